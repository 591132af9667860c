//! Dates as people and spreadsheets write them.

use unicode_normalization::UnicodeNormalization;

use crate::source::excerpt;
use crate::term::Date;

pub(super) const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// The names of each month: in English, then French, German, Spanish, Italian, Portuguese and Dutch
/// where they differ.
const MONTHS: [&str; 12] = [
    "January janvier januar enero gennaio janeiro januari",
    "February février februar febrero febbraio fevereiro februari",
    "March mars märz mrz marzo março maart mrt",
    "April avril abril aprile",
    "May mai mayo maggio maio mei",
    "June juin juni junio giugno junho",
    "July juillet juli julio luglio julho",
    "August août agosto augustus",
    "September septembre septiembre settembre setembro",
    "October octobre oktober octubre ottobre outubro",
    "November novembre noviembre novembro",
    "December décembre dezember diciembre dicembre dezembro",
];
/// The words between the parts of a date.
const FILLERS: &[&str] = &["st", "nd", "rd", "th", "of", "the", "de", "er", "年", "月", "日"];

/// Whether the day or the month comes first in a date such as `03/04/2024`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// A date as it was written, which may not show the order of its day and month.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum WrittenDate {
    Plain(Date),
    /// Such as `25/03/2024`, which is a date in just one order.
    Only(DateOrder, Date),
    Either {
        day_first: Date,
        month_first: Date,
    },
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum DateError {
    #[error("`{}` is not a date", excerpt(.0))]
    NotADate(String),
    #[error("`{}` does not say which century; write the year in full", excerpt(.0))]
    ShortYear(String),
    #[error("`{written}` could be {} or {}, so write {day_first} or {month_first}", in_words(*.day_first), in_words(*.month_first))]
    Ambiguous { written: String, day_first: Date, month_first: Date },
    #[error("`{written}` is not a date in the order {}", .order.format())]
    OutOfOrder { written: String, order: DateOrder },
}

impl DateOrder {
    /// Reads a date format such as `d/m/y` or `MM-DD-YYYY`. A format with the year first is valid
    /// but sets no order, so gives `Some(None)`.
    pub fn written(format: &str) -> Option<Option<Self>> {
        let mut letters: Vec<char> =
            format.to_lowercase().chars().filter(|c| c.is_alphabetic()).collect();
        letters.dedup();
        match letters[..] {
            ['d', 'm', 'y'] => Some(Some(Self::DayFirst)),
            ['m', 'd', 'y'] => Some(Some(Self::MonthFirst)),
            ['y', 'm', 'd'] => Some(None),
            _ => None,
        }
    }

    pub fn format(self) -> &'static str {
        if self == Self::DayFirst { "d/m/y" } else { "m/d/y" }
    }

    /// The order that the dates of a column show, unless none does or they disagree.
    pub fn shown_by(dates: impl IntoIterator<Item = WrittenDate>) -> Option<Self> {
        let mut shown = dates.into_iter().filter_map(WrittenDate::order);
        let first = shown.next()?;
        shown.all(|order| order == first).then_some(first)
    }
}

impl WrittenDate {
    /// Reads a date. A time of day after it is allowed only if it is midnight, since it would be lost.
    pub fn read(text: &str) -> Result<Self, DateError> {
        if let Some(date) = Date::parse(text) {
            return Ok(Self::Plain(date));
        }
        let refusal = || DateError::NotADate(text.to_owned());
        let (day, time) = split_time(text);
        let is_midnight = !time.contains(|letter: char| matches!(letter, '1'..='9'));
        let (figures, month) = parts(day).filter(|_| is_midnight).ok_or_else(refusal)?;
        let date = |year: &str, month: &str, day: &str| {
            (month.len() <= 2 && day.len() <= 2).then_some(())?;
            Date::new(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?)
        };
        let figures: Vec<&str> = figures.iter().map(String::as_str).collect();
        let read = match (&figures[..], month.map(|month| month.to_string())) {
            (&[year, day] | &[day, year], Some(month)) if year.len() == 4 => {
                date(year, &month, day).map(Self::Plain)
            }
            (&[year, month, day], None) if year.len() == 4 => {
                date(year, month, day).map(Self::Plain)
            }
            (&[first, second, year], None) if year.len() == 4 => {
                match (date(year, second, first), date(year, first, second)) {
                    (Some(day_first), Some(month_first)) if day_first != month_first => {
                        Some(Self::Either { day_first, month_first })
                    }
                    (Some(date), Some(_)) => Some(Self::Plain(date)),
                    (Some(date), None) => Some(Self::Only(DateOrder::DayFirst, date)),
                    (None, date) => date.map(|date| Self::Only(DateOrder::MonthFirst, date)),
                }
            }
            (&[.., year], month)
                if year.len() == 2
                    && figures.len() + usize::from(month.is_some()) == 3
                    && figures.iter().all(|figure| figure.len() <= 2) =>
            {
                return Err(DateError::ShortYear(text.to_owned()));
            }
            _ => None,
        };
        read.ok_or_else(refusal)
    }

    /// Reads the answer to a date question. Only a date can be meant, so `20241231` is accepted and
    /// a time of day is dropped.
    pub fn read_answer(text: &str) -> Result<Self, DateError> {
        let is_compact = text.len() == 8 && text.bytes().all(|byte| byte.is_ascii_digit());
        let compact = || Date::parse(&format!("{}-{}-{}", &text[..4], &text[4..6], &text[6..]));
        match is_compact.then(compact).flatten() {
            Some(date) => Ok(Self::Plain(date)),
            None => Self::read(split_time(text).0),
        }
    }

    pub fn order(self) -> Option<DateOrder> {
        if let Self::Only(order, _) = self { Some(order) } else { None }
    }

    /// The date, where the order is known to be `order`.
    pub fn settled(self, order: Option<DateOrder>, written: &str) -> Result<Date, DateError> {
        let written = || written.to_owned();
        match (self, order) {
            (Self::Only(own, _), Some(order)) if own != order => {
                Err(DateError::OutOfOrder { written: written(), order })
            }
            (Self::Either { day_first, month_first }, None) => {
                Err(DateError::Ambiguous { written: written(), day_first, month_first })
            }
            (Self::Plain(date) | Self::Only(_, date), _)
            | (Self::Either { day_first: date, .. }, Some(DateOrder::DayFirst))
            | (Self::Either { month_first: date, .. }, Some(DateOrder::MonthFirst)) => Ok(date),
        }
    }
}

/// Whether `text` is a date in some spelling other than with its year first.
pub(super) fn looks_like_date(text: &str) -> bool {
    let has_year_first = text.bytes().take_while(u8::is_ascii_digit).count() == 4;
    !has_year_first && !matches!(WrittenDate::read_answer(text), Err(DateError::NotADate(_)))
}

/// Writes a date as `3 April 2024`.
fn in_words(date: Date) -> String {
    let date = date.civil();
    let month = MONTHS[date.month() as usize - 1].split(' ').next().unwrap_or_default();
    format!("{} {month} {}", date.day(), date.year())
}

fn split_time(text: &str) -> (&str, &str) {
    let start = text.find(':').and_then(|colon| text[..colon].rfind([' ', 'T']));
    start.map_or((text, ""), |start| text.split_at(start))
}

/// The runs of digits, and the month if it is named.
fn parts(text: &str) -> Option<(Vec<String>, Option<usize>)> {
    const LONGEST: usize = 48;
    (text.len() <= LONGEST && text.contains(char::is_numeric)).then_some(())?;
    let letters: Vec<char> = text.nfkc().flat_map(char::to_lowercase).collect();
    let kind = |letter: &char| (letter.is_ascii_digit(), letter.is_alphabetic());
    let (mut figures, mut month) = (Vec::new(), None);
    for run in letters.chunk_by(|a, b| kind(a) == kind(b)) {
        let word: String = run.iter().collect();
        let abbreviates = |name: &str| run.len() >= 3 && name.to_lowercase().starts_with(&word);
        let mut months = (1..).zip(MONTHS).filter(|(_, names)| names.split(' ').any(abbreviates));
        match kind(&run[0]) {
            (true, _) => figures.push(word),
            (_, false) => run.iter().all(|mark| " /.-,–".contains(*mark)).then_some(())?,
            _ if FILLERS.contains(&word.as_str()) || WEEKDAYS.into_iter().any(abbreviates) => {}
            _ => {
                month =
                    Some(months.next().filter(|_| month.is_none() && months.next().is_none())?.0)
            }
        }
    }
    Some((figures, month))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_are_one_date() {
        let spellings = "2024-03-25|2024/3/25|25.03.2024|3/25/2024|25 March 2024|25-Mar-2024|\
            Monday, March 25th, 2024|25th of march 2024|25. März 2024|25 de marzo de 2024|\
            2024年3月25日|２０２４－０３－２５|2024-03-25T09:30:00Z|25/03/2024 00:00|20240325";
        for text in spellings.split('|') {
            let date = WrittenDate::read_answer(text).and_then(|date| date.settled(None, text));
            assert_eq!(date.ok(), Date::new(2024, 3, 25), "{text}");
        }
    }

    #[test]
    fn what_is_no_date_is_refused() {
        for text in ["2023-02-29", "13/13/2024", "March 2024", "1 jui 2024", "1.2", "a1/2/2024", ""]
        {
            assert_eq!(WrittenDate::read_answer(text), Err(DateError::NotADate(text.to_owned())));
        }
        assert!(matches!(WrittenDate::read("25/03/24"), Err(DateError::ShortYear(_))));
    }
}
