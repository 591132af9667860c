//! Model checking: the search for truth values that make a propositional sentence true.
//!
//! `cnf.rs` numbers the symbols of the clauses. `dpll.rs` searches their assignments
//! systematically, and `walksat.rs` wanders among them at random.

mod cnf;
mod dpll;
mod walksat;

pub(crate) use cnf::{Cnf, Literal, Model, Proposition};
#[cfg(test)]
pub(super) use dpll::dpll_within;
pub(crate) use dpll::{Decision, DpllStep, dpll};
pub(crate) use walksat::{Flip, WalkSettings, walksat};

use super::{Problem, Role};
use crate::term::Sentence;

/// The most literals that a search may look at. It is a count and not a time, so that results repeat.
const MAX_WORK: usize = 100_000_000;
/// The most steps of a search that are kept for showing.
const MAX_TRACED: usize = 200;

/// The first steps of a search, and how many there were in all.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Trace<Step> {
    pub first: Vec<Step>,
    pub total: usize,
}

impl<Step> Trace<Step> {
    fn new() -> Self {
        Self { first: Vec::new(), total: 0 }
    }

    fn push(&mut self, step: Step) {
        self.total += 1;
        if self.first.len() < MAX_TRACED {
            self.first.push(step);
        }
    }
}

/// Values that make every premise true and the query false. There are none to give if the query
/// follows, if any sentence has a variable or an equation, or if the search is too long.
pub(crate) fn counter_model(problem: &Problem) -> Option<Model> {
    let denial = problem
        .query
        .as_ref()
        .map(|query| Sentence { form: query.form.clone().negated(), names: query.names.clone() });
    let is_denied = problem.premises.iter().any(|premise| premise.role == Role::NegatedQuery);
    if denial.is_none() && !is_denied {
        return None;
    }
    // The query comes first, so that its statements lead the model.
    let premises = problem.premises.iter().map(|premise| &premise.sentence);
    let sentences: Vec<&Sentence> = denial.iter().chain(premises).collect();
    match dpll(&Cnf::of(&sentences).ok()?).0 {
        Decision::Satisfiable(model) => Some(model),
        Decision::Unsatisfiable | Decision::GaveUp => None,
    }
}
