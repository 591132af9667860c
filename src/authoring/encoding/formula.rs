//! The steps that compute and compare. On constants they do just what the engine does.

use super::certainty::Truth;
use super::circuit::Literal;
use super::join::Match;
use super::quantity::{Definition, Operation};
use super::{Cause, Encoder};
use crate::engine::outcomes;
use crate::knowledge::{Comparison, Formula, Test};
use crate::source::Span;
use crate::term::{Atom, Bindings, Term};

/// The most computed values of one attribute that are kept apart.
const MAX_CASES: usize = 4;

impl Encoder<'_> {
    /// The ways to pass `test`.
    pub(super) fn test(&mut self, test: &Test, span: Span, bindings: &Bindings) -> Vec<Match> {
        let terms = test.terms();
        if !terms.iter().any(|&term| bindings.resolve(term).has_wild()) {
            return outcomes(test, bindings).into_iter().map(Match::from).collect();
        }
        let mut after = bindings.clone();
        let holds = match *test {
            Test::Unify(left, right) => self.unify(&mut after, left, right),
            Test::Differ(left, right) => self.differ(bindings, left, right),
            Test::Compute(ref formula, result) => {
                let Some(value) = self.value(formula, bindings) else { return Vec::new() };
                let is_equal = self.unify(&mut after, result, value);
                is_equal.and(self.is_defined(&[value]), self.circuit())
            }
            Test::Compare(comparison, ref left, ref right) => {
                let values = self.value(left, bindings).zip(self.value(right, bindings));
                let Some((left, right)) = values else { return Vec::new() };
                let passes = self.compare(comparison, left, right, span);
                passes.and(self.is_defined(&[left, right]), self.circuit())
            }
            Test::Member(item, list) | Test::NotMember(item, list) => {
                let (members, Term::NIL) = bindings.resolve(list).items() else {
                    self.note(self.reader, Cause::Formula);
                    return vec![Match::open(bindings, [item])];
                };
                if matches!(test, Test::Member(..)) {
                    let way = |member: Term| {
                        let mut bindings = bindings.clone();
                        Match { bounds: self.unify(&mut bindings, item, member).into(), bindings }
                    };
                    return members.into_iter().map(way).collect();
                }
                let same: Vec<Truth> = members
                    .into_iter()
                    .map(|member| !self.differ(bindings, item, member))
                    .collect();
                !Truth::any(&same, self.circuit())
            }
        };
        vec![Match { bindings: after, bounds: holds.into() }]
    }

    /// Whether two terms unify. `bindings` is extended as if they did.
    pub(super) fn unify(&mut self, bindings: &mut Bindings, left: Term, right: Term) -> Truth {
        let (left, right) = (bindings.resolve(left), bindings.resolve(right));
        if left.as_variable().is_some()
            || right.as_variable().is_some()
            || !left.has_wild() && !right.has_wild()
        {
            return Truth::exactly(bindings.unify(left, right).into());
        }
        bindings.make_wild(left);
        bindings.make_wild(right);
        let is_equal = self.equal(left, right);
        self.or_unknown(is_equal, &[left, right])
    }

    fn differ(&mut self, bindings: &Bindings, left: Term, right: Term) -> Truth {
        let (left, right) = (bindings.resolve(left), bindings.resolve(right));
        let is_equal = self.equal(left, right);
        self.or_unknown(!is_equal, &[left, right])
    }

    /// Whether two statements, which may hold quantities, are the same one.
    pub fn are_same(&mut self, one: &Atom, other: &Atom) -> Truth {
        if one.predicate() != other.predicate() || !one.has_wild() && !other.has_wild() {
            return Truth::exactly((one == other).into());
        }
        // No rule makes this comparison, so none is to be named for it.
        let (inexact, mut all) = (std::mem::take(&mut self.inexact), Truth::TRUE);
        self.reader = None;
        for (&ours, &theirs) in one.arguments.iter().zip(&other.arguments) {
            all = self.equal(ours, theirs).and(all, self.circuit());
        }
        self.inexact = inexact;
        all
    }

    /// Whether two statements may give one attribute different values.
    pub fn may_be_rivals(&mut self, one: &Atom, other: &Atom) -> Literal {
        let (Some((ours, _)), Some((theirs, _))) = (one.split_value(), other.split_value()) else {
            return Literal::FALSE;
        };
        let conditions =
            [self.are_same(&ours, &theirs).possibly, !self.are_same(one, other).surely];
        self.circuit().and(conditions)
    }

    /// Whether two values, which may be quantities, are the same.
    fn equal(&mut self, left: Term, right: Term) -> Truth {
        let quantities = &mut self.space.quantities;
        match (quantities.id(left), quantities.id(right)) {
            (Some(one), Some(other)) if one == other => Truth::TRUE,
            (Some(one), Some(other)) => {
                let (one, other) = if one < other { (left, right) } else { (right, left) };
                let [first, second] =
                    [one, other].map(|term| quantities.id(term).map(|id| &quantities[id]));
                let is_ordered = first
                    .zip(second)
                    .is_some_and(|(first, second)| first.is_ordered() && first.sort == second.sort);
                let (operation, same) =
                    if is_ordered { (Operation::Order, 0) } else { (Operation::Equality, 1) };
                let result = self.apply(operation, vec![one, other]).unwrap_or(Term::WILD);
                self.equal(result, Term::whole(same))
            }
            (Some(id), None) if right.is_definite() => {
                self.limits.entry((id, self.reader)).or_default();
                Truth::exactly(quantities[id].is(right, &mut self.space.circuit))
            }
            (None, Some(_)) => self.equal(right, left),
            _ if left.is_definite() && right.is_definite() => {
                Truth::exactly((left == right).into())
            }
            _ => {
                // A value that is wholly wild was noted where it arose.
                if left != Term::WILD && right != Term::WILD {
                    self.note(self.reader, Cause::Formula);
                }
                Truth::OPEN
            }
        }
    }

    fn compare(&mut self, comparison: Comparison, left: Term, right: Term, span: Span) -> Truth {
        let quantities = &mut self.space.quantities;
        let (first, second) = (quantities.id(left), quantities.id(right));
        if quantities.is_opaque(left) || quantities.is_opaque(right) {
            return Truth::OPEN;
        } else if second.is_some() && first.is_none_or(|first| Some(first) > second) {
            return self.compare(comparison.mirrored(), right, left, span);
        }
        let Some(id) = first else {
            return Truth::exactly((comparison.between(left, right) == Ok(Some(true))).into());
        };
        if let Some((cut, passes)) =
            quantities.compare(id, comparison, right, &mut self.space.circuit)
        {
            let limits = self.limits.entry((id, self.reader)).or_default();
            limits.extend(limits.iter().all(|limit| limit.0 != cut).then_some((cut, span)));
            return self.or_unknown(Truth::exactly(passes), &[left]);
        }
        let order = self.apply(Operation::Order, vec![left, right]).unwrap_or(Term::WILD);
        let passes = self.compare(comparison, order, Term::whole(0), span);
        passes.and(self.is_defined(&[order]), self.circuit())
    }

    /// What `formula` comes to: a constant, a quantity or a wild value. `None` is a fault.
    fn value(&mut self, formula: &Formula, bindings: &Bindings) -> Option<Term> {
        let operation = match formula {
            Formula::Term(term) => {
                return Some(bindings.resolve(*term)).filter(|value| value.as_variable().is_none());
            }
            Formula::Attribute(_) => return Some(Term::WILD),
            Formula::Binary(operator, _) => Operation::Arithmetic(*operator),
            Formula::Function(function, _) => Operation::Function(function.clone()),
        };
        let operands = formula.operands().iter().map(|operand| self.value(operand, bindings));
        let operands = operands.collect::<Option<Vec<Term>>>()?;
        self.apply(operation, operands)
    }

    fn apply(&mut self, operation: Operation, operands: Vec<Term>) -> Option<Term> {
        if !operands.iter().any(|operand| operand.has_wild()) {
            return operation.apply(&operands);
        }
        self.note(self.reader, Cause::Formula);
        let space = &mut self.space;
        let is_opaque = operands
            .iter()
            .any(|&operand| space.quantities.is_opaque(operand) || !operand.is_ground());
        let result = if is_opaque {
            None
        } else {
            space.quantities.result(operation, operands, &mut space.circuit)
        };
        Some(result.map_or(Term::WILD, |id| space.quantities.term(id)))
    }

    /// One quantity for values of which at most one applies, if they are many. Otherwise each formula
    /// that reads them would be worked out for each, and a chain of decisions would multiply out.
    pub(super) fn merged(&mut self, cases: &[(Term, Literal)]) -> Option<Term> {
        (cases.len() > MAX_CASES).then_some(())?;
        let (values, literals): (Vec<Term>, Vec<Literal>) = cases.iter().copied().unzip();
        let space = &mut self.space;
        let are_two = space.circuit.at_least(2, &literals);
        space.circuit.refutes_afresh(&[are_two], &mut self.fuel).then_some(())?;
        let id = space.quantities.result(Operation::Cases(literals), values, &mut space.circuit)?;
        Some(space.quantities.term(id))
    }

    /// Whether `values` could be worked out with no fault.
    fn is_defined(&mut self, values: &[Term]) -> Truth {
        let quantities = &self.space.quantities;
        if values.iter().any(|&value| quantities.is_opaque(value)) {
            return Truth::OPEN;
        }
        let results = values.iter().filter_map(|&value| Some(&quantities[quantities.id(value)?]));
        let each = results
            .filter(|quantity| matches!(quantity.definition, Definition::Result(..)))
            .map(|quantity| quantity.is_defined);
        let all: Literal = self.space.circuit.and(each);
        self.or_unknown(Truth::exactly(all), values)
    }

    /// An unknown value passes every test. The step that read it has made the match unknown.
    fn or_unknown(&mut self, passes: Truth, values: &[Term]) -> Truth {
        let is_unknown = self.space.quantities.is_unknown(values, &mut self.space.circuit);
        Truth::any(&[passes, Truth::exactly(is_unknown)], self.circuit())
    }
}
