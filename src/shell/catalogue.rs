//! What there is to consult when no file is named.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use super::languages::LANGUAGES;
use super::{Opening, saved};
use crate::knowledge::{Origin, bundled};
use crate::source::{count, read_text};
use crate::syntax::{Dialect, Token, tokens};

const MAX_RECENT: usize = 20;
pub(crate) const LOCAL: &str = "In this folder";

#[derive(Clone, Debug)]
pub(crate) struct Offer {
    pub section: &'static str,
    pub name: String,
    pub title: String,
    /// A few paragraphs that describe the offer.
    pub preview: Vec<String>,
    pub opening: Opening,
}

/// The bundled knowledge bases, the knowledge and programs in the current folder, and recent
/// consultations.
pub(crate) fn offers() -> Vec<Offer> {
    let built_in = bundled::all().map(|base| Offer {
        section: if base.path.contains('/') { "Classics" } else { "Built in" },
        name: base.name().to_owned(),
        title: title(base.text),
        preview: preview(base.text),
        opening: Opening::Knowledge(Origin::Bundled(base)),
    });
    let entries = fs::read_dir(".").into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| PathBuf::from(entry.file_name())).collect();
    let is_knowledge = |path: &PathBuf| {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("kb"))
            || Dialect::of(path) == Dialect::Dmn
    };
    let language = |path: &PathBuf| {
        let extension = path.extension()?.to_str()?.to_lowercase();
        LANGUAGES.iter().find(|language| language.extensions.contains(&extension.as_str()))
    };
    paths.retain(|path| (is_knowledge(path) || language(path).is_some()) && path.is_file());
    paths.sort();
    let local = paths.into_iter().map(|path| {
        let text = read_text(&path).map(|(text, _)| text).unwrap_or_default();
        let (title, preview) = match Dialect::of(&path) {
            _ if let Some(language) = language(&path) => {
                (format!("A {} program", language.name), Vec::new())
            }
            Dialect::Dmn => ("A DMN model".to_owned(), Vec::new()),
            _ => (title(&text), preview(&text)),
        };
        Offer {
            section: LOCAL,
            name: path.display().to_string(),
            title,
            preview,
            opening: Opening::Knowledge(Origin::File(path)),
        }
    });
    let recent = saved::recent().into_iter().take(MAX_RECENT).filter_map(|(path, written)| {
        let saved = saved::read(&path).ok().filter(|saved| !saved.is_empty())?;
        let name = age(written.elapsed().unwrap_or_default());
        let title = format!("{} · {}", saved.title, count(saved.answer_count(), "answer"));
        let preview = vec![format!("It is saved in {}.", path.display())];
        Some(Offer {
            section: "Recent consultations",
            name,
            title,
            preview,
            opening: Opening::Saved(path),
        })
    });
    built_in.chain(local).chain(recent).collect()
}

fn age(elapsed: Duration) -> String {
    let units = [("day", 86_400), ("hour", 3_600), ("minute", 60)]
        .map(|(unit, seconds)| (unit, elapsed.as_secs() / seconds));
    let largest = units.into_iter().find(|(_, number)| *number > 0);
    largest.map_or("just now".to_owned(), |(unit, number)| {
        format!("{} ago", count(number as usize, unit))
    })
}

/// A file's title, found without loading it.
fn title(text: &str) -> String {
    const LINES_SEARCHED: usize = 100;
    let title = text.lines().take(LINES_SEARCHED).find_map(|line| match tokens(line)[..] {
        [(keyword, _), (Token::Text(title), _), ..] if keyword.is_keyword("title") => {
            Some(title.replace("\\\"", "\""))
        }
        _ => None,
    });
    title.unwrap_or_default()
}

/// A file's `about` and its first questions, found without loading it.
fn preview(text: &str) -> Vec<String> {
    const BYTES_SEARCHED: usize = 200_000;
    const MAX_QUESTIONS: usize = 5;
    let found = tokens(&text[..text.floor_char_boundary(BYTES_SEARCHED)]);
    let texts_after = |keyword: &'static str| {
        let starts = found.iter().enumerate().filter(move |(_, (token, span))| {
            token.is_keyword(keyword) && (span.start == 0 || text[..span.start].ends_with('\n'))
        });
        let first_text = |(place, _): (usize, _)| {
            found[place..].iter().find_map(|(token, _)| {
                if let Token::Text(text) = token { Some(*text) } else { None }
            })
        };
        starts
            .filter_map(first_text)
            .map(|text| text.replace("\\\"", "\"").split_whitespace().collect::<Vec<_>>().join(" "))
    };
    let questions: Vec<String> = texts_after("ask").collect();
    let heading = (!questions.is_empty())
        .then(|| format!("\nIt has {}, such as:", count(questions.len(), "question")));
    let examples = questions
        .iter()
        .filter(|question| !question.contains('{'))
        .take(MAX_QUESTIONS)
        .map(|question| format!("• {question}"));
    texts_after("about").take(1).chain(heading).chain(examples).collect()
}
