//! Plans to make a statement false: its answer must not give it, and nor must any rule.

use super::achieve::Matches;
use super::plan::{Plan, SlotId};
use super::planner::{Planned, Planner};
use crate::engine::{Belief, Ground, Source};
use crate::knowledge::{Answer, ClauseId, Negation, Step, StepKind};
use crate::term::{Atom, Bindings};

/// How many steps that bind variables may be open at once, in all the clauses being blocked.
const MAX_DEPTH: usize = 100;

impl Planner<'_> {
    pub fn ways_to_refute(&mut self, pattern: &Atom, negation: Negation) -> Planned<Vec<Plan>> {
        let (rule_index, knowledge, engine) = (self.rule_index, self.knowledge, self.engine);
        if let Some(helper) = knowledge.helpers.get(&pattern.name) {
            let block = |&branch: &ClauseId| {
                self.block(branch, &knowledge[branch].conclusions[0].statement, pattern, negation)
            };
            let parts = helper.branches.iter().map(block).collect::<Planned<Vec<_>>>()?;
            return self.at_least((parts.len() + 1).saturating_sub(helper.quorum), &parts);
        }
        let (mut standing, slots) = (self.known(pattern)?, self.slots_for(pattern));
        let is_met = !standing.is_empty() || slots.is_empty();
        standing.retain(|belief| !belief.bounds.negated(negation).is_true());
        if standing.is_empty() && is_met && engine.inquiry_about(pattern).is_none() {
            return Ok(Plan::nothing_to_do());
        }
        let is_given = |belief: &Belief| {
            let grounds = engine
                .find_belief(&belief.statement)
                .map_or(Vec::new(), |belief| engine.grounds(belief));
            grounds.iter().any(|ground| match ground {
                Ground::Given(Source::File(_), certainty) => certainty.is_true(),
                Ground::Given(Source::Told, other) => other.is_true() && slots.is_empty(),
                _ => false,
            })
        };
        let mut parts: Vec<Vec<Plan>> =
            slots.iter().map(|&slot| self.denials(slot, pattern, negation)).collect();
        if standing.iter().any(is_given) {
            parts.push(Vec::new());
        } else if slots.is_empty() && !pattern.is_ground() {
            for belief in standing.iter().filter(|belief| belief.statement.is_definite()) {
                parts.push(self.refute(&belief.statement, negation)?);
            }
        }
        parts.push(self.block_supporters(pattern, negation)?);
        let mut plans = self.at_least(parts.len(), &parts)?;
        let mut others = Vec::new();
        for (head, (clause, _)) in rule_index.opposers.unifying(pattern) {
            others.extend(
                self.satisfy(*clause, head, pattern)?.into_iter().flat_map(|entry| entry.1),
            );
        }
        if let Some((attribute, _)) = pattern
            .split_value()
            .filter(|_| pattern.is_ground() && !knowledge.singles.unifying(pattern).is_empty())
        {
            let values = self.instances(&attribute.with_any_value())?;
            others.extend(
                values.iter().filter(|entry| entry.0 != *pattern).flat_map(|entry| entry.1.clone()),
            );
        }
        plans.extend(others.into_iter().filter(|plan| plan.cost(&self.slots) > 0));
        Ok(self.best(plans))
    }

    /// The plans for a slot to give no instance of `pattern`. If the current answer already gives
    /// none, keeping it is a separate plan from changing it to another such answer.
    fn denials(&self, id: SlotId, pattern: &Atom, negation: Negation) -> Vec<Plan> {
        let slot = &self.slots[id.0];
        let denies = |option: &Answer| {
            let is_vague = pattern.name == slot.key.name
                && match option {
                    Answer::Unknown => true,
                    Answer::YesNo(certainty) => !certainty.is_false(),
                    Answer::Choices(_) => pattern
                        .split_value()
                        .is_some_and(|(_, value)| !option.certainty_of(value).is_false()),
                    Answer::Value(_) => false,
                };
            !(is_vague && negation == Negation::Not
                || slot.affirmed(option).iter().any(|atom| pattern.unifies_with(atom)))
        };
        let places = (0..slot.options.len()).filter(|&place| denies(&slot.options[place]));
        let (said, others) = places.partition(|&place| place == 0 && slot.is_answered);
        [said, others].into_iter().filter_map(|places| Plan::of(id, places)).collect()
    }

    /// The plans to stop every rule that speaks for `pattern`.
    pub fn block_supporters(&mut self, pattern: &Atom, negation: Negation) -> Planned<Vec<Plan>> {
        let supporters = self.rule_index.supporters.unifying(pattern).into_iter();
        let parts =
            supporters.map(|(head, (clause, _))| self.block(*clause, head, pattern, negation));
        let parts = parts.collect::<Planned<Vec<_>>>()?;
        self.at_least(parts.len(), &parts)
    }

    /// The plans to leave a clause with no match that gives `pattern` as `head`.
    pub fn block(
        &mut self,
        clause: ClauseId,
        head: &Atom,
        pattern: &Atom,
        negation: Negation,
    ) -> Planned<Vec<Plan>> {
        match self.start(clause, head, pattern) {
            Some((bindings, steps)) => self.fail_one_of(&steps, bindings, negation),
            None => Ok(Plan::nothing_to_do()),
        }
    }

    pub fn fail_one_of(
        &mut self,
        steps: &[&Step],
        mut bindings: Bindings,
        negation: Negation,
    ) -> Planned<Vec<Plan>> {
        let mut plans = Vec::new();
        for (place, step) in steps.iter().enumerate() {
            self.spend(1)?;
            let pattern = step.pattern().map(|pattern| bindings.instantiate(pattern));
            match (&step.kind, pattern) {
                (StepKind::Absent(..), Some(pattern)) => plans.extend(self.achieve(&pattern)?),
                (StepKind::Match(_), Some(pattern)) if pattern.is_ground() => {
                    plans.extend(self.refute(&pattern, negation)?)
                }
                (kind, pattern) => {
                    let mut ways = self.extensions(step, &bindings)?;
                    if matches!(kind, StepKind::Test(_)) && ways.len() == 1 {
                        bindings = ways.swap_remove(0).0;
                        continue;
                    }
                    // An answer or an aggregate has one value, so it is enough to choose one that fails.
                    let mut has_one_value = matches!(kind, StepKind::Aggregate(_));
                    if let Some(pattern) = pattern.filter(|_| !has_one_value) {
                        plans.extend(self.refute(&pattern, negation)?);
                        has_one_value = self
                            .slots_for(&pattern)
                            .iter()
                            .any(|slot| self.slots[slot.0].choice.is_none());
                    }
                    self.is_partial |= self.depth >= MAX_DEPTH;
                    if self.depth < MAX_DEPTH {
                        self.depth += 1;
                        plans.extend(self.fail_each(
                            &steps[place..],
                            ways,
                            has_one_value,
                            negation,
                        )?);
                        self.depth -= 1;
                    }
                    break;
                }
            }
        }
        Ok(self.best(plans))
    }

    /// Blocks the rest of `steps` after the first, which can hold in several `ways`.
    fn fail_each(
        &mut self,
        steps: &[&Step],
        ways: Matches,
        has_one_value: bool,
        negation: Negation,
    ) -> Planned<Vec<Plan>> {
        let mut parts = Vec::new();
        for (bindings, plans) in ways {
            let instance = steps[0].pattern().map(|pattern| bindings.instantiate(pattern));
            let mut part = self.fail_one_of(&steps[1..], bindings, negation)?;
            match instance {
                _ if has_one_value => part = self.both(&plans, &part)?,
                Some(instance) => part.extend(self.refute(&instance, negation)?),
                None => {}
            }
            parts.push(part);
        }
        self.at_least(if has_one_value { 1 } else { parts.len() }, &parts)
    }
}
