//! Statements that stand by themselves: goals, and what a user types at the prompt.

use super::Lowered;
use super::terms::{Lowering, certainty};
use crate::knowledge::{Fact, Lint, Vocabulary, folded};
use crate::source::{Diagnostic, Span, closest, excerpt, listed};
use crate::syntax::tree::{Claim, Expr, ExprKind};
use crate::syntax::{parse_claims, parse_pattern, prolog};
use crate::term::{Atom, Predicate, Symbol};

impl Lowering<'_> {
    /// A statement that may have variables, but is not denied and needs no arithmetic.
    pub fn pattern(&mut self, expr: &Expr) -> Lowered<Atom> {
        let literal = self.literal(expr)?;
        self.refuse_steps(expr)?;
        if literal.denied {
            return Err(Diagnostic::error(
                expr.span,
                "a denial cannot stand here",
                "name the statement itself, or conclude a name for its absence with a rule",
            ));
        }
        Ok(literal.statement)
    }

    pub fn refuse_steps(&self, expr: &Expr) -> Lowered<()> {
        if self.body.steps.is_empty() {
            return Ok(());
        }
        Err(Diagnostic::error(
            expr.span,
            "this arithmetic cannot be worked out here",
            "write the value itself",
        ))
    }
}

impl Vocabulary {
    /// The statements that a goal speaks of. An attribute's name alone means all its values.
    pub(super) fn expand(&self, goal: &Expr) -> Lowered<Vec<Atom>> {
        let pattern = Lowering::new(self).pattern(goal)?.canonical();
        Ok(self.widened(pattern, matches!(goal.kind, ExprKind::Apply(..))))
    }

    pub(super) fn widened(&self, pattern: Atom, is_bare: bool) -> Vec<Atom> {
        let mut patterns = Vec::new();
        if is_bare && pattern.arguments.is_empty() {
            patterns.extend(self.called(pattern.name).map(Atom::any));
        } else if is_bare
            && !self.knows(pattern.predicate())
            && self.knows(pattern.with_any_value().predicate())
        {
            patterns.push(pattern.with_any_value());
        }
        if patterns.is_empty() { vec![pattern] } else { patterns }
    }

    /// The statements that give values to the attribute after `single`.
    pub(super) fn values_of(&self, attribute: &Expr) -> Lowered<Vec<Atom>> {
        let mut patterns = self.expand(attribute)?;
        patterns.retain(|pattern| !pattern.arguments.is_empty());
        if let ExprKind::Apply(_, arguments) = &attribute.kind {
            let valued = Lowering::new(self).pattern(attribute)?.with_any_value();
            if !arguments.is_empty() && self.knows(valued.predicate()) || patterns.is_empty() {
                patterns = vec![valued];
            }
        }
        Ok(patterns)
    }

    /// A warning, if nothing in the knowledge speaks of `pattern`.
    pub fn stranger(&self, pattern: &Atom, span: Span) -> Option<Diagnostic> {
        let Predicate { name, arity } = pattern.predicate();
        if self.knows(pattern.predicate()) {
            return None;
        }
        Some(match self.called(name).next() {
            Some(other) => {
                let message = format!(
                    "nothing else speaks of `{name}` with {}",
                    crate::source::count(arity as usize, "argument")
                );
                Lint::Arity.warning(
                    span,
                    message,
                    format!("elsewhere it is `{}`", Atom::any(other)),
                )
            }
            None => {
                let help =
                    self.nearest_name(name).map_or("check its spelling".to_owned(), |name| {
                        format!("did you mean `{name}`?")
                    });
                Lint::Undefined.warning(
                    span,
                    format!("no rule, fact or question speaks of `{name}`"),
                    help,
                )
            }
        })
    }

    /// `typed` as Prolog, if it is that and speaks of what a Prolog file defines.
    fn as_prolog(&self, typed: &str) -> Option<Expr> {
        let statement = prolog::parse_statement(typed).ok()?;
        self.usage(super::signature(&statement)?).prolog.then_some(statement)
    }

    /// `typed` with a model's name at its start, such as `Monthly Salary`, as a rule would write it.
    fn with_alias(&self, typed: &str) -> Option<String> {
        let (denial, rest) = typed.split_at(if typed.starts_with("not ") { 4 } else { 0 });
        let after = |own: Symbol| {
            let (name, after) = rest.split_at_checked(own.as_str().len())?;
            let is_whole =
                !after.starts_with(|next: char| next.is_alphanumeric() || "_.".contains(next));
            (is_whole && folded(name) == folded(own.as_str())).then_some(after)
        };
        let named = self
            .models
            .aliases
            .iter()
            .filter_map(|(alias, own)| Some((alias.as_str(), after(*own)?)));
        let (alias, after) = named.min_by_key(|&(alias, after)| (after.len(), alias))?;
        Some(format!("{denial}{alias}{after}"))
    }

    fn parse(&self, typed: &str) -> Lowered<Expr> {
        let aliased = self.with_alias(typed);
        let typed = aliased.as_deref().unwrap_or(typed);
        let read = self.as_prolog(typed).map_or_else(|| parse_pattern(typed), Ok);
        if read.is_ok() || !self.predicates().iter().any(|&predicate| self.usage(predicate).prolog)
        {
            return read;
        }
        // It may be Prolog with a slip of its own, such as a misspelt name.
        match prolog::parse_term(typed) {
            Ok(term) => prolog::parse_statement(typed).map_err(|_| {
                let help = "a query of several parts goes in the file: `?- a(X), b(X).`";
                Diagnostic::error(term.span, "this is not one predicate", help)
            }),
            Err(_) => read,
        }
    }

    /// Reads a pattern as typed after `find` or `facts`.
    pub fn read_patterns(&self, typed: &str) -> Result<Vec<Atom>, String> {
        self.parse(typed)
            .and_then(|expr| self.expand(&expr))
            .map_err(|diagnostic| complaint(typed, &diagnostic))
    }

    /// Reads a statement as typed after `how`, where `not cranks` speaks of `cranks`.
    pub fn read_subject(&self, typed: &str) -> Result<Vec<Atom>, String> {
        let read = self.parse(typed).and_then(|expr| {
            let mut lowering = Lowering::new(self);
            let statement = lowering.literal(&expr)?.statement.canonical();
            lowering.refuse_steps(&expr)?;
            Ok(self.widened(statement, !matches!(expr.kind, ExprKind::Relation(..))))
        });
        read.map_err(|diagnostic| complaint(typed, &diagnostic))
    }

    /// Whether `typed` denies its statement, as `not cranks` does.
    pub fn is_denial(&self, typed: &str) -> bool {
        self.parse(typed)
            .and_then(|expr| Lowering::new(self).literal(&expr))
            .is_ok_and(|literal| literal.denied)
    }

    /// Reads facts as typed after `tell`.
    pub fn read_facts(&self, typed: &str) -> Result<Vec<Fact>, String> {
        let fact = |claim: &Claim| {
            let mut lowering = Lowering::new(self);
            let conclusion = lowering.conclusion(&claim.statement, certainty(claim)?)?;
            lowering.refuse_steps(&claim.statement)?;
            if !lowering.variables.is_empty() {
                let help =
                    "a capital makes a variable; write values in small letters or double quotes";
                return Err(Diagnostic::error(
                    claim.statement.span,
                    "a volunteered fact cannot have a variable",
                    help,
                ));
            }
            Ok(Fact {
                statement: conclusion.statement,
                certainty: conclusion.certainty,
                span: Span::default(),
            })
        };
        self.as_prolog(typed)
            .map_or_else(
                || parse_claims(typed),
                |statement| Ok(vec![Claim { statement, certainty: None }]),
            )
            .and_then(|claims| claims.iter().map(fact).collect())
            .map_err(|diagnostic| complaint(typed, &diagnostic))
    }

    /// Reads the key of a question, such as `leaks(pump)`. Its name may be in any case, with
    /// spaces or hyphens for `_`.
    pub fn read_key(&self, typed: &str) -> Result<Atom, String> {
        let typed = typed.trim();
        // The name of a model's input may have brackets of its own.
        if let Some(key) = typed.contains('(').then(|| self.respelt_key(typed, &[])).flatten() {
            return Ok(key);
        }
        let (name, arguments) = typed.split_at(typed.find('(').unwrap_or(typed.len()));
        let written = parse_pattern(&format!("key{arguments}"))
            .and_then(|expr| Lowering::new(self).pattern(&expr))
            // A Prolog clause may have passed a term such as `a-b`.
            .or_else(|fault| {
                let key = prolog::parse_statement(&format!("key{arguments}"));
                key.and_then(|expr| Lowering::new(self).pattern(&expr)).map_err(|_| fault)
            });
        let arguments = written.map_err(|diagnostic| complaint(typed, &diagnostic))?.arguments;
        match self.respelt_key(name.trim(), &arguments) {
            Some(key) if key.is_ground() => Ok(key),
            Some(_) => Err(format!(
                "`{}` has a variable; a key needs values, in small letters or double quotes",
                excerpt(typed)
            )),
            None => {
                let keys = self.questions().iter().map(|question| question.key.name.as_str());
                let near = closest(name.trim(), keys).and_then(|near| {
                    self.questions().iter().find(|question| question.key.name.as_str() == near)
                });
                let help = near.map_or_else(
                    || self.some_keys(),
                    |question| format!("; did you mean `{}`?", question.key),
                );
                Err(format!("there is no question `{}`{help}", excerpt(typed)))
            }
        }
    }

    fn some_keys(&self) -> String {
        const MAX_NAMED: usize = 8;
        let keys =
            listed(self.questions().iter().take(MAX_NAMED).map(|question| &question.key), "and");
        match self.questions().len() {
            0 => String::new(),
            1 => format!("; the only key is {keys}"),
            2..=MAX_NAMED => format!("; the keys are {keys}"),
            _ => format!("; the keys include {keys}"),
        }
    }
}

pub(super) fn complaint(typed: &str, diagnostic: &Diagnostic) -> String {
    format!("cannot read `{}`: {} ({})", excerpt(typed.trim()), diagnostic.message, diagnostic.help)
}
