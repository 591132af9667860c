//! Numbers, dates and texts that depend on the answers.
//!
//! Such a value is too varied to list, so a placeholder term stands for it. Each comparison with a
//! constant is a variable of the circuit, and clauses keep those in order: what is under 30 is under
//! 40. That is exact for an answer. The result of a formula is a quantity of its own, and the solver
//! is told nothing of how it follows from its operands, so may propose what cannot be.

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Literal, Model};
use super::region::{Cut, Region};
use crate::knowledge::{Comparison, Formula, Function, Sort, order};
use crate::syntax::tree::Operator;
use crate::term::{Bindings, Date, Interval, Number, Symbol, Term};

/// The most operations behind one quantity, which bounds the recursion over them.
const MAX_OPERATIONS: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::authoring) struct QuantityId(u32);

pub(in crate::authoring) struct Quantity {
    pub definition: Definition,
    pub sort: Sort,
    pub is_whole: bool,
    /// Whether an answer behind it is `unknown`. It then passes every test, as in the engine.
    pub is_unknown: Literal,
    /// Whether it can be worked out with no fault.
    pub is_defined: Literal,
    pub range: Interval,
    operations: usize,
    /// The quantities that it is worked out from, and that are not worked out themselves.
    inputs: Vec<QuantityId>,
    /// Rising cuts, each with the literal for being under it.
    pub cuts: Vec<(Cut, Literal)>,
    /// For a quantity with no order, the literal for being each value that it is compared with.
    pub words: Vec<(Term, Literal)>,
    is_any_word: Literal,
}

pub(in crate::authoring) enum Definition {
    Answer,
    Today,
    /// Any value at all, for reasoning about every instance of a key at once.
    Arbitrary,
    Result(Operation, Vec<Term>),
}

#[derive(Clone)]
pub(in crate::authoring) enum Operation {
    Arithmetic(Operator),
    Function(Function),
    /// -1, 0 or 1, as the first operand is less than the second, equal to it or greater.
    Order,
    /// 1 if the operands are the same value, and otherwise 0.
    Equality,
    /// The operand whose literal holds. At most one does.
    Cases(Vec<Literal>),
}

pub(in crate::authoring) struct Quantities {
    all: Vec<Quantity>,
    /// The result of each operation, by a term that spells it.
    results: FxHashMap<Term, QuantityId>,
    functor: Symbol,
}

impl Operation {
    pub fn apply(&self, operands: &[Term]) -> Option<Term> {
        let mut parts = operands.iter().map(|&operand| Formula::Term(operand));
        let formula = match self {
            Self::Order => return Some(Term::whole(order(operands[0], operands[1]).ok()? as i64)),
            Self::Equality => return Some(Term::whole((operands[0] == operands[1]).into())),
            Self::Cases(_) => return None,
            Self::Arithmetic(operator) => {
                Formula::Binary(*operator, [parts.next()?, parts.next()?].into())
            }
            Self::Function(function) => Formula::Function(function.clone(), parts.collect()),
        };
        formula.evaluate(&Bindings::default()).ok()
    }

    fn name(&self) -> Symbol {
        Symbol::new(&match self {
            Self::Arithmetic(operator) => format!("{operator:?}"),
            Self::Function(function) => function.identity(),
            Self::Order => "#order".to_owned(),
            Self::Equality => "#equality".to_owned(),
            Self::Cases(literals) => format!("{literals:?}"),
        })
    }
}

impl Quantity {
    pub fn new(definition: Definition, sort: Sort, is_unknown: Literal) -> Self {
        Self {
            definition,
            sort,
            is_whole: sort == Sort::Date,
            is_unknown,
            is_defined: Literal::TRUE,
            range: Interval::default(),
            operations: 0,
            inputs: Vec::new(),
            cuts: Vec::new(),
            words: Vec::new(),
            is_any_word: Literal::FALSE,
        }
    }

    /// Holds it to a range, whose ends become cuts that it is always between.
    pub fn within(mut self, range: Interval) -> Self {
        let low = range.low.and_then(Term::position).map(|low| (Cut::below(low), Literal::FALSE));
        let high =
            range.high.and_then(Term::position).map(|high| (Cut::above(high), Literal::TRUE));
        self.cuts =
            low.into_iter().chain(high).map(|(cut, under)| (self.canonical(cut), under)).collect();
        Self { range, ..self }
    }

    pub fn is_ordered(&self) -> bool {
        matches!(self.sort, Sort::Number | Sort::Date)
    }

    pub fn operands(&self) -> &[Term] {
        if let Definition::Result(_, operands) = &self.definition { operands } else { &[] }
    }

    /// The value at a place on its number line.
    pub fn value_at(&self, position: Number) -> Option<Term> {
        match (self.sort, position) {
            (Sort::Date, Number::Whole(day)) => Date::from_day_number(day).map(Term::date),
            (Sort::Date, _) => None,
            _ => Some(Term::number(position)),
        }
    }

    fn canonical(&self, cut: Cut) -> Cut {
        if self.is_whole { cut.among_whole_numbers() } else { cut }
    }

    pub fn is_under(&mut self, cut: Cut, circuit: &mut Circuit) -> Literal {
        let cut = self.canonical(cut);
        let place = match self.cuts.binary_search_by(|other| other.0.compare(cut)) {
            Ok(place) => return self.cuts[place].1,
            Err(place) => place,
        };
        let before = place.checked_sub(1).map_or(Literal::FALSE, |place| self.cuts[place].1);
        let after = self.cuts.get(place).map_or(Literal::TRUE, |next| next.1);
        if before == after {
            return before;
        }
        let under = circuit.variable();
        circuit.require([!before, under]);
        circuit.require([!under, after]);
        self.cuts.insert(place, (cut, under));
        under
    }

    /// Whether it is the constant `value`.
    pub fn is(&mut self, value: Term, circuit: &mut Circuit) -> Literal {
        if self.is_ordered() {
            let Some(limit) = value.position().filter(|_| self.sort.fits(value)) else {
                return Literal::FALSE;
            };
            let ends = [
                !self.is_under(Cut::below(limit), circuit),
                self.is_under(Cut::above(limit), circuit),
            ];
            return circuit.and(ends);
        }
        match self.words.iter().find(|word| word.0 == value) {
            Some(word) => word.1,
            None if self.sort == Sort::Text && !Sort::Text.fits(value) => Literal::FALSE,
            None => self.words.push_mut((value, circuit.exclusive(&mut self.is_any_word))).1,
        }
    }

    /// Where `model` puts it.
    pub fn region(&self, model: &Model) -> Region {
        let place = self.cuts.partition_point(|cut| !model.holds(cut.1));
        let cut = |place: Option<usize>| Some(self.cuts.get(place?)?.0);
        Region { low: cut(place.checked_sub(1)), high: cut(Some(place)), is_whole: self.is_whole }
    }

    /// The literals that hold if it is `value`.
    pub fn literals_for(&self, value: Term) -> impl Iterator<Item = Literal> {
        let cuts = self
            .cuts
            .iter()
            .filter_map(move |(cut, under)| Some(under.signed(cut.is_over(value.position()?))));
        cuts.chain(self.words.iter().map(move |(word, is)| is.signed(*word == value)))
    }
}

impl Quantities {
    pub fn new() -> Self {
        Self { all: Vec::new(), results: FxHashMap::default(), functor: Symbol::new("#quantity") }
    }

    pub fn add(&mut self, quantity: Quantity) -> QuantityId {
        self.all.push(quantity);
        QuantityId(self.all.len() as u32 - 1)
    }

    pub fn iter(&self) -> impl Iterator<Item = (QuantityId, &Quantity)> {
        (0..).map(QuantityId).zip(&self.all)
    }

    /// The placeholder for a quantity. It has a wild part, so that no index takes it for a constant.
    pub fn term(&self, id: QuantityId) -> Term {
        Term::compound(self.functor, &[Term::whole(id.0.into()), Term::WILD])
    }

    /// The quantity that `term` is the placeholder for.
    pub fn id(&self, term: Term) -> Option<QuantityId> {
        let placeholder =
            term.as_compound().filter(|parts| parts.functor == self.functor && term.has_wild())?;
        Some(QuantityId(placeholder.arguments[0].as_small_whole()? as u32))
    }

    /// Whether nothing is known of `term`: it is neither a constant nor a quantity.
    pub fn is_opaque(&self, term: Term) -> bool {
        term.has_wild() && self.id(term).is_none()
    }

    pub fn is_unknown(&self, terms: &[Term], circuit: &mut Circuit) -> Literal {
        circuit.or(self.among(terms).map(|quantity| quantity.is_unknown))
    }

    fn among(&self, terms: &[Term]) -> impl Iterator<Item = &Quantity> {
        terms.iter().filter_map(|&term| Some(&self[self.id(term)?]))
    }

    /// The answers that a quantity is worked out from, or itself if it is one.
    pub fn inputs(&self, id: QuantityId) -> Vec<QuantityId> {
        if self[id].inputs.is_empty() { vec![id] } else { self[id].inputs.clone() }
    }

    /// The quantity that `operation` makes of constants and quantities, unless it is too involved.
    pub fn result(
        &mut self,
        operation: Operation,
        operands: Vec<Term>,
        circuit: &mut Circuit,
    ) -> Option<QuantityId> {
        let spelling = Term::compound(operation.name(), &operands);
        if let Some(&known) = self.results.get(&spelling) {
            return Some(known);
        }
        // Of several cases only one is worked out, and its line has seen to any fault or unknown.
        let is_choice = matches!(operation, Operation::Cases(_));
        let sizes = self.among(&operands).map(|operand| operand.operations);
        let operations = 1 + if is_choice { sizes.max().unwrap_or(0) } else { sizes.sum() };
        (operations <= MAX_OPERATIONS).then_some(())?;
        let Signature { sort, is_whole, is_total } = self.signature(&operation, &operands);
        let own = if is_total { Literal::TRUE } else { circuit.variable() };
        let used = if is_choice { &[] } else { &operands[..] };
        let is_defined =
            circuit.and(self.among(used).map(|operand| operand.is_defined).chain([own]));
        let is_unknown = self.is_unknown(used, circuit);
        let mut inputs: Vec<QuantityId> = operands
            .iter()
            .filter_map(|&operand| self.id(operand))
            .flat_map(|operand| self.inputs(operand))
            .collect();
        inputs.sort_unstable();
        inputs.dedup();
        let ranges: Vec<Term> = operands.iter().map(|&operand| self.range_of(operand)).collect();
        let range = match operation {
            Operation::Arithmetic(_) if is_total => operation.apply(&ranges).map(Interval::from),
            _ => None,
        };
        let plain = Quantity::new(Definition::Result(operation, operands), sort, is_unknown);
        let quantity = Quantity {
            is_whole: is_whole || plain.is_whole,
            is_defined,
            operations,
            inputs,
            ..plain
        };
        let id = self.add(quantity.within(range.unwrap_or_default()));
        self.results.insert(spelling, id);
        Some(id)
    }

    fn range_of(&self, term: Term) -> Term {
        self.id(term).map_or(term, |id| Term::interval(self[id].range))
    }

    fn has_sort(&self, term: Term, sort: Sort) -> bool {
        self.id(term).map_or_else(|| sort.fits(term), |id| self[id].sort == sort)
    }

    fn signature(&self, operation: &Operation, operands: &[Term]) -> Signature {
        let are_all = |sort: Sort| operands.iter().all(|&operand| self.has_sort(operand, sort));
        let is_whole = |&term: &Term| {
            self.id(term).map_or(term.as_small_whole().is_some(), |id| self[id].is_whole)
        };
        let are_whole = operands.iter().all(is_whole);
        let common = [Sort::Number, Sort::Date].into_iter().find(|&sort| are_all(sort));
        let number =
            |is_whole: bool, is_total: bool| Signature { sort: Sort::Number, is_whole, is_total };
        match operation {
            Operation::Equality => number(true, true),
            Operation::Cases(_) => {
                Signature { sort: common.unwrap_or(Sort::Any), is_whole: are_whole, is_total: true }
            }
            Operation::Order => number(true, common.is_some()),
            Operation::Arithmetic(_) if common != Some(Sort::Number) => number(false, false),
            Operation::Arithmetic(Operator::Add | Operator::Subtract | Operator::Multiply) => {
                number(are_whole, true)
            }
            Operation::Arithmetic(Operator::Power) => {
                number(false, matches!(operands[1].as_small_whole(), Some(0..=4)))
            }
            Operation::Arithmetic(operator @ (Operator::Divide | Operator::Modulo)) => {
                let may_be_zero =
                    Interval::from(self.range_of(operands[1])).overlaps(Term::whole(0).into());
                number(are_whole && *operator == Operator::Modulo, !may_be_zero)
            }
            Operation::Function(Function::Named(builtin) | Function::NamedOrTerm(builtin)) => {
                let fits = builtin
                    .sorts()
                    .zip(operands)
                    .all(|(sort, &operand)| self.has_sort(operand, sort));
                match (builtin.name, common) {
                    ("min" | "max" | "abs", Some(sort))
                        if sort == Sort::Number || builtin.name != "abs" =>
                    {
                        Signature { sort, is_whole: are_whole, is_total: true }
                    }
                    _ if !fits => Signature::UNKNOWN,
                    ("round", _) if operands.len() == 2 => number(false, is_whole(&operands[1])),
                    ("sqrt" | "ln" | "log10" | "exp", _) => number(false, false),
                    _ if builtin.result == Sort::Number => number(true, true),
                    (name, _) => Signature { is_total: name != "extract", ..Signature::UNKNOWN },
                }
            }
            Operation::Function(Function::Shift(_)) => {
                let is_total = self.has_sort(operands[0], Sort::Date) && is_whole(&operands[1]);
                Signature { sort: Sort::Date, is_whole: true, is_total }
            }
            Operation::Function(Function::Test(_)) => number(true, are_all(Sort::Text)),
            Operation::Function(Function::Feel(_) | Function::Respell(_)) => {
                Signature { is_total: true, ..Signature::UNKNOWN }
            }
            Operation::Function(Function::Prolog(_) | Function::Copies(_)) => Signature::UNKNOWN,
        }
    }

    /// Whether a quantity stands so to `limit`, if that is a constant on its number line.
    pub fn compare(
        &mut self,
        id: QuantityId,
        comparison: Comparison,
        limit: Term,
        circuit: &mut Circuit,
    ) -> Option<(Cut, Literal)> {
        let quantity = &mut self[id];
        let is_alike = quantity.is_ordered() && quantity.sort.fits(limit)
            || matches!(quantity.definition, Definition::Arbitrary);
        let (cut, passes_under) = Cut::of(comparison, limit.position().filter(|_| is_alike)?);
        Some((cut, quantity.is_under(cut, circuit).signed(passes_under)))
    }
}

/// What is sure of the result of an operation.
struct Signature {
    sort: Sort,
    is_whole: bool,
    /// Whether it never faults, an overflow aside.
    is_total: bool,
}

impl Signature {
    const UNKNOWN: Self = Self { sort: Sort::Any, is_whole: false, is_total: false };
}

impl std::ops::Index<QuantityId> for Quantities {
    type Output = Quantity;

    fn index(&self, id: QuantityId) -> &Quantity {
        &self.all[id.0 as usize]
    }
}

impl std::ops::IndexMut<QuantityId> for Quantities {
    fn index_mut(&mut self, id: QuantityId) -> &mut Quantity {
        &mut self.all[id.0 as usize]
    }
}
