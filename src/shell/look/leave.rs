//! Leave, the user's permission to run commands: what it covers, and the store of permanent leave.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{fs, io};

use sha2::{Digest, Sha256};

use crate::knowledge::{KnowledgeBase, Look, Origin, Question, bundled};
use crate::shell::home;
use crate::source::{read_text, write_whole};

/// A hash of each command that the knowledge could run here. Leave covers these and no others.
pub(super) type Commands = BTreeSet<String>;

/// The leave for each knowledge base, by its full path or its bundled name.
type Store = BTreeMap<String, Commands>;

fn looks(knowledge: &KnowledgeBase) -> impl Iterator<Item = (&Question, &Look)> {
    knowledge
        .vocabulary
        .questions()
        .iter()
        .flat_map(|question| question.looks_here().map(move |look| (question, look)))
}

/// Hashes each look's command. The question's key is hashed too, since it says what is filled in.
pub(super) fn commands(knowledge: &KnowledgeBase) -> Commands {
    let hash = |(question, look): (&Question, &Look)| {
        let digest =
            Sha256::digest(format!("{:#}\0{:?}\0{}", question.key, look.patience, look.written));
        digest.iter().map(|byte| format!("{byte:02x}")).collect()
    };
    looks(knowledge).map(hash).collect()
}

/// Each command as it was written, once.
pub(crate) fn written(knowledge: &KnowledgeBase) -> Vec<&str> {
    let mut seen = BTreeSet::new();
    looks(knowledge)
        .map(|(_, look)| look.written.as_str())
        .filter(|command| seen.insert(*command))
        .collect()
}

/// The bundled base whose name the user typed, if a file of that name was opened in its place.
pub(crate) fn shadowed(origin: &Origin) -> Option<&str> {
    let Origin::File(path) = origin else { return None };
    path.to_str().filter(|name| bundled::find(name).is_some())
}

/// What leave is stored under. Knowledge that was given as text has no such name.
pub(crate) fn name(origin: &Origin) -> Option<String> {
    match origin {
        Origin::File(path) => Some(path.canonicalize().ok()?.to_str()?.to_owned()),
        Origin::Bundled(base) => Some(base.name().to_owned()),
        Origin::Text { .. } => None,
    }
}

fn path() -> io::Result<PathBuf> {
    Ok(home::settings()
        .ok_or_else(|| io::Error::other("there is no home folder; set WHEREFORE_HOME"))?
        .join("leave.json"))
}

/// A file that cannot be read gives no leave.
fn read() -> Store {
    let text = path().and_then(|path| read_text(&path)).map(|(text, _)| text);
    text.ok().and_then(|text| serde_json::from_str(&text).ok()).unwrap_or_default()
}

fn write(store: &Store) -> io::Result<()> {
    let path = path()?;
    path.parent().map(fs::create_dir_all).transpose()?;
    write_whole(&path, (serde_json::to_string_pretty(store)? + "\n").as_bytes())
}

pub(super) fn stored(origin: &Origin) -> Option<Commands> {
    read().remove(&name(origin)?)
}

pub(super) fn store(origin: &Origin, commands: Commands) -> io::Result<()> {
    let mut store = read();
    store.insert(
        name(origin).ok_or_else(|| io::Error::other("this knowledge has no file"))?,
        commands,
    );
    write(&store)
}

/// Each knowledge base that has leave for good, with its number of looks.
pub(crate) fn list() -> Vec<(String, usize)> {
    read().into_iter().map(|(name, commands)| (name, commands.len())).collect()
}

/// Takes back the leave of what the user calls `typed`, or with `all` every leave. Gives the names.
pub(crate) fn revoke(typed: &str) -> io::Result<Vec<String>> {
    let full = std::path::absolute(typed).ok().map(|path| path.canonicalize().unwrap_or(path));
    let is_meant =
        |name: &String| typed == "all" || name == typed || full.as_deref() == Some(Path::new(name));
    let (revoked, kept): (Store, Store) = read().into_iter().partition(|(name, _)| is_meant(name));
    if !revoked.is_empty() {
        write(&kept)?;
    }
    Ok(revoked.into_keys().collect())
}
