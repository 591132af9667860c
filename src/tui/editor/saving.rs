//! Gets unsaved text onto the disk, stopping to ask wherever a save could lose something.

use std::env;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use tui_input::Input;

use super::document::{Disk, Document};
use super::prompt::{Prompt, Purpose};
use super::{Editor, Response};
use crate::knowledge::Origin;
use crate::shell::commands;
use crate::source::{Format, create_text};
use crate::syntax::Dialect;
use crate::tui::theme::Role;

const MAX_RESCUES: usize = 1000;

impl Editor {
    /// Writes each unsaved buffer to a new file, for when there is nobody left to ask.
    pub fn rescue(&self) -> Vec<PathBuf> {
        self.documents.iter().filter(|document| document.is_modified()).filter_map(rescue).collect()
    }

    /// Saves every changed file, since they were checked together. A question or a failure stops it
    /// at the file concerned.
    pub(super) fn save(&mut self, purpose: Purpose) -> Response {
        let wanted = match purpose {
            Purpose::Reload => Some(self.current),
            Purpose::HandOver(index) => Some(index),
            Purpose::Quit => None,
        };
        let mut response = Response::Taken;
        for index in 0..self.documents.len() {
            let document = &mut self.documents[index];
            document.refresh();
            let has_no_file = document.path.is_none() || document.disk == Disk::Gone;
            if !(document.is_modified() || has_no_file && wanted == Some(index)) {
                continue;
            }
            if document.path.is_none() {
                let name = Input::new(document.short_name().to_owned());
                self.prompt = Some(Prompt::CopyName(name, purpose));
            } else if document.disk == Disk::Changed {
                self.prompt = Some(Prompt::Conflict(purpose));
            } else if self.write(index) {
                response = Response::Saved;
                continue;
            }
            self.current = index;
            return response;
        }
        match purpose {
            Purpose::Reload => Response::Saved,
            Purpose::Quit => Response::Quit,
            Purpose::HandOver(index) => {
                let Document { path, buffer, .. } = &self.documents[index];
                path.clone()
                    .map_or(response, |path| Response::External(path, buffer.cursor().line + 1))
            }
        }
    }

    pub(super) fn overwrite(&mut self, purpose: Purpose) -> Response {
        if self.write(self.current) { self.save(purpose) } else { Response::Taken }
    }

    pub(super) fn take_from_disk(&mut self, purpose: Purpose) -> Response {
        self.documents[self.current].revert();
        self.tell(Role::Text, "This is the disk's version. Ctrl-Z brings yours back.");
        // Quitting now would take away the undo that was just promised.
        self.save(if purpose == Purpose::Quit { Purpose::Reload } else { purpose })
    }

    pub(super) fn discard(&mut self, purpose: Purpose) -> Response {
        self.documents
            .iter_mut()
            .filter(|document| document.is_modified())
            .for_each(Document::revert);
        self.save(purpose)
    }

    pub(super) fn save_copy(&mut self, name: &str, purpose: Purpose) -> Result<Response, String> {
        if name.is_empty() {
            return Err("Type a name for the copy.".to_owned());
        }
        let mut path = commands::path(name);
        if path.extension().is_none() {
            let is_prolog = Dialect::of(&self.document().name) == Dialect::Prolog;
            path.set_extension(if is_prolog { "pl" } else { "kb" });
        }
        self.documents[self.current].save_copy(&path).map_err(|cause| match cause.kind() {
            ErrorKind::AlreadyExists => {
                format!("{} exists already. Choose another name.", path.display())
            }
            _ => format!("Cannot save {}: {cause}.", path.display()),
        })?;
        self.checked.clear();
        // The consultation must move to the copy before anything is handed over.
        let (purpose, advice) = match purpose {
            Purpose::HandOver(_) => (Purpose::Reload, " Ctrl-E opens it in your editor."),
            purpose => (purpose, ""),
        };
        self.tell(Role::Good, format!("Saved {}.{advice}", path.display()));
        Ok(match self.save(purpose) {
            Response::Quit => Response::Quit,
            _ => Response::SavedCopy(Origin::File(path)),
        })
    }

    /// Says whether the document was written.
    fn write(&mut self, index: usize) -> bool {
        let document = &mut self.documents[index];
        let Some(path) = document.path.clone() else { return false };
        let (outcome, name) = (document.save(&path), document.short_name());
        self.notice = Some(match &outcome {
            Ok(()) => (Role::Good, format!("Saved {name}.")),
            Err(cause) => {
                (Role::Bad, format!("Cannot save {name}: {cause}. Your text is still here."))
            }
        });
        outcome.is_ok()
    }
}

/// Writes `car.kb.unsaved`, or `car.kb.unsaved-2` and so on, in the first folder that will have it.
fn rescue(document: &Document) -> Option<PathBuf> {
    let (name, text) = (document.short_name(), document.buffer.text());
    let beside = document.path.as_deref().and_then(Path::parent).map(Path::to_owned);
    let folders = [beside, env::current_dir().ok(), Some(env::temp_dir())];
    folders.into_iter().flatten().find_map(|folder| {
        for number in 1..=MAX_RESCUES {
            let suffix = if number == 1 { String::new() } else { format!("-{number}") };
            let path = folder.join(format!("{name}.unsaved{suffix}"));
            // UTF-8 holds whatever was typed, which the file's own encoding may not.
            match create_text(&path, &text, Format::default()) {
                Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {}
                Err(_) => break,
                Ok(()) => {
                    // The copy of a private file is private too.
                    if let Some(original) =
                        document.path.as_ref().and_then(|path| path.metadata().ok())
                    {
                        let _ = std::fs::set_permissions(&path, original.permissions());
                    }
                    return Some(path);
                }
            }
        }
        None
    })
}
