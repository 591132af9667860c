//! A discrimination tree: finds the stored terms that might unify with a given one, without
//! looking at the rest.
//!
//! It is a trie over the cells of terms in which all variables look alike. So it may offer
//! `p(X, X)` for `p(a, b)`, and the caller must still unify; but it never misses a term.

use std::cell::Cell as Counter;

use smallvec::{SmallVec, smallvec};

use crate::prover::flat::{Flat, Head};

const ANY_VARIABLE: Head = Head::FIRST_VARIABLE;

/// Which stored terms a lookup retrieves, by their relation to the query term.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Retrieval {
    Unifiable,
    Generalisations,
    Instances,
}

pub(super) struct Index<T> {
    /// The nodes of the trie. The root is at index 0.
    nodes: Vec<Node<T>>,
    entries: usize,
    work: Counter<u64>,
}

struct Node<T> {
    /// The edges, sorted by head, so the edge for a variable is last.
    edges: SmallVec<[Edge; 1]>,
    entries: Vec<T>,
}

#[derive(Clone, Copy)]
struct Edge {
    head: Head,
    arity: u16,
    node: u32,
}

impl<T> Node<T> {
    fn new() -> Self {
        Self { edges: SmallVec::new(), entries: Vec::new() }
    }

    fn place_of(&self, head: Head) -> Result<usize, usize> {
        self.edges.binary_search_by_key(&head, |edge| edge.head)
    }
}

impl<T> Default for Index<T> {
    fn default() -> Self {
        Self { nodes: vec![Node::new()], entries: 0, work: Counter::new(0) }
    }
}

impl<T> Index<T> {
    pub fn insert(&mut self, term: Flat<'_>, entry: T) {
        let mut node = 0;
        for cell in term.0 {
            let head = cell.head.min(ANY_VARIABLE);
            let place = self.nodes[node].place_of(head).unwrap_or_else(|place| {
                let edge = Edge { head, arity: cell.arity, node: self.nodes.len() as u32 };
                self.nodes[node].edges.insert(place, edge);
                self.nodes.push(Node::new());
                place
            });
            node = self.nodes[node].edges[place].node as usize;
        }
        self.nodes[node].entries.push(entry);
        self.entries += 1;
        *self.work.get_mut() += 2 * term.size() as u64;
    }

    pub fn find<'a>(
        &'a self,
        query: Flat<'a>,
        retrieval: Retrieval,
    ) -> impl Iterator<Item = &'a T> {
        // A path is a node, a position in the query, and a number of stored terms to skip. A
        // variable in the query matches any stored term, so the path skips one whole term there.
        let mut paths: SmallVec<[(u32, u16, u16); 16]> = smallvec![(0, 0, 0)];
        let leaves = std::iter::from_fn(move || {
            loop {
                let (number, at, to_skip) = paths.pop()?;
                let node = &self.nodes[number as usize];
                self.work.set(self.work.get() + 1 + node.entries.len() as u64 / 2);
                if to_skip > 0 {
                    paths.extend(
                        node.edges.iter().map(|edge| (edge.node, at, to_skip - 1 + edge.arity)),
                    );
                    continue;
                }
                let Some(cell) = query.0.get(usize::from(at)) else { return Some(&node.entries) };
                if cell.head.is_variable() && retrieval != Retrieval::Generalisations {
                    paths.push((number, at + 1, 1));
                    continue;
                }
                if let Some(edge) = node.edges.last()
                    && edge.head == ANY_VARIABLE
                    && retrieval != Retrieval::Instances
                {
                    paths.push((edge.node, at + cell.size() as u16, 0));
                }
                if let (false, Ok(place)) = (cell.head.is_variable(), node.place_of(cell.head)) {
                    paths.push((node.edges[place].node, at + 1, 0));
                }
            }
        });
        leaves.flatten()
    }

    /// The work done in this index so far, and its approximate size in bytes.
    pub fn cost(&self) -> (u64, usize) {
        (
            self.work.get(),
            self.nodes.len() * size_of::<Node<T>>() + self.entries * 4 * size_of::<T>(),
        )
    }
}
