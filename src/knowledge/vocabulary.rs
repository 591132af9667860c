//! The predicates and questions that a knowledge base speaks of.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::answer::folded;
use super::feel::Models;
use super::spellings::{Forms, FormsByArgument};
use super::{Question, QuestionId};
use crate::source::closest;
use crate::term::{Arguments, Atom, PatternIndex, Predicate, Shape, Symbol, Term};

/// The attribute that holds the date of the consultation, unless the knowledge defines it.
pub(crate) fn today() -> Predicate {
    Predicate { name: Symbol::new("today"), arity: 1 }
}

/// How a predicate is used.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Usage {
    /// Something can make its statements true: a fact, a question, a rule or an action.
    pub defined: bool,
    /// A question or an `if` rule can make its statements true.
    pub derived: bool,
    /// An action changes it.
    pub changed: bool,
    /// Its last argument is a value, as in `lights is dim`.
    pub attribute: bool,
    /// The predicate is given values with `is`, or by a question.
    pub valued: bool,
    /// A Prolog file defines it, so at the prompt it is written as in Prolog.
    pub prolog: bool,
}

#[derive(Default)]
pub(crate) struct Vocabulary {
    /// Every predicate, in order of first mention.
    predicates: Vec<Predicate>,
    usage: FxHashMap<Predicate, Usage>,
    /// The arities that each name has, in order of first mention.
    arities: FxHashMap<Symbol, SmallVec<[u32; 4]>>,
    questions: Vec<Question>,
    /// Each choice of each question.
    choices: FxHashSet<(QuestionId, Term)>,
    by_key: PatternIndex<QuestionId>,
    by_statement: PatternIndex<QuestionId>,
    /// For the hidden predicate of each `KEY is unknown` in the rules, the name of its key.
    unanswerable: FxHashMap<Symbol, Symbol>,
    /// The functions whose name and arity the knowledge uses for plain terms, which take precedence.
    pub(super) terms: FxHashSet<Predicate>,
    pub(super) words: Words,
    pub models: Models,
    pub(super) forms: FormsByArgument,
    /// For each table with equal rows, a list for each such row with an item for each copy.
    pub(super) repeated_rows: FxHashMap<Predicate, Arc<FxHashMap<Arguments, Term>>>,
}

impl Vocabulary {
    /// The model's own name for `name`, if that is how a rule writes one of its inputs or decisions.
    pub(super) fn own_name(&self, name: Symbol) -> Symbol {
        self.models.aliases.get(&name).copied().unwrap_or(name)
    }

    /// `statement` under a name that the rule language can write.
    pub fn as_rules_write(&self, statement: &Atom) -> Atom {
        let alias = self.models.aliases.iter().find(|(_, own)| **own == statement.name);
        Atom { name: alias.map_or(statement.name, |(alias, _)| *alias), ..statement.clone() }
    }

    pub(super) fn question_mut(&mut self, id: QuestionId) -> &mut Question {
        &mut self.questions[id.0 as usize]
    }

    pub(super) fn mention(&mut self, predicate: Predicate) -> &mut Usage {
        let predicate = Predicate { name: self.own_name(predicate.name), ..predicate };
        self.usage.entry(predicate).or_insert_with(|| {
            self.predicates.push(predicate);
            self.arities.entry(predicate.name).or_default().push(predicate.arity);
            Usage::default()
        })
    }

    pub(super) fn add_question(&mut self, question: Question) {
        let id = QuestionId(self.questions.len() as u32);
        let statements = question.statements(&question.key);
        let usage = self.mention(statements.predicate());
        (usage.defined, usage.derived, usage.attribute) = (true, true, !question.is_yes_no());
        usage.valued = usage.attribute;
        self.by_key.insert(question.key.clone(), id);
        self.by_statement.insert(statements, id);
        self.choices.extend(question.choices().iter().map(|choice| (id, choice.value)));
        self.questions.push(question);
    }

    pub(super) fn watch_for_unknown(&mut self, key: &Atom) {
        self.unanswerable.insert(Question::unanswerable(key).name, key.name);
    }

    pub fn usage(&self, predicate: Predicate) -> Usage {
        let predicate = Predicate { name: self.own_name(predicate.name), ..predicate };
        self.usage.get(&predicate).copied().unwrap_or_default()
    }

    pub fn knows(&self, predicate: Predicate) -> bool {
        self.usage.contains_key(&predicate)
    }

    /// The attribute that `value` would stand for in arithmetic, if there is one.
    pub fn attribute_called(&self, value: Term) -> Option<Predicate> {
        let predicate = match value.shape() {
            Shape::Name(name) => Predicate { name, arity: 1 },
            Shape::Compound(term) => {
                Predicate { name: term.functor, arity: term.arguments.len() as u32 + 1 }
            }
            _ => return None,
        };
        let usage = self.usage(predicate);
        (usage.defined && usage.attribute).then_some(predicate)
    }

    /// `statement` with its codes and dates in the form that its predicate holds them in.
    pub(super) fn respelt(&self, mut statement: Atom) -> Atom {
        let predicate = statement.predicate();
        for (place, value) in statement.arguments.iter_mut().enumerate() {
            let sought = self.forms.get(&(predicate, place));
            if let Some(respelling) =
                sought.and_then(|sought| Forms::of_constant(*value).respelling(sought))
            {
                *value = respelling.of(*value);
            }
        }
        statement
    }

    pub fn predicates(&self) -> &[Predicate] {
        &self.predicates
    }

    /// The predicates of this name, in order of first mention.
    pub fn called(&self, name: Symbol) -> impl Iterator<Item = Predicate> {
        self.arities.get(&name).into_iter().flatten().map(move |&arity| Predicate { name, arity })
    }

    /// Whether `value` is a choice of some question for `key`. With variables there may be several.
    pub(super) fn offers(&self, key: &Atom, value: Term) -> bool {
        let offers = |id: QuestionId| {
            !self.question(id).lists_choices() || self.choices.contains(&(id, value))
        };
        self.by_key.unifying(key).iter().any(|&&(_, id)| offers(id))
    }

    pub fn question(&self, id: QuestionId) -> &Question {
        &self.questions[id.0 as usize]
    }

    pub fn questions(&self) -> &[Question] {
        &self.questions
    }

    /// Whether `pattern` has the predicate of some question's key, with or without a value.
    pub(super) fn may_ask(&self, pattern: &Atom) -> bool {
        let Predicate { name, arity } = pattern.predicate();
        (arity.saturating_sub(1)..=arity).any(|arity| self.by_key.has(Predicate { name, arity }))
    }

    /// The question that asks for `key`. One for `leaks(pump)` wins over one for `leaks(Part)`.
    pub fn question_for_key(&self, key: &Atom) -> Option<QuestionId> {
        self.most_specific(self.by_key.unifying(key))
    }

    /// The question whose answer decides `statement`.
    pub fn question_about(&self, statement: &Atom) -> Option<QuestionId> {
        self.most_specific(self.by_statement.unifying(statement))
    }

    fn most_specific(&self, candidates: Vec<&(Atom, QuestionId)>) -> Option<QuestionId> {
        candidates
            .into_iter()
            .map(|&(_, id)| id)
            .min_by_key(|&id| self.question(id).key.variable_count())
    }

    /// If `statement` is the hidden form of `KEY is unknown`, that key.
    pub fn key_said_unknown(&self, statement: &Atom) -> Option<Atom> {
        let name = *self.unanswerable.get(&statement.name)?;
        Some(Atom { name, arguments: statement.arguments.clone() })
    }

    /// Whether any rule tests for an `unknown` answer to a key of this name.
    pub fn watches_for_unknown(&self, key: &Atom) -> bool {
        !self.unanswerable.is_empty()
            && self.unanswerable.contains_key(&Question::unanswerable(key).name)
    }

    /// `key` as the knowledge spells it, where the two differ only in case, spaces or hyphens.
    pub fn respelt_key(&self, name: &str, arguments: &[Term]) -> Option<Atom> {
        let key = |name: Symbol| Atom::new(name, arguments.iter().copied());
        let alike = self
            .questions
            .iter()
            .map(|question| question.key.name)
            .filter(|symbol| folded(symbol.as_str()) == folded(name));
        [self.own_name(Symbol::new(name))]
            .into_iter()
            .chain(alike)
            .map(key)
            .find(|key| self.question_for_key(key).is_some())
    }

    /// The known name that `name` is most likely a slip for.
    pub fn nearest_name(&self, name: Symbol) -> Option<&'static str> {
        closest(
            name.as_str(),
            self.predicates
                .iter()
                .filter(|predicate| predicate.name != name)
                .map(|predicate| predicate.name.as_str()),
        )
    }
}

/// Where the names on the right of `=` are given as words.
#[derive(Default)]
pub(super) struct Words {
    pub anywhere: FxHashSet<Symbol>,
    /// Each attribute, with a word that it is given as its value.
    pub values: FxHashSet<(Predicate, Symbol)>,
    /// The attributes that take a value from a variable, and so might take any word.
    pub passed_on: FxHashSet<Predicate>,
}

impl Words {
    /// Whether `attribute`, or with none a variable, could have the word `name` as its value.
    pub fn may_give(&self, attribute: Option<Predicate>, name: Symbol) -> bool {
        match attribute.filter(|attribute| !self.passed_on.contains(attribute)) {
            Some(attribute) => self.values.contains(&(attribute, name)),
            None => self.anywhere.contains(&name),
        }
    }
}
