//! One file in the editor: its buffer, and whether that differs from the file on disk.

use std::cell::Cell;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use unicode_segmentation::UnicodeSegmentation;

use super::buffer::{Buffer, Point, Revision};
use crate::source::{self, Format, SourceFile};

/// What has become of the file since the buffer last agreed with it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum DiskState {
    Same,
    Changed,
    Gone,
}

/// The first row on the screen: a line, and one of the rows that it wraps to.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Scroll {
    pub line: usize,
    pub row: usize,
}

pub(super) struct Document {
    pub name: String,
    /// The file's path. A bundled base has none, and can only be saved as a copy.
    pub path: Option<PathBuf>,
    pub buffer: Buffer,
    pub disk: DiskState,
    pub scroll: Cell<Scroll>,
    format: Format,
    /// The text as last read or written, and the revision of the buffer that matched it.
    base: String,
    saved: Revision,
}

impl Document {
    pub fn new(file: &SourceFile) -> Self {
        // Prefer the text on disk: after a save with errors, it is newer than the loaded knowledge.
        let stored = file.path.as_deref().and_then(|path| read(path).ok());
        let (base, format) = stored.unwrap_or_else(|| (file.text.clone(), file.format));
        Self {
            name: file.name.clone(),
            path: file.path.clone(),
            buffer: Buffer::new(&base),
            disk: DiskState::Same,
            scroll: Cell::default(),
            format,
            base,
            saved: Revision::default(),
        }
    }

    /// The name without its folders.
    pub fn short_name(&self) -> &str {
        self.name.rsplit(std::path::is_separator).next().unwrap_or(&self.name)
    }

    pub fn is_modified(&self) -> bool {
        self.buffer.revision() != self.saved
    }

    /// The place in the buffer for an offset in `file`, which may be another version of the text.
    pub fn locate(&self, file: &SourceFile, offset: u32) -> Point {
        let (before, after) =
            file.text.split_at_checked(offset as usize).unwrap_or((&file.text, ""));
        let head = before.rsplit('\n').next().unwrap_or_default();
        let content = [head, after.split('\n').next().unwrap_or_default()].concat();
        let near = file.line(offset) - 1;
        let line = match self.buffer.lines().get(near) {
            Some(text) if source::normalise(text.clone()) == content => near,
            _ => self.buffer.find_line(&content, near),
        };
        // Count in graphemes, because normalising accents changes a line's bytes but not its
        // graphemes.
        let graphemes = self.buffer.lines()[line].graphemes(true);
        Point::new(line, graphemes.take(head.graphemes(true).count()).map(str::len).sum())
    }

    /// Reads the file again, and takes its text unless that would lose unsaved edits.
    pub fn refresh(&mut self) {
        let Some(path) = &self.path else { return };
        self.disk = match read(path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => DiskState::Gone,
            Err(cause) if cause.kind() == ErrorKind::Unsupported => DiskState::Same,
            Err(_) => DiskState::Changed,
            Ok((text, _)) if text == self.base => DiskState::Same,
            Ok((text, _)) if self.is_modified() && text != self.buffer.text() => DiskState::Changed,
            Ok(stored) => return self.adopt(stored),
        };
    }

    /// Gives up the unsaved text, as a step that can be undone.
    pub fn revert(&mut self) {
        let stored = self.path.as_deref().and_then(|path| read(path).ok());
        self.adopt(stored.unwrap_or_else(|| (self.base.clone(), self.format)));
    }

    pub fn save(&mut self, path: &Path) -> io::Result<()> {
        let text = self.buffer.text();
        source::rewrite_text(path, &text, self.format)?;
        self.mark_saved(source::normalise(text));
        Ok(())
    }

    /// Saves to a new file, which the document then belongs to.
    pub fn save_copy(&mut self, path: &Path) -> io::Result<()> {
        let text = self.buffer.text();
        source::create_text(path, &text, self.format)?;
        (self.name, self.path) = (path.display().to_string(), Some(path.to_owned()));
        self.mark_saved(source::normalise(text));
        Ok(())
    }

    fn adopt(&mut self, (text, format): (String, Format)) {
        self.buffer.set_text(&text);
        self.format = format;
        self.mark_saved(text);
    }

    fn mark_saved(&mut self, base: String) {
        self.buffer.end_undo_step();
        (self.base, self.saved, self.disk) = (base, self.buffer.revision(), DiskState::Same);
    }
}

/// Reads a regular file only. A pipe gives its text once, and a second read could block for ever.
fn read(path: &Path) -> io::Result<(String, Format)> {
    match path.metadata()?.is_file() {
        true => source::read_text(path),
        false => Err(ErrorKind::Unsupported.into()),
    }
}
