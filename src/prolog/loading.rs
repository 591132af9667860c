//! Reads a program's files once, before it runs. A machine then consults them without any I/O.
//!
//! Nothing is run here. So a file counts as part of the program only if a clause names it outright,
//! as in `consult(birds)`.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::term::{Atom, Atoms, Cell, Heap, Style, TextForm, View, Writer};
use super::unsupported;
use crate::knowledge::{LoadFailure, Origin, Overlay};
use crate::program::Definition;
use crate::source::{Diagnostic, FileId, SourceFile, Sources, Span};
use crate::syntax::prolog::{Clauses, NO_DICTS, Node, Operator, Operators, Reading};

const LOADERS: &[&str] =
    &["consult", "reconsult", "ensure_loaded", "include", "use_module", "load_files", "reexport"];
/// Files are read where they are named, so that their operators apply to what follows.
const MAX_NESTING: usize = 64;

/// The files of a program, cut into clauses.
pub(crate) struct Text {
    pub sources: Sources,
    /// The first is the one that was opened.
    pub files: Vec<File>,
    pub warnings: Vec<Diagnostic>,
    pub definitions: Vec<Definition>,
    /// The standard operators, and those that its directives declare outright.
    pub operators: Operators,
}

pub(crate) struct File {
    pub id: FileId,
    /// Each clause or directive, as a term if it can be read.
    pub clauses: Vec<(Span, Option<Vec<Node>>)>,
    /// The files that it names, each with its place in [`Text::files`] if it can be read.
    pub named: Vec<(String, Option<usize>)>,
    pub is_module: bool,
}

impl Text {
    pub fn read(file: SourceFile, overlay: &Overlay) -> Result<Self, LoadFailure> {
        let mut loader = Loader {
            text: Self {
                sources: Sources::default(),
                files: Vec::new(),
                warnings: Vec::new(),
                definitions: Vec::new(),
                operators: Operators::new(Reading::Standard),
            },
            overlay,
            heap: Heap::default(),
            atoms: Atoms::default(),
            by_path: FxHashMap::default(),
            by_name: FxHashMap::default(),
            refusal: None,
        };
        loader.read(file, 0);
        let Loader { mut text, refusal, .. } = loader;
        if let Some(refusal) = refusal {
            return Err(LoadFailure::Invalid { sources: text.sources, diagnostics: vec![refusal] });
        }
        text.warnings.extend(text.sources.notices());
        Ok(text)
    }
}

struct Loader<'a> {
    text: Text,
    overlay: &'a Overlay,
    heap: Heap,
    atoms: Atoms,
    by_path: FxHashMap<PathBuf, usize>,
    /// The place of each predicate among the definitions.
    by_name: FxHashMap<String, usize>,
    /// The first library or notation that it needs and we lack.
    refusal: Option<Diagnostic>,
}

impl Loader<'_> {
    fn read(&mut self, file: SourceFile, nesting: usize) -> usize {
        let (place, source) = (self.text.files.len(), file.text.clone());
        self.by_path
            .extend(file.path.as_ref().and_then(|path| Some((path.canonicalize().ok()?, place))));
        let id = self.text.sources.add(file);
        self.text.files.push(File { id, clauses: Vec::new(), named: Vec::new(), is_module: false });
        let clauses = Clauses::new(id, &source, Reading::Standard);
        self.text.warnings.extend(clauses.unclosed_comment.clone());
        for index in 0..clauses.count() {
            let span = Span::new(id, clauses.extent(index));
            let nodes = clauses.read(index, &self.text.operators);
            if let Some(fault) = clauses.unfinished(index) {
                self.text.warnings.push(nodes.err().unwrap_or(fault));
                break;
            }
            let nodes = nodes.map_err(|fault| self.note(fault)).ok();
            let top = self.heap.cells.len();
            if let Some(read) = nodes
                .as_ref()
                .and_then(|nodes| self.heap.put_read(&mut self.atoms, nodes, TextForm::Atom))
            {
                self.survey(read.term, span, place, nesting);
            }
            self.heap.cells.truncate(top);
            self.text.files[place].clauses.push((span, nodes));
        }
        place
    }

    /// A program that is written with dicts would only go wrong without those clauses.
    fn note(&mut self, fault: Diagnostic) {
        if fault.message == NO_DICTS {
            self.refusal.get_or_insert(fault);
        } else {
            self.text.warnings.push(fault);
        }
    }

    fn parts(&self, term: Cell) -> Option<(String, Vec<Cell>)> {
        let (name, arguments) = self.heap.callable(self.heap.unqualified(term))?;
        Some((self.atoms.name(name).to_owned(), arguments.to_vec()))
    }

    /// Notes what a clause defines, and the files and the operators that it names.
    fn survey(&mut self, clause: Cell, span: Span, file: usize, nesting: usize) {
        let Some((name, arguments)) = self.parts(clause) else { return };
        let (mut goals, is_directive) = match (name.as_str(), &arguments[..]) {
            (":-" | "?-", &[directive]) => (vec![directive], true),
            (":-" | "=>" | "-->", &[head, body]) => {
                self.define(head, if name == "-->" { 2 } else { 0 }, span);
                (if name == "-->" { Vec::new() } else { vec![body] }, false)
            }
            _ => return self.define(clause, 0, span),
        };
        while let Some(goal) = goals.pop() {
            let Some((name, arguments)) = self.parts(goal) else { continue };
            match (name.as_str(), &arguments[..]) {
                ("," | ";" | "->" | "\\+" | "initialization" | "catch" | "once" | "ignore", _) => {
                    goals.extend(arguments.iter().rev());
                }
                ("module", &[_, exports]) if is_directive => {
                    self.text.files[file].is_module = true;
                    goals.extend(self.heap.items(exports).0.into_iter().rev());
                }
                ("op", &[priority, specifier, names]) if is_directive => {
                    _ = self.declare(priority, specifier, names)
                }
                ("[|]", _) => self.name_files(goal, span, file, nesting),
                (loader, &[files, ..]) if LOADERS.contains(&loader) => {
                    self.name_files(files, span, file, nesting)
                }
                _ => {}
            }
        }
    }

    /// A definition spans the first run of a predicate's clauses.
    fn define(&mut self, head: Cell, extra: usize, span: Span) {
        let Some((name, arguments)) = self.parts(head) else { return };
        let (name, definitions) =
            (format!("{name}/{}", arguments.len() + extra), &mut self.text.definitions);
        let place = *self.by_name.entry(name.clone()).or_insert(definitions.len());
        if place == definitions.len() {
            definitions.push(Definition { name, span });
        } else if place + 1 == definitions.len() && definitions[place].span.file == span.file {
            definitions[place].span = definitions[place].span.to(span);
        }
    }

    /// The members of a list, or else the term itself.
    fn members(&self, term: Cell) -> Vec<Cell> {
        let (items, end) = self.heap.items(term);
        if end == Cell::NIL { items } else { vec![term] }
    }

    fn declare(&mut self, priority: Cell, specifier: Cell, names: Cell) -> Option<()> {
        let operator = Operator::new(
            priority.as_small()?.try_into().ok()?,
            self.atoms.name(specifier.as_atom()?),
        )?;
        for name in self
            .members(names)
            .into_iter()
            .filter_map(Cell::as_atom)
            .filter(|name| *name != Atom::COMMA)
        {
            self.text.operators.declare(self.atoms.name(name), operator);
        }
        Some(())
    }

    fn name_files(&mut self, files: Cell, span: Span, file: usize, nesting: usize) {
        for term in self.members(files) {
            let writer = Writer {
                heap: &self.heap,
                atoms: &self.atoms,
                operators: &self.text.operators,
                style: Style::PLAIN,
            };
            let name = writer.write(term).unwrap_or_default();
            if let Some(library) = name.strip_prefix("library(") {
                let feature = library.split(['/', ')']).find_map(unsupported::feature_of_library);
                if let Some(feature) = feature.filter(|_| self.refusal.is_none()) {
                    let (message, help) = unsupported::message(&format!("{feature} (`{name}`)"));
                    self.refusal = Some(Diagnostic::error(span, message, help));
                }
            } else if !matches!(self.heap.view(term), View::Variable) && nesting < MAX_NESTING {
                let found = self.open(&name, span.file, nesting);
                self.text.files[file].named.push((name, found));
            }
        }
    }

    fn open(&mut self, name: &str, user: FileId, nesting: usize) -> Option<usize> {
        let folder =
            self.text.sources[user].path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let paths = [folder.join(format!("{name}.pl")), folder.join(name)];
        let Some(path) = paths.iter().find(|path| path.is_file()) else {
            self.text.sources.missing.extend(paths);
            return None;
        };
        if let Some(&place) = self.by_path.get(&path.canonicalize().ok()?) {
            return Some(place);
        }
        let file = Origin::File(path.clone()).open(self.overlay).ok()?;
        Some(self.read(file, nesting + 1))
    }
}
