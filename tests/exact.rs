//! `check --gaps` and `diff` against every consultation that small random knowledge allows.

use std::collections::BTreeSet;
use std::fs;

use assert_cmd::Command;
use fastrand::Rng;
use rayon::prelude::*;
use serde_json::Value;
use wherefore::{Consultation, Knowledge, Status};

const QUESTIONS: &str = "ask a: \"A?\"\nask b: \"B?\"\nask colour: \"C?\" one of red, green, blue\nask heat: \"H?\" number 0 to 10\ngoal state\n";
/// An answer from each stretch that the conditions tell apart.
const ANSWERS: [(&str, &[&str]); 4] = [
    ("a", &["yes", "no"]),
    ("b", &["yes", "no"]),
    ("colour", &["red", "green", "blue"]),
    ("heat", &["1", "3", "3.5", "4", "9"]),
];
const TESTS: [&str; 12] = [
    "a",
    "not a",
    "b",
    "not b",
    "colour is red",
    "colour is not blue",
    "colour in [green, blue]",
    "heat < 3",
    "heat <= 3",
    "heat > 3",
    "heat >= 4",
    "not heat in 3 to 4",
];

fn rule(random: &mut Rng) -> String {
    let tests = |random: &mut Rng| [0; 2].map(|_| TESTS[random.usize(..TESTS.len())]);
    match random.u8(..6) {
        0 => format!("if {} then warm\n", tests(random).join(" and ")),
        1 => format!("if {} and not warm then state is cold\n", tests(random)[0]),
        2 => format!("if warm or {} then state is hot\n", tests(random).join(" and ")),
        _ => format!(
            "if {} then state is {}\n",
            tests(random).join(" and "),
            ["hot", "cold"][random.usize(..2)]
        ),
    }
}

/// The conclusions for every combination of answers, with `unknown` among them or not.
fn all_results(text: &str, with_unknown: bool) -> Vec<BTreeSet<String>> {
    let mut consultations = vec![Consultation::new(&Knowledge::parse(text).unwrap())];
    for (key, answers) in ANSWERS {
        let branches = |start: &Consultation| {
            let answers = answers.iter().copied().chain(with_unknown.then_some("unknown"));
            answers
                .map(|answer| {
                    let mut branch = start.clone();
                    branch.change(key, answer).unwrap();
                    branch
                })
                .collect::<Vec<_>>()
        };
        consultations = consultations.iter().flat_map(branches).collect();
    }
    assert!(consultations.iter().all(|consultation| consultation.status() == Status::Done));
    consultations
        .iter()
        .map(|consultation| {
            consultation.conclusions().into_iter().map(|conclusion| conclusion.fact).collect()
        })
        .collect()
}

fn json_of(arguments: &[&str], files: &[(&str, &str)]) -> Value {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    let output = Command::new(env!("CARGO_BIN_EXE_wherefore"))
        .current_dir(folder.path())
        .args(arguments)
        .arg("--json")
        .output()
        .unwrap();
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn gaps_and_clashes_are_found_just_when_there_are_any() {
    let verdicts: BTreeSet<(bool, bool)> = (0..60)
        .into_par_iter()
        .map(|seed| {
            let random = &mut Rng::with_seed(seed);
            let text =
                (0..2 + seed % 12).fold(QUESTIONS.to_owned(), |text, _| text + &rule(random));
            let results = all_results(&text, false);
            let (has_gap, has_clash) = (
                results.iter().any(BTreeSet::is_empty),
                results.iter().any(|states| states.len() > 1),
            );
            let report = json_of(
                &["check", "a.kb", "--gaps"],
                &[("a.kb", &format!("{text}single state\n"))],
            );
            let verdict = |is_there: bool| if is_there { "found" } else { "none" };
            assert_eq!(report["coverage"][0]["gaps"], verdict(has_gap), "{text}");
            assert_eq!(report["coverage"][0]["clashes"], verdict(has_clash), "{text}");
            (has_gap, has_clash)
        })
        .collect();
    assert!(verdicts.len() >= 3, "{verdicts:?}");
}

#[test]
fn a_difference_is_found_just_when_there_is_one() {
    let verdicts: BTreeSet<bool> = (0..30)
        .into_par_iter()
        .map(|seed| {
            let random = &mut Rng::with_seed(seed);
            let common = (0..10).fold(QUESTIONS.to_owned(), |text, _| text + &rule(random));
            let [old, new] = [0; 2].map(|_| common.clone() + &rule(random));
            let differs = all_results(&old, true) != all_results(&new, true);
            let report =
                json_of(&["diff", "old.kb", "new.kb"], &[("old.kb", &old), ("new.kb", &new)]);
            assert_eq!(
                report["result"],
                if differs { "different" } else { "same" },
                "{old}\n{new}"
            );
            differs
        })
        .collect();
    assert_eq!(verdicts.len(), 2);
}

/// Each rule has three conditions, which the planted answers do not all meet.
#[test]
fn the_one_escape_among_80_questions_and_360_rules_is_found() {
    let random = &mut Rng::with_seed(80);
    let escape: Vec<bool> = (0..80).map(|_| random.bool()).collect();
    let mut text: String = (0..80).map(|number| format!("ask q{number}: \"Q?\"\n")).collect();
    for rule in 0..360 {
        // The first 80 leave no other escape: each fixes one more answer, given two earlier ones.
        let own = rule % 80;
        let others =
            [0; 2].map(|_| if rule < 80 { random.usize(..own.max(1)) } else { random.usize(..80) });
        let test = |number: usize, is_met: bool| {
            format!("{}q{number}", if escape[number] == is_met { "" } else { "not " })
        };
        let others = others
            .into_iter()
            .filter(|&other| other != own)
            .map(|other| test(other, rule < 80 || random.bool()));
        text += &format!(
            "if {} then fault is f{rule}\n",
            others.chain([test(own, false)]).collect::<Vec<_>>().join(" and ")
        );
    }
    let report = json_of(&["check", "a.kb", "--gaps"], &[("a.kb", &text)]);
    let gaps: Vec<&Value> = report["problems"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|problem| problem["name"] == "gap")
        .collect();
    assert_eq!(gaps.len(), 1);
    for (number, &is_yes) in escape.iter().enumerate() {
        assert_eq!(gaps[0]["answers"][format!("q{number}")], if is_yes { "yes" } else { "no" });
    }
}
