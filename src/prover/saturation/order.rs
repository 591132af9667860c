//! The Knuth-Bendix order on terms, and an order on literals built from it.
//!
//! It says which way to use an equation and which literal of a clause to work on. If one term is
//! greater than another, it stays so whatever is put for the variables; so some pairs, such as
//! `f(X)` and `f(Y)`, have no order.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::cmp::Reverse;

use smallvec::SmallVec;

use super::strategy::{Precedence, Strategy};
use crate::prover::flat::{Flat, FlatClause, FlatLiteral, Head, Side};
use crate::prover::signature::{Entry, Meaning, Signature};

pub(super) struct Order {
    /// The place of each symbol in the precedence, which settles ties in weight.
    ranks: Vec<u32>,
    /// Every symbol weighs 1, but the greatest may weigh nothing if it has one argument. That
    /// lets `inverse(X * Y)` be rewritten to `inverse(Y) * inverse(X)`.
    weightless: Option<Head>,
    predicates_first: bool,
}

impl Order {
    pub fn new(signature: &Signature, strategy: &Strategy) -> Self {
        let entries = &signature.entries;
        let key = |entry: &Entry| {
            let is_function = matches!(entry.meaning, Meaning::Function(..));
            let arity = match (strategy.precedence, entry.meaning.arity()) {
                (Precedence::Rarity, _) => 0,
                (Precedence::Arity, 1) if is_function => u32::MAX,
                (Precedence::Arity, arity) => arity,
            };
            // Numbers and the author's names come low, so that answers are rewritten to them.
            let is_named = entry.meaning.name().is_some();
            let is_skolem = entry.is_invented && !matches!(entry.meaning, Meaning::Predicate(_));
            (is_function, is_named, arity, is_skolem, Reverse(entry.occurrences))
        };
        let mut ascending: Vec<usize> = (0..entries.len()).collect();
        ascending.sort_by_key(|&place| key(&entries[place]));
        let mut ranks = vec![0; entries.len()];
        (0..).zip(&ascending).for_each(|(rank, &symbol)| ranks[symbol] = rank);
        let is_unary = |&&place: &&usize| matches!(entries[place].meaning, Meaning::Function(_, 1));
        let weightless =
            ascending.last().filter(is_unary).filter(|_| strategy.precedence == Precedence::Arity);
        Self {
            ranks,
            weightless: weightless.map(|&place| Head::symbol(place)),
            predicates_first: strategy.predicates_first,
        }
    }

    pub fn is_greater(&self, one: Flat<'_>, other: Flat<'_>) -> bool {
        self.terms(one, other) == Some(Greater)
    }

    /// Compares two terms: by weight, then by the precedence of their heads, then by the first
    /// argument that differs. They have no order unless the greater has each variable at least as
    /// often as the lesser.
    pub fn terms(&self, mut one: Flat<'_>, mut other: Flat<'_>) -> Option<Ordering> {
        if one == other {
            return Some(Equal);
        }
        let (mut may_be_greater, mut may_be_less) = (true, true);
        loop {
            let surplus = surplus_of_variables(one, other);
            may_be_greater &= surplus.iter().all(|&number| number >= 0);
            may_be_less &= surplus.iter().all(|&number| number <= 0);
            let verdict = match (one.head().is_variable(), other.head().is_variable()) {
                (true, _) => Less,
                (_, true) => Greater,
                _ => self.weight(one).cmp(&self.weight(other)).then(self.heads(one, other)),
            };
            match verdict {
                Greater => return may_be_greater.then_some(Greater),
                Less => return may_be_less.then_some(Less),
                Equal => {
                    (one, other) = one.arguments().zip(other.arguments()).find(|(a, b)| a != b)?
                }
            }
        }
    }

    fn weight(&self, term: Flat<'_>) -> usize {
        match self.weightless {
            Some(weightless) => term.0.iter().filter(|cell| cell.head != weightless).count(),
            None => term.size(),
        }
    }

    fn heads(&self, one: Flat<'_>, other: Flat<'_>) -> Ordering {
        self.ranks[one.head().index()].cmp(&self.ranks[other.head().index()])
    }

    pub fn is_maximal(&self, literal: FlatLiteral<'_>, clause: FlatClause<'_>) -> bool {
        clause
            .literals()
            .all(|other| other.at == literal.at || self.literals(other, literal) != Some(Greater))
    }

    /// The maximal sides of an equality: those that are not less than the other side.
    pub fn maximal_sides<'a>(&self, literal: FlatLiteral<'a>) -> impl Iterator<Item = Side<'a>> {
        literal.sides().into_iter().flatten().filter(|side| !self.is_greater(side.other, side.term))
    }

    /// Compares two literals. `answer` literals are least, then equalities, then all others by
    /// their atoms.
    fn literals(&self, one: FlatLiteral<'_>, other: FlatLiteral<'_>) -> Option<Ordering> {
        let level = |literal: FlatLiteral<'_>| (!literal.is_answer(), !literal.is_equality());
        match level(one).cmp(&level(other)) {
            Equal if one.is_equality() => self.multisets(multiset(one), multiset(other)),
            Equal if self.predicates_first && one.atom.head() != other.atom.head() => {
                Some(self.heads(one.atom, other.atom))
            }
            Equal => self.terms(one.atom, other.atom),
            unequal => Some(unequal),
        }
    }

    /// The multiset order. After the common terms are removed, a multiset is greater if, for each
    /// term of the other, it has a greater one.
    fn multisets<'a>(&self, mut ones: Multiset<'a>, mut others: Multiset<'a>) -> Option<Ordering> {
        ones.retain(|one| {
            others.iter().position(|term| term == one).map(|at| others.remove(at)).is_none()
        });
        let beats = |high: &Multiset<'a>, low: &Multiset<'a>| {
            low.iter().all(|&low| high.iter().any(|&high| self.is_greater(high, low)))
        };
        match (beats(&ones, &others), beats(&others, &ones)) {
            (true, true) => Some(Equal),
            (true, false) => Some(Greater),
            (false, true) => Some(Less),
            (false, false) => None,
        }
    }
}

type Multiset<'a> = SmallVec<[Flat<'a>; 4]>;

/// `s = t` counts as `{s, t}`, and `s != t` as `{s, s, t, t}`.
fn multiset(equality: FlatLiteral<'_>) -> Multiset<'_> {
    equality.atom.arguments().cycle().take(if equality.positive { 2 } else { 4 }).collect()
}

/// For each variable, how much more often it occurs in `one` than in `other`.
fn surplus_of_variables(one: Flat<'_>, other: Flat<'_>) -> SmallVec<[i16; 16]> {
    let mut surplus = SmallVec::new();
    for (term, change) in [(one, 1), (other, -1)] {
        for variable in term.variables() {
            if surplus.len() <= variable {
                surplus.resize(variable + 1, 0);
            }
            surplus[variable] += change;
        }
    }
    surplus
}
