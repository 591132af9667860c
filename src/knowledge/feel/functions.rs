//! The functions of FEEL that have counterparts in the rule language.

use std::cmp::Ordering;

use rust_decimal::RoundingStrategy::{self, *};

use super::Value;
use super::operators::{arithmetic, decided_by};
use crate::knowledge::calendar::WEEKDAYS;
use crate::knowledge::functions::pattern;
use crate::knowledge::{Builtin, Function};
use crate::syntax::tree::Operator;
use crate::term::{Date, Number, Period, Symbol, Term};

/// A name, its parameters, and what it gives unless that is null. One whose only parameter is
/// `list` also takes the items as its arguments.
type Definition = (&'static str, &'static str, fn(&[Value]) -> Option<Value>);

static FUNCTIONS: &[Definition] = &[
    ("not", "negand", |given| Some(Value::Boolean(!given[0].truth()?))),
    ("abs", "n", |given| match given[0] {
        Value::Days(days) => days.checked_abs().map(Value::Days),
        Value::Months(months) => months.checked_abs().map(Value::Months),
        _ => ours("abs", given),
    }),
    ("sqrt", "number", |given| ours("sqrt", given)),
    ("log", "number", |given| ours("ln", given)),
    ("exp", "number", |given| ours("exp", given)),
    ("modulo", "dividend,divisor", |given| arithmetic(Operator::Modulo, &given[0], &given[1])),
    ("odd", "number", |given| Some(Value::Boolean(whole(&given[0])? % 2 != 0))),
    ("even", "number", |given| Some(Value::Boolean(whole(&given[0])? % 2 == 0))),
    ("floor", "n,scale", |given| rounded(given, ToNegativeInfinity)),
    ("ceiling", "n,scale", |given| rounded(given, ToPositiveInfinity)),
    ("decimal", "n,scale", |given| rounded(given, MidpointNearestEven)),
    ("round up", "n,scale", |given| rounded(given, AwayFromZero)),
    ("round down", "n,scale", |given| rounded(given, ToZero)),
    ("round half up", "n,scale", |given| rounded(given, MidpointAwayFromZero)),
    ("round half down", "n,scale", |given| rounded(given, MidpointTowardZero)),
    ("count", "list", |items| Some(count(items.len()))),
    ("sum", "list", sum),
    ("mean", "list", |items| arithmetic(Operator::Divide, &sum(items)?, &count(items.len()))),
    ("min", "list", |items| extreme(Ordering::Less, items)),
    ("max", "list", |items| extreme(Ordering::Greater, items)),
    ("all", "list", |items| Some(decided_by(false, items.iter().map(Value::truth)).into())),
    ("any", "list", |items| Some(decided_by(true, items.iter().map(Value::truth)).into())),
    ("list contains", "list,element", |given| {
        let Value::List(items) = &given[0] else { return None };
        Some(Value::Boolean(items.iter().any(|item| item.equals(&given[1]) == Some(true))))
    }),
    ("string", "from", |given| {
        (given[0] != Value::Null).then(|| Value::Text(given[0].to_string()))
    }),
    ("number", "from,grouping separator,decimal separator", |given| {
        let replaced = |text: String, mark: &Value, by| {
            mark.text().map_or(text.clone(), |mark| text.replace(&mark, by))
        };
        Number::parse(&replaced(replaced(given[0].text()?, &given[1], ""), &given[2], "."))
            .map(Value::Number)
    }),
    ("string length", "string", |given| Some(count(given[0].text()?.chars().count()))),
    ("upper case", "string", |given| Some(Value::Text(given[0].text()?.to_uppercase()))),
    ("lower case", "string", |given| Some(Value::Text(given[0].text()?.to_lowercase()))),
    ("contains", "string,match", |given| tested(given, |text, part| text.contains(part))),
    ("starts with", "string,match", |given| tested(given, |text, part| text.starts_with(part))),
    ("ends with", "string,match", |given| tested(given, |text, part| text.ends_with(part))),
    ("matches", "input,pattern,flags", |given| {
        let flags =
            given[2].text().filter(|flags| !flags.is_empty()).map(|flags| format!("(?{flags})"));
        let written = Term::text(&(flags.unwrap_or_default() + &given[1].text()?));
        Some(Value::Boolean(pattern(written).ok()?.is_match(&given[0].text()?)))
    }),
    ("substring", "string,start position,length", substring),
    ("substring before", "string,match", |given| {
        Some(Value::Text(
            given[0].text()?.split_once(&given[1].text()?).unwrap_or_default().0.to_owned(),
        ))
    }),
    ("substring after", "string,match", |given| {
        Some(Value::Text(
            given[0].text()?.split_once(&given[1].text()?).unwrap_or_default().1.to_owned(),
        ))
    }),
    ("string join", "list,delimiter", |given| {
        let items = match &given[0] {
            Value::List(items) => items,
            Value::Null => return None,
            _ => &given[..1],
        };
        let texts = items.iter().filter(|item| **item != Value::Null).map(Value::text);
        Some(Value::Text(
            texts.collect::<Option<Vec<_>>>()?.join(&given[1].text().unwrap_or_default()),
        ))
    }),
    ("date", "from,month,day", |given| {
        let part = |place: usize| i16::try_from(whole(&given[place])?).ok();
        let built = || Date::new(part(0)?, part(1)?.try_into().ok()?, part(2)?.try_into().ok()?);
        let day_of_moment = || Date::parse(given[0].text()?.split_once('T')?.0);
        given[0].date().or_else(day_of_moment).or_else(built).map(Value::Date)
    }),
    ("duration", "from", |given| Value::duration(&given[0].text()?)),
    ("years and months duration", "from,to", |given| {
        Some(Value::Months(given[0].date()?.periods_until(given[1].date()?, Period::Month)))
    }),
    ("day of week", "date", |given| {
        let name = WEEKDAYS[given[0].date()?.civil().weekday().to_monday_zero_offset() as usize];
        Some(Value::Text(name[..1].to_uppercase() + &name[1..]))
    }),
];

/// Whether there is such a function, which takes arguments of these names.
pub(in crate::knowledge) fn is_function(name: Symbol, keys: &[Option<Symbol>]) -> bool {
    definition(name).is_some_and(|(_, parameters, _)| {
        let is_known =
            |key: &Symbol| parameters.split(',').any(|parameter| parameter == key.as_str());
        keys.iter().flatten().all(is_known)
            && (*parameters == "list" || keys.len() <= parameters.split(',').count())
    })
}

fn definition(name: Symbol) -> Option<&'static Definition> {
    FUNCTIONS.iter().find(|(known, ..)| *known == name.as_str())
}

pub(super) fn apply(name: Symbol, keys: &[Option<Symbol>], arguments: Vec<Value>) -> Option<Value> {
    let (_, parameters, function) = definition(name)?;
    match &arguments[..] {
        [Value::List(items)] if *parameters == "list" => function(items),
        [Value::Null] if *parameters == "list" => None,
        items if *parameters == "list" => function(items),
        // A scale that is left out is 0, but one that is null gives null.
        items if parameters.ends_with("scale") && items.contains(&Value::Null) => None,
        _ => {
            let given = |(place, parameter): (usize, &str)| {
                let is_it =
                    |&at: &usize| keys[at].map_or(at == place, |key| key.as_str() == parameter);
                (0..keys.len()).find(is_it).map_or(Value::Null, |at| arguments[at].clone())
            };
            function(&parameters.split(',').enumerate().map(given).collect::<Vec<_>>())
        }
    }
}

/// A function of one number, as the rule language has it.
fn ours(name: &str, given: &[Value]) -> Option<Value> {
    let builtin = Builtin::reserved(name, 1).or_else(|| Builtin::yielding(name, 1))?;
    Function::Named(builtin).apply(&[Term::number(given[0].number()?)]).ok().map(Value::of_term)
}

fn whole(value: &Value) -> Option<i64> {
    if let Number::Whole(whole) = value.number()? { Some(whole) } else { None }
}

fn count(count: usize) -> Value {
    Value::Number(Number::Whole(count as i64))
}

fn rounded(given: &[Value], strategy: RoundingStrategy) -> Option<Value> {
    let places = if given[1] == Value::Null { 0 } else { given[1].number()?.as_f64() as i64 };
    Some(Value::Number(given[0].number()?.rounded(places, strategy)))
}

fn sum(items: &[Value]) -> Option<Value> {
    let (first, others) = items.split_first().filter(|(first, _)| first.number().is_some())?;
    others.iter().try_fold(first.clone(), |total, next| arithmetic(Operator::Add, &total, next))
}

fn extreme(wanted: Ordering, items: &[Value]) -> Option<Value> {
    let better = |best, next| Some(if Value::order(next, best)? == wanted { next } else { best });
    items.iter().try_fold(items.first()?, better).cloned()
}

fn tested(given: &[Value], test: fn(&str, &str) -> bool) -> Option<Value> {
    Some(Value::Boolean(test(&given[0].text()?, &given[1].text()?)))
}

/// The first character is at 1, and the last at -1.
fn substring(given: &[Value]) -> Option<Value> {
    let (text, start) = (given[0].text()?, given[1].number()?.as_f64() as i64);
    let skipped = if start < 0 { text.chars().count() as i64 + start } else { start - 1 };
    let length = given[2].number().map_or(usize::MAX, |length| length.as_f64() as usize);
    Some(Value::Text(text.chars().skip(skipped.try_into().ok()?).take(length).collect()))
}
