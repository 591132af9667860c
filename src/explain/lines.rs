//! Explains a decision in the words of its lines, not of the chain of helpers that links them.

use super::phrasing::{Phrasing, noun};
use super::proof::Follow;
use super::proof::Writer;
use super::{Mark, Row, Target, words};
use crate::engine::{Attempt, Bounds, Engine, Truth};
use crate::knowledge::feel::Value;
use crate::knowledge::{Answer, Attributes, Decision, KnowledgeBase, Line, Notation, RuleId, Step};
use crate::source::{count, excerpt, listed};
use crate::term::{Atom, Bindings, Symbol};

/// If a line of a decision has more earlier lines than this, they are folded.
const MAX_UNFOLDED: usize = 5;
/// The most earlier lines that a fold holds.
const MAX_FOLDED: usize = 100;

/// A line of a table or a model as it reads: `600 if age in 25 to 69 and history is not many`.
pub(crate) fn line_text(knowledge: &KnowledgeBase, rule: RuleId) -> Option<String> {
    let (_, line) = knowledge
        .line_of(&knowledge[rule])
        .filter(|(decision, _)| decision.notation != Notation::Lines)?;
    Some(match &line.wording.conditions[..] {
        [] if line.is_guarded => format!("{} otherwise", line.wording.value),
        [] => line.wording.value.clone(),
        conditions => format!("{} if {}", line.wording.value, conditions.join(" and ")),
    })
}

fn earlier<'a>(decision: &'a Decision, line: &Line) -> &'a [Line] {
    &decision.lines[..decision.lines.partition_point(|other| other.rule < line.rule)]
}

impl Writer<'_> {
    /// What became of the lines before that of `attempt`.
    pub fn earlier_lines(&mut self, attempt: &Attempt, depth: usize, follow: bool) {
        let engine = self.engine;
        let Some((decision, line)) = self.knowledge.line_of(&self.knowledge[attempt.rule]) else {
            return;
        };
        let (earlier, noun) = (earlier(decision, line), noun(decision, line));
        let tried = |line: &Line| engine.attempt_at_line(decision, line, &attempt.bindings);
        let guard = attempt.findings[0].bounds;
        if guard.is_some_and(Bounds::is_true) {
            // A line that does not apply lists no earlier lines, or each such line would repeat all
            // before it.
            if !attempt.bounds.may_be_true() {
                return;
            }
            let is_folded = earlier.len() > MAX_UNFOLDED;
            if is_folded {
                let row = Row::new(
                    depth,
                    Mark::Met,
                    format!(
                        "none of the {} applies",
                        count(earlier.len(), &format!("earlier {noun}"))
                            .replace("branchs", "branches")
                    ),
                );
                self.rows.push(Row { is_folded, ..row });
            }
            let (depth, skipped) =
                (depth + usize::from(is_folded), earlier.len().saturating_sub(MAX_FOLDED));
            self.rows.extend(
                (skipped > 0).then(|| {
                    Row::new(depth, Mark::Note, format!("The last {MAX_FOLDED} of them:"))
                }),
            );
            return earlier[skipped..]
                .iter()
                .filter_map(|line| Some((line, tried(line)?)))
                .for_each(|(line, attempt)| self.passed_line(noun, line, &attempt, depth));
        }
        let stands_in_way = |other: &Attempt| match guard.map(Bounds::truth) {
            Some(Truth::False) => other.bounds.is_true(),
            _ => {
                other.bounds.may_be_true()
                    || decision.notation != Notation::Dmn && !other.bounds.is_false()
            }
        };
        let Some((line, other)) = earlier
            .iter()
            .filter_map(|line| Some((line, tried(line)?)))
            .find(|(_, other)| stands_in_way(other))
        else {
            return self.rows.push(Row::new(
                depth,
                guard.map_or(Mark::Untried, Mark::of),
                format!("no earlier {noun} applies"),
            ));
        };
        let (mark, verb, way) = match other.bounds.truth() {
            Truth::True => (Mark::Failed, "applies", Follow::All),
            Truth::Open => (Mark::Open, "may yet apply", Follow::Obstacles),
            Truth::Unknown | Truth::False => {
                (Mark::Unknown, "cannot be ruled out", Follow::Obstacles)
            }
        };
        let row = Row::new(
            depth,
            mark,
            format!("an earlier {noun} {verb}: {}", excerpt(&line.wording.value)),
        );
        self.rows.push(
            row.detailed(words::rule(self.knowledge, line.rule)).about(Target::Rule(line.rule)),
        );
        if follow {
            self.conditions_from(&other, usize::from(line.is_guarded), depth + 1, way);
        }
    }

    /// One short row: the value, the condition that failed, and what that read.
    fn passed_line(&mut self, noun: &str, line: &Line, attempt: &Attempt, depth: usize) {
        const MAX_READINGS: usize = 3;
        let conditions = &attempt.findings[..self.knowledge[line.rule].conditions.len()];
        let has = |truth| {
            conditions
                .iter()
                .position(|finding| finding.bounds.is_some_and(|bounds| bounds.truth() == truth))
        };
        let Some(culprit) = has(Truth::False).or_else(|| has(Truth::Unknown)) else { return };
        let (place, phrasing) =
            (self.rows.len(), Phrasing::new(self.engine, line.rule, &attempt.bindings));
        self.condition(attempt, &phrasing, culprit, depth, false);
        self.shorten_condition(place);
        let readings = self.rows.split_off(place + 1);
        if self.rows[place].detail.is_empty() {
            self.rows[place].detail =
                self.readings_in_brief(attempt, culprit).unwrap_or_else(|| {
                    listed(
                        readings
                            .iter()
                            .filter(|row| row.mark == Mark::Met)
                            .take(MAX_READINGS)
                            .map(|row| &row.text),
                        "and",
                    )
                });
        }
        let row = &mut self.rows[place];
        row.text = format!("the {noun} for {} needs {}", excerpt(&line.wording.value), row.text);
        row.target = Some(Target::Rule(line.rule));
    }

    /// `age is 69`, for a test of a value that an earlier condition has looked up.
    fn readings_in_brief(&self, attempt: &Attempt, condition: usize) -> Option<String> {
        let steps = &self.knowledge[self.knowledge[attempt.rule].clause].steps;
        let needed: Vec<_> = steps
            .iter()
            .filter(|step| step.condition == Some(condition as u32))
            .flat_map(|step| &step.needs)
            .collect();
        let sources = steps
            .iter()
            .filter(|step| step.binds.iter().any(|variable| needed.contains(&variable)))
            .filter_map(Step::pattern);
        let statements = sources.map(|pattern| attempt.bindings.instantiate(pattern));
        let known = statements.filter(|statement| {
            statement.is_definite()
                && !self.knowledge.helpers.contains_key(&statement.name)
                && self.engine.holds(statement)
        });
        Some(listed(known.map(|statement| words::phrase(self.knowledge, &statement)), "and"))
            .filter(|text| !text.is_empty())
    }
}

/// The value of a model's input or decision, by what is known now.
pub(crate) fn feel_value(engine: &Engine, name: Symbol) -> Value {
    let key = Atom::new(name, []);
    match engine.knowledge().question_for(&key).filter(|question| question.is_yes_no()) {
        Some(_) => {
            let bounds = engine.find_belief(&key).map(|id| engine.bounds(id));
            bounds
                .filter(|bounds| bounds.is_true() || bounds.is_false())
                .map(Bounds::is_true)
                .into()
        }
        None => engine.values_of(&key).first().map_or(Value::Null, |&value| Value::of_term(value)),
    }
}

/// A warning for each decision of a model whose result rests on an unknown answer. The standard
/// takes that for null, and goes on to the next row as if the answer had been no.
pub(crate) fn null_warnings(engine: &Engine) -> Vec<String> {
    const MAX_NAMED: usize = 3;
    let (knowledge, mut warnings) = (engine.knowledge(), Vec::new());
    for decision in knowledge.decisions.iter().filter(|decision| decision.notation == Notation::Dmn)
    {
        let (mut inputs, mut lines, mut has_applied) = (Vec::new(), Vec::new(), false);
        for line in &decision.lines {
            let own =
                || engine.nearest_token(line.rule, None).map(|(token, _)| engine.attempt(&token));
            let attempt = own().filter(|own| {
                !line.is_guarded || own.findings[0].bounds.is_some_and(Bounds::is_true)
            });
            let Some(attempt) = attempt else { continue };
            has_applied |= attempt.bounds.is_true();
            let unknown = unknown_inputs(engine, &attempt);
            lines.extend((!unknown.is_empty()).then_some(line.rule));
            inputs.extend(
                unknown.into_iter().filter(|key| !inputs.contains(key)).collect::<Vec<_>>(),
            );
        }
        // One false part decides an `and`, whatever the others are.
        let is_logical = decision
            .lines
            .iter()
            .all(|line| !line.is_guarded && line.wording.label == decision.lines[0].wording.label);
        if inputs.is_empty() || has_applied && is_logical && decision.lines.len() > 1 {
            continue;
        }
        let mut names: Vec<String> =
            lines.iter().take(MAX_NAMED).map(|&rule| knowledge.rule_name(rule)).collect();
        names.dedup();
        names
            .extend((lines.len() > MAX_NAMED).then(|| format!("{} more", lines.len() - MAX_NAMED)));
        warnings.push(format!(
            "{} {} unknown, and counted as null in {}; with an answer, {} might be different",
            listed(inputs.iter().map(|key| format!("`{key}`")), "and"),
            if inputs.len() == 1 { "is" } else { "are" },
            listed(names, "and"),
            decision.name
        ));
    }
    warnings
}

/// The inputs that a line has read and that are unknown, unless it fails without them.
fn unknown_inputs(engine: &Engine, attempt: &Attempt) -> Vec<Atom> {
    let knowledge = engine.knowledge();
    let (rule, mut unknown) = (&knowledge[attempt.rule], Vec::new());
    for (number, finding) in
        attempt.findings.iter().enumerate().filter(|(_, finding)| finding.bounds.is_some())
    {
        let is_part = |step: &&Step| {
            step.condition.map_or(rule.conditions.len(), |own| own as usize) == number
        };
        let patterns = engine.patterns_read(knowledge[rule.clause].steps.iter().filter(is_part));
        let answers = patterns
            .iter()
            .filter_map(|pattern| engine.inquiry_about(&Bindings::default().instantiate(pattern)));
        let keys: Vec<Atom> = answers
            .filter(|(_, answer)| *answer == Some(&Answer::Unknown))
            .map(|(key, _)| key)
            .collect();
        if keys.is_empty()
            && finding.bounds.is_some_and(Bounds::is_false)
            && attempt.findings[number].fault.is_none()
            && !patterns.is_empty()
        {
            return Vec::new();
        }
        unknown.extend(keys.into_iter().filter(|key| !unknown.contains(key)).collect::<Vec<_>>());
    }
    unknown
}
