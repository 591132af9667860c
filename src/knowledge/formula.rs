//! Formulas, their values, and the order of values.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::arithmetic::operate;
use super::calendar::looks_like_date;
use super::{Comparison, Fault, Function, interval};
use crate::syntax::tree::Operator;
use crate::term::{Atom, Bindings, Number, Shape, Term};

#[derive(Clone)]
pub(crate) enum Formula {
    Term(Term),
    /// An attribute's value when the rule fires. In a condition, a step looks it up instead.
    Attribute(Box<Atom>),
    Binary(Operator, Box<[Formula; 2]>),
    Function(Function, Box<[Formula]>),
}

/// Where a formula finds the values of its variables and attributes.
pub(crate) trait Values {
    fn resolve(&self, term: Term) -> Term;

    fn attribute(&self, _attribute: &Atom) -> Option<Term> {
        None
    }
}

impl Values for Bindings {
    fn resolve(&self, term: Term) -> Term {
        Self::resolve(self, term)
    }
}

impl Formula {
    /// The formula's value, or [`Term::WILD`] if it depends on a value that is not yet known. A
    /// lone term must be a number, as in a priority or after Prolog's `is`.
    #[inline]
    pub fn evaluate(&self, values: &impl Values) -> Result<Term, Fault> {
        match (self.whole(values), self) {
            (Some(whole), _) => Ok(Term::whole(whole)),
            (None, Self::Term(_) | Self::Attribute(_)) => numeric(self.value(values)?),
            (None, _) => self.value(values),
        }
    }

    pub fn number(&self, values: &impl Values) -> Result<Option<Number>, Fault> {
        Ok(numeric(self.evaluate(values)?)?.as_number())
    }

    /// A fast path for the usual case: sums and products of small whole numbers.
    fn whole(&self, values: &impl Values) -> Option<i64> {
        let operand = |formula: &Self| match formula {
            Self::Term(term) => values.resolve(*term).as_small_whole(),
            _ => formula.whole(values),
        };
        match self {
            Self::Term(_) => operand(self),
            Self::Binary(Operator::Add, both) => operand(&both[0])?.checked_add(operand(&both[1])?),
            Self::Binary(Operator::Subtract, both) => {
                operand(&both[0])?.checked_sub(operand(&both[1])?)
            }
            Self::Binary(Operator::Multiply, both) => {
                operand(&both[0])?.checked_mul(operand(&both[1])?)
            }
            _ => None,
        }
    }

    fn value(&self, values: &impl Values) -> Result<Term, Fault> {
        match self {
            Self::Term(term) => match (values.resolve(*term), term.as_variable()) {
                (value, Some(variable)) if value.as_variable().is_some() => {
                    Err(Fault::Unbound(variable))
                }
                (value, _) => Ok(value),
            },
            Self::Attribute(pattern) => {
                let attribute =
                    pattern.substitute(&mut |variable| values.resolve(Term::variable(variable)));
                values.attribute(&attribute).ok_or_else(|| Fault::NoValue(attribute.into()))
            }
            Self::Binary(operator, operands) => {
                let left = numeric(operands[0].value(values)?)?;
                let right = numeric(operands[1].value(values)?)?;
                match left.as_number().zip(right.as_number()) {
                    Some((left, right)) => operate(*operator, left, right).map(Term::number),
                    None if left == Term::WILD || right == Term::WILD => Ok(Term::WILD),
                    None => {
                        Ok(Term::interval(interval::operate(*operator, left.into(), right.into())))
                    }
                }
            }
            Self::Function(function, arguments) => {
                let arguments = arguments.iter().map(|argument| argument.value(values));
                function.apply(&arguments.collect::<Result<SmallVec<[Term; 3]>, Fault>>()?)
            }
        }
    }

    /// The formulas just below this one.
    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Term(_) | Self::Attribute(_) => &[],
            Self::Binary(_, operands) => &operands[..],
            Self::Function(_, arguments) => arguments,
        }
    }

    /// Whether this is one operation on values that are already known.
    pub(super) fn is_flat(&self) -> bool {
        let is_known = |operand: &Self| matches!(operand, Self::Term(term) if term.is_ground());
        !self.operands().is_empty() && self.operands().iter().all(is_known)
    }

    /// Every term in the formula.
    pub fn terms(&self) -> Vec<Term> {
        match self {
            Self::Term(term) => vec![*term],
            Self::Attribute(attribute) => attribute.arguments.to_vec(),
            _ => self.operands().iter().flat_map(Self::terms).collect(),
        }
    }

    /// The attributes that the formula reads when its rule fires.
    pub fn attributes(&self) -> Vec<&Atom> {
        match self {
            Self::Attribute(attribute) => vec![&**attribute],
            _ => self.operands().iter().flat_map(Self::attributes).collect(),
        }
    }
}

impl Comparison {
    /// Whether the comparison holds, unless an interval leaves that undecided. A wild value passes,
    /// since the value that it stands for might.
    #[inline]
    pub fn decide(
        self,
        left: &Formula,
        right: &Formula,
        values: &impl Values,
    ) -> Result<Option<bool>, Fault> {
        match left.whole(values).and_then(|left| Some(left.cmp(&right.whole(values)?))) {
            Some(order) => Ok(Some(self.allows(order))),
            None => self.between(left.value(values)?, right.value(values)?),
        }
    }

    pub fn between(self, left: Term, right: Term) -> Result<Option<bool>, Fault> {
        if left == Term::WILD || right == Term::WILD {
            Ok(Some(true))
        } else if left.has_interval() || right.has_interval() {
            interval::compare(self, left.into(), right.into())
        } else {
            Ok(Some(self.allows(order(left, right)?)))
        }
    }

    pub fn allows(self, order: Ordering) -> bool {
        match self {
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }

    pub fn opposite(self) -> Self {
        match self {
            Self::Less => Self::AtLeast,
            Self::AtMost => Self::Greater,
            Self::Greater => Self::AtMost,
            Self::AtLeast => Self::Less,
        }
    }

    /// The same comparison, for the sides the other way round.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
        }
    }
}

/// Compares two values. Numbers, dates and other texts each have an order; mixing kinds is a fault.
pub(crate) fn order(left: Term, right: Term) -> Result<Ordering, Fault> {
    match (left.as_date(), right.as_date(), left.as_text().zip(right.as_text())) {
        (Some(left), Some(right), _) => Ok(left.cmp(&right)),
        (Some(_), None, _) => Err(Fault::NotADate(right)),
        (None, Some(_), _) => Err(Fault::NotADate(left)),
        (.., Some((first, second))) if sort_as_text(first, second) => Ok(first.cmp(second)),
        (.., Some(_)) => Err(Fault::Unordered(left)),
        _ => Ok(number(left)?.compare(number(right)?)),
    }
}

/// Whether two texts can safely be ordered letter by letter. `"£900"` would come after `"£1,200"`,
/// but figures that are laid out alike, as `"09:30"` and `"17:00"` are, sort as they should.
fn sort_as_text(left: &str, right: &str) -> bool {
    let is_figure = |text: &str| {
        !text.contains(char::is_alphabetic)
            && text.contains(|letter: char| letter.is_ascii_digit())
            && text.contains(|letter: char| !letter.is_ascii_digit())
    };
    let layout = |letter: char| if letter.is_ascii_digit() { '0' } else { letter };
    let are_alike = || left.chars().map(layout).eq(right.chars().map(layout));
    let are_dates = looks_like_date(left) && looks_like_date(right);
    let are_unlike_figures = is_figure(left) && is_figure(right) && !are_alike();
    !are_dates && !are_unlike_figures
}

/// The first of `values` in the `wanted` direction: `Less` gives the least.
pub(crate) fn extreme(wanted: Ordering, values: &[Term]) -> Result<Option<Term>, Fault> {
    let Some(&first) = values.first() else { return Ok(None) };
    let better =
        |best: Term, &next: &Term| Ok(if order(next, best)? == wanted { next } else { best });
    match values {
        [only] if only.as_text().is_none() => numeric(*only).map(Some),
        _ => values[1..].iter().try_fold(first, better).map(Some),
    }
}

pub(crate) fn number(value: Term) -> Result<Number, Fault> {
    numeric(value)?.as_number().ok_or(Fault::NotANumber(value))
}

/// Checks that `value` is a number, or a wild value or an interval that stands in for one.
pub(super) fn numeric(value: Term) -> Result<Term, Fault> {
    match value.shape() {
        Shape::Number(_) | Shape::Wild | Shape::Interval(_) => Ok(value),
        // Prolog can pass a sum such as `1+2` in a variable.
        Shape::Compound(sum)
            if value.is_ground() && !sum.functor.as_str().starts_with(char::is_alphabetic) =>
        {
            Formula::of_term(value).map_err(Fault::NotANumber)?.evaluate(&Bindings::default())
        }
        _ => Err(Fault::NotANumber(value)),
    }
}
