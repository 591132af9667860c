//! Sends a fact through the network, and takes it out again.

use std::sync::Arc;

use super::{FrameKind, Machine};
use crate::clips::code::{Code, Reference};
use crate::clips::fault::{Fault, FaultKind, Outcome};
use crate::clips::rete::{
    EntryId, Input, Join, JoinId, JoinKind, Network, NodeId, Operand, Owner, Side, Test,
};
use crate::clips::value::{Fact, TemplateId, Value};

/// A left token with the number of its joins, and the match of a pattern that it is tested with.
#[derive(Clone, Copy)]
struct Pair {
    left: (EntryId, u16),
    right: EntryId,
}

const NO_TOKEN: (EntryId, u16) = (EntryId::NONE, 0);

impl Machine {
    /// Does some matching, and then raises whatever went wrong in it.
    #[inline]
    pub(super) fn matching(&mut self, work: impl FnOnce(&mut Self, &Network)) -> Outcome<()> {
        let network = self.network.clone();
        self.is_matching = true;
        work(self, &network);
        (self.is_matching, self.is_aborting) = (false, false);
        self.mishap.take().map_or(Ok(()), Err)
    }

    #[cold]
    pub(super) fn note_mishap(&mut self, fault: Fault) {
        if fault.0.kind != FaultKind::Error && !self.is_aborting {
            (self.mishap, self.is_aborting) = (Some(fault), true);
        } else {
            self.mishap.get_or_insert(fault);
        }
    }

    /// Counts a step, and says whether matching may go on.
    #[inline]
    fn step(&mut self) -> bool {
        (self.work, self.matching_steps) = (self.work + 1, self.matching_steps + 1);
        if self.matching_steps.is_multiple_of(256)
            && let Err(limit) = self.check_limits()
        {
            self.note_mishap(limit);
        }
        !self.is_aborting
    }

    /// Puts a fact into the alpha memories that it fits, or with `only` into just those.
    pub(super) fn match_fact(
        &mut self,
        network: &Network,
        fact: &Arc<Fact>,
        only: Option<&[NodeId]>,
    ) {
        let Some(root) = network.root(fact.template) else { return };
        let trial = self.memories.add(EntryId::NONE, EntryId::NONE);
        self.memories[trial].fact = Some(fact.clone());
        self.pass_node(network, root, trial, only);
        self.memories.remove(trial);
    }

    fn try_node(&mut self, network: &Network, id: NodeId, trial: EntryId, only: Option<&[NodeId]>) {
        let Some(segment) = network.node(id).step.segment else {
            return self.test_node(network, id, trial, only);
        };
        let entry = &self.memories[trial];
        let taken = usize::from(segment.singles_before + segment.singles_after)
            + entry.cuts_in(segment.slot).sum::<usize>();
        let Some(longest) = entry.multislot(segment.slot).len().checked_sub(taken) else { return };
        for length in (if segment.is_last { longest } else { 0 }..=longest).rev() {
            Arc::make_mut(self.memories[trial].cuts.get_or_insert_default())
                .push((segment.slot, length as u32));
            self.test_node(network, id, trial, only);
            Arc::make_mut(self.memories[trial].cuts.get_or_insert_default()).pop();
        }
    }

    fn test_node(
        &mut self,
        network: &Network,
        id: NodeId,
        trial: EntryId,
        only: Option<&[NodeId]>,
    ) {
        let node = network.node(id);
        if !self.step() || !self.passes(&node.step.tests, Pair { left: NO_TOKEN, right: trial }) {
            return;
        }
        let next = match node.step.selector {
            Some(location) => node.by_constant.get(&*self.memories[trial].part(location)).copied(),
            None => Some(id),
        };
        next.into_iter().for_each(|next| self.pass_node(network, next, trial, only));
    }

    fn pass_node(
        &mut self,
        network: &Network,
        id: NodeId,
        trial: EntryId,
        only: Option<&[NodeId]>,
    ) {
        let node = network.node(id);
        if node.has_memory && only.is_none_or(|only| only.contains(&id)) {
            let entry = self.memories.add(EntryId::NONE, EntryId::NONE);
            let (fact, cuts) =
                (self.memories[trial].fact.clone(), self.memories[trial].cuts.clone());
            if let Some(record) = fact.as_ref().and_then(|fact| self.memory.record(fact)) {
                record.matches.push(entry);
            }
            (self.memories[entry].fact, self.memories[entry].cuts) = (fact, cuts);
            let parts = node.step.key.iter().map(|&location| Reference { depth: None, location });
            let key = self.memories.key_of(NO_TOKEN, entry, parts);
            self.memories.file(entry, Owner::Alpha(id), key);
            node.joins.iter().rev().for_each(|&join| self.enter_right(network, join, entry));
        }
        node.children.iter().rev().for_each(|&child| self.try_node(network, child, trial, only));
    }

    #[inline]
    fn passes(&mut self, tests: &[Test], pair: Pair) -> bool {
        tests.iter().all(|test| self.passes_test(test, pair))
    }

    /// A test that goes wrong fails.
    fn passes_test(&mut self, test: &Test, pair: Pair) -> bool {
        let memories = &self.memories;
        match test {
            Test::Same { location, operand: Operand::Field(reference), is_negated } => {
                (memories[pair.right].part(*location)
                    == memories.part(pair.left, pair.right, *reference))
                    != *is_negated
            }
            Test::Same { location, operand: Operand::Constant(value), is_negated } => {
                (*memories[pair.right].part(*location) == *value) != *is_negated
            }
            Test::Same { location, operand: Operand::Call(code), is_negated } => {
                self.value_for(code, pair).is_some_and(|value| {
                    (*self.memories[pair.right].part(*location) == value) != *is_negated
                })
            }
            Test::Length { slot, least, is_exact } => {
                let length = memories[pair.right].multislot(*slot).len();
                length == usize::from(*least) || !is_exact && length > usize::from(*least)
            }
            Test::Predicate { code, is_negated } => {
                self.value_for(code, pair).is_some_and(|value| value.is_true() != *is_negated)
            }
            Test::Any(alternatives) => alternatives.iter().any(|tests| self.passes(tests, pair)),
        }
    }

    #[inline(never)]
    fn value_for(&mut self, code: &Arc<Code>, pair: Pair) -> Option<Value> {
        (!self.is_aborting).then_some(())?;
        let base = self.push_locals(code, pair.left, pair.right);
        self.call_nested(code, base, FrameKind::Nested)
            .map_err(|fault| self.note_mishap(fault))
            .ok()
    }

    /// Whether a left token and a right entry of a join agree.
    #[inline]
    fn agree(&mut self, network: &Network, join: &Join, token: EntryId, right: EntryId) -> bool {
        if !self.step() || self.is_retracting && self.is_doomed(right) {
            return false;
        }
        let (left, memories) = ((token, join.depth), &self.memories);
        let Input::Group(last) = join.right else {
            return self.passes(&join.tests, Pair { left, right });
        };
        let inner = (right, network.join(last).depth + 1);
        join.key
            .iter()
            .all(|&part| memories.part(left, right, part) == memories.part(inner, right, part))
    }

    /// Whether an entry rests on the fact that is being retracted, and so is about to go.
    fn is_doomed(&self, entry: EntryId) -> bool {
        let mut facts = self.memories.facts(entry).flatten().chain(&self.memories[entry].fact);
        facts.any(|fact| !self.memory.has(fact))
    }

    fn enter_right(&mut self, network: &Network, id: JoinId, right: EntryId) {
        let join = network.join(id);
        let (_, mut next) = self.memories.ends(Owner::Left(id), self.memories[right].key);
        while let Some(token) = next.some() {
            next = self.memories.older(token);
            if self.memories[token].blocker != EntryId::NONE
                || !self.agree(network, join, token, right)
            {
                continue;
            }
            if join.kind == JoinKind::Positive {
                self.emit(network, id, token, right);
                continue;
            }
            self.memories.block(token, right);
            if join.kind == JoinKind::Exists {
                self.emit_if_passed(network, id, token)
            } else {
                self.remove_children(network, token)
            }
        }
    }

    /// The first right entry that agrees with a token, from `next` on.
    #[inline]
    fn partner(
        &mut self,
        network: &Network,
        join: &Join,
        token: EntryId,
        mut next: EntryId,
    ) -> Option<EntryId> {
        while !self.agree(network, join, token, next.some()?) {
            next = self.memories.newer(next);
        }
        Some(next)
    }

    fn enter_left(&mut self, network: &Network, id: JoinId, token: EntryId) {
        let join = network.join(id);
        if let JoinKind::Terminal(rule, disjunct) = join.kind {
            self.memories[token].owner = Owner::Terminal(id);
            return self.activate(rule, disjunct, token);
        }
        let key =
            self.memories.key_of((token, join.depth), EntryId::NONE, join.key.iter().copied());
        self.memories.file(token, Owner::Left(id), key);
        let (mut next, _) = match join.right {
            Input::None => return self.emit_if_passed(network, id, token),
            Input::Facts(node) => self.memories.ends(Owner::Alpha(node), key),
            Input::Group(_) => self.memories.ends(Owner::Right(id), key),
        };
        while let Some(right) = self.partner(network, join, token, next) {
            if join.kind != JoinKind::Positive {
                self.memories.block(token, right);
                break;
            }
            self.emit(network, id, token, right);
            next = self.memories.newer(right);
        }
        let is_blocked = self.memories[token].blocker != EntryId::NONE;
        if join.kind == if is_blocked { JoinKind::Exists } else { JoinKind::Not } {
            self.emit_if_passed(network, id, token);
        }
    }

    fn emit_if_passed(&mut self, network: &Network, id: JoinId, token: EntryId) {
        let join = network.join(id);
        if self.passes(&join.filters, Pair { left: (token, join.depth), right: EntryId::NONE }) {
            self.emit(network, id, token, EntryId::NONE);
        }
    }

    /// Gives each successor of a join a new token.
    #[inline]
    fn emit(&mut self, network: &Network, id: JoinId, parent: EntryId, right: EntryId) {
        for &successor in network.successors[id.0 as usize].iter().rev() {
            self.send(network, successor, parent, right);
        }
    }

    #[inline]
    fn send(
        &mut self,
        network: &Network,
        (id, side): (JoinId, Side),
        parent: EntryId,
        right: EntryId,
    ) {
        let (token, join) = (self.memories.add(parent, right), network.join(id));
        match (side, join.right) {
            (Side::Right, Input::Group(last)) => {
                let key = self.memories.key_of(
                    (token, network.join(last).depth + 1),
                    right,
                    join.key.iter().copied(),
                );
                self.memories.file(token, Owner::Right(id), key);
                self.enter_right(network, id, token);
            }
            _ => self.enter_left(network, id, token),
        }
    }

    #[inline]
    fn remove_children(&mut self, network: &Network, entry: EntryId) {
        while let Some(child) = self.memories[entry].first_child.some() {
            self.remove_entry(network, child);
        }
    }

    /// Removes an entry and all that rests on it, and lets go the tokens that only it blocked.
    pub(super) fn remove_entry(&mut self, network: &Network, entry: EntryId) {
        self.remove_children(network, entry);
        while let Some(token) = self.memories[entry].first_blocked.some() {
            self.memories.unblock(token);
            let Owner::Left(id) = self.memories[token].owner else { continue };
            let join = network.join(id);
            match self.partner(network, join, token, self.memories.newer(entry)) {
                Some(other) => self.memories.block(token, other),
                None if join.kind == JoinKind::Exists => self.remove_children(network, token),
                None if self.is_doomed(token) => {}
                None => self.emit_if_passed(network, id, token),
            }
        }
        if self.memories[entry].activation.is_some() {
            self.deactivate(entry);
        }
        if self.memories[entry].is_support {
            self.withdraw_support(entry);
        }
        self.memories.remove(entry);
    }

    /// Gives each first join its one token, which has matched nothing.
    pub(super) fn prime(&mut self, network: &Network) {
        for kind in [JoinKind::Positive, JoinKind::Exists, JoinKind::Test, JoinKind::Not] {
            for &id in network.first_joins.iter().rev().filter(|&&id| network.join(id).kind == kind)
            {
                self.send(network, (id, Side::Left), EntryId::NONE, EntryId::NONE);
            }
        }
    }

    /// Brings up to date the joins from `first_new` on, and the alpha `memories` that are new.
    pub(super) fn catch_up(
        &mut self,
        network: &Network,
        first_new: JoinId,
        memories: &[(TemplateId, NodeId)],
    ) {
        for id in (first_new.0..network.joins.len() as u32).map(JoinId) {
            let join = network.join(id);
            if let Input::Group(last) = join.right
                && last < first_new
            {
                self.copy_tokens(network, last, (id, Side::Right));
            }
            match join.parent {
                None => self.send(network, (id, Side::Left), EntryId::NONE, EntryId::NONE),
                Some(parent) if parent < first_new => {
                    self.copy_tokens(network, parent, (id, Side::Left))
                }
                Some(_) => {}
            }
        }
        let mut facts: Vec<Arc<Fact>> =
            memories.iter().flat_map(|&(template, _)| self.memory.of(template)).cloned().collect();
        facts.sort_by_key(|fact| fact.index);
        facts.dedup_by_key(|fact| fact.index);
        let nodes: Vec<NodeId> = memories.iter().map(|&(_, node)| node).collect();
        facts.iter().for_each(|fact| self.match_fact(network, fact, Some(&nodes)));
    }

    /// Gives a new successor of a join the tokens that the oldest one has.
    fn copy_tokens(&mut self, network: &Network, from: JoinId, to: (JoinId, Side)) {
        // While a program is being loaded, most first patterns have no fact, and nothing need be searched.
        let first =
            std::iter::successors(Some(from), |&id| network.join(id).parent).last().unwrap_or(from);
        let (root, _) = self.memories.ends(Owner::Left(first), 0);
        if root != EntryId::NONE && self.memories[root].first_child == EntryId::NONE {
            return;
        }
        let Some(&(oldest, side)) =
            network.successors[from.0 as usize].iter().min_by_key(|successor| successor.0)
        else {
            return;
        };
        let owners = if side == Side::Left {
            [Owner::Left(oldest), Owner::Terminal(oldest)]
        } else {
            [Owner::Right(oldest); 2]
        };
        let tokens = self.memories.iter().filter(|(_, entry)| owners.contains(&entry.owner));
        let tokens: Vec<_> = tokens.map(|(_, entry)| (entry.parent, entry.right)).collect();
        tokens.into_iter().for_each(|(parent, right)| self.send(network, to, parent, right));
    }
}
