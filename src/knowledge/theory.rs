//! The knowledge as classical logic reads it: the axioms, and the rules that are implications.

use super::{Certainty, ClauseId, KnowledgeBase, RuleId, RuleKind, Step, StepKind};
use crate::source::Span;
use crate::term::{Form, Sentence, Symbol};

pub(crate) struct Axiom {
    pub name: Option<Symbol>,
    pub sentence: Sentence,
    pub span: Span,
}

impl KnowledgeBase {
    /// What a rule says for certain. A rule with `not` or `unless` in its condition says nothing
    /// here, since it rests on a closed world; nor does a default, nor one that computes.
    pub fn implication(&self, id: RuleId) -> Option<Sentence> {
        let rule = &self[id];
        if !matches!(rule.kind, RuleKind::Deduction | RuleKind::Fact) || rule.is_default() {
            return None;
        }
        let conclusions = self[rule.clause].conclusions.iter();
        let certain: Vec<Form> = conclusions
            .filter_map(|conclusion| {
                conclusion.certainty.claim(Form::Atom(conclusion.statement.clone()))
            })
            .collect();
        let consequence = (!certain.is_empty()).then_some(Form::And(certain))?;
        let form = match self[rule.clause].steps[..] {
            [] => consequence,
            _ => self.conjunction(rule.clause, Form::MAX_DEPTH / 2 - 2)?.implies(consequence),
        };
        let names =
            rule.variables.iter().map(|variable| variable.unwrap_or(Symbol::new("_"))).collect();
        Some(Sentence { form, names })
    }

    fn conjunction(&self, clause: ClauseId, brackets_left: usize) -> Option<Form> {
        let condition = |step: &Step| {
            let StepKind::Match(pattern) = &step.kind else { return None };
            let Some(helper) = self.helpers.get(&pattern.name) else {
                let is_statement = self.vocabulary.key_said_unknown(pattern).is_none();
                return is_statement.then(|| Form::Atom(pattern.clone()));
            };
            let inner = brackets_left.checked_sub(1).filter(|_| helper.quorum == 1)?;
            let branches = helper.branches.iter().map(|&clause| self.conjunction(clause, inner));
            branches.collect::<Option<_>>().map(Form::Or)
        };
        self[clause].steps.iter().map(condition).collect::<Option<_>>().map(Form::And)
    }
}

impl Certainty {
    /// `form` if the certainty is 1, its negation if it is -1, and otherwise `None`.
    pub fn claim(self, form: Form) -> Option<Form> {
        (self.abs() == Self::TRUE).then(|| if self.is_negative() { form.negated() } else { form })
    }
}
