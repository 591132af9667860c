//! Tools for those who write the rules. They run consultations, and know nothing of any interface.

pub(crate) mod check;
pub(crate) mod diff;
mod encoding;
mod fuel;
pub(crate) mod ide;
pub(crate) mod keep;
pub(crate) mod learn;
pub(crate) mod testing;

pub(crate) use encoding::InexactRule;

use crate::knowledge::Answer;
use crate::term::Atom;

pub(crate) type Answers = Vec<(Atom, Answer)>;

/// `cranks=no, lights=dim`, as `what if` reads them.
pub(crate) fn typed(answers: &Answers) -> String {
    let answers: Vec<String> =
        answers.iter().map(|(key, answer)| format!("{key}={answer}")).collect();
    answers.join(", ")
}
