//! From a model of the circuit to answers that the engine can be given.

use std::cmp::Ordering;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::answers::{AnswerSpace, Form, KeyVariables};
use super::circuit::{Literal, Model};
use super::quantity::{Definition, Operation, Quantity, QuantityId};
use super::region::{places, roundest_between, shifted};
use crate::authoring::Answers;
use crate::authoring::fuel::Fuel;
use crate::knowledge::{Answer, Certainty, Choosing, Function, Question, QuestionKind, Sort};
use crate::term::{Atom, Date, Number, Term};

const MAX_BISECTIONS: usize = 80;
/// An example is for a person to read and type.
const MAX_MORE_PLACES: u32 = 6;
const MAX_REDRAWS: usize = 40;
const FUEL_FOR_A_FORMULA: usize = 200;
/// A text that no rule is likely to name.
const OTHER_TEXT: &str = "something else";

pub(in crate::authoring) struct Proposal<'s, 'a> {
    space: &'s mut AnswerSpace<'a>,
    model: Model,
    /// A value for each quantity that is not worked out from others.
    values: FxHashMap<QuantityId, Term>,
    /// The answers for keys that the model says nothing of, kept so that every version gets the same.
    guesses: FxHashMap<Atom, Answer>,
    random: Rng,
    /// Whether to take round numbers and "no" where the model leaves a choice, and not random ones.
    is_plain: bool,
}

impl<'s, 'a> Proposal<'s, 'a> {
    /// The first `attempt` is the plainest, and the same attempt always gives the same answers.
    pub fn new(
        space: &'s mut AnswerSpace<'a>,
        model: Model,
        attempt: u64,
        fuel: &mut Fuel,
    ) -> Self {
        let (values, guesses) = Default::default();
        let mut proposal = Self {
            space,
            model,
            values,
            guesses,
            random: Rng::with_seed(attempt),
            is_plain: attempt == 0,
        };
        let all = proposal.space.quantities.iter();
        let (results, inputs): (Vec<_>, Vec<_>) =
            all.partition(|(_, quantity)| !quantity.operands().is_empty());
        let is_tested = |quantity: &Quantity| {
            let cuts = quantity.cuts.iter().map(|cut| cut.1);
            cuts.chain(quantity.words.iter().map(|word| word.1))
                .chain([quantity.is_defined])
                .any(|literal| proposal.model.has_chosen(literal))
        };
        let tested: Vec<QuantityId> =
            results.into_iter().filter(|entry| is_tested(entry.1)).map(|entry| entry.0).collect();
        for id in inputs.into_iter().map(|entry| entry.0).collect::<Vec<_>>() {
            proposal.draw(id, &[]);
        }
        proposal.fit_formulas(&tested, fuel);
        proposal
    }

    pub fn holds(&self, literal: Literal) -> bool {
        self.model.holds(literal)
    }

    pub fn today(&self) -> Option<Date> {
        self.value(self.space.today?)?.as_date()
    }

    /// What a quantity comes to with these answers, unless its formula faults.
    pub fn value(&self, id: QuantityId) -> Option<Term> {
        let quantities = &self.space.quantities;
        let Definition::Result(operation, operands) = &quantities[id].definition else {
            return self.values.get(&id).copied();
        };
        let value =
            |&operand: &Term| quantities.id(operand).map_or(Some(operand), |id| self.value(id));
        match operation {
            Operation::Cases(literals) => {
                value(&operands[literals.iter().position(|&literal| self.holds(literal))?])
            }
            _ => operation.apply(&operands.iter().map(value).collect::<Option<Vec<Term>>>()?),
        }
    }

    /// The answer for `key`, which fits `question` as the engine puts it.
    pub fn answer(&mut self, key: &Atom, question: &Question) -> Answer {
        let count = self.space.keys.len();
        let place = self.space.place_of(key);
        let fitting = |answer: &Answer| question.fits(answer);
        if let Some(guess) = self.guesses.get(key).filter(|guess| fitting(guess)) {
            return guess.clone();
        }
        let is_modelled = place < count && question.choosing != Choosing::Typed;
        let modelled = is_modelled.then(|| self.modelled(&self.space.keys[place])).flatten();
        modelled.filter(fitting).unwrap_or_else(|| {
            let guess = self.guess(place, question).filter(fitting).unwrap_or(Answer::Unknown);
            self.guesses.insert(key.clone(), guess.clone());
            guess
        })
    }

    /// Just the answers that it takes to make `literal` hold.
    pub fn answers_behind(&self, literal: Literal) -> Answers {
        let (quantities, needed) =
            (&self.space.quantities, self.space.circuit.justification(literal, &self.model));
        let is_needed =
            |literal: Literal| !literal.is_constant() && needed.contains(&literal.positive());
        let tested = quantities.iter().filter(|(_, quantity)| {
            quantity
                .cuts
                .iter()
                .map(|cut| cut.1)
                .chain(quantity.words.iter().map(|word| word.1))
                .any(is_needed)
        });
        let inputs: Vec<QuantityId> = tested.flat_map(|(id, _)| quantities.inputs(id)).collect();
        let is_behind = |variables: &&KeyVariables| {
            is_needed(variables.is_unknown)
                || match &variables.form {
                    Form::YesNo(yes) => is_needed(*yes),
                    Form::Choices(choices) => {
                        choices.chosen.iter().any(|choice| is_needed(choice.1))
                    }
                    Form::Value(id) => inputs.contains(id),
                    Form::Unanswerable => false,
                }
        };
        let keys = self
            .space
            .keys
            .iter()
            .filter(|variables| variables.key.is_definite())
            .filter(is_behind);
        keys.filter_map(|variables| Some((variables.key.clone(), self.modelled(variables)?)))
            .collect()
    }

    /// The literals that hold for `answers` on this day.
    pub(super) fn literals_for(&mut self, answers: &Answers) -> Vec<Literal> {
        let today = self
            .space
            .today
            .and_then(|id| Some(self.space.quantities[id].literals_for(self.value(id)?)));
        let mut literals: Vec<Literal> = today.into_iter().flatten().collect();
        answers
            .iter()
            .for_each(|(key, answer)| literals.extend(self.space.literals_for(key, answer)));
        literals
    }

    /// The literals that hold for what the formulas really come to.
    #[cfg(test)]
    pub(super) fn literals_for_results(&self) -> Vec<Literal> {
        let results = self.space.quantities.iter().filter(|(_, quantity)| {
            !quantity.operands().is_empty() && !self.holds(quantity.is_unknown)
        });
        let literals = |(id, quantity): (QuantityId, &Quantity)| match self.value(id) {
            Some(value) => quantity.literals_for(value).chain([quantity.is_defined]).collect(),
            None if quantity.is_defined.is_constant() => Vec::new(),
            None => vec![!quantity.is_defined],
        };
        results.flat_map(literals).collect()
    }

    fn modelled(&self, variables: &KeyVariables) -> Option<Answer> {
        Some(match &variables.form {
            _ if self.holds(variables.is_unknown) => Answer::Unknown,
            Form::YesNo(yes) => yes_or_no(self.holds(*yes)),
            Form::Choices(choices) => chosen(
                choices.chosen.iter().filter(|choice| self.holds(choice.1)).map(|choice| choice.0),
            ),
            Form::Value(id) => Answer::Value(self.value(*id)?),
            Form::Unanswerable => Answer::Unknown,
        })
    }

    fn guess(&mut self, place: usize, question: &Question) -> Option<Answer> {
        let mut offered: Vec<Term> = question.choices().iter().map(|choice| choice.value).collect();
        match &self.space.keys[place].form {
            Form::YesNo(_) => return Some(yes_or_no(!self.is_plain && self.random.bool())),
            &Form::Value(id) => return self.draw(id, &[]).map(Answer::Value),
            Form::Choices(choices) if choices.is_listed => {
                offered.retain(|value| choices.chosen.iter().any(|choice| choice.0 == *value))
            }
            Form::Choices(_) if question.takes_texts() => {
                offered = ["a", "b"].map(Term::text).into()
            }
            Form::Choices(_) => {}
            Form::Unanswerable => return None,
        }
        Some(match question.kind {
            QuestionKind::AnyOf(_) => {
                chosen(offered.into_iter().filter(|_| !self.is_plain && self.random.bool()))
            }
            _ if self.is_plain => chosen(offered.first().copied()),
            _ => chosen(self.random.choice(offered)),
        })
    }

    /// Gives an input a value that agrees with the model: one of the `hints` if it can.
    fn draw(&mut self, id: QuantityId, hints: &[Term]) -> Option<Term> {
        let quantity = &self.space.quantities[id];
        let agrees = |hint: &&Term| quantity.sort.fits(**hint) && self.agrees(quantity, **hint);
        let hint =
            self.random.clone().choice(hints.iter().filter(agrees).collect::<Vec<_>>()).copied();
        let hint = hint.filter(|_| self.random.bool());
        let value = if quantity.is_ordered() {
            let region = quantity.region(&self.model);
            let (usual, digits) = match quantity.sort {
                Sort::Date => (Number::Whole(Date::today().day_number()), 4.5),
                _ => (Number::Whole(1), 6.0),
            };
            let position = match quantity.definition {
                Definition::Today if region.contains(usual) && hints.is_empty() => usual,
                _ if self.is_plain && hints.is_empty() => region.plainest(usual),
                _ => region.random(usual, digits, &mut self.random),
            };
            hint.filter(|hint| hint.position().is_some_and(|position| region.contains(position)))
                .or(quantity.value_at(position))?
        } else {
            let word =
                quantity.words.iter().find(|word| self.model.holds(word.1)).map(|word| word.0);
            word.or(hint).unwrap_or_else(|| Term::text(OTHER_TEXT))
        };
        self.values.insert(id, value);
        Some(value)
    }

    fn agrees(&self, quantity: &Quantity, value: Term) -> bool {
        quantity.literals_for(value).all(|literal| self.holds(literal))
    }

    fn is_fitted(&self, id: QuantityId) -> bool {
        let quantity = &self.space.quantities[id];
        let is_defined =
            !self.model.has_chosen(quantity.is_defined) || self.holds(quantity.is_defined);
        self.holds(quantity.is_unknown)
            || self
                .value(id)
                .map_or(!is_defined, |value| is_defined && self.agrees(quantity, value))
    }

    /// Looks for inputs that put the result of each formula where the model has it. It may fail.
    fn fit_formulas(&mut self, tested: &[QuantityId], fuel: &mut Fuel) {
        let mut order = tested.to_vec();
        self.random.shuffle(&mut order);
        let score = |proposal: &Self| tested.iter().filter(|&&id| proposal.is_fitted(id)).count();
        for id in order {
            let mut inputs = self.space.quantities.inputs(id);
            self.random.shuffle(&mut inputs);
            // The date is changed only if no answer will do.
            inputs.sort_by_key(|&input| Some(input) == self.space.today);
            if self.is_fitted(id) || inputs.iter().any(|&input| self.bisect(id, input, fuel)) {
                continue;
            }
            let (hints, mut best) = (self.constants_in(id), score(self));
            for _ in 0..MAX_REDRAWS {
                if self.is_fitted(id) || !fuel.spend(FUEL_FOR_A_FORMULA * tested.len()) {
                    break;
                }
                let before = self.values.clone();
                let answers =
                    inputs.iter().filter(|&&input| Some(input) != self.space.today).copied();
                answers
                    .collect::<Vec<_>>()
                    .into_iter()
                    .for_each(|input| _ = self.draw(input, &hints));
                match score(self) {
                    better if better > best => best = better,
                    _ => self.values = before,
                }
            }
        }
    }

    /// Moves one `input` until `result` lies in its region, on the guess that the one follows the
    /// other steadily. If that fails, the input is left as it was.
    fn bisect(&mut self, result: QuantityId, input: QuantityId, fuel: &mut Fuel) -> bool {
        let quantities = &self.space.quantities;
        let (target, allowed) =
            (quantities[result].region(&self.model), quantities[input].region(&self.model));
        let reach = if quantities[input].sort == Sort::Date { 40_000 } else { 1_000_000_000 };
        let side = |proposal: &Self| Some(target.side_of(proposal.value(result)?.position()?));
        let start = self.value(input).filter(|_| quantities[result].is_ordered());
        let Some(((start, position), wrong)) =
            start.zip(start.and_then(Term::position)).zip(side(self))
        else {
            return false;
        };
        for (end, step) in [(allowed.high, 1), (allowed.low, -1)] {
            let (mut near, mut far) = (
                position,
                end.map_or(shifted(position, step * reach), |cut| shifted(cut.limit, step)),
            );
            for _ in 0..MAX_BISECTIONS {
                let Some(middle) = roundest_between(near, far).filter(|&middle| {
                    places(middle) <= places(position) + MAX_MORE_PLACES
                        && fuel.spend(FUEL_FOR_A_FORMULA)
                }) else {
                    break;
                };
                let value = self.space.quantities[input]
                    .value_at(middle)
                    .filter(|_| allowed.contains(middle));
                self.values.extend(value.map(|value| (input, value)));
                match value.and_then(|_| side(self)) {
                    Some(Ordering::Equal) if self.is_fitted(result) => return true,
                    Some(side) if side == wrong => near = middle,
                    _ => far = middle,
                }
            }
        }
        self.values.insert(input, start);
        false
    }

    /// The constants in a formula and its tests, which are the likeliest answers to change its value.
    fn constants_in(&self, id: QuantityId) -> Vec<Term> {
        let (quantities, quantity) = (&self.space.quantities, &self.space.quantities[id]);
        let mut constants: Vec<Term> = quantity.words.iter().map(|word| word.0).collect();
        if let Definition::Result(Operation::Function(Function::Feel(program)), _) =
            &quantity.definition
        {
            constants.extend(program.constants());
        }
        let is_choice = matches!(quantity.definition, Definition::Result(Operation::Cases(_), _));
        for &operand in quantity.operands().iter().filter(|_| !is_choice) {
            constants
                .extend(quantities.id(operand).map_or(vec![operand], |id| self.constants_in(id)));
        }
        // Zero is what a formula most often fails on.
        constants.extend([Term::whole(0), Term::text(OTHER_TEXT)]);
        constants
    }
}

fn yes_or_no(is_yes: bool) -> Answer {
    Answer::YesNo(if is_yes { Certainty::TRUE } else { Certainty::FALSE })
}

fn chosen(values: impl IntoIterator<Item = Term>) -> Answer {
    Answer::Choices(values.into_iter().map(|value| (value, Certainty::TRUE)).collect())
}
