//! The solver proposes answers and the engine judges them. Answers that it rejects are ruled out,
//! and the solver is asked again.

use std::sync::Arc;

use super::answers::AnswerSpace;
use super::circuit::{Literal, Solution};
use super::proposal::Proposal;
use crate::authoring::Answers;
use crate::authoring::fuel::{ENGINE_STEP, Fuel};
use crate::consultation::{Consultation, Entry, Setup};
use crate::engine::Stop;
use crate::knowledge::{Answer, KnowledgeBase};

/// The most trials in one search that rule nothing out for good.
const MAX_GUESSES: usize = 120;

pub(in crate::authoring) struct Search {
    /// Assuming this rules out the answers that are known to lead to nothing new.
    is_untried: Literal,
    /// Whether the rules are encoded exactly, so that numbers in one region all lead the same way.
    is_exact: bool,
    attempts: u64,
}

/// What the engine made of a proposal.
pub(in crate::authoring) struct Trial<T> {
    pub found: Option<T>,
    /// The answers that were used.
    pub answers: Answers,
    /// Whether the result would be the same whatever the other answers were.
    pub is_conclusive: bool,
}

pub(in crate::authoring) enum Outcome<T> {
    Found(T),
    /// There is proof that no answers will do.
    Impossible,
    Undecided,
}

impl Search {
    pub fn new(space: &mut AnswerSpace<'_>, is_exact: bool) -> Self {
        Self { is_untried: space.circuit.variable(), is_exact, attempts: 0 }
    }

    /// Whether all the answers that meet the `assumptions` have been tried, if there are any.
    pub fn is_exhausted(
        &self,
        space: &mut AnswerSpace<'_>,
        assumptions: &[Literal],
        fuel: &mut Fuel,
    ) -> bool {
        space.circuit.refutes(&[assumptions, &[self.is_untried]].concat(), fuel)
    }

    /// Looks for answers that meet the `assumptions` and that `judge` confirms, in so many `trials`.
    pub fn next<T>(
        &mut self,
        space: &mut AnswerSpace<'_>,
        assumptions: &[Literal],
        trials: usize,
        fuel: &mut Fuel,
        mut judge: impl FnMut(&mut Proposal<'_, '_>, &mut Fuel) -> Trial<T>,
    ) -> Outcome<T> {
        // Where one try does not settle a region, it is set aside only until the others have had theirs.
        let (mut this_round, mut is_round_empty) = (space.circuit.variable(), true);
        let mut guesses = 0;
        for trial in 0..trials {
            let model = match space
                .circuit
                .solve(&[assumptions, &[self.is_untried, this_round]].concat(), fuel)
            {
                Solution::Model(model) => model,
                Solution::Unsatisfiable if is_round_empty => return Outcome::Impossible,
                Solution::Unsatisfiable => {
                    (this_round, is_round_empty) = (space.circuit.variable(), true);
                    continue;
                }
                Solution::OutOfFuel => break,
            };
            self.attempts += 1;
            let mut proposal =
                Proposal::new(space, model, if trial == 0 { 0 } else { self.attempts }, fuel);
            let Trial { found, answers, is_conclusive } = judge(&mut proposal, fuel);
            let literals = proposal.literals_for(&answers);
            let is_settled =
                found.is_some() || is_conclusive && (self.is_exact || space.are_discrete(&answers));
            is_round_empty &= is_settled;
            let guard = if is_settled { self.is_untried } else { this_round };
            space.circuit.require(literals.into_iter().chain([guard]).map(|literal| !literal));
            guesses += usize::from(!is_settled);
            match found {
                Some(found) => return Outcome::Found(found),
                None if guesses == MAX_GUESSES => break,
                None => {}
            }
        }
        Outcome::Undecided
    }
}

impl Proposal<'_, '_> {
    /// Holds a consultation with these answers, as a user would meet it. It is still paused if the
    /// fuel ran out, and still asking if an answer was refused.
    pub fn consult(&mut self, knowledge: &Arc<KnowledgeBase>, fuel: &mut Fuel) -> Consultation {
        fuel.spend(ENGINE_STEP * (knowledge.clauses.len() + knowledge.facts.len()));
        let setup = Setup { today: self.today(), ..Setup::default() };
        let mut consultation = Consultation::new(knowledge.clone(), setup);
        while let Stop::Question(key) =
            fuel.on_engine(knowledge.clauses.len(), |budget| consultation.advance(budget).clone())
            && consultation.refusal().is_none()
        {
            let question = consultation.engine().question(&key);
            let answer = question.map_or(Answer::Unknown, |question| self.answer(&key, &question));
            consultation.record(Entry::Answer(key, answer));
        }
        consultation
    }
}

/// The answers that `consultation` used, with the one that it refused if it did.
pub(in crate::authoring) fn answers_used(consultation: &Consultation) -> Answers {
    let refused = consultation.pending().and_then(|key| Some((key, consultation.answer_for(key)?)));
    consultation.asked().chain(refused).map(|(key, answer)| (key.clone(), answer.clone())).collect()
}
