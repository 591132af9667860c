//! Reads a knowledge file and those that it uses.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::{fmt, io};

use rustc_hash::FxHashSet;

use super::bundled::{self, Bundled};
use super::lower::{self, TableCache, Tables};
use super::{Allowances, KnowledgeBase, Lint};
use crate::source::{self, Diagnostic, FileId, Format, Sheet, SourceFile, Sources, Span, closest};
use crate::syntax::tree::{Statement, StatementKind, Text};
use crate::syntax::{Dialect, ParseCache};

/// Where a knowledge base comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    File(PathBuf),
    Bundled(Bundled),
    Text { name: String, text: String },
}

/// Unsaved texts, each to be read in place of the file at its path.
pub(crate) type Overlay = [(PathBuf, String)];

#[derive(Debug)]
pub(crate) enum LoadFailure {
    Unreadable(String),
    /// There is at least one error among the diagnostics.
    Invalid {
        sources: Sources,
        diagnostics: Vec<Diagnostic>,
    },
}

impl Origin {
    /// The file of this name if there is one, and otherwise the bundled base.
    pub fn named(name: &Path) -> Self {
        let bundled = name.to_str().and_then(bundled::find).filter(|_| !name.is_file());
        bundled.map_or_else(|| Self::File(name.to_owned()), Self::Bundled)
    }

    /// Reads the first file, or says why it cannot be read.
    pub fn open(&self, overlay: &Overlay) -> Result<SourceFile, LoadFailure> {
        self.read(overlay).map_err(|cause| LoadFailure::Unreadable(unreadable(self, &cause)))
    }

    fn read(&self, overlay: &Overlay) -> io::Result<SourceFile> {
        let in_memory = |name: &str, text: &str| {
            let text = source::normalise(text.trim_start_matches('\u{feff}').to_owned());
            SourceFile::new(name.to_owned(), None, text, Format::default())
        };
        Ok(match self {
            Self::Bundled(base) => in_memory(base.path, base.text),
            Self::Text { name, text } => in_memory(name, text),
            Self::File(path) => {
                let stored = source::read_text(path);
                let unsaved = overlay.iter().find(|(file, _)| source::is_same_file(file, path));
                let (text, format) = match unsaved {
                    None => stored?,
                    Some((_, text)) => (text.clone(), stored.unwrap_or_default().1),
                };
                SourceFile::new(path.display().to_string(), Some(path.clone()), text, format)
            }
        })
    }
}

impl LoadFailure {
    pub fn render(&self, colour: bool) -> String {
        match self {
            Self::Unreadable(message) => format!("error: {}\n", source::printable(message)),
            Self::Invalid { sources, diagnostics } => source::render(diagnostics, sources, colour),
        }
    }
}

impl fmt::Display for LoadFailure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.render(false).trim_end())
    }
}

/// What one load leaves for the next. The default one keeps nothing.
#[derive(Default)]
pub(super) struct Cache {
    trees: ParseCache,
    tables: TableCache,
}

pub(crate) fn load(origin: &Origin) -> Result<KnowledgeBase, LoadFailure> {
    load_with(origin, &[])
}

pub(crate) fn load_with(origin: &Origin, overlay: &Overlay) -> Result<KnowledgeBase, LoadFailure> {
    load_through(origin, overlay, &mut Cache::default())
}

/// The files that a load would read, errors and all, and which of them are tables.
pub(crate) fn read_sources(
    origin: &Origin,
    overlay: &Overlay,
) -> Result<(Sources, Vec<FileId>), LoadFailure> {
    let mut reader = Reader::default();
    reader.read_all(origin.open(overlay)?, overlay, &mut ParseCache::default());
    Ok((reader.sources, reader.tables.into_values().collect()))
}

/// Loads knowledge that is likely to be edited, and so keeps its trees and tables for [`reload`].
pub(crate) fn load_for_editing(origin: &Origin) -> Result<KnowledgeBase, LoadFailure> {
    let cache = Cache { trees: ParseCache::keeping(), tables: TableCache::keeping() };
    load_and_keep(origin, Arc::new(cache.into()))
}

/// Gives just what [`load`] would, but does not parse again what `earlier` was loaded from.
pub(crate) fn reload(
    origin: &Origin,
    earlier: &KnowledgeBase,
) -> Result<KnowledgeBase, LoadFailure> {
    earlier
        .cache
        .clone()
        .map_or_else(|| load_for_editing(origin), |cache| load_and_keep(origin, cache))
}

fn load_and_keep(origin: &Origin, shared: Arc<Mutex<Cache>>) -> Result<KnowledgeBase, LoadFailure> {
    let mut cache = shared.lock().unwrap_or_else(PoisonError::into_inner);
    let knowledge = load_through(origin, &[], &mut cache)?;
    Ok(KnowledgeBase { cache: Some(shared.clone()), ..knowledge })
}

fn load_through(
    origin: &Origin,
    overlay: &Overlay,
    cache: &mut Cache,
) -> Result<KnowledgeBase, LoadFailure> {
    let file = origin.open(overlay)?;
    let mut reader = Reader::default();
    let statements = reader.read_all(file, overlay, &mut cache.trees);
    cache.trees.finish_load();
    let Reader { sources, tables, mut diagnostics, .. } = reader;
    let is_partly_read = diagnostics.iter().any(Diagnostic::is_error);
    diagnostics.extend(sources.notices());
    let mut knowledge =
        lower::lower(sources, statements, &tables, &mut cache.tables, &mut diagnostics);
    knowledge.allowances = Allowances::read(&knowledge.sources, &mut diagnostics);
    diagnostics.retain(|diagnostic| !knowledge.allowances.silence(diagnostic));
    // What seems undefined may well be in a statement that could not be read.
    if is_partly_read {
        let broken_tests = knowledge.tests.iter().filter_map(|test| test.scenario.as_ref().err());
        let in_tests: FxHashSet<Span> = broken_tests.map(|diagnostic| diagnostic.span).collect();
        diagnostics.retain(|diagnostic| {
            diagnostic.name != Some(Lint::Undefined.name()) && !in_tests.contains(&diagnostic.span)
        });
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    diagnostics.dedup();
    if diagnostics.iter().any(Diagnostic::is_error) {
        return Err(LoadFailure::Invalid { sources: knowledge.sources, diagnostics });
    }
    knowledge.warnings = diagnostics;
    Ok(knowledge)
}

fn unreadable(origin: &Origin, cause: &io::Error) -> String {
    let Origin::File(path) = origin else { return cause.to_string() };
    let name = path.display().to_string();
    let with_extension = path.with_extension("kb");
    let near = if with_extension != *path && with_extension.is_file() {
        Some(with_extension.display().to_string())
    } else {
        closest(name.trim_end_matches(".kb"), bundled::all().map(Bundled::name)).map(str::to_owned)
    };
    match near.filter(|_| cause.kind() == io::ErrorKind::NotFound) {
        Some(near) => format!("cannot read {name}: there is no such file; did you mean `{near}`?"),
        None => format!("cannot read {name}: {cause}"),
    }
}

#[derive(Default)]
struct Reader {
    tables: Tables,
    sources: Sources,
    diagnostics: Vec<Diagnostic>,
    seen: FxHashSet<PathBuf>,
}

impl Reader {
    /// The statements of `file`, with those of each used file in place of its `use`.
    fn read_all(
        &mut self,
        file: SourceFile,
        overlay: &Overlay,
        cache: &mut ParseCache,
    ) -> Vec<Statement> {
        self.seen.extend(file.path.as_ref().and_then(|path| path.canonicalize().ok()));
        let mut statements = Vec::new();
        let mut open_files = vec![self.parse(file, cache).into_iter()];
        while let Some(current) = open_files.last_mut() {
            match current.next() {
                None => _ = open_files.pop(),
                Some(Statement { value: StatementKind::Use(name), .. }) => {
                    let used = self.open(&name, overlay).map(|file| self.parse(file, cache));
                    open_files.extend(used.map(Vec::into_iter));
                }
                Some(statement) => {
                    match &statement.value {
                        StatementKind::Table(table) => self.add_table(&table.file, overlay),
                        StatementKind::DecisionTable(table) => self.add_table(&table.file, overlay),
                        StatementKind::Questions { cases: Some(file), .. } => {
                            self.add_table(file, overlay)
                        }
                        _ => {}
                    }
                    statements.push(statement);
                }
            }
        }
        statements
    }

    fn parse(&mut self, file: SourceFile, cache: &mut ParseCache) -> Vec<Statement> {
        let id = self.sources.add(file);
        let file = &self.sources[id];
        let (statements, errors) = Dialect::of(&file.name).parse(id, &file.text, cache);
        self.diagnostics.extend(errors);
        statements
    }

    fn add_table(&mut self, name: &Text, overlay: &Overlay) {
        let read = |path: &Path| match Sheet::named(path) {
            Some(sheet) => Ok(SourceFile::new(
                path.display().to_string(),
                Some(sheet.path.clone()),
                sheet.read()?,
                Format::default(),
            )),
            None => Origin::File(path.to_owned()).read(overlay),
        };
        if let Some(file) = self.beside(name, |_, path| read(path)) {
            let id = self.sources.add(file);
            self.tables.insert(name.span, id);
        }
    }

    /// The file that a `use` names, unless it is loaded already or cannot be read.
    fn open(&mut self, name: &Text, overlay: &Overlay) -> Option<SourceFile> {
        if let Some(error) = crate::syntax::used_program(name) {
            self.diagnostics.push(error);
            return None;
        }
        self.beside(name, |reader, path| {
            let is_new = reader.seen.insert(path.canonicalize()?);
            is_new.then(|| Origin::File(path.to_owned()).read(overlay)).transpose()
        })?
    }

    /// Has `read` read the file that another names, and reports a failure at that name.
    fn beside<T>(
        &mut self,
        name: &Text,
        read: impl FnOnce(&mut Self, &Path) -> io::Result<T>,
    ) -> Option<T> {
        let user = self.sources[name.span.file].path.as_deref();
        let path = user.and_then(Path::parent).unwrap_or(Path::new("")).join(&name.value);
        let report = |cause: &io::Error| {
            let message = format!("cannot read {}: {cause}", path.display());
            Diagnostic::error(name.span, message, "the path is relative to this file")
        };
        let file = read(self, &path).inspect_err(|cause| self.diagnostics.push(report(cause))).ok();
        let path = Sheet::named(&path).map_or(path, |sheet| sheet.path);
        self.sources.missing.extend(file.is_none().then_some(path));
        file
    }
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;
    use std::fs;

    use super::*;

    /// All of a load that depends on where a statement stands, or on the order of the statements.
    fn summary(loaded: &Result<KnowledgeBase, LoadFailure>) -> String {
        let knowledge = match loaded {
            Ok(knowledge) => knowledge,
            Err(failure) => return failure.to_string(),
        };
        let mut text = source::render(&knowledge.warnings, &knowledge.sources, false);
        let predicates = knowledge.vocabulary.predicates();
        _ = writeln!(text, "{:?} {:?} {predicates:?}", knowledge.facts, knowledge.goals);
        for rule in &knowledge.rules {
            let messages: Vec<Span> = rule.messages().map(|message| message.span).collect();
            let places = (rule.span, &rule.conditions, &rule.lookups, messages);
            _ = writeln!(text, "{:?} {places:?}", rule.name);
        }
        for clause in &knowledge.clauses {
            let steps: Vec<_> =
                clause.steps.iter().map(|step| (step.pattern(), step.span)).collect();
            _ = writeln!(text, "{:?} {:?} {steps:?}", clause.rule, clause.level);
        }
        text
    }

    #[test]
    fn a_reload_gives_what_a_fresh_load_does() {
        let folder = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
        let origin = Origin::File(folder.path().join("main.kb"));
        let warm = "rule warm: if heat > 20 or sunny(Day) then warm because \"It is {heat}.\"\n";
        let dry = "if not wet and code(007) then dry cf 0.5\nfact code(7), pair(f(a), b)\n\
            fact n(1)\nfact n(2)\nfact n(03)\n";
        let (heat, uses) = ("ask heat: \"Heat?\" number\n", "use \"more.kb\"\nuse \"kin.pl\"\n");
        let edits = [
            (format!("{heat}{warm}{dry}{uses}"), String::new()),
            (format!("title \"Moved\"\n{heat}{dry}{warm}{uses}"), String::new()),
            (format!("{uses}{heat}{dry}"), format!("# In another file.\n{warm}{dry}")),
            (format!("{uses}{heat}{warm}if broken and\n"), warm.to_owned()),
            (format!("{uses}{heat}{warm}  unless cold\n"), dry.to_owned()),
            (format!("use \"kin.pl\"\nask heat: \"Heat?\"\n{warm}"), String::new()),
            (format!("{heat}ask wet: \"Wet?\"\n{warm}{dry}{uses}"), String::new()),
        ];
        write("kin.pl", "parent(a, b).\nchild(X, Y) :- parent(Y, X), member(X, [b]).\n");
        write("main.kb", "");
        let (mut latest, mut failures) = (load_for_editing(&origin).unwrap(), 0);
        for (main, more) in edits.iter().chain(edits.iter().rev()) {
            write("main.kb", main);
            write("more.kb", more);
            let reloaded = reload(&origin, &latest);
            assert_eq!(summary(&reloaded), summary(&load(&origin)), "{main}");
            match reloaded {
                Ok(knowledge) => latest = knowledge,
                Err(_) => failures += 1,
            }
        }
        assert!((1..edits.len()).contains(&failures), "{failures} failed");
    }

    #[test]
    fn a_reload_heeds_an_edit_of_a_table_or_of_its_statement() {
        let folder = tempfile::tempdir().unwrap();
        let origin = Origin::File(folder.path().join("main.kb"));
        let rows = "code,day,sum\n1.10,03/04/2024,1\n1.1,05/06/2024,2\ntotal,,3\n";
        let edits = [
            ("table t from \"t.csv\"", rows),
            ("fact moved\ntable t from \"t.csv\"", rows),
            ("table u from \"t.csv\"", rows),
            ("table u from \"t.csv\" codes code", rows),
            ("table u from \"t.csv\" codes code format \"d/m/y\"", rows),
            ("table u from \"t.csv\" columns a, b, c", rows),
            ("table u from \"t.csv\"", "code\n1.10\n1.1\n"),
            ("fact moved\ntable u from \"t.csv\"", "code\n1.10\n1.1\n"),
            ("table u from \"t.csv\"", "code\n1,2\n3,4,5\n"),
        ];
        fs::write(folder.path().join("main.kb"), "").unwrap();
        let first = load_for_editing(&origin).unwrap();
        for (main, table) in edits.iter().chain(edits.iter().rev()) {
            fs::write(folder.path().join("main.kb"), main).unwrap();
            fs::write(folder.path().join("t.csv"), table).unwrap();
            assert_eq!(summary(&reload(&origin, &first)), summary(&load(&origin)), "{main}");
        }
    }
}
