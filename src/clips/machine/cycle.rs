//! The recognise-act cycle: activations, the focus stack, `run` and `reset`.

use std::sync::Arc;

use super::{FrameKind, Machine, SalienceEvaluation, Support};
use crate::clips::agenda::{Activation, ActivationId, Strategy};
use crate::clips::code::GlobalId;
use crate::clips::environment::{Environment, ModuleId};
use crate::clips::fault::{Fault, Outcome};
use crate::clips::history::Cause;
use crate::clips::rete::{EntryId, JoinId, Owner, Rule, RuleId};
use crate::clips::value::{Fact, Value};
use crate::term::Symbol;

impl Machine {
    pub(super) fn activate(&mut self, id: RuleId, disjunct: u32, token: EntryId) {
        let Some(rule) = &self.rules[id.0 as usize] else { return };
        let (module, mut salience, has_auto_focus) =
            (rule.module, rule.salience, rule.has_auto_focus);
        if self.settings.salience_evaluation != SalienceEvaluation::WhenDefined {
            salience = self.salience_now(&rule.clone());
        }
        if has_auto_focus {
            self.push_focus(module);
        }
        self.activations_made += 1;
        let (serial, lot) = (self.activations_made, self.random.next());
        self.schedule(Activation {
            rule: id,
            disjunct,
            module,
            token,
            salience,
            serial,
            lot,
            rank: Vec::new(),
        });
        self.watch_activation("==>", token);
    }

    fn salience_now(&mut self, rule: &Rule) -> i32 {
        let Some(code) = &rule.salience_code else { return rule.salience };
        let salience = self.evaluate(code).and_then(|value| salience(&value));
        salience.map_err(|fault| self.note_mishap(fault.placed(rule.span))).unwrap_or(rule.salience)
    }

    #[inline]
    fn schedule(&mut self, mut activation: Activation) {
        if !matches!(self.agenda.strategy, Strategy::Depth | Strategy::Breadth) {
            activation.rank = self.rank(&activation);
        }
        let token = activation.token;
        self.memories[token].activation = Some(self.agenda.add(activation));
    }

    fn rank(&self, activation: &Activation) -> Vec<i64> {
        let rule = self.rules[activation.rule.0 as usize].as_ref();
        let complexity =
            rule.map_or(0, |rule| rule.disjuncts[activation.disjunct as usize].complexity.into());
        // A condition that has no fact counts as older than any that has one.
        let time_tag = |fact: Option<&Arc<Fact>>| fact.map_or(0, |fact| fact.index as i64 + 1);
        let mut tags: Vec<i64> = self.memories.facts(activation.token).map(time_tag).collect();
        let first = tags.last().copied().filter(|_| self.agenda.strategy == Strategy::Mea);
        tags.sort_unstable_by(|a, b| b.cmp(a));
        match self.agenda.strategy {
            Strategy::Depth | Strategy::Breadth => Vec::new(),
            Strategy::Lex | Strategy::Mea => {
                first.into_iter().chain(tags).chain([-1, complexity]).collect()
            }
            Strategy::Complexity => vec![complexity],
            Strategy::Simplicity => vec![-complexity],
            Strategy::Random => vec![-i64::from(activation.lot)],
        }
    }

    pub(super) fn deactivate(&mut self, token: EntryId) {
        self.watch_activation("<==", token);
        self.memories[token].activation.take().into_iter().for_each(|id| self.agenda.remove(id));
    }

    #[inline]
    fn watch_activation(&mut self, arrow: &str, token: EntryId) {
        if self.settings.watches_activations
            && let Some(id) = self.memories[token].activation
        {
            let line = format!(
                "{arrow} Activation {:<6} {}\n",
                self.agenda.get(id).salience,
                self.activation_text(id)
            );
            self.console.output.push_str(&line);
            self.work += line.len() as u64;
        }
    }

    /// The fact of each condition of a token, in order.
    pub fn basis(&self, token: EntryId) -> Vec<Option<Arc<Fact>>> {
        let mut facts: Vec<_> = self.memories.facts(token).map(Option::<&_>::cloned).collect();
        facts.reverse();
        facts
    }

    /// As in `rule: f-1,*,f-2`.
    pub fn activation_text(&self, id: ActivationId) -> String {
        let activation = self.agenda.get(id);
        let rule = self.rules[activation.rule.0 as usize].as_ref().map(|rule| rule.name.as_str());
        format!("{}: {}", rule.unwrap_or_default(), Self::basis_text(&self.basis(activation.token)))
    }

    pub fn basis_text(facts: &[Option<Arc<Fact>>]) -> String {
        let names = facts
            .iter()
            .map(|fact| fact.as_ref().map_or("*".to_owned(), |fact| format!("f-{}", fact.index)));
        names.collect::<Vec<_>>().join(",")
    }

    /// Orders the agenda again, with each salience worked out again if `refreshes`.
    pub fn reorder(&mut self, strategy: Strategy, refreshes: bool) -> Outcome<()> {
        self.refuse_if_matching()?;
        self.matching(|machine, _| {
            let all = machine.agenda.take_all();
            machine.agenda.strategy = strategy;
            for mut activation in all {
                if refreshes && let Some(rule) = machine.rules[activation.rule.0 as usize].clone() {
                    activation.salience = machine.salience_now(&rule);
                }
                machine.work += 1;
                activation.rank.clear();
                machine.schedule(activation);
            }
        })
    }

    /// Puts the matches of a rule that have fired on the agenda again.
    pub fn refresh(&mut self, id: RuleId, rule: &Rule) -> Outcome<()> {
        self.refuse_if_matching()?;
        self.matching(|machine, _| {
            for (place, disjunct) in (0..).zip(&rule.disjuncts) {
                for token in machine.matches_of(disjunct.terminal) {
                    if machine.memories[token].activation.is_none() {
                        machine.activate(id, place, token);
                    }
                }
            }
        })
    }

    /// The focus stack, from its top.
    pub fn focus_names(&self) -> Vec<Symbol> {
        self.focus.iter().rev().map(|&module| self.environment.module_name(module)).collect()
    }

    pub fn push_focus(&mut self, module: ModuleId) {
        self.environment.current = module;
        if self.focus.last() != Some(&module) {
            self.focus.push(module);
        }
    }

    /// Takes the topmost entry for a module off the focus stack.
    pub fn remove_focus(&mut self, module: ModuleId) {
        let Some(place) = self.focus.iter().rposition(|&other| other == module) else { return };
        self.focus.remove(place);
        if let Some(&top) = self.focus.last().filter(|_| place == self.focus.len()) {
            self.environment.current = top;
        }
    }

    /// The activation that is next to fire. Modules that have none lose the focus.
    #[inline]
    pub(super) fn next_activation(&mut self) -> Option<ActivationId> {
        if self.focus.is_empty() {
            self.push_focus(Environment::MAIN);
        }
        loop {
            let module = *self.focus.last()?;
            match self.agenda.first(module) {
                None => self.remove_focus(module),
                first => return first,
            }
        }
    }

    /// Takes an activation off the agenda, and gives the interpreter its rule's actions.
    #[inline]
    pub(super) fn fire(&mut self, id: ActivationId) -> Outcome<()> {
        if self.fired >= self.limits.firings {
            return Err(self.exceeded(self.limits.firings, "firings", "--max-firings"));
        }
        let Activation { rule, disjunct: place, token, .. } = *self.agenda.get(id);
        let Some(rule) = self.rules[rule.0 as usize].clone() else { return Ok(()) };
        self.fired += 1;
        if self.settings.watches_rules {
            let number = self.run.as_ref().map_or(0, |run| run.fired) + 1;
            let line = format!("FIRE {number:4} {}\n", self.activation_text(id));
            self.console.output.push_str(&line);
            self.work += line.len() as u64;
        }
        self.memories[token].activation = None;
        self.agenda.remove(id);
        let (number, facts) =
            (self.fired, if self.history.is_on { self.basis(token) } else { Vec::new() });
        self.begin_episode(|| Cause::Firing { number, rule: rule.clone(), disjunct: place, facts });
        let disjunct = &rule.disjuncts[place as usize];
        let depth = disjunct.conditions.len() as u16;
        let support = match disjunct.logical_depth {
            0 => Support::Unconditional,
            logical => {
                let token = self.memories.ancestor(token, depth - logical);
                self.memories[token].is_support = true;
                Support::Token(token)
            }
        };
        let base = self.push_locals(&disjunct.actions, (token, depth), EntryId::NONE);
        self.push_frame(disjunct.actions.clone(), base, FrameKind::Rule);
        if let Some(run) = &mut self.run {
            (run.left, run.fired, run.rule, run.support) =
                (run.left.saturating_sub(1), run.fired + 1, Some(rule), support);
        }
        Ok(())
    }

    /// Ends a firing. A rule that has called `return` takes the focus off its module.
    #[inline]
    pub(super) fn end_firing(&mut self, has_returned: bool) -> Outcome<()> {
        let Some(run) = &mut self.run else { return Ok(()) };
        run.support = Support::Unconditional;
        if let Some(module) = run.rule.as_ref().map(|rule| rule.module).filter(|_| has_returned) {
            self.remove_focus(module);
        }
        match self.settings.salience_evaluation {
            SalienceEvaluation::EveryCycle => self.reorder(self.agenda.strategy, true),
            _ => Ok(()),
        }
    }

    #[inline]
    pub fn begin_episode(&mut self, cause: impl FnOnce() -> Cause) {
        self.console.begin_passage();
        self.history.begin(self.console.output.len(), cause);
    }

    /// Empties working memory, gives the globals their first values, and asserts the `deffacts`.
    pub fn reset(&mut self) -> Outcome<()> {
        self.refuse_if_matching()?;
        let interrupted = self.history.current().map(|episode| episode.cause.clone());
        self.begin_episode(|| Cause::Reset);
        self.empty_memory();
        self.has_been_reset = true;
        for id in (0..self.environment.globals.len() as u32).map(GlobalId) {
            if !self.settings.keeps_globals {
                self.reset_global(id)?;
            }
        }
        self.matching(Self::prime)?;
        self.assert(Environment::INITIAL_FACT, Box::default())?;
        let mut all: Vec<_> = self.environment.deffacts.iter().flatten().cloned().collect();
        all.sort_by_key(|deffacts| deffacts.module);
        for deffacts in all {
            self.begin_episode(|| Cause::Deffacts(deffacts.name, deffacts.span));
            self.evaluate(&deffacts.code)?;
        }
        self.environment.current = Environment::MAIN;
        interrupted.into_iter().for_each(|cause| self.begin_episode(|| cause));
        Ok(())
    }

    pub(super) fn empty_memory(&mut self) {
        let facts: Vec<_> = self
            .memory
            .facts()
            .into_iter()
            .filter(|_| self.settings.watches_facts)
            .cloned()
            .collect();
        facts.iter().for_each(|fact| self.note_change(false, fact));
        self.work += (self.memories.len() + self.rules.len()) as u64;
        self.agenda.take_all();
        (self.memory, self.memories, self.dependents, self.unsupported) = Default::default();
        (self.focus, self.environment.current) = (vec![Environment::MAIN], Environment::MAIN);
        self.run.iter_mut().for_each(|run| run.support = Support::Unconditional);
    }

    pub(super) fn reset_global(&mut self, id: GlobalId) -> Outcome {
        let code = self.environment.global(id).initial.clone();
        let value = self.evaluate(&code)?;
        let global = self.environment.global(id);
        (global.value, global.origin) = (value.clone(), None);
        Ok(value)
    }

    /// The complete matches at a terminal join, fired or not.
    pub fn matches_of(&self, terminal: JoinId) -> Vec<EntryId> {
        self.memories
            .iter()
            .filter(|(_, entry)| entry.owner == Owner::Terminal(terminal))
            .map(|(id, _)| id)
            .collect()
    }
}

pub(super) fn salience(value: &Value) -> Outcome<i32> {
    match *value {
        Value::Integer(salience @ -10_000..=10_000) => Ok(salience as i32),
        _ => Err(Fault::expected("a salience from -10000 to 10000", value)),
    }
}
