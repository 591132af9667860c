//! `config.toml`, and where themes are found. A mistake costs only its own setting.

use std::path::{Path, PathBuf};
use std::{fs, io};

use toml::{Table, Value};

use super::{commands, home};
use crate::source::{Format, closest, listed, read_text, write_whole};

/// Each built-in theme's file name and text.
const THEMES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/themes.rs"));
pub(crate) const DEFAULT_THEME: &str = "terminal";

#[derive(Debug, Default)]
pub(crate) struct Settings {
    pub theme: Option<String>,
    pub mouse: Option<bool>,
    pub panes: Option<bool>,
    /// A key, as written, and its command; an empty command frees the key.
    pub keys: Vec<(String, String)>,
}

pub(crate) struct ThemeFile {
    /// The theme's file, unless the theme is built in.
    pub path: Option<PathBuf>,
    pub text: String,
    pub format: Format,
}

impl Settings {
    pub fn path() -> Option<PathBuf> {
        Some(home::settings()?.join("config.toml"))
    }

    /// The user's settings, if there are any. Each mistake is added to `mistakes`.
    pub fn load(mistakes: &mut Vec<String>) -> Self {
        match Self::path().filter(|path| path.exists()).map(|path| read_text(&path)) {
            None => Self::default(),
            Some(Ok((text, format))) => {
                mistakes.extend(format.notice().map(|notice| format!("config.toml {notice}")));
                Self::parse(&text, mistakes)
            }
            Some(Err(cause)) => {
                mistakes.push(format!("config.toml: {cause}"));
                Self::default()
            }
        }
    }

    pub fn parse(text: &str, mistakes: &mut Vec<String>) -> Self {
        let mut settings = Self::default();
        for (key, value) in table("config.toml", text, mistakes) {
            let mut wrong =
                |key: &str, advice: &str| mistakes.push(format!("config.toml: `{key}` {advice}"));
            match (key.as_str(), value) {
                ("theme", Value::String(name)) => settings.theme = Some(name),
                ("theme", _) => wrong(&key, "is a name in double quotes"),
                ("mouse", Value::Boolean(is_on)) => settings.mouse = Some(is_on),
                ("panes", Value::Boolean(is_on)) => settings.panes = Some(is_on),
                ("mouse" | "panes", _) => wrong(&key, "is true or false"),
                ("keys", Value::Table(keys)) => {
                    for (name, command) in keys {
                        match command
                            .as_str()
                            .filter(|text| text.is_empty() || commands::find(text).is_some())
                        {
                            Some(command) => settings.keys.push((name, command.to_owned())),
                            None => wrong(
                                &format!("keys.{name}"),
                                &format!("is {command}, which is not a command"),
                            ),
                        }
                    }
                }
                ("keys", _) => {
                    wrong(&key, "is a table: `[keys]`, then lines such as `F4 = \"why\"`")
                }
                _ => wrong(
                    &key,
                    &format!(
                        "is not a setting; {}",
                        suggestion(&key, &["theme", "mouse", "panes", "keys"])
                    ),
                ),
            }
        }
        settings
    }
}

/// Sets `panes` in the settings file at `path`, and leaves every other line as it is.
pub(crate) fn remember_panes(path: &Path, is_on: bool) -> io::Result<()> {
    let old = path.exists().then(|| read_text(path)).transpose()?;
    let mut lines: Vec<&str> = old.iter().flat_map(|(text, _)| text.lines()).collect();
    let is_it = |line: &&str| {
        line.split_once('=').is_some_and(|(key, _)| key.trim().trim_matches(['"', '\'']) == "panes")
    };
    let place = lines.iter().take_while(|line| !line.trim_start().starts_with('[')).position(is_it);
    let comment = place
        .and_then(|place| lines[place].find('#').map(|at| format!("  {}", &lines[place][at..])));
    let setting = format!("panes = {is_on}{}", comment.unwrap_or_default());
    match place {
        Some(place) => lines[place] = &setting,
        None => lines.insert(0, &setting),
    }
    path.parent().map(fs::create_dir_all).transpose()?;
    write_whole(path, (lines.join("\n") + "\n").as_bytes())
}

/// As much of a TOML file as can be read: a line that is not TOML is reported and left out.
pub(crate) fn table(file: &str, text: &str, mistakes: &mut Vec<String>) -> Table {
    const MAX_BAD_LINES: usize = 20;
    let mut lines: Vec<&str> = text.lines().collect();
    for _ in 0..MAX_BAD_LINES {
        let text = lines.join("\n");
        let cause = match text.replace('\u{a0}', " ").parse::<Table>() {
            Ok(table) => return table,
            Err(cause) => cause,
        };
        let at = text
            .as_bytes()
            .iter()
            .take(cause.span().map_or(0, |span| span.start))
            .filter(|byte| **byte == b'\n')
            .count();
        let Some(line) = lines.get_mut(at).map(std::mem::take).filter(|text| !text.is_empty())
        else {
            mistakes.push(format!("{file}: {}", cause.message()));
            break;
        };
        mistakes.push(format!(
            "{file}:{}: `{}`: {}",
            at + 1,
            line.split('=').next().unwrap_or(line).trim(),
            cause.message()
        ));
    }
    Table::new()
}

pub(crate) fn suggestion(written: &str, known: &[impl AsRef<str>]) -> String {
    let names = || known.iter().map(AsRef::as_ref);
    closest(written, names()).map_or_else(
        || format!("there are {}", listed(names(), "and")),
        |near| format!("did you mean `{near}`?"),
    )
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
pub(crate) fn find_theme(name: &str) -> Result<ThemeFile, String> {
    match theme_places(name).find(|path| path.is_file()) {
        Some(path) => {
            let (text, format) = read_text(&path)
                .map_err(|cause| format!("cannot read {}: {cause}", path.display()))?;
            Ok(ThemeFile { path: Some(path), text, format })
        }
        None => built_in_theme(name).ok_or_else(|| {
            format!("there is no theme `{name}`; {}", suggestion(name, &theme_names()))
        }),
    }
}

pub(crate) fn built_in_theme(name: &str) -> Option<ThemeFile> {
    let file = format!("{}.toml", name.to_lowercase().replace([' ', '_'], "-"));
    THEMES.iter().find(|(text, _)| *text == file).map(|(_, text)| ThemeFile {
        path: None,
        text: (*text).to_owned(),
        format: Format::default(),
    })
}
