//! What the commands do when the session is that of a program.

use super::{Outcome, filing, listing, watching};
use crate::explain::{Explanation, Mark, Row, Target};
use crate::program::Definition;
use crate::shell::export::Document;
use crate::shell::program::{Entry, ProgramSession};
use crate::shell::saved::Header;
use crate::shell::view::SessionView;
use crate::shell::{Effect, Pane, Reply};
use crate::source::{closest, count, excerpt, listed};

pub(super) fn why(session: &mut ProgramSession, _: &str) -> Outcome {
    if session.run.pending.is_some() {
        return Ok(Reply::explanation(session.run.machine.why()));
    }
    let reply = how(session, "")?;
    Ok(Reply {
        text: format!("No question is waiting. {}", reply.text).trim_end().to_owned(),
        ..reply
    })
}

pub(super) fn how(session: &mut ProgramSession, subject: &str) -> Outcome {
    let run = &session.run;
    if subject.is_empty() {
        let none = || Reply::text("Nothing but questions has been printed yet.");
        return Ok(run.how_latest().map_or_else(none, Reply::explanation));
    }
    if let Some(Ok(number)) = subject.strip_prefix("line ").map(|rest| rest.trim().parse::<usize>())
    {
        let line =
            number.checked_sub(1).and_then(|place| run.lines().nth(place)).ok_or_else(|| {
                format!(
                    "the program has printed {}, besides its questions",
                    count(run.lines().count(), "line")
                )
            })?;
        return Ok(Reply::explanation(run.machine.how_printed(line.first_letter())));
    }
    let printed = || {
        let wanted = subject.trim_matches('"').to_lowercase();
        let line = run.lines().rfind(|line| line.text.to_lowercase().contains(&wanted));
        let question = || {
            run.questions().filter(|asked| asked.key.text.to_lowercase().contains(&wanted)).last()
        };
        let offset = match line {
            Some(line) => {
                line.text.find(subject).map_or(line.first_letter(), |at| line.offset + at)
            }
            None => question()?.printed.end.saturating_sub(1),
        };
        Some(run.machine.how_printed(offset))
    };
    let explanation = run.machine.how(subject).or_else(printed);
    explanation.map(Reply::explanation).ok_or_else(|| {
        format!(
            "`{}` is no fact, and no printed line has it; `facts` lists the facts",
            excerpt(subject)
        )
    })
}

pub(super) fn why_not(session: &mut ProgramSession, subject: &str) -> Outcome {
    session.run.machine.why_not(subject).map(Reply::explanation)
}

pub(super) fn what_if(session: &mut ProgramSession, assignments: &str) -> Outcome {
    if session.is_running() {
        return Err(
            "the program is paused, so there is no result to compare with; `run` lets it go on"
                .to_owned(),
        );
    }
    // A comma may also be part of one answer.
    let is_list = assignments.split(',').all(|part| part.contains('='));
    let parts = if is_list { assignments.split(',').collect() } else { vec![assignments] };
    let answers = parts.into_iter().map(|part| session.run.read_assignment(part));
    session.suppose(answers.collect::<Result<_, _>>()?)
}

pub(super) fn change(session: &mut ProgramSession, assignment: &str) -> Outcome {
    let (question, line) = session.run.read_assignment(assignment)?;
    let old = session.run.answer_to(&question).map(|old| format!(" It was `{old}`."));
    let text =
        format!("The answer to {} is now `{line}`.{}", question.label(), old.unwrap_or_default());
    session.record(Entry::Answer(question.key, line))?;
    Ok(Reply::text(text))
}

pub(super) fn undo(session: &mut ProgramSession, _: &str) -> Outcome {
    let undone = session.undo()?.map(|entry| format!("Undone: {}.", describe(&entry)));
    Ok(Reply::text(undone.as_deref().unwrap_or("There is nothing to undo.")))
}

pub(super) fn redo(session: &mut ProgramSession, _: &str) -> Outcome {
    let redone = session.redo()?.map(|entry| format!("Redone: {}.", describe(&entry)));
    Ok(Reply::text(redone.as_deref().unwrap_or("There is nothing to redo.")))
}

fn describe(entry: &Entry) -> String {
    match entry {
        Entry::Answer(key, line) => format!("the answer `{line}` to \"{}\"", excerpt(&key.text)),
        Entry::Evaluate(expression) => format!("`{}`", excerpt(expression)),
        Entry::Strategy(strategy) => format!("strategy {strategy}"),
        Entry::Restart => "restart".to_owned(),
    }
}

pub(super) fn restart(session: &mut ProgramSession, _: &str) -> Outcome {
    session.record(Entry::Restart)?;
    Ok(Reply::text("Starting again. `undo` brings the answers back."))
}

pub(super) fn step(session: &mut ProgramSession, steps: &str) -> Outcome {
    let steps = watching::how_many(steps)?;
    session.is_stepping = true;
    if session.is_running() {
        session.run_to(session.steps().saturating_add(steps));
        return Ok(Reply::default());
    }
    let when =
        if session.run.pending.is_some() { "the next answer" } else { "`back` or `restart`" };
    Ok(Reply::text(format!("Stepping is on. After {when}, `step` takes one step at a time.")))
}

/// Going back is playing the journal again, and stopping sooner.
pub(super) fn back(session: &mut ProgramSession, steps: &str) -> Outcome {
    let (steps, taken) = (watching::how_many(steps)?, session.steps());
    if taken == 0 {
        return Ok(Reply::text("No step has been taken yet."));
    }
    session.is_stepping = true;
    session.replay(session.journal.clone(), taken.saturating_sub(steps))?;
    Ok(Reply::default())
}

pub(super) fn run(session: &mut ProgramSession, _: &str) -> Outcome {
    session.is_stepping = false;
    session.run_to(session.steps());
    Ok(Reply::text(if session.is_stepping { "" } else { "Stepping is off." }))
}

pub(super) fn toggle_break(session: &mut ProgramSession, name: &str) -> Outcome {
    if name.is_empty() {
        return Ok(Reply::text(match &session.breakpoints[..] {
            [] => "There are no breakpoints.".to_owned(),
            names => format!("The program pauses before {}.", listed(names, "and")),
        }));
    }
    let is_set = |name: &str| session.breakpoints.iter().any(|breakpoint| breakpoint == name);
    let name = if is_set(name) {
        name.to_owned()
    } else {
        definitions_called(session, name)?.remove(0).name
    };
    if is_set(&name) {
        session.breakpoints.retain(|breakpoint| *breakpoint != name);
        return Ok(Reply::text(format!("The program no longer pauses before {name}.")));
    }
    session.breakpoints.push(name.clone());
    Ok(Reply::text(format!("The program will pause before {name}.")))
}

pub(super) fn strategy(session: &mut ProgramSession, name: &str) -> Outcome {
    if name.is_empty() {
        let mode = session.run.machine.mode();
        return Ok(Reply::text(format!(
            "It runs as {mode}. `strategy NAME` runs it again by another."
        )));
    }
    let strategy = watching::read_strategy(name)?;
    session.record(Entry::Strategy(strategy))?;
    Ok(Reply::text(format!("The strategy is {strategy}, from the start. The answers are kept.")))
}

fn pane(session: &ProgramSession, pane: Pane) -> Outcome {
    Ok(Reply { effect: Effect::Show(pane), ..Reply::explanation(session.pane(pane)) })
}

pub(super) fn facts(session: &mut ProgramSession, text: &str) -> Outcome {
    if text.is_empty() {
        return pane(session, Pane::Memory);
    }
    let (facts, wanted) = (session.run.machine.facts(), text.to_lowercase());
    let found = facts.iter().rev().filter(|fact| fact.to_lowercase().contains(&wanted));
    let row = |fact| Row::new(0, Mark::Plain, fact).about(Target::Command(format!("how {fact}")));
    let rows: Vec<Row> = found.map(row).collect();
    Ok(Reply::explanation(Explanation {
        title: format!("{} with {text}", count(rows.len(), "fact")),
        rows,
    }))
}

pub(super) fn conflicts(session: &mut ProgramSession, _: &str) -> Outcome {
    pane(session, Pane::Conflicts)
}

pub(super) fn agenda(session: &mut ProgramSession, _: &str) -> Outcome {
    pane(session, Pane::Agenda)
}

pub(super) fn rules(session: &mut ProgramSession, name: &str) -> Outcome {
    let sources = session.sources();
    if name.is_empty() {
        let rows =
            session.open.program.definitions().into_iter().map(|Definition { name, span }| {
                Row::new(0, Mark::Rule, name)
                    .detailed(sources.place(span))
                    .about(Target::Source(span))
            });
        let rows: Vec<Row> = rows.collect();
        return Ok(Reply::explanation(Explanation {
            title: count(rows.len(), "definition"),
            rows,
        }));
    }
    let definitions = definitions_called(session, name)?;
    let rows = definitions.iter().flat_map(|&Definition { span, .. }| {
        sources
            .text(span)
            .lines()
            .map(move |line| Row::new(0, Mark::Plain, line).about(Target::Source(span)))
    });
    Ok(Reply::explanation(Explanation {
        title: sources.place(definitions[0].span),
        rows: rows.collect(),
    }))
}

/// The definitions with this name; there is at least one. A name may be given without its module or
/// its arity.
fn definitions_called(session: &ProgramSession, name: &str) -> Result<Vec<Definition>, String> {
    let mut all = session.open.program.definitions();
    let names = || all.iter().map(|definition| definition.name.as_str());
    let is_part =
        |whole: &&str| whole.split([':', '/']).any(|part| part.eq_ignore_ascii_case(name));
    let exact = names().find(|known| *known == name);
    let meant = exact.or_else(|| names().find(|known| known.eq_ignore_ascii_case(name)));
    let Some(meant) = meant.or_else(|| names().find(is_part)).map(str::to_owned) else {
        let near = closest(name, names()).map(|near| format!("did you mean `{near}`?"));
        let help = near.as_deref().unwrap_or("`rules` lists them");
        return Err(format!("there is no rule or function `{}`; {help}", excerpt(name)));
    };
    all.retain(|definition| definition.name == meant);
    Ok(all)
}

pub(super) fn edit(session: &mut ProgramSession, name: &str) -> Outcome {
    let definitions = (!name.is_empty()).then(|| definitions_called(session, name)).transpose()?;
    filing::edit_at(session, definitions.map(|found| found[0].span))
}

pub(super) fn reload(session: &mut ProgramSession, _: &str) -> Outcome {
    session.reload(true);
    Ok(Reply::default())
}

pub(super) fn save(session: &mut ProgramSession, name: &str) -> Outcome {
    filing::save_journal(
        &mut session.saver,
        Header::of_program(&session.open),
        &session.journal,
        name,
    )
}

pub(super) fn export(session: &mut ProgramSession, name: &str) -> Outcome {
    filing::export_document(session, name, || Document::of_program(session))
}

pub(super) fn help(session: &mut ProgramSession, word: &str) -> Outcome {
    let answers = [
        (
            "any other line",
            "Goes to the program as typed. Numbered choices take their numbers too.",
        ),
        ("\\TEXT", "Always an answer, even where a command has the same name."),
        (":COMMAND", "Always a command, even where a choice has the same name."),
        ("an expression", "In the program's own language, once the program is done."),
    ];
    listing::help_on(&session.commands(), word, &answers)
}
