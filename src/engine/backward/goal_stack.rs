//! A question, and the way that leads to it from a goal.

use crate::engine::arena::hash;
use crate::engine::matcher::Token;
use crate::knowledge::RuleId;
use crate::term::Atom;

#[derive(Clone)]
pub(crate) struct GoalStack {
    pub key: Atom,
    pub motive: Motive,
    /// The rules being tried, from the goal down to the one that needs the answer.
    pub trials: Vec<Trial>,
    /// Why it came before other questions, unless it is just the first in the written order.
    pub rationale: Option<Rationale>,
}

/// What started the search.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Motive {
    Goal(Atom),
    /// The open conditions of this `when` rule.
    Production(RuleId),
    /// The words of the question for this key, which name an attribute.
    Wording(Atom),
    /// The advice of this conclusion, which names an attribute.
    Advice(Atom),
}

#[derive(Clone)]
pub(crate) struct Trial {
    /// The token that is being tried.
    pub token: Token,
    /// The place of its premise that is awaited.
    pub awaited: usize,
}

/// Why a question was chosen.
#[derive(Clone, Debug)]
pub(crate) struct Rationale {
    /// How many questions could have been asked, this one among them.
    pub candidates: usize,
    pub runner_up: Option<Atom>,
    /// Whether the runner-up promised as much.
    pub is_tie: bool,
    /// How many rules that are still in the running need it.
    pub rules: usize,
    /// Whether it is the last open condition of the rule being tried.
    pub is_last: bool,
    /// Of the past cases like this one, how many ended by the rule being tried, and how many there are.
    pub cases: Option<(usize, usize)>,
}

/// Tells whether two searches have tried the same token.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::engine) struct Fingerprint(u64);

impl Fingerprint {
    pub fn of(token: &Token) -> Self {
        Self(hash((token.clause, &token.bindings)))
    }
}
