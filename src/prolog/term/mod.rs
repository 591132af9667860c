//! The terms of a running program. They are not the interned terms of the rule language, since they
//! hold variables that change and must be freed.

mod atoms;
mod cell;
mod compare;
mod heap;
mod number;
mod reading;
mod stored;
mod writer;

pub(super) use atoms::{Atom, Atoms};
pub(super) use cell::{Cell, Functor, Tag};
pub(super) use heap::{Heap, View};
pub(super) use number::{Number, exponential};
pub(super) use reading::TextForm;
pub(super) use stored::{Stored, Unstorable};
pub(super) use writer::{Style, Writer, quoted};
