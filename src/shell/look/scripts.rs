//! Whether a command runs a script of the user's machine, which could change while the command
//! stays the same. It goes by the names of programs, so it is a precaution and no proof.

use crate::knowledge::is_interpreter;

const SYSTEM_FOLDERS: [&str; 6] =
    ["/bin/", "/sbin/", "/usr/bin/", "/usr/sbin/", "/usr/libexec/", "/System/"];
const SHELLS: [&str; 8] = ["sh", "ash", "bash", "dash", "ksh", "zsh", "fish", "csh"];
/// Programs that take their code from the command line, unless `-f` names a file.
const FILTERS: [&str; 6] = ["awk", "gawk", "mawk", "nawk", "sed", "gsed"];
/// The programs and the words of a shell that run the command which follows them.
const PREFIXES: [&str; 20] = [
    "env", "sudo", "nice", "ionice", "nohup", "time", "timeout", "xargs", "command", "exec",
    "eval", "if", "then", "else", "elif", "do", "while", "until", "!", "{",
];
const MAX_DEPTH: usize = 4;

pub(super) fn names_local_script(command: &str) -> bool {
    runs_script(command, 0)
}

fn runs_script(command: &str, depth: usize) -> bool {
    let words = shell_words::split(command).unwrap_or_default();
    let is_skipped = |word: &&String| {
        PREFIXES.contains(&word.as_str())
            || word.contains('=')
            || word.starts_with(|first: char| first == '-' || first.is_ascii_digit())
    };
    let words: Vec<&str> = words.iter().skip_while(is_skipped).map(String::as_str).collect();
    let Some((&program, arguments)) = words.split_first() else { return false };
    let is_system =
        SYSTEM_FOLDERS.iter().any(|folder| program.starts_with(folder)) && !program.contains("..");
    let after = |flags: &[&str]| {
        arguments
            .iter()
            .position(|word| flags.contains(word))
            .and_then(|place| arguments.get(place + 1))
    };
    match program.rsplit('/').next().unwrap_or(program) {
        _ if program.contains('/') && !is_system || depth == MAX_DEPTH => true,
        "." | "source" => true,
        name if SHELLS.contains(&name) => after(&["-c", "-ec"]).is_none_or(|code| {
            simple_commands(code).iter().any(|part| runs_script(part, depth + 1))
        }),
        name if FILTERS.contains(&name) => {
            arguments.iter().any(|word| word.starts_with("-f") || word.starts_with("--file"))
        }
        name if PREFIXES.contains(&name) => runs_script(&shell_words::join(arguments), depth + 1),
        "find" => {
            arguments.iter().position(|word| word.starts_with("-exec")).is_some_and(|place| {
                runs_script(&shell_words::join(&arguments[place + 1..]), depth + 1)
            })
        }
        name => {
            is_interpreter(name)
                && !matches!(arguments.first(), Some(&("-c" | "-e" | "-Command" | "--version")))
        }
    }
}

/// Cuts a shell's code at each operator that stands outside quotes.
fn simple_commands(code: &str) -> Vec<&str> {
    let mut quote = None;
    let is_cut = |letter: char| {
        quote = match quote {
            None => Some(letter).filter(|letter| "'\"".contains(*letter)),
            open => open.filter(|open| *open != letter),
        };
        quote.is_none() && ";|&()`\n".contains(letter)
    };
    code.split(is_cut).collect()
}

#[cfg(test)]
mod tests {
    use super::names_local_script;

    #[test]
    fn scripts_are_told_from_fixed_commands() {
        let scripts = [
            "sh x",
            "sh -e x",
            "sh -c 'sh x'",
            "sh -c '. x'",
            "sh -c 'ls | ./x'",
            "env -i /home/x",
            "/opt/x",
            "awk -f x",
            "python3 x -c",
            "make",
            "find . -exec ./x ;",
        ];
        let fixed = [
            "test -e x.sh",
            "sed -n 1p f",
            "awk 1 f",
            "/usr/bin/id",
            "env A=b git log",
            "sh -c \"df 2>&1 | awk '/x/ {{print $1}}'\"",
            "python3 -c 1",
        ];
        scripts.iter().for_each(|command| assert!(names_local_script(command), "{command}"));
        fixed.iter().for_each(|command| assert!(!names_local_script(command), "{command}"));
    }
}
