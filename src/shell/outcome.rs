//! How a consultation ended, in words.

use crate::consultation::Consultation;
use crate::engine::{BeliefId, Engine, Stop, Truth};
use crate::explain::{self, Explanation, Mark, Row, Target, words};
use crate::knowledge::{Advice, Passage};
use crate::source::{count, listed};

pub(crate) fn conclusion_row(engine: &Engine, id: BeliefId) -> Row {
    let belief = engine.belief(id);
    let mark = if engine.is_warning(id) { Mark::Warning } else { Mark::Conclusion };
    let row = Row::new(0, mark, words::statement(engine, &belief.statement));
    Row { certainty: Some(belief.bounds.low), ..row }
        .about(Target::Statement(belief.statement.clone()))
}

/// Advice with each command on a line of its own. One word in backticks is a name, such as a file's
/// or an option's, and stays in its sentence, unless it is plainly to be run.
fn advice_rows(advice: &Advice) -> Vec<Row> {
    let (mut rows, mut words) = (Vec::new(), String::new());
    let finish = |rows: &mut Vec<Row>, words: &mut String, is_last: bool| {
        let follows_command = rows.last().is_some_and(|row: &Row| row.mark == Mark::Command);
        // The punctuation after a command would dangle at the start of a line.
        let text = if follows_command {
            words.trim_start_matches(['.', ',', ';', ':'])
        } else {
            words.as_str()
        };
        let lines = text.trim().lines().map(str::trim).filter(|line| !line.is_empty() || is_last);
        rows.extend(lines.map(|line| Row::new(1, Mark::Plain, line)));
        words.clear();
    };
    for passage in &advice.0 {
        let is_to_run = || {
            words.is_empty() && advice.0.len() == 1
                || [" run ", ": ", "\n"]
                    .iter()
                    .any(|cue| format!(" {}", words.to_lowercase()).ends_with(cue))
        };
        match passage {
            Passage::Command(command)
                if command.contains(' ') && !command.starts_with(['-', '\'', '<', '['])
                    || is_to_run() =>
            {
                finish(&mut rows, &mut words, false);
                rows.push(Row::new(2, Mark::Command, command));
            }
            Passage::Command(text) | Passage::Words(text) => words += text,
        }
    }
    finish(&mut rows, &mut words, true);
    rows
}

/// The sentence for a stop that is not an ordinary end.
pub(crate) fn stop_message(consultation: &Consultation) -> Option<String> {
    match consultation.stop() {
        Stop::Contradiction(clash) => {
            Some(explain::contradiction_summary(consultation.engine(), *clash))
        }
        Stop::Limit(limit) => {
            let (engine, mut message) =
                (consultation.engine(), limit.message(consultation.knowledge()));
            if engine.fact_count() > engine.max_listed() {
                message += &format!(" Lists of results stop at {}.", engine.max_listed());
            }
            Some(message)
        }
        Stop::Question(_) | Stop::Done | Stop::Paused => None,
    }
}

/// Warnings about the result: where an unknown answer was counted as null.
pub(crate) fn warnings(consultation: &Consultation) -> Vec<String> {
    let has_unknown =
        || consultation.asked().any(|(_, answer)| *answer == crate::knowledge::Answer::Unknown);
    let is_due = !consultation.knowledge().vocabulary.models.decisions.is_empty()
        && *consultation.stop() == Stop::Done;
    if is_due && has_unknown() { explain::null_warnings(consultation.engine()) } else { Vec::new() }
}

/// The best `most` conclusions, ranked and with their advice; or why there are none.
pub(crate) fn outcome(consultation: &Consultation, most: usize) -> Explanation {
    let engine = consultation.engine();
    match consultation.stop() {
        Stop::Contradiction(clash) => return explain::contradiction(engine, *clash),
        Stop::Limit(_) => {
            return Explanation {
                title: stop_message(consultation).unwrap_or_default(),
                rows: Vec::new(),
            };
        }
        Stop::Question(_) | Stop::Done | Stop::Paused => {}
    }
    let conclusions = engine.conclusions();
    if conclusions.is_empty() {
        return nothing_concluded(consultation);
    }
    let mut rows = Vec::new();
    for &id in conclusions.iter().take(most) {
        rows.push(conclusion_row(engine, id));
        rows.extend(
            words::advice(engine, &engine.belief(id).statement).iter().flat_map(advice_rows),
        );
    }
    if conclusions.len() > most {
        rows.push(Row::new(
            0,
            Mark::Note,
            format!(
                "And {}; `facts PATTERN` lists them.",
                count(conclusions.len() - most, "other")
            ),
        ));
    }
    let models = &consultation.knowledge().vocabulary.models;
    let goals = engine
        .goals()
        .iter()
        .map(|goal| &goal.pattern)
        .filter(|_| *consultation.stop() == Stop::Done);
    rows.extend(goals.filter(|goal| models.has(goal.name) && !engine.holds(goal)).map(|goal| {
        Row::new(0, Mark::Unknown, format!("{} has no value", goal.name))
            .about(Target::Statement(goal.clone()))
    }));
    rows.extend(
        warnings(consultation)
            .into_iter()
            .map(|doubt| Row::new(0, Mark::Unknown, format!("Warning: {doubt}."))),
    );
    let title =
        if *consultation.stop() == Stop::Done { "Conclusions" } else { "Conclusions so far" };
    Explanation { title: title.to_owned(), rows }
}

fn nothing_concluded(consultation: &Consultation) -> Explanation {
    const MAX_NAMED: usize = 5;
    let (engine, knowledge) = (consultation.engine(), consultation.knowledge());
    let title = match consultation.stop() {
        Stop::Done if engine.is_halted() => "A rule has ended the consultation.",
        Stop::Done if engine.goals().is_empty() => "No rule is left to fire.",
        Stop::Done => "Nothing could be concluded.",
        _ => "Nothing is concluded so far.",
    };
    let mut rows = Vec::new();
    for goal in engine
        .goals()
        .iter()
        .filter(|_| *consultation.stop() == Stop::Done && !engine.is_halted())
        .take(MAX_NAMED)
    {
        let state = engine.state(goal);
        let reason = if state == Truth::Unknown {
            "what is known does not settle it"
        } else {
            "no rule for it applies"
        };
        let row = Row::new(0, state.into(), words::goal(knowledge, &goal.pattern)).detailed(reason);
        rows.push(row.about(Target::Statement(goal.pattern.clone())));
    }
    if *consultation.stop() == Stop::Done && engine.goals().is_empty() {
        let hints = [
            (knowledge.has_prolog(), "`find PATTERN`, or `?- PATTERN`, asks a query."),
            (!knowledge.axioms.is_empty(), "`prove FORMULA` reasons from the axioms."),
        ];
        rows.extend(hints.iter().filter(|hint| hint.0).map(|hint| Row::new(0, Mark::Note, hint.1)));
        return Explanation { title: title.to_owned(), rows };
    }
    let unknowns =
        consultation.asked().filter(|(_, answer)| **answer == crate::knowledge::Answer::Unknown);
    let unknowns: Vec<_> = unknowns.map(|(key, _)| key).take(MAX_NAMED).collect();
    if rows.iter().any(|row| row.mark == Mark::Unknown) && !unknowns.is_empty() {
        rows.push(Row::new(
            0,
            Mark::Note,
            format!("It would help to know {}; `change` gives an answer.", listed(unknowns, "or")),
        ));
    }
    if !rows.is_empty() {
        let misses = explain::nearest_misses(engine);
        rows.extend(misses.first().map(|_| Row::new(0, Mark::Heading, "The nearest misses")));
        rows.extend(misses.into_iter().map(|row| Row { depth: row.depth + 1, ..row }));
    }
    Explanation { title: title.to_owned(), rows }
}
