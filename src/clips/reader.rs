//! Reads CLIPS text as forms: atoms, and lists of forms.

use chumsky::prelude::*;

use super::value::Value;
use crate::source::{Diagnostic, FileId, Span, excerpt};
use crate::term::Symbol;

/// Lists may nest this deep, so that what walks them cannot overflow the stack.
const MAX_DEPTH: usize = 200;

/// The words that open a construct, as against a command.
pub(super) const CONSTRUCTS: [&str; 6] =
    ["defrule", "deffacts", "deftemplate", "deffunction", "defglobal", "defmodule"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'src> {
    Open,
    Close,
    /// `&`, `|` or `~`.
    Connective(char),
    /// A symbol, a number or a variable.
    Word(&'src str),
    /// What stands between the quotes, escapes and all.
    Text(&'src str),
    UnclosedText,
    Comment,
}

#[derive(Clone)]
pub(super) struct Form {
    pub kind: FormKind,
    pub span: Span,
}

#[derive(Clone)]
pub(super) enum FormKind {
    Constant(Value),
    /// `?name`, or `$?name`. A wildcard has no name.
    Variable {
        name: Option<Symbol>,
        is_multifield: bool,
    },
    /// `?*name*`, or `$?*name*`.
    Global(Symbol),
    Connective(char),
    List(Box<[Form]>),
}

fn lexer<'src>() -> impl Parser<'src, &'src str, (Token<'src>, SimpleSpan)> + Copy {
    let is_gap = |letter: &char| matches!(letter, ' ' | '\u{feff}') || letter.is_ascii_control();
    let is_in_word = move |letter: &char| {
        !matches!(letter, '(' | ')' | '"' | '&' | '|' | '~' | ';' | '<') && !is_gap(letter)
    };
    // A `<` ends a word, but may start one.
    let word = any()
        .filter(move |letter| *letter == '<' || is_in_word(letter))
        .then(any().filter(is_in_word).repeated())
        .to_slice();
    let inside = just('\\').then(any()).ignored().or(none_of('"').ignored()).repeated().to_slice();
    let text = just('"').ignore_then(inside).then(just('"').or_not());
    let token = choice((
        just('(').to(Token::Open),
        just(')').to(Token::Close),
        word.map(Token::Word),
        text.map(|(inside, closed)| closed.map_or(Token::UnclosedText, |_| Token::Text(inside))),
        just(';').then(none_of('\n').repeated()).to(Token::Comment),
        any().map(Token::Connective),
    ));
    any()
        .filter(is_gap)
        .repeated()
        .ignore_then(token.map_with(|token, extra| (token, extra.span())))
}

/// Visits each token. It never fails: what makes no sense is a token that says so.
pub(super) fn each_token<'src>(text: &'src str, visit: impl FnMut(Token<'src>, SimpleSpan)) {
    let visit = std::cell::RefCell::new(visit);
    let visited =
        empty().foldl(lexer().repeated(), |(), (token, span)| visit.borrow_mut()(token, span));
    visited.lazy().parse(text);
}

/// The forms at the top level of a text, and what is wrong with its brackets and quotes.
pub(super) fn read(file: FileId, text: &str) -> (Vec<Form>, Vec<Diagnostic>) {
    let mut reader = Reader { file, forms: Vec::new(), open: Vec::new(), problems: Vec::new() };
    each_token(text, |token, span| reader.take(token, Span::new(file, span.into_range())));
    reader.abandon_open_lists(0);
    (reader.forms, reader.problems)
}

/// The first form in a text that is in no file, and so is put at `span`. The error says what is wrong.
pub(super) fn read_one(text: &str, span: Span) -> Result<Form, String> {
    let (forms, problems) = read(span.file, text);
    match (forms.into_iter().next(), problems.into_iter().next()) {
        (Some(mut form), None) => {
            form.relocate(span);
            Ok(form)
        }
        (_, Some(problem)) => Err(format!("`{}` cannot be read: {}", excerpt(text), problem.help)),
        (None, None) => Err("an expression is expected".to_owned()),
    }
}

struct Reader {
    file: FileId,
    /// The forms at the top level, and then those of each list that is open.
    forms: Vec<Form>,
    /// For each of those lists, where its forms and its text start.
    open: Vec<(usize, u32)>,
    problems: Vec<Diagnostic>,
}

impl Reader {
    fn take(&mut self, token: Token, span: Span) {
        let kind = match token {
            Token::Comment => return,
            Token::Open => return self.open.push((self.forms.len(), span.start)),
            Token::Close => return self.close(span),
            Token::UnclosedText => {
                let quote = Span { end: span.start + 1, ..span };
                return self.problems.push(Diagnostic::warning(
                    quote,
                    "this string has no end",
                    "add its closing `\"`",
                ));
            }
            Token::Connective(sign) => FormKind::Connective(sign),
            Token::Text(inside) => FormKind::Constant(Value::string(unescaped(inside))),
            Token::Word(word) => {
                // A construct cannot stand inside another, so the one before it lacks a bracket.
                let is_first = self.open.last().is_some_and(|open| open.0 == self.forms.len());
                if is_first && self.open.len() > 1 && CONSTRUCTS.contains(&word) {
                    self.abandon_open_lists(1);
                }
                word_kind(word)
            }
        };
        self.forms.push(Form { kind, span });
    }

    fn close(&mut self, bracket: Span) {
        let Some((first, start)) = self.open.pop() else {
            return self.problems.push(Diagnostic::warning(
                bracket,
                "this `)` closes nothing",
                "remove it",
            ));
        };
        let (span, mut items) =
            (Span { start, ..bracket }, self.forms.drain(first..).collect::<Box<[Form]>>());
        if self.open.len() >= MAX_DEPTH {
            items = Box::default();
            if self.open.len() == MAX_DEPTH {
                let message = format!("lists nest more than {MAX_DEPTH} deep here");
                self.problems.push(Diagnostic::error(
                    span,
                    message,
                    "move a part into a deffunction",
                ));
            }
        }
        self.forms.push(Form { kind: FormKind::List(items), span });
    }

    /// Drops the lists that are open, but for the last `kept`, which have no forms yet.
    fn abandon_open_lists(&mut self, kept: usize) {
        if self.open.len() <= kept {
            return;
        }
        let (first, start) = self.open[0];
        let end = self.forms.get(first).map_or(start + 1, |head| head.span.end);
        let span = Span { file: self.file, start, end };
        self.problems.push(Diagnostic::warning(
            span,
            "this is left out, since its `(` is never closed",
            "add the missing `)`",
        ));
        self.forms.truncate(first);
        self.open.drain(..self.open.len() - kept);
        self.open.iter_mut().for_each(|open| open.0 = first);
    }
}

fn unescaped(inside: &str) -> String {
    let (mut text, mut letters) = (String::with_capacity(inside.len()), inside.chars());
    while let Some(letter) = letters.next() {
        text.extend(if letter == '\\' { letters.next() } else { Some(letter) });
    }
    text
}

fn word_kind(word: &str) -> FormKind {
    let Some(name) = word.strip_prefix('?').or_else(|| word.strip_prefix("$?")) else {
        return FormKind::Constant(number(word).unwrap_or_else(|| Value::symbol(word)));
    };
    match name.strip_prefix('*').and_then(|name| name.strip_suffix('*')) {
        Some(global) => FormKind::Global(Symbol::new(global)),
        None => FormKind::Variable {
            name: (!name.is_empty()).then(|| Symbol::new(name)),
            is_multifield: word.starts_with('$'),
        },
    }
}

fn number(word: &str) -> Option<Value> {
    let digits = word.strip_prefix(['+', '-']).unwrap_or(word);
    if !digits.starts_with(|letter: char| letter.is_ascii_digit() || letter == '.') {
        return None;
    }
    if digits.bytes().all(|byte| byte.is_ascii_digit()) {
        let nearest = if word.starts_with('-') { i64::MIN } else { i64::MAX };
        return Some(Value::Integer(word.parse().unwrap_or(nearest)));
    }
    word.parse().ok().map(Value::Float)
}

/// The tokens of a text as data, as `read` and `explode$` take them: what is no constant is a string.
pub(super) fn fields(text: &str) -> Vec<Value> {
    let mut fields = Vec::new();
    each_token(text, |token, span| {
        fields.extend(match token {
            Token::Comment => None,
            Token::Text(inside) => Some(Value::string(unescaped(inside))),
            Token::UnclosedText => Some(Value::string(unescaped(&text[span.start + 1..span.end]))),
            Token::Word(word) if let FormKind::Constant(value) = word_kind(word) => Some(value),
            _ => Some(Value::string(&text[span.into_range()])),
        })
    });
    fields
}

impl Form {
    pub fn items(&self) -> Option<&[Form]> {
        if let FormKind::List(items) = &self.kind { Some(items) } else { None }
    }

    pub fn constant(&self) -> Option<&Value> {
        if let FormKind::Constant(value) = &self.kind { Some(value) } else { None }
    }

    pub fn symbol(&self) -> Option<Symbol> {
        self.constant()?.as_symbol()
    }

    pub fn is(&self, word: &str) -> bool {
        self.symbol().is_some_and(|symbol| symbol.as_str() == word)
    }

    /// The symbol that opens a list, and the rest of the list.
    pub fn named(&self) -> Option<(Symbol, &[Form])> {
        let (first, rest) = self.items()?.split_first()?;
        Some((first.symbol()?, rest))
    }

    /// The same, with the symbol as text.
    pub fn head(&self) -> Option<(&'static str, &[Form])> {
        self.named().map(|(name, rest)| (name.as_str(), rest))
    }

    /// The name of a variable that is no wildcard.
    pub fn variable(&self) -> Option<Symbol> {
        if let FormKind::Variable { name, .. } = self.kind { name } else { None }
    }

    pub fn is_construct(&self) -> bool {
        self.head().is_some_and(|(word, _)| CONSTRUCTS.contains(&word))
    }

    /// Visits this form and all inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Form)) {
        visit(self);
        self.items().into_iter().flatten().for_each(|item| item.walk(visit));
    }

    /// Moves it and all inside it to `span`, as for text that a program has made up.
    fn relocate(&mut self, span: Span) {
        self.span = span;
        if let FormKind::List(items) = &mut self.kind {
            items.iter_mut().for_each(|item| item.relocate(span));
        }
    }
}
