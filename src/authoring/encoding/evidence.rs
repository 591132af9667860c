//! The rows of a call: gathers the facts, rules and answer that speak of each statement, and adds
//! them up as `engine/network/weight.rs` does.

use rustc_hash::{FxHashMap, FxHashSet};

use super::certainty::{Bounds, Thresholds, Truth};
use super::join::{Match, identity};
use super::tabling::{Call, Row, Table, View, for_index};
use super::{Cause, Encoder};
use crate::knowledge::{Certainty, RuleId};
use crate::term::{Arguments, Atom, Term};

/// A sum with more possible totals than this is rounded outwards, to multiples of [`COARSE`].
const MAX_TOTALS: usize = 130;
const COARSE: f64 = 0.02;
const FUEL_FOR_A_CALL: usize = 100;

/// One piece of evidence for or against a statement.
#[derive(Clone)]
pub(in crate::authoring) struct Support {
    pub statement: Atom,
    /// The rule that concludes or asserts it, unless it is a fact of the knowledge.
    pub rule: Option<RuleId>,
    pub condition: Bounds,
    pub factor: Certainty,
}

/// Which of the two bounds a sum is for.
#[derive(Clone, Copy, PartialEq)]
enum End {
    Low,
    High,
}

impl Encoder<'_> {
    pub(super) fn encode(&mut self, call: &Call) -> Table {
        let (knowledge, pattern) = (self.knowledge, &call.pattern);
        self.fuel.spend(FUEL_FOR_A_CALL);
        if let Some(helper) = knowledge.helpers.get(&pattern.name) {
            return self.encode_helper(helper, pattern);
        } else if let Some(key) = knowledge.vocabulary.key_said_unknown(pattern) {
            return self.encode_unknown(pattern, &key);
        } else if call.view == View::Full {
            return self.among_rivals(pattern);
        }
        let mut supports = self.given(pattern);
        supports.extend(self.concluded(call));
        let question =
            knowledge.vocabulary.question_about(&for_index(pattern)).map(|id| &knowledge[id]);
        let answers =
            question.map_or(Some(Vec::new()), |question| self.answer_rows(question, pattern));
        let Some(answers) = answers else {
            return Table { lacks_answer: true, supports: supports.into(), ..Table::open(pattern) };
        };
        if !self.missing.is_empty() {
            return Table::of(Vec::new());
        }
        if self.may_coincide(&supports, &answers) {
            supports
                .iter()
                .flat_map(|support| support.rule)
                .for_each(|rule| self.note(rule, Cause::Evidence));
            return Table { supports: supports.into(), ..Table::open(pattern) };
        }
        // A question is asked only while no fact or rule supplies its key.
        let closes = |support: &&Support| {
            let is_weak = |id: RuleId| {
                knowledge[knowledge[id].clause].in_loop && !knowledge[id].is_production()
                    || knowledge[id].is_default()
            };
            question.is_some_and(|question| question.is_yes_no() || !support.factor.is_negative())
                && !support.rule.is_some_and(is_weak)
        };
        let closing: Vec<Truth> =
            supports.iter().filter(closes).map(|support| support.condition.is_true()).collect();
        let is_supplied = Truth::any(&closing, self.circuit());

        let mut evidence: FxHashMap<&Atom, (Option<&Bounds>, Vec<&Support>)> = FxHashMap::default();
        answers
            .iter()
            .for_each(|row| evidence.entry(&row.statement).or_default().0 = Some(&row.bounds));
        supports
            .iter()
            .for_each(|support| evidence.entry(&support.statement).or_default().1.push(support));
        let mut rows = Vec::new();
        for statement in answers
            .iter()
            .map(|row| &row.statement)
            .chain(supports.iter().map(|support| &support.statement))
        {
            let Some((answer, all)) = evidence.remove(statement) else { continue };
            let mut bounds = self.weigh(statement, &all, None);
            if question.is_some() {
                let others: Vec<&Support> =
                    all.into_iter().filter(|support| !closes(support)).collect();
                let answered =
                    self.weigh(statement, &others, Some(answer.unwrap_or(&Truth::FALSE.into())));
                bounds = Bounds::if_else(self.circuit(), is_supplied, &bounds, &answered);
            }
            rows.extend(
                (!bounds.is_impossible()).then(|| Row { statement: statement.clone(), bounds }),
            );
        }
        Table { supports: supports.into(), is_supplied, ..Table::of(rows) }
    }

    /// The facts that match `pattern`, and what productions might add to them.
    fn given(&mut self, pattern: &Atom) -> Vec<Support> {
        let (knowledge, indexed, mut seen) =
            (self.knowledge, for_index(pattern), FxHashSet::default());
        let mut supports = Vec::new();
        for (statement, factor) in self
            .facts
            .unifying(&indexed)
            .into_iter()
            .chain(self.today.iter().filter(|fact| fact.0.predicate() == pattern.predicate()))
        {
            let is_lasting = self.retracted.unifying(&for_index(statement)).is_empty();
            let condition = if is_lasting { Truth::TRUE } else { Truth::OPEN }.into();
            if seen.insert((statement, factor.figure().to_bits())) {
                supports.push(Support {
                    statement: statement.clone(),
                    rule: None,
                    condition,
                    factor: *factor,
                });
            }
        }
        self.fuel.spend(4 * supports.len());
        let retractions: Vec<RuleId> =
            self.retracted.unifying(&indexed).iter().map(|entry| entry.1).collect();
        retractions.into_iter().for_each(|rule| self.note(rule, Cause::Production));
        for (head, (rule, factor)) in
            self.asserted.unifying(&indexed).into_iter().cloned().collect::<Vec<_>>()
        {
            self.note(rule, Cause::Production);
            let clause = &knowledge[knowledge[rule].clause];
            let matches = match self.circular.contains(&rule) {
                true => vec![Match::open(&self.unbound(clause), [])],
                false => self.matches_for(clause, &head, pattern),
            };
            for found in matches {
                let statement = found.bindings.instantiate(&head).substitute(&mut |_| Term::WILD);
                let condition = Truth::perhaps(found.bounds.is_true().possibly).into();
                supports.push(Support { statement, rule: Some(rule), condition, factor });
            }
        }
        supports
    }

    /// One support for each match of a rule that concludes an instance of the call.
    fn concluded(&mut self, call: &Call) -> Vec<Support> {
        let (knowledge, mut supports) = (self.knowledge, Vec::<Support>::new());
        for &(_, (id, place)) in knowledge.conclusions.unifying(&for_index(&call.pattern)) {
            let (clause, conclusion) = (&knowledge[id], &knowledge[id].conclusions[place]);
            if call.view == View::Uninherited && knowledge.rule_of(id).is_default() {
                continue;
            }
            let mut places: FxHashMap<(Atom, Arguments), usize> = FxHashMap::default();
            for found in self.matches_for(clause, &conclusion.statement, &call.pattern) {
                let (statement, values) = (
                    found.bindings.instantiate(&conclusion.statement).canonical(),
                    identity(clause, &found.bindings),
                );
                // A wild value may stand for many matches, whose evidence would add up.
                let is_many = values.iter().any(|&value| self.space.quantities.is_opaque(value));
                let place = *places.entry((statement.clone(), values)).or_insert(supports.len());
                let (mut condition, mut factor) = (found.bounds, conclusion.certainty);
                if is_many && factor != Certainty::UNKNOWN {
                    condition.low = Thresholds::constant(Certainty::FALSE);
                    condition.high = condition
                        .high
                        .map(|figure| if figure.is_true() { Certainty::TRUE } else { figure });
                    factor = if factor.is_negative() { Certainty::FALSE } else { Certainty::TRUE };
                }
                match supports.get_mut(place) {
                    Some(same) => {
                        same.condition = Bounds::any([&same.condition, &condition], self.circuit())
                    }
                    None => supports.push(Support {
                        statement,
                        rule: Some(clause.rule),
                        condition,
                        factor,
                    }),
                }
            }
        }
        supports
    }

    /// Whether two statements that look different might be one, and have evidence that must be added up.
    fn may_coincide(&self, supports: &[Support], answers: &[Row]) -> bool {
        let is_graded = |support: &Support| {
            support.factor != Certainty::TRUE
                || support
                    .condition
                    .high
                    .steps()
                    .any(|(figure, _)| figure.is_true() && figure != Certainty::TRUE)
        };
        if !supports.iter().any(is_graded) {
            return false;
        }
        let statements = || {
            supports
                .iter()
                .map(|support| &support.statement)
                .chain(answers.iter().map(|row| &row.statement))
        };
        let is_negative = supports.iter().any(|support| support.factor.is_negative());
        // Evidence for a wholly wild statement is already taken as certain.
        let is_loose = |statement: &&Atom| {
            !statement.is_definite() && (is_negative || !statement.arguments.contains(&Term::WILD))
        };
        statements().filter(is_loose).any(|loose| {
            statements()
                .any(|other| other != loose && for_index(other).unifies_with(&for_index(loose)))
        })
    }

    /// With an `answer`, the statement's question is open.
    fn weigh(
        &mut self,
        statement: &Atom,
        supports: &[&Support],
        answer: Option<&Bounds>,
    ) -> Bounds {
        if let (Some(answer), []) = (answer, supports) {
            return answer.clone();
        }
        let is_in_loop = !self.knowledge.loops.unifying(&for_index(statement)).is_empty();
        let low = self.sum(supports, answer.map(|answer| &answer.low), is_in_loop, End::Low);
        Bounds {
            low,
            high: self.sum(supports, answer.map(|answer| &answer.high), is_in_loop, End::High),
        }
    }

    fn sum(
        &mut self,
        supports: &[&Support],
        answer: Option<&Thresholds>,
        is_in_loop: bool,
        end: End,
    ) -> Thresholds {
        let nothing = Thresholds::constant(Certainty::UNKNOWN);
        let mut pro = answer
            .map_or(nothing.clone(), |answer| answer.map(|figure| figure.max(Certainty::UNKNOWN)));
        let (mut con, mut not_false) = (nothing, Vec::new());
        for &Support { condition, factor, rule, .. } in supports {
            let at = |end: End| if end == End::Low { &condition.low } else { &condition.high };
            let is_given = rule.is_none_or(|rule| self.knowledge[rule].is_production());
            if is_given || !factor.is_negative() {
                not_false.push(at(end).passes(|figure| !figure.is_false()));
            }
            // The least that a statement can be has the most against it.
            let (total, end) =
                if factor.is_negative() { (&mut con, end.opposite()) } else { (&mut pro, end) };
            let share = at(end).map(|figure| {
                if figure.is_true() { figure.times(factor.abs()) } else { Certainty::UNKNOWN }
            });
            let add = if is_in_loop && !factor.is_negative() {
                Certainty::max
            } else {
                Certainty::reinforced_by
            };
            let size = self.circuit().size();
            *total = total.combine(&share, self.circuit(), add);
            self.fuel.spend(4 * (1 + self.space.circuit.size() - size));
            if total.steps().count() > MAX_TOTALS {
                *total = total.map(|figure| end.rounded(figure));
                rule.iter().for_each(|&rule| self.note(rule, Cause::Evidence));
            }
        }
        let circuit = &mut self.space.circuit;
        if end == End::High {
            self.contradictions
                .push(circuit.and([pro.at_least(Certainty::TRUE), con.at_least(Certainty::TRUE)]));
        }
        let otherwise = match answer {
            Some(answer) => answer.map(|figure| figure.min(Certainty::UNKNOWN)),
            None => Thresholds::when(circuit.or(not_false), Certainty::UNKNOWN),
        };
        let against = con.negated();
        let unsupported = against.combine(&otherwise, circuit, |against, otherwise| {
            Certainty::UNKNOWN.opposed_by((-against).reinforced_by(-otherwise))
        });
        // What is certain both ways ends as whichever side the questions come to first.
        let supported = pro.combine(&against, circuit, |pro, against| match against {
            Certainty::FALSE if pro != Certainty::TRUE || end == End::Low => Certainty::FALSE,
            _ => pro.opposed_by(-against),
        });
        Thresholds::if_else(circuit, pro.passes(Certainty::is_positive), &supported, &unsupported)
    }
}

impl End {
    fn opposite(self) -> Self {
        if self == Self::Low { Self::High } else { Self::Low }
    }

    fn rounded(self, figure: Certainty) -> Certainty {
        let steps = figure.figure() / COARSE;
        let rounded =
            Certainty::new(COARSE * if self == Self::Low { steps.floor() } else { steps.ceil() })
                .unwrap_or(figure);
        let rounded = rounded.times(Certainty::TRUE);
        if self == Self::Low { rounded.min(figure) } else { rounded.max(figure) }
    }
}
