//! The facts, the activations and the agenda, as CLIPS writes them.

use std::cmp::Reverse;
use std::sync::Arc;

use super::{Explainer, on_one_line};
use crate::clips::agenda::ActivationId;
use crate::clips::environment::ModuleId;
use crate::clips::history::Cause;
use crate::clips::machine::Machine;
use crate::clips::rete::{JoinKind, Owner};
use crate::clips::value::Fact;
use crate::explain::{Explanation, Mark, Row, Target};
use crate::source::{Span, count};

/// No pane lists more of one kind of row.
const MAX_ROWS: usize = 2_000;

fn note(text: impl Into<String>) -> Row {
    Row::new(0, Mark::Note, text)
}

fn why_not(rule: impl std::fmt::Display) -> Target {
    Target::Command(format!("why not {rule}"))
}

impl Explainer<'_> {
    pub fn memory(&self) -> Explanation {
        let (machine, facts) = (self.machine, self.machine.memory.facts());
        // What is new has come since the last answer.
        let answered = machine
            .history
            .latest()
            .take(MAX_ROWS)
            .find(|(_, episode)| !episode.answers.is_empty());
        let row = |fact: &&Arc<Fact>| {
            let is_new = answered.is_some_and(|(number, _)| fact.origin >= number);
            let mut row = self.fact_row(0, if is_new { Mark::Added } else { Mark::Plain }, fact);
            row.text.insert_str(0, if is_new { "" } else { "  " });
            row.detailed(match machine.history.get(fact.origin).map(|episode| &episode.cause) {
                Some(Cause::Firing { rule, .. }) => rule.name.to_string(),
                Some(Cause::Deffacts(name, _)) => format!("deffacts {name}"),
                _ => String::new(),
            })
        };
        let mut rows: Vec<Row> = facts.iter().rev().take(MAX_ROWS).map(row).collect();
        rows.extend(
            (facts.len() > MAX_ROWS)
                .then(|| note(format!("… and {}", count(facts.len() - MAX_ROWS, "older fact")))),
        );
        let globals = machine.environment.globals.iter().take(MAX_ROWS);
        rows.extend((globals.len() > 0).then(|| Row::new(0, Mark::Heading, "Globals")));
        rows.extend(globals.map(|global| {
            Row::new(1, Mark::Plain, on_one_line(&format!("?*{}* = {}", global.name, global.value)))
        }));
        Explanation { title: format!("Facts · {}", facts.len()), rows }
    }

    fn activation_row(&self, depth: usize, id: ActivationId) -> Row {
        let (machine, activation) = (self.machine, self.machine.agenda.get(id));
        let rule =
            machine.rules[activation.rule.0 as usize].as_ref().map(|rule| rule.name.as_str());
        let row = Row::new(
            depth,
            Mark::Ready,
            format!("{:<3} {}", activation.salience, machine.activation_text(id)),
        );
        row.about(why_not(rule.unwrap_or_default()))
    }

    /// All the activations, the matches that have fired and still hold, and the rules that nearly match.
    pub fn conflicts(&self) -> Explanation {
        let machine = self.machine;
        let mut rows: Vec<Row> =
            machine.agenda.all().take(MAX_ROWS).map(|id| self.activation_row(0, id)).collect();
        let fired =
            machine.memories.iter().filter(|(_, entry)| entry.activation.is_none()).filter_map(
                |(token, entry)| {
                    let Owner::Terminal(join) = entry.owner else { return None };
                    let JoinKind::Terminal(rule, _) = machine.network.join(join).kind else {
                        return None;
                    };
                    let name = machine.rules[rule.0 as usize].as_ref()?.name;
                    let text = format!("{name}: {}", Machine::basis_text(&machine.basis(token)));
                    Some(Row::new(0, Mark::Met, text).detailed("fired").about(why_not(name)))
                },
            );
        rows.extend(fired.take(MAX_ROWS));
        rows.extend(rows.is_empty().then(|| note("No rule matches.")));
        let occupancy = self.occupancy();
        let nearest = self.rules().filter_map(|rule| Some((rule, occupancy.nearest(rule)?)));
        let mut misses: Vec<_> =
            nearest.filter(|(_, progress)| progress.met > 0 && !progress.is_complete()).collect();
        misses.sort_by_key(|(_, progress)| {
            (progress.disjunct.conditions.len() - progress.met, Reverse(progress.met))
        });
        rows.extend((!misses.is_empty()).then(|| Row::new(0, Mark::Heading, "Near misses")));
        for (rule, progress) in misses.into_iter().take(MAX_ROWS) {
            let (met, conditions) = (progress.met, &progress.disjunct.conditions);
            let detail = format!(
                "{met} of {} · needs {}",
                conditions.len(),
                self.condition_text(&conditions[met])
            );
            rows.push(
                Row::new(0, Mark::Open, rule.name.as_str())
                    .detailed(detail)
                    .about(why_not(rule.name)),
            );
        }
        Explanation { title: format!("Activations · {}", machine.agenda.len()), rows }
    }

    /// The focus stack from its top, each module with its activations in the order in which they will fire.
    pub fn agenda(&self) -> Explanation {
        let (machine, mut rows, mut listed) = (self.machine, Vec::new(), Vec::<ModuleId>::new());
        if let Some(rule) = self.firing() {
            rows.push(self.rule_row(0, "Firing ", rule));
        }
        for &module in machine.focus.iter().rev().take(MAX_ROWS) {
            let heading =
                Row::new(0, Mark::Heading, machine.environment.module_name(module).as_str());
            rows.push(heading.detailed(if listed.is_empty() {
                "has the focus"
            } else {
                "next on the focus stack"
            }));
            let ready =
                machine.agenda.of(module).take(if listed.contains(&module) { 0 } else { MAX_ROWS });
            rows.extend(ready.map(|id| self.activation_row(1, id)));
            listed.push(module);
        }
        rows.extend(machine.focus.is_empty().then(|| note("The focus stack is empty.")));
        Explanation { title: "Agenda".to_owned(), rows }
    }

    pub fn place(&self) -> Option<Span> {
        let machine = self.machine;
        let next = || {
            machine.rules[machine
                .agenda
                .get(machine.agenda.of(*machine.focus.last()?).next()?)
                .rule
                .0 as usize]
                .as_ref()
        };
        self.firing().or_else(next).map(|rule| rule.span)
    }

    pub fn last_step(&self) -> Explanation {
        let mut firings =
            self.machine.history.latest().filter_map(|(_, episode)| match &episode.cause {
                Cause::Firing { number, rule, disjunct, facts } => {
                    Some((episode, number, rule, disjunct, facts))
                }
                _ => None,
            });
        let Some((episode, number, rule, &disjunct, facts)) = firings.next() else {
            return Explanation { title: "No rule has fired yet.".to_owned(), rows: Vec::new() };
        };
        let mut rows = vec![self.rule_row(0, "rule ", rule)];
        rows.extend(self.basis_rows(1, &rule.disjuncts[disjunct as usize], facts));
        let mark = |is_asserted: bool| if is_asserted { Mark::Added } else { Mark::Withdrawn };
        rows.extend(
            episode
                .changes
                .iter()
                .map(|(is_asserted, fact)| self.fact_row(0, mark(*is_asserted), fact)),
        );
        Explanation {
            title: format!("FIRE {number} {}: {}", rule.name, Machine::basis_text(facts)),
            rows,
        }
    }
}
