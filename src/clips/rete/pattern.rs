//! Turns a pattern into tests: those of its fact alone, and those that also read earlier facts.

use std::sync::Arc;

use super::network::{Operand, Path, Segment, Step, Test};
use crate::clips::code::{Code, Location, Multislot, Reference};
use crate::clips::compile::{Binding, Compiler};
use crate::clips::environment::Environment;
use crate::clips::fault::{Fault, Outcome};
use crate::clips::reader::{Form, FormKind};
use crate::clips::template::Slot;
use crate::clips::value::Value;
use crate::term::Symbol;

/// Matching goes one call deeper for each field of a pattern.
const MAX_FIELDS: usize = 500;

pub(super) struct Pattern {
    pub path: Path,
    pub join_tests: Vec<Test>,
    /// The earlier values that it repeats, and where it has them itself.
    pub key: Vec<Reference>,
    own_key: Vec<Location>,
    /// The single values that it asks for, each with its place in the fact.
    pub constants: Vec<(usize, Value)>,
    /// How many comparisons and calls it makes, which some strategies go by.
    pub complexity: u32,
}

/// One field of a pattern, such as `?x&~red|blue`.
struct Field<'a> {
    /// The variable that takes its value.
    variable: Option<Symbol>,
    is_multifield: bool,
    /// The alternatives between `|`, each with the terms between `&`.
    alternatives: Vec<Vec<Term<'a>>>,
}

struct Term<'a> {
    form: &'a Form,
    is_negated: bool,
    is_predicate: bool,
}

pub(super) struct PatternCompiler<'a> {
    pub environment: &'a mut Environment,
    /// It adds the pattern's own variables, as parts of the fact that is being tested.
    pub bindings: &'a mut Vec<Binding>,
}

fn is_sign(forms: &[Form], sign: char) -> bool {
    matches!(forms.first(), Some(Form { kind: FormKind::Connective(found), .. }) if *found == sign)
}

/// Takes the next field off `forms`, which is not empty.
fn field<'a>(forms: &mut &'a [Form]) -> Outcome<Field<'a>> {
    let mut field = Field { variable: None, is_multifield: false, alternatives: Vec::new() };
    let start = forms[0].span;
    if let FormKind::Variable { name, is_multifield } = forms[0].kind {
        field.is_multifield = is_multifield;
        if !is_sign(&forms[1..], '|') {
            (field.variable, *forms) = (name, &forms[1..]);
            if !is_sign(forms, '&') {
                return Ok(field);
            }
            *forms = &forms[1..];
        }
    }
    let mut terms = Vec::new();
    loop {
        let is_negated = is_sign(forms, '~');
        let (form, is_predicate, rest) = match &forms[usize::from(is_negated)..] {
            [sign, call, rest @ ..] if call.items().is_some() && (sign.is(":") || sign.is("=")) => {
                (call, sign.is(":"), rest)
            }
            [form, ..] if form.items().is_some() => {
                return Err(Fault::at(
                    form.span,
                    "a list cannot stand here: a call needs `:` or `=` before it, and a slot needs a deftemplate",
                ));
            }
            [form, rest @ ..]
                if !matches!(
                    form.kind,
                    FormKind::Connective(_) | FormKind::Variable { name: None, .. }
                ) =>
            {
                (form, false, rest)
            }
            _ => {
                return Err(Fault::at(
                    start,
                    "`&`, `|` and `~` need a constant, a variable or a call after them",
                ));
            }
        };
        field.is_multifield |= matches!(form.kind, FormKind::Variable { is_multifield: true, .. });
        terms.push(Term { form, is_negated, is_predicate });
        *forms = rest;
        if !is_sign(forms, '&') {
            field.alternatives.push(std::mem::take(&mut terms));
            if !is_sign(forms, '|') {
                return Ok(field);
            }
        }
        *forms = &forms[1..];
    }
}

fn fields(mut forms: &[Form]) -> Outcome<Vec<Field<'_>>> {
    let mut all = Vec::new();
    while let Some(next) = forms.first() {
        if all.len() == MAX_FIELDS {
            return Err(Fault::at(
                next.span,
                format!("a pattern may have at most {MAX_FIELDS} fields"),
            ));
        }
        all.push(field(&mut forms)?);
    }
    Ok(all)
}

/// How many calls a test makes, apart from `and`, `or` and `not`, and from those in their arguments.
pub(super) fn calls_in(form: &Form) -> u32 {
    match form.head() {
        Some(("and" | "or" | "not", parts)) => parts.iter().map(calls_in).sum(),
        other => other.is_some().into(),
    }
}

impl PatternCompiler<'_> {
    pub fn compile(&mut self, form: &Form, address: Option<Symbol>) -> Outcome<Pattern> {
        let (name, rest) = form
            .named()
            .ok_or_else(|| Fault::at(form.span, "a pattern is a list that starts with a symbol"))?;
        let id = self.environment.template_for(name);
        let (template, path) =
            (self.environment.template(id).clone(), Path { template: id, steps: Vec::new() });
        let (join_tests, key, own_key, constants) = Default::default();
        let mut pattern = Pattern { path, join_tests, key, own_key, constants, complexity: 1 };
        let reference = Reference { depth: None, location: Location::Address };
        self.bindings.extend(address.map(|name| Binding { name, reference, template: Some(id) }));
        if template.slots.is_none() {
            self.multislot(&mut pattern, None, fields(rest)?)?;
        }
        for (at, part) in rest.iter().enumerate().filter(|_| template.slots.is_some()) {
            let usage = || {
                Fault::at(
                    part.span,
                    format!("`{name}` has a deftemplate, so its slots are written `(SLOT …)`"),
                )
            };
            let (slot_name, forms) = part.named().ok_or_else(usage)?;
            let (place, slot) =
                template.slot(slot_name).map_err(|fault| fault.placed(part.span))?;
            if rest[..at]
                .iter()
                .any(|earlier| earlier.named().is_some_and(|(name, _)| name == slot_name))
            {
                return Err(Fault::at(part.span, format!("slot `{slot_name}` is given twice")));
            }
            self.slot(&mut pattern, (place as u16, slot), forms)
                .map_err(|fault| fault.placed(part.span))?;
        }
        match pattern.path.steps.len() {
            0 => pattern.path.steps.push(Default::default()),
            MAX_FIELDS.. => return Err(Fault::at(form.span, "this pattern has too many fields")),
            _ => {}
        }
        if let Some((last, _)) = pattern.path.steps.last_mut() {
            last.key = std::mem::take(&mut pattern.own_key);
        }
        Ok(pattern)
    }

    fn slot(
        &mut self,
        pattern: &mut Pattern,
        (place, slot): (u16, &Slot),
        forms: &[Form],
    ) -> Outcome<()> {
        let fields = fields(forms)?;
        let mut terms = fields.iter().flat_map(|field| field.alternatives.iter().flatten());
        terms.try_for_each(|term| slot.check(term.form))?;
        match &fields[..] {
            _ if slot.is_multifield => return self.multislot(pattern, Some(place), fields),
            [only] if !only.is_multifield => {
                let (mut step, constant) = self.constrain(pattern, only, Location::Slot(place))?;
                step.place = (Some(place), 0, false);
                pattern.constants.extend(constant.clone().map(|constant| (place.into(), constant)));
                if constant.is_some() || !step.tests.is_empty() {
                    pattern.path.steps.push((step, constant));
                }
            }
            _ => return Err(Fault::new(format!("slot `{}` has just one field", slot.name))),
        }
        Ok(())
    }

    fn multislot(
        &mut self,
        pattern: &mut Pattern,
        slot: Multislot,
        fields: Vec<Field>,
    ) -> Outcome<()> {
        let all_multifields = fields.iter().filter(|field| field.is_multifield).count() as u16;
        let all_singles = fields.len() as u16 - all_multifields;
        let length = Test::Length { slot, least: all_singles, is_exact: all_multifields == 0 };
        let (mut singles, mut multifields, first_step) = (0, 0, pattern.path.steps.len());
        if fields.is_empty() {
            let step = Step { place: (slot, 0, false), tests: vec![length], ..Step::default() };
            pattern.path.steps.push((step, None));
            return Ok(());
        }
        for field in &fields {
            let is_multifield = field.is_multifield;
            let singles_after = all_singles - singles - u16::from(!is_multifield);
            let location = match (is_multifield, multifields) {
                (false, 0) => Location::Front(slot, singles),
                (false, before) if before == all_multifields => Location::Back(slot, singles_after),
                (true, _) if all_multifields == 1 => {
                    Location::Between(slot, singles, singles_after)
                }
                _ => Location::Cut { slot, singles, multifields, is_multifield },
            };
            let (mut step, constant) = self.constrain(pattern, field, location)?;
            step.place = (slot, 1 + singles + multifields, false);
            if singles + multifields == 0 && all_singles > 0 {
                step.tests.insert(0, length.clone());
            }
            let is_last = multifields + 1 == all_multifields;
            step.segment = (is_multifield && all_multifields > 1).then_some(Segment {
                slot,
                singles_before: singles,
                singles_after,
                is_last,
            });
            if let (Some(constant), Location::Front(None, place)) = (&constant, location) {
                pattern.constants.push((place.into(), constant.clone()));
            }
            if constant.is_some() || !step.tests.is_empty() || step.segment.is_some() {
                pattern.path.steps.push((step, constant));
            }
            (singles, multifields) =
                (singles + u16::from(!is_multifield), multifields + u16::from(is_multifield));
        }
        if let Some((last, _)) = pattern.path.steps[first_step..].last_mut() {
            last.place.2 = true;
        }
        Ok(())
    }

    /// The step for a field, and its constant if it is just that. Tests that read earlier facts go to the join.
    fn constrain(
        &mut self,
        pattern: &mut Pattern,
        field: &Field,
        location: Location,
    ) -> Outcome<(Step, Option<Value>)> {
        let (mut tests, mut step) = (Vec::new(), Step::default());
        if let Some(name) = field.variable {
            let earlier = self.binding(name);
            if let Some(Binding { reference, .. }) = earlier {
                tests.push(Test::Same {
                    location,
                    operand: Operand::Field(reference),
                    is_negated: false,
                });
                pattern.complexity += 1;
                if reference.depth.is_some() {
                    pattern.own_key.push(location);
                    pattern.key.push(reference);
                }
            }
            let template = earlier.and_then(|binding| binding.template);
            self.bindings.push(Binding {
                name,
                reference: Reference { depth: None, location },
                template,
            });
        }
        let (mut constant, mut alternatives) = (None, Vec::new());
        for terms in &field.alternatives {
            pattern.complexity += terms
                .iter()
                .map(|term| if term.is_predicate { calls_in(term.form) } else { 1 })
                .sum::<u32>();
            match (&terms[..], field.alternatives.len()) {
                ([Term { form, is_negated: false, .. }], 1)
                    if form.constant().is_some() && !field.is_multifield =>
                {
                    (constant, step.selector) = (form.constant().cloned(), Some(location))
                }
                _ => alternatives.push(
                    terms
                        .iter()
                        .map(|term| self.test(term, location))
                        .collect::<Outcome<Vec<_>>>()?,
                ),
            }
        }
        match alternatives.len() {
            0 | 1 => tests.extend(alternatives.into_iter().flatten()),
            _ => tests.push(Test::Any(alternatives)),
        }
        for test in tests {
            let mut reads_earlier = false;
            test.each_reference(&mut |reference| reads_earlier |= reference.depth.is_some());
            if reads_earlier { pattern.join_tests.push(test) } else { step.tests.push(test) }
        }
        Ok((step, constant))
    }

    fn binding(&self, name: Symbol) -> Option<Binding> {
        self.bindings.iter().rfind(|binding| binding.name == name).copied()
    }

    fn test(
        &mut self,
        &Term { form, is_negated, is_predicate }: &Term,
        location: Location,
    ) -> Outcome<Test> {
        let operand = match &form.kind {
            _ if is_predicate => return self.predicate(form, is_negated),
            FormKind::Constant(value) => Operand::Constant(value.clone()),
            FormKind::Variable { name: Some(name), .. } => {
                let unbound = || {
                    Fault::at(
                        form.span,
                        format!("`?{name}` is used before a pattern has given it a value"),
                    )
                };
                Operand::Field(self.binding(*name).ok_or_else(unbound)?.reference)
            }
            _ => Operand::Call(self.code(form)?),
        };
        Ok(Test::Same { location, operand, is_negated })
    }

    pub fn predicate(&mut self, call: &Form, is_negated: bool) -> Outcome<Test> {
        Ok(Test::Predicate { code: self.code(call)?, is_negated })
    }

    fn code(&mut self, form: &Form) -> Outcome<Arc<Code>> {
        Ok(Compiler::new(self.environment, self.bindings, form.span)
            .body(std::slice::from_ref(form))?
            .into())
    }
}
