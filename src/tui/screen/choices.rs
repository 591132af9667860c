//! Which of the choices on the screen what is typed could mean.

use crate::shell::commands;
use crate::shell::view::{QuestionView, Reading};
use crate::term::Number;
use crate::tui::fuzzy;

/// How the typed line filters the choices.
#[derive(Default)]
pub(super) struct Narrowing {
    /// The indices of the choices that match, best first. If it is empty, all are shown.
    pub matching: Vec<usize>,
    /// The choice that the line names exactly, if it is a valid answer as typed.
    pub exact: Option<usize>,
    /// Whether Enter sends the line itself, because it is an answer or a command.
    pub is_complete: bool,
    /// The choices typed before the last comma, for a question that takes several.
    pub earlier: String,
}

impl Narrowing {
    pub fn of(question: &QuestionView, line: &str) -> Self {
        let line = line.trim();
        if question.own_choices == 0 || line.is_empty() || line.starts_with(':') {
            return Self::default();
        }
        let Reading { is_answer, choice: exact, is_name, comma } = question.reader.read(line);
        let (earlier, last) = comma.map_or(("", line), |at| (&line[..at], line[at + 1..].trim()));
        let is_command = commands::find(line).is_some() || line.eq_ignore_ascii_case("exit");
        // A number is a choice's position or its value, so it is never matched fuzzily.
        let narrows = !last.is_empty()
            && Number::parse(last).is_none()
            && (exact.is_some() || !is_answer && !is_command);
        let mut matching = if narrows {
            fuzzy::matches(
                last,
                question.offered[..question.own_choices].iter().map(|choice| &choice.words),
            )
        } else {
            Vec::new()
        };
        let exact = exact.filter(|_| !is_command || is_name);
        if let Some(exact) = exact.filter(|_| narrows) {
            matching.retain(|&place| place != exact);
            matching.insert(0, exact);
        } else if is_command {
            matching.clear();
        }
        Self { matching, exact, is_complete: is_answer || is_command, earlier: earlier.to_owned() }
    }
}
