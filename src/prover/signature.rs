//! Numbers the symbols of a problem, and converts clauses to and from the flat form of the search.

use rustc_hash::FxHashMap;

use super::Literal;
use super::clause::EQUALS;
use super::flat::{self, Cell, Flat, FlatClause, Head, MAX_CELLS};
use crate::term::{Atom, Predicate, Shape, Symbol, Term, Variable};

/// What a head stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Meaning {
    Sign,
    Predicate(Predicate),
    Function(Symbol, u32),
    Constant(Term),
}

/// A symbol, with the properties that the term order and the clause weights depend on.
pub(super) struct Entry {
    pub meaning: Meaning,
    pub occurrences: u32,
    pub is_in_query: bool,
    /// Whether it is a Skolem function or the name of a sub-formula.
    pub is_invented: bool,
}

impl Meaning {
    pub fn name(self) -> Option<Symbol> {
        match self {
            Self::Predicate(Predicate { name, .. }) | Self::Function(name, _) => Some(name),
            Self::Constant(term) => match term.shape() {
                Shape::Name(name) => Some(name),
                _ => None,
            },
            Self::Sign => None,
        }
    }

    pub fn arity(self) -> u32 {
        match self {
            Self::Predicate(Predicate { arity, .. }) | Self::Function(_, arity) => arity,
            Self::Constant(_) => 0,
            Self::Sign => 1,
        }
    }
}

pub(super) struct Signature {
    /// The symbols, indexed by [`Head::index`].
    pub entries: Vec<Entry>,
    heads: FxHashMap<Meaning, Head>,
}

impl Signature {
    /// `answer` is the predicate that records what the query's variables stand for.
    pub fn new(answer: Predicate) -> Self {
        let mut signature = Self { entries: Vec::new(), heads: FxHashMap::default() };
        let equals = Predicate { name: Symbol::new(EQUALS), arity: 2 };
        // These four must be added in the order of the constants of `Head`.
        for meaning in
            [Meaning::Sign, Meaning::Sign, Meaning::Predicate(equals), Meaning::Predicate(answer)]
        {
            signature.add(meaning);
        }
        signature
    }

    fn add(&mut self, meaning: Meaning) -> Head {
        let head = Head::symbol(self.entries.len());
        self.entries.push(Entry {
            meaning,
            occurrences: 0,
            is_in_query: false,
            is_invented: false,
        });
        self.heads.insert(meaning, head);
        head
    }

    fn cell(&mut self, meaning: Meaning) -> Cell {
        let head = self.heads.get(&meaning).copied().unwrap_or_else(|| self.add(meaning));
        self.entries[head.index()].occurrences += 1;
        Cell::new(head, meaning.arity() as u16)
    }

    /// The cells of a clause, or `None` if it is too large for the search.
    pub fn flatten(&mut self, literals: &[Literal]) -> Option<Vec<Cell>> {
        let mut cells = Vec::new();
        for Literal { positive, atom } in literals {
            cells.extend([Cell::sign(*positive), self.cell(Meaning::Predicate(atom.predicate()))]);
            let mut pending: Vec<Term> = atom.arguments.iter().rev().copied().collect();
            while let Some(term) = pending.pop().filter(|_| cells.len() <= MAX_CELLS) {
                let compound = term.as_compound().filter(|compound| !compound.arguments.is_empty());
                cells.push(match (term.as_variable(), compound) {
                    (Some(variable), _) => Cell::variable(variable.index()),
                    (_, Some(compound)) => {
                        pending.extend(compound.arguments.iter().rev());
                        self.cell(Meaning::Function(
                            compound.functor,
                            compound.arguments.len() as u32,
                        ))
                    }
                    _ => self.cell(Meaning::Constant(term)),
                });
            }
        }
        (cells.len() <= MAX_CELLS).then(|| flat::with_sizes(cells))
    }

    pub fn literals(&self, clause: FlatClause<'_>) -> Vec<Literal> {
        let literals = clause.literals().filter_map(|literal| {
            let name = self.entries[literal.atom.head().index()].meaning.name()?;
            let atom = Atom::new(name, literal.atom.arguments().map(|term| self.term(term)));
            Some(Literal { positive: literal.positive, atom })
        });
        literals.collect()
    }

    pub fn term(&self, term: Flat<'_>) -> Term {
        // Read backwards, the arguments of each function are on the stack when it is reached.
        let mut stack: Vec<Term> = Vec::new();
        for cell in term.0.iter().rev() {
            let first = stack.len() - usize::from(cell.arity);
            let arguments: Vec<Term> = stack.drain(first..).rev().collect();
            stack.push(match self.entries.get(cell.head.index()).map(|entry| entry.meaning) {
                Some(Meaning::Constant(constant)) => constant,
                Some(Meaning::Function(name, _)) => Term::compound(name, &arguments),
                _ => Term::variable(Variable(cell.head.as_variable().unwrap_or(0) as u32)),
            });
        }
        stack[0]
    }
}
