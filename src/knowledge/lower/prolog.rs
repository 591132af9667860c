//! What Prolog needs beyond the rule language: its arithmetic, its library, and an account of
//! every predicate that a clause calls and nothing defines.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::terms::Lowering;
use super::{Builder, Lowered, built_in, signature};
use crate::knowledge::functions::COMPARABLE;
use crate::knowledge::{Formula, Function, Lint, StepKind, Test, variables_of};
use crate::source::{Diagnostic, Format, SourceFile, Span, closest, excerpt};
use crate::syntax::tree::{Consequent, Expr, ExprKind, Statement, StatementKind};
use crate::syntax::{Dialect, ParseCache};
use crate::term::{Named, Predicate, Symbol, Term, Variable};

const LIBRARY_NAME: &str = "library.pl";
const LIBRARY: &str = include_str!("library.pl");
/// A suggestion looks at every name, so only the first slips get one.
const MAX_SUGGESTIONS: usize = 50;

impl Builder<'_> {
    /// Declares and gives the library's clauses for what is called and not defined. What the
    /// library lacks too is refused or warned of.
    pub(super) fn link_prolog(&mut self, statements: &[Statement]) -> Vec<Statement> {
        let written =
            statements.iter().filter(|statement| self.knowledge.is_prolog(statement.span));
        let mut pending: VecDeque<(Predicate, Span)> = written.flat_map(calls).collect();
        if pending.iter().all(|entry| self.knowledge.vocabulary.usage(entry.0).defined) {
            return Vec::new();
        }
        // A clause that did not parse may be the definition that is missing.
        let is_whole = !self.diagnostics.iter().any(Diagnostic::is_error);
        let mut sources = self.knowledge.sources.clone();
        let file = SourceFile::new(LIBRARY_NAME.into(), None, LIBRARY.into(), Format::default());
        let file = sources.add(file);
        let mut library = Dialect::Prolog.parse(file, LIBRARY, &mut ParseCache::default()).0;
        let (mut linked, mut missing) = (Vec::new(), FxHashSet::default());
        while let Some((called, span)) = pending.pop_front() {
            if self.knowledge.vocabulary.usage(called).defined {
                continue;
            }
            let clauses: Vec<_> =
                library.extract_if(.., |statement| head(statement) == Some(called)).collect();
            if !clauses.is_empty() {
                if self.knowledge.library.replace(file).is_none() {
                    self.knowledge.sources = std::mem::take(&mut sources);
                }
                self.pass(Builder::declare, &clauses);
                pending.extend(clauses.iter().flat_map(calls));
                linked.extend(clauses);
            } else if let Some(refusal) = built_in::refusal(called, span) {
                self.diagnostics.push(refusal);
            } else if is_whole && missing.insert(called) {
                let warning = self.undefined(called, span, missing.len() <= MAX_SUGGESTIONS);
                self.diagnostics.push(warning);
            }
        }
        linked
    }

    fn undefined(
        &self,
        Predicate { name, arity }: Predicate,
        span: Span,
        suggests: bool,
    ) -> Diagnostic {
        let vocabulary = &self.knowledge.vocabulary;
        let defined = || {
            vocabulary.predicates().iter().filter(|&&predicate| vocabulary.usage(predicate).defined)
        };
        let near = || closest(name.as_str(), defined().map(|predicate| predicate.name.as_str()));
        let meant = suggests.then(near).flatten();
        let help = match meant
            .and_then(|meant| defined().find(|predicate| predicate.name.as_str() == meant))
        {
            Some(meant) => format!("did you mean `{}/{}`?", meant.name, meant.arity),
            None => format!(
                "add a clause, `ask` for it in a `.kb` file, or write `:- dynamic {name}/{arity}.`"
            ),
        };
        Lint::Undefined.warning(
            span,
            format!("nothing defines `{name}/{arity}`, so it is false"),
            help,
        )
    }
}

fn head(clause: &Statement) -> Option<Predicate> {
    let claims = match &clause.value {
        StatementKind::Facts(claims) => claims,
        StatementKind::Rule(rule) if let Consequent::Then(claims) = &rule.consequent => claims,
        _ => return None,
    };
    signature(&claims.first()?.statement)
}

fn calls(statement: &Statement) -> Vec<(Predicate, Span)> {
    let mut pending: Vec<&Expr> = match &statement.value {
        StatementKind::Rule(rule) => vec![&rule.condition],
        StatementKind::Goals(goals) => goals.iter().collect(),
        _ => Vec::new(),
    };
    let mut calls = Vec::new();
    while let Some(goal) = pending.pop() {
        match goal.kind {
            ExprKind::Apply(..) => {
                calls.extend(signature(goal).map(|predicate| (predicate, goal.span)))
            }
            ExprKind::And(_) | ExprKind::Or(_) | ExprKind::Unless(_) => {
                pending.extend(goal.children())
            }
            _ => {}
        }
    }
    calls.sort_by_key(|call| call.1);
    calls
}

impl Lowering<'_> {
    pub(super) fn sum(&mut self, sum: &Expr) -> Lowered<Formula> {
        Formula::of_term(self.term(sum)?).map_err(|part| {
            let names = self.names();
Diagnostic::error(
                sum.span,
                format!("`{}` is not arithmetic that can be worked out", excerpt(&Named(part, &names).to_string())),
                "use numbers, variables, `+ - * / // mod ^` and functions such as `abs` and `max`; to compare other terms, use `=` or `\\=`",
            )
        })
    }

    /// Lowers Prolog arithmetic. Even a lone variable is evaluated: it may hold a sum, or no number
    /// at all.
    pub(super) fn value_of(&mut self, sum: &Expr) -> Lowered<Term> {
        if let ExprKind::Number(number) = sum.kind {
            return Ok(Term::number(number));
        }
        let (formula, value) = (self.sum(sum)?, Term::variable(self.fresh()));
        self.push(StepKind::Test(Test::Compute(formula, value)), sum.span);
        Ok(value)
    }

    /// Lowers Prolog's `=`. The step waits until it can bind its variables, but the goals after
    /// `L = [_, _]` may never end without it. So a copy that claims to bind nothing runs in place.
    pub(super) fn add_unification(&mut self, left: &Expr, right: &Expr, span: Span) -> Lowered<()> {
        let (left, right) = (self.term(left)?, self.term(right)?);
        if !left.is_ground() && !right.is_ground() {
            self.push(StepKind::Test(Test::Unify(left, right)), span).binds.clear();
        }
        self.push(StepKind::Test(Test::Unify(left, right)), span);
        Ok(())
    }

    /// Lowers `==` and `\==`. Two terms are identical just if they unify, unless that takes a
    /// binding. A step before the test makes that case a fault.
    pub(super) fn add_identity(
        &mut self,
        is: bool,
        left: &Expr,
        right: &Expr,
        span: Span,
    ) -> Lowered<()> {
        let sides = [self.term(left)?, self.term(right)?];
        // A value that unifies with a constant is that constant.
        let guard = sides.iter().all(|side| !side.is_atomic()).then(|| self.fresh());
        if let Some(result) = guard {
            let check =
                Formula::Function(Function::Named(&COMPARABLE), sides.map(Formula::Term).into());
            self.push(StepKind::Test(Test::Compute(check, Term::variable(result))), span);
        }
        self.add_unifiability(is, sides, guard, span);
        Ok(())
    }

    /// Lowers a test of whether two terms unify. It waits for their variables, and for `guard`.
    pub(super) fn add_unifiability(
        &mut self,
        is: bool,
        [left, right]: [Term; 2],
        guard: Option<Variable>,
        span: Span,
    ) {
        let mut named = variables_of([left, right]);
        named.retain(|variable| self.variables[variable.index()].is_some());
        // Checks that each variable has a value: this test faults without one, and otherwise passes.
        for &variable in &named {
            let has_value = Test::Differ(Term::variable(variable), Term::name(Symbol::CONS));
            self.push(StepKind::Test(has_value), span);
        }
        // Membership of a one-item list serves as the test, since a unification could be run early
        // to bind.
        let only = Term::list(&[right], Term::NIL);
        let test = if is { Test::Member(left, only) } else { Test::NotMember(left, only) };
        let step = self.push(StepKind::Test(test), span);
        named.extend(guard);
        (step.needs, step.binds) = (named, Vec::new());
    }
}
