//! Backward chaining: the search from a goal to the next question.
//!
//! The network has already matched every rule as far as it could hold. The search goes from an
//! unsettled belief to the rules that could still move it, and from each to its first unsettled
//! premise, until it comes to a key that can be asked. Many keys can be reached so: [`written`] takes
//! the first, and [`fewest`] the most promising.

mod concern;
mod fewest;
mod goal_stack;
mod history;
mod precedents;
mod tasks;
mod written;

use rustc_hash::FxHashSet;

pub(super) use concern::Concern;
pub(crate) use goal_stack::{GoalStack, Motive, Trial};
pub(crate) use history::QuestionHistory;
pub(crate) use precedents::PastCaseIndex;

use super::Goal;
use super::matcher::{Site, Token, View};
use super::network::Network;
use crate::knowledge::{ClauseId, RuleId};
use crate::term::Atom;
use goal_stack::Fingerprint;
use tasks::{Task, Tree};

/// How to choose among the questions that could be asked next.
#[derive(Clone)]
pub(crate) enum Asking {
    Written,
    Fewest(Option<PastCaseIndex>),
}

pub(super) struct Search<'a> {
    tree: Tree<'a>,
    asking: &'a Asking,
    /// The tokens that were being tried for the last question.
    current: &'a [Fingerprint],
}

/// Where a search can start, and why.
type Start = (Task, Concern, Motive);

impl<'a> Search<'a> {
    pub fn new(network: &'a Network, asking: &'a Asking, current: &'a [Fingerprint]) -> Self {
        Self { tree: Tree::new(network), asking, current }
    }

    /// The clause whose join took too many steps, if one did. Then a question may have been missed.
    pub fn cut_off(&self) -> Option<ClauseId> {
        self.tree.reader.cut_off
    }

    pub fn for_goals(&mut self, goals: &[Goal], has_named_goals: bool) -> Option<GoalStack> {
        let starts = self.starting_points(goals, has_named_goals);
        self.from(&starts).map(|stack| self.after_prerequisites(stack))
    }

    /// A question that would help to settle the instances of `pattern`.
    pub fn for_pattern(&mut self, pattern: &Atom) -> Option<GoalStack> {
        let start = self.start_at(pattern);
        self.from(&[start]).map(|stack| self.after_prerequisites(stack))
    }

    fn start_at(&mut self, pattern: &Atom) -> Start {
        let pattern = pattern.clone().canonical();
        (
            Task::EachAnswer(self.tree.intern(pattern.clone())),
            Concern::STRENGTH,
            Motive::Goal(pattern),
        )
    }

    fn after_prerequisites(&mut self, mut stack: GoalStack) -> GoalStack {
        // What a question names is found before it is asked. Each key has one turn, so this ends.
        let mut deferred = FxHashSet::default();
        while let Some(question) = self.tree.knowledge.question_for(&stack.key) {
            deferred.insert(stack.key.clone());
            let mut stacks = question.prerequisites(&stack.key).into_iter().filter_map(|pattern| {
                let start = self.start_at(&pattern);
                self.from(&[start])
            });
            let Some(earlier) = stacks.find(|earlier| !deferred.contains(&earlier.key)) else {
                break;
            };
            stack = GoalStack { motive: Motive::Wording(stack.key), rationale: None, ..earlier };
        }
        stack
    }

    fn from(&mut self, starts: &[Start]) -> Option<GoalStack> {
        [false, true].into_iter().find_map(|thorough| {
            let (tree, mut seen) = (&mut self.tree, FxHashSet::default());
            tree.thorough = thorough;
            starts.iter().find_map(|&(task, concern, ref motive)| {
                let (attribute, way, rationale) = match self.asking {
                    Asking::Fewest(cases) if !thorough => {
                        fewest::best_question(tree, (task, concern), cases.as_ref(), self.current)?
                    }
                    _ => written::first_question(tree, (task, concern), &mut seen)
                        .map(|(attribute, way)| (attribute, way, None))?,
                };
                Some(GoalStack {
                    key: tree.network.attributes[attribute].inquiry.as_ref()?.key.clone(),
                    motive: motive.clone(),
                    trials: way
                        .into_iter()
                        .map(|(token, awaited)| Trial { token: tree.token(token).clone(), awaited })
                        .collect(),
                    rationale,
                })
            })
        })
    }

    /// What is to be found out, most pressing first.
    fn starting_points(&mut self, goals: &[Goal], has_named_goals: bool) -> Vec<Start> {
        let (knowledge, is_halted) = (self.tree.knowledge, self.tree.network.history.is_halted);
        let (mut pressing, mut idle) = (Vec::new(), Vec::new());
        for rule in
            knowledge.rule_ids().filter(|&rule| knowledge[rule].is_production() && !is_halted)
        {
            for (token, is_pressing) in self.open_matches(rule, has_named_goals) {
                let start =
                    (Task::Try(self.tree.keep(token)), Concern::TRUTH, Motive::Production(rule));
                if is_pressing { pressing.push(start) } else { idle.push(start) }
            }
        }
        for starts in [&mut pressing, &mut idle] {
            starts.sort_by(|a, b| self.tree.written_order(a.0, b.0));
        }
        let urgent = goals.iter().rev().filter(|goal| goal.urgent);
        let goals = urgent.chain(goals.iter().filter(|goal| !goal.urgent && !is_halted));
        pressing
            .into_iter()
            .chain(goals.map(|goal| self.start_at(&goal.pattern)))
            .chain(idle)
            .collect()
    }

    /// The tokens of a production that answers could still make true, and whether each is pressing:
    /// if the rule is a safety check, or its first condition holds.
    fn open_matches(&mut self, rule: RuleId, only_pressing: bool) -> Vec<(Token, bool)> {
        /// Any one of them leads to a question, so there is no need to have them all.
        const MAX_OPEN: usize = 10_000;
        let (knowledge, matcher) = (self.tree.knowledge, &self.tree.network.matcher);
        let (clause, mut has_doubt) = (knowledge[rule].clause, false);
        Site::each(knowledge, &matcher.program, clause, |site, _| {
            has_doubt |= matcher
                .reading(site)
                .is_some_and(|(table, _)| matcher.memory[table].has_had_doubt());
        });
        let (mut open, mut counts) = (Vec::new(), [0; 2]);
        if !has_doubt {
            return open;
        }
        let is_safety_check =
            knowledge[rule].fixed_priority().is_some_and(|priority| priority > 0.0);
        self.tree.reader.query(clause, View::POSSIBLE);
        self.tree.reader.each(|token| {
            if token.bounds.may_be_true() && !token.bounds.is_true() {
                let token = token.as_written();
                // A first condition that is only a test holds once what binds its variables does.
                let last = token.premises.iter().rposition(|premise| {
                    knowledge[clause].steps[premise.step as usize].condition == Some(0)
                });
                let is_pressing = is_safety_check
                    || token
                        .premises
                        .iter()
                        .take(last.unwrap_or(0) + 1)
                        .all(|premise| premise.bounds.is_true());
                counts[usize::from(is_pressing)] += 1;
                open.extend(
                    (is_pressing || !only_pressing && counts[0] <= MAX_OPEN)
                        .then_some((token, is_pressing)),
                );
            }
            counts[1] < MAX_OPEN
        });
        open
    }
}
