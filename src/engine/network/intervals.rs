//! The least and the most that an aggregate could be, when some of its members are unknown.
//!
//! A test that comes out the same all over that interval holds or fails, and any other is unknown.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::Network;
use crate::engine::bounds::Bounds;
use crate::engine::matcher::{End, Member, Read, Reader, Token, View};
use crate::engine::memory::{AttributeId, BeliefId};
use crate::knowledge::{Aggregate, AggregateFunction, QuestionKind, StepKind, Test};
use crate::term::{Atom, Bindings, Interval, Term};

/// How many rules an unknown value is followed back through, in search of its question's range.
const MAX_DEPTH: usize = 4;

pub(super) struct Estimator<'a> {
    network: &'a Network,
    reader: Reader<'a>,
}

/// What can be said of a value in a statement that is unknown.
#[derive(Clone, Copy)]
struct Estimate {
    range: Interval,
    /// Whether the one statement may stand for several.
    is_many: bool,
}

/// A statement, and all that could give it: a question, and tokens each with the conclusion that would.
struct Sources<'a> {
    statement: &'a Atom,
    asked: Option<Estimate>,
    tokens: Vec<(&'a Token, usize)>,
}

impl<'a> Sources<'a> {
    fn of_member(member: &'a Member) -> Self {
        let tokens = member.tokens.iter().filter(|token| !token.bounds.is_false());
        Self {
            statement: &member.statement,
            asked: None,
            tokens: tokens.map(|token| (token, 0)).collect(),
        }
    }

    fn of_belief(network: &'a Network, id: BeliefId, statement: &'a Atom) -> Self {
        let evidence = network.matcher.memory.evidence(id);
        let question =
            network.inquiry_of(id).filter(|_| evidence.is_some_and(|evidence| evidence.is_offered));
        let question = question.map(|inquiry| &network.matcher.knowledge[inquiry.question]);
        let supports = evidence
            .into_iter()
            .flat_map(|evidence| &evidence.supports)
            .filter(|&&support| !network.factor(support).is_negative());
        let tokens = supports.flat_map(|support| {
            let stored = network.matches[support.by]
                .tokens
                .iter()
                .map(|&token| &network.matches.tokens[token]);
            stored
                .filter(|stored| !stored.bounds().is_false())
                .map(|stored| (&stored.token, support.conclusion as usize))
        });
        let asked = question.map(|question| Estimate {
            range: question.range(),
            is_many: matches!(question.kind, QuestionKind::AnyOf(_)),
        });
        Self { statement, asked, tokens: tokens.collect() }
    }
}

impl<'a> Estimator<'a> {
    pub fn new(network: &'a Network) -> Self {
        Self { network, reader: Reader::new(&network.matcher, network.limits.work) }
    }

    /// The result of an aggregate whose sure members come to `known`, and whether it has one at all.
    pub fn bounded(
        &mut self,
        aggregate: &Aggregate,
        known: Option<Term>,
        doubtful: &[Member],
    ) -> (Term, Bounds) {
        let wanted = match aggregate.function {
            AggregateFunction::Min => Ordering::Less,
            AggregateFunction::Max => Ordering::Greater,
            AggregateFunction::Value | AggregateFunction::List => {
                return (Term::WILD, Bounds::UNKNOWN);
            }
            AggregateFunction::Count | AggregateFunction::Sum => {
                let known = known.map_or(Interval::default(), Interval::from);
                return (Term::interval(known.plus(self.total(aggregate, doubtful))), Bounds::TRUE);
            }
        };
        let mut range = |member: &Member| {
            self.estimate(&Sources::of_member(member), aggregate.groups, MAX_DEPTH).range
        };
        let (sure, unsure): (Vec<&Member>, Vec<&Member>) =
            doubtful.iter().partition(|member| is_sure(aggregate, member));
        let any = unsure.into_iter().map(&mut range).reduce(Interval::hull);
        let sure = known.map(Interval::from).into_iter().chain(sure.into_iter().map(range));
        match (sure.reduce(|best, next| best.extreme(wanted, next)), any) {
            (Some(sure), any) => (
                Term::interval(any.map_or(sure, |any| sure.hull(sure.extreme(wanted, any)))),
                Bounds::TRUE,
            ),
            (None, any) => (Term::interval(any.unwrap_or_default()), Bounds::UNKNOWN),
        }
    }

    /// What the doubtful members could add to a count or a sum.
    fn total(&mut self, aggregate: &Aggregate, doubtful: &[Member]) -> Interval {
        let nothing = Interval::from(Term::whole(0));
        let mut total = nothing;
        // A `one of` question has one answer, so the members that need different ones exclude each other.
        let mut by_choice = FxHashMap::<(AttributeId, BeliefId), usize>::default();
        let mut choices: Vec<(AttributeId, Interval)> = Vec::new();
        for member in doubtful {
            let sources = Sources::of_member(member);
            let Estimate { range, is_many } = self.estimate(&sources, aggregate.groups, MAX_DEPTH);
            let share = match aggregate.function {
                AggregateFunction::Sum if is_sure(aggregate, member) => range,
                AggregateFunction::Sum => range.hull(nothing),
                _ => nothing.hull(Term::whole(1).into()),
            };
            let value = member.value(aggregate.groups);
            let is_many = match aggregate.function {
                AggregateFunction::Sum => is_many,
                _ => value.has_interval() || value.has_wild() && is_many,
            };
            let share = Interval {
                low: share.low.filter(|_| !is_many || !share.has_negatives()),
                high: share.high.filter(|_| !is_many || !share.has_positives()),
            };
            let Some(choice) = self.choice_behind(&sources) else {
                total = total.plus(share);
                continue;
            };
            let place = *by_choice.entry(choice).or_insert_with(|| {
                choices.push((choice.0, nothing));
                choices.len() - 1
            });
            choices[place].1 = choices[place].1.plus(share);
        }
        choices.sort_by_key(|(question, _)| *question);
        let widest = |alternatives: &[(AttributeId, Interval)]| {
            alternatives.iter().map(|(_, share)| *share).fold(nothing, Interval::hull)
        };
        choices.chunk_by(|a, b| a.0 == b.0).map(widest).fold(total, Interval::plus)
    }

    /// The unanswered `one of` question and the choice of it that a member cannot do without.
    fn choice_behind(&self, member: &Sources) -> Option<(AttributeId, BeliefId)> {
        let ([(token, _)], matcher) = (&member.tokens[..], &self.network.matcher) else {
            return None;
        };
        token.premises.iter().find_map(|premise| {
            let Read::Belief(id) = premise.read else { return None };
            let (evidence, inquiry) = (matcher.memory.evidence(id)?, self.network.inquiry_of(id)?);
            let is_one_of =
                matches!(matcher.knowledge[inquiry.question].kind, QuestionKind::OneOf(_));
            let is_only_asked = evidence.supports.is_empty() && evidence.given.is_empty();
            evidence
                .inquiry
                .filter(|_| is_one_of && is_only_asked && !premise.bounds.is_true())
                .map(|question| (question, id))
        })
    }

    /// The values that the argument at `place` could have, were the statement true.
    fn estimate(&mut self, sources: &Sources, place: usize, depth: usize) -> Estimate {
        let value = sources.statement.arguments[place];
        if !sources.statement.has_wild() {
            return Estimate { range: value.into(), is_many: false };
        }
        let knowledge = &self.network.matcher.knowledge;
        let concluded = sources.tokens.iter().filter(|_| depth > 0).map(|&(token, conclusion)| {
            let (bindings, is_many) = self.narrowed(token, depth - 1);
            let statement = &knowledge[token.clause].conclusions[conclusion].statement;
            Estimate { range: bindings.resolve(statement.arguments[place]).into(), is_many }
        });
        let either =
            |a: Estimate, b: Estimate| Estimate { range: a.range.hull(b.range), is_many: true };
        let found = sources
            .asked
            .into_iter()
            .chain(concluded)
            .reduce(either)
            .filter(|_| depth > 0 || sources.tokens.is_empty());
        found.unwrap_or(Estimate { range: value.into(), is_many: true })
    }

    /// A token's bindings with an interval for each wild value that has one, and whether the token
    /// may stand for several matches.
    fn narrowed(&mut self, token: &Token, depth: usize) -> (Bindings, bool) {
        let (network, knowledge) = (self.network, &self.network.matcher.knowledge);
        let (mut bindings, mut is_many) = (token.bindings.clone(), token.end == End::StandIn);
        let narrow = |bindings: &mut Bindings, term: Term, value: Term| {
            if let Some(variable) =
                term.as_variable().filter(|&variable| bindings.value(variable) == Term::WILD)
            {
                bindings.set(variable, value);
            }
        };
        for &number in token.written_order(knowledge) {
            match (
                &knowledge[token.clause].steps[number as usize].kind,
                token.premises.iter().find(|premise| premise.step == number),
            ) {
                (StepKind::Match(pattern), Some(premise)) => {
                    let (bracket, statement);
                    let sources = if let Read::Belief(id) = premise.read {
                        statement = network.matcher.memory.statement(id);
                        Sources::of_belief(network, id, &statement)
                    } else {
                        bracket = self.reader.bracket_of(token, premise, View::POSSIBLE);
                        let Some(member) = &bracket else { continue };
                        Sources::of_member(member)
                    };
                    for place in (0..pattern.arguments.len())
                        .filter(|&place| sources.statement.arguments[place].has_wild())
                    {
                        let estimate = self.estimate(&sources, place, depth);
                        narrow(
                            &mut bindings,
                            pattern.arguments[place],
                            Term::interval(estimate.range),
                        );
                        is_many |= estimate.is_many;
                    }
                }
                (StepKind::Test(Test::Compute(formula, result)), _) => {
                    let value = formula.evaluate(&bindings).unwrap_or(Term::WILD);
                    narrow(&mut bindings, *result, value);
                }
                (&StepKind::Test(Test::Unify(left, right)), _) => {
                    let values = (bindings.resolve(left), bindings.resolve(right));
                    narrow(&mut bindings, left, values.1);
                    narrow(&mut bindings, right, values.0);
                }
                _ => {}
            }
        }
        is_many |= knowledge[token.clause]
            .identity
            .iter()
            .any(|&variable| bindings.value(variable).has_wild());
        (bindings, is_many)
    }
}

/// Whether a member is in its group for certain, whatever its value.
fn is_sure(aggregate: &Aggregate, member: &Member) -> bool {
    member.bounds.is_true()
        && !member.statement.arguments[..aggregate.groups].iter().any(|part| part.has_interval())
}
