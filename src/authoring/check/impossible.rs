//! Rules whose conditions cannot hold together.

use std::collections::BTreeMap;

use super::analysis::Analysis;
use super::refutation::refute;
use super::translate::{Translator, Wanted};
use crate::authoring::fuel::Fuel;
use crate::explain::words;
use crate::knowledge::{Lint, RuleId};
use crate::source::{Diagnostic, excerpt, listed};
use crate::term::Bindings;

const FUEL_FOR_A_RULE: Fuel = Fuel(20_000);

pub(super) fn find(analysis: &Analysis<'_>) -> BTreeMap<RuleId, Diagnostic> {
    // `never` rules are skipped, since their conditions are meant not to hold.
    let rules =
        analysis.written_rules().filter(|(_, rule)| rule.is_deduction() || rule.is_production());
    rules.filter_map(|(id, _)| Some((id, warning_for(analysis, id)?))).collect()
}

fn warning_for(analysis: &Analysis<'_>, id: RuleId) -> Option<Diagnostic> {
    let (knowledge, rule) = (analysis.knowledge, &analysis.knowledge[id]);
    let requirement = Translator::new(analysis).clause(&knowledge[rule.clause], Wanted::True);
    let refutation = refute(analysis, &requirement, &mut FUEL_FOR_A_RULE.clone())?;
    let blamed: Vec<_> = refutation.blamed.iter().map(|&at| rule.conditions[at as usize]).collect();
    let quoted = blamed.iter().map(|&span| {
        format!("`{}`", excerpt(&words::written(knowledge, rule, span, &Bindings::default())))
    });
    let (trouble, advice) = match blamed.len() {
        0 => ("its condition cannot hold".to_owned(), "change it, or remove the rule"),
        1 => (format!("{} cannot hold", listed(quoted, "and")), "change it, or remove the rule"),
        _ => (
            format!("{} cannot hold together", listed(quoted, "and")),
            "change one of them, or join them with `or`",
        ),
    };
    let help = match refutation.question {
        Some(question) => {
            format!("the answer to `{}` is {}; {advice}", question.key.name, question.accepts())
        }
        None => advice.to_owned(),
    };
    let span = blamed.last().copied().unwrap_or_else(|| analysis.first_line(rule.span));
    Some(Lint::Impossible.warning(
        span,
        format!("{} can never fire: {trouble}", analysis.this(id)),
        help,
    ))
}
