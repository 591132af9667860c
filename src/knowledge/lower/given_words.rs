//! The words that facts, rules and decisions give each attribute. A `decide` needs them to tell a
//! word from an attribute's value, and a decision table to match the spelling of its cells.

use rustc_hash::{FxHashMap, FxHashSet};

use super::names::Parts;
use super::{Builder, signature};
use crate::knowledge::{folded, today};
use crate::syntax::tree::{AskOption, Expr, ExprKind, Statement, StatementKind};
use crate::term::{Atom, Predicate, Symbol};

#[derive(Default)]
pub(super) struct GivenWords {
    by_attribute: FxHashMap<Predicate, Given>,
}

#[derive(Default)]
pub(super) struct Given {
    /// The attribute's words and texts, in the order written.
    pub words: Vec<Symbol>,
    exact: FxHashSet<Symbol>,
    by_folded: FxHashMap<String, Symbol>,
    /// Whether a rule gives the attribute a word without quotes, as one would a choice.
    has_names: bool,
    /// Whether the attribute can have other values too, which are computed or are data.
    pub is_open: bool,
}

impl GivenWords {
    pub fn of(&self, attribute: Predicate) -> Option<&Given> {
        self.by_attribute.get(&attribute)
    }

    pub fn entry(&mut self, attribute: Predicate) -> &mut Given {
        self.by_attribute.entry(attribute).or_default()
    }
}

impl Given {
    pub fn add(&mut self, word: Symbol) {
        if self.exact.insert(word) {
            self.words.push(word);
            self.by_folded.entry(folded(word.as_str())).or_insert(word);
        }
    }

    /// The word that `cell` spells, in any case.
    pub fn spelt(&self, cell: &str) -> Option<Symbol> {
        self.exact.get(&Symbol::new(cell)).or_else(|| self.by_folded.get(&folded(cell))).copied()
    }
}

impl Builder<'_> {
    pub(super) fn note_given_words(&mut self, statements: &[Statement]) {
        let needs_them = |statement: &Statement| match &statement.value {
            StatementKind::Decide { .. } | StatementKind::DecisionTable(_) => true,
            StatementKind::Ask(ask) => ask
                .options
                .iter()
                .any(|option| matches!(option.value, AskOption::Default(_) | AskOption::Look(_))),
            _ => false,
        };
        if !statements.iter().any(needs_them) {
            return;
        }
        for statement in statements {
            let is_fact =
                matches!(statement.value, StatementKind::Facts(_) | StatementKind::Object(_));
            for (attribute, value, is_decided) in Parts::of(statement).values() {
                let is_computed = is_decided && self.names_attribute(value);
                let given = self.given_words.entry(attribute);
                given.is_open |= is_fact;
                match &value.kind {
                    ExprKind::Apply(word, none) if none.is_empty() && !is_computed => {
                        given.add(*word);
                        given.has_names |= !is_fact;
                    }
                    ExprKind::Text(text) => given.add(*text),
                    _ => given.is_open = true,
                }
            }
            let data =
                if let StatementKind::Data(data) = &statement.value { &data[..] } else { &[] };
            for datum in data.iter().filter(|datum| datum.is_valued) {
                let given = self.given_words.entry(datum.statement.predicate());
                given.is_open = true;
                let word = datum.statement.arguments.last().and_then(|value| value.as_text());
                word.into_iter().for_each(|word| given.add(Symbol::new(word)));
            }
        }
    }

    /// The predicate of the attribute that `expr` would be.
    fn attribute_named(&self, expr: &Expr) -> Option<Predicate> {
        let key = signature(expr).filter(|_| matches!(expr.kind, ExprKind::Apply(..)))?;
        Some(Predicate { name: self.knowledge.vocabulary.own_name(key.name), arity: key.arity + 1 })
    }

    pub(super) fn names_attribute(&self, expr: &Expr) -> bool {
        self.attribute_named(expr).is_some_and(|attribute| {
            let usage = self.knowledge.vocabulary.usage(attribute);
            // A table of two columns is looked up by its first.
            usage.valued || attribute == today() || usage.defined && attribute.arity > 1
        })
    }

    /// Whether `expr` names a number, a date or a text. The name of an attribute that has choices
    /// or words is a word itself, as `lights` is in `fault is lights`.
    pub(super) fn stands_for_value(&self, expr: &Expr) -> bool {
        let Some(attribute) = self.attribute_named(expr).filter(|_| self.names_attribute(expr))
        else {
            return false;
        };
        let question = self
            .knowledge
            .question_for(&Atom::any(Predicate { arity: attribute.arity - 1, ..attribute }));
        let is_number = |choice: &crate::knowledge::Choice| choice.value.position().is_some();
        match question {
            _ if attribute.arity > 1 => true,
            Some(question) => question.choices().iter().all(is_number),
            None => self.given_words.of(attribute).is_none_or(|given| !given.has_names),
        }
    }
}
