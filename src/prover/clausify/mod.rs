//! Clause form, in the stages of the textbook. The clauses are satisfiable just when the sentence
//! is, which is all that a refutation needs.

mod connectives;
mod naming;
mod quantifiers;
mod vocabulary;

use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use vocabulary::{Vocabulary, unused_name};

use super::{Clause, Literal};
use crate::term::{Form, Sentence, Symbol, Term, Variable};

/// The conversion of a sentence to clauses, stage by stage.
#[derive(Clone, Debug)]
pub(crate) struct ClauseForm {
    /// Each stage that changed the sentence, with its result.
    pub stages: Vec<(Stage, Sentence)>,
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Constants,
    Naming,
    Implications,
    Negations,
    VariablesApart,
    Skolemisation,
    Universals,
    Distribution,
}

impl Stage {
    const ALL: [Self; 8] = [
        Self::Constants,
        Self::Naming,
        Self::Implications,
        Self::Negations,
        Self::VariablesApart,
        Self::Skolemisation,
        Self::Universals,
        Self::Distribution,
    ];

    pub fn description(self) -> &'static str {
        match self {
            Self::Constants => "Simplify true and false away",
            Self::Naming => "Name the parts that would multiply the clauses",
            Self::Implications => "Eliminate implications",
            Self::Negations => "Move negations inwards",
            Self::VariablesApart => "Standardise the variables apart",
            Self::Skolemisation => "Replace existential variables by Skolem functions",
            Self::Universals => "Drop the universal quantifiers",
            Self::Distribution => "Distribute or over and",
        }
    }

    fn apply(self, sentence: Sentence, vocabulary: &mut Vocabulary) -> Sentence {
        let Sentence { form, mut names } = sentence;
        let form = match self {
            Self::Constants => connectives::without_constants(form),
            Self::Naming => naming::with_definitions(form, vocabulary),
            Self::Implications => connectives::without_implications(form),
            Self::Negations => connectives::negations_inwards(form, true),
            Self::VariablesApart => quantifiers::variables_apart(form, &mut names),
            Self::Skolemisation => quantifiers::skolemised(form, vocabulary),
            Self::Universals => quantifiers::without_universals(form),
            Self::Distribution => connectives::distributed(form),
        };
        Sentence { form, names }
    }
}

/// The clause form of a sentence by itself. Its free variables are universal.
pub(crate) fn clause_form(sentence: &Sentence) -> ClauseForm {
    let mut vocabulary = Vocabulary::of([sentence]);
    let mut stages = Vec::new();
    let mut current = sentence.clone().closed();
    for stage in Stage::ALL {
        let before = current.to_string();
        current = stage.apply(current, &mut vocabulary);
        if current.to_string() != before {
            stages.push((stage, current.clone()));
        }
    }
    ClauseForm { stages, clauses: split(current) }
}

/// The clauses of one sentence among others, which share a `vocabulary`.
pub(super) fn clauses(sentence: Sentence, vocabulary: &mut Vocabulary) -> Vec<Clause> {
    split(
        Stage::ALL
            .into_iter()
            .fold(sentence.closed(), |sentence, stage| stage.apply(sentence, vocabulary)),
    )
}

/// Applies `change` to each immediate sub-formula of `form`.
fn map_parts(form: Form, mut change: impl FnMut(Form) -> Form) -> Form {
    match form {
        Form::Truth(_) | Form::Atom(_) | Form::Equal(..) => form,
        Form::Not(part) => change(*part).negated(),
        Form::And(parts) => Form::And(parts.into_iter().map(change).collect()),
        Form::Or(parts) => Form::Or(parts.into_iter().map(change).collect()),
        Form::Implies(left, right) => change(*left).implies(change(*right)),
        Form::Iff(left, right) => change(*left).iff(change(*right)),
        Form::Forall(variables, body) => Form::Forall(variables, Box::new(change(*body))),
        Form::Exists(variables, body) => Form::Exists(variables, Box::new(change(*body))),
    }
}

/// Splits a sentence in conjunctive normal form into its clauses.
fn split(sentence: Sentence) -> Vec<Clause> {
    let disjunctions = connectives::disjunctions(sentence.form);
    disjunctions.iter().map(|literals| clause(literals, &sentence.names)).collect()
}

fn clause(disjuncts: &[Form], all_names: &[Symbol]) -> Clause {
    let (mut numbers, mut names) = (FxHashMap::default(), Vec::new());
    let mut renumber = |variable: Variable| {
        *numbers.entry(variable).or_insert_with(|| {
            names.push(all_names[variable.index()]);
            Term::variable(Variable(names.len() as u32 - 1))
        })
    };
    let mut seen = FxHashSet::default();
    let literals = disjuncts.iter().map(literal).filter(|literal| seen.insert(literal.clone()));
    let literals =
        literals.map(|literal| Literal { atom: literal.atom.substitute(&mut renumber), ..literal });
    Clause { literals: literals.collect(), names }
}

fn literal(form: &Form) -> Literal {
    match form {
        Form::Atom(atom) => Literal { positive: true, atom: atom.clone() },
        Form::Equal(left, right) => Literal::equation(true, *left, *right),
        Form::Not(atom) => Literal { positive: false, ..literal(atom) },
        _ => unreachable!("the stages leave only literals"),
    }
}
