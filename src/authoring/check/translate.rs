//! Turns the steps of a clause into a [`Requirement`].

use rustc_hash::FxHashMap;

use super::analysis::Analysis;
use super::requirement::{Literal, Requirement, Subject, Value, ValueTest};
use crate::knowledge::{
    Clause, Comparison, Formula, Helper, Negation, QuestionKind, Step, StepKind, Test, variables_of,
};
use crate::term::{Atom, Number, Term, Variable};

/// The truth value wanted of a condition. `NotTrue` allows unknown as well as false.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    True,
    False,
    NotTrue,
}

pub(super) struct Translator<'a> {
    analysis: &'a Analysis<'a>,
    /// Values for the variables of the clause in hand. They are put in once, not followed.
    values: FxHashMap<Variable, Term>,
    /// Added to the clause's other variables, to keep them apart from those of an earlier clause.
    offset: u32,
    /// The variables that hold the one value of an attribute.
    aliases: Vec<(Variable, Atom)>,
    condition: Option<u32>,
}

impl<'a> Translator<'a> {
    pub fn new(analysis: &'a Analysis<'a>) -> Self {
        Self {
            analysis,
            values: FxHashMap::default(),
            offset: 0,
            aliases: Vec::new(),
            condition: None,
        }
    }

    /// A translator for another clause, in which `values` maps some variables to terms of the current one.
    pub fn renaming(self, values: FxHashMap<Variable, Term>, offset: u32) -> Self {
        Self { values, offset, ..self }
    }

    pub fn clause(&mut self, clause: &Clause, wanted: Wanted) -> Requirement {
        let mut parts = Vec::new();
        for step in clause.order.iter().map(|&at| &clause.steps[at as usize]) {
            self.condition = step.condition;
            parts.push(self.step(step, clause, wanted).unwrap_or_else(Requirement::nothing));
        }
        if wanted == Wanted::True { Requirement::all(parts) } else { Requirement::any(parts) }
    }

    fn step(&mut self, step: &Step, clause: &Clause, wanted: Wanted) -> Option<Requirement> {
        match &step.kind {
            StepKind::Match(pattern) => self.pattern(pattern, clause, wanted),
            StepKind::Absent(negation, pattern) => {
                // When a negation with variables of its own fails, that does not say which instance
                // is present.
                let is_general = || {
                    let patterns = self.analysis.patterns_under(std::slice::from_ref(step));
                    let inside =
                        variables_of(patterns.iter().flat_map(|pattern| pattern.arguments.clone()));
                    inside.iter().any(|variable| !step.needs.contains(variable))
                };
                match (negation, wanted) {
                    (Negation::Not, Wanted::True) => self.pattern(pattern, clause, Wanted::False),
                    (Negation::Unless, Wanted::True) => {
                        self.pattern(pattern, clause, Wanted::NotTrue)
                    }
                    _ if is_general() => None,
                    (Negation::Not, Wanted::NotTrue) => self.not_false(pattern, clause),
                    _ => self.pattern(pattern, clause, Wanted::True),
                }
            }
            StepKind::Test(test) => self.test(test, wanted == Wanted::True),
            StepKind::Aggregate(_) => None,
        }
    }

    fn pattern(&mut self, written: &Atom, clause: &Clause, wanted: Wanted) -> Option<Requirement> {
        let knowledge = self.analysis.knowledge;
        if let Some(helper) = knowledge.helpers.get(&written.name) {
            return helper.purpose.is_none().then(|| self.helper(helper, wanted));
        }
        let pattern = self.instance(written);
        if let Some(key) = knowledge.vocabulary.key_said_unknown(&pattern) {
            let subject = match self.analysis.only_question(&key.with_any_value()) {
                Some(_) => self.attribute_of(&key.with_any_value()).map(Subject::Attribute)?,
                None => self.analysis.only_question(&key).map(|_| Subject::Statement(key))?,
            };
            return Some(self.is(subject, Value::Unknown, wanted == Wanted::True));
        }
        let (Some(attribute), Some(&value)) =
            (self.attribute_of(&pattern), pattern.arguments.last())
        else {
            return Some(self.statement(pattern, wanted));
        };
        let subject = Subject::Attribute(attribute.clone());
        let is_asked = self.analysis.only_question(&pattern).is_some();
        let is_known = self.is(subject.clone(), Value::Unknown, false);
        if value.is_ground() {
            let has_it = self.is(subject, Value::Term(value), wanted == Wanted::True);
            let is_answered = wanted == Wanted::False && is_asked;
            return Some(if is_answered { Requirement::all([has_it, is_known]) } else { has_it });
        }
        // A variable that is free here just takes the value. Any other is compared with it.
        let is_made_up = written.arguments.last().and_then(|argument| argument.as_variable());
        let is_made_up = is_made_up
            .is_some_and(|variable| knowledge[clause.rule].variables[variable.index()].is_none());
        let variable = value.as_variable()?;
        let takes_value = match self.alias(variable) {
            Some(other) => *other == attribute,
            None => wanted == Wanted::True || is_made_up,
        };
        if !takes_value {
            return Some(self.statement(pattern, wanted));
        }
        self.aliases.push((variable, attribute));
        Some(match wanted {
            Wanted::True => Requirement::all([is_known, self.statement(pattern, wanted)]),
            Wanted::False if is_asked => Requirement::settled(false),
            _ => self.is(subject, Value::Unknown, true),
        })
    }

    fn not_false(&mut self, written: &Atom, clause: &Clause) -> Option<Requirement> {
        let pattern = self.instance(written);
        if let Some(helper) = self.analysis.knowledge.helpers.get(&written.name) {
            // Only for a plain `or` of statements, such as a `not in`.
            let options = helper.branches.iter().map(|&id| {
                let branch = &self.analysis.knowledge[id];
                match &branch.steps[..] {
                    [Step { kind: StepKind::Match(only), .. }] => self.not_false(only, branch),
                    _ => None,
                }
            });
            return options.collect::<Option<Vec<_>>>().map(Requirement::any);
        }
        if self.analysis.knowledge.vocabulary.key_said_unknown(&pattern).is_some() {
            return self.pattern(written, clause, Wanted::True);
        }
        Some(match self.attribute_of(&pattern) {
            Some(attribute) => {
                self.analysis.only_question(&pattern)?;
                let is_unknown = self.is(Subject::Attribute(attribute), Value::Unknown, true);
                Requirement::any([self.pattern(written, clause, Wanted::True)?, is_unknown])
            }
            None => self.is(Subject::Statement(pattern), Value::No, false),
        })
    }

    fn helper(&mut self, helper: &Helper, wanted: Wanted) -> Requirement {
        let (knowledge, aliases) = (self.analysis.knowledge, self.aliases.len());
        let quorum = match wanted {
            Wanted::True => helper.quorum,
            _ => helper.branches.len() + 1 - helper.quorum,
        };
        let branches = helper.branches.iter().map(|&id| {
            let branch = self.clause(&knowledge[id], wanted);
            self.aliases.truncate(aliases);
            branch
        });
        Requirement::at_least(quorum, branches)
    }

    fn statement(&self, statement: Atom, wanted: Wanted) -> Requirement {
        let value = if wanted == Wanted::False { Value::No } else { Value::Yes };
        self.is(Subject::Statement(statement), value, wanted != Wanted::NotTrue)
    }

    fn test(&self, test: &Test, holds: bool) -> Option<Requirement> {
        match *test {
            Test::Compare(comparison, Formula::Term(left), Formula::Term(right)) => {
                self.compare(comparison, self.term(left), self.term(right), holds)
            }
            Test::Unify(left, right) => self.equal(self.term(left), self.term(right), holds),
            Test::Differ(left, right) => self.equal(self.term(left), self.term(right), !holds),
            Test::Member(item, list) => self.member(item, list, holds),
            Test::NotMember(item, list) => self.member(item, list, !holds),
            Test::Compare(..) | Test::Compute(..) => None,
        }
    }

    fn member(&self, item: Term, list: Term, holds: bool) -> Option<Requirement> {
        let (items, rest) = self.term(list).items();
        let items = items.into_iter().map(|term| self.equal(self.term(item), term, holds));
        let items = items.collect::<Option<Vec<_>>>().filter(|_| rest == Term::NIL)?;
        Some(if holds { Requirement::any(items) } else { Requirement::all(items) })
    }

    fn equal(&self, left: Term, right: Term, holds: bool) -> Option<Requirement> {
        let (other, value) = if left.is_ground() { (right, left) } else { (left, right) };
        if left == right || other.is_ground() {
            return Some(Requirement::settled((left == right) == holds));
        }
        if value.is_ground() {
            return Some(self.is(self.subject(other)?, Value::Term(value), holds));
        }
        let zero = Value::Term(Term::number(Number::Whole(0)));
        Some(self.is(self.order(left, right)?.0, zero, holds))
    }

    fn compare(
        &self,
        comparison: Comparison,
        left: Term,
        right: Term,
        holds: bool,
    ) -> Option<Requirement> {
        let (subject, is_swapped, limit) = match (left.position(), right.position()) {
            (Some(_), Some(_)) => {
                return Some(Requirement::settled(comparison.between(left, right).ok()?? == holds));
            }
            (None, Some(_)) => (self.subject(left)?, false, right),
            (Some(_), None) => (self.subject(right)?, true, left),
            (None, None) => {
                let (order, is_swapped) = self.order(left, right)?;
                (order, is_swapped, Term::whole(0))
            }
        };
        let comparison = if is_swapped { comparison.mirrored() } else { comparison };
        Some(self.literal(subject, ValueTest::Compares(comparison, limit), holds))
    }

    /// The subject for how two variables compare, and whether it has them the other way round.
    fn order(&self, left: Term, right: Term) -> Option<(Subject, bool)> {
        let is_swapped = left.as_variable()? > right.as_variable()?;
        let (first, second) = if is_swapped { (right, left) } else { (left, right) };
        Some((Subject::Order([self.subject(first)?, self.subject(second)?].into()), is_swapped))
    }

    /// The attribute that `statement` gives a value to, if that can have only one.
    fn attribute_of(&self, statement: &Atom) -> Option<Atom> {
        let singles = &self.analysis.knowledge.singles;
        let has_one_value = match self.analysis.only_question(statement) {
            Some(question) => {
                !matches!(question.kind, QuestionKind::YesNo | QuestionKind::AnyOf(_))
            }
            None => {
                !self.analysis.is_uncertain(statement.predicate())
                    && singles.unifying(statement).iter().any(|entry| entry.0.subsumes(statement))
            }
        };
        statement.split_value().map(|(attribute, _)| attribute).filter(|_| has_one_value)
    }

    fn subject(&self, term: Term) -> Option<Subject> {
        let variable = term.as_variable()?;
        Some(self.alias(variable).cloned().map_or(Subject::Variable(variable), Subject::Attribute))
    }

    fn alias(&self, variable: Variable) -> Option<&Atom> {
        self.aliases.iter().rfind(|alias| alias.0 == variable).map(|alias| &alias.1)
    }

    fn term(&self, term: Term) -> Term {
        let renamed = |other: Variable| Term::variable(Variable(other.0 + self.offset));
        term.substitute(&mut |term| self.values.get(&term).copied().unwrap_or(renamed(term)))
    }

    fn instance(&self, pattern: &Atom) -> Atom {
        Atom::new(pattern.name, pattern.arguments.iter().map(|&argument| self.term(argument)))
    }

    fn is(&self, subject: Subject, value: Value, passes: bool) -> Requirement {
        self.literal(subject, ValueTest::Is(value), passes)
    }

    fn literal(&self, subject: Subject, test: ValueTest, passes: bool) -> Requirement {
        Requirement::Literal(Literal { subject, test, passes, condition: self.condition })
    }
}
