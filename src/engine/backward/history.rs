//! The questions that a consultation has come by. The same answers lead the same way, so a replay
//! can follow this instead of searching.

use std::sync::Arc;

use super::goal_stack::{Fingerprint, GoalStack};
use crate::knowledge::Answer;
use crate::term::Atom;

/// A tie is decided near the goal, so no more of a deep goal stack is kept.
const MAX_TRIALS: usize = 64;

#[derive(Clone, Default)]
pub(crate) struct QuestionHistory {
    turns: Vec<Arc<Turn>>,
    /// How many have been taken. Any others are foreseen.
    taken: usize,
}

struct Turn {
    key: Atom,
    answer: Answer,
    /// The tokens that were being tried, from the goal down.
    trials: Vec<Fingerprint>,
}

impl QuestionHistory {
    pub fn foreseen(&self) -> Option<&Atom> {
        self.turns.get(self.taken).map(|turn| &turn.key)
    }

    pub(in crate::engine) fn last_trials(&self) -> &[Fingerprint] {
        self.turns[..self.taken].last().map_or(&[], |turn| &turn.trials)
    }

    pub fn advance(&mut self, key: &Atom, answer: &Answer, stack: Option<GoalStack>) {
        if self.foreseen().is_none() {
            let trials = stack
                .iter()
                .flat_map(|stack| &stack.trials)
                .take(MAX_TRIALS)
                .map(|trial| Fingerprint::of(&trial.token))
                .collect();
            self.turns.push(Turn { key: key.clone(), answer: answer.clone(), trials }.into());
        }
        self.taken += 1;
    }

    /// Takes on the further questions of an `earlier` run that began as this one did, as far as their
    /// answers are repeated.
    pub fn foresee(&mut self, earlier: &Self, is_repeated: impl Fn(&Atom, &Answer) -> bool) {
        self.turns.truncate(self.taken);
        let repeated = earlier.turns.iter().take_while(|turn| is_repeated(&turn.key, &turn.answer));
        self.turns.extend(repeated.skip(self.taken).cloned());
    }
}
