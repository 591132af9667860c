//! Where a rule's variables occur, and the slips that show as a variable used only once.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Builder, Lowered};
use crate::knowledge::{Lint, Template};
use crate::source::{Diagnostic, Span, closest};
use crate::syntax::tree::{self, Consequent, Expr, ExprKind, Relation, Text};
use crate::term::{Symbol, Variable};

/// What stands outside a rule's condition.
#[derive(Default)]
pub(super) struct Rest<'a> {
    /// Conclusions and the like, which need a value for each variable.
    pub results: Vec<&'a Expr>,
    /// What is retracted, where a variable with no value means "any".
    pub patterns: Vec<&'a Expr>,
    pub texts: Vec<&'a Text>,
}

impl<'a> Rest<'a> {
    pub(super) fn of(rule: &'a tree::Rule) -> Self {
        let mut rest = Self {
            results: rule.priority.iter().collect(),
            texts: rule.because.iter().collect(),
            ..Self::default()
        };
        match &rule.consequent {
            Consequent::Then(claims) => {
                rest.results.extend(claims.iter().map(|claim| &claim.statement))
            }
            Consequent::Do(actions) => actions.iter().for_each(|action| match action {
                tree::Action::Assert(claim) => rest.results.push(&claim.statement),
                tree::Action::Retract(pattern) => rest.patterns.push(pattern),
                tree::Action::Set { attribute, value } => rest.results.extend([attribute, value]),
                tree::Action::Say(text) => rest.texts.push(text),
                tree::Action::Halt => {}
            }),
        }
        rest
    }
}

impl Builder<'_> {
    pub(super) fn check_lone_variables(
        &mut self,
        condition: &Expr,
        rest: &Rest<'_>,
    ) -> Lowered<()> {
        let others = rest.results.iter().chain(&rest.patterns).copied();
        let exprs: SmallVec<[&Expr; 4]> = [condition].into_iter().chain(others).collect();
        let mut names = Vec::new();
        condition.each_variable(&mut |name, _| names.push(name));
        let is_concluded = |span: Span| {
            rest.results.iter().any(|result| result.span.range().contains(&(span.start as usize)))
        };
        let lone = lone_variables(&exprs, &rest.texts);
        // In Prolog a lone variable in a conclusion is allowed, since the caller may give it a value.
        let is_prolog = self.knowledge.is_prolog(condition.span);
        if let Some(&(name, span)) = lone.iter().find(|(_, span)| !is_prolog && is_concluded(*span))
        {
            let warning = used_once(name, span, &names);
            return Err(Diagnostic::error(
                span,
                format!("`{name}` is in no condition, so it has no value"),
                warning.help,
            ));
        }
        self.diagnostics.extend(lone.into_iter().map(|(name, span)| used_once(name, span, &names)));
        Ok(())
    }
}

pub(super) fn names_in(text: &Text) -> Vec<Symbol> {
    let mut names = Vec::new();
    let _ = Template::parse(text, |name| {
        names.push(name);
        Some(Variable(0))
    });
    names
}

/// The variables that occur just once, and do not say with a `_` that this is meant.
pub(super) fn lone_variables(exprs: &[&Expr], texts: &[&Text]) -> Vec<(Symbol, Span)> {
    let (mut all, mut counts) = (Vec::new(), FxHashMap::<Symbol, usize>::default());
    exprs.iter().for_each(|expr| expr.each_variable(&mut |name, span| all.push((name, span))));
    all.iter()
        .map(|(name, _)| *name)
        .chain(texts.iter().flat_map(|text| names_in(text)))
        .for_each(|name| *counts.entry(name).or_default() += 1);
    all.retain(|(name, _)| {
        counts[name] == 1
            && !name.as_str().starts_with('_')
            && !["YES", "NO", "UNKNOWN"].contains(&name.as_str())
    });
    all
}

/// Warns of `fault is Battery`: a lone variable of more than two letters was probably meant as a word.
pub(super) fn capitalised_value(pattern: &Expr, texts: &[&Text]) -> Option<Diagnostic> {
    const LONGEST_INITIALS: usize = 2;
    let ExprKind::Relation(Relation::Is | Relation::Equals, _, value) = &pattern.kind else {
        return None;
    };
    let (name, span) =
        lone_variables(&[pattern], texts).into_iter().find(|variable| variable.1 == value.span)?;
    (name.as_str().chars().count() > LONGEST_INITIALS).then(|| used_once(name, span, &[]))
}

pub(super) fn used_once(name: Symbol, span: Span, others: &[Symbol]) -> Diagnostic {
    let help = match closest(
        name.as_str(),
        others.iter().filter(|&&other| other != name).map(|other| other.as_str()),
    ) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!(
            "a capital makes a variable: for a value write `{}` or `\"{name}\"`; for anything at all, `_{name}`",
            name.as_str().to_lowercase()
        ),
    };
    Lint::LoneVariable.warning(span, format!("the variable `{name}` is used only once"), help)
}
