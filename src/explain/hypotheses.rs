//! The hypotheses: the instances of the goals, and how each one stands.

use rustc_hash::FxHashSet;

use super::{Mark, Row, Target, obstacle, words};
use crate::engine::{Attempt, BeliefId, Bounds, Engine, Ground, Reading, Truth};
use crate::knowledge::{Certainty, Clause, Negation, Step, StepKind};
use crate::term::{Atom, PatternIndex};

/// A goal with more instances than this is a computation, not a choice among hypotheses.
const MAX_HYPOTHESES: usize = 20_000;
/// How many of the rules for a hypothesis are searched for the one that came nearest.
const MAX_RULES: usize = 50;

#[derive(Clone)]
pub(crate) struct Hypothesis {
    pub statement: Atom,
    pub bounds: Bounds,
}

/// The hypotheses that are true, or could become so.
pub(crate) fn in_the_running(engine: &Engine) -> impl Iterator<Item = Atom> {
    instances(engine).filter(|&id| engine.bounds(id).may_be_true()).map(|id| engine.statement(id))
}

fn instances(engine: &Engine) -> impl Iterator<Item = BeliefId> {
    engine.goals().iter().flat_map(|goal| engine.instances(goal)).take(MAX_HYPOTHESES)
}

/// Every hypothesis, once. The engine drops what can no longer be true, so the rules' conclusions
/// are added, and any that were in the running `earlier`.
pub(crate) fn hypotheses(engine: &Engine, earlier: &[Atom]) -> Vec<Hypothesis> {
    let knowledge = engine.knowledge();
    let mut goals = PatternIndex::default();
    engine.goals().iter().for_each(|goal| goals.insert(goal.pattern.clone(), ()));
    let mut seen = FxHashSet::default();
    let instances: Vec<(Atom, Bounds)> =
        instances(engine).map(|id| (engine.statement(id), engine.bounds(id))).collect();
    let mut found: Vec<(&Atom, Bounds)> = instances
        .iter()
        .map(|instance| (&instance.0, instance.1))
        .filter(|entry| seen.insert(entry.0))
        .collect();
    let concluded = knowledge.conclusions.iter().filter(|(_, (clause, place))| {
        !knowledge[*clause].conclusions[*place].certainty.is_negative()
    });
    for statement in concluded.map(|(statement, _)| statement).chain(earlier) {
        if seen.insert(statement) && !goals.unifying(statement).is_empty() {
            let belief = engine.find_belief(statement).map(|id| engine.belief(id));
            found.push((statement, belief.map_or(Bounds::FALSE, |belief| belief.bounds)));
        }
    }
    found.retain(|(statement, bounds)| bounds.may_be_true() || statement.is_definite());
    // A figure that a formula would give for answers not yet given is no hypothesis. Its attribute is.
    let mut computed = FxHashSet::default();
    let hypothesis = |(statement, bounds): (&Atom, Bounds)| match statement.split_value() {
        Some((attribute, value))
            if !bounds.is_true()
                && knowledge.vocabulary.usage(statement.predicate()).attribute
                && (value.has_wild()
                    || value.position().is_some() && !knowledge.has_written(value)) =>
        {
            (bounds.may_be_true() && computed.insert(attribute.clone()))
                .then(|| Hypothesis { statement: attribute.with_any_value(), bounds: Bounds::OPEN })
        }
        _ => Some(Hypothesis { statement: statement.clone(), bounds }),
    };
    found.into_iter().filter_map(hypothesis).collect()
}

impl Hypothesis {
    /// The hypothesis with how far it could go, or with what ruled it out.
    pub fn row(&self, engine: &Engine, depth: usize) -> Row {
        let Bounds { low, high } = self.bounds;
        let text = match self.statement.is_definite() {
            true => words::statement(engine, &self.statement),
            false => words::goal(engine.knowledge(), &self.statement),
        };
        let row = Row::new(depth, Mark::of(self.bounds), text)
            .about(Target::Statement(self.statement.clone()));
        match self.bounds.truth() {
            Truth::True if low == high => Row { certainty: Some(low), ..row },
            Truth::True => Row { certainty: Some(low), ..row }.detailed(format!("up to {high}")),
            // With no evidence yet, "up to" would suggest support that does not exist, so it is left out.
            Truth::Open if high == Certainty::TRUE || !low.is_positive() => row,
            Truth::Open => row.detailed(format!("up to {high}")),
            Truth::False | Truth::Unknown => row.detailed(self.why_ruled_out(engine)),
        }
    }

    /// Whether each of its rules applies only where something else is unknown or not shown.
    pub fn is_fallback(&self, engine: &Engine) -> bool {
        let knowledge = engine.knowledge();
        let rules = knowledge.conclusions.unifying(&self.statement);
        let is_default = |clause: &Clause| {
            let rule = &knowledge[clause.rule];
            let is_last_line = knowledge.first_condition(rule) > 0 && rule.conditions.len() == 1;
            let wants_ignorance = |step: &Step| match &step.kind {
                StepKind::Match(pattern) => {
                    knowledge.vocabulary.key_said_unknown(pattern).is_some()
                }
                kind => matches!(kind, StepKind::Absent(Negation::Unless, _)),
            };
            is_last_line || clause.steps.iter().any(wants_ignorance)
        };
        rules.iter().take(MAX_RULES).all(|(_, (clause, _))| is_default(&knowledge[*clause]))
    }

    fn why_ruled_out(&self, engine: &Engine) -> String {
        let knowledge = engine.knowledge();
        let belief = engine.find_belief(&self.statement);
        if let Some(rival) = belief.and_then(|belief| engine.winning_rival(belief)) {
            let rival = words::topic(engine, &engine.belief(rival).statement);
            return format!("{rival} is certain instead");
        }
        let grounds = belief.map_or(Vec::new(), |belief| engine.grounds(belief));
        let strongest_against = grounds
            .iter()
            .min_by(|a, b| a.contribution().figure().total_cmp(&b.contribution().figure()));
        match strongest_against {
            Some(Ground::Answer(key, answer, _)) => words::exchange(engine, key, Some(answer)),
            Some(ground) if !ground.contribution().is_negative() => {
                format!("the evidence comes to only {}", self.bounds.high)
            }
            Some(Ground::Rule { by, .. }) => {
                format!("{} is against it", words::rule(knowledge, by.rule))
            }
            Some(Ground::Given(..)) => "given as false".to_owned(),
            None => self
                .nearest_attempt(engine)
                .and_then(|attempt| {
                    Some(
                        obstacle(engine, &attempt)?
                            + &answer_behind(engine, &attempt).unwrap_or_default(),
                    )
                })
                .unwrap_or_else(|| "no rule for it applies".to_owned()),
        }
    }

    fn nearest_attempt(&self, engine: &Engine) -> Option<Attempt> {
        let knowledge = engine.knowledge();
        let rules = knowledge.conclusions.unifying(&self.statement).into_iter();
        let tokens = rules.take(MAX_RULES).filter_map(|&(_, (clause, place))| {
            let (token, met) =
                engine.nearest_token(knowledge[clause].rule, Some((place, &self.statement)))?;
            let is_for_it = !knowledge[clause].conclusions[place].certainty.is_negative();
            is_for_it.then_some((token, met, clause, place))
        });
        let (token, _, clause, place) = tokens
            .rev()
            .max_by_key(|(token, met, ..)| (!engine.outlook(token).is_false(), *met))?;
        let mut attempt = engine.attempt(&token);
        let conclusion = &knowledge[clause].conclusions[place].statement;
        attempt.bindings.match_atom(conclusion, &self.statement);
        Some(attempt)
    }
}

/// The answer that the condition in the way has read, if it has read one itself.
fn answer_behind(engine: &Engine, attempt: &Attempt) -> Option<String> {
    let outlook = Some(attempt.bounds.truth());
    let culprit =
        attempt.findings.iter().find(|finding| finding.bounds.map(Bounds::truth) == outlook)?;
    let statement = match &culprit.readings[..] {
        [Reading::Belief(instance)] => &instance.statement,
        [Reading::Absence(call) | Reading::Missing(call)] => call,
        _ => return None,
    };
    let (key, answer) = engine.inquiry_about(statement)?;
    Some(format!(
        "; {} {}",
        if engine.sight(&key).is_some() { "I saw" } else { "you answered" },
        answer?
    ))
}
