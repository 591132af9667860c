//! Tells a consultation line by line: what is new, and then the question or the outcome.

use super::question_in_full;
use crate::consultation::TranscriptEntry;
use crate::engine::Stop;
use crate::explain::words;
use crate::shell::reply::{PAUSED, sentence};
use crate::shell::{Session, outcome};

pub(super) fn narrate(session: &mut Session, in_full: bool) -> Vec<String> {
    // While names are entered one by one, the question is not printed again.
    if !session.names.is_empty() {
        return Vec::new();
    }
    let consultation = &session.consultation;
    let (engine, knowledge) = (consultation.engine(), consultation.knowledge());
    let now = (consultation.transcript().to_vec(), consultation.stop().clone());
    let (is_opening, has_moved) =
        (session.narrated.is_none(), session.narrated.as_ref() != Some(&now));
    let old = session.narrated.replace(now).map(|entry| entry.0).unwrap_or_default();
    let common =
        old.iter().zip(consultation.transcript()).take_while(|(old, new)| old == new).count();
    let mut lines = Vec::new();
    for (place, entry) in consultation.transcript().iter().enumerate().skip(common) {
        match entry {
            TranscriptEntry::Said(said) => lines.extend_from_slice(&engine.said()[said.clone()]),
            TranscriptEntry::Concluded(statement, certainty)
                if consultation.pending().is_some() =>
            {
                let statement = words::statement(engine, statement);
                lines.push(format!("So far: {statement} ({certainty})"));
            }
            TranscriptEntry::Answered(key, answer)
                if let Some(sighting) = words::sighting(engine, key) =>
            {
                let (question, answer) =
                    (words::question(engine, key), words::brief_answer(knowledge, key, answer));
                let line = format!("{question} {answer} ({sighting})");
                lines.extend((!old.contains(entry)).then_some(line));
            }
            // The first difference is what the user has just said; later answers were kept.
            TranscriptEntry::Answered(key, answer) if place > common || is_opening => {
                let (question, answer) =
                    (words::question(engine, key), words::answer(knowledge, key, answer));
                lines.push(format!("{question} {answer} (your earlier answer)"));
            }
            _ => {}
        }
    }
    // `find` has given its own results.
    let news = &consultation.transcript()[common..];
    let is_query = !is_opening
        && *consultation.stop() == Stop::Done
        && matches!(news.first(), Some(TranscriptEntry::Sought(_)))
        && !news.iter().any(|entry| matches!(entry, TranscriptEntry::Answered(..)));
    let misses = session.looker.misses.iter().filter(|_| has_moved || in_full);
    lines.extend(misses.flat_map(|miss| miss.lines()));
    lines.extend(consultation.refusal().map(sentence));
    lines.extend(match consultation.pending() {
        Some(key) if has_moved || in_full => Some(format!("\n{}", question_in_full(engine, key))),
        Some(key) => Some(format!("\n{}", words::question(engine, key))),
        None if *consultation.stop() == Stop::Paused => Some(PAUSED.to_owned()),
        None if has_moved && !is_query => Some(format!(
            "\n{}\n\nAsk how, change an answer, or quit.",
            outcome::outcome(consultation, usize::MAX)
        )),
        None => None,
    });
    lines
}
