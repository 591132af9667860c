//! A set of tuples, with the indexes that joins have wanted. It knows nothing of truth.

use std::sync::OnceLock;

use fixedbitset::FixedBitSet;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use smallvec::SmallVec;

use super::index::{Columns, Index, Row, Tuples, hash_terms};
use crate::term::Term;

/// Up to this many rows, looking at each is quicker than hashing.
const FEW: usize = 8;

#[derive(Clone, Default)]
pub(in crate::engine) struct Relation {
    tuples: Tuples,
    len: usize,
    /// All the rows, oldest first, for as long as there have never been more than a few.
    few: SmallVec<[Row; FEW]>,
    /// After that, the rows by their whole tuples. A large relation is divided by its first column:
    /// rules tend to make tuples in runs that share it, and one part fits in the processor's cache.
    members: Vec<HashTable<Row>>,
    indexes: OnceLock<Box<Index>>,
    free: Vec<Row>,
    /// Whether a row has been removed, so that their numbers no longer give their order.
    has_gaps: bool,
    /// The columns in which some row has had a variable or a wild value.
    loose: Option<Columns>,
    /// Whether some row has had such a value, or an interval.
    has_vague_rows: bool,
}

/// The rows that a look-up has still to visit, in the order of insertion. It borrows nothing, so
/// rows can be added meanwhile. It does not visit those.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Cursor {
    path: Path,
    /// For a ring, the columns of its index. For a list, its rows, a byte each.
    columns: Columns,
    listed: u64,
    /// The first and the last that are left: rows, or for a list places in it.
    first: u32,
    last: u32,
}

#[derive(Clone, Copy, PartialEq)]
#[repr(u64)]
enum Path {
    Done,
    /// Each row in turn, by number.
    Every,
    List,
    Ring,
    /// A ring, and after it that of the rows with no definite value in its column.
    RingThenLoose,
}

impl Relation {
    const DIVIDE_AT: usize = 1 << 15;
    const PARTS: usize = 1 << 10;

    pub fn new(arity: usize) -> Self {
        Self { tuples: Tuples { arity, ..Tuples::default() }, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether it has ever had a row with a variable or a wild value.
    pub fn has_loose_rows(&self) -> bool {
        self.loose.is_some()
    }

    /// Whether each row has only known values, so that a scan gives just the rows that match.
    #[inline]
    pub fn is_exact(&self) -> bool {
        !self.has_vague_rows
    }

    #[inline]
    pub fn tuple(&self, row: Row) -> &[Term] {
        self.tuples.get(row)
    }

    #[inline]
    fn part(&self, tuple: &[Term]) -> usize {
        if self.members.len() == 1 {
            0
        } else {
            (hash_terms([tuple[0]]) >> 32) as usize % Self::PARTS
        }
    }

    /// The row that is exactly `tuple`.
    #[inline]
    pub fn find(&self, tuple: &[Term]) -> Option<Row> {
        let is_it = |row: &Row| self.tuple(*row).iter().zip(tuple).all(|(a, b)| a == b);
        if self.members.is_empty() {
            return self.few.iter().copied().find(is_it);
        }
        self.members[self.part(tuple)].find(hash_terms(tuple.iter().copied()), is_it).copied()
    }

    /// Adds a tuple that [`Self::find`] has not found.
    pub fn insert(&mut self, tuple: &[Term]) -> Row {
        let tuples = &mut self.tuples;
        let row = self.free.pop().unwrap_or(Row(tuples.rows));
        if row.0 == tuples.rows {
            tuples.terms.extend_from_slice(tuple);
            tuples.rows += 1;
        } else {
            tuples.terms[row.index() * tuples.arity..][..tuples.arity].copy_from_slice(tuple);
        }
        self.len += 1;
        if !tuple.iter().all(|value| value.is_atomic()) {
            self.note_vagueness(tuple);
        }
        if self.members.is_empty() {
            self.few.push(row);
            if self.few.len() > FEW {
                let all = Index::of(Columns::default(), self.few.iter().copied(), &self.tuples);
                self.indexes =
                    if self.has_gaps { Box::new(all).into() } else { Default::default() };
                let rows = std::mem::take(&mut self.few);
                self.rehash(1, rows.into_iter());
            }
            return row;
        }
        self.add_member(row);
        if self.len == Self::DIVIDE_AT && self.members.len() == 1 && tuple.len() > 1 {
            let whole = std::mem::take(&mut self.members);
            self.rehash(Self::PARTS, whole.into_iter().flatten());
        }
        self.each_index(|index, tuples| index.add(row, tuples));
        row
    }

    fn note_vagueness(&mut self, tuple: &[Term]) {
        if !tuple.iter().all(|value| value.is_definite()) {
            let columns = Columns::of(tuple, |value| !value.is_definite());
            self.loose = Some(columns.with(self.loose.unwrap_or_default()));
        }
        self.has_vague_rows |=
            self.loose.is_some() || tuple.iter().any(|value| value.has_interval());
    }

    fn rehash(&mut self, parts: usize, rows: impl Iterator<Item = Row>) {
        self.members = vec![HashTable::new(); parts];
        rows.for_each(|row| self.add_member(row));
    }

    fn add_member(&mut self, row: Row) {
        let (part, tuples) = (self.part(self.tuple(row)), &self.tuples);
        self.members[part].insert_unique(tuples.hash(row), row, |&row| tuples.hash(row));
    }

    pub fn remove(&mut self, row: Row) {
        if self.members.is_empty() {
            self.few.retain(|other| *other != row);
        } else {
            // From now on, only the ring of all the rows remembers their order.
            self.index(Columns::default());
            let (part, tuples) = (self.part(self.tuple(row)), &self.tuples);
            let entry = self.members[part].entry(
                tuples.hash(row),
                |&other| other == row,
                |&row| tuples.hash(row),
            );
            if let Entry::Occupied(member) = entry {
                member.remove();
            }
            self.each_index(|index, tuples| index.remove(row, tuples));
        }
        (self.len, self.has_gaps) = (self.len - 1, true);
        self.free.push(row);
    }

    fn each_index(&mut self, update: impl Fn(&mut Index, &Tuples)) {
        let mut next = self.indexes.get_mut();
        while let Some(index) = next {
            update(index, &self.tuples);
            next = index.next.get_mut();
        }
    }

    /// The index on `columns`, which is built if it has not been wanted before.
    #[inline]
    fn index(&self, columns: Columns) -> &Index {
        let mut slot = &self.indexes;
        loop {
            let index = slot.get().map_or_else(|| self.add_index(slot, columns), |index| &**index);
            if index.columns == columns {
                return index;
            }
            slot = &index.next;
        }
    }

    #[cold]
    fn add_index<'a>(&self, slot: &'a OnceLock<Box<Index>>, columns: Columns) -> &'a Index {
        slot.get_or_init(|| {
            let mut all = self.scan(&[]);
            Index::of(columns, std::iter::from_fn(|| all.next(self)), &self.tuples).into()
        })
    }

    /// The rows that agree with each definite one of `values`. If there are loose rows, it also gives
    /// those that might, and maybe others.
    pub fn scan(&self, values: &[Term]) -> Cursor {
        self.scan_by(Columns::of(values, Term::is_definite), values)
    }

    /// The same, for a caller that knows which `columns` have the definite values.
    #[inline(always)]
    pub fn scan_by(&self, columns: Columns, values: &[Term]) -> Cursor {
        if self.members.is_empty() {
            let (mut listed, mut count) = (0, 0);
            for &row in &self.few {
                let tuple = self.tuple(row);
                let agrees = |at: usize| {
                    tuple[at] == values[at] || self.has_vague_rows && !tuple[at].is_definite()
                };
                if columns.iter().all(agrees) {
                    (listed, count) = (listed | u64::from(row.0) << (8 * count), count + 1);
                }
            }
            return if count == 0 {
                Cursor::DONE
            } else {
                Cursor { path: Path::List, listed, last: count - 1, ..Cursor::DONE }
            };
        }
        let keyed = columns.without(self.loose.unwrap_or_default());
        if self.loose.is_none() && keyed.covers(self.tuples.arity) {
            self.find(values).map_or(Cursor::DONE, Cursor::only)
        } else if columns.is_empty() && !self.has_gaps {
            Cursor { path: Path::Every, last: self.tuples.rows - 1, ..Cursor::DONE }
        } else if keyed.is_empty() && !columns.is_empty() {
            let ring = self.ring(columns.first(), values);
            if ring.is_done() {
                self.loose_ring(columns.first())
            } else {
                Cursor { path: Path::RingThenLoose, ..ring }
            }
        } else {
            self.ring(keyed, values)
        }
    }

    #[inline(always)]
    fn ring(&self, columns: Columns, values: &[Term]) -> Cursor {
        let index = self.index(columns);
        let Some(first) = index.first(values, &self.tuples) else { return Cursor::DONE };
        Cursor {
            path: Path::Ring,
            columns,
            listed: 0,
            first: first.0,
            last: index.links[first.index()].previous.0,
        }
    }

    #[cold]
    fn loose_ring(&self, columns: Columns) -> Cursor {
        self.ring(columns, &vec![Term::WILD; self.tuples.arity])
    }

    /// About how many different values each column has, by linear counting (Whang, Vander-Zanden
    /// and Taylor, 1990): hash each value to a bit, and see how many bits are left.
    pub fn distinct_values(&self) -> Vec<f64> {
        let Tuples { arity, rows, terms } = &self.tuples;
        let size = (2 * *rows as usize).next_power_of_two();
        let count = |column: usize| {
            let mut bits = FixedBitSet::with_capacity(size);
            let values = terms[column..].iter().step_by(*arity);
            values.for_each(|&value| bits.insert((hash_terms([value]) >> 8) as usize & (size - 1)));
            let estimate = size as f64 * (size as f64 / bits.count_zeroes(..) as f64).ln();
            estimate.clamp(1.0, self.len as f64)
        };
        (0..*arity).map(count).collect()
    }
}

impl Cursor {
    const DONE: Self =
        Self { path: Path::Done, columns: Columns::NONE, listed: 0, first: 0, last: 0 };

    #[inline]
    pub fn only(row: Row) -> Self {
        Self { path: Path::Every, first: row.0, last: row.0, ..Self::DONE }
    }

    #[inline]
    pub fn is_done(&self) -> bool {
        self.path == Path::Done
    }

    #[inline]
    pub fn has_one_left(&self) -> bool {
        self.first == self.last && !matches!(self.path, Path::Done | Path::RingThenLoose)
    }

    pub fn count(mut self, relation: &Relation) -> usize {
        std::iter::from_fn(|| self.next(relation)).count()
    }

    /// The oldest row that is left.
    #[inline]
    pub fn next(&mut self, relation: &Relation) -> Option<Row> {
        self.take(relation, false)
    }

    /// The oldest or the newest row that is left.
    #[inline(always)]
    pub fn take(&mut self, relation: &Relation, is_newest: bool) -> Option<Row> {
        let at = if is_newest { self.last } else { self.first };
        let row = match self.path {
            Path::Done => return None,
            Path::List => Row((self.listed >> (8 * at)) as u32 & 0xFF),
            _ => Row(at),
        };
        match self.path {
            Path::RingThenLoose if self.first == self.last => {
                *self = relation.loose_ring(self.columns)
            }
            _ if self.first == self.last => self.path = Path::Done,
            Path::Every | Path::List if is_newest => self.last -= 1,
            Path::Every | Path::List => self.first += 1,
            _ if is_newest => {
                self.last = relation.index(self.columns).links[row.index()].previous.0
            }
            _ => self.first = relation.index(self.columns).links[row.index()].next.0,
        }
        Some(row)
    }
}
