//! The panes: the dynamic database, the clauses for the current call, and the stack of goals.

use super::{Explainer, MAX_ROWS, Subject};
use crate::explain::{Explanation, Mark, Row, Target};
use crate::prolog::engine::{Alternative, Clause, Goal, Kind, Port};
use crate::source::count;

const MAX_STACKED: usize = 200;

impl Explainer<'_> {
    /// The clauses of the dynamic predicates, oldest first.
    fn dynamic_clauses(&self) -> Vec<&Clause> {
        let predicates = self
            .engine
            .database
            .defined()
            .filter(|(_, predicate)| matches!(predicate.kind, Kind::Dynamic));
        let mut clauses: Vec<&Clause> = predicates
            .flat_map(|(_, predicate)| predicate.clauses.iter().map(|entry| &*entry.clause))
            .collect();
        clauses.sort_by_key(|clause| clause.order.abs());
        clauses
    }

    pub fn facts(&self) -> Vec<String> {
        self.dynamic_clauses().into_iter().map(|clause| self.show(&clause.term)).collect()
    }

    pub fn memory(&self) -> Explanation {
        let clauses = self.dynamic_clauses();
        let hidden = clauses.len().saturating_sub(MAX_ROWS);
        let mut rows = Vec::from_iter(
            (hidden > 0).then(|| Row::new(0, Mark::Note, count(hidden, "older clause"))),
        );
        rows.extend(clauses[hidden..].iter().map(|clause| {
            let text = self.show(&clause.term);
            Row::new(0, Mark::Plain, &text).about(Target::Command(format!("how {text}")))
        }));
        Explanation { title: "Working memory".into(), rows }
    }

    fn goals(&self) -> impl Iterator<Item = &Goal> {
        self.engine.record.iter().flat_map(|record| record.goal.chain())
    }

    /// The clauses whose heads unify with the latest call of one of the program's predicates.
    pub fn conflicts(&self) -> Explanation {
        let mut rows = Vec::new();
        let is_own =
            |goal: &&Goal| goal.predicate.is_some_and(|id| self.engine.database[id].is_program());
        if let Some(goal @ Goal { call: Some(call), predicate: Some(id), .. }) =
            self.goals().find(is_own)
        {
            let mut subject = Subject::of(call);
            rows.push(Row::new(0, Mark::Heading, self.show(call)));
            let clauses = self.engine.database[*id].clauses.iter().map(|entry| &entry.clause);
            let mut mark = if goal.basis.span().is_some() { Mark::Failed } else { Mark::Untried };
            for clause in clauses
                .filter(|clause| subject.unifies(&clause.term, clause.head))
                .take(MAX_STACKED)
            {
                let is_running = clause.span.is_some() && clause.span == goal.basis.span();
                let mut row = Row::new(
                    1,
                    if is_running { Mark::Ready } else { mark },
                    self.show_clause(clause),
                );
                row.target = clause.span.map(Target::Source);
                rows.push(row);
                mark = if is_running { Mark::Untried } else { mark };
            }
        }
        Explanation { title: "Conflict set".into(), rows }
    }

    /// The goals in progress, outermost first, and then the choice points, newest first.
    pub fn agenda(&self) -> Explanation {
        let mut rows = self.chain(self.goals(), |_| Vec::new());
        let choices = self.engine.choices.iter().rev().filter_map(|choice| {
            let goal = choice.goal.as_ref()?;
            let detail = match &choice.alternative {
                Alternative::Clauses { predicate, list, from, .. }
                    if self.engine.database[*predicate].is_program() =>
                {
                    format!("up to {}", count(list.len() - from, "more clause"))
                }
                Alternative::Clauses { .. } | Alternative::Branch => "another branch".into(),
                _ => return None,
            };
            Some(Row::new(1, Mark::Untried, self.show(goal.term.as_ref()?)).detailed(detail))
        });
        let choices: Vec<Row> = choices.take(MAX_STACKED).collect();
        rows.extend((!choices.is_empty()).then(|| Row::new(0, Mark::Heading, "Choice points")));
        rows.extend(choices);
        Explanation { title: "Agenda".into(), rows }
    }

    /// A row for each of `goals`, which come innermost first, nested from the outermost down. Under
    /// each go the rows that `beneath` gives for it.
    pub(super) fn chain<'g>(
        &self,
        goals: impl Iterator<Item = &'g Goal>,
        beneath: impl Fn(&Goal) -> Vec<Row>,
    ) -> Vec<Row> {
        const MAX_NESTED: usize = 30;
        let goals: Vec<&Goal> = goals.take(MAX_NESTED).collect();
        let hidden = goals.last().map_or(0, |outermost| outermost.depth - 1)
            + goals.iter().map(|goal| goal.skipped).sum::<usize>();
        let mut rows = Vec::from_iter((hidden > 0).then(|| {
            Row::new(0, Mark::Note, format!("{} not shown", count(hidden, "earlier goal")))
        }));
        for (depth, goal) in goals.into_iter().rev().enumerate() {
            let text = goal.term.as_ref().map(|term| self.show(term)).unwrap_or_default();
            rows.push(self.based_on(Row::new(depth, Mark::Open, text), goal.basis));
            rows.extend(
                beneath(goal).into_iter().map(|row| Row { depth: row.depth + depth + 1, ..row }),
            );
        }
        rows
    }

    pub fn last_step(&self) -> Explanation {
        let Some((port, term, basis)) =
            self.engine.record.as_ref().and_then(|record| record.last_step.as_ref())
        else {
            return Explanation { title: "No goal has been called yet".into(), rows: Vec::new() };
        };
        let mark = match port {
            Port::Call | Port::Redo => Mark::Open,
            Port::Exit => Mark::Met,
            Port::Fail => Mark::Failed,
        };
        let text = self.show(term);
        let rows =
            Vec::from_iter(basis.span().map(|_| self.based_on(Row::new(0, mark, &text), *basis)));
        Explanation { title: format!("{port:?}: {text}"), rows }
    }
}
