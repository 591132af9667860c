//! Working memory, the conflict set and the agenda as lists of rows.
//!
//! A listing holds only numbers; a row is put into words when it is about to be shown.

use std::cmp::Reverse;

use super::hypotheses::HypothesisGroups;
use super::{Pane, Session};
use crate::engine::{Attempt, BeliefId, Engine, Ground, Instantiation, Motive, Source, Stop};
use crate::explain::{self, Hypothesis, Mark, Row, Target, words};
use crate::knowledge::RuleId;
use crate::term::Atom;

/// So many rules are looked at for near misses.
const MAX_NEAR_MISSES: usize = 1_000;

/// More of the agenda than this is never looked at.
const MAX_READY: usize = 500;

/// A pane's rows. It is out of date once the session has changed.
#[derive(Clone, Default)]
pub(crate) struct Listing {
    pub title: String,
    items: Vec<Item>,
}

#[derive(Clone)]
enum Item {
    Fact(BeliefId),
    Match(Instantiation),
    NearMiss(RuleId),
    Hypothesis(Box<Hypothesis>),
    Fixed(Box<Row>),
}

fn fixed(row: Row) -> Item {
    Item::Fixed(row.into())
}

impl Listing {
    pub fn of(session: &Session, pane: Pane) -> Self {
        match pane {
            Pane::Memory => memory(session),
            Pane::Conflicts => conflicts(session.engine()),
            Pane::Agenda => agenda(session),
        }
    }

    pub fn fixed(title: String, rows: Vec<Row>) -> Self {
        Self { title, items: rows.into_iter().map(fixed).collect() }
    }

    pub fn hypotheses(title: String, standings: &HypothesisGroups) -> Self {
        let items = standings.groups().iter().flat_map(|group| {
            let members =
                group.members.iter().map(|hypothesis| Item::Hypothesis(hypothesis.clone().into()));
            [fixed(group.heading(0))].into_iter().chain(members)
        });
        Self { title, items: items.collect() }
    }

    /// The part of working memory that matches any of `patterns`.
    pub fn matching(session: &Session, patterns: &[Atom]) -> Self {
        let engine = session.engine();
        let matches = |id: &BeliefId| {
            patterns.iter().any(|pattern| pattern.unifies_with(&engine.belief(*id).statement))
        };
        Self {
            title: String::new(),
            items: engine.facts().rev().filter(matches).map(Item::Fact).collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn row(&self, session: &Session, at: usize) -> Row {
        match &self.items[at] {
            Item::Fact(id) => fact_row(session, *id),
            Item::Match(found) => match_row(session.engine(), found),
            Item::NearMiss(rule) => near_miss_row(session.engine(), *rule),
            Item::Hypothesis(hypothesis) => hypothesis.row(session.engine(), 1),
            Item::Fixed(row) => (**row).clone(),
        }
    }

    /// The row at `at`, if it was in words from the start.
    pub fn fixed_row(&self, at: usize) -> Option<Row> {
        if let Item::Fixed(row) = &self.items[at] { Some((**row).clone()) } else { None }
    }

    /// The places of the rows that start folded.
    pub fn folds(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(|&at| matches!(&self.items[at], Item::Fixed(row) if row.is_folded))
    }

    /// The depth of each row, found without putting it into words.
    pub fn depths(&self) -> Vec<usize> {
        let depth = |item: &Item| match item {
            Item::Fixed(row) => row.depth,
            Item::Hypothesis(_) => 1,
            Item::Fact(_) | Item::Match(_) | Item::NearMiss(..) => 0,
        };
        self.items.iter().map(depth).collect()
    }
}

fn memory(session: &Session) -> Listing {
    const MAX_WITHDRAWN: usize = 20;
    let (engine, knowledge) = (session.engine(), session.knowledge());
    let withdrawn =
        session.changes.withdrawn.iter().take(MAX_WITHDRAWN).map(|(statement, denied)| {
            let text = format!(
                "{}{}",
                if *denied { "not " } else { "" },
                words::phrase(knowledge, statement)
            );
            fixed(
                Row::new(0, Mark::Withdrawn, text)
                    .detailed("withdrawn")
                    .about(Target::Statement(statement.clone())),
            )
        });
    let mut items: Vec<Item> = withdrawn.chain(engine.facts().rev().map(Item::Fact)).collect();
    items.extend(items.is_empty().then(|| fixed(Row::new(0, Mark::Note, "Nothing is known yet."))));
    Listing { title: format!("Working memory · {}", engine.fact_count()), items }
}

fn fact_row(session: &Session, id: BeliefId) -> Row {
    let (engine, knowledge) = (session.engine(), session.knowledge());
    let belief = engine.belief(id);
    let mut origins: Vec<String> = engine
        .grounds(id)
        .iter()
        .take(4)
        .map(|ground| match ground {
            Ground::Given(Source::File(_), _) => "given".to_owned(),
            Ground::Given(Source::Told, _) => "told".to_owned(),
            Ground::Given(Source::Asserted(rule), _) => {
                format!("asserted by {}", knowledge.rule_name(*rule))
            }

            Ground::Answer(key, ..) => {
                (if engine.sight(key).is_some() { "seen" } else { "answered" }).to_owned()
            }
            Ground::Rule { by, .. } => knowledge.rule_name(by.rule),
        })
        .collect();
    origins.dedup();
    let (mark, pad) =
        if session.changes.is_new(&belief) { (Mark::Added, "") } else { (Mark::Plain, "  ") };
    let (tag, width) = (belief.tag.unwrap_or_default().0, engine.clock().0.to_string().len());
    let text = format!(
        "{pad}{tag:>width$} {}{}",
        if belief.denied { "not " } else { "" },
        words::phrase(knowledge, &belief.statement)
    );
    let row = Row::new(0, mark, text)
        .believed(belief.bounds.certainty().abs())
        .detailed(origins.join(", "));
    row.about(Target::Statement(belief.statement.clone()))
}

fn conflicts(engine: &Engine) -> Listing {
    let knowledge = engine.knowledge();
    let mut matches = engine.conflict_set();
    let (count, is_cut_short) = (matches.len(), matches.len() >= Engine::MAX_CONFLICTS);
    matches.sort_by_key(|found| (found.fired.is_some(), Reverse(found.fired)));
    let mut has_match = vec![false; knowledge.rules.len()];
    matches.iter().for_each(|found| has_match[found.rule.0 as usize] = true);
    let unmatched = knowledge
        .rule_ids()
        .filter(|&rule| !has_match[rule.0 as usize] && !knowledge[rule].is_hidden());
    // A rule that may yet apply is nearer than any other, so is looked at first.
    let (open, others): (Vec<RuleId>, Vec<RuleId>) =
        unmatched.partition(|&rule| engine.has_open_match(rule));
    let mut misses: Vec<_> = open
        .into_iter()
        .chain(others)
        .take(MAX_NEAR_MISSES)
        .filter_map(|rule| {
            let (token, met) = engine
                .nearest_token(rule, None)
                .filter(|(token, met)| *met > 0 && !engine.outlook(token).is_true())?;
            // The rules still in the running come first, the nearest of them at the top.
            let order = (
                !engine.outlook(&token).may_be_true(),
                Reverse(met),
                knowledge[rule].conditions.len(),
            );
            let attempt = engine.attempt(&token);
            // While the engine is paused, a rule may have nothing in its way but that its turn has not come.
            let has_obstacle = attempt
                .findings
                .iter()
                .any(|finding| finding.bounds.is_some_and(|bounds| !bounds.is_true()));
            (has_obstacle && conditions_met(engine, &attempt, rule).0 > 0).then_some((order, rule))
        })
        .collect();
    misses.sort();
    let mut items: Vec<Item> = matches.into_iter().map(Item::Match).collect();
    items.extend(
        is_cut_short.then(|| fixed(Row::new(0, Mark::Note, "There are more than can be listed."))),
    );
    items.extend(items.is_empty().then(|| fixed(Row::new(0, Mark::Note, "No rule matches yet."))));
    items.extend((!misses.is_empty()).then(|| fixed(Row::new(0, Mark::Heading, "Near misses"))));
    items.extend(misses.into_iter().map(|(_, rule)| Item::NearMiss(rule)));
    Listing {
        title: format!("Conflict set · {count}{}", if is_cut_short { "+" } else { "" }),
        items,
    }
}

fn match_row(engine: &Engine, found: &Instantiation) -> Row {
    let (knowledge, attempt) = (engine.knowledge(), engine.attempt(found.token()));
    let (mark, state) =
        if found.fired.is_some() { (Mark::Met, "fired") } else { (Mark::Ready, "ready") };
    let tags: Vec<String> = engine.tags_of(found).iter().map(|tag| tag.0.to_string()).collect();
    let facts = match tags.len() {
        0 => String::new(),
        1 => format!("fact {}", tags[0]),
        _ => format!("facts {}", tags.join(", ")),
    };
    let parts =
        [state.to_owned(), words::bindings(&knowledge[attempt.rule], &attempt.bindings), facts];
    let detail: Vec<String> = parts.into_iter().filter(|part| !part.is_empty()).collect();
    Row::new(0, mark, knowledge.rule_name(attempt.rule))
        .detailed(detail.join(" · "))
        .about(Target::Match(found.clone()))
}

/// How many of the conditions that the author wrote are met, and how many there are.
fn conditions_met(engine: &Engine, attempt: &Attempt, id: RuleId) -> (usize, usize) {
    let (knowledge, rule) = (engine.knowledge(), &engine.knowledge()[id]);
    let findings = &attempt.findings[knowledge.first_condition(rule)..rule.conditions.len()];
    (
        findings
            .iter()
            .filter(|finding| finding.bounds.is_some_and(|bounds| bounds.is_true()))
            .count(),
        findings.len(),
    )
}

fn near_miss_row(engine: &Engine, id: RuleId) -> Row {
    let (knowledge, Some((token, _))) = (engine.knowledge(), engine.nearest_token(id, None)) else {
        return Row::new(0, Mark::Failed, engine.knowledge().rule_name(id));
    };
    let attempt = engine.attempt(&token);
    let (met, all) = conditions_met(engine, &attempt, id);
    let reason = explain::obstacle(engine, &attempt).map(|obstacle| format!(" · {obstacle}"));
    let detail = format!("{met} of {all}{}", reason.unwrap_or_default());
    Row::new(0, Mark::of(attempt.bounds), knowledge.rule_name(id))
        .detailed(detail)
        .about(Target::Rule(id))
}

fn agenda(session: &Session) -> Listing {
    let engine = session.engine();
    let ready = engine.agenda(MAX_READY);
    let mut items: Vec<Item> = ready.iter().cloned().map(Item::Match).collect();
    match engine.reason_for_first().filter(|_| !ready.is_empty()) {
        Some(reason) => {
            items.insert(1, fixed(Row::new(1, Mark::Note, format!("First because {reason}."))))
        }
        None if engine.is_halted() => {
            items.push(fixed(Row::new(0, Mark::Note, "A rule has halted the consultation.")))
        }
        None => items.push(fixed(Row::new(0, Mark::Note, "Nothing is ready to fire."))),
    }
    items.extend(goal_stack(session).into_iter().map(fixed));
    Listing {
        title: if ready.is_empty() {
            "Agenda".to_owned()
        } else {
            format!("Agenda · {}", ready.len())
        },
        items,
    }
}

fn goal_stack(session: &Session) -> Vec<Row> {
    let (engine, knowledge) = (session.engine(), session.knowledge());
    let stack =
        engine.goal_stack().filter(|_| matches!(session.consultation.stop(), Stop::Question(_)));
    let mut rows = Vec::new();
    if stack.is_some_and(|stack| {
        matches!(stack.motive, Motive::Production(_) | Motive::Wording(_) | Motive::Advice(_))
    }) {
        rows.push(Row::new(0, Mark::Heading, "Checking first"));
        rows.extend(trial_rows(engine));
    }
    rows.extend((!engine.goals().is_empty()).then(|| Row::new(0, Mark::Heading, "Goals")));
    for goal in engine.goals() {
        let state = engine.state(goal);
        let row = Row::new(0, Mark::from(state), words::goal(knowledge, &goal.pattern))
            .detailed(state.name());
        rows.push(row.about(Target::Statement(goal.pattern.clone())));
        if stack.is_some_and(|stack| stack.motive == Motive::Goal(goal.pattern.clone())) {
            rows.extend(trial_rows(engine));
        }
    }
    rows
}

/// The rules being tried, from the goal down, and last the question.
fn trial_rows(engine: &Engine) -> Vec<Row> {
    const MAX_SHOWN: usize = 40;
    const MAX_DEPTH: usize = 8;
    let (knowledge, Some(stack)) = (engine.knowledge(), engine.goal_stack()) else {
        return Vec::new();
    };
    let levels = explain::why_levels(engine, stack);
    let mut rows: Vec<Row> = Vec::new();
    rows.extend(
        (levels.len() > MAX_SHOWN)
            .then(|| Row::new(1, Mark::Note, format!("… {} rules", levels.len() - MAX_SHOWN))),
    );
    for (trial, _) in levels.iter().take(MAX_SHOWN).rev() {
        let attempt = engine.attempt(&trial.token);
        let row = Row::new(
            (rows.len() + 1).min(MAX_DEPTH),
            Mark::Rule,
            format!("└ {}", knowledge.rule_name(attempt.rule)),
        );
        rows.push(
            row.detailed(words::bindings(&knowledge[attempt.rule], &attempt.bindings))
                .about(Target::Rule(attempt.rule)),
        );
    }
    rows.push(
        Row::new((rows.len() + 1).min(MAX_DEPTH), Mark::Plain, format!("└ ask {}", stack.key))
            .about(Target::Key(stack.key.clone())),
    );
    rows
}
