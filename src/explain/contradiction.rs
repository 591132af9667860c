//! A contradiction: what clashes, and the proof of each side.

use super::proof::Follow;
use super::proof::Writer;
use super::{Explanation, Mark, Row, Target, words};
use crate::engine::{Attempt, BeliefId, Contradiction, Engine, Ground, Source};
use crate::knowledge::{Certainty, Provenance, RuleKind};
use crate::source::listed;
use crate::term::{Atom, Symbol};

/// One sentence that names both sides.
pub(crate) fn contradiction_summary(engine: &Engine, clash: Contradiction) -> String {
    let knowledge = engine.knowledge();
    let phrase = |id: BeliefId| words::phrase(knowledge, &engine.belief(id).statement);
    match clash {
        Contradiction::Statement(id) => {
            let (pro, con) =
                (origin(engine, id, Certainty::TRUE), origin(engine, id, Certainty::FALSE));
            format!(
                "Contradiction: {} is certain by {pro}, and certainly false by {con}.",
                phrase(id)
            )
        }
        Contradiction::Values(call) => {
            let values = engine
                .certain_values(call)
                .take(2)
                .map(|id| format!("{} by {}", phrase(id), origin(engine, id, Certainty::TRUE)));
            format!(
                "Contradiction: {} can have only one value, but {}.",
                words::goal(knowledge, engine.pattern(call)),
                listed(values, "and")
            )
        }
        Contradiction::Constraint(_) => {
            let Some(attempt) = violation(engine, clash) else { return String::new() };
            let rule = &knowledge[attempt.rule];
            let message = if let RuleKind::Constraint(message) = &rule.kind {
                message.fill(&attempt.bindings, engine)
            } else {
                String::new()
            };
            let rows = listed(
                disagreeing(engine, clash)
                    .into_iter()
                    .map(|id| format!("{} by {}", phrase(id), origin(engine, id, Certainty::TRUE))),
                "and",
            );
            let message = if rows.is_empty() { message } else { format!("{message}: {rows}") };
            format!(
                "Contradiction: {} ({}).",
                message.trim_end_matches('.'),
                knowledge.sources.place(rule.span)
            )
        }
    }
}

fn violation(engine: &Engine, clash: Contradiction) -> Option<Attempt> {
    engine.violation(clash).map(|found| engine.attempt(found.token()))
}

/// If the rows of a DMN table disagree, the values that they give.
fn disagreeing(engine: &Engine, clash: Contradiction) -> Vec<BeliefId> {
    let (knowledge, Some(found)) = (engine.knowledge(), engine.violation(clash)) else {
        return Vec::new();
    };
    let Provenance::Agreement(decision) = knowledge[found.rule].provenance else {
        return Vec::new();
    };
    let values =
        Atom::new(Symbol::new(&knowledge.decisions[decision.0 as usize].name), []).with_any_value();
    engine.beliefs_matching(&values).into_iter().filter(|&id| engine.bounds(id).is_true()).collect()
}

/// What gives a belief this `certainty`.
fn origin(engine: &Engine, id: BeliefId, certainty: Certainty) -> String {
    let knowledge = engine.knowledge();
    match engine.grounds(id).into_iter().find(|ground| ground.contribution() == certainty) {
        Some(Ground::Rule { by, .. }) => words::rule(knowledge, by.rule),
        Some(Ground::Given(Source::Asserted(rule), _)) => words::rule(knowledge, rule),
        Some(Ground::Given(Source::File(span), _)) => {
            format!("the fact at {}", knowledge.sources.place(span))
        }
        Some(Ground::Given(Source::Told, _)) => "what you told me".to_owned(),
        Some(Ground::Answer(..)) | None => "your answer".to_owned(),
    }
}

fn proofs(engine: &Engine, clash: Contradiction) -> Explanation {
    let mut writer = Writer::new(engine);
    match clash {
        Contradiction::Statement(id) => {
            let grounds = engine.grounds(id);
            grounds
                .iter()
                .filter(|ground| ground.contribution().abs() == Certainty::TRUE)
                .for_each(|ground| writer.ground(id, ground, 0));
        }
        Contradiction::Values(call) => engine
            .certain_values(call)
            .for_each(|id| writer.statement(&engine.belief(id).statement, 0, true)),
        _ if let values @ [_, ..] = &disagreeing(engine, clash)[..] => {
            values.iter().for_each(|&id| writer.statement(&engine.statement(id), 0, true))
        }
        Contradiction::Constraint(_) => {
            if let Some(attempt) = violation(engine, clash) {
                writer.rows.push(writer.rule_row(&attempt, 0, "by"));
                writer.conditions(&attempt, 1, Follow::All);
            }
        }
    }
    writer.finish(contradiction_summary(engine, clash))
}

fn statements_in(rows: &[Row]) -> impl Iterator<Item = Atom> {
    rows.iter().filter_map(|row| match &row.target {
        Some(Target::Statement(statement)) => Some(statement.clone()),
        _ => None,
    })
}

pub(crate) fn contradiction(engine: &Engine, clash: Contradiction) -> Explanation {
    let mut explanation = proofs(engine, clash);
    let behind = said_behind(engine, clash, &explanation.rows);
    let (heading, advice) = match behind.is_empty() {
        true => {
            ("No answer of yours is behind it", "To go on, `edit` the rules, or `forget` a fact.")
        }
        false => (
            "What you said that leads to it",
            "To go on, `change` an answer, `forget` a fact, or `undo`.",
        ),
    };
    explanation.rows.push(Row::new(0, Mark::Heading, heading));
    explanation.rows.extend(behind);
    explanation.rows.push(Row::new(0, Mark::Note, advice));
    explanation
}

/// Each answer and volunteered fact that the `proofs` rest on, with the command that revises it.
fn said_behind(engine: &Engine, clash: Contradiction, proofs: &[Row]) -> Vec<Row> {
    let knowledge = engine.knowledge();
    let mut statements: Vec<Atom> = match clash {
        Contradiction::Statement(id) => vec![engine.belief(id).statement.clone()],
        Contradiction::Values(_) | Contradiction::Constraint(_) => Vec::new(),
    };
    statements.extend(statements_in(proofs));
    let mut rows: Vec<Row> = Vec::new();
    for statement in statements {
        let grounds =
            engine.find_belief(&statement).map_or(Vec::new(), |belief| engine.grounds(belief));
        let told = grounds.iter().find(|ground| matches!(ground, Ground::Given(Source::Told, _)));
        let row = match (told, engine.inquiry_about(&statement)) {
            (Some(told), _) => {
                let claim = words::claim(engine, &statement, told.contribution());
                Row::new(1, Mark::Plain, format!("You told me: {claim}."))
                    .detailed(format!("forget {}", words::phrase(knowledge, &statement)))
            }
            (None, Some((key, answer @ Some(_)))) => {
                Row::new(1, Mark::Plain, words::exchange(engine, &key, answer))
                    .detailed(format!("change {key}=…"))
                    .about(Target::Key(key))
            }
            (None, _) => continue,
        };
        if !rows.contains(&row) {
            rows.push(row);
        }
    }
    rows
}
