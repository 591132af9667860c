//! A formula's way to clause form, and its truth table.

use unicode_width::UnicodeWidthStr;

use super::{Explanation, Mark, Row};
use crate::prover::{self, Verdict};
use crate::source::count;
use crate::term::Sentence;

/// The most rows in a truth table: enough for eight statements.
const MAX_ROWS: usize = 256;

pub(crate) fn clause_form(sentence: &Sentence) -> Explanation {
    let form = prover::clause_form(sentence);
    let mut rows = Vec::new();
    for (number, (stage, result)) in (1..).zip(&form.stages) {
        rows.push(Row::new(0, Mark::Heading, format!("{number}. {}", stage.description())));
        rows.push(Row::new(1, Mark::Plain, result.to_string()));
    }
    let heading = match form.clauses.len() {
        0 => "No clause is left, since the formula is always true".to_owned(),
        clauses => format!("That makes {}", count(clauses, "clause")),
    };
    rows.push(Row::new(0, Mark::Heading, heading));
    rows.extend(
        form.clauses.iter().map(|clause| Row::new(1, Mark::Conclusion, clause.to_string())),
    );
    Explanation { title: format!("The clause form of {sentence}"), rows }
}

pub(crate) fn truth_table(sentence: &Sentence) -> Result<Explanation, String> {
    let table = prover::truth_table(sentence).map_err(|table| table.to_string())?;
    let mut headings: Vec<String> = table.atoms.iter().map(|atom| atom.to_string()).collect();
    headings.push(format!("│ {sentence}"));
    let letter = |truth: bool| if truth { "T" } else { "F" };
    let mut rows = vec![Row::new(1, Mark::Heading, headings.join(" "))];
    rows.extend(table.rows.iter().take(MAX_ROWS).map(|(values, result)| {
        let cells = values.iter().zip(&headings);
        let cells = cells.map(|(&cell, heading)| format!("{:1$} ", letter(cell), heading.width()));
        Row::new(1, Mark::Plain, format!("{}│ {}", cells.collect::<String>(), letter(*result)))
    }));
    if table.rows.len() > MAX_ROWS {
        let rest = count(table.rows.len() - MAX_ROWS, "more row");
        rows.push(Row::new(1, Mark::Note, format!("And {rest}, which the verdict takes in.")));
    }
    let title = match table.verdict() {
        Verdict::Valid => "Valid: it is true in every row.".to_owned(),
        Verdict::Contradictory => "Contradictory: it is false in every row.".to_owned(),
        Verdict::Satisfiable => {
            let models = table.rows.iter().filter(|row| row.1).count();
            format!("Satisfiable: it is true in {models} of the {} rows.", table.rows.len())
        }
    };
    Ok(Explanation { title, rows })
}
