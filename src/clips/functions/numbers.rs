//! Arithmetic, comparison and the predicates. Integers wrap round, as they do in CLIPS.

use std::cmp::Ordering;
use std::f64::consts::PI;

use super::{ANY, Builtin, integer, number, pure, truncated};
use crate::clips::fault::{Fault, Outcome};
use crate::clips::value::Value;

#[rustfmt::skip]
pub(super) const ALL: &[Builtin] = &[
    pure("+", 2, ANY, |all| fold(all, i64::wrapping_add, |a, b| a + b)),
    pure("-", 2, ANY, |all| fold(all, i64::wrapping_sub, |a, b| a - b)),
    pure("*", 2, ANY, |all| fold(all, i64::wrapping_mul, |a, b| a * b)),
    pure("/", 2, ANY, divide),
    pure("div", 2, ANY, divide_wholly),
    pure("mod", 2, 2, remainder),
    pure("**", 2, 2, |all| finite(number(&all[0])?.powf(number(&all[1])?))),
    pure("abs", 1, 1, |all| match all[0] {
        Value::Integer(integer) => Ok(Value::Integer(integer.wrapping_abs())),
        _ => real(all, f64::abs),
    }),
    pure("min", 1, ANY, |all| extreme(all, Ordering::Less)),
    pure("max", 1, ANY, |all| extreme(all, Ordering::Greater)),
    pure("integer", 1, 1, |all| truncated(&all[0]).map(Value::Integer)),
    pure("float", 1, 1, |all| number(&all[0]).map(Value::Float)),
    // A half goes down.
    pure("round", 1, 1, |all| match all[0] {
        Value::Float(float) => Ok(Value::Integer((float - 0.5).ceil() as i64)),
        _ => integer(&all[0]).map(Value::Integer),
    }),
    pure("pi", 0, 0, |_| Ok(Value::Float(PI))),
    pure("sqrt", 1, 1, |all| real(all, f64::sqrt)),
    pure("exp", 1, 1, |all| real(all, f64::exp)),
    pure("log", 1, 1, |all| real(all, f64::ln)),
    pure("log10", 1, 1, |all| real(all, f64::log10)),
    pure("sin", 1, 1, |all| real(all, f64::sin)),
    pure("cos", 1, 1, |all| real(all, f64::cos)),
    pure("tan", 1, 1, |all| real(all, f64::tan)),
    pure("sec", 1, 1, |all| real(all, |x| 1.0 / x.cos())),
    pure("csc", 1, 1, |all| real(all, |x| 1.0 / x.sin())),
    pure("cot", 1, 1, |all| real(all, |x| x.cos() / x.sin())),
    pure("asin", 1, 1, |all| real(all, f64::asin)),
    pure("acos", 1, 1, |all| real(all, f64::acos)),
    pure("atan", 1, 1, |all| real(all, f64::atan)),
    pure("atan2", 2, 2, |all| finite(number(&all[0])?.atan2(number(&all[1])?))),
    pure("sinh", 1, 1, |all| real(all, f64::sinh)),
    pure("cosh", 1, 1, |all| real(all, f64::cosh)),
    pure("tanh", 1, 1, |all| real(all, f64::tanh)),
    pure("asinh", 1, 1, |all| real(all, f64::asinh)),
    pure("acosh", 1, 1, |all| real(all, f64::acosh)),
    pure("atanh", 1, 1, |all| real(all, f64::atanh)),
    pure("deg-rad", 1, 1, |all| real(all, |x| x * PI / 180.0)),
    pure("rad-deg", 1, 1, |all| real(all, |x| x * 180.0 / PI)),
    pure("deg-grad", 1, 1, |all| real(all, |x| x / 0.9)),
    pure("grad-deg", 1, 1, |all| real(all, |x| x * 0.9)),

    pure("<", 2, ANY, |all| in_order(all, Ordering::is_lt)),
    pure("<=", 2, ANY, |all| in_order(all, Ordering::is_le)),
    pure(">", 2, ANY, |all| in_order(all, Ordering::is_gt)),
    pure(">=", 2, ANY, |all| in_order(all, Ordering::is_ge)),
    pure("=", 2, ANY, |all| in_order(all, Ordering::is_eq)),
    pure("<>", 2, ANY, differs),
    pure("!=", 2, ANY, differs),
    pure("eq", 2, ANY, |all| Ok(all[1..].iter().all(|other| *other == all[0]).into())),
    pure("neq", 2, ANY, |all| Ok((!all[1..].contains(&all[0])).into())),
    pure("not", 1, 1, |all| Ok((!all[0].is_true()).into())),

    pure("evenp", 1, 1, |all| Ok((integer(&all[0])? % 2 == 0).into())),
    pure("oddp", 1, 1, |all| Ok((integer(&all[0])? % 2 != 0).into())),
    pure("numberp", 1, 1, |all| Ok(all[0].as_number().is_some().into())),
    pure("lexemep", 1, 1, |all| Ok(all[0].as_lexeme().is_some().into())),
    pure("integerp", 1, 1, |all| has_type(all, "INTEGER")),
    pure("floatp", 1, 1, |all| has_type(all, "FLOAT")),
    pure("stringp", 1, 1, |all| has_type(all, "STRING")),
    pure("symbolp", 1, 1, |all| has_type(all, "SYMBOL")),
    pure("wordp", 1, 1, |all| has_type(all, "SYMBOL")),
    pure("multifieldp", 1, 1, |all| has_type(all, "MULTIFIELD")),
    pure("sequencep", 1, 1, |all| has_type(all, "MULTIFIELD")),
    pure("fact-addressp", 1, 1, |all| has_type(all, "FACT-ADDRESS")),
    pure("pointerp", 1, 1, |all| has_type(all, "EXTERNAL-ADDRESS")),
    pure("type", 1, 1, |all| Ok(Value::symbol(all[0].type_name()))),
    pure("class", 1, 1, |all| Ok(Value::symbol(all[0].type_name()))),
];

fn has_type(all: &[Value], name: &str) -> Outcome {
    Ok((all[0].type_name() == name).into())
}

/// The result is an integer until a float is met.
#[inline(always)]
fn fold(
    all: &[Value],
    integers: impl Fn(i64, i64) -> i64,
    floats: impl Fn(f64, f64) -> f64,
) -> Outcome {
    all[1..].iter().try_fold(all[0].clone(), |total, next| match (&total, next) {
        (&Value::Integer(left), &Value::Integer(right)) => {
            Ok(Value::Integer(integers(left, right)))
        }
        _ => Ok(Value::Float(floats(number(&total)?, number(next)?))),
    })
}

fn by_zero() -> Fault {
    Fault::new("a number is divided by zero")
}

fn divide(all: &[Value]) -> Outcome {
    let step = |total: f64, next| {
        number(next).and_then(|next| if next == 0.0 { Err(by_zero()) } else { Ok(total / next) })
    };
    all[1..].iter().try_fold(number(&all[0])?, step).map(Value::Float)
}

fn divide_wholly(all: &[Value]) -> Outcome {
    let step = |total: i64, next| {
        truncated(next)
            .and_then(|next| if next == 0 { Err(by_zero()) } else { Ok(total.wrapping_div(next)) })
    };
    all[1..].iter().try_fold(truncated(&all[0])?, step).map(Value::Integer)
}

fn remainder(all: &[Value]) -> Outcome {
    if number(&all[1])? == 0.0 {
        return Err(by_zero());
    }
    fold(all, i64::wrapping_rem, |left, right| left - (left / right).trunc() * right)
}

fn finite(float: f64) -> Outcome {
    if float.is_finite() {
        Ok(Value::Float(float))
    } else {
        Err(Fault::new("there is no result for that number"))
    }
}

fn real(all: &[Value], function: impl Fn(f64) -> f64) -> Outcome {
    finite(function(number(&all[0])?))
}

#[inline]
fn compare(left: &Value, right: &Value) -> Outcome<Option<Ordering>> {
    match (left, right) {
        (Value::Integer(left), Value::Integer(right)) => Ok(Some(left.cmp(right))),
        _ => Ok(number(left)?.partial_cmp(&number(right)?)),
    }
}

#[inline(always)]
fn in_order(all: &[Value], holds: impl Fn(Ordering) -> bool) -> Outcome {
    for pair in all.windows(2) {
        if !compare(&pair[0], &pair[1])?.is_some_and(&holds) {
            return Ok(Value::FALSE);
        }
    }
    Ok(true.into())
}

fn differs(all: &[Value]) -> Outcome {
    all[1..]
        .iter()
        .try_fold(true, |differs, other| {
            Ok(differs && compare(&all[0], other)? != Some(Ordering::Equal))
        })
        .map(Value::from)
}

fn extreme(all: &[Value], wanted: Ordering) -> Outcome {
    all.iter()
        .try_fold(&all[0], |best, next| {
            Ok(if compare(next, best)? == Some(wanted) { next } else { best })
        })
        .cloned()
}
