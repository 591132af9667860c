//! Rules that add nothing, because a broader rule makes their conclusions certain whenever they
//! would fire. Uncertain evidence adds up, so only a certain rule on certain grounds can do that.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::Analysis;
use super::refutation::refute;
use super::requirement::Requirement;
use super::translate::{Translator, Wanted};
use crate::authoring::fuel::Fuel;
use crate::knowledge::{Certainty, Clause, Direction, Lint, RuleId, Step, StepKind};
use crate::source::Diagnostic;
use crate::term::{Atom, Term, Variable};

const FUEL_FOR_A_PAIR: usize = 5_000;
/// The most rules that one rule is compared with, so that many similar rules do not take all the fuel.
const MAX_RIVALS: usize = 200;

type Renaming = FxHashMap<Variable, Term>;

pub(super) fn find(
    analysis: &Analysis<'_>,
    useless: &BTreeMap<RuleId, Diagnostic>,
    fuel: &mut Fuel,
) -> BTreeMap<RuleId, Diagnostic> {
    let knowledge = analysis.knowledge;
    let rules = analysis
        .written_rules()
        .filter(|(id, rule)| rule.is_deduction() && !useless.contains_key(id));
    let rules: Vec<(RuleId, &Clause)> =
        rules.map(|(id, rule)| (id, &knowledge[rule.clause])).collect();
    let index = index_broad_rules(analysis, &rules);
    let mut warnings = BTreeMap::new();
    // Rules are judged last to first, so that of two equivalent rules the first is kept.
    for &(id, narrow) in rules.iter().rev() {
        let mentioned: Vec<Atom> =
            analysis.patterns_under(&narrow.steps).into_iter().flat_map(keys).collect();
        let mut tried = FxHashSet::from_iter([id]);
        let mut candidates: Vec<RuleId> = Vec::new();
        for conclusion in keys(&narrow.conclusions[0].statement) {
            for key in &mentioned {
                let filed = index.get(&(conclusion.clone(), key.clone())).into_iter().flatten();
                candidates.extend(filed.take(MAX_RIVALS).filter(|&&rule| tried.insert(rule)));
            }
        }
        let broad = candidates.into_iter().take(MAX_RIVALS).find(|other| {
            let broad = &knowledge[knowledge[*other].clause];
            fuel.spend(broad.steps.len())
                && !warnings.contains_key(other)
                && broad
                    .steps
                    .iter()
                    .flat_map(|step| required_keys(analysis, step))
                    .all(|keys| keys.iter().any(|atom| mentioned.contains(atom)))
                && fuel
                    .with_at_most(FUEL_FOR_A_PAIR, |fuel| subsumes(analysis, broad, narrow, fuel))
        });
        if let Some(broad) = broad {
            let message = format!("{} adds nothing to {}", analysis.this(id), analysis.cite(broad));
            let help = "whenever this fires, that rule already makes its conclusion certain; \
                        remove this one, or narrow the other";
            warnings.insert(
                id,
                Lint::Needless.warning(analysis.first_line(knowledge[id].span), message, help),
            );
        }
        if fuel.is_spent() {
            break;
        }
    }
    warnings
}

/// Files each rule that could make another needless under what it concludes and its rarest
/// condition. A narrower rule must mention both, so few pairs are ever compared.
fn index_broad_rules<'a>(
    analysis: &Analysis<'a>,
    rules: &[(RuleId, &'a Clause)],
) -> FxHashMap<(Atom, Atom), Vec<RuleId>> {
    let anchors =
        |clause: &'a Clause| clause.steps.iter().filter_map(|step| required_keys(analysis, step));
    let broad: Vec<_> = rules.iter().filter(|rule| is_conclusive(analysis, rule.1)).collect();
    let mut uses: FxHashMap<Atom, usize> = FxHashMap::default();
    broad
        .iter()
        .flat_map(|entry| anchors(entry.1))
        .flatten()
        .for_each(|atom| *uses.entry(atom).or_default() += 1);
    let mut index: FxHashMap<(Atom, Atom), Vec<RuleId>> = FxHashMap::default();
    for &(id, clause) in broad {
        let rarest =
            anchors(clause).min_by_key(|keys| keys.iter().map(|atom| uses[atom]).sum::<usize>());
        for key in rarest.unwrap_or_default() {
            for conclusion in &clause.conclusions {
                index
                    .entry((narrowest_key(&conclusion.statement), key.clone()))
                    .or_default()
                    .push(id);
            }
        }
    }
    index
}

/// Keys, one of which any rule that implies `step` must mention.
fn required_keys<'a>(analysis: &Analysis<'a>, step: &'a Step) -> Option<Vec<Atom>> {
    let patterns = analysis.patterns_under(std::slice::from_ref(step)).into_iter();
    let keys: Vec<Atom> = match step.kind {
        StepKind::Match(_) => patterns.map(narrowest_key).collect(),
        _ => patterns.map(|pattern| Atom::any(pattern.predicate())).collect(),
    };
    Some(keys).filter(|atoms| !atoms.is_empty())
}

fn narrowest_key(pattern: &Atom) -> Atom {
    if pattern.is_ground() { pattern.clone() } else { Atom::any(pattern.predicate()) }
}

fn keys(pattern: &Atom) -> [Atom; 2] {
    [narrowest_key(pattern), Atom::any(pattern.predicate())]
}

/// Whether a clause gives certainty, and needs no other rule to get its questions asked.
fn is_conclusive<'a>(analysis: &Analysis<'a>, clause: &'a Clause) -> bool {
    let knowledge = analysis.knowledge;
    let stands_alone = |pattern: &Atom| {
        let question = knowledge.vocabulary.question_about(pattern).map(|id| &knowledge[id]);
        question.is_none_or(|question| question.key_of(pattern).is_ground())
            && (pattern.is_ground() || !knowledge.on_demand.has(pattern.predicate()))
    };
    clause.conclusions.iter().any(|conclusion| conclusion.certainty.abs() == Certainty::TRUE)
        && clause.direction == Direction::Forward
        && (analysis.patterns_under(&clause.steps).into_iter())
            .all(|atom| !analysis.is_uncertain(atom.predicate()) && stands_alone(atom))
}

/// Whether `narrow` cannot hold without `broad` holding too, for the same conclusions.
fn subsumes(analysis: &Analysis<'_>, broad: &Clause, narrow: &Clause, fuel: &mut Fuel) -> bool {
    fuel.spend(
        8 * (broad.steps.len() + narrow.steps.len())
            + broad.conclusions.len() * narrow.conclusions.len(),
    );
    let mut renaming = Renaming::default();
    let is_covered = narrow.conclusions.iter().all(|wanted| {
        let certainty =
            if wanted.certainty.is_negative() { Certainty::FALSE } else { Certainty::TRUE };
        let mut certain =
            broad.conclusions.iter().filter(|conclusion| conclusion.certainty == certainty);
        certain.any(|conclusion| rename(&conclusion.statement, &wanted.statement, &mut renaming))
    });
    if !is_covered {
        return false;
    }
    // Any choice for the other variables is sound; a poor one only hides a needless rule.
    for pattern in matched(broad).filter(|atom| !atom.is_ground()) {
        matched(narrow).any(|atom| rename(pattern, atom, &mut renaming));
    }
    let mut translator = Translator::new(analysis);
    let holds = translator.clause(narrow, Wanted::True);
    let offset = analysis.knowledge[narrow.rule].variables.len() as u32;
    let fails = translator.renaming(renaming, offset).clause(broad, Wanted::NotTrue);
    refute(analysis, &Requirement::all([holds, fails]), fuel).is_some()
}

fn matched(clause: &Clause) -> impl Iterator<Item = &Atom> {
    clause.steps.iter().filter_map(|step| match &step.kind {
        StepKind::Match(pattern) => Some(pattern),
        _ => None,
    })
}

/// Extends `renaming` so that it turns `general` into `special`, if that can be done.
fn rename(general: &Atom, special: &Atom, renaming: &mut Renaming) -> bool {
    if general.predicate() != special.predicate() {
        return false;
    }
    let mut extended = renaming.clone();
    let mut pending: Vec<(Term, Term)> =
        general.arguments.iter().copied().zip(special.arguments.iter().copied()).collect();
    while let Some((ours, theirs)) = pending.pop() {
        match (ours.as_variable(), ours.as_compound(), theirs.as_compound()) {
            (Some(variable), ..) if *extended.entry(variable).or_insert(theirs) == theirs => {}
            (None, Some(a), Some(b))
                if a.functor == b.functor && a.arguments.len() == b.arguments.len() =>
            {
                pending.extend(a.arguments.iter().copied().zip(b.arguments.iter().copied()));
            }
            (None, None, _) if ours == theirs => {}
            _ => return false,
        }
    }
    *renaming = extended;
    true
}
