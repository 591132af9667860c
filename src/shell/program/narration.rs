//! Tells a program's run line by line: what is new, and then the question or the end.

use super::output::for_display;
use super::run::{Run, Turn};
use super::{Asked, ProgramSession};
use crate::program::Stop;
use crate::shell::reply::PAUSED;

/// The state of the run that the user has been told of.
#[derive(PartialEq)]
pub(super) struct Narrated {
    pieces: Vec<Piece>,
    pending: Option<String>,
    stop: Stop,
}

#[derive(PartialEq)]
enum Piece {
    Printed(String),
    Answered(String, String),
    Evaluated(String),
}

impl Narrated {
    fn of(run: &Run) -> Self {
        let mut pieces = Vec::new();
        for place in 0..=run.turns.len() {
            let lines = run.lines_in(run.printed_before(place));
            pieces.extend(lines.map(|line| Piece::Printed(for_display(line.text))));
            pieces.extend(run.turns.get(place).map(|turn| match turn {
                Turn::Answer(asked, line) => {
                    Piece::Answered(run.question_text(asked), line.clone())
                }
                Turn::Expression(expression, _) => Piece::Evaluated(expression.clone()),
            }));
        }
        let pending = run.pending.as_ref().map(|question| run.question_text(question));
        Self { pieces, pending, stop: run.stop.clone() }
    }
}

impl ProgramSession {
    pub(super) fn narration(&mut self, in_full: bool) -> Vec<String> {
        let (old, now) = (self.narrated.take(), Narrated::of(&self.run));
        let (is_opening, has_moved) = (old.is_none(), old.as_ref() != Some(&now));
        let old = old.map(|old| old.pieces).unwrap_or_default();
        let common = old.iter().zip(&now.pieces).take_while(|(old, new)| old == new).count();
        let news = &now.pieces[common..];
        // The first difference is what the user has just said; later answers were kept.
        let is_just_said = !is_opening && !matches!(news.first(), None | Some(Piece::Printed(_)));
        let told = news.iter().skip(is_just_said.into()).map(|piece| match piece {
            Piece::Printed(line) => line.clone(),
            Piece::Answered(question, line) => format!("{question} {line} (your earlier answer)"),
            Piece::Evaluated(expression) => format!("> {expression}"),
        });
        let mut lines: Vec<String> = told.collect();
        let has_evaluated = is_just_said && matches!(news[0], Piece::Evaluated(_));
        lines.extend(match &self.run.pending {
            Some(question) if has_moved || in_full => {
                Some(format!("\n{}", self.question_in_full(question)))
            }
            Some(question) => Some(format!("\n{}", self.run.question_text(question))),
            None if self.run.is_running() => Some(PAUSED.to_owned()),
            None if !has_moved || has_evaluated && self.run.stop == Stop::Done => None,
            None => Some(format!(
                "\n{} Ask how, change an answer, or quit.",
                self.run.stop_message().as_deref().unwrap_or("The program has ended.")
            )),
        });
        self.narrated = Some(now);
        lines
    }

    /// A question with its number and its choices.
    pub fn question_in_full(&self, question: &Asked) -> String {
        let text = format!("{} (question {})", self.run.question_text(question), question.number);
        let is_numbered = question.has_numbered_choices();
        let choices = (1..).zip(&question.choices).map(|(number, choice)| match is_numbered {
            true => format!("  {number}. {choice}"),
            false => format!("  - {choice}"),
        });
        [text].into_iter().chain(choices).collect::<Vec<_>>().join("\n")
    }
}
