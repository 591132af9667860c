//! The commands that list things: the panes as text, the rules, and the help.

use super::{COMMANDS, Command, Outcome};
use crate::explain::{self, Explanation, Mark, Row, Target};
use crate::knowledge::{KnowledgeBase, RuleId};
use crate::shell::hypotheses::HypothesisGroups;
use crate::shell::panes::Listing;
use crate::shell::{Effect, Pane, Reply, Session};
use crate::source::{closest, count, excerpt};

fn pane(session: &Session, pane: Pane) -> Outcome {
    let listing = Listing::of(session, pane);
    let rows = (0..listing.len()).map(|at| listing.row(session, at)).collect();
    Ok(Reply {
        effect: Effect::Show(pane),
        ..Reply::explanation(Explanation { title: listing.title, rows })
    })
}

pub(super) fn facts(session: &mut Session, pattern: &str) -> Outcome {
    if pattern.is_empty() {
        return pane(session, Pane::Memory);
    }
    let listing =
        Listing::matching(session, &session.knowledge().vocabulary.read_patterns(pattern)?);
    let rows = (0..listing.len()).map(|at| listing.row(session, at)).collect();
    Ok(Reply::explanation(Explanation {
        title: format!("{} like {pattern}", count(listing.len(), "fact")),
        rows,
    }))
}

pub(super) fn hypotheses(session: &mut Session, _: &str) -> Outcome {
    const MAX_ROWS: usize = 1000;
    if session.is_running() {
        return Ok(Reply::text("The hypotheses are weighed once no rule is left to fire."));
    }
    let rows = HypothesisGroups::of(session).digest(session.engine(), MAX_ROWS);
    if rows.is_empty() {
        return Ok(Reply::text("There are no hypotheses; `find PATTERN` takes up a goal."));
    }
    let explanation = Explanation { title: "Hypotheses".to_owned(), rows };
    Ok(Reply { effect: Effect::Hypotheses, ..Reply::explanation(explanation) })
}

pub(super) fn conflicts(session: &mut Session, _: &str) -> Outcome {
    pane(session, Pane::Conflicts)
}

pub(super) fn agenda(session: &mut Session, _: &str) -> Outcome {
    pane(session, Pane::Agenda)
}

pub(super) fn rules(session: &mut Session, name: &str) -> Outcome {
    let (engine, knowledge) = (session.engine(), session.knowledge());
    if name.is_empty() {
        let row = |id: RuleId| {
            let written = || {
                explain::words::written(
                    knowledge,
                    &knowledge[id],
                    knowledge[id].span,
                    &Default::default(),
                )
            };
            let text = explain::line_text(knowledge, id).unwrap_or_else(written);
            let decided = knowledge
                .line_of(&knowledge[id])
                .map(|(decision, _)| format!("{} is {text}", decision.name));
            let text = decided.unwrap_or(text);
            let body = text
                .split_once(": ")
                .filter(|_| knowledge[id].name.is_some())
                .map_or(&*text, |(_, body)| body);
            Row::new(0, Mark::Rule, knowledge.rule_name(id))
                .detailed(body.split(" because \"").next().unwrap_or(body))
                .about(Target::Rule(id))
        };
        let rows: Vec<Row> =
            knowledge.rule_ids().filter(|&rule| !knowledge[rule].is_hidden()).map(row).collect();
        return Ok(Reply::explanation(Explanation { title: count(rows.len(), "rule"), rows }));
    }
    let rule = rule_called(knowledge, name)?;
    let mut explanation = source_of(knowledge, rule);
    if let Some((token, _)) = engine.nearest_token(rule, None) {
        explanation.rows.push(Row::new(0, Mark::Heading, "As things stand:"));
        explanation.rows.extend(explain::attempt(engine, &engine.attempt(&token)).rows);
    }
    Ok(Reply::explanation(explanation))
}

/// A rule as its author wrote it.
pub(crate) fn source_of(knowledge: &KnowledgeBase, rule: RuleId) -> Explanation {
    let span = knowledge[rule].span;
    let text = explain::line_text(knowledge, rule)
        .unwrap_or_else(|| knowledge.sources.text(span).to_owned());
    let rows = text.lines().map(|line| Row::new(0, Mark::Plain, line).about(Target::Rule(rule)));
    Explanation { title: knowledge.sources.place(span), rows: rows.collect() }
}

/// The rule with this name, or for an unnamed one this `file:line` or line.
pub(super) fn rule_called(knowledge: &KnowledgeBase, name: &str) -> Result<RuleId, String> {
    let at_line = |id: &RuleId| {
        let place = knowledge.sources.place(knowledge[*id].span);
        place == name
            || place.strip_suffix(name).is_some_and(|before| before.ends_with([':', '/', '\\']))
    };
    let named = |id: &RuleId| knowledge.rule_name(*id).eq_ignore_ascii_case(name);
    let exact = knowledge
        .rule_ids()
        .find(|&id| knowledge[id].name.is_some_and(|symbol| symbol.as_str() == name));
    exact
        .or_else(|| knowledge.rule_ids().find(named))
        .or_else(|| knowledge.rule_ids().find(at_line))
        .ok_or_else(|| {
            let near =
                closest(name, knowledge.rules.iter().filter_map(|rule| Some(rule.name?.as_str())));
            let help = near
                .map_or("`rules` lists them".to_owned(), |text| format!("did you mean `{text}`?"));
            format!("there is no rule `{}`; {help}", excerpt(name))
        })
}

pub(super) fn help(_: &mut Session, word: &str) -> Outcome {
    let answers = [
        ("yes, no, y, n", "Add how sure you are, if you like: `yes 0.7`."),
        ("a choice", "By name, label, number or first letters. Hedged: `neg 0.8, pos 0.2`."),
        ("unknown", "For any question. It is never taken as a no."),
        (":COMMAND", "Always a command, even where a choice has the same name."),
    ];
    help_on(COMMANDS, word, &answers)
}

/// Those of `all` that mention `word`. With no word, all of them and then the forms of `answers`.
pub(super) fn help_on(all: &[Command], word: &str, answers: &[(&str, &str)]) -> Outcome {
    let word = word.to_lowercase();
    let mut commands: Vec<_> =
        all.iter().filter(|command| command.name.starts_with(&word)).collect();
    if commands.is_empty() {
        commands
            .extend(all.iter().filter(|command| command.summary.to_lowercase().contains(&word)));
    }
    if commands.is_empty() {
        return Err(format!(
            "no command mentions `{}`; `help` alone lists them all",
            excerpt(&word)
        ));
    }
    let mut rows: Vec<Row> = commands
        .into_iter()
        .map(|command| Row::new(1, Mark::Rule, command.synopsis()).detailed(command.summary))
        .collect();
    rows.insert(0, Row::new(0, Mark::Heading, "Commands"));
    if !word.is_empty() {
        return Ok(Reply::explanation(Explanation { title: String::new(), rows }));
    }
    rows.push(Row::new(0, Mark::Heading, "Answers"));
    rows.extend(
        answers.iter().map(|&(text, detail)| Row::new(1, Mark::Rule, text).detailed(detail)),
    );
    Ok(Reply {
        effect: Effect::Help,
        ..Reply::explanation(Explanation { title: String::new(), rows })
    })
}
