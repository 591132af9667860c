//! The Davis-Putnam-Logemann-Loveland algorithm: a depth-first search of the truth values, which
//! makes every forced or harmless move before it guesses.
//!
//! The textbook's recursion is a loop here, with the open guesses on a stack. It ends because each
//! round assigns a symbol, or turns to the second branch of a split, which is never taken twice.

use super::{Cnf, Literal, MAX_WORK, Model, Trace};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Decision {
    Satisfiable(Model),
    Unsatisfiable,
    /// The limit on work was reached, which shows nothing.
    GaveUp,
}

/// A move of the search. A clause is known by its place in the [`Cnf`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DpllStep {
    /// All the other literals of this clause are false, so this one must be true.
    Unit(Literal, usize),
    /// No clause that is yet to be satisfied has the opposite literal, so this one can do no harm.
    Pure(Literal),
    /// The first branch of a split.
    Split(Literal),
    /// The second branch, once the first has failed.
    Backtrack(Literal),
    /// Every literal of this clause is false.
    Conflict(usize),
}

/// Decides whether the clauses have a model. Each step comes with the number of splits above it.
pub(crate) fn dpll(cnf: &Cnf) -> (Decision, Trace<(usize, DpllStep)>) {
    dpll_within(cnf, MAX_WORK)
}

pub(in crate::prover) fn dpll_within(
    cnf: &Cnf,
    max_work: usize,
) -> (Decision, Trace<(usize, DpllStep)>) {
    let mut search = Search {
        cnf,
        values: vec![None; cnf.symbols.len()],
        trail: Vec::new(),
        splits: Vec::new(),
        trace: Trace::new(),
    };
    // A round looks at each literal and each symbol a few times.
    let size = cnf.clauses.iter().map(Vec::len).sum::<usize>() + cnf.symbols.len();
    let decision = (0..=max_work / (3 * size + 1)).find_map(|_| search.round());
    (decision.unwrap_or(Decision::GaveUp), search.trace)
}

struct Search<'a> {
    cnf: &'a Cnf,
    /// The partial model, by symbol.
    values: Vec<Option<bool>>,
    /// The literals that have been made true, in order, so that they can be taken back.
    trail: Vec<Literal>,
    splits: Vec<Split>,
    trace: Trace<(usize, DpllStep)>,
}

struct Split {
    /// The place of its guess on the trail.
    start: usize,
    is_second_branch: bool,
}

impl Search<'_> {
    /// One call of the textbook's DPLL. It gives the decision, if this round reaches it.
    fn round(&mut self) -> Option<Decision> {
        let open: Vec<usize> =
            (0..self.cnf.clauses.len()).filter(|&clause| !self.is_satisfied(clause)).collect();
        let Some(&shortest) = open.iter().min_by_key(|&&clause| self.unassigned(clause).count())
        else {
            return Some(Decision::Satisfiable(self.cnf.model(self.values.iter().copied())));
        };
        let unassigned: Vec<Literal> = self.unassigned(shortest).collect();
        match unassigned[..] {
            [] => return self.backtrack(shortest),
            [_] => self.propagate_unit_clauses(&open),
            _ if self.assign_pure_symbols(&open) => {}
            // A guess in the shortest clause is the likeliest to lead to a unit clause.
            [first, ..] => self.split(Literal { value: true, ..first }),
        }
        None
    }

    fn propagate_unit_clauses(&mut self, open: &[usize]) {
        for &clause in open {
            let first_two = {
                let mut unassigned = self.unassigned(clause);
                (unassigned.next(), unassigned.next())
            };
            match first_two {
                _ if self.is_satisfied(clause) => {}
                (Some(only), None) => self.assign(only, DpllStep::Unit(only, clause)),
                // The next round finds this conflict.
                (None, _) => return,
                _ => {}
            }
        }
    }

    /// Says whether there were any.
    fn assign_pure_symbols(&mut self, open: &[usize]) -> bool {
        let mut occurs = vec![[false; 2]; self.values.len()];
        for literal in open.iter().flat_map(|&clause| self.unassigned(clause)) {
            occurs[literal.symbol.0][usize::from(literal.value)] = true;
        }
        let is_pure = |literal: &Literal| !occurs[literal.symbol.0][usize::from(!literal.value)];
        let assigned_before = self.trail.len();
        for &clause in open {
            let pure = self.unassigned(clause).find(is_pure);
            if let Some(pure) = pure.filter(|_| !self.is_satisfied(clause)) {
                self.assign(pure, DpllStep::Pure(pure));
            }
        }
        self.trail.len() > assigned_before
    }

    fn split(&mut self, guess: Literal) {
        let start = self.trail.len();
        self.assign(guess, DpllStep::Split(guess));
        self.splits.push(Split { start, is_second_branch: false });
    }

    /// Goes back to the latest split that has a branch left. With none, there is no model.
    fn backtrack(&mut self, false_clause: usize) -> Option<Decision> {
        self.trace.push((self.splits.len(), DpllStep::Conflict(false_clause)));
        while let Some(Split { start, is_second_branch }) = self.splits.pop() {
            let other = self.trail[start].negated();
            self.trail.drain(start..).for_each(|literal| self.values[literal.symbol.0] = None);
            if !is_second_branch {
                self.assign(other, DpllStep::Backtrack(other));
                self.splits.push(Split { start, is_second_branch: true });
                return None;
            }
        }
        Some(Decision::Unsatisfiable)
    }

    fn assign(&mut self, literal: Literal, reason: DpllStep) {
        self.values[literal.symbol.0] = Some(literal.value);
        self.trail.push(literal);
        self.trace.push((self.splits.len(), reason));
    }

    fn is_satisfied(&self, clause: usize) -> bool {
        let is_true = |literal: &Literal| self.values[literal.symbol.0] == Some(literal.value);
        self.cnf.clauses[clause].iter().any(is_true)
    }

    fn unassigned(&self, clause: usize) -> impl Iterator<Item = Literal> {
        let literals = self.cnf.clauses[clause].iter().copied();
        literals.filter(|literal| self.values[literal.symbol.0].is_none())
    }
}
