//! What a default gives way to, and the defaults that clash because neither gives way.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Builder;
use super::frames::SELF;
use super::hierarchy::{DefaultId, FrameId};
use crate::knowledge::{
    Certainty, Clause, ClauseId, Conclusion, Direction, Helper, Purpose, RuleId, Step, StepKind,
    variables_of,
};
use crate::source::Diagnostic;
use crate::term::{Atom, Symbol, Term, Variable};

impl Builder<'_> {
    /// The helper that is true of the objects for which the default `id` is overridden for `reason`.
    pub(super) fn override_helper(&mut self, id: DefaultId, reason: Purpose) -> Symbol {
        let name = Symbol::new(&match reason {
            Purpose::OwnValue => format!("#own.{}", self.hierarchy.slot(id).name.value),
            _ => format!("#nearer.{}.{}", id.frame.index(), id.place),
        });
        let helper = Helper { branches: Vec::new(), quorum: 1, purpose: Some(reason) };
        self.knowledge.helpers.entry(name).or_insert(helper);
        name
    }

    /// Gives the helpers of `override_helper` their branches, once every default has its rule.
    pub(super) fn add_overrides(&mut self) {
        let hierarchy = self.hierarchy;
        for id in hierarchy.defaults() {
            let Some(&rule) = self.defaults.get(&id) else { continue };
            self.add_own_value(id, rule);
            // A default with no `if` overrides the farther defaults for all members of its frame. A
            // default with `if` does so only where it gives a value, or is itself overridden.
            let mut steps = self.knowledge[self.knowledge[rule].clause].steps.clone();
            let mut ways = Vec::new();
            if hierarchy.slot(id).condition.is_none() {
                steps.truncate(1);
            } else if hierarchy.overridden.contains(&id) {
                let hidden = self.override_helper(id, Purpose::NearerValue);
                ways.push(vec![self.reading(rule, Atom::new(hidden, [self.object_in(rule)]))]);
            }
            ways.push(steps);
            for &farther in hierarchy.next_after(id) {
                let helper = self.override_helper(farther, Purpose::NearerValue);
                ways.iter().for_each(|steps| _ = self.add_branch(helper, rule, steps.clone()));
            }
        }
    }

    /// All the defaults of a slot share one test for an own value.
    fn add_own_value(&mut self, id: DefaultId, rule: RuleId) {
        let helper = self.override_helper(id, Purpose::OwnValue);
        if !self.knowledge.helpers[&helper].branches.is_empty() {
            return;
        }
        let variables = &mut self.knowledge.rules[rule.0 as usize].variables;
        let value = Term::variable(Variable(variables.len() as u32));
        variables.push(None);
        let slot = Atom::new(self.hierarchy.slot(id).name.value, [self.object_in(rule), value]);
        let branch = self.add_branch(helper, rule, vec![self.reading(rule, slot)]);
        (branch.ignores_defaults, branch.direction) = (true, Direction::OnDemand);
    }

    fn object_in(&self, rule: RuleId) -> Term {
        let object =
            self.knowledge[rule].named_variables().find(|variable| variable.1.as_str() == SELF);
        object.map_or(Term::NIL, |(variable, _)| Term::variable(variable))
    }

    fn reading(&self, rule: RuleId, pattern: Atom) -> Step {
        let membership = self.knowledge[self.knowledge[rule].clause].steps[0].clone();
        let binds = variables_of(pattern.arguments.iter().copied());
        Step { kind: StepKind::Match(pattern), binds, ..membership }
    }

    fn add_branch(&mut self, helper: Symbol, rule: RuleId, steps: Vec<Step>) -> &mut Clause {
        let object = self.object_in(rule);
        let conclusion =
            Conclusion { statement: Atom::new(helper, [object]), certainty: Certainty::TRUE };
        let id = ClauseId(self.knowledge.clauses.len() as u32);
        self.knowledge.helpers.entry(helper).and_modify(|helper| helper.branches.push(id));
        self.knowledge.clauses.push_mut(Clause {
            is_branch: true,
            identity: variables_of([object]),
            ..Clause::new(rule, steps, vec![conclusion])
        })
    }

    /// Refuses a frame or an object whose parents disagree on a slot that it leaves to them.
    pub(super) fn refuse_disagreements(&mut self) {
        let hierarchy = self.hierarchy;
        if self.defaults.is_empty() {
            return;
        }
        let facts = self.knowledge.facts.iter().filter(|fact| fact.certainty.is_true());
        let given: FxHashSet<Atom> =
            facts.filter_map(|fact| Some(fact.statement.split_value()?.0)).collect();
        let mut known: FxHashMap<Vec<FrameId>, Vec<[DefaultId; 2]>> = FxHashMap::default();
        for heir in hierarchy.frames().chain(hierarchy.objects.iter().copied()) {
            let (parents, name) = (hierarchy.parents_of(heir), heir.name.value);
            if parents.len() < 2 {
                continue;
            }
            for &pair in
                &*known.entry(parents).or_insert_with_key(|nodes| self.disagreements(nodes))
            {
                let slot = hierarchy.slot(pair[0]).name.value;
                if heir.slots.iter().any(|other| other.value.name.value == slot)
                    || given.contains(&Atom::new(slot, [Term::name(name)]))
                {
                    continue;
                }
                let [left, right] = pair.map(|default| {
                    let value = self.knowledge.sources.text(hierarchy.slot(default).value.span);
                    format!("{value} from `{}`", hierarchy.name(default.frame).value)
                });
                self.diagnostics.push(Diagnostic::error(
                    heir.name.span,
                    format!("`{name}` inherits two values for `{slot}`: {left} and {right}"),
                    format!(
                        "neither frame is a kind of the other, so give `{name}` its own `{slot}`"
                    ),
                ));
            }
        }
    }

    /// For each slot, two defaults that first meet in an heir of these parents, and differ.
    fn disagreements(&self, parents: &[FrameId]) -> Vec<[DefaultId; 2]> {
        let hierarchy = self.hierarchy;
        let lines: Vec<Vec<FrameId>> =
            parents.iter().map(|&node| hierarchy.climb(vec![node], |_| false)).collect();
        let above = hierarchy.climb(parents.to_vec(), |_| false);
        let defaults = || above.iter().flat_map(|&node| hierarchy.defaults_of(node));
        let hidden: FxHashSet<DefaultId> =
            defaults().flat_map(|default| hierarchy.next_after(default)).copied().collect();
        let mut nearest: BTreeMap<&str, Vec<(DefaultId, Term)>> = BTreeMap::new();
        for id in defaults().filter(|default| !hidden.contains(default)) {
            let values = nearest.entry(hierarchy.slot(id).name.value.as_str()).or_default();
            values.extend(self.fixed_value(id).map(|value| (id, value)));
        }
        let met_before = |pair: &[DefaultId; 2]| {
            lines
                .iter()
                .any(|line| pair.iter().all(|default| line.binary_search(&default.frame).is_ok()))
        };
        let clash = |values: &Vec<(DefaultId, Term)>| {
            let pairs =
                values.iter().flat_map(|left| values.iter().map(move |right| (left, right)));
            let differing = pairs.filter(|(left, right)| left.1 != right.1);
            differing.map(|(left, right)| [left.0, right.0]).find(|defaults| !met_before(defaults))
        };
        nearest.values().filter_map(clash).collect()
    }

    /// The value of a default that is certain, and the same for every object.
    fn fixed_value(&self, id: DefaultId) -> Option<Term> {
        let rule = &self.knowledge[*self.defaults.get(&id)?];
        let Conclusion { statement, certainty } = &self.knowledge[rule.clause].conclusions[0];
        let is_sure = *certainty == Certainty::TRUE && self.hierarchy.slot(id).condition.is_none();
        statement.arguments.last().copied().filter(|argument| is_sure && argument.is_ground())
    }
}
