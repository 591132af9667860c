//! The user's settings as they apply to the screen: theme, keys and mouse.

use std::path::PathBuf;

use super::keys::Keymap;
use super::theme::Theme;
use crate::shell::settings::Settings;
use crate::shell::themes::{DEFAULT_THEME, ThemeError};

#[derive(Clone, Default)]
pub(crate) struct Appearance {
    pub(super) theme: Theme,
    pub(super) keymap: Keymap,
    pub(super) has_mouse: bool,
    /// Whether the consultation has the screen to itself.
    pub(super) hides_panes: bool,
    /// The file in which `hides_panes` is saved.
    pub(super) settings_file: Option<PathBuf>,
    /// The theme that a flag or a command has put in place of the one in the settings.
    pub(super) chosen_theme: Option<String>,
    /// The files whose saving changes the appearance.
    pub(super) files: Vec<PathBuf>,
    /// The mistakes in those files. The settings concerned are ignored.
    pub(super) mistakes: Vec<String>,
}

impl Appearance {
    /// Reads the settings and the theme. Fails only if `chosen_theme` does not exist.
    pub fn load(chosen_theme: Option<&str>) -> Result<Self, ThemeError> {
        let mut mistakes = Vec::new();
        let settings = Settings::load(&mut mistakes);
        let name = chosen_theme.or(settings.theme.as_deref());
        let mut files = Vec::from_iter(Settings::path());
        let mut theme = match Theme::load(name.unwrap_or(DEFAULT_THEME), &mut files, &mut mistakes)
        {
            Err(fault) if chosen_theme.is_none() => {
                mistakes.push(format!("config.toml: `theme`: {fault}"));
                Theme::default()
            }
            loaded => loaded?,
        };
        // The NO_COLOR convention lets a program's own setting, here a named theme, override it.
        if name.is_none() && std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty()) {
            theme = theme.without_colour();
        }
        crossterm::style::force_color_output(true);
        let mut keymap = Keymap::default();
        for (key, command) in &settings.keys {
            mistakes.extend(
                keymap
                    .bind(key, command)
                    .err()
                    .map(|fault| format!("config.toml: `keys.{key}` {fault}")),
            );
        }
        Ok(Self {
            theme,
            keymap,
            has_mouse: settings.mouse.unwrap_or(true),
            hides_panes: settings.panes == Some(false),
            settings_file: Settings::path(),
            chosen_theme: chosen_theme.map(str::to_owned),
            files,
            mistakes,
        })
    }
}
