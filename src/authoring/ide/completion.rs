//! What could be typed at the cursor. The grammar gives the keywords, and the index the names.

use rustc_hash::FxHashSet;
use unicode_ident::is_xid_continue;

use super::words::{self, Slot};
use super::{Index, Occurrence, Referent, Role};
use crate::source::{FileId, Span};
use crate::syntax::{Expected, LINKS, STATEMENT_KEYWORDS, Token, last_statement, quoting, tokens};
use crate::term::{Symbol, Term};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Completion {
    pub text: String,
    pub kind: CompletionKind,
    /// A name's question, or a choice's label.
    pub detail: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum CompletionKind {
    Keyword,
    Name,
    Value,
    Variable,
}

impl Index {
    /// The part of a word before the cursor, and all that could stand in its place, likeliest first.
    pub fn completions(&self, file: FileId, offset: u32) -> (Span, Vec<Completion>) {
        let before = self.sources[file].text.get(..offset as usize).unwrap_or_default();
        let stem = before.trim_end_matches(is_xid_continue);
        let typed = Span::new(file, stem.len()..before.len());
        let (mut found, mut seen) = (self.candidates(stem, typed), FxHashSet::default());
        found.retain(|completion| seen.insert(completion.text.clone()));
        (typed, found)
    }

    fn candidates(&self, stem: &str, typed: Span) -> Vec<Completion> {
        // The statement is read with a stand-in for the word, to see what part that would play.
        let text = format!("{stem}x");
        let line = &text[stem.rfind('\n').map_or(0, |end| end + 1)..];
        let Some(statement) =
            last_statement(typed.file, &text).filter(|_| self.is_rule_language(typed.file))
        else {
            return Vec::new();
        };
        let words = words::of(&statement, typed.file, &FxHashSet::default());
        let variables = words
            .iter()
            .filter(|word| word.slot == Slot::Variable)
            .map(|word| plain(word.spelling.as_str(), CompletionKind::Variable));
        match tokens(line).last() {
            Some((Token::UnclosedText, _)) if stem.ends_with('{') => {
                return variables.chain(self.names(typed)).collect();
            }
            Some((Token::Word("x"), _)) if statement.tokens.len() == 1 => {
                return keywords(STATEMENT_KEYWORDS).collect();
            }
            Some((Token::Word("x"), _)) => {}
            _ => return Vec::new(),
        }
        let anything = || Expected {
            keywords: LINKS.iter().map(|&word| word.to_owned()).collect(),
            takes_name: true,
        };
        let expected = statement.expected_at_end().unwrap_or_else(anything);
        let own = words
            .last()
            .filter(|word| word.span.start == typed.start && word.role != Role::Declaration);
        let mut found = Vec::new();
        match own.map(|word| (word.slot, word.attribute)) {
            Some((slot @ (Slot::Value | Slot::NameOrValue), attribute)) => {
                found.extend(self.values(attribute, typed).into_iter().chain(variables));
                found.extend(self.names(typed).filter(|_| slot == Slot::NameOrValue));
                found.extend(
                    keywords(&["not"])
                        .filter(|_| statement.is(statement.tokens.len() - 2, &["is"])),
                );
                return found;
            }
            Some((Slot::Name, _)) if expected.takes_name => {
                found.extend(self.names(typed).chain(variables).chain(keywords(&["not"])))
            }
            _ => {}
        }
        found.extend(keywords(&expected.keywords));
        found
    }

    /// The occurrences apart from the word that is being typed.
    fn others(&self, typed: Span) -> impl Iterator<Item = &Occurrence> + Clone {
        self.occurrences
            .iter()
            .filter(move |other| (other.span.file, other.span.start) != (typed.file, typed.start))
    }

    /// The keys of the questions, and then the other names that something defines.
    fn names(&self, typed: Span) -> impl Iterator<Item = Completion> {
        let with_role = move |role: Role| {
            self.others(typed).filter(move |other| {
                other.role == role && matches!(other.referent, Referent::Name(_))
            })
        };
        with_role(Role::Declaration).chain(with_role(Role::Conclusion)).map(|other| Completion {
            detail: self.statements[other.statement].question.clone().map(|question| question.0),
            ..plain(other.referent.spelling().as_str(), CompletionKind::Name)
        })
    }

    /// A question's own choices, or failing that the values that the attribute is given.
    fn values(&self, attribute: Option<Symbol>, typed: Span) -> Vec<Completion> {
        let values = self.others(typed).filter(|other| {
            matches!(other.referent, Referent::Value { .. })
                && other.role.defines()
                && (attribute.is_none() || other.attribute == attribute)
        });
        let has_choices =
            attribute.is_some() && values.clone().any(|value| value.role == Role::Declaration);
        let declarations = attribute
            .into_iter()
            .flat_map(|name| self.references(Referent::Name(name)))
            .filter(|other| other.role == Role::Declaration);
        let answers: &[&str] = match declarations
            .filter_map(|other| self.statements[other.statement].question.as_ref())
            .next()
        {
            Some((_, true)) => &["yes", "no", "unknown"],
            Some((_, false)) => &["unknown"],
            None => &[],
        };
        let value = |other: &Occurrence| Completion {
            detail: other.label.map(|label| self.sources.text(label).trim_matches('"').to_owned()),
            ..plain(&quoting::value(Term::name(other.referent.spelling())), CompletionKind::Value)
        };
        let listed =
            values.filter(|value| !has_choices || value.role == Role::Declaration).map(value);
        listed.chain(answers.iter().map(|answer| plain(answer, CompletionKind::Value))).collect()
    }
}

fn plain(text: &str, kind: CompletionKind) -> Completion {
    Completion { text: text.to_owned(), kind, detail: None }
}

fn keywords(words: &[impl AsRef<str>]) -> impl Iterator<Item = Completion> {
    words.iter().map(|word| plain(word.as_ref(), CompletionKind::Keyword))
}
