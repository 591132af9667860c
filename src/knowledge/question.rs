//! What can be asked.

use super::amount::CURRENCY_SIGNS;
use super::calendar::DateOrder;
use super::numeral::DecimalMark;
use super::{Answer, Attributes, ClauseId, Look, Template};
use crate::source::{Span, listed};
use crate::term::{Atom, Bindings, Date, Interval, Number, Plain, Symbol, Term};

#[derive(Clone)]
pub(crate) struct Question {
    /// What the question asks for, such as `voltage` or `leaks(Part)`.
    pub key: Atom,
    pub span: Span,
    pub kind: QuestionKind,
    pub cost: f64,
    pub cells: Cells,
    pub(super) text: Template,
    pub(super) help: Option<Template>,
    pub choosing: Choosing,
    pub default: Option<DefaultAnswer>,
    pub looks: Vec<Look>,
    /// Set by `look only`: the question is never put to the person.
    pub is_look_only: bool,
    /// The constraints that an answer must not break.
    pub requirements: Vec<ClauseId>,
    /// The patterns that the requirements and the choices read, in the variables of the key.
    pub(super) premises: Vec<Atom>,
}

/// Where the choices of a question come from.
#[derive(Clone, PartialEq)]
pub(crate) enum Choosing {
    Listed,
    /// The choices come from a helper, whose last argument is a choice. Until the engine has found
    /// them, any text is accepted as one.
    Found {
        helper: Atom,
        label: Option<Template>,
    },
    /// `several text`: whatever is typed.
    Typed,
}

#[derive(Clone, PartialEq)]
pub(crate) enum DefaultAnswer {
    Value(Term),
    /// The default is whatever value this attribute has when the question is asked.
    Attribute(Atom),
}

/// How a table of cases answers a question.
#[derive(Clone, Default)]
pub(crate) struct Cells {
    /// The heading of its column, where that is not its key.
    pub column: Option<String>,
    pub decimal: Option<DecimalMark>,
    /// Whether a cell that is no answer counts as `unknown`, and not as an error.
    pub else_unknown: bool,
}

#[derive(Clone)]
pub(crate) enum QuestionKind {
    YesNo,
    OneOf(Vec<Choice>),
    AnyOf(Vec<Choice>),
    Number { whole: bool, range: Option<(Number, Number)>, unit: Option<String> },
    Date { range: Option<(Date, Date)>, order: Option<DateOrder> },
    Text,
}

#[derive(Clone)]
pub(crate) struct Choice {
    pub value: Term,
    pub label: Option<String>,
}

impl Choice {
    pub fn name(&self) -> String {
        Plain(self.value).to_string()
    }

    /// The label, or failing that the name.
    pub fn words(&self) -> String {
        self.label.clone().unwrap_or_else(|| self.name())
    }
}

impl Question {
    /// The looks to try in turn on this machine.
    pub fn looks_here(&self) -> impl Iterator<Item = &Look> {
        self.looks.iter().filter(|look| look.is_for_this_system())
    }

    pub(super) fn new(key: Atom, kind: QuestionKind, text: Template, span: Span) -> Self {
        Self {
            key,
            span,
            kind,
            cost: 1.0,
            cells: Cells::default(),
            text,
            help: None,
            choosing: Choosing::Listed,
            default: None,
            looks: Vec::new(),
            is_look_only: false,
            requirements: Vec::new(),
            premises: Vec::new(),
        }
    }

    /// Whether [`Self::choices`] has all that can be chosen.
    pub fn lists_choices(&self) -> bool {
        self.choosing == Choosing::Listed
    }

    /// The pattern of the helper that finds the choices for `key`.
    pub fn choice_pattern(&self, key: &Atom) -> Option<Atom> {
        let Choosing::Found { helper, .. } = &self.choosing else { return None };
        Some(self.bindings(key).instantiate(helper).canonical())
    }

    /// The same question, once its choices have been found.
    pub fn with_choices(&self, choices: Vec<Choice>) -> Self {
        let kind = if matches!(self.kind, QuestionKind::AnyOf(_)) {
            QuestionKind::AnyOf
        } else {
            QuestionKind::OneOf
        };
        Self { kind: kind(choices), choosing: Choosing::Listed, ..self.clone() }
    }

    /// The answer to offer for `key`, if it has one that fits.
    pub fn default_answer(&self, key: &Atom, known: &impl Attributes) -> Option<Answer> {
        let value = match self.default.as_ref()? {
            DefaultAnswer::Value(value) => self.bindings(key).resolve(*value),
            DefaultAnswer::Attribute(attribute) => {
                *known.values_of(&self.bindings(key).instantiate(attribute)).first()?
            }
        };
        self.answer_giving(value)
    }

    pub fn is_yes_no(&self) -> bool {
        matches!(self.kind, QuestionKind::YesNo)
    }

    pub fn is_text(&self) -> bool {
        matches!(self.kind, QuestionKind::Text)
    }

    /// Whether its answer is one text or several.
    pub fn takes_texts(&self) -> bool {
        self.is_text() || self.choosing == Choosing::Typed
    }

    /// Whether its answer is typed, and not picked from a list.
    pub fn is_open_ended(&self) -> bool {
        !self.lists_choices()
            || matches!(
                self.kind,
                QuestionKind::Number { .. } | QuestionKind::Date { .. } | QuestionKind::Text
            )
    }

    /// The least and the greatest answer, as far as the question sets limits.
    pub fn range(&self) -> Interval {
        let ends = match self.kind {
            QuestionKind::Number { range, .. } => {
                range.map(|(low, high)| (Term::number(low), Term::number(high)))
            }
            QuestionKind::Date { range, .. } => {
                range.map(|(first, last)| (Term::date(first), Term::date(last)))
            }
            _ => None,
        };
        let (low, high) = ends.unzip();
        Interval { low, high }
    }

    pub fn is_date(&self) -> bool {
        matches!(self.kind, QuestionKind::Date { .. })
    }

    pub fn choices(&self) -> &[Choice] {
        match &self.kind {
            QuestionKind::OneOf(choices) | QuestionKind::AnyOf(choices) => choices,
            _ => &[],
        }
    }

    /// The statements that an answer for `key` decides.
    pub fn statements(&self, key: &Atom) -> Atom {
        if self.is_yes_no() { key.clone() } else { key.with_any_value() }
    }

    /// The key that `statement` belongs to.
    pub fn key_of(&self, statement: &Atom) -> Atom {
        Atom::new(self.key.name, statement.arguments[..self.key.arguments.len()].iter().copied())
    }

    /// The hidden statement that `key is unknown` is lowered to.
    pub fn unanswerable(key: &Atom) -> Atom {
        Atom { name: Symbol::new(&format!("?{}", key.name)), arguments: key.arguments.clone() }
    }

    /// The wording for one key, such as `leaks(pump)`.
    pub fn text(&self, key: &Atom, known: &impl Attributes) -> String {
        self.text.fill(&self.bindings(key), known)
    }

    pub fn help(&self, key: &Atom, known: &impl Attributes) -> Option<String> {
        self.help.as_ref().map(|help| help.fill(&self.bindings(key), known))
    }

    pub(super) fn messages(&self) -> impl Iterator<Item = &Template> {
        [&self.text]
            .into_iter()
            .chain(&self.help)
            .chain(self.looks.iter().flat_map(|look| &look.arguments))
    }

    /// The patterns that have to be settled before `key` can be asked, and its answer checked.
    pub fn prerequisites(&self, key: &Atom) -> Vec<Atom> {
        // `ask f(X): "{f([X])}"` would otherwise lead to ever deeper keys.
        const MAX_DEPTH: u32 = 16;
        let named = self.messages().flat_map(Template::attributes);
        let patterns = named.map(|attribute| {
            self.bindings(key).instantiate(attribute).with_any_value().canonical()
        });
        let premises =
            self.premises.iter().map(|premise| self.bindings(key).instantiate(premise).canonical());
        patterns
            .chain(premises)
            .filter(|pattern| {
                pattern.arguments.iter().all(|argument| argument.depth() <= MAX_DEPTH)
            })
            .collect()
    }

    pub fn bindings(&self, key: &Atom) -> Bindings {
        let mut bindings = Bindings::unbound(self.key.variable_count());
        bindings.match_atom(&self.key, key);
        bindings
    }

    /// What counts as an answer, as a phrase: `a number from 0 to 20 V, or unknown`.
    pub fn accepts(&self) -> String {
        const MAX_NAMED: usize = 30;
        let others = self
            .choices()
            .len()
            .checked_sub(MAX_NAMED + 1)
            .map(|more| format!("{} others", more + 1));
        let names =
            || self.choices().iter().take(MAX_NAMED).map(Choice::name).chain(others.clone());
        match &self.kind {
            _ if self.choosing == Choosing::Typed => {
                "names with commas between, or none, or unknown".to_owned()
            }
            _ if !self.lists_choices() => {
                "among the choices that the rules find, or unknown".to_owned()
            }
            QuestionKind::YesNo => "yes, no or unknown".to_owned(),
            QuestionKind::OneOf(_) => {
                format!("one of {}", listed(names().chain(["unknown".to_owned()]), "or"))
            }
            QuestionKind::AnyOf(_) => format!(
                "any of {} with commas between, or none, or unknown",
                listed(names(), "and")
            ),
            QuestionKind::Text => "any text, or unknown".to_owned(),
            QuestionKind::Date { range: Some((first, last)), .. } => {
                format!("a date from {first} to {last}, or unknown")
            }
            QuestionKind::Date { order, .. } => {
                let example = match order {
                    Some(DateOrder::DayFirst) => "31/12/2024",
                    Some(DateOrder::MonthFirst) => "12/31/2024",
                    None => "2024-12-31",
                };
                format!("a date such as {example} or 31 December 2024, or unknown")
            }
            QuestionKind::Number { whole, range, unit } => {
                let number = if *whole { "a whole number" } else { "a number" };
                match (range, unit) {
                    (Some((low, high)), Some(unit))
                        if CURRENCY_SIGNS.iter().any(|sign| unit.starts_with(sign)) =>
                    {
                        format!("{number} from {low} to {high}, in {unit}, or unknown")
                    }
                    (Some((low, high)), Some(unit)) => {
                        format!("{number} from {low} to {high} {unit}, or unknown")
                    }
                    (Some((low, high)), None) => {
                        format!("{number} from {low} to {high}, or unknown")
                    }
                    (None, Some(unit)) => format!("{number} in {unit}, or unknown"),
                    (None, None) => format!("{number}, or unknown"),
                }
            }
        }
    }
}
