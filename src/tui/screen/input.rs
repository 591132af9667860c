//! Sends each key, click and paste to the pane that it is meant for.

use crossterm::event::{Event, KeyEvent, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::TerminalRequest;
use super::consultation::Action;
use super::rows::Response;
use super::{ConsultationScreen, PaneId, Request};
use crate::shell::sentence;
use crate::tui::keys::{self, Keymap};

const WHEEL_LINES: isize = 3;

impl ConsultationScreen {
    pub fn handle(&mut self, event: Event, keymap: &Keymap) -> Option<Request> {
        if self.focus == PaneId::Editor
            && let Some(request) = self.offer_to_editor(event.clone())
        {
            return request;
        }
        match event {
            Event::Key(key) => return self.key(key, keymap),
            Event::Mouse(mouse) => return self.mouse(mouse, keymap),
            Event::Paste(text) => self.paste(&text),
            _ => {}
        }
        None
    }

    fn paste(&mut self, text: &str) {
        if !self.rows_mut(self.focus).is_some_and(|(rows, session)| rows.paste(text, session)) {
            self.back_to_prompt();
            self.consultation.paste(text, &*self.session);
        }
    }

    fn key(&mut self, key: KeyEvent, keymap: &Keymap) -> Option<Request> {
        if let Some(command) = keymap.command(key) {
            return self.submit(&format!(":{command}"), keymap);
        }
        let name = keys::name(key);
        if name == "Ctrl-Z" {
            return Some(Request::Terminal(TerminalRequest::Suspend));
        }
        if name == "Esc" && self.is_busy() && self.focus != PaneId::Editor {
            self.interrupt();
            return None;
        }
        if self.focus == PaneId::Editor {
            return None;
        }
        match self.rows_mut(self.focus).map(|(rows, session)| rows.key(key, session)) {
            Some(Response::Taken) => return None,
            Some(Response::Open(target)) => return self.open(target, keymap),
            Some(Response::Ignored) => match name.as_str() {
                "Esc" | "q" => self.back_to_prompt(),
                "+" => self.is_zoomed = !self.is_zoomed,
                "?" => return self.submit(":help", keymap),
                // Typing is always meant for the prompt.
                _ if keys::typed(key).is_some() => {
                    self.back_to_prompt();
                    return self.key(key, keymap);
                }
                _ => self.move_focus(&name),
            },
            None => {
                let action = self.consultation.key(key, &*self.session);
                if action == Action::Ignored {
                    if name == "Esc" && !self.is_zoomed {
                        self.explain_outcome();
                    }
                    self.is_zoomed = match name.as_str() {
                        "+" => !self.is_zoomed,
                        "Esc" => false,
                        _ => self.is_zoomed,
                    };
                    self.move_focus(&name);
                }
                return self.perform(action, keymap);
            }
        }
        None
    }

    fn perform(&mut self, action: Action, keymap: &Keymap) -> Option<Request> {
        match action {
            Action::Submit(line) if self.must_wait(&line) => self.waiting.push_back(line),
            Action::Submit(line) => return self.submit(&line, keymap),
            Action::Copy(command) => return Some(self.copy(command)),
            Action::Answer(picked) => {
                self.consultation.clear_notice();
                let outcome = self.session.pick(picked);
                self.refresh();
                match outcome {
                    Ok(reply) => return self.show("", reply, keymap),
                    Err(fault) => self.show_error(&sentence(&fault)),
                }
            }
            Action::Open(target) => return self.open(target, keymap),
            Action::Taken | Action::Ignored => {}
        }
        None
    }

    fn move_focus(&mut self, key: &str) {
        let places = self.places();
        let steps = match key {
            "Tab" => 1,
            "Shift-Tab" => places.len() - 1,
            _ => return,
        };
        let at = places.iter().position(|place| *place == self.focus).unwrap_or_default();
        self.focus = places[(at + steps) % places.len()];
    }

    pub(super) fn back_to_prompt(&mut self) {
        if self.focus == PaneId::Explanation && self.explanation.is_glossary() {
            self.explain_outcome();
        }
        self.is_zoomed &= self.focus == PaneId::Consultation;
        self.focus = PaneId::Consultation;
    }

    fn mouse(&mut self, mouse: MouseEvent, keymap: &Keymap) -> Option<Request> {
        let position = Position::new(mouse.column, mouse.row);
        let (place, _) = *self.areas.borrow().iter().find(|(_, area)| area.contains(position))?;
        if place == PaneId::Editor {
            if mouse.kind == MouseEventKind::Down(MouseButton::Left) {
                self.focus = place;
            }
            return self.offer_to_editor(Event::Mouse(mouse))?;
        }
        let lines = match mouse.kind {
            MouseEventKind::ScrollUp => -WHEEL_LINES,
            MouseEventKind::ScrollDown => WHEEL_LINES,
            MouseEventKind::Down(MouseButton::Left) => return self.click(place, position, keymap),
            _ => return None,
        };
        // A digest cannot scroll, so focus the pane, which then shows the whole list.
        if place == PaneId::Explanation && self.digest_hypotheses().is_some() {
            self.focus = place;
        }
        match self.rows_mut(place) {
            Some((rows, _)) => rows.scroll(lines),
            None => self.consultation.scroll(lines),
        }
        None
    }

    fn click(&mut self, place: PaneId, position: Position, keymap: &Keymap) -> Option<Request> {
        let had_focus = std::mem::replace(&mut self.focus, place) == place;
        match self.rows_mut(place).map(|(rows, session)| rows.click(position, had_focus, session)) {
            Some(Response::Open(target)) => return self.open(target, keymap),
            Some(_) => {}
            None => {
                let action = self.consultation.click(position, &*self.session);
                return self.perform(action, keymap);
            }
        }
        None
    }
}
