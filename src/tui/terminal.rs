//! Takes over the terminal, and gives it back: on quit, on an error, on a panic and on suspend.

use std::io::{self, BufWriter, Stdout};
use std::mem::ManuallyDrop;
use std::panic;

use base64::prelude::{BASE64_STANDARD, Engine};
use crossterm::cursor::Show;
use crossterm::event::{
    DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use crossterm::execute;
use crossterm::style::Print;
use crossterm::terminal::{self, Clear, ClearType, EnterAlternateScreen, LeaveAlternateScreen};
use ratatui::backend::CrosstermBackend;
use ratatui::{Frame, Terminal};

pub(super) struct RawTerminal {
    /// Never dropped, because ratatui's clean-up prints, and so panics if the terminal has closed.
    terminal: ManuallyDrop<Terminal<CrosstermBackend<BufWriter<Stdout>>>>,
    has_mouse: bool,
}

impl RawTerminal {
    pub fn enter() -> io::Result<Self> {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            restore();
            report(panic);
        }));
        let terminal = Terminal::new(CrosstermBackend::new(BufWriter::new(io::stdout())))?;
        let mut terminal = Self { terminal: ManuallyDrop::new(terminal), has_mouse: false };
        terminal.take_over()?;
        Ok(terminal)
    }

    pub fn draw(&mut self, draw: impl FnOnce(&mut Frame)) -> io::Result<()> {
        self.terminal.draw(draw).map(|_| ())
    }

    pub fn capture_mouse(&mut self, is_wanted: bool) -> io::Result<()> {
        match (std::mem::replace(&mut self.has_mouse, is_wanted), is_wanted) {
            (false, true) => execute!(io::stdout(), EnableMouseCapture),
            (true, false) => execute!(io::stdout(), DisableMouseCapture),
            _ => Ok(()),
        }
    }

    /// Asks the terminal to put `text` on the clipboard, by OSC 52. It sends no reply.
    pub fn copy(&mut self, text: &str) -> io::Result<()> {
        execute!(io::stdout(), Print(format!("\x1b]52;c;{}\x07", BASE64_STANDARD.encode(text))))
    }

    /// Restores the terminal while `guest` runs, and then takes it over again.
    pub fn lend<T>(&mut self, guest: impl FnOnce() -> T) -> io::Result<T> {
        restore();
        let result = guest();
        self.take_over()?;
        Ok(result)
    }

    /// Stops the process until its shell continues it.
    pub fn suspend(&mut self) -> io::Result<()> {
        self.lend(|| {
            // Stop the whole process group, as Ctrl-Z would: a parent such as `cargo run` must stop
            // too.
            #[cfg(unix)]
            let _ = rustix::process::kill_current_process_group(rustix::process::Signal::STOP);
        })
    }

    fn take_over(&mut self) -> io::Result<()> {
        terminal::enable_raw_mode()?;
        execute!(io::stdout(), EnterAlternateScreen, Clear(ClearType::All))?;
        self.has_mouse = false;
        // Old Windows consoles lack bracketed paste, so a failure is ignored.
        let _ = execute!(io::stdout(), EnableBracketedPaste);
        // Forgets the last frame, so that the next is drawn in full.
        self.terminal.swap_buffers();
        Ok(())
    }
}

impl Drop for RawTerminal {
    fn drop(&mut self) {
        restore();
    }
}

fn restore() {
    if terminal::is_raw_mode_enabled().unwrap_or(true) {
        let _ = execute!(io::stdout(), DisableBracketedPaste);
        let _ = execute!(io::stdout(), DisableMouseCapture, LeaveAlternateScreen, Show);
        let _ = terminal::disable_raw_mode();
    }
}
