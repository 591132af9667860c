//! Lowers facts, rules and constraints.

use super::actions::{action_span, required_variables};
use super::conditions::{no_value, positive_names};
use super::terms::{Body, Findings, Literal, Lowering, certainty};
use super::variables::{Rest, lone_variables, names_in, used_once};
use super::{Builder, Lowered};
use crate::knowledge::schedule::{Schedule, schedule};
use crate::knowledge::{
    Certainty, Clause, ClauseId, Conclusion, Direction, Fact, Helper, Provenance, Rule, RuleId,
    RuleKind, StepKind, Template, variables_of,
};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{self, Claim, Consequent, Expr, Text};
use crate::term::{Predicate, Symbol, Variable};

/// A rule part-way through lowering.
pub(super) struct Draft {
    pub rule: Rule,
    pub clause: Clause,
    found: Findings,
}

impl Builder<'_> {
    pub(super) fn add_fact(&mut self, claim: &Claim) -> Lowered<()> {
        let mut lowering = self.lowering();
        let conclusion = lowering.conclusion(&claim.statement, certainty(claim)?)?;
        let span = claim.statement.span;
        if lowering.variables.is_empty() {
            let found = lowering.found;
            self.knowledge.facts.push(Fact {
                statement: conclusion.statement,
                certainty: conclusion.certainty,
                span,
            });
            self.take_in(found);
            return Ok(());
        }
        let draft = lowering.finish(RuleKind::Fact, vec![conclusion], span)?.0;
        // `X` is plainly a variable; `Paris` is more likely a name with a capital.
        let lone = lone_variables(&[&claim.statement], &[])
            .into_iter()
            .filter(|(name, _)| name.as_str().chars().any(char::is_lowercase));
        self.diagnostics.extend(lone.map(|(name, span)| used_once(name, span, &[])));
        self.install(draft);
        Ok(())
    }

    pub(super) fn add_rule(&mut self, rule: &tree::Rule, span: Span) -> Lowered<()> {
        if let Some(name) = rule.name
            && let Some(first) = self.rule_names.insert(name.value, name.span)
        {
            let help = format!(
                "the other is at {}; give this one another name",
                self.knowledge.sources.place(first)
            );
            self.diagnostics.push(Diagnostic::error(
                name.span,
                format!("there is already a rule called `{}`", name.value),
                help,
            ));
        }
        let rest = Rest::of(rule);
        self.check_lone_variables(&rule.condition, &rest)?;
        let mut lowering = self.lowering();
        let conditions = lowering.add_conditions(&rule.condition, &rest)?;
        let (kind, conclusions) = match (&rule.consequent, rule.backward) {
            (Consequent::Then(claims), _) => (RuleKind::Deduction, lowering.conclusions(claims)?),
            (Consequent::Do(_), Some(backward)) => {
                return Err(Diagnostic::error(
                    backward,
                    "a `when` rule only runs forward",
                    "remove `backward`, or write `if … then …`",
                ));
            }
            (Consequent::Do(actions), None) => (
                RuleKind::Production(
                    actions.iter().map(|action| lowering.action(action)).collect::<Lowered<_>>()?,
                ),
                Vec::new(),
            ),
        };
        if let RuleKind::Production(actions) = &kind {
            lowering.mark_defaults(actions);
        }
        lowering.postponed = Some(Vec::new());
        let priority =
            rule.priority.as_ref().map(|priority| lowering.formula(priority)).transpose()?;
        let because = rule.because.as_ref().map(|text| lowering.template(text)).transpose()?;
        let (mut draft, schedule) = lowering.finish(kind, conclusions, span)?;
        if let Some((formula, expr)) = priority.as_ref().zip(rule.priority.as_ref()) {
            draft.require(&schedule, variables_of(formula.terms()), expr.span)?;
        }
        if let (RuleKind::Production(actions), Consequent::Do(written)) =
            (&draft.rule.kind, &rule.consequent)
        {
            for (action, written) in actions.iter().zip(written) {
                draft.require(
                    &schedule,
                    required_variables(action),
                    action_span(written).unwrap_or(span),
                )?;
            }
        }
        if rule.backward.is_some() {
            draft.clause.direction = Direction::OnDemand;
        }
        draft.rule = Rule {
            name: rule.name.map(|name| name.value),
            priority,
            because,
            conditions,
            ..draft.rule
        };
        self.install(draft);
        Ok(())
    }

    pub(super) fn add_constraint(
        &mut self,
        message: &Text,
        condition: &Expr,
        span: Span,
    ) -> Lowered<()> {
        let rest = Rest { texts: vec![message], ..Rest::default() };
        self.check_lone_variables(condition, &rest)?;
        let mut lowering = self.lowering();
        let conditions = lowering.add_conditions(condition, &rest)?;
        let kind = RuleKind::Constraint(lowering.template(message)?);
        let mut draft = lowering.finish(kind, Vec::new(), span)?.0;
        draft.rule.conditions = conditions;
        self.install(draft);
        Ok(())
    }

    pub(super) fn lowering(&self) -> Lowering<'_> {
        let mut lowering = Lowering::new(&self.knowledge.vocabulary);
        (lowering.rule, lowering.is_in_rule) = (RuleId(self.knowledge.rules.len() as u32), true);
        lowering
    }

    pub(super) fn install(&mut self, Draft { mut rule, clause, mut found }: Draft) -> RuleId {
        let knowledge = &mut self.knowledge;
        let mut add = |clause: Clause| {
            knowledge.clauses.push(clause);
            ClauseId(knowledge.clauses.len() as u32 - 1)
        };
        for (name, quorum, branches) in found.helpers.drain(..) {
            knowledge.helpers.insert(
                name,
                Helper {
                    branches: branches.into_iter().map(&mut add).collect(),
                    quorum,
                    purpose: None,
                },
            );
        }
        rule.clause = add(clause);
        rule.lookups = std::mem::take(&mut found.lookups);
        knowledge.rules.push(rule);
        self.take_in(found);
        RuleId(self.knowledge.rules.len() as u32 - 1)
    }

    pub(super) fn take_in(&mut self, found: Findings) {
        let vocabulary = &mut self.knowledge.vocabulary;
        let is_authors =
            |entry: &(Predicate, bool)| !self.knowledge.helpers.contains_key(&entry.0.name);
        found.mentions.into_iter().filter(is_authors).for_each(|(predicate, is_attribute)| {
            vocabulary.mention(predicate).attribute |= is_attribute
        });
        found.unknowns.iter().for_each(|key| vocabulary.watch_for_unknown(key));
        self.tested.extend(found.tested);
    }
}

impl Lowering<'_> {
    /// Lowers the whole condition of a rule, and gives the span of each of its parts.
    pub(super) fn add_conditions(
        &mut self,
        condition: &Expr,
        rest: &Rest<'_>,
    ) -> Lowered<Vec<Span>> {
        self.add_guarded(None, &condition.conjuncts(), rest)
    }

    /// Lowers the `parts` of a condition and gives their spans. A `guard` is a made-up first step,
    /// which binds nothing.
    pub(super) fn add_guarded(
        &mut self,
        guard: Option<(StepKind, Span)>,
        parts: &[&Expr],
        rest: &Rest<'_>,
    ) -> Lowered<Vec<Span>> {
        let mut visible: Vec<Symbol> = parts.iter().flat_map(|part| positive_names(part)).collect();
        rest.results
            .iter()
            .for_each(|result| result.each_variable(&mut |name, _| visible.push(name)));
        for expr in rest.results.iter().chain(&rest.patterns).chain(parts) {
            expr.each_variable(&mut |name, _| *self.occurrences.entry(name).or_default() += 1);
        }
        for name in rest.texts.iter().flat_map(|text| names_in(text)) {
            *self.occurrences.entry(name).or_default() += 1;
            visible.push(name);
        }
        self.body = Body::seeing(visible);
        let mut spans = Vec::with_capacity(parts.len() + usize::from(guard.is_some()));
        if let Some((kind, span)) = guard {
            self.condition = Some(0);
            let step = self.push(kind, span);
            step.needs =
                variables_of(step.pattern().iter().flat_map(|pattern| pattern.arguments.clone()));
            step.binds.clear();
            spans.push(span);
        }
        for part in parts {
            self.condition = Some(spans.len() as u32);
            spans.push(part.span);
            self.add_condition(part)?;
        }
        self.condition = None;
        Ok(spans)
    }

    /// A `cf` covers the conclusions before it, back to the last `cf`.
    fn conclusions(&mut self, claims: &[Claim]) -> Lowered<Vec<Conclusion>> {
        let mut conclusions = Vec::with_capacity(claims.len());
        for group in claims.split_inclusive(|claim| claim.certainty.is_some()) {
            let certainty = certainty(&group[group.len() - 1])?;
            for claim in group {
                conclusions.push(self.conclusion(&claim.statement, certainty)?);
            }
        }
        Ok(conclusions)
    }

    pub(super) fn conclusion(
        &mut self,
        statement: &Expr,
        certainty: Certainty,
    ) -> Lowered<Conclusion> {
        let Literal { statement, denied } = self.literal(statement)?;
        Ok(Conclusion { statement, certainty: if denied { -certainty } else { certainty } })
    }

    pub(super) fn template(&self, text: &Text) -> Lowered<Template> {
        let template = Template::parse(text, |name| self.number_of(name))?;
        Ok(template.renamed(|name| self.vocabulary.own_name(name)))
    }

    pub(super) fn finish(
        self,
        kind: RuleKind,
        conclusions: Vec<Conclusion>,
        span: Span,
    ) -> Lowered<(Draft, Schedule)> {
        let mut clause = Clause::new(self.rule, self.body.steps, conclusions);
        let concluded = clause.concluded_variables();
        let computed = |variable: &Variable| {
            clause
                .steps
                .iter()
                .any(|step| step.condition.is_none() && step.binds.contains(variable))
        };
        let offered: Vec<Variable> = concluded
            .iter()
            .copied()
            .filter(|variable| self.variables[variable.index()].is_some() || !computed(variable))
            .collect();
        let mut schedule = schedule(&clause.steps, vec![false; self.variables.len()], &offered);
        if let Some((step, variable)) = schedule.stuck {
            return Err(no_value(&self.variables, variable, clause.steps[step].span));
        }
        for variable in offered {
            if !std::mem::replace(&mut schedule.bound[variable.index()], true) {
                schedule.inputs.push(variable);
            }
        }
        clause.inputs.clone_from(&schedule.inputs);
        // A deduction counts once for each binding of its named variables; a production fires
        // once for each combination of facts.
        let counts = |variable: &Variable| {
            matches!(kind, RuleKind::Production(_))
                || self.variables[variable.index()].is_some()
                || concluded.contains(variable)
        };
        clause.identity = (0..self.variables.len() as u32)
            .map(Variable)
            .filter(|variable| schedule.bound[variable.index()])
            .filter(counts)
            .collect();
        let variables = self.variables;
        let rule = Rule {
            name: None,
            span,
            kind,
            provenance: Provenance::Written,
            priority: None,
            conditions: Vec::new(),
            because: None,
            variables,
            lookups: Vec::new(),
            clause: ClauseId(0),
        };
        Ok((Draft { rule, clause, found: self.found }, schedule))
    }
}

impl Draft {
    fn require(&self, schedule: &Schedule, variables: Vec<Variable>, span: Span) -> Lowered<()> {
        schedule
            .first_unbound(&variables)
            .map_or(Ok(()), |unbound| Err(no_value(&self.rule.variables, unbound, span)))
    }
}
