//! The names that a problem uses, so that Skolem functions and definitions get fresh ones.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{Form, Sentence, Shape, Symbol, Term};

#[derive(Default)]
pub(crate) struct Vocabulary {
    written: FxHashSet<Symbol>,
    invented: FxHashSet<Symbol>,
    last_number: FxHashMap<&'static str, u32>,
}

impl Vocabulary {
    pub fn of<'a>(sentences: impl IntoIterator<Item = &'a Sentence>) -> Self {
        let mut forms: Vec<&Form> = sentences.into_iter().map(|sentence| &sentence.form).collect();
        let (mut written, mut terms) = (FxHashSet::default(), Vec::<Term>::new());
        while let Some(form) = forms.pop() {
            match form {
                Form::Atom(atom) => {
                    written.insert(atom.name);
                    terms.extend(&atom.arguments);
                }
                Form::Equal(left, right) => terms.extend([left, right]),
                _ => forms.extend(form.parts()),
            }
        }
        // Shared subterms could otherwise be visited exponentially often.
        let mut seen = FxHashSet::default();
        while let Some(term) = terms.pop() {
            match term.shape() {
                Shape::Name(name) => written.extend([name]),
                Shape::Compound(compound) if seen.insert(term) => {
                    written.insert(compound.functor);
                    terms.extend(&compound.arguments);
                }
                _ => {}
            }
        }
        Self { written, ..Self::default() }
    }

    /// `stem` with the next number that makes a new name.
    pub fn invent(&mut self, stem: &'static str) -> Symbol {
        let number = self.last_number.entry(stem).or_default();
        loop {
            *number += 1;
            let name = Symbol::new(&format!("{stem}{number}"));
            if !self.written.contains(&name) {
                self.invented.insert(name);
                return name;
            }
        }
    }

    /// Returns `name`, or a numbered variant of it if the problem already uses it.
    pub fn reserve(&mut self, name: &'static str) -> Symbol {
        Some(Symbol::new(name))
            .filter(|name| !self.written.contains(name))
            .unwrap_or_else(|| self.invent(name))
    }

    pub fn is_invented(&self, name: Symbol) -> bool {
        self.invented.contains(&name)
    }
}

/// A name such as `X1` or `X2` for a variable that was `X`.
pub(crate) fn unused_name(like: Symbol, taken: &FxHashSet<Symbol>) -> Symbol {
    /// With more names than this, numbering starts at their count: trying each from 1 would be
    /// quadratic.
    const MAX_COUNTED_FROM_ONE: usize = 100;
    let stem = like.as_str().trim_end_matches(|letter: char| letter.is_ascii_digit());
    let first = if taken.len() < MAX_COUNTED_FROM_ONE { 1 } else { taken.len() };
    let mut candidates = (first..).map(|number| Symbol::new(&format!("{stem}{number}")));
    candidates.find(|candidate| !taken.contains(candidate)).unwrap_or(like)
}
