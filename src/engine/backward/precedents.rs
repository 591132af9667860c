//! What past cases say of how this one will end.
//!
//! Each case is run through the engine once, with all its answers, to learn which rules it
//! satisfies. So numbers, layers and variables need no second reading of the rules.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::engine::matcher::Token;
use crate::engine::network::Network;
use crate::knowledge::{Answer, ClauseId};
use crate::term::{Arguments, Atom};

#[derive(Clone)]
pub(crate) struct PastCaseIndex {
    learnt: Arc<Learnt>,
    /// The cases that fit the answers so far.
    fitting: FixedBitSet,
}

struct Learnt {
    cases: Vec<FxHashMap<Atom, Answer>>,
    /// The cases that satisfy each clause with these values of its variables, or with any.
    satisfying: FxHashMap<(ClauseId, Option<Arguments>), FixedBitSet>,
}

impl PastCaseIndex {
    /// Each case comes with its answers, and the matches that held at its end.
    pub(in crate::engine) fn of(
        runs: impl Iterator<Item = (FxHashMap<Atom, Answer>, Vec<(ClauseId, Arguments)>)>,
    ) -> Self {
        let (mut cases, mut satisfying) = (Vec::new(), FxHashMap::<_, FixedBitSet>::default());
        for (answers, matches) in runs {
            for (clause, identity) in matches {
                for values in [None, Some(identity)] {
                    satisfying.entry((clause, values)).or_default().grow_and_insert(cases.len());
                }
            }
            cases.push(answers);
        }
        Self { fitting: (0..cases.len()).collect(), learnt: Learnt { cases, satisfying }.into() }
    }

    /// Keeps the cases that had a like answer, unless none did.
    pub(in crate::engine) fn narrow(&mut self, key: &Atom, answer: &Answer) {
        let distance =
            |case: usize| Some((self.learnt.cases[case].get(key)?.distance(answer)?, case));
        let mut alike: Vec<(f64, usize)> = self.fitting.ones().filter_map(distance).collect();
        // No two measurements are the same, so the nearest third count as alike.
        if !alike.is_empty() {
            let third = alike.len() / 3;
            let farthest = alike.select_nth_unstable_by(third, |a, b| a.0.total_cmp(&b.0)).1.0;
            self.fitting = alike
                .into_iter()
                .filter(|entry| entry.0 <= farthest)
                .map(|entry| entry.1)
                .collect();
        }
    }

    pub(super) fn fitting(&self) -> usize {
        self.fitting.count_ones(..)
    }

    /// How many cases that fit satisfy the rule that `token` completes.
    pub(super) fn satisfying(&self, network: &Network, token: &Token) -> usize {
        let (knowledge, calls) = (&network.matcher.knowledge, &network.matcher.calls);
        let values = Some(token.concluding(knowledge, calls).identity(knowledge))
            .filter(|values| !values.iter().any(|value| value.has_wild()));
        self.learnt
            .satisfying
            .get(&(token.clause, values))
            .map_or(0, |set| set.intersection_count(&self.fitting))
    }
}
