//! The consultation of one row of cases.

use crate::consultation::{Consultation, Entry};
use crate::knowledge::cases::Answers;
use crate::knowledge::{Answer, KnowledgeBase};
use crate::shell::supplied::Otherwise;
use crate::term::Atom;

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub knowledge: &'a KnowledgeBase,
    pub answers: Answers<'a>,
    pub otherwise: Otherwise,
}

impl Row<'_> {
    /// The row's own answer. A default may hang on earlier answers, so a blank that leaves a
    /// question to its default counts as no answer.
    pub fn answer(self, key: &Atom) -> Option<Answer> {
        let has_default =
            || self.knowledge.question_for(key).is_some_and(|question| question.default.is_some());
        self.answers
            .get(key)
            .filter(|_| !(self.otherwise.default && self.answers.is_blank(key) && has_default()))
    }

    /// Takes a copy of `start` as far as the row can, which is short of the end if it lacks an
    /// answer or one is refused. `asked` is told of each question and the row's own answer.
    pub fn consult(
        self,
        start: &Consultation,
        mut asked: impl FnMut(Atom, Option<Answer>),
    ) -> Consultation {
        let mut consultation = start.clone();
        while let Some(key) =
            consultation.pending().filter(|_| consultation.refusal().is_none()).cloned()
        {
            let given = self.answer(&key);
            asked(key.clone(), given.clone());
            match given {
                None if consultation.is_only_to_be_seen() => consultation.pass_over(),
                _ => match given.or_else(|| self.otherwise.answer(consultation.engine(), &key)) {
                    Some(given) => consultation.record(Entry::Answer(key, given)),
                    None => break,
                },
            }
            consultation.settle();
        }
        consultation
    }
}
