//! The file format of a saved consultation: JSON Lines, a header and then one line an entry.
//!
//! Every release must open what earlier ones wrote. So these types are kept apart from those of the
//! program, and may only grow; `tests/fixtures/` has a file of each version. Terms are written as
//! the rule language writes them.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::consultation::{Consultation, Entry, Setup};
use crate::engine::Limits;
use crate::knowledge::{Answer, Certainty, Fact, Origin};
use crate::source::Span;
use crate::syntax::read_term;
use crate::term::{Atom, Date, Shape};

/// Format 2 adds the lines `seen` and `look_again`.
pub(super) const VERSION: u32 = 2;

/// The part of the header that every version has.
#[derive(Deserialize)]
pub(super) struct Version {
    pub wherefore_consultation: u32,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Header {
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
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Line {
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
    /// Takes back this many of the entries before it.
    Undo(usize),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Reply {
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
    pub fn of(origin: &Origin, consultation: &Consultation) -> Self {
        let setup = consultation.setup();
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
            title: consultation.knowledge().heading().to_owned(),
            goals: written(&setup.goals),
            facts: written_facts(&setup.facts),
            strategy: setup.strategy.map(|strategy| strategy.to_string()),
            questions: setup.order.as_ref().map(ToString::to_string),
            limits: [
                setup.limits.firings,
                setup.limits.facts,
                setup.limits.goals,
                setup.limits.depth,
                setup.limits.work,
            ],
            today: setup.today.map(|date| date.to_string()),
        }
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

impl Line {
    pub fn of(entry: &Entry) -> Self {
        match entry {
            Entry::Answer(key, answer) => Self::Answer(format!("{key:#}"), Reply::of(answer)),
            Entry::Substitute(key, answer) => {
                Self::Substitute(format!("{key:#}"), Reply::of(answer))
            }
            Entry::Unanswer(key) => Self::Unanswer(format!("{key:#}")),
            Entry::Tell(facts) => Self::Tell(written_facts(facts)),
            Entry::Forget(patterns) => Self::Forget(written(patterns)),
            Entry::Find(patterns) => Self::Find(written(patterns)),
            Entry::Strategy(strategy) => Self::Strategy(strategy.to_string()),
            Entry::During(firings, entry) => Self::During(*firings, Self::of(entry).into()),
            Entry::Restart => Self::Restart {},
            Entry::Seen(key, answer, command) => {
                Self::Seen(format!("{key:#}"), Reply::of(answer), command.to_string())
            }
            Entry::LookAgain => Self::LookAgain {},
        }
    }

    pub fn entry(&self) -> Option<Entry> {
        Some(match self {
            Self::Answer(key, reply) => Entry::Answer(atom(key)?, reply.answer()?),
            Self::Substitute(key, reply) => Entry::Substitute(atom(key)?, reply.answer()?),
            Self::Unanswer(key) => Entry::Unanswer(atom(key)?),
            Self::Tell(told) => Entry::Tell(facts(told)?),
            Self::Forget(patterns) => Entry::Forget(atoms(patterns)?),
            Self::Find(patterns) => Entry::Find(atoms(patterns)?),
            Self::Strategy(strategy) => Entry::Strategy(strategy.parse().ok()?),
            Self::During(firings, line) => Entry::During(*firings, line.entry()?.into()),
            Self::Restart {} => Entry::Restart,
            Self::Seen(key, reply, command) => {
                Entry::Seen(atom(key)?, reply.answer()?, command.as_str().into())
            }
            Self::LookAgain {} => Entry::LookAgain,
            Self::Undo(_) => return None,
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
