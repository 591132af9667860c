//! A search for a proof behind the prompt. On the screen it goes slice by slice, so that Esc is heard.

use std::time::{Duration, Instant};

use super::Session;
use crate::explain::Layout;
use crate::knowledge::KnowledgeBase;
use crate::prover::{DEFAULT_TIME, Outcome, Problem, Search};
use crate::shell::{Reply, premises, proof_report};
use crate::source::count;
use crate::term::Sentence;

pub(super) struct Proving {
    search: Search,
    /// The time spent searching. Only time at work counts, so that a suspended program does not time out.
    spent: Duration,
}

impl Session {
    pub(in crate::shell) fn prove(&mut self, query: Sentence) -> Reply {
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
    pub fn advance_proof(&mut self) -> Option<Reply> {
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
    Reply {
        text,
        ..Reply::explanation(proof_report::explanation(knowledge, problem, outcome, layout))
    }
}
