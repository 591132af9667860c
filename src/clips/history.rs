//! What has happened in a run, for `how` to follow back. Only so much of it is kept.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::rete::Rule;
use super::value::{Fact, Value};
use crate::source::Span;
use crate::term::Symbol;

pub(super) const MAX_EPISODES: usize = 20_000;
/// An episode lists no more than so many of any one kind of thing.
const MAX_LISTED: usize = 40;

/// A stretch of the run that has one cause.
#[derive(Clone)]
pub(super) struct Episode {
    pub cause: Cause,
    /// Where its output starts.
    pub output_start: usize,
    /// Where each question was printed, and the answer.
    pub answers: Vec<(Range<usize>, String)>,
    /// The facts that it asserted, and with `false` retracted.
    pub changes: Vec<(bool, Arc<Fact>)>,
    /// The facts that its queries found.
    pub found: Vec<Arc<Fact>>,
    /// The globals that it read and an earlier episode had set, with their values and that episode.
    pub globals: Vec<(Symbol, Value, u64)>,
}

#[derive(Clone)]
pub(super) enum Cause {
    Firing {
        /// From 1.
        number: u64,
        rule: Arc<Rule>,
        disjunct: u32,
        /// The fact of each condition, if it has one.
        facts: Vec<Option<Arc<Fact>>>,
    },
    Deffacts(Symbol, Span),
    Command(Span),
    Reset,
}

#[derive(Clone, Default)]
pub(super) struct History {
    pub is_on: bool,
    episodes: VecDeque<Episode>,
    /// The number of the latest episode. Those before the first that is kept have been dropped.
    pub now: u64,
}

pub(super) fn list<T>(items: &mut Vec<T>, item: T) {
    if items.len() < MAX_LISTED {
        items.push(item);
    }
}

impl History {
    #[inline]
    pub fn begin(&mut self, output_start: usize, cause: impl FnOnce() -> Cause) {
        if !self.is_on {
            return;
        }
        if self.episodes.len() == MAX_EPISODES {
            self.episodes.pop_front();
        }
        let (answers, changes, found, globals) = Default::default();
        self.episodes.push_back(Episode {
            cause: cause(),
            output_start,
            answers,
            changes,
            found,
            globals,
        });
        self.now += 1;
    }

    /// The same with no episodes, as when the templates of their facts have gone.
    pub fn emptied(&self) -> Self {
        Self { episodes: VecDeque::new(), ..*self }
    }

    #[inline]
    pub fn current(&mut self) -> Option<&mut Episode> {
        self.episodes.back_mut()
    }

    pub fn get(&self, number: u64) -> Option<&Episode> {
        self.episodes.iter().rev().nth(self.now.checked_sub(number)? as usize)
    }

    /// The episodes that are kept, each with its number, latest first.
    pub fn latest(&self) -> impl Iterator<Item = (u64, &Episode)> {
        (0..=self.now).rev().zip(self.episodes.iter().rev())
    }
}
