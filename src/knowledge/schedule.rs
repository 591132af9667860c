//! Puts a clause's steps in an order that can run: as written, except that a test or negation
//! waits for the steps that bind its variables.

use std::collections::VecDeque;

use super::{Step, StepKind, Test, variables_of};
use crate::term::{Term, Variable};

pub(super) struct Schedule {
    pub order: Vec<u32>,
    /// The variables that had to be left to the caller.
    pub inputs: Vec<Variable>,
    /// Which variables have values at the end, by number.
    pub bound: Vec<bool>,
    /// A step that needs a variable which nothing binds.
    pub stuck: Option<(usize, Variable)>,
}

/// The order of `steps` for a caller that binds the variables marked in `bound`.
pub(crate) fn plan(steps: &[Step], bound: Vec<bool>) -> Vec<u32> {
    schedule(steps, bound, &[]).order
}

/// Orders `steps`. Where none can run, one of the variables `offered` is left to the caller to bind.
pub(super) fn schedule(steps: &[Step], bound: Vec<bool>, offered: &[Variable]) -> Schedule {
    let order = Vec::with_capacity(steps.len());
    let mut schedule = Schedule { order, inputs: Vec::new(), bound, stuck: None };
    let mut waiting: VecDeque<usize> = (0..steps.len()).collect();
    while !waiting.is_empty() {
        let pending = || waiting.iter().map(|&at| &steps[at]);
        let ready = (0..waiting.len()).find(|&place| {
            let step = &steps[waiting[place]];
            schedule.can_run(step)
                && !schedule.would_rather_wait(step, pending().take(place))
                && !schedule.could_ask_later(step, pending())
        });
        let can_run_unharmed =
            |step| schedule.can_run(step) && !schedule.could_ask_later(step, pending());
        let ready = ready.or_else(|| pending().position(can_run_unharmed));
        let ready = ready.or_else(|| pending().position(|step| schedule.can_run(step)));
        if ready.is_none() {
            let mut lacking = pending().flat_map(|step| {
                step.needs.iter().chain(step.binds.iter().filter(|_| is_unification(step)))
            });
            if let Some(&input) = lacking
                .find(|variable| !schedule.bound[variable.index()] && offered.contains(variable))
            {
                schedule.bound[input.index()] = true;
                schedule.inputs.push(input);
                continue;
            }
        }
        // Two unbound terms can still be unified, though that gives neither a value.
        let place = ready.or_else(|| pending().position(is_unification)).unwrap_or(0);
        let Some(next) = waiting.remove(place) else { break };
        schedule.order.push(next as u32);
        if ready.is_some() {
            steps[next].binds.iter().for_each(|variable| schedule.bound[variable.index()] = true);
        } else if schedule.stuck.is_none() {
            schedule.stuck =
                schedule.first_unbound(&steps[next].needs).map(|variable| (next, variable));
        }
    }
    schedule
}

fn is_unification(step: &Step) -> bool {
    matches!(step.kind, StepKind::Test(Test::Unify(..)))
}

impl Schedule {
    pub fn first_unbound(&self, variables: &[Variable]) -> Option<Variable> {
        variables.iter().copied().find(|variable| !self.bound[variable.index()])
    }

    fn can_run(&self, step: &Step) -> bool {
        let is_bound = |term: Term| self.first_unbound(&variables_of([term])).is_none();
        self.first_unbound(&step.needs).is_none()
            && match step.kind {
                StepKind::Test(Test::Unify(left, right)) => {
                    step.binds.is_empty() || is_bound(left) || is_bound(right)
                }
                _ => true,
            }
    }

    /// Whether `step` should wait so that its question can be asked. In `sick(P) and person(P)`,
    /// `sick` can be asked once the other step has bound `P`.
    fn could_ask_later<'a>(
        &self,
        step: &Step,
        mut pending: impl Iterator<Item = &'a Step>,
    ) -> bool {
        let lacks =
            |variable: &Variable| !self.bound[variable.index()] && step.asks.contains(variable);
        self.first_unbound(&step.asks).is_some()
            && pending.any(|other| {
                let is_filter = is_unification(other) && !self.can_run(other);
                !is_filter
                    && other
                        .binds
                        .iter()
                        .any(|variable| lacks(variable) && !other.asks.contains(variable))
            })
    }

    /// Whether `step` should wait for a value from an `earlier` step. In
    /// `M = N - 1 and p(M) and q(N)`, the author means `p` to be called with that value of `M`.
    fn would_rather_wait<'a>(&self, step: &Step, earlier: impl Iterator<Item = &'a Step>) -> bool {
        let promised = earlier
            .filter(|step| matches!(step.kind, StepKind::Test(_)))
            .flat_map(|step| &step.binds);
        let mut promised = promised.filter(|variable| !self.bound[variable.index()]);
        self.first_unbound(&step.wants).is_some()
            || matches!(step.kind, StepKind::Match(_))
                && promised.any(|variable| step.binds.contains(variable))
    }
}
