//! Colours a line with the language's own lexer. Only a Prolog comment spans lines.

use std::ops::Range;

use crate::syntax::{Dialect, LINKS, STATEMENT_KEYWORDS, Token, tokens};
use crate::tui::theme::Role;

/// The grammar's words that neither open a statement nor link two lines.
const OTHER_KEYWORDS: &[&str] = &[
    "at", "least", "else", "from", "forall", "exists", "contains", "starts", "ends", "with",
    "matches",
];

/// The bytes of each token that has a role, in order.
pub(super) fn highlight(line: &str) -> Vec<(Range<usize>, Role)> {
    let tokens = tokens(line).into_iter().enumerate();
    tokens
        .filter_map(|(index, (token, span))| Some((span.into_range(), role(token, index == 0)?)))
        .collect()
}

/// As [`highlight`], for a line of Prolog, which the lines `above` may have left inside a comment.
pub(super) fn highlight_prolog(above: &[String], line: &str) -> Vec<(Range<usize>, Role)> {
    const LONGEST_COMMENT: usize = 500;
    let opens = |line: &String| {
        let (open, close) = (line.rfind("/*"), line.rfind("*/"));
        open.or(close).map(|_| open > close && open.is_some_and(|at| !line[..at].contains('%')))
    };
    let is_inside = above.iter().rev().take(LONGEST_COMMENT).find_map(opens) == Some(true);
    let opening = if is_inside { "/* " } else { "" };
    let role = |token| match token {
        Token::Sign(":-" | "?-" | "\\+" | ";" | "->") | Token::Word("is") => Some(Role::Keyword),
        Token::Word(_) => token.is_variable().then_some(Role::Variable),
        _ => role(token, false),
    };
    let text = format!("{opening}{line}");
    let roles = Dialect::Prolog.tokens(&text).into_iter().filter_map(|(token, span)| {
        Some((span.start.saturating_sub(opening.len())..span.end - opening.len(), role(token)?))
    });
    roles.collect()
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
            let is_link = token.is_any_keyword(LINKS) || token.is_any_keyword(OTHER_KEYWORDS);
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
