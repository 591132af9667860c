//! What the shell needs of a program in another language, which runs by that language's own rules.
//!
//! Such a program prints and reads, so its questions and its results are plain text. It is never run
//! backwards: the shell starts a new [`Machine`], and gives it the same answers.

use std::ops::Range;
use std::sync::Arc;

use crate::engine::{Budget, Limits};
use crate::explain::Explanation;
use crate::knowledge::Strategy;
use crate::source::{Diagnostic, Sources, Span};

/// A program that has been read. It does not change.
pub(crate) trait Program: Send + Sync {
    fn sources(&self) -> &Sources;

    /// What was wrong with it, but did not stop it from loading.
    fn warnings(&self) -> &[Diagnostic];

    /// Its rules and functions, in the order written.
    fn definitions(&self) -> Vec<Definition>;

    /// Fails if the goal or the strategy does not suit the program.
    fn start(self: Arc<Self>, setup: &Setup) -> Result<Box<dyn Machine>, String>;
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Definition {
    pub name: String,
    pub span: Span,
}

/// With the program and the answers, this decides all that a machine does.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Setup {
    /// The call to make in place of the usual start, in the program's own language.
    pub goal: Option<String>,
    /// Whether it runs with its own input and output alone, and so keeps nothing to explain with.
    pub is_raw: bool,
    pub strategy: Option<Strategy>,
    pub limits: Limits,
    /// When the consultation began, in seconds since 1970. The program's clock counts from here.
    pub began_at: u64,
}

/// One run of a program. It does no I/O and never blocks.
pub(crate) trait Machine {
    /// Runs until it needs an answer, ends or has spent the budget. Each of the budget's firings is
    /// one step: the firing of a rule, or a port of a goal. It pauses before a step of a definition
    /// that is among the `breakpoints`, unless it was paused just there.
    fn run(&mut self, budget: &mut Budget, breakpoints: &[String]) -> Stop;

    /// Gives the line that the waiting question wants, or with none the end of the input.
    fn answer(&mut self, line: Option<&str>);

    /// Whether a line at the prompt is written in the program's language, for [`Self::evaluate`].
    fn is_expression(&self, line: &str) -> bool;

    /// Has the next run evaluate an expression or a query first. It may be given only when the machine
    /// is [done](Stop::Done) or has [failed](Stop::Failed). On an error nothing has changed.
    fn evaluate(&mut self, expression: &str) -> Result<(), String>;

    /// All that it has printed, and that has not been taken.
    fn output(&self) -> &str;

    /// Takes that away, for a raw run.
    fn take_output(&mut self) -> String;

    /// How many steps it has taken.
    fn steps(&self) -> u64;

    /// The errors and warnings of the run so far.
    fn faults(&self) -> &[Diagnostic];

    /// A few words for the header, such as `CLIPS · depth`.
    fn mode(&self) -> String;

    /// The rows of each pane, under its title. Their number is bounded.
    fn memory(&self) -> Explanation;
    fn conflicts(&self) -> Explanation;
    fn agenda(&self) -> Explanation;

    /// Working memory, oldest first, as the language writes it.
    fn facts(&self) -> Vec<String>;

    /// The definition that is asking, or that is next to take a step.
    fn place(&self) -> Option<Span>;

    /// What the latest step did.
    fn last_step(&self) -> Explanation;

    /// Why the waiting question is asked.
    fn why(&self) -> Explanation;

    /// How a fact came about. None if `subject` names no fact.
    fn how(&self, subject: &str) -> Option<Explanation>;

    /// How it came to print the byte of its output that is at `offset`.
    fn how_printed(&self, offset: usize) -> Explanation;

    /// What stands in the way of a rule or a goal.
    fn why_not(&self, subject: &str) -> Result<Explanation, String>;
}

/// Why a machine stopped.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stop {
    Question(Question),
    /// It has nothing more to do. Its faults say whether it ended well.
    Done,
    /// An error that the program did not handle has ended it. That is the last of its faults.
    Failed,
    /// It has run away, as the text says.
    Limit(String),
    /// Its budget ran out. It can be run again.
    Paused,
    Breakpoint,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Question {
    /// What was printed for it starts at this offset, and goes on to the end of the output.
    pub start: usize,
    /// The lines that the program is known to take, if any. It may take others too.
    pub choices: Vec<String>,
    /// Whether an empty line is an answer, as it is to "Press Enter".
    pub takes_empty_line: bool,
}

/// What a piece of a line is, for the editor to colour it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Highlight {
    Comment,
    Keyword,
    Literal,
    Variable,
}

/// The bytes of each piece of a line that has a colour, in order.
pub(crate) type Highlights = Vec<(Range<usize>, Highlight)>;
