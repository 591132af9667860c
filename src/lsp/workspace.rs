//! The texts that the editor has open, and the files that use them.
//!
//! A file that another uses may make no sense alone. So it is read from its *roots*: the files that
//! lead to it through `use`, and that nothing uses.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    InitializeParams, PublishDiagnosticsParams, Uri,
};
use walkdir::{DirEntry, WalkDir};

use super::diagnostics::Checked;
use super::positions::{Positions, offset_in};
use super::uri::{path_of, tidy, uri_of};
use crate::authoring::ide::Index;
use crate::knowledge::Origin;
use crate::shell::languages::is_rule_language;
use crate::source::{FileId, SourceFile, Sources, is_same_file, normalise, read_text};
use crate::syntax::used_paths;

/// How many entries of a folder are searched for knowledge, since the editor may be open on a whole home.
const MAX_ENTRIES: usize = 5_000;

pub(super) struct Workspace {
    folders: Vec<PathBuf>,
    pub documents: BTreeMap<PathBuf, Document>,
    /// The files that each knowledge file uses.
    uses: BTreeMap<PathBuf, Vec<PathBuf>>,
    /// What has been worked out from each root since its text last changed.
    indexes: BTreeMap<PathBuf, Rc<Index>>,
    pub checks: BTreeMap<PathBuf, Rc<Checked>>,
    /// What the editor was last told of each file.
    pub published: BTreeMap<PathBuf, PublishDiagnosticsParams>,
}

pub(super) struct Document {
    pub uri: Uri,
    pub version: i32,
    text: String,
}

impl Workspace {
    pub fn new(parameters: &InitializeParams) -> Self {
        #[allow(deprecated, reason = "some editors still send only this")]
        let root = parameters.root_uri.iter().filter(|_| parameters.workspace_folders.is_none());
        let folders = parameters
            .workspace_folders
            .iter()
            .flatten()
            .map(|folder| &folder.uri)
            .chain(root)
            .map(path_of)
            .collect();
        let (documents, uses, indexes, checks, published) = Default::default();
        Self { folders, documents, uses, indexes, checks, published }
    }

    pub fn open(
        &mut self,
        DidOpenTextDocumentParams { text_document: opened }: DidOpenTextDocumentParams,
    ) {
        let path = path_of(&opened.uri);
        self.published.remove(&path);
        self.documents
            .insert(path, Document { uri: opened.uri, version: opened.version, text: opened.text });
        self.read_the_disk_again();
    }

    pub fn change(&mut self, changed: DidChangeTextDocumentParams) {
        let path = path_of(&changed.text_document.uri);
        let Some(document) = self.documents.get_mut(&path) else { return };
        document.version = changed.text_document.version;
        for change in changed.content_changes {
            let ends = change
                .range
                .map(|range| [range.start, range.end].map(|end| offset_in(&document.text, end)));
            let [start, end] = ends.unwrap_or([0, document.text.len()]);
            document.text.replace_range(start..end.max(start), &change.text);
        }
        self.uses.insert(path.clone(), uses_of(&path, &document.text));
        self.indexes.retain(|_, index| file_in(&index.sources, &path).is_none());
        self.checks.retain(|_, checked| file_in(&checked.sources, &path).is_none());
    }

    pub fn close(&mut self, closed: &DidCloseTextDocumentParams) {
        self.documents.remove(&path_of(&closed.text_document.uri));
        self.read_the_disk_again();
    }

    /// Looks for knowledge in the editor's folders, and beside and above each open file.
    pub fn read_the_disk_again(&mut self) {
        let is_wanted = |entry: &DirEntry| {
            let name = entry.file_name().to_string_lossy();
            entry.depth() == 0
                || !name.starts_with('.') && name != "target" && name != "node_modules"
        };
        let nearby = self
            .documents
            .keys()
            .filter(|path| path.is_absolute())
            .flat_map(|path| path.ancestors().skip(1).take(2));
        let places: BTreeSet<(&Path, usize)> = self
            .folders
            .iter()
            .map(|folder| (&**folder, 8))
            .chain(nearby.map(|folder| (folder, 1)))
            .collect();
        let entries = places.into_iter().flat_map(|(folder, depth)| {
            WalkDir::new(folder)
                .max_depth(depth)
                .into_iter()
                .filter_entry(is_wanted)
                .take(MAX_ENTRIES)
                .flatten()
        });
        let files: BTreeSet<PathBuf> = entries
            .map(DirEntry::into_path)
            .filter(|path| path.extension().is_some_and(|own| own == "kb") && path.is_file())
            .collect();
        let stored = files
            .into_iter()
            .filter_map(|path| Some((path.clone(), uses_of(&path, &read_text(&path).ok()?.0))));
        self.uses = stored
            .chain(
                self.documents
                    .iter()
                    .map(|(path, document)| (path.clone(), uses_of(path, &document.text))),
            )
            .collect();
        self.indexes.clear();
        self.checks.clear();
    }

    /// The roots that lead to `path`, the open ones first. A file that nothing uses is its own.
    pub fn roots(&self, path: &Path) -> Vec<PathBuf> {
        let (mut reached, mut roots, mut done) = (vec![tidy(path)], Vec::new(), 0);
        while let Some(file) = reached.get(done).cloned() {
            let users: Vec<&PathBuf> = self
                .uses
                .iter()
                .filter(|(_, used)| used.contains(&file))
                .map(|(user, _)| user)
                .collect();
            roots.extend(users.is_empty().then_some(file));
            users
                .into_iter()
                .for_each(|user| reached.extend((!reached.contains(user)).then(|| user.clone())));
            done += 1;
        }
        roots.sort_by_key(|root| !self.documents.contains_key(root));
        roots.extend(roots.is_empty().then(|| tidy(path)));
        roots
    }

    pub fn overlay(&self) -> Vec<(PathBuf, String)> {
        self.documents
            .iter()
            .map(|(path, document)| (path.clone(), normalise(document.text.clone())))
            .collect()
    }

    pub fn index(&mut self, root: &Path) -> Option<Rc<Index>> {
        if !self.indexes.contains_key(root) {
            let index = Index::read(&Origin::File(root.to_owned()), &self.overlay()).ok()?;
            self.indexes.insert(root.to_owned(), index.into());
        }
        self.indexes.get(root).cloned()
    }

    /// An index that has a file of the rule language, and the file's place in it.
    pub fn locate(&mut self, uri: &Uri) -> Option<(Rc<Index>, FileId)> {
        let path = path_of(uri);
        is_rule_language(&path).then_some(())?;
        self.roots(&path).into_iter().chain([path.clone()]).find_map(|root| {
            let index = self.index(&root)?;
            file_in(&index.sources, &path).map(|file| (index, file))
        })
    }

    pub fn positions<'a>(&self, file: &'a SourceFile) -> Option<Positions<'a>> {
        let path = file.path.as_deref()?;
        if let Some((_, document)) = self.documents.iter().find(|(own, _)| is_same_file(own, path))
        {
            return Some(Positions::new(document.uri.clone(), file, document.text.clone()));
        }
        // An editor would open the file with its accents as they are stored, and without its byte order mark.
        let stored = std::fs::read_to_string(path)
            .ok()
            .map(|text| text.trim_start_matches('\u{feff}').to_owned());
        let text = stored
            .filter(|text| normalise(text.clone()) == file.text)
            .unwrap_or_else(|| file.text.clone());
        Some(Positions::new(uri_of(path)?, file, text))
    }
}

pub(super) fn file_in(sources: &Sources, path: &Path) -> Option<FileId> {
    sources
        .iter()
        .find(|(_, file)| file.path.as_deref().is_some_and(|own| is_same_file(own, path)))
        .map(|(id, _)| id)
}

fn uses_of(path: &Path, text: &str) -> Vec<PathBuf> {
    used_paths(text).into_iter().map(|used| tidy(&path.with_file_name(used))).collect()
}
