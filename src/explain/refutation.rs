//! What the prover found, in words for a student. The premises bring their own names, so this
//! serves knowledge files and TPTP problems alike.

use std::collections::VecDeque;

use super::model_checking::counter_model;
use super::{Explanation, Mark, Row};
use crate::prover::{Inference, Limit, Outcome, Problem, Proof, Step};
use crate::source::listed;

/// A branch deeper than this is continued at the left margin, to leave room for its clauses.
const MAX_DEPTH: usize = 10;

/// How the steps of a proof are set out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// In order, from the premises on.
    List,
    /// From the contradiction down, each step above its parents.
    Tree,
}

pub(crate) fn refutation(problem: &Problem, outcome: &Outcome, layout: Layout) -> Explanation {
    let note = |text: &str| vec![Row::new(0, Mark::Note, text)];
    let mut rows = match outcome {
        Outcome::Proved(proof) | Outcome::Inconsistent(proof) => {
            Wording { problem, proof }.rows(layout, matches!(outcome, Outcome::Inconsistent(_)))
        }
        Outcome::Saturated if problem.query.is_some() => note(
            "I denied it and drew every conclusion, but met no contradiction: the premises can be true while it is false.",
        ),
        Outcome::Saturated => note("I drew every conclusion, and met no contradiction."),
        Outcome::Unsettled(_) => note(
            "That shows nothing either way. Where there is no proof, the search for one may never end.",
        ),
    };
    if matches!(outcome, Outcome::Saturated) {
        rows.extend(counter_model(problem));
    }
    Explanation { title: verdict(problem, outcome), rows }
}

fn verdict(problem: &Problem, outcome: &Outcome) -> String {
    match (outcome, &problem.query) {
        (Outcome::Proved(Proof { answer: Some(answer), .. }), Some(query)) => {
            format!("Proved: {query}, with the answer {answer}")
        }
        (Outcome::Proved(_), Some(query)) => format!("Proved: {query}"),
        (Outcome::Proved(_), None) => "The premises contradict one another.".to_owned(),
        (Outcome::Inconsistent(_), _) => {
            "The premises are inconsistent, so anything at all would follow from them.".to_owned()
        }
        (Outcome::Saturated, Some(query)) => format!("It does not follow that {query}"),
        (Outcome::Saturated, None) => "The premises are consistent.".to_owned(),
        (Outcome::Unsettled(Limit::Time), _) => "I found no proof in the time.".to_owned(),
        (Outcome::Unsettled(Limit::Memory), _) => {
            "I found no proof before the search reached its limit of memory.".to_owned()
        }
        (Outcome::Unsettled(Limit::Size), _) => {
            "I found no proof, but had to leave out clauses that grew too large.".to_owned()
        }
    }
}

struct Wording<'a> {
    problem: &'a Problem,
    proof: &'a Proof,
}

impl Wording<'_> {
    fn rows(&self, layout: Layout, is_inconsistent: bool) -> Vec<Row> {
        let heading = |text: &str| Row::new(0, Mark::Heading, text);
        let used = self.proof.premises().into_iter().map(|premise| &self.problem.premises[premise]);
        let mut premises: Vec<Row> = used
            .map(|premise| {
                Row::new(1, Mark::Plain, premise.sentence.to_string()).detailed(&premise.name)
            })
            .collect();
        if !premises.is_empty() {
            premises.insert(0, heading("The premises used"));
        }
        let mut steps = vec![heading(match is_inconsistent || self.problem.query.is_none() {
            true => "The contradiction",
            false => "The refutation: deny the query, and reach a contradiction",
        })];
        steps.extend(match layout {
            Layout::List => (0..self.proof.steps.len()).map(|place| self.row(place, 1)).collect(),
            Layout::Tree => self.tree(),
        });
        steps.push(Row::new(0, Mark::Note, self.ending(is_inconsistent)));
        if layout == Layout::List { [premises, steps].concat() } else { [steps, premises].concat() }
    }

    /// The proof as a tree. A step that is used twice is expanded only once.
    fn tree(&self) -> Vec<Row> {
        let steps = &self.proof.steps;
        let (mut rows, mut is_shown) = (Vec::new(), vec![false; steps.len()]);
        let mut roots = VecDeque::from_iter(steps.len().checked_sub(1));
        while let Some(root) = roots.pop_front() {
            let mut pending = Vec::from_iter((!is_shown[root]).then_some((root, 1)));
            while let Some((number, depth)) = pending.pop() {
                let (row, parents) = (self.row(number, depth), &steps[number].parents);
                if !parents.is_empty() && is_shown[number] {
                    rows.push(row.detailed("as above"));
                } else if !parents.is_empty() && depth == MAX_DEPTH {
                    rows.push(row.detailed("see below"));
                    roots.push_back(number);
                } else {
                    is_shown[number] = true;
                    rows.push(row);
                    pending.extend(parents.iter().rev().map(|parent| (parent.step, depth + 1)));
                }
            }
        }
        rows
    }

    fn row(&self, number: usize, depth: usize) -> Row {
        let step = &self.proof.steps[number];
        let mark =
            if number + 1 == self.proof.steps.len() { Mark::Conclusion } else { Mark::Plain };
        Row::new(depth, mark, format!("{}. {}", number + 1, step.clause))
            .detailed(self.reason(step))
    }

    /// `resolution of 2 (X = marcus) and 5`.
    fn reason(&self, step: &Step) -> String {
        let parents = step.parents.iter().map(|parent| match self.proof.bindings(step, parent) {
            bindings if bindings.is_empty() => (parent.step + 1).to_string(),
            bindings => format!("{} ({})", parent.step + 1, bindings.join(", ")),
        });
        match (step.inference, &parents.collect::<Vec<_>>()[..]) {
            (Inference::Premise(number), _) => self.problem.premises[number].name.clone(),
            (Inference::NegatedQuery, _) => "the query, denied".to_owned(),
            (Inference::Distinct, _) => "different values are unequal".to_owned(),
            (Inference::Paramodulation | Inference::Rewriting, [equation, into]) => {
                format!("{} of {into} by the equation in {equation}", step.inference.name())
            }
            (inference, parents) => format!("{} of {}", inference.name(), listed(parents, "and")),
        }
    }

    fn ending(&self, is_inconsistent: bool) -> &'static str {
        match &self.proof.answer {
            _ if is_inconsistent => {
                "The query was not needed. One of the premises used must be wrong."
            }
            Some(answer) if answer.alternatives.len() > 1 => {
                "Only `answer` is left, which recorded the values tried. One of them is right, but I could not tell which."
            }
            Some(_) => {
                "Only `answer` is left, which recorded the value that makes the denial fail."
            }
            None if self.problem.query.is_some() => {
                "The denial leads to the empty clause, `false`, so the query holds."
            }
            None => "They lead to the empty clause, `false`, so they cannot all be true.",
        }
    }
}
