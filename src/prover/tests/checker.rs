//! Verifies a proof step by step. It shares no code with the search, and does not unify: it puts
//! in the unifier that a step states, and looks at whether the rule then gives the clause.

use crate::prover::input::Input;
use crate::prover::{Inference, Literal, Problem, Proof, Step};
use crate::term::{Atom, Term};

/// The first step that is not justified, if there is one.
pub(super) fn fault(proof: &Proof, problem: &Problem) -> Option<String> {
    let given = given_clauses(problem);
    let is_justified =
        |number: usize, step: &Step| match (step.inference, &step.clause.literals[..]) {
            (Inference::Distinct, [literal]) => is_difference(literal, problem),
            (Inference::Premise(_) | Inference::NegatedQuery, literals) => {
                given.iter().any(|(source, clause)| *source == step.inference && clause == literals)
            }
            _ => step.parents.iter().all(|parent| parent.step < number) && follows(step, proof),
        };
    let is_used = |number: usize| {
        let mut parents = proof.steps.iter().flat_map(|step| &step.parents);
        number + 1 == proof.steps.len() || parents.any(|parent| parent.step == number)
    };
    let mut steps = proof.steps.iter().enumerate();
    if let Some((number, step)) = steps.find(|&(at, step)| !is_justified(at, step) || !is_used(at))
    {
        return Some(format!("step {number} is wrong or unused: {step:?}"));
    }
    let last = &proof.steps[proof.steps.len() - 1].clause;
    let answers = proof.answer.iter().flat_map(|answer| &answer.alternatives);
    let is_end = last
        .literals
        .iter()
        .all(|literal| literal.positive && literal.atom.name.as_str().starts_with("answer"));
    (!is_end || !last.literals.iter().map(|literal| &literal.atom.arguments).eq(answers))
        .then(|| format!("it ends in {last}"))
}

/// Clause form is taken on trust here. The tests against small models are what check it.
fn given_clauses(problem: &Problem) -> Vec<(Inference, Vec<Literal>)> {
    let mut input = Input::new(problem);
    (0..problem.premises.len()).for_each(|number| input.add_premise(problem, number));
    input.finish(problem);
    input
        .clauses
        .iter()
        .map(|clause| (clause.source, input.signature.literals(clause.flat())))
        .collect()
}

fn is_difference(literal: &Literal, problem: &Problem) -> bool {
    let is_distinct = |term: Term| term.as_number().is_some() || problem.distinct.contains(&term);
    !literal.positive
        && literal.sides().is_some_and(|(a, b)| a != b && is_distinct(a) && is_distinct(b))
}

fn follows(step: &Step, proof: &Proof) -> bool {
    let instances = step.parents.iter().map(|parent| {
        let value = &mut |variable: crate::term::Variable| parent.unifier[variable.index()];
        let literals = proof.steps[parent.step].clause.literals.iter();
        literals
            .map(|literal| Literal { atom: literal.atom.substitute(value), ..*literal })
            .collect()
    });
    let conclusions = conclusions(step.inference, &instances.collect::<Vec<Vec<Literal>>>());
    let within =
        |ones: &[Literal], others: &[Literal]| ones.iter().all(|literal| has(others, literal));
    conclusions.iter().any(|literals| {
        within(literals, &step.clause.literals) && within(&step.clause.literals, literals)
    })
}

/// Every clause that `rule` can conclude from `parents` with no further unification.
fn conclusions(rule: Inference, parents: &[Vec<Literal>]) -> Vec<Vec<Literal>> {
    let mut all = Vec::new();
    for (literal, rest) in each_with_rest(&parents[0]) {
        let equations = orientations(&literal).into_iter().filter(|_| literal.positive);
        match (rule, &parents[1..]) {
            (Inference::Factoring, []) if has(&rest, &literal) => all.push(rest),
            (Inference::EqualityResolution, []) if !literal.positive => {
                all.extend(literal.sides().filter(|(left, right)| left == right).map(|_| rest));
            }
            (Inference::EqualityFactoring, []) => {
                for (s, t) in equations {
                    let others =
                        rest.iter().filter(|literal| literal.positive).flat_map(orientations);
                    let added = others
                        .filter(|other| other.0 == s)
                        .map(|(_, u)| Literal::equation(false, t, u));
                    all.extend(added.map(|literal| [&rest[..], &[literal]].concat()));
                }
            }
            (Inference::Resolution, [second]) => {
                let complement = [Literal { positive: !literal.positive, ..literal.clone() }];
                let partners =
                    each_with_rest(second).filter(|(literal, _)| has(&complement, literal));
                all.extend(partners.map(|(_, others)| [&rest[..], &others].concat()));
            }
            (Inference::Paramodulation | Inference::Rewriting, [second]) => {
                for (s, t) in equations {
                    for (Literal { positive, atom }, others) in each_with_rest(second) {
                        for arguments in replacements(&atom.arguments, s, t) {
                            let changed =
                                Literal { positive, atom: Atom::new(atom.name, arguments) };
                            all.push([&rest[..], &others, &[changed]].concat());
                        }
                    }
                }
            }
            _ => {}
        }
    }
    all
}

/// Each literal of `clause`, paired with the rest of the clause.
fn each_with_rest(clause: &[Literal]) -> impl Iterator<Item = (Literal, Vec<Literal>)> {
    (0..clause.len()).map(|at| (clause[at].clone(), [&clause[..at], &clause[at + 1..]].concat()))
}

/// The sides of an equality, in both orders.
fn orientations(literal: &Literal) -> Vec<(Term, Term)> {
    literal.sides().map_or(Vec::new(), |(left, right)| vec![(left, right), (right, left)])
}

fn has(clause: &[Literal], literal: &Literal) -> bool {
    let mirrored =
        literal.sides().map(|(left, right)| Literal::equation(literal.positive, right, left));
    clause.contains(literal) || mirrored.is_some_and(|literal| clause.contains(&literal))
}

/// Every way to replace one occurrence of `old` among the terms.
fn replacements(terms: &[Term], old: Term, new: Term) -> Vec<Vec<Term>> {
    let mut all = Vec::new();
    for (at, &term) in terms.iter().enumerate() {
        let inside = term.as_compound().into_iter().flat_map(|compound| {
            let arguments = replacements(&compound.arguments, old, new).into_iter();
            arguments.map(|terms| Term::compound(compound.functor, &terms))
        });
        let changed = inside.chain((term == old).then_some(new));
        all.extend(changed.map(|term| [&terms[..at], &[term], &terms[at + 1..]].concat()));
    }
    all
}
