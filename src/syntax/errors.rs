//! Turns a parser's failure into a message that names the likely slip.

use chumsky::error::{RichPattern, RichReason};

use super::layout::{LINE_BREAK, STATEMENT_KEYWORDS};
use super::primitives::Failure;
use super::{Located, Token, foreign};
use crate::source::{Diagnostic, FileId, Span, closest, excerpt, listed};

/// The most expected tokens that a message lists. A longer list would bury the advice.
const MAX_EXPECTED: usize = 7;

const PERCENT: &str = "for a remainder write `7 mod 2`, and for a percentage `15%`, with no space";

/// A failure, with the tokens round it.
struct Scene<'a, 'src> {
    text: &'a str,
    before: &'a [Located<'src>],
    /// The token at fault and those after it; empty at the end of the statement.
    rest: &'a [Located<'src>],
    expected: Vec<String>,
}

pub(super) fn explain(
    failure: &Failure<'_>,
    file: FileId,
    text: &str,
    tokens: &[Located<'_>],
) -> Diagnostic {
    let place = |(_, span): &Located<'_>| Span::new(file, span.into_range());
    if let Some(unclosed) = tokens.iter().find(|(token, _)| *token == Token::UnclosedText) {
        let help = "end it with `\"` on the same line; `\\n` makes a line break";
        return Diagnostic::error(place(unclosed), "this text has no closing quote", help);
    }
    if let Some(diagnostic) = custom(failure, file) {
        return diagnostic;
    }
    let (before, rest) = tokens.split_at(fault(failure, tokens));
    let rest = if matches!(rest.first(), Some((Token::Sign(LINE_BREAK), _))) { &[] } else { rest };
    let scene = Scene { text, before, rest, expected: expectations(failure) };
    let span = rest.first().or(before.last()).map_or(Span::new(file, 0..0), place);
    Diagnostic::error(span, scene.message(), scene.slip().unwrap_or_else(|| scene.outline()))
}

/// The error, if the parser worded it itself: a message, and on a second line the help.
pub(super) fn custom(failure: &Failure<'_>, file: FileId) -> Option<Diagnostic> {
    let RichReason::Custom(custom) = failure.reason() else { return None };
    let (message, help) = custom.split_once('\n').unwrap_or((custom, ""));
    Some(Diagnostic::error(Span::new(file, failure.span().into_range()), message, help))
}

/// The place among `tokens` of the one at fault.
pub(super) fn fault(failure: &Failure<'_>, tokens: &[Located<'_>]) -> usize {
    match failure.found() {
        Some(_) => tokens.partition_point(|(_, span)| span.start < failure.span().start),
        None => tokens.len(),
    }
}

fn expectations(failure: &Failure<'_>) -> Vec<String> {
    let words = failure.expected().filter_map(|pattern| match pattern {
        RichPattern::Token(token) => match **token {
            Token::Sign(LINE_BREAK) => Some("the end of the line".to_owned()),
            Token::Sign(sign) => Some(format!("`{sign}`")),
            _ => None,
        },
        RichPattern::Label(label) if label.contains(' ') => Some(label.to_string()),
        RichPattern::Label(keyword) => Some(format!("`{keyword}`")),
        RichPattern::EndOfInput => Some("the end of the statement".to_owned()),
        _ => None,
    });
    // These could follow nearly anything, so naming them would hide what is really missing.
    let mut words: Vec<String> =
        words.filter(|word| word != "an operator" && word != "`(`" && word != "`for`").collect();
    words.sort_by(|a, b| (a.starts_with("the"), a).cmp(&(b.starts_with("the"), b)));
    words.dedup_by(|next, kept| next == kept || kept == "the end of the line");
    words
}

impl Scene<'_, '_> {
    fn found(&self) -> Option<Token<'_>> {
        self.rest.first().map(|(token, _)| *token)
    }

    fn written(&self, (_, span): &Located<'_>) -> String {
        excerpt(&self.text[span.into_range()]).into_owned()
    }

    fn expects(&self, word: &str) -> bool {
        self.expected.iter().any(|text| text.trim_matches('`') == word)
    }

    fn opens_a_file_statement(&self) -> bool {
        self.before.is_empty() && self.expects("fact")
    }

    fn message(&self) -> String {
        let expected = listed(&self.expected, "or");
        match (self.rest.first(), self.before.last()) {
            (Some(found), _) if self.opens_a_file_statement() => {
                format!("a statement cannot start with `{}`", self.written(found))
            }
            (Some(found), _) if expected.is_empty() || self.expected.len() > MAX_EXPECTED => {
                format!("did not expect `{}`", self.written(found))
            }
            (Some(found), _) => format!("expected {expected}, but found `{}`", self.written(found)),
            (None, Some(last)) if expected.is_empty() => {
                format!("the statement ends too soon, after `{}`", self.written(last))
            }
            (None, Some(last)) => format!("expected {expected} after `{}`", self.written(last)),
            (None, None) => format!("expected {expected}"),
        }
    }

    /// Advice for the mistakes that people most often make.
    fn slip(&self) -> Option<String> {
        let previous = self.before.last().map(|(token, _)| *token);
        let advice = match self.found() {
            _ if let Some(advice) = self.slip_in_formula() => advice,
            _ if let Some(advice) = self.found_line().and_then(foreign::opening) => advice,
            _ if let Some(advice) = self.slip_in_typing() => advice,
            _ if let Some(advice) = self.slip_in_decide() => advice,
            _ if self.has_hyphenated_name() => "join the words of a name with `_`, not `-`",

            Some(Token::Sign("." | ";")) => "remove it: a statement simply ends with its line",
            Some(Token::Sign("==")) => "write `=` or `is`",
            Some(Token::Sign("<>")) => "write `!=` or `is not`",
            Some(Token::Sign("&&" | "&")) => "write `and`",
            Some(Token::Sign("||" | "|")) => "write `or`",
            Some(Token::Sign("!" | "~")) => "write `not`",
            Some(Token::Sign("=>" | ":-")) => "a rule reads `if a and b then c`",
            Some(Token::Sign("->" | "<->")) => {
                "a rule reads `if a and b then c`; arrows belong in an `axiom`"
            }
            Some(Token::Sign("'" | "‘" | "’" | "«" | "`")) => "text goes in double quotes",
            Some(Token::Sign("%")) if matches!(previous, Some(Token::Number(_))) => PERCENT,
            Some(Token::Sign("/" | "%")) => "a comment starts with `#`",
            Some(Token::Sign("?")) => {
                "a variable starts with a capital, and a question's text goes in double quotes"
            }
            Some(Token::Sign(","))
                if ["and", "then", "do"].iter().any(|text| self.expects(text)) =>
            {
                "join conditions, and conclusions, with `and`"
            }
            Some(Token::Sign("(")) if previous.is_some_and(Token::is_variable) => {
                "a name starts with a small letter; a capital makes a variable"
            }
            Some(Token::Sign("<" | "<=" | ">" | ">=")) => {
                "compare two things at a time: `1 < X and X < 5`"
            }
            Some(word) if word.is_variable() && self.expects("a name") => {
                "a name starts with a small letter; a capital makes a variable"
            }
            Some(word) if word.is_keyword("and") && self.expects(",") => {
                "separate these with commas"
            }
            Some(word) if word.is_keyword("then") && self.expects("do") => {
                "`when` goes with `do`, and `if` with `then`"
            }
            Some(word) if word.is_keyword("do") && self.expects("then") => {
                "`if` goes with `then`, and `when` with `do`"
            }
            Some(word)
                if word.is_keyword("from")
                    && previous.is_some_and(|token| token.is_keyword("number")) =>
            {
                "leave out `from`: `number 0 to 48`"
            }
            Some(word)
                if word.is_any_keyword(&["yes", "boolean", "bool"]) && self.expects("help") =>
            {
                "leave it out: a question takes yes or no unless it says otherwise"
            }
            _ if previous.is_some_and(|token| token.is_keyword("between")) => {
                "compare with each end: `age >= 18 and age <= 65`"
            }
            Some(word) if word.is_keyword("else") => {
                "write a second rule with `not` or `unless`, or the lines of a `decide`"
            }
            _ if previous.is_some_and(Token::is_variable)
                && self
                    .before
                    .iter()
                    .rev()
                    .nth(1)
                    .is_some_and(|(before, _)| before.is_keyword("of")) =>
            {
                "a choice starts with a small letter, or goes in double quotes; a variable needs `for` and a condition"
            }
            Some(word) if word.is_keyword("or") && self.expects("because") => {
                "a rule cannot conclude `or`; write a rule for each, with a `cf`"
            }
            Some(word) if word.is_variable() && self.expects("a choice") => {
                "a choice starts with a small letter, or goes in double quotes"
            }
            Some(word)
                if self.starts_a_line()
                    && !self.before.is_empty()
                    && word.is_any_keyword(STATEMENT_KEYWORDS)
                    && !self.expects("if")
                    && !self.expects(":") =>
            {
                "an indented line continues the statement above; unindent it to start a new one"
            }
            _ => return self.misspelling().or_else(|| self.omission()),
        };
        Some(advice.to_owned())
    }

    fn slip_in_decide(&self) -> Option<&'static str> {
        let found = self.found().filter(|_| {
            self.before.first().is_some_and(|(opening, _)| opening.is_keyword("decide"))
        })?;
        Some(match found {
            _ if self.starts_a_line()
                && found.is_any_keyword(STATEMENT_KEYWORDS)
                && !found.is_keyword("if") =>
            {
                return None;
            }
            _ if found.is_keyword("else") => "write the last value, and then `otherwise`",
            _ if found.is_any_keyword(&["then", "when", "if", "otherwise"]) => {
                "the value comes first, one on each line: `20% if income <= 50000`"
            }
            _ if found.is_keyword("cf") => "a line is certain; for a `cf`, write a rule",
            _ => return None,
        })
    }

    fn slip_in_formula(&self) -> Option<&'static str> {
        let is_quantifier = |entry: &Located<'_>| {
            entry.0.is_any_keyword(&["forall", "exists"])
                || matches!(entry.0, Token::Sign("∀" | "∃"))
        };
        let follows_quantifier = || {
            let mut before = self.before.iter().rev();
            before
                .find(|entry| {
                    !entry.0.is_variable() && entry.0 != Token::Sign(",") || is_quantifier(entry)
                })
                .is_some_and(is_quantifier)
        };
        Some(match self.found() {
            _ if self.expects("a variable") => {
                "a variable starts with a capital: `forall X: man(X)`"
            }
            _ if self.expects(":") && follows_quantifier() => {
                "put commas between the variables, and a colon after them: `forall X, Y: …`"
            }
            _ if !self.expects("->") => return None,
            Some(Token::Sign("=>" | "⇒" | "⊃" | ":-")) => "write `a -> b`",
            Some(Token::Sign("<=>" | "⇔" | "≡")) => "write `<->`",
            Some(word) if word.is_any_keyword(&["implies", "then"]) => "write `a -> b`",
            Some(word) if word.is_keyword("iff") => "write `<->`",
            Some(word) if word.is_keyword("v") => "write `or`",
            Some(word) if word.is_keyword("cf") => {
                "a formula is simply true; only a rule or a fact has a `cf`"
            }
            _ => return None,
        })
    }

    /// The slips of a keyboard, a locale or a word processor.
    fn slip_in_typing(&self) -> Option<&'static str> {
        let (found, span) = self.rest.first()?;
        let touching =
            self.before.last().filter(|entry| entry.1.end == span.start).map(|entry| entry.0);
        let is_before_digit =
            self.text[span.end..].starts_with(|letter: char| letter.is_ascii_digit());
        Some(match (touching, *found) {
            (Some(Token::Number(_)), Token::Sign(",")) if is_before_digit => {
                "write a number with a decimal point, and no commas: `0.8`, `1250`"
            }
            (_, Token::Sign("."))
                if is_before_digit && !matches!(touching, Some(Token::Number(_))) =>
            {
                "write a digit before the point: `0.5`"
            }
            (_, Token::Sign("%")) if self.is_remainder() => PERCENT,
            (_, Token::Number(_)) if matches!(self.before.last(), Some((Token::Number(figure), _)) if figure.ends_with('%')) => {
                PERCENT
            }
            (Some(Token::Sign("=")), Token::Sign("<")) => "write `<=`",
            (Some(Token::Text(_)), Token::Word(_)) => "write a quote inside a text as `\\\"`",
            (Some(Token::Word(_)), Token::Sign("–" | "‐" | "‑")) => {
                "join the words of a name with `_`"
            }
            (_, Token::Sign("–" | "—" | "−" | "‐" | "‑")) => "write a plain `-`",
            (_, Token::Sign("\u{ad}" | "\u{200c}" | "\u{200d}")) => {
                "an invisible character was pasted here; type the word again"
            }
            _ => return None,
        })
    }

    /// Whether the `%` at fault has one value after it, where a Prolog comment would have words.
    fn is_remainder(&self) -> bool {
        let is_value = |token: Token<'_>| {
            matches!(token, Token::Number(_) | Token::Sign("(")) || token.is_variable()
        };
        let goes_on = |token: Token<'_>| {
            !matches!(token, Token::Word(_)) || token.is_any_keyword(super::LINKS)
        };
        !self.starts_a_line()
            && match self.rest {
                [_, (value, _)] => is_value(*value),
                [_, (value, _), (next, _), ..] => {
                    matches!(value, Token::Number(_) | Token::Sign("(")) || goes_on(*next)
                }
                _ => false,
            }
    }

    /// The line of the token at fault, without its indentation.
    fn found_line(&self) -> Option<&str> {
        let start = self.text[..self.rest.first()?.1.start].rfind('\n').map_or(0, |at| at + 1);
        self.text[start..].lines().next().map(str::trim_start)
    }

    fn has_hyphenated_name(&self) -> bool {
        matches!((self.before.last(), self.rest), (Some((Token::Word(_), word)), [(Token::Sign("-"), hyphen), ..]) if word.end == hyphen.start)
    }

    fn starts_a_line(&self) -> bool {
        let gap = self.before.last().zip(self.rest.first());
        gap.is_none_or(|((_, last), (_, next))| self.text[last.end..next.start].contains('\n'))
    }

    fn misspelling(&self) -> Option<String> {
        let Token::Word(word) = self.found()? else { return None };
        let keywords =
            self.expected.iter().filter_map(|text| text.strip_prefix('`')?.strip_suffix('`'));
        closest(word, keywords).map(|keyword| format!("did you mean `{keyword}`?"))
    }

    fn omission(&self) -> Option<String> {
        let comes_later = |word: &str| {
            self.rest.iter().any(|&(token, _)| token.is_keyword(word) || token == Token::Sign(word))
        };
        if self.opens_a_file_statement() {
            return Some(format!("start it with {}", listed(STATEMENT_KEYWORDS, "or")));
        }
        let missing = [")", "]", "then", "do", ":"]
            .into_iter()
            .find(|text| self.expects(text) && !comes_later(text));
        match (missing, self.found()) {
            (Some(missing), _) => Some(format!("is a `{missing}` missing here?")),
            (None, Some(Token::Word(_))) if self.expects("then") || self.expects("do") => {
                Some("join conditions with `and`; a name of several words takes `_`".to_owned())
            }
            (None, Some(Token::Word(_))) if self.expects("because") && !self.starts_a_line() => {
                Some("join conclusions with `and`; a name of several words takes `_`".to_owned())
            }
            _ => None,
        }
    }

    /// The form of the statement, for when no particular slip stands out.
    fn outline(&self) -> String {
        let has = |word: &str| self.before.iter().any(|(token, _)| token.is_keyword(word));
        let opening = self.before.first().map(|entry| self.written(entry).to_lowercase());
        let example = match opening.as_deref().unwrap_or_default() {
            "rule" | "when" if has("when") => "rule name: when a and b do assert c, say \"text\"",
            "rule" | "if" => "rule name: if a and b then c cf 0.8",
            "ask" => "ask lights: \"How bright?\" one of bright, dim",
            "decide" if has("from") => "decide premium, review from \"tariff.csv\"",
            "decide" => {
                "decide rate: and on a line each, `20% if income <= 50000` and `40% otherwise`"
            }
            "fact" => "fact hot, colour is red cf 0.7",
            "axiom" => "axiom mortal: forall X: man(X) -> mortal(X)",
            _ if self.expects("->") => "forall X: man(X) -> mortal(X)",
            "goal" => "goal fault, criminal(X)",
            "single" => "single animal, height(P)",
            "never" => "never \"message\": a and b",
            "describe" => "describe fault is battery: \"text\" advice \"text\"",
            "frame" => "frame penguin isa bird: flies is no, legs is 2",
            "object" => "object pitty isa penguin: age is 3",
            "title" => "title \"text\"",
            "about" => "about \"text\"",
            "use" => "use \"common.kb\"",
            "table" => "table part from \"parts.csv\" columns name, size",
            "strategy" => "strategy depth",
            "questions" => "questions written",
            _ => "fault is battery",
        };
        format!("for example: {example}")
    }
}
