//! Asks the user for leave to run commands, and changes the leave as they answer.

use std::io;

use super::process::Failure;
use super::scripts::names_local_script;
use super::{Leave, Looker, leave};
use crate::knowledge::{CommandLine, KnowledgeBase, Origin};
use crate::source::{count, listed};

/// A question about running commands. It comes before any of the knowledge's own.
#[derive(Clone, PartialEq)]
pub(crate) struct LeaveRequest {
    pub heading: String,
    pub commands: Vec<String>,
    /// What else to know before answering.
    pub cautions: Vec<String>,
    /// The word for each answer, and what it means.
    pub choices: Vec<(&'static str, &'static str)>,
    /// When the user is asked before `each` command, the one that this request is about.
    command: Option<CommandLine>,
}

impl LeaveRequest {
    /// The request for one `command`, or with none for all the commands of `knowledge`.
    pub fn new(knowledge: &KnowledgeBase, origin: &Origin, command: Option<CommandLine>) -> Self {
        if let Some(line) = &command {
            let choices = vec![("yes", "run it"), ("no", "do not; ask me instead")];
            return Self {
                heading: "May I run this?".to_owned(),
                commands: vec![line.to_string()],
                cautions: Vec::new(),
                choices,
                command,
            };
        }
        let mut cautions = Vec::new();
        let commands: Vec<String> =
            leave::written(knowledge).into_iter().map(str::to_owned).collect();
        let script = commands.iter().find(|command| names_local_script(command)).cloned();
        cautions.extend(leave::shadowed(origin).map(|name| {
            format!("This is the file ./{name} in this folder, NOT the built-in `{name}`.")
        }));
        cautions.extend(script.as_ref().map(|script| {
            format!("`{script}` runs a script that could change, so leave cannot be for always.")
        }));
        let can_store = script.is_none() && leave::name(origin).is_some();
        let choices = [
            Some(("once", "yes, this time")),
            can_store.then_some(("always", "yes, always for this knowledge")),
            Some(("each", "ask me before each command")),
            Some(("no", "no, ask me the questions instead")),
        ];
        let source = match origin {
            Origin::Bundled(base) => format!("The built-in `{}`", base.name()),
            origin => leave::name(origin).unwrap_or_else(|| "This knowledge".to_owned()),
        };
        let heading = format!(
            "{source} can answer some questions by running {} here, with your rights. May it?",
            count(commands.len(), "command")
        );
        Self {
            heading,
            commands,
            cautions,
            choices: choices.into_iter().flatten().collect(),
            command,
        }
    }

    /// The word of the choice that `line` names, by that word, a synonym or its number.
    pub fn read(&self, line: &str) -> Result<&'static str, String> {
        let typed = line.to_lowercase();
        let synonym = match typed.as_str() {
            "y" | "yes" | "this time" => self.choices[0].0,
            "n" => "no",
            "ask" | "ask each time" => "each",
            typed => typed,
        };
        let is_meant = |&(place, (word, _)): &(usize, &(&str, &str))| {
            *word == synonym || typed == place.to_string()
        };
        let words = || listed(self.choices.iter().map(|(word, _)| word), "or");
        let (_, (word, _)) = (1..)
            .zip(&self.choices)
            .find(is_meant)
            .ok_or_else(|| format!("first say whether I may look: {}", words()))?;
        Ok(word)
    }
}

impl Looker {
    /// Acts on the choice `word` of `request`. If `always` cannot be stored, that is the error, and
    /// the leave still holds for this session.
    pub fn take_answer(
        &mut self,
        request: &LeaveRequest,
        word: &str,
        knowledge: &KnowledgeBase,
        origin: &Origin,
    ) -> io::Result<()> {
        match (word, request.command.clone()) {
            ("yes", allowed) => self.leave = Leave::EachTime(allowed),
            (_, Some(refused)) => _ = self.results.insert(refused, Err(Failure::Refused)),
            ("no", _) => self.leave = Leave::Refused,
            ("each", _) => self.leave = Leave::EachTime(None),
            (word, _) => {
                let commands = leave::commands(knowledge);
                self.leave = Leave::Given(commands.clone());
                if word == "always" {
                    leave::store(origin, commands)?;
                }
            }
        }
        Ok(())
    }

    /// Lets a user who refused leave be asked again. False if it is refused and nobody can be asked.
    pub fn reopen_refusal(&mut self) -> bool {
        match self.leave {
            Leave::Refused if self.can_ask => self.leave = Leave::Undecided,
            Leave::Refused => return false,
            _ => {}
        }
        true
    }

    /// Ends any leave for this knowledge in this session. If a person is there, they are asked again.
    pub fn end_leave(&mut self) {
        self.stop();
        self.leave = if self.can_ask { Leave::Undecided } else { Leave::Refused };
    }

    pub fn leave_in_words(&self) -> &'static str {
        match self.leave {
            Leave::Given(_) => "I have leave to run these.",
            Leave::EachTime(_) => "I ask before I run any of these.",
            Leave::Undecided => "I run none of these without leave.",
            Leave::Refused => "I have no leave to run these.",
        }
    }
}
