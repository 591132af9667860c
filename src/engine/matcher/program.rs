//! The clauses as the matcher needs them: which table each step reads, and how. It is worked out
//! once for a knowledge base, and never changes.

use smallvec::SmallVec;

use crate::engine::memory::{Columns, Kind, Memory, Schema, TableId};
use crate::knowledge::{
    Aggregate, Certainty, ClauseId, Helper, KnowledgeBase, Level, Negation, Provenance,
};
use crate::source::Span;
use crate::term::{Atom, Predicate, Term, Variable};

#[derive(Default)]
pub(in crate::engine) struct Program {
    pub(super) clauses: Vec<ClauseInfo>,
    pub aggregates: Vec<AggregateInfo>,
    /// The keys that conditions name outright, which need no call to bring them up.
    pub constant_keys: Vec<Atom>,
    /// Whether any clause sees some statements otherwise than the rest do.
    pub has_own_views: bool,
}

/// How a step gets at what it reads.
#[derive(Clone, Copy)]
pub(in crate::engine) enum Access {
    Test,
    Table {
        table: TableId,
        /// Whether the rows come only when called for: by on-demand rules, or a question for each key.
        is_called: bool,
        /// The arguments that are variables used nowhere else, so that one row is as good as all.
        anonymous: Columns,
    },
    /// A helper that has no table: its branches are joined in place.
    Bracket,
    /// With its place among the program's aggregates, and the table of its results.
    Aggregate(u32, TableId),
}

/// All that a join needs of a step that reads a table, in one place.
pub(in crate::engine) struct StepInfo {
    pub access: Access,
    /// The arguments that a row must match. A test has none.
    pub pattern: Box<[Term]>,
    pub negation: Option<Negation>,
    /// Whether no variable occurs twice in the pattern, and all fit in a [`Variables`]. Then each
    /// column can be matched without regard to the others.
    pub is_linear: bool,
    /// The columns whose variables must have values first.
    pub needed: Columns,
}

/// A set of a rule's first 64 variables, a bit for each.
pub(super) type Variables = u64;

/// The set of just `variable`. It is empty for one that is past the first 64.
#[inline]
pub(super) fn only(variable: Variable) -> Variables {
    1_u64.checked_shl(variable.0).unwrap_or(0)
}

#[derive(Default)]
pub(in crate::engine) struct ClauseInfo {
    pub steps: Box<[StepInfo]>,
    pub heads: Box<[Head]>,
    pub variable_count: u32,
    /// Whether it is an `if` or a `when` rule itself, and not a branch of one.
    pub is_deduction: bool,
    pub is_production: bool,
    /// Whether it makes a call, itself or inside a bracket.
    pub has_calls: bool,
    /// Whether it is joined only inside the clauses that use it, and so never runs by itself.
    pub is_inline: bool,
    /// Which of its matches need not be stored, since a join can find them again.
    pub unstored: Unstored,
    /// Whether its joins can find one match more than once.
    pub may_repeat: bool,
    /// Whether it may give a stand-in, in place of tokens that are not yet true.
    pub may_stand_in: bool,
    /// Whether it has two conditions that could each give several rows, so that their order matters.
    pub needs_plan: bool,
    /// Whether it has several steps, and each just matches the rows of a table.
    pub is_plain_join: bool,
    /// A condition with no variables that it starts with. While that is false, there is no point in a join.
    pub switch: Option<u32>,
    /// Those of its first 64 variables that have no value outside its negations and brackets.
    pub local: Variables,
    /// The variables that make no difference to a match.
    pub anonymous: SmallVec<[Variable; 2]>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::engine) enum Unstored {
    #[default]
    None,
    /// One certain proof is as good as any number.
    Certain,
    /// In a loop only the best proof counts, so no other is wanted.
    All,
}

pub(in crate::engine) struct Head {
    pub table: TableId,
    pub pattern: Box<[Term]>,
    pub certainty: Certainty,
    /// The table that a call for it names.
    pub called_as: TableId,
    /// With the conclusion, the values of these tell which match gave it.
    pub witnessed: SmallVec<[Variable; 2]>,
}

pub(in crate::engine) struct AggregateInfo {
    pub aggregate: Aggregate,
    /// The one branch of its subject.
    pub branch: ClauseId,
    pub level: Level,
    pub span: Span,
    /// A row for each group: its key, its result and the number of the call that it answers.
    pub results: TableId,
    pub members: Members,
}

/// Where an aggregate finds its members: each row of `table` that matches `pattern` is one.
pub(in crate::engine) struct Members {
    pub table: TableId,
    pub pattern: Atom,
    pub value: Term,
    /// Whether that is a table of the author's, which saves copying it into one for the subject.
    pub is_direct: bool,
}

impl Program {
    #[inline]
    pub fn clause(&self, id: ClauseId) -> &ClauseInfo {
        &self.clauses[id.0 as usize]
    }

    #[inline]
    pub fn step(&self, id: ClauseId, step: u32) -> &StepInfo {
        &self.clause(id).steps[step as usize]
    }
}

impl StepInfo {
    /// The table that it reads, unless it is a test or a bracket.
    #[inline]
    pub fn table(&self) -> Option<TableId> {
        match self.access {
            Access::Table { table, .. } | Access::Aggregate(_, table) => Some(table),
            Access::Test | Access::Bracket => None,
        }
    }

    /// Whether its rows come only when they are called for.
    #[inline]
    pub fn is_call(&self) -> bool {
        matches!(self.access, Access::Aggregate(..) | Access::Table { is_called: true, .. })
    }
}

/// Whether a helper is mere brackets. One in a loop needs a table, for the loop to end.
pub(in crate::engine) fn is_bracket(knowledge: &KnowledgeBase, helper: &Helper) -> bool {
    helper.purpose.is_none() && helper.branches.iter().all(|&branch| !knowledge[branch].in_loop)
}

/// The statement through which a caller gives a clause its values. For a `require` it is the key.
pub(in crate::engine) fn entry(
    knowledge: &KnowledgeBase,
    clause: ClauseId,
    conclusion: u32,
) -> &Atom {
    match knowledge.rule_of(clause).provenance {
        Provenance::Requirement(question) if !knowledge[clause].is_branch => {
            &knowledge[question].key
        }
        _ => &knowledge[clause].conclusions[conclusion as usize].statement,
    }
}

/// The table for a predicate, which is made if there is none.
pub(in crate::engine) fn table_of(
    knowledge: &KnowledgeBase,
    memory: &mut Memory,
    predicate: Predicate,
) -> TableId {
    memory.find_table(predicate).unwrap_or_else(|| {
        let quorum = knowledge.helpers.get(&predicate.name).map(|helper| helper.quorum as u32);
        let kind = quorum.map_or(Kind::Statement, |quorum| Kind::Helper { quorum });
        memory.table_for(Schema { is_weighed: quorum > Some(1), ..Schema::of(predicate, kind) })
    })
}
