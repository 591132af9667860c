//! `wherefore fmt`: puts knowledge files in the one layout.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use clap::Args;

use super::{Exit, Failure, report};
use crate::knowledge::{self, KnowledgeBase, LoadFailure, Origin};
use crate::shell::languages::{LanguageFlags, ProgramFile, is_rule_language};
use crate::source::{FileId, SourceFile, is_same_file, printable, rewrite_text};
use crate::syntax::format;

#[derive(Args)]
#[command(after_help = super::examples::FMT)]
pub(super) struct Fmt {
    /// Knowledge files; `-` copies standard input to standard output
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Change nothing: name the files that would change, and exit with status 1 if there are any
    #[arg(long)]
    check: bool,
}

pub(super) fn fmt(arguments: &Fmt) -> Result<Exit, Failure> {
    let loads: Vec<Result<KnowledgeBase, Failure>> =
        arguments.files.iter().map(|path| load(path)).collect();
    // A file that makes sense only as a part of another is sound if that one is.
    let as_used = |path: &Path| {
        let files = loads.iter().flatten().flat_map(|knowledge| {
            knowledge.sources.iter().filter(|(id, _)| !knowledge.tables.contains(id))
        });
        files
            .map(|(_, file)| file)
            .find(|file| file.path.as_deref().is_some_and(|own| is_same_file(own, path)))
            .cloned()
    };
    let parts: Vec<Option<SourceFile>> = arguments
        .files
        .iter()
        .zip(&loads)
        .map(|(path, load)| match load {
            Err(Failure::Knowledge(_)) => as_used(path),
            _ => None,
        })
        .collect();
    let mut worst = Exit::Done;
    for ((path, load), part) in arguments.files.iter().zip(loads).zip(parts) {
        let file = part
            .map_or_else(|| load.map(|knowledge| knowledge.sources[FileId::default()].clone()), Ok);
        let exit =
            file.and_then(|file| lay_out(&file, arguments.check)).unwrap_or_else(|failure| {
                let has_errors = matches!(failure, Failure::Knowledge(LoadFailure::Invalid { .. }));
                let exit = report(failure);
                if has_errors {
                    report(
                        format!("{} is left as it is, since it has errors", path.display()).into(),
                    )
                } else {
                    exit
                }
            });
        worst = worst.max(exit);
    }
    Ok(worst)
}

fn load(path: &Path) -> Result<KnowledgeBase, Failure> {
    let mut origin = Origin::File(path.to_owned());
    if path == Path::new("-") {
        let mut text = String::new();
        io::stdin().read_to_string(&mut text)?;
        origin = Origin::Text { name: "standard input".to_owned(), text };
    } else if !is_rule_language(path)
        || ProgramFile::at(&origin, LanguageFlags::default()).is_some()
    {
        return Err(format!(
            "{} is left as it is, since it is not in the rule language",
            path.display()
        )
        .into());
    }
    knowledge::load(&origin).map_err(Failure::Knowledge)
}

fn lay_out(file: &SourceFile, is_check: bool) -> Result<Exit, Failure> {
    let left =
        |cause: &dyn std::fmt::Display| format!("{} is left as it is, since {cause}", file.name);
    let text = format(&file.text).map_err(|error| left(&error))?;
    match &file.path {
        _ if is_check && text != file.text => {
            // A closed pipe must not turn a failed check into a pass.
            let _ = writeln!(io::stdout(), "{} would change", printable(&file.name));
            return Ok(Exit::Failed);
        }
        None if !is_check => io::stdout().write_all(text.as_bytes())?,
        Some(_) if text != file.text && file.format.is_damaged => {
            return Err(left(&"some of its bytes are no text, and would be lost").into());
        }
        Some(path) if text != file.text => {
            rewrite_text(path, &text, file.format).map_err(|cause| left(&cause))?;
            let _ = writeln!(io::stdout(), "Formatted {}", printable(&file.name));
        }
        _ => {}
    }
    Ok(Exit::Done)
}
