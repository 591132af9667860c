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

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::limits::Resource;
use super::matcher::{Join, Matcher, Read, Reader, Site, Suspicion, Token, View};
use super::memory::{BeliefId, Change, Kind, Strength, TimeTag};
use crate::knowledge::{ClauseId, Strategy};
use crate::term::{Arguments, Number};
pub(super) use activation::Activation;
use activation::{Fired, Seed, stands};
use productions::{Production, Productions};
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

    /// Takes in the changes since the engine was last quiet.
    pub fn update(&mut self, matcher: &Matcher) -> Result<(), Overrun> {
        let (productions, memory) = (self.productions.clone(), &matcher.memory);
        if productions.all.is_empty() {
            return Ok(());
        }
        if let Some((mut activation, clock)) = self.last.take() {
            if self.holds(matcher, &mut activation) {
                let fired = Fired { facts: activation.facts.clone(), clock };
                self.fired[activation.production as usize]
                    .insert(activation.token.identity(&matcher.knowledge), fired);
            }
            self.spare.push(activation);
        }
        let mut reviews: SmallVec<[(u32, Site, BeliefId); 4]> = SmallVec::new();
        // Many rows inside a negation may bear on the same matches, which need one look.
        let mut seen = FxHashSet::default();
        let mut is_new = |site: Site, belief, is_review: bool| {
            site.is_seed()
                || memory.uncommitted().len() < 8
                || seen.insert((site, is_review, matcher.shared_values(site, belief)))
        };
        for &Change { belief, bounds: old, tag } in memory.uncommitted() {
            let (new, record) = (memory.bounds(belief), &memory[belief]);
            let is_new_fact = new.is_true() && (record.tag != tag || !old.is_true());
            let mut outcome = Ok(());
            productions.sites.each(belief.table, memory.tuple(belief), |(number, site)| {
                let production = &productions.all[number as usize];
                let is_fact = site.is_seed() && production.places[site.step as usize].is_some();
                if is_fact && production.is_lazy {
                    if is_new_fact && production.is_linked(matcher) {
                        self.sow(matcher, production, (number, site.step), (belief, record.tag));
                    }
                } else if self.updated_at.is_some() && (old, tag) != (new, record.tag) {
                    if !is_fact
                        && outcome.is_ok()
                        && !self.fired[number as usize].is_empty()
                        && is_new(site, belief, false)
                    {
                        outcome = self.release(matcher, number, site, belief).map(|is_renewed| {
                            reviews.extend(is_renewed.then_some((number, site, belief)))
                        });
                    }
                    let may_start = if site.is_negated {
                        new.is_weaker_than(old)
                    } else {
                        is_new_fact || !is_fact && old.is_weaker_than(new)
                    };
                    reviews.extend(
                        (may_start && is_new(site, belief, true)).then_some((number, site, belief)),
                    );
                }
            });
            outcome?;
        }
        for (number, site, belief) in reviews {
            if productions.all[number as usize].is_linked(matcher)
                && self.aim(matcher, site, belief, View::TRUE)
            {
                self.activate_all(matcher, number)?;
            }
        }
        if self.updated_at.replace(memory.clock).is_none() {
            for (number, production) in
                (0..).zip(&productions.all).filter(|(_, production)| !production.is_lazy)
            {
                self.join.prepare(matcher, production.clause, View::TRUE);
                self.activate_all(matcher, number)?;
            }
        }
        Ok(())
    }

    /// Whether it has taken in the changes up to this time tag.
    pub fn has_seen(&self, tag: Option<TimeTag>) -> bool {
        self.updated_at.is_some() && tag <= self.updated_at
    }

    fn sow(
        &mut self,
        matcher: &Matcher,
        rule: &Production,
        (production, step): (u32, u32),
        fact: (BeliefId, TimeTag),
    ) {
        while self.seeds.peek().is_some_and(|seed| !stands(matcher, seed.fact)) {
            self.seeds.pop();
        }
        let best_possible = (
            rule.priority.unwrap_or(Priority::HIGHEST),
            self.ranking.ceiling(rule.rule, rule.conditions, fact.1),
        );
        self.seeds.push(Seed { best_possible, fact, production, step, progress: None });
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

    /// Lets the matches that a row bears on fire again, if they have stopped holding or have had all
    /// the branches of an `or` replaced. Says whether any of them holds now.
    fn release(
        &mut self,
        matcher: &Matcher,
        number: u32,
        site: Site,
        belief: BeliefId,
    ) -> Result<bool, Overrun> {
        if !self.aim(matcher, site, belief, View::Past(Strength::True)) {
            return Ok(false);
        }
        let mut is_renewed = false;
        self.start(matcher);
        while self.join.advance(matcher) {
            let (token, fired) = (&self.join.token, &mut self.fired[number as usize]);
            let identity = token.identity(&matcher.knowledge);
            let is_replaced = |fired: &Fired| {
                let mut brackets = token
                    .premises
                    .iter()
                    .filter(|premise| matches!(premise.read, Read::Bracket(_)));
                brackets.any(|premise| {
                    Reader::new(matcher, u64::MAX).tag_of(token, premise, Ord::min)
                        > Some(fired.clock)
                })
            };
            if fired
                .get(&identity)
                .is_some_and(|fired| !token.bounds.is_true() || is_replaced(fired))
            {
                fired.remove(&identity);
                is_renewed |= token.bounds.is_true();
            }
        }
        self.check(0).map(|()| is_renewed)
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
                let site = Site {
                    root: token.clause,
                    clause: token.clause,
                    step: premise.step,
                    is_negated: false,
                };
                matcher.reading(site).is_some_and(|(_, pattern)| {
                    matcher.memory.tuple(id).starts_with(&token.conclusion(pattern).arguments)
                })
            }
            _ => true,
        });
        self.join.max_steps = self.max_steps;
        has_results && self.join.revise(matcher, token) && token.bounds.is_true()
    }
}
