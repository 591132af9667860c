//! How a consultation ended, in lines that two versions can be compared by.

use serde::Serialize;

use crate::consultation::Consultation;
use crate::engine::{BeliefId, Stop};
use crate::explain::words;

pub(crate) struct Ending {
    lines: Vec<String>,
    pub is_finished: bool,
}

/// The lines that only one version has.
#[derive(Serialize)]
pub(crate) struct Change {
    pub old: Vec<String>,
    pub new: Vec<String>,
}

impl Ending {
    pub fn of(consultation: &Consultation) -> Self {
        let engine = consultation.engine();
        let conclusion = |id: BeliefId| {
            let (statement, certainty) =
                (words::phrase(engine.knowledge(), &engine.statement(id)), engine.bounds(id).low);
            // Two places would hide a small change.
            let figure = [certainty.to_string(), certainty.figure().to_string()]
                .into_iter()
                .max_by_key(String::len);
            format!("{statement} ({})", figure.unwrap_or_default())
        };
        match consultation.stop() {
            Stop::Done => {
                let said = engine.said().iter().map(|text| format!("says “{text}”"));
                Self {
                    lines: engine.results().into_iter().map(conclusion).chain(said).collect(),
                    is_finished: true,
                }
            }
            Stop::Contradiction(_) => {
                Self { lines: vec!["a contradiction".to_owned()], is_finished: true }
            }
            Stop::Question(key) if consultation.refusal().is_some() => {
                Self::unfinished(format!("the answer to {key} is refused"))
            }
            Stop::Question(key) => Self::unfinished(format!("it needs an answer to {key}")),
            Stop::Limit(_) | Stop::Paused => Self::unfinished("it reaches a limit".to_owned()),
        }
    }

    /// The ending of a consultation that could not go on.
    pub fn unfinished(cause: String) -> Self {
        Self { lines: vec![cause], is_finished: false }
    }

    pub fn summary(&self) -> String {
        self.lines.join("; ")
    }

    /// `None` if they have the same lines, in any order, or if neither finished.
    pub fn change_to(&self, new: &Self) -> Option<Change> {
        let only_in = |own: &Self, other: &Self| -> Vec<String> {
            let others: rustc_hash::FxHashSet<&String> = other.lines.iter().collect();
            let mut lines: Vec<String> =
                own.lines.iter().filter(|line| !others.contains(line)).cloned().collect();
            lines.extend(
                (own.lines.is_empty() && !other.lines.is_empty())
                    .then(|| "nothing is concluded".to_owned()),
            );
            lines
        };
        let change = Change { old: only_in(self, new), new: only_in(new, self) };
        ((self.is_finished || new.is_finished) && change.old.len() + change.new.len() > 0)
            .then_some(change)
    }
}
