//! Explains inheritance in the words of frames, not of the rules that they are lowered to.

use super::proof::{MAX_ROWS, Writer};
use crate::engine::{Instance, Reading};
use crate::knowledge::{KnowledgeBase, Provenance, Purpose, Rule};
use crate::term::Atom;

/// What a rule that the author did not write as one is called in a sentence.
pub(super) fn origin(rule: &Rule) -> Option<String> {
    Some(match rule.provenance {
        Provenance::Written
        | Provenance::Line { .. }
        | Provenance::Agreement(_)
        | Provenance::Requirement(_)
        | Provenance::Choices(_)
        | Provenance::Look(_) => return None,
        Provenance::Default { frame, .. } => format!("inheritance from frame {frame}"),
        Provenance::OwnSlot { object, slot } => format!("the slot {slot} of object {object}"),
        Provenance::Membership(frame) => format!("belonging to a kind of {frame}"),
        Provenance::Ancestry(frame) => format!("the parents of frame {frame}"),
    })
}

/// If `statement` says that the default `rule` is overridden, that in words, or its denial.
pub(super) fn overriding(
    knowledge: &KnowledgeBase,
    rule: &Rule,
    statement: &Atom,
    is_denied: bool,
) -> Option<String> {
    let reason = knowledge.helpers.get(&statement.name)?.purpose?;
    let Provenance::Default { slot, .. } = rule.provenance else { return None };
    let known = statement.arguments.first().filter(|argument| argument.is_definite());
    let object = known.map_or("the object".to_owned(), ToString::to_string);
    Some(match (reason, is_denied) {
        (Purpose::OwnValue, false) => format!("{object} has its own value for {slot}"),
        (Purpose::OwnValue, true) => format!("{object} has no value of its own for {slot}"),
        (Purpose::NearerValue, false) => format!("{object} inherits a nearer value for {slot}"),
        (Purpose::NearerValue, true) => format!("{object} inherits no nearer value for {slot}"),
        _ => return None,
    })
}

impl Writer<'_> {
    /// The statements that override a default, or may yet.
    pub fn overriders(&mut self, call: &Atom, depth: usize, follow: bool) {
        let engine = self.engine;
        let (mut pending, mut seen): (Vec<Instance>, _) =
            (engine.answers(call).collect(), Vec::new());
        while let Some(belief) = pending.pop().filter(|_| seen.len() < MAX_ROWS) {
            if seen.contains(&belief.statement) {
                continue;
            }
            seen.push(belief.statement.clone());
            if self
                .knowledge
                .helpers
                .get(&belief.statement.name)
                .is_none_or(|helper| helper.purpose.is_none())
            {
                self.belief(&belief, depth, follow);
                continue;
            }
            let mut branches = engine.matched_branches(&belief);
            branches.retain(|attempt| {
                attempt.bounds.is_true() || !belief.bounds.is_true() && attempt.bounds.may_be_true()
            });
            let readings = branches
                .iter()
                .flat_map(|attempt| &attempt.findings)
                .flat_map(|finding| &finding.readings);
            pending.extend(readings.rev().filter_map(|reading| match reading {
                Reading::Belief(instance) => Some(instance.clone()),
                _ => None,
            }));
        }
    }
}
