//! The search for a proof, in slices that its caller can stop between.
//!
//! No one strategy suits all problems, so several take turns, each with clauses of its own. The
//! first to find a refutation settles the matter, as does the first complete one to saturate. Turns
//! are measured in work rather than time, so the same problem always gets the same proof.

use std::time::{Duration, Instant};

use super::flat::FlatClause;
use super::input::Input;
use super::saturation::{ClauseId, Event, STRATEGIES, Saturation, Strategy};
use super::{Limit, Outcome, Problem, Proof};

pub(crate) const DEFAULT_TIME: Duration = Duration::from_secs(10);

const MAX_BYTES: usize = 1 << 30;
/// The work in one turn of a strategy. A unit of work is about one symbol looked at.
const SLICE: u64 = 100_000;
const PREMISES_PER_SLICE: usize = 500;
/// How much more work may go into looking for a better answer than the first.
const ANSWER_IMPROVEMENT_WORK: u64 = 500 * SLICE;
/// How much work may go into checking, once a query is proved, that the axioms are consistent.
const CONSISTENCY_CHECK_WORK: u64 = 5 * SLICE;

pub(crate) struct Search {
    problem: Problem,
    input: Input,
    /// How many premises are in clause form. It goes one past their number once the query is too.
    converted: usize,
    unstarted: Vec<Strategy>,
    running: Vec<Saturation>,
    /// Why the last strategy to drop out did so.
    limit: Limit,
    work: u64,
    clauses_made: u64,
    best: Option<Candidate>,
}

/// The best proof so far, kept while the search looks for one with a more definite answer.
struct Candidate {
    proof: Proof,
    vagueness: Vagueness,
    /// The total work at which the search stops looking and accepts this proof.
    deadline: u64,
}

/// How indefinite an answer is. Less is better, and the fields are compared in this order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Vagueness {
    /// A Skolem term says only that an axiom promises such a thing, and not which thing it is.
    has_skolem_term: bool,
    other_alternatives: usize,
    /// The function symbols, counted only if there are equations: `father(john)` may then equal a
    /// name.
    functions: usize,
}

impl Search {
    pub fn new(problem: Problem) -> Self {
        Self::with_strategies(problem, STRATEGIES)
    }

    pub(super) fn with_strategies(problem: Problem, strategies: &[Strategy]) -> Self {
        Self {
            input: Input::new(&problem),
            problem,
            converted: 0,
            unstarted: strategies.iter().rev().copied().collect(),
            running: Vec::new(),
            limit: Limit::Size,
            work: 0,
            clauses_made: 0,
            best: None,
        }
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    pub fn clauses_made(&self) -> u64 {
        self.clauses_made
    }

    /// Advances until there is an outcome, or the time is up.
    pub fn run_for(&mut self, time: Duration) -> Outcome {
        let start = Instant::now();
        loop {
            match self.advance() {
                Some(outcome) => return outcome,
                None if start.elapsed() >= time => return self.stop(),
                None => {}
            }
        }
    }

    /// Does a few milliseconds of work.
    pub fn advance(&mut self) -> Option<Outcome> {
        if !self.convert_some() {
            return None;
        }
        if self.best.as_ref().is_some_and(|candidate| self.work >= candidate.deadline) {
            return Some(self.stop());
        }
        self.running
            .extend(self.unstarted.pop().map(|strategy| Saturation::new(strategy, &self.input)));
        let Some(turn) =
            (0..self.running.len()).min_by_key(|&place| self.running[place].weighted_work())
        else {
            return Some(self.settle_for(Outcome::Unsettled(self.limit)));
        };
        let outcome = self.take_turn(turn);
        self.keep_within_memory();
        outcome
    }

    /// Ends the search with the best proof so far, or else as a timeout.
    pub fn stop(&mut self) -> Outcome {
        self.settle_for(Outcome::Unsettled(Limit::Time))
    }

    fn settle_for(&mut self, otherwise: Outcome) -> Outcome {
        self.best.take().map_or(otherwise, |candidate| self.proved(candidate.proof))
    }

    /// The outcome for a proof. Contradictory axioms prove anything, even by a proof that uses the
    /// query, so a short search on the axioms alone checks for that first.
    fn proved(&self, proof: Proof) -> Outcome {
        if self.problem.query.is_some() {
            let mut axioms = Saturation::new(STRATEGIES[0], &self.input).without_query();
            while axioms.work() < CONSISTENCY_CHECK_WORK {
                match axioms.step(&self.input) {
                    None => {}
                    Some(Event::Refuted(last)) => {
                        return Outcome::Inconsistent(Proof::of(last, axioms.store(), &self.input));
                    }
                    Some(Event::Saturated | Event::Exhausted) => break,
                }
            }
        }
        Outcome::Proved(proof)
    }

    /// Puts some more premises into clause form, and says whether that is all done.
    fn convert_some(&mut self) -> bool {
        let all = self.problem.premises.len();
        for number in (self.converted..=all).take(PREMISES_PER_SLICE) {
            if number < all {
                self.input.add_premise(&self.problem, number);
            } else {
                self.input.finish(&self.problem);
            }
            self.converted += 1;
        }
        self.converted > all
    }

    fn take_turn(&mut self, turn: usize) -> Option<Outcome> {
        let end = self.running[turn].work() + SLICE;
        self.work += SLICE;
        while self.running[turn].work() < end {
            self.clauses_made += 1;
            match self.running[turn].step(&self.input) {
                None => {}
                Some(Event::Refuted(clause)) => {
                    if let Some(outcome) = self.consider(turn, clause) {
                        return Some(outcome);
                    }
                }
                Some(Event::Saturated) if self.input.is_complete => {
                    return Some(self.settle_for(Outcome::Saturated));
                }
                Some(Event::Saturated) => {
                    return Some(self.settle_for(Outcome::Unsettled(Limit::Size)));
                }
                Some(Event::Exhausted) => {
                    self.running.remove(turn);
                    break;
                }
            }
        }
        None
    }

    /// Returns the outcome for a refutation, or keeps it as a candidate if its answer is
    /// indefinite.
    fn consider(&mut self, turn: usize, last: ClauseId) -> Option<Outcome> {
        let store = self.running[turn].store();
        let vagueness = self.vagueness(store.clause(last));
        let is_final = vagueness == Vagueness::default();
        if !is_final && self.best.as_ref().is_some_and(|candidate| candidate.vagueness <= vagueness)
        {
            return None;
        }
        let proof = Proof::of(last, store, &self.input);
        if self.problem.query.is_some() && !store.is_support(last) {
            return Some(Outcome::Inconsistent(proof));
        }
        if is_final {
            return Some(self.proved(proof));
        }
        let deadline = self
            .best
            .as_ref()
            .map_or(self.work + ANSWER_IMPROVEMENT_WORK, |candidate| candidate.deadline);
        self.best = Some(Candidate { proof, vagueness, deadline });
        None
    }

    fn vagueness(&self, answers: FlatClause<'_>) -> Vagueness {
        let cells = || answers.literals().flat_map(|literal| &literal.atom.0[1..]);
        let mut symbols =
            cells().filter_map(|cell| self.input.signature.entries.get(cell.head.index()));
        Vagueness {
            has_skolem_term: symbols.any(|entry| entry.is_invented),
            other_alternatives: answers.literals().skip(1).count(),
            functions: cells().filter(|cell| self.input.has_equations && cell.arity > 0).count(),
        }
    }

    /// Drops the strategy that holds the most memory, if together they hold too much.
    fn keep_within_memory(&mut self) {
        if self.running.iter().map(Saturation::bytes).sum::<usize>() > MAX_BYTES
            && let Some(largest) =
                (0..self.running.len()).max_by_key(|&place| self.running[place].bytes())
        {
            self.running.remove(largest);
            self.limit = Limit::Memory;
        }
    }
}
