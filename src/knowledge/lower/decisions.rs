//! Lowers the lines of a decision to rules, as `knowledge/decision.rs` describes. Tables and DMN
//! models come through here too.

use super::variables::Rest;
use super::{Builder, Lowered, signature};
use crate::knowledge::schedule::schedule;
use crate::knowledge::{
    Certainty, Clause, ClauseId, Conclusion, Decision, DecisionId, Direction, Helper, Line, Lint,
    Negation, Notation, Overlap, Provenance, Purpose, Rule, RuleId, RuleKind, Step, StepKind,
    Wording, variables_of,
};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{self, Expr, ExprKind, Text};
use crate::term::{Atom, Predicate, Symbol};

/// A line in any notation.
pub(super) struct LineSyntax {
    pub conditions: Vec<Expr>,
    /// What the line gives each key of its decision, in turn.
    pub outcomes: Vec<Outcome>,
    pub because: Option<Text>,
    pub span: Span,
    pub wording: Wording,
    /// Whether the line applies only if no earlier line does.
    pub gives_way: bool,
}

pub(super) enum Outcome {
    /// An empty cell of a table.
    Nothing,
    Truth(bool),
    /// A term, in which a name is just a word.
    Term(Expr),
    /// A formula, in which a name stands for the value of an attribute.
    Formula(Expr),
}

fn truth(value: &Expr) -> Option<bool> {
    match &value.kind {
        ExprKind::Apply(word, none)
            if none.is_empty() && ["yes", "no"].contains(&word.as_str()) =>
        {
            Some(word.as_str() == "yes")
        }
        _ => None,
    }
}

impl Builder<'_> {
    pub(super) fn declare_lines(&mut self, key: &Expr, lines: &[tree::Line]) -> Lowered<()> {
        let is_yes_no = lines.iter().all(|line| truth(&line.value).is_some());
        if self.declare_key(key, is_yes_no)? {
            self.knowledge.singles.insert(self.key_of(key)?.with_any_value().canonical(), ());
        }
        Ok(())
    }

    fn key_of(&self, key: &Expr) -> Lowered<Atom> {
        let mut lowering = self.lowering();
        let atom = lowering.atom(key)?;
        lowering.refuse_steps(key).map(|()| atom)
    }

    /// Whether a decision whose values are all yes or no decides `key` itself.
    pub(super) fn decides_statement(&self, key: &Expr, is_yes_no: bool) -> Lowered<bool> {
        match self.knowledge.question_for(&self.key_of(key)?) {
            Some(question) if question.is_yes_no() && !is_yes_no => {
                let message = format!(
                    "`{}` is asked as a yes or a no, and here it has other values",
                    question.key.name
                );
                Err(Diagnostic::error(key.span, message, "make each value `yes` or `no`"))
            }
            question => Ok(is_yes_no && question.is_none_or(|question| question.is_yes_no())),
        }
    }

    /// Notes that a decision defines `key`, and says whether as an attribute.
    pub(super) fn declare_key(&mut self, key: &Expr, is_yes_no: bool) -> Lowered<bool> {
        let is_valued = !self.decides_statement(key, is_yes_no)?;
        let Predicate { name, arity } = self.key_of(key)?.predicate();
        let usage = self
            .knowledge
            .vocabulary
            .mention(Predicate { name, arity: arity + u32::from(is_valued) });
        (usage.defined, usage.derived) = (true, true);
        (usage.valued, usage.attribute) = (usage.valued || is_valued, usage.attribute || is_valued);
        Ok(is_valued)
    }

    pub(super) fn refuse_lines_after_last(&self, lines: &[tree::Line]) -> Lowered<()> {
        if let Some([last, next]) = lines.array_windows().find(|[line, _]| line.condition.is_none())
        {
            let help = format!(
                "the line at {} always applies; give it an `if`, or put it last",
                self.knowledge.sources.place(last.span)
            );
            return Err(Diagnostic::error(next.span, "this line can never apply", help));
        }
        Ok(())
    }

    pub(super) fn add_lines(&mut self, key: &Expr, lines: &[tree::Line]) -> Lowered<()> {
        self.refuse_lines_after_last(lines)?;
        let is_statement =
            self.decides_statement(key, lines.iter().all(|line| truth(&line.value).is_some()))?;
        let name = self.knowledge.sources.text(key.span).to_owned();
        let (keys, id) =
            (std::slice::from_ref(key), self.add_decision(name, Notation::Lines, key.span));
        for line in lines {
            let texts = line.because.iter().collect();
            // The key counts twice, since the caller may give its variables their values.
            let rest = Rest { results: vec![key, key, &line.value], texts, ..Rest::default() };
            self.check_lone_variables(line.condition.as_ref().unwrap_or(key), &rest)?;
            let outcome = match truth(&line.value).filter(|_| is_statement) {
                Some(truth) => Outcome::Truth(truth),
                None if self.stands_for_value(&line.value) => Outcome::Formula(line.value.clone()),
                None => {
                    self.diagnostics.extend(
                        self.doubtful_word(line).or_else(|| self.misspelt_attribute(line, lines)),
                    );
                    Outcome::Term(line.value.clone())
                }
            };
            let value = self
                .knowledge
                .sources
                .text(line.value.span)
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" ");
            let syntax = LineSyntax {
                conditions: line.condition.iter().flat_map(Expr::conjuncts).cloned().collect(),
                outcomes: vec![outcome],
                because: line.because.clone(),
                span: line.span,
                wording: Wording { value, ..Wording::default() },
                gives_way: true,
            };
            self.add_line(id, keys, syntax)?;
        }
        Ok(())
    }

    /// Warns of a value that is an attribute's name and is taken as a word, as in
    /// `colour otherwise`. In `lights if lights is dim` the condition shows that the word is meant.
    fn doubtful_word(&self, line: &tree::Line) -> Option<Diagnostic> {
        let name = signature(&line.value).filter(|_| self.names_attribute(&line.value))?.name;
        let is_other =
            |part: &Expr| !matches!(part.kind, ExprKind::Apply(tested, _) if tested == name);
        line.condition.as_ref().is_none_or(|condition| condition.all(&is_other)).then(|| {
            Lint::PlainValue.warning(
                line.value.span,
                format!("`{name}` is just a word here, not the value of `{name}`"),
                format!("for its value, write `V if {name} is V`; for the word, `\"{name}\"`"),
            )
        })
    }

    /// Warns of a word that is close to an attribute's name, such as `incme`, among lines that give
    /// numbers.
    fn misspelt_attribute(&self, line: &tree::Line, lines: &[tree::Line]) -> Option<Diagnostic> {
        let word = signature(&line.value)
            .filter(|word| word.arity == 0 && !self.names_attribute(&line.value))?
            .name;
        let is_figure = |other: &tree::Line| {
            matches!(other.value.kind, ExprKind::Number(_) | ExprKind::Arithmetic(..))
                || self.stands_for_value(&other.value)
        };
        let near =
            lines.iter().any(is_figure).then(|| self.knowledge.vocabulary.nearest_name(word))??;
        self.stands_for_value(&Expr::new(ExprKind::Apply(Symbol::new(near), Vec::new()), line.span))
            .then(|| {
                Lint::PlainValue.warning(
                    line.value.span,
                    format!("`{word}` is just a word here"),
                    format!("did you mean `{near}`? For the word, write `\"{word}\"`"),
                )
            })
    }

    pub(super) fn add_decision(
        &mut self,
        name: String,
        notation: Notation,
        span: Span,
    ) -> DecisionId {
        self.knowledge.decisions.push(Decision {
            name,
            notation,
            span,
            overlap: Overlap::Allowed,
            key_variables: 0,
            lines: Vec::new(),
        });
        DecisionId(self.knowledge.decisions.len() as u32 - 1)
    }

    pub(super) fn add_line(
        &mut self,
        id: DecisionId,
        keys: &[Expr],
        line: LineSyntax,
    ) -> Lowered<()> {
        let decision = &self.knowledge.decisions[id.0 as usize];
        let guard = decision
            .lines
            .last()
            .filter(|_| line.gives_way)
            .map(|previous| decision.passed(previous));
        let (is_guarded, place) = (guard.is_some(), decision.lines.len() as u32);
        let mut lowering = self.lowering();
        let atoms = keys.iter().map(|key| lowering.atom(key)).collect::<Lowered<Vec<Atom>>>()?;
        let key_variables = lowering.variables.len() as u32;
        let values = line.outcomes.iter().filter_map(|outcome| match outcome {
            Outcome::Term(value) | Outcome::Formula(value) => Some(value),
            Outcome::Nothing | Outcome::Truth(_) => None,
        });
        let rest = Rest {
            results: keys.iter().chain(values).collect(),
            texts: line.because.iter().collect(),
            ..Rest::default()
        };
        let step = guard.clone().map(|guard| (StepKind::Match(guard), line.span));
        let conditions = lowering.add_guarded(step, &Vec::from_iter(&line.conditions), &rest)?;
        let mut conclusions = Vec::new();
        for (key, outcome) in atoms.into_iter().zip(&line.outcomes) {
            let (statement, certainty) = match outcome {
                Outcome::Nothing => continue,
                Outcome::Truth(truth) => {
                    (key, if *truth { Certainty::TRUE } else { Certainty::FALSE })
                }
                Outcome::Term(value) => (key.with_value(lowering.term(value)?), Certainty::TRUE),
                Outcome::Formula(value) => {
                    let formula = lowering.formula(value)?;
                    (key.with_value(lowering.computed(formula, value.span)), Certainty::TRUE)
                }
            };
            conclusions.push(Conclusion { statement, certainty });
        }
        let because = line.because.as_ref().map(|text| lowering.template(text)).transpose()?;
        // A row with no result still shuts out the later ones. Its key stands in as a conclusion,
        // so that the key's variables may be left to the caller.
        let is_empty = conclusions.is_empty();
        if is_empty {
            conclusions.push(Conclusion {
                statement: lowering.atom(&keys[0])?,
                certainty: Certainty::TRUE,
            });
        }
        let mut draft = lowering.finish(RuleKind::Deduction, conclusions, line.span)?.0;
        draft.clause.conclusions.retain(|_| !is_empty);
        draft.rule = Rule {
            provenance: Provenance::Line { decision: id, place },
            because,
            conditions,
            ..draft.rule
        };
        let rule = self.install(draft);
        guard
            .into_iter()
            .for_each(|guard| self.add_chain_helper(guard.name, Purpose::LinesPassed, None));
        let decision = &mut self.knowledge.decisions[id.0 as usize];
        decision.key_variables = key_variables;
        decision.lines.push(Line { rule, is_guarded, wording: line.wording });
        Ok(())
    }

    /// Gives the guards their clauses. It comes last, since it copies the steps of each line.
    pub(super) fn add_guards(&mut self) {
        let decisions = std::mem::take(&mut self.knowledge.decisions);
        for decision in &decisions {
            let negation =
                if decision.notation == Notation::Dmn { Negation::Unless } else { Negation::Not };
            let mut earlier: Option<Atom> = None;
            for line in decision.awaited_lines() {
                let (holds, passed, rule) =
                    (decision.holds(line), decision.passed(line), &self.knowledge[line.rule]);
                let conditions = self.knowledge[rule.clause]
                    .steps
                    .iter()
                    .filter(|step| line.is_own(step))
                    .cloned()
                    .collect();
                let kinds = earlier.replace(passed.clone()).map(StepKind::Match).into_iter();
                let chain =
                    kinds.chain([StepKind::Absent(negation, holds.clone())]).map(|kind| Step {
                        kind,
                        condition: Some(0),
                        span: rule.span,
                        needs: variables_of(holds.arguments.clone()),
                        wants: Vec::new(),
                        asks: Vec::new(),
                        binds: Vec::new(),
                        grows: false,
                    });
                let chain = self.branch(line.rule, chain.collect(), &passed);
                self.add_chain_helper(
                    holds.name,
                    Purpose::LineHolds,
                    Some(self.branch(line.rule, conditions, &holds)),
                );
                self.add_chain_helper(passed.name, Purpose::LinesPassed, Some(chain));
            }
        }
        self.knowledge.decisions = decisions;
    }

    fn branch(&self, rule: RuleId, steps: Vec<Step>, head: &Atom) -> Clause {
        let identity = variables_of(head.arguments.clone());
        let inputs =
            schedule(&steps, vec![false; self.knowledge[rule].variables.len()], &identity).inputs;
        let conclusion = Conclusion { statement: head.clone(), certainty: Certainty::TRUE };
        Clause {
            is_branch: true,
            identity,
            direction: Direction::OnDemand,
            inputs,
            ..Clause::new(rule, steps, vec![conclusion])
        }
    }

    fn add_chain_helper(&mut self, name: Symbol, purpose: Purpose, branch: Option<Clause>) {
        let id = ClauseId(self.knowledge.clauses.len() as u32);
        let branches = Vec::from_iter(branch.as_ref().map(|_| id));
        self.knowledge.clauses.extend(branch);
        self.knowledge.helpers.insert(name, Helper { branches, quorum: 1, purpose: Some(purpose) });
    }
}
