//! Cuts Prolog into the same kinds of token as the rule language. It never fails.

use chumsky::prelude::*;
use unicode_ident::{is_xid_continue, is_xid_start};

use super::operators::Reading;
use crate::source::is_blank;
use crate::syntax::{Located, Token};

/// A run of these is one name, such as `=\=`.
pub(crate) const SYMBOLS: &str = "+-*/\\^<>=~:.?@#&$";

/// A [`Token::Text`] is a quoted atom or a string, and keeps its quotes.
pub(crate) fn tokens(text: &str, reading: Reading) -> Vec<Located<'_>> {
    lexer(reading).parse(text).into_output().unwrap_or_default()
}

fn lexer<'src>(reading: Reading) -> impl Parser<'src, &'src str, Vec<Located<'src>>> {
    let is_pure = reading == Reading::Pure;
    let word = any()
        .filter(|&first: &char| first == '_' || is_xid_start(first))
        .then(any().filter(|&next: &char| is_xid_continue(next)).repeated())
        .to_slice()
        .map(Token::Word);

    let digits =
        |radix| any().filter(move |letter: &char| letter.is_digit(radix)).repeated().at_least(1);
    let escape = just('\\').then(any()).ignored();
    let code = just('\\').then(just('x').then(digits(16)).ignored().or(digits(8))).then(just('\\'));
    let escape = code.ignored().or(escape);
    let character = just("0'").then(choice((escape, just("''").ignored(), any().ignored())));
    let based = |prefix: &'static str, radix| just(prefix).then(digits(radix)).ignored();
    let in_radix = digits(10).then(just('\'')).then(digits(36)).to_slice();
    let in_radix = in_radix.filter(|written: &&str| radix_and_digits(written).is_some());
    let exponent = one_of("eE").then(one_of("+-").or_not()).then(digits(10));
    let whole = digits(10).then(just('_').then(digits(10)).repeated());
    let decimal = whole.then(just('.').then(digits(10)).or_not()).then(exponent.or_not());
    let number = choice((
        character.ignored(),
        based("0x", 16),
        based("0o", 8),
        based("0b", 2),
        in_radix.ignored(),
        decimal.ignored(),
    ));

    // The pure reading ends a quote with its line, so that one slip does not hide the next.
    let quoted = |quote: char| {
        let doubled = just([quote; 2]).ignored();
        let plain = none_of([quote, if is_pure { '\n' } else { quote }]).ignored();
        let inside = choice((escape, doubled, plain));
        just(quote).then(inside.repeated()).ignore_then(just(quote).or_not()).map_with(
            |closed, extra| closed.map_or(Token::UnclosedText, |_| Token::Text(extra.slice())),
        )
    };

    // Word processors turn straight quotes into curly ones.
    let curly = |open: char, close: char| {
        let inside = escape.or(none_of([close, '\n']).ignored());
        just(open).then(inside.repeated()).then(just(close)).to_slice().map(Token::Text)
    };

    let line_comment = just('%').then(none_of('\n').repeated()).ignored();
    let inside = any().and_is(just("*/").not()).repeated();
    let block_comment = just("/*").then(inside).then(just("*/").or_not()).ignored();
    let symbols = one_of(SYMBOLS).and_is(just("/*").not()).repeated().at_least(1);
    let sign = symbols.or(any().ignored()).to_slice().map(Token::Sign);
    let blank = any().filter(|&letter: &char| is_blank(letter));

    let token = choice((
        word,
        number.to_slice().map(Token::Number),
        quoted('\''),
        quoted('"'),
        quoted('`').filter(move |_| !is_pure),
        curly('‘', '’').or(curly('“', '”')).filter(move |_| is_pure),
        line_comment.or(block_comment).to(Token::Comment),
        sign,
    ));
    let located = token.map_with(|token, extra| (token, extra.span()));
    blank.repeated().ignore_then(located.then_ignore(blank.repeated()).repeated().collect())
}

/// A number as written. Each reading has numbers of its own to make of it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Numeral {
    /// The digits may have a minus before them.
    Integer {
        digits: String,
        radix: u32,
    },
    Decimal(String),
}

/// The parts of `16'ff`.
fn radix_and_digits(written: &str) -> Option<(u32, &str)> {
    let (radix, digits) = written.split_once('\'')?;
    let radix = radix.parse().ok().filter(|radix| (2..=36).contains(radix))?;
    digits.chars().all(|digit| digit.is_digit(radix)).then_some((radix, digits))
}

pub(super) fn numeral(written: &str, is_negative: bool) -> Option<Numeral> {
    let signed =
        |digits: &str| format!("{}{}", if is_negative { "-" } else { "" }, digits.replace('_', ""));
    let integer = |radix, digits: &str| Numeral::Integer { digits: signed(digits), radix };
    Some(match written.get(..2) {
        Some("0'") => {
            let character = unescape(&written[2..], '\'').ok()?.chars().next()?;
            integer(10, &u32::from(character).to_string())
        }
        Some("0x") => integer(16, &written[2..]),
        Some("0o") => integer(8, &written[2..]),
        Some("0b") => integer(2, &written[2..]),
        _ if let Some((radix, digits)) = radix_and_digits(written) => integer(radix, digits),
        _ if written.contains(['.', 'e', 'E']) => Numeral::Decimal(signed(written)),
        _ => integer(10, written),
    })
}

/// What stands between two of `quote`, or the escape that makes no sense.
pub(super) fn unescape(raw: &str, quote: char) -> Result<String, char> {
    let (mut text, mut characters) = (String::new(), raw.chars().peekable());
    while let Some(character) = characters.next() {
        if character != '\\' {
            characters.next_if(|&next| character == quote && next == quote);
            text.push(character);
            continue;
        }
        let escape = characters.next().unwrap_or('\\');
        text.push(match escape {
            '\n' | 'c' => {
                let is_skipped =
                    |next: &char| next.is_whitespace() && (escape == 'c' || *next != '\n');
                while characters.next_if(is_skipped).is_some() {}
                continue;
            }
            'a' => '\x07',
            'b' => '\x08',
            'e' => '\x1b',
            'f' => '\x0c',
            'v' => '\x0b',
            'u' | 'U' => {
                let length = if escape == 'u' { 4 } else { 8 };
                let digits: String = characters.by_ref().take(length).collect();
                let code = u32::from_str_radix(&digits, 16).ok().filter(|_| digits.len() == length);
                code.and_then(char::from_u32).ok_or(escape)?
            }
            'n' => '\n',
            't' => '\t',
            'r' => '\r',
            's' => ' ',
            '\\' | '\'' | '"' | '`' => escape,
            'x' | '0'..='7' => {
                let (radix, first) = if escape == 'x' { (16, '0') } else { (8, escape) };
                let rest =
                    std::iter::from_fn(|| characters.next_if(|letter| letter.is_digit(radix)));
                let digits: String = [first].into_iter().chain(rest).collect();
                characters.next_if_eq(&'\\');
                u32::from_str_radix(&digits, radix).ok().and_then(char::from_u32).ok_or(escape)?
            }
            _ => return Err(escape),
        });
    }
    Ok(text)
}
