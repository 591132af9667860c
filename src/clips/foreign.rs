//! Recognises the relatives of CLIPS that are not run, so that one error can name them.

use std::path::Path;

use super::reader::Form;
use crate::source::{Diagnostic, FileId, SourceFile, Span};

const COOL: &str = "COOL, the object system of CLIPS";

/// The language that a word gives away, where it opens a list at the top level or at any depth.
fn given_away_by(word: &str, is_top: bool) -> Option<&'static str> {
    Some(match word {
        "defclass" | "definstances" | "defmessage-handler" if is_top => COOL,
        "defgeneric" | "defmethod" if is_top => "the generic functions of CLIPS",
        "defquery" | "defadvice" | "import" | "require" | "provide" | "do-backward-chaining"
            if is_top =>
        {
            "Jess"
        }
        "literalize" | "p" if is_top => "OPS5",
        "make-instance" => COOL,
        "run-query" | "run-query*" | "accumulate" | "run-until-halt" | "no-loop" | "from-class"
        | "definstance" => "Jess",
        _ => return None,
    })
}

pub(super) fn language(id: FileId, file: &SourceFile, forms: &[Form]) -> Option<Diagnostic> {
    let mut found: Option<(&str, Span)> = None;
    for top in forms {
        let is_rule = top.head().is_some_and(|(word, _)| word == "defrule");
        top.walk(&mut |form| {
            let Some((word, rest)) = form.head().filter(|_| found.is_none()) else { return };
            let language = match (word, rest) {
                ("object", [first, ..])
                    if is_rule && first.head().is_some_and(|(slot, _)| slot == "is-a") =>
                {
                    Some(COOL)
                }
                ("deftemplate", [_, extends, ..]) if extends.is("extends") => Some("Jess"),
                ("deftemplate", [_, low, ..])
                    if low.constant().is_some_and(|low| low.as_number().is_some()) =>
                {
                    Some("FuzzyCLIPS")
                }
                ("declare", [first, ..])
                    if first.head().is_some_and(|(name, _)| name.eq_ignore_ascii_case("cf")) =>
                {
                    Some("FuzzyCLIPS")
                }
                ("new", [class, ..])
                    if class.symbol().is_some_and(|name| name.as_str().starts_with("java")) =>
                {
                    Some("Jess")
                }
                ("call", [object, method, ..])
                    if object.constant().is_none() && method.is("put") =>
                {
                    Some("Jess")
                }
                ("p", _) if !rest.iter().any(|part| part.is("-->")) => None,
                // Elsewhere these may be the names of a program's own facts or functions.
                ("accumulate", [first, ..])
                    if first.head().is_none_or(|(name, _)| name != "bind") =>
                {
                    None
                }
                _ => given_away_by(word, std::ptr::eq(form, top)),
            };
            found = language.zip(form.items().map(|items| items[0].span));
        });
    }
    let extension =
        Path::new(&file.name).extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let has_line = |start: &str| file.text.lines().any(|line| line.trim_start().starts_with(start));
    let by_file = match &*extension {
        "jess" | "jss" => Some("Jess"),
        "ops" | "ops5" => Some("OPS5"),
        "drl" => Some("Drools"),
        _ if !forms.iter().any(Form::is_construct)
            && has_line("rule ")
            && has_line("when")
            && has_line("end") =>
        {
            Some("Drools")
        }
        _ => None,
    };
    let (language, span) = by_file.map(|language| (language, file.line_span(id, 1))).or(found)?;
    let help = "wherefore runs CLIPS rules, facts, templates, functions, globals and modules";
    Some(Diagnostic::error(
        span,
        format!("this is written in {language}, which cannot be run here"),
        help,
    ))
}
