//! What goes on between keys: the engine, a look, a proof or a slow command. Lines that are entered
//! meanwhile wait their turn.

use std::time::Duration;

use super::{ConsultationScreen, Request};
use crate::explain::{Mark, Row};
use crate::shell::sentence;
use crate::shell::view::Finished;
use crate::shell::{Reply, commands};
use crate::source::listed;
use crate::tui::keys::Keymap;

/// How long to wait for another thread or program before the keyboard is heard again.
const POLL_TIMEOUT: Duration = Duration::from_millis(10);

impl ConsultationScreen {
    pub fn is_busy(&self) -> bool {
        self.session.is_busy() || self.task_progress().is_some()
    }

    /// The progress message of the background command or the proof, if one is running.
    pub(super) fn task_progress(&self) -> Option<String> {
        let slow = self
            .session
            .background_command()
            .map(|command| format!("Working on `{command}`. Esc stops."));
        slow.or_else(|| self.session.proof_progress())
    }

    pub fn work(&mut self) {
        let finished = self.session.work(POLL_TIMEOUT);
        finished.into_iter().for_each(|finished| self.show_finished(finished));
    }

    /// Stops the work in progress, as Esc does.
    pub(super) fn interrupt(&mut self) {
        let finished = self.session.interrupt();
        finished.into_iter().for_each(|finished| self.show_finished(finished));
        self.refresh();
        self.discard_waiting();
    }

    fn show_finished(&mut self, finished: Finished) {
        let (command, reply) = match finished {
            Finished::Command(command, reply) => (command, reply),
            Finished::Proof(reply) => return self.show_proof(reply),
        };
        self.refresh();
        match reply {
            Ok(reply) => reply
                .explanation
                .into_iter()
                .for_each(|explanation| self.reveal(command, explanation)),
            Err(fault) => self.show_error(&sentence(&fault)),
        }
    }

    fn show_proof(&mut self, reply: Reply) {
        let Reply { text, explanation: Some(mut proof), .. } = reply else { return };
        self.shows_progress = false;
        self.consultation.show_notice(proof.title.clone());
        proof.rows.push(Row::new(0, Mark::Note, text));
        self.reveal("prove", proof);
    }

    /// Whether `line` must be queued: the engine is working, earlier lines are queued, or a request
    /// for leave has not been drawn yet. `quit` never waits.
    pub(super) fn must_wait(&self, line: &str) -> bool {
        let is_quit = commands::find(line.trim_start_matches(':'))
            .is_some_and(|(command, _)| command.name == "quit");
        let is_unseen =
            self.session.leave_request().is_some() && !self.consultation.has_shown_request.get();
        (self.session.is_busy() || is_unseen || self.has_lines_waiting()) && !is_quit
    }

    pub fn has_lines_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }

    pub fn submit_waiting(&mut self, keymap: &Keymap) -> Option<Request> {
        if self.session.leave_request().is_some() {
            self.discard_waiting();
        }
        let line = self.waiting.pop_front_if(|_| !self.session.is_busy())?;
        let request = self.submit(&line, keymap);
        if self.consultation.has_error() {
            self.discard_waiting();
        }
        request
    }

    /// Drops the queued lines and says so, since they were typed for another question than this
    /// one.
    fn discard_waiting(&mut self) {
        let lines: Vec<String> = self
            .waiting
            .drain(..)
            .filter(|line| !line.is_empty())
            .map(|line| format!("`{line}`"))
            .collect();
        if !lines.is_empty() {
            self.consultation.add_to_notice(&format!(
                "I have not used {}; Ctrl-P recalls what you typed.",
                listed(lines, "or")
            ));
        }
    }
}
