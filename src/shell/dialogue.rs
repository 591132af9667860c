//! The consultation as lines of text, for screen readers and pipes.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;
use std::time::Duration;

use super::catalogue::Offer;
use super::look::LeaveRequest;
use super::report::Status;
use super::watch::Watcher;
use super::{AnySession, Effect, Reply, sentence};
use crate::explain::{Mark, Row};
use crate::source::{self, printable};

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
        session: &mut AnySession,
        errors: &mut impl Write,
    ) -> io::Result<Status> {
        let sender = self.sender.clone();
        let mut watcher = Watcher::new(move || _ = sender.send(Input::FilesChanged));
        let (mut faults, mut must_ask, mut origin) = (Vec::new(), true, None);
        let mut asked_leave = None;
        loop {
            if origin.replace(session.origin().clone()).as_ref() != Some(session.origin()) {
                self.say(&session.header().heading)?;
                session.about().iter().try_for_each(|about| self.say(about))?;
                self.say("Type an answer, or why, how, undo, help or quit.")?;
            }
            watcher.watch(session.files()).iter().try_for_each(|warning| self.say(warning))?;
            while session.has_look_to_try() {
                session.work(Duration::MAX);
            }
            self.reply(&session.take_news())?;
            // An error that was undone is shown again if it comes back.
            faults.retain(|fault: &source::Diagnostic| {
                !fault.is_error() || session.faults().contains(fault)
            });
            let new_faults: Vec<_> = session
                .faults()
                .iter()
                .filter(|diagnostic| !faults.contains(*diagnostic))
                .cloned()
                .collect();
            let shown = source::render(&new_faults, session.sources(), false);
            faults.extend(new_faults);
            if let Some(request) = session.leave_request() {
                errors.write_all(shown.as_bytes())?;
                let is_new = asked_leave.replace(request.clone()).as_ref() != Some(request);
                self.ask_leave(request, is_new)?;
            } else {
                asked_leave = None;
                let lines = session.narrate(std::mem::take(&mut must_ask));
                // A program's faults follow what it printed, and come before its question or its end.
                let printed = session.language().map_or(0, |_| lines.len().saturating_sub(1));
                lines[..printed].iter().try_for_each(|line| self.say(line))?;
                errors.write_all(shown.as_bytes())?;
                lines[printed..].iter().try_for_each(|line| self.say(line))?;
            }
            let status = session.status();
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
