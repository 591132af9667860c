//! What a step added to working memory and to the conclusions, and what it withdrew.
//!
//! The states before and after are compared, since a changed answer starts a fresh engine. Only the
//! newest facts are compared, so that the cost does not grow with working memory.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::{Belief, Engine, TimeTag};
use crate::explain::{Mark, Row, Target, in_the_running, words};
use crate::knowledge::Certainty;
use crate::term::Atom;

const MAX_COMPARED: usize = 1000;

/// A statement, and whether it is there as false.
pub(crate) type Entry = (Atom, bool);

pub(super) struct Snapshot {
    newest: Vec<(Entry, Certainty)>,
    /// If there were more facts than were kept, the tag of the oldest one kept.
    horizon: Option<TimeTag>,
    /// The hypotheses that were in the running.
    pub hypotheses: Vec<Atom>,
}

#[derive(Clone, Default)]
pub(crate) struct Changes {
    added: FxHashSet<Entry>,
    /// The entries that were already there, but with another certainty.
    moved: FxHashSet<Entry>,
    pub withdrawn: Vec<Entry>,
}

fn newest(engine: &Engine) -> impl Iterator<Item = Belief> {
    engine.facts().rev().take(MAX_COMPARED).map(|id| engine.belief(id))
}

fn entry(belief: &Belief) -> Entry {
    (belief.statement.clone(), belief.denied)
}

impl Snapshot {
    pub fn of(engine: &Engine) -> Self {
        let horizon = newest(engine)
            .last()
            .and_then(|belief| belief.tag)
            .filter(|_| engine.fact_count() > MAX_COMPARED);
        Self {
            newest: newest(engine)
                .map(|belief| (entry(&belief), belief.bounds.certainty()))
                .collect(),
            horizon,
            hypotheses: in_the_running(engine).collect(),
        }
    }

    pub fn changes(&self, engine: &Engine) -> Changes {
        let before: FxHashMap<&Entry, Certainty> =
            self.newest.iter().map(|(entry, certainty)| (entry, *certainty)).collect();
        let added = newest(engine)
            .filter(|belief| belief.tag >= self.horizon)
            .map(|belief| entry(&belief))
            .filter(|entry| !before.contains_key(entry));
        let moved = newest(engine)
            .filter(|belief| {
                before.get(&entry(belief)).is_some_and(|was| *was != belief.bounds.certainty())
            })
            .map(|belief| entry(&belief));
        let stands = |(statement, denied): &&Entry| {
            engine
                .find_belief(statement)
                .is_some_and(|id| engine.is_in_memory(id) && engine.belief(id).denied == *denied)
        };
        Changes {
            added: added.collect(),
            moved: moved.collect(),
            withdrawn: self
                .newest
                .iter()
                .map(|entry| &entry.0)
                .filter(|entry| !stands(entry))
                .cloned()
                .collect(),
        }
    }
}

impl Changes {
    pub fn has_moved(&self, belief: &Belief) -> bool {
        self.moved.contains(&entry(belief))
    }

    pub fn is_new(&self, belief: &Belief) -> bool {
        self.added.contains(&entry(belief))
    }
}

/// The conclusions as they stood, to compare with those of another state.
pub(super) struct ConclusionSnapshot {
    conclusions: Vec<(Atom, Certainty)>,
    /// The wording of the first conclusions, saved now since it may name values that later disappear.
    words: FxHashMap<Atom, String>,
}

impl ConclusionSnapshot {
    pub fn of(engine: &Engine) -> Self {
        let beliefs = engine.conclusions().into_iter().map(|id| engine.belief(id));
        let conclusions: Vec<(Atom, Certainty)> =
            beliefs.map(|belief| (belief.statement.clone(), belief.bounds.low)).collect();
        let words = conclusions
            .iter()
            .take(MAX_COMPARED)
            .map(|(statement, _)| (statement.clone(), words::statement(engine, statement)));
        Self { words: words.collect(), conclusions }
    }

    /// A row for each conclusion that `engine` has gained, changed or lost.
    pub fn differences(&self, engine: &Engine) -> Vec<Row> {
        let now = Self::of(engine);
        let (old, new): (FxHashMap<_, _>, FxHashMap<_, _>) =
            (self.conclusions.iter().cloned().collect(), now.conclusions.iter().cloned().collect());
        let row = |mark, statement: &Atom, detail: String| {
            let text = self.words.get(statement).filter(|_| mark == Mark::Withdrawn).cloned();
            let (text, phrase) = (
                text.unwrap_or_else(|| words::statement(engine, statement)),
                words::phrase(engine.knowledge(), statement),
            );
            let detail = if text == phrase { detail } else { format!("{phrase}; {detail}") };
            Row::new(1, mark, text).detailed(detail).about(Target::Statement(statement.clone()))
        };
        let present =
            now.conclusions.iter().filter_map(|(statement, certainty)| match old.get(statement) {
                None => Some(row(Mark::Added, statement, format!("gained, {certainty}"))),
                Some(was) => (was != certainty).then(|| {
                    row(Mark::Conclusion, statement, format!("changed from {was} to {certainty}"))
                }),
            });
        let lost = self.conclusions.iter().filter(|(statement, _)| !new.contains_key(statement));
        at_most(present.chain(
            lost.map(|(statement, was)| {
                row(Mark::Withdrawn, statement, format!("lost, was {was}"))
            }),
        ))
    }
}

/// The first of `rows`, and a note if there are more than anyone would read.
pub(super) fn at_most(mut rows: impl Iterator<Item = Row>) -> Vec<Row> {
    const MAX_LISTED: usize = 100;
    let mut listed: Vec<Row> = rows.by_ref().take(MAX_LISTED).collect();
    listed.extend(rows.next().map(|next| Row::new(next.depth, Mark::Note, "And more.")));
    listed
}

/// `rows` under a heading, or if there are none the note `otherwise`.
pub(super) fn section(heading: &str, rows: Vec<Row>, otherwise: &str) -> Vec<Row> {
    let note = rows.is_empty().then(|| Row::new(1, Mark::Note, otherwise));
    [Row::new(0, Mark::Heading, heading)].into_iter().chain(rows).chain(note).collect()
}
