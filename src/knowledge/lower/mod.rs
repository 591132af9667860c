//! From the syntax tree to a [`KnowledgeBase`].
//!
//! The questions and the defined names are gathered first, since what a condition means depends
//! on them wherever in the file they stand. A statement with an error is left out, and the rest
//! are still checked.

mod actions;
mod aggregates;
mod axioms;
mod built_in;
mod cells;
mod codes;
mod columns;
mod conditions;
mod data;
mod decision_tables;
mod decisions;
mod dmn;
mod doubtful_rows;
mod formulas;
mod frames;
mod given_words;
mod hierarchy;
mod looks;
mod names;
mod overriding;
mod patterns;
mod percentages;
mod plain_values;
mod prolog;
mod question_rules;
mod questions;
mod regression;
mod respelling;
mod rules;
mod table_cache;
mod tables;
mod terms;
mod values;
mod variables;

use rustc_hash::{FxHashMap, FxHashSet};

use super::dependencies::Dependencies;
use super::spellings::FormsByArgument;
use super::{
    Description, Direction, Fact, KnowledgeBase, RuleId, Template, demand, goals, strata, today,
};
use crate::source::{Diagnostic, FileId, Sources, Span};
use crate::syntax::tree::{
    Action, Consequent, Expr, ExprKind, Relation, Statement, StatementKind, Text,
};
use crate::term::{Atom, Predicate, Symbol};
use hierarchy::Hierarchy;
pub(crate) use looks::is_interpreter;
pub(super) use table_cache::TableCache;
use terms::Lowering;

/// The file of each table that could be read, by where its name is written.
pub(super) type Tables = FxHashMap<Span, FileId>;

type Lowered<T> = Result<T, Diagnostic>;

struct Builder<'a> {
    knowledge: KnowledgeBase,
    diagnostics: &'a mut Vec<Diagnostic>,
    tables: &'a Tables,
    table_cache: &'a mut TableCache,
    rule_names: FxHashMap<Symbol, Span>,
    axiom_names: FxHashMap<Symbol, Span>,
    /// Every statement that a condition or a description looks for.
    tested: Vec<(Atom, Span)>,
    hierarchy: &'a Hierarchy<'a>,
    /// The rule for each default that has been lowered.
    defaults: FxHashMap<hierarchy::DefaultId, RuleId>,
    /// The rows of each table that has yet to join the facts, by where its file is named.
    rows: Vec<(Span, Vec<Fact>)>,
    forms: FormsByArgument,
    given_words: given_words::GivenWords,
    /// Each decision table and each model that has been read and has yet to be lowered, by where
    /// it stands.
    decision_tables: FxHashMap<Span, decision_tables::Sheet>,
    models: FxHashMap<Span, dmn::Resolved>,
}

pub(super) fn lower(
    sources: Sources,
    mut statements: Vec<Statement>,
    tables: &Tables,
    table_cache: &mut TableCache,
    diagnostics: &mut Vec<Diagnostic>,
) -> KnowledgeBase {
    let table_files = tables.values().copied().collect();
    let knowledge = KnowledgeBase { sources, tables: table_files, ..KnowledgeBase::default() };
    let is_frame = |statement: &&Statement| {
        matches!(statement.value, StatementKind::Frame(_) | StatementKind::Object(_))
    };
    let frames: Vec<Statement> = statements.iter().filter(is_frame).cloned().collect();
    let hierarchy = &Hierarchy::of(&frames, &knowledge.sources, diagnostics);
    let (rule_names, axiom_names, tested, defaults, rows, forms) = Default::default();
    let (given_words, decision_tables, models) = Default::default();
    let mut builder = Builder {
        knowledge,
        diagnostics,
        tables,
        table_cache,
        rule_names,
        axiom_names,
        tested,
        hierarchy,
        defaults,
        rows,
        forms,
        given_words,
        decision_tables,
        models,
    };
    builder.note_terms(&statements);
    builder.pass(Builder::name_model, &statements);
    builder.pass(Builder::declare, &statements);
    builder.pass(Builder::declare_decision, &statements);
    builder.note_given_words(&statements);
    builder.note_words(&statements);
    builder.count_repeated_rows();
    let mut library = builder.link_prolog(&statements);
    builder.define_all(&mut statements);
    builder.define_all(&mut library);
    respelling::respell(&mut builder.knowledge, std::mem::take(&mut builder.forms));
    builder.pass(Builder::direct, &statements);
    builder.link_messages();
    builder.add_overrides();
    builder.add_guards();
    builder.refuse_disagreements();
    let Builder { mut knowledge, mut tested, .. } = builder;
    // Frees what the analysis will not read, so that it can reuse the memory.
    drop(statements);
    tested.retain(|(pattern, _)| knowledge.vocabulary.may_ask(pattern));
    tested.shrink_to_fit();
    analyse(&mut knowledge, &tested, diagnostics);
    knowledge
}

impl Builder<'_> {
    fn pass(&mut self, take: fn(&mut Self, &Statement) -> Lowered<()>, statements: &[Statement]) {
        for statement in statements {
            if let Err(diagnostic) = take(self, statement) {
                self.diagnostics.push(diagnostic);
            }
        }
    }

    /// Notes the questions, and the names that something defines.
    fn declare(&mut self, statement: &Statement) -> Lowered<()> {
        let (mut links, is_prolog) = (Vec::new(), self.knowledge.is_prolog(statement.span));
        let mut define = |expr: &Expr, extra: u32, derived: bool, changed: bool| {
            if let Some(Predicate { name, arity }) = signature(expr) {
                links.extend(
                    (name.as_str() == frames::ISA && arity + extra == 2).then_some(expr.span),
                );
                let usage =
                    self.knowledge.vocabulary.mention(Predicate { name, arity: arity + extra });
                (usage.defined, usage.derived, usage.changed) =
                    (true, usage.derived || derived, usage.changed || changed);
                usage.prolog |= is_prolog;
                usage.valued |= extra > 0 || matches!(expr.kind, ExprKind::Relation(..));
            }
        };
        match &statement.value {
            StatementKind::Data(data) => self.declare_data(data),
            StatementKind::Table(table) => return self.declare_table(table),
            StatementKind::Ask(ask) => return self.add_question(ask, statement.span),
            StatementKind::Dynamic(predicates) => predicates
                .iter()
                .for_each(|&predicate| self.knowledge.vocabulary.mention(predicate).defined = true),
            StatementKind::Frame(frame) => return self.declare_slots(frame, true),
            StatementKind::Object(object) => return self.declare_slots(object, false),
            StatementKind::Facts(claims) => {
                claims.iter().for_each(|claim| define(&claim.statement, 0, false, false))
            }
            StatementKind::Rule(rule) => match &rule.consequent {
                Consequent::Then(claims) => {
                    claims.iter().for_each(|claim| define(&claim.statement, 0, true, false))
                }
                Consequent::Do(actions) => actions.iter().for_each(|action| match action {
                    Action::Assert(claim) => define(&claim.statement, 0, false, true),
                    Action::Set { attribute, .. } => define(attribute, 1, false, true),
                    Action::Retract(_) | Action::Say(_) | Action::Halt => {}
                }),
            },
            _ => {}
        }
        links.first().map_or(Ok(()), |&link| self.hierarchy.refuse_link(link))
    }

    /// Declares a decision's keys. This follows the questions, which settle whether a key is a
    /// statement or has a value.
    fn declare_decision(&mut self, statement: &Statement) -> Lowered<()> {
        match &statement.value {
            StatementKind::Decide { key, lines } => self.declare_lines(key, lines),
            StatementKind::DecisionTable(table) => self.declare_decision_table(table),
            StatementKind::Model(_) => self.ask_for_inputs(statement.span),
            _ => Ok(()),
        }
    }

    /// Lowers the facts and rules, and frees each one's tree at once, so that what it is lowered to
    /// can have its memory.
    fn define_all(&mut self, statements: &mut Vec<Statement>) {
        // Growing these large lists would copy them. An `or` gives a rule more than one clause.
        self.knowledge.rules.reserve(statements.len());
        self.knowledge.clauses.reserve(statements.len() * 3 / 2);
        statements.retain_mut(|statement| {
            if let Err(diagnostic) = self.define(statement) {
                self.diagnostics.push(diagnostic);
            }
            !matches!(
                statement.value,
                StatementKind::Rule(_) | StatementKind::Facts(_) | StatementKind::Data(_)
            )
        });
        statements.shrink_to_fit();
    }

    fn define(&mut self, statement: &mut Statement) -> Lowered<()> {
        match &mut statement.value {
            StatementKind::Facts(claims) => {
                claims.iter().try_for_each(|claim| self.add_fact(claim))
            }
            StatementKind::Data(data) => {
                self.add_data(std::mem::take(data));
                Ok(())
            }
            StatementKind::Table(table) => {
                self.add_table(table);
                Ok(())
            }
            StatementKind::Rule(rule) => self.add_rule(rule, statement.span),
            StatementKind::Ask(ask) => self.add_question_rules(ask, statement.span),
            StatementKind::Decide { key, lines } => self.add_lines(key, lines),
            StatementKind::DecisionTable(table) => self.add_decision_table(table),
            StatementKind::Model(_) => self.add_model(statement.span),
            StatementKind::Axiom { name, formula } => {
                self.add_axiom(*name, formula, statement.span)
            }
            StatementKind::Frame(frame) => self.add_frame(frame),
            StatementKind::Object(object) => self.add_object(object),
            StatementKind::Never { message, condition } => {
                self.add_constraint(message, condition, statement.span)
            }
            _ => Ok(()),
        }
    }

    /// Lowers the statements about the facts and rules, such as the title and the goals.
    fn direct(&mut self, statement: &Statement) -> Lowered<()> {
        let knowledge = &mut self.knowledge;
        // What the main file says wins over what a file that it uses says.
        let settle = |slot: &mut Option<String>, text: &Text| {
            if slot.is_none() || text.span.file == FileId::default() {
                *slot = Some(text.value.clone());
            }
        };
        match &statement.value {
            StatementKind::Title(text) => settle(&mut knowledge.title, text),
            StatementKind::About(text) => settle(&mut knowledge.about, text),
            StatementKind::Goals(goals) => goals.iter().try_for_each(|goal| self.add_goal(goal))?,
            StatementKind::Singles(singles) => {
                singles.iter().try_for_each(|expr| self.add_single(expr))?
            }
            StatementKind::Describe { pattern, text, advice, is_warning } => {
                self.add_description(pattern, text, advice.as_ref(), *is_warning)?
            }
            StatementKind::Strategy { name, seed } => {
                let written = format!(
                    "{} {}",
                    name.value,
                    seed.map(|number| number.value.to_string()).unwrap_or_default()
                );
                knowledge.strategy = written.parse().map_err(|help| {
                    Diagnostic::error(
                        name.span,
                        format!("`{}` is not a strategy", written.trim()),
                        help,
                    )
                })?;
            }
            StatementKind::Test { name, parts } => self.add_test(name, parts),
            StatementKind::Questions { order, cases } => self.set_order(order, cases.as_ref())?,
            _ => {}
        }
        Ok(())
    }

    /// Sees that each attribute in braces exists, and supplies `today` if anything speaks of it.
    fn link_messages(&mut self) {
        let messages = self.knowledge.messages();
        let named: Vec<(Atom, Span)> = messages
            .flat_map(|text| text.attributes().map(|attribute| (attribute.clone(), text.span)))
            .collect();
        let vocabulary = &mut self.knowledge.vocabulary;
        for (attribute, span) in named {
            match attribute.with_any_value().predicate() {
                predicate if predicate == today() => vocabulary.mention(predicate).attribute = true,
                predicate if vocabulary.knows(predicate) => {}
                _ => self.diagnostics.push(Template::unknown_name(&attribute.to_string(), span)),
            }
        }
        let usage = vocabulary.usage(today());
        if usage.attribute && !usage.defined {
            (vocabulary.mention(today()).defined, self.knowledge.uses_today) = (true, true);
        }
    }

    fn add_goal(&mut self, goal: &Expr) -> Lowered<()> {
        if !std::mem::replace(&mut self.knowledge.has_own_goals, true) {
            self.knowledge.goals_span = goal.span;
        }
        for pattern in self.knowledge.vocabulary.expand(goal)? {
            self.diagnostics.extend(self.knowledge.vocabulary.stranger(&pattern, goal.span));
            self.tested.push((pattern.clone(), goal.span));
            self.knowledge.goals.push(pattern);
        }
        Ok(())
    }

    fn add_single(&mut self, single: &Expr) -> Lowered<()> {
        for pattern in self.knowledge.vocabulary.values_of(single)? {
            self.diagnostics.extend(self.knowledge.vocabulary.stranger(&pattern, single.span));
            self.knowledge.singles.insert(pattern, ());
        }
        Ok(())
    }

    fn add_description(
        &mut self,
        pattern: &Expr,
        text: &Text,
        advice: Option<&Text>,
        is_warning: bool,
    ) -> Lowered<()> {
        let mut lowering = Lowering::new(&self.knowledge.vocabulary);
        let statement = lowering.pattern(pattern)?;
        let template = |text: &Text| lowering.template(text);
        let description = Description {
            span: pattern.span,
            text: template(text)?,
            advice: advice.map(template).transpose()?,
            is_warning,
        };
        self.knowledge.descriptions.insert(statement, description);
        let texts: Vec<&Text> = [text].into_iter().chain(advice).collect();
        self.diagnostics.extend(variables::capitalised_value(pattern, &texts));
        Ok(())
    }
}

/// Works out what follows from the knowledge as a whole.
fn analyse(
    knowledge: &mut KnowledgeBase,
    tested: &[(Atom, Span)],
    diagnostics: &mut Vec<Diagnostic>,
) {
    demand::find_directions(knowledge);
    for (id, clause) in
        knowledge.clause_ids().zip(&knowledge.clauses).filter(|(_, clause)| !clause.is_branch)
    {
        for (place, conclusion) in clause.conclusions.iter().enumerate() {
            knowledge.conclusions.insert(conclusion.statement.clone(), (id, place));
            if clause.direction != Direction::Forward {
                knowledge.on_demand.insert(conclusion.statement.clone(), (id, place));
            }
        }
    }
    let mut dependencies = Dependencies::of(knowledge);
    dependencies.wait_for_singles(knowledge);
    let components = strata::stratify(knowledge, &dependencies, diagnostics);
    if !knowledge.has_own_goals {
        knowledge.goals = goals::default_goals(knowledge, &dependencies, &components);
    }
    let mut goals = FxHashSet::default();
    knowledge.goals.retain(|goal| goals.insert(goal.clone()));
    diagnostics.extend(values::impossible_values(knowledge, tested));
    diagnostics.extend(regression::doubtful_expectations(knowledge));
    diagnostics.extend(
        plain_values::find(knowledge).into_iter().chain(percentages::mismatches(knowledge)),
    );
    diagnostics.extend(codes::find(knowledge));
}

/// The predicate of a statement, as far as its form shows.
fn signature(statement: &Expr) -> Option<Predicate> {
    match &statement.kind {
        ExprKind::Apply(name, arguments) => {
            Some(Predicate { name: *name, arity: arguments.len() as u32 })
        }
        ExprKind::Not(inner) => signature(inner),
        ExprKind::Relation(relation, attribute, _)
            if matches!(relation.in_words(), Relation::Is | Relation::IsNot) =>
        {
            signature(attribute)
                .map(|predicate| Predicate { arity: predicate.arity + 1, ..predicate })
        }
        _ => None,
    }
}
