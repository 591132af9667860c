//! The operators on numbers. A result is exact if its operands are and a decimal can hold it, and
//! is otherwise a float.

use rust_decimal::Decimal;

use super::Fault;
use crate::syntax::tree::Operator;
use crate::term::{Number, SHORT_DIGITS};

pub(super) fn real(number: f64) -> Result<Number, Fault> {
    Number::real(number).ok_or(if number.is_nan() { Fault::NotReal } else { Fault::Overflow })
}

pub(crate) fn operate(operator: Operator, left: Number, right: Number) -> Result<Number, Fault> {
    use Number::Whole;
    use Operator::*;
    let whole = match (operator, left, right) {
        (Divide | Modulo, _, Whole(0)) => return Err(Fault::DivisionByZero),
        (Power, Whole(0), _) if right.is_negative() => return Err(Fault::DivisionByZero),
        (Add, Whole(a), Whole(b)) => a.checked_add(b),
        (Subtract, Whole(a), Whole(b)) => a.checked_sub(b),
        (Multiply, Whole(a), Whole(b)) => a.checked_mul(b),
        (Divide, Whole(a), Whole(b)) if a.wrapping_rem(b) == 0 => a.checked_div(b),
        (Modulo, Whole(a), Whole(b @ 1..)) => Some(a.rem_euclid(b)),
        _ => None,
    };
    let decimal = || exactly(operator, left.as_exact()?, right.as_exact()?).map(Number::exact);
    match whole.map(Whole).or_else(decimal) {
        Some(exact) => Ok(exact),
        None => approximately(operator, left.as_f64(), right.as_f64()),
    }
}

/// The exact result, if a decimal can hold it. The decimal crate rounds what does not fit, so each
/// result is checked for lost digits.
fn exactly(operator: Operator, left: Decimal, right: Decimal) -> Option<Decimal> {
    match operator {
        Operator::Add => sum(left, right),
        Operator::Subtract => sum(left, -right),
        Operator::Multiply => product(left, right),
        Operator::Divide => quotient(left, right),
        // The remainder takes the sign of the divisor, as in mathematics and in Prolog.
        Operator::Modulo => match left.checked_rem(right)? {
            rest if rest.is_zero() || rest.is_sign_negative() == right.is_sign_negative() => {
                Some(rest)
            }
            rest => sum(rest, right),
        },
        Operator::Power => {
            let power = power(left, right.is_integer().then(|| right.mantissa().unsigned_abs())?)?;
            if right.is_sign_negative() { quotient(Decimal::ONE, power) } else { Some(power) }
        }
    }
}

fn sum(left: Decimal, right: Decimal) -> Option<Decimal> {
    let places = left.scale().max(right.scale());
    left.checked_add(right).filter(|sum| sum.is_zero() || sum.scale() == places)
}

fn product(left: Decimal, right: Decimal) -> Option<Decimal> {
    if left.is_zero() || right.is_zero() {
        return Some(Decimal::ZERO);
    }
    let product = left.checked_mul(right).filter(|product| !product.is_zero())?;
    // The places that were dropped were zeros if there is a factor of 2 and of 5 for each.
    let dropped = (left.scale() + right.scale()).saturating_sub(product.scale()) as usize;
    let factors = |prime: i128, of: Decimal| {
        let divided = |rest: &i128| (rest % prime == 0).then(|| rest / prime);
        std::iter::successors(Some(of.mantissa()), divided).count() - 1
    };
    let has_enough = |prime: i128| factors(prime, left) + factors(prime, right) >= dropped;
    (dropped == 0 || has_enough(2) && has_enough(5)).then(|| product.normalize())
}

fn quotient(dividend: Decimal, divisor: Decimal) -> Option<Decimal> {
    dividend.checked_div(divisor).filter(|&quotient| product(quotient, divisor) == Some(dividend))
}

/// Raises `base` to `exponent` by repeated squaring.
fn power(base: Decimal, exponent: u128) -> Option<Decimal> {
    if exponent == 0 {
        return Some(Decimal::ONE);
    }
    let root = power(base, exponent / 2)?;
    let even = product(root, root)?;
    if exponent.is_multiple_of(2) { Some(even) } else { product(even, base) }
}

fn approximately(operator: Operator, x: f64, y: f64) -> Result<Number, Fault> {
    match operator {
        Operator::Add => denoised(x + y, x.abs().max(y.abs())),
        Operator::Subtract => denoised(x - y, x.abs().max(y.abs())),
        Operator::Multiply => denoised(x * y, x * y),
        Operator::Divide => denoised(x / y, x / y),
        Operator::Modulo => denoised(x - y * denoised(x / y, x / y)?.as_f64().floor(), x),
        Operator::Power => denoised(x.powf(y), x.powf(y)),
    }
}

/// Removes binary noise from a result that is plainly a short decimal, so that `1 / 3 * 0.3` is
/// `0.1`. `scale` is the size of the numbers that the noise came from. Other results, such as a
/// third, keep every bit.
pub(super) fn denoised(number: f64, scale: f64) -> Result<Number, Fault> {
    let places = SHORT_DIGITS as i32 - scale.abs().log10().ceil().clamp(-99.0, 99.0) as i32;
    // Only up to 10^22 is a power of ten exact as a float.
    if !(0..=22).contains(&places) {
        return real(number);
    }
    let unit = 10_f64.powi(places);
    let short = (number * unit).round() / unit;
    real(if (short - number).abs() <= 2.0 * f64::EPSILON * scale.abs() { short } else { number })
}
