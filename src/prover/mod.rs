//! Proof by refutation in first-order logic with equality. Knows nothing of rules or of the
//! engine, and does no I/O.
//!
//! To show that a query follows, deny it and derive a contradiction. In reading order:
//!
//! 1. `clausify/` turns sentences into clauses, and `input.rs` gathers those of a problem.
//! 2. `saturation/` draws conclusions from clauses until it reaches the empty one, or nothing new.
//! 3. `search.rs` gives several strategies turns at that, within limits.
//! 4. `proof.rs` traces the empty clause back to the premises.
//!
//! For propositional sentences, `truth.rs` and `model_checking/` look for models instead.

mod clause;
mod clausify;
mod flat;
mod input;
pub(crate) mod model_checking;
mod outcome;
mod problem;
mod proof;
mod saturation;
mod search;
mod signature;
#[cfg(test)]
mod tests;
mod tptp;
mod truth;

pub(crate) use clause::{Clause, Inference, Literal};
pub(crate) use clausify::clause_form;
pub(crate) use outcome::{Limit, Outcome};
pub(crate) use problem::{Premise, Problem, Role};
pub(crate) use proof::{Proof, Step};
pub(crate) use search::{DEFAULT_TIME, Search};
pub(crate) use truth::{NotPropositional, Verdict, truth_table};
