//! Names for sub-formulas, after Plaisted and Greenbaum.
//!
//! Distribution multiplies: an `or` of twenty `and`s has a million clauses. If a new atom stands
//! for each `and`, and is defined once at the side, the clauses only add up.

use std::mem;

use super::Vocabulary;
use crate::term::{Atom, Form, Term};

/// Up to this many clauses, plain distribution is kept, since it is easier to read.
const MAX_CLAUSES: u64 = 24;

/// Whether a sub-formula stands under an even or an odd number of negations, or inside a `<->`.
#[derive(Clone, Copy, PartialEq)]
enum Polarity {
    Positive,
    Negative,
    Both,
}

impl Polarity {
    fn flipped(self) -> Self {
        match self {
            Self::Positive => Self::Negative,
            Self::Negative => Self::Positive,
            Self::Both => Self::Both,
        }
    }
}

/// How many clauses a formula would give, and how many its negation would.
#[derive(Clone, Copy)]
struct Count {
    plain: u64,
    negated: u64,
}

impl Count {
    const ATOM: Self = Self { plain: 1, negated: 1 };
    const FALSE: Self = Self { plain: 1, negated: 0 };

    fn not(self) -> Self {
        Self { plain: self.negated, negated: self.plain }
    }

    fn or(self, other: Self) -> Self {
        let plain = self.plain.saturating_mul(other.plain);
        Self { plain, negated: self.negated.saturating_add(other.negated) }
    }

    fn and(self, other: Self) -> Self {
        self.not().or(other.not()).not()
    }

    fn iff(self, other: Self) -> Self {
        self.not().or(other).and(other.not().or(self))
    }

    fn at(self, polarity: Polarity) -> u64 {
        match polarity {
            Polarity::Positive => self.plain,
            Polarity::Negative => self.negated,
            Polarity::Both => self.plain.max(self.negated),
        }
    }
}

pub(super) fn with_definitions(mut form: Form, vocabulary: &mut Vocabulary) -> Form {
    let mut namer = Namer { vocabulary, definitions: Vec::new() };
    namer.visit(&mut form, Polarity::Positive);
    if namer.definitions.is_empty() {
        return form;
    }
    Form::And([form].into_iter().chain(namer.definitions).collect())
}

struct Namer<'a> {
    vocabulary: &'a mut Vocabulary,
    definitions: Vec<Form>,
}

impl Namer<'_> {
    /// Names the sub-formulas that would give too many clauses, from the leaves up. Returns the
    /// clause count of `form` after that.
    fn visit(&mut self, form: &mut Form, polarity: Polarity) -> Count {
        match form {
            Form::Truth(_) | Form::Atom(_) | Form::Equal(..) => Count::ATOM,
            Form::Not(part) => self.visit(part, polarity.flipped()).not(),
            Form::Forall(_, body) | Form::Exists(_, body) => self.visit(body, polarity),
            Form::Or(parts) => {
                self.disjunction(parts.iter_mut().map(|form| (form, true)), polarity)
            }
            Form::And(parts) => self
                .disjunction(parts.iter_mut().map(|form| (form, false)), polarity.flipped())
                .not(),
            Form::Implies(left, right) => {
                self.disjunction([(&mut **left, false), (&mut **right, true)].into_iter(), polarity)
            }
            Form::Iff(left, right) => {
                let mut sides = [left, right].map(|form| (self.visit(form, Polarity::Both), form));
                sides.sort_by_key(|(count, _)| count.at(Polarity::Both));
                for side in [1, 0] {
                    if sides[0].0.iff(sides[1].0).at(polarity) > MAX_CLAUSES {
                        sides[side].0 = self.name(sides[side].1, Polarity::Both);
                    }
                }
                sides[0].0.iff(sides[1].0)
            }
        }
    }

    /// Visits an `or` of `parts`, each paired with `true` if it is plain and `false` if negated.
    fn disjunction<'f>(
        &mut self,
        parts: impl Iterator<Item = (&'f mut Form, bool)>,
        polarity: Polarity,
    ) -> Count {
        let mut total = Count::FALSE;
        for (part, is_plain) in parts {
            let inner = if is_plain { polarity } else { polarity.flipped() };
            let count = self.visit(part, inner);
            let mut count = if is_plain { count } else { count.not() };
            let multiplies = polarity != Polarity::Negative && count.plain > 1;
            if multiplies && total.or(count).plain > MAX_CLAUSES {
                count = self.name(part, inner);
            }
            total = total.or(count);
        }
        total
    }

    /// Replaces `form` by a new atom. The definition is an implication in the direction that
    /// `polarity` needs, which halves its clauses.
    fn name(&mut self, form: &mut Form, polarity: Polarity) -> Count {
        let arguments = form.free_variables().into_iter().map(Term::variable);
        let name = Form::Atom(Atom::new(self.vocabulary.invent("def"), arguments));
        let meaning = mem::replace(form, name.clone());
        let definition = match polarity {
            Polarity::Positive => name.implies(meaning),
            Polarity::Negative => meaning.implies(name),
            Polarity::Both => name.iff(meaning),
        };
        self.definitions.push(definition.closed());
        Count::ATOM
    }
}
