//! `count`, `sum`, `min` and `max`, kept up to date a member at a time.
//!
//! A group's result is a row, which is wild until all its members are settled, and holds an interval
//! if some of them stay unknown.

use std::cmp::Ordering;

use rust_decimal::Decimal;
use rustc_hash::FxHashMap;

use super::commit;
use super::intervals::Estimator;
use super::queue::{Phase, Work};
use super::{AlphaNetwork, Network};
use crate::engine::bounds::Bounds;
use crate::engine::matcher::{AggregateInfo, CallId, Member, Reader, View};
use crate::engine::memory::{BeliefId, Memory};
use crate::knowledge::feel::Value;
use crate::knowledge::{Aggregate, AggregateFunction, Fault, extreme, number, operate};
use crate::syntax::tree::Operator;
use crate::term::{Arguments, Atom, Bindings, Number, Term};

/// The groups of one call of an aggregate.
#[derive(Clone, Default)]
pub(super) struct Tally {
    /// The place of the aggregate in the program.
    number: usize,
    /// Whether its members have been counted. From then on each change is.
    is_counted: bool,
    is_queued: bool,
    groups: Vec<Group>,
    places: FxHashMap<Arguments, usize>,
    /// The places of the groups whose results are out of date.
    changed: Vec<usize>,
    /// The members whose group is not known, and so could be any.
    strays: Totals,
}

#[derive(Clone, Default)]
struct Group {
    key: Arguments,
    totals: Totals,
    result: Option<BeliefId>,
    is_changed: bool,
}

/// What the members of a group come to.
#[derive(Clone, Default)]
struct Totals {
    /// How many are true, with a known value; open; and unknown, or of an unknown value.
    sure: i64,
    open: i64,
    doubtful: i64,
    /// The sum of the sure ones in units of 10⁻¹⁵, and how many of them cannot be added so.
    sum: i128,
    inexact: i64,
    /// The least or greatest of the sure ones, unless that has to be found again.
    extreme: Option<Term>,
}

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Absent,
    Sure,
    Open,
    Doubtful,
}

const PLACES: u32 = 15;

impl Standing {
    fn of(aggregate: &Aggregate, bounds: Bounds, is_known: bool) -> Self {
        match bounds {
            _ if bounds.is_false() || aggregate.ignores_unknown && !bounds.may_be_true() => {
                Self::Absent
            }
            _ if bounds.is_true() && is_known => Self::Sure,
            _ if !bounds.is_true() && (bounds.may_be_true() || bounds.low.is_false()) => Self::Open,
            _ => Self::Doubtful,
        }
    }
}

impl Totals {
    /// Adds a member, or with a `sign` of -1 takes it away.
    fn count(&mut self, function: AggregateFunction, standing: Standing, value: Term, sign: i64) {
        match standing {
            Standing::Absent => return,
            Standing::Open => return self.open += sign,
            Standing::Doubtful => return self.doubtful += sign,
            Standing::Sure => self.sure += sign,
        }
        match function {
            AggregateFunction::Sum => match in_units(value) {
                Some(units) => self.sum += units * i128::from(sign),
                None => self.inexact += sign,
            },
            AggregateFunction::Min | AggregateFunction::Max if sign < 0 => {
                self.extreme = self.extreme.filter(|&best| best != value)
            }
            AggregateFunction::Min | AggregateFunction::Max => {
                let contest = if self.sure == 1 {
                    Some([value, value])
                } else {
                    self.extreme.map(|best| [best, value])
                };
                self.extreme = contest.and_then(|both| {
                    aggregated(function, &both[usize::from(self.sure == 1)..]).ok().flatten()
                });
            }
            _ => {}
        }
    }

    /// The result of the sure members, if it can be told without looking at them.
    fn result(&self, function: AggregateFunction) -> Option<Term> {
        match function {
            AggregateFunction::Count => Some(Term::whole(self.sure)),
            AggregateFunction::Sum if self.inexact == 0 => {
                let (mut units, mut places) = (self.sum, PLACES);
                while places > 0 && units % 10 == 0 {
                    (units, places) = (units / 10, places - 1);
                }
                let sum = Number::exact(Decimal::try_from_i128_with_scale(units, places).ok()?);
                (places > 0 || matches!(sum, Number::Whole(_))).then(|| Term::number(sum))
            }
            AggregateFunction::Min | AggregateFunction::Max => self.extreme,
            _ => None,
        }
    }
}

fn in_units(value: Term) -> Option<i128> {
    if let Some(whole) = value.as_small_whole() {
        return Some(i128::from(whole) * 10_i128.pow(PLACES));
    }
    let exact = value.as_number()?.as_exact().filter(|exact| exact.mantissa().abs() < 1 << 47)?;
    Some(exact.mantissa() * 10_i128.pow(PLACES.checked_sub(exact.scale())?))
}

/// Reads the rows of an aggregate's table as its members, for one call.
struct Projection<'a> {
    info: &'a AggregateInfo,
    call: &'a [Term],
    /// With the values that the call gives.
    given: Bindings,
    bindings: Bindings,
}

impl<'a> Projection<'a> {
    fn new(info: &'a AggregateInfo, call: &'a [Term]) -> Self {
        let count =
            info.aggregate.subject.variable_count().max(info.members.pattern.variable_count());
        let mut given = Bindings::unbound(count);
        given.match_terms(&info.aggregate.subject.arguments, call);
        Self { info, call, given, bindings: Bindings::default() }
    }

    fn rows(&self, memory: &Memory) -> Vec<BeliefId> {
        memory
            .rows_matching(
                self.info.members.table,
                &self.given.instantiate(&self.info.members.pattern).canonical().arguments,
            )
            .collect()
    }

    /// The key and the value of a row, and whether its key leaves its group in doubt.
    fn member(&mut self, tuple: &[Term]) -> Option<(Arguments, Term, bool)> {
        let AggregateInfo { aggregate, members, .. } = self.info;
        self.bindings.copy_from(&self.given);
        self.bindings.match_terms(&members.pattern.arguments, tuple).then_some(())?;
        let mut key = Arguments::new();
        for &part in &aggregate.subject.arguments[..aggregate.groups] {
            key.push(self.bindings.resolve(part));
        }
        // A count has no use for its values, which it would take time to build.
        let is_needed =
            aggregate.function != AggregateFunction::Count || members.value.as_variable().is_some();
        let value = if is_needed { self.bindings.resolve(members.value) } else { Term::NIL };
        let is_stray = is_stray(&key, self.call);
        Some((key, value, is_stray))
    }
}

fn is_stray(key: &[Term], call: &[Term]) -> bool {
    key.iter()
        .zip(call)
        .any(|(part, wanted)| part.has_wild() || part.has_interval() && part != wanted)
}

impl Tally {
    fn place_of(&mut self, key: &Arguments) -> usize {
        match self.groups.first() {
            Some(first) if first.key == *key => 0,
            _ => *self.places.entry(key.clone()).or_insert_with(|| {
                self.groups.reserve_exact(usize::from(self.groups.is_empty()));
                self.groups.push(Group { key: key.clone(), ..Group::default() });
                self.groups.len() - 1
            }),
        }
    }

    fn mark_changed(&mut self, place: usize) {
        if !std::mem::replace(&mut self.groups[place].is_changed, true) {
            self.changed.push(place);
        }
    }

    /// Counts the change of one row, and says whether that made a difference.
    fn count(
        &mut self,
        projection: &mut Projection,
        tuple: &[Term],
        old: Bounds,
        new: Bounds,
    ) -> bool {
        let aggregate = &projection.info.aggregate;
        let Some((key, value, is_stray)) = projection.member(tuple) else { return false };
        let [old, new] = [old, new]
            .map(|bounds| Standing::of(aggregate, bounds, !is_stray && !value.has_interval()));
        if old == new && old != Standing::Doubtful {
            return false;
        }
        let place = self.place_of(&key);
        for totals in
            [&mut self.groups[place].totals].into_iter().chain(is_stray.then_some(&mut self.strays))
        {
            totals.count(aggregate.function, old, value, -1);
            totals.count(aggregate.function, new, value, 1);
        }
        let affected = if is_stray { 0..self.groups.len() } else { place..place + 1 };
        affected.for_each(|place| self.mark_changed(place));
        true
    }
}

impl Network {
    /// If a new call is of an aggregate, has its members counted once they are all there.
    pub(super) fn add_tally(&mut self, call: CallId) {
        let (program, table) = (self.matcher.program.clone(), self.matcher.calls[call].table);
        let Ok(number) = program.aggregates.binary_search_by_key(&table, |info| info.results)
        else {
            return;
        };
        self.tallies.insert(call, Tally { number, is_queued: true, ..Tally::default() });
        self.mark_as_read(program.aggregates[number].members.table);
        self.queue.push(program.aggregates[number].level, Phase::Tally, Work::Tally(call));
    }

    /// Passes the change of a row on to the tallies that have it as a member.
    pub(super) fn count_change(&mut self, id: BeliefId, old: Bounds, new: Bounds) {
        let Self { matcher, tallies, queue, .. } = self;
        let tuple = matcher.memory.tuple(id);
        self.alpha.get_or_init(|| AlphaNetwork::of(matcher)).aggregates.each(
            id.table,
            tuple,
            |number| {
                let info = &matcher.program.aggregates[number as usize];
                let Some((key, ..)) = Projection::new(info, &[]).member(tuple) else { return };
                for call in matcher.calls.matching(info.results, &key) {
                    let Some(tally) = tallies.get_mut(&call).filter(|tally| tally.is_counted)
                    else {
                        continue;
                    };
                    if tally.count(
                        &mut Projection::new(info, &matcher.calls[call].arguments),
                        tuple,
                        old,
                        new,
                    ) && !std::mem::replace(&mut tally.is_queued, true)
                    {
                        queue.push(info.level, Phase::Tally, Work::Tally(call));
                    }
                }
            },
        );
    }

    /// Gives each group that has changed its new result.
    pub(super) fn revise_tally(&mut self, call: CallId) {
        let Some(mut tally) = self.tallies.remove(&call) else { return };
        let (program, arguments) =
            (self.matcher.program.clone(), self.matcher.calls[call].arguments.clone());
        let info = &program.aggregates[tally.number];
        let mut projection = Projection::new(info, &arguments);
        let is_named = arguments.iter().all(|part| part.is_ground());
        if !std::mem::replace(&mut tally.is_counted, true) {
            // A group that the rule names exists even with no members, so its count can be 0.
            if is_named {
                let place = tally.place_of(&arguments);
                tally.mark_changed(place);
            }
            let memory = &self.matcher.memory;
            for id in projection.rows(memory) {
                self.steps += 1;
                tally.count(&mut projection, memory.tuple(id), Bounds::FALSE, memory.bounds(id));
            }
        }
        for place in std::mem::take(&mut tally.changed) {
            let result = self
                .result(call, &mut projection, &mut tally.groups[place], &tally.strays)
                .unwrap_or_else(|fault| {
                    self.defer_fault(commit::DeferredFault {
                        call,
                        rule: self.matcher.knowledge[info.branch].rule,
                        span: info.span,
                        fault,
                    });
                    None
                });
            let group = &mut tally.groups[place];
            let row = result.map(|(value, bounds)| {
                let tuple = [&group.key[..], &[value, call.as_term()]].concat();
                self.allows_growth(&tuple, info.branch);
                (self.belief(info.results, &tuple), bounds)
            });
            let old = std::mem::replace(&mut group.result, row.map(|row| row.0))
                .filter(|old| Some(*old) != group.result);
            old.map(|old| (old, Bounds::FALSE))
                .into_iter()
                .chain(row)
                .for_each(|(id, bounds)| self.matcher.memory.set_bounds(id, bounds));
            group.is_changed = false;
        }
        tally.is_queued = false;
        self.tallies.insert(call, tally);
    }

    /// The result of a group and its bounds, if it has one.
    fn result(
        &mut self,
        call: CallId,
        projection: &mut Projection,
        group: &mut Group,
        strays: &Totals,
    ) -> Result<Option<(Term, Bounds)>, Fault> {
        let (info, totals) = (projection.info, &mut group.totals);
        let (aggregate, is_named) =
            (&info.aggregate, projection.call.iter().all(|part| part.is_ground()));
        if !is_named && totals.sure + totals.open + totals.doubtful == 0 {
            return Ok(None);
        } else if totals.open + strays.open > 0 {
            return Ok(Some((Term::WILD, Bounds::OPEN)));
        }
        let known = match totals.result(aggregate.function) {
            Some(result) => Some(result),
            None => {
                let of_group = Projection::new(info, &group.key).rows(&self.matcher.memory);
                let memory = &self.matcher.memory;
                self.steps += of_group.len() as u64;
                let members = of_group
                    .into_iter()
                    .filter(|&id| memory.bounds(id).is_true())
                    .filter_map(|id| projection.member(memory.tuple(id)));
                let values: Vec<Term> = members
                    .filter(|(key, value, is_stray)| {
                        *key == group.key && !value.has_interval() && !is_stray
                    })
                    .map(|member| member.1)
                    .collect();
                totals.extreme = aggregated(aggregate.function, &values)?;
                totals.extreme
            }
        };
        if totals.doubtful + strays.doubtful == 0 {
            return Ok(known.map(|result| (result, Bounds::TRUE)));
        }
        let doubtful = self.doubtful_members(call, info, &group.key);
        // A group that only unknown members speak of may not exist at all.
        let may_be_empty =
            !is_named && totals.sure == 0 && !doubtful.iter().any(|member| member.bounds.is_true());
        let (result, bounds) = Estimator::new(self).bounded(aggregate, known, &doubtful);
        Ok(Some((result, if may_be_empty { Bounds::UNKNOWN } else { bounds })))
    }

    fn doubtful_members(
        &mut self,
        call: CallId,
        info: &AggregateInfo,
        key: &[Term],
    ) -> Vec<Member> {
        let (aggregate, called) = (&info.aggregate, &self.matcher.calls[call].arguments);
        let mut bindings = Bindings::unbound(aggregate.subject.variable_count());
        bindings.match_terms(&aggregate.subject.arguments, called);
        let subject: Atom = bindings.instantiate(&aggregate.subject).canonical();
        let mut reader = Reader::new(&self.matcher, self.limits.work);
        let mut members = reader.members(&subject, View::POSSIBLE, usize::MAX, |_| true);
        let steps = reader.join.report.steps;
        members.retain(|member| {
            let own_key = &member.statement.arguments[..aggregate.groups];
            let is_stray = is_stray(own_key, called);
            let is_known = !is_stray && !member.value(aggregate.groups).has_interval();
            (is_stray || own_key == key)
                && Standing::of(aggregate, member.bounds, is_known) == Standing::Doubtful
        });
        self.steps += steps;
        members
    }
}

/// The result over `values`, if there is one.
pub(crate) fn aggregated(
    function: AggregateFunction,
    values: &[Term],
) -> Result<Option<Term>, Fault> {
    match function {
        AggregateFunction::Count => Ok(Some(Term::whole(values.len() as i64))),
        AggregateFunction::Value => {
            Ok(Some(values.first().copied().unwrap_or_else(|| Value::Null.to_term())))
        }
        AggregateFunction::List => Ok(Some(Term::list(values, Term::NIL))),
        AggregateFunction::Min => extreme(Ordering::Less, values),
        AggregateFunction::Max => extreme(Ordering::Greater, values),
        AggregateFunction::Sum => {
            let mut numbers = values
                .iter()
                .map(|&value| number(value))
                .collect::<Result<Vec<Number>, Fault>>()?;
            // In a fixed order, so that a sum's rounding does not depend on the order of the facts.
            numbers.sort_by(|a, b| a.compare(*b));
            let total = numbers
                .into_iter()
                .try_fold(Number::Whole(0), |total, next| operate(Operator::Add, total, next));
            total.map(|total| Some(Term::number(total)))
        }
    }
}
