//! The consultation as the user lived it: answers, remarks and conclusions, in order.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::engine::Engine;
use crate::knowledge::{Answer, Certainty, Fact};
use crate::term::Atom;

/// The most conclusions that the transcript announces; the final ranking has them all.
const MAX_ANNOUNCED: usize = 50;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum TranscriptEntry {
    Answered(Atom, Answer),
    Told(Fact),
    Forgot(Atom),
    Sought(Atom),
    /// A range of indices into the lines that the engine has said.
    Said(Range<usize>),
    /// An instance of a goal became true, or its certainty moved.
    Concluded(Atom, Certainty),
}

#[derive(Clone, Default)]
pub(super) struct Transcript {
    entries: Vec<TranscriptEntry>,
    lines_said: usize,
    announced: FxHashMap<Atom, Certainty>,
    /// The answered keys that would not have been put to the person.
    unaskable: Vec<Atom>,
}

impl Transcript {
    pub fn entries(&self) -> &[TranscriptEntry] {
        &self.entries
    }

    pub fn note_unaskable(&mut self, key: &Atom) {
        self.unaskable.push(key.clone());
    }

    pub fn is_unaskable(&self, key: &Atom) -> bool {
        self.unaskable.contains(key)
    }

    pub fn push(&mut self, entry: TranscriptEntry) {
        self.entries.push(entry);
    }

    /// Notes what the engine has said, and once it is at rest what it has concluded.
    pub fn catch_up(&mut self, engine: &Engine, is_at_rest: bool) {
        let lines =
            std::mem::replace(&mut self.lines_said, engine.said().len())..engine.said().len();
        match self.entries.last_mut() {
            _ if lines.is_empty() => {}
            Some(TranscriptEntry::Said(earlier)) => earlier.end = lines.end,
            _ => self.entries.push(TranscriptEntry::Said(lines)),
        }
        let instances =
            engine.goals().iter().filter(|_| is_at_rest).flat_map(|goal| engine.instances(goal));
        for belief in instances
            .filter(|&belief| engine.bounds(belief).is_true())
            .map(|belief| engine.belief(belief))
            .take(MAX_ANNOUNCED)
        {
            if self.announced.insert(belief.statement.clone(), belief.bounds.low)
                != Some(belief.bounds.low)
            {
                self.entries
                    .push(TranscriptEntry::Concluded(belief.statement.clone(), belief.bounds.low));
            }
        }
    }
}
