//! Unification with the occurs check (Robinson, 1965).

use smallvec::SmallVec;

use super::{Atom, Term, Variable};

/// A substitution: one slot a variable. An unbound variable's slot holds the variable itself.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Bindings(SmallVec<[Term; 4]>);

impl Bindings {
    pub fn unbound(count: u32) -> Self {
        Self((0..count).map(|number| Term::variable(Variable(number))).collect())
    }

    /// Makes these bindings what [`Self::unbound`] would give, without allocating again.
    #[inline]
    pub fn reset(&mut self, count: u32) {
        if self.len() != count {
            self.0.resize(count as usize, Term::WILD);
        }
        for (number, slot) in self.0.iter_mut().enumerate() {
            *slot = Term::variable(Variable(number as u32));
        }
    }

    /// Copies `other`. Unlike `clone_from`, it just overwrites the slots when the lengths agree.
    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        if self.len() == other.len() {
            self.0.iter_mut().zip(&other.0).for_each(|(ours, theirs)| *ours = *theirs);
        } else {
            self.0 = SmallVec::from_slice(&other.0);
        }
    }

    /// What each variable's slot holds, which may be or contain other variables.
    #[inline]
    pub fn slots(&self) -> &[Term] {
        &self.0
    }

    #[inline]
    pub fn slots_mut(&mut self) -> &mut [Term] {
        &mut self.0
    }

    pub fn len(&self) -> u32 {
        self.0.len() as u32
    }

    /// What `variable` stands for, with the variables inside it replaced as well.
    #[inline]
    pub fn value(&self, variable: Variable) -> Term {
        match self.0.get(variable.index()) {
            Some(&term) if term.is_atomic() => term,
            Some(&term) if term.as_variable() != Some(variable) => self.resolve_parts(term),
            _ => Term::variable(variable),
        }
    }

    pub fn has_interval(&self) -> bool {
        self.0.iter().any(|value| value.has_interval())
    }

    /// Overwrites a slot, whatever it held.
    pub fn set(&mut self, variable: Variable, value: Term) {
        self.0[variable.index()] = value;
    }

    #[inline]
    pub fn resolve(&self, term: Term) -> Term {
        match term.as_variable() {
            Some(variable) => self.value(variable),
            None if term.is_atomic() => term,
            None => self.resolve_parts(term),
        }
    }

    fn resolve_parts(&self, term: Term) -> Term {
        term.substitute(&mut |variable| self.value(variable))
    }

    pub fn instantiate(&self, pattern: &Atom) -> Atom {
        Atom::new(pattern.name, pattern.arguments.iter().map(|&argument| self.resolve(argument)))
    }

    /// Unifies `pattern` with a `statement` from elsewhere, whose variables are renamed apart.
    /// After a failure the bindings are of no use.
    pub fn match_atom(&mut self, pattern: &Atom, statement: &Atom) -> bool {
        pattern.predicate() == statement.predicate()
            && self.match_terms(&pattern.arguments, &statement.arguments)
    }

    /// Unifies `ours` with `theirs` pair by pair, with the variables of `theirs` renamed apart. If one
    /// is longer, its extra terms are ignored.
    pub fn match_terms(&mut self, ours: &[Term], theirs: &[Term]) -> bool {
        // Names and numbers have nothing to rename.
        if theirs.iter().all(|term| term.is_atomic()) {
            return ours.iter().zip(theirs).all(|(&ours, &theirs)| {
                let ours = self.walk(ours);
                ours.as_variable().map(|variable| self.set(variable, theirs)).is_some()
                    || self.unify(theirs, ours)
            });
        }
        let offset = self.len();
        let fresh = |variable: u32| Term::variable(Variable(offset + variable));
        let count = theirs.iter().map(|term| term.variable_count()).max().unwrap_or(0);
        self.0.extend((0..count).map(fresh));
        ours.iter().zip(theirs).all(|(&ours, theirs)| {
            self.unify(theirs.substitute(&mut |variable| fresh(variable.0)), ours)
        })
    }

    /// Makes the two terms equal, if any values of their variables can.
    /// After a failure the bindings are of no use.
    pub fn unify(&mut self, mut left: Term, mut right: Term) -> bool {
        // The last arguments are unified by the loop, so that a long list needs no stack.
        loop {
            (left, right) = (self.walk(left), self.walk(right));
            if left == right {
                return true;
            }
            if let Some(variable) = left.as_variable() {
                return self.bind(variable, right);
            }
            if let Some(variable) = right.as_variable() {
                return self.bind(variable, left);
            }
            if left == Term::WILD || right == Term::WILD {
                self.make_wild(left);
                self.make_wild(right);
                return true;
            }
            let (Some(ours), Some(theirs)) = (left.as_compound(), right.as_compound()) else {
                return false;
            };
            let last = ours.arguments.len() - 1;
            let alike = ours.functor == theirs.functor && theirs.arguments.len() == last + 1;
            if !alike || left.is_definite() && right.is_definite() {
                return false;
            }
            if !(0..last).all(|at| self.unify(ours.arguments[at], theirs.arguments[at])) {
                return false;
            }
            (left, right) = (ours.arguments[last], theirs.arguments[last]);
        }
    }

    /// Binds what is still unbound in `term` to [`Term::WILD`].
    pub fn make_wild(&mut self, term: Term) {
        self.resolve(term).each_variable(&mut |variable| self.set(variable, Term::WILD));
    }

    fn walk(&self, mut term: Term) -> Term {
        while let Some(next) = term.as_variable().map(|variable| self.0[variable.index()]) {
            if next == term {
                break;
            }
            term = next;
        }
        term
    }

    fn bind(&mut self, variable: Variable, value: Term) -> bool {
        let value = self.resolve(value);
        let mut occurs = false;
        value.each_variable(&mut |inner| occurs |= inner == variable);
        if !occurs {
            self.set(variable, value);
        }
        !occurs
    }
}

impl Atom {
    /// Whether the two have a common instance. Their variables are taken as distinct.
    pub fn unifies_with(&self, other: &Self) -> bool {
        self == other || Bindings::unbound(self.variable_count()).match_atom(self, other)
    }

    /// Whether every instance of `other` is an instance of this.
    pub fn subsumes(&self, other: &Self) -> bool {
        let mut bindings = Bindings::unbound(other.variable_count());
        bindings.match_atom(other, self)
            && bindings.instantiate(other).canonical() == other.clone().canonical()
    }
}

#[cfg(test)]
mod tests {
    use super::super::Symbol;
    use super::*;

    const X: Term = Term::variable(Variable(0));
    const Y: Term = Term::variable(Variable(1));

    fn apply(functor: &str, arguments: &[Term]) -> Term {
        Term::compound(Symbol::new(functor), arguments)
    }

    #[test]
    fn finds_the_most_general_unifier() {
        let john = Term::text("john");
        let mut bindings = Bindings::unbound(2);
        let everyone = apply("knows", &[Y, apply("mother", &[Y])]);
        assert!(bindings.unify(apply("knows", &[john, X]), everyone));
        assert_eq!(bindings.resolve(X).to_string(), "mother(john)");
    }

    #[test]
    fn a_variable_cannot_contain_itself() {
        let nested = apply("p", &[Y, apply("f", &[Y])]);
        assert!(!Bindings::unbound(2).unify(apply("p", &[X, X]), nested));
    }

    #[test]
    fn subsumption_goes_one_way() {
        let atom = |arguments: [Term; 2]| Atom::new(Symbol::new("p"), arguments);
        assert!(atom([X, Y]).subsumes(&atom([X, X])));
        assert!(!atom([X, X]).subsumes(&atom([X, Y])));
    }
}
