//! Cuts TPTP text into tokens. It never fails: what makes no sense is left for the parser.

use std::fmt::{self, Display, Formatter};

use chumsky::prelude::*;

use crate::source::is_blank;
use crate::term::Variable;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'src> {
    /// A name. It keeps its single quotes only if it needs them, since `'cat'` is `cat`.
    Name(&'src str),
    /// Its number is filled in once the statement that it belongs to is known.
    Variable(&'src str, Variable),
    /// A name that starts with `$`, and has a meaning of its own.
    Defined(&'src str),
    /// A distinct object, with its double quotes.
    Object(&'src str),
    Number(&'src str),
    Sign(&'src str),
}

pub(super) type Located<'src> = (Token<'src>, SimpleSpan);

impl Display for Token<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (Self::Name(text)
        | Self::Variable(text, _)
        | Self::Defined(text)
        | Self::Object(text)
        | Self::Number(text)
        | Self::Sign(text)) = self;
        out.write_str(text)
    }
}

pub(super) fn tokens(text: &str) -> Vec<Located<'_>> {
    lexer().parse(text).into_output().unwrap_or_default()
}

fn continues_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn without_needless_quotes(quoted: &str) -> &str {
    let inside = &quoted[1..quoted.len() - 1];
    let is_plain = inside.starts_with(|letter: char| letter.is_ascii_lowercase());
    if is_plain && inside.chars().all(continues_word) { inside } else { quoted }
}

fn lexer<'src>() -> impl Parser<'src, &'src str, Vec<Located<'src>>> {
    let word = |starts: fn(&char) -> bool| {
        any()
            .filter(starts)
            .then(any().filter(|&letter: &char| continues_word(letter)).repeated())
            .to_slice()
    };
    let quoted = |quote: char| {
        let inside = just('\\').then(any()).ignored().or(none_of([quote, '\n']).ignored());
        inside.repeated().delimited_by(just(quote), just(quote)).to_slice()
    };
    let digits = any().filter(char::is_ascii_digit).repeated().at_least(1);
    let signed = one_of("+-").or_not().then(digits);
    let number =
        signed.then(one_of("./").then(digits).or_not()).then(one_of("eE").then(signed).or_not());
    let connective = choice(["<=>", "<~>", "=>", "<=", "~|", "~&", "!="].map(just));

    let token = choice((
        word(char::is_ascii_lowercase).map(Token::Name),
        word(char::is_ascii_uppercase).map(|name| Token::Variable(name, Variable(0))),
        word(|&letter| letter == '$').map(Token::Defined),
        quoted('\'').map(|name| Token::Name(without_needless_quotes(name))),
        quoted('"').map(Token::Object),
        number.to_slice().map(Token::Number),
        // An unclosed comment or quote takes the rest of the text, so that it is not scanned repeatedly.
        choice(["/*", "'", "\""].map(just)).then_ignore(any().repeated()).map(Token::Sign),
        connective.or(any().to_slice()).map(Token::Sign),
    ));
    let line_comment = just('%').then(none_of('\n').repeated()).ignored();
    let block_comment =
        any().and_is(just("*/").not()).repeated().delimited_by(just("/*"), just("*/"));
    let blank = any().filter(|&letter: &char| is_blank(letter)).ignored();
    let gap = choice((blank, line_comment, block_comment)).repeated();
    let located = token.map_with(|token, extra| (token, extra.span()));
    gap.ignore_then(located.then_ignore(gap).repeated().collect())
}
