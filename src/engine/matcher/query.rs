//! Questions put to the matcher by those who change nothing: searches, explanations and panes.
//! What the engine has not stored, these find again.

use rustc_hash::FxHashMap;

use super::join::{Join, Suspicion, View};
use super::program::entry;
use super::state::Matcher;
use super::token::{Premise, Read, Token};
use crate::engine::bounds::Bounds;
use crate::engine::memory::TimeTag;
use crate::knowledge::ClauseId;
use crate::term::{Atom, Term};

/// A join that is held to a number of steps for each query.
pub(in crate::engine) struct Reader<'a> {
    pub matcher: &'a Matcher,
    pub join: Join,
    max_steps: u64,
    /// The first clause whose query ran out of steps.
    pub cut_off: Option<ClauseId>,
}

/// One statement of a helper, with the tokens of the branches that give it.
#[derive(Clone)]
pub(in crate::engine) struct Member {
    pub statement: Atom,
    pub bounds: Bounds,
    pub tokens: Vec<Token>,
}

impl<'a> Reader<'a> {
    pub fn new(matcher: &'a Matcher, max_steps: u64) -> Self {
        Self { matcher, join: Join::default(), max_steps, cut_off: None }
    }

    /// Turns to `clause`, and gives the join, to be told what to expect.
    pub fn query(&mut self, clause: ClauseId, view: View) -> &mut Join {
        let join = &mut self.join;
        join.prepare(self.matcher, clause, view);
        join.guarded_from = join.guarded_from.map(|_| u32::MAX);
        join.report = Default::default();
        (join.pause_at, join.max_steps) = (self.max_steps, self.max_steps);
        join
    }

    /// Visits the tokens of the query, for whatever its clause runs for, while `visit` says to go on.
    pub fn each(&mut self, mut visit: impl FnMut(&Token) -> bool) {
        for origin in self.join.origins(self.matcher) {
            self.join.report.steps += 1;
            self.join.start(self.matcher, origin);
            if !self.drain(&mut visit) {
                return;
            }
        }
    }

    /// The same for a branch, as its helper is called by `call`.
    pub fn each_for(&mut self, call: &Atom, mut visit: impl FnMut(&Token) -> bool) {
        self.join.start_with(
            &entry(&self.matcher.knowledge, self.join.token.clause, 0).arguments,
            &call.arguments,
        );
        self.drain(&mut visit);
    }

    fn drain(&mut self, visit: &mut impl FnMut(&Token) -> bool) -> bool {
        while self.join.advance(self.matcher) {
            if !visit(&self.join.token) {
                return false;
            }
        }
        if !self.join.is_finished() {
            self.cut_off.get_or_insert(self.join.token.clause);
        }
        self.join.is_finished()
    }

    /// Visits the tokens by which a conclusion of `clause` is exactly `statement`.
    pub fn each_concluding(
        &mut self,
        conclusion: usize,
        statement: &Atom,
        mut visit: impl FnMut(&Token) -> bool,
    ) {
        let matcher = self.matcher;
        let head = &matcher.knowledge[self.join.token.clause].conclusions[conclusion].statement;
        if self.join.expect(&head.arguments, &statement.arguments) {
            self.each(|token| {
                token.concluding(&matcher.knowledge, &matcher.calls).conclusion(head) != *statement
                    || visit(token)
            });
        }
    }

    /// The first `most` statements that answer a call of a helper by a token that is `wanted`.
    pub fn members(
        &mut self,
        call: &Atom,
        view: View,
        most: usize,
        wanted: impl Fn(&Token) -> bool,
    ) -> Vec<Member> {
        self.gather(call, None, view, most, wanted)
    }

    /// One of them, with all its tokens.
    pub fn member(&mut self, call: &Atom, statement: &Atom, view: View) -> Member {
        let nothing =
            || Member { statement: statement.clone(), bounds: Bounds::FALSE, tokens: Vec::new() };
        self.gather(call, Some(statement), view, 1, |_| true).pop().unwrap_or_else(nothing)
    }

    fn gather(
        &mut self,
        call: &Atom,
        only: Option<&Atom>,
        view: View,
        most: usize,
        wanted: impl Fn(&Token) -> bool,
    ) -> Vec<Member> {
        const MAX_TOKENS: usize = 10_000;
        let knowledge = &self.matcher.knowledge;
        let (helper, mut members, mut places) =
            (&knowledge.helpers[&call.name], Vec::<Member>::new(), FxHashMap::default());
        for &branch in &helper.branches {
            let (head, join) = (entry(knowledge, branch, 0), self.query(branch, view));
            if only.is_some_and(|only| !join.expect(&head.arguments, &only.arguments)) {
                continue;
            }
            self.join.spread_hints(self.matcher);
            self.each_for(call, |token| {
                if !token.is_match() || !wanted(token) {
                    return true;
                }
                let mut statement = token.conclusion(head);
                if let Some(only) = only {
                    // What a later step has bound is still a variable here.
                    if !statement
                        .arguments
                        .iter()
                        .zip(&only.arguments)
                        .all(|(a, b)| a == b || !a.is_ground())
                    {
                        return true;
                    }
                    statement = only.clone();
                }
                let place = *places.entry(statement.clone()).or_insert(members.len());
                if place == members.len() && place < most {
                    members.push(Member { statement, bounds: Bounds::FALSE, tokens: Vec::new() });
                }
                let Some(member) = members.get_mut(place) else { return false };
                member.tokens.push(token.as_written());
                member.tokens.len() < MAX_TOKENS
            });
        }
        for member in &mut members {
            let best = |tokens: &[Token]| {
                tokens.iter().fold(Bounds::FALSE, |best, token| best.or(token.bounds))
            };
            let by_branch: Vec<Bounds> =
                member.tokens.chunk_by(|a, b| a.clause == b.clause).map(best).collect();
            member.bounds = Bounds::nth_best(&by_branch, helper.quorum);
        }
        members
    }

    /// The bracket that a premise of `token` has read, if it has read one.
    pub fn bracket_of(&mut self, token: &Token, premise: &Premise, view: View) -> Option<Member> {
        let pattern =
            self.matcher.knowledge[token.clause].steps[premise.step as usize].pattern()?;
        matches!(premise.read, Read::Bracket(_)).then(|| {
            self.member(&token.call_of(premise, pattern), &token.conclusion(pattern), view)
        })
    }

    /// The time tag of a premise. An absence has none; an `or` has that of the true branch that
    /// `pick` chooses.
    pub fn tag_of(
        &mut self,
        token: &Token,
        premise: &Premise,
        pick: fn(TimeTag, TimeTag) -> TimeTag,
    ) -> Option<TimeTag> {
        let memory = &self.matcher.memory;
        let member = match premise.read {
            Read::Belief(id) => return memory.tag(id),
            _ => self.bracket_of(token, premise, View::TRUE)?,
        };
        let mut newest = |branch: &Token| {
            branch
                .premises
                .iter()
                .filter_map(|premise| self.tag_of(branch, premise, pick))
                .max()
                .unwrap_or_default()
        };
        member.tokens.iter().map(&mut newest).reduce(pick).filter(|tag| tag.0 > 0)
    }

    /// Whether the clause, taken in the written order, meets a fault that a plan has met.
    pub fn confirms(&mut self, suspicion: &Suspicion) -> bool {
        let (matcher, token) = (self.matcher, &suspicion.token);
        let join = self.query(token.clause, View::TRUE);
        join.guarded_from = None;
        join.expect_bindings(matcher, &token.bindings);
        join.start(matcher, token.origin);
        self.drain(&mut |_| true);
        self.join.report.faults.iter().any(|fault| fault.span == suspicion.span)
    }
}

impl Member {
    pub fn value(&self, column: usize) -> Term {
        self.statement.arguments[column]
    }
}
