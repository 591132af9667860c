//! What a built-in predicate can signal, and the checks on its arguments that raise standard errors.

use super::{Engine, Kind, PredicateId, Wanted};
use crate::prolog::term::{
    Atom, Cell, Functor, Number, Stored, Style, Tag, TextForm, Unstorable, View, Writer,
};
use crate::prolog::unsupported;

pub(crate) type Outcome<T> = Result<T, Signal>;

#[derive(Debug)]
pub(crate) enum Signal {
    /// The first argument of an `error/2` to throw.
    Error(Cell),
    Throw(Cell),
    /// The call is made again once there is more input.
    Input(Wanted),
    Halt(i64),
    /// A feature that we lack. No `catch` takes it, since the program would go on to a wrong result.
    Unsupported(Box<str>),
    Limit(Box<str>),
}

impl Signal {
    pub fn unsupported(what: &str) -> Self {
        Self::Unsupported(what.into())
    }

    pub fn limit(most: u64, what: &str, flag: &str) -> Self {
        let advice = format!("If that is no runaway, raise the limit with {flag}.");
        Self::Limit(format!("Stopped at the limit of {most} {what}. {advice}").into())
    }
}

impl From<Unstorable> for Signal {
    fn from(cause: Unstorable) -> Self {
        Self::unsupported(match cause {
            Unstorable::Cyclic => "copying or writing a cyclic term",
            Unstorable::TooLarge => "copying or writing so large a term",
        })
    }
}

impl Engine {
    pub fn atom(&mut self, name: &str) -> Cell {
        Cell::atom(self.atoms.intern(name))
    }

    pub fn term(&mut self, name: &str, arguments: &[Cell]) -> Cell {
        self.heap.goal(self.atoms.intern(name), arguments)
    }

    pub fn indicator(&mut self, Functor { name, arity }: Functor) -> Cell {
        self.heap.compound(Atom::SLASH, &[Cell::atom(name), Cell::count(arity as usize)])
    }

    /// An error such as `type_error(integer, a)`, whose arguments are `words` and then `culprits`.
    pub fn error(&mut self, name: &str, words: &[&str], culprits: &[Cell]) -> Signal {
        let mut arguments: Vec<Cell> = words.iter().map(|word| self.atom(word)).collect();
        arguments.extend(culprits);
        Signal::Error(self.term(name, &arguments))
    }

    pub fn instantiation_error(&mut self) -> Signal {
        self.error("instantiation_error", &[], &[])
    }

    /// For a variable, it is an instantiation error.
    pub fn type_error(&mut self, expected: &str, culprit: Cell) -> Signal {
        if self.heap.resolve(culprit).is(Tag::Reference) {
            return self.instantiation_error();
        }
        self.error("type_error", &[expected], &[culprit])
    }

    pub fn domain_error(&mut self, domain: &str, culprit: Cell) -> Signal {
        self.error("domain_error", &[domain], &[culprit])
    }

    pub(super) fn unknown_procedure(&mut self, predicate: PredicateId) -> Signal {
        let functor = self.database[predicate].functor;
        let name = self.atoms.name(functor.name);
        if let Some(feature) = unsupported::feature_of(name) {
            return Signal::unsupported(&format!("{feature} (`{name}/{}`)", functor.arity));
        }
        let indicator = self.indicator(functor);
        self.error("existence_error", &["procedure"], &[indicator])
    }

    pub(super) fn in_context(&mut self, formal: Cell, predicate: PredicateId) -> Cell {
        let mut context = self.indicator(self.database[predicate].functor);
        if !matches!(self.database[predicate].kind, Kind::Undefined) {
            let (system, message) = (self.atom("system"), self.heap.variable());
            let culprit = self.heap.compound(Atom::COLON, &[system, context]);
            context = self.term("context", &[culprit, message]);
        }
        self.term("error", &[formal, context])
    }

    pub fn unify(&mut self, left: Cell, right: Cell) -> Outcome<bool> {
        Ok(self.heap.unify(left, right))
    }

    pub fn unify_number(&mut self, term: Cell, number: &Number) -> Outcome<bool> {
        let number = self.heap.put(number);
        self.unify(term, number)
    }

    pub fn unify_list(&mut self, term: Cell, items: &[Cell]) -> Outcome<bool> {
        self.charge(items.len());
        let list = self.heap.list(items, Cell::NIL);
        self.unify(term, list)
    }

    pub fn unify_text(&mut self, term: Cell, text: &str, form: TextForm) -> Outcome<bool> {
        self.check_room(text.len() * 3 * size_of::<Cell>())?;
        self.charge(text.len());
        let text = self.heap.put_text(&mut self.atoms, text, form);
        self.unify(term, text)
    }

    /// Counts the handling of so many items towards the limit on work.
    pub fn charge(&mut self, items: usize) {
        self.console.effort += items as u64 / 8;
    }

    pub fn store(&mut self, term: Cell) -> Outcome<Stored> {
        let stored = self.heap.store(term)?;
        self.charge(stored.cells.len());
        Ok(stored)
    }

    pub fn write(&self, term: Cell, style: Style) -> Outcome<String> {
        Ok(Writer { heap: &self.heap, atoms: &self.atoms, operators: &self.operators, style }
            .write(term)?)
    }

    pub fn integer(&mut self, term: Cell) -> Outcome<i64> {
        match self.heap.number(term) {
            Some(Number::Small(value)) => Ok(value),
            Some(Number::Big(_)) => Err(self.error("representation_error", &["int64_t"], &[])),
            _ => Err(self.type_error("integer", term)),
        }
    }

    pub fn natural(&mut self, term: Cell) -> Outcome<usize> {
        usize::try_from(self.integer(term)?)
            .map_err(|_| self.type_error("not_less_than_zero", term))
    }

    pub fn name(&mut self, term: Cell) -> Outcome<Atom> {
        self.heap.resolve(term).as_atom().ok_or_else(|| self.type_error("atom", term))
    }

    /// The text of an atom.
    pub fn word(&mut self, term: Cell) -> Outcome<String> {
        self.name(term).map(|name| self.atoms.name(name).to_owned())
    }

    pub fn list(&mut self, term: Cell) -> Outcome<Vec<Cell>> {
        let (items, end) = self.heap.items(term);
        self.charge(items.len());
        match end {
            Cell::NIL => Ok(items),
            _ if end.is(Tag::Reference) => Err(self.instantiation_error()),
            _ => Err(self.type_error("list", term)),
        }
    }

    /// The text of an atom, a number or a string.
    pub fn atomic_text(&mut self, term: Cell) -> Outcome<String> {
        let text = match self.heap.view(term) {
            View::Atom(name) => self.atoms.name(name).to_owned(),
            View::String => self.heap.text(term),
            _ if let Some(number) = self.heap.number(term) => number.to_string(),
            _ => return Err(self.type_error("text", term)),
        };
        self.charge(text.len());
        Ok(text)
    }

    /// As [`Self::atomic_text`], or the text of a list of characters or codes.
    pub fn any_text(&mut self, term: Cell) -> Outcome<String> {
        match self.heap.view(term) {
            View::Atom(Atom::NIL) | View::Compound(Atom::CONS, _) => {
                self.list(term)?.into_iter().map(|item| self.character(item)).collect()
            }
            _ => self.atomic_text(term),
        }
    }

    /// A character, given as itself or as its code.
    pub fn character(&mut self, term: Cell) -> Outcome<char> {
        let found = match self.heap.resolve(term).as_small() {
            Some(code) => u32::try_from(code).ok().and_then(char::from_u32),
            None => self.atomic_text(term).ok().and_then(|text| text.parse().ok()),
        };
        found.ok_or_else(|| self.type_error("character", term))
    }
}
