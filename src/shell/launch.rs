//! Starts a session: a new one from knowledge or a program, or an old one from its saved file.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::languages::{Language, LanguageFlags, ProgramFile, not_for_programs};
use super::look::Permission;
use super::program::{self, OpenProgram, ProgramSession};
use super::saved::{self, Saved, SavedEntry, SavedProgram, Saver};
use super::{AnySession, Session, SessionOptions, reloading};
use crate::consultation::{Consultation, Setup};
use crate::engine::Limits;
use crate::knowledge::{self, KnowledgeBase, LoadFailure, Origin};
use crate::program::Setup as ProgramSetup;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Opening {
    /// Knowledge, or a program.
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
    /// What the flags make of a program, or why they do not suit one.
    pub program_setup: Result<ProgramSetup, String>,
    pub language_flags: LanguageFlags,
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
    /// A launcher with no flags but the limits.
    pub fn new(options: SessionOptions, limits: Limits) -> Self {
        Self {
            options,
            prepare: Box::new(move |_| Ok(Setup { limits, ..Setup::default() })),
            program_setup: Ok(ProgramSetup { limits, ..ProgramSetup::default() }),
            language_flags: LanguageFlags::default(),
        }
    }

    pub fn open(&self, opening: &Opening) -> Result<AnySession, LoadFailure> {
        match opening {
            Opening::Saved(path) => self.resume(path, None),
            Opening::Moved(path, origin) => self.resume(path, Some(origin)),
            Opening::Knowledge(Origin::File(path)) if saved::is_one(path) => {
                self.resume(path, None)
            }
            Opening::Knowledge(origin)
                if let Some(file) = ProgramFile::at(origin, self.language_flags) =>
            {
                self.start_program(self.load_program(file, origin)?, Vec::new(), None)
                    .map(|session| AnySession::Program(session.into()))
            }
            Opening::Knowledge(origin) => {
                let knowledge = knowledge::load_for_editing(origin)?;
                let setup = (self.prepare)(&knowledge).map_err(LoadFailure::Unreadable)?;
                let consultation = Consultation::new(Arc::new(knowledge), setup);
                let session = Session::new(consultation, origin.clone(), self.options, None);
                Ok(AnySession::Knowledge(session.into()))
            }
        }
    }

    /// Loads a program for a run that begins now.
    pub fn load_program(
        &self,
        file: ProgramFile,
        origin: &Origin,
    ) -> Result<OpenProgram, LoadFailure> {
        let setup = self.program_setup.clone().map_err(LoadFailure::Unreadable)?;
        let began_at = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        let (language, setup) = (file.language, ProgramSetup { began_at, ..setup });
        Ok(OpenProgram { language, origin: origin.clone(), program: file.load()?, setup })
    }

    fn start_program(
        &self,
        open: OpenProgram,
        journal: Vec<program::Entry>,
        saver: Option<Saver<program::Entry>>,
    ) -> Result<ProgramSession, LoadFailure> {
        match self.options.looks {
            Permission::Given => Err(not_for_programs("--look")),
            _ => ProgramSession::new(open, journal, self.options, saver),
        }
        .map_err(LoadFailure::Unreadable)
    }

    fn resume(&self, path: &Path, moved_to: Option<&Origin>) -> Result<AnySession, LoadFailure> {
        let cannot = |cause: String| {
            LoadFailure::Unreadable(format!("cannot resume {}: {cause}", path.display()))
        };
        let mut saved = saved::read(path).map_err(|cause| cannot(cause.to_string()))?;
        let origin = moved_to.unwrap_or(&saved.origin).clone();
        let with_advice = |failure| match failure {
            LoadFailure::Unreadable(message) if moved_to.is_none() => {
                LoadFailure::Unreadable(format!(
                    "{message}\nIf the knowledge has moved, name it: wherefore FILE --resume {}",
                    shell_words::quote(&path.to_string_lossy())
                ))
            }
            other => other,
        };
        let notices = saved.notices();
        if let Some(SavedProgram { language, setup, journal }) = saved.program.take() {
            let language = Language::named(&language).ok_or_else(|| {
                cannot(format!("it is of a {language} program, which needs a newer wherefore"))
            })?;
            let program = language.load(&origin, &[]).map_err(with_advice)?;
            let saver = self.saver(path, &saved, &journal, &origin);
            let mut session = self.start_program(
                OpenProgram { language, origin, program, setup },
                journal,
                saver,
            )?;
            notices.iter().for_each(|text| session.announce(text));
            return Ok(AnySession::Program(session.into()));
        }
        let knowledge = Arc::new(knowledge::load_for_editing(&origin).map_err(with_advice)?);
        let saver = self.saver(path, &saved, &saved.journal, &origin);
        let consultation = saved.into_consultation(knowledge);
        let mut session = Session::new(consultation, origin, self.options, saver);
        let set_aside = reloading::set_aside_notice(&session.consultation);
        notices.iter().chain(&set_aside).for_each(|text| session.announce(text));
        Ok(AnySession::Knowledge(session.into()))
    }

    /// What goes on saving the consultation that was read from `path`, and is now of `origin`.
    fn saver<E: SavedEntry>(
        &self,
        path: &Path,
        saved: &Saved,
        journal: &[E],
        origin: &Origin,
    ) -> Option<Saver<E>> {
        let mut saver = self.options.saves.then(|| Saver::continuing(path, saved, journal));
        saver.iter_mut().filter(|_| *origin != saved.origin).for_each(Saver::rewrite);
        saver
    }
}
