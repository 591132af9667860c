//! `wherefore batch`: one consultation for each row of a file.

use std::fs::{self, File};
use std::io::{self, BufRead, IsTerminal, Read};
use std::path::Path;

use super::arguments::{Batch, otherwise};
use super::{Exit, Failure, load, warn_of_guessed_encoding, write_stderr};
use crate::consultation::Consultation;
use crate::knowledge::cases::{Cases, NO_HEADER};
use crate::knowledge::{KnowledgeBase, Origin};
use crate::shell::batch::{self, Options, Progress};
use crate::source::{Sheet, TextStream, printable};

pub(super) fn batch(arguments: &Batch) -> Result<Exit, Failure> {
    let knowledge = load(&Origin::named(&arguments.file))?;
    let options = Options {
        json: arguments.json,
        otherwise: otherwise(&arguments.otherwise),
        values: arguments.values,
    };
    if batch::is_child() {
        let setup = arguments.control.setup(&knowledge)?;
        batch::serve(knowledge, setup, options)?;
        return Ok(Exit::Done);
    }
    let Input { name, text, length } = open_cases(&arguments.cases)?;
    let cases = read_cases(&knowledge, &name, text, &arguments.columns)?;
    // What follows from the knowledge alone is worked out once for all the rows.
    let mut start = Consultation::new(knowledge.clone(), arguments.control.setup(&knowledge)?);
    start.settle();
    let bad_row = |message: &str| {
        write_stderr(&format!("error: {}\n", printable(&format!("{name}, {message}"))))
    };
    // No progress bar while the cases are typed at a terminal: it would be drawn over them.
    let is_typed = arguments.cases == Path::new("-") && io::stdin().is_terminal();
    let progress = if is_typed {
        Progress::hidden()
    } else {
        Progress::new(length, io::stdout().is_terminal())
    };
    Ok(batch::run(&start, cases, options, &progress, &mut io::stdout().lock(), bad_row)?.into())
}

/// Matches the columns of the cases called `name` to the questions, and warns of near misses.
pub(super) fn read_cases(
    knowledge: &KnowledgeBase,
    name: &str,
    text: impl BufRead + Send + 'static,
    columns: &[String],
) -> Result<Cases, Failure> {
    let cases = Cases::open(knowledge, text, columns).map_err(|cause| {
        let lacks_header = cause.kind() == io::ErrorKind::NotFound && columns.is_empty();
        let help = if lacks_header { format!("; {NO_HEADER}") } else { String::new() };
        format!("cannot read {name}: {cause}{help}")
    })?;
    for warning in cases.columns.near_misses(knowledge) {
        write_stderr(&format!("warning: {}\n", printable(&warning)));
    }
    Ok(cases)
}

pub(super) struct Input<R> {
    /// What to call the cases in a message.
    pub name: String,
    pub text: R,
    /// About how many bytes of text there are, unless they come through a pipe.
    length: Option<u64>,
}

pub(super) fn open_cases(path: &Path) -> Result<Input<impl BufRead + Send + use<>>, String> {
    let is_piped = path == Path::new("-");
    let name = if is_piped { "standard input".to_owned() } else { path.display().to_string() };
    let unreadable = |cause: io::Error| format!("cannot read {name}: {cause}");
    let input: Box<dyn Read + Send> = match Sheet::named(path) {
        _ if is_piped => Box::new(io::stdin()),
        Some(sheet) => Box::new(io::Cursor::new(sheet.read().map_err(unreadable)?)),
        None => Box::new(File::open(path).map_err(unreadable)?),
    };
    let text = TextStream::open(input, warn_of_guessed_encoding(&name)).map_err(unreadable)?;
    let format = text.format();
    let file = fs::metadata(path)
        .ok()
        .filter(|metadata| metadata.is_file() && !is_piped && Sheet::named(path).is_none());
    Ok(Input { name, text, length: file.map(|metadata| metadata.len() / format.bytes_for_ascii()) })
}
