//! The editor's place on the screen: showing it, hiding it, and acting on what it reports.

use std::path::PathBuf;

use crossterm::event::Event;

use super::TerminalRequest;
use super::{ConsultationScreen, PaneId, Request};
use crate::source::Span;
use crate::tui::editor::{Editor, Response};

impl ConsultationScreen {
    /// Opens the editor at `place`. With no place, it closes the editor if that already has the
    /// focus.
    pub(super) fn edit(&mut self, place: Option<Span>) {
        if place.is_none() && self.focus == PaneId::Editor {
            self.shows_editor = false;
            return self.back_to_prompt();
        }
        // A given place refers to the knowledge in use. Otherwise open the files as last read,
        // errors and all.
        let sources = match place {
            Some(_) => self.session.sources(),
            None => self.session.latest_sources(),
        };
        let place = place.or_else(|| self.session.first_error());
        match &mut self.editor {
            Some(editor) => editor.go_to(sources, place),
            None => {
                let start = place.or_else(|| self.session.rule_at_work());
                let editor = Editor::open(self.session.origin(), sources, start);
                self.editor.insert(editor).language = self.session.language();
            }
        }
        (self.shows_editor, self.focus, self.is_zoomed) = (true, PaneId::Editor, false);
    }

    /// Offers `event` to the editor. Returns `None` if it was ignored, and otherwise any request it
    /// led to.
    pub(super) fn offer_to_editor(&mut self, event: Event) -> Option<Option<Request>> {
        match self.editor.as_mut()?.handle(event) {
            Response::Ignored => return None,
            Response::Taken => {}
            Response::Saved => self.reload(),
            Response::SavedCopy(origin) => {
                self.session.move_to_copy(origin);
                self.refresh();
            }
            Response::Leave => self.back_to_prompt(),
            Response::External(path, line) => {
                return Some(Some(Request::Terminal(TerminalRequest::External(path, line))));
            }
            Response::Quit => return Some(Some(Request::Terminal(TerminalRequest::Quit))),
        }
        Some(None)
    }

    /// Quits, unless there is unsaved text to ask about first.
    pub(super) fn quit(&mut self) -> Option<Request> {
        let Some(editor) = self.editor.as_mut().filter(|editor| editor.has_unsaved()) else {
            return Some(Request::Terminal(TerminalRequest::Quit));
        };
        editor.confirm_quit();
        (self.shows_editor, self.focus) = (true, PaneId::Editor);
        None
    }

    pub(super) fn has_unsaved_text(&self) -> bool {
        self.editor.as_ref().is_some_and(Editor::has_unsaved)
    }

    /// The editor, if its text has changed since it was last looked over for errors.
    pub fn unchecked_editor(&mut self) -> Option<&mut Editor> {
        self.editor.as_mut().filter(|editor| self.shows_editor && editor.needs_check())
    }

    /// Writes any unsaved text to new files, and names them.
    pub fn rescue(&self) -> Vec<PathBuf> {
        self.editor.iter().flat_map(Editor::rescue).collect()
    }
}
