//! From the terms of a clause to the statements and conditions of the rule language.
//!
//! Control and comparison end here. Any other goal becomes a plain statement, since only the whole
//! knowledge can tell whether something defines it.

use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{Comparison, Expr, ExprKind, Relation};
use crate::term::{Number, Symbol};

pub(super) type Read<T> = Result<T, Diagnostic>;

/// The name and arguments of an atom or a compound.
pub(super) fn parts(term: &Expr) -> Option<(&'static str, &[Expr])> {
    match &term.kind {
        ExprKind::Text(name) => Some((name.as_str(), &[])),
        ExprKind::Structure(name, arguments) => Some((name.as_str(), arguments)),
        _ => None,
    }
}

/// The members of `a, b, c`, or of a chain of another `link`.
pub(super) fn chain<'a>(mut term: &'a Expr, links: &[&str]) -> Vec<&'a Expr> {
    let mut members = Vec::new();
    while let Some((link, [first, rest])) = parts(term)
        && links.contains(&link)
    {
        members.push(first);
        term = rest;
    }
    members.push(term);
    members
}

/// What a clause defines.
pub(super) fn head(term: &Expr) -> Read<Expr> {
    let (message, help) = match (parts(term), goal(term)) {
        (None, Err(refusal)) => return Err(refusal),
        (Some(("," | ";", [_, _])), _) => {
            ("a clause has just one head".to_owned(), "is a `,` here meant to be `.` or `:-`?")
        }
        (Some((name, _)), Ok(expr)) if matches!(expr.kind, ExprKind::Apply(same, _) if same.as_str() == name) =>
        {
            return Ok(expr);
        }
        (name, _) => (
            format!("`{}` is built in, so a clause cannot define it", name.unwrap_or_default().0),
            "remove the clause, or give the predicate another name",
        ),
    };
    Err(Diagnostic::error(term.span, message, help))
}

pub(super) fn goal(term: &Expr) -> Read<Expr> {
    let node = |kind| Expr::new(kind, term.span);
    let relation = |relation, left: Expr, right: Expr| {
        node(ExprKind::Relation(relation, left.into(), right.into()))
    };
    let evaluated = |expr: &Expr| Expr::new(ExprKind::Evaluated(expr.clone().into()), expr.span);
    let compare = |comparison, left, right| {
        relation(Relation::Compare(comparison), evaluated(left), evaluated(right))
    };
    let number = |number| node(ExprKind::Number(Number::Whole(number)));
    let Some((name, arguments)) = parts(term) else { return Err(not_a_goal(term)) };
    Ok(match (name, arguments) {
        (",", [_, _]) => {
            node(ExprKind::And(chain(term, &[","]).into_iter().map(goal).collect::<Read<_>>()?))
        }
        (";" | "|" | "->" | "*->", [_, _]) => alternatives(term)?,
        ("\\+" | "not", [subject]) if let Some(("=", [left, right])) = parts(subject) => {
            node(ExprKind::Unless(relation(Relation::Is, left.clone(), right.clone()).into()))
        }
        ("\\+" | "not", [subject]) => node(ExprKind::Unless(goal(subject)?.into())),
        ("forall", [each, holds]) => {
            let exception = node(ExprKind::And(vec![goal(each)?, failure_of(goal(holds)?)]));
            node(ExprKind::Unless(exception.into()))
        }
        ("call", [inner]) | (":", [_, inner]) => goal(inner)?,
        ("true" | "otherwise", []) => relation(Relation::Is, number(1), number(1)),
        ("fail" | "false", []) => relation(Relation::Is, number(0), number(1)),
        ("=", [left, right]) => relation(Relation::Equal, left.clone(), right.clone()),
        ("\\=", [left, right]) => {
            node(ExprKind::Not(relation(Relation::Is, left.clone(), right.clone()).into()))
        }
        // Each `_` is a variable of its own, so nothing else is identical to it.
        ("==" | "\\==", [_, _]) if !term.all(&|part| !matches!(part.kind, ExprKind::Anything)) => {
            relation(Relation::Is, number((name != "==").into()), number(1))
        }
        ("==" | "\\==", [left, right]) => {
            relation(Relation::Identical(name == "=="), left.clone(), right.clone())
        }
        // Only the library writes these.
        ("$unifiable" | "$not_unifiable", [left, right]) => {
            relation(Relation::Unifiable(name == "$unifiable"), left.clone(), right.clone())
        }
        ("is", [left, right]) => relation(Relation::Is, left.clone(), evaluated(right)),
        ("=:=", [left, right]) => relation(Relation::Is, evaluated(left), evaluated(right)),
        ("=\\=", [left, right]) => relation(Relation::IsNot, evaluated(left), evaluated(right)),
        ("<", [left, right]) => compare(Comparison::Less, left, right),
        ("=<", [left, right]) => compare(Comparison::AtMost, left, right),
        (">", [left, right]) => compare(Comparison::Greater, left, right),
        (">=", [left, right]) => compare(Comparison::AtLeast, left, right),
        (":-", [_, _]) => {
            let help = "is a `.` missing at the end of the clause before?";
            return Err(Diagnostic::error(term.span, "a clause has just one `:-`", help));
        }
        _ => node(ExprKind::Apply(Symbol::new(name), arguments.to_vec())),
    })
}

/// A negation that the author did not write. The brackets keep its subject's words apart from it.
fn failure_of(subject: Expr) -> Expr {
    let span = subject.span;
    Expr::new(ExprKind::Unless(Expr::new(ExprKind::Or(vec![subject]), span).into()), span)
}

/// `a ; b`, where `(c -> t ; e)` is `(c, t ; \+ c, e)`.
fn alternatives(term: &Expr) -> Read<Expr> {
    let both =
        |first: Expr, second: Expr, span: Span| Expr::new(ExprKind::And(vec![first, second]), span);
    let mut branches = Vec::new();
    for member in chain(term, &[";", "|"]).into_iter().rev() {
        let (condition, then) = match parts(member) {
            Some(("->", [condition, then])) => (test(condition)?, then),
            Some(("*->", [condition, then])) => (goal(condition)?, then),
            _ => {
                branches.push(goal(member)?);
                continue;
            }
        };
        if !branches.is_empty() {
            let otherwise = any_of(std::mem::take(&mut branches));
            branches.push(both(failure_of(condition.clone()), otherwise, term.span));
        }
        branches.push(both(condition, goal(then)?, member.span));
    }
    Ok(Expr::new(any_of(branches).kind, term.span))
}

/// The `or` of `branches`, which are given in reverse order.
fn any_of(mut branches: Vec<Expr>) -> Expr {
    branches.reverse();
    let span = branches[0].span.to(branches[branches.len() - 1].span);
    if branches.len() == 1 {
        branches.swap_remove(0)
    } else {
        Expr::new(ExprKind::Or(branches), span)
    }
}

/// Whether the goal is a comparison or a negation, neither of which gives a variable a value.
pub(super) fn binds_nothing(goal: &Expr) -> bool {
    matches!(
        parts(goal),
        Some(
            ("<" | "=<" | ">" | ">=" | "=:=" | "=\\=" | "==" | "\\==" | "\\=", [_, _])
                | ("\\+" | "not", [_])
        )
    )
}

/// Reads the test before `->`. Prolog keeps only its first solution, so it must not have a second.
fn test(term: &Expr) -> Read<Expr> {
    let is_ground = |term: &Expr| term.all(&|expr| !matches!(expr.kind, ExprKind::Variable(_)));
    let members = |links| chain(term, links).into_iter().map(test).collect::<Read<Vec<Expr>>>();
    let kind = match parts(term) {
        Some((",", [_, _])) => ExprKind::And(members(&[","])?),
        Some((";", [_, _])) => ExprKind::Or(members(&[";"])?),
        Some(("=", [left, right])) if is_ground(left) || is_ground(right) => {
            ExprKind::Relation(Relation::Unifiable(true), left.clone().into(), right.clone().into())
        }
        _ if binds_nothing(term) => return goal(term),
        _ if parts(term).is_some_and(|part| part.1.is_empty()) => return goal(term),
        _ => {
            let message = "`->` hides a cut, so only a comparison can stand before it";
            let help = "write `( C, Then ; \\+ C, Else )`, which tries every solution of C";
            return Err(Diagnostic::error(term.span, message, help));
        }
    };
    Ok(Expr::new(kind, term.span))
}

fn not_a_goal(term: &Expr) -> Diagnostic {
    let (message, help) = match term.kind {
        ExprKind::Variable(name) => (
            format!("the variable `{name}` stands where a predicate belongs"),
            "a name starts with a small letter; a goal cannot be passed in a variable",
        ),
        ExprKind::TooDeep => (
            format!("this nests more than {} deep", Expr::MAX_DEPTH),
            "break it into predicates of their own",
        ),
        _ => (
            "this is a value, where a predicate belongs".to_owned(),
            "write `name` or `name(a, b)`",
        ),
    };
    Diagnostic::error(term.span, message, help)
}
