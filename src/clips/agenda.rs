//! The activations of each module, in the order in which they will fire.

use std::cmp::{Ordering, Reverse};
use std::collections::BTreeMap;
use std::num::NonZeroU32;

use super::environment::ModuleId;
use super::rete::{EntryId, RuleId};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Strategy {
    #[default]
    Depth,
    Breadth,
    Lex,
    Mea,
    Complexity,
    Simplicity,
    Random,
}

impl Strategy {
    pub const ALL: [(Self, &str); 7] = [
        (Self::Depth, "depth"),
        (Self::Breadth, "breadth"),
        (Self::Lex, "lex"),
        (Self::Mea, "mea"),
        (Self::Complexity, "complexity"),
        (Self::Simplicity, "simplicity"),
        (Self::Random, "random"),
    ];

    pub fn called(name: &str) -> Option<Self> {
        Self::ALL.iter().find(|(_, own)| *own == name).map(|(strategy, _)| *strategy)
    }

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

pub(super) type ActivationId = NonZeroU32;

#[derive(Clone)]
pub(super) struct Activation {
    pub rule: RuleId,
    pub disjunct: u32,
    pub module: ModuleId,
    pub token: EntryId,
    pub salience: i32,
    /// Its place in the order in which activations were made.
    pub serial: u64,
    /// The number that it drew, for the random strategy.
    pub lot: u32,
    /// What the strategy compares, unless that is only the serial. The higher goes first.
    pub rank: Vec<i64>,
}

#[derive(Clone)]
struct Cell {
    activation: Activation,
    previous: Option<ActivationId>,
    next: Option<ActivationId>,
}

#[derive(Clone, Copy, Default)]
struct Ends {
    first: Option<ActivationId>,
    last: Option<ActivationId>,
}

#[derive(Clone, Default)]
pub(super) struct Agenda {
    pub strategy: Strategy,
    cells: Vec<Cell>,
    free: Vec<ActivationId>,
    /// For each module, a list for each salience that has had an activation lately.
    lists: Vec<BTreeMap<Reverse<i32>, Ends>>,
}

impl Agenda {
    fn cell(&mut self, id: ActivationId) -> &mut Cell {
        &mut self.cells[id.get() as usize - 1]
    }

    pub fn get(&self, id: ActivationId) -> &Activation {
        &self.cells[id.get() as usize - 1].activation
    }

    fn after(&self, id: ActivationId) -> Option<ActivationId> {
        self.cells[id.get() as usize - 1].next
    }

    /// `Less` if `left` fires first, their saliences being equal.
    fn order(&self, left: &Activation, right: &Activation) -> Ordering {
        match self.strategy {
            Strategy::Depth => right.serial.cmp(&left.serial),
            _ => right.rank.cmp(&left.rank).then(left.serial.cmp(&right.serial)),
        }
    }

    #[inline]
    pub fn add(&mut self, activation: Activation) -> ActivationId {
        let (module, salience) = (activation.module.0 as usize, Reverse(activation.salience));
        if self.lists.len() <= module {
            self.lists.resize_with(module + 1, BTreeMap::new);
        }
        let mut ends = self.lists[module].get(&salience).copied().unwrap_or_default();
        let is_before = |id: ActivationId| self.order(self.get(id), &activation).is_lt();
        let (mut previous, mut next) = (None, ends.first);
        if next.is_some_and(is_before) && ends.last.is_some_and(is_before) {
            (previous, next) = (ends.last, None);
        }
        while let Some(id) = next.filter(|&id| is_before(id)) {
            (previous, next) = (next, self.after(id));
        }
        let cell = Cell { activation, previous, next };
        let id = match self.free.pop() {
            Some(id) => {
                *self.cell(id) = cell;
                id
            }
            None => {
                self.cells.push(cell);
                NonZeroU32::MIN.saturating_add(self.cells.len() as u32 - 1)
            }
        };
        *previous.map_or(&mut ends.first, |previous| &mut self.cell(previous).next) = Some(id);
        *next.map_or(&mut ends.last, |next| &mut self.cell(next).previous) = Some(id);
        self.lists[module].insert(salience, ends);
        id
    }

    #[inline]
    pub fn remove(&mut self, id: ActivationId) {
        let Cell { previous, next, activation: Activation { module, salience, .. } } =
            *self.cell(id);
        previous.into_iter().for_each(|previous| self.cell(previous).next = next);
        next.into_iter().for_each(|next| self.cell(next).previous = previous);
        if (previous.is_none() || next.is_none())
            && let Some(ends) = self.lists[module.0 as usize].get_mut(&Reverse(salience))
        {
            ends.first = if previous.is_none() { next } else { ends.first };
            ends.last = if next.is_none() { previous } else { ends.last };
        }
        self.free.push(id);
    }

    /// The activation of a module that is next to fire.
    #[inline]
    pub fn first(&mut self, module: ModuleId) -> Option<ActivationId> {
        let lists = self.lists.get_mut(module.0 as usize)?;
        loop {
            let highest = lists.first_entry()?;
            match highest.get().first {
                None => _ = highest.remove(),
                first => return first,
            }
        }
    }

    pub fn of(&self, module: ModuleId) -> impl Iterator<Item = ActivationId> {
        let lists = self.lists.get(module.0 as usize).into_iter().flat_map(BTreeMap::values);
        lists.flat_map(|ends| std::iter::successors(ends.first, |&id| self.after(id)))
    }

    pub fn all(&self) -> impl Iterator<Item = ActivationId> {
        (0..self.lists.len() as u32).flat_map(|module| self.of(ModuleId(module)))
    }

    pub fn len(&self) -> usize {
        self.cells.len() - self.free.len()
    }

    /// Empties it, and gives what it had, oldest first.
    pub fn take_all(&mut self) -> Vec<Activation> {
        let mut all: Vec<Activation> = self.all().map(|id| self.get(id).clone()).collect();
        all.sort_by_key(|activation| activation.serial);
        *self = Self { strategy: self.strategy, ..Self::default() };
        all
    }
}
