//! Stretches of the number line between the limits that rules compare with, and numbers from them.

use std::cmp::Ordering;

use fastrand::Rng;
use rust_decimal::RoundingStrategy::{MidpointAwayFromZero, ToNegativeInfinity};

use crate::knowledge::{Comparison, operate};
use crate::syntax::tree::Operator;
use crate::term::Number;

/// The most decimal places that an example has.
const MAX_PLACES: i64 = 24;

/// A place on the number line just below a number, or just above it.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::authoring) struct Cut {
    pub limit: Number,
    pub is_above: bool,
}

/// The numbers between two cuts. A missing cut sets no limit.
#[derive(Clone, Copy)]
pub(in crate::authoring) struct Region {
    pub low: Option<Cut>,
    pub high: Option<Cut>,
    pub is_whole: bool,
}

impl Cut {
    pub fn below(limit: Number) -> Self {
        Self { limit, is_above: false }
    }

    pub fn above(limit: Number) -> Self {
        Self { limit, is_above: true }
    }

    /// The cut that `comparison` makes at `limit`, and whether it is the numbers under it that pass.
    pub fn of(comparison: Comparison, limit: Number) -> (Self, bool) {
        let passes_under = comparison.allows(Ordering::Less);
        (Self { limit, is_above: comparison.allows(Ordering::Equal) == passes_under }, passes_under)
    }

    pub fn compare(self, other: Self) -> Ordering {
        self.limit.compare(other.limit).then(self.is_above.cmp(&other.is_above))
    }

    pub fn is_over(self, number: Number) -> bool {
        Self::above(number).compare(self).is_le()
    }

    /// One form for all the cuts between two whole numbers: just above the lower.
    pub fn among_whole_numbers(self) -> Self {
        let floor = self.limit.rounded(0, ToNegativeInfinity);
        Self::above(if self.is_over(floor) { floor } else { shifted(floor, -1) })
    }
}

impl Region {
    /// `Equal` if `number` is in the region, and otherwise the side that it is on.
    pub fn side_of(self, number: Number) -> Ordering {
        match (self.low, self.high) {
            (Some(low), _) if low.is_over(number) => Ordering::Less,
            (_, Some(high)) if !high.is_over(number) => Ordering::Greater,
            _ => Ordering::Equal,
        }
    }

    pub fn contains(self, number: Number) -> bool {
        self.side_of(number).is_eq() && (!self.is_whole || places(number) == 0)
    }

    /// A round number from the region: `usual` if that will do and the region is endless.
    pub fn plainest(self, usual: Number) -> Number {
        let limits = [self.low, self.high].map(|cut| cut.map(|cut| cut.limit));
        let candidates = match limits {
            [Some(low), Some(high)] => [roundest_between(low, high), Some(high), Some(low)],
            [Some(end), None] | [None, Some(end)] => {
                let step = if limits[0].is_some() { 1 } else { -1 };
                let next = shifted(end.rounded(0, MidpointAwayFromZero), step);
                [
                    Some(usual),
                    Some(next),
                    Number::real(end.as_f64() + step as f64 * end.as_f64().abs()),
                ]
            }
            [None, None] => [None; 3],
        };
        candidates.into_iter().flatten().find(|&number| self.contains(number)).unwrap_or(usual)
    }

    /// Any number from the region. Where it is endless, the distance from `usual` is as likely to
    /// have any number of digits up to `digits`.
    pub fn random(self, usual: Number, digits: f64, random: &mut Rng) -> Number {
        let distance = 10_f64.powf(digits * random.f64());
        let figure = match [self.low, self.high].map(|cut| cut.map(|cut| cut.limit.as_f64())) {
            [Some(low), Some(high)] => {
                low + (high - low) * (1.2 * random.f64() - 0.1).clamp(0.0, 1.0)
            }
            [Some(low), None] => low + distance - 1.0,
            [None, Some(high)] => high - distance + 1.0,
            [None, None] => usual.as_f64() + if random.u8(..4) == 0 { -distance } else { distance },
        };
        let fewest_places = if self.is_whole { 0 } else { random.i64(0..=1) };
        let rounded =
            |places: i64| Some(Number::real(figure)?.rounded(places, MidpointAwayFromZero));
        (fewest_places..6)
            .filter_map(rounded)
            .find(|&number| self.contains(number))
            .unwrap_or_else(|| self.plainest(usual))
    }
}

/// How many decimal places `number` is written with.
pub(in crate::authoring) fn places(number: Number) -> u32 {
    number.positional(None).split_once('.').map_or(0, |(_, fraction)| fraction.len() as u32)
}

pub(super) fn shifted(number: Number, step: i64) -> Number {
    operate(Operator::Add, number, Number::Whole(step)).unwrap_or(number)
}

/// The number with the fewest digits that lies strictly between two others, and near their middle.
pub(super) fn roundest_between(one: Number, other: Number) -> Option<Number> {
    let half = |number: Number| operate(Operator::Divide, number, Number::Whole(2)).ok();
    let middle = operate(Operator::Add, half(one)?, half(other)?).ok()?;
    let is_inside = |number: &Number| {
        number.compare(one).is_ne() && number.compare(one) == other.compare(*number)
    };
    // A number much rounder than their distance is found by rounding to a little less.
    let distance = (one.as_f64() - other.as_f64()).abs();
    let fewest = (-distance.log10().ceil()).clamp(-20.0, MAX_PLACES as f64) as i64;
    (fewest..=MAX_PLACES.min(fewest + 3))
        .map(|places| middle.rounded(places, MidpointAwayFromZero))
        .find(is_inside)
}
