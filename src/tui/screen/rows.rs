//! A pane of rows with a cursor and a filter. Working memory, the conflict set and the agenda
//! are lists of one line a row; the explanation is a tree whose rows wrap and fold.

use crossterm::event::KeyEvent;
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Position, Rect};
use ratatui::text::Line;
use rustc_hash::FxHashSet;
use tui_input::Input;

use crate::explain::{Explanation, Mark, Row, Target};
use crate::shell::commands;
use crate::shell::panes::Listing;
use crate::shell::view::SessionView;
use crate::tui::theme::{Role, Theme};
use crate::tui::viewport::{Viewport, motion};
use crate::tui::{keys, text};

/// The width of a glossary's first column.
const TERM_WIDTH: usize = 22;

#[derive(Default)]
pub(super) struct RowsPane {
    listing: Listing,
    /// For a tree, the depth of each row.
    depths: Option<Vec<usize>>,
    /// Whether its rows are terms and their meanings, to be set in two columns.
    is_glossary: bool,
    folded: FxHashSet<usize>,
    filter: Input,
    is_filtering: bool,
    /// The rows that neither the filter nor a fold hides.
    visible: Vec<usize>,
    /// The selected row, as an index into `visible`. So is `top`, the first row on the screen.
    cursor: usize,
    top: usize,
    viewport: Viewport,
}

pub(super) enum Response {
    Taken,
    Ignored,
    Open(Target),
}

impl RowsPane {
    pub fn list(&mut self, listing: Listing, session: &dyn SessionView) {
        self.listing = listing;
        self.update_visible(session);
    }

    pub fn show_tree(
        &mut self,
        title: String,
        explanation: Explanation,
        session: &dyn SessionView,
    ) {
        let heading =
            (!explanation.title.is_empty()).then(|| Row::new(0, Mark::Heading, explanation.title));
        let rows: Vec<Row> = heading.into_iter().chain(explanation.rows).collect();
        self.show_as_tree(Listing::fixed(title, rows), session);
    }

    pub fn show_as_tree(&mut self, listing: Listing, session: &dyn SessionView) {
        *self = Self {
            depths: Some(listing.depths()),
            folded: listing.folds().collect(),
            ..Self::default()
        };
        self.list(listing, session);
    }

    pub fn set_as_glossary(&mut self) {
        self.is_glossary = true;
    }

    pub fn is_glossary(&self) -> bool {
        self.is_glossary
    }

    /// Works out which rows are visible from the filter and the folds.
    fn update_visible(&mut self, session: &dyn SessionView) {
        let wanted = self.filter.value().to_lowercase();
        let mut hidden_below = usize::MAX;
        let shows = |&at: &usize| match &self.depths {
            _ if !wanted.is_empty() => {
                session.row(&self.listing, at).to_string().to_lowercase().contains(&wanted)
            }
            Some(depths) if depths[at] > hidden_below => false,
            Some(depths) => {
                hidden_below = if self.folded.contains(&at) { depths[at] } else { usize::MAX };
                true
            }
            None => true,
        };
        self.visible = (0..self.listing.len()).filter(shows).collect();
        self.step(0);
    }

    fn step(&mut self, by: isize) {
        self.cursor =
            self.cursor.saturating_add_signed(by).min(self.visible.len().saturating_sub(1));
        self.top = self.viewport.items().first().map_or(self.top, |&first| first).min(self.cursor);
    }

    pub fn scroll(&mut self, rows: isize) {
        let shown = self.viewport.items();
        if rows < 0 || shown.last().is_some_and(|&last| last + 1 < self.visible.len()) {
            self.top = shown
                .first()
                .map_or(self.top, |&first| first)
                .saturating_add_signed(rows)
                .min(self.visible.len().saturating_sub(1));
            self.cursor = self.top;
        }
    }

    pub fn is_filtering(&self) -> bool {
        self.is_filtering
    }

    pub fn paste(&mut self, pasted: &str, session: &dyn SessionView) -> bool {
        if self.is_filtering {
            keys::paste_line(&mut self.filter, pasted);
            self.update_visible(session);
        }
        self.is_filtering
    }

    pub fn key(&mut self, key: KeyEvent, session: &dyn SessionView) -> Response {
        let row = self.visible.get(self.cursor).copied();
        match keys::name(key).as_str() {
            "Esc" if self.is_filtering || !self.filter.value().is_empty() => {
                (self.filter, self.is_filtering) = (Input::default(), false)
            }
            "Enter" if self.is_filtering => self.is_filtering = false,
            _ if self.is_filtering && keys::edit_line(&mut self.filter, key) => self.cursor = 0,
            "/" => self.is_filtering = true,
            "Enter" => return self.activate(session),
            " " => self.fold(row, None),
            "Left" | "h" if self.depths.is_some() => self.fold(row, Some(true)),
            "Right" | "l" if self.depths.is_some() => self.fold(row, Some(false)),
            name => {
                let page = self
                    .viewport
                    .items()
                    .last()
                    .map_or(1, |last| last.saturating_sub(self.top).max(1));
                let Some(by) = motion(name, page as isize) else { return Response::Ignored };
                self.step(by);
                return Response::Taken;
            }
        }
        self.update_visible(session);
        Response::Taken
    }

    /// A click moves the cursor; a second one on the same row is Enter.
    pub fn click(
        &mut self,
        position: Position,
        had_focus: bool,
        session: &dyn SessionView,
    ) -> Response {
        let Some(place) = self.viewport.item_at(position) else { return Response::Ignored };
        let is_second = std::mem::replace(&mut self.cursor, place) == place && had_focus;
        self.step(0);
        if is_second { self.activate(session) } else { Response::Taken }
    }

    fn activate(&mut self, session: &dyn SessionView) -> Response {
        let Some(&at) = self.visible.get(self.cursor) else { return Response::Taken };
        match session.row(&self.listing, at).target {
            Some(target @ (Target::Rule(_) | Target::Source(_))) => return Response::Open(target),
            Some(target) if !self.has_children(at) => return Response::Open(target),
            _ => self.fold(Some(at), None),
        }
        self.update_visible(session);
        Response::Taken
    }

    fn has_children(&self, at: usize) -> bool {
        self.depths.as_ref().is_some_and(|depths| depths.get(at + 1) > depths.get(at))
    }

    /// Folds a row if `shut` is true, unfolds it if false, and toggles it if `None`. Folding a row
    /// that cannot fold moves the cursor to its parent.
    fn fold(&mut self, row: Option<usize>, shut: Option<bool>) {
        let (Some(at), Some(depths)) = (row, &self.depths) else { return };
        let changed = match shut.unwrap_or(!self.folded.contains(&at)) {
            true => self.has_children(at) && self.folded.insert(at),
            false => self.folded.remove(&at),
        };
        if !changed && shut == Some(true) {
            self.cursor = self.visible[..self.cursor]
                .iter()
                .rposition(|&place| depths[place] < depths[at])
                .unwrap_or(self.cursor);
        }
    }

    pub fn hints(&self, session: &dyn SessionView) -> Vec<(&'static str, &'static str)> {
        let Some(&at) = self.visible.get(self.cursor) else { return Vec::new() };
        let enter = match session.row(&self.listing, at).target {
            Some(Target::Rule(_)) if self.depths.is_some() => Some("source"),
            Some(Target::Source(_)) => Some("source"),
            Some(Target::Rule(_) | Target::Match(_)) => Some("conditions"),
            _ if self.has_children(at) => None,
            Some(Target::Statement(_)) => Some("how"),
            Some(Target::Key(_)) if self.depths.is_some() => Some("change"),
            Some(Target::Key(_)) => Some("why"),
            Some(Target::Command(line)) => {
                Some(commands::find(&line).map_or("more", |(command, _)| command.name))
            }
            None => None,
        };
        let fold = self.has_children(at).then_some(("←→", "fold"));
        [("↑↓", "move")].into_iter().chain(enter.map(|text| ("Enter", text))).chain(fold).collect()
    }

    fn lines(
        &self,
        place: usize,
        room: usize,
        session: &dyn SessionView,
        theme: &Theme,
    ) -> Vec<Line<'static>> {
        let at = self.visible[place];
        let row = session.row(&self.listing, at);
        let (sign, mut body) = text::row_spans(&row, theme);
        if self.depths.is_none() {
            return vec![
                text::clip([vec![text::blank(2 * row.depth), sign], body].concat(), room).into(),
            ];
        }
        if self.folded.contains(&at) {
            body.insert(0, text::span("▸ ", sign.style));
        }
        // A narrow pane cannot spare two columns a level.
        let indent = (row.depth * if room < 60 { 1 } else { 2 }).min(room / 2);
        if self.is_glossary && room >= 60 && !row.detail.is_empty() {
            let gap = text::blank(TERM_WIDTH.saturating_sub(body[0].width()) + 1);
            let term = vec![text::blank(indent), body.swap_remove(0), gap];
            return text::wrap(term, vec![text::span(row.detail, theme[Role::Text])], room);
        }
        text::wrap(vec![text::blank(indent), sign], body, room)
    }

    /// How many lines the rows need, counting no further than `most`.
    pub fn height(
        &self,
        room: usize,
        most: usize,
        session: &dyn SessionView,
        theme: &Theme,
    ) -> usize {
        let rows = (0..self.visible.len().min(most))
            .map(|place| self.lines(place, room, session, theme).len());
        rows.sum::<usize>() + usize::from(self.shows_filter())
    }

    fn shows_filter(&self) -> bool {
        self.is_filtering || !self.filter.value().is_empty()
    }

    pub fn draw(
        &self,
        frame: &mut Frame,
        area: Rect,
        is_focused: bool,
        session: &dyn SessionView,
        theme: &Theme,
    ) {
        let inner = text::frame_pane(frame, area, &self.listing.title, is_focused, theme);
        let [list, filter] =
            Layout::vertical([Constraint::Fill(1), Constraint::Length(self.shows_filter().into())])
                .areas(inner);
        let found = format!("  {} of {}", self.visible.len(), self.listing.len());
        text::draw_input(
            frame,
            filter,
            "/",
            &self.filter,
            &found,
            is_focused && self.is_filtering,
            theme,
        );

        // Only the rows within a screenful of the cursor are put into words.
        let (room, height) = (usize::from(list.width), usize::from(list.height));
        let (mut lines, mut top, mut cursor_end) = (Vec::new(), 0, 0);
        for place in
            self.cursor.saturating_sub(height + 1)..self.visible.len().min(self.cursor + height + 1)
        {
            top = if place <= self.top { lines.len() } else { top };
            let is_selected = is_focused && place == self.cursor;
            let row = self.lines(place, room, session, theme).into_iter();
            lines.extend(row.map(|line| {
                (if is_selected { text::selected(line, room, theme) } else { line }, Some(place))
            }));
            cursor_end = if place == self.cursor { lines.len() } else { cursor_end };
        }
        let cursor_start =
            lines.iter().position(|(_, place)| *place == Some(self.cursor)).unwrap_or(0);
        let top = top.max(cursor_end.saturating_sub(height)).min(cursor_start);
        self.viewport
            .draw(frame, list, lines.len(), Some(top..top + height), theme, |at| lines[at].clone());
    }
}
