//! A limit on work, counted in steps, so that what a search finds does not depend on the machine.

use crate::engine::Budget;

/// What a search may still do, in steps of about one comparison of two conditions.
#[derive(Clone, Copy)]
pub(super) struct Fuel(pub usize);

/// What one update of the engine's network costs.
pub(super) const ENGINE_STEP: usize = 12;

impl Fuel {
    /// Uses up `steps` of the fuel, and says whether any is left.
    pub fn spend(&mut self, steps: usize) -> bool {
        self.0 = self.0.saturating_sub(steps);
        !self.is_spent()
    }

    pub fn is_spent(self) -> bool {
        self.0 == 0
    }

    /// Runs `work` on at most `most` of what is left, so that one hard case cannot take it all.
    pub fn with_at_most<T>(&mut self, most: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        let granted = most.min(self.0);
        let mut share = Self(granted);
        let result = work(&mut share);
        self.spend(granted - share.0);
        result
    }

    /// Lends what is left to an engine with so many `clauses`, and pays for what `run` has it do.
    pub fn on_engine<T>(&mut self, clauses: usize, run: impl FnOnce(&mut Budget) -> T) -> T {
        let steps = (self.0 / ENGINE_STEP) as u64;
        let mut budget = Budget { firings: steps, work: steps };
        let result = run(&mut budget);
        let done = (steps - budget.firings) + (steps - budget.work);
        // The search for a question is outside the budget, and may look at every clause.
        self.spend(ENGINE_STEP * (done as usize + 1) + clauses);
        result
    }
}
