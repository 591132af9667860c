//! What a learnt rule can ask of one attribute.

use fixedbitset::FixedBitSet;

use super::attribute::Code;
use super::examples::Examples;
use crate::term::Number;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Condition {
    /// The index of the tested attribute.
    pub attribute: usize,
    pub test: Test,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Test {
    OneOf(Vec<Code>),
    NoneOf(Vec<Code>),
    Below(Number),
    AtLeast(Number),
    Unknown,
}

impl Condition {
    /// As in the engine, a missing value passes no test but `Unknown`.
    pub fn holds(&self, examples: &Examples, case: usize) -> bool {
        let attribute = &examples.attributes[self.attribute];
        let Some(code) = attribute.codes[case] else { return self.test == Test::Unknown };
        match &self.test {
            Test::OneOf(codes) => codes.contains(&code),
            Test::NoneOf(codes) => !codes.contains(&code),
            Test::Below(limit) => attribute.numbers()[code.0].compare(*limit).is_lt(),
            Test::AtLeast(limit) => attribute.numbers()[code.0].compare(*limit).is_ge(),
            Test::Unknown => false,
        }
    }

    /// The cases for which the condition holds.
    pub fn cover(&self, examples: &Examples) -> FixedBitSet {
        let mut cover = FixedBitSet::with_capacity(examples.len());
        cover.extend((0..examples.len()).filter(|&case| self.holds(examples, case)));
        cover
    }
}

/// A round number well inside the gap from `low` to `high`, so that rules do not say 2.4499998.
pub(super) fn threshold(low: Number, high: Number) -> Number {
    const MAX_DIGITS: usize = 17;
    let (start, end) = (low.as_f64(), high.as_f64());
    if matches!(high, Number::Whole(_)) && end - start == 1.0 {
        return high;
    }
    let (middle, tolerance) = (start / 2.0 + end / 2.0, end / 10.0 - start / 10.0);
    (0..MAX_DIGITS)
        .filter_map(|digits| format!("{middle:.digits$e}").parse::<f64>().ok())
        .find(|&figure| (figure - middle).abs() <= tolerance && figure > start)
        .and_then(Number::real)
        .unwrap_or(high)
}

#[cfg(test)]
mod tests {
    use super::threshold;
    use crate::term::Number::{self, Whole};

    #[test]
    fn thresholds_are_round_and_part_the_values() {
        let real = |figure: f64| Number::real(figure).unwrap();
        for (low, high, between) in [
            (real(1.9), Whole(3), real(2.5)),
            (Whole(2), Whole(3), Whole(3)),
            (Whole(130), Whole(880), Whole(500)),
            (real(0.1), real(0.2), real(0.15)),
            (real(-1e308), real(1e308), Whole(0)),
            (real(0.3), real(0.3_f64.next_up()), real(0.3_f64.next_up())),
        ] {
            assert_eq!(threshold(low, high), between, "{low} to {high}");
        }
    }
}
