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
use crate::consultation::Entry;
use crate::engine::Stop;
use crate::explain::{self, Explanation, Mark, Row, Target};
use crate::shell::dialogue::sentence;
use crate::shell::hypotheses::HypothesisGroups;
use crate::shell::panes::Listing;
use crate::shell::{Effect, Pane, Reply, Session, commands, outcome};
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
    session: Session,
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
    pub fn new(mut session: Session) -> Self {
        session.consultation.expect_revisions();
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
        let knowledge = screen.session.knowledge();
        let rows = knowledge
            .warnings
            .iter()
            .map(|diagnostic| Row::new(0, Mark::Unknown, diagnostic.brief(&knowledge.sources)));
        if !knowledge.warnings.is_empty() {
            screen.explain("warnings", Explanation { title: String::new(), rows: rows.collect() });
        }
        screen
    }

    /// The conclusions to print once the full screen has closed.
    pub fn conclusions(&self) -> Option<Explanation> {
        const MAX_PRINTED: usize = 20;
        let has_any = !self.session.is_running() && !self.session.engine().conclusions().is_empty();
        has_any.then(|| outcome::outcome(&self.session.consultation, MAX_PRINTED))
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
            rows.list(Listing::of(&self.session, pane), &self.session);
        }
        self.consultation.refresh(&self.session);
        self.explain_outcome();
        let (faults, sources) = (self.session.engine().faults(), &self.session.knowledge().sources);
        if let Some(fault) = faults.get(std::mem::replace(&mut self.faults_shown, faults.len())) {
            self.consultation.show_error(fault.brief(sources));
        }
    }

    /// Resets the explanation pane to its default for the current state: the contradiction, the
    /// proof of the best conclusion, why there is none, or the hypotheses.
    fn explain_outcome(&mut self) {
        const MAX_GOALS_EXPLAINED: usize = 5;
        let engine = self.session.engine();
        match (self.session.consultation.stop(), self.consultation.best_conclusion()) {
            (Stop::Contradiction(clash), _) => {
                return self.explain("contradiction", explain::contradiction(engine, *clash));
            }
            (Stop::Done, None) if !engine.goals().is_empty() && !engine.is_halted() => {
                let goals: Vec<_> = engine
                    .goals()
                    .iter()
                    .take(MAX_GOALS_EXPLAINED)
                    .map(|goal| goal.pattern.clone())
                    .collect();
                self.explain("why not", explain::why_not(engine, &goals))
            }
            (Stop::Done, Some(best)) => self.explain("how", explain::how(engine, &[best])),
            _ => {
                if self.session.consultation.pending().is_none() || !self.show_hypotheses() {
                    let hint = Row::new(0, Mark::Note, hypotheses::HINT);
                    self.explain("", Explanation { title: String::new(), rows: vec![hint] });
                }
            }
        }
        self.priority = Priority::Background;
    }

    fn explain(&mut self, subject: &str, explanation: Explanation) {
        let title = if subject.is_empty() {
            "Explanation".to_owned()
        } else {
            format!("Explanation · {subject}")
        };
        let explanation =
            if subject == "how" { explanation.folded_to(MAX_PROOF_ROWS) } else { explanation };
        self.explanation.show_tree(title, explanation, &self.session);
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
        self.session.has_unsaved_text = self.has_unsaved_text();
        let (origin, at_work) = (self.session.origin.clone(), self.session.background_command());
        let outcome =
            match self.consultation.revised_key().filter(|_| !line.starts_with(':')).cloned() {
                Some(key) => self
                    .consultation
                    .question()
                    .map_or(Err(String::new()), |(_, question)| question.read(line))
                    .map(|answer| {
                        self.session.record(Entry::Answer(key, answer));
                        Reply::default()
                    }),
                None => self.session.handle(line),
            };
        if self.session.origin != origin {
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
                let refusal = question.and_then(|(_, question)| question.refusal_by_labels(line));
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
    fn open(&mut self, target: Target) {
        let engine = self.session.engine();
        let attempt = match target {
            Target::Statement(statement) => {
                return self.reveal("how", explain::how(engine, &[statement]));
            }
            Target::Rule(rule) if self.focus == PaneId::Explanation => {
                return self.edit(Some(engine.knowledge()[rule].span));
            }
            Target::Key(key) if self.session.consultation.answer_for(&key).is_some() => {
                self.focus = PaneId::Consultation;
                return self.consultation.revise(key, &self.session);
            }
            Target::Key(_) => {
                return engine
                    .goal_stack()
                    .map(|stack| explain::why_all(engine, stack))
                    .into_iter()
                    .for_each(|explanation| self.reveal("why all", explanation));
            }
            Target::Rule(rule) => engine
                .nearest_token(rule, None)
                .map(|(token, _)| engine.attempt(&token))
                .ok_or(rule),
            Target::Match(found) => Ok(engine.attempt(found.token())),
        };
        let explanation = attempt.map_or_else(
            |rule| commands::source_of(engine.knowledge(), rule),
            |attempt| explain::attempt(engine, &attempt),
        );
        self.reveal("rule", explanation);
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

    fn rows_mut(&mut self, place: PaneId) -> Option<(&mut RowsPane, &Session)> {
        let rows = match place {
            PaneId::Consultation | PaneId::Editor => return None,
            PaneId::Explanation => &mut self.explanation,
            PaneId::Memory => &mut self.memory,
            PaneId::Conflicts => &mut self.conflicts,
            PaneId::Agenda => &mut self.agenda,
        };
        Some((rows, &self.session))
    }
}
