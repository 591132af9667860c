//! Cross-validation. Each fold is written out, loaded and consulted as `batch` would, so the
//! figure owes nothing to a model of the engine, or to the cases that it is measured on.

use std::sync::Arc;

use rayon::prelude::*;

use super::attribute::canonical_spelling;
use super::examples::Examples;
use super::task::Task;
use super::{rules, writing};
use crate::consultation::{Consultation, Entry, Setup};
use crate::knowledge::cases::{Answers, Cells, Columns, Reader};
use crate::knowledge::{self, Origin};
use crate::source::{TableRow, count};
use crate::term::Term;

const FOLDS: usize = 10;
/// Once this many cases are tried, more folds would barely move the figure.
const ENOUGH_CASES: usize = 4000;

/// Says how often the first conclusion is right about a case that was not learnt from.
pub(super) fn cross_validate(
    task: &Task,
    rows: &[&TableRow],
    examples: &Examples,
) -> Result<String, String> {
    if rows.len() < 2 {
        return Ok("One case is too few to cross-validate.".to_owned());
    }
    let folds = FOLDS.min(rows.len());
    let tried = (ENOUGH_CASES * folds).div_ceil(rows.len()).min(folds);
    let fold_of = examples.stratified_folds(folds);
    let right_in = |fold: usize| -> Result<usize, String> {
        let (kept, given): (Vec<usize>, Vec<usize>) =
            (0..rows.len()).partition(|&place| fold_of[place] == fold);
        let pick = |cases: &[usize]| cases.iter().map(|&case| rows[case]).collect::<Vec<_>>();
        let conclusions = first_conclusions(task, &pick(&given), &pick(&kept))?;
        let truths = kept
            .iter()
            .map(|&place| canonical_spelling(examples.labels[examples.classes[place].0]));
        Ok(truths
            .zip(conclusions)
            .filter(|&(truth, term)| term.map(canonical_spelling) == Some(truth))
            .count())
    };
    let right: Vec<Result<usize, String>> = (0..tried).into_par_iter().map(right_in).collect();
    let right = right.into_iter().sum::<Result<usize, String>>()?;
    let cases = examples.tally((0..rows.len()).filter(|&place| fold_of[place] < tried));
    // Rounded down, so that 100% means every case.
    let percent = |part: usize| (part * 1000 / cases.total()) as f64 / 10.0;
    let method = if tried < folds { format!("{tried} of {folds}") } else { folds.to_string() };
    Ok(format!(
        "Cross-validated accuracy: {:.1}% ({right} of {}, {method} folds).\n\
         Always guessing the commonest value would score {:.1}%.",
        percent(right),
        count(cases.total(), "case"),
        percent(cases.majority().1)
    ))
}

/// What the knowledge learnt from `given` concludes first about each of `kept`.
fn first_conclusions(
    task: &Task,
    given: &[&TableRow],
    kept: &[&TableRow],
) -> Result<Vec<Option<Term>>, String> {
    let examples = Examples::read(task, given);
    let text = writing::knowledge(task, &examples, &rules::induce(&examples), "");
    let origin = Origin::Text { name: "the learnt rules".to_owned(), text };
    let knowledge = Arc::new(knowledge::load(&origin).map_err(|failure| failure.to_string())?);
    let columns = Columns::matched(&knowledge, &task.header).map_err(|cause| cause.to_string())?;
    let mut start = Consultation::new(knowledge.clone(), Setup::default());
    start.settle();
    let conclude = |reader: &mut Reader, row: &&TableRow| {
        first_conclusion(start.clone(), reader.answers(&Cells::from(*row)).ok()?)
    };
    Ok(kept.par_iter().map_init(|| Reader::new(&knowledge, &columns), conclude).collect())
}

fn first_conclusion(mut consultation: Consultation, answers: Answers) -> Option<Term> {
    while let Some(key) = consultation.pending().cloned() {
        let answer = answers.get(&key)?;
        consultation.record(Entry::Answer(key, answer));
        consultation.settle();
    }
    let engine = consultation.engine();
    engine.belief(*engine.conclusions().first()?).statement.arguments.last().copied()
}
