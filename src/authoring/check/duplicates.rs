//! Rules that say the same in the same words, but for their names, the names of their variables,
//! the order of their conditions and their `because`.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::hash::BuildHasher;

use rustc_hash::FxHashMap;

use super::analysis::Analysis;
use crate::knowledge::{Certainty, Lint, Rule, RuleId};
use crate::source::Diagnostic;
use crate::syntax::{Token, tokens};
use crate::term::{Atom, Symbol};

pub(super) fn find(
    analysis: &Analysis<'_>,
    useless: &BTreeMap<RuleId, Diagnostic>,
) -> BTreeMap<RuleId, Diagnostic> {
    let knowledge = analysis.knowledge;
    // Reading a rule's words again is slow, so only rules that look alike are read.
    let mut alike: FxHashMap<Vec<u64>, Vec<RuleId>> = FxHashMap::default();
    for (id, rule) in analysis.written_rules() {
        if (rule.is_deduction() || rule.is_production()) && !useless.contains_key(&id) {
            alike.entry(statement_hashes(analysis, rule)).or_default().push(id);
        }
    }
    let mut warnings = BTreeMap::new();
    for rules in alike.into_values().filter(|rules| rules.len() > 1) {
        let mut firsts: FxHashMap<Vec<String>, RuleId> = FxHashMap::default();
        for id in rules {
            let (rule, first) =
                (&knowledge[id], *firsts.entry(wording(analysis, &knowledge[id])).or_insert(id));
            if first == id {
                continue;
            }
            let mut conclusions = knowledge[rule.clause].conclusions.iter();
            let help =
                match conclusions.any(|conclusion| conclusion.certainty.abs() != Certainty::TRUE) {
                    true => "the same evidence counts twice; remove one of them",
                    false => "remove one of them",
                };
            let message = format!("{} repeats {}", analysis.this(id), analysis.cite(first));
            warnings
                .insert(id, Lint::Duplicate.warning(analysis.first_line(rule.span), message, help));
        }
    }
    warnings
}

/// Hashes of the statements that a rule reads and concludes.
fn statement_hashes<'a>(analysis: &Analysis<'a>, rule: &Rule) -> Vec<u64> {
    let clause = &analysis.knowledge[rule.clause];
    let concluded = clause.conclusions.iter().map(|conclusion| &conclusion.statement);
    let hash = |atom: &Atom| rustc_hash::FxBuildHasher.hash_one(atom.clone().canonical());
    let mut hashes: Vec<u64> =
        analysis.patterns_under(&clause.steps).into_iter().chain(concluded).map(hash).collect();
    hashes.sort_unstable();
    hashes
}

/// A rule's words in comparable form: the conditions in a fixed order, then the rest, with the
/// variables numbered.
fn wording(analysis: &Analysis<'_>, rule: &Rule) -> Vec<String> {
    let mut all = tokens(analysis.knowledge.sources.text(rule.span));
    all.retain(|(token, _)| *token != Token::Comment);
    all.truncate(all.len() - if rule.because.is_some() { 2 } else { 0 });
    let mut parts: Vec<Vec<Token<'_>>> = vec![Vec::new(); rule.conditions.len() + 1];
    for (token, place) in all.into_iter().skip(if rule.name.is_some() { 2 } else { 0 }) {
        let at = rule.span.start + place.start as u32;
        let next = rule.conditions.partition_point(|span| span.end <= at);
        let is_inside = rule.conditions.get(next).is_some_and(|span| span.start <= at);
        if is_inside || token != Token::Sign(":") {
            parts[if is_inside { next } else { rule.conditions.len() }].push(token);
        }
    }
    let is_variable = |word: &str| rule.variables.contains(&Some(Symbol::new(word)));
    let spell = |part: &[Token<'_>], number: &mut dyn FnMut(&str) -> usize| {
        part.iter().fold(String::new(), |mut text, token| {
            let _ = match token {
                Token::Word(word) if token.is_variable() && is_variable(word) => {
                    write!(text, "_{} ", number(word))
                }
                // Only a keyword can have capitals and be no variable.
                Token::Word(word) if token.is_variable() => {
                    write!(text, "{} ", word.to_lowercase())
                }
                Token::Word(word) => write!(text, "{word} "),
                other => write!(text, "{other:?} "),
            };
            text
        })
    };
    // A production's first condition says when it asks, so there the order matters.
    if rule.is_deduction() {
        parts[..rule.conditions.len()].sort_by_cached_key(|tokens| spell(tokens, &mut |_| 0));
    }
    // A text names its variables inside the quotes, where they cannot be renumbered.
    let mut numbers: FxHashMap<String, usize> = FxHashMap::default();
    let mut number = |word: &str| {
        let next = numbers.len();
        *numbers.entry(word.to_owned()).or_insert(next)
    };
    let mut wording: Vec<String> = parts.iter().map(|tokens| spell(tokens, &mut number)).collect();
    let said = wording.last().cloned().unwrap_or_default();
    let mut quoted: Vec<String> = numbers
        .into_iter()
        .filter(|(name, _)| said.contains(&format!("{{{name}}}")))
        .map(|(name, number)| format!("{name}={number}"))
        .collect();
    quoted.sort_unstable();
    wording.extend(quoted);
    wording
}
