//! Which rows are on the page, where a long line takes several.

use std::ops::Range;

use ratatui::layout::Rect;

use super::buffer::Point;
use super::columns::{byte_at, column_of, rows};
use super::document::Scroll;
use super::{Editor, ScrollMode};

impl Editor {
    fn rows_of(&self, line: usize) -> Vec<Range<usize>> {
        rows(&self.document().buffer.lines()[line], self.page.get().width.max(1).into())
    }

    fn cursor_row(&self) -> Scroll {
        let Point { line, byte } = self.document().buffer.cursor();
        Scroll {
            line,
            row: self.rows_of(line).iter().rposition(|bytes| bytes.start <= byte).unwrap_or(0),
        }
    }

    /// The row that is `by` rows below `from`, or above it, as far as the text goes.
    pub(super) fn moved(&self, from: Scroll, by: isize) -> Scroll {
        let last = self.document().buffer.end().line;
        let mut line = from.line.min(last);
        let mut row = from.row.min(self.rows_of(line).len() - 1) as isize + by;
        while row < 0 && line > 0 {
            line -= 1;
            row += self.rows_of(line).len() as isize;
        }
        loop {
            let count = self.rows_of(line).len() as isize;
            if row < count || line == last {
                return Scroll { line, row: row.clamp(0, count - 1) as usize };
            }
            (line, row) = (line + 1, row - count);
        }
    }

    /// Where the cursor goes one row up or down, if a line that wraps makes that differ from one line.
    pub(super) fn in_next_row(&self, by: isize) -> Option<Point> {
        let (buffer, cursor) = (&self.document().buffer, self.document().buffer.cursor());
        let from = (!self.page.get().is_empty()).then(|| self.cursor_row())?;
        let to =
            Some(self.moved(from, by)).filter(|to| *to != from && (from.row > 0 || to.row > 0))?;
        let (text, start) = (&buffer.lines()[from.line], self.rows_of(from.line)[from.row].start);
        Some(self.point_in(to, column_of(text, cursor.byte) - column_of(text, start)))
    }

    /// The point that is `columns` into a row.
    pub(super) fn point_in(&self, Scroll { line, row }: Scroll, columns: usize) -> Point {
        let (text, bytes) =
            (&self.document().buffer.lines()[line], self.rows_of(line).swap_remove(row));
        // The end of a wrapped row is the start of the next, so stop one column short of it.
        let last = if bytes.end == text.len() {
            usize::MAX
        } else {
            column_of(text, bytes.end).saturating_sub(1)
        };
        Point::new(line, byte_at(text, (column_of(text, bytes.start) + columns).min(last)))
    }

    /// Scrolls `page` as the view mode asks, and returns the line and the bytes of each of its
    /// rows.
    pub(super) fn scroll_and_list_rows(&self, page: Rect) -> Vec<(usize, Range<usize>)> {
        let (document, height) = (self.document(), page.height as isize);
        let (cursor, end) = (self.cursor_row(), document.buffer.end().line);
        let (mut top, highest) =
            (self.moved(document.scroll.get(), 0), self.moved(cursor, 1 - height));
        if self.scroll_mode.get() == ScrollMode::Centring && !(highest..=cursor).contains(&top) {
            top = self.moved(cursor, -height / 2);
        }
        if self.scroll_mode.get() != ScrollMode::Free {
            top = top.clamp(highest, cursor);
            self.scroll_mode.set(ScrollMode::Following);
        }
        top = top.min(self.moved(Scroll { line: end, row: usize::MAX }, 1 - height));
        document.scroll.set(top);
        let all = (top.line..=end)
            .flat_map(|line| self.rows_of(line).into_iter().map(move |bytes| (line, bytes)));
        all.skip(top.row).take(page.height.into()).collect()
    }
}
