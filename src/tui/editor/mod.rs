//! The built-in editor: the loaded files, with their errors marked as the author types.
//! Unsaved text is dropped only when the author says so.

mod buffer;
mod columns;
mod document;
mod draw;
mod editing;
mod highlight;
mod input;
mod names;
mod problems;
mod prompt;
mod saving;
mod scrolling;
mod search;

#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::path::PathBuf;

use ratatui::layout::Rect;

pub(super) use input::KEYS;

use super::theme::Role;
use crate::knowledge::Origin;
use crate::shell::languages::Language;
use crate::source::{Format, SourceFile, Sources, Span, is_same_file};
use buffer::{Buffer, Point, Revision};
use document::Document;
use problems::Problem;
use prompt::AfterSave;
use prompt::Prompt;

/// What came of an event.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Response {
    Taken,
    /// The editor did not use the event, so the screen may.
    Ignored,
    Saved,
    /// A bundled base was saved as a file, which is now the one being edited.
    SavedCopy(Origin),
    /// Back to the consultation. Unsaved text stays in the editor.
    Leave,
    /// This file is to be opened in the user's own editor, at this line, from 1.
    External(PathBuf, usize),
    Quit,
}

pub(super) struct Editor {
    /// The open files; there is at least one. The first is the root, which `use`s the others.
    documents: Vec<Document>,
    current: usize,
    /// The language of the files, unless they are knowledge.
    pub language: Option<&'static Language>,
    problems: Vec<Problem>,
    /// The revision of each document that `problems` is about.
    checked: Vec<Revision>,
    prompt: Option<Prompt>,
    /// Shown until the next key.
    notice: Option<(Role, String)>,
    query: String,
    shows_matches: bool,
    clipboard: String,
    /// Set if the last key completed a word.
    completing: Option<names::Completing>,
    /// The document and the place that each jump to a definition left.
    departures: Vec<(usize, Point)>,
    scroll_mode: Cell<ScrollMode>,
    /// Where the pane and its text were last drawn.
    pane: Cell<Rect>,
    page: Cell<Rect>,
}

/// How the next drawing is to scroll.
#[derive(Clone, Copy, PartialEq)]
enum ScrollMode {
    /// Scroll just enough to keep the cursor on the page.
    Following,
    /// After a jump: if the cursor is off the page, scroll it to the middle.
    Centring,
    /// After the mouse wheel: the cursor may be off the page.
    Free,
}

impl Editor {
    pub fn open(origin: &Origin, sources: &Sources, place: Option<Span>) -> Self {
        let root =
            sources.iter().next().map_or_else(|| unloaded(origin), |(_, file)| Document::new(file));
        let mut editor = Self {
            documents: vec![root],
            current: 0,
            language: None,
            problems: Vec::new(),
            checked: Vec::new(),
            prompt: None,
            notice: None,
            query: String::new(),
            shows_matches: false,
            clipboard: String::new(),
            completing: None,
            departures: Vec::new(),
            scroll_mode: Cell::new(ScrollMode::Centring),
            pane: Cell::default(),
            page: Cell::default(),
        };
        editor.go_to(sources, place);
        editor
    }

    pub fn go_to(&mut self, sources: &Sources, place: Option<Span>) {
        self.open_documents(sources);
        let Some(place) = place else { return };
        if let Some((_, file)) = sources.iter().find(|(id, _)| *id == place.file) {
            if file.is_workbook() {
                let row = file.line(place.start);
                return self.show_notice(
                    Role::Open,
                    format!(
                        "That is row {row} of {}. Edit it in a spreadsheet; saving it reloads it.",
                        file.name
                    ),
                );
            }
            self.prompt = None;
            self.current = self.open_document(file);
            self.jump(self.document().locate(file, place.start));
        }
    }

    /// Refreshes the documents from the disk, and opens any new files. `sources` only lists the
    /// files, so it may be that of the last good load.
    pub fn disk_changed(&mut self, sources: &Sources) {
        self.open_documents(sources);
        self.documents.iter_mut().for_each(Document::refresh);
        self.checked.clear();
        self.completing = None;
    }

    pub fn has_unsaved(&self) -> bool {
        self.documents.iter().any(Document::is_modified)
    }

    /// Asks whether to save, discard or cancel. A later event may give [`Response::Quit`].
    pub fn confirm_quit(&mut self) {
        self.prompt = Some(Prompt::Unsaved(AfterSave::Quit));
    }

    fn open_documents(&mut self, sources: &Sources) {
        sources
            .iter()
            .filter(|(_, file)| !file.is_workbook())
            .for_each(|(_, file)| _ = self.open_document(file));
    }

    /// The index of the document for `file`, which joins the list if it is new.
    fn open_document(&mut self, file: &SourceFile) -> usize {
        // Only the first file can be without a path.
        let Some(path) = file.path.as_deref().filter(|_| !file.is_workbook()) else { return 0 };
        let paths = || self.documents.iter().map(|document| document.path.as_deref());
        let known = paths().position(|file| file == Some(path)).or_else(|| {
            paths().position(|file| file.is_some_and(|other| is_same_file(other, path)))
        });
        known.unwrap_or_else(|| {
            self.documents.push(Document::new(file));
            self.documents.len() - 1
        })
    }

    fn document(&self) -> &Document {
        &self.documents[self.current]
    }

    fn buffer(&mut self) -> &mut Buffer {
        &mut self.documents[self.current].buffer
    }

    fn jump(&mut self, point: Point) {
        self.completing = None;
        self.buffer().move_to(point, false);
        self.scroll_mode.set(ScrollMode::Centring);
    }

    fn show_notice(&mut self, role: Role, notice: impl Into<String>) {
        self.notice = Some((role, notice.into()));
    }
}

/// The document for a base of which nothing could be loaded.
fn unloaded(origin: &Origin) -> Document {
    let (name, path, text) = match origin {
        Origin::File(path) => (path.display().to_string(), Some(path.clone()), ""),
        Origin::Bundled(base) => (base.path.to_owned(), None, base.text),
        Origin::Text { name, text } => (name.clone(), None, text.as_str()),
    };
    Document::new(&SourceFile::new(name, path, text.to_owned(), Format::default()))
}
