//! The screen of a consultation: its five panes, and what the user's lines do to them.

mod choices;
mod chrome;
mod consultation;
mod draw;
mod editing;
mod hypotheses;
mod input;
mod layout;
mod prompt;
mod rows;
mod transcript;
mod working;

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::path::PathBuf;

use ratatui::layout::Rect;

use super::editor::Editor;
use super::keys::Keymap;
use crate::explain::{Explanation, Mark, Row, Target};
use crate::shell::hypotheses::HypothesisGroups;
use crate::shell::report::Status;
use crate::shell::sentence;
use crate::shell::view::{Destination, SessionView};
use crate::shell::{AnySession, Effect, Pane, Reply, commands};
use crate::source::printable;
use consultation::ConsultationPane;
use layout::Priority;
use rows::RowsPane;

/// A request that only the event loop can carry out, since it owns the terminal.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum TerminalRequest {
    Quit,
    Suspend,
    /// Put this text on the clipboard.
    Copy(String),
    /// Open this file at this line in the user's own editor.
    External(PathBuf, usize),
}

/// A proof with more rows than this opens folded.
const MAX_PROOF_ROWS: usize = 12;

pub(super) struct ConsultationScreen {
    session: AnySession,
    consultation: ConsultationPane,
    memory: RowsPane,
    conflicts: RowsPane,
    agenda: RowsPane,
    explanation: RowsPane,
    /// The hypotheses, while they are what the explanation pane holds.
    hypotheses: Option<HypothesisGroups>,
    priority: Priority,
    /// The editor, once opened. It is kept while hidden, so that unsaved text is not lost.
    editor: Option<Editor>,
    shows_editor: bool,
    focus: PaneId,
    is_zoomed: bool,
    /// The lines that were entered while the engine worked.
    waiting: VecDeque<String>,
    /// Whether the notice under the prompt tells how far a command has come.
    shows_progress: bool,
    /// The session's version when the panes were last filled, and whether it had a look to try
    /// then.
    shown: Option<(u64, bool)>,
    /// How many of the knowledge's faults have been shown.
    faults_shown: usize,
    /// Where the last frame put each pane, and each tab.
    areas: RefCell<Vec<(PaneId, Rect)>>,
    has_tabs: Cell<bool>,
}

/// A request that the screen passes up to the `App`.
pub(super) enum Request {
    Terminal(TerminalRequest),
    Theme(String),
    Panes,
    Pick,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum PaneId {
    Consultation,
    Explanation,
    Memory,
    Conflicts,
    Agenda,
    Editor,
}

impl PaneId {
    const ALL: [Self; 5] =
        [Self::Consultation, Self::Explanation, Self::Memory, Self::Conflicts, Self::Agenda];
    /// The editor takes the place of the engine's panes.
    const EDITING: [Self; 3] = [Self::Consultation, Self::Explanation, Self::Editor];
}

impl From<Pane> for PaneId {
    fn from(pane: Pane) -> Self {
        match pane {
            Pane::Memory => Self::Memory,
            Pane::Conflicts => Self::Conflicts,
            Pane::Agenda => Self::Agenda,
        }
    }
}

impl ConsultationScreen {
    pub fn new(mut session: AnySession) -> Self {
        session.expect_revisions();
        let mut screen = Self {
            session,
            consultation: ConsultationPane::default(),
            memory: RowsPane::default(),
            conflicts: RowsPane::default(),
            agenda: RowsPane::default(),
            explanation: RowsPane::default(),
            hypotheses: None,
            priority: Priority::Background,
            waiting: VecDeque::new(),
            editor: None,
            shows_editor: false,
            focus: PaneId::Consultation,
            is_zoomed: false,
            shows_progress: false,
            shown: None,
            faults_shown: 0,
            areas: RefCell::default(),
            has_tabs: Cell::default(),
        };
        screen.refresh();
        let (warnings, sources) = (screen.session.warnings(), screen.session.sources());
        let rows =
            warnings.iter().map(|warning| Row::new(0, Mark::Unknown, warning.brief(sources)));
        if !warnings.is_empty() {
            screen.explain("warnings", Explanation { title: String::new(), rows: rows.collect() });
        }
        screen
    }

    /// The conclusions to print once the full screen has closed.
    pub fn conclusions(&self) -> Option<Explanation> {
        const MAX_PRINTED: usize = 20;
        self.session.result(MAX_PRINTED)
    }

    pub fn files(&self) -> Vec<PathBuf> {
        self.session.files()
    }

    /// Takes in the knowledge files, if they have changed.
    pub fn reload(&mut self) {
        if self.session.reload_if_changed() {
            self.clear_notice();
            self.refresh();
        }
        self.editor
            .iter_mut()
            .for_each(|editor| editor.disk_changed(self.session.latest_sources()));
    }

    pub fn show_error(&mut self, error: &str) {
        self.consultation.show_error(error.to_owned());
    }

    pub fn clear_notice(&mut self) {
        self.consultation.clear_notice();
    }

    /// Brings the panes up to date, and shows the session's news.
    pub fn refresh(&mut self) {
        let state = (self.session.version(), self.session.has_look_to_try());
        if self.shown.replace(state) != Some(state) {
            self.fill_panes();
        }
        let progress = self.task_progress();
        // Clear the last progress notice, or it would stay after its command has ended or been
        // dropped.
        if std::mem::replace(&mut self.shows_progress, progress.is_some()) {
            self.consultation.clear_notice();
        }
        progress.into_iter().for_each(|text| self.consultation.show_notice(text));
        let news = self.session.take_news();
        if !news.text.is_empty() {
            self.consultation.show_notice(news.text);
        }
        news.explanation
            .into_iter()
            .for_each(|explanation| self.explain("what changed", explanation));
    }

    fn fill_panes(&mut self) {
        for (pane, rows) in [
            (Pane::Memory, &mut self.memory),
            (Pane::Conflicts, &mut self.conflicts),
            (Pane::Agenda, &mut self.agenda),
        ] {
            rows.list(self.session.listing(pane), &*self.session);
        }
        self.consultation.refresh(&*self.session);
        self.explain_outcome();
        let faults = self.session.faults();
        if let Some(fault) = faults.get(std::mem::replace(&mut self.faults_shown, faults.len())) {
            self.consultation.show_error(self.session.describe_fault(fault));
        }
    }

    /// Resets the explanation pane to what the session explains by default, or else to the hypotheses.
    fn explain_outcome(&mut self) {
        let status = self.session.status();
        match self.session.default_explanation(&self.consultation.outcome) {
            Some((subject, explanation)) => self.explain(subject, explanation),
            None if status == Status::NeedsAnswer && self.show_hypotheses() => {}
            None => {
                let hint = Row::new(0, Mark::Note, hypotheses::HINT);
                self.explain("", Explanation { title: String::new(), rows: vec![hint] });
            }
        }
        if status != Status::Contradiction {
            self.priority = Priority::Background;
        }
    }

    fn explain(&mut self, subject: &str, explanation: Explanation) {
        let title = if subject.is_empty() {
            "Explanation".to_owned()
        } else {
            format!("Explanation · {subject}")
        };
        let explanation =
            if subject == "how" { explanation.folded_to(MAX_PROOF_ROWS) } else { explanation };
        self.explanation.show_tree(title, explanation, &*self.session);
        (self.hypotheses, self.priority) = (None, Priority::News);
    }

    /// Shows an explanation that the user asked for, even if its pane was out of sight.
    fn reveal(&mut self, subject: &str, explanation: Explanation) {
        self.explain(subject, explanation);
        self.priority = Priority::Asked;
        if self.is_zoomed || self.has_tabs.get() {
            self.focus = PaneId::Explanation;
        }
    }

    /// Takes a line from the prompt, or the command of a key.
    fn submit(&mut self, line: &str, keymap: &Keymap) -> Option<Request> {
        self.consultation.clear_notice();
        let has_unsaved_text = self.has_unsaved_text();
        self.session.set_unsaved_text(has_unsaved_text);
        let (origin, at_work) = (self.session.origin().clone(), self.session.background_command());
        let outcome = match self.consultation.revised_key().filter(|_| !line.starts_with(':')) {
            Some(key) => self.session.answer_again(key, line),
            None => self.session.handle(line),
        };
        if *self.session.origin() != origin {
            (self.editor, self.shows_editor, self.focus) = (None, false, PaneId::Consultation);
        }
        self.refresh();
        if let Some(command) = at_work.filter(|_| self.session.background_command().is_none()) {
            self.consultation
                .show_notice(format!("I gave up `{command}`, since you have gone on."));
        }
        match outcome {
            Ok(reply) => self.show(line.trim_start_matches(':'), reply, keymap),
            Err(fault) => {
                let question = self
                    .consultation
                    .question()
                    .filter(|_| !line.starts_with(':') && commands::find(line).is_none());
                let refusal = question.and_then(|question| question.reader.refusal(line));
                // `refusal` replaces the error, which lists the choices by name; only its hint
                // about a command is kept.
                let command_hint = fault.rfind(". For the command").map_or("", |at| &fault[at..]);
                self.consultation.show_error(sentence(
                    &refusal.map_or(fault.clone(), |refusal| refusal + command_hint),
                ));
                self.focus = PaneId::Consultation;
                None
            }
        }
    }

    fn show(&mut self, line: &str, reply: Reply, keymap: &Keymap) -> Option<Request> {
        if !reply.text.is_empty() && matches!(reply.effect, Effect::None) {
            self.consultation.show_notice(reply.text);
        }
        let subject = commands::find(line).map_or("what changed", |(command, _)| command.name);
        match (reply.effect, reply.explanation) {
            (Effect::Quit, _) => return self.quit(),
            (Effect::Edit(place), _) => self.edit(place),
            (Effect::Theme(name), _) => return Some(Request::Theme(name)),
            (Effect::Pick, _) => return Some(Request::Pick),
            (Effect::Panes, _) => {
                self.back_to_prompt();
                return Some(Request::Panes);
            }
            (Effect::Copy(place), _) => match self.consultation.command_to_copy(place) {
                Ok(command) => return Some(self.copy(command)),
                Err(fault) => self.show_error(&fault),
            },
            (Effect::Show(pane), _) => (self.focus, self.is_zoomed) = (pane.into(), true),
            (Effect::Hypotheses, _) => {
                self.show_hypotheses();
                (self.focus, self.is_zoomed) = (PaneId::Explanation, true);
            }
            (Effect::Help, Some(mut help)) => {
                help.rows.extend(chrome::key_help(keymap));
                self.explain(subject, help);
                self.explanation.set_as_glossary();
                (self.focus, self.is_zoomed) = (PaneId::Explanation, true);
            }
            (_, Some(explanation)) => self.reveal(subject, explanation),
            (_, None) => {}
        }
        None
    }

    /// Asks for `command` to be copied as the screen shows it, so no hidden character reaches the
    /// clipboard.
    fn copy(&mut self, command: String) -> Request {
        let command = printable(&command).into_owned();
        self.consultation.show_notice("Copied, if this terminal allows it.".to_owned());
        Request::Terminal(TerminalRequest::Copy(command))
    }

    /// What Enter does on a row.
    fn open(&mut self, target: Target, keymap: &Keymap) -> Option<Request> {
        let destination = match target {
            Target::Command(line) => return self.submit(&format!(":{line}"), keymap),
            Target::Source(place) => Destination::Source(place),
            target => self.session.follow(target, self.focus == PaneId::Explanation)?,
        };
        match destination {
            Destination::Explanation(subject, explanation) => self.reveal(subject, explanation),
            Destination::Source(place) => self.edit(Some(place)),
            Destination::Question(key) => {
                self.focus = PaneId::Consultation;
                self.consultation.revise(&key, &*self.session);
            }
        }
        None
    }

    /// The panes on the screen, in the order that Tab visits them.
    fn places(&self) -> &'static [PaneId] {
        if self.shows_editor { &PaneId::EDITING } else { &PaneId::ALL }
    }

    fn rows(&self, place: PaneId) -> Option<&RowsPane> {
        match place {
            PaneId::Consultation | PaneId::Editor => None,
            PaneId::Explanation => Some(&self.explanation),
            PaneId::Memory => Some(&self.memory),
            PaneId::Conflicts => Some(&self.conflicts),
            PaneId::Agenda => Some(&self.agenda),
        }
    }

    fn rows_mut(&mut self, place: PaneId) -> Option<(&mut RowsPane, &dyn SessionView)> {
        let rows = match place {
            PaneId::Consultation | PaneId::Editor => return None,
            PaneId::Explanation => &mut self.explanation,
            PaneId::Memory => &mut self.memory,
            PaneId::Conflicts => &mut self.conflicts,
            PaneId::Agenda => &mut self.agenda,
        };
        Some((rows, &*self.session))
    }
}
