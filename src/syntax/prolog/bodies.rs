//! Rewrites the goals whose pure meaning depends on more than the goal itself.

use super::goals::{chain, parts};
use crate::syntax::tree::{Expr, ExprKind};
use crate::term::Symbol;

pub(super) struct Rewriter {
    /// Whether `dif/2` is the library's, and not the file's own.
    inlines_dif: bool,
    in_head: Vec<Symbol>,
    /// The variables of the goals so far.
    seen: Vec<Symbol>,
}

fn variables(term: &Expr) -> Vec<Symbol> {
    let mut found = Vec::new();
    term.each_variable(&mut |name, _| found.push(name));
    found
}

fn structure(name: &str, arguments: Vec<Expr>, like: &Expr) -> Expr {
    Expr::new(ExprKind::Structure(Symbol::new(name), arguments), like.span)
}

impl Rewriter {
    pub fn body(head: Option<&Expr>, body: &Expr, inlines_dif: bool) -> Expr {
        let needs_it = |term: &Expr| matches!(parts(term), Some(("dif" | "*->", [_, _])));
        if body.all(&|term| !needs_it(term)) {
            return body.clone();
        }
        Self { inlines_dif, in_head: head.map(variables).unwrap_or_default(), seen: Vec::new() }
            .goal(body)
    }

    fn goal(&mut self, term: &Expr) -> Expr {
        match parts(term) {
            Some((";", [first, otherwise]))
                if let Some(("*->", [condition, then])) = parts(first) =>
            {
                let failure =
                    structure("\\+", vec![self.as_on_entry(condition, otherwise)], condition);
                let first = structure(",", vec![condition.clone(), then.clone()], first);
                let second = structure(",", vec![failure, otherwise.clone()], otherwise);
                self.branches(&first, &second, term)
            }
            Some((";", [first, second])) => self.branches(first, second, term),
            Some((name @ ("," | "->" | "*->" | "\\+"), goals)) => {
                structure(name, goals.iter().map(|goal| self.goal(goal)).collect(), term)
            }
            found => {
                self.seen.extend(variables(term));
                match found {
                    // In the clause itself, the test can wait for the goals that bind its variables.
                    Some(("dif", sides @ [_, _])) if self.inlines_dif => {
                        structure("\\==", sides.to_vec(), term)
                    }
                    _ => term.clone(),
                }
            }
        }
    }

    fn branches(&mut self, first: &Expr, second: &Expr, whole: &Expr) -> Expr {
        let before = self.seen.len();
        let first = self.goal(first);
        let in_first = self.seen.split_off(before);
        let second = self.goal(second);
        self.seen.extend(in_first);
        structure(";", vec![first, second], whole)
    }

    /// The condition of a soft cut, with new names for the variables that have no value when it is
    /// tried. Its negation would otherwise wait for the values that the else branch gives them.
    fn as_on_entry(&self, condition: &Expr, otherwise: &Expr) -> Expr {
        let assigned = chain(otherwise, &[","]).into_iter().filter_map(|goal| match parts(goal)? {
            ("=" | "is", [Expr { kind: ExprKind::Variable(name), .. }, _]) => Some(*name),
            _ => None,
        });
        let assigned: Vec<Symbol> = assigned.collect();
        renamed(condition, &|name| {
            !self.seen.contains(&name)
                && (!self.in_head.contains(&name) || assigned.contains(&name))
        })
    }
}

fn renamed(term: &Expr, is_free: &dyn Fn(Symbol) -> bool) -> Expr {
    let all = |terms: &[Expr]| terms.iter().map(|term| renamed(term, is_free)).collect();
    let kind = match &term.kind {
        ExprKind::Variable(name) if is_free(*name) => {
            ExprKind::Variable(Symbol::new(&format!("_{name}′")))
        }
        ExprKind::Structure(name, arguments) => ExprKind::Structure(*name, all(arguments)),
        ExprKind::List(items, tail) => {
            ExprKind::List(all(items), tail.as_ref().map(|tail| renamed(tail, is_free).into()))
        }
        other => other.clone(),
    };
    Expr::new(kind, term.span)
}
