//! One word of the heap: three bits of tag, and a value.

use super::atoms::Atom;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cell(u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tag {
    /// The address of a variable. An unbound variable holds its own address.
    Reference,
    /// The address of a functor, which the arguments follow.
    Structure,
    Atom,
    Integer,
    Functor,
    /// The number of a variable in a stored term.
    Slot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Functor {
    pub name: Atom,
    pub arity: u32,
}

impl Functor {
    pub const MAX_ARITY: usize = (1 << 28) - 1;

    pub const fn new(name: Atom, arity: usize) -> Self {
        Self { name, arity: arity as u32 }
    }

    pub const fn cell(self) -> Cell {
        Cell((self.name.0 as u64) << 32 | (self.arity as u64) << 3 | Tag::Functor as u64)
    }
}

impl Cell {
    /// What a slot holds before its variable is first met, and the index key that matches anything.
    pub const UNSET: Self = Self(u64::MAX);
    pub const NIL: Self = Self::atom(Atom::NIL);

    #[inline(always)]
    pub fn tag(self) -> Tag {
        match self.0 & 7 {
            0 => Tag::Reference,
            1 => Tag::Structure,
            2 => Tag::Atom,
            3 => Tag::Integer,
            4 => Tag::Functor,
            _ => Tag::Slot,
        }
    }

    #[inline(always)]
    pub fn is(self, tag: Tag) -> bool {
        self.0 & 7 == tag as u64
    }

    #[inline(always)]
    pub const fn new(tag: Tag, address: usize) -> Self {
        Self((address as u64) << 3 | tag as u64)
    }

    pub const fn atom(atom: Atom) -> Self {
        Self::new(Tag::Atom, atom.0 as usize)
    }

    /// None if the integer needs a box.
    #[inline(always)]
    pub fn small(value: i64) -> Option<Self> {
        (value << 3 >> 3 == value).then_some(Self((value << 3) as u64 | Tag::Integer as u64))
    }

    /// A length or a position, which always fits.
    pub const fn count(value: usize) -> Self {
        Self::new(Tag::Integer, value)
    }

    /// A structure in a stored term, which also knows how many cells it spans.
    pub(super) fn spanning(address: usize, length: usize) -> Self {
        Self(Self::new(Tag::Structure, address).0 | (length as u64) << 35)
    }

    #[inline(always)]
    pub fn address(self) -> usize {
        (self.0 >> 3) as u32 as usize
    }

    #[inline(always)]
    pub(super) fn span(self) -> usize {
        (self.0 >> 35) as usize
    }

    #[inline(always)]
    pub fn as_small(self) -> Option<i64> {
        self.is(Tag::Integer).then_some(self.0 as i64 >> 3)
    }

    pub fn as_atom(self) -> Option<Atom> {
        self.is(Tag::Atom).then_some(Atom(self.address() as u32))
    }

    #[inline(always)]
    pub fn functor(self) -> Functor {
        Functor { name: Atom((self.0 >> 32) as u32), arity: self.0 as u32 >> 3 }
    }

    #[inline(always)]
    pub fn arity(self) -> usize {
        self.functor().arity as usize
    }
}
