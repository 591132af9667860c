//! Works out from its cells what a column holds, and numbers its values.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::task::Column;
use crate::knowledge::calendar::{DateOrder, WrittenDate};
use crate::knowledge::numeral::{
    DecimalMark, Numeral, is_code, is_placeholder, is_plain_numeral, marks_codes,
};
use crate::knowledge::{are_yes_or_no, folded, means_unknown, plain_yes_or_no};
use crate::source;
use crate::term::{Date, Number, Plain, Term};

/// The last words of headings under which whole numbers only count the rows.
const ROW_NUMBER_HEADINGS: &[&str] =
    &["id", "index", "row", "rowid", "no", "nr", "number", "serial", "column"];
/// With fewer cases than this, a column whose values all differ is not taken for an identifier.
const MIN_CASES_FOR_IDENTIFIER: usize = 5;
const MAX_CHOICES: usize = 1000;
/// A column of whole numbers may stand for categories if it has at most `MAX_CATEGORIES` distinct
/// values, and at least `MIN_CASES_PER_CATEGORY` cases for each on average.
const MAX_CATEGORIES: usize = 8;
const MIN_CASES_PER_CATEGORY: usize = 3;

/// A value, by its place among those of its attribute.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Code(pub usize);

impl Code {
    pub const NO: Self = Self(0);
    pub const YES: Self = Self(1);
}

pub(super) enum Kind {
    YesNo,
    Choice(Vec<Term>),
    /// The values in ascending order, and the decimal mark if the cells cannot be read without it.
    Number(Vec<Number>, Option<DecimalMark>),
    /// The day numbers in ascending order, and the order of day and month if the cells need one.
    Date(Vec<Number>, Option<DateOrder>),
    /// The column only names each case, so nothing can be learnt from it.
    Identifier,
    Empty,
}

pub(super) struct Attribute {
    pub column: Column,
    pub kind: Kind,
    /// For each case, its value if that is known.
    pub codes: Vec<Option<Code>>,
    /// The first cell that was taken as unknown because it is no number.
    pub stray: Option<String>,
    /// A cell such as `1,234`, if no other shows what its comma means.
    pub doubtful: Option<String>,
}

impl Attribute {
    /// With `may_identify`, a column may be taken for an identifier.
    pub fn read(column: &Column, cells: &[&str], may_identify: bool) -> Self {
        let is_known = |cell: &&str| !means_unknown(cell) && !cell.chars().all(is_blank);
        let cells: Vec<Option<&str>> =
            cells.iter().map(|cell| Some(*cell).filter(is_known)).collect();
        let filled: Vec<&str> =
            cells.iter().flatten().copied().filter(|text| !is_placeholder(text)).collect();
        let (mut stray, mut doubtful) = (None, None);
        let (kind, codes) = if cells.iter().all(Option::is_none) {
            (Kind::Empty, Vec::new())
        } else if is_yes_no(&filled) {
            let code = |cell| plain_yes_or_no(cell).map(|yes| Code(yes.into()));
            (Kind::YesNo, cells.iter().map(|cell| cell.and_then(code)).collect())
        } else if is_numeric(&filled) {
            stray = filled
                .iter()
                .find(|text| Numeral::read(text).is_none())
                .map(|text| (*text).to_owned());
            doubtful = doubtful_comma(&filled).map(str::to_owned);
            numbers(&cells)
        } else if let Some(dates) = dates(&cells) {
            dates
        } else {
            let (values, codes) = choices(&cells);
            (Kind::Choice(values), codes)
        };
        let mut attribute = Self { column: column.clone(), kind, codes, stray, doubtful };
        if attribute.identifies(may_identify) {
            attribute.kind = Kind::Identifier;
        }
        attribute
    }

    pub fn is_usable(&self) -> bool {
        !matches!(self.kind, Kind::Identifier | Kind::Empty)
    }

    /// The values of a numeric attribute, the day numbers of dates, and none of any other.
    pub fn numbers(&self) -> &[Number] {
        match &self.kind {
            Kind::Number(values, _) | Kind::Date(values, _) => values,
            _ => &[],
        }
    }

    /// One of [`Self::numbers`], or a threshold between two, as the rules write it.
    pub fn written(&self, number: Number) -> String {
        let date = match (&self.kind, number) {
            (Kind::Date(..), Number::Whole(day)) => Date::from_day_number(day),
            _ => None,
        };
        date.map_or_else(|| number.to_string(), |date| date.to_string())
    }

    /// Whether a rule may test for one exact value. On a measurement, such a rule would only memorise cases.
    pub fn has_categories(&self) -> bool {
        let numbers = self.numbers();
        numbers.len() <= MAX_CATEGORIES.min(self.codes.len() / MIN_CASES_PER_CATEGORY)
            && are_whole(numbers)
            && !matches!(self.kind, Kind::Date(..))
    }

    fn identifies(&self, may_identify: bool) -> bool {
        let known = self.codes.iter().flatten().count();
        let may_identify = may_identify && known >= MIN_CASES_FOR_IDENTIFIER;
        match &self.kind {
            Kind::Choice(values) => {
                values.len() > MAX_CHOICES || may_identify && values.len() * 10 >= known * 9
            }
            Kind::Number(values, _) => {
                let Column { key, heading, .. } = &self.column;
                let is_serial =
                    key.rsplit('_').next().is_some_and(|text| ROW_NUMBER_HEADINGS.contains(&text))
                        || heading.ends_with("Id")
                        || heading.ends_with("ID")
                        || heading.starts_with("Unnamed");
                may_identify && is_serial && values.len() * 10 >= known * 9 && are_whole(values)
            }
            _ => false,
        }
    }

    /// Whether the values go up by one from each case to the next.
    pub fn counts_the_rows(&self) -> bool {
        let numbers = self.numbers();
        matches!(self.kind, Kind::Number(..))
            && numbers.len() == self.codes.len()
            && numbers.len() >= MIN_CASES_FOR_IDENTIFIER
            && self.codes.is_sorted()
            && numbers.windows(2).all(|numbers| numbers[1].as_f64() - numbers[0].as_f64() == 1.0)
    }
}

fn are_whole(numbers: &[Number]) -> bool {
    numbers.iter().all(|number| matches!(number, Number::Whole(_)))
}

fn is_blank(character: char) -> bool {
    source::is_control(character) || source::is_blank(character)
}

/// Whether the column is yes/no. One of nothing but `0`, or nothing but `1`, is more likely a count.
fn is_yes_no(cells: &[&str]) -> bool {
    are_yes_or_no(cells)
        && cells.iter().any(|cell| *cell != cells[0] || Number::parse(cell).is_none())
}

/// Whether the column is numeric. A few mistyped cells among many numbers are tolerated.
fn is_numeric(cells: &[&str]) -> bool {
    let slips = cells.iter().filter(|cell| Numeral::read(cell).is_none()).count();
    !cells.is_empty()
        && slips * 20 <= cells.len()
        && !cells.iter().any(|cell| is_code(cell) && cell.bytes().all(|byte| byte.is_ascii_digit()))
}

/// The column as dates, if each cell is one and none is in doubt.
fn dates(cells: &[Option<&str>]) -> Option<(Kind, Vec<Option<Code>>)> {
    let filled = || cells.iter().map(|cell| cell.filter(|cell| !is_placeholder(cell)));
    let written: Vec<WrittenDate> =
        filled().flatten().map(|cell| WrittenDate::read(cell).ok()).collect::<Option<_>>()?;
    let order = DateOrder::shown_by(written.iter().copied());
    let days: Vec<i64> = written
        .iter()
        .map(|date| Some(date.settled(order, "").ok()?.day_number()))
        .collect::<Option<_>>()?;
    let mut values = days.clone();
    values.sort_unstable();
    values.dedup();
    let mut codes = days.iter().filter_map(|day| values.binary_search(day).ok()).map(Code);
    let codes = filled().map(|cell| cell.and_then(|_| codes.next())).collect();
    (!values.is_empty())
        .then(|| (Kind::Date(values.into_iter().map(Number::Whole).collect(), order), codes))
}

fn doubtful_comma<'a>(cells: &[&'a str]) -> Option<&'a str> {
    let is_ambiguous = |cell: &&str| matches!(Numeral::read(cell), Some(Numeral::Ambiguous(..)));
    let shows_the_mark = |cell: &&str| {
        cell.contains(['.', ',']) && Numeral::read(cell).is_some() && !is_ambiguous(cell)
    };
    cells.iter().copied().find(is_ambiguous).filter(|_| !cells.iter().any(shows_the_mark))
}

fn numbers(cells: &[Option<&str>]) -> (Kind, Vec<Option<Code>>) {
    let numerals: Vec<Option<Numeral>> =
        cells.iter().map(|cell| cell.and_then(Numeral::read)).collect();
    let has = |test: fn(&Numeral) -> bool| numerals.iter().flatten().any(test);
    let has_commas = has(|numeral| matches!(numeral, Numeral::Comma(_)));
    let mark = if has_commas { DecimalMark::Comma } else { DecimalMark::Point };
    let read: Vec<Option<Number>> =
        cells.iter().map(|cell| Numeral::read_with((*cell)?, mark)).collect();
    let mut values: Vec<Number> = read.iter().flatten().copied().collect();
    // Values are compared as floats, since a threshold cannot separate two that are equal as floats.
    let order = |a: &Number, b: &Number| a.as_f64().total_cmp(&b.as_f64());
    values.sort_by(order);
    values.dedup_by(|a, b| order(a, b).is_eq());
    let code = |number: Number| values.binary_search_by(|value| order(value, &number)).ok();
    let codes = read.iter().map(|number| number.and_then(code).map(Code)).collect();
    let needs_mark = has_commas || has(|numeral| matches!(numeral, Numeral::Ambiguous(..)));
    (Kind::Number(values, needs_mark.then_some(mark)), codes)
}

/// The value that a cell stands for among choices. Among codes, `1.10` is not `1.1`.
fn choice(cell: &str, has_codes: bool) -> Term {
    let is_number = if has_codes { is_plain_numeral(cell) } else { !is_code(cell) };
    Number::parse(cell).filter(|_| is_number).map_or_else(|| Term::text(cell), Term::number)
}

/// What all the spellings of one value have in common.
pub(super) fn canonical_spelling(value: Term) -> Term {
    if value.as_number().is_some() { value } else { Term::text(&folded(&Plain(value).to_string())) }
}

/// The distinct values in order, each in its commonest spelling, and the code of each cell.
pub(super) fn choices(cells: &[Option<&str>]) -> (Vec<Term>, Vec<Option<Code>>) {
    let mut tally = FxHashMap::<&str, usize>::default();
    cells.iter().flatten().for_each(|text| *tally.entry(text).or_default() += 1);
    let mut spellings: Vec<(&str, usize)> = tally.into_iter().collect();
    spellings.sort_by_key(|&(spelling, times)| (Reverse(times), Reverse(spelling)));
    let has_codes = spellings.iter().any(|(spelling, _)| marks_codes(spelling));
    let choice = |cell: &str| choice(cell, has_codes);
    let mut seen = FxHashSet::default();
    let mut values: Vec<Term> = spellings.iter().map(|(spelling, _)| choice(spelling)).collect();
    values.retain(|term| seen.insert(canonical_spelling(*term)));
    values.sort_by_cached_key(|term| Plain(*term).to_string().to_lowercase());
    let size = |value: &Term| value.as_number().map_or(f64::INFINITY, Number::as_f64);
    values.sort_by(|a, b| size(a).total_cmp(&size(b)));
    let places: FxHashMap<Term, Code> =
        values.iter().enumerate().map(|(at, term)| (canonical_spelling(*term), Code(at))).collect();
    let codes: FxHashMap<&str, Code> = spellings
        .iter()
        .map(|&(spelling, _)| (spelling, places[&canonical_spelling(choice(spelling))]))
        .collect();
    (values, cells.iter().map(|cell| cell.map(|text| codes[text])).collect())
}
