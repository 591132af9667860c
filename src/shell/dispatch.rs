//! Decides whether a line of input is a command, a query or an answer, and sends it on.

use super::commands::Command;
use super::view::SessionView;
use super::{Reply, Session, commands};
use crate::knowledge::Question;
use crate::source::{closest, excerpt};

impl Session {
    pub(super) fn dispatch(&mut self, typed: &str) -> Result<Reply, String> {
        let line = typed.trim();
        let (line, is_command) =
            line.strip_prefix(':').map_or((line, false), |rest| (rest.trim(), true));
        if let Some(query) = line.strip_prefix("?-") {
            return self.dispatch(&format!(":find {query}"));
        }
        if let Some(request) = self
            .leave_request
            .clone()
            .filter(|_| !is_command && commands::find(line).is_none() && line != "exit")
        {
            return self.answer_request(&request, line);
        }
        let knowledge = self.knowledge().clone();
        let pending = self
            .consultation
            .pending()
            .filter(|_| !is_command && self.leave_request.is_none())
            .cloned();
        let question =
            pending.as_ref().and_then(|key| Some(self.engine().question(key)?.into_owned()));
        let question = question.as_ref();
        // A choice may have the name of a command.
        let opens_with_choice = |question: &&Question| {
            let first = line.split([' ', ',']).next().unwrap_or_default();
            question.choice_called(line).is_some()
                || question.choice_called(first).is_some() && question.read(line).is_ok()
        };
        let is_meant_as_answer = |command: &Command, argument: &str, asked: &Question| {
            opens_with_choice(&asked) || command.may_be_words(argument) && asked.read(line).is_ok()
        };
        if let Some((command, argument)) = commands::find(line).filter(|(command, argument)| {
            !question.is_some_and(|asked| is_meant_as_answer(command, argument, asked))
        }) {
            return command.call(self, argument).map_err(|fault| fault + self.answer_hint(typed));
        }
        let is_answer = |question: &Question| question.read(line).is_ok();
        if line.eq_ignore_ascii_case("exit") && !question.is_some_and(is_answer) {
            return self.dispatch(":quit");
        }
        if question.is_none() && !is_command && knowledge.has_prolog() && line.ends_with('.') {
            return self.dispatch(&format!(":find {line}"));
        }
        let first_word = line.split_whitespace().next().unwrap_or_default().trim_end_matches('?');
        let near = closest(first_word, commands::COMMANDS.iter().map(|command| command.name));
        let (Some(key), Some(question)) = (pending, question) else {
            let help = near.map_or("`help` lists the commands".to_owned(), |text| {
                format!("did you mean `{text}`?")
            });
            let context = if is_command { "" } else { "no question is waiting, and " };
            return Err(format!("{context}`{}` is not a command; {help}", excerpt(line)));
        };
        let mut hint = String::new();
        if question.choices().iter().any(|choice| choice.label.is_some())
            && question.has_numbered_choices()
        {
            hint += &format!(". Its number in the list will do: 1 to {}", question.choices().len());
        }
        hint.extend(near.map(|text| format!(". For the command, type `{text}`")));
        self.answer(key, question, line).map_err(|fault| fault + &hint)
    }
}
