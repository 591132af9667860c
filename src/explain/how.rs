//! `how`: the proof of a statement, down to answers and given facts.

use super::proof::Follow;
use super::proof::{MAX_ROWS, Writer};
use super::{Explanation, Mark, Row, words};
use crate::engine::{Attempt, Engine};
use crate::source::{count, listed};
use crate::term::Atom;

/// The proof of each true instance of `patterns`. With none, what stands in the way.
pub(crate) fn how(engine: &Engine, patterns: &[Atom]) -> Explanation {
    let tried = engine.having_tried(patterns);
    let engine = tried.as_ref().unwrap_or(engine);
    let beliefs = patterns
        .iter()
        .flat_map(|pattern| engine.beliefs_matching(pattern))
        .map(|belief| engine.belief(belief));
    let mut known: Vec<_> = beliefs.filter(|belief| belief.tag.is_some()).collect();
    if known.iter().any(|belief| belief.bounds.is_true()) {
        known.retain(|belief| belief.bounds.is_true());
    }
    known.sort_by(|a, b| {
        b.bounds.low.figure().total_cmp(&a.bounds.low.figure()).then(a.tag.cmp(&b.tag))
    });
    let mut writer = Writer::new(engine);
    for (shown, belief) in known.iter().enumerate() {
        if writer.rows.len() >= MAX_ROWS {
            let rest = count(known.len() - shown, "more statement");
            writer.rows.push(Row::new(
                0,
                Mark::Note,
                format!("And {rest}; name one to see its proof."),
            ));
            break;
        }
        writer.statement(&belief.statement, 0, true);
    }
    let subject = listed(patterns.iter().map(|pattern| words::topic(engine, pattern)), "and");
    if known.is_empty() {
        patterns.iter().for_each(|pattern| writer.statement(pattern, 0, true));
        return writer.finish(format!("I have not concluded {subject}."));
    }
    writer.finish(format!("How I know about {subject}:"))
}

/// One application of a rule, with each condition as met, failed or open.
pub(crate) fn attempt(engine: &Engine, attempt: &Attempt) -> Explanation {
    let mut writer = Writer::new(engine);
    let bindings = words::bindings(&writer.knowledge[attempt.rule], &attempt.bindings);
    writer.rows.push(writer.rule_row(attempt, 0, "").detailed(bindings));
    writer.conditions(attempt, 1, Follow::None);
    writer.consequences(attempt, 1);
    writer.because(attempt.rule, &attempt.bindings, 1);
    writer.finish(String::new())
}
