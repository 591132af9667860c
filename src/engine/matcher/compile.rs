//! Works out the [`Program`] of a knowledge base, and gives working memory its tables.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::program::{
    Access, AggregateInfo, ClauseInfo, Head, Members, Program, StepInfo, Unstored, Variables,
    is_bracket, only, table_of,
};
use crate::engine::memory::{Columns, Kind, Memory, Schema, TableId};
use crate::knowledge::{
    Aggregate, AggregateFunction, Certainty, Clause, ClauseId, Direction, KnowledgeBase, Level,
    Provenance, Question, Rule, RuleKind, Step, StepKind, Test, variables_of,
};
use crate::term::{Atom, Predicate, Symbol, Term, Variable};

pub(super) fn compile(knowledge: &KnowledgeBase, memory: &mut Memory) -> Program {
    let (program, aggregates) = Default::default();
    let mut compiler = Compiler { knowledge, memory, program, aggregates };
    compiler.program.clauses.reserve_exact(knowledge.clauses.len());
    compiler.mark_weighed_tables();
    compiler.add_aggregates();
    knowledge.clause_ids().for_each(|id| compiler.add_clause(id));
    compiler.mark_watched_tables();
    compiler.program
}

struct Compiler<'a> {
    knowledge: &'a KnowledgeBase,
    memory: &'a mut Memory,
    program: Program,
    /// The place of each aggregate, by the name of its subject.
    aggregates: FxHashMap<Symbol, u32>,
}

impl Compiler<'_> {
    fn table(&mut self, statement: &Atom) -> TableId {
        table_of(self.knowledge, self.memory, statement.predicate())
    }

    fn mark_weighed_tables(&mut self) {
        let knowledge = self.knowledge;
        let mut weighed: Vec<Atom> =
            knowledge.singles.iter().map(|(pattern, ())| pattern.clone()).collect();
        for question in knowledge.vocabulary.questions() {
            weighed.push(question.statements(&question.key));
            if knowledge.vocabulary.watches_for_unknown(&question.key) {
                let schema = Schema::of(
                    Question::unanswerable(&question.key).predicate(),
                    Kind::Unanswerable,
                );
                self.memory.table_for(Schema { is_weighed: true, ..schema });
            }
        }
        for pattern in weighed {
            let table = self.table(&pattern);
            self.memory.schema_mut(table).is_weighed = true;
        }
    }

    fn mark_watched_tables(&mut self) {
        let knowledge = self.knowledge;
        let mut pending: Vec<ClauseId> = knowledge
            .rules
            .iter()
            .filter(|rule| rule.is_production())
            .map(|rule| rule.clause)
            .collect();
        while let Some(clause) = pending.pop() {
            for (info, step) in
                self.program.clause(clause).steps.iter().zip(&knowledge[clause].steps)
            {
                match (info.table(), step.pattern()) {
                    (Some(table), _) => self.memory.schema_mut(table).is_watched = true,
                    (None, Some(bracket)) => {
                        pending.extend(&knowledge.helpers[&bracket.name].branches)
                    }
                    (None, None) => {}
                }
            }
        }
    }

    fn add_aggregates(&mut self) {
        let knowledge = self.knowledge;
        for step in knowledge.clauses.iter().flat_map(|clause| &clause.steps) {
            let StepKind::Aggregate(aggregate) = &step.kind else { continue };
            let Aggregate { subject, groups, .. } = &**aggregate;
            if self.aggregates.contains_key(&subject.name) {
                continue;
            }
            self.aggregates.insert(subject.name, self.program.aggregates.len() as u32);
            let branch = knowledge.helpers[&subject.name].branches[0];
            let (pattern, value, is_direct) = match self.sole_source(aggregate, &knowledge[branch])
            {
                Some((pattern, value)) => (pattern, value, true),
                None => (subject, subject.arguments[*groups], false),
            };
            let members =
                Members { table: self.table(pattern), pattern: pattern.clone(), value, is_direct };
            let predicate = Predicate { name: subject.name, arity: *groups as u32 + 2 };
            self.program.aggregates.push(AggregateInfo {
                aggregate: (**aggregate).clone(),
                branch,
                span: step.span,
                level: Level(knowledge[branch].level.0 + 1),
                results: self.memory.add_table(Schema::of(predicate, Kind::Result)),
                members,
            });
        }
    }

    /// If the subject is one statement, and each of its rows a different member: that, and the value.
    fn sole_source<'b>(
        &self,
        aggregate: &Aggregate,
        branch: &'b Clause,
    ) -> Option<(&'b Atom, Term)> {
        let [
            Step { kind: StepKind::Match(pattern), .. },
            Step { kind: StepKind::Test(Test::Unify(_, value)), .. },
        ] = &branch.steps[..]
        else {
            return None;
        };
        let (read, groups) = (
            variables_of(pattern.arguments.clone()),
            &aggregate.subject.arguments[..aggregate.groups],
        );
        let telling = variables_of(aggregate.subject.arguments.iter().copied().chain([*value]));
        let may_repeat =
            matches!(aggregate.function, AggregateFunction::Min | AggregateFunction::Max);
        let is_simple = !self.knowledge.helpers.contains_key(&pattern.name)
            && !self.is_asked_or_called(pattern)
            && !branch.has_own_view();
        (is_simple
            && variables_of(groups.iter().copied().chain([*value]))
                .iter()
                .all(|variable| read.contains(variable))
            && (may_repeat || read.iter().all(|variable| telling.contains(variable))))
        .then_some((pattern, *value))
    }

    /// The question that `pattern` may bring up, and its key.
    fn asked(&self, pattern: &Atom) -> Option<(&Question, Atom)> {
        let (knowledge, vocabulary) = (self.knowledge, &self.knowledge.vocabulary);
        let question = match vocabulary.key_said_unknown(pattern) {
            Some(key) => vocabulary.question_for_key(&key),
            None => vocabulary.question_about(pattern),
        };
        question.map(|question| (&knowledge[question], knowledge[question].key_of(pattern)))
    }

    fn is_asked_or_called(&self, pattern: &Atom) -> bool {
        self.asked(pattern).is_some() || !self.knowledge.on_demand.unifying(pattern).is_empty()
    }

    fn access(&mut self, step: &Step, anonymous: &[Variable]) -> Access {
        let knowledge = self.knowledge;
        let Some(pattern) = step.pattern() else { return Access::Test };
        let is_called = match (&step.kind, knowledge.helpers.get(&pattern.name)) {
            (StepKind::Aggregate(_), _) => {
                let number = self.aggregates[&pattern.name];
                return Access::Aggregate(number, self.program.aggregates[number as usize].results);
            }
            (_, Some(helper)) if is_bracket(knowledge, helper) => return Access::Bracket,
            (_, Some(helper)) => helper
                .branches
                .iter()
                .any(|&branch| knowledge[branch].direction != Direction::Forward),
            _ if !knowledge.on_demand.unifying(pattern).is_empty() => true,
            _ => match self.asked(pattern) {
                Some((question, key))
                    if key.is_definite() && question.prerequisites(&key).is_empty() =>
                {
                    self.program.constant_keys.push(key);
                    false
                }
                asked => asked.is_some(),
            },
        };
        let is_anonymous = |argument: Term| {
            argument.as_variable().is_some_and(|variable| anonymous.contains(&variable))
        };
        Access::Table {
            table: self.table(pattern),
            is_called,
            anonymous: Columns::of(&pattern.arguments, is_anonymous),
        }
    }

    fn step(&mut self, step: &Step, anonymous: &[Variable]) -> StepInfo {
        let (pattern, negation): (Box<[Term]>, _) = match &step.kind {
            StepKind::Match(pattern) => (pattern.arguments[..].into(), None),
            StepKind::Absent(negation, pattern) => (pattern.arguments[..].into(), Some(*negation)),
            StepKind::Aggregate(aggregate) => {
                let key = &aggregate.subject.arguments[..aggregate.groups];
                ([key, &[Term::variable(aggregate.result)]].concat().into(), None)
            }
            StepKind::Test(_) => (Box::default(), None),
        };
        let needs = if matches!(step.kind, StepKind::Match(_)) { &[][..] } else { &step.needs };
        let mut seen: Variables = 0;
        let mut is_first = |variable: Variable| {
            let is_first = only(variable) & !seen != 0;
            seen |= only(variable);
            is_first
        };
        let is_linear = pattern.len() <= Columns::MAX
            && pattern.iter().all(|argument| argument.as_variable().is_none_or(&mut is_first))
            && needs.iter().all(|&variable| only(variable) & seen != 0);
        let is_needed = |argument: Term| {
            argument.as_variable().is_some_and(|variable| needs.contains(&variable))
        };
        let needed = Columns::of(&pattern, is_needed);
        StepInfo { access: self.access(step, anonymous), pattern, negation, is_linear, needed }
    }

    /// The branches of a bracket come before the clause that uses it, so are already added.
    fn add_clause(&mut self, id: ClauseId) {
        let knowledge = self.knowledge;
        let (clause, rule) = (&knowledge[id], knowledge.rule_of(id));
        let helper = clause.conclusions.first().filter(|_| clause.is_branch);
        let helper = helper.map(|conclusion| conclusion.statement.name);
        let aggregate = helper.and_then(|name| self.aggregates.get(&name));
        let aggregate = aggregate.map(|&number| &self.program.aggregates[number as usize]);
        let (results, is_inline) = match aggregate {
            Some(aggregate) => (Some(aggregate.results), aggregate.members.is_direct),
            None => {
                (None, helper.is_some_and(|name| is_bracket(knowledge, &knowledge.helpers[&name])))
            }
        };
        let anonymous = anonymous_variables(clause, rule.variables.len());
        let steps: Box<[StepInfo]> =
            clause.steps.iter().map(|step| self.step(step, &anonymous)).collect();
        let heads = if is_inline { Box::default() } else { self.heads(clause, rule, results) };
        let has_calls = steps.iter().any(StepInfo::is_call)
            || self.branches_in(clause, &steps).any(|branch| branch.has_calls);
        let mut info = ClauseInfo {
            variable_count: rule.variables.len() as u32,
            is_deduction: !clause.is_branch && matches!(rule.kind, RuleKind::Deduction),
            is_production: !clause.is_branch && rule.is_production(),
            has_calls,
            is_inline,
            unstored: Unstored::None,
            may_repeat: has_calls || !anonymous.is_empty() || self.may_repeat(clause),
            // How many members an aggregate has must not hang on the order in which they were found.
            may_stand_in: results.is_none()
                && (!clause.growing.is_empty()
                    || !rule.lookups.is_empty()
                    || clause.steps.iter().any(|step| step.grows)),
            needs_plan: needs_plan(clause, rule),
            is_plain_join: steps.len() > 1
                && steps.iter().all(is_plain_match)
                && !clause.has_own_view(),
            switch: switch(clause, &steps),
            local: local_variables(clause),
            steps,
            heads,
            anonymous,
        };
        info.unstored = self.unstored(clause, rule, &info);
        self.program.has_own_views |= clause.has_own_view();
        self.program.clauses.push(info);
    }

    /// The branches of the brackets among the steps of a clause.
    fn branches_in<'b>(
        &'b self,
        clause: &'b Clause,
        steps: &'b [StepInfo],
    ) -> impl Iterator<Item = &'b ClauseInfo> {
        let brackets = clause
            .steps
            .iter()
            .zip(steps)
            .filter(|(_, info)| matches!(info.access, Access::Bracket));
        brackets
            .filter_map(|(step, _)| step.pattern())
            .flat_map(|helper| &self.knowledge.helpers[&helper.name].branches)
            .map(|&branch| self.program.clause(branch))
    }

    fn may_repeat(&self, clause: &Clause) -> bool {
        let is_plain = |step: &Step| match &step.kind {
            StepKind::Match(pattern) => !self.knowledge.helpers.contains_key(&pattern.name),
            StepKind::Test(test) => !matches!(test, Test::Member(..)),
            StepKind::Absent(..) | StepKind::Aggregate(_) => false,
        };
        clause.direction != Direction::Forward || !clause.steps.iter().all(is_plain)
    }

    /// `results` is the table of the aggregate whose subject the clause is, if it is one.
    fn heads(&mut self, clause: &Clause, rule: &Rule, results: Option<TableId>) -> Box<[Head]> {
        let mut heads = Vec::with_capacity(clause.conclusions.len());
        if let (Provenance::Requirement(question), false) = (rule.provenance, clause.is_branch) {
            let question = &self.knowledge[question];
            let table = self.table(&question.statements(&question.key));
            let (pattern, witnessed) = Default::default();
            heads.push(Head {
                table,
                pattern,
                certainty: Certainty::TRUE,
                called_as: table,
                witnessed,
            });
        }
        for conclusion in &clause.conclusions {
            let (table, pattern) =
                (self.table(&conclusion.statement), &conclusion.statement.arguments);
            let is_hidden = |variable: &Variable| !pattern.contains(&Term::variable(*variable));
            let witnessed: SmallVec<_> =
                clause.identity.iter().copied().filter(is_hidden).collect();
            let schema = self.memory.schema_mut(table);
            schema.is_concluded = true;
            schema.witness_width = schema.witness_width.max(witnessed.len());
            heads.push(Head {
                table,
                pattern: pattern[..].into(),
                certainty: conclusion.certainty,
                called_as: results.unwrap_or(table),
                witnessed,
            });
        }
        heads.into()
    }

    fn unstored(&self, clause: &Clause, rule: &Rule, info: &ClauseInfo) -> Unstored {
        let is_weighed = |head: &Head| {
            self.memory[head.table].schema.is_weighed || !head.certainty.is_positive()
        };
        // A change inside such a bracket can do more than a join over past rows would notice.
        let is_opaque = |branch: &ClauseInfo| branch.has_calls || branch.unstored == Unstored::None;
        let must_store = clause.has_own_view()
            || info.heads.iter().any(is_weighed)
            || self.branches_in(clause, &info.steps).any(is_opaque);
        let is_certain =
            clause.conclusions.iter().all(|conclusion| conclusion.certainty == Certainty::TRUE);
        // Calls fix the order of a join, so finding one match again could take a whole table's scan.
        let is_cheap_to_find =
            clause.direction == Direction::Forward && !info.has_calls && !info.may_stand_in;
        match rule.kind {
            _ if must_store => Unstored::None,
            RuleKind::Production(_) | RuleKind::Constraint(_) if !clause.is_branch => {
                Unstored::None
            }
            _ if clause.in_loop && !clause.is_branch && is_cheap_to_find => Unstored::All,
            _ if is_certain => Unstored::Certain,
            _ => Unstored::None,
        }
    }
}

fn needs_plan(clause: &Clause, rule: &Rule) -> bool {
    let is_lookup =
        |step: &Step| rule.lookups.iter().any(|(_, variable)| step.binds.contains(variable));
    let has_variables = |step: &&Step| {
        step.pattern().is_some_and(|pattern| !pattern.is_ground()) && !is_lookup(step)
    };
    clause.steps.iter().filter(has_variables).nth(1).is_some()
}

fn is_plain_match(step: &StepInfo) -> bool {
    step.negation.is_none() && matches!(step.access, Access::Table { is_called: false, .. })
}

fn switch(clause: &Clause, steps: &[StepInfo]) -> Option<u32> {
    let is_constant =
        |number: &u32| clause.steps[*number as usize].pattern().is_some_and(Atom::is_ground);
    let mut constant = clause.order.iter().copied().take_while(is_constant);
    constant
        .find(|&number| is_plain_match(&steps[number as usize]))
        .filter(|_| !clause.has_own_view())
}

fn local_variables(clause: &Clause) -> Variables {
    let positive = clause.steps.iter().filter(|step| !matches!(step.kind, StepKind::Absent(..)));
    let outside = positive.flat_map(|step| step.binds.iter().chain(&step.wants));
    let outside = outside.chain(&clause.identity).chain(&clause.inputs);
    outside.fold(Variables::MAX, |local, &variable| local & !only(variable))
}

/// The variables that occur once in all the clause, and are no part of its identity.
fn anonymous_variables(clause: &Clause, count: usize) -> SmallVec<[Variable; 2]> {
    if clause.identity.len() == count {
        return SmallVec::new();
    }
    let mut uses = vec![0_u32; count];
    clause.identity.iter().for_each(|variable| uses[variable.index()] = 2);
    for step in &clause.steps {
        match &step.kind {
            StepKind::Match(pattern) => pattern.arguments.iter().for_each(|argument| {
                argument.each_variable(&mut |variable| uses[variable.index()] += 1)
            }),
            _ => step.variables().iter().for_each(|variable| uses[variable.index()] += 2),
        }
    }
    (0..count as u32).map(Variable).filter(|variable| uses[variable.index()] == 1).collect()
}
