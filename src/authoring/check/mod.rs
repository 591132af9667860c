//! Finds the slips in knowledge that loads.
//!
//! A false alarm is a fault, so a check that cannot be sure says nothing. Each search has a fixed
//! amount of [`Fuel`], so what it finds does not depend on the speed of the machine.

mod analysis;
mod clashes;
mod duplicates;
mod examples;
mod gaps;
mod holes;
mod impossible;
mod lines;
mod names;
mod needless;
mod reach;
mod refutation;
mod requirement;
mod translate;
mod weak;

use std::sync::Arc;

use serde::Serialize;

use super::Answers;
use super::encoding::InexactRule;
use super::fuel::Fuel;
use crate::knowledge::KnowledgeBase;
use crate::source::Diagnostic;
use analysis::Analysis;
use examples::Examples;

pub(crate) struct Finding {
    pub diagnostic: Diagnostic,
    /// Answers that were run and led to it, if it has an example.
    pub answers: Answers,
}

pub(crate) struct Review {
    /// In the order of the files, the loader's own warnings among them.
    pub findings: Vec<Finding>,
    /// A sentence for each search that was cut short.
    pub notes: Vec<String>,
    /// Present if gaps were sought.
    pub coverage: Option<Coverage>,
}

/// What is known of all the consultations that could be held.
#[derive(Serialize)]
pub(crate) struct Coverage {
    /// `None` if there is no goal.
    pub gaps: Option<Verdict>,
    pub clashes: Verdict,
    pub inexact: Vec<InexactRule>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Verdict {
    /// It is proved that there is none.
    #[serde(rename = "none")]
    Absent,
    Undecided,
    Found,
}

#[derive(Clone, Copy, PartialEq)]
enum Effort {
    /// While someone types.
    Glance,
    Full,
    WithGaps,
}

impl Effort {
    /// What each search may spend.
    fn fuel(self) -> Fuel {
        Fuel(match self {
            Self::Glance => 500_000,
            Self::Full => 10_000_000,
            Self::WithGaps => 50_000_000,
        })
    }
}

/// The warnings that are quick enough to find while someone types. For large knowledge, only the loader's.
pub(crate) fn at_a_glance(knowledge: &Arc<KnowledgeBase>) -> Vec<Diagnostic> {
    const MAX_RULES: usize = 2_000;
    const MAX_FACTS: usize = 20_000;
    if knowledge.rules.len() > MAX_RULES || knowledge.facts.len() > MAX_FACTS {
        return knowledge.warnings.clone();
    }
    review(knowledge, Effort::Glance)
        .findings
        .into_iter()
        .map(|finding| finding.diagnostic)
        .collect()
}

pub(crate) fn in_full(knowledge: &Arc<KnowledgeBase>, with_gaps: bool) -> Review {
    review(knowledge, if with_gaps { Effort::WithGaps } else { Effort::Full })
}

fn review(knowledge: &Arc<KnowledgeBase>, effort: Effort) -> Review {
    let (fuel, with_gaps) = (effort.fuel(), effort == Effort::WithGaps);
    let analysis = &Analysis::of(knowledge);
    let (mut warnings, meant) = names::undefined(analysis);

    warnings.extend(reach::find(analysis, &meant));
    warnings.extend(weak::find(analysis));
    // A rule is reported as useless only once, and is then not used to show that another is useless.
    let mut useless = impossible::find(analysis);
    useless.extend(duplicates::find(analysis, &useless));
    let [mut comparing, mut clashing, mut exploring, mut banding, mut deciding] = [fuel; 5];
    useless.extend(needless::find(analysis, &useless, &mut comparing));
    warnings.extend(useless.into_values());

    let mut findings: Vec<Finding> =
        knowledge.warnings.iter().cloned().chain(warnings).map(Finding::from).collect();
    let mut coverage = None;
    if with_gaps || analysis.has_alternatives() {
        let examples = &mut Examples::new(analysis, fuel);
        let clashes = clashes::find(examples, effort, &mut findings, &mut clashing);
        if with_gaps {
            let gaps = gaps::find(examples, &mut findings, &mut exploring);
            coverage = Some(Coverage { gaps, clashes, inexact: examples.encoder.inexact_rules() });
        }
        findings.extend(holes::find(examples, &mut banding));
        findings.extend(lines::find(examples, &mut deciding));
        if examples.encoder.is_cut_short() {
            [clashing, banding, deciding] = [clashing, banding, deciding].map(|_| Fuel(0));
        }
    }
    findings.retain(|finding| !knowledge.allowances.silence(&finding.diagnostic));
    findings.retain(|finding| knowledge.library != Some(finding.diagnostic.span.file));
    findings.sort_by_key(|finding| finding.diagnostic.span);
    findings.dedup_by(|a, b| a.diagnostic == b.diagnostic);

    let searches = [
        (comparing, "needless rules"),
        (clashing, "clashes"),
        (exploring, "gaps"),
        (banding, "holes"),
        (deciding, "rows that overlap or never apply"),
    ];
    let notes = searches.into_iter().filter(|(fuel, _)| fuel.is_spent()).map(|(_, sought)| {
        format!("The search for {sought} reached its limit, and may have missed some.")
    });
    Review { findings, notes: notes.collect(), coverage }
}

impl From<Diagnostic> for Finding {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostic, answers: Vec::new() }
    }
}
