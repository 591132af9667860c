//! The small parsers that the whole grammar is built from, and the types that they share.

use chumsky::error::{Error, LabelError};
use chumsky::input::MappedInput;
use chumsky::prelude::*;

use super::Token;
use super::lexer::unescape;
use super::tree::{Expr, ExprKind, Name, Spanned, Text};
use crate::source::{FileId, Span};
use crate::term::{Number, Symbol};

pub(super) type Tokens<'src> =
    MappedInput<'src, Token<'src>, SimpleSpan, &'src [super::Located<'src>]>;
pub(super) type Failure<'src> = Rich<'src, Token<'src>>;
pub(super) type Extra<F> = extra::Err<F>;
pub(super) type Parse<'src, T, F = Failure<'src>> = Boxed<'src, 'src, Tokens<'src>, T, Extra<F>>;

/// How a parser fails. To note what each alternative expected costs more than the parsing does, so
/// a statement is tried with [`EmptyErr`] first, and again with [`Failure`] only if it is wrong.
pub(super) trait Fail<'src>:
    Error<'src, Tokens<'src>> + LabelError<'src, Tokens<'src>, &'static str> + Clone + 'src
{
    /// Whether it names what was expected, to which a short cut must not add.
    const IS_EXPLAINED: bool;

    fn worded(span: SimpleSpan, message: impl ToString) -> Self;
}

impl<'src> Fail<'src> for Failure<'src> {
    const IS_EXPLAINED: bool = true;

    fn worded(span: SimpleSpan, message: impl ToString) -> Self {
        Rich::custom(span, message.to_string())
    }
}

impl Fail<'_> for EmptyErr {
    const IS_EXPLAINED: bool = false;

    fn worded(_: SimpleSpan, _: impl ToString) -> Self {
        Self::default()
    }
}

/// Words that cannot open a statement, so that `if a and then b` is refused where it goes wrong.
pub(super) const CONNECTIVES: &[&str] = &["if", "then", "and", "or", "unless", "do", "because"];

/// Whether `word`, where a statement may start, can only be its name.
pub(super) fn is_ordinary(word: &str) -> bool {
    let word = Token::Word(word);
    !word.is_variable() && !word.is_any_keyword(CONNECTIVES) && !word.is_keyword("not")
}

pub(super) fn keyword<'src, F: Fail<'src>>(
    word: &'static str,
) -> impl Parser<'src, Tokens<'src>, (), Extra<F>> + Copy {
    any().filter(move |token: &Token| token.is_keyword(word)).ignored().labelled(word)
}

pub(super) fn sign<'src, F: Fail<'src>>(
    sign: &'static str,
) -> impl Parser<'src, Tokens<'src>, (), Extra<F>> + Copy {
    just(Token::Sign(sign)).ignored()
}

pub(super) fn spanned<'src, T: 'src, F: Fail<'src>>(
    file: FileId,
    parser: impl Parser<'src, Tokens<'src>, T, Extra<F>> + 'src,
) -> Parse<'src, Spanned<T>, F> {
    parser.map_with(move |value, extra| Spanned { value, span: at(file, extra.span()) }).boxed()
}

pub(super) fn node<'src, F: Fail<'src>>(
    file: FileId,
    parser: impl Parser<'src, Tokens<'src>, ExprKind, Extra<F>> + 'src,
) -> Parse<'src, Expr, F> {
    parser.map_with(move |kind, extra| Expr::new(kind, at(file, extra.span()))).boxed()
}

/// One `item` or more, with `separator` between. The list has no spare room, as there are many.
pub(super) fn several<'src, T: 'src, F: Fail<'src>>(
    item: impl Parser<'src, Tokens<'src>, T, Extra<F>> + Clone,
    separator: impl Parser<'src, Tokens<'src>, (), Extra<F>> + Clone,
) -> impl Parser<'src, Tokens<'src>, Vec<T>, Extra<F>> + Clone {
    let others = separator.ignore_then(item.clone()).repeated().collect();
    item.then(others).map(|(first, others)| prepended(first, others))
}

pub(super) fn prepended<T>(first: T, others: Vec<T>) -> Vec<T> {
    let mut all = Vec::with_capacity(1 + others.len());
    all.push(first);
    all.extend(others);
    all
}

pub(super) fn at(file: FileId, span: SimpleSpan) -> Span {
    Span::new(file, span.into_range())
}

/// Any word, whatever its case.
pub(super) fn word<'src, F: Fail<'src>>(file: FileId) -> Parse<'src, Name, F> {
    spanned(file, select! { Token::Word(word) => Symbol::new(word) }.labelled("a name"))
}

pub(super) fn text<'src, F: Fail<'src>>(file: FileId) -> Parse<'src, Text, F> {
    let raw = select! { Token::Text(raw) => raw }.labelled("a text in double quotes");
    let unescaped = raw.validate(|raw, extra, errors| {
        unescape(raw).unwrap_or_else(|escape| {
            let message = format!("`\\{escape}` is not an escape\nwrite `\\\\` for a backslash; the others are `\\\"` and `\\n`");
            errors.emit(F::worded(extra.span(), message));
            String::new()
        })
    });
    spanned(file, unescaped)
}

/// A number, with its sign if `signed`. Inside a sum, a minus is an operator instead.
pub(super) fn number<'src, F: Fail<'src>>(signed: bool) -> Parse<'src, Number, F> {
    let digits = select! { Token::Number(digits) => digits };
    let minus = sign("-").repeated().at_most(signed.into()).count();
    let written = minus.then(digits).labelled("a number");
    let parsed = written.validate(|(minus, digits), extra, errors| {
        let number = read_number(digits).map(|number| if minus == 0 { number } else { number.negated() });
        number.unwrap_or_else(|| {
            let message = "this number is too large\na number has at most 28 digits; put an identifier in double quotes";
            errors.emit(F::worded(extra.span(), message));
            Number::Whole(0)
        })
    });
    parsed.boxed()
}

/// The value of a number token, which may be a percentage.
fn read_number(written: &str) -> Option<Number> {
    let Some(figure) = written.strip_suffix('%') else { return Number::parse(written) };
    let (digits, exponent) = figure.split_once(['e', 'E']).unwrap_or((figure, "0"));
    Number::parse(&format!("{digits}e{}", exponent.parse::<i32>().ok()?.checked_sub(2)?))
}

pub(super) fn variable(name: &str) -> ExprKind {
    if name == "_" { ExprKind::Anything } else { ExprKind::Variable(Symbol::new(name)) }
}

/// A name or a text.
pub(super) fn constant<'src, F: Fail<'src>>(file: FileId) -> Parse<'src, ExprKind, F> {
    let name = name().map(|name| ExprKind::Apply(name, Vec::new()));
    name.or(text(file).map(|text| ExprKind::Text(Symbol::new(&text.value)))).boxed()
}

pub(super) fn name<'src, F: Fail<'src>>() -> impl Parser<'src, Tokens<'src>, Symbol, Extra<F>> + Copy
{
    select! { token @ Token::Word(word) if !token.is_variable() => Symbol::new(word) }
}

pub(super) fn certainty<'src, F: Fail<'src>>(file: FileId) -> Parse<'src, Spanned<Number>, F> {
    keyword("cf").ignore_then(spanned(file, number(true))).boxed()
}
