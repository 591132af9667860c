//! Functions on the machine itself: its rules, agenda, modules and settings.

use std::fmt::Write;
use std::sync::Arc;
use std::time::SystemTime;

use super::facts::with_total;
use super::{ANY, Builtin, find, integer, lexeme, pure, stateful};
use crate::clips::agenda::Strategy;
use crate::clips::code::FunctionId;
use crate::clips::environment::{Kind, ModuleId};
use crate::clips::fault::{Fault, FaultKind, Outcome};
use crate::clips::machine::{Machine, SalienceEvaluation};
use crate::clips::random::Random;
use crate::clips::rete::{Rule, RuleId};
use crate::clips::value::Value;
use crate::term::Symbol;

const SALIENCE_EVALUATIONS: [(SalienceEvaluation, &str); 3] = [
    (SalienceEvaluation::WhenDefined, "when-defined"),
    (SalienceEvaluation::WhenActivated, "when-activated"),
    (SalienceEvaluation::EveryCycle, "every-cycle"),
];

#[rustfmt::skip]
pub(super) const ALL: &[Builtin] = &[
    stateful("reset", 0, 0, |machine, _| machine.reset().map(void)),
    stateful("clear", 0, 0, |machine, _| {
        machine.clear();
        Ok(Value::Void)
    }),
    stateful("halt", 0, 0, |machine, _| Ok(void(machine.run.as_mut().map(|run| run.left = 0)))),
    pure("exit", 0, 1, |_| Err(Fault::of(FaultKind::Exit, ""))),
    pure("void", 0, 0, |_| Ok(Value::Void)),
    stateful("eval", 1, 1, |machine, all| machine.read_form(lexeme(&all[0])?).and_then(|form| machine.evaluate_form(&form))),
    stateful("build", 1, 1, |machine, all| machine.read_form(lexeme(&all[0])?).and_then(|form| machine.define_or_report(&form)).map(Value::from)),
    stateful("funcall", 1, ANY, |machine, all| call_named(machine, &all[0], &all[1..])),
    stateful("undefrule", 1, 1, undefine_rule),
    stateful("undeffacts", 1, 1, undefine_facts),
    stateful("refresh", 1, 1, |machine, all| rule(machine, &all[0]).and_then(|(id, rule)| machine.refresh(id, &rule)).map(void)),
    stateful("refresh-agenda", 0, 1, |machine, _| machine.reorder(machine.agenda.strategy, true).map(void)),
    stateful("agenda", 0, 1, list_agenda),
    stateful("rules", 0, 1, list_rules),
    stateful("list-defrules", 0, 1, list_rules),
    stateful("get-defrule-list", 0, 1, |machine, all| Ok(symbols(rule_names(machine, all)?))),
    stateful("ppdefrule", 1, 1, |machine, all| {
        let text = machine.files.sources.text(rule(machine, &all[0])?.1.span);
        machine.print_text(format!("{text}\n"))
    }),

    stateful("focus", 1, ANY, focus),
    stateful("get-focus", 0, 0, |machine, _| Ok(module_name(machine, machine.focus.last().copied()))),
    stateful("pop-focus", 0, 0, |machine, _| {
        let top = machine.focus.last().copied();
        top.into_iter().for_each(|top| machine.remove_focus(top));
        Ok(module_name(machine, top))
    }),
    stateful("get-focus-stack", 0, 0, |machine, _| Ok(symbols(machine.focus_names()))),
    stateful("list-focus-stack", 0, 0, |machine, _| machine.print_text(machine.focus_names().iter().map(|name| format!("{name}\n")).collect())),
    stateful("clear-focus-stack", 0, 0, |machine, _| Ok(void(std::mem::take(&mut machine.focus)))),
    stateful("get-current-module", 0, 0, |machine, _| Ok(module_name(machine, Some(machine.environment.current)))),
    stateful("set-current-module", 1, 1, |machine, all| {
        let new = machine.environment.module(lexeme(&all[0])?)?;
        let old = std::mem::replace(&mut machine.environment.current, new);
        Ok(module_name(machine, Some(old)))
    }),

    stateful("get-strategy", 0, 0, |machine, _| Ok(Value::symbol(machine.agenda.strategy.name()))),
    stateful("set-strategy", 1, 1, |machine, all| {
        let (old, new) = (machine.agenda.strategy, Strategy::called(lexeme(&all[0])?));
        machine.reorder(new.ok_or_else(|| Fault::expected("a strategy such as depth", &all[0]))?, false)?;
        Ok(Value::symbol(old.name()))
    }),
    stateful("get-salience-evaluation", 0, 0, |machine, _| Ok(Value::symbol(SALIENCE_EVALUATIONS[machine.settings.salience_evaluation as usize].1))),
    stateful("set-salience-evaluation", 1, 1, |machine, all| {
        let new = SALIENCE_EVALUATIONS.iter().find(|(_, name)| all[0].as_lexeme() == Some(name));
        let new = new.ok_or_else(|| Fault::expected("when-defined, when-activated or every-cycle", &all[0]))?.0;
        let old = std::mem::replace(&mut machine.settings.salience_evaluation, new);
        Ok(Value::symbol(SALIENCE_EVALUATIONS[old as usize].1))
    }),
    stateful("get-fact-duplication", 0, 0, |machine, _| Ok(machine.settings.allows_duplicates.into())),
    stateful("set-fact-duplication", 1, 1, |machine, all| Ok(std::mem::replace(&mut machine.settings.allows_duplicates, all[0].is_true()).into())),
    stateful("get-reset-globals", 0, 0, |machine, _| Ok((!machine.settings.keeps_globals).into())),
    stateful("set-reset-globals", 1, 1, |machine, all| Ok((!std::mem::replace(&mut machine.settings.keeps_globals, !all[0].is_true())).into())),
    stateful("set-dynamic-constraint-checking", 1, 1, |machine, all| fixed_setting(machine, all, false)),
    stateful("set-static-constraint-checking", 1, 1, |machine, all| fixed_setting(machine, all, true)),
    stateful("set-sequence-operator-recognition", 1, 1, |machine, all| fixed_setting(machine, all, false)),
    stateful("set-incremental-reset", 1, 1, |machine, all| fixed_setting(machine, all, true)),
    stateful("watch", 1, ANY, |machine, all| watch(machine, all, true)),
    stateful("unwatch", 1, ANY, |machine, all| watch(machine, all, false)),

    stateful("time", 0, 0, time),
    stateful("seed", 1, 1, |machine, all| Ok(void(std::mem::replace(&mut machine.random, Random::seeded(integer(&all[0])? as u32))))),
    stateful("random", 0, 2, random),
];

fn void<T>(_: T) -> Value {
    Value::Void
}

fn symbols(names: Vec<Symbol>) -> Value {
    Value::multifield(names.into_iter().map(Value::Symbol).collect::<Vec<_>>())
}

fn module_name(machine: &Machine, module: Option<ModuleId>) -> Value {
    module.map_or(Value::FALSE, |module| Value::Symbol(machine.environment.module_name(module)))
}

/// Calls the deffunction or the built-in function that has this name.
pub(super) fn call_named(machine: &mut Machine, name: &Value, arguments: &[Value]) -> Outcome {
    machine.work += 1;
    if let Some(id) = machine.environment.find(Kind::Function, Symbol::new(lexeme(name)?)) {
        return machine.call_function(FunctionId(id), arguments);
    }
    // These two could otherwise call each other as deeply as there are arguments.
    let builtin =
        find(lexeme(name)?).filter(|(_, builtin)| !["funcall", "sort"].contains(&builtin.name));
    let (number, _) = builtin.ok_or_else(|| Fault::expected("the name of a function", name))?;
    machine.stack.extend_from_slice(arguments);
    machine.call_builtin(number, arguments.len())
}

fn rule(machine: &Machine, name: &Value) -> Outcome<(RuleId, Arc<Rule>)> {
    let place = machine.environment.find(Kind::Rule, Symbol::new(lexeme(name)?));
    let found =
        place.and_then(|place| Some((RuleId(place), machine.rules[place as usize].clone()?)));
    found.ok_or_else(|| Fault::expected("the name of a rule", name))
}

/// The modules that a listing is of: by default the current one, and with `*` all.
fn modules(machine: &Machine, all: &[Value]) -> Outcome<Vec<ModuleId>> {
    Ok(match all.first().map(lexeme).transpose()? {
        Some("*") => (0..machine.environment.modules.len() as u32).map(ModuleId).collect(),
        Some(name) => vec![machine.environment.module(name)?],
        None => vec![machine.environment.current],
    })
}

fn rule_names(machine: &Machine, all: &[Value]) -> Outcome<Vec<Symbol>> {
    let modules = modules(machine, all)?;
    Ok(machine
        .rules
        .iter()
        .flatten()
        .filter(|rule| modules.contains(&rule.module))
        .map(|rule| rule.name)
        .collect())
}

fn list_rules(machine: &mut Machine, all: &[Value]) -> Outcome {
    let names = rule_names(machine, all)?;
    machine.print_text(with_total(
        names.iter().map(|name| format!("{name}\n")).collect(),
        names.len(),
        "defrule",
    ))
}

fn list_agenda(machine: &mut Machine, all: &[Value]) -> Outcome {
    let (mut text, mut total, is_all) =
        (String::new(), 0, all.first().and_then(Value::as_lexeme) == Some("*"));
    for module in modules(machine, all)? {
        text.extend(is_all.then(|| format!("{}:\n", machine.environment.module_name(module))));
        for id in machine.agenda.of(module) {
            let indent = if is_all { "   " } else { "" };
            let _ = writeln!(
                text,
                "{indent}{:<6} {}",
                machine.agenda.get(id).salience,
                machine.activation_text(id)
            );
            total += 1;
        }
    }
    machine.print_text(with_total(text, total, "activation"))
}

fn undefine_rule(machine: &mut Machine, all: &[Value]) -> Outcome {
    let (module, name) = machine.environment.split(Symbol::new(lexeme(&all[0])?))?;
    for name in if name.as_str() == "*" { rule_names(machine, &[])? } else { vec![name] } {
        if machine.remove_rule(module, name)?.is_none() {
            machine.warn(format!("there is no rule `{name}`"));
        }
    }
    Ok(Value::Void)
}

fn undefine_facts(machine: &mut Machine, all: &[Value]) -> Outcome {
    let (module, name) = machine.environment.split(Symbol::new(lexeme(&all[0])?))?;
    if name.as_str() == "*" {
        machine
            .environment
            .deffacts
            .iter_mut()
            .for_each(|deffacts| _ = deffacts.take_if(|deffacts| deffacts.module == module));
    } else if !machine.remove_deffacts(module, name) {
        machine.warn(format!("there is no deffacts `{name}`"));
    }
    Ok(Value::Void)
}

/// The first module that is named ends on top.
fn focus(machine: &mut Machine, all: &[Value]) -> Outcome {
    for name in all.iter().rev() {
        match machine.environment.module(lexeme(name)?) {
            Ok(module) => machine.push_focus(module),
            Err(fault) => {
                machine.warn(fault.0.message);
                return Ok(Value::FALSE);
            }
        }
    }
    Ok(true.into())
}

fn fixed_setting(machine: &mut Machine, all: &[Value], setting: bool) -> Outcome {
    if all[0].is_true() != setting {
        machine.warn(format!("this setting is always {} here", Value::from(setting)));
    }
    Ok(setting.into())
}

/// Of the things that CLIPS can trace, the others print nothing.
fn watch(machine: &mut Machine, all: &[Value], is_on: bool) -> Outcome {
    let (item, settings) = (lexeme(&all[0])?, &mut machine.settings);
    let traces = [
        ("facts", &mut settings.watches_facts),
        ("rules", &mut settings.watches_rules),
        ("activations", &mut settings.watches_activations),
    ];
    traces
        .into_iter()
        .filter(|(name, _)| [*name, "all"].contains(&item))
        .for_each(|(_, trace)| *trace = is_on);
    Ok(Value::Void)
}

/// In a consultation the clock counts the machine's work, so that a replay sees the same times.
fn time(machine: &mut Machine, _: &[Value]) -> Outcome {
    const SECONDS_IN_STEP: f64 = 1e-6;
    machine.work += 1;
    Ok(Value::Float(match machine.began_at {
        Some(start) => start as f64 + machine.work as f64 * SECONDS_IN_STEP,
        None => SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64(),
    }))
}

fn random(machine: &mut Machine, all: &[Value]) -> Outcome {
    let drawn = i128::from(machine.random.next());
    match all.iter().map(integer).collect::<Outcome<Vec<i64>>>()?[..] {
        [] => Ok(Value::Integer(drawn as i64)),
        [low, high] if low <= high => {
            Ok(Value::Integer(low + (drawn % (i128::from(high) - i128::from(low) + 1)) as i64))
        }
        _ => Err(Fault::new("there are no arguments, or the least number and the greatest")),
    }
}
