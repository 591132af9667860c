//! Puts statements, conditions and answers into the author's words.

use crate::engine::{Engine, Sight};
use crate::knowledge::{
    Advice, Answer, CURRENCY_SIGNS, Certainty, KnowledgeBase, Provenance, QuestionKind, Rule,
    RuleId,
};
use crate::source::Span;
use crate::syntax::Token;
use crate::term::{Atom, Bindings, Plain, Term};

/// A statement as a rule would write it: `fault is battery`, `parent(tom, bob)`.
pub(crate) fn phrase(knowledge: &KnowledgeBase, statement: &Atom) -> String {
    if let Some(key) = knowledge.vocabulary.key_said_unknown(statement) {
        return format!("{key} is unknown");
    }
    match statement
        .split_value()
        .filter(|_| knowledge.vocabulary.usage(statement.predicate()).attribute)
    {
        Some((attribute, value)) => format!("{attribute} is {value}"),
        None => statement.to_string(),
    }
}

/// A goal as its author would write it: `fault` rather than `fault is _`.
pub(crate) fn goal(knowledge: &KnowledgeBase, pattern: &Atom) -> String {
    match pattern
        .split_value()
        .filter(|_| knowledge.vocabulary.usage(pattern.predicate()).attribute)
    {
        Some((attribute, value)) if value.as_variable().is_some() => attribute.to_string(),
        _ => phrase(knowledge, pattern),
    }
}

/// What an explanation is about, to go inside a sentence.
pub(crate) fn topic(engine: &Engine, pattern: &Atom) -> String {
    described(engine, pattern)
        .map_or_else(|| goal(engine.knowledge(), pattern), |text| format!("“{text}”"))
}

pub(super) fn described(engine: &Engine, statement: &Atom) -> Option<String> {
    engine
        .knowledge()
        .description(statement)
        .map(|(words, bindings)| words.text.fill(&bindings, engine))
}

/// A statement in the words of its `describe`, or failing that as a rule would write it.
pub(crate) fn statement(engine: &Engine, statement: &Atom) -> String {
    described(engine, statement).unwrap_or_else(|| phrase(engine.knowledge(), statement))
}

pub(crate) fn denial(engine: &Engine, denied: &Atom) -> String {
    match described(engine, denied) {
        Some(text) => format!("not “{text}”"),
        None => format!("not {}", phrase(engine.knowledge(), denied)),
    }
}

/// The statement, or its denial if `certainty` is negative.
pub(crate) fn claim(engine: &Engine, claimed: &Atom, certainty: Certainty) -> String {
    if certainty.is_negative() { denial(engine, claimed) } else { statement(engine, claimed) }
}

pub(crate) fn advice(engine: &Engine, statement: &Atom) -> Option<Advice> {
    let (description, bindings) = engine.knowledge().description(statement)?;
    Some(description.advice.as_ref()?.fill_advice(&bindings, engine))
}

pub(crate) fn question(engine: &Engine, key: &Atom) -> String {
    engine
        .knowledge()
        .question_for(key)
        .map_or_else(|| key.to_string(), |question| question.text(key, engine))
}

/// `seen with `test -e lock``, if a command gave the answer for `key`.
pub(crate) fn sighting(engine: &Engine, key: &Atom) -> Option<String> {
    let Sight::Seen(command) = engine.sight(key)? else { return None };
    Some(format!("seen with `{command}`"))
}

/// An answer with its labels and its unit.
pub(crate) fn answer(knowledge: &KnowledgeBase, key: &Atom, answer: &Answer) -> String {
    labelled(knowledge, key, answer, str::to_owned)
}

/// As `answer`, but on one short line, since an answer may be a whole listing.
pub(crate) fn brief_answer(knowledge: &KnowledgeBase, key: &Atom, given: &Answer) -> String {
    crate::source::excerpt(&answer(knowledge, key, given).replace('\n', " ")).into_owned()
}

/// An answer to go inside a sentence. Labels and free text are quoted, being sentences of their own.
pub(crate) fn quoted_answer(knowledge: &KnowledgeBase, key: &Atom, answer: &Answer) -> String {
    labelled(knowledge, key, answer, |text| format!("“{text}”"))
}

/// `“Is it hot?” You answered no.`
pub(super) fn exchange(engine: &Engine, key: &Atom, answer: Option<&Answer>) -> String {
    if engine.has_no_choices(key) && answer.is_some() {
        return format!("“{}” There was nothing to choose from.", question(engine, key));
    }
    match (engine.sight(key), answer) {
        (Some(Sight::Seen(command)), Some(answer)) => {
            return format!(
                "“{}” Seen with `{command}`: {}.",
                question(engine, key),
                quoted_answer(engine.knowledge(), key, answer)
            );
        }
        (Some(Sight::Unseen), _) => {
            return format!("“{}” I could not see that.", question(engine, key));
        }
        _ => {}
    }
    let reply = answer.map_or("Not answered".to_owned(), |answer| {
        format!("You answered {}", quoted_answer(engine.knowledge(), key, answer))
    });
    format!("“{}” {reply}.", question(engine, key))
}

fn labelled(
    knowledge: &KnowledgeBase,
    key: &Atom,
    answer: &Answer,
    quote: fn(&str) -> String,
) -> String {
    let Some(question) = knowledge.question_for(key) else { return answer.to_string() };
    match (answer, &question.kind) {
        (Answer::Value(value), QuestionKind::Number { unit: Some(unit), .. }) => {
            with_unit(*value, unit)
        }
        (Answer::Value(value), QuestionKind::Text) => quote(&Plain(*value).to_string()),
        (Answer::Choices(chosen), _) if !chosen.is_empty() => {
            let words = chosen.iter().map(|&(value, certainty)| {
                let choice = question.choices().iter().find(|choice| choice.value == value);
                let label = choice.and_then(|choice| choice.label.as_deref());
                let words = label.map_or_else(|| Plain(value).to_string(), quote);
                if certainty == Certainty::TRUE {
                    words
                } else {
                    format!("{words} {}", certainty.figure())
                }
            });
            words.collect::<Vec<_>>().join(", ")
        }
        _ => answer.to_string(),
    }
}

/// `12 V`, but `£400 a week`.
pub(crate) fn with_unit(value: Term, unit: &str) -> String {
    let (sign, rest) = unit.split_at(unit.find(' ').unwrap_or(unit.len()));
    let is_in_front = CURRENCY_SIGNS.contains(&sign)
        && value.as_number().is_some_and(|number| !number.is_negative());
    if is_in_front { format!("{sign}{value}{rest}") } else { format!("{value} {unit}") }
}

/// A part of a rule as it was written, on one line, with its variables' values filled in.
pub(crate) fn written(
    knowledge: &KnowledgeBase,
    rule: &Rule,
    span: Span,
    bindings: &Bindings,
) -> String {
    let source = knowledge.sources.text(span);
    let (mut text, mut end) = (String::new(), 0);
    let tokens = knowledge.dialect(span).tokens(source);
    for (token, place) in tokens.into_iter().filter(|(token, _)| *token != Token::Comment) {
        if place.start > end && !text.is_empty() {
            text.push(' ');
        }
        end = place.end;
        let word = &source[place.into_range()];
        let variable =
            rule.named_variables().find(|(_, name)| token.is_variable() && name.as_str() == word);
        match variable.map(|(variable, _)| bindings.value(variable)).filter(|term| is_shown(*term))
        {
            Some(value) if value.has_interval() => text.push_str(&format!("{word} ({value})")),
            Some(value) => text.push_str(&value.to_string()),
            None => text.push_str(word),
        }
    }
    text
}

fn is_shown(value: Term) -> bool {
    value.as_variable().is_none() && !value.has_wild()
}

/// `X = west, Y = m1`.
pub(crate) fn bindings(rule: &Rule, bindings: &Bindings) -> String {
    let values = rule.named_variables().map(|(variable, name)| (name, bindings.value(variable)));
    let pairs: Vec<String> = values
        .filter(|(_, term)| is_shown(*term))
        .map(|(name, term)| format!("{name} = {term}"))
        .collect();
    pairs.join(", ")
}

/// `rule weak_lights`, or `the rule at car.kb:7`.
pub(crate) fn rule(knowledge: &KnowledgeBase, id: RuleId) -> String {
    if let Some(origin) = super::frames::origin(&knowledge[id]) {
        return origin;
    }
    let kind = match knowledge[id].kind {
        _ if let Some((decision, line)) = knowledge.line_of(&knowledge[id]) => {
            match &line.wording.label {
                Some(label) => return label.clone(),
                None => &format!("the {} at", super::phrasing::noun(decision, line)),
            }
        }
        _ if matches!(knowledge[id].provenance, Provenance::Agreement(_)) => {
            return knowledge.rule_name(id);
        }
        _ if matches!(knowledge[id].provenance, Provenance::Requirement(_)) => "the requirement at",
        crate::knowledge::RuleKind::Fact => "the fact at",
        crate::knowledge::RuleKind::Constraint(_) => "the constraint at",
        _ if knowledge[id].name.is_some() => "rule",
        _ => "the rule at",
    };
    format!("{kind} {}", knowledge.rule_name(id))
}
