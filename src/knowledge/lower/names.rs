//! Finds what the knowledge uses as plain terms and words, since a function or an attribute of the
//! same name has to give way to those.

use rustc_hash::FxHashSet;

use super::{Builder, signature};
use crate::knowledge::vocabulary::Words;
use crate::knowledge::{Builtin, Lint};
use crate::source::Span;
use crate::syntax::tree::{
    Action, AskKind, AskOption, Consequent, Expr, ExprKind, Relation, Statement, StatementKind,
    TestPart,
};
use crate::term::{Atom, Predicate, Shape, Symbol, Term};

/// The expressions of a statement, by the part that they play.
#[derive(Default)]
pub(super) struct Parts<'a> {
    /// Facts, goals and the like, in which nothing is looked up.
    stated: Vec<&'a Expr>,
    conditions: Vec<&'a Expr>,
    /// What is concluded or asserted.
    given: Vec<&'a Expr>,
    /// What is set or put in a slot: the attribute's predicate, and the value.
    assigned: Vec<(Predicate, &'a Expr)>,
    /// What the lines of a `decide` give: the attribute's predicate, and the value, which may name
    /// an attribute.
    decided: Vec<(Predicate, &'a Expr)>,
}

impl<'a> Parts<'a> {
    /// Each value that is given to an attribute, and whether a `decide` gives it.
    pub fn values(&self) -> impl Iterator<Item = (Predicate, &'a Expr, bool)> {
        let given = self
            .given
            .iter()
            .filter_map(|statement| Some((signature(statement)?, value_of(statement)?)));
        let others = given
            .chain(self.assigned.iter().copied())
            .map(|(predicate, value)| (predicate, value, false));
        others.chain(self.decided.iter().map(|&(predicate, value)| (predicate, value, true)))
    }

    pub fn of(statement: &'a Statement) -> Self {
        let mut parts = Self::default();
        match &statement.value {
            StatementKind::Facts(claims) => {
                parts.stated.extend(claims.iter().map(|claim| &claim.statement));
                parts.given.clone_from(&parts.stated);
            }
            StatementKind::Goals(patterns) | StatementKind::Singles(patterns) => {
                parts.stated.extend(patterns)
            }
            StatementKind::Describe { pattern, .. } => parts.stated.push(pattern),
            StatementKind::Ask(ask) => {
                parts.stated.push(&ask.key);
                if let AskKind::Found { condition, .. } = &ask.kind {
                    parts.conditions.push(condition);
                }
                parts.conditions.extend(ask.options.iter().filter_map(
                    |option| match &option.value {
                        AskOption::Require(condition, _) => Some(condition),
                        _ => None,
                    },
                ));
            }
            StatementKind::Decide { key, lines } => {
                parts.stated.push(key);
                parts.conditions.extend(lines.iter().filter_map(|line| line.condition.as_ref()));
                let values = signature(key).map(|key| Predicate { arity: key.arity + 1, ..key });
                parts.decided.extend(lines.iter().filter_map(|line| Some((values?, &line.value))));
            }
            StatementKind::Never { condition, .. } => parts.conditions.push(condition),
            StatementKind::Test { parts: test, .. } => test.iter().for_each(|part| match part {
                TestPart::Expect(claims) => {
                    parts.stated.extend(claims.iter().map(|(claim, _)| &claim.statement))
                }
                TestPart::Tell(claims) | TestPart::Given(claims) => {
                    parts.stated.extend(claims.iter().map(|claim| &claim.statement))
                }
                TestPart::Asks(keys) => parts.stated.extend(keys),
            }),
            StatementKind::Frame(frame) | StatementKind::Object(frame) => {
                for slot in frame.slots.iter().map(|slot| &slot.value) {
                    parts.conditions.extend(&slot.condition);
                    parts
                        .assigned
                        .push((Predicate { name: slot.name.value, arity: 2 }, &slot.value));
                }
            }
            StatementKind::Rule(rule) => {
                parts.conditions.push(&rule.condition);
                match &rule.consequent {
                    Consequent::Then(claims) => {
                        parts.given.extend(claims.iter().map(|claim| &claim.statement))
                    }
                    Consequent::Do(actions) => {
                        actions.iter().for_each(|action| parts.add_action(action))
                    }
                }
            }
            _ => {}
        }
        parts
    }

    fn add_action(&mut self, action: &'a Action) {
        match action {
            Action::Assert(claim) => self.given.push(&claim.statement),
            Action::Retract(pattern) => self.stated.push(pattern),
            Action::Set { attribute, value } => {
                let valued = |key: Predicate| (Predicate { arity: key.arity + 1, ..key }, value);
                self.assigned.extend(signature(attribute).map(valued));
            }
            Action::Say(_) | Action::Halt => {}
        }
    }
}

/// Calls `visit` for `expr` and everything in it.
fn each_part<'a>(expr: &'a Expr, visit: &mut impl FnMut(&'a Expr)) {
    visit(expr);
    expr.children().for_each(|child| each_part(child, visit));
}

/// The name and arity of `expr`, if they are those of a function that a term can displace.
fn function_like(expr: &Expr) -> Option<Predicate> {
    let (ExprKind::Apply(name, arguments) | ExprKind::Structure(name, arguments)) = &expr.kind
    else {
        return None;
    };
    Builtin::yielding(name.as_str(), arguments.len())
        .map(|_| Predicate { name: *name, arity: arguments.len() as u32 })
}

/// The terms in the arguments and the value of a statement, outside any arithmetic.
fn terms_in<'a>(statement: &'a Expr, terms: &mut Vec<&'a Expr>) {
    let mut pending: Vec<&Expr> = match &statement.kind {
        ExprKind::Not(inner) => return terms_in(inner, terms),
        ExprKind::Relation(_, attribute, value) => attribute.children().chain([&**value]).collect(),
        _ => statement.children().collect(),
    };
    while let Some(expr) = pending.pop() {
        if matches!(expr.kind, ExprKind::Apply(..) | ExprKind::Structure(..) | ExprKind::List(..)) {
            terms.extend(function_like(expr).map(|_| expr));
            pending.extend(expr.children());
        }
    }
}

/// The terms that a condition matches against.
fn patterns_in<'a>(whole: &'a Expr, condition: &'a Expr, terms: &mut Vec<&'a Expr>) {
    match &condition.kind {
        ExprKind::Apply(..) => terms_in(condition, terms),
        ExprKind::Relation(relation, left, right) => {
            let is_statement =
                matches!(left.kind, ExprKind::Apply(..)) && function_like(left).is_none();
            let takes_apart =
                |side: &Expr| function_like(side).is_some() && has_free_variable(side, whole);
            match relation {
                Relation::Is | Relation::IsNot | Relation::In | Relation::NotIn if is_statement => {
                    terms_in(condition, terms)
                }
                Relation::Compare(_) | Relation::Text(_) => {}
                _ if takes_apart(right) => terms_in(condition, terms),
                _ => {}
            }
            each_part(condition, &mut |part| {
                if let ExprKind::Aggregate(_, _, subject) = &part.kind {
                    patterns_in(whole, subject, terms);
                }
            });
        }
        _ => condition.children().for_each(|part| patterns_in(whole, part, terms)),
    }
}

/// Whether `term` has a variable that nothing else in `condition` could bind, as in `X = day(D)`.
fn has_free_variable(term: &Expr, condition: &Expr) -> bool {
    fn can_bind(expr: &Expr, name: Symbol, term: Span) -> bool {
        match &expr.kind {
            ExprKind::Variable(variable) => *variable == name,
            ExprKind::Relation(Relation::Compare(_) | Relation::Text(_), ..)
            | ExprKind::Arithmetic(..) => false,
            _ => expr.span != term && expr.children().any(|child| can_bind(child, name, term)),
        }
    }
    !term.all(&|part| match part.kind {
        ExprKind::Variable(name) => can_bind(condition, name, term.span),
        _ => !matches!(part.kind, ExprKind::Anything),
    })
}

fn word(expr: &Expr) -> Option<Symbol> {
    match &expr.kind {
        ExprKind::Apply(name, _) | ExprKind::Text(name) => Some(*name),
        _ => None,
    }
}

impl Builder<'_> {
    /// Notes the functions whose name and arity are a term in a fact, pattern, goal, `describe` or test.
    pub(super) fn note_terms(&mut self, statements: &[Statement]) {
        let (mut stated, mut matched, mut given) = (Vec::new(), Vec::new(), Vec::new());
        for parts in statements.iter().map(Parts::of) {
            parts.stated.iter().for_each(|statement| terms_in(statement, &mut stated));
            parts
                .conditions
                .iter()
                .for_each(|condition| patterns_in(condition, condition, &mut matched));
            parts.given.iter().for_each(|statement| terms_in(statement, &mut given));
        }
        let names = |terms: &[&Expr]| {
            terms.iter().filter_map(|term| function_like(term)).collect::<FxHashSet<_>>()
        };
        let built = &names(&stated) | &names(&given);
        for term in matched.iter().filter(|term| !self.knowledge.is_prolog(term.span)) {
            if let Some(function) = function_like(term).filter(|function| !built.contains(function))
            {
                let name = function.name;
                self.diagnostics.push(Lint::PlainValue.warning(
                    term.span,
                    format!(
                        "`{name}(…)` is a term to be matched here, and nothing makes such a term"
                    ),
                    format!(
                        "for the function, add the condition `V = {name}(…)`, and write `V` here"
                    ),
                ));
            }
        }
        self.knowledge.vocabulary.terms = &names(&stated) | &names(&matched);
    }

    /// For each name on the right of an `=`, notes where facts and rules give it as a word.
    pub(super) fn note_words(&mut self, statements: &[Statement]) {
        let all: Vec<Parts> = statements.iter().map(Parts::of).collect();
        let mut compared = FxHashSet::default();
        for condition in all.iter().flat_map(|parts| &parts.conditions) {
            each_part(condition, &mut |part| {
                if let ExprKind::Relation(Relation::Equals | Relation::Differs, _, right) =
                    &part.kind
                {
                    compared.extend(word(right));
                }
            });
        }
        if compared.is_empty() {
            return;
        }
        let mut words = Words::default();
        let mut note = |name: Symbol, predicate: Option<Predicate>| {
            if compared.contains(&name) {
                words.anywhere.insert(name);
                words.values.extend(predicate.map(|predicate| (predicate, name)));
            }
        };
        let data = statements.iter().flat_map(|statement| match &statement.value {
            StatementKind::Data(data) => &data[..],
            _ => &[],
        });
        let rows = self.rows.iter().flat_map(|(_, facts)| facts).map(|fact| &fact.statement);
        let questions = self.knowledge.vocabulary.questions().iter();
        let choices: Vec<Atom> = questions
            .flat_map(|question| {
                question.choices().iter().map(|choice| question.key.with_value(choice.value))
            })
            .collect();
        for statement in data.map(|datum| &datum.statement).chain(rows).chain(&choices) {
            for (place, argument) in (1..).zip(&statement.arguments) {
                if let Shape::Name(name) = Term::shape(*argument) {
                    note(name, (place == statement.arguments.len()).then(|| statement.predicate()));
                }
            }
        }
        let mut passed_on = FxHashSet::default();
        for parts in &all {
            for (predicate, value, is_decided) in parts.values() {
                if is_decided && self.stands_for_value(value) {
                    continue;
                }
                word(value).into_iter().for_each(|name| note(name, Some(predicate)));
                passed_on.extend(matches!(value.kind, ExprKind::Variable(_)).then_some(predicate));
            }
            for whole in parts.given.iter().chain(&parts.conditions) {
                each_part(whole, &mut |part| {
                    if matches!(part.kind, ExprKind::Apply(..) | ExprKind::List(..))
                        && function_like(part).is_none()
                    {
                        part.children().filter_map(word).for_each(|name| note(name, None));
                    }
                });
            }
        }
        self.knowledge.vocabulary.words = Words { passed_on, ..words };
    }
}

/// The last argument of a statement.
fn value_of(statement: &Expr) -> Option<&Expr> {
    match &statement.kind {
        ExprKind::Not(inner) => value_of(inner),
        _ => statement.children().last(),
    }
}
