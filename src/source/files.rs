//! The loaded files, and places in them.

use std::ops::{Index, Range};
use std::path::PathBuf;

use super::{Diagnostic, Format};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FileId(u32);

/// A stretch of one file's text, in bytes.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, range: Range<usize>) -> Self {
        Self { file, start: range.start as u32, end: range.end as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Whether it is the default, which stands for text that is in no file, such as a typed call.
    pub fn is_nowhere(self) -> bool {
        self == Self::default()
    }

    /// From the start of this to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { end: last.end, ..self }
    }
}

impl std::fmt::Debug for Span {
    /// `{:-?}` writes nothing, so that two trees can be compared without their places.
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if out.sign_minus() { Ok(()) } else { write!(out, "{}:{:?}", self.file.0, self.range()) }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct SourceFile {
    /// What messages call it.
    pub name: String,
    /// Where it is on disk, unless it is built in or was given as text.
    pub path: Option<PathBuf>,
    pub text: String,
    pub format: Format,
    line_starts: Vec<u32>,
}

impl SourceFile {
    pub fn new(name: String, path: Option<PathBuf>, text: String, format: Format) -> Self {
        let breaks = memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at as u32 + 1);
        let line_starts = [0].into_iter().chain(breaks).collect();
        Self { name, path, text, format, line_starts }
    }

    /// The line of a byte offset, from 1.
    pub fn line(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    /// The column of a byte offset, from 1, in characters.
    pub fn column(&self, offset: u32) -> usize {
        let start = self.line_starts[self.line(offset) - 1] as usize;
        self.text.get(start..offset as usize).map_or(0, |text| text.chars().count()) + 1
    }

    /// A whole line, from 1, of this file, which is `id`.
    pub fn line_span(&self, id: FileId, line: usize) -> Span {
        let start = self.line_starts[line.clamp(1, self.line_starts.len()) - 1];
        Span::new(id, self.lines_of(Span { file: id, start, end: start }))
    }

    /// The bytes of the whole lines that `span` touches.
    pub fn lines_of(&self, span: Span) -> Range<usize> {
        let start = self.line_starts[self.line(span.start) - 1] as usize;
        let next = self.line_starts.get(self.line(span.end));
        start..next.map_or(self.text.len(), |&next| next as usize - 1)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    files: Vec<SourceFile>,
    /// The files that were named and could not be read.
    pub missing: Vec<PathBuf>,
}

impl Sources {
    pub fn add(&mut self, file: SourceFile) -> FileId {
        self.files.push(file);
        FileId(self.files.len() as u32 - 1)
    }

    pub fn iter(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        (0..).map(FileId).zip(&self.files)
    }

    /// A warning for each file whose code page was guessed or that is damaged, at the first letter
    /// that is in doubt.
    pub fn notices(&self) -> Vec<Diagnostic> {
        let notice = |(id, file): (FileId, &SourceFile)| {
            let message = format!("this file {}", file.format.notice()?);
            let is_doubtful = |letter: char| {
                if file.format.is_damaged {
                    letter == char::REPLACEMENT_CHARACTER
                } else {
                    !letter.is_ascii()
                }
            };
            let (at, doubtful) =
                file.text.char_indices().find(|(_, letter)| is_doubtful(*letter))?;
            let span = Span::new(id, at..at + doubtful.len_utf8());
            Some(Diagnostic::warning(span, message, "save it as UTF-8 to be sure"))
        };
        self.iter().filter_map(notice).collect()
    }

    pub fn text(&self, span: Span) -> &str {
        &self[span.file].text[span.range()]
    }

    /// `file:line`, or the file alone for a span that is nowhere in it.
    pub fn place(&self, span: Span) -> String {
        let file = &self[span.file];
        match span.is_nowhere() {
            true => file.name.clone(),
            false => format!("{}:{}", file.name, file.line(span.start)),
        }
    }

    /// `file:line:column`.
    pub fn exact_place(&self, span: Span) -> String {
        match span.is_nowhere() {
            true => self.place(span),
            false => format!("{}:{}", self.place(span), self[span.file].column(span.start)),
        }
    }
}

impl Index<FileId> for Sources {
    type Output = SourceFile;

    fn index(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }
}
