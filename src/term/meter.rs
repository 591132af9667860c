//! Counts the work done on terms, so that the engine can stop one that grows without end.
//!
//! Building a term is charged whether or not it exists already. So the count between two readings
//! depends only on what this thread did, and never on what has run before.

use std::cell::Cell;

/// The steps charged for building a compound. The figure is high because its memory is never freed.
pub(super) const STEPS_TO_BUILD: usize = 22;

thread_local! {
    static STEPS: Cell<u64> = const { Cell::new(0) };
}

pub(crate) fn charge(steps: usize) {
    STEPS.set(STEPS.get() + steps as u64);
}

/// The steps that this thread has spent on terms since it last asked.
#[inline]
pub(crate) fn take_steps() -> u64 {
    STEPS.take()
}
