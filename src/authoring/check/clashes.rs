//! Rules that can give a `single` attribute two certain values.

use std::collections::BTreeMap;

use super::analysis::Analysis;
use super::examples::{Examples, Run};
use super::{Finding, Verdict};
use crate::authoring::encoding::{Literal, Outcome, for_engine};
use crate::authoring::fuel::Fuel;
use crate::engine::{BeliefId, Contradiction, Ground};
use crate::explain::words;
use crate::knowledge::{Certainty, DecisionId, KnowledgeBase, Lint, Provenance, RuleId};
use crate::term::Atom;

/// A value that a rule can make certain. Rules that give the same value are merged into the first.
struct Claim {
    rule: RuleId,
    statement: Atom,
    is_made: Literal,
}

/// Adds the clashes to `findings`, each for the later of its two rules.
pub(super) fn find(
    examples: &mut Examples<'_>,
    findings: &mut Vec<Finding>,
    fuel: &mut Fuel,
) -> Verdict {
    let (analysis, mut found, mut verdict) = (examples.analysis, BTreeMap::new(), Verdict::Absent);
    let targets = targets(examples, fuel);
    // One question to the solver clears knowledge that has no clash.
    let any = examples.encoder.circuit().or(targets.iter().map(|target| target.is_made));
    let is_clear =
        examples.encoder.circuit().refutes(&[any, !examples.constraints.is_ruled_out.surely], fuel);
    for Claim { rule, statement, is_made } in targets.into_iter().filter(|_| !is_clear) {
        let Some((attribute, _)) =
            statement.split_value().filter(|_| !found.contains_key(&rule) && !fuel.is_spent())
        else {
            continue;
        };
        let outcome = examples.find(
            is_made,
            &for_engine(&attribute).with_any_value(),
            true,
            fuel,
            |_, run| {
                for (rule, finding) in shown_by(analysis, run) {
                    found.entry(rule).or_insert(finding);
                }
                found.contains_key(&rule).then_some(())
            },
        );
        if matches!(outcome, Outcome::Undecided) {
            verdict = Verdict::Undecided;
        }
    }
    let verdict = match verdict {
        _ if !found.is_empty() => Verdict::Found,
        _ if fuel.is_spent() || examples.encoder.has_given_up_on(&analysis.knowledge.singles) => {
            Verdict::Undecided
        }
        verdict => verdict,
    };
    findings.extend(found.into_values());
    verdict
}

/// For each claim, whether it is made together with an earlier one for another value.
fn targets(examples: &mut Examples<'_>, fuel: &mut Fuel) -> Vec<Claim> {
    let (knowledge, encoder) = (examples.analysis.knowledge, &mut examples.encoder);
    let mut claims: Vec<Claim> = Vec::new();
    for (_, supports) in encoder.supports() {
        claims.extend(supports.iter().filter_map(|support| {
            let rule = support.rule.filter(|&rule| {
                knowledge[rule].is_deduction() && support.factor == Certainty::TRUE
            })?;
            let is_single = !knowledge.singles.unifying(&for_engine(&support.statement)).is_empty();
            is_single.then(|| Claim {
                rule,
                statement: support.statement.clone(),
                is_made: support.condition.is_certain().possibly,
            })
        }));
    }
    claims.sort_by_key(|claim| {
        (claim.statement.name.as_str(), claim.statement.arguments.len(), claim.rule)
    });
    let mut targets = Vec::new();
    for alike in
        claims.chunk_by(|one, other| one.statement.predicate() == other.statement.predicate())
    {
        if alike.array_windows().all(|[one, next]| are_exclusive(knowledge, one.rule, next.rule)) {
            continue;
        }
        let mut earlier: Vec<Claim> = Vec::new();
        for claim in alike {
            if !fuel.spend(earlier.len()) {
                return targets;
            }
            let mut rivals = Vec::new();
            for other in
                earlier.iter().filter(|other| !are_exclusive(knowledge, other.rule, claim.rule))
            {
                let are_rivals = encoder.may_be_rivals(&other.statement, &claim.statement);
                rivals.push(encoder.circuit().and([other.is_made, are_rivals]));
            }
            // A value that is not known may be several.
            rivals.push(encoder.may_be_rivals(&claim.statement, &claim.statement));
            let circuit = encoder.circuit();
            let has_rival = circuit.or(rivals);
            targets.push(Claim {
                is_made: circuit.and([claim.is_made, has_rival]),
                statement: claim.statement.clone(),
                ..*claim
            });
            let is_plain = |claim: &Claim| decision_of(knowledge, claim.rule).is_none();
            match earlier.iter_mut().find(|other| {
                other.statement == claim.statement && is_plain(other) && is_plain(claim)
            }) {
                Some(same) => same.is_made = circuit.or([same.is_made, claim.is_made]),
                None => earlier.push(Claim { statement: claim.statement.clone(), ..*claim }),
            }
        }
    }
    targets
}

fn decision_of(knowledge: &KnowledgeBase, rule: RuleId) -> Option<DecisionId> {
    if let Provenance::Line { decision, .. } = knowledge[rule].provenance {
        Some(decision)
    } else {
        None
    }
}

/// Whether they are two lines of one decision.
fn are_exclusive(knowledge: &KnowledgeBase, one: RuleId, other: RuleId) -> bool {
    one != other
        && decision_of(knowledge, one).is_some_and(|own| decision_of(knowledge, other) == Some(own))
}

/// The clashes that the engine has come to.
fn shown_by(analysis: &Analysis<'_>, run: &Run) -> Vec<(RuleId, Finding)> {
    let (knowledge, engine, mut found) = (analysis.knowledge, &run.engine, Vec::new());
    let rules_for = |belief: BeliefId| {
        engine.grounds(belief).into_iter().filter_map(move |ground| match ground {
            Ground::Rule { by, contribution: Certainty::TRUE, .. } => Some((by.rule, belief)),
            _ => None,
        })
    };
    for contradiction in engine.contradictions() {
        let Contradiction::Values(values) = *contradiction else { continue };
        let mut claims: Vec<(RuleId, BeliefId)> =
            engine.certain_values(values).flat_map(rules_for).collect();
        claims.retain(|claim| knowledge[claim.0].is_deduction());
        claims.sort_by_key(|claim| claim.0);
        for (at, &(rule, belief)) in claims.iter().enumerate() {
            let Some(&(rival, theirs)) = claims[..at].iter().find(|claim| claim.1 != belief) else {
                continue;
            };
            let [ours, theirs] = [belief, theirs]
                .map(|belief| words::phrase(knowledge, &engine.belief(belief).statement));
            let diagnostic = Lint::Clash.warning(
                analysis.first_line(knowledge[rule].span),
                format!(
                    "{} concludes `{ours}` where {} concludes `{theirs}`",
                    analysis.this(rule),
                    analysis.cite(rival)
                ),
                format!(
                    "both are certain {}; add a condition that tells them apart, or a `cf`",
                    run.circumstances()
                ),
            );
            found.push((rule, Finding { diagnostic, answers: run.answers.clone() }));
        }
    }
    found
}
