//! A session of either kind. `open` may put one of the other kind in its place.

use std::ops::{Deref, DerefMut};

use super::program::ProgramSession;
use super::view::SessionView;
use super::{Effect, Launcher, Opening, Reply, Session, SessionOptions, commands};

pub(crate) enum AnySession {
    Knowledge(Box<Session>),
    Program(Box<ProgramSession>),
}

impl AnySession {
    /// Takes an answer or a command. The error says what is wrong, and nothing has changed.
    pub fn handle(&mut self, line: &str) -> Result<Reply, String> {
        let reply = self.enter(line)?;
        let Effect::Open(name) = &reply.effect else { return Ok(reply) };
        let options = SessionOptions { steps: false, ..self.options().for_other_knowledge() };
        let opened =
            Launcher::new(options, self.limits()).open(&Opening::named(&commands::path(name)));
        *self = opened.map_err(|failure| {
            failure.to_string().trim_start_matches("error: ").to_owned() + self.answer_hint(line)
        })?;
        Ok(Reply::text(format!("Opened {name}.")).with_news(self.take_news()))
    }
}

impl Deref for AnySession {
    type Target = dyn SessionView;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Knowledge(session) => &**session,
            Self::Program(session) => &**session,
        }
    }
}

impl DerefMut for AnySession {
    fn deref_mut(&mut self) -> &mut Self::Target {
        match self {
            Self::Knowledge(session) => &mut **session,
            Self::Program(session) => &mut **session,
        }
    }
}
