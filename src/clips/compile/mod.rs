//! Compiles expressions and actions to [`Code`].

mod control;
mod facts;

use super::code::{
    Code, Count, FunctionId, GlobalId, Local, Operation, Reading, Reference, Summary,
};
use super::environment::{Environment, Kind};
use super::fault::{Fault, Outcome};
use super::functions;
use super::reader::{Form, FormKind};
use super::value::{TemplateId, Value};
use crate::source::{Span, closest, count};
use crate::term::Symbol;

/// A variable that a rule's conditions have bound.
#[derive(Clone, Copy)]
pub(super) struct Binding {
    pub name: Symbol,
    pub reference: Reference,
    /// For a fact's address, the template of the fact.
    pub template: Option<TemplateId>,
}

pub(super) struct Compiler<'a> {
    environment: &'a mut Environment,
    /// Of two with one name, the later counts.
    bindings: &'a [Binding],
    code: Code,
    /// The variables that can be named here. Those of a loop hide others of the same name.
    scope: Vec<(Symbol, Local)>,
    /// The variables of the fact queries that are being compiled, whose slots are written `?f:slot`.
    queried: Vec<Symbol>,
    loops: Vec<control::Loop>,
    /// The variables that have been read, but not yet been seen to be bound anywhere.
    unbound: Vec<(Symbol, Span)>,
    /// Where the operations that are being added were written.
    span: Span,
}

/// The words that the compiler itself knows, as against the functions that it calls.
pub(super) const SPECIAL_FORMS: &[&str] = &[
    "and",
    "or",
    "if",
    "while",
    "loop-for-count",
    "progn",
    "progn$",
    "foreach",
    "switch",
    "return",
    "break",
    "bind",
    "printout",
    "print",
    "println",
    "read",
    "readline",
    "read-number",
    "get-char",
    "run",
    "assert",
    "modify",
    "duplicate",
    "any-factp",
    "find-fact",
    "find-all-facts",
    "do-for-fact",
    "do-for-all-facts",
    "delayed-do-for-all-facts",
];

impl<'a> Compiler<'a> {
    pub fn new(environment: &'a mut Environment, bindings: &'a [Binding], span: Span) -> Self {
        let (code, scope, queried, loops, unbound) = Default::default();
        Self { environment, bindings, code, scope, queried, loops, unbound, span }
    }

    /// The code of some actions, whose value is that of the last.
    pub fn body(mut self, actions: &[Form]) -> Outcome<Code> {
        self.sequence(actions)?;
        self.finish()
    }

    /// The code of one value, or of a multifield of several.
    pub fn value(mut self, parts: &[Form]) -> Outcome<Code> {
        self.one_or_multifield(parts)?;
        self.finish()
    }

    fn finish(mut self) -> Outcome<Code> {
        if let Some(&(name, span)) = self.unbound.first() {
            return Err(Fault::at(span, format!("nothing gives `?{name}` a value")));
        }
        self.emit(Operation::Return);
        self.code.operations.shrink_to_fit();
        self.code.spans.shrink_to_fit();
        Ok(self.code)
    }

    /// Adds a variable that can be named until it is taken out of the scope.
    pub fn declare(&mut self, name: Symbol) -> Local {
        let local = self.hidden_local();
        self.code.locals[local as usize] = Some(name);
        self.scope.push((name, local));
        local
    }

    fn hidden_local(&mut self) -> Local {
        self.code.locals.push(None);
        self.code.locals.len() as Local - 1
    }

    fn binding(&self, name: Symbol) -> Option<&'a Binding> {
        self.bindings.iter().rfind(|binding| binding.name == name)
    }

    /// The local for a variable. One that is new lasts for the whole body, whatever loop it is met in.
    fn local(&mut self, name: Symbol) -> (Local, bool) {
        if let Some(&(_, local)) = self.scope.iter().rfind(|(known, _)| *known == name) {
            return (local, true);
        }
        let (local, binding) = (self.declare(name), self.binding(name));
        self.scope.rotate_right(1);
        self.code.inputs.extend(binding.map(|binding| (local, binding.reference)));
        (local, binding.is_some())
    }

    fn summary(&mut self) -> &mut Summary {
        self.code.summary.get_or_insert_default()
    }

    fn emit(&mut self, operation: Operation) -> usize {
        self.code.operations.push(operation);
        self.code.spans.push(self.span);
        self.code.operations.len() - 1
    }

    fn constant(&mut self, value: Value) {
        self.emit(Operation::Constant(value));
    }

    fn builtin(&mut self, name: &str, arguments: usize) {
        let builtin = functions::find(name).map(|(number, _)| number);
        builtin.into_iter().for_each(|number| {
            _ = self.emit(Operation::Builtin(number, Count::Fixed(arguments as u32)))
        });
    }

    fn sequence(&mut self, actions: &[Form]) -> Outcome<()> {
        let Some((last, others)) = actions.split_last() else {
            self.constant(Value::FALSE);
            return Ok(());
        };
        for action in others {
            self.expression(action)?;
            self.emit(Operation::Pop);
        }
        self.expression(last)
    }

    fn one_or_multifield(&mut self, parts: &[Form]) -> Outcome<()> {
        parts.iter().try_for_each(|part| self.expression(part))?;
        if parts.len() != 1 {
            self.builtin("create$", parts.len());
        }
        Ok(())
    }

    fn expression(&mut self, form: &Form) -> Outcome<()> {
        let outer = std::mem::replace(&mut self.span, form.span);
        match &form.kind {
            FormKind::Constant(value) => self.constant(value.clone()),
            FormKind::Variable { name: Some(name), .. } => self.variable(*name),
            FormKind::Global(name) => {
                let global = self.global(*name)?;
                self.emit(Operation::Global(global));
            }
            FormKind::List(_) if let Some((name, arguments)) = form.head() => {
                self.call(name, arguments).map_err(|fault| fault.placed(form.span))?
            }
            FormKind::List(_) => {
                return Err(Fault::at(form.span, "a call starts with the name of a function"));
            }
            FormKind::Variable { .. } | FormKind::Connective(_) => {
                return Err(Fault::at(form.span, "this can stand only in a pattern"));
            }
        }
        self.span = outer;
        Ok(())
    }

    fn variable(&mut self, name: Symbol) {
        let slot = name
            .as_str()
            .split_once(':')
            .map(|(fact, slot)| (Symbol::new(fact), Symbol::new(slot)));
        let is_fact = |name: Symbol| {
            self.queried.contains(&name)
                || self.binding(name).is_some_and(|binding| binding.template.is_some())
        };
        if let Some((fact, slot)) =
            slot.filter(|&(fact, _)| is_fact(fact) && self.binding(name).is_none())
        {
            self.variable(fact);
            self.emit(Operation::Slot(slot));
            return;
        }
        let (local, is_bound) = self.local(name);
        self.unbound.extend((!is_bound).then_some((name, self.span)));
        self.emit(Operation::Local(local));
    }

    fn global(&self, name: Symbol) -> Outcome<GlobalId> {
        let global = self.environment.find(Kind::Global, name).map(GlobalId);
        global.ok_or_else(|| {
            Fault::at(self.span, format!("no defglobal defines `?*{name}*` before this"))
        })
    }

    fn call(&mut self, name: &'static str, arguments: &[Form]) -> Outcome<()> {
        // A program for 6.30 may define a function that later versions have built in.
        if let Some(id) = self.environment.find(Kind::Function, Symbol::new(name)).map(FunctionId) {
            let function = self.environment.function(id);
            let range = (
                function.required,
                if function.has_wildcard { u32::MAX } else { function.required },
            );
            let count = self.arguments(name, arguments, range)?;
            self.emit(Operation::Call(id, count));
            return Ok(());
        }
        match name {
            "and" | "or" => self.connective(arguments, name == "or"),
            "if" => self.conditional(arguments),
            "while" => self.while_loop(arguments),
            "loop-for-count" => self.counted_loop(arguments),
            "progn" => self.sequence(arguments),
            "progn$" | "foreach" => self.field_loop(arguments, name == "foreach"),
            "switch" => self.switch(arguments),
            "return" => self.leave(arguments),
            "break" => self.break_loop(),
            "bind" => self.bind(arguments),
            "printout" | "print" | "println" => self.printout(name, arguments),
            "read" => self.read(Reading::Field, arguments),
            "readline" => self.read(Reading::Line, arguments),
            "read-number" => self.read(Reading::Number, arguments),
            "get-char" => self.read(Reading::Character, arguments),
            "run" => self.run(arguments),
            "assert" => self.assert(arguments),
            "modify" | "duplicate" => self.modify(arguments, name == "duplicate"),
            _ if SPECIAL_FORMS.contains(&name) => self.query(name, arguments),
            _ => self.call_builtin(name, arguments),
        }
    }

    fn call_builtin(&mut self, name: &str, arguments: &[Form]) -> Outcome<()> {
        let Some((number, builtin)) = functions::find(name) else {
            let own = self.environment.functions.iter().map(|function| function.name.as_str());
            let near =
                closest(name, own.chain(functions::names()).chain(SPECIAL_FORMS.iter().copied()));
            let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
            return Err(Fault::new(format!("no function `{name}` is defined before this{hint}")));
        };
        let count = self.arguments(name, arguments, (builtin.least, builtin.most))?;
        if let ("member$" | "member", Some(&Operation::Local(list))) =
            (name, self.code.operations.last())
        {
            self.summary().searched.push(list);
        }
        self.emit(Operation::Builtin(number, count));
        Ok(())
    }

    fn arguments(&mut self, name: &str, arguments: &[Form], range: (u32, u32)) -> Outcome<Count> {
        fn expanded(argument: &Form) -> Option<&Form> {
            if let Some(("expand$", [list])) = argument.head() { Some(list) } else { None }
        }
        if !arguments.iter().any(|argument| expanded(argument).is_some()) {
            check_count(name, arguments.len(), range)?;
            arguments.iter().try_for_each(|argument| self.expression(argument))?;
            return Ok(Count::Fixed(arguments.len() as u32));
        }
        let mark = self.hidden_local();
        self.emit(Operation::Mark(mark));
        for argument in arguments {
            self.expression(expanded(argument).unwrap_or(argument))?;
            expanded(argument).into_iter().for_each(|_| _ = self.emit(Operation::Expand));
        }
        Ok(Count::AboveMark(mark))
    }

    fn bind(&mut self, arguments: &[Form]) -> Outcome<()> {
        let usage = || Fault::new("`bind` takes a variable, and then its value");
        let (target, values) = arguments.split_first().ok_or_else(usage)?;
        let store = match target.kind {
            FormKind::Global(name) => Operation::StoreGlobal(self.global(name)?),
            _ => Operation::Store(self.local(target.variable().ok_or_else(usage)?).0),
        };
        // With no value, a variable is unbound and a global has its first value again.
        if values.is_empty() {
            self.constant(Value::Void)
        } else {
            self.one_or_multifield(values)?
        }
        self.unbound.retain(|(name, _)| Some(*name) != target.variable());
        self.emit(store);
        Ok(())
    }

    /// Each value is printed before the next is worked out, which may be by a `read`.
    fn printout(&mut self, name: &str, mut arguments: &[Form]) -> Outcome<()> {
        if name == "printout" {
            check_count(name, arguments.len(), (1, u32::MAX))?;
            self.expression(&arguments[0])?;
            arguments = &arguments[1..];
        } else {
            self.constant(Value::symbol("t"));
        }
        for argument in arguments {
            match argument.head() {
                Some(("expand$", [list])) => {
                    self.expression(list)?;
                    self.builtin("(concatenate)", 1);
                }
                _ => self.expression(argument)?,
            }
            self.emit(Operation::Print);
        }
        if name == "println" {
            self.constant(Value::symbol("crlf"));
            self.emit(Operation::Print);
        }
        self.emit(Operation::Pop);
        self.constant(Value::Void);
        Ok(())
    }

    /// The only argument, or else `default`.
    fn optional(&mut self, arguments: &[Form], default: Value) -> Outcome<()> {
        match arguments {
            [] => self.constant(default),
            [only] => self.expression(only)?,
            [_, extra, ..] => {
                return Err(Fault::at(extra.span, "this function takes at most 1 argument"));
            }
        }
        Ok(())
    }

    fn read(&mut self, reading: Reading, arguments: &[Form]) -> Outcome<()> {
        self.optional(arguments, Value::symbol("t"))?;
        self.emit(Operation::Read(reading));
        Ok(())
    }

    fn run(&mut self, arguments: &[Form]) -> Outcome<()> {
        self.optional(arguments, Value::Integer(-1))?;
        self.emit(Operation::StartRun);
        self.emit(Operation::Fire);
        Ok(())
    }
}

pub(super) fn check_count(name: &str, given: usize, (least, most): (u32, u32)) -> Outcome<()> {
    let (bound, wanted) = match given as u32 {
        given if (least..=most).contains(&given) => return Ok(()),
        _ if least == most => ("", least),
        given if given < least => ("at least ", least),
        _ => ("at most ", most),
    };
    Err(Fault::new(format!(
        "`{name}` takes {bound}{}, not {given}",
        count(wanted as usize, "argument")
    )))
}
