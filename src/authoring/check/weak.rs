//! Evidence that cannot make its conclusion true, even if every rule for it fires at its best.

use rustc_hash::FxHashMap;

use super::analysis::Analysis;
use crate::explain::words;
use crate::knowledge::{Certainty, Clause, ClauseId, Lint, StepKind, variables_of};
use crate::source::Diagnostic;
use crate::term::Atom;

/// Upper bounds on certainty. One that is not yet worked out counts as 1, which is always safe.
struct UpperBounds<'a> {
    analysis: &'a Analysis<'a>,
    /// The upper bound for each clause's condition, indexed by clause.
    conditions: Vec<Certainty>,
    patterns: FxHashMap<Atom, Certainty>,
}

pub(super) fn find(analysis: &Analysis<'_>) -> Vec<Diagnostic> {
    let knowledge = analysis.knowledge;
    let conditions = vec![Certainty::TRUE; knowledge.clauses.len()];
    let mut ceilings = UpperBounds { analysis, conditions, patterns: FxHashMap::default() };
    let mut order: Vec<ClauseId> = knowledge.clause_ids().collect();
    order.sort_by_key(|&clause| knowledge[clause].level);
    for id in order {
        ceilings.conditions[id.0 as usize] = ceilings.of_condition(&knowledge[id]);
    }
    let mut warnings = Vec::new();
    for (_, rule) in analysis.written_rules().filter(|(_, rule)| rule.is_deduction()) {
        // If the rule's condition cannot be true, the fault lies with the rules that conclude the condition.
        if !ceilings.conditions[rule.clause.0 as usize].is_true() {
            continue;
        }
        for conclusion in &knowledge[rule.clause].conclusions {
            let most = ceilings.of_pattern(&conclusion.statement);
            if !conclusion.certainty.is_negative() && !most.is_true() {
                let statement = words::phrase(knowledge, &conclusion.statement);
                warnings.push(Lint::Weak.warning(
                    analysis.first_line(rule.span),
                    format!("the evidence for `{statement}` comes to {most} at most, so it is never true"),
                    "a statement is true above 0.2: raise a `cf`, or add another rule for it",
                ));
            }
        }
    }
    warnings
}

impl UpperBounds<'_> {
    fn of_condition(&mut self, clause: &Clause) -> Certainty {
        let patterns = clause.steps.iter().filter_map(|step| match &step.kind {
            StepKind::Match(pattern) => Some(pattern),
            _ => None,
        });
        patterns.map(|pattern| self.of_pattern(pattern)).fold(Certainty::TRUE, Certainty::min)
    }

    fn of_pattern(&mut self, pattern: &Atom) -> Certainty {
        if !self.analysis.is_uncertain(pattern.predicate()) {
            return Certainty::TRUE;
        }
        if let Some(helper) = self.analysis.knowledge.helpers.get(&pattern.name) {
            let branches = helper.branches.iter().map(|clause| self.conditions[clause.0 as usize]);
            return branches.fold(Certainty::UNKNOWN, Certainty::max);
        }
        let pattern = pattern.clone().canonical();
        let most = self.patterns.get(&pattern).copied().unwrap_or_else(|| self.total(&pattern));
        self.patterns.insert(pattern, most);
        most
    }

    fn total(&self, pattern: &Atom) -> Certainty {
        let (analysis, knowledge) = (self.analysis, self.analysis.knowledge);
        if !analysis.asked.unifying(pattern).is_empty() {
            return Certainty::TRUE;
        }
        let is_asserted = knowledge.vocabulary.usage(pattern.predicate()).changed;
        let given =
            analysis.given.unifying(pattern).into_iter().map(|entry| (entry.1, is_asserted));
        let concluded =
            knowledge.conclusions.unifying(pattern).into_iter().map(|&(_, (id, at))| {
                let (clause, condition) = (&knowledge[id], self.conditions[id.0 as usize]);
                let own = variables_of(clause.conclusions[at].statement.arguments.clone());
                let condition = if condition.is_true() { condition } else { Certainty::UNKNOWN };
                let repeats = clause.identity.iter().any(|variable| !own.contains(variable));
                (condition.times(clause.conclusions[at].certainty), repeats)
            });
        // Evidence that can apply repeatedly has no upper bound; and where there is evidence against,
        // even a little in favour can matter.
        given.chain(concluded).fold(Certainty::UNKNOWN, |total, (share, repeats)| {
            let is_unbounded = share.is_negative() || repeats && share.is_positive();
            total.reinforced_by(if is_unbounded { Certainty::TRUE } else { share })
        })
    }
}
