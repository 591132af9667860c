//! Looks in a session: asking for leave, taking in what was seen, and looking again.

use std::time::Duration;

use super::process::Failure;
use super::scripts::names_local_script;
use super::{Leave, Progress, leave};
use crate::consultation::{Consultation, Entry};
use crate::engine::Sight;
use crate::explain::{Explanation, Mark, Row, Target, words};
use crate::knowledge::{Answer, CommandLine};
use crate::shell::changes::{ConclusionSnapshot, at_most, section};
use crate::shell::{Reply, Session};
use crate::source::{count, listed};
use crate::term::Atom;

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

/// How things stood before `look again`.
pub(crate) struct Review {
    verdict: ConclusionSnapshot,
    seen: Vec<(Atom, Answer)>,
}

fn seen(consultation: &Consultation) -> Vec<(Atom, Answer)> {
    let seen = consultation.asked().filter(|(key, _)| consultation.command_for(key).is_some());
    seen.map(|(key, answer)| (key.clone(), answer.clone())).collect()
}

impl Session {
    /// Whether the pending question is one that a look has yet to be tried for.
    pub fn has_look_to_try(&self) -> bool {
        let question =
            self.consultation.pending().and_then(|key| self.knowledge().question_for(key));
        self.looked_at != Some(self.version())
            && question.is_some_and(|question| !question.looks.is_empty())
    }

    /// Looks into the pending question, waiting no longer than `wait` for a command.
    pub fn look(&mut self, wait: Duration) {
        match self.looker.advance(&self.consultation, &self.origin, wait) {
            Progress::Running => return,
            Progress::Seen(entry) => {
                return self.carry_on(|consultation| consultation.record(entry));
            }
            Progress::NeedsLeave(command) => self.leave_request = Some(self.request(command)),
            Progress::Unseen => {
                let is_given =
                    self.consultation.pending().is_some_and(|key| self.looker.given.contains(key));
                if self.consultation.is_only_to_be_seen() && !is_given {
                    return self.carry_on(Consultation::pass_over);
                }
            }
        }
        self.looked_at = Some(self.version());
        self.report_review();
    }

    /// For an interface that can wait: looks until the user is needed, or all is done.
    pub fn look_all(&mut self) {
        while self.has_look_to_try() {
            self.look(Duration::MAX);
        }
    }

    fn request(&self, command: Option<CommandLine>) -> LeaveRequest {
        if let Some(line) = &command {
            let choices = vec![("yes", "run it"), ("no", "do not; ask me instead")];
            return LeaveRequest {
                heading: "May I run this?".to_owned(),
                commands: vec![line.to_string()],
                cautions: Vec::new(),
                choices,
                command,
            };
        }
        let (knowledge, mut cautions) = (self.knowledge(), Vec::new());
        let commands: Vec<String> =
            leave::written(knowledge).into_iter().map(str::to_owned).collect();
        let script = commands.iter().find(|command| names_local_script(command)).cloned();
        cautions.extend(leave::shadowed(&self.origin).map(|name| {
            format!("This is the file ./{name} in this folder, NOT the built-in `{name}`.")
        }));
        cautions.extend(script.as_ref().map(|script| {
            format!("`{script}` runs a script that could change, so leave cannot be for always.")
        }));
        let can_store = script.is_none() && leave::name(&self.origin).is_some();
        let choices = [
            Some(("once", "yes, this time")),
            can_store.then_some(("always", "yes, always for this knowledge")),
            Some(("each", "ask me before each command")),
            Some(("no", "no, ask me the questions instead")),
        ];
        let source = match &self.origin {
            crate::knowledge::Origin::Bundled(base) => format!("The built-in `{}`", base.name()),
            origin => leave::name(origin).unwrap_or_else(|| "This knowledge".to_owned()),
        };
        let heading = format!(
            "{source} can answer some questions by running {} here, with your rights. May it?",
            count(commands.len(), "command")
        );
        LeaveRequest {
            heading,
            commands,
            cautions,
            choices: choices.into_iter().flatten().collect(),
            command,
        }
    }

    /// Takes `line` as the answer to the request for leave.
    pub(in crate::shell) fn answer_request(
        &mut self,
        request: &LeaveRequest,
        line: &str,
    ) -> Result<Reply, String> {
        let typed = line.to_lowercase();
        let synonym = match typed.as_str() {
            "y" | "yes" | "this time" => request.choices[0].0,
            "n" => "no",
            "ask" | "ask each time" => "each",
            typed => typed,
        };
        let is_meant = |&(place, (word, _)): &(usize, &(&str, &str))| {
            *word == synonym || typed == place.to_string()
        };
        let words = || listed(request.choices.iter().map(|(word, _)| word), "or");
        let (_, (word, _)) = (1..)
            .zip(&request.choices)
            .find(is_meant)
            .ok_or_else(|| format!("first say whether I may look: {}", words()))?;
        let (commands, mut reply) = (leave::commands(self.knowledge()), Reply::default());
        match (*word, request.command.clone()) {
            ("yes", allowed) => self.looker.leave = Leave::EachTime(allowed),
            (_, Some(refused)) => _ = self.looker.results.insert(refused, Err(Failure::Refused)),
            ("no", _) => self.looker.leave = Leave::Refused,
            ("each", _) => self.looker.leave = Leave::EachTime(None),
            (word, _) => {
                if let Some(Err(cause)) =
                    (word == "always").then(|| leave::store(&self.origin, commands.clone()))
                {
                    reply.text = format!(
                        "That holds only this time, since it could not be stored: {cause}."
                    );
                }
                self.looker.leave = Leave::Given(commands);
            }
        }
        self.carry_on(|_| ());
        Ok(reply)
    }

    /// Runs the looks afresh. What changed is reported once they are all done.
    pub(in crate::shell) fn look_again(&mut self) -> Result<Reply, String> {
        match self.looker.leave {
            _ if !self.knowledge().has_looks => {
                return Err("this knowledge has no looks".to_owned());
            }
            Leave::Refused if self.looker.can_ask => self.looker.leave = Leave::Undecided,
            Leave::Refused => {
                return Err("there is no leave to look; start with `--look`".to_owned());
            }
            _ => {}
        }
        let review = Review {
            verdict: ConclusionSnapshot::of(self.engine()),
            seen: seen(&self.consultation),
        };
        self.looker.forget();
        self.record(Entry::LookAgain);
        self.review = Some(review);
        if !self.options.works_in_slices() {
            self.look_all();
        }
        self.report_review();
        Ok(Reply::default())
    }

    pub(in crate::shell) fn report_review(&mut self) {
        let is_done = !self.is_running() && !self.has_look_to_try() && self.leave_request.is_none();
        let Some(Review { verdict, seen: before }) = self.review.take_if(|_| is_done) else {
            return;
        };
        let (engine, knowledge) = (self.engine(), self.knowledge());
        let changes = seen(&self.consultation).into_iter().filter_map(|(key, answer)| {
            let (_, was) = before.iter().find(|(known, was)| *known == key && *was != answer)?;
            let detail = format!(
                "now {}; it was {}",
                words::brief_answer(knowledge, &key, &answer),
                words::brief_answer(knowledge, &key, was)
            );
            Some(
                Row::new(1, Mark::Conclusion, words::question(engine, &key))
                    .detailed(detail)
                    .about(Target::Key(key)),
            )
        });
        let is_lost = |(key, _): &&(Atom, Answer)| {
            engine.sight(key) == Some(&Sight::Unseen) || self.consultation.pending() == Some(key)
        };
        let lost = before.iter().filter(is_lost).map(|(key, was)| {
            let detail = format!(
                "I can no longer see that; it was {}",
                words::brief_answer(knowledge, key, was)
            );
            Row::new(1, Mark::Withdrawn, words::question(engine, key)).detailed(detail)
        });
        let differences = verdict.differences(engine);
        let lost_conclusions: Vec<&String> = differences
            .iter()
            .filter(|row| row.mark == Mark::Withdrawn)
            .map(|row| &row.text)
            .collect();
        let remark = lost_conclusions.first().map(|first| {
            format!(
                "No longer so: {first}{}.",
                if lost_conclusions.len() > 1 { ", and more" } else { "" }
            )
        });
        let mut rows = section("Conclusions", differences, "None was gained, lost or changed.");
        rows.extend(section("Seen", at_most(changes.chain(lost)), "Nothing has changed."));
        // On the screen the report may be out of sight.
        if let Some(remark) = remark.filter(|_| self.options.works_in_slices()) {
            self.announce(&remark);
        }
        self.news.explanation = Some(Explanation { title: "I looked again.".to_owned(), rows });
    }

    /// Ends the command that is running. A `look again` that is cut short is taken back.
    pub fn stop_looking(&mut self) {
        self.looker.stop();
        if self.review.take().is_some() {
            self.revise(|consultation| _ = consultation.undo());
            self.announce("Stopped. What I saw before still stands.");
        }
    }

    /// Ends any leave for this knowledge in this session. If a person is there, they are asked again.
    pub(in crate::shell) fn end_leave(&mut self) {
        self.looker.stop();
        self.looker.leave = if self.looker.can_ask { Leave::Undecided } else { Leave::Refused };
    }

    pub(in crate::shell) fn leave_in_words(&self) -> &'static str {
        match self.looker.leave {
            Leave::Given(_) => "I have leave to run these.",
            Leave::EachTime(_) => "I ask before I run any of these.",
            Leave::Undecided => "I run none of these without leave.",
            Leave::Refused => "I have no leave to run these.",
        }
    }
}
