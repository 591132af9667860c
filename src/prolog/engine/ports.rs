//! The four ports of a goal, at which a recorded run takes its steps and keeps its record.

use std::cell::RefCell;
use std::rc::Rc;

use super::{
    Alternative, Attempt, Basis, Clause, Engine, Goal, Mode, PredicateId, Proof, Purpose, Role,
};
use crate::prolog::term::{Cell, Stored};

/// Below this depth a last call takes its caller's place in the chain, so a loop does not grow.
const MAX_KEPT_DEPTH: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Port {
    Call,
    Exit,
    Redo,
    Fail,
}

impl Engine {
    /// The port that the machine stands before, if it does.
    pub fn next_port(&self) -> Option<Port> {
        let goal = &self.record.as_ref()?.goal;
        match (self.mode, self.choices.last().map(|choice| &choice.alternative)) {
            (Mode::Call(predicate), _) if self.database[predicate].is_visible => Some(Port::Call),
            (Mode::Exit, _) => Some(Port::Exit),
            (Mode::Fail, _) if goal.depth > 0 && goal.choices >= self.choices.len() => {
                Some(Port::Fail)
            }
            (Mode::Fail, Some(&Alternative::Clauses { predicate, purpose: Purpose::Call, .. })) => {
                self.database[predicate].is_visible.then_some(Port::Redo)
            }
            _ => None,
        }
    }

    pub fn pass(&mut self, port: Port) {
        let Some(mut record) = self.record.take() else { return };
        let (term, basis) = match (port, self.mode) {
            (Port::Call, Mode::Call(predicate)) => {
                let term = self.heap.goal(self.database[predicate].functor.name, &self.arguments);
                let mut goal = Goal::default();
                goal.parent = Some(record.goal.clone());
                let caller = &self.frames[self.next.frame as usize];
                let is_last =
                    caller.clause.role == Role::ExitPort && self.database[predicate].is_program();
                if is_last
                    && record.goal.depth > MAX_KEPT_DEPTH
                    && record.goal.choices == self.choices.len()
                {
                    record
                        .goal
                        .attempt
                        .iter()
                        .for_each(|attempt| attempt.borrow_mut().is_dropped = true);
                    (self.next, goal.skipped) = (caller.next, record.goal.skipped + 1);
                    goal.parent.clone_from(&record.goal.parent);
                }
                goal.depth = goal.parent.as_ref().map_or(0, |parent| parent.depth) + 1;
                (goal.term, goal.predicate) =
                    (Some(Rc::new(self.heap.sketch(term))), Some(predicate));
                (goal.choices, goal.printed_from) = (self.choices.len(), self.console.output.len());
                (goal.call, goal.answers) = (goal.term.clone(), record.answers);
                record.goal = Rc::new(goal);
                self.bindings.clear();
                self.bindings.push(term);
                self.push_frame(record.exit_port.clone(), 0);
                self.mode = Mode::Enter(predicate);
                (record.goal.term.clone(), Basis::Supplied)
            }
            (Port::Exit, _) => {
                let frame = &self.frames[self.next.frame as usize];
                let term = Rc::new(self.heap.sketch(self.slots[frame.slots as usize]));
                (self.next, self.mode) = (frame.next, Mode::Proceed);
                let goal = std::mem::take(&mut record.goal);
                let mut proof =
                    Proof::new(term.clone(), goal.predicate, goal.basis, goal.proven.clone());
                proof.is_abridged = goal.skipped > 0;
                proof.answer = record.answer.clone().filter(|_| record.answers > goal.answers);
                let (proof, basis) = (Rc::new(proof), goal.basis);
                goal.attempt
                    .iter()
                    .for_each(|attempt| attempt.borrow_mut().proof = Some(proof.clone()));
                record.goal = goal.parent.clone().unwrap_or_default();
                drop(goal);
                Rc::make_mut(&mut record.goal).add(proof);
                (Some(term), basis)
            }
            (Port::Redo, _) => {
                self.mode = Mode::Retry;
                (
                    self.choices.last().and_then(|choice| choice.goal.as_ref()?.term.clone()),
                    Basis::Supplied,
                )
            }
            _ => {
                let failed = (record.goal.term.clone(), record.goal.basis);
                record.goal = record.goal.parent.clone().unwrap_or_default();
                failed
            }
        };
        record.steps += 1;
        record.last_step = term.map(|term| (port, term, basis));
        self.record = Some(record);
    }

    /// Notes that the head of a clause has unified with the current goal.
    #[cold]
    pub(super) fn note_clause(&mut self, predicate: PredicateId, clause: &Clause) {
        let Some(record) = self.record.as_mut().filter(|_| clause.role == Role::Program) else {
            return;
        };
        let goal = Rc::make_mut(&mut record.goal);
        if clause.is_fact() {
            goal.basis = Basis::Fact(clause.span);
            return;
        }
        let term = self.heap.goal(self.database[predicate].functor.name, &self.arguments);
        let head = Rc::new(self.heap.sketch(term));
        goal.term = Some(head.clone());
        let attempt = Attempt {
            head,
            reached: None,
            answer: None,
            proof: None,
            is_dropped: false,
            step: record.steps,
        };
        let attempt = Rc::new(RefCell::new(attempt));
        clause.history.borrow_mut().get_or_insert_default().add(attempt.clone());
        (goal.basis, goal.attempt) = (Basis::Rule(clause.span), Some(attempt));
    }

    /// A goal of the running clause as it now stands, if the clause is the program's own.
    fn sketch_goal(&mut self, goal: Cell) -> Option<Rc<Stored>> {
        let frame = &self.frames[self.next.frame as usize];
        if self.record.is_none() || frame.clause.role != Role::Program {
            return None;
        }
        let term =
            self.heap.build(&frame.clause.term, goal, &mut self.slots[frame.slots as usize..]);
        Some(Rc::new(self.heap.sketch(term)))
    }

    pub(super) fn note_reached(&mut self, goal: Cell) {
        if let Some(term) = self.sketch_goal(goal)
            && let Some(attempt) =
                self.record.as_ref().and_then(|record| record.goal.attempt.as_ref())
        {
            let mut attempt = attempt.borrow_mut();
            if attempt.reached.as_ref().is_none_or(|(furthest, _)| *furthest <= self.next.at) {
                (attempt.reached, attempt.answer) = (Some((self.next.at, term)), None);
            }
        }
    }

    pub(super) fn note_negation(&mut self, goal: Cell) {
        if let Some(term) = self.sketch_goal(goal)
            && let Some(record) = &mut self.record
        {
            Rc::make_mut(&mut record.goal).add(Rc::new(Proof::new(
                term,
                None,
                Basis::Negation,
                Vec::new(),
            )));
        }
    }
}
