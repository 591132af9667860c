//! Numbers that keep their digits.

use std::fmt;
use std::str::FromStr;

use super::{Error, ErrorKind};
use crate::source::excerpt;
use crate::term;

/// A whole number, an exact decimal of up to 28 digits, or an approximation such as a third.
/// Its text has every digit, so that is the way to and from a decimal type of your own.
///
/// ```
/// use wherefore::Number;
///
/// let price: Number = "12345678901234567.89".parse()?;
/// assert_eq!(price.to_string(), "12345678901234567.89");
/// assert_eq!(price.as_i64(), None);
/// assert_eq!(Number::try_from(3.0)?, Number::from(3));
/// assert!("0.1234567890123456789012345678901".parse::<Number>().is_err());
/// # Ok::<(), wherefore::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq)]
pub struct Number(pub(super) term::Number);

impl Number {
    /// The number, if it is whole and fits.
    pub fn as_i64(self) -> Option<i64> {
        if let term::Number::Whole(whole) = self.0 { Some(whole) } else { None }
    }

    /// The nearest float, which has only about 15 digits.
    pub fn to_f64(self) -> f64 {
        self.0.as_f64()
    }

    /// False for an approximation, such as a third or a square root.
    pub fn is_exact(self) -> bool {
        self.0.as_exact().is_some()
    }

    /// The number that its text reads as. An answer is saved as text, and must come back the same.
    pub(super) fn as_written(self) -> term::Term {
        term::Term::number(term::Number::parse(&self.to_string()).unwrap_or(self.0))
    }
}

impl From<i64> for Number {
    fn from(whole: i64) -> Self {
        Self(term::Number::Whole(whole))
    }
}

/// A float is taken as the decimal that it prints as, so `0.1` is exactly a tenth. An infinity or a
/// NaN is an error.
impl TryFrom<f64> for Number {
    type Error = Error;

    fn try_from(float: f64) -> Result<Self, Error> {
        format!("{float:e}").parse()
    }
}

/// Reads `12`, `-3.5` or `1e6`. A number that would have to be rounded is an error.
impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let refusal = |fault| Error::new(ErrorKind::Value, format!("`{}` {fault}", excerpt(text)));
        let number = term::Number::parse(text)
            .ok_or_else(|| refusal("is not a number, or is too large for one"))?;
        match significant_digits(&number.to_string()) == significant_digits(text) {
            true => Ok(Self(number)),
            false => Err(refusal("has more digits than a number can keep")),
        }
    }
}

fn significant_digits(text: &str) -> String {
    let mantissa = text.split(['e', 'E']).next().unwrap_or(text);
    let digits: String = mantissa.chars().filter(char::is_ascii_digit).collect();
    digits.trim_matches('0').to_owned()
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, out)
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
