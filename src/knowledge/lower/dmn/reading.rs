//! Lowers an expression that the FEEL evaluator has to work out, and reads what it names.

use std::sync::Arc;

use super::super::terms::{Body, Lowering};
use super::Lowered;
use crate::knowledge::feel::{Sort, Value};
use crate::knowledge::{
    Aggregate, AggregateFunction, Formula, Function, Negation, Step, StepKind, Test,
};
use crate::source::Span;
use crate::syntax::dmn::Feel;
use crate::term::{Atom, Bindings, Symbol, Term, Variable};

impl Lowering<'_> {
    pub(in crate::knowledge::lower) fn feel(
        &mut self,
        expression: &Arc<Feel>,
        span: Span,
    ) -> Lowered<Term> {
        let program = self.vocabulary.models.program(expression.clone());
        let values = program.attributes.iter().map(|&(name, sort)| {
            Ok(Formula::Term(Term::variable(self.value_or_null(name, sort, span)?)))
        });
        let values = values.collect::<Lowered<Vec<Formula>>>()?;
        let is_constant = values.is_empty();
        let formula = Formula::Function(Function::Feel(program.into()), values.into());
        let constant = is_constant.then(|| formula.evaluate(&Bindings::default()).ok()).flatten();
        Ok(constant.unwrap_or_else(|| self.computed(formula, span)))
    }

    /// A variable for the value of `name`, or null if it has none. A plain condition would fail
    /// then, so this uses an aggregate, which waits until the attribute is settled and always has a
    /// result.
    fn value_or_null(&mut self, name: Symbol, sort: Sort, span: Span) -> Lowered<Variable> {
        let key = Atom::new(name, []);
        // The plain lookups of the same rule fail for null, so the two are kept apart.
        let reading = key.with_value(Value::Null.to_term());
        if let Some(&(_, known)) = self.body.lookups.iter().find(|(read, _)| *read == reading) {
            return Ok(known);
        }
        let (member, result) = (self.fresh(), self.fresh());
        let value = Term::variable(member);
        let is_yes_no = self
            .vocabulary
            .question_for_key(&key)
            .is_some_and(|id| self.vocabulary.question(id).is_yes_no());
        let gives = |given: Term| StepKind::Test(Test::Unify(value, given));
        let branches = match sort {
            _ if is_yes_no => vec![
                vec![StepKind::Match(key.clone()), gives(Value::Boolean(true).to_term())],
                vec![StepKind::Absent(Negation::Not, key), gives(Value::Boolean(false).to_term())],
            ],
            Sort::Rows => {
                let row = [self.fresh(), self.fresh()].map(Term::variable);
                vec![vec![
                    StepKind::Match(Atom::new(name, row)),
                    gives(Term::list(&row, Term::NIL)),
                ]]
            }
            _ => {
                self.found.mentions.push((key.with_any_value().predicate(), true));
                vec![vec![StepKind::Match(key.with_value(value))]]
            }
        };
        let branches = branches.into_iter().map(|kinds| self.steps(kinds, span)).collect();
        let step = self.add_helper(vec![member], branches, 1, span)?;
        if let StepKind::Match(subject) = step.kind.clone() {
            let function =
                if sort == Sort::Rows { AggregateFunction::List } else { AggregateFunction::Value };
            step.kind = StepKind::Aggregate(
                Aggregate { function, subject, groups: 0, result, ignores_unknown: true }.into(),
            );
        }
        step.binds = vec![result];
        self.body.lookups.push((reading, result));
        Ok(result)
    }

    fn steps(&mut self, kinds: Vec<StepKind>, span: Span) -> Vec<Step> {
        let outer = std::mem::take(&mut self.body);
        kinds.into_iter().for_each(|kind| _ = self.push(kind, span));
        std::mem::replace::<Body>(&mut self.body, outer).steps
    }
}
