//! Finds answers with which something happens, and has the engine show that it does.

use super::analysis::Analysis;
use crate::authoring::encoding::{
    AnswerSpace, Constraints, Encoder, Literal, Outcome, Proposal, Search, Trial, Truth,
};
use crate::authoring::fuel::{ENGINE_STEP, Fuel};
use crate::authoring::{Answers, typed};
use crate::engine::{Contradiction, Engine, Ground, Limits, Opening, Stop};
use crate::knowledge::{Answer, Provenance, RuleId};
use crate::term::Atom;

const MAX_TRIALS: usize = 6;

/// The knowledge, encoded from its goals.
pub(super) struct Examples<'a> {
    pub analysis: &'a Analysis<'a>,
    pub encoder: Encoder<'a>,
    /// Whether each goal has a true instance.
    pub goals: Vec<Truth>,
    pub constraints: Constraints,
}

/// An engine that has run on some answers.
pub(super) struct Run {
    pub engine: Engine,
    pub answers: Answers,
}

impl<'a> Examples<'a> {
    pub fn new(analysis: &'a Analysis<'a>, fuel: Fuel) -> Self {
        let knowledge = &**analysis.knowledge;
        let mut encoder = Encoder::new(knowledge, AnswerSpace::new(vec![knowledge]), fuel);
        let goals = knowledge.goals.iter().map(|goal| encoder.holds(goal)).collect();
        let constraints = encoder.constraints();
        Self { analysis, encoder, goals, constraints }
    }

    /// Looks for answers that make `target` hold, and that `confirm` accepts once the engine has
    /// sought `pattern` with them. It takes `unknown` for an answer only if it must and `may_be_unknown`.
    pub fn find<T>(
        &mut self,
        target: Literal,
        pattern: &Atom,
        may_be_unknown: bool,
        fuel: &mut Fuel,
        mut confirm: impl FnMut(&Proposal<'_, '_>, &Run) -> Option<T>,
    ) -> Outcome<T> {
        let (analysis, space) = (self.analysis, &mut self.encoder.space);
        let assumptions = [target, !self.constraints.is_ruled_out.surely, space.all_known];
        if space.circuit.refutes(&assumptions[..if may_be_unknown { 2 } else { 3 }], fuel) {
            return Outcome::Impossible;
        }
        let mut search = Search::new(space, false);
        let mut judge = |proposal: &mut Proposal<'_, '_>, fuel: &mut Fuel| {
            let (run, is_allowed) = Run::of(analysis, proposal, target, pattern, fuel);
            Trial {
                found: is_allowed.then(|| confirm(proposal, &run)).flatten(),
                answers: run.answers,
                is_conclusive: false,
            }
        };
        match search.next(space, &assumptions, MAX_TRIALS, fuel, &mut judge) {
            Outcome::Found(found) => Outcome::Found(found),
            _ if may_be_unknown => {
                search.next(space, &assumptions[..2], MAX_TRIALS, fuel, &mut judge)
            }
            other => other,
        }
    }
}

impl Run {
    /// Gives the answers behind `target` in advance, since asked one by one, the first rule to fire
    /// might end the search. Also says whether the run ended, with no `never` or `require` broken.
    fn of(
        analysis: &Analysis<'_>,
        proposal: &mut Proposal<'_, '_>,
        target: Literal,
        pattern: &Atom,
        fuel: &mut Fuel,
    ) -> (Self, bool) {
        let knowledge = analysis.knowledge;
        fuel.spend(ENGINE_STEP * (knowledge.clauses.len() + knowledge.facts.len()));
        let opening = Opening::unattended(
            knowledge,
            std::slice::from_ref(pattern),
            analysis.today.as_slice(),
            Limits::default(),
        );
        let (mut engine, mut answers) =
            (Engine::new(knowledge.clone(), opening), proposal.answers_behind(target));
        answers.iter().for_each(|(key, answer)| engine.answer(key, answer.clone()));
        let stop = loop {
            match fuel.on_engine(knowledge.clauses.len(), |budget| engine.run(budget)) {
                Stop::Question(key) => {
                    let answer = engine
                        .question(&key)
                        .map_or(Answer::Unknown, |question| proposal.answer(&key, &question));
                    engine.answer(&key, answer.clone());
                    answers.push((key, answer));
                }
                stop => break stop,
            }
        };
        let rules_out = |&contradiction: &Contradiction| {
            engine.violation(contradiction).is_some_and(|found| {
                !matches!(knowledge[found.rule].provenance, Provenance::Agreement(_))
            })
        };
        let is_allowed = matches!(stop, Stop::Done | Stop::Contradiction(_))
            && !engine.contradictions().iter().any(rules_out);
        (Self { engine, answers }, is_allowed)
    }

    /// Whether `rule` has fired, for some instance of `pattern`.
    pub fn has_fired(&self, rule: RuleId, pattern: &Atom) -> bool {
        let engine = &self.engine;
        if engine.knowledge()[rule].is_production() {
            return engine.rules_fired().any(|fired| fired == rule);
        }
        let mut grounds =
            engine.beliefs_matching(pattern).into_iter().flat_map(|belief| engine.grounds(belief));
        grounds.any(|ground| matches!(ground, Ground::Rule { by, .. } if by.rule == rule))
    }

    /// `with cranks=no, lights=dim`.
    pub fn circumstances(&self) -> String {
        match self.answers.len() {
            0 => "whatever the answers".to_owned(),
            _ => format!("with {}", typed(&self.answers)),
        }
    }
}
