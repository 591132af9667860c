//! Stratification: sorts the clauses into levels, finds the loops, and refuses a loop that
//! passes through a negation, since that has no one meaning.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use super::dependencies::{Dependencies, Edge, Node};
use super::{Clause, KnowledgeBase, Level, Negation, RuleId, StepKind, Test, variables_of};
use crate::source::Diagnostic;
use crate::term::{Term, Variable};

/// For each node of the dependency graph, the number of its loop. A node in no loop is alone.
pub(super) type Components = Vec<usize>;

pub(super) fn stratify(
    knowledge: &mut KnowledgeBase,
    dependencies: &Dependencies,
    diagnostics: &mut Vec<Diagnostic>,
) -> Components {
    let graph = &dependencies.graph;
    let mut components = vec![usize::MAX; graph.node_count()];
    let mut levels = vec![0_u32; graph.node_count()];
    // The components come with those that are depended on first.
    for (number, members) in kosaraju_scc(graph).into_iter().enumerate() {
        members.iter().for_each(|node| components[node.index()] = number);
        let edges = || members.iter().flat_map(|&node| graph.edges(node));
        let has_clause = members.iter().any(|&node| matches!(graph[node], Node::Clause(_)));
        let level = edges().map(|edge| levels[edge.target().index()]).max().unwrap_or(0)
            + u32::from(has_clause);
        for &node in &members {
            levels[node.index()] = level;
            if let Node::Clause(id) = graph[node] {
                let clause = &mut knowledge.clauses[id.0 as usize];
                (clause.level, clause.in_loop) = (Level(level), members.len() > 1);
            }
        }
        let inner = edges().filter(|edge| components[edge.target().index()] == number);
        let negative = inner
            .filter_map(|edge| Some((edge, obstacle(*edge.weight())?)))
            .min_by_key(|(edge, _)| edge.id());
        if let Some((edge, obstacle)) = negative {
            let rules =
                rules_between(knowledge, dependencies, &components, edge.target(), edge.source());
            diagnostics.push(refusal(knowledge, &rules, obstacle));
        }
    }
    mark_loops(knowledge);
    components
}

fn obstacle(edge: Edge) -> Option<&'static str> {
    match edge {
        Edge::Positive | Edge::Waits => None,
        Edge::Negated(Negation::Not) => Some("`not`"),
        Edge::Negated(Negation::Unless) => Some("`unless`"),
        Edge::Aggregated => Some("an aggregate"),
        Edge::Contrary => Some("contrary evidence"),
    }
}

/// The rules on the shortest path from `start` to `end`, which are in one loop, listed from `end` back.
fn rules_between(
    knowledge: &KnowledgeBase,
    dependencies: &Dependencies,
    components: &Components,
    start: NodeIndex,
    end: NodeIndex,
) -> Vec<RuleId> {
    let mut came_from = FxHashMap::from_iter([(start, start)]);
    let mut pending = VecDeque::from([start]);
    while let Some(node) = pending.pop_front() {
        for next in dependencies.graph.neighbors(node) {
            if components[next.index()] == components[start.index()]
                && !came_from.contains_key(&next)
            {
                came_from.insert(next, node);
                pending.push_back(next);
            }
        }
    }
    let mut way: Vec<NodeIndex> =
        std::iter::successors(Some(end), |&node| (node != start).then(|| came_from[&node]))
            .collect();
    way[1..].reverse();
    let clauses = way.into_iter().filter_map(|node| match dependencies.graph[node] {
        Node::Clause(id) if !knowledge[id].is_branch || node == end => Some(knowledge[id].rule),
        _ => None,
    });
    let mut rules: Vec<RuleId> = clauses.collect();
    rules.dedup();
    if rules.len() > 1 && rules.first() == rules.last() {
        rules.pop();
    }
    rules
}

fn refusal(knowledge: &KnowledgeBase, rules: &[RuleId], obstacle: &str) -> Diagnostic {
    const MAX_NAMED: usize = 20;
    let mut names: Vec<String> =
        rules.iter().take(MAX_NAMED).map(|&rule| knowledge.rule_name(rule)).collect();
    names.extend(
        (rules.len() > MAX_NAMED).then(|| format!("{} more rules", rules.len() - MAX_NAMED)),
    );
    let way = match &names[..] {
        [only] => format!("{only} depends on its own conclusion"),
        _ => format!(
            "{} depends on {}, which depends on {0}",
            names[0],
            names[1..].join(", which depends on ")
        ),
    };
    let is_prolog = knowledge.is_prolog(knowledge[rules[0]].span);
    let obstacle = if is_prolog { "`\\+`" } else { obstacle };
    let help = if is_prolog {
        "a predicate cannot rest on its own failure; define the opposite by clauses of its own"
    } else if knowledge[rules[0]].is_default() {
        "a default waits for own values and for `instance`, so they cannot rest on it; use another slot, or a `when` rule"
    } else {
        "a conclusion cannot rest on its own absence; give one side another name, or use a `when` rule"
    };
    Diagnostic::error(knowledge[rules[0]].span, format!("a loop through {obstacle}: {way}"), help)
}

fn mark_loops(knowledge: &mut KnowledgeBase) {
    let mut computes = vec![false; knowledge.rules.len()];
    for clause in &knowledge.clauses {
        computes[clause.rule.0 as usize] |= clause.steps.iter().any(|step| match step.kind {
            StepKind::Test(Test::Unify(left, right)) => builds(left) || builds(right),
            _ => matches!(step.kind, StepKind::Test(Test::Compute(..))),
        });
    }
    for clause in knowledge.clauses.iter_mut().filter(|clause| clause.in_loop) {
        for conclusion in &clause.conclusions {
            knowledge.loops.insert(conclusion.statement.clone(), clause.level);
        }
        let is_helper = |name| knowledge.helpers.contains_key(&name);
        let made = if computes[clause.rule.0 as usize] {
            made_variables(clause, is_helper)
        } else {
            Vec::new()
        };
        let is_new = |term: Term| {
            builds(term) || term.as_variable().is_some_and(|variable| made.contains(&variable))
        };
        let concluded = clause
            .conclusions
            .iter()
            .flat_map(|conclusion| conclusion.statement.arguments.iter().copied());
        clause.growing = variables_of(concluded.filter(|&term| is_new(term) && !clause.is_branch));
        for step in &mut clause.steps {
            step.grows = step
                .pattern()
                .is_some_and(|pattern| pattern.arguments.iter().any(|&argument| is_new(argument)));
        }
    }
}

fn builds(term: Term) -> bool {
    term.as_compound().is_some() && !term.is_ground()
}

/// The variables whose values may come from a computation rather than from a statement.
fn made_variables(
    clause: &Clause,
    is_helper: impl Fn(crate::term::Symbol) -> bool,
) -> Vec<Variable> {
    let (mut seen, mut made) = (clause.inputs.clone(), Vec::new());
    for step in clause.order.iter().map(|&at| &clause.steps[at as usize]) {
        if step.pattern().is_none_or(|pattern| is_helper(pattern.name)) {
            made.extend(step.binds.iter().filter(|variable| !seen.contains(variable)));
        }
        seen.extend(&step.binds);
    }
    made
}
