//! The engine's part in looks. It runs nothing: it is told what a command gave, and says what the
//! lines of the look make of that.

use std::sync::Arc;

use super::{Engine, GoalStack, Motive};
use crate::knowledge::{Answer, Look, Question, QuestionKind};
use crate::term::{Atom, Plain, Term};

/// How a command ended.
#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub status: i32,
    pub output: String,
    pub errors: String,
}

/// Where an answer came from, if not from the user.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Sight {
    /// This command gave it.
    Seen(Arc<str>),
    /// It is unknown, since it could not be seen and is not put to the person.
    Unseen,
}

/// Why what a command gave is no answer.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Unsettled {
    #[error("it ended with status {0}")]
    Status(i32),
    #[error("what it printed does not settle the question")]
    NoLine,
    #[error("what it printed is no answer: {0}")]
    NoAnswer(String),
}

impl Engine {
    /// The answer for `key` that `result` comes to.
    pub fn read_look(&self, key: &Atom, look: &Look, result: &Output) -> Result<Answer, Unsettled> {
        let question = self.question(key).ok_or(Unsettled::NoLine)?;
        match (&look.lines[..], result.status) {
            ([], status @ (0 | 1)) if question.is_yes_no() => {
                question.read(if status == 0 { "yes" } else { "no" })
            }
            ([], 0) => question.read_output(&result.output),
            ([], status) => return Err(Unsettled::Status(status)),
            (lines, _) => answer_of(&question, self.first_line(key, lines, result)?),
        }
        .map_err(Unsettled::NoAnswer)
    }

    /// The value of the first line that applies. The lines are tried on a copy, so leave no trace.
    fn first_line(&self, key: &Atom, lines: &[Atom], result: &Output) -> Result<Term, Unsettled> {
        let mut copy = self.clone();
        let bindings = self.knowledge.question_for(key).ok_or(Unsettled::NoLine)?.bindings(key);
        let results = [
            Term::whole(result.status.into()),
            Term::text(result.output.trim_end()),
            Term::text(result.errors.trim_end()),
        ];
        for line in lines {
            let given = line.arguments[..line.arguments.len() - results.len() - 1]
                .iter()
                .map(|&variable| bindings.resolve(variable));
            let call = Atom::new(line.name, given.chain(results)).with_any_value();
            copy.network.call_for(&call);
            copy.deduce().then_some(()).ok_or(Unsettled::NoLine)?;
            if let Some(found) = copy.answers(&call).find(|found| found.bounds.is_true()) {
                return found.statement.arguments.last().copied().ok_or(Unsettled::NoLine);
            }
            // As in a `decide`, a line that cannot be ruled out does not fall through.
            if let Some(fault) = copy
                .branches(&call)
                .into_iter()
                .flat_map(|attempt| attempt.findings)
                .find_map(|finding| finding.fault)
            {
                return Err(Unsettled::NoAnswer(fault.to_string()));
            } else if copy.answers(&call).any(|found| !found.bounds.is_false()) {
                break;
            }
        }
        Err(if result.status == 0 { Unsettled::NoLine } else { Unsettled::Status(result.status) })
    }

    pub fn note_sight(&mut self, key: &Atom, sight: Sight) {
        self.sights.insert(key.clone(), sight);
    }

    pub fn sight(&self, key: &Atom) -> Option<&Sight> {
        self.sights.get(key)
    }

    /// The attributes that the words and the advice of the conclusions name.
    fn named_in_advice(&self) -> Vec<(Atom, Atom)> {
        const MAX_CONCLUSIONS: usize = 100;
        let mut named = Vec::new();
        for statement in
            self.conclusions().into_iter().take(MAX_CONCLUSIONS).map(|id| self.statement(id))
        {
            let Some((description, bindings)) = self.knowledge.description(&statement) else {
                continue;
            };
            let attributes = [&description.text]
                .into_iter()
                .chain(&description.advice)
                .flat_map(|text| text.attributes());
            named.extend(attributes.map(|attribute| {
                (statement.clone(), bindings.instantiate(attribute).with_any_value().canonical())
            }));
        }
        named
    }

    /// Calls for what the advice names, and says whether any of that is new.
    pub(super) fn call_for_advice(&mut self) -> bool {
        let mut patterns = self.named_in_advice();
        patterns.retain(|(_, pattern)| !self.network.matcher.is_called(pattern));
        patterns.iter().for_each(|(_, pattern)| _ = self.network.call_for(pattern));
        !patterns.is_empty()
    }

    /// A question that the advice needs and that a command can answer. None is put to the person.
    pub(super) fn search_for_advice(&self) -> Option<GoalStack> {
        self.named_in_advice().into_iter().find_map(|(conclusion, pattern)| {
            let stack = self.search().for_pattern(&pattern)?;
            let can_be_seen = !self.knowledge.question_for(&stack.key)?.looks.is_empty();
            can_be_seen.then_some(GoalStack {
                motive: Motive::Advice(conclusion),
                rationale: None,
                ..stack
            })
        })
    }
}

fn answer_of(question: &Question, value: Term) -> Result<Answer, String> {
    match (value.as_text(), &question.kind) {
        (Some("unknown" | "none"), _) | (None, _) => {
            question.answer_giving(value).ok_or_else(|| format!("{} does not fit", Plain(value)))
        }
        (Some(text), QuestionKind::AnyOf(_) | QuestionKind::Text) => question.read_output(text),
        (Some(text), _) => {
            question.answer_giving(value).map_or_else(|| question.read_output(text), Ok)
        }
    }
}
