//! Walks an expression to its value.

use super::operators::{arithmetic, decided_by};
use super::{Program, Value, functions, hit_policy};
use crate::knowledge::Fault;
use crate::syntax::dmn::{Comparator, Feel, KnowledgeModel, Operation};
use crate::syntax::tree::Operator;
use crate::term::{self, Number, Symbol, Term};

/// A business knowledge model can call itself, so an evaluation needs limits of its own.
const MAX_STEPS: usize = 2_000_000;
const MAX_DEPTH: usize = 256;

struct Evaluation<'a> {
    program: &'a Program,
    arguments: &'a [Term],
    /// The parameters and the entries of contexts, innermost last.
    locals: Vec<(Symbol, Value)>,
    steps: usize,
    depth: usize,
}

impl Program {
    pub(super) fn evaluate(&self, arguments: &[Term]) -> Result<Value, Fault> {
        let mut evaluation =
            Evaluation { program: self, arguments, locals: Vec::new(), steps: 0, depth: 0 };
        let value = evaluation.value(&self.expression);
        term::charge(evaluation.steps);
        value
    }
}

impl Evaluation<'_> {
    fn value(&mut self, feel: &Feel) -> Result<Value, Fault> {
        if self.steps > MAX_STEPS || self.depth > MAX_DEPTH {
            return Err(Fault::Endless);
        }
        self.depth += 1;
        let value = self.lazily(feel)?;
        (self.depth, self.steps) = (self.depth - 1, self.steps + value.size());
        Ok(value)
    }

    fn all(&mut self, operands: &[Feel]) -> Result<Vec<Value>, Fault> {
        operands.iter().map(|operand| self.value(operand)).collect()
    }

    /// The operations that do not simply take the values of all their operands.
    fn lazily(&mut self, feel: &Feel) -> Result<Value, Fault> {
        match (&feel.operation, &feel.operands[..]) {
            (Operation::If, [condition, then, otherwise]) => {
                let holds = self.value(condition)?.truth() == Some(true);
                self.value(if holds { then } else { otherwise })
            }
            (Operation::In, [subject, test]) => {
                let subject = self.value(subject)?;
                self.passes(&subject, test).map(Value::from)
            }
            (Operation::Context(keys), values) => self.context(keys, values),
            (Operation::Matches, rows) => self.matches(rows),
            (Operation::Call(name, keys), arguments)
                if let Some(function) = self.program.functions.get(name) =>
            {
                let arguments = self.all(arguments)?;
                self.call(function, keys, arguments)
            }
            (operation, operands) => {
                let operands = self.all(operands)?;
                self.strictly(operation, operands)
            }
        }
    }

    fn strictly(&self, operation: &Operation, operands: Vec<Value>) -> Result<Value, Fault> {
        let truths = || operands.iter().map(Value::truth);
        let value = match (operation, &operands[..]) {
            (Operation::Boolean(truth), _) => Some(Value::Boolean(*truth)),
            (Operation::Number(number), _) => Some(Value::Number(*number)),
            (Operation::Text(text), _) => Some(Value::Text(text.to_string())),
            (Operation::Name(name), _) => {
                self.locals.iter().rfind(|(known, _)| known == name).map(|(_, value)| value.clone())
            }
            (Operation::Attribute(name), _) => {
                let mut given = self.program.attributes.iter().zip(self.arguments);
                given
                    .find(|((known, _), _)| known == name)
                    .map(|((_, sort), &term)| Value::of_sort(term, *sort))
            }
            (Operation::Member(name), [whole]) => member(whole, *name),
            (Operation::Minus, [operand]) => {
                arithmetic(Operator::Multiply, operand, &Value::Number(Number::Whole(-1)))
            }
            (Operation::Arithmetic(operator), [left, right]) => arithmetic(*operator, left, right),
            (Operation::Compare(comparator), [left, right]) => {
                Some(compare(*comparator, left, right).into())
            }
            (Operation::And, _) => Some(decided_by(false, truths()).into()),
            (Operation::Or, _) => Some(decided_by(true, truths()).into()),
            (Operation::List, _) => Some(Value::List(operands)),
            (Operation::Call(name, keys), _) => functions::apply(*name, keys, operands),
            (Operation::Hits(policy), [matches, priorities, default]) => {
                hit_policy::apply(*policy, matches, priorities, default)?
            }
            _ => None,
        };
        Ok(value.unwrap_or(Value::Null))
    }

    fn passes(&mut self, subject: &Value, test: &Feel) -> Result<Option<bool>, Fault> {
        Ok(match (&test.operation, &test.operands[..]) {
            (Operation::Endpoint(comparator), [limit]) => {
                compare(*comparator, subject, &self.value(limit)?)
            }
            (operation @ (Operation::Range | Operation::List), parts)
                if !matches!(subject, Value::List(_)) =>
            {
                let verdicts = parts
                    .iter()
                    .map(|part| self.passes(subject, part))
                    .collect::<Result<Vec<_>, _>>()?;
                decided_by(*operation == Operation::List, verdicts)
            }
            _ => match self.value(test)? {
                Value::List(items)
                    if items.iter().any(|item| subject.equals(item) == Some(true)) =>
                {
                    Some(true)
                }
                list @ Value::List(_) => subject.equals(&list).or(Some(false)),
                other => subject.equals(&other),
            },
        })
    }

    /// Each entry can use those before it.
    fn context(&mut self, keys: &[Option<Symbol>], values: &[Feel]) -> Result<Value, Fault> {
        let (outer, mut result) = (self.locals.len(), None);
        for (key, value) in keys.iter().zip(values) {
            let value = self.value(value)?;
            match key {
                Some(key) => self.locals.push((*key, value)),
                None => result = Some(value),
            }
        }
        let entries = self.locals.split_off(outer);
        Ok(result.unwrap_or(Value::Context(entries)))
    }

    fn matches(&mut self, rows: &[Feel]) -> Result<Value, Fault> {
        let mut matches = Vec::new();
        for (number, [condition, result]) in (1..).zip(rows.as_chunks().0) {
            if self.value(condition)?.truth() == Some(true) {
                matches.push(Value::List(vec![
                    Value::Number(Number::Whole(number)),
                    self.value(result)?,
                ]));
            }
        }
        Ok(Value::List(matches))
    }

    fn call(
        &mut self,
        function: &KnowledgeModel,
        keys: &[Option<Symbol>],
        arguments: Vec<Value>,
    ) -> Result<Value, Fault> {
        let mut locals: Vec<(Symbol, Value)> =
            function.parameters.iter().map(|&name| (name, Value::Null)).collect();
        let names =
            keys.iter().zip(&function.parameters).map(|(key, parameter)| key.unwrap_or(*parameter));
        locals.extend(names.zip(arguments));
        let outer = std::mem::replace(&mut self.locals, locals);
        let value = self.value(&function.body.feel);
        self.locals = outer;
        value
    }
}

fn compare(comparator: Comparator, left: &Value, right: &Value) -> Option<bool> {
    match comparator {
        Comparator::Equal => left.equals(right),
        Comparator::Unequal => left.equals(right).map(|is_equal| !is_equal),
        Comparator::Order(comparison) => left.order(right).map(|order| comparison.allows(order)),
    }
}

fn member(whole: &Value, name: Symbol) -> Option<Value> {
    let count = match (whole, name.as_str()) {
        (Value::Context(entries), _) => {
            return entries.iter().find(|(key, _)| *key == name).map(|(_, value)| value.clone());
        }
        (Value::List(items), _) => {
            return Some(Value::List(
                items.iter().map(|item| member(item, name).unwrap_or(Value::Null)).collect(),
            ));
        }
        (Value::Months(months), "years") => months / 12,
        (Value::Months(months), "months") => months % 12,
        (Value::Days(days), "days") => *days,
        (Value::Days(_), "hours" | "minutes" | "seconds") => 0,
        (_, "year") => whole.date()?.civil().year().into(),
        (_, "month") => whole.date()?.civil().month().into(),
        (_, "day") => whole.date()?.civil().day().into(),
        (_, "weekday") => whole.date()?.civil().weekday().to_monday_one_offset().into(),
        _ => return None,
    };
    Some(Value::Number(Number::Whole(count)))
}
