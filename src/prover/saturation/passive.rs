//! The passive clauses, and the choice of the next given clause.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::derivation::ClauseId;
use super::store::{State, Store};
use super::strategy::Strategy;
use crate::prover::flat::FlatClause;
use crate::prover::signature::Signature;

/// Every clause is in both queues. The lightest is usually the most promising; taking the oldest
/// now and then means that none waits for ever, which completeness needs.
#[derive(Default)]
pub(super) struct Passive {
    by_weight: BinaryHeap<Reverse<(u32, ClauseId)>>,
    by_age: VecDeque<ClauseId>,
    picks: u32,
}

impl Passive {
    pub fn push(&mut self, id: ClauseId, weight: u32) {
        self.by_weight.push(Reverse((weight, id)));
        self.by_age.push_back(id);
    }

    pub fn pop(&mut self, store: &Store, strategy: &Strategy) -> Option<ClauseId> {
        self.picks += 1;
        let wants_oldest = self.picks.is_multiple_of(strategy.oldest_every);
        let next = || match wants_oldest {
            true => self.by_age.pop_front(),
            false => self.by_weight.pop().map(|Reverse((_, id))| id),
        };
        std::iter::from_fn(next).find(|&id| store.state(id) == State::Passive)
    }
}

/// A clause's weight for the queue: roughly its number of symbols. Unit clauses, the set of support
/// and the symbols of the query weigh less, and so are chosen sooner.
pub(super) fn weight(
    clause: FlatClause<'_>,
    is_support: bool,
    signature: &Signature,
    strategy: &Strategy,
) -> u32 {
    let symbol = |head: usize| match signature.entries.get(head) {
        None => strategy.variable_weight,
        Some(entry) if entry.is_in_query => 2,
        Some(_) => strategy.non_query_weight,
    };
    let literals = clause.literals().filter(|literal| !literal.is_answer());
    let symbols: u32 =
        literals.flat_map(|literal| literal.atom.0).map(|cell| symbol(cell.head.index())).sum();
    let weight = symbols + strategy.literal_weight * clause.literals().count() as u32;
    weight * if is_support { 100 } else { strategy.unsupported_percent }
}
