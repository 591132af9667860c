//! `wherefore check`: the errors and warnings of knowledge files and programs.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use serde::Serialize;

use super::arguments::ReadingFlag;
use super::{Exit, Failure, wants_colour, write_stderr};
use crate::authoring::check::{self, Coverage, Finding, Verdict};
use crate::authoring::{Answers, InexactRule};
use crate::knowledge::{self, LoadFailure, Origin};
use crate::shell::languages::{LanguageFlags, ProgramFile};
use crate::source::{self, Diagnostic, Sources, count, printable};

#[derive(Args)]
#[command(after_help = super::examples::CHECK)]
pub(super) struct Check {
    /// Knowledge files, programs, or names of built-in bases
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Exit with status 1 if there is a warning
    #[arg(long)]
    strict: bool,
    /// Also find answers from which no goal is concluded, or prove that there are none
    #[arg(long)]
    gaps: bool,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: ReadingFlag,
}

#[derive(Default, Serialize)]
struct Report {
    errors: usize,
    warnings: usize,
    problems: Vec<Problem>,
    /// The searches that were cut short.
    notes: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    coverage: Vec<FileCoverage>,
}

#[derive(Serialize)]
struct FileCoverage {
    file: String,
    #[serde(flatten)]
    coverage: Coverage,
}

#[derive(Default, Serialize)]
struct Problem {
    file: String,
    #[serde(flatten)]
    place: Option<Place>,
    severity: &'static str,
    name: Option<&'static str>,
    message: String,
    help: String,
    #[serde(skip_serializing_if = "Vec::is_empty", serialize_with = "super::diff::as_object")]
    answers: Answers,
}

#[derive(Serialize)]
struct Place {
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
}

pub(super) fn check(arguments: &Check) -> Result<Exit, Failure> {
    let mut all = Report::default();
    for file in &arguments.files {
        let (report, diagnostics) =
            check_file(file, arguments.gaps, arguments.reading.language_flags(false));
        if !arguments.json {
            write_stderr(&diagnostics);
            // A closed pipe must not turn a failed check into a pass.
            let _ = io::stdout().write_all(printable(&report.summary(file)).as_bytes());
        }
        all.errors += report.errors;
        all.warnings += report.warnings;
        all.problems.extend(report.problems);
        all.coverage.extend(report.coverage);
        all.notes.extend(report.notes.iter().map(|note| format!("{}: {note}", file.display())));
    }
    if arguments.json {
        let text = serde_json::to_string_pretty(&all).map_err(io::Error::from)?;
        let _ = writeln!(io::stdout(), "{}", source::printable_json(text));
    }
    Ok(match all {
        Report { errors: 1.., .. } => Exit::BadInput,
        Report { warnings: 1.., .. } if arguments.strict => Exit::Failed,
        _ => Exit::Done,
    })
}

/// The report on one file, and its diagnostics as a person reads them.
fn check_file(file: &Path, gaps: bool, flags: LanguageFlags) -> (Report, String) {
    let origin = Origin::named(file);
    let checked = match ProgramFile::at(&origin, flags) {
        Some(file) => file.load().map(|program| {
            Report::of(
                program.warnings().iter().cloned().map(Finding::from).collect(),
                program.sources(),
            )
        }),
        None => knowledge::load(&origin).map(Arc::new).map(|knowledge| {
            let review = check::in_full(&knowledge, gaps);
            let (report, text) = Report::of(review.findings, &knowledge.sources);
            let coverage = review
                .coverage
                .map(|coverage| FileCoverage { file: file.display().to_string(), coverage });
            (Report { notes: review.notes, coverage: Vec::from_iter(coverage), ..report }, text)
        }),
    };
    match checked {
        Ok(checked) => checked,
        Err(LoadFailure::Invalid { sources, diagnostics }) => {
            Report::of(diagnostics.into_iter().map(Finding::from).collect(), &sources)
        }
        Err(LoadFailure::Unreadable(message)) => {
            let text = LoadFailure::Unreadable(message.clone()).render(wants_colour());
            let file = file.display().to_string();
            let problem = Problem { file, severity: "error", message, ..Problem::default() };
            (Report { errors: 1, problems: vec![problem], ..Report::default() }, text)
        }
    }
}

impl Report {
    fn of(findings: Vec<Finding>, sources: &Sources) -> (Self, String) {
        let diagnostics: Vec<Diagnostic> =
            findings.iter().map(|finding| finding.diagnostic.clone()).collect();
        let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
        let report = Self {
            errors,
            warnings: diagnostics.len() - errors,
            problems: findings.into_iter().map(|finding| Problem::of(finding, sources)).collect(),
            ..Self::default()
        };
        (report, source::render(&diagnostics, sources, wants_colour()))
    }

    fn summary(&self, file: &Path) -> String {
        let verdict = match (self.errors, self.warnings) {
            (0, 0) => "ok".to_owned(),
            (0, warnings) => count(warnings, "warning"),
            (errors, 0) => count(errors, "error"),
            (errors, more) => format!("{}, {}", count(errors, "error"), count(more, "warning")),
        };
        let notes: String = self.notes.iter().map(|note| format!("  {note}\n")).collect();
        let coverage: String = self.coverage.iter().map(|file| verdicts(&file.coverage)).collect();
        format!("{}: {verdict}\n{coverage}{notes}", file.display())
    }
}

/// What is proved and what is not. What was found has its own warning.
fn verdicts(coverage: &Coverage) -> String {
    let gaps = match coverage.gaps {
        None => "  There is no goal, so there can be no gap.\n",
        Some(Verdict::Absent) => {
            "  There are no gaps: a goal is concluded whenever the questions are answered.\n"
        }
        Some(Verdict::Undecided) => "  No gap was found, but there may be one.\n",
        Some(Verdict::Found) => "",
    };
    let clashes = match coverage.clashes {
        Verdict::Absent => "  There are no clashes.\n",
        Verdict::Undecided => "  No clash was found, but there may be one.\n",
        Verdict::Found => "",
    };
    format!("{gaps}{clashes}{}", inexact_rules(&coverage.inexact, "  "))
}

/// The first few rules that could not be treated exactly, a line each under a heading.
pub(super) fn inexact_rules(rules: &[InexactRule], indent: &str) -> String {
    const MAX_NAMED: usize = 12;
    let mut lines: Vec<String> =
        rules.iter().take(MAX_NAMED).map(|rule| format!("  {rule}")).collect();
    lines.extend(
        (rules.len() > MAX_NAMED)
            .then(|| format!("  and {} more, which `--json` lists", rules.len() - MAX_NAMED)),
    );
    let heading = rules.first().map(|_| "These could not be treated exactly:".to_owned());
    heading.into_iter().chain(lines).map(|line| format!("{indent}{line}\n")).collect()
}

impl Problem {
    fn of(Finding { diagnostic, answers }: Finding, sources: &Sources) -> Self {
        let (span, file) = (diagnostic.span, &sources[diagnostic.span.file]);
        Self {
            file: file.name.clone(),
            place: Some(Place {
                line: file.line(span.start),
                column: file.column(span.start),
                end_line: file.line(span.end),
                end_column: file.column(span.end),
            }),
            severity: if diagnostic.is_error() { "error" } else { "warning" },
            name: diagnostic.name,
            message: diagnostic.message,
            help: diagnostic.help,
            answers,
        }
    }
}
