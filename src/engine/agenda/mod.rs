//! The agenda: which production fires next. It matches lazily, after LEAPS (Miranker and Brant, 1990).
//!
//! A new fact is not joined with anything. It is queued as a seed, with the best rank that a match
//! could have whose newest fact it is. A seed is grown only when it might beat the best match known,
//! and most are removed before that. So a conflict set that would be thrown away is never built.
//!
//! The agenda only reads the matcher, and knows nothing of deductions or questions.

mod activation;
mod productions;
mod select;
mod strategy;
mod update;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::limits::Resource;
use super::matcher::{Join, Matcher, Read, Site, Suspicion, Token, View};
use super::memory::{BeliefId, Kind, TimeTag};
use crate::knowledge::{ClauseId, Strategy};
use crate::term::{Arguments, Number};
pub(super) use activation::Activation;
use activation::{Fired, Seed, stands};
use productions::Productions;
use strategy::{Priority, Ranking};

const STEPS_TO_ACTIVATE: u64 = 3;

#[derive(Clone)]
#[expect(clippy::vec_box, reason = "an activation moves between these, and its room is used again")]
pub(super) struct Agenda {
    pub strategy: Strategy,
    ranking: Ranking,
    productions: Arc<Productions>,
    /// The latest time tag when it last took in changes, if it has.
    updated_at: Option<TimeTag>,
    seeds: BinaryHeap<Seed>,
    ready: BinaryHeap<Box<Activation>>,
    spare: Vec<Box<Activation>>,
    /// Refraction: for each production, the matches that have fired and held ever since.
    fired: Vec<FxHashMap<Arguments, Fired>>,
    /// The latest firing, until it is seen whether its match has outlived it.
    last: Option<(Box<Activation>, TimeTag)>,
    activations_made: u64,
    /// How many matches have been selected since stale entries were last dropped, and what was left then.
    selections: usize,
    size_after_purge: usize,
    /// Its report has the steps taken and the faults met, for the caller to collect.
    pub join: Join,
    /// The most steps that one call may take, and the most activations that there may be.
    pub max_steps: u64,
    max_activations: usize,
}

/// A limit that matching has run into, and the rule that did.
pub(super) struct Overrun(pub Resource, pub ClauseId);

impl Agenda {
    pub fn new(matcher: &Matcher, strategy: Strategy, max_facts: u64) -> Self {
        const ROOM_IN_FACTS: u64 = 4;
        let productions = Productions::of(matcher);
        Self {
            strategy,
            ranking: Ranking::of(strategy),
            fired: vec![FxHashMap::default(); productions.all.len()],
            productions: productions.into(),
            updated_at: None,
            seeds: BinaryHeap::new(),
            ready: BinaryHeap::new(),
            spare: Vec::new(),
            last: None,
            activations_made: 0,
            selections: 0,
            size_after_purge: 0,
            join: Join::default(),
            max_steps: u64::MAX,
            max_activations: (max_facts / ROOM_IN_FACTS) as usize,
        }
    }

    /// Whether it has taken in the changes up to this time tag.
    pub fn has_seen(&self, tag: Option<TimeTag>) -> bool {
        self.updated_at.is_some() && tag <= self.updated_at
    }

    fn aim(&mut self, matcher: &Matcher, site: Site, belief: BeliefId, view: View) -> bool {
        self.join.prepare(matcher, site.root, view);
        self.join.expect_row(matcher, site, belief)
    }

    fn start(&mut self, matcher: &Matcher) {
        (self.join.pause_at, self.join.max_steps) = (self.max_steps, self.max_steps);
        self.join.start(matcher, None);
    }

    /// Whether the join came to its end, and there is room for so many activations.
    fn check(&self, activations: usize) -> Result<(), Overrun> {
        match () {
            () if activations > self.max_activations => {
                Err(Overrun(Resource::Facts, self.join.token.clause))
            }
            () if !self.join.is_finished() => Err(Overrun(Resource::Work, self.join.token.clause)),
            () => Ok(()),
        }
    }

    /// Puts every match of the prepared join on the agenda.
    fn activate_all(&mut self, matcher: &Matcher, number: u32) -> Result<(), Overrun> {
        self.start(matcher);
        while self.ready.len() <= self.max_activations && self.join.advance(matcher) {
            let mut activation = self.blank(number);
            if !self.has_fired(matcher, number, &self.join.token)
                && self.measure(matcher, &mut activation, TimeTag::default())
            {
                activation.take_token(matcher, &self.join.token);
                self.ready.push(activation);
            } else {
                self.spare.push(activation);
            }
        }
        self.check(self.ready.len())
    }

    fn blank(&mut self, production: u32) -> Box<Activation> {
        let mut activation = self.spare.pop().unwrap_or_else(|| {
            let (order, tags, first, facts) = Default::default();
            Box::new(Activation {
                order,
                production,
                token: Token::blank(),
                tags,
                first,
                facts,
                continuation: None,
            })
        });
        self.activations_made += 1;
        self.join.report.steps += STEPS_TO_ACTIVATE;
        (activation.production, activation.order.1) = (production, Reverse(self.activations_made));
        activation
    }

    /// Works out how the join's token stands. A fault in its priority fails it.
    fn measure(&mut self, matcher: &Matcher, activation: &mut Activation, seed: TimeTag) -> bool {
        let (production, token) =
            (&self.productions.all[activation.production as usize], &self.join.token);
        activation.take_tags(matcher, production, token, seed);
        activation.rank(&self.ranking, production);
        let rule = &matcher.knowledge[production.rule];
        activation.order.0.0 = match (production.priority, &rule.priority) {
            (Some(priority), _) => priority,
            (None, formula) => match formula
                .as_ref()
                .map(|formula| matcher.evaluate(formula, &token.bindings))
                .transpose()
            {
                Ok(value) => Priority::of(
                    value.and_then(|value| value.as_number()).unwrap_or(Number::Whole(0)),
                ),
                Err(fault) => {
                    self.join.report.faults.truncate(100);
                    self.join.report.faults.push(Suspicion {
                        span: rule.span,
                        fault,
                        token: token.clone(),
                        is_sure: true,
                    });
                    return false;
                }
            },
        };
        true
    }

    fn has_fired(&self, matcher: &Matcher, number: u32, token: &Token) -> bool {
        let fired = &self.fired[number as usize];
        !fired.is_empty()
            && fired
                .get(&token.identity(&matcher.knowledge))
                .is_some_and(|fired| fired.facts.iter().all(|&fact| stands(matcher, fact)))
    }

    /// Whether the facts of an activation still stand, and the rest of its conditions still hold.
    fn holds(&mut self, matcher: &Matcher, activation: &mut Activation) -> bool {
        if !activation.facts.iter().all(|&fact| stands(matcher, fact)) {
            return false;
        } else if self.productions.all[activation.production as usize].is_monotonic {
            return true;
        }
        let token = &mut activation.token;
        // The row of an aggregate's result has no time tag to tell it from a later one in its place.
        let has_results = token.premises.iter().all(|premise| match premise.read {
            Read::Belief(id) if matcher.memory.kind(id) == Kind::Result => {
                let mut key = Vec::new();
                token.fill(&matcher.program.step(token.clause, premise.step).pattern, &mut key);
                matcher.memory.tuple(id).starts_with(&key)
            }
            _ => true,
        });
        self.join.max_steps = self.max_steps;
        has_results && self.join.revise(matcher, token) && token.bounds.is_true()
    }
}
