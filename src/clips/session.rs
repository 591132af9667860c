//! Drives a machine for the shell: through the file's commands, then `reset` and `run`.

use std::collections::VecDeque;
use std::sync::Arc;

use super::agenda::Strategy;
use super::code::Reading;
use super::environment::Environment;
use super::explain::Explainer;
use super::fault::{Fault, FaultKind, Outcome};
use super::history::Cause;
use super::machine::{FrameKind, Machine, Pause};
use super::reader::{Form, read_one};
use super::value::Value;
use super::{ClipsProgram, program};
use crate::engine::Budget;
use crate::explain::Explanation;
use crate::knowledge;
use crate::program::{Question, Setup, Stop};
use crate::source::{Diagnostic, Span};

/// So many steps of the machine make one unit of a [`Budget`].
const STEPS_IN_UNIT: u64 = 8;

pub(super) struct Session {
    program: Arc<ClipsProgram>,
    setup: Setup,
    machine: Machine,
    stage: Stage,
    /// The call to make in place of `run`.
    goal: Option<Form>,
    /// Whether the value of the command in hand is to be printed, as at the prompt of CLIPS.
    echoes: bool,
    /// All that it has been given, and what of that it has yet to take again.
    inputs: Vec<Input>,
    replay: VecDeque<Input>,
    /// Set if a line is wanted where the machine cannot go on from. It then starts again, with all its inputs.
    must_restart: bool,
    /// How much of its output had been taken before that.
    already_taken: usize,
    held_at: Option<u64>,
    has_failed: bool,
    limit: Option<String>,
}

#[derive(Clone)]
enum Input {
    Line(Option<String>),
    Command(Form),
}

/// What comes once the pending forms are done.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Reset,
    Run,
    Done,
}

fn strategy(strategy: knowledge::Strategy) -> Result<Strategy, String> {
    let name =
        if strategy == knowledge::Strategy::Specificity { "complexity" } else { strategy.name() };
    Strategy::called(name).ok_or_else(|| format!("CLIPS has no strategy `{name}`"))
}

impl Session {
    pub fn new(program: Arc<ClipsProgram>, setup: Setup) -> Result<Self, String> {
        let script = program.script.as_ref().filter(|_| !setup.is_raw || !program.is_whole);
        let mut machine = script
            .map_or_else(|| program.loaded.clone(), |_| Machine::new(program.loaded.files.clone()));
        let is_wanted =
            |form: &&Form| form.is_construct() || !setup.is_raw && form.items().is_some();
        machine.pending.extend(script.into_iter().flatten().filter(is_wanted).cloned());
        (machine.limits, machine.history.is_on) = (setup.limits, !setup.is_raw);
        machine.began_at = (!setup.is_raw).then_some(setup.began_at);
        if let Some(chosen) = setup.strategy {
            machine.reorder(strategy(chosen)?, false).map_err(|fault| fault.0.message)?;
        }
        let goal = setup.goal.as_deref().map(|goal| read_one(goal, Span::default())).transpose()?;
        if let Some(goal) = &goal {
            if goal.items().is_none() {
                return Err("a goal is a call, such as `(run 10)`".to_owned());
            } else if script.is_none() && machine.rules.len() < 1_000 {
                machine
                    .clone()
                    .command(goal)
                    .map_err(|fault| format!("in the goal, {}", fault.0.message))?;
            }
        }
        let (echoes, inputs, replay, must_restart, already_taken, held_at, has_failed, limit) =
            Default::default();
        let stage = Stage::Reset;
        Ok(Self {
            program,
            setup,
            machine,
            stage,
            goal,
            echoes,
            inputs,
            replay,
            must_restart,
            already_taken,
            held_at,
            has_failed,
            limit,
        })
    }

    /// The next form to take up. A file that has run its own rules is not reset and run again.
    fn next_form(&mut self) -> Option<Form> {
        let call = |text: &str| read_one(text, Span::default()).ok();
        let machine = &mut self.machine;
        if let Some(form) = machine.pending.pop_front() {
            return Some(form);
        }
        if self.stage == Stage::Reset {
            self.stage = Stage::Run;
            if self.setup.is_raw
                || !machine.has_been_reset && !machine.has_been_run && machine.memory.len() <= 1
            {
                return call("(reset)");
            }
        }
        match std::mem::replace(&mut self.stage, Stage::Done) {
            Stage::Run => {
                self.goal.clone().or_else(|| call("(run)").filter(|_| !machine.has_been_run))
            }
            _ => None,
        }
    }

    /// Runs until it is done, pauses or wants a line. Says whether it is done.
    fn advance(&mut self, pause: &mut Pause) -> Outcome<bool> {
        loop {
            if self.machine.frames.is_empty() {
                let Some(form) = self.next_form() else { return Ok(true) };
                self.machine.begin_episode(|| Cause::Command(form.span));
                if form.is_construct() {
                    self.machine.define_or_report(&form)?;
                    continue;
                }
                self.machine.check_limits()?;
                self.machine.command(&form)?;
            }
            match self.machine.interpret(0, Some(pause))? {
                None => return Ok(false),
                Some(value) if self.echoes && !matches!(value, Value::Void) => {
                    _ = self.machine.print_text(format!("{value}\n"))?
                }
                Some(_) => {}
            }
        }
    }

    /// Deals with a fault. After an error, the commands that follow are still carried out.
    fn recover(&mut self, Fault(fault): Fault) {
        let machine = &mut self.machine;
        match fault.kind {
            FaultKind::Input => return self.must_restart = true,
            FaultKind::Limit => self.limit = Some(fault.message),
            FaultKind::Exit => (machine.pending, self.stage) = (VecDeque::new(), Stage::Done),
            FaultKind::Error => {
                let help = machine.at_work().map_or("the command has stopped".to_owned(), |name| {
                    format!("the run has stopped in {name}")
                });
                machine.report(Diagnostic::error(
                    fault.span.unwrap_or_default(),
                    fault.message,
                    help,
                ));
                self.has_failed = true;
            }
        }
        (machine.frames, machine.stack, machine.run) = Default::default();
    }

    fn run_once(&mut self, budget: &mut Budget, breakpoints: &[String]) -> Stop {
        let start = self.machine.work;
        let work = start.saturating_add(budget.work.saturating_mul(STEPS_IN_UNIT));
        let mut pause = Pause {
            firings: budget.firings,
            work,
            breakpoints,
            passed: self.held_at,
            is_at_breakpoint: false,
        };
        let mut is_done = false;
        while self.limit.is_none() && !self.must_restart {
            match self.advance(&mut pause) {
                Ok(done) => {
                    is_done = done;
                    break;
                }
                Err(fault) => self.recover(fault),
            }
        }
        budget.firings = pause.firings;
        budget.work =
            budget.work.saturating_sub((self.machine.work - start).div_ceil(STEPS_IN_UNIT));
        let machine = &mut self.machine;
        machine.faults.retain(|fault| !self.program.warnings.contains(fault));
        match (&self.limit, machine.console.waiting) {
            (Some(message), _) => Stop::Limit(message.clone()),
            _ if is_done && self.has_failed => Stop::Failed,
            _ if is_done => Stop::Done,
            (_, Some(reading)) => Stop::Question(Question {
                start: machine.console.question_start(),
                choices: Explainer::new(machine).choices(),
                takes_empty_line: matches!(reading, Reading::Line | Reading::Character),
            }),
            _ if pause.is_at_breakpoint => {
                self.held_at = Some(machine.fired);
                Stop::Breakpoint
            }
            _ => Stop::Paused,
        }
    }

    fn give(&mut self, input: Input) {
        self.inputs.push(input.clone());
        match input {
            _ if self.must_restart => {
                let Ok(fresh) = Self::new(self.program.clone(), self.setup.clone()) else { return };
                let already_taken = self.already_taken.max(self.machine.console.taken);
                *self = Self {
                    replay: std::mem::take(&mut self.inputs).into(),
                    already_taken,
                    ..fresh
                };
                // The lines can all wait their turn, up to the first command.
                while let Some(line) =
                    self.replay.pop_front_if(|input| matches!(input, Input::Line(_)))
                {
                    self.give(line);
                }
            }
            Input::Line(line) => self.machine.console.lines.push_back(line),
            Input::Command(form) => {
                (self.echoes, self.has_failed) = (true, false);
                self.machine.work_at_rest = self.machine.work;
                self.machine.pending.push_back(form);
            }
        }
    }

    fn explainer(&self) -> Explainer<'_> {
        Explainer::new(&self.machine)
    }
}

impl Machine {
    /// Gives the interpreter a command, which may read the variables that earlier ones have bound.
    fn command(&mut self, form: &Form) -> Outcome<()> {
        let variables = self.variables.clone();
        let mut compiler = self.compiler(form.span);
        variables.iter().for_each(|(name, _)| _ = compiler.declare(*name));
        let code = compiler.body(std::slice::from_ref(form))?.into();
        self.stack = variables.into_iter().map(|(_, value)| value).collect();
        self.push_frame(code, 0, FrameKind::Command);
        Ok(())
    }
}

impl program::Machine for Session {
    fn run(&mut self, budget: &mut Budget, breakpoints: &[String]) -> Stop {
        // A machine that has started again first catches up with where it was.
        while !self.replay.is_empty() || self.machine.console.lines.len() > 1 {
            self.run_once(&mut { Budget::UNLIMITED }, &[]);
            let Some(command) = self.replay.pop_front() else { break };
            self.give(command);
            while let Some(line) = self.replay.pop_front_if(|input| matches!(input, Input::Line(_)))
            {
                self.give(line);
            }
        }
        self.run_once(budget, breakpoints)
    }

    fn answer(&mut self, line: Option<&str>) {
        let is_restart = self.must_restart;
        self.give(Input::Line(line.map(str::to_owned)));
        if is_restart {
            self.run(&mut { Budget::UNLIMITED }, &[]);
        }
    }

    fn is_expression(&self, line: &str) -> bool {
        line.starts_with('(')
    }

    fn evaluate(&mut self, expression: &str) -> Result<(), String> {
        let form = read_one(expression, Span::default())?;
        if !form.is_construct() {
            self.machine.clone().command(&form).map_err(|fault| fault.0.message)?;
        }
        self.give(Input::Command(form));
        Ok(())
    }

    fn output(&self) -> &str {
        &self.machine.console.output
    }

    fn take_output(&mut self) -> String {
        let repeated = self.already_taken.saturating_sub(self.machine.console.taken);
        let output = self.machine.console.take_output();
        if repeated == 0 { output } else { output.get(repeated..).unwrap_or_default().to_owned() }
    }

    fn steps(&self) -> u64 {
        self.machine.fired
    }

    fn faults(&self) -> &[Diagnostic] {
        &self.machine.faults
    }

    fn mode(&self) -> String {
        let module = self.machine.focus.last().filter(|&&module| module != Environment::MAIN);
        let module =
            module.map(|&module| format!(" · {}", self.machine.environment.module_name(module)));
        format!("CLIPS · {}{}", self.machine.agenda.strategy.name(), module.unwrap_or_default())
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
        self.machine.memory.facts().into_iter().map(|fact| self.machine.written(fact)).collect()
    }

    fn place(&self) -> Option<Span> {
        self.explainer().place()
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
