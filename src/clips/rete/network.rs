//! The shape of the network: a tree of tests on one fact for each template, and the joins below those.

use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::clips::code::{Code, Location, Multislot, Reference};
use crate::clips::value::{TemplateId, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::clips) struct NodeId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::clips) struct JoinId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::clips) struct RuleId(pub u32);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::clips) enum Test {
    Length {
        slot: Multislot,
        least: u16,
        is_exact: bool,
    },
    /// A part of the fact that is being tested equals the operand.
    Same {
        location: Location,
        operand: Operand,
        is_negated: bool,
    },
    Predicate {
        code: Arc<Code>,
        is_negated: bool,
    },
    /// All the tests of one of these lists pass.
    Any(Vec<Vec<Test>>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::clips) enum Operand {
    Constant(Value),
    Field(Reference),
    Call(Arc<Code>),
}

/// What one field of a pattern asks of a fact by itself.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(in crate::clips) struct Step {
    /// Which field of which slot it is, and whether it is the last there that asks anything.
    pub place: (Multislot, u16, bool),
    /// Set if it is one of several multifields, and so is tried at each length.
    pub segment: Option<Segment>,
    pub tests: Vec<Test>,
    /// Set if the field is a constant: the way goes on to the child for the value that is here.
    pub selector: Option<Location>,
    /// For the last step of a pattern, the parts by which its joins look for its matches.
    pub key: Vec<Location>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::clips) struct Segment {
    pub slot: Multislot,
    pub singles_before: u16,
    pub singles_after: u16,
    pub is_last: bool,
}

/// A pattern, as the way through its template's tree. A selector comes with its constant.
pub(in crate::clips) struct Path {
    pub template: TemplateId,
    pub steps: Vec<(Step, Option<Value>)>,
}

#[derive(Clone, Default)]
pub(in crate::clips) struct Node {
    parent: Option<NodeId>,
    pub step: Step,
    /// Oldest first, as are the joins.
    pub children: Vec<NodeId>,
    pub by_constant: FxHashMap<Value, NodeId>,
    /// Whether a pattern ends here, so that the facts that come this far are kept: an alpha memory.
    pub has_memory: bool,
    pub joins: Vec<JoinId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::clips) enum JoinKind {
    Positive,
    Not,
    Exists,
    /// It has no right input.
    Test,
    /// Its tokens are the matches of a rule's alternative that has this place.
    Terminal(RuleId, u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::clips) enum Input {
    None,
    Facts(NodeId),
    /// The tokens of a group of conditions, which goes on from the same left input.
    Group(JoinId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::clips) enum Side {
    Left,
    Right,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::clips) struct Join {
    pub parent: Option<JoinId>,
    /// How many joins lie above it.
    pub depth: u16,
    pub kind: JoinKind,
    pub right: Input,
    /// The parts of a left token that a right one must agree with.
    pub key: Vec<Reference>,
    pub tests: Vec<Test>,
    /// Tests of the left token alone, which come after a `not` or an `exists`.
    pub filters: Vec<Test>,
}

#[derive(Clone, Default)]
pub(in crate::clips) struct Network {
    pub nodes: Vec<Node>,
    /// The root of each template's tree.
    roots: Vec<Option<NodeId>>,
    pub joins: Vec<Join>,
    /// For each join, those that take its tokens. The last is told first.
    pub successors: Vec<Vec<(JoinId, Side)>>,
    /// The joins that have no parent, oldest first.
    pub first_joins: Vec<JoinId>,
    shared_nodes: HashTable<NodeId>,
    shared_joins: HashTable<JoinId>,
}

impl Test {
    /// Visits each part of a match that it reads, besides the part that it is about.
    pub(super) fn each_reference(&self, visit: &mut impl FnMut(Reference)) {
        match self {
            Self::Same { operand: Operand::Field(reference), .. } => visit(*reference),
            Self::Same { operand: Operand::Call(code), .. } | Self::Predicate { code, .. } => {
                code.inputs.iter().for_each(|&(_, reference)| visit(reference))
            }
            Self::Any(alternatives) => {
                alternatives.iter().flatten().for_each(|test| test.each_reference(visit))
            }
            Self::Same { .. } | Self::Length { .. } => {}
        }
    }
}

impl Network {
    #[inline]
    pub fn root(&self, template: TemplateId) -> Option<NodeId> {
        *self.roots.get(template.0 as usize)?
    }

    #[inline]
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }

    #[inline]
    pub fn join(&self, id: JoinId) -> &Join {
        &self.joins[id.0 as usize]
    }

    fn new_node(&mut self, parent: Option<NodeId>, step: Step) -> NodeId {
        self.nodes.push(Node { parent, step, ..Node::default() });
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// The node at which a pattern ends, and whether it has only now got a memory.
    pub(super) fn add_path(&mut self, path: Path) -> (NodeId, bool) {
        let mut at =
            self.root(path.template).unwrap_or_else(|| self.new_node(None, Step::default()));
        self.roots.resize(self.roots.len().max(path.template.0 as usize + 1), None);
        self.roots[path.template.0 as usize] = Some(at);
        for (step, constant) in path.steps {
            at = self.child(at, step);
            let Some(constant) = constant else { continue };
            let known = self.node(at).by_constant.get(&constant).copied();
            let step = Step { key: self.node(at).step.key.clone(), ..Step::default() };
            let child = known.unwrap_or_else(|| self.new_node(Some(at), step));
            self.nodes[at.0 as usize].by_constant.insert(constant, child);
            at = child;
        }
        (at, !std::mem::replace(&mut self.nodes[at.0 as usize].has_memory, true))
    }

    fn child(&mut self, parent: NodeId, step: Step) -> NodeId {
        let hash = FxBuildHasher.hash_one((Some(parent), &step));
        let is_it =
            |&id: &NodeId| self.node(id).parent == Some(parent) && self.node(id).step == step;
        self.shared_nodes.find(hash, is_it).copied().unwrap_or_else(|| {
            let id = self.new_node(Some(parent), step);
            self.nodes[parent.0 as usize].children.push(id);
            let rehash = |id: &NodeId| {
                let node = &self.nodes[id.0 as usize];
                FxBuildHasher.hash_one((node.parent, &node.step))
            };
            self.shared_nodes.insert_unique(hash, id, rehash);
            id
        })
    }

    pub(super) fn add_join(&mut self, join: Join) -> JoinId {
        let (hash, id) = (FxBuildHasher.hash_one(&join), JoinId(self.joins.len() as u32));
        if let Some(&known) = self.shared_joins.find(hash, |&other| *self.join(other) == join) {
            return known;
        }
        match join.parent.map(|parent| &mut self.successors[parent.0 as usize]) {
            None => self.first_joins.push(id),
            // A group hears of a token before the join that waits for the group's matches does.
            Some(others) if matches!(join.right, Input::Group(_)) && !others.is_empty() => {
                others.insert(others.len() - 1, (id, Side::Left))
            }
            Some(others) => others.push((id, Side::Left)),
        }
        match join.right {
            Input::Facts(node) => self.nodes[node.0 as usize].joins.push(id),
            Input::Group(last) => self.successors[last.0 as usize].push((id, Side::Right)),
            Input::None => {}
        }
        self.joins.push(join);
        self.successors.push(Vec::new());
        self.shared_joins
            .insert_unique(hash, id, |id| FxBuildHasher.hash_one(&self.joins[id.0 as usize]));
        id
    }

    /// Takes out a join that nothing follows, and then whatever served only it.
    pub fn remove_join(&mut self, id: JoinId) {
        let (join, is_used) = (self.join(id).clone(), !self.successors[id.0 as usize].is_empty());
        let entry =
            self.shared_joins.find_entry(FxBuildHasher.hash_one(&join), |&other| other == id);
        let Some(entry) = entry.ok().filter(|_| !is_used) else { return };
        entry.remove();
        self.first_joins.retain(|&other| other != id);
        let group = match join.right {
            Input::Group(last) => Some(last),
            Input::Facts(node) => {
                self.nodes[node.0 as usize].joins.retain(|&other| other != id);
                self.remove_node(node);
                None
            }
            Input::None => None,
        };
        for above in group.into_iter().chain(join.parent) {
            self.successors[above.0 as usize].retain(|&(other, _)| other != id);
            self.remove_join(above);
        }
    }

    fn remove_node(&mut self, mut id: NodeId) {
        while let node @ Node { parent: Some(parent), .. } = self.node(id)
            && node.joins.len() + node.children.len() + node.by_constant.len() == 0
        {
            let (parent, hash) = (*parent, FxBuildHasher.hash_one((node.parent, &node.step)));
            if let Ok(entry) = self.shared_nodes.find_entry(hash, |&other| other == id) {
                entry.remove();
            }
            self.nodes[parent.0 as usize].children.retain(|&child| child != id);
            self.nodes[parent.0 as usize].by_constant.retain(|_, child| *child != id);
            id = parent;
        }
    }
}
