//! `wherefore learn`: prints the knowledge that a table of solved cases holds.

use std::io::{self, Write};
use std::path::Path;

use super::arguments::Learn;
use super::batch::{Input, open_cases};
use super::{Exit, Failure, write_stderr};
use crate::authoring::learn::{self, Task};
use crate::knowledge::cases::read_whole;
use crate::source::printable;

pub(super) fn learn(arguments: &Learn) -> Result<Exit, Failure> {
    let Input { name, text: input, .. } = open_cases(&arguments.cases)?;
    let (header, rows) = read_whole(input, &arguments.columns)
        .map_err(|cause| format!("cannot read {name}: {cause}"))?;
    let source = Path::new(&name).file_name().unwrap_or_default().to_string_lossy();
    let learnt = Task::new(&source, header, &arguments.target, &arguments.ignore)
        .and_then(|task| learn::learn(&task, &rows))
        .map_err(|error| format!("cannot learn from {name}: {error}"))?;
    for warning in &learnt.warnings {
        write_stderr(&format!("warning: {}\n", printable(warning)));
    }
    io::stdout().write_all(learnt.text.as_bytes())?;
    write_stderr(&format!("{}\n", printable(&learnt.summary)));
    Ok(Exit::Done)
}
