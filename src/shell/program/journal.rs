//! What the user has said to a program, and the input that this gives a new machine.

use rustc_hash::FxHashMap;

use crate::knowledge::Strategy;

/// What identifies a question from one run to the next, since a program gives it no name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct AnswerKey {
    /// What was printed for it, with white space collapsed.
    pub text: String,
    /// How many times that had been asked, this time included.
    pub occurrence: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Entry {
    /// It replaces any earlier answer with the same key.
    Answer(AnswerKey, String),
    /// An expression, to be evaluated once the machine is done.
    Evaluate(String),
    /// It holds for the whole run, and outlasts a restart.
    Strategy(Strategy),
    Restart,
}

/// The entries of a journal that still count.
#[derive(Clone, Default)]
pub(super) struct Input {
    pub answers: FxHashMap<AnswerKey, String>,
    pub expressions: Vec<String>,
    pub strategy: Option<Strategy>,
}

impl Input {
    pub fn of(journal: &[Entry]) -> Self {
        let mut input = Self::default();
        journal.iter().cloned().for_each(|entry| input.add(entry));
        input
    }

    pub fn add(&mut self, entry: Entry) {
        match entry {
            Entry::Answer(key, line) => _ = self.answers.insert(key, line),
            Entry::Evaluate(expression) => self.expressions.push(expression),
            Entry::Strategy(strategy) => self.strategy = Some(strategy),
            Entry::Restart => *self = Self { strategy: self.strategy, ..Self::default() },
        }
    }
}

/// How many answers a journal holds, not counting those that were replaced.
pub(crate) fn answer_count(journal: &[Entry]) -> usize {
    Input::of(journal).answers.len()
}

/// `text` on one line, with single spaces.
pub(super) fn collapsed(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
