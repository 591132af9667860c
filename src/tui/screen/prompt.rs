//! The line that the user types on, with its history, and the menu of what the line could become.

use std::cell::Cell;

use crossterm::event::KeyEvent;
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::{Clear, Paragraph};
use tui_input::Input;

use crate::shell::commands::{self, Command};
use crate::shell::completion::{Completion, complete};
use crate::shell::view::{QuestionView, SessionView};
use crate::tui::keys::{self, Keymap};
use crate::tui::theme::{Role, Theme};
use crate::tui::{fuzzy, text};

#[derive(Default)]
pub(super) struct Prompt {
    pub input: Input,
    history: Vec<String>,
    /// The index of the history line on show, and the draft that it replaced.
    recalled: Option<(usize, String)>,
    completions: Vec<Completion>,
    /// The highlighted completion. Outside the palette, it has also been put in the line.
    selected: Option<usize>,
    /// Whether the completions are the palette: the commands that match what follows a colon.
    is_palette: bool,
    /// Whether the line is an answer as it stands, and so needs no menu.
    is_answer: bool,
    /// Where the line was last drawn.
    pub area: Cell<Rect>,
}

impl Prompt {
    pub fn line(&self) -> &str {
        self.input.value()
    }

    pub fn is_empty(&self) -> bool {
        self.line().is_empty()
    }

    pub fn is_recalling(&self) -> bool {
        self.recalled.is_some()
    }

    pub fn is_palette(&self) -> bool {
        self.is_palette
    }

    pub fn last_line(&self) -> Option<&str> {
        self.history.last().map(String::as_str)
    }

    pub fn clear(&mut self) {
        *self = Self { history: std::mem::take(&mut self.history), ..Self::default() };
    }

    /// Empties the prompt, and returns its line. If the palette's selected command needs an
    /// argument, that command is put on the prompt instead, and the result is `None`.
    pub fn enter(
        &mut self,
        session: &dyn SessionView,
        question: Option<&QuestionView>,
    ) -> Option<String> {
        if let Some(chosen) = self.selected.filter(|_| self.is_palette) {
            let is_typed_out = self.completions[chosen].line.trim() == self.line().trim();
            self.input = self.completions[chosen].line.as_str().into();
            if !is_typed_out
                && commands::find(&self.line()[1..])
                    .is_some_and(|(command, _)| command.needs_argument())
            {
                self.edited(session, question);
                return None;
            }
        }
        let line = self.line().trim().to_owned();
        self.clear();
        self.history.retain(|earlier| *earlier != line);
        self.history.extend((!line.is_empty()).then(|| line.clone()));
        Some(line)
    }

    pub fn edit(
        &mut self,
        key: KeyEvent,
        session: &dyn SessionView,
        question: Option<&QuestionView>,
    ) -> bool {
        let accepts =
            matches!(keys::name(key).as_str(), "Right" | "End") && !self.suggestion().is_empty();
        if accepts {
            self.input = self.completions[0].line.as_str().into();
        }
        let is_edit = accepts || keys::edit_line(&mut self.input, key);
        if is_edit {
            self.edited(session, question);
        }
        is_edit
    }

    pub fn paste(
        &mut self,
        pasted: &str,
        session: &dyn SessionView,
        question: Option<&QuestionView>,
    ) {
        keys::paste_line(&mut self.input, pasted);
        self.edited(session, question);
    }

    fn edited(&mut self, session: &dyn SessionView, question: Option<&QuestionView>) {
        let found = self
            .line()
            .strip_prefix(':')
            .map(|typed| palette(typed, &session.commands()))
            .unwrap_or_default();
        self.is_palette = !found.is_empty();
        self.completions =
            if self.is_palette { found } else { complete(session, question, self.line()) };
        let is_short = self.line().chars().count() < 2;
        // Reading the line is slow with thousands of choices, so it is done only if there is a menu to hide.
        let has_entries = self.completions.iter().any(|completion| completion.help.is_some());
        let reads = || {
            !self.line().contains(' ')
                && question.is_some_and(|question| question.reader.read(self.line()).is_answer)
        };
        self.is_answer = !self.is_palette && has_entries && (is_short || reads());
        (self.recalled, self.selected) = (None, self.is_palette.then_some(0));
    }

    /// Shows an earlier or a later line that starts as the typed one did. False if there is none.
    pub fn recall(&mut self, is_earlier: bool) -> bool {
        let (place, draft) =
            self.recalled.clone().unwrap_or_else(|| (self.history.len(), self.line().to_owned()));
        let fits = |place: &usize| self.history[*place].starts_with(&draft);
        let found = if is_earlier {
            (0..place).rfind(fits)
        } else {
            (place + 1..self.history.len()).find(fits)
        };
        if found.is_some() || !is_earlier {
            self.input = found.map_or(draft.as_str(), |place| &self.history[place]).into();
            (self.recalled, self.completions) = (found.map(|place| (place, draft)), Vec::new());
            (self.selected, self.is_palette) = (None, false);
        }
        found.is_some()
    }

    /// Puts in the next completion. With only one, or from the palette, what may follow it is offered next.
    pub fn complete(&mut self, session: &dyn SessionView, question: Option<&QuestionView>) {
        let first =
            usize::from(self.completions.first().is_some_and(|first| first.line == self.line()));
        let next = self.selected.map_or(first, |place| place + usize::from(!self.is_palette));
        let Some(next) = next.checked_rem(self.completions.len()) else { return };
        (self.input, self.selected) = (self.completions[next].line.as_str().into(), Some(next));
        if self.completions.len() == 1 || self.is_palette {
            self.edited(session, question);
        }
    }

    /// Moves the highlight, and says whether there is a menu to move it in. Up from outside the
    /// menu is for the history.
    pub fn step_in_menu(&mut self, is_down: bool) -> bool {
        if !self.has_menu() || self.selected.is_none() && !is_down {
            return false;
        }
        let all = self.completions.len();
        let next =
            self.selected.map_or(0, |place| (place + if is_down { 1 } else { all - 1 }) % all);
        self.selected = Some(next);
        if !self.is_palette {
            self.input = self.completions[next].line.as_str().into();
        }
        true
    }

    pub fn can_complete(&self) -> bool {
        !self.completions.is_empty()
    }

    fn has_menu(&self) -> bool {
        let adds_something = |completion: &Completion| {
            completion.help.is_some() && completion.line.trim_end() != self.line()
        };
        self.is_palette
            || (self.selected.is_some() || !self.is_answer)
                && self.completions.iter().any(adds_something)
    }

    /// The rest of the first completion, to show after the cursor.
    pub fn suggestion(&self) -> &str {
        let is_at_end = self.input.cursor() == self.line().chars().count();
        let first = self.completions.first().filter(|_| is_at_end && self.selected.is_none());
        first.and_then(|first| first.line.strip_prefix(self.line())).unwrap_or_default()
    }

    /// Draws the menu over the panes of `body`: under the line if there is room, and otherwise
    /// above it.
    pub fn draw_menu(&self, frame: &mut Frame, body: Rect, keymap: &Keymap, theme: &Theme) {
        const MAX_WIDTH: u16 = 120;
        let line = self.area.get();
        if !self.has_menu() || line.is_empty() {
            return;
        }
        let wanted = self.completions.len().min(if self.is_palette { 14 } else { 6 }) as u16 + 2;
        let (above, below) =
            (line.y.saturating_sub(body.y), body.bottom().saturating_sub(line.bottom()));
        let (y, height) = if below >= wanted.min(above) {
            (line.bottom(), wanted.min(below))
        } else {
            (line.y - wanted.min(above), wanted.min(above))
        };
        let area = Rect { x: body.x, y, width: body.width.min(MAX_WIDTH), height };
        frame.render_widget(Clear, area);
        frame.buffer_mut().set_style(area, theme[Role::Text]);
        let title = format!(
            "{} · {}",
            if self.is_palette { "Commands" } else { "Completions" },
            self.completions.len()
        );
        let inner = text::frame_pane(frame, area, &title, false, theme);
        let (room, first) = (
            usize::from(inner.width),
            (self.selected.unwrap_or(0) + 1).saturating_sub(inner.height.into()),
        );
        let name = |completion: &Completion| {
            text::span(completion.line.trim_start_matches(':').trim_end(), theme[Role::Accent])
        };
        let column = self
            .completions
            .iter()
            .map(|completion| name(completion).width())
            .max()
            .unwrap_or(0)
            .min(room / 2)
            + 2;
        let lines = self.completions.iter().enumerate().skip(first).take(inner.height.into()).map(
            |(place, completion)| {
                let name = name(completion);
                let key =
                    keymap.key(&name.content).map(|key| format!("{key} · ")).unwrap_or_default();
                let help = text::span(
                    key + completion.help.as_deref().unwrap_or_default(),
                    theme[Role::Quiet],
                );
                let gap = text::blank(column.saturating_sub(name.width()).max(2));
                let line = Line::from(text::clip(vec![name, gap, help], room));
                if self.selected == Some(place) { text::selected(line, room, theme) } else { line }
            },
        );
        frame.render_widget(Paragraph::new(lines.collect::<Vec<_>>()), inner);
    }
}

/// The commands that `typed` could mean: by their names, and then by the words of their summaries.
/// There are none once it has gone on to an argument.
fn palette(typed: &str, offered: &[Command]) -> Vec<Completion> {
    let whole = commands::find(typed);
    if whole.is_some_and(|(_, argument)| !argument.is_empty() || typed.ends_with(' ')) {
        return Vec::new();
    }
    let mut places = fuzzy::matches(typed, offered.iter().map(|command| command.name));
    let described = (0..offered.len()).filter(|&place| {
        typed.len() > 2 && offered[place].summary.to_lowercase().contains(&typed.to_lowercase())
    });
    places.extend(described.filter(|place| !places.contains(place)).collect::<Vec<_>>());
    places
        .sort_by_key(|&place| whole.is_none_or(|(command, _)| command.name != offered[place].name));
    // Text with `?` or `-` may be a query such as `?- p`, so only an exact command opens the
    // palette.
    places.retain(|_| whole.is_some() || !typed.contains(['?', '-']));
    let entry = |place: usize| Completion::of(&offered[place]);
    places
        .into_iter()
        .map(entry)
        .map(|completion| Completion { line: format!(":{}", completion.line), ..completion })
        .collect()
}
