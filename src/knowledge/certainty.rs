//! How much a statement is believed, and how evidence adds up (MYCIN's certainty factors).

use std::fmt;
use std::ops::Neg;

/// Belief from -1 (certainly false) to 1 (certainly true).
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) struct Certainty(f64);

/// Figures are kept to twelve places, so that the order of a sum cannot show in its result.
const PRECISION: f64 = 1e12;
/// The threshold of belief is 0.2. The extra digit compares figures as if rounded to nine places.
const THRESHOLD: f64 = 0.200_000_000_5;

impl Certainty {
    pub const TRUE: Self = Self(1.0);
    pub const UNKNOWN: Self = Self(0.0);
    pub const FALSE: Self = Self(-1.0);
    /// The most that uncertain evidence can add up to.
    pub const ALMOST: Self = Self(1.0 - 1.0 / PRECISION);

    pub fn new(figure: f64) -> Option<Self> {
        (-1.0..=1.0).contains(&figure).then_some(Self(figure))
    }

    /// The figure to nine places, as it is reported.
    pub fn figure(self) -> f64 {
        (self.0 * 1e9).round() / 1e9 + 0.0
    }

    pub fn is_true(self) -> bool {
        self.0 > THRESHOLD
    }

    pub fn is_false(self) -> bool {
        self.0 < -THRESHOLD
    }

    pub fn is_positive(self) -> bool {
        self.0 > 0.0
    }

    pub fn is_negative(self) -> bool {
        self.0 < 0.0
    }

    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }

    /// The order for sorting.
    pub fn total_cmp(self, other: Self) -> std::cmp::Ordering {
        (self.0 + 0.0).total_cmp(&(other.0 + 0.0))
    }

    pub fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    pub fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }

    /// What a rule with this `factor` makes of a condition of this certainty.
    pub fn times(self, factor: Self) -> Self {
        Self::rounded(self.0 * factor.0)
    }

    /// Two independent reasons to believe: the second removes its share of the remaining doubt.
    pub fn reinforced_by(self, other: Self) -> Self {
        if self == Self::TRUE || other == Self::TRUE {
            return Self::TRUE;
        }
        Self(self.0 + other.0 * (1.0 - self.0)).min(Self::ALMOST)
    }

    /// The total for a statement weighed against the total against it, both given as positive.
    /// 1 against 1 has no meaning; the engine reports it as a contradiction.
    pub fn opposed_by(self, against: Self) -> Self {
        if self == Self::TRUE {
            return self;
        }
        let balance = Self::rounded((self.0 - against.0) / (1.0 - self.0.min(against.0)));
        balance.max(Self::FALSE).min(Self::ALMOST)
    }

    fn rounded(figure: f64) -> Self {
        Self((figure * PRECISION).round() / PRECISION)
    }
}

impl Neg for Certainty {
    type Output = Self;

    fn neg(self) -> Self {
        Self(0.0 - self.0)
    }
}

impl fmt::Display for Certainty {
    /// Writes two decimal places. A figure short of certainty is never shown as 1.00.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = if self.0.abs() < 1.0 { self.0.clamp(-0.99, 0.99) } else { self.0 };
        write!(out, "{:.2}", (shown * 100.0).round() / 100.0 + 0.0)
    }
}
