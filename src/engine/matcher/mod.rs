//! The matcher: finds the ways in which a clause's conditions are met by working memory.
//!
//! It is of the Rete family, in the manner of TREAT (Miranker, 1987). The tables and their indexes
//! are the alpha memories, shared by every rule. There are no beta memories: a changed row is joined
//! with the other conditions afresh, by a [`Join`]. The matcher only reads, so the same join serves
//! the deductions, the agenda, the search for a question and every explanation.

mod calls;
mod compile;
mod filters;
mod join;
mod plan;
mod program;
mod query;
mod state;
mod token;
mod triggers;

pub(super) use calls::{CallId, ConsumerId, Origin};
pub(crate) use filters::outcomes;
pub(super) use join::{Join, Suspicion, View};
pub(super) use plan::may_fault;
pub(super) use program::{
    Access, AggregateInfo, ClauseInfo, Head, Program, Unstored, is_bracket, table_of,
};
pub(super) use query::{Member, Reader};
pub(super) use state::Matcher;
pub(crate) use token::Token;
pub(super) use token::{End, Premise, Read};
pub(super) use triggers::{Site, Triggers};
