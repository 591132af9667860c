//! The conditions of a rule in a normal form: each `or` is multiplied out, and what is left is
//! patterns, tests, and groups that must or must not have a match.

use super::fault::{Fault, Outcome};
use super::reader::Form;
use crate::source::Span;
use crate::term::Symbol;

/// A rule may be multiplied out to so many conditions, and have so many in one alternative.
const MAX_IN_ALL: usize = 100_000;
pub(super) const MAX_CONDITIONS: usize = 500;

#[derive(Clone)]
pub(super) struct Element<'a> {
    pub kind: ElementKind<'a>,
    pub span: Span,
    pub is_logical: bool,
}

#[derive(Clone)]
pub(super) enum ElementKind<'a> {
    /// With the variable that takes its fact's address.
    Pattern(&'a Form, Option<Symbol>),
    Test {
        call: &'a Form,
        is_negated: bool,
    },
    Not(Conjunction<'a>),
    Exists(Conjunction<'a>),
}

pub(super) type Conjunction<'a> = Vec<Element<'a>>;

/// The alternatives of the `and` of `forms`, in the order in which CLIPS makes a rule of each.
pub(super) fn disjuncts(mut forms: &[Form]) -> Outcome<Vec<Conjunction<'_>>> {
    let mut all = vec![Vec::new()];
    while let Some(first) = forms.first() {
        let (choices, rest) = match forms {
            [variable, arrow, pattern, rest @ ..]
                if arrow.is("<-") && variable.variable().is_some() =>
            {
                if pattern.head().is_some_and(|(word, _)| KEYWORDS.contains(&word)) {
                    return Err(Fault::at(pattern.span, "only a pattern has an address to give"));
                }
                let kind = ElementKind::Pattern(pattern, variable.variable());
                (vec![vec![Element::new(kind, variable.span.to(pattern.span))]], rest)
            }
            _ => (alternatives(first)?, &forms[1..]),
        };
        all = product(all, choices, first.span)?;
        forms = rest;
    }
    Ok(all)
}

const KEYWORDS: [&str; 7] = ["and", "or", "not", "exists", "forall", "logical", "test"];

fn size(conjunction: &Conjunction) -> usize {
    let inner = |element: &Element| match &element.kind {
        ElementKind::Not(group) | ElementKind::Exists(group) => 1 + size(group),
        _ => 1,
    };
    conjunction.iter().map(inner).sum()
}

fn product<'a>(
    mut left: Vec<Conjunction<'a>>,
    right: Vec<Conjunction<'a>>,
    span: Span,
) -> Outcome<Vec<Conjunction<'a>>> {
    let longest =
        [&left, &right].map(|side| side.iter().map(size).max().unwrap_or(0)).iter().sum::<usize>();
    if longest > MAX_CONDITIONS || longest * left.len() * right.len() > MAX_IN_ALL {
        return Err(Fault::at(
            span,
            "this rule has too many conditions, once each `or` is multiplied out",
        ));
    }
    if let [only] = &right[..] {
        left.iter_mut().for_each(|start| start.extend_from_slice(only));
        return Ok(left);
    }
    Ok(left
        .iter()
        .flat_map(|start| right.iter().map(move |end| [&start[..], end].concat()))
        .collect())
}

fn alternatives(form: &Form) -> Outcome<Vec<Conjunction<'_>>> {
    let (span, only) = (form.span, |kind| vec![vec![Element::new(kind, form.span)]]);
    let Some((word, rest)) = form.head() else {
        return Err(Fault::at(span, "a condition is a list that starts with a symbol"));
    };
    Ok(match (word, rest) {
        (_, []) if KEYWORDS.contains(&word) => {
            return Err(Fault::at(span, format!("`{word}` needs a condition")));
        }
        ("and", _) => disjuncts(rest)?,
        ("or", _) => {
            // An address and its arrow belong to the pattern after them.
            let branches = rest.split_inclusive(|part| part.items().is_some());
            branches.map(disjuncts).collect::<Outcome<Vec<_>>>()?.concat()
        }
        ("logical", _) => {
            let mut all = disjuncts(rest)?;
            all.iter_mut().flatten().for_each(|element| element.is_logical = true);
            all
        }
        ("test", [call]) => only(ElementKind::Test { call, is_negated: false }),
        ("not", [_]) => vec![negated(disjuncts(rest)?, span)],
        ("exists", _) => vec![negated(vec![negated(disjuncts(rest)?, span)], span)],
        ("forall", [_, _, ..]) => {
            let exception = vec![negated(disjuncts(&rest[1..])?, span)];
            vec![negated(product(disjuncts(&rest[..1])?, exception, span)?, span)]
        }
        ("forall", _) => return Err(Fault::at(span, "`forall` needs at least two conditions")),
        ("test" | "not", _) => {
            return Err(Fault::at(
                span,
                format!("`{word}` takes just one part; join several with `and`"),
            ));
        }
        _ => only(ElementKind::Pattern(form, None)),
    })
}

/// "None of these alternatives holds".
fn negated(alternatives: Vec<Conjunction<'_>>, span: Span) -> Conjunction<'_> {
    alternatives.into_iter().map(|group| Element::new(opposite(group), span)).collect()
}

fn opposite(mut group: Conjunction<'_>) -> ElementKind<'_> {
    match &mut group[..] {
        [Element { kind: ElementKind::Not(inner), .. }] => {
            ElementKind::Exists(std::mem::take(inner))
        }
        [Element { kind: ElementKind::Test { call, is_negated }, .. }] => {
            ElementKind::Test { call, is_negated: !*is_negated }
        }
        _ => ElementKind::Not(group),
    }
}

impl<'a> Element<'a> {
    fn new(kind: ElementKind<'a>, span: Span) -> Self {
        Self { kind, span, is_logical: false }
    }
}
