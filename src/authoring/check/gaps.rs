//! Answers from which no goal is concluded, found by holding one consultation after another.

use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::{Analysis, ENGINE_STEP};
use super::requirement::{Subject, ValueTest, samples};
use super::translate::{Translator, Wanted};
use super::{Answers, Finding, Fuel, typed};
use crate::consultation::{Consultation, Entry, Setup};
use crate::engine::{Budget, Stop};
use crate::knowledge::{Answer, Certainty, Lint, Question, QuestionKind};
use crate::term::{Symbol, Term};

const MAX_EXAMPLES: usize = 5;
/// The most choices whose subsets are all tried; more would leave no fuel for the other questions.
const MAX_COMBINED: usize = 4;

struct Explorer<'a> {
    analysis: &'a Analysis<'a>,
    /// How the rules test each attribute, by its name.
    tests: FxHashMap<Symbol, Vec<ValueTest>>,
    seen: FxHashSet<String>,
    gaps: Vec<Answers>,
}

pub(super) fn find(analysis: &Analysis<'_>, fuel: &mut Fuel) -> Vec<Finding> {
    let knowledge = analysis.knowledge;
    if knowledge.goals.is_empty() {
        return Vec::new();
    }
    let mut explorer =
        Explorer { analysis, tests: tests(analysis), seen: FxHashSet::default(), gaps: Vec::new() };
    let is_complete = fuel.with_at_most(fuel.0 / 2, |fuel| explorer.try_all(fuel));
    if !is_complete {
        explorer.try_scattered(fuel);
    }
    let span = match knowledge.has_own_goals {
        true => knowledge.goals_span,
        false => analysis.first_line(knowledge.rules[0].span),
    };
    let finding = |answers: Answers| {
        let message = match answers.len() {
            0 => "no goal is concluded, and nothing is asked".to_owned(),
            _ => format!("no goal is concluded with {}", typed(&answers)),
        };
        let help = "add a rule for this case, or a `never` if it cannot occur";
        Finding { diagnostic: Lint::Gap.warning(span, message, help), answers }
    };
    explorer.gaps.sort_by_key(Vec::len);
    explorer.gaps.into_iter().map(finding).collect()
}

fn tests(analysis: &Analysis<'_>) -> FxHashMap<Symbol, Vec<ValueTest>> {
    let mut tests: FxHashMap<Symbol, Vec<ValueTest>> = FxHashMap::default();
    for rule in &analysis.knowledge.rules {
        let requirement =
            Translator::new(analysis).clause(&analysis.knowledge[rule.clause], Wanted::True);
        requirement.each_literal(&mut |literal| {
            if let Subject::Attribute(attribute) = &literal.subject {
                tests.entry(attribute.name).or_default().push(literal.test);
            }
        });
    }
    tests
}

/// The answers worth trying, with "no" first, as it is the likeliest to leave nothing.
pub(super) fn options(question: &Question, tests: &[ValueTest]) -> Vec<Answer> {
    let chosen = |values: &[Term]| {
        Answer::Choices(values.iter().map(|&term| (term, Certainty::TRUE)).collect())
    };
    let mut values = samples(Some(question), tests);
    let mut seen = FxHashSet::default();
    values.retain(|&term| seen.insert(term));
    let mut options: Vec<Answer> = match question.kind {
        QuestionKind::YesNo => {
            vec![Answer::YesNo(Certainty::FALSE), Answer::YesNo(Certainty::TRUE)]
        }
        QuestionKind::AnyOf(_) if values.len() <= MAX_COMBINED => {
            let subset = |bits: usize| {
                let members = values.iter().enumerate().filter(|(at, _)| bits >> at & 1 == 1);
                chosen(&members.map(|member| *member.1).collect::<Vec<_>>())
            };
            (0..1 << values.len()).map(subset).collect()
        }
        QuestionKind::AnyOf(_) => {
            [&[][..]].into_iter().chain(values.chunks(1)).chain([&values[..]]).map(chosen).collect()
        }
        QuestionKind::OneOf(_) => values.chunks(1).map(chosen).collect(),
        QuestionKind::Number { .. } | QuestionKind::Date { .. } | QuestionKind::Text => {
            values.into_iter().map(Answer::Value).collect()
        }
    };
    options.retain(|answer| question.fits(answer));
    options
}

impl Explorer<'_> {
    fn has_enough(&self) -> bool {
        self.gaps.len() >= MAX_EXAMPLES
    }

    /// Tries every combination of answers, varying the last question fastest. Returns false if the
    /// fuel ran out.
    fn try_all(&mut self, fuel: &mut Fuel) -> bool {
        // For each question of the last consultation, the option taken and how many there were.
        let mut dials: Vec<(usize, usize)> = Vec::new();
        while !self.has_enough() {
            self.consult(fuel, |depth, count| match dials.get(depth) {
                Some(dial) => dial.0,
                None => dials.push_mut((0, count)).0,
            });
            if fuel.is_spent() {
                return false;
            }
            while dials.pop_if(|(taken, count)| *taken + 1 == *count).is_some() {}
            let Some(last) = dials.last_mut() else { break };
            last.0 += 1;
        }
        true
    }

    /// Tries pseudo-random answers. With too many combinations, `try_all` varies only the last few questions.
    fn try_scattered(&mut self, fuel: &mut Fuel) {
        let mut state: u64 = 1;
        while !self.has_enough() && !fuel.is_spent() {
            self.consult(fuel, |_, count| {
                // Knuth's linear congruential generator: the same file gives the same examples.
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                (state >> 33) as usize % count
            });
        }
    }

    /// Runs one consultation. `choose` picks each answer, given the question's place and its number
    /// of options.
    fn consult(&mut self, fuel: &mut Fuel, mut choose: impl FnMut(usize, usize) -> usize) {
        let analysis = self.analysis;
        let (mut engine, mut answers) = (analysis.engine(fuel), Answers::new());
        loop {
            let stop = analysis.run(&mut engine, fuel);
            // A production that halts has dealt with the case.
            if !engine.conclusions().is_empty() || engine.is_halted() {
                return;
            }
            match stop {
                Stop::Question(key) => {
                    let tests = self.tests.get(&key.name).map_or(&[][..], |probes| probes);
                    let question = analysis.knowledge.question_for(&key);
                    let mut options =
                        question.map(|question| options(question, tests)).unwrap_or_default();
                    if !fuel.spend(tests.len() + options.len()) || options.is_empty() {
                        return;
                    }
                    let answer = options.swap_remove(choose(answers.len(), options.len()));
                    engine.answer(&key, answer.clone());
                    answers.push((key, answer));
                }
                Stop::Done => {
                    let gap = self.as_asked(&answers, fuel);
                    return self
                        .gaps
                        .extend(gap.filter(|entries| self.seen.insert(typed(entries))));
                }
                _ => return,
            }
        }
    }

    /// Replays a gap as a user would meet it. In the file's own order of asking, other questions may come up.
    fn as_asked(&self, answers: &Answers, fuel: &mut Fuel) -> Option<Answers> {
        let knowledge = self.analysis.knowledge;
        let mut consultation = Consultation::new(knowledge.clone(), Setup::default());
        let steps = (fuel.0 / ENGINE_STEP) as u64;
        let mut budget = Budget { firings: steps, work: steps };
        while let Stop::Question(key) = consultation.advance(&mut budget).clone() {
            let known =
                answers.iter().find(|answer| answer.0 == key).map(|answer| answer.1.clone());
            let answer =
                known.or_else(|| options(knowledge.question_for(&key)?, &[]).into_iter().next());
            let answer = answer.filter(|_| fuel.spend(ENGINE_STEP * knowledge.clauses.len()))?;
            consultation.record(Entry::Answer(key, answer));
        }
        let engine = consultation.engine();
        let is_gap = *consultation.stop() == Stop::Done
            && engine.conclusions().is_empty()
            && !engine.is_halted();
        is_gap.then(|| {
            consultation.asked().map(|(key, answer)| (key.clone(), answer.clone())).collect()
        })
    }
}
