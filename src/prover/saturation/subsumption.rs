//! Subsumption and subsumption resolution: whether one clause makes another redundant, or shorter.
//!
//! `p(X)` subsumes `p(a) or q`: an instance of the first is a part of the second, which therefore
//! says nothing new. If that holds except for the sign of one literal, resolution removes that
//! literal: `p(X) or q` turns `not p(a) or q or r` into `q or r`.

use std::cmp::Reverse;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use super::substitution::Substitution;
use crate::prover::flat::{FlatClause, FlatLiteral};

/// Subsumption is NP-complete, so the test gives up after this many tries. That only keeps a
/// redundant clause.
const MAX_TRIES: u64 = 1_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Finding {
    Subsumes,
    /// Subsumption resolution removes the specific clause's literal at this index.
    Resolves(usize),
}

type Literals<'a> = SmallVec<[FlatLiteral<'a>; 8]>;

/// The result of matching each literal of a general clause to a different literal of a specific
/// one.
pub(super) struct Comparison<'a> {
    pub finding: Option<Finding>,
    pub matcher: Substitution<'a>,
    pub tries: u64,
    is_paired: SmallVec<[bool; 16]>,
}

impl<'a> Comparison<'a> {
    pub fn of(general: FlatClause<'a>, specific: FlatClause<'a>) -> Self {
        let mut patterns: Literals<'a> = general.literals().collect();
        let targets: Literals<'a> = specific.literals().collect();
        let is_paired = smallvec![false; targets.len()];
        let mut this =
            Self { finding: None, matcher: Substitution::default(), tries: 0, is_paired };
        if patterns.len() <= targets.len() {
            // Large literals match in the fewest ways, so they fail soonest.
            patterns.sort_by_key(|literal| Reverse(literal.atom.size()));
            this.finding = this.pair(&patterns, &targets, Finding::Subsumes);
        }
        this
    }

    fn pair(
        &mut self,
        patterns: &[FlatLiteral<'a>],
        targets: &[FlatLiteral<'a>],
        so_far: Finding,
    ) -> Option<Finding> {
        let Some((&pattern, rest)) = patterns.split_first() else { return Some(so_far) };
        for (number, &target) in targets.iter().enumerate() {
            if self.is_paired[number] || pattern.atom.head() != target.atom.head() {
                continue;
            }
            let finding = match so_far {
                _ if pattern.positive == target.positive => so_far,
                Finding::Subsumes => Finding::Resolves(target.at),
                Finding::Resolves(_) => continue,
            };
            for way in 0..=usize::from(pattern.is_equality()) {
                self.tries += 1;
                if self.tries > MAX_TRIES {
                    return None;
                }
                let mark = self.matcher.mark();
                self.is_paired[number] = true;
                if self.matches(pattern, target, way)
                    && let Some(finding) = self.pair(rest, targets, finding)
                {
                    return Some(finding);
                }
                self.is_paired[number] = false;
                self.matcher.undo(mark);
            }
        }
        None
    }

    /// Matches two literals' atoms. For an equality, `way` 1 swaps the sides of the target.
    fn matches(&mut self, pattern: FlatLiteral<'a>, target: FlatLiteral<'a>, way: usize) -> bool {
        match pattern.sides().zip(target.sides()) {
            Some(([pattern, _], targets)) => {
                self.matcher.matches(pattern.term, targets[way].term)
                    && self.matcher.matches(pattern.other, targets[way].other)
            }
            None => self.matcher.matches(pattern.atom, target.atom),
        }
    }
}

/// A clause's features, hashed to bit sets. A clause that it subsumes has them all too, so most
/// pairs of clauses are ruled out without matching.
#[derive(Clone, Copy, Default)]
pub(super) struct Features {
    /// Each predicate with the head of each argument, and each ground atom.
    atoms: u128,
    /// Each predicate with its sign.
    signs: u64,
    /// Each ground atom with its sign.
    ground: u64,
    literals: u16,
}

impl Features {
    pub fn of(clause: FlatClause<'_>) -> Self {
        let hash = FxBuildHasher;
        let mut features = Self::default();
        for literal in clause.literals() {
            let (predicate, sign) = (literal.atom.head(), u64::from(literal.positive));
            let mut whole = hash.hash_one(predicate);
            features.literals += 1;
            features.signs |= 1 << ((whole ^ sign) % 64);
            for (place, argument) in literal.atom.arguments().enumerate() {
                let place = if literal.is_equality() { 0 } else { place };
                whole = whole.wrapping_add(hash.hash_one((place, argument)));
                if !argument.head().is_variable() {
                    features.atoms |=
                        1 << (hash.hash_one((predicate, place, argument.head())) % 64);
                }
            }
            if literal.atom.is_ground() {
                features.atoms |= 1 << (64 + whole % 64);
                features.ground |= 1 << (((whole >> 8) ^ sign) % 64);
            }
        }
        features
    }

    /// Whether a clause with these features could subsume or shorten one with the `specific`
    /// features.
    pub fn may_subsume(&self, specific: &Self) -> bool {
        let lacks_at_most_one = |missing: u64| missing & missing.wrapping_sub(1) == 0;
        self.atoms & !specific.atoms == 0
            && self.literals <= specific.literals
            && lacks_at_most_one(self.signs & !specific.signs)
            && lacks_at_most_one(self.ground & !specific.ground)
    }
}
