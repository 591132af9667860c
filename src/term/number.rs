//! Numbers: whole ones and decimals are exact, and `1` and `1.0` are one value.

use std::cmp::Ordering;
use std::fmt;

use rust_decimal::{Decimal, RoundingStrategy};

/// A float with no more digits than this is plainly a decimal, and is taken as exact.
pub(crate) const SHORT_DIGITS: u32 = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Whole(i64),
    /// An exact decimal. It has no trailing zeros, and is never a value that `Whole` could hold.
    Decimal(Decimal),
    /// An approximation, such as a third. It is finite, and neither whole nor a short decimal.
    Real(f64),
}

impl Number {
    /// The number nearest to `real`, unless that is infinite or not a number.
    pub fn real(real: f64) -> Option<Self> {
        if real.fract() == 0.0 && real >= i64::MIN as f64 && real < i64::MAX as f64 {
            return Some(Self::Whole(real as i64));
        }
        let short = shortest_decimal(real).filter(|&exact| digits(exact) <= SHORT_DIGITS);
        real.is_finite().then(|| short.map_or(Self::Real(real), Self::exact))
    }

    pub fn exact(decimal: Decimal) -> Self {
        let decimal = decimal.normalize();
        match i64::try_from(decimal.mantissa()) {
            Ok(whole) if decimal.scale() == 0 => Self::Whole(whole),
            _ => Self::Decimal(decimal),
        }
    }

    /// Reads `12`, `-3.5` or `1e6`. A whole number of too many digits is refused, not rounded.
    pub fn parse(text: &str) -> Option<Self> {
        if let Ok(whole) = text.parse() {
            return Some(Self::Whole(whole));
        }
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        if !unsigned.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
            return None;
        }
        let real: f64 = text.parse().ok()?;
        if let Some(decimal) = read_decimal(text) {
            return Some(Self::exact(decimal));
        }
        let is_whole = unsigned.trim_end_matches('0').trim_end_matches('.').bytes();
        Self::real(real).filter(|_| !is_whole.into_iter().all(|byte| byte.is_ascii_digit()))
    }

    /// The number as a decimal, or `None` for a `Real`.
    pub fn as_exact(self) -> Option<Decimal> {
        match self {
            Self::Whole(whole) => Some(whole.into()),
            Self::Decimal(decimal) => Some(decimal),
            Self::Real(_) => None,
        }
    }

    /// Its digits as they are printed, if a decimal can hold them.
    fn as_printed(self) -> Option<Decimal> {
        self.as_exact().or_else(|| shortest_decimal(self.as_f64()))
    }

    pub fn as_f64(self) -> f64 {
        match self {
            Self::Whole(whole) => whole as f64,
            // Both sides of the division are exact, so it is rounded just once.
            Self::Decimal(short) if short.mantissa().abs() < 1 << 53 && short.scale() <= 22 => {
                short.mantissa() as f64 / 10_f64.powi(short.scale() as i32)
            }
            Self::Decimal(long) => long.to_string().parse().unwrap_or_default(),
            Self::Real(real) => real,
        }
    }

    pub fn negated(self) -> Self {
        match self.as_exact() {
            Some(exact) => Self::exact(-exact),
            None => Self::Real(-self.as_f64()),
        }
    }

    pub fn is_negative(self) -> bool {
        self.as_f64() < 0.0
    }

    pub fn compare(self, other: Self) -> Ordering {
        if let (Self::Whole(left), Self::Whole(right)) = (self, other) {
            return left.cmp(&right);
        }
        let exactly = |both: Option<(Decimal, Decimal)>| both.map(|(left, right)| left.cmp(&right));
        exactly(self.as_exact().zip(other.as_exact())).unwrap_or_else(|| {
            let as_printed = || exactly(self.as_printed().zip(other.as_printed()));
            let roughly = self.as_f64().total_cmp(&other.as_f64());
            roughly.then_with(|| as_printed().unwrap_or(Ordering::Equal))
        })
    }

    /// Whether the two agree to 15 significant digits, which is all that a float can promise.
    pub fn is_close_to(self, other: Self) -> bool {
        let (left, right) = (self.as_f64(), other.as_f64());
        let last_place = 10_f64.powf(left.abs().max(right.abs()).log10().floor() - 14.0);
        (left - right).abs() <= last_place / 2.0
            || format!("{left:.14e}") == format!("{right:.14e}")
    }

    /// Rounds to `places` decimal places. Negative places round to tens, hundreds and so on.
    pub fn rounded(self, places: i64, strategy: RoundingStrategy) -> Self {
        let exactly = || {
            let exact = self.as_printed()?;
            if let Ok(places) = u32::try_from(places) {
                return Some(exact.round_dp_with_strategy(places, strategy));
            }
            let unit = read_decimal(&format!("1e{}", places.unsigned_abs()))?;
            exact.checked_div(unit)?.round_dp_with_strategy(0, strategy).checked_mul(unit)
        };
        exactly().map(Self::exact).unwrap_or_else(|| {
            let round = match strategy {
                RoundingStrategy::ToNegativeInfinity => f64::floor,
                RoundingStrategy::ToPositiveInfinity => f64::ceil,
                RoundingStrategy::ToZero => f64::trunc,
                _ => f64::round,
            };
            let places = places.clamp(-308, 308);
            let scaled = round(self.as_f64() * 10_f64.powi(places as i32));
            format!("{scaled}e{}", -places).parse().ok().and_then(Self::real).unwrap_or(self)
        })
    }

    /// Writes the number with no exponent, rounded to `places` if given. Halves round away from zero.
    pub fn positional(self, places: Option<u32>) -> String {
        let round =
            |places: u32| self.rounded(places.into(), RoundingStrategy::MidpointAwayFromZero);
        let number = places.map_or(self, round);
        let text = number.as_exact().map_or(number.as_f64().to_string(), |exact| exact.to_string());
        let Some(width @ 1..) = places.map(|places| places as usize) else { return text };
        let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
        format!("{whole}.{fraction:0<width$}")
    }
}

/// The decimal that a well-formed float literal spells, if one can hold it exactly.
fn read_decimal(text: &str) -> Option<Decimal> {
    let (figures, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = figures.split_once('.').unwrap_or((figures, ""));
    let fraction = fraction.trim_end_matches('0');
    let mut digits = whole.bytes().chain(fraction.bytes()).filter(u8::is_ascii_digit);
    let size = digits
        .try_fold(0_i128, |size, digit| size.checked_mul(10)?.checked_add((digit - b'0').into()))?;
    let mantissa = if text.starts_with('-') { -size } else { size };
    let scale = i32::try_from(fraction.len()).ok()?.checked_sub(exponent.parse().ok()?)?;
    let shift = 10_i128.checked_pow(scale.min(0).unsigned_abs())?;
    Decimal::try_from_i128_with_scale(mantissa.checked_mul(shift)?, scale.max(0) as u32).ok()
}

fn shortest_decimal(real: f64) -> Option<Decimal> {
    real.is_finite().then(|| read_decimal(&format!("{real:e}")))?
}

/// How many significant digits a decimal has.
fn digits(decimal: Decimal) -> u32 {
    let mut mantissa = decimal.mantissa().unsigned_abs();
    while mantissa > 0 && mantissa.is_multiple_of(10) {
        mantissa /= 10;
    }
    mantissa.checked_ilog10().map_or(0, |log| log + 1)
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_moderate = || (1e-7..1e16).contains(&self.as_f64().abs());
        match *self {
            Self::Whole(whole) => write!(out, "{whole}"),
            Self::Decimal(exact) if is_moderate() || digits(exact) > SHORT_DIGITS => {
                write!(out, "{exact}")
            }
            Self::Real(real) if is_moderate() => write!(out, "{real}"),
            _ => write!(out, "{:e}", self.as_f64()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Number;

    #[test]
    fn a_number_prints_as_it_reads() {
        let cases = [
            ("1.0", Some("1")),
            ("-0.0", Some("0")),
            ("1e3", Some("1000")),
            (".5", Some("0.5")),
            ("2.50e-9", Some("2.5e-9")),
            ("1e20", Some("1e20")),
            ("1e300", Some("1e300")),
            ("9007199254740993.0", Some("9007199254740993")),
            ("9223372036854775808", Some("9223372036854775808")),
            ("1234567890123.456789012345678", Some("1234567890123.456789012345678")),
            ("123456789012345678901234567890123", None),
            ("1e999", None),
            ("1.2.3", None),
            ("inf", None),
            ("NaN", None),
            ("", None),
        ];
        for (text, printed) in cases {
            assert_eq!(Number::parse(text).map(|number| number.to_string()).as_deref(), printed);
        }
    }

    #[test]
    fn a_short_float_is_the_decimal_that_it_looks_like() {
        assert_eq!(Number::real(0.1), Number::parse("0.1"));
        assert_eq!(Number::real(1.0 / 3.0), Some(Number::Real(1.0 / 3.0)));
    }
}
