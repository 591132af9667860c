//! `why`: the goal stack behind the pending question, one rule at a time.

use super::proof::Follow;
use super::proof::{MAX_ROWS, Writer};
use super::{Explanation, Mark, Row, Target, words};
use crate::engine::{Engine, GoalStack, Motive, Trial};
use crate::source::count;

/// The trials of the author's own rules, from the question up to the goal, each with the place of
/// the condition that it awaits.
pub(crate) fn why_levels<'a>(engine: &Engine, stack: &'a GoalStack) -> Vec<(&'a Trial, usize)> {
    stack
        .trials
        .iter()
        .rev()
        .filter_map(|trial| Some((trial, engine.awaited_condition(trial)?)))
        .collect()
}

/// The rule `level` steps above the question, or past the last rule the goal itself.
pub(crate) fn why(engine: &Engine, stack: &GoalStack, level: usize) -> Explanation {
    let levels = why_levels(engine, stack);
    let mut writer = Writer::new(engine);
    writer.rows.extend(many_rules_note(stack).filter(|_| level == 0));
    if let Some(&(trial, awaited)) = levels.get(level) {
        writer.trial(trial, awaited, level);
    }
    if level == 0 {
        writer.rows.extend(precedence(engine, stack));
    }
    writer.rows.push(match level + 1 < levels.len() {
        true => Row::new(0, Mark::Note, "Ask why again to go up a level."),
        false => motive(engine, stack),
    });
    writer.finish(title(engine, stack))
}

/// The whole chain from the question to the goal.
pub(crate) fn why_all(engine: &Engine, stack: &GoalStack) -> Explanation {
    let levels = why_levels(engine, stack);
    let mut writer = Writer::new(engine);
    writer.rows.extend(many_rules_note(stack));
    for (level, &(trial, awaited)) in levels.iter().enumerate() {
        if writer.rows.len() >= MAX_ROWS {
            writer.rows.push(Row::new(
                0,
                Mark::Note,
                format!("And so on, through {} more rules.", levels.len() - level),
            ));
            break;
        }
        writer.trial(trial, awaited, level);
    }
    writer.rows.push(motive(engine, stack));
    writer.rows.extend(precedence(engine, stack));
    writer.finish(title(engine, stack))
}

fn title(engine: &Engine, stack: &GoalStack) -> String {
    format!("Why I ask “{}”", words::question(engine, &stack.key))
}

/// If many rules wait on the question, a row to say that the one shown is only an example.
fn many_rules_note(stack: &GoalStack) -> Option<Row> {
    const MANY: usize = 5;
    let rules =
        stack.rationale.as_ref().map(|rationale| rationale.rules).filter(|&place| place >= MANY)?;
    Some(Row::new(
        0,
        Mark::Plain,
        format!("{rules} rules hang on the answer. Here is one of them."),
    ))
}

/// Why this question comes before the others that could be asked.
fn precedence(engine: &Engine, stack: &GoalStack) -> Vec<Row> {
    let knowledge = engine.knowledge();
    let Some(rationale) = &stack.rationale else { return Vec::new() };
    let say = |text: String| Row::new(0, Mark::Plain, text);
    let Some(runner_up) = &rationale.runner_up else {
        // A `when` rule is checked whatever else could be asked, as its motive says.
        let is_for_goal = matches!(stack.motive, Motive::Goal(_));
        let text = "It comes first because nothing else can be asked for this goal yet.";
        return Vec::from_iter(is_for_goal.then(|| say(text.to_owned())));
    };
    let rule = why_levels(engine, stack).first().map_or("its rule".to_owned(), |(trial, _)| {
        words::rule(knowledge, engine.attempt(&trial.token).rule)
    });
    let cost = |key| knowledge.question_for(key).map_or(1.0, |question| question.cost);
    let (own, other) = (cost(&stack.key), cost(runner_up));
    let cases = rationale.cases.filter(|(ended_so, _)| *ended_so > 0).map(|(ended_so, alike)| {
        format!("{rule} held in {ended_so} of the {} like this one", count(alike, "past case"))
    });
    let reasons = [
        cases,
        (rationale.rules > 1)
            .then(|| format!("{} rules that may still apply need it", rationale.rules)),
        rationale.is_last.then(|| format!("{rule} has no other open condition")),
        (own < other).then(|| format!("it costs less than the next ({own} against {other})")),
    ];
    let reasons: Vec<String> = reasons.into_iter().flatten().collect();
    // A reason that applies equally to the next-best question does not explain the choice.
    let reasons = match (rationale.is_tie, reasons.is_empty()) {
        (true, _) => "the next promises as much, so I take the rules as they come".to_owned(),
        (false, true) => format!("{rule} looks the most promising"),
        (false, false) => reasons.join("; "),
    };
    vec![
        say(format!(
            "It comes first of {} questions that I could ask now: {reasons}.",
            rationale.candidates
        )),
        Row::new(1, Mark::Plain, format!("Next best: “{}”", words::question(engine, runner_up))),
    ]
}

fn motive(engine: &Engine, stack: &GoalStack) -> Row {
    let knowledge = engine.knowledge();
    match &stack.motive {
        Motive::Goal(goal) => Row::new(
            0,
            Mark::Plain,
            format!("That serves a goal of this consultation: {}.", words::topic(engine, goal)),
        ),
        Motive::Advice(conclusion) => Row::new(
            0,
            Mark::Plain,
            format!("The advice for {} names it.", words::topic(engine, conclusion)),
        ),
        Motive::Wording(key) => {
            let text = format!(
                "I need that before I can ask another question: “{}”",
                words::question(engine, key)
            );
            Row::new(0, Mark::Plain, text)
        }
        Motive::Production(rule) => {
            let reason = match knowledge[*rule].fixed_priority() {
                Some(priority) if priority > 0.0 => "is urgent, so it is always checked",
                _ => "acts as soon as its conditions hold, so I check them",
            };
            Row::new(
                0,
                Mark::Plain,
                format!("That is all: {} {reason}.", words::rule(knowledge, *rule)),
            )
            .about(Target::Rule(*rule))
        }
    }
}

impl Writer<'_> {
    fn trial(&mut self, trial: &Trial, awaited: usize, level: usize) {
        let attempt = self.engine.attempt(&trial.token);
        let verb = if level == 0 { "I am trying" } else { "I need that for" };
        self.rows.push(
            self.rule_row(&attempt, 0, verb)
                .detailed(words::bindings(&self.knowledge[attempt.rule], &attempt.bindings)),
        );
        let places = self.conditions(&attempt, 1, Follow::None);
        if let Some(row) = self.rows.get_mut(places[awaited]) {
            row.detail = if level == 0 { "asking now" } else { "working on this" }.to_owned();
        }
        self.consequences(&attempt, 1);
        self.because(attempt.rule, &attempt.bindings, 1);
    }
}
