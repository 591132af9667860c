//! Says the parts of one rule in plain words: a statement by its `describe`, failing that by its
//! question, and failing that as it was written.

use super::{frames, words};
use crate::engine::{Attempt, Engine, Finding, Reading, Truth};
use crate::knowledge::{
    Action, Certainty, ClauseId, Computed, Conclusion, Decision, Helper, KnowledgeBase, Line,
    Negation, Notation, Rule, RuleId, Step, StepKind, Template,
};
use crate::source::{Span, listed};
use crate::term::{Atom, Bindings, Term, Variable};

pub(super) struct Phrasing<'a> {
    engine: &'a Engine,
    knowledge: &'a KnowledgeBase,
    rule: &'a Rule,
    bindings: &'a Bindings,
    /// The bindings, with a word in place of each value that is not yet known.
    spoken: Bindings,
    /// Whether there is room to quote a question.
    has_room: bool,
}

impl<'a> Phrasing<'a> {
    pub fn new(engine: &'a Engine, rule: RuleId, bindings: &'a Bindings) -> Self {
        let knowledge = &**engine.knowledge();
        let rule = &knowledge[rule];
        let mut spoken = Bindings::unbound(rule.variables.len() as u32);
        for (variable, name) in (0..).map(Variable).zip(&rule.variables) {
            let word = || Term::text(name.map_or("something", |name| name.as_str()));
            let value = Some(bindings.value(variable)).filter(|term| term.is_definite());
            spoken.set(variable, value.unwrap_or_else(word));
        }
        Self { engine, knowledge, rule, bindings, spoken, has_room: true }
    }

    pub fn steps_of(
        &self,
        condition: usize,
    ) -> impl DoubleEndedIterator<Item = &'a Step> + use<'a> {
        let steps = self.knowledge[self.rule.clause].steps.iter();
        steps.filter(move |step| step.condition == Some(condition as u32))
    }

    /// An `or` that holds, as just the branches that do.
    pub fn branches_that_hold(&self, number: usize, finding: &Finding) -> Option<String> {
        let [Reading::Belief(instance)] = &finding.readings[..] else { return None };
        let helper = self.knowledge.helpers.get(&instance.statement.name)?;
        let is_plain_or =
            helper.quorum == 1 && helper.purpose.is_none() && self.worded(number).is_none();
        let mut held =
            (is_plain_or && self.steps_of(number).count() == 1 && finding.bounds?.is_true())
                .then(|| self.engine.matched_branches(instance))?;
        held.retain(|branch| branch.bounds.is_true());
        let parts: Vec<String> = held
            .iter()
            .map(|branch| {
                self.conjunction(self.knowledge[branch.clause].steps.iter(), held.len() > 1)
            })
            .collect();
        (!parts.is_empty() && parts.len() < helper.branches.len()).then(|| parts.join(", or "))
    }

    pub fn condition(&self, number: usize) -> String {
        self.worded(number).unwrap_or_else(|| self.conjunction(self.steps_of(number), false))
    }

    /// A condition that has words of its own: a cell of a table, or a part of a model.
    fn worded(&self, number: usize) -> Option<String> {
        let (decision, line) = self.knowledge.line_of(self.rule)?;
        match number.checked_sub(usize::from(line.is_guarded)) {
            Some(place) => line.wording.conditions.get(place).cloned(),
            None => Some(format!("no earlier {} applies", noun(decision, line))),
        }
    }

    /// A conclusion as [`Self::claim`] words it, but a value not yet computed is given by its formula.
    pub fn conclusion(&self, conclusion: &Conclusion) -> String {
        let statement = self.bindings.instantiate(&conclusion.statement);
        let formula = self
            .knowledge
            .line_of(self.rule)
            .filter(|_| self.knowledge[self.rule.clause].conclusions.len() == 1);
        match statement.split_value().filter(|(_, value)| !value.is_definite()).zip(formula) {
            Some(((attribute, _), (_, line)))
                if self.knowledge.vocabulary.usage(statement.predicate()).attribute =>
            {
                format!("{attribute} is {}", line.wording.value)
            }
            _ => self.claim(&conclusion.statement, conclusion.certainty),
        }
    }

    /// A condition as the object of a verb. If it is negated, that is left for the verb to say.
    fn subject(&self, number: usize) -> (bool, String) {
        let (is_negated, pattern, span) = match self.steps_of(number).next_back() {
            _ if let Some(words) = self.worded(number) => return (false, words),
            Some(Step { kind: StepKind::Absent(_, pattern), span, .. }) => (true, pattern, *span),
            Some(Step { kind: StepKind::Match(pattern), span, .. }) => (false, pattern, *span),
            _ => return (false, self.condition(number)),
        };
        if let Some(text) = self.overriding(pattern, false) {
            return (is_negated, format!("“{text}”"));
        }
        let helper = self.knowledge.helpers.get(&pattern.name);
        (
            is_negated,
            helper.map_or_else(
                || self.quoted(pattern, span),
                |helper| self.alternatives(helper, false),
            ),
        )
    }

    pub fn text(&self, template: &Template) -> String {
        template.fill(&self.spoken, self.engine)
    }

    /// A conclusion, or its denial if `certainty` is negative.
    pub fn claim(&self, pattern: &Atom, certainty: Certainty) -> String {
        match self.described(pattern) {
            Some(text) if certainty.is_negative() => format!("it is false that “{text}”"),
            Some(text) => text,
            None => words::claim(self.engine, &self.bindings.instantiate(pattern), certainty),
        }
    }

    pub fn action(&self, action: &Action) -> String {
        match action {
            Action::Assert(computed, certainty) => {
                self.outcome(computed, |phrasing, statement| phrasing.claim(statement, *certainty))
            }
            Action::Set(computed) => self.outcome(computed, |phrasing, pattern| {
                match phrasing.bindings.instantiate(pattern).split_value() {
                    Some((attribute, value)) if !value.is_definite() => {
                        format!("{attribute} gets a new value")
                    }
                    _ => phrasing.claim(pattern, Certainty::TRUE),
                }
            }),
            Action::Retract(computed) => self.outcome(computed, |phrasing, pattern| {
                let bare =
                    || words::goal(phrasing.knowledge, &phrasing.bindings.instantiate(pattern));
                format!("I withdraw “{}”", phrasing.described(pattern).unwrap_or_else(bare))
            }),
            Action::Say(text) => format!("I say “{}”", self.text(text)),
            Action::Halt => "I stop the consultation".to_owned(),
        }
    }

    /// Words an action's statement, with as much of its arithmetic as can be done already.
    fn outcome(&self, computed: &Computed, say: impl Fn(&Phrasing<'_>, &Atom) -> String) -> String {
        let mut bindings = self.bindings.clone();
        for (variable, formula) in &computed.values {
            if let Ok(value) = formula.evaluate(&bindings) {
                bindings.set(*variable, value);
            }
        }
        let rule = self.knowledge[self.rule.clause].rule;
        say(&Phrasing::new(self.engine, rule, &bindings), &computed.statement)
    }

    fn conjunction(
        &self,
        steps: impl DoubleEndedIterator<Item = &'a Step>,
        is_part: bool,
    ) -> String {
        // A lookup or a sum is lowered to a step of its own, just before the one that it is in.
        let mut written: Vec<&Step> = steps.rev().collect();
        written.dedup_by(|step, next| {
            next.span.start <= step.span.start && step.span.end <= next.span.end
        });
        let is_several = written.len() > 1;
        let parts: Vec<String> =
            written.iter().rev().map(|step| self.step(step, is_part || is_several)).collect();
        bracketed(parts.join(" and "), is_part && is_several)
    }

    fn step(&self, step: &Step, is_part: bool) -> String {
        match &step.kind {
            StepKind::Match(pattern) => match self.knowledge.helpers.get(&pattern.name) {
                Some(helper) => self.alternatives(helper, is_part),
                None => self.statement(pattern, step.span),
            },
            StepKind::Absent(negation, pattern) => self
                .overriding(pattern, true)
                .unwrap_or_else(|| self.absence(*negation, pattern, step.span)),
            StepKind::Aggregate(_) | StepKind::Test(_) => {
                let text = self.written(step.span);
                after("unless", &text)
                    .or(text.strip_prefix("\\+").map(str::trim_start))
                    .map_or(text.clone(), |text| format!("it is false that {text}"))
            }
        }
    }

    fn overriding(&self, pattern: &Atom, is_denied: bool) -> Option<String> {
        frames::overriding(
            self.knowledge,
            self.rule,
            &self.bindings.instantiate(pattern),
            is_denied,
        )
    }

    fn alternatives(&self, helper: &Helper, is_part: bool) -> String {
        if let Some(text) = self.values_of_one_attribute(helper) {
            return text;
        }
        let is_several = helper.branches.len() > 1;
        let branches = helper.branches.iter().map(|&clause| self.knowledge[clause].steps.iter());
        let parts: Vec<String> =
            branches.map(|steps| self.conjunction(steps, is_part || is_several)).collect();
        let text = match helper.quorum {
            _ if parts.is_empty() => "a value is in the empty list".to_owned(),
            1 => parts.join(", or "),
            quorum => format!("at least {quorum} of these: {}", parts.join("; ")),
        };
        bracketed(text, is_part && is_several)
    }

    /// `lights is dim or off`, unless a value has a `describe`.
    fn values_of_one_attribute(&self, helper: &Helper) -> Option<String> {
        let split = |&branch: &ClauseId| match &self.knowledge[branch].steps[..] {
            [Step { kind: StepKind::Match(atom), .. }] if self.described(atom).is_none() => {
                self.valued(atom)
            }
            _ => None,
        };
        let values: Vec<(Atom, String)> =
            helper.branches.iter().map(split).collect::<Option<_>>()?;
        let attribute = &values.first()?.0;
        (helper.quorum == 1 && values.iter().all(|entry| entry.0 == *attribute)).then(|| {
            format!("{attribute} is {}", listed(values.iter().map(|entry| &entry.1), "or"))
        })
    }

    /// The attribute of `pattern`, and its value by its label, if the value is known.
    fn valued(&self, pattern: &Atom) -> Option<(Atom, String)> {
        let is_attribute = self.knowledge.vocabulary.usage(pattern.predicate()).attribute;
        let (attribute, value) = self.bindings.instantiate(pattern).split_value()?;
        let choices =
            self.knowledge.question_for(&attribute).map_or(&[][..], |question| question.choices());
        let label = choices
            .iter()
            .find(|choice| choice.value == value)
            .and_then(|choice| choice.label.as_ref());
        let text =
            label.filter(|_| self.has_room).map_or(value.to_string(), |label| format!("“{label}”"));
        (is_attribute && value.is_definite()).then_some((attribute, text))
    }

    fn statement(&self, pattern: &Atom, span: Span) -> String {
        let unanswerable = || {
            let key = self.knowledge.vocabulary.key_said_unknown(pattern)?;
            Some(format!("unknown to {}", self.question(&key)?))
        };
        self.described(pattern)
            .or_else(|| Some(format!("yes to {}", self.yes_no_question(pattern)?)))
            .or_else(unanswerable)
            .unwrap_or_else(|| self.bare(pattern, span))
    }

    fn absence(&self, negation: Negation, pattern: &Atom, span: Span) -> String {
        let is_described = self.described(pattern).is_some();
        let question = self.yes_no_question(pattern).filter(|_| !is_described);
        match (negation, question, self.valued(pattern).filter(|_| !is_described)) {
            (Negation::Not, Some(question), _) => format!("no to {question}"),
            (Negation::Unless, Some(question), _) => format!("anything but yes to {question}"),
            (Negation::Not, _, Some((attribute, value))) => format!("{attribute} is not {value}"),
            (Negation::Not, ..) => format!("it is false that {}", self.quoted(pattern, span)),
            (Negation::Unless, ..) => format!("nothing shows that {}", self.quoted(pattern, span)),
        }
    }

    /// A statement or a bracketed condition, set off from the words around it.
    fn quoted(&self, pattern: &Atom, span: Span) -> String {
        match (self.knowledge.helpers.get(&pattern.name), self.described(pattern)) {
            (Some(helper), _) => self.alternatives(helper, true),
            (None, Some(text)) => format!("“{text}”"),
            (None, None) => self.bare(pattern, span),
        }
    }

    /// A statement that has no words of the author's. `span` may take in a negation of it.
    fn bare(&self, pattern: &Atom, span: Span) -> String {
        let statement = self.bindings.instantiate(pattern);
        // Only the source has the names of the variables that are still free.
        let source = self.written(span);
        let source = after("unless", &source)
            .or(after("not", &source))
            .or(after("\\+", &source))
            .unwrap_or(&source);
        let is_just_it = source.starts_with(pattern.name.as_str())
            && ![" not ", "!=", " is no"].iter().any(|text| source.to_lowercase().contains(text));
        match self.valued(pattern) {
            _ if !statement.is_definite() && is_just_it => source.to_owned(),
            Some((attribute, value)) => format!("{attribute} is {value}"),
            None => words::phrase(self.knowledge, &statement),
        }
    }

    fn described(&self, pattern: &Atom) -> Option<String> {
        words::described(self.engine, &self.spoken.instantiate(pattern))
    }

    fn yes_no_question(&self, pattern: &Atom) -> Option<String> {
        let question = self.knowledge.question_for(&self.spoken.instantiate(pattern))?;
        self.question(pattern).filter(|_| question.is_yes_no())
    }

    fn question(&self, key: &Atom) -> Option<String> {
        let key = self.spoken.instantiate(key);
        let question = self.knowledge.question_for(&key).filter(|_| self.has_room)?;
        Some(format!("“{}”", question.text(&key, self.engine)))
    }

    fn written(&self, span: Span) -> String {
        words::written(self.knowledge, self.rule, span, self.bindings)
    }
}

/// What follows `keyword`, if `text` starts with it.
fn after<'a>(keyword: &str, text: &'a str) -> Option<&'a str> {
    let (first, rest) = text.split_at(text.find([' ', '('])?);
    first.eq_ignore_ascii_case(keyword).then(|| rest.trim_start())
}

fn bracketed(text: String, is_needed: bool) -> String {
    if is_needed { format!("({text})") } else { text }
}

/// What keeps a rule from matching, in few words: `needs voltage < 11.9`.
pub(crate) fn obstacle(engine: &Engine, attempt: &Attempt) -> Option<String> {
    let knowledge = engine.knowledge();
    let outlook = attempt.bounds.truth();
    let findings = &attempt.findings[..knowledge[attempt.rule].conditions.len()];
    let culprit = findings
        .iter()
        .position(|finding| finding.bounds.is_some_and(|bounds| bounds.truth() == outlook))?;
    let rule = &knowledge[attempt.rule];
    if let Some((decision, line)) =
        knowledge.line_of(rule).filter(|_| culprit < knowledge.first_condition(rule))
    {
        let verb = if outlook == Truth::False { "applies" } else { "may apply" };
        return Some(format!("an earlier {} {verb}", noun(decision, line)));
    }
    let phrasing =
        Phrasing { has_room: false, ..Phrasing::new(engine, attempt.rule, &attempt.bindings) };
    let (is_negated, subject) = phrasing.subject(culprit);
    let verb = match (outlook, is_negated) {
        (Truth::Unknown, _) => "cannot tell whether",
        (Truth::False, false) => "fails on",
        (Truth::False, true) => "ruled out by",
        (Truth::Open | Truth::True, false) => "needs",
        (Truth::Open | Truth::True, true) => "must rule out",
    };
    Some(format!("{verb} {subject}"))
}

pub(super) fn noun(decision: &Decision, line: &Line) -> &'static str {
    match decision.notation {
        Notation::Lines => "line",
        Notation::Dmn
            if line.wording.label.as_ref().is_some_and(|label| label.starts_with("branch")) =>
        {
            "branch"
        }
        Notation::Table | Notation::Dmn => "row",
    }
}
