//! `why` a question is asked, the answers that it allows, and `why not` a rule.

use std::sync::Arc;

use super::{Explainer, Occupancy};
use crate::clips::code::{Assertion, Code, Operation, Reading};
use crate::clips::history::Cause;
use crate::clips::machine::{Frame, FrameKind};
use crate::clips::rete::{Condition, JoinKind, Rule};
use crate::clips::value::{TemplateId, Value};
use crate::explain::{Explanation, Mark, Row};
use crate::source::{closest, count};
use crate::term::Symbol;

/// So many of the rules that wait for a fact, or that could assert one, are listed.
const MAX_RULES: usize = 12;

/// A fact that may be asserted, as far as it is known: its template, and some values by their places.
struct Expected(TemplateId, Vec<(usize, Value)>);

impl Expected {
    fn of(assertion: &Assertion, locals: &[Value]) -> Self {
        let value = |(place, operation): &(usize, Operation)| match operation {
            Operation::Constant(value) => Some((*place, value.clone())),
            Operation::Local(local) => Some((
                *place,
                locals.get(*local as usize).filter(|value| is_single(value))?.clone(),
            )),
            _ => None,
        };
        Self(assertion.template, assertion.known.iter().filter_map(value).collect())
    }

    fn may_match(&self, condition: &Condition) -> bool {
        let agrees = |(place, value): &(usize, Value)| {
            condition.constants.iter().all(|other| other.0 != *place || other.1 == *value)
        };
        condition.template == Some(self.0) && self.1.iter().all(agrees)
    }
}

fn is_single(value: &Value) -> bool {
    !matches!(value, Value::Multifield(_) | Value::Void | Value::Symbol(Symbol::NIL))
}

fn assertions(code: &Code) -> impl Iterator<Item = &Assertion> {
    code.summary.iter().flat_map(|summary| &summary.assertions)
}

impl<'a> Explainer<'a> {
    /// The rule whose actions are being carried out.
    pub(super) fn firing(&self) -> Option<&'a Arc<Rule>> {
        let is_firing = self.machine.frames.iter().any(|frame| frame.kind == FrameKind::Rule);
        self.machine.run.as_ref()?.rule.as_ref().filter(|_| is_firing)
    }

    /// The condition whose test is being evaluated.
    fn testing(&self) -> Option<(&'a Arc<Rule>, &'a Condition)> {
        let nested = self.machine.frames.iter().filter(|frame| frame.kind == FrameKind::Nested);
        nested.filter_map(|frame| frame.code.spans.first()).find_map(|test| {
            let has_test = |condition: &&Condition| {
                condition.span.is_some_and(|span| {
                    span.file == test.file && (span.start..span.end).contains(&test.start)
                })
            };
            self.rules().find_map(|rule| {
                let mut conditions = rule.disjuncts.iter().flat_map(|own| &own.conditions);
                Some((rule, conditions.find(has_test)?))
            })
        })
    }

    fn locals(&self, frame: &Frame) -> &'a [Value] {
        self.machine.stack.get(frame.base..frame.base + frame.code.locals.len()).unwrap_or_default()
    }

    /// The values of the list in which the asking code looks for the answer, if it has one.
    pub fn choices(&self) -> Vec<String> {
        const MAX_CHOICES: usize = 1_000;
        let searched = |frame: &Frame| {
            let lists = frame.code.summary.iter().flat_map(|summary| &summary.searched);
            let mut lists = lists.filter_map(|&local| self.locals(frame).get(local as usize));
            lists.find(|list| matches!(list, Value::Multifield(fields) if (1..=MAX_CHOICES).contains(&fields.len())))
        };
        // Only the function that reads, and the one that called it, are taken to be about the answer.
        let list = self.machine.frames.iter().rev().take(2).find_map(searched);
        let is_whole_line = self.machine.console.waiting == Some(Reading::Line);
        let typed = |value: &Value| if is_whole_line { value.printed() } else { value.to_string() };
        list.map(|list| list.fields().iter().map(typed).collect()).unwrap_or_default()
    }

    /// What `code`, and the functions that it calls, may assert.
    fn expected_of(&self, code: &Code, locals: &[Value]) -> Vec<Expected> {
        let called = code.operations.iter().filter_map(|operation| match operation {
            Operation::Call(id, _) => Some(&*self.machine.environment.function(*id).code),
            _ => None,
        });
        let own = assertions(code).map(|assertion| Expected::of(assertion, locals));
        own.chain(called.flat_map(assertions).map(|assertion| Expected::of(assertion, &[])))
            .collect()
    }

    pub fn why(&self) -> Explanation {
        let (machine, mut rows) = (self.machine, Vec::new());
        if let Some((rule, condition)) = self.testing() {
            rows.push(self.rule_row(0, "It is asked by a condition of rule ", rule));
            rows.push(Row::new(1, Mark::Open, self.condition_text(condition)));
        }
        if let Some((_, episode)) = machine.history.latest().next() {
            let words = if rows.is_empty() { "It is asked by " } else { "It is tried because of " };
            rows.push(self.cause_row(0, words, &episode.cause));
            if let Cause::Firing { rule, disjunct, facts, .. } = &episode.cause {
                rows.extend(self.basis_rows(1, &rule.disjuncts[*disjunct as usize], facts));
            }
        }
        let functions = machine.frames.iter().filter_map(|frame| match frame.kind {
            FrameKind::Function(id) => Some(machine.environment.function(id).name.as_str()),
            _ => None,
        });
        let functions: Vec<&str> = functions.take(MAX_RULES).collect();
        rows.extend(
            (!functions.is_empty())
                .then(|| Row::new(1, Mark::Note, format!("through {}", functions.join(" → ")))),
        );
        let in_hand = machine.frames.iter().rev().take(MAX_RULES);
        let expected: Vec<Expected> =
            in_hand.flat_map(|frame| self.expected_of(&frame.code, self.locals(frame))).collect();
        let waiting = self.waiting_for(&expected);
        rows.extend(
            (!waiting.is_empty())
                .then(|| Row::new(0, Mark::Heading, "These rules wait for what it may assert:")),
        );
        rows.extend(waiting);
        Explanation { title: String::new(), rows }
    }

    /// The rules that have a pattern which an expected fact may match, nearest to matching first.
    fn waiting_for(&self, expected: &[Expected]) -> Vec<Row> {
        let (occupancy, mut found) = (self.occupancy(), Vec::new());
        let is_awaiting = |condition: &Condition| {
            self.machine.network.join(condition.join).kind != JoinKind::Not
                && expected.iter().any(|fact| fact.may_match(condition))
        };
        for rule in self
            .rules()
            .filter(|&rule| self.firing().is_none_or(|firing| !Arc::ptr_eq(rule, firing)))
        {
            let awaited = rule.disjuncts.iter().filter_map(|disjunct| {
                let place = disjunct.conditions.iter().position(is_awaiting)?;
                Some((
                    place.saturating_sub(occupancy.progress(disjunct).met),
                    &disjunct.conditions[place],
                ))
            });
            found.extend(
                awaited
                    .min_by_key(|(distance, _)| *distance)
                    .map(|(distance, condition)| (distance, rule, condition)),
            );
        }
        found.sort_by_key(|(distance, ..)| *distance);
        let row = |&(_, rule, condition): &(usize, &Arc<Rule>, &Condition)| {
            self.rule_row(1, "", rule).detailed(self.condition_text(condition))
        };
        let more = (found.len() > MAX_RULES).then(|| {
            Row::new(1, Mark::Note, format!("… and {}", count(found.len() - MAX_RULES, "other")))
        });
        found.iter().take(MAX_RULES).map(row).chain(more).collect()
    }

    pub fn why_not(&self, subject: &str) -> Result<Explanation, String> {
        let (module, name) = subject
            .rsplit_once("::")
            .map_or((None, subject), |(module, name)| (Some(module), name));
        let is_named = |rule: &&Arc<Rule>| {
            rule.name.as_str() == name
                && module.is_none_or(|module| {
                    self.machine.environment.module_name(rule.module).as_str() == module
                })
        };
        let occupancy = self.occupancy();
        let rows: Vec<Row> = self
            .rules()
            .filter(is_named)
            .flat_map(|rule| self.standing(rule, &occupancy))
            .collect();
        if rows.is_empty() {
            let near = closest(name, self.rules().map(|rule| rule.name.as_str()));
            let hint = near.map_or("`why not` takes the name of a rule".to_owned(), |near| {
                format!("did you mean `{near}`?")
            });
            return Err(format!("there is no rule `{subject}`; {hint}"));
        }
        Ok(Explanation { title: format!("How {subject} stands:"), rows })
    }

    /// A rule's conditions that are met, the first that is not, and the rules that could meet that.
    fn standing(&self, rule: &Arc<Rule>, occupancy: &Occupancy) -> Vec<Row> {
        let (machine, mut rows) = (self.machine, vec![self.rule_row(0, "rule ", rule)]);
        let Some(progress) = occupancy.nearest(rule) else { return rows };
        let (disjunct, met) = (progress.disjunct, progress.met);
        rows.extend(self.basis_rows(1, disjunct, &machine.basis(progress.token)));
        if let Some((text, cause)) = self.obstacle(occupancy, &progress) {
            rows.push(Row::new(1, Mark::Failed, text).detailed(cause));
            let wanted = &disjunct.conditions[met];
            let could_assert = |other: &&Arc<Rule>| {
                let expected = other
                    .disjuncts
                    .first()
                    .map(|disjunct| self.expected_of(&disjunct.actions, &[]));
                machine.network.join(wanted.join).kind != JoinKind::Not
                    && expected.iter().flatten().any(|fact| fact.may_match(wanted))
            };
            rows.extend(
                self.rules()
                    .filter(could_assert)
                    .take(MAX_RULES)
                    .map(|other| self.rule_row(2, "it could come from ", other)),
            );
            rows.extend(
                disjunct.conditions[met + 1..]
                    .iter()
                    .map(|condition| Row::new(1, Mark::Untried, self.condition_text(condition))),
            );
        }
        let has_fired = |cause: &Cause| matches!(cause, Cause::Firing { rule: fired, .. } if Arc::ptr_eq(fired, rule));
        let firings =
            machine.history.latest().filter(|(_, episode)| has_fired(&episode.cause)).count();
        let is_own = |id| {
            machine.rules[machine.agenda.get(id).rule.0 as usize]
                .as_ref()
                .is_some_and(|own| Arc::ptr_eq(own, rule))
        };
        let module = machine.environment.module_name(rule.module);
        let state = machine.agenda.of(rule.module).position(is_own).map(|ahead| match ahead {
            _ if machine.focus.last() != Some(&rule.module)
                && machine.environment.modules.len() > 1 =>
            {
                format!("It is activated, but {module} does not have the focus.")
            }
            _ if machine.run.is_none() => "It is activated, but the run has ended.".to_owned(),
            0 => "It is next to fire.".to_owned(),
            _ => format!("It is on the agenda, after {}.", count(ahead, "other activation")),
        });
        let past = (firings > 0).then(|| {
            format!(
                "It has fired {}.",
                if firings == 1 { "once".to_owned() } else { format!("{firings} times") }
            )
        });
        rows.extend(state.into_iter().chain(past).map(|text| Row::new(1, Mark::Note, text)));
        rows
    }
}
