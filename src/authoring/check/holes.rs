//! Holes between bands: one rule stops at 90 and the next starts at 91, and the number is 90.5.
//!
//! A wide stretch with no rule is usually meant, as between "too cold" and "too hot". So a hole is
//! only the step from one limit to the next at their own precision, or one missing value.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Finding;
use super::examples::Examples;
use crate::authoring::encoding::{
    Cut, Literal, Outcome, Quantity, QuantityId, Region, Support, for_engine, places,
};
use crate::authoring::fuel::Fuel;
use crate::knowledge::{Lint, RuleId, operate};
use crate::source::Span;
use crate::syntax::tree::Operator;
use crate::term::{Atom, Number, Plain, Predicate};

/// The most warnings for one number in one set of bands.
const MAX_WARNINGS: usize = 10;
/// Between whole limits under this, a hole is wide enough to be meant for the `otherwise` that takes it.
const SMALL_LIMIT: f64 = 5.0;

/// A comparison that a rule makes.
#[derive(Clone, Copy)]
struct Limit {
    cut: Cut,
    rule: RuleId,
    span: Span,
}

pub(super) fn find(examples: &mut Examples<'_>, fuel: &mut Fuel) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut limits_of: FxHashMap<RuleId, Vec<(QuantityId, Limit)>> = FxHashMap::default();
    for (&(quantity, rule), limits) in &examples.encoder.limits {
        let Some(rule) = rule else { continue };
        limits_of
            .entry(rule)
            .or_default()
            .extend(limits.iter().map(|&(cut, span)| (quantity, Limit { cut, rule, span })));
    }
    for family in families(examples.encoder.supports()) {
        let mut rules: Vec<RuleId> = family.iter().filter_map(|support| support.rule).collect();
        rules.sort_unstable();
        rules.dedup();
        let mut limits: Vec<(QuantityId, Limit)> =
            rules.iter().filter_map(|rule| limits_of.get(rule)).flatten().copied().collect();
        limits.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.cut.compare(b.1.cut)));
        let gives_numbers = family.iter().all(|support| {
            support.statement.arguments.iter().any(|value| value.as_number().is_some())
        });
        for alike in limits.chunk_by(|a, b| a.0 == b.0) {
            let (quantity, limits) =
                (alike[0].0, Vec::from_iter(alike.iter().map(|limit| limit.1)));
            let is_whole = examples.encoder.space.quantities[quantity].is_whole;
            let cuts: Vec<&[Limit]> = limits.chunk_by(|a, b| a.cut == b.cut).collect();
            let narrow = cuts
                .array_windows()
                .filter(|[low, high]| is_narrow(low[0].cut, high[0].cut, is_whole, gives_numbers));
            findings.extend(
                narrow
                    .filter_map(|&ends| hole(examples, &family, quantity, ends, fuel))
                    .take(MAX_WARNINGS),
            );
        }
    }
    findings
}

/// The supports that may be bands of one scale: those for one predicate, or for any plain name.
fn families(calls: Vec<(Atom, Rc<[Support]>)>) -> Vec<Vec<Support>> {
    let (mut families, mut places) = (Vec::new(), FxHashMap::<Option<Predicate>, usize>::default());
    for (call, supports) in calls {
        let place = *places
            .entry(Some(call.predicate()).filter(|predicate| predicate.arity > 0))
            .or_insert(families.len());
        families.resize(families.len().max(place + 1), Vec::new());
        families[place].extend(supports.iter().filter(|support| support.rule.is_some()).cloned());
    }
    families
}

/// One value left out, as by `< 0` and `> 0`, is often meant. It counts where the bands give points.
fn is_narrow(low: Cut, high: Cut, is_whole: bool, gives_numbers: bool) -> bool {
    let digit = Number::parse(&format!("1e-{}", places(low.limit).max(places(high.limit))));
    match operate(Operator::Subtract, high.limit, low.limit) {
        Ok(Number::Whole(0)) => gives_numbers,
        // `<= 20` and `>= 22` do not name the value that they leave out, so it is less often meant.
        Ok(Number::Whole(2)) if is_whole && low.is_above && !high.is_above => {
            gives_numbers || !is_small(low)
        }
        Ok(width) => {
            digit.is_some_and(|digit| width.compare(digit).is_eq())
                && (low.is_above || !high.is_above)
        }
        Err(_) => false,
    }
}

fn is_small(cut: Cut) -> bool {
    places(cut.limit) == 0 && cut.limit.as_f64().abs() < SMALL_LIMIT
}

/// A warning if, the other answers being the same, a band applies on each side and none in between.
/// Each of the `ends` has the limits at one cut.
fn hole(
    examples: &mut Examples<'_>,
    family: &[Support],
    quantity: QuantityId,
    ends: [&[Limit]; 2],
    fuel: &mut Fuel,
) -> Option<Finding> {
    let (analysis, knowledge, encoder) =
        (examples.analysis, examples.analysis.knowledge, &mut examples.encoder);
    let [low, high] = ends.map(|limits| limits[0]);
    let (is_inside, mut sides) =
        encoder.space.between(quantity, low.cut, high.cut).filter(|_| !fuel.is_spent())?;
    let (mut bands, mut at_sides, mut must_fail) =
        (Vec::new(), [Vec::new(), Vec::new()], Vec::new());
    for support in family {
        let (rule, applies) = (support.rule?, support.condition.is_true().possibly);
        let beside = sides.each_mut().map(|side| encoder.space.circuit.cofactor(applies, side));
        // A line that does not test the number hangs on it only by coming after those that do.
        let is_line = knowledge.line_of(&knowledge[rule]).is_some();
        if beside[0] != applies
            && (!is_line || encoder.limits.contains_key(&(quantity, Some(rule))))
        {
            bands.push((rule, for_engine(&support.statement)));
            at_sides.iter_mut().zip(beside).for_each(|(side, applies)| side.push(applies));
            must_fail.push(applies);
        } else if is_line && is_small(low.cut) {
            must_fail.push(applies);
        }
    }
    fuel.spend(8 * sides[0].len());
    let circuit = encoder.circuit();
    let conditions: Vec<Literal> = at_sides
        .each_ref()
        .map(|side| circuit.or(side.iter().copied()))
        .into_iter()
        .chain([!circuit.or(must_fail), is_inside])
        .collect();
    let target = circuit.and(conditions);
    circuit.reset_solver();

    let own = &encoder.space.quantities[quantity];
    let region = Region { low: Some(low.cut), high: Some(high.cut), is_whole: own.is_whole };
    let key = encoder.space.key_of(quantity).map(|key| format!("`{key}`"));
    let (what, remedy) = in_words(own, [low.cut, high.cut], key.is_some())?;
    let pattern = bands
        .iter()
        .find(|band| ends[1].iter().any(|limit| limit.rule == band.0))
        .map(|band| band.1.clone())?;
    let outcome = examples.find(target, &pattern, false, fuel, |proposal, run| {
        let is_in_hole =
            proposal.value(quantity)?.position().is_some_and(|position| region.contains(position));
        (is_in_hole && !bands.iter().any(|(rule, statement)| run.has_fired(*rule, statement)))
            .then_some(())?;
        // Several rules may share a limit. Those to name are the ones that apply beside this example.
        let [low, high] = [0, 1].map(|side| {
            let applies = |limit: &&Limit| {
                bands
                    .iter()
                    .zip(&at_sides[side])
                    .any(|(band, &applies)| band.0 == limit.rule && proposal.holds(applies))
            };
            ends[side].iter().find(applies).unwrap_or(&ends[side][0])
        });
        let rules = match low.rule == high.rule {
            true => format!("the bands of {}", analysis.cite(low.rule)),
            false => format!("{} and {}", analysis.cite(low.rule), analysis.cite(high.rule)),
        };
        let diagnostic = Lint::Hole.warning(
            analysis.place_of(high.rule, Some(high.span)),
            format!(
                "{rules} leave a hole where {} is {what}",
                key.as_deref().unwrap_or("the number")
            ),
            format!("no band applies {}; {remedy}", run.circumstances()),
        );
        Some(Finding { diagnostic, answers: run.answers.clone() })
    });
    if let Outcome::Found(finding) = outcome { Some(finding) } else { None }
}

/// The values of `quantity` that lie between two cuts, and how to close that hole.
fn in_words(
    quantity: &Quantity,
    [low, high]: [Cut; 2],
    is_answer: bool,
) -> Option<(String, String)> {
    let (first, last) =
        (Plain(quantity.value_at(low.limit)?), Plain(quantity.value_at(high.limit)?));
    let is_whole = quantity.is_whole;
    let values = match (low.is_above, high.is_above) {
        (true, false) if is_whole => {
            let only = Region { low: Some(low), high: Some(high), is_whole }.plainest(low.limit);
            format!("exactly {}", Plain(quantity.value_at(only)?))
        }
        (true, false) => format!("between {first} and {last}"),
        (false, false) if !is_whole => format!("from {first} to just under {last}"),
        (true, true) if !is_whole => format!("from just over {first} to {last}"),
        (false, false) => format!("exactly {first}"),
        (_, true) => format!("exactly {last}"),
    };
    let remedy = match (low.is_above, high.is_above) {
        (true, false) if is_answer && !is_whole && places(low.limit) + places(high.limit) == 0 => {
            format!("start the upper band at `> {first}`, or ask for a `whole number`")
        }
        (true, _) => format!("start the upper band at `> {first}`"),
        (false, _) => format!("start the upper band at `>= {first}`"),
    };
    Some((values, remedy))
}
