//! The file format of a saved consultation: JSON Lines, a header and then one line an entry.
//!
//! Every release must open what earlier ones wrote. So these types are kept apart from those of the
//! program, and may only grow; `tests/fixtures/` has a file of each version. Terms are written as
//! the rule language writes them.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::consultation::{Consultation, Entry, Setup};
use crate::engine::Limits;
use crate::knowledge::{Answer, Certainty, Fact, Origin, Strategy};
use crate::program;
use crate::shell::program::{AnswerKey, Entry as ProgramEntry, OpenProgram};
use crate::source::Span;
use crate::syntax::read_term;
use crate::term::{Atom, Date, Shape};

/// Format 2 adds the lines `seen` and `look_again`; and for programs, the header's `program` and the
/// lines `read` and `evaluate`.
pub(super) const VERSION: u32 = 2;

/// The part of the header that every version has.
#[derive(Deserialize)]
pub(super) struct Version {
    pub wherefore_consultation: u32,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Header {
    wherefore_consultation: u32,
    /// A full path, or the name of a bundled base.
    knowledge: String,
    bundled: bool,
    pub title: String,
    goals: Vec<String>,
    facts: Vec<(String, f64)>,
    strategy: Option<String>,
    pub questions: Option<String>,
    /// The limits on firings, facts, on-demand goals, the depth of a term, and work, in that order.
    limits: [u64; 5],
    /// The date of the consultation. Where there is none, it is the day on which it is resumed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    today: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    program: Option<ProgramHeader>,
}

/// What the header also has if `knowledge` is the path of a program.
#[derive(Serialize, Deserialize)]
struct ProgramHeader {
    language: String,
    goal: Option<String>,
    began_at: u64,
}

/// An entry of either kind of journal.
pub(crate) trait SavedEntry: Clone + PartialEq {
    fn line(&self) -> Line;

    /// None if the line is damaged, or belongs in the other kind.
    fn read(line: &Line) -> Option<Self>;
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Line {
    Answer(String, Reply),
    Substitute(String, Reply),
    /// An answer that a look found, with its command. The saved command is only shown, never run.
    Seen(String, Reply, String),
    LookAgain {},
    Unanswer(String),
    Tell(Vec<(String, f64)>),
    Forget(Vec<String>),
    Find(Vec<String>),
    Strategy(String),
    During(u64, Box<Line>),
    Restart {},
    /// The text of a program's question, its occurrence from 1, and the line that answered it.
    Read(String, usize, String),
    Evaluate(String),
    /// Takes back this many of the entries before it.
    Undo(usize),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Reply {
    Unknown,
    Yes(f64),
    Choices(Vec<(String, f64)>),
    Value(String),
}

fn written(atoms: &[Atom]) -> Vec<String> {
    atoms.iter().map(|atom| format!("{atom:#}")).collect()
}

fn written_facts(facts: &[Fact]) -> Vec<(String, f64)> {
    facts.iter().map(|fact| (format!("{:#}", fact.statement), fact.certainty.figure())).collect()
}

fn atom(text: &str) -> Option<Atom> {
    match read_term(text)?.shape() {
        Shape::Name(name) => Some(Atom::new(name, [])),
        Shape::Compound(compound) => {
            Some(Atom::new(compound.functor, compound.arguments.iter().copied()).canonical())
        }
        _ => None,
    }
}

fn atoms(texts: &[String]) -> Option<Vec<Atom>> {
    texts.iter().map(|text| atom(text)).collect()
}

fn facts(written: &[(String, f64)]) -> Option<Vec<Fact>> {
    let fact = |(text, figure): &(String, f64)| {
        Some(Fact {
            statement: atom(text).filter(Atom::is_ground)?,
            certainty: Certainty::new(*figure)?,
            span: Span::default(),
        })
    };
    written.iter().map(fact).collect()
}

impl Header {
    fn new(origin: &Origin, title: &str, strategy: Option<Strategy>, limits: Limits) -> Self {
        let knowledge = match origin {
            Origin::File(path) => {
                std::path::absolute(path).unwrap_or_else(|_| path.clone()).display().to_string()
            }
            Origin::Bundled(base) => base.name().to_owned(),
            Origin::Text { name, .. } => name.clone(),
        };
        Self {
            wherefore_consultation: VERSION,
            knowledge,
            bundled: matches!(origin, Origin::Bundled(_)),
            title: title.to_owned(),
            goals: Vec::new(),
            facts: Vec::new(),
            strategy: strategy.map(|strategy| strategy.to_string()),
            questions: None,
            limits: [limits.firings, limits.facts, limits.goals, limits.depth, limits.work],
            today: None,
            program: None,
        }
    }

    pub fn of(origin: &Origin, consultation: &Consultation) -> Self {
        let (setup, title) = (consultation.setup(), consultation.knowledge().heading());
        Self {
            goals: written(&setup.goals),
            facts: written_facts(&setup.facts),
            questions: setup.order.as_ref().map(ToString::to_string),
            today: setup.today.map(|date| date.to_string()),
            ..Self::new(origin, title, setup.strategy, setup.limits)
        }
    }

    pub fn of_program(open: &OpenProgram) -> Self {
        let (setup, language) = (&open.setup, open.language.name.to_owned());
        Self {
            program: Some(ProgramHeader {
                language,
                goal: setup.goal.clone(),
                began_at: setup.began_at,
            }),
            ..Self::new(&open.origin, open.file_name(), setup.strategy, setup.limits)
        }
    }

    /// For a program, the name of its language and how it was started.
    pub fn program(&self) -> Option<(String, program::Setup)> {
        let ProgramHeader { language, goal, began_at } = self.program.as_ref()?;
        let Setup { strategy, limits, .. } = self.setup()?;
        let (goal, began_at) = (goal.clone(), *began_at);
        Some((language.clone(), program::Setup { goal, is_raw: false, strategy, limits, began_at }))
    }

    /// A knowledge file that has gone is looked for beside the `saved` one, as when both were sent.
    pub fn origin(&self, saved: &Path) -> Origin {
        let bundled = crate::knowledge::bundled::find(&self.knowledge).filter(|_| self.bundled);
        let path = PathBuf::from(&self.knowledge);
        let beside = path
            .file_name()
            .map(|name| saved.with_file_name(name))
            .filter(|file| !path.exists() && file.exists());
        let path = beside.unwrap_or(path);
        let nearby = std::env::current_dir()
            .ok()
            .and_then(|here| Some(path.strip_prefix(here).ok()?.to_owned()));
        bundled.map_or(Origin::File(nearby.unwrap_or(path)), Origin::Bundled)
    }

    pub fn setup(&self) -> Option<Setup> {
        let [firings, facts_allowed, goals, depth, work] = self.limits;
        Some(Setup {
            goals: atoms(&self.goals)?,
            facts: facts(&self.facts)?,
            strategy: self.strategy.as_deref().map(str::parse).transpose().ok()?,
            order: None,
            limits: Limits { firings, facts: facts_allowed, goals, depth, work },
            today: self.today.as_deref().map_or(Some(None), |text| Date::parse(text).map(Some))?,
        })
    }
}

impl SavedEntry for Entry {
    fn line(&self) -> Line {
        match self {
            Self::Answer(key, answer) => Line::Answer(format!("{key:#}"), Reply::of(answer)),
            Self::Substitute(key, answer) => {
                Line::Substitute(format!("{key:#}"), Reply::of(answer))
            }
            Self::Unanswer(key) => Line::Unanswer(format!("{key:#}")),
            Self::Tell(facts) => Line::Tell(written_facts(facts)),
            Self::Forget(patterns) => Line::Forget(written(patterns)),
            Self::Find(patterns) => Line::Find(written(patterns)),
            Self::Strategy(strategy) => Line::Strategy(strategy.to_string()),
            Self::During(firings, entry) => Line::During(*firings, entry.line().into()),
            Self::Restart => Line::Restart {},
            Self::Seen(key, answer, command) => {
                Line::Seen(format!("{key:#}"), Reply::of(answer), command.to_string())
            }
            Self::LookAgain => Line::LookAgain {},
        }
    }

    fn read(line: &Line) -> Option<Self> {
        Some(match line {
            Line::Answer(key, reply) => Self::Answer(atom(key)?, reply.answer()?),
            Line::Substitute(key, reply) => Self::Substitute(atom(key)?, reply.answer()?),
            Line::Unanswer(key) => Self::Unanswer(atom(key)?),
            Line::Tell(told) => Self::Tell(facts(told)?),
            Line::Forget(patterns) => Self::Forget(atoms(patterns)?),
            Line::Find(patterns) => Self::Find(atoms(patterns)?),
            Line::Strategy(strategy) => Self::Strategy(strategy.parse().ok()?),
            Line::During(firings, line) => Self::During(*firings, Self::read(line)?.into()),
            Line::Restart {} => Self::Restart,
            Line::Seen(key, reply, command) => {
                Self::Seen(atom(key)?, reply.answer()?, command.as_str().into())
            }
            Line::LookAgain {} => Self::LookAgain,
            Line::Read(..) | Line::Evaluate(_) | Line::Undo(_) => return None,
        })
    }
}

impl SavedEntry for ProgramEntry {
    fn line(&self) -> Line {
        match self {
            Self::Answer(key, line) => Line::Read(key.text.clone(), key.occurrence, line.clone()),
            Self::Evaluate(expression) => Line::Evaluate(expression.clone()),
            Self::Strategy(strategy) => Line::Strategy(strategy.to_string()),
            Self::Restart => Line::Restart {},
        }
    }

    fn read(line: &Line) -> Option<Self> {
        Some(match line {
            Line::Read(text, occurrence, line) => Self::Answer(
                AnswerKey { text: text.clone(), occurrence: *occurrence },
                line.clone(),
            ),
            Line::Evaluate(expression) => Self::Evaluate(expression.clone()),
            Line::Strategy(strategy) => Self::Strategy(strategy.parse().ok()?),
            Line::Restart {} => Self::Restart,
            _ => return None,
        })
    }
}

impl Reply {
    fn of(answer: &Answer) -> Self {
        match answer {
            Answer::Unknown => Self::Unknown,
            Answer::YesNo(certainty) => Self::Yes(certainty.figure()),
            Answer::Choices(chosen) => Self::Choices(
                chosen
                    .iter()
                    .map(|(value, certainty)| (value.to_string(), certainty.figure()))
                    .collect(),
            ),
            Answer::Value(value) => Self::Value(value.to_string()),
        }
    }

    fn answer(&self) -> Option<Answer> {
        let choice =
            |(value, figure): &(String, f64)| read_term(value).zip(Certainty::new(*figure));
        Some(match self {
            Self::Unknown => Answer::Unknown,
            Self::Yes(figure) => Answer::YesNo(Certainty::new(*figure)?),
            Self::Choices(chosen) => {
                Answer::Choices(chosen.iter().map(choice).collect::<Option<_>>()?)
            }
            Self::Value(value) => Answer::Value(read_term(value).filter(|term| term.is_ground())?),
        })
    }
}
