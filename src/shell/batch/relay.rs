//! Chooses the process that consults each chunk, so that memory stays level.
//!
//! An interned term lasts as long as its process, and every row may bring new ones. So this process
//! consults rows only until its pool is full. Then a child takes over, and is replaced whenever its
//! own pool is full. Most batches never need one.

use super::Options;
use super::child::{Child, Greeting};
use super::pool::Pool;
use super::progress::Progress;
use super::worker::Results;
use crate::consultation::Consultation;
use crate::knowledge::cases::{Case, Columns};

pub(super) struct Relay<'a> {
    start: &'a Consultation,
    columns: &'a Columns,
    pool: Pool<'a>,
    child: Option<Child>,
    /// Once a child has failed, this process does the rest: the results are the same, and only the
    /// bound on memory is lost.
    has_failed: bool,
}

impl<'a> Relay<'a> {
    pub fn new(start: &'a Consultation, columns: &'a Columns, options: Options) -> Self {
        let pool = Pool::new(start, columns, options);
        Self { start, columns, pool, child: None, has_failed: false }
    }

    pub fn consult(&mut self, chunk: &[Case], progress: &Progress) -> Results {
        if self.pool.is_full() && !self.has_failed {
            match self.hand_over(chunk, progress) {
                Some(results) => return results,
                None => self.has_failed = true,
            }
        }
        self.pool.consult(chunk, |advance| progress.advance(advance))
    }

    fn hand_over(&mut self, chunk: &[Case], progress: &Progress) -> Option<Results> {
        let mut child = match self.child.take() {
            Some(child) => child,
            None => Child::spawn(&Greeting::of(self.start, self.columns)?).ok()?,
        };
        let results = child.consult(chunk, progress).ok()?;
        self.child = Some(child).filter(|child| !child.is_full);
        Some(results)
    }
}
