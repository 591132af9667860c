//! A consultation written out for someone who was not there: a report, or the graph of its proofs.

mod dot;
mod html;
mod json;
mod markdown;

use std::path::Path;

use super::program::ProgramSession;
use super::view::{MAX_OUTCOME_ROWS, SessionView};
use super::{Session, outcome, saved};
use crate::consultation::{Consultation, TranscriptEntry};
use crate::engine::{Engine, Stop};
use crate::explain::{self, Explanation, Mark, Row, words};
use crate::source::{count, is_same_file, write_whole};
use crate::term::Atom;
use json::AnswerReport;

/// A limit on the rows of all proofs together. Proofs may overlap, so in full they could be far
/// larger than working memory.
const MAX_PROOF_ROWS: usize = 100_000;

/// The content of a report, which every format shares.
pub(super) struct Document<'a> {
    session: &'a dyn SessionView,
    /// The engine whose statements the proofs speak of, unless they are a program's.
    engine: Option<&'a Engine>,
    title: String,
    file_name: String,
    /// The messages of the rules.
    said: &'a [String],
    /// A program's output, with the answers in their places.
    transcript: Option<String>,
    answers: Vec<AnswerReport>,
    /// Each question and its answer, in the author's words, and each fact volunteered.
    exchanges: Vec<(String, String)>,
    /// The question that is still waiting.
    pending: Option<String>,
    outcome: Explanation,
    /// The proofs. Each is complete, and does not refer back to another.
    proofs: Vec<Explanation>,
}

/// Writes the format that the extension of `path` names.
pub(super) fn write<'a>(
    session: &dyn SessionView,
    path: &Path,
    document: impl FnOnce() -> Document<'a>,
) -> Result<(), String> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let render: fn(&Document<'_>) -> String = match extension.as_str() {
        "md" | "markdown" => markdown::render,
        "html" | "htm" => html::render,
        "json" => json::render,
        "dot" | "gv" => dot::render,
        _ => return Err("the name must end in .md, .html, .json or .dot".to_owned()),
    };
    if session.files().iter().any(|file| is_same_file(file, path)) {
        return Err("it is part of the knowledge in use".to_owned());
    }
    if saved::is_one(path) {
        return Err("it is a saved consultation".to_owned());
    }
    let text = render(&document());
    write_whole(path, text.as_bytes()).map_err(|cause| cause.to_string())
}

impl<'a> Document<'a> {
    pub fn of(session: &'a Session) -> Self {
        let consultation = &session.consultation;
        let (engine, knowledge) = (consultation.engine(), consultation.knowledge());
        let exchanges = consultation.transcript().iter().filter_map(|entry| match entry {
            TranscriptEntry::Answered(key, answer) => {
                let sighting =
                    words::sighting(engine, key).map(|sighting| format!(" ({sighting})"));
                Some((
                    words::question(engine, key),
                    words::answer(knowledge, key, answer) + &sighting.unwrap_or_default(),
                ))
            }
            TranscriptEntry::Told(fact) => {
                let claim = words::claim(engine, &fact.statement, fact.certainty);
                let claim = Row::new(0, Mark::Plain, claim).believed(fact.certainty.abs());
                Some(("Volunteered".to_owned(), claim.to_string()))
            }
            TranscriptEntry::Forgot(pattern) => {
                Some(("Taken back".to_owned(), words::goal(knowledge, pattern)))
            }
            _ => None,
        });
        let (outcome, proofs) = match consultation.stop() {
            Stop::Contradiction(clash) => {
                let Explanation { title, rows } =
                    explain::contradiction(consultation.engine(), *clash);
                let proof = Explanation { title: String::new(), rows };
                (Explanation { title, rows: Vec::new() }, vec![proof])
            }
            _ => (outcome::outcome(consultation, usize::MAX), proofs(consultation)),
        };
        let answers = consultation.asked().map(|(key, answer)| AnswerReport {
            key: key.to_string(),
            question: words::question(engine, key),
            answer: answer.to_string(),
            text: words::answer(knowledge, key, answer),
            command: consultation.command_for(key).map(str::to_owned),
        });
        Self {
            session,
            engine: Some(engine),
            title: knowledge.heading().to_owned(),
            file_name: knowledge.file_name().to_string(),
            said: engine.said(),
            transcript: None,
            answers: answers.collect(),
            exchanges: exchanges.collect(),
            pending: consultation.pending().map(|key| words::question(engine, key)),
            outcome,
            proofs,
        }
    }

    pub fn of_program(session: &'a ProgramSession) -> Self {
        let run = &session.run;
        let answers = run.answered().map(|(question, line)| AnswerReport {
            key: question.number.to_string(),
            question: question.key.text.clone(),
            answer: line.to_owned(),
            text: line.to_owned(),
            command: None,
        });
        let answers: Vec<AnswerReport> = answers.collect();
        let mut outcome = run.outcome(MAX_OUTCOME_ROWS);
        outcome.rows.retain(|row| !row.text.trim().is_empty());
        if !run.has_ended() {
            outcome.title = "The program has not ended.".to_owned();
        }
        Self {
            session,
            engine: None,
            title: session.open.file_name().to_owned(),
            file_name: session.open.file_name().to_owned(),
            said: &[],
            transcript: Some(run.transcript()).filter(|text| !text.trim().is_empty()),
            exchanges: answers.iter().map(|one| (one.question.clone(), one.text.clone())).collect(),
            answers,
            pending: run.pending.as_ref().map(|question| question.key.text.clone()),
            outcome,
            proofs: run.proofs(),
        }
    }

    fn footer(&self) -> String {
        let (file, version) = (&self.file_name, env!("CARGO_PKG_VERSION"));
        format!("Written by wherefore {version} from {file}.")
    }
}

fn proofs(consultation: &Consultation) -> Vec<Explanation> {
    let subjects = subjects(consultation);
    let (mut proofs, mut rows) = (Vec::new(), 0);
    for (done, proof) in
        subjects.chunks(1).map(|subject| explain::how(consultation.engine(), subject)).enumerate()
    {
        if rows >= MAX_PROOF_ROWS {
            let rest = count(subjects.len() - done, "more proof");
            let note = Row::new(0, Mark::Note, format!("There is no room for {rest}."));
            proofs.push(Explanation { title: String::new(), rows: vec![note] });
            break;
        }

        rows += proof.rows.len();
        proofs.push(proof);
    }
    proofs
}

/// The conclusions. Without goals, what the rules brought about; with none reached, the goals.
fn subjects(consultation: &Consultation) -> Vec<Atom> {
    let engine = consultation.engine();
    let beliefs = engine.results();
    if beliefs.is_empty() && *consultation.stop() == Stop::Done {
        return engine.goals().iter().map(|goal| goal.pattern.clone()).collect();
    }
    beliefs.into_iter().map(|id| engine.belief(id).statement.clone()).collect()
}
