//! Tables as spreadsheets save them: any usual separator, a title, spaces round cells, empty rows.

mod header;
mod rows;

use std::borrow::Cow;
use std::io::{self, BufRead};
use std::mem;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use unicode_normalization::UnicodeNormalization;

pub(crate) use header::{Heading, Title};

use super::{count, is_blank};
use rows::Rows;

/// How much longer than the last a row may be, and still be read without growing its buffer.
const SPARE_BYTES: usize = 64;

/// A table that is read a row at a time.
pub(crate) struct Table<R> {
    pub header: Vec<String>,
    /// The line of the first row below any title.
    pub start: u64,
    pub title: Option<Title>,
    pub separator: char,
    reader: csv::Reader<Rows<R>>,
    /// The last row read, kept for its buffers.
    record: csv::StringRecord,
    /// The first row, if it proved to be no header.
    first: Option<Record>,
}

/// A row as it was read, with all its cells in one piece of text.
#[derive(Serialize, Deserialize)]
pub(crate) struct Record {
    pub line: u64,
    #[serde(serialize_with = "serialize_cells", deserialize_with = "deserialize_cells")]
    cells: csv::StringRecord,
}

fn serialize_cells<S: Serializer>(cells: &csv::StringRecord, out: S) -> Result<S::Ok, S::Error> {
    out.collect_seq(cells)
}

fn deserialize_cells<'de, D: Deserializer<'de>>(input: D) -> Result<csv::StringRecord, D::Error> {
    Vec::<String>::deserialize(input).map(Into::into)
}

pub(crate) struct TableRow {
    pub line: u64,
    pub cells: Vec<String>,
}

/// A row with too many cells or too few.
#[derive(Debug, thiserror::Error)]
#[error("this row has {}, and the header has {width}", count(*.cells, "cell"))]
pub(crate) struct Misfit {
    cells: usize,
    width: usize,
    pub help: &'static str,
}

impl From<Misfit> for String {
    fn from(misfit: Misfit) -> Self {
        format!("{misfit}; {}", misfit.help)
    }
}

impl<R: BufRead> Table<R> {
    /// Reads as far as the header. The lines of `input` end with `\n`.
    pub fn open(input: R, heading: Heading) -> io::Result<Self> {
        let mut rows = Rows::new(input);
        let title = header::find(&mut rows, heading)?;
        let mut table = Self {
            header: Vec::new(),
            start: 0,
            title,
            separator: rows.separator.unwrap_or(','),
            reader: dialect(rows.separator.unwrap_or(',')).from_reader(rows),
            record: csv::StringRecord::new(),
            first: None,
        };
        let record = table.next_record()?;
        let record =
            record.ok_or_else(|| io::Error::other("it is empty, with not even a header"))?;
        let first = TableRow::from(&record);
        table.start = first.line;
        let Heading::Named(names) = heading else {
            table.header = first.cells;
            return Ok(table);
        };
        first.fit(names.len()).map_err(|_| {
            let (found, named) = (count(first.cells.len(), "cell"), count(names.len(), "column"));
            io::Error::other(format!("the first row has {found}, and you have named {named}"))
        })?;
        table.header = names.iter().map(|name| tidied(name).into_owned()).collect();
        table.first = (!header::is_named(&first.cells, names)).then_some(record);
        Ok(table)
    }

    /// The next row that is not wholly empty.
    pub fn next_record(&mut self) -> io::Result<Option<Record>> {
        if let Some(first) = self.first.take() {
            return Ok(Some(first));
        }
        let Some(line) = self.advance()? else { return Ok(None) };
        let (length, width) = (self.record.as_slice().len(), self.record.len());
        let next = csv::StringRecord::with_capacity(length + SPARE_BYTES, width + 1);
        Ok(Some(Record { line, cells: mem::replace(&mut self.record, next) }))
    }

    /// Reads such a row into `record`, and gives its line.
    fn advance(&mut self) -> io::Result<Option<u64>> {
        while self.reader.read_record(&mut self.record)? {
            if !self.record.iter().all(|cell| cell.chars().all(is_blank)) {
                return Ok(Some(self.reader.get_ref().current.line));
            }
        }
        Ok(None)
    }
}

impl Record {
    pub fn cells(&self) -> impl Iterator<Item = Cow<'_, str>> {
        self.cells.iter().map(tidied)
    }

    /// The bytes that it took up, leaving out any quotes.
    pub fn length(&self) -> usize {
        self.cells.as_slice().len() + self.cells.len()
    }
}

impl From<&Record> for TableRow {
    fn from(record: &Record) -> Self {
        Self::of(record.line, &record.cells)
    }
}

impl TableRow {
    fn of(line: u64, cells: &csv::StringRecord) -> Self {
        Self { line, cells: cells.iter().map(|cell| tidied(cell).into_owned()).collect() }
    }

    pub fn fit(&self, width: usize) -> Result<(), Misfit> {
        fit(&self.cells, width)
    }
}

/// Fails unless there is a cell for each of `width` columns, and nothing after them.
pub(crate) fn fit(cells: &[impl AsRef<str>], width: usize) -> Result<(), Misfit> {
    if cells.get(width..).is_some_and(|rest| rest.iter().all(|text| text.as_ref().is_empty())) {
        return Ok(());
    }
    let help = match cells.len() < width {
        true => "give it a cell for each column, even if that is empty",
        false => "put a cell that holds the separator in double quotes",
    };
    Err(Misfit { cells: cells.len(), width, help })
}

impl<R: BufRead> Iterator for Table<R> {
    type Item = io::Result<TableRow>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(first) = self.first.take() {
            return Some(Ok(TableRow::from(&first)));
        }
        let line = self.advance().transpose()?;
        Some(line.map(|line| TableRow::of(line, &self.record)))
    }
}

fn tidied(cell: &str) -> Cow<'_, str> {
    let cell = cell.trim_matches(is_blank);
    if cell.is_ascii() { cell.into() } else { cell.nfc().collect() }
}

fn dialect(separator: char) -> csv::ReaderBuilder {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator as u8).has_headers(false).flexible(true);
    builder
}
