//! The stages of clause form that are propositional logic.

use super::map_parts;
use crate::term::Form;

/// Simplifies `true` and `false` away, unless the whole formula reduces to one of them.
pub(super) fn without_constants(form: Form) -> Form {
    let signed = |form: Form, positive: bool| match form {
        Form::Truth(truth) => Form::Truth(truth == positive),
        _ if positive => form,
        _ => form.negated(),
    };
    match map_parts(form, without_constants) {
        Form::Not(part) => signed(*part, false),
        Form::And(parts) => without_neutral(parts, true, Form::And),
        Form::Or(parts) => without_neutral(parts, false, Form::Or),
        Form::Implies(left, right) => match (*left, *right) {
            (Form::Truth(false), _) | (_, Form::Truth(true)) => Form::Truth(true),
            (Form::Truth(true), right) => right,
            (left, Form::Truth(false)) => left.negated(),
            (left, right) => left.implies(right),
        },
        Form::Iff(left, right) => match (*left, *right) {
            (Form::Truth(truth), other) | (other, Form::Truth(truth)) => signed(other, truth),
            (left, right) => left.iff(right),
        },
        Form::Forall(_, body) | Form::Exists(_, body) if matches!(*body, Form::Truth(_)) => *body,
        other => other,
    }
}

/// `true` is neutral in an `and` and `false` decides it; in an `or` it is the other way round.
fn without_neutral(mut parts: Vec<Form>, neutral: bool, join: fn(Vec<Form>) -> Form) -> Form {
    if parts.contains(&Form::Truth(!neutral)) {
        return Form::Truth(!neutral);
    }
    parts.retain(|form| *form != Form::Truth(neutral));
    if parts.len() > 1 { join(parts) } else { parts.pop().unwrap_or(Form::Truth(neutral)) }
}

/// `a -> b` is `not a or b`, and `a <-> b` is an implication each way.
pub(super) fn without_implications(form: Form) -> Form {
    let implication =
        |condition: Form, consequence| Form::Or(vec![condition.negated(), consequence]);
    match map_parts(form, without_implications) {
        Form::Implies(left, right) => implication(*left, *right),
        Form::Iff(left, right) => {
            let forwards = implication((*left).clone(), (*right).clone());
            Form::And(vec![forwards, implication(*right, *left)])
        }
        other => other,
    }
}

/// De Morgan's laws, until `not` stands only before atoms. Unless `positive`, negates the whole.
pub(super) fn negations_inwards(form: Form, positive: bool) -> Form {
    let outermost = match form {
        Form::Not(part) => return negations_inwards(*part, !positive),
        _ if positive => form,
        Form::And(parts) => Form::Or(parts),
        Form::Or(parts) => Form::And(parts),
        Form::Forall(variables, body) => Form::Exists(variables, body),
        Form::Exists(variables, body) => Form::Forall(variables, body),
        atom => return atom.negated(),
    };
    flattened(map_parts(outermost, |part| negations_inwards(part, positive)))
}

/// `a or (b or c)` is `a or b or c`, and likewise for `and`.
pub(super) fn flattened(form: Form) -> Form {
    let conjuncts = |part| if let Form::And(parts) = part { parts } else { vec![part] };
    let disjuncts = |part| if let Form::Or(parts) = part { parts } else { vec![part] };
    match form {
        Form::And(parts) => Form::And(parts.into_iter().flat_map(conjuncts).collect()),
        Form::Or(parts) => Form::Or(parts.into_iter().flat_map(disjuncts).collect()),
        other => other,
    }
}

/// `a or (b and c)` is `(a or b) and (a or c)`.
pub(super) fn distributed(form: Form) -> Form {
    Form::And(disjunctions(form).into_iter().map(Form::Or).collect())
}

/// The literals of each clause of a form that has only `and`, `or` and literals.
pub(super) fn disjunctions(form: Form) -> Vec<Vec<Form>> {
    match form {
        Form::Truth(true) => Vec::new(),
        Form::Truth(false) => vec![Vec::new()],
        Form::And(parts) => parts.into_iter().flat_map(disjunctions).collect(),
        Form::Or(parts) => {
            parts.into_iter().map(disjunctions).fold(vec![Vec::new()], cross_product)
        }
        literal => vec![vec![literal]],
    }
}

/// The `or` of two sets of clauses: each left clause joined with each right one.
fn cross_product(mut lefts: Vec<Vec<Form>>, rights: Vec<Vec<Form>>) -> Vec<Vec<Form>> {
    // With one clause on the right, extend in place: copying would make a long `or` quadratic.
    if let [right] = &rights[..] {
        lefts.iter_mut().for_each(|left| left.extend_from_slice(right));
        return lefts;
    }
    let pairs = lefts.iter().flat_map(|left| rights.iter().map(move |right| [&left[..], right]));
    pairs.map(|pair| pair.concat()).collect()
}
