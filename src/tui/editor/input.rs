//! What each key, paste and click does.

use crossterm::event::{
    Event, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::layout::Position;
use tui_input::Input;

use super::buffer::{EditKind, Point};

use super::editing::Motion;
use super::prompt::AfterSave;
use super::prompt::Direction;
use super::prompt::Prompt;
use super::{Editor, Response, ScrollMode};
use crate::source::normalise;
use crate::tui::keys;
use crate::tui::theme::Role;

const WHEEL_LINES: isize = 3;

/// Each key and its meaning, for the help.
pub const KEYS: &[(&str, &str)] = &[
    ("Ctrl-S", "save every changed file, and reload"),
    ("Esc", "clear the search or selection, or go back to the consultation"),
    ("Ctrl-Z, Ctrl-Y", "undo, redo"),
    ("Ctrl-F", "search this file"),
    ("F3, Shift-F3", "next match, previous match"),
    ("Ctrl-G", "go to a line"),
    ("F8, Shift-F8", "next error or warning, previous one"),
    ("F6, Shift-F6", "next file, previous file"),
    ("Ctrl-Left, Ctrl-Right", "move by words"),
    ("Ctrl-Home, Ctrl-End", "go to the start or the end of the file"),
    ("Shift-arrows, Ctrl-A", "select, select all"),
    ("Ctrl-X, Ctrl-C, Ctrl-V", "cut the selection or line, copy the selection, paste"),
    ("Ctrl-W, Ctrl-Delete", "erase the word before, the word after"),
    (
        "Tab, Shift-Tab",
        "indent, outdent; after a word or a space, complete it and step through the words",
    ),
    ("Ctrl-Space", "complete, at the start of a line too"),
    ("F12, Shift-F12", "go to where the name is defined, go back"),
    ("Ctrl-E", "open this line in $VISUAL or $EDITOR"),
    ("Ctrl-Q", "quit, asking first about unsaved text"),
];

impl Editor {
    pub fn handle(&mut self, event: Event) -> Response {
        let is_input = match &event {
            Event::Mouse(mouse) => return self.mouse(*mouse),
            Event::Key(key) => key.kind != KeyEventKind::Release,
            event => matches!(event, Event::Paste(_)),
        };
        if !is_input {
            return Response::Ignored;
        }
        self.notice = None;
        let completing = self.completing.take();
        if self.scroll_mode.get() == ScrollMode::Free {
            self.scroll_mode.set(ScrollMode::Following);
        }
        match (self.prompt.take(), event) {
            (Some(prompt), event) => self.answer(prompt, event),
            (None, Event::Key(key)) => {
                match keys::name(key).as_str() {
                    "Tab" if self.can_complete() => self.complete(completing, Direction::Forward),
                    "Ctrl- " => self.complete(completing, Direction::Forward),
                    "Shift-Tab" if completing.is_some() => {
                        self.complete(completing, Direction::Backward)
                    }
                    _ => return self.key(key),
                }
                Response::Taken
            }
            (None, Event::Paste(text)) => {
                self.buffer().insert(&normalise(text.replace('\0', "")), EditKind::Single);
                Response::Taken
            }
            (None, _) => Response::Ignored,
        }
    }

    /// The keys that work now, for the footer.
    pub fn hints(&self) -> Vec<(&'static str, &'static str)> {
        if let Some(prompt) = &self.prompt {
            return prompt.hints().to_vec();
        }
        let hints = [
            (true, ("Ctrl-S", "save")),
            (!self.problems.is_empty(), ("F8", "next error")),
            (self.shows_matches, ("F3", "next match")),
            (self.documents.len() > 1, ("F6", "next file")),
            (true, ("Ctrl-F", "find")),
            (true, ("Ctrl-Z", "undo")),
            (self.can_complete(), ("Tab", "complete")),
            (true, ("Ctrl-G", "line")),
            (true, ("Ctrl-E", "$EDITOR")),
            (true, ("Esc", "back")),
        ];
        hints.into_iter().filter_map(|(works, hint)| works.then_some(hint)).collect()
    }

    pub(super) fn key(&mut self, key: KeyEvent) -> Response {
        let name = keys::name(key);
        if let Some(character) = keys::typed(key).filter(|letter| !letter.is_control()) {
            let has_selection = self.buffer().selection().is_some();
            if has_selection {
                self.buffer().end_undo_step();
            }
            self.buffer().insert(&character.to_string(), EditKind::Typing);
        } else if let Some(motion) = self.motion(&name.replace("Shift-", "")) {
            let is_selecting = key.modifiers.contains(KeyModifiers::SHIFT);
            match motion {
                Motion::Lines(by @ (-1 | 1)) if let Some(point) = self.in_next_row(by) => {
                    self.buffer().move_to(point, is_selecting)
                }
                _ => self.buffer().move_by(motion, is_selecting),
            }
        } else if !self.edit(&name) {
            return self.command(&name);
        }
        Response::Taken
    }

    fn motion(&self, key: &str) -> Option<Motion> {
        let page = self.page.get().height.saturating_sub(1).max(1) as isize;
        Some(match key {
            "Left" => Motion::Left,
            "Right" => Motion::Right,
            "Ctrl-Left" | "Alt-Left" | "Alt-B" => Motion::WordLeft,
            "Ctrl-Right" | "Alt-Right" | "Alt-F" => Motion::WordRight,
            "Up" | "Ctrl-Up" => Motion::Lines(-1),
            "Down" | "Ctrl-Down" => Motion::Lines(1),
            "PageUp" => Motion::Lines(-page),
            "PageDown" => Motion::Lines(page),
            "Home" => Motion::LineStart,
            "End" => Motion::LineEnd,
            "Ctrl-Home" => Motion::Start,
            "Ctrl-End" => Motion::End,
            _ => return None,
        })
    }

    /// Applies `key` if it edits, selects or copies text, and says whether it did.
    fn edit(&mut self, key: &str) -> bool {
        let buffer = &mut self.documents[self.current].buffer;
        match (key, buffer.selection()) {
            // A terminal without bracketed paste sends a line feed as Ctrl-J.
            ("Enter" | "Shift-Enter" | "Ctrl-J", _) => buffer.break_line(),
            ("Tab", _) => buffer.indent(),
            ("Shift-Tab", _) => buffer.outdent(),
            ("Backspace" | "Shift-Backspace" | "Ctrl-H", _) => buffer.erase(Motion::Left),
            ("Delete", _) => buffer.erase(Motion::Right),
            ("Ctrl-W" | "Ctrl-Backspace" | "Alt-Backspace", _) => buffer.erase(Motion::WordLeft),
            ("Ctrl-Delete" | "Alt-D", _) => buffer.erase(Motion::WordRight),
            ("Ctrl-A", _) => buffer.select(Point::default()..buffer.end()),
            ("Ctrl-C", Some(selection)) => {
                self.clipboard = buffer.slice(selection);
                self.show_notice(Role::Quiet, "Copied.");
            }
            ("Ctrl-X", selection) => {
                let range = selection.unwrap_or_else(|| buffer.whole_line());
                if !range.is_empty() {
                    self.clipboard = buffer.slice(range.clone());
                    buffer.replace(range, "", EditKind::Single);
                }
            }
            ("Ctrl-V", _) if self.clipboard.is_empty() => {
                self.show_notice(
                    Role::Quiet,
                    "Nothing was copied here. Use the terminal's own paste key.",
                );
            }
            ("Ctrl-V", _) => buffer.insert(&self.clipboard, EditKind::Single),
            ("Ctrl-Z", _) => {
                if !buffer.undo() {
                    self.show_notice(Role::Quiet, "There is nothing to undo.");
                }
            }
            ("Ctrl-Y" | "Ctrl-Shift-Z", _) => {
                if !buffer.redo() {
                    self.show_notice(Role::Quiet, "There is nothing to redo.");
                }
            }
            ("Esc", selection) if selection.is_some() || self.shows_matches => {
                buffer.move_to(buffer.cursor(), false);
                self.shows_matches = false;
            }
            _ => return false,
        }
        true
    }

    fn command(&mut self, key: &str) -> Response {
        let files = self.documents.len();
        match key {
            "Esc" => return Response::Leave,
            "Ctrl-S" => return self.save(AfterSave::Reload),
            "Ctrl-E" if self.has_unsaved() => {
                self.prompt = Some(Prompt::Unsaved(AfterSave::OpenExternally(self.current)))
            }
            "Ctrl-E" => return self.save(AfterSave::OpenExternally(self.current)),
            "Ctrl-Q" if self.has_unsaved() => self.confirm_quit(),
            "Ctrl-Q" => return Response::Quit,
            "Ctrl-F" => self.start_search(),
            "F3" | "Shift-F3" if self.query.is_empty() => self.start_search(),
            "F3" => self.find_next(Direction::Forward),
            "Shift-F3" => self.find_next(Direction::Backward),
            "Ctrl-G" => self.prompt = Some(Prompt::Line(Input::default())),
            "F12" => self.go_to_definition(),
            "Shift-F12" => self.go_back(),
            "F8" => self.go_to_problem(Direction::Forward),
            "Shift-F8" => self.go_to_problem(Direction::Backward),
            "F6" | "Ctrl-PageDown" => self.current = (self.current + 1) % files,
            "Shift-F6" | "Ctrl-PageUp" => self.current = (self.current + files - 1) % files,
            _ => return Response::Ignored,
        }
        Response::Taken
    }

    fn mouse(&mut self, mouse: MouseEvent) -> Response {
        if !self.pane.get().contains(Position::new(mouse.column, mouse.row)) {
            return Response::Ignored;
        }
        match mouse.kind {
            MouseEventKind::ScrollUp => self.scroll_by(-WHEEL_LINES),
            MouseEventKind::ScrollDown => self.scroll_by(WHEEL_LINES),
            MouseEventKind::Down(MouseButton::Left) => {
                self.point_at(mouse, mouse.modifiers.contains(KeyModifiers::SHIFT));
            }
            MouseEventKind::Drag(MouseButton::Left) => self.point_at(mouse, true),
            _ => return Response::Ignored,
        }
        Response::Taken
    }

    fn scroll_by(&mut self, lines: isize) {
        let scroll = &self.document().scroll;
        scroll.set(self.moved(scroll.get(), lines));
        self.scroll_mode.set(ScrollMode::Free);
    }

    fn point_at(&mut self, mouse: MouseEvent, is_selecting: bool) {
        let page = self.page.get();
        // A drag past the edge scrolls; a click there is only for the focus.
        if !is_selecting && !(page.top()..page.bottom()).contains(&mouse.row) {
            return;
        }
        self.completing = None;
        self.prompt.take_if(|prompt| matches!(prompt, Prompt::Search(..) | Prompt::Line(_)));
        let row = self.moved(self.document().scroll.get(), mouse.row as isize - page.y as isize);
        let point = self.point_in(row, mouse.column.saturating_sub(page.x).into());
        self.buffer().move_to(point, is_selecting);
        self.scroll_mode.set(ScrollMode::Following);
    }
}
