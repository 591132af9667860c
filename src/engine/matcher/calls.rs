//! The tables of tabled resolution: which calls have been made, and who waits on their answers.
//!
//! A call is a condition with its values so far, such as `ancestor(tom, _)`. Calls that differ only in
//! their variables are one call, which is why left recursion ends: the second waits on the first.

use fixedbitset::FixedBitSet;
use hashbrown::HashTable;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::triggers::Site;
use crate::engine::arena::{Arena, Id, hash, id};
use crate::engine::memory::{Columns, TableId, hash_terms};
use crate::knowledge::ClauseId;
use crate::term::{Arguments, Bindings, Term};

id!(CallId);
id!(ConsumerId);

#[derive(Clone)]
pub(in crate::engine) struct Call {
    pub table: TableId,
    /// For an aggregate, just its key.
    pub arguments: Arguments,
    /// The clauses that were started for it, each with the conclusion that answers it.
    pub clauses: SmallVec<[(ClauseId, u32); 2]>,
    pub consumers: SmallVec<[ConsumerId; 2]>,
}

/// The call that a clause is running for, and the conclusion that answers it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::engine) struct Origin {
    pub call: CallId,
    pub conclusion: u32,
}

/// A join that came to a call. It is run again, from these values, when the answers change.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::engine) struct Consumer {
    pub site: Site,
    pub origin: Option<Origin>,
    /// The step of the site's root that made the call, or that is the bracket round it.
    pub step: u32,
    pub values: Bindings,
}

#[derive(Clone, Default)]
pub(in crate::engine) struct Calls {
    calls: Vec<Call>,
    by_pattern: HashTable<CallId>,
    /// For each table, its calls by the columns in which they have values.
    by_table: Vec<Vec<(Columns, Vec<CallId>)>>,
    /// The calls by a hash of their table and those values.
    by_key: FxHashMap<u64, SmallVec<[CallId; 2]>>,
    /// Each with its call, and whether it is still waiting for that to be complete.
    consumers: Arena<ConsumerId, (CallId, Consumer, bool)>,
    consumer_table: HashTable<ConsumerId>,
    awaited: FixedBitSet,
}

impl CallId {
    /// The mark that an aggregate's results for this call have in their last column.
    pub(in crate::engine) fn as_term(self) -> Term {
        Term::whole(self.index() as i64)
    }
}

fn key(table: TableId, columns: Columns, values: &[Term]) -> u64 {
    hash((table, columns, hash_terms(columns.key(values))))
}

impl Calls {
    /// The room that they take, in facts.
    pub fn size(&self) -> usize {
        2 * self.calls.len() + 2 * self.consumers.len()
    }

    /// `arguments` must have their variables numbered in order.
    pub fn find(&self, table: TableId, arguments: &[Term]) -> Option<CallId> {
        let is_it = |&id: &CallId| self[id].table == table && *self[id].arguments == *arguments;
        self.by_pattern.find(hash((table, arguments)), is_it).copied()
    }

    /// The call that has this [mark](CallId::as_term).
    pub fn marked(&self, mark: Term) -> Option<&Call> {
        self.calls.get(mark.as_small_whole()? as usize)
    }

    /// The number that the next call will get.
    pub fn next_id(&self) -> CallId {
        CallId::from_index(self.calls.len())
    }

    /// Adds a call that [`Self::find`] has not found.
    pub fn add(&mut self, table: TableId, arguments: &[Term]) -> CallId {
        let (id, columns) =
            (CallId::from_index(self.calls.len()), Columns::of(arguments, Term::is_definite));
        self.calls.push(Call {
            table,
            arguments: arguments.into(),
            clauses: SmallVec::new(),
            consumers: SmallVec::new(),
        });
        let rehash = |id: &CallId| {
            hash((self.calls[id.index()].table, &self.calls[id.index()].arguments[..]))
        };
        self.by_pattern.insert_unique(rehash(&id), id, rehash);
        self.by_table.resize_with(self.by_table.len().max(table.0 as usize + 1), Vec::new);
        let kinds = &mut self.by_table[table.0 as usize];
        match kinds.iter_mut().find(|kind| kind.0 == columns) {
            Some((_, calls)) => calls.push(id),
            None => kinds.push((columns, vec![id])),
        }
        self.by_key.entry(key(table, columns, arguments)).or_default().push(id);
        id
    }

    pub fn add_clause(&mut self, call: CallId, clause: ClauseId, conclusion: u32) {
        self.calls[call.index()].clauses.push((clause, conclusion));
    }

    /// The calls on `table` that a row with these values may answer.
    pub fn matching(&self, table: TableId, values: &[Term]) -> SmallVec<[CallId; 4]> {
        let mut found = SmallVec::new();
        for (columns, all) in self.by_table.get(table.0 as usize).into_iter().flatten() {
            let is_keyed = columns.without(Columns::of(values, Term::is_definite)).is_empty();
            let filed =
                || self.by_key.get(&key(table, *columns, values)).map_or(&[][..], |calls| calls);
            let agrees = |id: &CallId| {
                let mut pairs = self[*id].arguments.iter().zip(values);
                self[*id].table == table
                    && pairs.all(|(a, b)| a == b || !a.is_definite() || !b.is_definite())
            };
            found.extend(if is_keyed { filed() } else { all }.iter().copied().filter(agrees));
        }
        found
    }

    /// The same, unless no call on the table has ever had a consumer.
    #[inline]
    pub fn awaiting(
        &self,
        table: TableId,
        values: &[Term],
    ) -> impl Iterator<Item = CallId> + use<> {
        self.awaited
            .contains(table.0 as usize)
            .then(|| self.matching(table, values))
            .into_iter()
            .flatten()
    }

    pub fn consumer(&self, id: ConsumerId) -> &Consumer {
        &self.consumers[id].1
    }

    pub fn consumers(&self) -> impl Iterator<Item = ConsumerId> {
        self.consumers.iter().map(|(id, _)| id)
    }

    pub fn consumer_count(&self) -> usize {
        self.consumers.len()
    }

    pub fn is_suspended(&self, id: ConsumerId) -> bool {
        self.consumers[id].2
    }

    /// Says whether that is a change.
    pub fn set_suspended(&mut self, id: ConsumerId, is_suspended: bool) -> bool {
        std::mem::replace(&mut self.consumers[id].2, is_suspended) != is_suspended
    }

    pub fn add_consumer(&mut self, call: CallId, consumer: Consumer) -> ConsumerId {
        let (key, consumers) = (hash((call, &consumer)), &mut self.consumers);
        let is_it = |&id: &ConsumerId| consumers[id].0 == call && consumers[id].1 == consumer;
        self.consumer_table.find(key, is_it).copied().unwrap_or_else(|| {
            let id = consumers.add((call, consumer, false));
            self.consumer_table
                .insert_unique(key, id, |&id| hash((consumers[id].0, &consumers[id].1)));
            self.calls[call.index()].consumers.push(id);
            self.awaited.grow_and_insert(self.calls[call.index()].table.0 as usize);
            id
        })
    }

    pub fn remove_consumers(&mut self, dead: &[ConsumerId]) {
        let mut calls: Vec<CallId> =
            dead.iter().filter_map(|&id| Some(self.consumers.remove(id)?.0)).collect();
        calls.sort_unstable();
        calls.dedup();
        let is_kept = |id: &mut ConsumerId| self.consumers.get(*id).is_some();
        calls.into_iter().for_each(|call| self.calls[call.index()].consumers.retain(is_kept));
        self.consumer_table.retain(is_kept);
    }
}

impl std::ops::Index<CallId> for Calls {
    type Output = Call;

    fn index(&self, id: CallId) -> &Call {
        &self.calls[id.index()]
    }
}
