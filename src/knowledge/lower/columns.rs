//! Works out from its cells what a column of a `table` holds, and gives each cell its value.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::knowledge::calendar::{DateError, DateOrder, WrittenDate};
use crate::knowledge::folded;
use crate::knowledge::numeral::{
    Numeral, is_code, is_placeholder, is_plain_numeral, marks_codes, with_marks,
};
use crate::knowledge::spellings::{Forms, Spellings};
use crate::term::{Number, Term};

/// The words of a heading under which `1.10` is likely to be a code.
const CODE_WORDS: &[&str] = &[
    "code",
    "id",
    "no",
    "number",
    "ref",
    "version",
    "release",
    "section",
    "clause",
    "paragraph",
    "article",
];
/// A column that has this many more other texts than dates is not searched for further dates.
const MAX_LEAD_OF_TEXTS: usize = 100;

/// What a comma in a cell means, to judge by the rest of its column.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
enum Commas {
    #[default]
    Undecided,
    /// The column has a cell such as `1.200` and none that explains the point, so other columns decide.
    AsElsewhere,
    Thousands,
    Decimals,
    /// The column is not one of numbers.
    Text,
}

/// Every cell is first shown to [`Self::survey`], and then read by [`Self::value`].
#[derive(Default)]
pub(super) struct Column {
    pub heading: String,
    /// The author has said that every cell is a code.
    pub is_text: bool,
    /// The order of its dates, if the author has given it.
    pub order: Option<DateOrder>,
    commas: Commas,
    has_codes: bool,
    dates: usize,
    others: usize,
    /// The first date that shows each order, or that shows none, with its line.
    witnesses: Vec<(WrittenDate, String, u64)>,
    has_converted: bool,
    spellings: Spellings,
    /// The first line of each number that was written with a zero at the end of its decimals.
    trailing_zeros: FxHashMap<Term, (u64, String)>,
    /// The decimals written with no zero at the end, and the whole numbers if the column has codes.
    plain: FxHashSet<Term>,
}

pub(super) fn is_missing(cell: &str) -> bool {
    cell.is_empty() || cell == "?" || is_placeholder(cell)
}

/// One column with decimal commas shows what `1.200` means in the others.
pub(super) fn share_decimal_mark(columns: &mut [Column]) {
    if columns.iter().any(|column| column.commas == Commas::Decimals) {
        let unsure = columns.iter_mut().filter(|column| column.commas == Commas::AsElsewhere);
        unsure.for_each(|column| column.commas = Commas::Decimals);
    }
}

impl Column {
    pub fn survey(&mut self, cell: &str, line: u64) {
        if is_missing(cell) {
            return;
        }
        let numeral = Numeral::read(cell);
        let commas = match numeral {
            None => Commas::Text,
            Some(Numeral::Comma(_)) => Commas::Decimals,
            Some(Numeral::Point(_))
                if cell.contains('.') && with_marks(cell, '.', ',').is_some() =>
            {
                Commas::AsElsewhere
            }
            Some(Numeral::Point(_)) if cell.contains(['.', ',']) => Commas::Thousands,
            Some(_) => Commas::Undecided,
        };
        if commas > self.commas {
            self.commas = commas;
        }
        self.has_codes = self.has_codes || marks_codes(cell);
        let may_be_date = numeral.is_none() && self.others < self.dates + MAX_LEAD_OF_TEXTS;
        let Some(date) = may_be_date.then(|| WrittenDate::read(cell).ok()).flatten() else {
            return self.others += 1;
        };
        self.dates += 1;
        let is_new = self.witnesses.iter().all(|(known, ..)| known.order() != date.order());
        if is_new && !matches!(date, WrittenDate::Plain(_)) {
            self.witnesses.push((date, cell.to_owned(), line));
        }
    }

    fn date_order(&self) -> Option<DateOrder> {
        self.order.or_else(|| DateOrder::shown_by(self.witnesses.iter().map(|(date, ..)| *date)))
    }

    fn has_dates(&self) -> bool {
        !self.is_text && self.dates > 0 && self.dates >= self.others
    }

    /// Why a column of dates has to stay text, and the line that shows it.
    pub fn doubtful_date(&self) -> Option<(DateError, u64)> {
        let first_shown = self.witnesses.iter().find_map(|(date, ..)| date.order());
        let order = self.order.or(first_shown);
        let doubt = |(date, cell, line): &(WrittenDate, String, u64)| {
            Some((date.settled(order, cell).err()?, *line))
        };
        self.witnesses.iter().find_map(doubt).filter(|_| self.has_dates())
    }

    /// A number or a date if the cell is written as one, and otherwise its text.
    pub fn value(&mut self, cell: &str, line: u64) -> Result<Term, String> {
        let converted = match self.number(cell)? {
            Some(number) => Some(Term::number(number)),
            None if self.has_dates() && self.doubtful_date().is_none() => {
                let date =
                    WrittenDate::read(cell).and_then(|date| date.settled(self.date_order(), cell));
                date.ok().map(Term::date)
            }
            None => None,
        };
        let Some(value) = converted else {
            let text = Term::text(cell);
            if let Ok(whole) = cell.parse::<u32>() {
                // Where `07` and `007` both occur, the number 7 stands for neither code.
                let number = Term::whole(whole.into());
                let known = self.spellings.padded.entry(number).or_insert(text);
                *known = if *known == text { text } else { number };
            }
            return Ok(text);
        };
        self.has_converted = true;
        if is_plain_numeral(cell) || value.is_called(cell) {
            self.plain.extend((self.has_codes || cell.contains('.')).then_some(value));
        } else {
            let text = Term::text(cell);
            self.spellings.values.insert(text, value);
            self.spellings.texts.entry(value).or_insert(text);
            if cell.ends_with('0')
                && cell.contains('.')
                && !matches!(value.as_number(), None | Some(Number::Whole(_)))
            {
                self.trailing_zeros.entry(value).or_insert_with(|| (line, cell.to_owned()));
            }
        }
        Ok(value)
    }

    fn number(&self, cell: &str) -> Result<Option<Number>, String> {
        Ok(match self.commas {
            _ if self.is_text || is_code(cell) => None,
            _ if self.has_codes && cell.contains('.') && !is_plain_numeral(cell) => None,
            // Among texts, `1E5` is a part number and `+4412345` a telephone's.
            Commas::Text => Number::parse(cell).filter(|_| !cell.contains(['e', 'E', '+'])),
            Commas::Thousands | Commas::AsElsewhere => {
                Number::parse(cell).or_else(|| with_marks(cell, ',', '.'))
            }
            Commas::Decimals => with_marks(cell, '.', ',').or_else(|| Number::parse(cell)),
            Commas::Undecided => {
                Numeral::read(cell).map(|numeral| numeral.value(cell)).transpose()?
            }
        })
    }

    /// A cell such as `1.10` that was read as a number, though there is a sign that it is a code.
    pub fn doubtful_code(&self) -> Option<(u64, &str, Term)> {
        let heading = folded(&self.heading);
        let is_named_so = heading
            .split(|letter: char| !letter.is_alphabetic())
            .any(|word| CODE_WORDS.contains(&word));
        let doubtful = self
            .trailing_zeros
            .iter()
            .filter(|(value, _)| is_named_so || self.plain.contains(value));
        doubtful
            .map(|(value, (line, cell))| (*line, cell.as_str(), *value))
            .min_by_key(|(line, ..)| *line)
    }

    pub fn into_forms(mut self) -> Forms {
        if self.is_text || self.doubtful_date().is_some() {
            return Forms::TYPED;
        }
        self.spellings.padded.retain(|number, _| !self.plain.contains(number));
        let is_converted = self.has_converted || !self.spellings.padded.is_empty();
        Forms {
            columns: Vec::from_iter(is_converted.then(|| self.spellings.into())),
            ..Forms::default()
        }
    }
}
