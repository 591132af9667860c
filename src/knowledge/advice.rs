//! Advice: words, and commands in backticks. The user will paste those into a shell, so a text that
//! was typed or seen has to be quoted to stay one word.

use std::fmt;

use rustc_hash::FxHashSet;

use super::{Action, KnowledgeBase, StepKind, Test};
use crate::term::Term;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Advice(pub Vec<Passage>);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Passage {
    Words(String),
    Command(String),
}

/// The kind of quotes that a shell would be inside at some point of a command.
#[derive(Clone, Copy, PartialEq)]
enum Quotes {
    None,
    Single,
    Double,
}

impl Advice {
    pub(super) fn is_in_command(&self) -> bool {
        matches!(self.0.last(), Some(Passage::Command(_)))
    }

    /// Adds the author's own words, in which a backtick opens or closes a command.
    pub(super) fn write(&mut self, words: &str) {
        for (place, part) in words.split('`').enumerate() {
            if place > 0 {
                self.0.push(if self.is_in_command() {
                    Passage::Words(String::new())
                } else {
                    Passage::Command(String::new())
                });
            }
            self.put(part);
        }
    }

    /// Adds a value just as it is.
    pub(super) fn put(&mut self, text: &str) {
        match self.0.last_mut() {
            Some(Passage::Words(passage) | Passage::Command(passage)) => passage.push_str(text),
            None => self.0.push(Passage::Words(text.to_owned())),
        }
    }

    /// Adds a value so that a shell would take it as it is.
    pub(super) fn put_quoted(&mut self, text: &str) {
        let Some(Passage::Command(command)) = self.0.last() else { return self.put(text) };
        self.put(&match quotes_at_end(command) {
            Quotes::None => quoted(text),
            Quotes::Single => text.replace('\'', r"'\''"),
            // Even in double quotes `!` expands a shell's history, and a backslash before it would stay.
            Quotes::Double => ["\\", "\"", "$", "`"]
                .iter()
                .fold(text.to_owned(), |text, sign| text.replace(sign, &format!("\\{sign}")))
                .replace('!', "\"'!'\""),
        });
    }

    /// Completes the advice. A backtick that was never closed is plain text, not a command.
    pub(super) fn finish(mut self) -> Self {
        if let Some(Passage::Command(rest)) =
            self.0.pop_if(|last| matches!(last, Passage::Command(_)))
        {
            self.put(&format!("`{rest}"));
        }
        self.0.retain(|passage| *passage != Passage::Words(String::new()));
        self
    }
}

fn quotes_at_end(command: &str) -> Quotes {
    // Inside `$(…)` the quoting starts afresh.
    let (mut quotes, mut outer, mut letters) =
        (Quotes::None, Vec::new(), command.chars().peekable());
    while let Some(letter) = letters.next() {
        match (quotes, letter) {
            (Quotes::Single, '\'') | (Quotes::Double, '"') => quotes = Quotes::None,
            (Quotes::Single, _) => {}
            (_, '\\') => _ = letters.next(),
            (_, '$') if letters.next_if_eq(&'(').is_some() => {
                outer.push(std::mem::replace(&mut quotes, Quotes::None))
            }
            (Quotes::None, ')') => quotes = outer.pop().unwrap_or(Quotes::None),
            (Quotes::None, '\'') => quotes = Quotes::Single,
            (Quotes::None, '"') => quotes = Quotes::Double,
            _ => {}
        }
    }
    quotes
}

/// `text` as one word of a shell's command, in quotes only if it needs them.
pub(crate) fn quoted(text: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "_@%+=:,./-".contains(letter);
    match !text.is_empty() && !text.starts_with('=') && text.chars().all(is_plain) {
        true => text.to_owned(),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}

impl fmt::Display for Advice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|passage| match passage {
            Passage::Words(words) => out.write_str(words),
            Passage::Command(command) => write!(out, "`{command}`"),
        })
    }
}

impl KnowledgeBase {
    /// Whether a fact, a rule or a list of choices gives `value` in just those words.
    pub fn has_written(&self, value: Term) -> bool {
        self.written_values.get_or_init(|| self.values_given()).contains(&value)
    }

    fn values_given(&self) -> FxHashSet<Term> {
        let concluded = self
            .clauses
            .iter()
            .flat_map(|clause| &clause.conclusions)
            .map(|conclusion| &conclusion.statement);
        let asserted = self
            .rules
            .iter()
            .flat_map(|rule| rule.actions())
            .filter_map(Action::computed)
            .map(|computed| &computed.statement);
        let statements = self
            .facts
            .iter()
            .map(|fact| &fact.statement)
            .chain(concluded)
            .chain(asserted)
            .chain(&self.goals);
        let bound =
            self.clauses.iter().flat_map(|clause| &clause.steps).flat_map(|step| {
                match &step.kind {
                    StepKind::Test(Test::Unify(left, right) | Test::Member(left, right)) => {
                        vec![*left, *right]
                    }
                    _ => {
                        step.pattern().map(|pattern| pattern.arguments.to_vec()).unwrap_or_default()
                    }
                }
            });
        let choices = self
            .vocabulary
            .questions()
            .iter()
            .flat_map(|question| question.choices())
            .map(|choice| choice.value);
        let mut pending: Vec<Term> = statements
            .flat_map(|statement| statement.arguments.iter().copied())
            .chain(bound)
            .chain(choices)
            .collect();
        let mut values = FxHashSet::default();
        while let Some(value) = pending.pop() {
            if values.insert(value) {
                pending.extend(value.as_compound().iter().flat_map(|compound| &compound.arguments));
            }
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::Advice;

    #[test]
    fn a_shell_reads_a_quoted_value_as_it_was() {
        for value in
            ["plain", "two words", "it's", "a\"b", "$(x) `y` \\ !z", "*", "", "~", "a\nb", "#"]
        {
            for (before, after) in
                [("`echo ", "`"), ("`echo '", "'`"), ("`echo \"", "\"`"), ("`echo \"\"\\'''", "`")]
            {
                let mut advice = Advice::default();
                advice.write(before);
                advice.put_quoted(value);
                advice.write(after);
                let text = advice.finish().to_string();
                let words = shell_words::split(&text[1..text.len() - 1]).unwrap();
                assert_eq!(
                    words[1..],
                    [format!("{}{value}", if before.contains('\\') { "'" } else { "" })],
                    "{text}"
                );
            }
        }
    }
}
