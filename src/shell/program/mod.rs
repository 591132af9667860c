//! A program in another language behind the prompt. Its machine never runs backwards, so every
//! revision plays the journal again on a new one.

mod comparison;
mod journal;
mod narration;
mod output;
mod question;
mod reloading;
mod report;
mod run;
mod supplied;
mod supposing;
mod view;

use std::sync::Arc;

pub(crate) use journal::{AnswerKey, Entry, answer_count};
pub(crate) use question::Asked;
pub(crate) use supplied::SuppliedLines;

use super::languages::Language;
use super::saved::{Header, Saver};
use super::view::next_version;
use super::{Reply, SessionOptions};
use crate::engine::Budget;
use crate::explain::{Explanation, Mark, Row, Target};
use crate::knowledge::{LoadFailure, Origin};
use crate::program::{Program, Setup, Stop};
use crate::source::{Span, count};
use journal::Input;
use narration::Narrated;
use reloading::Reload;
use run::Run;
use supposing::Supposition;

/// A program that has been loaded, and all that its runs have in common.
pub(crate) struct OpenProgram {
    pub language: &'static Language,
    pub origin: Origin,
    pub program: Arc<dyn Program>,
    pub setup: Setup,
}

pub(crate) struct ProgramSession {
    pub open: OpenProgram,
    pub run: Run,
    pub(super) journal: Vec<Entry>,
    pub(super) saver: Option<Saver<Entry>>,
    /// The definitions to pause before, by name, so that they outlast a reload.
    pub(super) breakpoints: Vec<String>,
    pub(super) is_stepping: bool,
    /// The entries that `undo` took, the latest last.
    undone: Vec<Entry>,
    options: SessionOptions,
    /// Whether the machine is paused between steps, and is to stay paused.
    is_holding: bool,
    /// The machine runs without pausing up to this many steps, which are being replayed or were
    /// asked for.
    frontier: u64,
    /// Whether to say what the latest step did, once the machine has stopped.
    reports_step: bool,
    supposition: Option<Supposition>,
    reload: Option<Reload>,
    /// Why the program on disk is not the program in use.
    broken: Option<LoadFailure>,
    has_unsaved_text: bool,
    news: Reply,
    narrated: Option<Narrated>,
    version: u64,
}

impl OpenProgram {
    fn start(&self, input: Input) -> Result<Run, String> {
        Run::start(&self.program, &self.setup, input)
    }

    /// The name of its first file, without the folders.
    pub fn file_name(&self) -> &str {
        let name = self.program.sources().iter().next().map_or("", |(_, file)| &file.name);
        name.rsplit(std::path::is_separator).next().unwrap_or(name)
    }
}

impl ProgramSession {
    /// Plays `journal`, and runs on as far as the `options` allow. It is saved by `saver` if there is
    /// one, and otherwise in a new file if the options say to save.
    pub fn new(
        open: OpenProgram,
        journal: Vec<Entry>,
        options: SessionOptions,
        saver: Option<Saver<Entry>>,
    ) -> Result<Self, String> {
        let mut session = Self {
            run: open.start(Input::of(&journal))?,
            open,
            journal,
            saver: saver.or_else(|| options.saves.then(Saver::default)),
            breakpoints: Vec::new(),
            is_stepping: options.steps,
            undone: Vec::new(),
            options,
            is_holding: false,
            frontier: 0,
            reports_step: false,
            supposition: None,
            reload: None,
            broken: None,
            has_unsaved_text: false,
            news: Reply::default(),
            narrated: None,
            version: 0,
        };
        session.run_to(0);
        Ok(session)
    }

    pub(super) fn steps(&self) -> u64 {
        self.run.machine.steps()
    }

    /// Saves the journal and runs on. While stepping, the machine is then held after `steps`.
    pub(super) fn run_to(&mut self, steps: u64) {
        (self.frontier, self.is_holding, self.supposition) = (steps, false, None);
        self.reports_step = self.is_stepping;
        self.keep_saved();
        self.resume();
        while !self.options.works_in_slices() && self.run.is_running() && !self.is_holding {
            self.resume();
        }
    }

    /// Does one slice of work.
    fn resume(&mut self) {
        self.version = next_version();
        let due = self.frontier.saturating_sub(self.steps());
        let is_free = due == 0 && !self.is_stepping;
        let mut budget =
            Budget { firings: if is_free { u64::MAX } else { due }, work: self.options.slice };
        self.run.advance(&mut budget, if is_free { &self.breakpoints } else { &[] });
        let is_at_frontier = self.is_stepping && self.steps() >= self.frontier && budget.work > 0;
        self.is_stepping |= self.run.stop == Stop::Breakpoint;
        self.is_holding =
            self.run.stop == Stop::Breakpoint || self.run.is_running() && is_at_frontier;
        for refusal in std::mem::take(&mut self.run.refusals) {
            self.news.announce(&refusal);
        }
        if !self.run.is_running() || self.is_holding {
            let step = self.step_report();
            let reload = self.reload.take().map(|reload| reload.report(self));
            self.news.explanation = reload.or(step).or(self.news.explanation.take());
        }
    }

    /// What the latest step did and what is next, if the user is watching.
    fn step_report(&mut self) -> Option<Explanation> {
        let paused = format!("Paused after {}.", count(self.steps() as usize, "step"));
        let mut report = match std::mem::take(&mut self.reports_step) {
            _ if self.run.stop == Stop::Breakpoint => {
                Explanation { title: format!("Breakpoint. {paused}"), rows: Vec::new() }
            }
            true if self.steps() > 0 => self.run.machine.last_step(),
            true if self.is_holding => Explanation { title: paused, rows: Vec::new() },
            _ => return None,
        };
        let next = self.run.machine.place().filter(|_| self.is_holding);
        if let Some(place) = next.filter(|_| report.rows.is_empty()) {
            report.rows.push(self.definition_row(place, Mark::Ready));
        }
        Some(report)
    }

    fn definition_row(&self, place: Span, mark: Mark) -> Row {
        let contains_place =
            |span: Span| span.file == place.file && span.range().contains(&place.range().start);
        let definitions = self.open.program.definitions();
        let name = definitions.into_iter().find(|definition| contains_place(definition.span));
        Row::new(0, mark, name.map_or("Next".to_owned(), |definition| definition.name))
            .detailed(self.open.program.sources().place(place))
            .about(Target::Source(place))
    }

    /// Stops a long run where it is.
    fn hold(&mut self) {
        (self.is_stepping, self.is_holding) = (true, self.run.is_running());
        (self.reload, self.version) = (None, next_version());
    }

    /// Runs on to a question or the end, past any breakpoint.
    pub fn run_freely(&mut self) {
        (self.is_stepping, self.breakpoints) = (false, Vec::new());
        self.run_to(0);
    }

    /// Plays `journal` on a new machine, in place of the present one. On an error nothing has changed.
    pub(super) fn replay(&mut self, journal: Vec<Entry>, steps: u64) -> Result<(), String> {
        self.run = self.open.start(Input::of(&journal))?;
        self.journal = journal;
        self.run_to(steps);
        Ok(())
    }

    /// Adds to the journal, and brings the machine up to date. On an error nothing has changed.
    pub(super) fn record(&mut self, entry: Entry) -> Result<(), String> {
        self.apply(entry)?;
        self.undone.clear();
        Ok(())
    }

    fn apply(&mut self, entry: Entry) -> Result<(), String> {
        let waiting = self.run.pending.as_ref().map(|question| &question.key);
        match &entry {
            Entry::Answer(key, _) if waiting == Some(key) => self.run.input.add(entry.clone()),
            Entry::Evaluate(expression) if self.run.takes_expression() => {
                self.run.evaluate(expression)?
            }
            _ => {
                let steps = if entry == Entry::Restart { 0 } else { self.steps() };
                return self.replay([&self.journal[..], &[entry]].concat(), steps);
            }
        }
        self.journal.push(entry);
        self.run_to(self.steps());
        Ok(())
    }

    pub(super) fn undo(&mut self) -> Result<Option<Entry>, String> {
        let mut journal = self.journal.clone();
        let Some(entry) = journal.pop() else { return Ok(None) };
        self.replay(journal, self.steps())?;
        self.undone.push(entry.clone());
        Ok(Some(entry))
    }

    pub(super) fn redo(&mut self) -> Result<Option<Entry>, String> {
        let Some(entry) = self.undone.last().cloned() else { return Ok(None) };
        self.apply(entry)?;
        Ok(self.undone.pop())
    }

    /// Saves what is new in the journal, or all of it again if its file has gone.
    fn keep_saved(&mut self) {
        let (saver, header) = (self.saver.as_mut(), || Header::of_program(&self.open));
        if let Some(warning) = saver.and_then(|saver| saver.keep_up(header, &self.journal)) {
            self.news.announce(&warning);
        }
    }

    pub(super) fn announce(&mut self, text: &str) {
        self.news.announce(text);
    }
}
