//! Colours a line with the language's own lexer. Only a Prolog comment spans lines.

use std::ops::Range;

use crate::prolog;
use crate::syntax::{STATEMENT_KEYWORDS, Token, is_any_keyword, tokens};
use crate::tui::theme::Role;

/// The bytes of each token that has a role, in order.
pub(super) fn highlight(line: &str) -> Vec<(Range<usize>, Role)> {
    let tokens = tokens(line).into_iter().enumerate();
    tokens
        .filter_map(|(index, (token, span))| Some((span.into_range(), role(token, index == 0)?)))
        .collect()
}

/// As [`highlight`], for a line of Prolog, which the lines `above` may have left inside a comment.
pub(super) fn highlight_prolog(above: &[String], line: &str) -> Vec<(Range<usize>, Role)> {
    let pieces = prolog::highlight(above, line).into_iter();
    pieces.map(|(bytes, highlight)| (bytes, highlight.into())).collect()
}

fn role(token: Token<'_>, opens_line: bool) -> Option<Role> {
    match token {
        Token::Comment => Some(Role::Comment),
        Token::Number(_) | Token::Text(_) | Token::UnclosedText => Some(Role::Literal),
        Token::Sign("->" | "<->" | "∀" | "∃" | "¬" | "∧" | "∨" | "→" | "↔") => {
            Some(Role::Keyword)
        }
        Token::Sign(_) => None,
        Token::Word(word) => {
            // No word is reserved: `IF` is likely a keyword, and `Cost` inside a line a variable.
            let is_capitalised = token.is_variable() && word.contains(char::is_lowercase);
            let is_link = is_any_keyword(token);
            let is_keyword = match opens_line {
                true => is_link || token.is_any_keyword(STATEMENT_KEYWORDS),
                false => is_link && !is_capitalised,
            };
            is_keyword.then_some(Role::Keyword).or(token.is_variable().then_some(Role::Variable))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_prolog_comment_goes_on_from_the_line_above() {
        let line = "X */ if(X) :- 'a'. % #";
        let roles = highlight_prolog(&["a. /* b".to_owned()], line).into_iter();
        let roles: Vec<String> =
            roles.map(|(at, role)| format!("{}={role:?}", &line[at])).collect();
        assert_eq!(roles.join(" "), "X */=Comment X=Variable :-=Keyword 'a'=Literal % #=Comment");
    }

    #[test]
    fn each_kind_of_token_has_its_role() {
        let line = "rule é: IF goal(Cost) > 2 then say \"if\" # if";
        let roles = highlight(line).into_iter().map(|(at, role)| format!("{}={role:?}", &line[at]));
        assert_eq!(
            roles.collect::<Vec<String>>().join(" "),
            "rule=Keyword IF=Keyword Cost=Variable 2=Literal then=Keyword say=Keyword \"if\"=Literal # if=Comment"
        );
    }
}
