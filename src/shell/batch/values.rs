//! `batch --values`: a column for each goal that has one value.

use super::Options;
use crate::consultation::Consultation;
use crate::engine::{Bounds, Engine};
use crate::explain::{feel_value, words};
use crate::knowledge::Attributes;
use crate::knowledge::feel::Value;
use crate::term::{Atom, Plain};

pub(super) struct Values {
    pub headings: Vec<String>,
    columns: Vec<Column>,
}

enum Column {
    Attribute(Atom),
    Statement(Atom),
}

impl Values {
    /// Chooses the columns. A goal with a variable in its key can have many instances, so it gets none.
    pub fn of(start: &Consultation, options: Options) -> Self {
        let knowledge = start.knowledge();
        let column = |goal: &Atom| match goal.split_value() {
            _ if goal.is_ground() => Some(Column::Statement(goal.clone())),
            Some((key, _))
                if key.is_ground() && knowledge.vocabulary.usage(goal.predicate()).attribute =>
            {
                Some(Column::Attribute(key))
            }
            _ => None,
        };
        let goals =
            start.engine().goals().iter().filter(|_| options.values).map(|goal| &goal.pattern);
        let (headings, columns) =
            goals.filter_map(|goal| Some((words::goal(knowledge, goal), column(goal)?))).unzip();
        Self { headings, columns }
    }

    /// A cell is empty where nothing is concluded. Rival values come with the surest first.
    pub fn cells(&self, engine: Option<&Engine>) -> Vec<String> {
        let cell = |engine: &Engine, column: &Column| match column {
            Column::Attribute(key) if engine.knowledge().vocabulary.models.has(key.name) => {
                match feel_value(engine, key.name) {
                    Value::Null => String::new(),
                    value @ (Value::List(_) | Value::Context(_)) => value.to_json().compact(),
                    value => value.to_string(),
                }
            }
            Column::Attribute(key) => engine
                .values_of(key)
                .into_iter()
                .map(|value| Plain(value).to_string())
                .collect::<Vec<_>>()
                .join("; "),
            Column::Statement(statement) => {
                match engine.find_belief(statement).map_or(Bounds::FALSE, |id| engine.bounds(id)) {
                    bounds if bounds.is_true() => "yes".to_owned(),
                    bounds if bounds.is_false() => "no".to_owned(),
                    _ => String::new(),
                }
            }
        };
        self.columns
            .iter()
            .map(|column| engine.map(|engine| cell(engine, column)).unwrap_or_default())
            .collect()
    }
}
