//! The full-screen interface. An event changes the state; drawing only reads it, and notes where
//! things went so that the mouse can find them.

mod app;
mod appearance;
mod editor;
mod events;
mod external;
mod fuzzy;
mod keys;
mod picker;
mod screen;
mod terminal;
mod text;
mod theme;
mod viewport;

#[cfg(test)]
mod monkey_tests;
#[cfg(test)]
mod tests;

use std::io::{self, Write};
use std::time::{Duration, Instant};

pub(crate) use app::App;
pub(crate) use appearance::Appearance;

use events::{Events, Message};
use screen::TerminalRequest;
use terminal::RawTerminal;

/// How much work the engine does between checks for input.
pub(crate) const SLICE: u64 = 30_000;
/// How often the screen is redrawn during a long run.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// How long typing must pause before the editor looks for errors.
const TYPING_PAUSE: Duration = Duration::from_millis(150);

/// Runs `app` until the user leaves. The terminal is restored on every way out.
pub(crate) fn run(mut app: App) -> io::Result<()> {
    let signal = event_loop(&mut app);
    for path in app.screen().into_iter().flat_map(|screen| screen.rescue()) {
        // A write error is ignored, since the terminal may have closed.
        let _ = writeln!(io::stderr(), "Your unsaved text is in {}.", path.display());
    }
    if let Some(conclusions) =
        app.screen().and_then(|screen| screen.conclusions()).filter(|_| matches!(signal, Ok(None)))
    {
        let columns = crossterm::terminal::size().map_or(80, |(columns, _)| columns.into());
        let _ = writeln!(io::stdout(), "{}", text::for_printing(&conclusions, columns));
    }
    drop(app);
    events::end_by(signal?)
}

/// Draws, waits and handles events until the user quits or a signal arrives. Returns the signal, if
/// any.
fn event_loop(app: &mut App) -> io::Result<Option<i32>> {
    let mut terminal = RawTerminal::enter()?;
    // Keys typed during loading are handled before the first frame, so they cannot grant leave to a
    // request that the user has not seen.
    if events::typed_ahead()?
        .into_iter()
        .any(|input| app.handle(input) == Some(TerminalRequest::Quit))
    {
        return Ok(None);
    }
    let mut events = Events::start()?;
    let mut watched = None;
    loop {
        let files = app.files();
        if watched.replace(files.clone()).as_ref() != Some(&files) {
            events.watcher.watch(files).into_iter().for_each(|warning| app.show_error(warning));
        }
        terminal.capture_mouse(app.has_mouse())?;
        terminal.draw(|frame| app.draw(frame))?;
        match next_message(app, &events) {
            None if app.submit_waiting() == Some(TerminalRequest::Quit) => return Ok(None),
            None => {}
            Some(Message::Input(inputs)) => {
                for input in inputs {
                    match app.handle(input) {
                        None => {}
                        Some(TerminalRequest::Quit) => return Ok(None),
                        Some(TerminalRequest::Suspend) => terminal.suspend()?,
                        Some(TerminalRequest::Copy(text)) => terminal.copy(&text)?,
                        Some(TerminalRequest::External(path, line)) => {
                            let outcome = terminal.lend(|| {
                                events.ignoring_keyboard_signals(|| external::edit(&path, line))
                            })?;
                            app.reload();
                            outcome.unwrap_or_else(|error| app.show_error(error.to_string()));
                        }
                    }
                }
                events.resume_reading();
            }
            Some(Message::FilesChanged) => {
                app.reload();
                // A watched folder may have been deleted and created again, so renew the watches.
                watched = None;
            }
            Some(Message::Suspend) => terminal.suspend()?,
            Some(Message::End(signal)) => return Ok(signal),
        }
    }
}

/// Waits for the next message. While there is work it does that instead, and returns `None` when it
/// is time to redraw.
fn next_message(app: &mut App, events: &Events) -> Option<Message> {
    let Some(screen) = app.screen() else { return Some(events.wait()) };
    if !screen.is_busy() && !screen.has_lines_waiting() {
        let Some(editor) = screen.unchecked_editor() else { return Some(events.wait()) };
        return events.wait_at_most(TYPING_PAUSE).or_else(|| {
            editor.check();
            None
        });
    }
    let started = Instant::now();
    let mut message = events.poll();
    while message.is_none() && screen.is_busy() && started.elapsed() < PROGRESS_INTERVAL {
        screen.work();
        message = events.poll();
    }
    screen.refresh();
    message
}
