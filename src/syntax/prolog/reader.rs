//! Reads the tokens of a clause as a term, for both the pure reading and the standard machine.
//!
//! The grammar knows only brackets, since a program may declare operators as it runs. Those are
//! then resolved by their priorities with a stack, so a long chain of them needs no recursion.

use std::ops::Range;

use chumsky::error::Cheap;
use chumsky::prelude::*;

use super::errors;
use super::lexer::{self, Numeral, SYMBOLS};
use super::operators::{Fixity, Operator, Operators, Reading};
use crate::source::{Diagnostic, FileId};
use crate::syntax::{Located, Token};

pub(super) const FULL_STOP: Token<'_> = Token::Sign(".");
pub(super) const MAX_BRACKET_DEPTH: usize = 256;

/// A term is a list of nodes in postfix order: each compound follows its arguments.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Node {
    pub kind: NodeKind,
    pub extent: Range<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum NodeKind {
    Atom(String),
    /// In double quotes.
    String(String),
    /// In back quotes.
    Codes(String),
    Variable(String),
    Number(Numeral),
    Compound(String, usize),
    /// Its tail, if it has one, comes after its items.
    List {
        items: usize,
        has_tail: bool,
    },
}

/// What is wrong with a clause, and at which of its tokens.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fault {
    Unexpected(usize),
    Escape(usize, char),
    PriorityClash(usize),
    Dict(usize),
    TooDeep(usize),
}

/// The tokens of a text without its comments, and where each clause lies among them.
pub(crate) struct Clauses<'src> {
    text: &'src str,
    tokens: Vec<Located<'src>>,
    ends: Vec<usize>,
    /// Whether the text ends with a whole clause.
    pub is_finished: bool,
    pub unclosed_comment: Option<Diagnostic>,
    file: FileId,
}

impl<'src> Clauses<'src> {
    pub fn new(file: FileId, text: &'src str, reading: Reading) -> Self {
        let mut tokens = lexer::tokens(text, reading);
        let unclosed_comment = errors::unclosed_comment(file, text, &tokens);
        let is_script_line =
            |span: &SimpleSpan| text.starts_with("#!") && !text[..span.start].contains('\n');
        tokens.retain(|(token, span)| *token != Token::Comment && !is_script_line(span));
        let is_end = |(token, span): &Located<'_>| match reading {
            // A quote that is left open takes the full stop with it.
            Reading::Pure => *token == FULL_STOP || *token == Token::UnclosedText,
            Reading::Standard => {
                let next = text[span.end..].chars().next();
                *token == FULL_STOP && next.is_none_or(|next| next.is_whitespace() || next == '%')
            }
        };
        let mut ends: Vec<usize> =
            (1..=tokens.len()).filter(|end| is_end(&tokens[end - 1])).collect();
        let is_finished = ends.last().copied().unwrap_or(0) == tokens.len();
        ends.extend((!is_finished).then_some(tokens.len()));
        Self { text, tokens, ends, is_finished, unclosed_comment, file }
    }

    pub fn count(&self) -> usize {
        self.ends.len()
    }

    fn tokens(&self, index: usize) -> &[Located<'src>] {
        &self.tokens[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    /// The bytes of a clause, with its full stop.
    pub fn extent(&self, index: usize) -> Range<usize> {
        let tokens = self.tokens(index);
        tokens[0].1.start..tokens[tokens.len() - 1].1.end
    }

    pub fn read(&self, index: usize, operators: &Operators) -> Result<Vec<Node>, Diagnostic> {
        read(self.file, self.text, self.tokens(index), operators)
    }

    /// The error for a clause that has no full stop.
    pub fn unfinished(&self, index: usize) -> Option<Diagnostic> {
        errors::unfinished(self.file, self.tokens(index))
    }
}

/// One term by itself, with or without a full stop.
pub(crate) fn read_term(
    file: FileId,
    text: &str,
    operators: &Operators,
) -> Result<Vec<Node>, Diagnostic> {
    let mut tokens = lexer::tokens(text, operators.reading);
    tokens.retain(|(token, _)| *token != Token::Comment);
    read(file, text, &tokens, operators)
}

fn read(
    file: FileId,
    text: &str,
    clause: &[Located<'_>],
    operators: &Operators,
) -> Result<Vec<Node>, Diagnostic> {
    let tokens = clause
        .split_last()
        .filter(|(last, _)| last.0 == FULL_STOP)
        .map_or(clause, |(_, rest)| rest);
    let mut reader = Reader { tokens, operators, nodes: Vec::new() };
    match group(tokens).and_then(|items| reader.term(&items, tokens.len())) {
        Ok(()) => Ok(reader.nodes),
        Err(fault) => Err(errors::explain(fault, file, text, clause)),
    }
}

/// A token, or a pair of brackets with the items between them. It counts in tokens.
#[derive(Clone)]
struct Item {
    first: usize,
    last: usize,
    inside: Vec<Item>,
}

fn group(tokens: &[Located<'_>]) -> Result<Vec<Item>, Fault> {
    let mut depth = 0_usize;
    for (at, (token, _)) in tokens.iter().enumerate() {
        match token {
            Token::Sign("(" | "[" | "{") if depth == MAX_BRACKET_DEPTH => {
                return Err(Fault::TooDeep(at));
            }
            Token::Sign("(" | "[" | "{") => depth += 1,
            Token::Sign(")" | "]" | "}") => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    let parsed = items().parse(tokens).into_result();
    parsed.map_err(|failures| {
        Fault::Unexpected(failures.first().map_or(0, |failure| failure.span().start))
    })
}

fn items<'src>() -> impl Parser<'src, &'src [Located<'src>], Vec<Item>, extra::Err<Cheap>> {
    recursive(|items| {
        let sign = |sign: &'static str| {
            any().filter(move |found: &Located<'_>| found.0 == Token::Sign(sign))
        };
        let between = |open, close| items.clone().delimited_by(sign(open), sign(close));
        let is_plain = |found: &Located<'_>| {
            !matches!(found.0, Token::Sign("(" | ")" | "[" | "]" | "{" | "}"))
        };
        let plain = any().filter(is_plain).map(|_| Vec::new());
        let item = choice((plain, between("(", ")"), between("[", "]"), between("{", "}")));
        let item = item.map_with(|inside, extra| {
            let span: SimpleSpan = extra.span();
            Item { first: span.start, last: span.end - 1, inside }
        });
        item.repeated().collect()
    })
}

struct Reader<'a, 'src> {
    tokens: &'a [Located<'src>],
    operators: &'a Operators,
    nodes: Vec<Node>,
}

/// An operator that waits for its right operand.
struct Pending {
    name: String,
    operator: Operator,
    at: usize,
    /// The byte at which its term starts.
    start: usize,
}

impl Reader<'_, '_> {
    /// Reads `items` as one term. `end` is the token after them.
    fn term(&mut self, mut items: &[Item], end: usize) -> Result<(), Fault> {
        let mut pending: Vec<Pending> = Vec::new();
        // The priority of the operand that was just read. None while one is wanted.
        let mut operand: Option<u16> = None;
        while let Some(item) = items.first() {
            let (at, mut used) = (item.first, 1);
            match operand {
                None if let Some((name, operator)) = self.prefix(items) => {
                    pending.push(Pending { name, operator, at, start: self.tokens[at].1.start });
                }
                None => (used, operand) = (self.operand(items)?, Some(0)),
                Some(priority) => {
                    let (name, operator) = self.suffix(items).ok_or_else(|| self.unexpected(at))?;
                    let priority = self.reduce(&mut pending, priority, self.left(operator))?;
                    self.check(priority, operator.left(), at)?;
                    let start = self.nodes.last().map_or(0, |node| node.extent.start);
                    if operator.fixity() == Fixity::Postfix {
                        let extent = start..self.tokens[at].1.end;
                        self.nodes.push(Node { kind: NodeKind::Compound(name, 1), extent });
                        operand = Some(operator.priority);
                    } else {
                        pending.push(Pending { name, operator, at, start });
                        operand = None;
                    }
                }
            }
            items = &items[used..];
        }
        self.reduce(&mut pending, operand.ok_or(Fault::Unexpected(end))?, u16::MAX).map(|_| ())
    }

    /// The pure reading takes `a = b = c` from the left.
    fn left(&self, operator: Operator) -> u16 {
        operator.left() + u16::from(self.is_pure() && operator.specifier == "xfx")
    }

    fn is_pure(&self) -> bool {
        self.operators.reading == Reading::Pure
    }

    fn check(&self, priority: u16, allowed: u16, at: usize) -> Result<(), Fault> {
        if priority > allowed && !self.is_pure() { Err(Fault::PriorityClash(at)) } else { Ok(()) }
    }

    /// Applies the waiting operators up to priority `most`, and gives the priority of the result.
    fn reduce(
        &mut self,
        pending: &mut Vec<Pending>,
        mut priority: u16,
        most: u16,
    ) -> Result<u16, Fault> {
        while let Some(Pending { name, operator, at, start }) =
            pending.pop_if(|top| top.operator.priority <= most)
        {
            self.check(priority, operator.right(), at)?;
            let arity = if operator.fixity() == Fixity::Infix { 2 } else { 1 };
            let extent = start..self.nodes.last().map_or(start, |node| node.extent.end);
            self.nodes.push(Node { kind: NodeKind::Compound(name, arity), extent });
            priority = operator.priority;
        }
        Ok(priority)
    }

    fn unexpected(&self, at: usize) -> Fault {
        let is_dict = self.tokens[at].0 == Token::Sign("{") && self.is_attached(at);
        if is_dict && !self.is_pure() { Fault::Dict(at) } else { Fault::Unexpected(at) }
    }

    /// Whether a token follows the one before it with no space, as the bracket of `f(a)` does.
    fn is_attached(&self, at: usize) -> bool {
        at > 0 && self.tokens[at - 1].1.end == self.tokens[at].1.start
    }

    fn opens_arguments(&self, item: Option<&Item>) -> bool {
        item.is_some_and(|item| {
            self.tokens[item.first].0 == Token::Sign("(") && self.is_attached(item.first)
        })
    }

    /// The digits after a minus, if the two are a negative number.
    fn negative_number(&self, items: &[Item]) -> Option<&str> {
        let [minus, number, ..] = items else { return None };
        let (Token::Sign("-"), Token::Number(digits)) =
            (self.tokens[minus.first].0, self.tokens[number.first].0)
        else {
            return None;
        };
        // The pure reading has always taken `- 1` for a number, but `- 2^2` is `-(2^2)`.
        let is_base = items.get(2).is_some_and(|next| matches!(self.bare(next), Some("^" | "**")));
        (self.is_attached(number.first) || self.is_pure() && !is_base).then_some(digits)
    }

    /// The text of a token that is not quoted, and so may be an operator.
    fn bare(&self, item: &Item) -> Option<&str> {
        match self.tokens[item.first].0 {
            token @ (Token::Word(name) | Token::Sign(name)) if !token.is_variable() => Some(name),
            _ => None,
        }
    }

    /// The prefix operator that `items` start with, unless it stands as an atom there.
    fn prefix(&self, items: &[Item]) -> Option<(String, Operator)> {
        let name = self.bare(&items[0])?;
        let operator = self.operators.get(name, Fixity::Prefix)?;
        let next = items.get(1)?;
        let is_operand_of_next = self.bare(next).is_some_and(|next| {
            let is_applied = self.opens_arguments(items.get(2)) && next != ",";
            self.operators.get(next, Fixity::Infix).is_some()
                && self.operators.get(next, Fixity::Prefix).is_none()
                && !is_applied
                && items.len() > 2
        });
        // In the pure reading, `table` and the like are operators only at the start of a directive.
        let is_plain_word = self.is_pure()
            && operator.priority == 1150
            && operator.specifier == "fx"
            && ["dynamic", "discontiguous", "initialization", "multifile", "table"].contains(&name)
            && items[0].first != 1;
        let is_atom = is_operand_of_next || is_plain_word || self.opens_arguments(Some(next));
        (!is_atom && self.negative_number(items).is_none()).then(|| (name.to_owned(), operator))
    }

    /// The infix or postfix operator that `items` start with.
    fn suffix(&self, items: &[Item]) -> Option<(String, Operator)> {
        let name = self
            .bare(&items[0])
            .map(str::to_owned)
            .or_else(|| self.name(items[0].first).ok()?)?;
        let [infix, postfix] =
            [Fixity::Infix, Fixity::Postfix].map(|fixity| self.operators.get(&name, fixity));
        let operator = if items.len() > 1 { infix.or(postfix) } else { postfix.or(infix) };
        Some((name, operator?))
    }

    /// The atom that a token is, if it is one.
    fn name(&self, at: usize) -> Result<Option<String>, Fault> {
        let is_symbolic = |sign: &str| {
            let is_wide =
                |letter: char| !letter.is_ascii() && !"‘’“”".contains(letter) && !self.is_pure();
            sign != "." && sign.starts_with(|letter| SYMBOLS.contains(letter) || is_wide(letter))
        };
        Ok(match self.tokens[at].0 {
            token @ Token::Word(word) if !token.is_variable() => Some(word.to_owned()),
            Token::Sign(sign) if is_symbolic(sign) || sign == "!" || sign == ";" => {
                Some(sign.to_owned())
            }
            Token::Text(raw) if self.is_pure() || raw.starts_with('\'') => Some(unquoted(raw, at)?),
            _ => None,
        })
    }

    /// Reads the operand that `items` start with, and gives how many of them it took.
    fn operand(&mut self, items: &[Item]) -> Result<usize, Fault> {
        let (item, at) = (&items[0], items[0].first);
        let number = |written, is_negative| {
            lexer::numeral(written, is_negative).map(NodeKind::Number).ok_or(Fault::Unexpected(at))
        };
        let (kind, used) = match (self.tokens[at].0, self.name(at)?) {
            _ if let Some(digits) = self.negative_number(items) => (number(digits, true)?, 2),
            (_, Some(name)) if self.opens_arguments(items.get(1)) => {
                let Item { inside, last, .. } = &items[1];
                let is_empty = inside.is_empty() && !self.is_pure();
                (
                    NodeKind::Compound(
                        name,
                        if is_empty { 0 } else { self.arguments(inside, *last)? },
                    ),
                    2,
                )
            }
            (_, Some(name)) => (NodeKind::Atom(name), 1),
            (Token::Word(name), _) => (NodeKind::Variable(name.to_owned()), 1),
            (Token::Number(written), _) => (number(written, false)?, 1),
            (Token::Text(raw), _) if raw.starts_with('`') => {
                (NodeKind::Codes(unquoted(raw, at)?), 1)
            }
            (Token::Text(raw), _) => (NodeKind::String(unquoted(raw, at)?), 1),
            (Token::Sign("["), _) => (self.list(item)?, 1),
            (Token::Sign("{"), _) if item.inside.is_empty() => (NodeKind::Atom("{}".into()), 1),
            (Token::Sign("{"), _) => {
                self.term(&item.inside, item.last)?;
                (NodeKind::Compound("{}".into(), 1), 1)
            }
            (Token::Sign("("), _) => {
                self.term(&item.inside, item.last)?;
                (self.nodes.pop().ok_or(Fault::Unexpected(at))?.kind, 1)
            }
            _ => return Err(Fault::Unexpected(at)),
        };
        let extent = self.tokens[at].1.start..self.tokens[items[used - 1].last].1.end;
        self.nodes.push(Node { kind, extent });
        Ok(used)
    }

    fn position(&self, items: &[Item], sign: &str) -> Option<usize> {
        items.iter().position(|item| self.tokens[item.first].0 == Token::Sign(sign))
    }

    /// Reads terms between commas, and counts them.
    fn arguments(&mut self, mut items: &[Item], end: usize) -> Result<usize, Fault> {
        let mut count = 1;
        while let Some(comma) = self.position(items, ",") {
            self.term(&items[..comma], items[comma].first)?;
            (items, count) = (&items[comma + 1..], count + 1);
        }
        self.term(items, end).map(|()| count)
    }

    fn list(&mut self, Item { inside, last, .. }: &Item) -> Result<NodeKind, Fault> {
        let Some(bar) = self.position(inside, "|") else {
            let items = if inside.is_empty() { 0 } else { self.arguments(inside, *last)? };
            return Ok(NodeKind::List { items, has_tail: false });
        };
        let (items, tail) =
            (self.arguments(&inside[..bar], inside[bar].first)?, &inside[bar + 1..]);
        if let Some(extra) = self.position(tail, ",").or(self.position(tail, "|")) {
            return Err(Fault::Unexpected(tail[extra].first));
        }
        self.term(tail, *last).map(|()| NodeKind::List { items, has_tail: true })
    }
}

fn unquoted(raw: &str, at: usize) -> Result<String, Fault> {
    let mut inside = raw.chars();
    let quote = inside.next().and(inside.next_back()).unwrap_or('\'');
    lexer::unescape(inside.as_str(), quote).map_err(|escape| Fault::Escape(at, escape))
}
