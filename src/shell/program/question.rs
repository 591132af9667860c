//! A question that a program has asked, how the user names it, and what a typed line answers.

use std::ops::Range;

use super::journal::{AnswerKey, collapsed};
use crate::shell::view::{AnswerReader, Reading};
use crate::source::excerpt;

/// Before a line, this makes the rest of it the answer, whatever else it looks like.
pub(super) const ESCAPE: char = '\\';

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Asked {
    /// Its place among the questions of the run, from 1.
    pub number: usize,
    pub key: AnswerKey,
    /// The part of the output that was printed for it.
    pub printed: Range<usize>,
    pub choices: Vec<String>,
    pub takes_empty_line: bool,
}

impl Asked {
    /// A number must not stand for one choice and be the name of another.
    pub fn has_numbered_choices(&self) -> bool {
        let is_number = |choice: &String| {
            choice.contains(|letter: char| letter.is_ascii_digit()) && choice.parse::<f64>().is_ok()
        };
        !self.choices.iter().any(is_number)
    }

    pub fn choice_called(&self, line: &str) -> Option<usize> {
        let exact = self.choices.iter().position(|choice| choice == line);
        exact.or_else(|| self.choices.iter().position(|choice| choice.eq_ignore_ascii_case(line)))
    }

    fn choice_numbered(&self, line: &str) -> Option<usize> {
        let place = line.trim().parse::<usize>().ok()?.checked_sub(1)?;
        (place < self.choices.len() && self.has_numbered_choices()).then_some(place)
    }

    /// The line that the program gets when the user types `typed`.
    pub fn line_for(&self, typed: &str) -> String {
        match typed.trim_start().strip_prefix(ESCAPE) {
            Some(literal) => literal.to_owned(),
            None => self.choice_numbered(typed).map_or(typed, |at| &self.choices[at]).to_owned(),
        }
    }

    /// Its number and its text, for a message.
    pub fn label(&self) -> String {
        format!("question {} ({})", self.number, excerpt(&self.key.text))
    }
}

impl AnswerReader for Asked {
    /// Any line is an answer, but the start of a word in a choice is taken to be unfinished.
    fn read(&self, line: &str) -> Reading {
        let (named, typed) = (self.choice_called(line), line.to_lowercase());
        let starts_word = |choice: &String| {
            let choice = choice.to_lowercase();
            choice.starts_with(&typed)
                || choice.split([' ', '-', '_']).any(|word| word.starts_with(&typed))
        };
        let choice = named.or(self.choice_numbered(line));
        Reading {
            is_answer: choice.is_some() || !self.choices.iter().any(starts_word),
            choice,
            is_name: named.is_some(),
            comma: None,
        }
    }

    fn completions(&self) -> Vec<String> {
        self.choices.clone()
    }
}

/// How the user names a question.
#[derive(Debug, PartialEq)]
pub(super) enum QuestionName {
    Number(usize),
    /// A piece of its text, in lower case.
    Piece(String),
}

impl QuestionName {
    pub fn read(typed: &str) -> Self {
        match typed.trim().trim_start_matches('#').parse() {
            Ok(number) => Self::Number(number),
            Err(_) => Self::Piece(collapsed(typed).to_lowercase()),
        }
    }

    /// Splits `2=no` or `engine start=no` into the name and the answer as typed.
    pub fn read_assignment(assignment: &str) -> Result<(Self, &str), String> {
        match assignment.split_once('=') {
            Some((name, typed)) if !name.trim().is_empty() => Ok((Self::read(name), typed.trim())),
            _ => Err(format!(
                "`{}` is not QUESTION=ANSWER; name the question by its number or by a piece of its text, as in `2=no`",
                excerpt(assignment)
            )),
        }
    }

    pub fn fits(&self, question: &Asked) -> bool {
        match self {
            Self::Number(number) => question.number == *number,
            Self::Piece(piece) => question.key.text.to_lowercase().contains(piece),
        }
    }
}
