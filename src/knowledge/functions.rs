//! The functions that a formula can apply, on numbers, dates and texts.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;
use std::sync::Arc;

use regex::{Regex, RegexBuilder};
use rust_decimal::RoundingStrategy::{
    MidpointAwayFromZero, ToNegativeInfinity, ToPositiveInfinity,
};
use rustc_hash::FxHashMap;
use unicode_segmentation::UnicodeSegmentation;

use super::Fault;
use super::arithmetic::{denoised, real};
use super::evaluable::Evaluable;
use super::formula::{extreme, number, numeric};
use super::spellings::Respelling;
use crate::syntax::tree::TextTest;
use crate::term::{self, Arguments, Bindings, Date, Interval, Number, Period, Plain, Symbol, Term};

/// The limit on a computed text. A loop that doubles a text would otherwise soon fill the memory.
const MAX_TEXT_BYTES: usize = 1 << 20;
const MAX_CACHED_PATTERNS: usize = 256;

#[derive(Clone)]
pub(crate) enum Function {
    Named(&'static Builtin),
    /// A named function where a plain term could stand too. If the arguments do not fit, it is that term.
    NamedOrTerm(&'static Builtin),
    /// Adds a number of these periods to a date.
    Shift(Period),
    /// Gives [`Function::verdict`] of two texts.
    Test(TextTest),
    /// An arithmetic function that only Prolog has.
    Prolog(&'static Evaluable),
    /// An expression of a DMN model.
    Feel(Arc<super::feel::Program>),
    /// Converts a code or a date to the form in which another column would hold it.
    Respell(Arc<Respelling>),
    /// For a row of a table, a list with an item for each time that it occurs.
    Copies(Arc<FxHashMap<Arguments, Term>>),
}

/// What a function takes or gives.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sort {
    Number,
    Date,
    Text,
    TextOrList,
    Any,
}

pub(crate) struct Builtin {
    pub name: &'static str,
    pub parameters: &'static [Sort],
    pub result: Sort,
    apply: fn(&[Term]) -> Result<Term, Fault>,
}

const fn builtin(
    name: &'static str,
    parameters: &'static [Sort],
    result: Sort,
    apply: fn(&[Term]) -> Result<Term, Fault>,
) -> Builtin {
    Builtin { name, parameters, result, apply }
}

/// The functions that are evaluated wherever they stand. Any other yields to a term of the same name.
static RESERVED: &[Builtin] = &[
    builtin("abs", &[Sort::Number], Sort::Number, |given| {
        let number = number(given[0])?;
        Ok(Term::number(if number.is_negative() { number.negated() } else { number }))
    }),
    builtin("round", &[Sort::Number], Sort::Number, |given| {
        Ok(Term::number(number(given[0])?.rounded(0, MidpointAwayFromZero)))
    }),
    builtin("floor", &[Sort::Number], Sort::Number, |given| {
        Ok(Term::number(number(given[0])?.rounded(0, ToNegativeInfinity)))
    }),
    builtin("sqrt", &[Sort::Number], Sort::Number, |given| of_real(given[0], f64::sqrt)),
    builtin("min", &[Sort::Any, Sort::Any], Sort::Any, |given| {
        Ok(extreme(Ordering::Less, given)?.unwrap_or(given[0]))
    }),
    builtin("max", &[Sort::Any, Sort::Any], Sort::Any, |given| {
        Ok(extreme(Ordering::Greater, given)?.unwrap_or(given[0]))
    }),
];

static YIELDING: &[Builtin] = &[
    builtin("round", &[Sort::Number, Sort::Number], Sort::Number, |given| {
        Ok(Term::number(number(given[0])?.rounded(whole(given[1])?, MidpointAwayFromZero)))
    }),
    builtin("ceil", &[Sort::Number], Sort::Number, |given| {
        Ok(Term::number(number(given[0])?.rounded(0, ToPositiveInfinity)))
    }),
    builtin("ln", &[Sort::Number], Sort::Number, |given| logarithm(given[0], f64::ln)),
    builtin("log10", &[Sort::Number], Sort::Number, |given| logarithm(given[0], f64::log10)),
    builtin("exp", &[Sort::Number], Sort::Number, |given| of_real(given[0], f64::exp)),
    builtin("years", &[Sort::Date, Sort::Date], Sort::Number, |given| periods(given, Period::Year)),
    builtin("months", &[Sort::Date, Sort::Date], Sort::Number, |given| {
        periods(given, Period::Month)
    }),
    builtin("weeks", &[Sort::Date, Sort::Date], Sort::Number, |given| periods(given, Period::Week)),
    builtin("days", &[Sort::Date, Sort::Date], Sort::Number, |given| periods(given, Period::Day)),
    builtin("year", &[Sort::Date], Sort::Number, |given| {
        Ok(Term::whole(date(given[0])?.civil().year().into()))
    }),
    builtin("month", &[Sort::Date], Sort::Number, |given| {
        Ok(Term::whole(date(given[0])?.civil().month().into()))
    }),
    builtin("day", &[Sort::Date], Sort::Number, |given| {
        Ok(Term::whole(date(given[0])?.civil().day().into()))
    }),
    builtin("weekday", &[Sort::Date], Sort::Text, |given| {
        let place = date(given[0])?.civil().weekday().to_monday_zero_offset();
        Ok(Term::text(super::calendar::WEEKDAYS[place as usize]))
    }),
    builtin("lower", &[Sort::Text], Sort::Text, |given| made(&text(given[0])?.to_lowercase())),
    builtin("upper", &[Sort::Text], Sort::Text, |given| made(&text(given[0])?.to_uppercase())),
    builtin("length", &[Sort::TextOrList], Sort::Number, |given| {
        Ok(Term::whole(match given[0].items() {
            (items, Term::NIL) => items.len(),
            _ => text(given[0])?.graphemes(true).count(),
        } as i64))
    }),
    builtin("join", &[Sort::Any, Sort::Any], Sort::Text, |given| {
        made(&given.iter().map(|&part| Plain(part).to_string()).collect::<String>())
    }),
    builtin("extract", &[Sort::Text, Sort::Text], Sort::Text, |given| {
        let (subject, pattern) = (text(given[0])?, pattern(given[1])?);
        let groups = pattern.captures(&subject).ok_or(Fault::NoMatch)?;
        made(groups.get(usize::from(groups.len() > 1)).ok_or(Fault::NoMatch)?.as_str())
    }),
];

impl Sort {
    pub fn fits(self, value: Term) -> bool {
        match self {
            Self::Number => value.as_number().is_some(),
            Self::Date => value.as_date().is_some(),
            Self::Text => value.as_text().is_some(),
            Self::TextOrList => value.as_text().is_some() || value.items().1 == Term::NIL,
            Self::Any => value.as_compound().is_none(),
        }
    }
}

impl Builtin {
    pub fn reserved(name: &str, arity: usize) -> Option<&'static Self> {
        RESERVED.iter().find(|builtin| builtin.is(name, arity))
    }

    pub fn yielding(name: &str, arity: usize) -> Option<&'static Self> {
        YIELDING.iter().find(|builtin| builtin.is(name, arity))
    }

    /// Whether this function has `name` and `arity`. One of two values of any sort also takes more.
    fn is(&self, name: &str, arity: usize) -> bool {
        let takes_more = self.parameters == [Sort::Any, Sort::Any];
        self.name == name && (arity == self.parameters.len() || takes_more && arity > 2)
    }

    pub fn sorts(&self) -> impl Iterator<Item = Sort> {
        self.parameters.iter().copied().chain(std::iter::repeat(Sort::Any))
    }

    /// The result for arguments that are intervals.
    fn over(&self, arguments: &[Term]) -> Interval {
        let (first, others) = (Interval::from(arguments[0]), &arguments[1..]);
        let furthest =
            |wanted| others.iter().fold(first, |all, &next| all.extreme(wanted, next.into()));
        match self.name {
            "min" => furthest(Ordering::Less),
            "max" => furthest(Ordering::Greater),
            "abs" => {
                let either_way = first.extreme(Ordering::Greater, first.negated());
                either_way.extreme(Ordering::Greater, Term::whole(0).into())
            }
            // These functions never decrease as their first argument increases.
            "round" | "floor" | "ceil" | "sqrt" | "ln" | "log10" | "exp" | "year" => {
                let at = |end: Term| (self.apply)(&[&[end], others].concat());
                match (first.low.map(at).transpose(), first.high.map(at).transpose()) {
                    (Ok(low), Ok(high)) => Interval { low, high },
                    _ => Interval::default(),
                }
            }
            _ => Interval::default(),
        }
    }
}

/// Faults for terms that differ and yet unify. Prolog's `==` then depends on the order of the goals,
/// which the engine does not keep. No rule can name this function.
pub(super) static COMPARABLE: Builtin =
    builtin("comparable", &[Sort::Any, Sort::Any], Sort::Number, |given| {
        let (left, right) = (given[0], given[1]);
        let variables = left.variable_count().max(right.variable_count());
        match left != right && variables > 0 && Bindings::unbound(variables).unify(left, right) {
            true => Err(Fault::Incomparable(left, right)),
            false => Ok(Function::verdict(true)),
        }
    });

impl Function {
    /// What a test of texts gives.
    pub fn verdict(holds: bool) -> Term {
        Term::whole(holds.into())
    }

    /// A text that only the same function has, even in another load of the knowledge.
    pub fn identity(&self) -> String {
        match self {
            Self::Named(builtin) => builtin.name.to_owned(),
            Self::NamedOrTerm(builtin) => format!("{} or term", builtin.name),
            Self::Shift(period) => format!("{period:?}"),
            Self::Test(test) => format!("{test:?}"),
            Self::Prolog(function) => format!("{function:?}"),
            Self::Feel(program) => program.identity(),
            Self::Respell(respelling) => format!("{respelling:p}"),
            Self::Copies(repeated) => format!("{repeated:p}"),
        }
    }

    pub(super) fn apply(&self, arguments: &[Term]) -> Result<Term, Fault> {
        if arguments.iter().any(|argument| argument.has_wild()) {
            return Ok(Term::WILD);
        }
        let has_interval = arguments.iter().any(|argument| argument.has_interval());
        match self {
            Self::Named(builtin) | Self::NamedOrTerm(builtin) if has_interval => {
                Ok(Term::interval(builtin.over(arguments)))
            }
            _ if has_interval => Ok(Term::interval(Interval::default())),
            Self::NamedOrTerm(builtin)
                if builtin.sorts().zip(arguments).any(|(sort, &value)| !sort.fits(value)) =>
            {
                Ok(Term::compound(Symbol::new(builtin.name), arguments))
            }
            Self::Named(builtin) | Self::NamedOrTerm(builtin) => (builtin.apply)(arguments),
            Self::Shift(period) => {
                let shifted = date(arguments[0])?.plus(whole(arguments[1])?, *period);
                shifted.map(Term::date).ok_or(Fault::OutsideCalendar)
            }
            Self::Test(test) => passes(*test, arguments[0], arguments[1]).map(Self::verdict),
            Self::Prolog(function) => {
                let numbers = arguments.iter().map(|&argument| number(argument));
                function.apply(&numbers.collect::<Result<Vec<Number>, Fault>>()?).map(Term::number)
            }
            Self::Feel(program) => program.apply(arguments),
            Self::Respell(respelling) => Ok(respelling.of(arguments[0])),
            Self::Copies(repeated) => Ok(repeated
                .get(arguments)
                .copied()
                .unwrap_or_else(|| Term::list(&[Term::whole(1)], Term::NIL))),
        }
    }
}

fn of_real(argument: Term, function: fn(f64) -> f64) -> Result<Term, Fault> {
    real(function(number(argument)?.as_f64())).map(Term::number)
}

fn logarithm(argument: Term, function: fn(f64) -> f64) -> Result<Term, Fault> {
    let power = Some(number(argument)?.as_f64()).filter(|&power| power > 0.0);
    let logarithm = function(power.ok_or(Fault::NotReal)?);
    denoised(logarithm, logarithm).map(Term::number)
}

fn whole(argument: Term) -> Result<i64, Fault> {
    match number(numeric(argument)?)? {
        Number::Whole(whole) => Ok(whole),
        other => Err(Fault::NotWhole(other)),
    }
}

fn date(argument: Term) -> Result<Date, Fault> {
    argument.as_date().ok_or(Fault::NotADate(argument))
}

fn periods(dates: &[Term], period: Period) -> Result<Term, Fault> {
    Ok(Term::whole(date(dates[0])?.periods_until(date(dates[1])?, period)))
}

/// The text of an argument. A number counts as its digits, since a code may have come as either.
fn text(argument: Term) -> Result<String, Fault> {
    let is_text = argument.as_text().is_some() || argument.as_number().is_some();
    let text = is_text.then(|| Plain(argument).to_string()).ok_or(Fault::NotAText(argument))?;
    term::charge(text.len() / 16);
    Ok(text)
}

/// Makes a term of a computed text. Texts are never freed, so its length is counted as work.
fn made(text: &str) -> Result<Term, Fault> {
    term::charge(text.len());
    (text.len() <= MAX_TEXT_BYTES).then(|| Term::text(text)).ok_or(Fault::Overflow)
}

fn passes(test: TextTest, subject: Term, part: Term) -> Result<bool, Fault> {
    if let (TextTest::Contains, (items, Term::NIL)) = (test, subject.items()) {
        return Ok(items.contains(&part));
    }
    let subject = text(subject)?;
    Ok(match test {
        TextTest::Contains => subject.contains(&text(part)?),
        TextTest::StartsWith => subject.starts_with(&text(part)?),
        TextTest::EndsWith => subject.ends_with(&text(part)?),
        TextTest::Matches => pattern(part)?.is_match(&subject),
    })
}

/// The regular expression that `written` spells. To compile one costs far more than to use it.
pub(super) fn pattern(written: Term) -> Result<Rc<Regex>, Fault> {
    const STEPS_TO_COMPILE: usize = 20_000;
    thread_local!(static COMPILED: RefCell<FxHashMap<Term, Rc<Regex>>> = RefCell::default());
    COMPILED.with_borrow_mut(|compiled| {
        if let Some(known) = compiled.get(&written) {
            return Ok(known.clone());
        }
        if compiled.len() == MAX_CACHED_PATTERNS {
            term::charge(STEPS_TO_COMPILE * MAX_CACHED_PATTERNS / 8);
            compiled.clear();
        }
        let regex = RegexBuilder::new(&text(written)?).build().map_err(|error| {
            let message = error.to_string();
            let cause = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
            Fault::BadPattern(written, cause.into())
        })?;
        Ok(compiled.entry(written).or_insert(regex.into()).clone())
    })
}
