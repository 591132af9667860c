//! Turns tokens into support for their conclusions, and takes it away again. A token that is simply
//! true leaves only a witness with its conclusion; any other is stored, and revised as its premises change.

use super::Network;
use super::matches::TokenId;
use super::queue::{Phase, Work};
use crate::engine::arena::hash;
use crate::engine::bounds::Bounds;
use crate::engine::limits::{Budget, STEPS_IN_UPDATE};
use crate::engine::matcher::{ClauseInfo, End, Head, Join, Token, Unstored};
use crate::engine::memory::{BeliefId, MatchId, Reason, Support};
use crate::knowledge::{Certainty, Clause, ClauseId, Level, RuleKind};
use crate::term::Term;

impl Network {
    /// Acts on a token that is not false. It fires if it is true and `is_news`.
    #[inline]
    pub(super) fn take_token(
        &mut self,
        info: &ClauseInfo,
        token: &Token,
        is_news: bool,
        budget: &mut Budget,
    ) {
        let can_go_unstored = token.end == End::Complete
            && match info.unstored {
                Unstored::All => true,
                Unstored::Certain => token.bounds == Bounds::TRUE,
                Unstored::None => false,
            }
            && !(self.matches.has_any(token.clause) && self.is_stored(token));
        let is_true = token.bounds.is_true();
        let fingerprint = if is_true { self.fingerprint(info, token) } else { None };
        let has_fired = fingerprint.is_some_and(|fingerprint| self.counted.contains(&fingerprint));
        let fires = is_news && is_true && info.is_deduction && !has_fired;
        let Clause { rule, level, .. } = self.matcher.knowledge[token.clause];
        if !can_go_unstored || fires && !self.has_turn(level, budget) {
            return self.store(token, is_news && !has_fired, Some(budget));
        }
        if let Some(fingerprint) = fingerprint {
            self.counted.insert(fingerprint);
        }
        if !fires || self.count_firing(rule, budget) {
            self.derive(info, token);
        }
    }

    fn is_stored(&self, token: &Token) -> bool {
        self.matches.find_match(token.clause, &token.identity(&self.matcher.knowledge)).is_some()
    }

    /// Whether a deduction on this level may fire at once, with none waiting before it.
    #[inline]
    fn has_turn(&self, level: Level, budget: &Budget) -> bool {
        budget.firings > 0 && !self.queue.has_firings(level)
    }

    #[inline]
    fn fingerprint(&self, info: &ClauseInfo, token: &Token) -> Option<u64> {
        let knowledge = &self.matcher.knowledge;
        (info.may_repeat && info.unstored != Unstored::None && !knowledge[token.clause].is_branch)
            .then(|| hash((token.clause, token.identity(knowledge))))
    }

    /// The row for one of the conclusions of `token`. Either way, its tuple is left in `self.tuple`.
    #[inline(always)]
    fn find_conclusion(&mut self, token: &Token, head: &Head) -> Option<BeliefId> {
        token.fill(&head.pattern, &mut self.tuple);
        self.matcher.memory.find_row(head.table, &self.tuple)
    }

    fn witness<'a>(token: &'a Token, head: &'a Head) -> impl Iterator<Item = Term> + 'a {
        head.witnessed.iter().map(|&variable| token.bindings.value(variable).or_wild())
    }

    #[inline]
    fn is_witness(&self, token: &Token, (place, head): (u32, &Head), belief: BeliefId) -> bool {
        let memory = &self.matcher.memory;
        matches!(memory[belief].reason, Reason::Derived { clause, conclusion } if (clause, conclusion) == (token.clause, place))
            && Self::witness(token, head)
                .zip(memory.witness(belief))
                .all(|(ours, &theirs)| ours == theirs)
    }

    /// Draws the conclusions of a token without storing it.
    #[inline(always)]
    fn derive(&mut self, info: &ClauseInfo, token: &Token) {
        self.clauses[token.clause.0 as usize].has_unstored = true;
        for (place, head) in (0..).zip(&info.heads) {
            let found = self.find_conclusion(token, head);
            if !found.is_some_and(|id| self.matcher.memory[id.table].is_simply_true(id.row)) {
                self.strengthen(token, (place, head), found);
            }
        }
    }

    /// Makes a conclusion, which may be new, at least as strong as `token` says.
    #[inline(never)]
    fn strengthen(&mut self, token: &Token, (place, head): (u32, &Head), found: Option<BeliefId>) {
        let known = found.map_or(Bounds::FALSE, |belief| self.derived(belief));
        let gain = as_contribution(token.bounds, head.certainty);
        if !known.is_weaker_than(gain) {
            return;
        }
        let Some(belief) = found.or_else(|| self.add_conclusion(token.clause, head)) else {
            return;
        };
        if gain.low > known.low {
            let reason = Reason::Derived { clause: token.clause, conclusion: place };
            self.matcher.memory.set_reason(belief, reason, Self::witness(token, head));
        }
        self.set_derived(belief, known.or(gain));
    }

    /// Makes a belief of the tuple that [`Self::find_conclusion`] has just not found.
    #[inline]
    fn add_conclusion(&mut self, clause: ClauseId, head: &Head) -> Option<BeliefId> {
        let tuple = std::mem::take(&mut self.tuple);
        let belief =
            self.allows_growth(&tuple, clause).then(|| self.add_belief(head.table, &tuple));
        self.tuple = tuple;
        belief
    }

    /// Takes back what an unstored token gave, if it may have been the best.
    pub(super) fn withdraw_token(&mut self, info: &ClauseInfo, token: &Token) {
        let is_in_loop = info.unstored == Unstored::All;
        for (place, head) in (0..).zip(&info.heads) {
            let Some(belief) = self.find_conclusion(token, head) else { continue };
            let is_lost = match self.derived(belief) {
                Bounds::TRUE => {
                    token.bounds != Bounds::TRUE && self.is_witness(token, (place, head), belief)
                }
                Bounds::FALSE => false,
                _ => is_in_loop,
            };
            if is_lost {
                self.underive(belief);
            }
        }
        if let Some(fingerprint) = self.fingerprint(info, token).filter(|_| !token.bounds.is_true())
        {
            self.counted.remove(&fingerprint);
        }
        // If it is no longer certain, it has to be stored.
        if !is_in_loop && token.bounds != Bounds::TRUE && token.is_alive(&self.matcher.knowledge) {
            self.queue.push(
                self.level,
                Phase::Match,
                Work::Rematch(token.clause, token.bindings.clone().into()),
            );
        }
    }

    /// Has the clauses that may still conclude a belief look for it.
    pub(super) fn queue_rederiving(&mut self, belief: BeliefId) {
        if !self.matcher.memory[belief.table].schema.is_concluded {
            return;
        }
        let (knowledge, statement) =
            (&self.matcher.knowledge, self.matcher.memory.statement(belief));
        let makers: Vec<(ClauseId, usize)> = match knowledge.helpers.get(&statement.name) {
            Some(helper) => helper.branches.iter().map(|&branch| (branch, 0)).collect(),
            None => knowledge
                .conclusions
                .unifying(&statement)
                .into_iter()
                .map(|entry| entry.1)
                .collect(),
        };
        for (clause, conclusion) in makers {
            let state = &mut self.clauses[clause.0 as usize];
            if state.has_unstored {
                (state.rederiving_cost, state.has_rederived_all) = (0, false);
                self.queue.push(
                    knowledge[clause].level,
                    Phase::Match,
                    Work::Rederive(clause, conclusion as u32, belief),
                );
            }
        }
    }

    fn store(&mut self, token: &Token, is_news: bool, budget: Option<&mut Budget>) {
        if self.matches.has_any(token.clause) && self.matches.find_token(token).is_some() {
            // It has been revised already, as all are before a join.
            return;
        }
        let knowledge = self.matcher.knowledge.clone();
        let concluding = token.concluding(&knowledge, &self.matcher.calls);
        self.steps += 2 * STEPS_IN_UPDATE;
        if !self.allows_growth(&[], token.clause) {
            return;
        }
        let (id, is_new_match) =
            self.matches.add(token.as_written(), concluding.identity(&knowledge));
        let of = self.matches.tokens[id].of;
        if is_new_match {
            self.matches.matches[of].fired = (!is_news
                && token.bounds.is_true()
                && !knowledge[token.clause].conclusions.is_empty())
            .then_some(self.matcher.memory.clock);
            self.conclude(of, &concluding);
        }
        self.revise_match(id, Bounds::FALSE, budget);
    }

    /// Makes a new match a support of each of its conclusions.
    fn conclude(&mut self, id: MatchId, token: &Token) {
        let program = self.matcher.program.clone();
        let count = self.matcher.knowledge[token.clause].conclusions.len() as u32;
        for (conclusion, head) in (0..count).zip(&program.clause(token.clause).heads) {
            let found = self.find_conclusion(token, head);
            let Some(belief) = found.or_else(|| self.add_conclusion(token.clause, head)) else {
                return;
            };
            self.add_support(belief, Support { by: id, conclusion });
        }
        for (conclusion, belief) in (0..).zip(self.matches[id].conclusions.clone()) {
            let support = Support { by: id, conclusion };
            if self.factor(support).is_negative()
                && self.matcher.memory.tuple(belief).iter().any(|value| value.has_wild())
            {
                self.threaten(belief, support);
            }
        }
    }

    /// Brings up to date the stored tokens that agree with what `aimed` expects.
    #[inline]
    pub(super) fn revise_tokens(&mut self, aimed: &Join, budget: Option<&mut Budget>) {
        if self.matches.has_any(aimed.token.clause) {
            self.revise_stored(aimed, budget);
        }
    }

    fn revise_stored(&mut self, aimed: &Join, mut budget: Option<&mut Budget>) {
        let clause = aimed.token.clause;
        let may_repeat = !self.matcher.program.clause(clause).anonymous.is_empty();
        let mut reviser = self.reviser.take().unwrap_or_default();
        (reviser.makes_calls, reviser.max_steps) = (true, self.limits.work_with_margin());
        for id in
            self.matches.agreeing(&self.matcher.knowledge, clause, |term| aimed.expected(term))
        {
            let stored = &mut self.matches.tokens[id];
            let certain = |token: &Token| {
                token
                    .premises
                    .iter()
                    .filter(|premise| may_repeat && premise.bounds == Bounds::TRUE)
                    .fold(0_u64, |set, premise| set | 1 << (premise.step % 64))
            };
            let (old, were_certain) = (stored.bounds(), certain(&stored.token));
            if !reviser.revise(&self.matcher, &mut stored.token) {
                continue;
            }
            stored.is_superseded |=
                stored.token.end == End::StandIn && stored.token.bounds.is_true();
            // A join stops at the first certain row of those that are all alike to it.
            if were_certain & !certain(&stored.token) != 0 {
                self.queue.push(
                    self.level,
                    Phase::Match,
                    Work::Rematch(clause, stored.token.bindings.clone().into()),
                );
            }
            if stored.bounds() != old {
                self.revise_match(id, old, budget.as_deref_mut());
            }
        }

        self.steps += std::mem::take(&mut reviser.report.steps);
        self.reviser = Some(reviser);
    }

    /// Brings a match up to date after one of its tokens has changed from `old`.
    fn revise_match(&mut self, token: TokenId, old: Bounds, budget: Option<&mut Budget>) {
        let (id, has_weakened) = (
            self.matches.tokens[token].of,
            self.matches.tokens[token].bounds().is_weaker_than(old),
        );
        self.matches.rebound(token, has_weakened);
        self.pending.weakened.extend(has_weakened.then_some(token));
        let found = &mut self.matches.matches[id];
        let clause = &self.matcher.knowledge[found.clause];
        let level = clause.level;
        match self.matcher.knowledge[clause.rule].kind {
            _ if !found.is_ready() => {}
            // Only what the author wrote as a rule is seen to fire.
            RuleKind::Deduction if !clause.is_branch => {}
            RuleKind::Constraint(_) if !clause.is_branch => {
                self.pending.suspects.push(super::Contradiction::Constraint(id))
            }
            _ => found.fired = Some(self.matcher.memory.clock),
        }
        let waits = found.is_ready() && !found.conclusions.is_empty();
        let before = found.evidence;
        found.evidence = if waits { before.and(found.bounds) } else { found.bounds };
        if has_weakened || found.evidence != before {
            for belief in found.conclusions.clone() {
                if has_weakened { self.disturb(belief) } else { self.queue_belief(belief) }
            }
        }
        if waits && !self.matches[id].is_queued {
            match budget.filter(|budget| self.has_turn(level, budget)) {
                Some(budget) => self.fire(id, budget),
                None => {
                    self.matches.matches[id].is_queued = true;
                    self.queue.push(level, Phase::Fire, Work::Fire(id));
                }
            }
        }
    }

    pub(super) fn fire(&mut self, id: MatchId, budget: &mut Budget) {
        self.matches.matches[id].is_queued = false;
        if !self.matches[id].is_ready()
            || !self.count_firing(self.matcher.knowledge[self.matches[id].clause].rule, budget)
        {
            return;
        }
        let found = &mut self.matches.matches[id];
        (found.fired, found.evidence) = (Some(self.matcher.memory.clock), found.bounds);
        found.conclusions.clone().into_iter().for_each(|belief| self.weigh_soon(belief));
    }
}

/// What a condition with these bounds gives a conclusion that takes only its best proof.
#[inline]
fn as_contribution(condition: Bounds, factor: Certainty) -> Bounds {
    let end = |certainty: Certainty| match certainty {
        Certainty::TRUE => factor,
        _ if certainty.is_true() => certainty.times(factor),
        _ if certainty.is_false() => Certainty::FALSE,
        _ => Certainty::UNKNOWN,
    };
    Bounds { low: end(condition.low), high: end(condition.high) }
}
