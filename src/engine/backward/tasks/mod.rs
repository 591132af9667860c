//! The AND/OR tree of what is still to be found out, read off the network a node at a time.
//!
//! A belief is settled by any of the rules that could still move it, or by its question. A rule is
//! settled by its open premises.

mod beliefs;

use std::cmp::Ordering;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::concern::Concern;
use crate::engine::bounds::Bounds;
use crate::engine::matcher::{Read, Reader, Token, View, is_bracket};
use crate::engine::memory::{AttributeId, BeliefId};
use crate::engine::network::{Network, TokenId};
use crate::knowledge::{Certainty, ClauseId, KnowledgeBase, Negation, StepKind};
use crate::term::{Atom, Bindings};

/// Of the open answers to one pattern, only a thorough search looks at more than this many.
const MAX_ANSWERS: usize = 2_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Task {
    /// Settle a belief, as a clause reads it.
    Belief(BeliefId, Option<ClauseId>),
    /// Settle one statement of a bracket.
    Bracket(BracketId),
    /// Settle each answer of a goal, or each member of an aggregate.
    EachAnswer(PatternId),
    /// Settle whether any answer is true, as a clause reads it.
    AnyAnswer(PatternId, ClauseId),
    /// Settle whether a value of a `single` attribute is certain, and so rules out the others.
    Rivals(AttributeId),
    Try(TokenRef),
    Ask(AttributeId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct PatternId(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct BracketId(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum TokenRef {
    Stored(TokenId),
    /// One that the network does not store, and that this search has found by a join.
    Found(u32),
}

/// A token, and the place of its premise that is awaited.
pub(super) type Awaiting = (TokenRef, usize);

pub(super) type Tasks = Vec<(Task, Concern)>;

pub(super) struct Tree<'a> {
    pub knowledge: &'a KnowledgeBase,
    pub network: &'a Network,
    pub reader: Reader<'a>,
    /// Whether to look past a rule's first open premise, where that leads only back into a loop.
    pub thorough: bool,
    patterns: Vec<Atom>,
    pattern_ids: FxHashMap<Atom, PatternId>,
    /// Each with how many tokens have the same conclusion.
    found: Vec<(Token, usize)>,
    brackets: Vec<(Bounds, Vec<TokenRef>)>,
    /// By the call, and the statement that answers it.
    bracket_ids: FxHashMap<(Atom, Atom), BracketId>,
    /// For a belief of a loop, its unstored tokens, each with the `cf` of its conclusion.
    unstored: FxHashMap<BeliefId, Vec<(TokenRef, Certainty)>>,
}

impl<'a> Tree<'a> {
    pub fn new(network: &'a Network) -> Self {
        let (patterns, pattern_ids, found, brackets, bracket_ids, unstored) = Default::default();
        let (knowledge, reader) =
            (&*network.matcher.knowledge, Reader::new(&network.matcher, network.limits.work));
        Self {
            knowledge,
            network,
            reader,
            thorough: false,
            patterns,
            pattern_ids,
            found,
            brackets,
            bracket_ids,
            unstored,
        }
    }

    pub fn intern(&mut self, pattern: Atom) -> PatternId {
        *self.pattern_ids.entry(pattern).or_insert_with_key(|pattern| {
            self.patterns.push(pattern.clone());
            PatternId(self.patterns.len() as u32 - 1)
        })
    }

    pub fn keep(&mut self, token: Token) -> TokenRef {
        self.keep_among(token, 1)
    }

    fn keep_among(&mut self, token: Token, siblings: usize) -> TokenRef {
        self.found.push((token, siblings));
        TokenRef::Found(self.found.len() as u32 - 1)
    }

    #[inline]
    pub fn token(&self, token: TokenRef) -> &Token {
        match token {
            TokenRef::Stored(id) => &self.network.matches.tokens[id].token,
            TokenRef::Found(number) => &self.found[number as usize].0,
        }
    }

    /// How many matches have had the same conclusion as a token, that one among them.
    pub fn siblings(&self, token: TokenRef) -> usize {
        let (matches, memory) = (&self.network.matches, &self.network.matcher.memory);
        match token {
            TokenRef::Found(number) => self.found[number as usize].1,
            TokenRef::Stored(id) => {
                let evidence = matches[matches.tokens[id].of]
                    .conclusions
                    .first()
                    .and_then(|&belief| memory.evidence(belief));
                evidence.map_or(1, |evidence| evidence.support_count.max(1) as usize)
            }
        }
    }

    fn bracket(&mut self, call: Atom, statement: Atom) -> BracketId {
        let key = (call, statement);
        self.bracket_ids.get(&key).copied().unwrap_or_else(|| {
            let member = self.reader.member(&key.0, &key.1, View::POSSIBLE);
            let siblings = self.knowledge.helpers[&key.0.name].branches.len();
            let tokens =
                member.tokens.into_iter().map(|token| self.keep_among(token, siblings)).collect();
            self.brackets.push((member.bounds, tokens));
            *self.bracket_ids.entry(key).or_insert(BracketId(self.brackets.len() as u32 - 1))
        })
    }

    /// The tasks that settle the answers of a pattern whose bounds are still apart, with those bounds.
    fn open_answers(
        &mut self,
        pattern: PatternId,
        reader: Option<ClauseId>,
    ) -> Vec<(Task, Bounds)> {
        let (matcher, call) = (&self.network.matcher, self.patterns[pattern.0 as usize].clone());
        let most = if self.thorough { usize::MAX } else { MAX_ANSWERS };
        if self
            .knowledge
            .helpers
            .get(&call.name)
            .is_some_and(|helper| is_bracket(self.knowledge, helper))
        {
            let open = self.reader.members(&call, View::POSSIBLE, most, |token| {
                token.bounds.low != token.bounds.high
            });
            let brackets: Vec<BracketId> = open
                .into_iter()
                .map(|member| self.bracket(call.clone(), member.statement))
                .collect();
            return brackets
                .into_iter()
                .map(|id| (Task::Bracket(id), self.brackets[id.0 as usize].0))
                .collect();
        }
        if matcher
            .memory
            .find_table(call.predicate())
            .is_none_or(|table| !matcher.memory[table].has_had_doubt())
        {
            return Vec::new();
        }
        let seen = |id: BeliefId| {
            reader.map_or(matcher.memory.bounds(id), |reader| {
                matcher.bounds_seen_by(id, &self.knowledge[reader])
            })
        };
        let answers = matcher.memory.matching(&call).map(|id| (Task::Belief(id, reader), seen(id)));
        // Those with stored matches cost no join, so need not be held to a number.
        let mut left = most;
        let is_taken = |(task, _): &(Task, Bounds)| {
            left -= usize::from(
                left > 0
                    && matches!(task, Task::Belief(id, _) if matcher.memory.evidence(*id).is_none()),
            );
            left > 0
        };
        answers.filter(|(_, bounds)| bounds.low != bounds.high).take_while(is_taken).collect()
    }

    /// The bounds of "some answer is true".
    fn any_answer(&mut self, pattern: PatternId, reader: ClauseId) -> Bounds {
        let (matcher, call) = (&self.network.matcher, &self.patterns[pattern.0 as usize]);
        match self
            .knowledge
            .helpers
            .get(&call.name)
            .is_some_and(|helper| is_bracket(self.knowledge, helper))
        {
            true => self
                .reader
                .members(call, View::POSSIBLE, usize::MAX, |_| true)
                .iter()
                .fold(Bounds::FALSE, |any, member| any.or(member.bounds)),
            false => matcher.memory.matching(call).fold(Bounds::FALSE, |any, id| {
                any.or(matcher.bounds_seen_by(id, &self.knowledge[reader]))
            }),
        }
    }

    /// Adds the rules to try, and the questions to ask, that could do a task.
    pub fn alternatives(&mut self, task: Task, concern: Concern, tasks: &mut Tasks) {
        let network = self.network;
        match task {
            Task::Belief(id, reader) => self.ways_to_settle(id, reader, concern, tasks),
            Task::Bracket(id) => {
                let (whole, tokens) = &self.brackets[id.0 as usize];
                if let Some(concern) = concern.left_open_by(*whole) {
                    self.try_tokens(tokens, concern, *whole, tasks);
                }
            }
            Task::EachAnswer(pattern) => {
                self.open_answers(pattern, None)
                    .into_iter()
                    .for_each(|(answer, _)| self.alternatives(answer, concern, tasks));
                // The rivals are these same answers.
                let pattern = &self.patterns[pattern.0 as usize];
                tasks.retain(|(task, _)| concern != Concern::STRENGTH || !matches!(task, Task::Rivals(id) if network.attributes[*id].values == *pattern));
            }
            Task::AnyAnswer(pattern, reader) => {
                let whole = self.any_answer(pattern, reader);
                for (answer, bounds) in self.open_answers(pattern, Some(reader)) {
                    concern
                        .left_open_by(bounds.within(whole))
                        .into_iter()
                        .for_each(|concern| self.alternatives(answer, concern, tasks));
                }
            }
            Task::Rivals(attribute) => {
                let contenders = network
                    .values_of(attribute)
                    .filter(|(_, evidence)| evidence.own.high == Certainty::TRUE);
                contenders
                    .for_each(|(id, _)| self.own_evidence(id, Concern::STRENGTH, true, tasks));
            }
            Task::Try(_) | Task::Ask(_) => {}
        }
    }

    /// What is still wanted of a token's premise, if that could change what the token gives.
    #[inline]
    pub fn concern_for(&self, (token, awaited): Awaiting, concern: Concern) -> Option<Concern> {
        let token = self.token(token);
        concern.left_open_by(token.premises[awaited].bounds.within(token.bounds))
    }

    /// The task for such a premise.
    pub fn open_premise(
        &mut self,
        (tried, awaited): Awaiting,
        concern: Concern,
    ) -> Option<(Task, Concern)> {
        let concern = self.concern_for((tried, awaited), concern)?;
        let (knowledge, memory, token) =
            (self.knowledge, &self.network.matcher.memory, self.token(tried));
        let (clause, premise) = (token.clause, &token.premises[awaited]);
        let reader = Some(clause).filter(|&clause| knowledge[clause].has_own_view());
        Some(match (&knowledge[clause].steps[premise.step as usize].kind, premise.read) {
            (StepKind::Aggregate(aggregate), Read::Belief(result)) => {
                let key =
                    &self.network.matcher.calls.marked(*memory.tuple(result).last()?)?.arguments;
                let mut bindings = Bindings::unbound(aggregate.subject.variable_count());
                bindings.match_terms(&aggregate.subject.arguments, key);
                let members = self.intern(bindings.instantiate(&aggregate.subject).canonical());
                (
                    Task::EachAnswer(members),
                    if aggregate.ignores_unknown { Concern::TRUTH } else { Concern::MEMBERSHIP },
                )
            }
            (_, Read::Belief(id)) => (Task::Belief(id, reader), concern),
            (StepKind::Match(pattern), Read::Bracket(_)) => (
                Task::Bracket(
                    self.bracket(token.call_of(premise, pattern), token.conclusion(pattern)),
                ),
                concern,
            ),
            (StepKind::Absent(negation, pattern), Read::Absence) => {
                let (call, concern) = (
                    token.call_of(premise, pattern),
                    if *negation == Negation::Not { concern.mirrored() } else { Concern::TRUTH },
                );
                // A lone answer is the same task whoever wants it, so that the rules that need it can be counted together.
                let answers: SmallVec<[BeliefId; 2]> = memory.matching(&call).take(2).collect();
                match answers[..] {
                    [only]
                        if reader.is_none()
                            && knowledge
                                .helpers
                                .get(&call.name)
                                .is_none_or(|helper| !is_bracket(knowledge, helper)) =>
                    {
                        (Task::Belief(only, None), concern)
                    }
                    _ => (Task::AnyAnswer(self.intern(call), clause), concern),
                }
            }
            _ => return None,
        })
    }

    /// Adds the tokens that could still make a difference, within the bounds of the `whole`.
    fn try_tokens(&self, tokens: &[TokenRef], concern: Concern, whole: Bounds, tasks: &mut Tasks) {
        for &token in tokens {
            tasks.extend(
                concern
                    .left_open_by(self.token(token).bounds.within(whole))
                    .map(|concern| (Task::Try(token), concern)),
            );
        }
    }

    /// Rules by priority, then as written, and the matches of one rule in the order of their facts.
    /// A question comes after the rules that might make it needless.
    pub fn written_order(&self, left: Task, right: Task) -> Ordering {
        let (Task::Try(left), Task::Try(right)) = (left, right) else {
            let place = |task| (matches!(task, Task::Ask(_)), matches!(task, Task::Rivals(_)));
            return place(left).cmp(&place(right));
        };
        let priority = |token: &Token| {
            let formula = self.knowledge.rule_of(token.clause).priority.as_ref();
            formula
                .and_then(|formula| formula.number(&token.bindings).ok().flatten())
                .map_or(0.0, |number| number.as_f64())
        };
        let places = |token: TokenRef| {
            let token = self.token(token);
            let rows = token.premises.iter().map_while(|premise| match premise.read {
                Read::Belief(id) => Some(id.row.0),
                Read::Item(place) => Some(place),
                Read::Absence | Read::Undecided => Some(0),
                Read::Bracket(free) => free.is_empty().then_some(0),
            });
            (token.origin.map(|origin| origin.call), rows.collect::<SmallVec<[u32; 8]>>())
        };
        let serial = |token: TokenRef| match token {
            TokenRef::Stored(id) => self.network.matches.tokens[id].serial,
            TokenRef::Found(number) => number.into(),
        };
        (priority(self.token(right)).total_cmp(&priority(self.token(left))))
            .then(self.token(left).clause.cmp(&self.token(right).clause))
            .then_with(|| places(left).cmp(&places(right)))
            .then_with(|| serial(left).cmp(&serial(right)))
    }
}
