//! Terms that are kept off the heap, such as clauses, and so outlast backtracking.
//!
//! Each compound lies in one run of cells together with all its parts, so it is put back on the heap
//! by one pass over that run. Its variables are numbered *slots*, whose values the caller holds.

use smallvec::SmallVec;

use super::atoms::Atom;
use super::cell::{Cell, Functor, Tag};
use super::heap::{Heap, LONG_WALK};

/// A term that shares its parts may be far larger when each is written out.
const MAX_CELLS: usize = 50_000_000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stored {
    pub cells: Box<[Cell]>,
    pub root: Cell,
    pub slots: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Unstorable {
    Cyclic,
    TooLarge,
}

enum Task {
    /// Replace the heap's cell that is at this place in the copy.
    Copy(usize),
    /// All the parts of the structure that this place refers to have been copied.
    Close(usize),
}

impl Stored {
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.cells)
    }

    /// The name and the arguments of a part that is an atom or a compound.
    pub fn callable(&self, part: Cell) -> Option<(Atom, &[Cell])> {
        if !part.is(Tag::Structure) {
            return part.as_atom().map(|name| (name, &[][..]));
        }
        let name = self.cells[part.address()].functor().name;
        (!name.is_box()).then(|| (name, self.arguments(part)))
    }

    #[inline(always)]
    pub fn arguments(&self, part: Cell) -> &[Cell] {
        if !part.is(Tag::Structure) {
            return &[];
        }
        let at = part.address();
        &self.cells[at + 1..at + 1 + self.cells[at].arity()]
    }

    /// The value of a part that is simple arithmetic on small integers.
    #[inline(always)]
    pub fn evaluate(&self, part: Cell, heap: &Heap, slots: &[Cell]) -> Option<i64> {
        if part.is(Tag::Structure) {
            self.operation(part, heap, slots)
        } else {
            self.operand(part, heap, slots)
        }
    }

    /// The recursion is bounded by the size of the part.
    #[inline(always)]
    fn operand(&self, part: Cell, heap: &Heap, slots: &[Cell]) -> Option<i64> {
        const MAX_SPAN: usize = 64;
        if part.is(Tag::Slot) {
            heap.resolve(slots[part.address()]).as_small()
        } else if part.is(Tag::Structure) && part.span() <= MAX_SPAN {
            self.nested_operation(part, heap, slots)
        } else {
            part.as_small()
        }
    }

    #[inline(never)]
    fn nested_operation(&self, part: Cell, heap: &Heap, slots: &[Cell]) -> Option<i64> {
        self.operation(part, heap, slots)
    }

    #[inline(always)]
    fn operation(&self, part: Cell, heap: &Heap, slots: &[Cell]) -> Option<i64> {
        let &[functor, left, right] = self.cells.get(part.address()..)?.first_chunk()?;
        if functor.arity() != 2 {
            return None;
        }
        let (left, right) = (self.operand(left, heap, slots)?, self.operand(right, heap, slots)?);
        match functor.functor().name {
            Atom::PLUS => left.checked_add(right),
            Atom::MINUS => left.checked_sub(right),
            Atom::TIMES => left.checked_mul(right),
            Atom::QUOTIENT => left.checked_div(right),
            Atom::MOD if right > 0 => Some(left.rem_euclid(right)),
            _ => None,
        }
    }

    pub fn functor(&self, part: Cell) -> Option<Functor> {
        self.callable(part).map(|(name, arguments)| Functor::new(name, arguments.len()))
    }

    pub fn key(&self, part: Cell) -> Cell {
        match part.tag() {
            Tag::Structure => self.cells[part.address()],
            Tag::Slot => Cell::UNSET,
            _ => part,
        }
    }
}

impl Heap {
    pub fn store(&mut self, term: Cell) -> Result<Stored, Unstorable> {
        if let Some((stored, _)) = self.copy_out(term, LONG_WALK, false) {
            return Ok(stored);
        }
        if self.is_cyclic(term) {
            return Err(Unstorable::Cyclic);
        }
        self.copy_out(term, MAX_CELLS, false).map(|(stored, _)| stored).ok_or(Unstorable::TooLarge)
    }

    /// As [`Self::store`] for a term known to be finite, with the variable for each slot.
    pub fn store_with_variables(&mut self, term: Cell) -> Option<(Stored, Vec<Cell>)> {
        self.copy_out(term, MAX_CELLS, false)
            .map(|(stored, variables)| (stored, variables.into_vec()))
    }

    /// A small copy to explain with, which has `...` for the parts that do not fit.
    pub fn sketch(&mut self, term: Cell) -> Stored {
        const MAX_SKETCH: usize = 160;
        let whole = || Stored { cells: Box::default(), root: Cell::atom(Atom::ELLIPSIS), slots: 0 };
        self.copy_out(term, MAX_SKETCH, true).map_or_else(whole, |(stored, _)| stored)
    }

    /// While it runs, each variable that it has met is bound to its slot.
    fn copy_out(
        &mut self,
        term: Cell,
        most: usize,
        abridges: bool,
    ) -> Option<(Stored, SmallVec<[Cell; 8]>)> {
        let mut variables = SmallVec::<[Cell; 8]>::new();
        // The root comes first, so the addresses in the result are one less than the places here.
        let mut copy = SmallVec::<[Cell; 32]>::from_slice(&[term]);
        let mut tasks = SmallVec::<[Task; 16]>::from_iter([Task::Copy(0)]);
        let mut fits = true;
        while let Some(task) = tasks.pop() {
            match task {
                Task::Close(place) => {
                    let start = copy[place].address();
                    copy[place] = Cell::spanning(start, copy.len() - 1 - start);
                }
                Task::Copy(place) => {
                    let cell = self.resolve(copy[place]);
                    copy[place] = match cell.tag() {
                        Tag::Reference => {
                            self.cells[cell.address()] = Cell::new(Tag::Slot, variables.len());
                            variables.push(cell);
                            self.cells[cell.address()]
                        }
                        Tag::Structure => {
                            let (start, at) = (copy.len(), cell.address());
                            let arity = self.cells[at].arity();
                            if start + arity <= most {
                                copy.extend_from_slice(&self.cells[at..=at + arity]);
                                tasks.push(Task::Close(place));
                                tasks.extend((start + 1..=start + arity).rev().map(Task::Copy));
                                Cell::new(Tag::Structure, start - 1)
                            } else if abridges {
                                Cell::atom(Atom::ELLIPSIS)
                            } else {
                                fits = false;
                                break;
                            }
                        }
                        _ => cell,
                    };
                }
            }
        }
        variables.iter().for_each(|&variable| self.cells[variable.address()] = variable);
        fits.then(|| {
            (Stored { cells: copy[1..].into(), root: copy[0], slots: variables.len() }, variables)
        })
    }

    /// A copy on the heap, with new variables.
    pub fn restore(&mut self, stored: &Stored) -> Cell {
        let mut slots = SmallVec::<[Cell; 8]>::from_elem(Cell::UNSET, stored.slots);
        self.build(stored, stored.root, &mut slots)
    }

    /// Puts a part of a stored term on the heap. A slot that is unset gets a new variable.
    #[inline(always)]
    pub fn build(&mut self, stored: &Stored, part: Cell, slots: &mut [Cell]) -> Cell {
        if part.is(Tag::Slot) {
            let slot = &mut slots[part.address()];
            if *slot == Cell::UNSET {
                *slot = self.variable();
            }
            *slot
        } else if part.is(Tag::Structure) {
            self.build_structure(stored, part, slots)
        } else {
            part
        }
    }

    #[inline(always)]
    fn build_structure(&mut self, stored: &Stored, part: Cell, slots: &mut [Cell]) -> Cell {
        let (from, to) = (part.address(), self.cells.len());
        let mut copy = |cell: Cell, offset: usize| {
            if cell.is(Tag::Slot) {
                let slot = &mut slots[cell.address()];
                if *slot == Cell::UNSET {
                    *slot = Cell::new(Tag::Reference, to + offset);
                }
                *slot
            } else if cell.is(Tag::Structure) {
                Cell::new(Tag::Structure, cell.address() - from + to)
            } else {
                cell
            }
        };
        match stored.cells[from..from + part.span()] {
            // Most are one link of a list.
            [functor, first, second] => {
                self.cells.extend_from_slice(&[functor, copy(first, 1), copy(second, 2)]);
            }
            ref run => {
                self.cells.extend(run.iter().enumerate().map(|(offset, &cell)| copy(cell, offset)))
            }
        }
        Cell::new(Tag::Structure, to)
    }

    /// Unifies parts of a stored term with terms on the heap, and builds only what a variable needs.
    #[inline(always)]
    pub fn unify_stored(
        &mut self,
        stored: &Stored,
        parts: &[Cell],
        terms: &[Cell],
        slots: &mut [Cell],
    ) -> bool {
        for (&part, &term) in parts.iter().zip(terms) {
            let is_unified = if part.is(Tag::Structure) {
                self.unify_compound(stored, part, term, slots, 0)
            } else {
                self.unify_leaf(part, term, slots)
            };
            if !is_unified {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    fn unify_leaf(&mut self, part: Cell, term: Cell, slots: &mut [Cell]) -> bool {
        if part.is(Tag::Slot) {
            let slot = &mut slots[part.address()];
            if *slot == Cell::UNSET {
                *slot = term;
                return true;
            }
            return self.unify(*slot, term);
        }
        let term = self.resolve(term);
        if term.is(Tag::Reference) {
            self.bind(term, part);
            return true;
        }
        term == part
    }

    #[inline(always)]
    fn unify_compound(
        &mut self,
        stored: &Stored,
        part: Cell,
        term: Cell,
        slots: &mut [Cell],
        depth: u32,
    ) -> bool {
        let term = self.resolve(term);
        if term.is(Tag::Reference) {
            let built = self.build_structure(stored, part, slots);
            self.bind(term, built);
            return true;
        }
        if !term.is(Tag::Structure) || self.cells[term.address()] != stored.cells[part.address()] {
            return false;
        }
        if let [_, first, second] = stored.cells[part.address()..][..part.span()]
            && let Some(&[_, one, other]) = self.cells[term.address()..].first_chunk()
            && stored.cells[part.address()].arity() == 2
        {
            return self.unify_leaf(first, one, slots) && self.unify_leaf(second, other, slots);
        }
        for (at, &inner) in (term.address() + 1..).zip(stored.arguments(part)) {
            let is_unified = if inner.is(Tag::Structure) {
                self.unify_nested(stored, inner, self.cells[at], slots, depth + 1)
            } else {
                self.unify_leaf(inner, self.cells[at], slots)
            };
            if !is_unified {
                return false;
            }
        }
        true
    }

    /// The recursion is bounded: a deep part is built, and left to the general unification.
    #[inline(never)]
    fn unify_nested(
        &mut self,
        stored: &Stored,
        part: Cell,
        term: Cell,
        slots: &mut [Cell],
        depth: u32,
    ) -> bool {
        const MAX_DEPTH: u32 = 16;
        if depth < MAX_DEPTH {
            return self.unify_compound(stored, part, term, slots, depth);
        }
        let built = self.build_structure(stored, part, slots);
        self.unify(built, term)
    }
}
