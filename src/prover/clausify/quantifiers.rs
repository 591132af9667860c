//! The stages of clause form that get rid of quantifiers. Negations are already innermost.

use rustc_hash::{FxHashMap, FxHashSet};

use super::connectives::flattened;
use super::{Vocabulary, map_parts, unused_name};
use crate::term::{Form, Symbol, Term, Variable};

/// A substitution of terms for variables.
type Values = FxHashMap<Variable, Term>;

/// Standardises the variables apart: renames them so that no two quantifiers bind the same name.
pub(super) fn variables_apart(form: Form, names: &mut Vec<Symbol>) -> Form {
    let taken = names.iter().copied().collect();
    Renamer { names, taken, bound: FxHashSet::default(), current: Values::default() }.rename(form)
}

struct Renamer<'a> {
    names: &'a mut Vec<Symbol>,
    taken: FxHashSet<Symbol>,
    /// The names that a quantifier visited earlier binds.
    bound: FxHashSet<Symbol>,
    current: Values,
}

impl Renamer<'_> {
    fn rename(&mut self, mut form: Form) -> Form {
        let mut shadowed = Vec::new();
        if let Form::Forall(variables, _) | Form::Exists(variables, _) = &mut form {
            for variable in variables {
                let own = self.own_copy(*variable);
                let outer = self.current.insert(*variable, Term::variable(own));
                shadowed.extend(outer.map(|term| (*variable, term)));
                *variable = own;
            }
        }
        let form = map_parts(substituted(form, &self.current), |part| self.rename(part));
        self.current.extend(shadowed.into_iter().rev());
        form
    }

    fn own_copy(&mut self, variable: Variable) -> Variable {
        let name = self.names[variable.index()];
        if self.bound.insert(name) {
            return variable;
        }
        let name = unused_name(name, &self.taken);
        self.taken.insert(name);
        self.names.push(name);
        Variable(self.names.len() as u32 - 1)
    }
}

/// Replaces each existential variable by a Skolem term. The thing that exists may depend on the
/// enclosing universal variables, so the term is a function of those that its formula mentions.
pub(super) fn skolemised(form: Form, vocabulary: &mut Vocabulary) -> Form {
    skolemise(form, &mut Values::default(), vocabulary)
}

fn skolemise(form: Form, witnesses: &mut Values, vocabulary: &mut Vocabulary) -> Form {
    let arguments = match form {
        Form::Exists(..) => universals_in(&form, witnesses),
        _ => Vec::new(),
    };
    let Form::Exists(variables, body) = form else {
        let form = substituted(form, witnesses);
        return map_parts(form, |part| skolemise(part, witnesses, vocabulary));
    };
    for variable in variables {
        let name = vocabulary.invent("sk");
        let is_constant = arguments.is_empty();
        let witness = if is_constant { Term::name(name) } else { Term::compound(name, &arguments) };
        witnesses.insert(variable, witness);
    }
    skolemise(*body, witnesses, vocabulary)
}

/// The variables that are free in `form` once the Skolem terms in `witnesses` are substituted.
fn universals_in(form: &Form, witnesses: &Values) -> Vec<Term> {
    let mut universals = Vec::new();
    for variable in form.free_variables() {
        value(variable, witnesses).each_variable(&mut |universal| universals.push(universal));
    }
    universals.sort();
    universals.dedup();
    universals.into_iter().map(Term::variable).collect()
}

/// Drops the `forall`s. After Skolemisation every variable is universal, so they add nothing.
pub(super) fn without_universals(form: Form) -> Form {
    match map_parts(form, without_universals) {
        Form::Forall(_, body) => *body,
        other => flattened(other),
    }
}

fn value(variable: Variable, values: &Values) -> Term {
    values.get(&variable).copied().unwrap_or(Term::variable(variable))
}

/// Applies the substitution if `form` is an atom or an equation. Other forms are left as they are.
fn substituted(form: Form, values: &Values) -> Form {
    let value = &mut |variable| value(variable, values);
    match form {
        Form::Atom(atom) => Form::Atom(atom.substitute(value)),
        Form::Equal(left, right) => Form::Equal(left.substitute(value), right.substitute(value)),
        other => other,
    }
}
