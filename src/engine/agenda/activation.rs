//! What waits on the agenda: seeds, which are facts yet to be joined, and the matches that they grew into.

use super::productions::Production;
use super::strategy::{Ceiling, Contender, Priority, Rank, Ranking};
use crate::engine::matcher::{Matcher, Read, Reader, Token};
use crate::engine::memory::{BeliefId, TimeTag};
use smallvec::SmallVec;
use std::cmp::{Ordering, Reverse};

/// A new fact that has not yet been joined with the other conditions of a rule.
#[derive(Clone)]
pub(super) struct Seed {
    /// The best priority and rank that a match with this fact could have.
    pub(super) best_possible: (Priority, Ceiling),
    pub(super) fact: (BeliefId, TimeTag),
    pub(super) production: u32,
    pub(super) step: u32,
    /// Set if its join has been run before.
    pub(super) progress: Option<Box<Progress>>,
}

#[derive(Clone)]
pub(super) struct Progress {
    /// The worst match that was kept then.
    pub last: Standing,
    /// How many to keep the next time.
    pub quota: usize,
}

pub(super) type Standing = (Priority, Rank);

/// A match that was ready when it was found. It is checked again when it comes to the top.
#[derive(Clone)]
pub(in crate::engine) struct Activation {
    /// Of two that stand alike, the one found first wins.
    pub(super) order: (Standing, Reverse<u64>),
    pub(super) production: u32,
    pub token: Token,
    /// The time tags of its facts, in the order of its conditions, and the newest in the first.
    pub(super) tags: Vec<TimeTag>,
    pub(super) first: TimeTag,
    pub(super) facts: Facts,
    /// The seed to grow again for the matches that come after this one.
    pub(super) continuation: Option<Seed>,
}

pub(super) type Facts = SmallVec<[(BeliefId, TimeTag); 4]>;

#[derive(Clone)]
pub(super) struct Fired {
    pub(super) facts: Facts,
    pub(super) clock: TimeTag,
}

macro_rules! order_by {
    ($($name:ty => $field:ident),*) => {$(
        impl Ord for $name {
            fn cmp(&self, other: &Self) -> Ordering {
                self.$field.cmp(&other.$field)
            }
        }

        impl PartialOrd for $name {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool {
                self.$field == other.$field
            }
        }

        impl Eq for $name {}
    )*};
}

order_by!(Seed => best_possible, Activation => order);

pub(super) fn stands(matcher: &Matcher, (id, tag): (BeliefId, TimeTag)) -> bool {
    matcher.memory[id].tag == tag
}

impl Activation {
    pub(super) fn contender<'a>(&'a self, production: &Production) -> Contender<'a> {
        Contender {
            rule: production.rule,
            conditions: production.conditions,
            tags: &self.tags,
            first: self.first,
        }
    }

    /// Takes the time tags of a token. For a fact that it has yet to match, that is the newest that
    /// there could be beside `seed`.
    pub(super) fn take_tags(
        &mut self,
        matcher: &Matcher,
        production: &Production,
        token: &Token,
        seed: TimeTag,
    ) {
        self.tags.clear();
        if production.is_lazy {
            self.tags.extend(
                production.tables.iter().map(|&table| matcher.memory[table].newest.min(seed)),
            );
            for premise in &token.premises {
                if let (Some(place), Read::Belief(id)) =
                    (production.places[premise.step as usize], premise.read)
                {
                    self.tags[place] = matcher.memory[id].tag;
                }
            }
            return self.first =
                self.tags[..production.in_first].iter().copied().max().unwrap_or_default();
        }
        let (mut reader, mut premises) = (Reader::new(matcher, u64::MAX), token.premises.clone());
        premises.sort_by_key(|premise| premise.step);
        self.first = TimeTag::default();
        for premise in premises {
            let Some(tag) = reader.tag_of(token, &premise, Ord::max) else { continue };
            self.tags.push(tag);
            if matcher.knowledge[token.clause].steps[premise.step as usize].condition == Some(0) {
                self.first = self.first.max(tag);
            }
        }
    }

    pub(super) fn rank(&mut self, ranking: &Ranking, production: &Production) {
        let mut rank = std::mem::take(&mut self.order.0.1);
        ranking.measure(&self.contender(production), &mut rank);
        self.order.0.1 = rank;
    }

    pub(super) fn take_token(&mut self, matcher: &Matcher, token: &Token) {
        self.token.copy_from(token);
        self.facts.clear();
        for premise in &token.premises {
            if let Read::Belief(id) = premise.read
                && let Some(tag) = matcher.memory.tag(id)
            {
                self.facts.push((id, tag));
            }
        }
    }
}
