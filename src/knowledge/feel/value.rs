//! The values of FEEL, and the terms that stand for them in working memory.

use std::cmp::Ordering;
use std::fmt;

use super::Sort;
use crate::knowledge::numeral::Numeral;
use crate::source::Json;
use crate::term::{Date, Number, Plain, Shape, Symbol, Term};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Null,
    Boolean(bool),
    Number(Number),
    Text(String),
    Date(Date),
    /// A duration in years and months.
    Months(i64),
    /// A duration in whole days.
    Days(i64),
    List(Vec<Value>),
    Context(Vec<(Symbol, Value)>),
}

impl Value {
    /// `true`, `false` and `null` are names, so a text that spells one is wrapped in `string(…)`.
    pub fn of_term(term: Term) -> Self {
        match term.shape() {
            Shape::Number(number) => Self::Number(number),
            _ if term == Term::NIL || term.as_cell().is_some() => {
                Self::List(term.items().0.into_iter().map(Self::of_term).collect())
            }
            Shape::Name(name) => match name.as_str() {
                "null" => Self::Null,
                word @ ("true" | "false") => Self::Boolean(word == "true"),
                text => Date::parse(text).map_or_else(|| Self::Text(text.to_owned()), Self::Date),
            },
            Shape::Compound(compound) if compound.functor == Symbol::CONTEXT => {
                let entry = |[key, value]: &[Term; 2]| {
                    Some((Symbol::new(key.as_text()?), Self::of_term(*value)))
                };
                Self::Context(compound.arguments.as_chunks().0.iter().filter_map(entry).collect())
            }
            Shape::Compound(compound) => {
                match (compound.functor.as_str(), compound.arguments[0].as_text()) {
                    ("string", Some(text)) => Self::Text(text.to_owned()),
                    ("duration", Some(text)) => Self::duration(text).unwrap_or(Self::Null),
                    _ => Self::Text(term.to_string()),
                }
            }
            _ => Self::Null,
        }
    }

    pub(super) fn of_sort(term: Term, sort: Sort) -> Self {
        match (Self::of_term(term), sort) {
            (Self::Boolean(_) | Self::Date(_), Sort::Text) => Self::Text(Plain(term).to_string()),
            (Self::Text(text), Sort::Untyped) => {
                match Numeral::read(&text).map(|numeral| numeral.value(&text)) {
                    Some(Ok(number)) => Self::Number(number),
                    _ if ["yes", "no"].contains(&text.as_str()) => Self::Boolean(text == "yes"),
                    _ => Self::Text(text),
                }
            }
            (value, _) => value,
        }
    }

    pub fn to_term(&self) -> Term {
        let wrapped =
            |functor| Term::compound(Symbol::new(functor), &[Term::text(&self.to_string())]);
        match self {
            Self::Number(number) => Term::number(*number),
            Self::Text(text) if ["true", "false", "null"].contains(&text.as_str()) => {
                wrapped("string")
            }
            Self::Months(_) | Self::Days(_) => wrapped("duration"),
            Self::List(items) => {
                Term::list(&items.iter().map(Self::to_term).collect::<Vec<_>>(), Term::NIL)
            }
            Self::Context(entries) => {
                let parts =
                    entries.iter().flat_map(|(key, value)| [Term::name(*key), value.to_term()]);
                // A compound has an argument at least.
                let parts: Vec<Term> =
                    parts.chain(entries.is_empty().then_some(Term::NIL)).collect();
                Term::compound(Symbol::CONTEXT, &parts)
            }
            _ => Term::text(&self.to_string()),
        }
    }

    pub fn to_json(&self) -> Json {
        match self {
            Self::Null => Json::Null,
            Self::Boolean(truth) => Json::Bool(*truth),
            Self::Number(number) => Json::Number(number.to_string()),
            Self::List(items) => Json::Array(items.iter().map(Self::to_json).collect()),
            Self::Context(entries) => Json::Object(
                entries.iter().map(|(key, value)| (key.to_string(), value.to_json())).collect(),
            ),
            _ => Json::Text(self.to_string()),
        }
    }

    /// Reads `P1Y6M` or `-P30D`. A time of day has no counterpart here.
    pub fn duration(text: &str) -> Option<Self> {
        let span: jiff::Span =
            text.parse().ok().filter(|_| text.contains('P') && !text.contains('T'))?;
        let months = 12 * i64::from(span.get_years()) + i64::from(span.get_months());
        let days = 7 * i64::from(span.get_weeks()) + i64::from(span.get_days());
        match text.ends_with(['D', 'W']) {
            true => (months == 0).then_some(Self::Days(days)),
            false => Some(Self::Months(months)),
        }
    }

    pub(super) fn size(&self) -> usize {
        match self {
            Self::Text(text) => 1 + text.len() / 16,
            Self::List(items) => 1 + items.iter().map(Self::size).sum::<usize>(),
            Self::Context(entries) => {
                1 + entries.iter().map(|(_, value)| value.size()).sum::<usize>()
            }
            _ => 1,
        }
    }

    pub(super) fn truth(&self) -> Option<bool> {
        if let Self::Boolean(truth) = self { Some(*truth) } else { None }
    }

    pub(super) fn number(&self) -> Option<Number> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    /// In working memory a date is its text, so each is taken for the other.
    pub(super) fn date(&self) -> Option<Date> {
        match self {
            Self::Date(date) => Some(*date),
            Self::Text(text) => Date::parse(text),
            _ => None,
        }
    }

    pub(super) fn text(&self) -> Option<String> {
        matches!(self, Self::Text(_) | Self::Date(_)).then(|| self.to_string())
    }

    /// How two values compare, or `None` if they are of different types.
    pub(super) fn order(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Number(left), Self::Number(right)) => Some(left.compare(*right)),
            (Self::Text(left), Self::Text(right)) => Some(left.cmp(right)),
            (Self::Months(left), Self::Months(right)) | (Self::Days(left), Self::Days(right)) => {
                Some(left.cmp(right))
            }
            _ => Some(self.date()?.cmp(&other.date()?)),
        }
    }

    /// FEEL's equality. It is `None` (null) across types, though anything can be compared with null
    /// itself.
    pub(super) fn equals(&self, other: &Self) -> Option<bool> {
        match (self, other) {
            (Self::Null, _) | (_, Self::Null) | (Self::Boolean(_), Self::Boolean(_)) => {
                Some(self == other)
            }
            (Self::List(left), Self::List(right)) => Some(
                left.len() == right.len()
                    && left.iter().zip(right).all(|(a, b)| a.equals(b) == Some(true)),
            ),
            (Self::Context(left), Self::Context(right)) => {
                let is_shared = |(key, value): &(Symbol, Self)| {
                    right
                        .iter()
                        .any(|(known, theirs)| known == key && value.equals(theirs) == Some(true))
                };
                Some(left.len() == right.len() && left.iter().all(is_shared))
            }
            _ => self.order(other).map(Ordering::is_eq),
        }
    }
}

impl From<Option<bool>> for Value {
    fn from(truth: Option<bool>) -> Self {
        truth.map_or(Self::Null, Self::Boolean)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = |count: i64| if count < 0 { "-" } else { "" };
        match *self {
            Self::Null => out.write_str("null"),
            Self::Boolean(truth) => truth.fmt(out),
            Self::Number(number) => number.fmt(out),
            Self::Text(ref text) => text.fmt(out),
            Self::Date(date) => date.fmt(out),
            Self::Days(days) => write!(out, "{}P{}D", sign(days), days.unsigned_abs()),
            Self::Months(count) => match (count.unsigned_abs() / 12, count.unsigned_abs() % 12) {
                (0, months) => write!(out, "{}P{months}M", sign(count)),
                (years, 0) => write!(out, "{}P{years}Y", sign(count)),
                (years, months) => write!(out, "{}P{years}Y{months}M", sign(count)),
            },
            Self::List(_) | Self::Context(_) => self.to_term().fmt(out),
        }
    }
}
