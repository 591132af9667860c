//! The variables that stand for the answers.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Literal};
use super::quantity::{Definition, Quantities, Quantity, QuantityId};
use super::region::Cut;
use crate::authoring::Answers;
use crate::knowledge::{Answer, KnowledgeBase, Question, QuestionKind, Sort, extreme};
use crate::term::{Atom, Interval, Term};

/// All the unhedged answers that some knowledge accepts, as a circuit that rules can be added to.
/// With two versions of the knowledge, it has the answers that both accept.
pub(in crate::authoring) struct AnswerSpace<'a> {
    pub circuit: Circuit,
    pub quantities: Quantities,
    /// Assuming this rules out `unknown`, wherever there is another answer.
    pub all_known: Literal,
    /// The date of the consultation, if that is left open.
    pub today: Option<QuantityId>,
    versions: Vec<&'a KnowledgeBase>,
    /// In the order in which the rules first read them.
    pub(super) keys: Vec<KeyVariables>,
    places: FxHashMap<Atom, usize>,
}

pub(super) struct KeyVariables {
    pub key: Atom,
    pub is_unknown: Literal,
    pub form: Form,
}

pub(super) enum Form {
    YesNo(Literal),
    Choices(Choices),
    Value(QuantityId),
    /// No answer but `unknown` fits every version.
    Unanswerable,
}

pub(super) struct Choices {
    /// The literal for choosing each.
    pub chosen: Vec<(Term, Literal)>,
    places: FxHashMap<Term, usize>,
    /// Whether the question lists them all. Otherwise they are added as the rules find them.
    pub is_listed: bool,
    /// For a `one of`, whether a choice is made.
    is_any: Option<Literal>,
}

impl Choices {
    pub fn literal(&mut self, value: Term, circuit: &mut Circuit) -> Literal {
        match self.places.get(&value) {
            Some(&place) => self.chosen[place].1,
            None if self.is_listed => Literal::FALSE,
            None => {
                self.places.insert(value, self.chosen.len());
                let literal = match &mut self.is_any {
                    Some(is_any) => circuit.exclusive(is_any),
                    None => circuit.variable(),
                };
                self.chosen.push_mut((value, literal)).1
            }
        }
    }
}

impl<'a> AnswerSpace<'a> {
    pub fn new(versions: Vec<&'a KnowledgeBase>) -> Self {
        let mut circuit = Circuit::new();
        let (all_known, keys, places) = (circuit.variable(), Vec::new(), FxHashMap::default());
        Self {
            circuit,
            quantities: Quantities::new(),
            all_known,
            today: None,
            versions,
            keys,
            places,
        }
    }

    /// Makes the date of the consultation one more input.
    pub fn on_any_day(mut self) -> Self {
        if self.versions.iter().any(|knowledge| knowledge.uses_today) {
            let today = Quantity::new(Definition::Today, Sort::Date, Literal::FALSE);
            self.today = Some(self.quantities.add(today));
        }
        self
    }

    /// A placeholder for any value at all.
    pub fn arbitrary(&mut self) -> Term {
        let id =
            self.quantities.add(Quantity::new(Definition::Arbitrary, Sort::Any, Literal::FALSE));
        self.quantities.term(id)
    }

    /// The key whose answer a quantity is.
    pub fn key_of(&self, id: QuantityId) -> Option<&Atom> {
        let is_it =
            |variables: &&KeyVariables| matches!(variables.form, Form::Value(own) if own == id);
        Some(&self.keys.iter().find(is_it)?.key)
    }

    /// Whether a quantity is between two cuts, unless it cannot be on both sides of them too. With that
    /// come the values of its variables when it is just under the one, and just over the other.
    pub fn between(
        &mut self,
        id: QuantityId,
        low: Cut,
        high: Cut,
    ) -> Option<(Literal, [FxHashMap<Literal, Literal>; 2])> {
        let quantity = &mut self.quantities[id];
        let [under_low, under_high] =
            [low, high].map(|cut| quantity.is_under(cut, &mut self.circuit));
        let place = |under: Literal| {
            quantity.cuts.iter().position(|cut| cut.1 == under && !under.is_constant())
        };
        let sides = [place(under_low)?, place(under_high)? + 1].map(|first_over| {
            let variables =
                quantity.cuts.iter().enumerate().filter(|(_, cut)| !cut.1.is_constant());
            variables.map(|(place, cut)| (cut.1, (place >= first_over).into())).collect()
        });
        (under_low != under_high).then(|| (self.circuit.and([!under_low, under_high]), sides))
    }

    /// The place in `keys` of the variables for `key`, which are made if they are new.
    pub(super) fn place_of(&mut self, key: &Atom) -> usize {
        if let Some(&place) = self.places.get(key) {
            return place;
        }
        let questions: Vec<&Question> =
            self.versions.iter().filter_map(|knowledge| knowledge.question_for(key)).collect();
        let may_be_unknown = self.circuit.variable();
        let form = self.form(&questions, may_be_unknown).unwrap_or(Form::Unanswerable);
        match &form {
            Form::Unanswerable => self.circuit.require([may_be_unknown]),
            // A question with nothing to choose from is unknown, which only the rules can tell.
            Form::Choices(choices) if !choices.is_listed && choices.is_any.is_some() => {}
            _ => self.circuit.require([!self.all_known, !may_be_unknown]),
        }
        self.places.insert(key.clone(), self.keys.len());
        self.keys.push(KeyVariables { key: key.clone(), is_unknown: may_be_unknown, form });
        self.keys.len() - 1
    }

    /// Variables for the answers that all the `questions` take, if there are any.
    fn form(&mut self, questions: &[&Question], is_unknown: Literal) -> Option<Form> {
        let sort = sort_of(questions.first()?);
        let is_yes_no = questions[0].is_yes_no();
        if questions
            .iter()
            .any(|question| sort_of(question) != sort || question.is_yes_no() != is_yes_no)
        {
            return None;
        }
        let Some(sort) = sort else {
            return match is_yes_no {
                true => Some(Form::YesNo(self.circuit.variable())),
                false => self.choices(questions, is_unknown).map(Form::Choices),
            };
        };
        let end = |wanted: Ordering, end: fn(Interval) -> Option<Term>| {
            let ends: Vec<Term> =
                questions.iter().filter_map(|question| end(question.range())).collect();
            extreme(wanted, &ends).ok().flatten()
        };
        let range = Interval {
            low: end(Ordering::Greater, |range| range.low),
            high: end(Ordering::Less, |range| range.high),
        };
        let mut quantity = Quantity::new(Definition::Answer, sort, is_unknown);
        quantity.is_whole |= questions
            .iter()
            .any(|question| matches!(question.kind, QuestionKind::Number { whole: true, .. }));
        let quantity = quantity.within(range);
        let is_empty =
            matches!(quantity.cuts[..], [(low, _), (high, _)] if Cut::compare(low, high).is_ge());
        (!is_empty).then(|| Form::Value(self.quantities.add(quantity)))
    }

    fn choices(&mut self, questions: &[&Question], is_unknown: Literal) -> Option<Choices> {
        let is_one_of =
            questions.iter().any(|question| matches!(question.kind, QuestionKind::OneOf(_)));
        let is_any = is_one_of.then_some(Literal::FALSE);
        let mut choices =
            Choices { chosen: Vec::new(), places: FxHashMap::default(), is_listed: false, is_any };
        let mut listing = questions.iter().filter(|question| question.lists_choices());
        let Some(first) = listing.next() else { return Some(choices) };
        for choice in first.choices() {
            if listing
                .clone()
                .all(|other| other.choices().iter().any(|own| own.value == choice.value))
            {
                choices.literal(choice.value, &mut self.circuit);
            }
        }
        choices.is_listed = true;
        choices.is_any.into_iter().for_each(|is_any| self.circuit.require([is_any, is_unknown]));
        (choices.is_any != Some(Literal::FALSE)).then_some(choices)
    }

    /// Whether the literals for `answers` tell them from all others, as those for a number do not.
    pub(super) fn are_discrete(&self, answers: &Answers) -> bool {
        self.today.is_none()
            && answers.iter().all(|(key, answer)| {
                match (self.places.get(key).map(|&place| &self.keys[place].form), answer) {
                    (_, Answer::Unknown | Answer::YesNo(_)) => true,
                    (Some(Form::Choices(choices)), _) => choices.is_listed,
                    _ => false,
                }
            })
    }

    /// The literals that hold when `key` has `answer`.
    pub(super) fn literals_for(&mut self, key: &Atom, answer: &Answer) -> Vec<Literal> {
        let place = self.place_of(key);
        let KeyVariables { is_unknown, form, .. } = &self.keys[place];
        let mut literals = vec![is_unknown.signed(*answer == Answer::Unknown)];
        match (form, answer) {
            (Form::YesNo(yes), Answer::YesNo(certainty)) => {
                literals.push(yes.signed(certainty.is_positive()))
            }
            (Form::Choices(choices), Answer::Choices(_)) => {
                literals.extend(choices.chosen.iter().map(|(value, chosen)| {
                    chosen.signed(answer.certainty_of(*value).is_positive())
                }))
            }
            (Form::Value(id), Answer::Value(value)) => {
                literals.extend(self.quantities[*id].literals_for(*value))
            }
            _ => {}
        }
        literals
    }
}

/// The sort of the value that `question` takes, unless it is a yes or no or has choices.
fn sort_of(question: &Question) -> Option<Sort> {
    match question.kind {
        QuestionKind::Number { .. } => Some(Sort::Number),
        QuestionKind::Date { .. } => Some(Sort::Date),
        QuestionKind::Text => Some(Sort::Text),
        QuestionKind::YesNo | QuestionKind::OneOf(_) | QuestionKind::AnyOf(_) => None,
    }
}
