//! What is judged only once the network is quiet. While a change spreads, a value may dip and
//! recover; that must not cost a fact its time tag, refire a rule, or count as a contradiction.

use super::Network;
use super::matches::TokenId;
use super::queue::{Phase, Work};
use crate::engine::bounds::Bounds;
use crate::engine::matcher::{CallId, ConsumerId, Reader, View};
use crate::engine::memory::{AttributeId, BeliefId, MatchId, Strength};
use crate::knowledge::{Fault, RuleId};
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Contradiction {
    /// This is certain both ways.
    Statement(BeliefId),
    /// This `single` attribute has two certain values.
    Values(AttributeId),
    /// This match of a `never` holds.
    Constraint(MatchId),
}

/// A fault met in answering a call. It counts only once a token that is true has made that call.
#[derive(Clone)]
pub(super) struct DeferredFault {
    pub call: CallId,
    pub rule: RuleId,
    pub span: Span,
    pub fault: Fault,
}

/// What to look at again when the network is quiet.
#[derive(Clone, Default)]
pub(super) struct Pending {
    pub weakened: Vec<TokenId>,
    pub suspects: Vec<Contradiction>,
    faults: Vec<DeferredFault>,
    consumers_after_purge: usize,
}

/// A query about one consumer that takes more steps than this is taken to say yes.
const MAX_STEPS: u64 = 1000;

impl Network {
    /// Gives the time tags their final state. The agenda may then read the changes, before [`Self::tidy`].
    pub fn commit(&mut self) {
        for at in 0..self.matcher.memory.uncommitted().len() {
            let id = self.matcher.memory.uncommitted()[at].belief;
            let is_opposed =
                self.matcher.memory.evidence(id).is_some() && self.weight(id, |_| true).opposed;
            let standing = self.standing(id, is_opposed);
            let memory = &mut self.matcher.memory;
            if standing != memory.tag(id).map(|_| memory[id].denied) {
                memory.stamp(id, standing);
            }
        }
        if !self.pending.suspects.is_empty() {
            self.confirm_contradictions();
        }
        if !self.pending.faults.is_empty() {
            self.report_wanted_faults();
        }
    }

    fn report_wanted_faults(&mut self) {
        for fault in std::mem::take(&mut self.pending.faults) {
            match self.is_wanted(fault.call, 0) {
                true => self.report(fault.rule, fault.span, &fault.fault),
                false => self.pending.faults.push(fault),
            }
        }
    }

    fn confirm_contradictions(&mut self) {
        let mut suspects = std::mem::take(&mut self.pending.suspects);
        suspects.retain(|&suspect| match suspect {
            Contradiction::Statement(id) => self.weight(id, |_| true).contradictory,
            Contradiction::Values(id) => self.certain_values(id).nth(1).is_some(),
            Contradiction::Constraint(id) => self.matches[id].bounds.is_true(),
        });
        suspects.dedup();
        self.pending.suspects = suspects;
    }

    /// The contradictions that stood at the last commit.
    pub fn contradictions(&self) -> &[Contradiction] {
        &self.pending.suspects
    }

    pub(super) fn defer_fault(&mut self, fault: DeferredFault) {
        const MAX_DEFERRED: usize = 100;
        let alike = || self.pending.faults.iter().filter(|known| known.span == fault.span);
        if alike().count() < MAX_DEFERRED && alike().all(|known| known.call != fault.call) {
            self.pending.faults.push(fault);
        }
    }

    /// Whether a token that is true has made the call, and so on up to a rule.
    fn is_wanted(&self, call: CallId, depth: usize) -> bool {
        const MAX_DEPTH: usize = 8;
        self.matcher.calls[call].consumers.iter().any(|&id| {
            let consumer = self.matcher.calls.consumer(id);
            let caller = consumer.origin.filter(|_| {
                self.matcher.knowledge[consumer.site.root].is_branch && depth < MAX_DEPTH
            });
            self.is_reached(&mut Reader::new(&self.matcher, MAX_STEPS), id, View::TRUE)
                && caller.is_none_or(|origin| self.is_wanted(origin.call, depth + 1))
        })
    }

    /// Whether the join of a consumer still comes to its call.
    fn is_reached(&self, reader: &mut Reader, id: ConsumerId, view: View) -> bool {
        let consumer = self.matcher.calls.consumer(id);
        let join = reader.query(consumer.site.root, view);
        join.expect_bindings(&self.matcher, &consumer.values);
        (join.guarded_from, join.stop_before) = (None, Some(consumer.step));
        join.start(&self.matcher, consumer.origin);
        join.advance(&self.matcher) || !join.is_finished()
    }

    /// Frees what has become false, so that a long run needs no more memory than a short one.
    pub fn tidy(&mut self) {
        /// A statement that was open is kept once it is false, to say why not, unless its table is so large.
        const MAX_KEPT: usize = 10_000;
        if !self.pending.weakened.is_empty() {
            self.drop_dead_tokens();
        }
        while let Some((id, fell_from)) = self.matcher.memory.pop_uncommitted() {
            let memory = &mut self.matcher.memory;
            let is_idle = memory.evidence(id).is_none_or(|evidence| {
                let is_spoken_of = evidence.is_offered
                    || !evidence.given.is_empty()
                    || !evidence.supports.is_empty();
                !is_spoken_of
                    && evidence.own == Bounds::FALSE
                    && (fell_from >= Strength::True || memory[id.table].relation.len() > MAX_KEPT)
            });
            if is_idle
                && memory.strength(id) == Strength::CertainlyFalse
                && memory.tag(id).is_none()
            {
                memory.remove(id);
            }
        }
        const SLACK: usize = 256;
        if self.matcher.calls.consumer_count() > 2 * self.pending.consumers_after_purge + SLACK
            && !self.has_work()
        {
            self.drop_dead_consumers();
        }
    }

    pub fn has_work(&self) -> bool {
        self.queue.len > 0
    }

    fn drop_dead_tokens(&mut self) {
        let mut weakened: Vec<MatchId> = Vec::new();
        for id in std::mem::take(&mut self.pending.weakened) {
            let Some(stored) = self.matches.tokens.get(id) else { continue };
            weakened.push(stored.of);
            // A stand-in that has been true and is open again is needed again.
            let (knowledge, token) = (&self.matcher.knowledge, &stored.token);
            if stored.is_superseded && !token.bounds.is_true() && token.is_alive(knowledge) {
                self.queue.push(
                    knowledge[token.clause].level,
                    Phase::Match,
                    Work::Rematch(token.clause, token.bindings.clone().into()),
                );
            }
            if stored.bounds() == Bounds::FALSE || !stored.token.is_alive(&self.matcher.knowledge) {
                self.matches.remove_token(id);
            }
        }
        weakened.sort_unstable();
        weakened.dedup();
        let mut unsupported: Vec<BeliefId> = Vec::new();
        for id in weakened {
            let found = &mut self.matches.matches[id];
            found.fired = found.fired.filter(|_| found.bounds.is_true());
            unsupported.extend(self.matches.tidy(id).into_iter().flat_map(|gone| gone.conclusions));
        }
        unsupported.sort_unstable();
        unsupported.dedup();
        let matches = &self.matches.matches;
        self.threats.retain(|(_, support)| matches.get(support.by).is_some());
        for id in unsupported {
            self.matcher.memory.touch(id);
            if let Some(evidence) = self.matcher.memory.evidence_mut(id) {
                evidence.supports.retain(|support| matches.get(support.by).is_some());
                evidence.best = evidence.best.filter(|support| matches.get(support.by).is_some());
            }
        }
    }

    fn drop_dead_consumers(&mut self) {
        // Until something has gone, all are alive.
        if std::mem::take(&mut self.matcher.memory.has_removed) {
            let mut reader = Reader::new(&self.matcher, MAX_STEPS);
            let is_dead = |&id: &ConsumerId| !self.is_reached(&mut reader, id, View::POSSIBLE);
            let dead: Vec<ConsumerId> = self.matcher.calls.consumers().filter(is_dead).collect();
            self.matcher.calls.remove_consumers(&dead);
        }
        self.pending.consumers_after_purge = self.matcher.calls.consumer_count();
    }
}
