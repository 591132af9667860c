//! Finds the slips in knowledge that loads.
//!
//! A false alarm is a fault, so a check that cannot be sure says nothing. Each search has a fixed
//! amount of [`Fuel`], so what it finds does not depend on the speed of the machine.

mod clashes;

mod duplicates;
mod gaps;
mod impossible;
mod names;
mod needless;

mod analysis;
mod reach;
mod requirement;
mod solver;
mod translate;
mod weak;

use std::sync::Arc;

use crate::knowledge::{Answer, KnowledgeBase};
use crate::source::Diagnostic;
use crate::term::Atom;
use analysis::Analysis;

type Answers = Vec<(Atom, Answer)>;

pub(crate) struct Finding {
    pub diagnostic: Diagnostic,
    /// For a clash or a gap, answers that were run and led to it.
    pub answers: Answers,
}

pub(crate) struct Review {
    /// In the order of the files, the loader's own warnings among them.
    pub findings: Vec<Finding>,
    /// A sentence for each search that was cut short.
    pub notes: Vec<String>,
}

/// What a search may still do, in steps of about one comparison of two conditions.
#[derive(Clone, Copy)]
struct Fuel(usize);

/// The search for gaps gets more fuel than the others, since it runs only on request.
const FUEL_FOR_GAPS: Fuel = Fuel(50_000_000);

/// The warnings that are quick enough to find while someone types. For large knowledge, only the loader's.
pub(crate) fn at_a_glance(knowledge: &Arc<KnowledgeBase>) -> Vec<Diagnostic> {
    const MAX_RULES: usize = 2_000;
    const MAX_FACTS: usize = 20_000;
    if knowledge.rules.len() > MAX_RULES || knowledge.facts.len() > MAX_FACTS {
        return knowledge.warnings.clone();
    }
    review(knowledge, Fuel(500_000), false)
        .findings
        .into_iter()
        .map(|finding| finding.diagnostic)
        .collect()
}

pub(crate) fn in_full(knowledge: &Arc<KnowledgeBase>, with_gaps: bool) -> Review {
    review(knowledge, Fuel(10_000_000), with_gaps)
}

fn review(knowledge: &Arc<KnowledgeBase>, fuel: Fuel, with_gaps: bool) -> Review {
    let analysis = &Analysis::of(knowledge);
    let (mut warnings, meant) = names::undefined(analysis);

    warnings.extend(reach::find(analysis, &meant));
    warnings.extend(weak::find(analysis));
    // A rule is reported as useless only once, and is then not used to show that another is useless.
    let mut useless = impossible::find(analysis);
    useless.extend(duplicates::find(analysis, &useless));
    let (mut comparing, mut clashing, mut exploring) = (fuel, fuel, FUEL_FOR_GAPS);
    useless.extend(needless::find(analysis, &useless, &mut comparing));
    warnings.extend(useless.into_values());

    let mut findings: Vec<Finding> =
        knowledge.warnings.iter().cloned().chain(warnings).map(Finding::from).collect();
    findings.extend(clashes::find(analysis, &mut clashing));
    if with_gaps {
        findings.extend(gaps::find(analysis, &mut exploring));
    }
    findings.retain(|finding| !knowledge.allowances.silence(&finding.diagnostic));
    findings.retain(|finding| knowledge.library != Some(finding.diagnostic.span.file));
    findings.sort_by_key(|finding| finding.diagnostic.span);
    findings.dedup_by(|a, b| a.diagnostic == b.diagnostic);

    let searches = [(comparing, "needless rules"), (clashing, "clashes"), (exploring, "gaps")];
    let notes = searches.into_iter().filter(|(fuel, _)| fuel.is_spent()).map(|(_, sought)| {
        format!("The search for {sought} reached its limit, and may have missed some.")
    });
    Review { findings, notes: notes.collect() }
}

impl From<Diagnostic> for Finding {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostic, answers: Vec::new() }
    }
}

impl Fuel {
    /// Uses up `steps` of the fuel, and says whether any is left.
    fn spend(&mut self, steps: usize) -> bool {
        self.0 = self.0.saturating_sub(steps);
        !self.is_spent()
    }

    fn is_spent(self) -> bool {
        self.0 == 0
    }

    /// Runs `work` on at most `most` of what is left, so that one hard case cannot take it all.
    fn with_at_most<T>(&mut self, most: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        let granted = most.min(self.0);
        let mut share = Self(granted);
        let result = work(&mut share);
        self.spend(granted - share.0);
        result
    }
}

/// `cranks=no, lights=dim`, as `what if` reads them.
fn typed(answers: &Answers) -> String {
    let answers: Vec<String> =
        answers.iter().map(|(key, answer)| format!("{key}={answer}")).collect();
    answers.join(", ")
}
