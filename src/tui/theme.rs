//! The style of each kind of thing on the screen. Colour is never the only signal.

use std::ops::Index;
use std::path::{Path, PathBuf};

use ratatui::style::{Color, Modifier, Style};
use toml::{Table, Value};

use crate::explain::Mark;
use crate::program::Highlight;
use crate::shell::themes::{self, DEFAULT_THEME, ThemeError, ThemeFile};
use crate::shell::toml_file;
use crate::shell::view::Tone;
use crate::source::{excerpt, listed};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Text,
    Quiet,
    Heading,
    Border,
    Focus,
    Selection,
    /// Keys, rule names and answers.
    Accent,
    Good,
    Bad,
    Open,
    // In the editor.
    Keyword,
    Variable,
    Literal,
    Comment,
}

/// What a theme file calls each role, in the order of [`Role`].
const ROLES: [&str; Role::Comment as usize + 1] = [
    "text",
    "quiet",
    "heading",
    "border",
    "focus",
    "selection",
    "accent",
    "good",
    "bad",
    "open",
    "keyword",
    "variable",
    "literal",
    "comment",
];

const EFFECTS: [(&str, Modifier); 5] = [
    ("bold", Modifier::BOLD),
    ("dim", Modifier::DIM),
    ("italic", Modifier::ITALIC),
    ("underlined", Modifier::UNDERLINED),
    ("reversed", Modifier::REVERSED),
];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Theme([Style; ROLES.len()]);

impl Default for Theme {
    fn default() -> Self {
        let mut theme = Self([Style::new(); ROLES.len()]);
        let text = themes::built_in_theme(DEFAULT_THEME).map(|file| file.text).unwrap_or_default();
        theme.apply(
            DEFAULT_THEME,
            toml_file::table(DEFAULT_THEME, &text, &mut Vec::new()),
            &mut Vec::new(),
        );
        theme
    }
}

impl Theme {
    /// Loads the theme called `name`, skipping any line with a mistake. The files that could change
    /// it are added to `places` to be watched, whether or not they exist yet.
    pub fn load(
        name: &str,
        places: &mut Vec<PathBuf>,
        mistakes: &mut Vec<String>,
    ) -> Result<Self, ThemeError> {
        places.extend(themes::theme_places(name));
        let (mut layers, mut paths) = (Vec::new(), Vec::new());
        let mut next = Some(themes::find_theme(name)?);
        while let Some(file) = next {
            let label = file
                .path
                .as_deref()
                .and_then(Path::file_name)
                .map_or(name.into(), |name| name.to_string_lossy())
                .into_owned();
            mistakes.extend(file.format.notice().map(|notice| format!("{label} {notice}")));
            let mut table = toml_file::table(&label, &file.text, mistakes);
            paths.extend(file.path);
            next = table.remove("inherits").and_then(|parent| {
                places.extend(parent.as_str().into_iter().flat_map(themes::theme_places));
                inherited(&parent, &paths)
                    .map_err(|fault| mistakes.push(format!("{label}: `inherits`: {fault}")))
                    .ok()
            });
            layers.push((label, table));
        }
        let mut theme = Self::default();
        layers.into_iter().rev().for_each(|(label, table)| theme.apply(&label, table, mistakes));
        Ok(theme)
    }

    pub(super) fn apply(&mut self, file: &str, table: Table, mistakes: &mut Vec<String>) {
        for (key, value) in table {
            let style = value.as_str().ok_or(StyleError::NotText).and_then(style);
            match (ROLES.iter().position(|role| *role == key), style) {
                (Some(role), Ok(style)) => self.0[role] = style,
                (Some(_), Err(fault)) => mistakes.push(format!("{file}: `{key}` {fault}")),
                (None, _) => mistakes.push(format!(
                    "{file}: `{key}` is not part of a theme; {}",
                    toml_file::suggestion(&key, &ROLES)
                )),
            }
        }
    }

    /// The theme for `NO_COLOR`. The selection is reversed, so that it still shows.
    pub fn without_colour(self) -> Self {
        let mut styles = self.0.map(|style| Style { fg: None, bg: None, ..style });
        styles[Role::Selection as usize] = styles[Role::Selection as usize].reversed();
        Self(styles)
    }
}

/// The file of the theme that `inherits` names. If that is one of its own `descendants`, the
/// built-in theme is meant: a user's `dark.toml` may inherit from the built-in `dark`.
fn inherited(parent: &Value, descendants: &[PathBuf]) -> Result<ThemeFile, ThemeError> {
    let name = parent.as_str().ok_or(ThemeError::ParentIsNotAName)?;
    let file = themes::find_theme(name)?;
    if file.path.as_ref().is_some_and(|path| descendants.contains(path)) {
        return themes::built_in_theme(name)
            .ok_or_else(|| ThemeError::InheritsItself(name.to_owned()));
    }
    Ok(file)
}

/// Why a value in a theme is not a style. Each message follows the name of the value's key.
#[derive(Debug, thiserror::Error)]
enum StyleError {
    #[error("is a style in double quotes, such as \"cyan bold\"")]
    NotText,
    #[error("needs a colour after `on`")]
    NoBackground,
    #[error(
        "has `{}`, which is not a colour such as red, 208 or #ff8800, nor {}",
        excerpt(.0),
        listed(EFFECTS.map(|(name, _)| name), "or")
    )]
    UnknownWord(String),
}

/// Parses `FOREGROUND on BACKGROUND EFFECT…`, of which any part may be left out.
fn style(written: &str) -> Result<Style, StyleError> {
    let colour =
        |word: &str| word.parse::<Color>().map_err(|_| StyleError::UnknownWord(word.to_owned()));
    let (mut style, mut words) = (Style::new(), written.split_whitespace());
    while let Some(word) = words.next() {
        style = match EFFECTS.iter().find(|(name, _)| word.eq_ignore_ascii_case(name)) {
            Some((_, effect)) => style.add_modifier(*effect),
            None if word == "on" => {
                style.bg(colour(words.next().ok_or(StyleError::NoBackground)?)?)
            }
            None => style.fg(colour(word)?),
        };
    }
    Ok(style)
}

impl Index<Role> for Theme {
    type Output = Style;

    fn index(&self, role: Role) -> &Style {
        &self.0[role as usize]
    }
}

impl From<Tone> for Role {
    fn from(tone: Tone) -> Self {
        match tone {
            Tone::Text => Self::Text,
            Tone::Quiet => Self::Quiet,
            Tone::Heading => Self::Heading,
            Tone::Accent => Self::Accent,
            Tone::Open => Self::Open,
            Tone::Good => Self::Good,
            Tone::Bad => Self::Bad,
        }
    }
}

impl From<Highlight> for Role {
    fn from(highlight: Highlight) -> Self {
        match highlight {
            Highlight::Comment => Self::Comment,
            Highlight::Keyword => Self::Keyword,
            Highlight::Literal => Self::Literal,
            Highlight::Variable => Self::Variable,
        }
    }
}

impl Role {
    /// The roles of a row's sign and of its text.
    pub fn of(mark: Mark) -> (Self, Self) {
        match mark {
            Mark::Plain => (Self::Text, Self::Text),
            Mark::Heading => (Self::Heading, Self::Heading),
            Mark::Note | Mark::Untried => (Self::Quiet, Self::Quiet),
            Mark::Rule => (Self::Accent, Self::Accent),
            Mark::Met => (Self::Good, Self::Text),
            Mark::Failed => (Self::Bad, Self::Text),
            Mark::Unknown | Mark::Open => (Self::Open, Self::Text),
            Mark::Conclusion | Mark::Ready => (Self::Accent, Self::Heading),
            Mark::Added => (Self::Good, Self::Good),
            Mark::Withdrawn | Mark::Warning => (Self::Bad, Self::Bad),
            Mark::Command => (Self::Quiet, Self::Accent),
        }
    }
}
