//! The other languages whose programs the shell runs. Nothing else in the shell names one.

use std::path::Path;
use std::sync::Arc;

use crate::knowledge::{LoadFailure, Origin, Overlay};
use crate::program::{Highlights, Program};
use crate::source::{Sheet, SourceFile};
use crate::syntax::Dialect;
use crate::syntax::prolog::Reading;
use crate::{clips, prolog};

type Loaded = Result<Arc<dyn Program>, LoadFailure>;

pub(crate) struct Language {
    /// What messages and saved consultations call it.
    pub name: &'static str,
    /// The extensions by which the picker knows its files, without reading them.
    pub extensions: &'static [&'static str],
    claims: fn(&SourceFile, LanguageFlags) -> bool,
    load: fn(SourceFile, &Overlay) -> Loaded,
    /// Colours a line, given the lines above it.
    pub highlight: fn(&[String], &str) -> Highlights,
}

pub(crate) static LANGUAGES: &[Language] = &[
    Language {
        name: "CLIPS",
        extensions: &["clp", "clips"],
        claims: |file, _| clips::claims(file),
        load: clips::load,
        highlight: clips::highlight,
    },
    Language {
        name: "Prolog",
        extensions: &["pl", "pro", "prolog"],
        claims: |file, flags| {
            prolog::claims(file, flags.prolog.or(flags.is_raw.then_some(Reading::Standard)))
        },
        load: prolog::load,
        highlight: prolog::highlight,
    },
];

/// What the command line says that may decide whether a file is a program or knowledge.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct LanguageFlags {
    pub is_raw: bool,
    pub prolog: Option<Reading>,
}

/// A file that a language has claimed, and that is yet to be loaded.
pub(crate) struct ProgramFile {
    pub language: &'static Language,
    file: SourceFile,
}

impl Language {
    pub fn named(name: &str) -> Option<&'static Self> {
        LANGUAGES.iter().find(|language| language.name == name)
    }

    /// Loads the file as a program of this language, whatever it now looks like.
    pub fn load(&self, origin: &Origin, overlay: &Overlay) -> Loaded {
        (self.load)(origin.open(overlay)?, overlay)
    }
}

impl ProgramFile {
    /// None if the file is knowledge, or cannot be read: the loader of knowledge then says why.
    pub fn at(origin: &Origin, flags: LanguageFlags) -> Option<Self> {
        let Origin::File(path) = origin else { return None };
        let extension = path.extension().unwrap_or_default();
        let is_knowledge = ["kb", "dmn"].iter().any(|own| extension.eq_ignore_ascii_case(own));
        // Reading a pipe would take from it what the loader of knowledge needs.
        if is_knowledge || !path.is_file() {
            return None;
        }
        let file = origin.open(&[]).ok()?;
        let language = LANGUAGES.iter().find(|language| (language.claims)(&file, flags))?;
        Some(Self { language, file })
    }

    pub fn load(self) -> Loaded {
        (self.language.load)(self.file, &[])
    }
}

/// Fails if `origin` is a program, for the callers that can use only knowledge.
pub(crate) fn refuse_program(origin: &Origin) -> Result<(), LoadFailure> {
    // The pure reading's own errors say what keeps a Prolog file from being knowledge.
    let flags = LanguageFlags { prolog: Some(Reading::Pure), ..LanguageFlags::default() };
    let Some(ProgramFile { language, file }) = ProgramFile::at(origin, flags) else {
        return Ok(());
    };
    let (name, quoted) = (&file.name, shell_words::quote(&file.name));
    Err(LoadFailure::Unreadable(format!(
        "{name} is a {} program, and this needs a knowledge base; open it with `wherefore {quoted}` or `wherefore run {quoted}`",
        language.name
    )))
}

/// The error for a flag or a command that was given to a program.
pub(crate) fn not_for_programs(name: &str) -> String {
    format!("`{name}` is for wherefore's own rules, and this is a program")
}

/// Whether a file's name leaves it to the rule language: it is no program, model or table.
pub(crate) fn is_rule_language(path: &Path) -> bool {
    let is_program = LANGUAGES.iter().any(|language| has_extension(path, language.extensions));
    !is_program && !is_table(path) && Dialect::of(path) == Dialect::Rules
}

pub(crate) fn is_table(path: &Path) -> bool {
    has_extension(path, &["csv", "tsv", "jsonl"]) || Sheet::named(path).is_some()
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|own| extensions.iter().any(|other| own.eq_ignore_ascii_case(other)))
}
