//! The matches that are stored: those that are open or uncertain, or wait to fire. A match that is
//! simply true is not, since a join can find it again.

use hashbrown::HashTable;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::engine::arena::{Arena, hash, id};
use crate::engine::bounds::Bounds;
use crate::engine::matcher::Token;
use crate::engine::memory::{BeliefId, MatchId, TimeTag};
use crate::knowledge::{ClauseId, KnowledgeBase};
use crate::term::{Arguments, Term, Variable};

id!(TokenId);

/// The tokens of a clause that agree on its identifying variables. They count once, at the
/// strength of the best.
#[derive(Clone)]
pub(in crate::engine) struct Match {
    pub clause: ClauseId,
    pub identity: Arguments,
    pub tokens: SmallVec<[TokenId; 2]>,
    /// The strongest token, and in a loop the first that was so strong.
    pub proof: TokenId,
    /// The place among the tokens at which one was last found to be as strong as the match.
    last_looked_at: usize,
    pub bounds: Bounds,
    /// Its bounds as evidence. They do not become true until it has fired.
    pub evidence: Bounds,
    /// The belief for each conclusion of the clause, and then those that it threatens.
    pub conclusions: SmallVec<[BeliefId; 2]>,
    /// The clock when it fired, if it has and has held ever since.
    pub fired: Option<TimeTag>,
    pub is_queued: bool,
}

#[derive(Clone)]
pub(in crate::engine) struct Stored {
    pub token: Token,
    pub of: MatchId,
    /// Its place in the order of creation.
    pub serial: u64,
    /// Set once a stand-in has been true, and so has given way to the real tokens. It stays set while a
    /// loop is derived again, or its going and coming would keep that loop from ending.
    pub is_superseded: bool,
}

type TokensByValue = FxHashMap<Term, SmallVec<[TokenId; 2]>>;

/// The stored tokens of one clause. The lists may still name some that have gone.
#[derive(Clone, Default)]
struct ClauseTokens {
    count: usize,
    all: SmallVec<[TokenId; 2]>,
    /// For some variables, the tokens by their value. Those with no definite one are under wild.
    by_value: Vec<(Variable, TokensByValue)>,
}

#[derive(Clone, Default)]
pub(in crate::engine) struct Matches {
    pub matches: Arena<MatchId, Match>,
    pub tokens: Arena<TokenId, Stored>,
    match_table: HashTable<MatchId>,
    token_table: HashTable<TokenId>,
    by_clause: Vec<ClauseTokens>,
    tokens_made: u64,
    /// The room that they take, in facts.
    pub size: usize,
}

impl Match {
    pub fn is_ready(&self) -> bool {
        self.bounds.is_true() && self.fired.is_none()
    }

    /// Whether it stands for any number of matches, whose values are not yet known.
    pub fn is_wild(&self) -> bool {
        self.identity.iter().any(|term| term.has_wild())
    }
}

impl Stored {
    pub fn bounds(&self) -> Bounds {
        if self.is_superseded { Bounds::FALSE } else { self.token.bounds }
    }
}

fn token_hash(token: &Token) -> u64 {
    let reads = token
        .premises
        .iter()
        .fold(0_u64, |sum, premise| sum.wrapping_add(hash((premise.step, premise.read))));
    hash((token.clause, token.origin, &token.bindings, reads))
}

fn is_same(stored: &Token, found: &Token) -> bool {
    let has = |step: u32, read| {
        stored.premises.iter().any(|premise| premise.step == step && premise.read == read)
    };
    let is_in_order = || {
        stored
            .premises
            .iter()
            .zip(&found.premises)
            .all(|(a, b)| (a.step, a.read) == (b.step, b.read))
    };
    (stored.clause, stored.origin, &stored.end, &stored.bindings)
        == (found.clause, found.origin, &found.end, &found.bindings)
        && stored.premises.len() == found.premises.len()
        && (is_in_order() || found.premises.iter().all(|premise| has(premise.step, premise.read)))
}

fn filed_under(token: &Token, variable: Variable) -> Term {
    token.bindings.value(variable).or_wild()
}

fn room_of(token: &Token) -> usize {
    4 + token.premises.len() / 4 + token.bindings.len() as usize / 8
}

impl Matches {
    #[inline]
    pub fn has_any(&self, clause: ClauseId) -> bool {
        self.by_clause.get(clause.0 as usize).is_some_and(|tokens| tokens.count > 0)
    }

    pub fn find_match(&self, clause: ClauseId, identity: &Arguments) -> Option<MatchId> {
        let is_it = |&id: &MatchId| {
            self.matches[id].clause == clause && self.matches[id].identity == *identity
        };
        self.match_table.find(hash((clause, identity)), is_it).copied()
    }

    pub fn find_token(&self, token: &Token) -> Option<TokenId> {
        self.token_table
            .find(token_hash(token), |&id| is_same(&self.tokens[id].token, token))
            .copied()
    }

    /// Stores a new token with its match, which starts as false and concludes nothing if it is new too.
    pub fn add(&mut self, token: Token, identity: Arguments) -> (TokenId, bool) {
        let Self { matches, tokens, .. } = self;
        let (clause, next_token) = (token.clause, tokens.next_id());
        let is_it =
            |&id: &MatchId| matches[id].clause == clause && matches[id].identity == identity;
        let known = self.match_table.find(hash((clause, &identity)), is_it).copied();
        let of = known.unwrap_or_else(|| {
            let id = matches.add(Match {
                clause,
                identity,
                tokens: SmallVec::new(),
                proof: next_token,
                last_looked_at: 0,
                bounds: Bounds::FALSE,
                evidence: Bounds::FALSE,
                conclusions: SmallVec::new(),
                fired: None,
                is_queued: false,
            });
            let rehash = |&id: &MatchId| hash((matches[id].clause, &matches[id].identity));
            self.match_table.insert_unique(rehash(&id), id, rehash);
            id
        });
        self.tokens_made += 1;
        self.size += room_of(&token);
        let id = tokens.add(Stored { token, of, serial: self.tokens_made, is_superseded: false });
        self.token_table
            .insert_unique(token_hash(&tokens[id].token), id, |&id| token_hash(&tokens[id].token));
        matches[of].tokens.push(id);
        self.by_clause
            .resize_with(self.by_clause.len().max(clause.0 as usize + 1), ClauseTokens::default);
        let of_clause = &mut self.by_clause[clause.0 as usize];
        of_clause.count += 1;
        of_clause.all.push(id);
        for (variable, by_value) in &mut of_clause.by_value {
            by_value.entry(filed_under(&tokens[id].token, *variable)).or_default().push(id);
        }
        (id, known.is_none())
    }

    /// The tokens of `clause` whose variables can have the `expected` values.
    pub fn agreeing(
        &mut self,
        knowledge: &KnowledgeBase,
        clause: ClauseId,
        expected: impl Fn(Term) -> Term,
    ) -> SmallVec<[TokenId; 4]> {
        const FEW: usize = 8;
        let (tokens, of_clause) = (&self.tokens, &mut self.by_clause[clause.0 as usize]);
        let stored = |id: TokenId| {
            tokens.get(id).map(|stored| &stored.token).filter(|token| token.clause == clause)
        };
        let hints = || {
            (0..knowledge.rule_of(clause).variables.len() as u32)
                .map(Variable)
                .map(|variable| (variable, expected(Term::variable(variable))))
                .filter(|hint| hint.1 != Term::WILD)
        };
        let agrees = |id: &TokenId| {
            stored(*id).is_some_and(|token| {
                hints().all(|(variable, value)| {
                    [value, Term::WILD].contains(&filed_under(token, variable))
                })
            })
        };
        if of_clause.all.len() <= FEW || hints().next().is_none() {
            return of_clause.all.iter().copied().filter(agrees).collect();
        }
        for (variable, _) in hints() {
            if of_clause.by_value.iter().all(|index| index.0 != variable) {
                let mut by_value = TokensByValue::default();
                for (id, token) in of_clause.all.iter().filter_map(|&id| Some((id, stored(id)?))) {
                    by_value.entry(filed_under(token, variable)).or_default().push(id);
                }
                of_clause.by_value.push((variable, by_value));
            }
        }
        let lists = hints().filter_map(|(variable, value)| {
            let (_, by_value) = of_clause.by_value.iter().find(|index| index.0 == variable)?;
            Some([value, Term::WILD].map(|key| by_value.get(&key).map_or(&[][..], |tokens| tokens)))
        });
        let shortest =
            lists.min_by_key(|[exact, loose]| exact.len() + loose.len()).unwrap_or_default();
        shortest.into_iter().flatten().copied().filter(agrees).collect()
    }

    /// Removes a token. Its match must then be told, by [`Self::tidy`].
    pub fn remove_token(&mut self, id: TokenId) {
        let Some(Stored { token, .. }) = self.tokens.remove(id) else { return };
        if let Ok(entry) = self.token_table.find_entry(token_hash(&token), |&other| other == id) {
            entry.remove();
        }
        self.size -= room_of(&token);
        let of_clause = &mut self.by_clause[token.clause.0 as usize];
        of_clause.count -= 1;
        if of_clause.all.len() > 2 * of_clause.count {
            let mut seen = rustc_hash::FxHashSet::default();
            of_clause.all.retain(|id| {
                self.tokens.get(*id).is_some_and(|stored| stored.token.clause == token.clause)
                    && seen.insert(*id)
            });
            of_clause.by_value.clear();
        }
    }

    /// Drops the removed tokens from a match. If it has none left, it is removed and given back.
    pub fn tidy(&mut self, id: MatchId) -> Option<Match> {
        let found = &mut self.matches[id];
        found.tokens.retain(|token| self.tokens.get(*token).is_some());
        if let Some(&first) = found.tokens.first() {
            found.proof = if self.tokens.get(found.proof).is_some() { found.proof } else { first };
            return None;
        }
        if let Ok(entry) =
            self.match_table.find_entry(hash((found.clause, &found.identity)), |&other| other == id)
        {
            entry.remove();
        }
        self.matches.remove(id)
    }

    /// Brings the bounds of a token's match up to date, after that has changed.
    pub fn rebound(&mut self, token: TokenId, has_weakened: bool) {
        let (tokens, found) = (&self.tokens, &mut self.matches[self.tokens[token].of]);
        let include = |found: &mut Match, token: TokenId| {
            if tokens[token].bounds().low > found.bounds.low {
                found.proof = token;
            }
            found.bounds = found.bounds.or(tokens[token].bounds());
        };
        include(found, token);
        if !has_weakened {
            return;
        }
        // It goes on from where it last stopped, so that many tokens can fall one by one in linear time.
        let (before, count) =
            (std::mem::replace(&mut found.bounds, Bounds::FALSE), found.tokens.len());
        for place in (found.last_looked_at..).take(count).map(|place| place % count) {
            include(found, found.tokens[place]);
            if found.bounds == before {
                return found.last_looked_at = place;
            }
        }
    }

    pub fn proof(&self, id: MatchId) -> &Token {
        &self.tokens[self.matches[id].proof].token
    }
}

impl std::ops::Index<MatchId> for Matches {
    type Output = Match;

    fn index(&self, id: MatchId) -> &Match {
        &self.matches[id]
    }
}
