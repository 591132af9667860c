//! Writes texts and values as source, so that whatever they hold reads back as itself.

use unicode_ident::{is_xid_continue, is_xid_start};

use super::primitives::CONNECTIVES;
use super::{LINKS, STATEMENT_KEYWORDS};
use crate::source::is_control;
use crate::term::{Shape, Term};

/// `text` in double quotes. The language has no escape for most control characters, so they
/// become spaces.
pub(crate) fn text(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => quoted.extend(['\\', character]),
            '\n' => quoted.push_str("\\n"),
            _ if is_control(character) && character != '\t' => quoted.push(' '),
            _ => quoted.push(character),
        }
    }
    quoted + "\""
}

/// A value, in quotes unless it is a plain name that could not be taken for a keyword.
pub(crate) fn value(value: Term) -> String {
    let written = value.to_string();
    match value.shape() {
        Shape::Name(name) if written.starts_with(['"', '[']) || is_keyword(&written) => {
            text(name.as_str())
        }
        _ => written,
    }
}

/// As [`text`], for a place where braces would hold a variable.
pub(crate) fn template(words: &str) -> String {
    text(&words.replace('{', "{{").replace('}', "}}"))
}

/// The name nearest to `words` that can open a condition. If they cannot start one, `kind` does:
/// `2nd try` as a `column` is `column_2nd_try`.
pub(crate) fn name(words: &str, kind: &str) -> String {
    let lowered = words.to_lowercase();
    let parts = lowered
        .split(|letter: char| letter == '_' || !is_xid_continue(letter) || letter.is_uppercase());
    let name = parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("_");
    if name.starts_with(is_xid_start) && name != "not" && !CONNECTIVES.contains(&name.as_str()) {
        name
    } else {
        format!("{kind}_{name}").trim_end_matches('_').to_owned()
    }
}

pub(crate) fn is_keyword(word: &str) -> bool {
    LINKS.iter().chain(STATEMENT_KEYWORDS).any(|text| text.eq_ignore_ascii_case(word))
}
