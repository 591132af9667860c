//! Reads the database and the record of a run as explanations. It changes neither.

mod panes;
mod proofs;
mod why_not;

use super::engine::{Basis, Clause, Engine, PredicateId};
use super::term::{Atoms, Cell, Heap, Stored, Style, Writer};
use crate::explain::{Row, Target};
use crate::source::{FileId, excerpt};
use crate::syntax::prolog::read_term;

/// The most rows of a pane or an explanation.
const MAX_ROWS: usize = 2000;

pub(super) struct Explainer<'a> {
    engine: &'a Engine,
}

/// A term that the user has asked about, on a heap of its own.
struct Subject {
    heap: Heap,
    atoms: Atoms,
    term: Cell,
}

impl Subject {
    /// A goal of the record, to unify and not to write.
    fn of(goal: &Stored) -> Self {
        let mut heap = Heap::default();
        Self { term: heap.restore(goal), heap, atoms: Atoms::default() }
    }

    fn unifies(&mut self, stored: &Stored, part: Cell) -> bool {
        let (term, mut slots) = (self.term, vec![Cell::UNSET; stored.slots]);
        self.heap.tentatively(|heap| heap.unify_stored(stored, &[part], &[term], &mut slots))
    }
}

impl<'a> Explainer<'a> {
    pub fn new(engine: &'a Engine) -> Self {
        Self { engine }
    }

    pub fn indicator(&self, predicate: PredicateId) -> String {
        let functor = self.engine.database[predicate].functor;
        format!("{}/{}", self.engine.atoms.name(functor.name), functor.arity)
    }

    fn write(&self, heap: &Heap, atoms: &Atoms, term: Cell) -> String {
        let writer = Writer { heap, atoms, operators: &self.engine.operators, style: Style::SHOWN };
        writer.write(term).unwrap_or_else(|_| "…".into())
    }

    fn show_part(&self, stored: &Stored, part: Cell) -> String {
        let mut heap = Heap::default();
        let term = heap.build(stored, part, &mut vec![Cell::UNSET; stored.slots]);
        self.write(&heap, &self.engine.atoms, term)
    }

    fn show(&self, stored: &Stored) -> String {
        self.show_part(stored, stored.root)
    }

    /// A clause as it is written, on one line and cut short.
    fn show_clause(&self, clause: &Clause) -> String {
        const MAX_CHARACTERS: usize = 100;
        let text = clause.span.map_or_else(
            || self.show(&clause.term),
            |span| self.engine.text.sources.text(span).to_owned(),
        );
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        text.char_indices()
            .nth(MAX_CHARACTERS)
            .map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
    }

    /// Says on the row which clause it rests on.
    fn based_on(&self, row: Row, basis: Basis) -> Row {
        let place = |span| self.engine.text.sources.place(span);
        match basis {
            Basis::Rule(Some(span)) => {
                row.detailed(format!("by the rule at {}", place(span))).about(Target::Source(span))
            }
            Basis::Fact(Some(span)) => {
                row.detailed(format!("a fact at {}", place(span))).about(Target::Source(span))
            }
            Basis::Rule(None) => row.detailed("by an asserted rule"),
            Basis::Fact(None) => row.detailed("asserted"),
            Basis::Negation => row.detailed("there is no proof"),
            Basis::Supplied => row,
        }
    }

    fn subject(&self, text: &str) -> Result<Subject, String> {
        let unreadable = |why: &str| format!("cannot read `{}`: {why}", excerpt(text));
        let nodes = read_term(FileId::default(), text, &self.engine.operators)
            .map_err(|fault| unreadable(&fault.message))?;
        let (mut heap, mut atoms) = (Heap::default(), self.engine.atoms.fork());
        let read = heap.put_read(&mut atoms, &nodes, self.engine.double_quotes);
        let term = read.ok_or_else(|| unreadable("a float is too large"))?.term;
        Ok(Subject { heap, atoms, term })
    }

    /// As [`Self::subject`], with the predicate that it calls. `name/2`, or a name that has only one
    /// arity, stands for any call of that predicate.
    fn goal(&self, text: &str) -> Result<(Subject, PredicateId), String> {
        let defined = || self.engine.database.defined();
        let named = defined().find(|(id, _)| self.indicator(*id) == text.trim());
        let mut subject = self.subject(if named.is_some() { "_" } else { text })?;
        let (name, arity) = subject
            .heap
            .callable(subject.heap.unqualified(subject.term))
            .map_or((None, 0), |(name, arguments)| (Some(name), arguments.len()));
        let same_name = || defined().filter(|(_, predicate)| Some(predicate.functor.name) == name);
        if let Some((id, _)) =
            same_name().find(|(_, predicate)| predicate.functor.arity as usize == arity)
        {
            subject.term = subject.heap.unqualified(subject.term);
            return Ok((subject, id));
        }
        let found = named.or_else(|| same_name().next().filter(|_| arity == 0));
        let (id, predicate) =
            found.ok_or_else(|| format!("the program has no clauses for `{}`", excerpt(text)))?;
        let arguments: Vec<Cell> =
            (0..predicate.functor.arity).map(|_| subject.heap.variable()).collect();
        subject.term = subject.heap.goal(predicate.functor.name, &arguments);
        Ok((subject, id))
    }
}
