//! Adds facts and matches to a belief's evidence, takes them away, and has the belief weighed again.
//! A row that has one plain reason needs no list of evidence at all.

use smallvec::SmallVec;

use super::Network;
use super::queue::{Phase, Work};
use crate::engine::bounds::Bounds;
use crate::engine::memory::{BeliefId, Evidence, Given, Reason, Support, TableId};
use crate::knowledge::Certainty;
use crate::term::{Atom, Term, Variable};

/// A belief with more supports than this is weighed once for all the firings of a level.
const MANY_SUPPORTS: usize = 32;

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
