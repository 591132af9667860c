//! The outcome of a search for a proof, with hints from the knowledge if none was found.

use crate::explain::{self, Explanation, Layout, Mark, Row};
use crate::knowledge::KnowledgeBase;
use crate::prover::{Outcome, Problem};
use crate::source::{Span, count, listed};
use crate::term::Form;

/// The proof, or what may have kept one from being found.
pub(crate) fn explanation(
    knowledge: &KnowledgeBase,
    problem: &Problem,
    outcome: &Outcome,
    layout: Layout,
) -> Explanation {
    let mut explanation = explain::refutation(problem, outcome, layout);
    if matches!(outcome, Outcome::Saturated | Outcome::Unsettled(_)) {
        let notes = unknown_statement_notes(knowledge, problem)
            .into_iter()
            .chain(unused_rules_note(knowledge));
        explanation.rows.extend(notes.map(|note| Row::new(0, Mark::Note, note)));
    }
    explanation
}

/// A note for each statement of the query that nothing speaks of, since it may be misspelt.
fn unknown_statement_notes(knowledge: &KnowledgeBase, problem: &Problem) -> Vec<String> {
    const MAX_NOTES: usize = 3;
    let mut pending = Vec::from_iter(problem.query.as_ref().map(|sentence| &sentence.form));
    let mut notes = Vec::new();
    while let Some(form) = pending.pop().filter(|_| notes.len() < MAX_NOTES) {
        pending.extend(form.parts().into_iter().rev());
        let Form::Atom(statement) = form else { continue };
        let Some(doubt) = knowledge.vocabulary.stranger(statement, Span::default()) else {
            continue;
        };
        let note = super::sentence(&format!("{}; {}", doubt.message, doubt.help));
        if !notes.contains(&note) {
            notes.push(note);
        }
    }
    notes
}

fn unused_rules_note(knowledge: &KnowledgeBase) -> Option<String> {
    const MAX_NAMED: usize = 5;
    let unused: Vec<_> = knowledge
        .rule_ids()
        .filter(|&rule| knowledge[rule].is_deduction() || knowledge[rule].is_default())
        .filter(|&rule| knowledge.implication(rule).is_none())
        .collect();
    let mut names: Vec<String> =
        unused.iter().take(MAX_NAMED).map(|&rule| knowledge.rule_name(rule)).collect();
    names.extend((unused.len() > MAX_NAMED).then(|| count(unused.len() - MAX_NAMED, "other")));
    (!names.is_empty()).then(|| {
        format!(
            "A proof uses only the certain rules made of statements, `and` and `or`, which leaves out {}.",
            listed(names, "and")
        )
    })
}
