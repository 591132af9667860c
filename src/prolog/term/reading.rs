//! Puts a term that has been read on the heap.

use rustc_hash::FxHashMap;

use super::atoms::{Atom, Atoms};
use super::cell::Cell;
use super::heap::Heap;
use super::number::Number;
use crate::syntax::prolog::{Node, NodeKind};

/// The forms that a text can take as a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TextForm {
    Atom,
    String,
    Chars,
    Codes,
}

impl TextForm {
    pub fn named(name: &str) -> Option<Self> {
        let forms = [
            ("atom", Self::Atom),
            ("string", Self::String),
            ("chars", Self::Chars),
            ("codes", Self::Codes),
        ];
        forms.into_iter().find(|form| form.0 == name).map(|form| form.1)
    }
}

pub(crate) struct ReadTerm<'a> {
    pub term: Cell,
    /// The named variables, in the order written.
    pub variables: Vec<(&'a str, Cell)>,
}

impl Heap {
    pub fn put_text(&mut self, atoms: &mut Atoms, text: &str, form: TextForm) -> Cell {
        let item = |letter: char| match form {
            TextForm::Chars => Cell::atom(atoms.intern(letter.encode_utf8(&mut [0; 4]))),
            _ => Cell::count(letter as usize),
        };
        match form {
            TextForm::Chars | TextForm::Codes => {
                self.list(&text.chars().map(item).collect::<Vec<_>>(), Cell::NIL)
            }
            TextForm::Atom => Cell::atom(atoms.intern(text)),
            TextForm::String => self.string(text),
        }
    }

    /// None if a float is too large. `quotes` is what double quotes stand for.
    pub fn put_read<'a>(
        &mut self,
        atoms: &mut Atoms,
        nodes: &'a [Node],
        quotes: TextForm,
    ) -> Option<ReadTerm<'a>> {
        let (mut operands, mut variables, mut by_name) =
            (Vec::new(), Vec::new(), FxHashMap::default());
        for node in nodes {
            let cell = match &node.kind {
                NodeKind::Atom(name) => Cell::atom(atoms.intern(name)),
                NodeKind::String(text) => self.put_text(atoms, text, quotes),
                NodeKind::Codes(text) => self.put_text(atoms, text, TextForm::Codes),
                NodeKind::Variable(name) if name == "_" => self.variable(),
                NodeKind::Variable(name) => *by_name.entry(name).or_insert_with(|| {
                    let variable = self.variable();
                    variables.push((name.as_str(), variable));
                    variable
                }),
                NodeKind::Number(numeral) => self.put(&Number::of(numeral)?),
                NodeKind::Compound(name, arity) => {
                    let (name, first): (Atom, _) = (atoms.intern(name), operands.len() - arity);
                    self.compound(name, operands.drain(first..).as_slice())
                }
                NodeKind::List { items, has_tail } => {
                    let tail = if *has_tail { operands.pop()? } else { Cell::NIL };
                    self.list(operands.drain(operands.len() - items..).as_slice(), tail)
                }
            };
            operands.push(cell);
        }
        Some(ReadTerm { term: operands.pop()?, variables })
    }
}
