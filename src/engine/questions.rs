//! Questions as they stand in one consultation: with the choices that the rules have found, their
//! defaults, and the requirements that their answers break.

use std::borrow::Cow;

use super::{Budget, Contradiction, Engine, Instance, PastCaseIndex};
use crate::knowledge::{Answer, Choice, Choosing, PastCases, Provenance, Question, RuleKind};
use crate::term::Atom;

impl Engine {
    /// Runs a copy of this engine, which has had no answer, through each of the past cases.
    pub fn learn_from(mut self, past: &PastCases) -> PastCaseIndex {
        /// The stored tokens that may be spent on learning. Beyond that, an even sample is taken.
        const MAX_WORK: usize = 1_000_000;
        self.run(&mut Budget { work: 3 * MAX_WORK as u64, ..Budget::UNLIMITED });
        self.share();
        let stride =
            (past.rows.len() * self.network.matches.tokens.len()).div_ceil(MAX_WORK).max(1);
        let work = (30 * MAX_WORK * stride / past.rows.len().max(1)) as u64;
        PastCaseIndex::of(past.rows.iter().step_by(stride).map(|case| {
            let mut engine = self.clone();
            case.iter().for_each(|(key, answer)| engine.answer(key, answer.clone()));
            engine.run(&mut Budget { work, ..Budget::UNLIMITED });
            let held =
                engine.network.matches.matches.iter().filter(|(_, found)| found.bounds.is_true());
            (
                case.iter().cloned().collect(),
                held.map(|(_, found)| (found.clause, found.identity.clone())).collect(),
            )
        }))
    }

    /// The question for `key`. If rules find its choices and it has come up, it has them.
    pub fn question(&self, key: &Atom) -> Option<Cow<'_, Question>> {
        let question = self.knowledge.question_for(key)?;
        let call =
            question.choice_pattern(key).filter(|pattern| self.network.matcher.is_called(pattern));
        let (Some(call), Choosing::Found { label, .. }) = (call, &question.choosing) else {
            return Some(Cow::Borrowed(question));
        };
        // What an unknown answer leaves in doubt can still be chosen.
        let choice = |instance: Instance| {
            let value = *instance.statement.arguments.last()?;
            let label = label.as_ref().and_then(|label| {
                Some(label.fill(&self.matched_branches(&instance).first()?.bindings, self))
            });
            (value.is_definite() && !instance.bounds.is_false()).then_some(Choice { value, label })
        };
        Some(Cow::Owned(question.with_choices(self.answers(&call).filter_map(choice).collect())))
    }

    /// Whether rules find the choices for `key`, and have found none.
    pub fn has_no_choices(&self, key: &Atom) -> bool {
        matches!(self.question(key), Some(Cow::Owned(question)) if question.choices().is_empty())
    }

    pub fn default_answer(&self, key: &Atom) -> Option<Answer> {
        self.knowledge.question_for(key)?.default.as_ref()?;
        self.question(key)?.default_answer(key, self)
    }

    /// If `clash` is a broken `require`: the key that breaks it, and the author's message.
    pub fn broken_requirement(&self, clash: Contradiction) -> Option<(Atom, String)> {
        let found = self.violation(clash)?;
        let (rule, bindings) = (&self.knowledge[found.rule], found.bindings());
        let (Provenance::Requirement(question), RuleKind::Constraint(message)) =
            (rule.provenance, &rule.kind)
        else {
            return None;
        };
        Some((bindings.instantiate(&self.knowledge[question].key), message.fill(bindings, self)))
    }
}
