//! Loads the knowledge or the program as it stands in the buffers, and keeps what is wrong with it.

use std::ops::Range;
use std::path::PathBuf;

use super::Editor;
use super::buffer::{Point, Revision};
use super::document::Document;
use super::prompt::Direction;
use crate::knowledge::Origin;
use crate::shell::problems::problems;
use crate::source::{Diagnostic, Sources, normalise};
use crate::tui::theme::Role;

/// The most problems kept. The list is scanned for each line drawn, so it must stay short.
const MAX_PROBLEMS: usize = 1000;

pub(super) struct Problem {
    pub document: usize,
    /// The place at the last check. The text may have changed since, so do not slice the buffer
    /// with it.
    pub range: Range<Point>,
    pub diagnostic: Diagnostic,
}

impl Problem {
    /// The problem's sign in the gutter, and its colour.
    pub fn mark(&self) -> (&'static str, Role) {
        if self.diagnostic.is_error() { ("✗", Role::Bad) } else { ("!", Role::Open) }
    }
}

impl Editor {
    pub fn needs_check(&self) -> bool {
        !self.revisions().eq(self.checked.iter().copied())
    }

    /// The root, and the texts that are to be read in place of the files.
    pub(super) fn as_it_stands(&self) -> (Origin, Vec<(PathBuf, String)>) {
        let text = |document: &Document| normalise(document.buffer.text());
        let unsaved = self
            .documents
            .iter()
            .enumerate()
            .filter(|(at, document)| *at == 0 || document.is_modified());
        let overlay: Vec<(PathBuf, String)> = unsaved
            .filter_map(|(_, document)| Some((document.path.clone()?, text(document))))
            .collect();
        let root = &self.documents[0];
        let origin = match &root.path {
            // A pipe cannot be read again.
            Some(path) if path.is_file() || !path.exists() => Origin::File(path.clone()),
            _ => Origin::Text { name: root.name.clone(), text: text(root) },
        };
        (origin, overlay)
    }

    pub fn check(&mut self) {
        let (origin, overlay) = self.as_it_stands();
        let (sources, mut diagnostics) =
            problems(&origin, &overlay, self.language).unwrap_or_else(|failure| {
                self.show_notice(Role::Bad, failure.to_string().trim_start_matches("error: "));
                Default::default()
            });
        self.open_documents(&sources);
        diagnostics.truncate(MAX_PROBLEMS);
        self.problems =
            diagnostics.into_iter().map(|diagnostic| self.place(diagnostic, &sources)).collect();
        self.problems.sort_by_key(|problem| (problem.document, problem.range.start));
        self.checked = self.revisions().collect();
    }

    /// Moves to the next or previous error. Warnings are visited only once there are no errors.
    pub(super) fn go_to_problem(&mut self, direction: Direction) {
        if self.needs_check() {
            self.check();
        }
        let has_errors = self.problems.iter().any(|problem| problem.diagnostic.is_error());
        let worst =
            self.problems.iter().filter(|problem| problem.diagnostic.is_error() == has_errors);
        let places: Vec<(usize, Point)> =
            worst.map(|problem| (problem.document, problem.range.start)).collect();
        match direction.next(&places, &(self.current, self.buffer().cursor())) {
            None => self.show_notice(Role::Good, "No errors or warnings."),
            Some(index) => {
                self.current = places[index].0;
                self.jump(places[index].1);
            }
        }
    }

    /// The problems that touch a line of the current file.
    pub(super) fn problems_in(&self, line: usize) -> impl Iterator<Item = &Problem> {
        self.problems.iter().filter(move |problem| {
            problem.document == self.current
                && (problem.range.start.line..=problem.range.end.line).contains(&line)
        })
    }

    /// The problem to spell out: one on the cursor's line, or else the first. Errors come first.
    pub(super) fn problem_to_show(&self) -> Option<&Problem> {
        let cursor = self.document().buffer.cursor();
        let here = self.problems_in(cursor.line);
        here.min_by_key(|problem| (!problem.diagnostic.is_error(), problem.range.start != cursor))
            .or_else(|| self.problems.iter().min_by_key(|problem| !problem.diagnostic.is_error()))
    }

    fn place(&mut self, diagnostic: Diagnostic, sources: &Sources) -> Problem {
        let (span, file) = (diagnostic.span, &sources[diagnostic.span.file]);
        let document = self.open_document(file);
        let [start, end] =
            [span.start, span.end].map(|at| self.documents[document].locate(file, at));
        Problem { document, range: start..end.max(start), diagnostic }
    }

    fn revisions(&self) -> impl Iterator<Item = Revision> {
        self.documents.iter().map(|document| document.buffer.revision())
    }
}
