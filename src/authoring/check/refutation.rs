//! Asks the SAT solver whether a [`Requirement`] can be met.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::analysis::Analysis;
use super::requirement::{Literal as Test, Requirement, Subject, Value, ValueTest, samples};
use crate::authoring::encoding::{Circuit, Literal};
use crate::authoring::fuel::Fuel;
use crate::knowledge::Question;

/// Why a requirement cannot be met.
pub(super) struct Refutation<'a> {
    /// Conditions that cannot hold together, though any fewer of them could.
    pub blamed: Vec<u32>,
    /// The question that they are all about, if there is one.
    pub question: Option<&'a Question>,
}

struct Encoding {
    circuit: Circuit,
    /// The values that each subject can have, of which it has just one.
    values: FxHashMap<Subject, Vec<(Value, Literal)>>,
    /// For each condition, a variable that switches its tests on.
    selectors: BTreeMap<u32, Literal>,
}

/// `None` if the requirement can be met, or the fuel ran out.
pub(super) fn refute<'a>(
    analysis: &Analysis<'a>,
    requirement: &Requirement,
    fuel: &mut Fuel,
) -> Option<Refutation<'a>> {
    let question_for = |subject: &Subject| match subject {
        Subject::Attribute(attribute) => analysis.only_question(&attribute.with_any_value()),
        _ => None,
    };
    let (mut subjects, mut tests) = (Vec::new(), FxHashMap::<Subject, Vec<Test>>::default());
    requirement.each_literal(&mut |test| {
        let same = tests.entry(test.subject.clone()).or_default();
        subjects.extend(same.is_empty().then(|| test.subject.clone()));
        same.push(test.clone());
    });
    let domains: Vec<Vec<Value>> = subjects
        .iter()
        .map(|subject| domain(subject, question_for(subject), &tests[subject]))
        .collect();
    let cost = subjects
        .iter()
        .zip(&domains)
        .map(|(subject, domain)| 4 + domain.len() * tests[subject].len());
    fuel.spend(cost.sum()).then_some(())?;
    // Most conditions are met by one value for each subject that passes all its tests.
    let is_easy = |(subject, domain): (&Subject, &Vec<Value>)| {
        domain.iter().any(|&value| tests[subject].iter().all(|test| test.allows(value)))
    };
    if subjects.iter().zip(&domains).all(is_easy) && requirement.is_met_if_all_pass() {
        return None;
    }
    let mut encoding = Encoding {
        circuit: Circuit::new(),
        values: FxHashMap::default(),
        selectors: BTreeMap::new(),
    };
    for (subject, domain) in subjects.iter().zip(domains) {
        let mut any = Literal::FALSE;
        let values =
            domain.into_iter().map(|value| (value, encoding.circuit.exclusive(&mut any))).collect();
        encoding.circuit.require([any]);
        encoding.values.insert(subject.clone(), values);
    }
    let is_met = encoding.literal(requirement);
    let Encoding { mut circuit, selectors, .. } = encoding;
    let mut refutes = |conditions: &[u32], fuel: &mut Fuel| {
        circuit.refutes(
            &Vec::from_iter(conditions.iter().map(|number| selectors[number]).chain([is_met])),
            fuel,
        )
    };
    let mut blamed: Vec<u32> = selectors.keys().copied().collect();
    refutes(&blamed, fuel).then_some(())?;
    for condition in blamed.clone().into_iter().rev() {
        let others: Vec<u32> = blamed.iter().copied().filter(|&other| other != condition).collect();
        if refutes(&others, fuel) {
            blamed = others;
        }
    }
    let is_blamed = |subject: &&Subject| {
        tests[*subject]
            .iter()
            .any(|test| test.condition.is_some_and(|number| blamed.contains(&number)))
    };
    let question =
        match subjects.iter().filter(is_blamed).filter_map(question_for).collect::<Vec<_>>()[..] {
            [only] => Some(only),
            _ => None,
        };
    Some(Refutation { blamed, question })
}

/// Enough values of `subject` to pass and fail `tests` in every way that it can.
fn domain(subject: &Subject, question: Option<&Question>, tests: &[Test]) -> Vec<Value> {
    if let Subject::Statement(_) = subject {
        return vec![Value::No, Value::Yes, Value::Unknown];
    }
    let tests: Vec<ValueTest> = tests.iter().map(|test| test.test).collect();
    samples(question, &tests).into_iter().map(Value::Term).chain([Value::Unknown]).collect()
}

impl Encoding {
    fn literal(&mut self, requirement: &Requirement) -> Literal {
        match requirement {
            Requirement::AtLeast(quorum, options) => {
                let options: Vec<Literal> =
                    options.iter().map(|option| self.literal(option)).collect();
                match *quorum == options.len() {
                    true => self.circuit.and(options),
                    false => self.circuit.at_least(*quorum, &options),
                }
            }
            Requirement::Literal(test) => {
                let is_off = test.condition.map(|number| {
                    !*self.selectors.entry(number).or_insert_with(|| self.circuit.variable())
                });
                let allowed =
                    self.values[&test.subject].iter().filter(|(value, _)| test.allows(*value));
                self.circuit.or(allowed.map(|(_, has_it)| *has_it).chain(is_off))
            }
        }
    }
}
