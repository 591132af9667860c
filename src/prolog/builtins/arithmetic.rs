//! Evaluation of arithmetic, with unbounded integers and floats.

use std::cmp::Ordering;
use std::f64::consts;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};
use smallvec::SmallVec;

use super::Table;
use crate::prolog::engine::{Engine, Outcome, Signal};
use crate::prolog::term::Number::{Float, Small};
use crate::prolog::term::{Atom, Cell, Functor, Number, View};
use crate::prolog::unsupported;

/// Longer integers would take minutes to multiply or to print, in a step that cannot be paused.
const MAX_BITS: u64 = 1 << 22;

pub(super) const PREDICATES: Table = &[
    ("is", 2, |engine, args| {
        let value = evaluate(engine, args[1])?;
        engine.unify_number(args[0], &value)
    }),
    ("<", 2, |engine, args| Ok(compare(engine, args)?.is_some_and(Ordering::is_lt))),
    (">", 2, |engine, args| Ok(compare(engine, args)?.is_some_and(Ordering::is_gt))),
    ("=<", 2, |engine, args| Ok(compare(engine, args)?.is_some_and(Ordering::is_le))),
    (">=", 2, |engine, args| Ok(compare(engine, args)?.is_some_and(Ordering::is_ge))),
    ("=:=", 2, |engine, args| Ok(compare(engine, args)? == Some(Ordering::Equal))),
    ("=\\=", 2, |engine, args| Ok(compare(engine, args)? != Some(Ordering::Equal))),
];

fn compare(engine: &mut Engine, args: &[Cell]) -> Outcome<Option<Ordering>> {
    Ok(evaluate(engine, args[0])?.compare(&evaluate(engine, args[1])?))
}

/// Why a function has no value.
enum Fault {
    Unknown,
    Type(&'static str, Number),
    Evaluation(&'static str),
    TooLarge,
}

type Value = Result<Number, Fault>;

const ZERO_DIVISOR: Fault = Fault::Evaluation("zero_divisor");
const UNDEFINED: Fault = Fault::Evaluation("undefined");

enum Task {
    Evaluate(Cell),
    Apply(Functor),
}

pub(super) fn evaluate(engine: &mut Engine, term: Cell) -> Outcome<Number> {
    let mut tasks = SmallVec::<[Task; 8]>::from_iter([Task::Evaluate(term)]);
    let (mut values, mut walked) = (SmallVec::<[Number; 4]>::new(), 0);
    while let Some(task) = tasks.pop() {
        walked += 1;
        if walked > engine.limits.work || tasks.len() > engine.heap.cells.len() + 2 {
            return Err(Signal::unsupported("evaluating a cyclic or endless term"));
        }
        match task {
            Task::Evaluate(cell) if let Some(number) = engine.heap.number(cell) => {
                values.push(number)
            }
            Task::Evaluate(cell) => match engine.heap.view(cell) {
                View::Compound(Atom::CONS, &[only, rest])
                    if engine.heap.resolve(rest) == Cell::NIL =>
                {
                    values.push(Small(u32::from(engine.character(only)?).into()));
                }
                View::Atom(Atom::NIL) => return Err(engine.type_error("evaluable", cell)),
                View::String => values.push(Small(u32::from(engine.character(cell)?).into())),
                _ if let Some((name, arguments)) = engine.heap.callable(cell) => {
                    tasks.push(Task::Apply(Functor::new(name, arguments.len())));
                    tasks.extend(arguments.iter().rev().map(|&argument| Task::Evaluate(argument)));
                }
                _ => return Err(engine.instantiation_error()),
            },
            Task::Apply(functor) => {
                let first = values.len() - functor.arity as usize;
                let value = apply(engine, functor.name, &values[first..])
                    .map_err(|fault| signal(engine, fault, functor))?;
                if let Number::Big(value) = &value {
                    engine.charge(value.bits() as usize / 8);
                }
                values.truncate(first);
                values.push(value);
            }
        }
    }
    engine.charge(walked as usize);
    Ok(values.swap_remove(0))
}

fn signal(engine: &mut Engine, fault: Fault, functor: Functor) -> Signal {
    let (expected, culprit) = match fault {
        Fault::Unknown
            if functor.arity > 0
                && engine.atoms.name(functor.name).starts_with('r')
                && let Some(feature) = unsupported::feature_of(engine.atoms.name(functor.name)) =>
        {
            return Signal::unsupported(feature);
        }
        Fault::Unknown => ("evaluable", engine.indicator(functor)),
        Fault::Type(expected, number) => (expected, engine.heap.put(&number)),
        Fault::Evaluation(what) => return engine.error("evaluation_error", &[what], &[]),
        Fault::TooLarge => return Signal::unsupported("an integer of over a million digits"),
    };
    engine.type_error(expected, culprit)
}

fn apply(engine: &mut Engine, name: Atom, values: &[Number]) -> Value {
    const INFERENCES_PER_SECOND: f64 = 1e7;
    match (engine.atoms.name(name), values) {
        ("random" | "random_float", []) => {
            Ok(Float(((random(engine) >> 11) as f64 + 0.5) / (1_u64 << 53) as f64))
        }
        ("random", [bound]) => match integer(bound)? {
            bound if bound.is_positive() => {
                let bits = (0..bound.bits() / 64 + 2)
                    .fold(BigInt::ZERO, |bits, _| (bits << 64) + random(engine));
                Ok((bits % bound).into())
            }
            _ => Err(UNDEFINED),
        },
        ("cputime", []) => Ok(Float(engine.inferences as f64 / INFERENCES_PER_SECOND)),
        ("realtime", []) => Ok(Small(engine.began_at as i64)),
        (name, []) => constant(name),
        (name, [value]) => unary(name, value),
        (name, [left, right]) => binary(name, left, right),
        _ => Err(Fault::Unknown),
    }
}

/// SplitMix64.
fn random(engine: &mut Engine) -> u64 {
    engine.random = engine.random.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let mix = |bits: u64, shift: u32, factor: u64| (bits ^ bits >> shift).wrapping_mul(factor);
    mix(mix(mix(engine.random, 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb), 31, 1)
}

fn constant(name: &str) -> Value {
    Ok(match name {
        "pi" => Float(consts::PI),
        "e" => Float(consts::E),
        "inf" | "infinite" => Float(f64::INFINITY),
        "nan" => Float(f64::NAN),
        "epsilon" => Float(f64::EPSILON),
        "max_integer" => Small(i64::MAX),
        "min_integer" => Small(i64::MIN),
        "max_tagged_integer" => Small((1 << 60) - 1),
        "min_tagged_integer" => Small(-(1 << 60)),
        _ => return Err(Fault::Unknown),
    })
}

fn integer(number: &Number) -> Result<BigInt, Fault> {
    number.to_integer().ok_or_else(|| Fault::Type("integer", number.clone()))
}

/// An infinite result is an overflow, unless an operand was infinite already.
fn float(value: f64, operands: &[&Number]) -> Value {
    match value {
        _ if value.is_finite() => Ok(Float(value)),
        _ if value.is_nan() => Err(UNDEFINED),
        _ if operands
            .iter()
            .any(|operand| matches!(operand, Float(value) if value.is_infinite())) =>
        {
            Ok(Float(value))
        }
        _ => Err(Fault::Evaluation("float_overflow")),
    }
}

fn unary(name: &str, number: &Number) -> Value {
    let real = number.to_float();
    let rounded = |value: f64| {
        if number.is_float() {
            Number::truncated(value).ok_or(UNDEFINED)
        } else {
            Ok(number.clone())
        }
    };
    let value = match (name, number) {
        ("+", _) => return Ok(number.clone()),
        ("-", Float(_)) => -real,
        ("abs", Float(_)) => real.abs(),
        ("sign", Float(_)) => {
            if real == 0.0 {
                real
            } else {
                real.signum()
            }
        }
        ("-", _) => return Ok((-integer(number)?).into()),
        ("abs", _) => return Ok(integer(number)?.abs().into()),
        ("sign", _) => return Ok(integer(number)?.signum().into()),
        ("\\", _) => return Ok((!integer(number)?).into()),
        ("succ", _) => return Ok((integer(number)? + 1_u8).into()),
        ("msb", _) if real > 0.0 => return Ok(Small(integer(number)?.bits() as i64 - 1)),
        ("integer" | "round", _) => return rounded(real.round()),
        ("truncate", _) => return rounded(real.trunc()),
        ("floor", _) => return rounded(real.floor()),
        ("ceiling", _) => return rounded(real.ceil()),
        ("float_integer_part", Float(_)) => real.trunc(),
        ("float_fractional_part", Float(_)) => real.fract(),
        ("float_integer_part", _) => return Ok(number.clone()),
        ("float_fractional_part", _) => return Ok(Small(0)),
        ("log" | "log2" | "log10" | "msb", _) if real < 0.0 => return Err(UNDEFINED),
        ("float", _) => real,
        ("sqrt", _) => real.sqrt(),
        ("exp", _) => real.exp(),
        ("log", _) => real.ln(),
        ("log2", _) => real.log2(),
        ("log10", _) => real.log10(),
        ("sin", _) => real.sin(),
        ("cos", _) => real.cos(),
        ("tan", _) => real.tan(),
        ("cot", _) => 1.0 / real.tan(),
        ("asin", _) => real.asin(),
        ("acos", _) => real.acos(),
        ("atan", _) => real.atan(),
        ("sinh", _) => real.sinh(),
        ("cosh", _) => real.cosh(),
        ("tanh", _) => real.tanh(),
        ("asinh", _) => real.asinh(),
        ("acosh", _) => real.acosh(),
        ("atanh", _) => real.atanh(),
        _ => return Err(Fault::Unknown),
    };
    float(value, &[number])
}

fn binary(name: &str, left: &Number, right: &Number) -> Value {
    if let (&Small(one), &Small(other)) = (left, right) {
        let value = match name {
            "+" => one.checked_add(other),
            "-" => one.checked_sub(other),
            "*" => one.checked_mul(other),
            "//" => one.checked_div(other),
            "mod" if other > 0 => Some(one.rem_euclid(other)),
            _ => None,
        };
        if let Some(value) = value {
            return Ok(Small(value));
        }
    }
    let (one, other, is_real) =
        (left.to_float(), right.to_float(), left.is_float() || right.is_float());
    let value = match name {
        "max" | "min" if one == other && is_real => {
            return Ok(if left.is_float() { left } else { right }.clone());
        }
        "max" => {
            return Ok(
                if left.compare(right) == Some(Ordering::Less) { right } else { left }.clone()
            );
        }
        "min" => {
            return Ok(
                if left.compare(right) == Some(Ordering::Greater) { right } else { left }.clone()
            );
        }
        "+" if is_real => one + other,
        "-" if is_real => one - other,
        "*" if is_real => one * other,
        "/" if other == 0.0 => {
            return Err(if one == 0.0 && is_real { UNDEFINED } else { ZERO_DIVISOR });
        }
        "/" if is_real || !integer(left)?.is_multiple_of(&integer(right)?) => one / other,
        "**" | "^" if one == 0.0 && other < 0.0 => return Err(ZERO_DIVISOR),
        "**" | "^" if is_real || other < 0.0 && one.abs() != 1.0 => one.powf(other),
        "atan2" | "atan" => one.atan2(other),
        "copysign" => one.copysign(other),
        "log" if one <= 0.0 || other <= 0.0 => return Err(UNDEFINED),
        "log" => other.ln() / one.ln(),
        _ => return whole(name, left, right),
    };
    float(value, &[left, right])
}

/// The functions of two integers.
fn whole(name: &str, left: &Number, right: &Number) -> Value {
    let names = [
        "+", "-", "*", "/", "//", "mod", "rem", "div", "gcd", "lcm", "/\\", "\\/", "xor", "<<",
        ">>", "**", "^",
    ];
    if !names.contains(&name) {
        return Err(Fault::Unknown);
    }
    let (one, other) = (integer(left)?, integer(right)?);
    let distance = other.abs().to_u64().unwrap_or(u64::MAX);
    let value = match name {
        "//" | "mod" | "rem" | "div" if other.is_zero() => return Err(ZERO_DIVISOR),
        "+" => one + other,
        "-" => one - other,
        "*" => one * other,
        "/" | "//" => one / other,
        "mod" => one.mod_floor(&other),
        "rem" => one % other,
        "div" => one.div_floor(&other),
        "gcd" => one.gcd(&other),
        "lcm" => one.lcm(&other),
        "/\\" => one & other,
        "\\/" => one | other,
        "xor" => one ^ other,
        "<<" | ">>" if (name == ">>") != other.is_negative() => one >> distance.min(MAX_BITS + 1),
        "<<" | ">>" => one << distance.min(MAX_BITS + 1),
        _ if one.bits() <= 1 => {
            one.pow(if other.is_zero() { 0 } else { 2 - u32::from(other.is_odd()) })
        }
        _ if (one.bits() - 1).saturating_mul(distance) > MAX_BITS => return Err(Fault::TooLarge),
        _ => one.pow(distance as u32),
    };
    if value.bits() > MAX_BITS { Err(Fault::TooLarge) } else { Ok(value.into()) }
}
