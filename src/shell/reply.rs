//! What the shell gives back for a line of input, for an interface to show or act on.

use std::sync::Arc;

use crate::authoring::testing::TestRun;
use crate::explain::Explanation;
use crate::source::Span;

pub(super) const PAUSED: &str = "Paused: step, back or run.";

/// The shell's response to one line of input.
#[derive(Clone, Default)]
pub(crate) struct Reply {
    /// A line or two, where there is no explanation.
    pub text: String,
    pub explanation: Option<Explanation>,
    pub effect: Effect,
    /// How the tests fared, if the command ran them.
    pub tests: Option<Arc<TestRun>>,
}

/// What the interface is asked to do, beyond showing the reply.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Effect {
    #[default]
    None,
    /// The reply is this pane as text; a screen that has the pane may show that instead.
    Show(Pane),
    /// The reply is the first of the hypotheses; a screen may list them all.
    Hypotheses,
    /// The reply is the help; a screen may add its keys.
    Help,
    /// Open the editor, at this place if there is one.
    Edit(Option<Span>),
    /// Use this theme.
    Theme(String),
    /// Put this command of the advice on the clipboard; with none, the next in turn.
    Copy(Option<usize>),
    /// Show or hide the panes beside the consultation.
    Panes,
    /// Open the file of this name. [`AnySession`](super::AnySession) does that itself.
    Open(String),
    /// Offer the list of what can be consulted.
    Pick,
    Quit,
}

/// A view of the engine's state that a reply can ask to have shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pane {
    Memory,
    Conflicts,
    Agenda,
}

impl Reply {
    pub fn text(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    pub fn explanation(explanation: Explanation) -> Self {
        Self { explanation: Some(explanation), ..Self::default() }
    }

    /// Adds a sentence to the text.
    pub(super) fn announce(&mut self, text: &str) {
        self.text = format!("{} {text}", self.text).trim().to_owned();
    }

    /// The reply, followed by what else the user has yet to be told.
    pub(super) fn with_news(mut self, news: Self) -> Self {
        self.announce(&news.text);
        Self { explanation: self.explanation.or(news.explanation), ..self }
    }

    /// All of the reply as text.
    pub fn in_full(&self) -> String {
        let parts = (!self.text.is_empty()).then(|| self.text.clone()).into_iter();
        parts
            .chain(self.explanation.as_ref().map(Explanation::to_string))
            .collect::<Vec<_>>()
            .join("\n")
    }
}

/// A message as a sentence. A key at its start keeps its small letter.
pub(crate) fn sentence(message: &str) -> String {
    let is_key = message
        .split(' ')
        .next()
        .is_some_and(|first| first.ends_with(':') || first.contains(['(', '_']));
    let mut characters = message.chars();
    let first =
        characters.next().map(|letter| if is_key { letter } else { letter.to_ascii_uppercase() });
    let stop = if message.ends_with(['.', '?', '!']) { "" } else { "." };
    format!("{}{}{stop}", first.map(String::from).unwrap_or_default(), characters.as_str())
}
