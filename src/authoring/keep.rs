//! Writes a consultation down as a `test` statement.

use super::testing::{claim, play, statement};
use crate::consultation::{Consultation, TranscriptEntry};
use crate::engine::{Budget, Stop};
use crate::knowledge::{Answer, Certainty, Fact, KnowledgeBase, Scenario};
use crate::source::is_control;
use crate::syntax::{self, quoting};
use crate::term::{Atom, Shape};

/// The most expectations written into a test; nobody would read a longer one.
const MAX_EXPECTED: usize = 50;

/// The test that holds the same consultation. Questions still to come are taken as unknown.
pub(crate) fn test_of(consultation: &Consultation, name: &str) -> Result<String, String> {
    let knowledge = consultation.knowledge();
    let scenario = Scenario {
        answers: consultation.asked().map(|(key, answer)| (key.clone(), answer.clone())).collect(),
        facts: standing_facts(consultation),
        ..Scenario::default()
    };
    let is_sound =
        |consultation: &Consultation| matches!(consultation.stop(), Stop::Done | Stop::Question(_));
    let replay =
        || play(knowledge, &scenario, consultation.setup(), &mut Budget::UNLIMITED.clone());
    let replayed = is_sound(consultation).then(replay).flatten().filter(is_sound);
    let replayed =
        replayed.ok_or("a test must run to its end, with no contradiction and no limit")?;
    let expected =
        expectations(if consultation.pending().is_some() { &replayed } else { consultation });
    // Only answers that the replay kept are written: a test tells its facts first, and a fact may
    // hide an answer.
    let given = scenario.answers.iter().filter(|(key, _)| replayed.answer_for(key).is_some());
    let outcome = [
        part("expect", expected),
        part(
            "asks",
            replayed.asked().map(|(key, _)| knowledge.vocabulary.as_rules_write(key).to_string()),
        ),
    ]
    .concat();
    if outcome.is_empty() {
        return Err(
            "nothing was asked or concluded, so a test would have nothing to expect".to_owned()
        );
    }
    let (dates, told): (Vec<&Fact>, Vec<&Fact>) =
        scenario.facts.iter().partition(|told| knowledge.is_today(&told.statement));
    let told = part("tell", told.into_iter().map(|told| fact(knowledge, told)));
    let dates = dates.into_iter().map(|date| fact(knowledge, date));
    let given =
        part("given", dates.chain(given.flat_map(|(key, said)| answer(knowledge, key, said))));
    let test = format!("test {}:{told}{given}{outcome}\n", quoting::text(name));
    // If it cannot be read back, loading it will say why.
    Ok(syntax::format(&test).unwrap_or(test))
}

/// The facts that the user told and has not forgotten, apart from those the knowledge never mentions.
fn standing_facts(consultation: &Consultation) -> Vec<Fact> {
    let mut facts = consultation.opening_facts().to_vec();
    for happening in consultation.transcript() {
        match happening {
            TranscriptEntry::Told(fact) => facts.push(fact.clone()),
            TranscriptEntry::Forgot(pattern) => {
                facts.retain(|fact| !pattern.unifies_with(&fact.statement))
            }
            _ => {}
        }
    }
    facts.retain(|fact| consultation.knowledge().vocabulary.knows(fact.statement.predicate()));
    facts
}

/// The items of `expect`: each conclusion, and `not GOAL` for each goal that has none.
fn expectations(consultation: &Consultation) -> Vec<String> {
    let (engine, knowledge) = (consultation.engine(), consultation.knowledge());
    let concluded = engine.results().into_iter().map(|id| claim(knowledge, &engine.belief(id)));
    let failed = engine.goals().iter().filter(|goal| {
        engine.instances(goal).all(|belief| !engine.belief(belief).bounds.is_true())
    });
    concluded
        .chain(failed.map(|other| format!("not {}", goal(knowledge, &other.pattern))))
        // The language cannot write control characters, so they become spaces, as in the answers.
        .map(|text| text.replace(is_control, " "))
        .take(MAX_EXPECTED)
        .collect()
}

/// `fault` rather than `fault is _`, where the name alone can mean nothing else.
fn goal(knowledge: &KnowledgeBase, pattern: &Atom) -> String {
    let namesakes =
        knowledge.vocabulary.predicates().iter().filter(|predicate| predicate.name == pattern.name);
    match *pattern == Atom::any(pattern.predicate()) && namesakes.count() == 1 {
        true => knowledge.vocabulary.as_rules_write(pattern).name.to_string(),
        false => statement(knowledge, pattern),
    }
}

fn fact(knowledge: &KnowledgeBase, fact: &Fact) -> String {
    let not = if fact.certainty.is_negative() { "not " } else { "" };
    hedged(format!("{not}{}", statement(knowledge, &fact.statement)), fact.certainty)
}

fn answer(knowledge: &KnowledgeBase, key: &Atom, answer: &Answer) -> Vec<String> {
    let is = |value: &str| format!("{} is {value}", knowledge.vocabulary.as_rules_write(key));
    let choices =
        knowledge.question_for(key).map(|question| question.choices()).unwrap_or_default();
    let is_choice = |word: &str| choices.iter().any(|choice| choice.value.is_called(word));
    match answer {
        // `is unknown` would name the choice, so the answer is left out, which a test takes as unknown.
        Answer::Unknown if is_choice("unknown") => Vec::new(),
        Answer::Unknown => vec![is("unknown")],
        Answer::YesNo(certainty) => {
            vec![hedged(is(if certainty.is_negative() { "no" } else { "yes" }), *certainty)]
        }
        Answer::Choices(chosen) if chosen.is_empty() => {
            vec![is(if is_choice("none") { "[]" } else { "none" })]
        }
        Answer::Choices(chosen) => {
            chosen.iter().map(|&(value, other)| hedged(is(&quoting::value(value)), other)).collect()
        }
        Answer::Value(value) => vec![is(&match value.shape() {
            Shape::Name(text) => quoting::text(text.as_str()),
            _ => value.to_string(),
        })],
    }
}

fn hedged(claim: String, certainty: Certainty) -> String {
    match certainty.abs() {
        Certainty::TRUE => claim,
        strength => format!("{claim} cf {}", strength.figure()),
    }
}

/// ` given a, b`; or nothing, if there are no items.
fn part(keyword: &str, items: impl IntoIterator<Item = String>) -> String {
    let items = Vec::from_iter(items).join(", ");
    if items.is_empty() { items } else { format!(" {keyword} {items}") }
}
