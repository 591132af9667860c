//! Starts a session: a new one from knowledge, or an old one from its saved file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::saved::{self, Saver};
use super::{Session, SessionOptions, reloading};
use crate::consultation::{Consultation, Setup};
use crate::knowledge::{self, KnowledgeBase, LoadFailure, Origin};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Opening {
    Knowledge(Origin),
    Saved(PathBuf),
    /// A saved consultation, and where its knowledge is now.
    Moved(PathBuf, Origin),
}

type Prepare = dyn Fn(&KnowledgeBase) -> Result<Setup, String>;

pub(crate) struct Launcher {
    pub options: SessionOptions,
    /// Reads the command line's flags against whatever knowledge is opened.
    pub prepare: Box<Prepare>,
}

impl Opening {
    /// Whatever `name` is: a saved consultation, a knowledge file or a bundled base.
    pub fn named(name: &Path) -> Self {
        if saved::is_one(name) {
            Self::Saved(name.to_owned())
        } else {
            Self::Knowledge(Origin::named(name))
        }
    }
}

impl Launcher {
    pub fn open(&self, opening: &Opening) -> Result<Session, LoadFailure> {
        match opening {
            Opening::Saved(path) => self.resume(path, None),
            Opening::Moved(path, origin) => self.resume(path, Some(origin)),
            Opening::Knowledge(Origin::File(path)) if saved::is_one(path) => {
                self.resume(path, None)
            }
            Opening::Knowledge(origin) => {
                let knowledge = knowledge::load_for_editing(origin)?;
                let setup = (self.prepare)(&knowledge).map_err(LoadFailure::Unreadable)?;
                Ok(Session::new(
                    Consultation::new(Arc::new(knowledge), setup),
                    origin.clone(),
                    self.options,
                    None,
                ))
            }
        }
    }

    fn resume(&self, path: &Path, moved_to: Option<&Origin>) -> Result<Session, LoadFailure> {
        let saved = saved::read(path).map_err(|cause| {
            LoadFailure::Unreadable(format!("cannot resume {}: {cause}", path.display()))
        })?;
        let origin = moved_to.unwrap_or(&saved.origin).clone();
        let knowledge = Arc::new(knowledge::load_for_editing(&origin).map_err(|failure| match failure {
            LoadFailure::Unreadable(message) if moved_to.is_none() => {
                LoadFailure::Unreadable(format!(
                    "{message}\nIf the knowledge has moved, name it: wherefore FILE --resume {}",
                    shell_words::quote(&path.to_string_lossy())
                ))
            }
            other => other,
        })?);
        let mut saver = self.options.saves.then(|| Saver::continuing(path, &saved));
        saver.iter_mut().filter(|_| origin != saved.origin).for_each(Saver::rewrite);
        // If the past cases behind the saved order of questions have gone, use the default order.
        let order = saved.order.map(|place| knowledge.read_order(&place).unwrap_or_default());
        let consultation =
            Consultation::resumed(knowledge, Setup { order, ..saved.setup }, saved.journal);
        let mut session = Session::new(consultation, origin, self.options, saver);
        let guess = saved.format.notice().map(|notice| format!("The saved consultation {notice}."));
        guess.iter().chain(&saved.damage).for_each(|text| session.announce(text));
        reloading::set_aside_notice(&session.consultation)
            .iter()
            .for_each(|text| session.announce(text));
        Ok(session)
    }
}
