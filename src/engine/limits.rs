//! The limits that stop a runaway. Reaching one is an ordinary reason to stop, not a failure.

use crate::knowledge::{KnowledgeBase, RuleId};
use crate::source::listed;
use crate::term::Predicate;

/// A step is one row tried in a join. So many of them make one unit of a [`Budget`].
pub(super) const STEPS_IN_UPDATE: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limits {
    pub firings: u64,
    pub facts: u64,
    /// Calls that start an on-demand rule.
    pub goals: u64,
    /// How far the compounds of a term may nest.
    pub depth: u64,
    /// Steps between two questions. It stops what is slow but stays within the other limits.
    pub work: u64,
}

/// How much the engine may do before it pauses. It is spent as the engine runs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub firings: u64,
    /// Pieces of work, each of a few steps.
    pub work: u64,
}

impl Budget {
    pub const UNLIMITED: Self = Self { firings: u64::MAX, work: u64::MAX };
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            firings: 50_000_000,
            facts: 10_000_000,
            goals: 1_000_000,
            depth: 1_000,
            work: 120_000_000,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Resource {
    Firings,
    Facts,
    /// The text of `say`, which is held to the limit on facts.
    Text,
    Goals,
    Depth,
    Work,
}

/// A limit that was reached, and the rules at work when it was.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Limit {
    pub(super) resource: Resource,
    pub(super) most: u64,
    pub(super) rules: Vec<RuleId>,
}

impl Limit {
    pub fn message(&self, knowledge: &KnowledgeBase) -> String {
        const MAX_NAMED: usize = 12;
        let (what, flag) = match self.resource {
            Resource::Firings => ("firings", "--max-firings"),
            Resource::Facts => ("facts and partial matches", "--max-facts"),
            Resource::Text => ("facts, which the lines from `say` have filled", "--max-facts"),
            Resource::Work => ("steps of work", "--max-work, and perhaps --max-firings"),
            Resource::Goals => ("on-demand goals", "--max-goals"),
            Resource::Depth => ("levels in one term", "--max-depth"),
        };
        let mut names: Vec<String> =
            self.rules.iter().take(MAX_NAMED).map(|&rule| culprit(knowledge, rule)).collect();
        names.extend((self.rules.len() > MAX_NAMED).then(|| "others".to_owned()));
        let culprits = match names.len() {
            0 => String::new(),
            1 => format!(" The rule at work was {}.", names[0]),
            _ => format!(" The rules at work were {}.", listed(names, "and")),
        };
        format!(
            "Stopped at the limit of {} {what}.{culprits} If that is no runaway, raise the limit with {flag}.",
            self.most
        )
    }
}

/// A clause of the Prolog library is in no file of the user's, so goes by its predicate.
fn culprit(knowledge: &KnowledgeBase, id: RuleId) -> String {
    let rule = &knowledge[id];
    match knowledge[rule.clause]
        .conclusions
        .first()
        .map(|conclusion| conclusion.statement.predicate())
    {
        Some(Predicate { name, arity }) if knowledge.library == Some(rule.span.file) => {
            format!("the library's {name}/{arity}")
        }
        _ => knowledge.rule_name(id),
    }
}

impl Limits {
    /// Where one search is cut off. The margin lets a loop reach its next firing first, and so have
    /// all its rules named.
    pub(super) fn work_with_margin(&self) -> u64 {
        self.work.saturating_add(self.work / 32)
    }

    pub(super) fn of(&self, resource: Resource) -> u64 {
        match resource {
            Resource::Firings => self.firings,
            Resource::Facts | Resource::Text => self.facts,
            Resource::Work => self.work,
            Resource::Goals => self.goals,
            Resource::Depth => self.depth,
        }
    }
}
