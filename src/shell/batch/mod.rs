//! One consultation for each row of a file of cases: streamed, on all cores, and in order.

mod output;
mod paths;
mod progress;
mod values;
mod worker;

use std::io::{self, Write};
use std::sync::{Mutex, mpsc};
use std::{iter, thread};

use rayon::prelude::*;

pub(crate) use progress::Progress;

use super::report::Status;
use super::supplied::Otherwise;
use crate::consultation::Consultation;
use crate::knowledge::cases::{Case, Cases};
use worker::{Results, Worker};

/// How many rows are in hand at once, which is what bounds the memory.
const CHUNK: usize = 4096;
/// A chunk is cut into several shares for each worker, since some rows take longer than others.
const SHARES_FOR_EACH_WORKER: usize = 16;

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
    let hire = || Worker::new(&start, &columns, options);
    let mut workers: Vec<_> = iter::repeat_with(hire).take(rayon::current_num_threads()).collect();
    let mut worst = Status::Done;
    while let Ok(first) = receiver.recv() {
        let chunk: Vec<Case> = iter::once(first).chain(receiver.try_iter()).take(CHUNK).collect();
        let results = share_out(&chunk, &mut workers, progress);
        worst = results.iter().map(|results| results.worst).fold(worst, Status::max);
        let faults = || results.iter().flat_map(|results| &results.faults);
        progress.make_way(faults().next().is_some(), || {
            faults().for_each(|fault| complain(fault));
            results.iter().try_for_each(|results| out.write_all(&results.lines))?;
            out.flush()
        })?;
    }
    reading.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
    Ok(worst)
}

/// Each worker takes the next share of the rows as soon as it is free.
fn share_out(chunk: &[Case], workers: &mut [Worker], progress: &Progress) -> Vec<Results> {
    let shares = chunk.chunks(chunk.len().div_ceil(workers.len() * SHARES_FOR_EACH_WORKER));
    let mut results = vec![Results::default(); shares.len()];
    let waiting = Mutex::new(shares.zip(&mut results));
    let next = || waiting.lock().ok()?.next();
    workers.par_iter_mut().for_each(|worker| {
        while let Some((share, results)) = next() {
            share.iter().for_each(|case| worker.run(case, results));
            progress.advance(share);
        }
    });
    results
}
