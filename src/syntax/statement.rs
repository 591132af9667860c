//! The grammar of statements.

use chumsky::prelude::*;

use super::Token;
use super::decide::{decide, lines};
use super::expression::Grammar;
use super::formula::formula;
use super::frame::frame;
use super::primitives::{
    Fail, Parse, certainty, constant, keyword, node, number, several, sign, spanned, text,
    variable, word,
};
use super::tree::{
    Action, Ask, AskKind, AskOption, Choice, Claim, Consequent, ExprKind, Look, Rule, Spanned,
    Statement, StatementKind, Table, TestPart,
};
use crate::source::FileId;
use crate::term::Number;

pub(super) fn statement<'src, F: Fail<'src>>(
    grammar: &Grammar<'src, F>,
) -> Parse<'src, Statement, F> {
    let file = grammar.file;
    let patterns = grammar.literal.clone().separated_by(sign(",")).at_least(1).collect();
    let never = text(file).then_ignore(sign(":")).then(grammar.condition.clone());
    // `warning` may follow the pattern, the words or the advice.
    let warning = keyword("warning").or_not();
    let describe = group((
        grammar.literal.clone().then(warning).then_ignore(sign(":")).boxed(),
        text(file).then(warning).boxed(),
        keyword("advice").ignore_then(text(file)).or_not().then(warning).boxed(),
    ));
    let strategy = word(file).then(spanned(file, number(false)).or_not());
    let questions = word(file).then(keyword("from").ignore_then(text(file)).or_not());

    let axiom = word(file).then_ignore(sign(":")).or_not().then(formula(grammar).map(Box::new));
    let after = |word, rest: Parse<'src, StatementKind, F>| keyword(word).ignore_then(rest).boxed();
    let kinds = [
        after("fact", claims(grammar).map(StatementKind::Facts).boxed()),
        rule(grammar).map(|rule| StatementKind::Rule(rule.into())).boxed(),
        after("ask", ask(grammar).map(|ask| StatementKind::Ask(ask.into())).boxed()),
        after("decide", decide(grammar)),
        after("frame", frame(grammar).map(|frame| StatementKind::Frame(frame.into())).boxed()),
        after("object", frame(grammar).map(|frame| StatementKind::Object(frame.into())).boxed()),
        after("title", text(file).map(StatementKind::Title).boxed()),
        after("about", text(file).map(StatementKind::About).boxed()),
        after("use", text(file).map(StatementKind::Use).boxed()),
        after("table", table(file).map(|table| StatementKind::Table(table.into())).boxed()),
        after("test", test(grammar)),
        after("axiom", axiom.map(|(name, formula)| StatementKind::Axiom { name, formula }).boxed()),
        after("goal", patterns.clone().map(StatementKind::Goals).boxed()),
        after("single", patterns.map(StatementKind::Singles).boxed()),
        after(
            "never",
            never.map(|(message, condition)| StatementKind::Never { message, condition }).boxed(),
        ),
        after(
            "describe",
            describe
                .map(|((pattern, first), (text, second), (advice, third))| {
                    StatementKind::Describe {
                        pattern,
                        text,
                        advice,
                        is_warning: first.or(second).or(third).is_some(),
                    }
                })
                .boxed(),
        ),
        after(
            "strategy",
            strategy.map(|(name, seed)| StatementKind::Strategy { name, seed }).boxed(),
        ),
        after(
            "questions",
            questions.map(|(order, cases)| StatementKind::Questions { order, cases }).boxed(),
        ),
    ];
    spanned(file, choice(kinds))
}

fn claim<'src, F: Fail<'src>>(grammar: &Grammar<'src, F>) -> Parse<'src, Claim, F> {
    let claim = grammar.literal.clone().then(certainty(grammar.file).or_not());
    claim.map(|(statement, certainty)| Claim { statement, certainty }).boxed()
}

pub(super) fn claims<'src, F: Fail<'src>>(
    grammar: &Grammar<'src, F>,
) -> Parse<'src, Vec<Claim>, F> {
    several(claim(grammar), sign(",")).boxed()
}

fn test<'src, F: Fail<'src>>(grammar: &Grammar<'src, F>) -> Parse<'src, StatementKind, F> {
    let keys = grammar.value.clone().separated_by(sign(",")).at_least(1).collect();
    let percentage = select! { Token::Number(digits) if digits.ends_with('%') => () }.validate(|(), extra, errors| {
        let message = "a percentage could be of the value, or points\ngive the tolerance as a plain number, such as 0.01";
        errors.emit(F::worded(extra.span(), message));
        Number::Whole(0)
    });
    let tolerance = keyword("within").ignore_then(percentage.or(number(false))).or_not();
    let expected = several(claim(grammar).then(tolerance), sign(","));
    let part = choice((
        keyword("tell").ignore_then(claims(grammar)).map(TestPart::Tell),
        keyword("given").ignore_then(claims(grammar)).map(TestPart::Given),
        keyword("expect").ignore_then(expected).map(TestPart::Expect),
        keyword("asks").ignore_then(keys).map(TestPart::Asks),
    ));
    let parts = part.boxed().repeated().at_least(1).collect();
    let test = text(grammar.file).then_ignore(sign(":")).then(parts);
    test.map(|(name, parts)| StatementKind::Test { name, parts }).boxed()
}

fn ask<'src, F: Fail<'src>>(grammar: &Grammar<'src, F>) -> Parse<'src, Ask, F> {
    let file = grammar.file;
    let value = constant(file).or(number(true).map(ExprKind::Number)).labelled("a choice");
    let one_choice = node(file, value).then(text(file).or_not());
    let choices = one_choice.map(|(value, label)| Choice { value, label });
    let choices = choices.separated_by(sign(",")).at_least(1).collect().boxed();
    let chosen = select! { token @ Token::Word(word) if token.is_variable() => variable(word) };
    let found = group((node(file, chosen), text(file).or_not(), keyword("for")));
    let found = found.map(|(value, label, ())| Box::new(Choice { value, label }));
    let found = found.then(grammar.condition.clone()).boxed();
    let choosing = |word, takes_several: bool| {
        let listed = if takes_several { AskKind::AnyOf } else { AskKind::OneOf };
        let found = found.clone().map(move |(choice, condition)| AskKind::Found {
            takes_several,
            choice,
            condition,
        });
        keyword(word).then(keyword("of")).ignore_then(choices.clone().map(listed).or(found)).boxed()
    };
    let limit = spanned(file, number(true));
    let range = limit.clone().then_ignore(keyword("to")).then(limit);
    let numeric = keyword("whole").or_not().then_ignore(keyword("number")).then(range.or_not());
    let dates = text(file).then_ignore(keyword("to")).then(text(file));
    let kind = choice((
        choosing("one", false),
        choosing("any", true),
        keyword("several").then(keyword("text")).to(AskKind::SeveralText),
        numeric.map(|(whole, range)| AskKind::Number { whole: whole.is_some(), range }),
        keyword("date").ignore_then(dates.or_not()).map(AskKind::Date),
        keyword("text").to(AskKind::Text),
        empty().to(AskKind::YesNo),
    ));
    let option = choice((
        keyword("unit").ignore_then(text(file)).map(AskOption::Unit),
        keyword("cost").ignore_then(number(true)).map(AskOption::Cost),
        keyword("help")
            .ignore_then(text(file).repeated().at_least(1).collect())
            .map(AskOption::Help),
        keyword("default")
            .ignore_then(several(grammar.value.clone(), sign(",")))
            .map(AskOption::Default),
        look(grammar).map(|look| AskOption::Look(look.into())),
        keyword("require")
            .ignore_then(grammar.condition.clone().then(text(file)))
            .map(|(condition, message)| AskOption::Require(condition, message)),
        keyword("column").ignore_then(text(file)).map(AskOption::Column),
        keyword("decimal").ignore_then(text(file)).map(AskOption::Decimal),
        keyword("format").ignore_then(text(file)).map(AskOption::Format),
        keyword("else").then(keyword("unknown")).to(AskOption::ElseUnknown),
    ));
    let options = spanned(file, option).repeated().collect();
    group((grammar.value.clone().then_ignore(sign(":")), text(file), kind.boxed(), options))
        .map(|(key, text, kind, options)| Ask { key, text, kind, options })
        .boxed()
}

fn look<'src, F: Fail<'src>>(grammar: &Grammar<'src, F>) -> Parse<'src, Look, F> {
    let (file, only) = (grammar.file, keyword("only").or_not());
    group((
        keyword("look").ignore_then(only),
        keyword("on").ignore_then(word(file)).or_not(),
        only,
        text(file),
        keyword("within").ignore_then(spanned(file, number(false))).or_not(),
        sign(":").ignore_then(lines(grammar)).or_not(),
    ))
    .map(|(only, system, only_after, command, seconds, lines)| Look {
        is_only: only.or(only_after).is_some(),
        system,
        command,
        seconds,
        lines: lines.unwrap_or_default(),
    })
    .boxed()
}

fn rule<'src, F: Fail<'src>>(grammar: &Grammar<'src, F>) -> Parse<'src, Rule, F> {
    let file = grammar.file;
    let priority = keyword("priority").ignore_then(grammar.value.clone()).or_not();
    let backward = spanned(file, keyword("backward")).map(|entry| entry.span).or_not();
    let heading = keyword("rule").ignore_then(group((word(file).map(Some), priority, backward)));
    let heading = heading.then_ignore(sign(":")).or_not().map(Option::unwrap_or_default).boxed();

    let conclusions = several(claim(grammar), keyword("and"));
    let deduction = keyword("if")
        .ignore_then(grammar.condition.clone())
        .then(keyword("then").ignore_then(conclusions).map(Consequent::Then));
    let actions = several(action(grammar), sign(","));
    let production = keyword("when")
        .ignore_then(grammar.condition.clone())
        .then(keyword("do").ignore_then(actions).map(Consequent::Do));
    let because = keyword("because").ignore_then(text(file)).or_not();

    group((heading, deduction.or(production).boxed(), because))
        .map(|((name, priority, backward), (condition, consequent), because)| Rule {
            name,
            priority,
            backward,
            condition,
            consequent,
            because,
        })
        .boxed()
}

fn action<'src, F: Fail<'src>>(grammar: &Grammar<'src, F>) -> Parse<'src, Action, F> {
    let assignment = grammar.value.clone().then_ignore(keyword("to")).then(grammar.value.clone());
    choice((
        keyword("assert").ignore_then(claim(grammar)).map(Action::Assert),
        keyword("retract").ignore_then(grammar.literal.clone()).map(Action::Retract),
        keyword("set")
            .ignore_then(assignment)
            .map(|(attribute, value)| Action::Set { attribute, value }),
        keyword("say").ignore_then(text(grammar.file)).map(Action::Say),
        keyword("halt").to(Action::Halt),
    ))
    .boxed()
}

fn table<'src, F: Fail<'src>>(file: FileId) -> Parse<'src, Table, F> {
    let column = word(file)
        .map(|word| Spanned { value: word.value.to_string(), span: word.span })
        .or(text(file));
    let columns = several(column, sign(",")).boxed();
    let listed = |word| {
        keyword(word).ignore_then(columns.clone()).or_not().map(Option::unwrap_or_default).boxed()
    };
    let format = keyword("format").ignore_then(text(file)).or_not();
    group((
        word(file).then_ignore(keyword("from")),
        text(file),
        listed("columns"),
        listed("codes"),
        format,
    ))
    .map(|(name, file, columns, codes, format)| {
        let columns = columns.into_iter().map(|column: Spanned<String>| column.value).collect();
        Table { name, file, columns, codes, format }
    })
    .boxed()
}
