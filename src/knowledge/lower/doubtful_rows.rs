//! The rows of a decision table that can be read, but are probably slips.

use super::decisions::{LineSyntax, Outcome};
use crate::knowledge::amount::Measure;
use crate::knowledge::numeral::is_code;
use crate::knowledge::{Lint, Question, QuestionKind, plain_yes_or_no};
use crate::source::{Diagnostic, Sources, Span, excerpt};
use crate::syntax::tree::ExprKind;
use crate::term::{Date, Symbol};

/// Warnings for doubtful rows. Each points at `statement`, since a table has no place for a comment
/// that allows it.
pub(super) fn doubts(lines: &[LineSyntax], statement: Span, sources: &Sources) -> Vec<Diagnostic> {
    let shut_out =
        lines.array_windows().find(|[line, _]| line.conditions.is_empty()).map(|[_, next]| {
            let help = "the row above it tests nothing, and so always applies; put that one last";
            Lint::Impossible.warning(
                statement,
                format!("the row at {} can never apply", sources.place(next.span)),
                help,
            )
        });
    let results = lines.first().map_or(0, |line| line.outcomes.len());
    let odd =
        (0..results).flat_map(|column| odd_results(lines, column)).map(|(text, span, kind)| {
            let message = format!(
                "`{}` at {} is just a text, in a column of {kind}",
                excerpt(text.as_str()),
                sources.place(span)
            );
            Lint::PlainValue.warning(
                statement,
                message,
                "correct it; or if it is meant, put `# check: allow plain_value` above this line",
            )
        });
    shut_out.into_iter().chain(odd).collect()
}

/// A heading such as `weight (g)`, for a question that is asked in another unit.
pub(super) fn other_unit(
    heading: &str,
    question: &Question,
    statement: Span,
) -> Option<Diagnostic> {
    /// The longest text in brackets that counts as a unit. Anything longer is a remark.
    const MAX_UNIT_LENGTH: usize = 3;
    let QuestionKind::Number { unit: Some(unit), .. } = &question.kind else { return None };
    let written = heading.split(['(', '[', ')', ']']).nth(1)?.trim();
    let measure = Measure { unit: Some(unit), is_whole: false, mark: None, is_mark_sure: false };
    let is_other = (1..=MAX_UNIT_LENGTH).contains(&written.chars().count())
        && measure.read(&format!("1 {written}")).is_err();
    let message =
        format!("the column `{}` is in {written}, but its question is in {unit}", excerpt(heading));
    is_other.then(|| {
        Lint::PlainValue.warning(
            statement,
            message,
            "its cells are not converted, so give both the same unit",
        )
    })
}

/// The texts in a column that is mostly numbers and dates, or mostly yes and no.
fn odd_results(lines: &[LineSyntax], column: usize) -> Vec<(Symbol, Span, &'static str)> {
    let (mut figures, mut truths, mut texts) = (0, 0, Vec::new());
    for line in lines {
        match &line.outcomes[column] {
            Outcome::Term(value)
                if let ExprKind::Text(text) = value.kind
                    && Date::parse(text.as_str()).is_none() =>
            {
                match plain_yes_or_no(text.as_str()) {
                    Some(_) => truths += 1,
                    None => texts.push((text, value.span)),
                }
            }
            Outcome::Term(_) | Outcome::Formula(_) => figures += 1,
            Outcome::Nothing | Outcome::Truth(_) => {}
        }
    }
    let (usual, kind) = (figures, "numbers or dates").max((truths, "yes or no"));
    texts.retain(|(text, _)| !is_code(text.as_str()));
    texts.iter().filter(|_| usual >= texts.len()).map(|&(text, span)| (text, span, kind)).collect()
}
