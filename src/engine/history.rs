//! What has happened in a run, apart from working memory.

use fixedbitset::FixedBitSet;

use super::limits::{Limit, Limits, Resource};
use crate::knowledge::{KnowledgeBase, RuleId};

/// How many of the latest firings are remembered, to name the rules of a runaway.
const RECENT_FIRINGS: usize = 512;
/// A line that is said counts as one fact, and as another for each so many bytes.
const BYTES_IN_FACT: usize = 8;

#[derive(Clone, Default)]
pub(super) struct History {
    pub fired: u64,
    said: Vec<String>,
    /// The room that those lines take, in facts.
    text_size: u64,
    pub is_halted: bool,
    /// The rules that have ever fired, by number.
    has_fired: FixedBitSet,
    /// A ring, in which each firing takes the place of the oldest.
    recent: Vec<RuleId>,
}

impl History {
    pub fn new(knowledge: &KnowledgeBase) -> Self {
        Self { has_fired: FixedBitSet::with_capacity(knowledge.rules.len()), ..Self::default() }
    }

    pub fn note_firing(&mut self, rule: RuleId) {
        match self.recent.get_mut(self.fired as usize % RECENT_FIRINGS) {
            Some(oldest) => *oldest = rule,
            None => self.recent.push(rule),
        }
        self.has_fired.insert(rule.0 as usize);
        self.fired += 1;
    }

    pub fn rules_fired(&self) -> impl Iterator<Item = RuleId> {
        self.has_fired.ones().map(|place| RuleId(place as u32))
    }

    pub fn say(&mut self, line: String) {
        self.text_size += 1 + (line.len() / BYTES_IN_FACT) as u64;
        self.said.push(line);
    }

    pub fn said(&self) -> &[String] {
        &self.said
    }

    /// What forbids another firing, after this much `work`.
    pub fn exhausted(&self, limits: &Limits, work: u64) -> Option<Resource> {
        if self.fired >= limits.firings {
            Some(Resource::Firings)
        } else if self.text_size > limits.facts {
            Some(Resource::Text)
        } else {
            (work > limits.work).then_some(Resource::Work)
        }
    }

    /// Blames the rules that have fired lately.
    pub fn limit(&self, limits: &Limits, resource: Resource) -> Limit {
        // A rule that fired just once among the latest firings is no part of the loop.
        let mut rules = self.recent.clone();
        rules.sort_unstable();
        let repeated: Vec<RuleId> = rules
            .chunk_by(|a, b| a == b)
            .filter(|rules| rules.len() > 1)
            .map(|rules| rules[0])
            .collect();
        rules.dedup();
        let rules = if repeated.is_empty() { rules } else { repeated };
        Limit { resource, most: limits.of(resource), rules }
    }
}
