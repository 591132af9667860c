//! `wherefore prove`: resolution on a knowledge file or a TPTP problem.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::arguments::Prove;
use super::{Exit, Failure, load, wants_colour, write_stderr};
use crate::explain::{self, Explanation, Layout, Mark, Row};
use crate::knowledge::Origin;
use crate::prover::{DEFAULT_TIME, Limit, Outcome, Problem, Search};
use crate::shell::languages::refuse_program;
use crate::shell::{premises, proof_report};
use crate::source::{self, SourceFile, Sources, printable};
use crate::syntax::{Dialect, tptp};

pub(super) fn prove(arguments: &Prove) -> Result<Exit, Failure> {
    let start = Instant::now();
    let search = |problem: Problem| {
        let (mut search, time) = (Search::new(problem), arguments.time.unwrap_or(DEFAULT_TIME));
        (search.run_for(time.saturating_sub(start.elapsed())), search)
    };
    if !is_tptp(arguments) {
        let knowledge = load(&Origin::named(&arguments.file))?;
        let query =
            arguments.formula.as_ref().map(|formula| knowledge.vocabulary.read_formula(formula));
        let (query, premises) = (query.transpose()?, premises::of_knowledge(&knowledge));
        let (outcome, search) = search(Problem { premises, query, ..Problem::default() });
        let explanation =
            proof_report::explanation(&knowledge, search.problem(), &outcome, Layout::List);
        let exit = print(&outcome, search.problem(), explanation, &arguments.file)?;
        // TPTP counts a query as proved by contradictory axioms. In a knowledge base they are a
        // failure.
        return Ok(if matches!(outcome, Outcome::Inconsistent(_)) { Exit::Failed } else { exit });
    }
    if arguments.formula.is_some() {
        return Err("a TPTP problem states its own conjecture; leave the formula out"
            .to_owned()
            .into());
    }
    // A file named `.p` is a problem, whatever its text looks like.
    if arguments.file.extension().is_none_or(|extension| extension != "p") {
        refuse_program(&Origin::named(&arguments.file)).map_err(Failure::Knowledge)?;
    }
    let Some(problem) = read_tptp(&arguments.file)? else {
        print_status("InputError", &arguments.file)?;
        return Ok(Exit::BadInput);
    };
    let (outcome, search) = search(problem);
    let explanation = explain::refutation(search.problem(), &outcome, Layout::List);
    Ok(print(&outcome, search.problem(), explanation, &arguments.file)?)
}

/// Whether the file is a TPTP problem: it has that extension, or is not knowledge and comes with no
/// formula.
fn is_tptp(Prove { file, formula, .. }: &Prove) -> bool {
    let extension = file.extension().unwrap_or_default().to_ascii_lowercase();
    let is_knowledge = extension == "kb"
        || Dialect::of(file) == Dialect::Prolog
        || matches!(Origin::named(file), Origin::Bundled(_));
    extension == "p" || extension == "ax" || !is_knowledge && formula.is_none()
}

fn print(
    outcome: &Outcome,
    problem: &Problem,
    mut explanation: Explanation,
    path: &Path,
) -> io::Result<Exit> {
    if matches!(outcome, Outcome::Unsettled(Limit::Time)) {
        explanation.rows.push(Row::new(0, Mark::Note, "--time allows more."));
    }
    print_status(outcome.szs_status(problem), path)?;
    writeln!(io::stdout(), "{}", printable(&explanation.to_string()))?;
    Ok(match outcome {
        Outcome::Proved(_) | Outcome::Inconsistent(_) => Exit::Done,
        Outcome::Saturated => Exit::Failed,
        Outcome::Unsettled(_) => Exit::Limit,
    })
}

/// Reads a TPTP problem. If it has an error, prints that and returns `None`.
fn read_tptp(path: &Path) -> Result<Option<Problem>, Failure> {
    let name = path.display().to_string();
    let (text, format) =
        source::read_text(path).map_err(|cause| format!("cannot read {name}: {cause}"))?;
    let mut sources = Sources::default();
    let root = sources.add(SourceFile::new(name, Some(path.to_owned()), text, format));
    let library = std::env::var_os("TPTP").map(PathBuf::from);
    let problem = tptp::read(root, &mut sources, library.as_deref()).map(Problem::from);
    write_stderr(&source::render(&sources.notices(), &sources, wants_colour()));
    Ok(problem
        .map_err(|error| write_stderr(&source::render(&[error], &sources, wants_colour())))
        .ok())
}

fn print_status(status: &str, path: &Path) -> io::Result<()> {
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    writeln!(io::stdout(), "% SZS status {status} for {}", printable(&name))
}
