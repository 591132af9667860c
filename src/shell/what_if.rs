//! What other answers would lead to. They are tried on copies of the consultation.

use rustc_hash::FxHashSet;

use super::changes::{ConclusionSnapshot, at_most, section};
use super::outcome;
use crate::consultation::Consultation;
use crate::engine::{Budget, Stop};
use crate::explain::{Explanation, Mark, Row, words};
use crate::knowledge::Answer;
use crate::source::listed;
use crate::term::Atom;

/// The budget for a supposition: enough for any consultation worth waiting for, but it stops a runaway.
pub(super) const BUDGET: Budget = Budget { work: 20_000_000, firings: 2_000_000 };

pub(crate) struct WhatIf {
    answers: Vec<(Atom, Answer)>,
    /// The consultation without the supposed answers, run in the same way so that the two compare.
    pub before: Consultation,
    pub then: Consultation,
}

impl WhatIf {
    pub fn new(now: &Consultation, answers: Vec<(Atom, Answer)>) -> Self {
        let before = now.supposing(&[], &[], &mut BUDGET.clone());
        let then = now.supposing(&answers, &[], &mut BUDGET.clone());
        Self { answers, before, then }
    }

    /// Why the supposed answers reach neither a question nor an end, if they do not.
    pub fn trouble(&self) -> Option<String> {
        match self.then.stop() {
            Stop::Paused => {
                Some("The rules ran for too long, so I stopped short of the result.".to_owned())
            }
            _ => outcome::stop_message(&self.then),
        }
    }

    pub fn explanation(&self) -> Explanation {
        let supposed = self.answers.iter().map(|(key, answer)| {
            format!("{key} were {}", words::quoted_answer(self.then.knowledge(), key, answer))
        });
        let rows = match self.trouble() {
            Some(trouble) => vec![Row::new(0, Mark::Failed, trouble)],
            None => self.consequences(),
        };
        Explanation { title: format!("If {}:", listed(supposed, "and")), rows }
    }

    fn consequences(&self) -> Vec<Row> {
        let Self { answers, before, then } = self;
        let differences = ConclusionSnapshot::of(before.engine()).differences(then.engine());
        let mut rows =
            section("Conclusions", differences, "None would be gained, lost or changed.");
        let heard: FxHashSet<&String> = before.engine().said().iter().collect();
        let said = then.engine().said().iter().filter(|text| !heard.contains(text));
        let said = at_most(said.map(|text| Row::new(1, Mark::Added, text)));
        if !said.is_empty() {
            rows.extend(section("I would say", said, ""));
        }
        match then.pending() {
            Some(key) => {
                let heading = if then.is_only_to_be_seen() {
                    "I would then have to look"
                } else if before.pending() == Some(key) {
                    "I would still ask"
                } else {
                    "I would then ask"
                };
                let question = Row::new(1, Mark::Open, words::question(then.engine(), key))
                    .detailed(key.to_string());
                rows.extend(section(heading, vec![question], ""));
            }
            None if before.pending().is_some() => {
                rows.push(Row::new(0, Mark::Plain, "I would have no more to ask."))
            }
            None => {}
        }
        let unused = answers
            .iter()
            .map(|answer| &answer.0)
            .filter(|&key| then.pending().is_none() && then.asked().all(|entry| entry.0 != key));
        rows.extend(unused.map(|key| {
            Row::new(0, Mark::Note, format!("The question for {key} would not come up."))
        }));
        rows
    }
}
