//! Unbounded integers and floats, and their form on the heap.

use std::cmp::Ordering;
use std::fmt;

use num_bigint::{BigInt, Sign};
use num_traits::{FromPrimitive, ToPrimitive};

use super::atoms::Atom;
use super::cell::Cell;
use super::heap::{Heap, View};
use crate::syntax::prolog::Numeral;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Number {
    Small(i64),
    /// Never one that would be `Small`.
    Big(BigInt),
    Float(f64),
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Self {
        value.to_i64().map_or(Self::Big(value), Self::Small)
    }
}

impl Number {
    pub fn of(numeral: &Numeral) -> Option<Self> {
        match numeral {
            Numeral::Integer { digits, radix } => {
                BigInt::parse_bytes(digits.as_bytes(), *radix).map(Self::from)
            }
            Numeral::Decimal(digits) => {
                digits.parse().ok().filter(|value: &f64| value.is_finite()).map(Self::Float)
            }
        }
    }

    pub fn to_float(&self) -> f64 {
        match self {
            Self::Small(value) => *value as f64,
            Self::Big(value) => value.to_f64().unwrap_or(f64::NAN),
            Self::Float(value) => *value,
        }
    }

    /// None for a float.
    pub fn to_integer(&self) -> Option<BigInt> {
        match self {
            Self::Small(value) => Some((*value).into()),
            Self::Big(value) => Some(value.clone()),
            Self::Float(_) => None,
        }
    }

    /// The integer part of a finite float.
    pub fn truncated(value: f64) -> Option<Self> {
        BigInt::from_f64(value).map(Self::from)
    }

    pub fn is_float(&self) -> bool {
        matches!(self, Self::Float(_))
    }

    /// By value. None if either is not a number.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Small(one), Self::Small(other)) => Some(one.cmp(other)),
            (Self::Float(_), _) | (_, Self::Float(_)) => {
                self.to_float().partial_cmp(&other.to_float())
            }
            _ => Some(self.to_integer().cmp(&other.to_integer())),
        }
    }

    /// A total order, in which a float comes before the integer that it equals.
    pub fn standard_order(&self, other: &Self) -> Ordering {
        let is_number = |number: &Self| !number.to_float().is_nan();
        let by_value = self.to_float().total_cmp(&other.to_float());
        (is_number(self).cmp(&is_number(other)).then(by_value))
            .then(other.is_float().cmp(&self.is_float()))
            .then_with(|| self.to_integer().cmp(&other.to_integer()))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Small(value) => value.fmt(out),
            Self::Big(ref value) => value.fmt(out),
            Self::Float(value) if value.is_nan() => out.write_str("1.5NaN"),
            Self::Float(value) if value.is_infinite() => write!(out, "{:.1}Inf", value.signum()),
            Self::Float(value) if value == 0.0 || (1e-4..1e15).contains(&value.abs()) => {
                write!(out, "{value:?}")
            }
            Self::Float(value) => {
                let written = format!("{value:e}");
                let (digits, power) = written.split_once('e').unwrap_or((&written, "0"));
                let point = if digits.contains('.') { "" } else { ".0" };
                write!(
                    out,
                    "{digits}{point}e{}{power}",
                    if power.starts_with('-') { "" } else { "+" }
                )
            }
        }
    }
}

/// A float as C's `%e` writes it.
pub(crate) fn exponential(value: f64, places: usize) -> String {
    let written = format!("{value:.places$e}");
    let Some((digits, power)) = written.split_once('e') else { return written };
    format!("{digits}e{:+03}", power.parse::<i32>().unwrap_or(0))
}

impl Heap {
    pub fn number(&self, cell: Cell) -> Option<Number> {
        let cell = self.resolve(cell);
        if let Some(value) = cell.as_small() {
            return Some(Number::Small(value));
        }
        let words = || self.arguments(cell).iter().map(|word| word.address() as u32);
        match self.view(cell) {
            View::Float => Some(Number::Float(f64::from_bits(
                words().fold(0, |high, low| high << 32 | u64::from(low)),
            ))),
            View::Integer => {
                let sign = if words().next() == Some(1) { Sign::Minus } else { Sign::Plus };
                Some(BigInt::new(sign, words().skip(1).collect()).into())
            }
            _ => None,
        }
    }

    pub fn put(&mut self, number: &Number) -> Cell {
        let word = |bits: u32| Cell::count(bits as usize);
        match number {
            Number::Small(value) if let Some(cell) = Cell::small(*value) => cell,
            Number::Float(value) => {
                let bits = value.to_bits();
                self.compound(Atom::FLOAT, &[word((bits >> 32) as u32), word(bits as u32)])
            }
            _ => {
                let (sign, digits) = number.to_integer().unwrap_or_default().to_u32_digits();
                let words: Vec<Cell> =
                    [(sign == Sign::Minus).into()].into_iter().chain(digits).map(word).collect();
                self.compound(Atom::BIG, &words)
            }
        }
    }
}
