//! Learns a knowledge base from solved cases.
//!
//! The table becomes `examples`, a decision `tree` is grown on them, its branches are simplified
//! into `rules`, and `writing` sets those out as source. `validation` does it all again without
//! some of the cases, and consults the result about them.

mod attribute;
mod condition;
mod examples;
mod rules;
mod split;
mod task;
mod tree;
mod validation;
mod writing;

pub(crate) use task::Task;

use crate::source::{TableRow, count};
use examples::Examples;

pub(crate) struct Learnt {
    /// The knowledge file.
    pub text: String,
    /// How much was learnt, and how well.
    pub summary: String,
    pub warnings: Vec<String>,
}

pub(crate) fn learn(task: &Task, rows: &[TableRow]) -> Result<Learnt, String> {
    let (solved, mut warnings) = task.solved(rows)?;
    let examples = Examples::read(task, &solved);
    warnings.extend(examples.validate(task)?);
    let rules = rules::induce(&examples);
    if rules.is_empty() {
        warnings.push("no column tells the cases apart, so there is only the fallback".to_owned());
    }
    let summary = format!(
        "Learnt {} and a fallback from {}.\n{}",
        count(rules.len(), "rule"),
        count(solved.len(), "case"),
        validation::cross_validate(task, &solved, &examples)?
    );
    let text = writing::knowledge(task, &examples, &rules, &summary);
    Ok(Learnt { text: crate::syntax::format(&text).unwrap_or(text), summary, warnings })
}
