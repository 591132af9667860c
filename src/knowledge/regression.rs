//! The `test` statements: consultations whose outcome the author has written down.

use super::{Answer, Certainty, Fact};
use crate::source::{Diagnostic, Span};
use crate::term::{Atom, Number};

pub(crate) struct KnowledgeTest {
    pub name: String,
    pub span: Span,
    /// A test that no longer fits the questions fails, but does not keep the rest from loading.
    pub scenario: Result<Scenario, Diagnostic>,
}

#[derive(Default)]
pub(crate) struct Scenario {
    pub answers: Vec<(Atom, Answer)>,
    /// The facts that are told before the first question.
    pub facts: Vec<Fact>,
    pub expectations: Vec<Expectation>,
    pub asks: Option<Vec<Atom>>,
}

pub(crate) struct Expectation {
    pub pattern: Atom,
    pub is_concluded: bool,
    pub certainty: Option<Certainty>,
    /// How far the value may lie from the last argument of the pattern.
    pub tolerance: Option<Number>,
    pub span: Span,
}
