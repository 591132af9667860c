//! Rules that can give a `single` attribute two certain values.
//!
//! The solver proposes answers that would fire both rules, and the engine is the judge: only a
//! contradiction that it really reaches is reported.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::Analysis;
use super::requirement::{Literal, Requirement, Subject, Value, ValueTest};
use super::solver::{Solver, Treatment};
use super::translate::{Translator, Wanted};
use super::{Answers, Finding, Fuel, gaps, typed};
use crate::engine::{BeliefId, Contradiction, Engine, Ground, Stop};
use crate::explain::words;
use crate::knowledge::{
    Answer, Certainty, Clause, ClauseId, Lint, Provenance, QuestionKind, RuleId, StepKind,
};
use crate::term::{Atom, Bindings};

const FUEL_FOR_A_PROPOSAL: usize = 20_000;
const MAX_PROPOSALS: usize = 4;
/// How many questions that the solver did not foresee a trial will answer.
const MAX_GUESSES: usize = 6;

/// A rule that concludes a value with certainty.
struct Contender<'a> {
    rule: RuleId,
    statement: &'a Atom,
    attribute: Atom,
    requirement: Requirement,
}

struct Search<'a> {
    analysis: &'a Analysis<'a>,
    /// What it takes for the rules to make a statement true, or to leave it false.
    supports: FxHashMap<(Atom, bool), Requirement>,
    tried: FxHashSet<String>,
    /// The clashes found, each keyed by the later of its two rules.
    found: BTreeMap<RuleId, Finding>,
}

pub(super) fn find(analysis: &Analysis<'_>, fuel: &mut Fuel) -> Vec<Finding> {
    let (supports, tried, found) = Default::default();
    let mut search = Search { analysis, supports, tried, found };
    let mut seen = FxHashSet::default();
    for (single, ()) in analysis.knowledge.singles.iter().filter(|entry| seen.insert(&entry.0)) {
        let contenders = contenders(analysis, single, fuel);
        // Adjacent rules are paired first, so that every rule is tried before the fuel is spent.
        let distances = 1..contenders.len();
        for (one, other) in
            distances.flat_map(|distance| contenders.iter().zip(&contenders[distance..]))
        {
            if !fuel.spend(1) {
                break;
            }
            let is_same = one.statement.is_ground() && one.statement == other.statement;
            let decision =
                |contender: &Contender<'_>| match analysis.knowledge[contender.rule].provenance {
                    Provenance::Line { decision, .. } => Some(decision),
                    _ => None,
                };
            if !is_same
                && decision(one).is_none_or(|own| decision(other) != Some(own))
                && !search.found.contains_key(&other.rule)
                && one.attribute.unifies_with(&other.attribute)
            {
                search.try_pair(one, other, fuel);
            }
        }
    }
    search.found.into_values().collect()
}

fn contenders<'a>(
    analysis: &'a Analysis<'a>,
    single: &Atom,
    fuel: &mut Fuel,
) -> Vec<Contender<'a>> {
    let knowledge = analysis.knowledge;
    let contender = |(statement, (id, place)): &'a (Atom, (ClauseId, usize))| {
        let clause = &knowledge[*id];
        let is_certain = clause.conclusions[*place].certainty == Certainty::TRUE;
        let attribute = statement
            .split_value()
            .filter(|_| is_certain && knowledge.rule_of(*id).is_deduction())?
            .0;
        let instance = match attribute.is_ground() {
            true => statement.clone(),
            false => example(analysis, clause, statement, fuel),
        };
        let requirement =
            Translator::concluding(analysis, statement, &instance).clause(clause, Wanted::True);
        Some(Contender { rule: clause.rule, statement, attribute, requirement })
    };
    knowledge.conclusions.unifying(single).into_iter().filter_map(contender).collect()
}

/// An instance of `conclusion` to ask about: one that a goal names, or that the facts lead to.
fn example(analysis: &Analysis<'_>, clause: &Clause, conclusion: &Atom, fuel: &mut Fuel) -> Atom {
    let mut bindings = Bindings::unbound(analysis.knowledge[clause.rule].variables.len() as u32);
    if let Some(goal) = analysis.knowledge.goals.iter().find(|goal| goal.unifies_with(conclusion)) {
        bindings.match_atom(conclusion, goal);
    }
    for step in &clause.steps {
        if let StepKind::Match(pattern) = &step.kind
            && !fuel.is_spent()
        {
            let facts = analysis.given.unifying(&bindings.instantiate(pattern));
            fuel.spend(facts.len());
            if let Some((fact, _)) =
                facts.into_iter().find(|fact| fact.0.is_ground() && fact.1.is_true())
            {
                bindings.match_atom(pattern, fact);
            }
        }
    }
    bindings.instantiate(conclusion)
}

impl Search<'_> {
    fn try_pair(&mut self, one: &Contender<'_>, other: &Contender<'_>, fuel: &mut Fuel) {
        let both = Requirement::all([one.requirement.clone(), other.requirement.clone()]);
        let mut solver = Solver::new(self.analysis, both);
        for _ in 0..MAX_PROPOSALS {
            let solution = fuel.with_at_most(FUEL_FOR_A_PROPOSAL, |fuel| {
                solver.next_solution(fuel, &mut |literal| self.treat(literal, one.statement))
            });
            let Some(literals) = solution else { return };
            let answers = self.answers(&solver, &literals, fuel);
            if self.tried.insert(format!("{}: {}", one.attribute, typed(&answers))) {
                self.trial(answers, &one.attribute, fuel);
            }
            if self.found.contains_key(&other.rule) {
                return;
            }
        }
    }

    /// A statement that rules decide is followed back to their conditions.
    fn treat(&mut self, literal: &Literal, contested: &Atom) -> Treatment {
        let (statement, holds) = match (&literal.subject, literal.test) {
            (Subject::Statement(atom), _) if atom.is_ground() => {
                (atom.clone(), !literal.allows(Value::No))
            }
            (Subject::Attribute(statement), ValueTest::Is(Value::Term(value)))
                if statement.is_ground() =>
            {
                (statement.with_value(value), literal.passes)
            }
            (Subject::Attribute(pattern), _) if pattern.is_ground() => return Treatment::Assume,
            _ => return Treatment::Ignore,
        };
        let (analysis, knowledge) = (self.analysis, self.analysis.knowledge);
        let is_open =
            analysis.asked.has(statement.predicate()) || analysis.given.has(statement.predicate());
        if holds && is_open
            || !knowledge.conclusions.has(statement.predicate())
            || statement == *contested
        {
            return Treatment::Assume;
        }
        let support =
            self.supports.entry((statement, holds)).or_insert_with_key(|(statement, _)| {
                let rules = knowledge.conclusions.unifying(statement).into_iter();
                let rules = rules.filter(|(_, (id, at))| {
                    knowledge[*id].conclusions[*at].certainty.is_positive()
                });
                let conditions = rules.map(|(conclusion, (id, _))| {
                    let wanted = if holds { Wanted::True } else { Wanted::False };
                    Translator::concluding(analysis, conclusion, statement)
                        .clause(&knowledge[*id], wanted)
                });
                if holds { Requirement::any(conditions) } else { Requirement::all(conditions) }
            });
        Treatment::Support(support.clone())
    }

    /// The answers that give the subjects of `literals` values that they allow.
    fn answers(&self, solver: &Solver<'_>, literals: &[Literal], fuel: &mut Fuel) -> Answers {
        let knowledge = self.analysis.knowledge;
        let (mut answers, mut seen) = (Answers::new(), FxHashSet::default());
        for subject in
            literals.iter().map(|literal| &literal.subject).filter(|subject| seen.insert(*subject))
        {
            let (statement, value) = match (subject, solver.value(subject, literals, fuel)) {
                (Subject::Attribute(atom), Some(Value::Term(value))) => {
                    (atom.with_value(value), Value::Yes)
                }
                (Subject::Attribute(statement), Some(value)) => (statement.with_any_value(), value),
                (Subject::Statement(pattern), Some(value)) => (pattern.clone(), value),
                _ => continue,
            };
            let Some(id) = knowledge.vocabulary.question_about(&statement) else { continue };
            let (question, chosen) = (&knowledge[id], statement.arguments.last().copied());
            let chosen = chosen.filter(|_| value == Value::Yes);
            let choices = || chosen.map(|chosen| (chosen, Certainty::TRUE)).into_iter().collect();
            let answer = match (&question.kind, value, chosen) {
                (_, Value::Unknown, _) => Answer::Unknown,
                (QuestionKind::YesNo, Value::Yes, _) => Answer::YesNo(Certainty::TRUE),
                (QuestionKind::YesNo, ..) => Answer::YesNo(Certainty::FALSE),
                (QuestionKind::OneOf(_) | QuestionKind::AnyOf(_), ..) => Answer::Choices(choices()),
                (.., Some(value)) => Answer::Value(value),
                (.., None) => continue,
            };
            let key = question.key_of(&statement);
            match (answers.iter_mut().find(|answer| answer.0 == key), answer) {
                (Some((_, Answer::Choices(earlier))), Answer::Choices(more)) => {
                    earlier.extend(more)
                }
                (Some(_), _) => {}
                (None, answer) => answers.push((key, answer)),
            }
        }
        answers.retain(|(key, answer)| {
            knowledge.question_for(key).is_some_and(|question| question.fits(answer))
        });
        answers
    }

    /// Runs the engine on `answers` to see whether they clash. They are all given in advance: asked
    /// one by one, the first certain value would end the search and hide the second.
    fn trial(&mut self, mut answers: Answers, attribute: &Atom, fuel: &mut Fuel) {
        let analysis = self.analysis;
        let mut engine = analysis.engine(fuel);
        answers.iter().for_each(|(key, answer)| engine.answer(key, answer.clone()));
        engine.find(&attribute.with_any_value());
        for _ in 0..=MAX_GUESSES {
            match analysis.run(&mut engine, fuel) {
                Stop::Contradiction(_) => return self.record(&engine, &answers),
                Stop::Question(key) => {
                    let question = analysis.knowledge.question_for(&key);
                    let Some(guess) =
                        question.and_then(|question| gaps::options(question, &[]).pop())
                    else {
                        return;
                    };
                    engine.answer(&key, guess.clone());
                    answers.push((key, guess));
                }
                _ => return,
            }
        }
    }

    fn record(&mut self, engine: &Engine, answers: &Answers) {
        let (analysis, knowledge) = (self.analysis, self.analysis.knowledge);
        // A `never` says that these answers do not go together.
        if engine
            .contradictions()
            .iter()
            .any(|contradiction| matches!(contradiction, Contradiction::Constraint(_)))
        {
            return;
        }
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
                let Some(&(rival, theirs)) = claims[..at].iter().find(|claim| claim.1 != belief)
                else {
                    continue;
                };
                let [ours, theirs] = [belief, theirs]
                    .map(|belief| words::phrase(knowledge, &engine.belief(belief).statement));
                let example = match answers.len() {
                    0 => "whatever the answers".to_owned(),
                    _ => format!("with {}", typed(answers)),
                };
                let diagnostic = Lint::Clash.warning(
                    analysis.first_line(knowledge[rule].span),
                    format!("{} concludes `{ours}` where {} concludes `{theirs}`", analysis.this(rule), analysis.cite(rival)),
                    format!("both are certain {example}; add a condition that tells them apart, or a `cf`"),
                );
                self.found.entry(rule).or_insert(Finding { diagnostic, answers: answers.clone() });
            }
        }
    }
}
