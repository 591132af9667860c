//! The syntax tree: statements as they were written, with their spans.

use std::sync::Arc;

use super::dmn::{Feel, Model};
use crate::source::Span;
use crate::term::{Atom, Number, Period, Predicate, Symbol, Term, Variable};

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

    /// The parts of the outermost `and`.
    pub fn conjuncts(&self) -> Vec<&Self> {
        fn gather<'a>(expr: &'a Expr, conjuncts: &mut Vec<&'a Expr>) {
            match &expr.kind {
                ExprKind::And(parts) => parts.iter().for_each(|part| gather(part, conjuncts)),
                _ => conjuncts.push(expr),
            }
        }
        let mut conjuncts = Vec::new();
        gather(self, &mut conjuncts);
        conjuncts
    }

    #[inline]
    pub fn children(&self) -> impl Iterator<Item = &Expr> {
        use ExprKind::*;
        let (many, few): (&[Expr], [Option<&Expr>; 2]) = match &self.kind {
            Apply(_, all) | Structure(_, all) | And(all) | Or(all) | AtLeast(_, all) => {
                (all, [None, None])
            }
            List(items, rest) => (items, [rest.as_deref(), None]),
            Minus(only) | Not(only) | Unless(only) | Evaluated(only) | Period(only, _) => {
                (&[], [Some(only), None])
            }
            Range(left, right)
            | Arithmetic(_, left, right)
            | Aggregate(_, left, right)
            | Relation(_, left, right) => (&[], [Some(left), Some(right)]),
            Text(_) | Number(_) | Variable(_) | Anything | Feel(_) | TooDeep => (&[], [None, None]),
        };
        many.iter().chain(few.into_iter().flatten())
    }

    #[inline]
    pub fn children_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        use ExprKind::*;
        let (many, few): (&mut [Expr], [Option<&mut Expr>; 2]) = match &mut self.kind {
            Apply(_, all) | Structure(_, all) | And(all) | Or(all) | AtLeast(_, all) => {
                (all, [None, None])
            }
            List(items, rest) => (items, [rest.as_deref_mut(), None]),
            Minus(only) | Not(only) | Unless(only) | Evaluated(only) | Period(only, _) => {
                (&mut [], [Some(only), None])
            }
            Range(left, right)
            | Arithmetic(_, left, right)
            | Aggregate(_, left, right)
            | Relation(_, left, right) => (&mut [], [Some(left), Some(right)]),
            Text(_) | Number(_) | Variable(_) | Anything | Feel(_) | TooDeep => {
                (&mut [], [None, None])
            }
        };
        many.iter_mut().chain(few.into_iter().flatten())
    }

    /// Whether `holds` is true of this and of everything in it.
    pub fn all(&self, holds: &impl Fn(&Expr) -> bool) -> bool {
        holds(self) && self.children().all(|child| child.all(holds))
    }

    /// A Prolog term just as it stands. `number` is given each variable's name, or none for `_`.
    pub fn as_term(
        &self,
        number: &mut impl FnMut(Option<Symbol>) -> Option<Variable>,
    ) -> Option<Term> {
        let mut parts =
            self.children().map(|child| child.as_term(number)).collect::<Option<Vec<_>>>()?;
        Some(match &self.kind {
            ExprKind::Text(text) => Term::name(*text),
            ExprKind::Number(value) => Term::number(*value),
            ExprKind::Variable(name) => Term::variable(number(Some(*name))?),
            ExprKind::Anything => Term::variable(number(None)?),
            ExprKind::Structure(name, _) => Term::compound(*name, &parts),
            ExprKind::List(_, rest) => {
                let rest = parts.pop_if(|_| rest.is_some()).unwrap_or(Term::NIL);
                Term::list(&parts, rest)
            }
            _ => return None,
        })
    }

    /// Puts a constant in the place of a variable.
    pub fn substitute(&mut self, variable: Symbol, constant: Symbol) {
        self.rewrite(&|kind| {
            matches!(kind, ExprKind::Variable(name) if *name == variable)
                .then_some(ExprKind::Text(constant))
        });
    }

    /// Replaces each part for which `replacement` has something.
    pub fn rewrite(&mut self, replacement: &dyn Fn(&ExprKind) -> Option<ExprKind>) {
        match replacement(&self.kind) {
            Some(new) => self.kind = new,
            None => self.children_mut().for_each(|child| child.rewrite(replacement)),
        }
    }

    /// Calls `visit` for each occurrence of a named variable, from left to right.
    pub fn each_variable(&self, visit: &mut impl FnMut(Symbol, Span)) {
        match self.kind {
            ExprKind::Variable(name) => visit(name, self.span),
            _ => self.children().for_each(|child| child.each_variable(visit)),
        }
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
