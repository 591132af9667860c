//! Makes a question of each input of a model.

use super::super::question_rules::Message;
use super::{Builder, Lowered};
use crate::knowledge::feel::Sort;
use crate::knowledge::{Choice, Comparison, Question, QuestionKind, Template};
use crate::source::Span;
use crate::syntax::dmn::{Column, Comparator, Feel, Literal, Operation, Type};
use crate::syntax::tree::{Expr, ExprKind};
use crate::term::{Atom, Number, Symbol, Term};

/// An input, or a part of a structured one, that one question can ask for.
pub(super) struct Leaf {
    pub name: Symbol,
    /// The input's type, without its restrictions.
    pub kind: Type,
    /// The unary tests of its item definition.
    allowed: Option<Literal>,
    /// The values that its item definition lists, or failing that the columns that test it.
    choices: Vec<Term>,
    label: Option<String>,
    description: Option<String>,
    span: Span,
}

/// A type without its restrictions, and the outermost of those.
fn unrestricted(kind: &Type) -> (&Type, Option<&Literal>) {
    match kind {
        Type::Restricted(base, tests) => (unrestricted(base).0, Some(tests)),
        _ => (kind, None),
    }
}

fn constant(feel: &Feel) -> Option<Term> {
    match (&feel.operation, &feel.operands[..]) {
        (Operation::Number(number), _) => Some(Term::number(*number)),
        (Operation::Text(text), _) => Some(Term::name(*text)),
        (Operation::Minus, [operand]) => {
            Some(Term::number(constant(operand)?.as_number()?.negated()))
        }
        _ => None,
    }
}

/// The values that `tests` list. Empty unless every test, apart from `null`, is one constant.
fn listed_values(tests: Option<&Literal>) -> Vec<Term> {
    let values = tests
        .iter()
        .flat_map(|tests| &tests.feel.operands)
        .filter(|test| test.operation != Operation::Null);
    values.map(constant).collect::<Option<_>>().unwrap_or_default()
}

impl Leaf {
    pub fn new(name: Symbol, kind: &Type, description: Option<String>, span: Span) -> Self {
        let (kind, allowed) = unrestricted(kind);
        Self {
            name,
            kind: kind.clone(),
            allowed: allowed.cloned(),
            choices: listed_values(allowed),
            label: None,
            description,
            span,
        }
    }

    /// A column may give its type, its values and its words.
    pub fn learn_from(&mut self, column: &Column) {
        let (kind, values) = unrestricted(&column.kind);
        if matches!(self.kind, Type::Any)
            && !matches!(kind, Type::Unsupported(_) | Type::Structure(_))
        {
            self.kind = kind.clone();
        }
        if self.allowed.is_none() {
            self.choices.extend(listed_values(values));
        }
        self.label = self.label.take().or(column.label.clone());
    }

    /// The allowed values, if they are a range such as `[0..120]`, which a question can state by itself.
    fn range(&self) -> Option<(Number, Number)> {
        let [Feel { operation: Operation::Range, operands: ends, .. }] =
            &self.allowed.as_ref()?.feel.operands[..]
        else {
            return None;
        };
        let end = |end: &Feel, comparison| {
            (end.operation == Operation::Endpoint(Comparator::Order(comparison)))
                .then(|| constant(&end.operands[0])?.as_number())?
        };
        end(&ends[0], Comparison::AtLeast).zip(end(&ends[1], Comparison::AtMost))
    }

    fn question(&self) -> Question {
        let mut seen = rustc_hash::FxHashSet::default();
        let choices: Vec<Choice> = self
            .choices
            .iter()
            .filter(|&&value| seen.insert(value))
            .map(|&value| Choice { value, label: None })
            .collect();
        let kind = match self.kind {
            Type::Boolean => QuestionKind::YesNo,
            _ if !choices.is_empty() => QuestionKind::OneOf(choices),
            Type::Number { is_whole } => {
                QuestionKind::Number { whole: is_whole, range: self.range(), unit: None }
            }
            Type::Date => QuestionKind::Date { range: None, order: None },
            _ => QuestionKind::Text,
        };
        let words =
            self.label.as_deref().unwrap_or(self.name.as_str()).trim_end_matches(['?', ':']);
        let mut question = Question::new(
            Atom::new(self.name, []),
            kind,
            Template::plain(format!("{words}?"), self.span),
            self.span,
        );
        question.help = self.description.clone().map(|help| Template::plain(help, self.span));
        question
    }
}

impl Builder<'_> {
    /// An `ask` in a file that uses the model takes the place of the model's own question.
    pub(in crate::knowledge::lower) fn ask_for_inputs(&mut self, model: Span) -> Lowered<()> {
        let vocabulary = &mut self.knowledge.vocabulary;
        for leaf in self.models.get(&model).iter().flat_map(|resolved| &resolved.leaves) {
            let question = leaf.question();
            let id = vocabulary.question_for_key(&question.key);
            let sort = match (&leaf.kind, id.map_or(&question, |id| vocabulary.question(id))) {
                (Type::Any, question) if question.is_text() => Sort::Untyped,
                (Type::Text | Type::Any, question)
                    if !question.is_yes_no() && !question.is_date() =>
                {
                    Sort::Text
                }
                _ => Sort::Value,
            };
            if id.is_none() && !vocabulary.models.has(leaf.name) {
                vocabulary.add_question(question);
            }
            vocabulary.models.sorts.entry(leaf.name).or_insert(sort);
        }
        Ok(())
    }

    /// Adds a requirement for allowed values that are neither choices nor a plain range, such as `> 0`.
    pub(super) fn require_allowed_values(&mut self, leaf: &Leaf) -> Lowered<()> {
        let id = self.knowledge.vocabulary.question_for_key(&Atom::new(leaf.name, []));
        let Some((id, allowed)) = id
            .zip(leaf.allowed.as_ref())
            .filter(|_| leaf.choices.is_empty() && leaf.range().is_none())
        else {
            return Ok(());
        };
        let subject = Literal {
            feel: Feel::of(Operation::Attribute(leaf.name), []),
            text: leaf.name.to_string(),
            span: allowed.span,
        };
        let test = allowed.applied_to(&subject);
        let (key, condition) = (
            Expr::new(ExprKind::Apply(leaf.name, Vec::new()), leaf.span),
            self.feel_condition(&test.feel, true, test.span),
        );
        self.add_requirement(
            id,
            &key,
            &condition,
            Message::Plain(format!("The model requires {}.", test.text)),
        )
    }
}
