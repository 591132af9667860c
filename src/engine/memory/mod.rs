//! Working memory: a table for each predicate, and a row for each statement that is true or could
//! become so. It knows nothing of rules, and only notes what has changed for those who do.

mod belief;
mod index;
mod relation;
mod table;

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(crate) use belief::{AttributeId, Belief, BeliefId, Firing, MatchId, Source, TimeTag};
pub(super) use belief::{
    Evidence, Given, Kind, Reason, Record, Serial, Strength, Support, TableId,
};
pub(super) use index::{Columns, Row, hash_terms};
pub(super) use relation::Cursor;
pub(super) use table::{Schema, TERMS_IN_FACT, Table};

use super::arena::Arena;
use super::bounds::Bounds;
use crate::term::{Atom, Bindings, Predicate, Term};
use belief::{EvidenceId, Listed, Summary};
use relation::Relation;
use table::{Statistics, TableCell};

/// A belief that has changed, with how it stood before.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub belief: BeliefId,
    pub bounds: Bounds,
    pub tag: TimeTag,
}

#[derive(Clone, Default)]
pub(super) struct Memory {
    tables: Vec<TableCell>,
    by_predicate: Arc<FxHashMap<Predicate, TableId>>,
    evidence: Arena<EvidenceId, Evidence>,
    /// The facts in order of time tags. An entry is stale if its row's tag differs.
    timeline: Arc<Vec<(TimeTag, BeliefId)>>,
    /// The latest entries of that, which are not shared.
    recent: Vec<(TimeTag, BeliefId)>,
    pub clock: TimeTag,
    pub fact_count: usize,
    /// The room that the rows take, in facts.
    pub size: usize,
    /// Raised whenever the statistics of a table change, so that joins are planned again.
    pub epoch: u64,
    /// Set whenever a row is removed.
    pub has_removed: bool,
    /// The changes that the deductions have yet to hear of.
    unpublished: Vec<Change>,
    /// The changes since the engine was last quiet, if they lose something or a production watches.
    uncommitted: Vec<Change>,
}

impl Memory {
    /// The table for a predicate, which is made from `schema` if there is none.
    pub fn table_for(&mut self, schema: Schema) -> TableId {
        self.find_table(schema.predicate).unwrap_or_else(|| {
            let id = self.add_table(schema);
            Arc::make_mut(&mut self.by_predicate).insert(schema.predicate, id);
            id
        })
    }

    /// Adds a table that no predicate leads to.
    pub fn add_table(&mut self, schema: Schema) -> TableId {
        self.tables.push(TableCell::Own(Box::new(Table {
            schema,
            relation: Relation::new(schema.predicate.arity as usize),
            records: Vec::new(),
            summaries: Vec::new(),
            last_serial: Serial(0),
            version: 0,
            bounds: Vec::new(),
            witnesses: Vec::new(),
            newest: TimeTag::default(),
            last_in_order: Some(Row::default()),
            statistics: Statistics::default(),
        })));
        TableId(self.tables.len() as u32 - 1)
    }

    pub fn find_table(&self, predicate: Predicate) -> Option<TableId> {
        self.by_predicate.get(&predicate).copied()
    }

    pub fn schema_mut(&mut self, table: TableId) -> &mut Schema {
        &mut self.table_mut(table).schema
    }

    #[inline]
    fn table_mut(&mut self, table: TableId) -> &mut Table {
        self.tables[table.0 as usize].get_mut()
    }

    #[inline]
    pub fn tuple(&self, id: BeliefId) -> &[Term] {
        self[id.table].relation.tuple(id.row)
    }

    pub fn statement(&self, id: BeliefId) -> Atom {
        Atom { name: self[id.table].schema.predicate.name, arguments: self.tuple(id).into() }
    }

    pub fn kind(&self, id: BeliefId) -> Kind {
        self[id.table].schema.kind
    }

    #[inline]
    pub fn bounds(&self, id: BeliefId) -> Bounds {
        self[id.table].bounds(id.row)
    }

    pub fn tag(&self, id: BeliefId) -> Option<TimeTag> {
        Some(self[id].tag).filter(|tag| tag.0 > 0)
    }

    #[inline(always)]
    pub fn evidence(&self, id: BeliefId) -> Option<&Evidence> {
        self[id.table].summaries[id.row.index()].has_evidence.then_some(())?;
        Some(&self.evidence[self[id].evidence?])
    }

    #[inline]
    pub fn strength(&self, id: BeliefId) -> Strength {
        self[id.table].strength(id.row)
    }

    /// Notes that the rules are being told that a belief has grown stronger.
    pub fn set_serial(&mut self, id: BeliefId, serial: Serial) {
        let table = self.table_mut(id.table);
        (table.records[id.row.index()].serial, table.last_serial) = (serial, serial);
        table.version += 1;
    }

    /// Whether a fact, and not only a rule or an answer, speaks of it.
    #[inline]
    pub fn is_given(&self, id: BeliefId) -> bool {
        self.evidence(id).map_or(self[id].reason.is_given(), |evidence| !evidence.given.is_empty())
    }

    #[inline]
    pub fn evidence_mut(&mut self, id: BeliefId) -> Option<&mut Evidence> {
        let evidence = self[id].evidence?;
        Some(&mut self.evidence[evidence])
    }

    pub fn attach(&mut self, id: BeliefId, evidence: Evidence) {
        self[id].evidence = Some(self.evidence.add(evidence));
        self.table_mut(id.table).summaries[id.row.index()].has_evidence = true;
        self.size += 1;
    }

    pub fn witness(&self, id: BeliefId) -> &[Term] {
        let (table, width) = (&self[id.table], self[id.table].schema.witness_width);
        &table.witnesses[id.row.index() * width..][..width]
    }

    #[inline]
    pub fn set_reason(
        &mut self,
        id: BeliefId,
        reason: Reason,
        witness: impl Iterator<Item = Term>,
    ) {
        let table = self.table_mut(id.table);
        let (width, start) =
            (table.schema.witness_width, id.row.index() * table.schema.witness_width);
        while table.witnesses.len() < start + width {
            table.witnesses.push(Term::WILD);
        }
        table.witnesses[start..].iter_mut().zip(witness).for_each(|(slot, value)| *slot = value);
        table.records[id.row.index()].reason = reason;
    }

    #[inline]
    pub fn find_row(&self, table: TableId, tuple: &[Term]) -> Option<BeliefId> {
        self[table].relation.find(tuple).map(|row| BeliefId { table, row })
    }

    pub fn find(&self, statement: &Atom) -> Option<BeliefId> {
        self.find_row(self.find_table(statement.predicate())?, &statement.arguments)
    }

    /// The beliefs that unify with `pattern`, whatever their truth, oldest first.
    pub fn matching<'a>(&'a self, pattern: &'a Atom) -> impl Iterator<Item = BeliefId> + 'a {
        let table = self.find_table(pattern.predicate());
        table.into_iter().flat_map(|table| self.rows_matching(table, &pattern.arguments))
    }

    pub fn rows_matching<'a>(
        &'a self,
        table: TableId,
        values: &'a [Term],
    ) -> impl Iterator<Item = BeliefId> + 'a {
        let relation = &self[table].relation;
        let mut cursor = relation.scan(values);
        let count = values.iter().map(|value| value.variable_count()).max().unwrap_or(0);
        // The scan has compared the values. All that is left is a variable that occurs twice, or inside a term.
        let keyed = Columns::of(values, Term::is_definite).len();
        let others = values.iter().filter(|value| !value.is_definite());
        let is_exact = !relation.has_loose_rows()
            && keyed + others.clone().count() == values.len()
            && others.enumerate().all(|(at, value)| {
                value.as_variable().is_some_and(|variable| variable.index() == at)
            });
        std::iter::from_fn(move || cursor.next(relation))
            .filter(move |&row| {
                is_exact || Bindings::unbound(count).match_terms(values, relation.tuple(row))
            })
            .map(move |row| BeliefId { table, row })
    }

    /// Adds a row that [`Self::find_row`] has not found. It starts as certainly false.
    pub fn insert(&mut self, id: TableId, tuple: &[Term]) -> BeliefId {
        /// Among tables smaller than this, the order of a join makes no odds.
        const MIN_PLANNED: usize = 16;
        let table = self.table_mut(id);
        let was_loose = table.relation.has_loose_rows();
        let row = table.relation.insert(tuple);
        let record = Record {
            tag: TimeTag::default(),
            serial: Serial::UNPUBLISHED,
            reason: Reason::None,
            evidence: None,
            fell_from: Strength::CertainlyFalse,
            denied: false,
            listed: Listed::default(),
        };
        match table.records.get_mut(row.index()) {
            // The summary of a row was cleared when it was removed.
            Some(old) => *old = record,
            None => {
                table.records.push(record);
                table.summaries.push(Summary::default());
            }
        }
        table.last_in_order = table.last_in_order.and(Some(row));
        let has_doubled = table.relation.len() >= MIN_PLANNED.max(2 * table.statistics.rows);
        if has_doubled {
            table.statistics = Statistics {
                rows: table.relation.len(),
                distinct_values: table.relation.distinct_values(),
            };
        }
        let (room, is_news) =
            (table.room_of_row(), has_doubled || was_loose != table.relation.has_loose_rows());
        self.size += room;
        self.epoch += u64::from(is_news);
        BeliefId { table: id, row }
    }

    /// The row must be certainly false, with no tag, and the engine quiet.
    pub fn remove(&mut self, id: BeliefId) {
        let table = self.table_mut(id.table);
        table.relation.remove(id.row);
        table.summaries[id.row.index()] = Summary::default();
        let (room, record) = (table.room_of_row(), &mut table.records[id.row.index()]);
        record.reason = Reason::None;
        let evidence = record.evidence.take().and_then(|evidence| self.evidence.remove(evidence));
        self.has_removed = true;
        self.size -= room + usize::from(evidence.is_some());
    }

    /// Changes a belief's bounds. A statement that has become true gets its time tag at once.
    pub fn set_bounds(&mut self, id: BeliefId, bounds: Bounds) {
        let old = self.bounds(id);
        if old == bounds {
            return;
        }
        let table = self.tables[id.table.0 as usize].get_mut();
        let (strength, record) = (Strength::of(bounds), &mut table.records[id.row.index()]);
        let change = Change { belief: id, bounds: old, tag: record.tag };
        let has_fallen = bounds.is_weaker_than(old);
        if has_fallen {
            record.fell_from = record.fell_from.max(Strength::of(old));
        }
        table.summaries[id.row.index()].strength = strength;
        table.last_serial = table.last_serial.max(record.serial);
        table.version += 1;
        if record.listed.enter(Listed::UNPUBLISHED) {
            self.unpublished.push(change);
        }
        if (has_fallen || record.denied || table.schema.is_watched)
            && record.listed.enter(Listed::UNCOMMITTED)
        {
            self.uncommitted.push(change);
        }
        if matches!(strength, Strength::True | Strength::NotTrue) {
            if table.bounds.len() <= id.row.index() {
                table.bounds.resize(id.row.index() + 1, Bounds::FALSE);
            }
            table.bounds[id.row.index()] = bounds;
        }
        if strength >= Strength::True && change.tag.0 == 0 && table.schema.kind.is_visible() {
            self.stamp(id, Some(false));
        }
    }

    /// Notes a change that only some readers of a table see.
    pub fn raise_version(&mut self, table: TableId) {
        self.table_mut(table).version += 1;
    }

    /// Has a belief looked at again when the engine is next quiet.
    pub fn touch(&mut self, id: BeliefId) {
        if self[id].listed.enter(Listed::UNCOMMITTED) {
            self.uncommitted.push(Change {
                belief: id,
                bounds: self.bounds(id),
                tag: self[id].tag,
            });
        }
    }

    /// Puts a belief into working memory with the next time tag, as denied or not, or takes it out.
    pub fn stamp(&mut self, id: BeliefId, denied: Option<bool>) {
        const SLACK: usize = 256;
        let table = self.tables[id.table.0 as usize].get_mut();
        let record = &mut table.records[id.row.index()];
        self.fact_count -= usize::from(std::mem::take(&mut record.tag).0 > 0);
        record.denied = denied == Some(true);
        if denied.is_none() {
            return;
        }
        self.clock.0 += 1;
        (record.tag, table.newest) = (self.clock, self.clock);
        table.last_in_order = table.last_in_order.filter(|last| *last == id.row);
        self.fact_count += 1;
        self.recent.push((self.clock, id));
        if self.timeline.len() + self.recent.len() > 2 * self.fact_count + SLACK {
            self.recent = self.facts().map(|id| (self[id].tag, id)).collect();
            self.timeline = Arc::default();
        }
    }

    /// Makes the tables and the timeline cheap to copy.
    pub fn share(&mut self) {
        let share = |cell| {
            if let TableCell::Own(table) = cell { TableCell::Shared(table.into()) } else { cell }
        };
        self.tables = std::mem::take(&mut self.tables).into_iter().map(share).collect();
        if self.timeline.is_empty() {
            self.timeline = std::mem::take(&mut self.recent).into();
        }
    }

    /// The beliefs that have a time tag, oldest first.
    pub fn facts(&self) -> impl DoubleEndedIterator<Item = BeliefId> {
        let entries = self.timeline.iter().chain(&self.recent);
        entries.filter(|&&(tag, id)| self[id].tag == tag).map(|&(_, id)| id)
    }

    pub fn has_unpublished(&self) -> bool {
        !self.unpublished.is_empty()
    }

    /// Swaps the unpublished changes for the empty list `changes`.
    pub fn take_unpublished(&mut self, changes: &mut Vec<Change>) {
        std::mem::swap(&mut self.unpublished, changes);
    }

    pub fn mark_published(&mut self, id: BeliefId) {
        self[id].listed.leave(Listed::UNPUBLISHED);
    }

    pub fn uncommitted(&self) -> &[Change] {
        &self.uncommitted
    }

    /// Takes a change off the uncommitted list, and says how strong its belief had been.
    pub fn pop_uncommitted(&mut self) -> Option<(BeliefId, Strength)> {
        let id = self.uncommitted.pop()?.belief;
        let record = &mut self[id];
        record.listed.leave(Listed::UNCOMMITTED);
        Some((id, std::mem::take(&mut record.fell_from)))
    }
}

impl Index<TableId> for Memory {
    type Output = Table;

    #[inline]
    fn index(&self, id: TableId) -> &Table {
        self.tables[id.0 as usize].get()
    }
}

impl Index<BeliefId> for Memory {
    type Output = Record;

    #[inline]
    fn index(&self, id: BeliefId) -> &Record {
        self[id.table].record(id.row)
    }
}

impl IndexMut<BeliefId> for Memory {
    #[inline]
    fn index_mut(&mut self, id: BeliefId) -> &mut Record {
        &mut self.table_mut(id.table).records[id.row.index()]
    }
}
