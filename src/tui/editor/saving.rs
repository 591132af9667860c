//! Gets unsaved text onto the disk, stopping to ask wherever a save could lose something.

use std::env;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use tui_input::Input;

use super::document::{DiskState, Document};
use super::prompt::{AfterSave, Prompt};
use super::{Editor, Response};
use crate::knowledge::Origin;
use crate::shell::commands;
use crate::source::{Format, create_text};
use crate::syntax::Dialect;
use crate::tui::theme::Role;

const MAX_RESCUES: usize = 1000;

impl Editor {
    /// Writes each unsaved buffer to a new file, for when the program ends and cannot ask the user.
    pub fn rescue(&self) -> Vec<PathBuf> {
        self.documents.iter().filter(|document| document.is_modified()).filter_map(rescue).collect()
    }

    /// Saves every changed file, since they were checked together. A question or a failure stops it
    /// at the file concerned.
    pub(super) fn save(&mut self, after_save: AfterSave) -> Response {
        let wanted = match after_save {
            AfterSave::Reload => Some(self.current),
            AfterSave::OpenExternally(index) => Some(index),
            AfterSave::Quit => None,
        };
        let mut response = Response::Taken;
        for index in 0..self.documents.len() {
            let document = &mut self.documents[index];
            document.refresh();
            let has_no_file = document.path.is_none() || document.disk == DiskState::Gone;
            if !(document.is_modified() || has_no_file && wanted == Some(index)) {
                continue;
            }
            if document.path.is_none() {
                let name = Input::new(document.short_name().to_owned());
                self.prompt = Some(Prompt::CopyName(name, after_save));
            } else if document.disk == DiskState::Changed {
                self.prompt = Some(Prompt::Conflict(after_save));
            } else if self.write(index) {
                response = Response::Saved;
                continue;
            }
            self.current = index;
            return response;
        }
        match after_save {
            AfterSave::Reload => Response::Saved,
            AfterSave::Quit => Response::Quit,
            AfterSave::OpenExternally(index) => {
                let Document { path, buffer, .. } = &self.documents[index];
                path.clone()
                    .map_or(response, |path| Response::External(path, buffer.cursor().line + 1))
            }
        }
    }

    pub(super) fn overwrite(&mut self, after_save: AfterSave) -> Response {
        if self.write(self.current) { self.save(after_save) } else { Response::Taken }
    }

    pub(super) fn take_from_disk(&mut self, after_save: AfterSave) -> Response {
        self.documents[self.current].revert();
        self.show_notice(Role::Text, "This is the disk's version. Ctrl-Z brings yours back.");
        // Quitting now would take away the undo that was just promised.
        self.save(if after_save == AfterSave::Quit { AfterSave::Reload } else { after_save })
    }

    pub(super) fn discard(&mut self, after_save: AfterSave) -> Response {
        self.documents
            .iter_mut()
            .filter(|document| document.is_modified())
            .for_each(Document::revert);
        self.save(after_save)
    }

    pub(super) fn save_copy(
        &mut self,
        name: &str,
        after_save: AfterSave,
    ) -> Result<Response, String> {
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
        let (after_save, advice) = match after_save {
            AfterSave::OpenExternally(_) => (AfterSave::Reload, " Ctrl-E opens it in your editor."),
            after_save => (after_save, ""),
        };
        self.show_notice(Role::Good, format!("Saved {}.{advice}", path.display()));
        Ok(match self.save(after_save) {
            Response::Quit => Response::Quit,
            _ => Response::SavedCopy(Origin::File(path)),
        })
    }

    /// Writes a document to its file, shows the result as a notice, and says whether it succeeded.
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
