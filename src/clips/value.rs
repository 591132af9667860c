//! The values of CLIPS, facts among them, and how they are written.

use std::fmt::{self, Display, Write};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::term::Symbol;

#[derive(Clone, Default)]
pub(super) enum Value {
    /// What a function gives that has no result.
    #[default]
    Void,
    /// The symbols `TRUE` and `FALSE`, which are tested so often that they have a form of their own.
    Boolean(bool),
    Symbol(Symbol),
    String(Arc<String>),
    Integer(i64),
    Float(f64),
    Fact(Arc<Fact>),
    /// It never holds another.
    Multifield(Arc<Vec<Value>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct TemplateId(pub u32);

/// A fact does not change. It outlives its retraction for as long as something refers to it.
pub(super) struct Fact {
    /// The 3 of `f-3`.
    pub index: u64,
    /// Where working memory keeps it, until it is retracted.
    pub place: u32,
    pub template: TemplateId,
    /// The value of each slot, or the fields of an ordered fact.
    pub values: Box<[Value]>,
    /// The number of the episode of the history that asserted it.
    pub origin: u64,
}

impl Drop for Fact {
    /// Facts that hold each other's addresses may form a chain that is longer than the stack is deep.
    fn drop(&mut self) {
        let may_chain = |value: &Value| matches!(value, Value::Fact(_) | Value::Multifield(_));
        if !self.values.iter().any(may_chain) {
            return;
        }
        let mut pending = std::mem::take(&mut self.values).into_vec();
        while let Some(value) = pending.pop() {
            match value {
                Value::Fact(fact) => pending.extend(
                    Arc::into_inner(fact)
                        .into_iter()
                        .flat_map(|mut fact| std::mem::take(&mut fact.values)),
                ),
                Value::Multifield(fields) => {
                    pending.extend(Arc::into_inner(fields).into_iter().flatten())
                }
                _ => {}
            }
        }
    }
}

impl Value {
    pub const FALSE: Self = Self::Boolean(false);

    pub fn symbol(name: &str) -> Self {
        match name {
            "TRUE" | "FALSE" => Self::Boolean(name == "TRUE"),
            _ => Self::Symbol(Symbol::new(name)),
        }
    }

    pub fn string(text: impl Into<String>) -> Self {
        Self::String(Arc::new(text.into()))
    }

    pub fn multifield(fields: impl Into<Vec<Value>>) -> Self {
        Self::Multifield(Arc::new(fields.into()))
    }

    pub fn count(count: usize) -> Self {
        Self::Integer(count as i64)
    }

    #[inline]
    pub fn is_true(&self) -> bool {
        !matches!(self, Self::Boolean(false))
    }

    pub fn as_symbol(&self) -> Option<Symbol> {
        match self {
            Self::Symbol(symbol) => Some(*symbol),
            Self::Boolean(_) => self.as_lexeme().map(Symbol::new),
            _ => None,
        }
    }

    /// The text of a symbol or a string.
    pub fn as_lexeme(&self) -> Option<&str> {
        match self {
            Self::Boolean(truth) => Some(if *truth { "TRUE" } else { "FALSE" }),
            Self::Symbol(symbol) => Some(symbol.as_str()),
            Self::String(text) => Some(text),
            _ => None,
        }
    }

    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Integer(integer) => Some(integer as f64),
            Self::Float(float) => Some(float),
            _ => None,
        }
    }

    /// The fields that it adds to a multifield.
    #[inline]
    pub fn fields(&self) -> &[Value] {
        match self {
            Self::Multifield(fields) => fields,
            Self::Void => &[],
            single => std::slice::from_ref(single),
        }
    }

    /// About how many fields' room it takes.
    pub fn size(&self) -> usize {
        match self {
            Self::Multifield(fields) => fields.len(),
            Self::String(text) => text.len() / size_of::<Self>(),
            _ => 0,
        }
    }

    pub fn type_name(&self) -> &'static str {
        match self {
            Self::Void => "VOID",
            Self::Boolean(_) | Self::Symbol(_) => "SYMBOL",
            Self::String(_) => "STRING",
            Self::Integer(_) => "INTEGER",
            Self::Float(_) => "FLOAT",
            Self::Fact(_) => "FACT-ADDRESS",
            Self::Multifield(_) => "MULTIFIELD",
        }
    }

    /// Adds it as `printout` and `str-cat` write it: a string has no quotes.
    pub fn print(&self, out: &mut String) {
        match self.as_lexeme() {
            Some(text) => out.push_str(text),
            None => _ = write!(out, "{self}"),
        }
    }

    pub fn printed(&self) -> String {
        let mut text = String::new();
        self.print(&mut text);
        text
    }
}

/// The fields of all the values, in one list.
pub(super) fn spliced(values: &[Value]) -> Vec<Value> {
    let mut fields = Vec::with_capacity(values.len());
    values.iter().for_each(|value| fields.extend_from_slice(value.fields()));
    fields
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Boolean(truth)
    }
}

/// As `eq` has it: 1 and 1.0 differ.
impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Symbol(left), Self::Symbol(right)) => left == right,
            (Self::Integer(left), Self::Integer(right)) => left == right,
            (Self::Boolean(left), Self::Boolean(right)) => left == right,
            (Self::Float(left), Self::Float(right)) => left.to_bits() == right.to_bits(),
            (Self::String(left), Self::String(right)) => left == right,
            (Self::Fact(left), Self::Fact(right)) => Arc::ptr_eq(left, right),
            (Self::Multifield(left), Self::Multifield(right)) => left == right,
            (Self::Void, Self::Void) => true,
            _ => false,
        }
    }
}

impl Eq for Value {}

impl Hash for Value {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        match self {
            Self::Void => {}
            Self::Boolean(truth) => truth.hash(hasher),
            Self::Symbol(symbol) => symbol.hash(hasher),
            Self::String(text) => text.hash(hasher),
            Self::Integer(integer) => integer.hash(hasher),
            Self::Float(float) => float.to_bits().hash(hasher),
            Self::Fact(fact) => fact.index.hash(hasher),
            Self::Multifield(fields) => Self::hash_slice(fields, hasher),
        }
    }
}

/// As CLIPS shows a value inside a fact or a multifield.
impl Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Void => Ok(()),
            Self::Boolean(_) | Self::Symbol(_) => {
                out.write_str(self.as_lexeme().unwrap_or_default())
            }
            Self::String(text) => write!(out, "\"{text}\""),
            Self::Integer(integer) => write!(out, "{integer}"),
            Self::Float(float) => {
                let text = general_notation(*float, 15);
                write!(out, "{text}{}", if text.contains(['.', 'e']) { "" } else { ".0" })
            }
            Self::Fact(fact) => write!(out, "<Fact-{}>", fact.index),
            Self::Multifield(fields) => write!(out, "({})", joined(fields)),
        }
    }
}

pub(super) fn joined(fields: &[Value]) -> String {
    fields.iter().map(Value::to_string).collect::<Vec<_>>().join(" ")
}

/// As C's `%e`.
pub(super) fn scientific_notation(float: f64, places: usize) -> String {
    let text = format!("{float:.places$e}");
    let Some((digits, exponent)) = text.split_once('e') else { return text.to_lowercase() };
    format!("{digits}e{:+03}", exponent.parse::<i32>().unwrap_or(0))
}

/// As C's `%g`: so many significant digits, in whichever notation is the shorter.
pub(super) fn general_notation(float: f64, digits: usize) -> String {
    let trimmed = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    let scientific = scientific_notation(float, digits.max(1) - 1);
    let Some((mantissa, exponent)) = scientific.split_once('e') else { return scientific };
    match exponent.parse::<i64>().unwrap_or(0) {
        power if power < -4 || power >= digits.max(1) as i64 => {
            format!("{}e{exponent}", trimmed(mantissa))
        }
        power => trimmed(&format!("{float:.*}", (digits.max(1) as i64 - 1 - power) as usize)),
    }
}
