//! Works back from a goal through the rules to plans that might bring it about.
//!
//! The planner is an optimist: it does no certainty arithmetic, and assumes that what is true
//! stays so. The search tries each plan on the engine, and plans again from wherever that leads.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::plan::{Plan, Slot, SlotId, cheapest};
use super::rule_index::RuleIndex;
use crate::consultation::Consultation;
use crate::engine::Engine;
use crate::knowledge::{Answer, KnowledgeBase, Negation, QuestionKind};
use crate::term::{Atom, Term};

/// How many plans are kept for one goal, at first and at most: the width of the beam.
const MIN_BEAM_WIDTH: usize = 8;
const MAX_BEAM_WIDTH: usize = 128;
/// A goal nested this deep is put off until the stack has unwound.
const MAX_DEPTH: usize = 24;
/// Rules that build ever larger terms are followed no further than this.
const MAX_TERM_DEPTH: u32 = 64;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Goal {
    /// Make an instance true.
    Achieve(Atom),
    /// Make every instance false, for a `not`.
    Deny(Atom),
    /// Make every instance false or unknown, for an `unless`.
    Prevent(Atom),
}

/// The instances of a goal, each with the plans for it.
pub(super) type Ways = Vec<(Atom, Vec<Plan>)>;

pub(super) enum Interruption {
    /// This goal must be worked out first.
    TooDeep(Goal),
    OutOfWork,
}

pub(super) type Planned<T> = Result<T, Interruption>;

pub(super) struct Planner<'a> {
    pub rule_index: &'a RuleIndex<'a>,
    pub knowledge: &'a KnowledgeBase,
    pub engine: &'a Engine,
    pub slots: Vec<Slot>,
    /// Whether plans were dropped, so that finding none proves nothing.
    pub is_partial: bool,
    pub work: u64,
    pub depth: usize,
    width: usize,
    world: &'a Consultation,
    slot_ids: FxHashMap<(Atom, Option<Term>), SlotId>,
    /// The ways found for each goal. A goal in progress has an empty entry, so a loop cannot support itself.
    table: FxHashMap<Goal, Rc<Ways>>,
}

impl<'a> Planner<'a> {
    pub fn new(rule_index: &'a RuleIndex<'a>, world: &'a Consultation, work: u64) -> Self {
        let (knowledge, engine) = (&**world.knowledge(), world.engine());
        let (slots, slot_ids, table) = Default::default();
        Self {
            rule_index,
            knowledge,
            engine,
            slots,
            is_partial: false,
            work,
            depth: 0,
            width: MIN_BEAM_WIDTH,
            world,
            slot_ids,
            table,
        }
    }

    /// The answers for each plan that `task` finds.
    pub fn proposals(
        &mut self,
        task: impl Fn(&mut Self) -> Planned<Vec<Plan>>,
    ) -> Vec<Vec<(Atom, Answer)>> {
        let mut put_off: Vec<Goal> = Vec::new();
        let plans = loop {
            self.depth = 0;
            let outcome = match put_off.last() {
                Some(goal) => self.compute_ways(goal).map(|_| None),
                None => task(self).map(Some),
            };
            match outcome {
                // The plans that were dropped may be the only ones that fit together.
                Ok(Some(plans))
                    if plans.is_empty() && self.is_partial && self.width < MAX_BEAM_WIDTH =>
                {
                    (self.width, self.is_partial) = (4 * self.width, false);
                    self.table.clear();
                }
                Ok(Some(plans)) => break plans,
                Ok(None) => _ = put_off.pop(),
                Err(Interruption::TooDeep(goal)) => {
                    self.table.extend(put_off.last().map(|goal| (goal.clone(), Rc::default())));
                    put_off.push(goal);
                }
                Err(Interruption::OutOfWork) => {
                    self.is_partial = true;
                    break Vec::new();
                }
            }
        };
        let asked = |key: &Atom| (self.knowledge.question_for(key), self.world.answer_for(key));
        plans.iter().map(|plan| plan.answers(&self.slots, asked)).collect()
    }

    pub fn spend(&mut self, work: usize) -> Planned<()> {
        self.work = self.work.saturating_sub(work as u64);
        if self.work == 0 { Err(Interruption::OutOfWork) } else { Ok(()) }
    }

    fn ways(&mut self, goal: Goal) -> Planned<Rc<Ways>> {
        match self.table.get(&goal) {
            Some(ways) => Ok(ways.clone()),
            None if self.depth >= MAX_DEPTH => Err(Interruption::TooDeep(goal)),
            None => self.compute_ways(&goal),
        }
    }

    fn compute_ways(&mut self, goal: &Goal) -> Planned<Rc<Ways>> {
        self.spend(4)?;
        self.table.insert(goal.clone(), Rc::default());
        self.depth += 1;
        let (Goal::Achieve(pattern) | Goal::Deny(pattern) | Goal::Prevent(pattern)) = goal;
        let sole = |plans| vec![(pattern.clone(), plans)];
        let ways = match goal {
            _ if pattern.arguments.iter().any(|argument| argument.depth() > MAX_TERM_DEPTH) => {
                self.is_partial = true;
                Ok(Vec::new())
            }
            Goal::Achieve(_) => self.ways_to_achieve(pattern),
            Goal::Deny(_) => self.ways_to_refute(pattern, Negation::Not).map(sole),
            Goal::Prevent(_) => self.ways_to_refute(pattern, Negation::Unless).map(sole),
        };
        self.depth -= 1;
        self.table.remove(goal);
        let ways = Rc::new(ways?);
        self.table.insert(goal.clone(), ways.clone());
        Ok(ways)
    }

    /// Each instance of `pattern` that could be made true.
    pub fn instances(&mut self, pattern: &Atom) -> Planned<Rc<Ways>> {
        self.ways(Goal::Achieve(pattern.clone().canonical()))
    }

    pub fn achieve(&mut self, pattern: &Atom) -> Planned<Vec<Plan>> {
        let ways = self.instances(pattern)?;
        Ok(self.best(ways.iter().flat_map(|way| way.1.clone()).collect()))
    }

    pub fn refute(&mut self, pattern: &Atom, negation: Negation) -> Planned<Vec<Plan>> {
        let goal = if negation == Negation::Not { Goal::Deny } else { Goal::Prevent };
        let ways = self.ways(goal(pattern.clone().canonical()))?;
        // A goal that is met again inside a loop cannot block itself, so nothing needs doing for it.
        Ok(ways.first().map_or_else(Plan::nothing_to_do, |way| way.1.clone()))
    }

    pub fn best(&mut self, plans: Vec<Plan>) -> Vec<Plan> {
        let (kept, is_cut) = cheapest(plans, self.width, &self.slots);
        self.is_partial |= is_cut;
        kept
    }

    /// The plans that carry out one of `left` and one of `right`.
    pub fn both(&mut self, left: &[Plan], right: &[Plan]) -> Planned<Vec<Plan>> {
        self.spend(1 + left.iter().map(|plan| (1 + plan.size()) * right.len()).sum::<usize>())?;
        let pairs = left.iter().flat_map(|ours| right.iter().filter_map(|theirs| ours.and(theirs)));
        Ok(self.best(pairs.collect()))
    }

    /// The plans that bring about `quorum` of `parts`.
    pub fn at_least(&mut self, quorum: usize, parts: &[Vec<Plan>]) -> Planned<Vec<Plan>> {
        let mut with = vec![Vec::new(); quorum + 1];
        with[0] = Plan::nothing_to_do();
        for (done, part) in parts.iter().enumerate() {
            let least = (quorum + done + 1).saturating_sub(parts.len()).max(1);
            for count in (least..=quorum.min(done + 1)).rev() {
                let mut plans = std::mem::take(&mut with[count]);
                plans.extend(self.both(&with[count - 1], part)?);
                with[count] = self.best(plans);
            }
        }
        Ok(with.swap_remove(quorum))
    }

    /// The slots whose answers decide the instances of `pattern`.
    pub fn slots_for(&mut self, pattern: &Atom) -> Vec<SlotId> {
        let knowledge = self.knowledge;
        let asked =
            || Some(knowledge[knowledge.vocabulary.question_about(pattern)?].key_of(pattern));
        let key =
            knowledge.vocabulary.key_said_unknown(pattern).or_else(asked).filter(Atom::is_definite);
        let Some((question, key)) = key.and_then(|key| Some((self.engine.question(&key)?, key)))
        else {
            return Vec::new();
        };
        let choices = match &question.kind {
            QuestionKind::AnyOf(choices) => {
                let is_meant = |term: &Term| {
                    pattern.name != key.name || pattern.unifies_with(&key.with_value(*term))
                };
                choices.iter().map(|choice| choice.value).filter(is_meant).map(Some).collect()
            }
            _ => vec![None],
        };
        let said = self.world.answer_for(&key);
        let slot = |choice: Option<Term>| {
            *self.slot_ids.entry((key.clone(), choice)).or_insert_with(|| {
                let said = said.map(|said| match choice.filter(|_| *said != Answer::Unknown) {
                    Some(choice) => Answer::YesNo(said.certainty_of(choice)),
                    None => said.clone(),
                });
                let others = self
                    .rule_index
                    .options(&question, &key, said.as_ref())
                    .into_iter()
                    .chain([Answer::Unknown]);
                let options = said
                    .iter()
                    .cloned()
                    .chain(others.filter(|answer| Some(answer) != said.as_ref()))
                    .collect();
                self.slots.push(Slot {
                    key: key.clone(),
                    choice,
                    options,
                    is_answered: said.is_some(),
                });
                SlotId(self.slots.len() - 1)
            })
        };
        choices.into_iter().map(slot).collect()
    }
}
