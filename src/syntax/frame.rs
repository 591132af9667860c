//! The grammar of frames and objects.

use chumsky::prelude::*;

use super::expression::Grammar;
use super::primitives::{Fail, Parse, certainty, keyword, name, sign, spanned, text};
use super::tree::{Frame, Slot};
use crate::term::Symbol;

/// What follows `frame` or `object`.
pub(super) fn frame<'src, F: Fail<'src>>(grammar: &Grammar<'src, F>) -> Parse<'src, Frame, F> {
    let file = grammar.file;
    let quoted = text(file).map(|text| Symbol::new(&text.value));
    let label = spanned(file, name().or(quoted).labelled("a name"));
    let parents = label.clone().separated_by(sign(",")).at_least(1).collect();
    let parents = keyword("isa").ignore_then(parents).or_not();
    // A slot ends where the next begins, so a line break serves as well as a comma.
    let slots = spanned(file, slot(grammar)).then_ignore(sign(",").or_not()).repeated().collect();
    group((label, parents, sign(":").ignore_then(slots).or_not()))
        .map(|(name, parents, slots)| Frame {
            name,
            parents: parents.unwrap_or_default(),
            slots: slots.unwrap_or_default(),
        })
        .boxed()
}

fn slot<'src, F: Fail<'src>>(grammar: &Grammar<'src, F>) -> Parse<'src, Slot, F> {
    let file = grammar.file;
    group((
        spanned(file, name().labelled("a slot")).then_ignore(keyword("is").or(sign("="))),
        grammar.value.clone(),
        certainty(file).or_not(),
        keyword("if").ignore_then(grammar.condition.clone()).or_not(),
        keyword("because").ignore_then(text(file)).or_not(),
    ))
    .map(|(name, value, certainty, condition, because)| Slot {
        name,
        value,
        certainty,
        condition,
        because,
    })
    .boxed()
}
