//! The program's standard streams, as text that the shell takes and gives.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stream {
    /// Standard output, or the text that `with_output_to` is collecting.
    Current,
    Output,
    Error,
}

/// What a call that waits for input is reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
    Term,
    Characters,
    /// A reply to the top level: a goal to start with, or whether to look for another answer.
    Reply,
}

#[derive(Default)]
pub(crate) struct Console {
    pub output: String,
    /// What has been written to standard error, and is short of a whole line.
    pub errors: String,
    pub captures: Vec<String>,
    /// Input and output share one column, as they do on a terminal.
    column: usize,
    /// What has been typed, and not yet read.
    pub input: String,
    pub has_input_ended: bool,
    /// The length of the output at the latest answer.
    pub answered_at: usize,
    /// The replies that the top level offers, and where its question starts in the output.
    pub offer: (Vec<String>, usize),
    /// The work that the running built-in has done, beyond one inference.
    pub effort: u64,
}

pub(crate) fn column_after(column: usize, text: &str) -> usize {
    text.chars().fold(column, |column, letter| match letter {
        '\n' | '\r' => 0,
        '\t' => (column | 7) + 1,
        _ => column + 1,
    })
}

impl Console {
    pub fn print(&mut self, stream: Stream, text: &str) {
        match (stream, self.captures.last_mut()) {
            (Stream::Error, _) => self.errors.push_str(text),
            (Stream::Current, Some(capture)) => capture.push_str(text),
            _ => {
                self.column = column_after(self.column, text);
                self.output.push_str(text);
            }
        }
    }

    pub fn column(&self, stream: Stream) -> usize {
        let of = |text: &str| column_after(0, text.rsplit('\n').next().unwrap_or_default());
        match (stream, self.captures.last()) {
            (Stream::Error, _) => of(&self.errors),
            (Stream::Current, Some(capture)) => of(capture),
            _ => self.column,
        }
    }

    /// Notes that the user has typed a line which the program does not read.
    pub fn end_line(&mut self) {
        self.column = 0;
    }

    /// Takes so many bytes of the input.
    pub fn consume(&mut self, length: usize) -> String {
        let text: String = self.input.drain(..length).collect();
        self.column = column_after(self.column, &text);
        text
    }

    pub fn bytes(&self) -> usize {
        self.output.len() + self.errors.len() + self.captures.iter().map(String::len).sum::<usize>()
    }
}
