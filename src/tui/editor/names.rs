//! Completing a word, and going to where a name is defined.

use super::Editor;
use super::buffer::{EditKind, Point};
use super::prompt::Direction;
use crate::authoring::ide::{Completion, Index};
use crate::source::{FileId, normalise};
use crate::syntax::Dialect;
use crate::tui::theme::Role;

/// The most words named under the text.
const MAX_SHOWN: usize = 8;

/// The words that could stand from `start` to the cursor, one of which now does.
pub(super) struct Completing {
    start: Point,
    words: Vec<Completion>,
    chosen: usize,
}

impl Editor {
    /// The names in the text as it stands, with the cursor's file and offset there.
    fn index(&mut self) -> Option<(Index, FileId, u32)> {
        if self.language.is_some() || Dialect::of(&self.document().name) != Dialect::Rules {
            return None;
        }
        let (origin, overlay) = self.as_it_stands();
        let index = Index::read(&origin, &overlay).ok()?;
        let (id, file) =
            index.sources.iter().find(|(_, file)| self.open_document(file) == self.current)?;
        let (buffer, cursor) = (&self.document().buffer, self.document().buffer.cursor());
        let offset = file.line_span(id, cursor.line + 1).start as usize
            + normalise(buffer.lines()[cursor.line][..cursor.byte].to_owned()).len();
        index.is_rule_language(id).then_some((index, id, offset as u32))
    }

    /// Whether Tab should complete, and not indent: there is text before the cursor, in the rule language.
    pub(super) fn can_complete(&self) -> bool {
        let (document, cursor) = (self.document(), self.document().buffer.cursor());
        let is_knowledge = self.language.is_none()
            && (self.current == 0 || document.name.ends_with(".kb"))
            && Dialect::of(&document.name) == Dialect::Rules;
        is_knowledge
            && document.buffer.selection().is_none()
            && !document.buffer.lines()[cursor.line][..cursor.byte].trim().is_empty()
    }

    /// Completes the word at the cursor. If the last key did so too, takes the next word that fits.
    pub(super) fn complete(&mut self, earlier: Option<Completing>, direction: Direction) {
        let completing = match earlier {
            Some(Completing { start, words, chosen }) => {
                let step =
                    if matches!(direction, Direction::Forward) { 1 } else { words.len() - 1 };
                Completing { start, chosen: (chosen + step) % words.len(), words }
            }
            None => match self.fitting_words() {
                Some(completing) => completing,
                None => {
                    return self
                        .show_notice(Role::Quiet, "Nothing is known that could stand here.");
                }
            },
        };
        let Completing { start, words, chosen } = &completing;
        let (word, buffer) = (&words[*chosen], self.buffer());
        buffer.replace(*start..buffer.cursor(), &word.text, EditKind::Single);
        let next: Vec<&str> = words
            .iter()
            .cycle()
            .skip(chosen + 1)
            .take((words.len() - 1).min(MAX_SHOWN))
            .map(|word| word.text.as_str())
            .collect();
        let more = if words.len() > MAX_SHOWN + 1 { " …" } else { "" };
        let lines = [
            word.detail.clone(),
            next.first().map(|_| format!("Tab again: {}{more}", next.join("  "))),
        ];
        self.show_notice(Role::Quiet, lines.into_iter().flatten().collect::<Vec<_>>().join("\n"));
        self.completing = Some(completing);
    }

    fn fitting_words(&mut self) -> Option<Completing> {
        let (index, file, offset) = self.index()?;
        let (typed, mut words) = index.completions(file, offset);
        words.retain(|word| {
            word.text.trim_start_matches('"').starts_with(index.sources.text(typed))
        });
        words.first()?;
        Some(Completing {
            start: self.document().locate(&index.sources[file], typed.start),
            words,
            chosen: 0,
        })
    }

    /// Goes to the definition of the name at the cursor, or from one definition to the next.
    pub(super) fn go_to_definition(&mut self) {
        let found = self
            .index()
            .map(|(index, file, offset)| (index.definitions(file, offset), index, file, offset));
        let Some((places, index, file, offset)) = found.filter(|found| !found.0.is_empty()) else {
            return self.show_notice(Role::Quiet, "Nothing here has a definition.");
        };
        let here = places
            .iter()
            .position(|place| place.file == file && (place.start..=place.end).contains(&offset));
        let next = here.map_or(0, |here| (here + 1) % places.len());
        if here.is_none() {
            self.departures.push((self.current, self.document().buffer.cursor()));
        }
        if places.len() > 1 {
            self.show_notice(
                Role::Quiet,
                format!(
                    "Definition {} of {}. F12 goes to the next, and Shift-F12 back.",
                    next + 1,
                    places.len()
                ),
            );
        }
        self.go_to(&index.sources, Some(places[next]));
    }

    pub(super) fn go_back(&mut self) {
        let Some((document, point)) = self.departures.pop() else {
            return self.show_notice(Role::Quiet, "There is nowhere to go back to.");
        };
        self.current = document;
        self.jump(self.document().buffer.nearest(point));
    }
}
