//! Tokens: what a join yields. Each is one way of meeting the steps of a clause.

use std::borrow::Cow;
use std::sync::Arc;

use super::calls::{Calls, Origin};
use super::plan::Plan;
use super::program::entry;
use crate::engine::bounds::Bounds;
use crate::engine::memory::{BeliefId, Columns};
use crate::knowledge::{
    Action, Certainty, Clause, ClauseId, Fault, Formula, KnowledgeBase, variables_of,
};
use crate::term::{self, Arguments, Atom, Bindings, Term, Variable};

/// A join goes on past a step that *could* hold. So a rule is matched to its end before any of its
/// questions is asked, and a false condition anywhere in it saves them all.
#[derive(Clone)]
pub(crate) struct Token {
    pub(in crate::engine) clause: ClauseId,
    /// The call that started the clause, unless it runs forward.
    pub(in crate::engine) origin: Option<Origin>,
    /// The order of the steps, if it is not the clause's own.
    pub(super) plan: Option<Arc<Plan>>,
    pub(in crate::engine) bindings: Bindings,
    /// What its steps read. A test that passes leaves none.
    pub(in crate::engine) premises: Vec<Premise>,
    /// The `and` of the premises.
    pub(in crate::engine) bounds: Bounds,
    /// How many steps are done.
    pub(in crate::engine) position: u32,
    pub(in crate::engine) end: End,
    /// Why the next step failed, if it did and that was no mere mismatch.
    pub(in crate::engine) fault: Option<Box<Fault>>,
}

#[derive(Clone, Copy)]
pub(in crate::engine) struct Premise {
    pub step: u32,
    pub read: Read,
    pub bounds: Bounds,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::engine) enum Read {
    /// A statement, or the result of an aggregate.
    Belief(BeliefId),
    /// All that a `not` or an `unless` ranges over.
    Absence,
    /// A bracket, which gave their values to the arguments in these columns.
    Bracket(Columns),
    /// The member of a list at this place.
    Item(u32),
    /// A step that an interval leaves unknown.
    Undecided,
}

/// Why a token goes no further.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::engine) enum End {
    Complete,
    /// It would lead to too many new values, so until it is true it supports a wild one.
    StandIn,
    /// It is complete, but would conclude an interval. So it is unknown, and supports a wild value.
    Withheld,
    /// The others are dead ends, which only an explanation wants. Here the next step failed.
    Failed,
    /// Nothing matches the next step.
    Missing,
    /// The next step was never reached.
    Untried,
}

impl End {
    /// Whether it is no dead end.
    #[inline]
    pub fn is_match(self) -> bool {
        matches!(self, Self::Complete | Self::StandIn | Self::Withheld)
    }
}

impl Token {
    /// As `clone_from`, in the room that it already has.
    pub fn copy_from(&mut self, other: &Self) {
        self.bindings.copy_from(&other.bindings);
        self.premises.clone_from(&other.premises);
        if self.plan.as_ref().map(Arc::as_ptr) != other.plan.as_ref().map(Arc::as_ptr) {
            self.plan.clone_from(&other.plan);
        }
        (self.clause, self.origin, self.bounds, self.position) =
            (other.clause, other.origin, other.bounds, other.position);
        self.end = other.end;
    }

    pub fn blank() -> Self {
        Self {
            clause: ClauseId(0),
            origin: None,
            plan: None,
            bindings: Bindings::default(),
            premises: Vec::new(),
            bounds: Bounds::TRUE,
            position: 0,
            end: End::Complete,
            fault: None,
        }
    }

    /// The numbers of the steps of its `clause`, in the order in which they are taken.
    #[inline]
    pub(super) fn order<'a>(&'a self, clause: &'a Clause) -> &'a [u32] {
        self.plan.as_ref().map_or(&clause.order, |plan| &plan.order)
    }

    /// The numbers of the clause's steps, in the order of its author.
    pub fn written_order<'a>(&'a self, knowledge: &'a KnowledgeBase) -> &'a [u32] {
        self.plan.as_ref().map_or(&knowledge[self.clause].order, |plan| &plan.written)
    }

    /// A copy that does not show the plan: its premises are in the written order.
    pub fn as_written(&self) -> Self {
        let mut copy = self.clone();
        if let Some(plan) = self.plan.as_ref().filter(|plan| plan.order != plan.written) {
            copy.premises
                .sort_by_key(|premise| plan.written.iter().position(|&step| step == premise.step));
        }
        copy
    }

    pub fn is_match(&self) -> bool {
        self.end.is_match()
    }

    /// Whether it could still matter. How false a rule's condition is makes no difference, but how
    /// false a branch is does, since a `not` may turn it round.
    #[inline]
    pub fn is_alive(&self, knowledge: &KnowledgeBase) -> bool {
        !self.bounds.is_false()
            || knowledge[self.clause].is_branch && self.bounds.high > Certainty::FALSE
    }

    /// What a premise's step asked for: its pattern with the values that it was given.
    pub(in crate::engine) fn call_of(&self, premise: &Premise, pattern: &Atom) -> Atom {
        let argument = |(column, &argument): (usize, &Term)| match premise.read {
            Read::Bracket(free) if free.contains(column) => argument,
            _ => self.bindings.resolve(argument),
        };
        Atom::new(pattern.name, pattern.arguments.iter().enumerate().map(argument)).canonical()
    }

    /// The values that tell its match from the clause's other matches.
    pub fn identity(&self, knowledge: &KnowledgeBase) -> Arguments {
        let mut identity: Arguments = knowledge[self.clause]
            .identity
            .iter()
            .map(|&variable| self.bindings.value(variable))
            .collect();
        term::renumber(&mut identity);
        identity
    }

    /// The token as its conclusions see it: a stand-in has a wild value for whatever is unbound or
    /// could grow, and an interval never enters working memory.
    pub(in crate::engine) fn concluding(
        &self,
        knowledge: &KnowledgeBase,
        calls: &Calls,
    ) -> Cow<'_, Self> {
        if !matches!(self.end, End::StandIn | End::Withheld) {
            return Cow::Borrowed(self);
        }
        let (clause, mut copy) = (&knowledge[self.clause], self.clone());
        if self.end == End::Withheld {
            self.concluded_intervals(knowledge)
                .into_iter()
                .for_each(|variable| copy.bindings.set(variable, Term::WILD));
            return Cow::Owned(copy);
        }
        let mut given = Bindings::unbound(self.bindings.len());
        if let Some(Origin { call, conclusion }) = self.origin {
            given.match_terms(
                &entry(knowledge, self.clause, conclusion).arguments,
                &calls[call].arguments,
            );
        }
        let growing = clause.growing.iter().filter(|&&variable| !given.value(variable).is_ground());
        growing.for_each(|&variable| copy.bindings.set(variable, Term::WILD));
        clause
            .identity
            .iter()
            .for_each(|&variable| copy.bindings.make_wild(Term::variable(variable)));
        Cow::Owned(copy)
    }

    /// The variables that hold an interval, and that a conclusion, an action or the priority uses.
    pub(super) fn concluded_intervals(&self, knowledge: &KnowledgeBase) -> Vec<Variable> {
        let (clause, rule) = (&knowledge[self.clause], knowledge.rule_of(self.clause));
        let changed = rule
            .actions()
            .iter()
            .filter_map(Action::computed)
            .flat_map(|computed| computed.statement.arguments.clone());
        let formulas = rule.computations().map(|(_, formula)| formula).chain(&rule.priority);
        let mut used = [
            clause.concluded_variables(),
            variables_of(changed.chain(formulas.flat_map(Formula::terms))),
        ]
        .concat();
        used.retain(|&variable| self.bindings.value(variable).has_interval());
        used
    }

    /// Puts the arguments of a conclusion, with this token's values, into `tuple`.
    #[inline(always)]
    pub fn fill(&self, pattern: &[Term], tuple: &mut Vec<Term>) {
        if tuple.len() != pattern.len() {
            tuple.resize(pattern.len(), Term::WILD);
        }
        let (slots, mut is_atomic) = (self.bindings.slots(), true);
        for (value, &argument) in tuple.iter_mut().zip(pattern) {
            *value = argument.as_variable().map_or(argument, |variable| slots[variable.index()]);
            is_atomic &= value.is_atomic();
        }
        if !is_atomic {
            self.resolve_parts(tuple);
        }
    }

    fn resolve_parts(&self, tuple: &mut [Term]) {
        for value in tuple.iter_mut() {
            // Otherwise a loop could make f(?), f(f(?)) and so on without end.
            let resolved = self.bindings.resolve(*value);
            *value = if resolved.has_wild() { Term::WILD } else { resolved };
        }
        term::renumber(tuple);
    }

    pub fn conclusion(&self, statement: &Atom) -> Atom {
        let mut tuple = Vec::new();
        self.fill(&statement.arguments, &mut tuple);
        Atom::new(statement.name, tuple)
    }
}
