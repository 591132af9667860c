//! `how`: from a fact or a printed line, back through the firings to the answers.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Explainer, on_one_line};
use crate::clips::history::{Cause, Episode, MAX_EPISODES};
use crate::clips::value::Fact;
use crate::explain::{Explanation, Mark, Row, Target};

const MAX_ROWS: usize = 2_000;
const MAX_DEPTH: usize = 60;
/// Of the facts that fit a subject, so many are explained.
const MAX_FACTS: usize = 10;

/// What is still to be written, at some depth of the tree.
enum Item<'a> {
    Row(Row),
    Fact(&'a Arc<Fact>),
    /// What an episode rested on, after a row that opens with these words.
    Episode(u64, &'static str),
}

impl<'a> Explainer<'a> {
    /// The subject is `f-3`, a fact as it is written, or the start of one. It may have been retracted.
    pub fn how(&self, subject: &str) -> Option<Explanation> {
        let machine = self.machine;
        let index = subject.strip_prefix("f-").and_then(|digits| digits.parse::<u64>().ok());
        let wanted = on_one_line(subject.trim_matches(['(', ')']));
        let fits = |fact: &&Arc<Fact>| match index {
            Some(index) => fact.index == index,
            None => {
                let text = on_one_line(&machine.written(fact));
                text[1..]
                    .strip_prefix(&wanted)
                    .is_some_and(|rest| rest.is_empty() || rest.starts_with([' ', ')']))
            }
        };
        let mut facts: Vec<_> =
            machine.memory.facts().into_iter().rev().filter(fits).take(MAX_FACTS).collect();
        if facts.is_empty() {
            let changes =
                machine.history.latest().flat_map(|(_, episode)| episode.changes.iter().rev());
            facts.extend(changes.map(|(_, fact)| fact).find(fits));
        }
        let items = facts.into_iter().map(|fact| (0, Item::Fact(fact)));
        let rows = self.proof(items.collect());
        (!rows.is_empty())
            .then(|| Explanation { title: format!("How I know about {subject}:"), rows })
    }

    pub fn how_printed(&self, offset: usize) -> Explanation {
        let episode =
            self.machine.history.latest().find(|(_, episode)| episode.output_start <= offset);
        let items = vec![
            (1, Item::Episode(episode.map_or(0, |(number, _)| number), "printed by ")),
            (0, Item::Row(Row::new(0, Mark::Conclusion, on_one_line(self.line_at(offset))))),
        ];
        Explanation { title: "How that came to be printed:".to_owned(), rows: self.proof(items) }
    }

    /// A line of the output. An answer ends one only on the terminal, so questions bound it too.
    fn line_at(&self, offset: usize) -> &'a str {
        let console = &self.machine.console;
        let answered = self.machine.history.latest().flat_map(|(_, episode)| &episode.answers);
        let (earlier, later): (Vec<usize>, _) = answered
            .flat_map(|(question, _)| [question.start, question.end])
            .chain(console.waiting.map(|_| console.question_start()))
            .partition(|&bound| bound <= offset);
        let before = &console.output[..console.output.floor_char_boundary(offset)];
        let start = earlier.into_iter().fold(before.rfind('\n').map_or(0, |at| at + 1), usize::max);
        let end = later.into_iter().fold(console.output.len(), usize::min);
        console.output.get(start..end).and_then(|text| text.lines().next()).unwrap_or_default()
    }

    /// Writes out the `pending` items, last first. An episode is followed only the first time that it is met.
    fn proof(&self, mut pending: Vec<(usize, Item<'a>)>) -> Vec<Row> {
        let (mut rows, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some((depth, item)) = pending.pop() {
            if rows.len() >= MAX_ROWS {
                rows.push(Row::new(
                    depth,
                    Mark::Note,
                    "There is no room for the rest; ask `how` of a fact above.",
                ));
                break;
            }
            match item {
                Item::Row(row) => rows.push(Row { depth, ..row }),
                Item::Fact(fact) => {
                    let row = self.fact_row(depth, Mark::Met, fact);
                    let gone = if self.machine.memory.has(fact) { "" } else { "retracted since" };
                    let given = self
                        .machine
                        .history
                        .get(fact.origin)
                        .and_then(|episode| self.given_by(episode));
                    let given = given.or((fact.index == 0).then(String::new));
                    let details = [given.as_deref().unwrap_or_default(), gone]
                        .into_iter()
                        .filter(|part| !part.is_empty());
                    rows.push(row.detailed(details.collect::<Vec<_>>().join("; ")));
                    pending.extend(
                        given.is_none().then_some((depth + 1, Item::Episode(fact.origin, "by "))),
                    );
                }
                Item::Episode(number, words) => {
                    let Some(episode) = self.machine.history.get(number) else {
                        rows.push(Row::new(
                            depth,
                            Mark::Note,
                            format!("It came before a `clear`, or before the last {MAX_EPISODES} firings."),
                        ));
                        continue;
                    };
                    let row = self.cause_row(depth, words, &episode.cause);
                    match seen.insert(number) {
                        true if depth < MAX_DEPTH => {
                            rows.push(row);
                            pending.extend(
                                self.grounds(episode)
                                    .into_iter()
                                    .rev()
                                    .map(|(deeper, item)| (depth + 1 + deeper, item)),
                            );
                        }
                        true => {
                            rows.push(row.detailed("ask `how` of the fact above to go further"))
                        }
                        false => rows.push(row.detailed("as above")),
                    }
                }
            }
        }
        rows
    }

    /// Where a fact came from, if that rests on nothing else.
    fn given_by(&self, episode: &Episode) -> Option<String> {
        match episode.cause {
            Cause::Deffacts(name, _) if episode.answers.is_empty() => {
                Some(format!("deffacts {name}"))
            }
            _ => None,
        }
    }

    pub(super) fn cause_row(&self, depth: usize, words: &str, cause: &Cause) -> Row {
        let placed = |text: String, span| {
            Row::new(depth, Mark::Rule, text)
                .detailed(self.machine.files.sources.place(span))
                .about(Target::Source(span))
        };
        match *cause {
            Cause::Firing { ref rule, .. } => self.rule_row(depth, &format!("{words}rule "), rule),
            Cause::Deffacts(name, span) => placed(format!("{words}deffacts {name}"), span),
            Cause::Command(span) if span.end > span.start => {
                placed(format!("{words}the command {}", self.text(span)), span)
            }
            Cause::Command(_) => Row::new(depth, Mark::Rule, format!("{words}a command")),
            Cause::Reset => Row::new(depth, Mark::Rule, format!("{words}(reset)")),
        }
    }

    /// What an episode matched, was answered and read, each with how much deeper than the first it lies.
    fn grounds(&self, episode: &'a Episode) -> Vec<(usize, Item<'a>)> {
        let mut items = Vec::new();
        for (question, answer) in &episode.answers {
            let question =
                on_one_line(self.machine.console.output.get(question.clone()).unwrap_or_default());
            items.push((
                0,
                Item::Row(Row::new(0, Mark::Met, format!("“{question}” You answered {answer}."))),
            ));
        }
        if let Cause::Firing { rule, disjunct, facts, .. } = &episode.cause {
            for (condition, fact) in rule.disjuncts[*disjunct as usize].conditions.iter().zip(facts)
            {
                let held = || {
                    condition.span.map(|span| Item::Row(Row::new(0, Mark::Met, self.text(span))))
                };
                items.extend(fact.as_ref().map(Item::Fact).or_else(held).map(|item| (0, item)));
            }
        }
        items.extend(episode.found.iter().map(|fact| (0, Item::Fact(fact))));
        for (name, value, origin) in &episode.globals {
            items.push((
                0,
                Item::Row(Row::new(0, Mark::Met, on_one_line(&format!("?*{name}* = {value}")))),
            ));
            items.push((1, Item::Episode(*origin, "set by ")));
        }
        items
    }
}
