//! Runs the joins that a change calls for, and acts on their tokens.
//!
//! A rise is semi-naive evaluation (Bancilhon, 1986): the changed row is joined with those before it.
//! A fall takes back what rested on the row, and then derives it again if another match will do
//! (DRed; Gupta, Mumick and Subrahmanian, 1993). A belief that is certain remembers one match as its
//! witness, so only the fall of that one disturbs it.

use super::Network;
use super::commit::Fault;
use super::queue::{Listener, Phase, Purpose, Run, Work};
use crate::engine::arena::Id;
use crate::engine::limits::{Budget, Resource};
use crate::engine::matcher::{Access, Join, Origin, Reader, Site, Suspicion, Unstored, View};
use crate::engine::memory::{BeliefId, Strength};
use crate::knowledge::{ClauseId, Direction};
use crate::term::{self};

/// A join stops to look at the limits, and to hand over its calls, after so many steps.
const SLICE: u64 = 4096;

impl Network {
    /// Does a piece of work that needs a join.
    pub(super) fn deduce(&mut self, work: Work, budget: &mut Budget) {
        if let Work::Resume(run) = work {
            return self.run(run, budget);
        }
        let mut run = self.spare_run.take().unwrap_or_default();
        run.purpose = Purpose::Derive;
        let is_wanted = self.set_up(work, &mut run, budget).is_some();
        // The calls of a revision are made with those of the join, so that it does not take them as complete.
        if let Some(reviser) =
            self.reviser.as_mut().filter(|reviser| !reviser.report.calls.is_empty())
        {
            run.join.report.calls.append(&mut reviser.report.calls);
        }
        if is_wanted {
            return self.run(run, budget);
        }
        self.hand_over(&mut run.join);
        self.spare_run = Some(run);
    }

    /// Says what `run` is to look for. None if there is nothing.
    fn set_up(&mut self, work: Work, run: &mut Run, budget: &mut Budget) -> Option<()> {
        let (join, now) = (&mut run.join, View::Possible(self.serial));
        // It is `None` if the clause is to run for whatever agrees with the hints.
        let mut origin: Option<Option<Origin>> = None;
        match work {
            Work::Start(clause, call) => {
                self.mark_as_started(clause);
                join.prepare(&self.matcher, clause, now);
                origin = Some(call);
            }
            Work::Wake(id) => {
                self.matcher.calls.set_suspended(id, false);
                let consumer = self.matcher.calls.consumer(id);
                join.prepare(&self.matcher, consumer.site.root, now);
                join.expect_bindings(&self.matcher, &consumer.values);
                origin = Some(consumer.origin);
                self.revise_tokens(join, Some(budget));
            }
            Work::Rise { reader, belief, serial, is_news, was_open } => {
                let site = self.take_up(reader, Phase::Match, belief);
                // The row has risen again since, and that will be heard of too.
                let is_stale = site.is_seed() && self.matcher.memory[belief].serial != serial;
                let view = if site.is_seed() { View::Possible(serial) } else { now };
                join.prepare(&self.matcher, site.root, view);
                let state = &mut self.clauses[site.root.0 as usize];
                state.joined_at = if is_stale { self.serial.0 } else { state.joined_at };
                let (info, has_missed_it) =
                    (self.matcher.program.clause(site.root), state.joined_at >= serial.0);
                let stores_all = info.unstored != Unstored::All
                    && !info.may_stand_in
                    && !self.matcher.knowledge[site.root].is_branch;
                origin = self.aim(join, reader, belief).filter(|_| !is_stale)?;
                self.revise_tokens(join, Some(budget));
                (!was_open || !site.is_seed() || !stores_all || has_missed_it).then_some(())?;
                run.purpose = if is_news { Purpose::Derive } else { Purpose::Rederive(None) };
            }
            Work::Fall { reader, belief } => {
                let site = self.take_up(reader, Phase::Fall, belief);
                let info = self.matcher.program.clause(site.root);
                let least = if info.unstored == Unstored::All {
                    Strength::NotTrue
                } else {
                    Strength::Certain
                };
                // A production stores no tokens, whose revision would make the calls that a bracket now needs.
                let needs_calls = !site.is_seed() && self.is_production(site.root);
                join.prepare(
                    &self.matcher,
                    site.root,
                    if needs_calls { now } else { View::Past(least) },
                );
                origin = self.aim(join, reader, belief)?;
                self.revise_tokens(join, None);
                (needs_calls || self.has_unstored(site.root)).then_some(())?;
                run.purpose = Purpose::Withdraw;
            }
            Work::Rederive(clause, conclusion, belief) => {
                let state = &mut self.clauses[clause.0 as usize];
                (state.rederiving_cost != u64::MAX
                    && self.matcher.memory.strength(belief) != Strength::Certain)
                    .then_some(())?;
                join.prepare(&self.matcher, clause, now);
                // Where a conclusion's values do not lead back to its premises, one join for all is cheaper.
                if state.rederiving_cost > state.cost + SLICE {
                    (state.rederiving_cost, run.purpose) = (u64::MAX, Purpose::Rederive(None));
                } else {
                    let head =
                        &self.matcher.knowledge[clause].conclusions[conclusion as usize].statement;
                    join.expect(&head.arguments, self.matcher.memory.tuple(belief)).then_some(())?;
                    (join.guarded_from, run.purpose) =
                        (Some(u32::MAX), Purpose::Rederive(Some(belief)));
                }
            }
            Work::Rematch(clause, values) => {
                join.prepare(&self.matcher, clause, now);
                join.expect_bindings(&self.matcher, &values);
                run.purpose = Purpose::Rederive(None);
            }
            _ => return None,
        }
        let clause = join.token.clause;
        join.makes_calls = run.purpose != Purpose::Withdraw || self.is_production(clause);
        if self.is_production(clause) {
            join.length = self.steps_to_last_call(clause);
        }
        match origin {
            Some(origin) => run.origins.push(origin),
            None if self.matcher.knowledge[clause].direction == Direction::Forward => {
                run.origins.push(None)
            }
            None => run.origins.extend(join.origins(&self.matcher).into_iter().rev()),
        }
        Some(())
    }

    fn is_production(&self, clause: ClauseId) -> bool {
        !self.matcher.knowledge[clause].is_branch
            && self.matcher.knowledge.rule_of(clause).is_production()
    }

    fn steps_to_last_call(&self, id: ClauseId) -> u32 {
        let (knowledge, program) = (&self.matcher.knowledge, &self.matcher.program);
        let makes_call = |&step: &u32| match (
            program.access(id, step),
            knowledge[id].steps[step as usize].pattern(),
        ) {
            (Access::Bracket, Some(helper)) => knowledge.helpers[&helper.name]
                .branches
                .iter()
                .any(|&branch| program.clause(branch).has_calls),
            (access, _) => {
                matches!(access, Access::Aggregate(_) | Access::Table { is_called: true, .. })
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
    fn take_up(&mut self, reader: Listener, phase: Phase, belief: BeliefId) -> Site {
        let site = self.site_of(reader);
        if !site.is_seed() {
            self.queued.remove(&(reader, phase, self.matcher.shared_values(site, belief)));
        }
        site
    }

    fn site_of(&self, reader: Listener) -> Site {
        match (reader, self.alpha.get()) {
            (Listener::Consumer(id), _) => self.matcher.calls.consumer(id).site,
            (Listener::Site(id), alpha) => {
                alpha.expect("a site is heard of only through the alpha network").sites[id.index()]
            }
        }
    }

    /// Narrows `join` to the tokens that `belief` bears on, if there can be any. For a consumer, gives
    /// the origin that it was running for.
    fn aim(
        &self,
        join: &mut Join,
        reader: Listener,
        belief: BeliefId,
    ) -> Option<Option<Option<Origin>>> {
        let consumer = match reader {
            Listener::Consumer(id) => Some(self.matcher.calls.consumer(id)),
            Listener::Site(_) => None,
        };
        consumer
            .into_iter()
            .for_each(|consumer| join.expect_bindings(&self.matcher, &consumer.values));
        join.expect_row(&self.matcher, self.site_of(reader), belief)
            .then_some(consumer.map(|consumer| consumer.origin))
    }

    /// Takes a run through one slice of its steps. If there is more, it goes back on the queue.
    fn run(&mut self, mut run: Box<Run>, budget: &mut Budget) {
        let Run { join, origins, purpose } = &mut *run;
        let (clause, is_production) = (join.token.clause, self.is_production(join.token.clause));
        (join.pause_at, join.max_steps) =
            (SLICE, self.limits.work_with_margin().saturating_sub(self.steps).max(SLICE));
        while self.exceeded.is_none() && join.report.steps < SLICE {
            if join.advance(&self.matcher) {
                match *purpose {
                    _ if is_production => {}
                    Purpose::Withdraw => self.withdraw_token(&join.token),
                    _ => self.take_token(&join.token, *purpose == Purpose::Derive, budget),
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
    fn hand_over(&mut self, join: &mut Join) {
        self.steps += std::mem::take(&mut join.report.steps) + term::take_steps();
        if join.report.calls.is_empty() && join.report.faults.is_empty() {
            return;
        }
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
        join.report.faults.drain(..).for_each(|suspicion| self.examine(suspicion));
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
                self.defer_fault(Fault {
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
