//! `questions fewest`: the question that promises the shortest way to the end.
//!
//! Each live rule is a guess at how the consultation will end. A guess deserves attention if it
//! is likely, and if little effort is left in it. Attention flows down the AND/OR tree: a belief
//! shares its own among its rules, and a rule passes all of its own to each open premise. The
//! question that gathers most for its cost is asked, so one that many rules need comes early.

use std::cmp::Ordering;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::concern::Concern;
use super::goal_stack::{Fingerprint, Rationale};
use super::precedents::PastCaseIndex;
use super::tasks::{Awaiting, Task, TokenRef, Tree};
use crate::engine::matcher::{Premise, Read};
use crate::engine::memory::{AttributeId, Kind};

/// Deep trees would otherwise take the figures to infinity.
const HUGE: f64 = 1e30;
/// What a question of no cost is taken to cost.
const TINY: f64 = 1e-3;
/// How much the rules' own promise counts, where one past case counts 1.
const PRIOR: f64 = 0.02;

/// Once a question is in sight, no more of the tree is explored than this many links, which is all
/// of 2,500 live rules of three conditions. So choosing takes a bounded time.
const HORIZON: usize = 12_000;

struct Node {
    task: Task,
    concern: Concern,
    /// Its children, as places in [`Graph::edges`].
    edges: Range<usize>,
    /// The least cost of the questions that would make it true. Nothing, while it is being explored.
    effort: Option<f64>,
    /// How many times likelier the answers so far have made it.
    lift: f64,
    /// Where many rules have the same conclusion, each is less likely to be the one.
    prior: f64,
    attention: f64,
    /// Where no earlier condition screens it: the parent that gives it most, with how much.
    way: Option<(usize, f64)>,
}

/// The tree, with each task in it once.
struct Graph<'a, 'b> {
    tree: &'a mut Tree<'b>,
    nodes: Vec<Node>,
    places: FxHashMap<(Task, Concern), usize>,
    edges: Vec<usize>,
    /// The nodes, children first. An edge back into a loop leads to a later one.
    order: Vec<usize>,
}

/// The best question that `start` leads to, and the trials on the way. Ties stay with the
/// `current` trials, and then follow the file.
pub(super) fn best_question(
    tree: &mut Tree,
    start: (Task, Concern),
    precedents: Option<&PastCaseIndex>,
    current: &[Fingerprint],
) -> Option<(AttributeId, Vec<Awaiting>, Option<Rationale>)> {
    // A first guess at its size saves growing it step by step.
    let size =
        (tree.network.matches.tokens.len().min(tree.knowledge.clauses.len()) * 2).min(HORIZON);
    let mut graph = Graph {
        tree,
        nodes: Vec::with_capacity(size),
        places: FxHashMap::with_capacity_and_hasher(size, Default::default()),
        edges: Vec::new(),
        order: Vec::new(),
    };
    graph.explore(start);
    graph.spread_attention(precedents);
    let tree = &*graph.tree;
    let mut candidates: Vec<(usize, AttributeId, f64)> = graph.candidates().collect();
    candidates.sort_by(|a, b| b.2.total_cmp(&a.2));
    let best = candidates.first()?.2;
    let ties = candidates.iter().take_while(|candidate| candidate.2 >= best * (1.0 - 1e-9)).count();
    let ways = candidates[..ties]
        .iter()
        .map(|&(node, attribute, _)| (node, attribute, graph.trials(node)));
    let (node, attribute, trials) = ways.min_by(|a, b| graph.break_tie(&a.2, &b.2, current))?;
    let runner_up = candidates
        .iter()
        .find(|candidate| candidate.0 != node)
        .and_then(|candidate| tree.network.attributes[candidate.1].inquiry.as_ref());
    let tried = trials
        .iter()
        .rev()
        .map(|trial| trial.0)
        .find(|&token| !tree.knowledge[tree.token(token).clause].is_branch);
    let rationale = Rationale {
        candidates: candidates.len(),
        runner_up: runner_up.map(|inquiry| inquiry.key.clone()),
        is_tie: ties > 1,
        rules: graph.rules_needing(node),
        is_last: graph
            .nodes
            .iter()
            .any(|node| Some(node.task) == tried.map(Task::Try) && node.edges.len() == 1),
        cases: precedents.zip(tried).map(|(cases, token)| {
            (cases.satisfying(tree.network, tree.token(token)), cases.fitting())
        }),
    };
    Some((attribute, trials, Some(rationale)))
}

impl Graph<'_, '_> {
    /// Makes every node that `start` leads to, depth first, and estimates each after its children.
    fn explore(&mut self, start: (Task, Concern)) {
        let (root, mut tasks) = (self.node(start), Vec::new());
        let (mut stack, mut is_met) = (vec![(root, false)], Vec::new());
        let mut has_question = false;
        while let Some((at, is_expanded)) = stack.pop() {
            is_met.resize(self.nodes.len(), false);
            if is_expanded {
                self.estimate(at);
                self.order.push(at);
            } else if !std::mem::replace(&mut is_met[at], true)
                && (self.edges.len() < HORIZON || !has_question)
            {
                let Node { task, concern, .. } = self.nodes[at];
                has_question |= matches!(task, Task::Ask(_));
                match task {
                    Task::Try(token) => {
                        let premises = 0..self.tree.token(token).premises.len();
                        tasks.extend(premises.filter_map(|awaited| {
                            self.tree.open_premise((token, awaited), concern)
                        }));
                        self.nodes[at].lift = self.lift_of_met_premises(token);
                    }
                    _ => self.tree.alternatives(task, concern, &mut tasks),
                }
                let first = self.edges.len();
                for task in tasks.drain(..) {
                    let child = self.node(task);
                    self.edges.push(child);
                }
                self.nodes[at].edges = first..self.edges.len();
                stack.push((at, true));
                stack.extend(
                    self.children(at)
                        .iter()
                        .rev()
                        .filter(|&&child| is_met.get(child) != Some(&true))
                        .map(|&child| (child, false)),
                );
            }
        }
    }

    fn node(&mut self, (task, concern): (Task, Concern)) -> usize {
        *self.places.entry((task, concern)).or_insert_with(|| {
            self.nodes.push(Node {
                task,
                concern,
                edges: 0..0,
                effort: None,
                lift: 1.0,
                prior: if let Task::Try(token) = task {
                    1.0 / (self.tree.siblings(token) as f64).sqrt()
                } else {
                    1.0
                },
                attention: 0.0,
                way: None,
            });
            self.nodes.len() - 1
        })
    }

    fn children(&self, at: usize) -> &[usize] {
        &self.edges[self.nodes[at].edges.clone()]
    }

    fn estimate(&mut self, at: usize) {
        let children = || self.children(at).iter().map(|&child| &self.nodes[child]);
        let (effort, lift) = match self.nodes[at].task {
            Task::Ask(attribute) => (self.cost(attribute), 1.0),
            Task::Try(_) => (
                children().map(|node| node.effort.unwrap_or(HUGE)).sum(),
                children().map(|node| node.lift).product::<f64>() * self.nodes[at].lift,
            ),
            _ => (
                children().filter_map(|node| node.effort).fold(HUGE, f64::min),
                children().map(|node| node.lift).fold(1.0, f64::max),
            ),
        };
        (self.nodes[at].effort, self.nodes[at].lift) =
            (Some(effort.clamp(TINY, HUGE)), lift.min(HUGE));
    }

    fn cost(&self, attribute: AttributeId) -> f64 {
        self.tree.network.attributes[attribute]
            .inquiry
            .as_ref()
            .map_or(1.0, |inquiry| self.tree.knowledge[inquiry.question].cost.max(TINY))
    }

    /// By Bayes' rule: a rule that foretold one answer out of n has become n times as likely.
    fn lift_of_met_premises(&self, token: TokenRef) -> f64 {
        let (network, memory) = (self.tree.network, &self.tree.network.matcher.memory);
        let lift = |premise: &Premise| match premise.read {
            Read::Belief(id) => match network.inquiry_of(id) {
                Some(inquiry) => {
                    self.tree.knowledge[inquiry.question].choices().len().max(2) as f64
                }
                None if memory.is_given(id) || memory.kind(id) == Kind::Result => 1.0,
                None => 2.0,
            },
            Read::Bracket(_) => 2.0,
            Read::Absence => 1.5,
            Read::Item(_) | Read::Undecided => 1.0,
        };
        self.tree
            .token(token)
            .premises
            .iter()
            .filter(|premise| premise.bounds.is_true())
            .map(lift)
            .product()
    }

    fn spread_attention(&mut self, precedents: Option<&PastCaseIndex>) {
        (self.nodes[0].attention, self.nodes[0].way) = (1.0, Some((0, f64::INFINITY)));
        let (mut shares, mut is_done) = (Vec::new(), vec![false; self.nodes.len()]);
        for at in std::mem::take(&mut self.order).into_iter().rev() {
            is_done[at] = true;
            let Node { task, attention, way, .. } = self.nodes[at];
            let is_rule = matches!(task, Task::Try(_));
            shares.clear();
            if !is_rule {
                self.share(at, precedents, &mut shares);
            }
            for (place, edge) in self.nodes[at].edges.clone().enumerate() {
                let (child, given) =
                    (self.edges[edge], attention * shares.get(place).unwrap_or(&1.0));
                let node = &mut self.nodes[child];
                if is_done[child] {
                    continue;
                }
                node.attention = (node.attention + given).min(HUGE);
                let is_unscreened = way.is_some() && (!is_rule || place == 0);
                if is_unscreened && node.way.is_none_or(|(_, most)| given > most * (1.0 + 1e-9)) {
                    node.way = Some((at, given));
                }
            }
        }
    }

    /// The part of a belief's attention that each of its alternatives gets.
    fn share(&self, at: usize, precedents: Option<&PastCaseIndex>, shares: &mut Vec<f64>) {
        let children = || self.children(at).iter().map(|&child| &self.nodes[child]);
        let normalise = |shares: &mut [f64]| {
            let total: f64 = shares.iter().sum();
            shares.iter_mut().for_each(|share| *share /= total);
        };
        shares.extend(
            children().map(|node| node.prior * node.lift / node.effort.unwrap_or(HUGE).powi(2)),
        );
        normalise(shares);
        let Some(precedents) = precedents else { return };
        for (share, node) in shares.iter_mut().zip(children()) {
            let cases = if let Task::Try(token) = node.task {
                precedents.satisfying(self.tree.network, self.tree.token(token))
            } else {
                0
            };
            *share = *share * PRIOR + cases as f64 / node.effort.unwrap_or(HUGE);
        }
        normalise(shares);
    }

    /// The questions that no earlier condition screens, each with its attention for its cost.
    fn candidates(&self) -> impl Iterator<Item = (usize, AttributeId, f64)> {
        self.nodes.iter().enumerate().filter_map(|(at, node)| match node.task {
            Task::Ask(attribute) if node.way.is_some() => {
                Some((at, attribute, node.attention / self.cost(attribute)))
            }
            _ => None,
        })
    }

    /// The trials from the start down to a node.
    fn trials(&self, at: usize) -> Vec<Awaiting> {
        let way = std::iter::successors(Some(at), |&place| {
            self.nodes[place].way.filter(|_| place != 0).map(|(parent, _)| parent)
        });
        let trial = |at: usize| {
            let Node { task: Task::Try(token), concern, .. } = self.nodes[at] else { return None };
            (0..self.tree.token(token).premises.len())
                .map(|awaited| (token, awaited))
                .find(|&trial| self.tree.concern_for(trial, concern).is_some())
        };
        let mut trials: Vec<Awaiting> = way.filter_map(trial).collect();
        trials.reverse();
        trials
    }

    fn break_tie(
        &self,
        left: &[Awaiting],
        right: &[Awaiting],
        current: &[Fingerprint],
    ) -> Ordering {
        let kept = |way: &[Awaiting]| {
            way.iter()
                .zip(current)
                .take_while(|(trial, earlier)| {
                    Fingerprint::of(self.tree.token(trial.0)) == **earlier
                })
                .count()
        };
        let by_file = left
            .iter()
            .zip(right)
            .map(|(a, b)| self.tree.written_order(Task::Try(a.0), Task::Try(b.0)));
        by_file
            .fold(kept(right).cmp(&kept(left)), Ordering::then)
            .then(right.len().cmp(&left.len()))
    }

    /// How many of the author's rules have a question among their open conditions.
    fn rules_needing(&self, question: usize) -> usize {
        let is_asked: Vec<bool> =
            (0..self.nodes.len()).map(|at| self.children(at).contains(&question)).collect();
        let users = self.nodes.iter().enumerate().filter_map(|(at, node)| match node.task {
            Task::Try(token) if self.children(at).iter().any(|&child| is_asked[child]) => {
                Some(self.tree.knowledge[self.tree.token(token).clause].rule)
            }
            _ => None,
        });
        users.collect::<rustc_hash::FxHashSet<_>>().len()
    }
}
