//! The report as one page that needs no other file and no script.

use super::Document;
use crate::explain::{Mark, Row};
use crate::source::printable;

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"#;
const STYLE: &str = include_str!("page.css");

pub(super) fn render(document: &Document<'_>) -> String {
    let title = &document.title;
    let mut parts = vec![HEAD.to_owned(), element("title", "", title)];
    parts.push(format!("<style>\n{STYLE}</style>\n<main>"));
    parts.push(element("h1", "", title));
    parts.extend(document.session.about().map(|text| element("p", "note", text)));
    let outcome = &document.outcome;
    match outcome.title.ends_with('.') {
        true => parts.extend([element("h2", "", "Outcome"), element("p", "", &outcome.title)]),
        false => parts.push(element("h2", "", &outcome.title)),
    }
    parts.push(tree("outcome", &outcome.rows));
    parts.extend(
        document.pending.iter().map(|text| element("p", "", &format!("Still to answer: {text}"))),
    );

    let said = document.said;
    parts.extend((!said.is_empty()).then(|| element("h2", "", "Messages")));
    parts.extend(said.iter().map(|text| element("p", "said", text)));
    if let Some(transcript) = &document.transcript {
        parts.extend([element("h2", "", "Transcript"), element("pre", "", transcript)]);
    }
    if !document.exchanges.is_empty() {
        parts.extend([element("h2", "", "Answers"), "<table>".to_owned()]);
        parts.extend(document.exchanges.iter().map(|(question, answer)| {
            format!("<tr>{}{}</tr>", element("th", "", question), element("td", "", answer))
        }));
        parts.push("</table>".to_owned());
    }
    parts.extend((!document.proofs.is_empty()).then(|| element("h2", "", "Reasoning")));
    parts.extend(document.proofs.iter().map(|explanation| tree("proof", &explanation.rows)));
    parts.push(element("footer", "note", &document.footer()));
    parts.join("\n") + "\n</main>\n</html>\n"
}

/// A row with children is a `details`, which a browser folds by itself.
fn tree(class: &str, rows: &[Row]) -> String {
    let (mut html, mut open) = (format!("<section class=\"{class}\">\n"), Vec::new());
    for (at, row) in rows.iter().enumerate() {
        let next_depth = rows.get(at + 1).map_or(0, |next| next.depth);
        let (class, content) = (row.mark.name(), content(row));
        if next_depth > row.depth {
            open.push(row.depth);
            html += &format!("<details open><summary class=\"{class}\">{content}</summary>\n");
        } else {
            html += &format!("<p class=\"{class}\">{content}</p>\n");
        }
        while open.pop_if(|depth| *depth >= next_depth).is_some() {
            html += "</details>\n";
        }
    }
    html + "</section>"
}

fn content(row: &Row) -> String {
    let sign = Some(row.mark.sign()).filter(|text| !text.is_empty());
    let mut html = sign.map(|sign| element("span", "sign", sign)).unwrap_or_default();
    html += &escape(&row.text);
    if let Some(certainty) = row.certainty {
        if row.mark == Mark::Conclusion {
            html += &format!(" <meter value=\"{}\"></meter>", certainty.figure());
        }
        html += &format!(" {}", element("span", "certainty", &certainty.to_string()));
    }
    if !row.detail.is_empty() {
        html += &format!(" {}", element("span", "note", &format!("— {}", row.detail)));
    }
    html
}

fn element(name: &str, class: &str, text: &str) -> String {
    let class = if class.is_empty() { String::new() } else { format!(" class=\"{class}\"") };
    format!("<{name}{class}>{}</{name}>", escape(text))
}

/// Users' text goes only between tags, never into an attribute.
fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
