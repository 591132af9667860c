//! What the library says of input that it cannot use.

use std::fmt;

use crate::knowledge::LoadFailure;
use crate::source::{Diagnostic, Sources};
use crate::term::Atom;

/// Input that could not be used, with its place and cause. Nothing was changed by it.
///
/// ```
/// use wherefore::{ErrorKind, Knowledge};
///
/// let error = Knowledge::parse("fact wet\nif wet then").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Knowledge);
/// assert_eq!(error.problems()[0].line, Some(2));
/// ```
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{text}")]
pub struct Error {
    kind: ErrorKind,
    text: String,
    key: Option<String>,
    problems: Vec<Problem>,
}

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file cannot be read or written, or there is no such bundled base.
    File,
    /// The knowledge has mistakes, which [`Error::problems`] lists.
    Knowledge,
    /// The file or the saved consultation is of a program, which only the command line runs.
    Program,
    /// No question is waiting.
    NoQuestion,
    /// No question has that key.
    Key,
    /// The answer does not fit its question, or breaks a `require`. [`Error::key`] names the question.
    Answer,
    /// A statement or a pattern cannot be read, or nothing speaks of it.
    Statement,
    /// A number, a date, a strategy or an order of questions cannot be read.
    Value,
    /// The text is no saved consultation, or is of a newer format.
    Saved,
}

/// An error or a warning at one place in the knowledge.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// False for a warning.
    pub is_error: bool,
    /// The path of its file, or `text` for the text given to [`Knowledge::parse`](crate::Knowledge::parse).
    pub file: String,
    /// From 1, unless the problem is with the file as a whole.
    pub line: Option<usize>,
    /// From 1, in characters, unless the problem is with the file as a whole.
    pub column: Option<usize>,
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub help: String,
}

impl Error {
    /// What it is about, for a program to act on.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// For [`ErrorKind::Answer`], the key of the question.
    pub fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }

    /// For [`ErrorKind::Knowledge`], every error and warning, in order of place. Otherwise none.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    pub(super) fn new(kind: ErrorKind, text: impl Into<String>) -> Self {
        Self { kind, text: text.into(), key: None, problems: Vec::new() }
    }

    pub(super) fn statement(text: String) -> Self {
        Self::new(ErrorKind::Statement, text)
    }

    pub(super) fn undefined(complaint: Diagnostic) -> Self {
        Self::statement(format!("{}; {}", complaint.message, complaint.help))
    }

    pub(super) fn answer(key: &Atom, fault: impl fmt::Display) -> Self {
        let error = Self::new(ErrorKind::Answer, format!("{key}: {fault}"));
        Self { key: Some(key.to_string()), ..error }
    }

    pub(super) fn load(failure: LoadFailure) -> Self {
        let text = failure.to_string();
        match failure {
            LoadFailure::Unreadable(_) => Self::new(ErrorKind::File, text),
            LoadFailure::Invalid { sources, diagnostics } => Self {
                problems: Problem::all(&diagnostics, &sources),
                ..Self::new(ErrorKind::Knowledge, text)
            },
        }
    }
}

/// Only the text, since this is what a `main` that returns the error prints.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Error").field(&self.text).finish()
    }
}

impl Problem {
    pub(super) fn all(diagnostics: &[Diagnostic], sources: &Sources) -> Vec<Self> {
        let problem = |diagnostic: &Diagnostic| {
            let (span, file) = (diagnostic.span, &sources[diagnostic.span.file]);
            let start = (!span.is_nowhere()).then_some(span.start);
            Self {
                is_error: diagnostic.is_error(),
                file: file.name.clone(),
                line: start.map(|start| file.line(start)),
                column: start.map(|start| file.column(start)),
                message: diagnostic.message.clone(),
                help: diagnostic.help.clone(),
            }
        };
        diagnostics.iter().map(problem).collect()
    }
}
