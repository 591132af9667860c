//! What the user said, and what that comes to once later entries have revised earlier ones.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Setup;
use crate::knowledge::{Answer, Fact, KnowledgeBase, Strategy};
use crate::term::Atom;

/// One thing that the user said. It is the unit of `undo`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Entry {
    /// An answer, or a change of one. It is used whenever its question comes up.
    Answer(Atom, Answer),
    /// An answer given while an earlier one was set aside. The earlier one returns if this ceases to fit.
    Substitute(Atom, Answer),
    /// An answer that a look found, with the command that gave it.
    Seen(Atom, Answer, Arc<str>),
    /// Takes back every answer that a look found.
    LookAgain,
    /// Takes back the answer for a key.
    Unanswer(Atom),
    Tell(Vec<Fact>),
    /// Takes back the facts that match.
    Forget(Vec<Atom>),
    Find(Vec<Atom>),
    Strategy(Strategy),
    /// Something said while the engine was paused after this many firings.
    During(u64, Box<Entry>),
    Restart,
}

impl Entry {
    fn strategy(&self) -> Option<Strategy> {
        match self {
            Self::Strategy(strategy) => Some(*strategy),
            Self::During(_, entry) => entry.strategy(),
            _ => None,
        }
    }
}

/// Something that happens at one point of a consultation, unlike an answer, which waits to be asked.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Event {
    Tell(Fact),
    Forget(Atom),
    Find(Atom),
    Strategy(Strategy),
}

/// A journal made ready to play, and how far it has been played.
#[derive(Clone, Default)]
pub(super) struct Script {
    opening_facts: Vec<Fact>,
    /// The opening facts as they were when playing began. A later answer may have replaced one.
    opened_with: Vec<Fact>,
    pub opening_strategy: Option<Strategy>,
    /// Each answer, with the number of events that came before it. A changed answer keeps its place.
    answers: FxHashMap<Atom, (usize, Answer)>,
    /// For each answer that a look found, the command that gave it.
    pub commands: FxHashMap<Atom, Arc<str>>,
    /// The events in order. One that a later entry has cancelled is `None`.
    events: Vec<Option<Event>>,
    /// For an event that interrupted a run, by its place: the firings that came before it.
    interruptions: FxHashMap<usize, u64>,
    /// The answers that do not fit their questions as the knowledge now stands.
    set_aside: Vec<(Atom, Answer)>,
    played: usize,
}

impl Script {
    pub fn of(knowledge: &KnowledgeBase, setup: &Setup, journal: &[Entry]) -> Self {
        let is_dated = setup.facts.iter().any(|fact| gives_today(knowledge, fact));
        let today = setup.fact_for_today(knowledge).filter(|_| !is_dated);
        let mut script = Self {
            opening_facts: today.into_iter().chain(setup.facts.clone()).collect(),
            ..Self::default()
        };
        let since_restart =
            journal.rsplit(|entry| *entry == Entry::Restart).next().unwrap_or_default();
        // A strategy is a setting rather than an answer, so it outlasts a restart.
        script.opening_strategy =
            journal[..journal.len() - since_restart.len()].iter().rev().find_map(Entry::strategy);
        since_restart.iter().for_each(|entry| _ = script.add(knowledge, entry));
        script.opened_with.clone_from(&script.opening_facts);
        script
    }

    /// Takes in an entry, and says whether what has been played so far still stands.
    pub fn add(&mut self, knowledge: &KnowledgeBase, entry: &Entry) -> bool {
        let changed: Vec<&Atom> = match entry {
            _ if self.commands.is_empty() => Vec::new(),
            Entry::Answer(key, answer) | Entry::Substitute(key, answer)
                if self.answer_for(key) != Some(answer) =>
            {
                vec![key]
            }
            Entry::Unanswer(key) => vec![key],
            Entry::Tell(facts) => facts.iter().map(|fact| &fact.statement).collect(),
            Entry::Forget(patterns) => patterns.iter().collect(),
            _ => Vec::new(),
        };
        // An answer from a look is stale once a value that the look's command uses has changed.
        let is_stale = |key: &&Atom| {
            let question = knowledge.question_for(key);
            question.is_some_and(|question| {
                changed.iter().any(|changed| knowledge.looks_rest_on(question, changed.name))
            })
        };
        let stale: Vec<Atom> = self
            .commands
            .keys()
            .filter(|_| !changed.is_empty())
            .filter(is_stale)
            .cloned()
            .collect();
        for key in &stale {
            self.commands.remove(key);
            self.answers.remove(key);
        }
        self.take_in(knowledge, entry) && stale.is_empty()
    }

    fn take_in(&mut self, knowledge: &KnowledgeBase, entry: &Entry) -> bool {
        let events: Vec<Event> = match entry {
            Entry::Answer(key, answer) => return self.add_answer(knowledge, key, answer),
            Entry::Substitute(key, answer)
                if !fits(knowledge, key, answer) && self.answers.contains_key(key) =>
            {
                return true;
            }
            Entry::Substitute(key, answer) => return self.add_answer(knowledge, key, answer),
            Entry::Seen(key, answer, command) => {
                let stands = self.add_answer(knowledge, key, answer);
                self.commands.insert(key.clone(), command.clone());
                return stands;
            }
            Entry::LookAgain => {
                self.answers.retain(|key, _| !self.commands.contains_key(key));
                self.set_aside.retain(|(key, _)| !self.commands.contains_key(key));
                self.commands.clear();
                return false;
            }
            Entry::Unanswer(key) => {
                self.set_aside.retain(|(aside, _)| aside != key);
                return self.answers.remove(key).is_none();
            }
            Entry::During(firings, entry) => {
                let first = self.events.len();
                let stands = self.add(knowledge, entry);
                self.interruptions
                    .extend((first..self.events.len()).map(|place| (place, *firings)));
                return stands;
            }
            Entry::Strategy(strategy) => vec![Event::Strategy(*strategy)],
            Entry::Restart => return false,
            // A consultation has one date, so a newly told date replaces the old one from the start.
            Entry::Tell(facts)
                if let Some(today) = facts.iter().rfind(|fact| gives_today(knowledge, fact)) =>
            {
                self.opening_facts.retain(|fact| !gives_today(knowledge, fact));
                self.opening_facts.insert(0, today.clone());
                let others = facts.iter().filter(|fact| !gives_today(knowledge, fact));
                self.events.extend(others.cloned().map(Event::Tell).map(Some));
                return false;
            }
            Entry::Tell(facts) => facts.iter().cloned().map(Event::Tell).collect(),
            Entry::Forget(patterns) => patterns.iter().cloned().map(Event::Forget).collect(),
            Entry::Find(patterns) => patterns.iter().cloned().map(Event::Find).collect(),
        };
        self.events.extend(events.into_iter().map(Some));
        true
    }

    fn add_answer(&mut self, knowledge: &KnowledgeBase, key: &Atom, answer: &Answer) -> bool {
        self.commands.remove(key);
        self.set_aside.retain(|(aside, _)| aside != key);
        let Some(question) = knowledge.question_for(key).filter(|question| question.fits(answer))
        else {
            self.set_aside.push((key.clone(), answer.clone()));
            return self.answers.remove(key).is_none();
        };
        // A volunteered fact would hide the answer, and the answer is the user's later word.
        let statements = question.statements(key);
        let hides = |fact: &Fact| {
            statements.unifies_with(&fact.statement)
                && (question.is_yes_no() || !fact.certainty.is_negative())
        };
        let mut stands = !self.opening_facts.iter().any(hides);
        self.opening_facts.retain(|fact| !hides(fact));
        for event in self
            .events
            .iter_mut()
            .filter(|event| matches!(event, Some(Event::Tell(fact)) if hides(fact)))
        {
            (*event, stands) = (None, false);
        }
        let place = self.answers.get(key).map_or(self.events.len(), |(place, _)| *place);
        self.answers.insert(key.clone(), (place, answer.clone())).is_none() && stands
    }

    pub fn events(&self) -> impl Iterator<Item = &Event> {
        self.events.iter().flatten()
    }

    pub fn has_played_events(&self) -> bool {
        self.played > 0
    }

    /// Whether the two scripts are sure to reach their first question in the same state.
    pub fn begins_as(&self, other: &Self) -> bool {
        (&self.opening_facts, self.opening_strategy) == (&other.opened_with, other.opening_strategy)
            && self.interruptions.is_empty()
            && other.interruptions.is_empty()
    }

    pub fn opening_facts(&self) -> &[Fact] {
        &self.opening_facts
    }

    pub fn answer_for(&self, key: &Atom) -> Option<&Answer> {
        self.answers.get(key).map(|(_, answer)| answer)
    }

    /// The answer for `key`, unless an event that came before it has still to be played.
    pub fn answer_due(&self, key: &Atom) -> Option<&Answer> {
        let (place, answer) = self.answers.get(key)?;
        self.events[self.played.min(*place)..*place].iter().all(Option::is_none).then_some(answer)
    }

    pub fn set_aside(&self) -> &[(Atom, Answer)] {
        &self.set_aside
    }

    /// After how many firings the next event is due, if it interrupted a run.
    pub fn next_interruption(&self) -> Option<u64> {
        let skipped = self.events[self.played..].iter().position(Option::is_some)?;
        self.interruptions.get(&(self.played + skipped)).copied()
    }

    pub fn next_event(&mut self) -> Option<Event> {
        let skipped = self.events[self.played..].iter().position(Option::is_some)?;
        self.played += skipped + 1;
        self.events[self.played - 1].clone()
    }
}

fn gives_today(knowledge: &KnowledgeBase, fact: &Fact) -> bool {
    knowledge.is_today(&fact.statement) && fact.certainty.is_positive()
}

fn fits(knowledge: &KnowledgeBase, key: &Atom, answer: &Answer) -> bool {
    knowledge.question_for(key).is_some_and(|question| question.fits(answer))
}
