//! Makes a join find a code or a date whatever its form. It works out which [`Forms`] can reach
//! each argument of each predicate, and where two sides of a join differ, converts the value first.

use rustc_hash::FxHashMap;

use crate::knowledge::functions::Sort;
use crate::knowledge::spellings::{Forms, FormsByArgument, Respelling};
use crate::knowledge::{
    Action, ClauseId, Formula, Function, KnowledgeBase, Provenance, Question, QuestionKind, RuleId,
    RuleKind, Step, StepKind, Test, plan, variables_of,
};
use crate::term::{Atom, Predicate, Term, Variable};

/// One pass over a rule's steps, in the order in which they run.
struct Walk<'a> {
    knowledge: &'a KnowledgeBase,
    arguments: &'a FormsByArgument,
    /// The variables that have values so far.
    variables: FxHashMap<Variable, Forms>,
    conversions: Vec<Conversion>,
}

/// An operand of a step, and what has to be done to it.
struct Conversion {
    clause: ClauseId,
    step: usize,
    operand: usize,
    respelling: Respelling,
}

/// `arguments` starts with the columns of the tables.
pub(super) fn respell(knowledge: &mut KnowledgeBase, mut arguments: FormsByArgument) {
    let has_text_question = knowledge.vocabulary.questions().iter().any(Question::takes_texts);
    if arguments.is_empty() && !has_text_question {
        return;
    }
    add_given(knowledge, &mut arguments);
    spread(knowledge, &mut arguments);
    for id in knowledge.rule_ids() {
        let Walk { mut conversions, variables, .. } = Walk::through(knowledge, &arguments, id);
        // A new step moves those after it, so the later ones are dealt with first.
        conversions
            .sort_by_key(|conversion| std::cmp::Reverse((conversion.step, conversion.operand)));
        for group in conversions.chunk_by(|a, b| (a.clause, a.step) == (b.clause, b.step)) {
            convert(knowledge, group);
        }
        convert_retractions(knowledge, id, &arguments, &variables);
    }
    knowledge.vocabulary.forms = arguments;
}

fn add_given(knowledge: &KnowledgeBase, arguments: &mut FormsByArgument) {
    let mut add = |statement: &Atom, place: usize, forms: Forms| {
        if !forms.is_empty() {
            arguments.entry((statement.predicate(), place)).or_default().add(&forms);
        }
    };
    for fact in knowledge.facts.iter().filter(|fact| !knowledge.tables.contains(&fact.span.file)) {
        for (place, &value) in fact.statement.arguments.iter().enumerate() {
            add(&fact.statement, place, Forms::of_constant(value));
        }
    }
    for question in knowledge.vocabulary.questions() {
        let (statements, place) =
            (question.statements(&question.key), question.key.arguments.len());
        match question.kind {
            _ if question.takes_texts() => add(&statements, place, Forms::TYPED),
            QuestionKind::Number { .. } | QuestionKind::Date { .. } => {
                add(&statements, place, Forms::NUMBER)
            }
            _ => question
                .choices()
                .iter()
                .for_each(|choice| add(&statements, place, Forms::of_constant(choice.value))),
        }
    }
}

/// Carries forms from conditions to conclusions. They are only ever added, so this ends.
fn spread(knowledge: &KnowledgeBase, arguments: &mut FormsByArgument) {
    let mut readers: FxHashMap<Predicate, Vec<RuleId>> = FxHashMap::default();
    for clause in &knowledge.clauses {
        for pattern in clause.steps.iter().filter_map(Step::pattern) {
            readers.entry(pattern.predicate()).or_default().push(clause.rule);
        }
    }
    let mut pending: Vec<RuleId> = knowledge.rule_ids().collect();
    while let Some(id) = pending.pop() {
        let (rule, mut walk) = (&knowledge[id], Walk::through(knowledge, arguments, id));
        for (variable, formula) in rule.computations() {
            walk.variables.insert(*variable, walk.result(formula));
        }
        let asserted = rule.actions().iter().filter(|action| !matches!(action, Action::Retract(_)));
        let asserted = asserted.filter_map(Action::computed).map(|computed| &computed.statement);
        let concluded =
            knowledge[rule.clause].conclusions.iter().map(|conclusion| &conclusion.statement);
        // A choice that is found is a value of its question.
        let chosen = match (rule.provenance, knowledge[rule.clause].conclusions.first()) {
            (Provenance::Choices(question), Some(choice)) => choice
                .statement
                .arguments
                .last()
                .map(|&value| knowledge[question].key.with_value(value)),
            _ => None,
        };
        let concluded = concluded.chain(&chosen);
        let mut given = Vec::new();
        for statement in concluded.chain(asserted) {
            let values = statement.arguments.iter().enumerate();
            given.extend(values.filter_map(|(place, &value)| {
                Some(((statement.predicate(), place), walk.forms(value)?))
            }));
        }
        for (argument, forms) in given.into_iter().filter(|(_, forms)| !forms.is_empty()) {
            if arguments.entry(argument).or_default().add(&forms) {
                pending.extend(readers.get(&argument.0).into_iter().flatten());
            }
        }
    }
}

impl<'a> Walk<'a> {
    fn through(knowledge: &'a KnowledgeBase, arguments: &'a FormsByArgument, rule: RuleId) -> Self {
        let mut walk =
            Self { knowledge, arguments, variables: FxHashMap::default(), conversions: Vec::new() };
        walk.clause(knowledge[rule].clause);
        walk
    }

    fn clause(&mut self, id: ClauseId) {
        let (knowledge, steps) = (self.knowledge, &self.knowledge[id].steps);
        let variables = (0..knowledge.rule_of(id).variables.len() as u32).map(Variable);
        let bound = variables.map(|variable| self.variables.contains_key(&variable)).collect();
        for place in plan(steps, bound) {
            let step = &steps[place as usize];
            let before = matches!(step.kind, StepKind::Absent(..)).then(|| self.variables.clone());
            for (operand, respelling) in self.step(step) {
                self.conversions.push(Conversion {
                    clause: id,
                    step: place as usize,
                    operand,
                    respelling,
                });
            }
            before.into_iter().for_each(|before| self.variables = before);
        }
    }

    /// Notes what a step binds, and gives the operands that need converting.
    fn step(&mut self, step: &Step) -> Vec<(usize, Respelling)> {
        let helper = step.pattern().and_then(|pattern| self.knowledge.helpers.get(&pattern.name));
        let joined: Vec<(usize, Term, Option<Forms>)> = match (&step.kind, step.pattern()) {
            _ if let Some(helper) = helper => {
                self.branches(if helper.purpose.is_none() { &helper.branches } else { &[] });
                if let StepKind::Aggregate(aggregate) = &step.kind {
                    self.variables.insert(aggregate.result, Forms::NUMBER);
                }
                Vec::new()
            }
            (_, Some(pattern)) => {
                let forms =
                    |place: usize| self.arguments.get(&(pattern.predicate(), place)).cloned();
                pattern
                    .arguments
                    .iter()
                    .enumerate()
                    .map(|(place, &value)| (place, value, forms(place)))
                    .collect()
            }
            (StepKind::Test(Test::Compute(formula, result)), _) => {
                vec![(0, *result, Some(self.result(formula)))]
            }
            (&StepKind::Test(Test::Unify(left, right) | Test::Differ(left, right)), _) => {
                match self.forms(left).filter(|_| !left.is_ground()) {
                    Some(forms) => vec![(1, right, Some(forms))],
                    None => vec![(0, left, self.forms(right))],
                }
            }
            (&StepKind::Test(Test::Member(item, list) | Test::NotMember(item, list)), _) => {
                let items = self.forms(list.as_cell().map_or(Term::NIL, |(first, _)| first));
                vec![(0, item, items)]
            }
            _ => Vec::new(),
        };
        let mut conversions = Vec::new();
        for (operand, value, sought) in joined {
            let Some(sought) = sought else { continue };
            match (self.forms(value), value.as_variable()) {
                (Some(forms), _) => conversions
                    .extend(forms.respelling(&sought).map(|respelling| (operand, respelling))),
                (None, Some(variable)) => _ = self.variables.insert(variable, sought),
                (None, None) => {}
            }
        }
        conversions
    }

    fn branches(&mut self, branches: &[ClauseId]) {
        let (before, mut after) = (self.variables.clone(), self.variables.clone());
        for &branch in branches {
            self.clause(branch);
            for (variable, forms) in std::mem::replace(&mut self.variables, before.clone()) {
                after.entry(variable).or_default().add(&forms);
            }
        }
        self.variables = after;
    }

    /// The forms that `value` can take, or `None` for a variable that has no value yet.
    fn forms(&self, value: Term) -> Option<Forms> {
        match value.as_variable() {
            Some(variable) => self.variables.get(&variable).cloned(),
            None => Some(Forms::of_constant(value)),
        }
    }

    fn result(&self, formula: &Formula) -> Forms {
        match formula {
            Formula::Function(Function::Named(builtin) | Function::NamedOrTerm(builtin), _)
                if builtin.result == Sort::Text =>
            {
                Forms::TYPED
            }
            _ => Forms::NUMBER,
        }
    }
}

fn operands(step: &mut Step) -> Vec<&mut Term> {
    match &mut step.kind {
        StepKind::Match(pattern) | StepKind::Absent(_, pattern) => {
            pattern.arguments.iter_mut().collect()
        }
        StepKind::Test(
            Test::Unify(left, right)
            | Test::Differ(left, right)
            | Test::Member(left, right)
            | Test::NotMember(left, right),
        ) => vec![left, right],
        StepKind::Test(Test::Compute(..) | Test::Compare(..)) | StepKind::Aggregate(_) => {
            Vec::new()
        }
    }
}

/// Converts a constant now, or gives the variable and formula that will convert a variable.
fn converted(
    operand: &mut Term,
    respelling: &Respelling,
    names: &mut Vec<Option<crate::term::Symbol>>,
) -> Option<(Variable, Formula)> {
    if operand.is_ground() {
        *operand = respelling.of(*operand);
        return None;
    }
    let result = Variable(names.len() as u32);
    names.push(None);
    let original = Formula::Term(std::mem::replace(operand, Term::variable(result)));
    Some((
        result,
        Formula::Function(Function::Respell(respelling.clone().into()), [original].into()),
    ))
}

/// Makes all the conversions of one step.
fn convert(knowledge: &mut KnowledgeBase, conversions: &[Conversion]) {
    let (clause, place) =
        (&mut knowledge.clauses[conversions[0].clause.0 as usize], conversions[0].step);
    let (names, step) =
        (&mut knowledge.rules[clause.rule.0 as usize].variables, &mut clause.steps[place]);
    let mut added = Vec::new();
    for Conversion { operand, respelling, .. } in conversions {
        let computation = operands(step)
            .get_mut(*operand)
            .and_then(|operand| converted(operand, respelling, names));
        let Some((result, formula)) = computation else { continue };
        step.needs.push(result);
        added.push(Step {
            needs: variables_of(formula.terms()),
            binds: vec![result],
            wants: Vec::new(),
            kind: StepKind::Test(Test::Compute(formula, Term::variable(result))),
            ..step.clone()
        });
    }
    if !added.is_empty() {
        let remaining = variables_of(operands(step).into_iter().map(|operand| *operand));
        step.binds.retain(|variable| remaining.contains(variable));
        clause.steps.splice(place..place, added);
    }
}

fn convert_retractions(
    knowledge: &mut KnowledgeBase,
    id: RuleId,
    arguments: &FormsByArgument,
    variables: &FxHashMap<Variable, Forms>,
) {
    let rule = &mut knowledge.rules[id.0 as usize];
    let RuleKind::Production(actions) = &mut rule.kind else { return };
    for action in actions {
        let Action::Retract(computed) = action else { continue };
        let predicate = computed.statement.predicate();
        for (place, operand) in computed.statement.arguments.iter_mut().enumerate() {
            let forms =
                operand.as_variable().map_or(Some(Forms::of_constant(*operand)), |variable| {
                    variables.get(&variable).cloned()
                });
            let respelling = forms
                .zip(arguments.get(&(predicate, place)))
                .and_then(|(forms, sought)| forms.respelling(sought));
            computed.values.extend(
                respelling
                    .and_then(|respelling| converted(operand, &respelling, &mut rule.variables)),
            );
        }
    }
}
