//! Runs Prolog programs the standard way: depth first, with the clauses in order.
//!
//! From the bottom up: `term/` is the heap, `loading.rs` reads the files, `engine/` is the abstract
//! machine, `builtins/` and `library/` are the predicates that it supplies, `explain/` reads its
//! record, and `machine.rs` is what the shell drives. The pure reading of a Prolog file is not here:
//! it lowers to rules, in `syntax/prolog/` and `knowledge/`.

mod builtins;
mod engine;
mod explain;
mod loading;
mod machine;
mod question;
mod term;
#[cfg(test)]
mod tests;
mod unsupported;

use std::sync::Arc;

use crate::knowledge::{self, LoadFailure, Origin, Overlay};
use crate::program::{Definition, Highlight, Highlights, Machine, Program, Setup};
use crate::source::{Diagnostic, SourceFile, Sources};
use crate::syntax::prolog::{Reading, tokens};
use crate::syntax::{Dialect, Token};
use loading::Text;
use machine::PrologMachine;

struct PrologProgram(Arc<Text>);

/// Whether a file is to run the standard way. Unless a reading is `chosen`, a Prolog file does so
/// just if it does not load as pure.
pub(crate) fn claims(file: &SourceFile, chosen: Option<Reading>) -> bool {
    let is_pure =
        || file.path.clone().is_some_and(|path| knowledge::load(&Origin::File(path)).is_ok());
    Dialect::of(&file.name) == Dialect::Prolog
        && chosen.map_or_else(|| !is_pure(), |reading| reading == Reading::Standard)
}

pub(crate) fn load(file: SourceFile, overlay: &Overlay) -> Result<Arc<dyn Program>, LoadFailure> {
    Ok(Arc::new(PrologProgram(Arc::new(Text::read(file, overlay)?))))
}

impl Program for PrologProgram {
    fn sources(&self) -> &Sources {
        &self.0.sources
    }

    fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    fn definitions(&self) -> Vec<Definition> {
        self.0.definitions.clone()
    }

    fn start(self: Arc<Self>, setup: &Setup) -> Result<Box<dyn Machine>, String> {
        if setup.strategy.is_some() {
            return Err("Prolog has no strategies: it tries its clauses in order".into());
        }
        Ok(Box::new(PrologMachine::new(self.0.clone(), setup)?))
    }
}

/// Colours a line, which the lines `above` may have left inside a comment.
pub(crate) fn highlight(above: &[String], line: &str) -> Highlights {
    const LONGEST_COMMENT: usize = 500;
    let opens = |line: &String| {
        let (open, close) = (line.rfind("/*"), line.rfind("*/"));
        open.or(close).map(|_| open > close && open.is_some_and(|at| !line[..at].contains('%')))
    };
    let is_inside = above.iter().rev().take(LONGEST_COMMENT).find_map(opens) == Some(true);
    let opening = if is_inside { "/* " } else { "" };
    let colour = |token| match token {
        Token::Comment => Some(Highlight::Comment),
        Token::Number(_) | Token::Text(_) | Token::UnclosedText => Some(Highlight::Literal),
        Token::Sign(":-" | "?-" | "\\+" | ";" | "->") | Token::Word("is") => {
            Some(Highlight::Keyword)
        }
        _ => token.is_variable().then_some(Highlight::Variable),
    };
    let text = format!("{opening}{line}");
    let pieces = tokens(&text, Reading::Pure).into_iter().filter_map(|(token, span)| {
        Some((span.start.saturating_sub(opening.len())..span.end - opening.len(), colour(token)?))
    });
    pieces.collect()
}
