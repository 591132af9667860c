//! Saving and resuming, in the command line's format and through its code.

use std::path::Path;
use std::{fmt, fs, io};

use super::{Consultation, Error, ErrorKind, Knowledge, Limits};
use crate::shell::saved::{self, Header};

/// A saved consultation, from this library or from the command line, ready to be resumed.
///
/// ```
/// use wherefore::{Consultation, Knowledge, Saved};
///
/// let knowledge = Knowledge::bundled("car")?;
/// let mut consultation = Consultation::new(&knowledge);
/// consultation.answer("unknown")?;
/// let text = consultation.to_saved()?;
///
/// let resumed = Saved::parse(&text)?.resume(&knowledge);
/// assert_eq!(resumed.answers(), consultation.answers());
/// # Ok::<(), wherefore::Error>(())
/// ```
#[derive(Clone)]
#[non_exhaustive]
pub struct Saved {
    /// The limits that it was saved with, and will run under. Set your own if the text is not yours.
    pub limits: Limits,
    /// Whether looks may run their commands once it is resumed. It is false until you set it.
    pub runs_looks: bool,
    content: saved::Saved,
}

impl Saved {
    /// Reads a saved consultation from a file.
    ///
    /// # Errors
    /// If the file cannot be read, is no saved consultation, or is that of a program.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::of(saved::read(path).map_err(|cause| {
            let is_readable = path.is_file() && fs::File::open(path).is_ok();
            let kind = if is_readable { ErrorKind::Saved } else { ErrorKind::File };
            Error::new(kind, format!("cannot resume {}: {cause}", path.display()))
        })?)
    }

    /// Reads the text of a saved consultation.
    ///
    /// # Errors
    /// If it is no saved consultation, or is that of a program.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let content = saved::parse(text.trim_start_matches('\u{feff}'), Path::new(""));
        let refusal = |cause| Error::new(ErrorKind::Saved, format!("cannot resume this: {cause}"));
        Self::of(content.map_err(refusal)?)
    }

    fn of(content: saved::Saved) -> Result<Self, Error> {
        if let Some(program) = &content.program {
            let fault = format!("this is a saved run of a {} program", program.language);
            return Err(Error::new(ErrorKind::Program, fault));
        }
        Ok(Self { limits: Limits::of(content.setup.limits), runs_looks: false, content })
    }

    /// Loads the file or the bundled base that it names, as that now is.
    ///
    /// # Errors
    /// As [`Knowledge::load`]. Knowledge that was parsed from text has no file to load.
    pub fn load_knowledge(&self) -> Result<Knowledge, Error> {
        Knowledge::at(self.content.origin.clone())
    }

    /// Plays the saved answers on `knowledge`, which may have been edited since. A damaged line, or
    /// an answer that no longer fits, is left out and named in [`Consultation::warnings`].
    pub fn resume(mut self, knowledge: &Knowledge) -> Consultation {
        self.content.setup.limits = self.limits.for_engine();
        let notices = self.content.notices();
        let state = self.content.into_consultation(knowledge.base.clone());
        let mut resumed = Consultation::start(knowledge, state, self.runs_looks);
        resumed.notices = notices;
        resumed
    }
}

impl Consultation {
    /// Writes the consultation to a file, wholly or not at all, for [`Saved::read`] or for
    /// `wherefore --resume FILE`.
    ///
    /// # Errors
    /// If the file cannot be written, or exists and is no saved consultation.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        saved::write_copy(path, self.header(), self.state.journal()).map_err(|cause| {
            Error::new(ErrorKind::File, format!("cannot save {}: {cause}", path.display()))
        })
    }

    /// The text that [`Self::save`] would write, for [`Saved::parse`].
    ///
    /// # Errors
    /// If the consultation cannot be put into that format.
    pub fn to_saved(&self) -> Result<String, Error> {
        saved::text(self.header(), self.state.journal())
            .map_err(|cause: io::Error| Error::new(ErrorKind::Saved, cause.to_string()))
    }

    fn header(&self) -> Header {
        Header::of(&self.origin, &self.state)
    }
}

impl fmt::Debug for Saved {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Saved").field(&self.content.title).finish()
    }
}
