//! Shares a chunk of rows among the cores of this process.

use std::iter;
use std::sync::Mutex;

use rayon::prelude::*;

use super::Options;
use super::progress::Advance;
use super::worker::{Results, Worker};
use crate::consultation::Consultation;
use crate::knowledge::cases::{Case, Columns};
use crate::term::interned_bytes;

/// A chunk is cut into several shares for each worker, since some rows take longer than others.
const SHARES_FOR_EACH_WORKER: usize = 16;
/// How many bytes of new terms the rows may leave in one process, at the least.
const MIN_QUOTA: usize = 2 << 20;
/// Larger knowledge takes longer to load again, so each of its facts and rules adds to the quota.
const QUOTA_FOR_EACH_FACT: usize = 64;
const QUOTA_FOR_EACH_RULE: usize = 1024;

pub(super) struct Pool<'a> {
    workers: Vec<Worker<'a>>,
    max_interned_bytes: usize,
}

impl<'a> Pool<'a> {
    pub fn new(start: &'a Consultation, columns: &'a Columns, options: Options) -> Self {
        let workers = iter::repeat_with(|| Worker::new(start, columns, options));
        let quota = MIN_QUOTA
            + QUOTA_FOR_EACH_FACT * start.engine().fact_count()
            + QUOTA_FOR_EACH_RULE * start.knowledge().rules.len();
        Self {
            workers: workers.take(rayon::current_num_threads()).collect(),
            max_interned_bytes: interned_bytes() + quota,
        }
    }

    /// Whether the rows have interned so much that later ones should go to a new process.
    pub fn is_full(&self) -> bool {
        interned_bytes() > self.max_interned_bytes
    }

    /// Each worker takes the next share of the rows as soon as it is free.
    pub fn consult(&mut self, chunk: &[Case], advance: impl Fn(Advance) + Sync) -> Results {
        let share_count = self.workers.len() * SHARES_FOR_EACH_WORKER;
        let shares = chunk.chunks(chunk.len().div_ceil(share_count).max(1));
        let mut results = vec![Results::default(); shares.len()];
        let waiting = Mutex::new(shares.zip(&mut results));
        let next = || waiting.lock().ok()?.next();
        self.workers.par_iter_mut().for_each(|worker| {
            while let Some((share, results)) = next() {
                share.iter().for_each(|case| worker.run(case, results));
                advance(Advance::over(share));
            }
        });
        Results::joined(results)
    }
}
