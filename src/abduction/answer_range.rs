//! What else would do in place of one answer of a set: other choices, or a range of numbers or dates.

use super::rule_index::{figure, value_at};
use super::{Answers, Search, Supposition};
use crate::knowledge::{Answer, QuestionKind};
use crate::term::Atom;

const MAX_CHOICES: usize = 12;
const BISECTION_STEPS: usize = 24;

pub(crate) enum AnswerRange {
    Choices(Vec<Answer>),
    /// The lower and the upper edge. An edge is `None` if every value tried on that side works.
    Range(Option<Edge>, Option<Edge>),
}

#[derive(Clone, Copy)]
pub(crate) enum Edge {
    /// This figure works, and the next does not.
    Closed(f64),
    /// This figure is the first that does not work.
    Open(f64),
    /// An approximate edge, found by bisection to four digits.
    About(f64),
}

impl AnswerRange {
    pub(super) fn allows(&self, answer: &Answer) -> bool {
        let at = |(Edge::Closed(figure) | Edge::Open(figure) | Edge::About(figure)): Edge| figure;
        match self {
            Self::Choices(others) => others.contains(answer),
            Self::Range(low, high) => figure(answer).is_some_and(|figure| {
                low.is_none_or(|low| at(low) <= figure)
                    && high.is_none_or(|high| figure <= at(high))
            }),
        }
    }
}

impl Search<'_> {
    pub(super) fn with_ranges(&mut self, answers: &Answers) -> Vec<Supposition> {
        let supposition = |(place, (key, answer)): (usize, &(Atom, Answer))| {
            let range = self.range(answers, place).filter(|_| self.budget.work > 0);
            Supposition {
                key: key.clone(),
                answer: answer.clone(),
                range: range.unwrap_or(AnswerRange::Choices(Vec::new())),
            }
        };
        answers.iter().enumerate().map(supposition).collect()
    }

    fn range(&mut self, answers: &Answers, place: usize) -> Option<AnswerRange> {
        let (key, answer) = &answers[place];
        let question = self.consultation.knowledge().question_for(key)?;
        let mut options = self.rule_index.options(question, key, None);
        options.extend(
            self.consultation.answer_for(key).filter(|answer| figure(answer).is_some()).cloned(),
        );
        let mut works = |other: &Answer| {
            let mut answers = answers.clone();
            answers[place].1 = other.clone();
            question.fits(other) && self.works(&answers)
        };
        match question.kind {
            QuestionKind::OneOf(_) if options.len() <= MAX_CHOICES => {
                options.retain(|option| option != answer && works(option));
                Some(AnswerRange::Choices(options))
            }
            QuestionKind::Number { .. } | QuestionKind::Date { .. } => {
                let whole = !matches!(question.kind, QuestionKind::Number { whole: false, .. });
                let start = figure(answer)?;
                let mut figures: Vec<f64> = options.iter().filter_map(figure).collect();
                figures.sort_by(f64::total_cmp);
                let mut works = |figure: f64| {
                    value_at(question, figure).is_some_and(|value| works(&Answer::Value(value)))
                };
                let low = edge(
                    start,
                    figures.iter().rev().copied().filter(|&figure| figure < start),
                    whole,
                    &mut works,
                );
                let high = edge(
                    start,
                    figures.iter().copied().filter(|&figure| figure > start),
                    whole,
                    &mut works,
                );
                Some(AnswerRange::Range(low, high))
            }
            _ => None,
        }
    }
}

/// Finds one edge of a range: moves out from a `good` figure through `samples` until one fails, then
/// looks for the boundary between the two.
fn edge(
    mut good: f64,
    mut samples: impl Iterator<Item = f64>,
    whole: bool,
    works: &mut impl FnMut(f64) -> bool,
) -> Option<Edge> {
    let mut bad = loop {
        match samples.next()? {
            sample if works(sample) => good = sample,
            sample => break sample,
        }
    };
    if whole {
        let between = |good: f64, bad: f64| {
            Some(good.midpoint(bad).floor()).filter(|&figure| figure != good && figure != bad)
        };
        while let Some(middle) = between(good, bad) {
            *(if works(middle) { &mut good } else { &mut bad }) = middle;
        }
        return Some(Edge::Closed(good));
    }
    let hair = (bad - good) / 1e6;
    if !works(good + hair) {
        return Some(Edge::Closed(good));
    }
    if works(bad - hair) {
        return Some(Edge::Open(bad));
    }
    for _ in 0..BISECTION_STEPS {
        let middle = good.midpoint(bad);
        *(if works(middle) { &mut good } else { &mut bad }) = middle;
    }
    Some(Edge::About(format!("{good:.3e}").parse().unwrap_or(good)))
}
