//! Reads the answer to a question that has choices.

use super::answer::{AnswerSource, hedge, is_one_choice, is_one_of, strength, unquoted};
use super::numeral::Numeral;
use super::{Answer, Certainty, Choice, Question, QuestionKind, folded};
use crate::source::{closest, excerpt, listed};
use crate::term::{Number, Plain, Term};

impl Question {
    /// The choice whose name or label is the whole of `typed`, in any case.
    pub fn choice_called(&self, typed: &str) -> Option<&Choice> {
        let choices = self.choices();
        let exact = choices.iter().find(|choice| choice.value.is_called(typed));
        exact.or_else(|| {
            let wanted = folded(unquoted(typed.trim_end_matches('?')));
            // Among several choices, a comma parts one from the next.
            let is_one_number = !typed.contains(',') || matches!(self.kind, QuestionKind::OneOf(_));
            let number = Numeral::read(typed)
                .filter(|_| is_one_number)
                .and_then(|numeral| numeral.value(typed).ok());
            let is_named = |choice: &&Choice| {
                number.is_some() && choice.value.as_number() == number
                    || folded(&choice.name()) == wanted
            };
            let is_labelled = |choice: &&Choice| {
                choice
                    .label
                    .as_deref()
                    .is_some_and(|label| folded(label.trim_end_matches('?')) == wanted)
            };
            choices.iter().find(is_named).or_else(|| choices.iter().find(is_labelled))
        })
    }

    /// Whether a choice can be picked by its place in the list. Beside a choice that is a number,
    /// a place could be mistaken for a value.
    pub fn has_numbered_choices(&self) -> bool {
        !self.choices().iter().any(|choice| Number::parse(&choice.name()).is_some())
    }

    pub(super) fn read_choices(
        &self,
        answer_source: AnswerSource,
        line: &str,
    ) -> Result<Answer, String> {
        // "Is any of these true?" invites a no.
        let says_no =
            || is_one_of(line, &["no", "n"]) && self.begun_by(answer_source, line).is_empty();
        if matches!(self.kind, QuestionKind::AnyOf(_))
            && (line.eq_ignore_ascii_case("none") || says_no())
        {
            return Ok(Answer::Choices(Vec::new()));
        }
        match self.kind {
            _ if self.lists_choices() => self.read_each_choice(answer_source, &parts(line)),
            QuestionKind::AnyOf(_) => self.read_unlisted(&parts(line)),
            _ => self.read_unlisted(&[line.to_owned()]),
        }
    }

    /// Why `line` is no answer, for someone who sees the labels of the choices and not their names.
    pub fn refusal_by_labels(&self, line: &str) -> Option<String> {
        let mut relabelled =
            self.choices().iter().any(|choice| choice.label.is_some()).then(|| self.clone())?;
        let (QuestionKind::OneOf(choices) | QuestionKind::AnyOf(choices)) = &mut relabelled.kind
        else {
            return None;
        };
        for choice in choices {
            *choice = Choice {
                value: Term::text(&format!("“{}”", choice.words())),
                label: Some(choice.words()),
            };
        }
        let own = self.read_choices(AnswerSource::Prompt, line).err()?;
        Some(relabelled.read_choices(AnswerSource::Prompt, line).err().unwrap_or(own))
    }

    /// Reads each of `parts` as a free text, for a question with no list of choices to look it up in.
    pub fn read_unlisted(&self, parts: &[String]) -> Result<Answer, String> {
        let (mut chosen, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        for part in parts.iter().map(|part| unquoted(part.trim())).filter(|part| !part.is_empty()) {
            if !seen.insert(Term::text(part)) {
                return Err(format!(
                    "`{}` is given twice, so the two could not be told apart",
                    excerpt(part)
                ));
            }
            chosen.push((Term::text(part), Certainty::TRUE));
        }
        Ok(Answer::Choices(chosen))
    }

    /// An answer that was given before the choices were found, with each text as the choice that
    /// it names.
    pub fn among_choices(&self, answer: &Answer) -> Result<Answer, String> {
        match answer {
            Answer::Choices(chosen) if !self.fits(answer) => {
                let parts: Vec<String> =
                    chosen.iter().map(|&(value, _)| Plain(value).to_string()).collect();
                let read = self.read_each_choice(AnswerSource::Table(None), &parts);
                let lenient =
                    |fault| if self.cells.else_unknown { Ok(Answer::Unknown) } else { Err(fault) };
                read.or_else(|fault| lenient(format!("{fault}; the answer is {}", self.accepts())))
            }
            _ => Ok(answer.clone()),
        }
    }

    /// Reads each of `parts` as one choice, perhaps followed by a certainty.
    pub(super) fn read_each_choice(
        &self,
        answer_source: AnswerSource,
        parts: &[String],
    ) -> Result<Answer, String> {
        let mut chosen: Vec<(Term, Certainty)> = Vec::new();
        for part in parts {
            let (choice, certainty) = match (self.find_choice(answer_source, part), hedge(part)) {
                (Err(_), Some((words, figure))) => {
                    (self.find_choice(answer_source, words)?, strength(figure)?)
                }
                (found, _) => (found?, Certainty::TRUE),
            };
            if chosen.iter().any(|(value, _)| *value == choice.value) {
                return Err(format!("`{}` is given twice", choice.name()));
            }
            chosen.push((choice.value, certainty));
        }
        if chosen.is_empty()
            || matches!(self.kind, QuestionKind::OneOf(_)) && !is_one_choice(&chosen)
        {
            return Err("give one choice, or a certainty below 1 after each".to_owned());
        }
        chosen.sort_by_key(|(value, _)| {
            self.choices().iter().position(|choice| choice.value == *value)
        });
        Ok(Answer::Choices(chosen))
    }

    /// Finds the choice that `typed` means: by name or label, then by number, then by a unique prefix.
    fn find_choice(&self, answer_source: AnswerSource, typed: &str) -> Result<&Choice, String> {
        let is_numbered = self.has_numbered_choices();
        let place = typed.parse::<usize>().ok().filter(|_| is_numbered);
        let numbered = || self.on_show(answer_source).get(place?.checked_sub(1)?);
        if let Some(choice) = self.choice_called(typed).or_else(numbered) {
            return Ok(choice);
        }
        let shown = excerpt(typed);
        let is_value = !is_numbered && Number::parse(typed).is_some();
        match &(if is_value { Vec::new() } else { self.begun_by(answer_source, typed) })[..] {
            [only] => Ok(only),
            [] => Err(
                match closest(typed, self.choices().iter().map(Choice::name)).filter(|_| !is_value)
                {
                    Some(near) => format!("`{shown}` is not a choice (did you mean `{near}`?)"),
                    None => format!("`{shown}` is not a choice"),
                },
            ),
            several => Err(format!(
                "`{shown}` could be {}",
                listed(several.iter().map(|choice| choice.name()), "or")
            )),
        }
    }

    fn on_show(&self, answer_source: AnswerSource) -> &[Choice] {
        if answer_source == AnswerSource::Prompt { self.choices() } else { &[] }
    }

    fn begun_by(&self, answer_source: AnswerSource, typed: &str) -> Vec<&Choice> {
        let prefix = folded(typed);
        let starts = |choice: &&Choice| {
            choice.value.as_number().is_none() && folded(&choice.name()).starts_with(&prefix)
                || choice.label.as_deref().is_some_and(|label| folded(label).starts_with(&prefix))
        };
        self.on_show(answer_source).iter().filter(starts).collect()
    }
}

/// Cuts at commas, except inside double quotes and at the decimal comma of a hedge such as `neg 0,8`.
pub(super) fn parts(line: &str) -> Vec<String> {
    let (mut parts, mut is_quoted) = (Vec::<String>::new(), false);
    let pieces = line.split(|letter: char| {
        is_quoted =
            if is_quoted { letter != '"' } else { letter == '"' && line.matches('"').count() > 1 };
        !is_quoted && ",;".contains(letter)
    });
    for piece in pieces {
        match parts.last_mut() {
            Some(last)
                if last.ends_with(" 0")
                    && piece.starts_with(|first: char| first.is_ascii_digit()) =>
            {
                *last = format!("{last}.{}", piece.trim());
            }
            _ if piece.trim().is_empty() => {}
            _ => parts.push(piece.trim().to_owned()),
        }
    }
    parts
}
