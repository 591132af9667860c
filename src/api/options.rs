//! What is fixed before the first question.

use super::{Date, Error, ErrorKind};
use crate::consultation::Setup;
use crate::engine;
use crate::knowledge::KnowledgeBase;

/// How to start a consultation: the command line's flags. What is left alone is as the knowledge says.
///
/// ```
/// use wherefore::{Consultation, Knowledge, Options, Status};
///
/// let knowledge = Knowledge::parse("fact n(0)\nif n(N) and M = N + 1 then n(M)")?;
/// let mut options = Options::default();
/// options.limits.facts = 1_000;
/// let consultation = Consultation::with_options(&knowledge, &options)?;
/// assert!(matches!(consultation.status(), Status::Limit(_)));
/// # Ok::<(), wherefore::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Patterns that replace the goals of the knowledge, such as `fault` or `likes(ann, Whom)`.
    pub goals: Vec<String>,
    /// Facts to start with, each written as after `fact`.
    pub facts: Vec<String>,
    /// The value of `today`. With none, it is the machine's date.
    pub today: Option<Date>,
    /// The strategy for `when` rules, such as `lex` or `random 7`.
    pub strategy: Option<String>,
    /// The order of questions: `written`, `fewest` or `fewest from cases.csv`.
    pub question_order: Option<String>,
    /// Where a runaway is stopped.
    pub limits: Limits,
    /// Whether looks may run their commands, as in [`with_looks`](crate::Consultation::with_looks).
    pub runs_looks: bool,
}

/// Where a runaway is stopped, with [`Status::Limit`](crate::Status::Limit). The defaults are the
/// command line's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Firings of rules.
    pub firings: u64,
    /// Facts and partial matches.
    pub facts: u64,
    /// Calls that start an on-demand rule.
    pub goals: u64,
    /// How far a term may nest.
    pub depth: u64,
    /// Steps of work between two questions. This is the one that bounds the time of a call.
    pub work: u64,
}

impl Options {
    pub(super) fn setup(&self, base: &KnowledgeBase) -> Result<Setup, Error> {
        let unreadable = |fault: String| Error::new(ErrorKind::Value, fault);
        let order = self.question_order.as_deref().map(|order| base.read_order(order));
        let mut setup = Setup {
            strategy: self.strategy.as_deref().map(str::parse).transpose().map_err(unreadable)?,
            order: order.transpose().map_err(unreadable)?,
            limits: self.limits.for_engine(),
            today: self.today.map(|date| date.0),
            ..Setup::default()
        };
        for statement in &self.facts {
            setup.facts.extend(base.read_told(statement).map_err(Error::statement)?.0);
        }
        for goal in &self.goals {
            setup.goals.extend(base.vocabulary.read_patterns(goal).map_err(Error::statement)?);
        }
        match setup.goals.iter().find_map(|goal| setup.undefined_goal(base, goal)) {
            Some(complaint) => Err(Error::undefined(complaint)),
            None => Ok(setup),
        }
    }
}

impl Limits {
    pub(super) fn of(limits: engine::Limits) -> Self {
        let engine::Limits { firings, facts, goals, depth, work } = limits;
        Self { firings, facts, goals, depth, work }
    }

    pub(super) fn for_engine(self) -> engine::Limits {
        let Self { firings, facts, goals, depth, work } = self;
        engine::Limits { firings, facts, goals, depth, work }
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::of(engine::Limits::default())
    }
}
