//! `why` and `how`: the chain of goals that waits for an answer, and the proofs of those that are done.

use std::rc::Rc;

use super::{Explainer, MAX_ROWS};
use crate::explain::{Explanation, Mark, Row};
use crate::prolog::engine::{Basis, Goal, Kind, PredicateId, Proof};
use crate::prolog::term::Tag;

const READERS: &[&str] = &[
    "read",
    "read_term",
    "readln",
    "read_line_to_string",
    "read_line_to_codes",
    "read_string",
    "get_char",
    "get_code",
    "get",
    "get0",
    "get_single_char",
];
/// These always succeed, and so are no reason for anything.
const SILENT: &[&str] = &[
    "write",
    "writeln",
    "writeq",
    "print",
    "nl",
    "tab",
    "format",
    "writef",
    "put",
    "put_char",
    "flush_output",
    "ttyflush",
    "true",
];
/// About so many rows of a proof show before its deeper levels are folded.
const MAX_UNFOLDED: usize = 60;

impl Explainer<'_> {
    fn is_supplied_as(&self, id: PredicateId, names: &[&str]) -> bool {
        let predicate = &self.engine.database[id];
        predicate.is_supplied && names.contains(&self.engine.atoms.name(predicate.functor.name))
    }

    /// Whether a predicate only puts a question, or looks up its earlier answer. Such a helper reads,
    /// or hands its arguments to one other helper; and it calls too few rules to hold knowledge.
    pub(super) fn is_asking_helper(&self, id: PredicateId) -> bool {
        const MAX_LAYERS: usize = 4;
        self.asks_within(id, MAX_LAYERS)
    }

    fn asks_within(&self, id: PredicateId, layers: usize) -> bool {
        const MAX_CLAUSES: usize = 6;
        let predicate = &self.engine.database[id];
        if layers == 0
            || !predicate.is_program()
            || predicate.functor.arity == 0
            || predicate.clauses.len() > MAX_CLAUSES
        {
            return false;
        }
        let clauses = || predicate.clauses.iter().map(|entry| &entry.clause);
        let has_rules = |id: &PredicateId| {
            let callee = &self.engine.database[*id];
            callee.is_program()
                && matches!(callee.kind, Kind::Static)
                && callee.clauses.iter().any(|entry| !entry.clause.is_fact())
        };
        let callees = || {
            clauses()
                .flat_map(|clause| clause.calls())
                .map(|call| call.0)
                .filter(|callee| *callee != id)
        };
        if callees().any(|callee| self.is_supplied_as(callee, READERS)) {
            return callees().filter(has_rules).count() <= 2;
        }
        let is_general = clauses()
            .all(|clause| clause.term.arguments(clause.head).iter().all(|part| part.is(Tag::Slot)));
        let rules: Vec<PredicateId> = callees().filter(has_rules).take(2).collect();
        is_general && matches!(rules[..], [only] if self.asks_within(only, layers - 1))
    }

    /// The rows of some proofs, each at depth 0.
    fn proof_rows(&self, proofs: &[Rc<Proof>]) -> Vec<Row> {
        let mut pending: Vec<(usize, &Proof)> =
            proofs.iter().rev().map(|proof| (0, &**proof)).collect();
        let mut rows = Vec::new();
        while let Some((depth, proof)) = pending.pop().filter(|_| rows.len() < MAX_ROWS) {
            if proof.predicate.is_some_and(|id| self.is_supplied_as(id, SILENT)) {
                continue;
            }
            let mut row =
                self.based_on(Row::new(depth, Mark::Met, self.show(&proof.term)), proof.basis);
            let is_helper = proof.predicate.is_some_and(|id| self.is_asking_helper(id));
            let is_reader = proof.predicate.is_some_and(|id| self.is_supplied_as(id, READERS));
            match &proof.answer {
                Some(answer) if is_helper || is_reader => {
                    row.detail = format!("you answered {answer}")
                }
                None if is_helper && recalls(proof) => row.detail = "from an earlier answer".into(),
                _ if proof.is_abridged => row.detail.push_str("; not all of its proof is kept"),
                _ => {}
            }
            row.is_folded = is_helper && !proof.premises.is_empty();
            rows.push(row);
            pending.extend(proof.premises.iter().rev().map(|premise| (depth + 1, &**premise)));
        }
        rows
    }

    /// The goals from the query down to `goal`, each with what it had proved by then.
    fn progress(&self, goal: &Goal) -> Vec<Row> {
        let root =
            std::iter::successors(Some(goal), |goal| goal.parent.as_deref()).last().unwrap_or(goal);
        let goals = goal
            .chain()
            .filter(|goal| !goal.predicate.is_some_and(|id| self.is_supplied_as(id, SILENT)));
        let mut rows = self.proof_rows(&root.proven);
        rows.extend(self.chain(goals, |goal| self.proof_rows(&goal.proven)));
        rows
    }

    pub fn why(&self) -> Explanation {
        let goals: Vec<&Goal> = self
            .engine
            .record
            .iter()
            .flat_map(|record| record.goal.chain())
            .take(MAX_ROWS)
            .collect();
        // The chain ends at the outermost of the helpers that are asking.
        let is_asking = |goal: &&&Goal| {
            goal.predicate
                .is_some_and(|id| self.is_supplied_as(id, READERS) || self.is_asking_helper(id))
        };
        let asking = goals.iter().take_while(is_asking).count();
        let is_reader =
            |goal: &Goal| goal.predicate.is_some_and(|id| self.is_supplied_as(id, READERS));
        let shown =
            &goals[if asking == 1 && is_reader(goals[0]) { 0 } else { asking.saturating_sub(1) }..];
        let mut rows = self.chain(shown.iter().copied(), |goal| {
            let mut rows = if std::ptr::eq(goal, shown[0]) {
                Vec::new()
            } else {
                self.proof_rows(&goal.proven)
            };
            (1..rows.len())
                .for_each(|at| rows[at - 1].is_folded |= rows[at].depth > rows[at - 1].depth);
            rows
        });
        match rows.last_mut() {
            Some(row) => row.detail = "this is being asked".into(),
            None => rows.push(Row::new(
                0,
                Mark::Note,
                "No goal is waiting: the question is what to prove next.",
            )),
        }
        Explanation { title: "Why it asks".into(), rows }
    }

    pub fn how(&self, text: &str) -> Option<Explanation> {
        let (mut subject, id) =
            self.goal(text).or_else(|_| self.goal(text.split(":-").next().unwrap_or(text))).ok()?;
        let clauses = || self.engine.database[id].clauses.iter().map(|entry| &entry.clause);
        let mut latest: Option<(u64, Rc<Proof>)> = None;
        for history in clauses().map(|clause| clause.history.borrow()) {
            for attempt in
                history.iter().flat_map(|history| &history.attempts).map(|attempt| attempt.borrow())
            {
                let is_later = latest.as_ref().is_none_or(|(step, _)| *step < attempt.step);
                if let Some(proof) = attempt
                    .proof
                    .as_ref()
                    .filter(|proof| is_later && subject.unifies(&proof.term, proof.term.root))
                {
                    latest = Some((attempt.step, proof.clone()));
                }
            }
        }
        let mut rows = if let Some((_, proof)) = latest {
            self.proof_rows(&[proof])
        } else {
            let clause = clauses().find(|clause| {
                (clause.is_fact() || clause.span.is_none())
                    && subject.unifies(&clause.term, clause.head)
            })?;
            let root = self.based_on(
                Row::new(0, Mark::Met, self.show(&clause.term)),
                Basis::Fact(clause.span),
            );
            let asserter =
                clause.history.borrow().as_ref().and_then(|history| history.asserter.clone());
            let steps = asserter.map(|goal| self.progress(&goal)).unwrap_or_default();
            [root]
                .into_iter()
                .chain(steps.into_iter().map(|row| Row { depth: row.depth + 1, ..settled(row) }))
                .collect()
        };
        rows.first_mut()?.is_folded = false;
        Some(Explanation { title: format!("How {}", rows[0].text), rows }.folded_to(MAX_UNFOLDED))
    }

    pub fn how_printed(&self, offset: usize) -> Explanation {
        let printed = self.engine.record.iter().flat_map(|record| record.printed.iter().rev());
        // The goal that finished the line knows the most: `write('It is '), guess(X), write(X)`.
        let output = &self.engine.console.output;
        let end = output.get(offset..).map_or(offset, |rest| {
            offset + rest.lines().next().unwrap_or_default().trim_end().len().saturating_sub(1)
        });
        let found = printed.into_iter().find(|(start, _)| *start <= end);
        let mut rows: Vec<Row> = found
            .map(|(_, goal)| self.progress(goal))
            .unwrap_or_default()
            .into_iter()
            .map(settled)
            .collect();
        if rows.is_empty() {
            let note = if found.is_some() {
                "No rule led to this."
            } else {
                "That was printed too long ago to explain."
            };
            rows.push(Row::new(0, Mark::Note, note));
        }
        Explanation { title: "How it came to print that".into(), rows }.folded_to(MAX_UNFOLDED)
    }
}

/// A goal that was in progress at the time is no longer an open question.
fn settled(row: Row) -> Row {
    if row.mark == Mark::Open { Row { mark: Mark::Plain, ..row } } else { row }
}

/// Whether a helper's proof rests on something that was asserted.
fn recalls(proof: &Proof) -> bool {
    let mut pending = vec![proof];
    while let Some(proof) = pending.pop() {
        if proof.basis == Basis::Fact(None) {
            return true;
        }
        pending.extend(proof.premises.iter().map(|premise| &**premise));
    }
    false
}
