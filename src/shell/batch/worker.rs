//! What one core does with a row.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Options;
use super::output::{self, Ending};
use super::paths::Paths;
use super::row::Row;
use super::values::Values;
use crate::consultation::Consultation;
use crate::engine::Stop;
use crate::knowledge::cases::{Case, Cells, Columns, Reader};
use crate::shell::report::{Report, Status};

/// The size of each worker's tree of paths.
const MAX_BYTES: usize = 4 << 20;

/// Consults rows on one core. Each worker has its own cache of earlier rows, so none waits for another.
pub(super) struct Worker<'a> {
    start: &'a Consultation,
    columns: &'a Columns,
    options: Options,
    reader: Reader<'a>,
    values: Values,
    paths: Paths<Arc<Ending>>,
}

/// The results of a run of consecutive rows.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Results {
    #[serde(skip)]
    pub lines: Vec<u8>,
    pub worst: Status,
    /// Why rows could not be read.
    pub faults: Vec<String>,
}

impl Results {
    pub fn joined(parts: Vec<Self>) -> Self {
        let lines = Vec::with_capacity(parts.iter().map(|part| part.lines.len()).sum());
        let mut all = Self { lines, ..Self::default() };
        for part in parts {
            all.lines.extend(part.lines);
            all.worst = all.worst.max(part.worst);
            all.faults.extend(part.faults);
        }
        all
    }
}

impl<'a> Worker<'a> {
    pub fn new(start: &'a Consultation, columns: &'a Columns, options: Options) -> Self {
        let reader = Reader::new(start.knowledge(), columns);
        Self {
            start,
            columns,
            options,
            reader,
            values: Values::of(start, options),
            paths: Paths::new(MAX_BYTES),
        }
    }

    pub fn run(&mut self, case: &Case, results: &mut Results) {
        let (ending, cells) = match case.cells(self.columns) {
            Ok(cells) => (self.ending(&cells), cells),
            Err(fault) => (Err(fault), Cells::default()),
        };
        let ending = ending.unwrap_or_else(|fault| {
            let message = format!("line {}: {fault}", case.line());
            results.faults.push(message.clone());
            Ending::of(&Report::error(message), &self.values.cells(None), self.options.json).into()
        });
        if !self.options.json {
            output::begin_line(cells.under(self.columns), &mut results.lines);
        }
        results.lines.extend_from_slice(&ending.text);
        results.worst = results.worst.max(ending.status);
    }

    fn ending(&mut self, cells: &Cells) -> Result<Arc<Ending>, String> {
        let row = Row {
            knowledge: self.start.knowledge(),
            answers: self.reader.answers(cells)?,
            otherwise: self.options.otherwise,
        };
        if let Some(known) = self.paths.follow(|key| row.answer(key)) {
            return Ok(known.clone());
        }
        let mut path = Vec::new();
        let consultation = row.consult(self.start, |key, answer| path.push((key, answer)));
        if let Some((key, refusal)) = consultation.pending().zip(consultation.refusal()) {
            return Err(format!("{key}: {refusal}"));
        }
        let values = self
            .values
            .cells(Some(consultation.engine()).filter(|_| *consultation.stop() == Stop::Done));
        let ending = Arc::new(Ending::of(&Report::of(&consultation), &values, self.options.json));
        self.paths.add(path, ending.clone(), size_of::<Ending>() + ending.text.capacity());
        Ok(ending)
    }
}
