//! From a term as it was read to the syntax tree of the rule language. Nothing in it is evaluated.

use super::goals::Read;
use super::lexer::Numeral;
use super::reader::{Node, NodeKind};
use crate::source::{Diagnostic, FileId, Span};
use crate::syntax::tree::{Expr, ExprKind};
use crate::term::{Number, Symbol};

pub(super) fn expression(file: FileId, nodes: Vec<Node>) -> Read<Expr> {
    let mut operands: Vec<Expr> = Vec::new();
    for Node { kind, extent } in nodes {
        let span = Span::new(file, extent);
        let mut take = |count: usize| operands.split_off(operands.len() - count);
        let kind = match kind {
            NodeKind::Atom(text) | NodeKind::String(text) | NodeKind::Codes(text) => {
                ExprKind::Text(Symbol::new(&text))
            }
            NodeKind::Variable(name) if name == "_" => ExprKind::Anything,
            NodeKind::Variable(name) => ExprKind::Variable(Symbol::new(&name)),
            NodeKind::Number(numeral) => ExprKind::Number(number(&numeral).ok_or_else(|| {
                Diagnostic::error(
                    span,
                    "this number cannot be read",
                    "a number has at most 28 digits",
                )
            })?),
            NodeKind::Compound(name, arity) => ExprKind::Structure(Symbol::new(&name), take(arity)),
            NodeKind::List { items, has_tail } => {
                let tail = take(has_tail.into()).pop().map(Box::new);
                ExprKind::List(take(items), tail)
            }
        };
        operands.push(Expr::new(kind, span));
    }
    Ok(operands.pop().expect("a term has a node"))
}

fn number(numeral: &Numeral) -> Option<Number> {
    match numeral {
        Numeral::Decimal(digits) | Numeral::Integer { digits, radix: 10 } => {
            match digits.strip_prefix('-') {
                Some(size) => Number::parse(size).map(Number::negated),
                None => Number::parse(digits),
            }
        }
        Numeral::Integer { digits, radix } => {
            i64::from_str_radix(digits, *radix).ok().map(Number::Whole)
        }
    }
}
