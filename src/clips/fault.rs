//! What can go wrong in defining a construct, or in running one.

use super::value::Value;
use crate::source::{Span, excerpt};

#[derive(Clone, Debug)]
pub(super) struct Fault(pub Box<Details>);

#[derive(Clone, Debug)]
pub(super) struct Details {
    pub kind: FaultKind,
    /// None until the interpreter has said where it was.
    pub span: Option<Span>,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum FaultKind {
    Error,
    Limit,
    /// A line is needed where the interpreter cannot stop for it, as in the middle of matching.
    Input,
    /// The program has called `exit`.
    Exit,
}

pub(super) type Outcome<T = Value> = Result<T, Fault>;

impl Fault {
    pub fn of(kind: FaultKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, span: None, message: message.into() }))
    }

    #[cold]
    pub fn new(message: impl Into<String>) -> Self {
        Self::of(FaultKind::Error, message)
    }

    #[cold]
    pub fn at(span: Span, message: impl Into<String>) -> Self {
        Self::new(message).placed(span)
    }

    #[cold]
    pub fn expected(wanted: &str, found: &Value) -> Self {
        match found {
            Value::Void => Self::new(format!("{wanted} is needed, but there is no value")),
            _ => Self::new(format!("{wanted} is needed, not `{}`", excerpt(&found.to_string()))),
        }
    }

    /// Says which built-in function failed, unless it was in code that the function called.
    #[cold]
    pub fn in_function(mut self, name: &str) -> Self {
        if self.0.span.is_none() && self.0.kind == FaultKind::Error {
            self.0.message = format!("in `{name}`, {}", self.0.message);
        }
        self
    }

    /// Gives it a place, unless it has a nearer one.
    pub fn placed(mut self, span: Span) -> Self {
        self.0.span.get_or_insert(span);
        self
    }
}
