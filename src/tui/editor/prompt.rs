//! The questions that the editor asks under the text, and what their answers do.

use crossterm::event::Event;
use tui_input::Input;

use super::buffer::Point;
use super::document::Document;
use super::{Editor, Response};
use crate::source::listed;
use crate::tui::keys;
use crate::tui::theme::Role;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Forward,
    Backward,
}

/// What to do once the unsaved text has been saved or discarded.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum AfterSave {
    Reload,
    Quit,
    /// Open the document at this index in the user's own editor.
    OpenExternally(usize),
}

pub(super) enum Prompt {
    /// What to look for, and where the search began.
    Search(Input, Point),
    Line(Input),
    CopyName(Input, AfterSave),
    Unsaved(AfterSave),
    /// The current file has changed both here and on disk.
    Conflict(AfterSave),
}

impl Prompt {
    /// The line that is being typed, and its label.
    pub fn input(&self) -> Option<(&'static str, &Input)> {
        match self {
            Self::Search(input, _) => Some(("Find: ", input)),
            Self::Line(input) => Some(("Go to line: ", input)),
            Self::CopyName(input, _) => Some(("Save a copy as: ", input)),
            Self::Unsaved(_) | Self::Conflict(_) => None,
        }
    }

    pub fn hints(&self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Search(..) => &[("Enter", "next"), ("Up", "previous"), ("Esc", "done")],
            Self::Line(_) => &[("Enter", "go"), ("Esc", "cancel")],
            Self::CopyName(..) => &[("Enter", "save"), ("Esc", "cancel")],
            Self::Unsaved(_) => &[("s", "save"), ("d", "discard"), ("Esc", "cancel")],
            Self::Conflict(_) => &[("o", "overwrite"), ("t", "take the disk's"), ("Esc", "cancel")],
        }
    }

    /// Applies `event` to the line being typed, and says whether it was meant for that.
    fn edit(&mut self, event: &Event) -> bool {
        let (Self::Search(input, _) | Self::Line(input) | Self::CopyName(input, _)) = self else {
            return false;
        };
        match event {
            Event::Key(key) => return keys::edit_line(input, *key),
            Event::Paste(text) => keys::paste_line(input, text),
            _ => {}
        }
        true
    }
}

impl Editor {
    /// What an open prompt has to say, beyond its label.
    pub(super) fn question(&self) -> Option<String> {
        let name = self.document().short_name();
        Some(match self.prompt.as_ref()? {
            Prompt::Search(..) | Prompt::Line(_) => return None,
            Prompt::CopyName(..) => format!("{name} is built in, so your changes go in a copy."),
            Prompt::Conflict(_) => {
                format!(
                    "{name} has changed on disk. [o]verwrite it, [t]ake the disk's version or [c]ancel?"
                )
            }
            Prompt::Unsaved(_) if !self.has_unsaved() => {
                "[s]ave, [d]iscard or [c]ancel?".to_owned()
            }
            Prompt::Unsaved(_) => {
                let unsaved = self.documents.iter().filter(|document| document.is_modified());
                let names = listed(unsaved.map(Document::short_name), "and");
                format!("Unsaved changes in {names}. [s]ave, [d]iscard or [c]ancel?")
            }
        })
    }

    /// Gives `event` to `prompt`, which is put back unless that ends it.
    pub(super) fn answer(&mut self, mut prompt: Prompt, event: Event) -> Response {
        let key = event.as_key_event();
        let name = key.map(keys::name).unwrap_or_default();
        let mut response = Response::Taken;
        match (&prompt, name.as_str()) {
            (Prompt::Search(..), "Esc") => {
                self.shows_matches = false;
                return response;
            }
            (_, "Esc") | (Prompt::Unsaved(_) | Prompt::Conflict(_), "c" | "C") => return response,
            (Prompt::Search(..), "Enter" | "Down" | "F3" | "Ctrl-F") => {
                self.find_next(Direction::Forward)
            }
            (Prompt::Search(..), "Up" | "Shift-Enter" | "Shift-F3") => {
                self.find_next(Direction::Backward)
            }
            (
                Prompt::Search(..) | Prompt::Line(_),
                "Ctrl-S" | "Ctrl-Q" | "Ctrl-G" | "F6" | "F8",
            ) => {
                return key.map_or(response, |key| self.key(key));
            }
            (Prompt::Line(input), "Enter") => match input.value().trim().parse::<usize>() {
                Ok(line) => {
                    self.jump(Point::new(line.saturating_sub(1), 0));
                    return response;
                }
                Err(_) => self.show_notice(Role::Bad, "Type the number of a line."),
            },
            (Prompt::CopyName(input, after_save), "Enter" | "Ctrl-S") => {
                match self.save_copy(input.value().trim(), *after_save) {
                    Ok(response) => return response,
                    Err(error) => self.show_notice(Role::Bad, error),
                }
            }
            (Prompt::Unsaved(after_save), "s" | "S" | "Ctrl-S") => return self.save(*after_save),
            (Prompt::Unsaved(after_save), "d" | "D") => return self.discard(*after_save),
            (Prompt::Conflict(after_save), "o" | "O") => return self.overwrite(*after_save),
            (Prompt::Conflict(after_save), "t" | "T") => return self.take_from_disk(*after_save),
            _ => {
                // A stray letter must not reach the screen behind an open question.
                if !prompt.edit(&event) && key.is_some_and(|key| keys::typed(key).is_none()) {
                    response = Response::Ignored;
                }
                if let Prompt::Search(input, start) = &prompt {
                    self.search_for(input.value(), *start);
                }
            }
        }
        self.prompt = Some(prompt);
        response
    }
}
