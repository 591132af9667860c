//! Encodes what the rules conclude, as a function of the answers, for a SAT solver.
//!
//! The rules are run backward from the goals, as the engine would run them, but once for all answers:
//! where the engine has a certainty, the encoding has literals of a [`Circuit`]. "Can no goal be true?"
//! is then one question to the solver.
//!
//! What cannot be encoded exactly gets wide [`Bounds`]. So "there are no such answers" is always a
//! proof, while answers that the solver does give count only once the engine has confirmed them.

mod aggregate;
mod answers;
mod attributes;
mod certainty;
mod circuit;
mod constraints;
mod evidence;
mod formula;
mod join;
mod proposal;
mod quantity;
mod region;
mod search;
mod tabling;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use answers::AnswerSpace;
pub(super) use certainty::{Bounds, Truth};
pub(super) use circuit::{Circuit, Literal, Solution};
pub(super) use constraints::Constraints;
pub(super) use evidence::Support;
pub(super) use proposal::Proposal;
pub(super) use quantity::{Quantity, QuantityId};
pub(super) use region::{Cut, Region, places};
pub(super) use search::{Outcome, Search, Trial, answers_used};
pub(super) use tabling::{Row, for_engine};

use super::fuel::Fuel;
use crate::explain::words;
use crate::knowledge::{Action, Certainty, Clause, Fact, KnowledgeBase, RuleId, Step};
use crate::source::Span;
use crate::term::{Atom, Bindings, Date, PatternIndex, Term};
use tabling::{Call, Fixpoint, Table, View};

/// Encoding takes memory, so gets no more fuel than this: enough for some 30,000 rules.
const MAX_FUEL: usize = 8_000_000;

pub(super) struct Encoder<'a> {
    pub space: AnswerSpace<'a>,
    pub knowledge: &'a KnowledgeBase,
    /// What is left for encoding. When it runs out, the rest gets bounds that say nothing.
    fuel: Fuel,
    facts: PatternIndex<Certainty>,
    /// The fact that gives the date, whose value may be a quantity.
    today: Option<(Atom, Certainty)>,
    /// The statement of each action that asserts or sets one, with its rule and its certainty.
    asserted: PatternIndex<(RuleId, Certainty)>,
    retracted: PatternIndex<RuleId>,
    /// The productions whose conditions may rest on their own effects, and so are left open.
    circular: FxHashSet<RuleId>,
    tables: FxHashMap<Call, Rc<Table>>,
    /// The calls in the order in which they were finished.
    finished: Vec<Call>,
    /// The calls that the work in hand needed, and that have no table yet.
    missing: Vec<Call>,
    fixpoint: Option<Fixpoint>,
    /// The keys whose questions were read.
    asked: Vec<Atom>,
    asked_places: FxHashSet<usize>,
    /// The rule whose step is being encoded.
    reader: Option<RuleId>,
    /// Variables for what the order of the questions decides, by what each is about.
    free: FxHashMap<(Atom, Freedom), Literal>,
    /// Whether a statement or a `single` attribute is certain both ways, for each that could be.
    contradictions: Vec<Literal>,
    /// The rules that are not encoded exactly. `None` is a goal.
    inexact: BTreeMap<Option<RuleId>, Cause>,
    /// The comparisons with constants that each rule makes.
    pub limits: BTreeMap<(QuantityId, Option<RuleId>), Limits>,
}

type Limits = Vec<(Cut, Span)>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Freedom {
    IsCertain,
    IsFoundFirst,
}

/// Why a rule is not encoded exactly.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    Production,
    Formula,
    Aggregate,
    UnlistedKey,
    Evidence,
    Size,
}

/// A rule that is not encoded exactly, in words.
#[derive(Clone, PartialEq, serde::Serialize)]
pub(crate) struct InexactRule {
    pub rule: String,
    pub place: String,
    /// What it does, to follow its name.
    pub cause: &'static str,
}

impl<'a> Encoder<'a> {
    pub fn new(knowledge: &'a KnowledgeBase, space: AnswerSpace<'a>, fuel: Fuel) -> Self {
        let (mut facts, mut asserted, mut retracted) =
            (PatternIndex::default(), PatternIndex::default(), PatternIndex::default());
        knowledge
            .facts
            .iter()
            .for_each(|fact| facts.insert(fact.statement.clone(), fact.certainty));
        let today = knowledge.fact_for_today(Date::today()).map(
            |Fact { mut statement, certainty, .. }| {
                space
                    .today
                    .into_iter()
                    .for_each(|id| statement.arguments[0] = space.quantities.term(id));
                (statement, certainty)
            },
        );
        for (id, rule) in knowledge.rule_ids().zip(&knowledge.rules) {
            for action in rule.actions() {
                match action {
                    Action::Assert(computed, certainty) => {
                        asserted.insert(computed.statement.clone(), (id, *certainty))
                    }
                    Action::Set(computed) => {
                        asserted.insert(computed.statement.clone(), (id, Certainty::TRUE));
                        retracted.insert(Atom::any(computed.statement.predicate()), id);
                    }
                    Action::Retract(computed) => retracted.insert(computed.statement.clone(), id),
                    Action::Say(_) | Action::Halt => {}
                }
            }
        }
        Self {
            space,
            knowledge,
            fuel: Fuel(fuel.0.min(MAX_FUEL)),
            facts,
            today,
            asserted,
            retracted,
            circular: FxHashSet::default(),
            tables: FxHashMap::default(),
            finished: Vec::new(),
            missing: Vec::new(),
            fixpoint: None,
            asked: Vec::new(),
            asked_places: FxHashSet::default(),
            reader: None,
            free: FxHashMap::default(),
            contradictions: Vec::new(),
            inexact: BTreeMap::new(),
            limits: BTreeMap::new(),
        }
    }

    pub fn circuit(&mut self) -> &mut Circuit {
        &mut self.space.circuit
    }

    /// The statements that match `pattern` and can be other than false.
    pub fn instances(&mut self, pattern: &Atom) -> Vec<Row> {
        self.rows(pattern, View::Full)
    }

    /// Whether some instance of `pattern` is true.
    pub fn holds(&mut self, pattern: &Atom) -> Truth {
        // One value of a `single` attribute puts down the others, so one is left true all the same.
        let takes_any = pattern
            .split_value()
            .is_some_and(|(attribute, _)| attribute.with_any_value() == *pattern);
        let rows = self.rows(pattern, if takes_any { View::WithoutRivals } else { View::Full });
        Bounds::any(rows.iter().map(|row| &row.bounds), self.circuit()).is_true()
    }

    fn rows(&mut self, pattern: &Atom, view: View) -> Vec<Row> {
        let bindings = Bindings::unbound(pattern.variable_count());
        let matches = self.with_tables(|encoder| {
            encoder.reader = None;
            encoder.read(pattern, &bindings, view)
        });
        let row = |found: join::Match| Row {
            statement: found.bindings.instantiate(pattern).canonical(),
            bounds: found.bounds,
        };
        matches.into_iter().flatten().map(row).collect()
    }

    /// The bounds of "the `steps` of `clause` have a match", given values for its first variables.
    pub fn condition(&mut self, clause: &Clause, steps: &[Step], values: &[Term]) -> Bounds {
        let mut bindings = self.unbound(clause);
        bindings.slots_mut().iter_mut().zip(values).for_each(|(slot, value)| *slot = *value);
        let matches =
            self.with_tables(|encoder| encoder.join(clause, steps, bindings.clone().into()));
        Bounds::any(matches.iter().map(|found| &found.bounds), self.circuit())
    }

    /// Whether the condition of a rule is true.
    pub fn is_met(&mut self, id: RuleId) -> Truth {
        let clause = &self.knowledge[self.knowledge[id].clause];
        self.condition(clause, &clause.steps, &[]).is_true()
    }

    /// For each call so far, the matches of rules that speak for or against its statements.
    pub fn supports(&self) -> Vec<(Atom, Rc<[Support]>)> {
        let calls = self.finished.iter().filter(|call| call.view == View::WithoutRivals);
        calls.map(|call| (call.pattern.clone(), self.tables[call].supports.clone())).collect()
    }

    fn note(&mut self, rule: impl Into<Option<RuleId>>, cause: Cause) {
        self.inexact.entry(rule.into()).or_insert(cause);
    }

    pub fn is_exact(&self) -> bool {
        let computes =
            self.space.quantities.iter().any(|(_, quantity)| !quantity.operands().is_empty());
        self.inexact.is_empty() && !computes && !self.is_cut_short()
    }

    /// Whether a call that `patterns` cover was left with no account of its rules.
    pub fn has_given_up_on(&self, patterns: &PatternIndex<()>) -> bool {
        let is_covered = |call: &&Call| !patterns.unifying(&for_engine(&call.pattern)).is_empty();
        self.finished.iter().filter(is_covered).any(|call| self.tables[call].is_abandoned)
    }

    /// The bounds of an effect of the production `id`, which depends on more than its condition.
    pub fn perhaps(&mut self, id: RuleId, is_met: Truth) -> Bounds {
        self.note(id, Cause::Production);
        Truth::perhaps(is_met.possibly).into()
    }

    pub fn is_cut_short(&self) -> bool {
        self.fuel.is_spent()
    }

    pub fn inexact_rules(&self) -> Vec<InexactRule> {
        let knowledge = self.knowledge;
        let described = |(&id, cause): (&Option<RuleId>, &Cause)| InexactRule {
            rule: id.map_or("a goal".to_owned(), |id| words::rule(knowledge, id)),
            place: knowledge
                .sources
                .place(id.map_or(knowledge.goals_span, |id| knowledge[id].span)),
            cause: match cause {
                Cause::Production => {
                    "is a `when` rule, whose effect depends on the order of firing"
                }
                Cause::Formula => "computes with an answer, or compares two",
                Cause::Aggregate => "has an aggregate over values that cannot be listed",
                Cause::UnlistedKey => "asks about things that cannot be listed",
                Cause::Evidence => "adds to evidence that has too many possible totals",
                Cause::Size => "has too many matches",
            },
        };
        self.inexact.iter().map(described).collect()
    }
}

impl std::fmt::Display for InexactRule {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { rule, place, cause } = self;
        if rule.contains(place) {
            write!(out, "{rule} {cause}")
        } else {
            write!(out, "{rule} ({place}) {cause}")
        }
    }
}
