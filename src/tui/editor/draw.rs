//! Draws the lines that are in view, and under them a question, a notice or a problem.

use std::ops::Range;

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Line;
use ratatui::widgets::Paragraph;

use super::buffer::Point;
use super::columns::{Glyph, column_of, glyphs};
use super::document::DiskState;
use super::highlight::{highlight, highlight_prolog};
use super::{Editor, search};
use crate::source::count;
use crate::syntax::Dialect;
use crate::tui::text::{self, Styled, span};
use crate::tui::theme::{Role, Theme};

/// The rows always reserved under the text, so that a short message does not move the page.
const MESSAGE_ROWS: u16 = 2;
/// Bytes read past the last row, so that a word which is cut there keeps its colour.
const LOOKAHEAD: usize = 80;

impl Editor {
    pub fn draw(&self, frame: &mut Frame, area: Rect, is_focused: bool, theme: &Theme) {
        let area = area.intersection(frame.area());
        let inner = text::frame_pane(frame, area, &self.title(), is_focused, theme);
        self.pane.set(area);
        self.page.set(Rect::default());
        if inner.is_empty() {
            return;
        }
        let input = self.prompt.as_ref().and_then(|prompt| prompt.input());
        let input_rows = u16::from(input.is_some());
        let message = self.message(inner.width.into(), theme);
        let wanted = (message.len() as u16 + input_rows).max(MESSAGE_ROWS);
        let rows = wanted.min(match self.prompt {
            Some(_) => inner.height,
            None => inner.height / 2,
        });
        let body = Rect { height: inner.height - rows, ..inner };
        let below = Rect { y: body.bottom(), height: rows - input_rows, ..inner };
        self.draw_text(frame, body, is_focused && self.prompt.is_none(), theme);
        frame.render_widget(Paragraph::new(message), below);
        if let Some((label, input)) = input {
            let row = Rect { y: below.bottom(), height: 1, ..inner };
            text::draw_input(frame, row, label, input, "", is_focused, theme);
        }
    }

    fn title(&self) -> String {
        let (document, files) = (self.document(), self.documents.len());
        let errors = self.problems.iter().filter(|problem| problem.diagnostic.is_error()).count();
        let warnings = self.problems.len() - errors;
        let unsaved = self.documents.iter().filter(|document| document.is_modified()).count();
        let elsewhere = unsaved - usize::from(document.is_modified());
        let parts = [
            Some(format!(
                "{}{}",
                document.short_name(),
                if document.is_modified() { " ●" } else { "" }
            )),
            document.path.is_none().then(|| "built in".to_owned()),
            (document.disk == DiskState::Changed).then(|| "changed on disk".to_owned()),
            (document.disk == DiskState::Gone).then(|| "deleted on disk".to_owned()),
            (errors > 0).then(|| count(errors, "error")),
            (warnings > 0).then(|| count(warnings, "warning")),
            (files > 1).then(|| format!("file {} of {files}", self.current + 1)),
            (elsewhere > 0).then(|| format!("{} unsaved", count(elsewhere, "other"))),
        ];
        parts.into_iter().flatten().collect::<Vec<String>>().join(" · ")
    }

    fn message(&self, room: usize, theme: &Theme) -> Vec<Line<'static>> {
        let plain =
            |words: &str, role: Role| text::wrap(Vec::new(), vec![span(words, theme[role])], room);
        if let Some((role, notice)) = &self.notice {
            let question = self.question().filter(|_| *role != Role::Bad);
            let question =
                question.map(|question| plain(&question, Role::Heading)).unwrap_or_default();
            return [question, plain(notice, *role)].concat();
        }
        if self.prompt.is_some() {
            return self
                .question()
                .map(|question| plain(&question, Role::Heading))
                .unwrap_or_default();
        }
        let mut lines = Vec::new();
        if let Some(document) =
            self.documents.iter().find(|document| document.disk == DiskState::Changed)
        {
            let name = document.short_name();
            lines = plain(&format!("{name} has changed on disk. Your text is kept."), Role::Open);
        }
        if let Some(problem) = self.problem_to_show() {
            let (sign, role) = problem.mark();
            let name = self.documents[problem.document].short_name();
            let body: Vec<Styled> = vec![
                span(format!("{name}:{}: ", problem.range.start.line + 1), theme[role]),
                span(problem.diagnostic.headline(), theme[Role::Text]),
                span(format!("\n{}", problem.diagnostic.help), theme[Role::Quiet]),
            ];
            lines.extend(text::wrap(vec![span(format!("{sign} "), theme[role])], body, room));
        }
        lines
    }

    fn draw_text(&self, frame: &mut Frame, body: Rect, has_cursor: bool, theme: &Theme) {
        let buffer = &self.document().buffer;
        let digits = buffer.lines().len().to_string().len().max(2);
        // A very narrow pane has no gutter for line numbers.
        let gutter = Some(digits as u16 + 2).filter(|&width| width * 2 < body.width).unwrap_or(0);
        let page = Rect { x: body.x + gutter, width: body.width - gutter, ..body };
        self.page.set(page);
        if page.is_empty() {
            return;
        }
        let (rows, mut y) = (self.scroll_and_list_rows(page), page.y);
        for rows in rows.chunk_by(|one, next| one.0 == next.0) {
            let line = rows[0].0;
            let starting =
                self.problems_in(line).filter(|problem| problem.range.start.line == line);
            let worst = starting.min_by_key(|problem| !problem.diagnostic.is_error());
            let (sign, role) = worst.map_or((" ", Role::Text), |problem| problem.mark());
            let number =
                theme[if line == buffer.cursor().line { Role::Heading } else { Role::Quiet }];
            let margin =
                vec![span(sign, theme[role]), span(format!("{:digits$}", line + 1), number)];
            frame.render_widget(Line::from(margin), Rect::new(body.x, y, gutter, 1));
            self.draw_line(frame, Rect { y, ..page }, rows, has_cursor, theme);
            y += rows.len() as u16;
        }
    }

    /// Draws these rows of one line from the top of `area`.
    fn draw_line(
        &self,
        frame: &mut Frame,
        area: Rect,
        rows: &[(usize, Range<usize>)],
        has_cursor: bool,
        theme: &Theme,
    ) {
        let (buffer, line, end) = (&self.document().buffer, rows[0].0, rows[rows.len() - 1].1.end);
        let whole = &buffer.lines()[line];
        let layers = self.layers(line, &whole[..whole.floor_char_boundary(end + LOOKAHEAD)], theme);
        // One more cell stands for the line break, which can be selected or at fault.
        let line_break =
            || Glyph { byte: end, column: column_of(whole, end), width: 1, shown: " ".into() };
        let shown = glyphs(whole)
            .skip_while(|glyph| glyph.byte < rows[0].1.start)
            .take_while(|glyph| glyph.byte < end);
        let mut left = 0;
        for glyph in shown.chain((end == whole.len()).then(line_break)) {
            let row = rows.iter().rposition(|(_, bytes)| bytes.start <= glyph.byte).unwrap_or(0);
            left = if rows[row].1.start == glyph.byte { glyph.column } else { left };
            let (x, y) = (area.x + (glyph.column - left) as u16, area.y + row as u16);
            if x >= area.right() {
                continue;
            }
            let covering = layers.iter().filter(|(bytes, _)| bytes.contains(&glyph.byte));
            let style = covering.fold(theme[Role::Text], |style, (_, layer)| style.patch(*layer));
            frame.buffer_mut().set_stringn(
                x,
                y,
                &glyph.shown,
                glyph.width.min((area.right() - x).into()),
                style,
            );
            if has_cursor && buffer.cursor() == Point::new(line, glyph.byte) {
                frame.set_cursor_position((x, y));
            }
        }
    }

    /// The styles of stretches of a line, each to be laid over those before it.
    fn layers(&self, line: usize, text: &str, theme: &Theme) -> Vec<(Range<usize>, Style)> {
        let buffer = &self.document().buffer;
        let bytes = |Range { start, end }: &Range<Point>| {
            let first = if start.line == line { start.byte } else { 0 };
            first..if end.line == line { end.byte } else { text.len() + 1 }
        };
        let roles = match Dialect::of(&self.document().name) {
            _ if let Some(language) = self.language => {
                let pieces = (language.highlight)(&buffer.lines()[..line], text).into_iter();
                pieces.map(|(bytes, highlight)| (bytes, highlight.into())).collect()
            }
            Dialect::Rules => highlight(text),
            Dialect::Dmn => Vec::new(),
            Dialect::Prolog => highlight_prolog(&buffer.lines()[..line], text),
        };
        let mut layers: Vec<(Range<usize>, Style)> =
            roles.into_iter().map(|(bytes, role)| (bytes, theme[role])).collect();
        layers.extend(self.problems_in(line).map(|problem| {
            let Range { start, end } = bytes(&problem.range);
            (start..end.max(start + 1), theme[problem.mark().1].underlined())
        }));
        let query = if self.shows_matches { self.query.as_str() } else { "" };
        layers.extend(search::matches(text, query).map(|bytes| {
            let is_current = buffer.cursor() == Point::new(line, bytes.start);
            (
                bytes,
                if is_current {
                    theme[Role::Selection]
                } else {
                    theme[Role::Accent].bold().underlined()
                },
            )
        }));
        let selection = buffer
            .selection()
            .filter(|selection| (selection.start.line..=selection.end.line).contains(&line));
        layers.extend(selection.map(|selection| (bytes(&selection), theme[Role::Selection])));
        layers
    }
}
