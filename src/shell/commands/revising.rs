//! The commands that add to the journal, or take from it.

use super::Outcome;
use super::explaining::undefined;
use crate::consultation::Entry;
use crate::engine::Engine;
use crate::explain::{Explanation, Mark, Row, words};
use crate::shell::supplied::split_assignment;
use crate::shell::{Reply, Session, outcome};
use crate::source::listed;
use crate::term::Atom;

pub(super) fn change(session: &mut Session, assignment: &str) -> Outcome {
    let knowledge = session.knowledge().clone();
    let (key, typed) = split_assignment(assignment).map_err(|fault| {
        let key = knowledge.vocabulary.read_key(assignment).ok();
        let known = key.and_then(|key| Some((knowledge.question_for(&key)?, key)));
        known.map_or(fault, |(question, key)| {
            format!("give the new answer too, as `change {key}=…`; it is {}", question.accepts())
        })
    })?;
    let (key, answer) = knowledge.read_answer(key, typed)?;
    let new = words::answer(&knowledge, &key, &answer);
    let old = session
        .consultation
        .answer_for(&key)
        .map(|other| format!(" It was {}.", words::answer(&knowledge, &key, other)));
    session.record(Entry::Answer(key.clone(), answer));
    let is_unused =
        !session.is_running() && session.consultation.asked().all(|(asked, _)| *asked != key);
    let statements = knowledge.question_for(&key).map(|question| question.statements(&key));
    let later = match statements.and_then(|statement| session.engine().inquiry_about(&statement)) {
        None => " But a fact or a rule decides that, so the answer does not count for now.",
        Some(_) if is_unused => " That will be used if the question comes up.",
        Some(_) => "",
    };
    Ok(Reply::text(format!("The answer for {key} is now {new}.{}{later}", old.unwrap_or_default())))
}

pub(super) fn undo(session: &mut Session, _: &str) -> Outcome {
    if let Some(name) = session.names.pop() {
        return Ok(Reply::text(format!("Undone: the name {name}.")));
    }
    session.looker.is_held = true;
    let undone = session.revise(|consultation| consultation.undo().cloned());
    Ok(Reply::text(undone.map_or("There is nothing to undo.".to_owned(), |entry| {
        format!("Undone: {}.", describe(session.engine(), &entry))
    })))
}

pub(super) fn redo(session: &mut Session, _: &str) -> Outcome {
    session.looker.is_held = true;
    let redone = session.revise(|consultation| consultation.redo().cloned());
    Ok(Reply::text(redone.map_or("There is nothing to redo.".to_owned(), |entry| {
        format!("Redone: {}.", describe(session.engine(), &entry))
    })))
}

fn describe(engine: &Engine, entry: &Entry) -> String {
    let knowledge = engine.knowledge();
    let patterns = |patterns: &[Atom]| {
        listed(patterns.iter().map(|pattern| words::goal(knowledge, pattern)), "and")
    };
    match entry {
        Entry::Strategy(strategy) => format!("strategy {strategy}"),
        Entry::During(_, entry) => describe(engine, entry),
        Entry::Answer(key, answer) | Entry::Substitute(key, answer) => {
            format!("the answer {} for {key}", words::answer(knowledge, key, answer))
        }
        Entry::Seen(key, answer, _) => {
            format!(
                "what I saw for {key}, which was {}",
                words::brief_answer(knowledge, key, answer)
            )
        }
        Entry::LookAgain => "look again".to_owned(),
        Entry::Unanswer(key) => format!("forget {key}"),
        Entry::Tell(facts) => format!(
            "tell {}",
            listed(
                facts.iter().map(|fact| words::claim(engine, &fact.statement, fact.certainty)),
                "and"
            )
        ),
        Entry::Forget(forgotten) => format!("forget {}", patterns(forgotten)),
        Entry::Find(sought) => format!("find {}", patterns(sought)),
        Entry::Restart => "restart".to_owned(),
    }
}

pub(super) fn restart(session: &mut Session, _: &str) -> Outcome {
    session.record(Entry::Restart);
    Ok(Reply::text("Starting again. `undo` brings the answers back."))
}

pub(super) fn tell(session: &mut Session, statement: &str) -> Outcome {
    let knowledge = session.knowledge().clone();
    let (facts, warnings) = knowledge.read_told(statement)?;
    let noted = listed(
        facts.iter().map(|fact| words::claim(session.engine(), &fact.statement, fact.certainty)),
        "and",
    );
    session.record(Entry::Tell(facts));
    Ok(Reply::text(format!(
        "Noted: {noted}.{}",
        warnings.iter().map(|warning| format!(" But {warning}")).collect::<String>()
    )))
}

pub(super) fn forget(session: &mut Session, statement: &str) -> Outcome {
    let (engine, knowledge) = (session.engine(), session.knowledge().clone());
    let patterns = knowledge.vocabulary.read_subject(statement)?;
    let answered = |pattern: &Atom| {
        let key = knowledge[knowledge.vocabulary.question_about(pattern)?].key_of(pattern);
        session.consultation.answer_for(&key).map(|_| key)
    };
    let entry = if patterns.iter().any(|pattern| engine.givens(pattern).next().is_some()) {
        Entry::Forget(patterns)
    } else if let Some(key) = patterns.iter().find_map(answered) {
        Entry::Unanswer(key)
    } else if patterns
        .iter()
        .flat_map(|pattern| engine.beliefs_matching(pattern))
        .any(|belief| engine.belief(belief).bounds.is_true())
    {
        return Ok(Reply::text(format!(
            "`{statement}` is a conclusion, and lasts while it has support. `how {statement}` shows what to forget or change."
        )));
    } else {
        return Ok(Reply::text(format!("There is no fact or answer `{statement}` to forget.")));
    };
    let is_answer = matches!(entry, Entry::Unanswer(_));
    session.record(entry);
    // Looks are held back, or one would at once supply the forgotten answer again.
    session.looker.is_held = is_answer;
    Ok(Reply::text(format!("Forgotten: {statement}.")))
}

pub(super) fn find(session: &mut Session, pattern: &str) -> Outcome {
    let knowledge = session.knowledge().clone();
    let pattern = pattern.trim_end_matches('.');
    let patterns = knowledge.vocabulary.read_patterns(pattern)?;
    if let Some(warning) = undefined(session.engine(), &patterns) {
        return Err(format!("{}; {}", warning.message, warning.help));
    }
    session.record(Entry::Find(patterns.clone()));
    let engine = session.engine();
    let is_sought =
        |id: &_| patterns.iter().any(|pattern| pattern.unifies_with(&engine.belief(*id).statement));
    let mut rows: Vec<Row> = engine
        .conclusions()
        .into_iter()
        .filter(is_sought)
        .map(|id| outcome::conclusion_row(engine, id))
        .collect();
    if session.is_running() || session.consultation.pending().is_some() {
        rows.push(Row::new(0, Mark::Note, "That is now the first goal."));
    } else if rows.is_empty() {
        rows.push(Row::new(
            0,
            Mark::Note,
            format!("Nothing was found. `how {pattern}` shows what stands in the way."),
        ));
    }
    Ok(Reply::explanation(Explanation { title: format!("Finding {pattern}:"), rows }))
}
