//! The abstract machine: a heap of terms, a stack of frames and a stack of choice points.
//!
//! It is always in one [`Mode`], and all its state is in [`Engine`], so it can stop between any two
//! inferences. It knows the built-in predicates only as functions in its database.

mod clause;
mod console;
mod control;
mod database;
mod errors;
mod garbage;
mod ports;
mod record;
mod solve;

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(super) use clause::{Clause, Instruction, PredicateId, Role, is_control};
pub(super) use console::{Console, Stream, Wanted, column_after};
pub(super) use database::{Database, End, Kind, Scope};
pub(super) use errors::{Outcome, Signal};
pub(super) use ports::Port;
pub(super) use record::{Attempt, Basis, Goal, Proof, Record};

use super::loading::Text;
use super::term::{Atom, Atoms, Cell, Heap, Stored, TextForm};
use crate::engine::Limits;
use crate::source::{Diagnostic, FileId, Span};
use crate::syntax::prolog::{Operators, Reading};
use database::ClauseList;

/// A built-in predicate. Its arguments have been resolved.
pub(super) type Builtin = fn(&mut Engine, &[Cell]) -> Outcome<bool>;

/// What the machine does next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    /// Calls a predicate with [`Engine::arguments`].
    Call(PredicateId),
    /// The same, once the call port has been passed.
    Enter(PredicateId),
    /// Goes on at [`Engine::next`].
    Proceed,
    /// Passes the exit port of the current goal.
    Exit,
    Fail,
    /// Takes the latest choice point, once its ports have been passed.
    Retry,
    /// The query has ended.
    Idle,
}

/// A place in the code of a frame's clause.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Continuation {
    pub frame: u32,
    pub at: u32,
}

/// A clause whose body is running. It is freed at its last call, unless a choice point needs it.
pub(super) struct Frame {
    pub clause: Rc<Clause>,
    pub next: Continuation,
    /// How many choice points a cut leaves.
    cut: u32,
    /// Where its values start in [`Engine::slots`].
    slots: u32,
}

/// Why the clauses of a predicate are being tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Call,
    /// For `clause/2`. The last of the arguments is the body.
    Inspect,
    Retract,
}

pub(super) enum Alternative {
    Clauses {
        predicate: PredicateId,
        list: ClauseList,
        from: usize,
        purpose: Purpose,
    },
    /// The other branch of a disjunction, which is the choice point's continuation.
    Branch,
    /// The state to which a `throw` returns.
    Catch {
        bags: usize,
        captures: usize,
    },
    /// An else branch that a soft cut has taken away.
    Removed,
}

/// What is left to try, and how high each stack stood.
pub(super) struct Choice {
    pub alternative: Alternative,
    next: Continuation,
    heap: usize,
    trail: usize,
    frames: usize,
    saved: usize,
    disequalities: Cell,
    pub goal: Option<Rc<Goal>>,
}

/// A file that is being consulted.
pub(super) struct Loading {
    /// Its place among the files of the text, and that of its next clause.
    pub file: usize,
    pub next: usize,
    /// The file to which its clauses belong, which differs if it is included.
    pub owner: FileId,
    /// What double quotes stood for before it.
    pub double_quotes: TextForm,
}

pub(super) struct Engine {
    pub heap: Heap,
    pub atoms: Atoms,
    pub database: Database,
    pub mode: Mode,
    pub arguments: Vec<Cell>,
    pub next: Continuation,
    pub frames: Vec<Frame>,
    pub choices: Vec<Choice>,
    slots: Vec<Cell>,
    /// The arguments of the calls that have choice points.
    saved: Vec<Cell>,
    /// The slots of the clause whose head is being unified.
    bindings: Vec<Cell>,
    /// A list of the pairs that `dif/2` must keep apart.
    pub disequalities: Cell,
    /// The size of heap at which garbage is next collected.
    collect_at: usize,

    /// The solutions so far of each `findall` in progress.
    pub bags: Vec<Vec<Stored>>,
    pub bag_bytes: usize,
    pub globals: FxHashMap<Atom, Stored>,
    pub operators: Operators,
    pub has_own_operators: bool,
    pub double_quotes: TextForm,
    pub unknown_fails: bool,
    pub random: u64,
    pub began_at: u64,
    pub console: Console,

    pub text: Arc<Text>,
    pub loading: Vec<Loading>,
    /// The clause or directive that was read last.
    pub reading: Option<Span>,
    /// The clause that was running at the latest `throw`.
    pub thrower: Option<Span>,
    pub faults: Vec<Diagnostic>,
    /// None in a raw run.
    pub record: Option<Box<Record>>,
    pub limits: Limits,
    pub inferences: u64,
    /// The work since the last answer.
    pub work: u64,
}

impl Engine {
    pub fn new(text: Arc<Text>, limits: Limits, began_at: u64) -> Self {
        let clause = Rc::new(Clause::single(Instruction::Stop, Role::Internal));
        Self {
            heap: Heap::default(),
            atoms: Atoms::default(),
            database: Database::default(),
            mode: Mode::Idle,
            arguments: Vec::new(),
            next: Continuation::default(),
            frames: vec![Frame { clause, next: Continuation::default(), cut: 0, slots: 0 }],
            choices: Vec::new(),
            slots: vec![Cell::NIL],
            saved: Vec::new(),
            bindings: Vec::new(),
            disequalities: Cell::NIL,
            collect_at: 0,
            bags: Vec::new(),
            bag_bytes: 0,
            globals: FxHashMap::default(),
            operators: Operators::new(Reading::Standard),
            has_own_operators: false,
            double_quotes: TextForm::String,
            unknown_fails: false,
            random: began_at,
            began_at,
            console: Console::default(),
            text,
            loading: Vec::new(),
            reading: None,
            thrower: None,
            faults: Vec::new(),
            record: None,
            limits,
            inferences: 0,
            work: 0,
        }
    }

    /// Drops the query in progress. The database stays.
    pub fn abandon(&mut self) {
        self.cut(0);
        self.truncate_bags(0);
        self.frames.truncate(1);
        self.slots.truncate(1);
        self.loading.clear();
        self.console.captures.clear();
        (self.heap, self.disequalities) = (Heap::default(), Cell::NIL);
        (self.next, self.mode, self.collect_at) = (Continuation::default(), Mode::Idle, 0);
    }

    pub fn truncate_bags(&mut self, count: usize) {
        let dropped = self.bags.drain(count.min(self.bags.len())..).flatten();
        self.bag_bytes -= dropped.map(|solution| solution.bytes()).sum::<usize>();
    }

    /// The frames that wait for the current goal, innermost first.
    pub fn callers(&self) -> impl Iterator<Item = &Frame> {
        let frame =
            |next: Continuation| (next.frame > 0).then(|| &self.frames[next.frame as usize]);
        std::iter::successors(frame(self.next), move |caller| frame(caller.next))
    }

    pub fn print(&mut self, stream: Stream, text: &str) -> Outcome<()> {
        let offset = self.console.output.len();
        self.console.print(stream, text);
        if let Some(record) = self.record.as_mut().filter(|_| self.console.output.len() > offset) {
            record.note_printing(offset);
        }
        if self.console.errors.contains('\n') {
            self.flush_errors();
        }
        self.charge(text.len());
        self.check_memory()
    }

    /// What the program writes to standard error is shown as a warning.
    pub fn flush_errors(&mut self) {
        let text = std::mem::take(&mut self.console.errors);
        if !text.trim().is_empty() {
            self.warn(text.trim().to_owned(), "the program wrote this to `user_error`");
        }
    }

    pub fn warn(&mut self, message: String, help: &str) {
        self.report(Diagnostic::warning(self.fault_place(), message, help));
    }

    pub fn report(&mut self, fault: Diagnostic) {
        const MAX_FAULTS: usize = 1000;
        if self.faults.len() < MAX_FAULTS {
            self.faults.push(fault);
        }
    }

    /// Where to point for a fault that arises now.
    pub fn fault_place(&self) -> Span {
        self.place().or(self.reading).unwrap_or(Span::new(self.text.files[0].id, 0..0))
    }

    /// The clause of the program that is running.
    pub fn place(&self) -> Option<Span> {
        const MAX_SEARCHED: usize = 1000;
        let recorded = self
            .record
            .as_ref()
            .and_then(|record| record.goal.chain().find_map(|goal| goal.basis.span()));
        recorded.or_else(|| self.callers().take(MAX_SEARCHED).find_map(|frame| frame.clause.span))
    }
}
