//! Loads source files and lowers them to one immutable, validated [`KnowledgeBase`].
//!
//! Shorthand ends here. What the engine sees is a set of flat [`Clause`]s, each of which
//! remembers the [`Rule`] that the author wrote. Nothing here knows what is true.

mod advice;
mod amount;
mod answer;
mod arithmetic;
pub(crate) mod bundled;
pub(crate) mod calendar;
pub(crate) mod cases;
mod certainty;
mod choosing;
mod decision;
mod demand;
mod dependencies;
mod evaluable;
mod fault;
pub(crate) mod feel;
mod formula;
mod functions;
mod goals;
mod interval;
mod lint;
mod load;
mod look;
mod lower;
pub(crate) mod numeral;
mod question;
mod reading;
mod regression;
mod rule;
mod schedule;
mod spellings;
mod strata;
mod strategy;
mod template;
mod theory;
mod vocabulary;
mod yes_no;

use std::ops::Index;
use std::sync::{Arc, Mutex};

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use advice::{Advice, Passage};
pub(crate) use amount::CURRENCY_SIGNS;
pub(crate) use answer::{Answer, AnswerSource, folded, means_unknown};
pub(crate) use arithmetic::operate;
pub(crate) use cases::{PastCases, QuestionOrder};
pub(crate) use certainty::Certainty;
pub(crate) use decision::{Decision, Line, Notation, Overlap, Wording};
pub(crate) use fault::Fault;
pub(crate) use formula::{Formula, Values, extreme, number, order};
pub(crate) use functions::{Builtin, Function, Sort};
pub(crate) use lint::{Allowances, Lint};
pub(crate) use load::{
    LoadFailure, Origin, Overlay, load, load_for_editing, load_with, read_sources, reload,
};
pub(crate) use look::{CommandLine, Look, Unfilled};
pub(crate) use lower::is_interpreter;
pub(crate) use question::{Choice, Choosing, DefaultAnswer, Question, QuestionKind};
pub(crate) use regression::{Expectation, KnowledgeTest, Scenario};
pub(crate) use rule::*;
pub(crate) use schedule::plan;
pub(crate) use strategy::Strategy;
pub(crate) use template::{Attributes, Template};
pub(crate) use theory::Axiom;
pub(crate) use vocabulary::{Vocabulary, today};
pub(crate) use yes_no::{are_yes_or_no, plain_yes_or_no};

use crate::source::{Diagnostic, FileId, Sources, Span};
use crate::syntax::{Dialect, say_the_same};
use crate::term::{Atom, Bindings, Date, PatternIndex, Symbol, Term};

#[derive(Default)]
pub(crate) struct KnowledgeBase {
    pub sources: Sources,
    /// The file of Prolog's library, if any of it is used.
    pub library: Option<FileId>,
    /// The files that are tables, and no source text.
    pub tables: Vec<FileId>,
    pub warnings: Vec<Diagnostic>,
    pub allowances: Allowances,
    pub title: Option<String>,
    pub about: Option<String>,
    pub vocabulary: Vocabulary,
    pub facts: Vec<Fact>,
    pub axioms: Vec<Axiom>,
    pub rules: Vec<Rule>,
    pub decisions: Vec<Decision>,
    pub clauses: Vec<Clause>,
    pub helpers: FxHashMap<Symbol, Helper>,
    pub goals: Vec<Atom>,
    /// True if the author named the goals, and false if they were worked out from the rules.
    pub has_own_goals: bool,
    /// Where the first goal is named.
    pub goals_span: Span,
    pub singles: PatternIndex<()>,
    pub descriptions: PatternIndex<Description>,
    /// Each conclusion, with its clause and its place among that clause's conclusions.
    pub conclusions: PatternIndex<(ClauseId, usize)>,
    /// The conclusions of the clauses that a call has to start.
    pub on_demand: PatternIndex<(ClauseId, usize)>,
    /// What the rules of each loop conclude.
    pub loops: PatternIndex<Level>,
    pub strategy: Strategy,
    pub order: QuestionOrder,
    pub tests: Vec<KnowledgeTest>,
    /// Whether the knowledge reads `today`, and leaves it to the consultation to supply the date.
    pub uses_today: bool,
    pub has_looks: bool,
    /// The values that the knowledge itself spells out, gathered when advice first needs them.
    written_values: std::sync::OnceLock<FxHashSet<Term>>,
    /// The trees and tables of the latest load, which each reload passes on to the next.
    cache: Option<Arc<Mutex<load::Cache>>>,
}

/// A given statement with no variables. A negative certainty denies it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fact {
    pub statement: Atom,
    pub certainty: Certainty,
    pub span: Span,
}

pub(crate) struct Description {
    pub span: Span,
    pub text: Template,
    pub advice: Option<Template>,
    pub is_warning: bool,
}

impl KnowledgeBase {
    pub fn rule_of(&self, clause: ClauseId) -> &Rule {
        &self[self[clause].rule]
    }

    /// The rule's own name, or for an unnamed one its `file:line`, or the slot that it stands for.
    pub fn rule_name(&self, id: RuleId) -> String {
        let rule = &self[id];
        match rule.provenance {
            _ if let Some(label) =
                self.line_of(rule).and_then(|(_, line)| line.wording.label.clone()) =>
            {
                label
            }
            Provenance::Agreement(decision) => {
                format!("the hit policy of {}", self.decisions[decision.0 as usize].name)
            }
            Provenance::Written
            | Provenance::Line { .. }
            | Provenance::Requirement(_)
            | Provenance::Choices(_)
            | Provenance::Look(_) => {
                rule.name.map_or_else(|| self.sources.place(rule.span), |name| name.to_string())
            }
            Provenance::Default { frame, slot } => format!("{slot} of frame {frame}"),
            Provenance::OwnSlot { object, slot } => format!("{slot} of object {object}"),
            Provenance::Membership(frame) => format!("kinds of {frame}"),
            Provenance::Ancestry(frame) => format!("parents of {frame}"),
        }
    }

    /// The purpose of the helper that `pattern` calls, unless it is no helper or only stands for
    /// brackets.
    pub fn purpose(&self, pattern: &Atom) -> Option<Purpose> {
        self.helpers.get(&pattern.name)?.purpose
    }

    /// Whether `pattern` says that no earlier line of a decision applies. Such a guard rests on a
    /// chain of helpers as long as the decision, so must not be followed by recursion.
    pub fn is_guard(&self, pattern: &Atom) -> bool {
        self.purpose(pattern) == Some(Purpose::LinesPassed)
    }

    /// The fact that gives `today` its value, if the knowledge needs one.
    pub fn fact_for_today(&self, date: Date) -> Option<Fact> {
        let statement = Atom::new(today().name, [Term::date(date)]);
        self.uses_today.then_some(Fact {
            statement,
            certainty: Certainty::TRUE,
            span: Span::default(),
        })
    }

    /// Whether `statement` gives the date of the consultation.
    pub fn is_today(&self, statement: &Atom) -> bool {
        self.uses_today && statement.predicate() == today()
    }

    /// The most specific `describe` that covers `statement`, with the values of its variables.
    pub fn description(&self, statement: &Atom) -> Option<(&Description, Bindings)> {
        let mut candidates = self.descriptions.unifying(statement);
        candidates.retain(|(pattern, _)| statement.is_definite() && pattern.subsumes(statement));
        let (pattern, description) =
            candidates.into_iter().min_by_key(|(pattern, _)| pattern.variable_count())?;
        let mut bindings = Bindings::unbound(pattern.variable_count());
        bindings.match_atom(pattern, statement);
        Some((description, bindings))
    }

    /// Every text that can have braces.
    fn messages(&self) -> impl Iterator<Item = &Template> {
        let questions = self.vocabulary.questions().iter().flat_map(Question::messages);
        let descriptions = self
            .descriptions
            .iter()
            .flat_map(|(_, words)| [&words.text].into_iter().chain(&words.advice));
        questions.chain(descriptions).chain(self.rules.iter().flat_map(Rule::messages))
    }

    /// The language of the file that `span` is in.
    pub fn dialect(&self, span: Span) -> Dialect {
        Dialect::of(&self.sources[span.file].name)
    }

    /// Whether `span` is in the rule language, and not in a table, a model or a Prolog file.
    fn is_rule_language(&self, span: Span) -> bool {
        self.dialect(span) == Dialect::Rules && !self.tables.contains(&span.file)
    }

    /// Whether the two were loaded from the same text, but for layout, comments and wording.
    pub fn is_written_as(&self, other: &Self) -> bool {
        let mut pairs = self.sources.iter().zip(other.sources.iter());
        self.sources.iter().count() == other.sources.iter().count()
            && pairs.all(|((id, own), (_, theirs))| {
                match self.is_rule_language(Span::new(id, 0..0)) {
                    true => {
                        Dialect::of(&theirs.name) == Dialect::Rules
                            && say_the_same(&own.text, &theirs.text)
                    }
                    false => own.text == theirs.text,
                }
            })
    }

    pub fn is_prolog(&self, span: Span) -> bool {
        self.dialect(span) == Dialect::Prolog
    }

    pub fn has_prolog(&self) -> bool {
        self.sources.iter().any(|(_, file)| Dialect::of(&file.name) == Dialect::Prolog)
    }

    pub fn rule_ids(&self) -> impl Iterator<Item = RuleId> + use<> {
        (0..self.rules.len() as u32).map(RuleId)
    }

    pub fn clause_ids(&self) -> impl Iterator<Item = ClauseId> + use<> {
        (0..self.clauses.len() as u32).map(ClauseId)
    }

    /// The question that asks for `key`.
    pub fn question_for(&self, key: &Atom) -> Option<&Question> {
        self.vocabulary.question_for_key(key).map(|id| &self[id])
    }

    /// Reads a typed `key`, and `typed` as the answer to its question.
    pub fn read_answer(&self, key: &str, typed: &str) -> Result<(Atom, Answer), String> {
        let key = self.vocabulary.read_key(key)?;
        let answer = self.answer_for(&key, typed)?;
        Ok((key, answer))
    }

    pub fn answer_for(&self, key: &Atom, typed: &str) -> Result<Answer, String> {
        let question =
            self.question_for(key).ok_or_else(|| format!("there is no question `{key}`"))?;
        question.read(typed).map_err(|fault| format!("{key}: {fault}"))
    }

    /// Whether the looks of `question` use what is called `name`, directly or through rules.
    pub fn looks_rest_on(&self, question: &Question, name: Symbol) -> bool {
        let (mut pending, mut seen) =
            (Vec::from_iter(question.prerequisites(&question.key)), FxHashSet::default());
        while let Some(pattern) = pending.pop() {
            if pattern.name == name {
                return true;
            } else if !seen.insert(pattern.predicate()) {
                continue;
            }
            let rules = self
                .conclusions
                .unifying(&Atom::any(pattern.predicate()))
                .into_iter()
                .map(|(_, (clause, _))| *clause);
            let branches = self
                .helpers
                .get(&pattern.name)
                .into_iter()
                .flat_map(|helper| helper.branches.clone());
            pending.extend(
                rules
                    .chain(branches)
                    .flat_map(|clause| &self[clause].steps)
                    .filter_map(|step| step.pattern().cloned()),
            );
            let asked = self
                .vocabulary
                .questions()
                .iter()
                .filter(|question| question.key.name == pattern.name);
            pending.extend(asked.flat_map(|question| question.prerequisites(&question.key)));
        }
        false
    }

    /// The title, or failing that the first file's name.
    pub fn heading(&self) -> &str {
        self.title.as_deref().unwrap_or_else(|| self.file_name())
    }

    /// The main file's name, without its folder.
    pub fn file_name(&self) -> &str {
        let path = self.sources.iter().next().map_or("", |(_, file)| &file.name);
        path.rsplit(std::path::is_separator).next().unwrap_or(path)
    }
}

impl Index<RuleId> for KnowledgeBase {
    type Output = Rule;

    fn index(&self, id: RuleId) -> &Rule {
        &self.rules[id.0 as usize]
    }
}

impl Index<ClauseId> for KnowledgeBase {
    type Output = Clause;

    fn index(&self, id: ClauseId) -> &Clause {
        &self.clauses[id.0 as usize]
    }
}

impl Index<QuestionId> for KnowledgeBase {
    type Output = Question;

    fn index(&self, id: QuestionId) -> &Question {
        self.vocabulary.question(id)
    }
}
