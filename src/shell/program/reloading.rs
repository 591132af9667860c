//! Takes in an edited program in mid-consultation, and says what that changed.

use rustc_hash::FxHashMap;

use super::comparison::Snapshot;
use super::journal::{Input, collapsed};
use super::{ProgramSession, Run};
use crate::explain::{Explanation, Mark, Row, Target};
use crate::knowledge::LoadFailure;
use crate::program::{Definition, Program};
use crate::shell::changes::{at_most, section};
use crate::shell::reloading::{note_failure, same_text};

/// What is known of a reload before the journal has been played again.
pub(super) struct Reload {
    definitions: Vec<Row>,
    before: Snapshot,
}

impl ProgramSession {
    /// Says whether the files had changed.
    pub(in crate::shell) fn reload(&mut self, even_if_same: bool) -> bool {
        self.try_reload(even_if_same).unwrap_or_else(|failure| {
            note_failure(failure, "program", even_if_same, &mut self.broken, &mut self.news)
        })
    }

    fn try_reload(&mut self, even_if_same: bool) -> Result<bool, LoadFailure> {
        let (old, new) = (&self.open.program, self.open.language.load(&self.open.origin, &[])?);
        if !even_if_same && self.broken.is_none() && same_text(new.sources(), old.sources()) {
            return Ok(false);
        }
        let run = Run::start(&new, &self.open.setup, Input::of(&self.journal))
            .map_err(LoadFailure::Unreadable)?;
        let (definitions, steps) = (definition_changes(&**old, &*new), self.steps());
        self.reload = Some(Reload { definitions, before: Snapshot::of(&self.run) });
        (self.open.program, self.run, self.broken) = (new, run, None);
        self.run_to(steps);
        Ok(true)
    }
}

impl Reload {
    pub fn report(self, session: &ProgramSession) -> Explanation {
        let program = &session.open.program;
        let mut rows = section("Rules", self.definitions, "None was added, removed or edited.");
        rows.extend(self.before.differences(&session.run));
        let warnings = program.warnings().iter().map(|warning| {
            Row::new(1, Mark::Unknown, warning.brief(program.sources()))
                .about(Target::Source(warning.span))
        });
        if !program.warnings().is_empty() {
            rows.extend(section("Warnings", at_most(warnings), ""));
        }
        let title = format!("Reloaded {}, with the answers kept.", session.open.file_name());
        Explanation { title, rows }
    }
}

/// The text of the definitions of each name, without its layout.
fn texts(program: &dyn Program) -> FxHashMap<String, String> {
    let mut texts: FxHashMap<String, String> = FxHashMap::default();
    for Definition { name, span } in program.definitions() {
        *texts.entry(name).or_default() += &collapsed(program.sources().text(span));
    }
    texts
}

fn definition_changes(old: &dyn Program, new: &dyn Program) -> Vec<Row> {
    let (mut was, mut is, mut rows) = (texts(old), texts(new), Vec::new());
    // Each name is taken out of the maps as it is met, so is reported once.
    for Definition { name, span } in new.definitions() {
        let (mark, detail) = match (was.remove(&name), is.remove(&name)) {
            (None, Some(_)) => (Mark::Added, "added"),
            (before, after) if before != after => (Mark::Conclusion, "edited"),
            _ => continue,
        };
        rows.push(Row::new(1, mark, name).detailed(detail).about(Target::Source(span)));
    }
    let removed = old.definitions().into_iter().filter(|old| was.remove(&old.name).is_some());
    rows.extend(removed.map(|old| Row::new(1, Mark::Withdrawn, old.name).detailed("removed")));
    at_most(rows.into_iter())
}
