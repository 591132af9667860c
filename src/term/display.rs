//! Writes terms as the rule language reads them: `city("New York")`, `path([a, b])`.

use std::fmt::{self, Display, Formatter, Write};

use super::{Atom, Compound, Shape, Symbol, Term};

/// Shared subterms let a small term stand for an enormous text, so printing has to stop somewhere.
const MAX_PARTS: usize = 1_000_000;
/// How many parts of a term are printed when it is too large to print whole.
const PARTS_IN_EXCERPT: usize = 100;

fn parts_allowed(terms: &[Term]) -> usize {
    let size: u64 = terms.iter().map(|term| u64::from(term.size())).sum();
    if size > MAX_PARTS as u64 { PARTS_IN_EXCERPT } else { usize::MAX }
}

/// A term as it goes into a sentence: a name or text has no quotes round it.
pub(crate) struct Plain(pub Term);

/// A term, atom or formula with the names of its variables, by number.
#[derive(Clone, Copy)]
pub(crate) struct Named<'a, T>(pub T, pub &'a [Symbol]);

/// `text` in double quotes, with the language's escapes.
fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}

fn reads_as_name(text: &str) -> bool {
    text.starts_with(|first: char| unicode_ident::is_xid_start(first) && !first.is_uppercase())
        && text.chars().all(unicode_ident::is_xid_continue)
}

/// How loosely the operator of `term` binds, if it has one. An even level is left-associative.
fn infix(term: Term) -> Option<u8> {
    match term.as_compound().filter(|compound| compound.arguments.len() == 2)?.functor.as_str() {
        "," => Some(0),
        "^" | "**" | ":" => Some(1),
        "*" | "/" | "//" => Some(2),
        "+" | "-" => Some(4),
        "=" | "<" | ">" => Some(5),
        _ => None,
    }
}

struct Printer<'a, 'b> {
    out: &'a mut Formatter<'b>,
    names: &'a [Symbol],
    parts_left: usize,
}

impl Printer<'_, '_> {
    fn term(&mut self, term: Term) -> fmt::Result {
        self.parts_left = self.parts_left.saturating_sub(1);
        match term.shape() {
            Shape::Name(name) if name == Symbol::NIL || reads_as_name(name.as_str()) => {
                self.out.write_str(name.as_str())
            }
            Shape::Name(name) => self.out.write_str(&quoted(name.as_str())),
            Shape::Number(number) => write!(self.out, "{number}"),
            Shape::Variable if term.variable_count() as usize <= self.names.len() => {
                self.out.write_str(self.names[term.variable_count() as usize - 1].as_str())
            }
            // `{:#}` numbers the variables, so that the text reads back as the same term.
            Shape::Variable if self.out.alternate() => {
                write!(self.out, "_{}", term.variable_count() - 1)
            }
            Shape::Variable => self.out.write_char('_'),
            Shape::Wild => self.out.write_char('?'),
            Shape::Interval(interval) => {
                match (interval.low.map(Plain), interval.high.map(Plain)) {
                    (Some(low), Some(high)) => write!(self.out, "({low} to {high})"),
                    (Some(low), None) => write!(self.out, "({low} or more)"),
                    (None, Some(high)) => write!(self.out, "({high} or less)"),
                    (None, None) => self.out.write_str("(unknown)"),
                }
            }
            Shape::Compound(cell) if cell.functor == Symbol::CONS => self.list(term),
            Shape::Compound(context)
                if context.functor == Symbol::CONTEXT && !self.out.alternate() =>
            {
                self.context(&context.arguments)
            }
            Shape::Compound(compound) => match infix(term).filter(|_| !self.out.alternate()) {
                Some(priority) => self.operation(compound, priority),
                None => self.application(compound.functor, &compound.arguments),
            },
        }
    }

    /// `a-1`, `2*(x+1)` or `(a, b)`, which only Prolog can write.
    fn operation(&mut self, compound: &Compound, priority: u8) -> fmt::Result {
        let sign = compound.functor.as_str();
        if sign == "," || self.parts_left == 0 {
            return self.application(Symbol::new(""), &compound.arguments);
        }
        let operand = |printer: &mut Self, term: Term, is_loose: bool| {
            let (open, close) = if is_loose { ("(", ")") } else { ("", "") };
            printer.out.write_str(open)?;
            printer.term(term)?;
            printer.out.write_str(close)
        };
        let (left, right) = (compound.arguments[0], compound.arguments[1]);
        let is_negative = right.as_number().is_some_and(|number| number.as_f64() < 0.0);
        operand(
            self,
            left,
            infix(left)
                .is_some_and(|infix| infix > priority || infix == priority && infix % 2 == 1),
        )?;
        self.out.write_str(sign)?;
        operand(self, right, is_negative || infix(right).is_some_and(|infix| infix >= priority))
    }

    /// `{Status: "Approved", Rate: 0.05}`.
    fn context(&mut self, parts: &[Term]) -> fmt::Result {
        self.out.write_char('{')?;
        for (place, &[key, value]) in parts.as_chunks().0.iter().enumerate() {
            write!(self.out, "{}{}: ", if place == 0 { "" } else { ", " }, Plain(key))?;
            self.sequence([value].into_iter())?;
        }
        self.out.write_char('}')
    }

    fn list(&mut self, list: Term) -> fmt::Result {
        let mut rest = list;
        let items = std::iter::from_fn(|| {
            let (item, next) = rest.as_cell()?;
            rest = next;
            Some(item)
        });
        self.out.write_char('[')?;
        self.sequence(items)?;
        if rest != Term::NIL && self.parts_left > 0 {
            self.out.write_str(" | ")?;
            self.term(rest)?;
        }
        self.out.write_char(']')
    }

    fn application(&mut self, name: Symbol, arguments: &[Term]) -> fmt::Result {
        match name.as_str() {
            odd if self.out.alternate() && !reads_as_name(odd) => {
                self.out.write_str(&quoted(odd))?
            }
            name => self.out.write_str(name)?,
        }
        if arguments.is_empty() {
            return Ok(());
        }
        self.out.write_char('(')?;
        self.sequence(arguments.iter().copied())?;
        self.out.write_char(')')
    }

    fn sequence(&mut self, terms: impl Iterator<Item = Term>) -> fmt::Result {
        for (at, term) in terms.enumerate() {
            if at > 0 {
                self.out.write_str(", ")?;
            }
            if self.parts_left == 0 {
                return self.out.write_char('…');
            }
            self.term(term)?;
        }
        Ok(())
    }
}

impl Display for Named<'_, Term> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        Printer { out, names: self.1, parts_left: parts_allowed(&[self.0]) }.term(self.0)
    }
}

impl Display for Named<'_, &Atom> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Self(atom, names) = *self;
        Printer { out, names, parts_left: parts_allowed(&atom.arguments) }
            .application(atom.name, &atom.arguments)
    }
}

impl Display for Term {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        Named(*self, &[]).fmt(out)
    }
}

impl Display for Atom {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        Named(self, &[]).fmt(out)
    }
}

impl Display for Plain {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self.0.shape() {
            Shape::Name(name) => name.fmt(out),
            _ => self.0.fmt(out),
        }
    }
}

impl Display for Symbol {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(self.as_str())
    }
}

macro_rules! debug_as_display {
    ($($name:ty),*) => {$(
        impl fmt::Debug for $name {
            fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
                Display::fmt(self, out)
            }
        }
    )*};
}
debug_as_display!(Term, Atom, Symbol);
