//! Running a consultation: answers and facts in, conclusions and explanations out.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::answer::question_called;
use super::{
    Answer, Answered, Conclusion, Date, Error, ErrorKind, Explanation, Knowledge, Options, Question,
};
use crate::consultation::{self, Entry, Setup};
use crate::engine::Stop;
use crate::explain;
use crate::knowledge::{self, Origin};
use crate::shell::look::{Looker, Permission, Progress};
use crate::shell::{commands, outcome, set_aside_notice};
use crate::term::Atom;

/// One consultation of some [`Knowledge`]. Each call runs it on to its next question or its end.
#[derive(Clone)]
pub struct Consultation {
    pub(super) state: consultation::Consultation,
    pub(super) origin: Arc<Origin>,
    /// What was amiss in the saved text that it was resumed from.
    pub(super) notices: Vec<String>,
    looker: Looker,
}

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

impl Status {
    pub(super) fn of(state: &consultation::Consultation) -> Self {
        let trouble = || outcome::stop_message(state).unwrap_or_default();
        match state.stop() {
            Stop::Question(_) => Self::NeedsAnswer,
            Stop::Done | Stop::Paused => Self::Done,
            Stop::Contradiction(_) => Self::Contradiction(trouble()),
            Stop::Limit(_) => Self::Limit(trouble()),
        }
    }
}

/// # Starting
impl Consultation {
    /// Starts a consultation, and runs it to its first question. It runs no command.
    pub fn new(knowledge: &Knowledge) -> Self {
        Self::with_setup(knowledge, Setup::default(), false)
    }

    /// The same, with leave to run [`Knowledge::commands`] where they can answer a question. They
    /// run with the rights of this process, so give this only to knowledge that you trust.
    pub fn with_looks(knowledge: &Knowledge) -> Self {
        Self::with_setup(knowledge, Setup::default(), true)
    }

    /// The same, with other goals, facts, limits and so on.
    ///
    /// # Errors
    /// If an option cannot be read, or nothing speaks of a goal.
    pub fn with_options(knowledge: &Knowledge, options: &Options) -> Result<Self, Error> {
        Ok(Self::with_setup(knowledge, options.setup(&knowledge.base)?, options.runs_looks))
    }

    fn with_setup(knowledge: &Knowledge, setup: Setup, runs_looks: bool) -> Self {
        let state = consultation::Consultation::new(knowledge.base.clone(), setup);
        Self::start(knowledge, state, runs_looks)
    }

    pub(super) fn start(
        knowledge: &Knowledge,
        state: consultation::Consultation,
        runs_looks: bool,
    ) -> Self {
        let permission = if runs_looks { Permission::Given } else { Permission::Never };
        let looker = Looker::new(permission, false, &knowledge.base);
        let mut started =
            Self { state, origin: knowledge.origin.clone(), notices: Vec::new(), looker };
        started.settle();
        started
    }

    fn settle(&mut self) {
        settle(&mut self.state, &mut self.looker);
    }
}

/// Runs on to a question that is for the user, or to the end.
fn settle(state: &mut consultation::Consultation, looker: &mut Looker) {
    // The origin would serve only to look up stored leave, and here the caller has decided.
    let origin = Origin::Text { name: String::new(), text: String::new() };
    while matches!(state.settle(), Stop::Question(_)) {
        match looker.advance(state, &origin, Duration::MAX) {
            Progress::Seen(entry) => state.record(entry),
            _ if state.is_only_to_be_seen() => state.pass_over(),
            _ => break,
        }
    }
}

/// # Answering and revising
impl Consultation {
    /// Answers the waiting question as one would at the prompt: `no`, `dim`, `11.2`, `yes 0.7`.
    ///
    /// # Errors
    /// If no question is waiting, or the answer does not fit it.
    pub fn answer(&mut self, answer: &str) -> Result<(), Error> {
        self.answer_pending(|key, question| {
            question.read(answer).map_err(|fault| Error::answer(key, fault))
        })
    }

    /// Answers the waiting question with a typed [`Answer`]: `true`, `42`, `"dim"`, `vec!["a", "b"]`.
    ///
    /// # Errors
    /// If no question is waiting, or the answer does not fit it.
    pub fn give(&mut self, answer: impl Into<Answer>) -> Result<(), Error> {
        let base = self.state.knowledge().clone();
        self.answer_pending(|key, question| answer.into().for_question(&base, key, question))
    }

    fn answer_pending(
        &mut self,
        read: impl FnOnce(&Atom, &knowledge::Question) -> Result<knowledge::Answer, Error>,
    ) -> Result<(), Error> {
        let pending = self.state.pending();
        let (key, question) = pending
            .and_then(|key| Some((key, self.state.engine().question(key)?)))
            .ok_or_else(|| Error::new(ErrorKind::NoQuestion, "no question is waiting"))?;
        let entry = Entry::Answer(key.clone(), read(key, &question)?);
        self.record(entry)
    }

    /// Changes the answer for `key`, or gives it in advance. The other answers are kept.
    ///
    /// # Errors
    /// If there is no such question, or the answer does not fit it.
    pub fn change(&mut self, key: &str, answer: &str) -> Result<(), Error> {
        let (key, question) = question_called(self.state.knowledge(), key)?;
        let answer = question.read(answer).map_err(|fault| Error::answer(&key, fault))?;
        self.record(Entry::Answer(key, answer))
    }

    /// As [`Self::change`], with a typed [`Answer`].
    ///
    /// # Errors
    /// If there is no such question, or the answer does not fit it.
    pub fn give_for(&mut self, key: &str, answer: impl Into<Answer>) -> Result<(), Error> {
        let (key, question) = question_called(self.state.knowledge(), key)?;
        let answer = answer.into().for_question(self.state.knowledge(), &key, question)?;
        self.record(Entry::Answer(key, answer))
    }

    /// Volunteers a fact, written as after `fact`: `colour is red cf 0.7`. `today is 2026-01-30`
    /// sets the date of the consultation.
    ///
    /// # Errors
    /// If it cannot be read, or has a variable.
    pub fn tell(&mut self, statement: &str) -> Result<(), Error> {
        let (facts, _) = self.state.knowledge().read_told(statement).map_err(Error::statement)?;
        self.record(Entry::Tell(facts))
    }

    /// Takes back the given, volunteered or asserted facts that match, and what rested on them.
    ///
    /// # Errors
    /// If the pattern cannot be read.
    pub fn forget(&mut self, pattern: &str) -> Result<(), Error> {
        self.record(Entry::Forget(self.read_subject(pattern)?))
    }

    /// Takes up a new goal before the others, such as `likes(ann, Whom)`. Its true instances join
    /// the conclusions.
    ///
    /// # Errors
    /// If the pattern cannot be read, or nothing speaks of it.
    pub fn find(&mut self, pattern: &str) -> Result<(), Error> {
        let vocabulary = &self.state.knowledge().vocabulary;
        let patterns = vocabulary.read_patterns(pattern).map_err(Error::statement)?;
        match commands::undefined(self.state.engine(), &patterns) {
            Some(complaint) => Err(Error::undefined(complaint)),
            None => self.record(Entry::Find(patterns)),
        }
    }

    /// Runs the looks afresh, if it has leave to. The other answers are kept.
    pub fn look_again(&mut self) {
        self.looker.forget();
        self.state.record(Entry::LookAgain);
        self.settle();
    }

    /// Takes back the last answer, change, `tell`, `forget`, `find` or `look_again`, and says whether
    /// there was one.
    pub fn undo(&mut self) -> bool {
        self.move_in_journal(consultation::Consultation::undo)
    }

    /// Puts back what [`Self::undo`] took, and says whether there was anything.
    pub fn redo(&mut self) -> bool {
        self.move_in_journal(consultation::Consultation::redo)
    }

    fn move_in_journal(
        &mut self,
        step: fn(&mut consultation::Consultation) -> Option<&Entry>,
    ) -> bool {
        let has_moved = step(&mut self.state).is_some();
        // A look would at once give again the answer that was taken back.
        self.looker.is_held |= has_moved;
        self.settle();
        has_moved
    }

    fn record(&mut self, entry: Entry) -> Result<(), Error> {
        let Self { state, looker, .. } = self;
        looker.is_held = false;
        match state.record_unless_refused(entry, |state| settle(state, looker)) {
            Some((key, reason)) => Err(Error::answer(&key, reason)),
            None => Ok(()),
        }
    }

    fn read_subject(&self, statement: &str) -> Result<Vec<Atom>, Error> {
        self.state.knowledge().vocabulary.read_subject(statement).map_err(Error::statement)
    }
}

/// # Where it stands
impl Consultation {
    /// Why the consultation has stopped.
    pub fn status(&self) -> Status {
        Status::of(&self.state)
    }

    /// The question that is waiting, if any.
    pub fn question(&self) -> Option<Question> {
        Question::of(self.state.engine(), self.state.pending()?)
    }

    /// The questions answered in the consultation as it now stands, in order.
    pub fn answers(&self) -> Vec<Answered> {
        let answered = |(key, answer): (&Atom, &knowledge::Answer)| {
            let question = self.state.knowledge().question_for(key)?;
            Some(Answered {
                key: key.to_string(),
                text: question.text(key, self.state.engine()),
                answer: Answer::of(answer, question),
                command: self.state.command_for(key).map(str::to_owned),
            })
        };
        self.state.asked().filter_map(answered).collect()
    }

    /// The true instances of the goals: by goal, then certainty, highest first.
    pub fn conclusions(&self) -> Vec<Conclusion> {
        Conclusion::all(self.state.engine())
    }

    /// Everything true in working memory, oldest first.
    pub fn facts(&self) -> Vec<Conclusion> {
        let engine = self.state.engine();
        engine.true_facts().map(|id| Conclusion::of(engine, id)).collect()
    }

    /// The date that the rules read as `today`.
    pub fn today(&self) -> Date {
        Date(self.state.today().unwrap_or_else(crate::term::Date::today))
    }

    /// What the conclusions should be taken with, one line each: a fault in a formula, an unknown
    /// answer that a DMN model took for null, why an earlier answer has to be given again, or what
    /// was left out on resuming.
    pub fn warnings(&self) -> Vec<String> {
        let state = &self.state;
        let faults =
            state.engine().faults().iter().map(|fault| fault.brief(&state.knowledge().sources));
        let refusal =
            state.pending().zip(state.refusal()).map(|(key, refusal)| format!("{key}: {refusal}"));
        let left_out = self.notices.iter().cloned().chain(set_aside_notice(state));
        faults.chain(outcome::warnings(state)).chain(refusal).chain(left_out).collect()
    }

    /// What the rules have said, in order.
    pub fn said(&self) -> &[String] {
        self.state.engine().said()
    }
}

/// # Explaining
impl Consultation {
    /// Why the waiting question is asked: the chain of rules from it to the goal, for people to read.
    pub fn why(&self) -> Option<String> {
        self.why_tree().map(|explanation| explanation.to_string())
    }

    /// As [`Self::why`], as a tree.
    pub fn why_tree(&self) -> Option<Explanation> {
        let engine = self.state.engine();
        Some(self.explained(explain::why_all(engine, engine.goal_stack()?)))
    }

    /// The proof of a statement, or what stands in its way, for people to read.
    ///
    /// # Errors
    /// If the statement cannot be read.
    pub fn how(&self, statement: &str) -> Result<String, Error> {
        Ok(explain::how(self.state.engine(), &self.read_subject(statement)?).to_string())
    }

    /// As [`Self::how`], as a tree. The statement may also be in the words of its `describe`.
    ///
    /// # Errors
    /// If the statement cannot be read, or nothing speaks of it.
    pub fn how_tree(&self, statement: &str) -> Result<Explanation, Error> {
        let engine = self.state.engine();
        let patterns = commands::subject(engine, statement).map_err(Error::statement)?;
        Ok(self.explained(explain::how(engine, &patterns)))
    }

    /// For each rule that could conclude a statement, the condition that failed and what lies behind
    /// it. It also takes the name of a rule.
    ///
    /// # Errors
    /// If the statement cannot be read, or nothing speaks of it.
    pub fn why_not(&self, statement: &str) -> Result<Explanation, Error> {
        Ok(self.explained(commands::obstacles(&self.state, statement).map_err(Error::statement)?))
    }

    /// After [`Status::Contradiction`], the proof of each side, and the answers and facts behind them.
    pub fn contradiction(&self) -> Option<Explanation> {
        let Stop::Contradiction(clash) = self.state.stop() else { return None };
        Some(self.explained(explain::contradiction(self.state.engine(), *clash)))
    }

    fn explained(&self, tree: explain::Explanation) -> Explanation {
        Explanation::new(tree, self.state.knowledge())
    }

    /// The smallest sets of further or changed answers that would make a statement true, each as
    /// keys and answers for [`Self::change`]. If it is true already, there is one set, which is empty.
    ///
    /// # Errors
    /// If the statement cannot be read.
    pub fn what_would(&self, statement: &str) -> Result<Vec<Vec<(String, String)>>, Error> {
        let patterns = self.read_subject(statement)?;
        let sets = crate::abduction::abduce(&self.state, &patterns).sets.into_iter();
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

impl fmt::Debug for Consultation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Consultation").field(&self.status()).finish()
    }
}
