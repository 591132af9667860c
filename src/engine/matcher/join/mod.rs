//! The join: a depth-first search for the tokens of one clause.
//!
//! It is [prepared](Join::prepare), told what to expect, and then gives one token at a time. It keeps
//! its choices on a stack of its own and borrows nothing, so its caller may add rows between two
//! tokens, or put it aside and go on later.

mod bindings;
mod bracket;
mod read;
mod search;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::calls::{Consumer, Origin};
use super::plan::{PlanCache, Planner, Request};
use super::program::{ClauseInfo, StepInfo, Variables, entry, only};
use super::state::Matcher;
use super::token::{End, Token};
use super::triggers::Site;
use crate::engine::bounds::Bounds;
use crate::engine::memory::{BeliefId, Columns, Cursor, Serial, Strength, Table, TableId, TimeTag};
use crate::knowledge::{Clause, ClauseId, Direction, Fault, StepKind, Test};
use crate::source::Span;
use crate::term::{Arguments, Bindings, Term, Variable};

/// Which rows a join takes, and when it gives up on a token.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::engine) enum View {
    /// Whatever is not false, among the rows that have not grown stronger since this. A token is so
    /// found just once, from the last of its rows to do so.
    Possible(Serial),
    /// The same by time tags for what is true, newest first.
    True(TimeTag),
    /// Whatever has been this strong since the engine was last quiet, however it stands now.
    Past(Strength),
    /// For an explanation: what answers have made false too, and the dead ends.
    All,
}

impl View {
    pub const POSSIBLE: Self = Self::Possible(Serial::UNPUBLISHED);
    pub const TRUE: Self = Self::True(TimeTag(u64::MAX));
}

/// What a join has come upon, for its caller to deal with.
#[derive(Clone, Default)]
pub(in crate::engine) struct Report {
    /// Rows tried, and the like.
    pub steps: u64,
    /// The calls that it has read or needed, if it is to make calls.
    pub calls: Vec<(TableId, Arguments, Consumer)>,
    pub faults: Vec<Suspicion>,
}

/// A fault in a token that is true so far.
#[derive(Clone)]
pub(in crate::engine) struct Suspicion {
    pub span: Span,
    pub fault: Fault,
    pub token: Token,
    /// A plan may run a test before the condition that guards it, and then the fault may not be real.
    pub is_sure: bool,
}

#[derive(Clone)]
pub(in crate::engine) struct Join {
    pub token: Token,
    pub report: Report,
    view: View,
    /// The value that each variable must come to, or a wild one. These only narrow the search.
    hints: Vec<Term>,
    hinted: Variables,
    /// A step, and the one row that it may take.
    seed: Option<(u32, BeliefId)>,
    /// A token counts as complete once it has taken so many steps, or has come to this one.
    pub length: u32,
    pub stop_before: Option<u32>,
    pub guarded_from: Option<u32>,
    pub makes_calls: bool,
    /// The count of steps at which it pauses, and that at which a bracket is given up.
    pub pause_at: u64,
    pub max_steps: u64,
    state: State,
    choices: Vec<Choice>,
    /// The alternatives of the choices that are not among rows.
    lists: Vec<List>,
    /// The trail: the variables that have been given a value, and the bindings as they were before
    /// each change that was more than that.
    bound: Variables,
    saved: Vec<Bindings>,
    /// The position at which a token is complete.
    end: u32,
    /// How many ways there are to choose the premises that are not true.
    combinations: usize,
    may_stand_in: bool,
    has_met_interval: bool,
    /// Whether it has passed over a call that has not been made.
    lacks_call: bool,
    tokens_given: u64,
    plans: PlanCache,
    /// What negations and brackets came to, where that took many steps, and the version of what they read.
    memo: FxHashMap<(ClauseId, u32, Arguments), (u64, Option<Bounds>)>,
    /// The join for brackets, kept for its room and its plans.
    inner: Option<Box<Join>>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unplanned,
    /// It goes on from its latest choice.
    Searching,
    Finished,
    /// A bracket took too many steps.
    CutOff,
}

/// A step that can be met in several ways, and the state to go back to for the next.
#[derive(Clone, Copy)]
struct Choice {
    /// None if its alternatives are the latest list.
    rows: Option<RowChoice>,
    step: u32,
    position: u32,
    premises: usize,
    trail: Trail,
    bounds: Bounds,
    combinations: usize,
    /// How many alternatives there were, if that matters.
    count: usize,
    tokens_given: u64,
    is_fresh: bool,
}

#[derive(Clone, Copy)]
struct RowChoice {
    table: TableId,
    cursor: Cursor,
    /// For an aggregate, the mark of the rows that answer its call. Otherwise wild.
    mark: Term,
    /// Whether one certain row is enough.
    is_once: bool,
    free: Free,
}

/// Where every row that a look-up finds is sure to match: the columns whose variables take its values.
/// None if each row has to be unified with the pattern.
type Free = Option<Columns>;

/// A point on the trail, to go back to.
#[derive(Clone, Copy)]
struct Trail {
    bound: Variables,
    saved: usize,
}

#[derive(Clone)]
enum List {
    Items(std::iter::Enumerate<std::vec::IntoIter<Bindings>>),
    /// The results of a bracket, and the arguments that they give values to.
    Results(std::vec::IntoIter<(Arguments, Bounds)>, Columns),
}

/// What came of taking a step.
#[derive(Clone, Copy)]
enum Progress {
    Passed,
    /// It failed, or it left a choice from which to take the first alternative.
    Backtrack,
    Stopped(End),
}

impl Progress {
    #[inline(always)]
    fn of(has_passed: bool) -> Self {
        if has_passed { Self::Passed } else { Self::Backtrack }
    }
}

/// Says whether a token, having just taken a row, can be given up.
pub(in crate::engine) type Pruner<'a> = &'a mut dyn FnMut(&Token) -> bool;

/// The table that a step takes its rows from.
struct Rows<'a> {
    id: TableId,
    table: &'a Table,
    number: u32,
    step: &'a StepInfo,
    free: Free,
}

impl<'a> Rows<'a> {
    #[inline(always)]
    fn of(
        matcher: &'a Matcher,
        id: TableId,
        (number, step): (u32, &'a StepInfo),
        free: Free,
    ) -> Self {
        Self { id, table: &matcher.memory[id], number, step, free }
    }
}

impl Default for Join {
    fn default() -> Self {
        Self {
            token: Token::blank(),
            report: Report::default(),
            view: View::POSSIBLE,
            hints: Vec::new(),
            hinted: 0,
            seed: None,
            length: u32::MAX,
            stop_before: None,
            guarded_from: Some(0),
            makes_calls: false,
            pause_at: u64::MAX,
            max_steps: u64::MAX,
            state: State::Finished,
            choices: Vec::new(),
            lists: Vec::new(),
            bound: 0,
            end: 0,
            saved: Vec::new(),
            combinations: 1,
            may_stand_in: false,
            has_met_interval: false,
            lacks_call: false,
            tokens_given: 0,
            plans: PlanCache::default(),
            memo: FxHashMap::default(),
            inner: None,
        }
    }
}

impl Join {
    /// Turns to `clause`, with no hints. It must then be [started](Self::start).
    #[inline]
    pub fn prepare(&mut self, matcher: &Matcher, clause: ClauseId, view: View) {
        (self.token.clause, self.view, self.seed) = (clause, view, None);
        self.stop_before = None;
        (self.length, self.makes_calls, self.state) = (u32::MAX, false, State::Finished);
        self.guarded_from = (view != View::All).then_some(0);
        self.hints.clear();
        self.hints.resize(matcher.program.clause(clause).variable_count as usize, Term::WILD);
        self.hinted = 0;
    }

    /// Wants only the tokens in which `pattern` comes to `values`. Says whether there can be any.
    #[inline]
    pub fn expect(&mut self, pattern: &[Term], values: &[Term]) -> bool {
        pattern.iter().zip(values).all(|(&part, &value)| match part.as_variable() {
            Some(variable) if value.is_definite() => {
                self.hinted |= only(variable);
                let hint = std::mem::replace(&mut self.hints[variable.index()], value);
                hint == Term::WILD || hint == value
            }
            Some(_) => true,
            None => part == value || self.expect_parts(part, value),
        })
    }

    fn expect_parts(&mut self, part: Term, value: Term) -> bool {
        match part.as_compound().zip(value.as_compound()) {
            // A list is too long to follow by recursion, so it gives no hints.
            Some((ours, theirs)) if !part.is_ground() && part.as_cell().is_none() => {
                ours.functor == theirs.functor && self.expect(&ours.arguments, &theirs.arguments)
            }
            _ => !part.is_definite() || !value.is_definite(),
        }
    }

    /// Passes what is expected of one side of each `=` on to the other.
    pub fn spread_hints(&mut self, matcher: &Matcher) {
        for step in matcher.knowledge[self.token.clause].steps.iter().rev() {
            if let StepKind::Test(Test::Unify(left, right)) = step.kind {
                self.expect(&[right, left], &[self.expected(left), self.expected(right)]);
            }
        }
    }

    pub fn expect_value(&mut self, variable: Variable, value: Term) {
        self.hints[variable.index()] = value.or_wild();
        self.hinted &= !only(variable);
        self.hinted |= if value.is_definite() { only(variable) } else { 0 };
    }

    /// Wants only the tokens that agree with `values`, anonymous variables apart.
    pub fn expect_bindings(&mut self, matcher: &Matcher, values: &Bindings) {
        (0..self.hints.len() as u32)
            .map(Variable)
            .for_each(|variable| self.expect_value(variable, values.value(variable)));
        let anonymous = &matcher.program.clause(self.token.clause).anonymous;
        anonymous.iter().for_each(|&variable| self.expect_value(variable, Term::WILD));
    }

    /// Wants only the tokens that a row at `site` bears on. Says whether there can be any.
    #[inline]
    pub fn expect_row(&mut self, matcher: &Matcher, site: Site, row: BeliefId) -> bool {
        let pattern = &matcher.program.step(site.clause, site.step).pattern;
        if !site.is_seed() {
            return self.expect(pattern, &matcher.shared_values(site, row));
        }
        (self.seed, self.guarded_from) = (Some((site.step, row)), Some(site.step));
        self.expect(pattern, matcher.memory.tuple(row))
    }

    /// The value that is expected of `term`, or a wild one.
    #[inline]
    pub fn expected(&self, term: Term) -> Term {
        term.as_variable().map_or(term, |variable| self.hints[variable.index()])
    }

    pub fn origins(&self, matcher: &Matcher) -> SmallVec<[Option<Origin>; 2]> {
        matcher.origins(self.token.clause, |term| self.expected(term))
    }

    /// Starts the search, for a call or running forward.
    #[inline]
    pub fn start(&mut self, matcher: &Matcher, origin: Option<Origin>) {
        let (knowledge, clause) = (&matcher.knowledge, self.token.clause);
        match origin {
            Some(origin) => self.start_with(
                &entry(knowledge, clause, origin.conclusion).arguments,
                &matcher.calls[origin.call].arguments,
            ),
            None => self.start_with(&[], &[]),
        }
        self.token.origin = origin;
        self.may_stand_in = matches!(self.view, View::Possible(_) | View::All)
            && matcher.program.clause(clause).may_stand_in;
    }

    /// Starts the search with `head` unified with `values`.
    #[inline]
    pub(in crate::engine::matcher) fn start_with(&mut self, head: &[Term], values: &[Term]) {
        let token = &mut self.token;
        token.bindings.reset(self.hints.len() as u32);
        token.premises.clear();
        (token.origin, token.bounds, token.position) = (None, Bounds::TRUE, 0);
        self.choices.clear();
        self.lists.clear();
        self.clear_trail();
        (self.combinations, self.may_stand_in, self.has_met_interval, self.lacks_call) =
            (1, false, false, false);
        self.state = if self.take(head, values) { State::Unplanned } else { State::Finished };
    }

    /// Settles the order of the steps, and where a token is complete.
    #[inline]
    fn plan(&mut self, matcher: &Matcher, clause: &Clause, info: &ClauseInfo) {
        let Matcher { knowledge, program, memory, .. } = matcher;
        let needs_plan = self.guarded_from.is_some() && info.needs_plan;
        // The values that a caller gives may let a step run sooner.
        let has_values = clause.direction != Direction::Forward
            && (!clause.inputs.is_empty() || self.bound != 0 || !self.saved.is_empty());
        if clause.steps.len() > 1 && (needs_plan || has_values) {
            let request = Request {
                clause: self.token.clause,
                bound: if self.saved.is_empty() { self.bound } else { self.ground_variables() },
                hinted: self.hinted,
                guarded_from: self.guarded_from,
            };
            let (planner, token) = (Planner { knowledge, program, memory }, &mut self.token);
            self.plans.fetch(&planner, request, &token.bindings, &mut token.plan);
        } else {
            self.token.plan = None;
        }
        let order = self.token.order(clause);
        let stop = self.stop_before.and_then(|stop| order.iter().position(|&step| step == stop));
        self.end = self.length.min(stop.unwrap_or(order.len()) as u32);
    }

    fn ground_variables(&self) -> Variables {
        let variables = (0..self.hints.len() as u32).map(Variable);
        let ground = variables.filter(|&variable| self.token.bindings.value(variable).is_ground());
        ground.fold(0, |set, variable| set | only(variable))
    }
}
