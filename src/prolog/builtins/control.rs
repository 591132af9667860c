//! Calls, exceptions, the collection of solutions, and global state.

use super::Table;
use crate::prolog::engine::{Alternative, Engine, Outcome, Signal};
use crate::prolog::term::{Atom, Cell, Number, Tag};

pub(super) const PREDICATES: Table = &[
    ("true", 0, |_, _| Ok(true)),
    ("fail", 0, |_, _| Ok(false)),
    ("false", 0, |_, _| Ok(false)),
    ("call", 1, call),
    ("call", 2, call),
    ("call", 3, call),
    ("call", 4, call),
    ("call", 5, call),
    ("call", 6, call),
    ("call", 7, call),
    ("call", 8, call),
    ("halt", 0, |_, _| Err(Signal::Halt(0))),
    ("halt", 1, |engine, args| Err(Signal::Halt(engine.integer(args[0])?))),
    ("throw", 1, |engine, args| {
        Err(if args[0].is(Tag::Reference) {
            engine.instantiation_error()
        } else {
            Signal::Throw(args[0])
        })
    }),
    ("$catch", 0, |engine, _| {
        let (bags, captures) = (engine.bags.len(), engine.console.captures.len());
        engine.push_choice(Alternative::Catch { bags, captures }, engine.next);
        Ok(true)
    }),
    // If the goal has left choice points, the one for its `catch` must stay under them.
    ("$leave_catch", 1, |engine, args| {
        if Cell::count(engine.choices.len()) == args[0] {
            engine.cut(engine.choices.len().saturating_sub(1));
        }
        Ok(true)
    }),
    ("$choices", 1, |engine, args| engine.unify(args[0], Cell::count(engine.choices.len()))),
    ("$unsupported", 1, |engine, args| Err(Signal::unsupported(&engine.atomic_text(args[0])?))),
    ("$open_bag", 0, |engine, _| {
        engine.bags.push(Vec::new());
        Ok(true)
    }),
    ("$add_to_bag", 1, |engine, args| {
        let solution = engine.store(args[0])?;
        if let Some(bag) = engine.bags.last_mut() {
            engine.bag_bytes += solution.bytes();
            bag.push(solution);
        }
        engine.check_memory().map(|()| true)
    }),
    ("$close_bag", 2, |engine, args| {
        let solutions = engine.bags.last().into_iter().flatten();
        let items: Vec<Cell> = solutions.map(|solution| engine.heap.restore(solution)).collect();
        engine.truncate_bags(engine.bags.len().saturating_sub(1));
        let list = engine.heap.list(&items, args[1]);
        engine.unify(args[0], list)
    }),
    ("$keep_apart", 2, |engine, args| {
        engine.disequalities =
            engine.heap.compound(Atom::CONS, &[args[0], args[1], engine.disequalities]);
        Ok(true)
    }),
    ("$disequalities", 1, |engine, args| engine.unify(args[0], engine.disequalities)),
    ("nb_setval", 2, |engine, args| {
        let (name, value) = (engine.name(args[0])?, engine.store(args[1])?);
        engine.database.bytes += value.bytes();
        engine.database.bytes -= engine.globals.insert(name, value).map_or(0, |old| old.bytes());
        Ok(true)
    }),
    ("$global", 2, |engine, args| {
        let name = engine.name(args[0])?;
        let Some(value) = engine.globals.get(&name) else { return Ok(false) };
        let value = engine.heap.restore(value);
        engine.unify(args[1], value)
    }),
    // The clock counts inferences, so that a replay sees the same times.
    ("$clock", 2, |engine, args| {
        let began_at = Number::Small(engine.began_at as i64);
        Ok(engine.unify_number(args[0], &began_at)?
            && engine.unify(args[1], Cell::count(engine.inferences as usize))?)
    }),
    ("$seed", 1, |engine, args| {
        engine.random = engine.integer(args[0])? as u64;
        Ok(true)
    }),
];

fn call(engine: &mut Engine, args: &[Cell]) -> Outcome<bool> {
    engine.call(args[0], &args[1..])
}
