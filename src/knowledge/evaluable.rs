//! Prolog's arithmetic: from a term such as `N // 2 + 1` to a [`Formula`].

use rust_decimal::RoundingStrategy;

use super::arithmetic::real;
use super::{Builtin, Fault, Formula, Function};
use crate::syntax::tree::Operator;
use crate::term::{Number, Shape, Term};

/// The most parts that a formula may have. With shared subterms a small term can spell a huge sum.
const MAX_PARTS: usize = 100_000;

#[derive(Debug)]
pub(crate) enum Evaluable {
    /// A function of one number.
    Real(fn(f64) -> f64),
    /// A function that rounds one number to a whole one.
    Rounding(RoundingStrategy),
    /// The number itself.
    Identity,
    /// A function of a whole dividend and a whole divisor.
    Division(fn(i64, i64) -> Option<i64>),
}

static FUNCTIONS: &[(&str, Evaluable)] = &[
    ("//", Evaluable::Division(i64::checked_div)),
    ("rem", Evaluable::Division(i64::checked_rem)),
    (
        "div",
        Evaluable::Division(|a, b| {
            Some(a.checked_div(b)? - i64::from(a % b != 0 && (a < 0) != (b < 0)))
        }),
    ),
    ("truncate", Evaluable::Rounding(RoundingStrategy::ToZero)),
    ("ceiling", Evaluable::Rounding(RoundingStrategy::ToPositiveInfinity)),
    ("integer", Evaluable::Rounding(RoundingStrategy::MidpointAwayFromZero)),
    ("float", Evaluable::Identity),
    ("sign", Evaluable::Real(|figure| if figure == 0.0 { 0.0 } else { figure.signum() })),
    ("exp", Evaluable::Real(f64::exp)),
    ("log", Evaluable::Real(f64::ln)),
    ("sin", Evaluable::Real(f64::sin)),
    ("cos", Evaluable::Real(f64::cos)),
    ("tan", Evaluable::Real(f64::tan)),
    ("atan", Evaluable::Real(f64::atan)),
];

impl Evaluable {
    fn arity(&self) -> usize {
        if matches!(self, Self::Division(_)) { 2 } else { 1 }
    }

    pub(super) fn apply(&self, numbers: &[Number]) -> Result<Number, Fault> {
        use Number::Whole;
        match (self, numbers[0], numbers[numbers.len() - 1]) {
            (Self::Identity, number, _) => Ok(number),
            (Self::Rounding(strategy), number, _) => Ok(number.rounded(0, *strategy)),
            (Self::Real(function), number, _) => real(function(number.as_f64())),
            (Self::Division(_), _, Whole(0)) => Err(Fault::DivisionByZero),
            (Self::Division(function), Whole(a), Whole(b)) => {
                function(a, b).map(Whole).ok_or(Fault::Overflow)
            }
            // A whole number that has outgrown 64 bits.
            (Self::Division(_), Whole(_), other) | (Self::Division(_), other, _) => {
                let is_whole = other.rounded(0, RoundingStrategy::ToZero) == other;
                Err(if is_whole { Fault::Overflow } else { Fault::NotWhole(other) })
            }
        }
    }
}

impl Formula {
    /// The formula that a Prolog term spells, or the part of it that is not arithmetic.
    pub(super) fn of_term(term: Term) -> Result<Self, Term> {
        read(term, &mut MAX_PARTS.clone())
    }

    /// This formula, made to fault if its value is a text, since Prolog does not order texts.
    pub(super) fn into_numeric(self) -> Self {
        Self::Function(Function::Prolog(&Evaluable::Identity), [self].into())
    }
}

fn read(term: Term, parts_left: &mut usize) -> Result<Formula, Term> {
    let constant = |other: Number| Formula::Term(Term::number(other));
    *parts_left = parts_left.checked_sub(1).ok_or(term)?;
    let compound = match term.shape() {
        Shape::Compound(compound) if term.as_cell().is_none() => compound,
        Shape::Number(_) | Shape::Variable | Shape::Wild | Shape::Interval(_) => {
            return Ok(Formula::Term(term));
        }
        _ if term.is_called("pi") => return Ok(constant(Number::Real(std::f64::consts::PI))),
        _ if term.is_called("e") => return Ok(constant(Number::Real(std::f64::consts::E))),
        _ => return Err(term),
    };
    let (name, arity) = (compound.functor.as_str(), compound.arguments.len());
    let operator = match (name, arity) {
        ("+", 1 | 2) => Some(Operator::Add),
        ("-", 1 | 2) => Some(Operator::Subtract),
        ("*", 2) => Some(Operator::Multiply),
        ("/", 2) => Some(Operator::Divide),
        ("mod", 2) => Some(Operator::Modulo),
        ("**" | "^", 2) => Some(Operator::Power),
        _ => None,
    };
    let mut operands = compound.arguments.iter().map(|&argument| read(argument, parts_left));
    if let Some(operator) = operator {
        let right = operands.next_back().ok_or(term)??;
        let left = operands.next().unwrap_or(Ok(constant(Number::Whole(0))))?;
        return Ok(Formula::Binary(operator, [left, right].into()));
    }
    let own =
        FUNCTIONS.iter().find(|(known, evaluable)| *known == name && evaluable.arity() == arity);
    let shared = Builtin::reserved(name, arity).map(Function::Named);
    let function = own.map(|entry| Function::Prolog(&entry.1)).or(shared).ok_or(term)?;
    let mut operands: Vec<Formula> = operands.collect::<Result<_, _>>()?;
    if matches!(name, "min" | "max") {
        operands = operands.into_iter().map(Formula::into_numeric).collect();
    }
    Ok(Formula::Function(function, operands.into()))
}
