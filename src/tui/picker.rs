//! The first screen: a list of what can be consulted, which typing narrows.

use std::path::Path;

use crossterm::event::{KeyEvent, MouseButton, MouseEvent, MouseEventKind};
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Position, Rect};
use ratatui::text::Line;
use ratatui::widgets::Paragraph;
use tui_input::Input;

use super::theme::{Role, Theme};
use super::viewport::{Viewport, motion};
use super::{fuzzy, keys, text};
use crate::shell::catalogue::{LOCAL, Offer};
use crate::shell::{Opening, saved};

/// From this width the preview stands beside the list, and not under it.
const MIN_WIDTH_FOR_SIDE_PREVIEW: u16 = 110;

pub(super) struct Picker {
    offers: Vec<Offer>,
    filter: Input,
    /// The indices of the offers that match the filter, best first.
    shown: Vec<usize>,
    /// The selected offer, as an index into `shown`.
    cursor: usize,
    viewport: Viewport,
    /// Whether there is a consultation to go back to.
    can_go_back: bool,
    /// Whether the user has been asked to confirm a deletion.
    is_deleting: bool,
    /// The last error, shown in place of the preview.
    pub error: Option<String>,
}

pub(super) enum Pick {
    Open(Opening),
    Back,
    Quit,
}

impl Picker {
    pub fn new(mut offers: Vec<Offer>, can_go_back: bool) -> Self {
        offers.sort_by_key(|offer| offer.section != LOCAL);
        let (shown, (filter, viewport)) = ((0..offers.len()).collect(), Default::default());
        Self {
            offers,
            filter,
            shown,
            cursor: 0,
            viewport,
            can_go_back,
            is_deleting: false,
            error: None,
        }
    }

    pub fn key(&mut self, key: KeyEvent) -> Option<Pick> {
        self.error = None;
        let (was_deleting, is_typing) = (std::mem::take(&mut self.is_deleting), self.is_typing());
        match keys::name(key).as_str() {
            "y" | "Y" if was_deleting => self.delete(),
            "Ctrl-C" | "Ctrl-D" => return Some(Pick::Quit),
            _ if was_deleting => {}
            "Enter" => return self.pick(),
            "Delete" => self.is_deleting = self.saved_file().is_some(),
            "Esc" if is_typing => self.narrow(Input::default()),
            "Esc" => return Some(if self.can_go_back { Pick::Back } else { Pick::Quit }),
            "Ctrl-N" | "Tab" => self.step(1),
            "Ctrl-P" | "Shift-Tab" => self.step(-1),
            name if keys::typed(key).is_none()
                && let Some(by) = motion(name, self.viewport.page()) =>
            {
                self.step(by)
            }
            _ => {
                let mut filter = self.filter.clone();
                keys::edit_line(&mut filter, key).then(|| self.narrow(filter));
            }
        }
        None
    }

    pub fn paste(&mut self, pasted: &str) {
        let mut filter = self.filter.clone();
        keys::paste_line(&mut filter, pasted);
        self.narrow(filter);
    }

    fn is_typing(&self) -> bool {
        !self.filter.value().is_empty()
    }

    fn narrow(&mut self, filter: Input) {
        let typed = filter.value().trim();
        self.shown = fuzzy::matches(
            typed,
            self.offers.iter().map(|offer| format!("{} {}", offer.name, offer.title)),
        );
        self.shown.sort_by_key(|&place| !self.offers[place].name.eq_ignore_ascii_case(typed));
        (self.filter, self.cursor, self.is_deleting) = (filter, 0, false);
    }

    fn selected(&self) -> Option<&Offer> {
        Some(&self.offers[*self.shown.get(self.cursor)?])
    }

    fn pick(&self) -> Option<Pick> {
        self.selected().map(|offer| Pick::Open(offer.opening.clone()))
    }

    fn saved_file(&self) -> Option<&Path> {
        match &self.selected()?.opening {
            Opening::Saved(path) | Opening::Moved(path, _) => Some(path),
            Opening::Knowledge(_) => None,
        }
    }

    fn delete(&mut self) {
        let cursor = self.cursor;
        match self.saved_file().map(saved::delete) {
            Some(Ok(())) => _ = self.offers.remove(self.shown[cursor]),
            Some(Err(cause)) => self.error = Some(format!("That cannot be deleted: {cause}.")),
            None => {}
        }
        self.narrow(self.filter.clone());
        self.step(cursor as isize);
    }

    fn hints(&self) -> Vec<(&'static str, &'static str)> {
        if self.is_deleting {
            return vec![("y", "delete this consultation for good"), ("n", "keep it")];
        }
        let mut hints = vec![("↑↓", "choose")];
        match self.saved_file() {
            Some(_) => hints.extend([("Enter", "resume"), ("Delete", "delete")]),
            None => hints.push(("Enter", "consult")),
        }
        hints.extend(
            self.is_typing()
                .then_some(("Esc", "clear"))
                .or(self.can_go_back.then_some(("Esc", "back"))),
        );
        hints.push(("Ctrl-C", "quit"));
        hints
    }

    pub fn mouse(&mut self, mouse: MouseEvent) -> Option<Pick> {
        match mouse.kind {
            MouseEventKind::ScrollUp => self.step(-1),
            MouseEventKind::ScrollDown => self.step(1),
            MouseEventKind::Down(MouseButton::Left) => {
                self.cursor = self.viewport.item_at(Position::new(mouse.column, mouse.row))?;
                return self.pick();
            }
            _ => {}
        }
        None
    }

    fn step(&mut self, by: isize) {
        self.is_deleting = false;
        self.cursor = self.cursor.saturating_add_signed(by).min(self.shown.len().saturating_sub(1));
    }

    pub fn draw(&self, frame: &mut Frame, theme: &Theme) {
        let [header, body, footer] =
            Layout::vertical([Constraint::Length(1), Constraint::Fill(1), Constraint::Length(1)])
                .areas(frame.area());
        let tagline = text::span(
            " · an expert system that says why it asks and how it knows",
            theme[Role::Quiet],
        );
        frame.render_widget(
            Line::from(text::clip(
                vec![text::span(" wherefore", theme[Role::Heading]), tagline],
                header.width.into(),
            )),
            header,
        );
        let [list, side] = match &self.error {
            Some(error) => {
                let height = (error.lines().count().min(1000) as u16 + 2).min(body.height * 3 / 4);
                Layout::vertical([Constraint::Fill(1), Constraint::Length(height)]).areas(body)
            }
            None if body.width >= MIN_WIDTH_FOR_SIDE_PREVIEW => {
                Layout::horizontal([Constraint::Percentage(55), Constraint::Fill(1)]).areas(body)
            }
            None => Layout::vertical([
                Constraint::Fill(1),
                Constraint::Length(if body.height < 12 { 0 } else { body.height / 3 }),
            ])
            .areas(body),
        };
        self.draw_list(frame, list, theme);
        match &self.error {
            Some(error) => {
                let lines: Vec<Line> =
                    error.lines().map(|line| text::span(line, theme[Role::Text]).into()).collect();
                let area = text::frame_pane(frame, side, "Problem", false, theme);
                frame.render_widget(Paragraph::new(lines), area);
            }
            None => self.draw_preview(frame, side, theme),
        }
        frame.render_widget(text::hints(&self.hints(), footer.width.into(), theme), footer);
    }

    fn draw_list(&self, frame: &mut Frame, area: Rect, theme: &Theme) {
        let inner = text::frame_pane(frame, area, "What would you like to consult?", true, theme);
        let [filter, area] =
            Layout::vertical([Constraint::Length(1), Constraint::Fill(1)]).areas(inner);
        let hint = if self.is_typing() {
            format!("  {} of {}", self.shown.len(), self.offers.len())
        } else {
            "type to narrow the list".to_owned()
        };
        text::draw_input(frame, filter, "› ", &self.filter, &hint, true, theme);
        let lines = self.lines(area.width.into(), theme);
        let place = lines.iter().position(|(_, item)| *item == Some(self.cursor));
        let wanted =
            place.map(|place| place.saturating_sub(usize::from(area.height > 1))..place + 1);
        self.viewport.draw(frame, area, lines.len(), wanted, theme, |place| lines[place].clone());
    }

    fn draw_preview(&self, frame: &mut Frame, area: Rect, theme: &Theme) {
        let offer = self.selected();
        let inner = text::frame_pane(
            frame,
            area,
            offer.map_or("Nothing matches", |offer| &offer.name),
            false,
            theme,
        );
        let paragraph = |words: &String, role: Role| {
            text::wrap(Vec::new(), vec![text::span(words, theme[role])], inner.width.into())
        };
        let title = offer.into_iter().flat_map(|offer| paragraph(&offer.title, Role::Heading));
        let rest = offer
            .into_iter()
            .flat_map(|offer| &offer.preview)
            .flat_map(|words| paragraph(words, Role::Text));
        frame.render_widget(Paragraph::new(title.chain(rest).collect::<Vec<_>>()), inner);
    }

    fn lines(&self, room: usize, theme: &Theme) -> Vec<(Line<'static>, Option<usize>)> {
        let name_width = |offer: &Offer| text::width(&[text::span(&offer.name, theme[Role::Text])]);
        let column = self.offers.iter().map(name_width).max().unwrap_or(0).min(room / 3) + 2;
        let (mut lines, mut section) = (Vec::new(), "");
        for (place, offer) in self.shown.iter().map(|&place| &self.offers[place]).enumerate() {
            if std::mem::replace(&mut section, offer.section) != offer.section && !self.is_typing()
            {
                lines.extend((place > 0).then(|| (Line::default(), None)));
                lines.push((text::span(offer.section, theme[Role::Heading]).into(), None));
            }
            let gap = text::blank(column.saturating_sub(name_width(offer)).max(2));
            let spans = vec![
                text::blank(2),
                text::span(&offer.name, theme[Role::Accent]),
                gap,
                text::span(&offer.title, theme[Role::Text]),
            ];
            let line = Line::from(text::clip(spans, room));
            lines.push((
                if place == self.cursor { text::selected(line, room, theme) } else { line },
                Some(place),
            ));
        }
        lines
    }
}
