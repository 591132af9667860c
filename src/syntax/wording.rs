//! Tells an edit that only rewords some knowledge from one that may change what it concludes.

use std::sync::Arc;

use super::marked::marked_statements;
use super::tree::{AskOption, StatementKind, Text};
use crate::source::FileId;

/// Whether two texts differ only in layout, comments, the names of rules and words for the reader.
pub(crate) fn say_the_same(one: &str, other: &str) -> bool {
    one == other || substance(one).is_some_and(|own| Some(own) == substance(other))
}

/// Each statement's tree in words, without its places or its wording, unless one is broken.
fn substance(text: &str) -> Option<Vec<String>> {
    let mut shapes = Vec::new();
    for marked in marked_statements(FileId::default(), text, 0) {
        shapes.extend(without_wording(marked.tree?.value).map(|tree| format!("{tree:-?}")));
    }
    Some(shapes)
}

/// `None` if the statement is nothing but wording.
fn without_wording(mut statement: StatementKind) -> Option<StatementKind> {
    // A name in braces makes a question wait for another.
    let is_plain = |text: &Text| !text.value.contains('{');
    match &mut statement {
        StatementKind::Title(_) | StatementKind::About(_) => return None,
        StatementKind::Rule(rule) => {
            let rule = Arc::make_mut(rule);
            (rule.name, rule.because) = (None, None);
        }
        StatementKind::Decide { lines, .. } => {
            lines.iter_mut().for_each(|line| line.because = None)
        }
        // Its pattern stays, since a name in it is no longer taken for a function.
        StatementKind::Describe { text, advice, is_warning, .. } => {
            text.value.clear();
            (*advice, *is_warning) = (None, false);
        }
        StatementKind::Ask(ask) => {
            if is_plain(&ask.text) {
                ask.text.value.clear();
            }
            ask.options.retain(|option| !matches!(&option.value, AskOption::Help(help) if help.iter().all(is_plain)));
        }
        _ => {}
    }
    Some(statement)
}
