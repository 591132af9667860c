//! What makes up a belief's certainty.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Instantiation, MAX_SHOWN};
use crate::engine::Engine;
use crate::engine::bounds::Bounds;
use crate::engine::matcher::{Reader, Token, View};
use crate::engine::memory::{BeliefId, Firing, Given, Kind, Reason, Source};
use crate::engine::network::Gate;
use crate::knowledge::{Answer, Certainty};
use crate::term::Atom;

/// One reason for a belief's certainty.
#[derive(Clone)]
pub(crate) enum Ground {
    Given(Source, Certainty),
    Answer(Atom, Answer, Certainty),
    /// A match that has fired, with the rule's `cf` and what that comes to.
    Rule {
        by: Instantiation,
        factor: Certainty,
        contribution: Certainty,
    },
}

impl Ground {
    pub fn is_by_rule(&self) -> bool {
        matches!(self, Self::Rule { .. } | Self::Given(Source::Asserted(_), _))
    }

    pub fn contribution(&self) -> Certainty {
        match *self {
            Self::Given(_, certainty)
            | Self::Answer(_, _, certainty)
            | Self::Rule { contribution: certainty, .. } => certainty,
        }
    }
}

impl Engine {
    fn givens_of(&self, id: BeliefId) -> Vec<Given> {
        let (memory, reason) = (self.memory(), &self.memory()[id].reason);
        let plain = || {
            Vec::from_iter(
                reason
                    .is_given()
                    .then(|| Given { certainty: Certainty::TRUE, reason: reason.clone() }),
            )
        };
        memory.evidence(id).map_or_else(plain, |evidence| evidence.given.clone())
    }

    /// The firing that asserted a belief with this `certainty`, if one did.
    pub fn firing_behind(&self, id: BeliefId, certainty: Certainty) -> Option<Arc<Firing>> {
        let given = self.givens_of(id).into_iter().find(|given| given.certainty == certainty)?;
        if let Reason::Asserted(firing) = given.reason { Some(firing) } else { None }
    }

    /// In a loop, these are a belief's best proof and what is against it.
    pub fn grounds(&self, id: BeliefId) -> Vec<Ground> {
        let (network, evidence) = (&self.network, self.memory().evidence(id));
        let source = |reason: &Reason| match reason {
            Reason::File(number) => Source::File(self.knowledge.facts[*number as usize].span),
            Reason::Asserted(firing) => Source::Asserted(firing.rule),
            _ => Source::Told,
        };
        let mut grounds: Vec<Ground> = self
            .givens_of(id)
            .iter()
            .map(|given| Ground::Given(source(&given.reason), given.certainty))
            .collect();
        if let Some((inquiry, evidence)) = network
            .inquiry_of(id)
            .zip(evidence)
            .filter(|(inquiry, evidence)| inquiry.gate == Gate::Open && evidence.is_offered)
        {
            let bounds = if self.memory().kind(id) == Kind::Statement {
                network.answer_bounds(id, inquiry)
            } else {
                evidence.own
            };
            grounds.extend(
                inquiry
                    .answer
                    .clone()
                    .map(|answer| Ground::Answer(inquiry.key.clone(), answer, bounds.low)),
            );
        }
        let (takes_best, best) =
            (self.takes_best_proof(id), evidence.and_then(|evidence| evidence.best));
        let mut by_rules: Vec<Ground> = match takes_best {
            true if best.is_some() => Vec::new(),
            true => self
                .witness(id)
                .filter(|proof| {
                    grounds.iter().all(|ground| ground.contribution() < proof.contribution())
                })
                .into_iter()
                .collect(),
            false => self.unstored_grounds(id),
        };
        if best.is_some() || takes_best && !by_rules.is_empty() {
            grounds.retain(|ground| {
                matches!(ground, Ground::Given(..)) && ground.contribution().is_negative()
            });
        }
        let supports = evidence.into_iter().flat_map(|evidence| &evidence.supports).copied();
        by_rules.extend(
            supports
                .filter(|&support| {
                    !takes_best || best == Some(support) || network.factor(support).is_negative()
                })
                .filter_map(|support| {
                    let contribution = network.contribution(support)?;
                    let by = self.instantiation(
                        network.matches.proof(support.by),
                        network.matches[support.by].fired,
                    );
                    Some(Ground::Rule { by, factor: network.factor(support), contribution })
                }),
        );
        by_rules.sort_by_key(|ground| {
            if let Ground::Rule { by, .. } = ground { Some(by.rule) } else { None }
        });
        grounds.extend(by_rules);
        grounds
    }

    fn ground_of(&self, token: &Token, conclusion: usize) -> Ground {
        let factor = self.knowledge[token.clause].conclusions[conclusion].certainty;
        Ground::Rule {
            by: self.instantiation(token, Some(self.clock())),
            factor,
            contribution: token.bounds.low.times(factor),
        }
    }

    /// The one unstored match that a belief remembers. In a loop, it does not rest on the belief.
    fn witness(&self, id: BeliefId) -> Option<Ground> {
        let (matcher, Reason::Derived { clause, conclusion }) =
            (&self.network.matcher, &self.memory()[id].reason)
        else {
            return None;
        };
        let (place, mut reader, mut best) =
            (*conclusion as usize, Reader::new(matcher, self.network.limits.work), None::<Token>);
        let join = reader.query(*clause, View::POSSIBLE);
        let witnessed = matcher.program.clause(*clause).heads[place]
            .witnessed
            .iter()
            .zip(matcher.memory.witness(id));
        witnessed.for_each(|(&variable, &value)| join.expect_value(variable, value));
        reader.each_concluding(place, &self.statement(id), |token| {
            if token.bounds.is_true()
                && best.as_ref().is_none_or(|best| token.bounds.low > best.bounds.low)
            {
                best = Some(token.clone());
            }
            token.bounds != Bounds::TRUE
        });
        best.map(|token| self.ground_of(&token, place))
    }

    /// The certain matches that conclude a belief, as far as a short search finds them.
    fn unstored_grounds(&self, id: BeliefId) -> Vec<Ground> {
        const MAX_STEPS: u64 = 5_000;
        let (knowledge, network) = (&self.knowledge, &self.network);
        if network.derived(id) != Bounds::TRUE && !self.memory().is_given(id)
            || !self.memory()[id.table].schema.is_concluded
        {
            return Vec::new();
        }
        let (statement, mut reader) =
            (self.statement(id), Reader::new(&network.matcher, MAX_STEPS));
        let (mut grounds, mut seen) = (Vec::new(), FxHashSet::default());
        let mut is_new = |token: &Token| {
            let identity = token.identity(knowledge);
            network.matches.find_match(token.clause, &identity).is_none()
                && seen.insert((token.clause, identity))
        };
        for &(_, (clause, place)) in knowledge
            .conclusions
            .unifying(&statement)
            .into_iter()
            .filter(|entry| network.has_unstored(entry.1.0))
        {
            reader.query(clause, View::POSSIBLE);
            reader.each_concluding(place, &statement, |token| {
                grounds.extend(
                    (token.bounds == Bounds::TRUE && is_new(token))
                        .then(|| self.ground_of(token, place)),
                );
                grounds.len() < MAX_SHOWN
            });
        }
        let missed = reader.cut_off.and_then(|_| self.witness(id));
        grounds.extend(
            missed.filter(|ground| matches!(ground, Ground::Rule { by, .. } if is_new(by.token()))),
        );
        grounds
    }

    /// Whether a belief takes its best single proof, being concluded in a loop.
    pub fn takes_best_proof(&self, id: BeliefId) -> bool {
        !self.knowledge.loops.unifying(&self.statement(id)).is_empty()
    }

    /// The key that decides `pattern` and its answer so far, unless a fact or rule has closed it.
    pub fn inquiry_about(&self, pattern: &Atom) -> Option<(Atom, Option<&Answer>)> {
        let vocabulary = &self.knowledge.vocabulary;
        let asked = || Some(self.knowledge[vocabulary.question_about(pattern)?].key_of(pattern));
        let key = vocabulary.key_said_unknown(pattern).or_else(asked).filter(Atom::is_definite)?;
        let statements = self.knowledge[vocabulary.question_for_key(&key)?].statements(&key);
        match self
            .network
            .find_attribute(&statements)
            .and_then(|attribute| attribute.inquiry.as_ref())
        {
            Some(inquiry) => {
                (inquiry.gate != Gate::Closed).then_some((key, inquiry.answer.as_ref()))
            }
            None => Some((key, None)),
        }
    }

    /// The certain value that makes this one of a `single` attribute false.
    pub fn winning_rival(&self, id: BeliefId) -> Option<BeliefId> {
        self.network
            .certain_values(self.memory().evidence(id)?.single?)
            .find(|&belief| belief != id)
    }
}
