//! The report as CommonMark, with a table as GitHub writes it.

use super::Document;
use crate::explain::{Mark, Row};
use crate::source::printable;

pub(super) fn render(document: &Document<'_>) -> String {
    let mut blocks = vec![format!("# {}", escape(&document.title))];
    blocks.extend(document.session.about().map(escape));
    let outcome = &document.outcome;
    blocks.push(match outcome.title.ends_with('.') {
        true => format!("## Outcome\n\n{}", escape(&outcome.title)),
        false => format!("## {}", escape(&outcome.title)),
    });
    blocks.push(list(&outcome.rows));
    blocks.extend(document.pending.iter().map(|text| format!("Still to answer: {}", escape(text))));

    let said = document.said;
    blocks.extend((!said.is_empty()).then(|| "## Messages".to_owned()));
    blocks.push(said.iter().map(|text| format!("- {}\n", escape(text))).collect());
    if let Some(transcript) = &document.transcript {
        let fence = "`".repeat(longest_backticks(transcript).max(2) + 1);
        blocks.push(format!("## Transcript\n\n{fence}text\n{}\n{fence}", printable(transcript)));
    }
    if !document.exchanges.is_empty() {
        let rows = document
            .exchanges
            .iter()
            .map(|(question, answer)| format!("| {} | {} |\n", escape(question), escape(answer)));
        let rows: String = rows.collect();
        blocks.push(format!("## Answers\n\n| Question | Answer |\n|---|---|\n{rows}"));
    }
    blocks.extend((!document.proofs.is_empty()).then(|| "## Reasoning".to_owned()));
    for proof in &document.proofs {
        blocks.extend([escape(&proof.title), list(&proof.rows)]);
    }
    blocks.push(escape(&document.footer()));
    let blocks = blocks.iter().map(|block| block.trim_end()).filter(|text| !text.is_empty());
    blocks.collect::<Vec<_>>().join("\n\n") + "\n"
}

fn list(rows: &[Row]) -> String {
    let item = |row: &Row| {
        let text = match escape(&row.text) {
            _ if row.mark == Mark::Command => return format!("- {}\n", code(&row.text)),
            text if matches!(row.mark, Mark::Conclusion | Mark::Warning) && !text.is_empty() => {
                format!("**{text}**")
            }
            text => text,
        };
        let row = Row { text, detail: escape(&row.detail), depth: 0, ..row.clone() };
        format!("- {row}\n")
    };
    rows.iter().map(|row| "  ".repeat(row.depth) + &item(row)).collect()
}

/// `text` as code, between more backticks than it has in a row.
fn code(text: &str) -> String {
    let longest = longest_backticks(text);
    let (fence, gap) = ("`".repeat(longest + 1), if longest > 0 { " " } else { "" });
    format!("{fence}{gap}{}{gap}{fence}", printable(text).replace('\n', " "))
}

fn longest_backticks(text: &str) -> usize {
    text.split(|letter| letter != '`').map(str::len).max().unwrap_or(0)
}

/// `text` on one line, with nothing that Markdown would obey.
fn escape(text: &str) -> String {
    let line: Vec<char> = printable(text).replace('\n', " ").trim().chars().collect();
    let digits = line.iter().take_while(|letter| letter.is_ascii_digit()).count();
    let is_in_word = |at: usize| line.get(at).is_some_and(|letter| letter.is_alphanumeric());
    let mut escaped = String::new();
    for (at, &character) in line.iter().enumerate() {
        match character {
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '&' => escaped.push_str("&amp;"),
            '_' if at > 0 && is_in_word(at - 1) && is_in_word(at + 1) => escaped.push('_'),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '$' => {
                escaped.extend(['\\', character])
            }
            // These would start a list or a rule.
            '-' | '+' | '=' if at == 0 => escaped.extend(['\\', character]),
            '.' | ')' if at == digits && at > 0 && !is_in_word(at + 1) => {
                escaped.extend(['\\', character])
            }
            _ => escaped.push(character),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::escape;

    #[test]
    fn text_stays_text() {
        for (text, escaped) in [
            ("weak_lights at 11.2 V", "weak_lights at 11.2 V"),
            ("_a_ *b* `c` [d](e) f|g", r"\_a\_ \*b\* \`c\` \[d\](e) f\|g"),
            ("<b>&amp;", "&lt;b&gt;&amp;amp;"),
            ("    - a\n# b", r"\- a \# b"),
            ("12. a\u{1b}", r"12\. a␛"),
        ] {
            assert_eq!(escape(text), escaped);
        }
    }
}
