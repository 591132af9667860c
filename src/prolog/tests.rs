//! The machine by itself: its answers against SWI-Prolog's, and the bounds on its memory.

use std::sync::Arc;

use super::loading::Text;
use super::machine::PrologMachine;
use crate::engine::{Budget, Limits};
use crate::program::{Machine, Setup, Stop};
use crate::source::{Format, SourceFile};

fn start(program: &str, goal: &str, setup: Setup) -> PrologMachine {
    let file = SourceFile::new("test.pl".into(), None, program.into(), Format::default());
    let text = Text::read(file, &[]).expect("it loads");
    PrologMachine::new(Arc::new(text), &Setup { goal: Some(goal.into()), ..setup })
        .expect("it starts")
}

fn raw() -> Setup {
    Setup { is_raw: true, ..Setup::default() }
}

fn run(machine: &mut PrologMachine) -> Stop {
    machine.run(&mut { Budget::UNLIMITED }, &[])
}

/// `tests/prolog/referee.py` has SWI-Prolog write the results in the table.
#[test]
fn each_query_has_the_result_that_swi_prolog_gives() {
    let table: Vec<&str> = include_str!("../../tests/prolog/queries.txt").lines().collect();
    let goal = "repeat, read_line_to_string(user_input, Text), answer(Text), fail";
    for setup in [raw(), Setup::default()] {
        let is_raw = setup.is_raw;
        let mut machine = start(include_str!("../../tests/prolog/answer.pl"), goal, setup);
        run(&mut machine);
        // The long queries come last, and are slow to record.
        for pair in table.windows(2).take_while(|pair| is_raw || pair[0] != "# Long and deep") {
            let Some(query) = pair[0].strip_prefix("?- ") else { continue };
            let printed = machine.output().len();
            machine.answer(Some(query));
            assert!(
                matches!(run(&mut machine), Stop::Question(_)),
                "{query}: {:?}",
                machine.faults()
            );
            assert_eq!(machine.output()[printed..].trim(), pair[1].trim(), "{query}");
        }
    }
}

#[test]
fn a_long_loop_runs_in_little_memory() {
    let program = "loop(0, _) :- !. loop(N, _) :- functor(T, f, 200), M is N - 1, loop(M, T).";
    for setup in [raw(), Setup::default()] {
        let limits = Limits { facts: 10, goals: 200, ..Limits::default() };
        assert_eq!(
            run(&mut start(program, "loop(20000, a)", Setup { limits, ..setup })),
            Stop::Done
        );
    }
}

#[test]
fn a_runaway_meets_a_limit() {
    let limits = Limits { facts: 1000, goals: 20_000, work: 300_000, ..Limits::default() };
    let program = "spin :- spin. sink :- sink, a. hoard :- assertz(a), hoard. grow(X) :- atom_concat(X, X, Y), grow(Y).";
    for goal in
        ["spin", "sink", "hoard", "grow(a)", "catch(spin, _, true)", "length(_, 1000000000)"]
    {
        for setup in [raw(), Setup::default()] {
            let stop = run(&mut start(program, goal, Setup { limits, ..setup }));
            assert!(matches!(stop, Stop::Limit(_)), "{goal}: {stop:?}");
        }
    }
}

#[test]
fn a_cyclic_term_is_an_error_where_it_would_never_end() {
    for goal in
        ["write(X)", "assertz(a(X))", "copy_term(X, _)", "_ is X", "G = (a, G), G", "sort([X], _)"]
    {
        assert_eq!(
            run(&mut start("", &format!("X = 1 + X, {goal}"), raw())),
            Stop::Failed,
            "{goal}"
        );
    }
}

#[test]
fn a_run_in_slices_takes_the_same_steps() {
    let program = "p(1). p(2). q(X) :- p(X), X > 1, write(X).";
    let (mut whole, mut sliced) =
        (start(program, "q(_)", Setup::default()), start(program, "q(_)", Setup::default()));
    run(&mut whole);
    while sliced.run(&mut Budget { firings: 1, work: 1 }, &[]) == Stop::Paused {}
    assert_eq!((sliced.steps(), sliced.output()), (whole.steps(), "2"));
}
