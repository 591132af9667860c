//! Conflict resolution: grows the seeds that could win, and takes the best match.

use super::activation::{Activation, Facts, Progress, Seed, stands};
use super::strategy::{Ceiling, Ranking};
use super::{Agenda, Overrun, strategy};
use crate::engine::matcher::{Matcher, Read, Site, Token, View};
use crate::engine::memory::TimeTag;
use crate::knowledge::Strategy;
use smallvec::SmallVec;

/// The agenda holds only the best few matches of each new fact. When those run out the join is run
/// again with a quota this many times larger, so a fact needs only a few runs in all.
const GROWTH_FACTOR: usize = 64;
/// Keeping a match costs about so many steps of a join. So after a long join the quota is larger still.
const STEPS_TO_KEEP: u64 = 8;

impl Agenda {
    /// Takes the match that is to fire next. It must then be [fired](Self::note_firing) or [put back](Self::put_back).
    pub fn select(&mut self, matcher: &Matcher) -> Result<Option<Box<Activation>>, Overrun> {
        self.purge_if_due(matcher);
        loop {
            let may_win = |seed: &Seed| {
                self.ready.peek().is_none_or(|best| {
                    seed.best_possible >= (best.order.0.0, Ceiling::of(&best.order.0.1))
                })
            };
            if self.seeds.peek().is_some_and(may_win) {
                self.seeds.pop().map_or(Ok(()), |seed| self.grow(matcher, seed))?;
                continue;
            }
            let Some(mut best) = self.ready.pop() else { return Ok(None) };
            self.seeds.extend(best.continuation.take());
            if !self.holds(matcher, &mut best)
                || self.has_fired(matcher, best.production, &best.token)
            {
                self.spare.push(best);
            } else if self.has_moved(matcher, &mut best) {
                self.ready.push(best);
            } else {
                return Ok(Some(best));
            }
        }
    }

    /// Ranks a match again if another branch of an `or` may have given it another time tag.
    fn has_moved(&self, matcher: &Matcher, activation: &mut Activation) -> bool {
        let production = &self.productions.all[activation.production as usize];
        if !activation.token.premises.iter().any(|premise| matches!(premise.read, Read::Bracket(_)))
        {
            return false;
        }
        let (old, token) = (activation.tags.clone(), activation.token.clone());
        activation.take_tags(matcher, production, &token, TimeTag::default());
        activation.rank(&self.ranking, production);
        activation.tags != old
    }

    pub fn put_back(&mut self, activation: Box<Activation>) {
        self.ready.push(activation);
    }

    pub fn note_firing(&mut self, activation: Box<Activation>, clock: TimeTag) {
        match self.productions.all[activation.production as usize].is_monotonic {
            true => self.spare.push(activation),
            false => self.last = Some((activation, clock)),
        }
    }

    /// Activates the best few matches whose newest fact is the seed's.
    fn grow(&mut self, matcher: &Matcher, mut seed: Seed) -> Result<(), Overrun> {
        let production = &self.productions.all[seed.production as usize];
        let site = Site {
            root: production.clause,
            clause: production.clause,
            step: seed.step,
            is_negated: false,
        };
        let can_prune = production.priority.is_some() && self.ranking.favours_the_new();
        if !stands(matcher, seed.fact)
            || !self.aim(matcher, site, seed.fact.0, View::True(seed.fact.1))
        {
            return Ok(());
        }
        let (last_taken, start) = (seed.progress.take(), self.join.report.steps);
        let quota = last_taken.as_ref().map_or(1, |progress| progress.quota);
        // Once there is a full quota, the last of it is the worst, and a further match has to beat that.
        let (mut best, mut is_full, mut has_more) =
            (SmallVec::<[Box<Activation>; 2]>::new(), false, false);
        let (number, mut next) = (seed.production, None::<Box<Activation>>);
        self.start(matcher);
        while best.len() <= self.max_activations {
            let Self { join, ranking, productions, .. } = self;
            // Branch and bound: a partial match may lose even with the newest facts for the rest.
            let mut cannot_win = |token: &Token| {
                let (production, Some(next)) = (&productions.all[number as usize], &mut next)
                else {
                    return false;
                };
                next.take_tags(matcher, production, token, seed.fact.1);
                next.rank(ranking, production);
                let is_outdone = next.order.0.1 <= best[quota - 1].order.0.1;
                has_more |= is_outdone;
                is_outdone
            };
            if !join.advance_pruning(
                matcher,
                if is_full && can_prune { Some(&mut cannot_win) } else { None },
            ) {
                break;
            }
            let mut found = next.take().unwrap_or_else(|| self.blank(number));
            let is_left = self.measure(matcher, &mut found, seed.fact.1)
                && last_taken.as_ref().is_none_or(|taken| found.order.0 < taken.last);
            let is_outdone = is_left && is_full && found.order.0 <= best[quota - 1].order.0;
            has_more |= is_outdone;
            if !is_left || is_outdone {
                next = Some(found);
                continue;
            }
            found.take_token(matcher, &self.join.token);
            best.push(found);
            next = self.join.has_choices().then(|| self.blank(number));
            if best.len() == quota << usize::from(is_full) {
                (is_full, has_more) = (true, has_more | self.trim(&mut best, quota));
            }
        }
        self.spare.extend(next);
        self.check(best.len())?;
        has_more |= best.len() > quota && self.trim(&mut best, quota);
        if let Some(last) = best.last_mut().filter(|_| has_more) {
            seed.best_possible = (last.order.0.0, Ceiling::of(&last.order.0.1));
            let affordable = (self.join.report.steps - start) / STEPS_TO_KEEP;
            let quota = (quota * GROWTH_FACTOR).max(affordable as usize);
            seed.progress = Some(Progress { last: last.order.0.clone(), quota }.into());
            last.continuation = Some(seed);
        }
        best.into_iter().for_each(|activation| self.ready.push(activation));
        Ok(())
    }

    /// Keeps only the quota, with the worst of those last. Says whether any was dropped.
    fn trim(&mut self, best: &mut SmallVec<[Box<Activation>; 2]>, quota: usize) -> bool {
        let count = best.len();
        if count > 1 {
            best.select_nth_unstable_by(quota - 1, |a, b| b.cmp(a));
            self.spare.extend(best.drain(quota..));
        }
        count > quota
    }

    /// Drops what rests on facts that are gone, so that a long run needs no more room than a short one.
    fn purge_if_due(&mut self, matcher: &Matcher) {
        const SLACK: usize = 64;
        self.selections += 1;
        let due = 2 * self.size_after_purge + SLACK;
        if self.seeds.len() + self.ready.len() + self.selections < due {
            return;
        }
        let all_stand = |facts: &Facts| facts.iter().all(|&fact| stands(matcher, fact));
        let mut ready = std::mem::take(&mut self.ready).into_vec();
        self.seeds.extend(ready.iter_mut().filter_map(|activation| activation.continuation.take()));
        ready.retain(|activation| all_stand(&activation.facts));
        // A negation that keeps changing finds the same match again and again.
        ready.sort_unstable();
        ready.dedup_by(|a, b| {
            a.order.0 == b.order.0
                && a.production == b.production
                && a.token.bindings == b.token.bindings
        });
        self.ready = ready.into();
        self.seeds.retain(|seed| stands(matcher, seed.fact));
        self.fired.iter_mut().for_each(|fired| fired.retain(|_, fired| all_stand(&fired.facts)));
        self.selections = 0;
        self.size_after_purge = self.seeds.len()
            + self.ready.len()
            + self.fired.iter().map(|fired| 1 + fired.len()).sum::<usize>();
    }

    /// Takes off the first `most` matches that are ready, in order.
    fn drain(&mut self, matcher: &Matcher, most: usize) -> Result<Vec<Activation>, Overrun> {
        let (mut all, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        while all.len() < most
            && let Some(next) = self.select(matcher)?
        {
            all.extend(
                seen.insert((next.production, next.token.identity(&matcher.knowledge)))
                    .then_some(*next),
            );
            self.check(all.len())?;
        }
        Ok(all)
    }

    /// The same on a copy, for those who only look. It is empty if that would be too much work.
    pub fn leaders(&self, matcher: &Matcher, most: usize) -> Vec<Activation> {
        const MAX_STEPS: u64 = 2_000_000;
        if self.seeds.is_empty() && self.ready.is_empty() {
            return Vec::new();
        }
        let mut copy = Self { max_steps: MAX_STEPS, ..self.clone() };
        copy.drain(matcher, most).or_else(|_| self.clone().drain(matcher, 1)).unwrap_or_default()
    }

    /// Ranks the agenda anew. What has fired stays fired.
    pub fn set_strategy(&mut self, matcher: &Matcher, strategy: Strategy) -> Result<(), Overrun> {
        let all = self.drain(matcher, usize::MAX)?;
        (self.strategy, self.ranking) = (strategy, Ranking::of(strategy));
        for mut activation in all {
            activation.rank(&self.ranking, &self.productions.all[activation.production as usize]);
            self.ready.push(activation.into());
        }
        Ok(())
    }

    /// Why the first match is first, if there is one.
    pub fn reason_for_first(&self, matcher: &Matcher) -> Option<String> {
        let contender = |activation| {
            Activation::contender(activation, &self.productions.all[activation.production as usize])
        };
        let leaders = self.leaders(matcher, 2);
        Some(match &leaders[..] {
            [] => return None,
            [winner, runner_up] if winner.order.0.0 == runner_up.order.0.0 => {
                format!(
                    "{} ({})",
                    strategy::reason(self.strategy, &contender(winner), &contender(runner_up)),
                    self.strategy.name()
                )
            }
            [winner, _] => format!("it has the highest priority, {}", winner.order.0.0.number()),
            _ => "it is the only one ready".to_owned(),
        })
    }
}
