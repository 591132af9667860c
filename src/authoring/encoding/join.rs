//! Finds the matches of a clause, each with the bounds of its condition.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::certainty::{Bounds, Truth};
use super::tabling::{Call, Row, Table, View, for_index, is_huge};
use super::{Cause, Encoder};
use crate::knowledge::{Clause, Helper, Step, StepKind, plan};
use crate::term::{Arguments, Atom, Bindings, Term, Variable};

pub(super) const MAX_MATCHES: usize = 20_000;
const FUEL_FOR_A_MATCH: usize = 8;

#[derive(Clone)]
pub(super) struct Match {
    pub bindings: Bindings,
    pub bounds: Bounds,
}

impl From<Bindings> for Match {
    fn from(bindings: Bindings) -> Self {
        Self { bindings, bounds: Truth::TRUE.into() }
    }
}

impl Match {
    /// A match that may or may not hold, with any values for `terms`.
    pub fn open(bindings: &Bindings, terms: impl IntoIterator<Item = Term>) -> Self {
        let mut bindings = bindings.clone();
        terms.into_iter().for_each(|term| bindings.make_wild(term));
        Self { bindings, bounds: Bounds::open() }
    }
}

impl Encoder<'_> {
    pub(super) fn unbound(&self, clause: &Clause) -> Bindings {
        Bindings::unbound(self.knowledge[clause.rule].variables.len() as u32)
    }

    /// The matches of `clause` that make `head` an instance of `pattern`.
    pub(super) fn matches_for(
        &mut self,
        clause: &Clause,
        head: &Atom,
        pattern: &Atom,
    ) -> Vec<Match> {
        self.reader = Some(clause.rule);
        let start = self.unified(&self.unbound(clause), &head.arguments, &pattern.arguments);
        start.map(|start| self.join(clause, &clause.steps, start)).unwrap_or_default()
    }

    pub(super) fn join(&mut self, clause: &Clause, steps: &[Step], start: Match) -> Vec<Match> {
        let variables = || (0..self.knowledge[clause.rule].variables.len() as u32).map(Variable);
        let bound =
            variables().map(|variable| start.bindings.value(variable).is_ground()).collect();
        let fallback = Match::open(&start.bindings, variables().map(Term::variable));
        let mut matches = vec![start];
        for step in plan(steps, bound).into_iter().map(|place| &steps[place as usize]) {
            let mut longer = Vec::new();
            for earlier in &matches {
                let size = self.circuit().size();
                for next in self.step(clause, step, &earlier.bindings) {
                    let bounds = earlier.bounds.and(&next.bounds, self.circuit());
                    longer.extend((!bounds.is_impossible()).then_some(Match { bounds, ..next }));
                    self.fuel.spend(FUEL_FOR_A_MATCH);
                }
                let cost = FUEL_FOR_A_MATCH * (1 + self.circuit().size() - size);
                if !self.fuel.spend(cost) || longer.len() > MAX_MATCHES {
                    self.note(clause.rule, Cause::Size);
                    return vec![fallback];
                }
            }
            matches = longer;
        }
        matches
    }

    /// The ways to pass one step. There are none if a table is missing.
    fn step(&mut self, clause: &Clause, step: &Step, bindings: &Bindings) -> Vec<Match> {
        let view = |pattern: &Atom| match clause.feeds.contains(&pattern.predicate()) {
            true if clause.ignores_defaults => View::Uninherited,
            true => View::WithoutRivals,
            false => View::Full,
        };
        self.reader = Some(clause.rule);
        match &step.kind {
            StepKind::Match(pattern) => {
                self.read(pattern, bindings, view(pattern)).unwrap_or_default()
            }
            // The engine takes this for a fault, which fails the match.
            StepKind::Absent(..)
                if step.needs.iter().any(|&variable| !bindings.value(variable).is_ground()) =>
            {
                Vec::new()
            }
            StepKind::Absent(negation, pattern) => {
                let Some(found) = self.read(pattern, bindings, view(pattern)) else {
                    return Vec::new();
                };
                let subject = Bounds::any(found.iter().map(|found| &found.bounds), self.circuit());
                let negated = subject.negated(*negation);
                vec![Match {
                    bindings: bindings.clone(),
                    bounds: self.unless_unknown(negated, pattern, bindings),
                }]
            }
            StepKind::Test(test) => self.test(test, step.span, bindings),
            StepKind::Aggregate(aggregate) => self.aggregate(aggregate, bindings),
        }
    }

    /// `bounds`, or true if a value in `pattern` is unknown: the engine then lets the step pass.
    fn unless_unknown(&mut self, bounds: Bounds, pattern: &Atom, bindings: &Bindings) -> Bounds {
        let (space, arguments) = (&mut self.space, bindings.instantiate(pattern).arguments);
        let is_unknown =
            Truth::exactly(space.quantities.is_unknown(&arguments, &mut space.circuit));
        if is_unknown == Truth::FALSE {
            bounds
        } else {
            Bounds::any([&bounds, &is_unknown.into()], &mut space.circuit)
        }
    }

    /// The rows that match `pattern`, or `None` if its table is missing.
    pub(super) fn read(
        &mut self,
        pattern: &Atom,
        bindings: &Bindings,
        view: View,
    ) -> Option<Vec<Match>> {
        let sought = bindings.instantiate(pattern);
        if sought.arguments.iter().any(|&argument| self.space.quantities.is_opaque(argument)) {
            return Some(vec![Match::open(bindings, sought.arguments)]);
        }
        if sought.arguments.iter().any(|&argument| is_huge(argument)) {
            self.note(self.reader, Cause::Size);
            return Some(vec![Match::open(bindings, sought.arguments)]);
        }
        let table = self.table(self.call_for(&sought, view))?;
        if table.lacks_answer {
            self.note(self.reader, Cause::UnlistedKey);
        }
        self.fuel.spend(table.rows.len() / 8);
        let differ = |(ours, theirs): (&Term, &Term)| {
            ours != theirs && ours.is_definite() && theirs.is_definite()
        };
        let mut matches = Vec::new();
        for row in table
            .rows
            .iter()
            .filter(|row| !sought.arguments.iter().zip(&row.statement.arguments).any(differ))
        {
            if let Some(found) =
                self.unified(bindings, &pattern.arguments, &row.statement.arguments)
            {
                matches
                    .push(Match { bounds: found.bounds.and(&row.bounds, self.circuit()), ..found });
            }
        }
        if sought.has_wild() {
            let mut passing = Match::open(bindings, sought.arguments.iter().copied());
            passing.bounds = self.unless_unknown(Truth::FALSE.into(), pattern, bindings);
            matches.push(passing);
        }
        Some(matches)
    }

    /// The values of an attribute that is asked or `single` bear on each other, so are one call.
    fn call_for(&self, pattern: &Atom, view: View) -> Call {
        let (knowledge, indexed) = (self.knowledge, for_index(pattern));
        let is_single = !knowledge.singles.unifying(&indexed).is_empty();
        let is_asked = knowledge
            .vocabulary
            .question_about(&indexed)
            .is_some_and(|id| !knowledge[id].is_yes_no());
        let pattern = match pattern.split_value() {
            Some((attribute, _)) if is_asked || is_single && view == View::Full => {
                attribute.with_any_value()
            }
            _ => pattern.clone(),
        };
        Call {
            pattern: pattern.canonical(),
            view: if is_single { view } else { View::WithoutRivals },
        }
    }

    /// The table of a question's statements, from which `KEY is unknown` learns whether it is asked.
    pub(super) fn table_for(&mut self, statements: &Atom) -> Option<Rc<Table>> {
        self.table(self.call_for(statements, View::WithoutRivals))
    }

    /// Unifies `ours` with `theirs`, whose variables are renamed apart. Where a quantity meets a
    /// value, the match holds only if they are equal.
    fn unified(&mut self, bindings: &Bindings, ours: &[Term], theirs: &[Term]) -> Option<Match> {
        let (mut bindings, offset, mut holds) = (bindings.clone(), bindings.len(), Truth::TRUE);
        // This makes room for their variables.
        bindings.match_terms(&[], theirs);
        for (&ours, theirs) in ours.iter().zip(theirs) {
            let theirs =
                theirs.substitute(&mut |variable| Term::variable(Variable(variable.0 + offset)));
            holds = holds.and(self.unify(&mut bindings, ours, theirs), self.circuit());
            if holds == Truth::FALSE {
                return None;
            }
        }
        Some(Match { bindings, bounds: holds.into() })
    }

    /// The rows of a bracketed condition.
    pub(super) fn encode_helper(&mut self, helper: &Helper, pattern: &Atom) -> Table {
        let (mut statements, mut by_branch) =
            (Vec::new(), FxHashMap::<Atom, Vec<Vec<Bounds>>>::default());
        for (place, &id) in helper.branches.iter().enumerate() {
            let clause = &self.knowledge[id];
            let head = &clause.conclusions[0].statement;
            for found in self.matches_for(clause, head, pattern) {
                let branches = by_branch
                    .entry(found.bindings.instantiate(head).canonical())
                    .or_insert_with_key(|statement| {
                        statements.push(statement.clone());
                        vec![Vec::new(); if helper.quorum == 1 { 1 } else { helper.branches.len() }]
                    });
                branches[if helper.quorum == 1 { 0 } else { place }].push(found.bounds);
            }
        }
        // Rows that are not known to differ might count together.
        if helper.quorum > 1 && statements.len() > 1 && statements.iter().any(Atom::has_wild) {
            self.note(self.knowledge[helper.branches[0]].rule, Cause::Formula);
            return Table::open(pattern);
        }
        let circuit = self.circuit();
        let row = |statement: Atom| {
            let branches: Vec<Bounds> =
                by_branch[&statement].iter().map(|ways| Bounds::any(ways, circuit)).collect();
            Row { statement, bounds: Bounds::nth_best(&branches, helper.quorum, circuit) }
        };
        Table::of(statements.into_iter().map(row).collect())
    }
}

/// The values that tell one match of `clause` from another.
pub(super) fn identity(clause: &Clause, bindings: &Bindings) -> Arguments {
    clause.identity.iter().map(|&variable| bindings.value(variable)).collect()
}
