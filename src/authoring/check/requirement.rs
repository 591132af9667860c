//! What a condition requires, as `and` and `or` over tests of one subject each.
//!
//! A requirement never asks for more than its condition does, so if it cannot be met, the
//! condition cannot hold. What cannot be put this way requires nothing.

use std::rc::Rc;

use rust_decimal::RoundingStrategy::{ToNegativeInfinity, ToPositiveInfinity};

use crate::knowledge::{Comparison, Question, QuestionKind, operate};
use crate::syntax::tree::Operator;
use crate::term::{Atom, Date, Number, Period, Term, Variable};

pub(super) enum Requirement {
    /// So many of these must be met.
    AtLeast(usize, Vec<Requirement>),
    Literal(Literal),
}

#[derive(Clone)]
pub(super) struct Literal {
    pub subject: Subject,
    pub test: ValueTest,
    /// Whether the subject must pass the test, or must fail it.
    pub passes: bool,
    /// Which of the rule's conditions this comes from.
    pub condition: Option<u32>,
}

/// Something that has just one value at a time.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Subject {
    /// Its value is [`Value::Yes`], [`Value::No`] or [`Value::Unknown`].
    Statement(Atom),
    Attribute(Atom),
    Variable(Variable),
    /// The result of comparing the first of two subjects with the second: -1, 0 or 1.
    Order(Rc<[Subject; 2]>),
}

#[derive(Clone, Copy)]
pub(super) enum ValueTest {
    Is(Value),
    /// A comparison with a number or a date.
    Compares(Comparison, Term),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Value {
    Yes,
    No,
    Unknown,
    Term(Term),
}

impl Requirement {
    pub fn nothing() -> Self {
        Self::all([])
    }

    /// A requirement that is always met, or never, whatever the subjects' values.
    pub fn settled(is_met: bool) -> Self {
        if is_met { Self::nothing() } else { Self::any([]) }
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts = Vec::from_iter(parts);
        Self::AtLeast(parts.len(), parts)
    }

    pub fn any(options: impl IntoIterator<Item = Self>) -> Self {
        Self::at_least(1, options)
    }

    pub fn at_least(quorum: usize, options: impl IntoIterator<Item = Self>) -> Self {
        Self::AtLeast(quorum, options.into_iter().collect())
    }

    pub fn each_literal(&self, visit: &mut impl FnMut(&Literal)) {
        match self {
            Self::AtLeast(_, parts) => parts.iter().for_each(|part| part.each_literal(visit)),
            Self::Literal(literal) => visit(literal),
        }
    }

    pub fn is_met_if_all_pass(&self) -> bool {
        match self {
            Self::AtLeast(quorum, parts) => {
                parts.iter().filter(|part| part.is_met_if_all_pass()).count() >= *quorum
            }
            Self::Literal(_) => true,
        }
    }
}

impl Literal {
    pub fn allows(&self, value: Value) -> bool {
        self.passes
            == match (self.test, value) {
                (ValueTest::Is(wanted), _) => wanted == value,
                (ValueTest::Compares(comparison, limit), Value::Term(term)) => {
                    comparison.between(term, limit) == Ok(Some(true))
                }
                (ValueTest::Compares(..), _) => false,
            }
    }
}

/// Enough values of an attribute or variable that any other would pass and fail just the same
/// `tests` as one of them.
pub(super) fn samples(question: Option<&Question>, tests: &[ValueTest]) -> Vec<Term> {
    let named = tests.iter().filter_map(|test| match test {
        ValueTest::Is(Value::Term(term)) | ValueTest::Compares(_, term) => Some(*term),
        ValueTest::Is(_) => None,
    });
    let marks = named.clone().filter_map(Term::as_number);
    let dates = named.clone().filter_map(Term::as_date);
    match question.map(|question| (question, &question.kind)) {
        Some((_, QuestionKind::Date { range, .. })) => {
            let ends = range.iter().flat_map(|&(first, last)| [first, last]);
            let marks = dates.chain(ends).chain([Date::today()]);
            let fits =
                |date: &Date| range.is_none_or(|(first, last)| (first..=last).contains(date));
            dates_round(marks).filter(fits).map(Term::date).collect()
        }
        Some((_, QuestionKind::Number { whole, range, .. })) => {
            let ends = range.iter().flat_map(|&(low, high)| [low, high]);
            let fits = |number: &Number| {
                (!whole || matches!(number, Number::Whole(_)))
                    && range.is_none_or(|(low, high)| {
                        number.compare(low).is_ge() && number.compare(high).is_le()
                    })
            };
            numbers_round(marks.chain(ends).collect())
                .into_iter()
                .filter(fits)
                .map(Term::number)
                .collect()
        }
        Some((question, QuestionKind::OneOf(_) | QuestionKind::AnyOf(_)))
            if question.lists_choices() =>
        {
            question.choices().iter().map(|choice| choice.value).collect()
        }
        _ => {
            let numbers = numbers_round(marks.collect()).into_iter().map(Term::number);
            let words = named.filter(|term| term.as_number().is_none());
            let others = dates_round(dates).map(Term::date).chain([Term::text("something else")]);
            words.chain(others).chain(numbers).collect()
        }
    }
}

/// Each mark, and the days on either side of it.
fn dates_round(marks: impl Iterator<Item = Date>) -> impl Iterator<Item = Date> {
    marks.flat_map(|mark| [-1, 1, 0].map(|days| mark.plus(days, Period::Day))).flatten()
}

/// The `marks`, and a number from each interval that they bound: a whole number where there is one.
fn numbers_round(mut marks: Vec<Number>) -> Vec<Number> {
    marks.sort_by(|a, b| a.compare(*b));
    marks.dedup();
    let next = |mark: Number, step: i64| {
        let whole = mark.rounded(0, if step > 0 { ToPositiveInfinity } else { ToNegativeInfinity });
        let further = Number::real(mark.as_f64() + mark.as_f64().abs() / 2.0 * step as f64);
        let candidates =
            [Some(whole), operate(Operator::Add, mark, Number::Whole(step)).ok(), further];
        candidates.into_iter().flatten().find(|number| number.compare(mark).is_ne())
    };
    let half = |number: Number| operate(Operator::Divide, number, Number::Whole(2)).ok();
    let between = |pair: &[Number]| match next(pair[0], 1) {
        Some(whole) if whole.compare(pair[1]).is_lt() => Some(whole),
        _ => operate(Operator::Add, half(pair[0])?, half(pair[1])?).ok(),
    };
    let (Some(&first), Some(&last)) = (marks.first(), marks.last()) else {
        return vec![Number::Whole(1)];
    };
    let inside = marks.windows(2).filter_map(between);
    let mut numbers: Vec<Number> = inside.chain(next(first, -1)).chain(next(last, 1)).collect();
    numbers.extend(marks);
    numbers
}
