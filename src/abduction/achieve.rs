//! Plans to make a statement true: by an answer, by a rule, or by removing what is against it.

use rustc_hash::FxHashMap;

use super::plan::{Plan, Slot, SlotId};
use super::planner::{Planned, Planner, Ways};
use crate::engine::{Belief, aggregated, outcomes};
use crate::knowledge::{
    Aggregate, AggregateFunction, Answer, Certainty, ClauseId, Negation, Question, Step, StepKind,
    plan,
};
use crate::term::{Atom, Bindings, Term, Variable};

/// Partial matches of a clause, each with the plans that would make it hold.
pub(super) type Matches = Vec<(Bindings, Vec<Plan>)>;

impl Slot {
    /// The statements that `option` makes true, if it were said.
    pub fn affirmed(&self, option: &Answer) -> Vec<Atom> {
        let key = &self.key;
        match option {
            Answer::Unknown => vec![Question::unanswerable(key)],
            Answer::YesNo(certainty) if certainty.is_true() => {
                vec![self.choice.map_or(key.clone(), |choice| key.with_value(choice))]
            }
            Answer::YesNo(_) => Vec::new(),
            Answer::Value(value) => vec![key.with_value(*value)],
            Answer::Choices(chosen) => chosen
                .iter()
                .filter(|entry| entry.1.is_true())
                .map(|entry| key.with_value(entry.0))
                .collect(),
        }
    }
}

impl<'a> Planner<'a> {
    pub fn ways_to_achieve(&mut self, pattern: &Atom) -> Planned<Ways> {
        let (rule_index, knowledge) = (self.rule_index, self.knowledge);
        if let Some(helper) = knowledge.helpers.get(&pattern.name) {
            return self.enough_branches(pattern, &helper.branches, helper.quorum);
        }
        let (known, slots) = (self.known(pattern)?, self.slots_for(pattern));
        let is_fixed = !rule_index.affected_by_answers.contains(&pattern.predicate())
            && !knowledge.on_demand.has(pattern.predicate());
        let held = known.iter().filter(|belief| belief.bounds.is_true());
        let mut ways: Ways =
            held.map(|belief| (belief.statement.clone(), Plan::nothing_to_do())).collect();
        let is_certain =
            pattern.is_ground() && known.iter().any(|belief| belief.bounds.low == Certainty::TRUE);
        if self.engine.inquiry_about(pattern).is_some() {
            // The statement rests on an answer, so the plan must fix that answer, or another part may
            // change it.
            ways.clear();
        } else if is_fixed || is_certain {
            return Ok(ways);
        }
        for &id in &slots {
            self.add_option(id, pattern);
            let slot = &self.slots[id.0];
            for (place, option) in slot.options.iter().enumerate() {
                let affirmed =
                    slot.affirmed(option).into_iter().filter(|atom| pattern.unifies_with(atom));
                ways.extend(affirmed.map(|atom| (atom, Vec::from_iter(Plan::of(id, vec![place])))));
            }
        }
        // A key with a variable in it is not asked, but its known instances can be changed.
        if slots.is_empty()
            && !pattern.is_ground()
            && knowledge.vocabulary.question_about(pattern).is_some()
        {
            for belief in known.iter().filter(|belief| belief.statement.is_definite()) {
                ways.extend(self.instances(&belief.statement)?.iter().cloned());
            }
        }
        for (head, (clause, sums)) in rule_index.supporters.unifying(pattern) {
            for (mut bindings, plans) in self.satisfy(*clause, head, pattern)? {
                for (variable, formula) in *sums {
                    let value = formula.evaluate(&bindings).unwrap_or(Term::WILD);
                    bindings.set(*variable, value);
                }
                let instance = bindings.instantiate(head).canonical();
                ways.extend(pattern.unifies_with(&instance).then_some((instance, plans)));
            }
        }
        if ways.is_empty() && pattern.is_ground() {
            ways.push((pattern.clone(), Vec::new()));
        }
        let mut ways = self.best_by_instance(ways);
        for (instance, plans) in &mut ways {
            if instance.is_definite()
                && plans.first().is_none_or(|plan| plan.cost(&self.slots) == 0)
            {
                let ways_to_remove_opposition = self.ways_to_remove_opposition(instance)?;
                plans.extend(
                    ways_to_remove_opposition.into_iter().filter(|plan| plan.cost(&self.slots) > 0),
                );
            }
        }
        ways.retain(|way| !way.1.is_empty());
        Ok(ways)
    }

    /// Makes a number or text that `pattern` names one of the options of a slot.
    fn add_option(&mut self, id: SlotId, pattern: &Atom) {
        let slot = &mut self.slots[id.0];
        let named =
            pattern.split_value().filter(|(key, value)| *key == slot.key && value.is_definite());
        let fits = |answer: &Answer| {
            self.knowledge.question_for(&slot.key).is_some_and(|question| question.fits(answer))
        };
        let option = named
            .map(|(_, value)| Answer::Value(value))
            .filter(|answer| fits(answer) && !slot.options.contains(answer));
        slot.options.extend(option);
    }

    /// The engine's beliefs that match, whatever their truth.
    pub fn known(&mut self, pattern: &Atom) -> Planned<Vec<Belief>> {
        let engine = self.engine;
        let found = engine.beliefs_matching(pattern);
        self.spend(found.len() + if pattern.is_ground() { 0 } else { engine.fact_count() / 32 })?;
        Ok(found.into_iter().map(|belief| engine.belief(belief)).collect())
    }

    /// Groups `ways` so that each instance appears once, with its best plans.
    fn best_by_instance(&mut self, ways: Ways) -> Ways {
        let grouped = grouped(ways, Atom::clone).into_iter();
        grouped.map(|(instance, lists)| (instance, self.best(lists.concat()))).collect()
    }

    /// For a statement that has support: plans to remove the evidence against it, its rivals as a
    /// `single` value, or the rules that take the place of its question.
    fn ways_to_remove_opposition(&mut self, statement: &Atom) -> Planned<Vec<Plan>> {
        let (rule_index, knowledge) = (self.rule_index, self.knowledge);
        let mut plans = Vec::new();
        for (head, (clause, _)) in rule_index.opposers.unifying(statement) {
            plans.extend(self.block(*clause, head, statement, Negation::Unless)?);
        }
        if let Some(question) =
            knowledge.vocabulary.question_about(statement).map(|question| &knowledge[question])
        {
            let statements = question.statements(&question.key_of(statement));
            plans.extend(self.block_supporters(&statements, Negation::Unless)?);
        }
        let values = statement.split_value().map(|(attribute, _)| attribute.with_any_value());
        if let Some(values) = values.filter(|_| !knowledge.singles.unifying(statement).is_empty()) {
            let mut rivals = Vec::new();
            for rival in self.known(&values)? {
                if rival.statement != *statement && rival.bounds.high == Certainty::TRUE {
                    rivals.push(self.refute(&rival.statement, Negation::Unless)?);
                }
            }
            plans.extend(self.at_least(rivals.len(), &rivals)?);
        }
        Ok(plans)
    }

    fn enough_branches(
        &mut self,
        pattern: &Atom,
        branches: &[ClauseId],
        quorum: usize,
    ) -> Planned<Ways> {
        let mut ways = Vec::new();
        for &branch in branches {
            let head = &self.knowledge[branch].conclusions[0].statement;
            let matches = self.satisfy(branch, head, pattern)?.into_iter();
            let found =
                matches.map(|(bindings, plans)| (bindings.instantiate(head).canonical(), plans));
            ways.extend(self.best_by_instance(found.collect()));
        }
        let instances = grouped(ways, Atom::clone).into_iter();
        instances.map(|(instance, parts)| Ok((instance, self.at_least(quorum, &parts)?))).collect()
    }

    /// The bindings and the order of steps with which a clause would give `pattern` as `head`.
    pub fn start(
        &self,
        id: ClauseId,
        head: &Atom,
        pattern: &Atom,
    ) -> Option<(Bindings, Vec<&'a Step>)> {
        let (clause, count) =
            (&self.knowledge[id], self.knowledge.rule_of(id).variables.len() as u32);
        let mut bindings = Bindings::unbound(count);
        bindings.match_atom(head, pattern).then_some(())?;
        let bound = (0..count).map(|number| bindings.value(Variable(number)).is_ground()).collect();
        Some((
            bindings,
            plan(&clause.steps, bound)
                .iter()
                .map(|&number| &clause.steps[number as usize])
                .collect(),
        ))
    }

    /// The matches that a clause could be given.
    pub fn satisfy(&mut self, clause: ClauseId, head: &Atom, pattern: &Atom) -> Planned<Matches> {
        let Some((bindings, steps)) = self.start(clause, head, pattern) else {
            return Ok(Vec::new());
        };
        let mut matches = vec![(bindings, Plan::nothing_to_do())];
        for (place, step) in steps.iter().enumerate() {
            let mut next = Vec::new();
            for (bindings, so_far) in &matches {
                for (bindings, plans) in self.extensions(step, bindings)? {
                    let plans = self.both(so_far, &plans)?;
                    next.extend((!plans.is_empty()).then_some((bindings, plans)));
                }
            }
            matches = self.merged(next, clause, head, &steps[place + 1..])?;
        }
        Ok(matches)
    }

    /// Merges the matches that differ only in variables that no later step reads.
    fn merged(
        &mut self,
        matches: Matches,
        clause: ClauseId,
        head: &Atom,
        rest: &[&Step],
    ) -> Planned<Matches> {
        if matches.len() < 2 || self.knowledge.rule_of(clause).is_production() {
            return Ok(matches);
        }
        self.spend(matches.len() + rest.len())?;
        let variables =
            rest.iter().flat_map(|step| step.needs.iter().chain(&step.wants).chain(&step.binds));
        let patterns = rest.iter().filter_map(|step| step.pattern()).chain([head]);
        let live: Vec<Term> = variables
            .map(|&other| Term::variable(other))
            .chain(patterns.flat_map(|pattern| pattern.arguments.iter().copied()))
            .collect();
        let groups = grouped(matches, |bindings| {
            live.iter().map(|&term| bindings.resolve(term)).collect::<Vec<_>>()
        });
        Ok(groups
            .into_iter()
            .map(|(bindings, lists)| (bindings, self.best(lists.concat())))
            .collect())
    }

    /// The ways in which one step could hold.
    pub fn extensions(&mut self, step: &Step, bindings: &Bindings) -> Planned<Matches> {
        Ok(match &step.kind {
            StepKind::Test(test) => outcomes(test, bindings)
                .into_iter()
                .map(|bindings| (bindings, Plan::nothing_to_do()))
                .collect(),
            StepKind::Absent(negation, pattern) => {
                vec![(bindings.clone(), self.refute(&bindings.instantiate(pattern), *negation)?)]
            }
            StepKind::Match(pattern) => {
                let extended = |(instance, plans): &(Atom, Vec<Plan>)| {
                    let mut bindings = bindings.clone();
                    bindings.match_atom(pattern, instance).then(|| (bindings, plans.clone()))
                };
                self.instances(&bindings.instantiate(pattern))?
                    .iter()
                    .filter_map(extended)
                    .collect()
            }
            StepKind::Aggregate(aggregate) => self.aggregate_results(aggregate, bindings)?,
        })
    }

    /// The results that an aggregate could be given, by putting each member in or leaving it out.
    fn aggregate_results(
        &mut self,
        aggregate: &Aggregate,
        bindings: &Bindings,
    ) -> Planned<Matches> {
        let (subject, size) = (bindings.instantiate(&aggregate.subject), aggregate.groups);
        let members = self.instances(&subject)?;
        let keyed = members.iter().map(|member| (member.0.arguments[..size].to_vec(), member));
        let mut groups = grouped(keyed.collect(), Vec::clone);
        if groups.is_empty() {
            groups.push((subject.arguments[..size].to_vec(), Vec::new()));
        }
        let mut matches = Vec::new();
        for (key, members) in groups {
            let result = |values: &Vec<Term>| aggregated(aggregate.function, values).ok().flatten();
            let mut aggregate_results = vec![(Vec::new(), Plan::nothing_to_do())];
            for (member, plans) in members {
                let negation =
                    if aggregate.ignores_unknown { Negation::Unless } else { Negation::Not };
                let (without, mut next) = (self.refute(member, negation)?, Vec::new());
                for (values, so_far) in aggregate_results {
                    self.spend(values.len() / 16)?;
                    // A count needs all its values; the others need only their result so far.
                    let mut more = match aggregate.function {
                        AggregateFunction::Count
                        | AggregateFunction::Value
                        | AggregateFunction::List => values.clone(),
                        _ => Vec::from_iter(result(&values)),
                    };
                    more.push(member.arguments[size]);
                    next.extend([
                        (more, self.both(&so_far, plans)?),
                        (values, self.both(&so_far, &without)?),
                    ]);
                }
                next.retain(|entry| !entry.1.is_empty());
                aggregate_results = grouped(next, result)
                    .into_iter()
                    .map(|(values, lists)| (values, self.best(lists.concat())))
                    .collect();
            }
            for (values, plans) in aggregate_results {
                let Some(result) = result(&values) else { continue };
                let mut bindings = bindings.clone();
                let places = aggregate.subject.arguments.iter().copied().zip(key.iter().copied());
                if places
                    .chain([(Term::variable(aggregate.result), result)])
                    .all(|(ours, value)| !value.is_ground() || bindings.unify(ours, value))
                {
                    matches.push((bindings, plans));
                }
            }
        }
        Ok(matches)
    }
}

/// The values of the pairs whose first parts have one `key`, in order of appearance.
fn grouped<T, V, K: std::hash::Hash + Eq>(
    pairs: Vec<(T, V)>,
    key: impl Fn(&T) -> K,
) -> Vec<(T, Vec<V>)> {
    let (mut groups, mut places) = (Vec::<(T, Vec<V>)>::new(), FxHashMap::default());
    for (first, value) in pairs {
        let place = *places.entry(key(&first)).or_insert(groups.len());
        match groups.get_mut(place) {
            Some((_, values)) => values.push(value),
            None => groups.push((first, vec![value])),
        }
    }
    groups
}
