//! A question of the knowledge as it is put to the user, and the answers that are picked from it.

use crate::consultation::Entry;
use crate::engine::Engine;
use crate::explain::{Mark, Row, words};
use crate::knowledge::{Answer, Certainty, Choosing, Question, QuestionKind};
use crate::shell::look::Miss;
use crate::shell::sentence;
use crate::shell::view::{
    AnswerReader, Block, Offered, Picked, QuestionKey, QuestionView, Reading, SessionView, Tone,
};
use crate::shell::{Reply, Session, completion};
use crate::term::{Atom, Term};

const SEVERAL: &str = "Give them one at a time, or all with commas between; or none, or unknown.";

pub(super) fn view(session: &Session, revising: Option<&QuestionKey>) -> Option<QuestionView> {
    let is_for_user = !session.has_look_to_try() && session.leave_request.is_none();
    let pending = session.consultation.pending().filter(|_| is_for_user);
    let key = revising.cloned().or(pending.cloned().map(QuestionKey::Key))?;
    let (atom, question) = find(session, &key).ok()?;
    let (answers, old) = (answers(&question), session.consultation.answer_for(&atom));
    let is_numbered = question.has_numbered_choices();
    let offered = answers.iter().enumerate().map(|(place, answer)| {
        if let Some(choice) = question.choices().get(place) {
            let shortcut = if is_numbered { (place + 1).to_string() } else { String::new() };
            return Offered { words: choice.words(), shortcut };
        }
        let words = answer.to_string();
        let shortcut = match answer {
            Answer::YesNo(_) => words.chars().take(1).collect(),
            Answer::Unknown => "?".to_owned(),
            _ => String::new(),
        };
        Offered { words, shortcut }
    });
    Some(QuestionView {
        key,
        blocks: blocks(session, &atom, &question, revising.is_some()),
        offered: offered.collect(),
        own_choices: question.choices().len(),
        given: answers.iter().position(|answer| Some(answer) == old),
        takes_several: matches!(question.kind, QuestionKind::AnyOf(_)),
        is_open_ended: question.is_open_ended(),
        reader: Box::new(question),
    })
}

fn find(session: &Session, key: &QuestionKey) -> Result<(Atom, Question), String> {
    let found = match key {
        QuestionKey::Key(key) => session.engine().question(key).map(|found| (key, found)),
        QuestionKey::Number(_) => None,
    };
    let (key, question) = found.ok_or("there is no such question now")?;
    Ok((key.clone(), question.into_owned()))
}

/// The answers that can be picked, in the order of [`QuestionView::offered`].
fn answers(question: &Question) -> Vec<Answer> {
    let own = question.choices().iter();
    let own = own.map(|choice| Answer::Choices(vec![(choice.value, Certainty::TRUE)]));
    let others = match question.kind {
        QuestionKind::YesNo => {
            vec![Answer::YesNo(Certainty::TRUE), Answer::YesNo(Certainty::FALSE), Answer::Unknown]
        }
        QuestionKind::AnyOf(_) => vec![Answer::Choices(Vec::new()), Answer::Unknown],
        _ => vec![Answer::Unknown],
    };
    let others =
        others.into_iter().filter(|answer| question.choice_called(&answer.to_string()).is_none());
    own.chain(others).collect()
}

fn blocks(session: &Session, key: &Atom, question: &Question, is_revising: bool) -> Vec<Block> {
    let (engine, mut parts) = (session.engine(), Vec::new());
    if !is_revising {
        let misses = session.looker.misses.iter().flat_map(Miss::lines);
        parts.extend(misses.map(|line| (Tone::Quiet, line)));
    }
    parts.push((Tone::Heading, question.text(key, engine)));
    parts.extend(question.help(key, engine).map(|help| (Tone::Quiet, help)));
    if !is_revising {
        let refusal = session.consultation.refusal();
        parts.extend(refusal.map(|refusal| (Tone::Bad, format!("! {}", sentence(refusal)))));
        parts.extend(default_offer(engine, key).map(|offer| (Tone::Text, offer)));
    }
    parts.extend(match question.kind {
        _ if question.takes_texts() && !question.is_text() => Some((Tone::Text, SEVERAL.into())),
        QuestionKind::Number { .. } | QuestionKind::Date { .. } | QuestionKind::Text => {
            Some((Tone::Text, sentence(&question.accepts())))
        }
        QuestionKind::AnyOf(_) if question.has_numbered_choices() => {
            Some((Tone::Quiet, "Give all that apply, such as 1, 2.".into()))
        }
        QuestionKind::AnyOf(_) => Some((Tone::Quiet, "Give all that apply.".into())),
        QuestionKind::YesNo | QuestionKind::OneOf(_) => None,
    });
    parts.into_iter().map(|(tone, text)| Block::Paragraph(tone, text)).collect()
}

fn place_of(question: &Question, value: Term) -> Option<usize> {
    question.choices().iter().position(|choice| choice.value == value)
}

impl AnswerReader for Question {
    fn read(&self, line: &str) -> Reading {
        let read = Question::read(self, line).ok();
        let follows_choices = |&comma: &usize| {
            matches!(self.kind, QuestionKind::AnyOf(_))
                && matches!(Question::read(self, &line[..comma]), Ok(Answer::Choices(_)))
        };
        Reading {
            is_answer: read.is_some(),
            choice: match &read {
                Some(Answer::Choices(chosen)) if let [(value, _)] = chosen[..] => {
                    place_of(self, value)
                }
                _ => None,
            },
            is_name: self.choice_called(line).is_some(),
            comma: line.rfind(',').filter(follows_choices),
        }
    }

    fn completions(&self) -> Vec<String> {
        completion::answers(self)
    }

    fn refusal(&self, line: &str) -> Option<String> {
        self.refusal_by_labels(line)
    }
}

pub(super) fn answer_again(
    session: &mut Session,
    key: &QuestionKey,
    line: &str,
) -> Result<Reply, String> {
    let (key, question) = find(session, key)?;
    session.record(Entry::Answer(key, question.read(line)?));
    Ok(Reply::default())
}

pub(super) fn pick(session: &mut Session, picked: Picked) -> Result<Reply, String> {
    let (key, question) = find(session, &picked.key)?;
    let offered = answers(&question);
    let answer = match picked.places[..] {
        [place] if place >= question.choices().len() => {
            offered.get(place).cloned().ok_or("there is no such choice now")?
        }
        _ => {
            let typed = (!picked.typed.is_empty()).then(|| question.read(&picked.typed).ok());
            let listed = picked.places.iter().filter_map(|&place| offered.get(place).cloned());
            let values = |answer| match answer {
                Answer::Choices(chosen) => chosen,
                _ => Vec::new(),
            };
            let mut chosen: Vec<_> =
                typed.flatten().into_iter().chain(listed).flat_map(values).collect();
            chosen.sort_by_cached_key(|(value, _)| place_of(&question, *value));
            chosen.dedup_by_key(|(value, _)| *value);
            Answer::Choices(chosen)
        }
    };
    // Once some names have been entered, picking `none` ends the list instead of emptying it.
    let has_names = !session.names.is_empty() && session.consultation.pending() == Some(&key);
    if has_names && answer == Answer::Choices(Vec::new()) {
        return session.enter("done");
    }
    session.record(Entry::Answer(key, answer));
    Ok(Reply::default())
}

/// A question in full: its text, its help, and what is accepted.
pub(crate) fn question_in_full(engine: &Engine, key: &Atom) -> String {
    let Some(question) = engine.question(key) else { return key.to_string() };
    let mut lines = vec![question.text(key, engine)];
    lines.extend(
        question
            .help(key, engine)
            .map(|help| format!("  {}", help.replace('\n', "\n  ").replace("\n  \n", "\n\n"))),
    );
    let is_numbered = question.has_numbered_choices();
    for (number, choice) in (1..).zip(question.choices()) {
        let bullet = if is_numbered { format!("{number}.") } else { "-".to_owned() };
        let row = Row::new(1, Mark::Plain, format!("{bullet} {}", choice.name()));
        lines.push(row.detailed(choice.label.clone().unwrap_or_default()).to_string());
    }
    lines.push(format!(
        "  {}",
        match question.kind {
            _ if question.choosing == Choosing::Typed => SEVERAL.to_owned(),
            QuestionKind::OneOf(_) => "One of these, or unknown.".to_owned(),
            QuestionKind::AnyOf(_) =>
                "Any of these with commas between, or none, or unknown.".to_owned(),
            _ => sentence(&question.accepts()),
        }
    ));
    lines.extend(default_offer(engine, key).map(|offer| format!("  {offer}")));
    lines.join("\n")
}

/// What Enter alone does, if the question has a default.
fn default_offer(engine: &Engine, key: &Atom) -> Option<String> {
    let answer = words::quoted_answer(engine.knowledge(), key, &engine.default_answer(key)?);
    Some(format!("Enter alone answers {answer}."))
}
