//! The choices that the calculus leaves open. They decide how soon a proof is found.

use std::cmp::Reverse;

use crate::prover::flat::{FlatClause, FlatLiteral};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Strategy {
    /// The strategy's share of the work, relative to the shares of the others.
    pub share: u64,
    /// Whether every inference must have a parent in the set of support. That keeps the search
    /// close to the query among many axioms, but is not complete: it can only find proofs.
    pub support_only: bool,
    pub selection: Selection,
    pub precedence: Precedence,
    /// Whether atoms are ordered by their predicates before their weights.
    pub predicates_first: bool,
    /// Whether the input clauses are all taken before any derived one, however heavy they are.
    pub input_first: bool,
    /// One given clause in this many is the oldest rather than the lightest.
    pub oldest_every: u32,
    /// The weight of a symbol that is not in the query. One that is weighs 2.
    pub non_query_weight: u32,
    pub variable_weight: u32,
    /// The weight that each literal adds, so that unit clauses are preferred.
    pub literal_weight: u32,
    /// The weight of a clause outside the set of support, as a percentage of its weight inside.
    pub unsupported_percent: u32,
}

/// Which symbols are greater in the term order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Precedence {
    /// Those that the problem uses least.
    Rarity,
    /// Those with more arguments, but functions of one argument above all.
    Arity,
}

/// Which literal of a clause must be resolved away before any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Selection {
    /// No literal is selected: plain ordered resolution.
    Nothing,
    /// A negative literal, if there is one. This chains forwards from the facts.
    Negative,
    /// A negative literal, preferring the smallest ground one.
    GroundNegative,
    /// A negative literal, unless the only maximal literal is positive.
    NegativeUnlessPositiveIsMaximal,
    /// A positive literal, if there is one. This chains backwards from the query. It is `Negative`
    /// with each predicate renamed to its opposite, and so is complete too.
    Positive,
}

impl Selection {
    pub(super) fn can_select(self, literal: FlatLiteral<'_>) -> bool {
        match self {
            Self::Positive if !literal.is_equality() => literal.positive && !literal.is_answer(),
            _ => !literal.positive,
        }
    }

    pub(super) fn choose<'a>(
        self,
        clause: FlatClause<'a>,
        maximal: &[FlatLiteral<'a>],
    ) -> Option<FlatLiteral<'a>> {
        // The literal with the most symbols is likely to unify with the fewest others.
        let symbols =
            |literal: &FlatLiteral<'_>| literal.atom.size() - literal.atom.variables().count();
        let is_maximal =
            |literal: &FlatLiteral<'_>| maximal.iter().any(|other| other.at == literal.at);
        let is_recursive = |literal: &FlatLiteral<'_>| {
            clause.literals().any(|other| {
                other.positive != literal.positive && other.atom.head() == literal.atom.head()
            })
        };
        let candidates = clause.literals().filter(|literal| self.can_select(*literal));
        match (self, maximal) {
            (Self::Nothing, _) => None,
            (Self::NegativeUnlessPositiveIsMaximal, [only]) if only.positive => None,
            (Self::GroundNegative, _) => {
                candidates.min_by_key(|literal| match literal.atom.is_ground() {
                    true => (false, literal.atom.size(), Reverse(0), Reverse(0)),
                    false => (true, 0, Reverse(symbols(literal)), Reverse(literal.atom.size())),
                })
            }
            (Self::Negative, _) => candidates.min_by_key(|literal| {
                Reverse((symbols(literal), is_maximal(literal), literal.atom.size()))
            }),
            _ => candidates.min_by_key(|literal| {
                Reverse((is_maximal(literal), !is_recursive(literal), symbols(literal)))
            }),
        }
    }
}

/// Forwards from the facts, lightest first. It has the first turn, since its proofs read best.
const FORWARDS: Strategy = Strategy {
    share: 2,
    support_only: false,
    selection: Selection::Negative,
    precedence: Precedence::Arity,
    predicates_first: false,
    input_first: false,
    oldest_every: 6,
    non_query_weight: 2,
    variable_weight: 1,
    literal_weight: 2,
    unsupported_percent: 150,
};

/// Forwards, but drawn to the symbols of the query.
const TOWARDS_THE_QUERY: Strategy = Strategy {
    selection: Selection::GroundNegative,
    precedence: Precedence::Rarity,
    oldest_every: 5,
    non_query_weight: 4,
    variable_weight: 3,
    literal_weight: 0,
    unsupported_percent: 200,
    ..FORWARDS
};

/// Replaces rare predicates by their definitions in commoner ones, and keeps to ground clauses.
const UNFOLDING: Strategy = Strategy {
    share: 1,
    selection: Selection::NegativeUnlessPositiveIsMaximal,
    precedence: Precedence::Rarity,
    predicates_first: true,
    oldest_every: 20,
    non_query_weight: 3,
    variable_weight: 10,
    literal_weight: 10,
    unsupported_percent: 1_000,
    ..FORWARDS
};

const BACKWARDS: Strategy = Strategy { share: 1, selection: Selection::Positive, ..FORWARDS };

/// Plain ordered resolution with a strong unit preference. It is the likeliest to saturate.
const ORDERED: Strategy = Strategy {
    share: 1,
    selection: Selection::Nothing,
    input_first: true,
    oldest_every: 20,
    variable_weight: 2,
    literal_weight: 10,
    unsupported_percent: 100,
    ..FORWARDS
};

/// Only inferences that involve the query. The axioms weigh nothing, so they all become active
/// first.
const SET_OF_SUPPORT: Strategy = Strategy {
    share: 1,
    support_only: true,
    precedence: Precedence::Rarity,
    oldest_every: 10,
    non_query_weight: 3,
    variable_weight: 3,
    unsupported_percent: 0,
    ..FORWARDS
};

pub(crate) const STRATEGIES: &[Strategy] =
    &[FORWARDS, TOWARDS_THE_QUERY, UNFOLDING, BACKWARDS, ORDERED, SET_OF_SUPPORT];
