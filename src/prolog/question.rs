//! Makes a question of a call that waits for input, and a term of its answer.

use super::engine::{Clause, Engine, Role, Wanted};
use super::term::{Atom, Cell, Style, Tag, Writer, quoted};
use crate::program::Question;
use crate::source::FileId;
use crate::syntax::prolog::{Clauses, NodeKind, Operators, Reading, read_term};

pub(super) fn asked(engine: &Engine, wanted: Wanted) -> Question {
    if wanted == Wanted::Reply {
        let (choices, start) = engine.console.offer.clone();
        return Question { start, choices, takes_empty_line: true };
    }
    let start = start(engine);
    let listed = listed_choices(&engine.console.output[start..]);
    let choices = listed.or_else(|| {
        engine.callers().take(4).find_map(|frame| tested_choices(engine, &frame.clause))
    });
    Question {
        start,
        choices: choices.unwrap_or_default(),
        takes_empty_line: wanted == Wanted::Characters,
    }
}

/// The question is what the nearest goal that has printed any words has printed, from its last
/// paragraph on.
fn start(engine: &Engine) -> usize {
    let (output, earliest) = (&engine.console.output, engine.console.answered_at);
    let has_words = |start: &usize| output[*start..].contains(char::is_alphabetic);
    let goals = engine.record.iter().flat_map(|record| record.goal.chain());
    let start = goals
        .map(|goal| goal.printed_from.clamp(earliest, output.len()))
        .find(has_words)
        .unwrap_or(earliest);
    let text = &output[start..];
    let last_word = text.rfind(char::is_alphabetic).unwrap_or(0);
    // A menu often stands apart from the line that asks for a choice from it.
    let is_menu = text
        .lines()
        .filter(|line| line.trim_start().starts_with(|first: char| first.is_ascii_digit()))
        .count()
        > 1;
    start + text[..last_word].rfind("\n\n").filter(|_| !is_menu).map_or(0, |gap| gap + 2)
}

/// The words of a `(yes/no)` or a `[y/n]` in the question.
fn listed_choices(text: &str) -> Option<Vec<String>> {
    let (inside, _) = text.rsplit_once(['(', '['])?.1.split_once([')', ']'])?;
    let words: Vec<String> =
        inside.split('/').map(|word| word.trim().trim_end_matches('.').to_owned()).collect();
    let is_word = |word: &String| {
        word.starts_with(char::is_lowercase)
            && word.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
    };
    (words.len() > 1 && words.iter().all(is_word)).then_some(words)
}

/// The atoms with which a clause compares the term that it reads.
fn tested_choices(engine: &Engine, clause: &Clause) -> Option<Vec<String>> {
    const PAIRS: [(&str, &str); 3] = [("yes", "no"), ("y", "n"), ("oui", "non")];
    let goals = || clause.calls().filter_map(|(_, goal)| clause.term.callable(goal));
    let mut reads = goals()
        .filter(|(name, _)| engine.atoms.name(*name) == "read" && clause.role == Role::Program);
    let read =
        *reads.next()?.1.last().filter(|read| read.is(Tag::Slot) && reads.next().is_none())?;
    let writer = Writer {
        heap: &engine.heap,
        atoms: &engine.atoms,
        operators: &engine.operators,
        style: Style::QUOTED,
    };
    let mut choices: Vec<String> = Vec::new();
    for (name, arguments) in goals() {
        let is_test = name == Atom::UNIFY || engine.atoms.name(name) == "==";
        let other = |pair: &[Cell]| {
            pair.iter().copied().find(|part| part.is(Tag::Atom)).filter(|_| pair.contains(&read))
        };
        let tested = other(arguments).filter(|_| is_test).and_then(|atom| writer.write(atom).ok());
        choices.extend(tested.filter(|tested| !choices.contains(tested)));
    }
    // A clause that tests for yes takes anything else for no.
    if let Some((yes, no)) =
        PAIRS.into_iter().find(|pair| choices.iter().any(|choice| choice == pair.0))
    {
        choices.retain(|choice| ![yes, no, "y", "n"].contains(&choice.as_str()));
        choices.splice(0..0, [yes.to_owned(), no.to_owned()]);
    }
    (choices.len() > 1).then_some(choices)
}

/// A line for `read`, with its full stop. Without one, a line that is a lone variable or is no term,
/// such as `Ann` or `Ann Lee`, is meant as an atom.
pub(super) fn completed(line: &str, operators: &Operators) -> String {
    let clauses = Clauses::new(FileId::default(), line, Reading::Standard);
    if clauses.is_finished && clauses.unclosed_comment.is_none() {
        return line.to_owned();
    }
    match read_term(FileId::default(), line, operators).as_deref() {
        Ok([.., last]) if !matches!(last.kind, NodeKind::Variable(_)) => {
            format!("{} .", &line[..last.extent.end])
        }
        _ => format!("{}.", quoted(line.trim(), '\'')),
    }
}
