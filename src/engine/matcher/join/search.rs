//! Takes the steps of a clause one by one, and goes back to the latest choice when one fails.

use super::{Choice, Join, List, Progress, Pruner, RowChoice, Rows, State, Suspicion, View};
use crate::engine::bounds::Bounds;
use crate::engine::matcher::filters::{self, Outcome};
use crate::engine::matcher::program::{Access, ClauseInfo, StepInfo};
use crate::engine::matcher::state::Matcher;
use crate::engine::matcher::token::{End, Premise, Read, Token};
use crate::engine::memory::{BeliefId, Row, Serial, Strength};
use crate::knowledge::{Certainty, Clause, Fault, Step, StepKind};
use crate::source::Span;
use crate::term::Term;

impl Join {
    /// Finds the next token. If there is none, it has finished or paused.
    #[inline]
    pub fn advance(&mut self, matcher: &Matcher) -> bool {
        self.advance_pruning(matcher, None)
    }

    pub fn is_finished(&self) -> bool {
        self.state == State::Finished
    }

    /// Whether there may be more tokens after this one.
    pub fn has_choices(&self) -> bool {
        !self.choices.is_empty()
    }

    pub fn advance_pruning(&mut self, matcher: &Matcher, mut pruner: Option<Pruner>) -> bool {
        let (clause, info) =
            (&matcher.knowledge[self.token.clause], matcher.program.clause(self.token.clause));
        let mut progress = match self.state {
            State::Unplanned => {
                self.plan(matcher, clause, info);
                self.state = State::Searching;
                Progress::Passed
            }
            State::Searching => Progress::Backtrack,
            State::Finished | State::CutOff => return false,
        };
        loop {
            progress = match progress {
                Progress::Passed => self.take_steps(matcher, clause, info),
                _ if self.state == State::CutOff => return false,
                Progress::Stopped(end) if end.is_match() || self.view == View::All => {
                    self.token.end = end;
                    self.tokens_given += 1;
                    return true;
                }
                _ if self.choices.is_empty() => {
                    self.state = State::Finished;
                    return false;
                }
                _ if self.report.steps >= self.pause_at => return false,
                _ => self.retry(matcher, clause, info, &mut pruner),
            };
        }
    }

    /// Takes steps until one fails or branches, or the token is complete.
    #[inline(always)]
    fn take_steps(&mut self, matcher: &Matcher, clause: &Clause, info: &ClauseInfo) -> Progress {
        while self.token.position < self.end {
            if matches!(self.view, View::All) && !self.is_worth_showing(matcher) {
                return Progress::Stopped(End::Untried);
            }
            let number = self.token.order(clause)[self.token.position as usize];
            match self.take_step(matcher, clause, (number, &info.steps[number as usize])) {
                Progress::Passed => self.token.position += 1,
                other => return other,
            }
        }
        let is_plain = !self.has_met_interval && !self.may_stand_in;
        Progress::Stopped(if is_plain { End::Complete } else { self.complete(matcher, clause) })
    }

    #[inline(never)]
    fn take_step(
        &mut self,
        matcher: &Matcher,
        clause: &Clause,
        step: (u32, &StepInfo),
    ) -> Progress {
        /// The values of a step that has no more than so many are kept on the stack.
        const USUAL: usize = 6;
        if matches!(step.1.access, Access::Test) {
            return self.test(&clause.steps[step.0 as usize], step.0);
        }
        let (arity, mut few, mut many) = (step.1.pattern.len(), [Term::WILD; USUAL], Vec::new());
        let values = few.get_mut(..arity).unwrap_or_else(|| {
            many.resize(arity, Term::WILD);
            &mut many
        });
        self.read(matcher, clause, step, values)
    }

    fn complete(&mut self, matcher: &Matcher, clause: &Clause) -> End {
        if self.has_met_interval
            && !clause.is_branch
            && !self.token.concluded_intervals(&matcher.knowledge).is_empty()
        {
            let has_interval = |premise: &&Premise| {
                clause.steps[premise.step as usize]
                    .binds
                    .iter()
                    .any(|&variable| self.token.bindings.value(variable).has_interval())
            };
            let step =
                self.token.premises.iter().find(has_interval).map_or(0, |premise| premise.step);
            return if self.add_premise(clause, step, Read::Undecided, Bounds::UNKNOWN) {
                End::Withheld
            } else {
                End::Untried
            };
        }
        if self.may_stand_in && !clause.growing.is_empty() && !self.token.bounds.is_true() {
            End::StandIn
        } else {
            End::Complete
        }
    }

    /// An explanation goes on past a false condition only if that might have come out otherwise.
    #[cold]
    fn is_worth_showing(&self, matcher: &Matcher) -> bool {
        let Some(premise) = self.token.premises.last().filter(|premise| premise.bounds.is_false())
        else {
            return true;
        };
        let pattern = matcher.knowledge[self.token.clause].steps[premise.step as usize].pattern();
        match (premise.read, pattern) {
            (Read::Absence, Some(pattern))
                if !matcher.knowledge.helpers.contains_key(&pattern.name) =>
            {
                let is_fixed = |id: BeliefId| {
                    matcher.memory.evidence(id).is_none() && matcher.memory.bounds(id).is_true()
                };
                !matcher.memory.matching(&self.token.call_of(premise, pattern)).any(is_fixed)
            }
            _ => true,
        }
    }

    /// Says whether the token is still wanted.
    #[inline(always)]
    pub(super) fn add_premise(
        &mut self,
        clause: &Clause,
        step: u32,
        read: Read,
        bounds: Bounds,
    ) -> bool {
        self.token.premises.push(Premise { step, read, bounds });
        if bounds == Bounds::TRUE {
            return true;
        }
        self.token.bounds = self.token.bounds.and(bounds);
        match self.view {
            View::Possible(_) => {
                !bounds.is_false() || clause.is_branch && bounds.high > Certainty::FALSE
            }
            View::True(_) => bounds.is_true(),
            View::Past(_) | View::All => true,
        }
    }

    #[inline(always)]
    pub(super) fn choose(&mut self, step: u32, rows: Option<RowChoice>, count: usize) -> Progress {
        let Token { position, bounds, ref premises, .. } = self.token;
        self.choices.push(Choice {
            rows,
            step,
            position,
            premises: premises.len(),
            trail: self.trail(),
            bounds,
            combinations: self.combinations,
            count,
            tokens_given: self.tokens_given,
            is_fresh: true,
        });
        Progress::Backtrack
    }

    pub(super) fn choose_from(&mut self, step: u32, list: List, count: usize) -> Progress {
        self.lists.push(list);
        self.choose(step, None, count)
    }

    /// Goes back to the latest choice, and takes its next alternative.
    #[inline(always)]
    fn retry(
        &mut self,
        matcher: &Matcher,
        clause: &Clause,
        info: &ClauseInfo,
        pruner: &mut Option<Pruner>,
    ) -> Progress {
        let Some(choice) = self.choices.last_mut() else { return Progress::Backtrack };
        let Choice { step, position, trail, count, tokens_given, .. } = *choice;
        let is_first = std::mem::take(&mut choice.is_fresh);
        self.token.premises.truncate(choice.premises);
        (self.token.position, self.token.bounds, self.combinations) =
            (position, choice.bounds, choice.combinations);
        self.report.steps += 1;
        let taken = match &mut choice.rows {
            &mut Some(RowChoice { table, ref mut cursor, mark, is_once, free }) => {
                let rows = Rows::of(matcher, table, (step, &info.steps[step as usize]), free);
                let row = cursor.take(&rows.table.relation, matches!(self.view, View::True(_)));
                let is_last = cursor.is_done() && !matches!(self.view, View::All);
                self.undo(trail);
                row.map(|row| {
                    let is_marked =
                        mark == Term::WILD || rows.table.relation.tuple(row).last() == Some(&mark);
                    let is_taken = is_marked && self.take_row(matcher, clause, &rows, row);
                    let is_pruned = is_taken
                        && !is_first
                        && pruner.as_mut().is_some_and(|cannot_win| cannot_win(&self.token));
                    let is_enough =
                        is_once && is_taken && rows.table.strength(row) == Strength::Certain;
                    if is_last || is_enough || is_pruned && rows.table.is_in_tag_order() {
                        self.choices.truncate(self.choices.len() - 1);
                    }
                    is_taken && !is_pruned
                })
            }
            None => {
                self.undo(trail);
                self.take_from_list(clause, step)
            }
        };
        match taken {
            Some(true) => {
                if count > 1
                    && self.token.premises.last().is_some_and(|premise| !premise.bounds.is_true())
                {
                    self.combinations = self.combinations.saturating_mul(count);
                }
                self.token.position += 1;
                Progress::Passed
            }
            Some(false) => Progress::Backtrack,
            None => {
                self.choices.truncate(self.choices.len() - 1);
                if tokens_given == self.tokens_given {
                    Progress::Stopped(End::Missing)
                } else {
                    Progress::Backtrack
                }
            }
        }
    }

    /// Whether the next alternative of the latest list will do. None once that is used up.
    #[inline(never)]
    fn take_from_list(&mut self, clause: &Clause, number: u32) -> Option<bool> {
        let step = &clause.steps[number as usize];
        let taken = match self.lists.last_mut()? {
            List::Items(items) => items.next().map(|(place, bindings)| {
                self.rebind(bindings, step)
                    && self.add_premise(clause, number, Read::Item(place as u32), Bounds::TRUE)
            }),
            &mut List::Results(ref mut results, free) => {
                results.next().zip(step.pattern()).map(|((values, bounds), pattern)| {
                    self.take(&pattern.arguments, &values)
                        && self.add_premise(clause, number, Read::Bracket(free), bounds)
                })
            }
        };
        self.lists.pop_if(|_| taken.is_none());
        taken
    }

    /// Makes a row the premise of its step, if the view has it and it matches.
    #[inline(always)]
    pub(super) fn take_row(
        &mut self,
        matcher: &Matcher,
        clause: &Clause,
        rows: &Rows,
        row: Row,
    ) -> bool {
        let (table, id) = (rows.table, BeliefId { table: rows.id, row });
        let (record, tuple) = (|| table.record(row), table.relation.tuple(row));
        // Were the seed taken by an earlier step too, that token would be found twice.
        let is_repeat = self.seed.is_some_and(|(seeded, seed)| rows.number < seeded && seed == id);
        let is_in_view = match self.view {
            // The answers to a call may be newer than the seed and yet older than their consumer.
            View::Possible(horizon) => {
                !is_repeat
                    && (table.last_serial <= horizon
                        || record().serial <= horizon
                        || rows.step.is_call() && record().serial != Serial::UNPUBLISHED)
            }
            View::True(horizon) => {
                !is_repeat && (table.newest <= horizon || record().tag <= horizon)
            }
            View::Past(least) => table.strength(row).max(record().fell_from) >= least,
            View::All => {
                !table.bounds(row).is_false()
                    || record().evidence.is_some() && !tuple.iter().any(|value| value.has_wild())
            }
        };
        match rows.free {
            _ if !is_in_view => return false,
            Some(free) => self.bind_columns(free, &rows.step.pattern, tuple),
            None if self.unify_row(&rows.step.pattern, tuple) => {}
            None => return false,
        }
        let read = Read::Belief(id);
        match table.strength(row) == Strength::Certain && clause.feeds.is_empty() {
            true => self.add_premise(clause, rows.number, read, Bounds::TRUE),
            false => {
                self.add_premise(clause, rows.number, read, matcher.bounds_seen_by(id, clause))
            }
        }
    }

    fn test(&mut self, step: &Step, number: u32) -> Progress {
        let StepKind::Test(test) = &step.kind else { return Progress::Passed };
        let is_expected = match filters::run(test, &self.token.bindings) {
            Outcome::Pass => true,
            Outcome::Assign(variable, value) => self.bind(variable, value),
            Outcome::Bind(bindings) => self.rebind(bindings, step),
            Outcome::Each(all) => {
                return self.choose_from(number, List::Items(all.into_iter().enumerate()), 1);
            }
            Outcome::Undecided(bindings) => {
                self.rebind(bindings, step) && self.leave_undecided(number)
            }
            Outcome::Fail => {
                self.token.fault = None;
                return Progress::Stopped(End::Failed);
            }
            Outcome::Fault(fault) => return self.fault(step, fault),
        };
        Progress::of(is_expected)
    }

    pub(super) fn leave_undecided(&mut self, step: u32) -> bool {
        self.token.premises.push(Premise { step, read: Read::Undecided, bounds: Bounds::UNKNOWN });
        self.token.bounds = self.token.bounds.and(Bounds::UNKNOWN);
        !matches!(self.view, View::True(_))
    }

    /// A fault counts only in a token that is real, not in one that an answer has yet to confirm.
    #[cold]
    pub(super) fn fault(&mut self, step: &Step, fault: Fault) -> Progress {
        self.suspect(step.span, fault.clone(), true);
        self.token.fault = Some(fault.into());
        Progress::Stopped(End::Failed)
    }

    pub(super) fn suspect(&mut self, span: Span, fault: Fault, is_sure: bool) {
        let is_known = self.report.faults.iter().any(|known| known.span == span && known.is_sure);
        if self.token.bounds.is_true()
            && matches!(self.view, View::Possible(_) | View::True(_))
            && !is_known
        {
            let done = self.token.position as usize + 1;
            let is_written =
                self.token.plan.as_ref().is_none_or(|plan| {
                    plan.order.iter().take(done).eq(plan.written.iter().take(done))
                });
            self.report.steps += 16;
            self.report.faults.push(Suspicion {
                span,
                fault,
                token: self.token.clone(),
                is_sure: is_sure && is_written,
            });
        }
    }
}
