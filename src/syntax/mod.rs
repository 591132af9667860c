//! From text to a syntax tree. Knows the grammar, and nothing of what a statement means.
//!
//! The text is cut into statements by its layout, and each statement is cut into tokens and parsed
//! by itself. So a broken statement costs only itself, and one run reports them all.

mod cache;
mod data;
mod decide;
mod dialect;
pub(crate) mod dmn;
mod errors;
mod expression;
mod foreign;
mod format;
mod formula;
mod frame;
mod layout;
mod lexer;
mod marked;
mod primitives;
pub(crate) mod prolog;
pub(crate) mod quoting;
mod short_cuts;
mod statement;
pub(crate) mod tptp;
pub(crate) mod tree;
mod walk;
mod wording;

use std::cell::{LazyCell, OnceCell};

use chumsky::prelude::*;

pub(crate) use cache::ParseCache;
pub(crate) use dialect::Dialect;
pub(crate) use foreign::used_program;
pub(crate) use format::format;
pub(crate) use layout::{LINE_BREAK, LINKS, STATEMENT_KEYWORDS};
pub(crate) use lexer::{Token, tokens};
pub(crate) use marked::{
    Expected, Marked, is_any_keyword, last_statement, marked_statements, used_paths,
};
pub(crate) use wording::say_the_same;

use crate::source::{Diagnostic, FileId, Span};
use crate::term::{Symbol, Term, Variable};
use data::Run;
use expression::Grammar;
use primitives::{Fail, Parse};
use tree::{Claim, Expr, Statement, StatementKind, Wff};

/// A token and where it stands in the text.
type Located<'src> = (Token<'src>, SimpleSpan);

/// Tokens must outlive their parser, so one is built for this many statements at a time.
const BATCH: usize = 256;

/// The statements of a file that parse, and an error for each that does not.
fn parse_file(
    file: FileId,
    text: &str,
    cache: &mut ParseCache,
) -> (Vec<Statement>, Vec<Diagnostic>) {
    let (mut statements, mut diagnostics) = (Vec::<Statement>::new(), Vec::new());
    let mut extents = layout::statements(text, 0).peekable();
    while extents.peek().is_some() {
        let slots = vec![OnceCell::new(); BATCH];
        let quick = LazyCell::new(|| statement::statement(&Grammar::<EmptyErr>::new(file)));
        let thorough = LazyCell::new(|| statement::statement(&Grammar::new(file)));
        let mut slots = slots.iter();
        while slots.len() > 0
            && let Some(extent) = extents.next()
        {
            let (span, written) = (Span::new(file, extent.clone()), &text[extent.clone()]);
            let known = cache.run(text, span);
            if let Some(run) = &known {
                extents = layout::statements(text, run.last_start).peekable();
            }
            if let Some(mut run) = known.or_else(|| Run::starting(text, span)) {
                while extents.next_if(|next| run.add(text, Span::new(file, next.clone()))).is_some()
                {
                }
                cache.keep_run(text, span, &run);
                statements.push(Statement { value: StatementKind::Data(run.data), span });
                continue;
            }
            if let Some(statement) = cache.statement(written, span) {
                statements.push(statement);
                continue;
            }
            let tokens = slots.next().expect("a slot is left").get_or_init(|| {
                let mut tokens = lexer::significant_tokens(text, extent);
                layout::mark_line_breaks(text, &mut tokens);
                tokens
            });
            let parsed = refuse_depth(file, tokens).and_then(|()| {
                parse(&quick, tokens).or_else(|_| run(&thorough, file, text, tokens))
            });
            match parsed {
                Ok(statement) => cache.keep_statement(written, statements.push_mut(statement)),
                Err(diagnostic) => diagnostics.push(diagnostic),
            }
        }
    }
    (statements, diagnostics)
}

/// The comments that `is_wanted` picks, each with the extent of the statement that it speaks of:
/// the one that it stands in, ends a line of or is indented under, and otherwise the next.
pub(crate) fn remarks(
    file: FileId,
    text: &str,
    is_wanted: impl Fn(&str) -> bool,
) -> Vec<(Span, Option<Span>)> {
    let to_last_token = |extent| {
        let tokens = lexer::significant_tokens(text, extent);
        Some(tokens.first()?.1.start..tokens.last()?.1.end)
    };
    let statements: Vec<_> = layout::statements(text, 0).filter_map(to_last_token).collect();
    let comments = tokens(text).into_iter().filter(|(token, _)| *token == Token::Comment);
    let comments = comments.map(|(_, span)| span.into_range());
    let with_owner = |comment: std::ops::Range<usize>| {
        let next = statements.partition_point(|statement| statement.start < comment.start);
        let previous = statements[..next].last().filter(|statement| {
            comment.start < statement.end
                || !text[statement.end..comment.start].contains('\n')
                || layout::indent(&text[..comment.start]) > layout::indent(&text[..statement.start])
        });
        let owner = previous.or(statements.get(next));
        (Span::new(file, comment), owner.map(|owner| Span::new(file, owner.clone())))
    };
    comments.filter(|comment| is_wanted(&text[comment.clone()])).map(with_owner).collect()
}

/// Where the statement starts that has the byte at `offset`.
pub(crate) fn statement_start(text: &str, offset: usize) -> Option<usize> {
    layout::statements(text, 0)
        .map(|extent| extent.start)
        .take_while(|&start| start <= offset)
        .last()
}

/// One statement or pattern typed by itself, such as `fault is battery`.
pub(crate) fn parse_pattern(text: &str) -> Result<Expr, Diagnostic> {
    let (file, tokens) = (FileId::default(), significant_tokens(text));
    run(&Grammar::new(file).literal, file, text, &tokens)
}

/// A term or a sum that stands by itself in a file, as in a cell of a table.
pub(crate) fn parse_value(text: &str, place: Span) -> Result<Expr, Diagnostic> {
    let tokens = lexer::significant_tokens(text, place.range());
    run(&Grammar::new(place.file).value, place.file, text, &tokens)
}

/// A formula typed by itself, as after `prove`.
pub(crate) fn parse_formula(text: &str) -> Result<Wff, Diagnostic> {
    let (file, tokens) = (FileId::default(), significant_tokens(text));
    run(&formula::formula(&Grammar::new(file)), file, text, &tokens)
}

/// What could follow `fact`, such as `hot, colour is red cf 0.7`.
pub(crate) fn parse_claims(text: &str) -> Result<Vec<Claim>, Diagnostic> {
    let (file, tokens) = (FileId::default(), significant_tokens(text));
    run(&statement::claims(&Grammar::new(file)), file, text, &tokens)
}

/// Reads back a term that was written with `{:#}`. Nothing in it is evaluated.
pub(crate) fn read_term(text: &str) -> Option<Term> {
    let number = |name: Symbol| name.as_str().strip_prefix('_')?.parse::<u16>().ok();
    prolog::parse_term(text).ok()?.as_term(&mut |name| Some(Variable(number(name?)?.into())))
}

fn significant_tokens(text: &str) -> Vec<Located<'_>> {
    lexer::significant_tokens(text, 0..text.len())
}

fn run<'src, T>(
    parser: &Parse<'src, T>,
    file: FileId,
    text: &str,
    tokens: &'src [Located<'src>],
) -> Result<T, Diagnostic> {
    refuse_depth(file, tokens)?;
    parse(parser, tokens).map_err(|errors| errors::explain(&errors[0], file, text, tokens))
}

fn parse<'src, T, F: Fail<'src>>(
    parser: &Parse<'src, T, F>,
    tokens: &'src [Located<'src>],
) -> Result<T, Vec<F>> {
    let end = tokens.last().map_or(0, |(_, span)| span.end);
    parser.parse(tokens.split_token_span((end..end).into())).into_result()
}

fn refuse_depth(file: FileId, tokens: &[Located<'_>]) -> Result<(), Diagnostic> {
    let Some(bracket) = layout::too_deep(tokens) else { return Ok(()) };
    let message = format!("brackets nest more than {} deep", layout::MAX_BRACKET_DEPTH);
    let help = "name the inner part with a rule of its own";
    Err(Diagnostic::error(Span::new(file, bracket.into_range()), message, help))
}
