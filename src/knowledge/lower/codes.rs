//! Codes and dates that were written without quotes, and so are read as numbers or as arithmetic.

use smallvec::SmallVec;

use crate::knowledge::{KnowledgeBase, Lint};
use crate::source::{Diagnostic, Span};
use crate::syntax::{Dialect, Token, tokens};
use crate::term::Date;

pub(super) fn find(knowledge: &KnowledgeBase) -> Vec<Diagnostic> {
    let files = knowledge.sources.iter().filter(|(id, file)| {
        !knowledge.tables.contains(id)
            && knowledge.dialect(Span::new(*id, 0..0)) == Dialect::Rules
            && has_code(&file.text)
    });
    let files: Vec<_> = files.map(|(id, _)| id).collect();
    let facts = knowledge.facts.iter().map(|fact| fact.span);
    let spans = facts.chain(knowledge.rules.iter().map(|rule| rule.span));
    let suspects =
        spans.filter(|span| files.contains(&span.file) && has_code(knowledge.sources.text(*span)));
    suspects.flat_map(|span| in_statement(knowledge.sources.text(span), span)).collect()
}

fn in_statement(text: &str, span: Span) -> Vec<Diagnostic> {
    let (mut warnings, mut end, start) = (Vec::new(), 0, span.start as usize);
    for (token, place) in tokens(text) {
        if !matches!(token, Token::Number(_)) || place.start < end {
            continue;
        }
        let written =
            text[place.start..].split(|letter| !is_in_code(letter)).next().unwrap_or_default();
        end = place.start + written.len();
        let (message, help) = match () {
            () if is_like_date(written) => (
                format!("`{written}` is read as arithmetic"),
                format!(
                    "a date is a day of the calendar, written as `2024-12-31`; for a code, write `\"{written}\"`"
                ),
            ),
            () if is_code(written) => (
                format!("`{written}` is read as a number"),
                format!("for a code, write `\"{written}\"`"),
            ),
            () => continue,
        };
        warnings.push(Lint::Code.warning(
            Span::new(span.file, start + place.start..start + end),
            message,
            help,
        ));
    }
    warnings
}

/// A quick test for a possible code, so that most texts need not be cut into tokens.
fn has_code(text: &str) -> bool {
    let bytes = text.as_bytes();
    let is_outside = |byte: &u8| !is_in_code((*byte).into());
    let mut end = 0;
    // Every code has one of these bytes, which can be searched for many at a time.
    memchr::memchr3_iter(b'0', b'-', b'/', bytes).any(|at| {
        if at < end || !bytes.get(at + 1).is_some_and(u8::is_ascii_digit) {
            return false;
        }
        let start = bytes[..at].iter().rposition(is_outside).map_or(0, |before| before + 1);
        end = bytes[at..].iter().position(is_outside).map_or(bytes.len(), |length| at + length);
        is_code(&text[start..end])
    })
}

fn is_in_code(character: char) -> bool {
    character.is_ascii_digit() || matches!(character, '-' | '/' | '.')
}

/// Whether `written` is a code or a date, such as `007`, `2024-02-30` or `15/11/2024`.
fn is_code(written: &str) -> bool {
    matches!(written.as_bytes(), [b'0', b'0'..=b'9', ..]) || is_like_date(written)
}

fn is_like_date(written: &str) -> bool {
    let is_parted_by = |sign: char| {
        let lengths: SmallVec<[usize; 3]> = written.split(sign).map(str::len).collect();
        matches!(lengths[..], [4, 1..=2, 1..=2] | [1..=2, 1..=2, 4]) && !written.contains('.')
    };
    (8..=10).contains(&written.len())
        && (is_parted_by('-') || is_parted_by('/'))
        && Date::parse(written).is_none()
}
