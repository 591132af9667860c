//! One code or date in its several forms. A table holds `10001` as a number and `25/03/2024` as
//! `"2024-03-25"`, while a `text` question gives both as they were typed.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::calendar::looks_like_date;
use super::numeral::{Numeral, is_code};
use crate::term::{Number, Predicate, Term};

/// The cells of one column that do not print as they were written.
#[derive(Default)]
pub(crate) struct Spellings {
    /// From a cell's text to its value, and back.
    pub values: FxHashMap<Term, Term>,
    pub texts: FxHashMap<Term, Term>,
    /// From 2134 to the code `"02134"`.
    pub padded: FxHashMap<Term, Term>,
}

pub(crate) type FormsByArgument = FxHashMap<(Predicate, usize), Forms>;

/// The forms that can turn up in a variable, or in one argument of a predicate.
#[derive(Clone, Default)]
pub(crate) struct Forms {
    /// A text that is known only at run time.
    pub typed: bool,
    /// A text in the knowledge that looks like a number or a date.
    pub quoted: bool,
    /// A number or a date from anywhere but a table.
    pub number: bool,
    /// The columns whose numbers, codes or dates it can hold.
    pub columns: Vec<Arc<Spellings>>,
}

/// How to bring a value into the form in which it is to be looked for.
#[derive(Clone)]
pub(crate) enum Respelling {
    Cell(Vec<Arc<Spellings>>),
    Text(Vec<Arc<Spellings>>),
    Number,
}

impl Forms {
    pub const TYPED: Self = Self { typed: true, quoted: false, number: false, columns: Vec::new() };
    pub const NUMBER: Self =
        Self { typed: false, quoted: false, number: true, columns: Vec::new() };

    pub fn of_constant(value: Term) -> Self {
        let number = value.as_number().is_some() || value.as_date().is_some();
        let is_figure = |text: &str| {
            text.contains(|letter: char| letter.is_ascii_digit())
                && (Numeral::read(text).is_some() || looks_like_date(text))
        };
        Self {
            number,
            quoted: !number && value.as_text().is_some_and(is_figure),
            ..Self::default()
        }
    }

    /// Adds the forms of `other`, and says whether any was new.
    pub fn add(&mut self, other: &Self) -> bool {
        let state = |forms: &Self| (forms.typed, forms.quoted, forms.number, forms.columns.len());
        let before = state(self);
        (self.typed, self.quoted, self.number) =
            (self.typed || other.typed, self.quoted || other.quoted, self.number || other.number);
        for column in &other.columns {
            if !self.columns.iter().any(|known| Arc::ptr_eq(known, column)) {
                self.columns.push(column.clone());
            }
        }
        state(self) != before
    }

    pub fn is_empty(&self) -> bool {
        !self.has_text() && !self.number && self.columns.is_empty()
    }

    fn has_text(&self) -> bool {
        self.typed || self.quoted
    }

    fn has_padded(&self) -> bool {
        self.columns.iter().any(|column| !column.padded.is_empty())
    }

    /// How a value of these forms is looked for among `sought`, if it could be missed as it is.
    /// Where both forms occur they are told apart, and so are a `1` and a `"1"` that the author wrote.
    pub fn respelling(&self, sought: &Self) -> Option<Respelling> {
        let (has_cells, is_cell) = (!sought.columns.is_empty(), !self.columns.is_empty());
        if sought.has_text() {
            let is_needed =
                !has_cells && !sought.number && (is_cell || self.number && sought.typed);
            is_needed.then(|| Respelling::Text(self.columns.clone()))
        } else if has_cells {
            let is_needed = self.has_text() || self.number && sought.has_padded();
            is_needed.then(|| Respelling::Cell(sought.columns.clone()))
        } else if self.has_padded() && !self.has_text() {
            sought.number.then_some(Respelling::Number)
        } else {
            (self.typed && sought.number).then(|| Respelling::Cell(Vec::new()))
        }
    }
}

impl Respelling {
    pub fn of(&self, value: Term) -> Term {
        let respelt = match self {
            Self::Cell(columns) => {
                let known = |column: &Arc<Spellings>| {
                    column.values.get(&value).or(column.padded.get(&value)).copied()
                };
                let number = |text: &str| {
                    Number::parse(text)
                        .filter(|number| number.to_string() == text && !is_code(text))
                };
                columns
                    .iter()
                    .find_map(known)
                    .or_else(|| number(value.as_text()?).map(Term::number))
            }
            Self::Text(columns) => {
                let known = columns.iter().find_map(|column| column.texts.get(&value).copied());
                known.or_else(|| Some(Term::text(&value.as_number()?.to_string())))
            }
            Self::Number => value.as_text().and_then(Number::parse).map(Term::number),
        };
        respelt.unwrap_or(value)
    }
}
