//! The changes that can be read off the two versions: to the questions, and to the wording of conclusions.

use crate::explain::words;
use crate::knowledge::{Choice, Description, KnowledgeBase, Question, QuestionKind, Template};
use crate::source::listed;
use crate::term::{Atom, Bindings};

/// A sentence for each question that takes other answers or has another default, and one for each other change.
pub(super) fn changes(old: &KnowledgeBase, new: &KnowledgeBase) -> (Vec<String>, Vec<String>) {
    let (mut answers_changed, mut notes) = (Vec::new(), Vec::new());
    for question in new.vocabulary.questions() {
        let name = name(new, question);
        match counterpart(question, old) {
            None => notes.push(format!("The question {name} is new.")),
            Some(before) => {
                answers_changed.extend(
                    other_answers(before, question)
                        .into_iter()
                        .chain(
                            (before.default != question.default)
                                .then(|| "has another default".to_owned()),
                        )
                        .map(|how| format!("The question {name} {how}.")),
                );
                notes.extend(
                    (wording(before) != wording(question))
                        .then(|| format!("The question {name} is reworded.")),
                );
            }
        }
    }
    let removed =
        old.vocabulary.questions().iter().filter(|question| counterpart(question, new).is_none());
    notes.extend(removed.map(|question| format!("The question {} is gone.", name(old, question))));

    let mut reworded: Vec<&Atom> = Vec::new();
    for (pattern, _) in new.descriptions.iter().chain(old.descriptions.iter()) {
        if described(old, pattern) != described(new, pattern) && !reworded.contains(&pattern) {
            reworded.push(pattern);
        }
    }
    notes.extend(reworded.into_iter().map(|pattern| {
        format!("The words or the advice for `{}` are changed.", words::goal(new, pattern))
    }));
    (answers_changed, notes)
}

fn name(knowledge: &KnowledgeBase, question: &Question) -> String {
    format!("`{}`", words::goal(knowledge, &question.key))
}

fn counterpart<'a>(question: &Question, version: &'a KnowledgeBase) -> Option<&'a Question> {
    version.vocabulary.questions().iter().find(|other| other.key == question.key)
}

/// How the answers that a question takes have changed, if they have.
fn other_answers(old: &Question, new: &Question) -> Option<String> {
    let only_in = |own: &Question, other: &Question| -> Vec<String> {
        let is_lacking =
            |choice: &&Choice| other.choices().iter().all(|theirs| theirs.value != choice.value);
        own.choices()
            .iter()
            .filter(is_lacking)
            .map(|choice| format!("`{}`", choice.name()))
            .collect()
    };
    let are_lists = old.lists_choices() && new.lists_choices();
    match (&old.kind, &new.kind) {
        (QuestionKind::OneOf(_), QuestionKind::OneOf(_))
        | (QuestionKind::AnyOf(_), QuestionKind::AnyOf(_))
            if are_lists =>
        {
            let parts = [("gains", only_in(new, old)), ("loses", only_in(old, new))];
            let parts: Vec<String> = parts
                .into_iter()
                .filter(|part| !part.1.is_empty())
                .map(|(verb, names)| format!("{verb} {}", listed(names, "and")))
                .collect();
            (!parts.is_empty()).then(|| parts.join(", and "))
        }
        (before, after) => (old.accepts() != new.accepts()
            || std::mem::discriminant(before) != std::mem::discriminant(after))
        .then(|| format!("took {}; it now takes {}", old.accepts(), new.accepts())),
    }
}

fn wording(question: &Question) -> (String, Option<String>, Vec<String>) {
    let mut labels: Vec<String> =
        question.choices().iter().filter_map(|choice| choice.label.clone()).collect();
    labels.sort();
    (question.text(&question.key, &()), question.help(&question.key, &()), labels)
}

fn described(knowledge: &KnowledgeBase, pattern: &Atom) -> Option<(String, Option<String>, bool)> {
    let (_, Description { text, advice, is_warning, .. }) =
        knowledge.descriptions.unifying(pattern).into_iter().find(|entry| entry.0 == *pattern)?;
    let filled =
        |template: &Template| template.fill(&Bindings::unbound(pattern.variable_count()), &());
    Some((filled(text), advice.as_ref().map(filled), *is_warning))
}
