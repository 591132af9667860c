//! Every clause that a strategy has kept, with where it came from.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::derivation::{ClauseId, Derivation};
use crate::prover::flat::{Cell, FlatClause};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Origin {
    /// The clause's index among the input clauses.
    Input(u32),
    Derived(Derivation),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// Waiting to be chosen.
    Passive,
    /// Chosen, and combined with all the other active clauses.
    Active,
    /// Neither passive nor active. It is kept because a proof may pass through it.
    Retired,
    /// Dropped while passive, because a parent was retired. It counts as new if it is derived
    /// again.
    Orphaned,
}

struct Record {
    start: u32,
    length: u16,
    origin: Origin,
    state: State,
    is_support: bool,
    /// The parents of the inference that made the clause, for finding orphans. It is `None` if the
    /// clause is needed whatever becomes of them: an input, a replacement, or one derived twice.
    parents: Option<[ClauseId; 2]>,
}

#[derive(Default)]
pub(crate) struct Store {
    cells: Vec<Cell>,
    records: Vec<Record>,
    /// The clauses that have ever been passive, each with a part of its hash.
    known: HashTable<(ClauseId, u32)>,
}

impl Store {
    pub fn clause(&self, id: ClauseId) -> FlatClause<'_> {
        let record = self.record(id);
        FlatClause(&self.cells[record.start as usize..][..record.length.into()])
    }

    pub fn origin(&self, id: ClauseId) -> Origin {
        self.record(id).origin
    }

    /// Whether the clause is in the set of support: it descends from the query.
    pub fn is_support(&self, id: ClauseId) -> bool {
        self.record(id).is_support
    }

    pub(super) fn state(&self, id: ClauseId) -> State {
        self.record(id).state
    }

    pub(super) fn set_state(&mut self, id: ClauseId, state: State) {
        self.records[id.0 as usize].state = state;
    }

    fn record(&self, id: ClauseId) -> &Record {
        &self.records[id.0 as usize]
    }

    pub(super) fn add(&mut self, cells: &[Cell], origin: Origin, is_support: bool) -> ClauseId {
        let (start, length) = (self.cells.len() as u32, cells.len() as u16);
        self.cells.extend_from_slice(cells);
        self.records.push(Record {
            start,
            length,
            origin,
            state: State::Retired,
            is_support,
            parents: None,
        });
        ClauseId(self.records.len() as u32 - 1)
    }

    pub(super) fn add_derived(&mut self, cells: &[Cell], derivation: Derivation) -> ClauseId {
        let is_support = derivation.parents().any(|clause| self.is_support(clause));
        self.add(cells, Origin::Derived(derivation), is_support)
    }

    /// Removes this clause and all later ones. Nothing may still refer to them.
    pub(super) fn forget_from(&mut self, id: ClauseId) {
        self.cells.truncate(self.record(id).start as usize);
        self.records.truncate(id.0 as usize);
    }

    /// Records the clause as known, and says whether no identical one was known before.
    pub(super) fn is_novel(&mut self, id: ClauseId) -> bool {
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let mut known = std::mem::take(&mut self.known);
        let clause = self.clause(id);
        let hash = FxBuildHasher.hash_one(clause) as u32;
        let is_same = |&(other, other_hash): &(ClauseId, u32)| {
            other_hash == hash && self.clause(other) == clause
        };
        let entry = known.entry(spread(hash), is_same, |&(_, other_hash)| spread(other_hash));
        let (first, _) = entry.or_insert((id, hash)).into_mut();
        if self.state(*first) == State::Orphaned {
            *first = id;
        }
        let is_novel = *first == id;
        self.records[first.0 as usize].parents = None;
        self.known = known;
        is_novel
    }

    /// Records that a clause is needed only as long as the parents of `inference` stay active.
    pub(super) fn set_parents(&mut self, id: ClauseId, inference: Derivation) {
        self.records[id.0 as usize].parents =
            Some([inference.first.clause, inference.second.clause]);
    }

    /// Whether a parent of the clause has since been simplified away. The parent's replacement
    /// makes inferences of its own, so this clause is redundant.
    pub(super) fn is_orphan(&self, id: ClauseId) -> bool {
        self.record(id)
            .parents
            .into_iter()
            .flatten()
            .any(|clause| self.state(clause) != State::Active)
    }

    pub(super) fn bytes(&self) -> usize {
        /// The bytes that a clause takes in the table of known clauses and in the passive queues.
        const OVERHEAD: usize = 32;
        self.cells.len() * size_of::<Cell>() + self.records.len() * (size_of::<Record>() + OVERHEAD)
    }
}
