//! Terms and clauses as runs of cells, in the order in which they are written.
//!
//! `not p(f(X), a) or q` is the cells `- p f X a + q`. Each cell knows the size of the term that it
//! starts, so a subterm is a slice, and no walk over a term needs recursion.

/// No clause may have more cells than this.
pub(crate) const MAX_CELLS: usize = 5_000;

/// A symbol of the signature, or a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Head(u32);

impl Head {
    pub const NEGATIVE: Self = Self(0);
    pub const POSITIVE: Self = Self(1);
    pub const EQUALS: Self = Self(2);
    pub const ANSWER: Self = Self(3);
    pub const FIRST_VARIABLE: Self = Self(1 << 31);

    pub fn symbol(index: usize) -> Self {
        Self(index as u32)
    }

    /// The symbol's index in the signature. A variable's index is past the end of any signature.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_variable(self) -> bool {
        self >= Self::FIRST_VARIABLE
    }

    pub fn as_variable(self) -> Option<usize> {
        self.index().checked_sub(Self::FIRST_VARIABLE.index())
    }
}

/// One symbol of a term, with the number of cells in the subterm that it starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cell {
    pub head: Head,
    pub arity: u16,
    size: u16,
}

impl Cell {
    /// A cell whose size is still 1. Pass the finished cells to [`with_sizes`] to set their sizes.
    pub fn new(head: Head, arity: u16) -> Self {
        Self { head, arity, size: 1 }
    }

    pub fn sign(positive: bool) -> Self {
        Self::new(if positive { Head::POSITIVE } else { Head::NEGATIVE }, 1)
    }

    pub fn variable(number: usize) -> Self {
        Self::new(Head(Head::FIRST_VARIABLE.0 + number as u32), 0)
    }

    pub fn size(self) -> usize {
        self.size.into()
    }
}

/// Works out the size of each cell from the arities.
pub(crate) fn with_sizes(mut cells: Vec<Cell>) -> Vec<Cell> {
    for at in (0..cells.len()).rev() {
        let arguments = 0..cells[at].arity;
        cells[at].size = arguments.fold(1, |size, _| size + cells[at + usize::from(size)].size);
    }
    cells
}

/// A term or an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Flat<'a>(pub &'a [Cell]);

impl<'a> Flat<'a> {
    /// The term that `cells` start with.
    pub fn first_of(cells: &'a [Cell]) -> Self {
        Self(&cells[..cells[0].size()])
    }

    pub fn head(self) -> Head {
        self.0[0].head
    }

    pub fn size(self) -> usize {
        self.0.len()
    }

    pub fn arguments(self) -> impl Iterator<Item = Flat<'a>> + Clone {
        terms(&self.0[1..])
    }

    pub fn variables(self) -> impl Iterator<Item = usize> {
        self.0.iter().filter_map(|cell| cell.head.as_variable())
    }

    pub fn is_ground(self) -> bool {
        self.variables().next().is_none()
    }

    pub fn contains(self, variable: Head) -> bool {
        self.0.iter().any(|cell| cell.head == variable)
    }
}

/// The terms that lie side by side in `cells`.
fn terms(mut cells: &[Cell]) -> impl Iterator<Item = Flat<'_>> + Clone {
    std::iter::from_fn(move || {
        let (term, rest) = cells.split_at(cells.first()?.size());
        cells = rest;
        Some(Flat(term))
    })
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct FlatLiteral<'a> {
    pub positive: bool,
    pub atom: Flat<'a>,
    /// The index of the atom's first cell in its clause. The sign is the cell before.
    pub at: usize,
}

/// One side of an equation, seen as the side to be replaced.
#[derive(Clone, Copy)]
pub(crate) struct Side<'a> {
    pub at: usize,
    pub term: Flat<'a>,
    pub other: Flat<'a>,
}

impl<'a> FlatLiteral<'a> {
    pub fn is_equality(self) -> bool {
        self.atom.head() == Head::EQUALS
    }

    pub fn is_answer(self) -> bool {
        self.atom.head() == Head::ANSWER
    }

    /// The index in the clause just after the literal's last cell.
    pub fn end(self) -> usize {
        self.at + self.atom.size()
    }

    /// An equality read from left to right, and from right to left.
    pub fn sides(self) -> Option<[Side<'a>; 2]> {
        self.is_equality().then(|| {
            let left = Flat::first_of(&self.atom.0[1..]);
            let right = Flat(&self.atom.0[1 + left.size()..]);
            [
                Side { at: self.at + 1, term: left, other: right },
                Side { at: self.at + 1 + left.size(), term: right, other: left },
            ]
        })
    }

    /// The side of an equality that contains the cell at index `at`.
    pub fn side_around(self, at: usize) -> Option<Side<'a>> {
        self.sides().map(|[left, right]| if at < right.at { left } else { right })
    }

    /// Whether the atoms are the same, taking `a = b` to be `b = a`.
    pub fn has_same_atom(self, other: Self) -> bool {
        self.atom.0[0] == other.atom.0[0]
            && (self.atom == other.atom
                || self.sides().zip(other.sides()).is_some_and(|([one, _], [_, mirrored])| {
                    one.term == mirrored.term && one.other == mirrored.other
                }))
    }
}

/// Literals side by side, with variables numbered from 0 in order of appearance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FlatClause<'a>(pub &'a [Cell]);

impl<'a> FlatClause<'a> {
    pub fn literals(self) -> impl Iterator<Item = FlatLiteral<'a>> + Clone {
        let mut end = 0;
        terms(self.0).map(move |signed| {
            let at = end + 1;
            end += signed.size();
            FlatLiteral {
                positive: signed.head() == Head::POSITIVE,
                atom: Flat(&signed.0[1..]),
                at,
            }
        })
    }

    pub fn is_unit(self) -> bool {
        self.0.first().is_some_and(|cell| cell.size() == self.0.len())
    }

    /// Whether the clause is empty apart from `answer` literals, and so ends a proof.
    pub fn is_refutation(self) -> bool {
        self.literals().all(FlatLiteral::is_answer)
    }

    pub fn term_at(self, at: usize) -> Flat<'a> {
        Flat::first_of(&self.0[at..])
    }

    pub fn literal_around(self, at: usize) -> FlatLiteral<'a> {
        self.literals().find(|literal| at < literal.end()).expect("a place lies within its clause")
    }

    /// The subterms that start in `places`, with their indices. Inner ones come first; variables
    /// are skipped.
    pub fn subterms(
        self,
        places: std::ops::Range<usize>,
    ) -> impl Iterator<Item = (usize, Flat<'a>)> {
        places
            .rev()
            .filter(move |&at| !self.0[at].head.is_variable())
            .map(move |at| (at, self.term_at(at)))
    }

    /// Every subterm of the clause's atoms that is not a variable, with its index.
    pub fn all_subterms(self) -> impl Iterator<Item = (usize, Flat<'a>)> {
        self.literals().flat_map(move |literal| self.subterms(literal.at + 1..literal.end()))
    }

    pub fn variable_count(self) -> usize {
        Flat(self.0).variables().max().map_or(0, |highest| highest + 1)
    }

    /// Whether it is true whatever its symbols mean: it has `t = t`, or both `p` and `not p`.
    pub fn is_tautology(self) -> bool {
        self.literals().filter(|literal| literal.positive).any(|literal| {
            literal.sides().is_some_and(|[side, _]| side.term == side.other)
                || self.literals().any(|other| !other.positive && other.has_same_atom(literal))
        })
    }
}
