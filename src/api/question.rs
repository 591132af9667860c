//! A question, with all that a form needs to put it.

use super::{Answer, Value};
use crate::engine::Engine;
use crate::knowledge::{self, Choice};
use crate::shell::report::QuestionReport;
use crate::term::{Atom, Interval};

/// The question that a consultation is waiting on.
///
/// ```
/// use wherefore::{Consultation, Knowledge, QuestionKind};
///
/// let knowledge = Knowledge::parse("ask volts: \"Voltage?\" number 0 to 20 unit \"V\"\ngoal volts")?;
/// let question = Consultation::new(&knowledge).question().unwrap();
/// assert_eq!(question.kind, QuestionKind::Number);
/// assert_eq!(question.range, Some((0.into(), 20.into())));
/// assert_eq!(question.unit.as_deref(), Some("V"));
/// # Ok::<(), wherefore::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Question {
    /// Its name in the rules, such as `leaks(pump)`.
    pub key: String,
    /// The author's wording.
    pub text: String,
    /// The author's help, if any.
    pub help: Option<String>,
    /// The names of its choices. There are none for a yes or no, a number, a date or a text.
    pub choices: Vec<String>,
    /// The answer that the author suggests, if any. It counts only if it is given.
    pub default: Option<String>,
    /// The same answer, with its type.
    pub typed_default: Option<Answer>,
    /// What it takes as an answer.
    pub kind: QuestionKind,
    /// What to show for each of the `choices`: its label, or failing that its name.
    pub labels: Vec<String>,
    /// The least and the greatest number or date that it takes, if it sets limits.
    pub range: Option<(Value, Value)>,
    /// Whether it takes only a whole number.
    pub is_whole: bool,
    /// The unit of its number, if any.
    pub unit: Option<String>,
}

/// What a [`Question`] takes as an answer. [`Answer`] lists the value for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum QuestionKind {
    /// A yes or a no.
    YesNo,
    /// One of its choices.
    OneOf,
    /// Any of its choices, or none.
    AnyOf,
    /// A number.
    Number,
    /// A date.
    Date,
    /// A text.
    Text,
    /// Any number of texts.
    SeveralText,
}

impl Question {
    pub(super) fn of(engine: &Engine, asked: &Atom) -> Option<Self> {
        let question = engine.question(asked)?;
        let QuestionReport { key, text, help, choices, default, whole, unit, .. } =
            QuestionReport::of(engine, asked)?;
        let Interval { low, high } = question.range();
        Some(Self {
            key,
            text,
            help,
            choices,
            default,
            typed_default: engine
                .default_answer(asked)
                .map(|answer| Answer::of(&answer, &question)),
            kind: QuestionKind::of(&question),
            labels: question.choices().iter().map(Choice::words).collect(),
            range: low.map(Value::of).zip(high.map(Value::of)),
            is_whole: whole,
            unit,
        })
    }
}

impl QuestionKind {
    fn of(question: &knowledge::Question) -> Self {
        match question.kind {
            knowledge::QuestionKind::YesNo => Self::YesNo,
            knowledge::QuestionKind::OneOf(_) => Self::OneOf,
            knowledge::QuestionKind::AnyOf(_) if question.takes_texts() => Self::SeveralText,
            knowledge::QuestionKind::AnyOf(_) => Self::AnyOf,
            knowledge::QuestionKind::Number { .. } => Self::Number,
            knowledge::QuestionKind::Date { .. } => Self::Date,
            knowledge::QuestionKind::Text => Self::Text,
        }
    }
}
