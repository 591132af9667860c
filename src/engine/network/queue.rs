//! The work that is waiting, in order of level, then phase, then arrival.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::engine::arena::id;
use crate::engine::matcher::{CallId, ConsumerId, Join, Origin};
use crate::engine::memory::{AttributeId, BeliefId, MatchId, Serial};
use crate::knowledge::{ClauseId, Level};
use crate::term::Bindings;

id!(SiteId);

#[derive(Clone)]
pub(super) enum Work {
    /// Joins a clause for the first time, forward or for a call.
    Start(ClauseId, Option<Origin>),
    Rise(Rise),
    /// A row has changed in a way that may weaken the tokens that read it.
    Fall(Listener, BeliefId),
    /// A consumer whose call has now been answered.
    Wake(ConsumerId),
    /// Looks for another match of this conclusion of a clause, for a belief that has lost one.
    Rederive(ClauseId, u32, BeliefId),
    /// Looks for another token with these values, in place of one that has weakened.
    Rematch(ClauseId, Box<Bindings>),
    /// A join that was paused.
    Resume(Box<Run>),
    Weigh(BeliefId),
    Fire(MatchId),
    /// The values of an attribute that is asked or `single`.
    Attribute(AttributeId),
    /// A question whose words name attributes, or that has requirements.
    Wording(AttributeId),
    Tally(CallId),
}

/// A row has changed in a way that may strengthen the tokens that read it.
#[derive(Clone, Copy)]
pub(super) struct Rise {
    pub listener: Listener,
    pub belief: BeliefId,
    pub serial: Serial,
    /// Whether a token that is true now cannot have been so before, and therefore fires.
    pub is_news: bool,
    /// Whether the row was already possible, so that its tokens have all been found before.
    pub was_open: bool,
}

/// Who hears of a change: a condition, or a join that waits on a call.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Listener {
    Site(SiteId),
    Consumer(ConsumerId),
}

/// A join, and what is to be done with its tokens.
#[derive(Clone, Default)]
pub(super) struct Run {
    pub join: Join,
    /// What it has still to be run for, last first.
    pub origins: Vec<Option<Origin>>,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Purpose {
    /// The tokens are new, and the true ones fire.
    #[default]
    Derive,
    /// The true tokens have fired before. The join can stop once this belief is certain.
    Rederive(Option<BeliefId>),
    /// The tokens may have weakened, and what rested on them is taken back.
    Withdraw,
}

/// The order of work within a level.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Phase {
    Tally,
    /// All that must go goes first, so that nothing is derived again from what is about to fall.
    Fall,
    Weigh,
    Fire,
    Match,
    /// Work that reads many matches, so is done once for all the firings of a level.
    Gather,
}

const PHASES: usize = 6;

#[derive(Clone, Default)]
pub(super) struct Queue {
    /// For each level and phase, its place among the lists, counted from 1, or 0 if it has no work.
    places: Vec<u32>,
    lists: Vec<VecDeque<Work>>,
    spare: Vec<u32>,
    /// The levels and phases that have a list. It may have been emptied.
    busy: BinaryHeap<Reverse<usize>>,
    pub len: usize,
}

fn rank(level: Level, phase: Phase) -> usize {
    level.0 as usize * PHASES + phase as usize
}

impl Queue {
    #[inline]
    fn list_for(&mut self, level: Level, phase: Phase) -> &mut VecDeque<Work> {
        let rank = rank(level, phase);
        if self.places.len() <= rank {
            self.places.resize(rank + 1, 0);
        }
        if self.places[rank] == 0 {
            self.places[rank] = self.spare.pop().unwrap_or_else(|| {
                self.lists.push(VecDeque::new());
                self.lists.len() as u32
            });
            self.busy.push(Reverse(rank));
        }
        self.len += 1;
        &mut self.lists[self.places[rank] as usize - 1]
    }

    #[inline]
    pub fn push(&mut self, level: Level, phase: Phase, work: Work) {
        self.list_for(level, phase).push_back(work);
    }

    pub fn push_front(&mut self, level: Level, phase: Phase, work: Work) {
        self.list_for(level, phase).push_front(work);
    }

    /// The level and the phase of the first work.
    #[inline]
    pub fn first(&mut self) -> Option<(Level, Phase)> {
        const ALL: [Phase; PHASES] =
            [Phase::Tally, Phase::Fall, Phase::Weigh, Phase::Fire, Phase::Match, Phase::Gather];
        loop {
            let &Reverse(rank) = self.busy.peek()?;
            if !self.lists[self.places[rank] as usize - 1].is_empty() {
                return Some((Level((rank / PHASES) as u32), ALL[rank % PHASES]));
            }
            self.busy.pop();
            self.spare.push(std::mem::take(&mut self.places[rank]));
        }
    }

    #[inline]
    pub fn pop(&mut self, level: Level, phase: Phase) -> Option<Work> {
        let place = self.places.get(rank(level, phase))?.checked_sub(1)?;
        self.lists[place as usize].pop_front().inspect(|_| self.len -= 1)
    }

    #[inline]
    pub fn waiting(&self, level: Level, phase: Phase) -> impl ExactSizeIterator<Item = &Work> {
        let place = self.places.get(rank(level, phase)).and_then(|place| place.checked_sub(1));
        place.map(|place| self.lists[place as usize].iter()).unwrap_or_default()
    }

    #[inline]
    pub fn has_firings(&self, level: Level) -> bool {
        let place = self.places.get(rank(level, Phase::Fire));
        place.is_some_and(|&place| place > 0 && !self.lists[place as usize - 1].is_empty())
    }

    /// The deductions that are waiting to fire, in order.
    pub fn firings(&self) -> impl Iterator<Item = MatchId> {
        let mut ranks: Vec<usize> = self.busy.iter().map(|rank| rank.0).collect();
        ranks.sort_unstable();
        let all = ranks
            .into_iter()
            .filter(|rank| rank % PHASES == Phase::Fire as usize)
            .flat_map(|rank| &self.lists[self.places[rank] as usize - 1]);
        all.filter_map(|work| if let Work::Fire(id) = work { Some(*id) } else { None })
    }

    /// Gives back the room of a burst of work that is over.
    pub fn shrink(&mut self) {
        const KEPT: usize = 1024;
        self.lists
            .iter_mut()
            .filter(|list| list.capacity() > KEPT)
            .for_each(VecDeque::shrink_to_fit);
    }
}
