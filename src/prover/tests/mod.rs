//! Every proof that these tests get goes through the independent checker.

mod checker;
mod model_checking;
mod random;

use std::fs;
use std::path::Path;

use rayon::prelude::*;

use super::saturation::{STRATEGIES, Strategy};
use super::{Inference, Outcome, Problem, Proof, Search, clause_form};
use crate::source::{Diagnostic, Format, SourceFile, Sources};
use crate::syntax::tptp::{self, Tptp};
use crate::term::Term;

fn read(text: &str) -> Result<Tptp, Diagnostic> {
    let mut sources = Sources::default();
    let root = sources.add(SourceFile::new("test".into(), None, text.into(), Format::default()));
    tptp::read(root, &mut sources, None)
}

fn problem(text: &str) -> Problem {
    read(text).unwrap().into()
}

/// The outcome, if the search reaches one within `slices`. Any proof in it is checked.
fn settle(problem: &Problem, strategies: &[Strategy], slices: usize) -> Option<Outcome> {
    let mut search = Search::with_strategies(problem.clone(), strategies);
    let outcome = (0..slices).find_map(|_| search.advance())?;
    if let Outcome::Proved(proof) | Outcome::Inconsistent(proof) = &outcome {
        assert_eq!(checker::fault(proof, problem), None, "{problem:?}");
    }
    Some(outcome)
}

fn complete_strategies() -> impl Iterator<Item = Strategy> + Clone {
    STRATEGIES.iter().copied().filter(|strategy| !strategy.support_only)
}

fn proof(text: &str) -> Proof {
    match settle(&problem(text), STRATEGIES, 1_000) {
        Some(Outcome::Proved(proof)) => proof,
        other => panic!("{other:?} for {text}"),
    }
}

/// The text of each problem in a folder, with the status that its header states.
fn problems_in(folder: &Path) -> Vec<(String, String)> {
    let paths = fs::read_dir(folder).unwrap().map(|result| result.unwrap().path());
    let texts = paths
        .filter(|path| path.extension().is_some_and(|name| name == "p"))
        .map(|path| fs::read_to_string(path).unwrap());
    let stated =
        |text: &str| Some(text.split_once("% Status")?.1.split_whitespace().nth(1)?.to_owned());
    texts.map(|text| (stated(&text).unwrap(), text)).collect()
}

#[test]
fn problems_get_their_status_and_use_every_rule() {
    let mut used = Vec::new();
    for (status, text) in
        problems_in(Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/problems")))
    {
        let problem = problem(&text);
        let alone = STRATEGIES.chunks(1).filter_map(|strategies| settle(&problem, strategies, 3));
        let alone = alone.filter(|outcome| !matches!(outcome, Outcome::Unsettled(_)));
        for outcome in alone.chain([settle(&problem, STRATEGIES, 200).expect(&text)]) {
            assert_eq!(outcome.szs_status(&problem), status, "{text}");
            if let Outcome::Proved(proof) = outcome {
                used.extend(proof.steps.iter().map(|step| step.inference));
            }
        }
    }
    use Inference::*;
    for rule in [
        Distinct,
        Resolution,
        Factoring,
        Paramodulation,
        Rewriting,
        EqualityResolution,
        EqualityFactoring,
    ] {
        assert!(used.contains(&rule), "{rule:?}");
    }
}

#[test]
#[ignore = "needs a folder of problems with no includes, named by PROBLEMS"]
fn proofs_of_other_problems_are_valid() {
    let problems = problems_in(Path::new(&std::env::var_os("PROBLEMS").unwrap()));
    let outcomes =
        problems.par_iter().filter_map(|(_, text)| settle(&problem(text), STRATEGIES, 500));
    let proofs = outcomes
        .filter(|outcome| matches!(outcome, Outcome::Proved(_) | Outcome::Inconsistent(_)))
        .count();
    println!("{proofs} proofs were checked");
    assert!(proofs > 0);
}

const SOCRATES: &str = "fof(men, axiom, man(X) => mortal(X)). fof(him, axiom, man(socrates)).
    fof(idle, axiom, man(plato)). fof(goal, conjecture, mortal(socrates)).";

#[test]
fn the_checker_notices_a_corrupted_proof() {
    let corruptions: [fn(&mut Proof); 5] = [
        |proof| drop(proof.steps.pop()),
        |proof| proof.steps[0].clause.literals[0].positive ^= true,
        |proof| proof.steps[3].clause.literals.clear(),
        |proof| proof.steps[4].inference = Inference::Rewriting,
        |proof| {
            let parents = proof.steps.iter_mut().flat_map(|step| &mut step.parents);
            parents.for_each(|parent| parent.unifier.fill(Term::text("plato")));
        },
    ];
    for corrupt in corruptions {
        let mut proof = proof(SOCRATES);
        corrupt(&mut proof);
        assert!(checker::fault(&proof, &problem(SOCRATES)).is_some());
    }
}

#[test]
fn a_proof_has_only_what_it_needs() {
    let proof = proof(SOCRATES);
    assert_eq!(proof.premises(), [0, 1]);
    let uses =
        proof.steps.iter().flat_map(|step| step.parents.iter().map(move |parent| (step, parent)));
    let bindings: Vec<String> =
        uses.flat_map(|(step, parent)| proof.bindings(step, parent)).collect();
    assert_eq!(bindings, ["X = socrates"]);
}

#[test]
fn the_most_definite_answer_is_given() {
    let cases = [
        ("p(a) | p(b)", "? [W] : p(W)", "W = a or W = b"),
        ("(p(a) | p(b)) & q & (q => r) & (r => ~ p(a))", "? [W] : p(W)", "W = b"),
        ("(? [X] : p(X)) & q(a) & ! [X] : (q(X) => p(X))", "? [W] : p(W)", "W = a"),
        ("? [X] : p(X)", "? [W] : p(W)", "W = sk1"),
        ("father(john) = henry", "? [W] : father(john) = W", "W = henry"),
        ("! [X] : p(X)", "? [W] : p(W)", "W = _"),
        ("! [X] : r(X, X)", "? [V, W] : r(V, W)", "V = _0, W = _0"),
        ("answer(b) & p(a)", "? [W] : (p(W) & answer(b))", "W = a"),
    ];
    for (axiom, question, answer) in cases {
        let proof = proof(&format!("fof(a, axiom, {axiom}). fof(q, question, {question})."));
        assert_eq!(proof.answer.unwrap().to_string(), answer);
    }
}

#[test]
fn clause_form_shows_the_stages_that_change_something() {
    let text =
        "fof(a, axiom, ! [X] : ((! [Y] : (animal(Y) => loves(X, Y))) => ? [Y] : loves(Y, X))).";
    let form = clause_form(&problem(text).premises[0].sentence);
    let stages: Vec<String> =
        form.stages.iter().map(|(_, sentence)| sentence.to_string()).collect();
    let expected = [
        "forall X: not (forall Y: not animal(Y) or loves(X, Y)) or (exists Y: loves(Y, X))",
        "forall X: (exists Y: animal(Y) and not loves(X, Y)) or (exists Y: loves(Y, X))",
        "forall X: (exists Y: animal(Y) and not loves(X, Y)) or (exists Y1: loves(Y1, X))",
        "forall X: (animal(sk1(X)) and not loves(X, sk1(X))) or loves(sk2(X), X)",
        "(animal(sk1(X)) and not loves(X, sk1(X))) or loves(sk2(X), X)",
        "(animal(sk1(X)) or loves(sk2(X), X)) and (not loves(X, sk1(X)) or loves(sk2(X), X))",
    ];
    assert_eq!(stages, expected);
    assert_eq!(form.clauses.len(), 2);
}

#[test]
fn names_keep_clause_form_small() {
    let pairs: Vec<String> = (0..50).map(|number| format!("(a{number} & b{number})")).collect();
    let chain = (0..50).fold("p".to_owned(), |inner, number| format!("(p{number} <=> {inner})"));
    for formula in [pairs.join(" | "), chain] {
        let form =
            clause_form(&problem(&format!("fof(a, axiom, {formula}).")).premises[0].sentence);
        assert!((50..1_000).contains(&form.clauses.len()));
    }
}

#[test]
fn what_is_too_large_never_counts_as_saturated() {
    let doubling = "cnf(a, axiom, p(a)). cnf(b, axiom, ~ p(X) | p(f(X, X))). cnf(c, axiom, ~ p(X) | ~ p(g(X))).";
    let numbers: String =
        (0..150).map(|number| format!("cnf(a, axiom, f(c{number}) = {number}).")).collect();
    for text in [doubling, &numbers] {
        let problem = problem(text);
        let outcome = settle(&problem, &STRATEGIES[..1], 1_000).unwrap();
        assert_eq!(outcome.szs_status(&problem), "GaveUp");
    }
}

#[test]
fn deep_input_is_proved_or_refused() {
    let nest = |open: &str, core: &str, depth: usize| {
        format!("{}{core}{}", open.repeat(depth), ")".repeat(depth))
    };
    let term = nest("s(", "zero", 900);
    for formula in [nest("(p => ", "p", 290), format!("p({term}) => p({term})")] {
        assert_eq!(proof(&format!("fof(c, conjecture, {formula}).")).steps.len(), 3);
    }
    for formula in ["~".repeat(20_000) + "p", nest("(", "p", 20_000), nest("(p => ", "p", 400)] {
        let fault = read(&format!("fof(c, conjecture, {formula}).")).err().unwrap();
        assert!(fault.message.contains("deep"), "{}", fault.message);
    }
}
