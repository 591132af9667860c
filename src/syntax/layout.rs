//! Finds where statements start, from indentation alone.

use std::ops::Range;

use chumsky::span::SimpleSpan;
use memchr::memchr_iter;

use super::lexer::stream;
use super::{Located, Token};
use crate::term::Period;

pub(super) const MAX_BRACKET_DEPTH: usize = 256;

pub(crate) const STATEMENT_KEYWORDS: &[&str] = &[
    "title",
    "about",
    "use",
    "fact",
    "table",
    "ask",
    "rule",
    "if",
    "when",
    "decide",
    "goal",
    "single",
    "never",
    "describe",
    "frame",
    "object",
    "axiom",
    "strategy",
    "questions",
    "test",
];

/// Words that join what stands before them to what stands after, even across a line break.
pub(crate) const LINKS: &[&str] = &[
    "if", "when", "then", "do", "and", "or", "not", "unless", "is", "in", "because", "cf", "one",
    "any", "of", "whole", "number", "text", "to", "unit", "cost", "help", "advice", "assert",
    "retract", "set", "say", "halt", "priority", "backward", "mod", "for", "isa", "from", "given",
    "expect", "asks", "else",
];

/// The words that a condition cannot end with.
const JOINING: &[&str] = &["if", "and", "or", "not", "unless", "because", "for"];

/// The sign that stands between two lines of a `decide`.
pub(crate) const LINE_BREAK: &str = "\n";

/// A statement, as far as it has been read.
struct SoFar<'src> {
    opening: Token<'src>,
    start: usize,
    /// Its own indentation, so that a file indented throughout reads as usual.
    margin: usize,
    last_line: Range<usize>,
}

/// Each statement from the offset `from` on, from its first token to the end of its last line. No
/// token crosses a line break, so most lines need only their first looked at.
pub(super) fn statements(text: &str, from: usize) -> impl Iterator<Item = Range<usize>> {
    let breaks = memchr_iter(b'\n', &text.as_bytes()[from..]);
    let mut line_ends = breaks.map(move |at| from + at + 1).chain([text.len()]);
    let (mut open, mut end) = (None::<SoFar<'_>>, from);
    std::iter::from_fn(move || {
        for line_end in &mut line_ends {
            let line = std::mem::replace(&mut end, line_end)..line_end;
            let Some((first, span)) = stream(text, line.clone()).next() else { continue };
            let margin = indent(&text[..span.start]);
            if let Some(progress) = open
                .as_mut()
                .filter(|other| margin > other.margin || !other.is_ended_by(first, text, &line))
            {
                progress.last_line = line;
                continue;
            }
            let next = SoFar { opening: first, start: span.start, margin, last_line: line };
            if let Some(ended) = open.replace(next) {
                return Some(ended.extent());
            }
        }
        open.take().map(|last| last.extent())
    })
}

pub(super) fn indent(gap: &str) -> usize {
    const TAB_WIDTH: usize = 4;
    let blanks = gap.chars().rev().take_while(|&letter| letter != '\n' && letter.is_whitespace());
    blanks.map(|letter| if letter == '\t' { TAB_WIDTH } else { 1 }).sum()
}

impl SoFar<'_> {
    fn extent(&self) -> Range<usize> {
        self.start..self.last_line.end
    }

    /// Whether an unindented `line` that opens with `first` starts another statement.
    fn is_ended_by(&self, first: Token<'_>, text: &str, line: &Range<usize>) -> bool {
        let last =
            || stream(text, self.last_line.clone()).last().map_or(self.opening, |token| token.0);
        let opens_body = |token: Token<'_>| token.is_any_keyword(&["if", "when"]);
        if opens_body(first) {
            let has_body = || stream(text, self.extent()).any(|token| opens_body(token.0));
            return !self.opening.is_keyword("rule") || last() != Token::Sign(":") && has_body();
        }
        // A misspelt keyword gets an error of its own, and does not spoil the statement before it.
        let is_complete = || match last() {
            Token::Sign(sign) => matches!(sign, ")" | "]" | "."),
            last => !last.is_any_keyword(LINKS) && !last.is_any_keyword(STATEMENT_KEYWORDS),
        };
        // A statement may be called `decide`, but then no key follows the word.
        let has_key = || {
            let second = stream(text, line.clone()).nth(1).map(|(token, _)| token);
            second.is_some_and(|token| matches!(token, Token::Word(_)))
                && (text[line.clone()].contains(':') || text[line.clone()].contains("from"))
        };
        first.is_any_keyword(STATEMENT_KEYWORDS) && (!first.is_keyword("decide") || has_key())
            || matches!(first, Token::Word(_)) && !first.is_any_keyword(LINKS) && is_complete()
    }
}

/// Makes a token of each line break that means something.
pub(super) fn mark_line_breaks(text: &str, tokens: &mut Vec<Located<'_>>) {
    match tokens.first() {
        Some((opening, _)) if opening.is_any_keyword(&["decide", "ask"]) => {
            part_lines(text, tokens)
        }
        Some((opening, _)) if opening.is_any_keyword(&["frame", "object"]) => {
            part_slots(text, tokens)
        }
        _ => {}
    }
}

/// Whether `tokens` start with an option of an `ask`, and not with a value of the same name.
fn opens_option(tokens: &[Located<'_>]) -> bool {
    const OPTIONS: &[&str] = &[
        "look", "help", "unit", "cost", "column", "decimal", "format", "default", "require", "else",
    ];
    let goes_on = |next: Token<'_>| {
        !next.is_any_keyword(&["if", "otherwise", "because"])
            && !matches!(next, Token::Sign("+" | "*" | "/"))
    };
    matches!(tokens, [(word, _), (next, _), ..] if word.is_any_keyword(OPTIONS) && goes_on(*next))
}

/// After its colon, a line of a `decide` or a `look` ends at its line break, unless it plainly goes on.
fn part_lines(text: &str, tokens: &mut Vec<Located<'_>>) {
    const CONTINUING: &[&str] = &["and", "or", "unless", "because", "if", "otherwise"];
    let (mut parted, mut depth, mut is_in_lines) = (Vec::<Located<'_>>::new(), 0_usize, false);
    // The first colon of an `ask` follows its key.
    let is_ask = tokens[0].0.is_keyword("ask");
    let mut colons_to_pass = usize::from(is_ask);
    for (at, &(token, place)) in tokens.iter().enumerate() {
        if let Some(&(before, above)) = parted.last().filter(|_| is_in_lines && depth == 0) {
            let is_complete = matches!(before, Token::Sign(")" | "]"))
                || !matches!(before, Token::Sign(_)) && !before.is_any_keyword(JOINING);
            if is_complete
                && !token.is_any_keyword(CONTINUING)
                && text[above.end..place.start].contains('\n')
            {
                is_in_lines = !is_ask || !opens_option(&tokens[at..]);
                parted.extend(
                    is_in_lines.then_some((Token::Sign(LINE_BREAK), (above.end..above.end).into())),
                );
            }
        }
        match token {
            Token::Sign("(" | "[") => depth += 1,
            Token::Sign(")" | "]") => depth = depth.saturating_sub(1),
            Token::Sign(":") => is_in_lines = std::mem::take(&mut colons_to_pass) == 0,
            _ => {}
        }
        parted.push((token, place));
    }
    *tokens = parted;
}

/// A line break serves as a comma between the slots of a frame. It is made one where the next slot
/// is called `days` or `contains`, which could otherwise go on from the line before.
fn part_slots(text: &str, tokens: &mut Vec<Located<'_>>) {
    for at in (1..tokens.len() - 1).rev() {
        let [(before, above), (name, place), (link, _)] = [at - 1, at, at + 1].map(|at| tokens[at]);
        let is_operator = name.is_any_keyword(&["contains", "matches", "starts", "ends"])
            || matches!(name, Token::Word(word) if Period::named(word).is_some());
        let ends_value = matches!(before, Token::Sign(")" | "]"))
            || !matches!(before, Token::Sign(_)) && !before.is_any_keyword(JOINING);
        if is_operator
            && ends_value
            && (link.is_keyword("is") || link == Token::Sign("="))
            && text[above.end..place.start].contains('\n')
        {
            tokens.insert(at, (Token::Sign(","), (above.end..above.end).into()));
        }
    }
}

/// The first bracket that nests deeper than the limit.
pub(super) fn too_deep(tokens: &[Located<'_>]) -> Option<SimpleSpan> {
    let mut depth = 0_usize;
    tokens.iter().find_map(|&(token, span)| {
        match token {
            Token::Sign("(" | "[" | "{") => depth += 1,
            Token::Sign(")" | "]" | "}") => depth = depth.saturating_sub(1),
            _ => {}
        }
        (depth > MAX_BRACKET_DEPTH).then_some(span)
    })
}
