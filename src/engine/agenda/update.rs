//! Tells the agenda what has changed in working memory.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::activation::{Fired, Seed, stands};
use super::productions::{Production, Productions};
use super::strategy::Priority;
use super::{Agenda, Overrun};
use crate::engine::matcher::{Matcher, Read, Reader, Site, View};
use crate::engine::memory::{BeliefId, Change, Strength, TimeTag};
use crate::term::Arguments;

/// A row that has changed, and a condition of a production that reads it.
#[derive(Clone, Copy)]
struct Review {
    production: u32,
    site: Site,
    belief: BeliefId,
}

/// Many rows inside a negation may bear on the same matches, which need one look.
struct Seen {
    values: FxHashSet<(Site, Arguments)>,
    /// Among a few changes, a second look costs less than keeping track.
    is_on: bool,
}

impl Seen {
    fn new(matcher: &Matcher) -> Self {
        Self { values: FxHashSet::default(), is_on: matcher.memory.uncommitted().len() >= 8 }
    }

    fn is_new(&mut self, site: Site, values: impl FnOnce() -> Arguments) -> bool {
        !self.is_on || site.is_seed() || self.values.insert((site, values()))
    }
}

impl Agenda {
    /// Takes in the changes since the engine was last quiet.
    pub fn update(&mut self, matcher: &Matcher) -> Result<(), Overrun> {
        if self.productions.all.is_empty() {
            return Ok(());
        }
        self.remember_last_firing(matcher);
        let (productions, memory) = (self.productions.clone(), &matcher.memory);
        let (mut releases, mut reviews) = (Vec::new(), Vec::new());
        for &Change { belief, bounds: old, tag } in memory.uncommitted() {
            let (new, new_tag) = (memory.bounds(belief), memory[belief].tag);
            let is_new_fact = new.is_true() && (new_tag != tag || !old.is_true());
            if !is_new_fact && productions.are_monotonic {
                continue;
            }
            productions.sites.each(belief.table, memory.tuple(belief), |(number, site)| {
                let production = &productions.all[number as usize];
                let is_fact = site.is_seed() && production.places[site.step as usize].is_some();
                if is_fact && production.is_lazy {
                    if is_new_fact && production.is_linked(matcher) {
                        self.sow(matcher, production, (number, site.step), (belief, new_tag));
                    }
                } else if self.updated_at.is_some() && (old, tag) != (new, new_tag) {
                    let review = Review { production: number, site, belief };
                    if !is_fact && !self.fired[number as usize].is_empty() {
                        releases.push(review);
                    }
                    let may_start = match site.is_negated {
                        true => new.is_weaker_than(old),
                        false => is_new_fact || !is_fact && old.is_weaker_than(new),
                    };
                    reviews.extend(may_start.then_some(review));
                }
            });
        }
        if !releases.is_empty() || !reviews.is_empty() {
            self.review_all(matcher, &productions, &releases, &reviews)?;
        }
        if self.updated_at.replace(memory.clock).is_none() {
            let eager = (0..).zip(&productions.all).filter(|(_, production)| !production.is_lazy);
            for (number, production) in eager {
                self.join.prepare(matcher, production.clause, View::TRUE);
                self.activate_all(matcher, number)?;
            }
        }
        Ok(())
    }

    /// Refraction has to remember a match only if it has outlived its own firing.
    fn remember_last_firing(&mut self, matcher: &Matcher) {
        let Some((mut activation, clock)) = self.last.take() else { return };
        if self.holds(matcher, &mut activation) {
            let fired = Fired { facts: activation.facts.clone(), clock };
            self.fired[activation.production as usize]
                .insert(activation.token.identity(&matcher.knowledge), fired);
        }
        self.spare.push(activation);
    }

    /// Releases fired matches, and then activates whatever the changes have started.
    fn review_all(
        &mut self,
        matcher: &Matcher,
        productions: &Productions,
        releases: &[Review],
        reviews: &[Review],
    ) -> Result<(), Overrun> {
        let is_linked =
            |review: &&Review| productions.all[review.production as usize].is_linked(matcher);
        let (mut seen, mut renewals) = (Seen::new(matcher), SmallVec::<[Review; 2]>::new());
        for &review @ Review { production, site, belief } in releases {
            if seen.is_new(site, || matcher.shared_values(site, belief))
                && self.release(matcher, production, site, belief)?
            {
                renewals.push(review);
            }
        }
        for &Review { production, site, belief } in renewals.iter().filter(is_linked) {
            if self.aim(matcher, site, belief, View::TRUE) {
                self.activate_all(matcher, production)?;
            }
        }
        seen.values.clear();
        reviews
            .iter()
            .filter(is_linked)
            .try_for_each(|&review| self.review(matcher, review, &mut seen))
    }

    /// Activates the matches that a change may have started.
    fn review(
        &mut self,
        matcher: &Matcher,
        review: Review,
        seen: &mut Seen,
    ) -> Result<(), Overrun> {
        let Review { production, site, belief } = review;
        let Some(narrowed) = self.join.shared_by_matches(matcher, site, belief) else {
            let is_wanted = seen.is_new(site, || matcher.shared_values(site, belief))
                && self.aim(matcher, site, belief, View::TRUE);
            return if is_wanted { self.activate_all(matcher, production) } else { Ok(()) };
        };
        // These are the values of the rule's variables, and must not pass for those of the row.
        let whole = Site { step: u32::MAX, ..site };
        for values in narrowed {
            if seen.is_new(whole, || values.slots().into()) {
                self.join.prepare(matcher, site.root, View::TRUE);
                self.join.expect_bindings(matcher, &values);
                self.activate_all(matcher, production)?;
            }
        }
        Ok(())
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
}
