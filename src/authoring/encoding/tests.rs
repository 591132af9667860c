//! The encoding against the engine: whatever is answered, each conclusion lies within its bounds.

use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;

use super::*;
use crate::engine::Stop;
use crate::knowledge::{Origin, bundled, load};

const FUEL: Fuel = Fuel(300_000);

/// Consults `knowledge` with random answers, and gives how many consultations could be compared.
fn agrees_with_the_engine(knowledge: &Arc<KnowledgeBase>, name: &str, rounds: u64) -> usize {
    let mut encoder = Encoder::new(knowledge, AnswerSpace::new(vec![knowledge]), FUEL);
    let rows: Vec<Row> = knowledge.goals.iter().flat_map(|goal| encoder.instances(goal)).collect();
    let constraints = encoder.constraints();
    // An aggregate is exact only while its members are known, so it leaves wide bounds.
    let is_exact = encoder.is_exact() && rows.iter().all(|row| row.bounds.is_exact());
    let (space, mut random, mut compared) = (&mut encoder.space, Rng::with_seed(7), 0);
    let mut variables = Vec::new();
    for key in &space.keys {
        variables.extend(match &key.form {
            answers::Form::YesNo(yes) => vec![*yes],
            answers::Form::Choices(choices) => {
                choices.chosen.iter().map(|choice| choice.1).collect()
            }
            answers::Form::Value(id) => {
                space.quantities[*id].cuts.iter().map(|cut| cut.1).collect()
            }
            answers::Form::Unanswerable => Vec::new(),
        });
    }
    for round in 0..rounds {
        let mut assumptions = vec![!constraints.may_contradict];
        let unknowns = random.choose_multiple(space.keys.iter().map(|key| key.is_unknown), 2);
        let mut wishes = if round % 2 == 0 { vec![space.all_known] } else { unknowns };
        random.shuffle(&mut variables);
        wishes.extend(variables.iter().take(12).map(|variable| variable.signed(random.bool())));
        for wish in wishes {
            assumptions.push(wish);
            if space.circuit.refutes(&assumptions, &mut FUEL.clone()) {
                assumptions.pop();
            }
        }
        let Solution::Model(model) = space.circuit.solve(&assumptions, &mut FUEL.clone()) else {
            continue;
        };
        let mut proposal = Proposal::new(space, model, round, &mut FUEL.clone());
        let consultation = proposal.consult(knowledge, &mut FUEL.clone());
        let (engine, answers) = (consultation.engine(), answers_used(&consultation));
        if *consultation.stop() != Stop::Done || engine.is_halted() {
            continue;
        }
        let mut given = proposal.literals_for(&answers);
        given.extend(proposal.literals_for_results());
        given.push(!constraints.may_contradict);
        // Some model with these answers must fit the conclusions, and if the encoding is exact, every model.
        let concluded: Vec<(Atom, Certainty)> = engine
            .conclusions()
            .into_iter()
            .map(|id| (engine.statement(id), engine.bounds(id).low))
            .collect();
        let fits = |row: &Row, statement: &Atom| for_engine(&row.statement).unifies_with(statement);
        let mut mismatches = Vec::new();
        for (statement, certainty) in &concluded {
            let reaches = rows
                .iter()
                .filter(|row| fits(row, statement))
                .map(|row| row.bounds.high.passes(|own| own.figure() >= certainty.figure()));
            mismatches.push(!space.circuit.or(reaches));
        }
        for row in &rows {
            let best = concluded
                .iter()
                .filter(|entry| fits(row, &entry.0))
                .map(|entry| entry.1.figure())
                .fold(0.2, f64::max);
            mismatches.push(row.bounds.low.passes(|own| own.figure() > best));
        }
        let any = space.circuit.or(mismatches);
        let mut refutes = |literal: Literal| {
            space.circuit.refutes(&[&given[..], &[literal]].concat(), &mut FUEL.clone())
        };
        assert!(
            !refutes(!any) && (!is_exact || refutes(any)),
            "{name}: {answers:?} gave {concluded:?}"
        );
        compared += 1;
    }
    compared
}

fn parsed(text: &str) -> Option<Arc<KnowledgeBase>> {
    load(&Origin::Text { name: "case.kb".to_owned(), text: text.to_owned() }).ok().map(Arc::new)
}

#[test]
fn the_bundled_knowledge_agrees() {
    let compared = |name: &str| {
        agrees_with_the_engine(&Arc::new(load(&Origin::named(Path::new(name))).unwrap()), name, 6)
    };
    assert!(bundled::all().map(|base| compared(base.name())).sum::<usize>() > 50);
}

#[test]
fn the_knowledge_of_the_other_tests_agrees() {
    let mut compared = 0;
    for area in [
        "check",
        "consult",
        "frames",
        "language",
        "policy",
        "produce",
        "questions",
        "represent",
        "values",
    ] {
        let text = std::fs::read_to_string(format!(
            "{}/tests/cases/{area}.toml",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap();
        for (name, case) in text.parse::<toml::Table>().unwrap() {
            let knowledge = case.get("kb").and_then(toml::Value::as_str).and_then(parsed);
            compared +=
                knowledge.map_or(0, |knowledge| agrees_with_the_engine(&knowledge, &name, 4));
        }
    }
    assert!(compared > 500, "{compared}");
}

/// Rules over all the kinds of question, with loops, negation, defaults and certainty.
fn random_rules(random: &mut Rng) -> String {
    fn condition(random: &mut Rng, depth: u32) -> String {
        const LEAVES: [&str; 22] = [
            "a",
            "b",
            "c",
            "p",
            "q",
            "r",
            "colour is red",
            "colour in [red, blue]",
            "colour is not green",
            "noise is hum",
            "noise is click",
            "heat < 30",
            "heat >= 30",
            "heat in 10 to 50",
            "heat is 30",
            "size > 2",
            "size is not 3",
            "kind is x",
            "kind is y",
            "tag is _",
            "heat is unknown",
            "count(T for tag is T) >= 2",
        ];
        let part = |random: &mut Rng| condition(random, depth.saturating_sub(1));
        match random.u8(..if depth == 0 { 1 } else { 8 }) {
            1 | 2 => format!("({} and {})", part(random), part(random)),
            3 => format!("({} or {})", part(random), part(random)),
            4 => format!("(not {})", part(random)),
            5 => format!("({} unless {})", part(random), part(random)),
            6 => format!("at least 2 of ({}, {}, {})", part(random), part(random), part(random)),
            _ => LEAVES[random.usize(..LEAVES.len())].to_owned(),
        }
    }
    const RESULTS: [&str; 12] = [
        "p",
        "q",
        "r",
        "c",
        "not p",
        "kind is x",
        "kind is y",
        "tag is u",
        "tag is v",
        "not tag is u",
        "colour is blue",
        "heat is 40",
    ];
    let mut text = "ask a: \"A?\"\nask b: \"B?\"\nask c: \"C?\"\nask colour: \"C?\" one of red, green, blue\nask noise: \"N?\" any of hum, click\n\
        ask heat: \"H?\" number 0 to 100\nask size: \"S?\" whole number 1 to 4\nsingle kind\ngoal p, q, r, kind(_), tag(_), band(_)\n".to_owned();
    text += &format!(
        "decide band:\n  low if {}\n  high if {}\n",
        condition(random, 1),
        condition(random, 2)
    );
    for _ in 0..10 {
        let factor = ["", "", "", " cf 0.8", " cf 0.5", " cf 0.15"][random.usize(..6)];
        let longer = format!(
            "{text}if {} then {}{factor}\n",
            condition(random, 2),
            RESULTS[random.usize(..RESULTS.len())]
        );
        text = if parsed(&longer).is_some() { longer } else { text };
    }
    text
}

#[test]
fn random_rules_agree() {
    let programs =
        std::env::var("PROPTEST_CASES").ok().and_then(|count| count.parse().ok()).unwrap_or(60);
    let compared = (0..programs)
        .into_par_iter()
        .map(|seed| random_rules(&mut Rng::with_seed(seed)))
        .map(|text| {
            parsed(&text).map_or(0, |knowledge| agrees_with_the_engine(&knowledge, &text, 8))
        });
    assert!(compared.sum::<usize>() > 4 * programs as usize);
}
