//! Answers, and the words that they are written in.

use std::fmt;

use super::Certainty;
use super::calendar::DateOrder;
use crate::source::{is_control, normalise};
use crate::term::{Number, Plain, Term};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Answer {
    Unknown,
    /// Positive for yes.
    YesNo(Certainty),
    /// The choices named, in the question's order; none for `none`.
    Choices(Vec<(Term, Certainty)>),
    /// A number, a date or a text.
    Value(Term),
}

const UNKNOWN: &[&str] = &["unknown", "don't know", "dont know", "i don't know", "not sure"];

impl Answer {
    /// How far apart two numbers or dates are. Other answers give 0 if alike, and otherwise `None`.
    pub fn distance(&self, other: &Self) -> Option<f64> {
        let is_alike = match (self, other) {
            (Self::Value(left), Self::Value(right)) => {
                match left.position().zip(right.position()) {
                    Some((left, right)) => return Some((left.as_f64() - right.as_f64()).abs()),
                    None => left == right,
                }
            }
            (Self::YesNo(left), Self::YesNo(right)) => left.is_negative() == right.is_negative(),
            (Self::Choices(left), Self::Choices(right)) => {
                left.iter().map(|entry| entry.0).eq(right.iter().map(|entry| entry.0))
            }
            _ => self == other,
        };
        is_alike.then_some(0.0)
    }

    /// The certainty that this answer gives the statement with `value`. A yes or no ignores `value`.
    pub fn certainty_of(&self, value: Term) -> Certainty {
        match self {
            Self::Unknown => Certainty::UNKNOWN,
            Self::YesNo(certainty) => *certainty,
            Self::Value(given) if *given == value => Certainty::TRUE,
            Self::Value(_) => Certainty::FALSE,
            Self::Choices(chosen) => match chosen.iter().find(|(choice, _)| *choice == value) {
                Some((_, certainty)) => *certainty,
                None => -chosen
                    .iter()
                    .map(|entry| entry.1)
                    .reduce(Certainty::max)
                    .unwrap_or(Certainty::TRUE),
            },
        }
    }
}

impl fmt::Display for Answer {
    /// Writes the answer in a form that reads back as the same answer.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hedged = |words: &dyn fmt::Display, certainty: Certainty| match certainty.abs() {
            Certainty::TRUE => words.to_string(),
            strength => format!("{words} {}", strength.figure()),
        };
        match self {
            Self::Unknown => out.write_str("unknown"),
            Self::YesNo(other) => {
                out.write_str(&hedged(&if other.is_negative() { "no" } else { "yes" }, *other))
            }
            Self::Value(value) => Plain(*value).fmt(out),
            Self::Choices(chosen) if chosen.is_empty() => out.write_str("none"),
            Self::Choices(chosen) => {
                let name = |value: Term| match Plain(value).to_string() {
                    name if name.contains([',', ';']) && chosen.len() > 1 => format!("\"{name}\""),
                    name => name,
                };
                let parts: Vec<String> = chosen
                    .iter()
                    .map(|&(value, certainty)| hedged(&name(value), certainty))
                    .collect();
                out.write_str(&parts.join(", "))
            }
        }
    }
}

/// Where an answer was written.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum AnswerSource {
    Prompt,
    /// Whoever filled in a table saw no list, so a cell cannot pick by number or by a prefix. Its
    /// column may have shown the order of its dates.
    Table(Option<DateOrder>),
}

pub(super) fn is_one_of(typed: &str, words: &[&str]) -> bool {
    words.iter().any(|word| typed.eq_ignore_ascii_case(word))
}

pub(crate) fn means_unknown(typed: &str) -> bool {
    let line = typed.trim_end_matches('?').trim_end();
    line.is_empty() || is_one_of(line, UNKNOWN)
}

/// `text` normalised for comparison: case is ignored, and spaces, hyphens, `_` and control
/// characters count as the same.
pub(crate) fn folded(text: &str) -> String {
    let text = normalise(text.replace(is_control, " "));
    text.trim().to_lowercase().replace([' ', '\u{a0}', '-'], "_")
}

pub(crate) fn unquoted(text: &str) -> &str {
    text.strip_prefix(['"', '“']).and_then(|rest| rest.strip_suffix(['"', '”'])).unwrap_or(text)
}

/// Splits `yes 0.7` into its words and its figure. The `000` of `2 000` is no figure.
pub(super) fn hedge(part: &str) -> Option<(&str, Number)> {
    let (words, figure) = part
        .rsplit_once(char::is_whitespace)
        .filter(|(_, figure)| !super::numeral::is_code(figure))?;
    let words = words.trim_end();
    Some((words.strip_suffix(" cf").unwrap_or(words), Number::parse(&figure.replace(',', "."))?))
}

pub(super) fn strength(figure: Number) -> Result<Certainty, String> {
    let certainty = Certainty::new(figure.as_f64()).filter(|certainty| !certainty.is_negative());
    certainty.ok_or_else(|| format!("a certainty runs from 0 to 1, and {figure} does not"))
}

/// Whether `chosen` is a single choice, or several that are each less than certain.
pub(super) fn is_one_choice(chosen: &[(Term, Certainty)]) -> bool {
    chosen.len() == 1
        || chosen.len() > 1 && chosen.iter().all(|(_, certainty)| *certainty < Certainty::TRUE)
}
