//! Names, numbers and terms, and their unification. Knows nothing of rules or of source text.
//!
//! A [`Term`] is one machine word, and equal terms are equal words, so comparing and hashing
//! never look inside one.

mod atom;
mod date;
mod display;
mod index;
mod meter;
mod number;
mod sentence;
mod store;
mod unify;

pub(crate) use atom::{Arguments, Atom, Predicate, renumber};
pub(crate) use date::{Date, Period};
pub(crate) use display::{Named, Plain};
pub(crate) use index::PatternIndex;
pub(crate) use meter::{charge, take_steps};
pub(crate) use number::{Number, SHORT_DIGITS};
pub(crate) use sentence::{Form, Sentence};
pub(crate) use store::{Compound, Symbol, interned_bytes};
pub(crate) use unify::Bindings;

use rust_decimal::Decimal;

/// A variable, numbered from 0 within its rule or pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Variable(pub u32);

impl Variable {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A name, number, variable or compound. A float is stored as itself; every other kind sits in
/// the bits that a not-a-number float leaves free.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Term(u64);

/// What a [`Term`] is, for matching on.
#[derive(Clone, Copy)]
pub(crate) enum Shape {
    Name(Symbol),
    Number(Number),
    Variable,
    Compound(&'static Compound),
    Wild,
    Interval(Interval),
}

/// All that is known of an aggregate with unknown members: the least and the most that it could
/// be. An end is missing where there is no limit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Interval {
    pub low: Option<Term>,
    pub high: Option<Term>,
}

const PAYLOAD_BITS: u32 = 48;
const PAYLOAD: u64 = (1 << PAYLOAD_BITS) - 1;
/// The 15 tags after this one are for decimals with 1 to 15 places.
const SHORT_DECIMAL: u64 = 0x7FF0;
const LONG_DECIMAL: u64 = 0xFFF7;
const SMALL_WHOLE: u64 = 0xFFF8;
const LARGE_WHOLE: u64 = 0xFFF9;
const NAME: u64 = 0xFFFA;
/// The tags are in order of how much a join has to allow for, so that one comparison tells a kind.
const INTERVAL: u64 = 0xFFFB;
const COMPOUND: u64 = 0xFFFC;
const VARIABLE: u64 = 0xFFFD;
const WILD: u64 = 0xFFFE;

impl Term {
    /// Stands for a value that an answer has yet to supply. It unifies with anything.
    pub const WILD: Self = Self::tagged(WILD, 0);
    /// The empty list.
    pub const NIL: Self = Self::name(Symbol::NIL);

    const fn tagged(tag: u64, payload: u64) -> Self {
        Self(tag << PAYLOAD_BITS | payload & PAYLOAD)
    }

    const fn tag(self) -> u64 {
        self.0 >> PAYLOAD_BITS
    }

    pub const fn name(symbol: Symbol) -> Self {
        Self::tagged(NAME, symbol.0 as u64)
    }

    pub fn text(text: &str) -> Self {
        Self::name(Symbol::new(text))
    }

    pub const fn variable(variable: Variable) -> Self {
        Self::tagged(VARIABLE, variable.0 as u64)
    }

    pub fn number(number: Number) -> Self {
        match number {
            Number::Real(real) => Self(real.to_bits()),
            Number::Whole(whole) => Self::whole(whole),
            Number::Decimal(decimal) => match (decimal.scale(), decimal.mantissa()) {
                (places @ 1..=15, digits) if i128::from(sign_extended(digits as u64)) == digits => {
                    Self::tagged(SHORT_DECIMAL + u64::from(places), digits as u64)
                }
                _ => Self::tagged(LONG_DECIMAL, store::intern_decimal(decimal).into()),
            },
        }
    }

    #[inline]
    pub fn whole(whole: i64) -> Self {
        match sign_extended(whole as u64) == whole {
            true => Self::tagged(SMALL_WHOLE, whole as u64),
            false => Self::tagged(LARGE_WHOLE, store::intern_whole(whole).into()),
        }
    }

    /// The term for an interval, or the plain value if both ends are that value.
    pub fn interval(Interval { low, high }: Interval) -> Self {
        low.filter(|_| low == high).unwrap_or_else(|| {
            let ends = [low, high].map(|end| end.unwrap_or(Self::WILD));
            Self::tagged(INTERVAL, store::intern_compound(Symbol::NIL, &ends).into())
        })
    }

    pub fn compound(functor: Symbol, arguments: &[Term]) -> Self {
        Self::tagged(COMPOUND, store::intern_compound(functor, arguments).into())
    }

    /// The list `[items… | rest]`.
    pub fn list(items: &[Term], rest: Term) -> Self {
        let cell = |rest: Term, &item: &Term| Self::compound(Symbol::CONS, &[item, rest]);
        items.iter().rev().fold(rest, cell)
    }

    pub fn shape(self) -> Shape {
        let id = self.0 as u32;
        match self.tag() {
            SMALL_WHOLE => Shape::Number(Number::Whole(sign_extended(self.0))),
            LARGE_WHOLE => Shape::Number(Number::Whole(store::whole(id))),
            NAME => Shape::Name(Symbol(id)),
            COMPOUND => Shape::Compound(store::compound(id)),
            VARIABLE => Shape::Variable,
            WILD => Shape::Wild,
            INTERVAL => {
                let end = |at: usize| {
                    Some(store::compound(id).arguments[at]).filter(|&end| end != Self::WILD)
                };
                Shape::Interval(Interval { low: end(0), high: end(1) })
            }
            LONG_DECIMAL => Shape::Number(Number::Decimal(store::decimal(id))),
            tag @ 0x7FF1..=0x7FFF => {
                let places = (tag - SHORT_DECIMAL) as u32;
                Shape::Number(Number::Decimal(Decimal::new(sign_extended(self.0), places)))
            }
            _ => Shape::Number(Number::Real(f64::from_bits(self.0))),
        }
    }

    pub fn as_variable(self) -> Option<Variable> {
        (self.tag() == VARIABLE).then_some(Variable(self.0 as u32))
    }

    #[inline]
    pub fn as_compound(self) -> Option<&'static Compound> {
        (self.tag() == COMPOUND).then(|| store::compound(self.0 as u32))
    }

    /// A whole number, if it is one that fits in the term itself.
    pub fn as_small_whole(self) -> Option<i64> {
        (self.tag() == SMALL_WHOLE).then(|| sign_extended(self.0))
    }

    pub fn as_number(self) -> Option<Number> {
        match self.shape() {
            Shape::Number(number) => Some(number),
            _ => None,
        }
    }

    pub fn as_text(self) -> Option<&'static str> {
        (self.tag() == NAME && self != Self::NIL).then(|| Symbol(self.0 as u32).as_str())
    }

    /// Whether this is the name or text `text`.
    pub fn is_called(self, text: &str) -> bool {
        matches!(self.shape(), Shape::Name(name) if name.as_str() == text)
    }

    /// The first item of a list and the rest of it.
    pub fn as_cell(self) -> Option<(Term, Term)> {
        let cell = self.as_compound().filter(|compound| compound.functor == Symbol::CONS)?;
        Some((cell.arguments[0], cell.arguments[1]))
    }

    /// The items of a list and what ends it, which for a proper list is [`Term::NIL`].
    pub fn items(self) -> (Vec<Term>, Term) {
        let (mut items, mut rest) = (Vec::new(), self);
        while let Some((item, next)) = rest.as_cell() {
            items.push(item);
            rest = next;
        }
        meter::charge(items.len() / 2);
        (items, rest)
    }

    /// One more than the highest variable in the term.
    #[inline]
    pub fn variable_count(self) -> u32 {
        match self.tag() {
            VARIABLE => self.0 as u32 + 1,
            COMPOUND => store::compound(self.0 as u32).variable_count,
            _ => 0,
        }
    }

    #[inline]
    pub fn is_ground(self) -> bool {
        self.variable_count() == 0
    }

    #[inline]
    pub fn has_wild(self) -> bool {
        self == Self::WILD || self.as_compound().is_some_and(|compound| compound.has_wild)
    }

    #[inline]
    pub fn has_interval(self) -> bool {
        self.tag() == INTERVAL || self.as_compound().is_some_and(|compound| compound.has_interval)
    }

    /// Whether this is one definite value, which only an equal term can match.
    #[inline]
    pub fn is_definite(self) -> bool {
        self.0 < COMPOUND << PAYLOAD_BITS
            || self.as_compound().is_some_and(|parts| parts.variable_count == 0 && !parts.has_wild)
    }

    /// This value if it is definite, and otherwise the wild one, which stands for any.
    #[inline]
    pub fn or_wild(self) -> Self {
        if self.is_definite() { self } else { Self::WILD }
    }

    /// Whether this is a name or a number.
    #[inline]
    pub fn is_atomic(self) -> bool {
        self.0 < INTERVAL << PAYLOAD_BITS
    }

    /// How far compounds nest. The length of a list does not count.
    #[inline]
    pub fn depth(self) -> u32 {
        self.as_compound().map_or(0, |compound| compound.depth)
    }

    /// How many parts it has when written out, if that fits in the result.
    pub fn size(self) -> u32 {
        self.as_compound().map_or(1, |compound| compound.size)
    }

    /// Calls `visit` for each occurrence of a variable, from left to right.
    pub fn each_variable(self, visit: &mut impl FnMut(Variable)) {
        let mut term = self;
        while !term.is_ground() {
            let Some((last, others)) =
                term.as_compound().and_then(|compound| compound.arguments.split_last())
            else {
                return term.as_variable().into_iter().for_each(visit);
            };
            others.iter().for_each(|other| other.each_variable(visit));
            term = *last;
        }
    }

    /// The term with each variable replaced by `value` of it.
    pub fn substitute(self, value: &mut impl FnMut(Variable) -> Term) -> Term {
        if self.is_ground() {
            return self;
        }
        if let Some(variable) = self.as_variable() {
            return value(variable);
        }
        // A list is followed by a loop, since it may be far longer than the stack is deep.
        let (mut items, mut rest) = (Vec::new(), self);
        while let Some((item, next)) = rest.as_cell().filter(|_| !rest.is_ground()) {
            items.push(item.substitute(value));
            rest = next;
        }
        match self.as_compound() {
            Some(compound) if items.is_empty() => {
                let arguments =
                    compound.arguments.iter().map(|argument| argument.substitute(value));
                Term::compound(compound.functor, &arguments.collect::<Arguments>())
            }
            _ => Term::list(&items, rest.substitute(value)),
        }
    }
}

fn sign_extended(bits: u64) -> i64 {
    const SPARE: u32 = 64 - PAYLOAD_BITS;
    ((bits << SPARE) as i64) >> SPARE
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_survive_packing() {
        for whole in [0, -1, 1 << 47, -(1 << 47), (1 << 47) - 1, i64::MAX, i64::MIN] {
            let number = Number::Whole(whole);
            assert_eq!(Term::number(number).as_number(), Some(number));
        }
        for text in
            ["0.5", "-0.5", "-140737488355.328", "140737488355.328", "1e-16", "1e20", "-1e308"]
        {
            let number = Number::parse(text).unwrap();
            assert_eq!(Term::number(number).as_number(), Some(number));
        }
    }

    #[test]
    fn a_long_list_is_shallow() {
        let variable = Term::variable(Variable(0));
        let list = Term::list(&vec![variable; 100_000], Term::NIL);
        assert_eq!(list.depth(), 1);
        assert!(list.substitute(&mut |_| Term::NIL).is_ground());
    }
}
