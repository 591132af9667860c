//! The predicates and their clauses, indexed by the first argument.
//!
//! A call holds the list of clauses that it began with, and a change copies a list that is held.
//! That is the logical update view.

use std::collections::VecDeque;
use std::ops::{Index, IndexMut};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Builtin;
use super::clause::{Clause, PredicateId};
use crate::prolog::term::{Atoms, Cell, Functor};
use crate::source::FileId;

/// So few clauses are quicker to scan than to look up.
const MAX_SCANNED: usize = 8;

#[derive(Clone)]
pub(crate) struct Entry {
    /// The [key](crate::prolog::term::Heap::key) of the clause's first argument.
    pub key: Cell,
    pub clause: Rc<Clause>,
}

impl Entry {
    #[inline(always)]
    pub fn admits(&self, key: Cell) -> bool {
        self.key == key || self.key == Cell::UNSET || key == Cell::UNSET
    }
}

pub(crate) type ClauseList = Rc<VecDeque<Entry>>;

#[derive(Clone, Copy, Default)]
pub(crate) enum Kind {
    #[default]
    Undefined,
    Static,
    Dynamic,
    Builtin(Builtin),
}

#[derive(Clone)]
pub(crate) struct Predicate {
    pub functor: Functor,
    pub kind: Kind,
    pub clauses: ClauseList,
    /// Whether its definition is still the one that we supply.
    pub is_supplied: bool,
    /// Whether its calls have ports and are explained. Calls inside the library are not.
    pub is_visible: bool,
    pub is_multifile: bool,
    pub file: Option<FileId>,
    index: Option<Box<FirstArguments>>,
}

#[derive(Clone, Default)]
struct FirstArguments {
    /// For each key, the clauses that have it and those that take any.
    by_key: FxHashMap<Cell, ClauseList>,
    for_any: ClauseList,
}

impl Predicate {
    /// The clauses that may match a first argument, and perhaps some others.
    #[inline(always)]
    pub fn candidates(&mut self, key: Cell) -> ClauseList {
        if self.clauses.len() <= MAX_SCANNED || key == Cell::UNSET {
            return self.clauses.clone();
        }
        self.look_up(key)
    }

    /// Whether `list` is the candidates for every key.
    #[inline(always)]
    pub fn is_scanned_as(&self, list: &ClauseList) -> bool {
        Rc::ptr_eq(list, &self.clauses) && list.len() <= MAX_SCANNED
    }

    fn look_up(&mut self, key: Cell) -> ClauseList {
        let index = self.index.get_or_insert_with(|| Box::new(FirstArguments::of(&self.clauses)));
        if index.for_any.len() > MAX_SCANNED {
            return self.clauses.clone();
        }
        index.by_key.get(&key).unwrap_or(&index.for_any).clone()
    }

    pub fn is_program(&self) -> bool {
        !self.is_supplied && matches!(self.kind, Kind::Static | Kind::Dynamic)
    }
}

impl FirstArguments {
    fn of(clauses: &ClauseList) -> Self {
        let mut index = Self::default();
        clauses.iter().for_each(|entry| index.add(entry, End::Back));
        index
    }

    /// Once many clauses take any key, the index is not used, and is left as it is.
    fn add(&mut self, entry: &Entry, end: End) {
        if self.for_any.len() > MAX_SCANNED {
        } else if entry.key == Cell::UNSET {
            self.by_key
                .values_mut()
                .chain([&mut self.for_any])
                .for_each(|list| end.add(list, entry));
        } else {
            end.add(self.by_key.entry(entry.key).or_insert_with(|| self.for_any.clone()), entry);
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    Front,
    Back,
}

impl End {
    fn add(self, list: &mut ClauseList, entry: &Entry) {
        match self {
            Self::Front => Rc::make_mut(list).push_front(entry.clone()),
            Self::Back => Rc::make_mut(list).push_back(entry.clone()),
        }
    }
}

fn remove(list: &mut ClauseList, clause: &Clause) {
    if let Ok(at) = list.binary_search_by_key(&clause.order, |entry| entry.clause.order) {
        Rc::make_mut(list).remove(at);
    }
}

/// The library calls its own definitions, whatever the program defines.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Scope {
    Library,
    Program,
}

#[derive(Default)]
pub(crate) struct Database {
    predicates: Vec<Predicate>,
    by_name: FxHashMap<(Cell, Scope), PredicateId>,
    added: i64,
    /// How many clauses it holds, and about how much memory.
    pub clauses: u64,
    pub bytes: usize,
}

impl Database {
    pub fn find(&self, functor: Functor, scope: Scope) -> Option<PredicateId> {
        self.by_name.get(&(functor.cell(), scope)).copied()
    }

    /// A predicate of the program starts as a copy of the library's, if that has one.
    pub fn link(&mut self, atoms: &Atoms, functor: Functor, scope: Scope) -> PredicateId {
        if let Some(id) = self.find(functor, scope) {
            return id;
        }
        let predicate = match self.find(functor, Scope::Library) {
            Some(supplied) => {
                let name = atoms.name(functor.name);
                Predicate {
                    is_visible: !name.starts_with('$') && name != "call",
                    ..self[supplied].clone()
                }
            }
            None => Predicate {
                functor,
                kind: Kind::Undefined,
                clauses: Rc::default(),
                is_supplied: scope == Scope::Library,
                is_visible: scope == Scope::Program,
                is_multifile: false,
                file: None,
                index: None,
            },
        };
        let id = PredicateId(self.predicates.len() as u32);
        self.bytes += 2 * size_of::<Predicate>();
        self.predicates.push(predicate);
        self.by_name.insert((functor.cell(), scope), id);
        id
    }

    /// The predicates that the program has defined or declared.
    pub fn defined(&self) -> impl Iterator<Item = (PredicateId, &Predicate)> {
        (0..).map(PredicateId).zip(&self.predicates).filter(|(_, predicate)| predicate.is_program())
    }

    /// Gives the predicate a new, empty definition.
    pub fn redefine(&mut self, id: PredicateId, kind: Kind) {
        if !self[id].is_supplied {
            self[id].clauses.clone().iter().for_each(|entry| self.forget(&entry.clause));
        }
        let predicate = &mut self[id];
        (predicate.kind, predicate.clauses, predicate.index) = (kind, Rc::default(), None);
        (predicate.is_supplied, predicate.is_visible) = (false, true);
    }

    /// Takes away the clauses that a file gave, before it is consulted again.
    pub fn unload(&mut self, file: FileId) {
        let clauses = self.defined().flat_map(|(id, predicate)| {
            predicate.clauses.iter().map(move |entry| (id, entry.clause.clone()))
        });
        let given: Vec<_> = clauses
            .filter(|(id, clause)| {
                clause.span.is_some_and(|span| {
                    span.file == file || self[*id].file == Some(file) && !self[*id].is_multifile
                })
            })
            .collect();
        given.into_iter().for_each(|(id, clause)| self.erase(id, &clause));
    }

    pub fn add(&mut self, id: PredicateId, mut clause: Clause, end: End) {
        self.added += 1;
        clause.order = if end == End::Front { -self.added } else { self.added };
        self.clauses += u64::from(!self[id].is_supplied);
        self.bytes += size(&clause);
        let (entry, predicate) =
            (Entry { key: clause.key(), clause: Rc::new(clause) }, &mut self[id]);
        end.add(&mut predicate.clauses, &entry);
        predicate.index.iter_mut().for_each(|index| index.add(&entry, end));
    }

    pub fn erase(&mut self, id: PredicateId, clause: &Clause) {
        if clause.is_erased.get() {
            return;
        }
        self.forget(clause);
        let (predicate, key) = (&mut self[id], clause.key());
        remove(&mut predicate.clauses, clause);
        if key == Cell::UNSET {
            predicate.index = None;
        } else if let Some(index) = &mut predicate.index
            && let Some(list) = index.by_key.get_mut(&key)
        {
            remove(list, clause);
            if list.len() == index.for_any.len() {
                index.by_key.remove(&key);
            }
        }
    }

    fn forget(&mut self, clause: &Clause) {
        clause.is_erased.set(true);
        self.clauses -= 1;
        self.bytes -= size(clause);
    }
}

fn size(clause: &Clause) -> usize {
    size_of::<Clause>() + size_of_val(&*clause.term.cells) + size_of_val(&*clause.code)
}

impl Index<PredicateId> for Database {
    type Output = Predicate;

    fn index(&self, id: PredicateId) -> &Predicate {
        &self.predicates[id.0 as usize]
    }
}

impl IndexMut<PredicateId> for Database {
    fn index_mut(&mut self, id: PredicateId) -> &mut Predicate {
        &mut self.predicates[id.0 as usize]
    }
}
