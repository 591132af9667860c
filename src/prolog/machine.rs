//! One run of a program, as the shell drives it: in slices, and up to each question.

use std::sync::Arc;

use super::engine::{Engine, Mode, Port, Scope, Signal, Wanted};
use super::explain::Explainer;
use super::loading::Text;
use super::term::Cell;
use super::{builtins, question, unsupported};
use crate::engine::Budget;
use crate::explain::Explanation;
use crate::program::{Machine, Setup, Stop};
use crate::source::{Diagnostic, FileId, Span, excerpt};
use crate::syntax::prolog::read_term;

/// A port takes about as long as so many moves of a run that keeps no record.
const PORT_WORK: u64 = 4;

pub(super) struct PrologMachine {
    engine: Engine,
    /// Why it cannot go on until it is given an answer or a query.
    stop: Option<Stop>,
    wanted: Option<Wanted>,
    is_at_breakpoint: bool,
    goal: Option<String>,
}

impl PrologMachine {
    pub fn new(text: Arc<Text>, setup: &Setup) -> Result<Self, String> {
        let goal = setup.goal.as_deref().map(without_prompt);
        if let Some(goal) = goal {
            read_term(FileId::default(), goal, &text.operators)
                .map_err(|fault| unreadable(goal, &fault))?;
        }
        let mut engine = Engine::new(text, setup.limits, setup.began_at);
        builtins::install(&mut engine);
        engine.record = (!setup.is_raw).then(Box::default);
        let arguments = [
            engine.atom(if setup.is_raw { "raw" } else { "shell" }),
            goal.map_or(Cell::NIL, |goal| engine.heap.string(goal)),
        ];
        let goal = goal.map(str::to_owned);
        let mut machine = Self { engine, stop: None, wanted: None, is_at_breakpoint: false, goal };
        machine.call("$main", &arguments);
        Ok(machine)
    }

    fn call(&mut self, name: &str, arguments: &[Cell]) {
        let name = self.engine.atoms.intern(name);
        self.engine.arguments = arguments.to_vec();
        self.engine.mode = Mode::Call(self.engine.link(name, arguments.len(), Scope::Library));
        (self.stop, self.engine.work) = (None, 0);
    }

    fn advance(&mut self, budget: &mut Budget, breakpoints: &[String]) -> Result<Stop, Signal> {
        loop {
            self.check_limits()?;
            let port = self.engine.next_port();
            if self.engine.mode == Mode::Idle {
                return Err(Signal::Halt(0));
            } else if budget.work == 0 || port.is_some() && budget.firings == 0 {
                return Ok(Stop::Paused);
            }
            let (spent, outcome) = if let Some(port) = port {
                if !self.is_at_breakpoint && self.breaks_at(port, breakpoints) {
                    self.is_at_breakpoint = true;
                    return Ok(Stop::Breakpoint);
                }
                self.is_at_breakpoint = false;
                self.engine.pass(port);
                budget.firings -= 1;
                (PORT_WORK, Ok(()))
            } else {
                let allowed = budget.work.min(
                    self.engine.limits.work.saturating_sub(self.engine.work).saturating_add(1),
                );
                let mut fuel = allowed;
                let outcome = self.engine.solve(&mut fuel);
                (allowed - fuel, outcome)
            };
            budget.work = budget.work.saturating_sub(spent);
            self.engine.work += spent;
            outcome?;
        }
    }

    fn check_limits(&self) -> Result<(), Signal> {
        let limits = &self.engine.limits;
        match &self.engine.record {
            _ if self.engine.work > limits.work => {
                Err(Signal::limit(limits.work, "steps of work", "--max-work"))
            }
            Some(record) if record.steps > limits.firings => {
                Err(Signal::limit(limits.firings, "ports", "--max-firings"))
            }
            Some(record)
                if record.goal.depth.max(self.engine.choices.len()) as u64 > limits.goals =>
            {
                Err(Signal::limit(limits.goals, "goals in progress", "--max-goals"))
            }
            _ => Ok(()),
        }
    }

    fn breaks_at(&self, port: Port, breakpoints: &[String]) -> bool {
        let (Port::Call, Mode::Call(predicate), [_, ..]) = (port, self.engine.mode, breakpoints)
        else {
            return false;
        };
        breakpoints.contains(&self.explainer().indicator(predicate))
    }

    /// What a signal that the program did not handle means to the shell.
    fn stop_for(&mut self, signal: Signal) -> Stop {
        let place = self.engine.fault_place();
        self.engine.flush_errors();
        let fault = match signal {
            Signal::Input(wanted) => {
                self.wanted = Some(wanted);
                return Stop::Question(question::asked(&self.engine, wanted));
            }
            Signal::Limit(message) => {
                let at = self
                    .engine
                    .place()
                    .map(|span| format!(" It was at {}.", self.engine.text.sources.place(span)));
                return Stop::Limit(message.replacen(
                    ". ",
                    &format!(".{} ", at.unwrap_or_default()),
                    1,
                ));
            }
            Signal::Halt(0) => {
                self.engine.abandon();
                return Stop::Done;
            }
            Signal::Halt(status) => Diagnostic::error(
                place,
                format!("the program halted with status {status}"),
                "it called `halt/1`",
            ),
            Signal::Unsupported(feature) => {
                let (message, help) = unsupported::message(&feature);
                Diagnostic::error(place, message, help)
            }
            Signal::Throw(ball) if ball == self.engine.atom("$failed") => {
                let message = format!(
                    "the goal `{}` failed",
                    excerpt(self.goal.as_deref().unwrap_or("main"))
                );
                Diagnostic::error(place, message, "without `--raw`, `why not GOAL` says where")
            }
            Signal::Throw(ball) | Signal::Error(ball) => builtins::describe(&mut self.engine, ball),
        };
        self.engine.faults.push(fault);
        self.engine.abandon();
        Stop::Failed
    }

    fn explainer(&self) -> Explainer<'_> {
        Explainer::new(&self.engine)
    }
}

fn without_prompt(query: &str) -> &str {
    query.trim().strip_prefix("?-").unwrap_or(query).trim()
}

fn unreadable(query: &str, fault: &Diagnostic) -> String {
    format!("cannot read `{}`: {}", excerpt(query), fault.message)
}

impl Machine for PrologMachine {
    fn run(&mut self, budget: &mut Budget, breakpoints: &[String]) -> Stop {
        if let Some(stop) = &self.stop {
            return stop.clone();
        }
        self.advance(budget, breakpoints).unwrap_or_else(|signal| {
            let stop = self.stop_for(signal);
            self.stop.insert(stop).clone()
        })
    }

    fn answer(&mut self, line: Option<&str>) {
        let Some(wanted) = self.wanted.take() else { return };
        let engine = &mut self.engine;
        self.stop = None;
        let Some(line) = line else {
            engine.console.has_input_ended = true;
            return;
        };
        let is_completed = wanted == Wanted::Term && engine.record.is_some();
        let text = if is_completed {
            question::completed(line, &engine.operators)
        } else {
            line.to_owned()
        };
        engine.console.input.extend([&text, "\n"]);
        (engine.console.answered_at, engine.work) = (engine.console.output.len(), 0);
        if let Some(record) = engine.record.as_mut().filter(|_| wanted != Wanted::Reply) {
            record.note_answer(line);
        }
    }

    /// While the top level waits for a reply, a query is that reply.
    fn is_expression(&self, line: &str) -> bool {
        line.trim_start().starts_with("?-") && self.wanted != Some(Wanted::Reply)
    }

    fn evaluate(&mut self, expression: &str) -> Result<(), String> {
        let query = without_prompt(expression);
        read_term(FileId::default(), query, &self.engine.operators)
            .map_err(|fault| unreadable(query, &fault))?;
        let arguments = [self.engine.heap.string(query), self.engine.atom("plain")];
        self.engine.console.answered_at = self.engine.console.output.len();
        self.engine.console.input.clear();
        self.engine.console.end_line();
        self.call("$query", &arguments);
        Ok(())
    }

    fn output(&self) -> &str {
        &self.engine.console.output
    }

    fn take_output(&mut self) -> String {
        self.engine.console.answered_at = 0;
        std::mem::take(&mut self.engine.console.output)
    }

    fn steps(&self) -> u64 {
        self.engine.record.as_ref().map_or(self.engine.inferences, |record| record.steps)
    }

    fn faults(&self) -> &[Diagnostic] {
        &self.engine.faults
    }

    fn mode(&self) -> String {
        "Prolog · standard".into()
    }

    fn memory(&self) -> Explanation {
        self.explainer().memory()
    }

    fn conflicts(&self) -> Explanation {
        self.explainer().conflicts()
    }

    fn agenda(&self) -> Explanation {
        self.explainer().agenda()
    }

    fn facts(&self) -> Vec<String> {
        self.explainer().facts()
    }

    fn place(&self) -> Option<Span> {
        self.engine.place()
    }

    fn last_step(&self) -> Explanation {
        self.explainer().last_step()
    }

    fn why(&self) -> Explanation {
        self.explainer().why()
    }

    fn how(&self, subject: &str) -> Option<Explanation> {
        self.explainer().how(subject)
    }

    fn how_printed(&self, offset: usize) -> Explanation {
        self.explainer().how_printed(offset)
    }

    fn why_not(&self, subject: &str) -> Result<Explanation, String> {
        self.explainer().why_not(subject)
    }
}
