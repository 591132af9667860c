//! Lowers the actions of a production.

use super::Lowered;
use super::terms::{Literal, Lowering, certainty};
use crate::knowledge::{Action, Certainty, Computed, variables_of};
use crate::source::Span;
use crate::syntax::tree;
use crate::term::{Atom, Term, Variable};

impl Lowering<'_> {
    pub(super) fn action(&mut self, action: &tree::Action) -> Lowered<Action> {
        self.postponed = Some(Vec::new());
        let computed = |lowering: &mut Self, statement| Computed {
            statement,
            values: lowering.postponed.take().unwrap_or_default(),
        };
        Ok(match action {
            tree::Action::Assert(claim) => {
                let conclusion = self.conclusion(&claim.statement, certainty(claim)?)?;
                Action::Assert(computed(self, conclusion.statement), conclusion.certainty)
            }
            tree::Action::Retract(pattern) => {
                let mut statement = self.literal(pattern)?.statement;
                // `retract level` speaks of the attribute, whatever its value.
                let is_defined = |atom: &Atom| self.vocabulary.usage(atom.predicate()).defined;
                if !is_defined(&statement) && is_defined(&statement.with_any_value()) {
                    statement = statement.with_value(Term::variable(self.fresh()));
                }
                Action::Retract(computed(self, statement))
            }
            tree::Action::Set { attribute, value } => {
                let attribute = self.atom(attribute)?;
                let arity = attribute.arguments.len();
                match self.valued(attribute, value)? {
                    Literal { statement, .. } if statement.arguments.len() > arity => {
                        Action::Set(computed(self, statement))
                    }
                    // A yes or no is the statement itself, and has no value to replace.
                    Literal { statement, denied } => Action::Assert(
                        computed(self, statement),
                        if denied { Certainty::FALSE } else { Certainty::TRUE },
                    ),
                }
            }
            tree::Action::Say(text) => Action::Say(self.template(text)?),
            tree::Action::Halt => Action::Halt,
        })
    }
}

pub(super) fn action_span(action: &tree::Action) -> Option<Span> {
    match action {
        tree::Action::Assert(claim) => Some(claim.statement.span),
        tree::Action::Retract(pattern) => Some(pattern.span),
        tree::Action::Set { attribute, value } => Some(attribute.span.to(value.span)),
        tree::Action::Say(text) => Some(text.span),
        tree::Action::Halt => None,
    }
}

/// The variables that the condition must bind for an action to run.
pub(super) fn required_variables(action: &Action) -> Vec<Variable> {
    let (computed, arguments) = match action {
        Action::Assert(computed, _) | Action::Set(computed) => {
            (computed, &computed.statement.arguments[..])
        }
        Action::Retract(computed) => (computed, &[][..]),
        Action::Say(template) => return template.variables(),
        Action::Halt => return Vec::new(),
    };
    let mut variables = variables_of(
        computed
            .values
            .iter()
            .flat_map(|(_, formula)| formula.terms())
            .chain(arguments.iter().copied()),
    );
    variables.retain(|variable| computed.values.iter().all(|(other, _)| other != variable));
    variables
}
