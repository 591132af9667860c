//! Finds the test that best parts some cases by their class.

use super::attribute::{Code, Kind};
use super::condition::{Condition, Test, threshold};
use super::examples::{Class, ClassCounts, Examples};
use crate::term::Number;

/// Gains that are nearer than this are equal.
const TOLERANCE: f64 = 1e-9;

/// Where the known values of an attribute are parted.
#[derive(Clone, Copy)]
enum Cut {
    /// Separates one value from all the others.
    Apart(Code),
    Between(Code, Code),
}

#[derive(Clone, Copy)]
struct Split {
    attribute: usize,
    cut: Cut,
    /// How much impurity the split removes.
    gain: f64,
}

pub(super) struct Splitter<'a> {
    examples: &'a Examples,
    /// The best gain of each attribute over all the cases. Among a few cases many tests do equally
    /// well, and one that also tells in general is the least likely to be chance.
    merits: Vec<f64>,
}

impl<'a> Splitter<'a> {
    pub fn new(examples: &'a Examples, cases: &[usize]) -> Self {
        let tally = examples.tally(cases.iter().copied());
        let merit = |at| best_split_on(examples, at, cases, &tally).map_or(0.0, |split| split.gain);
        Self { examples, merits: (0..examples.attributes.len()).map(merit).collect() }
    }

    /// The conditions for yes, no and unknown; every case meets exactly one.
    pub fn branches(&self, cases: &[usize], tally: &ClassCounts) -> Option<[Condition; 3]> {
        let splits =
            (0..self.merits.len()).filter_map(|at| best_split_on(self.examples, at, cases, tally));
        let Split { attribute, cut, .. } = splits.reduce(|best, next| {
            let is_better = if (next.gain - best.gain).abs() < TOLERANCE {
                self.merits[next.attribute] > self.merits[best.attribute] + TOLERANCE
            } else {
                next.gain > best.gain
            };
            if is_better { next } else { best }
        })?;
        let column = &self.examples.attributes[attribute];
        let [yes, no] = match cut {
            Cut::Apart(_) if matches!(column.kind, Kind::YesNo) => {
                [Code::YES, Code::NO].map(|code| Test::OneOf(vec![code]))
            }
            Cut::Apart(code) => [Test::OneOf(vec![code]), Test::NoneOf(vec![code])],
            Cut::Between(low, high) => {
                let limit = match (&column.kind, column.numbers()[low.0], column.numbers()[high.0])
                {
                    (Kind::Date(..), Number::Whole(first), Number::Whole(last)) => {
                        Number::Whole(last - (last - first) / 2)
                    }
                    (_, low, high) => threshold(low, high),
                };
                [Test::Below(limit), Test::AtLeast(limit)]
            }
        };
        Some([yes, no, Test::Unknown].map(|test| Condition { attribute, test }))
    }
}

/// The best split on one attribute. A split with no gain still counts: when the class is `a` xor `b`,
/// neither attribute gains anything alone.
fn best_split_on(
    examples: &Examples,
    attribute: usize,
    cases: &[usize],
    tally: &ClassCounts,
) -> Option<Split> {
    let column = Some(&examples.attributes[attribute]).filter(|attribute| attribute.is_usable())?;
    let mut known: Vec<(Code, Class)> = cases
        .iter()
        .filter_map(|&case| Some((column.codes[case]?, examples.classes[case])))
        .collect();
    known.sort_unstable_by_key(|&(code, _)| code);
    let missing =
        examples.tally(cases.iter().copied().filter(|&case| column.codes[case].is_none()));
    let present: Vec<usize> =
        tally.0.iter().zip(&missing.0).map(|(all, place)| all - place).collect();
    let at_stake = impurity(tally.0.iter().copied()) - impurity(missing.0.iter().copied());

    let mut best: Option<Split> = None;
    let mut consider = |cut: Cut, part: &[usize]| {
        let rest = present.iter().zip(part).map(|(all, place)| all - place);
        let gain = at_stake - impurity(part.iter().copied()) - impurity(rest);
        if best.is_none_or(|split| gain > split.gain + TOLERANCE) {
            best = Some(Split { attribute, cut, gain });
        }
    };
    let groups: Vec<&[(Code, Class)]> = known.chunk_by(|a, b| a.0 == b.0).collect();
    if matches!(column.kind, Kind::Number(..) | Kind::Date(..)) {
        let mut below = vec![0; present.len()];
        for pair in groups.windows(2) {
            pair[0].iter().for_each(|(_, class)| below[class.0] += 1);
            consider(Cut::Between(pair[0][0].0, pair[1][0].0), &below);
        }
    }
    if column.has_categories() {
        for group in groups.iter().filter(|entries| entries.len() < cases.len()) {
            let mut alike = vec![0; present.len()];
            group.iter().for_each(|(_, class)| alike[class.0] += 1);
            consider(Cut::Apart(group[0].0), &alike);
        }
    }
    best
}

/// Gini impurity times the number of cases: how many a guess at the classes' rates would get wrong.
fn impurity(counts: impl Iterator<Item = usize>) -> f64 {
    let (total, squares) =
        counts.fold((0, 0), |(total, squares), count| (total + count, squares + count * count));
    total as f64 - squares as f64 / total.max(1) as f64
}
