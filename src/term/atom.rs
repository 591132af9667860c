//! Atomic formulas: a predicate with a flat tuple of arguments.

use smallvec::SmallVec;

use super::{Symbol, Term, Variable};

pub(crate) type Arguments = SmallVec<[Term; 3]>;

/// `p(a)` and `p(a, b)` have different predicates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Predicate {
    pub name: Symbol,
    pub arity: u32,
}

/// A statement such as `parent(tom, bob)`, or with variables a pattern of statements.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Atom {
    pub name: Symbol,
    pub arguments: Arguments,
}

impl Atom {
    pub fn new(name: Symbol, arguments: impl IntoIterator<Item = Term>) -> Self {
        Self { name, arguments: arguments.into_iter().collect() }
    }

    /// The pattern that every statement of `predicate` matches.
    pub fn any(predicate: Predicate) -> Self {
        Self::new(
            predicate.name,
            (0..predicate.arity).map(|number| Term::variable(Variable(number))),
        )
    }

    pub fn predicate(&self) -> Predicate {
        Predicate { name: self.name, arity: self.arguments.len() as u32 }
    }

    /// From the attribute `age(ann)` to the statement `age(ann, value)`.
    pub fn with_value(&self, value: Term) -> Self {
        Self::new(self.name, self.arguments.iter().copied().chain([value]))
    }

    /// From the attribute `age(ann)` to the pattern `age(ann, _)`.
    pub fn with_any_value(&self) -> Self {
        self.with_value(Term::variable(Variable(self.variable_count())))
    }

    /// From the statement `age(ann, 30)` to its attribute and value.
    pub fn split_value(&self) -> Option<(Self, Term)> {
        let (value, others) = self.arguments.split_last()?;
        Some((Self::new(self.name, others.iter().copied()), *value))
    }

    pub fn variable_count(&self) -> u32 {
        self.arguments.iter().map(|argument| argument.variable_count()).max().unwrap_or(0)
    }

    pub fn is_ground(&self) -> bool {
        self.arguments.iter().all(|argument| argument.is_ground())
    }

    pub fn has_wild(&self) -> bool {
        self.arguments.iter().any(|argument| argument.has_wild())
    }

    pub fn is_definite(&self) -> bool {
        self.arguments.iter().all(|argument| argument.is_definite())
    }

    pub fn substitute(&self, value: &mut impl FnMut(Variable) -> Term) -> Self {
        Self::new(self.name, self.arguments.iter().map(|argument| argument.substitute(value)))
    }

    /// Renumbers the variables in order of appearance, so that variants become equal.
    pub fn canonical(mut self) -> Self {
        renumber(&mut self.arguments);
        self
    }
}

/// Numbers the variables of `terms` from 0 in order of appearance.
pub(crate) fn renumber(terms: &mut [Term]) {
    let count = terms.iter().map(|term| term.variable_count()).max().unwrap_or(0);
    if count == 0 {
        return;
    }
    let (mut places, mut seen) = (SmallVec::<[_; 16]>::from_elem(None, count as usize), 0);
    let mut number = |variable: Variable| {
        let place = places[variable.index()].get_or_insert_with(|| {
            seen += 1;
            Variable(seen - 1)
        });
        Term::variable(*place)
    };
    terms.iter_mut().for_each(|term| *term = term.substitute(&mut number));
}
