//! `wherefore [FILE]`: a consultation with a person, on the screen or line by line.

use std::io::{self, IsTerminal, Read};

use super::arguments::Consult;
use super::{Exit, Failure, wants_colour, warn_of_guessed_encoding, write_stderr};
use crate::knowledge::Origin;
use crate::shell::dialogue::Dialogue;
use crate::shell::look::{Permission, end_looks_with_program};
use crate::shell::{AnySession, Launcher, Opening, SessionOptions, catalogue, saved};
use crate::source::{self, TextStream};
use crate::tui::{self, App, Appearance};

pub(super) fn consult(arguments: &Consult) -> Result<Exit, Failure> {
    let opening = match (&arguments.resume, &arguments.file) {
        (Some(Some(path)), None) => Some(Opening::Saved(path.clone())),
        (Some(None), None) => Some(Opening::Saved(saved::latest()?)),
        (Some(path), Some(file)) => {
            let origin = Origin::named(file);
            let none = || format!("there is no consultation of {} to resume", file.display());
            Some(Opening::Moved(
                path.clone().or_else(|| saved::latest_of(&origin)).ok_or_else(none)?,
                origin,
            ))
        }
        (None, file) => file.as_deref().map(|path| Opening::Knowledge(Origin::named(path))),
    };
    let has_person = io::stdin().is_terminal() && io::stdout().is_terminal();
    let origin = arguments.file.as_deref().map(Origin::named);
    let looks = arguments.look_flags.permission(origin.as_ref(), has_person)?;
    // A saved file can name any knowledge, so `--look` on it would allow commands the user never
    // chose.
    if looks == Permission::Given && arguments.file.as_deref().is_some_and(saved::is_one) {
        return Err("with `--look`, name the knowledge: wherefore FILE --look --resume SAVED"
            .to_owned()
            .into());
    }
    let options = SessionOptions {
        saves: !arguments.no_save,
        steps: arguments.step,
        looks,
        has_person,
        ..SessionOptions::default()
    };
    let mut launcher = arguments.control.launcher(options, false);
    let is_dumb = std::env::var_os("TERM").is_some_and(|value| value == "dumb");
    if arguments.plain || is_dumb || !has_person {
        if looks != Permission::Never {
            end_looks_with_program();
        }
        return plain(&launcher, opening);
    }
    launcher.options.slice = tui::SLICE;
    let appearance = Appearance::load(arguments.theme.as_deref()).map_err(Failure::Theme)?;
    let session = opening.map(|opening| open(&launcher, &opening)).transpose()?;
    tui::run(App::new(launcher, session, appearance))?;
    Ok(Exit::Done)
}

fn open(launcher: &Launcher, opening: &Opening) -> Result<AnySession, Failure> {
    let session = launcher.open(opening).map_err(Failure::Knowledge)?;
    write_stderr(&source::render(session.warnings(), session.sources(), wants_colour()));
    Ok(session)
}

fn plain(launcher: &Launcher, opening: Option<Opening>) -> Result<Exit, Failure> {
    let is_piped = !io::stdin().is_terminal();
    let input: Box<dyn Read + Send> = match is_piped {
        true => {
            Box::new(TextStream::lenient(io::stdin(), warn_of_guessed_encoding("standard input")))
        }
        false => Box::new(io::stdin()),
    };
    let mut dialogue = Dialogue::new(input, io::stdout().lock(), is_piped);
    let opening = match opening {
        Some(opening) => opening,
        None => match dialogue.pick(&catalogue::offers())? {
            Some(offer) => offer.opening.clone(),
            None => return Ok(Exit::Done),
        },
    };
    Ok(dialogue.consult(&mut open(launcher, &opening)?, &mut io::stderr())?.into())
}
