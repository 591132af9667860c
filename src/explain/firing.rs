//! Writes out the firing that asserted a fact. Its conditions held then, and may not now, so only
//! what has stood ever since is followed further down.

use super::phrasing::Phrasing;
use super::proof::{MAX_ROWS, Writer};
use super::{Mark, Row, Target, words};
use crate::engine::Firing;
use crate::knowledge::{Certainty, Step, StepKind};
use crate::term::Atom;

impl Writer<'_> {
    pub fn firing(&mut self, firing: &Firing, certainty: Certainty, depth: usize) {
        let rule = &self.knowledge[firing.rule];
        let denial = if certainty.is_negative() { " as false" } else { "" };
        let text = format!("asserted{denial} by {}", words::rule(self.knowledge, firing.rule));
        let row = Row::new(depth, Mark::Rule, text).believed(certainty);
        self.rows.push(row.about(Target::Rule(firing.rule)));
        let phrasing = Phrasing::new(self.engine, firing.rule, &firing.bindings);
        for number in 0..rule.conditions.len() {
            let (place, steps) = (self.rows.len(), phrasing.steps_of(number).collect::<Vec<_>>());
            let row = Row::new(depth + 1, Mark::Met, phrasing.condition(number));
            self.past_condition(firing, &steps, row);
            self.shorten_condition(place);
        }
        self.because(firing.rule, &firing.bindings, depth + 1);
    }

    fn past_condition(&mut self, firing: &Firing, steps: &[&Step], row: Row) {
        let mut patterns = self.engine.patterns_read(steps.iter().copied());
        patterns
            .iter_mut()
            .for_each(|pattern| *pattern = firing.bindings.instantiate(pattern).canonical());
        let beliefs = patterns.iter().flat_map(|pattern| self.engine.beliefs_matching(pattern));
        let standing: Vec<Atom> = beliefs
            .map(|belief| self.engine.belief(belief))
            .filter(|belief| belief.tag.is_some_and(|tag| tag <= firing.clock))
            .take(MAX_ROWS.saturating_sub(self.rows.len()).max(1))
            .map(|belief| belief.statement.clone())
            .collect();
        let is_one_statement = matches!(steps.last().map(|step| &step.kind),
            Some(StepKind::Match(atom)) if !self.knowledge.helpers.contains_key(&atom.name));
        match &standing[..] {
            [only] if is_one_statement && patterns.len() == 1 => self.behind(only, row, true),
            [] if is_one_statement => self.rows.push(row.detailed("true then, but changed since")),
            [] if !patterns.is_empty() => self.rows.push(row.detailed("when the rule fired")),
            _ => {
                let depth = row.depth + 1;
                self.rows.push(row);
                standing.iter().for_each(|statement| self.statement(statement, depth, true));
            }
        }
    }
}
