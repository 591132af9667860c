//! Conditions that look for what nothing supplies: a misspelt name or value, or the wrong number
//! of arguments.

use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::{Analysis, late_readings};
use crate::explain::words;
use crate::knowledge::{Action, Lint, Question};
use crate::source::{Diagnostic, Span, closest, count};
use crate::term::{Atom, Plain, Predicate, Shape, Symbol};

/// A suggestion looks at every name, so only the first slips get one.
pub(super) const MAX_SUGGESTIONS: usize = 50;

/// The warnings, and the names that they take the author to have meant.
pub(super) fn undefined(analysis: &Analysis<'_>) -> (Vec<Diagnostic>, FxHashSet<Symbol>) {
    let vocabulary = &analysis.knowledge.vocabulary;
    let mut speller =
        SpellChecker { analysis, defined: FxHashMap::default(), meant: FxHashSet::default() };
    for &predicate in
        vocabulary.predicates().iter().filter(|&&predicate| vocabulary.usage(predicate).defined)
    {
        speller.defined.entry(predicate.name).or_insert(predicate);
    }
    let open_ended = open_ended(analysis);
    // A fact that a test volunteers is meant to come from the user, so it needs no definition.
    let scenarios = analysis.knowledge.tests.iter().filter_map(|test| test.scenario.as_ref().ok());
    let told: FxHashSet<Predicate> = scenarios
        .flat_map(|scenario| &scenario.facts)
        .map(|fact| fact.statement.predicate())
        .collect();
    let mut verdicts: FxHashMap<Atom, Option<Diagnostic>> = FxHashMap::default();
    let (mut warnings, mut slips) = (Vec::new(), 0);
    for (pattern, span) in sought(analysis) {
        let predicate = pattern.predicate();
        let usage = vocabulary.usage(predicate);
        let value =
            pattern.arguments.last().filter(|argument| matches!(argument.shape(), Shape::Name(_)));
        let doubtful = match value {
            _ if told.contains(&predicate) => continue,
            // The loader has already warned about this Prolog syntax.
            _ if analysis.knowledge.is_prolog(span) => continue,
            _ if !usage.defined => Atom::any(predicate),
            Some(&value) if usage.attribute && !open_ended.contains(&predicate) => {
                Atom::any(Predicate { arity: predicate.arity - 1, ..predicate }).with_value(value)
            }
            _ => continue,
        };
        let verdict = verdicts.entry(doubtful).or_insert_with_key(|doubtful| {
            let suggests = slips < MAX_SUGGESTIONS;
            let verdict = match usage.defined {
                true => speller.unknown_value(doubtful, suggests),
                false => Some(speller.unknown_name(predicate, suggests)),
            };
            slips += usize::from(verdict.is_some());
            verdict
        });
        warnings.extend(verdict.clone().map(|diagnostic| Diagnostic { span, ..diagnostic }));
    }
    (warnings, speller.meant)
}

/// Every pattern that a condition, an action or a test looks for, with its place in the source.
fn sought(analysis: &Analysis<'_>) -> Vec<(Atom, Span)> {
    let vocabulary = &analysis.knowledge.vocabulary;
    let conditions =
        analysis.readings().filter(|reading| vocabulary.key_said_unknown(reading.0).is_none());
    let mut sought: Vec<(Atom, Span)> =
        conditions.map(|condition| (condition.0.clone(), condition.1.span)).collect();
    for (_, rule) in analysis.written_rules() {
        let retracted = rule.actions().iter().filter_map(|action| match action {
            Action::Retract(computed) => Some(computed.statement.clone()),
            _ => None,
        });
        let patterns = retracted.chain(late_readings(rule));
        sought.extend(patterns.map(|pattern| (pattern, analysis.first_line(rule.span))));
    }
    // A test that expects a misspelt value to be absent would pass for ever.
    let scenarios = analysis.knowledge.tests.iter().flat_map(|test| &test.scenario);
    let denials = scenarios
        .flat_map(|scenario| &scenario.expectations)
        .filter(|expectation| !expectation.is_concluded);
    sought.extend(denials.map(|expectation| (expectation.pattern.clone(), expectation.span)));
    sought
}

/// The attributes whose values are data or answers, so that a value which is absent is no slip.
fn open_ended(analysis: &Analysis<'_>) -> FxHashSet<Predicate> {
    let knowledge = analysis.knowledge;
    let facts =
        knowledge.facts.iter().chain(&analysis.today).map(|fact| fact.statement.predicate());
    let data = facts.filter(|&predicate| !knowledge.vocabulary.usage(predicate).changed);
    let slots = knowledge
        .conclusions
        .iter()
        .filter(|conclusion| !knowledge.rule_of(conclusion.1.0).is_deduction());
    let others = slots.map(|slot| &slot.0).chain(analysis.asked.iter().map(|entry| &entry.0));
    data.chain(others.map(Atom::predicate)).collect()
}

struct SpellChecker<'a> {
    analysis: &'a Analysis<'a>,
    /// The first predicate of each name that something defines.
    defined: FxHashMap<Symbol, Predicate>,
    meant: FxHashSet<Symbol>,
}

impl SpellChecker<'_> {
    fn unknown_name(&mut self, Predicate { name, arity }: Predicate, suggests: bool) -> Diagnostic {
        let knowledge = self.analysis.knowledge;
        if let Some(&other) = self.defined.get(&name) {
            self.meant.insert(name);
            let shape = |predicate: Predicate| words::phrase(knowledge, &Atom::any(predicate));
            let message = format!(
                "`{name}` has {} here, and {} where it is defined",
                count(arity as usize, "argument"),
                other.arity
            );
            let (this, that) = (shape(Predicate { name, arity }), shape(other));
            return Lint::Arity.warning(
                Span::default(),
                message,
                format!("write `{that}`, not `{this}`"),
            );
        }
        let message = format!("nothing defines or asks `{name}`");
        let offers = |question: &&Question| {
            question.choices().iter().any(|choice| choice.value.is_called(name.as_str()))
        };
        if let Some(Question { key, .. }) = knowledge
            .vocabulary
            .questions()
            .iter()
            .take_while(|_| suggests && arity == 0)
            .find(offers)
        {
            let help =
                format!("it is a choice: write `{key} is {name}`, or `{key} in [{name}, …]`");
            return Lint::Undefined.warning(Span::default(), message, help);
        }
        let names = knowledge.vocabulary.predicates().iter().map(|predicate| predicate.name);
        let names = names.filter(|name| self.defined.contains_key(name)).map(Symbol::as_str);
        let near = suggests.then(|| closest(name.as_str(), names)).flatten();
        self.meant.extend(near.map(Symbol::new));
        let help = did_you_mean(near, "add a question, a fact or a rule for it");
        Lint::Undefined.warning(Span::default(), message, help)
    }

    fn unknown_value(&mut self, pattern: &Atom, suggests: bool) -> Option<Diagnostic> {
        let (analysis, (attribute, value)) = (self.analysis, pattern.split_value()?);
        if analysis.is_supplied(pattern)
            || analysis.knowledge.vocabulary.attribute_called(value).is_some()
        {
            return None;
        }
        self.meant.insert(pattern.name);
        let near = suggests.then(|| nearest_value(analysis, pattern)).flatten();
        let message = format!("nothing makes `{}` be `{value}`", attribute.name);
        let help = did_you_mean(near.as_deref(), "add a rule that gives it this value");
        Some(Lint::Undefined.warning(Span::default(), message, help))
    }
}

/// The value of the attribute that the one in `pattern` is most likely a slip for.
pub(super) fn nearest_value(analysis: &Analysis<'_>, pattern: &Atom) -> Option<String> {
    let (knowledge, all) = (analysis.knowledge, Atom::any(pattern.predicate()));
    let concluded = knowledge.conclusions.unifying(&all).into_iter().map(|entry| &entry.0);
    let statements =
        concluded.chain(analysis.given.unifying(&all).into_iter().map(|entry| &entry.0));
    let choices =
        analysis.asked.unifying(&all).into_iter().flat_map(|entry| knowledge[entry.1].choices());
    let values = statements.filter_map(|statement| statement.arguments.last().copied());
    let values = values.chain(choices.map(|choice| choice.value)).filter(|term| term.is_ground());
    let written = Plain(*pattern.arguments.last()?).to_string();
    closest(&written, values.map(|term| term.to_string())).filter(|text| *text != written)
}

pub(super) fn did_you_mean(near: Option<&str>, otherwise: &str) -> String {
    near.map_or(otherwise.to_owned(), |text| format!("did you mean `{text}`?"))
}
