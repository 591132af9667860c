//! The program's input and output. What it prints is gathered, and a line that it reads is given to it.

use std::collections::VecDeque;

use super::Machine;
use crate::clips::code::Reading;
use crate::clips::fault::{Fault, Outcome};
use crate::clips::history;
use crate::clips::reader::{each_token, fields};
use crate::clips::value::Value;

/// The logical names of the terminal.
const TERMINAL: [&str; 13] = [
    "t", "T", "stdout", "stdin", "wclips", "wdialog", "wdisplay", "werror", "wwarning", "wtrace",
    "wprompt", "stderr", "stdwrn",
];
/// A program that reads on past the end of its input this often is waiting for what cannot come.
const MAX_ENDS: u32 = 100;
/// So many bytes of output count as one fact.
const BYTES_IN_FACT: u64 = 8;

#[derive(Clone, Default)]
pub(in crate::clips) struct Console {
    pub output: String,
    /// How many bytes have been taken from its start.
    pub taken: usize,
    /// Where the output stood at the last answer, and when the latest firing or command began.
    answered_at: usize,
    passage_start: usize,
    /// The lines that have been given and not read. None is the end of the input.
    pub lines: VecDeque<Option<String>>,
    /// What `get-char` has left of a line.
    unread: VecDeque<u8>,
    ends_read: u32,
    /// Set while a line is wanted.
    pub waiting: Option<Reading>,
    /// The files that are open: each one's logical name, and the text that is left.
    pub files: Vec<(String, VecDeque<u8>)>,
}

impl Console {
    #[inline]
    pub fn begin_passage(&mut self) {
        self.passage_start = self.output.len();
    }

    /// Where the text of a question starts: with what its own firing has printed since the last answer,
    /// or else with the last line that was printed since then.
    pub fn question_start(&self) -> usize {
        let (answered_at, output) = (self.answered_at, &self.output);
        let own = self.passage_start.max(answered_at);
        if !output[own..].trim().is_empty() {
            return own;
        }
        answered_at + output[answered_at..].trim_end().rfind('\n').map_or(0, |end| end + 1)
    }

    pub fn take_output(&mut self) -> String {
        (self.answered_at, self.passage_start, self.taken) = (0, 0, self.taken + self.output.len());
        std::mem::take(&mut self.output)
    }
}

/// Takes a line off some text, without its end. None if there is no more.
fn take_line(text: &mut VecDeque<u8>) -> Option<String> {
    let end = text
        .iter()
        .position(|&byte| byte == b'\n')
        .map(|at| at + 1)
        .or((!text.is_empty()).then_some(text.len()))?;
    let line: Vec<u8> = text.drain(..end).collect();
    Some(String::from_utf8_lossy(&line).trim_end_matches(['\n', '\r']).to_owned())
}

/// Takes the next token off a file's text.
fn take_field(text: &mut VecDeque<u8>) -> Option<Value> {
    loop {
        let (line, mut end) = (take_line(text)?, None);
        each_token(&line, |_, span| _ = end.get_or_insert(span.end));
        if let Some(first) = fields(&line).into_iter().next() {
            line[end?..].bytes().chain([b'\n']).rev().for_each(|byte| text.push_front(byte));
            return Some(first);
        }
    }
}

fn as_read(reading: Reading, field: Value) -> Value {
    if reading == Reading::Number && field.as_number().is_none() {
        Value::string("*** READ ERROR ***")
    } else {
        field
    }
}

impl Machine {
    /// Prints to the terminal. The router `nil` prints nothing.
    pub fn print(&mut self, router: &Value, value: &Value) -> Outcome<()> {
        match router.as_lexeme() {
            Some(name) if TERMINAL.contains(&name) => {}
            Some("nil") => return Ok(()),
            _ => {
                return Err(Fault::new(format!(
                    "nothing is open for writing as `{router}`; the terminal is `t`"
                )));
            }
        }
        let output = &mut self.console.output;
        match value {
            Value::Symbol(symbol) => output.push_str(match symbol.as_str() {
                "crlf" => "\n",
                "tab" => "\t",
                "vtab" => "\x0b",
                "ff" => "\x0c",
                other => other,
            }),
            _ => value.print(output),
        }
        self.work += 1 + value.size() as u64;
        match self.console.output.len() as u64 / BYTES_IN_FACT > self.limits.facts {
            true => Err(self.exceeded(
                self.limits.facts,
                "facts, which its output has filled",
                "--max-facts",
            )),
            false => Ok(()),
        }
    }

    /// Prints to the terminal, for a function that has no value.
    pub fn print_text(&mut self, text: String) -> Outcome {
        self.print(&Value::symbol("t"), &Value::string(text)).map(|()| Value::Void)
    }

    /// Reads from the router on top of the stack. None if it has to wait for a line.
    pub(super) fn read(&mut self, reading: Reading) -> Outcome<Option<Value>> {
        let router = self.stack.last().map(Value::printed).unwrap_or_default();
        let end = || {
            if reading == Reading::Character { Value::Integer(-1) } else { Value::symbol("EOF") }
        };
        if let Some((_, text)) = self.console.files.iter_mut().find(|(name, _)| *name == router) {
            let value = match reading {
                Reading::Character => text.pop_front().map(|byte| Value::Integer(byte.into())),
                Reading::Line => take_line(text).map(Value::string),
                Reading::Field | Reading::Number => {
                    take_field(text).map(|field| as_read(reading, field))
                }
            };
            return Ok(Some(value.unwrap_or_else(end)));
        } else if !TERMINAL.contains(&&*router) {
            return Err(Fault::new(format!("nothing is open for reading as `{router}`")));
        }
        loop {
            if self.console.unread.is_empty() {
                self.console.waiting = Some(reading);
                let Some(line) = self.console.lines.pop_front() else { return Ok(None) };
                self.console.waiting = None;
                let Some(line) = line else {
                    self.console.ends_read += 1;
                    return match self.console.ends_read > MAX_ENDS {
                        true => {
                            Err(Fault::new("the input has ended, and the program keeps on reading"))
                        }
                        false => Ok(Some(end())),
                    };
                };
                self.note_answer(&line);
                self.console.unread.extend(line.bytes().chain([b'\n']));
            }
            let unread = &mut self.console.unread;
            // `read` takes the first field of a line and drops the rest. It passes over a blank line.
            let value = match reading {
                Reading::Character => unread.pop_front().map(|byte| Value::Integer(byte.into())),
                Reading::Line => take_line(unread).map(Value::string),
                _ => take_line(unread)
                    .and_then(|line| fields(&line).into_iter().next())
                    .map(|field| as_read(reading, field)),
            };
            if value.is_some() {
                return Ok(value);
            }
        }
    }

    fn note_answer(&mut self, line: &str) {
        let question = self.console.question_start()..self.console.output.len();
        (self.console.answered_at, self.work_at_rest) = (question.end, self.work);
        if let Some(episode) = self.history.current() {
            history::list(&mut episode.answers, (question, line.to_owned()));
        }
    }
}
