//! The errors and warnings of `check`, for the text as it stands in the editor.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, DiagnosticSeverity,
    NumberOrString, PublishDiagnosticsParams, WorkspaceEdit,
};

use super::positions::Positions;
use super::uri::{path_of, tidy};
use super::workspace::{Workspace, file_in};
use crate::authoring::ide::fixes;
use crate::knowledge::{Origin, Overlay};
use crate::shell::languages::{LanguageFlags, ProgramFile, is_rule_language, is_table};
use crate::shell::problems::problems;
use crate::source::{Diagnostic, Sources};

/// A file that many use is checked as a part of only so many of them.
const MAX_ROOTS: usize = 3;
/// The most diagnostics of one root that the editor is sent.
const MAX_DIAGNOSTICS: usize = 1_000;

#[derive(Default)]
pub(super) struct Checked {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
}

impl Checked {
    pub fn of(root: &Path, overlay: &Overlay) -> Self {
        let origin = Origin::File(root.to_owned());
        let language = ProgramFile::at(&origin, LanguageFlags::default()).map(|file| file.language);
        let (sources, mut diagnostics) = problems(&origin, overlay, language).unwrap_or_default();
        diagnostics.truncate(MAX_DIAGNOSTICS);
        Self { sources, diagnostics }
    }
}

impl Workspace {
    /// The checks of the roots that lead to `path`.
    pub fn checks_of(&mut self, path: &Path) -> Vec<Rc<Checked>> {
        let roots = self.roots(path).into_iter().filter(|root| !is_table(root)).take(MAX_ROOTS);
        roots
            .map(|root| {
                if !self.checks.contains_key(&root) {
                    self.checks.insert(root.clone(), Checked::of(&root, &self.overlay()).into());
                }
                self.checks[&root].clone()
            })
            .collect()
    }

    /// The diagnostics of each file for which the editor has not been told them yet.
    pub fn changed_diagnostics(&mut self) -> Vec<PublishDiagnosticsParams> {
        let clear = |path: &PathBuf, uri: &lsp_types::Uri| {
            (
                path.clone(),
                PublishDiagnosticsParams::new(
                    uri.clone(),
                    Vec::new(),
                    self.documents.get(path).map(|document| document.version),
                ),
            )
        };
        let told = self.published.iter().map(|(path, told)| clear(path, &told.uri));
        let mut now: BTreeMap<PathBuf, PublishDiagnosticsParams> = told
            .chain(self.documents.iter().map(|(path, document)| clear(path, &document.uri)))
            .collect();
        let mut checks: Vec<Rc<Checked>> = Vec::new();
        for checked in Vec::from_iter(self.documents.keys().cloned())
            .iter()
            .flat_map(|path| self.checks_of(path))
        {
            checks.extend(
                (!checks.iter().any(|other| Rc::ptr_eq(other, &checked))).then_some(checked),
            );
        }
        for checked in &checks {
            for (id, file) in checked.sources.iter().filter(|(id, _)| {
                checked.diagnostics.iter().any(|diagnostic| diagnostic.span.file == *id)
            }) {
                let Some(positions) = self.positions(file) else { continue };
                let news = now.entry(tidy(&path_of(&positions.uri))).or_insert_with(|| {
                    PublishDiagnosticsParams::new(positions.uri.clone(), Vec::new(), None)
                });
                for diagnostic in checked
                    .diagnostics
                    .iter()
                    .filter(|diagnostic| diagnostic.span.file == id)
                    .map(|diagnostic| converted(diagnostic, &positions))
                {
                    news.diagnostics
                        .extend((!news.diagnostics.contains(&diagnostic)).then_some(diagnostic));
                }
            }
        }
        let news = now
            .iter()
            .filter(|(path, news)| self.published.get(*path) != Some(news))
            .map(|(_, news)| news.clone())
            .collect();
        self.published = now;
        news
    }

    /// The fixes for the diagnostics on the lines of the editor's selection.
    pub fn quick_fixes(&mut self, asked: &CodeActionParams) -> Vec<CodeActionOrCommand> {
        let (path, mut actions) = (path_of(&asked.text_document.uri), Vec::new());
        if !is_rule_language(&path) {
            return actions;
        }
        for checked in self.checks_of(&path) {
            let Some(id) = file_in(&checked.sources, &path) else { continue };
            let Some(positions) = self.positions(&checked.sources[id]) else { continue };
            for diagnostic in
                checked.diagnostics.iter().filter(|diagnostic| diagnostic.span.file == id)
            {
                let shown = converted(diagnostic, &positions);
                let is_selected = shown.range.start.line <= asked.range.end.line
                    && asked.range.start.line <= shown.range.end.line;
                for fix in is_selected
                    .then(|| fixes(diagnostic, &checked.sources[id]))
                    .into_iter()
                    .flatten()
                {
                    let action = CodeActionOrCommand::CodeAction(CodeAction {
                        title: fix.title,
                        kind: Some(CodeActionKind::QUICKFIX),
                        diagnostics: Some(vec![shown.clone()]),
                        edit: Some(WorkspaceEdit::new(
                            [(positions.uri.clone(), vec![positions.edit(fix.span, &fix.text)])]
                                .into(),
                        )),
                        ..CodeAction::default()
                    });
                    actions.extend((!actions.contains(&action)).then_some(action));
                }
            }
        }
        actions
    }
}

fn converted(diagnostic: &Diagnostic, positions: &Positions<'_>) -> lsp_types::Diagnostic {
    lsp_types::Diagnostic {
        range: positions.range(diagnostic.span),
        severity: Some(if diagnostic.is_error() {
            DiagnosticSeverity::ERROR
        } else {
            DiagnosticSeverity::WARNING
        }),
        code: diagnostic.name.map(|name| NumberOrString::String(name.to_owned())),
        source: Some("wherefore".to_owned()),
        message: format!("{}\n{}", diagnostic.message, diagnostic.help).trim_end().to_owned(),
        ..lsp_types::Diagnostic::default()
    }
}
