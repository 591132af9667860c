//! What can end a consultation early: a `never`, a `require`, a `halt` or a contradiction.

use rustc_hash::FxHashSet;

use super::certainty::Truth;
use super::circuit::Literal;
use super::{Cause, Encoder};
use crate::knowledge::{Action, Certainty, Clause, Direction, Provenance, RuleKind};
use crate::term::{Atom, Predicate};

/// What holds of a whole consultation.
pub(in crate::authoring) struct Constraints {
    /// Whether a `never` or a `require` rules the answers out.
    pub is_ruled_out: Truth,
    pub is_halted: Truth,
    pub may_contradict: Literal,
}

impl Encoder<'_> {
    /// Encodes what may contradict itself. Its rules fire even if no goal reads it.
    fn encode_disputed(&mut self) {
        let knowledge = self.knowledge;
        let is_forward = |clause: &Clause| clause.direction != Direction::OnDemand;
        let is_supported = |pattern: &Atom| {
            let mut rules =
                knowledge.conclusions.unifying(pattern).into_iter().map(|(_, (id, _))| *id);
            rules.any(|id| is_forward(&knowledge[id]) && !knowledge.rule_of(id).is_default())
                || !self.asserted.unifying(pattern).is_empty()
        };
        let concluded = knowledge
            .clauses
            .iter()
            .filter(|clause| is_forward(clause))
            .flat_map(|clause| &clause.conclusions)
            .map(|conclusion| (&conclusion.statement, conclusion.certainty));
        let given = knowledge.facts.iter().map(|fact| (&fact.statement, fact.certainty));
        let asserted =
            self.asserted.iter().map(|(statement, (_, certainty))| (statement, *certainty));
        let denied = concluded
            .chain(given)
            .chain(asserted)
            .filter(|claim| claim.1 == Certainty::FALSE)
            .map(|claim| claim.0);
        let read: FxHashSet<Predicate> =
            self.finished.iter().map(|call| call.pattern.predicate()).collect();
        let singles = knowledge.singles.iter().map(|(single, ())| single).filter(|single| {
            !read.contains(&single.predicate())
                || single.variable_count() <= 1
                || is_supported(single)
        });
        let disputed: Vec<Atom> = singles
            .chain(denied.filter(|denied| is_supported(denied)))
            .map(|pattern| pattern.clone().canonical())
            .collect();
        disputed.iter().for_each(|pattern| _ = self.instances(pattern));
    }

    /// Encodes the productions and the constraints. It comes after the goals, since a `require`
    /// binds only the keys that something reads.
    pub fn constraints(&mut self) -> Constraints {
        self.encode_disputed();
        let (knowledge, mut broken, mut halts) = (self.knowledge, Vec::new(), Vec::new());
        for (id, rule) in knowledge.rule_ids().zip(&knowledge.rules) {
            match (&rule.kind, rule.provenance) {
                (RuleKind::Constraint(_), Provenance::Written) => broken.push(self.is_met(id)),
                (RuleKind::Constraint(_), Provenance::Agreement(_)) => {
                    let disagree = self.is_met(id);
                    self.contradictions.push(disagree.possibly);
                }
                (RuleKind::Production(actions), _) => {
                    let is_met = self.is_met(id);
                    if actions.iter().any(|action| matches!(action, Action::Halt)) {
                        self.note(id, Cause::Production);
                        // Otherwise the questions of its condition may never be asked.
                        let is_pursued =
                            rule.fixed_priority().is_some_and(|priority| priority > 0.0)
                                || !knowledge.has_own_goals;
                        halts.push(if is_pursued {
                            is_met
                        } else {
                            Truth::perhaps(is_met.possibly)
                        });
                    }
                }
                _ => {}
            }
        }
        let mut done = 0;
        while let Some(key) = self.asked.get(done).cloned() {
            if let Some(question) = knowledge.question_for(&key) {
                let values = question.bindings(&key);
                for clause in question.requirements.iter().map(|&id| &knowledge[id]) {
                    broken.push(
                        self.condition(
                            clause,
                            &clause.steps,
                            &values.slots()[..question.key.variable_count() as usize],
                        )
                        .is_true(),
                    );
                }
            }
            done += 1;
        }
        let circuit = &mut self.space.circuit;
        Constraints {
            is_ruled_out: Truth::any(&broken, circuit),
            is_halted: Truth::any(&halts, circuit),
            may_contradict: circuit.or(self.contradictions.iter().copied()),
        }
    }
}
