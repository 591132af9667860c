//! Lines of a decision that can never apply, and rows that overlap against their table's hit policy.

use super::Finding;
use super::analysis::Analysis;
use super::examples::Examples;
use crate::authoring::encoding::{Bounds, Circuit, Literal, Outcome, Solution};
use crate::authoring::fuel::Fuel;
use crate::explain::words;
use crate::knowledge::{Decision, Line, Lint, Notation, Overlap, Step};
use crate::source::Diagnostic;
use crate::term::Term;

/// The most warnings of each kind for one decision.
const MAX_WARNINGS: usize = 20;

/// A line, with the bounds of its own conditions.
struct Candidate<'a> {
    line: &'a Line,
    condition: Bounds,
    is_unconditional: bool,
}

pub(super) fn find(examples: &mut Examples<'_>, fuel: &mut Fuel) -> Vec<Finding> {
    let (analysis, mut findings) = (examples.analysis, Vec::new());
    for decision in &analysis.knowledge.decisions {
        examples.encoder.circuit().reset_solver();
        let lines = candidates(examples, decision);
        findings.extend(
            dead_lines(analysis, decision, &lines, examples.encoder.circuit(), fuel)
                .into_iter()
                .map(Finding::from),
        );
        if decision.overlap != Overlap::Allowed {
            findings.extend(overlaps(examples, decision, &lines, fuel));
        }
    }
    findings
}

/// The lines that can be judged. A line is left out if the facts or the date settle it, since another
/// consultation may be told otherwise.
fn candidates<'a>(examples: &mut Examples<'a>, decision: &'a Decision) -> Vec<Candidate<'a>> {
    let (analysis, encoder) = (examples.analysis, &mut examples.encoder);
    let knowledge = analysis.knowledge;
    let key: Vec<Term> = (0..decision.key_variables).map(|_| encoder.space.arbitrary()).collect();
    let candidate = |line: &'a Line| {
        let clause = &knowledge[knowledge[line.rule].clause];
        let own = || clause.steps.iter().filter(|step| line.is_own(step));
        let steps: Vec<Step> = own().cloned().collect();
        let condition = encoder.condition(clause, &steps, &key);
        let patterns: Vec<_> =
            own().flat_map(|step| analysis.patterns_under(std::slice::from_ref(step))).collect();
        let is_asked = |pattern| {
            analysis.only_question(pattern).is_some()
                || knowledge.vocabulary.key_said_unknown(pattern).is_some()
        };
        let is_circumstantial = condition.is_true().possibly.is_constant()
            && !patterns.iter().copied().all(is_asked)
            || patterns.iter().any(|pattern| {
                knowledge.is_today(pattern) || !is_asked(pattern) && !analysis.is_supplied(pattern)
            });
        (!is_circumstantial).then_some(Candidate {
            line,
            condition,
            is_unconditional: steps.is_empty(),
        })
    };
    decision.lines.iter().filter_map(candidate).collect()
}

fn dead_lines(
    analysis: &Analysis<'_>,
    decision: &Decision,
    lines: &[Candidate<'_>],
    circuit: &mut Circuit,
    fuel: &mut Fuel,
) -> Vec<Diagnostic> {
    let (mut warnings, mut is_reached) = (Vec::new(), Literal::TRUE);
    // Outside DMN, a line that is unknown keeps the later ones from applying too.
    let blocks = |earlier: &Candidate<'_>| match decision.notation {
        Notation::Dmn => earlier.condition.is_true().surely,
        Notation::Lines | Notation::Table => !earlier.condition.is_false().possibly,
    };
    for (place, candidate) in lines.iter().enumerate() {
        let (line, holds) = (candidate.line, candidate.condition.is_true().possibly);
        if warnings.len() == MAX_WARNINGS || fuel.is_spent() {
            break;
        }
        if circuit.refutes(&[holds, if line.is_guarded { is_reached } else { Literal::TRUE }], fuel)
        {
            let cause = match circuit.solve(&[holds], fuel) {
                Solution::Model(model)
                    if let Some(earlier) =
                        lines[..place].iter().find(|earlier| model.holds(blocks(earlier))) =>
                {
                    let name = analysis.cite(earlier.line.rule);
                    if circuit.refutes(&[holds, !earlier.condition.is_true().surely], fuel) {
                        format!(
                            "{name} applies to all its cases, and comes first; put the narrower one first, or remove it"
                        )
                    } else if circuit.refutes(&[holds, !blocks(earlier)], fuel)
                        && !model.holds(earlier.condition.is_true().surely)
                    {
                        format!(
                            "{name} is unknown in its cases, which leaves the result unknown; put this one before it"
                        )
                    } else {
                        format!(
                            "{name} and others before it take all its cases; move it up, or remove it"
                        )
                    }
                }
                _ => "no answers meet its conditions; correct it, or remove it".to_owned(),
            };
            let message = format!("{} can never apply", words::rule(analysis.knowledge, line.rule));
            warnings.push(Lint::Impossible.warning(
                analysis.place_of(line.rule, None),
                message,
                cause,
            ));
        }
        // The loader has warned of the rows under one that tests nothing.
        if candidate.is_unconditional && decision.notation == Notation::Table {
            break;
        }
        is_reached = circuit.and([is_reached, !blocks(candidate)]);
    }
    warnings
}

fn overlaps(
    examples: &mut Examples<'_>,
    decision: &Decision,
    lines: &[Candidate<'_>],
    fuel: &mut Fuel,
) -> Vec<Finding> {
    let (analysis, mut findings) = (examples.analysis, Vec::new());
    let rows: Vec<&Candidate<'_>> =
        lines.iter().filter(|candidate| !candidate.line.is_guarded).collect();
    let applies = |row: &Candidate<'_>| row.condition.is_true().possibly;
    let mut any_earlier = Literal::FALSE;
    for (place, row) in rows.iter().enumerate() {
        let is_rival = |other: &&&Candidate<'_>| {
            decision.overlap == Overlap::Forbidden
                || other.line.wording.value != row.line.wording.value
        };
        let circuit = examples.encoder.circuit();
        let any_rival = match decision.overlap {
            Overlap::Forbidden => any_earlier,
            _ => circuit.or(rows[..place].iter().filter(is_rival).map(|other| applies(other))),
        };
        any_earlier = circuit.or([any_earlier, applies(row)]);
        let target = circuit.and([applies(row), any_rival]);
        let Some(pattern) = analysis.any_result(row.line) else {
            continue;
        };
        if findings.len() == MAX_WARNINGS || !fuel.spend(place / 8) {
            break;
        }
        let outcome = examples.find(target, &pattern, true, fuel, |_, run| {
            let is_wrong =
                decision.overlap == Overlap::Forbidden || !run.engine.contradictions().is_empty();
            (is_wrong && run.has_fired(row.line.rule, &pattern)).then_some(())?;
            let other = rows[..place]
                .iter()
                .filter(is_rival)
                .find(|other| run.has_fired(other.line.rule, &pattern))?;
            let policy = match decision.overlap {
                Overlap::Forbidden => "a UNIQUE table allows one row at most",
                _ => "the rows of an ANY table must then agree",
            };
            let diagnostic = Lint::Overlap.warning(
                analysis.place_of(row.line.rule, None),
                format!(
                    "{} overlaps {}",
                    analysis.cite(row.line.rule),
                    analysis.cite(other.line.rule)
                ),
                format!(
                    "both apply {}, and {policy}; narrow one, or change the hit policy",
                    run.circumstances()
                ),
            );
            Some(Finding { diagnostic, answers: run.answers.clone() })
        });
        if let Outcome::Found(finding) = outcome {
            findings.push(finding);
        }
    }
    findings
}
