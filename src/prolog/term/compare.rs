//! The standard order of terms: variables, numbers, strings, atoms, compounds.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use super::atoms::{Atom, Atoms};
use super::cell::Cell;
use super::heap::{Heap, LONG_WALK, View};

fn rank(view: View<'_>) -> u8 {
    match view {
        View::Variable => 0,
        View::Integer | View::Float => 1,
        View::String => 2,
        View::Atom(_) => 3,
        View::Compound(..) => 4,
    }
}

impl Heap {
    pub fn compare(&self, atoms: &Atoms, left: Cell, right: Cell) -> Ordering {
        let (mut pending, mut seen, mut walked) = (Vec::new(), FxHashSet::default(), 0);
        let mut next = Some((left, right));
        while let Some((left, right)) = next {
            let (left, right) = (self.resolve(left), self.resolve(right));
            let order = match (self.view(left), self.view(right)) {
                _ if left == right => Ordering::Equal,
                _ if let (Some(one), Some(other)) = (left.as_small(), right.as_small()) => {
                    one.cmp(&other)
                }
                (View::Variable, View::Variable) => left.address().cmp(&right.address()),
                (View::Atom(one), View::Atom(other)) => (other == Atom::NIL)
                    .cmp(&(one == Atom::NIL))
                    .then_with(|| atoms.name(one).cmp(atoms.name(other))),
                (View::String, View::String) => self.text(left).cmp(&self.text(right)),
                (View::Compound(one, these), View::Compound(other, those)) => {
                    walked += 1;
                    if walked < LONG_WALK || seen.insert((left, right)) {
                        pending.extend(these.iter().copied().zip(those.iter().copied()).rev());
                    }
                    these
                        .len()
                        .cmp(&those.len())
                        .then_with(|| atoms.name(one).cmp(atoms.name(other)))
                }
                _ if let (Some(one), Some(other)) = (self.number(left), self.number(right)) => {
                    one.standard_order(&other)
                }
                (one, other) => rank(one).cmp(&rank(other)),
            };
            if order.is_ne() {
                return order;
            }
            next = pending.pop();
        }
        Ordering::Equal
    }
}
