//! Dates. As a term, a date is its text in the form `"2024-12-31"`, which sorts as dates do.

use std::fmt;

use jiff::civil;

use super::{Number, Shape, Term};

/// A day of the Gregorian calendar, in the years 0 to 9999.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Date(civil::Date);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Period {
    Day,
    Week,
    Month,
    Year,
}

const EPOCH: Date = Date(civil::date(1970, 1, 1));

impl Period {
    /// The period that `year` or `years` names, in any case.
    pub fn named(word: &str) -> Option<Self> {
        let singular = word.strip_suffix(['s', 'S']).unwrap_or(word);
        let all = [
            ("day", Self::Day),
            ("week", Self::Week),
            ("month", Self::Month),
            ("year", Self::Year),
        ];
        all.into_iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(singular))
            .map(|(_, period)| period)
    }
}

impl Date {
    pub fn new(year: i16, month: i8, day: i8) -> Option<Self> {
        civil::Date::new(year, month, day).ok().filter(|_| year >= 0).map(Self)
    }

    /// Reads `2024-12-31`, and no other form.
    pub fn parse(text: &str) -> Option<Self> {
        let is_in_place = |(at, byte): (usize, u8)| match at {
            4 | 7 => byte == b'-',
            _ => byte.is_ascii_digit(),
        };
        (text.len() == 10 && text.bytes().enumerate().all(is_in_place)).then_some(())?;
        Self::new(text[..4].parse().ok()?, text[5..7].parse().ok()?, text[8..].parse().ok()?)
    }

    /// The current date, by the machine's clock and time zone.
    pub fn today() -> Self {
        Self(jiff::ZonedDateTime::now().date())
    }

    pub fn civil(self) -> civil::Date {
        self.0
    }

    /// The date `count` periods later. If that month is too short, it is the last day of the month.
    pub fn plus(self, count: i64, period: Period) -> Option<Self> {
        let span = match period {
            Period::Day => jiff::Span::new().try_days(count),
            Period::Week => jiff::Span::new().try_weeks(count),
            Period::Month => jiff::Span::new().try_months(count),
            Period::Year => jiff::Span::new().try_years(count),
        };
        self.0.checked_add(span.ok()?).ok().filter(|date| date.year() >= 0).map(Self)
    }

    /// How many whole periods can be added to this without passing `end`. It is negative if `end`
    /// is earlier.
    pub fn periods_until(self, end: Self, period: Period) -> i64 {
        if end < self {
            return -end.periods_until(self, period);
        }
        let days = end.0.duration_since(self.0).as_hours() / 24;
        let month = |date: Self| 12 * i64::from(date.0.year()) + i64::from(date.0.month());
        let months = month(end) - month(self);
        let months = months - i64::from(self.plus(months, Period::Month) > Some(end));
        match period {
            Period::Day => days,
            Period::Week => days / 7,
            Period::Month => months,
            Period::Year => months / 12,
        }
    }

    /// The days since 1970 began, for code that reasons about numbers.
    pub fn day_number(self) -> i64 {
        EPOCH.periods_until(self, Period::Day)
    }

    pub fn from_day_number(number: i64) -> Option<Self> {
        EPOCH.plus(number, Period::Day)
    }
}

impl Term {
    pub fn date(date: Date) -> Self {
        Self::text(&date.to_string())
    }

    /// A number's value or a date's day number, so that either can be ordered and subtracted.
    pub fn position(self) -> Option<Number> {
        self.as_number().or_else(|| Some(Number::Whole(self.as_date()?.day_number())))
    }

    pub fn as_date(self) -> Option<Date> {
        if let Shape::Name(text) = self.shape() { Date::parse(text.as_str()) } else { None }
    }
}

impl fmt::Display for Date {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:04}-{:02}-{:02}", self.0.year(), self.0.month(), self.0.day())
    }
}
