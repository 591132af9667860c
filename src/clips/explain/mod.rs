//! The panes and the explanations of a CLIPS run. They only read the machine.

mod how;
mod panes;
mod why;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::machine::Machine;
use super::reader::{Token, each_token};
use super::rete::{Condition, Disjunct, EntryId, Input, JoinKind, Owner, Rule};
use super::value::Fact;
use crate::explain::{Mark, Row, Target};
use crate::source::Span;

pub(super) struct Explainer<'a> {
    machine: &'a Machine,
}

/// For each memory of the network that is not empty, its newest entry or thereabouts.
struct Occupancy(FxHashMap<Owner, EntryId>);

/// How far an alternative of a rule is matched.
struct Progress<'a> {
    disjunct: &'a Disjunct,
    /// How many of its conditions are met together, and a token that meets them.
    met: usize,
    token: EntryId,
}

/// A text on one line, cut short if it is long.
fn on_one_line(text: &str) -> String {
    const MAX_CHARACTERS: usize = 200;
    let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    line.char_indices()
        .nth(MAX_CHARACTERS)
        .map_or(line.clone(), |(cut, _)| format!("{}…", &line[..cut]))
}

impl<'a> Explainer<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        Self { machine }
    }

    fn rules(&self) -> impl Iterator<Item = &'a Arc<Rule>> + use<'a> {
        self.machine.rules.iter().flatten()
    }

    /// Source text, without its comments.
    fn text(&self, span: Span) -> String {
        let (text, mut kept, mut from) = (self.machine.files.sources.text(span), String::new(), 0);
        // A condition's text may end with a test that stands inside an `or`.
        let mut unclosed: usize = 0;
        each_token(text, |token, place| {
            unclosed = (unclosed + usize::from(token == Token::Open))
                .saturating_sub(usize::from(token == Token::Close));
            if token == Token::Comment {
                kept.push_str(&text[std::mem::replace(&mut from, place.end)..place.start]);
            }
        });
        on_one_line(&(kept + &text[from..] + &" …)".repeat(unclosed)))
    }

    fn condition_text(&self, condition: &Condition) -> String {
        condition.span.map(|span| self.text(span)).unwrap_or_default()
    }

    fn rule_row(&self, depth: usize, words: &str, rule: &Rule) -> Row {
        let row = Row::new(depth, Mark::Rule, format!("{words}{}", rule.name));
        row.detailed(self.machine.files.sources.place(rule.span)).about(Target::Source(rule.span))
    }

    fn fact_row(&self, depth: usize, mark: Mark, fact: &Fact) -> Row {
        let row = Row::new(
            depth,
            mark,
            format!("f-{} {}", fact.index, on_one_line(&self.machine.written(fact))),
        );
        row.about(Target::Command(format!("how f-{}", fact.index)))
    }

    /// A row for each condition that is met: its fact, or where it has none its text.
    fn basis_rows(
        &self,
        depth: usize,
        disjunct: &Disjunct,
        facts: &[Option<Arc<Fact>>],
    ) -> Vec<Row> {
        let row = |(condition, fact): (&Condition, &Option<Arc<Fact>>)| match fact {
            Some(fact) => Some(self.fact_row(depth, Mark::Met, fact)),
            None => condition.span.map(|span| Row::new(depth, Mark::Met, self.text(span))),
        };
        disjunct.conditions.iter().zip(facts).filter_map(row).collect()
    }

    fn occupancy(&self) -> Occupancy {
        Occupancy(self.machine.memories.iter().map(|(id, entry)| (entry.owner, id)).collect())
    }

    /// What keeps the first condition that is not met from being so.
    fn obstacle(&self, occupancy: &Occupancy, progress: &Progress) -> Option<(String, String)> {
        let (machine, condition) = (self.machine, progress.disjunct.conditions.get(progress.met)?);
        let (join, blocker) =
            (machine.network.join(condition.join), machine.memories[progress.token].blocker);
        let has_facts = matches!(join.right, Input::Facts(node) if occupancy.0.contains_key(&Owner::Alpha(node)));
        let cause = match join.kind {
            JoinKind::Not if blocker != EntryId::NONE => {
                let own = &machine.memories[blocker].fact;
                match own.as_ref().or_else(|| machine.memories.facts(blocker).flatten().next()) {
                    Some(fact) => format!(
                        "f-{} {} is in the way",
                        fact.index,
                        on_one_line(&machine.written(fact))
                    ),
                    None => "what it denies holds".to_owned(),
                }
            }
            JoinKind::Not | JoinKind::Test => "its test fails".to_owned(),
            JoinKind::Exists if blocker != EntryId::NONE => "its test fails".to_owned(),
            _ if has_facts && progress.met > 0 => {
                "some facts fit its pattern, but not with the conditions before it, or not its test"
                    .to_owned()
            }
            _ if has_facts => "some facts fit its pattern, but not its test".to_owned(),
            _ => "no fact matches it".to_owned(),
        };
        Some((self.condition_text(condition), cause))
    }
}

impl Occupancy {
    fn progress<'a>(&self, disjunct: &'a Disjunct) -> Progress<'a> {
        let owners = disjunct
            .conditions
            .iter()
            .map(|condition| Owner::Left(condition.join))
            .chain([Owner::Terminal(disjunct.terminal)]);
        let (met, token) = owners
            .map_while(|owner| self.0.get(&owner).copied())
            .enumerate()
            .last()
            .unwrap_or_default();
        Progress { disjunct, met, token }
    }

    /// The alternative of a rule that lacks least.
    fn nearest<'a>(&self, rule: &'a Rule) -> Option<Progress<'a>> {
        rule.disjuncts
            .iter()
            .map(|disjunct| self.progress(disjunct))
            .min_by_key(|progress| (!progress.is_complete(), std::cmp::Reverse(progress.met)))
    }
}

impl Progress<'_> {
    fn is_complete(&self) -> bool {
        self.met == self.disjunct.conditions.len()
    }
}
