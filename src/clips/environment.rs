//! The constructs that have been defined, by module, and which of them each module can see.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::code::{Code, FunctionId, GlobalId};
use super::fault::{Fault, Outcome};
use super::template::Template;
use super::value::{TemplateId, Value};
use crate::source::Span;
use crate::term::Symbol;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ModuleId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Template,
    Function,
    Global,
    Facts,
    Rule,
}

#[derive(Clone)]
pub(super) struct Module {
    pub name: Symbol,
    pub imports: Vec<(ModuleId, Port)>,
    pub exports: Vec<Port>,
}

/// What an `import` or an `export` covers. A part that is missing stands for all.
#[derive(Clone, Copy)]
pub(super) struct Port {
    pub kind: Option<Kind>,
    pub name: Option<Symbol>,
}

#[derive(Clone)]
pub(super) struct Function {
    pub name: Symbol,
    /// How many arguments it must have, and whether a last parameter takes any others.
    pub required: u32,
    pub has_wildcard: bool,
    pub code: Arc<Code>,
}

#[derive(Clone)]
pub(super) struct Global {
    pub name: Symbol,
    pub initial: Arc<Code>,
    pub value: Value,
    /// The episode of the history that last set it, unless it has its first value.
    pub origin: Option<u64>,
}

#[derive(Clone)]
pub(super) struct Deffacts {
    pub name: Symbol,
    pub module: ModuleId,
    pub span: Span,
    pub code: Arc<Code>,
}

#[derive(Clone)]
pub(super) struct Environment {
    pub modules: Vec<Module>,
    pub current: ModuleId,
    pub templates: Vec<Arc<Template>>,
    pub functions: Vec<Function>,
    pub globals: Vec<Global>,
    /// One that has been removed leaves a gap.
    pub deffacts: Vec<Option<Deffacts>>,
    /// The place of each construct among those of its kind.
    names: FxHashMap<(Kind, ModuleId, Symbol), u32>,
}

impl Port {
    fn covers(self, kind: Kind, name: Symbol) -> bool {
        self.kind.is_none_or(|own| own == kind) && self.name.is_none_or(|own| own == name)
    }
}

impl Default for Environment {
    fn default() -> Self {
        let main = Module { name: Symbol::new("MAIN"), imports: Vec::new(), exports: Vec::new() };
        let (templates, functions, globals, deffacts, names) = Default::default();
        let mut environment = Self {
            modules: vec![main],
            current: Self::MAIN,
            templates,
            functions,
            globals,
            deffacts,
            names,
        };
        environment
            .add_template(Template { name: Symbol::new("initial-fact"), slots: Some(Vec::new()) });
        environment
    }
}

impl Environment {
    pub const MAIN: ModuleId = ModuleId(0);
    pub const INITIAL_FACT: TemplateId = TemplateId(0);

    pub fn module(&self, name: &str) -> Outcome<ModuleId> {
        let place = self.modules.iter().position(|module| module.name.as_str() == name);
        place
            .map(|place| ModuleId(place as u32))
            .ok_or_else(|| Fault::new(format!("there is no module `{name}`")))
    }

    pub fn module_name(&self, id: ModuleId) -> Symbol {
        self.modules[id.0 as usize].name
    }

    /// The module and the rest of a name such as `MAIN::start`. A plain name is of the current module.
    pub fn split(&self, name: Symbol) -> Outcome<(ModuleId, Symbol)> {
        match name.as_str().split_once("::") {
            Some((module, rest)) => Ok((self.module(module)?, Symbol::new(rest))),
            None => Ok((self.current, name)),
        }
    }

    /// A construct that the current module has itself.
    pub fn own(&self, kind: Kind, name: Symbol) -> Option<u32> {
        self.names.get(&(kind, self.current, name)).copied()
    }

    pub fn declare(&mut self, kind: Kind, name: Symbol, place: usize) {
        self.names.insert((kind, self.current, name), place as u32);
    }

    pub fn forget(&mut self, kind: Kind, module: ModuleId, name: Symbol) -> Option<u32> {
        self.names.remove(&(kind, module, name))
    }

    /// The construct that `name` stands for in the current module.
    pub fn find(&self, kind: Kind, name: Symbol) -> Option<u32> {
        self.own(kind, name).or_else(|| {
            let (module, name) = self.split(name).ok()?;
            self.find_from(module, kind, name)
        })
    }

    /// A module passes on what it both imports and exports.
    pub fn find_from(&self, module: ModuleId, kind: Kind, name: Symbol) -> Option<u32> {
        let (mut reached, mut next) = (vec![module], 0);
        while let Some(&module) = reached.get(next) {
            if let Some(&place) = self.names.get(&(kind, module, name)) {
                return Some(place);
            }
            for &(source, port) in &self.modules[module.0 as usize].imports {
                let exports = &self.modules[source.0 as usize].exports;
                if port.covers(kind, name)
                    && exports.iter().any(|port| port.covers(kind, name))
                    && !reached.contains(&source)
                {
                    reached.push(source);
                }
            }
            next += 1;
        }
        None
    }

    pub fn add_template(&mut self, template: Template) -> TemplateId {
        self.declare(Kind::Template, template.name, self.templates.len());
        self.templates.push(template.into());
        TemplateId(self.templates.len() as u32 - 1)
    }

    /// The template called `name`. If there is none, one for ordered facts is implied.
    pub fn template_for(&mut self, name: Symbol) -> TemplateId {
        let known = self.find(Kind::Template, name).map(TemplateId);
        known.unwrap_or_else(|| self.add_template(Template { name, slots: None }))
    }

    pub fn template(&self, id: TemplateId) -> &Arc<Template> {
        &self.templates[id.0 as usize]
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize]
    }

    pub fn global(&mut self, id: GlobalId) -> &mut Global {
        &mut self.globals[id.0 as usize]
    }
}
