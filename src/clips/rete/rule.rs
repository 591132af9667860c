//! Rules, and how their conditions become joins. A rule is planned first, so that one with a mistake
//! leaves the network as it was.

use std::sync::Arc;

use super::network::{Input, Join, JoinId, JoinKind, Network, NodeId, Path, Test};
use super::pattern::{PatternCompiler, calls_in};
use crate::clips::code::{Code, Reference};
use crate::clips::compile::{Binding, Compiler};
use crate::clips::conditions::{Element, ElementKind};
use crate::clips::environment::{Environment, ModuleId};
use crate::clips::fault::{Fault, Outcome};
use crate::clips::reader::Form;
use crate::clips::value::{TemplateId, Value};
use crate::source::Span;
use crate::term::Symbol;

pub(in crate::clips) struct Rule {
    pub name: Symbol,
    pub module: ModuleId,
    pub span: Span,
    pub salience: i32,
    /// Set if the salience is no constant, and so may be worked out again.
    pub salience_code: Option<Arc<Code>>,
    pub has_auto_focus: bool,
    pub disjuncts: Vec<Disjunct>,
}

/// One alternative of a rule, which matches and fires as a rule of its own.
pub(in crate::clips) struct Disjunct {
    /// One for each of its joins.
    pub conditions: Vec<Condition>,
    pub terminal: JoinId,
    pub actions: Arc<Code>,
    /// How many of its first joins are `logical`.
    pub logical_depth: u16,
    pub complexity: u32,
}

/// What explanations need to know of a join.
pub(in crate::clips) struct Condition {
    /// Its text, with that of the tests that follow it. A rule with no conditions has none.
    pub span: Option<Span>,
    pub join: JoinId,
    /// For a pattern: its template, and the single values that it asks for, by their places.
    pub template: Option<TemplateId>,
    pub constants: Vec<(usize, Value)>,
}

pub(in crate::clips) struct Plan {
    joins: Vec<PlannedJoin>,
    actions: Arc<Code>,
    logical_depth: u16,
    complexity: u32,
}

struct PlannedJoin {
    kind: JoinKind,
    right: PlannedInput,
    key: Vec<Reference>,
    tests: Vec<Test>,
    filters: Vec<Test>,
    span: Option<Span>,
    constants: Vec<(usize, Value)>,
}

enum PlannedInput {
    None,
    Pattern(Path),
    Group(Vec<PlannedJoin>),
}

struct Planner<'a> {
    environment: &'a mut Environment,
    bindings: Vec<Binding>,
    complexity: u32,
}

pub(in crate::clips) fn plan(
    environment: &mut Environment,
    conditions: &[Element],
    actions: &[Form],
    span: Span,
) -> Outcome<Plan> {
    let logical = conditions.iter().take_while(|element| element.is_logical).count();
    if let Some(late) = conditions[logical..].iter().find(|element| element.is_logical) {
        return Err(Fault::at(late.span, "`logical` conditions must come first in a rule"));
    }
    let mut planner = Planner { environment, bindings: Vec::new(), complexity: 0 };
    let mut joins = planner.joins(&conditions[..logical], 0)?;
    let logical_depth = joins.len() as u16;
    joins.extend(planner.joins(&conditions[logical..], logical_depth)?);
    joins.extend(joins.is_empty().then(|| PlannedJoin::new(JoinKind::Test, PlannedInput::None)));
    let actions = Compiler::new(planner.environment, &planner.bindings, span).body(actions)?.into();
    Ok(Plan { joins, actions, logical_depth, complexity: planner.complexity })
}

impl PlannedJoin {
    fn new(kind: JoinKind, right: PlannedInput) -> Self {
        let (key, tests, filters, span, constants) = Default::default();
        Self { kind, right, key, tests, filters, span, constants }
    }

    fn each_reference(&self, visit: &mut impl FnMut(Reference)) {
        self.key.iter().copied().for_each(&mut *visit);
        self.tests.iter().chain(&self.filters).for_each(|test| test.each_reference(visit));
    }
}

impl Planner<'_> {
    fn patterns(&mut self) -> PatternCompiler<'_> {
        PatternCompiler { environment: self.environment, bindings: &mut self.bindings }
    }

    /// The joins for a conjunction that has `depth` joins above it. A test goes with the join before it.
    fn joins(&mut self, elements: &[Element], depth: u16) -> Outcome<Vec<PlannedJoin>> {
        let mut joins = Vec::new();
        for run in elements.chunk_by(|_, next| matches!(next.kind, ElementKind::Test { .. })) {
            let depth = depth + joins.len() as u16;
            let mut join = match &run[0].kind {
                ElementKind::Pattern(form, address) => self.pattern(form, *address)?,
                ElementKind::Test { .. } => PlannedJoin::new(JoinKind::Test, PlannedInput::None),
                ElementKind::Not(group) => self.group(JoinKind::Not, group, depth)?,
                ElementKind::Exists(group) => self.group(JoinKind::Exists, group, depth)?,
            };
            for element in run {
                let ElementKind::Test { call, is_negated } = element.kind else { continue };
                let test = self.patterns().predicate(call, is_negated)?;
                // CLIPS counts a test that follows no pattern as a condition too.
                self.complexity += calls_in(call) + u32::from(join.kind != JoinKind::Positive);
                if join.kind == JoinKind::Positive {
                    join.tests.push(test)
                } else {
                    join.filters.push(test)
                }
            }
            let end = run.iter().map(|element| element.span.end).max().unwrap_or(0);
            join.span = Some(Span { end, ..run[0].span });
            let own = self
                .bindings
                .iter_mut()
                .rev()
                .take_while(|binding| binding.reference.depth.is_none());
            own.for_each(|binding| binding.reference.depth = Some(depth));
            joins.push(join);
        }
        Ok(joins)
    }

    fn pattern(&mut self, form: &Form, address: Option<Symbol>) -> Outcome<PlannedJoin> {
        let pattern = self.patterns().compile(form, address)?;
        self.complexity += pattern.complexity;
        let join = PlannedJoin::new(JoinKind::Positive, PlannedInput::Pattern(pattern.path));
        Ok(PlannedJoin {
            key: pattern.key,
            tests: pattern.join_tests,
            constants: pattern.constants,
            ..join
        })
    }

    /// The variables of a group have no value outside it. A lone pattern needs no joins of its own.
    fn group(&mut self, kind: JoinKind, elements: &[Element], depth: u16) -> Outcome<PlannedJoin> {
        let outer = self.bindings.len();
        let mut inner = self.joins(elements, depth)?;
        self.bindings.truncate(outer);
        if inner.len() == 1
            && let Some(only) = inner.pop_if(|only| only.kind == JoinKind::Positive)
        {
            return Ok(PlannedJoin { kind, ..only });
        }
        // A match of the group counts for each token that has the same values for what the group reads.
        let mut key = Vec::new();
        for join in &inner {
            join.each_reference(&mut |reference| {
                if reference.depth.is_some_and(|own| own < depth) && !key.contains(&reference) {
                    key.push(reference);
                }
            });
        }
        Ok(PlannedJoin { key, ..PlannedJoin::new(kind, PlannedInput::Group(inner)) })
    }
}

impl Plan {
    /// Adds its joins to a network. The nodes that get a memory by that are added to `memories`.
    pub fn build(
        self,
        network: &mut Network,
        terminal: JoinKind,
        memories: &mut Vec<(TemplateId, NodeId)>,
    ) -> Disjunct {
        let conditions = add_joins(network, self.joins, None, memories);
        let (parent, depth) = (conditions.last().map(|last| last.join), conditions.len() as u16);
        let (key, tests, filters) = Default::default();
        let terminal = network.add_join(Join {
            parent,
            depth,
            kind: terminal,
            right: Input::None,
            key,
            tests,
            filters,
        });
        Disjunct {
            conditions,
            terminal,
            actions: self.actions,
            logical_depth: self.logical_depth,
            complexity: self.complexity,
        }
    }
}

fn add_joins(
    network: &mut Network,
    joins: Vec<PlannedJoin>,
    mut parent: Option<JoinId>,
    memories: &mut Vec<(TemplateId, NodeId)>,
) -> Vec<Condition> {
    let mut conditions = Vec::with_capacity(joins.len());
    for PlannedJoin { kind, right, key, tests, filters, span, constants } in joins {
        let (right, template) = match right {
            PlannedInput::None => (Input::None, None),
            PlannedInput::Pattern(path) => {
                let (template, (node, is_new)) = (path.template, network.add_path(path));
                memories.extend(is_new.then_some((template, node)));
                (Input::Facts(node), Some(template))
            }
            PlannedInput::Group(inner) => {
                let last = add_joins(network, inner, parent, memories).pop();
                (last.map_or(Input::None, |last| Input::Group(last.join)), None)
            }
        };
        let depth = parent.map_or(0, |parent| network.join(parent).depth + 1);
        let join = network.add_join(Join { parent, depth, kind, right, key, tests, filters });
        conditions.push(Condition { span, join, template, constants });
        parent = Some(join);
    }
    conditions
}
