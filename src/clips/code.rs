//! Actions and expressions, compiled for a stack machine. Its state is all in vectors, so it can stop
//! at `read` and go on later.

use std::hash::{Hash, Hasher};

use super::value::{TemplateId, Value};
use crate::source::Span;
use crate::term::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct FunctionId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct GlobalId(pub u32);

/// The place of a variable in its frame.
pub(super) type Local = u32;

#[derive(Clone, Default)]
pub(super) struct Code {
    pub operations: Vec<Operation>,
    /// Where each operation was written.
    pub spans: Vec<Span>,
    /// The name of each local. Those that the compiler made up have none.
    pub locals: Vec<Option<Symbol>>,
    /// The locals that start with a value from a rule's match.
    pub inputs: Vec<(Local, Reference)>,
    pub summary: Option<Box<Summary>>,
}

/// What explanations need to know of some code.
#[derive(Clone, Default)]
pub(super) struct Summary {
    pub assertions: Vec<Assertion>,
    /// The locals in which it looks for a member, and so may hold the answers that it allows.
    pub searched: Vec<Local>,
}

/// A fact that may be asserted, with those of its single values that can be told in advance.
#[derive(Clone)]
pub(super) struct Assertion {
    pub template: TemplateId,
    /// Each value's place in the fact, and the operation that gives it: a constant or a local.
    pub known: Vec<(usize, Operation)>,
}

/// Two tests that do the same are one, wherever they were written.
impl PartialEq for Code {
    fn eq(&self, other: &Self) -> bool {
        (&self.operations, &self.inputs) == (&other.operations, &other.inputs)
    }
}

impl Eq for Code {}

impl Hash for Code {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (&self.operations, &self.inputs).hash(hasher);
    }
}

/// Each expression leaves one value on the stack. A number is a place to jump to, unless it says otherwise.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    Constant(Value),
    Local(Local),
    /// Sets a local to the top value, and leaves that there.
    Store(Local),
    Global(GlobalId),
    StoreGlobal(GlobalId),
    Pop,
    Jump(u32),
    /// Takes the top value, and jumps if its truth is this.
    JumpIf(bool, u32),
    /// Notes the height of the stack in a local, for `break` to cut it back to, or for counting arguments.
    Mark(Local),
    Unwind(Local),
    /// Replaces the top value by its fields.
    Expand,
    Builtin(u16, Count),
    Call(FunctionId, Count),
    Return,
    /// Adds one to a local, and jumps if that takes it past the next local.
    Count(Local, u32),
    /// Moves to the next field of the multifield in a local, or jumps. The next two locals are the
    /// field's number and the field.
    Next(Local, u32),
    /// Prints the top value to the router that is under it.
    Print,
    /// Reads from the router on top.
    Read(Reading),
    /// Takes a value for each slot, or this many fields.
    Assert(TemplateId, u32),
    /// Takes a fact and a value for each of these slots.
    Modify {
        slots: Box<[Symbol]>,
        keeps_original: bool,
    },
    /// Evaluates the `default-dynamic` of a template's slot.
    Default(TemplateId, u32),
    /// Replaces the fact on top by the value of its slot.
    Slot(Symbol),
    /// The facts of a template, as a multifield.
    FactsOf(TemplateId),
    /// Whether the fact on top is still in working memory.
    Exists,
    /// Notes, for `how`, that a query has found the fact in a local.
    Found(Local),
    /// Adds the top value to the multifield in a local.
    Append(Local),
    /// Starts a `run`, of at most as many firings as the top value says.
    StartRun,
    /// Fires the next rule and comes back here, until the run is over.
    Fire,
}

/// How many arguments a call has.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Count {
    Fixed(u32),
    /// All that are above the mark in this local, since `expand$` makes their number vary.
    AboveMark(Local),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Reading {
    Field,
    Line,
    Number,
    Character,
}

/// A part of a rule's match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Reference {
    /// How many conditions come before the pattern. None for the fact that is being tested.
    pub depth: Option<u16>,
    pub location: Location,
}

/// A part of a fact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Location {
    Address,
    Slot(u16),
    /// One field of a multislot, counted from its start or from its end.
    Front(Multislot, u16),
    Back(Multislot, u16),
    /// All its fields but so many at its start and at its end.
    Between(Multislot, u16, u16),
    /// Where a multislot's pattern has several multifields, the match says how long each is. This comes
    /// after so many single fields and multifields of the slot's pattern.
    Cut {
        slot: Multislot,
        singles: u16,
        multifields: u16,
        is_multifield: bool,
    },
}

/// The place of a multislot, or none for the fields of an ordered fact.
pub(super) type Multislot = Option<u16>;
