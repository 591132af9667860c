//! The operations that only work on the stack, and calls of functions.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Machine;
use crate::clips::code::{FunctionId, GlobalId, Operation};
use crate::clips::compile::check_count;
use crate::clips::fault::Outcome;
use crate::clips::functions::{self, Action};
use crate::clips::history;
use crate::clips::template::SlotDefault;
use crate::clips::value::{Value, spliced};

impl Machine {
    /// The operations that do not decide what comes next. Gives the value to push, if any.
    #[inline(never)]
    pub(super) fn operate_on_stack(
        &mut self,
        operation: &Operation,
        base: usize,
    ) -> Outcome<Option<Value>> {
        match *operation {
            Operation::Global(id) => return Ok(Some(self.read_global(id))),
            Operation::StoreGlobal(id) => {
                let (value, now) = (self.pop(), self.history.now);
                if matches!(value, Value::Void) {
                    return self.reset_global(id).map(Some);
                }
                let global = self.environment.global(id);
                (global.value, global.origin) = (value.clone(), Some(now));
                return Ok(Some(value));
            }
            Operation::Mark(local) => {
                self.stack[base + local as usize] = Value::count(self.stack.len())
            }
            Operation::Unwind(local) => self.stack.truncate(self.height_in(base + local as usize)),
            Operation::Expand => {
                let list = self.pop();
                self.charge_for(&list)?;
                self.stack.extend_from_slice(list.fields());
            }
            Operation::Print => {
                let value = self.pop();
                self.print(&self.stack.last().cloned().unwrap_or_default(), &value)?;
            }
            Operation::Default(template, place) => {
                let template = self.environment.template(template).clone();
                return match template
                    .slots
                    .iter()
                    .flatten()
                    .nth(place as usize)
                    .map(|slot| &slot.default)
                {
                    Some(SlotDefault::Dynamic(code)) => self.evaluate(code).map(Some),
                    _ => Ok(Some(Value::Void)),
                };
            }
            Operation::Slot(name) => {
                let address = self.pop();
                let fact = self.fact(&address)?;
                return self.environment.template(fact.template).slot_value(&fact, name).map(Some);
            }
            Operation::FactsOf(template) => {
                let facts = Value::multifield(
                    self.memory.of(template).cloned().map(Value::Fact).collect::<Vec<_>>(),
                );
                return self.charge_for(&facts).map(|()| Some(facts));
            }
            Operation::Exists => {
                let address = self.pop();
                return Ok(Some(
                    matches!(&address, Value::Fact(fact) if self.memory.has(fact)).into(),
                ));
            }
            Operation::Found(local) => {
                if let (Some(episode), Value::Fact(fact)) =
                    (self.history.current(), &self.stack[base + local as usize])
                    && episode.found.iter().all(|known| known.index != fact.index)
                {
                    history::list(&mut episode.found, fact.clone());
                }
            }
            Operation::Append(local) => {
                let value = self.pop();
                if let Value::Multifield(fields) = &mut self.stack[base + local as usize] {
                    Arc::make_mut(fields).push(value);
                }
            }
            _ => {}
        }
        Ok(None)
    }

    fn read_global(&mut self, id: GlobalId) -> Value {
        let (now, global) = (self.history.now, &*self.environment.global(id));
        if let (Some(episode), Some(origin)) =
            (self.history.current(), global.origin.filter(|&origin| origin != now))
            && episode.globals.iter().all(|(name, ..)| *name != global.name)
        {
            history::list(&mut episode.globals, (global.name, global.value.clone(), origin));
        }
        global.value.clone()
    }

    /// Checks the arguments on top of the stack, and gives where they start.
    #[inline]
    pub(super) fn gather_arguments(&mut self, id: FunctionId, count: usize) -> Outcome<usize> {
        let (function, base) = (self.environment.function(id), self.stack.len() - count);
        if function.has_wildcard || count != function.required as usize {
            let most = if function.has_wildcard { u32::MAX } else { function.required };
            check_count(function.name.as_str(), count, (function.required, most))?;
            let others = base + function.required as usize;
            let rest = Value::multifield(spliced(&self.stack[others..]));
            self.charge_for(&rest)?;
            self.stack.truncate(others);
            self.stack.push(rest);
        }
        Ok(base)
    }

    /// Calls a built-in function, whose arguments are on top of the stack.
    #[inline]
    pub fn call_builtin(&mut self, number: u16, count: usize) -> Outcome {
        let (builtin, start) = (functions::get(number), self.stack.len() - count);
        if !(builtin.least..=builtin.most).contains(&(count as u32)) {
            check_count(builtin.name, count, (builtin.least, builtin.most))?;
        }
        let result = match builtin.action {
            Action::Pure(function) => function(&self.stack[start..]),
            Action::Stateful(function) => {
                let arguments: SmallVec<[Value; 4]> = self.stack.drain(start..).collect();
                function(self, &arguments)
            }
        };
        let value = result.map_err(|fault| fault.in_function(builtin.name))?;
        self.stack.truncate(start);
        self.charge_for(&value)?;
        Ok(value)
    }
}
