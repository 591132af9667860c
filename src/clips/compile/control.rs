//! The procedural functions, as jumps.

use super::{Compiler, check_count};
use crate::clips::code::{Local, Operation};
use crate::clips::fault::{Fault, Outcome};
use crate::clips::reader::Form;
use crate::clips::value::Value;
use crate::term::Symbol;

pub(super) struct Loop {
    /// The local that has the height of the stack outside the loop.
    mark: Local,
    /// The jumps that leave it.
    pub exits: Vec<usize>,
}

/// The actions of a loop, which may start with `do`.
fn after_do(actions: &[Form]) -> &[Form] {
    if actions.first().is_some_and(|first| first.is("do")) { &actions[1..] } else { actions }
}

impl Compiler<'_> {
    pub(super) fn here(&self) -> u32 {
        self.code.operations.len() as u32
    }

    /// Makes an earlier jump lead here.
    pub(super) fn land(&mut self, jump: usize) {
        let here = self.here();
        if let Operation::Jump(to)
        | Operation::JumpIf(_, to)
        | Operation::Count(_, to)
        | Operation::Next(_, to) = &mut self.code.operations[jump]
        {
            *to = here;
        }
    }

    /// Moves the top value to a local.
    pub(super) fn store(&mut self, local: Local) {
        self.emit(Operation::Store(local));
        self.emit(Operation::Pop);
    }

    pub(super) fn undeclare(&mut self, local: Local) {
        self.scope.retain(|&(_, other)| other != local);
    }

    /// `and`, or with `stops_at` true, `or`.
    pub(super) fn connective(&mut self, arguments: &[Form], stops_at: bool) -> Outcome<()> {
        check_count(if stops_at { "or" } else { "and" }, arguments.len(), (1, u32::MAX))?;
        let mut exits = Vec::new();
        for argument in arguments {
            self.expression(argument)?;
            exits.push(self.emit(Operation::JumpIf(stops_at, 0)));
        }
        self.constant(Value::Boolean(!stops_at));
        let end = self.emit(Operation::Jump(0));
        exits.into_iter().for_each(|exit| self.land(exit));
        self.constant(Value::Boolean(stops_at));
        self.land(end);
        Ok(())
    }

    pub(super) fn conditional(&mut self, arguments: &[Form]) -> Outcome<()> {
        let Some([test, _, actions @ ..]) =
            Some(arguments).filter(|all| all.get(1).is_some_and(|word| word.is("then")))
        else {
            return Err(Fault::new("`if` is written `(if TEST then ACTIONS else ACTIONS)`"));
        };
        let middle = actions.iter().position(|action| action.is("else")).unwrap_or(actions.len());
        self.expression(test)?;
        let skip = self.emit(Operation::JumpIf(false, 0));
        self.sequence(&actions[..middle])?;
        let end = self.emit(Operation::Jump(0));
        self.land(skip);
        self.sequence(actions.get(middle + 1..).unwrap_or_default())?;
        self.land(end);
        Ok(())
    }

    pub(super) fn switch(&mut self, arguments: &[Form]) -> Outcome<()> {
        check_count("switch", arguments.len(), (1, u32::MAX))?;
        let (subject, mut ends, mut default) = (self.hidden_local(), Vec::new(), &[][..]);
        self.expression(&arguments[0])?;
        self.store(subject);
        for case in &arguments[1..] {
            match case.head() {
                Some(("default", actions)) => default = actions,
                Some(("case", [value, then, actions @ ..])) if then.is("then") => {
                    self.emit(Operation::Local(subject));
                    self.expression(value)?;
                    self.builtin("eq", 2);
                    let skip = self.emit(Operation::JumpIf(false, 0));
                    self.sequence(actions)?;
                    ends.push(self.emit(Operation::Jump(0)));
                    self.land(skip);
                }
                _ => {
                    return Err(Fault::at(
                        case.span,
                        "`(case VALUE then ACTIONS)` or `(default ACTIONS)` is expected",
                    ));
                }
            }
        }
        self.sequence(default)?;
        ends.into_iter().for_each(|end| self.land(end));
        Ok(())
    }

    pub(super) fn leave(&mut self, arguments: &[Form]) -> Outcome<()> {
        self.optional(arguments, Value::Void)?;
        self.emit(Operation::Return);
        Ok(())
    }

    pub(super) fn break_loop(&mut self) -> Outcome<()> {
        let mark =
            self.loops.last().ok_or_else(|| Fault::new("`break` can stand only in a loop"))?.mark;
        self.emit(Operation::Unwind(mark));
        let exit = self.emit(Operation::Jump(0));
        self.add_exit(exit);
        Ok(())
    }

    /// Starts a loop, and gives the place to jump back to.
    pub(super) fn open_loop(&mut self) -> u32 {
        let mark = self.hidden_local();
        self.emit(Operation::Mark(mark));
        self.loops.push(Loop { mark, exits: Vec::new() });
        self.here()
    }

    pub(super) fn add_exit(&mut self, jump: usize) {
        self.loops.last_mut().into_iter().for_each(|innermost| innermost.exits.push(jump));
    }

    pub(super) fn close_loop(&mut self) {
        self.loops
            .pop()
            .into_iter()
            .flat_map(|closed| closed.exits)
            .for_each(|exit| self.land(exit));
    }

    /// Ends a loop that `exit` leaves and whose value is always false.
    fn repeat(&mut self, start: u32, exit: usize, actions: &[Form]) -> Outcome<()> {
        self.add_exit(exit);
        self.sequence(after_do(actions))?;
        self.emit(Operation::Pop);
        self.emit(Operation::Jump(start));
        self.close_loop();
        self.constant(Value::FALSE);
        Ok(())
    }

    pub(super) fn while_loop(&mut self, arguments: &[Form]) -> Outcome<()> {
        check_count("while", arguments.len(), (1, u32::MAX))?;
        let start = self.open_loop();
        self.expression(&arguments[0])?;
        let exit = self.emit(Operation::JumpIf(false, 0));
        self.repeat(start, exit, &arguments[1..])
    }

    pub(super) fn counted_loop(&mut self, arguments: &[Form]) -> Outcome<()> {
        check_count("loop-for-count", arguments.len(), (1, u32::MAX))?;
        let (name, first, last) = match arguments[0].items() {
            Some([counter, last]) if let Some(name) = counter.variable() => (name, None, last),
            Some([counter, first, last]) if let Some(name) = counter.variable() => {
                (name, Some(first), last)
            }
            _ => (Symbol::NIL, None, &arguments[0]),
        };
        self.optional(first.map(std::slice::from_ref).unwrap_or_default(), Value::Integer(1))?;
        self.constant(Value::Integer(1));
        self.builtin("-", 2);
        self.expression(last)?;
        let (counter, end) = (self.declare(name), self.hidden_local());
        self.store(end);
        self.store(counter);
        let start = self.open_loop();
        let exit = self.emit(Operation::Count(counter, 0));
        self.repeat(start, exit, &arguments[1..])?;
        self.undeclare(counter);
        Ok(())
    }

    /// Takes the multifield on top, and makes the three locals that [`Operation::Next`] goes through it with.
    pub(super) fn declare_iterator(&mut self, name: Symbol) -> Local {
        let list = self.hidden_local();
        self.declare(Symbol::new(&format!("{name}-index")));
        self.declare(name);
        self.store(list);
        self.constant(Value::Integer(0));
        self.store(list + 1);
        list
    }

    /// `(progn$ (?x LIST) …)`, or `(foreach ?x LIST …)`.
    pub(super) fn field_loop(&mut self, arguments: &[Form], is_foreach: bool) -> Outcome<()> {
        let (name, list, actions) = match arguments {
            [field, list, actions @ ..] if is_foreach && let Some(name) = field.variable() => {
                (name, list, actions)
            }
            [first, actions @ ..] if !is_foreach => match first.items() {
                Some([field, list]) if let Some(name) = field.variable() => (name, list, actions),
                _ => (Symbol::NIL, first, actions),
            },
            _ => return Err(Fault::new("a variable and a multifield are expected")),
        };
        self.expression(list)?;
        let (list, result) = (self.declare_iterator(name), self.hidden_local());
        self.constant(Value::FALSE);
        self.store(result);
        let start = self.open_loop();
        let exit = self.emit(Operation::Next(list, 0));
        self.add_exit(exit);
        self.sequence(after_do(actions))?;
        self.store(result);
        self.emit(Operation::Jump(start));
        self.close_loop();
        self.emit(Operation::Local(result));
        (1..=2).for_each(|offset| self.undeclare(list + offset));
        Ok(())
    }
}
