//! The grammar of Prolog terms. A clause is just a term, and nothing in one is evaluated.

use std::collections::BTreeMap;
use std::rc::Rc;

use chumsky::pratt::{Operator, infix, left, postfix, prefix, right};
use chumsky::prelude::*;

use super::lexer::{self, SYMBOLS};
use crate::source::{FileId, Span};
use crate::syntax::Token;
use crate::syntax::primitives::{Parse, node, sign, spanned};
use crate::syntax::tree::{Expr, ExprKind, Name};
use crate::term::{Number, Symbol};

/// The loosest that an operator can bind.
pub(super) const LOOSEST: u16 = 1200;

/// The words after `:-` that need no brackets. Elsewhere they are plain: `on(a, table)`.
pub(super) const DECLARATIONS: &[&str] =
    &["dynamic", "discontiguous", "table", "multifile", "initialization"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fixity {
    Prefix,
    Left,
    Right,
    Postfix,
}

/// The names of the operators, by priority and kind.
pub(super) struct Operators(BTreeMap<(u16, Fixity), Vec<&'static str>>);

impl Default for Operators {
    fn default() -> Self {
        use Fixity::*;
        let standard = [
            (1200, Left, ":- --> =>"),
            (1200, Prefix, ":- ?-"),
            (1100, Right, "; |"),
            (1050, Right, "-> *->"),
            (1000, Right, ","),
            (900, Prefix, "\\+ not"),
            (700, Left, "= \\= == \\== is < > =< >= =:= =\\= =.. @< @> @=< @>= =@= \\=@="),
            (500, Left, "+ - /\\ \\/ xor"),
            (400, Left, "* / // mod rem div << >>"),
            (200, Right, "** ^ :"),
            (200, Prefix, "- + \\"),
        ];
        Self(standard.map(|(at, fixity, names)| ((at, fixity), names.split(' ').collect())).into())
    }
}

impl Operators {
    /// What `op/3` does. Priority 0 takes an operator away.
    pub fn declare(&mut self, priority: u16, fixity: Fixity, name: Symbol) {
        for ((_, other), names) in &mut self.0 {
            if (*other == Fixity::Prefix) == (fixity == Fixity::Prefix) {
                names.retain(|text| *text != name.as_str());
            }
        }
        if priority > 0 {
            self.0.entry((priority, fixity)).or_default().push(name.as_str());
        }
    }
}

pub(super) fn structure(name: Symbol, arguments: Vec<Expr>, span: Span) -> Expr {
    Expr::new(ExprKind::Structure(name, arguments), span)
}

/// A clause or a directive, without its full stop.
pub(super) fn clause<'src>(
    file: FileId,
    text: &'src str,
    operators: &Operators,
) -> Parse<'src, Expr> {
    let term = term(file, text, operators);
    let word = select! { Token::Word(word) if DECLARATIONS.contains(&word) => Symbol::new(word) };
    // A table's modes, `as subsumptive`, change no answer.
    let modes = just(Token::Word("as")).then(any().repeated()).or_not();
    let declared = word.then(term.clone()).then_ignore(modes);
    let declared = node(file, declared.map(|(name, expr)| ExprKind::Structure(name, vec![expr])));
    let directive = sign(":-").ignore_then(declared).then_ignore(end());
    node(file, directive.map(|directive| ExprKind::Structure(Symbol::new(":-"), vec![directive])))
        .or(term)
        .boxed()
}

fn term<'src>(file: FileId, text: &'src str, operators: &Operators) -> Parse<'src, Expr> {
    // `f(a)` is a compound, but `- (a)` is an operator and its operand.
    let opening = sign("(").map_with(move |(), extra| {
        let span: SimpleSpan = extra.span();
        text[..span.start].ends_with(char::is_whitespace)
    });
    let opening = opening.filter(|has_gap| !has_gap).ignored().boxed();
    recursive(|term| {
        let operand = recursive(|operand| {
            let argument = operations(file, operand.boxed(), operators, &opening, &[",", "|"]);
            let arguments = argument.clone().separated_by(sign(",")).at_least(1).collect();
            let applied = opening.clone().ignore_then(arguments.clone()).then_ignore(sign(")"));
            let named = atom().then(applied.or_not()).map(|(name, arguments)| match arguments {
                Some(arguments) => ExprKind::Structure(name, arguments),
                None => ExprKind::Text(name),
            });
            let rest = sign("|").ignore_then(argument.map(Box::new)).or_not();
            let list = arguments.then(rest).or_not().delimited_by(sign("["), sign("]"));
            let list = list.map(Option::unwrap_or_default);
            let variable = select! {
                Token::Word("_") => ExprKind::Anything,
                token @ Token::Word(word) if token.is_variable() => ExprKind::Variable(Symbol::new(word)),
            };
            let bracketed = term.clone().delimited_by(sign("("), sign(")"));
            let braced = term.delimited_by(sign("{"), sign("}"));
            let operand = choice((
                number().boxed(),
                named.boxed(),
                variable.boxed(),
                list.map(|(items, rest)| ExprKind::List(items, rest)).boxed(),
                bracketed.map(|expr: Expr| expr.kind).boxed(),
                braced.map(|expr| ExprKind::Structure(Symbol::new("{}"), vec![expr])).boxed(),
            ));
            node(file, operand.labelled("a term"))
        });
        operations(file, operand.boxed(), operators, &opening, &[])
    })
    .boxed()
}

fn atom<'src>() -> Parse<'src, Symbol> {
    let is_symbolic =
        |sign: &str| sign != "." && sign.starts_with(|letter| SYMBOLS.contains(letter));
    let plain = select! {
        token @ Token::Word(word) if !token.is_variable() => Symbol::new(word),
        Token::Sign(sign) if is_symbolic(sign) || sign == "!" => Symbol::new(sign),
    };
    let quoted = select! { Token::Text(raw) => raw }.validate(|raw: &str, extra, errors| {
        let mut inside = raw.chars();
        let quote = inside.next().and(inside.next_back()).unwrap_or('\'');
        let text = lexer::unescape(inside.as_str(), quote).unwrap_or_else(|escape| {
            let message = format!("`\\{escape}` is not an escape\nwrite `\\\\` for a backslash");
            errors.emit(Rich::custom(extra.span(), message));
            String::new()
        });
        Symbol::new(&text)
    });
    plain.or(quoted).boxed()
}

fn number<'src>() -> Parse<'src, ExprKind> {
    let written = sign("-").or_not().then(select! { Token::Number(digits) => digits });
    let number = written.validate(|(minus, digits), extra, errors| {
        let number = lexer::number(digits).unwrap_or_else(|| {
            let message = "this number cannot be read\na number has at most 28 digits";
            errors.emit(Rich::custom(extra.span(), message));
            Number::Whole(0)
        });
        ExprKind::Number(if minus.is_some() { number.negated() } else { number })
    });
    number.boxed()
}

/// Operands joined by any operators but the `separators`.
fn operations<'src>(
    file: FileId,
    operand: Parse<'src, Expr>,
    operators: &Operators,
    opening: &Parse<'src, ()>,
    separators: &[&str],
) -> Parse<'src, Expr> {
    let table = operators.0.iter().map(|(&(priority, fixity), names)| {
        let names: Rc<[&str]> =
            names.iter().copied().filter(|name| !separators.contains(name)).collect();
        let named = any().filter_map(move |token| match token {
            Token::Word(name) | Token::Sign(name) if names.contains(&name) => {
                Some(Symbol::new(name))
            }
            _ => None,
        });
        let (name, power) = (spanned(file, named.labelled("an operator")), LOOSEST + 1 - priority);
        let binary = |left: Expr, name: Name, right: Expr| {
            let span = left.span.to(right.span);
            structure(name.value, vec![left, right], span)
        };
        match fixity {
            Fixity::Left => infix(left(power), name, move |l, o, r, _| binary(l, o, r)).boxed(),
            Fixity::Right => infix(right(power), name, move |l, o, r, _| binary(l, o, r)).boxed(),
            Fixity::Prefix => {
                let name = name.and_is(number().not()).then_ignore(opening.clone().not());
                let unary = prefix(power, name, |name: Name, operand: Expr, _| {
                    let span = name.span.to(operand.span);
                    structure(name.value, vec![operand], span)
                });
                unary.boxed()
            }
            Fixity::Postfix => postfix(power, name, |operand: Expr, name: Name, _| {
                let span = operand.span.to(name.span);
                structure(name.value, vec![operand], span)
            })
            .boxed(),
        }
    });
    Parser::boxed(operand.pratt(table.collect::<Vec<_>>()))
}
