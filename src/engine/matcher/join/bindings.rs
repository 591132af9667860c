//! Binds the variables of the token in hand, on a trail so that going back can unbind them.

use super::{Join, SAVED};
use crate::knowledge::Step;
use crate::term::{Bindings, Term, Variable};

impl Join {
    #[inline(always)]
    pub(super) fn undo(&mut self, length: usize) {
        while self.trail.len() > length {
            match self.trail.pop() {
                Some(SAVED) | None => self.restore(),
                Some(variable) => self.token.bindings.set(variable, Term::variable(variable)),
            }
        }
    }

    #[cold]
    fn restore(&mut self) {
        self.token.bindings = self.saved.pop().unwrap_or_default();
    }

    fn save(&mut self, bindings: Bindings) {
        self.saved.push(bindings);
        self.trail.push(SAVED);
    }

    /// Says whether the value is the one expected, if any is.
    #[inline(always)]
    pub(super) fn bind(&mut self, variable: Variable, value: Term) -> bool {
        self.token.bindings.set(variable, value);
        self.trail.push(variable);
        self.hints
            .get(variable.index())
            .is_none_or(|&hint| hint == Term::WILD || hint == value || !value.is_definite())
    }

    /// Takes on the bindings that `step` has made, and says whether they are as expected.
    pub(super) fn rebind(&mut self, bindings: Bindings, step: &Step) -> bool {
        let old = std::mem::replace(&mut self.token.bindings, bindings);
        self.save(old);
        step.binds.iter().all(|&variable| {
            let (hint, value) = (self.hints[variable.index()], self.token.bindings.value(variable));
            hint == Term::WILD || hint == value || !value.is_definite()
        })
    }

    /// Unifies `pattern` with the values of a row or a call.
    #[inline(always)]
    pub(super) fn take(&mut self, pattern: &[Term], values: &[Term]) -> bool {
        for (&argument, &value) in pattern.iter().zip(values) {
            let variable = argument.as_variable();
            let ours = variable.map_or(argument, |variable| self.token.bindings.slot(variable));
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
            let ours = variable.map_or(argument, |variable| self.token.bindings.slot(variable));
            let agrees = match variable {
                _ if ours.is_definite() && value.is_definite() => ours == value,
                Some(variable) if ours == argument && value.is_ground() => {
                    self.bind(variable, value)
                }
                _ if is_lone(value) => true,
                _ => {
                    self.save(self.token.bindings.clone());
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
