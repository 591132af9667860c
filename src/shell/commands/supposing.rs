//! The commands that ask about what did not happen. They work on a copy, and change nothing.

use super::Outcome;
use super::explaining::subject;
use super::listing::rule_called;
use crate::abduction::{AnswerRange, Edge, Supposition, abduce, value_at};
use crate::consultation::Consultation;
use crate::engine::Stop;
use crate::explain::{self, Explanation, Mark, Row, Target, words};
use crate::knowledge::{Answer, KnowledgeBase};
use crate::shell::supplied::split_assignment;
use crate::shell::what_if::{BUDGET, WhatIf};
use crate::shell::{Reply, Session};
use crate::source::{closest, count, listed};
use crate::term::Atom;

pub(super) fn why_not(session: &mut Session, statement: &str) -> Outcome {
    let statement = statement.to_owned();
    session.in_background("why not", move |consultation| {
        obstacles(consultation, &statement).map(Reply::explanation)
    })
}

pub(super) fn what_if(session: &mut Session, assignments: &str) -> Outcome {
    let assignments = assignments.to_owned();
    session.in_background("what if", move |consultation| suppose(consultation, &assignments))
}

pub(super) fn what_would(session: &mut Session, statement: &str) -> Outcome {
    let statement = statement.to_owned();
    session.in_background("what would", move |consultation| ways_to(consultation, &statement))
}

/// What stands in the way of a typed statement, or of the rule of that name.
pub(crate) fn obstacles(
    consultation: &Consultation,
    statement: &str,
) -> Result<Explanation, String> {
    let engine = consultation.engine();
    let named = statement
        .strip_prefix("rule ")
        .map(|name| rule_called(consultation.knowledge(), name.trim()));
    let patterns = match (subject(consultation.engine(), statement), named) {
        (Ok(patterns), _) => patterns,
        (Err(fault), named) => {
            let rule = named.unwrap_or_else(|| {
                rule_called(consultation.knowledge(), statement).map_err(|_| fault)
            })?;
            return Ok(explain::why_not_rule(engine, rule));
        }
    };
    let is_untried = |atom: &Atom| {
        !consultation.knowledge().on_demand.unifying(atom).is_empty()
            && engine.beliefs_matching(atom).is_empty()
    };
    // An on-demand rule has no record until something calls it.
    let mut copy = (patterns.iter().any(is_untried) && *consultation.stop() != Stop::Paused)
        .then(|| engine.clone());
    let stop = copy.as_mut().map(|copy| {
        patterns.iter().for_each(|pattern| copy.find(pattern));
        copy.run(&mut BUDGET.clone())
    });
    let mut explanation = explain::why_not(copy.as_ref().unwrap_or(engine), &patterns);
    if matches!(stop, Some(Stop::Paused | Stop::Limit(_))) {
        explanation.rows.push(Row::new(
            0,
            Mark::Note,
            "I stopped short of trying every rule for it.",
        ));
    }
    explanation.rows.extend(misspelling(consultation, &patterns));
    Ok(explanation)
}

/// A note if the knowledge never mentions the statement, but does mention one that is spelt much like it.
fn misspelling(consultation: &Consultation, patterns: &[Atom]) -> Option<Row> {
    let (engine, knowledge, typed) =
        (consultation.engine(), consultation.knowledge(), patterns.first()?);
    let known = engine.beliefs_matching(&Atom::any(typed.predicate())).into_iter();
    let concluded = knowledge
        .conclusions
        .iter()
        .map(|conclusion| &conclusion.0)
        .filter(|atom| atom.predicate() == typed.predicate());
    let others: Vec<Atom> =
        concluded.cloned().chain(known.map(|belief| engine.statement(belief))).collect();
    if others.iter().any(|other| other.unifies_with(typed)) {
        return None;
    }
    let is_near = |other: &&Atom| {
        let mut pairs = typed.arguments.iter().zip(&other.arguments);
        pairs.all(|(ours, theirs)| {
            ours == theirs
                || ours.as_number().is_none()
                    && closest(&ours.to_string(), [theirs.to_string()]).is_some()
        })
    };
    let meant = words::phrase(knowledge, others.iter().find(is_near)?);
    Some(Row::new(0, Mark::Note, format!("Did you mean `{meant}`?")))
}

fn suppose(now: &Consultation, assignments: &str) -> Outcome {
    let answers = read_assignments(now.knowledge(), assignments)?;
    let mut explanation = WhatIf::new(now, answers).explanation();
    let note = "Nothing has changed. `change` makes an answer count.";
    explanation.rows.push(Row::new(0, Mark::Note, note));
    Ok(Reply::explanation(explanation))
}

/// Reads `KEY=VALUE, …`. A comma may also be part of a key, a list of choices or a number.
fn read_assignments(knowledge: &KnowledgeBase, typed: &str) -> Result<Vec<(Atom, Answer)>, String> {
    let mut parts: Vec<String> = Vec::new();
    let mut pieces = typed.split(',').peekable();
    while let Some(first) = pieces.next() {
        let mut piece = first.to_owned();
        let is_open = |text: &str| {
            text.matches('(').count() > text.matches(')').count()
                || text.matches('"').count() % 2 == 1
        };
        while let Some(next) = pieces.next_if(|_| is_open(&piece)) {
            piece = format!("{piece},{next}");
        }
        match parts.last_mut() {
            Some(last) if split_assignment(&piece).is_err() || is_label(knowledge, &piece) => {
                *last = format!("{last},{piece}")
            }
            _ => parts.push(piece),
        }
    }
    let mut answers: Vec<(Atom, Answer)> = Vec::new();
    for part in &parts {
        let (key, value) = split_assignment(part.trim().trim_end_matches(','))?;
        let (key, answer) = knowledge.read_answer(key, value)?;
        if answers.iter().any(|answer| answer.0 == key) {
            return Err(format!("`{key}` is given twice"));
        }
        answers.push((key, answer));
    }
    Ok(answers)
}

/// Whether `piece` is words with an `is` in them, and no assignment.
fn is_label(knowledge: &KnowledgeBase, piece: &str) -> bool {
    !piece.contains('=')
        && split_assignment(piece)
            .is_ok_and(|(key, _)| knowledge.vocabulary.read_key(key.trim()).is_err())
}

fn ways_to(consultation: &Consultation, statement: &str) -> Outcome {
    let patterns = subject(consultation.engine(), statement)?;
    if consultation.knowledge().vocabulary.is_denial(statement) {
        return Err("`what would` looks for answers that make a statement true, not false; `what if` tries other answers".to_owned());
    }
    let subject =
        listed(patterns.iter().map(|pattern| words::topic(consultation.engine(), pattern)), "or");
    let found = abduce(consultation, &patterns);
    let mut rows = Vec::new();
    for set in found.sets.iter().filter(|suppositions| !suppositions.is_empty()) {
        let assignments: Vec<String> = set
            .iter()
            .map(|supposition| format!("{}={}", supposition.key, supposition.answer))
            .collect();
        let heading = format!(
            "{} {}",
            if rows.is_empty() { "With" } else { "Or with" },
            count(set.len(), "answer")
        );
        rows.push(
            Row::new(0, Mark::Heading, heading)
                .detailed(format!("what if {}", assignments.join(", "))),
        );
        rows.extend(set.iter().map(|other| supposition(consultation, other)));
    }
    let title = match found.sets.first() {
        Some(set) if set.is_empty() => {
            format!("No answer needs to change: {subject} holds already.")
        }
        Some(_) => format!("What would make {subject} true:"),
        None => {
            let hint = Row::new(
                0,
                Mark::Note,
                format!("`why not {statement}` shows what stands in the way."),
            );
            rows.push(misspelling(consultation, &patterns).unwrap_or(hint));
            format!("I found no answers that would make {subject} true.")
        }
    };
    if found.stopped_short {
        rows.push(Row::new(
            0,
            Mark::Note,
            "The search stopped short, so it may have missed a way, or a shorter one.",
        ));
    }
    Ok(Reply::explanation(Explanation { title, rows }))
}

/// `“How bright are the lights?” dim or off — you answered bright`.
fn supposition(
    consultation: &Consultation,
    Supposition { key, answer, range }: &Supposition,
) -> Row {
    let knowledge = consultation.knowledge();
    let say = |answer: &Answer| words::quoted_answer(knowledge, key, answer);
    let wanted = match range {
        AnswerRange::Choices(others) => listed([answer].into_iter().chain(others).map(say), "or"),
        AnswerRange::Range(Some(Edge::Closed(low)), Some(Edge::Closed(high))) if low == high => {
            say(answer)
        }
        AnswerRange::Range(low, high) => {
            let question = knowledge.question_for(key);
            let at = |figure: f64| Some(say(&Answer::Value(value_at(question?, figure)?)));
            let side = |edge: Option<Edge>, [closed, open]: [&str; 2]| match edge? {
                Edge::Closed(figure) => Some(format!("{closed} {}", at(figure)?)),
                Edge::Open(figure) => Some(format!("{open} {}", at(figure)?)),
                Edge::About(figure) => Some(format!("{open} about {}", at(figure)?)),
            };
            let (from, to, any) = match question.is_some_and(|question| question.is_date()) {
                true => (["on or after", "after"], ["on or before", "before"], "any date"),
                false => (["at least", "above"], ["at most", "below"], "any number"),
            };
            let sides: Vec<String> =
                [side(*low, from), side(*high, to)].into_iter().flatten().collect();
            let range = if sides.is_empty() { any.to_owned() } else { sides.join(" and ") };
            format!("{range}, such as {}", say(answer))
        }
    };
    let (mark, detail) = match consultation.answer_for(key) {
        Some(said) if consultation.engine().sight(key).is_some() => {
            (Mark::Conclusion, format!("I saw {}", say(said)))
        }
        Some(said) => (Mark::Conclusion, format!("you answered {}", say(said))),
        None => (Mark::Added, "not answered yet".to_owned()),
    };
    let row = Row::new(
        1,
        mark,
        format!("“{}” Answer {wanted}", words::question(consultation.engine(), key)),
    )
    .detailed(detail);
    Row { target: consultation.answer_for(key).map(|_| Target::Key(key.clone())), ..row }
}
