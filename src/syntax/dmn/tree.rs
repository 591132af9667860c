//! A decision model as it was read, and its expressions.

use std::ops::Range;

use crate::source::Span;
use crate::syntax::tree::{Comparison, Operator};
use crate::term::{Number, Symbol};

#[derive(Clone, Debug, Default)]
pub(crate) struct Model {
    pub name: Option<String>,
    pub description: Option<String>,
    pub inputs: Vec<Input>,
    pub decisions: Vec<Decision>,
    pub functions: Vec<KnowledgeModel>,
}

/// An `inputData`.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub name: Symbol,
    /// Camunda's editor draws inputs that declare no variable, and are only for show.
    pub is_declared: bool,
    pub description: Option<String>,
    pub kind: Type,
    pub span: Span,
}

/// A `typeRef`, with the item definitions behind it followed.
#[derive(Clone, Debug, Default)]
pub(crate) enum Type {
    #[default]
    Any,
    Boolean,
    Number {
        is_whole: bool,
    },
    Text,
    Date,
    /// A type whose values must pass these unary tests.
    Restricted(Box<Type>, Box<Literal>),
    Structure(Vec<(Symbol, Type)>),
    /// What it is, for the refusal if it has to be asked.
    Unsupported(String),
}

#[derive(Clone, Debug)]
pub(crate) struct Decision {
    pub name: Symbol,
    /// What else the expressions of other decisions may call it.
    pub aliases: Vec<Symbol>,
    pub description: Option<String>,
    /// The decisions that it says it needs, by their places in the model.
    pub requires: Vec<usize>,
    pub logic: Logic,
    pub span: Span,
}

/// A business knowledge model: a function that decisions can call.
#[derive(Clone, Debug)]
pub(crate) struct KnowledgeModel {
    pub name: Symbol,
    pub parameters: Vec<Symbol>,
    pub body: Literal,
}

#[derive(Clone, Debug)]
pub(crate) enum Logic {
    Literal(Literal),
    Table(Table),
}

/// An expression with its words, in which the ranges of its parts lie.
#[derive(Clone, Debug)]
pub(crate) struct Literal {
    pub feel: Feel,
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub policy: HitPolicy,
    pub columns: Vec<Column>,
    pub outputs: Vec<Option<Symbol>>,
    /// A list for each output, with its values from the highest priority down.
    pub priorities: Feel,
    pub rows: Vec<Row>,
    /// The result if no row applies.
    pub default: Option<Literal>,
    pub span: Span,
}

/// An input column of a decision table.
#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub expression: Literal,
    pub label: Option<String>,
    pub kind: Type,
}

#[derive(Clone, Debug)]
pub(crate) struct Row {
    /// Each cell that is not `-`, with its column's expression put in.
    pub conditions: Vec<Literal>,
    /// With several outputs, a context of them.
    pub result: Literal,
    pub annotation: Option<String>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HitPolicy {
    Unique,
    Any,
    First,
    Priority,
    RuleOrder,
    OutputOrder,
    Sum,
    Count,
    Min,
    Max,
}

/// An expression in FEEL, the language of DMN.
#[derive(Clone, Debug)]
pub(crate) struct Feel {
    pub operation: Operation,
    pub operands: Vec<Feel>,
    pub range: Range<usize>,
    depth: u16,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Operation {
    Null,
    Boolean(bool),
    Number(Number),
    Text(Symbol),
    /// A name as it was written, and after loading a parameter or an entry of a context.
    Name(Symbol),
    /// A name that has been found to be an input or a decision, whose value the engine supplies.
    Attribute(Symbol),
    /// `loan.rate`.
    Member(Symbol),
    Minus,
    Arithmetic(Operator),
    Compare(Comparator),
    /// A comparison that waits for its left side: `< 5`.
    Endpoint(Comparator),
    /// Of two endpoints.
    Range,
    /// A value and a unary test.
    In,
    And,
    Or,
    If,
    List,
    /// With the name of each entry. A last entry that has none is the value of the whole.
    Context(Vec<Option<Symbol>>),
    /// With the name of each argument that has one.
    Call(Symbol, Vec<Option<Symbol>>),
    /// Of a condition and a result for each row: the number and the result of those that match.
    Matches,
    /// Of the matches, the priorities and the default: the result of a table.
    Hits(HitPolicy),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Comparator {
    Equal,
    Unequal,
    Order(Comparison),
}

impl Feel {
    /// How deep an expression may be written. A cell has its column's expression put in, and a few
    /// operations round it, so a tree may be three times as deep.
    pub const MAX_DEPTH: u16 = 64;

    pub fn new(operation: Operation, operands: Vec<Self>, range: Range<usize>) -> Self {
        let depth = 1 + operands.iter().map(|operand| operand.depth).max().unwrap_or(0);
        match depth > 3 * Self::MAX_DEPTH {
            true => {
                Self { operation: Operation::Null, operands: Vec::new(), range, depth: depth - 1 }
            }
            false => Self { operation, operands, range, depth },
        }
    }

    /// Whether the tree is over the depth limit. It must then be refused, as it may have been cut short.
    pub(super) fn is_deep(&self) -> bool {
        self.depth > Self::MAX_DEPTH
    }

    /// An expression that the loader makes up, and so has no place in the text.
    pub fn of(operation: Operation, operands: impl Into<Vec<Self>>) -> Self {
        Self::new(operation, operands.into(), 0..0)
    }

    pub fn call(function: &str, argument: Self) -> Self {
        Self::of(Operation::Call(Symbol::new(function), vec![None]), [argument])
    }

    /// This and everything in it, from left to right.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|part| pending.extend(part.operands.iter().rev()))
        })
    }

    /// This expression with its ranges shifted `by` bytes later, or emptied if `by` is `None`.
    pub(super) fn moved(mut self, by: Option<usize>) -> Self {
        self.range = by
            .filter(|_| !self.range.is_empty())
            .map_or(0..0, |by| self.range.start + by..self.range.end + by);
        self.operands = self.operands.into_iter().map(|operand| operand.moved(by)).collect();
        self
    }
}

impl Literal {
    pub fn null(span: Span) -> Self {
        Self { feel: Feel::new(Operation::Null, Vec::new(), 0..4), text: "null".to_owned(), span }
    }

    /// An operation on `parts`, each of which follows its own words. `close` ends the whole.
    pub(super) fn composed(
        operation: Operation,
        parts: Vec<(String, Self)>,
        close: &str,
        span: Span,
    ) -> Self {
        let (mut text, mut operands) = (String::new(), Vec::new());
        for (before, part) in parts {
            text += &before;
            operands.push(part.feel.moved(Some(text.len())));
            text += &part.text;
        }
        text += close;
        Self { feel: Feel::new(operation, operands, 0..text.len()), text, span }
    }

    /// `parts` with commas between and any names before them, in these brackets.
    pub(super) fn listed(
        operation: impl FnOnce(Vec<Option<Symbol>>) -> Operation,
        [open, close]: [&str; 2],
        parts: Vec<(Option<Symbol>, Self)>,
        span: Span,
    ) -> Self {
        let operation = operation(parts.iter().map(|(name, _)| *name).collect());
        let close = if parts.is_empty() { format!("{open}{close}") } else { close.to_owned() };
        let parts = parts.into_iter().enumerate().map(|(place, (name, part))| {
            let name = name.map(|name| format!("{name}: ")).unwrap_or_default();
            (format!("{}{name}", if place == 0 { open } else { ", " }), part)
        });
        Self::composed(operation, parts.collect(), &close, span)
    }
}

impl Table {
    /// The result of the table, given those of its rows that match.
    pub fn hits(&self, matches: Feel) -> Feel {
        let default = self.default.clone().unwrap_or_else(|| Literal::null(self.span));
        Feel::of(
            Operation::Hits(self.policy),
            [matches, self.priorities.clone(), default.feel.moved(None)],
        )
    }
}
