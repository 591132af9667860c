//! The form of every explanation: a tree, kept as rows in reading order so that no walk over it
//! needs a deep stack.

use std::fmt;

use crate::engine::{Bounds, Instantiation, Truth};
use crate::knowledge::{Certainty, RuleId};
use crate::source::Span;
use crate::term::Atom;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Explanation {
    pub title: String,
    pub rows: Vec<Row>,
}

/// One line of an explanation. A row's children are the deeper rows that follow it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Row {
    pub depth: usize,
    pub mark: Mark,
    pub text: String,
    pub certainty: Option<Certainty>,
    /// Said after the text, and more quietly.
    pub detail: String,
    pub target: Option<Target>,
    /// Whether its children are too many to show unless they are asked for.
    pub is_folded: bool,
}

/// What a row is about, for an interface that lets users go there.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Target {
    Statement(Atom),
    Rule(RuleId),
    Match(Instantiation),
    Key(Atom),
    /// A line for the prompt, which says more about the row.
    Command(String),
    /// A place in a program's source.
    Source(Span),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Mark {
    #[default]
    Plain,
    Heading,
    Note,
    Rule,
    Met,
    Failed,
    Unknown,
    Open,
    Untried,
    Conclusion,
    Ready,
    Added,
    Withdrawn,
    /// A conclusion that warns.
    Warning,
    /// A command for the user's shell.
    Command,
}

impl Target {
    /// The statement or the key, if it is about one.
    pub fn statement(&self) -> Option<&Atom> {
        match self {
            Self::Statement(atom) | Self::Key(atom) => Some(atom),
            _ => None,
        }
    }

    /// The rule, if it is about one or about a match of one.
    pub fn rule(&self) -> Option<RuleId> {
        match self {
            Self::Rule(rule) => Some(*rule),
            Self::Match(found) => Some(found.rule),
            _ => None,
        }
    }
}

impl From<Truth> for Mark {
    fn from(truth: Truth) -> Self {
        match truth {
            Truth::True => Self::Met,
            Truth::False => Self::Failed,
            Truth::Unknown => Self::Unknown,
            Truth::Open => Self::Open,
        }
    }
}

impl Mark {
    pub fn of(bounds: Bounds) -> Self {
        bounds.truth().into()
    }

    /// A sign that carries the meaning without colour.
    pub fn sign(self) -> &'static str {
        match self {
            Self::Plain | Self::Heading | Self::Note | Self::Rule => "",
            Self::Met => "✓ ",
            Self::Failed => "✗ ",
            Self::Unknown => "~ ",
            Self::Open => "? ",
            Self::Untried => "· ",
            Self::Conclusion => "⇒ ",
            Self::Warning => "⚠ Warning: ",
            Self::Command => "$ ",
            Self::Ready => "▶ ",
            Self::Added => "+ ",
            Self::Withdrawn => "- ",
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Plain | Self::Heading => "text",
            Self::Note => "note",
            Self::Rule => "rule",
            Self::Met => "met",
            Self::Failed => "failed",
            Self::Unknown => "unknown",
            Self::Open => "open",
            Self::Untried => "untried",
            Self::Conclusion => "conclusion",
            Self::Warning => "warning",
            Self::Command => "command",
            Self::Ready => "ready",
            Self::Added => "added",
            Self::Withdrawn => "withdrawn",
        }
    }
}

impl Row {
    pub fn new(depth: usize, mark: Mark, text: impl Into<String>) -> Self {
        Self { depth, mark, text: text.into(), ..Self::default() }
    }

    pub fn detailed(self, detail: impl Into<String>) -> Self {
        Self { detail: detail.into(), ..self }
    }

    pub fn about(self, target: Target) -> Self {
        Self { target: Some(target), ..self }
    }

    /// Gives the row a certainty to show, unless it is fully true or fully false.
    pub fn believed(self, certainty: Certainty) -> Self {
        Self {
            certainty: Some(certainty).filter(|certainty| certainty.abs() != Certainty::TRUE),
            ..self
        }
    }
}

impl Explanation {
    /// Folds the deeper levels of a proof, so that about `most` rows show.
    pub fn folded_to(mut self, most: usize) -> Self {
        /// The levels that always show: the statement, its rules, and their conditions.
        const MIN_DEPTH: usize = 2;
        let shown = |deepest: usize| self.rows.iter().filter(|row| row.depth <= deepest).count();
        if self.rows.len() > most {
            let deepest = (MIN_DEPTH..)
                .step_by(2)
                .find(|&depth| shown(depth + 2) > most)
                .unwrap_or(MIN_DEPTH);
            for place in 1..self.rows.len() {
                let depth = self.rows[place - 1].depth;
                self.rows[place - 1].is_folded |= depth >= deepest
                    && self.rows[place].depth > depth
                    && self.rows[place - 1].mark != Mark::Rule;
            }
        }
        self
    }
}

impl fmt::Display for Row {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let indent = "  ".repeat(self.depth);
        let text = self.text.replace('\n', &format!("\n{indent}"));
        write!(out, "{indent}{}{text}", self.mark.sign())?;
        if let Some(certainty) = self.certainty {
            write!(out, " ({certainty})")?;
        }
        if self.detail.is_empty() { Ok(()) } else { write!(out, " — {}", self.detail) }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = (!self.title.is_empty()).then(|| self.title.clone()).into_iter();
        let mut fold = usize::MAX;
        let shown = self.rows.iter().filter(|row| {
            let is_shown = row.depth <= fold;
            if is_shown {
                fold = if row.is_folded { row.depth } else { usize::MAX };
            }
            is_shown
        });
        out.write_str(&lines.chain(shown.map(Row::to_string)).collect::<Vec<_>>().join("\n"))
    }
}
