//! The branches of the tree below a belief: the matches that could still move it, and its question.

use smallvec::SmallVec;

use super::{Task, Tasks, TokenRef, Tree};
use crate::engine::backward::concern::{Concern, Need};
use crate::engine::bounds::Bounds;
use crate::engine::matcher::{Unstored, View};
use crate::engine::memory::{BeliefId, Kind, Support};
use crate::engine::network::Gate;
use crate::knowledge::{Certainty, ClauseId};

/// A match that could still move a belief.
struct Contributor {
    tokens: SmallVec<[TokenRef; 2]>,
    bounds: Bounds,
    factor: Certainty,
    is_wild: bool,
}

impl Tree<'_> {
    /// Adds the rules to try, and the question to ask, that could settle a belief.
    pub(super) fn ways_to_settle(
        &mut self,
        id: BeliefId,
        reader: Option<ClauseId>,
        concern: Concern,
        tasks: &mut Tasks,
    ) {
        let matcher = &self.network.matcher;
        let bounds = reader.map_or(matcher.memory.bounds(id), |clause| {
            matcher.bounds_seen_by(id, &self.knowledge[clause])
        });
        let Some(concern) = concern.left_open_by(bounds) else { return };
        let evidence = matcher.memory.evidence(id);
        let own = evidence.map_or(bounds, |evidence| evidence.own);
        if let Some(concern) = concern.left_open_by(own) {
            self.own_evidence(id, concern, false, tasks);
        }
        // It is in doubt because a rival value may yet become certain.
        let attribute = evidence.and_then(|evidence| evidence.single).filter(|_| bounds != own);
        tasks.extend(attribute.map(|attribute| (Task::Rivals(attribute), Concern::STRENGTH)));
    }

    pub(super) fn own_evidence(
        &mut self,
        id: BeliefId,
        concern: Concern,
        only_if_certain: bool,
        tasks: &mut Tasks,
    ) {
        let (network, memory) = (self.network, &self.network.matcher.memory);
        let evidence = memory.evidence(id);
        let (supports, given) =
            evidence.map_or((&[][..], &[][..]), |evidence| (&evidence.supports, &evidence.given));
        let (own, is_in_loop) = evidence.map_or((memory.bounds(id), true), |evidence| {
            (evidence.own, evidence.in_loop.is_some())
        });
        let inquiry = evidence
            .and_then(|evidence| evidence.inquiry)
            .zip(network.inquiry_of(id))
            .filter(|(_, inquiry)| inquiry.gate != Gate::Closed);
        let against = |support: &Support| {
            network.factor(*support).is_negative()
                && network.matches[support.by].bounds.may_be_true()
        };
        let is_opposed =
            supports.iter().any(against) || given.iter().any(|given| given.certainty.is_negative());
        // A match whose bounds have met has nothing left to find out.
        let is_unsettled = |support: &&Support| {
            network.matches[support.by].bounds.low != network.matches[support.by].bounds.high
        };
        let stored = supports
            .iter()
            .filter(is_unsettled)
            .filter(|&&support| inquiry.is_none() || !network.closes(id, support));
        // What an answer makes false stays so unless a rule fires, even if the rule's condition is unknown.
        let concern = match concern {
            Concern { truth: Need::Nothing, .. } if inquiry.is_some() => {
                Concern { truth: Need::Whether, ..concern }
            }
            _ => concern,
        };
        let unstored = self.unstored_contributors(id);
        for Contributor { tokens, bounds, factor, is_wild } in
            stored.map(|&support| self.contributor(support)).chain(unstored)
        {
            let most =
                if is_wild { factor.max(Certainty::ALMOST) } else { bounds.high.times(factor) };
            let is_outdone = is_in_loop && own.is_true() && !is_opposed && most <= own.low;
            match memory.kind(id) {
                Kind::Helper { .. } => self.try_tokens(&tokens, concern, bounds.within(own), tasks),
                _ if is_outdone
                    || only_if_certain && most < Certainty::TRUE && !factor.is_negative() => {}
                _ => self.try_tokens(
                    &tokens,
                    concern_of_rule(concern, factor, is_opposed),
                    bounds,
                    tasks,
                ),
            }
        }
        let Some((attribute, inquiry)) = inquiry else { return };
        // A key is tried by its rules first, and that means those for any of its values.
        for (value, evidence) in
            network.values_of(attribute).take_while(|_| inquiry.gate == Gate::Undecided)
        {
            for closer in evidence
                .supports
                .iter()
                .filter(|&&support| network.closes(value, support))
                .map(|&support| self.contributor(support))
            {
                self.try_tokens(&closer.tokens, Concern::TRUTH, closer.bounds, tasks);
            }
        }
        if inquiry.answer.is_none()
            && evidence.is_some_and(|evidence| evidence.is_offered)
            && (inquiry.gate == Gate::Open || self.thorough)
        {
            tasks.push((Task::Ask(attribute), Concern::TRUTH));
        }
    }

    fn contributor(&self, support: Support) -> Contributor {
        let found = &self.network.matches[support.by];
        let tokens = found.tokens.iter().map(|&token| TokenRef::Stored(token)).collect();
        Contributor {
            tokens,
            bounds: found.bounds,
            factor: self.network.factor(support),
            is_wild: found.is_wild(),
        }
    }

    /// The open matches of a loop are not stored, so are found again.
    fn unstored_contributors(&mut self, id: BeliefId) -> Vec<Contributor> {
        let (knowledge, matcher, derived) =
            (self.knowledge, &self.network.matcher, self.network.derived(id));
        if derived.low == derived.high {
            return Vec::new();
        }
        if !self.unstored.contains_key(&id) {
            let (statement, mut found) = (matcher.memory.statement(id), Vec::new());
            for &(_, (clause, place)) in knowledge.conclusions.unifying(&statement) {
                if matcher.program.clause(clause).unstored == Unstored::All {
                    self.reader.query(clause, View::POSSIBLE);
                    self.reader.each_concluding(place, &statement, |token| {
                        found.extend((token.bounds.low != token.bounds.high).then(|| {
                            (token.as_written(), knowledge[clause].conclusions[place].certainty)
                        }));
                        true
                    });
                }
            }
            let siblings = found.len();
            let kept = found
                .into_iter()
                .map(|(token, factor)| (self.keep_among(token, siblings), factor))
                .collect();
            self.unstored.insert(id, kept);
        }
        let contributor = |&(found, factor): &(TokenRef, Certainty)| {
            let token = self.token(found);
            let is_wild = token.identity(knowledge).iter().any(|value| value.has_wild());
            Contributor {
                tokens: SmallVec::from_slice(&[found]),
                bounds: token.bounds,
                factor,
                is_wild,
            }
        };
        self.unstored[&id].iter().map(contributor).collect()
    }
}

/// What must be known of a rule's condition, to know as much as `concern` of its conclusion.
fn concern_of_rule(concern: Concern, factor: Certainty, is_opposed: bool) -> Concern {
    if factor.is_negative() {
        return Concern::STRENGTH;
    }
    let truth = match concern.truth {
        _ if is_opposed => Need::Strength,
        Need::Whether if factor < Certainty::TRUE => Need::Strength,
        need => need,
    };
    // However false a condition is, its conclusion is just as false.
    Concern {
        truth,
        falsity: if concern.falsity == Need::Nothing { Need::Nothing } else { Need::Whether },
    }
}
