//! Keeps a file in the user's data folder in step with a running consultation.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::format::{Header, SavedEntry};
use super::{EXTENSION, Saved, lines};
use crate::shell::home;

pub(crate) struct Saver<E> {
    log: Option<Log<E>>,
    /// An earlier file, to be deleted once the new one is safely written.
    replaced: Option<Log<E>>,
    is_failing: bool,
}

/// An open file. It is locked, so that a second copy of the program takes another.
struct Log<E> {
    path: PathBuf,
    file: File,
    /// How much of the file is known to be whole.
    length: u64,
    written: Vec<E>,
    /// Whether anything was ever said. If not, the file is not worth keeping.
    is_used: bool,
}

impl<E> Default for Saver<E> {
    fn default() -> Self {
        Self { log: None, replaced: None, is_failing: false }
    }
}

impl<E: SavedEntry> Saver<E> {
    /// Goes on in the file that `saved` was read from, if it is ours alone and sound. Otherwise a
    /// new file is started, and that one is left as it is.
    pub fn continuing(path: &Path, saved: &Saved, journal: &[E]) -> Self {
        let real = |path: &Path| path.canonicalize().ok();
        let is_ours = real(path).as_deref().and_then(Path::parent)
            == home::consultations().and_then(|path| real(&path)).as_deref();
        let log = || {
            let mut file = File::options().read(true).append(true).open(path).ok()?;
            file.try_lock().ok()?;
            // On Windows the lock bars every other handle, even ours.
            let mut text = Vec::new();
            file.read_to_end(&mut text).ok()?;
            // A torn last line must not run into the next one.
            if !text.ends_with(b"\n") {
                file.write_all(b"\n").ok()?;
            }
            // Touch the file, so that it counts as the latest consultation even before it is added to.
            let _ = file.set_modified(SystemTime::now());
            Some(Log {
                path: path.to_owned(),
                length: file.metadata().ok()?.len(),
                file,
                written: journal.to_vec(),
                is_used: true,
            })
        };
        // New lines are UTF-8, so a file that an editor has re-encoded cannot be added to.
        let is_sound = saved.damage.is_none() && saved.format.encoding == encoding_rs::UTF_8;
        Self { log: (is_ours && is_sound).then(log).flatten(), ..Self::default() }
    }

    /// Whether the last write failed, or its file has gone since.
    pub fn is_failing(&self) -> bool {
        self.is_failing || self.log.as_ref().is_some_and(Log::has_gone)
    }

    /// Has the next write start a new file, since the header is out of date.
    pub fn rewrite(&mut self) {
        self.replaced = self.log.take().or(self.replaced.take());
    }

    /// Writes what is new. The first of a run of failures gives a warning; each later call tries again.
    pub fn keep_up(&mut self, header: impl FnOnce() -> Header, journal: &[E]) -> Option<String> {
        let was_failing = self.is_failing;
        let cause = self.write(header, journal).err().filter(|_| !was_failing)?;
        Some(format!(
            "Warning: this consultation is not being saved: {cause}. It can go on, and `save FILE` tries another place."
        ))
    }

    /// Makes sure that the whole journal is on disk, and says where.
    pub fn write(&mut self, header: impl FnOnce() -> Header, journal: &[E]) -> io::Result<&Path> {
        self.is_failing = true;
        // A deleted log is marked as used so that dropping it removes nothing: its name may now be
        // another file's.
        self.log.take_if(|log| log.has_gone()).iter_mut().for_each(|log| log.is_used = true);
        let log = match &mut self.log {
            Some(log) => log,
            empty => empty.insert(Log::create()?),
        };
        log.append(header, journal)?;
        self.replaced.take().iter_mut().for_each(|old| old.is_used = false);
        self.is_failing = false;
        Ok(&log.path)
    }
}

impl<E: SavedEntry> Log<E> {
    fn create() -> io::Result<Self> {
        let folder = home::consultations()
            .ok_or_else(|| io::Error::other("there is no home folder; set WHEREFORE_HOME"))?;
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        let in_folder =
            |cause: io::Error| io::Error::other(format!("{}: {cause}", folder.display()));
        builder.recursive(true).create(&folder).map_err(in_folder)?;
        let started = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        // A temporary file has a name that no other has, and is readable by its owner alone.
        let (prefix, suffix) = (format!("{started}-"), format!(".{EXTENSION}"));
        let (file, path) = tempfile::Builder::new()
            .prefix(&prefix)
            .suffix(&suffix)
            .append(true)
            .tempfile_in(&folder)
            .map_err(in_folder)?
            .keep()?;
        let _ = file.try_lock();
        let _ = File::open(&folder).and_then(|file| file.sync_all());
        Ok(Self { path, file, length: 0, written: Vec::new(), is_used: false })
    }

    /// Whether the file has been deleted. Writes to it would still succeed, but be lost.
    fn has_gone(&self) -> bool {
        let Ok(named) = fs::metadata(&self.path) else { return true };
        #[cfg(unix)]
        let identity = |metadata: &fs::Metadata| std::os::unix::fs::MetadataExt::ino(metadata);
        #[cfg(not(unix))]
        let identity = |metadata: &fs::Metadata| metadata.created().ok();
        self.file.metadata().is_ok_and(|open| identity(&open) != identity(&named))
    }

    fn append(&mut self, header: impl FnOnce() -> Header, journal: &[E]) -> io::Result<()> {
        let kept = self.written.iter().zip(journal).take_while(|(old, new)| old == new).count();
        let header = (self.length == 0).then(header);
        let bytes = lines(header, self.written.len() - kept, &journal[kept..])?.into_bytes();
        if bytes.is_empty() {
            return Ok(());
        }
        // A failed write may have left a part of a line.
        if self.file.metadata()?.len() > self.length {
            self.file.set_len(self.length)?;
        }
        self.file.write_all(&bytes)?;
        self.file.sync_data()?;
        self.length += bytes.len() as u64;
        self.written.splice(kept.., journal[kept..].iter().cloned());
        self.is_used |= !journal.is_empty();
        Ok(())
    }
}

impl<E> Drop for Log<E> {
    fn drop(&mut self) {
        if !self.is_used {
            let _ = fs::remove_file(&self.path);
        }
    }
}
