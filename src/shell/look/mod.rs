//! Looks: runs the commands that can answer the pending question, as far as the user has given leave.
//!
//! This is the only place where a knowledge base's command runs, and only an interface that a user
//! drives calls it. Checks, tests, batches and suppositions have no [`Looker`].

pub(crate) mod leave;
mod process;
mod request;
mod scripts;

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use process::signals::end_looks_with_program;
pub(crate) use request::LeaveRequest;

use crate::consultation::{Consultation, Entry};
use crate::engine::{Output, Unsettled};
use crate::knowledge::{CommandLine, KnowledgeBase, Origin, Unfilled};
use crate::term::Atom;
use leave::Commands;
use process::{Failure, Process};

/// What the command line, or the program that embeds us, allows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Permission {
    #[default]
    Never,
    /// A person is there to ask.
    Ask,
    Given,
}

#[derive(Clone, Default)]
enum Leave {
    #[default]
    Undecided,
    Refused,
    /// The user has allowed these commands.
    Given(Commands),
    /// The user is asked before each command line, and has allowed this one.
    EachTime(Option<CommandLine>),
}

#[derive(Default)]
pub(crate) struct Looker {
    can_ask: bool,
    leave: Leave,
    /// What each command line gave, so that it runs once for all the questions that share it.
    results: FxHashMap<CommandLine, Result<Arc<Output>, Failure>>,
    process: Option<Process>,
    /// After an undo nothing runs, until the user says something new.
    pub is_held: bool,
    /// The keys that have been given answers in advance.
    pub given: FxHashSet<Atom>,
    /// The looks that did not settle the pending question.
    pub misses: Vec<Miss>,
}

/// What came of trying the looks of the pending question.
pub(crate) enum Progress {
    Seen(Entry),
    /// No look settles the question, or none may run.
    Unseen,
    Running,
    /// The user has to be asked: for all the commands, or for just this one.
    NeedsLeave(Option<CommandLine>),
}

pub(crate) struct Miss {
    pub command: String,
    pub reason: Reason,
    pub printed: String,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Reason {
    #[error("it was not run, since {0}")]
    Unfilled(#[from] Unfilled),
    #[error(transparent)]
    Failed(#[from] Failure),
    #[error(transparent)]
    Unsettled(#[from] Unsettled),
}

/// A copy has the same leave, and nothing running.
impl Clone for Looker {
    fn clone(&self) -> Self {
        Self {
            can_ask: self.can_ask,
            leave: self.leave.clone(),
            results: self.results.clone(),
            ..Self::default()
        }
    }
}

impl Looker {
    pub fn new(permission: Permission, has_person: bool, knowledge: &KnowledgeBase) -> Self {
        let leave = match permission {
            Permission::Never => Leave::Refused,
            Permission::Ask => Leave::Undecided,
            Permission::Given => Leave::Given(leave::commands(knowledge)),
        };
        Self { can_ask: has_person && permission != Permission::Never, leave, ..Self::default() }
    }

    /// Ends the leave if `knowledge` has a command that it does not cover, and says whether it did.
    pub fn reconsider(&mut self, knowledge: &KnowledgeBase) -> bool {
        self.process = None;
        let has_ended = matches!(&self.leave, Leave::Given(covered) if !leave::commands(knowledge).is_subset(covered));
        if has_ended {
            self.leave = if self.can_ask { Leave::Undecided } else { Leave::Refused };
        }
        has_ended
    }

    /// Forgets what the commands gave, so that they run afresh.
    pub fn forget(&mut self) {
        (self.process, self.is_held) = (None, false);
        self.results.clear();
    }

    pub fn running(&self) -> Option<&CommandLine> {
        self.process.as_ref().map(|process| &process.command)
    }

    /// Ends the command that is running. It then counts as one that failed.
    pub fn stop(&mut self) {
        self.results.extend(
            self.process.take().map(|process| (process.command.clone(), Err(Failure::Stopped))),
        );
    }

    /// Tries the looks of the pending question in turn, waiting no longer than `wait` for a command.
    pub fn advance(
        &mut self,
        consultation: &Consultation,
        origin: &Origin,
        wait: Duration,
    ) -> Progress {
        self.misses.clear();
        let (engine, knowledge) = (consultation.engine(), consultation.knowledge());
        let is_due = |key: &&Atom| {
            !self.is_held && consultation.refusal().is_none() && !self.given.contains(*key)
        };
        let Some((key, question)) = consultation
            .pending()
            .filter(is_due)
            .and_then(|key| Some((key, knowledge.question_for(key)?)))
        else {
            self.process = None;
            return Progress::Unseen;
        };
        for look in question.looks_here() {
            if matches!(self.leave, Leave::Refused) {
                break;
            }
            let command = match look.command(&question.bindings(key), engine) {
                Ok(command) => command,
                Err(Unfilled::Unknown) => continue,
                Err(unfilled) => {
                    self.misses.push(Miss {
                        command: look.written.clone(),
                        reason: unfilled.into(),
                        printed: String::new(),
                    });
                    continue;
                }
            };
            let had_less_time = |result: &Result<_, Failure>| matches!(result, Err(Failure::TimeUp(time)) if *time < look.patience);
            if self.results.get(&command).is_none_or(had_less_time) {
                match self.may_run(&command, knowledge, origin) {
                    Err(request) => return request,
                    Ok(()) if !self.run(&command, look.patience, wait) => return Progress::Running,
                    Ok(()) => {}
                }
            }
            let result = &self.results[&command];
            match result
                .clone()
                .map_err(Reason::from)
                .and_then(|output| Ok(engine.read_look(key, look, &output)?))
            {
                Ok(answer) => {
                    return Progress::Seen(Entry::Seen(
                        key.clone(),
                        answer,
                        command.to_string().into(),
                    ));
                }
                Err(reason) => {
                    let printed = result.as_ref().map(|result| {
                        format!("{}\n{}", result.output.trim_end(), result.errors.trim_end())
                    });
                    self.misses.push(Miss {
                        command: command.to_string(),
                        reason,
                        printed: printed.unwrap_or_default().trim_matches('\n').to_owned(),
                    });
                }
            }
        }
        self.process = None;
        Progress::Unseen
    }

    fn may_run(
        &mut self,
        command: &CommandLine,
        knowledge: &KnowledgeBase,
        origin: &Origin,
    ) -> Result<(), Progress> {
        match &self.leave {
            Leave::Given(_) => Ok(()),
            Leave::EachTime(allowed) if allowed.as_ref() == Some(command) => Ok(()),
            Leave::EachTime(_) => Err(Progress::NeedsLeave(Some(command.clone()))),
            Leave::Refused => Err(Progress::Unseen),
            Leave::Undecided => {
                let covers = |stored: &Commands| leave::commands(knowledge).is_subset(stored);
                self.leave = Leave::Given(
                    leave::stored(origin).filter(covers).ok_or(Progress::NeedsLeave(None))?,
                );
                Ok(())
            }
        }
    }

    /// Starts `command` unless it is running, and says whether it now has a result.
    fn run(&mut self, command: &CommandLine, patience: Duration, wait: Duration) -> bool {
        let running = self.process.take().filter(|process| process.command == *command);
        let result = match running.map_or_else(|| Process::start(command.clone(), patience), Ok) {
            Ok(process) => self.process.insert(process).finish(wait),
            Err(failure) => Some(Err(failure)),
        };
        let Some(result) = result else { return false };
        self.process = None;
        if let Leave::EachTime(allowed) = &mut self.leave {
            *allowed = None;
        }
        self.results.insert(command.clone(), result.map(Arc::new));
        true
    }
}

impl Miss {
    /// What was tried and why it did not do, and then the first lines that it printed.
    pub fn lines(&self) -> Vec<String> {
        const MAX_LINES: usize = 8;
        const MAX_WIDTH: usize = 200;
        let (total, tried) = (
            self.printed.lines().count(),
            format!("I tried `{}`, but {}.", self.command, self.reason),
        );
        let printed = self
            .printed
            .lines()
            .take(MAX_LINES)
            .map(|line| format!("│ {}", line.chars().take(MAX_WIDTH).collect::<String>()));
        [tried]
            .into_iter()
            .chain(printed)
            .chain((total > MAX_LINES).then(|| format!("│ … {} more lines", total - MAX_LINES)))
            .collect()
    }
}
