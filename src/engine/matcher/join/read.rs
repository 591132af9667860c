//! The steps that read a table: a match, a negation or an aggregate.

use super::{Join, Progress, RowChoice, Rows, View};
use crate::engine::bounds::Bounds;
use crate::engine::matcher::calls::Consumer;
use crate::engine::matcher::program::Access;
use crate::engine::matcher::state::Matcher;
use crate::engine::matcher::token::{End, Read};
use crate::engine::matcher::triggers::Site;
use crate::engine::memory::{BeliefId, Columns, Cursor, TableId};
use crate::knowledge::{Clause, Fault, Provenance, Step, StepKind};
use crate::term::{self, Arguments, Atom, Bindings, Term, Variable};

impl Join {
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        matcher: &Matcher,
        clause: &Clause,
        (number, step): (u32, &Step),
        values: &mut Vec<Term>,
    ) -> Progress {
        let access = matcher.program.access(self.token.clause, number);
        let reading = matcher.program.reading(access, step);
        let Some(pattern) = reading.map(|reading| reading.1).or(step.pattern()) else {
            return Progress::Passed;
        };
        let (mut is_flat, is_match) = (true, matches!(step.kind, StepKind::Match(_)));
        values.clear();
        for &argument in &pattern.arguments {
            let value = self.token.bindings.resolve(argument);
            is_flat &= value.is_atomic() || value.as_variable().is_some();
            values.push(value);
        }
        if !is_flat
            && let Some(progress) = self.pass_unread(matcher, access, (number, step), values)
        {
            return progress;
        }
        if !is_match
            && let Some(&variable) = step
                .needs
                .iter()
                .find(|&&variable| !self.token.bindings.value(variable).is_ground())
        {
            return self.fault(step, Fault::Unbound(variable));
        }
        if self.may_stand_in
            && !self.token.bounds.is_true()
            && (step.grows && self.token.origin.is_some() || self.is_one_of_many(matcher, step))
        {
            return Progress::Stopped(End::StandIn);
        }
        let Some((table, _)) = reading else {
            return self.read_bracket(matcher, clause, number, pattern, values);
        };
        let is_called = !matches!(access, Access::Table { is_called: false, .. });
        let Some(mark) = (if is_called {
            self.call(matcher, access, number, table, values)
        } else {
            Some(Term::WILD)
        }) else {
            return Progress::Stopped(End::Untried);
        };
        if let StepKind::Absent(negation, _) = step.kind {
            let bounds = self.any_row(matcher, number, table, pattern, values).negated(negation);
            return if self.add_premise(clause, number, Read::Absence, bounds) {
                Progress::Passed
            } else {
                Progress::Backtrack
            };
        }
        let rows = Rows {
            id: table,
            table: &matcher.memory[table],
            step: number,
            pattern: &pattern.arguments,
            is_called,
        };
        let relation = &rows.table.relation;
        let (mut cursor, is_once) = match self.seed {
            Some((seeded, seed)) if seeded == number => (Cursor::only(seed.row), false),
            _ => {
                let is_once = matches!(access, Access::Table { anonymous, .. } if !anonymous.is_empty()
                    && matches!(self.view, View::Possible(_) | View::Past(_))
                    && Columns::of(values, |value| !value.is_definite()).without(anonymous).is_empty());
                for (value, &argument) in values.iter_mut().zip(rows.pattern) {
                    *value = if value.is_definite() { *value } else { self.expected(argument) };
                }
                (relation.scan(values), is_once)
            }
        };
        if cursor.is_done() {
            return Progress::Stopped(End::Missing);
        }
        // With no other row to come back for, no choice need be kept.
        if cursor.has_one_left() && mark == Term::WILD && !matches!(self.view, View::All) {
            self.report.steps += 1;
            let is_taken =
                cursor.next(relation).is_some_and(|row| self.take_row(matcher, clause, &rows, row));
            return if is_taken { Progress::Passed } else { Progress::Backtrack };
        }
        let count = if self.may_stand_in && rows.table.has_had_doubt() {
            cursor.count(relation)
        } else {
            1
        };
        self.choose(number, Some(RowChoice { table, cursor, mark, is_once }), count)
    }

    /// Nothing can be looked up for a value that is not yet known, so the step is let pass.
    #[cold]
    fn pass_unread(
        &mut self,
        matcher: &Matcher,
        access: Access,
        (number, step): (u32, &Step),
        values: &[Term],
    ) -> Option<Progress> {
        let takes_intervals = match access {
            Access::Aggregate(number) => {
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
        Some(if !has_interval || self.leave_undecided(number) {
            Progress::Passed
        } else {
            Progress::Backtrack
        })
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
            Access::Aggregate(_) => values[..values.len() - 1].into(),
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
            |call| if matches!(access, Access::Aggregate(_)) { call.as_term() } else { Term::WILD },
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
    pub(super) fn any_row(
        &mut self,
        matcher: &Matcher,
        step: u32,
        table: TableId,
        pattern: &Atom,
        values: &[Term],
    ) -> Bounds {
        let relation = &matcher.memory[table].relation;
        let (mut cursor, mut any, trail) = (relation.scan(values), Bounds::FALSE, self.trail.len());
        if cursor.is_done() {
            return any;
        } else if let Some(Some(known)) = self.recall(matcher, step, values) {
            return known;
        }
        let (reader, start) = (&matcher.knowledge[self.token.clause], self.report.steps);
        // The hints are of the rows that the token takes, not of those that it must not find.
        let hints = std::mem::take(&mut self.hints);
        while let Some(row) = cursor.take(relation, true).filter(|_| any != Bounds::TRUE) {
            self.report.steps += 1;
            if self.take(&pattern.arguments, relation.tuple(row)) {
                any = any.or(matcher.bounds_seen_by(BeliefId { table, row }, reader));
            }
            self.undo(trail);
        }
        self.hints = hints;
        self.memorise(matcher, step, values, start, Some(any));
        any
    }
}
