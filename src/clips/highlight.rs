//! Colours a line of CLIPS with the reader's own tokens. Only a string spans lines.

use super::compile::SPECIAL_FORMS;
use super::reader::{CONSTRUCTS, Token, each_token, fields};
use crate::program::{Highlight, Highlights};

/// The words that mean something of their own after a `(`, besides constructs and special forms.
const KEYWORDS: [&str; 13] = [
    "not",
    "exists",
    "forall",
    "logical",
    "test",
    "declare",
    "slot",
    "multislot",
    "retract",
    "case",
    "default",
    "import",
    "export",
];

pub(crate) fn highlight(above: &[String], line: &str) -> Highlights {
    const LONGEST_CONSTRUCT: usize = 300;
    let near = &above[above.len().saturating_sub(LONGEST_CONSTRUCT)..];
    let construct = near.iter().rposition(|line| line.starts_with("(def")).unwrap_or(0);
    let mut is_in_string = false;
    each_token(&near[construct..].join("\n"), |token, _| {
        is_in_string = token == Token::UnclosedText
    });
    let opening = if is_in_string { "\"" } else { "" };
    let (text, mut pieces, mut follows_bracket) = (format!("{opening}{line}"), Vec::new(), false);
    each_token(&text, |token, span| {
        let is_first = std::mem::replace(&mut follows_bracket, token == Token::Open);
        let highlight = match token {
            Token::Comment => Highlight::Comment,
            Token::Text(_) | Token::UnclosedText => Highlight::Literal,
            Token::Word(word) if word.starts_with('?') || word.starts_with("$?") => {
                Highlight::Variable
            }
            Token::Word("=>" | "<-" | "then" | "else" | "do") => Highlight::Keyword,
            Token::Word(word)
                if is_first
                    && [&CONSTRUCTS[..], SPECIAL_FORMS, &KEYWORDS].concat().contains(&word) =>
            {
                Highlight::Keyword
            }
            Token::Word(word)
                if word.contains(|letter: char| letter.is_ascii_digit())
                    && fields(word)[0].as_number().is_some() =>
            {
                Highlight::Literal
            }
            _ => return,
        };
        pieces
            .push((span.start.saturating_sub(opening.len())..span.end - opening.len(), highlight));
    });
    pieces
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_string_goes_on_from_the_line_above() {
        let line = "b\" ?x 2 if) (if => ; (if";
        let pieces = super::highlight(&["(defrule r (a \"a".to_owned()], line).into_iter();
        let pieces: Vec<String> =
            pieces.map(|(at, kind)| format!("{}={kind:?}", &line[at])).collect();
        assert_eq!(
            pieces.join(" "),
            "b\"=Literal ?x=Variable 2=Literal if=Keyword =>=Keyword ; (if=Comment"
        );
    }
}
