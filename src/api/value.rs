//! The values of statements and answers, with their types.

use super::{Date, Number};
use crate::knowledge::feel;
use crate::term::{Shape, Symbol, Term};

/// Shared subterms let a small term stand for an enormous tree, so a larger one is given as text.
const MAX_PARTS: u32 = 1_000_000;
/// A value is cloned, compared and dropped by recursion, so a deeper one is given as text.
const MAX_DEPTH: u32 = 200;

/// An argument of a statement, or the substance of an answer.
///
/// ```
/// use wherefore::{Consultation, Knowledge, Value};
///
/// let knowledge = Knowledge::parse(r#"fact order(7, "Ann Lee", [tea, jam])"#)?;
/// let order = &Consultation::new(&knowledge).facts()[0];
/// let goods = Value::from(vec!["tea", "jam"]);
/// assert_eq!(order.arguments, [7.into(), "Ann Lee".into(), goods]);
/// # Ok::<(), wherefore::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A yes or a no, or a boolean of a DMN model.
    Bool(bool),
    /// A number.
    Number(Number),
    /// A date. In a statement, so is any text of the form `2024-12-31`.
    Date(Date),
    /// A name or a text, without quotes. The rules do not tell the two apart.
    Text(String),
    /// A list, or the several choices or texts of one answer.
    List(Vec<Value>),
    /// A name with arguments, such as `wear(seal)`.
    Compound(String, Vec<Value>),
    /// The named entries of a DMN model's context.
    Context(Vec<(String, Value)>),
    /// A DMN model's `null`.
    Null,
    /// Anything else, as it is printed: a variable, a DMN duration, a range that unknown answers
    /// leave, or a term of over a million parts or 200 levels.
    Other(String),
}

impl Value {
    pub(super) fn of(term: Term) -> Self {
        let all = |terms: &[Term]| terms.iter().copied().map(Self::of).collect();
        match term.shape() {
            _ if is_too_large(term) => Self::Other(term.to_string()),
            _ if let (items, Term::NIL) = term.items() => Self::List(all(&items)),
            _ if let Some(date) = term.as_date() => Self::Date(Date(date)),
            Shape::Number(number) => Self::Number(Number(number)),
            Shape::Name(name) => Self::Text(name.as_str().to_owned()),
            Shape::Compound(context) if context.functor == Symbol::CONTEXT => Self::of_model(term),
            Shape::Compound(compound) if compound.functor != Symbol::CONS => {
                Self::Compound(compound.functor.as_str().to_owned(), all(&compound.arguments))
            }
            _ => Self::Other(term.to_string()),
        }
    }

    /// The value of an input or a decision of a DMN model, where `true` and `null` are no names.
    pub(super) fn of_model(term: Term) -> Self {
        match is_too_large(term) {
            true => Self::Other(term.to_string()),
            false => Self::of_feel(feel::Value::of_term(term)),
        }
    }

    fn of_feel(value: feel::Value) -> Self {
        let entry = |(name, value): (Symbol, _)| (name.as_str().to_owned(), Self::of_feel(value));
        match value {
            feel::Value::Null => Self::Null,
            feel::Value::Boolean(truth) => Self::Bool(truth),
            feel::Value::Number(number) => Self::Number(Number(number)),
            feel::Value::Text(text) => Self::Text(text),
            feel::Value::Date(date) => Self::Date(Date(date)),
            feel::Value::Months(_) | feel::Value::Days(_) => Self::Other(value.to_string()),
            feel::Value::List(items) => Self::List(items.into_iter().map(Self::of_feel).collect()),
            feel::Value::Context(entries) => {
                Self::Context(entries.into_iter().map(entry).collect())
            }
        }
    }
}

fn is_too_large(term: Term) -> bool {
    term.size() > MAX_PARTS || term.depth() > MAX_DEPTH
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Bool(truth)
    }
}

impl From<i64> for Value {
    fn from(whole: i64) -> Self {
        Self::Number(whole.into())
    }
}

impl From<Number> for Value {
    fn from(number: Number) -> Self {
        Self::Number(number)
    }
}

impl From<Date> for Value {
    fn from(date: Date) -> Self {
        Self::Date(date)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}
