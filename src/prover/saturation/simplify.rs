//! Deletes clauses that say nothing new, and replaces others by simpler ones.
//!
//! In forward simplification the active clauses simplify a new clause. In backward simplification
//! the given clause simplifies the active ones. Keeping few clauses matters more to a prover's
//! speed than anything else.

use std::cell::Cell as Counter;

use super::derivation::{ClauseId, Derivation, Rule, Site};
use super::generate::siblings;
use super::index::{Index, Retrieval};
use super::order::Order;
use super::store::{State, Store};
use super::substitution::{Bank, Copier, Substitution};
use super::subsumption::{Comparison, Features, Finding};
use crate::prover::flat::{Cell, Flat, FlatClause, FlatLiteral};

/// Condensation tries every pair of literals, so it is skipped for clauses longer than this.
const MAX_LITERALS_TO_CONDENSE: usize = 12;

pub(super) enum Simplification {
    Delete,
    Replace(Derivation),
}

/// Which simplifications to try. Most new clauses are never chosen, so they get only the cheap
/// ones.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    Quick,
    Thorough,
}

/// The active clauses, indexed as simplifiers and as things to simplify.
#[derive(Default)]
pub(super) struct Simplifier {
    /// Unit clauses, by their atom.
    units: Index<(ClauseId, Features)>,
    /// Other clauses, by one atom each. To subsume, all their literals must match, so any one finds
    /// them.
    longer: Index<(ClauseId, Features)>,
    /// All clauses, by each of their atoms.
    atoms: Index<(ClauseId, Features)>,
    /// The maximal sides of unit equations, each with whether it is greater in every instance.
    rewriters: Index<(Site, bool)>,
    subterms: Index<Site>,
    has_rewriters: bool,
    work: Counter<u64>,
}

impl Simplifier {
    /// Forward simplification: the first way found to delete or simplify clause `id`.
    pub fn forward(
        &self,
        id: ClauseId,
        effort: Effort,
        store: &Store,
        order: &Order,
    ) -> Option<Simplification> {
        let clause = store.clause(id);
        if clause.is_tautology() {
            return Some(Simplification::Delete);
        }
        let replacement =
            trivial_inequality(id, clause).or_else(|| self.rewriting(id, store, order));
        let quick = replacement.map(Simplification::Replace);
        let quick = quick.or_else(|| self.subsumption(id, &self.units, store));
        if quick.is_some() || effort == Effort::Quick {
            return quick;
        }
        self.subsumption(id, &self.longer, store)
            .or_else(|| self.condensation(id, store).map(Simplification::Replace))
    }

    /// Backward simplification: the active clauses that the given clause `id` deletes or
    /// simplifies.
    pub fn backward(
        &self,
        id: ClauseId,
        store: &Store,
        order: &Order,
    ) -> Vec<(ClauseId, Simplification)> {
        let clause = store.clause(id);
        let features = Features::of(clause);
        let mut found = Vec::new();
        let instances = index_literal(clause)
            .into_iter()
            .flat_map(|literal| self.atoms.find(literal.atom, Retrieval::Instances));
        let mut candidates: Vec<ClauseId> = instances
            .filter(|(_, other_features)| features.may_subsume(other_features))
            .map(|(other, _)| *other)
            .collect();
        candidates.sort();
        candidates.dedup();
        for other in candidates.into_iter().filter(|clause| store.state(*clause) == State::Active) {
            found.extend(
                self.compare(id, other, store).map(|simplification| (other, simplification)),
            );
        }
        for (rewriter, term) in rewriters(id, clause, order) {
            for &target in self.subterms.find(term, Retrieval::Instances) {
                if store.state(target.clause) == State::Active
                    && let Some(rewriting) = self.rewrite(rewriter, target, store, order)
                {
                    found.push((target.clause, Simplification::Replace(rewriting)));
                }
            }
        }
        found
    }

    pub fn add(
        &mut self,
        id: ClauseId,
        clause: FlatClause<'_>,
        order: &Order,
        has_equations: bool,
    ) {
        let entry = (id, Features::of(clause));
        let by_key = if clause.is_unit() { &mut self.units } else { &mut self.longer };
        index_literal(clause).into_iter().for_each(|literal| insert_atom(by_key, literal, entry));
        clause.literals().for_each(|literal| insert_atom(&mut self.atoms, literal, entry));
        for (rewriter, term) in rewriters(id, clause, order) {
            self.rewriters.insert(term, rewriter);
            self.has_rewriters = true;
        }
        for (at, subterm) in clause.all_subterms().take_while(|_| has_equations) {
            self.subterms.insert(subterm, Site::new(id, at));
        }
    }

    pub fn costs(&self) -> [(u64, usize); 6] {
        let [units, longer, atoms] = [&self.units, &self.longer, &self.atoms].map(Index::cost);
        [units, longer, atoms, self.rewriters.cost(), self.subterms.cost(), (self.work.get(), 0)]
    }

    fn charge(&self, work: u64) {
        self.work.set(self.work.get() + work);
    }

    fn subsumption(
        &self,
        id: ClauseId,
        index: &Index<(ClauseId, Features)>,
        store: &Store,
    ) -> Option<Simplification> {
        let clause = store.clause(id);
        let mut features = None;
        let candidates = clause
            .literals()
            .flat_map(|literal| index.find(literal.atom, Retrieval::Generalisations));
        candidates
            .filter(|(_, other_features)| {
                other_features.may_subsume(features.get_or_insert_with(|| Features::of(clause)))
            })
            .filter(|(other, _)| store.state(*other) == State::Active)
            .find_map(|&(other, _)| self.compare(other, id, store))
    }

    fn compare(
        &self,
        general: ClauseId,
        specific: ClauseId,
        store: &Store,
    ) -> Option<Simplification> {
        let comparison = Comparison::of(store.clause(general), store.clause(specific));
        self.charge(15 + 3 * comparison.tries);
        Some(match comparison.finding? {
            Finding::Subsumes => Simplification::Delete,
            Finding::Resolves(at) => {
                let (by, literal) = (Site::new(general, 1), Site::new(specific, at));
                Simplification::Replace(Derivation::new(Rule::SubsumptionResolution, by, literal))
            }
        })
    }

    fn rewriting(&self, id: ClauseId, store: &Store, order: &Order) -> Option<Derivation> {
        let mut subterms = store.clause(id).all_subterms().take_while(|_| self.has_rewriters);
        subterms.find_map(|(at, subterm)| {
            let candidates = self.rewriters.find(subterm, Retrieval::Generalisations);
            candidates
                .filter(|(site, _)| store.state(site.clause) == State::Active)
                .find_map(|&rewriter| self.rewrite(rewriter, Site::new(id, at), store, order))
        })
    }

    /// Rewrites the target if it is an instance of this side of an equation, and gets smaller.
    fn rewrite(
        &self,
        (from, is_oriented): (Site, bool),
        target: Site,
        store: &Store,
        order: &Order,
    ) -> Option<Derivation> {
        let side = store.clause(from.clause).literal_around(from.at()).side_around(from.at())?;
        let clause = store.clause(target.clause);
        let term = clause.term_at(target.at());
        let mut matcher = Substitution::default();
        self.charge(5);
        if !matcher.matches(side.term, term) {
            return None;
        }
        // Of two equations for the very same term, only the one with the smaller other side may
        // rewrite the other. Otherwise the search could lose a refutation.
        let rival = unit_equation(clause)
            .and_then(|literal| literal.side_around(target.at()))
            .filter(|other| {
                other.at == target.at() && Substitution::default().matches(term, side.term)
            })
            .filter(|side| !order.is_greater(side.other, side.term));
        if !is_oriented || rival.is_some() {
            self.charge(10 + 2 * term.size() as u64);
            let mut copier = Copier::new(&matcher);
            let result = copier.instance(side.other.0, Bank::First).ok()?;
            for greater in [term].into_iter().chain(rival.map(|side| side.other)) {
                let greater = copier.instance(greater.0, Bank::Second).ok()?;
                order.is_greater(Flat(&greater), Flat(&result)).then_some(())?;
            }
        }
        Some(Derivation::new(Rule::Rewriting, from, target))
    }

    /// A factor that subsumes its own parent, as `p(a)` does `p(X) or p(a)`.
    fn condensation(&self, id: ClauseId, store: &Store) -> Option<Derivation> {
        let clause = store.clause(id);
        if clause.literals().count() > MAX_LITERALS_TO_CONDENSE {
            return None;
        }
        let open = clause.literals().filter(|literal| !literal.atom.is_ground());
        let pairs = open.flat_map(|one| siblings(one, clause).map(move |other| (one, other)));
        let instances =
            pairs.filter(|(one, other)| Substitution::default().matches(one.atom, other.atom));
        let mut factorings = instances.map(|(one, other)| {
            Derivation::new(Rule::Factoring, Site::new(id, one.at), Site::new(id, other.at))
        });
        factorings.find(|factoring| {
            factoring.conclude(store, None).is_ok_and(|factor| {
                let comparison = Comparison::of(FlatClause(&factor), clause);
                self.charge(30 + factor.len() as u64 + 3 * comparison.tries);
                comparison.finding == Some(Finding::Subsumes)
            })
        })
    }
}

/// An equality resolution that only simplifies: it drops `t != t`, or turns `X != t or p(X)` into
/// `p(t)`.
fn trivial_inequality(id: ClauseId, clause: FlatClause<'_>) -> Option<Derivation> {
    let mut inequalities =
        clause.literals().filter(|literal| !literal.positive).flat_map(FlatLiteral::sides);
    let [left, right] = inequalities.find(|sides| {
        sides.iter().any(|side| {
            side.term == side.other
                || side.term.head().is_variable() && !side.other.contains(side.term.head())
        })
    })?;
    Some(Derivation::new(Rule::EqualityResolution, Site::new(id, left.at), Site::new(id, right.at)))
}

fn unit_equation(clause: FlatClause<'_>) -> Option<FlatLiteral<'_>> {
    clause
        .literals()
        .next()
        .filter(|literal| clause.is_unit() && literal.positive && literal.is_equality())
}

/// The ways in which a clause can be used to rewrite, each with the term that it replaces.
fn rewriters<'a>(
    id: ClauseId,
    clause: FlatClause<'a>,
    order: &Order,
) -> impl Iterator<Item = ((Site, bool), Flat<'a>)> {
    let sides = unit_equation(clause).into_iter().flat_map(|literal| order.maximal_sides(literal));
    sides.map(move |side| {
        ((Site::new(id, side.at), order.is_greater(side.term, side.other)), side.term)
    })
}

/// The literal to index a clause by: the most specific, which is likely to match the fewest others.
fn index_literal(clause: FlatClause<'_>) -> Option<FlatLiteral<'_>> {
    let symbols =
        |literal: &FlatLiteral<'_>| literal.atom.size() - literal.atom.variables().count();
    clause
        .literals()
        .max_by_key(|literal| (!literal.is_answer(), symbols(literal), literal.atom.head()))
}

/// Indexes a literal's atom. An equality is indexed in both orientations.
fn insert_atom<T: Copy>(index: &mut Index<T>, literal: FlatLiteral<'_>, entry: T) {
    index.insert(literal.atom, entry);
    if let Some([_, right]) = literal.sides() {
        let mirrored: Vec<Cell> = [&literal.atom.0[..1], right.term.0, right.other.0].concat();
        index.insert(Flat(&mirrored), entry);
    }
}
