//! Consultations on disk. A file is only ever added to, a line at a time, so a write that is cut
//! short costs that line and no other.

mod format;
mod saver;

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;
use std::{cmp, fs};

pub(crate) use format::{Header, SavedEntry};
pub(crate) use saver::Saver;

use super::{home, program};
use crate::consultation::{Consultation, Entry, Setup};
use crate::knowledge::{KnowledgeBase, Origin};
use crate::source::{Format, TextStream, is_same_file, read_text};
use format::{Line, VERSION, Version};

const EXTENSION: &str = "jsonl";

#[derive(Clone)]
pub(crate) struct Saved {
    pub origin: Origin,
    pub title: String,
    pub setup: Setup,
    /// The order of questions, which can be read only against the knowledge.
    pub order: Option<String>,
    pub journal: Vec<Entry>,
    /// If it is of a program, this stands in place of `setup` and `journal`.
    pub program: Option<SavedProgram>,
    /// What could not be read, in words.
    pub damage: Option<String>,
    pub format: Format,
}

#[derive(Clone)]
pub(crate) struct SavedProgram {
    pub language: String,
    pub setup: crate::program::Setup,
    pub journal: Vec<program::Entry>,
}

impl Saved {
    /// Whether nothing was said in it, as when the program was opened and left running.
    pub fn is_empty(&self) -> bool {
        self.journal.is_empty()
            && self.program.as_ref().is_none_or(|program| program.journal.is_empty())
            && self.damage.is_none()
    }

    /// What the user should know of how the file was read.
    pub fn notices(&self) -> Vec<String> {
        let guess = self.format.notice().map(|notice| format!("The saved consultation {notice}."));
        guess.into_iter().chain(self.damage.clone()).collect()
    }

    /// The consultation of `knowledge` that was saved. It has yet to be advanced.
    pub fn into_consultation(self, knowledge: Arc<KnowledgeBase>) -> Consultation {
        // If the past cases behind the saved order of questions have gone, use the default order.
        let order = self.order.map(|place| knowledge.read_order(&place).unwrap_or_default());
        Consultation::resumed(knowledge, Setup { order, ..self.setup }, self.journal)
    }

    pub fn answer_count(&self) -> usize {
        if let Some(saved) = &self.program {
            return program::answer_count(&saved.journal);
        }
        let current = self.journal.iter().rev().take_while(|entry| **entry != Entry::Restart);
        let keys = current
            .filter_map(|entry| if let Entry::Answer(key, _) = entry { Some(key) } else { None });
        keys.collect::<rustc_hash::FxHashSet<_>>().len()
    }
}

/// Whether the file is a saved consultation, of any version.
pub(crate) fn is_one(path: &Path) -> bool {
    let start = || {
        let mut start = Vec::new();
        TextStream::open(fs::File::open(path)?, drop)?.take(64).read_to_end(&mut start)?;
        io::Result::Ok(String::from_utf8_lossy(&start).contains("\"wherefore_consultation\""))
    };
    // Reading a pipe would take from it what the loader needs.
    path.is_file() && start().unwrap_or(false)
}

/// The text of a saved consultation, and how it was stored.
fn text_of(path: &Path) -> io::Result<(String, Format)> {
    let (text, format) = read_text(path)?;
    if format.notice().is_none() {
        return Ok((text, format));
    }
    // A write may be torn inside a character, and that must not put the encoding in doubt.
    let bytes = fs::read(path)?;
    let is_sound_or_torn =
        |line: &[u8]| str::from_utf8(line).is_ok() || !line.trim_ascii().ends_with(b"}");
    Ok(match bytes.split(|&byte| byte == b'\n').all(is_sound_or_torn) {
        true => (String::from_utf8_lossy(&bytes).into_owned(), Format::default()),
        false => (text, format),
    })
}

pub(crate) fn read(path: &Path) -> io::Result<Saved> {
    let (text, format) = text_of(path)?;
    Ok(Saved { format, ..parse(&text, path)? })
}

/// Reads the text of a saved consultation. Knowledge that has gone is looked for beside `path`.
pub(crate) fn parse(text: &str, path: &Path) -> io::Result<Saved> {
    let mut lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
    let first = lines.next().map_or("", |(_, line)| line);
    let version: Version = serde_json::from_str(first)
        .map_err(|_| io::Error::other("it is not a saved consultation"))?;
    if version.wherefore_consultation > VERSION {
        return Err(io::Error::other(format!(
            "it has format {}, which needs a newer wherefore",
            version.wherefore_consultation
        )));
    }
    let header: Header = serde_json::from_str(first)
        .map_err(|cause| io::Error::other(format!("its first line is damaged: {cause}")))?;
    let setup = header.setup().ok_or_else(|| io::Error::other("its first line is damaged"))?;
    let mut damage = None;
    let (journal, program) = match header.program() {
        None => (read_journal(lines, &mut damage), None),
        Some((language, setup)) => {
            let journal = read_journal(lines, &mut damage);
            (Vec::new(), Some(SavedProgram { language, setup, journal }))
        }
    };
    Ok(Saved {
        origin: header.origin(path),
        title: header.title,
        setup,
        order: header.questions,
        journal,
        program,
        damage,
        format: Format::default(),
    })
}

/// The entries of these numbered lines. `damage` is set if any cannot be read.
fn read_journal<'a, E: SavedEntry>(
    lines: impl Iterator<Item = (usize, &'a str)>,
    damage: &mut Option<String>,
) -> Vec<E> {
    let mut journal = Vec::new();
    for (number, line) in lines {
        match serde_json::from_str::<Line>(line).map(|line| E::read(&line).ok_or(line)) {
            Ok(Ok(entry)) => journal.push(Some(entry)),
            Ok(Err(Line::Undo(entries))) => journal.truncate(journal.len().saturating_sub(entries)),
            _ => {
                // A damaged line keeps its place, or a later `undo` would take back a sound entry instead.
                journal.push(None);
                *damage = Some(format!(
                    "Line {number} of the saved consultation was damaged, and is left out."
                ))
            }
        }
    }
    journal.into_iter().flatten().collect()
}

/// The consultations in the user's data folder, and when each was last written: newest first.
pub(crate) fn recent() -> Vec<(PathBuf, SystemTime)> {
    let entries = home::consultations()
        .and_then(|path| fs::read_dir(path).ok())
        .into_iter()
        .flatten()
        .flatten();
    let dated =
        entries.filter_map(|entry| Some((entry.path(), entry.metadata().ok()?.modified().ok()?)));
    let mut files: Vec<_> =
        dated.filter(|(path, _)| path.extension().is_some_and(|name| name == EXTENSION)).collect();
    files.sort_by_cached_key(|(path, written)| cmp::Reverse((*written, path.clone())));
    files
}

/// The latest consultation of the knowledge at `origin`, or of a file of that name that has gone.
/// Failing that, the latest of any file that has gone, since it may have been renamed.
pub(crate) fn latest_of(origin: &Origin) -> Option<PathBuf> {
    let all = recent().into_iter().filter_map(|(path, _)| {
        Some((read(&path).ok().filter(|saved| !saved.is_empty())?.origin, path))
    });
    let likeness = |(saved, _): &(Origin, PathBuf)| match (saved, origin) {
        (Origin::File(old), Origin::File(new)) if is_same_file(old, new) => Some(0),
        (Origin::File(old), Origin::File(new)) if !old.exists() => {
            Some(if old.file_name() == new.file_name() { 0 } else { 1 })
        }
        _ => (saved == origin).then_some(0),
    };
    all.filter(|saved| likeness(saved).is_some()).min_by_key(likeness).map(|(_, path)| path)
}

pub(crate) fn latest() -> Result<PathBuf, String> {
    // A damaged file is still offered, so that the user hears of the damage.
    let has_entries = |path: &PathBuf| match read(path) {
        Ok(saved) => !saved.is_empty(),
        Err(_) => fs::read(path).is_ok_and(|bytes| bytes.contains(&b'\n')),
    };
    recent()
        .into_iter()
        .map(|(path, _)| path)
        .find(has_entries)
        .ok_or_else(|| "there is no consultation to resume".to_owned())
}

/// To delete or replace a file that is being added to would lose every later answer.
fn refuse_if_in_use(path: &Path) -> io::Result<()> {
    match fs::File::open(path).map(|file| file.try_lock()) {
        Ok(Err(fs::TryLockError::WouldBlock)) => {
            Err(io::Error::other("it is in use, here or in another window"))
        }
        _ => Ok(()),
    }
}

pub(crate) fn delete(path: &Path) -> io::Result<()> {
    refuse_if_in_use(path)?;
    fs::remove_file(path)
}

/// Writes the whole consultation to a file of the user's choice, readable by that user alone.
pub(crate) fn write_copy(
    path: &Path,
    header: Header,
    journal: &[impl SavedEntry],
) -> io::Result<()> {
    if fs::metadata(path).is_ok_and(|metadata| metadata.len() > 0 || !metadata.is_file())
        && !is_one(path)
    {
        return Err(io::Error::other("it exists, and is not a saved consultation"));
    }
    refuse_if_in_use(path)?;
    let path = std::path::absolute(path.canonicalize().as_deref().unwrap_or(path))?;
    let folder = path
        .parent()
        .filter(|path| path.is_dir())
        .ok_or_else(|| io::Error::other("there is no such folder"))?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(text(header, journal)?.as_bytes())?;
    file.as_file().sync_all()?;
    file.persist(&path)?;
    Ok(())
}

/// The whole consultation, as a file of it reads.
pub(crate) fn text(header: Header, journal: &[impl SavedEntry]) -> io::Result<String> {
    lines(Some(header), 0, journal)
}

/// The text of a header, if any, then the undoing of some entries, then new ones.
fn lines(header: Option<Header>, undone: usize, entries: &[impl SavedEntry]) -> io::Result<String> {
    let header = header.iter().map(serde_json::to_string);
    let body = (undone > 0)
        .then_some(Line::Undo(undone))
        .into_iter()
        .chain(entries.iter().map(SavedEntry::line));
    let lines = header
        .chain(body.map(|line| serde_json::to_string(&line)))
        .map(|result| Ok(result? + "\n"));
    lines.collect()
}
