//! Reads the cells of a decision table, as people write them in spreadsheets.

use super::given_words::Given;
use crate::knowledge::amount::{AmountError, CURRENCY_SIGNS, Measure};
use crate::knowledge::answer::unquoted;
use crate::knowledge::calendar::{DateError, DateOrder, WrittenDate};
use crate::knowledge::formula::order;
use crate::knowledge::numeral::{DecimalMark, is_code};
use crate::knowledge::{Comparison, Question, QuestionKind, operate, plain_yes_or_no};
use crate::source::{closest, excerpt};
use crate::syntax::tree::Operator;
use crate::term::{Number, Symbol, Term};

use Comparison::{AtLeast, AtMost, Greater, Less};

/// What can stand before a limit, and what after.
const PREFIXES: &[(&str, Comparison)] = &[
    ("<=", AtMost),
    ("=<", AtMost),
    ("≤", AtMost),
    ("up to ", AtMost),
    ("at most ", AtMost),
    (">=", AtLeast),
    ("=>", AtLeast),
    ("≥", AtLeast),
    ("at least ", AtLeast),
    ("from ", AtLeast),
    ("<", Less),
    ("under ", Less),
    ("below ", Less),
    ("less than ", Less),
    ("before ", Less),
    (">", Greater),
    ("over ", Greater),
    ("above ", Greater),
    ("more than ", Greater),
    ("after ", Greater),
];
const SUFFIXES: &[(&str, Comparison)] = &[
    ("+", AtLeast),
    (" or more", AtLeast),
    (" or over", AtLeast),
    (" and over", AtLeast),
    (" or later", AtLeast),
    (" or less", AtMost),
    (" or under", AtMost),
    (" and under", AtMost),
    (" or earlier", AtMost),
];

const SPREADSHEET_ERRORS: &[&str] =
    &["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!"];

/// What a cell asks of its column's attribute: to pass one of the tests, or with `not` none.
pub(super) struct Cell {
    pub is_negated: bool,
    pub tests: Vec<CellTest>,
}

pub(super) enum CellTest {
    Is(Term),
    Truth(bool),
    Unknown,
    Within(Vec<(Comparison, Limit)>),
}

#[derive(Clone, Copy)]
pub(super) enum Limit {
    Value(Term),
    Attribute(Symbol),
}

#[derive(Debug, thiserror::Error)]
pub(super) enum CellError {
    #[error("`{}` is neither yes nor no", excerpt(.0))]
    NotYesOrNo(String),
    #[error("`{}` is not one of its values{}", excerpt(.0), .1.as_ref().map(|near| format!(" (did you mean `{near}`?)")).unwrap_or_default())]
    NoSuchValue(String, Option<String>),
    #[error("no value is in `{0}`")]
    EmptyRange(String),
    #[error("every value passes `{0}`, since a comma means or; for both, write `and`")]
    Everything(String),
    #[error("`{0}` could be one number or a list; write a point, or a space after each comma")]
    NumberOrList(String),
    #[error("`{}` compares, but the answer is a text; for just this text, put it in double quotes", excerpt(.0))]
    TextCompared(String),
    #[error("`{0}` is a spreadsheet's error")]
    Broken(String),
    #[error("`{}` is no number, date or range, as the rest of its column is", excerpt(.0))]
    NotAFigure(String),
    #[error(transparent)]
    Amount(#[from] AmountError),
    #[error(transparent)]
    Date(#[from] DateError),
}

/// Reads the cells of one column, using what is known of that column.
#[derive(Clone, Copy)]
pub(super) struct CellReader<'a> {
    pub is_statement: bool,
    pub question: Option<&'a Question>,
    pub given: Option<&'a Given>,
    /// The decimal mark, if the rest of the table shows it.
    pub mark: Option<DecimalMark>,
    pub order: Option<DateOrder>,
    /// Whether `1.200` may be 1200, as it is where spreadsheets put semicolons between cells.
    pub doubts_point: bool,
    /// Whether other cells show that the attribute is a number or a date.
    pub has_figures: bool,
    /// The attribute that a word names, if it has a number or a date.
    pub attribute: &'a dyn Fn(&str) -> Option<Symbol>,
}

pub(super) fn is_empty(cell: &str) -> bool {
    matches!(cell, "" | "-" | "–" | "—")
}

impl CellReader<'_> {
    /// Reads a tested cell. Gives `None` for a cell that any value passes, such as `-` or `any`.
    pub fn cell(&self, cell: &str) -> Result<Option<Cell>, CellError> {
        if let Some(value) = self.listed(cell) {
            return Ok(Some(Cell { is_negated: false, tests: vec![CellTest::Is(value)] }));
        } else if is_empty(cell)
            || ["*", "any", "otherwise"].iter().any(|word| cell.eq_ignore_ascii_case(word))
        {
            return Ok(None);
        }
        let denied = ["not ", "!=", "<>", "≠"].iter().find_map(|word| after(cell, word));
        // For a text question, a cell such as `Not known` is a text and not a negation.
        let is_text = self.question.is_some_and(Question::takes_texts);
        let denied = denied.filter(|_| !(is_text && cell.starts_with("Not ")));
        let denied = denied.or_else(|| after(cell, "not(")?.strip_suffix(')'));
        if is_text && denied.is_none() && cell.starts_with(['<', '>', '≤', '≥']) {
            return Err(CellError::TextCompared(cell.to_owned()));
        }
        let tests = self.tests(denied.unwrap_or(cell).trim())?;
        Ok(Some(Cell { is_negated: denied.is_some(), tests }))
    }

    fn tests(&self, text: &str) -> Result<Vec<CellTest>, CellError> {
        let each = |parts: Vec<&str>| {
            parts.into_iter().map(|part| self.test(part)).collect::<Result<Vec<_>, _>>()
        };
        let parts = split(text, &[", ", ";", "|", " or ", ","]);
        let is_word =
            |test: &CellTest| matches!(test, CellTest::Is(value) if value.position().is_none());
        let tests = match self.test(text) {
            whole if parts.len() == 1 => vec![whole?],
            // A comma may be part of a number, of a date or of a choice.
            Ok(CellTest::Is(value))
                if value.as_number().is_some() && self.listed(text).is_none() =>
            {
                let is_whole = matches!(
                    self.question.map(|question| &question.kind),
                    Some(QuestionKind::Number { whole: true, .. })
                );
                match each(parts.clone()).ok().filter(|_| !parts.iter().any(|part| is_code(part))) {
                    Some(list)
                        if is_whole && !matches!(value.as_number(), Some(Number::Whole(_))) =>
                    {
                        list
                    }
                    Some(_) if self.mark != Some(DecimalMark::Comma) => {
                        return Err(CellError::NumberOrList(text.to_owned()));
                    }
                    _ => vec![CellTest::Is(value)],
                }
            }
            Ok(whole) if !is_word(&whole) || self.listed(text).is_some() => vec![whole],
            Err(CellError::Amount(doubt @ AmountError::Ambiguous { .. })) => {
                return Err(doubt.into());
            }
            _ if self.is_ordered() => {
                each(split(text, &[", ", ";", "|", " or "])).or_else(|_| each(parts))?
            }
            _ => each(parts)?,
        };
        let limit = |wanted: [Comparison; 2]| {
            tests.iter().find_map(|test| match test {
                CellTest::Within(limits)
                    if let [(comparison, Limit::Value(value))] = limits[..] =>
                {
                    wanted.contains(&comparison).then_some(value)
                }
                _ => None,
            })
        };
        match limit([Greater, AtLeast]).zip(limit([Less, AtMost])) {
            Some((low, high)) if order(low, high).is_ok_and(|order| order.is_lt()) => {
                Err(CellError::Everything(text.to_owned()))
            }
            _ => Ok(tests),
        }
    }

    fn test(&self, text: &str) -> Result<CellTest, CellError> {
        let text = text
            .strip_prefix('=')
            .filter(|rest| !rest.starts_with(['<', '>']))
            .unwrap_or(text)
            .trim();
        if let Some(value) = self.listed(text) {
            return Ok(CellTest::Is(value));
        } else if text.eq_ignore_ascii_case("unknown") && self.question.is_some() {
            return Ok(CellTest::Unknown);
        } else if self.is_statement {
            return plain_yes_or_no(text)
                .map(CellTest::Truth)
                .ok_or_else(|| CellError::NotYesOrNo(text.to_owned()));
        }
        let value = self.value(text);
        if !self.is_ordered() || value.as_ref().is_ok_and(|value| value.position().is_some()) {
            return value.map(CellTest::Is);
        }
        match self.limits(text) {
            Some(Err(_)) | None
                if value.is_ok() && !text.starts_with(['<', '>', '=', '≤', '≥', '[']) =>
            {
                value.map(CellTest::Is)
            }
            Some(limits) => limits.map(CellTest::Within),
            None => value.map(CellTest::Is),
        }
    }

    /// Whether the column's values can be numbers or dates.
    fn is_ordered(&self) -> bool {
        self.question.is_none_or(|question| match &question.kind {
            QuestionKind::Number { .. } | QuestionKind::Date { .. } => true,
            QuestionKind::OneOf(choices) => {
                choices.iter().all(|choice| choice.value.position().is_some())
            }
            _ => false,
        })
    }

    /// The limits that `text` sets, or `None` if it does not have the form of a comparison or a range.
    fn limits(&self, text: &str) -> Option<Result<Vec<(Comparison, Limit)>, CellError>> {
        let text = &in_small_letters(text);
        let sides = match range(text) {
            Some(ends) => ends.to_vec(),
            None => one_side(text)
                .filter(|(_, limit)| !limit.contains(" and "))
                .map(|side| vec![side])
                .or_else(|| text.split(" and ").map(one_side).collect())?,
        };
        let limit = |(comparison, written): (Comparison, &str)| {
            let named = (self.attribute)(written.trim()).map(Limit::Attribute);
            Ok((
                comparison,
                named.map_or_else(|| self.figure(written.trim()).map(Limit::Value), Ok)?,
            ))
        };
        Some(sides.into_iter().map(limit).collect::<Result<Vec<_>, CellError>>().and_then(
            |limits| match limits[..] {
                [(Greater | AtLeast, Limit::Value(low)), (_, Limit::Value(high))]
                    if !order(low, high).is_ok_and(|order| order.is_le()) =>
                {
                    Err(CellError::EmptyRange(text.to_owned()))
                }
                _ => Ok(limits),
            },
        ))
    }

    /// The choice or the word that the whole of `text` names.
    fn listed(&self, text: &str) -> Option<Term> {
        let choice = self
            .question
            .and_then(|question| question.choice_called(text))
            .map(|choice| choice.value);
        choice
            .or_else(|| self.given?.spelt(unquoted(text)).map(Term::name))
            .filter(|_| !text.is_empty())
    }

    fn value(&self, text: &str) -> Result<Term, CellError> {
        let refusal =
            |names: Vec<String>| CellError::NoSuchValue(text.to_owned(), closest(text, names));
        match (self.question, self.given) {
            (Some(question), _) if !question.choices().is_empty() => {
                Err(refusal(question.choices().iter().map(|choice| choice.name()).collect()))
            }
            (Some(question), _) if question.takes_texts() => Ok(Term::text(unquoted(text))),
            (Some(question), _) if question.lists_choices() => self.figure(text),
            (None, Some(given)) if !given.is_open => {
                Err(refusal(given.words.iter().map(Symbol::to_string).collect()))
            }
            _ => match self.result(text)? {
                word if self.has_figures && word.position().is_none() => {
                    Err(CellError::NotAFigure(text.to_owned()))
                }
                value => Ok(value),
            },
        }
    }

    /// Reads a result cell: a number or a date if it is written as one, and otherwise a text.
    pub fn result(&self, text: &str) -> Result<Term, CellError> {
        match self.figure(text) {
            _ if is_code(text) => Ok(Term::text(text)),
            _ if SPREADSHEET_ERRORS.contains(&text) => Err(CellError::Broken(text.to_owned())),
            Err(
                CellError::Amount(AmountError::NotANumber(_))
                | CellError::Date(DateError::NotADate(_)),
            ) => Ok(Term::text(unquoted(text))),
            figure => figure,
        }
    }

    fn figure(&self, text: &str) -> Result<Term, CellError> {
        let date = |order: Option<DateOrder>| {
            Ok(Term::date(WrittenDate::read(text)?.settled(order.or(self.order), text)?))
        };
        match self.question.map(|question| (&question.kind, question.cells.decimal)) {
            Some((QuestionKind::Date { order, .. }, _)) => date(*order),
            Some((QuestionKind::Number { unit, whole, .. }, mark)) => {
                self.number(text, unit.as_deref(), *whole, mark)
            }
            _ if matches!(WrittenDate::read(text), Err(DateError::NotADate(_))) => {
                self.number(text, None, false, None)
            }
            _ => date(None),
        }
    }

    fn number(
        &self,
        text: &str,
        unit: Option<&str>,
        is_whole: bool,
        mark: Option<DecimalMark>,
    ) -> Result<Term, CellError> {
        let unit = unit.or_else(|| CURRENCY_SIGNS.into_iter().find(|sign| text.contains(sign)));
        let measure = Measure { unit, is_whole, mark: self.mark.or(mark), is_mark_sure: true };
        let with = |mark| Measure { mark: Some(mark), ..measure }.read(text).ok();
        if measure.mark.is_none()
            && (self.doubts_point || is_whole)
            && text.contains('.')
            && let Some((large, small)) = with(DecimalMark::Comma)
                .zip(with(DecimalMark::Point))
                .filter(|(large, small)| large != small)
        {
            return Err(AmountError::Ambiguous { typed: text.to_owned(), large, small }.into());
        }
        Ok(Term::number(
            match text.strip_suffix('%').filter(|_| !unit.is_some_and(|unit| unit.starts_with('%')))
            {
                Some(figure) => {
                    let figure = measure.read(figure.trim())?;
                    operate(Operator::Divide, figure, Number::Whole(100)).unwrap_or(figure)
                }
                None => measure.read(text)?,
            },
        ))
    }
}

/// `18 To 25` as `18 to 25`. A unit keeps its case.
fn in_small_letters(text: &str) -> String {
    const WORDS: &[&str] =
        &["to", "and", "or", "more", "over", "later", "less", "under", "earlier"];
    let small =
        |word| WORDS.iter().copied().find(|known| known.eq_ignore_ascii_case(word)).unwrap_or(word);
    text.split(' ').map(small).collect::<Vec<_>>().join(" ")
}

/// What follows `prefix`, in any case.
fn after<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    text.split_at_checked(prefix.len())
        .filter(|(start, _)| start.eq_ignore_ascii_case(prefix))
        .map(|(_, rest)| rest)
}

fn one_side(text: &str) -> Option<(Comparison, &str)> {
    let before = PREFIXES
        .iter()
        .find_map(|(prefix, comparison)| Some((*comparison, after(text.trim(), prefix)?)));
    before.or_else(|| {
        SUFFIXES
            .iter()
            .find_map(|(suffix, comparison)| Some((*comparison, text.trim().strip_suffix(suffix)?)))
    })
}

/// The two ends of `25 to 69`, `25-69` or `[25..70)`.
fn range(text: &str) -> Option<[(Comparison, &str); 2]> {
    let bracketed =
        text.strip_prefix(['[', '(', ']']).and_then(|rest| rest.strip_suffix([']', ')', '[']));
    let between = after(text, "between ");
    let inside = bracketed.or(between).or_else(|| after(text, "from ")).unwrap_or(text);
    let dashed = || inside.split_once('-').filter(|(_, high)| !high.contains('-'));
    let links = ["..", " to ", " - ", "–"]
        .iter()
        .chain(bracketed.map(|_| [";", ", ", ","].iter()).into_iter().flatten())
        .chain(between.map(|_| &" and "));
    let (low, high) = links.into_iter().find_map(|link| inside.split_once(link)).or_else(dashed)?;
    let is_limit = |end: &str| {
        !end.trim().is_empty()
            && !end.trim().eq_ignore_ascii_case("up")
            && one_side(end).is_none()
            && !end.trim_end().ends_with(['<', '>', '='])
    };
    (is_limit(low) && is_limit(high)).then_some([
        (if bracketed.is_none() || text.starts_with('[') { AtLeast } else { Greater }, low),
        (if bracketed.is_none() || text.ends_with(']') { AtMost } else { Less }, high),
    ])
}

/// Cuts at any of `separators` that stands outside quotes and the brackets of a range.
fn split<'a>(text: &'a str, separators: &[&str]) -> Vec<&'a str> {
    let (mut parts, mut start, mut is_quoted, mut is_bracketed) = (Vec::new(), 0, false, false);
    for (at, letter) in text.char_indices() {
        is_quoted ^= letter == '"';
        is_bracketed ^= !is_quoted && "[]()".contains(letter);
        let separator = separators.iter().find(|separator| text[at..].starts_with(**separator));
        if let Some(separator) = separator.filter(|_| at >= start && !is_quoted && !is_bracketed) {
            parts.push(text[start..at].trim());
            start = at + separator.len();
        }
    }
    parts.push(text[start..].trim());
    parts.retain(|part| !part.is_empty());
    if parts.is_empty() { vec![text] } else { parts }
}
