//! Carries out [`Code`].

use std::sync::Arc;

use super::{Machine, Run, Support};
use crate::clips::code::{Code, Count, FunctionId, Operation};
use crate::clips::fault::{Fault, FaultKind, Outcome};
use crate::clips::history::Cause;
use crate::clips::rete::EntryId;
use crate::clips::value::Value;
use crate::source::Span;
use crate::term::Symbol;

/// What a local holds until it is bound. No program can write this symbol.
pub(super) const UNBOUND: Value = Value::Symbol(Symbol::NIL);
/// The interpreter calls itself for a test in a condition, `sort` and the like, on the native stack.
const MAX_NESTING: usize = 32;

#[derive(Clone)]
pub(in crate::clips) struct Frame {
    pub code: Arc<Code>,
    /// The place of the operation after the one in hand.
    pub next: usize,
    /// Where its locals start on the stack.
    pub base: usize,
    pub kind: FrameKind,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::clips) enum FrameKind {
    Command,
    Rule,
    Function(FunctionId),
    /// Code whose value the machine itself is waiting for.
    Nested,
}

/// When the outermost call of the interpreter is to give control back.
pub(in crate::clips) struct Pause<'a> {
    pub firings: u64,
    /// The machine's count of work.
    pub work: u64,
    pub breakpoints: &'a [String],
    /// The count of firings at which a breakpoint last held it, and so does not again.
    pub passed: Option<u64>,
    /// Set when a breakpoint has held it.
    pub is_at_breakpoint: bool,
}

/// What came of carrying out one frame's operations.
enum Flow {
    /// Another frame is on top now.
    Switched,
    Returned(Value),
    Paused,
}

impl Machine {
    /// Where the operation in hand was written.
    pub fn place(&self) -> Span {
        let frame = self.frames.last();
        frame
            .and_then(|frame| frame.code.spans.get(frame.next.saturating_sub(1)).copied())
            .unwrap_or_default()
    }

    /// Pushes the locals of some code, with its inputs from a match. Gives where they start.
    #[inline]
    pub(super) fn push_locals(
        &mut self,
        code: &Code,
        token: (EntryId, u16),
        right: EntryId,
    ) -> usize {
        let base = self.stack.len();
        self.stack.extend(code.locals.iter().map(|_| UNBOUND));
        for &(local, reference) in &code.inputs {
            self.stack[base + local as usize] =
                self.memories.part(token, right, reference).into_owned();
        }
        base
    }

    #[inline]
    pub fn push_frame(&mut self, code: Arc<Code>, base: usize, kind: FrameKind) {
        while self.stack.len() < base + code.locals.len() {
            self.stack.push(UNBOUND);
        }
        self.frames.push(Frame { code, next: 0, base, kind });
    }

    /// The value of code that reads no match.
    pub fn evaluate(&mut self, code: &Arc<Code>) -> Outcome {
        self.call_nested(code, self.stack.len(), FrameKind::Nested)
    }

    pub fn call_function(&mut self, id: FunctionId, arguments: &[Value]) -> Outcome {
        self.stack.extend_from_slice(arguments);
        let base = self.gather_arguments(id, arguments.len())?;
        self.call_nested(&self.environment.function(id).code.clone(), base, FrameKind::Function(id))
    }

    /// Runs code to its end. After an error, the frames are as they were.
    #[inline]
    pub(super) fn call_nested(
        &mut self,
        code: &Arc<Code>,
        base: usize,
        kind: FrameKind,
    ) -> Outcome {
        if self.nesting == MAX_NESTING {
            return Err(Fault::new("`eval`, `funcall`, `sort` or `reset` nests too deeply"));
        }
        let (floor, was_running) = (self.frames.len(), self.run.is_some());
        self.push_frame(code.clone(), base, kind);
        self.nesting += 1;
        let result = self.interpret(floor, None).map(Option::unwrap_or_default);
        self.nesting -= 1;
        if result.as_ref().is_err_and(|fault| fault.0.kind == FaultKind::Error) {
            self.frames.truncate(floor);
            self.stack.truncate(base);
            self.run.take_if(|_| !was_running);
        }
        result
    }

    /// Runs until only `floor` frames are left, and gives the last value. None if it has paused, or waits
    /// for a line.
    pub fn interpret(
        &mut self,
        floor: usize,
        mut pause: Option<&mut Pause>,
    ) -> Outcome<Option<Value>> {
        while let Some(frame) = self.frames.last() {
            let (code, base, kind, mut next) =
                (frame.code.clone(), frame.base, frame.kind, frame.next);
            let top = self.frames.len() - 1;
            let flow = self.operate(&code, base, &mut next, pause.as_deref_mut());
            self.frames[top].next = next;
            match flow.map_err(|fault| fault.placed(code.spans[next.saturating_sub(1)]))? {
                Flow::Switched => {}
                Flow::Paused => return Ok(None),
                Flow::Returned(value) => {
                    if kind == FrameKind::Command {
                        self.keep_variables(&code, base);
                    }
                    self.frames.pop();
                    self.stack.truncate(base);
                    match kind {
                        _ if top == floor => return Ok(Some(value)),
                        FrameKind::Rule => self.end_firing(next < code.operations.len())?,
                        _ => self.stack.push(value),
                    }
                }
            }
        }
        Ok(None)
    }

    /// A variable that a command has bound lasts for the commands after it.
    fn keep_variables(&mut self, code: &Code, base: usize) {
        let locals =
            code.locals.iter().zip(&self.stack[base..]).filter(|(_, value)| **value != UNBOUND);
        self.variables =
            locals.filter_map(|(name, value)| Some(((*name)?, value.clone()))).collect();
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Value {
        self.stack.pop().unwrap_or_default()
    }

    #[inline]
    pub(super) fn height_in(&self, local: usize) -> usize {
        if let Value::Integer(height) = self.stack[local] {
            height as usize
        } else {
            self.stack.len()
        }
    }

    #[inline]
    fn count(&self, count: Count, base: usize) -> usize {
        match count {
            Count::Fixed(count) => count as usize,
            Count::AboveMark(mark) => self.stack.len() - self.height_in(base + mark as usize),
        }
    }

    /// Counts a round of a loop or a call, and says whether it is time to pause.
    #[inline]
    fn tick(&mut self, pause: &Option<&mut Pause>) -> Outcome<bool> {
        self.work += 1;
        self.check_limits()?;
        Ok(pause.as_ref().is_some_and(|pause| self.work >= pause.work))
    }

    /// Notes the operation in hand, for whatever it calls to say where it was.
    #[inline]
    fn save_place(&mut self, next: usize) {
        self.frames.last_mut().into_iter().for_each(|frame| frame.next = next);
    }

    fn operate(
        &mut self,
        code: &Code,
        base: usize,
        next: &mut usize,
        mut pause: Option<&mut Pause>,
    ) -> Outcome<Flow> {
        loop {
            let operation = &code.operations[*next];
            *next += 1;
            let value = match *operation {
                Operation::Constant(ref value) => value.clone(),
                Operation::Local(local) => match &self.stack[base + local as usize] {
                    Value::Symbol(Symbol::NIL) => {
                        let name = code.locals[local as usize].unwrap_or(Symbol::NIL);
                        return Err(Fault::new(format!("`?{name}` has no value yet")));
                    }
                    value => value.clone(),
                },
                Operation::Store(local) => {
                    let value = self.pop();
                    self.stack[base + local as usize] = value.clone();
                    value
                }
                Operation::Pop => {
                    self.pop();
                    continue;
                }
                Operation::Jump(to) | Operation::JumpIf(_, to) => {
                    if matches!(*operation, Operation::JumpIf(truth, _) if self.pop().is_true() != truth)
                    {
                        continue;
                    }
                    let must_pause = (to as usize) < *next && self.tick(&pause)?;
                    *next = to as usize;
                    if must_pause {
                        return Ok(Flow::Paused);
                    }
                    continue;
                }
                Operation::Count(local, exit) => {
                    let counter = base + local as usize;
                    match &mut self.stack[counter..=counter + 1] {
                        [Value::Integer(count), Value::Integer(last)] => {
                            if *count < *last {
                                *count += 1
                            } else {
                                *next = exit as usize
                            }
                        }
                        _ => return Err(Fault::new("`loop-for-count` counts by integers")),
                    }
                    continue;
                }
                Operation::Next(local, exit) => {
                    let list = base + local as usize;
                    match &mut self.stack[list..list + 3] {
                        [Value::Multifield(fields), Value::Integer(done), field] => {
                            match fields.get(*done as usize) {
                                Some(value) => (*field, *done) = (value.clone(), *done + 1),
                                None => *next = exit as usize,
                            }
                        }
                        _ => return Err(Fault::expected("a multifield", &self.stack[list])),
                    }
                    continue;
                }
                Operation::Builtin(number, count) => {
                    self.save_place(*next);
                    self.call_builtin(number, self.count(count, base))?
                }
                Operation::Call(id, count) => {
                    let base = self.gather_arguments(id, self.count(count, base))?;
                    if self.frames.len() as u64 > self.limits.goals {
                        return Err(self.exceeded(
                            self.limits.goals,
                            "calls inside each other",
                            "--max-goals",
                        ));
                    }
                    let must_pause = self.tick(&pause)?;
                    self.push_frame(
                        self.environment.function(id).code.clone(),
                        base,
                        FrameKind::Function(id),
                    );
                    return Ok(if must_pause { Flow::Paused } else { Flow::Switched });
                }
                Operation::Return => return Ok(Flow::Returned(self.pop())),
                Operation::Assert(template, count) => {
                    self.assert_from_stack(template, count as usize)?
                }
                Operation::Modify { ref slots, keeps_original } => {
                    self.modify(slots, keeps_original)?
                }
                Operation::Read(reading) => {
                    let Some(value) = self.read(reading)? else {
                        if pause.is_none() {
                            return Err(Fault::of(FaultKind::Input, ""));
                        }
                        *next -= 1;
                        return Ok(Flow::Paused);
                    };
                    self.pop();
                    value
                }
                Operation::StartRun => {
                    let Value::Integer(left) = self.pop() else {
                        return Err(Fault::new("`run` takes an integer"));
                    };
                    if self.run.is_none() && !self.is_matching {
                        self.run = Some(Run {
                            left,
                            fired: 0,
                            rule: None,
                            support: Support::Unconditional,
                        });
                        self.has_been_run = true;
                        continue;
                    }
                    // A run inside a run does nothing.
                    *next += 1;
                    Value::Void
                }
                Operation::Fire => match self.cycle(code.spans[*next - 1], pause.as_deref_mut())? {
                    Some(flow) => {
                        *next -= 1;
                        return Ok(flow);
                    }
                    None => Value::Void,
                },
                _ => match self.operate_on_stack(operation, base)? {
                    Some(value) => value,
                    None => continue,
                },
            };
            self.stack.push(value);
        }
    }

    /// One round of `run`, which was called at `span`. None if that is over.
    #[inline]
    fn cycle(&mut self, span: Span, pause: Option<&mut Pause>) -> Outcome<Option<Flow>> {
        let next =
            self.next_activation().filter(|_| self.run.as_ref().is_some_and(|run| run.left != 0));
        let Some(id) = next else {
            self.run = None;
            self.begin_episode(|| Cause::Command(span));
            return Ok(None);
        };
        let is_tired = self.tick(&pause)?;
        if let Some(pause) = pause {
            if pause.firings > 0
                && !pause.breakpoints.is_empty()
                && pause.passed != Some(self.fired)
            {
                let rule = self.rules[self.agenda.get(id).rule.0 as usize].as_ref();
                pause.is_at_breakpoint = rule.is_some_and(|rule| {
                    pause.breakpoints.iter().any(|name| name == rule.name.as_str())
                });
            }
            if pause.is_at_breakpoint || pause.firings == 0 {
                return Ok(Some(Flow::Paused));
            }
            pause.firings -= 1;
        }
        self.fire(id)?;
        Ok(Some(if is_tired { Flow::Paused } else { Flow::Switched }))
    }
}
