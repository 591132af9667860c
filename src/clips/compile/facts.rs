//! `assert`, `modify` and the fact queries, whose arguments are not expressions.

use smallvec::{SmallVec, smallvec};

use super::{Compiler, check_count};
use crate::clips::code::{Assertion, Code, Local, Operation};
use crate::clips::environment::Kind;
use crate::clips::fault::{Fault, Outcome};
use crate::clips::reader::Form;
use crate::clips::template::{Slot, SlotDefault};
use crate::clips::value::{TemplateId, Value};
use crate::term::Symbol;

/// A slot as written in an action: its name and its values.
fn slot_parts(form: &Form) -> Outcome<(Symbol, &[Form])> {
    form.named().ok_or_else(|| Fault::at(form.span, "a slot is written `(NAME VALUE)`"))
}

/// The values of a fact or a slot. Old programs write `=` before a call.
fn values(forms: &[Form]) -> impl Iterator<Item = &Form> {
    let is_sign = |at: usize| {
        forms.get(at + 1).is_some_and(|next| next.items().is_some()) && forms[at].is("=")
    };
    (0..forms.len()).filter(move |&at| !is_sign(at)).map(|at| &forms[at])
}

impl Compiler<'_> {
    /// The code that asserts the facts of a `deffacts`.
    pub fn deffacts(mut self, facts: &[Form]) -> Outcome<Code> {
        for fact in facts {
            self.fact(fact, None)?;
            self.emit(Operation::Pop);
        }
        self.constant(Value::Void);
        self.finish()
    }

    pub(super) fn assert(&mut self, facts: &[Form]) -> Outcome<()> {
        check_count("assert", facts.len(), (1, u32::MAX))?;
        for (place, fact) in facts.iter().enumerate() {
            if place > 0 {
                self.emit(Operation::Pop);
            }
            let mut known = Vec::new();
            let template = self.fact(fact, Some(&mut known))?;
            self.summary().assertions.push(Assertion { template, known });
        }
        Ok(())
    }

    /// Asserts one fact, and notes its values that are `known` before it is.
    fn fact(
        &mut self,
        fact: &Form,
        mut known: Option<&mut Vec<(usize, Operation)>>,
    ) -> Outcome<TemplateId> {
        let (name, rest) = fact
            .named()
            .ok_or_else(|| Fault::at(fact.span, "a fact is a list that starts with a symbol"))?;
        let id = self.environment.template_for(name);
        let (template, mut count) = (self.environment.template(id).clone(), 0);
        let Some(slots) = &template.slots else {
            for value in values(rest) {
                self.expression(value)?;
                // What follows a variable has no sure place, since that may be a multifield.
                known = known.filter(|_| value.constant().is_some());
                self.note(&mut known, count, value);
                count += 1;
            }
            self.emit(Operation::Assert(id, count as u32));
            return Ok(id);
        };
        let mut given: SmallVec<[Option<&Form>; 8]> = smallvec![None; slots.len()];
        for form in rest {
            let (place, slot) =
                template.slot(slot_parts(form)?.0).map_err(|fault| fault.placed(form.span))?;
            if given[place].replace(form).is_some() {
                return Err(Fault::at(form.span, format!("slot `{}` is given twice", slot.name)));
            }
        }
        for (place, (slot, form)) in slots.iter().zip(given).enumerate() {
            match (form, &slot.default) {
                (Some(form), _) => {
                    self.slot_values(form, Some(slot))?;
                    if let (Some([_, value]), false) = (form.items(), slot.is_multifield) {
                        self.note(&mut known, place, value);
                    }
                }
                (None, SlotDefault::Static(value)) => self.constant(value.clone()),
                (None, SlotDefault::Dynamic(_)) => {
                    _ = self.emit(Operation::Default(id, place as u32))
                }
                (None, SlotDefault::None) => {
                    return Err(Fault::at(
                        fact.span,
                        format!("slot `{}` has no default, so needs a value", slot.name),
                    ));
                }
            }
        }
        self.emit(Operation::Assert(id, slots.len() as u32));
        Ok(id)
    }

    /// Notes the value that has just been compiled, if it is a constant or a variable.
    fn note(&self, known: &mut Option<&mut Vec<(usize, Operation)>>, place: usize, value: &Form) {
        if let (
            Some(known),
            Some(operation @ (Operation::Constant(_) | Operation::Local(_))),
            None,
        ) = (known, self.code.operations.last(), value.items())
        {
            known.push((place, operation.clone()));
        }
    }

    fn slot_values(&mut self, form: &Form, slot: Option<&Slot>) -> Outcome<()> {
        let mut count = 0;
        for value in values(slot_parts(form)?.1) {
            slot.map_or(Ok(()), |slot| slot.check(value))?;
            self.expression(value)?;
            count += 1;
        }
        match slot {
            _ if count == 1 => {}
            Some(slot) if !slot.is_multifield => {
                return Err(Fault::at(
                    form.span,
                    format!("slot `{}` takes just one value", slot.name),
                ));
            }
            _ => self.builtin("create$", count),
        }
        Ok(())
    }

    pub(super) fn modify(&mut self, arguments: &[Form], keeps_original: bool) -> Outcome<()> {
        check_count(
            if keeps_original { "duplicate" } else { "modify" },
            arguments.len(),
            (1, u32::MAX),
        )?;
        self.expression(&arguments[0])?;
        let id = arguments[0].variable().and_then(|name| self.binding(name)?.template);
        let template = id.map(|id| self.environment.template(id).clone());
        let (mut slots, mut known) = (Vec::new(), Vec::new());
        for form in &arguments[1..] {
            let name = slot_parts(form)?.0;
            let slot = template.as_ref().map(|template| template.slot(name)).transpose();
            let slot = slot.map_err(|fault| fault.placed(form.span))?;
            self.slot_values(form, slot.map(|slot| slot.1))?;
            if let (Some([_, value]), Some((place, Slot { is_multifield: false, .. }))) =
                (form.items(), slot)
            {
                self.note(&mut Some(&mut known), place, value);
            }
            slots.push(name);
        }
        if let Some(template) = id {
            self.summary().assertions.push(Assertion { template, known });
        }
        self.emit(Operation::Modify { slots: slots.into(), keeps_original });
        Ok(())
    }

    /// A fact query is a loop for each of its variables, one inside the other.
    pub(super) fn query(&mut self, name: &str, arguments: &[Form]) -> Outcome<()> {
        let usage = || Fault::new(format!("`{name}` is written `({name} ((?f TEMPLATE)) TEST …)`"));
        let [members, test, actions @ ..] = arguments else { return Err(usage()) };
        let members = members.items().filter(|members| !members.is_empty()).ok_or_else(usage)?;
        let (gathers, is_delayed) = (name.starts_with("find"), name.starts_with("delayed"));
        let (result, outer_queried) = (self.hidden_local(), self.queried.len());
        self.constant(if gathers || is_delayed { Value::multifield([]) } else { Value::FALSE });
        self.store(result);
        let mut start = self.open_loop();
        let mut lists: Vec<Local> = Vec::new();
        for member in members {
            let Some([variable, templates @ ..]) = member.items() else { return Err(usage()) };
            let variable =
                variable.variable().filter(|_| !templates.is_empty()).ok_or_else(usage)?;
            templates.iter().try_for_each(|template| self.facts_of(template))?;
            if templates.len() > 1 {
                self.builtin("create$", templates.len());
            }
            let list = self.declare_iterator(variable);
            let next = self.emit(Operation::Next(list, start));
            if lists.is_empty() {
                self.add_exit(next);
            }
            start = next as u32;
            self.emit(Operation::Local(list + 2));
            self.emit(Operation::Exists);
            self.emit(Operation::JumpIf(false, start));
            self.queried.push(variable);
            lists.push(list);
        }
        self.expression(test)?;
        self.emit(Operation::JumpIf(false, start));
        lists.iter().for_each(|list| _ = self.emit(Operation::Found(list + 2)));
        for list in lists.iter().filter(|_| gathers || is_delayed) {
            self.emit(Operation::Local(list + 2));
            self.emit(Operation::Append(result));
        }
        if !gathers && !is_delayed {
            if name == "any-factp" {
                self.constant(Value::Boolean(true))
            } else {
                self.sequence(actions)?
            }
            self.store(result);
        }
        if name.contains("all") {
            self.emit(Operation::Jump(start));
        }
        self.close_loop();
        if is_delayed {
            self.act_on_sets(result, &lists, actions)?;
        }
        self.emit(Operation::Local(result));
        lists.iter().flat_map(|list| [list + 1, list + 2]).for_each(|local| self.undeclare(local));
        self.queried.truncate(outer_queried);
        Ok(())
    }

    fn facts_of(&mut self, template: &Form) -> Outcome<()> {
        let Some(name) = template.symbol() else {
            self.expression(template)?;
            self.builtin("(facts-of)", 1);
            return Ok(());
        };
        let id = self.environment.find(Kind::Template, name).map(TemplateId);
        let id = id.ok_or_else(|| {
            Fault::at(template.span, format!("no template `{name}` is defined before this"))
        })?;
        self.emit(Operation::FactsOf(id));
        Ok(())
    }

    /// Carries out `actions` for each set of facts that has been gathered in `result`.
    fn act_on_sets(&mut self, result: Local, lists: &[Local], actions: &[Form]) -> Outcome<()> {
        self.emit(Operation::Local(result));
        let gathered = self.declare_iterator(Symbol::NIL);
        self.constant(Value::FALSE);
        self.store(result);
        let start = self.open_loop();
        for list in lists {
            let exit = self.emit(Operation::Next(gathered, 0));
            self.add_exit(exit);
            self.emit(Operation::Local(gathered + 2));
            self.store(list + 2);
        }
        self.sequence(actions)?;
        self.store(result);
        self.emit(Operation::Jump(start));
        self.close_loop();
        Ok(())
    }
}
