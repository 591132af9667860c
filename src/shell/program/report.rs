//! A program's result as data, under the names that a consultation of knowledge has.

use super::ProgramSession;
use crate::shell::report::{QuestionReport, Report};
use crate::shell::view::SessionView;

pub(super) fn report(session: &ProgramSession) -> Report {
    let run = &session.run;
    let faults = session.warnings().iter().chain(session.faults());
    Report {
        status: session.status(),
        message: run.stop_message(),
        asked: run.answered().map(|(question, _)| question.key.text.clone()).collect(),
        question: run.pending.as_ref().map(|question| QuestionReport {
            key: question.number.to_string(),
            text: question.key.text.clone(),
            kind: "text",
            choices: question.choices.clone(),
            ..QuestionReport::default()
        }),
        said: run
            .lines()
            .filter(|line| !line.is_blank())
            .map(|line| line.text.to_owned())
            .collect(),
        output: Some(run.machine.output().to_owned()),
        fired: session.steps(),
        warnings: faults.map(|fault| fault.brief(session.sources())).collect(),
        ..Report::default()
    }
}
