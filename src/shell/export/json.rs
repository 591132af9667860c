//! The result that `run --json` gives, with the answers and the proofs added.

use serde::Serialize;

use super::Document;
use crate::explain::words;
use crate::shell::report::{Node, Report};
use crate::source::printable_json;

#[derive(Serialize)]
struct Export<'a> {
    title: &'a str,
    #[serde(flatten)]
    report: Report,
    answers: Vec<AnswerReport>,
    proofs: Vec<Node>,
}

#[derive(Serialize)]
struct AnswerReport {
    key: String,
    question: String,
    /// The answer as it could be typed.
    answer: String,
    text: String,
    /// The command that gave the answer, if the user did not.
    #[serde(skip_serializing_if = "Option::is_none")]
    command: Option<String>,
}

pub(super) fn render(document: &Document<'_>) -> String {
    let (engine, knowledge) = (document.engine(), document.consultation.knowledge());
    let answers = document.consultation.asked().map(|(key, answer)| AnswerReport {
        key: key.to_string(),
        question: words::question(engine, key),
        answer: answer.to_string(),
        text: words::answer(knowledge, key, answer),
        command: document.consultation.command_for(key).map(str::to_owned),
    });
    let export = Export {
        title: document.title(),
        report: Report::of(document.consultation),
        answers: answers.collect(),
        proofs: document.proofs.iter().map(|explanation| Node::tree(engine, explanation)).collect(),
    };
    // Only a map with keys that are not strings could fail.
    printable_json(serde_json::to_string_pretty(&export).unwrap_or_default()) + "\n"
}
