//! The command line: parses the arguments, runs the subcommand, and turns its result into an exit
//! code.

mod arguments;
mod batch;
mod check;
mod completions;
mod consult;
mod diff;
mod examples;
mod fmt;
mod learn;
mod leave;
mod new;
mod prove;
mod raw;
mod run;
mod test;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::Arc;

use crate::knowledge::{self, KnowledgeBase, LoadFailure, Origin};
use crate::shell::languages::refuse_program;
use crate::shell::report::Status;
use crate::shell::themes::ThemeError;
use crate::source::{self, printable};
use arguments::{Arguments, Command};

/// Why a command could not do its job.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("{0}")]
    Input(String),
    #[error("{0}")]
    Knowledge(LoadFailure),
    #[error(transparent)]
    Theme(ThemeError),
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::Input(message)
    }
}

/// The exit status. Scripts depend on these numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Done = 0,
    Failed = 1,
    BadInput = 2,
    NeedsAnswer = 3,
    Limit = 4,
}

impl From<Status> for Exit {
    fn from(status: Status) -> Self {
        match status {
            Status::Done => Self::Done,
            Status::Contradiction | Status::Failed => Self::Failed,
            Status::Error => Self::BadInput,
            Status::NeedsAnswer => Self::NeedsAnswer,
            Status::Limit => Self::Limit,
        }
    }
}

/// Runs the program with the process's own arguments. It is public for the binary's sake only.
pub fn main() -> ExitCode {
    let arguments = Arguments::read();
    let result = match arguments.command {
        None => consult::consult(&arguments.consult),
        Some(Command::Run(arguments)) => run::run(&arguments),
        Some(Command::Check(arguments)) => check::check(&arguments),
        Some(Command::Diff(arguments)) => diff::diff(&arguments),
        Some(Command::Fmt(arguments)) => fmt::fmt(&arguments),
        Some(Command::Lsp { .. }) => Ok(crate::lsp::serve().map_or_else(
            |error| {
                write_stderr(&format!("error: {}\n", printable(&error.to_string())));
                Exit::Failed
            },
            |()| Exit::Done,
        )),
        Some(Command::Batch(arguments)) => batch::batch(&arguments),
        Some(Command::Test(arguments)) => test::test(&arguments),
        Some(Command::Prove(arguments)) => prove::prove(&arguments),
        Some(Command::New(arguments)) => new::new(&arguments),
        Some(Command::Completions(arguments)) => completions::completions(&arguments),
        Some(Command::Leave(arguments)) => leave::leave(&arguments),
        Some(Command::Learn(arguments)) => learn::learn(&arguments),
    };
    ExitCode::from(result.unwrap_or_else(report) as u8)
}

/// Tells the user of a failure.
fn report(failure: Failure) -> Exit {
    match failure {
        // A closed pipe, as after `| head`, means that the reader has all it wanted.
        Failure::Io(cause) if cause.kind() == io::ErrorKind::BrokenPipe => return Exit::Done,
        Failure::Knowledge(failure) => write_stderr(&failure.render(wants_colour())),
        failure => write_stderr(&format!("error: {}\n", printable(&failure.to_string()))),
    }
    Exit::BadInput
}

/// Writes to standard error. Unlike `eprint!`, it does not panic if that has been closed.
fn write_stderr(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Warns that the code page of the file called `name` was guessed.
fn warn_of_guessed_encoding(name: &str) -> impl Fn(String) + Send + use<> {
    let name = name.to_owned();
    move |notice| write_stderr(&format!("warning: {} {notice}\n", printable(&name)))
}

fn wants_colour() -> bool {
    io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Loads knowledge, and prints its warnings.
fn load(origin: &Origin) -> Result<Arc<KnowledgeBase>, Failure> {
    refuse_program(origin).map_err(Failure::Knowledge)?;
    let knowledge = knowledge::load(origin).map_err(Failure::Knowledge)?;
    write_stderr(&source::render(&knowledge.warnings, &knowledge.sources, wants_colour()));
    Ok(Arc::new(knowledge))
}
