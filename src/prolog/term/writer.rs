//! Writes terms as SWI-Prolog does.

use unicode_ident::{is_xid_continue, is_xid_start};

use super::atoms::{Atom, Atoms};
use super::cell::Cell;
use super::heap::{Heap, LONG_WALK, View};
use super::stored::Unstorable;
use crate::syntax::prolog::{Fixity, MAX_PRIORITY, Operators, SYMBOLS};

const ARGUMENT_PRIORITY: u16 = 999;
const MAX_BYTES: usize = 1 << 27;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Style {
    pub is_quoted: bool,
    pub ignores_operators: bool,
    /// Whether `'$VAR'(1)` is written `B`.
    pub names_variables: bool,
    /// Whether a space follows the comma between arguments.
    pub is_spaced: bool,
    /// Whether every variable is `_`, whatever its address.
    pub is_anonymous: bool,
    pub priority: u16,
}

impl Style {
    pub const PLAIN: Self = Self {
        is_quoted: false,
        ignores_operators: false,
        names_variables: true,
        is_spaced: false,
        is_anonymous: false,
        priority: MAX_PRIORITY,
    };
    pub const QUOTED: Self = Self { is_quoted: true, ..Self::PLAIN };
    /// For explanations and messages.
    pub const SHOWN: Self = Self { is_spaced: true, is_anonymous: true, ..Self::QUOTED };
}

pub(crate) struct Writer<'a> {
    pub heap: &'a Heap,
    pub atoms: &'a Atoms,
    pub operators: &'a Operators,
    pub style: Style,
}

/// What is still to be written.
enum Piece<'a> {
    Term(Cell, u16),
    /// As a term, but an atom that is an operator gets brackets.
    Operand(Cell, u16),
    /// The rest of a list.
    Tail(Cell),
    Text(&'a str),
    Infix(Atom),
}

#[derive(Default)]
struct Page {
    text: String,
    /// The operator that was just written, if it is one that a bracket must not touch.
    after_prefix: Option<Atom>,
}

impl Page {
    /// Adds a token, after a space if it would otherwise run into the one before.
    fn token(&mut self, token: &str) {
        let prefix = self.after_prefix.take();
        if let (Some(last), Some(first)) = (self.text.chars().next_back(), token.chars().next()) {
            let joins = is_xid_continue(last) && is_xid_continue(first)
                || SYMBOLS.contains(last) && SYMBOLS.contains(first)
                || last == '\'' && first == '\''
                || prefix.is_some() && matches!(first, '(' | '{')
                || prefix == Some(Atom::MINUS) && first.is_ascii_digit();
            if joins {
                self.text.push(' ');
            }
        }
        self.text.push_str(token);
    }
}

impl<'a> Writer<'a> {
    pub fn write(&self, term: Cell) -> Result<String, Unstorable> {
        let (mut page, mut pieces) =
            (Page::default(), vec![Piece::Term(term, self.style.priority)]);
        let mut walked = 0;
        while let Some(piece) = pieces.pop() {
            walked += 1;
            if walked == LONG_WALK && self.heap.is_cyclic(term) {
                return Err(Unstorable::Cyclic);
            }
            if page.text.len().max(walked) > MAX_BYTES {
                return Err(Unstorable::TooLarge);
            }
            match piece {
                Piece::Text(text) => page.token(text),
                Piece::Infix(name) => self.infix(name, &mut page),
                Piece::Operand(cell, _)
                    if let View::Atom(name) = self.heap.view(cell)
                        && self.operators.contains(self.atoms.name(name)) =>
                {
                    page.token(&format!("({})", self.atom(name)));
                }
                Piece::Term(cell, priority) | Piece::Operand(cell, priority) => {
                    self.term(cell, priority, &mut page, &mut pieces);
                }
                Piece::Tail(rest) => match self.heap.view(rest) {
                    View::Atom(Atom::NIL) => page.token("]"),
                    View::Compound(Atom::CONS, &[item, rest]) => {
                        page.token(self.comma());
                        pieces.extend([Piece::Tail(rest), Piece::Term(item, ARGUMENT_PRIORITY)]);
                    }
                    _ => pieces.extend([
                        Piece::Text("]"),
                        Piece::Term(rest, ARGUMENT_PRIORITY),
                        Piece::Text("|"),
                    ]),
                },
            }
        }
        Ok(page.text)
    }

    fn comma(&self) -> &'static str {
        if self.style.is_spaced { ", " } else { "," }
    }

    fn infix(&self, name: Atom, page: &mut Page) {
        let written = self.atom(name);
        match name {
            Atom::COMMA => page.token(self.comma()),
            Atom::BAR => page.token("|"),
            _ => {
                // An operator that needs a space before it gets one after it too.
                let before = page.text.len();
                page.token(&written);
                if page.text.len() > before + written.len() {
                    page.text.push(' ');
                } else if written.ends_with(is_xid_continue) {
                    page.after_prefix = Some(name);
                }
            }
        }
    }

    fn term(&self, cell: Cell, priority: u16, page: &mut Page, pieces: &mut Vec<Piece<'a>>) {
        match self.heap.view(cell) {
            View::Variable if self.style.is_anonymous => page.token("_"),
            View::Variable => page.token(&format!("_{}", self.heap.resolve(cell).address())),
            View::Atom(name) => page.token(&self.atom(name)),
            View::String if self.style.is_quoted => page.token(&quoted(&self.heap.text(cell), '"')),
            View::String => page.token(&self.heap.text(cell)),
            View::Integer | View::Float => {
                self.heap.number(cell).iter().for_each(|number| page.token(&number.to_string()));
            }
            View::Compound(Atom::CONS, &[item, rest]) => {
                page.token("[");
                pieces.extend([Piece::Tail(rest), Piece::Term(item, ARGUMENT_PRIORITY)]);
            }
            View::Compound(Atom::VAR, &[number]) if let Some(name) = self.variable_name(number) => {
                page.token(&name)
            }
            View::Compound(Atom::BRACES, &[inside]) => {
                page.token("{");
                pieces.extend([Piece::Text("}"), Piece::Term(inside, MAX_PRIORITY)]);
            }
            View::Compound(name, arguments) => {
                self.compound(name, arguments, priority, page, pieces)
            }
        }
    }

    fn variable_name(&self, number: Cell) -> Option<String> {
        let number = Some(self.heap.resolve(number)).filter(|_| self.style.names_variables)?;
        if let Some(name) = number.as_atom() {
            let name = self.atoms.name(name);
            return name
                .starts_with(|first: char| first == '_' || first.is_uppercase())
                .then(|| name.to_owned());
        }
        let number = number.as_small().filter(|number| *number >= 0)?;
        let letter = char::from(b'A' + (number % 26) as u8);
        Some(if number < 26 { letter.into() } else { format!("{letter}{}", number / 26) })
    }

    fn compound(
        &self,
        name: Atom,
        arguments: &[Cell],
        priority: u16,
        page: &mut Page,
        pieces: &mut Vec<Piece<'a>>,
    ) {
        let find = |fixity| self.operators.get(self.atoms.name(name), fixity);
        let operator = match arguments.len() {
            _ if self.style.ignores_operators => None,
            1 => find(Fixity::Prefix).or_else(|| find(Fixity::Postfix)),
            2 => find(Fixity::Infix),
            _ => None,
        };
        let Some(operator) = operator else {
            page.token(&format!("{}(", self.atom(name)));
            pieces.push(Piece::Text(")"));
            for (at, &argument) in arguments.iter().enumerate().rev() {
                pieces.push(Piece::Term(argument, ARGUMENT_PRIORITY));
                pieces.extend((at > 0).then(|| Piece::Text(self.comma())));
            }
            return;
        };
        if operator.priority > priority {
            page.token("(");
            pieces.push(Piece::Text(")"));
        }
        let left = Piece::Operand(arguments[0], operator.left());
        let right = Piece::Operand(arguments[arguments.len() - 1], operator.right());
        match operator.fixity() {
            Fixity::Infix => pieces.extend([right, Piece::Infix(name), left]),
            Fixity::Postfix => pieces.extend([Piece::Term(Cell::atom(name), MAX_PRIORITY), left]),
            Fixity::Prefix => {
                page.token(&self.atom(name));
                page.after_prefix = Some(name);
                pieces.push(right);
            }
        }
    }

    fn atom(&self, atom: Atom) -> String {
        let name = self.atoms.name(atom);
        let is_word = name.starts_with(|first: char| is_xid_start(first) && !first.is_uppercase())
            && name.chars().all(is_xid_continue);
        let is_symbolic = !["", "."].contains(&name)
            && !name.starts_with("/*")
            && name.chars().all(|letter| SYMBOLS.contains(letter));
        let is_sign = name.parse().is_ok_and(|sign: char| {
            !sign.is_ascii()
                && !is_xid_continue(sign)
                && !sign.is_whitespace()
                && !sign.is_control()
        });
        let is_bare = is_sign
            || is_word
            || is_symbolic
            || atom == Atom::NIL
            || ["!", ";", "{}"].contains(&name);
        if is_bare || !self.style.is_quoted { name.to_owned() } else { quoted(name, '\'') }
    }
}

pub(crate) fn quoted(text: &str, quote: char) -> String {
    let mut written = String::from(quote);
    for letter in text.chars() {
        match letter {
            '\x07'..='\r' => written.extend(['\\', char::from(b"abtnvfr"[letter as usize - 7])]),
            _ if letter == quote || letter == '\\' => written.extend(['\\', letter]),
            _ if letter.is_control() => written.push_str(&format!("\\x{:X}\\", u32::from(letter))),
            _ => written.push(letter),
        }
    }
    written.push(quote);
    written
}
