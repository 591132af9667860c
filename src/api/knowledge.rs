//! Loading rules.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::{Error, ErrorKind, Problem};
use crate::knowledge::{self, KnowledgeBase, Origin, bundled};
use crate::shell::languages::refuse_program;
use crate::shell::look::leave;

/// Loaded and checked rules. Cloning is cheap, and threads may share one.
#[derive(Clone)]
pub struct Knowledge {
    pub(super) base: Arc<KnowledgeBase>,
    /// What a saved consultation names as its knowledge.
    pub(super) origin: Arc<Origin>,
}

impl Knowledge {
    /// Loads a knowledge file, and the files that it uses.
    ///
    /// # Errors
    /// If a file cannot be read or has mistakes. The error lists them all.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::at(Origin::File(path.as_ref().to_owned()))
    }

    /// Reads knowledge from text. A `use` in it is relative to the current folder.
    ///
    /// # Errors
    /// If the text has mistakes. The error lists them all.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::at(Origin::Text { name: "text".to_owned(), text: text.to_owned() })
    }

    /// Loads one of the bases that come with the program, such as `car`.
    ///
    /// # Errors
    /// If there is none of that name.
    pub fn bundled(name: &str) -> Result<Self, Error> {
        let missing = || Error::new(ErrorKind::File, format!("there is no bundled base `{name}`"));
        Self::at(Origin::Bundled(bundled::find(name).ok_or_else(missing)?))
    }

    pub(super) fn at(origin: Origin) -> Result<Self, Error> {
        refuse_program(&origin)
            .map_err(|refusal| Error::new(ErrorKind::Program, refusal.to_string()))?;
        let base = knowledge::load(&origin).map_err(Error::load)?;
        let origin = match origin {
            // The current folder may change before a consultation is saved.
            Origin::File(path) => Origin::File(std::path::absolute(&path).unwrap_or(path)),
            // The base has the text already.
            Origin::Text { name, .. } => Origin::Text { name, text: String::new() },
            Origin::Bundled(_) => origin,
        };
        Ok(Self { base: Arc::new(base), origin: Arc::new(origin) })
    }

    /// Its `title`, or failing that the name of its file.
    pub fn title(&self) -> &str {
        self.base.heading()
    }

    /// Every command that its looks could run on this system, as the author wrote it.
    pub fn commands(&self) -> Vec<String> {
        leave::written(&self.base).into_iter().map(str::to_owned).collect()
    }

    /// What looked like a slip but did not stop the load, one line each.
    pub fn warnings(&self) -> Vec<String> {
        self.base.warnings.iter().map(|diagnostic| diagnostic.brief(&self.base.sources)).collect()
    }

    /// The same warnings, each with its place.
    pub fn problems(&self) -> Vec<Problem> {
        Problem::all(&self.base.warnings, &self.base.sources)
    }
}

impl fmt::Debug for Knowledge {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Knowledge").field(&self.title()).finish()
    }
}
