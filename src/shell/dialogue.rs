//! The consultation as lines of text, for screen readers and pipes.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;

use super::catalogue::Offer;
use super::look::LeaveRequest;
use super::report::Status;
use super::watch::Watcher;
use super::{Effect, Reply, Session, outcome};
use crate::consultation::TranscriptEntry;
use crate::engine::{Engine, Stop};
use crate::explain::{Mark, Row, words};
use crate::knowledge::{Choosing, QuestionKind};
use crate::source::{self, printable};
use crate::term::Atom;

pub(crate) struct Dialogue<Out> {
    out: Out,
    /// Whether to repeat each line read, as a terminal would have.
    echo: bool,
    sender: SyncSender<Input>,
    stimuli: Receiver<Input>,
}

enum Input {
    Line(String),
    End,
    FilesChanged,
}

impl<Out: Write> Dialogue<Out> {
    /// Input is read by a thread, so that a saved file can be taken in while a line is awaited.
    pub fn new(input: impl Read + Send + 'static, out: Out, echo: bool) -> Self {
        let (sender, stimuli) = mpsc::sync_channel(0);
        let lines = sender.clone();
        thread::spawn(move || {
            let read = BufReader::new(input).split(b'\n').map_while(Result::ok);
            let read = read
                .map(|bytes| Input::Line(String::from_utf8_lossy(&bytes).trim_end().to_owned()));
            read.chain(std::iter::repeat_with(|| Input::End))
                .try_for_each(|stimulus| lines.send(stimulus))
                .ok()
        });
        Self { out, echo, sender, stimuli }
    }

    /// Consults until `quit` or the end of the input. Faults in the knowledge go to `errors`.
    pub fn consult(
        &mut self,
        session: &mut Session,
        errors: &mut impl Write,
    ) -> io::Result<Status> {
        let sender = self.sender.clone();
        let mut watcher = Watcher::new(move || _ = sender.send(Input::FilesChanged));
        let (mut shown, mut faults, mut must_ask, mut origin) = (None, Vec::new(), true, None);
        let mut asked_leave = None;
        loop {
            if origin.replace(session.origin.clone()).as_ref() != Some(&session.origin) {
                self.say(session.knowledge().heading())?;
                session.knowledge().about.iter().try_for_each(|about| self.say(about))?;
                self.say("Type an answer, or why, how, undo, help or quit.")?;
                shown = None;
            }
            watcher.watch(session.files()).iter().try_for_each(|warning| self.say(warning))?;
            session.look_all();
            self.reply(&session.take_news())?;
            let new_faults: Vec<_> = session
                .engine()
                .faults()
                .iter()
                .filter(|diagnostic| !faults.contains(*diagnostic))
                .cloned()
                .collect();
            errors.write_all(
                source::render(&new_faults, &session.knowledge().sources, false).as_bytes(),
            )?;
            faults.extend(new_faults);
            // While names are entered one by one, the question is not printed again.
            if let Some(request) = &session.leave_request {
                let is_new = asked_leave.replace(request.clone()).as_ref() != Some(request);
                self.ask_leave(request, is_new)?;
            } else if session.names.is_empty() {
                asked_leave = None;
                self.catch_up(session, &mut shown, std::mem::take(&mut must_ask))?;
            }
            let status = Status::of(session.consultation.stop());
            let line = match self.listen(|| session.reload_if_changed())? {
                Input::Line(line) => line,
                Input::End => return Ok(status),
                Input::FilesChanged => continue,
            };
            match (!line.trim().is_empty() || session.takes_empty_line())
                .then(|| session.handle(&line))
            {
                None => must_ask = true,
                Some(Err(fault)) => self.say(&sentence(&fault))?,
                Some(Ok(reply)) => match reply.effect {
                    Effect::Quit => {
                        return Ok(if status == Status::NeedsAnswer {
                            Status::Done
                        } else {
                            status
                        });
                    }
                    Effect::Theme(_) => self.say("Themes are for the full screen.")?,
                    Effect::Copy(_) | Effect::Panes => self.say("That is for the full screen.")?,
                    _ => self.reply(&reply)?,
                },
            }
        }
    }

    fn reply(&mut self, reply: &Reply) -> io::Result<()> {
        Some(reply.in_full())
            .filter(|text| !text.is_empty())
            .iter()
            .try_for_each(|text| self.say(text))
    }

    fn ask_leave(&mut self, request: &LeaveRequest, in_full: bool) -> io::Result<()> {
        if in_full {
            self.say(&format!("\n{}", request.heading))?;
            request.commands.iter().try_for_each(|command| {
                self.say(&format!("    {}", command.replace('\n', "\\n")))
            })?;
            request.cautions.iter().try_for_each(|caution| self.say(&format!("! {caution}")))?;
        }
        (1..).zip(&request.choices).try_for_each(|(number, (word, meaning))| {
            self.say(&format!("  {number}. {word} — {meaning}"))
        })
    }

    /// Says what has happened since the state `shown`, then the question or the outcome.
    fn catch_up(
        &mut self,
        session: &Session,
        shown: &mut Option<(Vec<TranscriptEntry>, Stop)>,
        in_full: bool,
    ) -> io::Result<()> {
        let consultation = &session.consultation;
        let (knowledge, now) = (
            consultation.knowledge(),
            (consultation.transcript().to_vec(), consultation.stop().clone()),
        );
        let (engine, is_opening) = (consultation.engine(), shown.is_none());
        let has_moved = shown.as_ref() != Some(&now);
        let old = shown.replace(now).map(|entry| entry.0).unwrap_or_default();
        let common =
            old.iter().zip(consultation.transcript()).take_while(|(old, new)| old == new).count();
        for (place, entry) in consultation.transcript().iter().enumerate().skip(common) {
            match entry {
                TranscriptEntry::Said(lines) => consultation.engine().said()[lines.clone()]
                    .iter()
                    .try_for_each(|text| self.say(text))?,
                TranscriptEntry::Concluded(statement, certainty)
                    if consultation.pending().is_some() =>
                {
                    self.say(&format!(
                        "So far: {} ({certainty})",
                        words::statement(engine, statement)
                    ))?;
                }
                TranscriptEntry::Answered(key, answer)
                    if let Some(sighting) = words::sighting(engine, key) =>
                {
                    let line = format!(
                        "{} {} ({sighting})",
                        words::question(engine, key),
                        words::brief_answer(knowledge, key, answer)
                    );
                    (!old.contains(entry)).then(|| self.say(&line)).transpose()?;
                }
                // The first difference is what the user has just said; later answers were kept.
                TranscriptEntry::Answered(key, answer) if place > common || is_opening => {
                    self.say(&format!(
                        "{} {} (your earlier answer)",
                        words::question(engine, key),
                        words::answer(knowledge, key, answer)
                    ))?;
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
        misses.flat_map(|miss| miss.lines()).try_for_each(|line| self.say(&line))?;
        consultation.refusal().iter().try_for_each(|refusal| self.say(&sentence(refusal)))?;
        match consultation.pending() {
            Some(key) if has_moved || in_full => self.say(&format!("\n{}", question(engine, key))),
            Some(key) => self.say(&format!("\n{}", words::question(engine, key))),
            None if *consultation.stop() == Stop::Paused => self.say("Paused: step, back or run."),
            None if has_moved && !is_query => self.say(&format!(
                "\n{}\n\nAsk how, change an answer, or quit.",
                outcome::outcome(consultation, usize::MAX)
            )),
            None => Ok(()),
        }
    }

    /// A numbered list, and the user's pick from it. Nothing, if the user leaves instead.
    pub fn pick<'a>(&mut self, offers: &'a [Offer]) -> io::Result<Option<&'a Offer>> {
        for (number, offer) in (1..).zip(offers) {
            if number == 1 || offers[number - 2].section != offer.section {
                self.say(offer.section)?;
            }
            self.say(
                &Row::new(1, Mark::Plain, format!("{number}. {}", offer.name))
                    .detailed(&offer.title)
                    .to_string(),
            )?;
        }
        loop {
            self.say("Which one? Type its number or name, or quit.")?;
            let Input::Line(line) = self.listen(|| false)? else { return Ok(None) };
            if line.trim().eq_ignore_ascii_case("quit") {
                return Ok(None);
            }
            let numbered = line
                .trim()
                .parse::<usize>()
                .ok()
                .and_then(|place| offers.get(place.checked_sub(1)?));
            if let Some(offer) = offers
                .iter()
                .find(|offer| offer.name.eq_ignore_ascii_case(line.trim()))
                .or(numbered)
            {
                return Ok(Some(offer));
            }
        }
    }

    /// Prompts, and waits. A change of files ends the wait only if `matters` says so.
    fn listen(&mut self, mut matters: impl FnMut() -> bool) -> io::Result<Input> {
        write!(self.out, "> ")?;
        self.out.flush()?;
        let stimulus = self
            .stimuli
            .iter()
            .find(|stimulus| !matches!(stimulus, Input::FilesChanged) || matters())
            .unwrap_or(Input::End);
        match &stimulus {
            Input::Line(line) if self.echo => self.say(line)?,
            Input::Line(_) => {}
            Input::End | Input::FilesChanged => self.say("")?,
        }
        Ok(stimulus)
    }

    fn say(&mut self, text: &str) -> io::Result<()> {
        writeln!(self.out, "{}", printable(text))
    }
}

/// A question in full: its text, its help, and what is accepted.
pub(crate) fn question(engine: &Engine, key: &Atom) -> String {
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

pub(crate) const SEVERAL: &str =
    "Give them one at a time, or all with commas between; or none, or unknown.";

/// What Enter alone does, if the question has a default.
pub(crate) fn default_offer(engine: &Engine, key: &Atom) -> Option<String> {
    let answer = words::quoted_answer(engine.knowledge(), key, &engine.default_answer(key)?);
    Some(format!("Enter alone answers {answer}."))
}

/// A message as a sentence. A key at its start keeps its small letter.
pub(crate) fn sentence(message: &str) -> String {
    let is_key = message
        .split(' ')
        .next()
        .is_some_and(|first| first.ends_with(':') || first.contains(['(', '_']));
    let mut characters = message.chars();
    let first =
        characters.next().map(|letter| if is_key { letter } else { letter.to_ascii_uppercase() });
    let stop = if message.ends_with(['.', '?', '!']) { "" } else { "." };
    format!("{}{}{stop}", first.map(String::from).unwrap_or_default(), characters.as_str())
}
