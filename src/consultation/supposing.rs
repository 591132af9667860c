//! A consultation as it would be with other answers. The real one is left as it is.

use rustc_hash::FxHashSet;

use super::{Consultation, Entry, Script};
use crate::engine::{Budget, Stop};
use crate::knowledge::Answer;
use crate::term::Atom;

impl Consultation {
    /// A copy with these `answers`, which also seeks `patterns`. It is still paused if the budget
    /// ran out.
    ///
    /// An answer normally waits for its question. If the copy comes to a question that has none,
    /// the waiting answers are given at once: what is true then is true whatever else is answered.
    pub fn supposing(
        &self,
        answers: &[(Atom, Answer)],
        patterns: &[Atom],
        budget: &mut Budget,
    ) -> Self {
        let mut journal = self.journal.clone();
        journal
            .extend(answers.iter().map(|(key, answer)| Entry::Answer(key.clone(), answer.clone())));
        let script = Script::of(self.knowledge(), &self.setup, &journal);
        let start = self.restart(self.knowledge().clone(), &script, script.begins_as(&self.script));
        let mut copy = Self::on(self.setup.clone(), journal, script, self.asking.clone(), start);
        copy.unseen.clone_from(&self.unseen);
        copy.advance(budget);
        // Seeking a goal afresh would get round a `halt`.
        let is_goal =
            |pattern: &&Atom| copy.engine.goals().iter().any(|goal| goal.pattern.subsumes(pattern));
        let sought: Vec<Atom> =
            patterns.iter().filter(|pattern| !is_goal(pattern)).cloned().collect();
        if !sought.is_empty() && copy.stop != Stop::Paused {
            copy.record(Entry::Find(sought));
            copy.advance(budget);
        }
        if copy.pending().is_some() {
            let mut given: FxHashSet<Atom> = copy.asked().map(|entry| entry.0.clone()).collect();
            given.extend(copy.refused.iter().map(|(key, _)| key.clone()));
            for entry in &copy.journal {
                if let Entry::Answer(key, _) | Entry::Substitute(key, _) | Entry::Seen(key, ..) =
                    entry
                    && let Some(answer) =
                        copy.script.answer_for(key).filter(|_| given.insert(key.clone()))
                {
                    copy.engine.answer(key, answer.clone());
                    copy.stop = Stop::Paused;
                }
            }
            copy.advance(budget);
        }
        copy
    }
}
