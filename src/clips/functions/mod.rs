//! The built-in functions, whose arguments are all worked out before they are called.

mod control;
mod facts;
mod files;
mod format;
mod multifields;
mod numbers;
mod texts;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::fault::{Fault, Outcome};
use super::machine::Machine;
use super::value::Value;

pub(super) struct Builtin {
    /// A name in brackets is the compiler's own, which no program can write.
    pub name: &'static str,
    /// How many arguments it takes.
    pub least: u32,
    pub most: u32,
    pub action: Action,
}

#[derive(Clone, Copy)]
pub(super) enum Action {
    Pure(fn(&[Value]) -> Outcome),
    Stateful(fn(&mut Machine, &[Value]) -> Outcome),
}

/// The functions that came after CLIPS 6.30, so that a program may have its own of the same name.
pub(super) const LATER: &[&str] = &[
    "print",
    "println",
    "union$",
    "intersection$",
    "difference$",
    "str-replace",
    "void",
    "flush",
    "atan2",
    "fact-addressp",
];

const ANY: u32 = u32::MAX;

const fn pure(
    name: &'static str,
    least: u32,
    most: u32,
    function: fn(&[Value]) -> Outcome,
) -> Builtin {
    Builtin { name, least, most, action: Action::Pure(function) }
}

const fn stateful(
    name: &'static str,
    least: u32,
    most: u32,
    function: fn(&mut Machine, &[Value]) -> Outcome,
) -> Builtin {
    Builtin { name, least, most, action: Action::Stateful(function) }
}

static ALL: LazyLock<Vec<&Builtin>> = LazyLock::new(|| {
    [numbers::ALL, texts::ALL, multifields::ALL, facts::ALL, control::ALL, files::ALL]
        .into_iter()
        .flatten()
        .collect()
});

pub(super) fn find(name: &str) -> Option<(u16, &'static Builtin)> {
    static BY_NAME: LazyLock<FxHashMap<&str, u16>> = LazyLock::new(|| names().zip(0..).collect());
    BY_NAME.get(name).map(|&number| (number, get(number)))
}

#[inline]
pub(super) fn get(number: u16) -> &'static Builtin {
    ALL[usize::from(number)]
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    ALL.iter().map(|builtin| builtin.name)
}

#[inline]
fn number(value: &Value) -> Outcome<f64> {
    value.as_number().ok_or_else(|| Fault::expected("a number", value))
}

fn integer(value: &Value) -> Outcome<i64> {
    if let Value::Integer(integer) = *value {
        Ok(integer)
    } else {
        Err(Fault::expected("an integer", value))
    }
}

/// A number, with any fraction dropped.
fn truncated(value: &Value) -> Outcome<i64> {
    integer(value).or_else(|_| number(value).map(|float| float as i64))
}

fn lexeme(value: &Value) -> Outcome<&str> {
    value.as_lexeme().ok_or_else(|| Fault::expected("a symbol or a string", value))
}

fn multifield(value: &Value) -> Outcome<&[Value]> {
    if let Value::Multifield(fields) = value {
        Ok(fields)
    } else {
        Err(Fault::expected("a multifield", value))
    }
}
