//! The rows of one predicate: their tuples, and what is kept about each in columns beside them.

use std::sync::Arc;

use super::belief::{Kind, Record, Serial, Strength, Summary, TimeTag};
use super::index::Row;
use super::relation::Relation;
use crate::engine::bounds::Bounds;
use crate::term::{Predicate, Term};

/// So many terms take about the room of a fact.
pub(in crate::engine) const TERMS_IN_FACT: usize = 8;

/// What is known of a table before it has any rows.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Schema {
    pub predicate: Predicate,
    pub kind: Kind,
    /// Whether each row has [`Evidence`], since a question or a rival value may bear on it.
    pub is_weighed: bool,
    /// Whether a rule concludes it.
    pub is_concluded: bool,
    /// Whether a production reads it.
    pub is_watched: bool,
    /// The most values that it takes to tell which match concluded a row.
    pub witness_width: usize,
}

#[derive(Clone)]
pub(in crate::engine) struct Table {
    pub schema: Schema,
    pub relation: Relation,
    pub(super) records: Vec<Record>,
    pub(super) summaries: Vec<Summary>,
    /// Empty until some row is neither certainly true nor certainly false.
    pub(super) bounds: Vec<Bounds>,
    pub(super) witnesses: Vec<Term>,
    /// No row has a later tag, and none that is not false a later serial.
    pub newest: TimeTag,
    pub last_serial: Serial,
    /// Raised at every change of a row's bounds.
    pub version: u64,
    /// The last row that was inserted, for as long as the rows have got their tags in that order.
    pub(super) last_in_order: Option<Row>,
    pub statistics: Statistics,
}

/// What joins are planned by. It is brought up to date whenever the table doubles.
#[derive(Clone, Default)]
pub(in crate::engine) struct Statistics {
    pub rows: usize,
    pub distinct_values: Vec<f64>,
}

/// Checkpoints share a table with the engine until that writes to it. Only then is it copied.
#[derive(Clone)]
pub(super) enum TableCell {
    Own(Box<Table>),
    Shared(Arc<Table>),
}

impl TableCell {
    #[inline]
    pub(super) fn get(&self) -> &Table {
        match self {
            Self::Own(table) => table,
            Self::Shared(table) => table,
        }
    }

    #[inline]
    pub(super) fn get_mut(&mut self) -> &mut Table {
        match self {
            Self::Own(table) => table,
            Self::Shared(_) => self.unshare(),
        }
    }

    #[cold]
    fn unshare(&mut self) -> &mut Table {
        *self = Self::Own(self.get().clone().into());
        self.get_mut()
    }
}

impl Schema {
    pub fn of(predicate: Predicate, kind: Kind) -> Self {
        Self {
            predicate,
            kind,
            is_weighed: false,
            is_concluded: false,
            is_watched: false,
            witness_width: 0,
        }
    }
}

impl Table {
    #[inline]
    pub fn record(&self, row: Row) -> &Record {
        &self.records[row.index()]
    }

    #[inline]
    pub fn bounds(&self, row: Row) -> Bounds {
        match self.strength(row) {
            Strength::Certain => Bounds::TRUE,
            Strength::CertainlyFalse => Bounds::FALSE,
            Strength::True | Strength::NotTrue => self.bounds[row.index()],
        }
    }

    #[inline]
    pub fn strength(&self, row: Row) -> Strength {
        self.summaries[row.index()].strength
    }

    /// Whether a row is certain, and has nothing to weigh.
    #[inline]
    pub fn is_simply_true(&self, row: Row) -> bool {
        let summary = self.summaries[row.index()];
        summary.strength == Strength::Certain && !summary.has_evidence
    }

    pub fn has_had_doubt(&self) -> bool {
        !self.bounds.is_empty()
    }

    pub fn is_in_tag_order(&self) -> bool {
        self.last_in_order.is_some() && !self.relation.has_loose_rows()
    }

    pub(super) fn room_of_row(&self) -> usize {
        1 + (self.schema.predicate.arity as usize + self.schema.witness_width) / TERMS_IN_FACT
    }
}
