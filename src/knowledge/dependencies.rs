//! Which clause depends on which: one does on another if a condition unifies with its conclusion.
//!
//! Each distinct pattern is a node between the clauses, so a thousand rules that read what a
//! thousand others conclude make two thousand edges, not a million.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ClauseId, KnowledgeBase, Negation, Notation, StepKind};
use crate::term::{Atom, PatternIndex, Predicate};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Node {
    Clause(ClauseId),
    Condition,
    Conclusion,
}

/// How the node that an edge leaves depends on the one that it enters.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Edge {
    Positive,
    /// The clause waits for one that it does not read, since that one may make its question
    /// needless or give a rival value.
    Waits,
    Negated(Negation),
    Aggregated,
    Contrary,
}

pub(super) struct Dependencies {
    /// The first nodes are the clauses, in order.
    pub graph: DiGraph<Node, Edge>,
    /// Each distinct conclusion, in the order written.
    pub conclusions: PatternIndex<NodeIndex>,
    conditions: FxHashMap<Atom, NodeIndex>,
}

impl Dependencies {
    pub fn of(knowledge: &KnowledgeBase) -> Self {
        let step_count: usize = knowledge.clauses.iter().map(|clause| clause.steps.len()).sum();
        let clause_count = knowledge.clauses.len();
        let mut graph = DiGraph::with_capacity(2 * clause_count, step_count + 2 * clause_count);
        knowledge.clause_ids().for_each(|id| _ = graph.add_node(Node::Clause(id)));
        let mut conclusions = PatternIndex::default();
        let mut known: FxHashMap<Atom, NodeIndex> = FxHashMap::default();
        for id in knowledge.clause_ids() {
            for conclusion in &knowledge[id].conclusions {
                let node = *known
                    .entry(conclusion.statement.clone().canonical())
                    .or_insert_with_key(|pattern| {
                        let node = graph.add_node(Node::Conclusion);
                        conclusions.insert(pattern.clone(), node);
                        node
                    });
                let edge = if conclusion.certainty.is_negative() {
                    Edge::Contrary
                } else {
                    Edge::Positive
                };
                graph.add_edge(node, node_of(id), edge);
            }
        }
        let mut dependencies = Self { graph, conclusions, conditions: FxHashMap::default() };
        knowledge.clause_ids().for_each(|id| dependencies.add_conditions(knowledge, id));
        dependencies.level_rows(knowledge);
        dependencies
    }

    fn add_conditions(&mut self, knowledge: &KnowledgeBase, id: ClauseId) {
        let vocabulary = &knowledge.vocabulary;
        for step in &knowledge[id].steps {
            let Some(pattern) = step.pattern() else { continue };
            if knowledge[id].ignores_defaults {
                for &(_, (source, _)) in knowledge.conclusions.unifying(pattern) {
                    if !knowledge.rule_of(source).is_default() {
                        self.graph.add_edge(node_of(id), node_of(source), Edge::Positive);
                    }
                }
                continue;
            }
            let edge = match step.kind {
                StepKind::Absent(negation, _) => Edge::Negated(negation),
                StepKind::Aggregate(_) => Edge::Aggregated,
                _ => Edge::Positive,
            };
            self.depend(id, pattern, edge);
            // A rule for any value of an asked attribute decides whether the answer counts.
            let key = vocabulary.key_said_unknown(pattern);
            let asked = key.as_ref().map_or_else(
                || vocabulary.question_about(pattern),
                |key| vocabulary.question_for_key(key),
            );
            if let Some(question) = asked.map(|question| &knowledge[question]) {
                let statements = question.statements(&question.key_of(pattern));
                self.depend(
                    id,
                    &statements,
                    if edge == Edge::Positive { Edge::Waits } else { edge },
                );
            }
        }
    }

    /// Makes each row of a table wait for the last guard. So the rows share a level, and a value
    /// that a thousand of them give is weighed once, not a thousand times.
    fn level_rows(&mut self, knowledge: &KnowledgeBase) {
        for table in
            knowledge.decisions.iter().filter(|decision| decision.notation != Notation::Lines)
        {
            let Some(last) = table.awaited_lines().last().map(|line| table.passed(line)) else {
                continue;
            };
            table
                .lines
                .iter()
                .for_each(|row| self.depend(knowledge[row.rule].clause, &last, Edge::Waits));
        }
    }

    fn depend(&mut self, clause: ClauseId, pattern: &Atom, edge: Edge) {
        if self.conclusions.has(pattern.predicate()) {
            let condition = self.condition(pattern);
            self.graph.add_edge(node_of(clause), condition, edge);
        }
    }

    fn condition(&mut self, pattern: &Atom) -> NodeIndex {
        *self.conditions.entry(pattern.clone().canonical()).or_insert_with(|| {
            let node = self.graph.add_node(Node::Condition);
            for &(_, conclusion) in self.conclusions.unifying(pattern) {
                self.graph.add_edge(node, conclusion, Edge::Positive);
            }
            node
        })
    }

    /// Makes the clauses that read a `single` attribute wait for all its rules, since any value can
    /// make the others false. A reader that the attribute itself depends on cannot wait, and is
    /// marked as feeding it.
    pub fn wait_for_singles(&mut self, knowledge: &mut KnowledgeBase) {
        let mut readers: FxHashMap<Predicate, Vec<ClauseId>> = FxHashMap::default();
        for id in knowledge.clause_ids() {
            let read =
                knowledge[id].steps.iter().filter_map(|step| Some(step.pattern()?.predicate()));
            read.filter(|&predicate| knowledge.singles.has(predicate))
                .for_each(|predicate| readers.entry(predicate).or_default().push(id));
        }
        let mut singles = Vec::new();
        for predicate in knowledge.singles.iter().map(|(single, ())| single.predicate()) {
            if let Some(readers) = readers.remove(&predicate) {
                singles.push((predicate, self.condition(&Atom::any(predicate)), readers));
            }
        }
        if singles.is_empty() {
            return;
        }
        // If every reader waited, each one that feeds an attribute would be in a loop with it. So
        // the search for such readers can stay inside that loop.
        let mut if_all_wait = self.graph.clone();
        for (_, values, readers) in &singles {
            readers.iter().for_each(|&clause| {
                _ = if_all_wait.add_edge(node_of(clause), *values, Edge::Waits)
            });
        }
        let mut loops = vec![0; if_all_wait.node_count()];
        for (number, members) in kosaraju_scc(&if_all_wait).into_iter().enumerate() {
            members.into_iter().for_each(|node| loops[node.index()] = number);
        }
        for (predicate, values, readers) in singles {
            let feeders =
                self.reachable_from(values, |node| loops[node.index()] == loops[values.index()]);
            for reader in readers {
                if feeders.contains(&node_of(reader)) {
                    knowledge.clauses[reader.0 as usize].feeds.push(predicate);
                } else {
                    self.graph.add_edge(node_of(reader), values, Edge::Waits);
                }
            }
        }
    }

    fn reachable_from(
        &self,
        start: NodeIndex,
        within: impl Fn(NodeIndex) -> bool,
    ) -> FxHashSet<NodeIndex> {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![start]);
        while let Some(node) = pending.pop() {
            pending.extend(
                self.graph.neighbors(node).filter(|&next| within(next) && seen.insert(next)),
            );
        }
        seen
    }
}

pub(super) fn node_of(clause: ClauseId) -> NodeIndex {
    NodeIndex::new(clause.0 as usize)
}
