//! WalkSAT: start from random truth values, and keep flipping a symbol of some false clause. It
//! often finds a model quickly, but can never show that there is none.

use fastrand::Rng;

use super::{Cnf, Literal, MAX_WORK, Model, Proposition, Trace};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct WalkSettings {
    pub seed: u64,
    pub max_flips: u64,
}

impl Default for WalkSettings {
    fn default() -> Self {
        Self { seed: 1, max_flips: 10_000 }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Walk {
    /// The random value that each symbol began with.
    pub start: Vec<Literal>,
    pub flips: Trace<Flip>,
    /// `None` if the walk gave up.
    pub model: Option<Model>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Flip {
    /// How many clauses were false before it.
    pub false_clauses: usize,
    /// The place of the one that was picked.
    pub clause: usize,
    /// The literal of that clause which the flip made true.
    pub literal: Literal,
    /// Whether the literal was picked by chance, and not as the best.
    pub is_random: bool,
}

pub(crate) fn walksat(cnf: &Cnf, settings: WalkSettings) -> Walk {
    let mut random = Rng::with_seed(settings.seed);
    let mut values: Vec<bool> = cnf.symbols.iter().map(|_| random.bool()).collect();
    let start = (0..).map(Proposition).zip(&values);
    let start = start.map(|(symbol, &value)| Literal { symbol, value }).collect();
    let size: usize = cnf.clauses.iter().map(Vec::len).sum();
    let (mut flips, mut work) = (Trace::new(), 0);
    loop {
        let unsatisfied: Vec<usize> = false_clauses(cnf, &values).collect();
        let Some(&clause) = pick(&unsatisfied, &mut random) else {
            return Walk { start, flips, model: Some(cnf.model(values.into_iter().map(Some))) };
        };
        // Half of the flips are random, which is what gets the walk out of a local minimum.
        let (literals, is_random) = (&cnf.clauses[clause], random.bool());
        work += size * if is_random { 1 } else { 1 + literals.len() };
        let chosen = match is_random {
            _ if flips.total as u64 >= settings.max_flips || work > MAX_WORK => None,
            true => pick(literals, &mut random),
            false => literals.iter().min_by_key(|literal| cost_of_flip(cnf, &mut values, literal)),
        };
        // Nothing is chosen from the empty clause either, which no flip could make true.
        let Some(&literal) = chosen else { return Walk { start, flips, model: None } };
        values[literal.symbol.0] = literal.value;
        flips.push(Flip { false_clauses: unsatisfied.len(), clause, literal, is_random });
    }
}

fn false_clauses(cnf: &Cnf, values: &[bool]) -> impl Iterator<Item = usize> {
    let is_false = |literal: &Literal| values[literal.symbol.0] != literal.value;
    (0..cnf.clauses.len()).filter(move |&clause| cnf.clauses[clause].iter().all(is_false))
}

/// How many clauses would be false if `literal`, which is false, were true.
fn cost_of_flip(cnf: &Cnf, values: &mut [bool], literal: &Literal) -> usize {
    values[literal.symbol.0] = literal.value;
    let cost = false_clauses(cnf, values).count();
    values[literal.symbol.0] = !literal.value;
    cost
}

/// The draw is of 64 bits on every machine, so that a seed gives the same walk everywhere.
fn pick<'a, T>(items: &'a [T], random: &mut Rng) -> Option<&'a T> {
    (!items.is_empty()).then(|| &items[random.u64(..items.len() as u64) as usize])
}
