//! Answers for a program that are given in advance, and used when their questions come up.

use super::question::QuestionName;
use super::{Entry, ProgramSession};
use crate::source::Json;

/// Each answer is used once, so a question that is asked twice needs two.
#[derive(Default)]
pub(crate) struct SuppliedLines(Vec<(QuestionName, String)>);

impl SuppliedLines {
    /// Adds `QUESTION=ANSWER`.
    pub fn add_assignment(&mut self, assignment: &str) -> Result<(), String> {
        let (name, typed) = QuestionName::read_assignment(assignment)?;
        self.0.push((name, typed.to_owned()));
        Ok(())
    }

    /// Adds the members of a JSON object. An array holds the answers to a question that is asked again.
    pub fn add_json(&mut self, json: &str) -> Result<(), String> {
        for (name, value) in Json::object(json).map_err(|fault| fault.to_string())? {
            let values = if let Json::Array(values) = value { values } else { vec![value] };
            for value in values {
                let line = match value {
                    Json::Text(text) | Json::Number(text) => text,
                    Json::Bool(is_yes) => (if is_yes { "yes" } else { "no" }).to_owned(),
                    _ => return Err(format!("{name}: give a text, a number, true or false")),
                };
                self.0.push((QuestionName::read(&name), line));
            }
        }
        Ok(())
    }

    /// Answers question after question. An answer for its number wins over one for its text.
    pub fn answer_all(&mut self, session: &mut ProgramSession) -> Result<(), String> {
        while let Some(question) = &session.run.pending {
            let fitting = self.0.iter().enumerate().filter(|(_, (name, _))| name.fits(question));
            let best = fitting.min_by_key(|(_, (name, _))| matches!(name, QuestionName::Piece(_)));
            let Some((place, _)) = best else { break };
            let (_, typed) = self.0.remove(place);
            session.record(Entry::Answer(question.key.clone(), question.line_for(&typed)))?;
        }
        Ok(())
    }
}
