//! Writes terms and characters.

use super::Table;
use super::format::format;
use super::text::form;
use crate::prolog::engine::{Engine, Outcome, Stream};
use crate::prolog::term::{Cell, Style};

pub(super) const PREDICATES: Table = &[
    ("nl", 0, |engine, _| engine.print(Stream::Current, "\n").map(|()| true)),
    ("write", 1, |engine, args| write(engine, Stream::Current, args[0], Style::PLAIN)),
    ("write", 2, |engine, args| {
        stream(engine, args[0]).and_then(|stream| write(engine, stream, args[1], Style::PLAIN))
    }),
    ("$write_term", 3, |engine, args| {
        let (stream, style) = (stream(engine, args[0])?, style(engine, args[2])?);
        write(engine, stream, args[1], style)
    }),
    ("$format", 3, |engine, args| {
        let (stream, template) = (stream(engine, args[0])?, engine.any_text(args[1])?);
        let (items, end) = engine.heap.items(args[2]);
        let arguments = if end == Cell::NIL { items } else { vec![args[2]] };
        let (text, outcome) = format(engine, &template, arguments, engine.console.column(stream));
        engine.print(stream, &text).and(outcome).map(|()| true)
    }),
    ("$capture", 0, |engine, _| {
        engine.console.captures.push(String::new());
        Ok(true)
    }),
    ("$captured", 2, |engine, args| {
        let (text, form) =
            (engine.console.captures.pop().unwrap_or_default(), form(engine, args[0])?);
        engine.unify_text(args[1], &text, form)
    }),
];

fn stream(engine: &mut Engine, name: Cell) -> Outcome<Stream> {
    match name.as_atom().map(|name| engine.atoms.name(name)) {
        Some("current_output") => Ok(Stream::Current),
        Some("user_output" | "user") => Ok(Stream::Output),
        Some("user_error") => Ok(Stream::Error),
        Some(_) => Err(engine.error("existence_error", &["stream"], &[name])),
        None if engine.heap.variables(name) == [name] => Err(engine.instantiation_error()),
        None => Err(engine.domain_error("stream_or_alias", name)),
    }
}

fn write(engine: &mut Engine, stream: Stream, term: Cell, style: Style) -> Outcome<bool> {
    let text = engine.write(term, style)?;
    engine.print(stream, &text).map(|()| true)
}

/// Reads the options of `write_term`.
pub(super) fn style(engine: &mut Engine, options: Cell) -> Outcome<Style> {
    let mut style = Style { names_variables: false, ..Style::PLAIN };
    for option in engine.list(options)? {
        let Some((name, &[value])) = engine.heap.callable(option) else {
            return Err(engine.domain_error("write_option", option));
        };
        let (name, value) =
            (engine.atoms.name(name).to_owned(), engine.write(value, Style::PLAIN)?);
        match name.as_str() {
            "quoted" => style.is_quoted = value == "true",
            "ignore_ops" => style.ignores_operators = value == "true",
            "numbervars" => style.names_variables = value == "true",
            "spacing" => style.is_spaced = value == "next_argument",
            "priority" => style.priority = value.parse().unwrap_or(style.priority),
            "portray" | "cycles" => {}
            "max_depth" if value == "0" => {}
            _ => {
                return Err(crate::prolog::engine::Signal::unsupported(&format!(
                    "the option `{name}` of `write_term`"
                )));
            }
        }
    }
    Ok(style)
}
