//! Templates: the slots of a kind of fact, their defaults, and the values that they allow.

use std::fmt::Write;
use std::sync::Arc;

use super::code::Code;
use super::fault::{Fault, Outcome};
use super::reader::Form;
use super::value::{Fact, Value, joined};
use crate::source::{closest, listed};
use crate::term::Symbol;

#[derive(Clone)]
pub(super) struct Template {
    pub name: Symbol,
    /// None for ordered facts, whose template is implied by their first field.
    pub slots: Option<Vec<Slot>>,
}

#[derive(Clone)]
pub(super) struct Slot {
    pub name: Symbol,
    pub is_multifield: bool,
    pub default: SlotDefault,
    pub constraint: Constraint,
}

#[derive(Clone)]
pub(super) enum SlotDefault {
    /// `?NONE`: a value must be given.
    None,
    Static(Value),
    Dynamic(Arc<Code>),
}

/// What a slot may hold. As in CLIPS, only constants in the text are held to it.
#[derive(Clone, Default)]
pub(super) struct Constraint {
    /// The names of the types. If there are none, any will do.
    pub types: Vec<&'static str>,
    pub allowed: Vec<Value>,
    /// The types of which only the `allowed` values may be.
    pub restricted: Vec<&'static str>,
    pub range: [Option<Value>; 2],
    pub cardinality: [Option<Value>; 2],
}

const TYPES: [&str; 5] = ["SYMBOL", "STRING", "INTEGER", "FLOAT", "FACT-ADDRESS"];

fn types_called(name: &str) -> Option<&'static [&'static str]> {
    Some(match name {
        "LEXEME" => &TYPES[..2],
        "NUMBER" => &TYPES[2..4],
        "VALUE" => &TYPES[..4],
        "INSTANCE-NAME" | "INSTANCE" => &TYPES[..1],
        "INSTANCE-ADDRESS" | "EXTERNAL-ADDRESS" => &TYPES[4..],
        _ => std::slice::from_ref(TYPES.iter().find(|known| **known == name)?),
    })
}

impl Constraint {
    /// Takes in an attribute such as `(type INTEGER)`.
    pub fn add(&mut self, name: &str, arguments: &[Form]) -> Outcome<()> {
        let constants = arguments.iter().filter_map(|argument| argument.constant().cloned());
        let ends = || match arguments {
            [low, high] => Ok([low, high].map(|end| end.constant().cloned())),
            _ => Err(Fault::new(format!("`{name}` takes two values"))),
        };
        let allowed = name.strip_prefix("allowed-").and_then(|kind| kind.strip_suffix('s'));
        match (name, allowed.and_then(|kind| types_called(&kind.to_uppercase()))) {
            ("range", _) => self.range = ends()?,
            ("cardinality", _) => self.cardinality = ends()?,
            ("allowed-classes", _) => {}
            ("type", _) => {
                for value in constants {
                    let types = value.as_lexeme().and_then(types_called);
                    self.types.extend(
                        types.ok_or_else(|| Fault::expected("a type such as SYMBOL", &value))?,
                    );
                }
            }
            (_, Some(types)) if arguments.iter().any(|argument| argument.constant().is_some()) => {
                self.allowed.extend(constants);
                self.restricted.extend(types);
            }
            (_, Some(_)) => {}
            _ => return Err(Fault::new(format!("a slot has no attribute `{name}`"))),
        }
        Ok(())
    }

    fn has_type(&self, name: &str) -> bool {
        self.types.is_empty() || self.types.contains(&name)
    }

    /// What is wrong with a value, if anything.
    fn objection(&self, value: &Value) -> Option<String> {
        let is_beyond = |end: &Option<Value>, order| {
            let end = end.as_ref().and_then(Value::as_number);
            value
                .as_number()
                .zip(end)
                .is_some_and(|(value, end)| value.partial_cmp(&end) == Some(order))
        };
        if !self.has_type(value.type_name()) {
            Some(format!("its type is {}", listed(&self.types, "or")))
        } else if self.restricted.contains(&value.type_name()) && !self.allowed.contains(value) {
            Some(format!("it allows {}", listed(&self.allowed, "or")))
        } else {
            let is_outside = is_beyond(&self.range[0], std::cmp::Ordering::Less)
                || is_beyond(&self.range[1], std::cmp::Ordering::Greater);
            is_outside.then(|| "that is outside its range".to_owned())
        }
    }

    /// The default of a slot that names none: a value of the first type that it allows.
    pub fn derived_default(&self, is_multifield: bool) -> Value {
        let name = TYPES.into_iter().find(|name| self.has_type(name)).unwrap_or(TYPES[0]);
        let end = self.range.iter().flatten().find_map(Value::as_number).unwrap_or(0.0);
        let value = self.allowed.iter().find(|value| value.type_name() == name).cloned();
        let value = value.unwrap_or_else(|| match name {
            "STRING" => Value::string(""),
            "INTEGER" => Value::Integer(end as i64),
            "FLOAT" => Value::Float(end),
            "SYMBOL" => Value::symbol("nil"),
            _ => Value::symbol("<Dummy Fact>"),
        });
        const MAX_FIELDS: f64 = 10_000.0;
        let least = self.cardinality[0].as_ref().and_then(Value::as_number).unwrap_or(0.0);
        if is_multifield {
            Value::multifield(vec![value; least.min(MAX_FIELDS) as usize])
        } else {
            value
        }
    }
}

impl Slot {
    /// Fails if `form` is a constant that the slot cannot hold.
    pub fn check(&self, form: &Form) -> Outcome<()> {
        let Some(value) = form.constant() else { return Ok(()) };
        self.constraint.objection(value).map_or(Ok(()), |objection| {
            Err(Fault::at(
                form.span,
                format!("slot `{}` cannot hold `{value}`: {objection}", self.name),
            ))
        })
    }

    /// The slot's value, given what is to go into it.
    #[inline]
    pub fn fit(&self, value: Value) -> Outcome {
        match value {
            Value::Multifield(_) if self.is_multifield => Ok(value),
            _ if self.is_multifield => Ok(Value::multifield(value.fields())),
            Value::Multifield(_) => {
                Err(Fault::expected(&format!("a single value for slot `{}`", self.name), &value))
            }
            Value::Void => Ok(Value::symbol("nil")),
            _ => Ok(value),
        }
    }
}

impl Template {
    /// The place of a slot, and the slot.
    pub fn slot(&self, name: Symbol) -> Outcome<(usize, &Slot)> {
        let slots = self.slots.as_deref().unwrap_or_default();
        slots.iter().enumerate().find(|(_, slot)| slot.name == name).ok_or_else(|| {
            let near = closest(name.as_str(), slots.iter().map(|slot| slot.name.as_str()));
            let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
            Fault::new(format!("template `{}` has no slot `{name}`{hint}", self.name))
        })
    }

    /// The value of a fact's slot. That of an ordered fact is called `implied`.
    pub fn slot_value(&self, fact: &Fact, name: Symbol) -> Outcome {
        match self.slots {
            None if name.as_str() == "implied" => Ok(Value::multifield(&*fact.values)),
            _ => Ok(fact.values[self.slot(name)?.0].clone()),
        }
    }

    /// A fact as CLIPS writes it, with `gap` before each slot.
    pub fn write(&self, values: &[Value], gap: &str) -> String {
        let spaced = |fields: &[Value]| {
            if fields.is_empty() { String::new() } else { format!(" {}", joined(fields)) }
        };
        let Some(slots) = &self.slots else { return format!("({}{})", self.name, spaced(values)) };
        let mut text = format!("({}", self.name);
        for (slot, value) in slots.iter().zip(values) {
            let _ = write!(text, "{gap}({}{})", slot.name, spaced(value.fields()));
        }
        text + ")"
    }
}
