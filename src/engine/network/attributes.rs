//! Attributes whose values bear on each other: one that a question decides, and one that is `single`.

use super::queue::{Phase, Work};
use super::{Contradiction, Network};
use crate::engine::bounds::Bounds;
use crate::engine::memory::{AttributeId, BeliefId, Evidence, Support};
use crate::knowledge::{Answer, Certainty, Level, Question, QuestionId, QuestionKind};
use crate::term::{Atom, Term};

#[derive(Clone)]
pub(in crate::engine) struct Attribute {
    /// The pattern for all its statements.
    pub values: Atom,
    pub inquiry: Option<Inquiry>,
    /// Set if it is `single`.
    counts: Option<ValueCounts>,
    is_queued: bool,
}

/// One key that can be asked.
#[derive(Clone)]
pub(in crate::engine) struct Inquiry {
    pub key: Atom,
    pub question: QuestionId,
    pub answer: Option<Answer>,
    pub gate: Gate,
    /// The belief for `KEY is unknown`, if a rule tests that.
    unanswerable: Option<BeliefId>,
}

/// A key is asked, and its answer counts, only while no fact or rule supplies it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::engine) enum Gate {
    Open,
    /// A rule for the key may yet fire.
    Undecided,
    Closed,
}

/// How the values of a `single` attribute stand. Neither count needs to go past two.
#[derive(Clone, Copy, Default, PartialEq)]
struct ValueCounts {
    certain: usize,
    /// The values that are certain or could become so.
    contenders: usize,
}

impl Inquiry {
    pub(super) fn unanswerable_bounds(&self) -> Bounds {
        match (self.gate, &self.answer) {
            (Gate::Open, Some(Answer::Unknown)) => Bounds::TRUE,
            (Gate::Open | Gate::Undecided, None | Some(Answer::Unknown)) => Bounds::OPEN,
            _ => Bounds::FALSE,
        }
    }
}

impl Network {
    pub fn find_attribute(&self, values: &Atom) -> Option<&Attribute> {
        self.attribute_table.get(values).map(|&id| &self.attributes[id])
    }

    fn attribute(&mut self, values: Atom) -> AttributeId {
        *self.attribute_table.entry(values).or_insert_with_key(|values| {
            self.attributes.add(Attribute {
                values: values.clone(),
                inquiry: None,
                counts: None,
                is_queued: false,
            })
        })
    }

    /// The statements of an attribute, each with its evidence.
    pub fn values_of(&self, id: AttributeId) -> impl Iterator<Item = (BeliefId, &Evidence)> {
        let memory = &self.matcher.memory;
        memory
            .matching(&self.attributes[id].values)
            .filter_map(|belief| Some((belief, memory.evidence(belief)?)))
    }

    /// Has the attributes of a belief looked at again, once its level's firings are done.
    pub(super) fn review_attributes(&mut self, id: BeliefId) {
        let memory = &self.matcher.memory;
        let Some(evidence) = memory.evidence(id).filter(|_| memory[id.table].schema.is_weighed)
        else {
            return;
        };
        let mut attributes: smallvec::SmallVec<[AttributeId; 2]> =
            evidence.inquiry.into_iter().chain(evidence.single).collect();
        // A statement whose key is not known may be one of any attribute's.
        if attributes.is_empty() && !memory.tuple(id).iter().all(|value| value.is_definite()) {
            let statement = memory.statement(id);
            attributes.extend(
                self.attributes
                    .iter()
                    .filter(|(_, attribute)| attribute.values.unifies_with(&statement))
                    .map(|(id, _)| id),
            );
        }
        attributes.into_iter().for_each(|attribute| self.queue_attribute(attribute));
    }

    fn queue_attribute(&mut self, id: AttributeId) {
        if !std::mem::replace(&mut self.attributes[id].is_queued, true) {
            self.queue.push(self.level, Phase::Gather, Work::Attribute(id));
        }
    }

    pub(super) fn revise_attribute(&mut self, id: AttributeId) {
        self.attributes[id].is_queued = false;
        self.revise_gate(id);
        self.revise_value_counts(id);
    }
}

/// Questions.
impl Network {
    pub fn inquiry_of(&self, id: BeliefId) -> Option<&Inquiry> {
        self.attributes[self.matcher.memory.evidence(id)?.inquiry?].inquiry.as_ref()
    }

    /// What the answer makes of one of the key's statements.
    pub fn answer_bounds(&self, id: BeliefId, inquiry: &Inquiry) -> Bounds {
        let memory = &self.matcher.memory;
        match &inquiry.answer {
            _ if memory.evidence(id).is_none_or(|evidence| !evidence.is_offered) => Bounds::FALSE,
            None => Bounds::OPEN,
            Some(answer) => Bounds::exactly(
                answer.certainty_of(memory.tuple(id).last().copied().unwrap_or(Term::NIL)),
            ),
        }
    }

    /// The attribute that decides `statement`, if it has a question and the key is fully known.
    pub(super) fn inquiry_about(&mut self, statement: &Atom) -> Option<AttributeId> {
        let knowledge = &self.matcher.knowledge;
        let asked =
            || Some(knowledge[knowledge.vocabulary.question_about(statement)?].key_of(statement));
        self.inquiry(&knowledge.vocabulary.key_said_unknown(statement).or_else(asked)?)
    }

    /// Brings up the question for a key: makes the statements that an answer could make true.
    pub(super) fn inquiry(&mut self, key: &Atom) -> Option<AttributeId> {
        let knowledge = self.matcher.knowledge.clone();
        let number = knowledge.vocabulary.question_for_key(key).filter(|_| key.is_definite())?;
        let question = &knowledge[number];
        let id = self.attribute(question.statements(key));
        if self.attributes[id].inquiry.is_some() {
            return Some(id);
        }
        self.attributes[id].inquiry = Some(Inquiry {
            key: key.clone(),
            question: number,
            answer: None,
            gate: Gate::Open,
            unanswerable: None,
        });
        self.call_for(&question.statements(key));
        let offered = match &question.kind {
            _ if !question.lists_choices() => vec![key.with_value(Term::WILD)],
            QuestionKind::YesNo => vec![key.clone()],
            QuestionKind::OneOf(choices) | QuestionKind::AnyOf(choices) => {
                choices.iter().map(|choice| key.with_value(choice.value)).collect()
            }
            QuestionKind::Number { .. } | QuestionKind::Date { .. } | QuestionKind::Text => {
                vec![key.with_value(Term::WILD)]
            }
        };
        if !question.prerequisites(key).is_empty() || !question.requirements.is_empty() {
            self.queue.push(Level::default(), Phase::Match, Work::Wording(id));
        }
        offered.iter().for_each(|statement| _ = self.offer(statement, id));
        if knowledge.vocabulary.watches_for_unknown(key) {
            let belief = self.offer(&Question::unanswerable(key), id);
            self.attributes[id].inquiry.as_mut()?.unanswerable = Some(belief);
        }
        Some(id)
    }

    /// Calls for what a question needs, so that the search can find that first, and starts the
    /// constraints on its answer.
    pub(super) fn call_prerequisites(&mut self, id: AttributeId) {
        let (knowledge, attribute) = (self.matcher.knowledge.clone(), self.attributes[id].clone());
        let Some(Inquiry { key, question, .. }) = attribute.inquiry else { return };
        knowledge[question]
            .prerequisites(&key)
            .iter()
            .for_each(|pattern| _ = self.call_for(pattern));
        let call = self.call_for(&attribute.values);
        knowledge[question]
            .requirements
            .iter()
            .for_each(|&requirement| self.start_for(call, requirement, 0));
    }

    fn offer(&mut self, statement: &Atom, inquiry: AttributeId) -> BeliefId {
        let table = self.table_of(statement);
        let id = self.belief(table, &statement.arguments);
        let evidence = self.evidence(id);
        (evidence.is_offered, evidence.inquiry) = (true, Some(inquiry));
        // The join that made the call must not see it before it has been weighed.
        let level = std::mem::take(&mut self.level);
        self.queue_belief(id);
        self.level = level;
        id
    }

    pub fn answer(&mut self, key: &Atom, answer: Answer) {
        let Some(id) = self.inquiry(key) else { return };
        let is_listed =
            self.matcher.knowledge.question_for(key).is_none_or(Question::lists_choices);
        match &answer {
            Answer::Value(value) => _ = self.offer(&key.with_value(*value), id),
            Answer::Choices(chosen) if !is_listed => {
                chosen.iter().for_each(|(value, _)| _ = self.offer(&key.with_value(*value), id))
            }
            _ => {}
        }
        if let Some(inquiry) = &mut self.attributes[id].inquiry {
            inquiry.answer = Some(answer);
        }
        self.reweigh_statements(id);
    }

    fn reweigh_statements(&mut self, id: AttributeId) {
        let unanswerable =
            self.attributes[id].inquiry.as_ref().and_then(|inquiry| inquiry.unanswerable);
        let beliefs: Vec<BeliefId> =
            self.values_of(id).map(|value| value.0).chain(unanswerable).collect();
        beliefs.into_iter().for_each(|belief| self.disturb(belief));
    }

    /// Whether `support`, by firing, would make the question about a belief needless. A rule in a
    /// loop cannot, as it may rest on the answer. Nor can evidence against one value of several,
    /// or a default, which gives way to the answer.
    pub fn closes(&self, id: BeliefId, support: Support) -> bool {
        !self.matcher.knowledge[self.matches[support.by].clause].in_loop
            && !self.is_default(support)
            && (!self.factor(support).is_negative() || self.is_yes_no(id))
    }

    fn is_yes_no(&self, id: BeliefId) -> bool {
        let knowledge = &self.matcher.knowledge;
        let question = knowledge.vocabulary.question_about(&self.matcher.memory.statement(id));
        question.is_some_and(|question| knowledge[question].is_yes_no())
    }

    fn revise_gate(&mut self, id: AttributeId) {
        let Some(old) = self.attributes[id].inquiry.as_ref().map(|inquiry| inquiry.gate) else {
            return;
        };
        let mut gate = Gate::Open;
        for (belief, evidence) in self.values_of(id) {
            if evidence
                .given
                .iter()
                .any(|given| !given.certainty.is_negative() || self.is_yes_no(belief))
            {
                gate = Gate::Closed;
            }
            for support in evidence.supports.iter().filter(|&&support| self.closes(belief, support))
            {
                gate = gate.max(match self.matches[support.by].evidence {
                    condition if condition.is_true() => Gate::Closed,
                    condition if condition.may_be_true() => Gate::Undecided,
                    _ => Gate::Open,
                });
            }
        }
        if let Some(inquiry) = self.attributes[id].inquiry.as_mut().filter(|_| gate != old) {
            inquiry.gate = gate;
            self.reweigh_statements(id);
        }
    }
}

/// The values of a `single` attribute: a certain one makes the others false.
impl Network {
    pub(super) fn single_attribute_of(&mut self, statement: &Atom) -> Option<AttributeId> {
        if self.matcher.knowledge.singles.unifying(statement).is_empty() {
            return None;
        }
        let values = statement
            .split_value()
            .map(|(attribute, _)| attribute)
            .filter(Atom::is_definite)?
            .with_any_value();
        let id = self.attribute(values.clone());
        if self.attributes[id].counts.is_none() {
            self.attributes[id].counts = Some(ValueCounts::default());
            self.call_for(&values);
        }
        Some(id)
    }

    pub fn certain_values(&self, id: AttributeId) -> impl Iterator<Item = BeliefId> {
        self.values_of(id)
            .filter(|(_, evidence)| evidence.own.low == Certainty::TRUE)
            .map(|value| value.0)
    }

    fn revise_value_counts(&mut self, id: AttributeId) {
        let Some(old) = self.attributes[id].counts else { return };
        let contenders =
            self.values_of(id).filter(|(_, evidence)| evidence.own.high == Certainty::TRUE);
        let counts = ValueCounts {
            certain: self.certain_values(id).take(2).count(),
            contenders: contenders.take(2).count(),
        };
        if counts == old {
            return;
        }
        self.attributes[id].counts = Some(counts);
        if counts.certain > 1 {
            self.pending.suspects.push(Contradiction::Values(id));
        }
        let beliefs: Vec<BeliefId> = self.values_of(id).map(|value| value.0).collect();
        beliefs.into_iter().for_each(|belief| self.queue_belief(belief));
    }

    /// A belief's bounds, given those from its `own` evidence.
    pub(super) fn among_rivals(&self, evidence: &Evidence, own: Bounds) -> Bounds {
        match evidence.single.and_then(|id| self.attributes[id].counts) {
            _ if own.low == Certainty::TRUE => own,
            Some(ValueCounts { certain: 1.., .. }) => Bounds::FALSE,
            Some(ValueCounts { contenders, .. })
                if contenders > usize::from(own.high == Certainty::TRUE) =>
            {
                own.hull(Bounds::FALSE)
            }
            _ => own,
        }
    }
}
