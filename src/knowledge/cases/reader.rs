//! From the cells of one case after another to answers. A column holds the same few words again
//! and again, so what each came to is remembered.

use rustc_hash::FxHashMap;

use super::{Cells, Columns, keys_of};
use crate::knowledge::{Answer, AnswerSource, KnowledgeBase, Question};
use crate::source::{Json, fit};
use crate::term::Atom;

/// How many cell texts a column remembers: enough for choices. Further texts are read afresh each time.
const MAX_REMEMBERED: usize = 256;
const LONGEST_REMEMBERED: usize = 100;

pub(crate) struct Reader<'a> {
    knowledge: &'a KnowledgeBase,
    /// The headings that `fields` were found under, which a line of JSON may change.
    names: Vec<String>,
    fields: Vec<Field<'a>>,
    by_key: FxHashMap<Atom, usize>,
    spellings: Memo<Option<Atom>>,
}

/// A column that answers a question.
struct Field<'a> {
    place: usize,
    heading: String,
    key: Atom,
    question: &'a Question,
    answers: Memo<Answer>,
}

/// The answers of a case whose cells are all valid.
#[derive(Clone, Copy)]
pub(crate) struct Answers<'a> {
    reader: &'a Reader<'a>,
    cells: &'a Cells<'a>,
}

/// Remembers what the first few short texts of a column were read as.
struct Memo<T>(FxHashMap<String, T>);

impl<T> Memo<T> {
    fn new() -> Self {
        Self(FxHashMap::default())
    }

    fn get(&self, text: &str) -> Option<&T> {
        self.0.get(text)
    }

    fn offer(&mut self, text: &str, meaning: T) {
        if self.0.len() < MAX_REMEMBERED && text.len() <= LONGEST_REMEMBERED {
            self.0.insert(text.to_owned(), meaning);
        }
    }
}

impl<'a> Reader<'a> {
    pub fn new(knowledge: &'a KnowledgeBase, columns: &Columns) -> Self {
        let mut reader = Self {
            knowledge,
            names: Vec::new(),
            fields: Vec::new(),
            by_key: FxHashMap::default(),
            spellings: Memo::new(),
        };
        reader.lay_out(&columns.names, &columns.keys);
        reader
    }

    /// Checks every cell, whether or not its question will be asked. An empty one is `unknown`.
    pub fn answers<'b>(&'b mut self, cells: &'b Cells) -> Result<Answers<'b>, String> {
        self.adapt(cells)?;
        for field in &mut self.fields {
            field.check(cells)?;
        }
        Ok(Answers { reader: self, cells })
    }

    /// Leaves out the cells that are no answer. It fails only if the row has the wrong shape.
    pub fn valid_answers(&mut self, cells: &Cells) -> Result<Vec<(Atom, Answer)>, String> {
        self.adapt(cells)?;
        let answer = |field: &mut Field| {
            field.check(cells).ok()?;
            Some((field.key.clone(), field.answer(cells)?))
        };
        Ok(self.fields.iter_mut().filter_map(answer).collect())
    }

    /// Makes sure that `cells` has a cell in the place of each field.
    fn adapt(&mut self, cells: &Cells) -> Result<(), String> {
        let Some(names) = &cells.names else { return Ok(fit(&cells.texts, self.names.len())?) };
        if *names != self.names {
            let keys = keys_of(self.knowledge, names, |heading| {
                self.spellings.get(heading).cloned().unwrap_or_else(|| {
                    let key = self.knowledge.vocabulary.read_key(heading).ok();
                    self.spellings.offer(heading, key.clone());
                    key
                })
            });
            self.lay_out(names, &keys);
        }
        Ok(())
    }

    fn lay_out(&mut self, names: &[String], keys: &[Option<Atom>]) {
        let field = |(place, key): (usize, &Option<Atom>)| {
            let key = key.clone()?;
            let question = self.knowledge.question_for(&key)?;
            Some(Field {
                place,
                heading: names[place].clone(),
                key,
                question,
                answers: Memo::new(),
            })
        };
        self.fields = keys.iter().enumerate().filter_map(field).collect();
        self.by_key = self.fields.iter().map(|field| field.key.clone()).zip(0..).collect();
        self.names = names.to_vec();
    }
}

impl Field<'_> {
    fn check(&mut self, cells: &Cells) -> Result<(), String> {
        // Any text is an answer, and reading one would intern it for good.
        if !self.question.is_text() && self.remembered(cells).is_none() {
            let answer = self.read(cells).map_err(|fault| format!("{}: {fault}", self.key))?;
            if self.is_text(cells) {
                self.answers.offer(&cells.texts[self.place], answer);
            }
        }
        Ok(())
    }

    fn answer(&self, cells: &Cells) -> Option<Answer> {
        self.remembered(cells).cloned().or_else(|| self.read(cells).ok())
    }

    /// A JSON number or array may mean something else than a text that prints the same.
    fn is_text(&self, cells: &Cells) -> bool {
        !matches!(cells.values.get(self.place), Some(Json::Number(_) | Json::Array(_)))
    }

    fn remembered(&self, cells: &Cells) -> Option<&Answer> {
        self.answers.get(&cells.texts[self.place]).filter(|_| self.is_text(cells))
    }

    fn read(&self, cells: &Cells) -> Result<Answer, String> {
        let answer_source =
            AnswerSource::Table(cells.date_orders.and_then(|orders| orders.of(&self.heading)));
        match cells.values.get(self.place) {
            Some(value) => self.question.read_json(answer_source, value),
            None => self.question.read_in(answer_source, &cells.texts[self.place]),
        }
    }
}

impl Answers<'_> {
    /// The case's answer for `key`, or `None` if it has no column for that key.
    pub fn get(self, key: &Atom) -> Option<Answer> {
        self.field(key)?.answer(self.cells)
    }

    /// Whether the case has a column for `key`, and nothing in it.
    pub fn is_blank(self, key: &Atom) -> bool {
        self.field(key).is_some_and(|field| self.cells.texts[field.place].is_empty())
    }

    fn field(&self, key: &Atom) -> Option<&Field<'_>> {
        let by_key = &self.reader.by_key;
        Some(
            &self.reader.fields
                [*by_key.get(key).or_else(|| by_key.get(&super::with_numbers(key)))?],
        )
    }
}
