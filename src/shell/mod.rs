//! What the screen and the plain dialogue share: the prompt and its commands, the panes as data,
//! and the reports. Knows nothing of terminals or of command-line flags.

mod any_session;
#[cfg(feature = "cli")]
pub(crate) mod batch;
pub(crate) mod catalogue;
mod changes;
pub(crate) mod commands;
pub(crate) mod completion;
#[cfg(feature = "cli")]
pub(crate) mod dialogue;
mod dispatch;
mod export;
pub(crate) mod home;
pub(crate) mod hypotheses;
pub(crate) mod knowledge_view;
pub(crate) mod languages;
mod launch;
pub(crate) mod look;
pub(crate) mod outcome;
pub(crate) mod panes;
pub(crate) mod premises;
pub(crate) mod problems;
pub(crate) mod program;
pub(crate) mod proof_report;
mod reloading;
mod reply;
pub(crate) mod report;
pub(crate) mod saved;
mod session;
pub(crate) mod settings;
mod stepping;
pub(crate) mod supplied;
pub(crate) mod test_report;
pub(crate) mod themes;
pub(crate) mod toml_file;
pub(crate) mod view;
#[cfg(feature = "cli")]
pub(crate) mod watch;
pub(crate) mod what_if;

#[cfg(test)]
mod manual_tests;

pub(crate) use any_session::AnySession;
pub(crate) use launch::{Launcher, Opening};
pub(crate) use reloading::set_aside_notice;
pub(crate) use reply::{Effect, Pane, Reply, sentence};
pub(crate) use session::{Session, SessionOptions};
