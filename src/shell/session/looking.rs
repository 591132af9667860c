//! Looks in a session: asking for leave, taking in what was seen, and looking again.

use std::time::Duration;

use super::Session;
use crate::consultation::{Consultation, Entry};
use crate::engine::Sight;
use crate::explain::{Explanation, Mark, Row, Target, words};
use crate::knowledge::Answer;
use crate::shell::Reply;
use crate::shell::changes::{ConclusionSnapshot, at_most, section};
use crate::shell::look::{LeaveRequest, Progress};
use crate::term::Atom;

/// How things stood before `look again`.
pub(super) struct Review {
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
                return self.continue_with(|consultation| consultation.record(entry));
            }
            Progress::NeedsLeave(command) => {
                self.leave_request =
                    Some(LeaveRequest::new(self.knowledge(), &self.origin, command))
            }
            Progress::Unseen => {
                let is_given =
                    self.consultation.pending().is_some_and(|key| self.looker.given.contains(key));
                if self.consultation.is_only_to_be_seen() && !is_given {
                    return self.continue_with(Consultation::pass_over);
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

    /// Takes `line` as the answer to the request for leave.
    pub(in crate::shell) fn answer_request(
        &mut self,
        request: &LeaveRequest,
        line: &str,
    ) -> Result<Reply, String> {
        let (word, knowledge) = (request.read(line)?, self.knowledge().clone());
        let stored = self.looker.take_answer(request, word, &knowledge, &self.origin);
        self.continue_with(|_| ());
        Ok(match stored {
            Ok(()) => Reply::default(),
            Err(cause) => Reply::text(format!(
                "That holds only this time, since it could not be stored: {cause}."
            )),
        })
    }

    /// Runs the looks afresh. What changed is reported once they are all done.
    pub(in crate::shell) fn look_again(&mut self) -> Result<Reply, String> {
        if !self.knowledge().has_looks {
            return Err("this knowledge has no looks".to_owned());
        }
        if !self.looker.reopen_refusal() {
            return Err("there is no leave to look; start with `--look`".to_owned());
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

    pub(super) fn report_review(&mut self) {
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
}
