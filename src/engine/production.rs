//! The actions of a production.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Engine;
use super::matcher::Token;
use super::memory::{Firing, Reason};
use crate::knowledge::{Action, Certainty, KnowledgeBase};
use crate::term::{self, Term, Variable};

const STEPS_TO_ASSERT: u64 = 3;

impl Engine {
    /// Carries out a production's actions. The rules hear of them only when all are done, so taking a
    /// fact away and putting it back changes nothing.
    pub(super) fn act(&mut self, knowledge: &KnowledgeBase, token: &Token) {
        let (id, rule) = (knowledge[token.clause].rule, knowledge.rule_of(token.clause));
        let mut firing = Firing { rule: id, bindings: Default::default(), clock: self.clock() };
        firing.bindings.copy_from(&token.bindings);
        // All the arithmetic comes first: a fault fails the match, and must not leave it half done.
        for (variable, formula) in rule.computations() {
            match self.network.matcher.evaluate(formula, &firing.bindings) {
                Ok(value) => firing.bindings.set(*variable, value),
                Err(fault) => return self.network.report(id, rule.span, &fault),
            }
        }
        // A line speaks of the attributes as they were before the actions.
        for text in rule.said() {
            let line = text.fill(&firing.bindings, self);
            self.network.history.say(line);
        }
        let (firing, network) = (Arc::new(firing), &mut self.network);
        for action in rule.actions() {
            network.history.is_halted |= matches!(action, Action::Halt);
            let Some(statement) = action.computed().map(|computed| &computed.statement) else {
                continue;
            };
            let mut tuple = SmallVec::<[Term; 8]>::from_slice(&statement.arguments);
            tuple.iter_mut().for_each(|argument| *argument = firing.bindings.resolve(*argument));
            term::renumber(&mut tuple);
            let table = network.table_of(statement);
            let certainty = match action {
                Action::Assert(_, certainty) => *certainty,
                Action::Set(_) => {
                    let mut values = SmallVec::<[Term; 8]>::from_slice(&tuple);
                    let any = Term::variable(Variable(
                        tuple.iter().map(|value| value.variable_count()).max().unwrap_or(0),
                    ));
                    values.last_mut().into_iter().for_each(|value| *value = any);
                    network.withdraw(table, &values);
                    Certainty::TRUE
                }
                _ => {
                    network.withdraw(table, &tuple);
                    continue;
                }
            };
            network.steps += STEPS_TO_ASSERT;
            if network.allows_growth(&tuple, token.clause) {
                network.give_row(table, &tuple, certainty, Reason::Asserted(firing.clone()));
            }
        }
    }
}
