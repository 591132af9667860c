//! The hypotheses in groups, from those supported to those ruled out. Sorting them is cheap; only
//! those that are shown are put into words.

use rustc_hash::FxHashSet;

use super::Session;
use crate::engine::{Engine, Truth};
use crate::explain::{self, Hypothesis, Mark, Row};
use crate::term::Atom;

/// A snapshot of the hypotheses by group. It is out of date once the session has changed.
#[derive(Clone, Default)]
pub(crate) struct HypothesisGroups {
    groups: Vec<Group>,
}

#[derive(Clone)]
pub(super) struct Group {
    name: &'static str,
    pub members: Vec<Hypothesis>,
    /// Whether the group gets rows only after the other groups have all that they need.
    is_old_news: bool,
}

impl Group {
    pub fn heading(&self, shown: usize) -> Row {
        let all = self.members.len();
        let part = if shown == 0 || shown == all { String::new() } else { format!("{shown} of ") };
        Row::new(0, Mark::Heading, format!("{} · {part}{all}", self.name))
    }
}

impl HypothesisGroups {
    pub fn of(session: &Session) -> Self {
        let (engine, earlier) = (session.engine(), session.earlier_hypotheses());
        let was_running: FxHashSet<&Atom> = earlier.iter().collect();
        let [mut supported, mut possible, mut fallen, mut undecided, mut out] =
            <[Vec<Hypothesis>; 5]>::default();
        for hypothesis in explain::hypotheses(engine, earlier) {
            match hypothesis.bounds.truth() {
                Truth::True => supported.push(hypothesis),
                Truth::Open => possible.push(hypothesis),
                Truth::Unknown => undecided.push(hypothesis),
                Truth::False if was_running.contains(&hypothesis.statement) => {
                    fallen.push(hypothesis)
                }
                Truth::False => out.push(hypothesis),
            }
        }
        supported.sort_by(|a, b| b.bounds.low.figure().total_cmp(&a.bounds.low.figure()));
        let evidence = |hypothesis: &Hypothesis| hypothesis.bounds.low.figure().max(0.0);
        possible.sort_by(|a, b| evidence(b).total_cmp(&evidence(a)));
        let tried = being_tried(engine);
        possible.sort_by_cached_key(|hypothesis| {
            (hypothesis.is_fallback(engine), !tried.contains(&hypothesis.statement))
        });
        let groups = [
            ("Supported", supported, false),
            ("Still possible", possible, false),
            ("Just ruled out", fallen, false),
            ("Too little known", undecided, true),
            ("Ruled out", out, true),
        ];
        let groups =
            groups.map(|(name, members, is_old_news)| Group { name, members, is_old_news });
        Self { groups: groups.into_iter().filter(|group| !group.members.is_empty()).collect() }
    }

    pub(super) fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// How many rows the groups take when shown in full.
    pub fn len(&self) -> usize {
        self.groups.iter().map(|group| 1 + group.members.len()).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    /// At most `most` rows: every heading, and the first of each group in equal shares. With no
    /// room for more than headings, a tally.
    pub fn digest(&self, engine: &Engine, most: usize) -> Vec<Row> {
        if most <= self.groups.len() && !self.is_empty() {
            let counts =
                self.groups.iter().map(|group| format!("{} {}", group.members.len(), group.name));
            let tally = counts.collect::<Vec<_>>().join(" · ").to_lowercase();
            return vec![Row::new(0, Mark::Plain, tally)];
        }
        let mut shares = vec![0; self.groups.len()];
        for _ in self.groups.len()..most {
            let wanting =
                (0..shares.len()).filter(|&at| shares[at] < self.groups[at].members.len());
            match wanting.min_by_key(|&at| (self.groups[at].is_old_news, shares[at])) {
                Some(at) => shares[at] += 1,
                None => break,
            }
        }
        let rows = self.groups.iter().zip(shares).flat_map(|(group, share)| {
            let members = group.members[..share].iter().map(|hypothesis| hypothesis.row(engine, 1));
            [group.heading(share)].into_iter().chain(members)
        });
        rows.collect()
    }
}

/// What the rule at the top of the goal stack would conclude.
fn being_tried(engine: &Engine) -> Vec<Atom> {
    let Some(trial) = engine.goal_stack().and_then(|lead| lead.trials.first()) else {
        return Vec::new();
    };
    let (knowledge, attempt) = (engine.knowledge(), engine.attempt(&trial.token));
    let conclusions = &knowledge[knowledge[attempt.rule].clause].conclusions;
    conclusions
        .iter()
        .map(|conclusion| attempt.bindings.instantiate(&conclusion.statement))
        .collect()
}
