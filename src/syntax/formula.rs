//! The grammar of first-order formulas, in words or in the signs of logic.

use chumsky::pratt::{infix, left, prefix, right};
use chumsky::prelude::*;

use super::Token;
use super::expression::Grammar;
use super::primitives::{Fail, Parse, keyword, node, sign, spanned};
use super::tree::{Connective, Expr, ExprKind, Name, Quantifier, Relation, Spanned, Wff, WffKind};
use crate::source::Span;
use crate::term::{Form, Symbol};

impl Wff {
    /// `below` is the depth of its deepest part.
    fn new(kind: WffKind, span: Span, below: usize) -> Self {
        // An atomic formula may be lowered to a negated `or`.
        let kind = if below + 2 < Form::MAX_DEPTH { kind } else { WffKind::TooDeep };
        Self { kind, span, depth: below + 1 }
    }

    fn joined(self, connective: Connective, next: Self) -> Self {
        let span = self.span.to(next.span);
        let is_chain = matches!(connective, Connective::And | Connective::Or);
        let (mut parts, below) = match self.kind {
            WffKind::Joined(same, parts) if is_chain && same == connective => {
                (parts, self.depth - 1)
            }
            kind => (vec![Self { kind, ..self }], self.depth),
        };
        let below = below.max(next.depth);
        parts.push(next);
        Self::new(WffKind::Joined(connective, parts), span, below)
    }
}

pub(super) fn formula<'src, F: Fail<'src>>(grammar: &Grammar<'src, F>) -> Parse<'src, Wff, F> {
    let file = grammar.file;
    let either = |word, symbol| keyword(word).or(sign(symbol)).labelled(word);
    let arrow = |typed, symbol| sign(typed).or(sign(symbol)).labelled(typed);
    let not = spanned(file, either("not", "¬").labelled("a statement"));

    let quantifier = either("forall", "∀").to(Quantifier::Forall);
    let quantifier = quantifier.or(either("exists", "∃").to(Quantifier::Exists));
    let variable = select! { token @ Token::Word(word) if token.is_variable() && word != "_" => Symbol::new(word) };
    let variables = spanned(file, variable.labelled("a variable")).separated_by(sign(","));
    // `∀X ∃Y: …` needs just the one colon.
    let colon = sign(":").or(quantifier.ignored().rewind().labelled(":"));
    let binder = quantifier.labelled("a statement").then(variables.at_least(1).collect());
    let binder = spanned(file, binder.then_ignore(colon));

    let equals = select! { Token::Sign("=") => true, Token::Sign("!=" | "≠") => false };
    let equation =
        group((grammar.value.clone(), equals.labelled("an operator"), grammar.value.clone()));
    let equation = equation.map(|(left, is, right): (Expr, bool, Expr)| {
        let span = left.span.to(right.span);
        let equal = ExprKind::Relation(Relation::Equal, left.into(), right.into());
        if is { equal } else { ExprKind::Not(Expr::new(equal, span).into()) }
    });
    // A bracket opens a formula, and `not` is an operator of the formula.
    let atomic = sign("(")
        .or(keyword("not"))
        .not()
        .ignore_then(node(file, equation).or(grammar.literal.clone()));
    let atomic = atomic.map(|expr| {
        let span = expr.span;
        Wff::new(WffKind::Atomic(expr), span, 0)
    });
    recursive(|formula| {
        let bracketed = spanned(file, formula.delimited_by(sign("("), sign(")")));
        let bracketed =
            bracketed.map(|formula: Spanned<Wff>| Wff { span: formula.span, ..formula.value });
        let operand = bracketed.or(atomic).labelled("a statement");
        operand.pratt((
            prefix(5, not, |not: Spanned<()>, inner: Wff, _| {
                let (span, below) = (not.span.to(inner.span), inner.depth);
                Wff::new(WffKind::Not(inner.into()), span, below)
            }),
            infix(left(4), either("and", "∧"), |l: Wff, (), r, _| l.joined(Connective::And, r)),
            infix(left(3), either("or", "∨"), |l: Wff, (), r, _| l.joined(Connective::Or, r)),
            infix(right(2), arrow("->", "→"), |l: Wff, (), r, _| {
                l.joined(Connective::Implies, r)
            }),
            infix(left(1), arrow("<->", "↔"), |l: Wff, (), r, _| l.joined(Connective::Iff, r)),
            prefix(0, binder, |binder: Spanned<(Quantifier, Vec<Name>)>, body: Wff, _| {
                let (span, below) = (binder.span.to(body.span), body.depth);
                Wff::new(
                    WffKind::Quantified(binder.value.0, binder.value.1, body.into()),
                    span,
                    below,
                )
            }),
        ))
    })
    .boxed()
}
