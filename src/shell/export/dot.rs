//! The proofs as one graph for Graphviz. A statement is one node, however many proofs use it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Document;
use crate::engine::{Bounds, Engine};
use crate::explain::{Mark, Row, Target, words};
use crate::source::printable;
use crate::term::Atom;

/// The width at which labels are wrapped, since Graphviz does not wrap them.
const LINE_LENGTH: usize = 36;
/// The longest label. Graphviz cannot read a quoted string of more than 16,384 bytes.
const MAX_CHARACTERS: usize = 1_000;

#[derive(Default)]
struct Graph {
    nodes: Vec<Node>,
    /// The edges, each from a reason to what it supports, with the condition that read the reason.
    edges: Vec<(usize, usize, String)>,
    statements: FxHashMap<Atom, usize>,
    /// The nodes whose reasons are in the graph.
    explained: FxHashSet<usize>,
}

struct Node {
    mark: Mark,
    text: String,
    notes: Vec<String>,
}

pub(super) fn render(document: &Document<'_>) -> String {
    let (engine, mut graph) = (document.engine, Graph::default());
    document.proofs.iter().for_each(|proof| graph.add(engine, &proof.rows));
    engine.into_iter().for_each(|engine| graph.mark_conclusions(engine));
    let mut lines = vec![
        "digraph proof {".to_owned(),
        format!("  graph [label={}, labelloc=t, rankdir=BT];", label([document.title.as_str()])),
        r#"  node [shape=box, style="rounded,filled", fontname=Helvetica, fontsize=11];"#
            .to_owned(),
        "  edge [fontname=Helvetica, fontsize=9];".to_owned(),
    ];
    lines.extend(graph.nodes.iter().enumerate().map(|(number, node)| {
        let paragraphs = [&node.text].into_iter().chain(&node.notes).map(String::as_str);
        format!("  n{number} [label={}, {}];", label(paragraphs), style(node.mark))
    }));
    lines.extend(graph.edges.iter().map(|(from, to, condition)| match condition.as_str() {
        "" => format!("  n{from} -> n{to};"),
        condition => format!("  n{from} -> n{to} [label={}];", label([condition])),
    }));
    lines.join("\n") + "\n}\n"
}

impl Graph {
    fn mark_conclusions(&mut self, engine: &Engine) {
        let conclusions = engine.conclusions().into_iter().map(|id| engine.statement(id));
        for statement in &conclusions.collect::<Vec<_>>() {
            if let Some(&number) = self.statements.get(statement) {
                let is_warning =
                    engine.find_belief(statement).is_some_and(|id| engine.is_warning(id));
                self.nodes[number].mark = if is_warning { Mark::Warning } else { Mark::Conclusion };
                self.nodes[number]
                    .notes
                    .extend(words::advice(engine, statement).map(|advice| advice.to_string()));
            }
        }
    }

    fn add(&mut self, engine: Option<&Engine>, rows: &[Row]) {
        // The nodes above this row, each with its depth.
        let mut above: Vec<(usize, usize)> = Vec::new();
        let mut repeated_below = usize::MAX;
        for (at, row) in rows.iter().enumerate() {
            if row.depth > repeated_below {
                continue;
            }
            repeated_below = usize::MAX;
            above.retain(|&(depth, _)| depth < row.depth);
            let parent = above.last().map(|&(_, node)| node);
            if let Some(parent) = parent.filter(|_| row.mark == Mark::Note) {
                self.nodes[parent].notes.push(row.text.clone());
                continue;
            }
            let (node, condition) = self.node(engine, row);
            self.edges.extend(parent.map(|parent| (node, parent, condition)));
            if rows.get(at + 1).is_some_and(|next| next.depth > row.depth) {
                match self.explained.insert(node) {
                    true => self.nodes[node].notes = vec![row.detail.clone()],
                    false => repeated_below = row.depth,
                }
            }
            above.push((row.depth, node));
        }
    }

    /// The node for a row, and the row's words if they are not just those of its statement.
    fn node(&mut self, engine: Option<&Engine>, row: &Row) -> (usize, String) {
        let fresh = self.nodes.len();
        let mut shown = Row { depth: 0, detail: String::new(), ..row.clone() };
        let (mut number, mut condition) = (fresh, String::new());
        if let (Some(Target::Statement(statement)), Some(engine)) = (&row.target, engine) {
            number = *self.statements.entry(statement.clone()).or_insert(fresh);
            let text = match statement.split_value() {
                Some((attribute, value)) if value.has_wild() => attribute.to_string(),
                _ => words::statement(engine, statement),
            };
            if text != row.text {
                condition = shown.to_string();
                let belief = engine.find_belief(statement).map(|id| engine.belief(id));
                let bounds = belief.map_or(Bounds::FALSE, |belief| belief.bounds);
                shown = Row::new(0, Mark::of(bounds), text);
                shown = if bounds.is_true() { shown.believed(bounds.low) } else { shown };
            }
        }
        if number == fresh {
            let notes = vec![row.detail.clone()];
            self.nodes.push(Node { mark: shown.mark, text: shown.to_string(), notes });
        }
        (number, condition)
    }
}

fn style(mark: Mark) -> &'static str {
    match mark {
        Mark::Conclusion => r##"fillcolor="#b9e8c4", penwidth=2"##,
        Mark::Warning => r##"fillcolor="#ffc9c4", penwidth=2, peripheries=2"##,
        Mark::Met => r##"fillcolor="#e6f6ea""##,
        Mark::Failed => r##"fillcolor="#fde7e7""##,
        Mark::Open | Mark::Unknown => r##"fillcolor="#fff4d6""##,
        Mark::Rule => r##"fillcolor="#e5eefc", style=filled"##,
        _ => "fillcolor=white",
    }
}

/// A quoted string, with each paragraph wrapped. Graphviz reads both escapes and entities in it.
fn label<'a>(paragraphs: impl IntoIterator<Item = &'a str>) -> String {
    let mut lines: Vec<String> = Vec::new();
    for paragraph in paragraphs {
        let start = lines.len();
        for word in printable(paragraph).split_whitespace() {
            match lines[start..].last_mut() {
                Some(line) if line.chars().count() + word.chars().count() < LINE_LENGTH => {
                    *line += &format!(" {word}")
                }
                _ => lines.push(word.to_owned()),
            }
        }
    }
    let mut text = lines.join("\n");
    if let Some((cut, _)) = text.char_indices().nth(MAX_CHARACTERS) {
        text.replace_range(cut.., "…");
    }
    let text = text.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", text.replace('\n', r"\n"))
}
