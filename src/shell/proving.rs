//! A search for a proof behind the prompt. On the screen it goes slice by slice, so that Esc is heard.

use std::time::{Duration, Instant};

use super::{Reply, Session, premises};
use crate::explain::{self, Explanation, Layout, Mark, Row};
use crate::knowledge::KnowledgeBase;
use crate::prover::{DEFAULT_TIME, Outcome, Problem, Search};
use crate::source::{Span, count, listed};
use crate::term::{Form, Sentence};

pub(super) struct Proving {
    search: Search,
    /// The time spent searching. Only time at work counts, so that a suspended program does not time out.
    spent: Duration,
}

impl Session {
    pub(super) fn prove(&mut self, query: Sentence) -> Reply {
        let premises = premises::of_consultation(&self.consultation);
        let mut search =
            Search::new(Problem { premises, query: Some(query), ..Problem::default() });
        if !self.options.works_in_slices() {
            let outcome = search.run_for(DEFAULT_TIME);
            return report(self.knowledge(), search.problem(), &outcome, Layout::List);
        }
        self.proving = Some(Proving { search, spent: Duration::ZERO });
        Reply::default()
    }

    /// How far the search has come, if there is one.
    pub fn proof_progress(&self) -> Option<String> {
        let Proving { search, spent } = self.proving.as_ref()?;
        let clauses = count(search.clauses_made() as usize, "clause");
        Some(format!(
            "Proving: {clauses} in {} s of {}. Esc stops.",
            spent.as_secs(),
            DEFAULT_TIME.as_secs()
        ))
    }

    /// Does one slice of the search, and gives the reply if that ends it.
    pub fn prove_on(&mut self) -> Option<Reply> {
        let (proving, started) = (self.proving.as_mut()?, Instant::now());
        let outcome = proving.search.advance();
        proving.spent += started.elapsed();
        let outcome =
            outcome.or_else(|| (proving.spent >= DEFAULT_TIME).then(|| proving.search.stop()))?;
        self.end_proof(&outcome)
    }

    pub fn stop_proving(&mut self) -> Option<Reply> {
        let outcome = self.proving.as_mut()?.search.stop();
        let mut reply = self.end_proof(&outcome)?;
        if let (Outcome::Unsettled(_), Some(explanation)) = (outcome, &mut reply.explanation) {
            explanation.title = "You stopped the search before it found a proof.".to_owned();
            reply.text = "% SZS status User".to_owned();
        }
        Some(reply)
    }

    fn end_proof(&mut self, outcome: &Outcome) -> Option<Reply> {
        let search = self.proving.take()?.search;
        Some(report(self.knowledge(), search.problem(), outcome, Layout::Tree))
    }
}

fn report(
    knowledge: &KnowledgeBase,
    problem: &Problem,
    outcome: &Outcome,
    layout: Layout,
) -> Reply {
    let text = format!("% SZS status {}", outcome.szs_status(problem));
    Reply { text, ..Reply::explanation(account(knowledge, problem, outcome, layout)) }
}

/// The proof, or what may have kept one from being found.
pub(crate) fn account(
    knowledge: &KnowledgeBase,
    problem: &Problem,
    outcome: &Outcome,
    layout: Layout,
) -> Explanation {
    let mut explanation = explain::refutation(problem, outcome, layout);
    if matches!(outcome, Outcome::Saturated | Outcome::Unsettled(_)) {
        let notes = strangers(knowledge, problem).into_iter().chain(left_out(knowledge));
        explanation.rows.extend(notes.map(|note| Row::new(0, Mark::Note, note)));
    }
    explanation
}

/// A note for each statement of the query that nothing speaks of, since it may be misspelt.
fn strangers(knowledge: &KnowledgeBase, problem: &Problem) -> Vec<String> {
    const MAX_NOTES: usize = 3;
    let mut pending = Vec::from_iter(problem.query.as_ref().map(|sentence| &sentence.form));
    let mut notes = Vec::new();
    while let Some(form) = pending.pop().filter(|_| notes.len() < MAX_NOTES) {
        pending.extend(form.parts().into_iter().rev());
        let Form::Atom(statement) = form else { continue };
        let Some(doubt) = knowledge.vocabulary.stranger(statement, Span::default()) else {
            continue;
        };
        let note = super::dialogue::sentence(&format!("{}; {}", doubt.message, doubt.help));
        if !notes.contains(&note) {
            notes.push(note);
        }
    }
    notes
}

fn left_out(knowledge: &KnowledgeBase) -> Option<String> {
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
