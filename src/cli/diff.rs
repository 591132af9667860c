//! `wherefore diff`: what an edit changes for those who consult the knowledge.

use std::io::{self, Cursor, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use serde::Serialize;
use serde_json::{Map, Value};

use super::arguments::{Otherwise, date, otherwise};
use super::batch::{Input, open_cases, read_cases};
use super::{Exit, Failure, load};
use crate::authoring::diff::{self, Change, Comparison, Ending, Verdict};
use crate::authoring::{Answers, InexactRule, typed};
use crate::consultation::{Consultation, Setup};
use crate::knowledge::cases::{Case, Columns, Reader};
use crate::knowledge::{KnowledgeBase, Origin};
use crate::shell::batch::Row;
use crate::source::{count, listed, printable, printable_json};
use crate::term::Date;

#[derive(Args)]
#[command(after_help = super::examples::DIFF)]
pub(super) struct Diff {
    /// The knowledge before the edit: a file, or the name of a built-in base
    old: PathBuf,
    /// The knowledge after it
    new: PathBuf,
    /// List the rows of these cases whose results change; `-` is standard input
    #[arg(long, value_name = "FILE")]
    cases: Option<PathBuf>,
    /// The names of the columns, for a table with no header
    #[arg(long, value_name = "A,B,C", value_delimiter = ',', requires = "cases")]
    columns: Vec<String>,
    /// Answer a question that has no column so
    #[arg(long, value_delimiter = ',', requires = "cases")]
    otherwise: Vec<Otherwise>,
    /// The value of `today` for the cases [default: the machine's date]
    #[arg(long, value_name = "DATE", value_parser = date, requires = "cases")]
    today: Option<Date>,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Default, Serialize)]
struct Report {
    result: Finding,
    differences: Vec<Difference>,
    /// The questions that take other answers than they did.
    questions: Vec<String>,
    notes: Vec<String>,
    provisos: Vec<&'static str>,
    inexact: Vec<InexactRule>,
    summary: String,
}

#[derive(Clone, Copy, Default, Serialize)]
#[serde(rename_all = "snake_case")]
enum Finding {
    #[default]
    Same,
    Different,
    Undecided,
}

#[derive(Serialize)]
struct Difference {
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u64>,
    #[serde(serialize_with = "as_object")]
    answers: Answers,
    #[serde(skip_serializing_if = "Option::is_none")]
    today: Option<String>,
    #[serde(flatten)]
    change: Change,
}

/// One version of the knowledge, ready for the rows.
struct Version<'a> {
    start: Consultation,
    columns: &'a Columns,
    reader: Reader<'a>,
}

pub(super) fn diff(arguments: &Diff) -> Result<Exit, Failure> {
    let (old, new) = (load(&Origin::named(&arguments.old))?, load(&Origin::named(&arguments.new))?);
    let report = match &arguments.cases {
        Some(path) => compare_rows([&old, &new], path, arguments)?,
        None => Report::of(diff::compare(&old, &new)),
    };
    let text = match arguments.json {
        true => {
            printable_json(serde_json::to_string_pretty(&report).map_err(io::Error::from)?) + "\n"
        }
        false => printable(&report.text()).into_owned(),
    };
    // A closed pipe must not turn a difference into none.
    let _ = io::stdout().write_all(text.as_bytes());
    Ok(match report.result {
        Finding::Same => Exit::Done,
        Finding::Different => Exit::Failed,
        Finding::Undecided => Exit::Limit,
    })
}

fn compare_rows(
    versions: [&Arc<KnowledgeBase>; 2],
    path: &Path,
    arguments: &Diff,
) -> Result<Report, Failure> {
    // Each version matches the columns to its own questions, so the text is read twice.
    let (Input { name, mut text, .. }, mut bytes) = (open_cases(path)?, Vec::new());
    let unreadable = |cause: io::Error| format!("cannot read {name}: {cause}");
    text.read_to_end(&mut bytes).map_err(unreadable)?;
    let bytes: Arc<[u8]> = bytes.into();
    let [old, new] = versions.map(|knowledge| {
        read_cases(knowledge, &name, Cursor::new(bytes.clone()), &arguments.columns)
    });
    let (old, new) = (old?, new?);
    let mut readers =
        [(versions[0], &old.columns), (versions[1], &new.columns)].map(|(knowledge, columns)| {
            let mut start = Consultation::new(
                knowledge.clone(),
                Setup { today: arguments.today, ..Setup::default() },
            );
            start.settle();
            Version { start, columns, reader: Reader::new(knowledge, columns) }
        });
    let (mut report, mut rows, mut unfinished) = (Report::default(), 0, Vec::new());
    for (before, after) in old.rows.zip(new.rows) {
        let (before, after, mut answers) =
            (before.map_err(unreadable)?, after.map_err(unreadable)?, Answers::new());
        let was = readers[0].ending(&before, arguments, &mut answers);
        let is = readers[1].ending(&after, arguments, &mut answers);
        rows += 1;
        unfinished.extend(
            (!was.is_finished && !is.is_finished)
                .then(|| format!("line {}, where {}", after.line(), is.summary())),
        );
        report.differences.extend(was.change_to(&is).map(|change| Difference {
            line: Some(after.line()),
            answers,
            today: None,
            change,
        }));
    }
    let changed = report.differences.len();
    report.summary = format!(
        "{changed} of {} {}.",
        count(rows, "row"),
        if changed == 1 { "changes" } else { "change" }
    );
    if let Some(first) = unfinished.first() {
        report.summary += &format!(
            " Neither version could finish {} of them, such as {first}.",
            unfinished.len()
        );
    }
    report.result = match (changed, unfinished.len()) {
        (0, 0) => Finding::Same,
        (0, _) => Finding::Undecided,
        _ => Finding::Different,
    };
    Ok(report)
}

impl Version<'_> {
    /// Consults on one case, and adds the answers that were used to `used`.
    fn ending(&mut self, case: &Case, arguments: &Diff, used: &mut Answers) -> Ending {
        let consulted = case.cells(self.columns).and_then(|cells| {
            let row = Row {
                knowledge: self.start.knowledge(),
                answers: self.reader.answers(&cells)?,
                otherwise: otherwise(&arguments.otherwise),
            };
            Ok(row.consult(&self.start, |_, _| {}))
        });
        consulted.map_or_else(Ending::unfinished, |consultation| {
            for (key, answer) in consultation.asked() {
                used.extend(
                    used.iter().all(|entry| entry.0 != *key).then(|| (key.clone(), answer.clone())),
                );
            }
            Ending::of(&consultation)
        })
    }
}

impl Report {
    fn of(Comparison { answers_changed, notes, verdict, inexact }: Comparison) -> Self {
        let scope = if answers_changed.is_empty() { "" } else { " that both versions accept" };
        let mut report = Self { questions: answers_changed, notes, ..Self::default() };
        (report.result, report.summary) = match verdict {
            Verdict::Differs { examples, has_more } => {
                let difference = |example: diff::Example| Difference {
                    line: None,
                    answers: example.answers,
                    today: example.today.map(|today| today.to_string()),
                    change: example.change,
                };
                report.differences = examples.into_iter().map(difference).collect();
                (
                    Finding::Different,
                    if has_more {
                        "The results differ, in more ways than these."
                    } else {
                        "The results differ."
                    }
                    .to_owned(),
                )
            }
            Verdict::Same { provisos } if provisos.is_empty() => (
                Finding::Same,
                format!("There are no answers{scope} for which the conclusions differ."),
            ),
            Verdict::Same { provisos } => {
                let summary = format!(
                    "There are no answers{scope} for which the conclusions differ, so long as {}. None were found in the other cases, but that is not proved.",
                    listed(&provisos, "and")
                );
                (report.provisos, report.inexact) = (provisos, inexact);
                (Finding::Undecided, summary)
            }
            Verdict::Undecided => {
                report.inexact = inexact;
                (Finding::Undecided, "No answers were found for which the conclusions differ, but there may be some.".to_owned())
            }
        };
        if !report.questions.is_empty() {
            report.result = Finding::Different;
        }
        report
    }

    fn text(&self) -> String {
        let mut lines: Vec<String> = self.questions.iter().chain(&self.notes).cloned().collect();
        for Difference { line, answers, today, change } in &self.differences {
            let answers = if answers.is_empty() { "no answers".to_owned() } else { typed(answers) };
            lines.push(match (line, today) {
                (Some(line), _) => format!("Line {line}, with {answers}:"),
                (_, Some(today)) => format!("On {today}, with {answers}:"),
                _ => format!("With {answers}:"),
            });
            lines.extend(change.old.iter().map(|line| format!("  - {line}")));
            lines.extend(change.new.iter().map(|line| format!("  + {line}")));
        }
        lines.push(self.summary.clone());
        lines.join("\n") + "\n" + &super::check::inexact_rules(&self.inexact, "")
    }
}

/// Answers in the form that `run --answers` reads.
pub(super) fn as_object<S: serde::Serializer>(
    answers: &Answers,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let members =
        answers.iter().map(|(key, answer)| (key.to_string(), Value::from(answer.to_string())));
    members.collect::<Map<String, Value>>().serialize(serializer)
}
