//! Hands a file to the user's own editor, at a line. No shell is involved.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::{env, io};

/// The editors to try in turn when neither `$VISUAL` nor `$EDITOR` is set.
const DEFAULTS: &[&str] = if cfg!(windows) { &["notepad"] } else { &["editor", "nano", "vi"] };

#[derive(Debug, thiserror::Error)]
pub(super) enum EditorError {
    #[error("no editor was found; set $VISUAL or $EDITOR")]
    NotFound,
    #[error("cannot read ${variable}: {cause}")]
    BadQuoting { variable: &'static str, cause: shell_words::ParseError },
    #[error("${variable} names no program")]
    NoProgram { variable: &'static str },
    #[error("cannot start `{program}`, which ${variable} names: {cause}")]
    CannotStart { program: String, variable: &'static str, cause: io::Error },
    #[error("`{program}` ended with {status}")]
    Failed { program: String, status: ExitStatus },
}

/// Runs the editor and waits for it. The caller must have let go of the terminal.
pub(super) fn edit(path: &Path, line: usize) -> Result<(), EditorError> {
    let chosen = ["VISUAL", "EDITOR"].into_iter().find_map(|variable| {
        Some((variable, env::var(variable).ok().filter(|text| !text.trim().is_empty())?))
    });
    let Some((variable, value)) = chosen else {
        let started = DEFAULTS
            .iter()
            .find_map(|program| Some((program, run(program, &[], path, line).ok()?)));
        let (program, status) = started.ok_or(EditorError::NotFound)?;
        return check_status(program, status);
    };
    let words = split(&value).map_err(|cause| EditorError::BadQuoting { variable, cause })?;
    let (program, options) = words.split_first().ok_or(EditorError::NoProgram { variable })?;
    let status = run(program, options, path, line).map_err(|cause| EditorError::CannotStart {
        program: program.clone(),
        variable,
        cause,
    })?;
    check_status(program, status)
}

/// Splits an editor variable into words. A path to a file is kept whole, since it is often
/// unquoted.
fn split(value: &str) -> Result<Vec<String>, shell_words::ParseError> {
    match value.contains(std::path::is_separator) && Path::new(value).is_file() {
        true => Ok(vec![value.to_owned()]),
        false if cfg!(windows) => shell_words::split(&value.replace('\\', "/")),
        false => shell_words::split(value),
    }
}

fn run(program: &str, options: &[String], path: &Path, line: usize) -> io::Result<ExitStatus> {
    Command::new(program).args(options).args(arguments(program, path, line)).status()
}

fn check_status(program: &str, status: ExitStatus) -> Result<(), EditorError> {
    if status.success() {
        Ok(())
    } else {
        Err(EditorError::Failed { program: program.to_owned(), status })
    }
}

fn arguments(program: &str, path: &Path, line: usize) -> Vec<OsString> {
    // `./` keeps a name that starts with `-` or `+` from being read as an option.
    let file = Path::new(".").join(path).into_os_string();
    let mut place = file.clone();
    place.push(format!(":{line}"));
    let name = Path::new(program).file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    match name.as_str() {
        "vi" | "vim" | "nvim" | "gvim" | "mvim" | "nvi" | "vis" | "nano" | "pico" | "emacs"
        | "emacsclient" | "mg" | "micro" | "kak" | "joe" | "jed" | "ne" | "mcedit" | "gedit"
        | "editor" | "sensible-editor" => vec![format!("+{line}").into(), file],
        "hx" | "helix" => vec![place],
        // These return at once unless told to wait.
        "code" | "code-insiders" | "codium" | "cursor" => {
            vec!["--wait".into(), "--goto".into(), place]
        }
        "subl" | "sublime_text" | "zed" => vec!["--wait".into(), place],
        "kate" | "mate" | "idea" => vec!["--line".into(), line.to_string().into(), file],
        "notepad++" => vec![format!("-n{line}").into(), file],
        _ => vec![file],
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn each_editor_is_told_the_line_in_its_own_way() {
        for (program, path, expected) in [
            ("/usr/bin/vim", "-a.kb", "+7 ./-a.kb"),
            ("nano", "+a.kb", "+7 ./+a.kb"),
            ("hx", "/k/a.kb", "/k/a.kb:7"),
            ("code", "a.kb", "--wait --goto ./a.kb:7"),
            ("subl", "a.kb", "--wait ./a.kb:7"),
            ("unheard-of", "a.kb", "./a.kb"),
        ] {
            assert_eq!(arguments(program, Path::new(path), 7).join(" ".as_ref()), expected);
        }
    }

    #[test]
    fn the_variable_may_hold_arguments() {
        assert_eq!(split("'my editor' -w $HOME;").unwrap(), ["my editor", "-w", "$HOME;"]);
        assert!(split("vim 'open").is_err());
    }

    #[test]
    fn a_failure_is_reported() {
        let status = run("false", &[], Path::new("a.kb"), 1).unwrap();
        assert_eq!(
            check_status("false", status).unwrap_err().to_string(),
            "`false` ended with exit status: 1"
        );
    }
}
