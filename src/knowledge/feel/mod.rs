//! Evaluates FEEL, the expression language of DMN. It differs from our own arithmetic in having
//! `null`, which is what any operation gives that makes no sense.
//!
//! To the engine an expression is one more function, of the inputs and decisions that it names.

mod evaluate;
mod functions;
mod hit_policy;
mod operators;
mod value;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use functions::is_function;
pub(super) use hit_policy::rank;
pub(crate) use value::Value;

use super::Fault;
use crate::syntax::dmn::{Feel, KnowledgeModel, Operation};
use crate::term::{Symbol, Term};

/// What the loaded models define.
#[derive(Default)]
pub(crate) struct Models {
    /// The name of each decision, in the order written.
    pub decisions: Vec<Symbol>,
    /// From `monthly_salary`, as a rule or a command may write it, to `Monthly Salary`.
    pub(super) aliases: FxHashMap<Symbol, Symbol>,
    /// How the value of each input and decision is to be understood.
    pub(super) sorts: FxHashMap<Symbol, Sort>,
    pub(super) functions: Arc<Functions>,
}

pub(super) type Functions = FxHashMap<Symbol, KnowledgeModel>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sort {
    /// The term shows what it is.
    Value,
    /// A text, even if it is `true`.
    Text,
    /// An answer to a question of no known type, which may spell a number or a date.
    Untyped,
    /// The rows of a table that match, each with its number and its result.
    Rows,
}

/// An expression, ready to be applied to the values of its attributes.
pub(crate) struct Program {
    expression: Arc<Feel>,
    pub(super) attributes: Vec<(Symbol, Sort)>,
    functions: Arc<Functions>,
}

impl Models {
    /// Whether `name` is an input or a decision, whose values are FEEL's.
    pub fn has(&self, name: Symbol) -> bool {
        self.sorts.contains_key(&name)
    }

    pub(super) fn program(&self, expression: Arc<Feel>) -> Program {
        let mut program =
            Program { expression, attributes: Vec::new(), functions: self.functions.clone() };
        let names = program.parts().into_iter().filter_map(|part| match part.operation {
            Operation::Attribute(name) => Some(name),
            _ => None,
        });
        let mut seen = FxHashSet::default();
        let sort = |name: Symbol| (name, self.sorts.get(&name).copied().unwrap_or(Sort::Value));
        program.attributes = names.filter(|&name| seen.insert(name)).map(sort).collect();
        program
    }

    /// The value of `expression` by what is known now.
    pub fn value_of(&self, expression: &Feel, known: &impl Fn(Symbol) -> Value) -> Value {
        let program = self.program(expression.clone().into());
        let values: Vec<Term> =
            program.attributes.iter().map(|&(name, _)| known(name).to_term()).collect();
        program.evaluate(&values).unwrap_or(Value::Null)
    }

    /// The value of an expression that names no attribute.
    pub(super) fn constant(&self, expression: &Feel) -> Option<Value> {
        let program = self.program(expression.clone().into());
        program.attributes.is_empty().then(|| program.evaluate(&[]).ok())?
    }
}

impl Program {
    pub(super) fn apply(&self, arguments: &[Term]) -> Result<Term, Fault> {
        Ok(self.evaluate(arguments)?.to_term())
    }

    /// The parts of its expression, and of the functions that it calls.
    fn parts(&self) -> Vec<&Feel> {
        let (mut parts, mut called, mut done) =
            (Vec::from_iter(self.expression.parts()), FxHashSet::default(), 0);
        while let Some(part) = parts.get(done) {
            if let Operation::Call(name, _) = part.operation
                && let Some(function) = self.functions.get(&name).filter(|_| called.insert(name))
            {
                parts.extend(function.body.feel.parts());
            }
            done += 1;
        }
        parts
    }

    /// A text that only a program with the same meaning has.
    pub(super) fn identity(&self) -> String {
        let part = |part: &Feel| {
            let called = if let Operation::Call(name, _) = &part.operation {
                self.functions.get(name)
            } else {
                None
            };
            format!(
                "{:?}/{}{:?}",
                part.operation,
                part.operands.len(),
                called.map(|function| &function.parameters)
            )
        };
        format!("{:?}{}", self.attributes, self.parts().into_iter().map(part).collect::<String>())
    }

    /// The numbers and texts in it, which are the likeliest answers to change its value.
    pub fn constants(&self) -> Vec<Term> {
        let constant = |part: &Feel| match part.operation {
            Operation::Number(number) => Some(Term::number(number)),
            Operation::Text(text) => Some(Term::name(text)),
            _ => None,
        };
        self.parts().into_iter().filter_map(constant).collect()
    }
}
