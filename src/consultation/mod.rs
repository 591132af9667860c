//! A consultation: knowledge, and a journal of what the user said.
//!
//! Its state is always the one that the journal gives. A new answer or fact just moves the engine
//! on; anything that rewrites the past plays the journal again, from the last checkpoint before the change.

mod checkpoints;
mod journal;
mod supposing;
mod transcript;

use std::sync::Arc;

pub(crate) use journal::Entry;
pub(crate) use transcript::TranscriptEntry;

use crate::engine::{Asking, Budget, Engine, Limits, Motive, Opening, Sight, Stop};
use crate::knowledge::{Answer, Fact, KnowledgeBase, QuestionOrder, Strategy};
use crate::source::{Diagnostic, Span};
use crate::term::{Atom, Date, Term};
use checkpoints::Checkpoints;
use journal::{Event, Script};
use transcript::Transcript;

/// What is fixed before the first question. Whatever is left out is as the knowledge says.
#[derive(Clone, Debug, Default)]
pub(crate) struct Setup {
    pub goals: Vec<Atom>,
    pub facts: Vec<Fact>,
    pub strategy: Option<Strategy>,
    pub order: Option<QuestionOrder>,
    pub limits: Limits,
    /// The value of `today`. A consultation that is given none takes the machine's date.
    pub today: Option<Date>,
}

impl Setup {
    /// The complaint against `goal`, if neither the knowledge nor these facts speak of it.
    pub fn undefined_goal(&self, knowledge: &KnowledgeBase, goal: &Atom) -> Option<Diagnostic> {
        let is_told = self.facts.iter().any(|fact| fact.statement.predicate() == goal.predicate());
        knowledge.vocabulary.stranger(goal, Span::default()).filter(|_| !is_told)
    }

    fn fact_for_today(&self, knowledge: &KnowledgeBase) -> Option<Fact> {
        knowledge.fact_for_today(self.today?)
    }
}

#[derive(Clone)]
pub(crate) struct Consultation {
    setup: Setup,
    journal: Vec<Entry>,
    /// What `redo` would put back, last first.
    undone: Vec<Vec<Entry>>,
    script: Script,
    /// How the next question is chosen. It is kept across replays, since learning from past cases takes time.
    asking: Asking,
    checkpoints: Checkpoints,
    /// The answers that have proved unfit in this run, each with the reason.
    refused: Vec<(Atom, String)>,
    /// The keys that only a look may answer, and that no look did. They count as unknown, but are not
    /// in the journal, since the user did not say so.
    unseen: Vec<Atom>,
    engine: Engine,
    stop: Stop,
    transcript: Transcript,
}

impl Consultation {
    /// A consultation that has not yet been advanced.
    pub fn new(knowledge: Arc<KnowledgeBase>, setup: Setup) -> Self {
        Self::resumed(knowledge, setup, Vec::new())
    }

    pub fn resumed(knowledge: Arc<KnowledgeBase>, mut setup: Setup, journal: Vec<Entry>) -> Self {
        setup.today.get_or_insert_with(Date::today);
        let asking = asking(&knowledge, &setup);
        let script = Script::of(&knowledge, &setup, &journal);
        let engine = Engine::new(knowledge.clone(), opening(&knowledge, &setup, &script, &asking));
        Self::on(setup, journal, script, asking, (engine, Transcript::default()))
    }

    fn on(
        setup: Setup,
        journal: Vec<Entry>,
        script: Script,
        asking: Asking,
        (engine, transcript): (Engine, Transcript),
    ) -> Self {
        let (undone, checkpoints, refused, unseen) = Default::default();
        Self {
            setup,
            journal,
            undone,
            script,
            asking,
            checkpoints,
            refused,
            unseen,
            engine,
            stop: Stop::Paused,
            transcript,
        }
    }

    /// Turns on checkpoints, which cost memory but make it quick to take an answer back.
    pub fn expect_revisions(&mut self) {
        self.checkpoints.is_on = true;
    }

    /// A copy that is cheap to copy again, since its copies share their tables with it.
    pub fn shared(&self) -> Self {
        let mut copy = self.clone();
        copy.engine.share();
        copy
    }

    /// Runs until the journal has no more to say, or the budget is spent.
    pub fn advance(&mut self, budget: &mut Budget) -> &Stop {
        while self.stop == Stop::Paused {
            let interruption = self
                .script
                .next_interruption()
                .map_or(u64::MAX, |interruption| interruption.saturating_sub(self.engine.fired()));
            let allowed = budget.firings.min(interruption);
            let mut share = Budget { firings: allowed, ..*budget };
            let stop = self.engine.run(&mut share);
            *budget =
                Budget { firings: budget.firings - (allowed - share.firings), work: share.work };
            self.transcript.catch_up(&self.engine, stop != Stop::Paused);
            let is_interrupted = self.engine.upcoming().is_some() && allowed == interruption;
            if stop == Stop::Paused && !is_interrupted {
                break;
            }
            if matches!(stop, Stop::Question(_) | Stop::Done)
                && self.unseen.is_empty()
                && !self.script.has_played_events()
            {
                self.checkpoints.offer(&mut self.engine, &self.transcript);
            }
            if self.deal_with(&stop) {
                continue;
            } else if let Some(event) = self.script.next_event() {
                self.apply(event);
            } else {
                self.stop = stop;
            }
        }
        &self.stop
    }

    /// Handles a `stop` that needs no input from the user, and says whether the engine can go on.
    fn deal_with(&mut self, stop: &Stop) -> bool {
        let is_refused = |key: &Atom| self.refused.iter().any(|(refused, _)| refused == key);
        match stop {
            Stop::Question(key)
                if self.unseen.contains(key)
                    && self.is_unaskable(key)
                    && (self.script.answer_for(key).is_none() || is_refused(key)) =>
            {
                self.engine.note_sight(key, Sight::Unseen);
                self.engine.answer(key, Answer::Unknown);
                true
            }
            Stop::Question(key) if is_refused(key) => false,
            Stop::Question(key) if let Some(answer) = self.script.answer_due(key) => {
                match self.engine.question(key).map(|question| question.among_choices(answer)) {
                    Some(Ok(answer)) => {
                        if let Some(command) = self.script.commands.get(key) {
                            self.engine.note_sight(key, Sight::Seen(command.clone()));
                        }
                        if self.is_unaskable(key) {
                            self.transcript.note_unaskable(key);
                        }
                        self.engine.answer(key, answer.clone());
                        self.transcript.push(TranscriptEntry::Answered(key.clone(), answer));
                    }
                    refusal => self
                        .refused
                        .push((key.clone(), refusal.and_then(Result::err).unwrap_or_default())),
                }
                true
            }
            Stop::Question(key) if self.engine.has_no_choices(key) => {
                let none = self
                    .knowledge()
                    .question_for(key)
                    .and_then(|question| question.answer_giving(Term::NIL));
                self.engine.answer(key, none.unwrap_or(Answer::Unknown));
                true
            }
            // Only the engine can tell that an answer breaks a `require`, so replay without that answer.
            Stop::Contradiction(clash)
                if let Some((key, message)) = self.engine.broken_requirement(*clash)
                    && self.asked().any(|(asked, _)| *asked == key) =>
            {
                self.refused.push((key, message));
                self.start_again(self.knowledge().clone());
                true
            }
            _ => false,
        }
    }

    fn is_unaskable(&self, key: &Atom) -> bool {
        self.knowledge().question_for(key).is_some_and(|question| question.is_look_only)
            || self
                .engine
                .goal_stack()
                .is_some_and(|stack| matches!(stack.motive, Motive::Advice(_)))
    }

    /// Whether only a look may answer the pending question, so that it is not put to the user.
    pub fn is_only_to_be_seen(&self) -> bool {
        self.pending().is_some_and(|key| self.is_unaskable(key))
    }

    /// Leaves unknown a pending question that only a look may answer. The consultation must then be advanced.
    pub fn pass_over(&mut self) {
        self.unseen.extend(self.pending().cloned());
        self.stop = Stop::Paused;
    }

    /// The command that gave the journal's answer for `key`, if the user did not.
    pub fn command_for(&self, key: &Atom) -> Option<&str> {
        self.script.commands.get(key).map(|command| &**command)
    }

    /// If the journal has an answer for the pending question, the reason that it was refused.
    pub fn refusal(&self) -> Option<&str> {
        let pending = self.pending()?;
        self.refused.iter().find(|(key, _)| key == pending).map(|(_, reason)| reason.as_str())
    }

    /// Runs for as long as it takes.
    pub fn settle(&mut self) -> &Stop {
        self.advance(&mut Budget::UNLIMITED.clone())
    }

    fn apply(&mut self, event: Event) {
        let entry = match event {
            Event::Tell(fact) => {
                self.engine.tell(&fact.statement, fact.certainty);
                TranscriptEntry::Told(fact)
            }
            Event::Forget(pattern) => {
                self.engine.forget(&pattern);
                TranscriptEntry::Forgot(pattern)
            }
            Event::Find(pattern) => {
                self.engine.find(&pattern);
                TranscriptEntry::Sought(pattern)
            }
            Event::Strategy(strategy) => return self.engine.set_strategy(strategy),
        };
        self.transcript.push(entry);
    }

    /// Adds to the journal. The consultation must then be advanced.
    pub fn record(&mut self, entry: Entry) {
        let is_running = self.stop == Stop::Paused;
        self.undone.clear();
        self.append(match entry {
            Entry::Answer(key, answer)
                if self.set_aside().iter().any(|(aside, _)| *aside == key) =>
            {
                Entry::Substitute(key, answer)
            }
            Entry::Tell(_) | Entry::Forget(_) | Entry::Strategy(_) if is_running => {
                Entry::During(self.engine.fired(), entry.into())
            }
            _ => entry,
        });
    }

    fn append(&mut self, entry: Entry) {
        let is_late = matches!(&entry, Entry::Answer(key, _) | Entry::Substitute(key, _) if self.unseen.contains(key));
        if matches!(entry, Entry::LookAgain | Entry::Restart) {
            self.unseen.clear();
        }
        let goes_forward = self.script.add(self.engine.knowledge(), &entry) && !is_late;
        // A look that failed with the old answers may succeed with the new.
        if !goes_forward && let Entry::Answer(changed, _) = &entry {
            let knowledge = self.engine.knowledge();
            self.unseen.retain(|key| {
                knowledge
                    .question_for(key)
                    .is_none_or(|question| !knowledge.looks_rest_on(question, changed.name))
            });
        }
        self.journal.push(entry);
        self.stop = Stop::Paused;
        if !goes_forward || !self.refused.is_empty() {
            self.replay(self.knowledge().clone());
        }
    }

    /// Whether `entry` answers a question that the user never saw, and so is not a step of its own
    /// for `undo`.
    fn is_unnoticed(&self, entry: &Entry) -> bool {
        let Entry::Seen(key, ..) = entry else { return false };
        self.transcript.is_unaskable(key) || self.asked().all(|(asked, _)| asked != key)
    }

    /// Takes back the last step, and returns it. `look again` and the answers that it found are one step.
    pub fn undo(&mut self) -> Option<&Entry> {
        let said = self.journal.iter().rposition(|entry| !matches!(entry, Entry::Seen(..)));
        let again = said.filter(|&place| self.journal[place] == Entry::LookAgain);
        let step =
            again.or_else(|| self.journal.iter().rposition(|entry| !self.is_unnoticed(entry)))?;
        self.undone.push(self.journal.split_off(step));
        self.replay(self.knowledge().clone());
        self.undone.last()?.first()
    }

    pub fn redo(&mut self) -> Option<&Entry> {
        let step = self.journal.len();
        self.undone.pop()?.into_iter().for_each(|entry| self.append(entry));
        self.journal.get(step)
    }

    /// Records `entry` and runs `settle`. If the entry is an answer that then proves unfit, it is
    /// taken back without trace, and the result is its key with the reason.
    pub fn record_unless_refused(
        &mut self,
        entry: Entry,
        settle: impl FnOnce(&mut Self),
    ) -> Option<(Atom, String)> {
        let answered = if let Entry::Answer(key, _) = &entry { Some(key.clone()) } else { None };
        let undone = std::mem::take(&mut self.undone);
        self.record(entry);
        settle(self);
        let key = answered.filter(|key| self.pending() == Some(key))?;
        let reason = self.refusal()?.to_owned();
        self.undo();
        self.undone = undone;
        self.settle();
        Some((key, reason))
    }

    /// Goes back to the start, to play the same journal on this knowledge.
    pub fn replay(&mut self, knowledge: Arc<KnowledgeBase>) {
        self.refused.clear();
        self.start_again(knowledge);
    }

    fn start_again(&mut self, knowledge: Arc<KnowledgeBase>) {
        let script = Script::of(&knowledge, &self.setup, &self.journal);
        let is_same = Arc::ptr_eq(&knowledge, self.knowledge());
        if !is_same {
            self.asking = asking(&knowledge, &self.setup);
        }
        let begins_alike = is_same && script.begins_as(&self.script);
        (self.engine, self.transcript) = self.restart(knowledge, &script, begins_alike);
        self.checkpoints.keep_up_to(self.asked().count(), begins_alike);
        (self.script, self.stop) = (script, Stop::Paused);
    }

    /// An engine from which to play `script`, with its transcript. If the script begins as this
    /// consultation did, the engine comes from the latest checkpoint within the answers they share.
    fn restart(
        &self,
        knowledge: Arc<KnowledgeBase>,
        script: &Script,
        begins_alike: bool,
    ) -> (Engine, Transcript) {
        let is_repeated = |key: &Atom, answer: &Answer| {
            begins_alike
                && script.answer_due(key) == Some(answer)
                && script.commands.get(key) == self.script.commands.get(key)
                && !self.transcript.is_unaskable(key)
                && self.refused.iter().all(|(refused, _)| refused != key)
        };
        let repeated = self.asked().take_while(|(key, answer)| is_repeated(key, answer)).count();
        let (mut engine, transcript) =
            self.checkpoints.latest(repeated).filter(|_| begins_alike).unwrap_or_else(|| {
                (
                    Engine::new(
                        knowledge.clone(),
                        opening(&knowledge, &self.setup, script, &self.asking),
                    ),
                    Transcript::default(),
                )
            });
        if script.events().next().is_none() && !self.script.has_played_events() {
            engine.foresee(self.engine.question_history(), is_repeated);
        }
        (engine, transcript)
    }

    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    /// The facts of the setup that no answer has replaced.
    pub fn opening_facts(&self) -> &[Fact] {
        self.script.opening_facts()
    }

    /// The date of the consultation, as the setup gave it or as it was told.
    pub fn today(&self) -> Option<Date> {
        let told =
            self.opening_facts().iter().find(|fact| self.knowledge().is_today(&fact.statement));
        told.and_then(|fact| fact.statement.arguments[0].as_date()).or(self.setup.today)
    }

    pub fn journal(&self) -> &[Entry] {
        &self.journal
    }

    /// The answers that no longer fit their questions. They stay in the journal.
    pub fn set_aside(&self) -> &[(Atom, Answer)] {
        self.script.set_aside()
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    pub fn knowledge(&self) -> &Arc<KnowledgeBase> {
        self.engine.knowledge()
    }

    pub fn stop(&self) -> &Stop {
        &self.stop
    }

    /// The key of the pending question.
    pub fn pending(&self) -> Option<&Atom> {
        if let Stop::Question(key) = &self.stop { Some(key) } else { None }
    }

    pub fn transcript(&self) -> &[TranscriptEntry] {
        self.transcript.entries()
    }

    /// The questions answered in the consultation as it now stands, in order.
    pub fn asked(&self) -> impl Iterator<Item = (&Atom, &Answer)> {
        self.transcript().iter().filter_map(|entry| match entry {
            TranscriptEntry::Answered(key, answer) => Some((key, answer)),
            _ => None,
        })
    }

    /// The journal's answer for `key`, whether or not its question has come up.
    pub fn answer_for(&self, key: &Atom) -> Option<&Answer> {
        self.script.answer_for(key)
    }
}

fn asking(knowledge: &Arc<KnowledgeBase>, setup: &Setup) -> Asking {
    match setup.order.as_ref().unwrap_or(&knowledge.order) {
        QuestionOrder::Written => Asking::Written,
        QuestionOrder::Fewest(past) => Asking::Fewest(past.as_ref().map(|cases| {
            let today = Vec::from_iter(setup.fact_for_today(knowledge));
            Engine::new(
                knowledge.clone(),
                Opening::unattended(knowledge, &setup.goals, &today, setup.limits),
            )
            .learn_from(cases)
        })),
    }
}

fn opening<'a>(
    knowledge: &KnowledgeBase,
    setup: &'a Setup,
    script: &'a Script,
    asking: &Asking,
) -> Opening<'a> {
    Opening {
        goals: &setup.goals,
        facts: script.opening_facts(),
        strategy: script.opening_strategy.or(setup.strategy).unwrap_or(knowledge.strategy),
        asking: asking.clone(),
        limits: setup.limits,
    }
}
