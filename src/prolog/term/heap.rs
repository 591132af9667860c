//! The heap of terms and the trail of bindings, with unification.
//!
//! A float, a large integer or a string is a *box*: a compound with a reserved name, whose arguments
//! are its bits. So unification, copying and garbage collection need not know of them.

use rustc_hash::FxHashSet;

use super::atoms::Atom;
use super::cell::{Cell, Functor, Tag};

/// A walk over so many compounds may be going round a cyclic term, and starts to remember them.
pub(super) const LONG_WALK: usize = 100_000;

#[derive(Default)]
pub(crate) struct Heap {
    pub cells: Vec<Cell>,
    /// The addresses to unbind on backtracking.
    pub trail: Vec<u32>,
    /// Cells from here on are newer than the latest choice point, so their bindings need no trail.
    pub boundary: usize,
    pub(super) pairs: Vec<(Cell, Cell)>,
}

/// A term as a program sees it.
#[derive(Clone, Copy)]
pub(crate) enum View<'a> {
    Variable,
    Atom(Atom),
    Integer,
    Float,
    String,
    Compound(Atom, &'a [Cell]),
}

impl Heap {
    #[inline(always)]
    pub fn resolve(&self, mut cell: Cell) -> Cell {
        while cell.is(Tag::Reference) {
            let next = self.cells[cell.address()];
            if next == cell {
                break;
            }
            cell = next;
        }
        cell
    }

    /// The arguments of a structure that has been resolved.
    #[inline(always)]
    pub fn arguments(&self, structure: Cell) -> &[Cell] {
        let at = structure.address();
        &self.cells[at + 1..at + 1 + self.cells[at].arity()]
    }

    pub fn view(&self, cell: Cell) -> View<'_> {
        let cell = self.resolve(cell);
        match cell.tag() {
            Tag::Integer => View::Integer,
            Tag::Structure => match self.cells[cell.address()].functor().name {
                Atom::FLOAT => View::Float,
                Atom::BIG => View::Integer,
                Atom::STRING => View::String,
                name => View::Compound(name, self.arguments(cell)),
            },
            _ => cell.as_atom().map_or(View::Variable, View::Atom),
        }
    }

    /// The name and the arguments of an atom or a compound.
    pub fn callable(&self, cell: Cell) -> Option<(Atom, &[Cell])> {
        match self.view(cell) {
            View::Atom(name) => Some((name, &[])),
            View::Compound(name, arguments) => Some((name, arguments)),
            _ => None,
        }
    }

    /// The term without any `module:` before it. All modules share one set of predicates.
    pub fn unqualified(&self, mut cell: Cell) -> Cell {
        for _ in 0..self.cells.len() {
            match self.view(cell) {
                View::Compound(Atom::COLON, &[module, inner])
                    if self.resolve(module).is(Tag::Atom) =>
                {
                    cell = inner
                }
                _ => break,
            }
        }
        self.resolve(cell)
    }

    /// What a first argument is indexed by.
    #[inline(always)]
    pub fn key(&self, cell: Cell) -> Cell {
        match cell.tag() {
            Tag::Structure => self.cells[cell.address()],
            Tag::Reference => Cell::UNSET,
            _ => cell,
        }
    }

    #[inline(always)]
    pub fn variable(&mut self) -> Cell {
        let variable = Cell::new(Tag::Reference, self.cells.len());
        self.cells.push(variable);
        variable
    }

    pub fn compound(&mut self, name: Atom, arguments: &[Cell]) -> Cell {
        let structure = Cell::new(Tag::Structure, self.cells.len());
        self.cells.push(Functor::new(name, arguments.len()).cell());
        self.cells.extend_from_slice(arguments);
        structure
    }

    /// A compound, or with no arguments an atom.
    pub fn goal(&mut self, name: Atom, arguments: &[Cell]) -> Cell {
        if arguments.is_empty() { Cell::atom(name) } else { self.compound(name, arguments) }
    }

    pub fn list(&mut self, items: &[Cell], tail: Cell) -> Cell {
        items.iter().rev().fold(tail, |rest, &item| self.compound(Atom::CONS, &[item, rest]))
    }

    /// The items of a list, and what stands in place of its `[]`. A cyclic list is cut short.
    pub fn items(&self, mut list: Cell) -> (Vec<Cell>, Cell) {
        let mut items = Vec::new();
        while let View::Compound(Atom::CONS, &[item, rest]) = self.view(list)
            && items.len() < self.cells.len()
        {
            items.push(self.resolve(item));
            list = rest;
        }
        (items, self.resolve(list))
    }

    pub fn string(&mut self, text: &str) -> Cell {
        let codes: Vec<Cell> = text.chars().map(|letter| Cell::count(letter as usize)).collect();
        self.compound(Atom::STRING, &codes)
    }

    /// The text of a term that is a string.
    pub fn text(&self, string: Cell) -> String {
        let codes = self.arguments(self.resolve(string)).iter();
        codes.filter_map(|code| char::from_u32(code.address() as u32)).collect()
    }

    #[inline(always)]
    pub fn bind(&mut self, variable: Cell, value: Cell) {
        let address = variable.address();
        self.cells[address] = value;
        if address < self.boundary {
            self.trail.push(address as u32);
        }
    }

    #[inline]
    pub fn undo(&mut self, trail_length: usize) {
        while self.trail.len() > trail_length
            && let Some(address) = self.trail.pop()
        {
            self.cells[address as usize] = Cell::new(Tag::Reference, address as usize);
        }
    }

    /// Runs `attempt`, and then takes back all that it bound and built.
    pub fn tentatively<T>(&mut self, attempt: impl FnOnce(&mut Self) -> T) -> T {
        let (top, trail) = (self.cells.len(), self.trail.len());
        let boundary = std::mem::replace(&mut self.boundary, top);
        let result = attempt(self);
        self.undo(trail);
        self.cells.truncate(top);
        self.boundary = boundary;
        result
    }

    #[inline(always)]
    pub fn unify(&mut self, left: Cell, right: Cell) -> bool {
        let (left, right) = (self.resolve(left), self.resolve(right));
        if left.is(Tag::Structure) && right.is(Tag::Structure) {
            self.unify_structures(left, right)
        } else {
            self.unify_simple(left, right)
        }
    }

    /// Of two variables the newer is bound, which is the less likely to need the trail.
    #[inline(always)]
    fn unify_simple(&mut self, left: Cell, right: Cell) -> bool {
        if left == right {
        } else if left.is(Tag::Reference)
            && !(right.is(Tag::Reference) && right.address() > left.address())
        {
            self.bind(left, right);
        } else if right.is(Tag::Reference) {
            self.bind(right, left);
        } else {
            return false;
        }
        true
    }

    fn unify_structures(&mut self, mut left: Cell, mut right: Cell) -> bool {
        let (base, mut walked, mut seen) = (self.pairs.len(), 0, None);
        loop {
            walked += 1;
            let is_known = left == right
                || walked > LONG_WALK
                    && !seen.get_or_insert_with(FxHashSet::default).insert((left, right));
            if !is_known && !self.unify_arguments(left.address(), right.address()) {
                self.pairs.truncate(base);
                return false;
            }
            if self.pairs.len() == base {
                return true;
            }
            (left, right) = self.pairs.pop().unwrap_or((left, left));
        }
    }

    /// Unifies the functors and the simple arguments, and leaves pairs of structures for later.
    #[inline(always)]
    fn unify_arguments(&mut self, left: usize, right: usize) -> bool {
        let functor = self.cells[left];
        functor == self.cells[right]
            && (1..=functor.arity()).all(|at| {
                let pair =
                    (self.resolve(self.cells[left + at]), self.resolve(self.cells[right + at]));
                if pair.0.is(Tag::Structure) && pair.1.is(Tag::Structure) {
                    self.pairs.push(pair);
                    return true;
                }
                self.unify_simple(pair.0, pair.1)
            })
    }

    /// The unbound variables of a term, from the left, each once.
    pub fn variables(&self, term: Cell) -> Vec<Cell> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![term]);
        let mut walked = 0;
        while let Some(cell) = pending.pop().map(|cell| self.resolve(cell)) {
            walked += 1;
            match cell.tag() {
                Tag::Reference if seen.insert(cell) => found.push(cell),
                Tag::Structure if walked < LONG_WALK || seen.insert(cell) => {
                    pending.extend(self.arguments(cell).iter().rev());
                }
                _ => {}
            }
        }
        found
    }

    pub fn is_cyclic(&self, term: Cell) -> bool {
        let (mut entered, mut left) = (FxHashSet::default(), FxHashSet::default());
        let mut pending = vec![(self.resolve(term), false)];
        while let Some((cell, is_leaving)) = pending.pop() {
            if is_leaving {
                left.insert(cell);
            } else if cell.is(Tag::Structure) && !left.contains(&cell) {
                if !entered.insert(cell) {
                    return true;
                }
                pending.push((cell, true));
                pending
                    .extend(self.arguments(cell).iter().map(|&part| (self.resolve(part), false)));
            }
        }
        false
    }
}
