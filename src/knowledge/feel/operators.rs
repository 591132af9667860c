//! The arithmetic and the logic of FEEL, which its operators and its functions share.

use super::Value;
use crate::knowledge::operate;
use crate::syntax::tree::Operator;
use crate::term::{Number, Period};

/// Three-valued `or` if `decisive` is true, and `and` if it is false.
pub(super) fn decided_by(
    decisive: bool,
    truths: impl IntoIterator<Item = Option<bool>>,
) -> Option<bool> {
    let combine = |whole: Option<bool>, next: Option<bool>| match (whole, next) {
        _ if whole == Some(decisive) || next == Some(decisive) => Some(decisive),
        _ => whole.and(next),
    };
    truths.into_iter().fold(Some(!decisive), combine)
}

pub(super) fn arithmetic(operator: Operator, left: &Value, right: &Value) -> Option<Value> {
    use Operator::{Add, Divide, Multiply, Subtract};
    use Value::{Days, Months, Text};
    let counted = |left: i64, right: Number| operate(operator, Number::Whole(left), right).ok();
    let whole =
        |count: Option<Number>| if let Number::Whole(whole) = count? { Some(whole) } else { None };
    let shifted =
        |count: i64, period| left.date()?.plus(whole(counted(0, Number::Whole(count)))?, period);
    Some(match (operator, left, right) {
        (_, Value::Number(left), Value::Number(right)) => {
            Value::Number(operate(operator, *left, *right).ok()?)
        }
        (Add, Text(left), Text(right)) => Text(format!("{left}{right}")),
        (Add | Subtract, Months(left), Months(right)) => {
            Months(whole(counted(*left, Number::Whole(*right)))?)
        }
        (Add | Subtract, Days(left), Days(right)) => {
            Days(whole(counted(*left, Number::Whole(*right)))?)
        }
        (Divide, Months(left), Months(right)) | (Divide, Days(left), Days(right)) => {
            Value::Number(counted(*left, Number::Whole(*right))?)
        }
        (Multiply | Divide, Months(months), Value::Number(factor)) => {
            Months(counted(*months, *factor)?.as_f64() as i64)
        }
        (Multiply | Divide, Days(days), Value::Number(factor)) => {
            Days(whole(counted(*days, *factor))?)
        }
        (Multiply, Value::Number(_), Months(_) | Days(_))
        | (Add, Months(_) | Days(_), Value::Date(_)) => {
            return arithmetic(operator, right, left);
        }
        (Add | Subtract, _, Months(months)) => Value::Date(shifted(*months, Period::Month)?),
        (Add | Subtract, _, Days(days)) => Value::Date(shifted(*days, Period::Day)?),
        (Subtract, ..) => Days(right.date()?.periods_until(left.date()?, Period::Day)),
        _ => return None,
    })
}
