//! Lowers a DMN model. An input becomes a question, and a decision an attribute with a rule for
//! each row or branch. Both keep the model's own names.
//!
//! FEEL has null where we have unknown, and treats it as a value. So a test that is plainly false
//! for null is lowered to our own conditions, and any other is left to the FEEL evaluator.

mod conditions;
mod inputs;
mod logic;
mod names;
mod reading;

use std::sync::Arc;

use inputs::Leaf;

use super::{Builder, Lowered};
use crate::knowledge::feel::Sort;
use crate::source::{Diagnostic, FileId, Span};
use crate::syntax::dmn::{Logic, Model};
use crate::syntax::quoting;
use crate::syntax::tree::{Statement, StatementKind};
use crate::term::{Atom, Predicate, Symbol};

/// A model whose names have all been looked up.
pub(super) struct Resolved {
    model: Model,
    leaves: Vec<Leaf>,
}

impl Builder<'_> {
    /// Registers the model's names. This runs first, since other files may use their aliases.
    pub(super) fn name_model(&mut self, statement: &Statement) -> Lowered<()> {
        let StatementKind::Model(model) = &statement.value else { return Ok(()) };
        let (model, leaves) = names::resolve(model, self.diagnostics)?;
        leaves.iter().for_each(|leaf| self.add_alias(leaf.name));
        for decision in &model.decisions {
            if self.knowledge.vocabulary.models.has(decision.name)
                || leaves.iter().any(|leaf| leaf.name == decision.name)
            {
                let message =
                    format!("there is already a decision or an input called `{}`", decision.name);
                return Err(Diagnostic::error(
                    decision.span,
                    message,
                    "give this `<decision>` another name",
                ));
            }
            self.knowledge.vocabulary.models.decisions.push(decision.name);
            self.declare_result(decision.name, 0, Sort::Value);
            if let Logic::Table(table) = &decision.logic {
                match logic::plan(table, &self.knowledge.vocabulary.models) {
                    logic::Plan::Collect => {
                        self.declare_result(logic::rows_of(decision.name), 1, Sort::Rows)
                    }
                    _ => logic::outputs_of(decision.name, table)
                        .into_iter()
                        .for_each(|name| self.declare_result(name, 0, Sort::Value)),
                }
            }
        }
        let functions = Arc::make_mut(&mut self.knowledge.vocabulary.models.functions);
        for function in &model.functions {
            if functions.insert(function.name, function.clone()).is_some() {
                let message = format!(
                    "there is already a business knowledge model called `{}`",
                    function.name
                );
                return Err(Diagnostic::error(
                    function.body.span,
                    message,
                    "give this one another name",
                ));
            }
        }
        self.models.insert(statement.span, Resolved { model, leaves });
        Ok(())
    }

    fn add_alias(&mut self, name: Symbol) {
        let alias = Symbol::new(&quoting::name(name.as_str(), "value"));
        let models = &mut self.knowledge.vocabulary.models;
        // A name that rules can write as it is wins over another name with the same alias.
        if alias == name {
            models.aliases.insert(alias, name);
        }
        models.aliases.entry(alias).or_insert(name);
    }

    fn declare_result(&mut self, name: Symbol, arguments: u32, sort: Sort) {
        self.add_alias(name);
        self.knowledge.vocabulary.models.sorts.insert(name, sort);
        let usage = self.knowledge.vocabulary.mention(Predicate { name, arity: arguments + 1 });
        (usage.defined, usage.derived, usage.attribute, usage.valued) = (true, true, true, true);
    }

    pub(super) fn add_model(&mut self, span: Span) -> Lowered<()> {
        let Some(Resolved { model, leaves }) = self.models.remove(&span) else { return Ok(()) };
        leaves.iter().try_for_each(|leaf| self.require_allowed_values(leaf))?;
        model.decisions.iter().try_for_each(|decision| self.add_logic(decision))?;
        if span.file == FileId::default() {
            let knowledge = &mut self.knowledge;
            (knowledge.title, knowledge.about) = (model.name, model.description);
            (knowledge.has_own_goals, knowledge.goals_span) = (true, span);
            // The decisions that no other needs are the first goals, so their questions are asked first.
            let is_needed =
                |place: &usize| model.decisions.iter().any(|other| other.requires.contains(place));
            let mut places: Vec<usize> = (0..model.decisions.len()).collect();
            places.sort_by_cached_key(is_needed);
            let goal = |place: usize| Atom::new(model.decisions[place].name, []).with_any_value();
            knowledge.goals.extend(places.into_iter().map(goal));
        }
        Ok(())
    }
}
