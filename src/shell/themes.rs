//! Finds the file of a theme: among the user's own, or built in.

use std::path::PathBuf;
use std::{fs, io};

use super::home;
use super::toml_file::suggestion;
use crate::source::{Format, read_text};

/// Each built-in theme's file name and text.
const THEMES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/themes.rs"));
pub(crate) const DEFAULT_THEME: &str = "terminal";

pub(crate) struct ThemeFile {
    /// The theme's file, unless the theme is built in.
    pub path: Option<PathBuf>,
    pub text: String,
    pub format: Format,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum ThemeError {
    #[error("there is no theme `{name}`; {suggestion}")]
    NotFound { name: String, suggestion: String },
    #[error("cannot read {}: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error("it is a theme's name in double quotes")]
    ParentIsNotAName,
    #[error("`{0}` would inherit from itself")]
    InheritsItself(String),
}

/// The built-in themes, then the user's own.
pub(crate) fn theme_names() -> Vec<String> {
    let own = home::settings()
        .and_then(|path| fs::read_dir(path.join("themes")).ok())
        .into_iter()
        .flatten()
        .flatten();
    let mut own: Vec<String> =
        own.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
    own.sort();
    own.retain(|name| THEMES.iter().all(|(built_in, _)| built_in != name));
    let files = THEMES.iter().map(|(name, _)| *name).chain(own.iter().map(String::as_str));
    files.filter_map(|file| file.strip_suffix(".toml")).map(str::to_owned).collect()
}

/// Where the user's own theme of this name is, or would be.
pub(crate) fn theme_places(name: &str) -> impl Iterator<Item = PathBuf> {
    let own = home::settings().map(|path| path.join("themes").join(format!("{name}.toml")));
    own.into_iter().chain(name.ends_with(".toml").then(|| name.into()))
}

/// The theme of this name in the user's `themes` folder, or at this path, or built in.
pub(crate) fn find_theme(name: &str) -> Result<ThemeFile, ThemeError> {
    match theme_places(name).find(|path| path.is_file()) {
        Some(path) => {
            let (text, format) = read_text(&path)
                .map_err(|cause| ThemeError::Unreadable { path: path.clone(), cause })?;
            Ok(ThemeFile { path: Some(path), text, format })
        }
        None => built_in_theme(name).ok_or_else(|| ThemeError::NotFound {
            name: name.to_owned(),
            suggestion: suggestion(name, &theme_names()),
        }),
    }
}

pub(crate) fn built_in_theme(name: &str) -> Option<ThemeFile> {
    let file = format!("{}.toml", name.to_lowercase().replace([' ', '_'], "-"));
    THEMES.iter().find(|(built_in, _)| *built_in == file).map(|(_, text)| ThemeFile {
        path: None,
        text: (*text).to_owned(),
        format: Format::default(),
    })
}
