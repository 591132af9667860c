//! Looks: commands that can answer a question. This says only what would run; the shell runs it.

use std::fmt;
use std::time::Duration;

use super::{Attributes, Template};
use crate::source::excerpt;
use crate::term::{Atom, Bindings};

#[derive(Clone)]
pub(crate) struct Look {
    /// The only operating system that the look runs on, as Rust names it.
    pub system: Option<&'static str>,
    /// The program to run, as fixed text: an absolute path, or a name to find on the PATH.
    pub program: String,
    pub(super) arguments: Vec<Template>,
    /// The command as the author wrote it.
    pub written: String,
    pub patience: Duration,
    /// For each line a helper, whose arguments are the key's variables, the status, the output, the
    /// errors and the value.
    pub lines: Vec<Atom>,
}

/// A program and its arguments, with every value filled in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CommandLine(pub Vec<String>);

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Unfilled {
    #[error("it needs a value that is not known")]
    Unknown,
    #[error("`{}` would be taken for an option", excerpt(.0))]
    Option(String),
}

impl Look {
    pub fn is_for_this_system(&self) -> bool {
        self.system.is_none_or(|system| system == std::env::consts::OS)
    }

    /// The command with its values filled in. A value stays inside one argument, whatever it holds.
    pub fn command(
        &self,
        bindings: &Bindings,
        known: &impl Attributes,
    ) -> Result<CommandLine, Unfilled> {
        let argument = |template: &Template| match template
            .fill_exactly(bindings, known)
            .ok_or(Unfilled::Unknown)?
        {
            text if text.starts_with('-') && !template.starts_with('-') => {
                Err(Unfilled::Option(text))
            }
            text => Ok(text),
        };
        [Ok(self.program.clone())]
            .into_iter()
            .chain(self.arguments.iter().map(argument))
            .collect::<Result<_, _>>()
            .map(CommandLine)
    }
}

impl fmt::Display for CommandLine {
    /// Writes the command as one would type it in a shell.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(
            &self.0.iter().map(|word| super::advice::quoted(word)).collect::<Vec<_>>().join(" "),
        )
    }
}
