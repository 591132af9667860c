//! Looks for values that meet a [`Requirement`], by backtracking over its alternatives.

use std::collections::BTreeSet;

use super::Fuel;
use super::analysis::Analysis;
use super::requirement::{Literal, Requirement, Subject, Value, ValueTest, samples};
use crate::knowledge::Question;

/// What to make of a literal before it is assumed.
pub(super) enum Treatment {
    Assume,
    Ignore,
    /// Assume the literal, and meet this requirement as well.
    Support(Requirement),
}

pub(super) struct Solver<'a> {
    analysis: &'a Analysis<'a>,
    /// The alternatives still to try, the next one last.
    branches: Vec<Branch>,
    /// The conditions that had a part in a conflict.
    pub blamed: BTreeSet<u32>,
    /// The question behind the last conflict.
    pub question: Option<&'a Question>,
}

#[derive(Clone, Default)]
struct Branch {
    assumed: Vec<Literal>,
    pending: Vec<Requirement>,
    /// Choices wait until all that is forced has been assumed, which rules most of them out.
    choices: Vec<Requirement>,
}

impl<'a> Solver<'a> {
    pub fn new(analysis: &'a Analysis<'a>, requirement: Requirement) -> Self {
        let branches = vec![Branch { pending: vec![requirement], ..Branch::default() }];
        Self { analysis, branches, blamed: BTreeSet::new(), question: None }
    }

    /// Whether the requirement surely cannot be met.
    pub fn refutes(&mut self, fuel: &mut Fuel) -> bool {
        self.next_solution(fuel, &mut |_| Treatment::Assume).is_none() && !fuel.is_spent()
    }

    /// Literals that can all hold, and that meet the requirement if they do.
    pub fn next_solution(
        &mut self,
        fuel: &mut Fuel,
        treat: &mut impl FnMut(&Literal) -> Treatment,
    ) -> Option<Vec<Literal>> {
        let mut branch = self.branches.pop()?;
        while fuel.spend(1) {
            let is_choosing = branch.pending.is_empty();
            let Some(next) = branch.pending.pop().or_else(|| branch.choices.pop()) else {
                return Some(branch.assumed);
            };
            match next {
                Requirement::All(parts) => branch.pending.extend(parts.iter().rev().cloned()),
                Requirement::Any { quorum: 0, .. } => {}
                Requirement::Any { quorum, options, first } if options.len() - first < quorum => {
                    branch = self.branches.pop()?;
                }
                Requirement::Any { .. } if !is_choosing => branch.choices.push(next),
                Requirement::Any { quorum, options, first } => {
                    let rest = |quorum| Requirement::Any {
                        quorum,
                        options: options.clone(),
                        first: first + 1,
                    };
                    fuel.spend(branch.assumed.len() + branch.choices.len());
                    self.branches.push_mut(branch.clone()).choices.push(rest(quorum));
                    branch.pending.extend([rest(quorum - 1), options[first].clone()]);
                }
                Requirement::Literal(literal) => {
                    let is_new =
                        !branch.assumed.iter().any(|other| other.subject == literal.subject);
                    match treat(&literal) {
                        Treatment::Ignore => continue,
                        Treatment::Support(support) if is_new => branch.choices.push(support),
                        Treatment::Support(_) | Treatment::Assume => {}
                    }
                    let subject = literal.subject.clone();
                    branch.assumed.push(literal);
                    fuel.spend(branch.assumed.len() / 4);
                    if self.value(&subject, &branch.assumed, fuel).is_none() {
                        let involved =
                            branch.assumed.iter().filter(|literal| literal.subject == subject);
                        let telling = involved.filter(|literal| {
                            literal.passes || !matches!(literal.test, ValueTest::Is(Value::Unknown))
                        });
                        self.blamed.extend(telling.filter_map(|literal| literal.condition));
                        self.question = self.question_for(&subject);
                        branch = self.branches.pop()?;
                    }
                }
            }
        }
        None
    }

    /// A value of `subject` that all the literals about it allow.
    pub fn value(&self, subject: &Subject, literals: &[Literal], fuel: &mut Fuel) -> Option<Value> {
        let about: Vec<&Literal> =
            literals.iter().filter(|literal| literal.subject == *subject).collect();
        let is_allowed = |value: &Value| about.iter().all(|literal| literal.allows(*value));
        if let Subject::Statement(_) = subject {
            return [Value::No, Value::Yes, Value::Unknown].into_iter().find(is_allowed);
        }
        let tests: Vec<ValueTest> = about.iter().map(|literal| literal.test).collect();
        let samples = samples(self.question_for(subject), &tests);
        fuel.spend(16 + samples.len() * about.len());
        samples.into_iter().map(Value::Term).chain([Value::Unknown]).find(is_allowed)
    }

    fn question_for(&self, subject: &Subject) -> Option<&'a Question> {
        let Subject::Attribute(attribute) = subject else { return None };
        self.analysis.only_question(&attribute.with_any_value())
    }
}
