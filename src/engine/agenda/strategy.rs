//! Conflict resolution: which of the ready productions fires first.
//!
//! A strategy is a list of criteria. Each turns a match into a few numbers, and the match whose
//! numbers compare highest wins.

use std::hash::{BuildHasher, Hash};

use smallvec::SmallVec;

use crate::engine::memory::TimeTag;
use crate::knowledge::{RuleId, Strategy};
use crate::term::Number;

pub(super) type Rank = Vec<i64>;

/// A number in a form that is quick to compare.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Priority(i64);

impl Priority {
    pub const HIGHEST: Self = Self(i64::MAX);

    pub fn of(number: Number) -> Self {
        Self(Self::flipped(number.as_f64().to_bits() as i64))
    }

    pub fn number(self) -> f64 {
        f64::from_bits(Self::flipped(self.0) as u64)
    }

    /// The bits of negative floats are in reverse order.
    fn flipped(bits: i64) -> i64 {
        if bits < 0 { bits ^ i64::MAX } else { bits }
    }
}

/// What a strategy can see of a match.
#[derive(Hash)]
pub(super) struct Contender<'a> {
    pub rule: RuleId,
    pub conditions: usize,
    /// The time tags of its facts, in the order of its conditions.
    pub tags: &'a [TimeTag],
    /// The newest fact in its first condition.
    pub first: TimeTag,
}

#[derive(Clone, Copy)]
enum Criterion {
    Newest,
    Oldest,
    Written,
    /// The tags, newest first; then the longer list.
    Recency,
    Age,
    FirstCondition,
    MostConditions,
    FewestConditions,
    Chance(u64),
    /// Parts matches that have the same facts in different conditions.
    Position,
}

impl Criterion {
    fn of(strategy: Strategy) -> SmallVec<[Self; 8]> {
        use Criterion::*;
        let own: &[Self] = match strategy {
            Strategy::Depth => &[Newest, Written],
            Strategy::Breadth => &[Oldest, Written, Age],
            Strategy::Lex => &[],
            Strategy::Mea => &[FirstCondition],
            Strategy::Order => &[Written],
            Strategy::Specificity => &[MostConditions, Newest, Written],
            Strategy::Simplicity => &[FewestConditions, Newest, Written],
            Strategy::Random(seed) => &[Chance(seed)],
        };
        own.iter().copied().chain([Recency, MostConditions, Written, Position]).collect()
    }

    #[inline(always)]
    fn measure(self, contender: &Contender, rank: &mut Rank) {
        let tags = || contender.tags.iter().map(|tag| tag.0 as i64);
        let newest = || tags().max().unwrap_or(0);
        let start = rank.len();
        match self {
            Self::Newest => rank.push(newest()),
            Self::Oldest => rank.push(-newest()),
            Self::Written => rank.push(-i64::from(contender.rule.0)),
            Self::FirstCondition => rank.push(contender.first.0 as i64),
            Self::MostConditions => rank.push(contender.conditions as i64),
            Self::FewestConditions => rank.push(-(contender.conditions as i64)),
            Self::Chance(seed) => {
                rank.push(scramble(rustc_hash::FxBuildHasher.hash_one((seed, contender))))
            }
            Self::Position => rank.extend(tags()),
            Self::Recency => {
                rank.extend(tags());
                rank[start..].sort_unstable_by(|a, b| b.cmp(a));
                rank.push(0);
            }
            Self::Age => {
                rank.extend(tags().map(|tag| -tag).chain([0]));
                rank[start..].sort_unstable();
            }
        }
    }

    fn reason(self) -> &'static str {
        match self {
            Self::Newest => "it has the newest fact",
            Self::Oldest => "its newest fact is the oldest",
            Self::Written => "its rule is written first",
            Self::Recency | Self::Position => "its facts are more recent",
            Self::Age => "its facts are older",
            Self::FirstCondition => "its first condition has the newest fact",
            Self::MostConditions => "it has the most conditions",
            Self::FewestConditions => "it has the fewest conditions",
            Self::Chance(_) => "it was drawn by chance",
        }
    }
}

/// A strategy's criteria.
#[derive(Clone)]
pub(super) struct Ranking(SmallVec<[Criterion; 8]>);

/// The start of a rank, and so a bound on it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ceiling([i64; 3]);

impl Ceiling {
    pub fn of(rank: &Rank) -> Self {
        Self([rank[0], rank[1], rank[2]])
    }
}

impl Ranking {
    pub fn of(strategy: Strategy) -> Self {
        Self(Criterion::of(strategy))
    }

    pub fn measure(&self, contender: &Contender, rank: &mut Rank) {
        rank.clear();
        self.0.iter().for_each(|criterion| criterion.measure(contender, rank));
    }

    /// Whether, of two matches of a rule, one never loses by having a newer fact in some condition.
    pub fn favours_the_new(&self) -> bool {
        !self.0.iter().any(|criterion| {
            matches!(criterion, Criterion::Oldest | Criterion::Age | Criterion::Chance(_))
        })
    }

    /// No match of `rule` whose newest fact has this tag ranks higher.
    pub fn ceiling(&self, rule: RuleId, conditions: usize, newest: TimeTag) -> Ceiling {
        let (mut ceiling, newest) = ([i64::MAX; 3], newest.0 as i64);
        for (place, criterion) in ceiling.iter_mut().zip(&self.0) {
            *place = match criterion {
                Criterion::Newest | Criterion::Recency | Criterion::FirstCondition => newest,
                Criterion::Oldest => -newest,
                Criterion::Written => -i64::from(rule.0),
                Criterion::MostConditions => conditions as i64,
                Criterion::FewestConditions => -(conditions as i64),
                Criterion::Age | Criterion::Chance(_) | Criterion::Position => break,
            };
            if matches!(criterion, Criterion::Recency | Criterion::FirstCondition) {
                break;
            }
        }
        Ceiling(ceiling)
    }
}

/// Why `winner` comes before `runner_up`, their priorities being equal.
pub(super) fn reason(
    strategy: Strategy,
    winner: &Contender,
    runner_up: &Contender,
) -> &'static str {
    let decides = |criterion: &Criterion| {
        let mut ranks = [Rank::new(), Rank::new()];
        criterion.measure(winner, &mut ranks[0]);
        criterion.measure(runner_up, &mut ranks[1]);
        ranks[0] != ranks[1]
    };
    Criterion::of(strategy)
        .into_iter()
        .find(decides)
        .map_or("it was matched first", Criterion::reason)
}

/// The finishing step of SplitMix64 (Steele, Lea and Flood, 2014), so that near hashes rank far apart.
fn scramble(hash: u64) -> i64 {
    let hash = (hash ^ hash >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let hash = (hash ^ hash >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    (hash ^ hash >> 31) as i64
}
