//! Nested JSON: `{"age": {"ann": 3}}` answers `age(ann)`, and `{"loan": {"rate": 2}}` a model's
//! `loan.rate`.

use rustc_hash::FxHashSet;

use crate::knowledge::{Vocabulary, folded};
use crate::source::Json;
use crate::term::{Atom, Number, Term};

/// The names under which an object holds answers, and is no answer itself.
#[derive(Clone, Default)]
pub(crate) struct Nesting {
    with_arguments: FxHashSet<String>,
    /// The names of a model's inputs that are parts of structures.
    parts: Vec<&'static str>,
}

impl Nesting {
    pub fn of(vocabulary: &Vocabulary) -> Self {
        let keys = || vocabulary.questions().iter().map(|question| &question.key);
        Self {
            with_arguments: keys()
                .filter(|key| !key.arguments.is_empty())
                .map(|key| folded(key.name.as_str()))
                .collect(),
            parts: keys().map(|key| key.name.as_str()).filter(|name| name.contains('.')).collect(),
        }
    }

    /// The members of an object, each under the key that it answers.
    pub fn flattened(&self, members: Vec<(String, Json)>) -> Vec<(String, Json)> {
        if self.with_arguments.is_empty() && self.parts.is_empty() {
            return members;
        }
        let mut flat = Vec::new();
        for (name, value) in members {
            let start = format!("{}.", folded(&name));
            let mut parts =
                self.parts.iter().filter(|part| folded(part).starts_with(&start)).peekable();
            match value {
                Json::Object(inner) if parts.peek().is_some() => flat.extend(
                    self.flattened(
                        inner
                            .into_iter()
                            .map(|(part, value)| (format!("{name}.{part}"), value))
                            .collect(),
                    ),
                ),
                Json::Null if parts.peek().is_some() => {
                    flat.extend(parts.map(|part| ((*part).to_owned(), Json::Null)))
                }
                value @ Json::Object(_) if self.with_arguments.contains(&folded(&name)) => {
                    add_keys(&name, &mut Vec::new(), value, &mut flat)
                }
                value => flat.push((name, value)),
            }
        }
        flat
    }
}

fn add_keys(name: &str, arguments: &mut Vec<String>, value: Json, flat: &mut Vec<(String, Json)>) {
    let Json::Object(members) = value else {
        return flat.push((format!("{name}({})", arguments.join(", ")), value));
    };
    for (argument, value) in members {
        arguments.push(as_number(Term::text(&argument)).to_string());
        add_keys(name, arguments, value, flat);
        arguments.pop();
    }
}

fn as_number(argument: Term) -> Term {
    let number = argument
        .as_text()
        .and_then(|text| Number::parse(text).filter(|number| number.to_string() == text));
    number.map_or(argument, Term::number)
}

/// `key` as nested JSON gives it, where `"1"` and `1` are one name.
pub(crate) fn with_numbers(key: &Atom) -> Atom {
    Atom::new(key.name, key.arguments.iter().map(|&argument| as_number(argument)))
}
