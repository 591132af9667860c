//! The steps that read a table: a match, a negation or an aggregate.

use super::{Join, Progress, RowChoice, Rows, View};
use crate::engine::bounds::Bounds;
use crate::engine::matcher::calls::Consumer;
use crate::engine::matcher::program::{Access, StepInfo};
use crate::engine::matcher::state::Matcher;
use crate::engine::matcher::token::{End, Read};
use crate::engine::matcher::triggers::Site;
use crate::engine::memory::{BeliefId, Columns, Cursor, TableId};
use crate::knowledge::{Clause, Fault, Provenance, Step, StepKind};
use crate::term::{self, Arguments, Bindings, Term, Variable};

/// What the bindings make of the arguments of a step.
#[derive(Clone, Copy)]
struct Key {
    /// The columns that have a definite value, and those that have a variable with none.
    known: Columns,
    free: Columns,
    /// Whether each column is one of those, and can be matched without regard to the others.
    is_simple: bool,
}

impl Join {
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        matcher: &Matcher,
        clause: &Clause,
        (number, step): (u32, &StepInfo),
        values: &mut [Term],
    ) -> Progress {
        let mut key = self.key(step, values);
        let is_in_doubt = self.may_stand_in && !self.token.bounds.is_true();
        if (!key.is_simple || key.free.overlaps(step.needed) || is_in_doubt)
            && let Some(progress) = self.without_reading(matcher, clause, number, values)
        {
            return progress;
        }
        let Some(table) = step.table() else {
            return self.read_bracket(matcher, clause, number, values);
        };
        let mut mark = Term::WILD;
        if step.is_call() {
            match self.call(matcher, step.access, number, table, values) {
                Some(of_call) => mark = of_call,
                None => return Progress::Stopped(End::Untried),
            }
        }
        let mut rows = Rows::of(matcher, table, (number, step), None);
        let relation = &rows.table.relation;
        rows.free = (key.is_simple && relation.is_exact()).then_some(key.free);
        let seed = self.seed.filter(|&(seeded, _)| seeded == number);
        if step.negation.is_none() && seed.is_none() && (self.hinted != 0 || !key.is_simple) {
            self.add_hints(step, &mut key, values);
        }
        let mut cursor = match seed {
            None => relation.scan_by(key.known, values),
            Some((_, seed)) => {
                let tuple = relation.tuple(seed.row);
                rows.free =
                    rows.free.filter(|_| key.known.iter().all(|at| tuple[at] == values[at]));
                Cursor::only(seed.row)
            }
        };
        if let Some(negation) = step.negation {
            let bounds = self.any_row(matcher, &rows, cursor, values).negated(negation);
            return Progress::of(self.add_premise(clause, number, Read::Absence, bounds));
        }
        if cursor.is_done() {
            return Progress::Stopped(End::Missing);
        }
        // With no other row to come back for, no choice need be kept.
        if cursor.has_one_left() && mark == Term::WILD && !matches!(self.view, View::All) {
            self.report.steps += 1;
            let row = cursor.next(relation);
            return Progress::of(row.is_some_and(|row| self.take_row(matcher, clause, &rows, row)));
        }
        let is_once = matches!(step.access, Access::Table { anonymous, .. } if !anonymous.is_empty()
            && matches!(self.view, View::Possible(_) | View::Past(_))
            && self.unknown_columns(step).without(anonymous).is_empty());
        let may_multiply = self.may_stand_in && rows.table.has_had_doubt();
        let count = if may_multiply { cursor.count(relation) } else { 1 };
        self.choose(
            number,
            Some(RowChoice { table, cursor, mark, is_once, free: rows.free }),
            count,
        )
    }

    /// Puts the arguments of a step, with their variables' values, into `values`.
    #[inline(always)]
    fn key(&self, step: &StepInfo, values: &mut [Term]) -> Key {
        let mut key = Key { known: Columns::NONE, free: Columns::NONE, is_simple: step.is_linear };
        let slots = self.token.bindings.slots();
        for (column, (value, &argument)) in values.iter_mut().zip(&step.pattern).enumerate() {
            *value = argument.as_variable().map_or(argument, |variable| slots[variable.index()]);
            if value.is_atomic() {
                key.known = key.known.with(Columns::only(column));
            } else if *value == argument && argument.as_variable().is_some() {
                key.free = key.free.with(Columns::only(column));
            } else {
                key.is_simple = false;
            }
        }
        if !key.is_simple {
            key.known = self.resolve(values);
        }
        key
    }

    /// Replaces the variables inside compounds too. Gives the columns that are then definite.
    fn resolve(&self, values: &mut [Term]) -> Columns {
        values.iter_mut().for_each(|value| *value = self.token.bindings.resolve(*value));
        Columns::of(values, Term::is_definite)
    }

    /// Looks for the values that are expected too, where the bindings give none.
    #[inline(always)]
    fn add_hints(&self, step: &StepInfo, key: &mut Key, values: &mut [Term]) {
        for column in Columns::all(values.len()).without(key.known).iter() {
            let hint = self.expected(step.pattern[column]);
            if hint.is_definite() {
                (values[column], key.known) = (hint, key.known.with(Columns::only(column)));
            }
        }
    }

    fn unknown_columns(&self, step: &StepInfo) -> Columns {
        Columns::of(&step.pattern, |argument| !self.token.bindings.resolve(argument).is_definite())
    }

    /// What comes of a step whose values are such that it cannot, or need not, be read.
    #[inline(never)]
    fn without_reading(
        &mut self,
        matcher: &Matcher,
        clause: &Clause,
        number: u32,
        values: &[Term],
    ) -> Option<Progress> {
        let step = &clause.steps[number as usize];
        if let Some(progress) = self.pass_unread(matcher, (number, step), values) {
            return Some(progress);
        }
        let is_unbound = |variable: &&Variable| !self.token.bindings.value(**variable).is_ground();
        if !matches!(step.kind, StepKind::Match(_))
            && let Some(&variable) = step.needs.iter().find(is_unbound)
        {
            return Some(self.fault(step, Fault::Unbound(variable)));
        }
        let stands_in = self.may_stand_in
            && !self.token.bounds.is_true()
            && (step.grows && self.token.origin.is_some() || self.is_one_of_many(matcher, step));
        stands_in.then_some(Progress::Stopped(End::StandIn))
    }

    /// Nothing can be looked up for a value that is not yet known, so the step is let pass.
    fn pass_unread(
        &mut self,
        matcher: &Matcher,
        (number, step): (u32, &Step),
        values: &[Term],
    ) -> Option<Progress> {
        if !values.iter().any(|value| value.has_wild() || value.has_interval()) {
            return None;
        }
        let takes_intervals = match matcher.program.step(self.token.clause, number).access {
            Access::Aggregate(number, _) => {
                !matcher.program.aggregates[number as usize].members.is_direct
            }
            _ => step
                .pattern()
                .is_some_and(|pattern| matcher.knowledge.helpers.contains_key(&pattern.name)),
        };
        let has_interval = !takes_intervals && values.iter().any(|value| value.has_interval());
        if !has_interval && !values.iter().any(|value| value.has_wild()) {
            return None;
        }
        let mut bindings = self.token.bindings.clone();
        step.binds.iter().for_each(|&variable| bindings.make_wild(Term::variable(variable)));
        self.rebind(bindings, step);
        Some(Progress::of(!has_interval || self.leave_undecided(number)))
    }

    /// A total of ten scores that have five open values each would be worked out ten million
    /// times. So past a point, a formula waits until its token is true.
    fn is_one_of_many(&self, matcher: &Matcher, step: &Step) -> bool {
        const MAX_COMBINATIONS: usize = 64;
        let rule = matcher.knowledge.rule_of(self.token.clause);
        self.combinations > MAX_COMBINATIONS
            && (step.condition.is_none() || matches!(rule.provenance, Provenance::Line { .. }))
            && !rule.is_production()
            && rule.lookups.iter().any(|(_, variable)| step.binds.contains(variable))
    }

    /// None if the call whose answers a step reads has yet to be made. Otherwise, for an aggregate the
    /// mark of the rows that answer it, and for any other a wild value.
    #[inline(never)]
    fn call(
        &mut self,
        matcher: &Matcher,
        access: Access,
        number: u32,
        table: TableId,
        values: &[Term],
    ) -> Option<Term> {
        let mut arguments: Arguments = match access {
            Access::Aggregate(..) => values[..values.len() - 1].into(),
            _ => values.into(),
        };
        term::renumber(&mut arguments);
        let call = matcher.calls.find(table, &arguments);
        if self.makes_calls {
            let clause = self.token.clause;
            let is_negated = matches!(
                matcher.knowledge[clause].steps[number as usize].kind,
                StepKind::Absent(..)
            );
            let consumer = self.consumer(
                matcher,
                Site { root: clause, clause, step: number, is_negated },
                number,
            );
            self.report.steps += 8;
            self.report.calls.push((table, arguments, consumer));
        }
        self.lacks_call |= call.is_none();
        call.map(
            |call| {
                if matches!(access, Access::Aggregate(..)) { call.as_term() } else { Term::WILD }
            },
        )
    }

    pub(super) fn consumer(&self, matcher: &Matcher, site: Site, step: u32) -> Consumer {
        let mut values = Bindings::unbound(self.hints.len() as u32);
        let anonymous = &matcher.program.clause(self.token.clause).anonymous;
        for variable in
            (0..values.len()).map(Variable).filter(|variable| !anonymous.contains(variable))
        {
            let value = self.token.bindings.value(variable);
            values.set(variable, value.or_wild());
        }
        Consumer { site, origin: self.token.origin, step, values }
    }

    /// What a step came to for these values before, if that was costly and nothing has changed since.
    #[inline]
    pub(super) fn recall(
        &self,
        matcher: &Matcher,
        step: u32,
        values: &[Term],
    ) -> Option<Option<Bounds>> {
        (!self.memo.is_empty()).then_some(())?;
        let &(version, bounds) = self.memo.get(&(self.token.clause, step, values.into()))?;
        (version == matcher.version_of(self.token.clause, step)).then_some(bounds)
    }

    /// Keeps that, if it has taken many steps since `start`.
    #[inline]
    pub(super) fn memorise(
        &mut self,
        matcher: &Matcher,
        step: u32,
        values: &[Term],
        start: u64,
        bounds: Option<Bounds>,
    ) {
        const COSTLY: u64 = 64;
        const MAX_KEPT: usize = 10_000;
        if self.report.steps > start + COSTLY {
            if self.memo.len() >= MAX_KEPT {
                self.memo.clear();
            }
            self.memo.insert(
                (self.token.clause, step, values.into()),
                (matcher.version_of(self.token.clause, step), bounds),
            );
        }
    }

    /// The bounds of "some row matches".
    #[inline]
    pub(super) fn any_row(
        &mut self,
        matcher: &Matcher,
        rows: &Rows,
        mut cursor: Cursor,
        values: &[Term],
    ) -> Bounds {
        let (relation, mut any, trail) = (&rows.table.relation, Bounds::FALSE, self.trail());
        if cursor.is_done() {
            return any;
        } else if let Some(Some(known)) = self.recall(matcher, rows.number, values) {
            return known;
        }
        let (reader, start) = (&matcher.knowledge[self.token.clause], self.report.steps);
        // The hints are of the rows that the token takes, not of those that it must not find.
        let hints = std::mem::take(&mut self.hints);
        while any != Bounds::TRUE
            && let Some(row) = cursor.take(relation, true)
        {
            self.report.steps += 1;
            if rows.free.is_some() || self.unify_row(&rows.step.pattern, relation.tuple(row)) {
                any = any.or(matcher.bounds_seen_by(BeliefId { table: rows.id, row }, reader));
            }
            self.undo(trail);
        }
        self.hints = hints;
        self.memorise(matcher, rows.number, values, start, Some(any));
        any
    }
}
