//! `wherefore run`: one consultation with no prompts.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::arguments::{Run, otherwise};
use super::{Exit, Failure, load, wants_colour, warn_of_guessed_encoding, write_stderr};
use crate::consultation::Consultation;
use crate::explain::{Mark, Row, words};
use crate::knowledge::{KnowledgeBase, Origin};
use crate::shell::look::{Permission, end_looks_with_program};
use crate::shell::report::{ReplyReport, Report, Status};
use crate::shell::supplied::Supplied;
use crate::shell::{Effect, Session, SessionOptions, dialogue, outcome};
use crate::source::{self, TextStream, printable, printable_json};

pub(super) fn run(arguments: &Run) -> Result<Exit, Failure> {
    let origin = Origin::named(&arguments.file);
    let looks = arguments.look_flags.permission(Some(&origin), false)?;
    let knowledge = load(&origin)?;
    if looks != Permission::Never {
        end_looks_with_program();
    }
    let mut supplied = supplied(arguments, &knowledge)?;
    let consultation = Consultation::new(knowledge.clone(), arguments.control.setup(&knowledge)?);
    let mut session = Session::new(
        consultation,
        origin,
        SessionOptions { steps: arguments.step, looks, ..SessionOptions::default() },
        None,
    );
    let mut answer_all = |session: &mut Session| supplied.answer_all(session);
    answer_all(&mut session);
    let mut replies = Vec::new();
    for command in &arguments.commands {
        let reply = session.handle(command).map_err(|error| format!("--do: {error}"))?;
        replies.push(ReplyReport::of(session.engine(), command, &reply));
        if reply.effect == Effect::Quit {
            break;
        }
        answer_all(&mut session);
    }
    session.run_freely();
    answer_all(&mut session);
    let consultation = &session.consultation;
    session
        .looker
        .misses
        .iter()
        .flat_map(|miss| miss.lines())
        .for_each(|line| write_stderr(&format!("{}\n", printable(&line))));
    if let Some((key, refusal)) = consultation
        .pending()
        .filter(|key| consultation.command_for(key).is_none())
        .zip(consultation.refusal())
    {
        return Err(format!("{key}: {refusal}").into());
    }
    write_stderr(&source::render(
        session.engine().faults(),
        &session.knowledge().sources,
        wants_colour(),
    ));
    let mut out = BufWriter::new(io::stdout().lock());
    if arguments.json {
        let report = Report::of(consultation);
        let mut report = if arguments.facts { report.with_facts(session.engine()) } else { report };
        report.replies = replies;
        let json = serde_json::to_string_pretty(&report).map_err(io::Error::from)?;
        writeln!(out, "{}", printable_json(json))?;
    } else {
        print_text(consultation, &replies, arguments.facts, &mut out)?;
    }
    out.flush()?;
    let status = Status::of(consultation.stop());
    // The process is about to exit, and freeing a large working memory piece by piece is slow.
    std::mem::forget(session);
    Ok(status.into())
}

fn supplied(arguments: &Run, knowledge: &KnowledgeBase) -> Result<Supplied, String> {
    let mut supplied =
        Supplied { otherwise: otherwise(&arguments.otherwise), ..Supplied::default() };
    for path in &arguments.answers {
        let json = read_answers(path)
            .map_err(|cause| format!("cannot read {}: {cause}", path.display()))?;
        supplied
            .add_json(knowledge, &json)
            .map_err(|error| format!("{}: {error}", path.display()))?;
    }
    for assignment in &arguments.answer {
        supplied
            .add_assignment(knowledge, assignment)
            .map_err(|error| format!("--answer: {error}"))?;
    }
    Ok(supplied)
}

fn read_answers(path: &Path) -> io::Result<String> {
    if path == Path::new("-") {
        return io::read_to_string(TextStream::open(
            io::stdin(),
            warn_of_guessed_encoding("standard input"),
        )?);
    }
    let (json, format) = source::read_text(path)?;
    format.notice().into_iter().for_each(warn_of_guessed_encoding(&path.display().to_string()));
    Ok(json)
}

fn print_text(
    consultation: &Consultation,
    replies: &[ReplyReport],
    with_facts: bool,
    out: &mut impl Write,
) -> io::Result<()> {
    let (engine, knowledge) = (consultation.engine(), consultation.knowledge());
    let mut say = |text: &str| writeln!(out, "{}", printable(text));
    engine.said().iter().try_for_each(|line| say(line))?;
    // With no goals, what the rules said is the whole result, unless the run ended badly.
    if !engine.goals().is_empty()
        || engine.said().is_empty()
        || outcome::stop_message(consultation).is_some()
    {
        say(&outcome::outcome(consultation, usize::MAX).to_string())?;
    }
    if let Some(key) = consultation.pending() {
        say(&format!(
            "\nAn answer is needed: --answer '{key}=…'\n{}",
            dialogue::question(engine, key)
        ))?;
    }
    if with_facts {
        say("\nFacts")?;
        for belief in engine.true_facts().map(|id| engine.belief(id)) {
            say(&Row::new(1, Mark::Plain, words::phrase(knowledge, &belief.statement))
                .believed(belief.bounds.low)
                .to_string())?;
        }
    }
    replies.iter().try_for_each(|reply| say(&format!("\n> {}\n{}", reply.command, reply.text)))
}
