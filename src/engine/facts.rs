//! Reads working memory and the goals.

use rustc_hash::FxHashSet;

use super::backward::Concern;
use super::memory::{Kind, Memory};
use super::{
    AttributeId, Belief, BeliefId, Bounds, Contradiction, Engine, Goal, Ground, TimeTag, Truth,
};
use crate::knowledge::Attributes;
use crate::term::{Atom, Number, Term, Variable};

/// A runaway leaves millions of statements, of which no one wants a list.
const MAX_LISTED_AT_LIMIT: usize = 1_000;

impl Engine {
    pub(super) fn memory(&self) -> &Memory {
        &self.network.matcher.memory
    }

    pub fn belief(&self, id: BeliefId) -> Belief {
        let memory = self.memory();
        Belief {
            statement: memory.statement(id),
            bounds: memory.bounds(id),
            tag: memory.tag(id),
            denied: memory[id].denied,
        }
    }

    pub fn statement(&self, id: BeliefId) -> Atom {
        self.memory().statement(id)
    }

    pub fn bounds(&self, id: BeliefId) -> Bounds {
        self.memory().bounds(id)
    }

    pub fn find_belief(&self, statement: &Atom) -> Option<BeliefId> {
        self.memory().find(statement)
    }

    /// Working memory, oldest first: what is true, and what is known to be false.
    pub fn facts(&self) -> impl DoubleEndedIterator<Item = BeliefId> {
        self.memory().facts().filter(|&id| self.is_in_memory(id))
    }

    /// A fact that has lapsed keeps its time tag until the network is quiet, in case it recovers.
    pub fn is_in_memory(&self, id: BeliefId) -> bool {
        let (memory, bounds) = (self.memory(), self.bounds(id));
        memory.tag(id).is_some()
            && if memory[id].denied { bounds.is_false() } else { bounds.is_true() }
    }

    pub fn fact_count(&self) -> usize {
        let memory = self.memory();
        let has_lapsed = |id: BeliefId| memory.tag(id).is_some() && !self.is_in_memory(id);
        memory.fact_count
            - memory.uncommitted().iter().filter(|change| has_lapsed(change.belief)).count()
    }

    /// The latest time tag.
    pub fn clock(&self) -> TimeTag {
        self.memory().clock
    }

    /// The instances of a goal, whatever their truth.
    pub fn instances<'a>(&'a self, goal: &'a Goal) -> impl Iterator<Item = BeliefId> {
        let memory = self.memory();
        let is_loose = memory
            .find_table(goal.pattern.predicate())
            .is_some_and(|table| memory[table].relation.has_loose_rows());
        // What was proved for another call adds nothing to an answer that has variables in its place.
        let is_covered = move |id: BeliefId| {
            let statement = memory.statement(id);
            let covers = |general: BeliefId| {
                general != id
                    && memory.bounds(general) == Bounds::TRUE
                    && !memory.statement(general).has_wild()
                    && memory.statement(general).subsumes(&statement)
            };
            !memory.is_given(id) && memory.matching(&statement).any(covers)
        };
        memory.matching(&goal.pattern).filter(move |&id| !is_loose || !is_covered(id))
    }

    /// Open while the goal still needs an answer; otherwise the truth of its best instance.
    pub fn state(&self, goal: &Goal) -> Truth {
        let instances = || self.instances(goal).map(|belief| self.bounds(belief));
        let is_pursued = !self.is_halted() || goal.urgent;
        if is_pursued && instances().any(|bounds| Concern::STRENGTH.left_open_by(bounds).is_some())
        {
            return Truth::Open;
        }
        instances().fold(Bounds::FALSE, Bounds::or).truth()
    }

    /// The true instances of the goals: the warnings, and then the others; each by goal, then certainty, highest first.
    pub fn conclusions(&self) -> Vec<BeliefId> {
        let (mut conclusions, mut seen) = (Vec::new(), FxHashSet::default());
        for goal in &self.goals {
            let (start, is_alone) = (conclusions.len(), self.goals.len() == 1);
            conclusions.extend(
                self.instances(goal)
                    .filter(|&belief| {
                        self.bounds(belief).is_true() && (is_alone || seen.insert(belief))
                    })
                    .take(self.max_listed() - start),
            );
            conclusions[start..].sort_by(|&a, &b| self.surest_first(a, b));
        }
        if self.knowledge.descriptions.iter().any(|(_, description)| description.is_warning) {
            conclusions.sort_by_cached_key(|&id| !self.is_warning(id));
        }
        conclusions
    }

    /// The higher certainty first, and then the older fact.
    pub fn surest_first(&self, a: BeliefId, b: BeliefId) -> std::cmp::Ordering {
        let [first, second] = [a, b].map(|id| self.bounds(id).low);
        let by_certainty = if first == second {
            std::cmp::Ordering::Equal
        } else {
            second.figure().total_cmp(&first.figure())
        };
        by_certainty.then(self.memory()[a].tag.cmp(&self.memory()[b].tag))
    }

    pub fn is_warning(&self, id: BeliefId) -> bool {
        self.knowledge
            .description(&self.belief(id).statement)
            .is_some_and(|(description, _)| description.is_warning)
    }

    /// The true statements in working memory, oldest first.
    pub fn true_facts(&self) -> impl Iterator<Item = BeliefId> {
        let is_statement = |id: BeliefId| self.memory().kind(id) == Kind::Statement;
        self.facts()
            .filter(move |&id| self.bounds(id).is_true() && is_statement(id))
            .take(self.max_listed())
    }

    /// How many conclusions or true facts are given at most.
    pub fn max_listed(&self) -> usize {
        if self.has_run_away { MAX_LISTED_AT_LIMIT } else { usize::MAX }
    }

    /// The conclusions or, without goals, the true facts that rules brought about.
    pub fn results(&self) -> Vec<BeliefId> {
        if !self.goals.is_empty() {
            return self.conclusions();
        }
        self.true_facts().filter(|&id| self.is_by_rule(id)).collect()
    }

    /// Whether a rule has concluded or asserted it.
    pub fn is_by_rule(&self, id: BeliefId) -> bool {
        matches!(self.memory()[id].reason, super::Reason::Derived { .. } if self.memory().evidence(id).is_none())
            || self.grounds(id).iter().any(Ground::is_by_rule)
    }

    /// The given, told or asserted facts that match.
    pub fn givens(&self, pattern: &Atom) -> impl Iterator<Item = BeliefId> {
        self.beliefs_matching(pattern).into_iter().filter(|&id| self.memory().is_given(id))
    }

    /// The beliefs that match, whatever their truth.
    pub fn beliefs_matching(&self, pattern: &Atom) -> Vec<BeliefId> {
        if pattern.is_ground() {
            return self.find_belief(pattern).into_iter().collect();
        }
        self.memory().matching(pattern).collect()
    }

    /// The same, where a number that is not whole need agree only to 15 significant digits.
    pub fn beliefs_like(&self, pattern: &Atom) -> Vec<BeliefId> {
        let (mut general, mut free) = (pattern.clone(), pattern.variable_count()..);
        let numbers =
            general.arguments.iter_mut().filter(|argument| argument.as_number().is_some());
        numbers
            .zip(&mut free)
            .for_each(|(number, fresh)| *number = Term::variable(Variable(fresh)));
        let agree = |(wanted, found): (&Term, &Term)| match (wanted.as_number(), found.as_number())
        {
            (Some(Number::Whole(_)), Some(Number::Whole(_))) => wanted == found,
            (Some(wanted), found) => found.is_some_and(|found| wanted.is_close_to(found)),
            (None, _) => true,
        };
        let mut found = self.beliefs_matching(&general.canonical());
        found.retain(|&id| {
            pattern.arguments.iter().zip(&self.belief(id).statement.arguments).all(agree)
        });
        found
    }

    /// Whether an instance of `pattern` is true.
    pub fn holds(&self, pattern: &Atom) -> bool {
        self.beliefs_matching(pattern).into_iter().any(|belief| self.bounds(belief).is_true())
    }

    /// Once the engine has stopped at a contradiction, all that there are.
    pub fn contradictions(&self) -> &[Contradiction] {
        self.network.contradictions()
    }

    /// The certain values of a `single` attribute.
    pub fn certain_values(&self, attribute: AttributeId) -> impl Iterator<Item = BeliefId> {
        self.network.certain_values(attribute)
    }

    /// The pattern for all the values of an attribute.
    pub fn pattern(&self, attribute: AttributeId) -> &Atom {
        &self.network.attributes[attribute].values
    }
}

impl Attributes for Engine {
    fn is_foreign(&self, value: Term) -> bool {
        value.as_number().is_none()
            && (self.foreign.contains(&value) || !self.knowledge.has_written(value))
    }

    /// The surest first.
    fn values_of(&self, attribute: &Atom) -> Vec<Term> {
        let pattern = attribute.with_any_value().canonical();
        let memory = self.memory();
        let is_known = |&id: &BeliefId| {
            memory.bounds(id).is_true() && memory.tuple(id).iter().all(|value| value.is_definite())
        };
        let mut known: Vec<BeliefId> = memory.matching(&pattern).filter(is_known).collect();
        known.sort_by(|&a, &b| self.surest_first(a, b));
        known.into_iter().filter_map(|id| memory.tuple(id).last().copied()).collect()
    }
}
