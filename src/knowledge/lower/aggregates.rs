//! Lowers `count`, `sum`, `min` and `max`. The subject becomes a helper with a statement for each member.

use super::Lowered;
use super::conditions::no_value;
use super::terms::Lowering;
use crate::knowledge::{
    Action, Aggregate, AggregateFunction, Formula, Function, Step, StepKind, Test, variables_of,
};
use crate::source::Diagnostic;
use crate::syntax::tree::{Expr, ExprKind};
use crate::term::{Symbol, Term, Variable};

impl Lowering<'_> {
    /// Adds the steps for an aggregate, and gives the variable that holds its result.
    pub fn aggregate(
        &mut self,
        name: Symbol,
        value: &Expr,
        subject: &Expr,
        whole: &Expr,
    ) -> Lowered<Variable> {
        let function = match name.as_str() {
            "count" => AggregateFunction::Count,
            "sum" => AggregateFunction::Sum,
            "min" => AggregateFunction::Min,
            "max" => AggregateFunction::Max,
            _ => {
                let help = "the aggregates are count, sum, min and max";
                return Err(Diagnostic::error(
                    whole.span,
                    format!("`{name}` is not an aggregate"),
                    help,
                ));
            }
        };
        let groups = self.shared_with_outside(whole);
        let (steps, value) = self.apart(self.body.visible.clone(), subject, |inner| {
            if function == AggregateFunction::Sum {
                inner.repeat_equal_rows();
            }
            let is_looked_up = matches!(&value.kind, ExprKind::Apply(_, arguments) if function == AggregateFunction::Sum || !arguments.is_empty() && function != AggregateFunction::Count);
            let term = if is_looked_up { inner.formula(value).map(|formula| inner.computed(formula, value.span)) } else { inner.term(value) }?;
            let variable = inner.fresh();
            inner.push(StepKind::Test(Test::Unify(Term::variable(variable), term)), value.span).needs = variables_of([term]);
            Ok(variable)
        })?;
        let mut arguments = [&groups[..], &[value]].concat();
        if function == AggregateFunction::Sum {
            let bound = variables_of(
                steps.iter().flat_map(|step| &step.binds).map(|&variable| Term::variable(variable)),
            );
            arguments.extend(
                bound
                    .into_iter()
                    .filter(|variable| !groups.contains(variable) && *variable != value),
            );
        }
        let (result, names) = (self.fresh(), self.variables.clone());
        self.found.lookups.push((whole.span, result));
        let step = self.add_helper(arguments, vec![steps], 1, whole.span)?;
        let local = step.needs.iter().find(|variable| !groups.contains(variable));
        if let Some(&local) = local.or(step.wants.iter().find(|&&variable| variable == value)) {
            return Err(no_value(&names, local, whole.span));
        }
        if let StepKind::Match(subject) = step.kind.clone() {
            let aggregate = Aggregate {
                function,
                subject,
                groups: groups.len(),
                result,
                ignores_unknown: false,
            };
            step.kind = StepKind::Aggregate(aggregate.into());
        }
        step.binds = [&groups[..], &[result]].concat();
        step.wants = groups;
        Ok(result)
    }

    /// Makes each match of a table's row into as many matches as the table has such rows.
    fn repeat_equal_rows(&mut self) {
        for step in self.body.steps.clone() {
            let StepKind::Match(row) = &step.kind else { continue };
            let Some(repeated) = self.vocabulary.repeated_rows.get(&row.predicate()) else {
                continue;
            };
            let cells = row.arguments.iter().map(|&cell| Formula::Term(cell)).collect();
            let copies = self
                .computed(Formula::Function(Function::Copies(repeated.clone()), cells), step.span);
            let copy = Term::variable(self.fresh());
            self.push(StepKind::Test(Test::Member(copy, copies)), step.span);
        }
    }

    /// Marks the aggregates that supply a default, as in
    /// `when count(V for fault is V) = 0 do assert fault is other`. Like `unless`, they ask whether
    /// there is a value, and not whether there might have been one.
    pub fn mark_defaults(&mut self, actions: &[Action]) {
        let gives = |step: &Step| {
            let asserted = actions.iter().filter(|action| !matches!(action, Action::Retract(_)));
            let mut asserted = asserted
                .filter_map(Action::computed)
                .map(|computed| computed.statement.predicate());
            step.pattern()
                .is_none_or(|pattern| asserted.any(|predicate| predicate == pattern.predicate()))
        };
        for step in &mut self.body.steps {
            let StepKind::Aggregate(aggregate) = &mut step.kind else { continue };
            let subject =
                self.found.helpers.iter().find(|(name, ..)| *name == aggregate.subject.name);
            aggregate.ignores_unknown = aggregate.function == AggregateFunction::Count
                && subject.is_some_and(|(.., branches)| {
                    branches.iter().flat_map(|branch| &branch.steps).all(gives)
                });
        }
    }
}
