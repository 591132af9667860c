//! Turns the suggestion of an error or a warning into an edit. It goes by the suggestion's words, so
//! that what is done is just what the author was told.

use crate::source::{Diagnostic, SourceFile, Span, closest};
use crate::syntax::{Token, statement_start, tokens};

#[derive(Debug, PartialEq)]
pub(crate) struct Fix {
    pub title: String,
    pub span: Span,
    pub text: String,
}

/// The fixes for a diagnostic in `file`, the best first.
pub(crate) fn fixes(diagnostic: &Diagnostic, file: &SourceFile) -> Vec<Fix> {
    suggested(diagnostic, file).into_iter().chain(allowance(diagnostic, file)).collect()
}

/// What stands in backticks straight after `lead`.
fn quoted_after<'a>(words: &'a str, lead: &str) -> Option<&'a str> {
    Some(words.split_once(lead)?.1.strip_prefix('`')?.split_once('`')?.0)
}

fn suggested(
    Diagnostic { span, message, help, .. }: &Diagnostic,
    file: &SourceFile,
) -> Option<Fix> {
    let written = file.text.get(span.range())?;
    let within = |range: std::ops::Range<usize>| {
        Span::new(span.file, span.start as usize + range.start..span.start as usize + range.end)
    };
    let replace = |span: Span, text: &str| Fix {
        title: format!("Change `{}` to `{text}`", &file.text[span.range()]),
        span,
        text: text.to_owned(),
    };
    let all = tokens(written);
    let is_one_token = all.len() == 1;
    if let Some(meant) = quoted_after(help, "did you mean ") {
        // The message names the slip, and the span may be a whole condition.
        let slips = all.iter().map(|(_, place)| place.into_range()).filter(|place| {
            written[place.clone()] != *meant
                && closest(meant, [&written[place.clone()]])
                    .or(closest(&written[place.clone()], [meant]))
                    .is_some()
        });
        let slip = slips.min_by_key(|place| !message.contains(&written[place.clone()]));
        return slip.map(|slip| replace(within(slip), meant));
    } else if let Some(limit) = quoted_after(help, "start the upper band at ") {
        let sign =
            all.iter().rposition(|(token, _)| matches!(token, Token::Sign(">=" | ">" | "≥")))?;
        return matches!(all[sign + 1..], [(Token::Number(_) | Token::Text(_), _)])
            .then(|| replace(within(all[sign].1.start..written.len()), limit));
    }
    is_one_token.then_some(())?;
    if let Some(text) = quoted_after(help, "it is a choice: write ")
        .or(quoted_after(help, "starts with a small letter: "))
    {
        Some(replace(*span, text))
    } else if let Some(text) = quoted_after(help, "for a code, write ") {
        Some(replace(*span, text))
    } else if let Some(text) = quoted_after(help, "write ")
        .filter(|text| help.starts_with("write `") && !text.contains(' ') && written != "<")
    {
        // A word needs the spaces that a sign can do without.
        let pad = |is_blank: bool| {
            if is_blank || !text.starts_with(char::is_alphabetic) { "" } else { " " }
        };
        let (before, after) = (
            file.text[..span.start as usize].ends_with([' ', '(', '\n']),
            file.text[span.end as usize..].starts_with([' ', '\n']),
        );
        Some(Fix { text: format!("{}{text}{}", pad(before), pad(after)), ..replace(*span, text) })
    } else if help.starts_with("remove it: ")
        || help.starts_with("leave it out")
        || help.starts_with("leave out ")
    {
        Some(Fix { title: format!("Remove `{written}`"), span: *span, text: String::new() })
    } else {
        let missing = quoted_after(help, "is a ").filter(|_| message.contains("but found"))?;
        Some(Fix {
            title: format!("Insert `{missing}`"),
            span: within(0..0),
            text: format!("{missing} "),
        })
    }
}

/// A comment above the statement, which silences this kind of warning there.
fn allowance(diagnostic: &Diagnostic, file: &SourceFile) -> Option<Fix> {
    let name = diagnostic.name?;
    let start = statement_start(&file.text, diagnostic.span.start as usize)?;
    let line = file.text[..start].rfind('\n').map_or(0, |end| end + 1);
    let text = format!("{}# check: allow {name}\n", &file.text[line..start]);
    Some(Fix {
        title: format!("Allow `{name}` in this statement"),
        span: Span::new(diagnostic.span.file, line..line),
        text,
    })
}
