//! What explanations and panes read. The engine stores only the matches that are open or uncertain,
//! so the others are found again here, by the same join over the same rows. An explanation therefore
//! cannot disagree with the result.

mod attempts;
mod conflict_set;
mod grounds;

pub(crate) use attempts::{Attempt, Finding, Instance, Reading};
pub(crate) use conflict_set::Instantiation;
pub(crate) use grounds::Ground;

/// The steps that one query may take, so that no explanation keeps the user waiting.
const MAX_STEPS: u64 = 200_000;

/// More tokens than this would not fit in an explanation.
const MAX_SHOWN: usize = 2_000;
