//! The predicates that read and change the database.

use super::Table;
use crate::prolog::engine::{
    Clause, End, Engine, Kind, Outcome, PredicateId, Purpose, Role, Scope, Signal, is_control,
};
use crate::prolog::term::{Atom, Cell, Tag, View};

/// The predicates of the ISO standard, which alone a program may not define for itself.
const RESERVED: &str = "true/0 fail/0 false/0 call/1 call/2 call/3 call/4 call/5 call/6 call/7 call/8 once/1 \
    repeat/0 halt/0 halt/1 catch/3 throw/1 findall/3 bagof/3 setof/3 =/2 \\=/2 ==/2 \\==/2 @</2 @>/2 @=</2 @>=/2 \
    compare/3 is/2 </2 >/2 =</2 >=/2 =:=/2 =\\=/2 var/1 nonvar/1 atom/1 number/1 integer/1 float/1 atomic/1 \
    compound/1 callable/1 ground/1 acyclic_term/1 functor/3 arg/3 =../2 copy_term/2 term_variables/2 \
    subsumes_term/2 unify_with_occurs_check/2 numbervars/3 length/2 sort/2 keysort/2 asserta/1 assertz/1 \
    retract/1 retractall/1 abolish/1 clause/2 current_predicate/1 predicate_property/2 dynamic/1 \
    discontiguous/1 multifile/1 initialization/1 op/3 current_op/3 set_prolog_flag/2 current_prolog_flag/2 \
    phrase/2 phrase/3 atom_length/2 atom_concat/3 sub_atom/5 atom_chars/2 atom_codes/2 char_code/2 \
    number_chars/2 number_codes/2 nl/0 nl/1 write/1 write/2 writeq/1 writeq/2 write_canonical/1 \
    write_canonical/2 write_term/2 write_term/3 put_char/1 put_char/2 put_code/1 put_code/2 flush_output/0 \
    flush_output/1 read/1 read/2 read_term/2 read_term/3 get_char/1 get_char/2 peek_char/1 peek_char/2 \
    get_code/1 get_code/2 peek_code/1 peek_code/2 at_end_of_stream/0 at_end_of_stream/1 current_input/1 \
    current_output/1 set_input/1 set_output/1 close/1";

pub(super) const PREDICATES: Table = &[
    ("assert", 1, |engine, args| assert(engine, args[0], End::Back)),
    ("assertz", 1, |engine, args| assert(engine, args[0], End::Back)),
    ("asserta", 1, |engine, args| assert(engine, args[0], End::Front)),
    ("clause", 2, |engine, args| search(engine, args[0], args[1], Purpose::Inspect)),
    ("retract", 1, |engine, args| {
        let (head, body) = split(engine, args[0]);
        search(engine, head, body, Purpose::Retract)
    }),
    ("$make_dynamic", 1, |engine, args| {
        let id = predicate(engine, args[0], Scope::Program)?;
        make_dynamic(engine, id).map(|()| true)
    }),
    // Unlike an assertion, a declaration may change a predicate that has clauses.
    ("$declare", 2, |engine, args| {
        let id = predicate(engine, args[1], Scope::Program)?;
        take_over(engine, id, Kind::Static)?;
        match engine.word(args[0])?.as_str() {
            "dynamic" => engine.database[id].kind = Kind::Dynamic,
            "multifile" => engine.database[id].is_multifile = true,
            "abolished" => engine.database.redefine(id, Kind::Undefined),
            _ => {}
        }
        Ok(true)
    }),
    ("$add_clause", 1, add_clause),
    ("$predicates", 1, |engine, args| {
        let defined: Vec<_> =
            engine.database.defined().map(|(_, predicate)| predicate.functor).collect();
        let indicators: Vec<Cell> =
            defined.into_iter().map(|functor| engine.indicator(functor)).collect();
        engine.unify_list(args[0], &indicators)
    }),
    // '$predicate'(Head, Kind, Clauses)
    ("$predicate", 3, |engine, args| {
        let id = predicate(engine, args[0], Scope::Program)?;
        let predicate = &engine.database[id];
        let clauses = Cell::count(predicate.clauses.len());
        let kind = match predicate.kind {
            _ if predicate.is_supplied
                || is_control(predicate.functor.name, predicate.functor.arity as usize) =>
            {
                "built_in"
            }
            Kind::Undefined => return Ok(false),
            Kind::Dynamic => "dynamic",
            _ => "static",
        };
        let kind = engine.atom(kind);
        Ok(engine.heap.unify(args[1], kind) && engine.heap.unify(args[2], clauses))
    }),
];

fn split(engine: &Engine, clause: Cell) -> (Cell, Cell) {
    let clause = engine.heap.unqualified(clause);
    match engine.heap.view(clause) {
        View::Compound(Atom::NECK, &[head, body]) => {
            (engine.heap.unqualified(head), engine.heap.resolve(body))
        }
        _ => (clause, Cell::atom(Atom::TRUE)),
    }
}

fn predicate(engine: &mut Engine, head: Cell, scope: Scope) -> Outcome<PredicateId> {
    match engine.heap.callable(engine.heap.unqualified(head)) {
        Some((name, arguments)) => Ok(engine.link(name, arguments.len(), scope)),
        None => Err(engine.type_error("callable", head)),
    }
}

pub(super) fn compile(
    engine: &mut Engine,
    term: Cell,
    scope: Scope,
) -> Outcome<(PredicateId, Clause)> {
    let (head, body) = split(engine, term);
    let id = predicate(engine, head, scope)?;
    let role = match scope {
        Scope::Program => Role::Program,
        Scope::Library if engine.atoms.name(engine.database[id].functor.name) == "catch" => {
            Role::Catch
        }
        Scope::Library => Role::Internal,
    };
    if body == Cell::atom(Atom::TRUE) {
        let stored = engine.store(head)?;
        let head = stored.root;
        return Ok((id, Clause::new(stored, head, body, role)));
    }
    let whole = engine.heap.compound(Atom::NECK, &[head, body]);
    let stored = engine.store(whole)?;
    let (stored_head, stored_body) =
        (stored.arguments(stored.root)[0], stored.arguments(stored.root)[1]);
    let clause = engine.compile(Clause::new(stored, stored_head, stored_body, role), scope);
    Ok((id, clause.ok_or_else(|| engine.type_error("callable", body))?))
}

fn refusal(engine: &mut Engine, id: PredicateId, words: [&str; 2]) -> Signal {
    let indicator = engine.indicator(engine.database[id].functor);
    engine.error("permission_error", &words, &[indicator])
}

fn is_reserved(engine: &Engine, id: PredicateId) -> bool {
    let predicate = &engine.database[id];
    let (name, arity) = (predicate.functor.name, predicate.functor.arity as usize);
    let is_standard = || {
        let indicator = format!("{}/{arity}", engine.atoms.name(name));
        RESERVED.split_whitespace().any(|reserved| reserved == indicator)
    };
    is_control(name, arity) || predicate.is_supplied && is_standard()
}

/// Gives the program a predicate of its own, unless it has it already.
fn take_over(engine: &mut Engine, id: PredicateId, kind: Kind) -> Outcome<()> {
    if is_reserved(engine, id) {
        return Err(refusal(engine, id, ["modify", "static_procedure"]));
    } else if !engine.database[id].is_program() {
        engine.database.redefine(id, kind);
    }
    Ok(())
}

fn make_dynamic(engine: &mut Engine, id: PredicateId) -> Outcome<()> {
    take_over(engine, id, Kind::Dynamic)?;
    if !matches!(engine.database[id].kind, Kind::Dynamic) && !engine.database[id].clauses.is_empty()
    {
        return Err(refusal(engine, id, ["modify", "static_procedure"]));
    }
    engine.database[id].kind = Kind::Dynamic;
    Ok(())
}

fn assert(engine: &mut Engine, term: Cell, end: End) -> Outcome<bool> {
    let (id, mut clause) = compile(engine, term, Scope::Program)?;
    make_dynamic(engine, id)?;
    if let Some(record) = &engine.record {
        clause.history.get_mut().get_or_insert_default().asserter = Some(record.goal.clone());
    }
    engine.database.add(id, clause, end);
    engine.check_memory().map(|()| true)
}

/// Adds a clause of the file that is being consulted. It replaces what another file defined.
fn add_clause(engine: &mut Engine, args: &[Cell]) -> Outcome<bool> {
    let (id, mut clause) = compile(engine, args[0], Scope::Program)?;
    take_over(engine, id, Kind::Static)?;
    let owner = engine.loading.last().map(|loading| loading.owner);
    let predicate = &mut engine.database[id];
    let earlier = std::mem::replace(&mut predicate.file, owner)
        .filter(|&file| Some(file) != owner && !predicate.is_multifile);
    if let Some(earlier) = earlier {
        let (kind, functor) = (predicate.kind, predicate.functor);
        let name = format!("`{}/{}`", engine.atoms.name(functor.name), functor.arity);
        if engine
            .text
            .files
            .iter()
            .any(|file| file.is_module && [Some(earlier), owner].contains(&Some(file.id)))
        {
            return Err(Signal::unsupported(&format!("defining {name} in two modules")));
        }
        engine.database.redefine(id, kind);
        let message = format!(
            "this replaces the clauses for {name} in {}",
            engine.text.sources[earlier].name
        );
        engine.warn(message, "declare it `multifile` in both files to keep them");
    }
    clause.span = engine.reading;
    engine.database.add(id, clause, End::Back);
    engine.check_memory().map(|()| true)
}

/// Starts to try the clauses for `head`, as a call would, but with `body` to unify too.
fn search(engine: &mut Engine, head: Cell, body: Cell, purpose: Purpose) -> Outcome<bool> {
    let id = predicate(engine, head, Scope::Program)?;
    let found = &engine.database[id];
    let is_static =
        found.is_program() && matches!(found.kind, Kind::Static) && !found.clauses.is_empty();
    if purpose == Purpose::Retract && (is_static || is_reserved(engine, id)) {
        return Err(refusal(engine, id, ["modify", "static_procedure"]));
    } else if is_reserved(engine, id) {
        return Err(refusal(engine, id, ["access", "private_procedure"]));
    } else if !found.is_program() {
        return Ok(false);
    }
    let head = engine.heap.unqualified(head);
    engine.arguments.clear();
    if head.is(Tag::Structure) {
        engine.arguments.extend(engine.heap.arguments(head));
    }
    engine.arguments.push(body);
    engine.resolve(id, purpose, &mut 0);
    Ok(true)
}
