//! Lowers `test` statements.

use super::terms::{Literal, Lowering, certainty};
use super::{Builder, Lowered, values};
use crate::knowledge::{
    Answer, Certainty, Expectation, Fact, KnowledgeBase, KnowledgeTest, Question, QuestionKind,
    Scenario, today,
};
use crate::source::{Diagnostic, Span, excerpt};
use crate::syntax::tree::{Claim, Expr, ExprKind, Relation, TestPart, Text};
use crate::term::{Atom, Number, Plain, Term};

impl Builder<'_> {
    pub(super) fn add_test(&mut self, name: &Text, parts: &[TestPart]) {
        let mut scenario = Scenario::default();
        let read = parts.iter().try_for_each(|part| match part {
            TestPart::Tell(claims) => {
                claims.iter().try_for_each(|claim| self.tell(self.stated(claim)?, &mut scenario))
            }
            TestPart::Given(claims) => {
                claims.iter().try_for_each(|claim| self.give(claim, &mut scenario))
            }
            TestPart::Expect(claims) => claims.iter().try_for_each(|(claim, tolerance)| {
                self.diagnostics.extend(super::variables::capitalised_value(&claim.statement, &[]));
                self.expectation(claim, *tolerance)
                    .map(|expectation| scenario.expectations.push(expectation))
            }),
            TestPart::Asks(keys) => keys.iter().try_for_each(|key| {
                self.key(key).map(|key| scenario.asks.get_or_insert_default().push(key))
            }),
        });
        let scenario = read.map(|()| scenario);
        if let Err(Diagnostic { span, message, help, .. }) = &scenario {
            self.diagnostics.push(Diagnostic::warning(
                *span,
                format!("this test cannot run: {message}"),
                help,
            ));
        }
        self.knowledge.tests.push(KnowledgeTest {
            name: name.value.clone(),
            span: name.span,
            scenario,
        });
    }

    fn key(&self, key: &Expr) -> Lowered<Atom> {
        let written = self.knowledge.sources.text(key.span);
        let refuse =
            |fault| Diagnostic::error(key.span, fault, "`asks` lists the keys of questions");
        self.knowledge.vocabulary.read_key(written).map_err(refuse)
    }

    fn expectation(&self, claim: &Claim, tolerance: Option<Number>) -> Lowered<Expectation> {
        let (vocabulary, span) = (&self.knowledge.vocabulary, claim.statement.span);
        let mut lowering = Lowering::new(vocabulary);
        let literal = lowering.literal(&claim.statement)?;
        lowering.refuse_steps(&claim.statement)?;
        let is_bare = !matches!(claim.statement.kind, ExprKind::Relation(..));
        let pattern = vocabulary.widened(literal.statement.canonical(), is_bare).swap_remove(0);
        if let Some(stranger) = vocabulary.stranger(&pattern, span) {
            return Err(stranger);
        }
        if let Some(figure) = claim.certainty.filter(|_| literal.denied) {
            return Err(Diagnostic::error(
                figure.span,
                "what is not concluded has no certainty",
                "remove the `cf`",
            ));
        }
        let certainty = claim.certainty.map(|_| certainty(claim)).transpose()?;
        if tolerance.is_some()
            && pattern.arguments.last().and_then(|value| value.position()).is_none()
        {
            return Err(Diagnostic::error(
                span,
                "only a number or a date can be near",
                "remove the `within`",
            ));
        }
        Ok(Expectation { pattern, is_concluded: !literal.denied, certainty, tolerance, span })
    }

    fn stated(&self, claim: &Claim) -> Lowered<Fact> {
        let span = claim.statement.span;
        let mut lowering = Lowering::new(&self.knowledge.vocabulary);
        let Literal { statement, denied } = lowering.literal(&claim.statement)?;
        lowering.refuse_steps(&claim.statement)?;
        if !statement.is_ground() {
            let help = "a capital makes a variable; write values in small letters or double quotes";
            return Err(Diagnostic::error(span, "what is given cannot have a variable", help));
        }
        let certainty = if denied { -certainty(claim)? } else { certainty(claim)? };
        Ok(Fact { statement, certainty, span })
    }

    fn tell(&self, fact: Fact, scenario: &mut Scenario) -> Lowered<()> {
        let is_today = fact.statement.predicate() == today();
        let stranger =
            self.knowledge.vocabulary.stranger(&fact.statement, fact.span).filter(|_| !is_today);
        scenario.facts.push(fact);
        stranger.map_or(Ok(()), Err)
    }

    /// Takes one item of `given` as an answer if it names a question, and otherwise as a fact.
    fn give(&self, claim: &Claim, scenario: &mut Scenario) -> Lowered<()> {
        let Fact { statement, certainty, span } = self.stated(claim)?;
        let valued = statement
            .split_value()
            .and_then(|(key, value)| Some((self.knowledge.question_for(&key)?, key, value)));
        let (key, answer) = match (self.knowledge.question_for(&statement), valued) {
            (Some(question), _) if question.is_yes_no() => (statement, Answer::YesNo(certainty)),
            (Some(question), _) => return Err(misfit(question, "this gives no value", span)),
            (None, Some((question, key, value))) if !certainty.is_negative() => {
                let earlier = scenario
                    .answers
                    .extract_if(.., |answer| answer.0 == key)
                    .next()
                    .map(|entry| entry.1);
                let answer =
                    answer(question, value, is_quoted(&claim.statement), certainty, earlier);
                let fault =
                    || format!("`{}` does not fit `{key}`", excerpt(&Plain(value).to_string()));
                let answer = answer.ok_or_else(|| misfit(question, &fault(), span))?;
                (key, answer)
            }
            _ => return self.tell(Fact { statement, certainty, span }, scenario),
        };
        if scenario.answers.iter().any(|answer| answer.0 == key) {
            return Err(Diagnostic::error(
                span,
                format!("`{key}` is answered twice"),
                "remove one",
            ));
        }
        scenario.answers.push((key, answer));
        Ok(())
    }
}

fn is_quoted(statement: &Expr) -> bool {
    matches!(&statement.kind, ExprKind::Relation(Relation::Is | Relation::Equals, _, value) if matches!(value.kind, ExprKind::Text(_)))
}

fn misfit(question: &Question, fault: &str, span: Span) -> Diagnostic {
    Diagnostic::error(span, fault, format!("the answer is {}", question.accepts()))
}

/// The answer that gives `value`, along with any choices made `earlier` in the same test.
fn answer(
    question: &Question,
    value: Term,
    is_quoted: bool,
    certainty: Certainty,
    earlier: Option<Answer>,
) -> Option<Answer> {
    let place = |value: Term| question.choices().iter().position(|choice| choice.value == value);
    let says = |word: &str| value.is_called(word) && !is_quoted && place(value).is_none();
    let answer = match (&question.kind, earlier) {
        (_, None) if says("unknown") => Answer::Unknown,
        (QuestionKind::AnyOf(_), None) if says("none") || value == Term::NIL => {
            Answer::Choices(Vec::new())
        }
        (
            QuestionKind::OneOf(_) | QuestionKind::AnyOf(_),
            earlier @ (None | Some(Answer::Choices(_))),
        ) => {
            let mut chosen =
                if let Some(Answer::Choices(chosen)) = earlier { chosen } else { Vec::new() };
            let values = if value.as_cell().is_some() { value.items().0 } else { vec![value] };
            let is_typed = question.choosing == crate::knowledge::Choosing::Typed;
            let as_given =
                |value: Term| if is_typed { Term::text(&Plain(value).to_string()) } else { value };
            chosen.extend(values.into_iter().map(|value| (as_given(value), certainty)));
            chosen.sort_by_key(|entry| place(entry.0));
            chosen.dedup_by_key(|chosen| chosen.0);
            Answer::Choices(chosen)
        }
        (QuestionKind::Text, None) => Answer::Value(Term::text(&Plain(value).to_string())),
        (QuestionKind::Number { .. }, None) => Answer::Value(value),
        (QuestionKind::Date { .. }, None) => question.read(value.as_text()?).ok()?,
        _ => return None,
    };
    question.fits(&answer).then_some(answer)
}

/// A warning for each test that expects a value, or its absence, which nothing could ever give.
pub(super) fn doubtful_expectations(knowledge: &KnowledgeBase) -> Vec<Diagnostic> {
    let scenarios = knowledge.tests.iter().flat_map(|test| &test.scenario);
    let expected = scenarios
        .flat_map(|scenario| &scenario.expectations)
        .map(|expectation| (expectation.pattern.clone(), expectation.span));
    let doubts = values::impossible_values(knowledge, &expected.collect::<Vec<_>>());
    doubts
        .into_iter()
        .map(|diagnostic| Diagnostic::warning(diagnostic.span, diagnostic.message, diagnostic.help))
        .collect()
}
