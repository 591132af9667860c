//! The result that `run --json` gives, with the answers and the proofs added.

use serde::Serialize;

use super::Document;
use crate::shell::report::{Node, Report};
use crate::source::printable_json;

#[derive(Serialize)]
struct Export<'a> {
    title: &'a str,
    #[serde(flatten)]
    report: Report,
    answers: &'a [AnswerReport],
    proofs: Vec<Node>,
}

#[derive(Serialize)]
pub(super) struct AnswerReport {
    pub key: String,
    pub question: String,
    /// The answer as it could be typed.
    pub answer: String,
    pub text: String,
    /// The command that gave the answer, if the user did not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub command: Option<String>,
}

pub(super) fn render(document: &Document<'_>) -> String {
    let export = Export {
        title: &document.title,
        report: document.session.report(),
        answers: &document.answers,
        proofs: document
            .proofs
            .iter()
            .map(|explanation| Node::tree(document.session, explanation))
            .collect(),
    };
    // Only a map with keys that are not strings could fail.
    printable_json(serde_json::to_string_pretty(&export).unwrap_or_default()) + "\n"
}
