//! Shows how a value was computed: the formula, and then the formula with its values put in.

use super::lines::feel_value;
use super::proof::Writer;
use super::{Mark, Row, words};
use crate::engine::{Attempt, Engine};
use crate::knowledge::{
    Formula, Function, KnowledgeBase, Rule, Step, StepKind, Test, Wording, variables_of,
};
use crate::source::Span;
use crate::term::{Bindings, Term, Variable};

/// A calculation wider than this is shown on two rows.
const MAX_WIDTH: usize = 64;

/// The steps that compute what `rule` concludes, each with the variable for its result.
pub(super) fn computations<'a>(
    knowledge: &'a KnowledgeBase,
    rule: &Rule,
) -> Vec<(&'a Step, Variable)> {
    let clause = &knowledge[rule.clause];
    let (mut wanted, mut found) = (clause.concluded_variables(), Vec::new());
    for step in clause.order.iter().rev().map(|&place| &clause.steps[place as usize]) {
        match &step.kind {
            &StepKind::Test(Test::Unify(left, right))
                if [left, right]
                    .iter()
                    .filter_map(|side| side.as_variable())
                    .any(|side| wanted.contains(&side)) =>
            {
                wanted.extend(variables_of([left, right]))
            }
            StepKind::Test(Test::Compute(formula, result))
                if let Some(result) =
                    result.as_variable().filter(|result| wanted.contains(result)) =>
            {
                wanted.extend(variables_of(formula.terms()));
                let is_written = !matches!(
                    formula,
                    Formula::Term(_)
                        | Formula::Function(Function::Respell(_) | Function::Copies(_), _)
                );
                found.extend(is_written.then_some((step, result)));
            }
            _ => {}
        }
    }
    found.reverse();
    found
}

/// What the author calls a result: the attribute that it is the value of, or else a variable.
fn name(
    knowledge: &KnowledgeBase,
    rule: &Rule,
    result: Variable,
    bindings: &Bindings,
) -> Option<String> {
    let (clause, own) = (&knowledge[rule.clause], Term::variable(result));
    let alias = clause.steps.iter().find_map(|step| match step.kind {
        StepKind::Test(Test::Unify(left, right)) if right == own => left.as_variable(),
        StepKind::Test(Test::Unify(left, right)) if left == own => right.as_variable(),
        _ => None,
    });
    let valued = clause.conclusions.iter().filter(|conclusion| {
        knowledge.vocabulary.usage(conclusion.statement.predicate()).attribute
    });
    let mut valued = valued.filter_map(|conclusion| conclusion.statement.split_value());
    let attribute = valued.find(|(_, value)| {
        *value == own || value.as_variable().is_some_and(|value| Some(value) == alias)
    });
    attribute
        .map(|(attribute, _)| bindings.instantiate(&attribute).to_string())
        .or_else(|| Some(rule.variables[alias?.index()]?.to_string()))
}

/// A value as it is written into a formula. A negative number needs brackets after an operator.
fn put_in(value: Term) -> String {
    match value.as_number() {
        Some(number) if number.is_negative() => format!("({number})"),
        _ if value.as_date().is_some() => crate::term::Plain(value).to_string(),
        _ => value.to_string(),
    }
}

fn filled(knowledge: &KnowledgeBase, rule: &Rule, formula: Span, bindings: &Bindings) -> String {
    let is_inside = |(span, variable): &&(Span, Variable)| {
        span.file == formula.file
            && formula.start <= span.start
            && span.end <= formula.end
            && bindings.value(*variable).is_definite()
    };
    let mut lookups: Vec<&(Span, Variable)> = rule.lookups.iter().filter(is_inside).collect();
    lookups.sort_by_key(|(span, _)| (span.start, std::cmp::Reverse(span.end)));
    let between = |start: u32, end: u32| {
        let source = knowledge.sources.text(Span { start, end, ..formula });
        let words = words::written(knowledge, rule, Span { start, end, ..formula }, bindings);
        let gap = |is_there: bool| if is_there { " " } else { "" };
        format!(
            "{}{words}{}",
            gap(source.starts_with(char::is_whitespace)),
            gap(source.ends_with(char::is_whitespace) && !words.is_empty())
        )
    };
    let (mut text, mut end) = (String::new(), formula.start);
    for &(span, variable) in lookups {
        // A lookup nested in the arguments of another is skipped, since the outer one's value replaces both.
        if span.start >= end {
            text += &(between(end, span.start) + &put_in(bindings.value(variable)));
            end = span.end;
        }
    }
    text + &between(end, formula.end)
}

fn filled_feel(engine: &Engine, wording: &Wording) -> String {
    let (models, mut text, mut end) = (&engine.knowledge().vocabulary.models, String::new(), 0);
    for (range, attribute) in &wording.attributes {
        if let Some(before) = wording.value.get(end..range.start) {
            text += &(before.to_owned()
                + &put_in(models.value_of(attribute, &|name| feel_value(engine, name)).to_term()));
            end = range.end;
        }
    }
    text + wording.value.get(end..).unwrap_or_default()
}

impl Writer<'_> {
    pub fn workings(&mut self, attempt: &Attempt, depth: usize) {
        let (knowledge, bindings) = (self.knowledge, &attempt.bindings);
        let rule = &knowledge[attempt.rule];
        if let Some((decision, line)) = knowledge
            .line_of(rule)
            .filter(|(decision, _)| decision.notation == crate::knowledge::Notation::Dmn)
        {
            let value = knowledge[rule.clause]
                .conclusions
                .first()
                .and_then(|conclusion| conclusion.statement.arguments.last());
            let value = value.map(|&value| bindings.resolve(value).to_string()).unwrap_or_default();
            if line.wording.value.replace('"', "") != value.replace('"', "")
                && (line.wording.conditions.is_empty() || !line.wording.attributes.is_empty())
            {
                self.working(
                    Some(decision.name.clone()),
                    [line.wording.value.clone(), filled_feel(self.engine, &line.wording), value],
                    depth,
                );
            }
            return;
        }
        for (step, result) in computations(knowledge, rule) {
            let formula = words::written(knowledge, rule, step.span, &Bindings::default());
            let stages = [
                formula,
                filled(knowledge, rule, step.span, bindings),
                Some(bindings.value(result))
                    .filter(|value| value.as_date().is_some())
                    .map_or_else(|| bindings.value(result).to_string(), put_in),
            ];
            self.working(name(knowledge, rule, result, bindings), stages, depth);
        }
    }

    fn working(&mut self, name: Option<String>, stages: [String; 3], depth: usize) {
        let mut stages = stages.to_vec();
        stages.dedup();
        let (first, rest) = (
            format!("{}{}", name.map(|name| name + " = ").unwrap_or_default(), stages[0]),
            stages[1..].join(" = "),
        );
        let lines = match stages.len() {
            1 => vec![first],
            3 if first.chars().count() + rest.chars().count() > MAX_WIDTH => {
                vec![first, format!("= {rest}")]
            }
            _ => vec![format!("{first} = {rest}")],
        };
        self.rows.extend(lines.into_iter().map(|line| Row::new(depth, Mark::Plain, line)));
    }
}
