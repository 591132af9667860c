//! Reads what was typed, or what a cell or JSON holds, as the answer to a question.

use unicode_normalization::UnicodeNormalization;

use super::amount::{AmountError, Measure};
use super::answer::{hedge, is_one_choice, strength, unquoted};
use super::calendar::{DateError, WrittenDate};
use super::{
    Answer, AnswerSource, Certainty, Choosing, Question, QuestionKind, means_unknown,
    plain_yes_or_no,
};
use crate::source::{Json, excerpt};
use crate::term::{Number, Plain, Term};

/// Why an answer was not taken.
#[derive(thiserror::Error, Debug)]
enum Refusal {
    /// It could be read in two ways. The second text says how an `ask` would settle that.
    #[error("{0}")]
    Ambiguous(String, &'static str),
    #[error("{0}")]
    Invalid(String),
}

impl From<String> for Refusal {
    fn from(message: String) -> Self {
        Self::Invalid(message)
    }
}

impl From<AmountError> for Refusal {
    fn from(error: AmountError) -> Self {
        match error {
            AmountError::Ambiguous { .. } => {
                Self::Ambiguous(error.to_string(), "`decimal \",\"` or `decimal \".\"`")
            }
            _ => Self::Invalid(error.to_string()),
        }
    }
}

impl From<DateError> for Refusal {
    fn from(error: DateError) -> Self {
        match error {
            DateError::Ambiguous { .. } => {
                Self::Ambiguous(error.to_string(), "`format \"d/m/y\"` or `format \"m/d/y\"`")
            }
            _ => Self::Invalid(error.to_string()),
        }
    }
}

impl Question {
    /// Reads an answer. The error says what is wrong, and what is accepted.
    pub fn read(&self, typed: &str) -> Result<Answer, String> {
        self.read_in(AnswerSource::Prompt, typed)
    }

    /// Reads an answer from the prompt or from a table, where an empty cell means `unknown`.
    pub fn read_in(&self, answer_source: AnswerSource, typed: &str) -> Result<Answer, String> {
        let typed: String = typed.trim().nfc().collect();
        let is_lenient = answer_source != AnswerSource::Prompt && self.cells.else_unknown;
        // An unlisted value is unknown here. It must not be read as a listed choice plus a certainty.
        let is_new = is_lenient
            && matches!(self.kind, QuestionKind::OneOf(_))
            && self.lists_choices()
            && self.choice_called(&typed).is_none();
        if is_new || answer_source != AnswerSource::Prompt && typed.is_empty() {
            return Ok(Answer::Unknown);
        }
        self.settle(answer_source, self.read_text(answer_source, &typed))
    }

    /// Reads an answer from JSON. A number is taken as it is, and each item of an array is one choice.
    pub fn read_json(&self, answer_source: AnswerSource, value: &Json) -> Result<Answer, String> {
        let answer = match (value, &self.kind) {
            (Json::Number(digits), QuestionKind::Number { .. })
                if let Some(number) = Number::parse(digits) =>
            {
                self.checked(Term::number(number))
            }
            (Json::Array(items), QuestionKind::AnyOf(_)) if !self.lists_choices() => {
                self.read_unlisted(&items.iter().map(Json::to_string).collect::<Vec<_>>())
            }
            (Json::Array(items), QuestionKind::OneOf(_) | QuestionKind::AnyOf(_))
                if items.len() > 1 =>
            {
                self.read_each_choice(
                    answer_source,
                    &items.iter().map(Json::to_string).collect::<Vec<_>>(),
                )
            }
            (Json::Array(items), _) if let [only] = &items[..] => {
                return self.read_json(answer_source, only);
            }
            (Json::Array(_), QuestionKind::Number { .. }) => {
                Err(format!("`{}` is not a number", excerpt(&value.compact())))
            }
            _ => return self.read_in(answer_source, &value.to_string()),
        };
        self.settle(answer_source, answer.map_err(Refusal::Invalid))
    }

    fn settle(
        &self,
        answer_source: AnswerSource,
        answer: Result<Answer, Refusal>,
    ) -> Result<Answer, String> {
        let in_table = answer_source != AnswerSource::Prompt;
        answer.or_else(|refusal| match refusal {
            // An ambiguous cell is always an error: as `unknown` it would hide that the table is misread.
            Refusal::Ambiguous(fault, remedy) if in_table => Err(format!(
                "{fault}; the answer is {}; {remedy} in the `ask` settles it",
                self.accepts()
            )),
            _ if in_table && self.cells.else_unknown => Ok(Answer::Unknown),
            _ => Err(format!("{refusal}; the answer is {}", self.accepts())),
        })
    }

    fn read_text(&self, answer_source: AnswerSource, typed: &str) -> Result<Answer, Refusal> {
        let line = typed.trim_end_matches('?').trim_end();
        if let Some(choice) = self.choice_called(typed) {
            return Ok(Answer::Choices(vec![(choice.value, Certainty::TRUE)]));
        }
        Ok(match &self.kind {
            _ if typed.is_empty() => Err("there is no answer here".to_owned())?,
            _ if means_unknown(line) => Answer::Unknown,
            QuestionKind::YesNo => yes_or_no(line)?,
            QuestionKind::AnyOf(_) if self.choosing == Choosing::Typed => {
                self.read_choices(answer_source, typed)?
            }
            QuestionKind::OneOf(_) | QuestionKind::AnyOf(_) => {
                self.read_choices(answer_source, line)?
            }
            QuestionKind::Number { whole, unit, .. } => {
                let (mark, is_mark_sure) =
                    (self.cells.decimal, answer_source != AnswerSource::Prompt);
                let measure =
                    Measure { unit: unit.as_deref(), is_whole: *whole, mark, is_mark_sure };
                self.checked(Term::number(measure.read(line)?))?
            }
            QuestionKind::Date { order, .. } => {
                let shown =
                    if let AnswerSource::Table(shown) = answer_source { shown } else { None };
                let line = unquoted(line);
                self.checked(Term::date(
                    WrittenDate::read_answer(line)?.settled(order.or(shown), line)?,
                ))?
            }
            QuestionKind::Text => Answer::Value(Term::text(unquoted(typed))),
        })
    }

    /// The answer that gives a number or a date, if the question allows it.
    fn checked(&self, value: Term) -> Result<Answer, String> {
        let is_in_range = match (&self.kind, value.as_number(), value.as_date()) {
            (QuestionKind::Number { whole: true, .. }, Some(number), _)
                if !matches!(number, Number::Whole(_)) =>
            {
                return Err(format!("{number} is not a whole number"));
            }
            (QuestionKind::Number { range, .. }, Some(number), _) => {
                range.is_none_or(|(low, high)| {
                    number.compare(low).is_ge() && number.compare(high).is_le()
                })
            }
            (QuestionKind::Date { range, .. }, _, Some(date)) => {
                range.is_none_or(|(first, last)| (first..=last).contains(&date))
            }
            _ => false,
        };
        is_in_range
            .then_some(Answer::Value(value))
            .ok_or_else(|| format!("{} is out of range", Plain(value)))
    }

    /// The answer that gives a value of the knowledge, such as a default. A list gives several choices.
    pub fn answer_giving(&self, value: Term) -> Option<Answer> {
        let answer = match self.kind {
            QuestionKind::OneOf(_) | QuestionKind::AnyOf(_)
                if value == Term::NIL || value.as_cell().is_some() =>
            {
                Answer::Choices(
                    value.items().0.into_iter().map(|item| (item, Certainty::TRUE)).collect(),
                )
            }
            QuestionKind::OneOf(_) if !self.lists_choices() => {
                Answer::Choices(vec![(value, Certainty::TRUE)])
            }
            QuestionKind::Number { .. } if value.as_number().is_some() => Answer::Value(value),
            _ => self.read_text(AnswerSource::Table(None), &Plain(value).to_string()).ok()?,
        };
        self.fits(&answer).then_some(answer)
    }

    /// The answer that a command's output is, read as a cell of a table would be. Where several
    /// can be given, each line is one.
    pub fn read_output(&self, output: &str) -> Result<Answer, String> {
        let mut seen = rustc_hash::FxHashSet::default();
        let lines =
            output.lines().map(str::trim).filter(|line| !line.is_empty() && seen.insert(*line));
        match &self.kind {
            QuestionKind::AnyOf(_) if self.choosing == Choosing::Typed => {
                Ok(Answer::Choices(lines.map(|line| (Term::text(line), Certainty::TRUE)).collect()))
            }
            QuestionKind::AnyOf(_) if output.trim().lines().count() != 1 => self.read_json(
                AnswerSource::Table(None),
                &Json::Array(lines.map(|line| Json::Text(line.to_owned())).collect()),
            ),
            // Output is taken literally, since a name such as a branch's may well be `unknown`.
            QuestionKind::Text if !output.trim().is_empty() => {
                Ok(Answer::Value(Term::text(output.trim())))
            }
            _ => self.read_in(AnswerSource::Table(None), output),
        }
    }

    /// Whether `answer`, which may date from before an edit, is one that could be given now.
    pub fn fits(&self, answer: &Answer) -> bool {
        let offers = |(value, _): &(Term, Certainty)| {
            !self.lists_choices() || self.choices().iter().any(|choice| choice.value == *value)
        };
        match (answer, &self.kind) {
            (Answer::Unknown, _) | (Answer::YesNo(_), QuestionKind::YesNo) => true,
            (Answer::Choices(chosen), QuestionKind::AnyOf(_)) => chosen.iter().all(offers),
            (Answer::Choices(chosen), QuestionKind::OneOf(_)) => {
                chosen.iter().all(offers) && is_one_choice(chosen)
            }
            (Answer::Value(value), QuestionKind::Text) => value.as_number().is_none(),
            (Answer::Value(value), _) => self.checked(*value).is_ok(),
            _ => false,
        }
    }
}

fn yes_or_no(line: &str) -> Result<Answer, String> {
    let (words, figure) = hedge(line).unwrap_or((line, Number::Whole(1)));
    match plain_yes_or_no(words) {
        Some(true) => Ok(Answer::YesNo(strength(figure)?)),
        Some(false) => Ok(Answer::YesNo(-strength(figure)?)),
        None => Err(format!("`{}` is neither yes nor no", excerpt(line))),
    }
}
