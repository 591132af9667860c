//! The control string of `format`, which is after C's `printf`.

use super::{lexeme, number, truncated};
use crate::clips::fault::{Fault, Outcome};
use crate::clips::value::{Value, general_notation, scientific_notation};
use crate::source::count;

/// A width or a precision is held to this.
const MAX_WIDTH: usize = 1_000;

pub(super) fn format(control: &str, arguments: &[Value]) -> Outcome<String> {
    let (mut text, mut rest, mut used) = (String::new(), control, 0);
    while let Some((before, after)) = rest.split_once('%') {
        text.push_str(before);
        let end = after
            .find(|letter: char| !letter.is_ascii_digit() && !"-.".contains(letter))
            .unwrap_or(after.len());
        let mut letters = after[end..].chars();
        match letters.next() {
            Some('n') => text.push('\n'),
            Some('r') => text.push('\r'),
            Some('t') => text.push('\t'),
            Some('v') => text.push('\x0b'),
            Some('%') | None => text.push('%'),
            Some(flag) => {
                let value = arguments
                    .get(used)
                    .ok_or_else(|| Fault::new("the format wants more values than there are"))?;
                text.push_str(&converted(flag, &after[..end], value)?);
                used += 1;
            }
        }
        rest = letters.as_str();
    }
    match used < arguments.len() {
        true => Err(Fault::new(format!(
            "the format has room for {}, not {}",
            count(used, "value"),
            arguments.len()
        ))),
        false => Ok(text + rest),
    }
}

/// `options` is what stands between the `%` and the `flag`, such as `-8.2`.
fn converted(flag: char, options: &str, value: &Value) -> Outcome<String> {
    let figure = |digits: &str| digits.parse::<usize>().unwrap_or(0).min(MAX_WIDTH);
    let (width, precision) = options
        .split_once('.')
        .map_or((options, None), |(width, places)| (width, Some(figure(places))));
    let (is_left, digits) = (width.starts_with('-'), width.trim_start_matches('-'));
    let text = match flag {
        'd' => {
            let integer = truncated(value)?;
            format!(
                "{}{:02$}",
                if integer < 0 { "-" } else { "" },
                integer.unsigned_abs(),
                precision.unwrap_or(0)
            )
        }
        'u' => truncated(value)?.cast_unsigned().to_string(),
        'x' => format!("{:x}", truncated(value)?),
        'o' => format!("{:o}", truncated(value)?),
        'f' => format!("{:.*}", precision.unwrap_or(6), number(value)?),
        'e' => scientific_notation(number(value)?, precision.unwrap_or(6)),
        'g' => general_notation(number(value)?, precision.unwrap_or(6)),
        'c' if let Value::Integer(code) = *value => char::from(code as u8).to_string(),
        'c' => lexeme(value)?.chars().take(1).collect(),
        's' => lexeme(value)
            .map(|text| &text[..text.floor_char_boundary(precision.unwrap_or(usize::MAX))])?
            .to_owned(),
        _ => return Err(Fault::new(format!("`%{flag}` is no flag of a format"))),
    };
    // A width counts bytes, as it does in C.
    let gap = figure(digits).saturating_sub(text.len());
    Ok(match text.strip_prefix('-') {
        _ if is_left => text + &" ".repeat(gap),
        _ if !digits.starts_with('0') || matches!(flag, 's' | 'c') => " ".repeat(gap) + &text,
        Some(magnitude) => format!("-{}{magnitude}", "0".repeat(gap)),
        None => "0".repeat(gap) + &text,
    })
}
