//! The steps that look only at a token's bindings. A wild value passes every test, since the
//! value that it stands for might. An interval passes or fails only if all its values do.

use crate::knowledge::{Fault, Test};
use crate::term::{self, Bindings, Interval, Term, Variable};

pub(super) enum Outcome {
    Pass,
    /// It passes, and gives this variable a value.
    Assign(Variable, Term),
    /// It passes, with these bindings.
    Bind(Bindings),
    /// It passes once with each.
    Each(Vec<Bindings>),
    /// It hangs on where in an interval a value lies, and so is unknown.
    Undecided(Bindings),
    Fail,
    Fault(Fault),
}

pub(super) fn run(test: &Test, bindings: &Bindings) -> Outcome {
    match attempt(test, bindings) {
        Err(Fault::NoMatch) => Outcome::Fail,
        outcome => outcome.unwrap_or_else(Outcome::Fault),
    }
}

/// The bindings with which a test passes: none if it fails.
pub(crate) fn outcomes(test: &Test, bindings: &Bindings) -> Vec<Bindings> {
    match run(test, bindings) {
        Outcome::Pass => vec![bindings.clone()],
        Outcome::Assign(variable, value) => {
            let mut bindings = bindings.clone();
            bindings.set(variable, value);
            vec![bindings]
        }
        Outcome::Bind(bindings) => vec![bindings],
        Outcome::Each(each) => each,
        Outcome::Undecided(_) | Outcome::Fail | Outcome::Fault(_) => Vec::new(),
    }
}

fn attempt(test: &Test, bindings: &Bindings) -> Result<Outcome, Fault> {
    let verdict = |passes: bool| if passes { Outcome::Pass } else { Outcome::Fail };
    let unified = |left: Term, right: Term| {
        let mut bindings = bindings.clone();
        bindings.unify(left, right).then_some(bindings)
    };
    let is_wild = |term: Term| bindings.resolve(term).has_wild();
    let differ =
        |left: Term, right: Term| is_wild(left) || is_wild(right) || unified(left, right).is_none();
    let is_interval = |term: Term| bindings.has_interval() && bindings.resolve(term).has_interval();
    let undecided = |item: Term, others: &[Term]| {
        (is_interval(item) || others.iter().any(|&other| is_interval(other)))
            && others
                .iter()
                .any(|&other| may_be_equal(bindings.resolve(item), bindings.resolve(other)))
    };
    Ok(match *test {
        Test::Compute(ref formula, result) => equate(result, formula.evaluate(bindings)?, bindings),
        Test::Compare(comparison, ref left, ref right) => comparison
            .decide(left, right, bindings)?
            .map_or_else(|| Outcome::Undecided(bindings.clone()), verdict),
        Test::Unify(left, right) => equate(left, right, bindings),
        Test::Differ(left, right)
            if let (left, right) = (bindings.resolve(left), bindings.resolve(right))
                && left.is_atomic()
                && right.is_atomic() =>
        {
            verdict(left != right)
        }
        Test::Differ(left, right) if undecided(left, &[right]) => {
            Outcome::Undecided(bindings.clone())
        }
        Test::Differ(left, right) => {
            verdict(differ(valued(left, bindings)?, valued(right, bindings)?))
        }
        Test::Member(item, list) | Test::NotMember(item, list)
            if bindings.has_interval() && undecided(item, &members(list, bindings)?) =>
        {
            Outcome::Undecided(bindings.clone())
        }
        Test::NotMember(item, list) => {
            let item = valued(item, bindings)?;
            verdict(members(list, bindings)?.into_iter().all(|member| differ(item, member)))
        }
        Test::Member(item, list) => {
            let mut ways =
                members(list, bindings)?.into_iter().filter_map(|member| unified(item, member));
            if bindings.resolve(item).is_ground() {
                verdict(ways.next().is_some())
            } else {
                Some(ways.collect::<Vec<_>>())
                    .filter(|bindings| !bindings.is_empty())
                    .map_or(Outcome::Fail, Outcome::Each)
            }
        }
    })
}

fn equate(left: Term, right: Term, bindings: &Bindings) -> Outcome {
    // The usual cases need no copy of the bindings.
    let (left, right) = (bindings.resolve(left), bindings.resolve(right));
    match left.as_variable() {
        Some(variable) if right.is_atomic() => return Outcome::Assign(variable, right),
        None if left.is_atomic() && right.is_atomic() => {
            return if left == right { Outcome::Pass } else { Outcome::Fail };
        }
        _ => {}
    }
    let mut bindings = bindings.clone();
    if (left.has_interval() || right.has_interval()) && may_be_equal(left, right) {
        bindings.make_wild(left);
        bindings.make_wild(right);
        return Outcome::Undecided(bindings);
    }
    if bindings.unify(left, right) { Outcome::Bind(bindings) } else { Outcome::Fail }
}

/// For two values, one of which has an interval. A variable or a wild value just takes the other.
fn may_be_equal(left: Term, right: Term) -> bool {
    let takes_any = |side: Term| side.as_variable().is_some() || side == Term::WILD;
    let are_compounds = left.as_compound().is_some() && right.as_compound().is_some();
    !takes_any(left)
        && !takes_any(right)
        && (are_compounds || Interval::from(left).overlaps(right.into()))
}

/// The value of `term`, which may have variables inside but cannot be one.
fn valued(term: Term, bindings: &Bindings) -> Result<Term, Fault> {
    match (term.as_variable(), bindings.resolve(term)) {
        (Some(variable), value) if value.as_variable().is_some() => Err(Fault::Unbound(variable)),
        (_, value) => Ok(value),
    }
}

fn members(list: Term, bindings: &Bindings) -> Result<Vec<Term>, Fault> {
    let list = valued(list, bindings)?;
    let (items, rest) = list.items();
    // Each will be unified, on a copy of the bindings.
    term::charge(2 * items.len());
    match rest {
        Term::NIL => Ok(items),
        Term::WILD => Ok([items, vec![Term::WILD]].concat()),
        _ => Err(Fault::NotAList(list)),
    }
}
