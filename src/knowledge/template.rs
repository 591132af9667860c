//! Text with `{X}` where a variable's value goes, and `{pay}` where an attribute's does.

use super::Advice;
use crate::source::{Diagnostic, Span, excerpt, listed};
use crate::syntax::parse_pattern;
use crate::syntax::tree::{Expr, ExprKind, Text};
use crate::term::{Atom, Bindings, Plain, Symbol, Term, Variable};

const HELP: &str =
    "braces hold a variable of this statement, or an attribute; write `{{` for a brace itself";
const MAX_PLACES: u32 = 28;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Template {
    pieces: Vec<Piece>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
enum Piece {
    Words(String),
    Value(Variable, Option<NumberFormat>),
    Attribute(Atom, Option<NumberFormat>),
}

/// What follows the colon in `{Y:,.2}`.
#[derive(Clone, Copy, Debug, PartialEq)]
struct NumberFormat {
    is_grouped: bool,
    places: Option<u32>,
}

/// Where a message finds the attributes that it names.
pub(crate) trait Attributes {
    /// The values of `attribute` that are known by now.
    fn values_of(&self, attribute: &Atom) -> Vec<Term>;

    /// Whether `value` comes from outside the knowledge: it was typed or seen, or made from such.
    fn is_foreign(&self, _value: Term) -> bool {
        false
    }
}

/// For messages that name no attribute.
impl Attributes for () {
    fn values_of(&self, _: &Atom) -> Vec<Term> {
        Vec::new()
    }
}

impl Template {
    /// Parses a text with braces. `variable` gives the number of each name that may stand in them.
    pub fn parse(
        text: &Text,
        mut variable: impl FnMut(Symbol) -> Option<Variable>,
    ) -> Result<Self, Diagnostic> {
        let (mut pieces, mut rest) = (Vec::new(), text.value.as_str());
        while let Some((words, after)) = rest.split_once('{') {
            pieces.push(Piece::Words(words.replace("}}", "}")));
            if let Some(after) = after.strip_prefix('{') {
                pieces.push(Piece::Words("{".to_owned()));
                rest = after;
                continue;
            }
            let unclosed =
                || Diagnostic::error(text.span, "a `{` in this text is never closed", HELP);
            let (inside, after) = after.split_once('}').ok_or_else(unclosed)?;
            pieces.push(Piece::parse(inside, text.span, &mut variable)?);
            rest = after;
        }
        pieces.push(Piece::Words(rest.replace("}}", "}")));
        Ok(Self { pieces, span: text.span })
    }

    /// Words from elsewhere, in which a brace is just a brace.
    pub(super) fn plain(words: String, span: Span) -> Self {
        Self { pieces: vec![Piece::Words(words)], span }
    }

    pub(super) fn renamed(mut self, own_name: impl Fn(Symbol) -> Symbol) -> Self {
        for piece in &mut self.pieces {
            if let Piece::Attribute(attribute, _) = piece {
                attribute.name = own_name(attribute.name);
            }
        }
        self
    }

    /// This template, and then `next` as a paragraph of its own.
    pub(super) fn followed_by(mut self, next: Self) -> Self {
        self.pieces.push(Piece::Words("\n\n".to_owned()));
        self.pieces.extend(next.pieces);
        self
    }

    /// The error for a name in braces that means nothing.
    pub(super) fn unknown_name(name: &str, span: Span) -> Diagnostic {
        Diagnostic::error(span, format!("nothing gives `{{{}}}` a value", excerpt(name)), HELP)
    }

    pub fn variables(&self) -> Vec<Variable> {
        super::variables_of(self.pieces.iter().flat_map(|piece| match piece {
            Piece::Value(variable, _) => vec![Term::variable(*variable)],
            Piece::Attribute(attribute, _) => attribute.arguments.to_vec(),
            Piece::Words(_) => Vec::new(),
        }))
    }

    pub fn attributes(&self) -> impl Iterator<Item = &Atom> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Attribute(attribute, _) => Some(attribute),
            Piece::Value(..) | Piece::Words(_) => None,
        })
    }

    /// Cuts a command into words as a shell would. A value stays in the word that it stands in.
    pub(super) fn words(&self) -> Result<Vec<Self>, shell_words::ParseError> {
        const MARK: char = '\0';
        let marked = |piece: &Piece| {
            if let Piece::Words(words) = piece { words.clone() } else { MARK.to_string() }
        };
        let mut values =
            self.pieces.iter().filter(|piece| !matches!(piece, Piece::Words(_))).cloned();
        let word = |word: String| {
            let parts = word.split(MARK).enumerate().flat_map(|(place, part)| {
                (place > 0)
                    .then(|| values.next())
                    .flatten()
                    .into_iter()
                    .chain([Piece::Words(part.to_owned())])
            });
            Self { pieces: parts.collect(), span: self.span }
        };
        Ok(shell_words::split(&self.pieces.iter().map(marked).collect::<String>())?
            .into_iter()
            .map(word)
            .collect())
    }

    /// The template's text, if no value goes into it.
    pub(super) fn fixed(&self) -> Option<String> {
        self.pieces
            .iter()
            .map(|piece| if let Piece::Words(words) = piece { Some(words.as_str()) } else { None })
            .collect()
    }

    /// Whether the author's own words start it with `letter`.
    pub(super) fn starts_with(&self, letter: char) -> bool {
        matches!(self.pieces.first(), Some(Piece::Words(words)) if words.starts_with(letter))
    }

    /// As [`Self::fill`], but gives `None` if an attribute has no value or several.
    pub(super) fn fill_exactly(
        &self,
        bindings: &Bindings,
        known: &impl Attributes,
    ) -> Option<String> {
        let is_known =
            |attribute: &Atom| known.values_of(&bindings.instantiate(attribute)).len() == 1;
        self.attributes().all(is_known).then(|| self.fill(bindings, known))
    }

    /// As [`Self::fill`], but in a command a foreign value is quoted, and several are one word each.
    pub fn fill_advice(&self, bindings: &Bindings, known: &impl Attributes) -> Advice {
        let mut advice = Advice::default();
        for piece in &self.pieces {
            let (values, format) = match piece {
                Piece::Value(variable, format) => (vec![bindings.value(*variable)], *format),
                Piece::Attribute(attribute, format) => {
                    (known.values_of(&bindings.instantiate(attribute)), *format)
                }
                Piece::Words(_) => (Vec::new(), None),
            };
            let filled =
                || Self { pieces: vec![piece.clone()], span: self.span }.fill(bindings, known);
            match &values[..] {
                [] => advice.write(&filled()),
                [only] if only.as_text().is_some() && !known.is_foreign(*only) => {
                    advice.write(&filled())
                }
                _ if !advice.is_in_command() => advice.put(&filled()),
                _ => {
                    for (place, &value) in values.iter().enumerate() {
                        advice.put(if place > 0 { " " } else { "" });
                        let put =
                            if known.is_foreign(value) { Advice::put_quoted } else { Advice::put };
                        put(&mut advice, &shown(value, format));
                    }
                }
            }
        }
        advice.finish()
    }

    /// The text with its values filled in. An attribute that is not known reads as its name in capitals.
    pub fn fill(&self, bindings: &Bindings, known: &impl Attributes) -> String {
        let filled = |piece: &Piece| match piece {
            Piece::Words(words) => words.clone(),
            Piece::Value(variable, format) => shown(bindings.value(*variable), *format),
            Piece::Attribute(attribute, format) => {
                match known.values_of(&bindings.instantiate(attribute)) {
                    values if values.is_empty() => attribute.name.as_str().to_uppercase(),
                    values => listed(values.into_iter().map(|value| shown(value, *format)), "and"),
                }
            }
        };
        self.pieces.iter().map(filled).collect()
    }
}

impl Piece {
    fn parse(
        inside: &str,
        span: Span,
        variable: &mut impl FnMut(Symbol) -> Option<Variable>,
    ) -> Result<Self, Diagnostic> {
        let (name, format) =
            inside.split_once(':').map_or((inside, None), |(name, format)| (name, Some(format)));
        let unknown = || Template::unknown_name(inside, span);
        let bad_format = || {
            let help = "`{Y:.2}` gives two places, and `{Y:,.2}` also groups the thousands";
            Diagnostic::error(span, format!("`{{{}}}` has no such format", excerpt(inside)), help)
        };
        let format = format.map(|format| NumberFormat::parse(format).ok_or_else(bad_format));
        if let Some(variable) = variable_called(name.trim(), variable) {
            return Ok(Self::Value(variable, format.transpose()?));
        }
        let Ok(ExprKind::Apply(name, arguments)) = parse_pattern(name).map(|expr| expr.kind) else {
            return Err(unknown());
        };
        let argument = |expr: &Expr| match &expr.kind {
            ExprKind::Apply(word, none) if none.is_empty() => Some(Term::name(*word)),
            _ => expr.as_term(&mut |name| variable(name?)),
        };
        let arguments =
            arguments.iter().map(argument).collect::<Option<_>>().ok_or_else(unknown)?;
        Ok(Self::Attribute(Atom { name, arguments }, format.transpose()?))
    }
}

fn variable_called(
    name: &str,
    variable: &mut impl FnMut(Symbol) -> Option<Variable>,
) -> Option<Variable> {
    crate::syntax::Token::Word(name).is_variable().then(|| variable(Symbol::new(name)))?
}

impl NumberFormat {
    fn parse(written: &str) -> Option<Self> {
        let written = written.trim();
        let places = match written.strip_prefix(',').unwrap_or(written) {
            "" => None,
            rest => Some(rest.strip_prefix('.')?.trim_end_matches('f').parse().ok()?),
        };
        (places <= Some(MAX_PLACES))
            .then_some(Self { is_grouped: written.starts_with(','), places })
    }
}

fn shown(value: Term, format: Option<NumberFormat>) -> String {
    let Some((number, format)) = value.as_number().zip(format) else {
        return Plain(value).to_string();
    };
    let mut text = number.positional(format.places);
    let (first, mut end) =
        (usize::from(text.starts_with('-')), text.find('.').unwrap_or(text.len()));
    while format.is_grouped && end > first + 3 {
        end -= 3;
        text.insert(end, ',');
    }
    text
}
