//! The alpha network: from a row to the conditions that it may match, without looking at the others.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::program::{Access, Program};
use crate::engine::memory::TableId;
use crate::knowledge::{ClauseId, KnowledgeBase, StepKind};
use crate::term::Term;

/// A step that reads a table, as a place from which a change can spread.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::engine) struct Site {
    /// The clause to run.
    pub root: ClauseId,
    /// The clause that has the step: the root, or a branch of one of its brackets.
    pub clause: ClauseId,
    pub step: u32,
    /// Whether it lies under an odd number of negations, so that a stronger row weakens the root.
    pub is_negated: bool,
}

impl Site {
    /// Whether each token that the row bears on has it as a premise.
    pub fn is_seed(self) -> bool {
        self.root == self.clause && !self.is_negated
    }

    /// Visits each site of `root`.
    pub fn each(
        knowledge: &KnowledgeBase,
        program: &Program,
        root: ClauseId,
        mut visit: impl FnMut(Self, Access),
    ) {
        let mut pending: SmallVec<[(ClauseId, bool); 4]> = SmallVec::from_slice(&[(root, false)]);
        while let Some((clause, is_under_negation)) = pending.pop() {
            for (step, kind) in (0..).zip(knowledge[clause].steps.iter().map(|step| &step.kind)) {
                let is_negated = is_under_negation != matches!(kind, StepKind::Absent(..));
                match (program.step(clause, step).access, kind) {
                    (Access::Test, _) => {}
                    (Access::Bracket, StepKind::Match(helper) | StepKind::Absent(_, helper)) => {
                        pending.extend(
                            knowledge.helpers[&helper.name]
                                .branches
                                .iter()
                                .map(|&branch| (branch, is_negated)),
                        );
                    }
                    (access, _) => visit(Self { root, clause, step, is_negated }, access),
                }
            }
        }
    }
}

/// A condition is filed under its first constant, if it has one.
pub(in crate::engine) struct Triggers<T> {
    by_table: Vec<Readers<T>>,
    by_constant: FxHashMap<(TableId, usize, Term), SmallVec<[T; 1]>>,
}

struct Readers<T> {
    all: Vec<T>,
    /// Those that have no constant.
    of_any: Vec<T>,
    /// The columns in which the others have their first.
    columns: SmallVec<[usize; 2]>,
}

impl<T> Default for Triggers<T> {
    fn default() -> Self {
        Self { by_table: Vec::new(), by_constant: FxHashMap::default() }
    }
}

impl<T: Copy> Triggers<T> {
    pub fn add(&mut self, table: TableId, pattern: &[Term], reader: T) {
        let empty = || Readers { all: Vec::new(), of_any: Vec::new(), columns: SmallVec::new() };
        self.by_table.resize_with(self.by_table.len().max(table.0 as usize + 1), empty);
        let Readers { all, of_any, columns } = &mut self.by_table[table.0 as usize];
        all.push(reader);
        let Some(column) = pattern.iter().position(|argument| argument.is_definite()) else {
            return of_any.push(reader);
        };
        if !columns.contains(&column) {
            columns.push(column);
        }
        self.by_constant.entry((table, column, pattern[column])).or_default().push(reader);
    }

    #[inline]
    pub fn each(&self, table: TableId, tuple: &[Term], mut visit: impl FnMut(T)) {
        let Some(Readers { all, of_any, columns }) = self.by_table.get(table.0 as usize) else {
            return;
        };
        if columns.iter().any(|&column| !tuple[column].is_definite()) {
            return all.iter().copied().for_each(visit);
        }
        of_any.iter().copied().for_each(&mut visit);
        for &column in columns {
            self.by_constant
                .get(&(table, column, tuple[column]))
                .into_iter()
                .flatten()
                .copied()
                .for_each(&mut visit);
        }
    }
}
