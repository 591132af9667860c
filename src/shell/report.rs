//! A consultation's result as data. Scripts depend on these names: add to them, never change them.

use serde::{Deserialize, Serialize};

use serde_json::value::RawValue;

use super::view::SessionView;
use super::{Reply, outcome};
use crate::consultation::Consultation;
use crate::engine::{BeliefId, Engine, Stop};
use crate::explain::{self, Explanation, Row, Target, words};
use crate::knowledge::feel::Value;
use crate::knowledge::{Choice, Choosing, QuestionKind};
use crate::source::Json;
use crate::term::{Atom, Interval, Plain, Term};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    #[default]
    Done,
    NeedsAnswer,
    Contradiction,
    Limit,
    /// A row of a batch that could not be read.
    Error,
    /// A program was ended by an error that it did not handle.
    Failed,
}

#[derive(Default, Serialize)]
pub(crate) struct Report {
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    pub goals: Vec<GoalReport>,
    pub conclusions: Vec<FactReport>,
    /// For a DMN model, an object from each decision's name to its value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decisions: Option<Box<RawValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub facts: Option<Vec<FactReport>>,
    pub asked: Vec<String>,
    /// The keys in `asked` that a look's command answered.
    pub looked: Vec<String>,
    pub question: Option<QuestionReport>,
    pub said: Vec<String>,
    /// All that a program printed, its questions included.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub output: Option<String>,
    pub fired: u64,
    pub warnings: Vec<String>,
    /// The `warnings` that are about this result, and not about the knowledge.
    #[serde(skip)]
    pub doubts: Vec<String>,
    pub replies: Vec<ReplyReport>,
}

#[derive(Serialize)]
pub(crate) struct GoalReport {
    goal: String,
    state: &'static str,
}

#[derive(Serialize)]
pub(crate) struct FactReport {
    pub fact: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub key: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<Box<RawValue>>,
    pub cf: f64,
    pub text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub advice: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub warning: bool,
}

#[derive(Default, Serialize)]
pub(crate) struct QuestionReport {
    pub key: String,
    pub text: String,
    pub kind: &'static str,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub choices: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub range: Option<[Box<RawValue>; 2]>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub whole: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub default: Option<String>,
}

#[derive(Serialize)]
pub(crate) struct ReplyReport {
    pub command: String,
    pub text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    tree: Option<Node>,
}

#[derive(Default, Serialize)]
pub(crate) struct Node {
    kind: &'static str,
    text: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    detail: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    cf: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fact: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rule: Option<String>,
    children: Vec<Node>,
}

impl Status {
    pub fn of(stop: &Stop) -> Self {
        match stop {
            Stop::Done | Stop::Paused => Self::Done,
            Stop::Question(_) => Self::NeedsAnswer,
            Stop::Contradiction(_) => Self::Contradiction,
            Stop::Limit(_) => Self::Limit,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Done => "done",
            Self::NeedsAnswer => "needs_answer",
            Self::Contradiction => "contradiction",
            Self::Limit => "limit",
            Self::Error => "error",
            Self::Failed => "failed",
        }
    }
}

impl Report {
    pub fn of(consultation: &Consultation) -> Self {
        let (engine, knowledge) = (consultation.engine(), consultation.knowledge());
        let goals = engine.goals().iter().map(|other| GoalReport {
            goal: other.pattern.to_string(),
            state: engine.state(other).name(),
        });
        let decisions = knowledge.vocabulary.models.decisions.iter();
        let decisions: Vec<(String, Json)> = decisions
            .map(|&name| (name.to_string(), explain::feel_value(engine, name).to_json()))
            .collect();
        let doubts = outcome::warnings(consultation);
        Self {
            decisions: (!decisions.is_empty()).then(|| raw(&Json::Object(decisions))),
            status: Status::of(consultation.stop()),
            message: outcome::stop_message(consultation),
            goals: goals.collect(),
            conclusions: engine
                .conclusions()
                .into_iter()
                .map(|id| FactReport::of(engine, id))
                .collect(),
            facts: None,
            asked: consultation.asked().map(|(key, _)| key.to_string()).collect(),
            question: consultation.pending().and_then(|key| QuestionReport::of(engine, key)),
            looked: consultation
                .asked()
                .filter(|(key, _)| consultation.command_for(key).is_some())
                .map(|(key, _)| key.to_string())
                .collect(),
            said: engine.said().to_vec(),
            output: None,
            fired: engine.fired(),
            warnings: knowledge
                .warnings
                .iter()
                .chain(engine.faults())
                .map(|warning| warning.brief(&knowledge.sources))
                .chain(doubts.clone())
                .collect(),
            doubts,
            replies: Vec::new(),
        }
    }

    pub fn error(message: String) -> Self {
        Self { status: Status::Error, message: Some(message), ..Self::default() }
    }

    /// Also lists everything true in working memory, oldest first.
    pub fn with_facts(self, engine: &Engine) -> Self {
        Self {
            facts: Some(engine.true_facts().map(|id| FactReport::of(engine, id)).collect()),
            ..self
        }
    }
}

impl FactReport {
    /// A fact of a program, as its language writes it.
    pub fn written(fact: String) -> Self {
        let text = fact.clone();
        Self { fact, key: None, value: None, cf: 1.0, text, advice: None, warning: false }
    }

    pub fn of(engine: &Engine, id: BeliefId) -> Self {
        let belief = engine.belief(id);
        let (text, advice) =
            (words::statement(engine, &belief.statement), words::advice(engine, &belief.statement));
        let vocabulary = &engine.knowledge().vocabulary;
        let valued = belief
            .statement
            .split_value()
            .filter(|_| vocabulary.usage(belief.statement.predicate()).attribute);
        let (key, value) = valued
            .map(|(key, value)| {
                let json = if vocabulary.models.has(key.name) {
                    Value::of_term(value).to_json()
                } else {
                    typed(value)
                };
                (key.to_string(), raw(&json))
            })
            .unzip();
        Self {
            fact: belief.statement.to_string(),
            key,
            value,
            cf: belief.bounds.low.figure(),
            text,
            advice: advice.map(|advice| advice.to_string()),
            warning: engine.is_warning(id),
        }
    }
}

impl QuestionReport {
    pub fn of(engine: &Engine, key: &Atom) -> Option<Self> {
        let question = engine.question(key)?;
        let (kind, whole, unit) = match &question.kind {
            _ if question.choosing == Choosing::Typed => ("several_text", false, None),
            QuestionKind::YesNo => ("yes_no", false, None),
            QuestionKind::OneOf(_) => ("one_of", false, None),
            QuestionKind::AnyOf(_) => ("any_of", false, None),
            QuestionKind::Text => ("text", false, None),
            QuestionKind::Date { .. } => ("date", false, None),
            QuestionKind::Number { whole, unit, .. } => ("number", *whole, unit.clone()),
        };
        let Interval { low, high } = question.range();
        let range = low.zip(high).map(|(low, high)| [raw(&typed(low)), raw(&typed(high))]);
        let has_labels = question.choices().iter().any(|choice| choice.label.is_some());
        let labels = question.choices().iter().filter(|_| has_labels).map(Choice::words).collect();
        let choices = question.choices().iter().map(Choice::name).collect();
        Some(Self {
            key: key.to_string(),
            text: question.text(key, engine),
            kind,
            choices,
            labels,
            range,
            whole,
            unit,
            help: question.help(key, engine),
            default: engine.default_answer(key).map(|answer| answer.to_string()),
        })
    }
}

/// A value as JSON has it. A number keeps all its digits, which a float would not.
fn typed(value: Term) -> Json {
    match (value.as_number(), value.items()) {
        (Some(number), _) => Json::Number(number.to_string()),
        (None, (items, Term::NIL)) => Json::Array(items.into_iter().map(typed).collect()),
        (None, _) => Json::Text(Plain(value).to_string()),
    }
}

fn raw(json: &Json) -> Box<RawValue> {
    RawValue::from_string(json.compact()).unwrap_or_default()
}

impl ReplyReport {
    pub fn of(session: &dyn SessionView, command: &str, reply: &Reply) -> Self {
        Self {
            command: command.to_owned(),
            text: reply.in_full(),
            tree: reply.explanation.as_ref().map(|explanation| Node::tree(session, explanation)),
        }
    }
}

impl Node {
    pub fn tree(session: &dyn SessionView, explanation: &Explanation) -> Self {
        // The nodes from the root down to the latest row, each still gathering its children.
        let mut open =
            vec![Self { kind: "text", text: explanation.title.clone(), ..Self::default() }];
        let close_to = |open: &mut Vec<Self>, depth: usize| {
            while open.len() > depth + 1 {
                let done = open.pop();
                open.last_mut()
                    .into_iter()
                    .zip(done)
                    .for_each(|(parent, child)| parent.children.push(child));
            }
        };
        for row in &explanation.rows {
            close_to(&mut open, row.depth);
            open.push(Self::of(session, row));
        }
        close_to(&mut open, 0);
        open.swap_remove(0)
    }

    fn of(session: &dyn SessionView, row: &Row) -> Self {
        let fact = row.target.as_ref().and_then(Target::statement).map(Atom::to_string);
        let rule = row.target.as_ref().and_then(Target::rule);
        let (text, detail, cf) = (
            row.text.trim_start().to_owned(),
            row.detail.clone(),
            row.certainty.map(|certainty| certainty.figure()),
        );
        Self {
            kind: row.mark.name(),
            text,
            detail,
            cf,
            fact,
            rule: rule.and_then(|rule| session.rule_name(rule)),
            children: Vec::new(),
        }
    }
}
