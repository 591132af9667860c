//! Runs the joins that a change calls for, and acts on their tokens.
//!
//! A rise is semi-naive evaluation (Bancilhon, 1986): the changed row is joined with those before it.
//! A fall takes back what rested on the row, and then derives it again if another match will do
//! (DRed; Gupta, Mumick and Subrahmanian, 1993). A belief that is certain remembers one match as its
//! witness, so only the fall of that one disturbs it.

use super::commit::DeferredFault;
use super::queue::{Listener, Phase, Purpose, Rise, Run, Work};
use super::{AlphaNetwork, Network};
use crate::engine::arena::Id;
use crate::engine::limits::{Budget, Resource};
use crate::engine::matcher::{
    Access, Join, Origin, Program, Reader, Site, Suspicion, Unstored, View,
};
use crate::engine::memory::{BeliefId, Strength};
use crate::knowledge::{ClauseId, Direction};
use crate::term::{self};

/// A join stops to look at the limits, and to hand over its calls, after so many steps.
const SLICE: u64 = 4096;

/// What a join is to be run for.
enum Origins {
    /// Just this call, or with none the clause running forward.
    Only(Option<Origin>),
    /// Whatever the clause runs for that agrees with the join's hints.
    Agreeing,
}

impl Network {
    /// Does a piece of work that needs a join.
    pub(super) fn deduce(&mut self, program: &Program, work: Work, budget: &mut Budget) {
        if let Work::Resume(run) = work {
            return self.run(program, run, budget);
        }
        let mut run = self.spare_run.take().unwrap_or_default();
        let wanted = self.prepare(work, &mut run.join, budget);
        // The calls of a revision are made with those of the join, so that it does not take them as complete.
        if let Some(reviser) =
            self.reviser.as_mut().filter(|reviser| !reviser.report.calls.is_empty())
        {
            run.join.report.calls.append(&mut reviser.report.calls);
        }
        let Some((origins, purpose)) = wanted else {
            self.hand_over(&mut run.join);
            return self.spare_run = Some(run);
        };
        let (clause, join) = (run.join.token.clause, &mut run.join);
        let is_production = program.clause(clause).is_production;
        (run.purpose, join.makes_calls) = (purpose, purpose != Purpose::Withdraw || is_production);
        if is_production {
            join.length = self.steps_to_last_call(clause);
        }
        match origins {
            Origins::Only(origin) => run.origins.push(origin),
            Origins::Agreeing => run.origins.extend(join.origins(&self.matcher).into_iter().rev()),
        }
        self.run(program, run, budget);
    }

    /// Tells `join` what to look for. None if the work turns out to need no join.
    fn prepare(
        &mut self,
        work: Work,
        join: &mut Join,
        budget: &mut Budget,
    ) -> Option<(Origins, Purpose)> {
        let now = View::Possible(self.serial);
        match work {
            Work::Start(clause, origin) => {
                self.mark_as_started(clause);
                join.prepare(&self.matcher, clause, now);
                Some((Origins::Only(origin), Purpose::Derive))
            }
            Work::Wake(id) => {
                self.matcher.calls.set_suspended(id, false);
                let consumer = self.matcher.calls.consumer(id);
                join.prepare(&self.matcher, consumer.site.root, now);
                join.expect_bindings(&self.matcher, &consumer.values);
                let origins = Origins::Only(consumer.origin);
                self.revise_tokens(join, Some(budget));
                Some((origins, Purpose::Derive))
            }
            Work::Rematch(clause, values) => {
                join.prepare(&self.matcher, clause, now);
                join.expect_bindings(&self.matcher, &values);
                Some((Origins::Agreeing, Purpose::Rederive(None)))
            }
            Work::Rise(rise) => self.prepare_rise(rise, join, budget),
            Work::Fall(listener, belief) => self.prepare_fall(listener, belief, join),
            Work::Rederive(clause, conclusion, belief) => {
                self.prepare_rederiving(clause, conclusion, belief, join)
            }
            _ => None,
        }
    }

    /// Revises the stored tokens of a row that has risen, and looks for new ones.
    fn prepare_rise(
        &mut self,
        rise: Rise,
        join: &mut Join,
        budget: &mut Budget,
    ) -> Option<(Origins, Purpose)> {
        let site = self.take_up(rise.listener, Phase::Match, rise.belief);
        let state = &mut self.clauses[site.root.0 as usize];
        if site.is_seed() && self.matcher.memory[rise.belief].serial != rise.serial {
            // The row has risen again since. That rise is on the queue too, and must now do the join.
            state.joined_at = self.serial.0;
            return None;
        }
        // If the row's tokens are all stored, revising them is enough, unless another join has passed it over.
        let info = self.matcher.program.clause(site.root);
        let stores_all = info.unstored != Unstored::All
            && !info.may_stand_in
            && !self.matcher.knowledge[site.root].is_branch;
        let has_no_new_tokens =
            rise.was_open && site.is_seed() && stores_all && state.joined_at < rise.serial.0;
        join.prepare(
            &self.matcher,
            site.root,
            View::Possible(if site.is_seed() { rise.serial } else { self.serial }),
        );
        let origins = self.aim(join, site, rise.listener, rise.belief)?;
        self.revise_tokens(join, Some(budget));
        (!has_no_new_tokens).then_some((
            origins,
            if rise.is_news { Purpose::Derive } else { Purpose::Rederive(None) },
        ))
    }

    /// Revises the stored tokens of a row that has fallen, and looks for the unstored ones that it had.
    fn prepare_fall(
        &mut self,
        listener: Listener,
        belief: BeliefId,
        join: &mut Join,
    ) -> Option<(Origins, Purpose)> {
        let site = self.take_up(listener, Phase::Fall, belief);
        // A production stores no tokens, whose revision would make the calls that a bracket now needs.
        let needs_calls = !site.is_seed() && self.matcher.program.clause(site.root).is_production;
        let view = match self.matcher.program.clause(site.root).unstored {
            _ if needs_calls => View::Possible(self.serial),
            Unstored::All => View::Past(Strength::NotTrue),
            Unstored::Certain | Unstored::None => View::Past(Strength::Certain),
        };
        join.prepare(&self.matcher, site.root, view);
        let origins = self.aim(join, site, listener, belief)?;
        self.revise_tokens(join, None);
        (needs_calls || self.has_unstored(site.root)).then_some((origins, Purpose::Withdraw))
    }

    /// Looks for another match of `clause` that concludes a belief, unless that is certain again.
    fn prepare_rederiving(
        &mut self,
        clause: ClauseId,
        conclusion: u32,
        belief: BeliefId,
        join: &mut Join,
    ) -> Option<(Origins, Purpose)> {
        let state = &mut self.clauses[clause.0 as usize];
        if state.has_rederived_all || self.matcher.memory.strength(belief) == Strength::Certain {
            return None;
        }
        join.prepare(&self.matcher, clause, View::Possible(self.serial));
        // Where a conclusion's values do not lead back to its premises, one join for all is cheaper.
        if state.rederiving_cost > state.cost + SLICE {
            state.has_rederived_all = true;
            return Some((Origins::Agreeing, Purpose::Rederive(None)));
        }
        let head = &self.matcher.knowledge[clause].conclusions[conclusion as usize].statement;
        join.guarded_from = Some(u32::MAX);
        join.expect(&head.arguments, self.matcher.memory.tuple(belief))
            .then_some((Origins::Agreeing, Purpose::Rederive(Some(belief))))
    }

    fn steps_to_last_call(&self, id: ClauseId) -> u32 {
        let (knowledge, program) = (&self.matcher.knowledge, &self.matcher.program);
        let makes_call = |&number: &u32| {
            let step = program.step(id, number);
            match (step.access, knowledge[id].steps[number as usize].pattern()) {
                (Access::Bracket, Some(helper)) => knowledge.helpers[&helper.name]
                    .branches
                    .iter()
                    .any(|&branch| program.clause(branch).has_calls),
                _ => step.is_call(),
            }
        };
        knowledge[id].order.iter().rposition(makes_call).map_or(0, |place| place as u32 + 1)
    }

    fn mark_as_started(&mut self, clause: ClauseId) {
        if !std::mem::replace(&mut self.clauses[clause.0 as usize].is_started, true) {
            let mut tables = smallvec::SmallVec::<[_; 8]>::new();
            let matcher = &self.matcher;
            Site::each(&matcher.knowledge, &matcher.program, clause, |site, _| {
                tables.extend(matcher.reading(site).map(|reading| reading.0))
            });
            tables.into_iter().for_each(|table| self.mark_as_read(table));
        }
    }

    /// Notes that a change is no longer on the queue, and gives its site.
    #[inline]
    fn take_up(&mut self, listener: Listener, phase: Phase, belief: BeliefId) -> Site {
        let site = match listener {
            Listener::Consumer(id) => self.matcher.calls.consumer(id).site,
            Listener::Site(id) => {
                self.alpha.get_or_init(|| AlphaNetwork::of(&self.matcher)).sites[id.index()]
            }
        };
        if !site.is_seed() {
            self.queued.remove(&(listener, phase, self.matcher.shared_values(site, belief)));
        }
        site
    }

    /// Narrows `join` to the tokens that `belief` bears on. None if there can be none.
    #[inline]
    fn aim(
        &self,
        join: &mut Join,
        site: Site,
        listener: Listener,
        belief: BeliefId,
    ) -> Option<Origins> {
        let origins = match listener {
            Listener::Consumer(id) => {
                let consumer = self.matcher.calls.consumer(id);
                join.expect_bindings(&self.matcher, &consumer.values);
                Origins::Only(consumer.origin)
            }
            Listener::Site(_)
                if self.matcher.knowledge[site.root].direction == Direction::Forward =>
            {
                Origins::Only(None)
            }
            Listener::Site(_) => Origins::Agreeing,
        };
        join.expect_row(&self.matcher, site, belief).then_some(origins)
    }

    /// Takes a run through one slice of its steps. If there is more, it goes back on the queue.
    fn run(&mut self, program: &Program, mut run: Box<Run>, budget: &mut Budget) {
        let Run { join, origins, purpose } = &mut *run;
        let (clause, info) = (join.token.clause, program.clause(join.token.clause));
        (join.pause_at, join.max_steps) =
            (SLICE, self.limits.work_with_margin().saturating_sub(self.steps).max(SLICE));
        while self.exceeded.is_none() && join.report.steps < SLICE {
            if join.advance(&self.matcher) {
                match *purpose {
                    _ if info.is_production => {}
                    Purpose::Withdraw => self.withdraw_token(info, &join.token),
                    _ => self.take_token(info, &join.token, *purpose == Purpose::Derive, budget),
                }
                if matches!(*purpose, Purpose::Rederive(Some(belief)) if self.matcher.memory.strength(belief) == Strength::Certain)
                {
                    join.prepare(&self.matcher, clause, View::POSSIBLE);
                    origins.clear();
                }
            } else if join.is_finished()
                && let Some(origin) = origins.pop()
            {
                join.start(&self.matcher, origin);
            } else {
                break;
            }
        }
        let state = &mut self.clauses[clause.0 as usize];
        state.joined_at = self.serial.0;
        let cost = if matches!(purpose, Purpose::Rederive(Some(_))) {
            &mut state.rederiving_cost
        } else {
            &mut state.cost
        };
        *cost = cost.saturating_add(join.report.steps);
        let is_cut_off = !join.is_finished() && join.report.steps >= join.max_steps;
        self.hand_over(join);
        if is_cut_off || self.steps > self.limits.work_with_margin() {
            self.exceed(Resource::Work, clause);
        }
        if join.is_finished() && origins.is_empty() {
            self.spare_run = Some(run);
        } else {
            let phase = if *purpose == Purpose::Withdraw { Phase::Fall } else { Phase::Match };
            self.queue.push_front(self.level, phase, Work::Resume(run));
        }
    }

    /// Counts a join's steps, makes the calls that it needs and reports its faults.
    #[inline]
    fn hand_over(&mut self, join: &mut Join) {
        self.steps += std::mem::take(&mut join.report.steps) + term::take_steps();
        if !join.report.calls.is_empty() || !join.report.faults.is_empty() {
            self.make_calls(join);
            join.report.faults.drain(..).for_each(|suspicion| self.examine(suspicion));
        }
    }

    fn make_calls(&mut self, join: &mut Join) {
        // A call that is made for one token is not complete for the others either.
        let first_new = self.matcher.calls.next_id();
        for (table, arguments, consumer) in join.report.calls.drain(..) {
            let (root, level) =
                (consumer.site.root, self.matcher.knowledge[consumer.site.root].level);
            if !self.allows_growth(&arguments, root) {
                break;
            }
            let call = self.call(table, &arguments);
            let id = self.matcher.calls.add_consumer(call, consumer);
            if call >= first_new && self.matcher.calls.set_suspended(id, true) {
                self.queue.push(level, Phase::Match, Work::Wake(id));
            }
        }
    }

    /// Warns of a fault if the clause, as written, really meets it.
    pub fn examine(&mut self, suspicion: Suspicion) {
        const MAX_STEPS: u64 = 10_000;
        let (knowledge, token) = (self.matcher.knowledge.clone(), &suspicion.token);
        if self.faults.iter().any(|known| known.span == suspicion.span) {
            return;
        }
        if !suspicion.is_sure {
            let mut reader = Reader::new(&self.matcher, MAX_STEPS);
            let (is_real, steps) = (reader.confirms(&suspicion), reader.join.report.steps);
            self.steps += steps;
            if !is_real {
                return;
            }
        }
        let clause = &knowledge[token.clause];
        match token.origin {
            _ if !clause.is_branch => self.report(clause.rule, suspicion.span, &suspicion.fault),
            // A helper with a purpose repeats the steps of a rule, which reports for itself.
            Some(origin) if knowledge.purpose(&clause.conclusions[0].statement).is_none() => {
                self.defer_fault(DeferredFault {
                    call: origin.call,
                    rule: clause.rule,
                    span: suspicion.span,
                    fault: suspicion.fault,
                });
            }
            _ => {}
        }
    }
}
