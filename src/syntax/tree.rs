//! The syntax tree: statements as they were written, with their spans.

use std::sync::Arc;

use super::dmn::{Feel, Model};
use crate::source::Span;
use crate::term::{Atom, Number, Period, Predicate, Symbol, Term};

/// Anything with its place in the source.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Spanned<T> {
    pub value: T,
    pub span: Span,
}

pub(crate) type Name = Spanned<Symbol>;
/// A quoted text, with its escapes resolved.
pub(crate) type Text = Spanned<String>;
pub(crate) type Statement = Spanned<StatementKind>;

#[derive(Clone, Debug)]
pub(crate) enum StatementKind {
    Title(Text),
    About(Text),
    Use(Text),
    Facts(Vec<Claim>),
    /// A run of `fact` statements that hold only constants.
    Data(Vec<Datum>),
    Table(Box<Table>),
    Ask(Box<Ask>),
    Rule(Arc<Rule>),
    Decide {
        key: Expr,
        lines: Vec<Line>,
    },
    DecisionTable(Box<DecisionTable>),
    /// The whole of a DMN file.
    Model(Box<Model>),
    Frame(Arc<Frame>),
    Object(Arc<Frame>),
    /// Prolog's way to say that these predicates are meant to have no clauses.
    Dynamic(Vec<Predicate>),
    Goals(Vec<Expr>),
    Singles(Vec<Expr>),
    Axiom {
        name: Option<Name>,
        formula: Box<Wff>,
    },
    Test {
        name: Text,
        parts: Vec<TestPart>,
    },
    Never {
        message: Text,
        condition: Expr,
    },
    Describe {
        pattern: Expr,
        text: Text,
        advice: Option<Text>,
        is_warning: bool,
    },
    Strategy {
        name: Name,
        seed: Option<Spanned<Number>>,
    },
    Questions {
        order: Name,
        cases: Option<Text>,
    },
}

#[derive(Clone, Debug)]
pub(crate) enum TestPart {
    Tell(Vec<Claim>),
    Given(Vec<Claim>),
    /// Each claim, with the figure after its `within`.
    Expect(Vec<(Claim, Option<Number>)>),
    Asks(Vec<Expr>),
}

/// A given fact or a conclusion, with the `cf` written after it.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub statement: Expr,
    pub certainty: Option<Spanned<Number>>,
}

/// A given fact that needs no working out.
#[derive(Clone, Debug)]
pub(crate) struct Datum {
    pub statement: Atom,
    /// Whether its last argument was written after `is`.
    pub is_valued: bool,
    /// From -1 to 1.
    pub certainty: f64,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub name: Name,
    pub file: Text,
    /// The names of the columns, if the file need have no header.
    pub columns: Vec<String>,
    /// The columns whose cells are all texts.
    pub codes: Vec<Text>,
    /// The order of day and month in its dates.
    pub format: Option<Text>,
}

/// One line of a `decide`.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub value: Expr,
    /// The line's condition, or `None` for `otherwise`.
    pub condition: Option<Expr>,
    pub because: Option<Text>,
    pub span: Span,
}

/// `decide premium, review from "tariff.csv"`.
#[derive(Clone, Debug)]
pub(crate) struct DecisionTable {
    pub keys: Vec<Expr>,
    pub file: Text,
    /// The order of day and month in its dates.
    pub format: Option<Text>,
}

#[derive(Clone, Debug)]
pub(crate) struct Ask {
    pub key: Expr,
    pub text: Text,
    pub kind: AskKind,
    pub options: Vec<Spanned<AskOption>>,
}

#[derive(Clone, Debug)]
pub(crate) enum AskKind {
    YesNo,
    OneOf(Vec<Choice>),
    AnyOf(Vec<Choice>),
    /// `one of T for town(T, R)`, or the same with `any`.
    Found {
        takes_several: bool,
        choice: Box<Choice>,
        condition: Expr,
    },
    SeveralText,
    Number {
        whole: bool,
        range: Option<(Spanned<Number>, Spanned<Number>)>,
    },
    Date(Option<(Text, Text)>),
    Text,
}

#[derive(Clone, Debug)]
pub(crate) enum AskOption {
    Unit(Text),
    Cost(Number),
    /// The paragraphs of a question's help.
    Help(Vec<Text>),
    Default(Vec<Expr>),
    Require(Expr, Text),
    Look(Box<Look>),
    Column(Text),
    Decimal(Text),
    Format(Text),
    ElseUnknown,
}

/// `look only on linux "command" within 5:`, and its lines.
#[derive(Clone, Debug)]
pub(crate) struct Look {
    pub is_only: bool,
    pub system: Option<Name>,
    pub command: Text,
    pub seconds: Option<Spanned<Number>>,
    pub lines: Vec<Line>,
}

#[derive(Clone, Debug)]
pub(crate) struct Choice {
    pub value: Expr,
    pub label: Option<Text>,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub name: Option<Name>,
    pub priority: Option<Expr>,
    pub backward: Option<Span>,
    pub condition: Expr,
    pub consequent: Consequent,
    pub because: Option<Text>,
}

#[derive(Clone, Debug)]
pub(crate) enum Consequent {
    Then(Vec<Claim>),
    Do(Vec<Action>),
}

#[derive(Clone, Debug)]
pub(crate) enum Action {
    Assert(Claim),
    Retract(Expr),
    Set { attribute: Expr, value: Expr },
    Say(Text),
    Halt,
}

/// A frame, or an object, which is written the same way.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub name: Name,
    pub parents: Vec<Name>,
    pub slots: Vec<Spanned<Slot>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Slot {
    pub name: Name,
    pub value: Expr,
    pub certainty: Option<Spanned<Number>>,
    pub condition: Option<Expr>,
    pub because: Option<Text>,
}

/// A term, a sum or a condition. They share one grammar, since a bracket may open any of them.
#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    depth: u16,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    /// A name, or with arguments a compound.
    Apply(Symbol, Vec<Expr>),
    Text(Symbol),
    Number(Number),
    Variable(Symbol),
    /// `_`.
    Anything,
    List(Vec<Expr>, Option<Box<Expr>>),
    Minus(Box<Expr>),
    Arithmetic(Operator, Box<Expr>, Box<Expr>),
    /// `18 years`.
    Period(Box<Expr>, Period),
    /// `7 to 10`, after `in`.
    Range(Box<Expr>, Box<Expr>),
    /// `count(C for child(P, C))`: the function, the value and the subject.
    Aggregate(Symbol, Box<Expr>, Box<Expr>),
    Relation(Relation, Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    /// The right side of an `unless`; it stands in an `And` beside the left side.
    Unless(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    AtLeast(Number, Vec<Expr>),
    /// A Prolog compound. It is never arithmetic, whatever its name.
    Structure(Symbol, Vec<Expr>),
    /// The value of a Prolog term, as after `is`.
    Evaluated(Box<Expr>),
    /// The value of an expression of a DMN model.
    Feel(Arc<Feel>),
    /// Stands in for a tree too deep to walk safely.
    TooDeep,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Is,
    IsNot,
    /// `=`, which is `is` unless an attribute stands on its right.
    Equals,
    /// `!=`.
    Differs,
    In,
    NotIn,
    /// The `=` of logic and of Prolog, whose sides are terms and never attributes.
    Equal,
    /// Prolog's `==`, or with `false` its `\==`. Neither gives a variable a value.
    Identical(bool),
    /// Whether two Prolog terms unify, or with `false` do not. It waits for values, as `==` does.
    Unifiable(bool),
    Compare(Comparison),
    Text(TextTest),
}

impl Relation {
    /// `is` for `=`, and `is not` for `!=`.
    pub fn in_words(self) -> Self {
        match self {
            Self::Equals => Self::Is,
            Self::Differs => Self::IsNot,
            other => other,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TextTest {
    Contains,
    StartsWith,
    EndsWith,
    Matches,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Expr {
    pub const MAX_DEPTH: u16 = 1000;

    pub fn new(kind: ExprKind, span: Span) -> Self {
        let mut expr = Self { kind, span, depth: 0 };
        expr.depth = 1 + expr.children().map(|child| child.depth).max().unwrap_or(0);
        if expr.depth > Self::MAX_DEPTH {
            (expr.kind, expr.depth) = (ExprKind::TooDeep, Self::MAX_DEPTH);
        }
        expr
    }

    /// `left` and `right` in a relation, which stands where both do.
    pub fn related(left: Self, relation: Relation, right: Self) -> Self {
        let span =
            if left.span.end <= right.span.start { left.span.to(right.span) } else { right.span };
        Self::new(ExprKind::Relation(relation, left.into(), right.into()), span)
    }

    /// A number or a text, as if it had been written at `span`.
    pub fn constant(value: Term, span: Span) -> Self {
        let text = || ExprKind::Text(Symbol::new(value.as_text().unwrap_or_default()));
        Self::new(value.as_number().map_or_else(text, ExprKind::Number), span)
    }

    /// `parts` joined by a connective, unless there is only one.
    pub fn joined(mut parts: Vec<Self>, connective: fn(Vec<Self>) -> ExprKind, span: Span) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { Self::new(connective(parts), span) }
    }

    pub fn negated(self) -> Self {
        let span = self.span;
        Self::new(ExprKind::Not(self.into()), span)
    }
}

/// A formula as it was written.
#[derive(Clone, Debug)]
pub(crate) struct Wff {
    pub kind: WffKind,
    pub span: Span,
    pub(super) depth: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum WffKind {
    /// A statement or an equation.
    Atomic(Expr),
    Not(Box<Wff>),
    /// `and` and `or` take any number of parts, and the others two.
    Joined(Connective, Vec<Wff>),
    Quantified(Quantifier, Vec<Name>, Box<Wff>),
    /// Stands in for a formula too deep to walk safely.
    TooDeep,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Connective {
    And,
    Or,
    Implies,
    Iff,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    Forall,
    Exists,
}
