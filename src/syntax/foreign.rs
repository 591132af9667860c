//! Recognises text that was written for something else, so that one message can say so.

use super::prolog;
use super::tree::Text;
use crate::source::{Diagnostic, FileId, Span};

const CLIPS_CONSTRUCTS: &[&str] =
    &["rule", "facts", "template", "function", "global", "module", "class"];
const TPTP_LANGUAGES: &[&str] = &["fof(", "cnf(", "tff(", "thf("];

/// The one error worth giving for a file that did not parse, if it is in another language.
/// `is_wholly_unread` says that not one statement of it was understood.
pub(super) fn language(file: FileId, text: &str, is_wholly_unread: bool) -> Option<Diagnostic> {
    let mut end = 0;
    text.split_inclusive('\n').find_map(|whole| {
        end += whole.len();
        let (start, line) = (end - whole.trim_start().len(), whole.trim());
        let construct =
            line.strip_prefix('(').and_then(|text| text.trim_start().strip_prefix("def"));
        let (language, help) = if construct
            .is_some_and(|text| CLIPS_CONSTRUCTS.iter().any(|name| text.starts_with(name)))
        {
            ("CLIPS", "a file whose name ends in `.clp` is run as CLIPS")
        } else if !is_wholly_unread {
            return None;
        } else if TPTP_LANGUAGES.iter().any(|text| line.starts_with(text)) {
            ("TPTP", "give it to `wherefore prove`, in a file whose name ends in `.p`")
        } else if line.starts_with('<') && text.contains("/spec/DMN/") {
            ("DMN", "DMN is read from a file whose name ends in `.dmn`")
        } else if is_prolog(line) {
            ("Prolog", "Prolog is read from a file whose name ends in `.pl`")
        } else {
            return None;
        };
        let span = Span::new(file, start..start + line.len());
        Some(Diagnostic::error(span, format!("this looks like {language}"), help))
    })
}

/// The error for a `use` of the file `name`, if that is a program and so has no rules to lend.
pub(crate) fn used_program(name: &Text) -> Option<Diagnostic> {
    let (file, lower) = (&name.value, name.value.to_lowercase());
    (lower.ends_with(".clp") || lower.ends_with(".clips")).then(|| {
        let message = format!("{file} is a CLIPS program, which knowledge cannot use");
        Diagnostic::error(name.span, message, format!("open it by itself, with `wherefore {file}`"))
    })
}

fn is_prolog(line: &str) -> bool {
    let head = line.split_once(":-").map(|(head, _)| head).or(line.strip_suffix('.'));
    head.is_some_and(|head| head.trim_end().ends_with(')') && prolog::parse_statement(head).is_ok())
}

/// Advice for a line that opens in the manner of another language, or of a document.
pub(super) fn opening(line: &str) -> Option<&'static str> {
    let opens_with = |marks: &[&str]| marks.iter().any(|mark| line.starts_with(mark));
    if opens_with(&["//", "/*", ";", "%", "-- "]) {
        Some("a comment starts with `#`")
    } else if opens_with(&["```", "~~~"]) {
        Some("remove this line, which fenced the text in Markdown")
    } else if opens_with(&["•", "◦", "·"]) {
        Some("remove the bullet")
    } else {
        None
    }
}
