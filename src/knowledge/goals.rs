//! The goals of a knowledge base that names none: the conclusions that no `if` rule outside
//! their own loop uses.

use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::dependencies::{Dependencies, Edge, Node, node_of};
use super::strata::Components;
use super::{KnowledgeBase, Provenance};
use crate::term::{Atom, Predicate};

pub(super) fn default_goals(
    knowledge: &KnowledgeBase,
    dependencies: &Dependencies,
    components: &Components,
) -> Vec<Atom> {
    let graph = &dependencies.graph;
    let clause_at = |node: NodeIndex| match graph[node] {
        Node::Clause(id) => Some(id),
        _ => None,
    };
    // For each condition, the loops of the `if` rules that read it. No loop is listed twice in a
    // row, so a search for a different loop soon ends.
    let mut readers = vec![SmallVec::<[usize; 2]>::new(); graph.node_count()];
    for edge in graph.edge_references().filter(|edge| *edge.weight() != Edge::Waits) {
        let (loops, reader) =
            (&mut readers[edge.target().index()], components[edge.source().index()]);
        let is_deduction =
            clause_at(edge.source()).map(|id| knowledge.rule_of(id)).is_some_and(|rule| {
                rule.is_deduction()
                    || matches!(rule.provenance, Provenance::Choices(_) | Provenance::Look(_))
            });
        if is_deduction && loops.last() != Some(&reader) {
            loops.push(reader);
        }
    }
    let is_used = |conclusion: NodeIndex| {
        let conditions = graph.neighbors_directed(conclusion, Incoming);
        conditions
            .flat_map(|node| &readers[node.index()])
            .any(|&place| place != components[conclusion.index()])
    };
    // Prolog is full of predicates such as `append`, which nobody means to list.
    let endless = endless(knowledge, dependencies);
    // What is only ever argued against, or needs a caller's values, has no instances to find.
    let can_be_found = |conclusion: NodeIndex| {
        graph
            .edges(conclusion)
            .filter(|edge| *edge.weight() == Edge::Positive)
            .filter_map(|edge| clause_at(edge.target()))
            .any(|id| {
                knowledge.rule_of(id).is_deduction()
                    && !knowledge[id].is_branch
                    && knowledge[id].inputs.is_empty()
            })
    };
    let (mut unused, mut partly_used) = (Vec::new(), FxHashSet::<Predicate>::default());
    for (pattern, node) in dependencies.conclusions.iter() {
        if is_used(*node) {
            partly_used.insert(pattern.predicate());
        } else if can_be_found(*node) && !endless.contains(&pattern.predicate()) {
            unused.push(pattern);
        }
    }
    for rule in &knowledge.rules {
        let concluded = knowledge[rule.clause]
            .conclusions
            .iter()
            .map(|conclusion| conclusion.statement.predicate());
        // A rule that concludes one `instance` must not make every `instance` a goal.
        partly_used.extend(concluded.filter(|_| rule.is_hierarchy()));
    }
    // The values of one attribute make one goal, so that they are ranked against each other.
    let goals = unused.into_iter().map(|pattern| match pattern.predicate() {
        predicate if partly_used.contains(&predicate) || knowledge.on_demand.has(predicate) => {
            pattern.clone()
        }
        predicate => Atom::any(predicate),
    });
    // With nothing but frames, what there is to find out is what the slots come to.
    let has_rules = knowledge.rules.iter().any(|rule| rule.is_deduction() || rule.is_production());
    let slots = knowledge.rules.iter().filter_map(|rule| match rule.provenance {
        Provenance::Default { slot, .. } | Provenance::OwnSlot { slot, .. } if !has_rules => {
            Some(Atom::any(Predicate { name: slot, arity: 2 }))
        }
        _ => None,
    });
    goals.chain(slots).collect()
}

/// The Prolog predicates that need a caller's values, or rest on a loop that builds new ones.
fn endless(knowledge: &KnowledgeBase, dependencies: &Dependencies) -> FxHashSet<Predicate> {
    let prolog = || {
        knowledge.clause_ids().filter(|&clause| knowledge.is_prolog(knowledge.rule_of(clause).span))
    };
    let mut pending: Vec<NodeIndex> =
        prolog().filter(|&clause| !knowledge[clause].growing.is_empty()).map(node_of).collect();
    let mut reached: FxHashSet<NodeIndex> = pending.iter().copied().collect();
    while let Some(node) = pending.pop() {
        let readers = dependencies.graph.neighbors_directed(node, Incoming);
        pending.extend(readers.filter(|&node| reached.insert(node)));
    }
    let clauses = prolog()
        .filter(|&clause| knowledge[clause].needs_caller || reached.contains(&node_of(clause)));
    clauses
        .flat_map(|clause| &knowledge[clause].conclusions)
        .map(|conclusion| conclusion.statement.predicate())
        .collect()
}
