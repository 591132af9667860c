//! The user's `config.toml`. A mistake costs only its own setting.

use std::path::{Path, PathBuf};
use std::{fs, io};

use toml::Value;

use super::toml_file::{suggestion, table};
use super::{commands, home};
use crate::source::{read_text, write_whole};

#[derive(Debug, Default)]
pub(crate) struct Settings {
    pub theme: Option<String>,
    pub mouse: Option<bool>,
    pub panes: Option<bool>,
    /// A key, as written, and its command; an empty command frees the key.
    pub keys: Vec<(String, String)>,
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
    let sets_panes = |line: &&str| {
        line.split_once('=').is_some_and(|(key, _)| key.trim().trim_matches(['"', '\'']) == "panes")
    };
    let place =
        lines.iter().take_while(|line| !line.trim_start().starts_with('[')).position(sets_panes);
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
