//! Certainties that depend on the answers.
//!
//! Unhedged answers leave a statement only a few possible certainties. The order encoding has a
//! literal for each of them, which holds when the certainty is at least that. A certain rule needs
//! just the literal for 1, and the one for 0 where an answer may be `unknown`.

use smallvec::SmallVec;

use super::circuit::{Circuit, Literal};
use crate::knowledge::{Certainty, Negation};

/// A certainty in the order encoding: rising figures above -1, each with its literal.
#[derive(Clone, PartialEq)]
pub(in crate::authoring) struct Thresholds(SmallVec<[(Certainty, Literal); 2]>);

/// A certainty that lies between two others. They are the same unless something could not be
/// encoded exactly. So what is proved from bounds is always true, though less may be proved.
#[derive(Clone, PartialEq)]
pub(in crate::authoring) struct Bounds {
    pub low: Thresholds,
    pub high: Thresholds,
}

/// The same for a yes or no.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::authoring) struct Truth {
    pub surely: Literal,
    pub possibly: Literal,
}

impl Thresholds {
    /// Takes rising figures, and leaves out those that the certainty can never be.
    fn new(steps: impl IntoIterator<Item = (Certainty, Literal)>) -> Self {
        let mut kept: SmallVec<[(Certainty, Literal); 2]> = SmallVec::new();
        for (figure, literal) in steps {
            match kept.last_mut() {
                _ if figure == Certainty::FALSE || literal == Literal::FALSE => {}
                Some(last) if last.1 == literal => last.0 = figure,
                _ => kept.push((figure, literal)),
            }
        }
        Self(kept)
    }

    pub fn constant(figure: Certainty) -> Self {
        Self::when(Literal::TRUE, figure)
    }

    /// `figure` where `literal` holds, and otherwise false.
    pub fn when(literal: Literal, figure: Certainty) -> Self {
        Self::new([(figure, literal)])
    }

    /// What an answer makes of a statement that is true when it is `chosen`.
    pub fn answered(circuit: &mut Circuit, chosen: Literal, is_unknown: Literal) -> Self {
        let not_false = circuit.or([chosen, is_unknown]);
        Self::new([
            (Certainty::UNKNOWN, not_false),
            (Certainty::TRUE, circuit.and([chosen, !is_unknown])),
        ])
    }

    /// The figures that it may have, lowest first, each with the literal for reaching it.
    pub fn steps(&self) -> impl Iterator<Item = (Certainty, Literal)> + Clone {
        let may_be_false = self.0.first().is_none_or(|step| step.1 != Literal::TRUE);
        may_be_false
            .then_some((Certainty::FALSE, Literal::TRUE))
            .into_iter()
            .chain(self.0.iter().copied())
    }

    /// Whether the certainty passes `test`, which every higher figure must then pass too.
    pub fn passes(&self, test: impl Fn(Certainty) -> bool) -> Literal {
        self.steps().find(|step| test(step.0)).map_or(Literal::FALSE, |step| step.1)
    }

    pub fn at_least(&self, figure: Certainty) -> Literal {
        self.passes(|own| own >= figure)
    }

    pub fn negated(&self) -> Self {
        let steps: SmallVec<[(Certainty, Literal); 4]> = self.steps().collect();
        let beyond = |place: usize| steps.get(place + 1).map_or(Literal::FALSE, |step| step.1);
        Self::new((0..steps.len()).rev().map(|place| (-steps[place].0, !beyond(place))))
    }

    /// Joins the literals that `all` have for each figure: `and` gives the minimum, `or` the maximum.
    pub fn pointwise(all: &[&Self], mut join: impl FnMut(&[Literal]) -> Literal) -> Self {
        let mut figures: SmallVec<[Certainty; 8]> =
            all.iter().flat_map(|one| &one.0).map(|step| step.0).collect();
        figures.sort_by(|a, b| a.total_cmp(*b));
        figures.dedup();
        Self::new(figures.into_iter().map(|figure| {
            let literals: SmallVec<[Literal; 4]> =
                all.iter().map(|one| one.at_least(figure)).collect();
            (figure, join(&literals))
        }))
    }

    pub fn if_else(circuit: &mut Circuit, test: Literal, then: &Self, otherwise: &Self) -> Self {
        Self::pointwise(&[then, otherwise], |both| circuit.if_else(test, both[0], both[1]))
    }

    /// Applies a function that never falls as its argument rises.
    pub fn map(&self, function: impl Fn(Certainty) -> Certainty) -> Self {
        let mut steps: SmallVec<[(Certainty, Literal); 4]> =
            self.steps().map(|(figure, literal)| (function(figure), literal)).collect();
        steps.dedup_by_key(|step| step.0);
        Self::new(steps)
    }

    /// Applies a function that never falls as either argument rises.
    pub fn combine(
        &self,
        other: &Self,
        circuit: &mut Circuit,
        function: impl Fn(Certainty, Certainty) -> Certainty,
    ) -> Self {
        let (ours, theirs) = (Vec::from_iter(self.steps()), Vec::from_iter(other.steps()));
        // Rounded, so that sums which differ only in their order are one figure.
        let at = |row: usize, column: usize| {
            function(ours[row].0, theirs[column].0).times(Certainty::TRUE)
        };
        let mut pairs: Vec<(Certainty, Literal)> = Vec::new();
        for (row, (_, first)) in ours.iter().enumerate() {
            for (column, (_, second)) in theirs.iter().enumerate() {
                let figure = at(row, column);
                let is_reached_sooner = row > 0 && at(row - 1, column) == figure
                    || column > 0 && at(row, column - 1) == figure;
                if !is_reached_sooner {
                    pairs.push((figure, circuit.and([*first, *second])));
                }
            }
        }
        pairs.sort_by(|a, b| b.0.total_cmp(a.0));
        let (mut steps, mut higher) = (Vec::new(), Literal::FALSE);
        for alike in pairs.chunk_by(|a, b| a.0 == b.0) {
            higher = circuit.or(alike.iter().map(|pair| pair.1).chain([higher]));
            steps.push((alike[0].0, higher));
        }
        Self::new(steps.into_iter().rev())
    }

    /// Whether this is true, and higher than `other` to the places that are reported.
    pub fn outweighs(&self, other: &Self, circuit: &mut Circuit) -> Literal {
        let ways: Vec<Literal> = self
            .steps()
            .filter(|step| step.0.is_true())
            .map(|(figure, reached)| {
                circuit.and([reached, !other.passes(|own| own.figure() >= figure.figure())])
            })
            .collect();
        circuit.or(ways)
    }
}

impl Bounds {
    pub fn exactly(certainty: Thresholds) -> Self {
        Self { low: certainty.clone(), high: certainty }
    }

    /// Bounds that say nothing.
    pub fn open() -> Self {
        Truth::OPEN.into()
    }

    pub fn is_exact(&self) -> bool {
        self.low == self.high
    }

    /// Whether it is false, whatever the answers.
    pub fn is_impossible(&self) -> bool {
        self.high.0.is_empty()
    }

    pub fn passes(&self, test: impl Fn(Certainty) -> bool) -> Truth {
        Truth { surely: self.low.passes(&test), possibly: self.high.passes(&test) }
    }

    pub fn is_true(&self) -> Truth {
        self.passes(Certainty::is_true)
    }

    pub fn is_false(&self) -> Truth {
        !self.passes(|figure| !figure.is_false())
    }

    pub fn is_certain(&self) -> Truth {
        self.passes(|figure| figure == Certainty::TRUE)
    }

    fn pointwise(all: &[&Self], mut join: impl FnMut(&[Literal]) -> Literal) -> Self {
        let mut at = |end: fn(&Self) -> &Thresholds| {
            Thresholds::pointwise(
                &all.iter().map(|one| end(one)).collect::<SmallVec<[_; 4]>>(),
                &mut join,
            )
        };
        match all.iter().all(|one| one.is_exact()) {
            true => Self::exactly(at(|one| &one.low)),
            false => Self { low: at(|one| &one.low), high: at(|one| &one.high) },
        }
    }

    pub fn and(&self, other: &Self, circuit: &mut Circuit) -> Self {
        Self::pointwise(&[self, other], |both| circuit.and(both.iter().copied()))
    }

    /// The bounds of "at least `quorum` of these hold".
    pub fn nth_best<'a>(
        all: impl IntoIterator<Item = &'a Self>,
        quorum: usize,
        circuit: &mut Circuit,
    ) -> Self {
        Self::pointwise(&Vec::from_iter(all), |each| circuit.at_least(quorum, each))
    }

    pub fn any<'a>(all: impl IntoIterator<Item = &'a Self>, circuit: &mut Circuit) -> Self {
        Self::nth_best(all, 1, circuit)
    }

    pub fn negated(&self, negation: Negation) -> Self {
        match negation {
            Negation::Not => Self { low: self.high.negated(), high: self.low.negated() },
            Negation::Unless => (!self.is_true()).into(),
        }
    }

    pub fn if_else(circuit: &mut Circuit, test: Truth, then: &Self, otherwise: &Self) -> Self {
        let at = |literal: Literal, circuit: &mut Circuit| {
            Self::pointwise(&[then, otherwise], |both| circuit.if_else(literal, both[0], both[1]))
        };
        let (one, other) = (at(test.surely, circuit), at(test.possibly, circuit));
        Self { low: one.and(&other, circuit).low, high: Self::any([&one, &other], circuit).high }
    }
}

impl From<Truth> for Bounds {
    fn from(truth: Truth) -> Self {
        let [low, high] = [truth.surely, truth.possibly]
            .map(|literal| Thresholds::when(literal, Certainty::TRUE));
        Self { low, high }
    }
}

impl Truth {
    pub const TRUE: Self = Self::exactly(Literal::TRUE);
    pub const FALSE: Self = Self::exactly(Literal::FALSE);
    pub const OPEN: Self = Self::perhaps(Literal::TRUE);

    pub const fn exactly(literal: Literal) -> Self {
        Self { surely: literal, possibly: literal }
    }

    /// False unless `literal` holds, and not known if it does.
    pub const fn perhaps(literal: Literal) -> Self {
        Self { surely: Literal::FALSE, possibly: literal }
    }

    pub fn any(all: &[Self], circuit: &mut Circuit) -> Self {
        Self {
            surely: circuit.or(all.iter().map(|one| one.surely)),
            possibly: circuit.or(all.iter().map(|one| one.possibly)),
        }
    }

    pub fn and(self, other: Self, circuit: &mut Circuit) -> Self {
        !Self::any(&[!self, !other], circuit)
    }
}

impl std::ops::Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        Self { surely: !self.possibly, possibly: !self.surely }
    }
}
