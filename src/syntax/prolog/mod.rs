//! Reads Prolog. `reader.rs` makes terms of it for either reading; this file takes pure Prolog on to
//! the syntax tree of the rule language, with spans into the Prolog text.

mod bodies;
mod errors;
mod goals;
mod lexer;
mod operators;
mod reader;
mod terms;

pub(crate) use errors::NO_DICTS;
pub(crate) use lexer::{Numeral, SYMBOLS, tokens};
pub(crate) use operators::{Fixity, MAX_PRIORITY, Operator, Operators, Reading};
pub(crate) use reader::{Clauses, Node, NodeKind, read_term};

use std::sync::LazyLock;

use super::tree::{Claim, Consequent, Expr, ExprKind, Rule, Spanned, Statement, StatementKind};
use crate::source::{Diagnostic, FileId, Span};
use crate::term::{Number, Predicate, Symbol};
use bodies::Rewriter;
use goals::{Read, chain, goal, head, parts};

/// The statements of a file that parse, an error for each clause that does not, and any warnings.
pub(super) fn parse_file(file: FileId, text: &str) -> (Vec<Statement>, Vec<Diagnostic>) {
    let clauses = Clauses::new(file, text, Reading::Pure);
    let mut diagnostics = Vec::from_iter(clauses.unclosed_comment.clone());
    let operators = Operators::new(Reading::Pure);
    let defines_dif =
        (0..clauses.count()).any(|index| text[clauses.extent(index)].starts_with("dif("));
    let mut program = Program {
        statements: Vec::new(),
        operators,
        queries: 0,
        defines_dif,
        warnings: Vec::new(),
    };
    for index in 0..clauses.count() {
        let nodes = clauses.read(index, &program.operators);
        let term = nodes.and_then(|nodes| terms::expression(file, nodes));
        let read = term.and_then(|term| program.add(&term, Span::new(file, clauses.extent(index))));
        diagnostics.extend(read.err().or_else(|| clauses.unfinished(index)));
    }
    diagnostics.extend(program.warnings);
    (program.statements, diagnostics)
}

/// One term typed by itself, with or without a full stop.
pub(crate) fn parse_term(text: &str) -> Read<Expr> {
    static OPERATORS: LazyLock<Operators> = LazyLock::new(|| Operators::new(Reading::Pure));
    let file = FileId::default();
    terms::expression(file, read_term(file, text, &OPERATORS)?)
}

/// One statement typed by itself, such as `likes(puss, 'Old Tom')`.
pub(crate) fn parse_statement(text: &str) -> Read<Expr> {
    head(&parse_term(text)?)
}

struct Program {
    statements: Vec<Statement>,
    operators: Operators,
    /// How many queries have needed a rule of their own.
    queries: usize,
    defines_dif: bool,
    warnings: Vec<Diagnostic>,
}

impl Program {
    fn push(&mut self, value: StatementKind, span: Span) {
        self.statements.push(Statement { value, span });
    }

    fn add(&mut self, term: &Expr, span: Span) -> Read<()> {
        match parts(term) {
            Some((":-" | "?-", [directive])) => self.obey(directive, span)?,
            Some((":-", [conclusion, body])) => {
                let statement = head(conclusion)?;
                let body = self.rewritten(Some(conclusion), body);
                self.add_rule(statement, goal(&body)?, span);
            }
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

    fn rewritten(&mut self, head: Option<&Expr>, body: &Expr) -> Expr {
        Rewriter::body(head, body, !self.defines_dif, &mut self.warnings)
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
            _ => {
                let query = self.rewritten(None, directive);
                self.add_query(goal(&query)?, span);
            }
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
        let Some((specifier, [])) = parts(kind) else { return Err(refusal()) };
        let operator = Operator::new(priority as u16, specifier).ok_or_else(refusal)?;
        for name in items(names) {
            let ExprKind::Text(name) = name.kind else { return Err(refusal()) };
            self.operators.declare(name.as_str(), operator);
        }
        Ok(())
    }
}

/// The members of `[a, b]` or of `a, b`.
fn items(term: &Expr) -> Vec<&Expr> {
    // A table's modes, `as subsumptive`, change no answer.
    let without_modes = |item| if let Some(("as", [item, _])) = parts(item) { item } else { item };
    let term = without_modes(term);
    match &term.kind {
        ExprKind::List(items, None) => items.iter().collect(),
        _ => chain(term, &[","]).into_iter().map(without_modes).collect(),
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
