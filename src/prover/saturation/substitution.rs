//! Unification and matching of flat terms, and applying the resulting substitution.
//!
//! The two parents of an inference must not share variables. Instead of renaming one, each term
//! is tagged with the [`Bank`] that its variables belong to.

use smallvec::{SmallVec, smallvec};

use crate::prover::flat::{self, Cell, Flat, MAX_CELLS};

/// The most steps in one unification, since a unifier can stand for terms of exponential size.
const MAX_STEPS: usize = 20 * MAX_CELLS;

/// Which parent a variable belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Bank {
    First,
    Second,
}

impl Bank {
    /// The variable's index in a substitution, where the two banks are interleaved.
    fn slot(self, variable: usize) -> usize {
        variable * 2 + self as usize
    }
}

/// Why an inference gave no conclusion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Failure {
    Inapplicable,
    TooLarge,
}

pub(super) fn require(condition: bool) -> Result<(), Failure> {
    if condition { Ok(()) } else { Err(Failure::Inapplicable) }
}

type Banked<'a> = (Flat<'a>, Bank);

#[derive(Default)]
pub(super) struct Substitution<'a> {
    values: SmallVec<[Option<Banked<'a>>; 12]>,
    /// The slots that have been bound, in order, so that they can be unbound again.
    trail: SmallVec<[u16; 16]>,
    steps: usize,
}

impl<'a> Substitution<'a> {
    fn value(&self, slot: usize) -> Option<Banked<'a>> {
        self.values.get(slot).copied().flatten()
    }

    fn bind(&mut self, slot: usize, value: Banked<'a>) {
        if self.values.len() <= slot {
            self.values.resize(slot + 1, None);
        }
        self.values[slot] = Some(value);
        self.trail.push(slot as u16);
    }

    /// The current length of the trail, for [`Self::undo`] to go back to.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Forgets what has been bound since `mark`.
    pub fn undo(&mut self, mark: usize) {
        self.trail.drain(mark..).for_each(|slot| self.values[usize::from(slot)] = None);
    }

    /// Follows bindings to a function or an unbound variable. For a variable, also returns its
    /// slot.
    fn resolve(&self, mut term: Banked<'a>) -> (Banked<'a>, Option<usize>) {
        loop {
            let slot = term.0.head().as_variable().map(|variable| term.1.slot(variable));
            match slot.and_then(|slot| self.value(slot)) {
                Some(value) => term = value,
                None => return (term, slot),
            }
        }
    }

    fn count_steps(&mut self, steps: usize) -> Result<(), Failure> {
        self.steps += steps;
        if self.steps > MAX_STEPS { Err(Failure::TooLarge) } else { Ok(()) }
    }

    /// Robinson's algorithm: binds as little as will make the two terms the same.
    pub fn unify(&mut self, one: Banked<'a>, other: Banked<'a>) -> Result<(), Failure> {
        let mut pairs: SmallVec<[_; 8]> = smallvec![(one, other)];
        while let Some((one, other)) = pairs.pop() {
            self.count_steps(1)?;
            match (self.resolve(one), self.resolve(other)) {
                ((_, Some(slot)), (_, Some(same))) if slot == same => {}
                ((_, Some(slot)), (term, _)) | ((term, _), (_, Some(slot))) => {
                    self.occurs_check(slot, term)?;
                    self.bind(slot, term);
                }
                (((one, one_bank), None), ((other, other_bank), None)) => {
                    require(one.head() == other.head())?;
                    let arguments = one.arguments().zip(other.arguments());
                    pairs.extend(
                        arguments.map(|(one, other)| ((one, one_bank), (other, other_bank))),
                    );
                }
            }
        }
        Ok(())
    }

    /// The occurs check: no finite term is both `X` and `f(X)`.
    fn occurs_check(&mut self, slot: usize, term: Banked<'a>) -> Result<(), Failure> {
        let mut pending: SmallVec<[_; 8]> = smallvec![term];
        while let Some((term, bank)) = pending.pop() {
            self.count_steps(term.size())?;
            for variable in term.variables() {
                require(bank.slot(variable) != slot)?;
                pending.extend(self.value(bank.slot(variable)));
            }
        }
        Ok(())
    }

    /// One-way unification: binds only the variables of `pattern`, which is of the first bank, to
    /// make it `instance`, which is of the second. A failure may leave some bound.
    pub fn matches(&mut self, pattern: Flat<'a>, instance: Flat<'a>) -> bool {
        if pattern.size() > instance.size() {
            return false;
        }
        let mut at = 0;
        pattern.0.iter().all(|cell| {
            let Some(variable) = cell.head.as_variable() else {
                at += 1;
                return cell.head == instance.0[at - 1].head;
            };
            let term = Flat::first_of(&instance.0[at..]);
            at += term.size();
            let slot = Bank::First.slot(variable);
            let known = self.value(slot);
            if known.is_none() {
                self.bind(slot, (term, Bank::Second));
            }
            known.is_none_or(|(known, _)| known == term)
        })
    }
}

/// Copies cells with a substitution applied, and renumbers the unbound variables from 0.
pub(super) struct Copier<'s, 'a> {
    substitution: &'s Substitution<'a>,
    cells: Vec<Cell>,
    /// The new number of the variable in each slot.
    numbers: SmallVec<[Option<u16>; 32]>,
    count: u16,
}

impl<'s, 'a> Copier<'s, 'a> {
    pub fn new(substitution: &'s Substitution<'a>) -> Self {
        Self { substitution, cells: Vec::new(), numbers: SmallVec::new(), count: 0 }
    }

    /// Appends any run of cells, even one that stops in the middle of a term.
    pub fn copy(&mut self, cells: &[Cell], bank: Bank) -> Result<(), Failure> {
        self.cells.reserve(cells.len().max(32));
        let mut runs: SmallVec<[(&[Cell], Bank); 8]> = smallvec![(cells, bank)];
        while let Some((run, bank)) = runs.pop() {
            for (at, &cell) in run.iter().enumerate() {
                let Some(slot) = cell.head.as_variable().map(|variable| bank.slot(variable)) else {
                    self.cells.push(cell);
                    continue;
                };
                if let Some((value, value_bank)) = self.substitution.value(slot) {
                    runs.push((&run[at + 1..], bank));
                    runs.push((value.0, value_bank));
                    break;
                }
                let renamed = self.renamed(slot);
                self.cells.push(renamed);
            }
            if self.cells.len() > MAX_CELLS {
                return Err(Failure::TooLarge);
            }
        }
        Ok(())
    }

    fn renamed(&mut self, slot: usize) -> Cell {
        if self.numbers.len() <= slot {
            self.numbers.resize(slot + 1, None);
        }
        let number = *self.numbers[slot].get_or_insert_with(|| {
            self.count += 1;
            self.count - 1
        });
        Cell::variable(number.into())
    }

    /// Takes the cells copied so far. Later copies keep the same numbering of variables.
    pub fn take(&mut self) -> Vec<Cell> {
        flat::with_sizes(std::mem::take(&mut self.cells))
    }

    pub fn discard(&mut self) {
        self.cells.clear();
    }

    /// The instance of some whole terms or literals under the substitution.
    pub fn instance(&mut self, cells: &[Cell], bank: Bank) -> Result<Vec<Cell>, Failure> {
        self.copy(cells, bank).inspect_err(|_| self.discard())?;
        Ok(self.take())
    }
}
