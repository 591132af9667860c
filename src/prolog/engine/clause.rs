//! A clause, with its body compiled to a flat list of instructions.

use std::cell::{Cell as Flag, RefCell};
use std::ops::Range;

use super::record::History;
use crate::prolog::term::{Atom, Cell, Functor, Stored, Tag};
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PredicateId(pub u32);

pub(crate) struct Clause {
    pub term: Stored,
    pub head: Cell,
    /// Where the arguments of the head lie in the term.
    pub parameters: Range<usize>,
    pub body: Cell,
    pub code: Box<[Instruction]>,
    /// Its variables, and then a slot for each if-then-else.
    pub slots: usize,
    pub role: Role,
    /// Where it is written, unless it was asserted.
    pub span: Option<Span>,
    /// Its place among its predicate's clauses. The numbers rise, but have gaps.
    pub order: i64,
    pub is_erased: Flag<bool>,
    pub history: RefCell<Option<Box<History>>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Written or asserted by the program.
    Program,
    /// Of the library, or made for one `call`.
    Internal,
    /// The clause of `catch/3`. A `throw` looks for its frames.
    Catch,
    /// Stands after a goal that is being recorded, to note its exit.
    ExitPort,
}

/// A `goal` is a part of the clause's term, and a target is a place in its code.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Instruction {
    /// `inline` names a unification or some arithmetic, which is tried on the spot first.
    Call {
        predicate: PredicateId,
        goal: Cell,
        is_last: bool,
        inline: Option<Atom>,
    },
    /// Chooses the branch of an if-then-else with no choice point, if it can compare small integers.
    Guard {
        test: Atom,
        goal: Cell,
        then: u32,
        otherwise: u32,
    },
    /// Leaves a choice point, and notes in the slot `mark` how many there were before it.
    Try {
        otherwise: u32,
        mark: Option<u32>,
    },
    Cut,
    /// Cuts back to a mark. A cut inside a condition keeps the choice point of the else branch.
    CutTo {
        mark: u32,
        keeps_else: bool,
    },
    /// Takes away the else branch alone.
    SoftCut {
        mark: u32,
    },
    Jump(u32),
    /// The subject of this negation has been proved.
    Refuted(Cell),
    /// The subject of this negation has failed.
    Negated(Cell),
    Fail,
    Proceed,
    Exit,
    Stop,
}

impl Clause {
    pub fn new(term: Stored, head: Cell, body: Cell, role: Role) -> Self {
        let (slots, code) = (term.slots, Box::default());
        let (is_erased, history) = Default::default();
        let first = if head.is(Tag::Structure) { head.address() + 1 } else { 0 };
        let parameters = first..first + term.arguments(head).len();
        Self {
            term,
            head,
            parameters,
            body,
            code,
            slots,
            role,
            span: None,
            order: 0,
            is_erased,
            history,
        }
    }

    /// A clause of one instruction and one slot.
    pub fn single(instruction: Instruction, role: Role) -> Self {
        let term = Stored { cells: Box::default(), root: Cell::NIL, slots: 1 };
        Self { code: [instruction].into(), ..Self::new(term, Cell::NIL, Cell::NIL, role) }
    }

    pub fn is_fact(&self) -> bool {
        self.code.is_empty()
    }

    pub fn key(&self) -> Cell {
        self.term.arguments(self.head).first().map_or(Cell::UNSET, |&first| self.term.key(first))
    }

    /// The goals of its body, with the predicate that each calls.
    pub fn calls(&self) -> impl Iterator<Item = (PredicateId, Cell)> {
        self.code.iter().filter_map(|instruction| match *instruction {
            Instruction::Call { predicate, goal, .. } => Some((predicate, goal)),
            _ => None,
        })
    }

    /// None if the body has a part that is no goal.
    pub fn compiled(mut self, link: &mut dyn FnMut(Functor) -> PredicateId) -> Option<Self> {
        if self.body != Cell::atom(Atom::TRUE) {
            let tasks = vec![Task::Emit(Instruction::Proceed), Task::Goal(self.body, None)];
            let mut compiler =
                Compiler { term: &self.term, tasks, labels: Vec::new(), slots: self.slots };
            self.code = compiler.compile(link)?.into();
            self.slots = compiler.slots;
        }
        Some(self)
    }
}

/// Whether goals of this name and arity are compiled in place.
pub(crate) fn is_control(name: Atom, arity: usize) -> bool {
    matches!(
        (name, arity),
        (Atom::COMMA | Atom::OR | Atom::BAR | Atom::THEN | Atom::SOFT_THEN, 2)
            | (Atom::NOT, 1)
            | (Atom::CUT, 0)
    )
}

enum Task {
    /// A goal, and the mark of the condition that it stands in, if any.
    Goal(Cell, Option<u32>),
    Emit(Instruction),
    Label(u32),
}

struct Compiler<'a> {
    term: &'a Stored,
    tasks: Vec<Task>,
    /// The place of each label. Until the end, a target is the number of a label.
    labels: Vec<u32>,
    slots: usize,
}

impl Compiler<'_> {
    fn compile(
        &mut self,
        link: &mut dyn FnMut(Functor) -> PredicateId,
    ) -> Option<Vec<Instruction>> {
        let mut code = Vec::new();
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Goal(goal, condition) => self.goal(goal, condition, link)?,
                Task::Emit(instruction) => code.push(instruction),
                Task::Label(label) => self.labels[label as usize] = code.len() as u32,
            }
        }
        // Jumps go forwards, so a pass from the end finds every call that nothing follows.
        let place = |label: &mut u32| *label = self.labels[*label as usize];
        for at in (0..code.len()).rev() {
            let mut instruction = code[at];
            let ends = |at: u32| matches!(code[at as usize], Instruction::Proceed);
            match &mut instruction {
                Instruction::Call { is_last, .. } => *is_last = ends(at as u32 + 1),
                Instruction::Guard { then, otherwise, .. } => {
                    [then, otherwise].into_iter().for_each(place)
                }
                Instruction::Try { otherwise, .. } => place(otherwise),
                Instruction::Jump(label) if ends(self.labels[*label as usize]) => {
                    instruction = Instruction::Proceed
                }
                Instruction::Jump(label) => place(label),
                _ => {}
            }
            code[at] = instruction;
        }
        Some(code)
    }

    fn then<const N: usize>(&mut self, tasks: [Task; N]) {
        self.tasks.extend(tasks.into_iter().rev());
    }

    fn label(&mut self) -> u32 {
        self.labels.push(0);
        self.labels.len() as u32 - 1
    }

    fn mark(&mut self) -> u32 {
        self.slots += 1;
        self.slots as u32 - 1
    }

    fn goal(
        &mut self,
        goal: Cell,
        condition: Option<u32>,
        link: &mut dyn FnMut(Functor) -> PredicateId,
    ) -> Option<()> {
        use {Instruction::*, Task::*};
        if goal.is(Tag::Slot) {
            let predicate = link(Functor::new(Atom::CALL, 1));
            self.then([Emit(Call { predicate, goal, is_last: false, inline: None })]);
            return Some(());
        }
        match self.term.callable(goal)? {
            (Atom::TRUE, []) => self.then([]),
            (Atom::COMMA, &[first, rest]) => {
                self.then([Goal(first, condition), Goal(rest, condition)])
            }
            (Atom::CUT, []) => {
                self.then([Emit(condition.map_or(Cut, |mark| CutTo { mark, keeps_else: true }))])
            }
            (Atom::COLON, &[module, inner]) if module.is(Tag::Atom) => {
                self.then([Goal(inner, condition)])
            }
            (Atom::OR | Atom::BAR, &[left, right]) => {
                self.branch(left, Goal(right, condition), condition)
            }
            (Atom::THEN | Atom::SOFT_THEN, [_, _]) => self.branch(goal, Emit(Fail), condition),
            (Atom::NOT, &[subject]) => self.negation(goal, subject),
            (name, arguments) => {
                let predicate = link(Functor::new(name, arguments.len()));
                let is_inline = arguments.len() == 2
                    && (is_test(name) || [Atom::UNIFY, Atom::IS].contains(&name));
                self.then([Emit(Call {
                    predicate,
                    goal,
                    is_last: false,
                    inline: is_inline.then_some(name),
                })]);
            }
        }
        Some(())
    }

    fn negation(&mut self, goal: Cell, subject: Cell) {
        use {Instruction::*, Task::*};
        let (otherwise, mark) = (self.label(), self.mark());
        self.then([
            Emit(Try { otherwise, mark: Some(mark) }),
            Goal(subject, Some(mark)),
            Emit(CutTo { mark, keeps_else: false }),
            Emit(Refuted(goal)),
            Label(otherwise),
            Emit(Negated(goal)),
        ]);
    }

    /// A disjunction, which is an if-then-else if `left` has an arrow.
    fn branch(&mut self, left: Cell, right: Task, condition: Option<u32>) {
        use {Instruction::*, Task::*};
        let (otherwise, end) = (self.label(), self.label());
        self.then([Emit(Jump(end)), Label(otherwise), right, Label(end)]);
        let Some((arrow @ (Atom::THEN | Atom::SOFT_THEN), &[test, action])) =
            self.term.callable(left)
        else {
            return self.then([Emit(Try { otherwise, mark: None }), Goal(left, condition)]);
        };
        let (then, mark) = (self.label(), self.mark());
        self.then([
            Emit(Try { otherwise, mark: Some(mark) }),
            Goal(test, Some(mark)),
            Emit(if arrow == Atom::THEN {
                CutTo { mark, keeps_else: false }
            } else {
                SoftCut { mark }
            }),
            Label(then),
            Goal(action, condition),
        ]);
        if let Some((name, [_, _])) = self.term.callable(test)
            && is_test(name)
        {
            self.then([Emit(Guard { test: name, goal: test, then, otherwise })]);
        }
    }
}

fn is_test(name: Atom) -> bool {
    [Atom::LESS, Atom::GREATER, Atom::AT_MOST, Atom::AT_LEAST, Atom::EQUAL, Atom::UNEQUAL]
        .contains(&name)
}
