//! What the agenda needs to know of each production, worked out once.

use super::strategy::Priority;
use crate::engine::matcher::{Access, Matcher, Site, Triggers, may_fault};
use crate::engine::memory::TableId;
use crate::knowledge::{ClauseId, Formula, RuleId, StepKind, Test, variables_of};
use crate::term::{Arguments, Number};

pub(super) struct Productions {
    pub all: Vec<Production>,
    /// Each site, with the place of its production.
    pub sites: Triggers<(u32, Site)>,
    /// Whether all are monotonic, so that only a new fact is of any interest.
    pub are_monotonic: bool,
}

pub(super) struct Production {
    pub rule: RuleId,
    pub clause: ClauseId,
    pub conditions: usize,
    /// None if it is computed.
    pub priority: Option<Priority>,
    /// For each step that matches a fact, its place among those.
    pub places: Vec<Option<usize>>,
    /// The table of each of those, and how many are in the first condition.
    pub tables: Vec<TableId>,
    pub in_first: usize,
    /// Whether its facts alone decide the rank of a match, and no two matches have the same facts.
    /// Then its matches can be found when they are wanted.
    pub is_lazy: bool,
    /// Whether it has nothing but facts and tests. Then a match is found just once, and ends with
    /// any of its facts, so there is no need to remember that it has fired.
    pub is_monotonic: bool,
    /// Tables that must have a row for it to match, each with that row if it has no variables.
    required: Vec<(TableId, Option<Arguments>)>,
}

impl Productions {
    pub fn of(matcher: &Matcher) -> Self {
        let (knowledge, mut sites) = (&matcher.knowledge, Triggers::default());
        let rules = knowledge.rule_ids().filter(|&rule| knowledge[rule].is_production());
        let all: Vec<Production> = rules.map(|rule| Production::of(matcher, rule)).collect();
        for (number, production) in (0..).zip(&all) {
            Site::each(knowledge, &matcher.program, production.clause, |site, _| {
                matcher
                    .reading(site)
                    .into_iter()
                    .for_each(|(table, pattern)| sites.add(table, pattern, (number, site)));
            });
        }
        Self { are_monotonic: all.iter().all(|production| production.is_monotonic), all, sites }
    }
}

impl Production {
    fn of(matcher: &Matcher, id: RuleId) -> Self {
        let rule = &matcher.knowledge[id];
        let clause = &matcher.knowledge[rule.clause];
        let mut production = Self {
            rule: id,
            clause: rule.clause,
            conditions: rule.conditions.len(),
            priority: rule.fixed_priority().and_then(Number::real).map(Priority::of),
            places: vec![None; clause.steps.len()],
            tables: Vec::new(),
            in_first: 0,
            is_lazy: rule.priority.iter().all(|formula| formula.attributes().is_empty()),
            is_monotonic: true,
            required: Vec::new(),
        };
        let ranked_by = variables_of(rule.priority.iter().flat_map(Formula::terms));
        let (mut bound, mut may_have_faulted) = (Vec::new(), false);
        for &number in &clause.order {
            let step = &clause.steps[number as usize];
            let is_given =
                |variables: Vec<_>| variables.iter().all(|variable| bound.contains(variable));
            match (&step.kind, matcher.program.step(rule.clause, number).access) {
                (StepKind::Match(pattern), Access::Table { table, .. }) => {
                    production.places[number as usize] = Some(0);
                    // A later condition must not keep a test from its warning.
                    production.required.extend(
                        (!may_have_faulted).then(|| {
                            (table, pattern.is_ground().then(|| pattern.arguments.clone()))
                        }),
                    );
                }
                (StepKind::Test(Test::Member(item, _)), _) => {
                    production.is_lazy &= is_given(variables_of([*item]))
                }
                (StepKind::Test(_), _) => {}
                (StepKind::Absent(..), _) => production.is_monotonic = false,
                (StepKind::Aggregate(aggregate), _) => {
                    production.is_monotonic = false;
                    production.is_lazy &= is_given(variables_of(
                        aggregate.subject.arguments[..aggregate.groups].iter().copied(),
                    )) && ranked_by.is_empty();
                }
                (StepKind::Match(_), _) => production.is_lazy = false,
            }
            may_have_faulted |= may_fault(step);
            bound.extend(&step.binds);
        }
        for (number, place) in
            (0..).zip(&mut production.places).filter(|(_, place)| place.is_some())
        {
            *place = Some(production.tables.len());
            production.in_first += usize::from(clause.steps[number as usize].condition == Some(0));
            if let Access::Table { table, .. } = matcher.program.step(rule.clause, number).access {
                production.tables.push(table);
            }
        }
        production.is_lazy &= !production.tables.is_empty();
        production.is_monotonic &= production.is_lazy;
        production
    }

    /// As in Drools, a rule is unlinked while one of its conditions plainly has no fact. A fact that
    /// comes meanwhile needs no seed: the one that links the rule will be newer.
    pub fn is_linked(&self, matcher: &Matcher) -> bool {
        let memory = &matcher.memory;
        self.required.iter().all(|(table, row)| match row {
            Some(tuple) if !memory[*table].relation.has_loose_rows() => {
                memory.find_row(*table, tuple).is_some_and(|id| memory.bounds(id).is_true())
            }
            _ => memory[*table].relation.len() > 0,
        })
    }
}
