//! Statements as tools see them: every token, with the keywords told from the names.
//!
//! No word is reserved, so only the tree shows which is which. A broken statement has no tree, and
//! there it is guessed.

use chumsky::prelude::*;

use super::expression::Grammar;
use super::layout::{self, LINKS, STATEMENT_KEYWORDS};
use super::tree::{
    Action, AskKind, AskOption, Claim, Consequent, Expr, ExprKind, Line, Statement, StatementKind,
    TestPart, Wff, WffKind,
};
use super::{Located, Token, errors, lexer, parse, statement};
use crate::source::FileId;

/// The grammar's words that neither open a statement nor link two lines.
const OTHER_KEYWORDS: &[&str] = &[
    "at",
    "least",
    "forall",
    "exists",
    "contains",
    "starts",
    "ends",
    "with",
    "matches",
    "otherwise",
    "require",
    "look",
    "default",
    "tell",
    "within",
    "warning",
    "several",
    "date",
    "format",
];

pub(crate) struct Marked<'src> {
    /// The whole file, in which the tokens have their places.
    pub text: &'src str,
    /// Without comments, and with a sign for each line break that means something.
    pub tokens: Vec<Located<'src>>,
    is_keyword: Vec<bool>,
    pub tree: Option<Statement>,
}

/// What the grammar would take next.
#[derive(Default)]
pub(crate) struct Expected {
    pub keywords: Vec<String>,
    pub takes_name: bool,
}

pub(crate) fn is_any_keyword(token: Token<'_>) -> bool {
    token.is_any_keyword(LINKS) || token.is_any_keyword(OTHER_KEYWORDS)
}

/// Each statement of `text` from the offset `from` on, broken or not.
pub(crate) fn marked_statements<'src>(
    file: FileId,
    text: &'src str,
    from: usize,
) -> Vec<Marked<'src>> {
    let tokens_of = |extent| {
        let mut tokens = lexer::significant_tokens(text, extent);
        layout::mark_line_breaks(text, &mut tokens);
        tokens
    };
    let all: Vec<Vec<Located<'_>>> = layout::statements(text, from).map(tokens_of).collect();
    let trees: Vec<Option<Statement>> = {
        let grammar = statement::statement(&Grammar::<EmptyErr>::new(file));
        all.iter()
            .map(|tokens| {
                layout::too_deep(tokens).is_none().then(|| parse(&grammar, tokens).ok())?
            })
            .collect()
    };
    let marked = |(tokens, tree): (Vec<Located<'src>>, Option<Statement>)| {
        let is_keyword = match &tree {
            _ if tokens[0].0.is_keyword("table") => keywords_of_table(&tokens),
            Some(tree) => keywords_in(&tokens, tree),
            _ => (0..tokens.len()).map(|place| looks_like_keyword(&tokens, place)).collect(),
        };
        Marked { text, tokens, is_keyword, tree }
    };
    all.into_iter().zip(trees).map(marked).collect()
}

/// The last statement of `text`.
pub(crate) fn last_statement(file: FileId, text: &str) -> Option<Marked<'_>> {
    let start = layout::statements(text, 0).last()?.start;
    marked_statements(file, text, text[..start].rfind('\n').map_or(0, |end| end + 1)).pop()
}

/// The paths that the `use` statements of `text` name.
pub(crate) fn used_paths(text: &str) -> Vec<String> {
    let path = |extent| match lexer::stream(text, extent).take(2).collect::<Vec<_>>()[..] {
        [(first, _), (Token::Text(path), _)] if first.is_keyword("use") => {
            lexer::unescape(path).ok()
        }
        _ => None,
    };
    layout::statements(text, 0).filter_map(path).collect()
}

impl Marked<'_> {
    pub fn is_keyword(&self, place: usize) -> bool {
        self.is_keyword.get(place).copied().unwrap_or_default()
    }

    /// Whether the token at `place` is one of these keywords, and not a name that is spelt so.
    pub fn is(&self, place: usize, keywords: &[&str]) -> bool {
        self.is_keyword(place) && self.tokens[place].0.is_any_keyword(keywords)
    }

    pub fn is_sign(&self, place: usize, signs: &[&str]) -> bool {
        matches!(self.tokens.get(place), Some((Token::Sign(sign), _)) if signs.contains(sign))
    }

    /// The bytes from its first token to its last.
    pub fn extent(&self) -> std::ops::Range<usize> {
        self.tokens[0].1.start..self.tokens[self.tokens.len() - 1].1.end
    }

    /// What could stand in the place of the last token, unless something before that is wrong.
    pub fn expected_at_end(&self) -> Option<Expected> {
        let mut tokens = self.tokens.clone();
        tokens.last_mut()?.0 = Token::Comment;
        layout::too_deep(&tokens).is_none().then_some(())?;
        let failures =
            parse(&statement::statement(&Grammar::new(FileId::default())), &tokens).err()?;
        let failure =
            failures.iter().find(|failure| errors::fault(failure, &tokens) + 1 == tokens.len())?;
        let mut expected = Expected::default();
        for pattern in failure.expected() {
            let chumsky::error::RichPattern::Label(label) = pattern else { continue };
            match &**label {
                "a statement" | "a value" => expected.takes_name = true,
                "an operator" => {
                    expected.keywords.extend(["is", "in", "contains", "matches"].map(str::to_owned))
                }
                word if word.chars().all(char::is_alphabetic) => {
                    expected.keywords.push(word.to_owned())
                }
                _ => {}
            }
        }
        Some(expected)
    }
}

fn looks_like_keyword(tokens: &[Located<'_>], place: usize) -> bool {
    let (token, before) = (tokens[place].0, place.checked_sub(1).map(|place| tokens[place].0));
    let Some(before) = before else { return token.is_any_keyword(STATEMENT_KEYWORDS) };
    let is_named =
        place == 1 && before.is_any_keyword(&["ask", "rule", "decide", "goal", "frame", "object"]);
    let is_capitalised = matches!(token, Token::Word(word) if token.is_variable() && word.contains(char::is_lowercase));
    let is_value = before.is_keyword("is") && !token.is_keyword("not");
    is_any_keyword(token) && !is_named && !is_capitalised && !is_value
}

/// The tree of a `table` has no places for its columns, which may be called anything.
fn keywords_of_table(tokens: &[Located<'_>]) -> Vec<bool> {
    let mut wants_name = false;
    let is_keyword = |&(token, _): &Located<'_>| {
        let is_keyword =
            !wants_name && token.is_any_keyword(&["table", "from", "columns", "codes", "format"]);
        wants_name = is_keyword || token == Token::Sign(",");
        is_keyword
    };
    tokens.iter().map(is_keyword).collect()
}

fn keywords_in(tokens: &[Located<'_>], tree: &Statement) -> Vec<bool> {
    let mut is_keyword: Vec<bool> =
        tokens.iter().map(|token| matches!(token.0, Token::Word(_))).collect();
    for start in name_offsets(&tree.value) {
        // The span of a name takes in any brackets round it.
        let first = tokens.partition_point(|token| token.1.start < start as usize);
        if let Some(place) =
            (first..tokens.len()).find(|&place| tokens[place].0 != Token::Sign("("))
        {
            is_keyword[place] = false;
        }
    }
    is_keyword
}

/// Where each name and variable of a statement starts.
fn name_offsets(statement: &StatementKind) -> Vec<u32> {
    fn of_lines(lines: &[Line]) -> impl Iterator<Item = &Expr> {
        lines.iter().flat_map(|line| line.condition.iter().chain([&line.value]))
    }
    fn of_claims(claims: &[Claim]) -> impl Iterator<Item = &Expr> {
        claims.iter().map(|claim| &claim.statement)
    }
    let (mut names, mut exprs, mut formulas) =
        (Vec::new(), Vec::<&Expr>::new(), Vec::<&Wff>::new());
    match statement {
        StatementKind::Facts(claims) => exprs.extend(of_claims(claims)),
        StatementKind::Ask(ask) => {
            exprs.push(&ask.key);
            match &ask.kind {
                AskKind::OneOf(choices) | AskKind::AnyOf(choices) => {
                    exprs.extend(choices.iter().map(|choice| &choice.value))
                }
                AskKind::Found { choice, condition, .. } => {
                    exprs.extend([&choice.value, condition])
                }
                _ => {}
            }
            for option in &ask.options {
                match &option.value {
                    AskOption::Default(values) => exprs.extend(values),
                    AskOption::Require(condition, _) => exprs.push(condition),
                    AskOption::Look(look) => {
                        names.extend(look.system);
                        exprs.extend(of_lines(&look.lines));
                    }
                    _ => {}
                }
            }
        }
        StatementKind::Rule(rule) => {
            names.extend(rule.name);
            exprs.extend(rule.priority.iter().chain([&rule.condition]));
            match &rule.consequent {
                Consequent::Then(claims) => exprs.extend(of_claims(claims)),
                Consequent::Do(actions) => actions.iter().for_each(|action| match action {
                    Action::Assert(Claim { statement, .. }) | Action::Retract(statement) => {
                        exprs.push(statement)
                    }
                    Action::Set { attribute, value } => exprs.extend([attribute, value]),
                    Action::Say(_) | Action::Halt => {}
                }),
            }
        }
        StatementKind::Decide { key, lines } => exprs.extend(of_lines(lines).chain([key])),
        StatementKind::DecisionTable(table) => exprs.extend(&table.keys),
        StatementKind::Frame(frame) | StatementKind::Object(frame) => {
            names.extend(frame.parents.iter().chain([&frame.name]));
            for slot in frame.slots.iter().map(|slot| &slot.value) {
                names.push(slot.name);
                exprs.extend(slot.condition.iter().chain([&slot.value]));
            }
        }
        StatementKind::Goals(patterns) | StatementKind::Singles(patterns) => exprs.extend(patterns),
        StatementKind::Axiom { name, formula } => {
            names.extend(name);
            formulas.push(formula);
        }
        StatementKind::Test { parts, .. } => parts.iter().for_each(|part| match part {
            TestPart::Tell(claims) | TestPart::Given(claims) => exprs.extend(of_claims(claims)),
            TestPart::Expect(claims) => exprs.extend(claims.iter().map(|claim| &claim.0.statement)),
            TestPart::Asks(keys) => exprs.extend(keys),
        }),
        StatementKind::Never { condition: expr, .. }
        | StatementKind::Describe { pattern: expr, .. } => exprs.push(expr),
        _ => {}
    }
    while let Some(formula) = formulas.pop() {
        match &formula.kind {
            WffKind::Atomic(expr) => exprs.push(expr),
            WffKind::Not(inner) => formulas.push(inner),
            WffKind::Joined(_, parts) => formulas.extend(parts),
            WffKind::Quantified(_, variables, body) => {
                names.extend(variables);
                formulas.push(body);
            }
            WffKind::TooDeep => {}
        }
    }
    let mut offsets: Vec<u32> = names.iter().map(|name| name.span.start).collect();
    while let Some(expr) = exprs.pop() {
        let is_named = matches!(
            expr.kind,
            ExprKind::Apply(..)
                | ExprKind::Aggregate(..)
                | ExprKind::Variable(_)
                | ExprKind::Anything
        );
        offsets.extend(is_named.then_some(expr.span.start));
        exprs.extend(expr.children());
    }
    offsets
}
