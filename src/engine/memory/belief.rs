//! What working memory keeps about one statement.

use std::sync::Arc;

use smallvec::SmallVec;

use super::index::Row;
use crate::engine::arena::id;
use crate::engine::bounds::Bounds;
use crate::knowledge::{Certainty, ClauseId, Level, RuleId};
use crate::source::Span;
use crate::term::{Atom, Bindings};

id!(AttributeId);
id!(EvidenceId);
id!(MatchId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::engine) struct TableId(pub u32);

/// A statement that is true, or could become so: a row of its predicate's table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct BeliefId {
    pub(in crate::engine) table: TableId,
    pub(in crate::engine) row: Row,
}

/// The order in which facts entered working memory, from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TimeTag(pub u64);

/// The order in which beliefs last grew stronger, as the rules were told of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::engine) struct Serial(pub u64);

impl Serial {
    /// That of a belief of which the rules have not been told.
    pub const UNPUBLISHED: Self = Self(u64::MAX);
}

/// A copy of what there is to say of a belief, for those outside the engine.
#[derive(Clone)]
pub(crate) struct Belief {
    pub statement: Atom,
    pub bounds: Bounds,
    /// Set while it is in working memory: true, or false by an answer or by evidence.
    pub tag: Option<TimeTag>,
    /// Whether it is there as false.
    pub denied: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) enum Kind {
    Statement,
    /// A statement of the engine's own, which holds if this many of its clauses do.
    Helper {
        quorum: u32,
    },
    /// `KEY is unknown`.
    Unanswerable,
    /// What an aggregate comes to for one group.
    Result,
}

impl Kind {
    /// Whether the author could speak of it, so that it gets a time tag.
    pub fn is_visible(self) -> bool {
        matches!(self, Self::Statement | Self::Unanswerable)
    }
}

/// What every row has besides its tuple.
#[derive(Clone)]
pub(in crate::engine) struct Record {
    /// Zero unless it is in working memory.
    pub tag: TimeTag,
    pub serial: Serial,
    pub reason: Reason,
    pub evidence: Option<EvidenceId>,
    /// The most that it has fallen from since the engine was last quiet.
    pub fell_from: Strength,
    pub denied: bool,
    pub listed: Listed,
}

/// What a join reads of every row that it tries. It is apart from the record, to take less cache.
#[derive(Clone, Copy, Default)]
pub(super) struct Summary {
    pub strength: Strength,
    pub has_evidence: bool,
}

/// Which of working memory's two lists of changes a row is in.
#[derive(Clone, Copy, Default)]
pub(in crate::engine) struct Listed(u8);

impl Listed {
    pub const UNPUBLISHED: u8 = 1;
    pub const UNCOMMITTED: u8 = 2;

    /// Whether it was not in that list until now.
    pub fn enter(&mut self, list: u8) -> bool {
        let is_new = self.0 & list == 0;
        self.0 |= list;
        is_new
    }

    pub fn leave(&mut self, list: u8) {
        self.0 &= !list;
    }
}

/// A belief's bounds in brief. Those between the two ends are in the table's column of bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::engine) enum Strength {
    #[default]
    CertainlyFalse,
    NotTrue,
    True,
    Certain,
}

impl Strength {
    pub fn of(bounds: Bounds) -> Self {
        match bounds {
            Bounds::TRUE => Self::Certain,
            Bounds::FALSE => Self::CertainlyFalse,
            _ if bounds.is_true() => Self::True,
            _ => Self::NotTrue,
        }
    }
}

/// The one reason that is kept with a row. Others of its kind are found again if it goes.
#[derive(Clone, Default)]
pub(in crate::engine) enum Reason {
    #[default]
    None,
    /// The fact of the knowledge that has this number.
    File(u32),
    Told,
    Asserted(Arc<Firing>),
    /// A match that is not stored. The table's witness for the row says which.
    Derived {
        clause: ClauseId,
        conclusion: u32,
    },
}

/// What a statement needs if its certainty has to be weighed: if it can be asked, has rivals, has
/// evidence against it, or is concluded by a match that is open or uncertain.
#[derive(Clone)]
pub(in crate::engine) struct Evidence {
    /// At most one for it and one against.
    pub given: Vec<Given>,
    pub supports: SmallVec<[Support; 2]>,
    /// How many supports it has had in all.
    pub support_count: u32,
    /// The best of the matches that are not stored.
    pub derived: Bounds,
    /// The bounds from its own evidence, before its rivals as a `single` value are considered.
    pub own: Bounds,
    /// For a value of a `single` attribute, its own bounds without what it inherits.
    pub uninherited: Bounds,
    /// The loop that concludes it, by level.
    pub in_loop: Option<Level>,
    /// In a loop, a best support that does not rest on the belief itself.
    pub best: Option<Support>,
    /// The attribute whose question decides it.
    pub inquiry: Option<AttributeId>,
    /// Whether an answer to that question could make it true.
    pub is_offered: bool,
    /// The `single` attribute of which it is a value.
    pub single: Option<AttributeId>,
    pub is_queued: bool,
}

/// One conclusion of one stored match, as evidence for or against a belief.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) struct Support {
    pub by: MatchId,
    pub conclusion: u32,
}

/// A fact that rests on no other.
#[derive(Clone)]
pub(in crate::engine) struct Given {
    pub certainty: Certainty,
    pub reason: Reason,
}

/// The firing of a production, kept for as long as a fact that it asserted. It holds no earlier
/// firing, so a long run does not grow.
pub(crate) struct Firing {
    pub rule: RuleId,
    pub bindings: Bindings,
    /// The latest time tag when it fired.
    pub clock: TimeTag,
}

/// Where a given fact came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    File(Span),
    Told,
    Asserted(RuleId),
}

impl Reason {
    pub fn is_given(&self) -> bool {
        !matches!(self, Self::None | Self::Derived { .. })
    }
}
