//! Days of the calendar.

use std::fmt;
use std::str::FromStr;

use super::{Error, ErrorKind};
use crate::source::excerpt;
use crate::term;

/// A day of the Gregorian calendar, in the years 0 to 9999. Its text is `2024-12-31`.
///
/// ```
/// use wherefore::Date;
///
/// let leap_day: Date = "2024-02-29".parse()?;
/// assert_eq!((leap_day.year(), leap_day.month(), leap_day.day()), (2024, 2, 29));
/// assert!(Date::new(2025, 2, 29).is_err());
/// # Ok::<(), wherefore::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Date(pub(super) term::Date);

impl Date {
    /// The date with these parts. Months and days count from 1.
    ///
    /// # Errors
    /// If the calendar has no such day.
    pub fn new(year: u16, month: u8, day: u8) -> Result<Self, Error> {
        format!("{year:04}-{month:02}-{day:02}").parse()
    }

    /// From 0 to 9999.
    pub fn year(self) -> u16 {
        self.0.civil().year().unsigned_abs()
    }

    /// From 1 to 12.
    pub fn month(self) -> u8 {
        self.0.civil().month().unsigned_abs()
    }

    /// From 1 to 31.
    pub fn day(self) -> u8 {
        self.0.civil().day().unsigned_abs()
    }
}

impl FromStr for Date {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        term::Date::parse(text).map(Self).ok_or_else(|| {
            let fault = format!("`{}` is not a date such as 2024-12-31", excerpt(text));
            Error::new(ErrorKind::Value, fault)
        })
    }
}

impl fmt::Display for Date {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.0)
    }
}

impl fmt::Debug for Date {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
