//! What is kept of a run to explain it with. Each part has a bound, so a long run does not grow.
//!
//! The goals in progress are a chain of shared nodes. A choice point or a printed line holds the
//! chain as it stood, at the cost of one pointer.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use super::clause::{Clause, Instruction, PredicateId, Role};
use super::ports::Port;
use crate::prolog::term::Stored;
use crate::source::Span;

/// A proof keeps only its top when it has more nodes or levels than these.
const MAX_PROOF_SIZE: usize = 1000;
const MAX_PROOF_HEIGHT: usize = 100;
/// A goal keeps the proofs of its latest subgoals.
const MAX_SUBGOALS: usize = 64;
/// A clause keeps its latest attempts.
const MAX_ATTEMPTS: usize = 32;
const MAX_PRINTED: usize = 4000;

/// What answers a goal.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Basis {
    /// A built-in predicate, or no clause yet.
    #[default]
    Supplied,
    Negation,
    /// A clause that has no place was asserted.
    Fact(Option<Span>),
    Rule(Option<Span>),
}

impl Basis {
    pub fn span(self) -> Option<Span> {
        if let Self::Fact(span) | Self::Rule(span) = self { span } else { None }
    }
}

/// A goal that has been called and has not yet exited. The root of a chain stands for the query.
#[derive(Clone, Default)]
pub(crate) struct Goal {
    /// As it was called, and as it stands once the head of a rule has unified.
    pub call: Option<Rc<Stored>>,
    pub term: Option<Rc<Stored>>,
    pub predicate: Option<PredicateId>,
    pub basis: Basis,
    pub attempt: Option<Rc<RefCell<Attempt>>>,
    pub proven: Vec<Rc<Proof>>,
    pub parent: Option<Rc<Goal>>,
    pub depth: usize,
    /// How many goals between it and its parent were dropped, as each was a last call.
    pub skipped: usize,
    /// How many choice points there were at its call, how long the output was, and how many answers
    /// had been given.
    pub choices: usize,
    pub printed_from: usize,
    pub answers: usize,
}

impl Goal {
    /// This goal and those that wait for it, without the root.
    pub fn chain(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |goal| goal.parent.as_deref())
            .filter(|goal| goal.depth > 0)
    }

    pub fn add(&mut self, proof: Rc<Proof>) {
        if self.proven.len() == MAX_SUBGOALS {
            self.proven.remove(0);
        }
        self.proven.push(proof);
    }
}

impl Drop for Goal {
    /// A chain can be far deeper than the native stack.
    fn drop(&mut self) {
        let mut parent = self.parent.take();
        while let Some(mut goal) = parent.and_then(Rc::into_inner) {
            parent = goal.parent.take();
        }
    }
}

#[derive(Clone)]
pub(crate) struct Proof {
    pub term: Rc<Stored>,
    pub predicate: Option<PredicateId>,
    pub basis: Basis,
    pub premises: Vec<Rc<Proof>>,
    /// Whether some of the goals that led to it are not kept.
    pub is_abridged: bool,
    /// The last answer that was given while it was proved.
    pub answer: Option<Rc<str>>,
    size: usize,
    height: usize,
}

impl Proof {
    pub fn new(
        term: Rc<Stored>,
        predicate: Option<PredicateId>,
        basis: Basis,
        mut premises: Vec<Rc<Self>>,
    ) -> Self {
        let measure = |premises: &[Rc<Self>]| {
            let height = premises.iter().map(|premise| premise.height).max().unwrap_or(0);
            (1 + premises.iter().map(|premise| premise.size).sum::<usize>(), 1 + height)
        };
        let (size, height) = measure(&premises);
        if size > MAX_PROOF_SIZE || height > MAX_PROOF_HEIGHT {
            let is_large = |premise: &&mut Rc<Self>| premise.size > MAX_PROOF_SIZE / MAX_SUBGOALS;
            for premise in premises.iter_mut().filter(is_large) {
                let top = Self {
                    premises: Vec::new(),
                    is_abridged: true,
                    size: 1,
                    height: 1,
                    ..(**premise).clone()
                };
                *premise = Rc::new(top);
            }
        }
        let (size, height) = measure(&premises);
        Self { term, predicate, basis, premises, is_abridged: false, answer: None, size, height }
    }
}

/// One use of a rule whose head has unified.
pub(crate) struct Attempt {
    pub head: Rc<Stored>,
    /// The furthest goal of the body that it has come to, and that goal's place in the code.
    pub reached: Option<(u32, Rc<Stored>)>,
    /// The answer that was given while that goal ran.
    pub answer: Option<Rc<str>>,
    pub proof: Option<Rc<Proof>>,
    /// Whether it was dropped from the chain at its last call, so that its end is not known.
    pub is_dropped: bool,
    /// The step at which it began.
    pub step: u64,
}

/// What is known of one clause.
#[derive(Default)]
pub(crate) struct History {
    pub attempts: VecDeque<Rc<RefCell<Attempt>>>,
    pub has_forgotten: bool,
    /// The goal that asserted it.
    pub asserter: Option<Rc<Goal>>,
}

impl History {
    pub fn add(&mut self, attempt: Rc<RefCell<Attempt>>) {
        if self.attempts.len() == MAX_ATTEMPTS {
            self.attempts.pop_front();
            self.has_forgotten = true;
        }
        self.attempts.push_back(attempt);
    }
}

pub(crate) struct Record {
    pub goal: Rc<Goal>,
    pub steps: u64,
    pub last_step: Option<(Port, Rc<Stored>, Basis)>,
    /// The goals that printed the latest output, each with the offset at which it began.
    pub printed: VecDeque<(usize, Rc<Goal>)>,
    pub answers: usize,
    pub answer: Option<Rc<str>>,
    pub(super) exit_port: Rc<Clause>,
}

impl Default for Record {
    fn default() -> Self {
        Self {
            goal: Rc::default(),
            steps: 0,
            last_step: None,
            printed: VecDeque::new(),
            answers: 0,
            answer: None,
            exit_port: Rc::new(Clause::single(Instruction::Exit, Role::ExitPort)),
        }
    }
}

impl Record {
    pub fn note_printing(&mut self, offset: usize) {
        if self.printed.len() == MAX_PRINTED {
            self.printed.pop_front();
        }
        self.printed.push_back((offset, self.goal.clone()));
    }

    pub fn note_answer(&mut self, line: &str) {
        (self.answers, self.answer) =
            (self.answers + 1, Some(line.trim().trim_end_matches('.').into()));
        for attempt in
            self.goal.chain().take(MAX_PROOF_HEIGHT).filter_map(|goal| goal.attempt.as_ref())
        {
            attempt.borrow_mut().answer.clone_from(&self.answer);
        }
    }
}
