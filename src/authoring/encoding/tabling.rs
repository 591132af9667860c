//! Each call is encoded once, and its rows are kept. A call that needs others waits on a stack for
//! them, and the calls of a loop are encoded round by round to their least fixpoint.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::certainty::{Bounds, Truth};
use super::evidence::Support;
use super::{Cause, Encoder};
use crate::knowledge::Level;
use crate::term::{Atom, Term, Variable};

/// A loop with more rounds than this probably makes new values for ever.
const MAX_ROUNDS: usize = 400;
const MAX_TERM_DEPTH: u32 = 64;
const MAX_TERM_SIZE: u32 = 2_000;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Call {
    pub pattern: Atom,
    pub view: View,
}

/// The ways to see the values of a `single` attribute. The rules that decide it cannot wait for the result.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum View {
    Full,
    WithoutRivals,
    /// Without its rivals or its defaults.
    Uninherited,
}

#[derive(Clone, PartialEq)]
pub(in crate::authoring) struct Row {
    pub statement: Atom,
    pub bounds: Bounds,
}

pub(super) struct Table {
    pub rows: Vec<Row>,
    pub supports: Rc<[Support]>,
    /// Whether a fact or a rule takes the place of its question.
    pub is_supplied: Truth,
    /// Whether its statements have a question that the encoding could not put.
    pub lacks_answer: bool,
    /// Whether its rules were not followed at all.
    pub is_abandoned: bool,
}

/// The calls of one loop, with their rows so far.
pub(super) struct Fixpoint {
    level: Level,
    calls: Vec<Call>,
    tables: FxHashMap<Call, Rc<Table>>,
}

impl Table {
    pub fn of(rows: Vec<Row>) -> Self {
        Self {
            rows,
            supports: Rc::new([]),
            is_supplied: Truth::FALSE,
            lacks_answer: false,
            is_abandoned: false,
        }
    }

    /// A table that says nothing of which instances of `pattern` hold.
    pub fn open(pattern: &Atom) -> Self {
        let row =
            Row { statement: pattern.substitute(&mut |_| Term::WILD), bounds: Bounds::open() };
        Self { is_supplied: Truth::OPEN, ..Self::of(vec![row]) }
    }
}

impl Encoder<'_> {
    /// Does `work` again and again, until every table that it asks for is there.
    pub(super) fn with_tables<T>(&mut self, work: impl Fn(&mut Self) -> T) -> T {
        loop {
            let result = work(self);
            if self.missing.is_empty() {
                return result;
            }
            self.encode_missing_calls();
        }
    }

    /// The table for `call`. If there is none yet, the call is noted as missing.
    pub(super) fn table(&mut self, call: Call) -> Option<Rc<Table>> {
        if let Some(table) = self.tables.get(&call) {
            return Some(table.clone());
        }
        let level = self.fixpoint.as_ref().and_then(|_| self.loop_of(&call));
        let Some(fixpoint) =
            self.fixpoint.as_mut().filter(|fixpoint| Some(fixpoint.level) == level)
        else {
            self.missing.push(call);
            return None;
        };
        let table = fixpoint.tables.entry(call).or_insert_with_key(|call| {
            fixpoint.calls.push(call.clone());
            Table::of(Vec::new()).into()
        });
        Some(table.clone())
    }

    fn loop_of(&self, call: &Call) -> Option<Level> {
        self.knowledge.loops.unifying(&for_index(&call.pattern)).iter().map(|entry| entry.1).max()
    }

    fn encode_missing_calls(&mut self) {
        let (mut stack, mut waiting) = (Vec::<Call>::new(), FxHashSet::<Call>::default());
        loop {
            let needs_itself = |call: &Call| {
                waiting.contains(call).then(|| stack.iter().rposition(|own| own == call))?
            };
            if let Some(start) = self.missing.iter().find_map(needs_itself)
                && self.cut_productions(stack[start..].iter().filter(|call| waiting.contains(call)))
            {
                self.missing.clear();
                stack.drain(start + 1..).for_each(|call| _ = waiting.remove(&call));
            }
            // Reversed, so that the first condition is encoded first, and its question comes first.
            for call in std::mem::take(&mut self.missing).into_iter().rev() {
                if waiting.contains(&call) { self.give_up(call) } else { stack.push(call) }
            }
            while stack.pop_if(|call| self.tables.contains_key(call)).is_some() {}
            let Some(call) = stack.last().cloned() else { return };
            waiting.insert(call.clone());
            let tables = match self.loop_of(&call) {
                _ if self.fuel.is_spent() => None,
                Some(level) => self.encode_loop(level, &call),
                None => Some(vec![(call.clone(), self.encode(&call).into())]),
            };
            match tables {
                _ if !self.missing.is_empty() => {
                    self.missing.retain(|call| !self.tables.contains_key(call))
                }
                Some(tables) => {
                    tables.into_iter().for_each(|(call, table)| self.finish(call, table))
                }
                None => self.give_up(call),
            }
        }
    }

    /// Breaks a circle of `calls` at the productions that feed it, as in "when there is no fault,
    /// assert one". Says whether there were any.
    fn cut_productions<'c>(&mut self, calls: impl Iterator<Item = &'c Call>) -> bool {
        let before = self.circular.len();
        for call in calls {
            let feeders = self.asserted.unifying(&for_index(&call.pattern));
            self.circular.extend(feeders.iter().map(|(_, (rule, _))| *rule));
        }
        self.circular.len() > before
    }

    fn finish(&mut self, call: Call, table: Rc<Table>) {
        self.finished.push(call.clone());
        self.tables.insert(call, table);
    }

    fn give_up(&mut self, call: Call) {
        if self.tables.contains_key(&call) {
            return;
        }
        let (knowledge, pattern) = (self.knowledge, for_index(&call.pattern));
        let productions: Vec<_> =
            self.asserted.unifying(&pattern).iter().map(|(_, (rule, _))| *rule).collect();
        productions.into_iter().for_each(|rule| self.note(rule, Cause::Production));
        let helper = knowledge
            .helpers
            .get(&pattern.name)
            .into_iter()
            .flat_map(|helper| helper.branches.clone());
        let rules =
            knowledge.conclusions.unifying(&pattern).into_iter().map(|(_, (clause, _))| *clause);
        rules.chain(helper).for_each(|clause| self.note(knowledge[clause].rule, Cause::Size));
        let table = Table { is_abandoned: true, ..Table::open(&call.pattern) }.into();
        self.finish(call, table);
    }

    /// Each round finds the proofs that are one step longer. No statement needs itself, so once
    /// there have been as many rounds as statements, more would only say the same in other gates.
    fn encode_loop(&mut self, level: Level, call: &Call) -> Option<Vec<(Call, Rc<Table>)>> {
        self.fixpoint = Some(Fixpoint { level, calls: Vec::new(), tables: FxHashMap::default() });
        self.table(call.clone());
        let (mut known, mut rounds_since_growth, mut is_settled) = (0, 0, false);
        for _ in 0..MAX_ROUNDS {
            let (mut place, mut has_changed, mut statements, mut is_deep) = (0, false, 0, false);
            while let Some(call) =
                self.fixpoint.as_ref()?.calls.get(place).cloned().filter(|_| !self.fuel.is_spent())
            {
                let table = Rc::new(self.encode(&call));
                let mut terms = table
                    .rows
                    .iter()
                    .flat_map(|row| &row.statement.arguments)
                    .chain(&call.pattern.arguments);
                is_deep |= terms.any(|&term| is_huge(term));
                let earlier = self.fixpoint.as_mut()?.tables.insert(call, table.clone());
                has_changed |= earlier.is_none_or(|earlier| earlier.rows != table.rows);
                (place, statements) =
                    (if is_deep { usize::MAX } else { place + 1 }, statements + table.rows.len());
            }
            rounds_since_growth = if statements > known { 0 } else { rounds_since_growth + 1 };
            known = statements;
            let is_stopped = is_deep || self.fuel.is_spent() || !self.missing.is_empty();
            is_settled = !is_stopped && (!has_changed || rounds_since_growth > statements);
            if is_stopped || is_settled {
                break;
            }
        }
        let Fixpoint { calls, tables, .. } = self.fixpoint.take().filter(|_| is_settled)?;
        Some(calls.into_iter().map(|call| (call.clone(), tables[&call].clone())).collect())
    }
}

/// A term that doubles at each step is too large to walk long before it is too deep.
pub(super) fn is_huge(term: Term) -> bool {
    term.depth() > MAX_TERM_DEPTH || !term.is_definite() && term.size() > MAX_TERM_SIZE
}

/// `pattern` with a variable in place of each value that is not known, for the engine to seek.
pub(in crate::authoring) fn for_engine(pattern: &Atom) -> Atom {
    let mut fresh = (pattern.variable_count()..).map(|number| Term::variable(Variable(number)));
    Atom::new(
        pattern.name,
        pattern
            .arguments
            .iter()
            .map(|&term| term.has_wild().then(|| fresh.next()).flatten().unwrap_or(term)),
    )
}

/// `pattern` with each quantity made wild, so that an index finds all that it might match.
pub(super) fn for_index(pattern: &Atom) -> Atom {
    Atom::new(
        pattern.name,
        pattern.arguments.iter().map(|&term| if term.has_wild() { Term::WILD } else { term }),
    )
}
