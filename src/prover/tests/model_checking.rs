//! DPLL, WalkSAT and counter-models against truth tables, on random sentences.

use proptest::prelude::*;

use super::random::{atom, forms, samples, sentence};
use crate::prover::model_checking::{
    Cnf, Decision, DpllStep, Model, WalkSettings, counter_model, dpll, dpll_within, walksat,
};
use crate::prover::{Premise, Problem, Role, Verdict, truth_table};
use crate::term::Form;

/// Nested formulas, of which the deeper need made-up symbols, then sets of three-literal clauses
/// that are as likely to have a model as not. The atoms have the names that clause form prefers.
fn random_forms() -> Vec<Form> {
    let atoms = (1..7).prop_map(|number| atom(&format!("def{number}"), &[])).boxed();
    let literal = (atoms.clone(), any::<bool>())
        .prop_map(|(atom, is_positive)| if is_positive { atom } else { atom.negated() });
    let clause = prop::collection::vec(literal, 3).prop_map(Form::Or);
    let clauses = samples(prop::collection::vec(clause, 22).prop_map(Form::And), 150);
    (1..=5)
        .flat_map(|depth| samples(forms(atoms.clone(), depth, false), 50))
        .chain(clauses)
        .collect()
}

fn is_satisfiable(form: &Form) -> bool {
    truth_table(&sentence(form.clone())).unwrap().verdict() != Verdict::Contradictory
}

/// The model must speak of just the formula's atoms, and every row that agrees with it must be true.
fn assert_satisfies(model: &Model, form: &Form) {
    let table = truth_table(&sentence(form.clone())).unwrap();
    assert!(model.0.iter().map(|(atom, _)| atom).eq(&table.atoms), "{model:?} for {form:?}");
    for (row, truth) in &table.rows {
        let agrees = model.0.iter().zip(row).all(|((_, value), &cell)| *value != Some(!cell));
        assert!(*truth || !agrees, "{model:?} for {form:?}");
    }
}

fn cnf(form: &Form) -> Cnf {
    Cnf::of(&[&sentence(form.clone())]).unwrap()
}

#[test]
fn dpll_agrees_with_the_truth_table() {
    let (mut refuted, mut named, mut backtracked) = (0, 0, 0);
    for form in random_forms() {
        let cnf = cnf(&form);
        let (decision, trace) = dpll(&cnf);
        match &decision {
            Decision::Satisfiable(model) => assert_satisfies(model, &form),
            Decision::Unsatisfiable => assert!(!is_satisfiable(&form), "{form:?}"),
            Decision::GaveUp => panic!("{form:?}"),
        }
        refuted += usize::from(decision == Decision::Unsatisfiable);
        named += usize::from(cnf.has_invented_symbols());
        let is_backtrack = |(_, step): &(usize, DpllStep)| matches!(step, DpllStep::Backtrack(_));
        backtracked += usize::from(trace.first.iter().any(is_backtrack));
    }
    assert!(refuted > 20 && named > 20 && backtracked > 20, "{refuted}, {named}, {backtracked}");
}

#[test]
fn walksat_finds_a_model_just_where_there_is_one() {
    for (seed, form) in (0..).zip(random_forms()) {
        let max_flips = if is_satisfiable(&form) { 10_000 } else { 50 };
        let (cnf, settings) = (cnf(&form), WalkSettings { seed, max_flips });
        let walk = walksat(&cnf, settings);
        assert_eq!(walk.model.is_some(), is_satisfiable(&form), "{form:?}");
        assert!(walk.flips.total as u64 <= max_flips && walk == walksat(&cnf, settings));
        walk.model.iter().for_each(|model| assert_satisfies(model, &form));
    }
}

#[test]
fn a_counter_model_makes_the_premises_true_and_the_query_false() {
    let premise = |form: &Form| Premise {
        name: String::new(),
        sentence: sentence(form.clone()),
        role: Role::Axiom,
    };
    let mut found = 0;
    for [first, second, query] in random_forms().as_chunks().0 {
        let problem = Problem {
            premises: vec![premise(first), premise(second)],
            query: Some(sentence(query.clone())),
            ..Problem::default()
        };
        let wanted = Form::And(vec![query.clone().negated(), first.clone(), second.clone()]);
        let model = counter_model(&problem);
        assert_eq!(model.is_some(), is_satisfiable(&wanted), "{wanted:?}");
        model.iter().for_each(|model| assert_satisfies(model, &wanted));
        found += usize::from(model.is_some());
    }
    assert!((30..120).contains(&found), "{found}");
}

/// Each pair of symbols needs a split of its own.
fn exclusive_pairs(pairs: usize) -> Cnf {
    let symbol = |stem: &str, number: usize| atom(&format!("{stem}{number}"), &[]);
    let pair = |number| symbol("p", number).iff(symbol("q", number).negated());
    cnf(&Form::And((0..pairs).map(pair).collect()))
}

#[test]
fn a_deep_search_needs_no_stack_and_keeps_few_steps() {
    let cnf = exclusive_pairs(400);
    let search = std::thread::Builder::new().stack_size(32 << 10).spawn(move || dpll(&cnf));
    let (decision, trace) = search.unwrap().join().unwrap();
    assert!(matches!(decision, Decision::Satisfiable(_)));
    assert_eq!((trace.first.len(), trace.total), (200, 800));
}

#[test]
fn a_search_that_is_cut_short_decides_nothing() {
    assert_eq!(dpll_within(&exclusive_pairs(50), 10_000).0, Decision::GaveUp);
}
