//! Tells what part each word plays in its statement, from the tokens round it.

use rustc_hash::FxHashSet;

use crate::knowledge::Builtin;
use crate::source::{FileId, Span};
use crate::syntax::{LINE_BREAK, Marked, Token, tokens};
use crate::term::{Period, Symbol};

const ARITHMETIC: &[&str] = &["+", "-", "*", "/", "^", "<", "<=", ">", ">=", "≤", "≥"];
/// The keywords that open a part of a statement.
const SECTIONS: &[&str] = &[
    "if", "when", "then", "priority", "assert", "retract", "set", "say", "one", "any", "for",
    "default", "require", "look", "help", "cost", "else", "because", "from", "columns",
];

/// What the lines of a `look` know of its command.
const LOOK_RESULTS: &[&str] = &["output", "errors", "status"];

pub(super) struct Word {
    pub span: Span,
    pub spelling: Symbol,
    pub slot: Slot,
    pub role: Role,
    /// The attribute or predicate whose value it is.
    pub attribute: Option<Symbol>,
    /// Whether values may pass here between that attribute and others.
    pub passes_value: bool,
    /// For a choice, its label.
    pub label: Option<Span>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Slot {
    Name,
    Value,
    /// As after `=`: an attribute if there is one of that name, and otherwise just a word.
    NameOrValue,
    Variable,
    Rule,
    Function,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Declaration,
    /// It is concluded, asserted or given.
    Conclusion,
    Description,
    Use,
}

impl Role {
    pub fn defines(self) -> bool {
        self <= Self::Conclusion
    }
}

/// An open bracket, or the statement itself.
#[derive(Clone, Copy)]
struct Scope {
    holds: Contents,
    /// The last name here, which an `is` would give a value to.
    subject: Option<Symbol>,
}

#[derive(Clone, Copy, PartialEq)]
enum Contents {
    Conditions,
    Arguments(Option<Symbol>),
    Items(Option<Symbol>),
}

struct Reader<'a, 'src> {
    statement: &'a Marked<'src>,
    file: FileId,
    defined: &'a FxHashSet<Symbol>,
    /// The place of the keyword that opened this part of the statement.
    section: usize,
    is_in_heading: bool,
    scopes: Vec<Scope>,
    words: Vec<Word>,
}

/// The words of a statement that are no keywords. `defined` has the names that are no functions.
pub(super) fn of(statement: &Marked<'_>, file: FileId, defined: &FxHashSet<Symbol>) -> Vec<Word> {
    let scopes = vec![Scope { holds: Contents::Conditions, subject: None }];
    let mut reader = Reader {
        statement,
        file,
        defined,
        section: 0,
        is_in_heading: true,
        scopes,
        words: Vec::new(),
    };
    if !statement.is(0, &["title", "about", "use", "strategy", "questions"]) {
        (1..statement.tokens.len()).for_each(|place| reader.read(place));
    }
    reader.words
}

impl Reader<'_, '_> {
    fn opens_with(&self, keywords: &[&str]) -> bool {
        self.statement.is(0, keywords)
    }

    fn is_in(&self, keywords: &[&str]) -> bool {
        self.statement.is(self.section, keywords)
    }

    fn is_in_look(&self) -> bool {
        let statement = self.statement;
        let option =
            (0..=self.section).rfind(|&place| statement.is(place, &["look", "require", "default"]));
        self.opens_with(&["ask"]) && option.is_some_and(|place| statement.is(place, &["look"]))
    }

    fn scope(&mut self) -> &mut Scope {
        let last = self.scopes.len() - 1;
        &mut self.scopes[last]
    }

    fn read(&mut self, place: usize) {
        let (statement, is_outermost) = (self.statement, self.scopes.len() == 1);
        match statement.tokens[place].0 {
            Token::Sign("(") => {
                let applied = self.words.last().filter(|word| {
                    word.span.end as usize == statement.tokens[place - 1].1.end
                        && word.slot != Slot::Function
                });
                let holds = applied.map_or(Contents::Conditions, |word| {
                    Contents::Arguments(word.attribute.or(Some(word.spelling)))
                });
                self.scopes.push(Scope { holds, subject: None });
            }
            Token::Sign("[") => {
                let holds =
                    Contents::Items(self.value_slot(place).and_then(|(_, attribute)| attribute));
                self.scopes.push(Scope { holds, subject: None });
            }
            Token::Sign(")" | "]") if !is_outermost => _ = self.scopes.pop(),
            Token::Sign(":") => self.is_in_heading = false,
            Token::Word(_) if statement.is(place, &["for"]) && !is_outermost => {
                self.scope().holds = Contents::Conditions
            }
            Token::Word(_) if statement.is(place, SECTIONS) => self.section = place,
            Token::Word(word) if !statement.is_keyword(place) && word != "_" => {
                self.read_word(place, word)
            }
            Token::Text(text) => self.read_text(place, text),
            _ => {}
        }
    }

    /// If a value is due at `place`: what it may be, and whose it is.
    fn value_slot(&mut self, place: usize) -> Option<(Slot, Option<Symbol>)> {
        let (statement, before, Scope { holds, subject }) =
            (self.statement, place - 1, *self.scope());
        let key = self.words.first().map(|word| word.spelling);
        let is_after_is = statement.is(before, &["is"])
            || statement.is(before, &["not"]) && before > 0 && statement.is(before - 1, &["is"]);
        let has_lines =
            self.opens_with(&["decide"]) || self.opens_with(&["ask"]) && !self.is_in(&["ask"]);
        Some(match holds {
            Contents::Arguments(attribute) | Contents::Items(attribute) => (Slot::Value, attribute),
            _ if is_after_is || statement.is(before, &["to"]) && self.is_in(&["set"]) => {
                (Slot::Value, subject)
            }
            _ if statement.is(before, &["in"])
                && (statement.is_sign(place, &["["])
                    || statement.tokens[place].0.is_variable()) =>
            {
                (Slot::Value, subject)
            }
            _ if statement.is_sign(before, &["=", "!=", "≠"]) => (Slot::NameOrValue, subject),
            _ if self.is_choice(place) => (Slot::Value, key),
            _ if has_lines && statement.is_sign(before, &[":", LINE_BREAK]) => {
                (Slot::NameOrValue, key)
            }
            _ if self.is_in(&["default"])
                && (before == self.section || statement.is_sign(before, &[","])) =>
            {
                (Slot::NameOrValue, key)
            }
            _ => return None,
        })
    }

    fn is_choice(&self, place: usize) -> bool {
        self.is_in(&["one", "any"])
            && (self.statement.is(place - 1, &["of"]) || self.statement.is_sign(place - 1, &[","]))
    }

    /// Whether the word at `place`, with any arguments, is computed with.
    fn is_operand(&self, place: usize) -> bool {
        let (statement, mut after, mut depth) = (self.statement, place + 1, 0);
        while after < statement.tokens.len()
            && (depth > 0 || after == place + 1 && statement.is_sign(after, &["("]))
        {
            depth += i32::from(statement.is_sign(after, &["("]))
                - i32::from(statement.is_sign(after, &[")"]));
            after += 1;
        }
        let is_period = matches!(statement.tokens.get(after), Some((Token::Word(word), _)) if statement.is_keyword(after) && Period::named(word).is_some());
        is_period
            || [place - 1, after]
                .iter()
                .any(|&place| statement.is_sign(place, ARITHMETIC) || statement.is(place, &["mod"]))
    }

    fn is_function(&self, place: usize, word: &str) -> bool {
        let name = word.to_lowercase();
        let is_built_in = ["count", "sum"].contains(&&*name)
            || (1..=3).any(|arity| {
                Builtin::reserved(&name, arity).or(Builtin::yielding(&name, arity)).is_some()
            });
        // What the knowledge defines is a function all the same where it is computed with.
        let is_overridden = || {
            self.defined.contains(&Symbol::new(word))
                && !self.is_operand(place)
                && !self.statement.is_sign(place - 1, &["="])
        };
        self.statement.is_sign(place + 1, &["("]) && is_built_in && !is_overridden()
    }

    /// The role of a name at `place`, outside any brackets.
    fn role_of_name(&self, place: usize) -> Role {
        let (statement, before) = (self.statement, place - 1);
        let opens_item = before == self.section
            || statement.is_sign(before, &[","])
            || statement.is(before, &["and", "not"]);
        let follows_value = !statement.is_keyword(before)
            && !statement.is_sign(before, ARITHMETIC)
            && !statement.is_sign(before, &["=", "!="]);
        match () {
            () if self.scopes.len() > 1 => Role::Use,
            () if self.opens_with(&["ask", "decide", "table"])
                && self.is_in_heading
                && self.section == 0 =>
            {
                Role::Declaration
            }
            () if self.is_in(&["fact", "then", "assert", "set"]) && opens_item => Role::Conclusion,
            () if self.opens_with(&["frame", "object"]) && follows_value => Role::Conclusion,
            () if self.opens_with(&["describe"]) => Role::Description,
            () => Role::Use,
        }
    }

    fn read_word(&mut self, place: usize, word: &str) {
        let (statement, token) = (self.statement, self.statement.tokens[place].0);
        let is_label = place == 1
            && (self.opens_with(&["rule"])
                || self.opens_with(&["axiom"]) && statement.is_sign(2, &[":"]));
        let span = Span::new(self.file, statement.tokens[place].1.into_range());
        let value = self.value_slot(place).filter(|_| !self.is_operand(place));
        match self.role_of_name(place) {
            _ if self.opens_with(&["table"]) && place > 1 || statement.is(place - 1, &["on"]) => {}
            _ if LOOK_RESULTS.contains(&word) && self.is_in_look() => {
                self.add(span, word, Slot::Function, Role::Use);
                self.scope().subject = None;
            }
            _ if is_label => _ = self.add(span, word, Slot::Rule, Role::Declaration),
            _ if self.opens_with(&["frame", "object"]) && self.is_in_heading => {
                _ = self.add(
                    span,
                    word,
                    Slot::Value,
                    if place == 1 { Role::Declaration } else { Role::Use },
                )
            }
            role if self.is_function(place, word) && (!role.defines() || value.is_some()) => {
                let function = self.add(span, word, Slot::Function, Role::Use);
                (function.attribute, function.passes_value) =
                    (value.and_then(|(_, attribute)| attribute), true);
                self.scope().subject = None;
            }
            _ if token.is_variable() => {
                let passes_value = !self.opens_with(&["describe", "goal", "single"]);
                let subject = self.scope().subject;
                let variable = self.add(span, word, Slot::Variable, Role::Use);
                (variable.attribute, variable.passes_value) =
                    (value.and_then(|(_, attribute)| attribute), passes_value);
                self.scope().subject = subject.filter(|_| value.is_some());
            }
            role => match value {
                Some((slot, attribute)) => self.add_value(place, span, word, slot, attribute),
                None => {
                    self.scope().subject = Some(self.add(span, word, Slot::Name, role).spelling)
                }
            },
        }
    }

    fn add(&mut self, span: Span, word: &str, slot: Slot, role: Role) -> &mut Word {
        self.words.push_mut(Word {
            span,
            spelling: Symbol::new(word),
            slot,
            role,
            attribute: None,
            passes_value: false,
            label: None,
        })
    }

    fn add_value(
        &mut self,
        place: usize,
        span: Span,
        word: &str,
        slot: Slot,
        attribute: Option<Symbol>,
    ) {
        let statement = self.statement;
        let owner = self
            .words
            .iter()
            .rfind(|word| word.slot == Slot::Name && Some(word.spelling) == attribute);
        let role = match owner.map_or(Role::Use, |owner| owner.role) {
            _ if self.is_choice(place) => Role::Declaration,
            _ if self.opens_with(&["decide"])
                && statement.is_sign(place - 1, &[":", LINE_BREAK]) =>
            {
                Role::Conclusion
            }
            Role::Declaration => Role::Use,
            role => role,
        };
        let label = statement
            .tokens
            .get(place + 1)
            .filter(|next| role == Role::Declaration && matches!(next.0, Token::Text(_)));
        let label = label.map(|next| Span::new(self.file, next.1.into_range()));
        // An argument names a thing that other statements speak of too.
        let passes_value = matches!(self.scope().holds, Contents::Arguments(_));
        let value = self.add(span, word, slot, role);
        (value.attribute, value.label, value.passes_value) = (attribute, label, passes_value);
    }

    /// A text is a value, or a message with names in braces.
    fn read_text(&mut self, place: usize, text: &str) {
        let (statement, whole) = (self.statement, self.statement.tokens[place].1);
        // A date has no quotes, and is no name.
        let Some(quote) =
            statement.text[whole.start..].chars().next().filter(|first| !first.is_ascii_digit())
        else {
            return;
        };
        let start = whole.start + quote.len_utf8();
        if place == 1 && self.opens_with(&["frame", "object"]) {
            self.add(
                Span::new(self.file, start..start + text.len()),
                text,
                Slot::Value,
                Role::Declaration,
            );
        } else if let Some((_, attribute)) = self.value_slot(place) {
            self.add_value(
                place,
                Span::new(self.file, start..start + text.len()),
                text,
                Slot::Value,
                attribute,
            );
        } else if self.scopes.len() == 1
            && !self.opens_with(&["test", "table"])
            && !statement.is(place - 1, &["matches", "contains", "with", "from"])
        {
            self.read_braces(text, start);
        }
    }

    fn read_braces(&mut self, text: &str, start: usize) {
        let mut done = 0;
        while let Some(opening) = text[done..].find('{').map(|length| done + length + 1) {
            if text[opening..].starts_with('{') {
                done = opening + 1;
                continue;
            }
            done = text[opening..].find([':', '}']).map_or(text.len(), |length| opening + length);
            let mut attribute = None;
            for (token, place) in tokens(&text[opening..done]) {
                let Token::Word(word) = token else { continue };
                let slot = match attribute {
                    _ if token.is_variable() => Slot::Variable,
                    None => Slot::Name,
                    Some(_) => Slot::Value,
                };
                let added = self.add(
                    Span::new(
                        self.file,
                        start + opening + place.start..start + opening + place.end,
                    ),
                    word,
                    slot,
                    Role::Use,
                );
                (added.attribute, added.passes_value) = (attribute, true);
                attribute = attribute.or(Some(added.spelling));
            }
        }
    }
}
