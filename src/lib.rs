//! An expert-system shell: load rules, answer the questions that they lead to, and ask why and how.
//!
//! ```
//! use wherefore::{Consultation, Knowledge, Status};
//!
//! let knowledge = Knowledge::parse(r#"
//!     ask cranks: "Does the engine turn over?"
//!     ask lights: "How bright are the headlights?" one of bright, dim, off
//!     rule weak_lights:
//!       if not cranks and lights in [dim, off] then fault is battery cf 0.8
//!       because "The starter and the lamps draw on the same battery."
//!     describe fault is battery: "The battery is flat"
//! "#)?;
//!
//! let mut consultation = Consultation::new(&knowledge);
//! assert_eq!(consultation.question().unwrap().text, "Does the engine turn over?");
//! consultation.answer("no")?;
//! assert!(consultation.why().unwrap().contains("weak_lights"));
//! consultation.answer("dim")?;
//!
//! assert_eq!(consultation.status(), Status::Done);
//! let best = &consultation.conclusions()[0];
//! assert_eq!((best.text.as_str(), best.certainty), ("The battery is flat", 0.8));
//! assert!(consultation.how(&best.fact)?.contains("the same battery"));
//! # Ok::<(), wherefore::Error>(())
//! ```
//!
//! [`Consultation::give`] takes typed answers, [`Explanation`] is a tree, [`Options`] sets goals and
//! limits, and [`Saved`] resumes a consultation. With `default-features = false` the crate leaves out
//! the program, and with it every terminal and command-line crate.
//!
//! The modules are floors, and each imports only from those below it. `docs/architecture.md` is
//! the guided tour.

// The floors below also serve the command line and the screen, so without those some of their code
// has no caller. The default build still finds what is truly dead.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod abduction;
mod api;
mod authoring;
#[cfg(feature = "cli")]
mod cli;
mod clips;
mod consultation;
mod engine;
mod explain;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod knowledge;
#[cfg(feature = "cli")]
mod lsp;
mod program;
mod prolog;
mod prover;
mod shell;
mod source;
mod syntax;
mod term;
#[cfg(feature = "cli")]
mod tui;

pub use api::{
    Answer, Answered, Conclusion, Consultation, Date, Error, ErrorKind, Explanation, Knowledge,
    Limits, Node, NodeKind, Number, Options, Problem, Question, QuestionKind, Saved, Status, Value,
    WhatIf,
};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main;

/// Has `cargo test` run the examples of the page on embedding.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;
