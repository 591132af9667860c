//! The consultations held so far, as a decision tree: question, answer, next question.
//!
//! A consultation depends on nothing but the answers to the questions that it asks. So a case
//! that can follow a known path to its end has that result, whatever its other cells hold.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use crate::knowledge::Answer;
use crate::term::Atom;

/// A question and its answer. A missing answer ends the consultation.
pub(super) type Step = (Atom, Option<Answer>);

pub(super) struct Paths<T> {
    /// The nodes of the tree, with the root first.
    nodes: Vec<Node<T>>,
    branches: FxHashMap<Branch, usize>,
    bytes: usize,
    max_bytes: usize,
}

enum Node<T> {
    Question(Atom),
    End(T),
}

#[derive(PartialEq)]
struct Branch {
    from: usize,
    answer: Option<Answer>,
}

impl<T> Paths<T> {
    pub fn new(max_bytes: usize) -> Self {
        Self { nodes: Vec::new(), branches: FxHashMap::default(), bytes: 0, max_bytes }
    }

    /// The result at the end of the path that these answers take, if it has been taken before.
    pub fn follow(&self, answer: impl Fn(&Atom) -> Option<Answer>) -> Option<&T> {
        let mut at = 0;
        loop {
            match self.nodes.get(at)? {
                Node::End(result) => return Some(result),
                Node::Question(key) => {
                    at = *self.branches.get(&Branch { from: at, answer: answer(key) })?;
                }
            }
        }
    }

    /// Adds a new path, whose result holds on to `bytes` of memory.
    ///
    /// Measurements seldom repeat, and would grow the tree for ever, so a full tree is emptied. Each
    /// common path then has to be consulted once more.
    pub fn add(&mut self, path: Vec<Step>, result: T, bytes: usize) {
        if self.bytes > self.max_bytes {
            self.nodes.clear();
            self.branches.clear();
            self.bytes = 0;
        }
        let mut at = 0;
        for (key, answer) in path {
            if at == self.nodes.len() {
                self.push(Node::Question(key), 0);
            }
            at = *self.branches.entry(Branch { from: at, answer }).or_insert(self.nodes.len());
        }
        self.push(Node::End(result), bytes);
    }

    fn push(&mut self, node: Node<T>, bytes: usize) {
        self.nodes.push(node);
        self.bytes += size_of::<(Node<T>, Branch, usize)>() + bytes;
    }
}

/// Equality is total, because a certainty is never NaN.
impl Eq for Branch {}

impl Hash for Branch {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.from.hash(state);
        match &self.answer {
            None | Some(Answer::Unknown) => {}
            Some(Answer::YesNo(certainty)) => certainty.figure().to_bits().hash(state),
            Some(Answer::Value(value)) => value.hash(state),
            Some(Answer::Choices(chosen)) => {
                for (value, certainty) in chosen {
                    (value, certainty.figure().to_bits()).hash(state);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::{Number, Symbol, Term};

    fn step(key: &str, value: i64) -> Step {
        (Atom::new(Symbol::new(key), []), Some(Answer::Value(Term::number(Number::Whole(value)))))
    }

    fn follow(paths: &Paths<i64>, case: &[Step]) -> Option<i64> {
        paths.follow(|key| case.iter().find(|entry| entry.0 == *key)?.1.clone()).copied()
    }

    #[test]
    fn only_the_questions_asked_count() {
        let mut paths = Paths::new(usize::MAX);
        paths.add(vec![step("a", 1)], 10, 0);
        paths.add(vec![step("a", 2), step("b", 1)], 21, 0);
        paths.add(vec![step("a", 2), step("b", 2)], 22, 0);
        assert_eq!(follow(&paths, &[step("a", 1), step("b", 7)]), Some(10));
        assert_eq!(follow(&paths, &[step("a", 2), step("b", 1)]), Some(21));
        assert_eq!(follow(&paths, &[step("a", 2), step("b", 2)]), Some(22));
        assert_eq!(follow(&paths, &[step("a", 2), step("b", 7)]), None);
        assert_eq!(follow(&paths, &[step("a", 2)]), None);
    }

    #[test]
    fn measurements_do_not_grow_it_for_ever() {
        let mut paths = Paths::new(10_000);
        for value in 0..10_000 {
            let path = vec![step("a", 1), step("b", value)];
            paths.add(path.clone(), value, 100);
            assert_eq!(follow(&paths, &path), Some(value));
            assert!(paths.nodes.len() < 100 && paths.branches.len() < 100);
        }
    }
}
