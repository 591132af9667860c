//! Reads problems in the `fof` and `cnf` dialects of TPTP, the format that theorem provers share.

mod errors;
mod grammar;
mod lexer;

use std::path::{Path, PathBuf};

use chumsky::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::source::{
    Diagnostic, FileId, SourceFile, Sources, Span, excerpt, is_same_file, read_text,
};
use crate::term::{Sentence, Symbol, Term, Variable};
use grammar::Statement;
use lexer::{Located, Token};

const MAX_INCLUDE_DEPTH: usize = 32;
/// The limit on included files. Files that each include the next twice would take exponentially long.
const MAX_FILES: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Axiom,
    Conjecture,
    NegatedConjecture,
    /// A conjecture whose outermost existential variables ask for an answer.
    Question,
}

#[derive(Clone, Debug)]
pub(crate) struct Annotated {
    pub name: String,
    pub role: Role,
    pub sentence: Sentence,
}

/// A problem with all that it includes.
#[derive(Default)]
pub(crate) struct Tptp {
    pub formulas: Vec<Annotated>,
    /// The objects in double quotes, which all differ.
    pub distinct: Vec<Term>,
}

/// Reads the problem in the file `root`, adding the files that it includes to `sources`. They are
/// looked for beside the file that names them, beside the problem, and in the `library` folder.
pub(crate) fn read(
    root: FileId,
    sources: &mut Sources,
    library: Option<&Path>,
) -> Result<Tptp, Diagnostic> {
    let mut reader = Reader { sources, library, open: Vec::new(), distinct: Vec::new() };
    let formulas = reader.file(root)?;
    Ok(Tptp { formulas, distinct: reader.distinct })
}

struct Reader<'a> {
    sources: &'a mut Sources,
    library: Option<&'a Path>,
    /// The files that are being read, outermost first.
    open: Vec<FileId>,
    distinct: Vec<Term>,
}

impl Reader<'_> {
    fn file(&mut self, file: FileId) -> Result<Vec<Annotated>, Diagnostic> {
        self.open.push(file);
        let mut formulas = Vec::new();
        for (statement, names, span) in self.statements(file)? {
            match statement {
                Statement::Formula { name, role, form } => {
                    formulas.push(Annotated { name, role, sentence: Sentence { form, names } });
                }
                Statement::Include { path, selection } => {
                    let included = self.load(&path, span)?;
                    formulas.extend(selected(self.file(included)?, selection, span)?);
                }
            }
        }
        self.open.pop();
        Ok(formulas)
    }

    /// Each statement, with the names of its variables and its place.
    fn statements(
        &mut self,
        file: FileId,
    ) -> Result<Vec<(Statement, Vec<Symbol>, Span)>, Diagnostic> {
        let ends_statement = |(token, _): &Located<'_>| *token == Token::Sign(".");
        let mut tokens = lexer::tokens(&self.sources[file].text);
        let names: Vec<Vec<Symbol>> =
            tokens.split_inclusive_mut(ends_statement).map(number_variables).collect();
        self.distinct.extend(tokens.iter().filter_map(|(token, _)| match token {
            Token::Object(text) => Some(grammar::verbatim(text)),
            _ => None,
        }));
        let parser = grammar::statement();
        let statements =
            tokens.split_inclusive(ends_statement).zip(names).map(|(tokens, names)| {
                errors::refusal(file, tokens).map_or(Ok(()), Err)?;
                let (first, last) = (tokens[0].1, tokens[tokens.len() - 1].1);
                let parsed = parser.parse(tokens.split_token_span(last)).into_result();
                let statement = parsed.map_err(|failures| errors::explain(file, &failures[0]))?;
                Ok((statement, names, Span::new(file, first.start..last.end)))
            });
        statements.collect()
    }

    fn load(&mut self, name: &str, span: Span) -> Result<FileId, Diagnostic> {
        let fault = |cause: &str, help: &str| {
            Diagnostic::error(span, format!("cannot include `{}`: {cause}", excerpt(name)), help)
        };
        let folders =
            [span.file, self.open[0]].map(|file| self.sources[file].path.as_deref()?.parent());
        let paths: Vec<PathBuf> =
            folders.iter().chain([&self.library]).flatten().map(|path| path.join(name)).collect();
        let path = paths.into_iter().find(|path| path.is_file()).ok_or_else(|| {
            fault(
                "there is no such file",
                "put it beside this one, or set TPTP to the folder that holds `Axioms`",
            )
        })?;
        let is_it = |file: &FileId| {
            self.sources[*file].path.as_deref().is_some_and(|file| is_same_file(file, &path))
        };
        if self.open.iter().any(is_it) {
            return Err(fault("it includes itself", "remove one `include` of the loop"));
        }
        if self.open.len() > MAX_INCLUDE_DEPTH || self.sources.iter().count() > MAX_FILES {
            return Err(fault(
                "there are too many includes",
                "include each file once, from the problem",
            ));
        }
        let (text, format) =
            read_text(&path).map_err(|cause| fault(&cause.to_string(), "check the file"))?;
        Ok(self.sources.add(SourceFile::new(path.display().to_string(), Some(path), text, format)))
    }
}

fn selected(
    mut formulas: Vec<Annotated>,
    selection: Option<Vec<String>>,
    span: Span,
) -> Result<Vec<Annotated>, Diagnostic> {
    let Some(selection) = selection else { return Ok(formulas) };
    let present: FxHashSet<&String> = formulas.iter().map(|formula| &formula.name).collect();
    if let Some(missing) = selection.iter().find(|text| !present.contains(text)) {
        let message = format!("the included file has no formula `{}`", excerpt(missing));
        return Err(Diagnostic::error(span, message, "correct the name, or leave the list out"));
    }
    let wanted: FxHashSet<String> = selection.into_iter().collect();
    formulas.retain(|formula| wanted.contains(&formula.name));
    Ok(formulas)
}

/// Numbers the variables of one statement, and gives their names.
fn number_variables(tokens: &mut [Located<'_>]) -> Vec<Symbol> {
    let (mut numbers, mut names) = (FxHashMap::default(), Vec::new());
    for (token, _) in tokens {
        if let Token::Variable(name, variable) = token {
            *variable = *numbers.entry(*name).or_insert_with(|| {
                names.push(Symbol::new(name));
                Variable(names.len() as u32 - 1)
            });
        }
    }
    names
}
