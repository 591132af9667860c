//! Functions on facts and templates.

use std::fmt::Write;
use std::sync::Arc;

use super::{ANY, Builtin, integer, lexeme, stateful};
use crate::clips::environment::{Kind, ModuleId};
use crate::clips::fault::{Fault, Outcome};
use crate::clips::machine::Machine;
use crate::clips::reader::{Form, FormKind};
use crate::clips::template::{Slot, SlotDefault, Template};
use crate::clips::value::{Fact, TemplateId, Value};
use crate::source::count;
use crate::term::Symbol;

#[rustfmt::skip]
pub(super) const ALL: &[Builtin] = &[
    stateful("retract", 1, ANY, retract),
    stateful("assert-string", 1, 1, assert_string),
    stateful("str-assert", 1, 1, assert_string),
    stateful("facts", 0, 4, list),
    stateful("ppfact", 1, 3, |machine, all| {
        let fact = machine.fact(&all[0])?;
        let template = machine.environment.template(fact.template);
        machine.print_text(template.write(&fact.values, " \n   ") + "\n")
    }),
    stateful("fact-index", 1, 1, |machine, all| Ok(standing(machine, &all[0])?.map_or(Value::Integer(-1), |(fact, _)| Value::Integer(fact.index as i64)))),
    stateful("fact-existp", 1, 1, |machine, all| Ok(standing(machine, &all[0])?.is_some().into())),
    stateful("fact-relation", 1, 1, |machine, all| Ok(standing(machine, &all[0])?.map_or(Value::FALSE, |(_, template)| Value::Symbol(template.name)))),
    stateful("fact-slot-names", 1, 1, |machine, all| Ok(standing(machine, &all[0])?.map_or(Value::FALSE, |(_, template)| slot_names(&template)))),
    stateful("fact-slot-value", 2, 2, |machine, all| {
        let name = Symbol::new(lexeme(&all[1])?);
        standing(machine, &all[0])?.map_or(Ok(Value::FALSE), |(fact, template)| template.slot_value(&fact, name))
    }),
    stateful("get-fact-list", 0, 1, |machine, all| Ok(addresses(visible(machine, all.first())?.into_iter()))),
    stateful("(facts-of)", 1, 1, |machine, all| {
        let templates = all[0].fields().iter().map(|name| template(machine, name)).collect::<Outcome<Vec<_>>>()?;
        Ok(addresses(templates.into_iter().flat_map(|template| machine.memory.of(template))))
    }),
    stateful("deftemplate-slot-names", 1, 1, |machine, all| Ok(slot_names(machine.environment.template(template(machine, &all[0])?)))),
    stateful("deftemplate-slot-existp", 2, 2, |machine, all| Ok(slot(machine, all).is_ok().into())),
    stateful("deftemplate-slot-multip", 2, 2, |machine, all| Ok(slot(machine, all)?.is_multifield.into())),
    stateful("deftemplate-slot-singlep", 2, 2, |machine, all| Ok((!slot(machine, all)?.is_multifield).into())),
    stateful("deftemplate-slot-allowed-values", 2, 2, |machine, all| {
        let allowed = &slot(machine, all)?.constraint.allowed;
        Ok(if allowed.is_empty() { Value::FALSE } else { Value::multifield(&allowed[..]) })
    }),
    stateful("deftemplate-slot-default-value", 2, 2, |machine, all| match slot(machine, all)?.default.clone() {
        SlotDefault::None => Ok(Value::symbol("?NONE")),
        SlotDefault::Static(value) => Ok(value),
        SlotDefault::Dynamic(code) => machine.evaluate(&code),
    }),
];

fn addresses<'a>(facts: impl Iterator<Item = &'a Arc<Fact>>) -> Value {
    Value::multifield(facts.cloned().map(Value::Fact).collect::<Vec<_>>())
}

fn template(machine: &Machine, name: &Value) -> Outcome<TemplateId> {
    let found = machine.environment.find(Kind::Template, Symbol::new(lexeme(name)?));
    found.map(TemplateId).ok_or_else(|| Fault::expected("a template", name))
}

fn slot<'a>(machine: &'a Machine, all: &[Value]) -> Outcome<&'a Slot> {
    Ok(machine
        .environment
        .template(template(machine, &all[0])?)
        .slot(Symbol::new(lexeme(&all[1])?))?
        .1)
}

fn slot_names(template: &Template) -> Value {
    let names = |slots: &Vec<Slot>| slots.iter().map(|slot| Value::Symbol(slot.name)).collect();
    Value::multifield(template.slots.as_ref().map_or_else(|| vec![Value::symbol("implied")], names))
}

/// The fact that an address or an index stands for, unless it has been retracted.
fn standing(machine: &Machine, value: &Value) -> Outcome<Option<(Arc<Fact>, Arc<Template>)>> {
    let fact = match machine.fact(value) {
        Err(_) if matches!(value, Value::Integer(_)) => return Ok(None),
        fact => fact?,
    };
    Ok(machine
        .memory
        .has(&fact)
        .then(|| (fact.clone(), machine.environment.template(fact.template).clone())))
}

fn retract(machine: &mut Machine, all: &[Value]) -> Outcome {
    for value in all {
        match (machine.fact(value), value) {
            (Ok(fact), _) => machine.retract(&fact)?,
            (Err(fault), Value::Integer(_)) => machine.warn(fault.0.message),
            _ if value.as_lexeme() == Some("*") => {
                let all: Vec<_> = machine.memory.facts().into_iter().cloned().collect();
                all.iter().try_for_each(|fact| machine.retract(fact))?
            }
            (Err(fault), _) => return Err(fault),
        }
    }
    Ok(Value::Void)
}

fn assert_string(machine: &mut Machine, all: &[Value]) -> Outcome {
    let fact = machine.read_form(lexeme(&all[0])?)?;
    let head = Form { kind: FormKind::Constant(Value::symbol("assert")), span: fact.span };
    machine.evaluate_form(&Form { span: fact.span, kind: FormKind::List([head, fact].into()) })
}

/// The facts that a module can see: by default the current one, and with `*` any.
fn visible<'a>(machine: &'a Machine, module: Option<&Value>) -> Outcome<Vec<&'a Arc<Fact>>> {
    let environment = &machine.environment;
    let module: Option<ModuleId> = match module.map(lexeme).transpose()? {
        Some("*") => None,
        Some(name) => Some(environment.module(name)?),
        None => Some(environment.current),
    };
    let is_seen = |fact: &&Arc<Fact>| {
        let name = environment.template(fact.template).name;
        module.is_none_or(|module| {
            environment.find_from(module, Kind::Template, name) == Some(fact.template.0)
        })
    };
    Ok(machine.memory.facts().into_iter().filter(is_seen).collect())
}

/// `(facts [MODULE] [FIRST [LAST [MOST]]])`.
fn list(machine: &mut Machine, all: &[Value]) -> Outcome {
    let module = all.first().filter(|first| first.as_lexeme().is_some());
    let figure =
        |place: usize, default| all.get(place + module.iter().len()).map_or(Ok(default), integer);
    let (range, most) = (figure(0, 0)?..=figure(1, i64::MAX)?, figure(2, i64::MAX)?);
    let facts =
        visible(machine, module)?.into_iter().filter(|fact| range.contains(&(fact.index as i64)));
    let (mut text, mut total) = (String::new(), 0);
    for fact in facts.take(most as usize) {
        let _ = writeln!(text, "f-{:<5} {}", fact.index, machine.written(fact));
        total += 1;
    }
    machine.print_text(with_total(text, total, "fact"))
}

/// A listing, with the line that CLIPS ends one with.
pub(super) fn with_total(text: String, total: usize, noun: &str) -> String {
    if total == 0 { text } else { format!("{text}For a total of {}.\n", count(total, noun)) }
}
