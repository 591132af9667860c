//! Walks over the parts of an expression.

use super::tree::{Expr, ExprKind};
use crate::source::Span;
use crate::term::{Symbol, Term, Variable};

impl Expr {
    /// The parts of the outermost `and`.
    pub fn conjuncts(&self) -> Vec<&Self> {
        fn gather<'a>(expr: &'a Expr, conjuncts: &mut Vec<&'a Expr>) {
            match &expr.kind {
                ExprKind::And(parts) => parts.iter().for_each(|part| gather(part, conjuncts)),
                _ => conjuncts.push(expr),
            }
        }
        let mut conjuncts = Vec::new();
        gather(self, &mut conjuncts);
        conjuncts
    }

    #[inline]
    pub fn children(&self) -> impl Iterator<Item = &Expr> {
        use ExprKind::*;
        let (many, few): (&[Expr], [Option<&Expr>; 2]) = match &self.kind {
            Apply(_, all) | Structure(_, all) | And(all) | Or(all) | AtLeast(_, all) => {
                (all, [None, None])
            }
            List(items, rest) => (items, [rest.as_deref(), None]),
            Minus(only) | Not(only) | Unless(only) | Evaluated(only) | Period(only, _) => {
                (&[], [Some(only), None])
            }
            Range(left, right)
            | Arithmetic(_, left, right)
            | Aggregate(_, left, right)
            | Relation(_, left, right) => (&[], [Some(left), Some(right)]),
            Text(_) | Number(_) | Variable(_) | Anything | Feel(_) | TooDeep => (&[], [None, None]),
        };
        many.iter().chain(few.into_iter().flatten())
    }

    #[inline]
    pub fn children_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        use ExprKind::*;
        let (many, few): (&mut [Expr], [Option<&mut Expr>; 2]) = match &mut self.kind {
            Apply(_, all) | Structure(_, all) | And(all) | Or(all) | AtLeast(_, all) => {
                (all, [None, None])
            }
            List(items, rest) => (items, [rest.as_deref_mut(), None]),
            Minus(only) | Not(only) | Unless(only) | Evaluated(only) | Period(only, _) => {
                (&mut [], [Some(only), None])
            }
            Range(left, right)
            | Arithmetic(_, left, right)
            | Aggregate(_, left, right)
            | Relation(_, left, right) => (&mut [], [Some(left), Some(right)]),
            Text(_) | Number(_) | Variable(_) | Anything | Feel(_) | TooDeep => {
                (&mut [], [None, None])
            }
        };
        many.iter_mut().chain(few.into_iter().flatten())
    }

    /// Whether `holds` is true of this and of everything in it.
    pub fn all(&self, holds: &impl Fn(&Expr) -> bool) -> bool {
        holds(self) && self.children().all(|child| child.all(holds))
    }

    /// A Prolog term just as it stands. `number` is given each variable's name, or none for `_`.
    pub fn as_term(
        &self,
        number: &mut impl FnMut(Option<Symbol>) -> Option<Variable>,
    ) -> Option<Term> {
        let mut parts =
            self.children().map(|child| child.as_term(number)).collect::<Option<Vec<_>>>()?;
        Some(match &self.kind {
            ExprKind::Text(text) => Term::name(*text),
            ExprKind::Number(value) => Term::number(*value),
            ExprKind::Variable(name) => Term::variable(number(Some(*name))?),
            ExprKind::Anything => Term::variable(number(None)?),
            ExprKind::Structure(name, _) => Term::compound(*name, &parts),
            ExprKind::List(_, rest) => {
                let rest = parts.pop_if(|_| rest.is_some()).unwrap_or(Term::NIL);
                Term::list(&parts, rest)
            }
            _ => return None,
        })
    }

    /// Puts a constant in the place of a variable.
    pub fn substitute(&mut self, variable: Symbol, constant: Symbol) {
        self.rewrite(&|kind| {
            matches!(kind, ExprKind::Variable(name) if *name == variable)
                .then_some(ExprKind::Text(constant))
        });
    }

    /// Replaces each part for which `replacement` has something.
    pub fn rewrite(&mut self, replacement: &dyn Fn(&ExprKind) -> Option<ExprKind>) {
        match replacement(&self.kind) {
            Some(new) => self.kind = new,
            None => self.children_mut().for_each(|child| child.rewrite(replacement)),
        }
    }

    /// Calls `visit` for each occurrence of a named variable, from left to right.
    pub fn each_variable(&self, visit: &mut impl FnMut(Symbol, Span)) {
        match self.kind {
            ExprKind::Variable(name) => visit(name, self.span),
            _ => self.children().for_each(|child| child.each_variable(visit)),
        }
    }
}
