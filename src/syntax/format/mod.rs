//! The one layout of the rule language.
//!
//! It works on tokens, so that nothing the author wrote is lost. `pieces` says where a line may
//! break, and `lines` chooses among those places. The result is parsed again, and is used only if
//! its tree is the same.

mod lines;
mod pieces;
#[cfg(test)]
mod tests;

use std::ops::Range;

use super::layout::indent;
use super::marked::{Marked, marked_statements};
use super::{Token, tokens};
use crate::source::FileId;

const INDENT: usize = 2;

#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum FormatError {
    #[error("it has errors")]
    Broken,
    #[error("the usual layout would change what it means")]
    Misread,
}

pub(crate) fn format(text: &str) -> Result<String, FormatError> {
    let statements = marked_statements(FileId::default(), text, 0);
    let before = shapes(&statements).ok_or(FormatError::Broken)?;
    let comments = tokens(text).into_iter().filter(|token| token.0 == Token::Comment);
    let mut comments = comments.map(|comment| comment.1.into_range()).peekable();
    let mut page = Page { source: text, text: String::new(), end: 0, margin: None };
    for statement in &statements {
        let extent = statement.extent();
        while let Some(comment) = comments.next_if(|comment| comment.start < extent.start) {
            page.add_comment(comment);
        }
        let line_end =
            text[extent.end..].find('\n').map_or(text.len(), |length| extent.end + length);
        let own: Vec<Range<usize>> =
            std::iter::from_fn(|| comments.next_if(|comment| comment.start < line_end)).collect();
        page.add(extent.start..line_end, &lines::lay_out(&pieces::of(statement, &own)));
        page.margin = Some(indent(&text[..extent.start]));
    }
    comments.for_each(|comment| page.add_comment(comment));
    let is_faithful = page.text == text
        || shapes(&marked_statements(FileId::default(), &page.text, 0)) == Some(before);
    if is_faithful { Ok(page.text) } else { Err(FormatError::Misread) }
}

/// Each statement's tree in words, without its places, unless one is broken.
fn shapes(statements: &[Marked<'_>]) -> Option<Vec<String>> {
    let shape = |statement: &Marked<'_>| Some(format!("{:-?}", statement.tree.as_ref()?));
    statements.iter().map(shape).collect()
}

struct Page<'src> {
    source: &'src str,
    text: String,
    /// How far the source has been copied.
    end: usize,
    /// The indentation that the last statement had in the source.
    margin: Option<usize>,
}

impl Page<'_> {
    /// Adds the lines for a part of the source, after one blank line if that had any.
    fn add(&mut self, part: Range<usize>, lines: &str) {
        if !self.text.is_empty() && self.source[self.end..part.start].matches('\n').count() > 1 {
            self.text.push('\n');
        }
        self.text.extend([lines, "\n"]);
        self.end = part.end;
    }

    /// A comment that is indented under a statement speaks of it, so stays indented.
    fn add_comment(&mut self, comment: Range<usize>) {
        let is_under =
            self.margin.is_some_and(|margin| indent(&self.source[..comment.start]) > margin);
        let width = if is_under { INDENT } else { 0 };
        self.add(comment.clone(), &format!("{:width$}{}", "", self.source[comment].trim_end()));
    }
}
