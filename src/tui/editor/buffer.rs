//! Lines of text with a cursor, a selection and a history of edits.

use std::ops::Range;

use unicode_segmentation::UnicodeSegmentation;

/// A position between two characters. The line and the byte both count from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Point {
    pub line: usize,
    pub byte: usize,
}

impl Point {
    pub fn new(line: usize, byte: usize) -> Self {
        Self { line, byte }
    }

    /// Where `text` ends if it starts here.
    fn after(self, text: &str) -> Self {
        match text.rsplit_once('\n') {
            None => Self::new(self.line, self.byte + text.len()),
            Some((_, last)) => Self::new(self.line + text.matches('\n').count(), last.len()),
        }
    }
}

/// Identifies one state of the text. Undoing an edit restores the earlier revision.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Revision(u64);

/// The kind of an edit. Consecutive typing, or consecutive erasing, merges into one undo step.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum EditKind {
    Typing,
    Erasing,
    Single,
}

struct Edit {
    start: Point,
    removed: String,
    inserted: String,
    cursor_before: Point,
    revision: Revision,
}

pub(super) struct Buffer {
    /// The lines, without their breaks. There is always at least one.
    lines: Vec<String>,
    cursor: Point,
    /// The other end of the selection.
    anchor: Option<Point>,
    /// The column that moving up and down tries to keep.
    pub wanted_column: Option<usize>,
    done: Vec<Edit>,
    undone: Vec<Edit>,
    last_edit_kind: EditKind,
    edits_made: u64,
}

impl Buffer {
    pub fn new(text: &str) -> Self {
        Self {
            lines: text.split('\n').map(str::to_owned).collect(),
            cursor: Point::default(),
            anchor: None,
            wanted_column: None,
            done: Vec::new(),
            undone: Vec::new(),
            last_edit_kind: EditKind::Single,
            edits_made: 0,
        }
    }

    pub fn lines(&self) -> &[String] {
        &self.lines
    }

    pub fn text(&self) -> String {
        self.lines.join("\n")
    }

    pub fn cursor(&self) -> Point {
        self.cursor
    }

    pub fn end(&self) -> Point {
        self.line_end(self.lines.len() - 1)
    }

    pub fn line_end(&self, line: usize) -> Point {
        Point::new(line, self.lines[line].len())
    }

    pub fn revision(&self) -> Revision {
        self.done.last().map_or_else(Revision::default, |edit| edit.revision)
    }

    pub fn selection(&self) -> Option<Range<Point>> {
        let anchor = self.anchor.filter(|&point| point != self.cursor)?;
        Some(anchor.min(self.cursor)..anchor.max(self.cursor))
    }

    pub fn slice(&self, Range { start, end }: Range<Point>) -> String {
        let mut text = self.lines[start.line..=end.line].join("\n");
        text.truncate(text.len() - (self.lines[end.line].len() - end.byte));
        text.split_off(start.byte)
    }

    /// Moves to the nearest place to `point` that exists.
    pub fn move_to(&mut self, point: Point, is_selecting: bool) {
        self.anchor = is_selecting.then(|| self.anchor.unwrap_or(self.cursor));
        self.cursor = self.nearest(point);
        self.wanted_column = None;
        self.end_undo_step();
    }

    pub fn select(&mut self, range: Range<Point>) {
        self.move_to(range.start, false);
        self.move_to(range.end, true);
    }

    pub fn nearest(&self, point: Point) -> Point {
        let line = point.line.min(self.lines.len() - 1);
        let text = &self.lines[line];
        let mut graphemes = text.grapheme_indices(true);
        let around = graphemes.find(|(at, grapheme)| at + grapheme.len() > point.byte);
        Point::new(line, around.map_or(text.len(), |(at, _)| at))
    }

    /// Makes the next edit an undo step of its own.
    pub fn end_undo_step(&mut self) {
        self.last_edit_kind = EditKind::Single;
    }

    /// Puts `text` in place of the selection, or else at the cursor.
    pub fn insert(&mut self, text: &str, kind: EditKind) {
        self.replace(self.selection().unwrap_or(self.cursor..self.cursor), text, kind);
    }

    pub fn replace(&mut self, range: Range<Point>, text: &str, kind: EditKind) {
        let (removed, cursor_before) = (self.slice(range.clone()), self.cursor);
        self.splice(range.clone(), text);
        if removed == text {
            return;
        }
        self.undone.clear();
        self.edits_made += 1;
        let revision = Revision(self.edits_made);
        let continues = std::mem::replace(&mut self.last_edit_kind, kind) == kind;
        match (self.done.last_mut().filter(|_| continues), kind) {
            // Typing is undone a word at a time.
            (Some(last), EditKind::Typing) if text == " " || !last.inserted.ends_with(' ') => {
                last.inserted.push_str(text);
                last.revision = revision;
            }
            (Some(last), EditKind::Erasing) => {
                let at = if range.start < last.start { 0 } else { last.removed.len() };
                last.removed.insert_str(at, &removed);
                (last.start, last.revision) = (range.start, revision);
            }
            _ => {
                let (start, inserted) = (range.start, text.to_owned());
                self.done.push(Edit { start, removed, inserted, cursor_before, revision });
            }
        }
    }

    /// Replaces everything, as one undo step.
    pub fn set_text(&mut self, text: &str) {
        if self.text() != text {
            let Point { line, byte } = self.cursor;
            let content = self.lines[line].clone();
            self.replace(Point::default()..self.end(), text, EditKind::Single);
            self.move_to(Point::new(self.find_line(&content, line), byte), false);
        }
    }

    /// The line that reads `content` and is nearest to `near`, or else `near` itself.
    pub fn find_line(&self, content: &str, near: usize) -> usize {
        let alike = (0..self.lines.len()).filter(|&line| self.lines[line] == content);
        let nearest = alike.min_by_key(|line| line.abs_diff(near));
        nearest.filter(|_| !content.trim().is_empty()).unwrap_or(near.min(self.lines.len() - 1))
    }

    pub fn undo(&mut self) -> bool {
        let Some(edit) = self.done.pop() else { return false };
        self.splice(edit.start..edit.start.after(&edit.inserted), &edit.removed);
        self.move_to(edit.cursor_before, false);
        self.undone.push(edit);
        true
    }

    pub fn redo(&mut self) -> bool {
        let Some(edit) = self.undone.pop() else { return false };
        self.splice(edit.start..edit.start.after(&edit.removed), &edit.inserted);
        self.end_undo_step();
        self.done.push(edit);
        true
    }

    fn splice(&mut self, Range { start, end }: Range<Point>, text: &str) {
        let (before, after) =
            (&self.lines[start.line][..start.byte], &self.lines[end.line][end.byte..]);
        let joined = [before, text, after].concat();
        self.lines.splice(start.line..=end.line, joined.split('\n').map(str::to_owned));
        (self.cursor, self.anchor, self.wanted_column) = (start.after(text), None, None);
    }
}
