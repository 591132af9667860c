//! An aggregate has a match for each total that its members can come to.

use rustc_hash::FxHashMap;

use super::certainty::Truth;
use super::circuit::Literal;
use super::join::{MAX_MATCHES, Match};
use super::tabling::View;
use super::{Cause, Encoder};
use crate::engine::aggregated;
use crate::knowledge::{Aggregate, AggregateFunction};
use crate::term::{Bindings, Term};

/// A value, and when it is among the members; or a total, and when it is the total.
type Case<T> = (T, Literal);

impl Encoder<'_> {
    pub(super) fn aggregate(&mut self, aggregate: &Aggregate, bindings: &Bindings) -> Vec<Match> {
        let (rule, result) = (self.reader, Term::variable(aggregate.result));
        let groups = &aggregate.subject.arguments[..aggregate.groups];
        let Some(found) = self.read(&aggregate.subject, bindings, View::Full) else {
            return Vec::new();
        };
        let (mut members, mut doubts) = (Vec::new(), Vec::new());
        for Match { bindings, bounds } in &found {
            let row = bindings.instantiate(&aggregate.subject);
            let (value, is_in) = (row.arguments[aggregate.groups], bounds.is_true());
            let is_out = if aggregate.ignores_unknown { !is_in } else { bounds.is_false() };
            let is_listable =
                row.arguments[aggregate.groups..].iter().all(|term| term.is_definite())
                    || aggregate.function == AggregateFunction::Value
                        && !self.space.quantities.is_opaque(value);
            if is_listable {
                members.push((value, is_in.surely));
                doubts.push(self.circuit().and([!is_in.surely, !is_out.surely]));
            } else {
                doubts.push(!is_out.surely);
                if is_in.surely != Literal::FALSE {
                    self.note(rule, Cause::Aggregate);
                }
            }
        }
        let mut open = Match::open(bindings, groups.iter().copied().chain([result]));
        let is_grouped = groups.iter().all(|&group| bindings.resolve(group).is_ground());
        let Some(totals) = is_grouped.then(|| self.totals(aggregate.function, &members)).flatten()
        else {
            self.note(rule, Cause::Aggregate);
            return vec![open];
        };
        // With an unknown member the engine has an interval, which is left open here.
        let is_in_doubt = self.circuit().or(doubts);
        open.bounds = Truth::perhaps(is_in_doubt).into();
        let mut matches = vec![open];
        for (total, is_total) in totals {
            let mut bindings = bindings.clone();
            let holds = Truth::exactly(self.circuit().and([is_total, !is_in_doubt]));
            let holds = self.unify(&mut bindings, result, total).and(holds, self.circuit());
            matches.push(Match { bindings, bounds: holds.into() });
        }
        matches
    }

    /// Each result that `function` can have, unless there are too many.
    fn totals(
        &mut self,
        function: AggregateFunction,
        members: &[Case<Term>],
    ) -> Option<Vec<Case<Term>>> {
        let of_nothing = aggregated(function, &[]).ok()?;
        if function == AggregateFunction::Value {
            let is_empty = !self.circuit().or(members.iter().map(|member| member.1));
            let (computed, mut cases): (Vec<_>, Vec<_>) =
                members.iter().partition(|member| self.space.quantities.id(member.0).is_some());
            match self.merged(&computed) {
                Some(value) => {
                    cases.push((value, self.circuit().or(computed.iter().map(|case| case.1))))
                }
                None => cases.extend(computed),
            }
            cases.push((of_nothing?, is_empty));
            return Some(cases);
        }
        let mut totals: Vec<Case<Option<Term>>> = vec![(of_nothing, Literal::TRUE)];
        for &(value, is_in) in members {
            let (mut order, mut ways) =
                (Vec::new(), FxHashMap::<Option<Term>, Vec<Literal>>::default());
            for (total, is_total) in totals {
                for (next, member) in [(total, !is_in), (added(function, total, value)?, is_in)] {
                    let way = self.circuit().and([is_total, member]);
                    if way != Literal::FALSE {
                        ways.entry(next)
                            .or_insert_with(|| {
                                order.push(next);
                                Vec::new()
                            })
                            .push(way);
                    }
                }
            }
            if order.len() > MAX_MATCHES / 20 || !self.fuel.spend(16 * order.len()) {
                return None;
            }
            totals = order
                .into_iter()
                .map(|total| (total, self.circuit().or(ways[&total].iter().copied())))
                .collect();
        }
        Some(totals.into_iter().filter_map(|(total, is_total)| Some((total?, is_total))).collect())
    }
}

/// `total` with one more member, or `None` after a fault. The least of no members is no value.
fn added(function: AggregateFunction, total: Option<Term>, value: Term) -> Option<Option<Term>> {
    match (function, total) {
        (AggregateFunction::Count, Some(count)) => {
            aggregated(AggregateFunction::Sum, &[count, Term::whole(1)]).ok()
        }
        (AggregateFunction::List, Some(list)) => {
            aggregated(function, &[list.items().0, vec![value]].concat()).ok()
        }
        _ => aggregated(function, &Vec::from_iter(total.into_iter().chain([value]))).ok(),
    }
}
