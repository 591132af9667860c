//! The public interface. Every release must keep it, so it is small, and speaks in plain text.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::consultation::{self, Entry, Setup};
use crate::engine::{BeliefId, Stop};
use crate::explain;
use crate::knowledge::{self, KnowledgeBase, Origin};
use crate::shell::look::{Looker, Permission, Progress, leave};
use crate::shell::outcome;
use crate::shell::report::{FactReport, QuestionReport};

/// Loaded and checked rules. Cloning is cheap, and threads may share one.
#[derive(Clone)]
pub struct Knowledge(Arc<KnowledgeBase>);

/// One consultation of some [`Knowledge`]. Each call runs it on to its next question or its end.
#[derive(Clone)]
pub struct Consultation(consultation::Consultation, Looker);

/// Input that could not be used, with its place and cause. Nothing was changed by it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// Where a consultation stands.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// A question is waiting.
    NeedsAnswer,
    /// No goal is open.
    Done,
    /// Something is certain both ways, as the text says. Change an answer to go on.
    Contradiction(String),
    /// The rules ran away, as the text says.
    Limit(String),
}

/// The question that a consultation is waiting on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Question {
    /// Its name in the rules, such as `leaks(pump)`.
    pub key: String,
    /// The author's wording.
    pub text: String,
    /// The author's help, if any.
    pub help: Option<String>,
    /// The names of its choices. There are none for a yes or no, a number, a date or a text.
    pub choices: Vec<String>,
    /// The answer that the author suggests, if any. It counts only if it is given.
    pub default: Option<String>,
}

/// A statement that is true.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conclusion {
    /// As a plain term, such as `fault(battery)`.
    pub fact: String,
    /// For an attribute, its key and its value without quotes, such as `fault` and `battery`.
    pub value: Option<(String, String)>,
    /// Above 0.2, and at most 1.
    pub certainty: f64,
    /// In the words of its `describe`, if it has one.
    pub text: String,
    /// The advice of its `describe`, if any.
    pub advice: Option<String>,
    /// Whether its `describe` marks it as a warning.
    pub is_warning: bool,
}

impl Knowledge {
    /// Loads a knowledge file, and the files that it uses.
    ///
    /// # Errors
    /// If a file cannot be read or has mistakes. The error lists them all.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from(&Origin::File(path.as_ref().to_owned()))
    }

    /// Reads knowledge from text. A `use` in it is relative to the current folder.
    ///
    /// # Errors
    /// If the text has mistakes. The error lists them all.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::from(&Origin::Text { name: "text".to_owned(), text: text.to_owned() })
    }

    fn from(origin: &Origin) -> Result<Self, Error> {
        crate::shell::languages::refuse_program(origin)
            .and_then(|()| knowledge::load(origin))
            .map(|knowledge| Self(Arc::new(knowledge)))
            .map_err(|failure| Error(failure.to_string()))
    }

    /// Every command that its looks could run on this system, as the author wrote it.
    pub fn commands(&self) -> Vec<String> {
        leave::written(&self.0).into_iter().map(str::to_owned).collect()
    }

    /// What looked like a slip but did not stop the load, one line each.
    pub fn warnings(&self) -> Vec<String> {
        self.0.warnings.iter().map(|diagnostic| diagnostic.brief(&self.0.sources)).collect()
    }
}

impl Consultation {
    /// Starts a consultation, and runs it to its first question. It runs no command.
    pub fn new(knowledge: &Knowledge) -> Self {
        Self::start(knowledge, Permission::Never)
    }

    /// The same, with leave to run [`Knowledge::commands`] where they can answer a question. They
    /// run with the rights of this process, so give this only to knowledge that you trust.
    pub fn with_looks(knowledge: &Knowledge) -> Self {
        Self::start(knowledge, Permission::Given)
    }

    fn start(knowledge: &Knowledge, permission: Permission) -> Self {
        let consultation = consultation::Consultation::new(knowledge.0.clone(), Setup::default());
        let mut started = Self(consultation, Looker::new(permission, false, &knowledge.0));
        started.settle();
        started
    }

    fn settle(&mut self) {
        let origin = Origin::Text { name: String::new(), text: String::new() };
        while matches!(self.0.settle(), Stop::Question(_)) {
            match self.1.advance(&self.0, &origin, std::time::Duration::MAX) {
                Progress::Seen(entry) => self.0.record(entry),
                _ if self.0.is_only_to_be_seen() => self.0.pass_over(),
                _ => break,
            }
        }
    }

    /// Runs the looks afresh, if it has leave to. The other answers are kept.
    pub fn look_again(&mut self) {
        self.1.forget();
        self.0.record(Entry::LookAgain);
        self.settle();
    }

    /// Why the consultation has stopped.
    pub fn status(&self) -> Status {
        let trouble = || outcome::stop_message(&self.0).unwrap_or_default();
        match self.0.stop() {
            Stop::Question(_) => Status::NeedsAnswer,
            Stop::Done | Stop::Paused => Status::Done,
            Stop::Contradiction(_) => Status::Contradiction(trouble()),
            Stop::Limit(_) => Status::Limit(trouble()),
        }
    }

    /// The question that is waiting, if any.
    pub fn question(&self) -> Option<Question> {
        let QuestionReport { key, text, help, choices, default, .. } =
            QuestionReport::of(self.0.engine(), self.0.pending()?)?;
        Some(Question { key, text, help, choices, default })
    }

    /// Answers the waiting question as one would at the prompt: `no`, `dim`, `11.2`, `yes 0.7`.
    ///
    /// # Errors
    /// If no question is waiting, or the answer does not fit it.
    pub fn answer(&mut self, answer: &str) -> Result<(), Error> {
        let key =
            self.0.pending().ok_or_else(|| Error("no question is waiting".to_owned()))?.clone();
        let read = self.0.engine().question(&key).map(|question| question.read(answer));
        let answer =
            read.unwrap_or(Err(String::new())).map_err(|fault| Error(format!("{key}: {fault}")))?;
        self.record(Entry::Answer(key, answer))
    }

    /// Changes the answer for `key`, or gives it in advance. The other answers are kept.
    ///
    /// # Errors
    /// If there is no such question, or the answer does not fit it.
    pub fn change(&mut self, key: &str, answer: &str) -> Result<(), Error> {
        let (key, answer) = self.0.knowledge().read_answer(key, answer).map_err(Error)?;
        self.record(Entry::Answer(key, answer))
    }

    /// Volunteers a fact, written as after `fact`: `colour is red cf 0.7`. `today is 2026-01-30`
    /// sets the date of the consultation.
    ///
    /// # Errors
    /// If it cannot be read, or has a variable.
    pub fn tell(&mut self, statement: &str) -> Result<(), Error> {
        self.record(Entry::Tell(self.0.knowledge().read_told(statement).map_err(Error)?.0))
    }

    /// Takes back the given, volunteered or asserted facts that match, and what rested on them.
    ///
    /// # Errors
    /// If the pattern cannot be read.
    pub fn forget(&mut self, pattern: &str) -> Result<(), Error> {
        self.record(Entry::Forget(
            self.0.knowledge().vocabulary.read_subject(pattern).map_err(Error)?,
        ))
    }

    fn record(&mut self, entry: Entry) -> Result<(), Error> {
        let answered = if let Entry::Answer(key, _) = &entry { Some(key.clone()) } else { None };
        self.0.record(entry);
        self.settle();
        if let Some((key, refusal)) =
            answered.filter(|key| self.0.pending() == Some(key)).zip(self.0.refusal())
        {
            let error = Error(format!("{key}: {refusal}"));
            self.0.undo();
            self.0.settle();
            return Err(error);
        }
        Ok(())
    }

    /// The true instances of the goals: by goal, then certainty, highest first.
    pub fn conclusions(&self) -> Vec<Conclusion> {
        self.0.engine().conclusions().into_iter().map(|id| self.conclusion(id)).collect()
    }

    /// Everything true in working memory, oldest first.
    pub fn facts(&self) -> Vec<Conclusion> {
        self.0.engine().true_facts().map(|id| self.conclusion(id)).collect()
    }

    fn conclusion(&self, id: BeliefId) -> Conclusion {
        let FactReport { fact, key, cf, text, advice, warning, .. } =
            FactReport::of(self.0.engine(), id);
        let value = self
            .0
            .engine()
            .statement(id)
            .arguments
            .last()
            .map(|&value| crate::term::Plain(value).to_string());
        Conclusion { fact, value: key.zip(value), certainty: cf, text, advice, is_warning: warning }
    }

    /// What the conclusions should be taken with, one line each: a fault in a formula, an unknown
    /// answer that a DMN model took for null, or why an earlier answer has to be given again.
    pub fn warnings(&self) -> Vec<String> {
        let faults =
            self.0.engine().faults().iter().map(|fault| fault.brief(&self.0.knowledge().sources));
        let refusal = self
            .0
            .pending()
            .zip(self.0.refusal())
            .map(|(key, refusal)| format!("{key}: {refusal}"));
        faults.chain(outcome::warnings(&self.0)).chain(refusal).collect()
    }

    /// What the rules have said, in order.
    pub fn said(&self) -> &[String] {
        self.0.engine().said()
    }

    /// Why the waiting question is asked: the chain of rules from it to the goal, for people to read.
    pub fn why(&self) -> Option<String> {
        let engine = self.0.engine();
        Some(explain::why_all(engine, engine.goal_stack()?).to_string())
    }

    /// The proof of a statement, or what stands in its way, for people to read.
    ///
    /// # Errors
    /// If the statement cannot be read.
    pub fn how(&self, statement: &str) -> Result<String, Error> {
        let patterns = self.0.knowledge().vocabulary.read_subject(statement).map_err(Error)?;
        Ok(explain::how(self.0.engine(), &patterns).to_string())
    }

    /// The smallest sets of further or changed answers that would make a statement true, each as
    /// keys and answers for [`Self::change`]. If it is true already, there is one set, which is empty.
    ///
    /// # Errors
    /// If the statement cannot be read.
    pub fn what_would(&self, statement: &str) -> Result<Vec<Vec<(String, String)>>, Error> {
        let patterns = self.0.knowledge().vocabulary.read_subject(statement).map_err(Error)?;
        let sets = crate::abduction::abduce(&self.0, &patterns).sets.into_iter();
        Ok(sets
            .map(|set| {
                set.iter()
                    .map(|supposition| {
                        (supposition.key.to_string(), supposition.answer.to_string())
                    })
                    .collect()
            })
            .collect())
    }
}

impl fmt::Debug for Knowledge {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Knowledge").field(&self.0.heading()).finish()
    }
}

impl fmt::Debug for Consultation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Consultation").field(&self.status()).finish()
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{RefUnwindSafe, UnwindSafe};

    /// Programs may count on these traits, and a private field can take them away.
    #[test]
    fn the_public_types_keep_their_traits() {
        fn has_them<T: Clone + Send + Sync + UnwindSafe + RefUnwindSafe>() {}
        has_them::<super::Knowledge>();
        has_them::<super::Consultation>();
    }
}
