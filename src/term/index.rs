//! Finds, among many patterns, those that unify with a given one.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Atom, Predicate, Term};

/// Patterns, each with a value, indexed by predicate and by every definite argument.
#[derive(Clone)]
pub(crate) struct PatternIndex<T> {
    entries: Vec<(Atom, T)>,
    places: FxHashMap<(Predicate, Slot), SmallVec<[u32; 4]>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Slot {
    All,
    /// The argument at this position is this value.
    Is(u32, Term),
    /// The argument at this position could match several values.
    Open(u32),
}

impl<T> Default for PatternIndex<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), places: FxHashMap::default() }
    }
}

impl<T> PatternIndex<T> {
    pub fn insert(&mut self, pattern: Atom, value: T) {
        let slots = (0..).zip(&pattern.arguments).map(|(at, &argument)| {
            if argument.is_definite() { Slot::Is(at, argument) } else { Slot::Open(at) }
        });
        for slot in slots.chain([Slot::All]) {
            let places = self.places.entry((pattern.predicate(), slot)).or_default();
            places.push(self.entries.len() as u32);
        }
        self.entries.push((pattern, value));
    }

    pub fn has(&self, predicate: Predicate) -> bool {
        self.places.contains_key(&(predicate, Slot::All))
    }

    /// Every entry, in the order of insertion.
    pub fn iter(&self) -> impl Iterator<Item = &(Atom, T)> {
        self.entries.iter()
    }

    /// The entries that unify with `query`, in the order of insertion.
    pub fn unifying(&self, query: &Atom) -> Vec<&(Atom, T)> {
        let places =
            |slot| self.places.get(&(query.predicate(), slot)).map_or(&[][..], |numbers| numbers);
        let all = places(Slot::All);
        if all.is_empty() {
            return Vec::new();
        }
        let definite = (0..).zip(&query.arguments).filter(|(_, term)| term.is_definite());
        let narrowest = definite
            .map(|(at, &value)| [places(Slot::Is(at, value)), places(Slot::Open(at))])
            .min_by_key(|[exact, open]| exact.len() + open.len());
        let [exact, open] = narrowest.unwrap_or([all, &[]]);
        let mut candidates: SmallVec<[u32; 8]> = exact.iter().chain(open).copied().collect();
        candidates.sort_unstable();
        let entries = candidates.into_iter().map(|place| &self.entries[place as usize]);
        entries.filter(|(pattern, _)| pattern.unifies_with(query)).collect()
    }
}
