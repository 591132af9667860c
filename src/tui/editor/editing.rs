//! The motions and edits that keys stand for, in terms of graphemes, words and indents.

use std::ops::Range;

use unicode_segmentation::UnicodeSegmentation;

use super::buffer::{Buffer, EditKind, Point};
use super::columns::{byte_at, column_of};

const INDENT: &str = "  ";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Motion {
    Left,
    Right,
    WordLeft,
    WordRight,
    /// Down by so many lines.
    Lines(isize),
    /// To the end of the indent, and from there to the margin.
    LineStart,
    LineEnd,
    Start,
    End,
}

impl Buffer {
    pub fn move_by(&mut self, motion: Motion, is_selecting: bool) {
        let column = matches!(motion, Motion::Lines(_)).then(|| self.column());
        let target = match (self.selection().filter(|_| !is_selecting), motion) {
            (Some(selection), Motion::Left) => selection.start,
            (Some(selection), Motion::Right) => selection.end,
            _ => self.target(motion),
        };
        self.move_to(target, is_selecting);
        self.wanted_column = column;
    }

    /// Erases the selection, or else as far as `motion` goes.
    pub fn erase(&mut self, motion: Motion) {
        if self.selection().is_some() {
            return self.insert("", EditKind::Single);
        }
        let (cursor, target) = (self.cursor(), self.target(motion));
        self.replace(cursor.min(target)..cursor.max(target), "", EditKind::Erasing);
    }

    pub fn break_line(&mut self) {
        let start = self.selection().map_or(self.cursor(), |selection| selection.start);
        let text = format!("\n{}", indent_of(&self.lines()[start.line][..start.byte]));
        self.insert(&text, EditKind::Single);
    }

    /// Indents the selected lines, or types one indent.
    pub fn indent(&mut self) {
        let has_tabs = self.lines().iter().any(|line| line.starts_with('\t'));
        let unit = if has_tabs { "\t" } else { INDENT };
        match self.selection() {
            None => self.insert(unit, EditKind::Single),
            Some(_) => self.change_lines(|line| match line {
                "" => String::new(),
                _ => format!("{unit}{line}"),
            }),
        }
    }

    pub fn outdent(&mut self) {
        self.change_lines(|line| {
            let spaces = line.bytes().take(INDENT.len()).take_while(|&byte| byte == b' ');
            line.strip_prefix('\t').unwrap_or(&line[spaces.count()..]).to_owned()
        });
    }

    /// The cursor's line, with its line break.
    pub fn whole_line(&self) -> Range<Point> {
        let line = self.cursor().line;
        Point::new(line, 0)..Point::new(line + 1, 0).min(self.end())
    }

    /// Rewrites the selected lines, or the cursor's, as one undo step.
    fn change_lines(&mut self, change: impl Fn(&str) -> String) {
        let (cursor, selection) = (self.cursor(), self.selection());
        let (first, last) = selection.as_ref().map_or((cursor.line, cursor.line), |selection| {
            (selection.start.line, selection.end.line - usize::from(selection.end.byte == 0))
        });
        let from_end = self.lines()[cursor.line].len() - cursor.byte;
        let lines: Vec<String> =
            self.lines()[first..=last].iter().map(|line| change(line)).collect();
        self.replace(
            Point::new(first, 0)..self.line_end(last),
            &lines.join("\n"),
            EditKind::Single,
        );
        let end = self.line_end(last);
        match selection {
            Some(_) => self.select(Point::new(first, 0)..end),
            None => self.move_to(Point::new(last, end.byte.saturating_sub(from_end)), false),
        }
    }

    fn column(&self) -> usize {
        let Point { line, byte } = self.cursor();
        self.wanted_column.unwrap_or_else(|| column_of(&self.lines()[line], byte))
    }

    fn target(&self, motion: Motion) -> Point {
        let Point { line, byte } = self.cursor();
        let text = &self.lines()[line];
        let mut before = text[..byte].graphemes(true).rev();
        let mut after = text[byte..].graphemes(true);
        let byte = match motion {
            Motion::Left | Motion::WordLeft if byte == 0 && line > 0 => {
                return self.line_end(line - 1);
            }
            Motion::Right | Motion::WordRight if byte == text.len() => {
                return Point::new(line + 1, 0).min(self.end());
            }
            Motion::Left => byte - before.next().map_or(0, str::len),
            Motion::Right => byte + after.next().map_or(0, str::len),
            Motion::WordLeft => byte - word_length(before),
            Motion::WordRight => byte + word_length(after),
            Motion::LineStart if byte == indent_of(text).len() => 0,
            Motion::LineStart => indent_of(text).len(),
            Motion::LineEnd => text.len(),
            Motion::Start => return Point::default(),
            Motion::End => return self.end(),
            Motion::Lines(down) => {
                let line = line.saturating_add_signed(down).min(self.end().line);
                return Point::new(line, byte_at(&self.lines()[line], self.column()));
            }
        };
        Point::new(line, byte)
    }
}

fn indent_of(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

/// The length in bytes of a move by one word: any blanks, and then a word or a run of punctuation.
fn word_length<'a>(graphemes: impl Iterator<Item = &'a str>) -> usize {
    let mut run_is_word: Option<bool> = None;
    let belongs = |grapheme: &&str| {
        if grapheme.starts_with(char::is_whitespace) {
            return run_is_word.is_none();
        }
        let is_word =
            grapheme.starts_with(|letter: char| letter == '_' || letter.is_alphanumeric());
        *run_is_word.get_or_insert(is_word) == is_word
    };
    graphemes.take_while(belongs).map(str::len).sum()
}
