//! One consultation for each row of a file of cases: streamed, on all cores, and in order.

mod child;
mod output;
mod paths;
mod pool;
mod progress;
mod relay;
mod row;
mod values;
mod worker;

use std::io::{self, Write};
use std::sync::mpsc;
use std::{iter, thread};

pub(crate) use child::{is_child, serve};
pub(crate) use progress::Progress;
pub(crate) use row::Row;

use super::report::Status;
use super::supplied::Otherwise;
use crate::consultation::Consultation;
use crate::knowledge::cases::{Case, Cases};
use relay::Relay;

/// How many rows are in hand at once, which is what bounds the memory.
const CHUNK: usize = 4096;

#[derive(Clone, Copy)]
pub(crate) struct Options {
    pub json: bool,
    pub otherwise: Otherwise,
    /// Whether each goal gets a column for its value.
    pub values: bool,
}

/// Gives each case the result that a copy of `start` would, and gives the worst status of any.
/// `start` must be settled. `complain` is told of each row that could not be read.
pub(crate) fn run(
    start: &Consultation,
    Cases { columns, mut rows }: Cases,
    options: Options,
    progress: &Progress,
    out: &mut impl Write,
    mut complain: impl FnMut(&str),
) -> io::Result<Status> {
    if !options.json {
        out.write_all(&output::header(&columns, &values::Values::of(start, options)))?;
    }
    // Reading has a thread of its own, so that a slow pipe's rows are answered as they come.
    let (sender, receiver) = mpsc::sync_channel(CHUNK);
    let reading = thread::spawn(move || -> io::Result<()> {
        while let Some(case) = rows.next().transpose()?
            && sender.send(case).is_ok()
        {}
        Ok(())
    });
    let start = start.shared();
    let mut relay = Relay::new(&start, &columns, options);
    let mut worst = Status::Done;
    while let Ok(first) = receiver.recv() {
        let chunk: Vec<Case> = iter::once(first).chain(receiver.try_iter()).take(CHUNK).collect();
        let results = relay.consult(&chunk, progress);
        worst = worst.max(results.worst);
        progress.make_way(!results.faults.is_empty(), || {
            results.faults.iter().for_each(|fault| complain(fault));
            out.write_all(&results.lines)?;
            out.flush()
        })?;
    }
    reading.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
    Ok(worst)
}
