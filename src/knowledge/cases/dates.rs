//! Settles `03/04/2024` in a stream of cases by the rest of its column. From such a cell on, the
//! rows are held back until one shows the order of day and month.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Case, Columns};
use crate::knowledge::calendar::{DateOrder, WrittenDate};
use crate::knowledge::{KnowledgeBase, QuestionKind};

/// The most rows that are held back while waiting for the order of a date, which bounds the memory.
const MAX_HELD: usize = 100_000;

/// The order of each column that has shown one, by its heading.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "Vec<Settled>", into = "Vec<Settled>")]
pub(super) struct DateOrders(Arc<Vec<Settled>>);

type Settled = (String, DateOrder);

impl DateOrders {
    pub fn of(&self, heading: &str) -> Option<DateOrder> {
        self.0.iter().find(|(known, _)| known == heading).map(|&(_, order)| order)
    }
}

impl From<Vec<Settled>> for DateOrders {
    fn from(orders: Vec<Settled>) -> Self {
        Self(orders.into())
    }
}

impl From<DateOrders> for Vec<Settled> {
    fn from(orders: DateOrders) -> Self {
        orders.0.to_vec()
    }
}

pub(super) struct Settler<R> {
    rows: R,
    columns: Columns,
    /// The columns of dates whose order is not known yet, and whether a held row needs it.
    unsettled: Vec<(usize, bool)>,
    orders: DateOrders,
    held: VecDeque<io::Result<Case>>,
}

impl<R: Iterator<Item = io::Result<Case>>> Settler<R> {
    pub fn new(knowledge: &KnowledgeBase, columns: &Columns, rows: R) -> Self {
        let is_unsettled = |&place: &usize| {
            let question = columns.keys[place].as_ref().and_then(|key| knowledge.question_for(key));
            question.is_some_and(|question| {
                matches!(question.kind, QuestionKind::Date { order: None, .. })
            })
        };
        let unsettled =
            (0..columns.keys.len()).filter(is_unsettled).map(|place| (place, false)).collect();
        Self {
            rows,
            columns: columns.clone(),
            unsettled,
            orders: DateOrders::default(),
            held: VecDeque::new(),
        }
    }

    fn learn_from(&mut self, case: &Case) {
        let Ok(cells) = case.cells(&self.columns) else { return };
        let cells: Vec<&str> = cells.under(&self.columns).collect();
        self.unsettled.retain_mut(|(place, is_needed)| {
            match WrittenDate::read_answer(cells[*place]) {
                Ok(WrittenDate::Only(order, _)) => {
                    Arc::make_mut(&mut self.orders.0)
                        .push((self.columns.names[*place].clone(), order));
                    false
                }
                date => {
                    *is_needed |= matches!(date, Ok(WrittenDate::Either { .. }));
                    true
                }
            }
        });
    }
}

impl<R: Iterator<Item = io::Result<Case>>> Iterator for Settler<R> {
    type Item = io::Result<Case>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.held.is_empty()
            || self.unsettled.iter().any(|(_, is_needed)| *is_needed)
                && self.held.len() < MAX_HELD
                && self.held.back().is_some_and(Result::is_ok)
        {
            let Some(row) = self.rows.next() else { break };
            if let Ok(case) = &row
                && !self.unsettled.is_empty()
            {
                self.learn_from(case);
            }
            self.held.push_back(row);
        }
        let with_orders = |case: Case| Case {
            date_orders: Some(self.orders.clone()).filter(|orders| !orders.0.is_empty()),
            ..case
        };
        self.held.pop_front().map(|row| row.map(with_orders))
    }
}
