//! Defines constructs, and takes them away.

use std::sync::Arc;

use super::Machine;
use super::cycle::salience;
use super::interpreter::UNBOUND;
use crate::clips::code::{Code, GlobalId};
use crate::clips::compile::{Compiler, SPECIAL_FORMS};
use crate::clips::conditions::disjuncts;
use crate::clips::environment::{
    Deffacts, Environment, Function, Global, Kind, Module, ModuleId, Port,
};
use crate::clips::fault::{Fault, FaultKind, Outcome};
use crate::clips::functions;
use crate::clips::reader::{Form, FormKind, read_one};
use crate::clips::rete::{JoinId, JoinKind, Rule, RuleId, plan};
use crate::clips::template::{Constraint, Slot, SlotDefault, Template};
use crate::clips::value::{TemplateId, Value};
use crate::source::{Diagnostic, Span};
use crate::term::Symbol;

const MAX_SLOTS: usize = 1_000;

/// What follows a construct's name and its comment.
fn after_comment(forms: &[Form]) -> &[Form] {
    if matches!(forms.first().and_then(Form::constant), Some(Value::String(_))) {
        &forms[1..]
    } else {
        forms
    }
}

impl Machine {
    /// Defines a construct. As in CLIPS, one with a mistake is reported and left out. Says which it was.
    pub fn define_or_report(&mut self, form: &Form) -> Outcome<bool> {
        match self.define(form) {
            Err(fault) if fault.0.kind == FaultKind::Error => {
                let (keyword, rest) = form.head().unwrap_or_default();
                let name = rest
                    .first()
                    .and_then(Form::symbol)
                    .map(|name| format!(" {name}"))
                    .unwrap_or_default();
                let (span, help) = (
                    fault.0.span.unwrap_or(form.span),
                    format!("{keyword}{name} is left out, as it is in CLIPS"),
                );
                self.report(Diagnostic::warning(span, fault.0.message, help));
                Ok(false)
            }
            other => other.map(|()| true),
        }
    }

    fn define(&mut self, form: &Form) -> Outcome<()> {
        self.refuse_if_matching()?;
        let (keyword, rest) = form
            .head()
            .filter(|_| form.is_construct())
            .ok_or_else(|| Fault::new("a construct is expected"))?;
        if keyword == "defglobal" {
            return self.define_globals(rest, form.span);
        }
        let name = rest
            .first()
            .and_then(Form::symbol)
            .ok_or_else(|| Fault::new(format!("`{keyword}` needs a name")))?;
        let (heading, body) =
            (Span { end: rest[0].span.end, ..form.span }, after_comment(&rest[1..]));
        let result = self.environment.split(name).and_then(|(module, name)| {
            self.environment.current = module;
            match keyword {
                "defmodule" => self.define_module(name, body),
                "deftemplate" => self.define_template(name, body),
                "deffunction" => self.define_function(name, body, form.span),
                "deffacts" => self.define_facts(name, body, form.span),
                _ => self.define_rule(name, body, (heading, form.span)),
            }
        });
        result.map_err(|fault| fault.placed(heading))
    }

    pub fn compiler(&mut self, span: Span) -> Compiler<'_> {
        Compiler::new(&mut self.environment, &[], span)
    }

    /// The first form in a text that the program has made. It counts as written at the operation in hand.
    pub fn read_form(&mut self, text: &str) -> Outcome<Form> {
        self.work += text.len() as u64;
        read_one(text, self.place()).map_err(Fault::new)
    }

    pub fn evaluate_form(&mut self, form: &Form) -> Outcome {
        let code = self.compiler(form.span).body(std::slice::from_ref(form))?.into();
        self.evaluate(&code)
    }

    fn define_module(&mut self, name: Symbol, body: &[Form]) -> Outcome<()> {
        let mut module = Module { name, imports: Vec::new(), exports: Vec::new() };
        for part in body {
            let usage = || {
                Fault::at(
                    part.span,
                    "`(export ?ALL)` or `(import MODULE ?ALL)` or the like is expected",
                )
            };
            match part.head() {
                Some(("export", what)) => module.exports.extend(ports(what).ok_or_else(usage)?),
                Some(("import", [source, what @ ..])) => {
                    let source =
                        self.environment.module(source.symbol().ok_or_else(usage)?.as_str());
                    let source = source.map_err(|fault| fault.placed(part.span))?;
                    module.imports.extend(
                        ports(what).ok_or_else(usage)?.into_iter().map(|port| (source, port)),
                    );
                }
                _ => return Err(usage()),
            }
        }
        let environment = &mut self.environment;
        match environment.module(name.as_str()) {
            Ok(Environment::MAIN) => {
                (environment.modules[0], environment.current) = (module, Environment::MAIN)
            }
            Ok(_) => return Err(Fault::new(format!("module `{name}` is defined already"))),
            Err(_) => {
                environment.current = ModuleId(environment.modules.len() as u32);
                environment.modules.push(module);
            }
        }
        Ok(())
    }

    fn define_template(&mut self, name: Symbol, body: &[Form]) -> Outcome<()> {
        if let Some(old) = self.environment.find(Kind::Template, name).map(TemplateId) {
            let is_implied = self.environment.template(old).slots.is_none();
            if is_implied
                || self.network.root(old).is_some()
                || self.memory.of(old).next().is_some()
            {
                return Err(Fault::new(format!(
                    "`{name}` is in use already; a deftemplate must come before its facts and rules"
                )));
            }
        }
        let mut slots: Vec<Slot> = Vec::new();
        for form in body {
            let slot = self.slot(form).map_err(|fault| fault.placed(form.span))?;
            if slots.len() == MAX_SLOTS || slots.iter().any(|other| other.name == slot.name) {
                return Err(Fault::at(
                    form.span,
                    format!("slot `{}` is defined twice, or is one too many", slot.name),
                ));
            }
            slots.push(slot);
        }
        self.environment.add_template(Template { name, slots: Some(slots) });
        Ok(())
    }

    fn slot(&mut self, form: &Form) -> Outcome<Slot> {
        let usage = || Fault::new("`(slot NAME …)` or `(multislot NAME …)` is expected");
        let Some((kind @ ("slot" | "field" | "multislot" | "multifield"), [name, attributes @ ..])) =
            form.head()
        else {
            return Err(usage());
        };
        let (name, is_multifield) = (name.symbol().ok_or_else(usage)?, kind.starts_with("multi"));
        let (mut constraint, mut default) = (Constraint::default(), None);
        for attribute in attributes {
            match attribute.head() {
                Some((kind @ ("default" | "default-dynamic"), values)) => {
                    default = Some((kind, values, attribute.span))
                }
                Some((name, values)) => {
                    constraint.add(name, values).map_err(|fault| fault.placed(attribute.span))?
                }
                None => {
                    return Err(Fault::at(
                        attribute.span,
                        "an attribute such as `(default 0)` is expected",
                    ));
                }
            }
        }
        let derived = SlotDefault::Static(constraint.derived_default(is_multifield));
        let mut slot = Slot { name, is_multifield, default: derived, constraint };
        let Some((kind, values, span)) = default else { return Ok(slot) };
        match values.first().and_then(Form::variable).map(Symbol::as_str) {
            Some("DERIVE") => {}
            Some("NONE") => slot.default = SlotDefault::None,
            _ => {
                values.iter().try_for_each(|value| slot.check(value))?;
                let code = self.compiler(span).value(values)?.into();
                slot.default = match kind {
                    "default" => SlotDefault::Static(slot.fit(self.evaluate(&code)?)?),
                    _ => SlotDefault::Dynamic(code),
                };
            }
        }
        Ok(slot)
    }

    fn define_globals(&mut self, mut rest: &[Form], span: Span) -> Outcome<()> {
        if let Some(module) = rest.first().and_then(Form::symbol) {
            (self.environment.current, rest) =
                (self.environment.module(module.as_str())?, &rest[1..]);
        }
        for assignment in rest.chunks(3) {
            let usage =
                || Fault::at(assignment[0].span, "a global is defined as `?*name* = VALUE`");
            let [Form { kind: FormKind::Global(name), .. }, sign, value] = assignment else {
                return Err(usage());
            };
            sign.is("=").then_some(()).ok_or_else(usage)?;
            let initial: Arc<Code> = self.compiler(span).value(std::slice::from_ref(value))?.into();
            let global =
                Global { name: *name, value: self.evaluate(&initial)?, initial, origin: None };
            match self.environment.own(Kind::Global, *name).map(GlobalId) {
                Some(id) => *self.environment.global(id) = global,
                None => {
                    self.environment.declare(Kind::Global, *name, self.environment.globals.len());
                    self.environment.globals.push(global);
                }
            }
        }
        Ok(())
    }

    fn define_function(&mut self, name: Symbol, body: &[Form], span: Span) -> Outcome<()> {
        let is_built_in =
            functions::find(name.as_str()).is_some() || SPECIAL_FORMS.contains(&name.as_str());
        if is_built_in && !functions::LATER.contains(&name.as_str()) {
            return Err(Fault::new(format!("`{name}` is a built-in function")));
        }
        let usage = || {
            Fault::new(
                "a deffunction's parameters are variables in brackets, and only the last may have a `$`",
            )
        };
        let parameters = body.first().and_then(Form::items).ok_or_else(usage)?;
        let names =
            parameters.iter().map(Form::variable).collect::<Option<Vec<_>>>().ok_or_else(usage)?;
        let is_single =
            |form: &&Form| matches!(form.kind, FormKind::Variable { is_multifield: false, .. });
        let required = parameters.iter().take_while(is_single).count();
        (required + 1 >= names.len()).then_some(()).ok_or_else(usage)?;
        // It is known before its body is read, so that it can call itself.
        let code = self.compiler(span).body(&[])?.into();
        let function = Function {
            name,
            required: required as u32,
            has_wildcard: required < names.len(),
            code,
        };
        let known = self.environment.own(Kind::Function, name).map(|place| place as usize);
        let place = known.unwrap_or(self.environment.functions.len());
        self.environment.declare(Kind::Function, name, place);
        self.environment.functions.extend(known.is_none().then(|| function.clone()));
        let old = std::mem::replace(&mut self.environment.functions[place], function);
        let mut compiler = self.compiler(span);
        names.into_iter().for_each(|name| _ = compiler.declare(name));
        match compiler.body(&body[1..]) {
            Ok(code) => self.environment.functions[place].code = code.into(),
            Err(fault) => {
                self.environment.functions[place] = old;
                if known.is_none() {
                    self.environment.forget(Kind::Function, self.environment.current, name);
                }
                return Err(fault);
            }
        }
        Ok(())
    }

    fn define_facts(&mut self, name: Symbol, body: &[Form], span: Span) -> Outcome<()> {
        let module = self.environment.current;
        self.remove_deffacts(module, name);
        let code = self.compiler(span).deffacts(body)?.into();
        self.environment.declare(Kind::Facts, name, self.environment.deffacts.len());
        self.environment.deffacts.push(Some(Deffacts { name, module, span, code }));
        Ok(())
    }

    pub fn remove_deffacts(&mut self, module: ModuleId, name: Symbol) -> bool {
        let place = self.environment.forget(Kind::Facts, module, name);
        place.map(|place| self.environment.deffacts[place as usize] = None).is_some()
    }

    fn define_rule(
        &mut self,
        name: Symbol,
        mut body: &[Form],
        (heading, span): (Span, Span),
    ) -> Outcome<()> {
        let module = self.environment.current;
        if let Some(old) = self.remove_rule(module, name)?
            && old.span != span
            && self.frames.is_empty()
        {
            let message = format!(
                "this takes the place of the rule `{name}` at {}",
                self.files.sources.place(old.span)
            );
            self.report(Diagnostic::warning(
                heading,
                message,
                "give them different names, if both are meant",
            ));
        }
        let mut rule = Rule {
            name,
            module,
            span,
            salience: 0,
            salience_code: None,
            has_auto_focus: false,
            disjuncts: Vec::new(),
        };
        if let Some(("declare", properties)) = body.first().and_then(Form::head) {
            properties.iter().try_for_each(|property| {
                self.declare(&mut rule, property).map_err(|fault| fault.placed(property.span))
            })?;
            body = &body[1..];
        }
        let arrow = body
            .iter()
            .position(|form| form.is("=>"))
            .ok_or_else(|| Fault::new("this rule has no `=>`"))?;
        let mut plans = Vec::new();
        for conditions in disjuncts(&body[..arrow])? {
            plans.push(plan(&mut self.environment, &conditions, &body[arrow + 1..], span)?);
        }
        let (id, network) = (RuleId(self.rules.len() as u32), Arc::make_mut(&mut self.network));
        let (first_new, mut memories) = (JoinId(network.joins.len() as u32), Vec::new());
        rule.disjuncts.reserve_exact(plans.len());
        for (place, plan) in (0..).zip(plans) {
            rule.disjuncts.push(plan.build(network, JoinKind::Terminal(id, place), &mut memories));
        }
        self.work += 16 * (network.joins.len() as u64 - u64::from(first_new.0));
        self.environment.declare(Kind::Rule, name, self.rules.len());
        self.rules.push(Some(rule.into()));
        // The rule stands, even if one of its tests has gone wrong on some fact.
        match self.matching(|machine, network| machine.catch_up(network, first_new, &memories)) {
            Err(fault) if fault.0.kind == FaultKind::Error => {
                self.report(Diagnostic::warning(
                    fault.0.span.unwrap_or(span),
                    fault.0.message,
                    "that match fails",
                ));
                Ok(())
            }
            other => other,
        }
    }

    fn declare(&mut self, rule: &mut Rule, property: &Form) -> Outcome<()> {
        match property.head() {
            Some(("auto-focus", [value]))
                if let Some(&Value::Boolean(truth)) = value.constant() =>
            {
                rule.has_auto_focus = truth
            }
            Some(("salience", [value])) if let Some(constant) = value.constant() => {
                rule.salience = salience(constant)?
            }
            Some(("salience", value @ [_])) => {
                let code = self.compiler(property.span).value(value)?.into();
                (rule.salience, rule.salience_code) =
                    (salience(&self.evaluate(&code)?)?, Some(code));
            }
            _ => return Err(Fault::new("`(salience NUMBER)` or `(auto-focus TRUE)` is expected")),
        }
        Ok(())
    }

    /// Gives the rule that has been removed, if there was one.
    pub fn remove_rule(&mut self, module: ModuleId, name: Symbol) -> Outcome<Option<Arc<Rule>>> {
        self.refuse_if_matching()?;
        let place = self.environment.forget(Kind::Rule, module, name);
        let Some(rule) = place.and_then(|place| self.rules[place as usize].clone()) else {
            return Ok(None);
        };
        for disjunct in &rule.disjuncts {
            self.matches_of(disjunct.terminal).into_iter().for_each(|token| self.deactivate(token));
            Arc::make_mut(&mut self.network).remove_join(disjunct.terminal);
        }
        place.into_iter().for_each(|place| self.rules[place as usize] = None);
        Ok(Some(rule))
    }

    /// Removes all the constructs and the facts. Only a command that is nothing but `(clear)` may.
    pub fn clear(&mut self) {
        match &self.frames[..] {
            [only] if only.code.operations.len() <= 2 => {
                self.stack.fill(UNBOUND);
                self.start_afresh()
            }
            _ => self.warn("constructs are in use, so `clear` does nothing here"),
        }
    }

    pub(super) fn start_afresh(&mut self) {
        self.empty_memory();
        (self.environment, self.rules, self.network, self.variables) = Default::default();
        (self.history, self.has_been_reset) = (self.history.emptied(), false);
        _ = self.memory.add(Environment::INITIAL_FACT, Box::default(), 0, false);
    }
}

/// What `?ALL`, `?NONE`, `deftemplate ?ALL` or `deftemplate a b` covers.
fn ports(forms: &[Form]) -> Option<Vec<Port>> {
    let kind = match forms.first()?.symbol().map(Symbol::as_str) {
        None => None,
        Some("deftemplate") => Some(Kind::Template),
        Some("deffunction") => Some(Kind::Function),
        Some("defglobal") => Some(Kind::Global),
        Some("defclass" | "defgeneric") => return Some(Vec::new()),
        Some(_) => return None,
    };
    let names = &forms[usize::from(kind.is_some())..];
    match names.first()?.variable().map(Symbol::as_str) {
        Some("ALL") => Some(vec![Port { kind, name: None }]),
        Some("NONE") => Some(Vec::new()),
        _ => names.iter().map(|name| Some(Port { kind, name: Some(name.symbol()?) })).collect(),
    }
}
