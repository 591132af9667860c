//! What the prover is asked.

use crate::term::{Sentence, Term};

#[derive(Clone, Debug, Default)]
pub(crate) struct Problem {
    pub premises: Vec<Premise>,
    /// A free variable asks for an answer, unless its name starts with `_`. With no query, the
    /// question is whether the premises contradict each other.
    pub query: Option<Sentence>,
    /// Constants that differ from each other and from every number, as numbers do.
    pub distinct: Vec<Term>,
}

#[derive(Clone, Debug)]
pub(crate) struct Premise {
    pub name: String,
    /// The free variables of the sentence are universal.
    pub sentence: Sentence,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Axiom,
    /// The negation of a query, given as a premise, like TPTP's `negated_conjecture`.
    NegatedQuery,
}
