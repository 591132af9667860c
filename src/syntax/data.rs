//! A short cut for the `fact` statements that large files are made of: those whose arguments are
//! all constants. They go from tokens to terms, with no tree between.
//!
//! It reads a part of the language, just as the full grammar does, and leaves the rest to that.

use super::Located;
use super::lexer::{self, Token, unescape};
use super::primitives::is_ordinary;
use super::tree::Datum;
use crate::source::Span;
use crate::term::{Atom, Number, Symbol, Term};

/// The facts of statements of this kind that follow one another.
pub(super) struct Run {
    pub data: Vec<Datum>,
    /// Where the last statement starts.
    pub last_start: usize,
}

impl Run {
    pub fn starting(text: &str, extent: Span) -> Option<Self> {
        let mut run = Self { data: Vec::new(), last_start: 0 };
        run.add(text, extent).then_some(run)
    }

    /// Adds the statement at `extent` if it is of this kind, and says whether it was.
    pub fn add(&mut self, text: &str, extent: Span) -> bool {
        let is_data = parse(text, extent, &mut self.data);
        if is_data {
            self.last_start = extent.start as usize;
        }
        is_data
    }
}

/// Adds the facts of the statement at `extent` to `data`, and says whether it did. It adds none
/// unless the whole statement is of this kind and has no fault.
pub(super) fn parse(text: &str, extent: Span, data: &mut Vec<Datum>) -> bool {
    let (mut tokens, known) = (lexer::stream(text, extent.range()), data.len());
    let mut reader = Reader { next: tokens.next(), tokens, end: 0, extent };
    let is_data = reader.statement(data).is_some();
    if !is_data {
        data.truncate(known);
    }
    is_data
}

struct Reader<'src, I> {
    next: Option<Located<'src>>,
    tokens: I,
    /// Where the last token that was taken ends.
    end: usize,
    extent: Span,
}

impl<'src, I: Iterator<Item = Located<'src>>> Reader<'src, I> {
    fn take(&mut self) -> Option<Token<'src>> {
        let (token, span) = self.next?;
        (self.next, self.end) = (self.tokens.next(), span.end);
        Some(token)
    }

    /// Takes the next token if it `is_wanted`, and says whether it did.
    fn accept(&mut self, is_wanted: impl Fn(Token<'src>) -> bool) -> bool {
        self.next.is_some_and(|(token, _)| is_wanted(token)) && self.take().is_some()
    }

    fn sign(&mut self, wanted: u8) -> bool {
        self.accept(|token| matches!(token, Token::Sign(sign) if sign.as_bytes() == [wanted]))
    }

    fn keyword(&mut self, wanted: &str) -> bool {
        self.accept(|token| token.is_keyword(wanted))
    }

    fn statement(&mut self, data: &mut Vec<Datum>) -> Option<()> {
        self.keyword("fact").then_some(())?;
        data.push(self.datum(data.last())?);
        while self.sign(b',') {
            data.push(self.datum(data.last())?);
        }
        self.next.is_none().then_some(())
    }

    fn datum(&mut self, previous: Option<&Datum>) -> Option<Datum> {
        let start = self.next?.1.start;
        let token @ Token::Word(word) = self.take()? else { return None };
        // Facts of one name tend to come together, which saves checking it and looking it up.
        let name = match previous.map(|datum| datum.statement.name) {
            Some(name) if name.as_str() == word => name,
            // `isa` may be refused, and an error belongs to a whole statement.
            _ if is_ordinary(word) && !token.is_keyword("isa") => Symbol::new(word),
            _ => return None,
        };
        let mut statement = Atom { name, arguments: Default::default() };
        if self.sign(b'(') {
            statement.arguments.push(self.constant()?);
            while self.sign(b',') {
                statement.arguments.push(self.constant()?);
            }
            self.sign(b')').then_some(())?;
        }
        let is_valued = self.keyword("is");
        if is_valued {
            (!self.keyword("not")).then_some(())?;
            statement.arguments.push(self.constant()?);
        }
        if statement.arguments.spilled() {
            statement.arguments.shrink_to_fit();
        }
        let span = Span::new(self.extent.file, start..self.end);
        let certainty = if self.keyword("cf") { self.number()?.as_f64() } else { 1.0 };
        (certainty.abs() <= 1.0).then_some(Datum { statement, is_valued, certainty, span })
    }

    fn constant(&mut self) -> Option<Term> {
        let constant = match self.next?.0 {
            token @ Token::Word(word) if !token.is_variable() => Term::text(word),
            Token::Text(raw) => Term::text(&unescape(raw).ok()?),
            _ => return self.number().map(Term::number),
        };
        self.take().and(Some(constant))
    }

    fn number(&mut self) -> Option<Number> {
        let is_negative = self.sign(b'-');
        let Token::Number(digits) = self.take()? else { return None };
        Number::parse(digits).map(|number| if is_negative { number.negated() } else { number })
    }
}
