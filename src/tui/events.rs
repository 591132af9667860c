//! Everything that can wake the screen, on one channel. Nothing here polls, so idle means no CPU.

use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;
use std::{io, thread};

use crossterm::event::{self, Event};

use crate::shell::watch::Watcher;

pub(super) enum Message {
    Input(Vec<Event>),
    FilesChanged,
    #[cfg_attr(not(unix), allow(dead_code))]
    Suspend,
    /// The process must end: because of this signal, or because the terminal has gone.
    End(Option<i32>),
}

pub(super) struct Events {
    messages: Receiver<Message>,
    sender: Sender<Message>,
    permits: Sender<()>,
    pub watcher: Watcher,
}

impl Events {
    pub fn start() -> io::Result<Self> {
        let (sender, messages) = mpsc::channel();
        let (permits, permitted) = mpsc::channel();
        #[cfg(unix)]
        unix::watch(&sender)?;
        let (on_save, on_input) = (sender.clone(), sender.clone());
        let watcher = Watcher::new(move || _ = on_save.send(Message::FilesChanged));
        // After each batch the thread waits for a permit before it reads again. So it is parked
        // while input is handled, and cannot steal keys from an external editor that is given the
        // terminal.
        thread::spawn(move || {
            while on_input.send(read_input().map_or(Message::End(None), Message::Input)).is_ok()
                && permitted.recv().is_ok()
            {}
        });
        Ok(Self { messages, sender, permits, watcher })
    }

    pub fn wait(&self) -> Message {
        self.messages.recv().unwrap_or(Message::End(None))
    }

    pub fn wait_at_most(&self, timeout: Duration) -> Option<Message> {
        self.messages.recv_timeout(timeout).ok()
    }

    /// Runs `guest`, which shares the terminal, and drops the keyboard signals that arrive
    /// meanwhile: a Ctrl-C or Ctrl-Z typed there was not meant for this program.
    pub fn ignoring_keyboard_signals<T>(&self, guest: impl FnOnce() -> T) -> T {
        let result = guest();
        let kept = self.messages.try_iter().filter(|message| match message {
            Message::Suspend => false,
            #[cfg(unix)]
            Message::End(Some(signal_hook::consts::SIGINT | signal_hook::consts::SIGQUIT)) => false,
            _ => true,
        });
        kept.collect::<Vec<_>>().into_iter().for_each(|message| _ = self.sender.send(message));
        result
    }

    pub fn poll(&self) -> Option<Message> {
        self.messages.try_recv().ok()
    }

    /// Lets the input thread read again. It must be called after each [`Message::Input`].
    pub fn resume_reading(&self) {
        let _ = self.permits.send(());
    }
}

/// What was typed before the screen came up.
pub(super) fn typed_ahead() -> io::Result<Vec<Event>> {
    if event::poll(Duration::ZERO)? { read_input() } else { Ok(Vec::new()) }
}

/// Waits for an event, and returns it with any others that are already queued.
fn read_input() -> io::Result<Vec<Event>> {
    const MAX_AT_ONCE: usize = 256;
    let mut inputs = vec![event::read()?];
    while inputs.len() < MAX_AT_ONCE && event::poll(Duration::ZERO)? {
        inputs.push(event::read()?);
    }
    Ok(inputs)
}

/// Ends the process as `signal` would have, so that its parent can tell.
pub(super) fn end_by(signal: Option<i32>) -> io::Result<()> {
    match signal {
        #[cfg(unix)]
        Some(signal) => signal_hook::low_level::emulate_default_handler(signal),
        _ => Ok(()),
    }
}

#[cfg(unix)]
mod unix {
    use std::sync::mpsc::Sender;
    use std::{io, thread};

    use rustix::event::{PollFd, PollFlags, poll};
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};
    use signal_hook::iterator::Signals;

    use super::Message;

    pub fn watch(sender: &Sender<Message>) -> io::Result<()> {
        let mut signals = Signals::new([SIGTERM, SIGHUP, SIGINT, SIGQUIT, SIGTSTP])?;
        let (on_signal, on_hang_up) = (sender.clone(), sender.clone());
        thread::spawn(move || {
            let message = |signal| {
                if signal == SIGTSTP { Message::Suspend } else { Message::End(Some(signal)) }
            };
            signals.forever().try_for_each(|signal| on_signal.send(message(signal)))
        });
        // A terminal can close without a signal reaching this process.
        thread::spawn(move || {
            let input = io::stdin();
            let mut watched = [PollFd::new(&input, PollFlags::empty())];
            while poll(&mut watched, None) == Err(rustix::io::Errno::INTR) {}
            watched[0]
                .revents()
                .contains(PollFlags::HUP)
                .then(|| on_hang_up.send(Message::End(None)))
        });
        Ok(())
    }
}
