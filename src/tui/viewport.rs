//! The part of a long list that is on the screen.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use ratatui::text::Line;

use super::text;
use super::theme::{Role, Theme};

/// The scroll position and the layout of the last frame. Drawing records them, which is why they
/// are cells; the next frame and the mouse read them.
#[derive(Default)]
pub(super) struct Viewport {
    top: Cell<usize>,
    area: Cell<Rect>,
    /// The item on each line of the area.
    items: RefCell<Vec<Option<usize>>>,
}

impl Viewport {
    /// Draws the visible part of `total` lines, scrolling just enough to show the `wanted` range.
    /// `line` gives the line at an index, and the item that it belongs to.
    pub fn draw(
        &self,
        frame: &mut Frame,
        area: Rect,
        total: usize,
        wanted: Option<Range<usize>>,
        theme: &Theme,
        mut line: impl FnMut(usize) -> (Line<'static>, Option<usize>),
    ) {
        let height = usize::from(area.height);
        let top = wanted.map_or(self.top.get(), |range| {
            self.top.get().max(range.end.saturating_sub(height)).min(range.start)
        });
        let top = top.min(total.saturating_sub(height));
        self.top.set(top);
        self.area.set(area);
        let drawn = (top..total).zip(area.rows()).map(|(at, place)| {
            let (line, item) = line(at);
            frame.render_widget(line, place);
            item
        });
        self.items.replace(drawn.collect());
        // The arrows sit in the padding, between the text and the border.
        for (has_more, arrow, y) in
            [(top > 0, "↑", area.y), (top + height < total, "↓", area.bottom().saturating_sub(1))]
        {
            if has_more && !area.is_empty() {
                frame.render_widget(
                    text::span(arrow, theme[Role::Accent]),
                    Rect::new(area.right(), y, 1, 1).intersection(frame.area()),
                );
            }
        }
    }

    pub fn item_at(&self, position: Position) -> Option<usize> {
        let area = self.area.get();
        area.contains(position)
            .then(|| *self.items.borrow().get(usize::from(position.y - area.y))?)?
    }

    /// The items that were on the screen, from the top.
    pub fn items(&self) -> Vec<usize> {
        self.items.borrow().iter().flatten().copied().collect()
    }

    pub fn page(&self) -> isize {
        self.area.get().height.saturating_sub(1).max(1) as isize
    }

    pub fn scroll(&mut self, lines: isize) {
        self.top.set(self.top.get().saturating_add_signed(lines));
    }
}

/// How far a key moves a cursor in a list, if it is one that does.
pub(super) fn motion(key: &str, page: isize) -> Option<isize> {
    Some(match key {
        "Up" | "k" => -1,
        "Down" | "j" => 1,
        "PageUp" => -page,
        "PageDown" => page,
        "Home" | "g" => isize::MIN,
        "End" | "G" => isize::MAX,
        _ => return None,
    })
}
