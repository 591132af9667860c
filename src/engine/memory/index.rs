//! Flat tuples, and the hash index that finds them by the values of some columns.

use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxHasher;

use crate::term::Term;

/// The number of a tuple in its relation. That of a removed one is used again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::engine) struct Row(pub u32);

impl Row {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A set of argument positions. Those past the 64th are never in it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::engine) struct Columns(u64);

impl Columns {
    pub const NONE: Self = Self(0);
    pub const MAX: usize = u64::BITS as usize;

    #[inline]
    pub fn only(column: usize) -> Self {
        Self(1 << (column % Self::MAX))
    }

    /// Whether these are all the columns of a tuple of `arity` values.
    #[inline]
    pub fn covers(self, arity: usize) -> bool {
        self.0.trailing_ones() as usize == arity
    }

    /// The first `count` columns.
    #[inline]
    pub fn all(count: usize) -> Self {
        Self(1_u64.checked_shl(count as u32).unwrap_or(0).wrapping_sub(1))
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// The positions of the `values` that pass the test.
    #[inline]
    pub fn of(values: &[Term], test: impl Fn(Term) -> bool) -> Self {
        let mut set = 0;
        for (at, &value) in values[..values.len().min(Self::MAX)].iter().enumerate() {
            set |= u64::from(test(value)) << at;
        }
        Self(set)
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Just the lowest of them.
    pub fn first(self) -> Self {
        Self(self.0 & self.0.wrapping_neg())
    }

    pub fn contains(self, column: usize) -> bool {
        column < Self::MAX && self.0 >> column & 1 == 1
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    #[inline]
    pub fn iter(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let lowest = (self.0 != 0).then(|| self.0.trailing_zeros() as usize)?;
            self.0 &= self.0 - 1;
            Some(lowest)
        })
    }

    /// What an index on these columns files `values` under. Whatever is not one definite value
    /// counts as wild, so that all such rows can be found with one more look-up.
    #[inline]
    pub fn key(self, values: &[Term]) -> impl Iterator<Item = Term> {
        self.iter().map(|column| values[column].or_wild())
    }
}

#[inline]
pub(in crate::engine) fn hash_terms(values: impl IntoIterator<Item = Term>) -> u64 {
    let mut hasher = FxHasher::default();
    values.into_iter().for_each(|term| term.hash(&mut hasher));
    hasher.finish()
}

#[derive(Clone, Default)]
pub(super) struct Tuples {
    pub arity: usize,
    pub rows: u32,
    pub terms: Vec<Term>,
}

impl Tuples {
    #[inline]
    pub fn get(&self, row: Row) -> &[Term] {
        let start = row.index() * self.arity;
        &self.terms[start..start + self.arity]
    }

    pub fn hash(&self, row: Row) -> u64 {
        hash_terms(self.get(row).iter().copied())
    }
}

/// The rows that agree on some columns form a ring, oldest first.
#[derive(Clone, Default)]
pub(super) struct Index {
    pub columns: Columns,
    oldest: HashTable<Row>,
    pub links: Vec<Link>,
    /// A relation's indexes form a list, to which even a reader can add one.
    pub next: OnceLock<Box<Index>>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Link {
    pub next: Row,
    pub previous: Row,
}

impl Index {
    pub fn of(columns: Columns, rows: impl Iterator<Item = Row>, tuples: &Tuples) -> Self {
        let mut index = Self { columns, ..Self::default() };
        rows.for_each(|row| index.add(row, tuples));
        index
    }

    /// The oldest row that is filed under the same key as `values`.
    #[inline]
    pub fn first(&self, values: &[Term], tuples: &Tuples) -> Option<Row> {
        let is_it = |&row: &Row| {
            let tuple = tuples.get(row);
            self.columns.iter().all(|at| {
                tuple[at] == values[at] || !tuple[at].is_definite() && !values[at].is_definite()
            })
        };
        self.oldest.find(hash_terms(self.columns.key(values)), is_it).copied()
    }

    pub fn add(&mut self, row: Row, tuples: &Tuples) {
        if self.links.len() <= row.index() {
            self.links.resize(row.index() + 1, Link::default());
        }
        let key = |row: Row| self.columns.key(tuples.get(row));
        let is_it = |&other: &Row| key(other).zip(key(row)).all(|(a, b)| a == b);
        match self.oldest.entry(hash_terms(key(row)), is_it, |&row| hash_terms(key(row))) {
            Entry::Vacant(vacancy) => {
                vacancy.insert(row);
                self.links[row.index()] = Link { next: row, previous: row };
            }
            Entry::Occupied(ring) => {
                let oldest = *ring.get();
                let newest = std::mem::replace(&mut self.links[oldest.index()].previous, row);
                self.links[newest.index()].next = row;
                self.links[row.index()] = Link { next: oldest, previous: newest };
            }
        }
    }

    pub fn remove(&mut self, row: Row, tuples: &Tuples) {
        let Link { next, previous } = self.links[row.index()];
        self.links[previous.index()].next = next;
        self.links[next.index()].previous = previous;
        let key = hash_terms(self.columns.key(tuples.get(row)));
        match self.oldest.find_entry(key, |&other| other == row) {
            Ok(ring) if next == row => _ = ring.remove(),
            Ok(ring) => *ring.into_mut() = next,
            Err(_) => {}
        }
    }
}
