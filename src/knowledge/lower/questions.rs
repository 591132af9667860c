//! Lowers `ask` statements.

use rustc_hash::FxHashSet;

use super::terms::Lowering;
use super::{Builder, Lowered};
use crate::knowledge::calendar::DateOrder;
use crate::knowledge::numeral::DecimalMark;
use crate::knowledge::{Choice, Choosing, Question, QuestionKind};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{self, Ask, AskKind, AskOption, Text};
use crate::term::Date;

impl Builder<'_> {
    pub(super) fn add_question(&mut self, ask: &Ask, span: Span) -> Lowered<()> {
        let vocabulary = &self.knowledge.vocabulary;
        let mut lowering = Lowering::new(vocabulary);
        let key = lowering.atom(&ask.key)?;
        lowering.refuse_steps(&ask.key)?;
        let kind = match &ask.kind {
            AskKind::YesNo => QuestionKind::YesNo,
            AskKind::Text => QuestionKind::Text,
            AskKind::SeveralText | AskKind::Found { takes_several: true, .. } => {
                QuestionKind::AnyOf(Vec::new())
            }
            AskKind::Found { .. } => QuestionKind::OneOf(Vec::new()),
            AskKind::OneOf(written) => QuestionKind::OneOf(choices(&mut lowering, written)?),
            AskKind::AnyOf(written) => QuestionKind::AnyOf(choices(&mut lowering, written)?),
            AskKind::Number { range: Some((low, high)), .. }
                if low.value.compare(high.value).is_gt() =>
            {
                return Err(empty_range("number", low.span.to(high.span)));
            }
            AskKind::Date(None) => QuestionKind::Date { range: None, order: None },
            AskKind::Date(Some((low, high))) => match (date(low)?, date(high)?) {
                (first, last) if first > last => {
                    return Err(empty_range("date", low.span.to(high.span)));
                }
                range => QuestionKind::Date { range: Some(range), order: None },
            },
            AskKind::Number { whole, range } => QuestionKind::Number {
                whole: *whole,
                range: range.map(|(low, high)| (low.value, high.value)),
                unit: None,
            },
        };
        let mut question = Question::new(key, kind, lowering.template(&ask.text)?, span);
        question.choosing = match ask.kind {
            AskKind::SeveralText => Choosing::Typed,
            // The key is a placeholder: the real helper is made later, when the rules are lowered.
            AskKind::Found { .. } => Choosing::Found { helper: question.key.clone(), label: None },
            _ => Choosing::Listed,
        };
        for option in &ask.options {
            match (&option.value, &mut question.kind) {
                (AskOption::Help(paragraphs), _) => {
                    for paragraph in paragraphs {
                        let paragraph = lowering.template(paragraph)?;
                        question.help = Some(match question.help.take() {
                            Some(earlier) => earlier.followed_by(paragraph),
                            None => paragraph,
                        });
                    }
                }
                (AskOption::Default(_) | AskOption::Require(..) | AskOption::Look(_), _) => {}
                (AskOption::Cost(cost), _) if cost.as_f64() >= 0.0 => question.cost = cost.as_f64(),
                (AskOption::Cost(_), _) => {
                    return Err(Diagnostic::error(
                        option.span,
                        "a cost cannot be negative",
                        "the usual cost is 1",
                    ));
                }
                (AskOption::Unit(text), QuestionKind::Number { unit, .. }) => {
                    *unit = Some(text.value.clone())
                }
                (AskOption::Format(format), QuestionKind::Date { order, .. }) => {
                    *order = date_order(format)?
                }
                (AskOption::Format(_), _) => {
                    return Err(Diagnostic::error(
                        option.span,
                        "only a date has a format",
                        "write `date` before it",
                    ));
                }
                (AskOption::ElseUnknown, _) => question.cells.else_unknown = true,
                (AskOption::Column(heading), _) if question.key.is_ground() => {
                    question.cells.column = Some(heading.value.clone())
                }
                (AskOption::Column(_), _) => {
                    return Err(Diagnostic::error(
                        option.span,
                        "one column cannot answer a question that has variables",
                        "name each column after its key, such as `leaks(pump)`",
                    ));
                }
                (AskOption::Decimal(mark), QuestionKind::Number { .. })
                    if let Some(mark) = DecimalMark::written(&mark.value) =>
                {
                    question.cells.decimal = Some(mark)
                }
                (AskOption::Decimal(_), _) => {
                    return Err(Diagnostic::error(
                        option.span,
                        "this is not the decimal mark of a number",
                        "write `number decimal \",\"` or `number decimal \".\"`",
                    ));
                }
                (AskOption::Unit(_), _) => {
                    return Err(Diagnostic::error(
                        option.span,
                        "only a number has a unit",
                        "write `number` before it",
                    ));
                }
            }
        }
        let statements = question.statements(&question.key);
        let rivals =
            [vocabulary.question_for_key(&question.key), vocabulary.question_about(&statements)];
        let clashes = |other: &&Question| {
            other.key.clone().canonical() == question.key.clone().canonical()
                || other.is_yes_no() != question.is_yes_no()
        };
        if let Some(other) =
            rivals.into_iter().flatten().map(|id| vocabulary.question(id)).find(clashes)
        {
            let help = format!(
                "the other is at {}; remove one, or give it another name",
                self.knowledge.sources.place(other.span)
            );
            return Err(Diagnostic::error(
                ask.key.span,
                format!("`{}` already has a question", question.key.name),
                help,
            ));
        }
        self.knowledge.vocabulary.add_question(question);
        Ok(())
    }
}

fn empty_range(kind: &str, span: Span) -> Diagnostic {
    Diagnostic::error(span, format!("no {kind} is in this range"), "put the lower end first")
}

fn date(written: &Text) -> Lowered<Date> {
    let refusal =
        || Diagnostic::error(written.span, "this is not a date", "write it as `2024-12-31`");
    Date::parse(&written.value).ok_or_else(refusal)
}

pub(super) fn date_order(format: &Text) -> Lowered<Option<DateOrder>> {
    let help = "write `format \"d/m/y\"` or `format \"m/d/y\"`";
    DateOrder::written(&format.value)
        .ok_or_else(|| Diagnostic::error(format.span, "this is not the format of a date", help))
}

fn choices(lowering: &mut Lowering<'_>, written: &[tree::Choice]) -> Lowered<Vec<Choice>> {
    let (mut choices, mut seen) = (Vec::new(), FxHashSet::default());
    for choice in written {
        let value = lowering.term(&choice.value)?;
        if !seen.insert(value) {
            return Err(Diagnostic::error(
                choice.value.span,
                format!("`{value}` is a choice twice"),
                "remove one",
            ));
        }
        choices
            .push(Choice { value, label: choice.label.as_ref().map(|label| label.value.clone()) });
    }
    Ok(choices)
}
