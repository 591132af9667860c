//! Works out which clauses need their caller's values, and so cannot simply run forward.
//!
//! The need spreads upwards: a rule that passes a variable of its own conclusion to such a
//! clause needs its caller's value too. Each clause is looked at again when something that it
//! calls gains a need; needs are only ever added, so this ends.

use rustc_hash::FxHashMap;

use super::schedule::schedule;
use super::{ClauseId, Direction, KnowledgeBase, Step, StepKind, variables_of};
use crate::term::{Atom, Predicate, Variable};

/// The argument positions of a predicate at which a caller's value matters.
#[derive(Clone, Default, PartialEq)]
struct Modes {
    /// The positions at which a clause cannot run without the caller's value.
    needs: Vec<usize>,
    /// The positions at which a question cannot be asked without the caller's value.
    asks: Vec<usize>,
}

pub(super) fn find_directions(knowledge: &mut KnowledgeBase) {
    let mut callers: FxHashMap<Predicate, Vec<ClauseId>> = FxHashMap::default();
    for id in knowledge.clause_ids() {
        for pattern in knowledge[id].steps.iter().filter_map(Step::pattern) {
            callers.entry(pattern.predicate()).or_default().push(id);
        }
    }
    let mut modes: FxHashMap<Predicate, Modes> = FxHashMap::default();
    for question in knowledge.vocabulary.questions() {
        for statements in
            [question.statements(&question.key), super::Question::unanswerable(&question.key)]
        {
            modes.entry(statements.predicate()).or_default().asks =
                (0..question.key.arguments.len()).collect();
        }
    }
    let mut pending: Vec<ClauseId> = knowledge.clause_ids().collect();
    pending.reverse();
    while let Some(id) = pending.pop() {
        let (needed, asked) = examine(knowledge, id, &modes);
        for conclusion in &knowledge[id].conclusions {
            let statement = &conclusion.statement;
            let (needs, asks) = (positions(statement, &needed), positions(statement, &asked));
            if needs.is_empty() && asks.is_empty() {
                continue;
            }
            let mode = modes.entry(statement.predicate()).or_default();
            if add_all(&mut mode.needs, needs) | add_all(&mut mode.asks, asks) {
                pending.extend(callers.get(&statement.predicate()).into_iter().flatten());
            }
        }
    }
}

/// Schedules a clause and sets its direction. Returns the variables of its conclusions that it
/// needs a caller to bind, and those that would let it ask.
fn examine(
    knowledge: &mut KnowledgeBase,
    id: ClauseId,
    modes: &FxHashMap<Predicate, Modes>,
) -> (Vec<Variable>, Vec<Variable>) {
    let count = knowledge.rule_of(id).variables.len();
    let clause = &mut knowledge.clauses[id.0 as usize];
    let variables_at = |step: &Step, pick: fn(&Modes) -> &[usize]| {
        let Some(pattern) = step.pattern() else { return Vec::new() };
        let places = modes.get(&pattern.predicate()).map_or(&[][..], pick);
        variables_of(places.iter().map(|&at| pattern.arguments[at]))
    };
    for step in clause.steps.iter_mut().filter(|step| matches!(step.kind, StepKind::Match(_))) {
        let wanted = variables_at(step, |mode| &mode.needs);
        add_all(&mut step.wants, wanted);
        step.asks = variables_at(step, |mode| &mode.asks);
    }
    let offered = clause.concluded_variables();
    let mut bound = vec![false; count];
    clause.inputs.iter().for_each(|input| bound[input.index()] = true);
    clause.order = schedule(&clause.steps, bound.clone(), &[]).order;

    let (mut needed, mut asked) = (clause.inputs.clone(), Vec::new());
    for step in clause.order.iter().map(|&at| &clause.steps[at as usize]) {
        let from_caller =
            |variable: &Variable| !bound[variable.index()] && offered.contains(variable);
        needed.extend(variables_at(step, |mode| &mode.needs).into_iter().filter(from_caller));
        asked.extend(variables_at(step, |mode| &mode.asks).into_iter().filter(from_caller));
        step.binds.iter().for_each(|variable| bound[variable.index()] = true);
    }
    clause.needs_caller = !needed.is_empty();
    if clause.needs_caller {
        clause.direction = Direction::OnDemand;
    } else if !asked.is_empty() && clause.direction == Direction::Forward {
        clause.direction = Direction::Both;
    }
    (needed, asked)
}

/// The positions of the arguments in which any of `variables` occurs.
fn positions(statement: &Atom, variables: &[Variable]) -> Vec<usize> {
    if variables.is_empty() {
        return Vec::new();
    }
    let has_one = |&at: &usize| {
        variables_of([statement.arguments[at]]).iter().any(|variable| variables.contains(variable))
    };
    (0..statement.arguments.len()).filter(has_one).collect()
}

/// Adds `items` to `set`, and says whether any was new.
fn add_all<T: PartialEq>(set: &mut Vec<T>, items: Vec<T>) -> bool {
    let before = set.len();
    for item in items {
        if !set.contains(&item) {
            set.push(item);
        }
    }
    set.len() > before
}
