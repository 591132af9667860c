//! Lowers frames and objects to facts and rules.
//!
//! An object is its facts. `frame penguin isa bird: moves is swimming` is:
//!
//! ```text
//! fact isa(penguin, bird)
//! if isa(bird, Above) then isa(penguin, Above)
//! if instance(Self, penguin) or … then instance(Self, bird)
//! if instance(Self, penguin) unless OWN(Self) unless NEARER(Self) then moves(Self) is swimming
//! ```
//!
//! The last two conditions are helpers, which `overriding.rs` defines.

use rustc_hash::FxHashMap;

use super::hierarchy::{DefaultId, FrameId};
use super::{Builder, Lowered};
use crate::knowledge::{Provenance, Purpose, RuleId};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{
    Claim, Consequent, Expr, ExprKind, Frame, Name, Relation, Rule, Slot, Spanned,
};
use crate::term::{Atom, Predicate, Symbol, Term, Variable};

pub(super) const ISA: &str = "isa";
const INSTANCE: &str = "instance";
pub(super) const SELF: &str = "Self";

impl Builder<'_> {
    pub(super) fn declare_slots(&mut self, frame: &Frame, are_defaults: bool) -> Lowered<()> {
        let vocabulary = &mut self.knowledge.vocabulary;
        for name in [INSTANCE, ISA] {
            vocabulary.mention(Predicate { name: Symbol::new(name), arity: 2 }).defined = true;
        }
        let mut earlier = FxHashMap::default();
        for Spanned { value: slot, span } in &frame.slots {
            let name = slot.name.value;
            let values = Atom::any(Predicate { name, arity: 2 });
            let usage = vocabulary.mention(values.predicate());
            (usage.defined, usage.attribute, usage.valued) = (true, true, true);
            usage.derived |= are_defaults || slot.condition.is_some();
            if self.knowledge.singles.unifying(&values).is_empty() {
                self.knowledge.singles.insert(values, ());
            }
            let refuse = |message, help| Err(Diagnostic::error(*span, message, help));
            if [INSTANCE, ISA].contains(&name.as_str()) {
                let help = "name the parents before the colon: `isa bird, pet:`";
                return refuse(format!("a slot cannot be called `{name}`"), help);
            }
            // An object's values never override each other, so a slot may be repeated if each is
            // uncertain.
            let is_final = slot.condition.is_none() && (are_defaults || slot.certainty.is_none());
            if earlier
                .insert(name, is_final)
                .is_some_and(|holds| holds || is_final && !are_defaults)
            {
                let message = format!("`{}` already has a value for `{name}`", frame.name.value);
                return refuse(
                    message,
                    "a value to fall back on goes in a frame, after those with `if`",
                );
            }
        }
        Ok(())
    }

    pub(super) fn add_object(&mut self, object: &Frame) -> Lowered<()> {
        self.add_links(INSTANCE, object)?;
        for Spanned { value: slot, span } in &object.slots {
            let (mut slot, rules) = (slot.clone(), self.knowledge.rules.len());
            for expr in slot.condition.iter_mut().chain([&mut slot.value]) {
                expr.substitute(Symbol::new(SELF), object.name.value);
            }
            let claim = self.filling(&slot, constant(object.name))?;
            match slot.condition.clone() {
                None => self.add_fact(&claim)?,
                Some(condition) => self.add_rule(&slot_rule(&slot, condition, claim), *span)?,
            }
            for rule in &mut self.knowledge.rules[rules..] {
                rule.provenance =
                    Provenance::OwnSlot { object: object.name.value, slot: slot.name.value };
            }
        }
        Ok(())
    }

    pub(super) fn add_frame(&mut self, frame: &Frame) -> Lowered<()> {
        let Some(id) = self.hierarchy.find(frame) else { return Ok(()) };
        self.add_links(ISA, frame)?;
        self.add_closure(id)?;
        for (default, slot) in self.hierarchy.defaults_of(id).zip(&frame.slots) {
            self.add_default(default, slot.span)?;
        }
        Ok(())
    }

    fn add_links(&mut self, link: &str, child: &Frame) -> Lowered<()> {
        child.parents.iter().try_for_each(|&parent| {
            self.add_fact(&certain(linked(link, constant(child.name), constant(parent))))
        })
    }

    /// The rules that make `instance` and `isa` transitive at a frame. Each is one `or`, so that
    /// the two sides of a diamond do not count as two pieces of evidence.
    fn add_closure(&mut self, id: FrameId) -> Lowered<()> {
        let (hierarchy, name) = (self.hierarchy, self.hierarchy.name(id));
        let label = |frame: FrameId| constant(hierarchy.name(frame));
        let member = |frame| linked(INSTANCE, variable(SELF, name.span), label(frame));
        let below = |frame| linked(ISA, label(frame), variable("Above", name.span));
        let mut parents = hierarchy.parents(id);
        parents.retain(|&node| !hierarchy.parents(node).is_empty());
        let mut add = |mut ways: Vec<Expr>, conclusion: Expr, provenance| {
            let condition = match ways.len() {
                0 => return Ok(()),
                1 => ways.remove(0),
                _ => Expr::new(ExprKind::Or(ways), name.span),
            };
            self.add_generated(&deduction(condition, certain(conclusion)), name.span, provenance)
                .map(|_| ())
        };
        let children = hierarchy.children(id).into_iter().map(member).collect();
        add(children, member(id), Provenance::Membership(name.value))?;
        add(parents.into_iter().map(below).collect(), below(id), Provenance::Ancestry(name.value))
    }

    fn add_default(&mut self, id: DefaultId, span: Span) -> Lowered<()> {
        let (frame, slot) = (self.hierarchy.name(id.frame), self.hierarchy.slot(id));
        let object = || variable(SELF, slot.name.span);
        let mut conditions = vec![linked(INSTANCE, variable(SELF, frame.span), constant(frame))];
        let nearer = self.hierarchy.overridden.contains(&id).then_some(Purpose::NearerValue);
        for reason in [Purpose::OwnValue].into_iter().chain(nearer) {
            let helper = ExprKind::Apply(self.override_helper(id, reason), vec![object()]);
            let unless = ExprKind::Unless(Expr::new(helper, slot.name.span).into());
            conditions.push(Expr::new(unless, slot.name.span));
        }
        conditions.extend(slot.condition.clone());
        let claim = self.filling(slot, object())?;
        let rule = slot_rule(slot, Expr::new(ExprKind::And(conditions), span), claim);
        let provenance = Provenance::Default { frame: frame.value, slot: slot.name.value };
        let tested = self.tested.len();
        let rule = self.add_generated(&rule, span, provenance)?;
        self.defaults.insert(id, rule);
        self.tested[tested..].iter().try_for_each(|(atom, span)| self.refuse_bare_slot(atom, *span))
    }

    fn add_generated(
        &mut self,
        rule: &Rule,
        span: Span,
        provenance: Provenance,
    ) -> Lowered<RuleId> {
        let id = RuleId(self.knowledge.rules.len() as u32);
        self.add_rule(rule, span)?;
        self.knowledge.rules[id.0 as usize].provenance = provenance;
        Ok(id)
    }

    /// `height(object) is 185`, for the slot `height is 185`.
    fn filling(&self, slot: &Slot, object: Expr) -> Lowered<Claim> {
        let Name { value: name, span } = slot.name;
        let key = Atom::new(name, [Term::variable(Variable(0))]);
        if self.knowledge.question_for(&key).is_some_and(|question| question.is_yes_no()) {
            let message = format!("a slot has a value, but `{name}` is asked as a yes or a no");
            return Err(Diagnostic::error(span, message, "end its question with `one of yes, no`"));
        }
        let attribute = Expr::new(ExprKind::Apply(name, vec![object]), span);
        let filled = ExprKind::Relation(Relation::Is, attribute.into(), slot.value.clone().into());
        let statement = Expr::new(filled, span.to(slot.value.span));
        Ok(Claim { statement, certainty: slot.certainty })
    }

    /// Refuses a slot that is named without its object. `area is width * 2` would look for a
    /// `width` that belongs to no object, and never find one.
    fn refuse_bare_slot(&self, tested: &Atom, span: Span) -> Lowered<()> {
        let (name, slot) = (tested.name, tested.with_any_value().predicate());
        let is_defined = self.knowledge.vocabulary.usage(tested.predicate()).defined;
        if is_defined || slot.arity != 2 || !self.knowledge.singles.has(slot) {
            return Ok(());
        }
        let help = format!("for this object's, write `{name}({SELF})`");
        Err(Diagnostic::error(span, format!("this does not say whose `{name}` it means"), help))
    }
}

fn constant(name: Name) -> Expr {
    Expr::new(ExprKind::Text(name.value), name.span)
}

fn variable(name: &str, span: Span) -> Expr {
    Expr::new(ExprKind::Variable(Symbol::new(name)), span)
}

fn linked(link: &str, child: Expr, parent: Expr) -> Expr {
    let span = parent.span;
    Expr::new(ExprKind::Apply(Symbol::new(link), vec![child, parent]), span)
}

fn certain(statement: Expr) -> Claim {
    Claim { statement, certainty: None }
}

fn deduction(condition: Expr, claim: Claim) -> Rule {
    let consequent = Consequent::Then(vec![claim]);
    Rule { name: None, priority: None, backward: None, condition, consequent, because: None }
}

/// A slot with `if` is computed only when it is needed.
fn slot_rule(slot: &Slot, condition: Expr, claim: Claim) -> Rule {
    let backward = slot.condition.as_ref().map(|condition| condition.span);
    Rule { backward, because: slot.because.clone(), ..deduction(condition, claim) }
}
