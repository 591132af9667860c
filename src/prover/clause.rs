//! Clauses in the form that proofs show, and the kinds of inference. The search uses `flat.rs`
//! instead.

use std::fmt::{self, Display, Formatter};

use crate::term::{Atom, Form, Named, Symbol, Term};

/// The name of the predicate of equality.
pub(super) const EQUALS: &str = "=";

/// "At least one of these literals is true", whatever the variables stand for.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Clause {
    pub literals: Vec<Literal>,
    /// The name of each variable, by its number.
    pub names: Vec<Symbol>,
}

/// An atom or its negation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Literal {
    pub positive: bool,
    pub atom: Atom,
}

impl Literal {
    pub fn equation(positive: bool, left: Term, right: Term) -> Self {
        Self { positive, atom: Atom::new(Symbol::new(EQUALS), [left, right]) }
    }

    /// The two sides, if this is an equation or the negation of one.
    pub fn sides(&self) -> Option<(Term, Term)> {
        match self.atom.arguments[..] {
            [left, right] if self.atom.name.as_str() == EQUALS => Some((left, right)),
            _ => None,
        }
    }

    fn form(&self) -> Form {
        let atom = match self.sides() {
            Some((left, right)) => Form::Equal(left, right),
            None => Form::Atom(self.atom.clone()),
        };
        if self.positive { atom } else { atom.negated() }
    }
}

impl Clause {
    pub(super) fn form(&self) -> Form {
        Form::Or(self.literals.iter().map(Literal::form).collect())
    }
}

impl Display for Clause {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        Named(&self.form(), &self.names).fmt(out)
    }
}

/// How a clause of a proof was obtained.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Inference {
    /// A clause of the premise at this index in the problem.
    Premise(usize),
    NegatedQuery,
    /// Two numbers or distinct objects are unequal.
    Distinct,
    Resolution,
    Factoring,
    /// The first parent has the equation.
    Paramodulation,
    /// The first parent is the equation.
    Rewriting,
    EqualityResolution,
    EqualityFactoring,
}

impl Inference {
    pub fn name(self) -> &'static str {
        match self {
            Self::Premise(_) => "premise",
            Self::NegatedQuery => "negated query",
            Self::Distinct => "distinct values",
            Self::Resolution => "resolution",
            Self::Factoring => "factoring",
            Self::Paramodulation => "paramodulation",
            Self::Rewriting => "rewriting",
            Self::EqualityResolution => "equality resolution",
            Self::EqualityFactoring => "equality factoring",
        }
    }
}
