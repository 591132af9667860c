//! Sentences of first-order logic, as their author wrote them.

use std::fmt::{self, Display, Formatter};

use rustc_hash::FxHashSet;

use super::{Atom, Named, Symbol, Term, Variable};

/// A formula, and what its variables are called.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sentence {
    pub form: Form,
    /// The name of each variable, by its number. Several quantifiers may bind the same one.
    pub names: Vec<Symbol>,
}

impl Sentence {
    pub fn closed(self) -> Self {
        Self { form: self.form.closed(), ..self }
    }
}

/// The connectives and quantifiers of a sentence.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Form {
    Truth(bool),
    Atom(Atom),
    Equal(Term, Term),
    Not(Box<Form>),
    And(Vec<Form>),
    Or(Vec<Form>),
    Implies(Box<Form>, Box<Form>),
    Iff(Box<Form>, Box<Form>),
    Forall(Vec<Variable>, Box<Form>),
    Exists(Vec<Variable>, Box<Form>),
}

impl Form {
    /// Parsers refuse deeper nesting, so that a form can be walked by recursion.
    pub const MAX_DEPTH: usize = 300;

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub fn implies(self, consequence: Self) -> Self {
        Self::Implies(Box::new(self), Box::new(consequence))
    }

    pub fn iff(self, other: Self) -> Self {
        Self::Iff(Box::new(self), Box::new(other))
    }

    /// The universal closure: this formula with a `forall` for its free variables.
    pub fn closed(self) -> Self {
        let free = self.free_variables();
        if free.is_empty() { self } else { Self::Forall(free, Box::new(self)) }
    }

    /// The sub-formulas just below this one.
    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Truth(_) | Self::Atom(_) | Self::Equal(..) => Vec::new(),
            Self::Not(part) | Self::Forall(_, part) | Self::Exists(_, part) => vec![part],
            Self::And(parts) | Self::Or(parts) => parts.iter().collect(),
            Self::Implies(left, right) | Self::Iff(left, right) => vec![left, right],
        }
    }

    /// The variables that no quantifier binds, in order of appearance.
    pub fn free_variables(&self) -> Vec<Variable> {
        let mut free = Vec::new();
        self.gather_free(&mut FxHashSet::default(), &mut free);
        free
    }

    /// `passed` holds the variables that are bound here, and those already found to be free.
    fn gather_free(&self, passed: &mut FxHashSet<Variable>, free: &mut Vec<Variable>) {
        let mut note =
            |variable: Variable| free.extend(passed.insert(variable).then_some(variable));
        match self {
            Self::Atom(atom) => {
                atom.arguments.iter().for_each(|argument| argument.each_variable(&mut note))
            }
            Self::Equal(left, right) => {
                left.each_variable(&mut note);
                right.each_variable(&mut note);
            }
            Self::Forall(variables, body) | Self::Exists(variables, body) => {
                let newly_bound: Vec<&Variable> =
                    variables.iter().filter(|variable| passed.insert(**variable)).collect();
                body.gather_free(passed, free);
                for variable in newly_bound {
                    passed.remove(variable);
                }
            }
            _ => self.parts().into_iter().for_each(|part| part.gather_free(passed, free)),
        }
    }

    fn tightness(&self) -> Tightness {
        match self {
            Self::And(parts) | Self::Or(parts) if parts.len() == 1 => parts[0].tightness(),
            Self::Forall(..) | Self::Exists(..) => Tightness::Quantifier,
            Self::Iff(..) => Tightness::Iff,
            Self::Implies(..) => Tightness::Implies,
            Self::Or(_) => Tightness::Or,
            Self::And(_) => Tightness::And,
            _ => Tightness::Not,
        }
    }
}

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Tightness {
    Quantifier,
    Iff,
    Implies,
    Or,
    And,
    Not,
}

impl Display for Named<'_, &Form> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Self(form, names) = *self;
        let part = |out: &mut Formatter<'_>, before: &str, part: &Form, least: Tightness| {
            let (open, close) = if part.tightness() < least { ("(", ")") } else { ("", "") };
            write!(out, "{before}{open}{}{close}", Named(part, names))
        };
        let chain = |out: &mut Formatter<'_>, parts: &[&Form], link: &str, least: Tightness| {
            let mut parts = parts.iter().enumerate();
            parts.try_for_each(|(at, form)| part(out, if at == 0 { "" } else { link }, form, least))
        };
        match form {
            Form::Truth(truth) => write!(out, "{truth}"),
            Form::Atom(atom) => Named(atom, names).fmt(out),
            Form::Equal(left, right) => {
                write!(out, "{} = {}", Named(*left, names), Named(*right, names))
            }
            Form::Not(inner) => match **inner {
                Form::Equal(left, right) => {
                    write!(out, "{} != {}", Named(left, names), Named(right, names))
                }
                _ => part(out, "not ", inner, Tightness::Not),
            },
            Form::And(parts) | Form::Or(parts) if parts.len() == 1 => {
                Named(&parts[0], names).fmt(out)
            }
            Form::And(parts) if parts.is_empty() => out.write_str("true"),
            Form::Or(parts) if parts.is_empty() => out.write_str("false"),
            Form::And(_) => chain(out, &form.parts(), " and ", Tightness::And),
            // Brackets round an `and` are not needed here, but make the precedence plain.
            Form::Or(_) => chain(out, &form.parts(), " or ", Tightness::Not),
            Form::Implies(..) => chain(out, &form.parts(), " -> ", Tightness::Or),
            Form::Iff(..) => chain(out, &form.parts(), " <-> ", Tightness::Or),
            Form::Forall(variables, body) | Form::Exists(variables, body) => {
                let word = if matches!(form, Form::Forall(..)) { "forall" } else { "exists" };
                let name = |other: &Variable| Named(Term::variable(*other), names).to_string();
                let variables: Vec<String> = variables.iter().map(name).collect();
                write!(out, "{word} {}: {}", variables.join(", "), Named(&**body, names))
            }
        }
    }
}

impl Display for Sentence {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        Named(&self.form, &self.names).fmt(out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quantifier_binds_and_is_bracketed() {
        let (x, y) = (Variable(0), Variable(1));
        let owns = Form::Atom(Atom::new(Symbol::new("owns"), [x, y].map(Term::variable)));
        let other = Form::Equal(Term::variable(x), Term::text("jack")).negated();
        let form = Form::Exists(vec![y], Box::new(owns)).implies(other);
        assert_eq!(form.free_variables(), [x]);
        let sentence = Sentence { form, names: vec![Symbol::new("X"), Symbol::new("Dog")] };
        assert_eq!(sentence.to_string(), "(exists Dog: owns(X, Dog)) -> X != jack");
    }
}
