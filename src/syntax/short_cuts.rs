//! Short cuts through the grammar of expressions. Most values are one token and most conditions
//! one flat statement, and the next token shows that no operator need be looked for.

use chumsky::prelude::*;

use super::Token;
use super::primitives::{
    CONNECTIVES, Extra, Fail, Parse, Tokens, at, is_ordinary, several, sign, variable,
};
use super::tree::{Expr, ExprKind};
use crate::source::FileId;
use crate::term::{Number, Symbol};

/// Parses what `general` does, with a fast path for a single token such as `X`, `dim` or `12`.
pub(super) fn value<'src, F: Fail<'src>>(
    file: FileId,
    general: Parse<'src, Expr, F>,
) -> Parse<'src, Expr, F> {
    if F::IS_EXPLAINED { general } else { leaf(file).then_ignore(stop()).or(general).boxed() }
}

/// Parses what `general` does, with a fast path for `cranks` or `parent(X, bob)`.
pub(super) fn literal<'src, F: Fail<'src>>(
    file: FileId,
    general: Parse<'src, Expr, F>,
) -> Parse<'src, Expr, F> {
    let name = select! { Token::Word(word) if is_ordinary(word) => word };
    let arguments = several(leaf(file), sign(",")).delimited_by(sign("("), sign(")"));
    let flat = name.then(arguments.or_not()).then_ignore(stop()).map_with(
        move |(name, arguments), extra| {
            let kind = ExprKind::Apply(Symbol::new(name), arguments.unwrap_or_default());
            Expr::new(kind, at(file, extra.span()))
        },
    );
    if F::IS_EXPLAINED { general } else { flat.or(general).boxed() }
}

fn leaf<'src, F: Fail<'src>>(
    file: FileId,
) -> impl Parser<'src, Tokens<'src>, Expr, Extra<F>> + Clone {
    let kind = any().filter_map(|token: Token| match token {
        Token::Word(word) if token.is_variable() => Some(variable(word)),
        Token::Word(word) => Some(ExprKind::Apply(Symbol::new(word), Vec::new())),
        Token::Number(digits) => Number::parse(digits).map(ExprKind::Number),
        _ => None,
    });
    kind.map_with(move |kind, extra| Expr::new(kind, at(file, extra.span())))
}

/// Sees that what follows cannot be a part of the same value or statement.
fn stop<'src, F: Fail<'src>>() -> impl Parser<'src, Tokens<'src>, (), Extra<F>> + Clone {
    let is_stop = |token: &Token| {
        matches!(token, Token::Sign("," | ")" | "]"))
            || token.is_any_keyword(CONNECTIVES)
            || token.is_keyword("cf")
    };
    any().filter(is_stop).ignored().rewind().or(end())
}

#[cfg(test)]
mod tests {
    use chumsky::error::EmptyErr;

    use crate::source::{FileId, Span};
    use crate::syntax::expression::Grammar;
    use crate::syntax::primitives::Failure;
    use crate::syntax::statement::statement;
    use crate::syntax::{data, layout, lexer, parse};

    /// Sets the quick parsers against the thorough one, statement by statement.
    fn compare(text: &str) {
        let (file, extents) = (FileId::default(), layout::statements(text, 0));
        let all: Vec<_> = extents
            .map(|extent| (lexer::significant_tokens(text, extent.clone()), extent))
            .collect();
        let quick = statement(&Grammar::<EmptyErr>::new(file));
        let thorough = statement(&Grammar::<Failure>::new(file));
        for (tokens, extent) in &all {
            let (written, tree) = (&text[extent.clone()], parse(&thorough, tokens).ok());
            assert_eq!(
                format!("{:?}", parse(&quick, tokens).ok()),
                format!("{tree:?}"),
                "{written}"
            );
            let is_data = data::parse(text, Span::new(file, extent.clone()), &mut Vec::new());
            assert!(tree.is_some() || !is_data, "{written}");
        }
    }

    #[test]
    fn a_real_base_parses_alike_either_way() {
        compare(include_str!("../../knowledge/car.kb"));
    }

    #[test]
    fn any_three_pieces_parse_alike_either_way() {
        let pieces =
            "a X _ 2 99999999999999999999 \"\\q\" p(X,1) MAX(a) or(a) ( ) , - < is not and cf at";
        let mut text = String::new();
        for a in pieces.split(' ') {
            for b in pieces.split(' ') {
                text.extend(pieces.split(' ').map(|c| format!("fact {a} {b} {c}\n")));
                text += &format!("if q({a} {b}) and {a} {b} then r({a}, {b})\n");
            }
        }
        compare(&text);
    }
}
