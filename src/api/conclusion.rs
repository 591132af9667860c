//! True statements, in words and as values.

use super::Value;
use crate::engine::{BeliefId, Engine};
use crate::shell::report::FactReport;
use crate::term::Plain;

/// A statement that is true.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conclusion {
    /// As a plain term, such as `fault(battery)`.
    pub fact: String,
    /// For an attribute, its key and its value without quotes, such as `fault` and `battery`.
    pub value: Option<(String, String)>,
    /// Above 0.2, and at most 1.
    pub certainty: f64,
    /// In the words of its `describe`, if it has one.
    pub text: String,
    /// The advice of its `describe`, if any.
    pub advice: Option<String>,
    /// Whether its `describe` marks it as a warning.
    pub is_warning: bool,
    /// The name of its predicate, such as `fault`.
    pub name: String,
    /// Its arguments. The last of an attribute's is its value.
    pub arguments: Vec<Value>,
}

impl Conclusion {
    /// For an attribute, its value with its type.
    pub fn typed_value(&self) -> Option<&Value> {
        self.value.as_ref().and(self.arguments.last())
    }

    pub(super) fn of(engine: &Engine, id: BeliefId) -> Self {
        let FactReport { fact, key, cf, text, advice, warning, .. } = FactReport::of(engine, id);
        let statement = engine.statement(id);
        let value = statement.arguments.last().map(|&value| Plain(value).to_string());
        let is_of_model = engine.knowledge().vocabulary.models.has(statement.name);
        let typed = if is_of_model { Value::of_model } else { Value::of };
        Self {
            fact,
            value: key.zip(value),
            certainty: cf,
            text,
            advice,
            is_warning: warning,
            name: statement.name.as_str().to_owned(),
            arguments: statement.arguments.iter().copied().map(typed).collect(),
        }
    }

    /// The true instances of the goals.
    pub(super) fn all(engine: &Engine) -> Vec<Self> {
        engine.conclusions().into_iter().map(|id| Self::of(engine, id)).collect()
    }
}
