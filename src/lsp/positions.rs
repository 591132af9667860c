//! Between offsets in the text as it was loaded and the editor's positions.
//!
//! The editor counts UTF-16 units in its own text. Loading joins accents to their letters, which
//! changes the count but not the number of graphemes.

use lsp_types::{Position, Range, TextEdit, Uri};
use unicode_segmentation::UnicodeSegmentation;

use crate::source::{SourceFile, Span};

/// One file, as the editor has it and as it was loaded.
pub(super) struct Positions<'a> {
    pub uri: Uri,
    file: &'a SourceFile,
    text: String,
    lines: Vec<std::ops::Range<usize>>,
    /// Whether each line is plain ASCII, as most are, so that a column is just a count of bytes.
    is_plain: Vec<bool>,
    has_crlf: bool,
}

impl<'a> Positions<'a> {
    pub fn new(uri: Uri, file: &'a SourceFile, text: String) -> Self {
        let lines = lines_of(&text);
        let is_plain = lines.iter().map(|line| text[line.clone()].is_ascii()).collect();
        Self { uri, file, has_crlf: text.contains("\r\n"), text, lines, is_plain }
    }

    /// A line, from 0, as the editor has it, and as it was loaded with its offset.
    fn line(&self, number: usize) -> (&str, &str, usize) {
        let loaded = self.file.line_span(Default::default(), number + 1).range();
        (
            self.lines.get(number).map_or("", |line| &self.text[line.clone()]),
            &self.file.text[loaded.clone()],
            loaded.start,
        )
    }

    fn position(&self, offset: u32) -> Position {
        let number = self.file.line(offset) - 1;
        let (theirs, ours, start) = self.line(number);
        let before = &ours[..ours.floor_char_boundary(offset as usize - start)];
        let column = match self.is_plain.get(number) {
            Some(true) => before.len(),
            _ => counterpart(before, ours, theirs).encode_utf16().count(),
        };
        Position::new(number as u32, column as u32)
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    pub fn offset(&self, position: Position) -> u32 {
        if position.line as usize >= self.lines.len() {
            return self.file.text.len() as u32;
        }
        let (theirs, ours, start) = self.line(position.line as usize);
        (start + counterpart(up_to(theirs, position.character), theirs, ours).len()) as u32
    }

    /// An edit that keeps to the file's kind of line end.
    pub fn edit(&self, span: Span, text: &str) -> TextEdit {
        TextEdit::new(
            self.range(span),
            if self.has_crlf { text.replace('\n', "\r\n") } else { text.to_owned() },
        )
    }
}

/// The offset of `position` in the editor's own `text`.
pub(super) fn offset_in(text: &str, position: Position) -> usize {
    let line = lines_of(text).into_iter().nth(position.line as usize);
    line.map_or(text.len(), |line| line.start + up_to(&text[line], position.character).len())
}

/// The bytes of each line, without its end.
fn lines_of(text: &str) -> Vec<std::ops::Range<usize>> {
    let (mut lines, mut start) = (Vec::new(), 0);
    while let Some(end) = text[start..].find(['\r', '\n']).map(|length| start + length) {
        lines.push(start..end);
        start = end + if text[end..].starts_with("\r\n") { 2 } else { 1 };
    }
    lines.push(start..text.len());
    lines
}

/// The start of `line`, as far as so many UTF-16 units reach.
fn up_to(line: &str, units: u32) -> &str {
    let mut counted = 0;
    let is_beyond = |letter: char| {
        counted += letter.len_utf16();
        counted > units as usize
    };
    &line[..line.find(is_beyond).unwrap_or(line.len())]
}

/// The start of `other` that matches `start`, which is the start of `own`.
fn counterpart<'a>(start: &str, own: &str, other: &'a str) -> &'a str {
    match own == other {
        true => &other[..start.len()],
        false => {
            &other[..other.graphemes(true).take(start.graphemes(true).count()).map(str::len).sum()]
        }
    }
}
