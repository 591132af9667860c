//! A consultation behind a prompt: one line in, one reply out.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::background::Background;
use super::changes::{Changes, Snapshot};
use super::look::{LeaveRequest, Looker, Review};
use super::panes::Pane;
use super::proving::Proving;
use super::reloading::Reload;
use super::saved::Saver;
use super::stepping::Stepper;
use super::{SessionOptions, commands};
use crate::authoring::testing::TestRun;
use crate::consultation::{Consultation, Entry};
use crate::engine::{Engine, Stop};
use crate::explain::Explanation;
use crate::knowledge::{KnowledgeBase, LoadFailure, Origin};
use crate::source::{Span, closest, excerpt};
use crate::term::Atom;

pub(crate) struct Session {
    pub consultation: Consultation,
    pub origin: Origin,
    /// What the last thing that the user said did to working memory.
    pub changes: Changes,
    /// Why the knowledge on disk is not the knowledge in use.
    pub broken: Option<LoadFailure>,
    pub saver: Option<Saver>,
    /// Whether an editor holds changes to this knowledge, which opening other knowledge would lose.
    pub has_unsaved_text: bool,
    /// How the tests fared, once the knowledge has been reloaded or tested.
    pub tests: Option<Arc<TestRun>>,
    pub(super) options: SessionOptions,
    pub(super) stepper: Stepper,
    /// The search that `prove` has started. It is dropped if its premises may have changed.
    pub(super) proving: Option<Proving>,
    /// The command at work in another thread. It is dropped if the consultation changes.
    pub(super) background: Option<Background>,
    /// The report of a reload, which waits for the conclusions to be derived again.
    pub(super) reload: Option<Reload>,
    /// What the user has yet to be told, beyond the reply to a line.
    pub(super) news: Reply,
    /// How many times in a row `why` has been asked of this question.
    pub(super) whys: usize,
    /// What has been entered so far for a question that takes several names.
    pub names: Vec<String>,
    pub looker: Looker,
    /// A request for permission to run commands, which the user must answer before any look runs.
    pub leave_request: Option<LeaveRequest>,
    /// The session's `version` at which all the looks of the pending question had been tried.
    pub(super) looked_at: Option<u64>,
    /// The report of `look again`, which waits for the looks.
    pub(super) review: Option<Review>,
    before: Snapshot,
    version: u64,
}

/// The shell's response to one line of input.
#[derive(Clone, Default)]
pub(crate) struct Reply {
    /// A line or two, where there is no explanation.
    pub text: String,
    pub explanation: Option<Explanation>,
    pub effect: Effect,
    /// How the tests fared, if the command ran them.
    pub tests: Option<Arc<TestRun>>,
}

/// What the interface is asked to do, beyond showing the reply.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Effect {
    #[default]
    None,
    /// The reply is this pane as text; a screen that has the pane may show that instead.
    Show(Pane),
    /// The reply is the first of the hypotheses; a screen may list them all.
    Hypotheses,
    /// The reply is the help; a screen may add its keys.
    Help,
    /// Open the editor, at this place if there is one.
    Edit(Option<Span>),
    /// Use this theme.
    Theme(String),
    /// Put this command of the advice on the clipboard; with none, the next in turn.
    Copy(Option<usize>),
    /// Show or hide the panes beside the consultation.
    Panes,
    /// Offer the list of what can be consulted.
    Pick,
    Quit,
}

impl Reply {
    pub fn text(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    pub fn explanation(explanation: Explanation) -> Self {
        Self { explanation: Some(explanation), ..Self::default() }
    }

    /// All of the reply as text.
    pub fn in_full(&self) -> String {
        let parts = (!self.text.is_empty()).then(|| self.text.clone()).into_iter();
        parts
            .chain(self.explanation.as_ref().map(Explanation::to_string))
            .collect::<Vec<_>>()
            .join("\n")
    }
}

impl Session {
    /// Starts a consultation, and runs it as far as its `options` allow. It is saved by `saver`
    /// if there is one, and otherwise in a new file if the options say to save.
    pub fn new(
        consultation: Consultation,
        origin: Origin,
        options: SessionOptions,
        saver: Option<Saver>,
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

    /// Whether the session has work to do without the user, so that `resume` must be called.
    pub fn is_busy(&self) -> bool {
        self.is_running() && !self.stepper.is_holding || self.has_look_to_try()
    }

    /// The place in the source of the rule that the pending question is asked for.
    pub fn rule_at_work(&self) -> Option<Span> {
        let engine = self.engine();
        let rule = engine.attempt(&engine.goal_stack()?.trials.last()?.token).rule;
        Some(self.knowledge()[rule].span)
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
        static VERSIONS: AtomicU64 = AtomicU64::new(1);
        self.version = VERSIONS.fetch_add(1, Ordering::Relaxed);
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
    pub(super) fn carry_on(&mut self, change: impl FnOnce(&mut Consultation)) {
        self.stepper.aim(self.consultation.engine(), self.consultation.engine().fired());
        change(&mut self.consultation);
        self.keep_saved();
        self.resume();
    }

    /// Saves what is new in the consultation, or all of it again if its file has gone.
    pub fn keep_saved(&mut self) {
        let saver = self.saver.as_mut();
        if let Some(warning) =
            saver.and_then(|saver| saver.keep_up(&self.origin, &self.consultation))
        {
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
        self.news.text = format!("{} {text}", self.news.text).trim().to_owned();
    }

    /// What has happened that the user has not been told of.
    pub fn take_news(&mut self) -> Reply {
        std::mem::take(&mut self.news)
    }

    /// Takes an answer or a command. The error says what is wrong, and nothing has changed.
    pub fn handle(&mut self, line: &str) -> Result<Reply, String> {
        self.keep_saved();
        let (reply, news) = (self.dispatch(line)?, self.take_news());
        let text = format!("{} {}", reply.text, news.text).trim().to_owned();
        Ok(Reply { text, explanation: reply.explanation.or(news.explanation), ..reply })
    }

    fn dispatch(&mut self, line: &str) -> Result<Reply, String> {
        let (line, is_command) =
            line.trim().strip_prefix(':').map_or((line.trim(), false), |rest| (rest.trim(), true));
        if let Some(query) = line.strip_prefix("?-") {
            return self.dispatch(&format!(":find {query}"));
        }
        if let Some(request) = self
            .leave_request
            .clone()
            .filter(|_| !is_command && commands::find(line).is_none() && line != "exit")
        {
            return self.answer_request(&request, line);
        }
        let knowledge = self.knowledge().clone();
        let pending = self
            .consultation
            .pending()
            .filter(|_| !is_command && self.leave_request.is_none())
            .cloned();
        let question =
            pending.as_ref().and_then(|key| Some(self.engine().question(key)?.into_owned()));
        let question = question.as_ref();
        // A choice may have the name of a command.
        let opens_with_choice = |question: &&crate::knowledge::Question| {
            let first = line.split([' ', ',']).next().unwrap_or_default();
            question.choice_called(line).is_some()
                || question.choice_called(first).is_some() && question.read(line).is_ok()
        };
        if let Some((command, argument)) =
            commands::find(line).filter(|_| question.filter(opens_with_choice).is_none())
        {
            let wants_text = question.is_some_and(|question| question.takes_texts());
            let hint = if wants_text {
                "; to give this as your answer, put it in double quotes"
            } else {
                ""
            };
            return command.call(self, argument).map_err(|fault| format!("{fault}{hint}"));
        }
        let is_answer = |question: &crate::knowledge::Question| question.read(line).is_ok();
        if line.eq_ignore_ascii_case("exit") && !question.is_some_and(is_answer) {
            return self.dispatch(":quit");
        }
        if question.is_none() && !is_command && knowledge.has_prolog() && line.ends_with('.') {
            return self.dispatch(&format!(":find {line}"));
        }
        let first_word = line.split_whitespace().next().unwrap_or_default().trim_end_matches('?');
        let near = closest(first_word, commands::COMMANDS.iter().map(|command| command.name));
        let (Some(key), Some(question)) = (pending, question) else {
            let help = near.map_or("`help` lists the commands".to_owned(), |text| {
                format!("did you mean `{text}`?")
            });
            let context = if is_command { "" } else { "no question is waiting, and " };
            return Err(format!("{context}`{}` is not a command; {help}", excerpt(line)));
        };
        let mut hint = String::new();
        if question.choices().iter().any(|choice| choice.label.is_some())
            && question.has_numbered_choices()
        {
            hint += &format!(". Its number in the list will do: 1 to {}", question.choices().len());
        }
        hint.extend(near.map(|text| format!(". For the command, type `{text}`")));
        self.answer(key, question, line).map_err(|fault| fault + &hint)
    }
}
