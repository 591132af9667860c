//! The solved cases, in the form that is learnt from.

use std::cmp::Reverse;

use super::attribute::{Attribute, Code, Kind, choices};
use super::task::Task;
use crate::knowledge::{are_yes_or_no, plain_yes_or_no};
use crate::source::{TableRow, excerpt};
use crate::term::Term;

const MAX_CLASSES: usize = 1000;

/// A value of the target column, as an index into `Examples::labels`.
pub(super) type Class = Code;

pub(super) struct Examples {
    pub attributes: Vec<Attribute>,
    /// The values of the target.
    pub labels: Vec<Term>,
    /// The class of each case.
    pub classes: Vec<Class>,
}

/// How many of some cases are in each class.
#[derive(Clone)]
pub(super) struct ClassCounts(pub Vec<usize>);

impl ClassCounts {
    pub fn total(&self) -> usize {
        self.0.iter().sum()
    }

    /// The commonest class, and its number of cases. A tie goes to the first class.
    pub fn majority(&self) -> (Class, usize) {
        let best = self.0.iter().enumerate().min_by_key(|&(_, cases)| Reverse(cases));
        best.map_or((Code(0), 0), |(class, &cases)| (Code(class), cases))
    }
}

impl Examples {
    pub fn read(task: &Task, rows: &[&TableRow]) -> Self {
        let cells =
            |place: usize| rows.iter().map(|row| row.cells[place].as_str()).collect::<Vec<_>>();
        let attributes = (task.inputs.iter())
            .map(|column| Attribute::read(column, &cells(column.place), task.inputs.len() > 1))
            .collect();
        let (labels, classes) = labels(&cells(task.target.place));
        Self { attributes, labels, classes }
    }

    pub fn len(&self) -> usize {
        self.classes.len()
    }

    pub fn tally(&self, cases: impl IntoIterator<Item = usize>) -> ClassCounts {
        let mut tally = vec![0; self.labels.len()];
        cases.into_iter().for_each(|case| tally[self.classes[case].0] += 1);
        ClassCounts(tally)
    }

    /// Deals the cases into `folds` like cards, a class at a time so that each gets its share.
    /// The shuffle is a fixed one, which keeps a pattern in the table's order out of the folds.
    pub fn stratified_folds(&self, folds: usize) -> Vec<usize> {
        const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
        let shuffled = |case: usize| {
            let mixed = (case as u64 + 1).wrapping_mul(GOLDEN_RATIO);
            (mixed ^ mixed >> 32).wrapping_mul(GOLDEN_RATIO)
        };
        let mut order: Vec<usize> = (0..self.len()).collect();
        order.sort_by_key(|&case| (self.classes[case], shuffled(case)));
        let mut fold_of = vec![0; self.len()];
        order.into_iter().enumerate().for_each(|(turn, case)| fold_of[case] = turn % folds);
        fold_of
    }

    /// What the user should know about how the table was read, or why it is of no use.
    pub fn validate(&self, task: &Task) -> Result<Vec<String>, String> {
        let (target, classes) = (excerpt(&task.target.heading), self.labels.len());
        let many = format!(
            "`{target}` has {classes} values in {} cases; rules conclude a class, so group a measurement into bands",
            self.len()
        );
        if classes > MAX_CLASSES {
            return Err(many);
        }
        let about = |attribute: &Attribute| {
            let name = excerpt(&attribute.column.heading);
            Some(match (&attribute.kind, &attribute.stray) {
                (Kind::Identifier, _) => format!(
                    "`{name}` looks like an identifier, so no rule uses it; `--ignore` leaves it out"
                ),
                (Kind::Empty, _) => format!("`{name}` has no values"),
                _ if let Some(cell) = &attribute.doubtful => format!(
                    "in `{name}`, the comma of `{cell}` is taken to mark thousands; if it marks decimals, write `{cell}0` there"
                ),
                (_, Some(cell)) => format!(
                    "`{name}` holds numbers, so a cell such as `{}` counts as unknown",
                    excerpt(cell)
                ),
                _ if attribute.counts_the_rows() => format!(
                    "`{name}` goes up by one a row; if it is an identifier, leave it out with `--ignore`"
                ),
                _ => return None,
            })
        };
        let many = (classes > 20 && classes * 2 > self.len()).then_some(many);
        Ok(many.into_iter().chain(self.attributes.iter().filter_map(about)).collect())
    }
}

/// The classes keep the table's spelling, unless it has several ways to say yes or no.
fn labels(cells: &[&str]) -> (Vec<Term>, Vec<Class>) {
    let coded = |cells: Vec<Option<&str>>| {
        let (labels, classes) = choices(&cells);
        (labels, classes.into_iter().flatten().collect())
    };
    let as_written = coded(cells.iter().copied().map(Some).collect());
    let word = |cell: &&str| plain_yes_or_no(cell).map(|yes| if yes { "yes" } else { "no" });
    if as_written.0.len() > 2 && are_yes_or_no(cells) {
        return coded(cells.iter().map(word).collect());
    }
    as_written
}
