//! Copies of the engine at earlier questions, so that a replay need not start from the beginning.
//! A copy shares each table with the engine until one of them changes it.

use std::sync::Arc;

use super::transcript::{Transcript, TranscriptEntry};
use crate::engine::Engine;

/// A checkpoint is taken every `INTERVAL` answers, and `MAX_KEPT` are kept besides the first.
const INTERVAL: usize = 8;
const MAX_KEPT: usize = 16;

#[derive(Clone, Default)]
pub(super) struct Checkpoints {
    pub is_on: bool,
    /// Oldest first.
    all: Vec<Arc<Checkpoint>>,
}

struct Checkpoint {
    /// How many answers had been given.
    answers: usize,
    engine: Engine,
    transcript: Transcript,
}

impl Checkpoints {
    /// Takes a checkpoint if one is due. The engine must be at rest, and have had nothing but answers.
    pub fn offer(&mut self, engine: &mut Engine, transcript: &Transcript) {
        let answers = || {
            transcript
                .entries()
                .iter()
                .filter(|entry| matches!(entry, TranscriptEntry::Answered(..)))
                .count()
        };
        if self.is_on && self.all.last().is_none_or(|last| answers() >= last.answers + INTERVAL) {
            engine.share();
            let (engine, transcript) = (engine.clone(), transcript.clone());
            self.all.push(Checkpoint { answers: answers(), engine, transcript }.into());
        }
        if self.all.len() > MAX_KEPT + 1 {
            self.all.remove(1);
        }
    }

    /// The latest checkpoint that was taken after at most `answers` answers.
    pub fn latest(&self, answers: usize) -> Option<(Engine, Transcript)> {
        self.all
            .iter()
            .rfind(|checkpoint| checkpoint.answers <= answers)
            .map(|checkpoint| (checkpoint.engine.clone(), checkpoint.transcript.clone()))
    }

    /// Drops the checkpoints taken after more than `answers` answers, or all of them unless `begins_alike`.
    pub fn keep_up_to(&mut self, answers: usize, begins_alike: bool) {
        self.all.retain(|checkpoint| begins_alike && checkpoint.answers <= answers);
    }
}
