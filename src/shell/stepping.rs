//! Holds the engine between firings, and tells each step as match, select and fire.

use rustc_hash::FxHashSet;

use super::changes::{Changes, at_most, section};
use super::outcome;
use crate::consultation::Consultation;
use crate::engine::{Budget, Engine, Motive, Stop, TimeTag};
use crate::explain::{Explanation, Mark, Row, Target, why_levels, words};
use crate::knowledge::RuleId;
use crate::source::count;
use crate::term::{Atom, Bindings};

#[derive(Default)]
pub(super) struct Stepper {
    pub is_on: bool,
    /// Whether the engine is paused between firings, and is to stay paused.
    pub is_holding: bool,
    /// The rules to pause before, by name, so that they outlast a reload.
    pub breakpoints: Vec<String>,
    /// The engine runs without pausing up to this many firings, which are being replayed or were asked for.
    frontier: u64,
    /// The state that the next report is to be compared with.
    start: Option<Start>,
    hit_breakpoint: bool,
}

struct Start {
    fired: u64,
    said: usize,
    was_asking: bool,
    /// What was about to fire, and why.
    selection: Option<Row>,
    conflict_set: Vec<Member>,
}

/// A member of the conflict set: a rule, its bindings and the facts that it matched.
type Member = (RuleId, Bindings, Vec<TimeTag>);

fn members(engine: &Engine) -> Vec<Member> {
    engine
        .conflict_set()
        .iter()
        .map(|found| (found.rule, found.bindings().clone(), engine.tags_of(found)))
        .collect()
}

impl Stepper {
    /// Prepares for a change, after which the engine is to run up to `firings`.
    pub fn aim(&mut self, engine: &Engine, firings: u64) {
        (self.frontier, self.is_holding) = (firings, false);
        self.start = self.is_on.then(|| Start {
            fired: engine.fired(),
            said: engine.said().len(),
            was_asking: engine.goal_stack().is_some(),
            selection: selection(engine),
            conflict_set: members(engine),
        });
    }

    pub fn advance(&mut self, consultation: &mut Consultation, work: u64) {
        let is_free = !self.is_on && self.breakpoints.is_empty();
        let firings = if is_free {
            u64::MAX
        } else {
            self.frontier.saturating_sub(consultation.engine().fired())
        };
        let mut budget = Budget { firings, work };
        while *consultation.advance(&mut budget) == Stop::Paused {
            let engine = consultation.engine();
            let Some(next) = engine.upcoming() else { return };
            self.hit_breakpoint =
                !self.is_on && self.breakpoints.contains(&engine.knowledge().rule_name(next.rule));
            if self.is_on || self.hit_breakpoint {
                (self.is_on, self.is_holding) = (true, true);
                return;
            }
            budget.firings = 1;
        }
    }

    /// What has happened since [`Self::aim`], if the user is watching.
    pub fn report(
        &mut self,
        consultation: &Consultation,
        changes: &Changes,
    ) -> Option<Explanation> {
        let engine = consultation.engine();
        let title = format!("Paused after {}.", count(engine.fired() as usize, "firing"));
        if std::mem::take(&mut self.hit_breakpoint) {
            return Some(Explanation {
                title: format!("Breakpoint. {title}"),
                rows: next(consultation),
            });
        }
        let start = self.start.take()?;
        let mut rows = Vec::new();
        let has_fired = engine.fired() > start.fired;
        if let Some(selection) =
            start.selection.clone().filter(|_| engine.fired() == start.fired + 1)
        {
            rows.extend(section("Select", vec![selection], ""));
        }
        if start.was_asking && engine.goal_stack().is_none() && engine.fired() == start.fired {
            rows.push(Row::new(
                0,
                Mark::Note,
                "There is something new, so the engine turns from backward to forward.",
            ));
        }
        rows.extend(section(
            if has_fired { "Fire" } else { "Working memory" },
            effects(engine, changes, start.said),
            "Working memory is as it was.",
        ));
        rows.extend(section(
            "Match",
            conflict_changes(engine, &start),
            "Nothing entered or left the conflict set.",
        ));
        rows.extend(next(consultation));
        Some(Explanation {
            title: if has_fired { format!("Step {}", engine.fired()) } else { title },
            rows,
        })
    }
}

fn match_row(engine: &Engine, mark: Mark, rule: RuleId, bindings: &Bindings, remark: &str) -> Row {
    let knowledge = engine.knowledge();
    // The match may date from before a reload.
    let bindings = knowledge
        .rules
        .get(rule.0 as usize)
        .map(|rule| words::bindings(rule, bindings))
        .unwrap_or_default();
    let detail =
        if bindings.is_empty() { remark.to_owned() } else { format!("{bindings}; {remark}") };
    Row::new(1, mark, knowledge.rule_name(rule)).detailed(detail).about(Target::Rule(rule))
}

fn selection(engine: &Engine) -> Option<Row> {
    let (next, reason) = (engine.upcoming()?, engine.reason_for_first()?);
    Some(match_row(
        engine,
        Mark::Ready,
        next.rule,
        next.bindings(),
        &format!("first because {reason}"),
    ))
}

fn effects(engine: &Engine, changes: &Changes, said_before: usize) -> Vec<Row> {
    let phrase = |statement: &Atom, denied: bool| {
        format!(
            "{}{}",
            if denied { "not " } else { "" },
            words::phrase(engine.knowledge(), statement)
        )
    };
    let withdrawn = changes
        .withdrawn
        .iter()
        .map(|(statement, denied)| Row::new(1, Mark::Withdrawn, phrase(statement, *denied)));
    let fresh = engine
        .facts()
        .map(|id| engine.belief(id))
        .filter(|belief| changes.is_new(belief) || changes.has_moved(belief));
    let added = fresh.map(|belief| {
        let mark = if changes.is_new(&belief) { Mark::Added } else { Mark::Conclusion };
        let row = Row::new(1, mark, phrase(&belief.statement, belief.denied))
            .believed(belief.bounds.certainty().abs());
        row.detailed(if mark == Mark::Added { "" } else { "its certainty has moved" })
            .about(Target::Statement(belief.statement.clone()))
    });
    let said = engine
        .said()
        .iter()
        .skip(said_before)
        .map(|line| Row::new(1, Mark::Plain, format!("said: {line}")));
    at_most(withdrawn.chain(added).chain(said))
}

fn conflict_changes(engine: &Engine, start: &Start) -> Vec<Row> {
    let now = members(engine);
    let (old, new): (FxHashSet<_>, FxHashSet<_>) =
        (start.conflict_set.iter().collect(), now.iter().collect());
    let left = start.conflict_set.iter().filter(|member| {
        !new.contains(member) && (member.0.0 as usize) < engine.knowledge().rules.len()
    });
    let left = left.map(|(rule, bindings, _)| {
        match_row(engine, Mark::Withdrawn, *rule, bindings, "left the conflict set")
    });
    let entered = now.iter().filter(|member| !old.contains(member));
    at_most(left.chain(entered.map(|(rule, bindings, _)| {
        match_row(engine, Mark::Added, *rule, bindings, "entered the conflict set")
    })))
}

/// What the engine will do next.
pub(super) fn next(consultation: &Consultation) -> Vec<Row> {
    let (engine, knowledge) = (consultation.engine(), consultation.knowledge());
    let row = selection(engine).unwrap_or_else(|| {
        let text = match engine.goal_stack() {
            Some(stack) => {
                let goal = match &stack.motive {
                    Motive::Goal(goal) => format!("the goal {}", words::goal(knowledge, goal)),
                    Motive::Production(rule) => words::rule(knowledge, *rule),
                    Motive::Advice(conclusion) => format!("the advice for {}", words::goal(knowledge, conclusion)),
                    Motive::Wording(key) => format!("the words of the question {key}"),
                };
                let rules = count(why_levels(engine, stack).len(), "rule");
                format!("Nothing is ready, so the engine turns from forward to backward: from {goal}, through {rules}, to the question {}.", stack.key)
            }
            None => outcome::stop_message(consultation).unwrap_or_else(|| "Nothing is ready, and no goal is open.".to_owned()),
        };
        Row::new(1, Mark::Plain, text)
    });
    section("Next", vec![row], "")
}
