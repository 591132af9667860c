//! The grammar of `decide`: lines of which the first that applies gives the value, or a table.

use chumsky::prelude::*;

use super::expression::Grammar;
use super::layout::LINE_BREAK;
use super::primitives::{Fail, Parse, at, keyword, several, sign, text};
use super::tree::{DecisionTable, Line, StatementKind};

/// What follows `decide`.
pub(super) fn decide<'src, F: Fail<'src>>(
    grammar: &Grammar<'src, F>,
) -> Parse<'src, StatementKind, F> {
    let key = grammar.value.clone().then_ignore(sign(":"));
    let listed = key.then(lines(grammar)).map(|(key, lines)| StatementKind::Decide { key, lines });
    let table = group((
        several(grammar.value.clone(), sign(",")).then_ignore(keyword("from")),
        text(grammar.file),
        keyword("format").ignore_then(text(grammar.file)).or_not(),
    ));
    let table = table.map(|(keys, file, format)| DecisionTable { keys, file, format });
    listed.or(table.map(|table| StatementKind::DecisionTable(table.into()))).boxed()
}

pub(super) fn lines<'src, F: Fail<'src>>(grammar: &Grammar<'src, F>) -> Parse<'src, Vec<Line>, F> {
    let file = grammar.file;
    let condition = keyword("if").ignore_then(grammar.condition.clone()).map(Some);
    let condition = condition.or(keyword("otherwise").to(None)).or_not().map(Option::flatten);
    let because = keyword("because").ignore_then(text(file)).or_not();
    let line = group((grammar.value.clone(), condition, because)).map_with(
        move |(value, condition, because), extra| Line {
            value,
            condition,
            because,
            span: at(file, extra.span()),
        },
    );
    several(line.boxed(), sign(LINE_BREAK)).boxed()
}
