//! Resolution: tries clauses in order, runs their bodies, and backtracks.

use std::rc::Rc;

use super::database::ClauseList;
use super::{Alternative, Choice, Clause, Continuation, Engine, Frame, Instruction, Kind, Mode};
use super::{Outcome, PredicateId, Purpose};
use crate::prolog::term::{Atom, Cell, Heap, Stored, Tag};

impl Engine {
    /// Runs for at most `fuel` moves, and stops early before a port or at the end of the query.
    pub fn solve(&mut self, fuel: &mut u64) -> Outcome<()> {
        while *fuel > 0 {
            *fuel -= 1;
            if self.record.is_some() && self.next_port().is_some() {
                break;
            }
            match self.mode {
                Mode::Call(predicate) | Mode::Enter(predicate) => {
                    if let Err(signal) = self.enter(predicate, fuel) {
                        self.raise(signal, predicate)?;
                    }
                }
                Mode::Proceed => self.proceed(),
                Mode::Fail | Mode::Retry => self.backtrack(fuel),
                Mode::Exit | Mode::Idle => break,
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn enter(&mut self, id: PredicateId, fuel: &mut u64) -> Outcome<()> {
        if self.heap.cells.len() >= self.collect_at {
            self.collect_garbage();
            self.check_memory()?;
        }
        self.inferences += 1;
        if self.disequalities != Cell::NIL && !self.are_apart() {
            self.mode = Mode::Fail;
            return Ok(());
        }
        match self.database[id].kind {
            Kind::Static | Kind::Dynamic => self.resolve(id, Purpose::Call, fuel),
            Kind::Builtin(builtin) => {
                let resolved = self.arguments.iter().map(|&argument| self.heap.resolve(argument));
                let arguments: smallvec::SmallVec<[Cell; 6]> = resolved.collect();
                // A built-in that passes control elsewhere sets the mode again.
                self.mode = Mode::Proceed;
                match builtin(self, &arguments) {
                    Ok(true) => {}
                    Ok(false) => self.mode = Mode::Fail,
                    Err(signal) => {
                        self.mode = Mode::Enter(id);
                        return Err(signal);
                    }
                }
                // One call may have done much work, which the caller of `solve` should hear of.
                *fuel = fuel.saturating_sub(std::mem::take(&mut self.console.effort));
            }
            Kind::Undefined if self.unknown_fails => self.mode = Mode::Fail,
            Kind::Undefined => return Err(self.unknown_procedure(id)),
        }
        Ok(())
    }

    #[inline(always)]
    fn first_key(&mut self, purpose: Purpose) -> Cell {
        if self.arguments.len() <= usize::from(purpose != Purpose::Call) {
            return Cell::UNSET;
        }
        self.arguments[0] = self.heap.resolve(self.arguments[0]);
        self.heap.key(self.arguments[0])
    }

    /// Tries the predicate's clauses on the arguments.
    #[inline(always)]
    pub fn resolve(&mut self, predicate: PredicateId, purpose: Purpose, fuel: &mut u64) {
        let key = self.first_key(purpose);
        let list = self.database[predicate].candidates(key);
        self.try_clauses(predicate, list, 0, key, purpose, fuel);
    }

    /// A choice point is made only once a head has unified, and if a later clause may match too.
    #[inline(never)]
    fn try_clauses(
        &mut self,
        predicate: PredicateId,
        list: ClauseList,
        from: usize,
        mut key: Cell,
        purpose: Purpose,
        fuel: &mut u64,
    ) {
        let (front, back) = list.as_slices();
        let following = |mut at: usize, key: Cell| loop {
            let entry = if at < front.len() { &front[at] } else { back.get(at - front.len())? };
            if entry.admits(key) {
                break Some((at, &entry.clause));
            }
            at += 1;
        };
        let mut candidate = following(from, key);
        while let Some((at, clause)) = candidate {
            candidate = following(at + 1, key);
            let (top, trail, boundary) =
                (self.heap.cells.len(), self.heap.trail.len(), self.heap.boundary);
            if candidate.is_some() {
                self.heap.boundary = top;
            }
            if !self.unify_head(clause, purpose) {
                self.heap.undo(trail);
                self.heap.cells.truncate(top);
                self.heap.boundary = boundary;
                *fuel = fuel.saturating_sub(1);
                continue;
            }
            let cut = self.choices.len();
            if let Some((from, _)) = candidate {
                if purpose == Purpose::Call && self.starts_with_cut(clause) {
                    self.heap.boundary = boundary;
                } else {
                    let alternative =
                        Alternative::Clauses { predicate, list: list.clone(), from, purpose };
                    self.push_choice_at(alternative, self.next, top, trail);
                    self.saved.extend(self.arguments.iter().copied());
                }
            }
            self.mode = Mode::Proceed;
            if purpose == Purpose::Retract {
                let clause = clause.clone();
                // The list would be copied if it were still held here.
                drop(list);
                return self.database.erase(predicate, &clause);
            } else if purpose == Purpose::Inspect {
                return;
            } else if self.record.is_some() {
                self.note_clause(predicate, clause);
            }
            match *clause.code {
                [] => {}
                // A body of one goal needs no frame.
                [
                    Instruction::Call { predicate: callee, goal, inline: None, .. },
                    Instruction::Proceed,
                ] if self.record.is_none() => {
                    load(
                        &mut self.heap,
                        &mut self.arguments,
                        &clause.term,
                        goal,
                        &mut self.bindings,
                    );
                    self.mode = Mode::Call(callee);
                    let is_plain =
                        self.heap.cells.len() < self.collect_at && self.disequalities == Cell::NIL;
                    // A small predicate that calls itself has the same clauses to try.
                    if callee == predicate
                        && *fuel > 0
                        && is_plain
                        && self.database[callee].is_scanned_as(&list)
                    {
                        (*fuel, self.inferences) = (*fuel - 1, self.inferences + 1);
                        key = self.first_key(purpose);
                        candidate = following(0, key);
                        continue;
                    }
                }
                _ => self.push_frame(clause.clone(), cut),
            }
            return;
        }
        self.mode = Mode::Fail;
    }

    #[inline(always)]
    fn starts_with_cut(&self, clause: &Clause) -> bool {
        matches!(clause.code.first(), Some(Instruction::Cut)) && self.disequalities == Cell::NIL
    }

    #[inline(always)]
    fn unify_head(&mut self, clause: &Clause, purpose: Purpose) -> bool {
        // A fill of a fixed length is a few stores, where one of any length is a call.
        const FEW: usize = 8;
        match self.bindings.first_chunk_mut::<FEW>() {
            Some(first) if clause.slots <= FEW => *first = [Cell::UNSET; FEW],
            _ => {
                self.bindings.clear();
                self.bindings.resize(clause.slots.max(FEW), Cell::UNSET);
            }
        }
        self.heap.unify_stored(
            &clause.term,
            &clause.term.cells[clause.parameters.clone()],
            &self.arguments,
            &mut self.bindings,
        ) && (purpose == Purpose::Call || self.unify_body(clause))
    }

    fn unify_body(&mut self, clause: &Clause) -> bool {
        let body = &self.arguments[self.arguments.len() - 1..];
        self.heap.unify_stored(&clause.term, &[clause.body], body, &mut self.bindings)
    }

    /// How many frames are in use, by a continuation or by a choice point.
    #[inline(always)]
    fn frames_in_use(&self, next: Continuation) -> usize {
        self.choices.last().map_or(0, |choice| choice.frames).max(next.frame as usize + 1)
    }

    #[inline(always)]
    pub(super) fn free_frames(&mut self) {
        let count = self.frames_in_use(self.next);
        if let Some(first_free) = self.frames.get(count) {
            self.slots.truncate(first_free.slots as usize);
            self.frames.truncate(count);
        }
    }

    /// Starts the body of a clause, whose slots are in `bindings`.
    #[inline(always)]
    pub(super) fn push_frame(&mut self, clause: Rc<Clause>, cut: usize) {
        self.free_frames();
        let slots = self.slots.len() as u32;
        let heap = &mut self.heap;
        self.slots.extend(
            self.bindings[..clause.slots]
                .iter()
                .map(|&value| if value == Cell::UNSET { heap.variable() } else { value }),
        );
        let frame = self.frames.len() as u32;
        self.frames.push(Frame { clause, next: self.next, cut: cut as u32, slots });
        self.next = Continuation { frame, at: 0 };
    }

    pub fn push_choice(&mut self, alternative: Alternative, next: Continuation) {
        self.push_choice_at(alternative, next, self.heap.cells.len(), self.heap.trail.len());
    }

    #[inline(always)]
    fn push_choice_at(
        &mut self,
        alternative: Alternative,
        next: Continuation,
        heap: usize,
        trail: usize,
    ) {
        let (frames, saved, disequalities) =
            (self.frames_in_use(next), self.saved.len(), self.disequalities);
        let goal = self.record.as_ref().map(|record| record.goal.clone());
        self.choices.push(Choice {
            alternative,
            next,
            heap,
            trail,
            frames,
            saved,
            disequalities,
            goal,
        });
        self.heap.boundary = heap;
    }

    /// Leaves only the first `count` choice points.
    #[inline(always)]
    pub fn cut(&mut self, count: usize) {
        if let Some(first_cut) = self.choices.get(count) {
            self.saved.truncate(first_cut.saved);
            self.choices.truncate(count);
            self.heap.boundary = self.choices.last().map_or(0, |choice| choice.heap);
        }
    }

    /// Goes back to the state of the latest choice point, and takes it off the stack.
    #[inline(always)]
    pub(super) fn pop_choice(&mut self) -> Option<Alternative> {
        let choice = self.choices.pop()?;
        self.heap.undo(choice.trail);
        self.heap.cells.truncate(choice.heap);
        self.heap.boundary = self.choices.last().map_or(0, |choice| choice.heap);
        if let Some(first_free) = self.frames.get(choice.frames) {
            self.slots.truncate(first_free.slots as usize);
            self.frames.truncate(choice.frames);
        }
        self.arguments.clear();
        self.arguments.extend(self.saved.drain(choice.saved..));
        (self.next, self.disequalities) = (choice.next, choice.disequalities);
        if let (Some(record), Some(goal)) = (&mut self.record, choice.goal) {
            record.goal = goal;
        }
        Some(choice.alternative)
    }

    fn backtrack(&mut self, fuel: &mut u64) {
        match self.pop_choice() {
            Some(Alternative::Clauses { predicate, list, from, purpose }) => {
                let key = self.first_key(purpose);
                self.try_clauses(predicate, list, from, key, purpose, fuel);
            }
            Some(Alternative::Branch) => self.mode = Mode::Proceed,
            Some(Alternative::Catch { .. } | Alternative::Removed) => self.mode = Mode::Fail,
            None => self.mode = Mode::Idle,
        }
    }

    /// Runs instructions up to the next call, failure or end of a body.
    #[inline(never)]
    fn proceed(&mut self) {
        let is_plain = self.record.is_none() && self.disequalities == Cell::NIL;
        self.mode = loop {
            if !is_plain && !self.are_apart() {
                break Mode::Fail;
            }
            let frame = &self.frames[self.next.frame as usize];
            let (term, slots) = (&frame.clause.term, &mut self.slots[frame.slots as usize..]);
            let instruction = &frame.clause.code[self.next.at as usize];
            self.next.at += 1;
            let marked = |mark: u32| slots[mark as usize].address();
            match *instruction {
                Instruction::Call { predicate, goal, is_last, inline } => {
                    if is_plain && let Some(name) = inline {
                        match run_inline(&mut self.heap, name, term, goal, slots) {
                            Some(true) => continue,
                            Some(false) => break Mode::Fail,
                            None => {}
                        }
                    }
                    load(&mut self.heap, &mut self.arguments, term, goal, slots);
                    let next = if is_last { frame.next } else { self.next };
                    if !is_plain {
                        self.note_reached(goal);
                    }
                    self.next = next;
                    break Mode::Call(predicate);
                }
                Instruction::Guard { test, goal, then, otherwise } => {
                    if is_plain
                        && let Some(holds) = run_inline(&mut self.heap, test, term, goal, slots)
                    {
                        self.next.at = if holds { then } else { otherwise };
                    }
                }
                Instruction::Try { otherwise, mark } => {
                    if let Some(mark) = mark {
                        slots[mark as usize] = Cell::count(self.choices.len());
                    }
                    self.push_choice(
                        Alternative::Branch,
                        Continuation { at: otherwise, ..self.next },
                    );
                }
                Instruction::Cut => self.cut(frame.cut as usize),
                Instruction::CutTo { mark, keeps_else } => {
                    let count = marked(mark) + usize::from(keeps_else);
                    self.cut(count);
                }
                Instruction::SoftCut { mark } => match marked(mark) {
                    count if count + 1 == self.choices.len() => self.cut(count),
                    count => self.choices[count].alternative = Alternative::Removed,
                },
                Instruction::Jump(target) => self.next.at = target,
                Instruction::Refuted(goal) => {
                    self.note_reached(goal);
                    break Mode::Fail;
                }
                Instruction::Negated(goal) => self.note_negation(goal),
                Instruction::Fail => break Mode::Fail,
                Instruction::Proceed => self.next = frame.next,
                Instruction::Exit => break Mode::Exit,
                Instruction::Stop => break Mode::Idle,
            }
        };
    }

    /// Whether no pair that `dif/2` was given has become identical.
    fn are_apart(&self) -> bool {
        let mut rest = self.disequalities;
        while let Some((_, &[left, right, others])) = self.heap.callable(rest) {
            if self.heap.compare(&self.atoms, left, right).is_eq() {
                return false;
            }
            rest = others;
        }
        true
    }
}

/// Builds the arguments of a goal. A goal that is a variable is the argument of `call/1`.
#[inline(always)]
fn load(heap: &mut Heap, arguments: &mut Vec<Cell>, term: &Stored, goal: Cell, slots: &mut [Cell]) {
    let parts = if goal.is(Tag::Slot) { std::slice::from_ref(&goal) } else { term.arguments(goal) };
    if arguments.len() != parts.len() {
        arguments.resize(parts.len(), Cell::NIL);
    }
    for (argument, &part) in arguments.iter_mut().zip(parts) {
        *argument = heap.build(term, part, slots);
    }
}

/// None if the goal is not so simple, and must be called.
#[inline(always)]
fn run_inline(
    heap: &mut Heap,
    name: Atom,
    term: &Stored,
    goal: Cell,
    slots: &mut [Cell],
) -> Option<bool> {
    let &[left, right] = term.arguments(goal) else { return None };
    if name == Atom::UNIFY {
        let left = heap.build(term, left, slots);
        return Some(heap.unify_stored(term, &[right], &[left], slots));
    }
    let right = term.evaluate(right, heap, slots)?;
    if name == Atom::IS {
        let (value, left) = (Cell::small(right)?, heap.build(term, left, slots));
        return Some(heap.unify(left, value));
    }
    let left = term.evaluate(left, heap, slots)?;
    Some(match name {
        Atom::LESS => left < right,
        Atom::GREATER => left > right,
        Atom::AT_MOST => left <= right,
        Atom::AT_LEAST => left >= right,
        Atom::EQUAL => left == right,
        _ => left != right,
    })
}
