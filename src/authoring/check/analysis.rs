//! What the checks all need to know of a knowledge base: where statements can come from.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::knowledge::{
    Action, Certainty, Clause, Fact, Formula, KnowledgeBase, Line, Notation, Provenance, Question,
    QuestionId, QuestionKind, Rule, RuleId, Step, Template,
};
use crate::source::Span;
use crate::term::{Atom, Date, PatternIndex, Predicate};

pub(super) struct Analysis<'a> {
    pub knowledge: &'a Arc<KnowledgeBase>,
    /// What facts and actions put in working memory, and how surely.
    pub given: PatternIndex<Certainty>,
    /// The statements that each question decides.
    pub asked: PatternIndex<QuestionId>,
    /// The date that the trial consultations have, if the knowledge reads it.
    pub today: Option<Fact>,
    /// The predicates that can be in doubt even when no answer is hedged.
    uncertain: FxHashSet<Predicate>,
}

impl<'a> Analysis<'a> {
    pub fn of(knowledge: &'a Arc<KnowledgeBase>) -> Self {
        let (mut given, mut asked) = (PatternIndex::default(), PatternIndex::default());
        knowledge
            .facts
            .iter()
            .for_each(|fact| given.insert(fact.statement.clone(), fact.certainty));
        let today = knowledge.fact_for_today(Date::today());
        today
            .iter()
            .for_each(|fact| given.insert(Atom::any(fact.statement.predicate()), fact.certainty));
        for action in knowledge.rules.iter().flat_map(Rule::actions) {
            match action {
                Action::Assert(computed, certainty) => {
                    given.insert(computed.statement.clone(), *certainty)
                }
                Action::Set(other) => given.insert(other.statement.clone(), Certainty::TRUE),
                _ => {}
            }
        }
        for (id, question) in (0..).map(QuestionId).zip(knowledge.vocabulary.questions()) {
            asked.insert(question.statements(&question.key), id);
        }
        let uncertain = uncertain_predicates(knowledge, &given);
        Self { knowledge, given, asked, today, uncertain }
    }

    pub fn is_uncertain(&self, predicate: Predicate) -> bool {
        self.uncertain.contains(&predicate)
    }

    pub fn is_helper(&self, pattern: &Atom) -> bool {
        self.knowledge.helpers.contains_key(&pattern.name)
    }

    /// The question that decides `statement`, if no fact, rule or other question can.
    pub fn only_question(&self, statement: &Atom) -> Option<&'a Question> {
        let predicate = statement.predicate();
        if self.given.has(predicate) || self.knowledge.conclusions.has(predicate) {
            return None;
        }
        match self.asked.unifying(statement)[..] {
            [(statements, id)] if statements.subsumes(statement) => Some(&self.knowledge[*id]),
            _ => None,
        }
    }

    /// Whether a fact, an action, a rule or an answer can speak for or against `pattern`.
    pub fn is_supplied(&self, pattern: &Atom) -> bool {
        let value = pattern.arguments.last().filter(|argument| argument.is_ground());
        let offers = |question: &Question| {
            let mut choices = question.choices().iter();
            choices.len() == 0
                || value.is_none_or(|value| choices.any(|choice| choice.value == *value))
        };
        self.asked.unifying(pattern).iter().any(|(_, id)| offers(&self.knowledge[*id]))
            || !self.given.unifying(pattern).is_empty()
            || !self.knowledge.conclusions.unifying(pattern).is_empty()
    }

    /// The rules that the author wrote as such. Those that frames are lowered to are left out.
    pub fn written_rules(&self) -> impl Iterator<Item = (RuleId, &'a Rule)> + use<'a> {
        let rules = self.knowledge.rule_ids().zip(&self.knowledge.rules);
        rules.filter(|(_, rule)| rule.provenance == Provenance::Written)
    }

    /// Every pattern that a condition looks for, with its step and its clause.
    pub fn readings(&self) -> impl Iterator<Item = (&'a Atom, &'a Step, &'a Clause)> {
        let all = self.knowledge.clauses.iter().flat_map(|clause| {
            clause.steps.iter().filter_map(move |step| Some((step.pattern()?, step, clause)))
        });
        all.filter(|(pattern, ..)| !self.is_helper(pattern))
    }

    /// The patterns that `steps` look for, inside brackets too.
    pub fn patterns_under(&self, steps: &'a [Step]) -> Vec<&'a Atom> {
        let (mut patterns, mut pending) = (Vec::new(), vec![steps]);
        while let Some(steps) = pending.pop() {
            for pattern in steps.iter().filter_map(Step::pattern) {
                match self.knowledge.helpers.get(&pattern.name) {
                    Some(helper) if helper.purpose.is_some() => {}
                    Some(helper) => pending.extend(
                        helper.branches.iter().map(|&clause| &self.knowledge[clause].steps[..]),
                    ),
                    None => patterns.push(pattern),
                }
            }
        }
        patterns
    }

    /// The first line of a statement, which is enough to point at.
    pub fn first_line(&self, span: Span) -> Span {
        let line = self.knowledge.sources.text(span).lines().next().unwrap_or_default();
        Span { end: span.start + line.trim_end().len() as u32, ..span }
    }

    /// `rule broad (car.kb:7)`, or `the rule at car.kb:7`.
    pub fn cite(&self, id: RuleId) -> String {
        let (rule, words) = (&self.knowledge[id], crate::explain::words::rule(self.knowledge, id));
        match rule.name {
            Some(_) => format!("{words} ({})", self.knowledge.sources.place(rule.span)),
            None => words,
        }
    }

    /// `rule narrow`, or `this rule`.
    pub fn this(&self, id: RuleId) -> String {
        self.knowledge[id].name.map_or("this rule".to_owned(), |name| format!("rule {name}"))
    }

    /// A pattern for any result of the decision that `line` is in.
    pub fn any_result(&self, line: &Line) -> Option<Atom> {
        let clause = &self.knowledge[self.knowledge[line.rule].clause];
        Some(Atom::any(clause.conclusions.first()?.statement.predicate()))
    }

    /// Where to point for a rule: at `part` of it if given. A row of a table has no room for a
    /// comment that allows a warning, so its `decide` stands in.
    pub fn place_of(&self, id: RuleId, part: Option<Span>) -> Span {
        match self.knowledge.line_of(&self.knowledge[id]) {
            Some((decision, _)) if decision.notation == Notation::Table => decision.span,
            _ => self.first_line(part.unwrap_or(self.knowledge[id].span)),
        }
    }

    /// Whether it has what could clash, overlap or leave a hole.
    pub fn has_alternatives(&self) -> bool {
        let knowledge = self.knowledge;
        let has_order = |question: &Question| {
            matches!(question.kind, QuestionKind::Number { .. } | QuestionKind::Date { .. })
        };
        let conclusions = knowledge.clauses.iter().flat_map(|clause| &clause.conclusions);
        let mut certainties = conclusions
            .map(|conclusion| conclusion.certainty)
            .chain(knowledge.facts.iter().map(|fact| fact.certainty));
        !knowledge.decisions.is_empty()
            || certainties.any(|certainty| certainty == Certainty::FALSE)
            || knowledge
                .singles
                .iter()
                .any(|(single, ())| knowledge.conclusions.has(single.predicate()))
            || knowledge.vocabulary.questions().iter().any(has_order)
    }
}

/// The attributes that a rule's actions and priority look up when it fires.
pub(super) fn late_readings(rule: &Rule) -> Vec<Atom> {
    let formulas = rule.actions().iter().flat_map(|action| match action {
        Action::Assert(computed, _) | Action::Set(computed) | Action::Retract(computed) => {
            &computed.values[..]
        }
        Action::Say(_) | Action::Halt => &[],
    });
    let formulas = formulas.map(|(_, formula)| formula).chain(&rule.priority);
    let said = rule.said().flat_map(Template::attributes);
    formulas.flat_map(Formula::attributes).chain(said).map(Atom::with_any_value).collect()
}

/// The predicates that can be uncertain: those given a `cf`, and all that depend on them.
fn uncertain_predicates(
    knowledge: &KnowledgeBase,
    given: &PatternIndex<Certainty>,
) -> FxHashSet<Predicate> {
    let mut readers: FxHashMap<Predicate, Vec<&Clause>> = FxHashMap::default();
    for clause in &knowledge.clauses {
        for pattern in clause.steps.iter().filter_map(Step::pattern) {
            readers.entry(pattern.predicate()).or_default().push(clause);
        }
    }
    let conclusions = knowledge.clauses.iter().flat_map(|clause| &clause.conclusions);
    let claims = conclusions.map(|conclusion| (&conclusion.statement, conclusion.certainty));
    let claims = claims.chain(given.iter().map(|(statement, certainty)| (statement, *certainty)));
    let mut pending: Vec<Predicate> = claims
        .filter(|(_, claim)| claim.abs() != Certainty::TRUE)
        .map(|claim| claim.0.predicate())
        .collect();
    let mut uncertain = FxHashSet::default();
    while let Some(predicate) = pending.pop() {
        uncertain.insert(predicate);
        let readers = readers.remove(&predicate).into_iter().flatten();
        pending.extend(
            readers
                .flat_map(|clause| &clause.conclusions)
                .map(|conclusion| conclusion.statement.predicate()),
        );
    }
    uncertain
}
