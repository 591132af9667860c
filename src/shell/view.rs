//! All that the screen and the plain dialogue know of a session, whether it consults knowledge or
//! runs a program. A method with a default is for something that only knowledge has.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use super::commands::{Argument, Command};
use super::hypotheses::HypothesisGroups;
use super::languages::Language;
use super::look::LeaveRequest;
use super::panes::Listing;
use super::report::{Report, Status};
use super::{Pane, Reply, SessionOptions};
use crate::authoring::testing::TestRun;
use crate::engine::Limits;
use crate::explain::{Explanation, Row, Target};
use crate::knowledge::{LoadFailure, Origin, RuleId};
use crate::source::{Diagnostic, Sources, Span, count};
use crate::term::Atom;

/// The most rows of an outcome that the screen shows.
pub(crate) const MAX_OUTCOME_ROWS: usize = 200;

pub(crate) trait SessionView {
    // What is open.

    fn origin(&self) -> &Origin;
    /// The language of the files, unless they are knowledge.
    fn language(&self) -> Option<&'static Language>;
    fn options(&self) -> SessionOptions;
    fn limits(&self) -> Limits;
    fn header(&self) -> Header;
    fn about(&self) -> Option<&str> {
        None
    }
    fn sources(&self) -> &Sources;
    fn warnings(&self) -> &[Diagnostic];

    /// Why the files on disk are not those in use.
    fn load_failure(&self) -> Option<&LoadFailure>;
    /// Reads the files again, and says whether they had changed. If so, the news will report it.
    fn reload_if_changed(&mut self) -> bool;
    /// Goes on with the same journal, on the files at `origin`.
    fn move_to_copy(&mut self, origin: Origin);
    /// Whether an editor holds changes to these files, which opening others would lose.
    fn has_unsaved_text(&self) -> bool;
    fn set_unsaved_text(&mut self, has_any: bool);

    // What the user says.

    /// Takes an answer or a command. The error says what is wrong, and nothing has changed.
    fn enter(&mut self, line: &str) -> Result<Reply, String>;
    /// What to add to the error of a command, if `line` may have been meant as an answer.
    fn answer_hint(&self, line: &str) -> &'static str;
    /// Takes `line` as the new answer to an earlier question.
    fn answer_again(&mut self, key: &QuestionKey, line: &str) -> Result<Reply, String>;
    fn pick(&mut self, picked: Picked) -> Result<Reply, String>;
    fn takes_empty_line(&self) -> bool;
    /// Whether a line may start with `?-`.
    fn takes_queries(&self) -> bool;
    /// The commands that work here.
    fn commands(&self) -> Vec<Command>;
    /// The arguments of this kind that only the session knows, such as the names of its rules.
    fn arguments(&self, kind: Argument, typed: &str) -> Vec<String>;
    fn meaning(&self, kind: Argument, argument: &str) -> Option<String>;
    /// Prepares for many changes of earlier answers.
    fn expect_revisions(&mut self) {}

    // How far it has come.

    /// Changes whenever the session may have moved, even to another session.
    fn version(&self) -> u64;
    fn status(&self) -> Status;
    /// Whether it is short of a question or an end: still working, or held.
    fn is_running(&self) -> bool;
    /// Whether it has work to do without the user, so that [`Self::work`] must be called.
    fn is_busy(&self) -> bool;
    fn is_stepping(&self) -> bool;
    /// The text that stands in place of a question while it runs, or is held.
    fn progress(&self) -> String;
    /// The slow command that is still at work.
    fn background_command(&self) -> Option<&'static str>;
    fn proof_progress(&self) -> Option<String> {
        None
    }
    /// Does one slice of work, and waits no longer than `wait` for another thread or process.
    fn work(&mut self, wait: Duration) -> Option<Finished>;
    /// Stops the work in progress.
    fn interrupt(&mut self) -> Option<Finished>;
    fn has_look_to_try(&self) -> bool {
        false
    }
    fn leave_request(&self) -> Option<&LeaveRequest> {
        None
    }
    /// Whether a look has answered any question.
    fn has_seen(&self) -> bool {
        false
    }

    // What there is to show.

    /// What has happened that the user has not been told of.
    fn take_news(&mut self) -> Reply;
    /// For the plain dialogue: the lines that tell what has happened since the last call, and then
    /// the question or the outcome. An unchanged question has its choices only if `in_full`.
    fn narrate(&mut self, in_full: bool) -> Vec<String>;
    /// The latest part of what has been said, without the outcome.
    fn transcript(&self, has_outcome: bool) -> Vec<Block>;
    /// The questions that have been answered, in order.
    fn answered(&self) -> Vec<QuestionKey>;
    /// The earlier question `revising`, or with none the one that waits.
    fn question(&self, revising: Option<&QuestionKey>) -> Option<QuestionView>;
    /// How it has ended, in about `most` rows. It is empty until then.
    fn outcome(&self, most: usize) -> Explanation;
    /// The result, if there is one worth leaving on the terminal.
    fn result(&self, most: usize) -> Option<Explanation>;
    fn report(&self) -> Report;
    fn faults(&self) -> &[Diagnostic];
    /// A fault in a few lines.
    fn describe_fault(&self, fault: &Diagnostic) -> String;
    fn listing(&self, pane: Pane) -> Listing;
    fn row(&self, listing: &Listing, at: usize) -> Row;
    /// What to explain when the user has asked for nothing, and the name of that explanation.
    fn default_explanation(&self, outcome: &Explanation) -> Option<(&'static str, Explanation)>;
    fn hypotheses(&self) -> Option<HypothesisGroups> {
        None
    }
    /// The best of the hypotheses, in `room` rows.
    fn digest(&self, _hypotheses: &HypothesisGroups, _room: usize) -> Vec<Row> {
        Vec::new()
    }
    /// Where a row of the engine's leads. A rule leads to its source if `wants_source`.
    fn follow(&self, _target: Target, _wants_source: bool) -> Option<Destination> {
        None
    }
    fn rule_name(&self, _rule: RuleId) -> Option<String> {
        None
    }
    /// The place in the source of the rule that is asking.
    fn rule_at_work(&self) -> Option<Span>;
    /// How the tests fared, once the knowledge has been reloaded or tested.
    fn tests(&self) -> Option<&TestRun> {
        None
    }

    // What follows from the above.

    fn is_done(&self) -> bool {
        self.status() == Status::Done && !self.is_running()
    }

    /// The files whose saving should lead to a reload.
    fn files(&self) -> Vec<PathBuf> {
        let both = [self.sources(), self.latest_sources()];
        let read =
            both.into_iter().flat_map(Sources::iter).filter_map(|(_, file)| file.path.clone());
        read.chain(self.latest_sources().missing.iter().cloned()).collect()
    }

    /// The files as last read, even if they were not fit to use.
    fn latest_sources(&self) -> &Sources {
        match self.load_failure() {
            Some(LoadFailure::Invalid { sources, .. }) => sources,
            _ => self.sources(),
        }
    }

    /// While the files have errors: the first, with its place, and how many others there are.
    fn breakage(&self) -> Option<String> {
        let (sources, diagnostics) = match self.load_failure()? {
            LoadFailure::Unreadable(message) => return Some(message.clone()),
            LoadFailure::Invalid { sources, diagnostics } => (sources, diagnostics),
        };
        let mut errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
        let first = errors.next()?;
        let others = match errors.count() {
            0 => String::new(),
            others => format!(" (and {})", count(others, "more error")),
        };
        Some(format!("{}: {}{others}", sources.exact_place(first.span), first.message))
    }

    /// While the files have errors, the place of the first in [`Self::latest_sources`].
    fn first_error(&self) -> Option<Span> {
        let LoadFailure::Invalid { diagnostics, .. } = self.load_failure()? else { return None };
        Some(diagnostics.iter().find(|diagnostic| diagnostic.is_error())?.span)
    }
}

/// A number that no session has had as its [version](SessionView::version).
pub(super) fn next_version() -> u64 {
    static VERSIONS: AtomicU64 = AtomicU64::new(1);
    VERSIONS.fetch_add(1, Ordering::Relaxed)
}

/// What stands at the top of the screen.
pub(crate) struct Header {
    pub heading: String,
    /// The file's name, if that is not the heading.
    pub file_name: Option<String>,
    pub phase: (&'static str, Tone),
    pub answered: usize,
    /// How it reasons, such as the strategy.
    pub mode: String,
    /// Whether the last write succeeded, if the session is being saved.
    pub is_saved: Option<bool>,
}

/// How a piece of text is meant, for an interface to choose its style.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tone {
    Text,
    Quiet,
    Heading,
    Accent,
    Open,
    Good,
    Bad,
}

/// A piece of the transcript, or of a question.
pub(crate) enum Block {
    /// Its line breaks and its spacing are kept.
    Paragraph(Tone, String),
    /// An empty line, unless there is one already.
    Gap,
    Row(Row),
    /// What a rule has said.
    Said(String),
    Answered {
        key: QuestionKey,
        question: String,
        answer: String,
        /// How a look found the answer.
        sighting: Option<String>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum QuestionKey {
    Key(Atom),
    /// The question's place in the transcript, from 1.
    Number(usize),
}

/// A question as it is put to the user.
pub(crate) struct QuestionView {
    pub key: QuestionKey,
    /// Its text, with any help.
    pub blocks: Vec<Block>,
    /// The answers that can be picked: the question's own choices, then those such as `unknown`.
    pub offered: Vec<Offered>,
    /// How many of `offered` are the question's own choices.
    pub own_choices: usize,
    /// Which of `offered` is the answer that it has now.
    pub given: Option<usize>,
    pub takes_several: bool,
    /// Whether it takes more than can be listed, such as any number.
    pub is_open_ended: bool,
    pub reader: Box<dyn AnswerReader>,
}

pub(crate) struct Offered {
    pub words: String,
    /// The number or the letter that gives it, if any.
    pub shortcut: String,
}

/// Tells what a question would make of a line that is still being typed.
pub(crate) trait AnswerReader {
    fn read(&self, line: &str) -> Reading;

    /// The answers that a line can be completed to.
    fn completions(&self) -> Vec<String>;

    /// Why `line` is no answer, in the words of the choices on the screen.
    fn refusal(&self, _line: &str) -> Option<String> {
        None
    }
}

#[derive(Default)]
pub(crate) struct Reading {
    /// Whether the line is an answer as it stands.
    pub is_answer: bool,
    /// The choice that the line gives, if it gives just one.
    pub choice: Option<usize>,
    /// Whether the line is the whole name of a choice, which wins over that of a command.
    pub is_name: bool,
    /// The offset of the last comma, if it comes after some of several choices.
    pub comma: Option<usize>,
}

/// An answer that was picked from a [`QuestionView`].
#[derive(Debug, PartialEq)]
pub(crate) struct Picked {
    pub key: QuestionKey,
    /// Indices of what was offered.
    pub places: Vec<usize>,
    /// Further choices, as they were typed before the last comma.
    pub typed: String,
}

/// A piece of slow work that has ended.
pub(crate) enum Finished {
    Command(&'static str, Result<Reply, String>),
    Proof(Reply),
}

/// Where a row leads.
pub(crate) enum Destination {
    Explanation(&'static str, Explanation),
    Source(Span),
    /// An earlier question, to be answered again.
    Question(QuestionKey),
}
