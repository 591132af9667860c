//! The kinds of warning, and the comments that silence them: `# check: allow needless, clash`.

use std::collections::BTreeMap;

use crate::source::{Diagnostic, Sources, Span, closest, excerpt, listed};
use crate::syntax::remarks;

const MARKER: &str = "check:";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lint {
    Undefined,
    Arity,
    LoneVariable,
    PlainValue,
    Code,
    Weak,
    Unreachable,
    Unbound,
    Impossible,
    Duplicate,
    Needless,
    Clash,
    Gap,
    Overlap,
    Hole,
}

impl Lint {
    pub const ALL: [Self; 15] = [
        Self::Undefined,
        Self::Arity,
        Self::LoneVariable,
        Self::PlainValue,
        Self::Code,
        Self::Weak,
        Self::Unreachable,
        Self::Unbound,
        Self::Impossible,
        Self::Duplicate,
        Self::Needless,
        Self::Clash,
        Self::Gap,
        Self::Overlap,
        Self::Hole,
    ];

    /// The name of this kind of warning. Users' files and scripts depend on these names.
    pub fn name(self) -> &'static str {
        match self {
            Self::Undefined => "undefined",
            Self::Arity => "arity",
            Self::LoneVariable => "lone_variable",
            Self::PlainValue => "plain_value",
            Self::Code => "code",
            Self::Weak => "weak",
            Self::Unreachable => "unreachable",
            Self::Unbound => "unbound",
            Self::Impossible => "impossible",
            Self::Duplicate => "duplicate",
            Self::Needless => "needless",
            Self::Clash => "clash",
            Self::Gap => "gap",
            Self::Overlap => "overlap",
            Self::Hole => "hole",
        }
    }

    pub fn warning(
        self,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Diagnostic {
        Diagnostic { name: Some(self.name()), ..Diagnostic::warning(span, message, help) }
    }
}

/// The kinds of warning that each statement allows, by the statement's extent.
#[derive(Default)]
pub(crate) struct Allowances(BTreeMap<Span, Vec<Lint>>);

impl Allowances {
    pub(super) fn read(sources: &Sources, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let mut allowances = Self::default();
        for (id, file) in sources.iter().filter(|(_, file)| file.text.contains(MARKER)) {
            for (comment, statement) in remarks(id, &file.text, |text| names_in(text).is_some()) {
                for name in names_in(sources.text(comment)).unwrap_or_default() {
                    match (Lint::ALL.into_iter().find(|lint| lint.name() == name), statement) {
                        (Some(lint), Some(span)) => {
                            allowances.0.entry(span).or_default().push(lint)
                        }
                        (Some(_), None) => diagnostics.push(Diagnostic::warning(
                            comment,
                            "this comment belongs to no statement, so silences nothing",
                            "put it on the line above the statement",
                        )),
                        (None, _) => diagnostics.push(unknown_kind(name, comment)),
                    }
                }
            }
        }
        allowances
    }

    pub fn silence(&self, warning: &Diagnostic) -> bool {
        let last = Span { end: u32::MAX, ..warning.span };
        self.0.range(..=last).next_back().is_some_and(|(statement, lints)| {
            statement.file == last.file
                && last.start < statement.end
                && lints.iter().any(|lint| Some(lint.name()) == warning.name)
        })
    }
}

/// The warnings that a `check: allow` comment names, if it is one. A reason may follow in brackets.
fn names_in(comment: &str) -> Option<Vec<&str>> {
    let directive =
        comment.rsplit_once(MARKER).filter(|entry| entry.0.trim_end().ends_with('#'))?.1;
    let names = directive.trim_start().strip_prefix("allow ")?.split('(').next()?;
    Some(names.split(',').map(str::trim).collect())
}

fn unknown_kind(name: &str, comment: Span) -> Diagnostic {
    let names = Lint::ALL.map(Lint::name);
    let help = match closest(name, names) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("the kinds are {}; a reason goes in brackets", listed(names, "and")),
    };
    Diagnostic::warning(comment, format!("no kind of warning is called `{}`", excerpt(name)), help)
}

#[cfg(test)]
mod tests {
    use super::Lint;

    #[test]
    fn every_kind_is_in_the_manual() {
        let manual = include_str!("../../docs/checking.md");
        for name in Lint::ALL.map(Lint::name) {
            assert!(manual.contains(&format!("| `{name}` |")), "docs/checking.md lacks {name}");
        }
    }
}
