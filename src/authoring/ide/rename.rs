//! Renames a word everywhere, or says why that would change what the knowledge means.

use super::{Index, Referent, Role};
use crate::knowledge::folded;
use crate::source::Span;
use crate::syntax::{Token, tokens};
use crate::term::Symbol;

/// The words that mean something of themselves, unless the knowledge declares them.
const BUILT_IN: &[&str] = &["yes", "no", "unknown", "none", "true", "false", "today", "Self"];
/// The predicates that frames are built on, which rules may conclude too.
const FRAME_LINKS: &[&str] = &["instance", "isa"];

#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum RenameError {
    #[error("there is no name here")]
    NoName,
    #[error("`{0}` is built in")]
    BuiltIn(Symbol),
    #[error("a name is one word that starts with a small letter, such as `fuel_pump`")]
    NotAName,
    #[error("a variable is one word that starts with a capital or `_`")]
    NotAVariable,
    #[error("`{0}` is already in use, and the two would become one")]
    Taken(Symbol),
    #[error("`{0}` is also in {1}, which cannot be edited from here")]
    Foreign(Symbol, String),
    #[error("with that name the knowledge would be misread: {0}")]
    Misread(String),
}

impl Index {
    pub fn check_renamable(&self, referent: Referent) -> Result<(), RenameError> {
        let word = referent.spelling();
        let is_defined = |role: Role| match referent {
            Referent::Name(_) => role.defines(),
            _ => role == Role::Declaration,
        };
        let has_frames = self
            .statements
            .iter()
            .any(|statement| ["frame", "object"].contains(&&*statement.keyword));
        if matches!(referent, Referent::Function(_))
            || has_frames && FRAME_LINKS.contains(&word.as_str())
            || BUILT_IN.contains(&word.as_str())
                && !self.references(referent).any(|other| is_defined(other.role))
        {
            return Err(RenameError::BuiltIn(word));
        }
        let is_shared = matches!(referent, Referent::Name(_) | Referent::Value { .. });
        let mut foreign =
            self.foreign.iter().map(|&file| &self.sources[file]).filter(|_| is_shared);
        foreign
            .find(|file| mentions(&file.text, word.as_str()))
            .map_or(Ok(()), |file| Err(RenameError::Foreign(word, file.name.clone())))
    }

    /// The places to put `name` in.
    pub fn rename(&self, referent: Referent, name: &str) -> Result<Vec<Span>, RenameError> {
        self.check_renamable(referent)?;
        let word = match tokens(name)[..] {
            [(token @ Token::Word(word), _)] if word == name && word != "_" => Some(token),
            _ => None,
        };
        let name = Symbol::new(name);
        let renamed = match (referent, word.map(Token::is_variable)) {
            (Referent::Variable { statement, .. }, Some(true)) => {
                Referent::Variable { name, statement }
            }
            (Referent::Variable { .. }, _) => return Err(RenameError::NotAVariable),
            (Referent::Rule(_), Some(_)) => Referent::Rule(name),
            (Referent::Name(_), Some(false)) => Referent::Name(name),
            (Referent::Value { attribute, .. }, Some(false)) => {
                Referent::Value { value: name, attribute }
            }
            _ => return Err(RenameError::NotAName),
        };
        if BUILT_IN.contains(&name.as_str()) {
            return Err(RenameError::BuiltIn(name));
        } else if renamed != referent && self.references(renamed).next().is_some() {
            return Err(RenameError::Taken(name));
        }
        self.check_renamable(renamed).map_err(|refusal| match refusal {
            RenameError::Foreign(..) => RenameError::Taken(name),
            other => other,
        })?;
        Ok(self.references(referent).map(|other| other.span).collect())
    }
}

/// Whether `text` has `word`, as a heading or a model may write it: in any case, with spaces for `_`.
fn mentions(text: &str, word: &str) -> bool {
    let (text, word) = (folded(&text.replace('\n', ",")), folded(word));
    let is_inside = |next: Option<char>| next.is_some_and(char::is_alphanumeric);
    text.match_indices(&word).any(|(start, _)| {
        !is_inside(text[..start].chars().next_back())
            && !is_inside(text[start + word.len()..].chars().next())
    })
}
