//! Rules as their author wrote them, and the flat clauses that they are lowered to.

use super::{Certainty, Formula, Template};
use crate::source::Span;
pub(crate) use crate::syntax::tree::Comparison;
use crate::term::{Atom, Predicate, Symbol, Term, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct QuestionId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct DecisionId(pub u32);

/// Rules are numbered in the order written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RuleId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ClauseId(pub u32);

/// A clause is on a higher level than all that it depends on, except the rest of its own loop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Level(pub u32);

pub(crate) struct Rule {
    pub name: Option<Symbol>,
    pub span: Span,
    pub kind: RuleKind,
    pub provenance: Provenance,
    pub priority: Option<Formula>,
    /// The parts of the outermost `and`.
    pub conditions: Vec<Span>,
    pub because: Option<Template>,
    /// The name of each variable. `_` and those that lowering made up have none.
    pub variables: Vec<Option<Symbol>>,
    /// Each attribute or aggregate that its formulas name, and the variable that takes its value.
    pub lookups: Vec<(Span, Variable)>,
    pub clause: ClauseId,
}

/// What the author wrote to give a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Provenance {
    /// The rule itself.
    Written,
    /// A slot of a frame: a default, which gives way to an own value and to a nearer frame.
    Default { frame: Symbol, slot: Symbol },
    /// A slot of an object that has to be worked out.
    OwnSlot { object: Symbol, slot: Symbol },
    /// The `isa` of the frames under this one, whose members are its members.
    Membership(Symbol),
    /// The `isa` of this frame, whose parents' ancestors are its ancestors.
    Ancestry(Symbol),
    /// A line of a `decide`, or a row of a decision table.
    Line { decision: DecisionId, place: u32 },
    /// A constraint that the rows of a DMN table give no more than one value.
    Agreement(DecisionId),
    /// A `require`: a constraint that is started for each key of this question.
    Requirement(QuestionId),
    /// The condition that finds the choices of this question.
    Choices(QuestionId),
    /// A line of a look of this question.
    Look(QuestionId),
}

pub(crate) enum RuleKind {
    /// `if … then …`
    Deduction,
    /// A `fact` with variables, which is proved like a rule with no conditions.
    Fact,
    /// `when … do …`
    Production(Vec<Action>),
    /// `never "message": …`
    Constraint(Template),
}

/// An action's arguments are computed when the rule fires.
pub(crate) enum Action {
    Assert(Computed, Certainty),
    Retract(Computed),
    /// The statement's last argument is the new value.
    Set(Computed),
    Say(Template),
    Halt,
}

/// A statement, some of whose variables take their values from formulas.
pub(crate) struct Computed {
    pub statement: Atom,
    pub values: Vec<(Variable, Formula)>,
}

/// A conjunction of steps and what follows from it.
pub(crate) struct Clause {
    pub rule: RuleId,
    /// Whether this is a branch of a [`Helper`] rather than the rule itself.
    pub is_branch: bool,
    pub steps: Vec<Step>,
    /// The order of the steps when the caller binds nothing.
    pub order: Vec<u32>,
    pub conclusions: Vec<Conclusion>,
    /// Matches that agree on these variables are one match.
    pub identity: Vec<Variable>,
    pub direction: Direction,
    /// The variables of the conclusions that only a caller can bind.
    pub inputs: Vec<Variable>,
    /// Whether this clause, or something that it calls, cannot run without a caller's values.
    pub needs_caller: bool,
    pub level: Level,
    pub in_loop: bool,
    /// In a loop, the variables through which a conclusion could grow for ever.
    pub growing: Vec<Variable>,
    /// The `single` attributes whose value this clause helps to decide, and so cannot wait for.
    pub feeds: Vec<Predicate>,
    /// Whether the clause reads a slot as it would be without its defaults.
    pub ignores_defaults: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    /// Forward, and also for each call, since a caller's values may let it ask a question.
    Both,
    OnDemand,
}

#[derive(Clone)]
pub(crate) struct Conclusion {
    pub statement: Atom,
    /// Negative for evidence against.
    pub certainty: Certainty,
}

/// A predicate made up for a bracketed condition: `or`, `at least`, or what a `not` or an
/// aggregate ranges over. It has one clause a branch.
pub(crate) struct Helper {
    pub branches: Vec<ClauseId>,
    /// How many branches must hold.
    pub quorum: usize,
    /// What the helper stands for, if that is not just a bracketed condition.
    pub purpose: Option<Purpose>,
}

/// What a helper says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// An object does not inherit a slot, since it has a value of its own.
    OwnValue,
    /// An object does not inherit a slot, since a nearer frame gives it a value. This helper's
    /// branches run forward, so that an object costs work only for the frames that it is in.
    NearerValue,
    /// The conditions of a line of a decision hold.
    LineHolds,
    /// Neither a line nor any before it applies.
    LinesPassed,
    /// A value is a choice of a question.
    Choice,
    /// A line of a `look` turns the results of its command into an answer.
    Sighting,
}

#[derive(Clone)]
pub(crate) struct Step {
    pub kind: StepKind,
    /// Which of the rule's conditions this comes from; none for arithmetic after `then`.
    pub condition: Option<u32>,
    pub span: Span,
    /// The variables that must have values before the step can run.
    pub needs: Vec<Variable>,
    /// The variables that should have values first if possible, though the step can run without them.
    pub wants: Vec<Variable>,
    /// The variables that must have values before the step's question can be asked.
    pub asks: Vec<Variable>,
    pub binds: Vec<Variable>,
    /// In a loop, whether each round could make this step's call with a new value.
    pub grows: bool,
}

#[derive(Clone)]
pub(crate) enum StepKind {
    Match(Atom),
    Absent(Negation, Atom),
    Aggregate(Box<Aggregate>),
    Test(Test),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Negation {
    /// True when its subject is false.
    Not,
    /// True when its subject is not true.
    Unless,
}

/// A step that looks only at the bindings.
#[derive(Clone)]
pub(crate) enum Test {
    Compute(Formula, Term),
    Compare(Comparison, Formula, Formula),
    Unify(Term, Term),
    Differ(Term, Term),
    Member(Term, Term),
    NotMember(Term, Term),
}

#[derive(Clone)]
pub(crate) struct Aggregate {
    pub function: AggregateFunction,
    /// A helper whose arguments are the grouping variables, the value, and then whatever else
    /// tells one match from another.
    pub subject: Atom,
    pub groups: usize,
    pub result: Variable,
    /// Whether an unknown member is simply left out, and does not put the result in doubt.
    pub ignores_unknown: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AggregateFunction {
    Count,
    Sum,
    Min,
    Max,
    /// For DMN: the one value, or with none `null`.
    Value,
    /// For DMN: a list of the values.
    List,
}

impl Rule {
    /// The priority, if it is the same for every match.
    pub fn fixed_priority(&self) -> Option<f64> {
        match &self.priority {
            None => Some(0.0),
            Some(Formula::Term(term)) => term.as_number().map(|number| number.as_f64()),
            Some(_) => None,
        }
    }

    pub fn is_production(&self) -> bool {
        matches!(self.kind, RuleKind::Production(_))
    }

    pub fn actions(&self) -> &[Action] {
        if let RuleKind::Production(actions) = &self.kind { actions } else { &[] }
    }

    /// All the arithmetic of its actions, and the variable that each result goes to.
    pub fn computations(&self) -> impl Iterator<Item = &(Variable, Formula)> {
        self.actions().iter().filter_map(Action::computed).flat_map(|computed| &computed.values)
    }

    /// The messages that the rule's actions say.
    pub fn said(&self) -> impl Iterator<Item = &Template> {
        self.actions()
            .iter()
            .filter_map(|action| if let Action::Say(text) = action { Some(text) } else { None })
    }

    pub(super) fn messages(&self) -> impl Iterator<Item = &Template> {
        let refusal =
            if let RuleKind::Constraint(message) = &self.kind { Some(message) } else { None };
        self.said().chain(refusal).chain(&self.because)
    }

    /// Whether the author wrote it as `if … then …`, or as a line of a decision.
    pub fn is_deduction(&self) -> bool {
        matches!(self.kind, RuleKind::Deduction)
            && matches!(self.provenance, Provenance::Written | Provenance::Line { .. })
    }

    /// Whether the rule is left out of lists of rules, since the author would not think of it as one.
    pub fn is_hidden(&self) -> bool {
        self.is_hierarchy()
            || matches!(
                self.provenance,
                Provenance::Agreement(_)
                    | Provenance::Requirement(_)
                    | Provenance::Choices(_)
                    | Provenance::Look(_)
            )
    }

    pub fn is_default(&self) -> bool {
        matches!(self.provenance, Provenance::Default { .. })
    }

    /// Whether it only makes `instance` or `isa` transitive.
    pub fn is_hierarchy(&self) -> bool {
        matches!(self.provenance, Provenance::Membership(_) | Provenance::Ancestry(_))
    }

    /// The variables that the author named.
    pub fn named_variables(&self) -> impl Iterator<Item = (Variable, Symbol)> {
        let numbered = (0..).map(Variable).zip(&self.variables);
        numbered.filter_map(|(variable, name)| Some((variable, (*name)?)))
    }
}

impl Action {
    /// The statement that the action adds or removes.
    pub fn computed(&self) -> Option<&Computed> {
        match self {
            Self::Assert(computed, _) | Self::Retract(computed) | Self::Set(computed) => {
                Some(computed)
            }
            Self::Say(_) | Self::Halt => None,
        }
    }
}

impl Clause {
    /// Whether the clause sees some statements differently from other clauses: it feeds a `single`
    /// attribute, or ignores defaults.
    pub fn has_own_view(&self) -> bool {
        !self.feeds.is_empty() || self.ignores_defaults
    }

    pub fn new(rule: RuleId, mut steps: Vec<Step>, conclusions: Vec<Conclusion>) -> Self {
        steps.shrink_to_fit();
        Self {
            rule,
            is_branch: false,
            steps,
            order: Vec::new(),
            conclusions,
            identity: Vec::new(),
            direction: Direction::Forward,
            inputs: Vec::new(),
            needs_caller: false,
            level: Level::default(),
            in_loop: false,
            growing: Vec::new(),
            feeds: Vec::new(),
            ignores_defaults: false,
        }
    }

    pub fn concluded_variables(&self) -> Vec<Variable> {
        variables_of(
            self.conclusions
                .iter()
                .flat_map(|conclusion| conclusion.statement.arguments.iter().copied()),
        )
    }
}

impl Step {
    /// Every variable that the step shares with the rest of its clause.
    pub fn variables(&self) -> Vec<Variable> {
        variables_of(match &self.kind {
            StepKind::Match(pattern) | StepKind::Absent(_, pattern) => pattern.arguments.to_vec(),
            StepKind::Aggregate(aggregate) => [
                &aggregate.subject.arguments[..aggregate.groups],
                &[Term::variable(aggregate.result)],
            ]
            .concat(),
            StepKind::Test(test) => test.terms(),
        })
    }

    /// The pattern that the step reads from working memory.
    pub fn pattern(&self) -> Option<&Atom> {
        match &self.kind {
            StepKind::Match(pattern) | StepKind::Absent(_, pattern) => Some(pattern),
            StepKind::Aggregate(aggregate) => Some(&aggregate.subject),
            StepKind::Test(_) => None,
        }
    }
}

impl Test {
    /// Every term that it reads or binds.
    pub fn terms(&self) -> Vec<Term> {
        match self {
            Self::Compute(formula, result) => [formula.terms(), vec![*result]].concat(),
            Self::Compare(_, left, right) => [left.terms(), right.terms()].concat(),
            Self::Unify(left, right)
            | Self::Differ(left, right)
            | Self::Member(left, right)
            | Self::NotMember(left, right) => vec![*left, *right],
        }
    }
}

/// The distinct variables of `terms`, in order of their numbers.
pub(crate) fn variables_of(terms: impl IntoIterator<Item = Term>) -> Vec<Variable> {
    let mut variables = Vec::new();
    terms.into_iter().for_each(|term| term.each_variable(&mut |term| variables.push(term)));
    variables.sort_unstable();
    variables.dedup();
    variables
}
