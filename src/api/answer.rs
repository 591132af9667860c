//! Typed answers, to and from those that the journal holds. No word in one has a special meaning.

use rustc_hash::FxHashSet;

use super::{Error, ErrorKind, Value};
use crate::knowledge::{self, Certainty, Choice, KnowledgeBase, Question, QuestionKind};
use crate::source::{excerpt, normalise};
use crate::term::{Atom, Term};

/// An answer with its type. Anything that makes a [`Value`] makes a certain answer.
///
/// | Question | Its value |
/// |---|---|
/// | Yes or no | [`Value::Bool`] |
/// | One of | The choice's value, or its exact name |
/// | Any of, several texts | A [`Value::List`], which may be empty |
/// | Number, date, text | [`Value::Number`], [`Value::Date`], [`Value::Text`] |
///
/// ```
/// use wherefore::{Answer, Consultation, Knowledge};
///
/// let knowledge = Knowledge::parse(r#"
///     ask branch: "Which branch?" text
///     ask pushed: "Is it pushed?"
///     goal branch, pushed
/// "#)?;
/// let mut consultation = Consultation::new(&knowledge);
/// consultation.give("unknown")?; // A branch of that name, and not `Answer::Unknown`.
/// consultation.give(Answer::Hedged(vec![(true.into(), 0.7)]))?;
/// assert_eq!(consultation.answers()[0].answer, Answer::from("unknown"));
/// # Ok::<(), wherefore::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Answer {
    /// The user does not know.
    Unknown,
    /// A value that the user is sure of.
    Certain(Value),
    /// A yes, a no or some choices, each with a certainty from 0 to 1.
    Hedged(Vec<(Value, f64)>),
}

/// A question that has been answered.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answered {
    /// The question's name in the rules, such as `leaks(pump)`.
    pub key: String,
    /// The question, in the author's wording.
    pub text: String,
    /// What was answered.
    pub answer: Answer,
    /// The command that gave the answer, if a look did.
    pub command: Option<String>,
}

impl<T: Into<Value>> From<T> for Answer {
    fn from(value: T) -> Self {
        Self::Certain(value.into())
    }
}

impl Answer {
    pub(super) fn of(answer: &knowledge::Answer, question: &Question) -> Self {
        // A text that the user gave stays one, even if it spells a date.
        let value = |term: Term| match term.as_text() {
            Some(text) if question.takes_texts() => Value::from(text),
            _ => Value::of(term),
        };
        let weighed: Vec<(Value, f64)> = match answer {
            knowledge::Answer::Unknown => return Self::Unknown,
            knowledge::Answer::Value(term) => return Self::Certain(value(*term)),
            knowledge::Answer::YesNo(certainty) => {
                vec![(Value::Bool(!certainty.is_negative()), certainty.abs().figure())]
            }
            knowledge::Answer::Choices(chosen) => {
                chosen.iter().map(|(term, certainty)| (value(*term), certainty.figure())).collect()
            }
        };
        let takes_several = matches!(question.kind, QuestionKind::AnyOf(_));
        match &weighed[..] {
            _ if weighed.iter().any(|(_, figure)| *figure < 1.0) => Self::Hedged(weighed),
            [(only, _)] if !takes_several => Self::Certain(only.clone()),
            _ => Self::Certain(Value::List(weighed.into_iter().map(|(value, _)| value).collect())),
        }
    }

    /// This as the journal's answer to `question`, which asks for `key`.
    pub(super) fn for_question(
        &self,
        base: &KnowledgeBase,
        key: &Atom,
        question: &Question,
    ) -> Result<knowledge::Answer, Error> {
        let answer = match self {
            Self::Unknown | Self::Certain(Value::Null) => Some(knowledge::Answer::Unknown),
            Self::Certain(value) => certain(question, value, base.vocabulary.models.has(key.name)),
            Self::Hedged(parts) => hedged(question, parts),
        };
        answer.filter(|answer| question.fits(answer)).ok_or_else(|| {
            let given = match self {
                Self::Certain(value) => format!("{value:?}"),
                other => format!("{other:?}"),
            };
            let accepted = question.accepts();
            Error::answer(
                key,
                format!("`{}` does not fit; the answer is {accepted}", excerpt(&given)),
            )
        })
    }
}

/// Reads a key such as `leaks(pump)`, and finds its question.
pub(super) fn question_called<'a>(
    base: &'a KnowledgeBase,
    typed: &str,
) -> Result<(Atom, &'a Question), Error> {
    let key = base.vocabulary.read_key(typed).map_err(|fault| Error::new(ErrorKind::Key, fault))?;
    match base.question_for(&key) {
        Some(question) => Ok((key, question)),
        None => Err(Error::new(ErrorKind::Key, format!("there is no question `{key}`"))),
    }
}

fn certain(question: &Question, value: &Value, is_model_input: bool) -> Option<knowledge::Answer> {
    match (&question.kind, value) {
        (QuestionKind::Number { .. }, Value::Number(_))
        | (QuestionKind::Date { .. }, Value::Date(_))
        | (QuestionKind::Text, Value::Text(_)) => constant(value).map(knowledge::Answer::Value),
        // An input of no declared type is asked for as a text, and the model reads what that spells.
        (QuestionKind::Text, _) if is_model_input => {
            spelling(value).map(|text| knowledge::Answer::Value(Term::text(&text)))
        }
        (QuestionKind::AnyOf(_), Value::List(items)) => {
            choices(question, items.iter().map(|item| Some((item, Certainty::TRUE))))
        }
        _ => hedged(question, &[(value.clone(), 1.0)]),
    }
}

fn hedged(question: &Question, parts: &[(Value, f64)]) -> Option<knowledge::Answer> {
    let strength = |figure: f64| Certainty::new(figure).filter(|strength| !strength.is_negative());
    match (&question.kind, parts) {
        (QuestionKind::YesNo, [(Value::Bool(is_yes), figure)]) => strength(*figure)
            .map(|strength| knowledge::Answer::YesNo(if *is_yes { strength } else { -strength })),
        (QuestionKind::OneOf(_) | QuestionKind::AnyOf(_), _) => {
            choices(question, parts.iter().map(|(value, figure)| Some((value, strength(*figure)?))))
        }
        _ => None,
    }
}

/// The answer with these choices, in the question's order, unless one is missing or is given twice.
fn choices<'a>(
    question: &Question,
    parts: impl Iterator<Item = Option<(&'a Value, Certainty)>>,
) -> Option<knowledge::Answer> {
    let (mut chosen, mut seen) = (Vec::new(), FxHashSet::default());
    for part in parts {
        let (value, certainty) = part?;
        let term = choice(question, value).filter(|&term| seen.insert(term))?;
        chosen.push((term, certainty));
    }
    let place = |term: Term| question.choices().iter().position(|choice| choice.value == term);
    chosen.sort_by_cached_key(|&(term, _)| place(term));
    Some(knowledge::Answer::Choices(chosen))
}

fn choice(question: &Question, value: &Value) -> Option<Term> {
    if question.takes_texts() {
        return constant(value).filter(|_| matches!(value, Value::Text(_)));
    }
    // Choices that rules have yet to find are checked when the question comes up.
    if !question.lists_choices() {
        return constant(value);
    }
    let (listed, name) = (question.choices(), spelling(value));
    let is_named = |choice: &&Choice| Some(choice.name()) == name;
    let same = listed.iter().find(|choice| Value::of(choice.value) == *value);
    same.or_else(|| listed.iter().find(is_named)).map(|choice| choice.value)
}

fn constant(value: &Value) -> Option<Term> {
    match value {
        Value::Number(number) => Some(number.as_written()),
        _ => spelling(value).map(|text| Term::text(&text)),
    }
}

/// The text of a value that has no parts. It is normalised as the rules are, so that the two match.
fn spelling(value: &Value) -> Option<String> {
    match value {
        Value::Bool(truth) => Some(truth.to_string()),
        Value::Number(number) => Some(number.to_string()),
        Value::Date(date) => Some(date.to_string()),
        Value::Text(text) | Value::Other(text) => Some(normalise(text.clone())),
        _ => None,
    }
}
