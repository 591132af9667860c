//! Reads boxed expressions, each to one tree.

use super::feel::{self, tidied};
use super::reader::{Read, Reader, name_of};
use super::{Feel, Literal, Operation};
use crate::source::{Diagnostic, Element, excerpt};
use crate::term::Symbol;

const EXPRESSIONS: &[&str] = &[
    "literalExpression",
    "decisionTable",
    "invocation",
    "context",
    "list",
    "conditional",
    "relation",
    "functionDefinition",
    "filter",
    "for",
    "every",
    "some",
];

impl Reader<'_> {
    /// The expression that is a child of `parent`.
    pub fn expression_in(&self, parent: &Element) -> Read<Literal> {
        self.expression(expressions(parent).next().ok_or_else(|| self.lacks(parent, "expression"))?)
    }

    fn expression(&self, element: &Element) -> Read<Literal> {
        let span = self.tag(element);
        let literal = match element.name.as_str() {
            "literalExpression" => self.literal(element)?,
            "decisionTable" => self.table(element)?.into_literal(),
            "invocation" => self.invocation(element)?,
            "context" => {
                let entry = |entry: &Element| {
                    Ok((entry.child("variable").and_then(name_of), self.expression_in(entry)?))
                };
                let entries = element.all("contextEntry").map(entry).collect::<Read<_>>()?;
                Literal::listed(Operation::Context, ["{", "}"], entries, span)
            }
            "list" => {
                let items = expressions(element).map(|item| Ok((None, self.expression(item)?)));
                Literal::listed(|_| Operation::List, ["[", "]"], items.collect::<Read<_>>()?, span)
            }
            "conditional" => {
                let part = |words: &str| {
                    let part = element
                        .child(words.trim())
                        .ok_or_else(|| self.lacks(element, words.trim()))?;
                    Ok((words.to_owned(), self.expression_in(part)?))
                };
                let parts =
                    ["if ", " then ", " else "].into_iter().map(part).collect::<Read<_>>()?;
                Literal::composed(Operation::If, parts, "", span)
            }
            _ => return Err(self.unsupported(element, "it lies beyond conformance level 2")),
        };
        match literal.feel.is_deep() {
            true => Err(Diagnostic::error(
                span,
                "this nests too deeply",
                "give a part of it a decision of its own",
            )),
            false => Ok(literal),
        }
    }

    fn invocation(&self, element: &Element) -> Read<Literal> {
        let called = element.child("literalExpression").and_then(|called| called.text_of("text"));
        let called =
            Symbol::new(&tidied(called.ok_or_else(|| self.lacks(element, "function to call"))?));
        let binding = |binding: &Element| {
            let parameter =
                binding.child("parameter").ok_or_else(|| self.lacks(binding, "parameter"))?;
            let value =
                expressions(binding).next().map(|value| self.expression(value)).transpose()?;
            Ok((
                Some(self.named(parameter)?),
                value.unwrap_or_else(|| Literal::null(self.tag(binding))),
            ))
        };
        let bindings = element.all("binding").map(binding).collect::<Read<_>>()?;
        let operation = |names| Operation::Call(called, names);
        Ok(Literal::listed(operation, [&format!("{called}("), ")"], bindings, self.tag(element)))
    }

    /// The one expression in the `<text>` of an element. With none, it is null.
    pub fn literal(&self, element: &Element) -> Read<Literal> {
        match self.unary_tests(element)? {
            Some(tests) if tests.feel.operands.len() > 1 => Err(Diagnostic::error(
                tests.span,
                "this is several expressions",
                "put a list in square brackets",
            )),
            Some(mut only) => Ok(Literal { feel: only.feel.operands.remove(0), ..only }),
            None => Ok(Literal::null(self.tag(element))),
        }
    }

    /// The tests in the `<text>` of an element, as a list, or `None` for `-`.
    pub fn unary_tests(&self, element: &Element) -> Read<Option<Literal>> {
        let text = tidied(element.text_of("text").unwrap_or_default());
        let Some(place) = element.child("text").filter(|_| !text.is_empty() && text != "-") else {
            return Ok(None);
        };
        let span = self.span(place);
        let language = element.attribute("expressionLanguage").or(self.language);
        if let Some(language) =
            language.filter(|language| !language.to_lowercase().contains("feel"))
        {
            let message =
                format!("an `<{}>` in {} is not supported", element.name, excerpt(language));
            return Err(Diagnostic::error(span, message, "write it in FEEL"));
        }
        let parts = feel::parse(&text, &self.names).map_err(|fault| {
            let help = format!("in this `<{}>`: {}", element.name, excerpt(&text));
            Diagnostic::error(span, fault.to_string(), help)
        })?;
        Ok(Some(Literal { feel: Feel::new(Operation::List, parts, 0..text.len()), text, span }))
    }
}

fn expressions(parent: &Element) -> impl Iterator<Item = &Element> {
    parent.children.iter().filter(|child| EXPRESSIONS.contains(&child.name.as_str()))
}
