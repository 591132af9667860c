//! What abduction needs to know of the rules, whatever has been answered.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::knowledge::{
    Action, Answer, Certainty, ClauseId, Formula, Function, KnowledgeBase, Question, QuestionKind,
    RuleKind, Step, StepKind, Test,
};
use crate::term::{Atom, Date, Number, PatternIndex, Period, Plain, Predicate, Term, Variable};

/// The most values that are tried for one number or text.
const MAX_SAMPLES: usize = 64;

/// A clause that concludes or asserts a statement, with the formulas that its action computes first.
pub(super) type Cause<'a> = (ClauseId, &'a [(Variable, Formula)]);

pub(super) struct RuleIndex<'a> {
    knowledge: &'a KnowledgeBase,
    /// What speaks for a statement, and what speaks against it or retracts it.
    pub supporters: PatternIndex<Cause<'a>>,
    pub opposers: PatternIndex<Cause<'a>>,
    /// The predicates that an answer could affect.
    pub affected_by_answers: FxHashSet<Predicate>,
    readers: FxHashMap<Predicate, Vec<ClauseId>>,
    today: Option<Date>,
}

/// Each statement that a clause affects, whether the clause supports it, and the `Cause`.
fn effects(knowledge: &KnowledgeBase, id: ClauseId) -> Vec<(&Atom, bool, Cause<'_>)> {
    let conclusions = knowledge[id].conclusions.iter();
    let mut effects: Vec<(&Atom, bool, Cause<'_>)> = conclusions
        .map(|conclusion| {
            (&conclusion.statement, !conclusion.certainty.is_negative(), (id, &[][..]))
        })
        .collect();
    if let RuleKind::Production(actions) = &knowledge.rule_of(id).kind
        && !knowledge[id].is_branch
    {
        effects.extend(actions.iter().filter_map(|action| {
            let (computed, is_for) = match action {
                Action::Assert(computed, certainty) => (computed, !certainty.is_negative()),
                Action::Set(computed) => (computed, true),
                Action::Retract(computed) => (computed, false),
                Action::Say(_) | Action::Halt => return None,
            };
            Some((&computed.statement, is_for, (id, &computed.values[..])))
        }));
    }
    effects
}

impl<'a> RuleIndex<'a> {
    pub fn of(knowledge: &'a KnowledgeBase, today: Option<Date>) -> Self {
        let (supporters, opposers, affected_by_answers, readers) = Default::default();
        let mut rule_index =
            Self { knowledge, supporters, opposers, affected_by_answers, readers, today };
        for id in knowledge.clause_ids() {
            for pattern in knowledge[id].steps.iter().filter_map(Step::pattern) {
                rule_index.readers.entry(pattern.predicate()).or_default().push(id);
            }
            for (statement, is_for, cause) in effects(knowledge, id) {
                let index =
                    if is_for { &mut rule_index.supporters } else { &mut rule_index.opposers };
                index.insert(statement.clone(), cause);
            }
        }
        let questions = knowledge.vocabulary.questions().iter();
        let asked = questions.flat_map(|question| {
            [question.statements(&question.key), Question::unanswerable(&question.key)]
        });
        rule_index.affected_by_answers = rule_index
            .downstream(asked.map(|atom| atom.predicate()), |_| true)
            .into_iter()
            .collect();
        rule_index
    }

    /// `sources`, and then what follows from them through the statements that `passes` allows.
    fn downstream(
        &self,
        sources: impl IntoIterator<Item = Predicate>,
        passes: fn(&Atom) -> bool,
    ) -> Vec<Predicate> {
        let mut seen = FxHashSet::default();
        let mut found: Vec<Predicate> =
            sources.into_iter().filter(|predicate| seen.insert(*predicate)).collect();
        let mut next = 0;
        while let Some(&predicate) = found.get(next) {
            let affected =
                self.readers_of(predicate).flat_map(|clause| effects(self.knowledge, clause));
            let passed = affected.filter(|entry| passes(entry.0)).map(|entry| entry.0.predicate());
            found.extend(passed.filter(|predicate| seen.insert(*predicate)));
            next += 1;
        }
        found
    }

    fn readers_of(&self, predicate: Predicate) -> impl Iterator<Item = ClauseId> {
        self.readers.get(&predicate).into_iter().flatten().copied()
    }

    /// The constants that a value of `predicate` may be compared with, nearest rules first.
    fn compared_constants(&self, predicate: Predicate) -> Vec<Term> {
        let carriers = self.downstream([predicate], |atom| !atom.is_ground());
        let clauses = carriers.iter().flat_map(|&predicate| self.readers_of(predicate));
        let terms = clauses.flat_map(|clause| &self.knowledge[clause].steps).flat_map(|step| {
            match &step.kind {
                StepKind::Test(Test::Compare(_, left, right)) => {
                    [left.terms(), right.terms()].concat()
                }
                StepKind::Test(Test::Unify(left, right) | Test::Differ(left, right)) => {
                    vec![*left, *right]
                }
                // A text that a test looks for is the likeliest to pass it.
                StepKind::Test(Test::Compute(
                    formula @ Formula::Function(Function::Test(_) | Function::Shift(_), _),
                    _,
                )) => formula.terms(),
                StepKind::Test(Test::Compute(Formula::Function(Function::Feel(program), _), _)) => {
                    program.constants()
                }
                StepKind::Test(Test::Member(_, list) | Test::NotMember(_, list)) => list.items().0,
                _ => {
                    let read =
                        step.pattern().filter(|pattern| carriers.contains(&pattern.predicate()));
                    read.and_then(|atom| atom.arguments.last().copied()).into_iter().collect()
                }
            }
        });
        let mut seen = FxHashSet::default();
        terms.filter(|term| term.is_definite() && seen.insert(*term)).take(MAX_SAMPLES).collect()
    }

    /// The answers worth trying for `key`, other than `unknown`, likeliest first.
    pub fn options(&self, question: &Question, key: &Atom, said: Option<&Answer>) -> Vec<Answer> {
        let compared_constants = || self.compared_constants(question.statements(key).predicate());
        let values = match question.kind {
            QuestionKind::YesNo | QuestionKind::AnyOf(_) => {
                return [Certainty::TRUE, Certainty::FALSE].map(Answer::YesNo).into();
            }
            QuestionKind::OneOf(ref choices) => {
                let sure = |value: Term| Answer::Choices(vec![(value, Certainty::TRUE)]);
                return choices.iter().map(|choice| sure(choice.value)).collect();
            }
            QuestionKind::Text => {
                let texts: Vec<Term> = compared_constants()
                    .into_iter()
                    .map(|mark| Term::text(&Plain(mark).to_string()))
                    .collect();
                [texts, vec![Term::text("something else")]].concat()
            }
            QuestionKind::Date { range, .. } => {
                let ends = range.into_iter().flat_map(|(first, last)| [first, last]);
                dates(&compared_constants(), self.today.into_iter().chain(ends))
                    .into_iter()
                    .map(Term::date)
                    .collect()
            }
            QuestionKind::Number { range, .. } => {
                let marks = compared_constants()
                    .into_iter()
                    .filter_map(Term::as_number)
                    .map(Number::as_f64);
                let range = range.map(|(low, high)| (low.as_f64(), high.as_f64()));
                samples(marks.collect(), range).into_iter().filter_map(number).collect()
            }
        };
        let mut seen = FxHashSet::default();
        let values = values.into_iter().filter(|term| seen.insert(*term)).map(Answer::Value);
        let mut options: Vec<Answer> =
            values.filter(|answer| question.fits(answer)).take(MAX_SAMPLES).collect();
        // Options nearest to the current answer come first, since the smallest change is the likeliest.
        if let Some(said) = said.and_then(figure) {
            let distance =
                |answer: &Answer| figure(answer).map_or(0.0, |figure| (figure - said).abs());
            options.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        }
        options
    }
}

/// Figures on and beside each landmark, between neighbours, and across the whole range.
fn samples(mut marks: Vec<f64>, range: Option<(f64, f64)>) -> Vec<f64> {
    let grain = |mark: f64| {
        let places = mark.to_string().split_once('.').map_or(0, |(_, fraction)| fraction.len());
        0.1_f64.powi(places as i32)
    };
    let mut figures: Vec<f64> =
        marks.iter().flat_map(|&mark| [mark, mark - grain(mark), mark + grain(mark)]).collect();
    marks.sort_by(f64::total_cmp);
    figures.extend(marks.windows(2).map(|figures| figures[0].midpoint(figures[1])));
    if let Some((low, high)) = range {
        let tenths =
            [5, 4, 6, 3, 7, 2, 8, 1, 9].map(|number| low + (high - low) * f64::from(number) / 10.0);
        figures.extend(tenths.map(f64::round).into_iter().chain(tenths).chain([low, high]));
    } else {
        figures.extend(
            (0..5).flat_map(|power| [1.0, 2.0, 5.0].map(|figure| figure * 10_f64.powi(power))),
        );
        figures.extend([0.0, 1e6, 1e9, -1.0, -10.0, -1e3, -1e9]);
    }
    figures
}

/// Days on and beside each date that matters, and so many periods from it as the rules mention.
fn dates(compared_constants: &[Term], others: impl Iterator<Item = Date>) -> Vec<Date> {
    let anchors: Vec<Date> =
        compared_constants.iter().filter_map(|mark| mark.as_date()).chain(others).collect();
    let counts: Vec<i64> =
        compared_constants.iter().filter_map(|mark| mark.as_small_whole()).chain([1]).collect();
    let mut marks = anchors.clone();
    for period in [Period::Year, Period::Day, Period::Month, Period::Week] {
        for (anchor, count) in
            anchors.iter().flat_map(|anchor| counts.iter().map(move |count| (anchor, count)))
        {
            marks.extend(
                [-count, *count].into_iter().filter_map(|count| anchor.plus(count, period)),
            );
        }
    }
    marks
        .into_iter()
        .flat_map(|mark| [0, -1, 1].map(|days| mark.plus(days, Period::Day)))
        .flatten()
        .collect()
}

/// The number or the date that lies at `figure` on the scale of a question.
pub(crate) fn value_at(question: &Question, figure: f64) -> Option<Term> {
    if question.is_date() {
        Date::from_day_number(figure as i64).map(Term::date)
    } else {
        number(figure)
    }
}

/// `figure` as a term, without the noise of binary fractions.
fn number(figure: f64) -> Option<Term> {
    Number::parse(&format!("{figure:.13e}")).map(Term::number)
}

pub(super) fn figure(answer: &Answer) -> Option<f64> {
    let Answer::Value(value) = answer else { return None };
    value.position().map(Number::as_f64)
}
