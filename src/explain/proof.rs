//! Writes out why a statement stands as it does, whether true or not: the walk that every
//! explanation shares.
//!
//! A statement is followed down once; later mentions point back to it. Past a certain depth a
//! branch is continued at the left margin, which keeps it readable and the recursion shallow.

use std::cmp::Reverse;
use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::arithmetic::arithmetic;
use super::{Explanation, Mark, Row, Target, words};
use crate::engine::{Attempt, BeliefId, Bounds, Engine, Ground, Source, Truth};
use crate::knowledge::{Answer, Certainty, ClauseId, KnowledgeBase, Provenance, RuleId};
use crate::term::Atom;

/// Which conditions of a rule are followed further down.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Follow {
    All,
    /// Only the conditions that keep the rule from applying.
    Obstacles,
    None,
}

const MAX_DEPTH: usize = 14;
/// With more rows of conditions than this, a formula comes first, so that it stays beside its result.
const MAX_BEFORE_FORMULA: usize = 12;
pub(super) const MAX_ROWS: usize = 2000;

pub(super) struct Writer<'a> {
    pub engine: &'a Engine,
    pub knowledge: &'a KnowledgeBase,
    pub rows: Vec<Row>,
    /// The `when` rules, which have no index by what they assert.
    pub productions: Vec<RuleId>,
    followed: FxHashSet<Atom>,
    postponed: VecDeque<Atom>,
    /// The first statement that there was no room to follow.
    cut_short: Option<Atom>,
    /// Whether there was no room for some of what a condition read.
    pub has_left_out: bool,
}

impl<'a> Writer<'a> {
    pub fn new(engine: &'a Engine) -> Self {
        let (followed, postponed) = Default::default();
        Self {
            engine,
            knowledge: engine.knowledge(),
            rows: Vec::new(),
            productions: engine
                .knowledge()
                .rule_ids()
                .filter(|&rule| engine.knowledge()[rule].is_production())
                .collect(),
            followed,
            postponed,
            cut_short: None,
            has_left_out: false,
        }
    }

    pub fn finish(mut self, title: String) -> Explanation {
        while let Some(statement) = self.postponed.pop_front() {
            self.followed.remove(&statement);
            self.statement(&statement, 0, true);
        }
        if let Some(statement) = self.cut_short {
            let phrase = words::phrase(self.knowledge, &statement);
            self.rows.push(Row::new(
                0,
                Mark::Note,
                format!("This is cut short. `how {phrase}` goes on from there."),
            ));
        } else if self.has_left_out {
            self.rows.push(Row::new(0, Mark::Note, "This is cut short."));
        }
        Explanation { title, rows: self.rows }
    }

    /// Drops the rows from `length` on, so that no later row points back to them.
    pub fn truncate(&mut self, length: usize) {
        for row in self.rows.split_off(length) {
            if let Some(Target::Statement(statement)) = row.target {
                self.followed.remove(&statement);
            }
        }
    }

    fn bounds(&self, statement: &Atom) -> Bounds {
        let engine = self.engine;
        let unasked = || {
            engine.inquiry_about(statement).and_then(|(_, answer)| match answer {
                None => Some(Bounds::OPEN),
                Some(Answer::Unknown) => Some(Bounds::UNKNOWN),
                Some(_) => None,
            })
        };
        engine
            .find_belief(statement)
            .map(|belief| engine.belief(belief).bounds)
            .or_else(unasked)
            .or_else(|| {
                let instances = engine.beliefs_matching(statement).into_iter();
                instances.map(|belief| engine.belief(belief).bounds).reduce(Bounds::or)
            })
            .unwrap_or(Bounds::FALSE)
    }

    /// A row for `statement`, and under it, if it is to be followed, what lies behind it.
    pub fn statement(&mut self, statement: &Atom, depth: usize, follow: bool) {
        let bounds = self.bounds(statement);
        let text = words::described(self.engine, statement)
            .unwrap_or_else(|| words::goal(self.knowledge, statement));
        let row = Row::new(depth, Mark::of(bounds), text);
        let is_graded = bounds.low == bounds.high && bounds != Bounds::UNKNOWN || bounds.is_true();
        self.behind(
            statement,
            if is_graded { row.believed(bounds.certainty()) } else { row },
            follow,
        );
    }

    /// Adds `row`, which speaks of `statement`, with the reasons for the statement.
    pub fn behind(&mut self, statement: &Atom, mut row: Row, follow: bool) {
        let (engine, depth) = (self.engine, row.depth + 1);
        let belief = engine.find_belief(statement);
        let grounds = belief.map_or(Vec::new(), |belief| engine.grounds(belief));
        let is_true = belief.is_some_and(|belief| engine.belief(belief).bounds.is_true());
        let rival = belief.filter(|_| !is_true).and_then(|belief| engine.winning_rival(belief));
        let mut rules =
            if is_true { Vec::new() } else { self.knowledge.conclusions.unifying(statement) };
        // Rules that conclude against the statement cannot make it true, so they are not listed as failed.
        rules.retain(|(_, (clause, place))| {
            !self.knowledge[*clause].conclusions[*place].certainty.is_negative()
        });
        row.target = Some(Target::Statement(statement.clone()));
        let productions =
            if is_true || !follow { Vec::new() } else { self.productions_for(statement) };
        let is_leaf = rules.is_empty()
            && productions.is_empty()
            && rival.is_none()
            && !grounds.iter().any(Ground::is_by_rule);
        row.detail = match &grounds[..] {
            [] | [Ground::Answer(..)] => {
                self.inquiry(statement).unwrap_or_else(|| self.absence(statement, is_leaf))
            }
            [Ground::Given(Source::Told, _)] if self.knowledge.is_today(statement) => {
                "the date of this consultation".to_owned()
            }
            [Ground::Given(source, certainty)] => self.source(*source, *certainty),
            _ => String::new(),
        };
        if is_leaf && grounds.len() <= 1 || !follow {
            return self.rows.push(row);
        }
        if let Some(excuse) = self.reason_to_skip(statement, depth) {
            return self.rows.push(row.detailed(excuse));
        }
        if grounds.iter().any(Ground::is_by_rule) {
            // A negation that has failed is followed by the proof of what it denies.
            let is_denied = is_true && row.mark == Mark::Failed;
            row.detail = if is_denied { "but it holds" } else { "" }.to_owned();
        }
        self.rows.push(row);
        if let Some(belief) = belief {
            let shown = grounds.iter().filter(|ground| grounds.len() > 1 || ground.is_by_rule());
            shown.for_each(|ground| self.ground(belief, ground, depth));
        }
        self.rows.extend(
            belief
                .and_then(|belief| arithmetic(engine, belief, &grounds))
                .map(|text| Row::new(depth, Mark::Note, text)),
        );
        self.rows.extend(
            belief
                .and_then(|belief| self.why_insufficient(belief, &grounds))
                .map(|text| Row::new(depth, Mark::Note, text)),
        );
        // Below the top level, a rival value that is certain is reason enough, so failed rules are left out.
        if rival.is_none() || depth == 1 {
            self.failed_rules(statement, &rules, depth);
            for (rule, asserted) in productions {
                if self.rows.len() < MAX_ROWS {
                    self.production(rule, asserted.as_ref(), statement, depth);
                }
            }
        }
        if let Some(rival) = rival {
            self.rows.push(Row::new(
                depth,
                Mark::Note,
                "There can be only one value, and another is certain:",
            ));
            self.statement(&engine.belief(rival).statement, depth, true);
        } else if belief.is_some_and(|belief| Mark::of(engine.belief(belief).bounds) == Mark::Open)
        {
            self.opposing_rules(statement, depth);
        }
    }

    fn failed_rules(
        &mut self,
        statement: &Atom,
        rules: &[&(Atom, (ClauseId, usize))],
        depth: usize,
    ) {
        /// The most lines of a long decision that are shown: those that came nearest to applying.
        const MAX_LINES: usize = 6;
        let (engine, knowledge) = (self.engine, self.knowledge);
        let attempt = |&&(_, (clause, place)): &&(Atom, (ClauseId, usize))| {
            let rule = &knowledge[clause].rule;
            let attempt = engine.attempt(&engine.nearest_token(*rule, Some((place, statement)))?.0);
            let is_real = !knowledge[*rule].is_hierarchy() || !attempt.bounds.is_false();
            (is_real && !attempt.bounds.is_true()).then_some((attempt, place))
        };
        let decision =
            |entry: &&(Atom, (ClauseId, usize))| match knowledge.rule_of(entry.1.0).provenance {
                Provenance::Line { decision, .. } => Some(decision),
                _ => None,
            };
        for group in rules.chunk_by(|a, b| decision(a).is_some() && decision(a) == decision(b)) {
            if self.rows.len() >= MAX_ROWS {
                self.cut_short.get_or_insert_with(|| statement.clone());
                break;
            }
            let mut attempts: Vec<(Attempt, usize)> = group.iter().filter_map(attempt).collect();
            // An earlier line that blocks one line of a decision also blocks every line after it.
            let is_blocked = |(attempt, _): &(Attempt, usize)| {
                knowledge.first_condition(&knowledge[attempt.rule]) > 0
                    && !attempt.findings[0].bounds.is_some_and(Bounds::is_true)
            };
            let reached = attempts.iter().position(is_blocked).unwrap_or(attempts.len());
            let has_shown_it =
                attempts[..reached].iter().any(|(attempt, _)| !attempt.bounds.is_false());
            attempts.truncate(reached + usize::from(!has_shown_it));
            let others = attempts.len().saturating_sub(MAX_LINES);
            if others > 0 {
                attempts.sort_by_cached_key(|entry| (!is_blocked(entry), distance(&entry.0)));
                attempts.truncate(MAX_LINES);
                attempts.sort_by_key(|(attempt, _)| attempt.rule);
            }
            attempts
                .into_iter()
                .for_each(|(attempt, place)| self.failed_rule(attempt, place, statement, depth));
            self.rows.extend((others > 0).then(|| {
                Row::new(depth, Mark::Note, format!("And {others} more, which came no nearer."))
            }));
        }
    }

    /// Why `statement` is not to be followed here, if it is not.
    fn reason_to_skip(&mut self, statement: &Atom, depth: usize) -> Option<&'static str> {
        if self.rows.len() >= MAX_ROWS {
            self.cut_short.get_or_insert_with(|| statement.clone());
            Some("not shown")
        } else if !self.followed.insert(statement.clone()) {
            Some(if self.postponed.contains(statement) { "see below" } else { "see above" })
        } else if depth > MAX_DEPTH {
            self.postponed.push_back(statement.clone());
            Some("see below")
        } else {
            None
        }
    }

    fn inquiry(&self, statement: &Atom) -> Option<String> {
        let (key, answer) = self.engine.inquiry_about(statement)?;
        Some(words::exchange(self.engine, &key, answer))
    }

    /// Says why the engine has no belief about `statement`.
    fn absence(&self, statement: &Atom, is_leaf: bool) -> String {
        // Rules may conclude several values, so one of them is no reason against another.
        let usage = self.knowledge.vocabulary.usage(statement.predicate());
        let values = statement.split_value().filter(|_| usage.attribute && !usage.derived);
        let others = values
            .filter(|(atom, _)| is_leaf && atom.is_definite())
            .map_or(Vec::new(), |(atom, _)| self.engine.beliefs_matching(&atom.with_any_value()));
        match others
            .into_iter()
            .map(|belief| self.engine.belief(belief))
            .find(|belief| belief.bounds.is_true())
        {
            Some(other) => {
                format!("instead, {}", words::statement(self.engine, &other.statement))
            }
            None if is_leaf => "no fact or rule gives this".to_owned(),
            None => String::new(),
        }
    }

    fn source(&self, source: Source, certainty: Certainty) -> String {
        let denial = if certainty.is_negative() { " as false" } else { "" };
        match source {
            Source::File(span) => {
                format!("given{denial} at {}", self.knowledge.sources.place(span))
            }
            Source::Told => format!("you gave this{denial}"),
            Source::Asserted(rule) => {
                format!("asserted{denial} by {}", words::rule(self.knowledge, rule))
            }
        }
    }

    pub fn ground(&mut self, belief: BeliefId, ground: &Ground, depth: usize) {
        let row = match ground {
            Ground::Given(source, certainty) => {
                match self.engine.firing_behind(belief, *certainty) {
                    Some(firing) => return self.firing(&firing, *certainty, depth),
                    None => Row::new(depth, Mark::Plain, self.source(*source, *certainty)),
                }
            }
            Ground::Answer(key, answer, _) => {
                Row::new(depth, Mark::Plain, words::exchange(self.engine, key, Some(answer)))
                    .about(Target::Key(key.clone()))
            }
            Ground::Rule { .. } if self.rows.len() >= MAX_ROWS => return,
            Ground::Rule { by, factor, contribution } => {
                let attempt = self.engine.attempt(by.token());
                let verb = if factor.is_negative() { "against, by" } else { "by" };
                let mut row = self.rule_row(&attempt, depth, verb);
                if contribution.abs() != Certainty::TRUE {
                    row.detail = format!(
                        "conditions {} × cf {} = {contribution}",
                        attempt.bounds.low,
                        factor.figure()
                    );
                }
                self.rows.push(row);
                let first = self.rows.len();
                self.conditions(&attempt, depth + 1, Follow::All);
                let conditions = self.rows.len() - first;
                self.workings(&attempt, depth + 1);
                if conditions > MAX_BEFORE_FORMULA {
                    self.rows[first..].rotate_left(conditions);
                }
                return self.because(attempt.rule, &attempt.bindings, depth + 1);
            }
        };
        self.rows.push(row.believed(ground.contribution()));
    }

    pub fn failed_rule(
        &mut self,
        mut attempt: Attempt,
        conclusion: usize,
        statement: &Atom,
        depth: usize,
    ) {
        let clause = &self.knowledge[self.knowledge[attempt.rule].clause];
        attempt.bindings.match_atom(&clause.conclusions[conclusion].statement, statement);
        let instance = attempt.bindings.instantiate(&clause.conclusions[conclusion].statement);
        let outcome = match Mark::of(attempt.bounds) {
            Mark::Open => "may yet conclude it",
            Mark::Unknown if attempt.bounds.high.is_positive() => "has too weak a condition",
            Mark::Unknown => "is blocked by an unknown",
            _ => "does not apply",
        };
        let mut row = self.rule_row(&attempt, depth, "").detailed(outcome);
        if instance.is_definite() && !statement.is_definite() {
            row.text = format!("{}, for {}", row.text, words::topic(self.engine, &instance));
        }
        self.rows.push(row);
        self.conditions(&attempt, depth + 1, Follow::Obstacles);
    }
}

/// A sort key for how far a rule is from applying: the greatest share of conditions met comes first,
/// then the fewest false ones.
pub(super) fn distance(attempt: &Attempt) -> (Reverse<usize>, usize) {
    let conditions = &attempt.findings[..attempt.findings.len() - 1];
    let count = |truth: Truth| {
        conditions
            .iter()
            .filter(|finding| finding.bounds.is_some_and(|bounds| bounds.truth() == truth))
            .count()
    };
    let points = 2 * count(Truth::True) + count(Truth::Unknown);
    (Reverse(1000 * points / conditions.len().max(1)), count(Truth::False))
}
