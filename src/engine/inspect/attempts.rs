//! How the conditions of a rule have fared, whether or not it applies.

use super::{MAX_SHOWN, MAX_STEPS};
use crate::engine::bounds::Bounds;
use crate::engine::matcher::{End, Read, Reader, Token, View, is_bracket};
use crate::engine::{Engine, Trial};
use crate::knowledge::{ClauseId, Decision, Fault, Line, Purpose, RuleId, Step, StepKind};
use crate::term::{Atom, Bindings, Term, Variable};

/// One way of applying a rule, however far it got.
#[derive(Clone)]
pub(crate) struct Attempt {
    pub rule: RuleId,
    /// The rule's own clause, or one of its branches.
    pub clause: ClauseId,
    pub bindings: Bindings,
    /// One for each condition, and a last for what the conclusions look up.
    pub findings: Vec<Finding>,
    pub bounds: Bounds,
}

/// How one condition fared.
#[derive(Clone, Default)]
pub(crate) struct Finding {
    /// None if it was not tried: an earlier one failed, or it waits for a value.
    pub bounds: Option<Bounds>,
    pub readings: Vec<Reading>,
    pub fault: Option<Fault>,
}

/// What a condition looked at. All but the first hold the pattern that it looked for.
#[derive(Clone)]
pub(crate) enum Reading {
    Belief(Instance),
    Absence(Atom),
    Aggregate(Atom),
    /// Nothing that could be true matches.
    Missing(Atom),
}

/// A statement that answers a pattern: one of the author's, or one of a helper.
#[derive(Clone)]
pub(crate) struct Instance {
    pub statement: Atom,
    pub bounds: Bounds,
    /// For a helper: the call that it answers, or the tokens that give it if they have been found.
    call: Option<Atom>,
    tokens: Vec<Token>,
}

/// Keeps the token that has come nearest to matching, with how many premises it has met.
#[derive(Default)]
struct Nearest(Option<(Token, (bool, usize, u32))>);

impl Nearest {
    /// Says whether there could be a nearer one.
    fn offer(&mut self, token: &Token) -> bool {
        let standing = token.premises.iter().take_while(|premise| !premise.bounds.is_false());
        let met = standing.filter(|premise| premise.bounds.is_true()).count();
        let nearness = (token.is_match() && token.bounds.may_be_true(), met, token.position);
        if self.0.as_ref().is_none_or(|(_, best)| nearness > *best) {
            self.0 = Some((token.clone(), nearness));
        }
        !(token.is_match() && token.bounds.is_true())
    }

    fn found(self) -> Option<(Token, usize)> {
        self.0.map(|(token, (_, met, _))| (token, met))
    }
}

impl Engine {
    fn reader(&self) -> Reader<'_> {
        Reader::new(&self.network.matcher, MAX_STEPS)
    }

    /// The token of a rule that came nearest to matching, with how many premises it has met. With a
    /// `conclusion`, only tokens that could give it are considered.
    pub fn nearest_token(
        &self,
        rule: RuleId,
        conclusion: Option<(usize, &Atom)>,
    ) -> Option<(Token, usize)> {
        let conclusions = &self.knowledge[self.knowledge[rule].clause].conclusions;
        self.nearest_to(
            rule,
            conclusion.map(|(place, wanted)| (&conclusions[place].statement, wanted)),
        )
    }

    /// The same, among the tokens in which the first of two statements could be the second.
    pub fn nearest_to(&self, rule: RuleId, aim: Option<(&Atom, &Atom)>) -> Option<(Token, usize)> {
        let (mut reader, mut nearest) = (self.reader(), Nearest::default());
        let join = reader.query(self.knowledge[rule].clause, View::All);
        aim.is_none_or(|(pattern, wanted)| join.expect(&pattern.arguments, &wanted.arguments))
            .then_some(())?;
        reader.each(|token| {
            aim.is_some_and(|(pattern, wanted)| !token.bindings.clone().match_atom(pattern, wanted))
                || nearest.offer(token)
        });
        nearest.found()
    }

    /// The bounds of the whole condition, for a token that may have stopped short of its end.
    pub fn outlook(&self, token: &Token) -> Bounds {
        if token.is_match() { token.bounds } else { Bounds::FALSE }
    }

    pub fn attempt(&self, token: &Token) -> Attempt {
        let (matcher, clause) = (&self.network.matcher, &self.knowledge[token.clause]);
        let count = self.knowledge[clause.rule].conditions.len();
        let place = |step: &Step| step.condition.map_or(count, |condition| condition as usize);
        let mut findings =
            vec![Finding { bounds: Some(Bounds::TRUE), ..Finding::default() }; count + 1];
        for premise in &token.premises {
            let step = &clause.steps[premise.step as usize];
            let finding = &mut findings[place(step)];
            finding.bounds = finding.bounds.map(|bounds| bounds.and(premise.bounds));
            let instance = |statement, call| {
                Reading::Belief(Instance {
                    statement,
                    bounds: premise.bounds,
                    call,
                    tokens: Vec::new(),
                })
            };
            finding.readings.extend(match (&step.kind, premise.read) {
                (StepKind::Aggregate(aggregate), Read::Belief(_)) => Some(Reading::Aggregate(
                    token.bindings.instantiate(&aggregate.subject).canonical(),
                )),
                (_, Read::Belief(id)) => Some(instance(matcher.memory.statement(id), None)),
                (StepKind::Match(pattern), Read::Bracket(_)) => {
                    Some(instance(token.conclusion(pattern), Some(token.call_of(premise, pattern))))
                }
                (StepKind::Absent(_, pattern), Read::Absence) => {
                    Some(Reading::Absence(token.call_of(premise, pattern)))
                }
                _ => None,
            });
        }
        let bindings = if token.end == End::Withheld {
            token.concluding(&self.knowledge, &matcher.calls).bindings.clone()
        } else {
            token.bindings.clone()
        };
        for (position, &number) in (0..).zip(token.written_order(&self.knowledge)) {
            let step = &clause.steps[number as usize];
            let finding = &mut findings[place(step)];
            let mut read =
                step.needs.iter().chain(&step.binds).map(|&variable| bindings.value(variable));
            match &token.end {
                End::Failed if position == token.position => {
                    (finding.bounds, finding.fault) =
                        (Some(Bounds::FALSE), token.fault.as_deref().cloned())
                }
                End::Missing if position == token.position => {
                    let reading = if matches!(step.kind, StepKind::Aggregate(_)) {
                        Reading::Aggregate
                    } else {
                        Reading::Missing
                    };
                    finding.bounds = Some(Bounds::FALSE);
                    finding.readings.extend(
                        step.pattern()
                            .map(|pattern| reading(bindings.instantiate(pattern).canonical())),
                    );
                }
                _ if position >= token.position || read.any(Term::has_wild) => {
                    finding.bounds = finding.bounds.filter(|bounds| !bounds.is_true())
                }
                _ => {}
            }
        }
        Attempt {
            rule: clause.rule,
            clause: token.clause,
            bindings,
            findings,
            bounds: self.outlook(token),
        }
    }

    /// The statements that match a pattern, whatever their truth.
    pub fn answers<'a>(&'a self, pattern: &'a Atom) -> impl Iterator<Item = Instance> + 'a {
        let has_no_table = self
            .knowledge
            .helpers
            .get(&pattern.name)
            .is_some_and(|helper| is_bracket(&self.knowledge, helper));
        let members = if has_no_table {
            self.reader().members(pattern, View::All, MAX_SHOWN, |_| true)
        } else {
            Vec::new()
        };
        let rows = self.memory().matching(pattern).take_while(move |_| !has_no_table);
        let members = members.into_iter().map(|member| Instance {
            statement: member.statement,
            bounds: member.bounds,
            call: None,
            tokens: member.tokens,
        });
        members.chain(rows.map(|id| Instance {
            statement: self.statement(id),
            bounds: self.bounds(id),
            call: None,
            tokens: Vec::new(),
        }))
    }

    /// For a call of a helper, the attempt at each branch that came nearest.
    pub fn branches(&self, call: &Atom) -> Vec<Attempt> {
        let mut reader = self.reader();
        let nearest = |&branch: &ClauseId| {
            let mut nearest = Nearest::default();
            reader.query(branch, View::All);
            reader.each_for(call, |token| nearest.offer(token));
            nearest.found().map(|(token, _)| self.attempt(&token))
        };
        self.knowledge.helpers[&call.name].branches.iter().filter_map(nearest).collect()
    }

    /// For a statement of a helper, the best attempt at each branch that matched.
    pub fn matched_branches(&self, helper: &Instance) -> Vec<Attempt> {
        let mut tokens = helper.tokens.clone();
        if tokens.is_empty() {
            let mut free = (helper.statement.variable_count()..)
                .map(|number| Term::variable(Variable(number)));
            let arguments = helper
                .statement
                .arguments
                .iter()
                .map(|&value| free.next().filter(|_| value.has_wild()).unwrap_or(value));
            let call =
                helper.call.clone().unwrap_or_else(|| Atom::new(helper.statement.name, arguments));
            tokens = self.reader().member(&call, &helper.statement, View::All).tokens;
        }
        let stronger = |best: &'_ Token, next: &Token| {
            (next.bounds.low, next.bounds.high) > (best.bounds.low, best.bounds.high)
        };
        let branches = tokens.chunk_by(|a, b| a.clause == b.clause);
        branches
            .filter_map(|branch| {
                branch.iter().reduce(|best, next| if stronger(best, next) { next } else { best })
            })
            .map(|token| self.attempt(token))
            .collect()
    }

    /// The place among its rule's conditions of the one that a trial awaits, unless the trial is
    /// of a branch inside a condition. A line that waits for an earlier one is not being tried yet;
    /// that earlier one is.
    pub fn awaited_condition(&self, trial: &Trial) -> Option<usize> {
        let clause = &self.knowledge[trial.token.clause];
        let (rule, step) = (
            &self.knowledge[clause.rule],
            &clause.steps[trial.token.premises[trial.awaited].step as usize],
        );
        let is_line =
            || self.knowledge.purpose(&clause.conclusions[0].statement) == Some(Purpose::LineHolds);
        let is_guard = step.pattern().is_some_and(|pattern| self.knowledge.is_guard(pattern));
        ((!clause.is_branch || is_line()) && !is_guard)
            .then(|| step.condition.map_or(rule.conditions.len(), |number| number as usize))
    }

    /// How the conditions of a line of a decision have fared, whatever the earlier lines say.
    /// `bindings` are those of any line, for the values of the key.
    pub fn attempt_at_line(
        &self,
        decision: &Decision,
        line: &Line,
        bindings: &Bindings,
    ) -> Option<Attempt> {
        let call = bindings.instantiate(&decision.holds(line)).canonical();
        self.network.matcher.is_called(&call).then(|| self.branches(&call).pop())?
    }

    /// The author's statements that `steps` look at, through any brackets.
    pub fn patterns_read<'a>(
        &'a self,
        steps: impl DoubleEndedIterator<Item = &'a Step>,
    ) -> Vec<Atom> {
        let (mut pending, mut patterns) = (steps.rev().collect::<Vec<&Step>>(), Vec::new());
        while let Some(step) = pending.pop() {
            let Some(pattern) = step.pattern() else { continue };
            match self.knowledge.helpers.get(&pattern.name) {
                Some(_) if self.knowledge.is_guard(pattern) => {}
                Some(helper) => pending.extend(
                    helper.branches.iter().flat_map(|&clause| &self.knowledge[clause].steps).rev(),
                ),
                None => patterns.push(pattern.clone()),
            }
        }
        patterns
    }
}
