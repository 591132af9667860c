//! Keys by name, and the commands that they stand for.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use tui_input::{Input, InputRequest};

use crate::shell::commands::COMMANDS;

/// The keys that run a command from anywhere on the screen.
#[derive(Clone)]
pub(crate) struct Keymap {
    /// A key's name, as [`name`] writes it, and a command line.
    bindings: Vec<(String, String)>,
}

impl Default for Keymap {
    fn default() -> Self {
        Self {
            bindings: COMMANDS
                .iter()
                .filter_map(|command| Some((command.key?.to_owned(), command.name.to_owned())))
                .collect(),
        }
    }
}

impl Keymap {
    /// Binds `key`, as a settings file writes it, to `command`. An empty command unbinds the key.
    pub fn bind(&mut self, key: &str, command: &str) -> Result<(), &'static str> {
        let key =
            name(parse(key).ok_or(
                "is not a key that can run a command; those are like F4, Ctrl-R and Alt-W",
            )?);
        self.bindings.retain(|(bound, _)| *bound != key);
        if !command.is_empty() {
            self.bindings.insert(0, (key, command.to_owned()));
        }
        Ok(())
    }

    pub fn command(&self, key: KeyEvent) -> Option<&str> {
        let name = name(key);
        self.bindings.iter().find(|(bound, _)| *bound == name).map(|(_, command)| command.as_str())
    }

    pub fn key(&self, command: &str) -> Option<&str> {
        self.bindings.iter().find(|(_, bound)| bound == command).map(|(key, _)| key.as_str())
    }

    pub fn bindings(&self) -> &[(String, String)] {
        &self.bindings
    }
}

/// Parses a key that may be bound: a function key, or a character with Ctrl or Alt. All others are
/// needed for typing and moving.
fn parse(written: &str) -> Option<KeyEvent> {
    let written = written.to_lowercase();
    let mut parts = written.rsplit(['-', '+']);
    let base = parts.next()?;
    let modifier = |word| match word {
        "ctrl" | "control" | "c" => Some(KeyModifiers::CONTROL),
        "alt" | "meta" | "a" | "m" => Some(KeyModifiers::ALT),
        "shift" | "s" => Some(KeyModifiers::SHIFT),
        _ => None,
    };
    let code = match base.strip_prefix('f').and_then(|rest| rest.parse().ok()) {
        Some(number @ 1..=24) => KeyCode::F(number),
        _ => KeyCode::Char(base.parse().ok()?),
    };
    Some(KeyEvent::new(code, parts.map(modifier).collect::<Option<_>>()?))
        .filter(|key| typed(*key).is_none())
}

/// The name of a key, such as `F2`, `Ctrl-C`, `Shift-F10` or `j`.
pub(super) fn name(key: KeyEvent) -> String {
    if let Some(character) = typed(key) {
        return character.to_string();
    }
    let modifiers = [
        (KeyModifiers::CONTROL, "Ctrl-"),
        (KeyModifiers::ALT, "Alt-"),
        (KeyModifiers::SHIFT, "Shift-"),
    ];
    let held = modifiers.into_iter().filter(|(modifiers, _)| {
        key.modifiers.contains(*modifiers) && key.code != KeyCode::BackTab
    });
    let base = match key.code {
        KeyCode::Char(character) => character.to_uppercase().to_string(),
        KeyCode::F(number) => format!("F{number}"),
        KeyCode::BackTab => "Shift-Tab".to_owned(),
        code => format!("{code:?}"),
    };
    held.map(|(_, prefix)| prefix).chain([base.as_str()]).collect()
}

/// The character that a key types, if any. Windows reports AltGr as Ctrl and Alt together.
pub(super) fn typed(key: KeyEvent) -> Option<char> {
    let is_text =
        key.modifiers.contains(KeyModifiers::CONTROL) == key.modifiers.contains(KeyModifiers::ALT);
    key.code.as_char().filter(|_| is_text)
}

/// Applies the usual keys for editing one line, and says whether `key` was one of them.
pub(super) fn edit_line(line: &mut Input, key: KeyEvent) -> bool {
    let request = match (typed(key), name(key).as_str()) {
        (Some(character), _) => InputRequest::InsertChar(character),
        (_, "Backspace" | "Shift-Backspace" | "Ctrl-H") => InputRequest::DeletePrevChar,
        (_, "Delete" | "Ctrl-D") => InputRequest::DeleteNextChar,
        (_, "Left" | "Ctrl-B") => InputRequest::GoToPrevChar,
        (_, "Right" | "Ctrl-F") => InputRequest::GoToNextChar,
        (_, "Ctrl-Left" | "Alt-Left" | "Alt-B") => InputRequest::GoToPrevWord,
        (_, "Ctrl-Right" | "Alt-Right" | "Alt-F") => InputRequest::GoToNextWord,
        (_, "Home" | "Ctrl-A") => InputRequest::GoToStart,
        (_, "End" | "Ctrl-E") => InputRequest::GoToEnd,
        (_, "Ctrl-W" | "Alt-Backspace" | "Ctrl-Backspace") => InputRequest::DeletePrevWord,
        (_, "Ctrl-U") => InputRequest::DeleteLine,
        (_, "Ctrl-K") => InputRequest::DeleteTillEnd,
        _ => return false,
    };
    line.handle(request);
    true
}

/// Inserts pasted text as one edit, on one line.
pub(super) fn paste_line(line: &mut Input, pasted: &str) {
    let pasted: String = pasted
        .trim_end_matches(['\r', '\n'])
        .chars()
        .map(|letter| if letter.is_control() { ' ' } else { letter })
        .collect();
    let cut =
        line.value().char_indices().nth(line.cursor()).map_or(line.value().len(), |(at, _)| at);
    let (before, after) = line.value().split_at(cut);
    *line = Input::new(format!("{before}{pasted}{after}"))
        .with_cursor(line.cursor() + pasted.chars().count());
}
