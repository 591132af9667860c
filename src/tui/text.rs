//! Fits styled text to a width, measured in the columns that a terminal gives each grapheme.
//! All of users' text reaches the screen through here, and is made printable on the way.

use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType};
use tui_input::Input;
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::theme::{Role, Theme};
use crate::explain::{Explanation, Mark, Row};
use crate::source::printable;

pub(super) type Styled = Span<'static>;

pub(super) fn span(text: impl AsRef<str>, style: Style) -> Styled {
    Span::styled(printable(text.as_ref()).into_owned(), style)
}

pub(super) fn blank(width: usize) -> Styled {
    Span::raw(" ".repeat(width))
}

pub(super) fn width(spans: &[Styled]) -> usize {
    spans.iter().map(|span| span.content.width()).sum()
}

/// The longest start of `text` that fits in `room`, and the rest.
fn split_at_width(text: &str, room: usize) -> (&str, &str) {
    let mut used = 0;
    let overflow = text.grapheme_indices(true).find(|(_, grapheme)| {
        used += grapheme.width();
        used > room
    });
    text.split_at(overflow.map_or(text.len(), |(at, _)| at))
}

/// Fits `spans` on one line of `room` columns, with an ellipsis if they had to be cut.
pub(super) fn clip(mut spans: Vec<Styled>, room: usize) -> Vec<Styled> {
    spans
        .iter_mut()
        .filter(|span| span.content.contains('\n'))
        .for_each(|span| span.content = span.content.replace('\n', " ").into());
    if width(&spans) <= room {
        return spans;
    }
    let (mut kept, mut left) = (Vec::new(), room.saturating_sub(1));
    for span in spans {
        let (fits, rest) = split_at_width(&span.content, left);
        left -= fits.width().min(left);
        kept.push(Span::styled(
            format!("{fits}{}", if rest.is_empty() { "" } else { "…" }),
            span.style,
        ));
        if !rest.is_empty() {
            break;
        }
    }
    kept
}

/// Breaks `body` into lines at spaces. The first line starts with `lead`; the others hang under it.
pub(super) fn wrap(lead: Vec<Styled>, body: Vec<Styled>, room: usize) -> Vec<Line<'static>> {
    const MAX_LINES: usize = 500;
    let hang = width(&lead).min(room * 2 / 3);
    let (mut used, mut line, mut lines) = (width(&lead), lead, Vec::new());
    for span in &body {
        for mut word in span.content.split_inclusive([' ', '\n']) {
            while !word.is_empty() && lines.len() < MAX_LINES {
                let space = room.saturating_sub(used);
                let (now, later) = match word.trim_end().width() {
                    needed if needed <= space => (word, ""),
                    _ if used > hang => ("", word),
                    // A word wider than the pane is cut, but at least one grapheme goes on each line.
                    _ => word.split_at(
                        split_at_width(word, space)
                            .0
                            .len()
                            .max(word.graphemes(true).next().map_or(0, str::len)),
                    ),
                };
                used += now.width();
                // A trailing space may pass the right edge. It is trimmed, so the line is not too
                // wide.
                let shown = if used > room { now.trim_end() } else { now.trim_end_matches('\n') };
                line.push(Span::styled(shown.to_owned(), span.style));
                if !later.is_empty() || now.ends_with('\n') {
                    lines.push(Line::from(std::mem::replace(&mut line, vec![blank(hang)])));
                    used = hang;
                }
                word = later;
            }
        }
    }
    lines.push(Line::from(line));
    lines
}

/// Adds `right` to `left`, aligned to the right edge: on the last line if it fits, or else on a new
/// one.
pub(super) fn with_right_aligned(
    mut left: Vec<Line<'static>>,
    right: Vec<Styled>,
    room: usize,
) -> Vec<Line<'static>> {
    const GAP: usize = 2;
    let right = clip(right, room);
    match left.last_mut().filter(|last| last.width() + GAP + width(&right) <= room) {
        Some(last) => {
            last.spans.extend([blank(room - last.width() - width(&right))].into_iter().chain(right))
        }
        None => left
            .push([blank(room.saturating_sub(width(&right)))].into_iter().chain(right).collect()),
    }
    left
}

/// The styled sign of a row, and its styled text, certainty and detail.
pub(super) fn row_spans(row: &Row, theme: &Theme) -> (Styled, Vec<Styled>) {
    let (sign, text) = Role::of(row.mark);
    let weight = |style: Style| if row.mark == Mark::Warning { style.bold() } else { style };
    let mut body = vec![span(&row.text, weight(theme[text]))];
    body.extend(row.certainty.map(|certainty| span(format!("  {certainty}"), theme[Role::Accent])));
    body.extend(
        (!row.detail.is_empty()).then(|| span(format!("  {}", row.detail), theme[Role::Quiet])),
    );
    (span(row.mark.sign(), weight(theme[sign])), body)
}

/// Plain text, wrapped at spaces. A command is left whole, so that it can be pasted.
pub(super) fn for_printing(explanation: &Explanation, room: usize) -> String {
    let lines = explanation.rows.iter().flat_map(|row| {
        let (room, bare) = (
            if row.mark == Mark::Command { usize::MAX / 4 } else { room },
            Row { depth: 0, mark: Mark::Plain, ..row.clone() },
        );
        wrap(
            vec![blank(2 * row.depth), span(row.mark.sign(), Style::new())],
            vec![span(bare.to_string(), Style::new())],
            room,
        )
    });
    let lines = lines.map(|line| line.to_string().trim_end().to_owned());
    [printable(&explanation.title).into_owned()]
        .into_iter()
        .chain(lines)
        .collect::<Vec<_>>()
        .join("\n")
}

/// Styles `line` as the selected one, padded to the full width.
pub(super) fn selected(line: Line<'static>, room: usize, theme: &Theme) -> Line<'static> {
    let padding = blank(room.saturating_sub(line.width()));
    line.spans.into_iter().chain([padding]).map(|span| span.style(theme[Role::Selection])).collect()
}

/// Draws a pane's border and title, and gives the room inside.
pub(super) fn frame_pane(
    frame: &mut Frame,
    area: Rect,
    title: &str,
    is_focused: bool,
    theme: &Theme,
) -> Rect {
    let (border, style, kind) = match is_focused {
        true => (theme[Role::Focus], theme[Role::Focus], BorderType::Thick),
        false => (theme[Role::Border], theme[Role::Text].not_dim(), BorderType::Rounded),
    };
    let title = clip(vec![span(format!(" {title} "), style)], area.width.saturating_sub(2).into());
    // With no room for a row inside a border, the pane is drawn as one titled line.
    if area.height < 3 {
        let rule =
            span("─".repeat(usize::from(area.width).saturating_sub(width(&title) + 1)), border);
        frame
            .render_widget(Line::from([vec![span("─", border)], title, vec![rule]].concat()), area);
        return Rect { height: 0, ..area };
    }
    let block = Block::bordered()
        .border_type(kind)
        .border_style(border)
        .title(title)
        .padding(ratatui::widgets::Padding::horizontal(1));
    let inner = block.inner(area);
    frame.render_widget(block, area);
    inner.intersection(area)
}

/// Draws an input line, scrolled so that its cursor shows, with `hint` after it in the quiet style.
pub(super) fn draw_input(
    frame: &mut Frame,
    area: Rect,
    sign: &str,
    input: &Input,
    hint: &str,
    has_cursor: bool,
    theme: &Theme,
) {
    let room = usize::from(area.width).saturating_sub(sign.width() + 1);
    let before: String = input.value().chars().take(input.cursor()).collect();
    let (hidden, shown) = split_at_width(&before, (before.width() + 1).saturating_sub(room.max(1)));
    let typed = span(&input.value()[hidden.len()..], theme[Role::Text]);
    frame.render_widget(
        Line::from(vec![span(sign, theme[Role::Focus]), typed, span(hint, theme[Role::Quiet])]),
        area,
    );
    if has_cursor && !area.is_empty() {
        frame.set_cursor_position(Position::new(
            area.x + ((sign.width() + shown.width()) as u16).min(area.width - 1),
            area.y,
        ));
    }
}

/// The footer's key hints. The last two always stay; those before them are dropped from the end to
/// fit.
pub(super) fn hints(keys: &[(&str, &str)], room: usize, theme: &Theme) -> Line<'static> {
    let spans = |&(key, meaning): &(&str, &str)| {
        vec![
            span(format!(" {key}"), theme[Role::Accent]),
            span(format!(" {meaning} ").replace("  ", " "), theme[Role::Quiet]),
        ]
    };
    let mut hints: Vec<Vec<Styled>> = keys.iter().map(spans).collect();
    while hints.len() > 2 && hints.iter().map(|spans| width(spans)).sum::<usize>() > room {
        hints.remove(hints.len() - 3);
    }
    hints.concat().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_characters_never_overflow() {
        let text = "発熱がありますか e\u{301}e\u{301} a_very_long_name_indeed\nnext";
        for room in 2..30 {
            let lines = wrap(Vec::new(), vec![span(text, Style::new())], room);
            assert!(lines.iter().all(|line| line.to_string().trim_end().width() <= room), "{room}");
            assert_eq!(
                lines.iter().map(Line::to_string).collect::<String>().replace(' ', ""),
                text.replace([' ', '\n'], "")
            );
            assert!(width(&clip(vec![span(text, Style::new())], room)) <= room);
        }
    }
}
