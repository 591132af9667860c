//! Weighs a belief's evidence into its bounds.
//!
//! The certainty of a statement only rises with evidence for it and only falls with evidence
//! against. So its bounds are two ordinary MYCIN sums: one for the worst that further answers
//! could bring, and one for the best.

use smallvec::SmallVec;

use super::{Contradiction, Gate, Network};
use crate::engine::bounds::Bounds;
use crate::engine::memory::{BeliefId, Evidence, Kind, Support};
use crate::knowledge::Certainty;

/// One of the two sums.
#[derive(Clone, Copy)]
struct Sum {
    pro: Certainty,
    con: Certainty,
    /// The certainty if nothing is in favour: false in a closed world, unknown if a rule is
    /// blocked by an unknown, or what the user answered.
    otherwise: Certainty,
    /// In a loop the best proof counts alone, so that a loop cannot feed itself.
    best_only: bool,
}

pub(super) struct Weight {
    pub bounds: Bounds,
    /// Whether anything is surely against it.
    pub opposed: bool,
    /// Whether it is certain both ways.
    pub contradictory: bool,
}

impl Sum {
    fn new(answer: Certainty, best_only: bool) -> Self {
        Self {
            pro: answer.max(Certainty::UNKNOWN),
            con: Certainty::UNKNOWN,
            otherwise: answer.min(Certainty::UNKNOWN),
            best_only,
        }
    }

    fn add(&mut self, contribution: Certainty) {
        if contribution.is_negative() {
            self.con = self.con.reinforced_by(-contribution);
        } else if self.best_only {
            self.pro = self.pro.max(contribution);
        } else {
            self.pro = self.pro.reinforced_by(contribution);
        }
    }

    fn total(self) -> Certainty {
        if self.pro.is_positive() {
            self.pro.opposed_by(self.con)
        } else {
            Certainty::UNKNOWN.opposed_by(self.con.reinforced_by(-self.otherwise))
        }
    }
}

impl Network {
    pub(super) fn revise_belief(&mut self, id: BeliefId) {
        self.evidence(id).is_queued = false;
        self.reweigh(id);
    }

    pub(super) fn reweigh(&mut self, id: BeliefId) {
        let Some(evidence) = self.matcher.memory.evidence(id) else { return };
        self.steps += evidence.supports.len() as u64 / 4;
        let weight = self.weight(id, |_| true);
        let inherits = evidence.single.is_some()
            && evidence.supports.iter().any(|&support| self.is_default(support));
        let uninherited = if inherits {
            self.weight(id, |support| !self.is_default(support)).bounds
        } else {
            weight.bounds
        };
        let (bounds, best) = (
            self.among_rivals(evidence, weight.bounds),
            evidence.in_loop.and_then(|_| self.best_support(id, evidence)),
        );
        self.evidence(id).best = best;
        self.set_views(id, [bounds, weight.bounds, uninherited]);
        if weight.contradictory {
            self.pending.suspects.push(Contradiction::Statement(id));
        }
        let standing = self.standing(id, weight.opposed);
        let memory = &mut self.matcher.memory;
        if memory.tag(id).is_none() && standing.is_some() {
            memory.touch(id);
            memory.stamp(id, standing);
        } else if memory[id].denied {
            memory.touch(id);
        }
        // A rule may close a question without moving the bounds of what it concludes.
        self.review_attributes(id);
    }

    /// Sets a belief's bounds, then those without its rivals, then those without its defaults too.
    pub(super) fn set_views(&mut self, id: BeliefId, [bounds, own, uninherited]: [Bounds; 3]) {
        self.matcher.memory.set_bounds(id, bounds);
        let evidence = self.evidence(id);
        let old = [
            std::mem::replace(&mut evidence.own, own),
            std::mem::replace(&mut evidence.uninherited, uninherited),
        ];
        // The clauses that see it so must hear of a change, even if the others see none.
        if evidence.single.is_some() && self.matcher.program.has_own_views {
            self.matcher.memory.raise_version(id.table);
            old.into_iter()
                .zip([own, uninherited])
                .filter(|(old, new)| old != new)
                .for_each(|(old, new)| self.announce(id, old, new));
        }
    }

    /// Whether a belief belongs in working memory, and if so whether as a denial. What is false
    /// only because the world is closed, or because another choice was made, does not.
    pub(super) fn standing(&self, id: BeliefId, is_opposed: bool) -> Option<bool> {
        let (memory, knowledge) = (&self.matcher.memory, &self.matcher.knowledge);
        let answered_no =
            || self.inquiry_of(id).is_some_and(|inquiry| knowledge[inquiry.question].is_yes_no());
        match memory.kind(id) {
            Kind::Helper { .. } | Kind::Result => None,
            _ if memory.bounds(id).is_true() => Some(false),
            Kind::Statement if memory.bounds(id).is_false() && (is_opposed || answered_no()) => {
                Some(true)
            }
            _ => None,
        }
    }

    /// The weight of a belief, with only the supports that `counts` lets in.
    pub(super) fn weight(&self, id: BeliefId, counts: impl Fn(Support) -> bool) -> Weight {
        let plain = |bounds| Weight { bounds, opposed: false, contradictory: false };
        let Some(evidence) = self.matcher.memory.evidence(id) else {
            return plain(self.matcher.memory.bounds(id));
        };
        let inquiry = self.inquiry_of(id);
        let answered = || {
            self.sum(id, evidence, inquiry.map(|inquiry| self.answer_bounds(id, inquiry)), &counts)
        };
        match (self.matcher.memory.kind(id), inquiry.map(|inquiry| inquiry.gate)) {
            (Kind::Helper { quorum }, _) => {
                let branches: SmallVec<[Bounds; 4]> = evidence
                    .supports
                    .iter()
                    .map(|support| self.matches[support.by].bounds)
                    .collect();
                plain(Bounds::nth_best(&branches, quorum as usize).or(evidence.derived))
            }
            (Kind::Unanswerable, _) => {
                plain(inquiry.map_or(Bounds::FALSE, |inquiry| inquiry.unanswerable_bounds()))
            }
            (Kind::Result, _) | (Kind::Statement, None | Some(Gate::Closed)) => {
                self.sum(id, evidence, None, &counts)
            }
            (Kind::Statement, Some(Gate::Open)) => answered(),
            (Kind::Statement, Some(Gate::Undecided)) => {
                plain(answered().bounds.hull(self.sum(id, evidence, None, &counts).bounds))
            }
        }
    }

    /// With an `answer`, the rules that would have closed its question are taken not to fire.
    fn sum(
        &self,
        id: BeliefId,
        evidence: &Evidence,
        answer: Option<Bounds>,
        counts: &impl Fn(Support) -> bool,
    ) -> Weight {
        let start = answer.unwrap_or(if evidence.given.is_empty() {
            Bounds::FALSE
        } else {
            Bounds::UNKNOWN
        });
        let mut sums = [start.low, start.high]
            .map(|certainty| Sum::new(certainty, evidence.in_loop.is_some()));
        for (sum, derived) in sums.iter_mut().zip([evidence.derived.low, evidence.derived.high]) {
            evidence.given.iter().for_each(|given| sum.add(given.certainty));
            if !derived.is_negative() {
                sum.add(derived);
                sum.otherwise = Certainty::UNKNOWN;
            }
        }
        for &support in evidence
            .supports
            .iter()
            .filter(|&&support| counts(support) && (answer.is_none() || !self.closes(id, support)))
        {
            let (found, factor) = (&self.matches[support.by], self.factor(support));
            let Bounds { low, high } = found.evidence;
            let conditions = if factor.is_negative() { [high, low] } else { [low, high] };
            for (sum, condition) in sums.iter_mut().zip(conditions) {
                if condition.is_true() {
                    sum.add(at_most(condition.times(factor), found.is_wild()));
                }
                if !condition.is_false() && !factor.is_negative() && answer.is_none() {
                    sum.otherwise = Certainty::UNKNOWN;
                }
            }
        }
        let [worst, best] = sums;
        let (proved, refuted) = (worst.pro == Certainty::TRUE, best.con == Certainty::TRUE);
        let bounds = match (proved, refuted) {
            (true, true) => Bounds::UNKNOWN,
            (false, true) => Bounds::FALSE,
            _ => Bounds { low: worst.total(), high: best.total() },
        };
        Weight { bounds, opposed: best.con.is_positive(), contradictory: proved && refuted }
    }

    /// The `cf` of the conclusion that gives `support`.
    pub fn factor(&self, support: Support) -> Certainty {
        self.matcher.knowledge[self.matches[support.by].clause].conclusions
            [support.conclusion as usize]
            .certainty
    }

    pub(super) fn is_default(&self, support: Support) -> bool {
        self.matcher.knowledge.rule_of(self.matches[support.by].clause).is_default()
    }

    /// What `support` surely adds by now.
    pub fn contribution(&self, support: Support) -> Option<Certainty> {
        let condition = self.matches[support.by].evidence.low;
        condition.is_true().then(|| condition.times(self.factor(support)))
    }

    /// A proof gives way only to a strictly better one, which cannot rest on it. None if the best is
    /// a fact, an answer or an unstored match.
    fn best_support(&self, id: BeliefId, evidence: &Evidence) -> Option<Support> {
        let answer = self
            .inquiry_of(id)
            .filter(|inquiry| inquiry.gate == Gate::Open)
            .map(|inquiry| self.answer_bounds(id, inquiry).low);
        let mut strongest = evidence
            .given
            .iter()
            .map(|given| given.certainty)
            .chain(answer)
            .fold(Certainty::UNKNOWN, Certainty::max);
        let mut best = None;
        let incumbent = evidence.best.map(|support| (Some(support), self.contribution(support)));
        let others =
            evidence.supports.iter().map(|&support| (Some(support), self.contribution(support)));
        for (support, contribution) in
            incumbent.into_iter().chain([(None, Some(evidence.derived.low))]).chain(others)
        {
            if let Some(contribution) =
                contribution.filter(|contribution| *contribution > strongest)
            {
                (strongest, best) = (contribution, support);
            }
        }
        best
    }
}

/// A wild match may turn out to be many, and their contributions would add up.
fn at_most(contribution: Certainty, is_wild: bool) -> Certainty {
    match is_wild {
        true if contribution.is_negative() => contribution.min(-Certainty::ALMOST),
        true => contribution.max(Certainty::ALMOST),
        false => contribution,
    }
}
