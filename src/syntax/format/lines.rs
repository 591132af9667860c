//! Chooses the line breaks. What does not fit on a line is cut at its breaks of the lowest rank, and
//! so on with each part.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::INDENT;
use super::pieces::{Piece, Style};

const WIDTH: usize = 100;

struct Writer<'a, 'src> {
    pieces: &'a [Piece<'src>],
    text: String,
    column: usize,
    /// How many lines have been ended.
    lines: usize,
}

pub(super) fn lay_out(pieces: &[Piece<'_>]) -> String {
    let mut writer = Writer { pieces, text: String::new(), column: 0, lines: 0 };
    writer.write(0..pieces.len(), false);
    writer.text
}

impl Writer<'_, '_> {
    /// Whether the piece at `place` has to start a line.
    fn must_break(&self, place: usize) -> bool {
        let piece = &self.pieces[place];
        piece.opportunity.is_some_and(|own| own.style == Style::Always)
            || !piece.above.is_empty()
            || self.pieces[place - 1].trailing.is_some()
    }

    /// Whether `part` can go on the rest of the line, after its joint if it is `joined`.
    fn fits(&self, part: Range<usize>, is_joined: bool) -> bool {
        let mut column = self.column;
        part.clone().all(|place| {
            let (piece, has_joint) = (&self.pieces[place], is_joined || place > part.start);
            column += piece.text.width() + if has_joint { piece.joint.len() } else { 0 };
            column <= WIDTH && !(has_joint && self.must_break(place))
        })
    }

    fn write(&mut self, part: Range<usize>, is_joined: bool) {
        let pieces = self.pieces;
        let inner = || {
            (part.start + 1..part.end).filter_map(|place| Some((place, pieces[place].opportunity?)))
        };
        let lowest =
            inner().map(|(_, own)| own.rank).min().filter(|_| !self.fits(part.clone(), is_joined));
        let Some(lowest) = lowest else {
            return part.clone().for_each(|place| self.add(place, is_joined || place > part.start));
        };
        let cuts: Vec<usize> =
            inner().filter(|(_, own)| own.rank == lowest).map(|(place, _)| place).collect();
        let mut started = self.lines;
        self.write(part.start..cuts[0], is_joined);
        for (number, &cut) in cuts.iter().enumerate() {
            let next = cut..cuts.get(number + 1).copied().unwrap_or(part.end);
            // What follows a part of several lines would be lost at the end of it.
            let stays = pieces[cut].opportunity.is_some_and(|own| own.style == Style::Fill)
                && started == self.lines
                && self.fits(next.clone(), true);
            if !stays {
                self.start_line(cut);
            }
            started = self.lines;
            self.write(next, stays);
        }
    }

    fn start_line(&mut self, place: usize) {
        let piece = &self.pieces[place];
        let indent = piece.opportunity.map_or(2 * INDENT, |own| own.indent);
        for line in piece.above.iter().chain(&[""]) {
            self.text += &format!("\n{:indent$}{line}", "");
        }
        (self.column, self.lines) = (indent, self.lines + 1);
    }

    fn add(&mut self, place: usize, is_joined: bool) {
        let piece = &self.pieces[place];
        let joint = match is_joined {
            true if self.must_break(place) => {
                self.start_line(place);
                ""
            }
            true => piece.joint,
            false => "",
        };
        self.text.extend([joint, &piece.text]);
        self.column += joint.len() + piece.text.width();
        self.text.extend(piece.trailing.into_iter().flat_map(|comment| ["  ", comment]));
    }
}
