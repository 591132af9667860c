//! A run of the knowledge's tests, as rows of an explanation.

use super::changes::at_most;
use crate::authoring::testing::TestRun;
use crate::engine::Budget;
use crate::explain::{Mark, Row, Target};
use crate::knowledge::KnowledgeBase;
use crate::source::count;

/// The budget for the tests that run on each reload, kept small so that reloading stays quick.
pub(super) const QUICK: Budget = Budget { firings: u64::MAX, work: 300_000 };

pub(crate) fn failures(knowledge: &KnowledgeBase, run: &TestRun) -> Vec<Row> {
    let mut rows = Vec::new();
    for failure in &run.failures {
        rows.push(Row::new(
            1,
            Mark::Failed,
            format!(
                "{}: test “{}” fails",
                knowledge.sources.exact_place(failure.span),
                failure.name
            ),
        ));
        rows.extend(
            failure.differences.iter().map(|difference| Row::new(2, Mark::Plain, difference)),
        );
    }
    rows
}

pub(crate) fn unfired(knowledge: &KnowledgeBase, run: &TestRun) -> Vec<Row> {
    if run.unfired.is_empty() || run.not_run > 0 {
        return Vec::new();
    }
    let heading =
        Row::new(0, Mark::Heading, format!("No test fired {}:", count(run.unfired.len(), "rule")));
    let rules = run.unfired.iter().map(|&id| {
        let place = knowledge[id].name.map(|_| knowledge.sources.place(knowledge[id].span));
        Row::new(1, Mark::Rule, knowledge.rule_name(id))
            .detailed(place.unwrap_or_default())
            .about(Target::Rule(id))
    });
    [heading].into_iter().chain(at_most(rules)).collect()
}
