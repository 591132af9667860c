//! Explanations, as trees of data in the author's words. They only read the engine's record of
//! support, and know nothing of how they will be shown.

mod arithmetic;
mod conditions;
mod contradiction;
mod firing;
mod frames;
mod how;
mod hypotheses;
mod lines;
mod model_checking;
mod normal_form;
mod phrasing;
mod proof;
mod refutation;
mod tree;
mod unification;
mod why;
mod why_not;
pub(crate) mod words;
mod working;

pub(crate) use contradiction::{contradiction, contradiction_summary};
pub(crate) use how::{attempt, how};
pub(crate) use hypotheses::{Hypothesis, hypotheses, in_the_running};
pub(crate) use lines::{feel_value, line_text, null_warnings};
pub(crate) use model_checking::{sat, walksat};
pub(crate) use normal_form::{clause_form, truth_table};
pub(crate) use phrasing::obstacle;
pub(crate) use refutation::{Layout, refutation};
pub(crate) use tree::{Explanation, Mark, Row, Target};
pub(crate) use unification::unification;
pub(crate) use why::{why, why_all, why_levels};
pub(crate) use why_not::{nearest_misses, why_not, why_not_rule};
