//! Writes out one application of a rule: each condition, what it read, and what follows.

use super::phrasing::Phrasing;
use super::proof::{Follow, MAX_ROWS, Writer};
use super::{Mark, Row, Target, words};
use crate::engine::{Attempt, Bounds, Finding, Instance, Reading};
use crate::knowledge::{Action, Certainty, Provenance, RuleId, RuleKind, StepKind};
use crate::term::{Atom, Bindings, Variable};

/// Whether a condition that holds gave its value to a test that then failed, or could not be decided.
fn feeds_failed_test(attempt: &Attempt, phrasing: &Phrasing<'_>, number: usize) -> bool {
    let is_lost = |bounds: Bounds| !bounds.may_be_true();
    let failed = attempt
        .findings
        .iter()
        .enumerate()
        .filter(|(_, finding)| finding.bounds.is_some_and(is_lost));
    let steps = failed.flat_map(|(place, _)| phrasing.steps_of(place));
    let is_undecided = |variable: &&Variable| attempt.bindings.value(**variable).has_interval();
    steps
        .flat_map(|step| {
            let needed = step.needs.iter().filter(|_| matches!(step.kind, StepKind::Test(_)));
            needed.chain(step.needs.iter().chain(&step.binds).filter(is_undecided))
        })
        .any(|needed| phrasing.steps_of(number).any(|step| step.binds.contains(needed)))
}

impl Writer<'_> {
    pub fn rule_row(&self, attempt: &Attempt, depth: usize, verb: &str) -> Row {
        let text = format!("{verb} {}", words::rule(self.knowledge, attempt.rule));
        Row::new(depth, Mark::Rule, text.trim_start()).about(Target::Rule(attempt.rule))
    }

    pub fn because(&mut self, rule: RuleId, bindings: &Bindings, depth: usize) {
        if let Some(because) = &self.knowledge[rule].because {
            let text = Phrasing::new(self.engine, rule, bindings).text(because);
            self.rows.push(Row::new(depth, Mark::Note, format!("Because: {text}")));
        }
    }

    /// A row for each condition, with what it read. Gives the place of each one's row.
    pub fn conditions(&mut self, attempt: &Attempt, depth: usize, follow: Follow) -> Vec<usize> {
        self.conditions_from(attempt, 0, depth, follow)
    }

    /// As `conditions`, but leaves out the conditions before `first`.
    pub fn conditions_from(
        &mut self,
        attempt: &Attempt,
        first: usize,
        depth: usize,
        follow: Follow,
    ) -> Vec<usize> {
        let phrasing = Phrasing::new(self.engine, attempt.rule, &attempt.bindings);
        let mut places = Vec::new();
        for (number, finding) in attempt.findings.iter().enumerate() {
            places.push(self.rows.len());
            let is_blamed =
                follow == Follow::Obstacles && feeds_failed_test(attempt, &phrasing, number);
            let follow = follow == Follow::All
                || is_blamed
                || follow == Follow::Obstacles
                    && finding.bounds.is_some_and(|bounds| !bounds.is_true());
            // Of all the frames that a step in the hierarchy could come from, only the real ones matter.
            let rule = &self.knowledge[attempt.rule];
            if number < first
                || number == 0 && matches!(rule.provenance, Provenance::Requirement(_))
            {
                continue;
            } else if number < self.knowledge.first_condition(rule) {
                self.earlier_lines(attempt, depth, follow);
            } else if number < rule.conditions.len() && !rule.is_hierarchy() {
                self.condition(attempt, &phrasing, number, depth, follow);
                if is_blamed {
                    self.left_out(finding, depth + 1);
                }
                self.shorten_condition(places[number]);
            } else {
                self.readings(finding, depth, follow);
            }
        }
        self.repeat_answers(attempt, &phrasing, &places);
        places
    }

    /// Repeats an answer under a failed condition. In `oven > 150 and oven < 200` only the first
    /// condition reads the answer, but the one that fails should show it too.
    fn repeat_answers(&mut self, attempt: &Attempt, phrasing: &Phrasing<'_>, places: &[usize]) {
        let first = self.knowledge.first_condition(&self.knowledge[attempt.rule]);
        let is_bare = |row: &Row| row.mark == Mark::Failed && row.detail.is_empty();
        let Some(last) = (first..places.len())
            .find(|&number| self.rows.get(places[number]).is_some_and(is_bare))
        else {
            return;
        };
        let feeders = (0..last).filter(|&place| feeds_failed_test(attempt, phrasing, place));
        let details: Vec<&String> =
            feeders.map(|feeder| &self.rows[places[feeder]].detail).collect();
        if let [only] = details[..]
            && attempt.findings[last].readings.is_empty()
            && let Some(at) = only.find("You answered")
        {
            self.rows[places[last]].detail = only[at..].to_owned();
        }
    }

    pub fn condition(
        &mut self,
        attempt: &Attempt,
        phrasing: &Phrasing<'_>,
        number: usize,
        depth: usize,
        follow: bool,
    ) {
        let finding = &attempt.findings[number];
        let held = phrasing.branches_that_hold(number, finding);
        let text = held.clone().unwrap_or_else(|| phrasing.condition(number));
        let mut row = Row::new(depth, finding.bounds.map_or(Mark::Untried, Mark::of), text);
        row.certainty = finding
            .bounds
            .filter(|bounds| bounds.is_true())
            .map(|bounds| bounds.low)
            .filter(|certainty| *certainty != Certainty::TRUE);
        let mut steps = phrasing.steps_of(number);
        let (only_step, is_alone) = (steps.next().map(|step| &step.kind), steps.next().is_none());
        // A condition that is just one statement needs just one row.
        let subject = match (&finding.readings[..], only_step.filter(|_| is_alone)) {
            ([Reading::Belief(instance)], Some(StepKind::Match(_))) => {
                Some(instance.statement.clone())
            }
            ([Reading::Missing(_)], Some(StepKind::Match(pattern))) => {
                Some(attempt.bindings.instantiate(pattern).canonical())
            }
            ([Reading::Absence(call)], Some(_)) => Some(call.clone()).filter(|atom| {
                !self.knowledge.helpers.contains_key(&atom.name)
                    && self.members(call).iter().all(|member| member == atom)
            }),
            _ => None,
        };
        if let Some(subject) =
            subject.filter(|subject| !self.knowledge.helpers.contains_key(&subject.name))
        {
            return self.behind(&subject, row, follow);
        }
        row.detail = finding.fault.as_ref().map(|fault| fault.to_string()).unwrap_or_default();
        let place = self.rows.len();
        self.rows.push(row);
        self.readings(finding, depth + 1, follow);
        // If the branch that holds is a single statement, its row repeats this one, so this one goes.
        let is_only_child =
            |rows: &[Row]| rows[place + 2..].iter().all(|row| row.depth > depth + 1);
        if held.is_some_and(|held| {
            self.rows.get(place + 1).is_some_and(|child| child.text == held)
                && is_only_child(&self.rows)
        }) {
            self.rows.remove(place);
            self.rows[place..].iter_mut().for_each(|row| row.depth -= 1);
        }
    }

    /// Shortens the last condition written, whose row is at `place`. Where all that lies behind it
    /// is one answer, that goes on its own row, which need not quote the question twice.
    pub fn shorten_condition(&mut self, place: usize) {
        let (row, below) = self.rows[place..].split_at_mut(1);
        let is_one_answer = |first: &Row| {
            first.detail.starts_with('“') && below.iter().all(|row| row.detail == first.detail)
        };
        if let Some(first) =
            below.first().filter(|other| is_one_answer(other) && row[0].detail.is_empty())
        {
            (row[0].detail, row[0].target) = (first.detail.clone(), first.target.clone());
            self.rows.truncate(place + 1);
        }
        let row = &mut self.rows[place];
        if let Some((question, reply)) = row.detail.split_once("” ")
            && question.starts_with('“')
            && row.text.ends_with(&format!("{question}”"))
        {
            row.detail = reply.to_owned();
        }
    }

    /// The statements that match a call and are not false.
    fn members(&self, call: &Atom) -> Vec<Atom> {
        self.engine
            .answers(call)
            .filter(|member| !member.bounds.is_false())
            .take(MAX_ROWS)
            .map(|member| member.statement)
            .collect()
    }

    fn readings(&mut self, finding: &Finding, depth: usize, follow: bool) {
        for reading in &finding.readings {
            match reading {
                Reading::Belief(instance) => self.belief(instance, depth, follow),
                Reading::Aggregate(call) => self
                    .engine
                    .answers(call)
                    .filter(|member| !member.bounds.is_false())
                    .for_each(|member| self.belief(&member, depth, follow)),
                Reading::Absence(call) | Reading::Missing(call) => self.call(call, depth, follow),
            }
        }
    }

    /// What keeps the other candidates out of the aggregates that a condition read.
    fn left_out(&mut self, finding: &Finding, depth: usize) {
        const MAX_SHOWN: usize = 10;
        for reading in &finding.readings {
            let Reading::Aggregate(call) = reading else { continue };
            let others = self.engine.answers(call).filter(|member| member.bounds.is_false());
            for attempt in
                others.take(MAX_SHOWN).flat_map(|member| self.engine.matched_branches(&member))
            {
                let mut readings: Vec<Reading> =
                    attempt.findings.into_iter().flat_map(|finding| finding.readings).collect();
                readings.retain(|reading| !matches!(reading, Reading::Belief(instance) if instance.bounds.is_true()));
                self.readings(&Finding { readings, ..Finding::default() }, depth, true);
            }
        }
    }

    pub fn belief(&mut self, belief: &Instance, depth: usize, follow: bool) {
        if self.rows.len() >= MAX_ROWS {
            return self.has_left_out = true;
        }
        if !self.knowledge.helpers.contains_key(&belief.statement.name) {
            return self.statement(&belief.statement, depth, follow);
        }
        let mut branches = self.engine.matched_branches(belief);
        // Once the `or` holds, a branch matters only if it is true or could still raise the certainty.
        branches.retain(|attempt| {
            attempt.bounds.is_true()
                || !belief.bounds.is_true()
                || attempt.bounds.high > belief.bounds.low
        });
        branches
            .iter()
            .flat_map(|attempt| &attempt.findings)
            .for_each(|finding| self.readings(finding, depth, follow));
    }

    fn call(&mut self, call: &Atom, depth: usize, follow: bool) {
        if let Some(helper) = self.knowledge.helpers.get(&call.name) {
            if helper.purpose.is_some() {
                return self.overriders(call, depth, follow);
            }
            return self
                .engine
                .branches(call)
                .iter()
                .flat_map(|attempt| &attempt.findings)
                .for_each(|finding| self.readings(finding, depth, follow));
        }
        let members = self.members(call);
        let statements = if members.is_empty() { std::slice::from_ref(call) } else { &members };
        statements.iter().for_each(|statement| self.statement(statement, depth, follow));
    }

    /// What the rule of `attempt` concludes or does.
    pub fn consequences(&mut self, attempt: &Attempt, depth: usize) {
        let rule = &self.knowledge[attempt.rule];
        let phrasing = Phrasing::new(self.engine, attempt.rule, &attempt.bindings);
        for conclusion in &self.knowledge[rule.clause].conclusions {
            let statement = attempt.bindings.instantiate(&conclusion.statement);
            let row = Row::new(depth, Mark::Conclusion, phrasing.conclusion(conclusion));
            let gain = attempt.bounds.high.times(conclusion.certainty);
            let now = self
                .engine
                .find_belief(&statement)
                .filter(|&belief| !self.engine.takes_best_proof(belief))
                .map(|belief| self.engine.belief(belief).bounds.low);
            let detail = match now.filter(|certainty| certainty.is_true() && gain.is_positive()) {
                _ if attempt.bounds.is_true() || !attempt.bounds.may_be_true() => String::new(),
                Some(now) => format!("from {now} to {}", now.reinforced_by(gain)),
                None => String::new(),
            };
            let row = if detail.is_empty() {
                row.believed(conclusion.certainty.abs())
            } else {
                row.detailed(detail)
            };
            self.rows.push(row.about(Target::Statement(statement)));
        }
        let RuleKind::Production(actions) = &rule.kind else { return };
        self.rows.extend(actions.iter().map(|action| {
            let row = Row::new(depth, Mark::Conclusion, phrasing.action(action));
            if let Action::Assert(_, certainty) = action {
                row.believed(certainty.abs())
            } else {
                row
            }
        }));
    }
}
