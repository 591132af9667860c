//! Propositional clauses over numbered symbols, and their models.

use rustc_hash::FxHashMap;

use crate::prover::clausify::{self, Vocabulary};
use crate::prover::truth::{NotPropositional, atoms_of};
use crate::term::{Atom, Sentence};

/// A symbol of a [`Cnf`], by its place there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Proposition(pub(super) usize);

/// A symbol, and the value of it that makes the literal true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Literal {
    pub symbol: Proposition,
    pub value: bool,
}

/// Conjunctive normal form: every clause must have a true literal.
#[derive(Clone, Debug)]
pub(crate) struct Cnf {
    pub clauses: Vec<Vec<Literal>>,
    /// The atoms of the sentences in order of appearance, then those that clause form made up.
    pub(super) symbols: Vec<Atom>,
    /// How many of the symbols are the sentences' own.
    written: usize,
}

/// The value of each atom of some sentences. Where it is `None`, either value will do.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Model(pub Vec<(Atom, Option<bool>)>);

impl Cnf {
    /// Clauses that have a model just when all the sentences do.
    pub fn of(sentences: &[&Sentence]) -> Result<Self, NotPropositional> {
        let mut symbols = atoms_of(sentences.iter().map(|sentence| &sentence.form))?;
        let written = symbols.len();
        let mut places: FxHashMap<Atom, usize> = symbols.iter().cloned().zip(0..).collect();
        let mut number = |literal: crate::prover::Literal| {
            let place = places.entry(literal.atom).or_insert_with_key(|invented| {
                symbols.push(invented.clone());
                symbols.len() - 1
            });
            Literal { symbol: Proposition(*place), value: literal.positive }
        };
        let mut vocabulary = Vocabulary::of(sentences.iter().copied());
        let clauses = sentences
            .iter()
            .flat_map(|&sentence| clausify::clauses(sentence.clone(), &mut vocabulary))
            .map(|clause| clause.literals.into_iter().map(&mut number).collect())
            .collect();
        Ok(Self { clauses, symbols, written })
    }

    pub fn atom(&self, symbol: Proposition) -> &Atom {
        &self.symbols[symbol.0]
    }

    /// Whether clause form made `symbol` up, as a name for a part of a sentence.
    pub fn is_invented(&self, symbol: Proposition) -> bool {
        symbol.0 >= self.written
    }

    pub fn has_invented_symbols(&self) -> bool {
        self.symbols.len() > self.written
    }

    /// The values of the sentences' own atoms. If all the `values` satisfy the clauses, these alone
    /// satisfy the sentences.
    pub(super) fn model(&self, values: impl Iterator<Item = Option<bool>>) -> Model {
        Model(self.symbols[..self.written].iter().cloned().zip(values).collect())
    }
}

impl Literal {
    pub(super) fn negated(self) -> Self {
        Self { value: !self.value, ..self }
    }
}
