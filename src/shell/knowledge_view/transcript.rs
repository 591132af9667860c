//! What has been said in a consultation, in the author's words.

use crate::consultation::TranscriptEntry;
use crate::explain::{Mark, Row, words};
use crate::shell::Session;
use crate::shell::view::{Block, QuestionKey, Tone};

/// The most entries of the transcript that can be scrolled back through.
const MAX_ENTRIES: usize = 300;
const MAX_SAID: usize = 300;

pub(super) fn blocks(session: &Session, has_outcome: bool) -> Vec<Block> {
    let (engine, knowledge) = (session.engine(), session.knowledge());
    let aside = |text: String| Block::Paragraph(Tone::Quiet, text);
    let mut blocks: Vec<Block> = knowledge.about.iter().cloned().map(aside).collect();
    blocks.push(Block::Gap);
    for entry in entries(session, has_outcome) {
        match entry {
            TranscriptEntry::Answered(key, answer) => {
                let sighting = words::sighting(engine, key);
                blocks.push(Block::Answered {
                    key: QuestionKey::Key(key.clone()),
                    question: words::question(engine, key),
                    answer: match sighting {
                        Some(_) => words::brief_answer(knowledge, key, answer),
                        None => words::answer(knowledge, key, answer),
                    },
                    sighting,
                });
            }
            TranscriptEntry::Concluded(statement, certainty) => {
                let is_warning =
                    engine.find_belief(statement).is_some_and(|id| engine.is_warning(id));
                let mark = if is_warning { Mark::Warning } else { Mark::Conclusion };
                let row = Row::new(1, mark, words::statement(engine, statement));
                blocks.push(Block::Row(row.believed(*certainty)));
            }
            TranscriptEntry::Said(lines) => {
                let latest = lines.start.max(lines.end.saturating_sub(MAX_SAID))..lines.end;
                blocks.extend(engine.said()[latest].iter().cloned().map(Block::Said));
            }
            TranscriptEntry::Told(fact) => {
                let claim = words::claim(engine, &fact.statement, fact.certainty);
                blocks.push(aside(format!("You told me: {claim}")));
            }
            TranscriptEntry::Forgot(pattern) => {
                blocks.push(aside(format!("You took back: {}", words::goal(knowledge, pattern))));
            }
            TranscriptEntry::Sought(pattern) => {
                blocks.push(aside(format!("You asked for: {}", words::goal(knowledge, pattern))));
            }
        }
    }
    blocks
}

/// The latest entries, in the order in which they are shown.
fn entries(session: &Session, has_outcome: bool) -> Vec<&TranscriptEntry> {
    let (engine, transcript) = (session.engine(), session.consultation.transcript());
    // The last conclusions are shown in the outcome, so leave them out of the transcript.
    let is_in_outcome =
        |entry: &TranscriptEntry| has_outcome && matches!(entry, TranscriptEntry::Concluded(..));
    let end = transcript.iter().rposition(|entry| !is_in_outcome(entry)).map_or(0, |at| at + 1);
    // Between two of the user's entries, list the results of looks first, so that they do not push
    // the conclusions drawn from them out of sight.
    let is_seen = |entry: &TranscriptEntry| match entry {
        TranscriptEntry::Answered(key, _) => engine.sight(key).is_some(),
        _ => false,
    };
    let is_own = |entry: &TranscriptEntry| {
        is_seen(entry) || matches!(entry, TranscriptEntry::Concluded(..) | TranscriptEntry::Said(_))
    };
    let rounds = transcript[end.saturating_sub(MAX_ENTRIES)..end]
        .chunk_by(|one, next| is_own(one) && is_own(next));
    let in_order = rounds.flat_map(|round| {
        let seen = round.iter().filter(|entry| is_seen(entry));
        seen.chain(round.iter().filter(|entry| !is_seen(entry)))
    });
    let mut entries: Vec<&TranscriptEntry> = in_order.collect();
    while entries.pop_if(|last| is_in_outcome(last)).is_some() {}
    entries
}
