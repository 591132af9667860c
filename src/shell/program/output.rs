//! A program's output as lines. An answer ends a line, as Enter would have on a terminal.

use std::ops::Range;

use unicode_width::UnicodeWidthChar;

use super::question::Asked;
use super::run::{Run, Turn};
use crate::explain::{Explanation, Mark, Row, Target};
use crate::program::Stop;

/// A printed line that is no part of a question.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    /// Where it starts in the output.
    pub offset: usize,
    pub text: &'a str,
}

impl Line<'_> {
    pub fn is_blank(&self) -> bool {
        self.text.trim().is_empty()
    }

    /// Whether it says something, and is not just a row of dashes or stars.
    fn has_words(&self) -> bool {
        self.text.contains(char::is_alphanumeric)
    }

    /// The offset of its first letter. The spaces before that may have been printed by another rule.
    pub fn first_letter(&self) -> usize {
        self.offset + self.text.len() - self.text.trim_start().len()
    }
}

impl Run {
    /// What was printed before the turn at `place` and after the one before it. The place past the
    /// last turn is for what has been printed since.
    pub(super) fn printed_before(&self, place: usize) -> Range<usize> {
        let start = place.checked_sub(1).map_or(0, |earlier| self.turns[earlier].printed().end);
        let waiting = self.pending.as_ref().map(|question| question.printed.clone());
        let next = self.turns.get(place).map(Turn::printed).or(waiting);
        start..next.map_or(self.machine.output().len(), |printed| printed.start)
    }

    pub(super) fn text(&self, printed: Range<usize>) -> &str {
        self.machine.output().get(printed).unwrap_or_default()
    }

    pub(super) fn lines_in(
        &self,
        printed: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = Line<'_>> {
        let start = self.machine.output().as_ptr().addr();
        let lines = self.text(printed).lines();
        lines.map(move |text| Line { offset: text.as_ptr().addr() - start, text })
    }

    /// All the lines, which `line N` counts from 1.
    pub fn lines(&self) -> impl DoubleEndedIterator<Item = Line<'_>> {
        (0..=self.turns.len()).flat_map(|place| self.lines_in(self.printed_before(place)))
    }

    /// A question as it was printed, without the empty lines around it.
    pub fn question_text(&self, question: &Asked) -> String {
        let lines = self.lines_in(question.printed.clone()).skip_while(Line::is_blank);
        let text = lines.map(|line| for_display(line.text)).collect::<Vec<_>>().join("\n");
        match text.trim_end() {
            "" => "The program reads a line.".to_owned(),
            text => text.to_owned(),
        }
    }

    /// The output as a terminal would have shown it, with the answers in their places.
    pub fn transcript(&self) -> String {
        let mut lines = Vec::new();
        for place in 0..=self.turns.len() {
            lines.extend(
                self.lines_in(self.printed_before(place)).map(|line| for_display(line.text)),
            );
            lines.extend(self.turns.get(place).map(|turn| match turn {
                Turn::Answer(question, line) => {
                    let printed = self.text(question.printed.clone());
                    let gap = if printed.ends_with(|last: char| !last.is_whitespace()) {
                        " "
                    } else {
                        ""
                    };
                    for_display(&format!("{printed}{gap}{line}"))
                }
                Turn::Expression(expression, _) => format!("> {expression}"),
            }));
        }
        lines.join("\n")
    }

    /// The last `most` lines since the user spoke, once the program has ended.
    pub(super) fn last_lines(&self, most: usize) -> Vec<Line<'_>> {
        let since = self.lines_in(self.printed_before(self.turns.len()));
        let most = if self.has_ended() { most } else { 0 };
        let mut lines: Vec<Line<'_>> = since.rev().skip_while(Line::is_blank).take(most).collect();
        while lines.pop_if(|first| first.is_blank()).is_some() {}
        lines.reverse();
        lines
    }

    /// The sentence for a stop that is not an ordinary end.
    pub fn stop_message(&self) -> Option<String> {
        match &self.stop {
            Stop::Limit(message) => Some(message.clone()),
            Stop::Failed => Some(match self.turns.last() {
                Some(Turn::Expression(..)) => "An error has ended that expression.".to_owned(),
                _ => "An error has ended the program.".to_owned(),
            }),
            _ => None,
        }
    }

    /// The last lines, each of which leads to its `how`.
    pub fn outcome(&self, most: usize) -> Explanation {
        let lines = self.last_lines(most);
        let first = lines.first().map_or(0, |first| first.offset);
        let before = self.lines().take_while(|line| line.offset < first).count();
        let rows = (before + 1..).zip(&lines).map(|(number, line)| {
            let target = (!line.is_blank()).then(|| Target::Command(format!("how line {number}")));
            Row { target, ..Row::new(0, Mark::Plain, for_display(line.text)) }
        });
        let title = match self.stop {
            Stop::Done if lines.is_empty() => "The program has ended.".to_owned(),
            Stop::Done => "Result".to_owned(),
            _ => self.stop_message().unwrap_or_default(),
        };
        Explanation { title, rows: rows.collect() }
    }

    /// How each of the last lines came to be printed. Lines with the same reasons share one proof.
    pub fn proofs(&self) -> Vec<Explanation> {
        const MAX_PROVED: usize = 50;
        let lines = self.last_lines(MAX_PROVED).into_iter().filter(Line::has_words);
        let mut proofs: Vec<_> =
            lines.map(|line| self.machine.how_printed(line.first_letter())).collect();
        // The lines themselves are the rows at the top level.
        let reasons =
            |proof: &Explanation| proof.rows.iter().take_while(|row| row.depth == 0).count();
        proofs.dedup_by(|next, one| {
            let (from, at) = (reasons(next), reasons(one));
            let is_shared = next.rows[from..] == one.rows[at..];
            if is_shared {
                one.rows.splice(at..at, next.rows.drain(..from));
            }
            is_shared
        });
        proofs
    }

    /// How the program came to print its latest line that is not a question.
    pub fn how_latest(&self) -> Option<Explanation> {
        let line = self
            .lines()
            .rfind(Line::has_words)
            .or_else(|| self.lines().rfind(|line| !line.is_blank()))?;
        Some(self.machine.how_printed(line.first_letter()))
    }
}

/// `text` with its tabs as the spaces that a terminal would show, and no carriage returns.
pub(super) fn for_display(text: &str) -> String {
    const TAB_WIDTH: usize = 8;
    let (mut shown, mut column) = (String::new(), 0);
    for letter in text.chars().filter(|&letter| letter != '\r') {
        let width = if letter == '\t' {
            TAB_WIDTH - column % TAB_WIDTH
        } else {
            letter.width().unwrap_or(1)
        };
        match letter {
            '\t' => shown += &" ".repeat(width),
            _ => shown.push(letter),
        }
        column = if letter == '\n' { 0 } else { column + width };
    }
    shown
}
