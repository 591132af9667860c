//! Deduction and truth maintenance: keeps every belief's bounds equal to what the rules make of the
//! facts and answers, at a cost in proportion to what changes.
//!
//! ```text
//!  a row changes ──publish──▶ the conditions that read it ──join──▶ tokens ──▶ their conclusions
//!        ▲                                                                            │
//!        └────────────────────────────────── weigh ───────────────────────────────────┘
//! ```
//!
//! Work is taken lowest level first, so a `not` never reads a subject that is half computed. Within a
//! level bounds first only fall and then only rise, and a loop never makes them higher, so it ends.

mod aggregate;
mod attributes;
mod commit;
mod deduction;
mod evidence;
mod intervals;
mod matches;
mod queue;
mod support;
mod weight;

use std::sync::{Arc, OnceLock};

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use aggregate::aggregated;
pub(super) use attributes::Gate;
pub(crate) use commit::Contradiction;
pub(super) use matches::TokenId;

use super::arena::{Arena, Id};
use super::bounds::Bounds;
use super::history::History;
use super::limits::{Budget, Limit, Limits, Resource, STEPS_IN_UPDATE};
use super::matcher::{Access, CallId, Join, Matcher, Origin, Program, Site, Triggers, table_of};
use super::memory::{
    AttributeId, BeliefId, Change, MatchId, Reason, Serial, Strength, Support, TERMS_IN_FACT,
    TableId,
};
use crate::knowledge::{ClauseId, Direction, Fault, KnowledgeBase, Level, RuleId};
use crate::source::{Diagnostic, Span};
use crate::term::{self, Arguments, Atom, Term};
use aggregate::Tally;
use attributes::Attribute;
use matches::Matches;
use queue::{Listener, Phase, Queue, Rise, Run, SiteId, Work};

#[derive(Clone)]
pub(super) struct Network {
    pub matcher: Matcher,
    pub matches: Matches,
    pub attributes: Arena<AttributeId, Attribute>,
    /// Each attribute, by the pattern for all its values.
    attribute_table: FxHashMap<Atom, AttributeId>,
    tallies: FxHashMap<CallId, Tally>,
    /// Evidence against a statement whose value is not yet known: it may strike any that matches.
    threats: Vec<(Atom, Support)>,
    /// A hash of each unstored match that has fired and could be found again, so that it counts once.
    counted: FxHashSet<u64>,
    /// The queued changes inside negations and brackets. Many rows may call for the same join.
    queued: FxHashSet<(Listener, Phase, Arguments)>,
    /// Built when a change first has to be passed on.
    alpha: Arc<OnceLock<AlphaNetwork>>,
    clauses: Vec<ClauseState>,
    /// The tables, by number, that a clause or an aggregate has started to read.
    read_tables: FixedBitSet,
    queue: Queue,
    /// The level of the work in hand.
    level: Level,
    serial: Serial,
    pending: commit::Pending,
    pub history: History,
    pub faults: Vec<Diagnostic>,
    pub limits: Limits,
    pub exceeded: Option<Limit>,
    /// The work since the engine was last at rest.
    pub steps: u64,
    goals_started: u64,
    /// These are kept for their room, and the joins for their plans.
    spare_run: Option<Box<Run>>,
    reviser: Option<Box<Join>>,
    tuple: Vec<Term>,
    changes: Vec<Change>,
}

/// Who hears of a change in a table, besides the consumers of calls.
#[derive(Default)]
struct AlphaNetwork {
    sites: Vec<Site>,
    conditions: Triggers<SiteId>,
    /// The aggregates, by number, that find their members there.
    aggregates: Triggers<u32>,
}

#[derive(Clone, Default)]
struct ClauseState {
    /// Until it has been joined once, it need hear of no change.
    is_started: bool,
    has_unstored: bool,
    /// The latest serial when it was last joined. That join may have passed over rows up to there.
    joined_at: u64,
    /// The steps that its joins have taken, and those spent lately in deriving single beliefs again.
    cost: u64,
    rederiving_cost: u64,
    /// Whether one join has derived again all the beliefs that are waiting for that.
    has_rederived_all: bool,
}

/// How far [`Network::propagate`] got.
pub(super) enum Progress {
    /// This deduction is next to fire, and the budget allows no more firings.
    Ready(MatchId),
    Quiet,
    OutOfWork,
    Exceeded(Limit),
}

impl Network {
    /// A network that has the facts of the knowledge, and has yet to draw any conclusion.
    pub fn new(knowledge: Arc<KnowledgeBase>, limits: Limits) -> Self {
        let mut network = Self {
            matcher: Matcher::new(knowledge.clone()),
            matches: Matches::default(),
            attributes: Arena::default(),
            attribute_table: FxHashMap::default(),
            tallies: FxHashMap::default(),
            threats: Vec::new(),
            counted: FxHashSet::default(),
            queued: FxHashSet::default(),
            alpha: Arc::default(),
            clauses: vec![ClauseState::default(); knowledge.clauses.len()],
            read_tables: FixedBitSet::new(),
            queue: Queue::default(),
            level: Level::default(),
            serial: Serial(0),
            pending: commit::Pending::default(),
            history: History::new(&knowledge),
            faults: Vec::new(),
            limits,
            exceeded: None,
            steps: 0,
            goals_started: 0,
            spare_run: None,
            reviser: None,
            tuple: Vec::new(),
            changes: Vec::new(),
        };
        for (number, fact) in (0..).zip(&knowledge.facts) {
            network.give(&fact.statement, fact.certainty, Reason::File(number));
            network.publish();
        }
        let program = network.matcher.program.clone();
        program.constant_keys.iter().for_each(|key| _ = network.inquiry(key));
        for id in
            knowledge.clause_ids().filter(|&id| knowledge[id].direction != Direction::OnDemand)
        {
            // The agenda matches the productions. All that is done for them here is to make their calls.
            if !knowledge.rule_of(id).is_production() || program.clause(id).has_calls {
                network.queue.push(knowledge[id].level, Phase::Match, Work::Start(id, None));
            }
        }
        network
    }

    /// Passes changes on until none is left, or the budget is spent.
    pub fn propagate(&mut self, budget: &mut Budget) -> Progress {
        /// How many ready deductions are found, for the agenda's pane, before pausing.
        const MAX_READY: usize = 1000;
        let mut program = None;
        loop {
            self.publish();
            if let Some(limit) = &self.exceeded {
                return Progress::Exceeded(limit.clone());
            }
            let Some((level, mut phase)) = self.queue.first() else {
                self.level = Level::default();
                return Progress::Quiet;
            };
            if phase == Phase::Fire && budget.firings == 0 {
                let next = self.queue.waiting(level, phase).next();
                if let Some(&Work::Fire(id)) = next
                    .filter(|work| matches!(work, Work::Fire(id) if self.matches[*id].is_ready()))
                {
                    if self.queue.waiting(level, Phase::Match).len() == 0
                        || self.queue.waiting(level, phase).len() >= MAX_READY
                    {
                        return Progress::Ready(id);
                    }
                    phase = Phase::Match;
                }
            }
            if budget.work == 0 {
                return Progress::OutOfWork;
            }
            self.level = level;
            let start = self.steps;
            if let Some(work) = self.queue.pop(level, phase) {
                self.perform(
                    program.get_or_insert_with(|| self.matcher.program.clone()),
                    work,
                    budget,
                );
            }
            budget.work = budget.work.saturating_sub(1 + (self.steps - start) / STEPS_IN_UPDATE);
        }
    }

    /// Nothing is left to fire, so the count of steps starts again.
    pub fn rest(&mut self) {
        self.steps = 0;
        self.queue.shrink();
    }

    fn perform(&mut self, program: &Program, work: Work, budget: &mut Budget) {
        self.steps += 2;
        match work {
            Work::Weigh(id) => self.revise_belief(id),
            Work::Fire(id) => self.fire(id, budget),
            Work::Attribute(id) => self.revise_attribute(id),
            Work::Wording(id) => self.call_prerequisites(id),
            Work::Tally(call) => self.revise_tally(call),
            join => self.deduce(program, join, budget),
        }
    }

    /// Tells the conditions, consumers and aggregates of the rows that have changed.
    #[inline]
    fn publish(&mut self) {
        if !self.matcher.memory.has_unpublished() {
            return;
        }
        let mut changes = std::mem::take(&mut self.changes);
        self.matcher.memory.take_unpublished(&mut changes);
        for Change { belief, bounds: old, .. } in changes.drain(..) {
            let new = self.matcher.memory.bounds(belief);
            self.matcher.memory.mark_published(belief);
            self.announce(belief, old, new);
            if old != new && self.is_read(belief.table) && !self.tallies.is_empty() {
                self.count_change(belief, old, new);
            }
        }
        self.changes = changes;
    }

    fn is_read(&self, table: TableId) -> bool {
        self.read_tables.contains(table.0 as usize)
    }

    fn mark_as_read(&mut self, table: TableId) {
        self.read_tables.grow_and_insert(table.0 as usize);
    }

    /// Queues a rise or a fall for each condition and consumer that reads a belief.
    fn announce(&mut self, belief: BeliefId, old: Bounds, new: Bounds) {
        let (has_risen, has_fallen) = (old.is_weaker_than(new), new.is_weaker_than(old));
        if has_risen {
            self.serial.0 += 1;
            self.matcher.memory.set_serial(belief, self.serial);
        }
        if old == new || !self.is_read(belief.table) {
            return;
        }
        let Self { matcher, queue, clauses, matches, queued, .. } = self;
        let (record, tuple) = (&matcher.memory[belief], matcher.memory.tuple(belief));
        let mut tell = |site: Site, listener: Listener| {
            let has_tokens =
                matches.has_any(site.root) || clauses[site.root.0 as usize].has_unstored;
            if !has_tokens && matcher.is_switched_off(site.root) {
                return;
            }
            let level = matcher.knowledge[site.root].level;
            let (strengthens, weakens) =
                if site.is_negated { (has_fallen, has_risen) } else { (has_risen, has_fallen) };
            let mut is_new = |phase| {
                site.is_seed()
                    || queued.insert((listener, phase, matcher.shared_values(site, belief)))
            };
            if weakens && is_new(Phase::Fall) {
                queue.push(level, Phase::Fall, Work::Fall(listener, belief));
            }
            if strengthens && is_new(Phase::Match) {
                let is_news = if site.is_negated {
                    !old.is_false()
                } else {
                    !old.is_true() && record.fell_from < Strength::True
                };
                queue.push(
                    level,
                    Phase::Match,
                    Work::Rise(Rise {
                        listener,
                        belief,
                        serial: record.serial,
                        is_news,
                        was_open: !old.is_false(),
                    }),
                );
            }
        };
        let alpha = self.alpha.get_or_init(|| AlphaNetwork::of(matcher));
        alpha.conditions.each(belief.table, tuple, |id| {
            let site = alpha.sites[id.index()];
            if clauses[site.root.0 as usize].is_started {
                tell(site, Listener::Site(id));
            }
        });
        for call in matcher.calls.awaiting(belief.table, tuple) {
            // One that is suspended will see the row when it wakes.
            for &id in
                matcher.calls[call].consumers.iter().filter(|&&id| !matcher.calls.is_suspended(id))
            {
                tell(matcher.calls.consumer(id).site, Listener::Consumer(id));
            }
        }
    }

    pub fn table_of(&mut self, statement: &Atom) -> TableId {
        table_of(&self.matcher.knowledge, &mut self.matcher.memory, statement.predicate())
    }

    /// Makes a call that no rule waits on, as for a goal.
    pub fn call_for(&mut self, pattern: &Atom) -> CallId {
        let table = self.table_of(pattern);
        self.call(table, &pattern.clone().canonical().arguments)
    }

    /// If the call is new, starts the clauses that could answer it, and brings up its question.
    fn call(&mut self, table: TableId, arguments: &[Term]) -> CallId {
        if let Some(known) = self.matcher.calls.find(table, arguments) {
            return known;
        }
        let (knowledge, id) =
            (self.matcher.knowledge.clone(), self.matcher.calls.add(table, arguments));
        let pattern =
            Atom::new(self.matcher.memory[table].schema.predicate.name, arguments.iter().copied());
        if let Some(helper) = knowledge.helpers.get(&pattern.name) {
            let is_called =
                |branch: &&ClauseId| knowledge[**branch].direction != Direction::Forward;
            helper
                .branches
                .iter()
                .filter(is_called)
                .for_each(|&branch| self.start_for(id, branch, 0));
            self.add_tally(id);
            return id;
        }
        self.inquiry_about(&pattern);
        let has_values = arguments.iter().any(|argument| argument.as_variable().is_none());
        for &(_, (clause, conclusion)) in knowledge.on_demand.unifying(&pattern) {
            // With no values to pass, a clause that also runs forward is doing all it can.
            if has_values || knowledge[clause].direction == Direction::OnDemand {
                self.goals_started += u64::from(self.matcher.calls[id].clauses.is_empty());
                if self.allows(Resource::Goals, self.goals_started, clause) {
                    self.start_for(id, clause, conclusion as u32);
                }
            }
        }
        id
    }

    fn start_for(&mut self, call: CallId, clause: ClauseId, conclusion: u32) {
        if !self.matcher.program.clause(clause).is_inline {
            self.matcher.calls.add_clause(call, clause, conclusion);
            self.queue.push(
                self.matcher.knowledge[clause].level,
                Phase::Match,
                Work::Start(clause, Some(Origin { call, conclusion })),
            );
        }
    }

    /// The deductions that are ready, in the order in which they will fire.
    pub fn ready_deductions(&self) -> impl Iterator<Item = MatchId> {
        self.queue.firings().filter(|&id| self.matches[id].is_ready())
    }

    /// Whether `clause` has concluded anything by a match that is not stored.
    pub fn has_unstored(&self, clause: ClauseId) -> bool {
        self.clauses[clause.0 as usize].has_unstored
    }

    /// Warns of a fault, once for each place in the knowledge.
    pub fn report(&mut self, rule: RuleId, span: Span, fault: &Fault) {
        if self.faults.iter().any(|known| known.span == span) {
            return;
        }
        let knowledge = &self.matcher.knowledge;
        let cause = match fault {
            Fault::Unbound(variable) => knowledge[rule]
                .variables
                .get(variable.index())
                .copied()
                .flatten()
                .map(|name| format!("`{name}` has no value")),
            _ => None,
        };
        let message = format!(
            "in rule {}: {}",
            knowledge.rule_name(rule),
            cause.unwrap_or_else(|| fault.to_string())
        );
        self.faults.push(Diagnostic::warning(
            span,
            message,
            "that match fails, and the consultation goes on",
        ));
    }

    /// Whether `used` is within the limit. If not, the network stops, and blames `clause`.
    #[inline]
    pub fn allows(&mut self, resource: Resource, used: u64, clause: ClauseId) -> bool {
        let is_within = used <= self.limits.of(resource);
        if !is_within {
            self.exceed(resource, clause);
        }
        is_within
    }

    #[cold]
    pub fn exceed(&mut self, resource: Resource, clause: ClauseId) {
        let rules = vec![self.matcher.knowledge[clause].rule];
        self.exceeded.get_or_insert(Limit { resource, most: self.limits.of(resource), rules });
    }

    /// Whether there is room for a statement or a call with these arguments.
    #[inline]
    pub fn allows_growth(&mut self, arguments: &[Term], clause: ClauseId) -> bool {
        let depth = arguments.iter().map(|argument| argument.depth()).max().unwrap_or(0);
        let size = self.matcher.memory.size
            + self.matches.size
            + 2 * self.tallies.len()
            + self.matcher.calls.size()
            + (self.queue.len + self.counted.len() + arguments.len()) / TERMS_IN_FACT;
        self.allows(Resource::Depth, depth.into(), clause)
            && self.allows(Resource::Facts, size as u64, clause)
    }

    /// Counts a firing, unless the limits forbid another.
    pub fn count_firing(&mut self, rule: RuleId, budget: &mut Budget) -> bool {
        self.steps += term::take_steps();
        if let Some(resource) = self.history.exhausted(&self.limits, self.steps) {
            self.exceeded.get_or_insert_with(|| self.history.limit(&self.limits, resource));
            return false;
        }
        budget.firings -= 1;
        self.history.note_firing(rule);
        true
    }
}

impl AlphaNetwork {
    fn of(matcher: &Matcher) -> Self {
        let (Matcher { knowledge, program, .. }, mut alpha) = (matcher, Self::default());
        for root in knowledge.clause_ids().filter(|&id| !program.clause(id).is_inline) {
            if program.clause(root).is_production && !program.clause(root).has_calls {
                continue;
            }
            Site::each(knowledge, program, root, |site, access| {
                if let (Access::Table { is_called: false, .. }, Some((table, pattern))) =
                    (access, matcher.reading(site))
                {
                    alpha.conditions.add(table, pattern, SiteId::from_index(alpha.sites.len()));
                    alpha.sites.push(site);
                }
            });
        }
        for (number, info) in (0..).zip(&program.aggregates) {
            alpha.aggregates.add(info.members.table, &info.members.pattern.arguments, number);
        }
        alpha
    }
}
