//! Chooses the order of a join. Tests run as soon as they can, and of the conditions the one that
//! promises the fewest rows goes next.
//!
//! A plan never changes what matches. So it stops at the first step whose effect depends on what
//! came before it, such as a call, and leaves the rest as written.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::program::{Access, Program, Variables};
use crate::engine::memory::{Columns, Memory};
use crate::knowledge::{self, ClauseId, KnowledgeBase, Step, StepKind, Test};
use crate::term::{Bindings, Term, Variable};

/// A clause with more steps than this is taken as written, since planning grows with their cube.
const MAX_PLANNED: usize = 16;

pub(in crate::engine) struct Plan {
    /// The steps as written, but for those that have to wait for a value.
    pub written: Vec<u32>,
    pub order: Vec<u32>,
}

/// All that a plan depends on, besides the statistics.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Request {
    pub clause: ClauseId,
    /// The variables that a caller has bound, and those whose values are expected.
    pub bound: Variables,
    pub hinted: Variables,
    /// From this step on, no condition may overtake a test that could fault, or a warning would
    /// depend on the plan. None keeps the written order.
    pub guarded_from: Option<u32>,
}

#[derive(Clone, Default)]
pub(super) struct PlanCache {
    plans: FxHashMap<Request, Option<Arc<Plan>>>,
    /// The latest few of those, which are found without hashing.
    recent: Vec<(Request, Option<Arc<Plan>>)>,
    epoch: u64,
}

pub(super) struct Planner<'a> {
    pub knowledge: &'a KnowledgeBase,
    pub program: &'a Program,
    pub memory: &'a Memory,
}

/// A step that may be moved.
struct Candidate<'a> {
    number: u32,
    step: &'a Step,
    access: Access,
    variables: Variables,
    /// The variables and the other candidates, by place, that must come first.
    needs: Variables,
    follows: u32,
}

impl PlanCache {
    /// Puts the plan for `request` into `slot`, which often has it already.
    #[inline]
    pub fn fetch(
        &mut self,
        planner: &Planner,
        request: Request,
        bindings: &Bindings,
        slot: &mut Option<Arc<Plan>>,
    ) {
        if planner.program.clause(request.clause).variable_count > Variables::BITS {
            return *slot = planner.plan(Request { guarded_from: None, ..request }, bindings);
        }
        if std::mem::replace(&mut self.epoch, planner.memory.epoch) != self.epoch {
            self.plans.clear();
            self.recent.clear();
        }
        let place =
            self.recent.iter().position(|(known, _)| *known == request).unwrap_or_else(|| {
                const MAX_RECENT: usize = 4;
                let plan =
                    self.plans.entry(request).or_insert_with(|| planner.plan(request, bindings));
                self.recent.truncate(self.recent.len() % MAX_RECENT);
                self.recent.push((request, plan.clone()));
                self.recent.len() - 1
            });
        let plan = &self.recent[place].1;
        if slot.as_ref().map(Arc::as_ptr) != plan.as_ref().map(Arc::as_ptr) {
            slot.clone_from(plan);
        }
    }
}

/// Whether a test can meet a value that it cannot deal with.
pub(in crate::engine) fn may_fault(step: &Step) -> bool {
    matches!(step.kind, StepKind::Test(ref test) if !matches!(test, Test::Unify(..) | Test::Differ(..)))
}

impl Planner<'_> {
    /// None if the clause's own order will do.
    fn plan(&self, request: Request, bindings: &Bindings) -> Option<Arc<Plan>> {
        let clause = &self.knowledge[request.clause];
        let variables = 0..self.knowledge[clause.rule].variables.len() as u32;
        let bound: Vec<bool> =
            variables.map(|variable| bindings.value(Variable(variable)).is_ground()).collect();
        let written = match clause.direction == knowledge::Direction::Forward {
            true => clause.order.clone(),
            false => knowledge::plan(&clause.steps, bound),
        };
        let mut order = written.clone();
        if let Some(guarded_from) = request.guarded_from {
            let candidates = self.candidates(request, &written, guarded_from);
            let starts =
                (0..candidates.len()).filter_map(|first| self.greedy(&candidates, first, request));
            // Of equals the first wins, which keeps small programs in the order written.
            if let Some((_, best)) = starts.min_by(|a, b| a.0.total_cmp(&b.0)) {
                order[..best.len()].copy_from_slice(&best);
            }
        }
        (order != clause.order || written != clause.order).then(|| Plan { written, order }.into())
    }

    fn candidates(
        &self,
        request: Request,
        written: &[u32],
        guarded_from: u32,
    ) -> Vec<Candidate<'_>> {
        let steps = &self.knowledge[request.clause].steps;
        let (mut candidates, mut bound, mut guards) = (Vec::new(), request.bound, 0);
        let mut is_guarding = guarded_from == 0;
        for &number in written
            .iter()
            .take(MAX_PLANNED)
            .take_while(|&&number| self.is_movable(request.clause, number))
        {
            let step = &steps[number as usize];
            let variables = step.variables().iter().fold(0, |set, variable| set | 1 << variable.0);
            let is_match = matches!(step.kind, StepKind::Match(_));
            let needs = if is_match { 0 } else { variables & bound };
            let access = self.program.step(request.clause, number).access;
            candidates.push(Candidate { number, step, access, variables, needs, follows: guards });
            is_guarding |= number == guarded_from;
            guards |= u32::from(is_guarding && may_fault(step)) << (candidates.len() - 1);
            bound |= if matches!(step.kind, StepKind::Absent(..)) { 0 } else { variables };
        }
        candidates
    }

    /// A wild value lets later steps pass unread, so it too makes the order matter.
    fn is_movable(&self, clause: ClauseId, number: u32) -> bool {
        let (knowledge, step) = (self.knowledge, &self.knowledge[clause].steps[number as usize]);
        match (self.program.step(clause, number).access, &step.kind) {
            (Access::Test, _) => true,
            _ if step.grows
                || knowledge
                    .rule_of(clause)
                    .lookups
                    .iter()
                    .any(|(_, variable)| step.binds.contains(variable)) =>
            {
                false
            }
            (Access::Table { table, is_called, .. }, _) => {
                !is_called && !self.memory[table].relation.has_loose_rows()
            }
            (Access::Bracket, StepKind::Absent(_, subject)) => knowledge.helpers[&subject.name]
                .branches
                .iter()
                .all(|&branch| !self.program.clause(branch).has_calls),
            (Access::Bracket | Access::Aggregate(..), _) => false,
        }
    }

    /// The order that starts at `first` and goes on greedily, with the partial matches to expect.
    fn greedy(
        &self,
        candidates: &[Candidate],
        first: usize,
        request: Request,
    ) -> Option<(f64, Vec<u32>)> {
        const PASSING_A_FILTER: f64 = 0.7;
        let (mut order, mut taken, mut bound) = (Vec::new(), 0_u32, request.bound);
        let (mut matches, mut cost) = (1.0, 0.0);
        while order.len() < candidates.len() {
            let ready = candidates.iter().enumerate().filter(|&(at, candidate)| {
                (at == first || !order.is_empty())
                    && taken >> at & 1 == 0
                    && candidate.follows & !taken == 0
                    && candidate.needs & !bound == 0
            });
            let offers =
                ready.map(|(at, candidate)| (at, self.rows(candidate, bound | request.hinted)));
            let (at, rows) = offers.min_by(|a, b| a.1.total_cmp(&b.1))?;
            matches *= rows.max(PASSING_A_FILTER);
            cost += matches;
            order.push(candidates[at].number);
            taken |= 1 << at;
            bound |= if matches!(candidates[at].step.kind, StepKind::Absent(..)) {
                0
            } else {
                candidates[at].variables
            };
        }
        // So little work is not worth leaving the written order for.
        const NEGLIGIBLE: f64 = 32.0;
        // The estimates are rough, so the author's first condition stays first unless another is plainly better.
        const AUTHORS_ADVANTAGE: f64 = 3.0;
        let is_written = order.iter().eq(candidates.iter().map(|candidate| &candidate.number));
        let cost = match first {
            _ if is_written && request.hinted == 0 && cost < NEGLIGIBLE => 0.0,
            0 if request.hinted == 0 => cost / AUTHORS_ADVANTAGE,
            _ => cost,
        };
        Some((cost, order))
    }

    /// How many ways a step is expected to hold. A mere filter gets a figure below zero, the lower
    /// the cheaper.
    fn rows(&self, candidate: &Candidate, known: Variables) -> f64 {
        const LIST_LENGTH: f64 = 8.0;
        /// Stands in for the size of a table that is too small to have statistics.
        const FEW: f64 = 2.0;
        let is_filter = candidate.variables & !known == 0;
        match (&candidate.step.kind, candidate.access) {
            (StepKind::Test(Test::Member(..)), _) if !is_filter => LIST_LENGTH,
            (StepKind::Test(_), _) => -4.0,
            (StepKind::Match(_), _) if is_filter => -3.0,
            (StepKind::Match(pattern), Access::Table { table, .. }) => {
                let is_known = |argument: Term| {
                    let mut is_known = true;
                    argument
                        .each_variable(&mut |variable| is_known &= known >> variable.0 & 1 == 1);
                    is_known
                };
                let (statistics, key) =
                    (&self.memory[table].statistics, Columns::of(&pattern.arguments, is_known));
                let distinct =
                    |column: usize| statistics.distinct_values.get(column).copied().unwrap_or(FEW);
                key.iter()
                    .fold(FEW.max(statistics.rows as f64), |rows, column| rows / distinct(column))
            }
            (_, Access::Bracket) => -1.0,
            _ => -2.0,
        }
    }
}
