//! A consultation behind a prompt, with the work that it has in progress. The commands act on a
//! session; it knows nothing of them.

mod answering;
mod background;
mod looking;
mod options;
mod proving;

use std::sync::Arc;

pub(crate) use options::SessionOptions;

use super::Reply;
use super::changes::{Changes, Snapshot};
use super::look::{LeaveRequest, Looker};
use super::reloading::Reload;
use super::saved::{Header, Saver};
use super::stepping::Stepper;
use super::view::next_version;
use crate::authoring::testing::TestRun;
use crate::consultation::{Consultation, Entry, TranscriptEntry};
use crate::engine::{Engine, Stop};
use crate::knowledge::{KnowledgeBase, LoadFailure, Origin};
use crate::term::Atom;
use background::Background;
use looking::Review;
use proving::Proving;

pub(crate) struct Session {
    pub consultation: Consultation,
    pub origin: Origin,
    /// What the last thing that the user said did to working memory.
    pub changes: Changes,
    /// Why the knowledge on disk is not the knowledge in use.
    pub broken: Option<LoadFailure>,
    pub saver: Option<Saver<Entry>>,
    /// Whether an editor holds changes to this knowledge, which opening other knowledge would lose.
    pub has_unsaved_text: bool,
    /// How the tests fared, once the knowledge has been reloaded or tested.
    pub tests: Option<Arc<TestRun>>,
    pub(super) options: SessionOptions,
    pub(super) stepper: Stepper,
    /// The search that `prove` has started. It is dropped if its premises may have changed.
    proving: Option<Proving>,
    /// The command at work in another thread. It is dropped if the consultation changes.
    background: Option<Background>,
    /// The report of a reload, which waits for the conclusions to be derived again.
    pub(super) reload: Option<Reload>,
    /// What the user has yet to be told, beyond the reply to a line.
    pub(super) news: Reply,
    /// The state that the plain dialogue last told of.
    pub(super) narrated: Option<(Vec<TranscriptEntry>, Stop)>,
    /// How many times in a row `why` has been asked of this question.
    pub(super) whys: usize,
    /// What has been entered so far for a question that takes several names.
    pub names: Vec<String>,
    pub looker: Looker,
    /// A request for permission to run commands, which the user must answer before any look runs.
    pub leave_request: Option<LeaveRequest>,
    /// The session's `version` at which all the looks of the pending question had been tried.
    looked_at: Option<u64>,
    /// The report of `look again`, which waits for the looks.
    review: Option<Review>,
    before: Snapshot,
    version: u64,
}

impl Session {
    /// Starts a consultation, and runs it as far as its `options` allow. It is saved by `saver`
    /// if there is one, and otherwise in a new file if the options say to save.
    pub fn new(
        consultation: Consultation,
        origin: Origin,
        options: SessionOptions,
        saver: Option<Saver<Entry>>,
    ) -> Self {
        let mut session = Self {
            before: Snapshot::of(consultation.engine()),
            looker: Looker::new(options.looks, options.has_person, consultation.knowledge()),
            leave_request: None,
            looked_at: None,
            review: None,
            consultation,
            origin,
            changes: Changes::default(),
            broken: None,
            has_unsaved_text: false,
            tests: None,
            saver: saver.or_else(|| options.saves.then(Saver::default)),
            options,
            stepper: Stepper::default(),
            proving: None,
            background: None,
            reload: None,
            news: Reply::default(),
            narrated: None,
            whys: 0,
            names: Vec::new(),
            version: 0,
        };
        session.stepper.is_on = options.steps;
        session.revise(|_| ());
        session
    }

    pub fn engine(&self) -> &Engine {
        self.consultation.engine()
    }

    pub fn knowledge(&self) -> &Arc<KnowledgeBase> {
        self.consultation.knowledge()
    }

    /// Whether the engine is short of a question or an end: still working, or held.
    pub fn is_running(&self) -> bool {
        *self.consultation.stop() == Stop::Paused
    }

    /// The hypotheses that were in the running before the last thing that the user said.
    pub(super) fn earlier_hypotheses(&self) -> &[Atom] {
        &self.before.hypotheses
    }

    /// Changes whenever the consultation may have moved, even to another session.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// Does one slice of work.
    pub fn resume(&mut self) {
        self.version = next_version();
        self.leave_request = None;
        self.looker.misses.clear();
        self.stepper.advance(&mut self.consultation, self.options.slice);
        self.changes = self.before.changes(self.consultation.engine());
        if !self.is_running() || self.stepper.is_holding {
            let step = self.stepper.report(&self.consultation, &self.changes);
            let reload = self.reload.take().map(|reload| reload.report(&self.consultation));
            self.news.explanation = reload.or(step).or(self.news.explanation.take());
            self.report_review();
        }
    }

    /// Changes the consultation, saves it, and runs it on.
    pub fn revise<T>(&mut self, change: impl FnOnce(&mut Consultation) -> T) -> T {
        self.move_to(self.engine().fired(), change)
    }

    /// As [`Self::revise`]; while stepping, the engine is then held after `firings`.
    pub(super) fn move_to<T>(
        &mut self,
        firings: u64,
        change: impl FnOnce(&mut Consultation) -> T,
    ) -> T {
        self.before = Snapshot::of(self.consultation.engine());
        self.stepper.aim(self.consultation.engine(), firings);
        (self.whys, self.proving, self.background, self.names) = (0, None, None, Vec::new());
        let result = change(&mut self.consultation);
        self.keep_saved();
        self.resume();
        result
    }

    /// As [`Self::revise`], for what follows from the last thing that the user said.
    pub(super) fn continue_with(&mut self, change: impl FnOnce(&mut Consultation)) {
        self.stepper.aim(self.consultation.engine(), self.consultation.engine().fired());
        change(&mut self.consultation);
        self.keep_saved();
        self.resume();
    }

    /// Saves what is new in the consultation, or all of it again if its file has gone.
    pub fn keep_saved(&mut self) {
        let (saver, journal) = (self.saver.as_mut(), self.consultation.journal());
        let header = || Header::of(&self.origin, &self.consultation);
        if let Some(warning) = saver.and_then(|saver| saver.keep_up(header, journal)) {
            self.announce(&warning);
        }
    }

    pub fn record(&mut self, entry: Entry) {
        self.looker.is_held = false;
        if entry == Entry::Restart {
            self.looker.forget();
        }
        let firings = if entry == Entry::Restart { 0 } else { self.engine().fired() };
        self.move_to(firings, |consultation| consultation.record(entry));
    }

    pub(super) fn announce(&mut self, text: &str) {
        self.news.announce(text);
    }

    pub fn is_stepping(&self) -> bool {
        self.stepper.is_on
    }

    /// Stops a long run where it is.
    pub fn hold(&mut self) {
        self.stepper.is_on = true;
        self.move_to(self.engine().fired(), |_| ());
        self.stepper.is_holding = self.is_running();
    }

    /// Runs on to a question or the end, past any breakpoint.
    pub fn run_freely(&mut self) {
        self.stepper = Stepper::default();
        self.resume();
    }
}
