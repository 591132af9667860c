//! Lowers terms and single statements.
//!
//! Arithmetic in an argument, and an attribute in arithmetic, each become a step of their own
//! with a made-up variable: `fib(N - 1, X)` is `T = N - 1 and fib(T, X)`.

use rustc_hash::FxHashMap;

use super::Lowered;

use crate::knowledge::{
    Certainty, Clause, Formula, Question, RuleId, Step, StepKind, Test, Vocabulary, variables_of,
};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{Claim, Expr, ExprKind, Operator, Relation};
use crate::term::{Arguments, Atom, Predicate, Symbol, Term, Variable};

/// The state of lowering one statement of a file.
pub(super) struct Lowering<'a> {
    pub vocabulary: &'a Vocabulary,
    pub rule: RuleId,
    /// The name of each variable so far.
    pub variables: Vec<Option<Symbol>>,
    numbers: FxHashMap<Symbol, Variable>,
    /// How often each name occurs in the whole statement.
    pub occurrences: FxHashMap<Symbol, usize>,
    pub body: Body,
    /// The condition in hand, by its place in the rule.
    pub condition: Option<u32>,
    /// Set while lowering actions: their arithmetic is done when the rule fires, not by steps.
    pub postponed: Option<Vec<(Variable, Formula)>>,
    /// Whether a rule is being lowered. Elsewhere only the reserved functions displace a plain term.
    pub is_in_rule: bool,
    /// Whether a text that spells a number counts as that number, as a command's output does.
    pub reads_figures: bool,
    pub found: Findings,
}

/// A conjunction under construction.
#[derive(Default)]
pub(super) struct Body {
    pub steps: Vec<Step>,
    /// The names that have a value here. Any other, inside a negation, means "any".
    pub visible: Vec<Symbol>,
    /// The attributes already looked up, so that `bmi > 25 and bmi < 30` speaks of one value.
    pub lookups: Vec<(Atom, Variable)>,
}

/// What the knowledge base has to take in along with the statement.
#[derive(Default)]
pub(super) struct Findings {
    /// Each helper's name, quorum and branches.
    pub helpers: Vec<(Symbol, usize, Vec<Clause>)>,
    /// Each predicate, and whether it was written as an attribute.
    pub mentions: Vec<(Predicate, bool)>,
    pub tested: Vec<(Atom, Span)>,
    /// The keys that stand before `is unknown`.
    pub unknowns: Vec<Atom>,
    /// Each attribute or aggregate in a formula, and the variable that takes its value.
    pub lookups: Vec<(Span, Variable)>,
}

/// A statement, or its denial.
pub(super) struct Literal {
    pub statement: Atom,
    pub denied: bool,
}

impl Body {
    pub fn seeing(visible: Vec<Symbol>) -> Self {
        Self { visible, ..Self::default() }
    }
}

impl<'a> Lowering<'a> {
    pub fn new(vocabulary: &'a Vocabulary) -> Self {
        Self {
            vocabulary,
            rule: RuleId(0),
            variables: Vec::new(),
            numbers: FxHashMap::default(),
            occurrences: FxHashMap::default(),
            body: Body::default(),
            condition: None,
            postponed: None,
            is_in_rule: false,
            reads_figures: false,
            found: Findings::default(),
        }
    }

    pub fn fresh(&mut self) -> Variable {
        self.variables.push(None);
        Variable(self.variables.len() as u32 - 1)
    }

    pub fn variable(&mut self, name: Symbol) -> Variable {
        *self.numbers.entry(name).or_insert_with(|| {
            self.variables.push(Some(name));
            Variable(self.variables.len() as u32 - 1)
        })
    }

    pub fn number_of(&self, name: Symbol) -> Option<Variable> {
        self.numbers.get(&name).copied()
    }

    /// Adds a step, with what it needs and binds as far as its kind tells.
    pub fn push(&mut self, kind: StepKind, span: Span) -> &mut Step {
        let of = |terms: &[Term]| variables_of(terms.iter().copied());
        let (needs, binds) = match &kind {
            StepKind::Match(pattern) => (Vec::new(), of(&pattern.arguments)),
            StepKind::Absent(..) | StepKind::Aggregate(_) => (Vec::new(), Vec::new()),
            StepKind::Test(Test::Compute(formula, result)) => {
                (of(&formula.terms()), of(&[*result]))
            }
            StepKind::Test(Test::Compare(_, left, right)) => {
                (of(&[left.terms(), right.terms()].concat()), Vec::new())
            }
            StepKind::Test(Test::Unify(left, right)) => (Vec::new(), of(&[*left, *right])),
            StepKind::Test(Test::Member(item, list)) => (of(&[*list]), of(&[*item])),
            StepKind::Test(Test::Differ(left, right) | Test::NotMember(left, right)) => {
                (of(&[*left, *right]), Vec::new())
            }
        };
        self.body.steps.push_mut(Step {
            kind,
            condition: self.condition,
            span,
            needs,
            wants: Vec::new(),
            asks: Vec::new(),
            binds,
            grows: false,
        })
    }

    pub fn push_match(&mut self, pattern: Atom, span: Span) {
        self.found.tested.push((pattern.clone(), span));
        self.push(StepKind::Match(pattern), span);
    }

    /// Whether `expr`, on the left of `is`, names an attribute rather than a value.
    pub fn is_attribute(&self, expr: &Expr) -> bool {
        matches!(expr.kind, ExprKind::Apply(..)) && self.function(expr).is_none()
    }

    pub fn term(&mut self, expr: &Expr) -> Lowered<Term> {
        Ok(match &expr.kind {
            ExprKind::Text(text) => Term::name(*text),
            ExprKind::Number(number) => Term::number(*number),
            ExprKind::Variable(name) => Term::variable(self.variable(*name)),
            ExprKind::Anything => Term::variable(self.fresh()),
            ExprKind::Apply(name, arguments) if arguments.is_empty() => Term::name(*name),
            ExprKind::Apply(name, arguments) => match self.function_as_term(expr) {
                None => Term::compound(*name, &self.terms(arguments)?),
                Some(function) => {
                    let formula = self.application(function, expr)?;
                    self.computed(formula, expr.span)
                }
            },
            ExprKind::Structure(name, arguments) => Term::compound(*name, &self.terms(arguments)?),
            ExprKind::Evaluated(sum) => self.value_of(sum)?,
            ExprKind::Feel(expression) => self.feel(expression, expr.span)?,

            ExprKind::List(items, rest) => {
                let items = self.terms(items)?;
                Term::list(&items, rest.as_ref().map_or(Ok(Term::NIL), |rest| self.term(rest))?)
            }
            ExprKind::Minus(_) | ExprKind::Arithmetic(..) => {
                self.refuse_hyphenated_name(expr)?;
                let formula = self.formula(expr)?;
                self.computed(formula, expr.span)
            }
            ExprKind::Aggregate(function, value, subject) if self.postponed.is_none() => {
                Term::variable(self.aggregate(*function, value, subject, expr)?)
            }
            ExprKind::Aggregate(..) => {
                return Err(Diagnostic::error(
                    expr.span,
                    "an aggregate cannot stand here",
                    "name it in the condition: `N = count(…)`",
                ));
            }
            ExprKind::Period(..) => {
                let help =
                    "write `born + 18 years`, or count the periods with `years(born, today)`";
                return Err(Diagnostic::error(
                    expr.span,
                    "a period can only be added to a date, or taken from one",
                    help,
                ));
            }
            ExprKind::TooDeep => return Err(too_deep(expr)),
            _ => {
                return Err(Diagnostic::error(
                    expr.span,
                    "this is a condition, where a value belongs",
                    "move it out of the brackets, and join it on with `and`",
                ));
            }
        })
    }

    fn terms(&mut self, exprs: &[Expr]) -> Lowered<Arguments> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    /// `fuel-pump` parses as a subtraction, which is seldom what was meant.
    pub fn refuse_hyphenated_name(&self, expr: &Expr) -> Lowered<()> {
        let ExprKind::Arithmetic(Operator::Subtract, left, right) = &expr.kind else {
            return Ok(());
        };
        self.refuse_hyphenated_name(left)?;
        match &left.kind {
            ExprKind::Apply(name, arguments)
                if arguments.is_empty()
                    && left.span.end + 1 == right.span.start
                    && !self.vocabulary.usage(Predicate { name: *name, arity: 1 }).defined =>
            {
                Err(Diagnostic::error(
                    expr.span,
                    "a name cannot contain a hyphen",
                    "join the words with `_`, or put them in double quotes",
                ))
            }
            _ => Ok(()),
        }
    }

    /// A name, or a name with arguments.
    pub fn atom(&mut self, expr: &Expr) -> Lowered<Atom> {
        let (message, help) = match &expr.kind {
            ExprKind::Apply(name, arguments) => {
                return Ok(Atom {
                    name: self.vocabulary.own_name(*name),
                    arguments: self.terms(arguments)?,
                });
            }
            ExprKind::TooDeep => return Err(too_deep(expr)),
            ExprKind::Variable(name) => (
                format!("`{name}` is a variable, where a name belongs"),
                format!(
                    "a name starts with a small letter: `{}`",
                    name.as_str().trim_start_matches('_').to_lowercase()
                ),
            ),
            ExprKind::Text(_) => (
                "a text is not a statement".into(),
                "write a name without quotes, with `_` between its words".into(),
            ),
            ExprKind::Relation(..) => (
                "this is a test, where a statement belongs".into(),
                "write `name`, `name(a, b)` or `name is value`".into(),
            ),
            _ => {
                self.refuse_hyphenated_name(expr)?;
                (
                    "this is not a statement".into(),
                    "write `name`, `name(a, b)` or `name is value`, or compare it with something"
                        .into(),
                )
            }
        };
        Err(Diagnostic::error(expr.span, message, help))
    }

    /// Whether something concludes `key` itself, and nothing gives it a value.
    fn is_only_a_statement(&self, key: &Atom) -> bool {
        let (own, valued) = (
            self.vocabulary.usage(key.predicate()),
            self.vocabulary.usage(key.with_any_value().predicate()),
        );
        own.defined && !own.valued && !valued.defined
    }

    fn is_model_decision(&self, key: &Atom) -> bool {
        key.arguments.is_empty()
            && self.vocabulary.models.has(key.name)
            && self.vocabulary.question_for_key(key).is_none()
    }

    /// `p(a)`, `lights is dim`, or either of them denied.
    pub fn literal(&mut self, expr: &Expr) -> Lowered<Literal> {
        let (literal, denies) = match &expr.kind {
            ExprKind::Not(inner) => (self.literal(inner)?, true),
            ExprKind::Relation(relation, attribute, value)
                if matches!(relation.in_words(), Relation::Is | Relation::IsNot) =>
            {
                let attribute = self.atom(attribute)?;
                (self.valued(attribute, value)?, relation.in_words() == Relation::IsNot)
            }
            _ => {
                let mut statement = self.atom(expr)?;
                // In a condition, `approved` says that a model's decision is true.
                if self.condition.is_some() && self.is_model_decision(&statement) {
                    statement = statement.with_value(Term::text("true"));
                }
                self.found.mentions.push((statement.predicate(), false));
                (Literal { statement, denied: false }, false)
            }
        };
        Ok(Literal {
            denied: literal.denied != denies,
            statement: self.vocabulary.respelt(literal.statement),
        })
    }

    /// `attribute is value`, where for a question the value may be `yes`, `no` or `unknown`.
    pub fn valued(&mut self, attribute: Atom, value: &Expr) -> Lowered<Literal> {
        let word = match &value.kind {
            ExprKind::Apply(name, arguments) if arguments.is_empty() => name.as_str(),
            ExprKind::Text(name) => name.as_str(),
            ExprKind::Variable(name) if ["YES", "NO", "UNKNOWN"].contains(&name.as_str()) => {
                name.as_str()
            }
            _ => "",
        };
        let question =
            self.vocabulary.question_for_key(&attribute).map(|id| self.vocabulary.question(id));
        Ok(match question {
            Some(question) if let Some(is_yes) = reply(question, word) => {
                Literal { statement: attribute, denied: !is_yes }
            }
            Some(question)
                if word.to_lowercase() == "unknown"
                    && self.condition.is_some()
                    && question.choice_called("unknown").is_none() =>
            {
                let statement = Question::unanswerable(&attribute);
                self.found.unknowns.push(attribute);
                Literal { statement, denied: false }
            }
            None if ["yes", "no"].contains(&word) && self.is_only_a_statement(&attribute) => {
                Literal { statement: attribute, denied: word == "no" }
            }
            None if ["yes", "no"].contains(&word)
                && self.is_model_decision(&attribute)
                && !matches!(value.kind, ExprKind::Text(_)) =>
            {
                let truth = Term::text(if word == "yes" { "true" } else { "false" });
                Literal { statement: attribute.with_value(truth), denied: false }
            }
            _ => {
                let statement = attribute.with_value(self.term(value)?);
                self.found.mentions.push((statement.predicate(), true));
                Literal { statement, denied: false }
            }
        })
    }
}

/// Whether `word` says yes or no, if it is one of those and `question` takes them.
pub(super) fn reply(question: &Question, word: &str) -> Option<bool> {
    match question.is_yes_no().then(|| word.to_lowercase())?.as_str() {
        "yes" => Some(true),
        "no" => Some(false),
        _ => None,
    }
}

fn too_deep(expr: &Expr) -> Diagnostic {
    let message = format!("this nests more than {} deep", Expr::MAX_DEPTH);
    Diagnostic::error(expr.span, message, "break it into parts with names of their own")
}

pub(super) fn certainty(claim: &Claim) -> Lowered<Certainty> {
    let Some(written) = claim.certainty else { return Ok(Certainty::TRUE) };
    Certainty::new(written.value.as_f64()).ok_or_else(|| {
        Diagnostic::error(
            written.span,
            format!("a certainty runs from -1 to 1, and {} does not", written.value),
            "for seven in ten, write `cf 0.7`",
        )
    })
}
