//! The frames of a knowledge base, and which lies under which.

use petgraph::Direction::{Incoming, Outgoing};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowered;
use crate::source::{Diagnostic, Sources, Span, closest};
use crate::syntax::tree::{Frame, Name, Slot, Statement, StatementKind};
use crate::term::Symbol;

/// Frames are numbered in the order written.
pub(super) type FrameId = NodeIndex;

/// One slot as it is written in a frame, by its place there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct DefaultId {
    pub frame: FrameId,
    pub place: usize,
}

/// An edge runs from a frame to each of its parents. There is no cycle.
#[derive(Default)]
pub(super) struct Hierarchy<'a> {
    graph: DiGraph<&'a Frame, ()>,
    by_name: FxHashMap<Symbol, FrameId>,
    pub objects: Vec<&'a Frame>,
    /// For each default, the next ones to be tried if it gives no value.
    farther: FxHashMap<DefaultId, Vec<DefaultId>>,
    /// The defaults that some nearer default is tried before.
    pub overridden: FxHashSet<DefaultId>,
}

impl<'a> Hierarchy<'a> {
    /// Builds the hierarchy of frames. Whatever is refused is left out, so the rest can still be checked.
    pub fn of(
        statements: &'a [Statement],
        sources: &Sources,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Self {
        let (mut hierarchy, mut places) = (Self::default(), FxHashMap::default());
        for statement in statements {
            let (frame, is_frame) = match &statement.value {
                StatementKind::Frame(frame) => (&**frame, true),
                StatementKind::Object(object) => (&**object, false),
                _ => continue,
            };
            let Name { value: name, span } = frame.name;
            if let Some(&first) = places.get(&(name, is_frame)) {
                let kind = if is_frame { "a frame" } else { "an object" };
                let help = format!("the other is at {}; join the two", sources.place(first));
                let message = format!("there is already {kind} called `{name}`");
                diagnostics.push(Diagnostic::error(span, message, help));
            } else if is_frame {
                hierarchy.by_name.insert(name, hierarchy.graph.add_node(frame));
            } else {
                hierarchy.objects.push(frame);
            }
            places.entry((name, is_frame)).or_insert(span);
        }
        let frames = hierarchy.graph.node_weights().chain(&hierarchy.objects);
        let parents = frames.flat_map(|frame| &frame.parents);
        diagnostics.extend(parents.filter_map(|parent| hierarchy.unknown_parent(parent)));
        for id in hierarchy.graph.node_indices() {
            for parent in hierarchy.parents_of(hierarchy.graph[id]) {
                hierarchy.graph.add_edge(id, parent, ());
            }
        }
        hierarchy.break_cycles(diagnostics);
        hierarchy.order_defaults();
        hierarchy
    }

    fn unknown_parent(&self, parent: &Name) -> Option<Diagnostic> {
        let name = Some(parent.value).filter(|name| !self.by_name.contains_key(name))?;
        let frames = self.graph.node_weights().map(|frame| frame.name.value.as_str());
        let help = match closest(name.as_str(), frames) {
            _ if self.objects.iter().any(|frame| frame.name.value == name) => {
                format!("`{name}` is an object; to inherit from it, write `frame {name}`")
            }
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("add it: `frame {name}`"),
        };
        Some(Diagnostic::error(parent.span, format!("there is no frame `{name}`"), help))
    }

    fn break_cycles(&mut self, diagnostics: &mut Vec<Diagnostic>) {
        const MAX_NAMED: usize = 20;
        let mut in_cycle = FxHashSet::default();
        for members in kosaraju_scc(&self.graph) {
            let Some(mut at) = members.iter().copied().min() else { continue };
            let members: FxHashSet<FrameId> = members.into_iter().collect();
            let (mut way, mut seen) = (Vec::new(), FxHashSet::default());
            while seen.insert(at)
                && let Some(parent) = self.graph.neighbors(at).find(|node| members.contains(node))
            {
                way.push(std::mem::replace(&mut at, parent));
            }
            let Some(start) = way.iter().position(|&node| node == at) else { continue };
            let mut names: Vec<&str> =
                way[start..].iter().map(|&node| self.name(node).value.as_str()).collect();
            if names.len() > MAX_NAMED {
                names.splice(MAX_NAMED.., ["…"]);
            }
            diagnostics.push(Diagnostic::error(
                self.name(at).span,
                format!("a cycle of frames: {} isa {}", names.join(" isa "), names[0]),
                "a frame cannot be a kind of itself; remove one `isa`",
            ));
            in_cycle.extend(members);
        }
        self.graph.retain_edges(|graph, edge| {
            graph.edge_endpoints(edge).is_some_and(|(child, _)| !in_cycle.contains(&child))
        });
    }

    /// A slot's defaults are tried as written within a frame, and then in the nearest frames above.
    fn order_defaults(&mut self) {
        let mut first = FxHashMap::default();
        for id in self.defaults().rev().collect::<Vec<_>>() {
            if let Some(next) = first.insert((id.frame, self.slot(id).name.value), id) {
                self.farther.insert(id, vec![next]);
            }
        }
        let mut writers: FxHashMap<Symbol, usize> = FxHashMap::default();
        first.keys().for_each(|&(_, slot)| *writers.entry(slot).or_default() += 1);
        for id in self.defaults().collect::<Vec<_>>() {
            let slot = self.slot(id).name.value;
            if writers[&slot] > 1 && !self.farther.contains_key(&id) {
                let has_slot = |frame| first.contains_key(&(frame, slot));
                let above = self.climb(self.parents(id.frame), has_slot).into_iter();
                self.farther.insert(
                    id,
                    above.filter_map(|node| first.get(&(node, slot)).copied()).collect(),
                );
            }
        }
        self.overridden = self.farther.values().flatten().copied().collect();
    }

    /// The frames at or above `starts`, in the order written, going no higher than one that `stops`.
    pub fn climb(&self, starts: Vec<FrameId>, stops: impl Fn(FrameId) -> bool) -> Vec<FrameId> {
        let (mut pending, mut seen) = (starts, FxHashSet::default());
        while let Some(id) = pending.pop() {
            if seen.insert(id) && !stops(id) {
                pending.extend(self.graph.neighbors(id));
            }
        }
        in_order(seen)
    }

    fn related(&self, id: FrameId, direction: petgraph::Direction) -> Vec<FrameId> {
        in_order(self.graph.neighbors_directed(id, direction))
    }

    pub fn children(&self, id: FrameId) -> Vec<FrameId> {
        self.related(id, Incoming)
    }

    pub fn parents(&self, id: FrameId) -> Vec<FrameId> {
        self.related(id, Outgoing)
    }

    /// The parents that a frame or an object names, as far as they exist.
    pub fn parents_of(&self, frame: &Frame) -> Vec<FrameId> {
        in_order(frame.parents.iter().filter_map(|parent| self.by_name.get(&parent.value).copied()))
    }

    /// The id of `frame`, or `None` if it repeats the name of an earlier frame.
    pub fn find(&self, frame: &Frame) -> Option<FrameId> {
        self.by_name
            .get(&frame.name.value)
            .copied()
            .filter(|&node| std::ptr::eq(self.graph[node], frame))
    }

    pub fn frames(&self) -> impl Iterator<Item = &'a Frame> {
        self.graph.node_weights().copied()
    }

    pub fn name(&self, id: FrameId) -> Name {
        self.graph[id].name
    }

    pub fn slot(&self, id: DefaultId) -> &'a Slot {
        &self.graph[id.frame].slots[id.place].value
    }

    pub fn defaults_of(&self, frame: FrameId) -> impl DoubleEndedIterator<Item = DefaultId> {
        (0..self.graph[frame].slots.len()).map(move |place| DefaultId { frame, place })
    }

    pub fn defaults(&self) -> impl DoubleEndedIterator<Item = DefaultId> {
        self.graph.node_indices().flat_map(|node| self.defaults_of(node))
    }

    pub fn next_after(&self, id: DefaultId) -> &[DefaultId] {
        self.farther.get(&id).map_or(&[], |defaults| defaults)
    }

    /// Overriding is worked out at load, so with frames, no fact or rule can add an `isa`.
    pub fn refuse_link(&self, span: Span) -> Lowered<()> {
        if self.by_name.is_empty() {
            return Ok(());
        }
        Err(Diagnostic::error(
            span,
            "with frames, only a `frame` statement can give `isa`",
            "for a kind, write `frame canary isa bird`; for one thing, `instance(tweety, canary)`",
        ))
    }
}

fn in_order(frames: impl IntoIterator<Item = FrameId>) -> Vec<FrameId> {
    let mut frames: Vec<FrameId> = frames.into_iter().collect();
    frames.sort_unstable();
    frames.dedup();
    frames
}
