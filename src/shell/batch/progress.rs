//! How far a batch has come, shown on standard error if that is a terminal.

use std::sync::atomic::{AtomicU64, Ordering};

use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressStyle};
use serde::{Deserialize, Serialize};

use crate::knowledge::cases::Case;

/// The bar counts bytes, since the number of rows is not known until the end.
pub(crate) struct Progress {
    bar: ProgressBar,
    rows: AtomicU64,
    /// Whether the results go to the terminal as well.
    shares_terminal: bool,
}

/// The size of some rows that are done.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Advance {
    rows: u64,
    bytes: u64,
}

impl Advance {
    pub fn over(done: &[Case]) -> Self {
        Self { rows: done.len() as u64, bytes: done.iter().map(|case| case.length() as u64).sum() }
    }
}

impl Progress {
    /// With no `length` of input, the bar shows only a count. It is wiped off the terminal when dropped.
    pub fn new(length: Option<u64>, shares_terminal: bool) -> Self {
        let (bar, template) = match length {
            Some(number) => {
                (ProgressBar::new(number), "{wide_bar} {percent:>3}%  rows: {msg}  {eta} left")
            }
            None => (ProgressBar::no_length(), "rows: {msg} in {elapsed}"),
        };
        let style = ProgressStyle::with_template(template).expect("the templates are well formed");
        let bar = bar.with_style(style).with_message("0").with_finish(ProgressFinish::AndClear);
        Self { bar, rows: AtomicU64::new(0), shares_terminal }
    }

    pub fn hidden() -> Self {
        Self { bar: ProgressBar::hidden(), rows: AtomicU64::new(0), shares_terminal: false }
    }

    pub(super) fn advance(&self, done: Advance) {
        let rows = self.rows.fetch_add(done.rows, Ordering::Relaxed) + done.rows;
        self.bar.set_message(HumanCount(rows).to_string());
        self.bar.inc(done.bytes);
    }

    /// Takes the bar off the terminal while `print` runs, if that would write over it.
    pub(super) fn make_way<T>(&self, has_errors: bool, print: impl FnOnce() -> T) -> T {
        if has_errors || self.shares_terminal { self.bar.suspend(print) } else { print() }
    }
}
