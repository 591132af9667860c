//! Strings and symbols.

use super::format::format;
use super::{ANY, Builtin, lexeme, pure, stateful, truncated};
use crate::clips::fault::{Fault, Outcome};
use crate::clips::machine::Machine;
use crate::clips::reader::fields;
use crate::clips::value::Value;

#[rustfmt::skip]
pub(super) const ALL: &[Builtin] = &[
    pure("str-cat", 1, ANY, |all| concatenated(all).map(Value::string)),
    stateful("sym-cat", 1, ANY, |machine, all| Ok(symbol(machine, &concatenated(all)?))),
    pure("(concatenate)", 1, 1, |all| Ok(Value::string(all[0].fields().iter().map(Value::printed).collect::<String>()))),
    pure("str-length", 1, 1, |all| Ok(Value::count(lexeme(&all[0])?.chars().count()))),
    pure("str-compare", 2, 3, compare),
    pure("upcase", 1, 1, |all| Ok(like(&all[0], lexeme(&all[0])?.to_ascii_uppercase()))),
    pure("lowcase", 1, 1, |all| Ok(like(&all[0], lexeme(&all[0])?.to_ascii_lowercase()))),
    pure("sub-string", 3, 3, substring),
    pure("str-index", 2, 2, index),
    pure("str-replace", 3, 3, replace),
    pure("string-to-field", 1, 1, |all| Ok(fields(lexeme(&all[0])?).into_iter().next().unwrap_or_else(|| Value::symbol("EOF")))),
    stateful("gensym", 0, 0, gensym),
    stateful("gensym*", 0, 0, gensym),
    stateful("setgen", 1, 1, |machine, all| {
        machine.gensyms_made = truncated(&all[0])?.saturating_sub(1);
        Ok(all[0].clone())
    }),
    stateful("format", 2, ANY, |machine, all| {
        let text = Value::string(format(lexeme(&all[1])?, &all[2..])?);
        machine.print(&all[0], &text).map(|()| text)
    }),
];

/// A symbol is never freed, so making one counts as much work.
fn symbol(machine: &mut Machine, name: &str) -> Value {
    machine.work += 16 + name.len() as u64;
    Value::symbol(name)
}

fn gensym(machine: &mut Machine, _: &[Value]) -> Outcome {
    machine.gensyms_made = machine.gensyms_made.wrapping_add(1);
    Ok(symbol(machine, &format!("gen{}", machine.gensyms_made)))
}

fn concatenated(all: &[Value]) -> Outcome<String> {
    let mut text = String::new();
    for value in all {
        match value {
            Value::Void | Value::Fact(_) | Value::Multifield(_) => {
                return Err(Fault::expected("a text or a number", value));
            }
            _ => value.print(&mut text),
        }
    }
    Ok(text)
}

/// A symbol or a string, whichever `model` is.
fn like(model: &Value, text: String) -> Value {
    if matches!(model, Value::String(_)) { Value::string(text) } else { Value::symbol(&text) }
}

fn compare(all: &[Value]) -> Outcome {
    let most = all.get(2).map(truncated).transpose()?.map_or(usize::MAX, |most| most as usize);
    let (left, right) = (lexeme(&all[0])?.bytes().take(most), lexeme(&all[1])?.bytes().take(most));
    Ok(Value::Integer(left.cmp(right) as i64))
}

fn substring(all: &[Value]) -> Outcome {
    let (first, last) = (truncated(&all[0])?.max(1) as usize, truncated(&all[1])?.max(0) as usize);
    Ok(Value::string(lexeme(&all[2])?.chars().take(last).skip(first - 1).collect::<String>()))
}

fn index(all: &[Value]) -> Outcome {
    let (wanted, text) = (lexeme(&all[0])?, lexeme(&all[1])?);
    let place = if wanted.is_empty() { Some(text.len()) } else { text.find(wanted) };
    Ok(place.map_or(Value::FALSE, |place| Value::count(text[..place].chars().count() + 1)))
}

fn replace(all: &[Value]) -> Outcome {
    const MAX_BYTES: usize = 1 << 28;
    let (text, old, new) = (lexeme(&all[0])?, lexeme(&all[1])?, lexeme(&all[2])?);
    match old {
        "" => Ok(all[0].clone()),
        _ if text.matches(old).count().saturating_mul(new.len()) > MAX_BYTES => {
            Err(Fault::new("the result would be too long"))
        }
        _ => Ok(like(&all[0], text.replace(old, new))),
    }
}
