//! Finds text in the current file. Case matters only if the query has a capital in it.

use std::ops::Range;

use tui_input::Input;

use super::Editor;
use super::buffer::Point;
use super::prompt::{Direction, Prompt};
use crate::source::excerpt;
use crate::tui::theme::Role;

impl Direction {
    /// The index of the next of the sorted `places` from `here`, going round at the ends.
    pub fn next<T: Ord>(self, places: &[T], here: &T) -> Option<usize> {
        let index = match self {
            Self::Forward => places.partition_point(|place| place <= here),
            Self::Backward => {
                (places.partition_point(|place| place < here) + places.len()).checked_sub(1)?
            }
        };
        index.checked_rem(places.len())
    }
}

/// The bytes of each match of `query` in `line`.
pub(super) fn matches(line: &str, query: &str) -> impl Iterator<Item = Range<usize>> {
    let is_case_sensitive = query.chars().any(char::is_uppercase);
    line.char_indices().filter_map(move |(start, _)| {
        let mut rest = line[start..].chars();
        let is_match = query.chars().all(|wanted| {
            rest.next().is_some_and(|letter| {
                letter == wanted || !is_case_sensitive && letter.to_lowercase().eq([wanted])
            })
        });
        (is_match && !query.is_empty()).then(|| start..line.len() - rest.as_str().len())
    })
}

impl Editor {
    /// Opens the prompt, on the selected words if there are any.
    pub(super) fn start_search(&mut self) {
        let buffer = self.buffer();
        let selection =
            buffer.selection().filter(|selection| selection.start.line == selection.end.line);
        let start = selection.as_ref().map_or(buffer.cursor(), |selection| selection.start);
        let query = selection.map(|selection| buffer.slice(selection)).unwrap_or_default();
        self.shows_matches = false;
        if !query.is_empty() {
            (self.query, self.shows_matches) = (query.clone(), true);
            self.jump(start);
        }
        self.prompt = Some(Prompt::Search(Input::new(query), start));
    }

    /// Follows the query as it is typed, to its first match at or after `start`.
    pub(super) fn search_for(&mut self, query: &str, start: Point) {
        if query == if self.shows_matches { self.query.as_str() } else { "" } {
            return;
        }
        (self.query, self.shows_matches) = (query.to_owned(), false);
        self.jump(start);
        if !query.is_empty() {
            let places = self.match_places();
            let index = places.partition_point(|&point| point < start).checked_rem(places.len());
            self.show_match(&places, index);
        }
    }

    pub(super) fn find_next(&mut self, direction: Direction) {
        if !self.query.is_empty() {
            let places = self.match_places();
            let index = direction.next(&places, &self.buffer().cursor());
            self.show_match(&places, index);
        }
    }

    fn match_places(&self) -> Vec<Point> {
        let lines = self.document().buffer.lines().iter().enumerate();
        let in_line = |(line, text): (usize, &String)| -> Vec<Point> {
            matches(text, &self.query).map(|range| Point::new(line, range.start)).collect()
        };
        lines.flat_map(in_line).collect()
    }

    fn show_match(&mut self, places: &[Point], index: Option<usize>) {
        self.shows_matches = true;
        match index {
            None => {
                self.show_notice(Role::Bad, format!("No match for `{}`.", excerpt(&self.query)))
            }
            Some(index) => {
                self.jump(places[index]);
                self.show_notice(Role::Quiet, format!("Match {} of {}.", index + 1, places.len()));
            }
        }
    }
}
