//! The record of one inference: its rule, and the places in its parents where the rule applies.
//! `inference.rs` computes the conclusion from it.

use crate::prover::Inference;

/// A clause's index in the store. Older clauses have lower numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ClauseId(pub(super) u32);

/// The rules of inference. `C` and `D` stand for the other literals of the parents, and the unifier
/// is applied to the conclusion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    /// From `C or p` and `D or not p`, conclude `C or D`.
    Resolution,
    /// From `C or p or p`, conclude `C or p`.
    Factoring,
    /// From `C or s = t` and a clause `D` with `s` in it, conclude `C or D` with `t` in that place.
    Paramodulation,
    /// From `C or s != s`, conclude `C`.
    EqualityResolution,
    /// From `C or s = t or s = u`, conclude `C or t != u or s = u`.
    EqualityFactoring,
    /// Paramodulation that binds nothing in `D` and has no `C`, so the conclusion can replace `D`.
    Rewriting,
    /// Resolution whose conclusion is the second parent less one literal, and so can replace it.
    SubsumptionResolution,
}

impl Rule {
    pub fn inference(self) -> Inference {
        match self {
            Self::Resolution | Self::SubsumptionResolution => Inference::Resolution,
            Self::Factoring => Inference::Factoring,
            Self::Paramodulation => Inference::Paramodulation,
            Self::EqualityResolution => Inference::EqualityResolution,
            Self::EqualityFactoring => Inference::EqualityFactoring,
            Self::Rewriting => Inference::Rewriting,
        }
    }

    pub(super) fn has_two_parents(self) -> bool {
        matches!(
            self,
            Self::Resolution | Self::Paramodulation | Self::Rewriting | Self::SubsumptionResolution
        )
    }
}

/// A term or atom within a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Site {
    pub clause: ClauseId,
    at: u16,
    /// Whether the clause has several maximal literals. If so, this one must be checked again once
    /// the unifier is applied, which may make another one greater.
    pub needs_order_check: bool,
}

impl Site {
    pub fn new(clause: ClauseId, at: usize) -> Self {
        Self { clause, at: at as u16, needs_order_check: false }
    }

    pub fn with_order_check(self, needs_order_check: bool) -> Self {
        Self { needs_order_check, ..self }
    }

    pub fn at(self) -> usize {
        self.at.into()
    }
}

/// A rule, and the two terms that it is to unify.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Derivation {
    pub rule: Rule,
    pub(super) first: Site,
    pub(super) second: Site,
}

impl Derivation {
    pub(super) fn new(rule: Rule, first: Site, second: Site) -> Self {
        Self { rule, first, second }
    }

    pub fn parents(self) -> impl Iterator<Item = ClauseId> {
        let second = self.rule.has_two_parents().then_some(self.second.clause);
        [self.first.clause].into_iter().chain(second)
    }
}
