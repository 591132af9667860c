//! Rules that can give a `single` attribute two certain values, or be certain of a statement and of its denial.

use std::collections::BTreeMap;

use super::analysis::Analysis;
use super::examples::{Examples, Run};
use super::{Effort, Finding, Verdict};
use crate::authoring::encoding::{Literal, Outcome, Support, for_engine};
use crate::authoring::fuel::Fuel;
use crate::engine::{BeliefId, Contradiction, Engine, Ground, Source};
use crate::explain::words;
use crate::knowledge::{Certainty, DecisionId, KnowledgeBase, Lint, Provenance, RuleId};
use crate::term::Atom;

/// What a rule can make certain. Rules that give the same value are merged into the first.
#[derive(Clone)]
struct Claim {
    /// `None` for a fact.
    rule: Option<RuleId>,
    statement: Atom,
    is_made: Literal,
}

/// A clash that the solver may or may not find answers for.
struct Candidate {
    /// The later of its two rules.
    rule: RuleId,
    /// What the engine must seek to come upon it.
    goal: Atom,
    occurs: Literal,
}

/// Gives the literal for the condition of a support being certain.
type IsCertain = fn(&Support) -> Literal;

/// Adds the clashes to `findings`, each for the later of its two rules.
pub(super) fn find(
    examples: &mut Examples<'_>,
    effort: Effort,
    findings: &mut Vec<Finding>,
    fuel: &mut Fuel,
) -> Verdict {
    let (analysis, mut found, mut verdict) = (examples.analysis, BTreeMap::new(), Verdict::Absent);
    // A claim that is only possible mostly costs runs of the engine that show nothing.
    let is_certain: IsCertain = match effort {
        Effort::Glance => |support| support.condition.is_certain().surely,
        _ => |support| support.condition.is_certain().possibly,
    };
    let mut candidates = rival_values(examples, is_certain, fuel);
    candidates.extend(denials(examples, is_certain, fuel));
    // One question to the solver clears knowledge that has no clash.
    let any = examples.encoder.circuit().or(candidates.iter().map(|candidate| candidate.occurs));
    let is_clear =
        examples.encoder.circuit().refutes(&[any, !examples.constraints.is_ruled_out.surely], fuel);
    for Candidate { rule, goal, occurs } in candidates.into_iter().filter(|_| !is_clear) {
        if found.contains_key(&rule) || fuel.is_spent() {
            continue;
        }
        let outcome = examples.find(occurs, &goal, true, fuel, |_, run| {
            for (rule, finding) in shown_by(analysis, run) {
                found.entry(rule).or_insert(finding);
            }
            found.contains_key(&rule).then_some(())
        });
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
    verdict.max(disagreeing_rows(examples, fuel))
}

/// Whether the rows of a DMN table can give two values. They get their warning as an overlap.
fn disagreeing_rows(examples: &mut Examples<'_>, fuel: &mut Fuel) -> Verdict {
    let (knowledge, mut verdict) = (examples.analysis.knowledge, Verdict::Absent);
    for id in knowledge.rule_ids() {
        let Provenance::Agreement(decision) = knowledge[id].provenance else { continue };
        let Some(line) = knowledge.decisions[decision.0 as usize].lines.first() else { continue };
        let Some(pattern) = examples.analysis.any_result(line) else { continue };
        let target = examples.encoder.is_met(id).possibly;
        match examples.find(target, &pattern, true, fuel, |_, run| {
            run.engine.contradictions().first().map(drop)
        }) {
            Outcome::Found(()) => return Verdict::Found,
            Outcome::Undecided => verdict = Verdict::Undecided,
            Outcome::Impossible => {}
        }
    }
    verdict
}

/// Whether a fact or an `if` rule gives `support`, with just this `factor`.
fn states(knowledge: &KnowledgeBase, support: &Support, factor: Certainty) -> bool {
    support.factor == factor && support.rule.is_none_or(|rule| knowledge[rule].is_deduction())
}

/// A candidate for each two supports of which one affirms what the other denies.
fn denials(examples: &mut Examples<'_>, is_certain: IsCertain, fuel: &mut Fuel) -> Vec<Candidate> {
    let (knowledge, encoder, mut candidates) =
        (examples.analysis.knowledge, &mut examples.encoder, Vec::new());
    for (_, supports) in encoder.supports() {
        let with = |factor: Certainty| {
            supports.iter().filter(move |support| states(knowledge, support, factor))
        };
        for denial in with(Certainty::FALSE).take_while(|_| fuel.spend(supports.len())) {
            for other in with(Certainty::TRUE) {
                let is_same = encoder.are_same(&denial.statement, &other.statement).possibly;
                let occurs =
                    encoder.circuit().and([is_certain(denial), is_certain(other), is_same]);
                if let Some(rule) = denial.rule.max(other.rule)
                    && occurs != Literal::FALSE
                {
                    candidates.push(Candidate {
                        rule,
                        goal: for_engine(&denial.statement),
                        occurs,
                    });
                }
            }
        }
    }
    candidates
}

/// A candidate for each rule's claim: that it is made together with an earlier one for another value.
fn rival_values(
    examples: &mut Examples<'_>,
    is_certain: IsCertain,
    fuel: &mut Fuel,
) -> Vec<Candidate> {
    let (knowledge, encoder) = (examples.analysis.knowledge, &mut examples.encoder);
    let is_claim = |support: &&Support| {
        states(knowledge, support, Certainty::TRUE)
            && !knowledge.singles.unifying(&for_engine(&support.statement)).is_empty()
    };
    let mut claims: Vec<Claim> = Vec::new();
    for (_, supports) in encoder.supports() {
        claims.extend(supports.iter().filter(is_claim).map(|support| Claim {
            rule: support.rule,
            statement: support.statement.clone(),
            is_made: is_certain(support),
        }));
    }
    claims.sort_by_key(|claim| {
        (claim.statement.name.as_str(), claim.statement.arguments.len(), claim.rule)
    });
    let mut candidates = Vec::new();
    for alike in
        claims.chunk_by(|one, other| one.statement.predicate() == other.statement.predicate())
    {
        let has_rule = alike.iter().any(|claim| claim.rule.is_some());
        if !has_rule
            || alike
                .array_windows()
                .all(|[one, next]| are_exclusive(knowledge, one.rule, next.rule))
        {
            continue;
        }
        let mut earlier: Vec<Claim> = Vec::new();
        for claim in alike {
            let Some(rule) = claim.rule else {
                earlier.push(claim.clone());
                continue;
            };
            if !fuel.spend(earlier.len()) {
                return candidates;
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
            candidates.extend(claim.statement.split_value().map(|(attribute, _)| Candidate {
                rule,
                goal: for_engine(&attribute).with_any_value(),
                occurs: circuit.and([claim.is_made, has_rival]),
            }));
            let is_plain = |claim: &Claim| decision_of(knowledge, claim.rule).is_none();
            match earlier.iter_mut().find(|other| {
                other.statement == claim.statement && is_plain(other) && is_plain(claim)
            }) {
                Some(same) => same.is_made = circuit.or([same.is_made, claim.is_made]),
                None => earlier.push(claim.clone()),
            }
        }
    }
    candidates
}

fn decision_of(knowledge: &KnowledgeBase, rule: Option<RuleId>) -> Option<DecisionId> {
    if let Provenance::Line { decision, .. } = knowledge[rule?].provenance {
        Some(decision)
    } else {
        None
    }
}

/// Whether they are two lines of one decision.
fn are_exclusive(knowledge: &KnowledgeBase, one: Option<RuleId>, other: Option<RuleId>) -> bool {
    one != other
        && decision_of(knowledge, one).is_some_and(|own| decision_of(knowledge, other) == Some(own))
}

/// One side of a contradiction: what is certain, in words, and the rule that says so unless a fact does.
type Side = (Option<RuleId>, String);

/// The clashes that the engine has come to.
fn shown_by(analysis: &Analysis<'_>, run: &Run) -> Vec<(RuleId, Finding)> {
    let mut found = Vec::new();
    for &contradiction in run.engine.contradictions() {
        let mut sides = sides_of(contradiction, &run.engine);
        sides.sort_by_key(|side| side.0);
        for (at, (rule, ours)) in sides.iter().enumerate() {
            let Some((rule, (rival, theirs))) =
                rule.zip(sides[..at].iter().find(|side| side.1 != *ours))
            else {
                continue;
            };
            let rival = rival.map_or("a fact says".to_owned(), |rival| {
                format!("{} concludes", analysis.cite(rival))
            });
            let diagnostic = Lint::Clash.warning(
                analysis.first_line(analysis.knowledge[rule].span),
                format!("{} concludes `{ours}` where {rival} `{theirs}`", analysis.this(rule)),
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

fn sides_of(contradiction: Contradiction, engine: &Engine) -> Vec<Side> {
    let knowledge = engine.knowledge();
    let beliefs: Vec<BeliefId> = match contradiction {
        Contradiction::Statement(belief) => vec![belief],
        Contradiction::Values(attribute) => engine.certain_values(attribute).collect(),
        Contradiction::Constraint(_) => Vec::new(),
    };
    let side = |belief: BeliefId, ground: Ground| {
        let statement = words::phrase(knowledge, &engine.belief(belief).statement);
        let words = match ground.contribution() {
            Certainty::TRUE => statement,
            Certainty::FALSE => format!("not {statement}"),
            _ => return None,
        };
        match ground {
            Ground::Rule { by, .. } => {
                knowledge[by.rule].is_deduction().then_some((Some(by.rule), words))
            }
            Ground::Given(Source::File(_), _) => Some((None, words)),
            _ => None,
        }
    };
    let sides = |belief: BeliefId| {
        engine.grounds(belief).into_iter().filter_map(move |ground| side(belief, ground))
    };
    beliefs.into_iter().flat_map(sides).collect()
}
