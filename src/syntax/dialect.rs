//! The languages that a knowledge file may be in.

use std::path::Path;

use super::tree::Statement;
use super::{Located, ParseCache, dmn, foreign, lexer, parse_file, prolog};
use crate::source::{Diagnostic, FileId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Rules,
    Prolog,
    Dmn,
}

impl Dialect {
    /// The language that a file's name tells of.
    pub fn of(name: impl AsRef<Path>) -> Self {
        let extension = name.as_ref().extension().unwrap_or_default();
        let is_prolog =
            ["pl", "pro", "prolog"].iter().any(|text| extension.eq_ignore_ascii_case(text));
        match extension {
            _ if is_prolog => Self::Prolog,
            _ if extension.eq_ignore_ascii_case("dmn") => Self::Dmn,
            _ => Self::Rules,
        }
    }

    pub fn tokens(self, text: &str) -> Vec<Located<'_>> {
        match self {
            Self::Rules => lexer::tokens(text),
            Self::Prolog => prolog::tokens(text, prolog::Reading::Pure),
            Self::Dmn => dmn::tokens(text),
        }
    }

    pub fn parse(
        self,
        file: FileId,
        text: &str,
        cache: &mut ParseCache,
    ) -> (Vec<Statement>, Vec<Diagnostic>) {
        let parse_whole = match self {
            Self::Rules => {
                let (statements, errors) = parse_file(file, text, cache);
                let other = errors
                    .first()
                    .and_then(|_| foreign::language(file, text, statements.is_empty()));
                return (statements, other.map_or(errors, |diagnostic| vec![diagnostic]));
            }
            Self::Prolog => prolog::parse_file,
            Self::Dmn => dmn::parse_file,
        };
        if let Some(statements) = cache.file(file, text) {
            return (statements, Vec::new());
        }
        let (statements, diagnostics) = parse_whole(file, text);
        if diagnostics.is_empty() {
            cache.keep_file(file, text, &statements);
        }
        (statements, diagnostics)
    }
}
