//! Lowers arithmetic, functions and the attributes that they read.

use super::Lowered;
use super::terms::Lowering;
use crate::knowledge::functions::{Sort, pattern};
use crate::knowledge::spellings::Respelling;
use crate::knowledge::{Builtin, Formula, Function, QuestionKind, StepKind, Test, today};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{Expr, ExprKind, Operator, TextTest};
use crate::term::{Atom, Bindings, Predicate, Term};

impl Lowering<'_> {
    /// The function that `expr` applies where a value is computed. A predicate of the same name
    /// wins, and so does an attribute that is only ever told, as in `length(rope) > 3`.
    pub fn function(&self, expr: &Expr) -> Option<&'static Builtin> {
        let ExprKind::Apply(name, arguments) = &expr.kind else { return None };
        let arity = arguments.len();
        let is_defined = |arity: usize| {
            self.vocabulary.usage(Predicate { name: *name, arity: arity as u32 }).defined
        };
        let has_values = || arguments.iter().all(|argument| !self.is_word(argument));
        let yielding = || {
            Builtin::yielding(name.as_str(), arity).filter(|_| !is_defined(arity) && has_values())
        };
        Builtin::reserved(name.as_str(), arity).or_else(yielding).filter(|_| !is_defined(arity + 1))
    }

    /// The function that `expr` applies where a plain term could stand too. Unless it is reserved,
    /// it must be in a rule, its arguments must fit, and the knowledge must have no such term.
    pub fn function_as_term(&self, expr: &Expr) -> Option<Function> {
        let (builtin, ExprKind::Apply(name, arguments)) = (self.function(expr)?, &expr.kind) else {
            return None;
        };
        if Builtin::reserved(builtin.name, arguments.len()).is_some() {
            return Some(Function::Named(builtin));
        }
        let is_term = self
            .vocabulary
            .terms
            .contains(&Predicate { name: *name, arity: arguments.len() as u32 });
        let fit =
            builtin.sorts().zip(arguments).all(|(sort, argument)| self.may_fit(sort, argument));
        let is_computed = |argument: &Expr| {
            !matches!(
                argument.kind,
                ExprKind::Variable(_) | ExprKind::Text(_) | ExprKind::Number(_)
            )
        };
        let function =
            if arguments.iter().any(is_computed) { Function::Named } else { Function::NamedOrTerm };
        (self.is_in_rule && fit && !is_term).then(|| function(builtin))
    }

    /// Whether `expr` is a name or a compound that has no value but itself.
    fn is_word(&self, expr: &Expr) -> bool {
        let ExprKind::Apply(name, arguments) = &expr.kind else { return false };
        let attribute = Predicate { name: *name, arity: arguments.len() as u32 + 1 };
        !self.vocabulary.usage(attribute).defined
            && attribute != today()
            && self.function(expr).is_none()
    }

    fn may_fit(&self, sort: Sort, argument: &Expr) -> bool {
        match &argument.kind {
            ExprKind::Text(text) => sort.fits(Term::name(*text)),
            ExprKind::Number(number) => sort.fits(Term::number(*number)),
            ExprKind::List(..) => sort == Sort::TextOrList,
            ExprKind::Anything => false,
            ExprKind::Apply(name, arguments) => {
                let key = Atom::any(Predicate { name: *name, arity: arguments.len() as u32 });
                let question =
                    self.vocabulary.question_for_key(&key).map(|id| self.vocabulary.question(id));
                match question.map(|question| &question.kind) {
                    Some(QuestionKind::Number { .. }) => sort != Sort::Date,
                    Some(QuestionKind::Date { .. }) => sort != Sort::Number,
                    _ => true,
                }
            }
            _ => true,
        }
    }

    /// A term for the value of `formula`, which a step or the firing works out if need be.
    pub fn computed(&mut self, formula: Formula, span: Span) -> Term {
        if let Formula::Term(term) = formula {
            return term;
        }
        let result = self.fresh();
        match &mut self.postponed {
            Some(postponed) => postponed.push((result, formula)),
            None => {
                _ = self.push(StepKind::Test(Test::Compute(formula, Term::variable(result))), span)
            }
        }
        Term::variable(result)
    }

    pub fn formula(&mut self, expr: &Expr) -> Lowered<Formula> {
        let formula = match &expr.kind {
            ExprKind::Apply(..) => {
                return match self.function(expr) {
                    Some(builtin) => self.application(Function::Named(builtin), expr),
                    None => self.lookup(expr),
                };
            }
            ExprKind::Evaluated(sum) => return self.sum(sum),
            ExprKind::Minus(operand) => negative(self.formula(operand)?),
            ExprKind::Arithmetic(operator @ (Operator::Add | Operator::Subtract), date, period)
            | ExprKind::Arithmetic(operator @ Operator::Add, period, date)
                if let ExprKind::Period(count, period) = &period.kind =>
            {
                let (date, count) = (self.formula(date)?, self.formula(count)?);
                let count = if *operator == Operator::Add { count } else { negative(count) };
                Formula::Function(Function::Shift(*period), [date, count].into())
            }
            ExprKind::Arithmetic(operator, left, right) => {
                self.refuse_hyphenated_name(expr)?;
                Formula::Binary(*operator, [self.figure(left)?, self.figure(right)?].into())
            }
            _ => return self.term(expr).map(Formula::Term),
        };
        Ok(folded(formula))
    }

    /// A formula that stands where a number is expected.
    pub fn figure(&mut self, expr: &Expr) -> Lowered<Formula> {
        let formula = self.formula(expr)?;
        let is_text =
            self.reads_figures && !matches!(formula, Formula::Term(value) if value.is_ground());
        Ok(if is_text {
            Formula::Function(Function::Respell(Respelling::Number.into()), [formula].into())
        } else {
            formula
        })
    }

    /// `function` of the arguments of `expr`.
    pub fn application(&mut self, function: Function, expr: &Expr) -> Lowered<Formula> {
        let arguments =
            expr.children().map(|argument| self.formula(argument)).collect::<Lowered<Vec<_>>>()?;
        let takes_pattern = match function {
            Function::Named(builtin) | Function::NamedOrTerm(builtin) => builtin.name == "extract",
            Function::Test(test) => test == TextTest::Matches,
            _ => false,
        };
        if let ([_, Formula::Term(written)], Some(place)) = (&arguments[..], expr.children().last())
            && takes_pattern
            && written.is_ground()
            && let Err(fault) = pattern(*written)
        {
            let help = "write a regular expression, with each backslash doubled: `\"^\\\\d+$\"`";
            return Err(Diagnostic::error(place.span, fault.to_string(), help));
        }
        Ok(folded(Formula::Function(function, arguments.into())))
    }

    /// `mail contains "@"`, and the like.
    pub fn add_text_test(&mut self, test: TextTest, whole: &Expr) -> Lowered<()> {
        if let Some(word) = whole
            .children()
            .last()
            .filter(|part| self.is_word(part) && part.children().next().is_none())
        {
            let help = "a name stands for an attribute's value here; put a text in double quotes";
            return Err(Diagnostic::error(word.span, "nothing gives this name a value", help));
        }
        let formula = self.application(Function::Test(test), whole)?;
        self.push(StepKind::Test(Test::Compute(formula, Function::verdict(true))), whole.span);
        Ok(())
    }

    /// The value of an attribute.
    pub fn lookup(&mut self, expr: &Expr) -> Lowered<Formula> {
        let attribute = self.atom(expr)?;
        let predicate = attribute.with_any_value().predicate();
        self.found.mentions.push((predicate, true));
        let usage = self.vocabulary.usage(predicate);
        // An action reads what other actions change as it stands, or `set n to n + 1` would refire.
        if self.postponed.is_some() && (usage.changed || !usage.derived) {
            return Ok(Formula::Attribute(attribute.into()));
        }
        if let Some(&(_, value)) = self.body.lookups.iter().find(|(known, _)| *known == attribute) {
            self.found.lookups.push((expr.span, value));
            return Ok(Formula::Term(Term::variable(value)));
        }
        let value = self.fresh();
        self.found.lookups.push((expr.span, value));
        self.push_match(attribute.with_value(Term::variable(value)), expr.span);
        self.body.lookups.push((attribute, value));
        Ok(Formula::Term(Term::variable(value)))
    }

    /// Whether `right`, in `left = right`, stands for the value of an attribute, and is no word.
    pub fn names_value(&self, left: &Expr, right: &Expr) -> bool {
        let (vocabulary, ExprKind::Apply(name, _)) = (self.vocabulary, &right.kind) else {
            return false;
        };
        let values = |expr: &Expr| {
            super::signature(expr).map(|key| Predicate { arity: key.arity + 1, ..key })
        };
        let question = |expr: &Expr| {
            Some(
                vocabulary
                    .question(vocabulary.question_for_key(&Atom::any(super::signature(expr)?))?),
            )
        };
        let attribute = values(left).filter(|_| self.is_attribute(left));
        let is_attribute = match values(right) {
            Some(values) if vocabulary.usage(values).valued => {
                question(right).is_none_or(|question| !question.is_yes_no())
            }
            // A text or a choice may well be the word `today`.
            Some(values) if values == today() => question(left)
                .is_none_or(|question| matches!(question.kind, QuestionKind::Date { .. })),
            _ => false,
        };
        let is_computed = attribute.is_none() && !matches!(left.kind, ExprKind::Variable(_));
        is_attribute && (is_computed || !vocabulary.words.may_give(attribute, *name))
    }
}

fn negative(formula: Formula) -> Formula {
    folded(Formula::Binary(Operator::Subtract, [Formula::Term(Term::whole(0)), formula].into()))
}

/// Works out a constant formula at load. One that faults is kept, so that a match reports the fault.
fn folded(formula: Formula) -> Formula {
    let constant = formula.is_flat().then(|| formula.evaluate(&Bindings::default()).ok());
    constant.flatten().map_or(formula, Formula::Term)
}
