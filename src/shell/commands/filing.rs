//! The commands about files: the knowledge, saved consultations and themes.

use std::path::PathBuf;

use super::Outcome;
use super::listing::rule_called;
use crate::shell::export::{self, Document};
use crate::shell::saved::{self, Header, SavedEntry, Saver};
use crate::shell::view::SessionView;
use crate::shell::{Effect, Opening, Reply, Session, themes};
use crate::source::{Span, listed};

/// A file's name as typed: perhaps in quotes, perhaps starting with `~`.
pub(crate) fn path(typed: &str) -> PathBuf {
    let typed = typed.trim_matches(['"', '\'']);
    let rest = typed.strip_prefix('~').and_then(|rest| rest.strip_prefix(std::path::is_separator));
    let in_home = rest.and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    in_home.unwrap_or_else(|| typed.into())
}

pub(super) fn edit(session: &mut Session, name: &str) -> Outcome {
    let knowledge = session.knowledge();
    let question = || {
        knowledge
            .vocabulary
            .questions()
            .iter()
            .find(|question| question.key.name.as_str() == name)
            .map(|question| question.span)
    };
    let place = match name {
        "" => None,
        _ => Some(
            rule_called(knowledge, name)
                .map(|rule| knowledge[rule].span)
                .or_else(|fault| question().ok_or(fault))?,
        ),
    };
    edit_at(session, place)
}

pub(super) fn edit_at(session: &dyn SessionView, place: Option<Span>) -> Outcome {
    let text = match session.files().first() {
        None => "This knowledge is built in. The editor of the full screen can save a copy of it."
            .to_owned(),
        Some(path) => format!(
            "Edit {} in any editor; saving it reloads it.",
            place.map_or(path.display().to_string(), |span| session.sources().place(span))
        ),
    };
    Ok(Reply { effect: Effect::Edit(place), ..Reply::text(text) })
}

pub(super) fn reload(session: &mut Session, _: &str) -> Outcome {
    session.reload(true);
    Ok(Reply::default())
}

pub(super) fn open(session: &mut impl SessionView, name: &str) -> Outcome {
    if session.has_unsaved_text() {
        return Err("the editor has unsaved text; save it first, or undo it".to_owned());
    }
    if name.is_empty() {
        let names = listed(
            crate::shell::catalogue::offers()
                .into_iter()
                .filter(|offer| matches!(offer.opening, Opening::Knowledge(_)))
                .map(|offer| offer.name),
            "or",
        );
        return Ok(Reply {
            effect: Effect::Pick,
            ..Reply::text(format!("`open FILE` opens a file, or {names}."))
        });
    }
    Ok(Reply { effect: Effect::Open(name.to_owned()), ..Reply::default() })
}

pub(super) fn save(session: &mut Session, name: &str) -> Outcome {
    let header = Header::of(&session.origin, &session.consultation);
    save_journal(&mut session.saver, header, session.consultation.journal(), name)
}

pub(super) fn save_journal<E: SavedEntry>(
    saver: &mut Option<Saver<E>>,
    header: Header,
    journal: &[E],
    name: &str,
) -> Outcome {
    if !name.is_empty() {
        let path = path(name);
        saved::write_copy(&path, header, journal)
            .map_err(|cause| format!("cannot save to {}: {cause}", path.display()))?;
        return Ok(Reply::text(format!(
            "Saved. `wherefore --resume {}` continues from here.",
            path.display()
        )));
    }
    let saver = saver.get_or_insert_with(Saver::default);
    let path = saver
        .write(|| header, journal)
        .map_err(|cause| format!("cannot save: {cause}; `save FILE` tries another place"))?;
    Ok(Reply::text(format!(
        "Each answer is saved in {}. `wherefore --resume` continues from here.",
        path.display()
    )))
}

pub(super) fn export(session: &mut Session, name: &str) -> Outcome {
    export_document(session, name, || Document::of(session))
}

pub(super) fn export_document<'a>(
    session: &dyn SessionView,
    name: &str,
    document: impl FnOnce() -> Document<'a>,
) -> Outcome {
    let path = path(name);
    export::write(session, &path, document)
        .map_err(|cause| format!("cannot export to {}: {cause}", path.display()))?;
    Ok(Reply::text(format!("Wrote {}.", path.display())))
}

pub(super) fn theme<S>(_: &mut S, name: &str) -> Outcome {
    if name.is_empty() {
        return Ok(Reply::text(format!(
            "The themes are {}.",
            listed(themes::theme_names(), "and")
        )));
    }
    themes::find_theme(name).map_err(|error| error.to_string())?;
    Ok(Reply { effect: Effect::Theme(name.to_owned()), ..Reply::default() })
}
