//! What the prover can reply.

use super::{Problem, Proof};

#[derive(Clone, Debug)]
pub(crate) enum Outcome {
    /// The query follows; or there is none, and the premises are unsatisfiable.
    Proved(Proof),
    /// The premises contradict each other without the query.
    Inconsistent(Proof),
    /// A complete search ended with no contradiction, so the query does not follow.
    Saturated,
    Unsettled(Limit),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    Time,
    Memory,
    /// A clause was too large to keep, so running out of clauses proves nothing.
    Size,
}

impl Outcome {
    /// The status in the SZS ontology, the standard vocabulary for the results of provers.
    pub fn szs_status(&self, problem: &Problem) -> &'static str {
        match (self, problem.query.is_some()) {
            (Self::Proved(_), true) => "Theorem",
            (Self::Proved(_), false) => "Unsatisfiable",
            (Self::Inconsistent(_), _) => "ContradictoryAxioms",
            (Self::Saturated, true) => "CounterSatisfiable",
            (Self::Saturated, false) => "Satisfiable",
            (Self::Unsettled(Limit::Time), _) => "Timeout",
            (Self::Unsettled(Limit::Memory), _) => "MemoryOut",
            (Self::Unsettled(Limit::Size), _) => "GaveUp",
        }
    }
}
