//! Names the likely slip in a Prolog clause that does not parse.

use super::reader::{FULL_STOP, Fault, MAX_BRACKET_DEPTH};
use crate::source::{Diagnostic, FileId, Span, excerpt};
use crate::syntax::{Located, Token};

pub(crate) const NO_DICTS: &str = "dicts are not supported";

pub(super) fn explain(
    fault: Fault,
    file: FileId,
    text: &str,
    clause: &[Located<'_>],
) -> Diagnostic {
    let place = |(_, span): &Located<'_>| Span::new(file, span.into_range());
    if let Some(unclosed) = clause.iter().find(|(token, _)| *token == Token::UnclosedText) {
        let help = "close it on the same line; write a quote inside it twice: `'it''s'`";
        return Diagnostic::error(place(unclosed), "this quote is never closed", help);
    }
    let error =
        |at: usize, message: &str, help| Diagnostic::error(place(&clause[at]), message, help);
    let (before, rest) = match fault {
        Fault::Unexpected(at) => clause.split_at(at.min(clause.len())),
        Fault::Escape(at, escape) => {
            return error(
                at,
                &format!("`\\{escape}` is not an escape"),
                "write `\\\\` for a backslash",
            );
        }
        Fault::PriorityClash(at) => {
            return error(
                at,
                "the priorities of the operators clash",
                "put brackets round one part",
            );
        }
        Fault::Dict(at) => {
            let help = "use a list of pairs, such as `[name-ann, age-7]`";
            return error(at, NO_DICTS, help);
        }
        Fault::TooDeep(at) => {
            let message = format!("brackets nest more than {MAX_BRACKET_DEPTH} deep");
            return error(at, &message, "name the inner part with a rule of its own");
        }
    };
    let Some(found) = rest.first().filter(|entry| entry.0 != FULL_STOP || rest.len() > 1) else {
        let span = clause.last().map_or(Span::new(file, 0..0), place);
        let help = unclosed_bracket(before).unwrap_or("something is missing before the end");
        return Diagnostic::error(span, "this ends too soon", help);
    };
    let previous = before.last();
    let gap = previous.map_or("", |(_, span)| &text[span.end..found.1.start]);
    let help = match found.0 {
        Token::Sign("(") if previous.is_some_and(|entry| entry.0.is_variable()) => {
            "a name starts with a small letter; a capital makes a variable"
        }
        Token::Sign("(") if !gap.contains('\n') => "leave no space between a name and its `(`",
        Token::Sign(".") => "a full stop needs a space or a new line after it",
        Token::Sign("<=") => "write `=<`",
        Token::Sign("=" | "<>") if previous.is_some_and(|entry| entry.0 == Token::Sign("!")) => {
            "write `\\=`"
        }
        Token::Sign("&" | "&&") | Token::Word("and") => "join goals with `,`",
        Token::Word("or") => "separate alternatives with `;`",
        Token::Word("if") | Token::Sign("<-" | ":=") => "a rule reads `head :- body.`",
        Token::Sign("‘" | "’" | "“" | "”" | "`") => "use straight quotes: `'Old Tom'`",
        Token::Sign(sign) if sign.starts_with('#') && sign.len() > 1 => {
            "constraints are not supported; use `is` and comparisons, once the values are known"
        }
        Token::Sign(")" | "]") => "do the brackets pair up, and is nothing missing before this?",
        _ if before.first().is_some_and(|entry| matches!(entry.0, Token::Sign("#" | "//"))) => {
            "a comment starts with `%`"
        }
        _ if gap.contains('\n') => {
            unclosed_bracket(before).unwrap_or("is a `.` or a `,` missing from the line before?")
        }
        _ => "a clause reads `head(X) :- goal(X), other(X).`; an operator needs `:- op(…).`",
    };
    let message = format!("did not expect `{}`", excerpt(&text[found.1.into_range()]));
    Diagnostic::error(place(found), message, help)
}

fn unclosed_bracket(tokens: &[Located<'_>]) -> Option<&'static str> {
    let count = |sign| tokens.iter().filter(|token| token.0 == Token::Sign(sign)).count();
    let brackets = [("[", "]", "is a `]` missing?"), ("(", ")", "is a `)` missing?")];
    brackets
        .into_iter()
        .find(|(open, close, _)| count(open) > count(close))
        .map(|bracket| bracket.2)
}

pub(super) fn unfinished(file: FileId, clause: &[Located<'_>]) -> Option<Diagnostic> {
    let span = Span::new(file, clause.last().filter(|entry| entry.0 != FULL_STOP)?.1.into_range());
    Some(Diagnostic::error(span, "the last clause has no end", "end it with `.`"))
}

pub(super) fn unclosed_comment(
    file: FileId,
    text: &str,
    tokens: &[Located<'_>],
) -> Option<Diagnostic> {
    let start = tokens.last()?.1.start;
    let is_closed = text[start..].strip_prefix("/*")?.contains("*/");
    let span = Span::new(file, start..start + 2);
    (!is_closed)
        .then(|| Diagnostic::error(span, "this comment is never closed", "end it with `*/`"))
}
