//! What an editor wants to know of the text: where each name is defined and used, and what could be
//! typed next. The language server and the built-in editor both ask here.
//!
//! It reads tokens and not the loaded knowledge, so it goes on working while the text is broken.

mod completion;
mod fixes;
mod hover;
mod rename;
#[cfg(test)]
mod tests;
mod words;

use rustc_hash::FxHashSet;

pub(crate) use completion::{Completion, CompletionKind};
pub(crate) use fixes::fixes;
pub(crate) use rename::RenameError;
pub(crate) use words::Role;

use crate::knowledge::{self, LoadFailure, Origin, Overlay, folded};
use crate::source::{FileId, Sources, Span, excerpt};
use crate::syntax::tree::{Consequent, ExprKind, StatementKind};
use crate::syntax::{Dialect, Marked, ParseCache, Token, marked_statements, tokens};
use crate::term::Symbol;
use words::{Slot, Word};

/// The names in one knowledge file and in those that it uses.
pub(crate) struct Index {
    pub sources: Sources,
    /// The files that are not in the rule language.
    foreign: Vec<FileId>,
    pub statements: Vec<Statement>,
    /// In the order of the files.
    occurrences: Vec<Occurrence>,
    keywords: FxHashSet<Span>,
}

pub(crate) struct Statement {
    pub span: Span,
    /// Its first word, in small letters.
    pub keyword: String,
    /// What an outline calls it, and where that is written.
    pub title: String,
    pub title_span: Span,
    /// For an `ask`: its question, and whether that takes yes or no.
    pub question: Option<(String, bool)>,
}

pub(crate) struct Occurrence {
    pub span: Span,
    pub referent: Referent,
    pub role: Role,
    /// For a value, the attribute that it is written for.
    attribute: Option<Symbol>,
    /// For a choice, its label.
    label: Option<Span>,
    statement: usize,
}

/// What a word stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Referent {
    /// A predicate or an attribute, with any number of arguments.
    Name(Symbol),
    /// A constant. It belongs to one attribute, unless a variable may carry it to another.
    Value {
        value: Symbol,
        attribute: Option<Symbol>,
    },
    Variable {
        name: Symbol,
        statement: usize,
    },
    Rule(Symbol),
    Function(Symbol),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Highlight {
    Keyword,
    Comment,
    Text,
    Number,
    Operator,
    Name,
    Value,
    Variable,
    Function,
}

impl Referent {
    pub fn spelling(self) -> Symbol {
        let (Self::Name(word)
        | Self::Value { value: word, .. }
        | Self::Variable { name: word, .. }
        | Self::Rule(word)
        | Self::Function(word)) = self;
        word
    }
}

impl Index {
    pub fn read(origin: &Origin, overlay: &Overlay) -> Result<Self, LoadFailure> {
        let (sources, tables) = knowledge::read_sources(origin, overlay)?;
        let (mut statements, mut keywords, mut foreign) =
            (Vec::new(), FxHashSet::default(), Vec::new());
        let (mut marked, mut imported) = (Vec::new(), Vec::new());
        for (id, file) in sources.iter() {
            match Dialect::of(&file.name) {
                Dialect::Rules if !tables.contains(&id) => marked.extend(
                    marked_statements(id, &file.text, 0)
                        .into_iter()
                        .map(|statement| (id, statement)),
                ),
                Dialect::Rules => foreign.push(id),
                dialect => {
                    foreign.push(id);
                    imported.extend(
                        dialect
                            .parse(id, &file.text, &mut ParseCache::default())
                            .0
                            .iter()
                            .flat_map(definitions_in),
                    );
                }
            }
        }
        let read_all = |defined: &FxHashSet<Symbol>| -> Vec<Vec<Word>> {
            marked.iter().map(|(id, statement)| words::of(statement, *id, defined)).collect()
        };
        // A name that the knowledge defines is no function, wherever it is defined.
        let definitions = read_all(&FxHashSet::default())
            .into_iter()
            .flatten()
            .filter(|word| word.slot == Slot::Name && word.role.defines());
        let defined = definitions
            .map(|word| word.spelling)
            .chain(imported.iter().map(|entry| entry.0))
            .collect();
        let mut occurrences = resolved(&read_all(&defined), &defined);
        for (id, statement) in &marked {
            statements.push(Statement::of(statement, *id));
            let places = (0..statement.tokens.len()).filter(|&place| statement.is_keyword(place));
            keywords
                .extend(places.map(|place| Span::new(*id, statement.tokens[place].1.into_range())));
        }
        for (name, span) in imported {
            occurrences.push(Occurrence {
                span,
                referent: Referent::Name(name),
                role: Role::Conclusion,
                attribute: None,
                label: None,
                statement: statements.len(),
            });
            statements.push(Statement {
                span,
                keyword: String::new(),
                title: name.to_string(),
                title_span: span,
                question: None,
            });
        }
        occurrences.sort_by_key(|occurrence| occurrence.span);
        drop(marked);
        Ok(Self { sources, foreign, statements, occurrences, keywords })
    }

    pub fn is_rule_language(&self, file: FileId) -> bool {
        !self.foreign.contains(&file)
    }

    /// The word that the cursor is in, or just after.
    pub fn at(&self, file: FileId, offset: u32) -> Option<&Occurrence> {
        let after = self.occurrences.partition_point(|occurrence| {
            (occurrence.span.file, occurrence.span.start) <= (file, offset)
        });
        self.occurrences[..after].last().filter(|occurrence| {
            occurrence.span.file == file
                && offset <= occurrence.span.end
                && self.is_rule_language(file)
        })
    }

    pub fn references(&self, referent: Referent) -> impl Iterator<Item = &Occurrence> {
        self.occurrences.iter().filter(move |occurrence| occurrence.referent == referent)
    }

    /// Where what is at the cursor is declared, and then where it is concluded or given.
    pub fn definitions(&self, file: FileId, offset: u32) -> Vec<Span> {
        let Some(own) = self.at(file, offset) else {
            return Vec::from_iter(self.used_file(file, offset));
        };
        if matches!(own.referent, Referent::Variable { .. }) {
            return self.references(own.referent).take(1).map(|first| first.span).collect();
        }
        let mut found: Vec<&Occurrence> =
            self.related(own).filter(|other| other.role.defines()).collect();
        found.sort_by_key(|other| other.role);
        found.into_iter().map(|other| other.span).collect()
    }

    /// The other occurrences of a word; for a value, those for the same attribute if that has it.
    fn related<'a>(&'a self, own: &'a Occurrence) -> impl Iterator<Item = &'a Occurrence> {
        let is_own = |other: &Occurrence| other.attribute == own.attribute;
        let has_own =
            self.references(own.referent).any(|other| is_own(other) && other.role.defines());
        self.references(own.referent).filter(move |other| !has_own || is_own(other))
    }

    /// The start of the file that the statement at the cursor names.
    fn used_file(&self, file: FileId, offset: u32) -> Option<Span> {
        let statement = self.statements.iter().find(|statement| {
            statement.span.file == file
                && (statement.span.start..=statement.span.end).contains(&offset)
        })?;
        let text = self.sources.text(statement.span);
        let under_cursor = tokens(text).into_iter().find(|(_, span)| {
            (span.start..=span.end).contains(&((offset - statement.span.start) as usize))
                && text[span.start..].starts_with('"')
        });
        let (Token::Text(name), _) = under_cursor? else { return None };
        let path = self.sources[file].path.as_deref()?.parent()?.join(name);
        self.sources
            .iter()
            .find(|(_, used)| used.path.as_ref() == Some(&path))
            .map(|(id, _)| Span::new(id, 0..0))
    }

    /// The kind of each token of a file that has one, in order.
    pub fn highlights(&self, file: FileId) -> Vec<(Span, Highlight)> {
        let highlight = |(token, place): (Token<'_>, chumsky::span::SimpleSpan)| {
            let span = Span::new(file, place.into_range());
            let highlight = match token {
                Token::Comment => Highlight::Comment,
                Token::Text(_) | Token::UnclosedText => Highlight::Text,
                Token::Number(_) => Highlight::Number,
                Token::Sign("(" | ")" | "[" | "]" | "," | ":") => return None,
                Token::Sign(_) => Highlight::Operator,
                Token::Word(_) if self.keywords.contains(&span) => Highlight::Keyword,
                Token::Word("_") => Highlight::Variable,
                Token::Word(_) => match self.at(file, span.start)?.referent {
                    Referent::Name(_) => Highlight::Name,
                    Referent::Value { .. } => Highlight::Value,
                    Referent::Variable { .. } => Highlight::Variable,
                    Referent::Rule(_) | Referent::Function(_) => Highlight::Function,
                },
            };
            Some((span, highlight))
        };
        tokens(&self.sources[file].text).into_iter().filter_map(highlight).collect()
    }
}

impl Statement {
    fn of(statement: &Marked<'_>, file: FileId) -> Self {
        let (text, tokens, extent) = (statement.text, &statement.tokens, statement.extent());
        let keyword = text[tokens[0].1.into_range()].to_lowercase();
        // A rule with no name is known by what it concludes.
        let first = match keyword.as_str() {
            "if" | "when" => (1..tokens.len())
                .find(|&place| statement.is(place, &["then", "do"]))
                .map_or(0, |place| place + 1),
            _ => 1,
        };
        let first = first.min(tokens.len() - 1);
        let ends_title = |&place: &usize| {
            statement.is_sign(place, &[":"])
                || statement
                    .is(place, &["priority", "backward", "isa", "from", "because", "warning"])
        };
        let last = (first + 1..tokens.len()).find(ends_title).unwrap_or(tokens.len()) - 1;
        let title_span = Span::new(file, tokens[first].1.start..tokens[last].1.end);
        let title = excerpt(
            &text[title_span.range()].split_whitespace().take(20).collect::<Vec<_>>().join(" "),
        )
        .into_owned();
        let question =
            (0..tokens.len()).filter(|_| keyword == "ask").find_map(|place| {
                match tokens[place].0 {
                    Token::Text(words) if statement.is_sign(place - 1, &[":"]) => Some((
                        words.to_owned(),
                        !statement.is(
                            place + 1,
                            &["one", "any", "several", "whole", "number", "date", "text"],
                        ),
                    )),
                    _ => None,
                }
            });
        Self { span: Span::new(file, extent), keyword, title, title_span, question }
    }
}

/// Settles what each word stands for, now that all the definitions are known.
fn resolved(statements: &[Vec<Word>], defined: &FxHashSet<Symbol>) -> Vec<Occurrence> {
    let all = || statements.iter().flatten();
    let values: FxHashSet<(Option<Symbol>, Symbol)> = all()
        .filter(|word| word.slot == Slot::Value)
        .map(|word| (word.attribute, word.spelling))
        .collect();
    let is_name = |word: &Word| {
        word.slot == Slot::NameOrValue
            && defined.contains(&word.spelling)
            && !values.contains(&(word.attribute, word.spelling))
    };
    let mut shared: FxHashSet<Symbol> = FxHashSet::default();
    for word in all().filter(|word| word.passes_value || is_name(word)) {
        shared.extend(word.attribute.into_iter().chain(is_name(word).then_some(word.spelling)));
    }
    let mut occurrences = Vec::new();
    for (statement, words) in statements.iter().enumerate() {
        occurrences.extend(words.iter().map(|word| {
            let referent = match word.slot {
                Slot::Name => Referent::Name(word.spelling),
                Slot::NameOrValue if is_name(word) => Referent::Name(word.spelling),
                Slot::Value | Slot::NameOrValue => Referent::Value {
                    value: word.spelling,
                    attribute: word.attribute.filter(|attribute| !shared.contains(attribute)),
                },
                Slot::Variable => Referent::Variable { name: word.spelling, statement },
                Slot::Rule => Referent::Rule(word.spelling),
                Slot::Function => Referent::Function(word.spelling),
            };
            let (role, attribute) =
                if is_name(word) { (Role::Use, None) } else { (word.role, word.attribute) };
            Occurrence { span: word.span, referent, role, attribute, label: word.label, statement }
        }));
    }
    occurrences
}

/// The names that a Prolog clause or a DMN model defines, as a rule would write them.
fn definitions_in(statement: &crate::syntax::tree::Statement) -> Vec<(Symbol, Span)> {
    let claims = match &statement.value {
        StatementKind::Model(model) => {
            let named = model
                .inputs
                .iter()
                .map(|input| (input.name, input.span))
                .chain(model.decisions.iter().map(|decision| (decision.name, decision.span)));
            return named.map(|(name, span)| (Symbol::new(&folded(name.as_str())), span)).collect();
        }
        StatementKind::Data(data) => {
            return data.iter().map(|datum| (datum.statement.name, datum.span)).collect();
        }
        StatementKind::Facts(claims) => &claims[..],
        StatementKind::Rule(rule) if let Consequent::Then(claims) = &rule.consequent => claims,
        _ => &[],
    };
    let named = claims.iter().filter_map(|claim| {
        if let ExprKind::Apply(name, _) = claim.statement.kind { Some(name) } else { None }
    });
    named.map(|name| (name, statement.span)).collect()
}
