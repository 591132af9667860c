//! The commands that can take long. On the screen they work on a copy of the consultation, in a
//! thread of their own, so that keys are still heard.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use super::Session;
use crate::consultation::Consultation;
use crate::shell::Reply;

/// The worker's stack is as large as the main thread's, which the limits on nesting assume.
const STACK_BYTES: usize = 8 << 20;
/// A reply that comes this soon is given at once.
const IMMEDIATE_REPLY_WAIT: Duration = Duration::from_millis(30);

pub(super) struct Background {
    command: &'static str,
    reply: Receiver<Result<Reply, String>>,
}

impl Session {
    pub(in crate::shell) fn in_background(
        &mut self,
        command: &'static str,
        work: impl FnOnce(&Consultation) -> Result<Reply, String> + Send + 'static,
    ) -> Result<Reply, String> {
        if !self.options.works_in_slices() {
            let reply = work(&self.consultation);
            return self.keep_test_run(reply);
        }
        let (copy, (sender, reply)) = (self.consultation.clone(), mpsc::channel());
        let worker = thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn(move || _ = sender.send(work(&copy)));
        worker.map_err(|cause| format!("`{command}` could not be started: {cause}"))?;
        self.background = Some(Background { command, reply });
        self.await_background(IMMEDIATE_REPLY_WAIT).map_or(Ok(Reply::default()), |(_, reply)| reply)
    }

    fn keep_test_run(&mut self, mut reply: Result<Reply, String>) -> Result<Reply, String> {
        if let Some(run) = reply.as_mut().ok().and_then(|reply| reply.tests.take()) {
            self.tests = Some(run);
        }
        reply
    }

    /// The command that is still at work.
    pub fn background_command(&self) -> Option<&'static str> {
        self.background.as_ref().map(|background| background.command)
    }

    /// The background command and its reply, unless it is still at work after `wait`.
    pub fn await_background(
        &mut self,
        wait: Duration,
    ) -> Option<(&'static str, Result<Reply, String>)> {
        let reply = match self.background.as_ref()?.reply.recv_timeout(wait) {
            Ok(reply) => reply,
            Err(RecvTimeoutError::Timeout) => return None,
            Err(RecvTimeoutError::Disconnected) => {
                Err("the command ended with no reply".to_owned())
            }
        };
        Some((self.background.take()?.command, self.keep_test_run(reply)))
    }

    /// Stops waiting for the background command. Its thread still runs to the end of its budget.
    pub fn abandon_background(&mut self) -> Option<&'static str> {
        self.background.take().map(|background| background.command)
    }
}
