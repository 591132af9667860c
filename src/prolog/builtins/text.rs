//! Atoms, strings and characters.

use super::Table;
use crate::prolog::engine::{Engine, Outcome};
use crate::prolog::term::{Cell, Number, Tag, TextForm};
use crate::source::FileId;
use crate::syntax::prolog::{NodeKind, read_term};

pub(super) const PREDICATES: Table = &[
    ("atom_codes", 2, |engine, args| convert(engine, args, TextForm::Atom, TextForm::Codes)),
    ("atom_chars", 2, |engine, args| convert(engine, args, TextForm::Atom, TextForm::Chars)),
    ("atom_string", 2, |engine, args| convert(engine, args, TextForm::Atom, TextForm::String)),
    ("string_codes", 2, |engine, args| convert(engine, args, TextForm::String, TextForm::Codes)),
    ("string_chars", 2, |engine, args| convert(engine, args, TextForm::String, TextForm::Chars)),
    ("string_to_atom", 2, |engine, args| convert(engine, args, TextForm::String, TextForm::Atom)),
    ("text_to_string", 2, |engine, args| map(engine, args, TextForm::String, str::to_owned)),
    ("upcase_atom", 2, |engine, args| map(engine, args, TextForm::Atom, str::to_uppercase)),
    ("downcase_atom", 2, |engine, args| map(engine, args, TextForm::Atom, str::to_lowercase)),
    ("string_upper", 2, |engine, args| map(engine, args, TextForm::String, str::to_uppercase)),
    ("string_lower", 2, |engine, args| map(engine, args, TextForm::String, str::to_lowercase)),
    ("$normalize_space", 2, |engine, args| {
        map(engine, args, TextForm::String, |text| {
            text.split_whitespace().collect::<Vec<_>>().join(" ")
        })
    }),
    ("atom_length", 2, length),
    ("string_length", 2, length),
    ("char_code", 2, |engine, args| {
        if args[0].is(Tag::Reference) {
            let letter = engine.character(args[1])?;
            return engine.unify_text(args[0], &letter.to_string(), TextForm::Atom);
        }
        let letter = engine.character(args[0])?;
        engine.unify(args[1], Cell::count(letter as usize))
    }),
    ("$text_number", 2, |engine, args| {
        let text = engine.any_text(args[0])?;
        number(engine, &text).map_or(Ok(false), |number| engine.unify_number(args[1], &number))
    }),
    // '$join'(Texts, Separator, Form, Joined)
    ("$join", 4, |engine, args| {
        let (separator, form) = (engine.atomic_text(args[1])?, form(engine, args[2])?);
        let mut joined = String::new();
        for (at, item) in engine.list(args[0])?.into_iter().enumerate() {
            joined.extend([if at > 0 { &separator } else { "" }, &engine.atomic_text(item)?]);
            engine.check_room(joined.len())?;
        }
        unify_as_text(engine, args[3], &joined, form)
    }),
    ("$split", 3, |engine, args| {
        let (text, separator) = (engine.atomic_text(args[0])?, engine.atomic_text(args[1])?);
        let parts: Vec<Cell> = text.split(&separator).map(|part| engine.atom(part)).collect();
        engine.unify_list(args[2], &parts)
    }),
    // '$slice'(Text, Before, Length, Form, Part)
    ("$slice", 5, |engine, args| {
        let (text, form) = (engine.atomic_text(args[0])?, form(engine, args[3])?);
        let part: String =
            text.chars().skip(engine.natural(args[1])?).take(engine.natural(args[2])?).collect();
        unify_as_text(engine, args[4], &part, form)
    }),
    // The places at which a part occurs in a text, overlaps included.
    ("$occurrences", 3, |engine, args| {
        let (text, part) = (engine.atomic_text(args[0])?, engine.atomic_text(args[1])?);
        let starts = text.char_indices().map(|(at, _)| at).chain([text.len()]).enumerate();
        let found = starts.filter(|(_, at)| text[*at..].starts_with(&part));
        engine.unify_list(args[2], &found.map(|(place, _)| Cell::count(place)).collect::<Vec<_>>())
    }),
    ("split_string", 4, split_string),
    ("$character_class", 2, |engine, args| {
        let letter = engine.character(args[0])?;
        Ok(match engine.word(args[1])?.as_str() {
            "alnum" => letter.is_alphanumeric(),
            "alpha" => letter.is_alphabetic(),
            "csym" => letter.is_alphanumeric() || letter == '_',
            "csymf" => letter.is_alphabetic() || letter == '_',
            "ascii" => letter.is_ascii(),
            "white" => matches!(letter, ' ' | '\t'),
            "space" => letter.is_whitespace(),
            "cntrl" => letter.is_control(),
            "digit" => letter.is_ascii_digit(),
            "lower" => letter.is_lowercase(),
            "upper" => letter.is_uppercase(),
            "punct" => letter.is_ascii_punctuation(),
            "graph" => !letter.is_whitespace() && !letter.is_control(),
            "print" => !letter.is_control(),
            "end_of_line" => matches!(letter, '\n' | '\r'),
            "newline" => letter == '\n',
            "period" => matches!(letter, '.' | '!' | '?'),
            "quote" => matches!(letter, '\'' | '"' | '`'),
            "paren" => "()[]{}".contains(letter),
            "end_of_file" => false,
            _ => return Err(engine.domain_error("char_type", args[1])),
        })
    }),
];

pub(super) fn form(engine: &mut Engine, name: Cell) -> Outcome<TextForm> {
    TextForm::named(&engine.word(name)?).ok_or_else(|| engine.domain_error("text_form", name))
}

/// A term that is atomic already need only have the same letters.
fn unify_as_text(engine: &mut Engine, term: Cell, text: &str, form: TextForm) -> Outcome<bool> {
    if term.is(Tag::Reference) {
        engine.unify_text(term, text, form)
    } else {
        Ok(engine.atomic_text(term)? == text)
    }
}

/// Relates two forms of one text, from whichever is known.
fn convert(engine: &mut Engine, args: &[Cell], left: TextForm, right: TextForm) -> Outcome<bool> {
    let (known, other, form) = if args[0].is(Tag::Reference) {
        (args[1], args[0], left)
    } else {
        (args[0], args[1], right)
    };
    if args[0] == Cell::NIL && left == TextForm::Atom {
        return Err(engine.type_error("atom", known));
    }
    let text = engine.any_text(known)?;
    engine.unify_text(other, &text, form)
}

fn map(
    engine: &mut Engine,
    args: &[Cell],
    form: TextForm,
    change: fn(&str) -> String,
) -> Outcome<bool> {
    let text = engine.any_text(args[0])?;
    engine.unify_text(args[1], &change(&text), form)
}

fn length(engine: &mut Engine, args: &[Cell]) -> Outcome<bool> {
    let length =
        if args[0] == Cell::NIL { 0 } else { engine.atomic_text(args[0])?.chars().count() };
    if !args[1].is(Tag::Reference) {
        engine.natural(args[1])?;
    }
    engine.unify(args[1], Cell::count(length))
}

fn number(engine: &Engine, text: &str) -> Option<Number> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    if !unsigned.starts_with(|first: char| first.is_ascii_digit()) {
        return None;
    }
    let text = text.strip_prefix('+').unwrap_or(text);
    match &read_term(FileId::default(), text, &engine.operators).ok()?[..] {
        [only]
            if only.extent.end == text.len()
                && let NodeKind::Number(numeral) = &only.kind =>
        {
            Number::of(numeral)
        }
        _ => None,
    }
}

/// Padding is skipped before a separator is looked for, so a run of both counts as one.
fn split_string(engine: &mut Engine, args: &[Cell]) -> Outcome<bool> {
    let (text, separators, padding) =
        (engine.any_text(args[0])?, engine.any_text(args[1])?, engine.any_text(args[2])?);
    let is_padding = |letter: char| padding.contains(letter);
    let (mut rest, mut parts) = (Some(text.trim_matches(is_padding)), Vec::new());
    while let Some(text) = rest.map(|text| text.trim_start_matches(is_padding)) {
        let split = text.split_once(|letter| separators.contains(letter));
        parts.push(
            engine.heap.string(split.map_or(text, |split| split.0).trim_end_matches(is_padding)),
        );
        rest = split.map(|split| split.1);
    }
    engine.unify_list(args[3], &parts)
}
