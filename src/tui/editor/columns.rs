//! Where each grapheme of a line falls on the screen, and what stands for it there.

use std::borrow::Cow;
use std::ops::Range;

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::source::printable;

/// The spaces for one tab stop, as wide as the language counts a tab.
const TAB: &str = "    ";
const TAB_WIDTH: usize = TAB.len();

/// One grapheme of a line, as it is drawn.
pub(super) struct Glyph<'a> {
    pub byte: usize,
    pub column: usize,
    pub width: usize,
    /// The text drawn for the grapheme: safe to print, and at least one column wide.
    pub shown: Cow<'a, str>,
}

pub(super) fn glyphs(line: &str) -> impl Iterator<Item = Glyph<'_>> {
    line.grapheme_indices(true).scan(0, |next: &mut usize, (byte, grapheme)| {
        let column = *next;
        let shown = match printable(grapheme) {
            _ if grapheme == "\t" => TAB[column % TAB_WIDTH..].into(),
            shown if shown.width() == 0 => "·".into(),
            shown => shown,
        };
        let width = shown.width();
        *next += width;
        Some(Glyph { byte, column, width, shown })
    })
}

pub(super) fn column_of(line: &str, byte: usize) -> usize {
    glyphs(line).take_while(|glyph| glyph.byte < byte).map(|glyph| glyph.width).sum()
}

/// The start of the grapheme that covers `column`, or the end of the line.
pub(super) fn byte_at(line: &str, column: usize) -> usize {
    glyphs(line)
        .find(|glyph| glyph.column + glyph.width > column)
        .map_or(line.len(), |glyph| glyph.byte)
}

/// The bytes of each row that `line` takes in `width` columns. It breaks after a space if it can.
/// The last row has room for the cursor at its end.
pub(super) fn rows(line: &str, width: usize) -> Vec<Range<usize>> {
    let (mut rows, mut start, mut after_space) = (Vec::new(), (0, 0), None);
    let end = || Glyph {
        byte: line.len(),
        column: column_of(line, line.len()),
        width: 1,
        shown: "".into(),
    };
    for glyph in glyphs(line).chain(std::iter::once_with(end)) {
        while glyph.column + glyph.width > start.1 + width && glyph.byte > start.0 {
            let cut = after_space.take().unwrap_or((glyph.byte, glyph.column));
            rows.push(start.0..cut.0);
            start = cut;
        }
        if glyph.shown == " " && !line[start.0..glyph.byte].trim_start().is_empty() {
            after_space = Some((glyph.byte + 1, glyph.column + 1));
        }
    }
    rows.push(start.0..line.len());
    rows
}
