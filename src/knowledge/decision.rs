//! Decisions: lists of lines of which the first that applies gives the value.
//!
//! Each line is a rule of its own, whose first condition is that no earlier line applies. That
//! condition is a chain of helpers, so a list of n lines needs 3n clauses and not n².
//!
//! ```text
//! value₂    if passed₁ and condition₂
//! holds₂    if condition₂
//! passed₂   if passed₁ and not holds₂
//! ```

use std::ops::Range;

use super::{KnowledgeBase, Provenance, Rule, RuleId, Step};
use crate::source::Span;
use crate::syntax::dmn::Feel;
use crate::term::{Atom, Symbol, Term, Variable};

pub(crate) struct Decision {
    /// The decision's first key, as the author wrote it.
    pub name: String,
    pub notation: Notation,
    /// Where it is declared, which for a table in a file of its own is where that file is named.
    pub span: Span,
    pub overlap: Overlap,
    /// How many variables the keys have. They are numbered first in each line's rule.
    pub key_variables: u32,
    pub lines: Vec<Line>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    Lines,
    Table,
    /// In DMN a line that is unknown does not apply, so the next is tried.
    Dmn,
}

/// Whether two lines may apply at once, by the hit policy of a DMN table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Overlap {
    Allowed,
    /// `ANY`
    IfTheyAgree,
    /// `UNIQUE`
    Forbidden,
}

pub(crate) struct Line {
    pub rule: RuleId,
    /// Whether the line applies only if no earlier one does. In some DMN tables several rows can apply.
    pub is_guarded: bool,
    pub wording: Wording,
}

/// The words in which a line is shown to the user.
#[derive(Clone, Default)]
pub(crate) struct Wording {
    /// The line's name, if it is not known by its place in a file.
    pub label: Option<String>,
    pub value: String,
    /// Where `value` names attributes or their members, if it is a formula in FEEL.
    pub attributes: Vec<(Range<usize>, Feel)>,
    /// The conditions in words. Empty for a line in the rule language, which is shown as any rule is.
    pub conditions: Vec<String>,
}

impl Line {
    /// Whether a step of the line's clause tests one of its own conditions.
    pub fn is_own(&self, step: &Step) -> bool {
        step.condition.is_some_and(|number| number >= u32::from(self.is_guarded))
    }
}

impl Decision {
    /// The helper that is true if the conditions of `line` are.
    pub fn holds(&self, line: &Line) -> Atom {
        self.helper("holds", line)
    }

    /// The helper that is true if neither `line` nor an earlier one applies.
    pub(super) fn passed(&self, line: &Line) -> Atom {
        self.helper("passed", line)
    }

    fn helper(&self, kind: &str, line: &Line) -> Atom {
        let variables = (0..self.key_variables).map(Variable).map(Term::variable);
        Atom::new(Symbol::new(&format!("#{kind}.{}", line.rule.0)), variables)
    }

    /// The lines that a later one waits for.
    pub fn awaited_lines(&self) -> &[Line] {
        &self.lines[..self.lines.iter().rposition(|line| line.is_guarded).unwrap_or(0)]
    }
}

impl KnowledgeBase {
    /// The decision that `rule` is a line of, and that line.
    pub fn line_of(&self, rule: &Rule) -> Option<(&Decision, &Line)> {
        let Provenance::Line { decision, place } = rule.provenance else { return None };
        let decision = &self.decisions[decision.0 as usize];
        Some((decision, &decision.lines[place as usize]))
    }

    /// The place of the first condition that the author wrote. One before it is the guard.
    pub fn first_condition(&self, rule: &Rule) -> usize {
        usize::from(self.line_of(rule).is_some_and(|(_, line)| line.is_guarded))
    }
}
