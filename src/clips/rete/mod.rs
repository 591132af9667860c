//! A Rete network (Forgy, 1982), which stores its partial matches.
//!
//! CLIPS breaks a tie on the agenda by which activation was made last, and that follows from the shape
//! of its network and the order of its memories. Programs depend on it. So nodes are shared here just
//! where CLIPS is seen to share them, the newest successor of a node hears of a match first, a left
//! memory is read newest first, and a right memory oldest first.

mod memories;
mod network;
mod pattern;
mod rule;

pub(super) use memories::{EntryId, Memories, Owner};
pub(super) use network::{
    Input, Join, JoinId, JoinKind, Network, NodeId, Operand, RuleId, Side, Test,
};
pub(super) use rule::{Condition, Disjunct, Rule, plan};
