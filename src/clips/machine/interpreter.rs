//! Carries out [`Code`].

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Machine, Run, Support};
use crate::clips::code::{Code, Count, FunctionId, GlobalId, Operation};
use crate::clips::compile::check_count;
use crate::clips::fault::{Fault, FaultKind, Outcome};
use crate::clips::functions::{self, Action};
use crate::clips::history::{self, Cause};
use crate::clips::rete::EntryId;
use crate::clips::template::SlotDefault;
use crate::clips::value::{Value, spliced};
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
    fn pop(&mut self) -> Value {
        self.stack.pop().unwrap_or_default()
    }

    #[inline]
    fn height_in(&self, local: usize) -> usize {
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

    /// The operations that do not decide what comes next. Gives the value to push, if any.
    #[inline(never)]
    fn operate_on_stack(&mut self, operation: &Operation, base: usize) -> Outcome<Option<Value>> {
        match *operation {
            Operation::Global(id) => return Ok(Some(self.read_global(id))),
            Operation::StoreGlobal(id) => {
                let (value, now) = (self.pop(), self.history.now);
                if matches!(value, Value::Void) {
                    return self.reset_global(id).map(Some);
                }
                let global = self.environment.global(id);
                (global.value, global.origin) = (value.clone(), Some(now));
                return Ok(Some(value));
            }
            Operation::Mark(local) => {
                self.stack[base + local as usize] = Value::count(self.stack.len())
            }
            Operation::Unwind(local) => self.stack.truncate(self.height_in(base + local as usize)),
            Operation::Expand => {
                let list = self.pop();
                self.charge_for(&list)?;
                self.stack.extend_from_slice(list.fields());
            }
            Operation::Print => {
                let value = self.pop();
                self.print(&self.stack.last().cloned().unwrap_or_default(), &value)?;
            }
            Operation::Default(template, place) => {
                let template = self.environment.template(template).clone();
                return match template
                    .slots
                    .iter()
                    .flatten()
                    .nth(place as usize)
                    .map(|slot| &slot.default)
                {
                    Some(SlotDefault::Dynamic(code)) => self.evaluate(code).map(Some),
                    _ => Ok(Some(Value::Void)),
                };
            }
            Operation::Slot(name) => {
                let address = self.pop();
                let fact = self.fact(&address)?;
                return self.environment.template(fact.template).slot_value(&fact, name).map(Some);
            }
            Operation::FactsOf(template) => {
                let facts = Value::multifield(
                    self.memory.of(template).cloned().map(Value::Fact).collect::<Vec<_>>(),
                );
                return self.charge_for(&facts).map(|()| Some(facts));
            }
            Operation::Exists => {
                let address = self.pop();
                return Ok(Some(
                    matches!(&address, Value::Fact(fact) if self.memory.has(fact)).into(),
                ));
            }
            Operation::Found(local) => {
                if let (Some(episode), Value::Fact(fact)) =
                    (self.history.current(), &self.stack[base + local as usize])
                    && episode.found.iter().all(|known| known.index != fact.index)
                {
                    history::list(&mut episode.found, fact.clone());
                }
            }
            Operation::Append(local) => {
                let value = self.pop();
                if let Value::Multifield(fields) = &mut self.stack[base + local as usize] {
                    Arc::make_mut(fields).push(value);
                }
            }
            _ => {}
        }
        Ok(None)
    }

    fn read_global(&mut self, id: GlobalId) -> Value {
        let (now, global) = (self.history.now, &*self.environment.global(id));
        if let (Some(episode), Some(origin)) =
            (self.history.current(), global.origin.filter(|&origin| origin != now))
            && episode.globals.iter().all(|(name, ..)| *name != global.name)
        {
            history::list(&mut episode.globals, (global.name, global.value.clone(), origin));
        }
        global.value.clone()
    }

    /// Checks the arguments on top of the stack, and gives where they start.
    #[inline]
    fn gather_arguments(&mut self, id: FunctionId, count: usize) -> Outcome<usize> {
        let (function, base) = (self.environment.function(id), self.stack.len() - count);
        if function.has_wildcard || count != function.required as usize {
            let most = if function.has_wildcard { u32::MAX } else { function.required };
            check_count(function.name.as_str(), count, (function.required, most))?;
            let others = base + function.required as usize;
            let rest = Value::multifield(spliced(&self.stack[others..]));
            self.charge_for(&rest)?;
            self.stack.truncate(others);
            self.stack.push(rest);
        }
        Ok(base)
    }

    /// Calls a built-in function, whose arguments are on top of the stack.
    #[inline]
    pub fn call_builtin(&mut self, number: u16, count: usize) -> Outcome {
        let (builtin, start) = (functions::get(number), self.stack.len() - count);
        if !(builtin.least..=builtin.most).contains(&(count as u32)) {
            check_count(builtin.name, count, (builtin.least, builtin.most))?;
        }
        let result = match builtin.action {
            Action::Pure(function) => function(&self.stack[start..]),
            Action::Stateful(function) => {
                let arguments: SmallVec<[Value; 4]> = self.stack.drain(start..).collect();
                function(self, &arguments)
            }
        };
        let value = result.map_err(|fault| fault.in_function(builtin.name))?;
        self.stack.truncate(start);
        self.charge_for(&value)?;
        Ok(value)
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
