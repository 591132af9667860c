//! Reads pure Prolog into the syntax tree of the rule language, with spans into the Prolog text.

mod errors;
mod goals;
mod lexer;
mod terms;

pub(super) use lexer::tokens;

use super::primitives::Parse;
use super::tree::{Claim, Consequent, Expr, ExprKind, Rule, Spanned, Statement, StatementKind};
use super::{Located, Token, refuse_depth};
use crate::source::{Diagnostic, FileId, Span};
use crate::term::{Number, Predicate, Symbol};
use goals::{Read, chain, goal, head, parts};
use terms::{Fixity, Operators};

const FULL_STOP: Token<'_> = Token::Sign(".");

/// The statements of a file that parse, and an error for each clause that does not.
pub(super) fn parse_file(file: FileId, text: &str) -> (Vec<Statement>, Vec<Diagnostic>) {
    let mut tokens = tokens(text);
    let mut diagnostics = Vec::from_iter(errors::unclosed_comment(file, text, &tokens));
    tokens.retain(|(token, _)| *token != Token::Comment);
    let mut program = Program::default();
    let mut parser = terms::clause(file, text, &program.operators);
    // A quote that is left open takes the full stop with it.
    for clause in
        tokens.split_inclusive(|token| token.0 == FULL_STOP || token.0 == Token::UnclosedText)
    {
        let extent = Span::new(file, clause[0].1.start..clause[clause.len() - 1].1.end);
        let read = parse(&parser, file, text, clause).and_then(|term| program.add(&term, extent));
        diagnostics.extend(read.err().or_else(|| errors::unfinished(file, clause)));
        if std::mem::take(&mut program.has_new_operators) {
            parser = terms::clause(file, text, &program.operators);
        }
    }
    (program.statements, diagnostics)
}

/// One term typed by itself, with or without a full stop.
pub(crate) fn parse_term(text: &str) -> Read<Expr> {
    let (file, tokens) = (FileId::default(), tokens(text));
    parse(&terms::clause(file, text, &Operators::default()), file, text, &tokens)
}

/// One statement typed by itself, such as `likes(puss, 'Old Tom')`.
pub(crate) fn parse_statement(text: &str) -> Read<Expr> {
    head(&parse_term(text)?)
}

fn parse<'src>(
    parser: &Parse<'src, Expr>,
    file: FileId,
    text: &str,
    clause: &'src [Located<'src>],
) -> Read<Expr> {
    refuse_depth(file, clause)?;
    let tokens =
        clause.split_last().filter(|entry| entry.0.0 == FULL_STOP).map_or(clause, |entry| entry.1);
    let parsed = super::parse(parser, tokens);
    parsed.map_err(|failures| errors::explain(&failures[0], file, text, clause))
}

#[derive(Default)]
struct Program {
    statements: Vec<Statement>,
    operators: Operators,
    has_new_operators: bool,
    /// How many queries have needed a rule of their own.
    queries: usize,
}

impl Program {
    fn push(&mut self, value: StatementKind, span: Span) {
        self.statements.push(Statement { value, span });
    }

    fn add(&mut self, term: &Expr, span: Span) -> Read<()> {
        match parts(term) {
            Some((":-" | "?-", [directive])) => self.obey(directive, span)?,
            Some((":-", [conclusion, body])) => self.add_rule(head(conclusion)?, goal(body)?, span),
            Some(("-->", [_, _])) => {
                let help = "pass the words along: `s(In, Out) :- np(In, Mid), vp(Mid, Out).`";
                return Err(Diagnostic::error(
                    span,
                    "grammar rules (`-->`) are not supported",
                    help,
                ));
            }
            Some(("=>", [_, _])) => {
                return Err(Diagnostic::error(span, "`=>` hides a cut", "write `Head :- Body.`"));
            }
            _ => {
                let fact = Claim { statement: head(term)?, certainty: None };
                self.push(StatementKind::Facts(vec![fact]), span);
            }
        }
        Ok(())
    }

    fn add_rule(&mut self, statement: Expr, condition: Expr, span: Span) {
        let consequent = Consequent::Then(vec![Claim { statement, certainty: None }]);
        let backward = Some(span);
        let rule =
            Rule { name: None, priority: None, backward, condition, consequent, because: None };
        self.push(StatementKind::Rule(rule.into()), span);
    }

    fn obey(&mut self, directive: &Expr, span: Span) -> Read<()> {
        match (parts(directive), &directive.kind) {
            // Every predicate is tabled and public, and may be spread over files.
            (Some(("table" | "discontiguous" | "multifile", [_])), _) => refuse_modes(directive)?,
            (Some(("module", [_, exports])), _) => {
                let is_operator = |expr: &&Expr| matches!(parts(expr), Some(("op", [_, _, _])));
                items(exports)
                    .into_iter()
                    .filter(is_operator)
                    .try_for_each(|item| self.obey(item, span))?;
            }
            (Some(("style_check" | "encoding", [_]) | ("set_prolog_flag", [_, _])), _) => {}
            (Some(("dynamic", [predicates])), _) => {
                let predicates =
                    items(predicates).into_iter().map(predicate).collect::<Read<_>>()?;
                self.push(StatementKind::Dynamic(predicates), span);
            }
            (Some(("op", [priority, kind, names])), _) => {
                self.add_operators(priority, kind, names, span)?
            }
            (Some(("use_module" | "ensure_loaded" | "consult" | "include", [files, ..])), _) => {
                self.add_files(files, span)?
            }
            (_, ExprKind::List(..)) => self.add_files(directive, span)?,
            (Some(("initialization", [query, ..])), _) => self.add_query(goal(query)?, span),
            _ => self.add_query(goal(directive)?, span),
        }
        Ok(())
    }

    /// A query is a goal. One of several parts gets a rule that concludes its variables.
    fn add_query(&mut self, mut query: Expr, span: Span) {
        if !matches!(query.kind, ExprKind::Apply(..)) {
            let mut variables: Vec<Expr> = Vec::new();
            let parts = match &query.kind {
                ExprKind::And(parts) => &parts[..],
                _ => std::slice::from_ref(&query),
            };
            for part in parts.iter().filter(|part| !matches!(part.kind, ExprKind::Unless(_))) {
                part.each_variable(&mut |name, span| {
                    let is_same =
                        |expr: &Expr| matches!(expr.kind, ExprKind::Variable(symbol) if symbol == name);
                    if !name.as_str().starts_with('_') && !variables.iter().any(is_same) {
                        variables.push(Expr::new(ExprKind::Variable(name), span));
                    }
                });
            }
            self.queries += 1;
            let name = Symbol::new(&format!("query_{}", self.queries));
            let answer = Expr::new(ExprKind::Apply(name, variables), query.span);
            self.add_rule(answer.clone(), std::mem::replace(&mut query, answer), span);
        }
        self.push(StatementKind::Goals(vec![query]), span);
    }

    fn add_files(&mut self, files: &Expr, span: Span) -> Read<()> {
        for file in items(files) {
            let value = match parts(file) {
                // What is used from a library is supplied, or refused, where it is called.
                Some(("library", [_])) => continue,
                Some((name, [])) if std::path::Path::new(name).extension().is_some() => {
                    name.to_owned()
                }
                Some((name, [])) => format!("{name}.pl"),
                _ => {
                    let help = "put the path in quotes: `'parts/family.pl'`";
                    return Err(Diagnostic::error(file.span, "this is not a file's name", help));
                }
            };
            self.push(StatementKind::Use(Spanned { value, span: file.span }), span);
        }
        Ok(())
    }

    fn add_operators(
        &mut self,
        priority: &Expr,
        kind: &Expr,
        names: &Expr,
        span: Span,
    ) -> Read<()> {
        let help = "write `:- op(700, xfx, likes).`, with a priority up to 1200";
        let refusal = || Diagnostic::error(span, "this does not declare an operator", help);
        let ExprKind::Number(Number::Whole(priority @ 0..=1200)) = priority.kind else {
            return Err(refusal());
        };
        let fixity = match parts(kind) {
            Some(("fx" | "fy", [])) => Fixity::Prefix,
            Some(("xfx" | "yfx", [])) => Fixity::Left,
            Some(("xfy", [])) => Fixity::Right,
            Some(("xf" | "yf", [])) => Fixity::Postfix,
            _ => return Err(refusal()),
        };
        for name in items(names) {
            let ExprKind::Text(name) = name.kind else { return Err(refusal()) };
            self.operators.declare(priority as u16, fixity, name);
        }
        self.has_new_operators = true;
        Ok(())
    }
}

/// The members of `[a, b]` or of `a, b`.
fn items(term: &Expr) -> Vec<&Expr> {
    match &term.kind {
        ExprKind::List(items, None) => items.iter().collect(),
        _ => chain(term, &[","]),
    }
}

/// `parent/2`.
fn predicate(term: &Expr) -> Read<Predicate> {
    if let Some(("/", [name, arity])) = parts(term)
        && let (ExprKind::Text(name), ExprKind::Number(Number::Whole(arity @ 0..=255))) =
            (&name.kind, &arity.kind)
    {
        return Ok(Predicate { name: *name, arity: *arity as u32 });
    }
    let help = "write its name and its number of arguments: `parent/2`";
    Err(Diagnostic::error(term.span, "this does not name a predicate", help))
}

/// `:- table path(_, _, min)` asks for fewer answers than the clauses give.
fn refuse_modes(declaration: &Expr) -> Read<()> {
    declaration.children().flat_map(items).try_for_each(|expr| predicate(expr).map(|_| ()))
}
