//! All that a join reads.

use std::sync::Arc;

use smallvec::SmallVec;

use super::calls::{Calls, Origin};
use super::compile::compile;
use super::program::{Access, Program, entry, only};
use super::triggers::Site;
use crate::engine::bounds::Bounds;
use crate::engine::memory::{BeliefId, Memory, TableId};
use crate::knowledge::{Clause, ClauseId, Direction, Fault, Formula, KnowledgeBase, Values};
use crate::term::{Arguments, Atom, Bindings, Term};

#[derive(Clone)]
pub(in crate::engine) struct Matcher {
    pub knowledge: Arc<KnowledgeBase>,
    pub program: Arc<Program>,
    pub memory: Memory,
    pub calls: Calls,
}

impl Matcher {
    pub fn new(knowledge: Arc<KnowledgeBase>) -> Self {
        let mut memory = Memory::default();
        let program = compile(&knowledge, &mut memory).into();
        Self { knowledge, program, memory, calls: Calls::default() }
    }

    /// A clause that helps to decide a `single` attribute cannot wait for that decision, and a
    /// default must not see the value that it gives itself.
    #[inline]
    pub fn bounds_seen_by(&self, id: BeliefId, reader: &Clause) -> Bounds {
        if !reader.feeds.is_empty()
            && let Some(evidence) =
                self.memory.evidence(id).filter(|evidence| evidence.single.is_some())
            && reader.feeds.contains(&self.memory[id.table].schema.predicate)
        {
            return if reader.ignores_defaults { evidence.uninherited } else { evidence.own };
        }
        self.memory.bounds(id)
    }

    /// The table that a site reads, and the pattern that its rows must match.
    #[inline]
    pub fn reading(&self, site: Site) -> Option<(TableId, &[Term])> {
        let step = self.program.step(site.clause, site.step);
        Some((step.table()?, &step.pattern))
    }

    /// The value of a formula in an action or a priority, where an attribute is read as it stands now.
    #[inline]
    pub fn evaluate(&self, formula: &Formula, bindings: &Bindings) -> Result<Term, Fault> {
        let mut surroundings = Surroundings { bindings, attributes: Vec::new() };
        loop {
            let attribute = match formula.evaluate(&surroundings) {
                Err(Fault::NoValue(attribute)) => attribute,
                result => return result,
            };
            let (values, memory) = (attribute.with_any_value(), &self.memory);
            let newest = memory
                .matching(&values)
                .filter(|&id| memory.bounds(id).is_true())
                .max_by_key(|&id| memory[id].tag);
            match newest.and_then(|id| memory.tuple(id).last()) {
                Some(&value) => surroundings.attributes.push((*attribute, value)),
                None => return Err(Fault::NoValue(attribute)),
            }
        }
    }

    /// The values of a row that the root of `site` shares. Under a negation or in a bracket, rows that
    /// agree on these bear on the same tokens.
    pub fn shared_values(&self, site: Site, row: BeliefId) -> Arguments {
        let local = self.program.clause(site.root).local;
        let is_local = |argument: &Term| {
            argument.as_variable().is_some_and(|variable| local & only(variable) != 0)
        };
        let pattern = &self.program.step(site.clause, site.step).pattern;
        pattern
            .iter()
            .zip(self.memory.tuple(row))
            .map(|(argument, &value)| if is_local(argument) { Term::WILD } else { value })
            .collect()
    }

    /// A figure that changes whenever anything does that a step reads.
    pub fn version_of(&self, clause: ClauseId, step: u32) -> u64 {
        let version =
            |site: Site| self.reading(site).map_or(0, |(table, _)| self.memory[table].version);
        let mut sum = version(Site { root: clause, clause, step, is_negated: false });
        let helper = self.knowledge[clause].steps[step as usize]
            .pattern()
            .and_then(|pattern| self.knowledge.helpers.get(&pattern.name));
        for &branch in helper
            .filter(|_| matches!(self.program.step(clause, step).access, Access::Bracket))
            .into_iter()
            .flat_map(|helper| &helper.branches)
        {
            Site::each(&self.knowledge, &self.program, branch, |site, _| sum += version(site));
        }
        sum
    }

    /// Whether a clause plainly has no token, since a constant condition at its start is certainly false.
    pub fn is_switched_off(&self, clause: ClauseId) -> bool {
        let switch =
            self.program.clause(clause).switch.and_then(|step| {
                self.reading(Site { root: clause, clause, step, is_negated: false })
            });
        switch.is_some_and(|(table, pattern)| {
            let is_false = |id: BeliefId| self.memory.bounds(id) == Bounds::FALSE;
            !self.memory[table].relation.has_loose_rows()
                && self.memory.find_row(table, pattern).is_none_or(is_false)
        })
    }

    /// Whether `pattern` has been called for, so that its answers are all there.
    pub fn is_called(&self, pattern: &Atom) -> bool {
        let table = self.memory.find_table(pattern.predicate());
        table.is_some_and(|table| {
            self.calls.find(table, &pattern.clone().canonical().arguments).is_some()
        })
    }

    /// What `clause` runs for: none if it runs forward, and each call that agrees with the values
    /// that `expected` gives its variables.
    pub fn origins(
        &self,
        clause: ClauseId,
        expected: impl Fn(Term) -> Term,
    ) -> SmallVec<[Option<Origin>; 2]> {
        let (mut origins, direction) = (SmallVec::new(), self.knowledge[clause].direction);
        if direction != Direction::OnDemand {
            origins.push(None);
        }
        for (conclusion, head) in (0..)
            .zip(&self.program.clause(clause).heads)
            .filter(|_| direction != Direction::Forward)
        {
            let values: SmallVec<[Term; 4]> = entry(&self.knowledge, clause, conclusion)
                .arguments
                .iter()
                .map(|&argument| expected(argument))
                .collect();
            let calls = self.calls.matching(head.called_as, &values).into_iter();
            let started =
                calls.filter(|&call| self.calls[call].clauses.contains(&(clause, conclusion)));
            origins.extend(started.map(|call| Some(Origin { call, conclusion })));
        }
        origins
    }
}

/// A match's bindings, with the values that its formulas' attributes have now.
struct Surroundings<'a> {
    bindings: &'a Bindings,
    attributes: Vec<(Atom, Term)>,
}

impl Values for Surroundings<'_> {
    #[inline]
    fn resolve(&self, term: Term) -> Term {
        self.bindings.resolve(term)
    }

    fn attribute(&self, wanted: &Atom) -> Option<Term> {
        self.attributes.iter().find(|(attribute, _)| attribute == wanted).map(|&(_, value)| value)
    }
}
