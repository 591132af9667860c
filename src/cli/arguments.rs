//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::error::ErrorKind;
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};

use super::{examples, write_stderr};
use crate::consultation::Setup;
use crate::engine::Limits;
use crate::knowledge::calendar::{DateError, WrittenDate};
use crate::knowledge::{KnowledgeBase, Origin, QuestionOrder, Strategy};
use crate::program;
use crate::shell::languages::{LanguageFlags, not_for_programs};
use crate::shell::look::{Permission, leave};
use crate::shell::{Launcher, SessionOptions};
use crate::source::{closest, printable};
use crate::syntax::prolog::Reading;
use crate::term::Date;

const EXAMPLES: &str = "\
Examples:
  wherefore                           choose from a list
  wherefore car                       consult the built-in car knowledge
  wherefore --resume                  go on where you left off
  wherefore pump.kb --plain           consult your own file, line by line
  wherefore auto.clp                  consult a CLIPS program
  wherefore run pump.kb --answer leaks=yes --otherwise unknown --json
  wherefore batch pump.kb cases.csv   one consultation for each row
  wherefore new pump.kb               start a knowledge base of your own
  wherefore check pump.kb             look for slips in it
  wherefore test pump.kb              run its tests
  wherefore diff old.kb pump.kb       see what an edit changes
  wherefore learn cases.csv --target fault > pump.kb

Exit status: 0 done, 1 a contradiction, a failed test, a strict warning or a difference, 2 bad usage or input, 3 an answer is needed, 4 a limit was reached.";

/// An expert-system shell that says why it asks and how it knows.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub consult: Consult,
}

impl Arguments {
    /// Parses the process's arguments, or exits. Clap takes a misspelt subcommand for a file and
    /// blames the next word, so that case gets a message of its own.
    pub fn read() -> Self {
        Self::try_parse().unwrap_or_else(|error| {
            let (mut command, first) = (Self::command(), std::env::args_os().nth(1));
            let word = first.unwrap_or_default().to_string_lossy().into_owned();
            let near = closest(&word, command.get_subcommands().map(clap::Command::get_name));
            let Some(meant) = near.filter(|name| *name != word && error.use_stderr()) else {
                error.exit()
            };
            let message =
                format!("there is no command `{}`; did you mean `{meant}`?", printable(&word));
            command.error(ErrorKind::InvalidSubcommand, message).exit()
        })
    }
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Run one consultation with no prompts
    Run(Run),
    /// Run one consultation for each row of a table or a JSON Lines file
    Batch(Batch),
    /// Run the `test` statements, and list the rules that none of them fired
    Test(Test),
    /// Prove a theorem by resolution, and print its SZS status and the proof
    Prove(Prove),
    /// Write a commented file to start from
    New(New),
    /// Look for errors and slips in knowledge files
    Check(super::check::Check),
    /// Show answers for which two versions of some knowledge conclude differently
    Diff(super::diff::Diff),
    /// Put knowledge files in the usual layout
    Fmt(super::fmt::Fmt),
    /// Serve an editor with the Language Server Protocol, on standard input and output
    #[command(after_help = examples::LSP)]
    Lsp {
        /// Has no effect; some editors pass it
        #[arg(long)]
        stdio: bool,
    },
    /// Print a knowledge base learnt from a table of solved cases
    Learn(Learn),
    /// List the knowledge that has leave to run its commands, or take that back
    Leave(Leave),
    /// Print a script that makes Tab complete these commands in your shell
    Completions(super::completions::Completions),
}

#[derive(Args)]
pub(super) struct Consult {
    /// A knowledge file, a program, or the name of a built-in base such as `car`
    pub file: Option<PathBuf>,
    /// Hold a line-by-line dialogue instead of using the whole screen
    #[arg(long)]
    pub plain: bool,
    /// Continue the latest consultation, or one that was saved; with a FILE, on that knowledge
    #[arg(long, value_name = "SAVED", conflicts_with_all = ["today", "tell", "goal", "strategy", "questions", "LimitFlags"])]
    pub resume: Option<Option<PathBuf>>,
    /// Do not save the consultation as it goes
    #[arg(long)]
    pub no_save: bool,
    /// Start paused, to fire the rules one at a time
    #[arg(long)]
    pub step: bool,
    /// terminal, dark, light, high-contrast, monochrome, or a theme of your own
    #[arg(long, value_name = "NAME")]
    pub theme: Option<String>,
    #[command(flatten)]
    pub look_flags: LookFlags,
    #[command(flatten)]
    pub control: ControlFlags,
}

#[derive(Args)]
#[command(after_help = examples::RUN)]
pub(super) struct Run {
    /// A knowledge file, a program, or the name of a built-in base such as `car`
    pub file: PathBuf,
    /// Run a program with its own standard input and output, and nothing else
    #[arg(long, conflicts_with_all = ["answer", "answers", "otherwise", "commands", "step", "facts", "json", "look", "prolog"])]
    pub raw: bool,
    /// An answer as one would type it, used when its question comes up
    #[arg(long, value_name = "KEY=VALUE")]
    pub answer: Vec<String>,
    /// A JSON object of answers, such as {"lights": "dim"}
    #[arg(long, value_name = "FILE.json")]
    pub answers: Vec<PathBuf>,
    /// Answer every other question so, instead of stopping with status 3
    #[arg(long, value_delimiter = ',')]
    pub otherwise: Vec<Otherwise>,
    /// Run a prompt command once the consultation stops, then let it continue
    #[arg(long = "do", value_name = "COMMAND")]
    pub commands: Vec<String>,
    /// Start paused, so that `--do step` shows the first firings
    #[arg(long)]
    pub step: bool,
    /// Also list everything true in working memory
    #[arg(long)]
    pub facts: bool,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub look_flags: LookFlags,
    #[command(flatten)]
    pub control: ControlFlags,
}

#[derive(Args)]
#[command(after_help = examples::PROVE)]
pub(super) struct Prove {
    /// A knowledge file, a built-in one such as `curiosity`, or a TPTP problem (`.p`)
    pub file: PathBuf,
    /// What to prove from knowledge, such as 'kills(Who, tuna)'; with none, a contradiction is sought
    pub formula: Option<String>,
    /// Give up after this long [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time: Option<Duration>,
}

pub(super) fn date(text: &str) -> Result<Date, DateError> {
    WrittenDate::read_answer(text)?.settled(None, text)
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|&figure| figure > 0.0);
    let time = seconds.and_then(|figure| Duration::try_from_secs_f64(figure).ok());
    time.ok_or("give a number of seconds above 0, such as 2 or 0.5")
}

#[derive(Args)]
#[command(after_help = examples::BATCH)]
pub(super) struct Batch {
    /// A knowledge file, or the name of a built-in one such as `car`
    pub file: PathBuf,
    /// The cases, with a column for each question; `-` is standard input
    pub cases: PathBuf,
    /// The names of the columns, for a table with no header
    #[arg(long, value_name = "A,B,C", value_delimiter = ',')]
    pub columns: Vec<String>,
    /// Answer a question that has no column so
    #[arg(long, value_delimiter = ',')]
    pub otherwise: Vec<Otherwise>,
    /// Add a column for each goal that has one value
    #[arg(long)]
    pub values: bool,
    /// Print a JSON object for each row instead of CSV
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub control: ControlFlags,
}

#[derive(Args)]
#[command(after_help = examples::TEST)]
pub(super) struct Test {
    /// Knowledge files, or the names of built-in ones
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The value of `today` in the tests that give none
    #[arg(long, value_name = "DATE", value_parser = date)]
    pub today: Option<Date>,
    #[command(flatten)]
    pub limits: LimitFlags,
}

#[derive(Args)]
#[command(after_help = examples::NEW)]
pub(super) struct New {
    /// The file to write; an existing one is never overwritten
    pub file: PathBuf,
    /// Copy a built-in base, such as `car`, instead
    #[arg(long, value_name = "BUNDLED")]
    pub from: Option<String>,
}

#[derive(Args)]
#[command(after_help = examples::LEARN)]
pub(super) struct Learn {
    /// The solved cases, as CSV or JSON Lines; `-` is standard input
    pub cases: PathBuf,
    /// The column that the rules are to conclude
    #[arg(long, value_name = "COLUMN")]
    pub target: String,
    /// Leave a column out
    #[arg(long, value_name = "COLUMN")]
    pub ignore: Vec<String>,
    /// The names of the columns, for a table with no header
    #[arg(long, value_name = "A,B,C", value_delimiter = ',')]
    pub columns: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Otherwise {
    Unknown,
    /// The question's default, if it has one; `default,unknown` covers the rest
    Default,
}

pub(super) fn otherwise(given: &[Otherwise]) -> crate::shell::supplied::Otherwise {
    crate::shell::supplied::Otherwise {
        default: given.contains(&Otherwise::Default),
        unknown: given.contains(&Otherwise::Unknown),
    }
}

#[derive(Args)]
pub(super) struct LookFlags {
    /// Let the knowledge run the commands of its looks, without asking
    #[arg(long, requires = "file")]
    look: bool,
    /// Run no command, whatever leave there is
    #[arg(long)]
    no_look: bool,
}

impl LookFlags {
    pub fn permission(
        &self,
        origin: Option<&Origin>,
        has_person: bool,
    ) -> Result<Permission, String> {
        match origin.and_then(leave::shadowed) {
            _ if self.no_look => Ok(Permission::Never),
            Some(name) if self.look => Err(format!(
                "a file here is called `{name}`, as a built-in base is; to let that file run commands, write `./{name}`"
            )),
            _ if self.look => Ok(Permission::Given),
            _ => Ok(if has_person { Permission::Ask } else { Permission::Never }),
        }
    }
}

#[derive(Args)]
#[command(after_help = examples::LEAVE)]
pub(super) struct Leave {
    /// Take back the leave of this file or built-in base, or of `all`
    #[arg(long, value_name = "NAME")]
    pub revoke: Option<String>,
}

/// The flags that shape any consultation.
#[derive(Args, Clone)]
#[command(next_help_heading = "Control")]
pub(super) struct ControlFlags {
    /// Volunteer a fact before the first question
    #[arg(long, value_name = "STATEMENT")]
    tell: Vec<String>,
    /// Replace the file's goals, or the call that starts a program
    #[arg(long, value_name = "PATTERN")]
    goal: Vec<String>,
    /// depth, breadth, lex, mea, order, specificity, simplicity or "random SEED"
    #[arg(long, value_name = "NAME")]
    strategy: Option<Strategy>,
    /// The order of questions: fewest, "fewest from CASES" or written
    #[arg(long, value_name = "ORDER")]
    questions: Option<String>,
    /// The value of `today`, such as 2026-01-30 [default: the machine's date]
    #[arg(long, value_name = "DATE", value_parser = date)]
    today: Option<Date>,
    #[command(flatten)]
    reading: ReadingFlag,
    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(Args, Clone)]
pub(super) struct ReadingFlag {
    /// How to read a Prolog file [default: pure if it loads so, and otherwise standard]
    #[arg(long, value_name = "READING")]
    prolog: Option<PrologReading>,
}

#[derive(Clone, Copy, ValueEnum)]
enum PrologReading {
    Pure,
    Standard,
}

impl ReadingFlag {
    pub fn language_flags(&self, is_raw: bool) -> LanguageFlags {
        let prolog = self.prolog.map(|reading| match reading {
            PrologReading::Pure => Reading::Pure,
            PrologReading::Standard => Reading::Standard,
        });
        LanguageFlags { is_raw, prolog }
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Limits")]
pub(super) struct LimitFlags {
    /// Stop after this many firings
    #[arg(long, value_name = "N", default_value_t = Limits::default().firings)]
    max_firings: u64,
    /// Stop at this many facts, or as much memory in partial matches
    #[arg(long, value_name = "N", default_value_t = Limits::default().facts)]
    max_facts: u64,
    /// Stop at this many on-demand goals
    #[arg(long, value_name = "N", default_value_t = Limits::default().goals)]
    max_goals: u64,
    /// Stop at a term that nests this deep
    #[arg(long, value_name = "N", default_value_t = Limits::default().depth)]
    max_depth: u64,
    /// Stop after this many steps of matching between two questions
    #[arg(long, value_name = "N", default_value_t = Limits::default().work)]
    max_work: u64,
}

impl LimitFlags {
    pub fn get(&self) -> Limits {
        Limits {
            firings: self.max_firings,
            facts: self.max_facts,
            goals: self.max_goals,
            depth: self.max_depth,
            work: self.max_work,
        }
    }
}

impl ControlFlags {
    /// What opens knowledge or a program with these flags.
    pub fn launcher(&self, options: SessionOptions, is_raw: bool) -> Launcher {
        let flags = self.clone();
        Launcher {
            options,
            prepare: Box::new(move |knowledge| flags.setup(knowledge)),
            program_setup: self.program_setup(is_raw),
            language_flags: self.reading.language_flags(is_raw),
        }
    }

    fn program_setup(&self, is_raw: bool) -> Result<program::Setup, String> {
        let given = [
            ("--tell", !self.tell.is_empty()),
            ("--questions", self.questions.is_some()),
            ("--today", self.today.is_some()),
        ];
        if let Some((flag, _)) = given.iter().find(|(_, is_given)| *is_given) {
            return Err(not_for_programs(flag));
        } else if self.goal.len() > 1 {
            return Err("a program takes only one `--goal`".to_owned());
        }
        let (goal, limits) = (self.goal.first().cloned(), self.limits.get());
        Ok(program::Setup { goal, is_raw, strategy: self.strategy, limits, began_at: 0 })
    }

    pub fn setup(&self, knowledge: &KnowledgeBase) -> Result<Setup, String> {
        let limits = self.limits.get();
        let order = self
            .questions
            .as_deref()
            .map(|order| knowledge.read_order(order))
            .transpose()
            .map_err(|error| format!("--questions: {error}"))?;
        if let Some(QuestionOrder::Fewest(Some(cases))) = &order {
            cases
                .notice
                .iter()
                .for_each(|text| write_stderr(&format!("warning: {}\n", printable(text))));
        }
        let mut setup =
            Setup { strategy: self.strategy, order, limits, today: self.today, ..Setup::default() };
        for statement in &self.tell {
            let (facts, warnings) =
                knowledge.read_told(statement).map_err(|error| format!("--tell: {error}"))?;
            warnings.iter().for_each(|warning| {
                write_stderr(&format!("warning: --tell: {}\n", printable(warning)))
            });
            setup.facts.extend(facts);
        }
        for goal in &self.goal {
            for pattern in knowledge
                .vocabulary
                .read_patterns(goal)
                .map_err(|error| format!("--goal: {error}"))?
            {
                if let Some(warning) = setup.undefined_goal(knowledge, &pattern) {
                    return Err(format!("--goal: {}; {}", warning.message, warning.help));
                }
                setup.goals.push(pattern);
            }
        }
        Ok(setup)
    }
}
