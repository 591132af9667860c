//! Runs CLIPS programs, as CLIPS 6.30 does. The shell sees them only as a [`Program`].
//!
//! The [`reader`] makes forms of the text. The [`machine`] defines the constructs among them: conditions
//! become a [`rete`] network, and actions become [`code`] for an interpreter that can stop at `read`. A
//! [`session`] drives it for the shell, and [`explain`] reads its [`history`].

mod agenda;
mod code;
mod compile;
mod conditions;
mod environment;
mod explain;
mod fault;
mod foreign;
mod functions;
mod highlight;
mod history;
mod machine;
mod memory;
mod random;
mod reader;
mod rete;
mod session;
mod template;
mod value;

use std::path::Path;
use std::sync::Arc;

pub(crate) use highlight::highlight;

use crate::knowledge::{LoadFailure, Origin, Overlay};
use crate::program::{self, Definition, Program, Setup};
use crate::source::{Diagnostic, FileId, SourceFile, Sources};
use crate::syntax::Dialect;
use fault::FaultKind;
use machine::{Files, Machine};
use reader::Form;

struct ClipsProgram {
    /// With the constructs defined, as after `load`.
    loaded: Machine,
    /// False if a construct asks a question or runs away, so that `loaded` has none.
    is_whole: bool,
    /// The file's forms, if there are commands among them or it is not whole.
    script: Option<Vec<Form>>,
    definitions: Vec<Definition>,
    warnings: Vec<Diagnostic>,
}

/// Whether a file is for CLIPS, or for one of its relatives, which [`load`] then names.
pub(crate) fn claims(file: &SourceFile) -> bool {
    const EXTENSIONS: [&str; 8] = ["clp", "clips", "jess", "jss", "ops", "ops5", "drl", "fzc"];
    let extension = Path::new(&file.name).extension().unwrap_or_default();
    let opens_construct = |line: &str| {
        let inside = line.trim_start().strip_prefix('(');
        inside.is_some_and(|inside| {
            reader::CONSTRUCTS.iter().any(|word| inside.trim_start().starts_with(word))
        })
    };
    EXTENSIONS.iter().any(|own| extension.eq_ignore_ascii_case(own))
        || Dialect::of(&file.name) == Dialect::Rules && file.text.lines().any(opens_construct)
}

pub(crate) fn load(file: SourceFile, overlay: &Overlay) -> Result<Arc<dyn Program>, LoadFailure> {
    let mut files = Files::default();
    let id = files.sources.add(file);
    let (forms, mut problems) = reader::read(id, &files.sources[id].text);
    let mut definitions = definitions_in(&forms);
    let mut refusal = foreign::language(id, &files.sources[id], &forms);
    let mut named = file_names(&forms, id);
    while let Some((name, is_code, from)) = named.pop() {
        let Some(id) = read_named(&mut files, name, from, overlay).filter(|_| is_code) else {
            continue;
        };
        let (forms, _) = reader::read(id, &files.sources[id].text);
        refusal = refusal.or_else(|| foreign::language(id, &files.sources[id], &forms));
        definitions.extend(definitions_in(&forms));
        named.extend(file_names(&forms, id));
    }
    if let Some(error) =
        refusal.or_else(|| problems.iter().find(|problem| problem.is_error()).cloned())
    {
        return Err(LoadFailure::Invalid { sources: files.sources, diagnostics: vec![error] });
    }
    problems.extend(files.sources.notices());
    let (mut loaded, mut is_whole) = (Machine::new(files.into()), true);
    let has_commands = forms.iter().any(|form| form.items().is_some() && !form.is_construct());
    for form in forms.iter().filter(|form| form.is_construct()) {
        match loaded.define_or_report(form) {
            Ok(_) => {}
            Err(fault) => {
                is_whole = false;
                let is_limit = fault.0.kind == FaultKind::Limit;
                problems.extend(is_limit.then(|| {
                    Diagnostic::warning(form.span, fault.0.message, "loading stops here")
                }));
                break;
            }
        }
    }
    // What a command loads or clears may be what a construct needs, so only the run can judge those.
    let changes_constructs = |form: &Form| {
        form.head().is_some_and(|(word, _)| {
            ["load", "load*", "batch", "batch*", "clear", "build"].contains(&word)
        })
    };
    let mut after_clearing =
        forms.iter().skip_while(|form| form.head().is_some_and(|(word, _)| word == "clear"));
    if !after_clearing.any(changes_constructs) {
        problems.append(&mut loaded.faults);
    }
    let stray = forms
        .chunk_by(|a, b| a.items().is_none() && b.items().is_none())
        .map(|run| &run[0])
        .filter(|form| form.items().is_none());
    problems.extend(stray.map(|form| {
        Diagnostic::warning(
            form.span,
            "this stands outside any construct",
            "a comment starts with `;`",
        )
    }));
    problems.sort_by_key(|problem| problem.span);
    if !has_commands
        && definitions.is_empty()
        && loaded.environment.deffacts.is_empty()
        && !problems.is_empty()
    {
        let error = Diagnostic::error(problems[0].span, &problems[0].message, &problems[0].help);
        return Err(LoadFailure::Invalid {
            sources: loaded.files.sources.clone(),
            diagnostics: vec![error],
        });
    }
    let script = (has_commands || !is_whole).then_some(forms);
    Ok(Arc::new(ClipsProgram {
        loaded: if is_whole { loaded } else { Machine::new(loaded.files) },
        is_whole,
        script,
        definitions,
        warnings: problems,
    }))
}

fn definitions_in(forms: &[Form]) -> Vec<Definition> {
    let definition = |form: &Form| match form.head()? {
        ("defrule" | "deffunction", [name, ..]) => Some(Definition {
            name: name.symbol()?.as_str().rsplit("::").next()?.to_owned(),
            span: form.span,
        }),
        _ => None,
    };
    forms.iter().filter_map(definition).collect()
}

/// The files that some forms read, each with whether it is code, and with the file that names it.
fn file_names(forms: &[Form], from: FileId) -> Vec<(String, bool, FileId)> {
    let mut names = Vec::new();
    for form in forms.iter().filter(|form| form.head().is_none_or(|(word, _)| word != "deffacts")) {
        form.walk(&mut |call| {
            if let Some((
                function @ ("load" | "load*" | "batch" | "batch*" | "load-facts" | "open"),
                [name, ..],
            )) = call.head()
                && let Some(name) = name.constant().and_then(|name| name.as_lexeme())
            {
                names.push((name.to_owned(), !matches!(function, "load-facts" | "open"), from));
            }
        });
    }
    names
}

/// Reads a file from beside the one that names it, or else from the current folder. None if it cannot
/// be read, or has been already.
fn read_named(files: &mut Files, name: String, from: FileId, overlay: &Overlay) -> Option<FileId> {
    let beside =
        files.sources[from].path.as_deref().and_then(Path::parent).map(|folder| folder.join(&name));
    let path = beside
        .into_iter()
        .chain([name.clone().into()])
        .find(|path| path.is_file() && !files.named.contains_key(&name))?;
    let id = files.sources.add(Origin::File(path).open(overlay).ok()?);
    files.named.insert(name, id);
    Some(id)
}

impl Program for ClipsProgram {
    fn sources(&self) -> &Sources {
        &self.loaded.files.sources
    }

    fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    fn definitions(&self) -> Vec<Definition> {
        self.definitions.clone()
    }

    fn start(self: Arc<Self>, setup: &Setup) -> Result<Box<dyn program::Machine>, String> {
        Ok(Box::new(session::Session::new(self, setup.clone())?))
    }
}
