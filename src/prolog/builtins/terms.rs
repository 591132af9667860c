//! Testing, comparing, sorting, taking apart and building terms.

use std::cmp::Ordering;

use super::Table;
use crate::prolog::engine::{Engine, Outcome};
use crate::prolog::term::{Cell, Functor, Tag, View};

macro_rules! is {
    ($kinds:pat) => {
        |engine, args| Ok(matches!(engine.heap.view(args[0]), $kinds))
    };
}

pub(super) const PREDICATES: Table = &[
    ("var", 1, is!(View::Variable)),
    ("nonvar", 1, |_, args| Ok(!args[0].is(Tag::Reference))),
    ("atom", 1, |_, args| Ok(args[0].is(Tag::Atom) && args[0] != Cell::NIL)),
    ("number", 1, is!(View::Integer | View::Float)),
    ("integer", 1, is!(View::Integer)),
    ("float", 1, is!(View::Float)),
    ("string", 1, is!(View::String)),
    ("atomic", 1, is!(View::Atom(_) | View::Integer | View::Float | View::String)),
    ("compound", 1, is!(View::Compound(..))),
    ("callable", 1, |engine, args| {
        Ok(args[0] != Cell::NIL && engine.heap.callable(args[0]).is_some())
    }),
    ("is_list", 1, |engine, args| Ok(engine.heap.items(args[0]).1 == Cell::NIL)),
    ("ground", 1, |engine, args| Ok(engine.heap.variables(args[0]).is_empty())),
    ("acyclic_term", 1, |engine, args| Ok(!engine.heap.is_cyclic(args[0]))),
    ("=", 2, |engine, args| engine.unify(args[0], args[1])),
    ("\\=", 2, |engine, args| Ok(!engine.heap.tentatively(|heap| heap.unify(args[0], args[1])))),
    ("==", 2, |engine, args| Ok(order(engine, args).is_eq())),
    ("\\==", 2, |engine, args| Ok(order(engine, args).is_ne())),
    ("@<", 2, |engine, args| Ok(order(engine, args).is_lt())),
    ("@>", 2, |engine, args| Ok(order(engine, args).is_gt())),
    ("@=<", 2, |engine, args| Ok(order(engine, args).is_le())),
    ("@>=", 2, |engine, args| Ok(order(engine, args).is_ge())),
    ("=@=", 2, |engine, args| Ok(engine.store(args[0])? == engine.store(args[1])?)),
    ("compare", 3, |engine, args| {
        let sign = ["<", "=", ">"][(order(engine, &args[1..]) as i8 + 1) as usize];
        let sign = engine.atom(sign);
        engine.unify(args[0], sign)
    }),
    ("functor", 3, functor),
    ("$arg", 3, |engine, args| {
        let place = usize::try_from(engine.integer(args[0])?).unwrap_or(0);
        let View::Compound(_, arguments) = engine.heap.view(args[1]) else {
            return Err(engine.type_error("compound", args[1]));
        };
        let argument = arguments.get(place.wrapping_sub(1)).copied();
        Ok(argument.is_some_and(|argument| engine.heap.unify(args[2], argument)))
    }),
    ("=..", 2, univ),
    ("copy_term", 2, |engine, args| {
        let stored = engine.store(args[0])?;
        let copy = engine.heap.restore(&stored);
        engine.unify(args[1], copy)
    }),
    ("term_variables", 2, |engine, args| {
        engine.unify_list(args[1], &engine.heap.variables(args[0]))
    }),
    ("$skip_list", 3, |engine, args| {
        let (items, end) = engine.heap.items(args[1]);
        engine.charge(items.len());
        Ok(engine.heap.unify(args[0], Cell::count(items.len())) && engine.heap.unify(args[2], end))
    }),
    ("sort", 4, sort),
];

fn order(engine: &Engine, args: &[Cell]) -> Ordering {
    engine.heap.compare(&engine.atoms, args[0], args[1])
}

fn functor(engine: &mut Engine, args: &[Cell]) -> Outcome<bool> {
    let (name, arity) = match engine.heap.view(args[0]) {
        View::Compound(name, arguments) => (Cell::atom(name), arguments.len()),
        View::Variable => {
            let arity = engine.natural(args[2])?.min(Functor::MAX_ARITY);
            engine.check_room(arity * 2 * size_of::<Cell>())?;
            let arguments: Vec<Cell> = (0..arity).map(|_| engine.heap.variable()).collect();
            return construct(engine, args[0], args[1], &arguments);
        }
        _ => (args[0], 0),
    };
    Ok(engine.heap.unify(args[1], name) && engine.heap.unify(args[2], Cell::count(arity)))
}

fn univ(engine: &mut Engine, args: &[Cell]) -> Outcome<bool> {
    let parts = match engine.heap.view(args[0]) {
        View::Compound(name, arguments) => [&[Cell::atom(name)], arguments].concat(),
        View::Variable => {
            return match engine.list(args[1])?.split_first() {
                Some((&name, arguments)) => construct(engine, args[0], name, arguments),
                None => Err(engine.domain_error("non_empty_list", args[1])),
            };
        }
        _ => vec![args[0]],
    };
    engine.unify_list(args[1], &parts)
}

fn construct(engine: &mut Engine, term: Cell, name: Cell, arguments: &[Cell]) -> Outcome<bool> {
    engine.charge(arguments.len());
    let built = match engine.heap.view(name) {
        View::Variable | View::Compound(..) => return Err(engine.type_error("atomic", name)),
        _ if arguments.is_empty() => name,
        _ => {
            let name = engine.name(name)?;
            engine.heap.compound(name, arguments)
        }
    };
    engine.unify(term, built)
}

/// `sort(Key, Order, List, Sorted)`, on which the other sorts rest. It is stable.
fn sort(engine: &mut Engine, args: &[Cell]) -> Outcome<bool> {
    let place = engine.natural(args[0])?;
    let (is_descending, is_strict) = match engine.word(args[1])?.as_str() {
        "@<" | "<" => (false, true),
        "@=<" | "=<" => (false, false),
        "@>" | ">" => (true, true),
        "@>=" | ">=" => (true, false),
        _ => return Err(engine.domain_error("order", args[1])),
    };
    let mut keyed = Vec::new();
    for item in engine.list(args[2])? {
        let key = match engine.heap.view(item) {
            _ if place == 0 => item,
            View::Compound(_, arguments) if place <= arguments.len() => arguments[place - 1],
            _ => return Err(engine.type_error("compound", item)),
        };
        keyed.push((key, item));
    }
    // Cyclic terms have no consistent order.
    if engine.heap.is_cyclic(args[2]) {
        return Err(engine.type_error("acyclic_term", Cell::NIL));
    }
    engine.charge(keyed.len() * 16);
    let compare = |one: Cell, other: Cell| {
        order(engine, &if is_descending { [other, one] } else { [one, other] })
    };
    keyed.sort_by(|one, other| compare(one.0, other.0));
    keyed.dedup_by(|later, earlier| is_strict && compare(later.0, earlier.0).is_eq());
    engine.unify_list(args[3], &keyed.into_iter().map(|(_, item)| item).collect::<Vec<_>>())
}
