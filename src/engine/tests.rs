//! Sets the engine against itself on random programs: keeping up with changes must give what a fresh
//! start does, and stepping what running does. `tests/properties` sets it against a reference evaluator.

use std::collections::BTreeSet;
use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::engine::{Budget, Engine, Limits, Opening, Stop};
use crate::knowledge::{Certainty, KnowledgeBase, Origin, load};
use crate::term::{Atom, Symbol, Term};

const PROGRAMS: usize = 300;
const GIVEN: [&str; 3] = ["a", "b", "c"];
const DERIVED: [&str; 3] = ["p", "q", "r"];
const VARIABLES: [&str; 4] = ["X", "Y", "Z", "W"];

/// Writes programs in which every predicate has two arguments, from 0 to 3.
struct Author {
    dice: TestRng,
    bound: Vec<&'static str>,
}

impl Author {
    fn new() -> Self {
        Self { dice: TestRng::deterministic_rng(RngAlgorithm::ChaCha), bound: Vec::new() }
    }

    fn below(&mut self, sides: usize) -> usize {
        self.dice.random_range(0..sides)
    }

    fn pick<'a>(&mut self, items: &[&'a str]) -> &'a str {
        items[self.below(items.len())]
    }

    fn value(&mut self) -> String {
        match self.bound.is_empty() || self.below(5) == 0 {
            true => self.below(4).to_string(),
            false => self.pick(&self.bound.clone()).to_owned(),
        }
    }

    fn value_or_any(&mut self) -> String {
        if self.below(3) == 0 { "_".to_owned() } else { self.value() }
    }

    fn result(&mut self) -> String {
        if self.below(4) == 0 { format!("({} + 1) mod 4", self.value()) } else { self.value() }
    }

    fn variable(&mut self) -> &'static str {
        let variable = self.pick(&VARIABLES);
        self.bound.push(variable);
        variable
    }

    fn statement(&mut self, predicates: &[&str]) -> String {
        let [left, right] = [(); 2].map(|()| {
            if self.below(4) == 0 { self.value_or_any() } else { self.variable().to_owned() }
        });
        format!("{}({left}, {right})", self.pick(predicates))
    }

    fn filter(&mut self, lower: &[&str]) -> String {
        let (name, value) = (self.pick(lower), self.value());
        match self.below(9) {
            0 => format!("{value} <= {}", self.value()),
            4 => format!("not ({name}({value}, K) and {}(K, {}))", self.pick(lower), self.value()),
            5 => format!("not ({name}(K, {value}) and not {}(K, _))", self.pick(lower)),
            6 => format!("{} = count(K for {name}({value}, K)) mod 4", self.variable()),
            1 => format!("{value} != {}", self.value()),
            2 => format!("not ({name}({value}, L) and L > {})", self.value()),
            3 => format!("not ({name}({value}, _) or {}(3, {}))", self.pick(lower), self.value()),
            _ => format!("not {name}({}, {value})", self.value_or_any()),
        }
    }

    fn bracket(&mut self, lower: &[&str]) -> String {
        let (name, other, value) = (self.pick(lower), self.pick(lower), self.value());
        match self.below(6) {
            0 => format!("({name}({value}, {0}) or {other}({0}, {value}))", self.variable()),
            1 => format!("{} = count(C for {name}({value}, C)) mod 4", self.variable()),
            2 => format!(
                "{} = sum(C for {name}({}, C)) mod 4",
                self.variable(),
                self.pick(&["_", "X"])
            ),
            3 => format!("{} = max(C for {name}(C, {value}))", self.variable()),
            4 => format!("count([C, D] for {name}(C, E) and {other}(E, D)) > {value}"),
            _ => format!("{} in [0, {value}, 2]", self.variable()),
        }
    }

    fn conditions(&mut self, positive: &[&str], lower: &[&str], has_brackets: bool) -> String {
        self.bound.clear();
        let mut conditions = Vec::new();
        for place in 0..=self.below(4) {
            conditions.push(match self.below(7) {
                0 | 1 if place > 0 || !has_brackets => self.filter(lower),
                2 if has_brackets => self.bracket(lower),
                _ => self.statement(positive),
            });
        }
        conditions.join(" and ")
    }

    fn facts(&mut self) -> String {
        (0..4 + self.below(14))
            .map(|_| format!("fact {}({}, {})\n", self.pick(&GIVEN), self.below(4), self.below(4)))
            .collect()
    }

    fn deductions(&mut self) -> String {
        let mut text = self.facts();
        for number in 0..2 + self.below(5) {
            let layer = self.below(DERIVED.len());
            let (lower, positive) = (
                [&GIVEN, &DERIVED[..layer]].concat(),
                [&GIVEN, &DERIVED[..=layer], &DERIVED[layer..=layer]].concat(),
            );
            let (conditions, direction) =
                (self.conditions(&positive, &lower, true), self.pick(&["", "", " backward"]));
            text += &format!(
                "rule r{number}{direction}: if {conditions} then {}({}, {})\n",
                DERIVED[layer],
                self.value(),
                self.result()
            );
        }
        self.bound.clear();
        text + &format!(
            "goal {}({}, _), r(_, {})\n",
            self.pick(&DERIVED),
            self.value_or_any(),
            self.value_or_any()
        )
    }

    /// A fact to tell with this certainty, or with none to forget.
    fn change(&mut self) -> Change {
        let name = Symbol::new(self.pick(&[GIVEN, GIVEN, DERIVED].concat()));
        let statement = Atom::new(name, [(); 2].map(|()| Term::whole(self.below(4) as i64)));
        (
            statement,
            [None, None, None, Some(1.0), Some(1.0), Some(0.6), Some(-0.7)][self.below(7)]
                .and_then(Certainty::new),
        )
    }

    fn productions(&mut self) -> String {
        let strategy =
            self.pick(&["depth", "breadth", "lex", "mea", "order", "specificity", "simplicity"]);
        let mut text = format!("{}strategy {strategy}\n", self.facts());
        for number in 0..1 + self.below(4) {
            let conditions = self.conditions(&GIVEN, &GIVEN, false);
            let shown: String = self.bound.iter().map(|text| format!(" {{{text}}}")).collect();
            let mut actions = vec![format!("say \"{number}{shown}\"")];
            for _ in 0..self.below(3) {
                let (name, value) = (self.pick(&GIVEN), self.value());
                actions.push(match self.below(3) {
                    0 => format!("assert {name}({value}, {})", self.result()),
                    1 => format!("retract {name}({}, {value})", self.value_or_any()),
                    _ => format!("set {name}({value}) to {}", self.result()),
                });
            }
            let priority = if self.below(4) == 0 { self.value() } else { "0".to_owned() };
            text += &format!(
                "rule r{number} priority {priority}: when {conditions} do {}\n",
                actions.join(", ")
            );
        }
        text
    }
}

type Change = (Atom, Option<Certainty>);

/// The programs that load, of those that `write` makes.
fn programs(write: fn(&mut Author) -> String) -> Vec<(Arc<KnowledgeBase>, String)> {
    let mut author = Author::new();
    let loaded = |text: String| {
        Some((
            load(&Origin::Text { name: "random.kb".to_owned(), text: text.clone() }).ok()?.into(),
            text,
        ))
    };
    let programs: Vec<_> = (0..PROGRAMS).map(|_| write(&mut author)).filter_map(loaded).collect();
    assert!(programs.len() > PROGRAMS / 2, "only {} programs load", programs.len());
    programs
}

fn start(knowledge: &Arc<KnowledgeBase>, firings: u64) -> Engine {
    let limits = Limits { firings, ..Limits::default() };
    Engine::new(knowledge.clone(), Opening::unattended(knowledge, &[], &[], limits))
}

/// Runs the engine to a stop, with this budget at a time.
fn run(engine: &mut Engine, slice: Budget) -> Stop {
    loop {
        match engine.run(&mut slice.clone()) {
            Stop::Paused => {}
            stop => return stop,
        }
    }
}

fn apply(engine: &mut Engine, (statement, certainty): &Change) {
    match certainty {
        Some(certainty) => engine.tell(statement, *certainty),
        None => engine.forget(statement),
    }
}

fn conclusions(engine: &Engine) -> BTreeSet<String> {
    engine
        .conclusions()
        .into_iter()
        .map(|id| format!("{} {}", engine.statement(id), engine.bounds(id).low.figure()))
        .collect()
}

#[test]
fn keeping_up_with_changes_gives_what_a_fresh_start_does() {
    let mut author = Author::new();
    for (knowledge, text) in programs(Author::deductions) {
        let (mut engine, changes) =
            (start(&knowledge, u64::MAX), [(); 12].map(|()| author.change()));
        for (done, change) in changes.iter().enumerate() {
            run(&mut engine, Budget { work: 5, ..Budget::UNLIMITED });
            apply(&mut engine, change);
            if done % 4 == 3 {
                let mut fresh = start(&knowledge, u64::MAX);
                changes[..=done].iter().for_each(|change| apply(&mut fresh, change));
                assert_eq!(
                    run(&mut engine, Budget::UNLIMITED),
                    run(&mut fresh, Budget::UNLIMITED),
                    "{text}"
                );
                assert_eq!(
                    conclusions(&engine),
                    conclusions(&fresh),
                    "{:?} in {text}",
                    &changes[..=done]
                );
            }
        }
        for id in engine.true_facts() {
            assert!(
                !engine.grounds(id).is_empty(),
                "{} has no proof after {changes:?} in {text}",
                engine.statement(id)
            );
        }
    }
}

#[test]
fn stepping_gives_what_running_does() {
    for (knowledge, text) in [programs(Author::deductions), programs(Author::productions)].concat()
    {
        let [free, stepped] = [Budget::UNLIMITED, Budget { firings: 1, work: 7 }].map(|slice| {
            let mut engine = start(&knowledge, 300);
            let stop = run(&mut engine, slice);
            (stop == Stop::Done)
                .then(|| (conclusions(&engine), engine.fired(), engine.said().to_vec()))
        });
        assert_eq!(stepped, free, "{text}");
    }
}
