//! Finds where a table starts, below any title, and what separates its cells. It reads no further
//! than it must, since the rows may be coming down a slow pipe.

use std::io::{self, BufRead};

use super::rows::{Row, Rows, SEPARATORS};
use super::{dialect, fit, tidied};
use crate::source::is_blank;

/// A title has fewer rows than this.
const MAX_TITLE_ROWS: usize = 12;

/// What is known of a table's first row before it is read.
#[derive(Clone, Copy)]
pub(crate) enum Heading<'a> {
    Unknown,
    /// The user has named the columns, so there need be no header.
    Named(&'a [String]),
    /// This says whether a row could be the header.
    Recognised(&'a dyn Fn(&[String]) -> bool),
}

impl<'a> Heading<'a> {
    /// The user's `names` if there are any, and otherwise this.
    pub fn unless_named(self, names: &'a [String]) -> Self {
        if names.is_empty() { self } else { Self::Named(names) }
    }
}

/// The rows above a table, which are passed over.
#[derive(Clone, Copy)]
pub(crate) struct Title {
    pub line: u64,
    /// Whether an empty row sets it apart, which leaves little doubt that it is a title.
    pub stands_apart: bool,
}

/// A row at the top of the file.
struct Candidate {
    separator: char,
    cells: Vec<String>,
    follows_gap: bool,
}

struct Survey<'a, R> {
    rows: &'a mut Rows<R>,
    heading: Heading<'a>,
    /// For each row that is `ahead`, whether an empty one came before it.
    gaps: Vec<bool>,
}

/// Leaves `rows` at the first row of the table, with its separator set.
pub(super) fn find<R: BufRead>(rows: &mut Rows<R>, heading: Heading) -> io::Result<Option<Title>> {
    let mut survey = Survey { rows, heading, gaps: Vec::new() };
    let (mut seen, mut start) = (Vec::<Candidate>::new(), 0);
    while seen.len() < MAX_TITLE_ROWS
        && let Some(row) = survey.candidate(seen.len())?
    {
        let at = seen.len();
        let is_first = survey.could_start(&row, &seen)?;
        seen.push(row);
        if is_first {
            start = at;
            break;
        }
    }
    let Some(first) = seen.get(start) else { return Ok(None) };
    let title = Title { line: rows.ahead[0].line, stands_apart: first.follows_gap };
    rows.separator = Some(first.separator);
    rows.ahead.drain(..start);
    Ok((start > 0).then_some(title))
}

impl Candidate {
    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    fn margin(&self) -> usize {
        self.cells.iter().take_while(|cell| cell.is_empty()).count()
    }

    /// Whether this looks like a title, above a header of `below`.
    fn heads(&self, below: &Self) -> bool {
        let is_lone = self.filled() == 1 && self.margin() <= below.margin();
        let is_apart = below.follows_gap || self.separator != below.separator;
        self.filled() < below.filled() && (is_lone || is_apart)
    }

    fn has_words(&self) -> bool {
        self.cells.iter().any(|cell| cell.contains(char::is_alphabetic))
    }
}

impl<R: BufRead> Survey<'_, R> {
    fn could_start(&mut self, row: &Candidate, above: &[Candidate]) -> io::Result<bool> {
        let are_narrower = above.iter().all(|candidate| candidate.filled() < row.filled());
        let is_wide = row.filled() > 1 || row.cells.len() == 1;
        Ok(match self.heading {
            Heading::Recognised(is_header) => are_narrower && is_wide && is_header(&row.cells),
            // A row of data may be as empty as a title, so only a header shows that it was one.
            Heading::Named(names) if is_named(&row.cells, names) => are_narrower,
            Heading::Named(names) => {
                let is_full = fit(&row.cells, names.len()).is_ok() && row.filled() > 1;
                (is_full || names.len() == 1)
                    && above.iter().all(|candidate| candidate.cells.len() == 1)
            }
            Heading::Unknown => {
                row.filled() > 1
                    && (above.is_empty() || row.has_words())
                    && above.iter().all(|candidate| candidate.heads(row))
                    && !self.heads_the_next(row, above.len())?
            }
        })
    }

    fn heads_the_next(&mut self, row: &Candidate, at: usize) -> io::Result<bool> {
        let Some(next) = self.candidate(at + 1)? else { return Ok(false) };
        let beneath = cells(&self.rows.ahead[at + 1], row.separator);
        let is_its_own = beneath.len() == row.cells.len() && !next.follows_gap;
        let is_all_filled = next.cells[next.margin()..].iter().all(|cell| !cell.is_empty());
        Ok(row.heads(&next) && !is_its_own && is_all_filled && row.margin() <= next.margin())
    }

    /// Reads as far as row `at` of those that are not empty, and says whether there is one.
    fn reach(&mut self, at: usize) -> io::Result<bool> {
        let mut follows_gap = false;
        while self.rows.ahead.len() <= at {
            let row = self.rows.read_row(String::new())?;
            if row.text.is_empty() {
                return Ok(false);
            } else if self.gaps.is_empty()
                && let Some(stated) = stated_separator(&row.text)
            {
                self.rows.separator = Some(stated);
            } else if row.text.chars().all(|letter| is_blank(letter) || ",;\"".contains(letter)) {
                follows_gap = true;
            } else {
                self.gaps.push(std::mem::take(&mut follows_gap));
                self.rows.ahead.push_back(row);
            }
        }
        Ok(true)
    }

    fn candidate(&mut self, at: usize) -> io::Result<Option<Candidate>> {
        if !self.reach(at)? {
            return Ok(None);
        }
        let separator = self.rows.separator.map_or_else(|| self.separator(at), Ok)?;
        let cells = cells(&self.rows.ahead[at], separator);
        Ok(Some(Candidate { separator, cells, follows_gap: self.gaps[at] }))
    }

    /// The separator of row `at`: the first in it that gives the right width, or else the commonest.
    fn separator(&mut self, at: usize) -> io::Result<char> {
        let text = outside_quotes_and_brackets(&self.rows.ahead[at].text);
        let mut present: Vec<char> =
            SEPARATORS.into_iter().filter(|&letter| text.contains(letter)).collect();
        // A bar is a separator only where there is no other.
        if present.len() > 1 {
            present.retain(|&letter| letter != '|');
        }
        let has_next = present.len() > 1 && self.reach(at + 1)?;
        let width = |at: usize, separator: char| cells(&self.rows.ahead[at], separator).len();
        let fits = |&&letter: &&char| match self.heading {
            Heading::Named(names) => width(at, letter) == names.len(),
            _ => has_next && width(at, letter) == width(at + 1, letter),
        };
        let commonest = || present.iter().max_by_key(|&&letter| text.matches(letter).count());
        Ok(present.iter().find(fits).or_else(commonest).copied().unwrap_or(','))
    }
}

/// Whether `cells` are the header that `names` stand in for.
pub(super) fn is_named(cells: &[String], names: &[String]) -> bool {
    let spelling = |name: &str| tidied(name).to_lowercase().replace([' ', '-'], "_");
    fit(cells, names.len()).is_ok()
        && cells.iter().zip(names).all(|(a, b)| spelling(a) == spelling(b))
}

/// The separator of a line such as `sep=;`, which a spreadsheet may have quoted or padded.
fn stated_separator(line: &str) -> Option<char> {
    let (word, rest) = line.trim_start_matches(['"', ' ']).split_once('=')?;
    let separator =
        rest.chars().next().filter(|letter| letter.is_ascii() && !"\n\"".contains(*letter))?;
    let is_alone = rest[1..].chars().all(|letter| is_blank(letter) || ",;\"".contains(letter));
    (word.eq_ignore_ascii_case("sep") && is_alone).then_some(separator)
}

/// `row` without what stands in quotes or brackets, or tabs that only pad a comma or a semicolon.
fn outside_quotes_and_brackets(row: &str) -> String {
    let unquoted =
        row.split('"').enumerate().map(|(at, text)| if at % 2 == 0 { text } else { "_" });
    let outside: String = unquoted.flat_map(|part| part.split(['(', ')']).step_by(2)).collect();
    let pads = |before: &str| before.is_empty() || before.ends_with([',', ';']);
    let is_padded =
        outside.contains([',', ';']) && outside.trim_end().rsplit('\t').skip(1).all(pads);
    if is_padded { outside.replace('\t', "") } else { outside }
}

fn cells(row: &Row, separator: char) -> Vec<String> {
    let record =
        dialect(separator).from_reader(row.text.as_bytes()).into_records().flatten().next();
    record.iter().flatten().map(|text| tidied(text).into_owned()).collect()
}
