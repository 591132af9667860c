//! What one run of a program has gained and lost against another, for `what if` and a reload.

use rustc_hash::FxHashMap;

use super::output::for_display;
use super::run::Run;
use crate::explain::{Mark, Row};
use crate::shell::changes::{at_most, section};

/// The printed lines and the facts of a run, as they stood.
pub(super) struct Snapshot {
    lines: Vec<String>,
    facts: Vec<String>,
}

impl Snapshot {
    pub fn of(run: &Run) -> Self {
        let lines = run.lines().filter(|line| !line.is_blank());
        Self {
            lines: lines.map(|line| for_display(line.text.trim())).collect(),
            facts: run.machine.facts(),
        }
    }

    /// How `run` differs, and the question at which it has stopped.
    pub fn differences(&self, run: &Run) -> Vec<Row> {
        let now = Self::of(run);
        let mut rows = section("Output", changes(&self.lines, &now.lines), "It is the same.");
        rows.extend(section("Facts", changes(&self.facts, &now.facts), "They are the same."));
        if let Some(question) = &run.pending {
            let row = Row::new(1, Mark::Open, run.question_text(question));
            rows.extend(section("Next question", vec![row], ""));
        }
        rows.extend(run.stop_message().map(|message| Row::new(0, Mark::Failed, message)));
        rows
    }
}

fn changes(old: &[String], new: &[String]) -> Vec<Row> {
    let gained = surplus(new, old).map(|text| Row::new(1, Mark::Added, text));
    let lost = surplus(old, new).map(|text| Row::new(1, Mark::Withdrawn, text));
    [at_most(gained), at_most(lost)].concat()
}

/// What is left of `texts` when each of `others` has cancelled one that is the same.
fn surplus<'a>(texts: &'a [String], others: &'a [String]) -> impl Iterator<Item = &'a String> {
    let mut counts: FxHashMap<&String, usize> = FxHashMap::default();
    others.iter().for_each(|text| *counts.entry(text).or_default() += 1);
    texts.iter().filter(move |text| {
        counts.get_mut(text).filter(|left| **left > 0).map(|left| *left -= 1).is_none()
    })
}
