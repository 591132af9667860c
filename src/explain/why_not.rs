//! `why not`: what stands in the way of a statement, and which rules came nearest to a goal.

use super::proof::Follow;
use super::proof::{MAX_ROWS, Writer, distance};
use super::{Explanation, Mark, Row, Target, how, words};
use crate::engine::{Attempt, BeliefId, Bounds, Engine, Ground, Truth};
use crate::knowledge::{Action, Certainty, RuleId, RuleKind};
use crate::source::listed;
use crate::term::Atom;

/// For each rule that could conclude `patterns`, the condition that failed, and what is behind it.
pub(crate) fn why_not(engine: &Engine, patterns: &[Atom]) -> Explanation {
    let subject = listed(patterns.iter().map(|pattern| words::topic(engine, pattern)), "or");
    if patterns.iter().any(|pattern| engine.holds(pattern)) {
        return Explanation {
            title: format!("But {subject} does hold. This is how:"),
            ..how(engine, patterns)
        };
    }
    let tried = engine.having_tried(patterns);
    let mut writer = Writer::new(tried.as_ref().unwrap_or(engine));
    patterns.iter().for_each(|pattern| writer.statement(pattern, 0, true));
    let is_open = writer.rows.iter().any(|row| row.mark == Mark::Open && row.depth == 0);
    let mut explanation = writer.finish(format!(
        "Why I have not concluded {subject}{}:",
        if is_open { " yet" } else { "" }
    ));
    if is_open && engine.is_halted() {
        explanation.rows.push(Row::new(
            0,
            Mark::Note,
            "A rule ended the consultation before this was settled.",
        ));
    }
    explanation
}

/// The conditions of one rule in the match that came nearest, and what is behind those in its way.
pub(crate) fn why_not_rule(engine: &Engine, rule: RuleId) -> Explanation {
    let knowledge = engine.knowledge();
    let concluded = knowledge[knowledge[rule].clause]
        .conclusions
        .iter()
        .map(|conclusion| &conclusion.statement);
    let changed = knowledge[rule]
        .actions()
        .iter()
        .filter_map(Action::computed)
        .map(|computed| &computed.statement);
    let patterns: Vec<Atom> =
        concluded.chain(changed).map(|statement| statement.clone().canonical()).collect();
    let tried = engine.having_tried(&patterns);
    let (engine, name) = (tried.as_ref().unwrap_or(engine), words::rule(knowledge, rule));
    let mut writer = Writer::new(engine);
    let Some(attempt) = engine.nearest_token(rule, None).map(|(token, _)| engine.attempt(&token))
    else {
        return writer.finish(format!(
            "I have no match of {name} to show; `why not` and what it concludes tries it."
        ));
    };
    let (title, follow) = match attempt.bounds.truth() {
        Truth::True => (format!("But {name} does apply. This is how:"), Follow::All),
        Truth::Open => (format!("Why {name} has not applied yet:"), Follow::Obstacles),
        Truth::Unknown | Truth::False => (format!("Why {name} does not apply:"), Follow::Obstacles),
    };
    writer.rows.push(writer.rule_row(&attempt, 0, ""));
    writer.conditions(&attempt, 1, follow);
    writer.finish(title)
}

/// The few rules for the goals that came nearest to applying, each with what stopped it.
pub(crate) fn nearest_misses(engine: &Engine) -> Vec<Row> {
    const MAX_MISSES: usize = 3;
    const MAX_ROWS_EACH: usize = 12;
    let tried = engine
        .having_tried(&engine.goals().iter().map(|goal| goal.pattern.clone()).collect::<Vec<_>>());
    let engine = tried.as_ref().unwrap_or(engine);
    let knowledge = engine.knowledge();
    let mut misses: Vec<(Atom, usize, Attempt)> = Vec::new();
    for goal in engine.goals() {
        for &(_, (clause, place)) in knowledge.conclusions.unifying(&goal.pattern) {
            let conclusion = &knowledge[clause].conclusions[place];
            let nearest =
                engine.nearest_token(knowledge[clause].rule, Some((place, &goal.pattern)));
            if let Some((token, _)) = nearest.filter(|_| conclusion.certainty.is_positive()) {
                let mut attempt = engine.attempt(&token);
                attempt.bindings.match_atom(&conclusion.statement, &goal.pattern);
                misses.push((
                    attempt.bindings.instantiate(&conclusion.statement).canonical(),
                    place,
                    attempt,
                ));
            }
        }
    }
    // A rule with none of its conditions met is no near miss.
    misses.retain(|(_, _, attempt)| {
        let rule = &knowledge[attempt.rule];
        let own = &attempt.findings[knowledge.first_condition(rule)..rule.conditions.len()];
        attempt.bounds.is_true()
            || own.iter().any(|finding| finding.bounds.is_some_and(Bounds::is_true))
    });
    misses.sort_by_cached_key(|(_, _, attempt)| distance(attempt));
    let (mut writer, mut shown) = (Writer::new(engine), Vec::new());
    for (statement, place, attempt) in misses {
        if shown.len() == MAX_MISSES || shown.contains(&statement) {
            continue;
        }
        let start = writer.rows.len();
        // A rule that did apply was too weak, or was overruled, which only the statement can show.
        writer.statement(&statement, 0, attempt.bounds.is_true());
        if !attempt.bounds.is_true() {
            writer.failed_rule(attempt, place, &statement, 1);
        }
        if writer.rows.len() > start + MAX_ROWS_EACH {
            writer.truncate(start + MAX_ROWS_EACH);
            let rest = format!("`why not {}` shows the rest.", words::goal(knowledge, &statement));
            writer.rows.push(Row::new(1, Mark::Note, rest));
        }
        shown.push(statement);
    }
    writer.rows
}

impl Writer<'_> {
    /// Why the evidence for a belief that is not true is not enough, if it has any.
    pub fn why_insufficient(&self, id: BeliefId, grounds: &[Ground]) -> Option<String> {
        let bounds = self.engine.belief(id).bounds;
        let has =
            |side: fn(Certainty) -> bool| grounds.iter().any(|ground| side(ground.contribution()));
        let verdict = match (has(Certainty::is_positive), has(Certainty::is_negative)) {
            _ if bounds.is_true() || self.engine.winning_rival(id).is_some() => return None,
            (true, true) => "The evidence against it offsets the evidence for it",
            (true, false) if bounds.may_be_true() => "The evidence is not enough so far",
            (true, false) => "The evidence is too weak",
            (false, _) => return None,
        };
        Some(format!("{verdict}: a statement is true only above 0.20."))
    }

    /// The rules that could yet speak against an open statement, and so keep it from being true.
    pub fn opposing_rules(&mut self, statement: &Atom, depth: usize) {
        for &(_, (clause, place)) in self.knowledge.conclusions.unifying(statement) {
            let clause = &self.knowledge[clause];
            let is_against = clause.conclusions[place].certainty.is_negative();
            let nearest = is_against
                .then(|| self.engine.nearest_token(clause.rule, Some((place, statement))))
                .flatten();
            let attempt = nearest.map(|(token, _)| self.engine.attempt(&token));
            if let Some(attempt) = attempt.filter(|attempt| {
                attempt.bounds.truth() == Truth::Open && self.rows.len() < MAX_ROWS
            }) {
                self.rows
                    .push(self.rule_row(&attempt, depth, "").detailed("may yet speak against it"));
                self.conditions(&attempt, depth + 1, Follow::Obstacles);
            }
        }
    }

    /// The `when` rules that could assert `statement`, and those that could have retracted it.
    pub fn productions_for(&self, statement: &Atom) -> Vec<(RuleId, Option<Atom>)> {
        let mut found = Vec::new();
        for &rule in &self.productions {
            let RuleKind::Production(actions) = &self.knowledge[rule].kind else { continue };
            found.extend(actions.iter().find_map(|action| {
                match action {
                    Action::Assert(_, certainty) if certainty.is_negative() => None,
                    Action::Assert(computed, _) | Action::Set(computed) => computed
                        .statement
                        .unifies_with(statement)
                        .then(|| (rule, Some(computed.statement.clone()))),
                    Action::Retract(other) => {
                        other.statement.unifies_with(statement).then_some((rule, None))
                    }
                    Action::Say(_) | Action::Halt => None,
                }
            }));
        }
        found
    }

    /// How a `when` rule stands that would assert `statement` as `asserted`, or else retract it.
    pub fn production(
        &mut self,
        rule: RuleId,
        asserted: Option<&Atom>,
        statement: &Atom,
        depth: usize,
    ) {
        let Some(asserted) = asserted else {
            let row = Row::new(depth, Mark::Rule, words::rule(self.knowledge, rule));
            return self
                .rows
                .push(row.detailed("retracts it whenever it fires").about(Target::Rule(rule)));
        };
        let Some((token, _)) = self.engine.nearest_to(rule, Some((asserted, statement))) else {
            return;
        };
        let attempt = self.engine.attempt(&token);
        let outcome = match attempt.bounds.truth() {
            Truth::True => "matches, but has not fired, or what it did has been undone",
            Truth::Open => "may yet assert it",
            Truth::Unknown | Truth::False => "would assert it, but does not apply now",
        };
        self.rows.push(self.rule_row(&attempt, depth, "").detailed(outcome));
        self.conditions(&attempt, depth + 1, Follow::Obstacles);
    }
}
