//! The statements that bring in a table: `table`, and `questions fewest from`.

use std::borrow::Cow;
use std::io;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::columns::{Column, is_missing, share_decimal_mark};
use super::questions::date_order;
use super::table_cache::Contents;
use super::{Builder, Lowered};
use crate::knowledge::arithmetic::operate;
use crate::knowledge::numeral::{Numeral, is_total_label};
use crate::knowledge::{Certainty, Fact, Lint, PastCases, QuestionOrder, folded};
use crate::source::{
    Diagnostic, FileId, Heading, SourceFile, Span, Table, TableRow, excerpt, listed,
};
use crate::syntax::tree::{self, Name, Operator, Text};
use crate::term::{Arguments, Atom, Number, Predicate, Term};

const NAME_THE_COLUMNS: &str =
    "name the columns in the `table` statement: `… from \"file.csv\" columns a, b`";

impl Builder<'_> {
    /// Reads the rows. They join the facts later, in the place where the statement stands.
    pub(super) fn declare_table(&mut self, statement: &tree::Table) -> Lowered<()> {
        let Some(&id) = self.tables.get(&statement.file.span) else { return Ok(()) };
        let Contents { facts, forms, warnings } =
            match self.table_cache.get(id, &self.knowledge.sources[id], statement) {
                Some(contents) => contents,
                None => self.read_table(id, statement)?,
            };
        let predicate = Predicate { name: statement.name.value, arity: forms.len() as u32 };
        self.knowledge.vocabulary.mention(predicate).defined = true;
        self.diagnostics.extend(warnings);
        for (place, forms) in forms.iter().enumerate().filter(|(_, forms)| !forms.is_empty()) {
            self.forms.entry((predicate, place)).or_default().add(forms);
        }
        self.rows.push((statement.file.span, facts));
        Ok(())
    }

    fn read_table(&mut self, id: FileId, statement: &tree::Table) -> Lowered<Contents> {
        let source = &self.knowledge.sources[id];
        let (table, used) = (open(source, statement)?, used_columns(open(source, statement)?));
        // Even a faulty table defines its predicate, so that the rules that read it are not blamed.
        let predicate = Predicate { name: statement.name.value, arity: used.len() as u32 };
        self.knowledge.vocabulary.mention(predicate).defined = true;
        let known = self.diagnostics.len();
        let mut reading = Reading { source, id, statement, warnings: self.diagnostics };
        reading.vet_header(&table)?;
        let mut columns = reading.survey(&table.header, &used)?;
        let facts = reading.facts(table, &mut columns, &used)?;
        reading.vet_columns(&columns);
        reading.vet_first_row(open(source, statement)?);
        reading.vet_totals(&facts);
        let forms = columns.into_iter().map(Column::into_forms).collect();
        let contents = Contents { facts, forms, warnings: self.diagnostics.split_off(known) };
        self.table_cache.keep(id, source, statement, &contents);
        Ok(contents)
    }

    pub(super) fn add_table(&mut self, statement: &tree::Table) {
        let own = self.rows.extract_if(.., |(span, _)| *span == statement.file.span);
        self.knowledge.facts.extend(own.flat_map(|(_, facts)| facts));
    }

    /// Equal rows are one fact, so a `sum` has to be told how often each occurs.
    pub(super) fn count_repeated_rows(&mut self) {
        let mut times: FxHashMap<&Atom, i64> = FxHashMap::default();
        for fact in self.rows.iter().flat_map(|(_, facts)| facts) {
            *times.entry(&fact.statement).or_default() += 1;
        }
        let mut repeated: FxHashMap<Predicate, FxHashMap<Arguments, Term>> = FxHashMap::default();
        for (row, times) in times.into_iter().filter(|(_, times)| *times > 1) {
            let copies = Term::list(&(1..=times).map(Term::whole).collect::<Vec<_>>(), Term::NIL);
            repeated.entry(row.predicate()).or_default().insert(row.arguments.clone(), copies);
        }
        self.knowledge.vocabulary.repeated_rows =
            repeated.into_iter().map(|(table, rows)| (table, Arc::new(rows))).collect();
    }

    pub(super) fn set_order(&mut self, order: &Name, cases: Option<&Text>) -> Lowered<()> {
        let refuse = |help| {
            let message = format!("`{}` is not an order of questions", order.value);
            Diagnostic::error(order.span, message, help)
        };
        self.knowledge.order = match (order.value.as_str().parse().map_err(refuse)?, cases) {
            (QuestionOrder::Written, Some(cases)) => {
                let message = "the written order has no use for cases";
                return Err(Diagnostic::error(cases.span, message, "remove `from …`"));
            }
            (_, Some(cases)) if let Some(&id) = self.tables.get(&cases.span) => {
                let SourceFile { path, text, .. } = &self.knowledge.sources[id];
                let past = PastCases::read(
                    &self.knowledge,
                    &path.clone().unwrap_or_default(),
                    text.clone(),
                );
                QuestionOrder::Fewest(Some(past.map_err(|cause| unreadable(cases, &cause))?.into()))
            }
            (order, _) => order,
        };
        Ok(())
    }
}

/// The file of one `table` statement, as it is being read.
struct Reading<'a> {
    source: &'a SourceFile,
    id: FileId,
    statement: &'a tree::Table,
    warnings: &'a mut Vec<Diagnostic>,
}

impl Reading<'_> {
    fn place(&self, line: u64) -> Span {
        self.source.line_span(self.id, line as usize)
    }

    fn warn(&mut self, line: u64, message: impl Into<String>, help: impl Into<String>) {
        self.warnings.push(Diagnostic::warning(self.place(line), message, help));
    }

    /// In a workbook a percentage is a number, and 20% is 0.2.
    fn cell<'c>(&self, cell: &'c str) -> Cow<'c, str> {
        let figure = cell.strip_suffix('%').filter(|_| self.source.is_workbook());
        let fraction = figure
            .and_then(Number::parse)
            .and_then(|figure| operate(Operator::Divide, figure, Number::Whole(100)).ok());
        fraction.map_or(cell.into(), |fraction| fraction.positional(None).into())
    }

    fn has_header(&self) -> bool {
        self.statement.columns.is_empty()
    }

    fn vet_header(&mut self, table: &Table<&[u8]>) -> Lowered<()> {
        if self.has_header() && table.header.iter().all(|cell| Numeral::read(cell).is_some()) {
            let message = "the first row is all numbers, so this table seems to have no header";
            return Err(Diagnostic::error(self.place(table.start), message, NAME_THE_COLUMNS));
        }
        if let Some(title) = table.title.filter(|title| self.has_header() && !title.stands_apart) {
            let message =
                format!("this is taken for a title, and line {} for the header", table.start);
            self.warn(
                title.line,
                message,
                "if so, put an empty row above the header; if not, name every column here",
            );
        }
        Ok(())
    }

    fn survey(&self, header: &[String], used: &[usize]) -> Lowered<Vec<Column>> {
        let order = self.statement.format.as_ref().map(date_order).transpose()?.flatten();
        let mut columns: Vec<Column> = used.iter().map(|_| Column::default()).collect();
        for (column, &place) in columns.iter_mut().zip(used) {
            (column.heading, column.order) = (header[place].clone(), order);
        }
        for name in &self.statement.codes {
            let Some(column) =
                columns.iter_mut().find(|column| folded(&column.heading) == folded(&name.value))
            else {
                let help = format!("the columns are {}", listed(header, "and"));
                return Err(Diagnostic::error(
                    name.span,
                    format!("there is no column `{}`", name.value),
                    help,
                ));
            };
            column.is_text = true;
        }
        for row in open(self.source, self.statement)?.map_while(Result::ok) {
            for (column, &place) in columns.iter_mut().zip(used) {
                column
                    .survey(&self.cell(row.cells.get(place).map_or("", String::as_str)), row.line);
            }
        }
        share_decimal_mark(&mut columns);
        Ok(columns)
    }

    fn facts(
        &mut self,
        table: Table<&[u8]>,
        columns: &mut [Column],
        used: &[usize],
    ) -> Lowered<Vec<Fact>> {
        let (header, start, mut facts) = (table.header.clone(), table.start, Vec::new());
        let mut is_like_data = header.iter().any(|cell| Numeral::read(cell).is_some());
        for row in table {
            let row = row.map_err(|cause| unreadable(&self.statement.file, &cause))?;
            let span = self.place(row.line);
            row.fit(header.len())
                .map_err(|misfit| Diagnostic::error(span, misfit.to_string(), misfit.help))?;
            is_like_data |= header.iter().zip(&row.cells).any(|(a, b)| a == b && !a.is_empty());
            let cells = columns
                .iter_mut()
                .zip(used)
                .map(|(column, &place)| column.value(&self.cell(&row.cells[place]), row.line));
            let arguments = cells.collect::<Result<_, _>>().map_err(|fault| {
                Diagnostic::error(span, fault, "a comma may mark thousands or decimals")
            })?;
            let statement = Atom { name: self.statement.name.value, arguments };
            facts.push(Fact { statement, certainty: Certainty::TRUE, span });
        }
        if self.has_header() && is_like_data {
            self.warn(
                start,
                "this row is taken for the header, but looks like data",
                NAME_THE_COLUMNS,
            );
        }
        Ok(facts)
    }

    fn vet_columns(&mut self, columns: &[Column]) {
        for column in columns {
            let heading = excerpt(&column.heading);
            if let Some((doubt, line)) = column.doubtful_date() {
                let help = match column.order {
                    None => "add `format \"d/m/y\"` or `format \"m/d/y\"` to the `table` statement",
                    Some(_) => "mend the cell, or the `format` of the `table` statement",
                };
                self.warn(line, format!("the column `{heading}` stays text: {doubt}"), help);
            }
            if let Some((line, cell, number)) = column.doubtful_code() {
                self.warnings.push(Lint::Code.warning(
                    self.statement.file.span,
                    format!(
                        "`{cell}` at {}:{line} is read as the number {number}",
                        self.source.name
                    ),
                    format!("if the column holds codes, add `codes \"{heading}\"` here"),
                ));
            }
        }
    }

    /// Warns of a first row that has no number where the rows below have them, or is a lone word
    /// that an empty row sets apart from what was taken for the header.
    fn vet_first_row(&mut self, table: Table<&[u8]>) {
        const SAMPLE: usize = 20;
        let (start, width) = (table.start, table.header.len());
        let rows: Vec<TableRow> = table.map_while(Result::ok).take(SAMPLE).collect();
        let Some((first, others @ [_, ..])) = rows.split_first().filter(|_| self.has_header())
        else {
            return;
        };
        let is_number = |cell: &String| Numeral::read(cell).is_some();
        let is_numeric = |&place: &usize| {
            let mut cells =
                others.iter().map(|row| &row.cells[place]).filter(|cell| !is_missing(cell));
            cells.next().is_some_and(is_number) && cells.all(is_number)
        };
        let above_numbers: Vec<&String> =
            (0..width).filter(is_numeric).map(|place| &first.cells[place]).collect();
        let is_word = |cell: &String| cell.starts_with(char::is_alphabetic) && !is_missing(cell);
        let has_units = above_numbers.iter().any(|cell| !is_missing(cell))
            && !above_numbers.iter().any(|cell| {
                cell.starts_with(|letter: char| letter.is_ascii_digit()) || is_number(cell)
            });
        if (has_units || width == 1 && first.line > start + 1)
            && first.cells.iter().take(width).all(is_word)
        {
            let help = "if it is one, remove the rows above it; if it gives units, remove it";
            self.warn(first.line, "this row is taken for data, but looks like a header", help);
        } else if has_units {
            self.warn(
                first.line,
                "this row is taken for data, but looks like a row of units",
                "remove it",
            );
        }
    }

    /// Warns of a row that is called a total and comes last, or that adds up the rows above it.
    fn vet_totals(&mut self, facts: &[Fact]) {
        const FEWEST_UNLABELLED: usize = 3;
        let (mut sums, mut summed) = (FxHashMap::<usize, Number>::default(), 0);
        for (place, fact) in facts.iter().enumerate() {
            let (cells, is_last) = (&fact.statement.arguments, place + 1 == facts.len());
            let numbers = || {
                cells
                    .iter()
                    .enumerate()
                    .filter_map(|(column, cell)| Some((column, cell.as_number()?)))
            };
            let adds_up = |(column, number): (usize, Number)| sums.get(&column) == Some(&number);
            let is_total = match cells
                .iter()
                .filter_map(|cell| cell.as_text())
                .find(|text| !text.is_empty())
            {
                Some(label) => {
                    (is_last && place > 0 || summed > 1 && numbers().any(adds_up))
                        && is_total_label(label)
                }
                None => {
                    is_last
                        && summed >= FEWEST_UNLABELLED
                        && numbers().count() < cells.len()
                        && numbers().all(adds_up)
                }
            };
            if is_total && numbers().next().is_some() {
                let message = "this row is taken for data, but looks like a total";
                self.warnings.push(Diagnostic::warning(
                    fact.span,
                    message,
                    "remove it, or a `sum` counts everything twice",
                ));
                (sums, summed) = Default::default();
                continue;
            }
            summed += 1;
            for (column, number) in numbers() {
                let sum = sums.entry(column).or_insert(Number::Whole(0));
                *sum = operate(Operator::Add, *sum, number).unwrap_or(*sum);
            }
        }
    }
}

fn open<'a>(source: &'a SourceFile, table: &tree::Table) -> Lowered<Table<&'a [u8]>> {
    Table::open(source.text.as_bytes(), Heading::Unknown.unless_named(&table.columns))
        .map_err(|cause| unreadable(&table.file, &cause))
}

/// The places of the columns that hold anything. A spreadsheet may save empty ones at either side.
fn used_columns(mut table: Table<&[u8]>) -> Vec<usize> {
    let mut is_used: Vec<bool> = table.header.iter().map(|text| !text.is_empty()).collect();
    while is_used.contains(&false)
        && let Some(Ok(row)) = table.next()
    {
        is_used.iter_mut().zip(&row.cells).for_each(|(holds, cell)| *holds |= !cell.is_empty());
    }
    (0..is_used.len()).filter(|&at| is_used[at]).collect()
}

pub(super) fn unreadable(name: &Text, cause: &io::Error) -> Diagnostic {
    let message = format!("cannot read {}: {cause}", name.value);
    Diagnostic::error(name.span, message, "a table is CSV, with a header and then a row a line")
}
