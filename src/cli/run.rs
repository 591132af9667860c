//! `wherefore run`: one consultation with no prompts.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::arguments::{Run, otherwise};
use super::{Exit, Failure, load, raw, wants_colour, warn_of_guessed_encoding, write_stderr};
use crate::consultation::Consultation;
use crate::explain::{Mark, Row, words};
use crate::knowledge::Origin;
use crate::shell::knowledge_view::question_in_full;
use crate::shell::languages::{ProgramFile, not_for_programs};
use crate::shell::look::{Permission, end_looks_with_program};
use crate::shell::program::{ProgramSession, SuppliedLines};
use crate::shell::report::{FactReport, ReplyReport};
use crate::shell::supplied::Supplied;
use crate::shell::{AnySession, Effect, Session, SessionOptions, outcome};
use crate::source::{self, TextStream, printable, printable_json};

/// The answers of the command line. They are read for the kind of file that it names.
#[derive(Default)]
struct Answers {
    for_knowledge: Supplied,
    for_program: SuppliedLines,
}

pub(super) fn run(arguments: &Run) -> Result<Exit, Failure> {
    let origin = Origin::named(&arguments.file);
    let looks = arguments.look_flags.permission(Some(&origin), false)?;
    let options = SessionOptions { steps: arguments.step, looks, ..SessionOptions::default() };
    let launcher = arguments.control.launcher(options, arguments.raw);
    let mut answers = Answers::default();
    let session = match ProgramFile::at(&origin, launcher.language_flags) {
        Some(_) if looks == Permission::Given => return Err(not_for_programs("--look").into()),
        Some(_) if !arguments.otherwise.is_empty() => {
            return Err(not_for_programs("--otherwise").into());
        }
        Some(file) => {
            let open = launcher.load_program(file, &origin).map_err(Failure::Knowledge)?;
            write_stderr(&source::render(
                open.program.warnings(),
                open.program.sources(),
                wants_colour(),
            ));
            if arguments.raw {
                return raw::run(&open.program, &open.setup);
            }
            for assignment in &arguments.answer {
                answers
                    .for_program
                    .add_assignment(assignment)
                    .map_err(|error| format!("--answer: {error}"))?;
            }
            each_answer_file(arguments, |json| answers.for_program.add_json(json))?;
            AnySession::Program(ProgramSession::new(open, Vec::new(), options, None)?.into())
        }
        None if arguments.raw => {
            let name = origin.open(&[]).map_err(Failure::Knowledge)?.name;
            return Err(
                format!("`--raw` is for programs, and {name} is not one; run it without").into()
            );
        }
        None => {
            let knowledge = load(&origin)?;
            if looks != Permission::Never {
                end_looks_with_program();
            }
            let supplied = &mut answers.for_knowledge;
            supplied.otherwise = otherwise(&arguments.otherwise);
            each_answer_file(arguments, |json| supplied.add_json(&knowledge, json))?;
            for assignment in &arguments.answer {
                supplied
                    .add_assignment(&knowledge, assignment)
                    .map_err(|error| format!("--answer: {error}"))?;
            }
            let consultation =
                Consultation::new(knowledge.clone(), arguments.control.setup(&knowledge)?);
            AnySession::Knowledge(Session::new(consultation, origin, options, None).into())
        }
    };
    consult(session, answers, arguments)
}

fn consult(
    mut session: AnySession,
    mut answers: Answers,
    arguments: &Run,
) -> Result<Exit, Failure> {
    answers.give(&mut session)?;
    let mut replies = Vec::new();
    for command in &arguments.commands {
        let reply = session.handle(command).map_err(|error| format!("--do: {error}"))?;
        replies.push(ReplyReport::of(&*session, command, &reply));
        if reply.effect == Effect::Quit {
            break;
        }
        answers.give(&mut session)?;
    }
    match &mut session {
        AnySession::Knowledge(session) => session.run_freely(),
        AnySession::Program(session) => session.run_freely(),
    }
    answers.give(&mut session)?;
    if let AnySession::Knowledge(session) = &session {
        check_last_answer(session)?;
    }
    write_stderr(&source::render(session.faults(), session.sources(), wants_colour()));
    let mut out = BufWriter::new(io::stdout().lock());
    if arguments.json {
        print_json(&session, replies, arguments.facts, &mut out)?;
    } else {
        let mut say = |text: &str| writeln!(out, "{}", printable(text));
        match &session {
            AnySession::Knowledge(session) => {
                print_consultation(&session.consultation, arguments.facts, &mut say)?
            }
            AnySession::Program(session) => print_program(session, arguments.facts, &mut say)?,
        }
        replies
            .iter()
            .try_for_each(|reply| say(&format!("\n> {}\n{}", reply.command, reply.text)))?;
    }
    out.flush()?;
    let status = session.status();
    // The process is about to exit, and freeing a large working memory piece by piece is slow.
    std::mem::forget(session);
    Ok(status.into())
}

impl Answers {
    fn give(&mut self, session: &mut AnySession) -> Result<(), String> {
        match session {
            AnySession::Knowledge(session) => self.for_knowledge.answer_all(session),
            AnySession::Program(session) => self.for_program.answer_all(session)?,
        }
        Ok(())
    }
}

/// Tells of the looks that missed, and fails if the knowledge has refused an answer.
fn check_last_answer(session: &Session) -> Result<(), String> {
    let misses = session.looker.misses.iter().flat_map(|miss| miss.lines());
    misses.for_each(|line| write_stderr(&format!("{}\n", printable(&line))));
    let consultation = &session.consultation;
    let pending = consultation.pending().filter(|key| consultation.command_for(key).is_none());
    pending
        .zip(consultation.refusal())
        .map_or(Ok(()), |(key, refusal)| Err(format!("{key}: {refusal}")))
}

fn each_answer_file(
    arguments: &Run,
    mut add: impl FnMut(&str) -> Result<(), String>,
) -> Result<(), String> {
    arguments.answers.iter().try_for_each(|path| {
        let json = read_answers(path)
            .map_err(|cause| format!("cannot read {}: {cause}", path.display()))?;
        add(&json).map_err(|error| format!("{}: {error}", path.display()))
    })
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

fn print_json(
    session: &AnySession,
    replies: Vec<ReplyReport>,
    with_facts: bool,
    out: &mut impl Write,
) -> io::Result<()> {
    let mut report = session.report();
    match session {
        _ if !with_facts => {}
        AnySession::Knowledge(session) => report = report.with_facts(session.engine()),
        AnySession::Program(session) => {
            report.facts =
                Some(session.run.machine.facts().into_iter().map(FactReport::written).collect());
        }
    }
    report.replies = replies;
    writeln!(out, "{}", printable_json(serde_json::to_string_pretty(&report)?))
}

fn print_program(
    session: &ProgramSession,
    with_facts: bool,
    say: &mut impl FnMut(&str) -> io::Result<()>,
) -> io::Result<()> {
    let run = &session.run;
    run.transcript().lines().try_for_each(&mut *say)?;
    run.stop_message().iter().try_for_each(|message| say(message))?;
    if let Some(question) = &run.pending {
        let (number, text) = (question.number, session.question_in_full(question));
        say(&format!("\nAn answer is needed: --answer '{number}=…'\n{text}"))?;
    }
    if with_facts {
        say("\nFacts")?;
        run.machine.facts().iter().try_for_each(|fact| say(&format!("  {fact}")))?;
    }
    Ok(())
}

fn print_consultation(
    consultation: &Consultation,
    with_facts: bool,
    say: &mut impl FnMut(&str) -> io::Result<()>,
) -> io::Result<()> {
    let (engine, knowledge) = (consultation.engine(), consultation.knowledge());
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
            question_in_full(engine, key)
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
    Ok(())
}
