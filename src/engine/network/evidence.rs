//! Facts and matches as evidence, and its weighing into a belief's bounds.
//!
//! The certainty of a statement only rises with evidence for it and only falls with evidence
//! against. So its bounds are two ordinary MYCIN sums: one for the worst that further answers
//! could bring, and one for the best. A row that has one plain reason needs no sum at all.

use smallvec::SmallVec;

use super::queue::{Phase, Work};
use super::{Contradiction, Gate, Network};
use crate::engine::bounds::Bounds;
use crate::engine::memory::{BeliefId, Evidence, Given, Kind, Reason, Support, TableId};
use crate::knowledge::Certainty;
use crate::term::{Atom, Term, Variable};

/// A belief with more supports than this is weighed once for all the firings of a level.
const MANY_SUPPORTS: usize = 32;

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

/// Adding and removing evidence.
impl Network {
    /// The belief for a statement, which starts as false if it is new.
    pub(super) fn belief(&mut self, table: TableId, tuple: &[Term]) -> BeliefId {
        self.matcher.memory.find_row(table, tuple).unwrap_or_else(|| self.add_belief(table, tuple))
    }

    #[inline]
    pub(super) fn add_belief(&mut self, table: TableId, tuple: &[Term]) -> BeliefId {
        let id = self.matcher.memory.insert(table, tuple);
        if self.matcher.memory[table].schema.is_weighed || !self.threats.is_empty() {
            self.link(id);
        }
        id
    }

    /// Ties a new belief to its question, its rivals and what threatens it.
    fn link(&mut self, id: BeliefId) {
        let statement = self.matcher.memory.statement(id);
        if self.matcher.memory[id.table].schema.is_weighed {
            self.evidence(id);
            let (inquiry, single) =
                (self.inquiry_about(&statement), self.single_attribute_of(&statement));
            let evidence = self.evidence(id);
            (evidence.inquiry, evidence.single) = (inquiry, single);
        }
        let threats = self.threats.iter().filter(|(pattern, _)| pattern.unifies_with(&statement));
        for support in threats.map(|threat| threat.1).collect::<Vec<_>>() {
            self.add_support(id, support);
            self.queue_belief(id);
        }
    }

    /// A belief's evidence. If it had none, its one reason becomes the first piece.
    pub(super) fn evidence(&mut self, id: BeliefId) -> &mut Evidence {
        let (knowledge, memory) = (&self.matcher.knowledge, &mut self.matcher.memory);
        if memory[id].evidence.is_none() {
            let (bounds, is_given) = (memory.bounds(id), memory[id].reason.is_given());
            let given = is_given.then(|| Given {
                certainty: Certainty::TRUE,
                reason: std::mem::take(&mut memory[id].reason),
            });
            let loops = knowledge
                .loops
                .has(memory[id.table].schema.predicate)
                .then(|| knowledge.loops.unifying(&memory.statement(id)));
            let evidence = Evidence {
                given: given.into_iter().collect(),
                supports: SmallVec::new(),
                support_count: 0,
                derived: if is_given { Bounds::FALSE } else { bounds },
                own: bounds,
                uninherited: bounds,
                in_loop: loops.into_iter().flatten().map(|entry| entry.1).max(),
                best: None,
                inquiry: None,
                is_offered: false,
                single: None,
                is_queued: false,
            };
            memory.attach(id, evidence);
        }
        memory.evidence_mut(id).expect("it has just been attached")
    }

    /// Adds a fact. Working memory is a set, so what is there already stays as it is.
    pub fn give(&mut self, statement: &Atom, certainty: Certainty, reason: Reason) {
        let table = self.table_of(statement);
        self.give_row(table, &statement.arguments, certainty, reason);
    }

    pub fn give_row(
        &mut self,
        table: TableId,
        tuple: &[Term],
        certainty: Certainty,
        reason: Reason,
    ) {
        let id = self.belief(table, tuple);
        let memory = &mut self.matcher.memory;
        if certainty == Certainty::TRUE && memory[id].evidence.is_none() {
            if !memory[id].reason.is_given()
                || matches!((&memory[id].reason, &reason), (Reason::Told, Reason::Told))
            {
                memory[id].reason = reason;
            }
            return memory.set_bounds(id, Bounds::TRUE);
        }
        let given = &mut self.evidence(id).given;
        let (count, agrees) =
            (given.len(), |old: &Given| old.certainty.is_negative() == certainty.is_negative());
        // An action changes the world, and users may correct themselves. The file stands.
        given.retain(|old| match (&reason, &old.reason) {
            (Reason::Told, Reason::Told) => false,
            _ if agrees(old) => old.certainty.abs() >= certainty.abs(),
            _ => !matches!(reason, Reason::Asserted(_)),
        });
        let has_replaced = given.len() < count;
        if !given.iter().any(agrees) {
            given.reserve_exact(1);
            given.push(Given { certainty, reason });
        }
        if has_replaced {
            self.underive(id);
        }
        self.weigh_soon(id);
    }

    /// Removes the given, told or asserted facts that match.
    pub fn withdraw(&mut self, table: TableId, pattern: &[Term]) {
        let memory = &self.matcher.memory;

        for id in memory
            .rows_matching(table, pattern)
            .filter(|&id| memory.is_given(id))
            .collect::<SmallVec<[BeliefId; 4]>>()
        {
            self.matcher
                .memory
                .evidence_mut(id)
                .into_iter()
                .for_each(|evidence| evidence.given.clear());
            self.underive(id);
        }
    }

    pub(super) fn add_support(&mut self, id: BeliefId, support: Support) {
        self.matches.matches[support.by].conclusions.push(id);
        let evidence = self.evidence(id);
        evidence.supports.push(support);
        evidence.support_count += 1;
    }

    /// Evidence against `p(?)` is possible evidence against every `p`, until the value is known.
    pub(super) fn threaten(&mut self, wild: BeliefId, support: Support) {
        let mut pattern = self.matcher.memory.statement(wild);
        let first_free = pattern.variable_count();
        let unknown = pattern.arguments.iter_mut().filter(|argument| argument.has_wild());
        unknown
            .zip(first_free..)
            .for_each(|(argument, number)| *argument = Term::variable(Variable(number)));
        self.call_for(&pattern);
        let others: Vec<BeliefId> =
            self.matcher.memory.matching(&pattern).filter(|&id| id != wild).collect();
        others.into_iter().for_each(|id| self.add_support(id, support));
        self.threats.push((pattern, support));
    }

    /// The best that the unstored matches of a belief come to. For a plain fact, it is certain.
    #[inline]
    pub fn derived(&self, id: BeliefId) -> Bounds {
        self.matcher
            .memory
            .evidence(id)
            .map_or_else(|| self.matcher.memory.bounds(id), |evidence| evidence.derived)
    }

    #[inline]
    pub(super) fn set_derived(&mut self, id: BeliefId, bounds: Bounds) {
        match self.matcher.memory.evidence_mut(id) {
            Some(evidence) => evidence.derived = bounds,
            None => return self.matcher.memory.set_bounds(id, bounds),
        }
        self.weigh_soon(id);
    }

    /// Takes a belief's one reason away, and has its clauses look for another.
    pub(super) fn underive(&mut self, id: BeliefId) {
        self.matcher.memory[id].reason = Reason::None;
        self.queue_rederiving(id);
        match self.matcher.memory.evidence_mut(id) {
            Some(evidence) => evidence.derived = Bounds::FALSE,
            None => return self.matcher.memory.set_bounds(id, Bounds::FALSE),
        }
        self.disturb(id);
    }

    /// Has a belief weighed again after a change that may have weakened it.
    ///
    /// In a loop its other supports may rest on the belief itself, and would hold it up for ever. So it
    /// is first made false, which takes those with it.
    pub(super) fn disturb(&mut self, id: BeliefId) {
        self.queue_belief(id);
        self.matcher.memory.touch(id);
        let evidence = self.evidence(id);
        if evidence.in_loop.is_none() {
            return;
        }
        evidence.best = None;
        if evidence.derived != Bounds::FALSE {
            return self.underive(id);
        }
        self.set_views(id, [Bounds::FALSE; 3]);
    }

    /// A belief is weighed on the level of whatever changed it, which is below all its readers.
    pub(super) fn queue_belief(&mut self, id: BeliefId) {
        let now = self.level;
        let evidence = self.evidence(id);
        if !std::mem::replace(&mut evidence.is_queued, true) {
            let phase =
                if evidence.supports.len() > MANY_SUPPORTS { Phase::Gather } else { Phase::Weigh };
            let level = evidence.in_loop.unwrap_or(now);
            self.queue.push(level, phase, Work::Weigh(id));
        }
    }

    /// Weighs a belief at once where that is safe and cheap, so that facts get their time tags in the
    /// order in which they come.
    pub(super) fn weigh_soon(&mut self, id: BeliefId) {
        // A support from inside a loop may be one that has yet to fall.
        let is_in_loop =
            |support: &Support| self.matcher.knowledge[self.matches[support.by].clause].in_loop;
        let supports =
            self.matcher.memory.evidence(id).map_or(&[][..], |evidence| &evidence.supports);
        if supports.len() > MANY_SUPPORTS || supports.iter().any(is_in_loop) {
            self.queue_belief(id)
        } else {
            self.reweigh(id)
        }
    }
}

/// Weighing.
impl Network {
    pub(super) fn revise_belief(&mut self, id: BeliefId) {
        self.evidence(id).is_queued = false;
        self.reweigh(id);
    }

    fn reweigh(&mut self, id: BeliefId) {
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
        let standing = self.standing(id, &weight);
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
    fn set_views(&mut self, id: BeliefId, [bounds, own, uninherited]: [Bounds; 3]) {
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
    pub(super) fn standing(&self, id: BeliefId, weight: &Weight) -> Option<bool> {
        let (memory, knowledge) = (&self.matcher.memory, &self.matcher.knowledge);
        let answered_no =
            || self.inquiry_of(id).is_some_and(|inquiry| knowledge[inquiry.question].is_yes_no());
        match memory.kind(id) {
            Kind::Helper { .. } | Kind::Result => None,
            _ if memory.bounds(id).is_true() => Some(false),
            Kind::Statement
                if memory.bounds(id).is_false() && (weight.opposed || answered_no()) =>
            {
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
