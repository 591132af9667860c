//! A program's session, as the screen and the plain dialogue see it.

use std::time::Duration;

use super::output::for_display;
use super::question::{ESCAPE, QuestionName};
use super::run::Turn;
use super::{Asked, Entry, ProgramSession, report};
use crate::engine::Limits;
use crate::explain::{Explanation, Row};
use crate::knowledge::{LoadFailure, Origin};
use crate::program::Stop;
use crate::shell::commands::{self, Argument, Command};
use crate::shell::languages::Language;
use crate::shell::panes::Listing;
use crate::shell::report::{Report, Status};
use crate::shell::view::{
    Block, Finished, Header, MAX_OUTCOME_ROWS, Offered, Picked, QuestionKey, QuestionView,
    SessionView, Tone,
};
use crate::shell::{Pane, Reply, SessionOptions};
use crate::source::{Diagnostic, Sources, Span, closest, count, excerpt};

/// The most lines and answers that can be scrolled back through.
const MAX_BLOCKS: usize = 1000;

impl ProgramSession {
    /// Decides whether a line is an answer, a command or an expression, and sends it on.
    fn dispatch(&mut self, typed: &str) -> Result<Reply, String> {
        let (line, is_command) = typed
            .trim()
            .strip_prefix(':')
            .map_or((typed.trim(), false), |rest| (rest.trim(), true));
        let pending = self.run.pending.clone().filter(|_| !is_command);
        let is_surely_answer = pending.as_ref().is_some_and(|question| {
            line.starts_with(ESCAPE) || question.choice_called(line).is_some()
        });
        let hint = self.answer_hint(typed);
        if line.is_empty() && !self.takes_empty_line() {
            return Ok(Reply::default());
        } else if let Some((command, argument)) =
            commands::find(line).filter(|(command, argument)| {
                let may_be_answer =
                    pending.is_some() && !is_command && command.may_be_words(argument);
                !is_surely_answer && !may_be_answer
            })
        {
            return command.call_for_program(self, argument).map_err(|fault| fault + hint);
        } else if !is_surely_answer && self.run.machine.is_expression(line) {
            return self.evaluate(line).map_err(|fault| fault + hint);
        } else if let Some(question) = pending {
            return self.answer(&question, question.line_for(typed));
        } else if line.eq_ignore_ascii_case("exit") {
            return self.dispatch(":quit");
        }
        let first_word = line.split_whitespace().next().unwrap_or_default();
        let near = closest(first_word, self.commands().into_iter().map(|command| command.name));
        let help = near.map_or("`help` lists the commands".to_owned(), |name| {
            format!("did you mean `{name}`?")
        });
        let context = if is_command { "" } else { "no question is waiting, and " };
        Err(format!("{context}`{}` is not a command; {help}", excerpt(line)))
    }

    fn evaluate(&mut self, expression: &str) -> Result<Reply, String> {
        let state = match self.run.stop {
            Stop::Done | Stop::Failed => {
                return self
                    .record(Entry::Evaluate(expression.to_owned()))
                    .map(|()| Reply::default());
            }
            Stop::Question(_) => "it is waiting for an answer",
            Stop::Paused | Stop::Breakpoint => "it is paused; `run` lets it go on",
            Stop::Limit(_) => "it was cut short; `undo` takes back what led there",
        };
        Err(format!("an expression can be given only once the program is done, and {state}"))
    }

    fn answer(&mut self, question: &Asked, line: String) -> Result<Reply, String> {
        self.record(Entry::Answer(question.key.clone(), line)).map(|()| Reply::default())
    }

    fn question_at(&self, key: &QuestionKey) -> Result<Asked, String> {
        let found = self.run.questions().find(|asked| *key == QuestionKey::Number(asked.number));
        found.cloned().ok_or_else(|| "there is no such question now".to_owned())
    }

    pub(in crate::shell) fn pane(&self, pane: Pane) -> Explanation {
        match pane {
            Pane::Memory => self.run.machine.memory(),
            Pane::Conflicts => self.run.machine.conflicts(),
            Pane::Agenda => self.run.machine.agenda(),
        }
    }
}

impl SessionView for ProgramSession {
    fn origin(&self) -> &Origin {
        &self.open.origin
    }

    fn language(&self) -> Option<&'static Language> {
        Some(self.open.language)
    }

    fn options(&self) -> SessionOptions {
        self.options
    }

    fn limits(&self) -> Limits {
        self.open.setup.limits
    }

    fn header(&self) -> Header {
        Header {
            heading: self.open.file_name().to_owned(),
            file_name: None,
            phase: match self.run.stop {
                Stop::Question(_) => ("asking", Tone::Accent),
                Stop::Paused | Stop::Breakpoint if self.is_holding => ("paused", Tone::Open),
                Stop::Paused | Stop::Breakpoint => ("running", Tone::Accent),
                Stop::Done => ("done", Tone::Good),
                Stop::Failed => ("failed", Tone::Bad),
                Stop::Limit(_) => ("limit", Tone::Bad),
            },
            answered: self.run.answered().count(),
            mode: self.run.machine.mode(),
            is_saved: self.saver.as_ref().map(|saver| !saver.is_failing()),
        }
    }

    fn sources(&self) -> &Sources {
        self.open.program.sources()
    }

    fn warnings(&self) -> &[Diagnostic] {
        self.open.program.warnings()
    }

    fn load_failure(&self) -> Option<&LoadFailure> {
        self.broken.as_ref()
    }

    fn reload_if_changed(&mut self) -> bool {
        self.reload(false)
    }

    fn move_to_copy(&mut self, origin: Origin) {
        self.open.origin = origin;
        self.saver.iter_mut().for_each(|saver| saver.rewrite());
        self.reload(true);
    }

    fn has_unsaved_text(&self) -> bool {
        self.has_unsaved_text
    }

    fn set_unsaved_text(&mut self, has_any: bool) {
        self.has_unsaved_text = has_any;
    }

    fn enter(&mut self, line: &str) -> Result<Reply, String> {
        self.keep_saved();
        Ok(self.dispatch(line)?.with_news(self.take_news()))
    }

    fn answer_hint(&self, line: &str) -> &'static str {
        let is_surely_command = line.trim_start().starts_with(':') || line.contains('=');
        match self.run.pending.is_some() && !is_surely_command {
            true => "; to give this as your answer, put \\ before it",
            false => "",
        }
    }

    fn answer_again(&mut self, key: &QuestionKey, line: &str) -> Result<Reply, String> {
        let question = self.question_at(key)?;
        self.answer(&question, question.line_for(line))
    }

    fn pick(&mut self, picked: Picked) -> Result<Reply, String> {
        let question = self.question_at(&picked.key)?;
        let choice = picked.places.first().and_then(|&place| question.choices.get(place));
        self.answer(&question, choice.ok_or("there is no such choice now")?.clone())
    }

    fn takes_empty_line(&self) -> bool {
        self.run.pending.as_ref().is_some_and(|question| question.takes_empty_line)
    }

    fn takes_queries(&self) -> bool {
        self.run.machine.is_expression("?- true.")
    }

    fn commands(&self) -> Vec<Command> {
        commands::for_programs()
    }

    fn arguments(&self, kind: Argument, typed: &str) -> Vec<String> {
        let names = || self.open.program.definitions().into_iter().map(|found| found.name);
        match (kind, typed.split_once('=')) {
            (Argument::Rule | Argument::Statement, _) => names().collect(),
            (Argument::Answer, None) => {
                self.run.questions().map(|question| format!("{}=", question.number)).collect()
            }
            (Argument::Answer, Some((name, _))) => {
                let question = self.run.read_assignment(typed).map(|(question, _)| question);
                let choices = question.into_iter().flat_map(|question| question.choices);
                choices.map(|choice| format!("{name}={choice}")).collect()
            }
            _ => Vec::new(),
        }
    }

    fn meaning(&self, kind: Argument, argument: &str) -> Option<String> {
        if kind == Argument::Answer {
            let (name, _) = QuestionName::read_assignment(argument).ok()?;
            return Some(self.run.questions().find(|asked| name.fits(asked))?.key.text.clone());
        }
        let definitions = self.open.program.definitions();
        let definition = definitions.iter().find(|definition| definition.name == argument)?;
        Some(self.sources().place(definition.span))
    }

    fn version(&self) -> u64 {
        self.version
    }

    fn status(&self) -> Status {
        match self.run.stop {
            Stop::Done | Stop::Paused | Stop::Breakpoint => Status::Done,
            Stop::Question(_) => Status::NeedsAnswer,
            Stop::Failed => Status::Failed,
            Stop::Limit(_) => Status::Limit,
        }
    }

    fn is_running(&self) -> bool {
        self.run.is_running()
    }

    fn is_busy(&self) -> bool {
        self.run.is_running() && !self.is_holding
    }

    fn is_stepping(&self) -> bool {
        self.is_stepping
    }

    fn progress(&self) -> String {
        let so_far = count(self.steps() as usize, "step");
        match self.is_holding {
            true => format!("Paused after {so_far}. Type step, back or run."),
            false => format!("Working: {so_far}. Esc stops."),
        }
    }

    fn background_command(&self) -> Option<&'static str> {
        self.supposition.as_ref().map(|_| "what if")
    }

    fn work(&mut self, _: Duration) -> Option<Finished> {
        let Some(command) = self.background_command() else {
            self.resume();
            return None;
        };
        Some(Finished::Command(command, Ok(self.advance_supposition()?)))
    }

    fn interrupt(&mut self) -> Option<Finished> {
        if self.supposition.take().is_none() {
            self.hold();
        }
        None
    }

    fn take_news(&mut self) -> Reply {
        std::mem::take(&mut self.news)
    }

    fn narrate(&mut self, in_full: bool) -> Vec<String> {
        self.narration(in_full)
    }

    fn transcript(&self, has_outcome: bool) -> Vec<Block> {
        let run = &self.run;
        let outcome = run.last_lines(if has_outcome { MAX_OUTCOME_ROWS } else { 0 });
        let end = outcome.first().map_or(usize::MAX, |first| first.offset);
        let turn_block = |turn: &Turn| match turn {
            Turn::Answer(question, line) => Block::Answered {
                key: QuestionKey::Number(question.number),
                question: run.question_text(question),
                answer: line.clone(),
                sighting: None,
            },
            Turn::Expression(expression, _) => {
                Block::Paragraph(Tone::Accent, format!("› {expression}"))
            }
        };
        // It is built from the end, so that a long output costs no more than a short one.
        let latest_first = (0..=run.turns.len()).rev().flat_map(|place| {
            let lines = run.lines_in(run.printed_before(place)).rev();
            let lines = lines.filter(move |line| line.offset < end);
            let printed = lines.map(|line| Block::Paragraph(Tone::Text, for_display(line.text)));
            run.turns.get(place).map(turn_block).into_iter().chain(printed)
        });
        let mut blocks: Vec<Block> = latest_first.take(MAX_BLOCKS).collect();
        blocks.reverse();
        blocks
    }

    fn answered(&self) -> Vec<QuestionKey> {
        self.run.answered().map(|(question, _)| QuestionKey::Number(question.number)).collect()
    }

    fn question(&self, revising: Option<&QuestionKey>) -> Option<QuestionView> {
        let question = match revising {
            Some(key) => self.question_at(key).ok()?,
            None => self.run.pending.clone()?,
        };
        let is_numbered = question.has_numbered_choices();
        let offered = (1..).zip(&question.choices).map(|(number, choice): (usize, _)| Offered {
            words: choice.clone(),
            shortcut: if is_numbered { number.to_string() } else { String::new() },
        });
        Some(QuestionView {
            key: QuestionKey::Number(question.number),
            blocks: vec![Block::Paragraph(Tone::Heading, self.run.question_text(&question))],
            offered: offered.collect(),
            own_choices: question.choices.len(),
            given: self.run.answer_to(&question).and_then(|line| question.choice_called(line)),
            takes_several: false,
            is_open_ended: true,
            reader: Box::new(question),
        })
    }

    fn outcome(&self, most: usize) -> Explanation {
        self.run.outcome(most)
    }

    fn result(&self, most: usize) -> Option<Explanation> {
        Some(self.outcome(most)).filter(|outcome| !outcome.rows.is_empty())
    }

    fn report(&self) -> Report {
        report::report(self)
    }

    fn faults(&self) -> &[Diagnostic] {
        self.run.machine.faults()
    }

    fn describe_fault(&self, fault: &Diagnostic) -> String {
        if fault.span.is_nowhere() {
            return fault.brief(self.sources());
        }
        let (file, start) = (&self.sources()[fault.span.file], fault.span.start);
        let line = self.sources().text(file.line_span(fault.span.file, file.line(start)));
        format!("{}\n{} │ {}", fault.brief(self.sources()), file.line(start), excerpt(line.trim()))
    }

    fn listing(&self, pane: Pane) -> Listing {
        let Explanation { title, rows } = self.pane(pane);
        Listing::fixed(title, rows)
    }

    fn row(&self, listing: &Listing, at: usize) -> Row {
        listing.fixed_row(at).unwrap_or_default()
    }

    fn default_explanation(&self, _: &Explanation) -> Option<(&'static str, Explanation)> {
        match &self.run.pending {
            Some(_) => Some(("why", self.run.machine.why())),
            None if self.run.has_ended() => Some(("how", self.run.how_latest()?)),
            None => None,
        }
    }

    fn rule_at_work(&self) -> Option<Span> {
        self.run.machine.place()
    }
}
