//! DPLL and WalkSAT at work, and the models that they find.

use super::{Explanation, Mark, Row};
use crate::prover::model_checking::{
    self, Cnf, Decision, DpllStep, Flip, Literal, Model, Trace, WalkSettings,
};
use crate::prover::{NotPropositional, Problem};
use crate::source::count;
use crate::term::Sentence;

const MAX_CLAUSES: usize = 100;
/// The most symbols on one line.
const MAX_SYMBOLS: usize = 500;
/// Deeper splits are not indented further, to leave room for their steps.
const MAX_DEPTH: usize = 10;

pub(crate) fn sat(sentence: &Sentence) -> Result<Explanation, NotPropositional> {
    let cnf = Cnf::of(&[sentence])?;
    let (decision, trace) = model_checking::dpll(&cnf);
    let steps = trace.first.iter().map(|&(splits, step)| dpll_row(&cnf, splits, step));
    let mut rows = clause_rows(&cnf);
    rows.extend(traced("The search", steps.collect(), &trace, "more step"));
    let (title, ending) = match decision {
        Decision::Satisfiable(model) => {
            ("Satisfiable: DPLL found a model.", model_rows("The model", &model))
        }
        Decision::Unsatisfiable => (
            "Unsatisfiable: there is no model.",
            note("No branch is left to try, so no values make the formula true."),
        ),
        Decision::GaveUp => {
            ("DPLL gave up at its limit of work.", note("That shows nothing either way."))
        }
    };
    Ok(Explanation { title: title.to_owned(), rows: [rows, ending].concat() })
}

pub(crate) fn walksat(
    sentence: &Sentence,
    settings: WalkSettings,
) -> Result<Explanation, NotPropositional> {
    let cnf = Cnf::of(&[sentence])?;
    let walk = model_checking::walksat(&cnf, settings);
    let start = walk.start.iter().map(|&literal| (symbol(&cnf, literal), Some(literal.value)));
    let flips = (1..).zip(&walk.flips.first).map(|(number, flip)| flip_row(&cnf, number, flip));
    let mut rows = clause_rows(&cnf);
    rows.extend(section("The random start", value_rows(Mark::Plain, start.collect())));
    rows.extend(traced("The flips", flips.collect(), &walk.flips, "more flip"));
    let effort = format!("after {}, with seed {}", count(walk.flips.total, "flip"), settings.seed);
    let title = match &walk.model {
        Some(model) => {
            rows.extend(model_rows("The model", model));
            format!("Satisfiable: WalkSAT found a model {effort}.")
        }
        None => {
            rows.extend(note(
                "WalkSAT can miss a model, and cannot tell that there is none. `sat` can.",
            ));
            format!("WalkSAT gave up {effort}. That shows nothing.")
        }
    };
    Ok(Explanation { title, rows })
}

/// The rows of a counter-model, for a problem whose query does not follow. There may be none.
pub(super) fn counter_model(problem: &Problem) -> Vec<Row> {
    let heading = match problem.query {
        Some(_) => "A counter-model, in which every premise is true and the query is false",
        None => "A counter-model, in which the axioms and the negated conjecture are all true",
    };
    let model = model_checking::counter_model(problem).filter(|model| !model.0.is_empty());
    model.map_or_else(Vec::new, |model| model_rows(heading, &model))
}

fn clause_rows(cnf: &Cnf) -> Vec<Row> {
    let literal = |&literal: &Literal| {
        format!("{}{}", if literal.value { "" } else { "not " }, symbol(cnf, literal))
    };
    let row = |(number, clause): (usize, &Vec<Literal>)| {
        let text = match clause.is_empty() {
            true => "false".to_owned(),
            false => abridged(clause.iter().map(literal).collect(), " or "),
        };
        Row::new(1, Mark::Plain, format!("{number}. {text}"))
    };
    if cnf.clauses.is_empty() {
        return note("It has no clauses, since it is always true.");
    }
    let mut rows: Vec<Row> = (1..).zip(&cnf.clauses).take(MAX_CLAUSES).map(row).collect();
    rows.extend(remainder(cnf.clauses.len() - rows.len(), "more clause"));
    if cnf.has_invented_symbols() {
        let text = "A symbol in square brackets is not yours: clause form made it up to name a part of the formula, as `cnf` shows.";
        rows.push(Row::new(1, Mark::Note, text));
    }
    section("The clauses", rows)
}

fn dpll_row(cnf: &Cnf, splits: usize, step: DpllStep) -> Row {
    let depth = 1 + splits.min(MAX_DEPTH);
    let (literal, reason) = match step {
        DpllStep::Unit(literal, clause) => (literal, format!("unit clause {}", clause + 1)),
        DpllStep::Pure(literal) => (literal, "pure symbol".to_owned()),
        DpllStep::Split(literal) => (literal, "split".to_owned()),
        DpllStep::Backtrack(literal) => (literal, "backtrack: the other branch".to_owned()),
        DpllStep::Conflict(clause) => {
            return Row::new(depth, Mark::Failed, format!("Clause {} is false", clause + 1));
        }
    };
    Row::new(depth, Mark::Plain, format!("{} = {}", symbol(cnf, literal), literal.value))
        .detailed(reason)
}

fn flip_row(cnf: &Cnf, number: usize, flip: &Flip) -> Row {
    let Flip { false_clauses, clause, literal, is_random } = *flip;
    let kind = if is_random { "a random" } else { "the best" };
    let among = match false_clauses {
        1 => "the only false one".to_owned(),
        several => format!("one of {several} false ones"),
    };
    Row::new(1, Mark::Plain, format!("{number}. {} = {}", symbol(cnf, literal), literal.value))
        .detailed(format!("{kind} flip in clause {}, {among}", clause + 1))
}

fn model_rows(heading: &str, model: &Model) -> Vec<Row> {
    let values = model.0.iter().map(|(atom, value)| (atom.to_string(), *value));
    section(heading, value_rows(Mark::Conclusion, values.collect()))
}

/// A row for the symbols that are true, one for the false, and one for those that may be either.
fn value_rows(mark: Mark, values: Vec<(String, Option<bool>)>) -> Vec<Row> {
    let row = |(label, wanted): (&str, Option<bool>)| {
        let names = values.iter().filter(|(_, value)| *value == wanted);
        let names: Vec<String> = names.map(|(name, _)| name.clone()).collect();
        (!names.is_empty())
            .then(|| Row::new(1, mark, format!("{label}: {}", abridged(names, ", "))))
    };
    let groups = [("True", Some(true)), ("False", Some(false)), ("True or false", None)];
    groups.into_iter().filter_map(row).collect()
}

fn symbol(cnf: &Cnf, literal: Literal) -> String {
    let atom = cnf.atom(literal.symbol);
    if cnf.is_invented(literal.symbol) { format!("[{atom}]") } else { atom.to_string() }
}

fn abridged(mut parts: Vec<String>, link: &str) -> String {
    if parts.len() > MAX_SYMBOLS {
        let rest = parts.drain(MAX_SYMBOLS..).count();
        parts.push(format!("… ({rest} more)"));
    }
    parts.join(link)
}

fn traced<Step>(heading: &str, mut rows: Vec<Row>, trace: &Trace<Step>, noun: &str) -> Vec<Row> {
    rows.extend(remainder(trace.total - trace.first.len(), noun));
    section(heading, rows)
}

fn remainder(left_out: usize, noun: &str) -> Option<Row> {
    (left_out > 0).then(|| Row::new(1, Mark::Note, format!("And {}.", count(left_out, noun))))
}

/// `rows` under a heading, unless there are none.
fn section(heading: &str, rows: Vec<Row>) -> Vec<Row> {
    let heading = (!rows.is_empty()).then(|| Row::new(0, Mark::Heading, heading));
    heading.into_iter().chain(rows).collect()
}

fn note(text: &str) -> Vec<Row> {
    vec![Row::new(0, Mark::Note, text)]
}
