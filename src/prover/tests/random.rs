//! The prover against truth tables and small models, on random sentences.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::{complete_strategies, settle};
use crate::prover::{Outcome, Premise, Problem, Role, Verdict, truth_table};
use crate::term::{Atom, Form, Sentence, Symbol, Term, Variable};

const VARIABLES: [&str; 3] = ["X", "Y", "Z"];

/// Draws `count` values with a fixed seed, so that every run tests the same ones.
pub(super) fn samples<T>(strategy: impl Strategy<Value = T>, count: usize) -> Vec<T> {
    let mut runner = TestRunner::deterministic();
    (0..count).map(|_| strategy.new_tree(&mut runner).unwrap().current()).collect()
}

pub(super) fn atom(name: &str, arguments: &[Term]) -> Form {
    Form::Atom(Atom::new(Symbol::new(name), arguments.iter().copied()))
}

pub(super) fn sentence(form: Form) -> Sentence {
    Sentence { form, names: VARIABLES.map(Symbol::new).to_vec() }.closed()
}

pub(super) fn forms(
    atoms: BoxedStrategy<Form>,
    depth: u32,
    quantified: bool,
) -> BoxedStrategy<Form> {
    if depth == 0 {
        return prop_oneof![30 => atoms, 1 => any::<bool>().prop_map(Form::Truth)].boxed();
    }
    let part = forms(atoms.clone(), depth - 1, quantified);
    let kinds = if quantified { 0..10 } else { 0..6 };
    let form =
        (kinds, part.clone(), part, atoms, 0..3_u32).prop_map(|(kind, a, b, atom, variable)| {
            match kind {
                0 => atom,
                1 => a.negated(),
                2 => Form::And(vec![a, b]),
                3 => Form::Or(vec![a, b]),
                4 => a.implies(b),
                5 => a.iff(b),
                6 | 7 => Form::Forall(vec![Variable(variable)], Box::new(a)),
                _ => Form::Exists(vec![Variable(variable)], Box::new(a)),
            }
        });
    form.boxed()
}

#[test]
fn the_prover_agrees_with_the_truth_table() {
    let atoms = (0..4).prop_map(|number| atom(&format!("p{number}"), &[])).boxed();
    let mut verdicts = Vec::new();
    let cases = (1..=5).flat_map(|depth| samples(forms(atoms.clone(), depth, false), 100));
    for (form, strategy) in cases.zip(complete_strategies().cycle()) {
        let is_proved = |form: Form| {
            let problem = Problem { query: Some(sentence(form)), ..Problem::default() };
            matches!(settle(&problem, &[strategy], 1_000).unwrap(), Outcome::Proved(_))
        };
        let verdict = truth_table(&sentence(form.clone())).unwrap().verdict();
        let expected = (verdict == Verdict::Valid, verdict == Verdict::Contradictory);
        assert_eq!(
            (is_proved(form.clone()), is_proved(form.clone().negated())),
            expected,
            "{form:?}"
        );
        verdicts.push(verdict);
    }
    for verdict in [Verdict::Valid, Verdict::Satisfiable, Verdict::Contradictory] {
        assert!(verdicts.contains(&verdict));
    }
}

/// A world of one or two things, in which bits give the meaning of `a`, `b`, `f`, `p` and `r`.
struct World {
    size: usize,
    bits: usize,
}

impl World {
    fn all() -> impl Iterator<Item = Self> {
        (1..=2).flat_map(|size| (0..1 << 10).map(move |bits| Self { size, bits }))
    }

    fn look_up(&self, name: &str, arguments: &[Term], scope: [usize; 3]) -> usize {
        let first =
            [("a", 0), ("b", 1), ("f", 2), ("p", 4), ("r", 6)].iter().find(|entry| entry.0 == name);
        let offset =
            arguments.iter().fold(0, |sum, &argument| sum * 2 + self.value(argument, scope));
        self.bits >> (first.unwrap().1 + offset) & 1
    }

    fn value(&self, term: Term, scope: [usize; 3]) -> usize {
        match (term.as_variable(), term.as_compound()) {
            (Some(variable), _) => scope[variable.index()],
            (_, Some(call)) => self.look_up("f", &call.arguments, scope) % self.size,
            _ => self.look_up(if term.is_called("a") { "a" } else { "b" }, &[], scope) % self.size,
        }
    }

    fn holds(&self, form: &Form, scope: [usize; 3]) -> bool {
        let holds = |part: &Form| self.holds(part, scope);
        match form {
            Form::Truth(truth) => *truth,
            Form::Atom(atom) => self.look_up(atom.name.as_str(), &atom.arguments, scope) == 1,
            Form::Equal(left, right) => self.value(*left, scope) == self.value(*right, scope),
            Form::Not(part) => !holds(part),
            Form::And(parts) => parts.iter().all(holds),
            Form::Or(parts) => parts.iter().any(holds),
            Form::Implies(left, right) => !holds(left) || holds(right),
            Form::Iff(left, right) => holds(left) == holds(right),
            Form::Forall(variables, body) => {
                self.scopes(variables, scope).all(|places| self.holds(body, places))
            }
            Form::Exists(variables, body) => {
                self.scopes(variables, scope).any(|places| self.holds(body, places))
            }
        }
    }

    fn scopes(
        &self,
        variables: &[Variable],
        outer: [usize; 3],
    ) -> impl Iterator<Item = [usize; 3]> {
        (0..1_usize << variables.len()).map(move |choice| {
            let mut scope = outer;
            (0..).zip(variables).for_each(|(bit, variable)| {
                scope[variable.index()] = (choice >> bit & 1) % self.size
            });
            scope
        })
    }
}

/// With an axiom that there are at most two things, looking at every small world decides the
/// matter. So this checks saturation and clause form, and not only proofs.
#[test]
fn the_prover_agrees_with_small_models() {
    let [x, y, z] = [0, 1, 2].map(|number| Term::variable(Variable(number)));
    let simple = prop::sample::select(vec![x, y, z, Term::text("a"), Term::text("b")]);
    let term = prop_oneof![3 => simple.clone(), 1 => simple.prop_map(|term| Term::compound(Symbol::new("f"), &[term]))];
    let atoms = (0..3, term.clone(), term).prop_map(|(kind, left, right)| match kind {
        0 => atom("p", &[left]),
        1 => atom("r", &[left, right]),
        _ => Form::Equal(left, right),
    });
    let at_most_two = Form::Or(vec![Form::Equal(x, y), Form::Equal(x, z), Form::Equal(y, z)]);
    let (mut proved, mut saturated) = (0, 0);
    let cases = samples(prop::collection::vec(forms(atoms.boxed(), 3, true), 2), 200);
    for (mut forms, strategy) in cases.into_iter().zip(complete_strategies().cycle()) {
        let closed: Vec<Form> = forms.iter().cloned().map(Form::closed).collect();
        let has_model =
            World::all().any(|world| closed.iter().all(|form| world.holds(form, [0; 3])));
        forms.extend((!has_model).then(|| at_most_two.clone()));
        let premise =
            |form| Premise { name: String::new(), sentence: sentence(form), role: Role::Axiom };
        let problem =
            Problem { premises: forms.into_iter().map(premise).collect(), ..Problem::default() };
        match (settle(&problem, &[strategy], 2), has_model) {
            (Some(Outcome::Proved(_)), false) => proved += 1,
            (Some(Outcome::Saturated), true) => saturated += 1,
            (None, _) => {}
            (outcome, _) => panic!("{outcome:?} for {problem:?}"),
        }
    }
    assert!(proved > 30 && saturated > 100, "{proved} proved and {saturated} saturated");
}
