//! Reads terms and characters. A call that finds too little input is made again after an answer.

use super::Table;
use crate::prolog::engine::{Engine, Outcome, Signal, Stream, Wanted};
use crate::prolog::term::{Atom, Cell, TextForm};
use crate::source::FileId;
use crate::syntax::prolog::{Clauses, Reading, read_term};

pub(super) const PREDICATES: Table = &[
    // '$read'(Term, Bindings)
    ("$read", 2, |engine, args| {
        let clauses = Clauses::new(FileId::default(), &engine.console.input, Reading::Standard);
        let is_whole = clauses.count() > usize::from(!clauses.is_finished);
        let end = match engine.console.has_input_ended {
            _ if is_whole => clauses.extent(0).end,
            false => return Err(Signal::Input(Wanted::Term)),
            true if clauses.count() == 0 => engine.console.input.len(),
            true => {
                engine.console.input.clear();
                return Err(engine.error("syntax_error", &["end_of_file"], &[]));
            }
        };
        let text = engine.console.consume(end);
        parse(engine, &text, args)
    }),
    ("$parse", 3, |engine, args| {
        let text = engine.any_text(args[0])?;
        parse(engine, &text, &args[1..])
    }),
    ("get_code", 1, |engine, args| next(engine, args[0], TextForm::Codes, true)),
    ("peek_code", 1, |engine, args| next(engine, args[0], TextForm::Codes, false)),
    ("get_char", 1, |engine, args| next(engine, args[0], TextForm::Chars, true)),
    ("peek_char", 1, |engine, args| next(engine, args[0], TextForm::Chars, false)),
    // '$offer'(Text, Choices) prints a question of the top level, and '$reply'(Line) takes its answer.
    ("$offer", 2, |engine, args| {
        let choices = engine
            .list(args[1])?
            .into_iter()
            .map(|choice| engine.any_text(choice))
            .collect::<Outcome<_>>()?;
        let text = engine.any_text(args[0])?;
        engine.console.input.clear();
        engine.console.offer = (choices, engine.console.output.len());
        engine.print(Stream::Output, &text).map(|()| true)
    }),
    ("$reply", 1, |engine, args| {
        if engine.console.input.is_empty() && !engine.console.has_input_ended {
            return Err(Signal::Input(Wanted::Reply));
        }
        let line = engine.console.consume(engine.console.input.len());
        engine.unify_text(args[0], line.trim(), TextForm::Atom)
    }),
];

/// Unifies `args` with the term that a text spells, and with the list of its `Name = Variable`.
fn parse(engine: &mut Engine, text: &str, args: &[Cell]) -> Outcome<bool> {
    if Clauses::new(FileId::default(), text, Reading::Standard).count() == 0 {
        return Ok(engine.heap.unify(args[0], Cell::atom(Atom::END_OF_FILE))
            && engine.heap.unify(args[1], Cell::NIL));
    }
    let nodes = read_term(FileId::default(), text, &engine.operators);
    let nodes = nodes.map_err(|fault| engine.error("syntax_error", &[&fault.message], &[]))?;
    let Some(read) = engine.heap.put_read(&mut engine.atoms, &nodes, engine.double_quotes) else {
        return Err(engine.error("syntax_error", &["illegal_number"], &[]));
    };
    let binding = |(name, variable)| {
        let name = engine.atom(name);
        engine.heap.compound(Atom::UNIFY, &[name, variable])
    };
    let bindings: Vec<Cell> = read.variables.into_iter().map(binding).collect();
    Ok(engine.heap.unify(args[0], read.term) && engine.unify_list(args[1], &bindings)?)
}

fn next(engine: &mut Engine, term: Cell, form: TextForm, consumes: bool) -> Outcome<bool> {
    let letter = engine.console.input.chars().next();
    let found = match (letter, form) {
        (None, _) if !engine.console.has_input_ended => {
            return Err(Signal::Input(Wanted::Characters));
        }
        (None, TextForm::Codes) => Cell::small(-1).unwrap_or(Cell::NIL),
        (None, _) => Cell::atom(Atom::END_OF_FILE),
        (Some(letter), TextForm::Codes) => Cell::count(letter as usize),
        (Some(letter), _) => engine.atom(&letter.to_string()),
    };
    engine.console.consume(letter.filter(|_| consumes).map_or(0, char::len_utf8));
    engine.unify(term, found)
}
