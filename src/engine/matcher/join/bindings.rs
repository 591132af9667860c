//! Binds the variables of the token in hand, on a trail so that going back can unbind them.

use super::{Join, Trail};
use crate::engine::matcher::program::only;
use crate::engine::memory::Columns;
use crate::knowledge::Step;
use crate::term::{Bindings, Term, Variable};

impl Join {
    #[inline(always)]
    pub(super) fn trail(&self) -> Trail {
        Trail { bound: self.bound, saved: self.saved.len() }
    }

    #[inline(always)]
    pub(super) fn clear_trail(&mut self) {
        self.bound = 0;
        self.saved.clear();
    }

    /// Unbinds what has been bound since `trail`.
    #[inline(always)]
    pub(super) fn undo(&mut self, trail: Trail) {
        if self.saved.len() > trail.saved {
            self.restore(trail.saved);
        }
        let mut since = std::mem::replace(&mut self.bound, trail.bound) & !trail.bound;
        let slots = self.token.bindings.slots_mut();
        while since != 0 {
            let variable = Variable(since.trailing_zeros());
            // Unification may have added the variable, and restoring have taken it away.
            if let Some(slot) = slots.get_mut(variable.index()) {
                *slot = Term::variable(variable);
            }
            since &= since - 1;
        }
    }

    #[cold]
    fn restore(&mut self, count: usize) {
        self.saved.truncate(count + 1);
        self.token.bindings = self.saved.pop().unwrap_or_default();
    }

    #[cold]
    fn save(&mut self) {
        self.saved.push(self.token.bindings.clone());
    }

    /// Says whether the value is the one expected, if any is.
    #[inline(always)]
    pub(super) fn bind(&mut self, variable: Variable, value: Term) -> bool {
        if only(variable) == 0 {
            self.save();
        }
        self.token.bindings.set(variable, value);
        self.bound |= only(variable);
        self.hints
            .get(variable.index())
            .is_none_or(|&hint| hint == Term::WILD || hint == value || !value.is_definite())
    }

    /// Gives the variables in some `columns` of a linear pattern the values of a row.
    #[inline(always)]
    pub(super) fn bind_columns(&mut self, columns: Columns, pattern: &[Term], tuple: &[Term]) {
        let slots = self.token.bindings.slots_mut();
        for column in columns.iter() {
            if let Some(variable) = pattern[column].as_variable() {
                slots[variable.index()] = tuple[column];
                self.bound |= only(variable);
            }
        }
    }

    /// Takes on the bindings that `step` has made, and says whether they are as expected.
    pub(super) fn rebind(&mut self, bindings: Bindings, step: &Step) -> bool {
        self.saved.push(std::mem::replace(&mut self.token.bindings, bindings));
        step.binds.iter().all(|&variable| {
            let (hint, value) = (self.hints[variable.index()], self.token.bindings.value(variable));
            hint == Term::WILD || hint == value || !value.is_definite()
        })
    }

    #[inline(never)]
    pub(super) fn unify_row(&mut self, pattern: &[Term], tuple: &[Term]) -> bool {
        self.take(pattern, tuple)
    }

    /// Unifies `pattern` with the values of a row or a call.
    #[inline(always)]
    pub(super) fn take(&mut self, pattern: &[Term], values: &[Term]) -> bool {
        for (&argument, &value) in pattern.iter().zip(values) {
            let variable = argument.as_variable();
            let ours =
                variable.map_or(argument, |variable| self.token.bindings.slots()[variable.index()]);
            let agrees = match variable {
                _ if !value.is_atomic() => return self.take_any(pattern, values),
                _ if ours.is_atomic() => ours == value,
                Some(variable) if ours == argument => self.bind(variable, value),
                _ => return self.take_any(pattern, values),
            };
            if !agrees {
                return false;
            }
        }
        true
    }

    /// The same where there is more to them than names and numbers.
    fn take_any(&mut self, pattern: &[Term], values: &[Term]) -> bool {
        // A variable that occurs nowhere else in the values takes anything.
        let is_lone = |value: Term| {
            value.as_variable().is_some()
                && values
                    .iter()
                    .filter(|&&other| {
                        other == value || other.as_compound().is_some() && !other.is_ground()
                    })
                    .count()
                    == 1
        };
        self.has_met_interval |= values.iter().any(|value| value.has_interval());
        for (&argument, &value) in pattern.iter().zip(values) {
            let variable = argument.as_variable();
            let ours =
                variable.map_or(argument, |variable| self.token.bindings.slots()[variable.index()]);
            let agrees = match variable {
                _ if ours.is_definite() && value.is_definite() => ours == value,
                Some(variable) if ours == argument && value.is_ground() => {
                    self.bind(variable, value)
                }
                _ if is_lone(value) => true,
                _ => {
                    self.save();
                    return self.token.bindings.match_terms(pattern, values);
                }
            };
            if !agrees {
                return false;
            }
        }
        true
    }
}
