//! The given-clause loop: draws every conclusion that is needed from a set of clauses.
//!
//! Clauses are passive or active, and every inference between active ones has been made. Each
//! round picks a passive clause, the given clause, makes it active, and puts its conclusions
//! among the passive. The empty clause is a refutation. If the passive clauses run out first, the
//! active ones are saturated, and have a model.
//!
//! `inference.rs` has the rules, `generate.rs` finds where they apply, and `simplify.rs` throws
//! away what is not needed. The other files serve those three.

mod derivation;
mod generate;
mod index;
mod inference;
mod order;
mod passive;
mod simplify;
mod store;
mod strategy;
mod substitution;
mod subsumption;

pub(super) use derivation::{ClauseId, Derivation};
pub(super) use store::{Origin, Store};
pub(super) use strategy::{STRATEGIES, Strategy};

use super::input::Input;
use derivation::Rule;
use generate::{Generator, Given};
use order::Order;
use passive::Passive;
use simplify::{Effort, Simplification, Simplifier};
use store::State;
use substitution::Failure;

/// The most work spent on simplifying one clause. Rewriting always ends, but may take very long.
const MAX_WORK_TO_SIMPLIFY: u64 = 500_000;

pub(super) enum Event {
    /// This clause is empty apart from `answer` literals. The loop can go on, to find other
    /// answers.
    Refuted(ClauseId),
    Saturated,
    /// No passive clause is left, but the search was incomplete, so that proves nothing.
    Exhausted,
}

pub(super) struct Saturation {
    strategy: Strategy,
    order: Order,
    store: Store,
    passive: Passive,
    generator: Generator,
    simplifier: Simplifier,
    /// How many of the input clauses have been taken in.
    loaded: usize,
    includes_query: bool,
    /// The inferences of the last given clause that are still to be made.
    pending: Vec<Derivation>,
    is_complete: bool,
    work: u64,
}

impl Saturation {
    pub fn new(strategy: Strategy, input: &Input) -> Self {
        Self {
            strategy,
            order: Order::new(&input.signature, &strategy),
            store: Store::default(),
            passive: Passive::default(),
            generator: Generator::default(),
            simplifier: Simplifier::default(),
            loaded: 0,
            includes_query: true,
            pending: Vec::new(),
            is_complete: !strategy.support_only,
            work: 0,
        }
    }

    /// Leaves out the clauses of the query, to test the axioms alone for a contradiction.
    pub fn without_query(self) -> Self {
        Self { includes_query: false, ..self }
    }

    /// Deals with one clause: the next of the input, the next conclusion, or the next given one.
    pub fn step(&mut self, input: &Input) -> Option<Event> {
        self.work += 15;
        if let Some(clause) = input.clauses.get(self.loaded) {
            let origin = Origin::Input(self.loaded as u32);
            self.loaded += 1;
            if clause.is_support && !self.includes_query {
                return None;
            }
            let id = self.store.add(&clause.cells, origin, clause.is_support);
            return self.keep(id, None, input);
        }
        if let Some(derivation) = self.pending.pop() {
            let conclusion = derivation.conclude(&self.store, Some(&self.order));
            self.is_complete &= conclusion != Err(Failure::TooLarge);
            let id = self.store.add_derived(&conclusion.ok()?, derivation);
            let is_replacement =
                matches!(derivation.rule, Rule::Rewriting | Rule::SubsumptionResolution);
            return self.keep(id, (!is_replacement).then_some(derivation), input);
        }
        match self.passive.pop(&self.store, &self.strategy) {
            Some(given) => self.activate(given, input),
            None if self.is_complete => Some(Event::Saturated),
            None => Some(Event::Exhausted),
        }
    }

    /// Simplifies a new clause cheaply and makes it passive, unless it is redundant or already
    /// known.
    fn keep(
        &mut self,
        new: ClauseId,
        inference: Option<Derivation>,
        input: &Input,
    ) -> Option<Event> {
        let Some(id) =
            self.simplified(new, Effort::Quick).filter(|&clause| self.store.is_novel(clause))
        else {
            self.store.forget_from(new);
            return None;
        };
        let (clause, is_support) = (self.store.clause(id), self.store.is_support(id));
        let event = clause.is_refutation().then_some(Event::Refuted(id));
        let weight = match self.store.origin(new) {
            Origin::Input(_) if self.strategy.input_first => 0,
            _ => passive::weight(clause, is_support, &input.signature, &self.strategy),
        };
        self.passive.push(id, weight);
        self.store.set_state(id, State::Passive);
        inference.into_iter().for_each(|derivation| self.store.set_parents(id, derivation));
        event
    }

    /// One round of the loop: simplifies the given clause, uses it to simplify the active clauses,
    /// makes it active, and queues its inferences.
    fn activate(&mut self, given: ClauseId, input: &Input) -> Option<Event> {
        if self.store.is_orphan(given) {
            self.store.set_state(given, State::Orphaned);
            return None;
        }
        self.store.set_state(given, State::Retired);
        let id = self.simplified(given, Effort::Thorough)?;
        for (other, simplification) in self.simplifier.backward(id, &self.store, &self.order) {
            if let (State::Active, Simplification::Replace(by)) =
                (self.store.state(other), simplification)
            {
                self.pending.push(by);
            }
            self.store.set_state(other, State::Retired);
        }
        self.store.set_state(id, State::Active);
        let Self { store, order, strategy, .. } = self;
        let has_equations = input.has_equations;
        self.simplifier.add(id, store.clause(id), order, has_equations);
        let given = Given { id, store, order, strategy, has_equations };
        self.generator.add(&given, &mut self.pending);
        self.pending.reverse();
        self.work += 100;
        store.clause(id).is_refutation().then_some(Event::Refuted(id))
    }

    /// The simplest form of a clause, or `None` if it is redundant.
    fn simplified(&mut self, mut id: ClauseId, effort: Effort) -> Option<ClauseId> {
        let end = self.work + MAX_WORK_TO_SIMPLIFY;
        while self.work < end {
            let clause = self.store.clause(id);
            self.work += (20 + 2 * clause.0.len() + clause.literals().count().pow(2) / 2) as u64;
            let derivation = match self.simplifier.forward(id, effort, &self.store, &self.order) {
                None => break,
                Some(Simplification::Delete) => return None,
                Some(Simplification::Replace(derivation)) => derivation,
            };
            let Ok(simpler) = derivation.conclude(&self.store, None) else { break };
            id = self.store.add_derived(&simpler, derivation);
        }
        Some(id)
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    /// A measure of effort that is the same on every machine.
    pub fn work(&self) -> u64 {
        self.work + self.index_costs().map(|(work, _)| work).sum::<u64>()
    }

    /// The work done, divided by the strategy's share. The strategy with the least has the next
    /// turn.
    pub fn weighted_work(&self) -> u64 {
        self.work() / self.strategy.share
    }

    pub fn bytes(&self) -> usize {
        let pending = self.pending.capacity() * size_of::<Derivation>();
        pending + self.store.bytes() + self.index_costs().map(|(_, bytes)| bytes).sum::<usize>()
    }

    fn index_costs(&self) -> impl Iterator<Item = (u64, usize)> {
        self.generator.costs().into_iter().chain(self.simplifier.costs())
    }
}
