//! Calls a term as a goal, and passes a ball to the `catch` that takes it.

use std::rc::Rc;

use super::{
    Alternative, Clause, Engine, Mode, Outcome, PredicateId, Role, Scope, Signal, is_control,
};
use crate::prolog::term::{Atom, Cell, Functor, Tag, View};

impl Engine {
    pub fn link(&mut self, name: Atom, arity: usize, scope: Scope) -> PredicateId {
        self.database.link(&self.atoms, Functor::new(name, arity), scope)
    }

    /// Makes `goal`, with `extra` arguments added, the next thing to run.
    pub fn call(&mut self, goal: Cell, extra: &[Cell]) -> Outcome<bool> {
        let goal = self.heap.unqualified(goal);
        let Some((name, own)) = self.heap.callable(goal) else {
            return Err(self.type_error("callable", goal));
        };
        self.arguments.clear();
        self.arguments.extend(own.iter().chain(extra));
        if is_control(name, self.arguments.len()) {
            let body = self.heap.goal(name, &self.arguments);
            return self.call_body(body).map(|()| true);
        }
        self.mode = Mode::Call(self.link(name, self.arguments.len(), Scope::Program));
        Ok(true)
    }

    /// Compiles a clause for this one call. Its goals' arguments stay on the heap, as its slots.
    fn call_body(&mut self, body: Cell) -> Outcome<()> {
        let skeleton = self.heap.variable();
        let (mut pending, mut places) = (vec![(skeleton.address(), body)], Vec::new());
        let most = self.heap.cells.len();
        while let Some((place, goal)) = pending.pop() {
            let goal = self.heap.resolve(goal);
            let View::Compound(name, arguments) = self.heap.view(goal) else {
                self.heap.cells[place] = goal;
                continue;
            };
            let arguments = arguments.to_vec();
            let copy = self.heap.compound(name, &arguments);
            self.heap.cells[place] = copy;
            for (place, &argument) in (copy.address() + 1..).zip(&arguments) {
                if is_control(name, arguments.len()) {
                    pending.push((place, argument));
                } else {
                    self.heap.cells[place] = Cell::new(Tag::Reference, place);
                    places.push((place, argument));
                }
            }
            if self.heap.cells.len() > 64 * most {
                return Err(Signal::unsupported("a goal that contains itself"));
            }
        }
        let stored = self.heap.store_with_variables(skeleton);
        places.into_iter().for_each(|(place, argument)| self.heap.cells[place] = argument);
        let Some((term, variables)) = stored else { return Err(self.type_error("callable", body)) };
        let root = term.root;
        let Some(clause) =
            self.compile(Clause::new(term, Cell::NIL, root, Role::Internal), Scope::Program)
        else {
            return Err(self.type_error("callable", body));
        };
        self.bindings = variables;
        self.bindings.resize(clause.slots, Cell::UNSET);
        self.push_frame(Rc::new(clause), self.choices.len());
        self.mode = Mode::Proceed;
        Ok(())
    }

    pub fn compile(&mut self, clause: Clause, scope: Scope) -> Option<Clause> {
        clause.compiled(&mut |functor| self.database.link(&self.atoms, functor, scope))
    }

    /// Throws what `predicate` has signalled, if that is a ball. Any other signal stops the machine.
    pub(super) fn raise(&mut self, signal: Signal, predicate: PredicateId) -> Outcome<()> {
        let ball = match signal {
            Signal::Throw(ball) => ball,
            Signal::Error(formal) => self.in_context(formal, predicate),
            _ => return Err(signal),
        };
        self.thrower = self.place();
        let ball = self.store(ball)?;
        while self.next.frame > 0 {
            let frame = &self.frames[self.next.frame as usize];
            self.next = frame.next;
            if frame.clause.role != Role::Catch {
                continue;
            }
            // The slots of `catch(Goal, Catcher, Recovery)`.
            let (catcher, recovery) =
                (self.slots[frame.slots as usize + 1], self.slots[frame.slots as usize + 2]);
            let (next, choices) = (frame.next, frame.cut as usize);
            self.cut(choices + 1);
            if let Some(Alternative::Catch { bags, captures }) = self.pop_choice() {
                self.truncate_bags(bags);
                self.console.captures.truncate(captures);
            }
            self.next = next;
            let thrown = self.heap.restore(&ball);
            if self.heap.tentatively(|heap| heap.unify(catcher, thrown)) {
                self.heap.unify(catcher, thrown);
                self.arguments = vec![recovery];
                self.mode = Mode::Call(self.link(Atom::CALL, 1, Scope::Program));
                return Ok(());
            }
        }
        Err(Signal::Throw(self.heap.restore(&ball)))
    }
}
