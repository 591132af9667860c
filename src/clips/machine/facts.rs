//! Asserts, retracts and modifies facts, and retracts those that lose their logical support.

use std::sync::Arc;

use super::{Machine, Support};
use crate::clips::fault::{Fault, Outcome};
use crate::clips::history;
use crate::clips::rete::EntryId;
use crate::clips::value::{Fact, TemplateId, Value, spliced};
use crate::term::Symbol;

impl Machine {
    pub(super) fn refuse_if_matching(&self) -> Outcome<()> {
        match self.is_matching {
            true => {
                Err(Fault::new("facts and rules cannot be changed from within a rule's conditions"))
            }
            false => Ok(()),
        }
    }

    /// Asserts the fact whose `count` values are on top of the stack.
    #[inline]
    pub(super) fn assert_from_stack(&mut self, template: TemplateId, count: usize) -> Outcome {
        let start = self.stack.len() - count;
        let values = match &self.environment.template(template).slots {
            None => spliced(&self.stack[start..]),
            Some(slots) => {
                let mut values = Vec::with_capacity(count);
                for (slot, value) in slots.iter().zip(&mut self.stack[start..]) {
                    values.push(slot.fit(std::mem::take(value))?);
                }
                values
            }
        };
        self.stack.truncate(start);
        self.assert(template, values.into())
    }

    /// Gives the fact's address, or false if it was there already.
    pub(super) fn assert(&mut self, template: TemplateId, values: Box<[Value]>) -> Outcome {
        self.refuse_if_matching()?;
        let support = match self.run.as_ref().map_or(Support::Unconditional, |run| run.support) {
            Support::Lost => return Ok(Value::FALSE),
            Support::Token(token) => Some(token),
            Support::Unconditional => None,
        };
        let added =
            self.memory.add(template, values, self.history.now, !self.settings.allows_duplicates);
        let (Ok(fact) | Err(fact)) = &added;
        if support.is_some() || added.is_err() {
            self.add_support(fact, support, added.is_ok());
        }
        let Ok(fact) = added else { return Ok(Value::FALSE) };
        self.note_change(true, &fact);
        self.matching(|machine, network| machine.match_fact(network, &fact, None))?;
        self.retract_unsupported()?;
        self.check_limits()?;
        Ok(Value::Fact(fact))
    }

    /// A fact that has once been asserted with no support needs none from then on.
    fn add_support(&mut self, fact: &Arc<Fact>, support: Option<EntryId>, is_new: bool) {
        let Some(record) = self.memory.record(fact) else { return };
        match support {
            None => record.supports.clear(),
            Some(token)
                if is_new || !record.supports.is_empty() && !record.supports.contains(&token) =>
            {
                record.supports.push(token);
                self.dependents.entry(token).or_default().push(fact.clone());
            }
            Some(_) => {}
        }
    }

    /// Notes that a token has gone which was the support of some facts.
    pub(super) fn withdraw_support(&mut self, token: EntryId) {
        if let Some(run) = self.run.as_mut().filter(|run| run.support == Support::Token(token)) {
            run.support = Support::Lost;
        }
        for fact in self.dependents.remove(&token).into_iter().flatten().rev() {
            let Some(record) =
                self.memory.record(&fact).filter(|record| record.supports.contains(&token))
            else {
                continue;
            };
            record.supports.retain(|other| *other != token);
            self.unsupported.extend(record.supports.is_empty().then_some(fact));
        }
    }

    #[inline]
    fn retract_unsupported(&mut self) -> Outcome<()> {
        while let Some(fact) = self.unsupported.pop() {
            self.remove_fact(&fact)?;
        }
        Ok(())
    }

    /// Nothing happens if it has been retracted already.
    pub fn retract(&mut self, fact: &Arc<Fact>) -> Outcome<()> {
        self.refuse_if_matching()?;
        self.remove_fact(fact)?;
        self.retract_unsupported()
    }

    fn remove_fact(&mut self, fact: &Arc<Fact>) -> Outcome<()> {
        let Some(record) = self.memory.remove(fact) else { return Ok(()) };
        self.note_change(false, fact);
        self.matching(|machine, network| {
            machine.is_retracting = true;
            record.matches.iter().rev().for_each(|&entry| machine.remove_entry(network, entry));
            machine.is_retracting = false;
        })
    }

    #[inline]
    pub(super) fn note_change(&mut self, is_asserted: bool, fact: &Arc<Fact>) {
        self.work += 1;
        if let Some(episode) = self.history.current() {
            history::list(&mut episode.changes, (is_asserted, fact.clone()));
        }
        if self.settings.watches_facts {
            let line = format!(
                "{} f-{:<5} {}\n",
                if is_asserted { "==>" } else { "<==" },
                fact.index,
                self.written(fact)
            );
            self.console.output.push_str(&line);
            self.work += line.len() as u64;
        }
    }

    /// The fact that an address or an index stands for.
    pub fn fact(&self, value: &Value) -> Outcome<Arc<Fact>> {
        match *value {
            Value::Fact(ref fact) => Ok(fact.clone()),
            Value::Integer(index) => {
                let fact = u64::try_from(index).ok().and_then(|index| self.memory.numbered(index));
                fact.cloned().ok_or_else(|| Fault::new(format!("there is no fact f-{index}")))
            }
            _ => Err(Fault::expected("a fact's address or index", value)),
        }
    }

    /// The stack has a fact, and then a value for each of the `slots`.
    #[inline]
    pub(super) fn modify(&mut self, slots: &[Symbol], keeps_original: bool) -> Outcome {
        let start = self.stack.len() - slots.len();
        let fact = self.fact(&self.stack[start - 1])?;
        let (template, mut values) =
            (self.environment.template(fact.template), fact.values.clone());
        if template.slots.is_none() {
            return Err(Fault::new("an ordered fact has no slots to change"));
        }
        for (&name, value) in slots.iter().zip(&mut self.stack[start..]) {
            let (place, slot) = template.slot(name)?;
            values[place] = slot.fit(std::mem::take(value))?;
        }
        self.stack.truncate(start - 1);
        if !keeps_original {
            self.retract(&fact)?;
        }
        self.assert(fact.template, values)
    }
}
