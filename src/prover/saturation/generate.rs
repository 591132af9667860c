//! Finds the inferences that a given clause can make with the active ones.
//!
//! Only its eligible literals take part: one that the strategy selects, or else the greatest.
//! That leaves out most inferences, and yet loses no refutation (Bachmair and Ganzinger, 1994).

use super::derivation::{ClauseId, Derivation, Rule, Site};
use super::index::{Index, Retrieval::Unifiable};
use super::order::Order;
use super::store::{State, Store};
use super::strategy::Strategy;
use crate::prover::flat::{FlatClause, FlatLiteral};

/// Indexes of the eligible literals of the active clauses, for finding partners in an inference.
#[derive(Default)]
pub(super) struct Generator {
    /// The atoms of negative literals, and those of positive ones.
    atoms: [Index<Site>; 2],
    /// The sides of equations that could be replaced by their other sides.
    equations: Index<Site>,
    /// The subterms that an equation could replace.
    subterms: Index<Site>,
}

/// A clause that has just become active.
pub(super) struct Given<'a> {
    pub id: ClauseId,
    pub store: &'a Store,
    pub order: &'a Order,
    pub strategy: &'a Strategy,
    pub has_equations: bool,
}

impl Generator {
    /// Adds the clause, and lists its inferences with every active clause, itself included.
    pub fn add(&mut self, given: &Given<'_>, found: &mut Vec<Derivation>) {
        let clause = given.store.clause(given.id);
        let is_support = |site: Site| given.store.is_support(site.clause);
        let (eligible, needs_order_check) = eligible(given);
        for literal in eligible {
            let site = |at: usize| Site::new(given.id, at).with_order_check(needs_order_check);
            let is_active = |site: &&Site| given.store.state(site.clause) == State::Active;
            let mut note = |rule, first, second| {
                if !given.strategy.support_only || is_support(first) || is_support(second) {
                    found.push(Derivation::new(rule, first, second));
                }
            };

            if !literal.is_equality() {
                let complements = &self.atoms[usize::from(!literal.positive)];
                for &partner in complements.find(literal.atom, Unifiable).filter(is_active) {
                    note(Rule::Resolution, partner, site(literal.at));
                }
                self.atoms[usize::from(literal.positive)].insert(literal.atom, site(literal.at));
            }
            if given.has_equations {
                for (at, subterm) in
                    replaceable(literal, given.order).flat_map(|range| clause.subterms(range))
                {
                    for &equation in self.equations.find(subterm, Unifiable).filter(is_active) {
                        note(Rule::Paramodulation, equation, site(at));
                    }
                    self.subterms.insert(subterm, site(at));
                }
            }
            for side in given.order.maximal_sides(literal).filter(|_| literal.positive) {
                for &target in self.subterms.find(side.term, Unifiable).filter(is_active) {
                    note(Rule::Paramodulation, site(side.at), target);
                }
                self.equations.insert(side.term, site(side.at));
                for other in siblings(literal, clause).flat_map(FlatLiteral::sides).flatten() {
                    note(Rule::EqualityFactoring, site(side.at), site(other.at));
                }
            }
            match literal.sides() {
                Some([left, right]) if !literal.positive => {
                    note(Rule::EqualityResolution, site(left.at), site(right.at));
                }
                None if literal.is_answer() || !given.strategy.selection.can_select(literal) => {
                    let is_ground = literal.atom.is_ground();
                    for other in siblings(literal, clause)
                        .filter(|literal| !is_ground || !literal.atom.is_ground())
                    {
                        note(Rule::Factoring, site(literal.at), site(other.at));
                    }
                }
                _ => {}
            }
        }
    }

    pub fn costs(&self) -> [(u64, usize); 4] {
        [&self.atoms[0], &self.atoms[1], &self.equations, &self.subterms].map(Index::cost)
    }
}

/// The literals that may take part in inferences, and whether their maximality must be checked
/// again after unification.
fn eligible<'a>(given: &Given<'a>) -> (Vec<FlatLiteral<'a>>, bool) {
    let clause = given.store.clause(given.id);
    // Under set of support the axioms never resolve with each other, so all their literals are
    // eligible.
    if given.strategy.support_only && !given.store.is_support(given.id) {
        return (clause.literals().collect(), false);
    }
    let maximal: Vec<FlatLiteral<'_>> =
        clause.literals().filter(|literal| given.order.is_maximal(*literal, clause)).collect();
    let selected = given.strategy.selection.choose(clause, &maximal);
    let eligible = selected.map_or(maximal, |literal| vec![literal]);
    let needs_order_check = eligible.len() > 1;
    (eligible, needs_order_check)
}

/// The cells that paramodulation may rewrite: an atom's arguments, or an equality's maximal sides.
fn replaceable(
    literal: FlatLiteral<'_>,
    order: &Order,
) -> impl Iterator<Item = std::ops::Range<usize>> {
    let arguments = (!literal.is_equality()).then(|| literal.at + 1..literal.end());
    order.maximal_sides(literal).map(|side| side.at..side.at + side.term.size()).chain(arguments)
}

/// The other literals of a clause that have the same predicate and sign, and so might merge with it.
pub(super) fn siblings<'a>(
    literal: FlatLiteral<'a>,
    clause: FlatClause<'a>,
) -> impl Iterator<Item = FlatLiteral<'a>> {
    let kind = |literal: FlatLiteral<'_>| (literal.positive, literal.atom.head());
    clause.literals().filter(move |&other| other.at != literal.at && kind(other) == kind(literal))
}
