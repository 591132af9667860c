//! The inference engine. It does no I/O and never blocks: [`Engine::run`] advances it, and says
//! why it stopped.
//!
//! [`memory`] holds every statement that could be true, with [`Bounds`] on its certainty. The
//! [`matcher`] joins rules with it. The [`network`] keeps the deductions up to date, and the [`agenda`]
//! chooses among the productions. When nothing is left to fire, [`backward`] walks from a goal whose
//! bounds are still apart to a question that would narrow them.

mod agenda;
mod arena;
mod backward;
mod bounds;
mod facts;
mod history;
mod inspect;
mod limits;
mod looks;
mod matcher;
mod memory;
mod network;
mod production;
mod questions;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use backward::{Asking, GoalStack, Motive, PastCaseIndex, QuestionHistory, Trial};
pub(crate) use bounds::{Bounds, Truth};
pub(crate) use inspect::{Attempt, Finding, Ground, Instance, Instantiation, Reading};
pub(crate) use limits::{Budget, Limit, Limits};
pub(crate) use looks::{Output, Sight, Unsettled};
pub(crate) use matcher::{Token, outcomes};
pub(crate) use memory::{AttributeId, Belief, BeliefId, Firing, Source, TimeTag};
pub(crate) use network::{Contradiction, aggregated};

use crate::knowledge::{Answer, Certainty, Fact, KnowledgeBase, Question, RuleId, Strategy};
use crate::source::Diagnostic;
use crate::term::{self, Atom, Term};
use agenda::{Agenda, Overrun};
use backward::Search;
use limits::{Resource, STEPS_IN_UPDATE};
use memory::Reason;
use network::{Network, Progress};

#[derive(Clone)]
pub(crate) struct Engine {
    knowledge: Arc<KnowledgeBase>,
    network: Network,
    agenda: Agenda,
    asking: Asking,
    goals: Vec<Goal>,
    /// Whether the goals were named. If not, the conditions of every production are goals too.
    has_named_goals: bool,
    /// The way from a goal to the pending question.
    goal_stack: Option<GoalStack>,
    questions: QuestionHistory,
    /// The match that was about to fire when the budget ran out.
    upcoming: Option<Token>,
    /// A strategy that is to rank the agenda once that is up to date.
    next_strategy: Option<Strategy>,
    /// Whether it last stopped at a limit.
    has_run_away: bool,
    /// The answers that did not come from the user.
    sights: FxHashMap<Atom, Sight>,
    /// The values that were typed or seen.
    foreign: FxHashSet<Term>,
}

/// What an engine starts from, besides the knowledge.
pub(crate) struct Opening<'a> {
    /// Unless there are none, they replace those of the knowledge.
    pub goals: &'a [Atom],
    /// Told before the first question.
    pub facts: &'a [Fact],
    pub strategy: Strategy,
    pub asking: Asking,
    pub limits: Limits,
}

#[derive(Clone)]
pub(crate) struct Goal {
    pub pattern: Atom,
    /// Added by the user in mid-consultation, so taken up at once, even after a `halt`.
    urgent: bool,
}

/// Why the engine stopped.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stop {
    /// It needs the answer for this key.
    Question(Atom),
    Done,
    Contradiction(Contradiction),
    Limit(Limit),
    /// Its budget ran out. It can be run again.
    Paused,
}

impl<'a> Opening<'a> {
    /// For an engine that no person consults, so asks in the order that is cheapest to find.
    pub fn unattended(
        knowledge: &KnowledgeBase,
        goals: &'a [Atom],
        facts: &'a [Fact],
        limits: Limits,
    ) -> Self {
        Self { goals, facts, strategy: knowledge.strategy, asking: Asking::Written, limits }
    }
}

impl Engine {
    pub fn new(knowledge: Arc<KnowledgeBase>, opening: Opening) -> Self {
        let goals = if opening.goals.is_empty() { &knowledge.goals } else { opening.goals };
        let mut network = Network::new(knowledge.clone(), opening.limits);
        opening
            .facts
            .iter()
            .for_each(|fact| network.give(&fact.statement, fact.certainty, Reason::Told));
        goals.iter().for_each(|goal| _ = network.call_for(goal));
        Self {
            agenda: Agenda::new(&network.matcher, opening.strategy, opening.limits.facts),
            network,
            asking: opening.asking,
            goals: goals
                .iter()
                .map(|pattern| Goal { pattern: pattern.clone(), urgent: false })
                .collect(),
            has_named_goals: knowledge.has_own_goals || !opening.goals.is_empty(),
            goal_stack: None,
            questions: QuestionHistory::default(),
            upcoming: None,
            next_strategy: None,
            has_run_away: false,
            sights: FxHashMap::default(),
            foreign: FxHashSet::default(),
            knowledge,
        }
    }

    pub fn run(&mut self, budget: &mut Budget) -> Stop {
        // What was done with terms since the last run is none of this one's work.
        term::take_steps();
        self.upcoming = None;
        // Whatever could change the question has dropped the goal stack, so there is no need to search again.
        let stop = match &self.goal_stack {
            Some(stack) => Stop::Question(stack.key.clone()),
            None => self.chain_forward(budget).unwrap_or_else(|| self.chain_backward(budget)),
        };
        self.has_run_away = matches!(stop, Stop::Limit(_));
        stop
    }

    /// The recognise-act cycle: all the deductions, then the best production, and again. None once
    /// nothing is left to fire.
    fn chain_forward(&mut self, budget: &mut Budget) -> Option<Stop> {
        let knowledge = self.knowledge.clone();
        loop {
            match self.network.propagate(budget) {
                Progress::OutOfWork => return Some(Stop::Paused),
                Progress::Exceeded(limit) => return Some(Stop::Limit(limit)),
                Progress::Ready(deduction) => {
                    self.upcoming = Some(self.network.matches.proof(deduction).clone());
                    return Some(Stop::Paused);
                }
                Progress::Quiet => {}
            }
            let start = self.network.steps;
            let best = self.recognise().unwrap_or_else(|Overrun(resource, clause)| {
                self.network.exceed(resource, clause);
                None
            });
            if self.network.exceeded.is_some() || self.network.has_work() {
                continue;
            } else if let Some(&contradiction) = self.network.contradictions().first() {
                return Some(Stop::Contradiction(contradiction));
            }
            let best = best?;
            if budget.firings == 0 || budget.work == 0 {
                self.upcoming = (budget.firings == 0).then(|| best.token.as_written());
                self.agenda.put_back(best);
                return Some(Stop::Paused);
            }
            let clock = self.clock();
            if self.network.count_firing(knowledge[best.token.clause].rule, budget) {
                self.act(&knowledge, &best.token);
                self.agenda.note_firing(best, clock);
            } else {
                self.agenda.put_back(best);
            }
            budget.work =
                budget.work.saturating_sub(1 + (self.network.steps - start) / STEPS_IN_UPDATE);
        }
    }

    /// With the network quiet, brings the agenda up to date and takes its best match.
    fn recognise(&mut self) -> Result<Option<Box<agenda::Activation>>, Overrun> {
        let Self { network, agenda, .. } = self;
        network.commit();
        agenda.max_steps = network.limits.work_with_margin().saturating_sub(network.steps);
        agenda.update(&network.matcher)?;
        network.tidy();
        self.next_strategy
            .take()
            .map_or(Ok(()), |strategy| agenda.set_strategy(&network.matcher, strategy))?;
        let is_stopped =
            network.history.is_halted || network.has_work() || !network.contradictions().is_empty();
        let best = if is_stopped { None } else { agenda.select(&network.matcher)? };
        network.steps += std::mem::take(&mut agenda.join.report.steps);
        agenda.join.report.faults.drain(..).for_each(|suspicion| network.examine(suspicion));
        Ok(best)
    }

    fn chain_backward(&mut self, budget: &mut Budget) -> Stop {
        self.network.rest();
        if let Some(key) = self.questions.foreseen() {
            return Stop::Question(key.clone());
        }
        let mut search = self.search();
        let found = search.for_goals(&self.goals, self.has_named_goals);
        if let Some(clause) = search.cut_off().filter(|_| found.is_none()) {
            self.network.exceed(Resource::Work, clause);
            return self.run(budget);
        }
        self.goal_stack = found;
        if self.goal_stack.is_none() && self.knowledge.has_looks {
            // Each conclusion's advice is called for once, so this ends.
            if self.call_for_advice() {
                return self.run(budget);
            }
            self.goal_stack = self.search_for_advice();
        }
        self.goal_stack.as_ref().map_or(Stop::Done, |stack| Stop::Question(stack.key.clone()))
    }

    fn search(&self) -> Search<'_> {
        Search::new(&self.network, &self.asking, self.questions.last_trials())
    }

    pub fn answer(&mut self, key: &Atom, answer: Answer) {
        self.questions.advance(key, &answer, self.goal_stack.take());
        if let Asking::Fewest(Some(cases)) = &mut self.asking {
            cases.narrow(key, &answer);
        }
        match &answer {
            Answer::Value(value) => _ = self.foreign.insert(*value),
            Answer::Choices(chosen)
                if self.knowledge.question_for(key).is_some_and(Question::takes_texts) =>
            {
                self.foreign.extend(chosen.iter().map(|(value, _)| *value))
            }
            _ => {}
        }
        self.network.answer(key, answer);
    }

    pub fn tell(&mut self, statement: &Atom, certainty: Certainty) {
        self.goal_stack = None;
        self.network.give(statement, certainty, Reason::Told);
    }

    /// Takes back the given, told or asserted facts that match.
    pub fn forget(&mut self, pattern: &Atom) {
        self.goal_stack = None;
        let table = self.network.table_of(pattern);
        self.network.withdraw(table, &pattern.arguments);
    }

    /// Adds a goal, to be pursued before the others.
    pub fn find(&mut self, pattern: &Atom) {
        self.goal_stack = None;
        let pattern = pattern.clone().canonical();
        self.network.call_for(&pattern);
        match self.goals.iter_mut().find(|goal| goal.pattern.clone().canonical() == pattern) {
            Some(goal) => goal.urgent = true,
            None => self.goals.push(Goal { pattern, urgent: true }),
        }
    }

    pub fn set_strategy(&mut self, strategy: Strategy) {
        (self.goal_stack, self.next_strategy) = (None, Some(strategy));
    }

    /// From now on, it and its copies share each table until one of them changes it.
    pub fn share(&mut self) {
        self.network.matcher.memory.share();
    }

    pub fn question_history(&self) -> &QuestionHistory {
        &self.questions
    }

    /// Lets a replay skip the search for each question of an `earlier` run, for as long as it will be
    /// answered the same.
    pub fn foresee(
        &mut self,
        earlier: &QuestionHistory,
        is_repeated: impl Fn(&Atom, &Answer) -> bool,
    ) {
        self.questions.foresee(earlier, is_repeated);
    }

    /// A copy that has tried the on-demand rules for `patterns`, asking nothing and firing no
    /// production. None if there is nothing to try, or too much.
    pub fn having_tried(&self, patterns: &[Atom]) -> Option<Self> {
        let is_untried = |pattern: &&Atom| {
            !self.knowledge.on_demand.unifying(pattern).is_empty()
                && !self.network.matcher.is_called(pattern)
        };
        let untried: Vec<&Atom> = patterns.iter().filter(is_untried).collect();
        if self.upcoming.is_some() || self.network.exceeded.is_some() || untried.is_empty() {
            return None;
        }
        let mut copy = self.clone();
        untried.into_iter().for_each(|pattern| _ = copy.network.call_for(pattern));
        copy.deduce().then_some(copy)
    }

    /// Draws the deductions on a copy, and says whether that took little enough work.
    fn deduce(&mut self) -> bool {
        /// A pattern may have endlessly many instances, and the user must not be kept waiting.
        const MAX_WORK: u64 = 500_000;
        // The copy is held to that, not to what the run has left.
        (self.network.steps, self.network.limits.work) = (0, Limits::default().work);
        term::take_steps();
        matches!(
            self.network.propagate(&mut Budget { work: MAX_WORK, ..Budget::UNLIMITED }),
            Progress::Quiet
        )
    }

    pub fn knowledge(&self) -> &Arc<KnowledgeBase> {
        &self.knowledge
    }

    pub fn goals(&self) -> &[Goal] {
        &self.goals
    }

    pub fn goal_stack(&self) -> Option<&GoalStack> {
        self.goal_stack.as_ref()
    }

    pub fn is_halted(&self) -> bool {
        self.network.history.is_halted
    }

    pub fn fired(&self) -> u64 {
        self.network.history.fired
    }

    pub fn rules_fired(&self) -> impl Iterator<Item = RuleId> {
        self.network.history.rules_fired()
    }

    pub fn said(&self) -> &[String] {
        self.network.history.said()
    }

    pub fn strategy(&self) -> Strategy {
        self.next_strategy.unwrap_or(self.agenda.strategy)
    }

    /// The arithmetic faults met so far, each once.
    pub fn faults(&self) -> &[Diagnostic] {
        &self.network.faults
    }
}
