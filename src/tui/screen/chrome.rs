//! What stands round the panes: the header, the tabs, the footer, and the help on keys.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::{ConsultationScreen, PaneId};
use crate::explain::{Mark, Row};
use crate::shell::view::Header;
use crate::source::listed;
use crate::tui::keys::Keymap;
use crate::tui::theme::{Role, Theme};
use crate::tui::{editor, text};

#[rustfmt::skip]
const KEYS: &[(&str, &[(&str, &str)])] = &[
    ("Keys at the prompt", &[
        ("Letters", "Narrow the choices. Enter takes the one that is highlighted."),
        ("Enter", "Sends the line, takes the choice, changes the earlier answer, or copies the command."),
        (":", "Opens the palette of all commands."),
        ("↑ ↓", "Move through the choices and earlier answers. After a command, ↑ recalls it."),
        ("Space", "Ticks a choice, where several may be given."),
        ("Tab", "Completes a command, key, fact, rule name or path."),
        ("Ctrl-P, Ctrl-N", "Earlier and later lines."),
        ("PageUp, PageDown", "Scroll the consultation."),
        ("Esc", "Clears the line, stops a long run or a look, or puts an explanation away."),
    ]),
    ("Keys in a pane", &[
        ("↑ ↓ j k g G", "Move."),
        ("Enter", "On a fact, how. On a rule, its conditions; in an explanation, its source."),
        ("← → h l Space", "Fold and unfold an explanation."),
        ("/", "Filters the rows."),
        ("+", "Zooms in and out."),
        ("?", "This help."),
        ("Esc", "Back to the prompt."),
    ]),
    ("Keys in the editor", editor::KEYS),
    ("Keys anywhere", &[
        ("Tab, Shift-Tab", "The next and the previous pane."),
        ("Ctrl-Z", "Suspends the program."),
    ]),
];

pub(super) fn key_help(keymap: &Keymap) -> Vec<Row> {
    let key = |key: &str, meaning: &str| Row::new(1, Mark::Rule, key).detailed(meaning);
    let mut rows = Vec::new();
    for (heading, keys) in KEYS {
        rows.push(Row::new(0, Mark::Heading, *heading));
        rows.extend(keys.iter().map(|(name, meaning)| key(name, meaning)));
    }
    rows.extend(keymap.bindings().iter().map(|(name, command)| key(name, command)));
    rows
}

impl ConsultationScreen {
    pub(super) fn header(&self, room: usize, theme: &Theme) -> Line<'static> {
        let Header { heading, file_name, phase: (phase, tone), answered, mode, is_saved } =
            self.session.header();
        let (role, state) = (Role::from(tone), format!(" · {answered} answered · {mode} "));
        let mut right = vec![text::span(phase, theme[role]), text::span(state, theme[Role::Quiet])];
        right.extend(
            self.session.is_stepping().then(|| text::span("· stepping ", theme[Role::Open])),
        );
        right.extend(is_saved.and_then(|is_saved| match is_saved {
            false => Some(text::span("· NOT SAVED ", theme[Role::Bad])),
            // "saved" is about the consultation, but beside "unsaved edits" it would seem to
            // contradict that.
            true => (!self.has_unsaved_text()).then(|| text::span("· saved ", theme[Role::Quiet])),
        }));
        right.extend(
            self.has_unsaved_text().then(|| text::span("· unsaved edits ", theme[Role::Open])),
        );
        right.extend(self.session.tests().map(|run| {
            let role = if run.failures.is_empty() { Role::Good } else { Role::Bad };
            let rest =
                if run.not_run > 0 { format!(", {} not run", run.not_run) } else { String::new() };
            text::span(
                format!("· {}/{} tests pass{rest} ", run.passed, run.total() - run.not_run),
                theme[role],
            )
        }));
        let right = text::clip(right, room * 5 / 6);
        let mut left = vec![text::span(format!(" {heading}"), theme[Role::Heading])];
        left.extend(file_name.map(|name| text::span(format!(" · {name}"), theme[Role::Quiet])));
        let left = text::clip(left, room.saturating_sub(text::width(&right) + 2));
        text::with_right_aligned(vec![left.into()], right, room).swap_remove(0)
    }

    /// The text shown in place of a question while the engine or a look is running or paused.
    pub(super) fn progress(&self) -> String {
        let waiting = self
            .has_lines_waiting()
            .then(|| format!("\nWaiting for the next question: {}", listed(&self.waiting, "and")));
        self.session.progress() + &waiting.unwrap_or_default()
    }

    /// The banner that gives the first error in the files, while they cannot be reloaded.
    pub(super) fn banner(&self, room: usize, theme: &Theme) -> Vec<Line<'static>> {
        const MAX_LINES: usize = 2;
        let Some(error) = self.session.breakage() else { return Vec::new() };
        let lead = text::span(" ✗ Not reloaded: ", theme[Role::Bad].bold());
        let mut lines = text::wrap(vec![lead], vec![text::span(error, theme[Role::Bad])], room);
        lines.truncate(MAX_LINES);
        lines
    }

    /// The footer's hints for the keys that work now. The order matters: [`text::hints`] keeps the
    /// last two, and drops the others from the end.
    pub(super) fn hints<'a>(&self, keymap: &'a Keymap) -> Vec<(&'a str, &'a str)> {
        if let Some(editor) = self.editor.as_ref().filter(|_| self.focus == PaneId::Editor) {
            let mut hints = editor.hints();
            hints.extend(keymap.key("edit").map(|key| (key, "close")));
            return hints;
        }
        let mut hints = match self.rows(self.focus) {
            _ if self.is_busy() => vec![("Esc", "stop")],
            None if self.session.is_running() => vec![("Tab", "panes")],
            None => self.consultation.hints(&*self.session),
            Some(rows) if rows.is_filtering() => vec![("Enter", "keep filter"), ("Esc", "clear")],
            Some(rows) => {
                let mut hints = vec![("Esc", "back")];
                hints.extend(rows.hints(&*self.session));
                hints.extend([("/", "filter"), ("+", "zoom"), ("Tab", "panes")]);
                hints
            }
        };
        let bound = |command: &&'static str| Some((keymap.key(command)?, *command));
        if self.session.is_stepping() {
            let at = if self.focus == PaneId::Consultation { 0 } else { hints.len() };
            hints.splice(at..at, ["step", "back", "run"].iter().filter_map(bound));
        }
        let is_idle = self.focus == PaneId::Consultation
            && !self.is_busy()
            && self.consultation.prompt.is_empty();
        if is_idle && self.session.is_done() {
            let offers = [
                (self.consultation.has_commands(), "copy"),
                (self.session.has_seen(), "look again"),
            ];
            hints.splice(
                1.min(hints.len())..1.min(hints.len()),
                offers
                    .iter()
                    .filter(|(applies, _)| *applies)
                    .filter_map(|(_, command)| bound(command)),
            );
        }
        if is_idle {
            hints.push((":", "commands"));
            hints.extend(bound(&"panes"));
            hints.push(("Tab", "next pane"));
        }
        let others = ["edit", "step", "help", "quit"]
            .iter()
            .filter(|command| **command != "step" || !self.session.is_stepping());
        let is_typing = self.focus == PaneId::Consultation && !self.consultation.prompt.is_empty();
        hints.extend(others.skip(if is_typing { 2 } else { 0 }).filter_map(bound));
        hints
    }

    pub(super) fn draw_tabs(
        &self,
        frame: &mut Frame,
        area: Rect,
        theme: &Theme,
    ) -> Vec<(PaneId, Rect)> {
        let names = match area.width {
            60.. => ["Consultation", "Explanation", "Memory", "Conflicts", "Agenda", "Editor"],
            _ => ["Ask", "Why", "Facts", "Rules", "Next", "Edit"],
        };
        let mut x = area.x;
        let tabs = self.places().iter().map(|&place| {
            let name = names[place as usize];
            let tab = Rect::new(x, area.y, name.len() as u16 + 2, 1).intersection(area);
            x += name.len() as u16 + 2;
            frame.render_widget(
                text::span(
                    format!(" {name} "),
                    theme[if place == self.focus { Role::Selection } else { Role::Quiet }],
                ),
                tab,
            );
            (place, tab)
        });
        tabs.collect()
    }
}
