//! Refuses `ltv > 80%` where `ltv` is asked with `unit "%"`: the answer would be 80, but `80%` is 0.8.

use crate::knowledge::{Formula, KnowledgeBase, QuestionKind, Step, StepKind, Test};
use crate::source::Diagnostic;
use crate::syntax::{Token, tokens};
use crate::term::{Atom, Term};

pub(super) fn mismatches(knowledge: &KnowledgeBase) -> Vec<Diagnostic> {
    let is_in_percent = |kind: &QuestionKind| matches!(kind, QuestionKind::Number { unit: Some(unit), .. } if unit.starts_with('%'));
    if !knowledge.vocabulary.questions().iter().any(|question| is_in_percent(&question.kind)) {
        return Vec::new();
    }
    let answer_in = |pattern: &Atom| {
        let question = knowledge
            .vocabulary
            .question_about(pattern)
            .filter(|&id| is_in_percent(&knowledge[id].kind));
        question.and(pattern.arguments.last().copied())
    };
    let steps = || {
        knowledge
            .clauses
            .iter()
            .flat_map(|clause| clause.steps.iter().map(|step| (clause.rule, step)))
    };
    let answers: rustc_hash::FxHashSet<_> =
        steps().filter_map(|(rule, step)| Some((rule, answer_in(step.pattern()?)?))).collect();
    let is_figure = |term: Term| term.as_number().is_some();
    let compared = steps().filter(|&(rule, step)| match &step.kind {
        &StepKind::Test(
            Test::Compare(_, Formula::Term(left), Formula::Term(right))
            | Test::Unify(left, right)
            | Test::Differ(left, right),
        ) => [(left, right), (right, left)].into_iter().any(|(answer, figure)| {
            !answer.is_ground() && answers.contains(&(rule, answer)) && is_figure(figure)
        }),
        _ => step.pattern().and_then(answer_in).is_some_and(is_figure),
    });
    let mut errors: Vec<Diagnostic> =
        compared.filter_map(|(_, step)| refusal(knowledge, step)).collect();
    errors.dedup_by_key(|error| error.span);
    errors
}

/// The error for a percentage in `step`. Tables are exempt: a cell is read in its question's unit.
fn refusal(knowledge: &KnowledgeBase, step: &Step) -> Option<Diagnostic> {
    let words =
        knowledge.is_rule_language(step.span).then(|| tokens(knowledge.sources.text(step.span)))?;
    let figure = words.iter().find_map(|(token, _)| {
        if let Token::Number(digits) = token { digits.strip_suffix('%') } else { None }
    })?;
    let message =
        format!("`{figure}%` is a hundredth of {figure}, but this question is answered in %");
    Some(Diagnostic::error(step.span, message, format!("write `{figure}`, with no sign")))
}
