//! Plans: what some answers would have to be. A list of plans is a disjunction.

use std::collections::BTreeMap;

use crate::knowledge::{Answer, Certainty, Question, QuestionKind};
use crate::term::{Atom, Term};

/// One thing that the user decides: a key, or one choice of an `any of` key.
pub(super) struct Slot {
    pub key: Atom,
    pub choice: Option<Term>,
    /// What could be said, likeliest first, starting with what has been said if anything has.
    pub options: Vec<Answer>,
    pub is_answered: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SlotId(pub usize);

/// For each slot that matters, the places of the options that would do, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Plan(BTreeMap<SlotId, Vec<usize>>);

impl Plan {
    /// The plan that `slot` takes one of `options`, or `None` if there are none.
    pub fn of(slot: SlotId, options: Vec<usize>) -> Option<Self> {
        (!options.is_empty()).then(|| Self([(slot, options)].into()))
    }

    /// The plans for a goal that already holds: a single plan that asks for nothing.
    pub fn nothing_to_do() -> Vec<Self> {
        vec![Self::default()]
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }

    /// The plan that carries out both plans, unless they want different answers to one question.
    pub fn and(&self, other: &Self) -> Option<Self> {
        let mut both = self.clone();
        for (slot, theirs) in &other.0 {
            let ours = both.0.entry(*slot).or_insert_with(|| theirs.clone());
            ours.retain(|place| theirs.binary_search(place).is_ok());
            ours.first()?;
        }
        Some(both)
    }

    /// The slots whose answer must be given or changed, each with its likeliest option.
    fn moves<'a>(&self, slots: &'a [Slot]) -> impl Iterator<Item = (&'a Slot, &'a Answer)> {
        let firsts = self.0.iter().map(|(slot, options)| (&slots[slot.0], options[0]));
        firsts
            .filter(|&(slot, first)| first > 0 || !slot.is_answered)
            .map(|(slot, first)| (slot, &slot.options[first]))
    }

    pub fn cost(&self, slots: &[Slot]) -> usize {
        self.moves(slots).count()
    }

    /// Whether carrying out `other` would carry this out too.
    fn follows_from(&self, other: &Self) -> bool {
        self.0.iter().all(|(slot, ours)| {
            other.0.get(slot).is_some_and(|theirs| theirs.iter().all(|place| ours.contains(place)))
        })
    }

    /// Merges `other` into this plan if they differ in one slot at most, and change equally many answers.
    fn absorb(&mut self, other: &Self, slots: &[Slot]) -> bool {
        if !self.0.keys().eq(other.0.keys()) || self.cost(slots) != other.cost(slots) {
            return false;
        }
        let mut differences = self.0.values_mut().zip(other.0.values()).filter(|(a, b)| a != b);
        match (differences.next(), differences.next()) {
            (Some((ours, theirs)), None) => {
                ours.extend(theirs);
                ours.sort_unstable();
                ours.dedup();
                true
            }
            (first, _) => first.is_none(),
        }
    }

    /// The answers that carry out the plan. An `any of` answer keeps its other choices.
    pub fn answers<'a>(
        &self,
        slots: &[Slot],
        asked: impl Fn(&Atom) -> (Option<&'a Question>, Option<&'a Answer>),
    ) -> Vec<(Atom, Answer)> {
        let mut answers: Vec<(Atom, Answer)> = Vec::new();
        for (slot, option) in self.moves(slots) {
            let (question, said) = asked(&slot.key);
            let place = answers.iter().position(|(key, _)| *key == slot.key);
            let earlier = place.map(|at| answers.remove(at).1).or(said.cloned());
            let answer = match (slot.choice, option, question.map(|question| &question.kind)) {
                (Some(choice), Answer::YesNo(wanted), Some(QuestionKind::AnyOf(choices))) => {
                    let certainty = |value: Term| match &earlier {
                        _ if value == choice => *wanted,
                        Some(earlier) => earlier.certainty_of(value),
                        None => Certainty::FALSE,
                    };
                    let all = choices.iter().map(|choice| (choice.value, certainty(choice.value)));
                    Answer::Choices(all.filter(|entry| entry.1.is_positive()).collect())
                }
                _ => option.clone(),
            };
            answers.push((slot.key.clone(), answer));
        }
        answers
    }
}

/// The cheapest `width` of `plans`, and whether any was left out.
pub(super) fn cheapest(mut plans: Vec<Plan>, width: usize, slots: &[Slot]) -> (Vec<Plan>, bool) {
    plans.sort_by_cached_key(|plan| plan.cost(slots));
    let (mut kept, mut is_cut) = (Vec::<Plan>::new(), false);
    for plan in plans {
        // A plan that changes no answer may rest on evidence that is too weak, so it makes no other needless.
        let is_needless =
            kept.iter().any(|other| other.follows_from(&plan) && other.cost(slots) > 0);
        if !is_needless && !kept.iter_mut().any(|other| other.absorb(&plan, slots)) {
            is_cut |= kept.len() == width;
            kept.extend((!is_cut).then_some(plan));
        }
    }
    (kept, is_cut)
}
