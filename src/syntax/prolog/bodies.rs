//! Rewrites the goals whose pure meaning depends on more than the goal itself.

use super::goals::{binds_nothing, chain, parts};
use crate::source::Diagnostic;
use crate::syntax::tree::{Expr, ExprKind};
use crate::term::Symbol;

pub(super) struct Rewriter<'a> {
    /// Whether `dif/2` is the library's, and not the file's own.
    inlines_dif: bool,
    in_head: Vec<Symbol>,
    /// The variables of the goals so far.
    seen: Vec<Symbol>,
    warnings: &'a mut Vec<Diagnostic>,
}

fn variables(term: &Expr) -> Vec<Symbol> {
    let mut found = Vec::new();
    term.each_variable(&mut |name, _| found.push(name));
    found
}

fn structure(name: &str, arguments: Vec<Expr>, like: &Expr) -> Expr {
    Expr::new(ExprKind::Structure(Symbol::new(name), arguments), like.span)
}

impl<'a> Rewriter<'a> {
    pub fn body(
        head: Option<&Expr>,
        body: &Expr,
        inlines_dif: bool,
        warnings: &'a mut Vec<Diagnostic>,
    ) -> Expr {
        let needs_it = |term: &Expr| matches!(parts(term), Some(("dif" | "*->", [_, _])));
        if body.all(&|term| !needs_it(term)) {
            return body.clone();
        }
        Self {
            inlines_dif,
            in_head: head.map(variables).unwrap_or_default(),
            seen: Vec::new(),
            warnings,
        }
        .goal(body)
    }

    fn goal(&mut self, term: &Expr) -> Expr {
        match parts(term) {
            Some((";" | "|", [first, otherwise]))
                if let Some(("*->", [condition, then])) = parts(first) =>
            {
                self.warn_of_caller(condition, otherwise, first);
                let failure =
                    structure("\\+", vec![self.as_on_entry(condition, otherwise)], condition);
                let first = structure(",", vec![condition.clone(), then.clone()], first);
                let second = structure(",", vec![failure, otherwise.clone()], otherwise);
                self.branches(&first, &second, term)
            }
            Some((";" | "|", [first, second])) => self.branches(first, second, term),
            Some(("call", [goal])) => self.goal(goal),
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

    /// Which branch of a soft cut runs can depend on whether the caller gave a variable its value,
    /// and a rule means the same for every caller.
    fn warn_of_caller(&mut self, condition: &Expr, otherwise: &Expr, soft_cut: &Expr) {
        let is_in_doubt = |name: &Symbol| {
            self.in_head.contains(name) && !self.seen.contains(name) && may_bind(otherwise, *name)
        };
        if let Some(name) = variables(condition).into_iter().find(is_in_doubt) {
            self.warnings.push(Diagnostic::warning(
                soft_cut.span,
                format!("this `*->` may differ from standard Prolog, where it matters whether the caller gives `{name}` a value"),
                "write `( C, Then ; \\+ C, Else )`, with `_` in the second C for what is not given; or use `--prolog standard`",
            ));
        }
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

/// Whether `goal` could give the variable `name` a value.
fn may_bind(goal: &Expr, name: Symbol) -> bool {
    match parts(goal) {
        Some(("," | ";" | "|" | "->" | "*->", goals)) => {
            goals.iter().any(|goal| may_bind(goal, name))
        }
        Some(("is", [result, _])) => variables(result).contains(&name),
        _ => !binds_nothing(goal) && variables(goal).contains(&name),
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
