//! `why not`: for each clause of a goal, the goal of its body at which it failed.
//!
//! It reports what happened, and runs nothing. A program often forgets its answers before it ends, so
//! a second try would have to ask again.

use std::cell::RefCell;
use std::rc::Rc;

use super::{Explainer, MAX_ROWS, Subject};
use crate::explain::{Explanation, Mark, Row, Target};
use crate::prolog::engine::{Attempt, Clause, PredicateId, Scope};
use crate::source::count;

/// How many times a failed goal is followed into its own clauses, which bounds the recursion.
const MAX_LEVELS: usize = 5;

impl Explainer<'_> {
    pub fn why_not(&self, text: &str) -> Result<Explanation, String> {
        let (mut subject, id) = self.goal(text)?;
        let goal = self.write(&subject.heap, &subject.atoms, subject.term);
        let mut rows = Vec::new();
        self.add_clauses(&mut subject, id, 0, 0, &mut rows);
        Ok(Explanation { title: format!("Why not {goal}"), rows })
    }

    /// Adds the rows for the clauses that match. Only attempts from the step `since` on count.
    fn add_clauses(
        &self,
        subject: &mut Subject,
        id: PredicateId,
        depth: usize,
        since: u64,
        rows: &mut Vec<Row>,
    ) {
        let (clauses, first) = (&self.engine.database[id].clauses, rows.len());
        for clause in clauses.iter().map(|entry| &entry.clause) {
            if rows.len() < MAX_ROWS && subject.unifies(&clause.term, clause.head) {
                self.add_clause(subject, clause, depth, since, rows);
            }
        }
        if rows.len() == first && first < MAX_ROWS {
            let text = match clauses.len() {
                0 => format!("{} has no clauses", self.indicator(id)),
                all => {
                    format!("{} has {}, and none matches", self.indicator(id), count(all, "clause"))
                }
            };
            rows.push(Row::new(depth, Mark::Note, text));
        }
    }

    fn add_clause(
        &self,
        subject: &mut Subject,
        clause: &Clause,
        depth: usize,
        since: u64,
        rows: &mut Vec<Row>,
    ) {
        let history = clause.history.borrow();
        let attempts = history.iter().flat_map(|history| history.attempts.iter().rev());
        let mut matching = attempts.filter(|attempt| {
            let attempt = attempt.borrow();
            let head = attempt.proof.as_ref().map_or(&attempt.head, |proof| &proof.term);
            attempt.step >= since && subject.unifies(head, head.root)
        });
        let shared = matching.next();
        let attempt = shared.map(|attempt| attempt.borrow());
        let is_running = shared.is_some_and(|attempt| self.is_running(attempt));
        let (mark, verdict) = match &attempt {
            None if clause.is_fact() => (Mark::Met, "this fact matches"),
            None if history.as_ref().is_some_and(|history| history.has_forgotten) => {
                (Mark::Untried, "not among its latest uses")
            }
            None if history.as_ref().is_some_and(|history| !history.attempts.is_empty()) => {
                (Mark::Untried, "used, but not for this goal")
            }
            None => (Mark::Untried, "not tried"),
            Some(_) if is_running => (Mark::Open, "being tried"),
            Some(attempt) if attempt.proof.is_some() => (Mark::Met, "it succeeded"),
            Some(attempt) if attempt.is_dropped => {
                (Mark::Unknown, "it came to its last goal, and the rest is not kept")
            }
            Some(_) => (Mark::Failed, "it failed"),
        };
        let place =
            clause.span.map_or("asserted".into(), |span| self.engine.text.sources.place(span));
        let mut row =
            Row::new(depth, mark, self.show_clause(clause)).detailed(format!("{place}, {verdict}"));
        row.target = clause.span.map(Target::Source);
        rows.push(row);
        if let Some(attempt) = attempt.filter(|_| matches!(mark, Mark::Failed | Mark::Open))
            && let Some((_, goal)) = &attempt.reached
        {
            let mut row = Row::new(depth + 1, mark, format!("at {}", self.show(goal)));
            let callee = goal
                .functor(goal.root)
                .and_then(|functor| self.engine.database.find(functor, Scope::Program));
            let callee = callee.filter(|&id| self.engine.database[id].is_program());
            let is_asked = callee.is_none_or(|id| self.is_asking_helper(id));
            row.detail = match &attempt.answer {
                Some(answer) if is_asked && !is_running => format!("you answered {answer}"),
                None if is_asked && callee.is_some() && !is_running => {
                    "from an earlier answer".into()
                }
                _ => String::new(),
            };
            rows.push(row);
            if let Some(id) = callee.filter(|_| !is_asked && depth / 2 < MAX_LEVELS) {
                self.add_clauses(&mut Subject::of(goal), id, depth + 2, attempt.step + 1, rows);
            }
        }
    }

    fn is_running(&self, attempt: &Rc<RefCell<Attempt>>) -> bool {
        let mut goals = self.engine.record.iter().flat_map(|record| record.goal.chain());
        goals.any(|goal| goal.attempt.as_ref().is_some_and(|running| Rc::ptr_eq(running, attempt)))
    }
}
