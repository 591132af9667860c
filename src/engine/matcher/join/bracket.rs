//! Brackets, which are joined in place by an inner join; and the revision of a stored token.

use super::{Join, List, Progress, Report, Rows, State, View};
use crate::engine::bounds::Bounds;
use crate::engine::matcher::calls::Consumer;
use crate::engine::matcher::program::{Access, only};
use crate::engine::matcher::state::Matcher;
use crate::engine::matcher::token::{End, Premise, Read, Token};
use crate::engine::matcher::triggers::Site;
use crate::engine::memory::{BeliefId, Columns, Strength};
use crate::knowledge::{Clause, StepKind};
use crate::term::{Arguments, Atom, Bindings, Term, Variable};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

impl Join {
    #[inline(never)]
    pub(super) fn read_bracket(
        &mut self,
        matcher: &Matcher,
        clause: &Clause,
        number: u32,
        values: &[Term],
    ) -> Progress {
        let step = &clause.steps[number as usize];
        let Some(pattern) = step.pattern() else { return Progress::Passed };
        if let StepKind::Absent(negation, _) = step.kind {
            let Some(subject) = self.bracket(matcher, number, pattern, values, None) else {
                return Progress::Stopped(End::Untried);
            };
            let bounds = subject.unwrap_or(Bounds::FALSE).negated(negation);
            return Progress::of(self.add_premise(clause, number, Read::Absence, bounds));
        }
        let Some(results) = self.results(matcher, number, pattern, values) else {
            return Progress::Stopped(End::Untried);
        };
        let (free, count) =
            (Columns::of(values, |value| value.as_variable().is_some()), results.len());
        self.choose_from(number, List::Results(results.into_iter(), free), count)
    }

    /// Each different set of values that a bracket gives, with its bounds. None if a call has yet to be made.
    fn results(
        &mut self,
        matcher: &Matcher,
        number: u32,
        pattern: &Atom,
        values: &[Term],
    ) -> Option<Vec<(Arguments, Bounds)>> {
        if values.iter().all(|value| value.is_ground()) {
            return Some(Vec::from_iter(
                self.bracket(matcher, number, pattern, values, None)?
                    .map(|bounds| (values.into(), bounds)),
            ));
        }
        let mut results = ResultSet::default();
        self.bracket(matcher, number, pattern, values, Some(&mut results)).map(|_| results.all)
    }

    /// Joins the branches of the bracket at a step, and puts their tokens into `results`. With none, gives
    /// the bounds of the whole instead, if there was any token. None if a call has yet to be made.
    fn bracket(
        &mut self,
        matcher: &Matcher,
        number: u32,
        pattern: &Atom,
        values: &[Term],
        mut results: Option<&mut ResultSet>,
    ) -> Option<Option<Bounds>> {
        let helper = &matcher.knowledge.helpers[&pattern.name];
        let is_negated = matches!(
            matcher.knowledge[self.token.clause].steps[number as usize].kind,
            StepKind::Absent(..)
        );
        let view = if !is_negated && matches!(self.view, View::Past(_) | View::All) {
            self.view
        } else {
            View::POSSIBLE
        };
        let (start, mut is_repeatable) =
            (self.report.steps, results.is_none() && matches!(view, View::Possible(_)));
        if is_repeatable && let Some(known) = self.recall(matcher, number, values) {
            return Some(known);
        }
        let mut inner = self.inner.take().unwrap_or_default();
        (inner.report.steps, inner.pause_at, inner.max_steps) =
            (self.report.steps, self.max_steps, self.max_steps);
        let (mut lacks_call, mut by_branch) = (false, SmallVec::<[Bounds; 4]>::new());
        for &branch in &helper.branches {
            inner.prepare(matcher, branch, view);
            inner.makes_calls = self.makes_calls;
            inner.guarded_from = inner.guarded_from.and(self.guarded_from).map(|_| 0);
            let head = &matcher.knowledge[branch].conclusions[0].statement;
            if results.is_some() {
                inner.expect(
                    &head.arguments,
                    &pattern
                        .arguments
                        .iter()
                        .map(|&argument| self.expected(argument))
                        .collect::<Arguments>(),
                );
            }
            inner.start_with(&head.arguments, values);
            let mut best = None;
            while best != Some(Bounds::TRUE) && inner.advance(matcher) {
                match &mut results {
                    _ if !inner.token.is_match() => {}
                    Some(results) => results.add(&inner.token, head),
                    None => best = Some(best.unwrap_or(Bounds::FALSE).or(inner.token.bounds)),
                }
            }
            if best != Some(Bounds::TRUE) && !inner.is_finished() {
                self.state = State::CutOff;
            }
            lacks_call |= inner.lacks_call;
            // Each token that comes here has to be a consumer of the calls inside.
            is_repeatable &=
                !matcher.program.clause(branch).has_calls && inner.report.faults.is_empty();
            best.into_iter().for_each(|best| by_branch.push(best));
            if helper.quorum == 1 && best == Some(Bounds::TRUE) && !self.makes_calls {
                break;
            }
        }
        self.report.steps = inner.report.steps;
        if !inner.report.calls.is_empty() || !inner.report.faults.is_empty() {
            self.adopt(matcher, &mut inner.report, number, is_negated);
        }
        self.inner = Some(inner);
        self.lacks_call |= lacks_call;
        let whole = (!by_branch.is_empty()).then(|| Bounds::nth_best(&by_branch, helper.quorum));
        if is_repeatable && self.state != State::CutOff {
            self.memorise(matcher, number, values, start, whole);
        }
        (!lacks_call || matches!(view, View::All)).then_some(whole)
    }

    /// A row inside a bracket bears only on the tokens that agree with its own matches there. This gives
    /// the values that those matches share with the site's root, unless they are hard to find.
    pub fn shared_by_matches(
        &mut self,
        matcher: &Matcher,
        site: Site,
        row: BeliefId,
    ) -> Option<SmallVec<[Bindings; 4]>> {
        const MAX_STEPS: u64 = 16;
        let (branch, local) = (site.clause, matcher.program.clause(site.root).local);
        if branch == site.root || !matcher.program.clause(branch).is_plain_join {
            return None;
        }
        let mut all = SmallVec::new();
        self.prepare(matcher, branch, View::Past(Strength::NotTrue));
        if self.expect_row(matcher, Site { root: branch, is_negated: false, ..site }, row) {
            self.pause_at = self.report.steps + MAX_STEPS;
            self.start(matcher, None);
        }
        while self.advance(matcher) {
            let mut shared = Bindings::default();
            shared.copy_from(&self.token.bindings);
            for (variable, value) in (0..).map(Variable).zip(shared.slots_mut()) {
                *value = if local & only(variable) == 0 { value.or_wild() } else { Term::WILD };
            }
            if !all.contains(&shared) {
                all.push(shared);
            }
        }
        self.is_finished().then_some(all)
    }

    /// Takes on the calls and the faults of the bracket at a step.
    #[cold]
    fn adopt(&mut self, matcher: &Matcher, report: &mut Report, step: u32, is_negated: bool) {
        for (table, arguments, Consumer { site, .. }) in report.calls.drain(..) {
            let site =
                Site { root: self.token.clause, is_negated: site.is_negated != is_negated, ..site };
            self.report.calls.push((table, arguments, self.consumer(matcher, site, step)));
        }
        report
            .faults
            .drain(..)
            .for_each(|fault| self.suspect(fault.span, fault.fault, fault.is_sure));
    }

    /// The bounds of the premises of `token`, and so of the token, as things now stand. Says
    /// whether it could tell, which it cannot if a call has yet to be made.
    pub fn revise(&mut self, matcher: &Matcher, token: &mut Token) -> bool {
        let (clause, mut is_prepared) = (&matcher.knowledge[token.clause], false);
        let mut all = Bounds::TRUE;
        for at in 0..token.premises.len() {
            let premise = token.premises[at];
            let bounds = match premise.read {
                Read::Belief(id) => matcher.bounds_seen_by(id, clause),
                Read::Item(_) | Read::Undecided => premise.bounds,
                Read::Absence | Read::Bracket(_) => {
                    if !std::mem::replace(&mut is_prepared, true) {
                        let makes_calls = self.makes_calls;
                        self.prepare(matcher, token.clause, View::POSSIBLE);
                        self.expect_bindings(matcher, &token.bindings);
                        self.clear_trail();
                        self.token.bindings.copy_from(&token.bindings);
                        // Not true, so that it reports no fault a second time.
                        (self.makes_calls, self.token.origin, self.token.bounds) =
                            (makes_calls, token.origin, Bounds::UNKNOWN);
                    }
                    let Some(bounds) = self.reread(matcher, clause, premise) else { return false };
                    bounds
                }
            };
            self.report.steps += 1;
            (token.premises[at].bounds, all) = (bounds, all.and(bounds));
        }
        token.bounds = all;
        true
    }

    fn reread(&mut self, matcher: &Matcher, clause: &Clause, premise: Premise) -> Option<Bounds> {
        let step = &clause.steps[premise.step as usize];
        let pattern = step.pattern()?;
        let mut values: Arguments = pattern
            .arguments
            .iter()
            .map(|&argument| self.token.bindings.resolve(argument))
            .collect();
        let info = matcher.program.step(self.token.clause, premise.step);
        match (&step.kind, info.access, premise.read) {
            (&StepKind::Absent(negation, _), Access::Table { table, .. }, _) => {
                let rows = Rows::of(matcher, table, (premise.step, info), None);
                let cursor = rows.table.relation.scan(&values);
                Some(self.any_row(matcher, &rows, cursor, &values).negated(negation))
            }
            (&StepKind::Absent(negation, _), ..) => Some(
                self.bracket(matcher, premise.step, pattern, &values, None)?
                    .unwrap_or(Bounds::FALSE)
                    .negated(negation),
            ),
            (.., Read::Bracket(free)) => {
                let wanted = self.token.conclusion(pattern).arguments;
                free.iter().for_each(|column| values[column] = pattern.arguments[column]);
                let results = self.results(matcher, premise.step, pattern, &values)?;
                // What a later step has bound was still a variable in the result.
                let gave = |result: &&(Arguments, Bounds)| {
                    result.0.iter().zip(&wanted).all(|(a, b)| a == b || !a.is_ground())
                };
                Some(
                    results
                        .iter()
                        .filter(gave)
                        .fold(Bounds::FALSE, |best, result| best.or(result.1)),
                )
            }
            _ => None,
        }
    }
}

/// The different results of a bracket, in order of appearance, each at its best.
#[derive(Default)]
struct ResultSet {
    all: Vec<(Arguments, Bounds)>,
    places: FxHashMap<Arguments, usize>,
}

impl ResultSet {
    fn add(&mut self, token: &Token, head: &Atom) {
        let (values, bounds) = (token.conclusion(head).arguments, token.bounds);
        // The first result is often the only one, so it is kept out of the map.
        let place = match self.all.first() {
            Some(first) if first.0 != values => {
                *self.places.entry(values.clone()).or_insert(self.all.len())
            }
            _ => 0,
        };
        match self.all.get_mut(place) {
            Some((_, best)) => *best = best.or(bounds),
            None => self.all.push((values, bounds)),
        }
    }
}
