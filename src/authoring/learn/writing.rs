//! Sets out what was learnt as a knowledge file that a person can go on with.

use super::attribute::{Attribute, Code, Kind};
use super::condition::{Condition, Test};
use super::examples::Examples;
use super::rules::Rule;
use super::task::{Names, Task};
use crate::knowledge::plain_yes_or_no;
use crate::source::{count, excerpt};
use crate::syntax::quoting;
use crate::term::{Plain, Term};

/// The lowest certainty given to a learnt rule, since evidence of 0.2 or less concludes nothing.
const MIN_CERTAINTY: f64 = 0.21;
const MAX_CERTAINTY: f64 = 0.99;
/// The highest certainty given to the fallback rule, which is a guess however common its class.
const MAX_FALLBACK_CERTAINTY: f64 = 0.5;
const UNREACHED: &str = "# check: allow unreachable";

pub(super) fn knowledge(task: &Task, examples: &Examples, rules: &[Rule], summary: &str) -> String {
    let (target, source) = (&task.target, &task.source);
    let about =
        format!("A program learnt these rules from {source}. {}", summary.replace('\n', " "));
    let mut parts = vec![
        format!(
            "title {}\nabout {}",
            quoting::text(&format!(
                "{}, learnt from {source}",
                phrase(&target.heading, &target.key)
            )),
            quoting::text(about.trim_end())
        ),
        format!("goal {}", target.key),
    ];

    let is_tested = |at: usize| {
        rules.iter().flat_map(|rule| &rule.conditions).any(|condition| condition.attribute == at)
    };
    let (tested, untested): (Vec<usize>, Vec<usize>) =
        (0..examples.attributes.len()).partition(|&at| is_tested(at));
    let questions = |places: &[usize], note: &str| {
        let questions = places.iter().map(|&at| question(&examples.attributes[at], note));
        questions.collect::<Vec<_>>().join("\n")
    };
    parts.push(
        "# `else unknown`: in a table of cases, any other value counts as unknown.".to_owned(),
    );
    parts.push(questions(&tested, ""));

    let mut names = Names::default();
    for group in rules.chunk_by(|a, b| a.class == b.class) {
        let label = Plain(examples.labels[group[0].class.0]).to_string();
        let stem = stem(&target.key, &label);
        for (number, rule) in (1..).zip(group) {
            let name = if group.len() > 1 { format!("{stem}_{number}") } else { stem.clone() };
            parts.push(deduction(&names.fresh(&name), rule, task, examples));
        }
    }
    parts.push(fallback(&names.fresh("fallback"), task, examples));
    if !untested.is_empty() {
        parts.push(format!("# No rule needs these yet.\n{}", questions(&untested, UNREACHED)));
    }
    parts.retain(|part| !part.is_empty());
    parts.join("\n\n") + "\n"
}

/// What the rules for a class are named after. A class such as `yes` or `2` says little alone.
fn stem(key: &str, label: &str) -> String {
    let label = excerpt(label);
    let is_telling = label.chars().count() > 1 && plain_yes_or_no(&label).is_none();
    if is_telling {
        quoting::name(&label, key)
    } else {
        quoting::name(&format!("{key} {label}"), key)
    }
}

/// A heading as the start of a sentence: `cap-shape` is `Cap shape`.
fn phrase(heading: &str, key: &str) -> String {
    let words = if heading.is_empty() { key } else { heading };
    let words = if words.contains(' ') { words.to_owned() } else { words.replace(['_', '-'], " ") };
    let words = words.trim_end_matches(['?', ':']);
    let mut letters = words.chars();
    match letters.next() {
        // A heading that already has capitals, such as `pH`, is left as it is.
        Some(first) if !words.contains(char::is_uppercase) => {
            first.to_uppercase().chain(letters).collect()
        }
        _ => words.to_owned(),
    }
}

fn question(attribute: &Attribute, note: &str) -> String {
    let column = &attribute.column;
    let text = quoting::template(&format!("{}?", phrase(&column.heading, &column.key)));
    let mut pieces = vec![format!("ask {}: {text}", column.key)];
    match &attribute.kind {
        Kind::YesNo => {}
        Kind::Choice(values) => pieces.push(format!("one of {}", with_commas(values))),
        Kind::Number(_, None) => pieces.push("number".to_owned()),
        Kind::Number(_, Some(mark)) => pieces.push(format!("number decimal \"{}\"", mark.sign())),
        Kind::Date(_, None) => pieces.push("date".to_owned()),
        Kind::Date(_, Some(order)) => pieces.push(format!("date format \"{}\"", order.format())),
        Kind::Identifier | Kind::Empty => pieces.push("text".to_owned()),
    }
    if attribute.is_usable() {
        pieces.push("else unknown".to_owned());
    }
    if !column.is_found_by_key {
        pieces.push(format!("column {}", quoting::text(&column.heading)));
    }
    if let [low, .., high] = *attribute.numbers() {
        let (low, high) = (attribute.written(low), attribute.written(high));
        pieces.push(format!("help \"The cases ran from {low} to {high}.\""));
    }
    let question = pieces.join(" ");
    if note.is_empty() { question } else { format!("{question}  {note}") }
}

fn deduction(name: &str, rule: &Rule, task: &Task, examples: &Examples) -> String {
    let conditions: Vec<String> =
        rule.conditions.iter().map(|condition| test(condition, examples)).collect();
    format!(
        "rule {name}:\n  if {}\n  then {} is {} cf {}\n  because \"Right in {} of {}.\"",
        conditions.join(" and "),
        task.target.key,
        quoting::value(examples.labels[rule.class.0]),
        certainty(rule.confidence(), MAX_CERTAINTY),
        rule.right(),
        count(rule.covered(), "case"),
    )
}

/// The rule for when no other applies. It is a production, because an `if` rule cannot rest on the
/// absence of its own conclusion.
fn fallback(name: &str, task: &Task, examples: &Examples) -> String {
    let (key, (class, cases)) = (&task.target.key, examples.tally(0..examples.len()).majority());
    format!(
        "rule {name}:\n  when count(Value for {key} is Value) = 0\n  do assert {key} is {} cf {}\n  \
         because \"No other rule applies, and this is the commonest value: {cases} of {}.\"",
        quoting::value(examples.labels[class.0]),
        certainty(cases as f64 / examples.len() as f64, MAX_FALLBACK_CERTAINTY),
        count(examples.len(), "case"),
    )
}

fn certainty(rate: f64, strongest: f64) -> f64 {
    (rate.clamp(MIN_CERTAINTY, strongest) * 100.0).round() / 100.0
}

fn test(condition: &Condition, examples: &Examples) -> String {
    let attribute = &examples.attributes[condition.attribute];
    let key = &attribute.column.key;
    let (codes, is_excluded) = match &condition.test {
        Test::Below(limit) => return format!("{key} < {}", attribute.written(*limit)),
        Test::AtLeast(limit) => return format!("{key} >= {}", attribute.written(*limit)),
        Test::Unknown => return format!("{key} is unknown"),
        Test::OneOf(codes) => (codes, false),
        Test::NoneOf(codes) => (codes, true),
    };
    let Kind::Choice(values) = &attribute.kind else {
        return match (&attribute.kind, &codes[..]) {
            (Kind::YesNo, [Code::YES]) => key.clone(),
            (Kind::YesNo, [Code::NO]) => format!("not {key}"),
            (Kind::YesNo, _) => format!("{key} is not unknown"),
            _ => {
                let number = |code: &Code| Term::number(attribute.numbers()[code.0]);
                membership(key, &codes.iter().map(number).collect::<Vec<_>>(), is_excluded)
            }
        };
    };
    let (named, others): (Vec<usize>, Vec<usize>) =
        (0..values.len()).partition(|&at| codes.contains(&Code(at)));
    // The shorter list says the same, since any value outside the two counts as unknown.
    let is_turned = !others.is_empty() && others.len() < named.len() + usize::from(is_excluded);
    let listed = if is_turned { others } else { named };
    membership(
        key,
        &listed.iter().map(|&at| values[at]).collect::<Vec<_>>(),
        is_excluded != is_turned,
    )
}

fn membership(key: &str, values: &[Term], is_excluded: bool) -> String {
    let not = if is_excluded { "not " } else { "" };
    match values {
        [only] => format!("{key} is {not}{}", quoting::value(*only)),
        _ => format!("{key} {not}in [{}]", with_commas(values)),
    }
}

fn with_commas(values: &[Term]) -> String {
    values.iter().map(|&value| quoting::value(value)).collect::<Vec<_>>().join(", ")
}
