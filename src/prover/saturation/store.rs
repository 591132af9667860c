//! Every clause that a strategy has kept, with where it came from.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::derivation::{ClauseId, Derivation};
use crate::prover::flat::{Cell, FlatClause};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Origin {
    /// Its place among the input clauses.
    Input(u32),
    Derived(Derivation),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// Waiting to be chosen.
    Passive,
    /// Chosen, and combined with all the other active clauses.
    Active,
    /// Neither, but a proof may still pass through it.
    Retired,
    /// Dropped unchosen, since a parent was retired. It counts as new if it is derived again.
    Orphaned,
}

struct Record {
    start: u32,
    length: u16,
    origin: Origin,
    state: State,
    is_support: bool,
    /// The parents of the one inference that it stands for, if it stands for nothing else.
    sponsors: Option<[ClauseId; 2]>,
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

    /// Whether it descends from the query.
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
            sponsors: None,
        });
        ClauseId(self.records.len() as u32 - 1)
    }

    pub(super) fn add_derived(&mut self, cells: &[Cell], derivation: Derivation) -> ClauseId {
        let is_support = derivation.parents().any(|clause| self.is_support(clause));
        self.add(cells, Origin::Derived(derivation), is_support)
    }

    /// Forgets this clause and all later ones, to which nothing may refer.
    pub(super) fn forget_from(&mut self, id: ClauseId) {
        self.cells.truncate(self.record(id).start as usize);
        self.records.truncate(id.0 as usize);
    }

    /// Whether no clause that this was asked of before is the very same.
    pub(super) fn is_novel(&mut self, id: ClauseId) -> bool {
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let mut known = std::mem::take(&mut self.known);
        let clause = self.clause(id);
        let hash = FxBuildHasher.hash_one(clause) as u32;
        let is_same = |&(other, its): &(ClauseId, u32)| its == hash && self.clause(other) == clause;
        let entry = known.entry(spread(hash), is_same, |&(_, its)| spread(its));
        let (first, _) = entry.or_insert((id, hash)).into_mut();
        if self.state(*first) == State::Orphaned {
            *first = id;
        }
        let is_novel = *first == id;
        self.records[first.0 as usize].sponsors = None;
        self.known = known;
        is_novel
    }

    /// Notes that a clause is there only for the sake of an inference from these parents.
    pub(super) fn set_sponsors(&mut self, id: ClauseId, inference: Derivation) {
        self.records[id.0 as usize].sponsors =
            Some([inference.first.clause, inference.second.clause]);
    }

    /// Whether it came of an inference from a clause that has since been simplified away. The
    /// simpler clause makes inferences of its own, so this one is needless.
    pub(super) fn is_orphan(&self, id: ClauseId) -> bool {
        self.record(id)
            .sponsors
            .into_iter()
            .flatten()
            .any(|clause| self.state(clause) != State::Active)
    }

    pub(super) fn bytes(&self) -> usize {
        /// Its place in the table of known clauses and in the queues.
        const OVERHEAD: usize = 32;
        self.cells.len() * size_of::<Cell>() + self.records.len() * (size_of::<Record>() + OVERHEAD)
    }
}
