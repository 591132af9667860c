//! The conflict set and the agenda, as lists of true matches.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::MAX_STEPS;
use crate::engine::matcher::{Reader, Token, View};
use crate::engine::memory::TimeTag;
use crate::engine::{Contradiction, Engine};
use crate::knowledge::{ClauseId, RuleId};
use crate::term::Bindings;

/// A rule with the facts that it has matched.
#[derive(Clone)]
pub(crate) struct Instantiation {
    pub rule: RuleId,
    /// If it has fired: the latest time tag then, or as near to that as is known.
    pub fired: Option<TimeTag>,
    token: Arc<Token>,
}

impl Instantiation {
    pub fn token(&self) -> &Token {
        &self.token
    }

    pub fn bindings(&self) -> &Bindings {
        &self.token.bindings
    }
}

impl PartialEq for Instantiation {
    fn eq(&self, other: &Self) -> bool {
        self.rule == other.rule && self.bindings() == other.bindings()
    }
}

impl std::fmt::Debug for Instantiation {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:?} {:?}", self.rule, self.bindings())
    }
}

impl Engine {
    /// The conflict set is listed only up to this many matches.
    pub const MAX_CONFLICTS: usize = 2_000;

    pub(super) fn instantiation(&self, token: &Token, fired: Option<TimeTag>) -> Instantiation {
        Instantiation {
            rule: self.knowledge[token.clause].rule,
            fired,
            token: token.as_written().into(),
        }
    }

    /// The match that was about to fire when the budget ran out.
    pub fn upcoming(&self) -> Option<Instantiation> {
        self.upcoming.as_ref().map(|token| self.instantiation(token, None))
    }

    /// If `clash` is a `never` that holds, its match.
    pub fn violation(&self, clash: Contradiction) -> Option<Instantiation> {
        let Contradiction::Constraint(id) = clash else { return None };
        Some(self.instantiation(self.network.matches.proof(id), None))
    }

    /// Whether a deduction has a match that is open or uncertain.
    pub fn has_open_match(&self, rule: RuleId) -> bool {
        self.network.matches.has_any(self.knowledge[rule].clause)
    }

    /// The time tags of a match's facts.
    pub fn tags_of(&self, found: &Instantiation) -> Vec<TimeTag> {
        let mut reader = Reader::new(&self.network.matcher, MAX_STEPS);
        found
            .token
            .premises
            .iter()
            .filter_map(|premise| reader.tag_of(&found.token, premise, Ord::max))
            .collect()
    }

    /// The true matches of the author's rules, those that are ready first.
    pub fn conflict_set(&self) -> Vec<Instantiation> {
        let (knowledge, network) = (&self.knowledge, &self.network);
        let is_shown = |clause: ClauseId| {
            !knowledge[clause].is_branch && !knowledge.rule_of(clause).is_hidden()
        };
        let ready = self.agenda.leaders(&network.matcher, Self::MAX_CONFLICTS);
        let mut all: Vec<Instantiation> =
            ready.iter().map(|activation| self.instantiation(&activation.token, None)).collect();
        let mut seen: FxHashSet<_> = ready
            .iter()
            .map(|activation| (activation.token.clause, activation.token.identity(knowledge)))
            .collect();
        for is_ready in [true, false] {
            let stored = network.matches.matches.iter().filter(|(_, found)| {
                found.bounds.is_true() && found.is_ready() == is_ready && is_shown(found.clause)
            });
            all.extend(
                stored
                    .take(Self::MAX_CONFLICTS - all.len())
                    .map(|(id, found)| self.instantiation(network.matches.proof(id), found.fired)),
            );
        }
        let mut reader = Reader::new(&network.matcher, MAX_STEPS);
        let is_unstored = |&clause: &ClauseId| {
            is_shown(clause)
                && (network.has_unstored(clause) || knowledge.rule_of(clause).is_production())
        };
        for clause in knowledge.clause_ids().filter(is_unstored) {
            if all.len() >= Self::MAX_CONFLICTS {
                break;
            }
            reader.query(clause, View::POSSIBLE);
            reader.each(|token| {
                let is_new = |seen: &mut FxHashSet<_>| {
                    let identity = token.identity(knowledge);
                    network.matches.find_match(clause, &identity).is_none()
                        && seen.insert((clause, identity))
                };
                if token.bounds.is_true()
                    && let Some(fired) = self.when_fired(token)
                    && is_new(&mut seen)
                {
                    all.push(self.instantiation(token, Some(fired)));
                }
                all.len() < Self::MAX_CONFLICTS
            });
        }
        all
    }

    /// For a true token that is neither stored nor on the agenda: about when it fired. None if the
    /// engine is paused short of finding it.
    fn when_fired(&self, token: &Token) -> Option<TimeTag> {
        let memory = self.memory();
        match self.knowledge[token.clause].conclusions.first() {
            Some(conclusion) => {
                let belief = memory
                    .find(&token.conclusion(&conclusion.statement))
                    .filter(|&id| self.network.derived(id).low.is_positive())?;
                Some(TimeTag(memory[belief].tag.0.saturating_sub(1)))
            }
            None => {
                let newest = token
                    .premises
                    .iter()
                    .filter_map(|premise| {
                        Reader::new(&self.network.matcher, MAX_STEPS).tag_of(
                            token,
                            premise,
                            Ord::max,
                        )
                    })
                    .max();
                Some(newest.unwrap_or_default()).filter(|_| self.agenda.has_seen(newest))
            }
        }
    }

    /// The first `most` matches that are ready, in the order in which they would fire.
    pub fn agenda(&self, most: usize) -> Vec<Instantiation> {
        let network = &self.network;
        let mut all: Vec<Instantiation> = network
            .ready_deductions()
            .take(most)
            .map(|id| self.instantiation(network.matches.proof(id), None))
            .collect();
        let productions = self
            .agenda
            .leaders(&network.matcher, if self.is_halted() { 0 } else { most - all.len() });
        all.extend(
            productions.iter().map(|activation| self.instantiation(&activation.token, None)),
        );
        all
    }

    /// Why the first match on the agenda is first.
    pub fn reason_for_first(&self) -> Option<String> {
        match self.network.ready_deductions().next() {
            Some(_) => {
                Some("`if` rules fire first, and their order cannot change the result".to_owned())
            }
            None => self.agenda.reason_for_first(&self.network.matcher),
        }
    }
}
