//! Keeps what each table gave from one load to the next, so that a reload reads only edited ones.

use rustc_hash::FxHashMap;

use crate::knowledge::Fact;
use crate::knowledge::spellings::Forms;
use crate::source::{Diagnostic, FileId, SourceFile};
use crate::syntax::tree;

/// All that a `table` statement gives.
#[derive(Clone)]
pub(super) struct Contents {
    pub facts: Vec<Fact>,
    /// The forms of the values in each column.
    pub forms: Vec<Forms>,
    pub warnings: Vec<Diagnostic>,
}

/// The default one keeps nothing.
#[derive(Default)]
pub(crate) struct TableCache {
    is_keeping: bool,
    tables: FxHashMap<FileId, Kept>,
}

struct Kept {
    source: SourceFile,
    statement: tree::Table,
    contents: Contents,
}

impl TableCache {
    pub fn keeping() -> Self {
        Self { is_keeping: true, ..Self::default() }
    }

    /// The contents of the table `id`, if the same file has been read by a statement that says the same.
    pub(super) fn get(
        &self,
        id: FileId,
        source: &SourceFile,
        statement: &tree::Table,
    ) -> Option<Contents> {
        let kept = self.tables.get(&id).filter(|kept| {
            (&kept.source.name, &kept.source.text) == (&source.name, &source.text)
                && meaning(&kept.statement) == meaning(statement)
        })?;
        let mut contents = kept.contents.clone();
        // A warning points either into the table or at its name, which may have moved.
        let spans = contents.warnings.iter_mut().map(|warning| &mut warning.span);
        spans.filter(|span| span.file != id).for_each(|span| *span = statement.file.span);
        Some(contents)
    }

    pub(super) fn keep(
        &mut self,
        id: FileId,
        source: &SourceFile,
        statement: &tree::Table,
        contents: &Contents,
    ) {
        if self.is_keeping {
            let (source, statement) = (source.clone(), statement.clone());
            self.tables.insert(id, Kept { source, statement, contents: contents.clone() });
        }
    }
}

/// What a statement says about how to read its file, without the spans.
fn meaning(statement: &tree::Table) -> impl PartialEq {
    let tree::Table { name, file: _, columns, codes, format } = statement;
    let codes: Vec<&String> = codes.iter().map(|code| &code.value).collect();
    (name.value, columns, codes, format.as_ref().map(|format| &format.value))
}
