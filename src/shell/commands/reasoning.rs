//! The commands of first-order logic.

use super::Outcome;
use crate::explain;
use crate::prover::model_checking::WalkSettings;
use crate::shell::{Reply, Session};
use crate::term::Sentence;

pub(super) fn prove(session: &mut Session, formula: &str) -> Outcome {
    let query = session.knowledge().vocabulary.read_formula(formula)?;
    Ok(session.prove(query))
}

pub(super) fn cnf(session: &mut Session, formula: &str) -> Outcome {
    Ok(Reply::explanation(explain::clause_form(&formula_or_axiom(session, formula)?)))
}

pub(super) fn truth(session: &mut Session, formula: &str) -> Outcome {
    explain::truth_table(&formula_or_axiom(session, formula)?).map(Reply::explanation)
}

pub(super) fn sat(session: &mut Session, formula: &str) -> Outcome {
    let search = explain::sat(&formula_or_axiom(session, formula)?);
    search.map(Reply::explanation).map_err(|fault| format!("a formula for `sat` {fault}"))
}

pub(super) fn walksat(session: &mut Session, argument: &str) -> Outcome {
    let (formula, settings) = split_settings(argument).map_err(|fault| fault.to_string())?;
    let walk = explain::walksat(&formula_or_axiom(session, formula)?, settings);
    walk.map(Reply::explanation).map_err(|fault| format!("a formula for `walksat` {fault}"))
}

#[derive(Debug, thiserror::Error)]
#[error("give a formula, then any `seed` or `flips` with a whole number: `walksat p or q seed 7`")]
struct BadSetting;

/// Takes `seed N` and `flips N` off the end of a formula. No formula ends in a name and a number, so
/// one may still have statements of those names.
fn split_settings(argument: &str) -> Result<(&str, WalkSettings), BadSetting> {
    let (mut formula, mut settings) = (argument, WalkSettings::default());
    while let Some((before, figure)) = formula.rsplit_once(char::is_whitespace)
        && figure.trim_start_matches('-').starts_with(|first: char| first.is_ascii_digit())
    {
        let before = before.trim_end();
        let (rest, name) = before.rsplit_once(char::is_whitespace).unwrap_or(("", before));
        let setting = match name.to_lowercase().as_str() {
            "seed" => &mut settings.seed,
            "flips" => &mut settings.max_flips,
            _ => break,
        };
        *setting = figure.parse().map_err(|_| BadSetting)?;
        formula = rest.trim_end();
    }
    if formula.is_empty() { Err(BadSetting) } else { Ok((formula, settings)) }
}

pub(super) fn unify(session: &mut Session, terms: &str) -> Outcome {
    let (pair, names) = session.knowledge().vocabulary.read_pair(terms)?;
    Ok(Reply::explanation(explain::unification(pair, &names)))
}

/// A lone name has nothing to show as a formula, so it may stand for an axiom.
fn formula_or_axiom(session: &Session, typed: &str) -> Result<Sentence, String> {
    let knowledge = session.knowledge();
    let axiom =
        knowledge.axioms.iter().find(|axiom| axiom.name.is_some_and(|name| name.as_str() == typed));
    axiom.map_or_else(
        || knowledge.vocabulary.read_formula(typed),
        |axiom| Ok(axiom.sentence.clone()),
    )
}
