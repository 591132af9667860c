//! Carries out the rules of inference. Each unifies two terms, and copies the rest of its parents.

use std::cmp::Ordering::{Equal, Less};

use super::derivation::{Derivation, Rule, Site};
use super::order::Order;
use super::store::Store;
use super::substitution::Bank::{self, First, Second};
use super::substitution::{Copier, Failure, Substitution, require};
use super::subsumption::Comparison;
use crate::prover::flat::{Cell, Flat, FlatClause, FlatLiteral, Head};

/// A [`Site`] with the clause, the literal and the term that it refers to.
#[derive(Clone, Copy)]
struct Operand<'a> {
    site: Site,
    bank: Bank,
    clause: FlatClause<'a>,
    literal: FlatLiteral<'a>,
    term: Flat<'a>,
}

impl Derivation {
    /// The conclusion. Fails if the terms do not unify or, given an `order`, if the unifier breaks
    /// the rule's ordering constraints.
    pub(super) fn conclude(
        self,
        store: &Store,
        order: Option<&Order>,
    ) -> Result<Vec<Cell>, Failure> {
        let [first, second] = self.operands(store);
        // Subsumption resolution copies nothing from its first parent, so it needs no unifier here.
        let unifier = match self.rule {
            Rule::SubsumptionResolution => Substitution::default(),
            _ => self.unifier(first, second)?,
        };
        if let Some(order) = order {
            match self.rule {
                Rule::Resolution | Rule::Paramodulation => {
                    first.check_order(&unifier, order)?;
                    second.check_order(&unifier, order)?;
                }
                Rule::Factoring | Rule::EqualityFactoring => first.check_order(&unifier, order)?,
                Rule::EqualityResolution | Rule::Rewriting | Rule::SubsumptionResolution => {}
            }
        }
        let mut copier = Copier::new(&unifier);
        self.copy_conclusion(first, second, &mut copier)?;
        Ok(if self.rule == Rule::SubsumptionResolution {
            copier.take()
        } else {
            without_repeats(copier.take())
        })
    }

    /// For each parent, the value that the unifier gives to each of its variables.
    pub fn unifiers(self, store: &Store) -> Vec<Vec<Vec<Cell>>> {
        let [first, second] = self.operands(store);
        let unifier = self.unifier(first, second).unwrap_or_default();
        let mut copier = Copier::new(&unifier);
        // Copying the conclusion again gives the variables the numbers that they have in it.
        let _ = self.copy_conclusion(first, second, &mut copier);
        copier.discard();
        let mut values = |parent: Operand<'_>| {
            let variables = (0..parent.clause.variable_count()).map(Cell::variable);
            variables.map_while(|cell| copier.instance(&[cell], parent.bank).ok()).collect()
        };
        self.parents().zip([first, second]).map(|(_, parent)| values(parent)).collect()
    }

    fn operands(self, store: &Store) -> [Operand<'_>; 2] {
        let second_bank = if self.rule.has_two_parents() { Second } else { First };
        [(self.first, First), (self.second, second_bank)].map(|(site, bank)| {
            let clause = store.clause(site.clause);
            let (literal, term) = (clause.literal_around(site.at()), clause.term_at(site.at()));
            Operand { site, bank, clause, literal, term }
        })
    }

    fn unifier<'a>(
        self,
        first: Operand<'a>,
        second: Operand<'a>,
    ) -> Result<Substitution<'a>, Failure> {
        let mut unifier = Substitution::default();
        match self.rule {
            Rule::SubsumptionResolution => {
                return Ok(Comparison::of(first.clause, second.clause).matcher);
            }
            Rule::Rewriting => require(unifier.matches(first.term, second.term))?,
            _ => unifier.unify((first.term, first.bank), (second.term, second.bank))?,
        }
        Ok(unifier)
    }

    fn copy_conclusion(
        self,
        first: Operand<'_>,
        second: Operand<'_>,
        copier: &mut Copier<'_, '_>,
    ) -> Result<(), Failure> {
        match self.rule {
            Rule::Resolution => {
                first.copy_other_literals(copier)?;
                second.copy_other_literals(copier)
            }
            Rule::Factoring | Rule::EqualityResolution | Rule::SubsumptionResolution => {
                second.copy_other_literals(copier)
            }
            Rule::Paramodulation | Rule::Rewriting => {
                let (before, from_here) = second.clause.0.split_at(second.site.at());
                copier.copy(before, Second)?;
                copier.copy(first.other_side()?.0, First)?;
                copier.copy(&from_here[second.term.size()..], Second)?;
                first.copy_other_literals(copier)
            }
            Rule::EqualityFactoring => {
                copier.copy(&[Cell::sign(false), Cell::new(Head::EQUALS, 2)], First)?;
                copier.copy(first.other_side()?.0, First)?;
                copier.copy(second.other_side()?.0, First)?;
                first.copy_other_literals(copier)
            }
        }
    }
}

impl<'a> Operand<'a> {
    fn other_side(self) -> Result<Flat<'a>, Failure> {
        Ok(self.literal.side_around(self.site.at()).ok_or(Failure::Inapplicable)?.other)
    }

    fn copy_other_literals(self, copier: &mut Copier<'_, '_>) -> Result<(), Failure> {
        copier.copy(&self.clause.0[..self.literal.at - 1], self.bank)?;
        copier.copy(&self.clause.0[self.literal.end()..], self.bank)
    }

    /// Checks the ordering constraints under the unifier: the literal must still be maximal in its
    /// clause, and the side of an equality must not have become the lesser.
    fn check_order(self, unifier: &Substitution<'a>, order: &Order) -> Result<(), Failure> {
        let mut copier = Copier::new(unifier);
        if let Some(side) = self.literal.side_around(self.site.at())
            && order.terms(side.term, side.other).is_none()
        {
            let term = copier.instance(side.term.0, self.bank)?;
            let other = copier.instance(side.other.0, self.bank)?;
            require(!matches!(order.terms(Flat(&term), Flat(&other)), Some(Less | Equal)))?;
        }
        if self.site.needs_order_check {
            let cells = copier.instance(self.clause.0, self.bank)?;
            let mut pairs = self.clause.literals().zip(FlatClause(&cells).literals());
            let own = pairs
                .find(|(literal, _)| literal.at == self.literal.at)
                .map(|(_, instance)| instance);
            require(own.is_some_and(|literal| order.is_maximal(literal, FlatClause(&cells))))?;
        }
        Ok(())
    }
}

/// Merges duplicate literals: `p or q or p` is `p or q`.
fn without_repeats(cells: Vec<Cell>) -> Vec<Cell> {
    let clause = FlatClause(&cells);
    let is_repeat = |literal: &FlatLiteral<'_>| {
        let mut earlier = clause.literals().take_while(|other| other.at < literal.at);
        earlier.any(|other| other.positive == literal.positive && other.has_same_atom(*literal))
    };
    if !clause.literals().any(|literal| is_repeat(&literal)) {
        return cells;
    }
    let kept = clause.literals().filter(|literal| !is_repeat(literal));
    kept.flat_map(|literal| &cells[literal.at - 1..literal.end()]).copied().collect()
}
