//! The choices of the question on the screen, and which of them what is typed could mean.

use crate::knowledge::{Answer, Certainty, Question, QuestionKind};
use crate::shell::commands;
use crate::term::{Number, Term};
use crate::tui::fuzzy;

/// The answers that can be picked, with their labels: the question's own choices, then those such
/// as `yes`, `none` and `unknown`.
pub(super) fn offered(question: &Question) -> Vec<(Answer, String)> {
    let own = question
        .choices()
        .iter()
        .map(|choice| (Answer::Choices(vec![(choice.value, Certainty::TRUE)]), choice.words()));
    let others = match question.kind {
        QuestionKind::YesNo => {
            vec![Answer::YesNo(Certainty::TRUE), Answer::YesNo(Certainty::FALSE), Answer::Unknown]
        }
        QuestionKind::AnyOf(_) => vec![Answer::Choices(Vec::new()), Answer::Unknown],
        _ => vec![Answer::Unknown],
    };
    let others =
        others.into_iter().filter(|answer| question.choice_called(&answer.to_string()).is_none());
    own.chain(others.map(|answer| (answer.clone(), answer.to_string()))).collect()
}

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
    pub earlier: Vec<(Term, Certainty)>,
}

impl Narrowing {
    pub fn of(question: &Question, line: &str) -> Self {
        let line = line.trim();
        if question.choices().is_empty() || line.is_empty() || line.starts_with(':') {
            return Self::default();
        }
        let read = question.read(line).ok();
        let place_of =
            |value: Term| question.choices().iter().position(|choice| choice.value == value);
        let exact = match &read {
            Some(Answer::Choices(chosen)) if let [(value, _)] = chosen[..] => place_of(value),
            _ => None,
        };
        let (earlier, last) =
            match line.rsplit_once(',').filter(|_| matches!(question.kind, QuestionKind::AnyOf(_)))
            {
                Some((before, last)) if let Ok(Answer::Choices(chosen)) = question.read(before) => {
                    (chosen, last.trim())
                }
                _ => (Vec::new(), line),
            };
        let is_command = commands::find(line).is_some() || line.eq_ignore_ascii_case("exit");
        // A number is a choice's position or its value, so it is never matched fuzzily.
        let narrows = !last.is_empty()
            && Number::parse(last).is_none()
            && (exact.is_some() || read.is_none() && !is_command);
        let mut matching = if narrows {
            fuzzy::matches(last, question.choices().iter().map(|choice| choice.words()))
        } else {
            Vec::new()
        };
        let exact = exact.filter(|_| !is_command || question.choice_called(line).is_some());
        if let Some(exact) = exact.filter(|_| narrows) {
            matching.retain(|&place| place != exact);
            matching.insert(0, exact);
        } else if is_command {
            matching.clear();
        }
        Self { matching, exact, is_complete: read.is_some() || is_command, earlier }
    }
}
