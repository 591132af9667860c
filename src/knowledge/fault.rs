//! What can go wrong in working out a value.

use std::borrow::Cow;

use crate::source::excerpt;
use crate::term::{Atom, Number, Term, Variable};

/// Why a match could not be completed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Fault {
    #[error("division by zero")]
    DivisionByZero,
    #[error("overflow: the result is too large")]
    Overflow,
    #[error("the result is not a real number")]
    NotReal,
    #[error("{} is not a number{}", shown(.0), hint_for_date(.0))]
    NotANumber(Term),
    #[error("{0} is not a whole number")]
    NotWhole(Number),
    #[error("{} is not a list", shown(.0))]
    NotAList(Term),
    #[error("{} is not a date such as 2024-12-31", shown(.0))]
    NotADate(Term),
    #[error("{} is not a text", shown(.0))]
    NotAText(Term),
    #[error("{} is text, and would not sort as the amount or date that it looks like", shown(.0))]
    Unordered(Term),
    #[error("the date is outside the years 0 to 9999")]
    OutsideCalendar,
    #[error("{} is not a pattern: {}", shown(.0), .1)]
    BadPattern(Term, Box<str>),
    /// In a condition this is just a failure, and is not reported.
    #[error("the pattern of `extract` does not match")]
    NoMatch,
    #[error("rows {0} and {1} of a decision table both apply, and disagree")]
    Disagreement(i64, i64),
    #[error(
        "the expression takes too many steps, or its calls go too deep; does a function call itself for ever?"
    )]
    Endless,
    #[error("whether {} and {} are identical hangs on a variable that has no value", shown(.0), shown(.1))]
    Incomparable(Term, Term),
    #[error("a variable has no value")]
    Unbound(Variable),
    #[error("{0} has no value")]
    NoValue(Box<Atom>),
}

fn shown(term: &Term) -> String {
    Cow::into_owned(excerpt(&term.to_string()))
}

fn hint_for_date(term: &Term) -> &'static str {
    term.as_date().map_or("", |_| "; with dates, write `D + 7 days` or `days(A, B)`")
}
