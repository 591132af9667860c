//! Answers from which no goal is concluded.

use super::examples::Examples;
use super::{Finding, Verdict};
use crate::authoring::encoding::{Outcome, Proposal, Search, Trial, Truth, answers_used};
use crate::authoring::fuel::Fuel;
use crate::authoring::{Answers, typed};
use crate::engine::Stop;
use crate::knowledge::Lint;

const MAX_EXAMPLES: usize = 5;
const MAX_TRIALS: usize = 500;

/// Adds the gaps to `findings`. There is no verdict if there is no goal.
pub(super) fn find(
    examples: &mut Examples<'_>,
    findings: &mut Vec<Finding>,
    fuel: &mut Fuel,
) -> Option<Verdict> {
    let Examples { analysis, encoder, goals, constraints } = examples;
    let (knowledge, is_exact) = (analysis.knowledge, encoder.is_exact());
    goals.first()?;
    let space = &mut encoder.space;
    // A production that halts has dealt with the case.
    let dealt_with = Truth::any(
        &[&goals[..], &[constraints.is_halted, constraints.is_ruled_out]].concat(),
        &mut space.circuit,
    );
    // The answers that surely leave a gap are tried first, and then those that might.
    let sure = [space.all_known, !dealt_with.possibly, !constraints.may_contradict];
    let possible = [space.all_known, !dealt_with.surely];

    let mut judge = |proposal: &mut Proposal<'_, '_>, fuel: &mut Fuel| {
        let consultation = proposal.consult(knowledge, fuel);
        let (engine, stop, answers) =
            (consultation.engine(), consultation.stop(), answers_used(&consultation));
        let is_gap = *stop == Stop::Done && engine.conclusions().is_empty() && !engine.is_halted();
        Trial {
            found: is_gap.then(|| answers.clone()),
            answers,
            is_conclusive: *stop != Stop::Paused,
        }
    };
    let (mut search, mut gaps, mut verdict) =
        (Search::new(space, is_exact), Vec::new(), Verdict::Undecided);
    for assumptions in [&sure[..], &possible] {
        while gaps.len() < MAX_EXAMPLES {
            match search.next(space, assumptions, MAX_TRIALS, fuel, &mut judge) {
                Outcome::Found(gap) => gaps.push(gap),
                outcome => {
                    verdict = if matches!(outcome, Outcome::Impossible) {
                        Verdict::Absent
                    } else {
                        Verdict::Undecided
                    };
                    break;
                }
            }
        }
    }
    let span = match knowledge.has_own_goals {
        true => knowledge.goals_span,
        false => analysis.first_line(knowledge.rules[0].span),
    };
    let finding = |answers: Answers| {
        let message = match answers.len() {
            0 => "no goal is concluded, and nothing is asked".to_owned(),
            _ => format!("no goal is concluded with {}", typed(&answers)),
        };
        let help = "add a rule for this case, or a `never` if it cannot occur";
        Finding { diagnostic: Lint::Gap.warning(span, message, help), answers }
    };
    let verdict = if gaps.is_empty() { verdict } else { Verdict::Found };
    gaps.sort_by_key(Vec::len);
    findings.extend(gaps.into_iter().map(finding));
    Some(verdict)
}
