//! Reads cases from a table or from JSON Lines, and matches their columns to questions.

mod dates;
mod nesting;
mod order;
mod reader;

use std::borrow::Cow;
use std::io::{self, BufRead, Cursor};
use std::iter;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

pub(crate) use nesting::{Nesting, with_numbers};
pub(crate) use reader::{Answers, Reader};

use dates::{DateOrders, Settler};

pub(crate) use order::QuestionOrder;

use super::{Answer, KnowledgeBase, folded};
use crate::source::{
    Heading, Json, Record, Sheet, Table, TableRow, closest, excerpt, is_control, listed, read_text,
};
use crate::term::Atom;

pub(crate) const NO_HEADER: &str =
    "if the table has no header, name its columns with `--columns a,b,c`";

pub(crate) struct Cases {
    pub columns: Columns,
    pub rows: Box<dyn Iterator<Item = io::Result<Case>> + Send>,
}

#[derive(Clone)]
pub(crate) struct Columns {
    pub names: Vec<String>,
    /// The key that each column answers, if any.
    keys: Vec<Option<Atom>>,
    nesting: Nesting,
}

/// One case, not yet taken apart, so that any thread or process may do that.
#[derive(Serialize, Deserialize)]
pub(crate) struct Case {
    content: Content,
    date_orders: Option<DateOrders>,
}

#[derive(Serialize, Deserialize)]
enum Content {
    Row(Record),
    Json { line: u64, text: String },
}

/// The cells of one case.
#[derive(Default)]
pub(crate) struct Cells<'a> {
    texts: Vec<Cow<'a, str>>,
    /// A line of JSON names its own columns, and its values are more than texts.
    names: Option<Vec<String>>,
    values: Vec<Json>,
    date_orders: Option<&'a DateOrders>,
}

impl From<Content> for Case {
    fn from(content: Content) -> Self {
        Self { content, date_orders: None }
    }
}

impl Case {
    pub fn line(&self) -> u64 {
        match self.content {
            Content::Row(Record { line, .. }) | Content::Json { line, .. } => line,
        }
    }

    /// About how many bytes of the input it took up.
    pub fn length(&self) -> usize {
        match &self.content {
            Content::Row(record) => record.length(),
            Content::Json { text, .. } => text.len() + 1,
        }
    }

    /// Fails for a line that is no JSON object.
    pub fn cells(&self, columns: &Columns) -> Result<Cells<'_>, String> {
        let cells = Cells { date_orders: self.date_orders.as_ref(), ..Cells::default() };
        let text = match &self.content {
            Content::Row(record) => return Ok(Cells { texts: record.cells().collect(), ..cells }),
            Content::Json { text, .. } => text,
        };
        let object = Json::object(text).map_err(|fault| fault.to_string())?;
        let members = columns.nesting.flattened(object);
        let (names, values): (Vec<String>, Vec<Json>) = members.into_iter().unzip();
        let texts = values.iter().map(|value| value.to_string().into()).collect();
        Ok(Cells { texts, names: Some(names), values, ..cells })
    }
}

impl<'a> From<&'a TableRow> for Cells<'a> {
    fn from(row: &'a TableRow) -> Self {
        Self { texts: row.cells.iter().map(Cow::from).collect(), ..Self::default() }
    }
}

impl Cells<'_> {
    /// The cell in each column, which is empty if there is none.
    pub fn under(&self, columns: &Columns) -> impl Iterator<Item = &str> {
        columns.names.iter().enumerate().map(|(at, name)| {
            let place = match &self.names {
                Some(own) if own.get(at) != Some(name) => own.iter().position(|text| text == name),
                _ => Some(at),
            };
            place.and_then(|place| self.texts.get(place)).map_or("", |text| text)
        })
    }
}

impl Cases {
    /// `names` stand in for a header, if there are any.
    pub fn open(
        knowledge: &KnowledgeBase,
        mut input: impl BufRead + Send + 'static,
        names: &[String],
    ) -> io::Result<Self> {
        if is_json_lines(&mut input, names)? {
            return Self::json_lines(knowledge, input);
        }
        let names_a_question = |row: &[String]| {
            Columns::named(knowledge, row.to_vec()).keys.iter().any(Option::is_some)
        };
        let heading = if knowledge.vocabulary.questions().is_empty() {
            Heading::Unknown
        } else {
            Heading::Recognised(&names_a_question)
        };
        let mut table = Table::open(input, heading.unless_named(names))?;
        let columns = Columns::matched(knowledge, &table.header)?;
        let records = iter::from_fn(move || table.next_record().transpose());
        Ok(Self::of(knowledge, columns, records.map(|record| Ok(Content::Row(record?).into()))))
    }

    fn of(
        knowledge: &KnowledgeBase,
        columns: Columns,
        rows: impl Iterator<Item = io::Result<Case>> + Send + 'static,
    ) -> Self {
        Self { rows: Box::new(Settler::new(knowledge, &columns, rows.fuse())), columns }
    }

    /// The members of the first line become the columns of a table of results.
    fn json_lines(
        knowledge: &KnowledgeBase,
        input: impl BufRead + Send + 'static,
    ) -> io::Result<Self> {
        const MAX_SEARCHED: usize = 10_000;
        let (mut lines, mut searched) = (numbered_lines(input), Vec::new());
        let nesting = Nesting::of(&knowledge.vocabulary);
        // Looks for a line that answers some question: with none, the input may be for other knowledge.
        let (mut first, mut answers_something) = (None, false);
        while !answers_something
            && searched.len() < MAX_SEARCHED
            && let Some((line, text)) = lines.next()
        {
            let members = text.as_ref().ok().and_then(|text| Json::object(text).ok());
            let names =
                nesting.flattened(members.unwrap_or_default()).into_iter().map(|(name, _)| name);
            let columns = Columns::named(knowledge, names.collect());
            answers_something = columns.keys.iter().any(Option::is_some)
                || knowledge.vocabulary.questions().is_empty()
                || text.is_err();
            first.get_or_insert(columns);
            searched.push((line, text));
        }
        let columns = first.unwrap_or_else(|| Columns::named(knowledge, Vec::new()));
        if !answers_something && !columns.names.is_empty() {
            return Err(io::Error::other(format!(
                "no member is named after a question: the first line has `{}`, and a case would have {}",
                excerpt(&columns.names.join(", ")),
                some_keys(knowledge)
            )));
        }
        let rows = searched
            .into_iter()
            .chain(lines)
            .map(|(line, text)| Ok(Content::Json { line, text: text? }.into()));
        Ok(Self::of(knowledge, columns, rows))
    }
}

fn some_keys(knowledge: &KnowledgeBase) -> String {
    listed(knowledge.vocabulary.questions().iter().take(5).map(|question| &question.key), "or")
}

/// Input that starts with a brace is JSON Lines; any other is a table.
fn is_json_lines(input: &mut impl BufRead, names: &[String]) -> io::Result<bool> {
    let is_json = input.fill_buf()?.trim_ascii_start().starts_with(b"{");
    if input
        .fill_buf()?
        .trim_ascii_start()
        .strip_prefix(b"[")
        .is_some_and(|bytes| bytes.trim_ascii_start().starts_with(b"{"))
    {
        return Err(io::Error::other(
            "it is a JSON array; write one object a line, with no brackets or commas between",
        ));
    }
    if is_json && !names.is_empty() {
        return Err(io::Error::other("JSON Lines name their own columns; leave out `--columns`"));
    }
    Ok(is_json)
}

fn numbered_lines(input: impl BufRead) -> impl Iterator<Item = (u64, io::Result<String>)> {
    (1..)
        .zip(input.lines())
        .filter(|(_, text)| !text.as_ref().is_ok_and(|text| text.trim().is_empty()))
}

/// The header and all the rows, each of its width. In JSON Lines, any line may add a column.
pub(crate) fn read_whole(
    mut input: impl BufRead,
    names: &[String],
) -> io::Result<(Vec<String>, Vec<TableRow>)> {
    let at_line = |line: u64, fault: String| io::Error::other(format!("line {line}: {fault}"));
    let (mut header, mut rows) = (Vec::new(), Vec::new());
    if is_json_lines(&mut input, names)? {
        for (line, text) in numbered_lines(input) {
            let object = Json::object(&text?).map_err(|fault| at_line(line, fault.to_string()))?;
            let new: Vec<String> = object
                .iter()
                .map(|(name, _)| name)
                .filter(|name| !header.contains(*name))
                .cloned()
                .collect();
            header.extend(new);
            let member = |name: &String| {
                object.iter().find(|(known, value)| known == name && *value != Json::Null)
            };
            let cell = |name| member(name).map(|(_, value)| value.to_string());
            let cells =
                header.iter().map(|name| cell(name).unwrap_or_default().trim().nfc().collect());
            rows.push(TableRow { line, cells: cells.collect() });
        }
    } else {
        let table = Table::open(input, Heading::Unknown.unless_named(names))?;
        header.clone_from(&table.header);
        for row in table {
            let row = row?;
            row.fit(header.len()).map_err(|fault| at_line(row.line, fault.into()))?;
            rows.push(row);
        }
    }
    // A separator at the end of each line makes a column of nothing.
    while let [_, .., last] = &header[..]
        && last.is_empty()
        && rows.iter().all(|row| row.cells.get(header.len() - 1).is_none_or(String::is_empty))
    {
        header.pop();
    }
    rows.iter_mut().for_each(|row| row.cells.resize(header.len(), String::new()));
    Ok((header, rows))
}

/// The key that each heading answers. A question that names its `column` has the first claim, and
/// any other heading answers the key that it `spells`.
fn keys_of(
    knowledge: &KnowledgeBase,
    headings: &[String],
    mut spells: impl FnMut(&str) -> Option<Atom>,
) -> Vec<Option<Atom>> {
    let vocabulary = &knowledge.vocabulary;
    let mut keys: Vec<Option<Atom>> = vec![None; headings.len()];
    let mut unplaced: Vec<(&Atom, &str)> = (vocabulary.questions().iter())
        .filter_map(|question| Some((&question.key, question.cells.column.as_deref()?)))
        .collect();
    let spellings: [fn(&str) -> String; 2] = [|text| text.replace(is_control, " "), folded];
    for spelling in spellings {
        if unplaced.is_empty() {
            break;
        }
        let spelt: Vec<String> = headings.iter().map(|heading| spelling(heading)).collect();
        unplaced.retain(|&(key, column)| {
            let column = spelling(column);
            let place = (0..keys.len()).find(|&at| keys[at].is_none() && spelt[at] == column);
            place.map(|at| keys[at] = Some(key.clone())).is_none()
        });
    }
    let placed: Vec<Atom> = keys.iter().flatten().cloned().collect();
    for (key, heading) in keys.iter_mut().zip(headings).filter(|(key, _)| key.is_none()) {
        *key = spells(heading).filter(|atom| !placed.contains(atom));
    }
    keys
}

impl Columns {
    pub fn named(knowledge: &KnowledgeBase, names: Vec<String>) -> Self {
        let keys = keys_of(knowledge, &names, |text| knowledge.vocabulary.read_key(text).ok());
        Self { names, keys, nesting: Nesting::of(&knowledge.vocabulary) }
    }

    /// A warning for each column that answers nothing, but is named much like a question that has none.
    pub fn near_misses(&self, knowledge: &KnowledgeBase) -> Vec<String> {
        let keys = knowledge.vocabulary.questions().iter().map(|question| &question.key);
        let unanswered: Vec<&str> = keys
            .filter(|key| !self.keys.iter().flatten().any(|atom| atom.name == key.name))
            .map(|key| key.name.as_str())
            .collect();
        let miss = |heading: &String| {
            let words = format!("_{}_", folded(heading).replace(['(', ')'], "_"));
            let within = || unanswered.iter().find(|text| words.contains(&format!("_{text}_")));
            let key = closest(&folded(heading), &unanswered).or_else(within)?;
            Some(format!("the column `{}` is not used; did you mean `{key}`?", excerpt(heading)))
        };
        let unused = self.names.iter().zip(&self.keys).filter(|entry| entry.1.is_none());
        unused.filter_map(|entry| miss(entry.0)).collect()
    }

    /// The error is of the kind `NotFound` if `header` seems to be no header at all.
    pub fn matched(knowledge: &KnowledgeBase, header: &[String]) -> io::Result<Self> {
        let Self { names, keys, nesting } = Self::named(knowledge, header.to_vec());
        let questions = knowledge.vocabulary.questions();
        if keys.iter().all(Option::is_none) && !questions.is_empty() {
            let (found, wanted) = (header.join(", "), some_keys(knowledge));
            return Err(io::Error::new(
                io::ErrorKind::NotFound,
                format!(
                    "no column is named after a question: the first row is `{}`, and a header would have {wanted}",
                    excerpt(&found)
                ),
            ));
        }
        if let Some(twice) = keys
            .iter()
            .enumerate()
            .find_map(|(at, key)| key.as_ref().filter(|_| keys[..at].contains(key)))
        {
            return Err(io::Error::other(format!(
                "two columns answer `{twice}`; rename or remove one"
            )));
        }
        Ok(Self { names, keys, nesting })
    }
}

/// The answers given in earlier consultations, for `questions fewest from`.
#[derive(Debug)]
pub(crate) struct PastCases {
    pub path: PathBuf,
    /// The notice that the file's code page was guessed, unless loading the knowledge has given it.
    pub notice: Option<String>,
    pub rows: Vec<Vec<(Atom, Answer)>>,
}

impl PastCases {
    /// A cell that is no answer now is left out, since old cases may have values that today's
    /// questions lack. Only the order of questions rests on them.
    pub fn read(knowledge: &KnowledgeBase, path: &Path, text: String) -> io::Result<Self> {
        let Cases { columns, rows } = Cases::open(knowledge, Cursor::new(text), &[])?;
        let mut reader = Reader::new(knowledge, &columns);
        let mut answers = |case: Case| {
            let answers = case.cells(&columns).and_then(|cells| reader.valid_answers(&cells));
            answers.map_err(|fault| io::Error::other(format!("line {}: {fault}", case.line())))
        };
        Ok(Self {
            path: std::path::absolute(path)?,
            notice: None,
            rows: rows.map(|case| answers(case?)).collect::<io::Result<_>>()?,
        })
    }
}

impl KnowledgeBase {
    /// Reads an order of questions as typed after `--questions`.
    pub fn read_order(&self, typed: &str) -> Result<QuestionOrder, String> {
        let Some(path) = typed
            .trim()
            .strip_prefix("fewest from ")
            .map(|rest| Path::new(rest.trim().trim_matches('"')))
        else {
            return typed.parse();
        };
        let read = Sheet::named(path)
            .map_or_else(|| read_text(path), |sheet| Ok((sheet.read()?, Default::default())));
        let cases = read.and_then(|(text, format)| {
            let notice = format.notice().map(|notice| format!("{} {notice}", path.display()));
            Ok(PastCases { notice, ..PastCases::read(self, path, text)? })
        });
        Ok(QuestionOrder::Fewest(Some(
            cases.map_err(|cause| format!("cannot read {}: {cause}", path.display()))?.into(),
        )))
    }
}
