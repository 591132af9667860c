//! Cuts text into tokens. It never fails: what makes no sense becomes a token that says so.

use std::ops::Range;

use unicode_ident::{is_xid_continue, is_xid_start};

use super::Located;
use crate::source::is_blank;
use crate::term::Date;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token<'src> {
    /// A name, variable or keyword. Only the grammar can tell which.
    Word(&'src str),
    Number(&'src str),
    /// What stands between double quotes, escapes and all; or a date, which needs no quotes.
    Text(&'src str),
    /// Punctuation or an operator; or any other character, for the parser to refuse.
    Sign(&'src str),
    UnclosedText,
    Comment,
}

impl Token<'_> {
    #[inline]
    pub fn is_keyword(self, keyword: &str) -> bool {
        matches!(self, Self::Word(word) if word.eq_ignore_ascii_case(keyword))
    }

    #[inline]
    pub fn is_any_keyword(self, keywords: &[&str]) -> bool {
        keywords.iter().any(|keyword| self.is_keyword(keyword))
    }

    pub fn is_variable(self) -> bool {
        matches!(self, Self::Word(word) if word.starts_with(|letter: char| letter == '_' || letter.is_uppercase()))
    }
}

pub(crate) fn tokens(text: &str) -> Vec<Located<'_>> {
    Lexer { text, at: 0 }.collect()
}

/// The tokens in `extent`, without the comments.
pub(super) fn significant_tokens(text: &str, extent: Range<usize>) -> Vec<Located<'_>> {
    /// Room for most statements, so that the list seldom has to grow.
    const USUAL_LENGTH: usize = 32;
    let mut tokens = Vec::with_capacity(USUAL_LENGTH);
    tokens.extend(stream(text, extent));
    tokens
}

/// The tokens in `extent`, without the comments, each cut only when it is asked for.
pub(super) fn stream(text: &str, extent: Range<usize>) -> impl Iterator<Item = Located<'_>> {
    let lexer = Lexer { text: &text[..extent.end], at: extent.start };
    lexer.filter(|(token, _)| !matches!(token, Token::Comment))
}

/// Every byte of a file passes through here, so this is a plain loop: combinators cost five times
/// as much.
struct Lexer<'src> {
    text: &'src str,
    at: usize,
}

impl<'src> Iterator for Lexer<'src> {
    type Item = Located<'src>;

    #[inline]
    fn next(&mut self) -> Option<Located<'src>> {
        self.pass_while(is_blank);
        let (start, first) = (self.at, self.peek()?);
        self.at += first.len_utf8();
        let token = match first {
            '(' | ')' | ',' => Token::Sign(self.since(start)),
            '0'..='9' => self.date_or_number(start),
            '"' => self.quoted(&['"']),
            // Word processors turn straight quotes into curly ones.
            '“' | '„' | '”' => self.quoted(&['”', '“', '"']),
            '#' => {
                self.pass_while(|letter| letter != '\n');
                Token::Comment
            }
            _ if first == '_' || is_xid_start(first) => {
                self.pass_while(is_in_word);
                Token::Word(self.since(start))
            }
            _ => {
                let long = LONG_SIGNS.iter().find(|sign| self.text[start..].starts_with(**sign));
                self.at = long.map_or(self.at, |sign| start + sign.len());
                Token::Sign(self.since(start))
            }
        };
        Some((token, (start..self.at).into()))
    }
}

/// A sign comes before any that it starts with.
const LONG_SIGNS: &[&str] =
    &["<->", "<=>", "->", "<=", ">=", "!=", "==", "&&", "||", "=>", "<>", ":-"];

fn is_in_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || is_xid_continue(letter)
}

impl<'src> Lexer<'src> {
    #[inline]
    fn peek(&self) -> Option<char> {
        match *self.text.as_bytes().get(self.at)? {
            byte if byte.is_ascii() => Some(byte.into()),
            _ => self.text[self.at..].chars().next(),
        }
    }

    fn rest(&self) -> &'src [u8] {
        &self.text.as_bytes()[self.at..]
    }

    fn since(&self, start: usize) -> &'src str {
        &self.text[start..self.at]
    }

    #[inline]
    fn pass_while(&mut self, is_skipped: impl Fn(char) -> bool) {
        while let Some(letter) = self.peek().filter(|&letter| is_skipped(letter)) {
            self.at += letter.len_utf8();
        }
    }

    /// Passes a prefix of `length` bytes and the digits after it.
    fn skip_digits_after(&mut self, length: usize) {
        self.at += length;
        self.pass_while(|letter| letter.is_ascii_digit());
    }

    fn date_or_number(&mut self, start: usize) -> Token<'src> {
        const DATE_LENGTH: usize = "2024-12-31".len();
        self.skip_digits_after(0);
        if self.rest().starts_with(b"-")
            && let Some((date, after)) = self.text[start..].split_at_checked(DATE_LENGTH)
            && Date::parse(date).is_some()
            && !matches!(after.as_bytes(), [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..])
        {
            self.at = start + DATE_LENGTH;
            return Token::Text(date);
        }
        if let [b'.', b'0'..=b'9', ..] = self.rest() {
            self.skip_digits_after(1);
        }
        match self.rest() {
            [b'e' | b'E', b'0'..=b'9', ..] => self.skip_digits_after(1),
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => self.skip_digits_after(2),
            _ => {}
        }
        // `15%` is a percentage. With a value straight after the sign, a remainder was meant.
        let opens_value = |next: char| next == '(' || is_in_word(next);
        if self.rest().starts_with(b"%") && !self.text[self.at + 1..].starts_with(opens_value) {
            self.at += 1;
        }
        Token::Number(self.since(start))
    }

    /// The rest of a text whose opening quote has been passed. It cannot cross a line break.
    fn quoted(&mut self, closing: &[char]) -> Token<'src> {
        let (start, mut is_escaped) = (self.at, false);
        while let Some(letter) = self.peek().filter(|&letter| letter != '\n') {
            let end = self.at;
            self.at += letter.len_utf8();
            if !is_escaped && closing.contains(&letter) {
                return Token::Text(&self.text[start..end]);
            }
            is_escaped = !is_escaped && letter == '\\';
        }
        Token::UnclosedText
    }
}

/// The text that a [`Token::Text`] stands for, or else the letter after a `\` that is no escape.
pub(super) fn unescape(raw: &str) -> Result<String, char> {
    let mut text = String::with_capacity(raw.len());
    let mut characters = raw.chars();
    while let Some(character) = characters.next() {
        text.push(match (character == '\\').then(|| characters.next()).flatten() {
            None => character,
            Some('n') => '\n',
            Some(escaped @ ('"' | '\\' | '“' | '”')) => escaped,
            Some(other) => return Err(other),
        });
    }
    Ok(text)
}
