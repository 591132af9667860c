//! Finds unreachable rules and questions by walking back from the goals, noting which arguments of
//! each call have values. A question that is reached only without its arguments is never asked.

use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::{Analysis, late_readings};
use super::names::{MAX_SUGGESTIONS, did_you_mean, nearest_value};
use crate::explain::words;
use crate::knowledge::{
    ClauseId, Direction, Lint, QuestionId, RuleId, RuleKind, plan, variables_of,
};
use crate::source::{Diagnostic, FileId, closest};
use crate::term::{Atom, PatternIndex, Symbol};

/// A clause that is called in more ways than this is taken to have a value for everything.
const MAX_WAYS: usize = 8;

/// A pattern, and for each argument whether it has a value by then.
type Call = (Atom, Vec<bool>);

struct Walk<'a> {
    analysis: &'a Analysis<'a>,
    pending: Vec<Call>,
    calls: FxHashSet<Call>,
    patterns: PatternIndex<()>,
    /// Each way that a clause was entered: which of its variables had values.
    entered: FxHashMap<ClauseId, Vec<Vec<bool>>>,
    /// The questions that were reached, and whether ever with their arguments.
    questions: FxHashMap<QuestionId, bool>,
}

/// Warns of what the goals never reach. `meant` holds the names that misspellings were meant to be;
/// those are not reported, since mending the spelling would reach them.
pub(super) fn find(analysis: &Analysis<'_>, meant: &FxHashSet<Symbol>) -> Vec<Diagnostic> {
    let knowledge = analysis.knowledge;
    // Knowledge with no goal and no production is a library for other files, so nothing is unreachable.
    if knowledge.goals.is_empty() && !knowledge.rules.iter().any(|rule| rule.is_production()) {
        return Vec::new();
    }
    let (pending, calls, patterns, entered, questions) = Default::default();
    let mut walk = Walk { analysis, pending, calls, patterns, entered, questions };
    walk.start_from_goals();
    walk.run();
    let mut warnings = walk.unasked_questions();
    // Walk on from the misspelt names, so that what they lead to is not reported either.
    for &predicate in
        knowledge.vocabulary.predicates().iter().filter(|predicate| meant.contains(&predicate.name))
    {
        walk.pending.push((Atom::any(predicate), vec![true; predicate.arity as usize]));
    }
    walk.run();
    let mut unreached =
        [walk.unreached_questions(), walk.unreached_rules(), walk.unused_descriptions()].concat();
    // Only the main file is reported on: a file that it uses may well hold more than it needs.
    unreached.retain(|diagnostic| diagnostic.span.file == FileId::default());
    warnings.extend(unreached);
    warnings
}

impl Walk<'_> {
    fn start_from_goals(&mut self) {
        let knowledge = self.analysis.knowledge;
        for goal in &knowledge.goals {
            self.pending.push((
                goal.clone(),
                goal.arguments.iter().map(|argument| argument.is_ground()).collect(),
            ));
        }
        // An attribute named in a description or its advice is looked for, so it counts as reached.
        let texts = knowledge.descriptions.iter().flat_map(|(_, description)| {
            [&description.text].into_iter().chain(&description.advice)
        });
        for attribute in texts.flat_map(|text| text.attributes()).filter(|_| knowledge.has_looks) {
            self.pending.push((
                attribute.with_any_value(),
                [vec![true; attribute.arguments.len()], vec![false]].concat(),
            ));
        }
        for rule in &knowledge.rules {
            let clause = &knowledge[rule.clause];
            // A question's hidden rules are reached through that question, and are not starting points.
            if rule.is_hidden() && !rule.is_hierarchy() {
                continue;
            }
            let is_root = matches!(rule.kind, RuleKind::Production(_) | RuleKind::Constraint(_));
            // With no `goal`, what needs a caller's values is there for `find` and `--goal`.
            let is_for_callers = clause.direction == Direction::OnDemand;
            if is_root || !knowledge.has_own_goals && (is_for_callers || !rule.is_deduction()) {
                self.enter(rule.clause, vec![!is_root; rule.variables.len()]);
            }
            let late = late_readings(rule).into_iter();
            self.pending.extend(late.map(|atom| (atom.clone(), vec![true; atom.arguments.len()])));
        }
    }

    fn run(&mut self) {
        while let Some((pattern, bound)) = self.pending.pop() {
            let call = (pattern.canonical(), bound);
            if self.calls.insert(call.clone()) {
                self.answer(call);
            }
        }
    }

    fn answer(&mut self, (pattern, bound): Call) {
        let (analysis, knowledge) = (self.analysis, self.analysis.knowledge);
        if let Some(key) = knowledge.vocabulary.key_said_unknown(&pattern) {
            let valued = (key.with_any_value(), [&bound[..], &[false]].concat());
            return self.pending.extend([valued, (key, bound)]);
        }
        let asked = analysis.asked.unifying(&pattern);
        for &&(_, id) in &asked {
            let has_arguments =
                bound[..knowledge[id].key.arguments.len()].iter().all(|holds| *holds);
            *self.questions.entry(id).or_default() |=
                has_arguments || knowledge[id].key.is_ground();
            for named in knowledge[id].prerequisites(&knowledge[id].key) {
                let bound = (1..=named.arguments.len()).map(|place| place < named.arguments.len());
                self.pending.push((named.clone(), bound.collect()));
            }
        }
        // The rules for one value bear on the others, if they can exclude them or close a question.
        let has_rivals = asked.iter().any(|entry| !knowledge[entry.1].is_yes_no())
            || !knowledge.singles.unifying(&pattern).is_empty();
        if let Some((attribute, _)) = pattern.split_value().filter(|_| has_rivals) {
            let bound = [&bound[..bound.len() - 1], &[false]].concat();
            self.pending.push((attribute.with_any_value(), bound));
        }
        let rules = knowledge.conclusions.unifying(&pattern).into_iter().map(|entry| entry.1);
        let branches =
            knowledge.helpers.get(&pattern.name).into_iter().flat_map(|helper| &helper.branches);
        for (id, place) in rules.chain(branches.map(|&clause| (clause, 0))) {
            let head = &knowledge[id].conclusions[place].statement;
            let given = head.arguments.iter().zip(pattern.arguments.iter().zip(&bound));
            // A part of a compound may have a value though the whole has none.
            let given =
                given.filter(|(_, (argument, bound))| **bound || argument.as_variable().is_none());
            let mut known = vec![false; knowledge.rule_of(id).variables.len()];
            variables_of(given.map(|given| *given.0))
                .iter()
                .for_each(|variable| known[variable.index()] = true);
            self.enter(id, known);
        }
        self.patterns.insert(pattern, ());
    }

    fn enter(&mut self, id: ClauseId, mut known: Vec<bool>) {
        let ways = self.entered.entry(id).or_default();
        if ways.len() >= MAX_WAYS {
            known.fill(true);
        }
        if ways.contains(&known) {
            return;
        }
        ways.push(known.clone());
        let clause = &self.analysis.knowledge[id];
        let order = if known.contains(&true) {
            plan(&clause.steps, known.clone())
        } else {
            clause.order.clone()
        };
        for step in order.into_iter().map(|at| &clause.steps[at as usize]) {
            if let Some(pattern) = step.pattern() {
                let has_value =
                    |&term| variables_of([term]).iter().all(|variable| known[variable.index()]);
                let bound = pattern.arguments.iter().map(has_value).collect();
                self.pending.push((pattern.clone(), bound));
            }
            step.binds
                .iter()
                .chain(&step.wants)
                .for_each(|variable| known[variable.index()] = true);
        }
    }

    fn unasked_questions(&self) -> Vec<Diagnostic> {
        let unasked =
            self.analysis.asked.iter().filter(|entry| self.questions.get(&entry.1) == Some(&false));
        let warning = |(_, id): &(Atom, QuestionId)| {
            let question = &self.analysis.knowledge[*id];
            let name = question.key.name;
            Lint::Unbound.warning(
                self.analysis.first_line(question.span),
                format!("`{name}` is never asked, since nothing gives its arguments values"),
                format!("bind them in the goal or in an earlier condition, as in `part(P) and {name}(P)`"),
            )
        };
        unasked.map(warning).collect()
    }

    fn unreached_questions(&self) -> Vec<Diagnostic> {
        let unreached =
            self.analysis.asked.iter().filter(|entry| !self.questions.contains_key(&entry.1));
        let warning = |(_, id): &(Atom, QuestionId)| {
            let question = &self.analysis.knowledge[*id];
            Lint::Unreachable.warning(
                self.analysis.first_line(question.span),
                format!("no goal leads to the question `{}`", question.key),
                "use it in a rule that a goal needs, or remove it",
            )
        };
        unreached.map(warning).collect()
    }

    fn unreached_rules(&self) -> Vec<Diagnostic> {
        let (analysis, knowledge) = (self.analysis, self.analysis.knowledge);
        // A decision is spoken of once, at its first line that concludes anything.
        let is_entered = |rule: RuleId| self.entered.contains_key(&knowledge[rule].clause);
        let idle = knowledge
            .decisions
            .iter()
            .filter(|decision| !decision.lines.iter().any(|line| is_entered(line.rule)));
        let lines = idle.filter_map(|decision| {
            let mut rules = decision.lines.iter().map(|line| (line.rule, &knowledge[line.rule]));
            rules.find(|(_, rule)| !knowledge[rule.clause].conclusions.is_empty())
        });
        let unreached = analysis.written_rules().chain(lines).filter(|(_, rule)| {
            knowledge.has_own_goals
                && rule.is_deduction()
                && !self.entered.contains_key(&rule.clause)
        });
        let warnings = unreached.enumerate().map(|(number, (id, rule))| {
            let statement = &knowledge[rule.clause].conclusions[0].statement;
            let names = self
                .patterns
                .iter()
                .map(|pattern| pattern.0.name)
                .filter(|&name| name != statement.name);
            let near = (number < MAX_SUGGESTIONS)
                .then(|| closest(statement.name.as_str(), names.map(Symbol::as_str)));
            let statement = words::phrase(knowledge, statement);
            let advice =
                format!("use `{statement}` in a rule that a goal needs, or make it a goal");
            let help = match near.flatten() {
                Some(near) => format!("did you mean `{near}`? If not, {advice}"),
                None => advice,
            };
            let message =
                format!("no goal leads to {}, which concludes `{statement}`", analysis.this(id));
            Lint::Unreachable.warning(analysis.first_line(rule.span), message, help)
        });
        warnings.collect()
    }

    fn unused_descriptions(&self) -> Vec<Diagnostic> {
        let (analysis, knowledge) = (self.analysis, self.analysis.knowledge);
        let mut tested = PatternIndex::default();
        let patterns: FxHashSet<&Atom> = analysis.readings().map(|reading| reading.0).collect();
        // Only whether there is a match is read, so the order does not show.
        patterns.into_iter().for_each(|pattern| tested.insert(pattern.clone(), ()));
        let mut warnings = Vec::new();
        for (pattern, description) in knowledge.descriptions.iter() {
            let statement = words::phrase(knowledge, pattern);
            let (message, help) = if analysis.is_supplied(pattern) {
                if !knowledge.has_own_goals
                    || !self.patterns.unifying(pattern).is_empty()
                    || !analysis.given.unifying(pattern).is_empty()
                    || self.is_concluded_on_the_way(pattern)
                {
                    continue;
                }
                (
                    format!("no goal leads to `{statement}`"),
                    "make it a goal, or remove this".to_owned(),
                )
            } else if tested.unifying(pattern).iter().any(|entry| pattern.subsumes(&entry.0)) {
                continue;
            } else {
                let near = (warnings.len() < MAX_SUGGESTIONS).then(|| {
                    let name =
                        || knowledge.vocabulary.nearest_name(pattern.name).map(str::to_owned);
                    let is_known = knowledge.vocabulary.knows(pattern.predicate());
                    if is_known { nearest_value(analysis, pattern) } else { name() }
                });
                let help = did_you_mean(
                    near.flatten().as_deref(),
                    "write it as a rule concludes it, or remove this",
                );
                (format!("nothing concludes or asks `{statement}`"), help)
            };
            let message = format!("{message}, so these words are never shown");
            warnings.push(Lint::Unreachable.warning(description.span, message, help));
        }
        warnings
    }

    /// Whether a rule that is reached for another of its conclusions concludes this too.
    fn is_concluded_on_the_way(&self, pattern: &Atom) -> bool {
        let rules = self.analysis.knowledge.conclusions.unifying(pattern);
        rules.iter().any(|rule| self.entered.contains_key(&rule.1.0))
    }
}
