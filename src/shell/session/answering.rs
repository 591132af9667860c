//! Takes a line as the answer to the pending question: at once, by default, or a name at a time.

use super::Session;
use crate::consultation::Entry;
use crate::knowledge::{Answer, Choosing, Question};
use crate::shell::Reply;
use crate::source::listed;
use crate::term::Atom;

impl Session {
    pub(in crate::shell) fn answer(
        &mut self,
        key: Atom,
        question: &Question,
        line: &str,
    ) -> Result<Reply, String> {
        let is_word =
            |word: &str| line.eq_ignore_ascii_case(word) && question.choice_called(line).is_none();
        let default =
            || self.engine().default_answer(&key).filter(|_| line.is_empty() || is_word("default"));
        let answer = match &self.names[..] {
            [] if let Some(default) = default() => default,
            names @ [_, ..] if line.is_empty() || is_word("done") || is_word("none") => {
                question.read_unlisted(names)?
            }
            names => match question.read(line)? {
                Answer::Choices(new) if question.choosing == Choosing::Typed && !new.is_empty() => {
                    let new = new.iter().filter_map(|(name, _)| name.as_text()).map(str::to_owned);
                    let all: Vec<String> = names.iter().cloned().chain(new).collect();
                    let answer = question.read_unlisted(&all)?;
                    // A line with commas is the whole list, or the rest of it.
                    if all.len() == names.len() + 1 && !line.ends_with(',') {
                        self.names = all;
                        return Ok(Reply::text(format!(
                            "So far: {}. Give another, or an empty line to finish.",
                            listed(&self.names, "and")
                        )));
                    }
                    answer
                }
                answer => answer,
            },
        };
        self.record(Entry::Answer(key, answer));
        Ok(Reply::default())
    }
}
