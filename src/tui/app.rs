//! The whole state of the screen: a consultation, the picker, or the picker over a consultation.

use std::path::PathBuf;

use crossterm::event::{Event, KeyCode, KeyEventKind};
use ratatui::Frame;

use super::picker::{Pick, Picker};
use super::screen::{ConsultationScreen, Request, TerminalRequest};
use super::theme::Role;
use super::{Appearance, keys};
use crate::shell::{AnySession, Launcher, catalogue, settings};

pub(crate) struct App {
    launcher: Launcher,
    pub(super) appearance: Appearance,
    screen: Option<ConsultationScreen>,
    picker: Option<Picker>,
}

impl App {
    /// Opens on the consultation of `session`, or with none on the picker.
    pub fn new(
        mut launcher: Launcher,
        session: Option<AnySession>,
        appearance: Appearance,
    ) -> Self {
        launcher.options = launcher.options.for_other_knowledge();
        let picker = session.is_none().then(|| Picker::new(catalogue::offers(), false));
        let mut app =
            Self { launcher, appearance, screen: session.map(ConsultationScreen::new), picker };
        app.report_mistakes();
        app
    }

    pub(super) fn screen(&mut self) -> Option<&mut ConsultationScreen> {
        self.screen.as_mut()
    }

    pub(super) fn has_mouse(&self) -> bool {
        self.appearance.has_mouse
    }

    /// The files to watch.
    pub(super) fn files(&self) -> Vec<PathBuf> {
        self.screen
            .iter()
            .flat_map(ConsultationScreen::files)
            .chain(self.appearance.files.clone())
            .collect()
    }

    /// Reloads the knowledge and the appearance from the watched files.
    pub(super) fn reload(&mut self) {
        self.screen.iter_mut().for_each(ConsultationScreen::reload);
        self.load_appearance(self.appearance.chosen_theme.clone());
    }

    fn load_appearance(&mut self, theme: Option<String>) {
        match Appearance::load(theme.as_deref()) {
            Ok(appearance) => {
                let old = std::mem::replace(&mut self.appearance, appearance);
                if old.mistakes != self.appearance.mistakes {
                    self.screen.iter_mut().for_each(ConsultationScreen::clear_notice);
                    self.report_mistakes();
                }
            }
            Err(error) => self.show_error(error.to_string()),
        }
    }

    fn report_mistakes(&mut self) {
        if !self.appearance.mistakes.is_empty() {
            self.show_error(self.appearance.mistakes.join("\n"));
        }
    }

    pub(super) fn show_error(&mut self, error: String) {
        match (&mut self.picker, &mut self.screen) {
            (Some(picker), _) => picker.error = Some(error),
            (None, screen) => screen.iter_mut().for_each(|screen| screen.show_error(&error)),
        }
    }

    pub(super) fn handle(&mut self, event: Event) -> Option<TerminalRequest> {
        // Windows reports a key's release as well as its press.
        if event.as_key_event().is_some_and(|key| key.kind == KeyEventKind::Release) {
            return None;
        }
        // An Enter typed while the knowledge was loading arrives as a line feed.
        let event = match event {
            Event::Key(key)
                if keys::name(key) == "Ctrl-J" && self.appearance.keymap.command(key).is_none() =>
            {
                Event::Key(KeyCode::Enter.into())
            }
            _ => event,
        };
        let Some(picker) = &mut self.picker else {
            let request = self.screen.as_mut()?.handle(event, &self.appearance.keymap)?;
            return self.carry_out(request);
        };
        let pick = match event {
            Event::Key(key) if keys::name(key) == "Ctrl-Z" => {
                return Some(TerminalRequest::Suspend);
            }
            Event::Key(key) => picker.key(key),
            Event::Mouse(mouse) => picker.mouse(mouse),
            Event::Paste(text) => {
                picker.paste(&text);
                None
            }
            _ => None,
        };
        match pick? {
            Pick::Quit => return Some(TerminalRequest::Quit),
            Pick::Back => self.picker = None,
            Pick::Open(opening) => match self.launcher.open(&opening) {
                Ok(session) => {
                    (self.screen, self.picker) = (Some(ConsultationScreen::new(session)), None)
                }
                Err(failure) => picker.error = Some(failure.to_string()),
            },
        }
        None
    }

    /// Sends the next of the lines that were entered while the engine worked.
    pub(super) fn submit_waiting(&mut self) -> Option<TerminalRequest> {
        let request = self.screen.as_mut()?.submit_waiting(&self.appearance.keymap)?;
        self.carry_out(request)
    }

    fn carry_out(&mut self, request: Request) -> Option<TerminalRequest> {
        match request {
            Request::Terminal(request) => return Some(request),
            Request::Theme(name) => self.load_appearance(Some(name)),
            Request::Panes => {
                self.appearance.hides_panes ^= true;
                let remembered = self
                    .appearance
                    .settings_file
                    .as_deref()
                    .map(|path| settings::remember_panes(path, !self.appearance.hides_panes));
                if let Some(Err(cause)) = remembered {
                    self.show_error(format!("That cannot be remembered in config.toml: {cause}."));
                }
            }
            Request::Pick => self.picker = Some(Picker::new(catalogue::offers(), true)),
        }
        None
    }

    pub(super) fn draw(&self, frame: &mut Frame) {
        let (area, theme) = (frame.area(), &self.appearance.theme);
        frame.buffer_mut().set_style(area, theme[Role::Text]);
        match (&self.picker, &self.screen) {
            (Some(picker), _) => picker.draw(frame, theme),
            (None, screen) => screen.iter().for_each(|screen| screen.draw(frame, &self.appearance)),
        }
    }
}
