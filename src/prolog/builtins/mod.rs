//! The predicates that a program need not define: those written in Rust, and the library in Prolog.

mod arithmetic;
mod clauses;
mod consulting;
mod control;
mod format;
mod input;
mod output;
mod terms;
mod text;

use std::sync::LazyLock;

pub(super) use consulting::describe;

use super::engine::{Builtin, End, Engine, Kind, Scope};
use super::term::TextForm;
use crate::source::FileId;
use crate::syntax::prolog::{Clauses, Node, Operators, Reading};

/// Each row is a name, an arity and a definition.
type Table = &'static [(&'static str, usize, Builtin)];

const TABLES: [Table; 8] = [
    arithmetic::PREDICATES,
    clauses::PREDICATES,
    consulting::PREDICATES,
    control::PREDICATES,
    input::PREDICATES,
    output::PREDICATES,
    terms::PREDICATES,
    text::PREDICATES,
];

const LIBRARY: [&str; 7] = [
    include_str!("../library/control.pl"),
    include_str!("../library/consulting.pl"),
    include_str!("../library/grammar.pl"),
    include_str!("../library/io.pl"),
    include_str!("../library/lists.pl"),
    include_str!("../library/collections.pl"),
    include_str!("../library/text.pl"),
];

static LIBRARY_CLAUSES: LazyLock<Vec<Vec<Node>>> = LazyLock::new(|| {
    let operators = Operators::new(Reading::Standard);
    let read = |text| {
        let clauses = Clauses::new(FileId::default(), text, Reading::Standard);
        let read = (0..clauses.count()).map(|index| clauses.read(index, &operators));
        read.collect::<Result<Vec<_>, _>>().expect("the library is well formed")
    };
    LIBRARY.into_iter().flat_map(read).collect()
});

pub(super) fn install(engine: &mut Engine) {
    for &(name, arity, builtin) in TABLES.into_iter().flatten() {
        let name = engine.atoms.intern(name);
        let id = engine.link(name, arity, Scope::Library);
        engine.database[id].kind = Kind::Builtin(builtin);
    }
    for nodes in LIBRARY_CLAUSES.iter() {
        let read = engine.heap.put_read(&mut engine.atoms, nodes, TextForm::String);
        let compiled =
            read.and_then(|read| clauses::compile(engine, read.term, Scope::Library).ok());
        let (id, clause) = compiled.expect("the library is well formed");
        engine.database[id].kind = Kind::Static;
        engine.database.add(id, clause, End::Back);
        engine.heap.cells.clear();
    }
}
