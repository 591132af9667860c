//! Reads the TOML files of settings and themes, so that a mistake costs only its own line.

use toml::Table;

use crate::source::{closest, listed};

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
