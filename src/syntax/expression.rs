//! The grammar of terms, arithmetic and conditions.

use chumsky::pratt::{infix, left, postfix, prefix, right};
use chumsky::prelude::*;

use super::primitives::{
    CONNECTIVES, Fail, Parse, constant, keyword, name, node, number, prepended, several, sign,
    spanned, variable,
};
use super::tree::{Comparison, Expr, ExprKind, Operator, Relation, Spanned, TextTest};
use super::{Token, short_cuts};
use crate::source::FileId;
use crate::term::{Period, Symbol};

/// The parsers that statements are built from.
#[derive(Clone)]
pub(super) struct Grammar<'src, F: Fail<'src>> {
    pub file: FileId,
    /// A term or a sum.
    pub value: Parse<'src, Expr, F>,
    /// One statement or comparison, perhaps after `not`.
    pub literal: Parse<'src, Expr, F>,
    pub condition: Parse<'src, Expr, F>,
}

impl<'src, F: Fail<'src>> Grammar<'src, F> {
    pub fn new(file: FileId) -> Self {
        let condition = recursive(|condition| {
            let condition = condition.boxed();
            connectives(file, literal(file, value(file, &condition), &condition))
        });
        let condition = condition.boxed();
        let value = value(file, &condition);
        Self { file, literal: literal(file, value.clone(), &condition), value, condition }
    }
}

fn value<'src, F: Fail<'src>>(
    file: FileId,
    condition: &Parse<'src, Expr, F>,
) -> Parse<'src, Expr, F> {
    recursive(|value| {
        let values = value.clone().separated_by(sign(","));
        let subject = keyword("for").ignore_then(condition.clone());
        let arguments = several(value.clone(), sign(",")).then(subject.or_not());
        let arguments = arguments.delimited_by(sign("("), sign(")")).boxed();
        // A variable cannot take arguments, so `MAX(…)` and `Count(…)` can only be keywords.
        let function = choice(
            ["abs", "min", "max", "round", "floor", "sqrt", "count", "sum"]
                .map(|name| keyword(name).map(move |()| Symbol::new(name))),
        );
        let application = name()
            .then(arguments.clone().or_not())
            .or(function.then(arguments.map(Some)))
            .validate(|(name, arguments), extra, errors| match arguments.unwrap_or_default() {
                (arguments, None) => ExprKind::Apply(name, arguments),
                (mut values, Some(subject)) => {
                    if values.len() > 1 {
                        let message = "only one value can stand before `for`\nput several in a list: `[A, B]`";
                        errors.emit(F::worded(extra.span(), message));
                    }
                    ExprKind::Aggregate(name, values.swap_remove(0).into(), subject.into())
                }
            });
        let list = values
            .collect()
            .then(sign("|").ignore_then(value.map(Box::new)).or_not())
            .delimited_by(sign("["), sign("]"))
            .map(|(items, rest)| ExprKind::List(items, rest));
        let variable = select! { token @ Token::Word(word) if token.is_variable() => variable(word) };
        let bracketed = condition.clone().delimited_by(sign("("), sign(")")).map(|expr| expr.kind);
        let number = number(false).map(ExprKind::Number);
        let operand = choice((application.boxed(), variable.boxed(), number.boxed(), constant(file), list.boxed(), bracketed.boxed()));
        short_cuts::value(file, arithmetic(file, node(file, operand.labelled("a value"))))
    })
    .boxed()
}

fn arithmetic<'src, F: Fail<'src>>(
    file: FileId,
    operand: Parse<'src, Expr, F>,
) -> Parse<'src, Expr, F> {
    let operator = |wanted: &'static [(&'static str, Operator)]| {
        let find = move |token: Token| {
            let is_it = |written: &str| token == Token::Sign(written) || token.is_keyword(written);
            wanted.iter().find(|(written, _)| is_it(written)).map(|&(_, operator)| operator)
        };
        any().filter_map(find).labelled("an operator")
    };
    let binary = |left: Expr, operator: Operator, right: Expr| {
        let span = left.span.to(right.span);
        Expr::new(ExprKind::Arithmetic(operator, left.into(), right.into()), span)
    };
    use Operator::*;
    let minus = spanned(file, sign("-").labelled("a value"));
    let negated = |minus: Spanned<()>, operand: Expr| {
        let span = minus.span.to(operand.span);
        match operand.kind {
            ExprKind::Number(number) => Expr::new(ExprKind::Number(number.negated()), span),
            _ => Expr::new(ExprKind::Minus(operand.into()), span),
        }
    };
    let period =
        any().filter_map(
            |token: Token| if let Token::Word(word) = token { Period::named(word) } else { None },
        );
    let period = spanned(file, period.labelled("an operator"));
    operand
        .pratt((
            postfix(2, period, |count: Expr, period: Spanned<Period>, _| {
                let span = count.span.to(period.span);
                Expr::new(ExprKind::Period(count.into(), period.value), span)
            }),
            infix(right(5), operator(&[("^", Power)]), move |l, o, r, _| binary(l, o, r)),
            prefix(4, minus, move |minus, operand, _| negated(minus, operand)),
            infix(
                left(3),
                operator(&[("*", Multiply), ("/", Divide), ("mod", Modulo)]),
                move |l, o, r, _| binary(l, o, r),
            ),
            infix(left(1), operator(&[("+", Add), ("-", Subtract)]), move |l, o, r, _| {
                binary(l, o, r)
            }),
        ))
        .boxed()
}

fn literal<'src, F: Fail<'src>>(
    file: FileId,
    value: Parse<'src, Expr, F>,
    condition: &Parse<'src, Expr, F>,
) -> Parse<'src, Expr, F> {
    let symbolic = select! {
        Token::Sign("=") => Relation::Equals,
        Token::Sign("!=" | "≠") => Relation::Differs,
        token if token.is_keyword("contains") => Relation::Text(TextTest::Contains),
        token if token.is_keyword("matches") => Relation::Text(TextTest::Matches),
        Token::Sign("<") => Relation::Compare(Comparison::Less),
        Token::Sign("<=" | "≤") => Relation::Compare(Comparison::AtMost),
        Token::Sign(">") => Relation::Compare(Comparison::Greater),
        Token::Sign(">=" | "≥") => Relation::Compare(Comparison::AtLeast),
    };
    let relation = choice((
        symbolic,
        keyword("is").then(keyword("not")).to(Relation::IsNot),
        keyword("is").to(Relation::Is),
        keyword("starts").then(keyword("with")).to(Relation::Text(TextTest::StartsWith)),
        keyword("ends").then(keyword("with")).to(Relation::Text(TextTest::EndsWith)),
    ));
    let membership =
        keyword("in").to(Relation::In).or(keyword("not").then(keyword("in")).to(Relation::NotIn));
    let end = keyword("to").labelled("an operator").ignore_then(value.clone());
    let members = value.clone().then(end.or_not()).map(|(low, high)| {
        let Some(high) = high else { return low };
        let span = low.span.to(high.span);
        Expr::new(ExprKind::Range(low.into(), high.into()), span)
    });
    let relation = relation.labelled("an operator").then(value.clone()).boxed();
    let relation = relation.or(membership.labelled("an operator").then(members).boxed());
    let comparison = value.then(relation.or_not()).map(|(left, rest)| match rest {
        None => left,
        Some((relation, right)) => {
            let span = left.span.to(right.span);
            Expr::new(ExprKind::Relation(relation, left.into(), right.into()), span)
        }
    });
    let parts = condition.clone().separated_by(sign(",")).at_least(1).collect();
    let at_least = keyword("at")
        .then(keyword("least"))
        .ignore_then(number(false))
        .then_ignore(keyword("of"))
        .then(parts.delimited_by(sign("("), sign(")")))
        .map(|(count, parts)| ExprKind::AtLeast(count, parts));
    let opening = any()
        .filter(|token: &Token| !token.is_any_keyword(CONNECTIVES) && !token.is_keyword("not"));
    // `or(a, b)` is a statement like any other.
    let opening = opening.ignored().or(name().then(sign("(")).ignored()).rewind();
    let positive = opening.ignore_then(node(file, at_least).or(comparison)).labelled("a statement");
    let not = spanned(file, keyword("not").labelled("a statement"));
    let literal = not.repeated().foldr(positive, |not, inner| {
        let span = not.span.to(inner.span);
        Expr::new(ExprKind::Not(inner.into()), span)
    });
    short_cuts::literal(file, literal.boxed())
}

/// `and`, `or` and `unless`, from the tightest to the loosest.
fn connectives<'src, F: Fail<'src>>(
    file: FileId,
    literal: Parse<'src, Expr, F>,
) -> Parse<'src, Expr, F> {
    fn gather((first, others): (Expr, Vec<Expr>), connective: fn(Vec<Expr>) -> ExprKind) -> Expr {
        let Some(span) = others.last().map(|last| first.span.to(last.span)) else { return first };
        Expr::new(connective(prepended(first, others)), span)
    }
    let joined = |part: Parse<'src, Expr, F>, word, connective| {
        let others = keyword(word).ignore_then(part.clone()).repeated().collect();
        part.then(others).map(move |parts| gather(parts, connective)).boxed()
    };
    let alternatives = joined(joined(literal, "and", ExprKind::And), "or", ExprKind::Or);
    let exception = keyword("unless").ignore_then(alternatives.clone());
    let exceptions =
        node(file, exception.map(|exception| ExprKind::Unless(exception.into()))).repeated();
    alternatives.then(exceptions.collect()).map(|parts| gather(parts, ExprKind::And)).boxed()
}
