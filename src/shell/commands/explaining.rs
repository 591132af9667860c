//! The commands that ask for an explanation.

use super::Outcome;
use crate::consultation::TranscriptEntry;
use crate::engine::{Engine, Ground, Stop};
use crate::explain;
use crate::knowledge::KnowledgeBase;
use crate::shell::{Reply, Session};
use crate::source::{Diagnostic, Span, closest, excerpt};
use crate::term::{Atom, Symbol};

pub(super) fn why(session: &mut Session, _: &str) -> Outcome {
    let level = session.whys;
    session.whys += 1;
    let Some(stack) = session.engine().goal_stack() else { return no_question(session) };
    Ok(Reply::explanation(explain::why(session.engine(), stack, level)))
}

pub(super) fn why_all(session: &mut Session, _: &str) -> Outcome {
    let Some(stack) = session.engine().goal_stack() else { return no_question(session) };
    Ok(Reply::explanation(explain::why_all(session.engine(), stack)))
}

/// With no question waiting, "why?" can only be about the outcome.
fn no_question(session: &mut Session) -> Outcome {
    let reply = how(session, "")?;
    Ok(Reply {
        text: format!("No question is waiting. {}", reply.text).trim_end().to_owned(),
        ..reply
    })
}

pub(super) fn how(session: &mut Session, statement: &str) -> Outcome {
    let engine = session.engine();
    if !statement.is_empty() {
        return Ok(Reply::explanation(explain::how(engine, &subject(engine, statement)?)));
    }
    if let Stop::Contradiction(clash) = session.consultation.stop() {
        return Ok(Reply::explanation(explain::contradiction(engine, *clash)));
    }
    // Every decision of a model is a goal, and the one that needs the others comes first.
    if let Some(&first) = engine
        .conclusions()
        .first()
        .filter(|&&id| engine.knowledge().vocabulary.models.has(engine.statement(id).name))
    {
        return Ok(Reply::explanation(explain::how(engine, &[engine.statement(first)])));
    }
    let goals: Vec<Atom> = engine.goals().iter().map(|goal| goal.pattern.clone()).collect();
    Ok(match latest_conclusion(session) {
        Some(latest) => Reply::explanation(explain::how(engine, &[latest])),
        None if *session.consultation.stop() == Stop::Done && !goals.is_empty() => {
            Reply::explanation(explain::how(engine, &goals))
        }
        None => Reply::text("Nothing has been concluded yet."),
    })
}

/// The strongest of the goals' instances that moved last, or failing that the newest deduction.
fn latest_conclusion(session: &Session) -> Option<Atom> {
    let engine = session.engine();
    let holds = |statement: &Atom| {
        engine.find_belief(statement).is_some_and(|belief| engine.belief(belief).bounds.is_true())
    };
    let rounds = session.consultation.transcript().rsplit(|said| {
        matches!(
            said,
            TranscriptEntry::Answered(..) | TranscriptEntry::Told(_) | TranscriptEntry::Sought(_)
        )
    });
    let announced = rounds.into_iter().find_map(|round| {
        let conclusions = round.iter().filter_map(|said| match said {
            TranscriptEntry::Concluded(statement, certainty) if holds(statement) => {
                Some((statement, certainty.figure()))
            }
            _ => None,
        });
        conclusions.max_by(|a, b| a.1.total_cmp(&b.1))
    });
    let is_deduction = |ground: &Ground| matches!(ground, Ground::Rule { .. });
    let is_concluded =
        |&id: &_| engine.bounds(id).is_true() && engine.grounds(id).iter().any(is_deduction);
    let newest = || engine.facts().rev().find(is_concluded);
    announced.map(|(statement, _)| statement.clone()).or_else(|| Some(engine.statement(newest()?)))
}

/// The complaint against the first of `patterns` that neither the knowledge nor a fact speaks of.
pub(crate) fn undefined(engine: &Engine, patterns: &[Atom]) -> Option<Diagnostic> {
    let mut unheard_of = patterns.iter().filter(|atom| engine.beliefs_matching(atom).is_empty());
    unheard_of.find_map(|atom| engine.knowledge().vocabulary.stranger(atom, Span::default()))
}

/// Reads the statement that an explanation is asked of, which may be in its `describe`'s words.
pub(crate) fn subject(engine: &Engine, typed: &str) -> Result<Vec<Atom>, String> {
    let knowledge = engine.knowledge();
    // A model may call a decision anything, even a whole question.
    let is_meant =
        |name: &&Symbol| name.as_str().trim_end_matches('?') == typed.trim_end_matches('?');
    if let Some(&name) = knowledge.vocabulary.models.decisions.iter().find(is_meant) {
        return Ok(vec![Atom::new(name, []).with_any_value()]);
    }
    let read = knowledge.vocabulary.read_subject(typed).and_then(|patterns| {
        // An approximate number cannot be typed to its last bit.
        let as_found = |pattern: Atom| match (engine.beliefs_matching(&pattern).is_empty()
            && pattern.is_ground())
        .then(|| engine.beliefs_like(&pattern))
        .as_deref()
        {
            Some([only]) => engine.statement(*only),
            _ => pattern,
        };
        let patterns: Vec<Atom> = patterns.into_iter().map(as_found).collect();
        match undefined(engine, &patterns) {
            Some(warning) => Err(format!("{}; {}", warning.message, warning.help)),
            None => Ok(patterns),
        }
    });
    read.or_else(|fault| {
        let known = engine.facts().map(|id| engine.statement(id));
        let mut described =
            knowledge.descriptions.iter().map(|(pattern, _)| pattern.clone()).chain(known);
        let meant = described.find(|atom| {
            explain::words::statement(engine, atom).eq_ignore_ascii_case(typed.trim_matches('"'))
        });
        meant.or_else(|| with_value(knowledge, typed)).map(|atom| vec![atom]).ok_or_else(|| {
            let near = nearest_statement(engine, typed).filter(|_| !fault.contains("did you mean"));
            near.map_or(fault, |near| {
                format!("nothing speaks of `{}`; did you mean `{near}`?", excerpt(typed))
            })
        })
    })
}

/// The statement or the rule that `typed` is most likely a slip for, in whole or in its value.
fn nearest_statement(engine: &Engine, typed: &str) -> Option<String> {
    let knowledge = engine.knowledge();
    let concluded = knowledge
        .conclusions
        .iter()
        .map(|(statement, _)| statement)
        .filter(|statement| statement.is_ground());
    let mut spellings: Vec<(String, String)> = Vec::new();
    for statement in concluded {
        let phrase = explain::words::phrase(knowledge, statement);
        spellings.extend(
            statement
                .arguments
                .last()
                .and_then(|value| value.as_text())
                .map(|value| (value.to_owned(), phrase.clone())),
        );
        spellings.push((phrase.clone(), phrase));
    }
    spellings.extend(
        knowledge
            .rules
            .iter()
            .filter_map(|rule| rule.name)
            .map(|name| (name.to_string(), name.to_string())),
    );
    let near = closest(typed, spellings.iter().map(|(spelling, _)| spelling))?;
    spellings
        .iter()
        .find(|(spelling, _)| spelling == near && spelling != typed)
        .map(|(_, meant)| meant.clone())
}

/// `fault is battery` for `battery`, if rules give that value to just one attribute.
fn with_value(knowledge: &KnowledgeBase, typed: &str) -> Option<Atom> {
    let concluded = knowledge.conclusions.iter().map(|conclusion| &conclusion.0);
    let mut meant = concluded.filter(|atom| {
        atom.arguments.last().is_some_and(|value| value.is_called(typed))
            && knowledge.vocabulary.usage(atom.predicate()).attribute
    });
    let first = meant.next()?;
    meant.all(|atom| atom == first).then(|| first.clone())
}
