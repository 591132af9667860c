//! Abduction: the smallest sets of further or changed answers that would make a statement true.
//!
//! It is generate and test. The [`planner`] reads the rules backwards and proposes answers; each
//! proposal is tried on a copy of the consultation, so only the engine ever says what is true.
//! One that falls short is planned from in turn, and one that works is pared down.

mod achieve;
mod answer_range;
mod plan;
mod planner;
mod refute;
mod rule_index;

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use answer_range::{AnswerRange, Edge};
pub(crate) use rule_index::value_at;

use crate::consultation::Consultation;
use crate::engine::{Budget, Contradiction, Stop};
use crate::knowledge::{Action, Answer, Negation, RuleId, RuleKind};
use crate::term::{Atom, Bindings};
use plan::Plan;
use planner::{Planned, Planner};
use rule_index::RuleIndex;

const MAX_OFFERED: usize = 5;
const MAX_PROPOSALS: usize = 300;
/// The search is bounded by work and not by the clock, so that its result can be repeated.
const WORK: u64 = 3_000_000;
/// The most answers whose subsets are all tried; see [`Search::pared`].
const MAX_COMBINED: usize = 6;

/// Answers that differ from those of the consultation, in the order of their questions.
type Answers = Vec<(Atom, Answer)>;

/// One answer of a set, with what else would do in its place.
pub(crate) struct Supposition {
    pub key: Atom,
    pub answer: Answer,
    pub range: AnswerRange,
}

pub(crate) struct Abduction {
    /// The sets of answers, smallest first. If the statement is true already, there is one empty set.
    pub sets: Vec<Vec<Supposition>>,
    /// Whether the search ran out of work, so that there may be other sets, or smaller ones.
    pub stopped_short: bool,
}

struct Search<'a> {
    consultation: &'a Consultation,
    patterns: &'a [Atom],
    rule_index: &'a RuleIndex<'a>,
    budget: Budget,
    verdicts: FxHashMap<String, bool>,
}

/// What would make an instance of one of `patterns` true.
pub(crate) fn abduce(consultation: &Consultation, patterns: &[Atom]) -> Abduction {
    let (rule_index, budget) = (
        &RuleIndex::of(consultation.knowledge(), consultation.today()),
        Budget { work: WORK, ..Budget::UNLIMITED },
    );
    let mut search =
        Search { consultation, patterns, rule_index, budget, verdicts: FxHashMap::default() };
    let (mut sets, mut seen) = (Vec::<Vec<Supposition>>::new(), FxHashSet::default());
    let mut frontier = BTreeMap::from([((search.rank(&[]), 0), Answers::new())]);
    let (mut tried, mut is_partial) = (0, false);
    while let Some((_, answers)) = frontier.pop_first() {
        let least = sets.iter().map(Vec::len).min();
        if sets.len() == MAX_OFFERED || least.is_some_and(|place| answers.len() > place + 2) {
            break;
        }
        if sets.iter().any(|set| covers(set, &answers)) {
            continue;
        }
        tried += 1;
        let Some(world) = search.world(&answers).filter(|_| tried <= MAX_PROPOSALS) else {
            search.budget.work = 0;
            break;
        };
        if search.is_true_in(&world) {
            let answers = search.minimal_subset(answers);
            if !sets.iter().any(|set| covers(set, &answers)) {
                sets.push(search.with_ranges(&answers));
            }
            continue;
        }
        let mut planner = Planner::new(rule_index, &world, search.budget.work / 2);
        let proposals = planner.proposals(|planner| next_moves(planner, &world, patterns));
        search.budget.work -= search.budget.work / 2 - planner.work;
        is_partial |= planner.is_partial;
        for proposal in proposals.into_iter().map(|entries| search.combined(&answers, entries)) {
            if !proposal.is_empty() && seen.insert(name(&proposal)) {
                frontier.insert((search.rank(&proposal), seen.len()), proposal);
            }
        }
    }
    sets.sort_by_key(Vec::len);
    Abduction { stopped_short: search.budget.work == 0 || is_partial && sets.is_empty(), sets }
}

/// The plans that deal with what is most in the way: a contradiction, a `halt`, or the rules.
fn next_moves(
    planner: &mut Planner<'_>,
    world: &Consultation,
    patterns: &[Atom],
) -> Planned<Vec<Plan>> {
    let (engine, knowledge) = (world.engine(), world.knowledge());
    let halts = |&rule: &RuleId| matches!(&knowledge[rule].kind, RuleKind::Production(actions) if actions.iter().any(|action| matches!(action, Action::Halt)));
    let holds = |&rule: &RuleId| {
        engine.nearest_token(rule, None).is_some_and(|(token, _)| engine.outlook(&token).is_true())
    };
    let (mut plans, mut unwanted) = (Vec::new(), Vec::new());
    match *world.stop() {
        Stop::Contradiction(clash @ Contradiction::Constraint(_)) => {
            unwanted.extend(engine.violation(clash).map(|found| found.rule))
        }
        Stop::Contradiction(Contradiction::Statement(id)) => {
            let statement = &engine.belief(id).statement;
            plans.extend(planner.achieve(statement)?);
            plans.extend(planner.refute(statement, Negation::Unless)?);
        }
        Stop::Contradiction(Contradiction::Values(call)) => {
            for id in engine.certain_values(call) {
                plans.extend(
                    planner.block_supporters(&engine.belief(id).statement, Negation::Unless)?,
                );
            }
        }
        _ if engine.is_halted() => {
            unwanted.extend(engine.rules_fired().filter(halts).filter(holds))
        }
        _ => {}
    }
    for rule in unwanted {
        let clause = &knowledge[knowledge[rule].clause];
        let steps: Vec<_> =
            clause.order.iter().map(|&place| &clause.steps[place as usize]).collect();
        let unbound = Bindings::unbound(knowledge[rule].variables.len() as u32);
        plans.extend(planner.fail_one_of(&steps, unbound, Negation::Unless)?);
    }
    for pattern in patterns {
        plans.extend(planner.achieve(pattern)?);
    }
    Ok(plans)
}

/// Whether `answers` includes every answer of `set`. A value in the same range, or `unknown`, also counts.
fn covers(set: &[Supposition], answers: &Answers) -> bool {
    set.iter().all(|part| {
        answers.iter().any(|(key, answer)| {
            *key == part.key
                && ([&part.answer, &Answer::Unknown].contains(&answer) || part.range.allows(answer))
        })
    })
}

fn name(answers: &[(Atom, Answer)]) -> String {
    answers.iter().map(|(key, answer)| format!("{key}={answer}\n")).collect()
}

impl Search<'_> {
    /// Fewer answers are better; then fewer that are `unknown`; then fewer that are changes.
    fn rank(&self, answers: &[(Atom, Answer)]) -> [usize; 3] {
        let unknown = answers.iter().filter(|answer| answer.1 == Answer::Unknown).count();
        [answers.len(), unknown, answers.iter().filter(|answer| self.is_change(&answer.0)).count()]
    }

    fn is_change(&self, key: &Atom) -> bool {
        self.consultation.answer_for(key).is_some()
    }

    fn combined(&self, earlier: &Answers, mut later: Answers) -> Answers {
        let kept: Answers = earlier
            .iter()
            .filter(|entry| later.iter().all(|(key, _)| *key != entry.0))
            .cloned()
            .collect();
        later.extend(kept);
        later.retain(|(key, answer)| self.consultation.answer_for(key) != Some(answer));
        let vocabulary = &self.consultation.knowledge().vocabulary;
        later.sort_by_cached_key(|(key, _)| (vocabulary.question_for_key(key), key.to_string()));
        later
    }

    /// The consultation as it would be with `answers`, unless the work runs out first.
    fn world(&mut self, answers: &[(Atom, Answer)]) -> Option<Consultation> {
        // The engine's budget omits setting up and searching for each question, so they are charged here.
        let looks = 1 + (self.consultation.asked().count() + answers.len()) / 8;
        let overhead = 100 + looks * self.consultation.knowledge().clauses.len();
        self.budget.work = self.budget.work.saturating_sub(overhead as u64);
        (self.budget.work > 0).then_some(())?;
        let world = self.consultation.supposing(answers, self.patterns, &mut self.budget);
        (*world.stop() != Stop::Paused).then_some(world)
    }

    fn is_true_in(&self, world: &Consultation) -> bool {
        matches!(world.stop(), Stop::Done | Stop::Question(_))
            && self.patterns.iter().any(|pattern| world.engine().holds(pattern))
    }

    fn works(&mut self, answers: &[(Atom, Answer)]) -> bool {
        let name = name(answers);
        let known = self.verdicts.get(&name).copied();
        let verdict = known.unwrap_or_else(|| {
            self.world(answers).is_some_and(|consultation| self.is_true_in(&consultation))
        });
        self.verdicts.insert(name, verdict);
        verdict
    }

    /// A part of `answers` that works, and has no smaller part that does.
    ///
    /// Two changes may be needed only to make up for each other, so leaving out one at a time is
    /// not enough. A further answer takes no truth away, so in a large set only changes are combined.
    fn minimal_subset(&mut self, mut answers: Answers) -> Answers {
        loop {
            let is_small = answers.len() <= MAX_COMBINED;
            let combined: Vec<usize> = (0..answers.len())
                .filter(|&place| is_small || self.is_change(&answers[place].0))
                .take(MAX_COMBINED)
                .collect();
            let several = (1..1_usize << combined.len()).map(|mask| {
                (0..combined.len())
                    .filter(|bit| mask >> bit & 1 == 1)
                    .map(|bit| combined[bit])
                    .collect::<Vec<_>>()
            });
            let omissions = (0..answers.len()).map(|place| vec![place]).chain(several);
            let mut parts = omissions.map(|omitted| {
                let kept = answers.iter().enumerate().filter(|entry| !omitted.contains(&entry.0));
                kept.map(|entry| entry.1.clone()).collect::<Answers>()
            });
            match parts.find(|entries| self.budget.work == 0 || self.works(entries)) {
                Some(part) if self.budget.work > 0 => answers = part,
                _ => return answers,
            }
        }
    }
}
