//! The clauses as the matcher needs them: which table each step reads, and how. It is worked out
//! once for a knowledge base, and never changes.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::engine::memory::{Columns, Kind, Memory, Schema, TableId};
use crate::knowledge::{
    Aggregate, AggregateFunction, Certainty, Clause, ClauseId, Direction, Helper, KnowledgeBase,
    Level, Provenance, Question, RuleKind, Step, StepKind, Test, variables_of,
};
use crate::source::Span;
use crate::term::{Atom, Predicate, Symbol, Term, Variable};

#[derive(Default)]
pub(in crate::engine) struct Program {
    clauses: Vec<ClauseInfo>,
    accesses: Vec<Access>,
    heads: Vec<Head>,
    pub aggregates: Vec<AggregateInfo>,
    /// The keys that conditions name outright, which need no call to bring them up.
    pub constant_keys: Vec<Atom>,
    /// Whether any clause sees some statements otherwise than the rest do.
    pub has_own_views: bool,
}

/// How a step gets at what it reads.
#[derive(Clone, Copy)]
pub(in crate::engine) enum Access {
    Test,
    Table {
        table: TableId,
        /// Whether the rows come only when called for: by on-demand rules, or a question for each key.
        is_called: bool,
        /// The arguments that are variables used nowhere else, so that one row is as good as all.
        anonymous: Columns,
    },
    /// A helper that has no table: its branches are joined in place.
    Bracket,
    /// With its place among the program's aggregates.
    Aggregate(u32),
}

#[derive(Clone, Default)]
pub(in crate::engine) struct ClauseInfo {
    first_access: u32,
    heads: Range<u32>,
    /// Whether it makes a call, itself or inside a bracket.
    pub has_calls: bool,
    /// Whether it is joined only inside the clauses that use it, and so never runs by itself.
    pub is_inline: bool,
    /// Which of its matches need not be stored, since a join can find them again.
    pub unstored: Unstored,
    /// Whether its joins can find one match more than once.
    pub may_repeat: bool,
    /// Whether it may give a stand-in, in place of tokens that are not yet true.
    pub may_stand_in: bool,
    /// Whether it has two conditions that could each give several rows, so that their order matters.
    pub needs_plan: bool,
    /// A condition with no variables that it starts with. While that is false, there is no point in a join.
    pub switch: Option<u32>,
    /// Those of its first 64 variables that have no value outside its negations and brackets.
    pub local: u64,
    /// The variables that make no difference to a match.
    pub anonymous: SmallVec<[Variable; 2]>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::engine) enum Unstored {
    #[default]
    None,
    /// One certain proof is as good as any number.
    Certain,
    /// In a loop only the best proof counts, so no other is wanted.
    All,
}

pub(in crate::engine) struct Head {
    pub table: TableId,
    /// The table that a call for it names.
    pub called_as: TableId,
    /// With the conclusion, the values of these tell which match gave it.
    pub witnessed: SmallVec<[Variable; 2]>,
}

pub(in crate::engine) struct AggregateInfo {
    pub aggregate: Aggregate,
    /// The one branch of its subject.
    pub branch: ClauseId,
    pub level: Level,
    pub span: Span,
    /// A row for each group: its key, its result and the number of the call that it answers.
    pub results: TableId,
    /// The key and the result, as the rule names them.
    pub pattern: Atom,
    pub members: Members,
}

/// Where an aggregate finds its members: each row of `table` that matches `pattern` is one.
pub(in crate::engine) struct Members {
    pub table: TableId,
    pub pattern: Atom,
    pub value: Term,
    /// Whether that is a table of the author's, which saves copying it into one for the subject.
    pub is_direct: bool,
}

impl Program {
    /// Also gives `memory` the tables.
    pub fn of(knowledge: &KnowledgeBase, memory: &mut Memory) -> Self {
        let mut builder = Builder {
            knowledge,
            memory,
            program: Self::default(),
            aggregates: FxHashMap::default(),
        };
        builder.mark_weighed_tables();
        builder.add_aggregates();
        knowledge.clause_ids().for_each(|id| builder.add_clause(id));
        builder.mark_watched_tables();
        builder.program
    }

    #[inline]
    pub fn clause(&self, id: ClauseId) -> &ClauseInfo {
        &self.clauses[id.0 as usize]
    }

    #[inline]
    pub fn access(&self, id: ClauseId, step: u32) -> Access {
        self.accesses[(self.clause(id).first_access + step) as usize]
    }

    #[inline]
    pub fn heads(&self, id: ClauseId) -> &[Head] {
        let Range { start, end } = self.clause(id).heads;
        &self.heads[start as usize..end as usize]
    }

    /// The table that a step reads, and the pattern that its rows must match.
    #[inline]
    pub fn reading<'a>(&'a self, access: Access, step: &'a Step) -> Option<(TableId, &'a Atom)> {
        match access {
            Access::Table { table, .. } => Some((table, step.pattern()?)),
            Access::Aggregate(number) => {
                let info = &self.aggregates[number as usize];
                Some((info.results, &info.pattern))
            }
            Access::Test | Access::Bracket => None,
        }
    }
}

/// Whether a helper is mere brackets. One in a loop needs a table, for the loop to end.
pub(in crate::engine) fn is_bracket(knowledge: &KnowledgeBase, helper: &Helper) -> bool {
    helper.purpose.is_none() && helper.branches.iter().all(|&branch| !knowledge[branch].in_loop)
}

/// The statement through which a caller gives a clause its values. For a `require` it is the key.
pub(in crate::engine) fn entry(
    knowledge: &KnowledgeBase,
    clause: ClauseId,
    conclusion: u32,
) -> &Atom {
    match knowledge.rule_of(clause).provenance {
        Provenance::Requirement(question) if !knowledge[clause].is_branch => {
            &knowledge[question].key
        }
        _ => &knowledge[clause].conclusions[conclusion as usize].statement,
    }
}

/// The table for a predicate, which is made if there is none.
pub(in crate::engine) fn table_of(
    knowledge: &KnowledgeBase,
    memory: &mut Memory,
    predicate: Predicate,
) -> TableId {
    memory.find_table(predicate).unwrap_or_else(|| {
        let quorum = knowledge.helpers.get(&predicate.name).map(|helper| helper.quorum as u32);
        let kind = quorum.map_or(Kind::Statement, |quorum| Kind::Helper { quorum });
        memory.table_for(Schema { is_weighed: quorum > Some(1), ..Schema::of(predicate, kind) })
    })
}

struct Builder<'a> {
    knowledge: &'a KnowledgeBase,
    memory: &'a mut Memory,
    program: Program,
    /// The place of each aggregate, by the name of its subject.
    aggregates: FxHashMap<Symbol, u32>,
}

impl Builder<'_> {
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
            for (number, step) in (0..).zip(&knowledge[clause].steps) {
                match (
                    self.program.reading(self.program.access(clause, number), step),
                    step.pattern(),
                ) {
                    (Some((table, _)), _) => self.memory.schema_mut(table).is_watched = true,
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
            let Aggregate { subject, groups, result, .. } = &**aggregate;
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
                pattern: Atom::new(subject.name, subject.arguments[..*groups].iter().copied())
                    .with_value(Term::variable(*result)),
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
                return Access::Aggregate(self.aggregates[&pattern.name]);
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

    /// The branches of a bracket come before the clause that uses it, so are already added.
    fn add_clause(&mut self, id: ClauseId) {
        let knowledge = self.knowledge;
        let (clause, rule) = (&knowledge[id], knowledge.rule_of(id));
        let helper = clause
            .conclusions
            .first()
            .filter(|_| clause.is_branch)
            .map(|conclusion| conclusion.statement.name);
        let aggregate =
            helper.and_then(|name| self.aggregates.get(&name)).map(|&number| number as usize);
        let mut info = ClauseInfo {
            first_access: self.program.accesses.len() as u32,
            anonymous: anonymous_variables(clause, rule.variables.len()),
            is_inline: match aggregate {
                Some(number) => self.program.aggregates[number].members.is_direct,
                None => helper.is_some_and(|name| is_bracket(knowledge, &knowledge.helpers[&name])),
            },
            ..ClauseInfo::default()
        };
        // Whether a change inside a bracket can do more than a join over past rows would notice.
        let mut must_store = clause.has_own_view();
        self.program.has_own_views |= clause.has_own_view();
        for step in &clause.steps {
            let access = self.access(step, &info.anonymous);
            info.has_calls |=
                matches!(access, Access::Aggregate(_) | Access::Table { is_called: true, .. });
            if let (Access::Bracket, Some(pattern)) = (access, step.pattern()) {
                for branch in knowledge.helpers[&pattern.name]
                    .branches
                    .iter()
                    .map(|&branch| self.program.clause(branch))
                {
                    info.has_calls |= branch.has_calls;
                    must_store |= branch.has_calls || branch.unstored == Unstored::None;
                }
            }
            self.program.accesses.push(access);
        }
        let is_plain = |step: &Step| match &step.kind {
            StepKind::Match(pattern) => !knowledge.helpers.contains_key(&pattern.name),
            StepKind::Test(test) => !matches!(test, Test::Member(..)),
            StepKind::Absent(..) | StepKind::Aggregate(_) => false,
        };
        info.may_repeat = clause.direction != Direction::Forward
            || info.has_calls
            || !info.anonymous.is_empty()
            || !clause.steps.iter().all(is_plain);
        // How many members an aggregate has must not hang on the order in which they were found.
        info.may_stand_in = aggregate.is_none()
            && (!clause.growing.is_empty()
                || !rule.lookups.is_empty()
                || clause.steps.iter().any(|step| step.grows));
        let is_lookup =
            |step: &Step| rule.lookups.iter().any(|(_, variable)| step.binds.contains(variable));
        let has_variables = |step: &&Step| {
            step.pattern().is_some_and(|pattern| !pattern.is_ground()) && !is_lookup(step)
        };
        info.needs_plan = clause.steps.iter().filter(has_variables).nth(1).is_some();
        let mut constant = clause.order.iter().copied().take_while(|&number| {
            clause.steps[number as usize].pattern().is_some_and(Atom::is_ground)
        });
        info.switch = constant.find(|&number| {
            let access = self.program.accesses[(info.first_access + number) as usize];
            matches!(
                (&clause.steps[number as usize].kind, access),
                (StepKind::Match(_), Access::Table { is_called: false, .. })
            ) && !clause.has_own_view()
        });
        let outside = clause
            .steps
            .iter()
            .filter(|step| !matches!(step.kind, StepKind::Absent(..)))
            .flat_map(|step| step.binds.iter().chain(&step.wants));
        info.local = outside
            .chain(&clause.identity)
            .chain(&clause.inputs)
            .fold(u64::MAX, |local, variable| local & !1_u64.checked_shl(variable.0).unwrap_or(0));
        info.heads.start = self.program.heads.len() as u32;
        if let (Provenance::Requirement(question), false) = (rule.provenance, clause.is_branch) {
            let table = self.table(&knowledge[question].statements(&knowledge[question].key));
            self.program.heads.push(Head { table, called_as: table, witnessed: SmallVec::new() });
        }
        for conclusion in clause.conclusions.iter().filter(|_| !info.is_inline) {
            let table = self.table(&conclusion.statement);
            let is_shown = |variable: &Variable| {
                conclusion.statement.arguments.contains(&Term::variable(*variable))
            };
            let witnessed: SmallVec<_> =
                clause.identity.iter().copied().filter(|variable| !is_shown(variable)).collect();
            let schema = self.memory.schema_mut(table);
            schema.is_concluded = true;
            schema.witness_width = schema.witness_width.max(witnessed.len());
            must_store |= schema.is_weighed || !conclusion.certainty.is_positive();
            let called_as =
                aggregate.map_or(table, |number| self.program.aggregates[number].results);
            self.program.heads.push(Head { table, called_as, witnessed });
        }
        info.heads.end = self.program.heads.len() as u32;
        let runs_freely = clause.direction == Direction::Forward
            && !info.has_calls
            && clause.growing.is_empty()
            && rule.lookups.is_empty();
        info.unstored = match rule.kind {
            _ if must_store => Unstored::None,
            RuleKind::Production(_) | RuleKind::Constraint(_) if !clause.is_branch => {
                Unstored::None
            }
            _ if clause.in_loop && runs_freely && !clause.is_branch => Unstored::All,
            _ if clause
                .conclusions
                .iter()
                .all(|conclusion| conclusion.certainty == Certainty::TRUE) =>
            {
                Unstored::Certain
            }
            _ => Unstored::None,
        };
        self.program.clauses.push(info);
    }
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
