//! Lowers a condition to a flat list of steps.
//!
//! What cannot be flat becomes a helper predicate with a clause for each branch:
//! `a and (b(X) or c(X))` is `a and h(X)`, with `h(X) if b(X)` and `h(X) if c(X)`. So forty `or`
//! groups make eighty clauses, and do not multiply out.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Lowered;
use super::terms::{Body, Lowering};
use crate::knowledge::schedule::schedule;
use crate::knowledge::{
    Certainty, Clause, Comparison, Conclusion, Direction, Formula, Negation, Step, StepKind, Test,
    variables_of,
};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{Expr, ExprKind, Relation};
use crate::term::{Atom, Number, Symbol, Term, Variable};

impl Lowering<'_> {
    pub fn add_condition(&mut self, expr: &Expr) -> Lowered<()> {
        match &expr.kind {
            ExprKind::And(parts) => parts.iter().try_for_each(|part| self.add_condition(part)),
            ExprKind::Or(parts) => self.add_alternatives(parts, 1, expr),
            ExprKind::AtLeast(quorum, parts) => match *quorum {
                Number::Whole(quorum @ 1..) if quorum as usize <= parts.len() => {
                    self.add_alternatives(parts, quorum as usize, expr)
                }
                _ => Err(Diagnostic::error(
                    expr.span,
                    format!("`at least {quorum}` makes no sense here"),
                    format!("give a whole number from 1 to {}", parts.len()),
                )),
            },
            ExprKind::Not(subject) => self.add_negation(Negation::Not, subject, expr.span),
            ExprKind::Unless(subject) => self.add_negation(Negation::Unless, subject, expr.span),
            ExprKind::Relation(relation, left, right) => {
                self.add_relation(*relation, left, right, expr)
            }
            _ => self.add_literal(expr),
        }
    }

    fn add_literal(&mut self, expr: &Expr) -> Lowered<()> {
        let literal = self.literal(expr)?;
        self.push_match(literal.statement, expr.span);
        if literal.denied {
            self.negate_last_step(Negation::Not);
        }
        Ok(())
    }

    fn add_relation(
        &mut self,
        relation: Relation,
        left: &Expr,
        right: &Expr,
        whole: &Expr,
    ) -> Lowered<()> {
        let restated = |relation, right: &Expr| {
            Expr::new(
                ExprKind::Relation(relation, left.clone().into(), right.clone().into()),
                whole.span,
            )
        };
        let test = match (relation, &right.kind, self.is_attribute(left)) {
            (Relation::Equals, ExprKind::Apply(..), _) if self.names_value(left, right) => {
                return self.add_equality(left, right, whole.span);
            }
            (Relation::Equals, ..) => return self.add_relation(Relation::Is, left, right, whole),
            (Relation::IsNot | Relation::Differs, ..) => {
                let positive =
                    if relation == Relation::IsNot { Relation::Is } else { Relation::Equals };
                return self.add_negation(Negation::Not, &restated(positive, right), whole.span);
            }
            (Relation::Text(test), ..) => return self.add_text_test(test, whole),
            (Relation::In, ExprKind::Range(low, high), _) => {
                let (value, low, high) =
                    (self.figure(left)?, self.figure(low)?, self.figure(high)?);
                self.push(
                    StepKind::Test(Test::Compare(Comparison::AtLeast, value.clone(), low)),
                    whole.span,
                );
                Test::Compare(Comparison::AtMost, value, high)
            }
            (Relation::NotIn, ..) => {
                return self.add_negation(
                    Negation::Not,
                    &restated(Relation::In, right),
                    whole.span,
                );
            }
            (Relation::Equal, ..) => return self.add_unification(left, right, whole.span),
            (Relation::Identical(is), ..) => {
                return self.add_identity(is, left, right, whole.span);
            }
            (Relation::Unifiable(is), ..) => {
                let sides = [self.term(left)?, self.term(right)?];
                self.add_unifiability(is, sides, None, whole.span);
                return Ok(());
            }
            (Relation::Is, _, true) => return self.add_literal(whole),
            (Relation::In, ExprKind::List(values, None), true) => {
                let parts = values.iter().map(|value| {
                    let mut part = restated(Relation::Is, value);
                    part.span = value.span;
                    part
                });
                return self.add_alternatives(&parts.collect::<Vec<_>>(), 1, whole);
            }
            (Relation::In, ExprKind::Apply(..) | ExprKind::Number(_) | ExprKind::Text(_), _) => {
                return Err(Diagnostic::error(
                    right.span,
                    "`in` needs a list",
                    "put the values in square brackets: `[dim, off]`",
                ));
            }
            (Relation::In, _, true) => {
                Test::Member(self.lookup(left)?.terms()[0], self.term(right)?)
            }
            (Relation::In, _, false) => Test::Member(self.operand(left)?, self.term(right)?),
            (Relation::Is, ExprKind::Number(_), false) if self.reads_figures => {
                let figure = self.figure(left)?;
                Test::Unify(self.computed(figure, left.span), self.term(right)?)
            }
            (Relation::Is, _, false) => Test::Unify(self.operand(left)?, self.term(right)?),
            (Relation::Compare(comparison), ExprKind::Evaluated(_), _) => {
                match (self.formula(left)?, self.formula(right)?) {
                    (left @ Formula::Term(value), right @ Formula::Term(other))
                        if !value.is_ground() && !other.is_ground() =>
                    {
                        Test::Compare(comparison, left.into_numeric(), right)
                    }
                    (left, right) => Test::Compare(comparison, left, right),
                }
            }
            (Relation::Compare(comparison), ..) => {
                Test::Compare(comparison, self.figure(left)?, self.figure(right)?)
            }
        };
        self.push(StepKind::Test(test), whole.span);
        Ok(())
    }

    /// The left side of a relation, where a name with arguments is never a term.
    fn operand(&mut self, expr: &Expr) -> Lowered<Term> {
        if !matches!(expr.kind, ExprKind::Apply(..)) {
            return self.term(expr);
        }
        let formula = self.formula(expr)?;
        Ok(self.computed(formula, expr.span))
    }

    /// `ordered = sent`, where the right side is an attribute.
    fn add_equality(&mut self, left: &Expr, right: &Expr, span: Span) -> Lowered<()> {
        let (left, right) = (self.operand(left)?, self.operand(right)?);
        self.push(StepKind::Test(Test::Unify(left, right)), span);
        Ok(())
    }

    fn add_negation(&mut self, negation: Negation, subject: &Expr, span: Span) -> Lowered<()> {
        let steps = self.apart(self.body.visible.clone(), subject, |_| Ok(()))?.0;
        // A negation needs no helper if its subject is one step, after only arithmetic on known values.
        let (mut known, mut is_simple) = (Vec::new(), true);
        for (place, step) in steps.iter().enumerate() {
            let is_last = place + 1 == steps.len();
            is_simple &= match step.kind {
                StepKind::Test(Test::Compute(..)) => !is_last,
                StepKind::Test(_) | StepKind::Match(_) => is_last,
                StepKind::Absent(..) | StepKind::Aggregate(_) => false,
            };
            is_simple &= step
                .needs
                .iter()
                .all(|variable| known.contains(variable) || self.is_visible(*variable));
            known.extend(if is_last { &[][..] } else { &step.binds });
        }
        if is_simple {
            self.body.steps.extend(steps);
        } else {
            let shared = self.shared_with_outside(subject);
            self.add_helper(shared, vec![steps], 1, span)?;
            known.clear();
        }
        let step = self.negate_last_step(negation);
        step.span = span;
        step.needs.extend(known);
        Ok(())
    }

    fn negate_last_step(&mut self, negation: Negation) -> &mut Step {
        let last = self.body.steps.len() - 1;
        let step = &self.body.steps[last];
        let mentioned = step
            .pattern()
            .map_or_else(|| step.binds.clone(), |pattern| variables_of(pattern.arguments.clone()));
        let needs: Vec<Variable> =
            mentioned.into_iter().filter(|&variable| self.is_visible(variable)).collect();
        let step = &mut self.body.steps[last];
        step.kind = match step.kind.clone() {
            StepKind::Match(pattern) => StepKind::Absent(negation, pattern),
            StepKind::Test(test) => StepKind::Test(test.opposite()),
            other => other,
        };
        step.needs.extend(needs);
        (step.binds, step.wants) = (Vec::new(), Vec::new());
        step
    }

    fn add_alternatives(&mut self, parts: &[Expr], quorum: usize, whole: &Expr) -> Lowered<()> {
        let mut shared = self.shared_with_outside(whole);
        // What the branches bind in common tells one match of the rule from another.
        let bound_in: Vec<Vec<Symbol>> = parts.iter().map(positive_names).collect();
        let least = if quorum == 1 { parts.len() } else { 2 };
        for &name in bound_in.iter().flatten() {
            let variable = self.variable(name);
            if !shared.contains(&variable)
                && bound_in.iter().filter(|names| names.contains(&name)).count() >= least
            {
                shared.push(variable);
            }
        }
        let visible: Vec<Symbol> =
            shared.iter().filter_map(|variable| self.variables[variable.index()]).collect();
        let branches =
            parts.iter().map(|part| Ok(self.apart(visible.clone(), part, |_| Ok(()))?.0));
        let branches = branches.collect::<Lowered<Vec<_>>>()?;
        self.add_helper(shared, branches, quorum, whole.span).map(|_| ())
    }

    /// Lowers `condition`, and then whatever `after` adds, as a conjunction of its own.
    pub fn apart<T>(
        &mut self,
        mut visible: Vec<Symbol>,
        condition: &Expr,
        after: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<(Vec<Step>, T)> {
        visible.extend(positive_names(condition));
        let outer = std::mem::replace(&mut self.body, Body::seeing(visible));
        let result = self.add_condition(condition).and_then(|()| after(self));
        Ok((std::mem::replace(&mut self.body, outer).steps, result?))
    }

    /// Makes a helper of `branches`, and adds the step that calls it.
    pub fn add_helper(
        &mut self,
        arguments: Vec<Variable>,
        branches: Vec<Vec<Step>>,
        quorum: usize,
        span: Span,
    ) -> Lowered<&mut Step> {
        let name = Symbol::new(&format!("#{}.{}", self.rule.0, self.found.helpers.len()));
        let statement = Atom::new(name, arguments.iter().map(|&argument| Term::variable(argument)));
        let (mut needs, mut binds, mut clauses) = (Vec::new(), arguments.clone(), Vec::new());
        for steps in branches {
            let schedule = schedule(&steps, vec![false; self.variables.len()], &arguments);
            if let Some((step, variable)) = schedule.stuck {
                return Err(no_value(&self.variables, variable, steps[step].span));
            }
            binds.retain(|variable| schedule.bound[variable.index()]);
            needs.extend(&schedule.inputs);
            let conclusion =
                Conclusion { statement: statement.clone(), certainty: Certainty::TRUE };
            clauses.push(Clause {
                is_branch: true,
                identity: arguments.clone(),
                direction: Direction::OnDemand,
                inputs: schedule.inputs,
                ..Clause::new(self.rule, steps, vec![conclusion])
            });
        }
        self.found.helpers.push((name, quorum, clauses));
        let unsure: Vec<Variable> =
            arguments.into_iter().filter(|argument| !binds.contains(argument)).collect();
        // Branches can be counted together only if they speak of the same values.
        needs.extend(unsure.iter().filter(|_| quorum > 1));
        let step = self.push(StepKind::Match(statement), span);
        (step.needs, step.wants, step.binds) = (needs, unsure, binds);
        Ok(step)
    }

    fn is_visible(&self, variable: Variable) -> bool {
        self.variables[variable.index()].is_some_and(|name| self.body.visible.contains(&name))
    }

    /// The variables of `expr` that get or give a value outside it.
    pub fn shared_with_outside(&mut self, expr: &Expr) -> Vec<Variable> {
        let (mut names, mut inside) = (Vec::new(), FxHashMap::<Symbol, usize>::default());
        expr.each_variable(&mut |name, _| {
            *inside.entry(name).or_insert_with(|| {
                names.push(name);
                0
            }) += 1;
        });
        names.retain(|name| {
            self.body.visible.contains(name) && self.occurrences.get(name) > inside.get(name)
        });
        names.into_iter().map(|name| self.variable(name)).collect()
    }
}

impl Test {
    fn opposite(self) -> Self {
        match self {
            Self::Compare(comparison, left, right) => {
                Self::Compare(comparison.opposite(), left, right)
            }
            Self::Unify(left, right) => Self::Differ(left, right),
            Self::Differ(left, right) => Self::Unify(left, right),
            Self::Member(item, list) => Self::NotMember(item, list),
            Self::NotMember(item, list) => Self::Member(item, list),
            Self::Compute(..) => self,
        }
    }
}

/// The variables of a condition that stand outside every negation and aggregate.
pub(super) fn positive_names(condition: &Expr) -> Vec<Symbol> {
    let (mut names, mut pending) = (Vec::new(), SmallVec::<[_; 8]>::from_elem(condition, 1));
    while let Some(expr) = pending.pop() {
        match &expr.kind {
            ExprKind::Variable(name) if !names.contains(name) => names.push(*name),
            ExprKind::Not(_) | ExprKind::Unless(_) | ExprKind::Aggregate(..) => {}
            ExprKind::Relation(Relation::IsNot | Relation::Differs | Relation::NotIn, left, _)
                if matches!(left.kind, ExprKind::Apply(..)) => {}
            _ => pending.extend(expr.children()),
        }
    }
    names
}

pub(super) fn no_value(names: &[Option<Symbol>], variable: Variable, span: Span) -> Diagnostic {
    let name = names[variable.index()].map_or("_", Symbol::as_str);
    let help = format!("bind it in a condition that is not negated, such as `age(Who) is {name}`");
    Diagnostic::error(span, format!("nothing gives `{name}` a value"), help)
}
