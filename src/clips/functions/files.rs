//! Files. A program can read those whose names it spells out, and can neither write one nor run a command.

use super::{ANY, Builtin, integer, lexeme, pure, stateful};
use crate::clips::fault::{Fault, Outcome};
use crate::clips::machine::Machine;
use crate::clips::reader::{Form, read};
use crate::clips::value::Value;
use crate::source::FileId;

#[rustfmt::skip]
pub(super) const ALL: &[Builtin] = &[
    stateful("load", 1, 1, load),
    stateful("load*", 1, 1, load),
    stateful("batch", 1, 1, batch),
    stateful("batch*", 1, 1, batch),
    stateful("load-facts", 1, 1, load_facts),
    stateful("open", 2, 3, open),
    stateful("close", 0, 1, |machine, all| {
        let (files, name) = (&mut machine.console.files, all.first().map(Value::printed));
        Ok((files.extract_if(.., |(own, _)| name.as_ref().is_none_or(|name| name == own)).count() > 0).into())
    }),
    stateful("put-char", 1, 2, |machine, all| machine.print_text(char::from(integer(&all[all.len() - 1])? as u8).to_string())),
    pure("flush", 0, 1, |_| Ok(true.into())),
    pure("dribble-off", 0, 0, |_| Ok(Value::FALSE)),
    pure("system", 0, ANY, |_| Err(Fault::new("a program cannot run a command here"))),
    pure("save", 0, ANY, refuse_to_write),
    pure("bsave", 0, ANY, refuse_to_write),
    pure("save-facts", 0, ANY, refuse_to_write),
    pure("dribble-on", 0, ANY, refuse_to_write),
    pure("rename", 0, ANY, refuse_to_write),
    pure("remove", 0, ANY, refuse_to_write),
];

fn refuse_to_write(_: &[Value]) -> Outcome {
    Err(Fault::new("a program cannot write, rename or remove a file here"))
}

/// None, with a warning, if it was not there to be read when the program was loaded.
fn file(machine: &mut Machine, name: &Value) -> Outcome<Option<FileId>> {
    let found = machine.files.named.get(lexeme(name)?).copied();
    match found {
        Some(id) => machine.work += machine.files.sources[id].text.len() as u64,
        None => machine.warn(format!(
            "cannot read {name}: a file must exist, and its name stand in the call itself"
        )),
    }
    Ok(found)
}

fn forms(machine: &mut Machine, name: &Value) -> Outcome<Option<Vec<Form>>> {
    let Some(id) = file(machine, name)? else { return Ok(None) };
    let (forms, problems) = read(id, &machine.files.sources[id].text);
    problems.into_iter().for_each(|problem| machine.report(problem));
    Ok(Some(forms))
}

fn load(machine: &mut Machine, all: &[Value]) -> Outcome {
    let Some(forms) = forms(machine, &all[0])? else { return Ok(Value::FALSE) };
    let mut constructs = forms.iter().filter(|form| form.is_construct());
    constructs
        .try_fold(true, |is_sound, form| Ok(machine.define_or_report(form)? && is_sound))
        .map(Value::from)
}

/// Its commands are carried out once the one in hand is done.
fn batch(machine: &mut Machine, all: &[Value]) -> Outcome {
    let Some(forms) = forms(machine, &all[0])? else { return Ok(Value::FALSE) };
    forms.into_iter().rev().for_each(|form| machine.pending.push_front(form));
    Ok(true.into())
}

fn load_facts(machine: &mut Machine, all: &[Value]) -> Outcome {
    let Some(facts) = forms(machine, &all[0])? else { return Ok(Value::FALSE) };
    let code = machine.compiler(machine.place()).deffacts(&facts)?.into();
    machine.evaluate(&code).map(|_| true.into())
}

fn open(machine: &mut Machine, all: &[Value]) -> Outcome {
    if all.get(2).is_some_and(|mode| !matches!(mode.as_lexeme(), Some("r" | "rb"))) {
        return refuse_to_write(all);
    }
    let Some(id) = file(machine, &all[0])? else { return Ok(Value::FALSE) };
    let (name, text) = (all[1].printed(), machine.files.sources[id].text.bytes().collect());
    machine.console.files.retain(|(other, _)| *other != name);
    machine.console.files.push((name, text));
    Ok(true.into())
}
