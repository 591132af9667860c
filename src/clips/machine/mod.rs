//! One run of a CLIPS program. Each file here has the methods for one part of its work.

mod cycle;
mod define;
mod facts;
mod interpreter;
mod io;
mod matching;
mod operations;

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::agenda::Agenda;
use super::environment::{Environment, ModuleId};
use super::fault::{Fault, FaultKind, Outcome};
use super::history::History;
use super::memory::WorkingMemory;
use super::random::Random;
use super::reader::Form;
use super::rete::{EntryId, Memories, Network, Rule};
use super::value::{Fact, Value};
use crate::engine::Limits;
use crate::source::{Diagnostic, FileId, Sources};
use crate::term::Symbol;
pub(super) use interpreter::{Frame, FrameKind, Pause};
pub(super) use io::Console;

/// The settings that a program can change.
#[derive(Clone, Default)]
pub(super) struct Settings {
    pub allows_duplicates: bool,
    pub keeps_globals: bool,
    pub salience_evaluation: SalienceEvaluation,
    pub watches_facts: bool,
    pub watches_rules: bool,
    pub watches_activations: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum SalienceEvaluation {
    #[default]
    WhenDefined,
    WhenActivated,
    EveryCycle,
}

/// A call of `run` that is under way.
#[derive(Clone)]
pub(super) struct Run {
    /// How many more rules may fire. Below zero, there is no end.
    pub left: i64,
    pub fired: u64,
    /// The rule that is firing.
    pub rule: Option<Arc<Rule>>,
    pub support: Support,
}

/// What the facts that are now asserted rest on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Support {
    Unconditional,
    /// The match of the `logical` conditions of the rule that is firing.
    Token(EntryId),
    /// That match has gone, so nothing more is asserted.
    Lost,
}

/// A program's file and those that it names, which were read when it was loaded.
#[derive(Default)]
pub(super) struct Files {
    pub sources: Sources,
    /// Each by the name that the program has for it.
    pub named: FxHashMap<String, FileId>,
}

#[derive(Clone, Default)]
pub(super) struct Machine {
    pub environment: Environment,
    /// A rule that has been removed leaves a gap.
    pub rules: Vec<Option<Arc<Rule>>>,
    pub network: Arc<Network>,
    pub memories: Memories,
    pub memory: WorkingMemory,
    pub agenda: Agenda,
    /// The focus stack, whose top is last.
    pub focus: Vec<ModuleId>,
    pub settings: Settings,
    pub history: History,
    pub console: Console,
    pub files: Arc<Files>,
    pub random: Random,
    pub gensyms_made: i64,
    /// When the run began, if the clock is to count its steps. With none, the clock is the real one.
    pub began_at: Option<u64>,

    /// The forms that have yet to be defined or carried out.
    pub pending: VecDeque<Form>,
    /// The variables that commands have bound.
    pub variables: Vec<(Symbol, Value)>,
    pub frames: Vec<Frame>,
    pub stack: Vec<Value>,
    /// How many calls of the interpreter there are inside the outermost.
    nesting: usize,
    pub run: Option<Run>,
    pub has_been_run: bool,
    pub has_been_reset: bool,

    /// The facts that each token is a logical support of, and those that have lost their last.
    dependents: FxHashMap<EntryId, Vec<Arc<Fact>>>,
    unsupported: Vec<Arc<Fact>>,
    is_matching: bool,
    is_retracting: bool,
    /// What went wrong in the middle of matching. It is raised once the network is in order again.
    mishap: Option<Fault>,
    /// Set if that cannot wait, as at a limit.
    is_aborting: bool,
    activations_made: u64,
    matching_steps: u64,

    pub limits: Limits,
    pub fired: u64,
    /// The steps taken, and their count at the last question.
    pub work: u64,
    pub work_at_rest: u64,
    pub faults: Vec<Diagnostic>,
}

impl Machine {
    /// A machine with no constructs, as CLIPS is when it starts.
    pub fn new(files: Arc<Files>) -> Self {
        let mut machine = Self { files, ..Self::default() };
        machine.start_afresh();
        machine
    }

    /// Notes a fault. A warning is given once for each place and message.
    pub fn report(&mut self, diagnostic: Diagnostic) {
        const MAX_FAULTS: usize = 1_000;
        if self.faults.len() < MAX_FAULTS
            && (diagnostic.is_error() || !self.faults.contains(&diagnostic))
        {
            self.faults.push(diagnostic);
        }
    }

    /// Warns of something that CLIPS complains of and then passes over.
    pub fn warn(&mut self, message: impl Into<String>) {
        self.report(Diagnostic::warning(self.place(), message, "the program goes on"));
    }

    /// Fails if the run has used more than it may.
    #[inline]
    pub fn check_limits(&self) -> Outcome<()> {
        let size = self.memory.size + self.memories.len() + self.stack.len() / 8;
        if self.work - self.work_at_rest > self.limits.work {
            Err(self.exceeded(self.limits.work, "steps of work", "--max-work"))
        } else if size as u64 > self.limits.facts {
            Err(self.exceeded(self.limits.facts, "facts and partial matches", "--max-facts"))
        } else {
            Ok(())
        }
    }

    /// Counts the work of making a value, and fails if it is too large to keep.
    #[inline]
    pub fn charge_for(&mut self, value: &Value) -> Outcome<()> {
        self.work += value.size() as u64;
        match value.size() as u64 > self.limits.facts {
            true => Err(self.exceeded(self.limits.facts, "fields in one value", "--max-facts")),
            false => Ok(()),
        }
    }

    #[cold]
    pub fn exceeded(&self, most: u64, what: &str, flag: &str) -> Fault {
        let culprit =
            self.at_work().map(|name| format!(" At work was {name}.")).unwrap_or_default();
        let message = format!(
            "Stopped at the limit of {most} {what}.{culprit} If that is no runaway, raise the limit with {flag}."
        );
        Fault::of(FaultKind::Limit, message)
    }

    /// The rule and the function that are being carried out, in words.
    pub fn at_work(&self) -> Option<String> {
        let rule = self
            .run
            .as_ref()
            .and_then(|run| run.rule.as_ref())
            .map(|rule| format!("rule {}", rule.name));
        let function = self.frames.iter().rev().find_map(|frame| match frame.kind {
            FrameKind::Function(id) => {
                Some(format!("function {}", self.environment.function(id).name))
            }
            _ => None,
        });
        match (function, rule) {
            (Some(function), Some(rule)) => Some(format!("{function}, called by {rule}")),
            (function, rule) => function.or(rule),
        }
    }

    /// A fact as CLIPS writes it.
    pub fn written(&self, fact: &Fact) -> String {
        self.environment.template(fact.template).write(&fact.values, " ")
    }
}
