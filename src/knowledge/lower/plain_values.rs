//! An attribute's name where its value was meant. In `due is pay`, `pay` is just a word.
//!
//! The word is often meant, as in `fault is voltage`, so each case needs a further sign of a slip.

use rustc_hash::FxHashSet;

use crate::knowledge::{
    Action, Clause, KnowledgeBase, Lint, QuestionKind, Step, StepKind, Test, today, variables_of,
};
use crate::source::{Diagnostic, Span};
use crate::syntax::{Token, tokens};
use crate::term::{Atom, Predicate, Shape, Symbol, Term};

/// A statement that a fact, a rule or an action gives.
struct Given<'a> {
    statement: &'a Atom,
    is_set: bool,
    /// Whether its rule compares two values, as one does to pick the greater.
    is_picked: bool,
    span: Span,
}

pub(super) fn find(knowledge: &KnowledgeBase) -> Vec<Diagnostic> {
    let vocabulary = &knowledge.vocabulary;
    if !vocabulary.predicates().iter().any(|&predicate| vocabulary.usage(predicate).attribute) {
        return Vec::new();
    }
    // The value of a statement and the attribute of the same name, if there is such an attribute.
    let suspect = |statement: &Atom| {
        let value = *statement.arguments.last()?;
        let source = vocabulary.attribute_called(value)?;
        vocabulary.usage(statement.predicate()).attribute.then_some((value, source))
    };
    let read: Vec<(&Atom, &Step)> = readings(knowledge)
        .filter(|(pattern, ..)| suspect(pattern).is_some())
        .map(|(pattern, step, _)| (pattern, step))
        .collect();
    let suspects: Vec<Given> =
        given(knowledge).filter(|given| suspect(given.statement).is_some()).collect();
    if read.is_empty() && suspects.is_empty() && compared(knowledge).next().is_none() {
        return Vec::new();
    }
    let (numeric, supplied) = (numeric_attributes(knowledge), supplied_values(knowledge));
    let mut warnings = in_tests(knowledge, &numeric);
    for (pattern, step) in &read {
        let (predicate, value) =
            (pattern.predicate(), pattern.arguments[pattern.arguments.len() - 1]);
        let is_supplied =
            supplied.contains(&(predicate, value)) || supplied.contains(&(predicate, Term::WILD));
        if vocabulary.usage(predicate).defined && !is_supplied {
            warnings.push(warning(value, step.span));
        }
    }
    let described = knowledge.descriptions.iter().map(|(pattern, _)| pattern);
    let tested = read.iter().map(|(pattern, _)| *pattern).chain(described);
    let as_words: FxHashSet<(Predicate, Term)> = tested
        .filter_map(|pattern| Some((pattern.predicate(), suspect(pattern)?.0)))
        .chain(choices(knowledge))
        .collect();
    let is_word = |value: Term| {
        matches!(value.shape(), Shape::Name(_))
            && value.as_date().is_none()
            && vocabulary.attribute_called(value).is_none()
    };
    let worded: FxHashSet<Predicate> = supplied
        .iter()
        .filter(|(_, value)| is_word(*value))
        .map(|(predicate, _)| *predicate)
        .collect();
    for Given { statement, is_set, is_picked, span } in suspects {
        let (target, Some((value, source))) = (statement.predicate(), suspect(statement)) else {
            continue;
        };
        let is_slip = match numeric.contains(&source) {
            true => {
                numeric.contains(&target)
                    || (is_set || is_picked || source == today()) && !worded.contains(&target)
            }
            false => is_set && !numeric.contains(&target),
        };
        if is_slip && !as_words.contains(&(target, value)) {
            warnings.push(warning(value, last_mention(knowledge, source.name, span)));
        }
    }
    warnings.retain(|warning| knowledge.is_rule_language(warning.span));
    warnings
}

/// Every pattern that a condition looks for, with its step and its clause.
fn readings(knowledge: &KnowledgeBase) -> impl Iterator<Item = (&Atom, &Step, &Clause)> {
    let all = knowledge.clauses.iter().flat_map(|clause| {
        clause.steps.iter().filter_map(move |step| Some((step.pattern()?, step, clause)))
    });
    all.filter(|(pattern, ..)| !knowledge.helpers.contains_key(&pattern.name))
}

fn given(knowledge: &KnowledgeBase) -> impl Iterator<Item = Given<'_>> {
    let facts = knowledge.facts.iter().map(|fact| Given {
        statement: &fact.statement,
        is_set: false,
        is_picked: false,
        span: fact.span,
    });
    facts.chain(knowledge.rules.iter().flat_map(|rule| {
        let concluded = knowledge[rule.clause]
            .conclusions
            .iter()
            .map(|conclusion| (&conclusion.statement, false));
        let asserted = rule.actions().iter().filter_map(|action| match action {
            Action::Assert(computed, _) => Some((&computed.statement, false)),
            Action::Set(computed) => Some((&computed.statement, true)),
            _ => None,
        });
        let all = concluded.chain(asserted).filter(|_| !rule.is_hidden());
        let is_picked = knowledge[rule.clause].steps.iter().any(|step| {
            matches!(&step.kind, StepKind::Test(Test::Compare(_, left, right)) if [left, right].iter().all(|side| !variables_of(side.terms()).is_empty()))
        });
        all.map(move |(statement, is_set)| Given { statement, is_set, is_picked, span: rule.span })
    }))
}

fn choices(knowledge: &KnowledgeBase) -> impl Iterator<Item = (Predicate, Term)> {
    knowledge.vocabulary.questions().iter().flat_map(|question| {
        let predicate = question.statements(&question.key).predicate();
        question.choices().iter().map(move |choice| (predicate, choice.value))
    })
}

/// The values that each predicate is given. A wild one stands for a variable or a typed answer.
fn supplied_values(knowledge: &KnowledgeBase) -> FxHashSet<(Predicate, Term)> {
    let values = given(knowledge).filter_map(|given| {
        Some((given.statement.predicate(), *given.statement.arguments.last()?))
    });
    let values = values
        .map(|(predicate, value)| (predicate, if value.is_ground() { value } else { Term::WILD }));
    let typed =
        knowledge.vocabulary.questions().iter().filter(|question| question.choices().is_empty());
    let typed = typed.map(|question| (question.statements(&question.key).predicate(), Term::WILD));
    values.chain(typed).chain(choices(knowledge)).collect()
}

/// Where `name` last occurs in the text of `statement`. Conclusions and actions keep no spans.
fn last_mention(knowledge: &KnowledgeBase, name: Symbol, statement: Span) -> Span {
    let start = statement.start as usize;
    let words = tokens(knowledge.sources.text(statement));
    let last = words.into_iter().rfind(|word| word.0 == Token::Word(name.as_str()));
    last.map_or(statement, |(_, at)| Span::new(statement.file, start + at.start..start + at.end))
}

/// Each test such as `N is limit`: its left side, the attribute on its right, and where it stands.
fn compared(knowledge: &KnowledgeBase) -> impl Iterator<Item = (Term, Term, &Step, &Clause)> {
    knowledge.clauses.iter().flat_map(move |clause| {
        clause.steps.iter().filter_map(move |step| match step.kind {
            StepKind::Test(Test::Unify(left, right) | Test::Differ(left, right)) => {
                knowledge.vocabulary.attribute_called(right).map(|_| (left, right, step, clause))
            }
            _ => None,
        })
    })
}

/// Warns of `N is limit` and `N is not limit`, where `N` is used as a number.
fn in_tests(knowledge: &KnowledgeBase, numeric: &FxHashSet<Predicate>) -> Vec<Diagnostic> {
    let mut numbers = FxHashSet::default();
    for (pattern, _, clause) in
        readings(knowledge).filter(|(pattern, ..)| numeric.contains(&pattern.predicate()))
    {
        numbers.extend(pattern.arguments.last().map(|&value| (clause.rule, value)));
    }
    for clause in &knowledge.clauses {
        numbers.extend(in_arithmetic(clause).into_iter().map(|variable| (clause.rule, variable)));
    }
    let is_numeric = |name: Term| {
        knowledge.vocabulary.attribute_called(name).is_some_and(|source| numeric.contains(&source))
    };
    let slips = compared(knowledge).filter(|(left, right, _, clause)| {
        numbers.contains(&(clause.rule, *left)) && is_numeric(*right)
    });
    slips.map(|(_, right, step, _)| warning(right, step.span)).collect()
}

/// The attributes that are asked as numbers or dates, given such values, computed or computed with.
fn numeric_attributes(knowledge: &KnowledgeBase) -> FxHashSet<Predicate> {
    let questions = knowledge.vocabulary.questions().iter();
    let asked = questions.filter(|question| {
        matches!(question.kind, QuestionKind::Number { .. } | QuestionKind::Date { .. })
    });
    let asked = asked.map(|question| question.statements(&question.key).predicate());
    let statements = given(knowledge).map(|given| given.statement);
    let given = statements.filter(|statement| {
        statement.arguments.last().is_some_and(|value| value.position().is_some())
    });
    let mut numeric: FxHashSet<Predicate> =
        asked.chain(given.map(Atom::predicate)).chain(knowledge.uses_today.then(today)).collect();
    for clause in &knowledge.clauses {
        let numbers = in_arithmetic(clause);
        let statements = clause.steps.iter().filter_map(|step| step.pattern());
        let statements =
            statements.chain(clause.conclusions.iter().map(|conclusion| &conclusion.statement));
        let computed = statements.filter(|statement| {
            statement.arguments.last().is_some_and(|argument| numbers.contains(argument))
        });
        numeric.extend(computed.map(Atom::predicate));
    }
    numeric
}

/// The variables that go into a clause's arithmetic, or come out of it.
fn in_arithmetic(clause: &Clause) -> FxHashSet<Term> {
    let terms = clause.steps.iter().flat_map(|step| match &step.kind {
        StepKind::Test(Test::Compute(formula, result)) => [formula.terms(), vec![*result]].concat(),
        StepKind::Test(Test::Compare(_, left, right)) => [left.terms(), right.terms()].concat(),
        _ => Vec::new(),
    });
    variables_of(terms).into_iter().map(Term::variable).collect()
}

fn warning(value: Term, span: Span) -> Diagnostic {
    let name = match value.as_compound() {
        Some(compound) => format!("{}(…)", compound.functor),
        None => value.to_string(),
    };
    Lint::PlainValue.warning(
        span,
        format!("`{name}` is just a word here, not the value of `{name}`"),
        format!("for its value, add the condition `{name} is V`, and write `V` here"),
    )
}
