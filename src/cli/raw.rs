//! `wherefore run --raw`: a program with its own standard input and output, and nothing else.

use std::io::{self, BufRead, Write};
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8};

use super::{Exit, Failure, wants_colour, write_stderr};
use crate::engine::Budget;
use crate::program::{Program, Setup, Stop};
use crate::source::{self, printable};

/// How much work is done between two writes of the output.
const SLICE: u64 = 200_000;

pub(super) fn run(program: &Arc<dyn Program>, setup: &Setup) -> Result<Exit, Failure> {
    let mut machine = program.clone().start(setup)?;
    let (mut input, mut out) = (io::stdin().lock(), io::stdout().lock());
    let (encoding, mut faults_shown) = (encoding_of(&**program), 0);
    let exit = loop {
        let stop = machine.run(&mut Budget { work: SLICE, ..Budget::UNLIMITED }, &[]);
        out.write_all(&encoding.encode(&machine.take_output()).0)?;
        out.flush()?;
        if let Some(faults @ [_, ..]) = machine.faults().get(faults_shown..) {
            write_stderr(&source::render(faults, program.sources(), wants_colour()));
            faults_shown += faults.len();
        }
        match stop {
            Stop::Question(_) => machine.answer(read_line(&mut input, encoding)?.as_deref()),
            Stop::Paused | Stop::Breakpoint => {}
            Stop::Done => break Exit::Done,
            Stop::Failed => break Exit::Failed,
            Stop::Limit(message) => {
                write_stderr(&format!("{}\n", printable(&message)));
                break Exit::Limit;
            }
        }
    };
    // The process is about to exit, and freeing a large working memory piece by piece is slow.
    std::mem::forget(machine);
    Ok(exit)
}

/// The code page that the program is written in, or else UTF-8. Its own interpreter would pass the
/// bytes through, so its input and its output are in the same one.
fn encoding_of(program: &dyn Program) -> &'static Encoding {
    let telling = program.sources().iter().find(|(_, file)| !file.text.is_ascii());
    telling.map_or(UTF_8, |(_, file)| file.format.encoding.output_encoding())
}

/// The next line without its end, or none at the end of the input.
fn read_line(input: &mut impl BufRead, encoding: &'static Encoding) -> io::Result<Option<String>> {
    let mut bytes = Vec::new();
    if input.read_until(b'\n', &mut bytes)? == 0 {
        return Ok(None);
    }
    let line = bytes.strip_suffix(b"\n").unwrap_or(&bytes);
    let line = line.strip_suffix(b"\r").unwrap_or(line);
    Ok(Some(encoding.decode_without_bom_handling(line).0.into_owned()))
}
