//! The lines that a batch prints.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::values::Values;
use crate::knowledge::cases::Columns;
use crate::knowledge::numeral::Numeral;
use crate::shell::report::{Report, Status};
use crate::source::{printable, printable_json};

/// The part of a line that is the same for all cases with one result: in JSON, the whole of it.
pub(super) struct Ending {
    pub status: Status,
    pub text: Vec<u8>,
}

impl Ending {
    pub fn of(report: &Report, values: &[String], json: bool) -> Self {
        let mut text = Vec::new();
        if json {
            text = printable_json(serde_json::to_string(report).unwrap_or_default()).into();
            text.push(b'\n');
        } else {
            csv_line(values.iter().chain(&added_cells(report)).map(String::as_str), &mut text);
        }
        Self { status: report.status, text }
    }
}

pub(super) fn header(columns: &Columns, values: &Values) -> Vec<u8> {
    let fixed = ["status", "conclusions", "certainty", "questions", "message"];
    let heading = |goal: &String| {
        if fixed.contains(&&*goal.to_lowercase()) { format!("{goal}_value") } else { goal.clone() }
    };
    let added: Vec<String> =
        values.headings.iter().map(heading).chain(fixed.map(str::to_owned)).collect();
    // Scripts find the result columns by name, so an input column of the same name is the one renamed.
    let mut taken: FxHashSet<String> = added.iter().map(|name| name.to_lowercase()).collect();
    let is_own = |name: &String| columns.names.iter().any(|own| own.eq_ignore_ascii_case(name));
    let unique = |name: &String| {
        let others = (1..).map(|number| {
            if number == 1 { format!("input_{name}") } else { format!("input_{name}_{number}") }
        });
        let mut names = [name.clone()].into_iter().chain(others.filter(|other| !is_own(other)));
        names.find(|name| name.is_empty() || taken.insert(name.to_lowercase())).unwrap_or_default()
    };
    let (own, mut line) = (columns.names.iter().map(unique).collect::<Vec<String>>(), Vec::new());
    csv_line(own.iter().chain(&added).map(String::as_str), &mut line);
    line
}

fn added_cells(report: &Report) -> [String; 5] {
    let facts: Vec<&str> = report.conclusions.iter().map(|report| report.fact.as_str()).collect();
    let certainties: Vec<String> = report
        .conclusions
        .iter()
        .map(|report| ((report.cf * 1e4).round() / 1e4).to_string())
        .collect();
    let needed = report.question.as_ref().map(|report| format!("no answer for {}", report.key));
    [
        report.status.name().to_owned(),
        facts.join("; "),
        certainties.join("; "),
        report.asked.len().to_string(),
        report.message.clone().or(needed).unwrap_or_else(|| report.doubts.join("; ")),
    ]
}

/// Writes a case's own cells, each with a comma after it.
pub(super) fn begin_line<'a>(cells: impl Iterator<Item = &'a str>, out: &mut Vec<u8>) {
    let mut cells = cells.peekable();
    if cells.peek().is_some() {
        csv_line(cells.chain([""]), out);
        out.pop();
    }
}

fn csv_line<'a>(cells: impl Iterator<Item = &'a str>, out: &mut Vec<u8>) {
    let mut writer = csv::WriterBuilder::new().buffer_capacity(256).from_writer(out);
    // Writing to memory cannot fail.
    for cell in cells {
        let _ = writer.write_field(inert(cell).as_bytes());
    }
    let _ = writer.write_record(None::<&str>);
}

/// Makes a cell safe for a spreadsheet, which would run one that starts like a formula. In many
/// locales a spreadsheet also starts a new cell at each semicolon.
fn inert(cell: &str) -> Cow<'_, str> {
    let is_formula = |part: &str| {
        let part = part.trim_end_matches(';').trim_start();
        part.len() > 1 && part.starts_with(['=', '+', '-', '@']) && Numeral::read(part).is_none()
    };
    let parts = || cell.split_inclusive(';');
    if !parts().any(is_formula) {
        return printable(cell);
    }
    parts()
        .map(|part| format!("{}{}", if is_formula(part) { "'" } else { "" }, printable(part)))
        .collect()
}
