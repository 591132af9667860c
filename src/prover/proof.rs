//! Proofs as data: the steps that led to the contradiction, and no others.
//!
//! The search records only which clauses each one came from. The unifiers are worked out again
//! here, for the few steps that turned out to matter.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display, Formatter};

use rustc_hash::FxHashSet;

use super::clausify::unused_name;
use super::flat::Flat;
use super::input::Input;
use super::saturation::{ClauseId, Derivation, Origin, Store};
use super::{Clause, Inference};
use crate::term::{Arguments, Named, Symbol, Term};

#[derive(Clone, Debug)]
pub(crate) struct Proof {
    /// Parents come first. The last clause is empty, or has only `answer` literals.
    pub steps: Vec<Step>,
    pub answer: Option<Answer>,
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    /// The conclusion. Its `names` also cover the variables that occur only in a parent's unifier.
    pub clause: Clause,
    pub inference: Inference,
    pub parents: Vec<Parent>,
}

#[derive(Clone, Debug)]
pub(crate) struct Parent {
    /// The parent's index in [`Proof::steps`].
    pub step: usize,
    /// The value of each of the parent's variables, in terms of the variables of the child.
    pub unifier: Vec<Term>,
}

/// Values for the free variables of a query. At least one alternative makes it true.
#[derive(Clone, Debug)]
pub(crate) struct Answer {
    pub variables: Vec<Symbol>,
    pub alternatives: Vec<Arguments>,
}

impl Proof {
    pub(super) fn of(last: ClauseId, store: &Store, input: &Input) -> Self {
        let (mut used, mut pending) = (BTreeSet::new(), vec![last]);
        while let Some(id) = pending.pop() {
            if let (true, Origin::Derived(derivation)) = (used.insert(id), store.origin(id)) {
                pending.extend(derivation.parents());
            }
        }
        let mut used: Vec<ClauseId> = used.into_iter().collect();
        used.sort_by_key(|&id| matches!(store.origin(id), Origin::Derived(_)));
        let places: BTreeMap<ClauseId, usize> = used.iter().copied().zip(0..).collect();

        let mut proof = Self { steps: Vec::new(), answer: None };
        for id in used {
            let (inference, parents, names) = match store.origin(id) {
                Origin::Input(number) => {
                    let given = &input.clauses[number as usize];
                    (given.source, Vec::new(), given.names.clone())
                }
                Origin::Derived(derivation) => {
                    let parents = parents(derivation, &places, store, input);
                    let names = proof.inherited_names(&parents);
                    (derivation.rule.inference(), parents, names)
                }
            };
            let clause = Clause { literals: input.signature.literals(store.clause(id)), names };
            proof.steps.push(Step { clause, inference, parents });
        }
        let answers = input.signature.literals(store.clause(last));
        proof.answer = (!answers.is_empty()).then(|| Answer {
            variables: input.answer_variable_names.clone(),
            alternatives: answers.into_iter().map(|literal| literal.atom.arguments).collect(),
        });
        proof
    }

    /// The bindings that a step gives to the variables of one parent, such as `X = marcus`.
    pub fn bindings(&self, step: &Step, parent: &Parent) -> Vec<String> {
        let values = parent.unifier.iter().map(|&term| Named(term, &step.clause.names).to_string());
        let pairs = self.steps[parent.step].clause.names.iter().zip(values);
        let changed = pairs.filter(|(name, value)| name.as_str() != value);
        changed.map(|(name, value)| format!("{name} = {value}")).collect()
    }

    /// The indices of the premises that the proof uses, in order.
    pub fn premises(&self) -> Vec<usize> {
        let used = self.steps.iter().filter_map(|step| match step.inference {
            Inference::Premise(number) => Some(number),
            _ => None,
        });
        used.collect::<BTreeSet<usize>>().into_iter().collect()
    }

    /// Names the variables of a derived clause. Each keeps the name that it had in a parent, unless
    /// the other parent uses that name for something else, so that no unifier reads `X = f(X)`.
    fn inherited_names(&self, parents: &[Parent]) -> Vec<Symbol> {
        let named = |parent: &Parent| {
            self.steps[parent.step].clause.names.iter().copied().zip(parent.unifier.clone())
        };
        let values: Vec<(Symbol, Term)> = parents.iter().flat_map(named).collect();
        let mut taken: FxHashSet<Symbol> = values.iter().map(|(name, _)| *name).collect();
        let is_clear = |name: Symbol, value: Term| {
            values.iter().all(|entry| entry.0 != name || entry.1 == value)
        };
        let count = values.iter().map(|(_, value)| value.variable_count()).max().unwrap_or(0);
        let name = |number: u32| {
            let mut sources = values.iter().filter(|(_, term)| {
                term.as_variable().is_some_and(|variable| variable.0 == number)
            });
            if let Some((name, _)) = sources.clone().find(|(name, value)| is_clear(*name, *value)) {
                return *name;
            }
            let name =
                unused_name(sources.next().map_or(Symbol::new("X"), |source| source.0), &taken);
            taken.insert(name);
            name
        };
        (0..count).map(name).collect()
    }
}

fn parents(
    derivation: Derivation,
    places: &BTreeMap<ClauseId, usize>,
    store: &Store,
    input: &Input,
) -> Vec<Parent> {
    let parent = |(id, values): (ClauseId, Vec<Vec<_>>)| Parent {
        step: places[&id],
        unifier: values.iter().map(|cells| input.signature.term(Flat(cells))).collect(),
    };
    derivation.parents().zip(derivation.unifiers(store)).map(parent).collect()
}

impl Display for Answer {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let is_single = self.variables.len() == 1;
        // A variable left in an answer may be anything. Numbers show which must be the same.
        let count = self.alternatives.iter().flatten().map(|term| term.variable_count()).max();
        let numbered: Vec<Symbol> =
            (0..count.unwrap_or(0)).map(|number| Symbol::new(&format!("_{number}"))).collect();
        let binding = |(name, value): (&Symbol, &Term)| match value.as_variable() {
            Some(_) if is_single => format!("{name} = _"),
            _ => format!("{name} = {}", Named(*value, &numbered)),
        };
        let alternative = |values: &Arguments| {
            let bindings: Vec<String> = self.variables.iter().zip(values).map(binding).collect();
            let text = bindings.join(", ");
            if is_single || self.alternatives.len() == 1 { text } else { format!("({text})") }
        };
        out.write_str(&self.alternatives.iter().map(alternative).collect::<Vec<_>>().join(" or "))
    }
}
