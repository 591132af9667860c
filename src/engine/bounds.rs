//! The lowest and the highest certainty that further answers could give a statement.

use crate::knowledge::{Certainty, Negation};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub low: Certainty,
    pub high: Certainty,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Truth {
    True,
    False,
    Unknown,
    /// It hangs on a question that has not been asked.
    Open,
}

impl Truth {
    pub fn name(self) -> &'static str {
        match self {
            Self::True => "true",
            Self::False => "false",
            Self::Unknown => "unknown",
            Self::Open => "open",
        }
    }
}

impl Bounds {
    pub const TRUE: Self = Self::exactly(Certainty::TRUE);
    pub const FALSE: Self = Self::exactly(Certainty::FALSE);
    pub const UNKNOWN: Self = Self::exactly(Certainty::UNKNOWN);
    pub const OPEN: Self = Self { low: Certainty::FALSE, high: Certainty::TRUE };

    pub const fn exactly(certainty: Certainty) -> Self {
        Self { low: certainty, high: certainty }
    }

    /// True, whatever is answered next.
    pub fn is_true(self) -> bool {
        self.low.is_true()
    }

    pub fn may_be_true(self) -> bool {
        self.high.is_true()
    }

    /// False, whatever is answered next.
    pub fn is_false(self) -> bool {
        self.high.is_false()
    }

    pub fn truth(self) -> Truth {
        match self {
            _ if self.is_true() => Truth::True,
            _ if self.is_false() => Truth::False,
            _ if self.may_be_true() => Truth::Open,
            _ => Truth::Unknown,
        }
    }

    /// The figure to report: as much belief, or disbelief, as is sure by now.
    pub fn certainty(self) -> Certainty {
        Certainty::UNKNOWN.max(self.low).min(self.high)
    }

    pub fn and(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.min(other.high) }
    }

    pub fn or(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.max(other.high) }
    }

    /// The bounds of "at least `quorum` of these hold".
    pub fn nth_best(all: &[Self], quorum: usize) -> Self {
        if quorum == 1 {
            return all.iter().copied().fold(Self::FALSE, Self::or);
        }
        let nth = |end: fn(&Self) -> Certainty| {
            let mut ends: Vec<Certainty> = all.iter().map(end).collect();
            ends.sort_by(|a, b| b.figure().total_cmp(&a.figure()));
            ends.get(quorum - 1).copied().unwrap_or(Certainty::FALSE)
        };
        Self { low: nth(|bounds| bounds.low), high: nth(|bounds| bounds.high) }
    }

    pub fn negated(self, negation: Negation) -> Self {
        match negation {
            Negation::Not => Self { low: -self.high, high: -self.low },
            Negation::Unless if self.is_true() => Self::FALSE,
            Negation::Unless if self.may_be_true() => Self::OPEN,
            Negation::Unless => Self::TRUE,
        }
    }

    /// Bounds that allow for either of two cases.
    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// As much of this as can show in the `and` or `or` that it is a part of.
    pub fn within(self, whole: Self) -> Self {
        self.or(Self::exactly(whole.low)).and(Self::exactly(whole.high))
    }

    pub fn is_weaker_than(self, other: Self) -> bool {
        self.low < other.low || self.high < other.high
    }
}
