//! Runs the `test` statements, and says how each outcome differs from what was expected.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::consultation::{Consultation, Entry, Setup};
use crate::engine::{Belief, BeliefId, Budget, Engine, Stop};
use crate::explain;
use crate::knowledge::{
    Answer, Expectation, KnowledgeBase, KnowledgeTest, Provenance, RuleId, RuleKind, Scenario,
    operate,
};
use crate::source::{Span, count, listed};
use crate::syntax::quoting;
use crate::syntax::tree::Operator;
use crate::term::{Atom, Number};

/// How near a certainty must be to the one expected.
const TOLERANCE: f64 = 0.005 + 1e-9;
/// How many conclusions or questions a message names.
const MAX_NAMED: usize = 12;

#[derive(Default)]
pub(crate) struct TestRun {
    pub passed: usize,
    pub failures: Vec<Failure>,
    /// The tests that the budget did not reach.
    pub not_run: usize,
    /// The author's rules that no test fired, in the order written.
    pub unfired: Vec<RuleId>,
}

pub(crate) struct Failure {
    pub name: String,
    pub span: Span,
    pub differences: Vec<String>,
}

impl TestRun {
    /// Runs as many tests as `budget` allows. The tests use only the limits and the date of `setup`.
    pub fn of(knowledge: &Arc<KnowledgeBase>, setup: &Setup, mut budget: Budget) -> Self {
        let (mut run, mut fired) = (Self::default(), FxHashSet::default());
        for (done, test) in knowledge.tests.iter().enumerate() {
            match differences(knowledge, test, setup, &mut budget, &mut fired) {
                None => {
                    run.not_run = knowledge.tests.len() - done;
                    break;
                }
                Some(differences) if differences.is_empty() => run.passed += 1,
                Some(differences) => run.failures.push(Failure {
                    name: test.name.clone(),
                    span: test.span,
                    differences,
                }),
            }
        }
        let can_fire = |id: &RuleId| {
            let rule = &knowledge[*id];
            matches!(rule.provenance, Provenance::Written | Provenance::Line { .. })
                && matches!(rule.kind, RuleKind::Deduction | RuleKind::Production(_))
        };
        let is_authors = |rule: &RuleId| knowledge.library != Some(knowledge[*rule].span.file);
        run.unfired = knowledge
            .rule_ids()
            .filter(can_fire)
            .filter(is_authors)
            .filter(|rule| !fired.contains(rule))
            .collect();
        run
    }

    pub fn total(&self) -> usize {
        self.passed + self.failures.len() + self.not_run
    }

    /// `11 of 12 tests pass`.
    pub fn summary(&self) -> String {
        let not_run =
            if self.not_run > 0 { format!(", {} not run", self.not_run) } else { String::new() };
        let verb = if self.total() == 1 { "passes" } else { "pass" };
        format!("{} of {} {verb}{not_run}", self.passed, count(self.total(), "test"))
    }
}

/// The first way in which a test fails, if it does.
pub(crate) fn fault_of(
    knowledge: &Arc<KnowledgeBase>,
    test: &KnowledgeTest,
    setup: &Setup,
) -> Option<String> {
    let (mut budget, mut fired) = (Budget::UNLIMITED, FxHashSet::default());
    differences(knowledge, test, setup, &mut budget, &mut fired)?.into_iter().next()
}

/// The consultation that a scenario gives, unless the budget runs out.
pub(super) fn play(
    knowledge: &Arc<KnowledgeBase>,
    scenario: &Scenario,
    &Setup { limits, today, .. }: &Setup,
    budget: &mut Budget,
) -> Option<Consultation> {
    budget.work =
        budget.work.checked_sub((knowledge.facts.len() + knowledge.clauses.len()) as u64)?;
    let setup = Setup { facts: scenario.facts.clone(), limits, today, ..Setup::default() };
    let mut consultation = Consultation::new(knowledge.clone(), setup);
    finish(&mut consultation, scenario, budget)?;
    Some(consultation)
}

fn finish(consultation: &mut Consultation, scenario: &Scenario, budget: &mut Budget) -> Option<()> {
    while let Stop::Question(key) = consultation.advance(budget).clone()
        && consultation.refusal().is_none()
    {
        // Choosing a question may look at every rule.
        budget.work = budget.work.checked_sub(consultation.knowledge().clauses.len() as u64 / 4)?;
        let given = scenario.answers.iter().find(|answer| answer.0 == key);
        match given {
            None if consultation.is_only_to_be_seen() => consultation.pass_over(),
            _ => consultation.record(Entry::Answer(
                key,
                given.map_or(Answer::Unknown, |(_, answer)| answer.clone()),
            )),
        }
    }
    (*consultation.stop() != Stop::Paused).then_some(())
}

fn differences(
    knowledge: &Arc<KnowledgeBase>,
    test: &KnowledgeTest,
    setup: &Setup,
    budget: &mut Budget,
    fired: &mut FxHashSet<RuleId>,
) -> Option<Vec<String>> {
    let scenario = match &test.scenario {
        Ok(scenario) => scenario,
        Err(fault) => return Some(vec![format!("{} ({})", fault.message, fault.help)]),
    };
    let mut consultation = play(knowledge, scenario, setup, budget)?;
    let asked: Vec<Atom> = consultation.asked().map(|(key, _)| key.clone()).collect();
    // An on-demand rule proves nothing until it is called on.
    for Expectation { pattern, .. } in &scenario.expectations {
        if !knowledge.on_demand.unifying(pattern).is_empty() && *consultation.stop() == Stop::Done {
            consultation.record(Entry::Find(vec![pattern.clone()]));
            finish(&mut consultation, scenario, budget)?;
        }
    }
    let engine = consultation.engine();
    fired.extend(engine.rules_fired());
    let mut differences: Vec<String> = match consultation.stop() {
        Stop::Contradiction(clash) => vec![explain::contradiction(engine, *clash).title],
        Stop::Limit(limit) => vec![limit.message(knowledge)],
        Stop::Question(key) if let Some(refusal) = consultation.refusal() => {
            vec![format!("the answer for {key} is refused: {refusal}")]
        }
        _ => scenario
            .expectations
            .iter()
            .filter_map(|expectation| unmet_expectation(&consultation, expectation))
            .collect(),
    };
    if !differences.is_empty() {
        let concluded = engine.conclusions().into_iter().map(|id| engine.belief(id));
        let concluded = concluded.map(|belief| claim(knowledge, &belief));
        differences.push(format!("concluded: {}", some_of(concluded)));
        let given: Vec<Atom> = scenario.answers.iter().map(|answer| answer.0.clone()).collect();
        let unanswered: Vec<&Atom> = asked.iter().filter(|atom| !given.contains(atom)).collect();
        let unused: Vec<&Atom> = given.iter().filter(|atom| !asked.contains(atom)).collect();
        for (label, keys) in
            [("asked but not given, so unknown", unanswered), ("given but not asked", unused)]
        {
            differences.extend((!keys.is_empty()).then(|| format!("{label}: {}", some_of(keys))));
        }
    }
    if let Some(expected) = scenario.asks.as_ref().filter(|atoms| **atoms != asked) {
        let same = expected.iter().zip(&asked).take_while(|(a, b)| a == b).count();
        differences.push(format!("the questions differ from number {} on", same + 1));
        differences.push(format!("expected: {}", some_of(&expected[same..])));
        differences.push(format!("asked:    {}", some_of(&asked[same..])));
    }
    Some(differences)
}

fn unmet_expectation(consultation: &Consultation, expectation: &Expectation) -> Option<String> {
    let (engine, knowledge) = (consultation.engine(), consultation.knowledge());
    let sought = match expectation.tolerance {
        Some(tolerance) => beliefs_within(engine, &expectation.pattern, tolerance),
        None => engine.beliefs_like(&expectation.pattern),
    };
    let beliefs = sought.into_iter().map(|id| engine.belief(id));
    let found: Vec<f64> = beliefs
        .filter(|belief| belief.bounds.is_true())
        .map(|belief| belief.bounds.low.figure())
        .collect();
    let is_near = |found: &f64| {
        expectation
            .certainty
            .is_none_or(|certainty| (certainty.figure() - found).abs() <= TOLERANCE)
    };
    if found.iter().any(is_near) == expectation.is_concluded {
        return None;
    }
    let wanted = knowledge.sources.text(expectation.span);
    let certainty = expectation
        .certainty
        .map(|certainty| format!(" cf {}", certainty.figure()))
        .unwrap_or_default();
    let got = found.first().map_or("it is not concluded".to_owned(), |number| {
        format!("it is concluded with cf {}", figure(*number))
    });
    let tolerance =
        expectation.tolerance.map(|tolerance| format!(" within {tolerance}")).unwrap_or_default();
    Some(format!("expected {wanted}{certainty}{tolerance}, but {got}"))
}

/// The beliefs whose value lies no further than `tolerance` from that of `pattern`: for a date, in days.
fn beliefs_within(engine: &Engine, pattern: &Atom, tolerance: Number) -> Vec<BeliefId> {
    let Some((attribute, wanted)) = pattern.split_value() else { return Vec::new() };
    let is_near = |id: &BeliefId| {
        let found =
            engine.belief(*id).statement.arguments.last().and_then(|value| value.position());
        let gap = found
            .zip(wanted.position())
            .and_then(|(found, wanted)| operate(Operator::Subtract, found, wanted).ok());
        gap.is_some_and(|gap| {
            gap.compare(tolerance).is_le() && gap.negated().compare(tolerance).is_le()
        })
    };
    engine.beliefs_like(&attribute.with_any_value()).into_iter().filter(is_near).collect()
}

/// A belief as `expect` would have it: `fault is battery cf 0.8`.
pub(super) fn claim(knowledge: &KnowledgeBase, belief: &Belief) -> String {
    format!("{} cf {}", statement(knowledge, &belief.statement), figure(belief.bounds.low.figure()))
}

pub(super) fn statement(knowledge: &KnowledgeBase, statement: &Atom) -> String {
    let is_attribute = knowledge.vocabulary.usage(statement.predicate()).attribute;
    let statement = &knowledge.vocabulary.as_rules_write(statement);
    match statement.split_value().filter(|_| is_attribute) {
        Some((attribute, value)) => format!("{attribute} is {}", quoting::value(value)),
        None => statement.to_string(),
    }
}

/// Rounds a certainty to three places, which is well within the tolerance.
fn figure(certainty: f64) -> f64 {
    (certainty * 1e3).round() / 1e3
}

fn some_of<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    let mut names: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    let more = names.len().saturating_sub(MAX_NAMED);
    names.truncate(MAX_NAMED);
    match (names.is_empty(), more) {
        (true, _) => "nothing".to_owned(),
        (false, 0) => names.join(", "),
        (false, _) => listed([names.join(", "), format!("{more} more")], "and"),
    }
}
